"""A code is wrong if nearly all the others share a few shapes, and its own is nearly one of them.

A shape has 9 for a digit and A for a letter, so A-00O12 has A-99A99 among codes of A-99999. Names
and prose have no common shape, and an odd shape that many rows share is a convention.
"""

import re
import string
from collections import Counter
from collections.abc import Iterator

import numpy as np

from .._input.column import Column, shown
from .._input.notes import Note
from .evidence import Suspect, rarity

_SHAPES = str.maketrans(string.digits + string.ascii_letters, "9" * 10 + "A" * 52)
_MOST_SHAPES, _LEAST_VALUES, _MOST_EDITS = 3, 6, 2
_MOST_ROWS, _MOST_SHARE = 3, 0.002  # a shape with more is a convention
_LEAST_RARITY = 4.0


def broken_patterns(columns: list[Column]) -> Iterator[Suspect | Note]:
    for column in columns:
        if column.is_text and len(column.cells.texts) > 1:
            yield from _in_column(column)


def _in_column(column: Column) -> Iterator[Suspect]:
    texts, _, counts = column.cells
    # One translation of them all is many times quicker than one of each.
    shapes = "\0".join(texts).translate(_SHAPES).split("\0")
    if len(shapes) != len(texts):
        shapes = [text.translate(_SHAPES) for text in texts]
    place = {shape: k for k, shape in enumerate(dict.fromkeys(shapes))}
    exact = np.fromiter(map(place.__getitem__, shapes), np.int64, len(shapes))
    sizes = dict(zip(place, np.bincount(exact, counts).astype(np.int64).tolist(), strict=True))

    # By the exact shape if there is only one, and else with runs of any length.
    loose = {shape: _loose(shape) for shape in place}
    for grain, most in ({shape: shape for shape in place}, 1), (loose, _MOST_SHAPES):
        totals = Counter[str]()
        for shape, size in sizes.items():
            totals[grain[shape]] += size
        odd, usual, sureness = _odd_shapes(totals, most)
        if not usual:
            continue
        is_odd = np.array([grain[shape] in odd for shape in place])[exact]
        like = np.flatnonzero(np.array([grain[shape] == usual[0] for shape in place])[exact])
        wrong = [k for k in np.flatnonzero(is_odd).tolist() if not _has_carried(texts[k], usual[0])]
        if len(like) < _LEAST_VALUES:
            # So few values may share a shape by chance, so it must be nearly one of them.
            near = [texts[k] for k in like] if "9" in usual[0] else []
            wrong = [k for k in wrong if any(_are_near(texts[k], text) for text in near)]
        example = shown(texts[like[counts[like].argmax()]])
        evidence = f"{totals[usual[0]]:,} of {totals.total():,} rows are written like {example}"
        for row, _ in column.cells.rows_with(wrong):
            yield Suspect(row, column, sureness, None, evidence)
        return


def _has_carried(text: str, usual: str) -> bool:
    """As 10:05 has among times like 9:58."""
    return text.startswith("10") and text.translate(_SHAPES) == "9" + usual and usual[0] == "9"


def _are_near(a: str, b: str) -> bool:
    from rapidfuzz.distance import OSA  # deferred, to keep `import loolbfp` light

    return OSA.distance(a, b, score_cutoff=_MOST_EDITS) <= _MOST_EDITS


def _loose(shape: str) -> str:
    return re.sub(r"(.)\1+", r"\1", shape)


def _odd_shapes(totals: Counter[str], most: int) -> tuple[set[str], list[str], float]:
    """Also the usual ones, and the sureness; none if the column has no pattern."""
    n = totals.total()
    rare = max(_MOST_ROWS, _MOST_SHARE * n)
    common = [shape for shape, size in totals.most_common(most + 1) if size > rare]
    usual = common[:most]
    # Without digits, only a fixed length tells codes from words.
    if usual and "9" not in usual[0] and (most > 1 or len(common) > 1):
        return set(), [], 0
    sureness = rarity(n, n - sum(totals[shape] for shape in usual)) - _LEAST_RARITY
    if sureness <= 0:
        return set(), [], 0
    odd = {shape for shape, size in totals.items() if size <= rare}
    odd = {shape for shape in odd if any(_are_near(_loose(shape), _loose(each)) for each in usual)}
    return odd, usual, sureness
