"""Measures what `check` finds in real series, with spoiled cells and as they are."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import loolbfp

from ..workloads import Floats
from .data import data_gov_series, r_frame
from .results import show

SHARE_SPOILED = 1 / 300
LEAST_SPOILED = 2
SEEDS = range(5)
# These are series and panels from R, with the columns that measure something.
FROM_R = {
    "AER/Fatalities": "spirits unemp income fatal pop milestot",
    "AER/Guns": "violent murder robbery prisoners population income",
    "AER/USAirlines": "output cost price load",
    "gapminder/gapminder": "lifeExp pop gdpPercap",
    "ggplot2/economics": "pce pop psavert uempmed unemploy",
    "ggplot2/txhousing": "sales volume median listings inventory",
    "modeldata/Chicago": "ridership Austin Belmont pressure humidity",
    "mosaicData/Births78": "births",
    "mosaicData/Weather": "high_temp avg_temp avg_humidity avg_hg avg_wind",
    "nycflights13/weather": "temp dewp humid pressure",
    "plm/Cigar": "price pop cpi ndi sales",
    "plm/Grunfeld": "inv value capital",
    "plm/Produc": "pcap hwy water gsp emp unemp",
    "stevedata/coffee_price": "arabica robustas",
    "tidyr/population": "population",
}


def from_another_row(value: float, column: Floats, rng: np.random.Generator) -> float:
    far = column[(column >= 2 * value) | (column <= value / 2)]
    return float(rng.choice(far)) if len(far) else np.nan


SLIPS: dict[str, Callable[[float, Floats, np.random.Generator], float]] = {
    "Times 10": lambda value, column, rng: value * 10,
    "Over 10": lambda value, column, rng: value / 10,
    "Zero": lambda value, column, rng: 0,
    "Another row's, 2 times off or more": from_another_row,
}


def named_rows(frame: pd.DataFrame) -> set[int]:
    return {fault.row for fault in loolbfp.check(frame)}


def share_named(clean: pd.DataFrame, values: list[str], slip: str) -> float:
    """Put a slip in one positive cell of some rows, and return the share of them that is named."""
    hits = []
    size = max(round(SHARE_SPOILED * len(clean)), LEAST_SPOILED)
    for rng in map(np.random.default_rng, SEEDS):
        frame = clean.astype(dict.fromkeys(values, float))
        rows = []
        for row in rng.choice(len(frame), size, replace=False).tolist():
            name = rng.choice(values)
            column = clean[name].to_numpy(float)
            wrong = SLIPS[slip](column[row], column, rng) if column[row] > 0 else np.nan
            if not np.isnan(wrong):
                frame.loc[row, name] = wrong
                rows.append(row)
        named = named_rows(frame)
        hits += [row in named for row in rows]
    return float(np.mean(hits)) if hits else np.nan


def measure(frame: pd.DataFrame, values: list[str]) -> dict[str, float]:
    results = {slip: share_named(frame, values, slip) for slip in SLIPS}
    results["Rows named in 1,000, as published"] = 1000 * len(named_rows(frame)) / len(frame)
    return results


def main() -> None:
    """Count the spoiled cells that `check` finds in series, and the rows that it names anyway."""
    from_data_gov = [
        measure(frame, columns["values"])
        for name, frame, columns in data_gov_series()
        if not name.startswith("lottery")  # The draws have no order worth using.
    ]
    from_r = [measure(r_frame(name), values.split()) for name, values in FROM_R.items()]
    rows = {
        f"{source}, {len(results)} tables": pd.DataFrame(results).mean().to_dict()
        for source, results in [("data.gov", from_data_gov), ("R", from_r)]
    }
    show("Share named", rows, ".2f")
