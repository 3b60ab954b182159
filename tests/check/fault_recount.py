"""Reads back what `check` says, and counts it again from the cells, one row at a time.

It uses only the standard library, and nothing from the package. The cells are text.
"""

import ast
import math
import re
from datetime import datetime
from fractions import Fraction

COUNT, CELL = r"(\d[\d,]*)", r"""('(?:[^'\\]|\\.)*'|[-+\d.e]+)"""


def count(text):
    return int(text.replace(",", ""))


def number(text):
    """None unless it is one. A per cent sign is dropped."""
    return Fraction(text.rstrip("%")) if re.fullmatch(r"-?[\d.]+%?", text) else None


def is_missing(text):
    return text in ("", "n/a")


def is_quoted_as(text, quoted):
    value = ast.literal_eval(quoted)
    return text == value if isinstance(value, str) else number(text) == Fraction(quoted)


class FaultRecount:
    """Each method takes the groups of its pattern, and asserts what they claim."""

    def __init__(self, table, form):
        self.rows, self.form = table.to_dict("records"), form

    def check(self, fault, new_row=None):
        """Gives the name of the claim. The fault may be in a row that is not the table's."""
        self.row, self.name, self.fault = new_row or self.rows[fault.row], fault.column, fault
        said = re.fullmatch(rf"{fault.column} is {CELL}; (.*)", fault.reason)
        assert said, fault.reason
        assert is_quoted_as(self.row[self.name], said[1])
        return self._dispatch(self.claims(), said[2])

    def check_note(self, note):
        return self._dispatch(self.notes(), note)

    def _dispatch(self, patterns, sentence):
        for pattern, method in patterns.items():
            if found := re.fullmatch(pattern, sentence):
                method(*found.groups())
                return method.__name__
        raise AssertionError(f"no known claim: {sentence}")

    def claims(self):
        of = f"{COUNT} of {COUNT} rows"
        return {
            rf"{COUNT} rows have {CELL}": self.level,
            rf"{COUNT} rows have a number( with no such sign)?": self.numbers,
            rf"(there is no such date, and )?{COUNT} rows have a date": self.dates,
            rf"{of} are (?:in|from) (\d+)(?: to (\d+))?": self.years,
            rf"{of} are written like {CELL}(, with 9 for a digit and A for .*)?": self.pattern,
            rf"that is (before|above) (\w+), {CELL}, "
            rf"as in (?:only {COUNT}|none) of {COUNT} rows": self.order,
            rf"{COUNT} of the {COUNT} rows where (\w+) is {CELL} have {CELL}": self.dependency,
            rf"it lacks (\w+), {CELL}, which it contains in {of}": self.containment,
            rf"(.+) is {CELL}, and they agree in {of}": self.arithmetic,
            rf"it looks exchanged with (\w+), {CELL}, since {of} have \w+ {CELL} to {CELL} "
            rf"and \w+ {CELL} to {CELL}": self.exchanged,
        }

    def notes(self):
        return {
            rf"(\w+) has {CELL} in {COUNT} rows, (?:among|apart) .*": self.shared_value,
            rf"(\w+) has {CELL} in {COUNT} rows and {CELL} in {COUNT}": self.two_spellings,
            rf"{COUNT} of {COUNT} rows (?:is a copy|are copies): (.*?)"
            rf"(?:, and {COUNT} more)?": self.copies,
        }

    def date(self, text):
        try:
            return datetime.strptime(text, self.form)
        except ValueError:
            return None

    def read(self, parse, *names):
        """The rows in which all these cells can be read."""
        rows = ([parse(row[name]) for name in names] for row in self.rows)
        return [row for row in rows if None not in row]

    def present(self, *names):
        return self.read(lambda text: None if is_missing(text) else text, *names)

    def level(self, n, level):
        assert count(n) == sum(is_quoted_as(row[self.name], level) for row in self.rows)
        assert self.fault.expected in (None, ast.literal_eval(level))

    def numbers(self, n, unsigned):
        cells = [row[self.name] for row in self.rows if number(row[self.name]) is not None]
        assert count(n) == sum(not (unsigned and "%" in cell) for cell in cells)
        assert "%" in self.row[self.name] if unsigned else number(self.row[self.name]) is None

    def dates(self, is_impossible, n):
        assert count(n) == len(self.read(self.date, self.name))
        assert self.date(self.row[self.name]) is None
        assert bool(is_impossible) == bool(re.search(r"\d{4}", self.row[self.name]))

    def years(self, n_within, n, first, last):
        span = range(int(first), int(last or first) + 1)
        years = [date.year for (date,) in self.read(self.date, self.name)]
        assert (count(n_within), count(n)) == (sum(year in span for year in years), len(years))
        assert {span[0], span[-1]} <= set(years)
        assert self.date(self.row[self.name]).year not in span

    def pattern(self, n_like, n, example, is_a_shape):
        def shape(text):
            return ["9" if c.isdigit() else "A" if c.isascii() and c.isalpha() else c for c in text]

        cells, example = [cell for (cell,) in self.present(self.name)], ast.literal_eval(example)
        assert example in (["".join(shape(cell)) for cell in cells] if is_a_shape else cells)
        assert shape(self.row[self.name]) != shape(example)
        assert (count(n_like), count(n)) == (
            sum(shape(c) == shape(example) for c in cells),
            len(cells),
        )

    def order(self, word, other, cell, n_broken, n):
        parse, names = (
            (self.date, (other, self.name)) if word == "before" else (number, (self.name, other))
        )
        pairs = self.read(parse, *names)
        assert is_quoted_as(self.row[other], cell)
        assert parse(self.row[names[0]]) > parse(self.row[names[1]])
        assert (count(n_broken or "0"), count(n)) == (sum(a > b for a, b in pairs), len(pairs))

    def dependency(self, n_agreeing, n, key, cell, usual):
        group = [value for k, value in self.present(key, self.name) if k == self.row[key]]
        assert is_quoted_as(self.row[key], cell)
        assert not is_quoted_as(self.row[self.name], usual)
        assert (count(n_agreeing), count(n)) == (
            sum(is_quoted_as(v, usual) for v in group),
            len(group),
        )

    def containment(self, other, cell, n_holding, n):
        pairs = self.present(other, self.name)
        assert is_quoted_as(self.row[other], cell)
        assert self.row[other] not in self.row[self.name]
        assert (count(n_holding), count(n)) == (sum(a in b for a, b in pairs), len(pairs))

    def arithmetic(self, formula, value, n_agreeing, n):
        names, signs = formula.split()[::2], ["+", *formula.split()[1::2]]

        def result(parts):
            if "x" in signs:
                return math.prod(parts)
            return sum(p if sign == "+" else -p for p, sign in zip(parts, signs, strict=True))

        rows = self.read(number, self.name, *names)
        assert result([number(self.row[name]) for name in names]) == Fraction(value)
        assert number(self.row[self.name]) != Fraction(value)
        assert (count(n_agreeing), count(n)) == (
            sum(r[0] == result(r[1:]) for r in rows),
            len(rows),
        )

    def exchanged(self, other, cell, n_usual, n, *ends):
        low, high, other_low, other_high = map(Fraction, ends)
        pairs = self.read(number, self.name, other)
        are_usual = [low <= a <= high and other_low <= b <= other_high for a, b in pairs]
        assert is_quoted_as(self.row[other], cell)
        assert not low <= number(self.row[self.name]) <= high
        assert (count(n_usual), count(n)) == (sum(are_usual), len(pairs))

    def shared_value(self, name, cell, n):
        assert count(n) == sum(is_quoted_as(row[name], cell) for row in self.rows)

    def two_spellings(self, name, one, n, other, n_other):
        self.shared_value(name, one, n)
        self.shared_value(name, other, n_other)

    def copies(self, n_copies, n, blocks, more):
        distinct = {tuple(row.values()) for row in self.rows}
        assert (count(n_copies), count(n)) == (len(self.rows) - len(distinct), len(self.rows))
        span, n_listed = r"rows? (\d+)(?: to (\d+))?", 0
        for block in blocks.split(", "):
            first, last, start, end = re.fullmatch(f"{span} cop(?:y|ies) {span}", block).groups()
            rows = self.rows[int(first) : int(last or first) + 1]
            assert int(start) < int(first)
            assert rows == self.rows[int(start) : int(end or start) + 1]
            n_listed += len(rows)
        assert n_listed + count(more or "0") == count(n_copies)
