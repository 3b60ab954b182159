"""A rare level is misspelt if it is nearly a much commoner one.

It may be a *variant*, which differs only in case, accents or spaces. Or it may be a few edits away,
which counts only if the column's other levels are seldom so near to each other.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from .._display import counted
from .._input.column import Column, shown
from .._input.notes import Note, Remark
from .._input.spelling import canonical, folded
from .rule import Breach, Rule, Table, rows_have
from .slips import first_difference, is_a_slip_of_the_hand, near_pairs

_TIMES_COMMONER, _TIMES_COMMONER_THAN_A_VARIANT = 5, 3
_MOST_COMMON_LEVELS, _LEVELS_COMPARED = 300, 400  # so that time is linear in the levels
_MOST_ROWS, _MOST_SHARE = 3, 0.001  # a level with more is a convention
_MOST_BY_CHANCE = math.exp(-1)  # how many sound levels may be expected to be so near a common one
_LEAST_LEVELS_IF_OPEN, _MOST_VARIANTS_IF_OPEN = 50, 2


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
        column, most_rows = table[self.column], _most_rows(self.n_tested)
        texts, forms = column.cells.texts, column.folded
        usual = _usual_spellings(list(self.counts))
        found: dict[int, tuple[str, bool]] = {}  # the right text, and whether that is sure
        unknown = []
        for k, text in enumerate(texts):
            if (own := self.counts.get(text, 1)) > most_rows:
                continue
            if (right := usual.get(forms[k], text)) == text:
                unknown.append(k)
            elif not self.accepts_variants and _is_a_rare_variant(
                text, own, right, self.counts[right]
            ):
                found[k] = right, True

        common = [form for form, text in usual.items() if self.counts[text] >= _TIMES_COMMONER]
        common, nearest = common[:_MOST_COMMON_LEVELS], dict[int, list[tuple[int, int]]]()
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
        right, wrong = breach.detail, str(table[self.column].value(breach.row))
        return f"{rows_have(self.counts[right])} {_beside(right, wrong)}"


def learn(table: Table) -> Iterator[Rule | Note]:
    for column in table.values():
        if column.is_text and not column.is_date and column.cells.counts.max(initial=0) > 2:
            yield from _learn_column(column)


def _learn_column(column: Column) -> Iterator[Rule | Note]:
    texts, forms, counts = column.cells.texts, column.folded, column.cells.counts.tolist()
    order = sorted(range(len(texts)), key=texts.__getitem__)
    order.sort(key=counts.__getitem__, reverse=True)
    usual: dict[str, int] = {}
    pairs = [(k, right) for k in order if (right := usual.setdefault(forms[k], k)) != k]
    variants = [(k, right) for k, right in pairs if _is_a_variant(texts[k], texts[right])]
    n, n_once = sum(counts), sum(counts[k] == 1 for k in usual.values())
    is_open = len(usual) >= _LEAST_LEVELS_IF_OPEN and 2 * n_once > len(usual)
    # Such text is typed freely, and then its case and its spaces often vary.
    accepts_variants = is_open and len(variants) > _MOST_VARIANTS_IF_OPEN

    conventions = [
        (k, right)
        for k, right in variants
        if counts[k] > _most_rows(n)
        and _is_a_rare_variant(texts[k], counts[k], texts[right], counts[right])
    ]
    if conventions := variants if accepts_variants else conventions:
        (k, right), more = conventions[0], len(conventions) - 1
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
    """By their folded form."""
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
    """At which it is unlikely that any sound level is so like a common one.

    The levels are in order from the commonest.
    """
    sizes, step = np.array(counts), -(-len(forms) // _LEVELS_COMPARED)
    n_common = min(int(np.sum(sizes >= _TIMES_COMMONER)), _MOST_COMMON_LEVELS)
    some, their_sizes = forms[::step], sizes[::step]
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
