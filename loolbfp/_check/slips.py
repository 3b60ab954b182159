"""How near two spellings are, and whether one is a slip of the hand for the other."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._types import Ints

_MOST_EDITS, _LETTERS_PER_EDIT, _LEAST_LETTERS = 3, 8, 5
_KEYBOARD = "qwertyuiop", "asdfghjkl", "zxcvbnm"
# Each row is set half a key to the right of the one above it.
_KEYS = {key: (y, x + y / 2) for y, row in enumerate(_KEYBOARD) for x, key in enumerate(row)}
_TEXTS_AT_ONCE = 4096


def near_pairs(these: list[str], those: list[str]) -> Iterator[tuple[int, int, int]]:
    """The positions of different texts that are a few edits apart, and their likeness.

    Likeness is the length of the words that differ, less 2 for each edit and with 1 more for a slip
    of the hand. The higher it is, the less likely two real words are to be so near by chance.
    """
    from rapidfuzz import distance, process  # deferred, to keep `import loolbfp` light

    if not (these and those):
        return
    most = np.minimum([1 + len(text) // _LETTERS_PER_EDIT for text in those], _MOST_EDITS)
    for start in range(0, len(these), _TEXTS_AT_ONCE):
        edits = process.cdist(
            these[start : start + _TEXTS_AT_ONCE],
            those,
            scorer=distance.OSA.distance,
            score_cutoff=int(most.max()),
            dtype=np.uint8,
        )
        mine, theirs = np.nonzero((edits > 0) & (edits <= most))
        differ = _skeletons(these, start + mine) != _skeletons(those, theirs)
        for i, j in zip(mine[differ].tolist(), theirs[differ].tolist(), strict=True):
            a, b, n_edits = these[start + i], those[j], int(edits[i, j])
            if n_edits <= 1 + (length := _differing(a, b)) // _LETTERS_PER_EDIT:
                yield start + i, j, length - 2 * n_edits + is_a_slip_of_the_hand(a, b)


def is_a_slip_of_the_hand(wrong: str, right: str) -> bool:
    """Whether letters are swapped, or one is doubled, dropped, added or the next key's.

    Real words differ in other ways: at the start (Gambia, Zambia), at the end (Africa, African),
    in a letter from across the keyboard (Iceland, Ireland), or in several (Austria, Australia).
    """
    start = first_difference(wrong, right)
    end = first_difference(wrong[start:][::-1], right[start:][::-1])
    typed, meant = wrong[start : len(wrong) - end], right[start : len(right) - end]
    before, after = right[start - 1 : start], right[len(right) - end :][:1]
    if not (typed + meant).isalpha():
        return False
    if len(typed) == 2 and typed == meant[::-1]:
        return True
    if len(typed) == len(meant) == 1:
        is_long = _differing(wrong, right) >= _LEAST_LETTERS  # unlike save and safe
        return is_long and before.isalpha() and _are_next_keys(typed, meant)
    is_doubled = typed == before and not right[:start].endswith(2 * typed)  # unlike III and II
    return len(typed + meant) == 1 and (is_doubled or (before.isalpha() and after.isalpha()))


def first_difference(a: str, b: str) -> int:
    pairs = enumerate(zip(a, b, strict=False))
    return next((k for k, (mine, theirs) in pairs if mine != theirs), min(len(a), len(b)))


def _are_next_keys(a: str, b: str) -> bool:
    if a not in _KEYS or b not in _KEYS:
        return False
    return all(abs(mine - theirs) <= 1 for mine, theirs in zip(_KEYS[a], _KEYS[b], strict=True))


def _skeletons(texts: list[str], positions: Ints) -> NDArray[np.object_]:
    """These texts without numbers and signs, which carry meaning in Room 102, >50K and AB+."""
    skeletons = np.empty(len(texts), object)
    for k in set(positions.tolist()):
        skeletons[k] = re.sub(r"[-+.]?\d[\d.,]*|[<>≤≥]=?|[-+]+(?!\S)", "", texts[k])
    return skeletons[positions]


def _differing(a: str, b: str) -> int:
    """The length of the words of b that a lacks. "Stage II" is as far from "Stage I" as II is."""
    mine, theirs = (re.findall(r"[^\W_]+", text) for text in (a, b))
    if lacking := [word for word in theirs if word not in mine]:
        return sum(map(len, lacking))
    if mine == theirs:  # They differ only in their punctuation.
        return len(b)
    return min(sum(len(word) for word in mine if word not in theirs), len(b))
