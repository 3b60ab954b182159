"""The `loolbfp` command: its entry point, and how failures become exit codes."""

import ctypes
import io
import os
import sys
import warnings
from collections.abc import Sequence

from .._base import require_extra
from .._tables.display import abandon, say
from .arguments import UsageError, parse

BAD_DATA = 1
BAD_USAGE = 2
BAD_FILE = 3
MISSING_EXTRA = 4
HAS_FAULTS = 5
INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE
_M_ARENA_MAX = -8  # from glibc's malloc.h


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # the process is ours
        _replace_closed_streams()
        if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack some letters
            sys.stdout.reconfigure(errors="replace")
    try:
        options = parse(argv)
        if options.threads:
            os.environ.setdefault("POLARS_MAX_THREADS", str(options.threads))
        _spare_address_space()
        require_extra("cli", "polars", "jinja2", "rich")
        from .commands import run

        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            passes = run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        abandon(sys.stdout)
        return CLOSED_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except UsageError as error:
        return _fail(error, BAD_USAGE)
    except ImportError as error:
        return _fail(error, MISSING_EXTRA)
    except OSError as error:
        try:
            sys.stdout.flush()
        except OSError:
            abandon(sys.stdout)
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error, BAD_FILE)
    except MemoryError:
        return _fail("the data does not fit in memory; loolbfp.dask can score it", BAD_DATA)
    except ValueError as error:
        return _fail(error, BAD_DATA)
    return 0 if passes else HAS_FAULTS


def _replace_closed_streams() -> None:
    """Python sets them to None. Output then goes to a pipe with no reader, and exits with 141."""
    if sys.stdout is None:
        reader, writer = os.pipe()
        os.close(reader)
        sys.stdout = os.fdopen(writer, "w")
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdin is None:
        sys.stdin = open(os.devnull)  # noqa: SIM115


def _spare_address_space() -> None:
    """Under `ulimit -v`, keep Polars and Arrow from reserving 2 GB when they are imported."""
    if sys.platform != "linux":
        return
    import resource

    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
        if mallopt:  # glibc only
            mallopt(_M_ARENA_MAX, 1)


def _fail(reason: object, code: int) -> int:
    say(f"loolbfp: error: {reason}")
    return code
