"""`loolbfp score`: the paper's statistic, on complete rows of numbers."""

import argparse

import numpy as np
import polars as pl

from .._display import counted
from .._input.roles import NUMBER
from .._input.table import as_table
from .._io.messages import say
from .._io.options import ReadOptions
from .._io.sheet import Sheet
from .._lbfp.fit import fit_and_score
from .._lbfp.grid import GridOptions
from .._lbfp.influence import warn_of_ties
from .._lbfp.model import LBFP, polygon_of
from .._lbfp.polygon import Polygon
from .._parallel import thread_count
from .._types import Floats, Progress
from .arguments import UsageError
from .features import rows_at, rows_to_score, say_roles
from .fresh_columns import fresh_features, numeric_features
from .output import deliver, result_of, top_rows
from .progress import progress_bar
from .saved_columns import names_in, require_columns


def run_score(
    sheet: Sheet, reading: ReadOptions, options: argparse.Namespace, saved: LBFP | None
) -> None:
    if names := names_in(sheet, reading.model_labels or ()):
        require_columns(sheet, names)
        features = numeric_features(sheet, reading, names)
    else:
        features = fresh_features(sheet, reading, options)
    say_roles(features.roles(sheet, dict.fromkeys(features.table.columns, NUMBER)), features)
    positions = rows_to_score(sheet, features, options.missing)
    rows = rows_at(features, positions, least=1 if saved else 2)
    with progress_bar() as progress:
        if saved:
            model = saved
            scores = saved.score_new(rows.to_numpy(), n_threads=options.threads, progress=progress)
        else:
            scores, model = _fit(rows, options, progress)
    if saved and _was_fitted_on(saved, rows, thread_count(options.threads)):
        say(
            "warning: by their cell counts, these are the rows that the model was fitted on, so "
            "none is left out of its own score; run without --model to score them"
        )

    added, top = [pl.Series("score", scores)], top_rows(scores, options)
    result = result_of(sheet, features.table, added, positions, top)
    if options.save_model:
        model.save(options.save_model)
    if options.plot:
        from .._report.figure import write_score_figure

        write_score_figure(options.plot, rows, scores, model)
    spread = f"median D {np.median(scores):.3g}, highest {scores.max():.3g}"
    deliver(result, f"Scored {counted(len(scores), 'row')}: {spread}.", options)


def _fit(
    rows: pl.DataFrame, options: argparse.Namespace, progress: Progress
) -> tuple[Floats, LBFP]:
    grid = GridOptions(
        bin_width=_for_columns("--bin-width", options.bin_width, rows.width),
        shifts=_for_columns("--shifts", options.shifts, rows.width) or 1,
    )
    scores, model, n_isolated = fit_and_score(rows, grid, options.threads, progress)
    advice = "Use `loolbfp detect`, fewer --columns, or a larger --bin-width."
    warn_of_ties(n_isolated, len(scores), advice)
    return scores, model


def _for_columns(flag: str, values: list[float] | None, d: int) -> list[float] | None:
    if values and len(values) not in (1, d):
        raise UsageError(f"{flag} has {len(values)} values for {counted(d, 'column')}")
    return values and values * (d // len(values))


def _was_fitted_on(model: LBFP, rows: pl.DataFrame, n_threads: int) -> bool:
    """As far as a model can tell, which keeps only the count in each cell."""
    if len(rows) != model.n_samples:
        return False
    try:
        again = Polygon.of_table(as_table(rows, n_threads), model.grid, n_threads=n_threads)
    except ValueError:  # some row is too far out for the grid, so it was never counted
        return False
    ours, theirs = (each.histogram().to_arrays() for each in (again, polygon_of(model)))
    return all(np.array_equal(ours[name], theirs[name]) for name in ours)
