"""Matches a file's columns to those of a saved model."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from .._detector.detector import Detector, fitted_of
from .._display import counted
from .._input.labels import are_positions, find_labels
from .._io.columns import type_columns
from .._io.messages import listed, recorded, say
from .._io.options import ReadOptions
from .._io.sheet import Sheet
from .._lbfp.model import LBFP, labels_of
from .features import Features
from .fresh_columns import numeric_features


def for_model(reading: ReadOptions, saved: LBFP | Detector) -> ReadOptions:
    """With what the model knows of its files."""
    if isinstance(saved, Detector):
        schema = fitted_of(saved).schema
        labels, used, missing = schema.labels, schema.used, schema.missing
    else:
        labels, used, missing = labels_of(saved), list(range(len(saved.grid.origin))), ()
    if labels is None or are_positions(labels) or len(set(labels)) < len(labels):
        return replace(reading, model_labels=(), model_missing=missing)
    return replace(reading, model_labels=[labels[s] for s in used], model_missing=missing)


def names_in(sheet: Sheet, labels: Sequence[str | int]) -> list[str] | None:
    """The file's name for each label; None to go by position, as whole numbers it lacks do."""
    columns = sheet.frame.columns
    if found := find_labels(labels, columns):
        return [columns[s] for s in found]
    if not labels or not all(isinstance(label, str) for label in labels):
        return None
    present = set(columns)
    each = ([] if label in present else find_labels([label], columns) for label in labels)
    return [columns[s[0]] if s else str(label) for label, s in zip(labels, each, strict=True)]


def require_columns(sheet: Sheet, names: Sequence[str]) -> None:
    present = set(sheet.frame.columns)
    if absent := [name for name in names if name not in present]:
        raise ValueError(f"the model needs columns that the file lacks: {listed(absent)}")


def matched(sheet: Sheet, reading: ReadOptions, saved: Detector) -> tuple[Features, Detector]:
    """A table with exactly the detector's columns, and the detector with the file's names."""
    fitted = fitted_of(saved)
    schema = fitted.schema
    if schema.labels and (used := names_in(sheet, reading.model_labels or ())):
        by_position = dict(zip(schema.used, used, strict=True))
        names = [by_position.get(s, str(label)) for s, label in enumerate(schema.labels)]
    else:
        names = _names_by_position(sheet, reading, len(schema.roles), len(schema.numbers))
    named = replace(schema, labels=tuple(names), missing=reading.missing)
    saved = Detector(replace(fitted, schema=named), saved.threshold, saved.n_samples)

    numbers, wanted = ([names[s] for s in each] for each in (schema.numbers, schema.categories))
    present = set(sheet.frame.columns)
    categories = [name for name in wanted if name in present]
    require_columns(sheet, numbers or categories or wanted)
    if absent := [name for name in wanted if name not in present]:
        say(f"warning: the file lacks the model's {listed(absent)}; scoring with that missing")
    columns = type_columns(
        sheet, reading, numbers + categories, as_numbers=numbers, as_text=categories, strict=False
    )
    read = {column.name: column.values for column in columns}
    nothing = pl.repeat(None, len(columns[0].values), dtype=pl.String, eager=True)
    frame = pl.DataFrame({name: read.get(name, nothing) for name in names})
    return Features(frame, dict.fromkeys(present, "not in the model")), saved


def _names_by_position(sheet: Sheet, reading: ReadOptions, d: int, n_numbers: int) -> list[str]:
    names = sheet.frame.columns
    if len(names) != d and n_numbers == d:
        with recorded(aloud=False):  # the reading that follows says it all again
            names = numeric_features(sheet, reading, (), strict=False).table.columns
    if len(names) != d:
        raise ValueError(
            f"the model has {counted(d, 'unnamed column')} but the data has {len(names):,}"
        )
    return names
