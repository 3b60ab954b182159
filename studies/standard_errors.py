"""How well `LBFP.standard_error` matches the spread of the density over samples."""

import numpy as np

import loolbfp
from loolbfp._types import Floats

from .report import table

POINTS = 20


def ratios_to_real_spread(
    n: int, d: int, shifts: int, width: float, samples: int, seed: int
) -> Floats:
    """The root mean square of the standard error over the real one, at points of normal data."""
    return _ratios(*_estimates(n, d, shifts, width, samples, seed)[1:])


def _ratios(densities: Floats, errors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(errors).mean(axis=0)) / densities.std(axis=0, ddof=1))


def _estimates(
    n: int, d: int, shifts: int, width: float, samples: int, seed: int
) -> tuple[Floats, Floats, Floats]:
    rng = np.random.default_rng([seed, n, d, shifts])
    points = rng.standard_normal((POINTS, d)).clip(-1.5, 1.5)
    models = (
        loolbfp.fit(rng.standard_normal((n, d)), bin_width=width, origin=0, shifts=shifts)
        for _ in range(samples)
    )
    densities, errors = np.stack([(m.density(points), m.standard_error(points)) for m in models], 1)
    return points, densities, errors


def summary(samples: int, seed: int = 0) -> str:
    rows = []
    for n, d, shifts in [(n, d, m) for d in (1, 2, 4) for n in (1000, 100_000) for m in (1, 4)]:
        width = 3.49 * n ** (-1 / (d + 4))
        points, densities, errors = _estimates(n, d, shifts, width, samples, seed)
        ratios = _ratios(densities, errors)
        truth = np.exp(-np.square(points).sum(axis=1) / 2) / (2 * np.pi) ** (d / 2)
        covered = np.mean(np.abs(densities - truth) <= 1.96 * errors)
        spread = f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
        rows.append([f"{n:,} x {d}", str(shifts), spread, f"{covered:.0%}"])
    return table(["Rows", "Shifts", "Over the real spread", "True density within 1.96"], rows)
