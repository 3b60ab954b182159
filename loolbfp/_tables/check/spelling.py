"""A rare level is misspelt if it is nearly a much commoner one.

It may be a *variant*, which differs only in case, accents or spaces. Or it may be a *slip* of the
hand, a few edits away, which counts only if the column's other levels are seldom so near.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np
from numpy.typing import NDArray

from ..._base import Ints
from ..columns.column import Column, shown
from ..columns.notes import Note, Remark
from ..columns.spelling import canonical, folded
from ..display import counted
from .rule import Breach, Rule, Table, rows_have

_TIMES_COMMONER = 5
_TIMES_COMMONER_THAN_A_VARIANT = 3
_MOST_COMMON_LEVELS, _LEVELS_COMPARED = 300, 400  # so that time is linear in the levels
_MOST_ROWS, _MOST_SHARE = 3, 0.001  # a level with more is a convention
_MOST_BY_CHANCE = math.exp(-1)  # how many sound levels may be expected to be so near a common one
_LEAST_LEVELS_IF_OPEN = 50
_MOST_VARIANTS_IF_OPEN = 2

_MOST_EDITS = 3
_LETTERS_PER_EDIT = 8
_LEAST_LETTERS = 5
_KEYBOARD = "qwertyuiop", "asdfghjkl", "zxcvbnm"
# Each row is set half a key to the right of the one above it.
_KEYS = {key: (y, x + y / 2) for y, row in enumerate(_KEYBOARD) for x, key in enumerate(row)}
_TEXTS_AT_ONCE = 4096


@dataclass(frozen=True)
class SpeltAsUsual(Rule):
    kind = "spelling"
    counts: dict[str, int]  # of the levels that repeat, from the commonest
    is_open: bool  # whether most levels occur once, as names do, so that a new one is no surprise
    accepts_variants: bool
    least_likeness: int

    def __str__(self) -> str:
        return f"{self.column} has no near miss of a common level, such as {self._commonest}"

    @property
    def _commonest(self) -> str:
        return shown(next(iter(self.counts)))

    def broken(self, table: Table) -> Iterator[Breach]:
        column = table[self.column]
        most_rows = _most_rows(self.n_tested)
        texts = column.cells.texts
        forms = column.folded
        usual = _usual_spellings(list(self.counts))
        found: dict[int, tuple[str, bool]] = {}  # the right text, and whether that is sure
        unknown = []
        for k, text in enumerate(texts):
            own = self.counts.get(text, 1)
            if own > most_rows:
                continue
            right = usual.get(forms[k], text)
            if right == text:
                unknown.append(k)
            elif not self.accepts_variants and _is_a_rare_variant(
                text, own, right, self.counts[right]
            ):
                found[k] = right, True

        common = [form for form, text in usual.items() if self.counts[text] >= _TIMES_COMMONER]
        common = common[:_MOST_COMMON_LEVELS]
        nearest = dict[int, list[tuple[int, int]]]()
        for i, j, likeness in near_pairs([forms[k] for k in unknown], common):
            own = self.counts.get(texts[unknown[i]], 1)
            # A slip is seldom made twice, so rows that share one need a far larger majority.
            is_rare = _TIMES_COMMONER * own**2 <= self.counts[usual[common[j]]]
            if is_rare and likeness >= self.least_likeness:
                nearest.setdefault(unknown[i], []).append((-likeness, j))
        for k, near in nearest.items():
            slips = [j for _, j in near if is_a_slip_of_the_hand(forms[k], common[j])]
            if slips or not self.is_open:
                right = usual[common[slips[0] if slips else min(near)[1]]]
                # Among names, Middleton and Middletown are both real, but few have swapped letters.
                is_swap = sorted(forms[k]) == sorted(folded(right))
                found[k] = right, len(slips) == 1 and (is_swap or not self.is_open)

        for row, k in column.cells.rows_with(list(found)):
            right, is_sure = found[k]
            yield Breach(row, right, is_sure, right)

    def strength_of(self, breach: Breach) -> float:
        return math.log(self.counts[breach.detail])

    def evidence(self, table: Table, breach: Breach) -> str:
        right = breach.detail
        wrong = str(table[self.column].value(breach.row))
        return f"{rows_have(self.counts[right])} {_beside(right, wrong)}"


def learn(table: Table) -> Iterator[Rule | Note]:
    for column in table.values():
        if column.is_text and not column.is_date and column.cells.counts.max(initial=0) > 2:
            yield from _learn_column(column)


def _learn_column(column: Column) -> Iterator[Rule | Note]:
    texts = column.cells.texts
    forms = column.folded
    counts = column.cells.counts.tolist()
    order = sorted(range(len(texts)), key=texts.__getitem__)
    order.sort(key=counts.__getitem__, reverse=True)
    usual: dict[str, int] = {}
    pairs = [(k, right) for k in order if (right := usual.setdefault(forms[k], k)) != k]
    variants = [(k, right) for k, right in pairs if _is_a_variant(texts[k], texts[right])]
    n = sum(counts)
    n_once = sum(counts[k] == 1 for k in usual.values())
    is_open = len(usual) >= _LEAST_LEVELS_IF_OPEN and 2 * n_once > len(usual)
    # Such text is typed freely, and then its case and its spaces often vary.
    accepts_variants = is_open and len(variants) > _MOST_VARIANTS_IF_OPEN

    conventions = [
        (k, right)
        for k, right in variants
        if counts[k] > _most_rows(n)
        and _is_a_rare_variant(texts[k], counts[k], texts[right], counts[right])
    ]
    conventions = variants if accepts_variants else conventions
    if conventions:
        k, right = conventions[0]
        more = len(conventions) - 1
        yield Remark(
            f"{column.name} has {shown(texts[k])} in {counted(counts[k], 'row')} "
            f"and {shown(texts[right])} in {counts[right]:,}"
            + (f", and {more:,} more such variants" if more else "")
        )
    least_likeness = _least_likeness(list(usual), [counts[k] for k in usual.values()])
    repeating = {texts[k]: counts[k] for k in order if counts[k] > 1}
    yield SpeltAsUsual(column.name, n, 0, repeating, is_open, accepts_variants, least_likeness)


def _most_rows(n: int) -> float:
    return max(_MOST_ROWS, _MOST_SHARE * n)


def _usual_spellings(commonest_first: list[str]) -> dict[str, str]:
    """Return the usual spelling of each folded form."""
    usual: dict[str, str] = {}
    for text in commonest_first:
        usual.setdefault(folded(text), text)
    return usual


def _is_a_variant(text: str, usual: str) -> bool:
    """The case of a letter or two may be their meaning, as in a genotype."""
    if text.strip() == usual.strip():
        return text != text.strip()  # it is no fault to lack the padding that others have
    return len(usual) > 2 and canonical(text) != canonical(usual)


def _is_a_rare_variant(text: str, count: int, usual: str, count_of_usual: int) -> bool:
    return _TIMES_COMMONER_THAN_A_VARIANT * count <= count_of_usual and _is_a_variant(text, usual)


def _least_likeness(forms: list[str], counts: list[int]) -> int:
    """Return the likeness to a common level that no sound level is likely to reach.

    The levels are in order from the commonest.
    """
    sizes = np.array(counts)
    step = -(-len(forms) // _LEVELS_COMPARED)
    n_common = min(int(np.sum(sizes >= _TIMES_COMMONER)), _MOST_COMMON_LEVELS)
    some = forms[::step]
    their_sizes = sizes[::step]
    are_rare = (their_sizes <= _most_rows(sum(counts))) & (
        _TIMES_COMMONER * their_sizes <= sizes[0]
    )
    rare = np.flatnonzero(are_rare)
    # Levels that are themselves in question say nothing of chance.
    in_question = {
        int(rare[i])
        for i, j, _ in near_pairs([some[k] for k in rare], forms[:n_common])
        if _TIMES_COMMONER * their_sizes[rare[i]] <= sizes[j]
    }
    others = [form for k, form in enumerate(some) if k not in in_question]
    likenesses = np.array([likeness for *_, likeness in near_pairs(others, others)])
    n_pairs = (step * (len(rare) - len(in_question)) + 1) * n_common

    def by_chance(likeness: int) -> float:
        # The second term is for a column with too few levels to show how near words can be.
        seen = np.count_nonzero(likenesses >= likeness) / len(others) ** 2
        return float(n_pairs * (seen + 3 * 8.0 ** -(likeness + 1)))

    return next(likeness for likeness in count(1) if by_chance(likeness) < _MOST_BY_CHANCE)


def _beside(right: str, wrong: str) -> str:
    """A long level is shown where it differs, or both would look the same."""
    if shown(right) != shown(wrong):
        return shown(right)
    first = first_difference(right, wrong)
    around = slice(first - 12, first + 12)
    return f"the same with {right[around].lstrip()!r} for {wrong[around].lstrip()!r}"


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
            a = these[start + i]
            b = those[j]
            n_edits = int(edits[i, j])
            length = _differing(a, b)
            if n_edits <= 1 + length // _LETTERS_PER_EDIT:
                yield start + i, j, length - 2 * n_edits + is_a_slip_of_the_hand(a, b)


def is_a_slip_of_the_hand(wrong: str, right: str) -> bool:
    """Whether letters are swapped, or one is doubled, dropped, added or the next key's.

    Real words differ in other ways: at the start (Gambia, Zambia), at the end (Africa, African),
    in a letter from across the keyboard (Iceland, Ireland), or in several (Austria, Australia).
    """
    start = first_difference(wrong, right)
    end = first_difference(wrong[start:][::-1], right[start:][::-1])
    typed = wrong[start : len(wrong) - end]
    meant = right[start : len(right) - end]
    before = right[start - 1 : start]
    after = right[len(right) - end :][:1]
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
    lacking = [word for word in theirs if word not in mine]
    if lacking:
        return sum(map(len, lacking))
    if mine == theirs:  # They differ only in their punctuation.
        return len(b)
    return min(sum(len(word) for word in mine if word not in theirs), len(b))
