"""The ensemble's score."""

import math
from dataclasses import dataclass

import numpy as np

from .._threads import for_chunks
from .._types import Floats, Progress
from .members import Member
from .scales import Compressed, Scales

# Saved detectors rely on this value.
STRETCH_WEIGHT = 0.125

_CORE_SHARE = 0.95
_MAX_CHUNK_ROWS = 1 << 15
_MAX_CHUNK_VALUES = 1 << 21


def core_rank(n: int) -> int:
    """The rank, by stretch, of the last row that members count."""
    return math.ceil(_CORE_SHARE * (n - 1))


def core_limit(stretch_at_core_rank: float) -> float:
    # Discrete data ties at that rank up to rounding; the margin keeps such rows together.
    return stretch_at_core_rank * (1 + 1e-9) + 1e-12


@dataclass(frozen=True)
class Ensemble:
    scales: Scales
    members: tuple[Member, ...]
    core_limit: float  # members count the training rows whose stretch is at most this

    def score(
        self, rows: Floats, training: bool, n_threads: int, progress: Progress = None
    ) -> Floats:
        """Score new rows, or with ``training`` the fitted ones, each without its own count."""
        scores = np.empty(len(rows))

        def work(part: slice) -> None:
            compressed = self.scales.compress(rows[part])
            counted = (compressed.stretch <= self.core_limit) & training
            total = np.empty(len(counted))
            for is_counted, chosen in ((True, counted), (False, ~counted)):
                if chosen.any():
                    columns = compressed.columns.compress(chosen, axis=1)
                    total[chosen] = sum(rarity(m, columns, is_counted) for m in self.members)
            scores[part] = total / len(self.members) + self.tail_term(compressed)

        for_chunks(work, len(rows), self.rows_per_chunk(len(rows), n_threads), n_threads, progress)
        return scores

    def tail_term(self, compressed: Compressed) -> Floats:
        """Keeps growing where no member has any support, so that isolated rows do not tie."""
        share_of_columns = len(self.members[0].view.columns) / len(self.scales.varying())
        stretch = STRETCH_WEIGHT * share_of_columns * compressed.stretch
        return stretch + compressed.overshoot

    def rows_per_chunk(self, n: int, n_threads: int) -> int:
        most = min(_MAX_CHUNK_ROWS, _MAX_CHUNK_VALUES // len(self.scales.scale))
        # Below a few thousand rows the time is Python's, and a second thread cannot share it.
        return max(1, min(most, max(4096, -(-n // n_threads))))


def rarity(member: Member, compressed: Floats, counted: bool) -> Floats:
    """log(n / (1 + S/W)), which for a counted row is log(1 + (n - 1) D)."""
    model = member.model
    share = model._support(member.view.of(compressed), counted, 1, None)
    share += 1
    np.log(share, out=share)
    return np.subtract(math.log(model.n_samples), share, out=share)
