"""The ensemble's members are exact leave-one-out polygons, and its score is what the docs say."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

import loolbfp
import reference
from loolbfp._lbfp.kernel.dispatch import INSTRUCTION_SETS, forced
from loolbfp._tables.columns.raw_table import Options, RawTable
from loolbfp._tables.detect import detect_in, table_to_score
from loolbfp._tables.detect.ensemble import fitting
from loolbfp._tables.detect.ensemble.settings import Settings
from loolbfp._tables.detect.kernel import ensemble_loops
from verify.ledger import SEED, TOLERANCE, error_of

from .rebuilt import Rebuilt

DEFAULTS = Settings()
LANES, STRIP, BLOCK, MEMBERS_PER_LOG = 8, 64, 4096, 8
# The numbers, each category's levels, and the share of cells that are missing values.
KINDS = [(d, (), gaps) for d in range(1, 8) for gaps in (0, 0.15)]
KINDS += [(0, (3,), 0), (0, (2, 4), 0.15), (1, (2,), 0), (3, (2, 5), 0.15), (5, (3, 3), 0)]


def draw(rng, n, d, n_levels, gaps):
    """Related, heavy-tailed numbers, with two modes in the second, ties in the third, and skew."""
    numbers = rng.standard_t(4, (n, d)) + 2 * rng.standard_normal((n, 1))
    numbers[:, 1:2] += 200 * (rng.random((n, 1)) < 0.4)
    numbers[:, 2:3] = np.rint(numbers[:, 2:3])
    numbers[:, 3:5] = np.exp(numbers[:, 3:5] / 2)
    codes = [rng.integers(size, size=n) for size in n_levels]
    if codes:
        numbers[:, :1] += 30 * codes[0][:, None]
    if len(codes) > 1:
        codes[1][codes[0] == 0] = 0  # so that some combinations are missing
    X = np.column_stack([numbers, *codes]).astype(float)
    X[3:][rng.random(X[3:].shape) < gaps] = np.nan
    X[0, :d][:1], X[1] = 500, X[2]
    return X


class Case:
    """A detector, its training rows, new rows, and the oracle."""

    def __init__(self, n, d, n_levels=(), gaps=0, settings=DEFAULTS, *, in_members=True):
        self.in_members = in_members
        self.rng = np.random.default_rng([SEED, n, d, *n_levels])
        self.X, self.Q = (draw(self.rng, size, d, n_levels, gaps) for size in (n, 21))
        self.Q[3:9, :d] *= self.rng.uniform(-2, 2, (6, d))
        self.Q[9, d:], self.Q[10, :d][1:2] = 99, 100  # an unseen level, and a valley
        self.choices, self.settings = Options(range(d, self.X.shape[1])), settings
        fitted = self.detect().detector._fitted
        self.ensemble, self.layout = fitted.ensemble, fitted.ensemble.layout
        self.rows, self.new_rows = (fitted.rows(A) for A in (self.X, self.Q))
        self.oracle = Rebuilt(self.ensemble, self.rows)

    def detect(self, n_threads=1):
        # So few rows would seldom show an association, and no member would have a category.
        with mock.patch.object(fitting, "are_associated", return_value=self.in_members):
            table = table_to_score(RawTable.of(self.X), self.choices, n_threads)
            return detect_in(table, "auto", SEED, n_threads, settings=self.settings)

    def queries(self):
        """Places of the training rows, new rows and rows just off tables; and their row numbers."""
        oracle, members = self.oracle, self.layout.members
        places = [oracle.places, oracle.place(self.new_rows, new=True)[2]]
        core = oracle.places[:, oracle.core]
        for member in range(0, len(members), 5):
            s = self.rng.integers(members.n_axes[member])
            axis, last = members.axes[member, s], members.sizes[member, s] - 1
            if axis < 3 * oracle.d:
                # Beside the outermost rows, where there is some support to get wrong.
                ends = core[:, np.repeat([np.nanargmin(core[axis]), np.nanargmax(core[axis])], 3)]
                z = np.array([-0.3, -0.8, -1.2, last + 0.3, last + 0.8, last + 1.2])
                ends[axis] = (z - members.shift[member, s]) / members.per_unit[member, s]
                places.append(ends)
        places = np.ascontiguousarray(np.hstack(places))
        own = np.arange(places.shape[1])
        own[self.rows.n :] = -1
        return places, own, (own >= 0) & oracle.core[own]

    def log_supports(self, places, counted):
        """The kernel's, by member, row and hidden set; and the missing values by member and row."""
        parts = self.layout.members.log_supports(places, counted, self.ensemble.for_missing.tables)
        _, logs, gaps = zip(*parts, strict=True)
        return np.concatenate(logs), np.concatenate(gaps)

    def checked_rows(self):
        """Every row of a short table; of a long one, those at boundaries, extremes and others."""
        n, places = self.rows.n, self.oracle.places
        if n <= 2 * STRIP + 1:
            return np.arange(n)
        edges = np.add.outer([1, STRIP, self.layout.rows_per_chunk(n, 1), BLOCK, n - 1], [-1, 0, 1])
        core = np.where(self.oracle.core, places, np.nan)[:8]
        extremes = [*np.nanargmin(core, axis=1), *np.nanargmax(core, axis=1)]
        outside = np.flatnonzero(~self.oracle.core)[:4]
        return np.unique(np.r_[edges[edges < n], extremes, outside, self.rng.choice(n, 8)])


def on_each_instruction_set():
    for name in INSTRUCTION_SETS:
        with forced(instruction_set=name):
            yield name


def assert_exact(*errors):
    assert np.max(errors) <= TOLERANCE, errors


def log_support_by_reference(core, point):
    """On the axes that the point has, over the rows that have them."""
    has = ~np.isnan(point)
    core, point = core[:, has], [point[has].tolist()]
    core = core[~np.isnan(core).any(axis=1)]
    if not has.any() or not len(core):
        return np.log1p(len(core))
    support = len(core) * reference.density(core.tolist(), point, 1, 0)[0]
    return np.log1p(support / reference.density(point, point, 1, 0)[0])


def error_with_missing(actual, expected):
    assert np.array_equal(np.isnan(actual), np.isnan(expected))
    size = np.fmax(np.abs(expected), 1)
    return (
        error_of(np.nan_to_num(actual / size), np.nan_to_num(expected / size)) if size.size else 0
    )


def certify_members(case):
    """Counts and scores the table in one call, which crosses blocks as no chunk does."""
    oracle, members = case.oracle, case.layout.members
    places, own, counted = case.queries()
    checked_rows = np.r_[case.checked_rows(), case.rows.n : len(own)]
    rarity = oracle.rarity(places[:, checked_rows], own[checked_rows]) + case.ensemble.usual_rarity
    for _ in on_each_instruction_set():
        tables, total = members.new_tables(), np.zeros(len(own))
        members.grids().count(places, counted.view(np.uint8), tables)
        assert np.array_equal(tables, case.ensemble.counts.members)
        tables, corrections = (
            case.ensemble.for_missing if np.isnan(places).any() else (tables, None)
        )
        members.grids().add_rarities(places, counted.view(np.uint8), tables, corrections, total)
        error = error_of(total[checked_rows] / len(members), rarity)
        assert_exact(error)


def certify_score(case):
    checked_rows, new = case.checked_rows(), np.full(len(case.Q), -1)
    low, high = np.hstack(
        [
            case.oracle.score_bounds(case.rows.part(checked_rows), checked_rows),
            case.oracle.score_bounds(case.new_rows, new),
        ]
    )
    standard, residuals, places = case.oracle.place(case.new_rows, new=True)
    used, predicted = np.unique(case.layout.members.axes), case.layout.predictors.exist
    for _ in on_each_instruction_set():
        found, placed = case.detect(), case.layout.place(case.new_rows, new=True)
        scores = np.r_[found.scores[checked_rows], found.detector.score_new(case.Q)]
        assert np.array_equal(np.isnan(scores), np.isnan(low))
        assert_exact(
            error_with_missing(scores, np.clip(scores, low, high)),
            error_with_missing(placed.standard, standard),
            error_with_missing(placed.residuals[predicted], residuals[predicted]),
            error_with_missing(placed.places[used], places[used]),
        )


@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.slow
def test_members_against_the_reference(kind):
    case = Case(18, *kind)
    oracle, (places, own, counted) = case.oracle, case.queries()
    assert counted.any()
    members, chosen, expected = range(0, oracle.n_members, 5), [], []
    for member in members:
        z = oracle.in_cells(member, places, counted).T
        for row in range(member % 2, len(own), 2):
            others = z[counted & (own != row)]
            for bits in {0, case.rng.integers(1 << z.shape[1])}:
                point = np.where(bits >> np.arange(z.shape[1]) & 1, np.nan, z[row])
                chosen.append((member, row, bits))
                expected.append(log_support_by_reference(others, point))
    assert max(expected) > 0
    by_pairs = {m: oracle.log_supports(m, places, own, range(32))[0] for m in members}
    pairwise_error = error_of([by_pairs[m][row, bits] for m, row, bits in chosen], expected)
    for _ in on_each_instruction_set():
        logs = case.log_supports(places, counted)[0][tuple(np.transpose(chosen))]
        error = error_of(logs, expected)
        assert_exact(error, pairwise_error)
    certify_members(case)


@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.slow
def test_every_hidden_set_and_the_whole_score(kind):
    case = Case(2 * STRIP + 1, *kind)
    assert case.oracle.core.all() == (case.oracle.d == 0)  # only numbers put a row outside it
    places, own, counted = case.queries()
    some = slice(None, None, 3)
    expected = [
        case.oracle.log_supports(member, places[:, some], own[some], range(1 << k))
        for member, k in enumerate(case.layout.members.n_axes)
    ]
    for _ in on_each_instruction_set():
        logs, gaps = case.log_supports(places, counted)
        assert np.array_equal(gaps[:, some], [its_missing for _, its_missing in expected])
        errors = [error_of(logs[m, some, : e.shape[1]], e) for m, (e, _) in enumerate(expected)]
        assert_exact(*errors)
    certify_members(case)
    certify_score(case)


@pytest.mark.parametrize(
    "n",
    [
        3,
        4,
        5,
        LANES - 1,
        LANES,
        LANES + 1,
        LANES + 2,
        STRIP - 1,
        STRIP,
        STRIP + 1,
        BLOCK,
        BLOCK + 1,
    ],
)
@pytest.mark.parametrize("kind", [(2, (), 0), (4, (3,), 0.1)], ids=str)
@pytest.mark.slow
def test_rows_in_a_lane_a_strip_and_a_block(n, kind):
    case = Case(n, *kind)
    certify_members(case)
    certify_score(case)


@pytest.mark.parametrize("count", [4, MEMBERS_PER_LOG, MEMBERS_PER_LOG + 4, 2 * MEMBERS_PER_LOG])
def test_members_in_one_logarithm(count):
    case = Case(100, 3, settings=replace(DEFAULTS, least_members=count, most_members=count))
    assert len(case.layout.members) == count
    certify_members(case)


@pytest.mark.parametrize("d", [0, 3])
def test_categories_that_are_in_no_member(d):
    case = Case(600, d, (70, 3), 0.05, in_members=False)
    assert case.ensemble.category_shares[1] == 0
    certify_score(case)


def test_short_chunks_of_a_wide_table():
    case = Case(3200, 41, gaps=0.02)
    assert case.layout.rows_per_chunk(case.rows.n, 1) < case.rows.n
    certify_score(case)


def test_members_with_no_room_for_all_their_axes():
    case = Case(600, 2, (70, 70, 70), 0.05)
    assert not case.layout.members.used.all()
    certify_members(case)
    certify_score(case)


@pytest.mark.parametrize("extra", [0, 1])
def test_the_longest_sample(extra):
    few_members = replace(DEFAULTS, least_members=4)
    certify_score(Case(DEFAULTS.most_sample_rows + extra, 1, settings=few_members))


def test_counted_rows_off_the_table_are_clipped_to_its_edge():
    case = Case(3000, 5, settings=replace(DEFAULTS, least_sample_rows=24, most_sample_rows=24))
    core = case.oracle.places[:, case.oracle.core]
    assert any(
        not np.array_equal(
            *(case.oracle.in_cells(member, core, is_clipped) for is_clipped in (True, False))
        )
        for member in range(case.oracle.n_members)
    )
    case.checked_rows = lambda: np.unique(
        np.argsort(case.oracle.places * case.oracle.core)[:, [0, -1]]
    )
    certify_members(case)
    certify_score(case)


@pytest.mark.parametrize("n", [1, 15, 16, 17, 511, 512, 513, 1030])
def test_products_that_choose_predictors(n):
    # Whole numbers, so that no order of adding can round.
    a, b = np.random.default_rng([SEED, n]).integers(-99, 99, (2, 9, n)).astype(float)
    for _ in on_each_instruction_set():
        for other in (a, b):
            out = np.zeros((9, 9))
            ensemble_loops.add_products(a, other, out)
            assert_exact(error_of(out, a @ other.T))


@pytest.mark.parametrize("kind", [(2, (), 0), (7, (), 0), (4, (3, 6), 0.001)], ids=str)
def test_the_same_bits_on_any_threads_batch_and_instruction_set(kind):
    case = Case(4 * BLOCK + 200, *kind)
    first, Q = case.detect(), np.vstack([case.Q, case.X[: BLOCK + 300]])
    new = first.detector.score_new(Q, n_threads=1)
    cuts = np.cumsum([1, 1, 2, 3, LANES, LANES + 1, STRIP - 1, STRIP + 1, BLOCK + 1])
    for _ in on_each_instruction_set():
        for n_threads in (2, 3):
            found = case.detect(n_threads)
            assert found.scores.tobytes() == first.scores.tobytes()
            batches = [found.detector.score_new(B, n_threads=n_threads) for B in np.split(Q, cuts)]
            assert np.concatenate(batches).tobytes() == new.tobytes()


@pytest.mark.parametrize(("shape", "shares_tables"), [((900, 400), True), ((9000, 3), False)])
def test_threads_that_share_their_tables_and_threads_that_do_not(shape, shares_tables):
    X = np.random.default_rng(SEED).standard_normal(shape)
    alone, together = (loolbfp.detect(X, n_threads=n_threads) for n_threads in (1, 3))
    members = alone.detector._fitted.ensemble.layout.members
    assert (len(X) * len(members) < members.n_cells) == shares_tables
    assert together.scores.tobytes() == alone.scores.tobytes()
