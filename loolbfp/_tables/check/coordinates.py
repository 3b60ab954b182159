"""A row's coordinates are exchanged if each is out of place, and would fit in the other's."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._base import Bools, Floats
from ..columns.column import plain, shown
from ..columns.kinds import words_of
from ..columns.spelling import folded
from .rule import Breach, Rule, Table, rarity

_LATITUDE = r"lat|latitud[eo]?|latitudine|breite|breitengrad|纬度|緯度"
_LONGITUDE = r"lon|lng|long|longitud[eo]?|longitudine|lange|laenge|langengrad|经度|経度"
# The words for a pair of axes, and the most that the first can be.
_AXES = (
    (_LATITUDE, _LONGITUDE, 90.0),
    ("y|ycoord|ycoordinate", "x|xcoord|xcoordinate", None),
    ("northing", "easting", None),
)
_LEFT_OUT, _MARGIN = 0.03, 0.25  # the share of the rows at each end, and of the range between
_LEAST_RARITY = 3.5


@dataclass(frozen=True)
class NotExchanged(Rule):
    kind = "exchanged"
    other: str
    usual: list[float]  # the lowest and the highest of nearly all its values
    usual_of_other: list[float]
    n_usual: int  # the rows that are within both
    most: float | None

    def __str__(self) -> str:
        return f"{self.column} and {self.other} are not exchanged"

    @property
    def others(self) -> list[str]:
        return [self.other]

    def points_at_its_column(self, breach: Breach) -> bool:
        return True

    def broken(self, table: Table) -> Iterator[Breach]:
        first = table[self.column].numbers
        second = table[self.other].numbers
        are_exchanged = _are_exchanged(first, second, self.usual, self.usual_of_other, self.most)
        for row in np.flatnonzero(are_exchanged).tolist():
            # A plain x and y may be any two quantities.
            yield Breach(row, plain(float(second[row])), is_sure=len(self.column) > 1)

    def evidence(self, table: Table, breach: Breach) -> str:
        mine, theirs = (" to ".join(map(shown, each)) for each in (self.usual, self.usual_of_other))
        return (
            f"it looks exchanged with {self.other}, {table[self.other].cell(breach.row)}, "
            f"since {self.n_usual:,} of {self.n_tested:,} rows have {self.column} {mine} "
            f"and {self.other} {theirs}"
        )


def learn(table: Table) -> Iterator[Rule]:
    for name, other, most in _pairs_of_axes(table):
        both = np.stack([table[name].numbers, table[other].numbers])
        both = both[:, ~np.isnan(both).any(axis=0)]
        n = both.shape[1]
        if rarity(n, 1) <= _LEAST_RARITY:
            continue
        skipped = int(_LEFT_OUT * n) + 1
        ends = np.sort(both, axis=1)[:, [skipped, -1 - skipped]]
        n_usual = int(((both >= ends[:, :1]) & (both <= ends[:, 1:])).all(axis=0).sum())
        usual, usual_of_other = ends.tolist()
        n_broken = int(_are_exchanged(both[0], both[1], usual, usual_of_other, most).sum())
        if rarity(n, n_broken) > _LEAST_RARITY:
            yield NotExchanged(name, n, n_broken, other, usual, usual_of_other, n_usual, most)


def _pairs_of_axes(table: Table) -> Iterator[tuple[str, str, float | None]]:
    """Columns whose names differ only in the axis, as pickup_lat and pickup_lon do."""
    words = {name: folded(" ".join(words_of(name))) for name, c in table.items() if c.is_quantity}

    def by_rest_of_name(axis: str) -> dict[str, str]:
        found = (re.subn(rf"\b(?:{axis})\b", "", each) for each in words.values())
        return {rest: name for name, (rest, count) in zip(words, found, strict=True) if count}

    for first, second, most in _AXES:
        firsts = by_rest_of_name(first)
        if firsts:
            seconds = by_rest_of_name(second)
            yield from ((firsts[rest], seconds[rest], most) for rest in firsts if rest in seconds)


def _are_exchanged(
    first: Floats, second: Floats, usual: list[float], of_second: list[float], most: float | None
) -> Bools:
    def fit(values: Floats, ends: list[float]) -> Bools:
        margin = _MARGIN * (ends[1] - ends[0])
        return (values >= ends[0] - margin) & (values <= ends[1] + margin)

    are_out_of_place = ~fit(first, usual) & ~fit(second, of_second)
    if most is not None and max(map(abs, usual)) <= most:  # so they are degrees
        are_out_of_place |= (np.abs(first) > most) & (np.abs(second) <= most)
    return are_out_of_place & fit(first, of_second) & fit(second, usual)
