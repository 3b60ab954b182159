"""scikit-learn estimators. Needs the ``sklearn`` extra."""

from __future__ import annotations

from numbers import Integral
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ._base import Floats, Ints, PerColumn, needs_extra
from ._base.frames import as_frame, collected
from ._base.threads import thread_count
from ._lbfp.score import fit
from ._tables.columns.raw_table import ColumnChoice
from ._tables.detect import detect
from ._tables.detect.threshold import (
    Contamination,
    ScoresInMemory,
    check_contamination,
    threshold_for_share,
)

with needs_extra("sklearn"):
    from sklearn.base import BaseEstimator, DensityMixin, OutlierMixin
    from sklearn.utils import check_random_state, get_tags
    from sklearn.utils.metaestimators import available_if
    from sklearn.utils.validation import check_is_fitted, validate_data

__all__ = ["LBFPDensity", "LBFPOutlierDetector"]

_MOSTLY_SELF_SUPPORTED = 0.5


def _threads(n_jobs: int | None) -> int | None:
    if isinstance(n_jobs, Integral) and n_jobs < 0:
        return max(1, thread_count(None) + 1 + n_jobs)
    return 1 if n_jobs is None else n_jobs


def _validated(estimator: BaseEstimator, X: Any, *, reset: bool) -> Any:
    """X after scikit-learn's checks, unconverted, as that would lose masks, dates and labels."""
    X = collected(X)
    if as_frame(X) is not None and len(X.shape) == 2:
        validate_data(estimator, X, reset=reset, skip_check_array=True)
    else:
        takes = get_tags(estimator).input_tags
        validate_data(
            estimator,
            X,
            reset=reset,
            ensure_min_samples=2 if reset else 1,
            dtype=None if takes.string else "numeric",
            ensure_all_finite=not takes.allow_nan,  # the core refuses an infinity in any case
        )
    return X


def _for_new_rows(detector: LBFPOutlierDetector) -> bool:
    if not detector.novelty:
        raise AttributeError("scoring new rows needs novelty=True; for training rows, fit_predict")
    return True


def _for_training_rows(detector: LBFPOutlierDetector) -> bool:
    if detector.novelty:
        raise AttributeError("fit_predict needs novelty=False; for new rows, fit and then predict")
    return True


class LBFPOutlierDetector(OutlierMixin, BaseEstimator):  # type: ignore[misc]
    """Outlier detection by leave-one-out frequency polygons.

    As in scikit-learn's `LocalOutlierFactor`, a training row is scored without itself and a new
    row against all training rows, so ``novelty`` chooses which methods exist. Scores are
    negated: lower is more outlying.

    Parameters
    ----------
    method : {"ensemble", "plain"}
        `loolbfp.detect`'s ensemble, or the paper's score D.
    contamination : float in (0, 0.5] or "auto"
        As in `loolbfp.detect`. The default is 0.1, as in scikit-learn's EllipticEnvelope,
        because scikit-learn expects a detector to flag some rows even of clean data. With the
        plain score, "auto" flags the rows that supply most of their own density, D > 1/2.
    categorical : names or positions, optional
        As in `loolbfp.detect`, which takes missing values and text. The plain score takes neither.
    numeric : names or positions, optional
        As in `loolbfp.detect`, which takes missing values and text. The plain score takes neither.
    novelty : bool
        False gives `fit_predict`; True gives `predict`, `decision_function` and `score_samples`.
    bin_width : float or array-like of shape (n_features,), optional
        For the plain score only.
    shifts : int or array-like of shape (n_features,)
        For the plain score only; as in `loolbfp.score`.
    random_state : int, RandomState or None
        The ensemble's seed.
    n_jobs : int, optional
        Threads: None means 1, and -1 all cores.

    Attributes
    ----------
    negative_outlier_score_ : ndarray of shape (n_samples,)
        The training rows' negated scores.
    offset_ : float
        Negated scores below this are outliers.
    model_ : loolbfp.Detector, or loolbfp.LBFP for the plain score
        The fit.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray of str
        Their names, if they had any.
    """

    # For estimators that were pickled before these were options.
    categorical: ColumnChoice = None
    numeric: ColumnChoice = None
    shifts: PerColumn = 1

    def __init__(
        self,
        *,
        method: Literal["ensemble", "plain"] = "ensemble",
        contamination: Contamination = 0.1,
        categorical: ColumnChoice = None,
        numeric: ColumnChoice = None,
        novelty: bool = False,
        bin_width: PerColumn | None = None,
        shifts: PerColumn = 1,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.method = method
        self.contamination = contamination
        self.categorical = categorical
        self.numeric = numeric
        self.novelty = novelty
        self.bin_width = bin_width
        self.shifts = shifts
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Score the training rows and set the threshold.

        Parameters
        ----------
        X : array-like or data frame of shape (n_samples, n_features)
            The rows.
        y : None
            Ignored.
        """
        fitters = {"ensemble": self._fit_ensemble, "plain": self._fit_plain}
        if self.method not in fitters:
            raise ValueError(f"method must be one of {list(fitters)}, not {self.method!r}")
        check_contamination(self.contamination)
        scores, threshold = fitters[self.method](_validated(self, X, reset=True))
        self.negative_outlier_score_ = -scores
        self.offset_ = -threshold
        return self

    @available_if(_for_training_rows)  # type: ignore[untyped-decorator]
    def fit_predict(self, X: ArrayLike, y: object = None) -> Ints:
        """Label the training rows: -1 for an outlier, 1 for an inlier.

        Parameters
        ----------
        X : array-like or data frame of shape (n_samples, n_features)
            The rows.
        y : None
            Ignored.
        """
        return np.where(self.fit(X).negative_outlier_score_ < self.offset_, -1, 1)

    @available_if(_for_new_rows)  # type: ignore[untyped-decorator]
    def score_samples(self, X: ArrayLike) -> Floats:
        """The negated scores of new rows.

        Parameters
        ----------
        X : array-like or data frame of shape (n_samples, n_features)
            The rows.
        """
        check_is_fitted(self)
        rows = _validated(self, X, reset=False)
        return np.asarray(-self.model_.score_new(rows, n_threads=_threads(self.n_jobs)))

    @available_if(_for_new_rows)  # type: ignore[untyped-decorator]
    def decision_function(self, X: ArrayLike) -> Floats:
        """Negative for the new rows that are outliers.

        Parameters
        ----------
        X : array-like or data frame of shape (n_samples, n_features)
            The rows.
        """
        return np.asarray(self.score_samples(X) - self.offset_)

    @available_if(_for_new_rows)  # type: ignore[untyped-decorator]
    def predict(self, X: ArrayLike) -> Ints:
        """Label new rows: -1 for an outlier, 1 for an inlier.

        Parameters
        ----------
        X : array-like or data frame of shape (n_samples, n_features)
            The rows.
        """
        return np.where(self.decision_function(X) < 0, -1, 1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        takes = tags.input_tags
        takes.allow_nan = takes.string = takes.categorical = self.method == "ensemble"
        return tags

    def _fit_ensemble(self, X: ArrayLike) -> tuple[Floats, float]:
        if self.bin_width is not None:
            raise ValueError('the ensemble chooses its own widths; bin_width needs method="plain"')
        if np.any(np.asarray(self.shifts) != 1):
            raise ValueError('the ensemble has a grid for each member; shifts needs method="plain"')
        seed = self.random_state
        if not isinstance(seed, Integral):
            seed = check_random_state(seed).randint(2**31 - 1)
        found = detect(
            X,
            contamination=self.contamination,
            categorical=self.categorical,
            numeric=self.numeric,
            seed=int(seed),
            n_threads=_threads(self.n_jobs),
        )
        self.model_: Any = found.detector
        return found.scores, found.threshold

    def _fit_plain(self, X: ArrayLike) -> tuple[Floats, float]:
        if self.categorical is not None:
            raise ValueError(
                'the plain score takes only numbers; categorical needs method="ensemble"'
            )
        threads = _threads(self.n_jobs)
        self.model_ = fit(X, bin_width=self.bin_width, shifts=self.shifts, n_threads=threads)
        scores = self.model_.leave_one_out(X, n_threads=threads).score
        if isinstance(self.contamination, str):
            return scores, _MOSTLY_SELF_SUPPORTED
        return scores, threshold_for_share(ScoresInMemory(scores), self.contamination)


class LBFPDensity(DensityMixin, BaseEstimator):  # type: ignore[misc]
    """The frequency polygon, with the interface of scikit-learn's `KernelDensity`.

    As with a compact kernel, the log density is -inf away from every training row, so a search for
    the bandwidth prefers widths that cover every held-out row. It takes no sample weights.

    Parameters
    ----------
    bandwidth : float or array-like of shape (n_features,), optional
        The bin width; by default the rule of `loolbfp.score`.
    origin : float or array-like of shape (n_features,), optional
        The centre of one cell; by default each column's minimum.
    shifts : int or array-like of shape (n_features,)
        As in `loolbfp.score`; more give a smoother density.
    n_jobs : int, optional
        Threads: None means 1, and -1 all cores.

    Attributes
    ----------
    model_ : loolbfp.LBFP
        The fit.
    bandwidth_ : ndarray of shape (n_features,)
        The widths that were used.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray of str
        Their names, if they had any.
    """

    shifts: PerColumn = 1  # for estimators that were pickled before it was an option

    def __init__(
        self,
        *,
        bandwidth: PerColumn | None = None,
        origin: PerColumn | None = None,
        shifts: PerColumn = 1,
        n_jobs: int | None = None,
    ) -> None:
        self.bandwidth = bandwidth
        self.origin = origin
        self.shifts = shifts
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Count the rows.

        Parameters
        ----------
        X : array-like or data frame of shape (n_samples, n_features)
            The rows.
        y : None
            Ignored.
        """
        rows = _validated(self, X, reset=True)
        threads = _threads(self.n_jobs)
        self.model_ = fit(
            rows,
            bin_width=self.bandwidth,
            origin=self.origin,
            shifts=self.shifts,
            n_threads=threads,
        )
        self.bandwidth_ = self.model_.grid.bin_width
        return self

    def score_samples(self, X: ArrayLike) -> Floats:
        """The log density at each row.

        Parameters
        ----------
        X : array-like or data frame of shape (n_samples, n_features)
            The rows.
        """
        check_is_fitted(self)
        rows = _validated(self, X, reset=False)
        return self.model_.log_density(rows, n_threads=_threads(self.n_jobs))

    def score(self, X: ArrayLike, y: object = None) -> float:
        """The total log-likelihood of the rows.

        Parameters
        ----------
        X : array-like or data frame of shape (n_samples, n_features)
            The rows.
        y : None
            Ignored.
        """
        return float(self.score_samples(X).sum())
