"""Samples built value by value, so that Hypothesis reaches edges and can shrink a failure."""

from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st


class Case(NamedTuple):
    X: np.ndarray
    Q: np.ndarray
    bin_width: np.ndarray
    origin: np.ndarray

    @property
    def grid(self):
        return {"bin_width": self.bin_width, "origin": self.origin}


_WIDTHS = st.sampled_from([1.0, 0.5, 4.0, 0.1, 0.3]) | st.floats(1e-3, 1e3)
_ORIGINS = st.sampled_from([0.0, 0.25, -3.0, 0.1]) | st.floats(-1e3, 1e3)
# As far as the reference's dense grid can go in each dimension.
_FAR_CELLS = {1: 3000, 2: 150, 3: 20, 4: 8, 5: 4}


@st.composite
def _values(draw, width, origin, far):
    z = draw(
        st.integers(-700, 700).map(lambda k: k / 997)  # ordinary values, mostly neighbours
        | st.integers(-4, 4).map(lambda halves: halves / 2)  # centres and edges
        | st.floats(-1, 1)
        | st.floats(-far, far)
    )
    x = origin + z * width
    return draw(st.sampled_from([x, x, x, np.nextafter(x, np.inf), np.nextafter(x, -np.inf)]))


@st.composite
def cases(draw, max_rows=10):
    d = draw(st.integers(1, 5))
    width, origin = ([draw(kind) for _ in range(d)] for kind in (_WIDTHS, _ORIGINS))
    fresh = [_values(b, o, _FAR_CELLS[d]) for b, o in zip(width, origin, strict=True)]
    rows = [[draw(column) for column in fresh]]
    n, n_queries = draw(st.integers(2, max_rows)), draw(st.integers(1, 3))
    while len(rows) < n + n_queries:
        # Editing an earlier row gives duplicates, ties and neighbours in every dimension.
        row = list(draw(st.sampled_from(rows)))
        for s in range(d):
            if draw(st.booleans()):
                row[s] = draw(fresh[s])
        rows.append(row)
    return Case(np.array(rows[:n]), np.array(rows[n:]), np.array(width), np.array(origin))
