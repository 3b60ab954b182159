"""Where the ranges proved right on the sample. A reason quotes a range only there."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._types import Bools, Floats

N_BINS = 16
_LEAST_SHARE_HELD = 0.75


@dataclass(frozen=True)
class Trust:
    """Each number's predictions are put in bins of about as many rows, from the lowest."""

    bin_edges: Floats  # shape (d, N_BINS - 1)
    in_bin: Bools  # shape (d, N_BINS): whether most values there lay in their predicted ranges
    of_entry: Bools  # for each entry of `Scales`: whether enough rows gave its usual range

    @classmethod
    def in_every_bin(cls, d: int, of_entry: Bools) -> Self:
        """For a detector with no predictions to try, or one from before format version 4."""
        return cls(np.zeros((d, N_BINS - 1)), np.ones((d, N_BINS), bool), of_entry)

    @classmethod
    def measured(cls, values: Floats, low: Floats, high: Floats, of_entry: Bools) -> Self:
        """From arrays of shape (d, n), in which a cell with no prediction has the value NaN."""
        edges, in_bin = np.zeros((len(values), N_BINS - 1)), np.zeros((len(values), N_BINS), bool)
        are_held, middles = (low <= values) & (values <= high), low / 2 + high / 2
        for s in np.flatnonzero(~np.isnan(values).all(axis=1)):
            its_middles = middles[s, rows := ~np.isnan(values[s])]
            edges[s] = np.sort(its_middles)[np.arange(1, N_BINS) * len(its_middles) // N_BINS]
            bins = edges[s].searchsorted(its_middles)
            n_held, sizes = (np.bincount(bins, x, N_BINS) for x in (are_held[s, rows], None))
            # An empty bin lies beyond the predictions for the sample, or between two of them.
            n_held[sizes == 0], sizes[sizes == 0] = n_held.sum(), sizes.sum()
            in_bin[s] = n_held >= _LEAST_SHARE_HELD * sizes
        return cls(edges, in_bin, of_entry)

    def of_prediction(self, column: int, low: float, high: float) -> bool:
        return bool(self.in_bin[column, self.bin_edges[column].searchsorted(low / 2 + high / 2)])
