"""Writes three made-up files of sales to the working folder: a first quarter, April and May.

April is sound. In May the weights are in grams, and one total is wrong.
"""

import numpy as np
import polars as pl

rng = np.random.default_rng(0)


def sales(month: int, n: int = 600) -> pl.DataFrame:
    price, units = rng.lognormal(3, 0.3, n).round(2), rng.integers(1, 9, n)
    columns = {
        "order": [f"A{month}-{k:04}" for k in range(n)],
        "month": [f"M{month:02}"] * n,
        "store": rng.choice(["Arles", "Brest", "Colmar", "Dijon"], n),
        "price": price,
        "units": units,
        "total": (price * units).round(2),
        "weight": rng.gamma(9, 0.2, n).round(2),
    }
    return pl.DataFrame(columns)


pl.concat(map(sales, (1, 2, 3))).write_csv("first.csv")
sales(4).write_csv("april.csv")
may = sales(5).with_columns((pl.col("weight") * 1000).round())
may[70, "total"] += 2
may.write_csv("may.csv")
