"""Leave-one-out outlier scores on the linear-blend frequency polygon.

`score` is the statistic of Nicosia, Duchesne and Carbon, exactly, and `fit` gives its model.
`detect` ranks and labels outliers with an ensemble of such models, and `check` finds wrong cells.
Those table tools are loaded when they are first used.
"""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING

# Importing `_legacy` lets old pickles find their modules.
from . import _legacy, datasets  # noqa: F401
from ._base import __version__
from ._base.storage import BadFileError, Contents, require
from ._lbfp.grid import Grid
from ._lbfp.model import LBFP, LeaveOneOut, model_from
from ._lbfp.polygon import IsolatedRowsWarning
from ._lbfp.score import fit, score
from ._lbfp.spot_check import SpotCheck, spot_check

_TABLE_TOOLS = {
    "Change": "._tables.changes.comparing",
    "Changes": "._tables.changes.comparing",
    "Detection": "._tables.detect",
    "Detector": "._tables.detect.detector",
    "Explanation": "._tables.detect.reasons",
    "Fault": "._tables.check.faults",
    "Faults": "._tables.check.faults",
    "check": "._tables.check",
    "detect": "._tables.detect",
}

if TYPE_CHECKING:
    from ._tables.changes.comparing import Change, Changes
    from ._tables.check import check
    from ._tables.check.faults import Fault, Faults
    from ._tables.detect import Detection, detect
    from ._tables.detect.detector import Detector
    from ._tables.detect.reasons import Explanation
else:

    def __getattr__(name):
        if name not in _TABLE_TOOLS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(_TABLE_TOOLS[name], __name__), name)
        return globals()[name]


__all__ = [
    "LBFP",
    "Change",
    "Changes",
    "Detection",
    "Detector",
    "Explanation",
    "Fault",
    "Faults",
    "Grid",
    "IsolatedRowsWarning",
    "LeaveOneOut",
    "SpotCheck",
    "__version__",
    "check",
    "datasets",
    "detect",
    "fit",
    "load",
    "score",
    "spot_check",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def load(path: str | os.PathLike[str]) -> LBFP | Detector:
    """Read a model or a detector written by its ``save`` method. No code in the file is run.

    Parameters
    ----------
    path : str or path
        The file.

    Raises
    ------
    ValueError
        If the file is truncated, corrupted, of another kind, or from a newer release.
    """
    try:
        saved = Contents.read(path)
        kind = saved.fields.get("kind")
        require(kind in ("model", "detector"), "its kind is unknown")
        if kind == "model":
            return model_from(saved)
        from ._tables.detect.detector import detector_from

        return detector_from(saved)
    except BadFileError as problem:
        raise ValueError(f"{os.fspath(path)} {problem}") from None
