import hashlib
import json
import os
import pickle
import pickletools
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
from loolbfp._base.storage import Contents

FIXTURES = Path(__file__).parents[1] / "fixtures"
EXPECTED = json.loads((FIXTURES / "expected-v1.json").read_text())
SAVED = {kind: (FIXTURES / f"{kind}-v1.lbfp").read_bytes() for kind in ("model", "detector")}


def mixed_rows(n=80):
    rng = np.random.default_rng(0)
    x, kind = rng.standard_normal(n), rng.integers(3, size=n)
    columns = {"a": x, "b": x + 0.1 * rng.random(n), "c": 50.0 * kind + rng.random(n)}
    frame = pd.DataFrame(columns | {"kind": np.array(list("xyz"))[kind], "even": kind % 2 == 0})
    return frame.assign(a=frame["a"].mask(x > 1.5), name=[f"row {i}" for i in range(n)])


MAKERS = {"model": loolbfp.fit, "detector": lambda X: loolbfp.detect(X).detector}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved"


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("d", [1, 3, 20])
def test_loaded_scores_are_bit_identical(kind, d, path, rng):
    X = pd.DataFrame(rng.standard_t(2, (3000, d))).add_prefix("x")
    X.iloc[0, 0] = -1e300
    original = MAKERS[kind](X)
    original.save(path)
    loaded = loolbfp.load(str(path))
    assert type(loaded) is type(original)
    assert (loaded.n_samples, loaded.column_names) == (3000, tuple(X.columns))
    assert_array_equal(loaded.score_new(X + 0.01), original.score_new(X + 0.01))


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("protocol", [0, 2, pickle.HIGHEST_PROTOCOL])
def test_a_pickle_is_the_saved_file(kind, protocol, X, path):
    original = MAKERS[kind](X)
    original.save(path)
    pickled = pickle.dumps(original, protocol)
    assert_array_equal(pickle.loads(pickled).score_new(X), original.score_new(X))
    if protocol > 2:
        assert path.read_bytes() in pickled
        assert len(pickled) < path.stat().st_size + 100


def test_pickles_name_no_private_module(X):
    found, model = loolbfp.detect(X), loolbfp.fit(X)
    everything = [found, found.detector.explain(X[:2]), model, model.grid, model.leave_one_out(X)]
    everything += [loolbfp.detect, loolbfp.fit, loolbfp.load, loolbfp.score]
    names = [
        arg for op, arg, _ in pickletools.genops(pickle.dumps(everything, 3)) if op.name == "GLOBAL"
    ]
    ours = [name.split() for name in names if "loolbfp" in name]
    assert len(ours) == 10
    assert {module for module, _ in ours} == {"loolbfp"}


@pytest.mark.parametrize("kind", SAVED)
def test_version_1_files_still_open(kind, path):
    loaded = loolbfp.load(FIXTURES / f"{kind}-v1.lbfp")
    assert (loaded.n_samples, loaded.column_names) == (40, tuple("abcdeé"))
    assert getattr(loaded, "threshold", EXPECTED["threshold"]) == EXPECTED["threshold"]
    assert_allclose(loaded.score_new(EXPECTED["rows"]), EXPECTED[kind], rtol=1e-12)


def test_a_failed_write_leaves_the_old_file(X, path, monkeypatch):
    path.write_bytes(b"old")

    def full_disk(_):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        loolbfp.fit(X).save(path)
    assert path.read_bytes() == b"old"
    assert list(path.parent.iterdir()) == [path]


def test_a_killed_write_leaves_the_old_file(path):
    path.write_bytes(b"old")
    code = (
        "import os, loolbfp; os.fsync = lambda _: os.kill(os.getpid(), 9);"
        "loolbfp.fit([1, 2]).save('saved')"
    )
    assert abs(subprocess.run([sys.executable, "-c", code], cwd=path.parent).returncode) == 9
    assert path.read_bytes() == b"old"


@pytest.mark.skipif(sys.platform == "win32", reason="it has no modes, and links need a right")
def test_saving_keeps_permissions_and_links(X, path):
    path.touch(0o600)
    (link := path.with_name("link")).symlink_to(path)
    loolbfp.fit(X).save(link)
    assert link.is_symlink()
    assert (path.stat().st_mode & 0o777, loolbfp.load(path).n_samples) == (0o600, 400)


def test_a_missing_folder_is_named_as_given(X, path):
    with pytest.raises(FileNotFoundError, match=r"saved[/\\]+model"):
        loolbfp.fit(X).save(path / "model")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"a,b\n1,2\n", "is not a loolbfp file"),
        (SAVED["model"][:10], "is truncated"),
        (SAVED["model"][:-1], "truncated or corrupted"),
        (SAVED["model"][:8] + b"\x05" + SAVED["model"][9:], "version 5, newer"),
    ],
    ids=["empty", "foreign", "stub", "truncated", "newer"],
)
def test_unreadable_files_say_why(content, message, path):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=f"saved .*{message}"):
        loolbfp.load(path)


@st.composite
def damaged(draw):
    original = SAVED[draw(st.sampled_from(list(SAVED)))]
    start = draw(st.integers(0, 400) | st.integers(0, len(original)))
    length = draw(st.sampled_from([0, 1, 8, len(original)]))
    content = original[:start] + draw(st.binary(max_size=8)) + original[start + length :]
    return content if content != original else content + b"\0"


@given(damaged())
def test_any_damage_is_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(ValueError, match="saved"):
        loolbfp.load(path)


def load_and_use(path):
    """The file is refused, or it gives proper results."""
    try:
        loaded = loolbfp.load(path)
    except ValueError as error:
        assert str(error).startswith(str(path))  # noqa: PT017
    else:
        assert np.isfinite(loaded.score_new(EXPECTED["rows"])).all()


@given(damaged())
def test_damage_under_a_correct_checksum_is_harmless(path, content):
    path.write_bytes(content[:-32] + hashlib.sha256(content[:-32]).digest())
    load_and_use(path)


@given(st.sampled_from(list(SAVED)), st.data())
@pytest.mark.slow
def test_any_value_in_any_array_is_harmless(path, kind, data):
    saved = Contents.from_bytes(SAVED[kind])
    array = saved.arrays[data.draw(st.sampled_from(list(saved.arrays)[:12]))]
    extremes = st.sampled_from([-(2**63) + 1, 2**63 - 1, 2**63 - 2**53, -(2**63) + 2**53, 0, -1])
    values = st.floats() if array.dtype.kind == "f" else extremes | st.integers(-(2**62), 2**62)
    array.flat[data.draw(st.integers(0, array.size - 1))] = data.draw(values)
    saved.write(path)
    load_and_use(path)


@pytest.fixture(scope="module")
def version_2():
    return loolbfp.detect(mixed_rows()).detector.__getstate__()


@settings(max_examples=400)
@given(st.data())
@pytest.mark.slow
def test_any_value_in_a_version_2_detector_is_harmless(path, version_2, data):
    saved = Contents.from_bytes(version_2)
    array = saved.arrays[data.draw(st.sampled_from([k for k, a in saved.arrays.items() if a.size]))]
    whole = st.integers(-2, 40) | st.integers(-(2**62), 2**62)
    value = data.draw(st.floats() if array.dtype.kind == "f" else whole)
    array.flat[data.draw(st.integers(0, array.size - 1))] = value
    saved.write(path)
    try:
        loaded = loolbfp.load(path)
    except ValueError as error:
        assert str(error).startswith(f"{path} is corrupted")  # noqa: PT017
    else:
        assert np.isfinite(loaded.p_values(mixed_rows())).all()
        assert np.isfinite(loaded.explain(mixed_rows()[:3]).shares).all()


@pytest.mark.parametrize("field", ["roles", "levels", "settings", "column_names"])
@pytest.mark.parametrize("value", [7, [], ["number"], [[1]], {"ridge": "x"}])
def test_a_malformed_header_is_refused(field, value, version_2, path):
    saved = Contents.from_bytes(version_2)
    saved.fields[field] = value
    saved.write(path)
    with pytest.raises(ValueError, match="is corrupted"):
        loolbfp.load(path)


def test_a_small_file_cannot_reserve_much_memory(path):
    """Two cells at opposite corners, with huge counts, make a dense grid seem worth having."""
    saved = Contents.from_bytes(SAVED["detector"])
    for number in range(len(saved.arrays["columns"])):
        saved.arrays[f"{number}/cells"] = np.array([[0] * 5, [26] * 5])
        saved.arrays[f"{number}/counts"] = np.array([2**40, 2**40])
    saved.write(path)
    tracemalloc.start()
    scores = loolbfp.load(path).score_new(EXPECTED["rows"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.isfinite(scores).all()
    assert peak < 2e7


def test_a_version_2_detector_cannot_either(version_2, path):
    saved = Contents.from_bytes(version_2)
    saved.arrays["members/sizes"][:] = 30
    saved.write(path)
    with pytest.raises(ValueError, match="too many cells"):
        loolbfp.load(path)


def test_a_residual_with_no_predictor_is_refused(path, rng):
    x = rng.standard_normal(300)
    found = loolbfp.detect(np.column_stack([x, x + 0.1 * rng.standard_normal(300)]))
    saved = Contents.from_bytes(found.detector.__getstate__())
    saved.arrays["partners/columns"][0] = -1
    saved.write(path)
    with pytest.raises(ValueError, match="residual with no predictor"):
        loolbfp.load(path)
