"""Turns a missing optional dependency into the command that installs it."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Wrap the imports that an extra provides."""
    try:
        yield
    except ImportError as error:
        missing = error.name or "a package"
        raise ImportError(
            f'{missing} is needed here; install it with: pip install "loolbfp[{extra}]"',
            name=error.name,
        ) from error
