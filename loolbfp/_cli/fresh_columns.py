"""Reads the columns that the options choose to fit on."""

import argparse
from collections.abc import Collection

import polars as pl

from .._input.choices import Choices
from .._input.kinds import Kind
from .._io.columns import type_columns
from .._io.messages import listed, recorded
from .._io.options import ReadOptions
from .._io.sheet import Sheet
from .._io.typed_column import Column
from .arguments import UsageError
from .features import Features, named_columns, with_reasons

_WORDS = (Kind.TEXT, Kind.LEVELS, Kind.BOOLEAN)


def numeric_features(
    sheet: Sheet,
    reading: ReadOptions,
    chosen: Collection[str],
    excluded: Collection[str] = (),
    *,
    strict: bool = True,
) -> Features:
    """The chosen columns as numbers, or else every column of numbers."""
    candidates = [name for name in chosen or sheet.frame.columns if name not in excluded]
    columns = type_columns(sheet, reading, candidates, as_numbers=chosen, strict=strict)
    numbers = [column.name for column in columns if column.kind == Kind.NUMBERS]
    choices, complaint = Choices(numeric=numbers), "there is no numeric column to score"
    return _features(sheet, reading, columns, {Kind.NUMBERS}, choices, complaint)


def fresh_features(sheet: Sheet, reading: ReadOptions, options: argparse.Namespace) -> Features:
    names = dict.fromkeys(sheet.frame.columns)
    chosen, excluded, categorical = (
        named_columns(given, names)
        for given in (options.columns, options.exclude, options.categorical)
    )
    if options.command == "score" or options.numeric_only:
        return numeric_features(sheet, reading, chosen, excluded, strict=options.command == "score")
    candidates = [name for name in chosen or names if name not in excluded]
    if left_out := sorted(categorical.keys() - candidates):
        raise UsageError(f"--categorical names columns that are left out: {listed(left_out)}")

    # Of the columns that --columns names, all but the words are numbers: codes and an index too.
    undecided = [name for name in candidates if name in chosen and name not in categorical]
    numeric = []
    with recorded(aloud=False):  # the reading that follows says it all again
        for column in type_columns(sheet, reading, undecided, strict=False) if undecided else ():
            if column.kind in _WORDS or (column.kind == Kind.DATES and sheet.is_text):
                categorical[column.name] = None
            else:
                numeric.append(column.name)
    columns = type_columns(
        sheet, reading, candidates, as_numbers=numeric, as_text=categorical, strict=False
    )
    usable, choices = {Kind.NUMBERS, Kind.CODES, *_WORDS}, Choices(list(categorical), numeric)
    return _features(
        sheet, reading, columns, usable, choices, "no column is a number or a category"
    )


def _features(
    sheet: Sheet,
    reading: ReadOptions,
    columns: list[Column],
    usable: set[Kind],
    choices: Choices,
    complaint: str,
) -> Features:
    used = {column.name: column.values for column in columns if column.kind in usable}
    reasons = {column.name: column.description for column in columns}
    skipped = {n: reasons.get(n, "not chosen") for n in sheet.frame.columns if n not in used}
    if not used:
        raise ValueError(f"{complaint}; the file has {with_reasons(skipped)}")
    commas = [column.name for column in columns if column.has_decimal_commas]
    choices = choices._replace(missing=reading.missing, decimal_commas=commas)
    return Features(pl.DataFrame(used), skipped, choices, columns)
