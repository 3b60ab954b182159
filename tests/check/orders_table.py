"""Tables of text that keep every rule of `check`, and slips to plant in them."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

CITIES = ["Lyon", "Paris", "Marseille", "Toulouse", "Nantes", "Orléans", "Lille", "Rennes", "Dijon"]
OFFICES = ["LYS", "PAR", "MRS", "TLS", "NTE", "ORE", "LIL", "RNS", "DIJ"]
DEPOTS = ["north", "south", "south", "west", "west", "north", "north", "west", "east"]
# The ways in which a table may write its times.
FORMS = "%Y-%m-%d %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M"
PARTS = ["goods", "postage", "duty", "tip"]


def orders(rng, n, form, missing=0.0):
    """With a share of the cells blank, in some columns."""

    def money(cents):
        return [f"{each / 100:.2f}" for each in cents]

    def times(minutes):
        return [(datetime(2023, 1, 1) + timedelta(minutes=int(m))).strftime(form) for m in minutes]

    city, units, price = rng.integers(9, size=n), rng.integers(2, 9, n), rng.integers(200, 9000, n)
    postage, duty = rng.integers(300, 900, n), rng.integers(100, 4000, n)
    tip = np.where(np.arange(n) % 100 == 50, rng.integers(100, 500, n), 0)  # seldom above zero
    # No order is placed in the hour after midnight, where a slip could give a time of 00:00.
    placed = 1440 * rng.integers(700, size=n) + rng.integers(300, 900, n)
    wait = np.where(
        rng.random(n) < 0.1, 0, rng.integers(1, 480, n) + 1440 * rng.integers(3, size=n)
    )
    quoted, before = rng.integers(1000, 9000, n), rng.integers(10**9, 2 * 10**9, n)
    paid_in = rng.integers(10, 500, n)
    table = pd.DataFrame(
        {
            "order": [f"{OFFICES[c]}-{k:05}" for k, c in enumerate(city)],
            "office": [OFFICES[c] for c in city],
            "city": np.take(CITIES, city),
            "depot": np.take(DEPOTS, city),
            "placed": times(placed),
            "sent": times(placed + wait),
            "goods": money(units * price),
            "units": units,
            "postage": money(postage),
            "price": money(price),
            "duty": money(duty),
            "age": rng.integers(18, 80, n),
            "tip": money(tip),
            "total": money(units * price + postage + duty + tip),
            "offer": quoted - rng.integers(0, 400, n) * (rng.random(n) < 0.9),
            "quote": quoted,
            "balance": before,
            "paid_in": paid_in,
            "new_balance": before + paid_in,
            "lat": rng.uniform(43, 50, n).round(4),
            "lon": rng.uniform(-2, 7, n).round(4),
        }
    ).astype(str)
    for name in ("office", "depot", "sent", "duty", "offer", "lon"):
        table.loc[rng.random(n) < missing, name] = rng.choice(["", "n/a"])
    return table.astype(object)


def _plus(column, amount):
    def slip(row, form):
        return {column: f"{float(row[column]) + amount:.15g}"}

    return slip


def _sent(change):
    def slip(row, form):
        return {"sent": change(datetime.strptime(row["placed"], form)).strftime(form)}

    return slip


def _other_depot(row, form):
    return {"depot": "east" if row["depot"] == "west" else "west"}


# Each gives the cells that it changes in a row. With it are the kind and the column to be named.
SLIPS = {
    "swapped letters": (
        "spelling",
        "city",
        lambda r, f: {"city": r["city"][0] + r["city"][2:0:-1] + r["city"][3:]},
    ),
    "a line break": ("spelling", "city", lambda r, f: {"city": r["city"] + "\n"}),
    "a word among numbers": ("not a number", "postage", lambda r, f: {"postage": "free"}),
    "a sign": ("not a number", "age", lambda r, f: {"age": r["age"] + "%"}),
    "a word among dates": ("date", "sent", lambda r, f: {"sent": "TBD"}),
    "an error among dates": ("date", "placed", lambda r, f: {"placed": "#VALUE!"}),
    "no such date": (
        "date",
        "sent",
        lambda r, f: {"sent": datetime(2023, 6, 30, 9).strftime(f).replace("30", "31", 1)},
    ),
    "a far year": ("date", "placed", lambda r, f: {"placed": r["placed"].replace("202", "220", 1)}),
    "earlier that day": ("date", "sent", _sent(lambda placed: placed - timedelta(hours=2))),
    "a broken code": ("pattern", "order", lambda r, f: {"order": r["order"].replace("-0", "-O")}),
    "another depot": ("dependency", "depot", _other_depot),
    "another prefix": ("dependency", "order", lambda r, f: {"order": "XYZ" + r["order"][3:]}),
    "a wrong sum": ("arithmetic", "total", _plus("total", 0.9)),
    "a wrong product": ("arithmetic", "goods", lambda r, f: {"units": str(int(r["units"]) + 1)}),
    "a little off a billion": ("arithmetic", "new_balance", _plus("new_balance", 90)),
    "above its limit": ("order", "offer", lambda r, f: {"offer": str(int(r["quote"]) + 300)}),
    "exchanged": ("exchanged", "lat", lambda r, f: {"lat": r["lon"], "lon": r["lat"]}),
}


def with_slips(table, rng, form, names):
    """Each in a complete row of its own. Also the row, kind and column of each fault to find."""
    table, complete = table.copy(), np.flatnonzero(~table.isin(["", "n/a"]).any(axis=1))
    wanted = set()
    for name, row in zip(names, rng.permutation(complete).tolist(), strict=False):
        kind, column, slip = SLIPS[name]
        for changed, cell in slip(table.loc[row], form).items():
            table.loc[row, changed] = cell
        wanted.add((row, kind, column))
    return table, wanted
