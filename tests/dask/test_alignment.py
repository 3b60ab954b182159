"""Each row gets its own score, however the frame was made and whatever its index."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import loolbfp
import loolbfp.dask

pytestmark = pytest.mark.slow

VALUES = ["a", "b"]


@pytest.fixture
def table(rng):
    table = pd.DataFrame(rng.standard_t(3, (800, 2)) * [1, 100], columns=VALUES)
    return table.assign(id=range(800), shop=rng.integers(12, size=800))


def files(table, folder, write, count):
    for number, rows in enumerate(np.array_split(range(len(table)), count)):
        write(table.iloc[rows], folder / f"{number}.part", index=False)
    return str(folder / "*.part")


def from_csv(table, folder):
    # A shuffle has a task for each pair of partitions, so these are few.
    return dd.read_csv(files(table, folder, pd.DataFrame.to_csv, 3))


def from_parquet(table, folder):
    return dd.read_parquet(
        files(table, folder, pd.DataFrame.to_parquet, 8), parquet_file_extension=None
    )


def filtered(table, folder):
    frame = from_parquet(table.assign(a=table.a.mask(table.shop == 0, np.inf)), folder)
    return frame[frame.shop > 2]


def merged(table, folder):
    # The merge drops rows too.
    ids = dd.from_pandas(table[["id"]][:700].assign(extra=1), npartitions=3)
    return from_csv(table, folder).merge(ids, on="id", broadcast=False)


SOURCES = {
    "csv": from_csv,
    "parquet": from_parquet,
    "pandas": lambda table, _: dd.from_pandas(table, npartitions=4),
    "filter": filtered,
    "merge": merged,
    "repeated index": lambda table, folder: from_csv(table, folder).set_index("shop"),
}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("method", ["score", "detect"])
@pytest.mark.usefixtures("scheduler")
def test_assigning_and_selecting(source, method, table, tmp_path):
    frame = SOURCES[source](table, tmp_path)
    rows = frame.compute().set_index("id").sort_index()[VALUES]
    if method == "score":
        scores, expected = loolbfp.dask.score(frame[VALUES]), loolbfp.score(rows)
        chosen, wanted = scores > 0.5, expected > 0.5
    else:
        found, in_memory = (
            m.detect(x, contamination=0.05)
            for m, x in ((loolbfp.dask, frame[VALUES]), (loolbfp, rows))
        )
        scores, chosen = found.scores, found.is_outlier
        expected, wanted = in_memory.scores, in_memory.is_outlier

    assigned = frame.assign(score=scores)
    for result in (assigned, assigned[["id", "score"]]):
        assert_allclose(result.compute().sort_values("id")["score"], expected, atol=1e-9, rtol=0)
    selected = frame[chosen].compute()
    assert list(selected.columns) == list(frame.columns)
    assert (
        sorted(selected["id"]) == sorted(frame[chosen]["id"].compute()) == list(rows.index[wanted])
    )
    assert 0 < len(selected) < 100


STEPS = {
    "cast": lambda x: x.astype({"a": "int64"}),
    "two casts": lambda x: x.astype({"a": "int64"}).astype({"a": "float64"}),
    "category": lambda x: x.astype({"shop": "category"}),
    "index": lambda x: x.set_index("shop"),
    "cast and index": lambda x: x.astype({"a": "int64"}).set_index("shop"),
    "no index": lambda x: x.set_index("shop").reset_index(),
    "filter and cast": lambda x: x[x.shop > 2].astype({"a": "int64"}),
    "cast and filter": lambda x: (cast := x.astype({"a": "int64"}))[cast.shop > 2],
    "merge": lambda x: x.merge(pd.DataFrame({"shop": range(9), "size": np.cos(range(9))})),
    "cast and sort": lambda x: x.astype({"a": "int64"}).sort_values("b"),
}


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("is_whole", [True, False])
def test_selecting_after_a_step_that_dask_would_move(step, is_whole, table):
    frame = STEPS[step](dd.from_pandas(table.drop(columns="id"), npartitions=3))
    scored = frame if is_whole else frame[VALUES]
    rows, found = scored.compute(), loolbfp.dask.detect(scored, contamination=0.1)
    in_memory = loolbfp.detect(rows, contamination=0.1)
    conditions = [
        (found.is_outlier, in_memory.is_outlier),
        (found.annotate(scored).score > 0.5, in_memory.scores > 0.5),
    ]
    if step != "category":
        conditions.append((loolbfp.dask.score(scored) > 0.3, loolbfp.score(rows) > 0.3))
    for chosen, wanted in conditions:
        assert 0 < wanted.sum() < len(rows)
        assert sorted(frame[chosen].compute()["b"]) == sorted(rows["b"][wanted])
        assert sorted(frame[chosen]["b"].compute()) == sorted(rows["b"][wanted])


@pytest.mark.parametrize("source", ["csv", "pandas"])
def test_scoring_the_whole_frame(source, table, tmp_path):
    frame = SOURCES[source](table[VALUES], tmp_path)
    found, expected = loolbfp.dask.detect(frame), loolbfp.detect(table[VALUES])
    assert_allclose(frame.assign(score=found.scores).compute()["score"], expected.scores, atol=1e-9)
    assert_allclose(frame[found.is_outlier].compute(), table[VALUES][expected.is_outlier])


@pytest.mark.parametrize("labels", [VALUES, [0, 1]])
def test_partitions_whose_columns_come_in_another_order(labels, table):
    table = table[VALUES].set_axis(labels, axis=1)
    parts = [table[:400], table[400:].iloc[:, ::-1]]
    frame = dd.from_map(lambda i: parts[i], [0, 1], meta=table[:0], enforce_metadata=False)
    assert_allclose(loolbfp.dask.score(frame).compute(), loolbfp.score(table), atol=1e-9)
    found = loolbfp.dask.detect(frame)
    assert_allclose(found.scores.compute(), loolbfp.detect(table).scores, atol=1e-9)


@pytest.mark.parametrize("method", [loolbfp.dask.score, loolbfp.dask.detect])
def test_a_partition_with_other_columns_is_refused(method, table):
    parts = [table[VALUES], table[["a", "shop"]]]
    frame = dd.from_map(lambda i: parts[i], [0, 1], meta=parts[0][:0], enforce_metadata=False)
    with pytest.raises(ValueError, match=r"partition 1: .*'shop'"):
        method(frame)
