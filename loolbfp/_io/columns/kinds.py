"""Tells what a column holds, from its type or else from its cells."""

import polars as pl

from ..messages import counted
from ..notation import ERROR_CELL, RANGE
from ..typed_column import Column, Kind
from .text import TextColumn

_MOST_LEVELS = 10
_FEWEST_WORDS, _LEAST_SHARE_OF_WORDS = 10, 0.1


def kind_of_type(column: pl.Series) -> Kind:
    dtype = column.dtype
    if dtype == pl.Null or column.null_count() == len(column):
        return Kind.EMPTY
    if dtype == pl.Boolean:
        return Kind.BOOLEAN
    if dtype.is_numeric():
        return Kind.NUMBERS
    if dtype.is_temporal():
        return Kind.DATES
    return Kind.TEXT if dtype in (pl.String, pl.Categorical, pl.Enum) else Kind.NESTED


def are_numbers(text: TextColumn) -> bool:
    """Whether the cells are meant as numbers, though a few may be something else."""
    return _mostly_digits(text) and not (_are_codes(text) or _has_ranges(text) or _are_levels(text))


def column_of_words(text: TextColumn) -> Column:
    """A column whose cells are not read as numbers."""
    words = words_of(text)
    if words.null_count() == len(words):
        return Column(Kind.EMPTY, words)
    if 2 * text.n_shaped("date") > text.n_values:
        return Column(Kind.DATES, words)
    if text.n_shaped("boolean") == text.n_values > 0:
        truth = text.matching("(?i)^true$")
        return Column(
            Kind.BOOLEAN, pl.Series(text.name, truth).scatter((~text.has_value).nonzero()[0], None)
        )
    if _are_codes(text):
        return Column(Kind.CODES, words)
    if _mostly_digits(text) and _has_ranges(text):
        example = text.cells[int(text.matching(RANGE).argmax())]
        return Column(Kind.TEXT, words, f"with ranges such as {example}")
    return Column(
        Kind.TEXT, words, f"with {counted(text.n_numbers, 'number')}" if text.n_numbers else ""
    )


def words_of(text: TextColumn) -> pl.Series:
    """Among words a spreadsheet error is still a gap, but a sign such as + may be a grade."""
    if not text.is_marked.any():
        return text.cells
    return text.cells.clone().scatter(text.matching(ERROR_CELL).nonzero()[0], None)


def _mostly_digits(text: TextColumn) -> bool:
    return 2 * text.n_numbers >= text.n_values > 0


def _are_codes(text: TextColumn) -> bool:
    return _mostly_digits(text) and text.has_leading_zero and not text.matching("[.,]").any()


def _has_ranges(text: TextColumn) -> bool:
    """Bounds such as <5 count only beside a range; alone they are measurements to be settled."""
    n_ranges, n_bounds = text.n_shaped("range"), text.n_shaped("bound")
    return n_ranges > 0 and 2 * (n_ranges + n_bounds) >= text.n_values - text.n_numbers


def _are_levels(text: TextColumn) -> bool:
    """As 1, 2, 3 and "more" are: a few values, of which the words are too common to be strays."""
    n_words = text.n_values - text.n_numbers
    are_common = n_words >= max(_FEWEST_WORDS, _LEAST_SHARE_OF_WORDS * text.n_values)
    return are_common and text.cells.filter(text.has_value).n_unique() <= _MOST_LEVELS
