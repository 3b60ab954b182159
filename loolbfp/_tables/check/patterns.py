"""A code is wrong if nearly all the others share a few shapes, and its own is nearly one of them.

A shape has 9 for a digit and A for a letter, so A-00O12 has A-99A99 among codes of A-99999. Names
and prose have no common shape, and an odd shape that many rows share is a convention.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..columns.column import TO_SHAPE, Column, shown
from .rule import Breach, Rule, Table, rarity

_MOST_SHAPES = 3
_LEAST_VALUES = 6
_MOST_EDITS = 2
_MOST_ROWS, _MOST_SHARE = 3, 0.002  # a shape with more is a convention
_LEAST_RARITY = 4.0


@dataclass(frozen=True)
class WrittenLike(Rule):
    kind = "pattern"
    is_exact: bool  # if not, runs of digits or letters may have any length
    usual: list[str]  # shapes, from the commonest
    conventions: list[str]  # rarer shapes that are accepted too
    example: str  # of the commonest shape
    n_like_it: int
    # So few values may share a shape by chance, so a wrong cell must be nearly one of them.
    only_near: list[str] | None

    def __str__(self) -> str:
        return f"{self.column} is written like {shown(self.example)}"

    def broken(self, table: Table) -> Iterator[Breach]:
        column = table[self.column]
        accepted = {*self.usual, *self.conventions}
        if column.is_a_regular_key and self._grain(_shape_of_key(column)) in accepted:
            return
        odd = [
            k
            for k, shape in enumerate(column.shapes.texts)
            if self._grain(shape) not in accepted
            and any(_are_near(_loose(shape), _loose(each)) for each in self.usual)
        ]
        texts = column.cells.texts
        wrong = [k for k, _ in column.shapes.rows_with(odd) if self._is_wrong(texts[k])]
        # Words and free forms have exceptions of their own, such as a country among states.
        is_sure = self.is_exact and "9" in self.usual[0] and self.only_near is None
        for row, _ in column.cells.rows_with(wrong):
            yield Breach(row, None, is_sure)

    def without_cells(self, table: Table) -> Self | None:
        # A shape hides only the digits and the letters of ASCII.
        shapes = [*self.usual, *self.conventions]
        are_hidden = all(shape.isascii() and re.search("[9A]", shape) for shape in shapes)
        if not are_hidden or self.only_near:
            return None
        return replace(self, example=self.example.translate(TO_SHAPE))

    def _grain(self, shape: str) -> str:
        return shape if self.is_exact else _loose(shape)

    def _is_wrong(self, text: str) -> bool:
        usual = self.usual[0]
        if text.startswith("10") and usual[0] == "9" and text.translate(TO_SHAPE) == "9" + usual:
            return False  # It has carried, as 10:05 has among times like 9:58.
        if re.fullmatch("9+:[9:.]+", usual) and re.fullmatch("-[0-9]+:[0-9:.]+", text):
            return False  # It is a negative duration.
        return self.only_near is None or any(_are_near(text, each) for each in self.only_near)

    def evidence(self, table: Table, breach: Breach) -> str:
        like = f"written like {shown(self.example)}"
        if self.is_from_training and self.example == self.example.translate(TO_SHAPE):
            like += ", with 9 for a digit and A for a letter"
        return f"{self.n_like_it:,} of {self.n_tested:,} rows are {like}"


def learn(table: Table) -> Iterator[Rule]:
    for name, column in table.items():
        if column.is_a_regular_key:
            shape = _shape_of_key(column)
            first = str(column.value(0))
            n = column.n
            if rarity(n, 0) > _LEAST_RARITY:
                yield WrittenLike(name, n, 0, True, [shape], [], first, n, None)
        elif column.is_text and len(column.cells.texts) > 1:
            rule = _pattern_of(column, is_exact=True) or _pattern_of(column, is_exact=False)
            yield from [rule] if rule else []


def _shape_of_key(column: Column) -> str:
    return str(column.value(0)).translate(TO_SHAPE)


def _pattern_of(column: Column, *, is_exact: bool) -> WrittenLike | None:
    """An exact pattern has one shape, and a loose one up to three."""
    shapes = column.shapes
    texts, _, counts = column.cells
    grains = shapes.texts if is_exact else list(map(_loose, shapes.texts))
    totals = Counter[str]()
    for grain, count in zip(grains, shapes.counts.tolist(), strict=True):
        totals[grain] += count
    n = totals.total()
    common = [grain for grain, size in totals.items() if size > max(_MOST_ROWS, _MOST_SHARE * n)]
    common.sort(key=lambda grain: (-totals[grain], grain))
    usual = common[: 1 if is_exact else _MOST_SHAPES]
    # Without digits, only a fixed length tells codes from words.
    if not usual or ("9" not in usual[0] and not (is_exact and len(common) == 1)):
        return None
    n_odd = n - sum(totals[grain] for grain in usual)
    if rarity(n, n_odd) <= _LEAST_RARITY:
        return None
    like = np.flatnonzero(np.array([grain == usual[0] for grain in grains])[shapes.places])
    example = min(map(texts.__getitem__, like[counts[like] == counts[like].max()].tolist()))
    only_near = None
    if len(like) < _LEAST_VALUES:
        only_near = sorted(texts[k] for k in like) if "9" in usual[0] else []
    conventions = common[len(usual) :]
    return WrittenLike(
        column.name, n, n_odd, is_exact, usual, conventions, example, totals[usual[0]], only_near
    )


def _are_near(a: str, b: str) -> bool:
    from rapidfuzz.distance import OSA  # deferred, to keep `import loolbfp` light

    return OSA.distance(a, b, score_cutoff=_MOST_EDITS) <= _MOST_EDITS


def _loose(shape: str) -> str:
    return re.sub(r"(.)\1+", r"\1", shape)
