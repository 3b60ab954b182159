"""What a user excludes appears nowhere, and a model holds no cell of a column that it skips."""

import json
import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import loolbfp

N = 1200
PRIVATE = ["member", "diagnosis", "salary"]
SKIPPED = ["member", "email", "surname", "nickname", "client_id", "seen"]


def members(seed):
    """Every column but bill, days and plan could tell who a row is, and each has a fault."""
    rng = np.random.default_rng(seed)

    def words(count, letters="bcdfghklmnprstvz"):
        return np.array(["".join(rng.choice(list(letters), 9)) for _ in range(count)], object)

    client = rng.permutation(np.repeat(range(N // 12), 12))
    table = pd.DataFrame(
        {
            "member": [f"M-{k}" for k in rng.choice(range(10**6, 4 * 10**6, 997), N, False)],
            "diagnosis": rng.choice(["asthmatic", "diabetic", "arthritic"], N),
            "salary": rng.integers(7_000_000, 8_000_000, N).astype(object),
            "email": words(N) + "@clinic.test",
            "surname": np.append(np.repeat(words(10), 12), words(N - 120)),
            "nickname": np.append(np.repeat(words(10, "абвгдежз"), 12), words(N - 120, "абвгдежз")),
            "client_id": 55_500_000 + 7 * client,
            "plan": np.array(["gold", "silver", "bronze"])[client % 3],
            "seen": pd.date_range("2024-01-01", periods=N, freq="7h").strftime("%Y-%m-%d %H:%M"),
            "bill": rng.normal(200, 10, N).round(2),
            "days": rng.integers(1, 9, N),
        }
    ).sample(frac=1, random_state=seed, ignore_index=True)
    table.loc[3, PRIVATE] = "M-12X4567", "asthmatci", "withheld"
    table.loc[20:40, "seen"] = "refused to say"
    table.loc[5, "bill"] = 90_000
    return table


def found_in(text, table, names):
    cells = {str(cell) for name in names for cell in table[name]}
    # The many decimals of a score may hold a number by chance.
    text = re.sub(r"[0-9]\.[0-9]{7,}", "", text)
    return sorted(cell for cell in cells if cell in text)


def assert_says_nothing_of_them(text, table):
    assert found_in(text, table, PRIVATE) == []
    assert [name for name in PRIVATE if name in text] == []


@pytest.mark.slow
def test_the_command_shows_no_excluded_column(run, monkeypatch):
    old, new = members(0), members(1)
    old.to_csv("old.csv", index=False)
    new.to_csv("new.csv", index=False)
    exclude = f"--exclude {','.join(PRIVATE)}"
    side_files = "--report out.html --plot out.svg"
    assert found_in(run("detect old.csv -o out.csv --report out.html").err, old, PRIVATE)
    assert found_in(Path("out.html").read_text("utf-8"), old, PRIVATE)

    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "400")
    for command, table in [
        (f"detect old.csv {exclude} {side_files} --save-model m.lbfp", old),
        (f"detect old.csv {exclude} {side_files} --numeric-only", old),
        (f"detect new.csv --model m.lbfp {side_files}", new),
        (f"score old.csv {exclude} --plot out.svg", old),
        (f"check old.csv {exclude}", old),
    ]:
        result = run(command)
        assert result.code == 0, result.err
        files = [Path(name).read_text("utf-8") for name in ("out.html", "out.svg")]
        assert_says_nothing_of_them("".join([result.out, result.err, *files]), table)
        assert "90000" in result.out or command.startswith("check")


def test_a_report_shows_only_the_cells_of_chosen_columns(run):
    table = members(0)
    assert run("detect in.csv --columns bill,days --report r.html", table.to_csv()).code == 0
    assert found_in(Path("r.html").read_text("utf-8"), table, PRIVATE + SKIPPED) == []


@pytest.mark.slow
@pytest.mark.parametrize("by_position", [False, True])
def test_python_shows_no_excluded_column(by_position, tmp_path):
    old, new = members(0), members(1)
    found = loolbfp.detect(old, exclude=[0, 1, 2] if by_position else PRIVATE)
    found.report(old, tmp_path / "old.html")
    pickle.loads(pickle.dumps(found)).report(old.iloc[:, ::-1], tmp_path / "turned.html")
    found.detector.report(new.iloc[:, ::-1], tmp_path / "new.html")
    for name, table in [("old", old), ("turned", old), ("new", new)]:
        assert_says_nothing_of_them((tmp_path / f"{name}.html").read_text("utf-8"), table)
    assert_says_nothing_of_them(" ".join(found.detector.annotate(new).suspect_cells.dropna()), new)


def test_a_model_holds_no_cell_of_a_column_that_is_not_scored(tmp_path):
    table = members(0)
    found = loolbfp.detect(table, exclude=["diagnosis", "salary"])
    assert all(found.detector.columns[name].startswith("skipped") for name in SKIPPED)
    found.detector.save(tmp_path / "m.lbfp")
    for data in ((tmp_path / "m.lbfp").read_bytes(), pickle.dumps(found)):
        assert b"silver" in data
        # The header is JSON, which may spell a letter by its number.
        text = data.decode("utf-8", "replace") + data.decode("latin-1")
        escaped = table.map(lambda cell: json.dumps(str(cell))[1:-1])
        assert found_in(text, table, PRIVATE + SKIPPED) == []
        assert found_in(text, escaped, SKIPPED) == []


def test_skipped_columns_are_checked_by_their_shape_or_else_by_the_new_file():
    detector = pickle.loads(pickle.dumps(loolbfp.detect(members(0), exclude="salary").detector))
    new = members(1).drop(columns="salary")
    (reason,) = detector.annotate(new[3:4].assign(diagnosis="diabetic")).suspect_cells
    assert reason.startswith(
        "member is 'M-12X4567'; 1,199 of 1,200 rows are written like 'A-9999999'"
    )

    common = new.surname.mode()[0]
    new.loc[7, "surname"] = common[1] + common[0] + common[2:]
    new.loc[9, "plan"] = "gold" if new.plan[9] != "gold" else "silver"
    reasons = detector.annotate(new).suspect_cells
    assert f"rows have {common!r}" in reasons[7]
    assert f"rows where client_id is {new.client_id[9]} have" in reasons[9]
    assert "training" not in reasons[7] + reasons[9]
    assert reasons[3].count("member is") == 1
