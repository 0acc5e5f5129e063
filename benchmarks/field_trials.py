"""The field trials of the reference scorer, with any classifying tool in the place of `classify`.

python benchmarks/field_trials.py TOOL scenes|conditions|confidence|unknown|transfer
"""

from __future__ import annotations

import importlib
import multiprocessing
import sys

import reference  # noqa: F401 - puts the scorer on the path

import hyperloom

if __name__ == "__main__":
    multiprocessing.set_start_method("fork")  # so that the workers see the swap
    hyperloom.classify = getattr(hyperloom, sys.argv.pop(1))
    importlib.import_module("trials").main()
