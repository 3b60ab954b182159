import csv
import io
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import pytest

from loolbfp._cli import main


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def X(rng):
    return rng.standard_normal((400, 3))


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return list(csv.reader(io.StringIO(self.out, newline="")))

    def column(self, name):
        header, *rows = self.rows
        return [row[header.index(name)] for row in rows]

    @property
    def scores(self):
        return [float(cell) if cell else None for cell in self.column("score")]

    def fails(self, code, *words):
        last_line = self.err.splitlines()[-1]
        assert (self.code, self.out) == (code, "")
        assert last_line.startswith("loolbfp: error: ")
        assert all(word in last_line for word in words), last_line
        return True


@pytest.fixture
def run(tmp_path, monkeypatch, capsysbinary):
    """Runs the command in a scratch folder, after writing ``content`` to in.csv."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, content=None):
        if content is not None:
            Path("in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        code = main(arguments.split() if isinstance(arguments, str) else arguments)
        out, err = capsysbinary.readouterr()
        return Run(code, out.decode(errors="surrogateescape"), err.decode())

    return run


@pytest.fixture
def shop(run):
    """Written to in.csv. Row 17 has the price of another product, and three rows lack a value."""
    rng, n = np.random.default_rng(0), 600
    kind = np.arange(n) % 3
    price = (10 + 20 * kind + rng.standard_normal(n)).round(2)
    price[17] = 10.5
    frame = pl.DataFrame(
        {
            "name": [f"r{i}" for i in range(n)],
            "product": np.array(["tea", "rice", "oil"])[kind],
            "paid": rng.random(n) < 0.5,
            "zone": rng.choice(["01", "02"], n),
            "weight": rng.normal(5, 1, n).round(2),
            "price": price,
        }
    )
    frame[3, "weight"] = frame[4, "weight"] = frame[5, "paid"] = None
    frame.write_csv("in.csv")
    return frame
