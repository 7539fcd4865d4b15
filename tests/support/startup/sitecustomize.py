"""Loaded by the Python processes that tests start, and only for speed.

A full collection walks all of Prefect, numba and Great Expectations. Those made while importing
them and while exiting are two fifths of a short process's time.
"""

import atexit
import gc

gc.set_threshold(50_000)
atexit.register(gc.freeze)
