"""Equal bits on any number of cores: BLAS rounds a sum differently as it splits it over threads."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from importlib import import_module

from threadpoolctl import ThreadpoolController

_MOST_WORKERS = 8

_lock = threading.Lock()
_limits = ExitStack()
_running = 0


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep linear algebra to one thread; also a decorator.

    The limit is commonly the whole process's, so it is lifted only when the last of several
    overlapping calculations ends.
    """
    global _running
    with _lock:
        _limits.enter_context(_libraries().limit(limits=1))
        _running += 1
    try:
        yield
    finally:
        with _lock:
            _running -= 1
            if not _running:
                _limits.close()


def thread_pool() -> ThreadPoolExecutor:
    """A worker for each core, for use under `serial_blas`."""
    # A BLAS that is built on OpenMP keeps a limit for each thread.
    return ThreadPoolExecutor(
        min(_MOST_WORKERS, os.cpu_count() or 1), initializer=lambda: _libraries().limit(limits=1)
    )


@cache
def _libraries() -> ThreadpoolController:
    # Only a loaded library can be limited, and scipy brings a BLAS besides numpy's.
    import_module("scipy.linalg")
    return ThreadpoolController().select(user_api="blas")
