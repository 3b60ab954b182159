"""Gathers the cells that stop columns being read as numbers, so that one run reports them all."""

import shlex
from dataclasses import dataclass, field

from ..._display import counted
from ..._types import Bools
from ..sheet import Sheet

_MOST_SHOWN = 10


@dataclass(frozen=True)
class UnreadableCells:
    sheet: Sheet
    # By column: the cells that are not numbers, the infinite ones, and a cell with a doubtful mark.
    stray: dict[str, Bools] = field(default_factory=dict)
    infinite: dict[str, Bools] = field(default_factory=dict)
    doubtful: dict[str, int] = field(default_factory=dict)

    def raise_any(self, *, n_columns: int, may_exclude: bool) -> None:
        """Each remedy that is named must be enough to read the table's columns of numbers."""
        parts = []
        if self.doubtful:
            cells = self._some([(name, row, "") for name, row in self.doubtful.items()])
            parts.append(
                f"{cells} could have a decimal mark or a thousands separator; "
                "give the decimal mark with --decimal . or --decimal ,"
            )
        if self.stray or self.infinite:
            parts.append(f"{self._unreadable()}; {self._remedies(n_columns * may_exclude)}")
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

    def _remedies(self, n_excludable: int) -> str:
        at_fault = [*self.stray.items(), *self.infinite.items()]
        words: dict[str, None] = {}
        for name, cells in at_fault:
            written = self.sheet.frame[name].head(len(cells)).filter(cells).alias("cell")
            for cell in written.unique(maintain_order=True).head(_MOST_SHOWN + 1):
                words[str(cell).strip()] = None
        remedies = ["correct the file"]
        if len(words) <= _MOST_SHOWN and all(len(w) <= 60 and w.isprintable() for w in words):
            na = " ".join(_option("--na", word) for word in words)
            remedies.append(f"use {na} to make such cells missing")
        names = list(dict.fromkeys(name for name, _ in at_fault))
        if len(names) < n_excludable and all(map(str.isprintable, names)):
            groups = names if any("," in name for name in names) else [",".join(names)]
            remedies.append("use " + " ".join(_option("--exclude", group) for group in groups))
        return ", or ".join(remedies) + "; `loolbfp detect` reads such cells as missing"


def _option(flag: str, value: str) -> str:
    """As it can be pasted into a shell."""
    return f"{flag}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
