"""Which kernel paths run. The certificate overrides these choices to test each on its own."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Any

from . import cpu
from .interface import HotLoops

_HAS_AVX2 = cpu.runs_avx2() and find_spec("loolbfp._kernel.avx2") is not None
INSTRUCTION_SETS = ("portable", "avx2") if _HAS_AVX2 else ("portable",)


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


def hot_loops() -> HotLoops:
    """The compiled module for the chosen instruction set."""
    # Imported here, as merely loading avx2 may run instructions that are missing.
    if current().instruction_set == "avx2":
        from . import avx2

        return avx2
    from . import portable

    return portable


@contextmanager
def forced(**choices: Any) -> Iterator[None]:
    """Override fields of `Paths` for calls made from this thread."""
    paths = replace(current(), **choices)
    if paths.instruction_set not in INSTRUCTION_SETS:
        raise ValueError(f"this machine runs {INSTRUCTION_SETS}, not {paths.instruction_set!r}")
    token = _current.set(paths)
    try:
        yield
    finally:
        _current.reset(token)
