"""Why a row scores as it does: each column's part, the ranges to expect, and a sentence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ...._base import Floats, Names, public
from ...display import PrintsAsTable, ShortTable, shortened, the_rest

_ROWS_SHOWN = 10
_MOST_COLUMNS_NAMED = 3
_LEAST_SHARE_OF_THE_LARGEST = 1 / 3


def _nothing() -> Floats:
    return np.empty(0)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Explanation(PrintsAsTable):
    """Why some rows score as they do. ``np.asarray`` gives the shares.

    Attributes
    ----------
    shares : ndarray of shape (m, d)
        Each column's share in the row's outlyingness. Non-negative; each row sums to 1.
    column_names : tuple of str or None
        None if the data had no names.
    expected_low : ndarray of shape (m, d)
        The low end of the range, in the column's units, that the rest of the row leads one to
        expect. It holds about 90% of ordinary values, or more. NaN for a column of no numbers.
    expected_high : ndarray of shape (m, d)
        Its high end.
    sentences : sequence of str
        What `reasons` returns; empty for a detector from release 1.0.0.
    """

    shares: Floats
    column_names: Names
    expected_low: Floats = field(default_factory=_nothing, kw_only=True)
    expected_high: Floats = field(default_factory=_nothing, kw_only=True)
    sentences: Sequence[str] = field(default=(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        for name in ("expected_low", "expected_high"):
            if getattr(self, name).ndim < 2:
                object.__setattr__(self, name, np.full(np.shape(self.shares), np.nan))

    def top(self, k: int = 3) -> list[dict[str | int, float]]:
        """For each row, its k largest shares in order, keyed by column name or else by index.

        Where names repeat, every key is an index, as in `Detector.columns`.

        Parameters
        ----------
        k : int
            At least 1.
        """
        if k < 1:
            raise ValueError(f"k must be at least 1, not {k}")
        names = self.column_names
        d = self.shares.shape[1]
        labels = names if names and len(set(names)) == d else range(d)
        order = np.argsort(-self.shares, axis=1, kind="stable")[:, :k].tolist()
        return [{labels[s]: float(self.shares[i, s]) for s in row} for i, row in enumerate(order)]

    def reasons(self) -> list[str]:
        """One sentence a row, such as "weight_kg is 49.81; price predicts 4.3 to 5.2"."""
        if self.sentences:
            return list(self.sentences)
        names = self._names()
        named = ([names[s] for s in most_responsible(shares)] for shares in self.shares)
        return [f"most unusual in {' and '.join(columns)}" for columns in named]

    def _names(self) -> Sequence[str]:
        return self.column_names or [f"column {s}" for s in range(self.shares.shape[1])]

    def _table(self) -> ShortTable:
        names = self._names()
        rows = []
        for k, (shares, reason) in enumerate(
            zip(self.shares[:_ROWS_SHOWN], self.reasons(), strict=False)
        ):
            largest = (
                f"{shortened(names[s], 30)} {shares[s]:.0%}" for s in most_responsible(shares)
            )
            rows.append((str(k), ", ".join(largest), reason))
        below = the_rest(len(self.shares), len(rows)) if rows else ["No rows."]
        return ShortTable(("", "largest shares", "reason"), rows, below=below)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.shares, dtype=dtype, copy=copy)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 1.0.0 had only the first two fields.
        vars(self).update(vars(Explanation(**state)))


def most_responsible(shares: Floats) -> list[int]:
    """Return up to three columns whose shares of one row are near the largest, in order."""
    order: list[int] = (-shares).argsort(kind="stable")[:_MOST_COLUMNS_NAMED].tolist()
    least = _LEAST_SHARE_OF_THE_LARGEST * shares.item(order[0])
    return [s for s in order if shares.item(s) >= least]
