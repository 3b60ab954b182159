"""The compiled loops for the chosen instruction set."""

from importlib import import_module
from typing import TYPE_CHECKING

from ..._kernel import detect, dispatch

if TYPE_CHECKING:
    from ..._kernel.detect import portable


class Loops:
    """One source is compiled twice, so the portable build's stub types both."""

    def __init__(self, instruction_set: str) -> None:
        if TYPE_CHECKING:
            build = portable
        else:
            build = import_module(f"{detect.__name__}.{instruction_set}")
        self.standardise, self.place = build.standardise, build.place
        self.add_sizes, self.find_residuals = build.add_sizes, build.find_residuals
        self.add_products, self.find_spans = build.add_products, build.find_spans
        self.raise_to_surprises, self.Grids = build.raise_to_surprises, build.Grids


_LOOPS = {name: Loops(name) for name in dispatch.INSTRUCTION_SETS}


def loops() -> Loops:
    return _LOOPS[dispatch.current().instruction_set]
