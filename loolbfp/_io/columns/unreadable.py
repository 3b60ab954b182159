"""Gathers the cells that stop columns being read as numbers, so that one run reports them all."""

import shlex
from dataclasses import dataclass, field

from ..._types import Bools
from ..messages import counted
from ..sheet import Sheet

_MOST_SHOWN = 10


@dataclass(frozen=True)
class UnreadableCells:
    sheet: Sheet
    # By column: the cells that are not numbers, the infinite ones, and a cell with a doubtful mark.
    stray: dict[str, Bools] = field(default_factory=dict)
    infinite: dict[str, Bools] = field(default_factory=dict)
    doubtful: dict[str, int] = field(default_factory=dict)

    def raise_any(self) -> None:
        parts = []
        if self.doubtful:
            cells = self._some([(name, row, "") for name, row in self.doubtful.items()])
            parts.append(
                f"{cells} could have a decimal mark or a thousands separator; "
                "give the decimal mark with --decimal . or --decimal ,"
            )
        if self.stray or self.infinite:
            parts.append(f"{self._unreadable()}; {self._remedies()}")
        if parts:
            raise ValueError("; also, ".join(parts))

    def _unreadable(self) -> str:
        problems = {"is not a number like the rest": self.stray, "is not finite": self.infinite}
        cells = []
        for problem, columns in problems.items():
            for name, at_fault in columns.items():
                n_more = int(at_fault.sum()) - 1
                more = f" (and {counted(n_more, 'more cell')})" if n_more else ""
                cells.append((name, int(at_fault.argmax()), f" {problem}{more}"))
        return self._some(cells)

    def _some(self, cells: list[tuple[str, int, str]]) -> str:
        shown = [self.sheet.describe(name, row) + rest for name, row, rest in cells[:_MOST_SHOWN]]
        if len(cells) > _MOST_SHOWN:
            shown.append(f"so too in {counted(len(cells) - _MOST_SHOWN, 'more column')}")
        return "; ".join(shown)

    def _remedies(self) -> str:
        at_fault = [*self.stray.items(), *self.infinite.items()]
        words: dict[str, None] = {}
        for name, cells in at_fault:
            written = self.sheet.frame[name].head(len(cells)).filter(cells).alias("cell")
            for cell in written.unique(maintain_order=True).head(_MOST_SHOWN + 1):
                words[str(cell).strip()] = None
        are_few = len(words) <= _MOST_SHOWN and all(len(word) <= 60 for word in words)
        na = " ".join(_option("--na", word) for word in words) if are_few else "--na"
        names = list(dict.fromkeys(name for name, _ in at_fault))
        groups = names if any("," in name for name in names) else [",".join(names)]
        exclude = " ".join(_option("--exclude", group) for group in groups)
        near_the_top = any(cells[:2].any() for cells in self.stray.values())
        header = ", or set --header-line if the names are on a later line" if near_the_top else ""
        return f"correct the file, or use {na} to make such cells missing, or {exclude}{header}"


def _option(flag: str, value: str) -> str:
    """As it can be pasted into a shell."""
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
