"""Files as they are published: more headings, stray quotes and words among the numbers."""

import re
import shlex

import numpy as np
import polars as pl
import pytest
import xlsxwriter

import loolbfp

_rng = np.random.default_rng(0)
TEMP, OXYGEN = _rng.normal(14, 2, 40).round(1), _rng.normal(220, 12, 40).round()
SITES = ["east", "west"] * 20
ROWS = [f"{site},{a},{b:.0f}" for site, a, b in zip(SITES, TEMP, OXYGEN, strict=True)]
HEADER = "site,temp,oxygen"


def text(*lines):
    return "\n".join(lines) + "\n"


def scores(command, oxygen=OXYGEN):
    if command == "score":
        return loolbfp.score(np.column_stack([TEMP, oxygen])).tolist()
    return loolbfp.detect(pl.DataFrame({"s": SITES, "t": TEMP, "o": oxygen})).scores.tolist()


@pytest.mark.parametrize("command", ["score", "detect"])
@pytest.mark.parametrize(
    ("at", "extra"),
    [
        (0, [",degC,umol/kg"]),
        (0, ["name,%,mg"]),
        (0, [",,(mg)"]),
        (0, ["Place,Temperature,Dissolved", ",degC,mg"]),
        (20, [HEADER]),
        (20, ["\ufeff" + HEADER, ",degC,mg"]),
        (20, ["Rounded to one place,,", "Table 2,,", "site,temp2,oxygen3"]),
        (40, ["Figures,are,provisional"]),
    ],
)
def test_more_headings_and_notes_are_kept_with_no_score(command, at, extra, run):
    result = run(f"{command} in.csv", text(HEADER, *ROWS[:at], *extra, *ROWS[at:]))
    expected = scores(command)
    assert result.scores == expected[:at] + [None] * len(extra) + expected[at:]
    assert [",".join(row[:3]) for row in result.rows] == [HEADER, *ROWS[:at], *extra, *ROWS[at:]]
    assert "warning" not in result.err
    assert run(f"{command} in.csv -o out.parquet").code == 0
    assert extra[0].split(",")[-1] in str(pl.read_parquet("out.parquet").row(at))


@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize(
    ("top", "second", "names"),
    [
        ("Place,Water,Water", "Name,Temp,Oxygen", "Place Name,Water Temp,Water Oxygen"),
        ("Place,Water,", ",,Oxygen", "Place,Water,Water Oxygen"),
        (",Air,Water", "Site,Mean,Mean", "Site,Air Mean,Water Mean"),
    ],
)
def test_a_second_header_row_completes_the_names(top, second, names, as_workbook, run):
    content = text(top, second, *ROWS)
    if as_workbook:
        with xlsxwriter.Workbook("in.csv", {"strings_to_numbers": True}) as book:
            sheet = book.add_worksheet()
            for i, line in enumerate(content.splitlines()):
                sheet.write_row(i, 0, line.split(","))
    result = run("detect in.csv", None if as_workbook else content)
    assert result.rows[0][:3] == names.split(",")
    assert result.scores == [None, *scores("detect")]


def test_a_first_row_of_words_that_the_data_has_too_is_data(run):
    result = run("detect in.csv", text(HEADER, "east,NR,NR", *ROWS))
    assert None not in result.scores


@pytest.mark.parametrize("cell", ['"', '"as above', '"5 inch'])
@pytest.mark.parametrize("rows", [[5, 30], [5, 6, 7], [12], [39]])
@pytest.mark.parametrize("first", [False, True])
def test_a_quote_that_would_swallow_full_rows_is_text(cell, rows, first, run):
    notes = [cell if k in rows else "ok" for k in range(40)]
    lines = [f"{n},{row}" if first else f"{row},{n}" for n, row in zip(notes, ROWS, strict=True)]
    result = run("score in.csv", text(f"note,{HEADER}" if first else f"{HEADER},note", *lines))
    assert result.scores == scores("score")
    assert result.column("note") == notes
    assert f"as text, first on line {rows[0] + 2}" in result.err


@pytest.mark.parametrize(
    "note", ["one\ntwo", "a, b, c\nd, e, f, g", "x\n\n1,2\ny", 'the ""best""\nof all']
)
def test_a_real_quotation_over_several_lines_stays_one_cell(note, run):
    lines = [f'{row},"{note}"' if k % 9 == 4 else f"{row},ok" for k, row in enumerate(ROWS)]
    result = run("score in.csv", text(f"{HEADER},note", *lines))
    assert result.scores == scores("score")
    assert result.column("note")[4] == note.replace('""', '"')
    assert "quote" not in result.err


def test_an_address_over_two_lines_in_a_table_of_words(run):
    content = "who,where\n" + 'Ann,"1 High St\nLeeds, UK"\nBob,York\n' * 9
    assert len(run("detect in.csv", content).scores) == 18


@pytest.mark.parametrize(
    ("cell", "value", "said"),
    [
        ("22O", np.nan, "is not a number and is read as missing"),
        ("inf", np.nan, "is not a number and is read as missing"),
        ("20-30", np.nan, "is not a number and is read as missing"),
        ("<150", 150, "is a limit and is read as that number"),
        ("≥ 300.5", 300.5, "is a limit and is read as that number"),
    ],
)
def test_detect_scores_a_column_with_a_cell_that_is_no_number(cell, value, said, run):
    content = text(HEADER, *ROWS[:7], f"west,{TEMP[7]},{cell}", *ROWS[8:])
    result = run("detect in.csv", content)
    assert result.scores == scores("detect", np.where(np.arange(40) == 7, value, OXYGEN))
    assert f"in column 'oxygen', 1 cell {said} (line 9: {cell!r})" in result.err


def test_detect_says_how_it_took_a_doubtful_mark(run):
    result = run("detect in.csv", 'a,b\n"1,234",1\n"5,678",2\n1200,9\n')
    assert "'1,234' is read as 1234; if that is wrong, use --decimal ," in result.err
    assert result.scores == loolbfp.detect([[1234, 1], [5678, 2], [1200, 9]]).scores.tolist()


@pytest.mark.parametrize("filler", ["-999", "-999.0", "-999.00", "-9.99e2"])
def test_na_matches_a_number_however_it_is_written(filler, run):
    content = text(HEADER, *ROWS[:7], f"west,{TEMP[7]},{filler}", *ROWS[8:])
    result = run("detect in.csv --na=-999 --na=-99 --na WEST", content)
    assert "Missing values in site (20), oxygen (1)" in result.err
    assert re.findall("--na.(.*) matches no cell", result.err) == ["-99"]


def test_levels_that_a_model_does_not_know_are_named(run):
    run("detect in.csv --save-model saved", text(HEADER, *ROWS))
    result = run("detect in.csv --model saved", text(HEADER, *ROWS).replace("st,", "stern,"))
    assert "site has 2 levels never seen before, in 100% of the rows" in result.err
    assert "'eastern'" in result.err


@pytest.mark.parametrize(
    ("options", "content"),
    [
        ("", "a,b\n1.5,2\noops,3\n2.5,7\n4,1\n"),
        ("", "a\n1.5\n2.5\nno data\n4\n"),
        ("", "a,b\n1.5,2\n-x,it's\n2.5,7\n4,1\n"),
        ("", '"a, b",-c,d\n1.5,2,3\n$x,inf,4\n2.5,7,9\n4,1,1\n'),
        ("", "a,b\n" + "".join(f"{k}.5,{k % 7}.5\n{k},{k}x\n{k},1\n" for k in range(20))),
        ("", "a,b\n1,2%\n3,4%\n5,0.06\n7,9%\n"),
        ("--model saved", "a,b\n1.5,2\noops,3\n2.5,7\n"),
        ("", 'a,b\n"1,234",1\n"5,678",2\n1200,9\n'),
        ("", "x\n1,5\n2,25\n7\n"),
        ("", "x\n1,234\n2,250\n7\n"),
        ("", "0,1,2\n5,3,8\n4,4,1\n"),
    ],
)
def test_each_piece_of_advice_works_when_pasted(options, content, run):
    loolbfp.fit(pl.DataFrame({"a": [1, 2, 4], "b": [1, 5, 2]})).save("saved")
    result = run(f"score in.csv {options}", content)
    assert result.fails(1)
    error = result.err.splitlines()[-1]
    advice = re.findall(
        r"(?:use|with|or) (--.*?)(?= to make| for one| for several|,? or |; `|$)", error
    )
    assert advice
    assert error.count(" --") == sum(f" {each}".count(" --") for each in advice)
    for each in advice:
        assert run(["score", "in.csv", *options.split(), *shlex.split(each)]).code == 0, each


@pytest.mark.slow
def test_every_published_file_is_read_with_no_option(run, outside_data):
    for path in sorted(outside_data("published").glob("*.csv.gz")):
        reasons = run(["detect", str(path), "--top", "3"]).column("reason")
        for name in ("OBJECTID", "GEOID10", "Geo_FIPS", "SECTION_NUMBER", "CT", "PATCH_ID"):
            assert not any(re.search(rf"\b{name}\b", reason) for reason in reasons), path.name


def test_decimal_commas_with_no_quotes_are_refused(run):
    rows = [
        f"{site},{a},{b}".replace(".", ",") for site, a, b in zip(SITES, TEMP, OXYGEN, strict=True)
    ]
    assert run("detect in.csv", text(HEADER, *rows)).fails(1, "line 1", "decimal commas")


@pytest.mark.parametrize("command", ["score", "detect", "check"])
@pytest.mark.parametrize("again", ["site,oxygen,temp", "\ufefftemp,site,oxygen"])
def test_the_header_again_in_another_order_is_refused(command, again, run):
    result = run(f"{command} in.csv", text(HEADER, *ROWS[:20], again, *ROWS[20:]))
    assert result.fails(1, "line 22 repeats the header in another order")


def test_a_note_above_a_header_that_repeats_a_name(run):
    rows = [f"{row},dry,late" for row in ROWS]
    result = run("score in.csv", text("Updated:,,March,,", f"{HEADER},remark,remark", *rows))
    assert result.rows[0][:5] == ["site", "temp", "oxygen", "remark", "remark_2"]
    assert result.scores == scores("score")


def test_a_loggers_title_does_not_name_the_columns(run):
    lines = ["Level,logger,file", "=====", "[Settings]", "Rate:,15min", "[Data]", *ROWS]
    assert run("score in.csv", text(*lines)).fails(1, "line 1", "--header-line")
    result = run("score in.csv", text(*lines).replace(",", " "))
    assert result.rows[0][:3] == ["column_1", "column_2", "column_3"]
    assert result.scores == scores("score")


def test_score_chooses_the_numbers_that_detect_does(run):
    rows = [f"{k},{10_000 + 37 * k % 101},{row}" for k, row in enumerate(ROWS)]
    result = run("score in.csv", text(f"n,customer_id,{HEADER}", *rows))
    assert result.scores == scores("score")
    assert "Not scored: n (ids), customer_id (ids), site (text)" in result.err
    assert "Using 2 columns: n, temp" in run("score in.csv --columns n,temp").err
