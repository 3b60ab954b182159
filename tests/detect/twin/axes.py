"""Steps 1 and 2: standardise each number, and place it on the plain and the ranked axis."""

import itertools
import math
from statistics import NormalDist

import numpy as np

from .order import (
    Array,
    Step,
    beyond,
    deviation,
    distinct,
    inner_range,
    kth,
    ordered,
    quantile,
    robust_scale,
)


def bent(z: Array) -> Array:
    return np.asarray(2 * np.arcsinh(z / 2))


def centre_and_scale(x: Array) -> tuple[float, float]:
    """A flat column has only its own size to go by."""
    centre = quantile(x, 0.5)
    return centre, robust_scale(x) or abs(centre) or np.nanmax(np.abs(x)) or 1.0


def by_level(x: Array, levels: Array) -> dict[float, Array]:
    return {k: ordered(x[levels == k]) for k in np.unique(ordered(levels))}


def is_near(c: int, s: int, n_categories: int, d: int) -> bool:
    """A number is tried with some 128 categories: those at a like place among theirs."""
    width = min(math.ceil(128 * max(d / n_categories, 1)), d)
    return 0 <= s - min(max(c * d // n_categories - width // 2, 0), d - width) < width


def choose_groups(numbers: list[Array], categories: list[Array]) -> list[int | None]:
    """The category that explains the most of a number, if that is 60%."""
    plain = [np.subtract(x, c) / s for x in numbers for c, s in [centre_and_scale(x)]]
    plain = [z - np.nanmean(z) for z in (bent(np.clip(z, *inner_range(z))) for z in plain)]
    best: list[tuple[float, int | None]] = [(0, None)] * len(numbers)
    for (c, levels), (s, z) in itertools.product(enumerate(categories), enumerate(plain)):
        parts, present = [v for v in by_level(z, levels).values() if len(v) >= 5], ordered(z)
        share = sum(len(v) * v.mean() ** 2 for v in parts) / (present @ present or 1)
        share -= (1 - share) * (len(parts) + 3 * math.sqrt(2 * len(parts))) / len(present)
        varies = robust_scale(numbers[s]) > 0 and len(set(ordered(levels))) > 1
        is_tried = varies and is_near(c, s, len(categories), len(plain))
        if is_tried and share > max(0.6, best[s][0] + 1e-9):
            best[s] = share, c
    return [c for _, c in best]


def scale_of_level(v: Array) -> float:
    """A handful of values have no usable quartiles, and their deviation tends to be too small."""
    return robust_scale(v) if len(v) >= 12 else deviation(v) * (1 + 8 / len(v))


def standardiser(x: Array, levels: Array) -> Step:
    """A level with 5 values has its own centre, and a scale shrunk towards a common one."""
    centre, scale = centre_and_scale(x)
    parts = {k: v for k, v in by_level(x, levels).items() if len(v) >= 5}
    logs = {k: math.log(scale_of_level(v)) for k, v in parts.items() if robust_scale(v)}
    common, spread = math.log(scale / 1000), 0.0
    if logs:
        common = np.average(list(logs.values()), weights=[len(parts[k]) for k in logs])
        spread = max(np.mean([(logs[k] - common) ** 2 - 0.8 / len(parts[k]) for k in logs]), 0)

    def standardise(values: Array, their_levels: Array, new: bool) -> Array:
        z: Array = (values - centre) / scale
        for k, v in parts.items():
            own = spread / (spread + 0.8 / len(v)) if k in logs else 0
            its_scale = math.exp(common + own * (logs.get(k, 0) - common))
            its_scale *= 1 + new * (1 + own) / len(v)  # a new row did not draw it nearer
            z = np.where(their_levels == k, (values - quantile(v, 0.5)) / its_scale, z)
        return z

    return standardise


def longer_above(x: Array) -> list[bool]:
    """For the steps from 25% to 10% and from there to 2%, against the same steps at the top."""
    least, found = 0.15 + 3 / math.sqrt(len(ordered(x))), []
    for inner, outer in (0.25, 0.1), (0.1, 0.02):
        down = quantile(x, inner) - quantile(x, outer)
        up = quantile(x, 1 - outer) - quantile(x, 1 - inner)
        found.append(up - down > least * (up + down) + 1e-12)
    return found


def is_skewed(z: Array) -> bool:
    return all(longer_above(z)) and len(distinct(z)) >= 30


def log_scale(z: Array) -> Step:
    """From an origin at the low end, with the unit that makes the first steps equally long."""
    n = len(ordered(z))
    origin = kth(z, 1 + math.ceil(0.002 * n))
    low, lower, upper, high = (quantile(z, share) for share in (0.1, 0.25, 0.75, 0.9))
    even = origin + (lower * upper - low * high) / ((high - upper) - (lower - low))
    unit = max(even, kth(z, -math.ceil(0.99 * beyond(z, origin, 1))) - origin)

    def logs(values: Array) -> Array:
        return np.asarray(np.sign(values - origin) * np.log1p(np.abs(values - origin) / unit))

    return lambda values: (logs(values) - quantile(logs(z), 0.5)) / robust_scale(logs(z))


def plain_axis(z: Array) -> Step:
    return lambda values: bent(np.clip(values, *inner_range(z)))


def ranked_axis(z: Array) -> Step:
    """Half a normal score and half the bent value, linear between 20 knots."""
    n, normal = len(ordered(z)), NormalDist()
    furthest = normal.inv_cdf(1 - ((n >= 4) + 0.5) / n)
    shares = np.array([normal.cdf(score) for score in furthest * np.linspace(-1, 1, 20)])
    knots = np.array([kth(z, 1 + round(share * n - 0.5)) for share in shares])
    middles = [(beyond(z, knot, -1) + n - beyond(z, knot, 1)) / (2 * n) for knot in knots]
    scores = np.array([normal.inv_cdf(share) for share in middles])
    # Ties narrow the scores, so they are standardised again, each knot standing for its rows.
    weights = np.diff([0, *(shares[1:] + shares[:-1]) / 2, 1])
    scores -= weights @ scores
    scores /= max(math.sqrt(weights @ scores**2), 1e-3)
    heights = (scores + bent(knots / max(deviation(z), 1e-3))) / 2
    return lambda values: np.interp(values, knots, heights)
