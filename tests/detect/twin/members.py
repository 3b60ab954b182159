"""Step 3: the members, each a frequency polygon on a few axes that counts the core."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from .order import Array, Step

# From the numbers of columns, of columns a member and of members: each one's columns and shifts.
Draw = Callable[[int, int, int], tuple[Array, Array]]


def plan(
    n_numbers: int, n_categories: int, n: int, draw: Draw
) -> list[tuple[str, float, Array, Array]]:
    """Each member's kind of axis, cell width, columns and shifts."""
    k = min(n_columns := n_numbers + n_categories, 5)
    each = math.ceil(min(max(4 * n_columns / k, 24), 64) / 4) if k else 0
    ranked = "ranked" if n_numbers > 2 else "plain"
    kinds = np.repeat(["plain", ranked, ranked, "residual"], each)
    widths = np.tile(np.geomspace(0.5, 1.5, each), 4) * (k / 5) ** 0.25
    widths *= max(2000 / n, 1) ** (1 / (k + 4))
    return list(zip(kinds, widths, *draw(n_columns, max(k, 1), len(kinds)), strict=True))


def grid(core: Array, n_levels: list[int], width: float, shifts: Array, room: int) -> Step:
    """From places to cells, on as many axes as there is room for. A number has no levels."""
    k = sum(np.cumprod([min(n, 64) + 1 if n else 6 for n in n_levels]) <= room)
    for_numbers = room / math.prod(min(n, 64) + 1 for n in n_levels[:k])
    most_widths = max(for_numbers ** (1 / max(n_levels[:k].count(0), 1)) - 3, 1)

    def in_cells(places: Array, counted: Array) -> Array:
        cells = np.minimum(places[:k], 63)
        for s in np.flatnonzero(np.equal(n_levels[:k], 0)):
            low, high = (
                end(core[s]) if np.isfinite(core[s]).any() else 0 for end in (np.nanmin, np.nanmax)
            )
            own_width, first = max(width, (high - low) / most_widths), 0.998 * (shifts[s] - 0.5)
            z, last = (places[s] - low) / own_width + first, (high - low) / own_width + first
            # A core row that was not in the sample may lie off the grid, and counts at its edge.
            cells[s] = np.where(
                counted, np.clip(z, -0.4999999999, (last + 0.501) // 1 + 0.4999999999), z
            )
        return cells

    return in_cells


def log_support(core: Array, z: Array, counted: Array) -> Array:
    """log(1 + S/W) on the axes that each row has, and without the row itself if it is counted."""
    lent = np.ones((z.shape[1], core.shape[1]))
    for x, others in zip(z[..., None], core, strict=True):
        tents = np.fmax(1 - np.abs(x - np.floor(others + 0.5)), 0)
        lent *= np.where(np.isnan(x), 1, tents / (1 - np.abs(x - np.rint(x))))
    return np.asarray(np.log1p(lent.sum(axis=1) - counted))


def member(core: Array, typical: Array, are_counted: Array) -> Step:
    """-log(1 + S/W), with the same mean and range on typical rows, whichever axes a row lacks."""
    bits = 2 ** np.arange(len(core))

    @cache
    def logs_hiding(missing: int) -> Array:
        rows = (bits @ np.isnan(typical)) & ~missing == 0
        hidden = np.where((missing & bits > 0)[:, None], np.nan, typical[:, rows])
        return log_support(core, hidden, are_counted[rows]) if rows.any() else np.zeros(1)

    @cache
    def extra_and_shift(missing: int) -> tuple[float, float]:
        commonest = int(np.bincount(bits @ np.isnan(typical)).argmax())
        usual, base = (max(math.expm1(logs_hiding(g).mean()), 1) for g in (missing, commonest))
        extra = max(usual / base - 1, 0) if missing else 0
        return extra, np.log(np.exp(logs_hiding(missing)) + extra).mean() - logs_hiding(0).mean()

    def rarities(z: Array, counted: Array) -> Array:
        by_row = [extra_and_shift(missing) for missing in (bits @ np.isnan(z)).tolist()]
        extra, shift = np.reshape(by_row, (-1, 2)).T
        return np.asarray(shift - np.log(np.exp(log_support(core, z, counted)) + extra))

    return rarities
