"""The steps in order: fit on the sample, count every row, and add up the terms."""

import itertools
import math

import numpy as np

from . import axes, levels, members, predictors, tails
from .order import Array, Step, distinct, inner_range, kth, ordered


class Detector:
    """Tables have the shape (columns, rows). `sample` and `draw` are what the seed decides."""

    def __init__(
        self, numbers: Array, categories: Array, sample: Array, draw: members.Draw
    ) -> None:
        self.categories, self.d = categories, len(numbers)
        self.n_levels = [int(np.nanmax(c)) + 2 for c in categories]  # and one for any other
        used = sample[~np.isnan(np.vstack([numbers, categories])[:, sample]).all(axis=0)]
        X, C = numbers[:, used], categories[:, used]
        self.fit_axes(X, C)
        self.fit_core_and_predictors(X, C)
        self.fit_tails(X, C)
        self.fit_categories(X, C)
        self.n = numbers.shape[1] * len(used) // len(sample)
        self.fit_members(X, C, numbers, self.n, draw)
        self.fit_damping(C)
        self.sample = X, C

    def fit_axes(self, X: Array, C: Array) -> None:
        self.groups = axes.choose_groups(list(X), list(C))
        self.standardisers = list(map(axes.standardiser, X, self.levels_of_groups(C)))
        Z = self.standard(X, C)
        self.skewed = [axes.is_skewed(z) for z in Z]
        self.scales = [axes.log_scale(z) if axes.is_skewed(z) else np.copy for z in Z]
        Z = self.by_column(self.scales, Z)
        self.plain_axes, self.ranked_axes = [*map(axes.plain_axis, Z)], [*map(axes.ranked_axis, Z)]
        self.varying = [s for s, z in enumerate(Z) if np.less(*inner_range(z))]

    def fit_core_and_predictors(self, X: Array, C: Array) -> None:
        plain = self.on_axes(self.plain_axes, X, C)
        self.sizes = np.nanmean(np.abs(plain), axis=1, keepdims=True)
        distances, n = self.distance(plain), plain.shape[1]
        both = distances, distinct(distances)
        self.edge = max(kth(x, 1 + math.ceil(0.93 * (len(x) - 1))) for x in both) + 1e-9
        self.length = max(self.edge - 1e-9 - kth(distances, 1 + n // 2), 1)
        core, self.predictors = plain[:, distances <= self.edge], dict[int, list[int]]()
        for block in np.array_split(self.varying, math.ceil(len(self.varying) / 128) or 1):
            self.predictors |= predictors.choose_predictors({s: core[s] for s in block.tolist()})
        self.teams = {s: [s, *team] for s, team in self.predictors.items() if team}
        self.residual_fits = {s: predictors.residual(list(core[t])) for s, t in self.teams.items()}

    def fit_tails(self, X: Array, C: Array) -> None:
        Z, residuals = self.standard(X, C), self.residuals(self.on_axes(self.plain_axes, X, C))
        n_strays = sum(sum(tails.departures(z)) for z in Z if tails.is_flat(z))
        self.value_tails, self.floors = [], [tails.near_zero(x) for x in X]
        self.most_surprises = [tails.most_surprise(z) for z in Z]
        for z, skewed in zip(Z, self.skewed, strict=True):
            chances = [max(self.d / 10, 1), max(self.d / 10, 1, skewed * sum(self.skewed))]
            modes = tails.split_at_valleys(z)
            self.value_tails.append([tails.value_tails(m, chances, n_strays) for m in modes])
        self.residual_tails = {
            s: [[tails.pareto_tail(ordered(residuals[s]), side, 0.2 * stretch) for side in (-1, 1)]]
            for s, (_, stretch) in self.residual_fits.items()
        }

    def fit_categories(self, X: Array, C: Array) -> None:
        near = [(a, b) for a, b in itertools.combinations(range(len(C)), 2) if b - a <= 40]
        tables = {pair: self.table(C, pair) for pair in near}
        self.pairs, plain = (
            levels.choose_pairs(tables, 2 * len(C)),
            self.on_axes(self.plain_axes, X, C),
        )
        related = {c for pair in near if levels.are_dependent(tables[pair]) for c in pair}
        tried = [
            (c, s) for c, s in np.ndindex(len(C), self.d) if axes.is_near(c, s, len(C), self.d)
        ]
        related |= {c for c, s in tried if levels.explains(C[c], plain[s])}
        self.in_members = sorted(related | {c for c in self.groups if c is not None})

    def fit_members(self, X: Array, C: Array, numbers: Array, n: int, draw: members.Draw) -> None:
        sample, in_sample = self.places(X, C)
        table, in_table = self.places(numbers, self.categories)
        # Typical rows are evenly spaced from the centre outwards, with ties broken by their cells.
        cells = [*np.fmax(sample["plain"][: min(self.d, 8)], -1e3), *np.nan_to_num(C[:8], nan=-1)]
        key = (
            self.distance(sample["plain"][: self.d])
            + 1e-7 * np.log(2 + np.arange(len(cells))) @ cells
        )
        count = min(len(key), 1024 if np.isnan(sample["plain"]).any() else 128)
        typical = np.argsort(key)[(2 * np.arange(count) + 1) * len(key) // (2 * count)]

        used = np.array(self.varying + [self.d + c for c in self.in_members], int)
        plan = members.plan(len(self.varying), len(self.in_members), n, draw)
        self.members, self.shares = [], np.zeros(len(C))
        for kind, width, dealt, shifts in plan:
            own, room = used[dealt], min(2**16, 3 * 2**19 // len(plan))
            n_levels = [([0] * self.d + self.n_levels)[s] for s in own]
            cells_of = members.grid(sample[kind][own][:, in_sample], n_levels, width, shifts, room)
            core = cells_of(table[kind][own], in_table)[:, in_table]
            usual = cells_of(sample[kind][own], in_sample)[:, typical]
            self.members.append(
                (kind, own, cells_of, members.member(core, usual, in_sample[typical]))
            )
            self.shares += np.isin(self.d + np.arange(len(C)), own[: len(core)]) / len(plan)
        self.usual = self.rarity(X[:, typical], C[:, typical]).mean()

    def fit_damping(self, C: Array) -> None:
        """So that the levels of a row in the sample add at most 1, beyond the median row's."""
        sums = self.levels(C, new=False)
        self.usual_levels = kth(sums, 1 + (len(sums) - 1) // 2)
        highest = sums.max() - self.usual_levels
        self.damping, self.most_for_levels = 1 / max(highest, 1), min(highest, 1)

    def terms(self, X: Array, C: Array, new: bool) -> dict[str, Array]:
        """The last step makes their sum the score. A row that is not `new` is not counted."""
        plain = self.on_axes(self.plain_axes, X, C, new)
        outside = np.maximum(self.distance(plain) - self.edge, 0) / self.length
        residuals, none = self.residuals(plain), np.zeros(X.shape[1])
        values = [
            [min(tails.surprise(t, z), most) for z in Z]
            for t, most, Z in zip(
                self.value_tails, self.most_surprises, self.standard(X, C, new), strict=True
            )
        ]
        misses = [
            [tails.surprise(t, r) for r in residuals[s]] for s, t in self.residual_tails.items()
        ]
        teams = [(c,) for c in range(len(C))] + self.pairs
        is_empty = np.isnan(np.vstack([X, C])).all(axis=0)
        return {
            "members": self.damping
            * np.where(is_empty, np.nan, self.rarity(X, C, new) - self.usual),
            "distance": 0.5 * np.log1p(outside),
            "value": 1.5 * np.vstack([none, *values, self.by_column(self.floors, X)]).max(axis=0),
            "residual": 1.5 / (1 + 4 * outside) * np.vstack([none, *misses]).max(axis=0),
            "combination": np.max([none, *(self.combination(C, t, new) for t in teams)], axis=0),
            "levels": np.minimum(
                self.damping * (self.levels(C, new) - self.usual_levels), self.most_for_levels
            ),
        }

    def rarity(self, X: Array, C: Array, new: bool = False) -> Array:
        places, in_core = self.places(X, C, new)
        counted = in_core & (not new)
        each = [
            of(cells(places[kind][own], counted), counted) for kind, own, cells, of in self.members
        ]
        return np.asarray(np.mean(each or [0.0 * counted], axis=0))

    def combination(self, C: Array, team: tuple[int, ...], new: bool) -> Array:
        surprises = levels.combination(self.table(self.categories, team), new)
        return (2 if len(team) == 1 else 1) * levels.look_up(surprises, C[list(team)])

    def levels(self, C: Array, new: bool) -> Array:
        return sum((self.level(C, c, new) for c in range(len(C))), np.zeros(C.shape[1]))

    def level(self, C: Array, c: int, new: bool) -> Array:
        """Joining a level never puts a new row above the training rows that have it."""
        counts, n_missing = (
            self.table(self.categories, (c,)),
            int(np.isnan(self.categories[c]).sum()),
        )
        weight = max(2 * self.shares[c], 2 * self.shares.mean(), 0.25)
        given = n_missing, self.shares[c], weight, math.expm1(max(-self.usual, 0))
        rarities = [levels.rarity(counts, np.maximum(counts + k, 1), *given) for k in (0, new)]
        return levels.look_up(np.min(rarities, axis=0), C[[c]])

    def table(self, C: Array, team: tuple[int, ...]) -> Array:
        shape = [min(self.n_levels[c], 128) if len(team) > 1 else self.n_levels[c] for c in team]
        return levels.count([C[c] for c in team], shape)

    def places(self, X: Array, C: Array, new: bool = False) -> tuple[dict[str, Array], Array]:
        """By kind of axis, the numbers on it and then the categories; and who is in the core."""
        plain, ranked = (self.on_axes(a, X, C, new) for a in (self.plain_axes, self.ranked_axes))
        left = plain.copy()
        for s, residuals in self.residuals(plain).items():
            left[s] = axes.bent(residuals)
        by_kind = {"plain": plain, "ranked": ranked, "residual": left}
        return {k: np.vstack([v, C]) for k, v in by_kind.items()}, self.distance(plain) <= self.edge

    def residuals(self, plain: Array) -> dict[int, Array]:
        return {s: of(plain[self.teams[s]]) for s, (of, _) in self.residual_fits.items()}

    def distance(self, plain: Array) -> Array:
        return np.asarray(np.nansum(np.abs(plain) - self.sizes, axis=0))

    def on_axes(self, steps: list[Step], X: Array, C: Array, new: bool = False) -> Array:
        return self.by_column(steps, self.by_column(self.scales, self.standard(X, C, new)))

    def standard(self, X: Array, C: Array, new: bool = False) -> Array:
        columns = zip(self.standardisers, X, self.levels_of_groups(C), strict=True)
        return np.reshape([of(x, its_levels, new) for of, x, its_levels in columns], X.shape)

    def levels_of_groups(self, C: Array) -> list[Array]:
        return [np.full(C.shape[1], np.nan) if c is None else C[c] for c in self.groups]

    @staticmethod
    def by_column(steps: list[Step], X: Array) -> Array:
        return np.reshape([step(x) for step, x in zip(steps, X, strict=True)], X.shape)
