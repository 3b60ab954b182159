"""What a column holds, by its cells and by its name: quantities, dates, ids, codes or text."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto
from functools import lru_cache

import numpy as np

from ..._base import Floats
from ..._base.frames import trimmed
from .dates import plausible_date
from .missing import Missing
from .numbers import form_of, shapes_of
from .spelling import compiled, folded

_VALUES_EXAMINED = 300  # the commonest, and as many again that stand for the rest
FEW_VALUES = 10
_FEW_WORDS = 3
# Each of these is a least number of cells, and a least share of the column's values.
_COMMON = (10, 0.1)
_MORE_THAN_SLIPS = (5, 0.05)
_SHARE_IN_ONE_UNIT = 0.8

_SIZE = r"-?[0-9]+(?:[.,][0-9]+)*"
_RANGE = rf"{_SIZE} ?(?:[-\u2013\u2014~]|to|\.\.) ?{_SIZE}"  # 18-64
_OPEN_RANGE = rf"[<>≤≥]=? ?{_SIZE}|{_SIZE} ?\+"  # <18 or 65+

_WORD = r"[A-Z]{2,}s(?![a-z])|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|[0-9]+|#"
# The last word of a name for things, as in "Provider Id".
_ID_WORDS = (
    "#|category|cbsa|cd|class|ean|guid|identifier|isbn|naics|nbr|ndc|npi|nr|num|oid|phone|pk|plz"
    "|postal|sic|sku|ssn|status|(?:census)?tract|censusblock|type|upc|version|ward|zcta"
)
# Also the end of a longer word, as in OBJECTID.
_ID_ENDINGS = "code", "district", "fips", "id", "ids", "key", "number", "precinct", "zip"
# In these languages the word comes first, as in "código postal", or last, or ends a compound.
_FOREIGN_ID = (
    r"^(?:codigo|codice|codi|cod|clave|identifiant|identificador|kod|kode|код|номер)(?![^\W\d_])"
    r"|(?:(?<![^\W\d_])(?:codigo|codice|kod|kodu|kode|код)|schlussel|schluessel|nummer|kennung"
    "|编号|編號|编码|編碼|代码|代碼|番号|コード|코드|번호)$"
)
# Ordinary words that happen to have such an ending, as "valid" and "turkey" do.
_NOT_ID_ENDINGS = (
    "(?:aid|acid|valid|solid|liquid|fluid|humid|rapid|grid|hybrid|covid|lipid|void|[rinlp]oid|"
    "pyramid|plasmid|aphid|squid|orchid|rigid|morbid|turbid|monkey|turkey|hockey|jockey|whiskey|donkey|"
    "^gzip|(?:wave|total|avg|mean|max|min)number|"
    "(?:^|max|min|high|low|best|win|winning)(?:bid|mid|kid|arid))s?$"
)
_PLURAL = ".{2,}[^isu]s|people|children|men|women|population"
_OF_A_QUANTITY = "average|avg|count|max|mean|median|min|n|of|pct|per|sum|total|votes|yes"
_NAME_OF_AN_INDEX = (
    r"(?i)(.*[\W_])?(index|idx|no)\.?|(row|record|case)[\W_]?(names?|num(ber)?)?"
    r"|number|num|unnamed: \d+|__index_level_\d+__|"
)

_LEAST_ROWS = 10
_LEAST_SORTED_ROWS = 30
_UNUSED_NUMBERS = 0.1  # of those that count the rows, as some rows may have been deleted
_LEAST_KEY = 100_000
_MOST_SLIPS = 2
_SHARE_OF_SLIPS = 0.02
_FIRST_ROWS = 32
_FIRST_DAY = 1900_01_01
_LAST_DAY = 2099_12_31
_SHARE_OF_DATES = 0.9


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
        """Make a census from the count of each distinct text."""
        texts = sorted(counts, key=counts.__getitem__, reverse=True)
        step = max(len(texts) // _VALUES_EXAMINED - 1, 1)
        examined = texts[:_VALUES_EXAMINED] + texts[_VALUES_EXAMINED::step]
        census = cls()
        shapes = shapes_of(examined)
        groups = dict[tuple[str, ...], list[int]]()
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
    date = plausible_date(word)
    unit = _unit_in(text, shape)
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
    n = census.cells
    distinct = census.distinct
    if distinct["date"] > max(distinct["value"] / 2, FEW_VALUES):
        return True  # however common a stand-in such as 0 or "never" is
    are_codes = distinct["short date"] <= FEW_VALUES and not names_a_date(name)
    return 2 * (n["date"] - are_codes * n["short date"]) > n["value"]


def _are_mostly_numbers(census: Census) -> bool:
    n = census.cells
    distinct = census.distinct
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


def words_of(name: object) -> list[str]:
    """Split a name into words, as pickupLat_2 has pickup, Lat and 2."""
    return compiled(_WORD).findall(name) if isinstance(name, str) else []


def names_an_id(name: object) -> bool:
    """Whether whole numbers under it label things, whether or not they repeat."""
    given = words_of(name)
    words = [word.lower() for word in given if not word.isdigit() and word.lower() != "field"]
    if not words or any(map(compiled(_OF_A_QUANTITY).fullmatch, words)):
        return False
    if compiled(_FOREIGN_ID).search(_without_accents(" ".join(words))):
        return True
    last = words[-1]
    if words[-2:-1] in (["by"], ["in"]) and last != "id":  # as in sales_by_zip
        return False
    if last in ("no", "num", "number", "#") and len(words) == 1:
        return False
    if last == "#" and compiled(_PLURAL).fullmatch(words[-2]):  # as in "Deaths #"
        return False
    if last == "no":  # or nitric oxide, as in station_NO and SITE_NO2
        return not given[-1].isdigit() and (given[-1] != "NO" or str(name).isupper())
    has_an_id_ending = last.endswith(_ID_ENDINGS) and not compiled(_NOT_ID_ENDINGS).search(last)
    return words[0] == "id" or has_an_id_ending or compiled(_ID_WORDS).fullmatch(last) is not None


def _without_accents(text: str) -> str:
    return folded(text) if max(text) < "\u0370" else text  # only Latin letters


def may_name_a_count(name: object) -> bool:
    """Return whether it may name a count, as "comment_num" may and "section_num" does not."""
    return compiled(r"(?i)num(ber)?$").search(str(name)) is not None


def has_a_share_beside_it(name: object, names: Container[object]) -> bool:
    """Return whether it names a count, as "Male #" does in a table that also has "Male %"."""
    return isinstance(name, str) and "#" in name and name.replace("#", "%") in names


def names_an_index(name: object) -> bool:
    """Whether whole numbers under it are ids so long as none repeats. NO is a gas."""
    return (
        isinstance(name, str) and name != "NO" and bool(compiled(_NAME_OF_AN_INDEX).fullmatch(name))
    )


def names_a_date(name: object) -> bool:
    return compiled(r"(?i)date|datum|fecha|day|time|when|dob|ymd").search(str(name)) is not None


class NoQuantity(Enum):
    ID = auto()
    CODE = auto()  # an id, or a category if it has few values
    DATE = auto()


def find_non_quantities(
    values: Floats, names: Sequence[object], n_rows: int
) -> dict[int, NoQuantity]:
    """Find ids, codes and dates in a sample, shape (m, d), taken in order from ``n_rows``."""
    # The first rows rule out nearly every column, which spares a wide table a pass over each.
    first = np.sort(values[:_FIRST_ROWS], axis=0)
    found = {}
    are_whole = ~(first > np.floor(first)).any(axis=0)
    repeat = (first[1:] == first[:-1]).any(axis=0)
    may_be_dates = (first >= _FIRST_DAY).any(axis=0) | np.isnan(first[0])
    for s in np.flatnonzero(are_whole).tolist():
        if repeat[s] and not may_be_dates[s] and not names_an_id(names[s]):
            continue
        column = values[:, s]
        column = column[np.isfinite(column)]
        if len(column) and (column == np.floor(column)).all():
            n = n_rows * len(column) / len(values)
            is_a_count = has_a_share_beside_it(names[s], names)
            verdict = _judge(column, None if is_a_count else names[s], n)
            if verdict:
                found[s] = verdict
    return found


def _judge(whole: Floats, name: object, n: float) -> NoQuantity | None:
    low = float(whole.min())
    high = float(whole.max())
    if names_an_id(name) and not (low <= 0 and may_name_a_count(name)):
        return NoQuantity.CODE
    if high >= _FIRST_DAY and low <= _LAST_DAY and _are_packed_dates(whole, name):
        return NoQuantity.DATE
    if len(whole) < _LEAST_ROWS:
        return None
    counts_rows = 1 - _UNUSED_NUMBERS <= (high - low + 1) / n <= 1 + _UNUSED_NUMBERS
    if (counts_rows or names_an_index(name)) and len(np.unique(whole)) == len(whole):
        return NoQuantity.ID
    if len(whole) >= _LEAST_SORTED_ROWS and low > 0 and _is_a_sorted_key(whole):
        return NoQuantity.ID
    return None


def _are_packed_dates(whole: Floats, name: object) -> bool:
    """Return whether they are like 20240131. A few may be wrong, which is for `check` to say."""
    month, day = np.divmod(whole % 10_000, 100)
    are_days = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    dates = whole[are_days & (whole >= _FIRST_DAY) & (whole <= _LAST_DAY)]
    is_varied = len(np.unique(dates)) >= _LEAST_ROWS
    return len(dates) > _SHARE_OF_DATES * len(whole) and (is_varied or names_a_date(name))


def _is_a_sorted_key(whole: Floats) -> bool:
    """Whether they are sorted as text, as 1, 10, 11, 2 are, which no quantity is.

    Long numbers of one length that only ever rise, as invoice numbers do, count too.
    """
    n_digits = np.floor(np.log10(whole))
    if not (np.diff(whole / 10**n_digits) >= 0).all() or not np.diff(whole).all():
        return False
    # In a running total, a slipped digit or two also make a number longer than the next.
    if np.count_nonzero(np.diff(n_digits) < 0) > max(_MOST_SLIPS, _SHARE_OF_SLIPS * len(whole)):
        return True
    return bool(whole[0] >= _LEAST_KEY and np.ptp(n_digits) == 0)
