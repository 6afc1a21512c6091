import os
import subprocess
import sys

from threadpoolctl import threadpool_info, threadpool_limits

import certify
from certify._threads import serial_blas, thread_pool


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_limit_lasts_until_the_last_calculation_ends():
    with serial_blas():
        pass  # loads every library
    with threadpool_limits(2):
        before, first, second = threads(), serial_blas(), serial_blas()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        with thread_pool() as pool:
            assert pool.submit(threads).result() == threads() <= {1}
        second.__exit__(None, None, None)
        assert threads() == before


def test_a_library_that_is_imported_late_is_limited():
    code = """
from certify._threads import serial_blas
from threadpoolctl import threadpool_info
with serial_blas():
    import scipy.optimize
    assert all(pool["num_threads"] == 1 for pool in threadpool_info())
"""
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"OPENBLAS_NUM_THREADS": "2"}, check=True
    )


def test_an_evaluation_is_limited_throughout(small_study):
    seen = set()
    with threadpool_limits(2):
        certify.evaluate(certify.load_study(small_study()), lambda *_: seen.update(threads()))
    assert seen <= {1}
    assert bool(seen) == bool(threads())
