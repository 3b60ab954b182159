"""A sound batch has no change, a spoiled one has exactly its own, and the figures are true."""

import re
import statistics
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import loolbfp
from verify.ledger import SEED

from ..check.fault_recount import COUNT, FaultRecount, count
from ..check.orders_table import FORMS, SLIPS, orders, with_slips

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STORES, NUMBER, SHARE = ["Arles", "Brest", "Colmar", "Dijon", "Evry"], r"([-\d.e+]+)", r"([\d.]+)%"


def sales(rng, n):
    table = pd.DataFrame(
        {
            "store": rng.choice(STORES, n),
            "kind": np.minimum(rng.zipf(1.5, n), 300).astype(str).astype(object) + "k",
            "price": rng.lognormal(3, 0.5, n).round(2),
            "units": rng.integers(2, 9, n),
            "weight": np.where(rng.random(n) < 0.1, np.nan, rng.gamma(4, 0.5, n).round(2)),
            "tip": np.where(rng.random(n) < 0.8, 0, rng.lognormal(0, 1, n).round(2)),
            "temp": rng.normal(0, 5, n).round(1),
        }
    )
    return table.assign(total=(table.price * table.units).round(2))


SPOILED = {
    "grams": ("weight", "units", lambda b: b.assign(weight=b.weight * 1000)),
    "hundreds": ("tip", "units", lambda b: b.assign(tip=b.tip / 100)),
    "pounds": ("weight", "units", lambda b: b.assign(weight=b.weight * 2.2)),
    "warmer": ("temp", "shifted", lambda b: b.assign(temp=b.temp + 32)),
    "empty": ("weight", "empty", lambda b: b.assign(weight=np.nan)),
    "half empty": ("store", "empty", lambda b: b.assign(store=b.store.mask(b.index % 2 == 0))),
    "constant": ("temp", "constant", lambda b: b.assign(temp=0.0)),
    "a store lost": ("store", "level gone", lambda b: b[b.store != "Dijon"]),
    "renamed": ("store", "new levels", lambda b: b.assign(store=b.store.str[:2])),
    "loaded twice": (None, "repeated rows", lambda b: pd.concat([b, b])),
    "partly twice": (None, "repeated rows", lambda b: pd.concat([b, b[: len(b) // 8]])),
    "taxed": ("total", "broken rule", lambda b: b.assign(total=b.total * 1.05)),
}


def assert_true(change, before, now):
    """Each claim is counted again, with the standard library."""

    def said(pattern):
        return re.search(pattern, change.reason).groups()

    def values(table):
        return [x for x in table[change.column].tolist() if x == x]

    def is_about(percent, share):
        return float(percent) == pytest.approx(100 * share, abs=0.51)

    def holds_most(low, high, table):
        return 2 * sum(float(low) <= x <= float(high) for x in values(table)) > len(values(table))

    if change.kind == "units":
        sizes = [statistics.median(abs(x) for x in values(t) if x) for t in (now, before)]
        assert list(map(float, said(f"size is {NUMBER}, and was {NUMBER}"))) == pytest.approx(
            sizes, rel=0.05
        )
        is_less, times = said(r"about (1/)?([\d,.]+)")
        ratio = float(times.replace(",", "")) ** (-1 if is_less else 1)
        assert 2 / 3 < ratio / (sizes[0] / sizes[1]) < 3 / 2
    elif change.kind == "shifted":
        ends = said(f"are {NUMBER} to {NUMBER}, and were {NUMBER} to {NUMBER}")
        assert holds_most(*ends[:2], now)
        assert holds_most(*ends[2:], before)
    elif change.kind == "empty":
        after, earlier = said(
            f"is (?:empty|missing in {SHARE} of the rows); it was missing in {SHARE}"
        )
        assert is_about(after or 100, 1 - len(values(now)) / len(now))
        assert is_about(earlier, 1 - len(values(before)) / len(before))
    elif change.kind == "constant":
        value, n, *ends = said(f"is {NUMBER} in all {COUNT} rows .* were {NUMBER} to {NUMBER}")
        assert values(now) == [float(value)] * count(n)
        assert holds_most(*ends, before)
    elif change.kind == "level gone":
        level, k, n, share = said(rf"is '(\w+)' in {COUNT} of {COUNT} rows; it was in {SHARE}")
        assert (count(k), count(n)) == (values(now).count(level), len(values(now)))
        assert is_about(share, values(before).count(level) / len(values(before)))
    elif change.kind == "new levels":
        k, share = said(f"has {COUNT} levels never seen before, in {SHARE}")
        new = Counter(x for x in values(now) if x not in set(values(before)))
        assert count(k) == len(new)
        assert is_about(share, new.total() / len(values(now)))
    elif change.kind == "repeated rows":
        figures = said(f"{COUNT} of {COUNT} rows repeat .*; {COUNT} of {COUNT} training")
        rows = [t.to_csv(index=False).splitlines()[1:] for t in (now, before)]
        assert list(map(count, figures)) == [
            x for r in rows for x in (len(r) - len(set(r)), len(r))
        ]
    else:
        figures = said(f"{COUNT} of {COUNT} rows break .* price x units.*; {COUNT} of {COUNT} rows")
        kept = [
            sum(abs(r.total - r.price * r.units) < 1e-9 for r in t.itertuples())
            for t in (now, before)
        ]
        assert list(map(count, figures)) == [len(now) - kept[0], len(now), kept[1], len(before)]


@pytest.fixture(scope="module", params=[0, 1, 2])
def trained(request):
    rng = np.random.default_rng([SEED, request.param])
    before = sales(rng, 2000)
    return rng, before, loolbfp.detect(before).detector


@pytest.mark.parametrize("name", SPOILED)
def test_one_fault_is_one_true_finding(name, trained):
    rng, before, detector = trained
    column, kind, spoil = SPOILED[name]
    (change,) = detector.changes(now := spoil(sales(rng, 800)))
    assert (change.column, change.kind) == (column, kind)
    assert_true(change, before, now)


@pytest.mark.slow
def test_sound_batches_of_any_size_have_no_change(trained):
    rng, _, detector = trained
    sizes = [*[1, 5, 20, 100, 500] * 10, 5000, 1_000_000]
    assert [change for n in sizes for change in detector.changes(sales(rng, n))] == []


def test_a_small_drift_is_no_change_though_it_is_beyond_chance(trained):
    rng, _, detector = trained
    batch = sales(rng, 50_000)
    assert not detector.changes(batch.assign(temp=batch.temp + 2, weight=batch.weight * 1.1))


@pytest.mark.parametrize("form", FORMS)
def test_saved_rules_find_each_slip_in_a_batch_of_five(form, tmp_path):
    rng = np.random.default_rng(SEED)
    loolbfp.detect(before := orders(rng, 900, form)).detector.save(tmp_path / "model")
    detector, recount = loolbfp.load(tmp_path / "model"), FaultRecount(before, form)
    for slip in SLIPS:
        batch, ((row, _, column),) = with_slips(orders(rng, 5, form), rng, form, [slip])
        cells = detector.annotate(batch).suspect_cells
        assert np.flatnonzero(cells.notna()).tolist() == [row]
        reason = cells[row].removesuffix(" (doubtful)").removesuffix(" (among the training rows)")
        recount.check(loolbfp.Fault(row, column, "", "", None, reason), batch.loc[row].to_dict())
