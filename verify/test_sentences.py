"""What a reason says of a row is so in the table that the detector was fitted on."""

import re

import numpy as np
import pandas as pd
import pytest

import loolbfp

from .ledger import SEED, record

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*does not know")]

NUMBER = r"-?[\d.]+(?:e[-+]\d+)?"
CELL = rf"\w+ is (?:{NUMBER}|'\w+')"


def shop(rng, n):
    """Two groups, a product, a total of four parts, two modes, and a long tail of levels."""
    kind, zone = rng.integers(5, size=n), rng.integers(4, size=n)
    parts = np.rint(rng.lognormal(5, 1, (4, n)))
    width, depth = rng.lognormal(2, 0.6, (2, n))
    brand = np.minimum(rng.zipf(1.25, n), 400 + rng.integers(200, size=n))
    return pd.DataFrame(
        {
            "zone": [f"z{k}" for k in zone],
            "kind": [f"k{k}" for k in kind],
            "brand": [f"b{k}" for k in brand],
            "maker": [f"m{k % 7 if k < 30 else 7}" for k in brand],
            "weight": rng.normal(20 + 40 * kind, 1 + kind),
            "days": rng.poisson(2 + 30 * zone),
            **{f"part{k}": part for k, part in enumerate(parts)},
            "total": parts.sum(axis=0),
            "width": width,
            "depth": depth,
            "area": width * depth,
            "volts": rng.normal(rng.choice([110, 230], n), 2),
        }
    )


def with_wrong_cells(rows, rng):
    for column in rows.columns:
        at = rng.choice(len(rows), 12, replace=False)
        if rows[column].dtype.kind in "if":
            rows[column] = rows[column].astype(float)
            rows.loc[at, column] *= rng.choice([100, 0.01, -1, 0.7], len(at))
        else:
            rows.loc[at, column] = rng.choice([*rows[column][:30], *["new"] * 5], len(at))
    return rows


class Table:
    def __init__(self):
        rng = np.random.default_rng(SEED)
        self.rows = shop(rng, 6000)
        self.rows.loc[:1, ["brand", "maker"]] = ["rare", "m1"], ["rarer", "m1"]
        self.found = loolbfp.detect(self.rows)
        self.clean = shop(rng, 400)
        giants = ["total", *(f"part{k}" for k in range(4))]
        self.clean.loc[:4, giants] *= 300
        spoiled = with_wrong_cells(shop(rng, 200), rng)
        top = self.rows.iloc[np.argsort(-self.found.scores)[:60]]
        self.asked = pd.concat([top, spoiled, self.clean], ignore_index=True)
        self.reasons = self.found.detector.explain(self.asked).reasons()

    def said(self, pattern):
        """Each row whose reason has this form, with the match."""
        matches = [re.fullmatch(pattern, reason) for reason in self.reasons]
        found = [(self.asked.iloc[k], match) for k, match in enumerate(matches) if match]
        assert found
        record("detect's reasons are true", cases=len(found))
        return found


@pytest.fixture(scope="module")
def table():
    return Table()


RANGE = (
    rf"(\w+) is {NUMBER}; (?:rows like it|most rows) have (at least )?({NUMBER})(?: to ({NUMBER}))?"
    r"(?: \(going by (.+)\))?"
)
COUNT = r"(.+); (only|at most) ([\d,]+) of ([\d,]+) rows ha(?:s|ve) (?:it|both)"
UNSEEN = r"(.+); no row seen before has (?:it|both)"
VALLEY = rf"(\w+) is {NUMBER}; hardly any rows have ({NUMBER}) to ({NUMBER})"
SIZE = rf"(\w+) is {NUMBER}, which is unusually (large|small) but in line with (.+)"
TOGETHER = r"(.+); few rows have these together"
OTHERS = rf"nothing stands out|{CELL}, its least usual cell"


def names_in(text):
    return re.split(", | and ", text) if text else []


def columns_in(cells):
    return [cell.split()[0] for cell in names_in(cells)]


def test_every_sentence_has_a_known_form_and_quotes_its_own_cells(table):
    said = table.said("|".join([RANGE, COUNT, UNSEEN, VALLEY, SIZE, TOGETHER, OTHERS]))
    assert len(said) == len(table.reasons)
    for row, match in said:
        for cell in re.findall(CELL, match[0]):
            column, value = cell.split(" is ")
            assert value == repr(row[column]) or float(value) == pytest.approx(row[column], 1e-5)


def exact_value(row, column):
    """What the table's own arithmetic gives for a cell, and from which others."""
    parts = [f"part{k}" for k in range(4)]
    if column == "total":
        return row[parts].sum(), parts
    if column in parts:
        rest = [part for part in parts if part != column]
        return row["total"] - row[rest].sum(), [*rest, "total"]
    if column == "area":
        return row["width"] * row["depth"], ["width", "depth"]
    other = {"width": "depth", "depth": "width"}[column]
    return row["area"] / row[other], ["area", other]


def test_ranges(table):
    kinds = set()
    for row, match in table.said(RANGE):
        column, low, named = match[1], float(match[3]), names_in(match[5])
        high = np.inf if match[2] else float(match[4] or low)
        assert not low <= row[column] <= high
        assert low >= 0
        assert table.rows[column].dtype.kind == "f" or low.is_integer()
        if column in ("weight", "days", "volts"):
            assert named == {"weight": ["kind"], "days": ["zone"], "volts": []}[column]
            alike = table.rows[column][(table.rows[named] == row[named]).all(axis=1)]
            assert alike.between(low, high).mean() > 0.85
        else:
            value, others = exact_value(row, column)
            if set(named) == set(others) and value > 0:
                assert low == high == pytest.approx(value, rel=1e-7) or low <= value <= high
                kinds.add(len(others))
    assert kinds == {2, 4}


def test_ranges_hold_totals_and_products_out_to_the_largest_rows(table):
    explained = table.found.detector.explain(table.clean)
    numbers = table.clean.iloc[:, 6:-1]
    low, high = explained.expected_low[:, 6:-1], explained.expected_high[:, 6:-1]
    assert ((low <= numbers) & (numbers <= high)).all(axis=None)
    assert (high - low <= 1e-5 * numbers).all(axis=None)
    record("detect's reasons are true", cases=len(numbers))


def rows_with(table, row, cells):
    columns = columns_in(cells)
    return (table.rows[columns] == row[columns]).all(axis=1).sum()


def test_counts(table):
    exact = set()
    for row, match in table.said(COUNT):
        count, n = (int(number.replace(",", "")) for number in match.group(3, 4))
        actual = rows_with(table, row, match[1])
        assert actual == count if match[2] == "only" else actual <= count
        assert n == len(table.rows)
        exact.add(actual == count)
    assert exact == {True, False}
    assert not any(rows_with(table, row, match[1]) for row, match in table.said(UNSEEN))


def test_valleys(table):
    for row, match in table.said(VALLEY):
        low, high = float(match[2]), float(match[3])
        assert low < row[match[1]] < high
        assert table.rows[match[1]].between(low, high).mean() < 0.02


def test_rows_that_are_merely_large_or_small(table):
    for row, match in table.said(SIZE):
        side = 1 if match[2] == "large" else -1
        assert (side * table.rows[match[1]] >= side * row[match[1]]).mean() <= 0.05
        value, others = exact_value(row, match[1])
        if set(names_in(match[3])) == set(others):
            assert value == pytest.approx(row[match[1]])
    assert all("unusually large" in reason for reason in table.reasons[-400:][:5])


def test_cells_that_few_rows_have_together(table):
    """Near is within a twentieth of the rows on each side, or the same level."""
    for row, match in table.said(TOGETHER):
        near = np.ones(len(table.rows), bool)
        for column in columns_in(match[1]):
            values = table.rows[column]
            if values.dtype.kind in "if":
                near &= np.abs(values.rank(pct=True) - (values < row[column]).mean()) <= 0.05
            else:
                near &= values == row[column]
        assert near.mean() < 0.05
