"""The regression gate fails what is slower or has no baseline, and nothing else."""

import json
import subprocess

import pytest

from benchmarks.calls import CALLS
from benchmarks.gate import baseline, builds, judge
from benchmarks.gate.baseline import Accepted, Baseline
from benchmarks.gate.builds import CHECKOUT, GateError
from benchmarks.gate.clock import CallFailedError, time_ratio
from benchmarks.gate.counts import can_count, count_instructions

NAME = "score-dense-1000x2"


@pytest.fixture
def judged(monkeypatch):
    """Judges made-up measurements. The baseline took 1,000 instructions, if it has the call."""

    def run(base, count=1000, times=(1.0,), base_counts=None, may_count=True, may_time=True):
        counts = {"new": {NAME: count}, "old": {NAME: 1000} if base_counts is None else base_counts}
        times = iter(times)
        monkeypatch.setattr(judge, "count_instructions", lambda build, names: counts[build])
        monkeypatch.setattr(judge, "time_ratio", lambda *_: next(times))
        made = judge.Judge("new", [NAME], base, may_count=may_count, may_time=may_time)
        return made.compare(NAME).failure, made.method()

    return run


SAVED, COMMIT = Baseline("the saved run", "old", {NAME: 1000}), Baseline("commit abc", "old")


@pytest.mark.parametrize("base", [SAVED, COMMIT])
def test_counts_fail_from_three_per_cent(judged, base):
    assert judged(base, 1029)[0] is None
    assert judged(base, 1031)[0] == f"{NAME} takes 3.1% more instructions than in {base.title}."


def test_the_clock_judges_a_commit_but_not_a_saved_run_with_counts(judged):
    assert "20% more time" in judged(COMMIT, times=[1.2] * 3)[0]
    assert judged(COMMIT, times=[1.2, 1.2, 1.05])[0] is None
    assert judged(COMMIT, times=[], may_time=False)[0] is None
    assert judged(SAVED, times=[]) == (None, "Judged by instruction counts, which may grow by 3%.")


@pytest.mark.parametrize(("saved", "may_count"), [(None, True), (1000, False)])
def test_without_counts_on_either_side_the_clock_judges_and_says_so(judged, saved, may_count):
    base = Baseline("the saved run", "old", {NAME: saved})
    failure, method = judged(base, times=[1.15] * 3, may_count=may_count)
    assert "15% more time" in failure
    assert method.startswith("Judged by the clock")
    with pytest.raises(GateError, match="nothing to judge by"):
        judged(base, may_count=may_count, may_time=False)


@pytest.mark.parametrize("may_count", [True, False])
def test_a_benchmark_missing_from_the_saved_run_fails(judged, may_count):
    base = Baseline("the saved run", "old", {"another": 1000})
    assert "has no baseline" in judged(base, may_count=may_count)[0]


def test_only_what_was_accepted_passes_against_the_release(judged):
    def release(**accepted):
        return Baseline("the release", "old", accepted=Accepted("abc", **accepted))

    assert "list it in accepted.toml" in judged(release(), base_counts={})[0]
    assert judged(release(new=[NAME]), base_counts={})[0] is None
    assert judged(release(ratios={NAME: 1.2}), 1230)[0] is None
    assert "25.0% more" in judged(release(ratios={NAME: 1.2}), 1250)[0]


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (f"{NAME} = {{ ratio = 1.1 }}", "no reason"),
        (f"{NAME} = 1.1", "no reason"),
        (f"{NAME} = {{ reason = 'Why.' }}", "no ratio"),
        ("gone = { ratio = 1.1, reason = 'Why.' }", "no benchmark"),
    ],
)
def test_an_accepted_slowdown_needs_a_benchmark_a_ratio_and_a_reason(entry, words, tmp_path):
    (tmp_path / "accepted.toml").write_text(f"release = 'abc'\n[slower]\n{entry}\n")
    with pytest.raises(GateError, match=words):
        baseline.read_accepted(tmp_path / "accepted.toml", CALLS)


@pytest.mark.parametrize("changed", ["Python", "numpy"])
def test_a_baseline_from_another_environment_is_refused(changed, tmp_path):
    with pytest.raises(GateError, match="no baseline"):
        baseline.saved(tmp_path)
    baseline.save(CHECKOUT, {NAME: 1000}, tmp_path)
    assert baseline.saved(tmp_path).saved_counts == {NAME: 1000}
    record = json.loads((tmp_path / "record.json").read_text())
    record["environment"][changed] = "1.0"
    (tmp_path / "record.json").write_text(json.dumps(record))
    with pytest.raises(GateError, match=f"saved with {changed} 1.0, and this is"):
        baseline.saved(tmp_path)


def test_an_unknown_commit(tmp_path, monkeypatch):
    subprocess.run(["git", "init", "--quiet", tmp_path], check=True)
    monkeypatch.setattr(builds, "CHECKOUT", tmp_path)
    with pytest.raises(GateError, match="no commit 'nowhere'"):
        baseline.of_commit("nowhere", tmp_path, Accepted())


def build_with(folder, code):
    builds.copy_build(CHECKOUT, folder)
    with open(folder / "loolbfp" / "__init__.py", "a") as file:
        file.write(code)
    return folder


@pytest.mark.slow
def test_the_clock_runs_the_build_that_it_is_given(tmp_path):
    with pytest.raises(CallFailedError, match="no attribute 'score'"):
        time_ratio(CHECKOUT, build_with(tmp_path, "del score"), NAME)


@pytest.mark.slow
@pytest.mark.skipif(not can_count(), reason="needs valgrind")
def test_valgrind_counts_the_call_alone_and_leaves_out_one_that_fails(tmp_path):
    code = "score = lambda X, **_: sum(range(len(X)))\ndel _TABLE_TOOLS['detect']"
    names = [NAME, "score-dense-1e5x2", "detect-1000x10"]
    counts = count_instructions(build_with(tmp_path, code), names)
    assert set(counts) == set(names[:2])
    assert 80 < counts["score-dense-1e5x2"] / counts[NAME] < 130  # for 100 times the work
