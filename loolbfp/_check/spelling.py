"""A rare level is misspelt if it is within a few edits of a much commoner one.

That counts only if the column's other levels are seldom so near to each other.
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from .._input.column import Column, shown
from .._input.notes import Note, Remark
from .._input.spelling import canonical, folded
from .._types import Bools, Ints
from .evidence import Suspect, rows

_TIMES_COMMONER, _TIMES_COMMONER_IF_FOLDED = 5, 3
_MOST_EDITS, _LETTERS_PER_EDIT = 3, 8
_MOST_COMMON_LEVELS, _LEVELS_COMPARED = 300, 400  # so that time is linear in the levels
_MOST_ROWS, _MOST_SHARE = 3, 0.001  # a level with more is a convention
_LEAST_RARITY = 1.0


def misspellings(columns: list[Column]) -> Iterator[Suspect | Note]:
    for column in columns:
        if column.is_text and not column.is_date and column.cells.counts.max(initial=0) > 2:
            yield from _in_column(column)


def _in_column(column: Column) -> Iterator[Suspect | Note]:
    texts, _, counts = column.cells
    is_rare = counts <= max(_MOST_ROWS, _MOST_SHARE * counts.sum())
    forms, order = list(map(folded, texts)), np.argsort(-counts, kind="stable").tolist()
    found: dict[int, tuple[int, float]] = {}  # each wrong level's right one, and the sureness

    usual: dict[str, int] = {}
    for k in order:
        right = usual.setdefault(forms[k], k)
        if _TIMES_COMMONER_IF_FOLDED * counts[k] <= counts[right] and _is_a_variant(
            texts[k], texts[right]
        ):
            found[k] = right, math.log(counts[right] / counts[k])
    if conventions := [k for k in found if not is_rare[k]]:
        k, more = conventions[0], len(conventions) - 1
        right = found[k][0]
        yield Remark(
            f"{column.name} has {shown(texts[k])} in {counts[k]:,} rows "
            f"and {shown(texts[right])} in {counts[right]:,}"
            + (f", and {more:,} more such variants" if more else "")
        )
    levels = np.array(list(usual.values()))
    found |= _near_misses(forms, counts, levels, is_rare)
    for row, k in column.cells.rows_with([k for k in found if is_rare[k]]):
        right, sureness = found[k]
        yield Suspect(
            row,
            column,
            sureness,
            texts[right],
            f"{rows(counts[right])} {_beside(texts[right], texts[k])}",
        )


def _beside(right: str, wrong: str) -> str:
    """A long level is shown where it differs, or both would look the same."""
    if shown(right) != shown(wrong):
        return shown(right)
    first = next(
        (k for k, (a, b) in enumerate(zip(right, wrong, strict=False)) if a != b),
        min(len(right), len(wrong)),
    )
    around = slice(first - 12, first + 12)
    return f"the same with {right[around].lstrip()!r} for {wrong[around].lstrip()!r}"


def _is_a_variant(text: str, usual: str) -> bool:
    """The case of a letter or two may be their meaning, as in a genotype."""
    if text.strip() == usual.strip():
        return text != text.strip()  # it is no fault to lack the padding that others have
    return len(usual) > 2 and canonical(text) != canonical(usual)


def _near_misses(
    forms: list[str], counts: Ints, levels: Ints, is_rare: Bools
) -> dict[int, tuple[int, float]]:
    """``levels`` are in order from the commonest."""
    common = levels[counts[levels] >= _TIMES_COMMONER][:_MOST_COMMON_LEVELS]
    rare = levels[is_rare[levels] & (_TIMES_COMMONER * counts[levels] <= counts.max())]
    candidates: dict[int, tuple[int, int, int]] = {}
    for a, b, edits in _near_pairs(forms, rare, common):
        if _TIMES_COMMONER * counts[a] <= counts[b]:
            candidates[a] = min(
                candidates.get(a, (_MOST_EDITS + 1, 0, 0)), (edits, -int(counts[b]), b)
            )
    if not candidates:
        return {}

    # How often levels that are not in question are as near, by the length of what differs.
    others = levels[~np.isin(levels, list(candidates))]
    others = others[:: -(-len(others) // _LEVELS_COMPARED)]
    lengths = [
        _differing(forms[a], forms[b]) - 2 * e for a, b, e in _near_pairs(forms, others, others)
    ]
    n_tried = len(rare) - len(candidates) + 1
    found = {}
    for a, (edits, _, b) in candidates.items():
        length = _differing(forms[a], forms[b])
        as_near = sum(each >= length - 2 * edits for each in lengths) / len(others) ** 2
        by_chance = as_near + 3 * 8.0 ** -min(length - edits, 20)
        if (sureness := -math.log(by_chance * n_tried * len(common)) - _LEAST_RARITY) > 0:
            found[a] = b, min(sureness, math.log(counts[b] / counts[a]))
    return found


def _near_pairs(forms: list[str], these: Ints, those: Ints) -> Iterator[tuple[int, int, int]]:
    """Different levels within the edits that the second's length allows, and those edits."""
    from rapidfuzz import distance, process  # deferred, to keep `import loolbfp` light

    targets = [forms[k] for k in those.tolist()]
    most = np.minimum([1 + len(text) // _LETTERS_PER_EDIT for text in targets], _MOST_EDITS)
    for start in range(0, len(these) if targets else 0, 4096):
        part = these[start : start + 4096].tolist()
        edits = process.cdist(
            [forms[k] for k in part],
            targets,
            scorer=distance.OSA.distance,
            score_cutoff=int(most.max()),
            dtype=np.uint8,
        )
        for i, j in np.argwhere((edits > 0) & (edits <= most)).tolist():
            a, b = forms[part[i]], targets[j]
            is_close = edits[i, j] <= 1 + _differing(a, b) // _LETTERS_PER_EDIT
            if is_close and _without_digits(a) != _without_digits(b):
                yield part[i], int(those[j]), int(edits[i, j])


def _without_digits(text: str) -> str:
    return re.sub(r"[-+.]?\d[\d.,]*", "", text)


def _differing(a: str, b: str) -> int:
    """The length of the words of b that a lacks. "Stage II" is as far from "Stage I" as II is."""
    mine, theirs = (re.findall(r"[^\W_]+", text) for text in (a, b))
    lacking = [word for word in theirs if word not in mine]
    if not lacking:  # a has a word more, or differs in its signs
        return (
            len(b) if mine == theirs else min(sum(len(w) for w in mine if w not in theirs), len(b))
        )
    return sum(map(len, lacking))
