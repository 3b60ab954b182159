"""The loops of `detect`. Values are laid out column by column, shape (d, n); NaN is missing."""

from typing import TYPE_CHECKING

from ...._lbfp.kernel.dispatch import hot_loops

__all__ = ["ensemble_loops"]

if TYPE_CHECKING:
    from . import portable as ensemble_loops
else:
    ensemble_loops = hot_loops(__name__)
