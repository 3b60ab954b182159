"""Models and detectors as named arrays. Everything is checked before the kernel sees it."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._detect.detector import Detector
from .._detect.ensemble import Ensemble
from .._detect.members import Member, View
from .._detect.scales import Scales
from .._grid import SMALLEST_WIDTH, Grid
from .._model import LBFP, MAX_ROWS, from_cells
from .._threads import thread_count
from .._types import Names
from . import container
from .container import Arrays, BadFileError

_MAX_CELL = 2**63 - 2**53  # no value falls further out, and neighbours of these cannot overflow
_MAX_MEMBER_COLUMNS = 8  # explaining a row visits 2^k points
_MAX_MATRIX_ENTRY = 1e100  # keeps projected values finite


def load(path: str | os.PathLike[str]) -> LBFP | Detector:
    """Read a model or a detector written by its ``save`` method. No code in the file is run.

    Raises
    ------
    ValueError
        If the file is truncated, corrupted, of another kind, or from a newer release.
    """
    try:
        fields, arrays = container.read(path)
        _require(fields.get("kind") in ("model", "detector"), "its kind is unknown")
        if fields["kind"] == "model":
            d = len(_take(arrays, "bin_width", "f", None))
            return _read_model(arrays, "", d, _read_names(fields, d))
        return _read_detector(fields, arrays)
    except BadFileError as problem:
        raise ValueError(f"{os.fspath(path)} {problem}") from None


def save_model(model: LBFP, path: str | os.PathLike[str]) -> None:
    fields = {"kind": "model", "column_names": model.column_names}
    container.write(path, fields, _model_arrays(model, ""))


def save_detector(detector: Detector, path: str | os.PathLike[str]) -> None:
    ensemble = detector._ensemble
    arrays: Arrays = {
        "n_samples": np.array([detector.n_samples]),
        "threshold": np.array([detector.threshold]),
        "core_limit": np.array([ensemble.core_limit]),
        "centre": ensemble.scales.centre,
        "scale": ensemble.scales.scale,
        "limit": ensemble.scales.limit,
        "columns": np.array([member.view.columns for member in ensemble.members]),
        "matrices": np.array([member.view.matrix for member in ensemble.members]),
    }
    for number, member in enumerate(ensemble.members):
        arrays |= _model_arrays(member.model, f"{number}/")
    container.write(path, {"kind": "detector", "column_names": detector.column_names}, arrays)


def _model_arrays(model: LBFP, prefix: str) -> Arrays:
    cells, counts = model._counts.listed()
    order = np.lexsort(cells.T[::-1])  # so that the file shows nothing of the kernel's layout
    return {
        f"{prefix}bin_width": model.grid.bin_width,
        f"{prefix}origin": model.grid.origin,
        f"{prefix}cells": cells[order],
        f"{prefix}counts": counts[order],
    }


def _read_model(arrays: Arrays, prefix: str, d: int, names: Names) -> LBFP:
    width, origin = (_take(arrays, prefix + name, "f", d) for name in ("bin_width", "origin"))
    counts = _take(arrays, f"{prefix}counts", "i", None)
    cells = _take(arrays, f"{prefix}cells", "i", len(counts), d)
    _require(width.min() >= SMALLEST_WIDTH, "a bin width is not positive")
    _require(counts.min() > 0, "a count is not positive")
    # The float sum rules out overflow in the exact one.
    too_many = counts.sum(dtype=np.float64) > 2 * MAX_ROWS or counts.sum() > MAX_ROWS
    _require(not too_many, "it counts over 2^53 rows")
    _require(cells.min() >= -_MAX_CELL and cells.max() <= _MAX_CELL, "a cell is out of range")
    return from_cells(Grid(width, origin), cells, counts, names, thread_count(None))


def _read_detector(fields: dict[str, Any], arrays: Arrays) -> Detector:
    d = len(_take(arrays, "scale", "f", None))
    scales = Scales(*(_take(arrays, name, "f", d) for name in ("centre", "scale", "limit")))
    _require(min(scales.scale.min(), scales.limit.min()) >= 0, "a scale or a limit is negative")
    columns = _take(arrays, "columns", "i", None, None)
    n_members, k = columns.shape
    _require(k <= _MAX_MEMBER_COLUMNS, "a member has too many columns")
    matrices = _take(arrays, "matrices", "f", n_members, k, k)
    _require(columns.min() >= 0 and columns.max() < d, "a member uses a column that is not there")
    _require(np.abs(matrices).max() <= _MAX_MATRIX_ENTRY, "a member's matrix is out of range")
    members = tuple(
        Member(View(columns[number], matrices[number]), _read_model(arrays, f"{number}/", k, None))
        for number in range(n_members)
    )
    threshold, limit = (_take(arrays, name, "f", 1).item() for name in ("threshold", "core_limit"))
    n_samples = _take(arrays, "n_samples", "i", 1).item()
    _require(n_samples >= 2, "it has fewer than 2 rows")
    return Detector(Ensemble(scales, members, limit), threshold, n_samples, _read_names(fields, d))


def _read_names(fields: dict[str, Any], d: int) -> Names:
    names = fields.get("column_names")
    if names is None:
        return None
    well_formed = isinstance(names, list) and all(isinstance(name, str) for name in names)
    _require(well_formed and len(names) == d, "its column names do not match its columns")
    return tuple(names)


def _take(arrays: Arrays, name: str, kind: str, *shape: int | None) -> NDArray[Any]:
    """An array of finite values of this kind and shape, where None stands for any size."""
    _require(name in arrays, f"it has no array {name!r}")
    array = arrays[name]
    fits = array.ndim == len(shape) and all(
        wanted in (None, size) for wanted, size in zip(shape, array.shape, strict=True)
    )
    _require(fits and array.dtype.kind == kind, f"array {name!r} has the wrong type or shape")
    _require(np.isfinite(array).all(), f"array {name!r} holds a value that is not finite")
    return array


def _require(condition: bool | np.bool_, otherwise: str) -> None:
    if not condition:
        raise BadFileError(f"is corrupted: {otherwise}")
