"""What the reader says that each column holds, and which rows are data."""

import datetime

import polars as pl
import pytest

from loolbfp._input.kinds import Kind
from loolbfp._io.columns import type_columns
from loolbfp._io.formats import read_sheet
from loolbfp._io.options import ReadOptions


@pytest.fixture
def read(tmp_path):
    def read(cells, **asked):
        path = tmp_path / "in"
        if isinstance(cells, pl.Series):
            pl.DataFrame({"x": [1.5] * len(cells), "c": cells}).write_parquet(path)
        else:
            path.write_text("x\tc\n" + "".join(f"1.5\t{cell}\n" for cell in cells))
        options = ReadOptions()
        return type_columns(read_sheet(str(path), options), options, ["c"], **asked)[0]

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
    column = read(cells)
    assert (column.name, column.kind, column.values.to_list()) == ("c", Kind.NUMBERS, values)


@pytest.mark.parametrize("strict", [True, False])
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
def test_other_kinds_keep_their_cells(cells, kind, strict, read):
    column = read(cells, strict=strict)
    assert (column.name, column.kind, column.values.to_list()) == (
        "c",
        kind,
        pl.Series(cells).to_list(),
    )


def test_digits_stored_as_text_are_no_numbers(read):
    assert read(pl.Series(["1", "2"])).kind == Kind.TEXT
    assert read(pl.Series(["1", "2"]), strict=False).kind == Kind.CODES


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "31.01.2024", "31-Jan-24", "January 31, 2024"),
        *("2024-01-31T09:30:00.5+05:30", "31/01/2024 9:30 PM", "Wed, 31 Jan 2024 09:30:00 GMT"),
        *("2024-01", "2024Q1", "Jan 2024", "09:30", "2 days, 6:00:00", "2024年1月31日"),
    ],
)
def test_dates_written_as_text(cell, read):
    assert read([cell, "-", cell]).kind == Kind.DATES


def test_a_common_word_among_measurements_is_still_an_error(read):
    with pytest.raises(ValueError, match="--na unknown"):
        read([*range(30), *["unknown"] * 10])


def test_a_kind_can_be_asked_for(read):
    assert read(["007", "12"], as_numbers=["c"]).values.to_list() == [7, 12]
    assert read(["1", "2", "oops"], as_text=["c"]).values.to_list() == ["1", "2", "oops"]
    assert read(pl.Series([1, None]), as_text=["c"]).values.to_list() == ["1", None]
    assert read(pl.Series([True, False]), as_numbers=["c"]).values.to_list() == [1, 0]
    assert read(pl.Series([datetime.timedelta(1)]), as_text=["c"]).values.to_list() == ["P1D"]
    assert read(pl.Series([None], dtype=pl.List(pl.Int8)), as_numbers=["c"]).values.to_list() == [
        None
    ]
    with pytest.raises(ValueError, match="'c' cannot be scored: it holds nested"):
        read(pl.Series([[1], [2]]), as_text=["c"])


def test_totals_and_notes_are_not_data(tmp_path):
    (tmp_path / "in").write_text("name,x\nA,1\nB,\nC,4\nTotal,5\n\nSource:,a survey\n")
    sheet = read_sheet(str(tmp_path / "in"), ReadOptions())
    columns = type_columns(sheet, ReadOptions(), ["name", "x"])
    assert (len(sheet.frame), sheet.n_notes) == (5, 1)
    assert [column.values.to_list() for column in columns] == [["A", "B", "C"], [1, None, 4]]
