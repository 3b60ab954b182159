"""Programs written against the last release still run, and what any release stored still opens."""

import gzip
import json
import pickle
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
from loolbfp._cli import main

from . import record

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/results.json"))
SURFACE = json.loads((Path(__file__).parent / "surface.json").read_text())
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def expected(release):
    return json.loads((release / "results.json").read_text())


@pytest.fixture
def objects(release):
    return pickle.loads(gzip.decompress((release / "objects.pickle.gz").read_bytes()))


def assert_same_results(model, rows, expected):
    actual = record.results(model, np.array(rows))
    assert actual.pop("column_names") == expected["column_names"]
    for name, values in actual.items():
        # Another platform's logarithm may round differently.
        assert_allclose(values, expected[name], rtol=1e-12, atol=1e-15, err_msg=name)


def test_every_name_is_there_and_takes_the_same_calls():
    today = record.public_names()
    for name, promised in SURFACE["names"].items():
        assert name in today
        if promised is not None:
            positional = [p for p in promised if p[1] in BY_POSITION]
            assert today[name][: len(positional)] == positional, name
            assert [p for p in promised if p not in today[name]] == [], name
            assert [p for p in today[name] if p not in promised and p[2] is None] == [], name


def test_every_flag_is_there():
    for command, flags in SURFACE["flags"].items():
        assert set(flags) <= set(record.flags(command))


@pytest.mark.parametrize(
    ("command", "added"), [("score", "score"), ("detect", "score,is_outlier,top_columns")]
)
def test_the_output_columns_keep_their_names_and_places(command, added, tmp_path):
    (tmp_path / "in.csv").write_text("name,x\nA,1.5\nB,2\nC,7\n")
    assert main([command, str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.csv")]) == 0
    header, promised = (tmp_path / "out.csv").read_text().split()[0], f"name,x,{added}".split(",")
    assert header.split(",")[: len(promised)] == promised


def test_score_keeps_its_values(expected):
    assert_array_equal(loolbfp.score(expected["training"]), expected["score"])


@pytest.mark.parametrize("kind", ["model", "detector"])
def test_a_pickled_fit_gives_the_same_results_however_it_is_stored_again(
    kind, objects, expected, tmp_path
):
    model = objects[kind]
    model.save(tmp_path / "again")
    for each in (model, pickle.loads(pickle.dumps(model)), loolbfp.load(tmp_path / "again")):
        assert isinstance(each, {"model": loolbfp.LBFP, "detector": loolbfp.Detector}[kind])
        assert_same_results(each, expected["rows"], expected[kind])


@pytest.mark.parametrize(
    "path",
    [
        *("_fit.fit", "_fit.score", "_detect.fit.detect", "_files.saved.load", "_model.LBFP"),
        *("_influence.IsolatedRowsWarning", "_detector.in_memory.detect", "_load.load"),
    ],
)
def test_what_a_release_pickled_by_name_alone(path):
    """As a `functools.partial` or a scikit-learn pipeline holds a function."""
    module, _, name = path.rpartition(".")
    assert pickle.loads(f"cloolbfp.{module}\n{name}\n.".encode()) is getattr(loolbfp, name)


def test_a_fresh_process_opens_a_pickle_without_importing_the_package(release, tmp_path):
    code = "import gzip, pickle, sys; print(type(pickle.load(gzip.open(sys.argv[1]))['detector']))"
    command = [sys.executable, "-c", code, release / "objects.pickle.gz"]
    assert subprocess.check_output(command, cwd=tmp_path).strip() == b"<class 'loolbfp.Detector'>"


@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda folder: folder.name)
def test_pickled_shifts_and_faults(objects, expected):
    assert_same_results(objects["shifted"], expected["rows"], expected["shifted"])
    (fault,) = objects["faults"]
    assert (fault.row, fault.expected, objects["faults"].notes) == (700, "Lyon", [])


def test_pickled_results_open_whole(objects, expected):
    found, explained = objects["detection"], objects["explanation"]
    assert isinstance(found, loolbfp.Detection)
    assert_array_equal(found.scores, expected["detection"])
    assert_array_equal(found.is_outlier, found.scores > found.detector.threshold)
    assert isinstance(explained, loolbfp.Explanation)
    assert_array_equal(explained.shares, expected["detector"]["shares"])
    assert list(explained.top(1)[4]) == ["a"]
    frame = pd.DataFrame(expected["training"], columns=found.detector.column_names)
    assert_array_equal(found.annotate(frame)["score"], expected["detection"])
    assert_array_equal(objects["leave_one_out"].score, expected["score"])
    assert objects["grid"] == objects["model"].grid


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_estimators_stored_with_joblib(release, expected):
    rows = pd.DataFrame(expected["rows"], columns=expected["model"]["column_names"])
    for name, estimator in joblib.load(release / "estimators.joblib").items():
        assert_allclose(estimator.score_samples(rows), expected["estimators"][name], rtol=1e-12)
        assert estimator.get_params()["n_jobs"] is None


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("*/mixed.lbfp")), ids=lambda p: p.parent.name
)
def test_a_saved_detector_of_a_mixed_table(path):
    expected = json.loads(path.with_suffix(".json").read_text())
    results = record.mixed_results(loolbfp.load(path), expected["columns"])
    for actual, recorded in zip(results, expected["results"], strict=True):
        assert_allclose(actual, recorded, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("*/batch.lbfp")), ids=lambda p: p.parent.name
)
def test_a_saved_detector_judges_a_batch_by_its_rules(path):
    recorded = json.loads(path.with_suffix(".json").read_text())
    actual, expected = (
        record.batch_results(loolbfp.load(path), recorded["columns"]),
        recorded["results"],
    )
    assert_allclose(actual.pop("scores"), expected.pop("scores"), rtol=1e-10, atol=1e-12)
    assert actual == expected
    pickled = pickle.loads(path.with_name("changes.pickle").read_bytes())
    assert [[change.column, change.kind] for change in pickled] == expected["changes"] != []
