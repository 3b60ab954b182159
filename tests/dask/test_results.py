import os
import signal

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import loolbfp
import loolbfp.dask
from loolbfp._tables.detect.ensemble.settings import Settings
from loolbfp._tables.detect.fitted import _sample_positions
from loolbfp.dask._fitting import values_at_ranks
from loolbfp.dask._partitions import Partitions


def assert_same_detection(found, X, **options):
    expected = loolbfp.detect(X, **options)
    assert_allclose(found.scores.compute(), expected.scores, rtol=0, atol=1e-9)
    assert_array_equal(found.is_outlier.compute(), expected.is_outlier)
    assert found.threshold == pytest.approx(expected.threshold, abs=1e-9)


@pytest.mark.parametrize("d", [1, 3, 10])
@pytest.mark.parametrize("chunks", [-1, 170, (0, 1, 1500, 0, 499, 0)])
@pytest.mark.slow
def test_arrays_match_the_in_memory_calls(d, chunks, rng):
    X = rng.standard_t(6, (2000, d))
    X[0, 0] = 1e300
    x = da.from_array(X, (chunks, 2))
    scores = loolbfp.dask.score(x)
    assert isinstance(scores, da.Array)
    assert_allclose(scores.compute(), loolbfp.score(X), rtol=0, atol=1e-9)
    assert_same_detection(loolbfp.dask.detect(x, seed=2), X, seed=2)


def test_the_grid_is_the_in_memory_one(rng):
    X = np.column_stack([1e9 + rng.lognormal(size=5001), rng.poisson(0.1, 5001), np.ones(5001)])
    model, expected = loolbfp.dask.fit(da.from_array(X, 700)), loolbfp.fit(X)
    assert model.n_samples == 5001
    assert_array_equal(model.grid.origin, expected.grid.origin)
    assert_allclose(model.grid.bin_width, expected.grid.bin_width, rtol=1e-14)


@given(arrays(float, st.integers(1, 40), elements=st.floats(allow_nan=False, allow_infinity=False)))
def test_order_statistics_are_exact(x):
    blocks, ranks = np.array_split(x, 3), sorted({0, len(x) // 3, len(x) - 1})
    with dask.config.set(scheduler="sync"):
        found = values_at_ranks(
            Partitions(blocks), np.atleast_2d, x.min(keepdims=True), x.max(keepdims=True), ranks
        )
    assert_array_equal(found[:, 0], np.sort(x)[ranks])


def test_frames_keep_their_index_and_names(X):
    frame = pd.DataFrame(X, columns=["a", "b", "c"], index=np.arange(400)[::-1] * 3)
    lazy = dd.from_pandas(frame, npartitions=8, sort=False)
    lazy = lazy.map_partitions(lambda part: part[part.index > 400])
    frame = frame[frame.index > 400]  # the last partitions are now empty
    expected = pd.Series(loolbfp.score(frame), frame.index, name="score")
    pd.testing.assert_series_equal(loolbfp.dask.score(lazy).compute(), expected, atol=1e-9, rtol=0)
    found = loolbfp.dask.detect(lazy, contamination=0.1)
    assert_same_detection(found, frame, contamination=0.1)
    assert lazy.assign(flag=found.is_outlier).compute()["flag"].sum() == round(0.1 * len(frame))
    assert found.detector.column_names == ("a", "b", "c")


def test_parquet_series_and_unknown_chunk_sizes(X, tmp_path):
    dd.from_pandas(pd.DataFrame(X).add_prefix("x"), npartitions=5).to_parquet(tmp_path)
    frame = dd.read_parquet(tmp_path)
    for lazy, values in (
        (frame, X),
        (frame["x0"], X[:, 0]),
        (frame.values, X),
        (frame["x1"].values, X[:, 1]),
    ):
        scores = loolbfp.dask.score(lazy, bin_width=1.5).compute()
        assert_allclose(scores, loolbfp.score(values, bin_width=1.5), atol=1e-9)


@pytest.mark.parametrize("source", ["csv", "parquet", "categories"])
@pytest.mark.parametrize("n", [900, 60_000])  # all in the sample, and not
@pytest.mark.slow
def test_missing_values_and_categories_match_memory(source, n, rng, tmp_path):
    kind = np.sort(rng.integers(6, size=n))  # so that partitions differ in their levels
    frame = pd.DataFrame({"x": rng.standard_normal(n), "price": rng.normal(40 * kind)})
    frame = frame.assign(kind=[f"k{k}" for k in kind], code=rng.integers(4, size=n) * 1.0)
    frame = frame.mask(rng.random(frame.shape) < 0.1).assign(name=[f"r{i}" for i in range(n)])
    lazy = dd.from_pandas(frame, npartitions=5)
    if source == "csv":
        lazy = dd.read_csv(lazy.to_csv(tmp_path / "*.csv", index=False))
    else:
        lazy.to_parquet(tmp_path)
        lazy = dd.read_parquet(tmp_path).astype({"kind": "category"} if source != "parquet" else {})
    found = loolbfp.dask.detect(lazy, categorical=["code"])
    expected = loolbfp.detect(frame, categorical=["code"])
    assert_same_detection(found, frame, categorical=["code"])
    assert found.detector.columns == expected.detector.columns
    rows = frame[:200].assign(x=frame["x"] * 1.7)
    assert_array_equal(found.detector.p_values(rows), expected.detector.p_values(rows))


def test_detect_locates_an_infinity_and_takes_masks_and_series(X):
    masked = np.ma.masked_greater(X, 2)
    assert_same_detection(loolbfp.dask.detect(da.from_array(masked, (70, 3))), masked)
    assert_same_detection(loolbfp.dask.detect(dd.from_pandas(pd.Series(X[:, 0]), 3)), X[:, 0])
    X[257, 1] = np.inf
    with pytest.raises(ValueError, match="partition 2: row 257, column 1 is infinite"):
        loolbfp.dask.detect(da.from_array(X, (100, 3)))


def test_detect_locates_the_first_infinity_outside_its_sample(rng):
    X = rng.standard_normal((4000, 600))
    unsampled = np.setdiff1d(range(1000, 4000), _sample_positions(*X.shape, 0, Settings()))
    X[unsampled[[0, -1]], 7] = -np.inf
    with pytest.raises(ValueError, match=f"partition 1: row {unsampled[0]}, column 7 is infinite"):
        loolbfp.dask.detect(da.from_array(X, (1000, 600)))


def test_ties_at_the_threshold():
    x = np.array([0.0] * 96 + [5] * 4)
    found = loolbfp.dask.detect(da.from_array(x, 7), contamination=0.03)
    assert_same_detection(found, x, contamination=0.03)


def test_a_bad_value_is_located(X):
    X[257, 1] = np.nan
    with pytest.raises(ValueError, match="partition 2: row 257, column 1 is missing"):
        loolbfp.dask.score(da.from_array(X, (100, 3)))
    frame = dd.from_pandas(pd.DataFrame({"a": [1, 2], "b": ["x", "y"]}))
    with pytest.raises(TypeError, match=r"row 0, column 1 \('b'\) is text"):
        loolbfp.dask.fit(frame)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (da.ones((0, 2)), "no rows"),
        (da.ones((1, 2)), "one row"),
        (da.ones((2, 2, 2)), "3-D"),
        (np.ones(3), "Dask array"),
    ],
)
def test_bad_shapes(x, message):
    with pytest.raises((ValueError, TypeError), match=message):
        loolbfp.dask.score(x)


@pytest.mark.slow
def test_a_cluster_gives_the_same_result_though_it_loses_workers(client, rng, tmp_path):
    X = rng.standard_normal((20_000, 3))
    fuse = tmp_path / "fuse"

    def kill_worker_once(block, block_id):
        if block_id[0] == 5 and fuse.exists():
            fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return block

    x = da.from_array(X, (2000, 3)).map_blocks(kill_worker_once, meta=np.empty((0, 0)))
    pids = set(client.run(os.getpid).values())
    assert len(pids - {os.getpid()}) == 2

    fuse.touch()
    scores = loolbfp.dask.score(x)
    assert not fuse.exists(), "no worker died while fitting"
    fuse.touch()
    assert_allclose(scores.compute(), loolbfp.score(X), rtol=0, atol=1e-9)
    assert not fuse.exists(), "no worker died while scoring"
    fuse.touch()
    assert_same_detection(loolbfp.dask.detect(x), X)
    assert not fuse.exists(), "no worker died while detecting"
