"""A random table in a random form reads back the same; damaged bytes give a one-line error."""

import csv
import gzip
import io

import numpy as np
import polars as pl
import pytest
import xlsxwriter

from loolbfp._tables.columns import Schema
from loolbfp._tables.columns.kinds import Kind
from loolbfp._tables.columns.raw_table import Options
from loolbfp._tables.files import read_sheet
from loolbfp._tables.files.sheet import ReadOptions

pytestmark = pytest.mark.slow

WORDS = ["north", "São Paulo", "a, b", 'the "best"', "two\nlines", "x;y|z", "東京", "=A1", "l'eau"]
NAMES = ["weight", "price (€)", "^b$", "*", "a,b", "score", "größe", "x 1"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_table(rng):
    """Columns by name. The first is complete and has fractions, so that no form is ambiguous."""
    n = rng.integers(4, 40)
    makers = [
        lambda: (rng.standard_normal(n) * 10.0 ** rng.integers(0, 7)).round(2).tolist(),
        lambda: rng.integers(-5000, 5000, n).astype(float).tolist(),
        lambda: [pick(rng, WORDS) for _ in range(n)],
    ]
    first, *others = rng.permutation(NAMES)[: rng.integers(2, 7)].tolist()
    table = {first: (rng.integers(-9000, 9000, n) + 0.25).tolist()}
    for name in others:
        gaps = (rng.random(n) < pick(rng, [0, 0.3])) & (np.arange(n) != n // 2)
        cells = pick(rng, makers)()
        table[name] = [None if gap else cell for gap, cell in zip(gaps, cells, strict=True)]
    return table


def as_delimited(table, rng):
    decimal, thousands = pick(rng, [(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")])
    marks = str.maketrans({".": decimal, ",": thousands})
    gap = pick(rng, ["", "NA", "null", "#N/A", "#REF!"])
    number_missing = pick(rng, [gap, "?", "-", "."])
    columns = []
    for cells in table.values():
        if any(isinstance(cell, str) for cell in cells):
            columns.append([cell or gap for cell in cells])
        else:
            written = [None if x is None else f"{x:,.2f}".removesuffix(".00") for x in cells]
            columns.append([x.translate(marks) if x else number_missing for x in written])
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=pick(rng, ",;\t|"),
        lineterminator=pick(rng, ["\n", "\r\n"]),
        quoting=pick(rng, [csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    writer.writerows(pick(rng, [[], [["Sales report"], []]]))
    writer.writerows([list(table), *zip(*columns, strict=True)])
    writer.writerows(pick(rng, [[], [[]], [[], ["Source: made up"]]]))
    return text.getvalue().encode(pick(rng, ["utf-8", "utf-8-sig", "utf-16"]))


def as_workbook(table, rng):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"strings_to_formulas": False, "in_memory": True}) as book:
        sheet, (top, left) = book.add_worksheet(), rng.integers(0, 3, 2).tolist()
        error = pick(rng, [None, "#DIV/0!"])
        for s, (name, cells) in enumerate(table.items(), left):
            for i, cell in enumerate([name, *cells], top):
                if cell is None and error:
                    sheet.write_formula(i, s, "=1/0", None, error)
                else:
                    sheet.write(i, s, cell)
    return file.getvalue()


def as_parquet(table, rng):
    file = io.BytesIO()
    pl.DataFrame(table).write_parquet(file, compression=pick(rng, ["zstd", "uncompressed"]))
    return file.getvalue()


def as_npy(table, rng):
    fields = {
        name: np.array([cell or "" for cell in cells])
        if any(isinstance(cell, str) for cell in cells)
        else np.array(cells, pick(rng, ["<f8", ">f8"]))
        for name, cells in table.items()
    }
    file = io.BytesIO()
    array = np.rec.fromarrays(list(fields.values()), names=list(fields))
    np.lib.format.write_array(file, array, version=(3, 0))
    return file.getvalue()


def random_file(form, rng):
    table = random_table(rng)
    content = form(table, rng)
    return table, gzip.compress(content, mtime=0) if rng.random() < 0.2 else content


def damaged(content, rng):
    at, noise = rng.integers(len(content)), rng.bytes(rng.integers(1, 9))
    before, after = content[:at], content[at + len(noise) :]
    return pick(
        rng, [before, before + after, before + noise + after, before + noise + content[at:]]
    )


def values_of(column):
    """With None for a missing value."""
    return [None if np.isnan(x) else column.value(row) for row, x in enumerate(column.values)]


FORMS = pytest.mark.parametrize("form", [as_delimited, as_workbook, as_parquet, as_npy])
N_SEEDS = 60


@FORMS
def test_a_table_reads_back_the_same(form, tmp_path):
    for seed in range(N_SEEDS):
        table, content = random_file(form, np.random.default_rng(seed))
        (tmp_path / "in").write_bytes(content)
        raw = read_sheet(str(tmp_path / "in"), ReadOptions()).table()
        columns = Schema.infer(raw, Options()).apply(raw).columns
        assert {column.name: values_of(column) for column in columns} == table, seed
        assert {column.kind for column in columns} <= {Kind.NUMBERS, Kind.TEXT}, seed


@FORMS
def test_damaged_bytes_are_read_or_give_a_one_line_error(form, run):
    n_refused = 0
    for seed in range(N_SEEDS):
        rng = np.random.default_rng(seed)
        output = pick(rng, ["out.csv", "out.parquet"])
        result = run(f"score in.csv -o {output}", damaged(random_file(form, rng)[1], rng))
        if result.code:
            n_refused += 1
            assert result.fails(1), seed
            assert result.err.count("error:") == 1, seed
    assert n_refused > N_SEEDS / 4
