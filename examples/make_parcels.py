"""Writes a small made-up spreadsheet of parcels, four of them mistyped, to the path given."""

import sys

import numpy as np
import polars as pl

rng = np.random.default_rng(0)
n = 240
sent = np.datetime64("2025-03-01") + np.sort(rng.integers(90, size=n))
tariff = rng.choice(3, n, p=[0.5, 0.25, 0.25])
service = np.take(["standard", "express", "economy"], tariff)
postage = np.take([7.5, 12.9, 4.9], tariff)
weight = rng.uniform(1, 9, n).round(2)
insurance = rng.uniform(1, 5, n).round(2)
total = postage + insurance
city = rng.choice(["Lyon", "Paris", "Nantes"], n)

weight[41] *= 10  # a slipped decimal point
city[136] = "Lyno"
sent[172] = str(sent[172]).replace("2025", "2205")
total[199] += 9
weight[[7, 120]] = np.nan  # not recorded

parcels = {
    "parcel": [f"P{i:04}" for i in range(1, n + 1)],
    "sent": sent,
    "city": city,
    "service": service,
    "weight_kg": weight.round(2),
    "postage": postage,
    "insurance": insurance,
    "total": total.round(2),
}
pl.DataFrame(parcels, nan_to_null=True).write_csv(sys.argv[1])
