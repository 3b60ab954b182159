"""Names for the array and callback types used throughout the package."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Codes: TypeAlias = NDArray[np.int32]
Words: TypeAlias = NDArray[np.uint64]
Bytes: TypeAlias = NDArray[np.uint8]
Bools: TypeAlias = NDArray[np.bool_]
Structs: TypeAlias = NDArray[np.void]

Names: TypeAlias = tuple[str, ...] | None
# pandas also labels columns with whole numbers.
Labels: TypeAlias = tuple[str | int, ...] | None
# True shows a bar.
Progress: TypeAlias = Callable[[int, int], object] | bool | None
