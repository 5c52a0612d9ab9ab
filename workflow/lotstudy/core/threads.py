"""Runs are timed on one thread."""

import os


def use_one_thread() -> None:
    """Tell the numerical libraries so, which must not have been loaded yet."""
    for library in "OMP", "OPENBLAS", "MKL", "NUMBA":
        os.environ[f"{library}_NUM_THREADS"] = "1"
