"""Which kernel paths run. The certificate overrides these choices to test each on its own."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypeVar

from . import cpu

__all__ = [
    "INSTRUCTION_SETS",
    "ByInstructionSet",
    "Paths",
    "current",
    "forced",
    "hot_loops",
    "lbfp_loops",
]

Compiled = TypeVar("Compiled")

INSTRUCTION_SETS = tuple(
    name for name, runs in cpu.RUNS.items() if runs and find_spec(f"{__package__}.{name}")
)


@dataclass(frozen=True)
class Paths:
    instruction_set: str = INSTRUCTION_SETS[-1]
    # None decides by size; True uses the dense array wherever it can be held at all.
    dense: bool | None = None
    # The trie ends once the typical cell's leaf holds no more cells than this.
    leaf_cells: int = 1024
    # A column's commonest stencils get a bitset each, and the rest share a few.
    own_bitsets: int = 24
    shared_bitsets: int = 8
    # Columns spanning more cells than this number only their occupied coordinates.
    max_direct_span: int = 512


_current: ContextVar[Paths] = ContextVar("paths")
_DEFAULT = Paths()


def current() -> Paths:
    return _current.get(_DEFAULT)


def hot_loops(package: str) -> Any:
    """Stand in for a package's loops in the current instruction set, or the best one below it."""
    builds = {}
    loops: dict[str, Any] = {}
    for name in INSTRUCTION_SETS:
        module = f"{package}.{name}"
        if find_spec(module):
            loops = loops | vars(import_module(module))
        builds[name] = loops

    class Loops:
        def __getattribute__(self, name: str) -> Any:
            return builds[_current.get(_DEFAULT).instruction_set][name]

    return Loops()


if TYPE_CHECKING:
    from . import portable as lbfp_loops
else:
    lbfp_loops = hot_loops(__package__)


class ByInstructionSet(dict[str, Compiled]):
    """Keeps an object of a compiled class for each build. A worker makes its own."""

    def current(self, make: Callable[[], Compiled]) -> Compiled:
        name = current().instruction_set
        if name not in self:
            self[name] = make()
        return self[name]

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return ByInstructionSet, ()


@contextmanager
def forced(**choices: Any) -> Iterator[None]:
    """Override fields of `Paths` for calls made from this thread, and their helpers."""
    paths = replace(current(), **choices)
    if paths.instruction_set not in INSTRUCTION_SETS:
        raise ValueError(f"this machine runs {INSTRUCTION_SETS}, not {paths.instruction_set!r}")
    token = _current.set(paths)
    try:
        yield
    finally:
        _current.reset(token)
