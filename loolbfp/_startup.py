"""Lets Ctrl-C end the command quietly while it is still importing.

Python imports this package before any of the command's code can catch an interrupt. A program that
merely imports the package is left alone.
"""

import os
import signal
import sys


def _is_the_command() -> bool:
    program = (getattr(sys, "argv", None) or [""])[0]
    if program == "-m":  # which it is until Python has found the module
        return sys.orig_argv[-len(sys.argv)] in ("loolbfp", "-mloolbfp")
    return os.path.basename(program) in ("loolbfp", "loolbfp.exe")


def finish() -> None:
    """From now on Ctrl-C raises KeyboardInterrupt, so that temporary files are removed."""
    if _IS_ACTIVE:
        signal.signal(signal.SIGINT, signal.default_int_handler)


_IS_ACTIVE = _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler
if _IS_ACTIVE:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
