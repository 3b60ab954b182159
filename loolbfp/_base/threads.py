"""Shares chunks of GIL-free work among threads.

The calling thread takes chunks too, and between them it sees Ctrl-C and reports progress. No
helper thread outlives a call, so a forked child inherits none.
"""

import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from itertools import cycle
from numbers import Integral
from queue import SimpleQueue
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import Progress

State = TypeVar("State")
Chunk = TypeVar("Chunk")
Total = TypeVar("Total", bound=NDArray[Any])
_Report: TypeAlias = Callable[[int, int], object]  # takes the rows done, and all the rows

# Enough to hide the cost of a call, and little enough to stay in cache.
VALUES_PER_CHUNK = 1 << 17


if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property as cached_property
else:

    class cached_property(functools.cached_property):
        """It lacks Python 3.11's lock, which a forked child could inherit while it is held."""

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


class _Pool:
    """Helper threads, started when first needed. A task must not raise.

    They are daemons, so that one whose shutdown is interrupted cannot keep the process alive.
    """

    def __init__(self) -> None:
        self._tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._helpers: list[threading.Thread] = []

    def submit(self, task: Callable[[], None], n_helpers: int) -> None:
        for k in range(n_helpers):
            self._tasks.put(functools.partial(copy_context().run, task))
            if k == len(self._helpers):
                self._helpers.append(threading.Thread(target=self._serve, daemon=True))
                self._helpers[k].start()

    def shut_down(self) -> None:
        for _ in self._helpers:
            self._tasks.put(None)
        for helper in filter(threading.Thread.is_alive, self._helpers):
            helper.join()

    def _serve(self) -> None:
        for task in iter(self._tasks.get, None):
            task()


_pools: ContextVar[dict[tuple[int, int], _Pool]] = ContextVar("pools")


class shared_pool:
    """Within this, the calling thread's passes share their helpers, which are slow to start.

    As a generator, with `contextmanager`, it would be a noticeable part of a small table's time.
    """

    def __enter__(self) -> _Pool:
        caller = os.getpid(), threading.get_ident()  # a fork or a thread can inherit the context
        pool = _pools.get({}).get(caller)
        self._token = None
        if not pool:
            self._token = _pools.set({caller: (pool := _Pool())})
        self._pool = pool
        return pool

    def __exit__(self, *_: object) -> None:
        if self._token:
            _pools.reset(self._token)
            self._pool.shut_down()


def thread_count(n_threads: int | None) -> int:
    """Check a requested number of threads; None means every core this process may use."""
    if n_threads is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        # By this, joblib and job schedulers tell a worker its share. It may list nested limits.
        limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
        return min(cores or 1, int(limit) if limit.isdecimal() and int(limit) else cores or 1)
    if isinstance(n_threads, bool) or not isinstance(n_threads, (int, Integral)):
        raise TypeError(f"n_threads must be a whole number or None, not {n_threads!r}")
    if n_threads < 1:
        raise ValueError(f"n_threads must be at least 1, or None for all cores; got {n_threads}")
    return int(n_threads)


def check_progress(progress: object) -> None:
    if not (progress is None or isinstance(progress, bool) or callable(progress)):
        raise TypeError(f"progress must be True, or a function of two counts, not {progress!r:.60}")


@contextmanager
def _progress_bar(total: int) -> Iterator[_Report]:
    from tqdm import tqdm  # deferred, to keep `import loolbfp` light

    class Bar(tqdm):  # type: ignore[type-arg]
        monitor_interval = 0  # so that it starts no thread

    with Bar(desc="Scoring", total=total, unit=" rows", unit_scale=True, leave=False) as bar:
        yield lambda done, _: bar.update(done - bar.n)


def rows_per_chunk(n_columns: int) -> int:
    return VALUES_PER_CHUNK // n_columns or 1


def for_chunks(
    work: Callable[[slice], object],
    total: int,
    chunk: int,
    n_threads: int,
    progress: Progress = None,
) -> None:
    """Call ``work`` on consecutive slices that cover ``range(total)``."""
    if 0 < total <= chunk and (progress is None or progress is False):
        work(slice(0, total))
        return
    for_chunks_with_state(lambda _, part: work(part), tuple, total, chunk, n_threads, progress)


def for_chunks_with_state(
    work: Callable[[State, slice], object],
    new_state: Callable[[], State],
    total: int,
    chunk: int,
    n_threads: int,
    progress: Progress = None,
) -> list[State]:
    """Do as `for_chunks` does, with a state for each thread, and return those states."""
    if 0 < total <= chunk and (progress is None or progress is False):
        only = new_state()
        work(only, slice(0, total))
        return [only]
    if progress is True:
        with _progress_bar(total) as show:
            return _share_out(work, new_state, total, chunk, n_threads, show)
    check_progress(progress)
    callback = None if progress is False else progress
    return _share_out(work, new_state, total, chunk, n_threads, callback)


def _share_out(
    work: Callable[[State, slice], object],
    new_state: Callable[[], State],
    total: int,
    chunk: int,
    n_threads: int,
    callback: _Report | None,
) -> list[State]:
    starts = iter(range(0, total, chunk))
    lock = threading.Lock()
    states: list[State] = []
    failures: list[BaseException] = []
    done = 0

    def take_chunks(report: "_Report | None") -> None:
        nonlocal done
        try:
            state = new_state()
            states.append(state)
            while not failures:
                with lock:
                    start = next(starts, None)
                if start is None:
                    return
                stop = min(start + chunk, total)
                work(state, slice(start, stop))
                with lock:
                    done += stop - start
                    so_far = done
                if report is not None and so_far < total:
                    report(so_far, total)
        except BaseException as failure:
            failures.append(failure)

    finished: SimpleQueue[None] = SimpleQueue()

    def help_out() -> None:
        take_chunks(None)
        finished.put(None)

    n_helpers = min(n_threads, -(-total // chunk)) - 1
    if n_helpers <= 0:
        take_chunks(callback)
    else:
        with shared_pool() as pool:
            try:
                pool.submit(help_out, n_helpers)
                take_chunks(callback)
                for _ in range(n_helpers):
                    finished.get()
            except BaseException as interruption:
                failures.append(interruption)  # tells the helpers to stop
                raise
    if failures:
        raise failures[0]
    if callback is not None:
        callback(total, total)
    return states


def sum_over_chunks(
    prepare: Callable[[slice], Chunk],
    add: Callable[[Total, Chunk], object],
    zeros: Callable[[], Total],
    total: int,
    chunk: int,
    n_threads: int,
    *,
    most_copies: int,
) -> Total:
    """Add each prepared chunk to a copy of the sum. Threads that share a copy take turns."""
    if 0 < total <= chunk:
        only = zeros()
        add(only, prepare(slice(0, total)))
        return only
    n_copies = max(min(most_copies, n_threads, -(-total // chunk)), 1)
    copies = [(zeros(), threading.Lock()) for _ in range(n_copies)]

    def work(copy: tuple[Total, threading.Lock], part: slice) -> None:
        sums, turn = copy
        prepared = prepare(part)
        with turn:
            add(sums, prepared)

    for_chunks_with_state(work, cycle(copies).__next__, total, chunk, n_threads)
    first, *others = (sums for sums, _ in copies)
    for other in others:
        np.add(first, other, out=first)
    return first
