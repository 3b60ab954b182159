"""Every number and comparison in a reason, or in a note on a group, is true of the table."""

import re

import numpy as np
import pandas as pd
import pytest

import loolbfp
from verify.ledger import SEED

from .recount import NUMBER, Recount, recounted
from .tables import NUMBERS, Design

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

PARTS = [f"part{k}" for k in range(4)]


def shop(rng, n):
    """Two groups, a product, a total of four parts, two modes, and a long tail of levels."""
    kind, zone = rng.integers(5, size=n), rng.integers(4, size=n)
    parts = np.rint(rng.lognormal(5, 1, (4, n)))
    width, depth = rng.lognormal(2, 0.6, (2, n))
    brand = np.minimum(rng.zipf(1.25, n), 400 + rng.integers(200, size=n))
    return pd.DataFrame(
        {
            "zone": [f"z{k}" for k in zone],
            "kind": [f"k{k}" for k in kind],
            "brand": [f"b{k}" for k in brand],
            "maker": [f"m{k % 7 if k < 30 else 7}" for k in brand],
            "weight": rng.normal(20 + 40 * kind, 1 + kind),
            "days": rng.poisson(2 + 30 * zone),
            **{f"part{k}": part for k, part in enumerate(parts)},
            "total": parts.sum(axis=0),
            "width": width,
            "depth": depth,
            "area": width * depth,
            "volts": rng.normal(rng.choice([110, 230], n), 2),
        }
    )


def with_wrong_cells(rows, rng):
    for column in rows.columns:
        at = rng.choice(len(rows), 12, replace=False)
        if rows[column].dtype.kind in "if":
            rows[column] = rows[column].astype(float)
            rows.loc[at, column] *= rng.choice([100, 0.01, -1, 0.7], len(at))
        else:
            rows.loc[at, column] = rng.choice([*rows[column][:30], *["new"] * 5], len(at))
    return rows


def test_a_table_with_every_form_of_reason():
    rng = np.random.default_rng(SEED)
    rows, new_rows = shop(rng, 6000), with_wrong_cells(shop(rng, 400), rng)
    new_rows.loc[:4, ["total", *PARTS]] *= 3
    forms, _ = recounted(rows, pd.concat([new_rows, shop(rng, 200).assign(volts=170.0)[:3]]))
    assert set(forms) >= {"gross", "usual", "valley", "prediction", "count", "unseen", "together"}


@pytest.mark.parametrize("k", range(40))
def test_generated_tables(k):
    rng = np.random.default_rng([SEED, k])
    kinds = tuple(rng.choice(list(NUMBERS), rng.integers(1, 9)))
    n_levels = tuple(rng.choice([2, 5, 12, 40], rng.integers(4)))
    design = Design(rng.choice([60, 300, 2000]), kinds, n_levels, rng.choice([0, 0, 0.1]))
    X, d = design.draw(rng, design.n), len(kinds)
    X[:2] = design.spoiled(rng, 3)[:2]
    columns = {"numeric": range(d), "categorical": range(d, X.shape[1])}
    recounted(pd.DataFrame(X), pd.DataFrame(design.spoiled(rng, 30)), **columns)


def test_a_prediction_names_the_category_that_it_goes_by():
    rng = np.random.default_rng(SEED)
    kind, size = rng.integers(3, size=2000), rng.normal(10, 2, 2000)
    rows = pd.DataFrame({"zone": rng.choice(["east", "west"], 2000), "size": size})
    rows["kind"], rows["weight"] = [f"k{k}" for k in kind], rng.normal(100 * kind + 3 * size, 0.3)
    wrong = rows[:20].assign(weight=rows["weight"][:20] + 60)
    reasons = loolbfp.detect(rows).detector.explain(wrong).reasons()
    assert all("; kind and size predict " in reason for reason in reasons), reasons
    recounted(rows, wrong)


def test_rare_levels_that_are_counted_together_are_at_most_so_many():
    """A pair's table has no place for each of 200 brands. Three rare ones have the wrong maker."""
    brand = np.repeat(np.arange(200), np.where(np.arange(200) < 100, 40, 30))
    maker = (brand < 100).astype(int)
    maker[wrong := [-1, -40, -80]] = 1
    rows = pd.DataFrame({"brand": [f"b{k}" for k in brand], "maker": [f"m{k}" for k in maker]})
    reasons = loolbfp.detect(rows).detector.explain(rows.iloc[wrong]).reasons()
    assert all("; at most 3 of 7,000 rows have both" in reason for reason in reasons), reasons
    recounted(rows)


def test_cells_that_are_rare_only_together():
    """Any one or two of the three have their values in a quarter of the rows or more."""
    x, y = np.random.default_rng(SEED).integers(2, size=(2, 4000))
    rows = pd.DataFrame({"x": x, "y": y, "z": x ^ y}) * 2.5
    wrong = rows[:8].assign(z=2.5 - rows["z"][:8])
    assert recounted(rows, wrong)[0][-len(wrong) :] == ["together"] * len(wrong)


@pytest.mark.parametrize(
    "reason",
    [
        "x is 8; most values are 0 to 3",
        "x is 9; most values are 0 to 1",
        "x is 9; most values are 0 to 9",
        "x is 9; where kind is 'b', most values are 0 to 1",
        "x is 9; few values are 0.5 to 10",
        "x is 9, over 10 times its usual size of about 1",
        "x is 9, over 2 times its usual size of about 4",
        "x is 9; y predicts 8 to 10",
        "kind is 'b'; only 3 of 200 rows have it",
        "kind is 'b'; at most 99 of 200 rows have it",
        "kind is 'b'; no row seen before has it",
        "y is 1 and kind is 'b'; few rows have these together",
        "x is 9, which is odd",
    ],
)
def test_the_recount_refuses_what_is_false(reason):
    frame = pd.DataFrame({"x": np.arange(200.0) % 4, "y": [0.0, 1] * 100, "kind": list("ab") * 100})
    recount = Recount(frame, loolbfp.detect(frame).detector)
    row = {"x": 9.0, "y": 1.0, "kind": "b"}
    assert recount.check_sentence("x is 9; most values are 0 to 3", row) == "usual"
    with pytest.raises(AssertionError):
        recount.check_sentence(reason, row)


def exact_value(row, column):
    """What the table's own arithmetic gives for a cell, and from which others."""
    if column == "total":
        return row[PARTS].sum(), PARTS
    if column in PARTS:
        rest = [part for part in PARTS if part != column]
        return row["total"] - row[rest].sum(), [*rest, "total"]
    if column == "area":
        return row["width"] * row["depth"], ["width", "depth"]
    other = {"width": "depth", "depth": "width"}[column]
    return row["area"] / row[other], ["area", other]


@pytest.fixture(scope="module")
def detector():
    return loolbfp.detect(shop(np.random.default_rng(SEED), 6000)).detector


def test_a_prediction_from_an_exact_relation_is_that_relations_value(detector):
    rng, sizes = np.random.default_rng([SEED, 1]), set()
    rows = with_wrong_cells(shop(rng, 200), rng)
    pattern = rf"(\w+) is {NUMBER}; (.+) predict ({NUMBER})(?: to ({NUMBER}))?"
    for (_, row), reason in zip(rows.iterrows(), detector.explain(rows).reasons(), strict=True):
        if (said := re.fullmatch(pattern, reason)) and said[1] not in ("weight", "days", "volts"):
            value, others = exact_value(row, said[1])
            if set(re.split(", | and ", said[2])) == set(others) and value > 0:
                low, high = float(said[3]), float(said[4] or said[3])
                assert low == high == pytest.approx(value, rel=1e-7) or low <= value <= high
                sizes.add(len(others))
    assert sizes == {2, 4}


def test_ranges_hold_totals_and_products_out_to_the_largest_rows(detector):
    rows = shop(np.random.default_rng([SEED, 2]), 400)
    rows.loc[:4, ["total", *PARTS]] *= 300
    explained, numbers = detector.explain(rows), rows.iloc[:, 6:-1]
    low, high = explained.expected_low[:, 6:-1], explained.expected_high[:, 6:-1]
    assert ((low <= numbers) & (numbers <= high)).all(axis=None)
    assert (high - low <= 1e-5 * numbers).all(axis=None)
