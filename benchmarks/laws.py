"""Clean data that is not normal. Each law draws an array of a given shape."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Law: TypeAlias = Callable[[np.random.Generator, tuple[int, int]], NDArray[np.float64]]

LAWS: dict[str, Law] = {
    "uniform": lambda rng, shape: rng.random(shape),
    "lognormal": lambda rng, shape: rng.lognormal(size=shape),
    "Student t(3)": lambda rng, shape: rng.standard_t(3, shape),
    "Poisson(0.4)": lambda rng, shape: rng.poisson(0.4, shape).astype(np.float64),
    "Poisson(3)": lambda rng, shape: rng.poisson(3, shape).astype(np.float64),
    "95% zeros": lambda rng, shape: rng.exponential(size=shape) * (rng.random(shape) < 0.05),
}
