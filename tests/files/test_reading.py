"""Files as people save them give the clean file's scores, or a message that names the cause."""

import bz2
import datetime
import gzip
import io
import re
import shlex
import sys

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from numpy.testing import assert_array_equal

import loolbfp

_rng = np.random.default_rng(0)
VALUES = np.column_stack([_rng.lognormal(7, 0.5, 30).round(2), _rng.integers(-3000, 3000, 30)])
SCORES = loolbfp.score(VALUES).tolist()
NAMES = ["Café", "Zoë", "Müller"] * 10


def table(delimiter=",", price="{:.2f}".format, count="{:.0f}".format, header=True):
    rows = [[name, price(a), count(b)] for name, (a, b) in zip(NAMES, VALUES, strict=True)]
    rows = [["name", "price", "count"], *rows] if header else rows
    return "".join(delimiter.join(row) + "\n" for row in rows)


def continental(pattern, gap="."):
    return lambda x: pattern.format(x).translate(str.maketrans({",": gap, ".": ","}))


CLEAN = table()
FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": table("\t").encode("utf-16"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "pipes": table("|"),
    "spaces": table("   "),
    "semicolons": table(";"),
    "decimal commas": table(";", continental("{:.2f}")),
    "bars and decimal commas": table("|", continental("{:.2f}"), header=False),
    "quoted decimal commas": table(",", continental('"{:.2f}"')),
    "thousands": table(",", '"{:,.2f}"'.format, '"{:,.0f}"'.format),
    "continental thousands": table(";", continental("{:,.2f}"), continental("{:,.0f}")),
    "spaced thousands": table(";", continental("{:,.2f}", "\u202f"), continental("{:,.0f}", " ")),
    "currency": table("\t", "${:,.2f}".format, "{:.0f} %".format),
    "accounting": table(count=lambda x: f"({-x:.0f})" if x < 0 else f"{x:.0f}"),
    "trailing minus": table(count=lambda x: f"{-x:.2f}-" if x < 0 else f"{x:.2f}"),
    "padding": table(price="  {:.2f} ".format),
    "padded quotes": table(", ", '"{:,.2f}"'.format),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "blank rows": "\n" + CLEAN.replace("\nZo", "\n\n,,\n  \nZo") + "\n\n",
    "title": "Sales, by person\n\n" + CLEAN,
    "padded title": "Sales 2024,,\n,,\n" + CLEAN,
    "a station's details": "40112,NORTH FIELD,XX,-5.0,36.1,-79.9,273\n" + CLEAN,
    "details as wide as the table": "40112,36.1,-79.9\n" + CLEAN,
    "details and words": "Logger,7731,v7\n" + CLEAN,
    "details that are all words": "Station,North Field,Logger,CR1000,by Ann\n" + CLEAN,
    "several lines of details": "Site 4\nlat,36.1\nlon,-79.9,273,2\nrate,10,Hz\n" + CLEAN,
    "a start like zlib": "x^2" + CLEAN.removeprefix("name"),
    "a start like zlib, and quotes": "x^2" + table(price='"{:.2f}"'.format).removeprefix("name"),
    "title with a number": "Year,2024\n" + CLEAN,
    "title over semicolons": "Sales\n" + table(";", continental("{:.2f}")),
    "excel hint": "sep=;\n" + table(";"),
    "no header": table(header=False),
    "title but no header": "Sales\n" + table(header=False),
    "no header, decimal commas": table(";", continental("{:.2f}"), header=False),
    "years as names": CLEAN.replace("price,count", "2023,2024"),
    "row names": table("\t").removeprefix("name\t"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_scores_and_text(form, run):
    result = run("score in.csv", FORMS[form])
    assert result.scores == SCORES
    assert [row[0] for row in result.rows[1:]] == NAMES


def test_stdin(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode())))
    assert run("score -").scores == SCORES


def test_parquet_and_npy(run):
    frame = pl.DataFrame(VALUES).with_columns(id=pl.lit("7"), day=datetime.date(2024, 1, 2))
    frame.write_parquet("in.parquet")
    np.save("in.npy", VALUES.astype(">f8"))
    assert run("score in.parquet").scores == run("score in.npy").scores == SCORES
    assert run("score in.parquet").column("day")[0] == "2024-01-02"


def test_a_workbook_keeps_full_precision(run):
    with xlsxwriter.Workbook("in.xlsx") as book:
        book.add_worksheet("empty")
        sheet, date = book.add_worksheet("data"), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write_row(0, 0, ["A title"])
        sheet.write_row(2, 0, ["id", "a", "b", "day"])
        for i, (a, b) in enumerate(VALUES):
            sheet.write_row(3 + i, 0, [f"{i:03}", a * 2.0**-50, b])
            sheet.write_datetime(3 + i, 3, datetime.date(2024, 1, i + 1), date)
    result = run("score in.xlsx")
    assert result.scores == pytest.approx(SCORES, abs=1e-12)
    assert (result.column("id")[7], result.column("day")[0]) == ("007", "2024-01-01")
    assert run("score in.xlsx --sheet other").fails(1, "no sheet 'other'", "empty, data")


def test_one_column(run):
    expected = loolbfp.score([1.5, 2.25, 7]).tolist()
    assert run("score in.csv", "Report\n\nx\n1.5\n2.25\n7\n").scores == expected
    assert run("score in.csv", "x\n1.5\n\n2.25\n7\n\n").scores == [expected[0], None, *expected[1:]]
    assert run("score in.csv", "x\n1,5\n2,25\n7\n").fails(1, "'1,5'", "--delimiter")
    assert run("score in.csv --decimal ,").scores == expected
    assert run(["score", "in.csv", "--delimiter", ";"]).scores == expected


@pytest.mark.parametrize(
    ("content", "last"),
    [
        ('a,b\n"1,234",1\n"5,678",2\n1200,9\n', 1200),
        ('a\tb\n"1,234"\t1\n"5,678"\t2\n12\t9\n', 12),
        ("a;b\n1.234;1\n5.678;2\n12;9\n", 12),
    ],
)
def test_an_ambiguous_mark_asks_for_the_flag(content, last, run):
    assert run("score in.csv", content).fails(1, "line 2", "'a'", "234", "--decimal")
    thousands, decimals = ".," if '"' in content else ",."
    for mark, column in ((thousands, [1234, 5678, last]), (decimals, [1.234, 5.678, last])):
        expected = loolbfp.score(np.column_stack([column, [1, 2, 9]]))
        assert_array_equal(run(f"score in.csv --decimal {mark}").scores, expected)


def test_commas_are_thousands_where_small_values_have_none(run):
    result = run("score in.csv", 'a,b\n"7,685","1,000"\n560,"2,500"\n"-2,908","9,125"\n')
    assert result.scores == loolbfp.score([[7685, 1000], [560, 2500], [-2908, 9125]]).tolist()
    assert "commas in a, b as thousands separators" in result.err
    assert run("score in.csv --columns b").fails(1, "'1,000'", "--decimal")


def test_marks_in_a_numeric_column_are_missing_and_counted(run):
    gaps = "Gap,?,-\nGap,***,1\nGap,2, . \nGap,#DIV/0!,?\n"
    result = run("score in.csv", CLEAN.replace("\n", "\n" + gaps, 1))
    assert result.scores == [None] * 4 + SCORES
    assert [row[:3] for row in result.rows[1:5]] == [row.split(",") for row in gaps.splitlines()]
    assert (
        "'price', 3 cells are placeholders and are read as missing (first at line 2: '?')"
        in result.err
    )
    assert "'count', 3 cells are placeholders" in result.err


@pytest.mark.parametrize("heading", ["%", "#", "$"])
def test_a_sign_can_be_a_heading(heading, run):
    assert run("score in.csv", f"name,{heading}\nA,1\nB,5\nC,2\n").column(heading) == [
        "1",
        "5",
        "2",
    ]


def test_one_run_reports_every_faulty_column_with_options_that_settle_them(run):
    rows = "x,1,2,3\nx,no data,4,inf\nx,3,-x,5\nx,4,<5,9\nx,5,1,2\nx,9,7,4\n"
    result = run("score in.csv", "id,a,b,c,d\n" + rows.replace("\n", ",1.5\n"))
    assert result.fails(
        1, "line 3, column 'a': 'no data'", "line 4, column 'b'", "'inf' is not fin"
    )
    na, exclude = re.search("use (.*) to make .* use (--exclude \\S+);", result.err).groups()
    assert run(["score", "in.csv", *shlex.split(na)]).scores.count(None) == 3
    assert "Using 1 column: d" in run(f"score in.csv {exclude}").err


NOTES = [
    "\nSource:,made-up survey,\n",
    "Source: a survey\n",
    "Figures are rounded to the cent\n",
    "* provisional\n** revised\n",
    "\nRounded, provisional, and so far, unaudited\n",
    '\nFrom the "annual" report\nUpdated:,2024\n',
    ",,\nNotes,,\n1,Rounded to the cent,\n",
    "(30 rows)\n",
]


@pytest.mark.parametrize("notes", NOTES)
@pytest.mark.parametrize("totals", ["", "Total,{:.2f},{:.0f}\n".format(*VALUES.sum(axis=0))])
def test_notes_below_the_table_are_kept_and_not_scored(notes, totals, run):
    lines = [line.rstrip(",") for line in (totals + notes).splitlines() if line.strip(",")]
    result = run("score in.csv", CLEAN + totals + notes)
    assert result.scores == SCORES + [None] * len(lines)
    assert [",".join(row).rstrip(",") for row in result.rows[31:]] == lines
    assert "below the table" in result.err
    assert "missing value" not in result.err


def test_a_note_or_a_total_under_a_numeric_first_column(run):
    expected = [*loolbfp.score([[1.5, 2], [7, 3], [2, 9]]).tolist(), None]
    for last in ("Provisional", "Total,14"):
        assert run("score in.csv", f"a,b\n1.5,2\n7,3\n2,9\n{last}\n").scores == expected
    assert run("score in.csv", "a\n1.5\n7\n2\n\nProvisional\n").column("a")[3:] == ["Provisional"]


@pytest.mark.parametrize("last", ["Ann,oops,4", "Ann,oops,", "\nAlien: Covenant,oops,4"])
def test_a_stray_word_in_the_last_row_is_not_taken_for_a_note(last, run):
    assert run("score in.csv", f"{CLEAN}{last}\n").fails(1, "'oops'")


@pytest.mark.parametrize("last", ["Ann,,", "\nAnn,NA,NA", "Note 10,5,", "Alien: Covenant,5,"])
def test_a_last_row_with_missing_values_is_not_taken_for_a_note(last, run):
    assert "no score for 1 row with a missing value" in run("score in.csv", CLEAN + last).err


@pytest.mark.parametrize("heading", ["", "Unnamed: 0"])
def test_an_index_without_a_heading_is_carried_through(heading, run):
    result = run("score in.csv", f"{heading},x\n0,1.5\n7,2\n2,9\n")
    assert result.scores == loolbfp.score([1.5, 2, 9]).tolist()
    assert [row[0] for row in result.rows[1:]] == ["0", "7", "2"]
    assert "Using 2 columns" in run("score in.csv", f"{heading},x\n7,1.5\n7,2\n2,9\n").err


@pytest.mark.parametrize("output", ["out.csv", "out.parquet"])
@pytest.mark.parametrize("command", ["score", "detect --top 30"])
def test_names_that_polars_takes_for_patterns(command, output, run):
    expected = run(f"{command} in.csv", CLEAN).scores
    content = table(";", continental("{:.2f}")).replace("name;price;count", "^a$;^b$;*")
    assert run(f"{command} in.csv -o {output}", content).code == 0
    written = pl.read_csv(output) if output == "out.csv" else pl.read_parquet(output)
    assert written.columns[:3] == ["^a$", "^b$", "*"]
    assert written["score"].to_list() == expected
    assert run(f"score {output} --columns ^b$,*").code == 0


def test_commas_in_numbers_do_not_outvote_a_delimiter_that_splits_every_row(run):
    content = "x;a,b;c\n5,480.25;p;q\n351.25;p;q\n7,610.75;p;q\n-7,753.75;p;q\n"
    assert run("score in.csv", content).rows[0] == ["x", "a,b", "c", "score"]


def test_the_header_can_be_given(run):
    assert run("score in.csv --header-line 2", "x,y\n1,2\n5,9\n6,3\n").rows[0] == [
        "1",
        "2",
        "score",
    ]
    assert run("score in.csv --no-header").fails(1, "line 1", "'x'")


def test_a_stray_word_names_its_line_column_and_value(run):
    content = 'Title\n\nnote,a,b\n"two\nlines",1,2\n\nx,2,3\ny,oops,4\nz,4,1\n'
    assert run("score in.csv", content).fails(1, "line 8", "column 'a'", "'oops'")
    assert run("score in.csv --na oops").scores[2] is None
    assert None not in run("score in.csv --exclude a").scores


@pytest.mark.parametrize("first", ["a,b\noops,2", "1.5,oops", "a\noops"])
def test_a_stray_word_in_the_first_row_is_not_taken_for_a_header(first, run):
    rows = "\n1.5\n2.5\n4" if first == "a\noops" else "\n1.5,2\n2.5,3\n4,1"
    assert run("score in.csv", first + rows).fails(1, "'oops'")


def test_missing_values_keep_their_rows(run):
    result = run(
        "detect in.csv --numeric-only --missing skip",
        CLEAN.replace("\n", "\nGap,,1\nGap,2,NA\nShort,3\n", 1),
    )
    assert result.scores[:3] == [None] * 3
    assert result.column("is_outlier")[:3] == [""] * 3
    assert result.scores[3:] == loolbfp.detect(VALUES).scores.tolist()
    assert "no score for 3 rows" in result.err


def test_a_row_of_totals_is_not_scored(run):
    result = run("score in.csv", CLEAN + "Total,{:.2f},{:.0f}\n".format(*VALUES.sum(axis=0)))
    assert result.scores == [*SCORES, None]
    assert "line 32, which holds column totals" in result.err


def test_text_is_carried_through_and_columns_are_listed(run):
    lines = [f'00{i},2024-01-0{i},{i},{x},5" pipe' for i, x in enumerate([3, 1, 4, 1, 5, 9], 1)]
    result = run("score in.csv", "\n".join(["id,day,n,x,part", *lines]))
    assert result.rows[1][:5] == ["001", "2024-01-01", "1", "3", '5" pipe']
    assert len(result.rows) == 7
    assert "Using 2 columns: n, x\n" in result.err
    assert "Not scored: id (ids), day (dates), part (text)" in result.err
    assert result.err.count("looks like a row number") == 1
    assert "warning: n looks" in result.err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["empty"]),
        ("a,b\n", ["no rows"]),
        ("name,x\nA,1,5\nB,2,25\nC,7,5\n", ["line 1", "rows have 3"]),
        ("0,1,2\n5,3,8\n4,4,1\n", ["names or data", "--no-header"]),
        ("a,b\n1,2\n", ["1 row", "too few"]),
        ("a,b\nx,y\nz,w\n", ["no numeric column"]),
        ("a,b\n1,2\n3,4\n5,6,7\n8,9\n", ["line 4", "3 cells"]),
        ('a,b\n1,x\n2,y\n3,"z\nand so on\n', ["line 4", "never closed"]),
        ("a,b\n1,2\n3,inf\n", ["line 3", "'b'", "not finite"]),
        ("a,b\n1,2%\n3,4%\n5,0.06\n", ["line 4", "'0.06'"]),
        (4 * bytes(range(256)), ["not CSV"]),
        (gzip.compress(CLEAN.encode())[:-20], ["gzip"]),
        (bz2.compress(CLEAN.encode()), ["bzip2"]),
        ('[{"a": 1, "b": 2},\n{"a": 2, "b": 2}]', ["JSON"]),
        ('"a,b\n1,2\n3,4\n', ["line 1", "never closed"]),
        (b"PAR1\x15\x04 and no more", ["Parquet"]),
        (b"PK\x03\x04 and no more", ["workbook"]),
        (b"\x93NUMPY and no more", ["npy"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_unusable_files(content, words, run):
    assert run("score in.csv", content).fails(1, *words)


@pytest.mark.parametrize("command", ["score", "detect", "check"])
def test_a_line_with_a_cell_too_many_is_kept_whole_and_named(command, run):
    lines = CLEAN.splitlines(True)
    ragged = "".join([*lines[:9], "Ann,7,2,5\n", *lines[9:]])
    result = run(f"{command} in.csv", ragged)
    assert "line 10 has 4 cells but the table has 3 columns" in result.err
    if command == "check":
        assert (result.code, run("check in.csv --strict").code) == (0, 5)
    else:
        assert result.rows[9][:3] == ["Ann", "7", "2,5"]
        clean = run(f"{command} in.csv", CLEAN).scores
        assert result.scores == [*clean[:8], None, *clean[8:]]
    many = ragged.replace("Zoë,", "Zoë,Ann,")
    assert run(f"{command} in.csv", many).fails(1, "line 3 has 4 cells", "11 lines in all")
