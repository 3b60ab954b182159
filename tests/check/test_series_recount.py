"""In a set of series, `check` names each planted slip and nothing else, and quotes it truly."""

import re
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import loolbfp
from verify.ledger import SEED

from .fault_recount import CELL, COUNT, FaultRecount, count, is_quoted_as, number

FORMS, N_DAYS, STORES = ("%Y-%m-%d", "%d/%m/%Y"), 280, ["a", "b", "c", "d", "e", "f"]
WHEN, WHERE = r"([\d/-]+)", r"(?: where store is '(\w)')"
BESIDE = rf"{CELL} \({WHEN}\) and {CELL} \({WHEN}\)"


class SeriesRecount(FaultRecount):
    def claims(self):
        return {
            rf"its neighbours( at the same point of the week)?{WHERE} are {BESIDE}": self.spike,
            rf"it stays so for {COUNT} rows{WHERE}, from {WHEN} to {WHEN}, "
            rf"beside {BESIDE}": self.stuck,
            rf"it falls( next)?{WHERE}, beside {BESIDE}, "
            rf"as in only {COUNT} of {COUNT} steps": self.fall,
            rf"the rows around it{WHERE} are of {WHEN} and {WHEN}(, so the day .*)?": self.sequence,
        }

    def notes(self):
        return {
            rf"read as {COUNT} series, by store, along day, .* every day": self.layout,
            rf"{COUNT} periods? \w+ missing, .*after {WHEN}{WHERE} \(row (\d+)\)": self.missing,
            rf"{COUNT} rows? repeats? a period, as row (\d+) and row (\d+) "
            rf"share {WHEN}{WHERE}": self.repeated,
        }

    def series(self, store, name):
        """Its rows that have a value in that column, in order of time."""
        rows = [row for row in self.rows if row["store"] == store and row[name]]
        return sorted(rows, key=lambda row: self.date(row["day"]))

    def beside(self, rows, first, last, quoted):
        """Asserts that the rows before and after are as quoted, and gives their values."""
        around = rows[first - 1], rows[last + 1]
        for row, cell, day in zip(around, quoted[::2], quoted[1::2], strict=True):
            assert is_quoted_as(row[self.name], cell)
            assert row["day"] == day
        return [number(row[self.name]) for row in around]

    def spike(self, by_week, store, *quoted):
        rows, weekday = self.series(store, self.name), self.date(self.row["day"]).weekday()
        rows = [row for row in rows if not by_week or self.date(row["day"]).weekday() == weekday]
        around = self.beside(rows, rows.index(self.row), rows.index(self.row), quoted)
        assert not min(around) <= number(self.row[self.name]) <= max(around)

    def stuck(self, n, store, start, end, *quoted):
        rows = self.series(store, self.name)
        first = rows.index(self.row)
        run = rows[first : first + count(n)]
        assert {row[self.name] for row in run} == {self.row[self.name]}
        assert (run[0]["day"], run[-1]["day"]) == (start, end)
        assert self.fault.last_row in (None, self.rows.index(run[-1]))
        assert number(self.row[self.name]) not in self.beside(
            rows, first, first + len(run) - 1, quoted
        )

    def fall(self, is_next, store, *rest):
        *quoted, n_falls, n = rest
        rows, value = self.series(store, self.name), number(self.row[self.name])
        before, after = self.beside(rows, rows.index(self.row), rows.index(self.row), quoted)
        assert after < value if is_next else value < before
        each = ([number(row[self.name]) for row in self.series(s, self.name)] for s in STORES)
        falls = [b < a for values in each for a, b in pairwise(values)]
        assert (count(n_falls), count(n)) == (sum(falls), len(falls))

    def sequence(self, store, before, after, is_exchanged):
        rows = [row for row in self.rows if row["store"] == store]
        k, day = rows.index(self.row), self.date(self.row["day"])
        first, last = sorted(map(self.date, (before, after)))
        assert (rows[k - 1]["day"], rows[k + 1]["day"]) == (before, after)
        assert not first < day < last
        if is_exchanged:
            assert first < self.date(self.fault.expected) < last
            assert self.date(self.fault.expected) == day.replace(month=day.day, day=day.month)

    def layout(self, n):
        assert count(n) == len({row["store"] for row in self.rows})

    def days_of(self, store):
        return [self.date(row["day"]) for row in self.series(store, "day")]

    def missing(self, n, day, store, row):
        spans = [
            (days[-1] - days[0]).days + 1 - len(set(days)) for days in map(self.days_of, STORES)
        ]
        assert count(n) == sum(spans)
        assert (self.rows[int(row)]["day"], self.rows[int(row)]["store"]) == (day, store)
        assert self.date(day) + timedelta(1) not in self.days_of(store)

    def repeated(self, n, one, other, day, store):
        assert count(n) == len(self.rows) - len({(row["day"], row["store"]) for row in self.rows})
        assert one != other
        assert {(self.rows[int(k)]["day"], self.rows[int(k)]["store"]) for k in (one, other)} == {
            (day, store)
        }


def stores(rng):
    """Arrays of shape (days, stores). What is real in them must not be named."""
    shape, days = (N_DAYS, len(STORES)), np.arange(N_DAYS)[:, None]
    temp = 20 + 8 * np.sin(days / 40 + rng.random(shape[1])) + rng.uniform(-1, 1, shape)
    temp[150:, 2] += 25  # a lasting change of level
    temp[200] -= 11  # a day when all the series move
    return {
        "temp": temp,
        "orders": np.where(days % 7 < 5, 1000, 300) * rng.uniform(0.95, 1.05, shape),
        "so_far": rng.integers(0, 60, shape).cumsum(axis=0) + 500.0,
        "noise": rng.uniform(0, 100, shape),
    }


def as_table(columns, form, rng, missing=0.02):
    days = [(datetime(2024, 1, 1) + timedelta(k)).strftime(form) for k in range(N_DAYS)]
    table = pd.DataFrame({"day": np.repeat(days, len(STORES)), "store": STORES * N_DAYS})
    for name, values in columns.items():
        table[name] = [f"{value:.2f}" for value in values.ravel()]
    # Slips are planted in the first half of the year.
    table.loc[
        (rng.random(len(table)) < missing) & (table.index > 210 * len(STORES)), list(columns)
    ] = ""
    return table.astype(object)


def spoiled(rng, form):
    columns, wanted = stores(rng), set()
    days, places = 20 + 21 * rng.permutation(6), rng.permutation(len(STORES))

    def plant(k, name, kind, change, length=1):
        day, store = days[k] + (k == 2) * (5 - days[k] % 7), places[k]
        columns[name][day : day + length, store] = change(columns[name][day, store])
        wanted.add((int(day * len(STORES) + store), name, kind))

    plant(0, "temp", "spike", lambda x: 10 * x)
    plant(1, "temp", "spike", lambda x: 0)
    plant(2, "orders", "spike", lambda x: 1000)  # a weekday's orders on a Saturday
    plant(3, "temp", "stuck", lambda x: x + 0.005, length=12)
    plant(4, "so_far", "fall", lambda x: x - 130)
    plant(5, "so_far", "fall", lambda x: x + 130)
    columns["noise"][100, 0] = 5000  # which has no continuity, and so is for `detect`
    return as_table(columns, form, rng), wanted


def found(faults, rows=None):
    return {(int(f.row if rows is None else rows[f.row]), f.column, f.kind) for f in faults}


@pytest.mark.parametrize("k", range(6))
def test_sound_series_have_no_fault(k):
    rng = np.random.default_rng([SEED, k])
    faults = loolbfp.check(as_table(stores(rng), FORMS[k % 2], rng))
    assert (list(faults), len(faults.notes)) == ([], 1)


@pytest.mark.parametrize("k", range(10))
def test_each_slip_is_named_in_any_order_of_rows(k):
    rng, form = np.random.default_rng([SEED, k]), FORMS[k % 2]
    table, wanted = spoiled(rng, form)
    by_store = np.argsort(table.store.to_numpy(), kind="stable")
    for rows in (table.index, by_store, table.index[::-1], rng.permutation(len(table))):
        moved = table.loc[rows, rng.permutation(table.columns)].reset_index(drop=True)
        faults, recount = loolbfp.check(moved), SeriesRecount(moved, form)
        assert found(faults, rows) == wanted
        assert {recount.check(fault) for fault in faults} == {"spike", "stuck", "fall"}
        assert [recount.check_note(note) for note in faults.notes] == ["layout"]


@pytest.mark.parametrize("k", range(6))
def test_dates_out_of_sequence(k):
    rng, form = np.random.default_rng([SEED, k]), FORMS[k % 2]
    table = as_table(stores(rng), form, rng)[:: 1 if k < 4 else -1].reset_index(drop=True)
    exchanged, other = (
        int(rng.choice(np.flatnonzero(table.day == day.strftime(form))))
        for day in (datetime(2024, 3, 9), datetime(2024, 5, 20))
    )
    table.loc[exchanged, "day"] = datetime(2024, 9, 3).strftime(form)
    table.loc[other, "day"] = datetime(2024, 6, 20).strftime(form)
    faults, recount = loolbfp.check(table), SeriesRecount(table, form)
    assert [(f.row, recount.check(f), f.is_sure) for f in faults] == [
        (exchanged, "sequence", True),
        (other, "sequence", False),
    ]
    assert faults[0].expected == datetime(2024, 3, 9).strftime(form)


@pytest.mark.parametrize("k", range(6))
def test_missing_and_repeated_periods(k):
    rng, form = np.random.default_rng([SEED, k]), FORMS[k % 2]
    table = as_table(stores(rng), form, rng, missing=0)
    twice = table.sample(1 + k, random_state=rng).assign(noise="1.5")
    table = pd.concat(
        [table.drop(rng.choice(np.arange(50, 1500), 1 + 3 * k, replace=False)), twice]
    )
    table = table.sample(frac=1, random_state=rng).reset_index(drop=True)
    faults, recount = loolbfp.check(table), SeriesRecount(table, form)
    assert [recount.check_note(note) for note in faults.notes] == ["layout", "missing", "repeated"]
    assert not faults


def test_the_recount_refuses_another_neighbour():
    table, _ = spoiled(np.random.default_rng(SEED), FORMS[0])
    recount = SeriesRecount(table, FORMS[0])
    for fault in loolbfp.check(table):
        wrong = re.sub(r"\(2024-\d\d", "(2024-12", fault.reason, count=1)
        with pytest.raises(AssertionError):
            recount.check(loolbfp.Fault(fault.row, fault.column, fault.kind, "", None, wrong))
