"""The one parser of numbers that are written as text: 1,234.50, (12), $5, <0.05, 12.3 kg.

The grammar is applied to a cell's *shape*, in which the digits 1 to 9 all become 9. A million cells
have few shapes, so a column is parsed quickly without any library of data frames.
"""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from ..._base import Floats
from .spelling import compiled, translated

LEAST_ROUNDED = 2**53  # From here on, a float stands for several whole numbers.
_SYMBOLS = "%$€£¥"  # one may stand before or after the digits
_SEPARATORS = "'\u2019 \u00a0\u202f\u2009"  # of thousands, beside the point and the comma
_BOM = "\ufeff"
# A measurement beyond what the instrument can tell starts with this, as <0.05 does.
_LIMIT_SIGN = r"(?:[<>]=?|[≤≥])\s?"
# One short word, such as kg, °C, mg/L or m2, but not the ending of 4th.
UNIT_WORD = r"(?:[^\W\d_]|[°‰℃℉])[\w°/^·]{0,11}"
_UNIT = rf"(?!(?:st|nd|rd|th)\b){UNIT_WORD}"
_TO_SHAPE = str.maketrans("12345678", "99999999")


@cache
def number_pattern(decimal: str) -> str:
    """A number with this decimal mark, for `re` and for Polars. Any other mark groups thousands."""
    point = f"[{decimal}]"
    whole = f"(?:{_grouped_pattern(decimal)}|[0-9]+)"
    digits = f"(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?"
    symbol = rf"\s?[{_SYMBOLS}]\s?"
    sign = "[-+\u2212]"
    amount = f"(?:{symbol}{digits}|{digits}(?:{symbol})?)"
    owed = f"{whole}{point}[0-9]+-"  # as ledgers write it; a whole 5- may be a grade or a range
    # Joining files leaves a byte-order mark inside a cell, sometimes read as Western text.
    return rf"(?:{_BOM}|ï»¿)?(?:{sign}?{amount}|{symbol}{sign}{digits}|{owed}|\({amount}\))"


def plain_pattern(decimal: str) -> str:
    """Return the pattern of the numbers whose text says no more than their value.

    It leaves out 007, +33, $5 and (12), and also 12E7, which is not how programs write exponents.
    """
    point = f"[{decimal}]"
    whole = f"(?:{_grouped_pattern(decimal)}|[1-9][0-9]*|0)"
    with_exponent = f"[0-9](?:{point}[0-9]+[eE][-+]?|[eE][-+])[0-9]{{1,3}}"
    return f"-?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+|{with_exponent})"


def _grouped_pattern(decimal: str) -> str:
    """Return the pattern of a whole number whose digits are grouped in thousands, or in lakhs."""
    if decimal == ",":
        return f"[1-9][0-9]{{0,2}}(?:[.{_SEPARATORS}][0-9]{{3}})+"
    lakhs = "[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
    return f"{lakhs}|[1-9][0-9]{{0,2}}(?:[,{_SEPARATORS}][0-9]{{3}})+"


class NumberForm(NamedTuple):
    """How to read the cells of one shape."""

    digits: slice
    sign: float
    symbol: str  # a currency or per cent sign, which is dropped
    unit: slice | None
    is_limit: bool

    @property
    def is_bare(self) -> bool:
        """Whether it is a number and no more: no limit, and with no unit."""
        return self.unit is None and not self.is_limit


def shapes_of(texts: Sequence[str]) -> list[str]:
    return translated(texts, _TO_SHAPE)


@lru_cache(maxsize=1 << 14)
def form_of(shape: str, decimal: str) -> NumberForm | None:
    """Return the form of a shape, or None if it is no number under this decimal mark."""
    if "9" not in shape and "0" not in shape:
        return None
    cell = compiled(rf"\s*({_LIMIT_SIGN})?({number_pattern(decimal)})(?:\s?({_UNIT}))?\s*")
    found = cell.fullmatch(shape)
    if not found:
        return None
    number = found[2]
    digits = compiled(f"[{decimal}]?[0-9](?:.*[0-9])?").search(shape, *found.span(2))
    assert digits
    before = shape[found.start(2) : digits.start()]
    is_negative = number.endswith("-") or any(mark in before for mark in "-(\u2212")
    return NumberForm(
        slice(*digits.span()),
        -1.0 if is_negative else 1.0,
        next((symbol for symbol in _SYMBOLS if symbol in number), ""),
        slice(*found.span(3)) if found[3] else None,
        is_limit=found[1] is not None,
    )


def parse_numbers(texts: Sequence[str], decimal: str) -> tuple[Floats, list[NumberForm | None]]:
    """The number in each text, or NaN; and its form, which says whether it has a limit or unit."""
    shapes = shapes_of(texts)
    by_shape = {shape: form_of(shape, decimal) for shape in set(shapes)}
    forms = list(map(by_shape.__getitem__, shapes))
    digits = "\n".join(
        [text[form.digits] if form else "nan" for text, form in zip(texts, forms, strict=True)]
    )
    for separator in _SEPARATORS + ("," if decimal == "." else "."):
        digits = digits.replace(separator, "")
    sizes = np.array(digits.replace(",", ".").split(), np.float64)
    return sizes * np.array([form.sign if form else 1.0 for form in forms]), forms


def parse_number(text: str, decimal: str) -> float:
    """Return the number, or NaN unless the text is a number and no more."""
    (number,), (form,) = parse_numbers([text], decimal)
    return float(number) if form and form.is_bare else math.nan


def is_number(text: str, marks: str = ".,") -> bool:
    """Whether it is a number and no more, under either of these decimal marks."""
    return _is_number_shape(text.translate(_TO_SHAPE), marks)


@lru_cache(maxsize=1 << 14)
def _is_number_shape(shape: str, marks: str) -> bool:
    forms = (form_of(shape, mark) for mark in marks)
    return any(form and form.is_bare for form in forms)


class MarkEvidence(NamedTuple):
    """What a column's cells show of its decimal mark."""

    mark: str | None  # the one under which more cells are numbers, if either
    # The first cell that is a number under both marks, as 1,234 and 1.234 are.
    ambiguous_comma: int | None
    ambiguous_point: int | None
    # Whether the values under 1,000, and only those, have no comma, as in 560 beside 7,685.
    shows_thousands: bool

    @classmethod
    def of(cls, texts: Sequence[str]) -> "MarkEvidence":
        shapes = shapes_of(texts)
        lead_of_points = 0
        either = []
        for shape, count in Counter(shapes).items():
            fits_point, fits_comma = (form_of(shape, mark) is not None for mark in ".,")
            lead_of_points += count * (fits_point - fits_comma)
            if fits_point and fits_comma:
                either.append(shape)
        comma, point = (
            next((shapes.index(shape) for shape in either if mark in shape), None) for mark in ",."
        )
        without_comma = [shape for shape in either if "," not in shape]
        are_small = not any(compiled(r"[0-9]{4}|\.").search(shape) for shape in without_comma)
        mark = "." if lead_of_points > 0 else "," if lead_of_points < 0 else None
        return cls(mark, comma, point, comma is not None and bool(without_comma) and are_small)
