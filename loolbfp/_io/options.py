"""What a user can settle about how a file is read."""

from collections.abc import Sequence
from dataclasses import dataclass

DEFAULT_MAX_SIZE = 2 * 10**9


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Whatever is left as None is found out from the file."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    na: Sequence[str] = ()
    sheet: str | None = None
    header_line: int | None = None
    no_header: bool = False
    max_size: int | None = None  # in bytes
    # False if numbers are only to be used as such, and written back as CSV with every row.
    needs_text: bool = True
    # Of a saved model: the labels that it needs, which may be none; and what it takes for gaps.
    model_labels: Sequence[str | int] | None = None
    model_missing: Sequence[str] = ()

    @property
    def missing(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.model_missing, *self.na]))
