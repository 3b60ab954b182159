"""What a column holds, and the rule that tells it from cells of text."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from enum import StrEnum

from . import notation
from .names import names_a_date, names_an_id
from .notation import compiled, is_number, number_pattern
from .spelling import trimmed

_VALUES_EXAMINED = 300  # the commonest, and as many that stand for the rest
_FEW_VALUES, _FEW_WORDS = 10, 3
_COMMON_WORDS = 10, 0.1  # at least so many cells, and such a share of them
_MORE_THAN_SLIPS = 5, 0.05


class Kind(StrEnum):
    NUMBERS = "numbers"
    TEXT = "text"
    LEVELS = "levels"  # by its type, whatever they look like
    BOOLEAN = "true or false"
    CODES = "codes"  # written in digits
    DATES = "dates"
    DURATIONS = "durations"
    NESTED = "lists or records"
    COMPLEX = "complex numbers"
    INDEX = "index"
    EMPTY = "no values"


@dataclass
class Census:
    """How many of a column's cells have each shape. Gaps have none."""

    cells: Counter[str] = field(default_factory=Counter)
    distinct: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, counts: dict[str, int], missing: Collection[str]) -> "Census":
        census, texts = cls(), sorted(counts, key=counts.__getitem__, reverse=True)
        step = max(len(texts) // _VALUES_EXAMINED - 1, 1)
        for rank in [
            *range(len(texts))[:_VALUES_EXAMINED],
            *range(_VALUES_EXAMINED, len(texts), step),
        ]:
            text, weight = trimmed(texts[rank]), 1 if rank < _VALUES_EXAMINED else step
            for shape in _shapes_of(text, missing):
                census.cells[shape] += weight * counts[texts[rank]]
                census.distinct[shape] += weight
                census.examples.setdefault(shape, text)
        return census

    def are_common(self, n_cells: int, least: tuple[int, float]) -> bool:
        return n_cells >= max(least[0], least[1] * self.cells["value"])

    @property
    def decimal_mark(self) -> str:
        """The one under which more cells are numbers; else the point."""
        return "," if self.cells["fits ,"] > self.cells["fits ."] else "."


def _shapes_of(text: str, missing: Collection[str]) -> list[str]:
    if text.lower() in missing or compiled(notation.ERROR_CELL).match(text):
        return ["gap"]
    if compiled(notation.GAP_MARK).match(text):
        return ["mark"]
    size = compiled(notation.LIMIT_SIGN).sub("", text)
    if is_number(size):
        shapes = {
            "number": size == text,
            "limit": size != text,
            "bound": size != text,
            "digits": text.removeprefix("-").isdigit(),
            "padded": compiled("0[0-9]").match(text),
            "point": "." in text,
            "comma": "," in text,
            **{f"fits {mark}": compiled(number_pattern(mark)).match(size) for mark in ".,"},
        }
    else:
        shapes = {
            "word": True,
            "coded": compiled("[0-9]").search(text),
            "date": compiled(notation.DATE).match(text),
            "short date": compiled(notation.SHORT_DATE).match(text),
            "boolean": compiled(notation.BOOLEAN).match(text),
            "range": compiled(notation.RANGE).match(text),
            "bound": compiled(notation.BOUND).match(text),
        }
    return ["value", *(shape for shape, has_it in shapes.items() if has_it)]


def kind_of_text(census: Census, name: object, *, is_typed: bool, strict: bool = False) -> Kind:
    """``is_typed`` says that the text is in a table whose numbers could be stored as such.

    With ``strict``, as for the paper's score, any sign of codes keeps a column from being numbers,
    because a column of numbers must then be nothing else.
    """
    n = census.cells
    if not n["value"]:
        return Kind.TEXT if n["mark"] else Kind.EMPTY
    if n["boolean"] == n["value"]:
        return Kind.BOOLEAN
    if _are_dates(census, name):
        return Kind.DATES
    if not _are_mostly_numbers(census, strict=strict):
        return Kind.TEXT

    rare = 0 if strict else _MORE_THAN_SLIPS[1] * n["value"]
    if n["padded"] > rare / 5 and not n["point"] + n["comma"]:
        return Kind.CODES
    if n["range"] > rare and 2 * (n["range"] + n["bound"]) >= n["value"] - n["number"]:
        return Kind.TEXT  # age groups, say
    n_words = n["word"] + strict * n["limit"]
    if census.distinct["value"] <= _FEW_VALUES and census.are_common(n_words, _COMMON_WORDS):
        return Kind.TEXT  # as 1, 2, 3 and "more" are
    if strict:
        return Kind.TEXT if is_typed else Kind.NUMBERS
    if is_typed and n["digits"] == n["value"] and not n["gap"] + n["mark"]:
        return Kind.CODES  # any reader would have made numbers of these, so someone chose text
    if not n["point"] and n["word"] and (names_an_id(name) or _are_coded(census)):
        return Kind.TEXT
    return Kind.NUMBERS


def _are_dates(census: Census, name: object) -> bool:
    n, distinct = census.cells, census.distinct
    if distinct["date"] > max(distinct["value"] / 2, _FEW_VALUES):
        return True  # however common a filler such as 0 or "never" is
    are_codes = distinct["short date"] <= _FEW_VALUES and not names_a_date(name)
    return 2 * (n["date"] - are_codes * n["short date"]) > n["value"]


def _are_mostly_numbers(census: Census, *, strict: bool) -> bool:
    n, distinct = census.cells, census.distinct
    if strict or not n["number"]:
        return 2 * n["number"] >= n["value"]
    # Many measurements beside a few words such as "not detected" count, however common those are.
    are_varied = distinct["number"] > _FEW_VALUES and distinct["word"] <= _FEW_WORDS
    return are_varied or 2 * (n["number"] + n["limit"]) >= n["value"]


def _are_coded(census: Census) -> bool:
    """Whether cells such as 31 W or 15F04S are too many, and too varied, to be slips."""
    return census.distinct["coded"] > _FEW_WORDS and census.are_common(
        census.cells["coded"], _MORE_THAN_SLIPS
    )
