"""The fast routes for plain files and columns give what the careful route gives."""

from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

from loolbfp._tables.columns.raw_table import _FrameTable
from loolbfp._tables.files import cells as csv_cells
from loolbfp._tables.files import delimited, read_sheet, writing
from loolbfp._tables.files.lines import paste
from loolbfp._tables.files.sheet import ReadOptions

COLUMNS = {
    "decimals": lambda r: f"{r.gauss(0, 9):.2f}",
    "long decimals": lambda r: repr(r.lognormvariate(0, 20)),
    "like thousands": lambda r: f"{r.uniform(1, 9):.3f}",
    "whole": lambda r: str(r.randrange(-5, 90)),
    "codes": lambda r: f"{r.randrange(1000):04}",
    "words": lambda r: r.choice(["tea", "Rice", "olive oil"]),
    "accents": lambda r: r.choice(["Évora", "thé", "né"]),
    "dates": lambda r: f"2024-03-{r.randrange(1, 29):02}",
    "grouped": lambda r: f"{r.randrange(1, 9)}.{r.randrange(1000):03}.000",
    "infinite": lambda r: "inf",
}
ODD_CELLS = [
    *("", " ", "NA", "nan", "NaN", "inf", "-Infinity", "1e999", "null", "?", "#REF!", "word"),
    *("007", "01.5", " 2.5", "2.5 ", "\t2.5", "+.5", "5.", "-0", "1e5", "1E-3", "1_000", "0x10"),
    *("5%", "<0.5", "1.234.567", "=1+1", "-x", "@a", "Total", "Source: us", "\ufeff1.5", "\xa01.5"),
    *('"2.5"', "a,b", "é", "1.5e", ".", "-", "٣"),
]
ODD_LINES = ["", ",", "{commas}", "{header}", "Source: a survey", "Note: rounded{commas}", "1.5"]
NAMES = ["a", "b", "price", "id", "", "Unnamed: 0", "2019", "=x", "score", " padded "]


@st.composite
def files(draw):
    r, n = draw(st.randoms(use_true_random=True)), draw(st.sampled_from([3, 30, 30, 230]))
    kinds = draw(st.lists(st.sampled_from(sorted(COLUMNS)), min_size=1, max_size=3))
    kinds.insert(draw(st.integers(0, len(kinds))), r.choice(["decimals", "like thousands"]))
    rows = [[COLUMNS[kind](r) for kind in kinds] for _ in range(n)]
    places = st.sampled_from([0, 1, n // 2, n - 2, n - 1])
    for row, cell in draw(st.lists(st.tuples(places, st.sampled_from(ODD_CELLS)), max_size=2)):
        rows[row][r.randrange(len(kinds))] = cell
    names = [r.choice(NAMES) if r.random() < 0.3 else f"x{s}" for s in range(len(kinds))]
    lines, header = list(map(",".join, rows)), ",".join(names)
    if r.random() < 0.3:
        odd = r.choice(ODD_LINES).format(commas="," * (len(kinds) - 1), header=header)
        lines.insert(draw(places) + 1, odd)
    top = r.choice([[header]] * 6 + [[], ["A title", "", header]])
    text = "\n".join([*top, *lines]) + r.choice(["\n"] * 6 + ["", "\n\n"])
    return text.encode(r.choice(["utf-8"] * 6 + ["utf-8-sig", "cp1252"]), "replace")


def is_read_as_plain():
    with redirect_stderr(StringIO()):
        return read_sheet("in.csv", ReadOptions(needs_text=False)).lines is not None


def carefully(run, monkeypatch, arguments):
    with monkeypatch.context() as patch:
        patch.setattr(delimited, "plain_body", lambda *_: None)
        patch.setattr(csv_cells, "_MOST_COLUMNS_FOR_SHORT_CUT", 0)
        patch.setattr(_FrameTable, "plain_numbers_in_text", lambda *_: None)
        return run(arguments)


@pytest.mark.slow
@settings(max_examples=120)
@given(files(), st.sampled_from(["detect", "detect --numeric-only", "score", "check"]))
def test_both_routes_print_and_write_the_same(run, monkeypatch, content, command):
    fast = run(f"{command} in.csv", content)
    assert fast == carefully(run, monkeypatch, f"{command} in.csv")
    event("plain", fast.code == 0 and is_read_as_plain())


@pytest.mark.slow
@pytest.mark.parametrize("cell", ODD_CELLS)
def test_each_odd_cell_among_decimals_and_among_words(run, monkeypatch, cell):
    for odd_line in (f"{cell},tea,1.5", f"2.125,{cell},1.5"):
        lines = [f"{k * k % 7}.{k:03},{'tea' if k % 2 else 'oil'},{k}.25" for k in range(1, 24)]
        content = "\n".join(["x,kind,y", *lines[:9], odd_line, *lines[9:], ""])
        assert run("detect in.csv", content) == carefully(run, monkeypatch, "detect in.csv")


@pytest.mark.parametrize("ending", ["\n", ""])
def test_a_plain_file_keeps_its_own_text_across_parts(run, monkeypatch, rng, ending):
    monkeypatch.setattr(writing, "_BYTES_PER_WRITE", 1)
    lines = [f"{k:04},{x:+.3e},{y:.5f}0,w{k % 3}" for k, (x, y) in enumerate(rng.random((650, 2)))]
    lines[300] = "0300,,1e9,"
    result = run("detect in.csv", "\n".join(["zip,x,y,kind", *lines]) + ending)
    assert [",".join(row[:4]) for row in result.rows[1:]] == lines
    assert result.column("is_outlier")[300] == "true"
    assert result == carefully(run, monkeypatch, "detect in.csv")
    assert is_read_as_plain()


@pytest.mark.parametrize("flags", ["--top 3", "-o out.tsv", "--categorical y", "--na 0.250"])
def test_options_that_need_the_text_of_numbers_have_it(run, monkeypatch, flags):
    content = "x,y\n" + "".join(f"{k / 7:.4f}0,0.{k % 4 + 1}50\n" for k in range(1, 60))
    fast = run(f"detect in.csv {flags}", content), [p.read_bytes() for p in Path().glob("out.*")]
    careful = carefully(run, monkeypatch, f"detect in.csv {flags}")
    assert fast == (careful, [p.read_bytes() for p in Path().glob("out.*")])
    assert careful.code == 0
    assert is_read_as_plain()


LINES = st.lists(st.binary(max_size=5).filter(lambda line: b"\n" not in line), max_size=6)


@given(LINES, LINES)
def test_paste_against_a_loop(left, right):
    texts = [b"".join(line + b"\n" for line in lines) for lines in (left, right)]
    if len(left) < len(right):
        with pytest.raises(ValueError, match="too few lines"):
            paste(memoryview(texts[0]), texts[1])
        return
    pasted, n_taken = paste(memoryview(texts[0]), texts[1])
    assert pasted.tobytes() == b"".join(
        b"%b,%b\n" % pair for pair in zip(left, right, strict=False)
    )
    assert n_taken == sum(len(line) + 1 for line in left[: len(right)])
