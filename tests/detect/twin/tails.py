"""Step 4: the surprise of one value, or of one residual."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from .axes import longer_above
from .order import Array, Step, beyond, distinct, kth, ordered, quantile, robust_scale, rows_in_tail

Tail = tuple[float, Callable[[float], float]]  # an edge, and the surprise at a distance past it


def split_at_valleys(z: Array) -> list[Array]:
    """A valley has at most 5 values, and is 3 times as wide as a tenth of the rows on each side."""
    z, cuts, resume = ordered(z), [], 0
    window = int(max(0.1 * len(z), 12))
    for i in range(window + 1, len(z) - window - 7):
        sides = z[i] - z[i - window], z[i + 6 + window] - z[i + 6]
        if i > resume and z[i + 6] - z[i] > 3 * max(sides) and min(sides) > 1e-9 * (1 + abs(z[i])):
            cuts.append(i + 1 + int(np.diff(z[i : i + 7]).argmax()))
            resume = i + 6 + window
    return np.split(z, cuts[:5])


def pareto(past: float, unit: float, index: float, at_edge: float) -> float:
    """Minus the log of the number of such values to expect, bent towards 0 where it is negative."""
    surprises = np.array([at_edge + math.log1p(past / unit) / index, min(at_edge, 0)])
    return float(np.subtract(*(surprises + np.sqrt(surprises**2 + 0.1)) / 2))


def pareto_tail(z: Array, side: int, least: float, chances: float = 1) -> Tail:
    """The edge is at least this far from the median."""
    centre = quantile(z, 0.5)
    n = beyond(z, centre, side)
    at_edge = max(min(rows_in_tail(len(z)), n // 2), 2)
    inside, outside = max(min(4 * at_edge, n), at_edge), min(at_edge, 8)
    edge, nearer, further = (
        max(abs(kth(z, -side * k) - centre), least) for k in (at_edge, inside, outside)
    )
    inwards = math.log(edge / nearer) / math.log(max(inside / at_edge, 1.01))
    outwards = math.log(further / edge) / math.log(max(at_edge / outside, 4))
    doubt = 3.3 / math.sqrt(2 * n + 1)
    index = min(max(inwards - doubt, outwards, 0.15 + doubt), 0.8)
    expected = min(at_edge, 20) * chances
    return centre + side * edge, partial(
        pareto, unit=edge, index=index, at_edge=-math.log(expected)
    )


def value_tails(mode: Array, chances: list[float], n_strays: int) -> list[Tail]:
    """In a flat column any departure is a surprise."""
    centre = quantile(mode, 0.5)
    if is_flat(mode):
        alone = max(math.log(len(mode) / (1 + n_strays)), 0)
        return [(centre, partial(pareto, unit=1, index=1, at_edge=alone))] * 2
    return [
        pareto_tail(mode, side, max((n < 12) * robust_scale(mode), 1e-9), its_chances)
        for side, n, its_chances in zip((-1, 1), departures(mode), chances, strict=True)
    ]


def most_surprise(z: Array) -> float:
    """A few distinct values say little of how far out the next may be."""
    return 2.5 if len(distinct(z)) < 10 and not any(map(is_flat, split_at_valleys(z))) else math.inf


def departures(z: Array) -> list[int]:
    return [beyond(z, quantile(z, 0.5), side) for side in (-1, 1)]


def is_flat(z: Array) -> bool:
    return max(departures(z)) < 2 and 2 * sum(departures(z)) < len(ordered(z))


def surprise(modes: list[list[Tail]], z: float) -> float:
    """By the nearest edge on either side, whichever finds it the less surprising."""
    if math.isnan(z) or any(lower[0] <= z <= upper[0] for lower, upper in modes):
        return 0
    below = [of(z - edge) for _, (edge, of) in modes if edge < z][-1:]
    above = [of(edge - z) for (edge, of), _ in modes if z < edge][:1]
    return min(below + above, default=0)


def near_zero(x: Array) -> Step:
    """A Pareto tail towards a floor just below zero, or for a symmetric column well below it."""
    n = int(np.sum(ordered(x) != quantile(x, 0.5)))
    k, tenth = rows_in_tail(n), quantile(x, 0.1)
    edge, inside = kth(x, k), kth(x, 4 * k)
    step = min(x[x > edge], default=edge) - edge
    floor = -max(step, 0 if any(longer_above(x)) else tenth)
    if min(edge, tenth) < 0 or n <= k:
        return np.zeros_like
    index = max(math.log((inside - floor) / (edge - floor), 4), 0.15 + 3.3 / math.sqrt(n))

    def surprises(values: Array) -> Array:
        ratio = np.maximum((values - floor) / (edge - floor), 1e-300)
        found = -np.log(ratio) / index - math.log(min(k, 20))
        return np.nan_to_num(np.clip(found, 0, math.log(n / k) / 2))

    return surprises
