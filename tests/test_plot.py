import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import loolbfp
from loolbfp import plot


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.savefig(io.BytesIO())  # drawing is where bad labels and limits fail


@pytest.mark.parametrize("d", [1, 2])
def test_density_marks_the_outliers_and_thins_the_rest(d, ax, rng):
    X = pd.DataFrame(rng.standard_normal((50_000, d)), columns=["$a^$", "b"][:d])
    flagged = X.iloc[:, 0] > 3
    assert plot.density(X, flagged, ax=ax) is ax
    _, inliers, outliers = ax.collections
    assert len(inliers.get_offsets()) == 3000
    assert outliers.get_offsets()[:, 0].tolist() == X.iloc[:, 0][flagged].tolist()


@pytest.mark.parametrize("X", [np.ones((5, 2)), [[0, 0], [1, 1], [2, 1], [3, 0], [1e15, 0]]])
def test_density_of_awkward_data(X, ax):
    assert plot.density(X, ax=ax).get_xlabel() == "column 0"


def test_thinning_keeps_a_lone_row(ax, rng):
    X = rng.standard_normal((200_000, 2))
    X[123] = 0, 30
    assert [0, 30] in plot.density(X, ax=ax).collections[1].get_offsets().tolist()


def test_scores_and_threshold(ax):
    assert plot.scores([1, 1, 2, 9], 5, ax=ax) is ax
    assert [patch.get_data().values.sum() for patch in ax.patches] == [4, 1]
    assert ax.lines[0].get_xdata()[0] == 5


def test_density_leaves_out_rows_with_missing_values(ax):
    X = [[0, 0], [np.nan, 1], [2, 1], [3, np.nan], [9, 5]]
    _, inliers, outliers = plot.density(X, [0, 1, 0, 0, 1], ax=ax).collections
    assert inliers.get_offsets().tolist() == [[0, 0], [2, 1]]
    assert outliers.get_offsets().tolist() == [[9, 5]]


def test_scores_leave_out_rows_with_none(ax):
    assert plot.scores([1, np.nan, 2], ax=ax).patches[0].get_data().values.sum() == 2


def test_equal_scores(ax):
    assert plot.scores(np.zeros(7), ax=ax).patches[0].get_data().values.sum() == 7


def test_an_explanation_has_its_largest_share_on_top(X, ax):
    explained = loolbfp.detect(X).detector.explain([[0, 0, 0], [0, 9, 0]])
    assert plot.explanation(explained, 1, ax=ax) is ax
    highest = max(ax.get_yticklabels(), key=lambda label: label.get_position()[1])
    assert highest.get_text() == "column 1"


def test_bad_input(X, ax):
    with pytest.raises(ValueError, match="one or two columns"):
        plot.density(X, ax=ax)
    with pytest.raises(ValueError, match="each of the 400 rows"):
        plot.density(X[:, 0], [True], ax=ax)
