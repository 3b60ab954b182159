"""Runs `check` on a sheet, for both the commands that do."""

import argparse
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from .._check.checking import check_with
from .._check.faults import Faults
from .._input.choices import Choices
from .._input.kinds import Kind
from .._input.notation import UNITS
from .._io.columns import type_columns
from .._io.messages import recorded
from .._io.options import ReadOptions
from .._io.sheet import Sheet
from .._io.typed_column import Column
from .arguments import UsageError
from .features import named_columns

_MOST_SIGNED = 0.05  # of a column's numbers; with more, a % or currency sign is its habit


def columns_to_check(
    sheet: Sheet, reading: ReadOptions, options: argparse.Namespace
) -> list[Column]:
    names = dict.fromkeys(sheet.frame.columns)
    chosen, excluded, categorical = (
        named_columns(given, names)
        for given in (options.columns, options.exclude, options.categorical)
    )
    if not (wanted := [name for name in chosen or names if name not in excluded]):
        raise UsageError("--exclude leaves no column to check")
    with recorded(aloud=False):  # what it says of stray words, the faults say better
        return type_columns(sheet, reading, wanted, as_text=categorical, strict=False)


def faults_in(
    sheet: Sheet,
    columns: Sequence[Column],
    reading: ReadOptions,
    options: argparse.Namespace,
    *,
    skipping: Collection[str] = (),
) -> Faults:
    """Their rows are the sheet's. Its further headings, totals and notes are left out."""
    table = pl.DataFrame([_with_stray_cells(column, sheet) for column in columns])
    rows = np.flatnonzero(~np.isin(np.arange(len(table)), sheet.set_aside))
    categorical = named_columns(options.categorical, dict.fromkeys(sheet.frame.columns))
    numbers = [
        c.name for c in columns if c.kind == Kind.NUMBERS and table[c.name].dtype == pl.String
    ]
    choices = Choices(list(categorical), numbers, missing=reading.missing)
    found = check_with(table if len(rows) == len(table) else table[rows], choices, skipping)
    return Faults((replace(fault, row=int(rows[fault.row])) for fault in found), found.notes)


def _with_stray_cells(column: Column, sheet: Sheet) -> pl.Series:
    """Reading numbers drops the words and the signs that are to be checked, so they go back in."""
    values = column.values
    if column.kind != Kind.NUMBERS or column.stray is None:
        return values
    written = sheet.frame[column.name].head(len(values)).alias("cell").cast(pl.String)
    are_signed = written.str.contains(f"[{UNITS}]").fill_null(False)
    are_stray = pl.Series(column.stray)
    if are_signed.sum() < _MOST_SIGNED * len(values):
        are_stray |= are_signed
    if not are_stray.any():
        return values
    return written.zip_with(are_stray, values.cast(pl.String)).alias(column.name)
