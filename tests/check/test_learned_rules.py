"""A learned rule is a plain value: it prints, is saved as JSON, and applies to another table."""

import dataclasses
import json

import numpy as np
import pytest

from loolbfp._tables.check import check_table
from loolbfp._tables.check.faults import judge
from loolbfp._tables.check.rule import Rule, Table
from loolbfp._tables.columns import Schema
from loolbfp._tables.columns.raw_table import Options, RawTable

from .orders_table import FORMS, SLIPS, orders, with_slips


@pytest.fixture
def learned(rng):
    raw = RawTable.of(orders(rng, 700, FORMS[0]))
    schema = Schema.infer(raw, Options())
    return schema, check_table(schema.apply(raw)).rules


def test_rules_print_as_statements(learned):
    statements = set(map(str, learned[1]))
    assert statements >= {
        "total is goods + postage + duty + tip",
        "sent is not before placed",
        "offer is not above quote",
        "city settles depot",
        "order contains office",
        "lat and lon are not exchanged",
    }
    assert all(type(rule).__str__ is not Rule.__str__ for rule in learned[1])


def test_rules_come_back_from_json_unchanged(learned):
    for rule in learned[1]:
        assert (
            type(rule)(**json.loads(json.dumps(dataclasses.asdict(rule), allow_nan=False))) == rule
        )


@pytest.mark.parametrize("slip", SLIPS)
def test_rules_find_a_slip_in_five_new_rows(slip, learned):
    schema, rules = learned
    rng = np.random.default_rng(1)
    new, wanted = with_slips(orders(rng, 5, FORMS[0]), rng, FORMS[0], [slip])
    faults = judge(Table(schema.apply(new).columns), rules).faults
    assert {(fault.row, fault.kind, fault.column) for fault in faults} == wanted
