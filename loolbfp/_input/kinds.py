"""What a column holds, and the rule that tells it from cells of text."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum
from functools import lru_cache

from .dates import plausible_date
from .missing import Missing
from .names import names_a_date, names_an_id
from .numbers import form_of, shapes_of
from .spelling import compiled, trimmed

_VALUES_EXAMINED = 300  # the commonest, and as many again that stand for the rest
FEW_VALUES, _FEW_WORDS = 10, 3
# Each of these is a least number of cells, and a least share of the column's values.
_COMMON, _MORE_THAN_SLIPS = (10, 0.1), (5, 0.05)
_SHARE_IN_ONE_UNIT = 0.8

_SIZE = r"-?[0-9]+(?:[.,][0-9]+)*"
_RANGE = rf"{_SIZE} ?(?:[-\u2013\u2014~]|to|\.\.) ?{_SIZE}"  # 18-64
_OPEN_RANGE = rf"[<>≤≥]=? ?{_SIZE}|{_SIZE} ?\+"  # <18 or 65+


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
    EMPTY = "no values"


NEVER_NUMBERS = Kind.DATES, Kind.DURATIONS, Kind.NESTED, Kind.COMPLEX


@dataclass
class Census:
    """How many of a column's cells have each trait, such as "number", "date" or "leading zero"."""

    cells: Counter[str] = field(default_factory=Counter)
    distinct: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    units: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, counts: dict[str, int], missing: Missing) -> "Census":
        """From the count of each distinct text."""
        texts = sorted(counts, key=counts.__getitem__, reverse=True)
        step = max(len(texts) // _VALUES_EXAMINED - 1, 1)
        examined = texts[:_VALUES_EXAMINED] + texts[_VALUES_EXAMINED::step]
        census, shapes, groups = cls(), shapes_of(examined), dict[tuple[str, ...], list[int]]()
        for rank, (text, shape) in enumerate(zip(examined, shapes, strict=True)):
            traits = _traits_of_number(shape)
            if traits is None or (missing.declared and missing.is_declared(text)):
                traits = _traits_of_word(text, shape, missing)
            groups.setdefault(traits, []).append(rank)
        for traits, ranks in groups.items():
            weights = [1 if rank < _VALUES_EXAMINED else step for rank in ranks]
            sizes = [w * counts[examined[rank]] for rank, w in zip(ranks, weights, strict=True)]
            for trait in traits:
                census.cells[trait] += sum(sizes)
                census.distinct[trait] += sum(weights)
                census.examples.setdefault(trait, trimmed(examined[ranks[0]]))
            for rank, size in zip(ranks, sizes, strict=True) if "unit" in traits else ():
                census.units[_unit_in(examined[rank], shapes[rank])] += size
        return census

    def has_at_least(self, n_cells: int, least: tuple[int, float]) -> bool:
        return n_cells >= max(least[0], least[1] * self.cells["value"])

    @property
    def unit(self) -> str | None:
        """The unit that most of the values have, as °C is in 12.3 °C."""
        unit, count = next(iter(self.units.most_common(1)), (None, 0))
        if count < _SHARE_IN_ONE_UNIT * self.cells["value"]:
            return None
        # Whole numbers that run into a capital, as 10234A and 2020H1 do, are more often codes.
        return None if self.cells["code with a letter"] >= count else unit


def _unit_in(text: str, shape: str) -> str:
    form = form_of(shape, ".") or form_of(shape, ",")
    return text[form.unit] if form and form.unit else ""


@lru_cache(maxsize=1 << 14)
def _traits_of_number(shape: str) -> tuple[str, ...] | None:
    form = form_of(shape, ".") or form_of(shape, ",")
    if form is None or form.unit:
        return None
    traits = {
        "number": not form.is_limit,
        "limit": form.is_limit,
        "open range": form.is_limit,
        "digits": shape.removeprefix("-").isdigit(),
        "leading zero": compiled(r"\s*0[0-9]").match(shape),
        "point": "." in shape,
        "comma": "," in shape,
    }
    return "value", *(trait for trait, has_it in traits.items() if has_it)


def _traits_of_word(text: str, shape: str, missing: Missing) -> tuple[str, ...]:
    if missing.is_among_numbers(text):
        return ("missing",) if missing.is_anywhere(text) else ("mark",)
    word = trimmed(text)
    if "9" not in shape and "0" not in shape:
        return (
            ("value", "word", "boolean") if word.lower() in ("true", "false") else ("value", "word")
        )
    date, unit = plausible_date(word), _unit_in(text, shape)
    traits = {
        "date": date,
        "short date": date and date.may_be_a_code,
        "range": compiled(_RANGE).fullmatch(word),
        "open range": compiled(_OPEN_RANGE).fullmatch(word),
        "unit": unit,
        "decimal with a unit": unit and compiled("[0-9][.,][0-9]").search(word),
        "code with a letter": unit and compiled("[0-9]+[A-Z][0-9]*").fullmatch(word),
    }
    return "value", "word", "word with digits", *(trait for trait, has in traits.items() if has)


def kind_of_text(census: Census, name: object) -> Kind:
    n = census.cells
    if not n["value"]:
        return Kind.TEXT if n["mark"] else Kind.EMPTY
    if n["boolean"] == n["value"]:
        return Kind.BOOLEAN
    if _are_dates(census, name):
        return Kind.DATES
    if census.unit and not names_an_id(name):
        return Kind.NUMBERS
    if not _are_mostly_numbers(census):
        return Kind.TEXT

    slips = _MORE_THAN_SLIPS[1] * n["value"]
    if n["leading zero"] > slips / 5 and not n["point"] + n["comma"]:
        return Kind.CODES
    if n["range"] > slips and 2 * (n["range"] + n["open range"]) >= n["value"] - n["number"]:
        return Kind.TEXT  # age groups, say
    if census.distinct["value"] <= FEW_VALUES and census.has_at_least(n["word"], _COMMON):
        return Kind.TEXT  # as 1, 2, 3 and "more" are
    if not n["point"] and n["word"] and (names_an_id(name) or _are_coded(census)):
        return Kind.TEXT
    return Kind.NUMBERS


def _are_dates(census: Census, name: object) -> bool:
    n, distinct = census.cells, census.distinct
    if distinct["date"] > max(distinct["value"] / 2, FEW_VALUES):
        return True  # however common a stand-in such as 0 or "never" is
    are_codes = distinct["short date"] <= FEW_VALUES and not names_a_date(name)
    return 2 * (n["date"] - are_codes * n["short date"]) > n["value"]


def _are_mostly_numbers(census: Census) -> bool:
    n, distinct = census.cells, census.distinct
    if not n["number"]:
        return False
    # Many measurements beside a few words such as "not detected" count, however common those are.
    are_varied = distinct["number"] > FEW_VALUES and distinct["word"] <= _FEW_WORDS
    return are_varied or 2 * (n["number"] + n["limit"]) >= n["value"]


def _are_coded(census: Census) -> bool:
    """Whether cells such as 31 W or 15F04S are too many, and too varied, to be slips."""
    trait = "word with digits"
    is_common = census.has_at_least(census.cells[trait], _MORE_THAN_SLIPS)
    return is_common and census.distinct[trait] > _FEW_WORDS
