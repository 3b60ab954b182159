"""Turns a missing optional dependency into the command that installs it."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec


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


def require_extra(extra: str, *libraries: str) -> None:
    """Fail before any work if one is missing, without taking the time to import them."""
    with needs_extra(extra):
        for name in libraries:
            if find_spec(name) is None:
                raise ModuleNotFoundError(name=name)
