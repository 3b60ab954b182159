"""Opens a saved file as whatever it holds."""

import os

from .._detection.detector import Detector, detector_from
from .._lbfp.model import LBFP, model_from
from .._store.container import BadFileError, Contents, require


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
        return model_from(saved) if kind == "model" else detector_from(saved)
    except BadFileError as problem:
        raise ValueError(f"{os.fspath(path)} {problem}") from None
