import multiprocessing
import os
import pickle
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import loolbfp
from loolbfp._base.threads import for_chunks, thread_count
from loolbfp._lbfp.kernel.dispatch import current, forced
from loolbfp._tables.detect.ensemble.axes import Axes


@pytest.fixture
def long_X(rng):
    return rng.standard_normal((60_000, 10))


def test_after_fork(long_X):
    expected = loolbfp.score(long_X, n_threads=2)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # other libraries' threads
        with multiprocessing.get_context("fork").Pool(1) as pool:
            forked = pool.apply_async(loolbfp.score, [long_X], {"n_threads": 2}).get(timeout=120)
    assert_array_equal(forked, expected)


def test_a_fork_while_another_thread_first_uses_a_detector(X, monkeypatch):
    detector = pickle.loads(pickle.dumps(loolbfp.detect(X).detector))
    inside, forked, slopes = threading.Event(), threading.Event(), Axes.slopes.func

    def wait_for_the_fork(axes):
        if not inside.is_set():
            inside.set()
            forked.wait(60)
        return slopes(axes)

    monkeypatch.setattr(Axes.slopes, "func", wait_for_the_fork)
    with ThreadPoolExecutor(1) as pool, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        pool.submit(detector.score_new, X)
        assert inside.wait(60)
        child = multiprocessing.get_context("fork").Process(target=detector.score_new, args=[X])
        child.start()
        forked.set()
        child.join(60)
        child.kill()
    assert child.exitcode == 0


@pytest.mark.parametrize(
    ("limit", "is_heeded"), [("1", True), ("1,4", True), ("0", False), ("x", False), ("999", False)]
)
def test_the_default_heeds_the_limit_that_a_worker_is_given(limit, is_heeded, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    cores = thread_count(None)
    monkeypatch.setenv("OMP_NUM_THREADS", limit)
    assert thread_count(None) == (1 if is_heeded else cores)
    assert thread_count(3) == 3


def test_several_threads_on_one_model(long_X):
    model, batches = loolbfp.fit(long_X), np.split(long_X, 12)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(model.score_new, batches))
    assert_array_equal(np.concatenate(results), model.score_new(long_X))


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no CPU affinity here")
def test_the_default_respects_affinity():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert thread_count(None) == 1
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize("function", [loolbfp.score, loolbfp.detect])
def test_progress_rises_to_the_total_in_the_calling_thread(function, long_X):
    calls = []
    function(long_X, n_threads=1, progress=lambda *c: calls.append((*c, threading.get_ident())))
    done, totals, threads = zip(*calls, strict=True)
    assert len(done) > 1
    assert list(done) == sorted(set(done))
    assert set(totals) == {done[-1]} == {len(long_X)}
    assert set(threads) == {threading.get_ident()}


@pytest.fixture
def ctrl_c():
    """A process that a shell starts in the background ignores SIGINT."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("ctrl_c")
@pytest.mark.parametrize("n_threads", [1, 3])
def test_ctrl_c_stops_the_work_and_its_threads(n_threads, rng):
    X, before, reports = rng.standard_normal((200_000, 12)), threading.active_count(), []

    def interrupt(done, total):
        reports.append(done / total)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        loolbfp.score(X, n_threads=n_threads, progress=interrupt)
    assert len(reports) == 1
    assert reports[0] < 1
    assert threading.active_count() == before


def test_helper_threads_follow_a_forced_path():
    both_at_work, seen = threading.Barrier(2, timeout=60), []

    def work(_):
        both_at_work.wait()
        seen.append(current().leaf_cells)

    with forced(leaf_cells=7):
        for_chunks(work, 2, 1, n_threads=2)
    assert seen == [7, 7]


def test_a_progress_callback_may_itself_score(long_X, rng):
    other, inner = rng.standard_normal((200_000, 2)), []
    scores = loolbfp.score(
        long_X,
        n_threads=3,
        progress=lambda *_: inner or inner.append(loolbfp.score(other, n_threads=3)),
    )
    assert_array_equal(scores, loolbfp.score(long_X, n_threads=1))
    assert_array_equal(inner[0], loolbfp.score(other, n_threads=1))
