"""Densities from supports. V and W leave float64's range on wide data, so exponents are apart."""

import math
from typing import NamedTuple, Self

import numpy as np

from .._kernel.lbfp.common import find_offsets, own_weights
from .._parallel import for_chunks, rows_per_chunk
from .._types import Floats, Ints, Structs
from .grid import Grid

_LOG_2 = math.log(2)


class Scaled(NamedTuple):
    """The numbers mantissa * 2^exponent."""

    mantissa: Floats
    exponent: Ints

    @classmethod
    def of(cls, values: Floats) -> Self:
        mantissa, exponent = np.frexp(values)
        return cls(mantissa, exponent.astype(np.int64))

    @classmethod
    def of_log(cls, logs: Floats) -> Self:
        exponent = np.where(logs > -np.inf, logs / _LOG_2, 0).astype(np.int64)
        return cls(np.exp(logs - exponent * _LOG_2), exponent)

    def times(self, other: "Scaled") -> "Scaled":
        return Scaled(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def root(self) -> "Scaled":
        return Scaled(np.sqrt(np.ldexp(self.mantissa, self.exponent % 2)), self.exponent // 2)

    def value(self) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(self.mantissa, self.exponent)

    def log(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.mantissa) + self.exponent * _LOG_2)


def own_weight(rows: Floats, axes: Structs, n_threads: int) -> Scaled:
    """W of each row."""
    weight = Scaled(np.empty(len(rows)), np.empty(len(rows), np.int64))

    def weigh(part: slice) -> None:
        own_weights(rows[part], axes, weight.mantissa[part], weight.exponent[part])

    for_chunks(weigh, len(rows), rows_per_chunk(len(axes)), n_threads)
    return weight


def variance_factor(rows: Floats, axes: Structs, n_threads: int) -> Scaled:
    """The sum of the squared weights in each row's stencil, over the number of shifted grids."""
    logs, m = np.empty(len(rows)), axes["shifts"]

    def weigh(part: slice) -> None:
        find_offsets(rows[part], axes, offsets := np.empty(rows[part].shape))
        u = np.abs(offsets)
        logs[part] = np.log((2 * m**2 + 1 - 6 * u * (1 - u)) / (3 * m**2)).sum(axis=1)

    for_chunks(weigh, len(rows), rows_per_chunk(len(axes)), n_threads)
    return Scaled.of_log(logs)


def density(support: Scaled, weight: Scaled, grid: Grid, n: int) -> Scaled:
    """(S/W) * W / (n V)."""
    return over_n_volume(support.times(weight), grid, n)


def over_n_volume(values: Scaled, grid: Grid, n: int) -> Scaled:
    divisor, power = math.frexp(n)
    for width in grid.bin_width.tolist():
        mantissa, exponent = math.frexp(width)
        divisor, carry = math.frexp(divisor * mantissa)
        power += exponent + carry
    return Scaled(values.mantissa / divisor, values.exponent - power)
