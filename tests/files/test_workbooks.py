"""Workbooks: typed cells, error cells, and which sheet is read."""

import datetime
import sys
import zipfile

import numpy as np
import openpyxl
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
    assert (
        "'price', 2 cells are placeholders and are read as missing (first at line 7: '#DIV"
        in result.err
    )


def test_a_missing_reader_gives_the_install_line(book, run, monkeypatch):
    add_table(book)
    book.close()
    monkeypatch.delitem(sys.modules, "loolbfp._tables.files.workbook", raising=False)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert run("score in.xlsx").fails(4, "python_calamine", "loolbfp[cli]")


def test_an_error_cell_changes_how_no_other_cell_is_read(run):
    cells = [True, "007", 1e21, 1e-7, datetime.datetime(2024, 1, 2), datetime.time(3, 4)]
    cells += [datetime.datetime(2024, 1, 2, 3, 4, 5), datetime.timedelta(hours=30)]
    cells += ["a\rb", datetime.datetime(2024, 5, 6)]
    formats = ["General"] * 4 + ["yyyy-mm-dd", "hh:mm", "yyyy-mm-dd hh:mm:ss", "[h]:mm"]
    formats += ["General", 31]  # the built-in format for Chinese and Japanese dates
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
    assert outputs[0][1][10:12] == ["a\rb", "2024-05-06"]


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


@pytest.mark.parametrize("style", ["[h]:mm", "d/m/yy"])
@pytest.mark.parametrize("number", [1_700_000_000, -400, -1e15, 1e300])
def test_a_number_that_no_date_can_be_is_kept_and_named(style, number, book, run):
    sheet = add_table(book)
    sheet.write_column(0, 2, ["time", 45000, 45001], book.add_format({"num_format": "d/m/yy"}))
    sheet.write(3, 2, number, book.add_format({"num_format": style}))
    book.close()
    result = run("score in.xlsx")
    assert result.scores == SCORES
    assert float(result.column("time")[2]) == number
    assert f"line 4 has {result.column('time')[2]} among dates" in result.err


def test_a_merged_label_holds_for_its_rows(book, run):
    sheet = add_table(book)
    sheet.write(0, 2, "shop")
    sheet.merge_range(1, 2, 3, 2, "north")
    sheet.merge_range(4, 2, 8, 2, "south")  # which runs on below the table
    book.close()
    assert run("detect in.xlsx").column("shop") == ["north"] * 3 + ["south"] * 2


def test_formulas_with_no_stored_value_are_named(book, run):
    sheet = add_table(book)
    sheet.write(0, 2, "total")
    for row in range(1, 6):
        sheet.write_formula(row, 2, f"=A{row + 1}*B{row + 1}", None, "")
    book.close()
    result = run("score in.xlsx")
    assert result.scores == SCORES
    assert "stores no value for 5 formulas" in result.err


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


def test_an_ods_file_is_read(run):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string" office:string-value="{value}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = [("kg", "price"), *zip(KG, PRICE, strict=True)]
    table = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile("in.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Data">{table}</table:table>')
    assert run("score in.ods").scores == SCORES


def test_the_zeros_that_stand_in_for_formulas_are_no_values(book, run):
    sheet = add_table(book)
    sheet.write_row(0, 2, ["total", "discount"])
    for row in range(1, 6):
        sheet.write_formula(row, 2, f"=A{row + 1}*B{row + 1}")
        sheet.write_formula(row, 3, f"=MOD({row},2)", None, row % 2)
    book.close()
    result = run("score in.xlsx --columns kg,price")
    assert result.column("total") == [""] * 5
    assert result.column("discount") == ["1", "0", "1", "0", "1"]
    assert "stores no value for 5 formulas" in result.err


@pytest.mark.parametrize("style", ["[h]:mm", "h:mm"])
def test_a_negative_duration_is_a_duration(style, run):
    hours = [-1.5, *np.arange(1, 80) / 4]
    with xlsxwriter.Workbook("in.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["x", *np.sin(hours)])
        form = book.add_format({"num_format": style})
        sheet.write_column(0, 1, ["overtime", *np.divide(hours, 24)], form)
    assert run("check in.xlsx --strict")[:2] == (0, "")
    assert run("score in.xlsx").column("overtime")[0] == "-1:30:00"
    assert run("score in.xlsx -o out.xlsx").code == 0
    assert openpyxl.load_workbook("out.xlsx").active["B2"].value == datetime.timedelta(hours=-1.5)
