"""Counts of the occupied cells only, in the order of a prefix trie."""

import math
from collections.abc import Callable

import numpy as np

from ..._kernel import dispatch
from ..._kernel.lbfp.common import add_up_equal_keys
from ..._kernel.lbfp.portable import Walker
from ..._parallel import for_chunks, for_chunks_with_state
from ..._types import Floats, Ints, Structs, Words
from .cells import Cells, cells_of
from .index import build_index
from .keys import choose_key_format
from .support import Request, Support

MAX_CELLS = (1 << 32) - 1024  # the search lists cells as 32-bit numbers
# Table look-ups in a chunk if every cell in reach were occupied: a fraction of a second.
_LOOKUPS_PER_CHUNK = 1 << 29


class TrieCounts:
    def __init__(self, source: Cells, n_threads: int) -> None:
        self._key_format, admitted = choose_key_format(source, n_threads)
        records = self._key_format.sorted_records(
            lambda part: (source.cells(part), source.counts[part]), len(source.counts), n_threads
        )
        n_cells = add_up_equal_keys(records)
        if n_cells > MAX_CELLS:
            raise ValueError(f"{n_cells} cells are occupied, over {MAX_CELLS}; use wider bins")
        records = records[:n_cells].copy()
        self._index = build_index(records, self._key_format, admitted, n_threads)

    def listed(self) -> tuple[Ints, Ints]:
        """The occupied cells, shape (m, d), and their counts."""
        records = self._index.records
        return self._key_format.cells(records), records[:, -1].astype(np.int64)

    def support(self, rows: Floats, axes: Structs, request: Request) -> Support:
        support, (leave_out, n_threads, _, finish) = Support.blank(len(rows)), request
        self._walk(
            lambda walker, s: walker.support(s, *support, leave_out=leave_out), rows, axes, request
        )
        if finish:
            for_chunks(lambda part: finish(support.ratio[part]), len(rows), 1 << 16, n_threads)
        return support

    def log_support(self, rows: Floats, axes: Structs, request: Request) -> Floats:
        """log(S/W), even where S/W underflows."""
        logs, leave_out = np.empty(len(rows)), request.leave_out
        self._walk(
            lambda walker, s: walker.log_support(s, logs, leave_out=leave_out), rows, axes, request
        )
        return logs

    def _walk(
        self,
        evaluate: Callable[[Walker, Words], None],
        rows: Floats,
        axes: Structs,
        request: Request,
    ) -> None:
        def stencils_of(part: slice) -> tuple[Ints, Ints]:
            return cells_of(rows[part], axes, stencils=True), np.arange(part.start, part.stop)

        # Sorted by stencil, consecutive rows share most of their search.
        stencils = self._key_format.sorted_records(
            stencils_of, len(rows), request.n_threads, stencils=True
        )
        for_chunks_with_state(
            lambda walker, part: evaluate(walker, stencils[part]),
            lambda: dispatch.lbfp_loops.Walker(self._index, rows, axes),
            len(rows),
            self._rows_per_chunk(),
            request.n_threads,
            request.progress,
        )

    def _rows_per_chunk(self) -> int:
        n_cells, n_groups = self._index.tags.shape
        in_reach = min(n_cells, math.prod(self._index.fields["window"].tolist()))
        lookups = (in_reach + n_cells // 64 + 256) * n_groups
        return int(np.clip(_LOOKUPS_PER_CHUNK // lookups, 1, 4096))
