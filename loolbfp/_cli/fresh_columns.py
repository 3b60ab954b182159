"""Chooses the columns to fit on."""

import argparse
from collections.abc import Collection

import polars as pl

from .._detector.roles import Choices
from .._io.columns import type_columns
from .._io.messages import listed, recorded
from .._io.options import ReadOptions
from .._io.sheet import Sheet
from .._io.typed_column import Column, Kind
from .arguments import UsageError
from .features import Features, named_columns, with_reasons

_CATEGORIES = (Kind.TEXT, Kind.BOOLEAN, Kind.CODES)


def numeric_features(
    sheet: Sheet, reading: ReadOptions, chosen: Collection[str], excluded: Collection[str] = ()
) -> Features:
    """The chosen columns as numbers, or else every column of numbers."""
    candidates = [name for name in chosen or sheet.frame.columns if name not in excluded]
    columns = type_columns(sheet, reading, candidates, as_numbers=chosen).columns
    used = {column.name: column.values for column in columns if column.kind == Kind.NUMBERS}
    skipped = _skipped(sheet, columns, used)
    if not used:
        raise ValueError(
            f"there is no numeric column to score; the file has {with_reasons(skipped)}"
        )
    return Features(pl.DataFrame(used), skipped, Choices(numbers=list(used)))


def fresh_features(sheet: Sheet, reading: ReadOptions, options: argparse.Namespace) -> Features:
    names = dict.fromkeys(sheet.frame.columns)
    chosen, excluded, categorical = (
        named_columns(given, names)
        for given in (options.columns, options.exclude, options.categorical)
    )
    if options.command == "score" or options.numeric_only:
        return numeric_features(sheet, reading, chosen, excluded)
    candidates = [name for name in chosen or names if name not in excluded]
    if left_out := sorted(categorical.keys() - candidates):
        raise UsageError(f"--categorical names columns that are left out: {listed(left_out)}")

    undecided = [name for name in candidates if name in chosen and name not in categorical]
    as_numbers = _meant_as_numbers(sheet, reading, undecided)
    columns = type_columns(
        sheet, reading, candidates, as_numbers=as_numbers, as_text=categorical
    ).columns
    used = {c.name: c.values for c in columns if c.kind in (Kind.NUMBERS, *_CATEGORIES)}
    skipped = _skipped(sheet, columns, used)
    if not used:
        raise ValueError(
            f"no column is a number or a category; the file has {with_reasons(skipped)}"
        )
    categories = [*categorical, *(name for name in undecided if name not in as_numbers)]
    return Features(pl.DataFrame(used), skipped, Choices(categories, list(as_numbers)))


def _meant_as_numbers(sheet: Sheet, reading: ReadOptions, names: list[str]) -> set[str]:
    """Of those that --columns names, all but the words: codes and an index are numbers too."""
    if not names:
        return set()
    with recorded(aloud=False):  # the reading that follows says it all again
        columns = type_columns(sheet, reading, names).columns
    return {column.name for column in columns if not _holds_words(column)}


def _holds_words(column: Column) -> bool:
    if column.kind != Kind.TEXT:
        return column.kind == Kind.BOOLEAN
    cells = column.values.cast(pl.String)
    return cells.cast(pl.Float64, strict=False).null_count() > cells.null_count()


def _skipped(sheet: Sheet, columns: list[Column], used: Collection[str]) -> dict[str, str]:
    reasons = {column.name: column.description for column in columns}
    return {n: reasons.get(n, "not chosen") for n in sheet.frame.columns if n not in used}
