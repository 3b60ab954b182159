"""What `counts.py` runs under valgrind. Here the `benchmark` fixture is pytest-codspeed's."""

import gc
from collections.abc import Callable

import pytest

from benchmarks.calls import CALLS, Call
from benchmarks.gate.builds import assert_first_build_is_imported

assert_first_build_is_imported()


@pytest.mark.parametrize("name", CALLS)
def test_count(benchmark: Callable[[Call], object], name: str) -> None:
    # Otherwise a collection would fall in one call or another, by what ran before it.
    gc.disable()
    call = CALLS[name](1)
    call()  # The first call imports modules and fills caches.
    benchmark(call)
