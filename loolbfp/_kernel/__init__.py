"""Compiled loops. Callers validate and allocate; nothing here is safe on unchecked input."""

from importlib.util import find_spec

if find_spec(f"{__name__}.cpu") is None:
    raise ImportError(
        "loolbfp was imported from a source folder whose kernel is not compiled. "
        "Run Python from another folder, or build in place with: pip install -e ."
    )
