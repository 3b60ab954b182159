"""Workbooks: typed cells, error cells, and which sheet is read."""

import datetime
import sys
import zipfile

import numpy as np
import pytest
import xlsxwriter

import loolbfp

KG = [5.013, 4.543, 5, 4.673, 7.125]
PRICE = [57.66, 45.37, 41.11, 50.5, 12.25]
SCORES = loolbfp.score(np.column_stack([KG, PRICE])).tolist()


@pytest.fixture
def book(run):
    return xlsxwriter.Workbook("in.xlsx")


def add_table(book, name=None, price=PRICE):
    sheet = book.add_worksheet(name)
    sheet.write_column(0, 0, ["kg", *KG])
    sheet.write_column(0, 1, ["price", *price])
    return sheet


@pytest.mark.parametrize("option", ["", "--decimal ,"])
@pytest.mark.parametrize("n_typed", [0, 3])
def test_typed_numbers_are_not_parsed_as_text(option, n_typed, book, run):
    add_table(book, price=PRICE[:n_typed] + [str(x).replace(".", ",") for x in PRICE[n_typed:]])
    book.close()
    assert run(f"score in.xlsx {option}").scores == SCORES


def test_typed_numbers_do_not_settle_the_mark_of_text(book, run):
    add_table(book, price=[*PRICE[:4], "1,234"])
    book.close()
    assert run("score in.xlsx").fails(1, "'1,234'", "--decimal")


def test_error_cells_are_kept_and_missing(book, run):
    sheet = add_table(book)
    sheet.write(6, 0, 4)
    for row, column, error in [(6, 1, "#DIV/0!"), (7, 0, "#REF!"), (7, 1, "#REF!")]:
        sheet.write_formula(row, column, "=1/0", None, error)
    book.close()
    result = run("score in.xlsx")
    assert result.scores == [*SCORES, None, None]
    assert result.rows[-2:] == [["4", "#DIV/0!", ""], ["#REF!", "#REF!", ""]]
    assert "Read 3 cells as missing: '#REF!' (2), '#DIV/0!' (1)" in result.err


def test_a_missing_reader_gives_the_install_line(book, run, monkeypatch):
    add_table(book).write_formula(6, 0, "=1/0", None, "#DIV/0!")
    book.close()
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert run("score in.xlsx").fails(4, "openpyxl", "loolbfp[cli]")


def test_an_error_cell_changes_how_no_other_cell_is_read(run):
    cells = [True, "007", 1e21, 1e-7, datetime.datetime(2024, 1, 2), datetime.time(3, 4)]
    cells += [datetime.datetime(2024, 1, 2, 3, 4, 5), datetime.timedelta(hours=30)]
    formats = ["General"] * 4 + ["yyyy-mm-dd", "hh:mm", "yyyy-mm-dd hh:mm:ss", "[h]:mm"]
    outputs = []
    for value in (0, "#REF!"):
        with xlsxwriter.Workbook("in.xlsx") as book:
            sheet = add_table(book)
            for s, (cell, style) in enumerate(zip(cells, formats, strict=True), start=2):
                sheet.write_column(0, s, [f"c{s}", cell], book.add_format({"num_format": style}))
            book.add_worksheet().write_formula(0, 0, "=A2", None, value)
        outputs.append(run("score in.xlsx --columns kg").rows)
    assert outputs[0] == outputs[1]
    assert outputs[0][1][2:8] == ["TRUE", "007", "1e+21", "1e-07", "2024-01-02", "03:04:00"]


@pytest.mark.parametrize("hide", ["hide", "very_hidden"])
def test_a_hidden_sheet_is_read_only_by_name(hide, book, run):
    hidden = add_table(book, "Lookup", price=KG)
    add_table(book, "Data").activate()
    getattr(hidden, hide)()
    book.close()
    result = run("score in.xlsx")
    assert result.scores == SCORES
    assert "Reading the sheet 'Data'" in result.err
    assert run("score in.xlsx --sheet Lookup").column("price")[0] == "5.013"


def test_only_hidden_sheets_hold_anything(book, run):
    book.add_worksheet("Cover").activate()
    add_table(book, "Lookup").hide()
    book.close()
    assert run("score in.xlsx").fails(1, "no visible sheet", "Lookup", "--sheet")


@pytest.mark.parametrize(
    "notes",
    [
        [["About"], ["Made-up figures"]],
        [["Author", "Ann"], ["Year", 2024], ["Version", 2], ["Licence", "none"]],
        [["Table", "Contents"], [1, "Weights"], [2, "Prices"], [3, "Sources"]],
    ],
)
def test_a_sheet_of_notes_is_passed_over(notes, book, run):
    sheet = book.add_worksheet("Notes")
    for i, row in enumerate(notes):
        sheet.write_row(i, 0, row)
    add_table(book, "Data")
    book.close()
    result = run("score in.xlsx")
    assert result.scores == SCORES
    assert "Reading the sheet 'Data' of Notes, Data" in result.err


@pytest.mark.parametrize(
    ("style", "cell"), [("[h]:mm", "1700000000 days"), ("d/m/yy", "1700000000")]
)
def test_a_number_too_large_for_its_time_format_is_kept(style, cell, book, run):
    sheet = add_table(book)
    sheet.write(0, 2, "time")
    sheet.write_row(8, 0, [1, 2])
    sheet.write(8, 2, 1_700_000_000, book.add_format({"num_format": style}))
    if "days" not in cell:
        sheet.write_formula(1, 2, "=1/0", None, "#DIV/0!")
    book.close()
    result = run("score in.xlsx" if "days" in cell else "score in.xlsx --exclude time")
    assert result.rows[-1][:3] == ["1", "2", cell]
    assert None not in result.scores


def test_one_column_keeps_its_empty_cells(book, run):
    book.add_worksheet().write_column(1, 2, ["x", 1.125, None, "2,5", 7])
    book.close()
    first, *rest = loolbfp.score([1.125, 2.5, 7]).tolist()
    assert run("score in.xlsx").scores == [first, None, *rest]


def test_other_archives_are_named_for_what_they_are(run):
    np.savez("in.npz", X=np.ones(3), y=np.ones(3))
    assert run("score in.npz").fails(1, "npz archive of X, y", "numpy.save")
    with zipfile.ZipFile("in.zip", "w") as archive:
        archive.writestr("sales.csv", "x\n1\n2\n")
    assert run("score in.zip").fails(1, "zip archive of sales.csv", "unpack")
