"""Densities from supports. V and W leave float64's range on wide data, so exponents are apart."""

import math
from typing import NamedTuple, Self

import numpy as np

from .._kernel.lbfp.common import own_weights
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


def density(support: Scaled, weight: Scaled, grid: Grid, n: int) -> Scaled:
    """(S/W) * W / (n V)."""
    divisor, power = math.frexp(n)
    for width in grid.bin_width.tolist():
        mantissa, exponent = math.frexp(width)
        divisor, carry = math.frexp(divisor * mantissa)
        power += exponent + carry
    return Scaled(
        support.mantissa * weight.mantissa / divisor, support.exponent + weight.exponent - power
    )
