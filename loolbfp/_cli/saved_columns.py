"""Matches a file's columns to those of a saved model."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal, InvalidOperation

import polars as pl

from .._detector.detector import Detector, fitted_of
from .._io.columns import type_columns
from .._io.messages import counted, listed, say
from .._io.options import ReadOptions
from .._io.sheet import Sheet
from .features import Features
from .fresh_columns import numeric_features


def require_columns(sheet: Sheet, names: Iterable[str]) -> None:
    present = set(sheet.frame.columns)
    if absent := [name for name in names if name not in present]:
        raise ValueError(f"the model needs columns that the file lacks: {listed(absent)}")


def matched(sheet: Sheet, reading: ReadOptions, saved: Detector) -> tuple[Features, Detector]:
    """A table with exactly the detector's columns, and the detector with names for them."""
    fitted = fitted_of(saved)
    schema = fitted.schema
    if (names := saved.column_names) is None or len(set(names)) < len(names):
        names = tuple(_names_by_position(sheet, reading, len(schema.roles), len(schema.numbers)))
        named = replace(fitted, schema=replace(schema, labels=names))
        saved = Detector(named, saved.threshold, saved.n_samples)
    numbers = [names[s] for s in schema.numbers]
    levels = {names[s]: known for s, known in zip(schema.categories, schema.levels, strict=True)}
    require_columns(sheet, numbers)
    present = set(sheet.frame.columns)
    categories = [name for name in levels if name in present]
    if not numbers and not categories:
        require_columns(sheet, levels)
    if absent := [name for name in levels if name not in present]:
        say(f"warning: the file lacks the model's {listed(absent)}; scoring with that missing")

    table = type_columns(
        sheet, reading, numbers + categories, as_numbers=numbers, as_text=categories
    )
    read = {column.name: column.values for column in table.columns}
    read |= {name: _respelled(read[name], levels[name]) for name in categories}
    nothing = pl.repeat(None, table.n_rows, dtype=pl.String, eager=True)
    frame = pl.DataFrame({name: read.get(name, nothing) for name in names})
    return Features(frame, dict.fromkeys(present, "not in the model")), saved


def _names_by_position(sheet: Sheet, reading: ReadOptions, d: int, n_numbers: int) -> list[str]:
    names = sheet.frame.columns
    if len(names) != d and n_numbers == d:
        names = numeric_features(sheet, reading, ()).table.columns
    if len(names) != d:
        raise ValueError(
            f"the model has {counted(d, 'unnamed column')} but the data has {len(names):,}"
        )
    return names


def _respelled(cells: pl.Series, levels: Sequence[str]) -> pl.Series:
    """A file may write the level 1 as 1.0, or true as TRUE."""
    known, name, cells = set(levels), cells.name, cells.alias("cell")
    by_meaning = {_meaning(level): level for level in reversed(levels)}
    unseen = (cell for cell in cells.drop_nulls().unique() if cell not in known)
    spellings = {cell: level for cell in unseen if (level := by_meaning.get(_meaning(cell)))}
    return (cells.replace(spellings) if spellings else cells).alias(name)


def _meaning(text: str) -> str | Decimal:
    text = text.strip()
    try:
        number = Decimal({"true": "1", "false": "0"}.get(text.lower(), text))
    except InvalidOperation:
        return text
    return number if number.is_finite() else text
