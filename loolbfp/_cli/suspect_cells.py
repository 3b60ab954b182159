"""Runs `check` on a sheet, for both the commands that do."""

import argparse
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from .._check.checking import check_with
from .._check.faults import Faults
from .._input.choices import Choices
from .._input.notation import UNITS
from .._input.source import Source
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
    table = pl.DataFrame([column.values for column in columns])
    stray = pl.DataFrame([_stray_cells(c, sheet) for c in columns if c.stray is not None])
    rows = np.flatnonzero(~np.isin(np.arange(len(table)), sheet.set_aside))
    if len(rows) < len(table):
        table, stray = table[rows], stray[rows] if stray.width else stray
    categorical = named_columns(options.categorical, dict.fromkeys(sheet.frame.columns))
    found = check_with(
        table,
        Choices(list(categorical), missing=reading.missing),
        stray=Source.of(stray) if stray.width else None,
        skipping=skipping,
    )
    return Faults((replace(fault, row=int(rows[fault.row])) for fault in found), found.notes)


def _stray_cells(column: Column, sheet: Sheet) -> pl.Series:
    """The words and the signs that reading numbers drops, with nulls between."""
    written = sheet.frame[column.name].head(len(column.values)).alias("cell").cast(pl.String)
    are_signed = written.str.contains(f"[{UNITS}]").fill_null(False)
    are_stray = pl.Series(column.stray)
    if are_signed.sum() < _MOST_SIGNED * len(written):
        are_stray |= are_signed
    return written.set(~are_stray, None).alias(column.name)
