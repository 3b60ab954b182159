"""A clean table with something for every rule of `check`."""

import numpy as np
import pandas as pd
import pytest

CITIES = ["Lyon", "Paris", "Marseille", "Toulouse", "Nantes", "Orléans", "Lille", "Rennes", "Dijon"]


@pytest.fixture
def orders(rng):
    n, city = 600, rng.integers(len(CITIES), size=600)
    ordered = np.datetime64("2023-01-01") + rng.integers(700, size=n)
    quantity, price = rng.integers(1, 9, n), rng.lognormal(3, 0.5, n).round(2)
    net, postage = (quantity * price).round(2), rng.uniform(3, 9, n).round(2)
    return pd.DataFrame(
        {
            "order_id": [f"A-{k:05}" for k in range(n)],
            "city": np.take(CITIES, city),
            "depot": [f"D{k + 1}" for k in city],
            "phone": [f"01 {k:04}-{9999 - k:04}" for k in rng.permutation(n)],
            "ordered": ordered.astype(str),
            "shipped": (ordered + rng.integers(1, 9, n)).astype(str),
            "quantity": quantity,
            "price": price,
            "net": net,
            "postage": postage,
            "total": (net + postage).round(2),
        }
    ).astype(object)
