"""What both halves use: the version, names for types, and how the package presents itself."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

__version__ = "1.3.0"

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


Public = TypeVar("Public", bound=Callable[..., Any])


def public(defined: Public) -> Public:
    """Make a class or a function name `loolbfp` as its module.

    Pickles find it by that name, which is the only one that is sure to stay.
    """
    defined.__module__ = "loolbfp"
    return defined


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Wrap the imports that an extra provides."""
    try:
        yield
    except ImportError as error:
        missing = error.name or "a package"
        raise ImportError(
            f'{missing} is needed here; install it with: pip install "loolbfp[{extra}]"',
            name=error.name,
        ) from error


def require_extra(extra: str, *libraries: str) -> None:
    """Fail before any work if one is missing, without taking the time to import them."""
    with needs_extra(extra):
        for name in libraries:
            if find_spec(name) is None:
                raise ModuleNotFoundError(name=name)
