"""The `loolbfp` command: its entry point, and how failures become exit codes."""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence

from .._extras import require_extra
from .._io.messages import say
from .address_space import spare_address_space
from .arguments import UsageError, parse

BAD_DATA, BAD_USAGE, BAD_FILE, MISSING_EXTRA, HAS_FAULTS = 1, 2, 3, 4, 5
INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # the process is ours
        # Imports make many objects and little garbage. Searching them is a tenth of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack some letters
            sys.stdout.reconfigure(errors="replace")
    try:
        options = parse(argv)
        if options.threads:
            os.environ.setdefault("POLARS_MAX_THREADS", str(options.threads))
        spare_address_space()
        require_extra("cli", "polars", "charset_normalizer", "jinja2", "rich")
        from .commands import run

        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            passes = run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        _abandon_stdout()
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
            _abandon_stdout()
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error, BAD_FILE)
    except MemoryError:
        return _fail("the data does not fit in memory; loolbfp.dask can score it", BAD_DATA)
    except ValueError as error:
        return _fail(error, BAD_DATA)
    return 0 if passes else HAS_FAULTS


def _abandon_stdout() -> None:
    """Python flushes it again on exit, and would complain then."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(reason: object, code: int) -> int:
    say(f"loolbfp: error: {reason}")
    return code
