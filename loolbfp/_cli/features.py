"""The columns and rows to score, and what is said about them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from .._display import counted
from .._input.choices import Choices
from .._input.roles import CATEGORY, NUMBER, SKIPPED
from .._io.messages import listed, say
from .._io.sheet import Sheet
from .._io.typed_column import WORDS, Column
from .._types import Ints
from .arguments import UsageError

_MEASUREMENT = r"^[-+]?[0-9]+[.,][0-9]+ ?\p{L}[\p{L}/²³]{0,5}$"
_CELLS_SAMPLED = 200


@dataclass(frozen=True)
class Features:
    table: pl.DataFrame  # the sheet's rows, down to the last of its data
    skipped: Mapping[str, str]  # why the sheet's other columns are not in it
    choices: Choices = Choices()  # noqa: RUF009 (it is a tuple)
    columns: Sequence[Column] = ()  # all that were read to fit on, the skipped ones too

    @property
    def numbers(self) -> pl.DataFrame:
        return pl.DataFrame([column for column in self.table if column.dtype == pl.Float64])

    def roles(self, sheet: Sheet, decided: Mapping[str, str]) -> dict[str, str]:
        """For each column of the sheet, in the words of `Detector.columns`."""
        return {
            name: decided.get(name) or SKIPPED + self.skipped.get(name, "not chosen")
            for name in sheet.frame.columns
        }


def say_roles(roles: Mapping[str, str], features: Features) -> None:
    used = [name for name, role in roles.items() if role in (NUMBER, CATEGORY)]
    described = [f"{name} (category)" if roles[name] == CATEGORY else name for name in used]
    say(f"Using {counted(len(used), 'column')}: {listed(described)}")
    reasons = {n: r.removeprefix(SKIPPED) for n, r in roles.items() if r.startswith(SKIPPED)}
    if reasons:
        say(f"Skipped: {with_reasons({n: WORDS.get(r, r) for n, r in reasons.items()})}")
    for column in features.numbers:
        if roles.get(column.name) == NUMBER and _looks_like_row_number(column):
            say(f"warning: {column.name} looks like a row number or a date; if so, --exclude it")
    for column in features.table:
        if roles.get(column.name) == CATEGORY and (example := _measurement_in(column)):
            say(
                f"warning: {column.name} is taken as a category, but holds measurements such as "
                f"{example!r}; remove the unit to score them as numbers"
            )


def _measurement_in(column: pl.Series) -> str | None:
    """An example, if most cells are decimal numbers with a unit."""
    cells = column.alias("cell").drop_nulls().head(_CELLS_SAMPLED).cast(pl.String)
    measurements = cells.filter(cells.str.contains(_MEASUREMENT))
    return str(measurements[0]) if 2 * len(measurements) > len(cells) else None


def with_reasons(skipped: Mapping[str, str]) -> str:
    return listed([f"{name} ({reason})" for name, reason in skipped.items()])


def named_columns(given: Sequence[str] | None, columns: Collection[str]) -> dict[str, None]:
    """The names in comma-separated options, in order. A name may itself hold a comma."""
    names = [
        n.strip() for text in given or () for n in ([text] if text in columns else text.split(","))
    ]
    for name in names:
        if name not in columns:
            raise UsageError(f"there is no column {name!r}; the file has {listed(list(columns))}")
    return dict.fromkeys(names)


def _looks_like_row_number(column: pl.Series) -> bool:
    """Whole numbers that only ever rise or fall, or that are a shuffled run."""
    for some in (column.head(_CELLS_SAMPLED), column):
        values = some.alias("cell").drop_nulls().to_numpy()
        if np.any(values != np.floor(values)):
            return False
    if len(values) < 5:
        return False
    steps = np.diff(values / 2)
    if np.all(steps > 0) or np.all(steps < 0):
        return True
    return bool(values.max() == values.min() + (len(values) - 1)) and len(set(values)) == len(
        values
    )


def rows_to_score(sheet: Sheet, features: Features, missing: str) -> Ints:
    """Their positions: all the rows of data, or with "skip" those that lack no number."""
    is_data = ~np.isin(np.arange(len(features.table)), sheet.set_aside)
    gaps, counts = np.zeros(len(is_data), bool), []
    for column in features.numbers if missing == "skip" else ():
        if column.null_count() and (its_gaps := np.isnan(column.to_numpy()) & is_data).any():
            gaps |= its_gaps
            counts.append(f"{column.name}: {its_gaps.sum():,}")
    if counts:
        say(
            f"warning: no score for {counted(int(gaps.sum()), 'row')} with an empty or NA cell "
            f"({listed(counts, 10)}), first at {sheet.place(int(gaps.argmax()))}"
        )
    return np.flatnonzero(is_data & ~gaps)


def rows_at(features: Features, positions: Ints, *, least: int) -> pl.DataFrame:
    are_all = len(positions) == len(features.table)
    if len(positions) < least:
        which = "" if are_all else " with no missing value"
        raise ValueError(f"{counted(len(positions), 'row')}{which} is too few to score")
    return features.table if are_all else features.table[positions]
