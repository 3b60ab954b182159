"""What each column of a file is found to hold, and which rows are data."""

import datetime

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from loolbfp._tables.columns import Schema
from loolbfp._tables.columns.kinds import Kind
from loolbfp._tables.columns.raw_table import Options
from loolbfp._tables.files import read_sheet
from loolbfp._tables.files.sheet import ReadOptions


@pytest.fixture
def read(tmp_path):
    """A typed table whose second column has these cells."""

    def read(cells, **options):
        path = tmp_path / "in"
        if isinstance(cells, pl.Series):
            pl.DataFrame({"x": [1.5] * len(cells), "c": cells}).write_parquet(path)
        else:
            path.write_text("x\tc\n" + "".join(f"1.5\t{cell}\n" for cell in cells))
        raw = read_sheet(str(path), ReadOptions()).table()
        return Schema.infer(raw, Options(**options)).apply(raw)

    return read


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1", " 2.5 ", "NA", "?", ""], [1, 2.5, None, None, None]),
        (["-", "-", "-", "4"], [None, None, None, 4]),
        (["\ufeff1", "ï»¿2.5", "3"], [1, 2.5, 3]),
        (pl.Series([1, None]), [1, None]),
        (pl.Series([1, float("nan")], strict=False), [1, None]),
    ],
)
def test_numbers(cells, values, read):
    assert_array_equal(read(cells).numbers[:, 1], np.array(values, float))


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        ([" a ", "N/A", "#REF!", "+", "7", "b"], Kind.TEXT),
        (["+", "-", "++"], Kind.TEXT),
        (["20", "21", "22-23", "24"], Kind.TEXT),
        (["1", "2", "3", "4 to 6", "7+"], Kind.TEXT),
        (["1", "2", "3", "more"] * 10, Kind.TEXT),
        (["1.2.3", "1.10.0"], Kind.TEXT),
        (["10/20/30", "10/25/40"], Kind.TEXT),
        ([f"1/{day}/24" for day in range(1, 32)], Kind.DATES),
        (["TRUE", " false", "null", "?"], Kind.BOOLEAN),
        (["007", "120", "NA"], Kind.CODES),
        (["NA", "#REF!"], Kind.EMPTY),
        (pl.Series([" a", "NA"], dtype=pl.Categorical), Kind.LEVELS),
        (pl.Series(["2024-01-02"] * 2), Kind.DATES),
        (pl.Series([datetime.time(3)]), Kind.DATES),
        (pl.Series([True, None]), Kind.BOOLEAN),
        (pl.Series([[1], [2]]), Kind.NESTED),
        (pl.Series([None, None]), Kind.EMPTY),
    ],
)
def test_other_kinds_keep_their_cells(cells, kind, read):
    table = read(cells)
    assert (table.schema.kinds[1], table.raw.cells(1)) == (kind, pl.Series(cells).to_list())


def test_digits_stored_as_text_beside_numbers_are_no_numbers(read):
    assert read(pl.Series(["1", "2"])).schema.kinds[1] == Kind.CODES


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "31.01.2024", "31-Jan-24", "January 31, 2024"),
        *("2024-01-31T09:30:00.5+05:30", "31/01/2024 9:30 PM", "Wed, 31 Jan 2024 09:30:00 GMT"),
        *("2024-01", "2024Q1", "Jan 2024", "09:30", "2 days, 6:00:00", "2024年1月31日"),
    ],
)
def test_dates_written_as_text(cell, read):
    assert read([cell, "-", cell]).schema.kinds[1] == Kind.DATES


def test_a_common_word_among_measurements_is_still_an_error_for_score(run):
    cells = [*range(30), *["unknown"] * 10]
    assert run("score in.csv", "c\n" + "\n".join(map(str, cells))).fails(1, "--na unknown")


def test_a_role_can_be_asked_for(read):
    def numbers(cells):
        return read(cells, numeric=["c"]).numbers[:, 1]

    def levels(cells):
        return read(cells, categorical=["c"]).schema.levels

    assert_array_equal(numbers(["007", "12"]), [7, 12])
    assert_array_equal(numbers(pl.Series([True, False])), [1, 0])
    assert read(pl.Series([None], dtype=pl.List(pl.Int8)), numeric=["c"]).schema.numbers == [0]
    assert levels(["1", "2", "oops"]) == (("1", "2", "oops"),)
    assert levels(pl.Series([1, None])) == (("1",),)
    assert len(levels(pl.Series([datetime.timedelta(1), datetime.timedelta(2)]))[0]) == 2
    with pytest.raises(TypeError, match="holds lists or records"):
        levels(pl.Series([[1], [2]]))


def test_totals_and_notes_are_not_data(tmp_path):
    (tmp_path / "in").write_text("name,x\nA,1\nB,\nC,4\nTotal,5\n\nSource:,a survey\n")
    sheet = read_sheet(str(tmp_path / "in"), ReadOptions())
    assert len(sheet.frame) == 5
    assert [sheet.table().cells(s) for s in (0, 1)] == [["A", "B", "C"], ["1", None, "4"]]
