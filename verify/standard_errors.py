"""Simulates the density and its standard error over many samples of normal data."""

import numpy as np

import loolbfp
from loolbfp._base import Floats

POINTS = 20


def estimates(
    n: int, d: int, shifts: int, width: float, samples: int, seed: int
) -> tuple[Floats, Floats, Floats]:
    """Some points, and for each sample the density and its standard error at each."""
    rng = np.random.default_rng([seed, n, d, shifts])
    points = rng.standard_normal((POINTS, d)).clip(-1.5, 1.5)
    models = (
        loolbfp.fit(rng.standard_normal((n, d)), bin_width=width, origin=0, shifts=shifts)
        for _ in range(samples)
    )
    densities, errors = np.stack([(m.density(points), m.standard_error(points)) for m in models], 1)
    return points, densities, errors


def ratios_to_real_spread(densities: Floats, errors: Floats) -> Floats:
    """At each point, the root mean square of the standard error over the real one."""
    return np.asarray(np.sqrt(np.square(errors).mean(axis=0)) / densities.std(axis=0, ddof=1))
