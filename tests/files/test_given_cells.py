"""The input's cells come back as they were, in every format and by another library's reading."""

import csv
import datetime
import json
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

N = 30
OUTPUTS = ["out.csv", "out.parquet", "out.xlsx"]
MARKS = ["NA", "?", "#N/A"]


def read_back(name):
    """The columns by name, with None for an empty cell."""
    if name.endswith(".parquet"):
        return pq.read_table(name).to_pydict()
    if name.endswith(".csv"):
        with open(name, newline="", encoding="utf-8") as file:
            rows = [[cell or None for cell in row] for row in csv.reader(file)]
    else:
        cells = list(openpyxl.load_workbook(name).active.iter_rows())
        assert not any(cell.data_type == "f" for row in cells for cell in row)
        rows = [[cell.value for cell in row] for row in cells]
    return {name: cells for name, *cells in zip(*rows, strict=True)}


def write(columns, name):
    rows = list(zip(*columns.values(), strict=True))
    if name.endswith(".csv"):
        with open(name, "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([list(columns), *rows])
    elif name.endswith(".jsonl"):
        records = (json.dumps(dict(zip(columns, row, strict=True))) for row in rows)
        Path(name).write_text("\n".join(records))
    elif name.endswith(".parquet"):
        pq.write_table(pa.table(columns), name)
    else:
        book = openpyxl.Workbook()
        for row in [list(columns), *rows]:
            book.active.append(row)
        for cell in (cell for row in book.active for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
        book.save(name)


def one_of(*cells):
    return lambda rng: cells[rng.integers(len(cells))]


def now_and_then(odd, usual):
    return lambda rng: odd(rng) if rng.random() < 0.1 else usual(rng)


def price(rng):
    return f"{rng.normal(50, 9):.2f}"


def day(rng):
    return datetime.datetime(2024, 1, 1) + datetime.timedelta(int(rng.integers(900)))


# Text whose numbers say all that it does, and so may come back as numbers.
PLAIN = {
    "price": price,
    "count": lambda rng: str(rng.integers(-50, 5000)),
    "full": lambda rng: repr(rng.normal() * 10.0 ** int(rng.integers(-9, 9))),
    "marked": now_and_then(one_of(*MARKS), price),
    "lead": now_and_then(one_of("<0.05", "pending", "5%", "(3.25)", "1e999"), price),
}
# Text that says more than a number could.
WRITTEN = {
    "icd9": one_of("250.10", "250.1", "410.00", "410.0"),
    "iccid": lambda rng: f"8944{rng.integers(10**15, 10**16)}",
    "phone": lambda rng: f"+336{rng.integers(10**7, 10**8)}",
    "spaced": lambda rng: f"+33 6 {rng.integers(10, 99)} 34",
    "padded": lambda rng: f"0{rng.integers(1000, 9999)}",
    "lot": lambda rng: f"{rng.integers(10, 99)}E{rng.integers(9)}",
    "amount": lambda rng: f"${price(rng)}",
    "temp": lambda rng: f"{rng.normal(0, 5):.1f} °C",
    "digits": lambda rng: f"0.{rng.integers(10**17, 10**18)}1234567",
    "words": one_of("=1+1", "@sum", "-2+3", "a, b", 'the "best"', "two\nlines", " x ", "東京"),
}
TYPED = {
    "whole": lambda rng: int(rng.integers(-(10**12), 10**12)),
    "float": lambda rng: round(rng.normal(), 12),
    "truth": one_of(True, False),
}
OF_TIME = {
    "day": day,
    "moment": lambda rng: day(rng) + datetime.timedelta(seconds=int(rng.integers(1, 86_400))),
    "clock": lambda rng: datetime.time(*rng.integers(1, 24, 3).tolist()),
    "wait": lambda rng: datetime.timedelta(minutes=int(rng.integers(1, 9000))),
}
EXACT = {
    "long": lambda rng: int(rng.integers(10**18, 2 * 10**18)),
    "bits": lambda rng: rng.normal(),
}
MAKERS = {
    "in.csv": PLAIN | WRITTEN,
    "in.xlsx": PLAIN | WRITTEN | TYPED | OF_TIME,
    "in.jsonl": PLAIN | WRITTEN | TYPED | EXACT,
    "in.parquet": PLAIN | WRITTEN | TYPED | OF_TIME | EXACT | {"owed": lambda r: Decimal(price(r))},
}


def is_run_by_a_spreadsheet(text):
    return text in ("=1+1", "@sum", "-2+3")


def same_text(name, given, back, output):
    if output == "out.csv":
        return back == ("'" + given if is_run_by_a_spreadsheet(given) else given)
    if isinstance(back, str) or name not in PLAIN:
        return back == given
    try:
        return given in MARKS if back is None else Decimal(given) == Decimal(repr(back))
    except InvalidOperation:
        return False


def same_value(name, given, back, output):
    if output == "out.csv" and name in OF_TIME:
        if name == "wait":
            return back is not None  # Its text is in ISO's form, or in a spreadsheet's.
        return type(given).fromisoformat(back) == given
    if output == "out.csv":
        return back.lower() == str(given).lower() or Decimal(back) == Decimal(str(given))
    if output == "out.xlsx" and name in ("long", "owed"):
        return back == (str(given) if name == "long" else float(given))
    if name == "day":  # A workbook cannot tell a date from its midnight.
        return back in (given, given.date())
    return back == given and isinstance(back, bool) == isinstance(given, bool)


@pytest.mark.slow
@pytest.mark.parametrize("source", MAKERS)
@settings(max_examples=settings().max_examples // 5)
@given(data=st.data(), seed=st.integers(0, 1 << 30), command=st.sampled_from(["detect", "score"]))
def test_every_cell_of_an_untidy_table_comes_back(source, run, data, seed, command):
    rng = np.random.default_rng(seed)
    makers = MAKERS[source]
    names = data.draw(st.lists(st.sampled_from(list(makers)), min_size=3, unique=True))
    columns = {"x": [price(rng) for _ in range(N)]}
    for name in names:
        columns[name] = [makers[name](rng) if rng.random() < 0.95 else None for _ in range(N)]
    write(columns, source)
    options = "--columns x" if command == "score" else ""
    for output in OUTPUTS:
        result = run(f"{command} {source} -o {output} --header-line 1 {options}")
        assert result.code == 0, result.err
        written = read_back(output)
        for name in names:
            for cell, back in zip(columns[name], written[name], strict=True):
                is_same = same_text if isinstance(cell, str) else same_value
                fits = back is None if cell is None else is_same(name, cell, back, output)
                assert fits, (output, name, cell, back)


def written_as(cells, output, run, options="--columns c"):
    write({"x": [f"{k}.5" for k in range(len(cells))], "c": cells}, "in.csv")
    result = run(f"detect in.csv -o {output} {options}")
    assert result.code == 0, result.err
    return read_back(output)["c"]


@pytest.mark.parametrize("output", OUTPUTS[1:])
@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["12", " -3", "0"], [12, -3, 0]),
        (["2.50", "3.25", "0"], [2.5, 3.25, 0]),
        (["2.0", "3.125", "-0.0", "0.0"], [2, 3.125, 0, 0]),
        (["1,234.5", "12.25", ".5"], [1234.5, 12.25, 0.5]),
        (["1.234,5", "12,25", "7"], [1234.5, 12.25, 7]),
        (["1e-05", "2.5E+10", "3.5"], [1e-5, 2.5e10, 3.5]),
        ([f"{x:.18e}" for x in (0.1, 0.7, 1 / 3)], [0.1, 0.7, 1 / 3]),
    ],
)
def test_plain_numbers_that_were_scored_become_numbers(cells, numbers, output, run):
    assert written_as(cells, output, run) == numbers
    assert written_as(cells, output, run, "--exclude c") == cells
    assert written_as(cells, output, run, "--categorical c") == cells


@pytest.mark.parametrize("output", OUTPUTS[1:])
@pytest.mark.parametrize(
    "cells", [["1.10", "1.2", "1.3"], ["410", "410.0", "7.5"], ["1,234", "2,345", "3,456"]]
)
def test_numbers_that_may_mean_more_stay_text(cells, output, run):
    assert written_as(cells, output, run) == cells


def test_a_word_keeps_a_column_of_parquet_as_text_and_only_itself_in_a_workbook(run):
    cells = ["1.5", "<0.05", "NA", "7.5"]
    assert written_as(cells, "out.parquet", run) == cells
    assert written_as(cells, "out.xlsx", run) == [1.5, "<0.05", "NA", 7.5]


def test_marks_of_missing_values_become_nulls_in_parquet(run):
    cells = ["1.5", "?", "NA", "-999", "unknown", "7.5"]
    written = written_as(cells, "out.parquet", run, "--columns c --na=-999 --na unknown")
    assert written == [1.5, None, None, None, None, 7.5]


def test_a_negative_number_with_a_unit_reads_back_from_csv(run):
    cells = [f"{x:.1f} °C" for x in np.sin(range(N))]
    assert written_as(cells, "out.csv", run) == cells
    assert run("detect out.csv --columns c").column("score_2") == read_back("out.csv")["score"]


@pytest.mark.parametrize(
    "cell", ["-1+A1", "-1e5/A1", "+1 SUM(A1)", "-2 cmd|x!A0", "+33-6-12", "-A1", "\t=1"]
)
def test_text_that_only_starts_like_a_number_stays_inert(cell, run):
    assert written_as([cell, "a", "b"], "out.csv", run, "")[0] == f"'{cell}"


def test_what_a_workbook_would_round_is_text_there(run):
    columns = {
        "x": [1.5, 2.0],
        "owed": [Decimal("1234567890.123456789"), Decimal("0.5")],
        "at": pa.array([1, 10**18], pa.timestamp("ns")),
    }
    write(columns, "in.parquet")
    assert run("score in.parquet -o out.xlsx").code == 0
    written = read_back("out.xlsx")
    assert written["owed"] == ["1234567890.123456789", 0.5]
    assert written["at"][0] == "1970-01-01 00:00:00.000000001"


def test_a_workbooks_column_of_several_types(run):
    cells = [datetime.datetime(2024, 1, 2), 7, True, "007"]
    write({"x": [1.5, 2.5, 3, 9], "c": cells}, "in.xlsx")
    for output in OUTPUTS[1:]:
        assert run(f"score in.xlsx --columns x -o {output}").code == 0
    assert read_back("out.xlsx")["c"] == cells
    assert read_back("out.parquet")["c"] == ["2024-01-02", "7", "TRUE", "007"]
