"""Where work runs: on threads, or on the caller's joblib back end, with one BLAS thread each."""

from __future__ import annotations

import functools
import multiprocessing
import threading
from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

import joblib
from joblib.parallel import ThreadingBackend, get_active_backend
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_holders: Counter[Hashable] = Counter()
_original: dict[Hashable, int] = {}


def workers(n_jobs: int | None, tasks: int) -> joblib.Parallel | _Threads:
    """A runner for so many `delayed` tasks: in turn, on threads, or on the active joblib back end.

    The back end is asked for its number of workers, so a cluster is not held to the local cores.
    """
    count = 1 if tasks == 1 else min(joblib.effective_n_jobs(n_jobs), tasks)
    if count == 1:  # Dask ignores the count, and would send even one task away
        return _Parallel(1, backend="sequential")
    with _start_method_left_open():
        backend, _ = get_active_backend(prefer="threads")
    if type(backend) is ThreadingBackend:
        return _Threads(count)
    return _Parallel(count, prefer="threads")


@dataclass
class _Threads(AbstractContextManager["_Threads"]):
    """Runs tasks on threads, as joblib's threading back end does.

    joblib looks for results only every 10 ms, which costs a tenth of a small fit's time.
    """

    n_jobs: int

    def __exit__(self, *error: object) -> None:
        pass

    def __call__(self, tasks: Iterable[Any]) -> list[Any]:
        queue: deque[tuple[Future[Any], Any]] = deque((Future(), task) for task in tasks)
        futures = [future for future, _ in queue]
        try:
            # Not a ThreadPoolExecutor, which takes no work once the main thread has ended.
            for _ in range(self.n_jobs):
                threading.Thread(target=_work_through, args=[queue], daemon=True).start()
            waiting = set(futures)
            while waiting:  # with a timeout, or Windows would not see Ctrl-C
                ended, waiting = wait(waiting, 0.1, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
            return [future.result() for future in futures]
        finally:
            queue.clear()


def _work_through(queue: deque[tuple[Future[Any], Any]]) -> None:
    while True:
        try:
            future, (call, given, named) = queue.popleft()
        except IndexError:
            return
        try:
            future.set_result(call(*given, **named))
        except BaseException as error:
            future.set_exception(error)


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
