"""Where work runs: on threads, or on the caller's joblib back end, with one BLAS thread each."""

from __future__ import annotations

import functools
import multiprocessing
import threading
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import joblib
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_holders: Counter[Hashable] = Counter()
_original: dict[Hashable, int] = {}


def workers(n_jobs: int | None, tasks: int) -> joblib.Parallel:
    """A runner for so many `delayed` tasks: in turn, on threads, or on the active joblib back end.

    The back end is asked for its number of workers, so a cluster is not held to the local cores.
    """
    count = 1 if tasks == 1 else min(joblib.effective_n_jobs(n_jobs), tasks)
    if count == 1:  # Dask ignores the count, and would send even one task away
        return _Parallel(1, backend="sequential")
    return _Parallel(count, prefer="threads")


@contextmanager
def _start_method_left_open() -> Iterator[None]:
    """Leave multiprocessing's start method unset after the block, if it was unset before.

    joblib fixes it even when it uses threads, but it is the calling program's to choose.
    """
    before = multiprocessing.get_start_method(allow_none=True)
    try:
        yield
    finally:
        default = multiprocessing.get_all_start_methods()[0]
        if before is None and multiprocessing.get_start_method(allow_none=True) == default:
            multiprocessing.set_start_method(None, force=True)


class _Parallel(joblib.Parallel):
    __init__ = _start_method_left_open()(joblib.Parallel.__init__)
    __call__ = _start_method_left_open()(joblib.Parallel.__call__)


def delayed(function: Callable[..., Any]) -> Callable[..., Any]:
    """As `joblib.delayed`, but the task runs with one BLAS thread, even in another process."""
    return joblib.delayed(functools.partial(_limited, function))


def _limited(function: Callable[..., Any], *arguments: Any) -> Any:
    with one_blas_thread():
        return function(*arguments)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread within the block.

    Threads may enter and leave in any order: the last to leave lifts the limit.
    """
    with _lock:
        libraries = {_scope(library): library for library in _blas().lib_controllers}
        for scope, library in libraries.items():
            if not _holders[scope]:
                _original[scope] = library.num_threads
                _set_threads(library, 1)
            _holders[scope] += 1
    try:
        yield
    finally:
        with _lock:
            for scope, library in libraries.items():
                _holders[scope] -= 1
                if not _holders[scope]:
                    del _holders[scope]
                    _set_threads(library, _original.pop(scope))


@functools.cache
def _blas() -> ThreadpoolController:
    """The controller of the BLAS libraries. It is made on first use, after SciPy's has loaded."""
    return ThreadpoolController().select(user_api="blas")


def _scope(library: Any) -> Hashable:
    """What a limit applies to: the whole process, but under MKL or OpenMP only this thread."""
    local = library.internal_api == "mkl" or getattr(library, "threading_layer", "") == "openmp"
    return library.filepath, threading.get_ident() if local else None


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # After that call, newer threadpoolctl ignores all other threads until this one leaves a `limit`
    # block. So enter and leave an empty one.
    with _blas().limit():
        pass
