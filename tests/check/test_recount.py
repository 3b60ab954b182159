"""`check` names each planted slip and nothing else, and every count that it gives is true."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import loolbfp
from verify.ledger import SEED

from .fault_recount import FaultRecount
from .orders_table import FORMS, SLIPS, orders, with_slips

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def drawn(k):
    rng, form = np.random.default_rng([SEED, k]), FORMS[k % len(FORMS)]
    return rng, form, orders(rng, rng.choice([400, 700, 1500]), form, rng.choice([0, 0.03, 0.1]))


def spoiled(k):
    rng, form, table = drawn(k)
    names = rng.choice(list(SLIPS), len(SLIPS) if k < len(FORMS) else 6, replace=False)
    return rng, form, *with_slips(table, rng, form, names)


@pytest.mark.parametrize("k", range(12))
def test_a_table_that_keeps_the_rules_has_no_fault(k):
    faults = loolbfp.check(drawn(k)[-1])
    assert (list(faults), faults.notes) == ([], [])


@pytest.mark.parametrize("k", range(16))
def test_each_slip_is_named_with_true_evidence(k):
    _, form, table, wanted = spoiled(k)
    faults, recount = loolbfp.check(table), FaultRecount(table, form)
    assert {(fault.row, fault.kind, fault.column) for fault in faults} == wanted
    claims = {recount.check(fault) for fault in faults}
    if len(wanted) == len(SLIPS):
        assert claims == {method.__name__ for method in recount.claims().values()}


@pytest.mark.parametrize("k", range(8))
def test_an_expected_value_is_the_one_before_the_slip(k):
    rng, form, table = drawn(k)
    # Where a part of a product is wrong, the table cannot show that.
    names = [name for name in SLIPS if name != "a wrong product"]
    faults = loolbfp.check(with_slips(table, rng, form, names)[0])
    given = [fault for fault in faults if fault.expected is not None]
    assert {fault.kind for fault in given} >= {"spelling", "arithmetic", "exchanged"}
    for fault in given:
        right = table[fault.column][fault.row]
        assert fault.expected == (right if isinstance(fault.expected, str) else float(right))


@pytest.mark.parametrize("k", range(8))
def test_shuffling_rows_and_columns_moves_the_faults_with_them(k):
    rng, _, table, _ = spoiled(k)
    rows, columns = rng.permutation(len(table)), rng.permutation(table.columns)

    def said(fault, row):
        # The parts of a sum are named in the table's order.
        return row, fault.column, fault.kind, fault.expected, fault.is_sure, sorted(fault.reason)

    moved = loolbfp.check(table.loc[rows, columns].reset_index(drop=True))
    before = sorted(said(fault, fault.row) for fault in loolbfp.check(table))
    assert sorted(said(fault, rows[fault.row]) for fault in moved) == before != []


@pytest.mark.parametrize("k", range(8))
def test_notes_are_true(k):
    rng, form, table = drawn(k)
    n, size = len(table), [1, 12, 40, 200][k % 4]
    table.loc[rng.choice(n, 2 + k, replace=False), "age"] = "-999"
    table.loc[rng.choice(n, 30, replace=False), "postage"] = "unknown"
    table.loc[table.index[table.depot == "west"][:9], "depot"] = "WEST"
    copied = np.arange(size) + 100 if k < 4 else rng.choice(n, size, replace=False)
    table = pd.concat([table, table.loc[copied]], ignore_index=True)
    recount = FaultRecount(table, form)
    claims = sorted(map(recount.check_note, loolbfp.check(table).notes))
    assert claims == ["copies", "shared_value", "shared_value", "two_spellings"]


@pytest.mark.parametrize(
    ("common", "rare"),
    [
        ("Employed", "Unemployed"),
        (">50K", "<50K"),
        ("AB+", "AB-"),
        ("Northeast", "Northwest"),
        ("Australia", "Austria"),
        ("virology", "urology"),
        ("Iceland", "Ireland"),
        ("Zambia", "Gambia"),
        ("typical", "atypical"),
        ("African", "Africa"),
        ("Louis XVII", "Louis XVIII"),
    ],
)
def test_a_rare_word_that_is_real_is_never_corrected(common, rare):
    for one, other in ((common, rare), (rare, common)):
        faults = loolbfp.check([one] * 300 + ["other"] * 200 + [other])
        assert [fault for fault in faults if fault.is_sure or fault.expected] == []


@pytest.mark.parametrize("k", range(4))
def test_ranges_that_lie_apart_are_no_order(k):
    rng = np.random.default_rng([SEED, k])
    table = pd.DataFrame({"age": rng.uniform(18, 80, 1000), "pay": rng.uniform(900, 5000, 1000)})
    table.loc[7, "pay"] = 30
    assert not loolbfp.check(table)


def test_the_recount_refuses_a_count_that_is_one_off():
    _, form, table, _ = spoiled(0)
    recount, n_tried = FaultRecount(table, form), 0
    for fault in loolbfp.check(table):
        words = fault.reason.split(" ")
        for k in [k for k, word in enumerate(words[:-1]) if words[k + 1] in ("of", "rows")]:
            wrong = [*words[:k], str(int(words[k].replace(",", "")) + 1), *words[k + 1 :]]
            with pytest.raises(AssertionError):
                recount.check(dataclasses.replace(fault, reason=" ".join(wrong)))
            n_tried += 1
    assert n_tried > len(SLIPS)
