"""Each rule finds its fault, says what is so, and leaves alone what only looks like one."""

import io

import numpy as np
import pandas as pd
import pytest

import loolbfp


def check(frame):
    return loolbfp.check(pd.read_csv(io.StringIO(frame.to_csv(index=False))))


def only_fault(frame, column, kind, row=7):
    (fault,) = check(frame)
    assert (fault.row, fault.column, fault.kind) == (row, column, kind)
    return fault


def test_a_clean_table(orders):
    faults = check(orders)
    assert (list(faults), faults.notes, repr(faults)) == ([], [], "No faults.")


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("Lyno", "Lyon"),
        ("lyon", "Lyon"),
        ("Paris ", "Paris"),
        ("Orleans", "Orléans"),
        ("Marsielle", "Marseille"),
        ("Toulose", "Toulouse"),
    ],
)
def test_a_misspelling(wrong, right, orders):
    row = int(np.argmax(orders.city == right))
    orders.loc[row, "city"] = wrong
    fault = only_fault(orders, "city", "spelling", row)
    assert (fault.value, fault.expected) == (wrong, right)
    assert fault.reason == f"city is {wrong!r}; {sum(orders.city == right)} rows have {right!r}"


@pytest.mark.parametrize(
    ("common", "rare"),
    [
        (["Stage I", "Stage II"], "Stage III"),
        (["Type A", "Type B"], "Type C"),
        (["Room 101", "Room 102"], "Room 103"),
        (["married", "single"], "unmarried"),
        (["AA", "aa"], "Aa"),
        (["Café", "Bar"], "Cafe\u0301"),
        (["Kansas ", "Texas "], "Kansas"),
        (["bake", "cake", "lake", "make", "rake"], "wake"),
    ],
)
def test_a_rare_level_that_is_no_misspelling(common, rare):
    assert not loolbfp.check(pd.DataFrame({"level": [*common * 60, rare]}))


def test_a_long_level_is_shown_where_it_differs():
    right = "A long remark that many rows repeat, word for word, to its end"
    (fault,) = loolbfp.check([[right]] * 30 + [[right.replace("its", "itts")]])
    assert fault.column == 0
    assert fault.reason.endswith("with 'word, to its end' for 'word, to itts end'")


@pytest.mark.parametrize(("cell", "expected"), [("pending", None), ("2O.5", 20.5), ("?", None)])
def test_a_word_among_numbers(cell, expected, orders):
    orders.loc[7, "price"] = cell
    fault = only_fault(orders, "price", "not a number")
    assert (fault.reason, fault.expected) == (
        f"price is {cell!r}; 599 rows have a number",
        expected,
    )


def test_a_lone_sign(orders):
    orders.loc[7, "price"] = f"{orders.price[7]}%"
    assert only_fault(orders, "price", "not a number").reason.endswith(
        "599 rows have a number with no such sign"
    )


@pytest.mark.parametrize(
    ("column", "cell"),
    [("phone", "01 2345=6789"), ("phone", "01 234-6789"), ("order_id", "A00007")],
)
def test_a_broken_pattern(column, cell, orders):
    orders.loc[7, column] = cell
    example = orders[column].drop(7).min()
    assert only_fault(orders, column, "pattern").reason.endswith(
        f"599 of 600 rows are written like {example!r}"
    )


@pytest.mark.parametrize(("common", "named"), [("Lane", ["Artery"]), ("Feeder", [])])
def test_letters_are_a_code_only_if_no_other_length_is_common(common, named):
    roads = ["Calm"] * 2900 + ["Park", "Rail", "Mill", "Dock", "Quay"] * 3 + [common] * 13
    assert [fault.value for fault in loolbfp.check([*roads, "Artery"])] == named


def test_counters_names_and_times_have_no_pattern_to_break(rng):
    frame = pd.DataFrame(
        {
            "ticket": [f"T{k}" for k in range(1, 1001)],
            "name": [
                "".join(rng.choice(list("abcdefgh"), rng.integers(4, 9))) for _ in range(1000)
            ],
            "pace": [f"{rng.integers(6, 10)}:{k % 60:02}" for k in range(999)] + ["10:05"],
        }
    )
    frame.loc[5, "name"] = "O'Neil-Smith Jr."
    assert not loolbfp.check(frame)


@pytest.mark.parametrize(
    "form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%Y%m%d", "%B %d, %Y"]
)
def test_dates_in_any_form(form, orders):
    dates = pd.DataFrame(
        {c: pd.to_datetime(orders[c]).dt.strftime(form) for c in ("ordered", "shipped")}
    )
    last_of_may = pd.Timestamp("2024-05-31").strftime(form)
    dates.loc[3, "shipped"] = last_of_may.replace("05", "06").replace(
        "May", "June" if "B" in form else "Jun"
    )
    dates.loc[7, "shipped"] = pd.Timestamp("2204-05-20").strftime(form)
    dates.loc[9] = dates.loc[9].to_numpy()[::-1]
    faults = {fault.row: fault for fault in check(dates)}
    assert {row: (f.column, f.kind) for row, f in faults.items()} == dict.fromkeys(
        [3, 7, 9], ("shipped", "date")
    )
    assert faults[3].reason.endswith("; there is no such date, and 599 rows have a date")
    assert faults[7].reason.endswith("; 598 of 599 rows are from 2023 to 2024")
    assert str(faults[7].expected) == pd.Timestamp("2024-05-20").strftime(form)
    assert "; that is before ordered, " in faults[9].reason
    assert faults[9].reason.endswith(", as in only 1 of 599 rows")


def test_a_far_year_in_a_column_of_years_but_not_a_long_past(rng):
    built = 2020 - rng.exponential(45, 500).astype(int)
    assert not loolbfp.check(pd.DataFrame({"year_built": built}))
    (fault,) = loolbfp.check(pd.DataFrame({"year_built": np.append(built, 2205)}))
    assert (fault.row, fault.kind, fault.value) == (500, "date", 2205)


def test_a_broken_dependency(orders):
    row = int(np.argmax(orders.city == "Lyon"))
    orders.loc[row, "depot"] = "D2"
    (fault,) = check(orders)
    key = {"city": "depot", "depot": "city"}[fault.column]
    group = orders[orders[key] == orders[key][row]]
    # Either cell could be the wrong one, so no value is expected.
    assert (fault.row, fault.kind, fault.expected, fault.is_sure) == (row, "dependency", None, True)
    where = f"{len(group)} rows where {key} is {orders[key][row]!r}"
    usual = group[fault.column].mode()[0]
    assert fault.reason.endswith(f"; {len(group) - 1} of the {where} have {usual!r}")


def test_a_dependency_expects_a_value_where_the_table_shows_which_cell_is_wrong(orders):
    row = int(np.argmax(orders.city == "Lyon"))
    assert (
        check(orders.assign(depot=orders.depot.mask(orders.index == row, "D0")))[0].expected == "D1"
    )
    orders["manager"] = orders.city.str[::-1]
    orders.loc[row, "depot"] = "D2"
    assert only_fault(orders, "depot", "dependency", row).expected == "D1"


def test_a_cell_that_lacks_what_the_others_contain(orders):
    orders["label"] = orders.city + ", " + orders.order_id
    orders.loc[7, "label"] = orders.city[7] + ", " + orders.order_id[8]
    fault = only_fault(orders, "label", "dependency")
    assert not fault.is_sure
    assert fault.reason.endswith("lacks order_id, 'A-00007', which it contains in 599 of 600 rows")


@pytest.mark.parametrize("key", [lambda k: 300 + 7 * k, lambda k: f"2024-03-{k + 1:02}"])
def test_rows_that_share_a_quantity_or_a_date_need_not_agree(key):
    day = np.arange(1000) % 25
    frame = pd.DataFrame(
        {"x": [*map(key, day.tolist())], "shift": np.take(["early", "late"], day % 2)}
    )
    frame.loc[0, "shift"] = "late"
    assert not loolbfp.check(frame)
    assert len(loolbfp.check(frame.assign(x=[f"crew {k}" for k in day]))) == 1


def test_rows_that_share_a_remark_need_not_agree(orders):
    frame = pd.DataFrame({"city": orders.city, "region": orders.city.str.len()})
    frame.loc[0, "region"] += 1
    assert len(loolbfp.check(frame)) == 1
    assert not loolbfp.check(frame.rename(columns={"city": "COMMENT"}))


def test_something_that_does_change_within_a_group():
    person, year = np.divmod(np.arange(4000), 8)
    moved = year >= np.where(person < 12, person % 4 + 1, 0)
    region = np.where((person % 2 == 0) == moved, "north", "south")
    assert not loolbfp.check(pd.DataFrame({"who": [f"p{k}" for k in person], "region": region}))


@pytest.mark.parametrize(
    ("column", "formula"), [("total", "net + postage"), ("net", "quantity x price")]
)
def test_broken_arithmetic(column, formula, orders):
    right = orders[column][7]
    orders.loc[7, list({column, "total"})] += 10
    fault = only_fault(orders, column, "arithmetic")
    assert fault.expected == right
    assert fault.reason.endswith(f"; {formula} is {right:g}, and they agree in 599 of 600 rows")


def test_the_sum_of_a_run_and_rounding(rng):
    parts = rng.lognormal(3, 1, (300, 6))
    X = np.column_stack([parts, parts.sum(axis=1)]).round(1)
    assert not loolbfp.check(X)
    X[7, 2] += 5
    (fault,) = loolbfp.check(X)
    assert (fault.row, fault.column) == (7, 6)
    assert "; column 0 + ... + column 5 is " in fault.reason


def test_what_concerns_a_whole_column_is_a_note(orders):
    orders.loc[:29, "quantity"], orders.loc[:29, "price"] = -999, "NR"
    orders.loc[orders.index[orders.city == "Lyon"][:9], "city"] = "LYON"
    orders.loc[100, "order_id"], orders.loc[200] = orders.order_id[99], orders.loc[199]
    faults = check(orders.drop(columns="depot"))
    assert not faults
    assert sorted(faults.notes) == [
        "1 of 600 rows is a copy: row 200 copies row 199",
        f"city has 'LYON' in 9 rows and 'Lyon' in {sum(orders.city == 'Lyon')}",
        "order_id is nearly a key, but 1 row has an earlier value, such as 'A-00099' in row 100",
        "price has 'NR' in 30 rows, among numbers; if it means missing, give na=['NR']",
        "quantity has -999 in 30 rows, apart from its other values; if it means missing, "
        "give na=[-999]",
    ]


def test_faults_that_are_too_many_to_list(orders):
    orders.loc[:24, "price"] = [f"about {letter}" for letter in "abcdefghijklmnopqrstuvwxy"]
    orders.loc[:39, "postage"] = [f"about {k}" for k in range(40)]
    faults = check(orders)
    assert not faults
    assert faults.notes == [
        "postage has 560 numbers, and 40 other cells that are too many to list, such as 'about 0'",
        "25 cells are too many to list, such as this: price is 'about a'; 575 rows have a number",
    ]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("TBD", None), ("0000-00-00", None), ("#VALUE!", None), ("45321", "2024-01-30")],
)
def test_a_word_among_dates(cell, expected, orders):
    orders.loc[7, "shipped"] = cell
    fault = only_fault(orders, "shipped", "date")
    assert (fault.value, fault.expected, fault.is_sure) == (cell, expected, True)
    assert fault.reason.endswith("599 rows have a date")
    orders["shipped"] = [x if x == cell else pd.Timestamp(x) for x in orders.shipped]
    assert [(f.row, f.value) for f in loolbfp.check(orders)] == [(7, cell)]  # as from read_excel


def test_a_far_year_is_not_blamed_on_the_later_date_too(orders):
    orders.loc[7, "ordered"] = "2204-01-05"
    only_fault(orders, "ordered", "date")


@pytest.fixture
def trips(rng):
    start = pd.Timestamp("2024-10-01") + pd.to_timedelta(rng.integers(86_400, size=400), "min")
    trips = pd.DataFrame(
        {"start": start, "end": start + pd.to_timedelta(rng.integers(50, size=400), "min")}
    )
    trips.loc[7] = pd.Timestamp("2024-10-05 14:30"), pd.Timestamp("2024-10-05 14:29")
    return trips


@pytest.mark.parametrize("form", [None, "%Y-%m-%dT%H:%M:%S.%fZ", "%m/%d/%Y %I:%M %p"])
def test_an_end_before_its_start_on_the_same_day(form, trips):
    assert (trips.start == trips.end).any()
    (fault,) = loolbfp.check(trips.apply(lambda c: c.dt.strftime(form)) if form else trips)
    assert (fault.row, fault.column) == (7, "end")
    assert fault.reason.endswith("as in only 1 of 400 rows")


@pytest.mark.parametrize("as_text", [False, True])
def test_clocks_that_go_back_are_no_fault(as_text, trips):
    trips.loc[7] = pd.Timestamp("2024-10-27 00:50"), pd.Timestamp("2024-10-27 01:10")
    local = trips.apply(lambda c: c.dt.tz_localize("UTC").dt.tz_convert("Europe/Paris"))
    assert local.end[7].time() < local.start[7].time()
    assert not loolbfp.check(local.astype(str) if as_text else local)


def test_an_end_with_no_time_is_not_before_a_start_on_that_day(trips):
    assert not loolbfp.check(
        trips.assign(
            end=(trips.end + pd.Timedelta("2D"))
            .dt.normalize()
            .mask(trips.index == 7, pd.Timestamp("2024-10-05"))
        )
    )


@pytest.mark.parametrize(
    ("names", "excess", "is_sure"),
    [("ab", 9, True), ("ab", 0.01, False), (["t_min", "t_max"], 0.01, True)],
)
def test_a_number_above_its_limit(names, excess, is_sure, rng):
    low = rng.uniform(10, 90, 500).round(2)
    high = (low + rng.gamma(3, 4, 500)).round(2)
    low[7] = high[7] + excess
    fault = only_fault(pd.DataFrame(dict(zip(names, [low, high], strict=True))), names[0], "order")
    assert fault.is_sure == is_sure
    assert fault.reason.endswith(f"is above {names[1]}, {high[7]:g}, as in only 1 of 500 rows")


@pytest.mark.parametrize("n_others", [0, 5, 40])
def test_a_total_whose_parts_are_apart(n_others, rng):
    X = rng.lognormal(3, 1, (300, 5 + n_others)).round(2)
    *parts, total = rng.choice(min(X.shape[1], 24), 5, replace=False)
    X[:, total] = X[:, parts].sum(axis=1).round(2)
    assert not loolbfp.check(X)
    right, X[7, total] = X[7, total], X[7, total] + 3
    (fault,) = loolbfp.check(X)
    assert (fault.row, fault.column, fault.expected) == (7, total, right)


def test_a_sum_with_a_part_that_is_taken_away(rng):
    frame = pd.DataFrame(
        rng.integers(100, 900, (200, 3)) * [10, 2, 1], columns=["net", "tax", "off"]
    )
    frame["due"] = frame.net + frame.tax - frame.off
    frame.loc[7, "due"] += 5
    fault = only_fault(frame, "due", "arithmetic")
    assert (fault.expected, "; net + tax - off is " in fault.reason) == (None, True)


def test_no_total_is_expected_where_a_part_is_plainly_the_wrong_cell(orders):
    orders.loc[7, "postage"] *= 1000
    assert only_fault(orders, "total", "arithmetic").expected is None


def test_a_column_that_nearly_equals_a_part_is_not_taken_for_it(orders):
    orders["quoted_postage"] = orders.postage.mask(orders.index % 100 == 7, 12.5)
    assert not check(orders)


def test_sums_made_in_32_bits(rng):
    parts = rng.uniform(1e3, 1e6, (300, 3)).astype(np.float32)
    assert not loolbfp.check(np.column_stack([parts, parts.sum(axis=1)]))


@pytest.mark.parametrize(
    ("names", "ranges", "place"),
    [
        (["Latitude", "Longitude"], [(41.6, 42), (-87.9, -87.5)], (41.8, -87.7)),
        (["pickup_lat", "pickup_lng"], [(-50, 65), (-170, 170)], (35.7, 139.7)),
    ],
)
def test_exchanged_coordinates(names, ranges, place, rng):
    frame = pd.DataFrame(
        {n: rng.uniform(*r, 300).round(4) for n, r in zip(names, ranges, strict=True)}
    )
    frame.loc[7] = place[::-1]
    fault = only_fault(frame, names[0], "exchanged")
    assert fault.expected == place[0]
    assert f"it looks exchanged with {names[1]}, {place[0]}, since " in fault.reason


def test_copied_rows_are_a_note_unless_chance_would_make_them(orders, rng):
    pasted = pd.concat([orders, orders[100:400]], ignore_index=True)
    assert check(pasted).notes == [
        "300 of 900 rows are copies: rows 600 to 899 copy rows 100 to 399"
    ]
    assert not loolbfp.check(rng.integers(5, size=(600, 4))).notes


def test_what_could_not_be_checked(orders, rng):
    days = rng.integers(1, 13, (2, 600))
    frame = orders.assign(
        tags=[["a"]] * 600,
        blank=None,
        remark=["".join(rng.choice(list("abcde "), rng.integers(9, 30))) for _ in range(600)],
        seen=[f"{a}/{b}/2024" for a, b in days.T],
        born=[f"{a + 12}/{b}/74" for a, b in days.T],
    )
    assert loolbfp.check(frame).notes == [
        "could not check tags (lists or records), blank (no values), "
        "remark (no pattern or common values)",
        "could not check the order of the dates in seen (the day and the month could be either "
        "way round), born (its years have two digits)",
    ]
