"""Leave-one-out outlier scores on the linear-blend frequency polygon."""

from ._fit import fit, score
from ._grid import Grid
from ._influence import IsolatedRowsWarning
from ._model import LBFP, LeaveOneOut
from ._version import __version__

__all__ = ["LBFP", "Grid", "IsolatedRowsWarning", "LeaveOneOut", "__version__", "fit", "score"]
