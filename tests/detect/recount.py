"""Reads each of detect's sentences back, and recounts what it claims from the table's raw cells."""

import ast
import re

import numpy as np
import pandas as pd

import loolbfp

NUMBER = r"-?[\d.]+(?:e[-+]?\d+)?"
SPAN = rf"(?P<low>{NUMBER})(?: to (?P<high>{NUMBER}))?"
# "Few" is under this share of the rows, and "near" is within this share of them on each side.
FEW, NEAR = 0.08, 0.025
NEIGHBOURS, ROWS_READ = 30, 40


def recounted(frame, new_rows=None, **options):
    """Recounts the notes, and the reasons for the highest rows and for any new ones.

    It returns the reasons' forms, and `Recount.held_by_neighbours`.
    """
    found = loolbfp.detect(frame, n_threads=1, **options)
    recount, top = Recount(frame, found.detector), np.argsort(-found.scores)[:ROWS_READ]
    forms = recount.check(frame.iloc[top])
    assert "nothing" not in np.array(forms)[found.is_outlier[top]], "a flagged row has no reason"
    forms += [] if new_rows is None else recount.check(new_rows)
    for note in found.notes:
        recount.check_note(note, found.is_outlier)
    return forms, recount.held_by_neighbours


class Recount:
    """Each form's method raises an AssertionError if its claim is false of the training rows."""

    def __init__(self, frame, detector):
        self.frame, self.detector = frame.reset_index(drop=True), detector
        used = [name for name, role in detector.columns.items() if not role.startswith("skipped")]
        self.names = {(f"column {s}" if isinstance(s, int) else s.strip()): s for s in used}
        self.columns = self.read(self.frame)
        name = "|".join(map(re.escape, sorted(self.names, key=len, reverse=True)))
        self.name = re.compile(rf"(?:^|, | and )({name})(?=$|, | and )")
        text = r"'(?:[^'\\]|\\.)*'" + r'|"(?:[^"\\]|\\.)*"'
        self.cell = re.compile(rf"({name}) is ({NUMBER}|{text})")
        cell = rf"(?:{name}) is (?:{NUMBER}|{text})"
        cells = rf"(?P<cells>{cell}(?:(?:, | and ){cell})*)"
        names = rf"(?:{name})(?:(?:, | and )(?:{name}))*"
        self.forms = {
            "gross": rf"{cells}, over (?P<times>[\d,e]+) times its usual (?P<nonzero>nonzero )?"
            rf"size of about (?P<size>{NUMBER})",
            "usual": rf"{cells}; (?:where (?P<where>{cell}), )?most values are {SPAN}",
            "valley": rf"{cells}; few values are {SPAN}",
            "prediction": rf"{cells}; (?P<others>{names}) predicts? {SPAN}",
            "count": rf"{cells}; (?P<how>only|at most) (?P<count>[\d,]+) of (?P<n>[\d,]+) rows "
            r"ha(?:s|ve) (?:it|both)",
            "unseen": rf"{cells}; no row seen before has (?:it|both)",
            "together": rf"{cells}; few rows have (?:these together|a value near it)",
            "least_usual": rf"{cells}, its least usual cells?",
        }
        self.note = (
            rf"the (?P<count>[\d,]+ )?rows where {cells} are unusual as a group(?: \(their median "
            rf"(?P<name>{name}) is about (?P<theirs>{NUMBER}), and the table's "
            rf"(?P<usual>{NUMBER})\))?, and are not flagged for that"
        )
        self._explained = None
        # For each prediction, whether it is also right for most rows with the nearest predictors.
        self.held_by_neighbours = []

    def read(self, frame):
        """Numbers as floats, and levels as text without padding."""
        columns = {}
        for name, label in self.names.items():
            cells = frame[label]
            if self.detector.columns[label] == "category":
                columns[name] = cells.map(_level, na_action="ignore").to_numpy(object)
            else:
                numbers = cells if cells.dtype.kind in "iufb" else cells.map(_number)
                columns[name] = numbers.astype(float).replace([-np.inf, np.inf], np.nan).to_numpy()
        return columns

    def check(self, rows):
        """The form of each row's reason, once every claim in it has been recounted."""
        reasons, theirs = self.detector.explain(rows).reasons(), self.read(rows)
        forms = []
        for k, reason in enumerate(reasons):
            row = {name: cells[k] for name, cells in theirs.items()}
            try:
                first, *_ = (self.check_sentence(each, row) for each in reason.split(". Also, "))
                forms.append(first)
            except AssertionError as error:
                raise AssertionError(f"{reason!r} is not true: {error}") from error
        return forms

    def check_note(self, note, flagged):
        if note.startswith('"auto"'):
            assert flagged.mean() > 0.04
            return
        said = re.fullmatch(self.note, note, re.DOTALL)
        name, value = self.cell.findall(said["cells"])[0]
        cells = self.columns[name]
        if cells.dtype == object:
            start = _level(ast.literal_eval(value).removesuffix("...")).lower()
            levels = {x for x in cells if isinstance(x, str) and x.lower().startswith(start)}
            choices = [cells == level for level in sorted(levels, key=len)]
            choices = [rows for rows in choices if f"{rows.sum():,} " == said["count"]]
            assert choices, f"{note!r} has the wrong count"
        rows = choices[0] if cells.dtype == object else np.isclose(cells, float(value), 1e-5, 0)
        assert flagged[rows].mean() <= 0.5, f"{note!r}, but most of them are flagged"
        for claim, where in (("theirs", rows), ("usual", slice(None))) * bool(said["name"]):
            low, high = np.quantile(self._values(said["name"], where), [0.3, 0.7], method="nearest")
            assert low - abs(low) / 10 <= float(said[claim]) <= high + abs(high) / 10, note

    def check_sentence(self, sentence, row):
        if sentence in ("nothing stands out", "the row has no usable cell"):
            return sentence.split()[0]
        for form, pattern in self.forms.items():
            if said := re.fullmatch(pattern, sentence, re.DOTALL):
                getattr(self, form)(said, row, self._quoted_columns(said["cells"], row))
                return form
        raise AssertionError("it has no known form")

    def _quoted_columns(self, cells, row):
        quoted = self.cell.findall(cells)
        for name, value in quoted:
            if self.columns[name].dtype == object:
                assert isinstance(row[name], str), "the row has no such level"
                start = _level(ast.literal_eval(value).removesuffix("..."))
                assert row[name].lower().startswith(start.lower()), row[name]
            else:
                assert np.isclose(float(value), row[name], rtol=1e-5, atol=0), row[name]
        return [name for name, _ in quoted]

    def _values(self, name, where=slice(None)):
        values = self.columns[name][where]
        return values[~np.isnan(values)]

    def _with_same(self, row, names):
        return np.all([self.columns[name] == row[name] for name in names], axis=0)

    def gross(self, said, row, names):
        sizes = np.abs(self._values(names[0]))
        usual = np.quantile(sizes[sizes > 0] if said["nonzero"] else sizes, 0.5, method="lower")
        assert abs(row[names[0]]) / float(said["times"].replace(",", "")) > usual, usual
        assert usual / 1.5 < float(said["size"]) < 1.5 * usual, usual

    def usual(self, said, row, names):
        low, high = _ends(said)
        assert not low <= row[names[0]] <= high, "the value is in the range"
        where = slice(None)
        if said["where"]:
            where = self._with_same(row, self._quoted_columns(said["where"], row))
        values = self._values(names[0], where)
        slack = 1e-9 * max(abs(low), abs(high))
        held = np.mean((low - slack <= values) & (values <= high + slack))
        assert held > 0.5, f"{held:.0%} of {len(values)} are"

    def valley(self, said, row, names):
        (low, high), values = _ends(said), self._values(names[0])
        assert low < row[names[0]] < high, "the value is not in the range"
        assert (n := np.sum((low < values) & (values < high))) < max(FEW * len(values), 20), n

    def prediction(self, said, row, names):
        """Such predictions are right for most of the rows for which they are like this one."""
        (low, high), name = _ends(said), names[0]
        assert not low <= row[name] <= high, "the value is in the range"
        values, (lows, highs) = self.columns[name], self._ranges(name)
        apart = sum(self._distance(row, other) for other in self.name.findall(said["others"]))
        rows = np.flatnonzero(~np.isnan(apart + values))
        held = ((lows <= values) & (values <= highs))[rows]
        alike = _nearest(np.abs(lows / 2 + highs / 2 - (low / 2 + high / 2))[rows], len(rows) // 8)
        assert held[alike].mean() > 0.5, f"it is right for {held[alike].mean():.0%} of like rows"
        self.held_by_neighbours.append(held[_nearest(apart[rows], len(rows) // 50)].mean() > 0.5)

    def _ranges(self, name):
        if self._explained is None:
            self._explained = self.detector.explain(self.frame)
        s = list(self.detector.columns).index(self.names[name])
        return self._explained.expected_low[:, s], self._explained.expected_high[:, s]

    def _distance(self, row, name):
        """For each row, the share of the values between its cell and this row's; 0 if equal."""
        cells = self.columns[name]
        if cells.dtype == object:
            return np.where(pd.isna(cells), np.nan, cells != row[name])
        ordered = np.sort(self._values(name))
        low, high = np.minimum(cells, row[name]), np.maximum(cells, row[name])
        # Half of the rows tied at each end count, so that 1 is not near 0 in a column of both.
        ranks = [
            sum(ordered.searchsorted(x, side) for side in ("left", "right")) for x in (low, high)
        ]
        return np.where(np.isnan(cells), np.nan, (ranks[1] - ranks[0]) / (2 * len(ordered)))

    def count(self, said, row, names):
        count, n = (int(said[part].replace(",", "")) for part in ("count", "n"))
        actual = self._with_same(row, names).sum()
        assert actual == count if said["how"] == "only" else actual <= count, actual
        assert n == len(self.frame)

    def unseen(self, said, row, names):
        assert not self._with_same(row, names).any()

    def together(self, said, row, names):
        near = np.all([self._distance(row, name) <= NEAR for name in names], axis=0)
        assert near.sum() < max(FEW * len(near), 6), f"{near.sum()} of {len(near)} do"

    def least_usual(self, said, row, names):
        """It claims only that these cells have the largest shares."""


def _nearest(distances, count):
    return distances <= np.sort(distances)[: max(count, NEIGHBOURS)][-1]


def _ends(said):
    return float(said["low"]), float(said["high"] or said["low"])


def _level(cell):
    text = f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).strip().split("\xa0"))
    return text or None


def _number(cell):
    found = re.fullmatch(r"[^\w.-]*(-?[\d,]*\.?\d+(?:[eE][-+]?\d+)?)\D*", str(cell).strip())
    return float(found[1].replace(",", "")) if found else np.nan
