"""Scores and labels rows with a new or a saved detector, and warns of what could mislead."""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from .._compat.detector_v1 import is_version_1
from .._detector.detector import Detector, fitted_of, was_fitted_on
from .._detector.in_memory import detect_with
from .._detector.threshold import Contamination, rows_in_share
from .._display import counted
from .._input.choices import Choices
from .._input.notices import sentences
from .._input.source import Source
from .._io.messages import say
from .._parallel import thread_count
from .._report.findings import Findings
from .progress import progress_bar


def fit_and_find(
    rows: pl.DataFrame, choices: Choices, options: argparse.Namespace
) -> tuple[Findings, pl.DataFrame]:
    """Also the rows as the detector read them."""
    threads = thread_count(options.threads)
    contamination: Contamination = options.contamination or "auto"
    try:
        with progress_bar() as progress:
            found = detect_with(rows, contamination, options.seed or 0, choices, threads, progress)
    except TypeError as error:  # no column is usable, which here is a fault of the data
        raise ValueError(f"{error}; --categorical takes a column whatever it holds") from error
    rows = _as_read(rows, found.detector)
    findings = partial(Findings, found.detector, rows.columns, rows.__getitem__)
    return findings(found.scores, found.is_outlier, threads), rows


def find_with(
    saved: Detector, rows: pl.DataFrame, place: Callable[[int], str], options: argparse.Namespace
) -> tuple[Findings, pl.DataFrame]:
    threads = thread_count(options.threads)
    with progress_bar() as progress:
        scores, notices = fitted_of(saved).score(rows, threads, progress)
    for sentence in sentences(notices, place):
        say(f"warning: {sentence}")
    rows = _as_read(rows, saved)
    if was_fitted_on(saved, rows, threads):
        say(
            "warning: these are the rows that the model was fitted on, so each vouches for itself "
            "and fewer are flagged; run without --model to score them"
        )
    flagged = scores > saved.threshold
    findings = partial(Findings, saved, rows.columns, rows.__getitem__, scores)
    if is_version_1(saved):
        say("The model is in format version 1: fit it again for p-values, gaps and categories.")
        return findings(flagged, threads), rows
    training_scores = fitted_of(saved).training_scores
    p_values = training_scores.p_values(scores)
    if options.fdr:
        flagged = training_scores.select(scores, p_values, options.fdr, saved.threshold)
    return findings(flagged, threads, p_values, options.fdr), rows


def _as_read(rows: pl.DataFrame, detector: Detector) -> pl.DataFrame:
    """With nulls for the words that the detector takes for gaps, and numbers for its numbers."""
    schema, columns = fitted_of(detector).schema, rows.get_columns()
    for s, levels in zip(schema.categories, schema.level_codes, strict=True):
        if columns[s].dtype in (pl.String, pl.Categorical, pl.Enum):
            cells = columns[s].alias("cell").cast(pl.String)
            if gaps := [
                text for text in cells.unique() if text is not None and levels.code_of(text) is None
            ]:
                columns[s] = cells.replace(gaps, None).alias(columns[s].name)
    if any(columns[s].dtype == pl.String for s in schema.numbers):
        for s, values in zip(
            schema.numbers, schema.read(Source.of(rows)).rows.numbers.T, strict=True
        ):
            columns[s] = pl.Series(columns[s].name, values, nan_to_null=True)
    return pl.DataFrame(columns)


def warn_of_ties_at_threshold(findings: Findings, share: float) -> None:
    scores = findings.scores[np.isfinite(findings.scores)]
    wanted, flagged = rows_in_share(share, len(scores)), int(findings.flagged.sum())
    if flagged != wanted:
        tied = int(np.count_nonzero(scores == -np.partition(-scores, wanted)[wanted]))
        outcome = "all are flagged" if flagged > wanted else "none of them is flagged"
        say(
            f"warning: {tied:,} rows tie at the threshold and {outcome}, so --contamination "
            f"{share:g} gives {counted(flagged, 'outlier')}, not {wanted:,}"
        )
