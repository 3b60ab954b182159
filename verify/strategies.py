"""Samples built value by value, so that Hypothesis reaches edges and can shrink a failure."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st


class Case(NamedTuple):
    X: np.ndarray
    Q: np.ndarray
    bin_width: np.ndarray
    origin: np.ndarray
    shifts: np.ndarray

    @property
    def grid(self):
        return {"bin_width": self.bin_width, "origin": self.origin, "shifts": self.shifts}


_WIDTHS = st.sampled_from([1.0, 0.5, 4.0, 0.1, 0.3]) | st.floats(1e-3, 1e3)
_ORIGINS = st.sampled_from([0.0, 0.25, -3.0, 0.1]) | st.floats(-1e3, 1e3)
# As far as the reference's dense grid can go in each dimension.
_FAR_CELLS = {1: 3000, 2: 150, 3: 20, 4: 8, 5: 4}
# Built once: making a strategy costs more than drawing from it.
_PLACES = {
    d: st.integers(-700, 700).map(lambda k: k / 997)  # ordinary values, mostly neighbours
    | st.integers(-4, 4).map(lambda halves: halves / 2)  # centres and edges
    | st.floats(-1, 1)
    | st.floats(-far, far)
    for d, far in _FAR_CELLS.items()
}
_NUDGES = st.sampled_from([0, 0, 0, 1, -1])
_COIN, _SIDES = st.booleans(), st.sampled_from([-1, 1])
# As many as the reference can add up at every corner.
_SHIFTS = {
    d: st.sampled_from(some)
    for d, some in {
        1: [2, 3, 4, 5, 17, 128],
        2: [2, 1, 3, 4, 9],
        3: [2, 1, 3, 5],
        4: [2, 1, 3],
        5: [2, 1],
    }.items()
}


@st.composite
def cases(draw, max_rows=10, shifted=False):
    d = draw(st.integers(1, 5))
    width, origin = ([draw(kind) for _ in range(d)] for kind in (_WIDTHS, _ORIGINS))
    shifts = [draw(_SHIFTS[d]) if shifted else 1 for _ in range(d)]

    def fresh(s):
        place = draw(_PLACES[d])  # in cells
        if shifted and abs(place) <= 2 and draw(_COIN):
            place = place + draw(_SIDES) * (shifts[s] - 1)  # a window's end
        x, nudge = origin[s] + place * (width[s] / shifts[s]), draw(_NUDGES)
        return math.nextafter(x, nudge * math.inf) if nudge else x

    rows = [[fresh(s) for s in range(d)]]
    n, n_queries = draw(st.integers(2, max_rows)), draw(st.integers(1, 3))
    while len(rows) < n + n_queries:
        # Editing an earlier row gives duplicates, ties and neighbours in every dimension.
        row = list(rows[draw(st.integers(0, len(rows) - 1))])
        for s in range(d):
            if draw(_COIN):
                row[s] = fresh(s)
        rows.append(row)
    return Case(*map(np.array, (rows[:n], rows[n:], width, origin, shifts)))


def with_and_without_shifts(strategy):
    """As `given`, twice over."""

    def decorate(test):
        @pytest.mark.parametrize("shifted", [False, True], ids=["plain", "shifted"])
        @given(data=st.data())
        def run(shifted, data):
            test(data.draw(strategy(shifted=shifted)))

        run.__doc__ = test.__doc__
        return run

    return decorate
