"""Which columns make a row outlying."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from .._threads import for_chunks
from .._types import Floats, Names
from .ensemble import Ensemble, rarity
from .scales import Scales


@dataclass(frozen=True, eq=False)
class Explanation:
    """Each column's share in some rows' outlyingness. ``np.asarray`` gives the shares.

    Attributes
    ----------
    shares : ndarray of shape (m, d)
        Non-negative; each row sums to 1.
    column_names : tuple of str, or None if the data had no names
    """

    shares: Floats
    column_names: Names

    def top(self, k: int = 3) -> list[dict[str | int, float]]:
        """For each row, its k largest shares in order, keyed by column name or else by index."""
        if k < 1:
            raise ValueError(f"k must be at least 1, not {k}")
        labels = self.column_names or range(self.shares.shape[1])
        order = np.argsort(-self.shares, axis=1, kind="stable")[:, :k].tolist()
        return [{labels[s]: float(self.shares[i, s]) for s in row} for i, row in enumerate(order)]

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return np.array(self.shares, dtype=dtype, copy=copy)


def column_shares(ensemble: Ensemble, rows: Floats, n_threads: int) -> Floats:
    """In proportion to how far the score falls when one value is made typical of its column."""
    shares = np.empty(rows.shape)

    def work(part: slice) -> None:
        falls = _falls(ensemble, rows[part])
        # Where no single change helps, no column is more to blame than another.
        falls[np.ix_(~falls.any(axis=1), ensemble.scales.varying())] = 1
        falls = np.ascontiguousarray(falls)
        shares[part] = falls / falls.sum(axis=1, keepdims=True)

    for_chunks(
        work, len(rows), max(1, ensemble.rows_per_chunk(len(rows), n_threads) // 8), n_threads
    )
    return shares


def _falls(ensemble: Ensemble, rows: Floats) -> Floats:
    """The largest fall in score from moving each value to one of its column's quartiles."""
    scales, n = ensemble.scales, len(rows)
    actual, typical = scales.compress(rows).columns, scales.compress(scales.quartiles).columns
    falls = np.empty((len(actual), 3, n))
    for s in range(len(actual)):
        alone = Scales(scales.quartiles[:, [s]], scales.scale[[s]], scales.limit[[s]])
        values = np.concatenate([scales.quartiles[:, s], rows[:, s]])
        tail = ensemble.tail_term(alone.compress(values[:, None]))
        falls[s] = tail[3:] - tail[:3, None]

    for member in ensemble.members:
        columns = member.view.columns
        k = len(columns)
        # One call scores the rows as they are, then with each column at each quartile.
        variants = np.repeat(actual[columns][:, None, :], 1 + 3 * k, axis=1)
        for j, s in enumerate(columns):
            variants[j, 1 + 3 * j : 4 + 3 * j] = typical[s, :, None]
        own_columns = member._replace(view=member.view.renumbered())
        rarities = rarity(own_columns, variants.reshape(k, -1), False).reshape(-1, n)
        falls[columns] += (rarities[0] - rarities[1:]).reshape(k, 3, n) / len(ensemble.members)
    return np.maximum(falls.max(axis=1), 0).T
