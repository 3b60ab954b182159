"""The score of `detect` in plain NumPy, from a detector's saved arrays and its training rows.

Members are sums over pairs of rows: there is no table of cells, and no compiled code.
"""

import numpy as np

from loolbfp._tables.detect.ensemble.saving import arrays_of

# A counted row that is off a member's table is clipped to just inside its outermost cell.
REACH = 0.4999999999


class Rebuilt:
    def __init__(self, ensemble, training):
        self.saved, self.settings = arrays_of(ensemble), ensemble.settings
        self.ensemble = ensemble
        self.d = training.numbers.shape[1]
        self.n_members = len(self.saved["members/n_axes"])
        _, _, self.places = self.place(training, new=False)
        self.core = self.beyond_core(self.places) <= 0
        self.core_places = self.places[:, self.core]

    def place(self, rows, *, new):
        """Standard values, residuals and places, each with a column for each row."""
        saved, standard, plain, ranked = self.saved, [], [], []
        scales = saved["scales/scale_for_new_rows" if new else "scales/scale"]
        for s, group in enumerate(saved["scales/group"]):
            entry = saved["scales/first_entry"][s] + (1 + rows.codes[:, group] if group >= 0 else 0)
            standard.append((rows.numbers[:, s] - saved["scales/centre"][entry]) / scales[entry])
            z, knots = standard[s], saved["axes/knots"][s]
            origin, unit, centre, scale = saved["log_scales/constants"][s]
            if unit:
                z = (np.sign(z - origin) * np.log1p(np.abs(z - origin) / unit) - centre) / scale
            plain.append(2 * np.arcsinh(np.clip(z, knots[0], knots[-1]) / 2))
            ranked.append(np.interp(z, knots, saved["axes/heights"][s]))

        residuals, compressed = list(plain), list(plain)
        for s, predictors in enumerate(saved["partners/columns"]):
            if theirs := [plain[p] for p in predictors if p >= 0]:
                lacking = sum(np.isnan(values) * 2**p for p, values in enumerate(theirs))
                weights = saved["partners/weights"][s, lacking].T
                terms = [1, plain[s], *np.nan_to_num(theirs)]
                residuals[s] = sum(w * term for w, term in zip(weights, terms, strict=False))
                compressed[s] = 2 * np.arcsinh(residuals[s] / 2)
        codes = np.where(
            rows.codes < 0, np.nan, np.minimum(rows.codes, saved["levels_on_axes"] - 1)
        )
        parts = standard, residuals, [*plain, *ranked, *compressed, *codes.T]
        return [np.reshape(part, (len(part), rows.n)) for part in parts]

    def beyond_core(self, places):
        sizes = np.nansum(np.abs(places[: self.d].T) - self.saved["usual_size"], axis=1)
        edge, length = self.saved["core_edge"]
        return (sizes - edge) / max(length, 1)

    def in_cells(self, member, places, counted):
        """Shape (axes, rows), in cells from the centre of the member's first."""
        axes, per_unit, shift, sizes = (
            self.saved[f"members/{name}"][member, : self.saved["members/n_axes"][member], None]
            for name in ("axes", "per_unit", "shift", "sizes")
        )
        values = places[axes[:, 0]]
        # Whole cells part the levels, whatever grid was saved, so that they cannot blend.
        z = np.where(axes < 3 * self.d, values * per_unit + shift, values)
        return np.where(counted, np.clip(z, -REACH, sizes - 1 + REACH), z)

    def log_supports(self, member, places, own, hidden=(0,)):
        """log(1 + S/W), shape (rows, sets of hidden axes), and each row's set of missing axes.

        ``own`` is each row's number in the training table, or -1 for a new row.
        """
        z = self.in_cells(member, places, (own >= 0) & self.core[own])
        cells = np.floor(self.in_cells(member, self.core_places, True) + 0.5)
        is_other = own[:, None] != np.flatnonzero(self.core)
        lent = []  # by axis, over the row's own weight on it
        for x, centres in zip(z[..., None], cells, strict=True):
            # A row that lacks this value lends nothing.
            tents = np.fmax(1 - np.abs(x - centres), 0)
            lent.append(np.where(np.isnan(x), 1, tents / (1 - np.abs(x - np.rint(x)))))
        logs = []
        for bits in hidden:
            weights = is_other.astype(float)
            for s in range(len(z)):
                weights *= 1 if bits >> s & 1 else lent[s]
            logs.append(np.log1p(weights.sum(axis=1)))
        return np.transpose(logs), 2 ** np.arange(len(z)) @ np.isnan(z)

    def rarity(self, places, own):
        total = np.zeros(len(own))
        for member in range(self.n_members):
            logs, gaps = self.log_supports(member, places, own)
            a, b = self.saved["allowances"][member, gaps].T
            total += a - np.log(np.exp(logs[:, 0]) + b)
        return total / max(self.n_members, 1) - self.saved["usual_rarity"]

    def score_bounds(self, rows, own):
        """The least and the greatest score. They differ only for a value on a tail's very edge.

        A surprise starts with a small step, so rounding decides whether such a value takes it.
        """
        new, settings = own[0] < 0, self.settings
        standard, residuals, places = self.place(rows, new=new)
        beyond = np.maximum(self.beyond_core(places), 0)
        total = self.ensemble.damping.weight * self.rarity(
            places, own
        ) + settings.distance_weight * np.log1p(beyond)
        total += self._level_terms(rows, new)
        total[np.isnan(places).all(axis=0)] = np.nan
        residual_weight = settings.residual_weight / (1 + settings.extrapolation * beyond)
        near_zero = self._near_zero(rows.numbers)
        sums = [
            total
            + settings.value_weight
            * np.maximum(self._surprise("value_tails", standard, margin), near_zero)
            + residual_weight * self._surprise("residual_tails", residuals, margin)
            for margin in (1e-13, -1e-13)
        ]
        return [self._adjusted(rows, each) for each in sums]

    def _adjusted(self, rows, sums):
        """Clusters are discounted, and rows with a gross value lifted above the fence."""
        saved, cells = self.saved, np.hstack([rows.numbers, rows.codes])
        are_in = cells[:, saved["clusters/columns"]] == saved["clusters/values"]
        discounts = (are_in * saved["clusters/discounts"]).max(axis=1, initial=0)
        sums = np.maximum(sums - discounts, np.minimum(sums, 0))
        limits = np.where(saved["gross_limits"] > 0, saved["gross_limits"], np.inf)
        applies = np.column_stack([np.ones(rows.n, bool), are_in])[..., None]
        ratios = np.abs(rows.numbers) / np.where(applies, limits, 0).max(axis=1)
        excess = np.log(np.nanmax(ratios, axis=1, initial=1))
        return np.where(excess > 0, np.maximum(sums, saved["fence"]) + excess, sums)

    def _surprise(self, name, values, margin):
        """Each row's largest over the columns, of the least over a column's modes."""
        largest, first = np.zeros(values.shape[1]), self.saved[f"{name}/first_mode"]
        for s, x in enumerate(values):
            modes = self.saved[f"{name}/modes"][first[s] : first[s + 1]]
            if not len(modes):
                continue
            edge, unit, slope, base = modes.transpose(2, 0, 1)[..., None]
            past = (x - edge) * [[-1], [1]]  # by mode, side and row
            surprise = base + slope * np.log1p(np.maximum(past, 0) / unit)
            bent, at_edge = ((s + np.sqrt(s**2 + 0.1)) / 2 for s in (surprise, base.clip(max=0)))
            bent = bent - at_edge
            is_past = past > margin
            # A mode counts only if no other lies between it and the value.
            is_next = is_past.copy()
            is_next[1:, 0] &= ~is_past[:-1, 0]
            is_next[:-1, 1] &= ~is_past[1:, 1]
            least = np.where(is_next, bent, np.inf).min(axis=(0, 1))
            least = np.minimum(least, self.saved.get(f"{name}/most", [np.inf] * len(values))[s])
            largest = np.maximum(largest, np.where(is_past.any(axis=1).all(axis=0), least, 0))
        return largest

    def _near_zero(self, numbers):
        has_floor = self.saved["floors/constants"].any(axis=1)
        floor, start, slope, most = self.saved["floors/constants"][has_floor].T
        left = np.maximum((numbers[:, has_floor] - floor) / (start - floor), 1e-300)
        return np.nan_to_num(np.minimum(-slope * np.log(left), most)).max(axis=1, initial=0)

    def _level_terms(self, rows, new):
        """These have no compiled code, and test_fitting.py holds them to the twin."""
        if not rows.codes.size:
            return 0
        rarities, surprises = self.ensemble.level_parts(rows, training=not new)
        levels = self.ensemble.damped_levels(rarities)
        return levels + self.settings.combination_weight * surprises.max(axis=0)
