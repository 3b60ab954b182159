"""Writes a small made-up spreadsheet of parcels, three of them mistyped, to the path given."""

import sys

import numpy as np
import polars as pl

rng = np.random.default_rng(0)
n = 1000
weight = rng.lognormal(1, 0.4, n)
price = 4 + 2.5 * weight + rng.normal(0, 0.6, n)
days = rng.gamma(12, 0.25, n)

weight[41] *= 10  # a slipped decimal point
weight[299], price[299] = 1.6, 17.5  # each ordinary, but not together
days[776] = 30

parcels = {
    "parcel": [f"P{i:04}" for i in range(1, n + 1)],
    "weight_kg": weight.round(2),
    "price": price.round(2),
    "days": days.round(1),
}
pl.DataFrame(parcels).write_csv(sys.argv[1])
