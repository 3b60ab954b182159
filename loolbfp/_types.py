"""Names for the array and callback types used throughout the package."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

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
# One value for all the columns, or one for each, by position or by label.
PerColumn: TypeAlias = ArrayLike | Mapping[Any, float]
# True shows a bar.
Progress: TypeAlias = Callable[[int, int], object] | bool | None
