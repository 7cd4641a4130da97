"""What the machine allows, and how our own processes spare it."""

import os

ECONOMIES = (
    # With this package in sight, nbformat spends seconds on a parser of web addresses, which
    # notebooks do not need. `None` marks a module as absent.
    "import gc, sys; sys.modules.setdefault('rfc3987_syntax', None); "
    # Syntax trees, pages and formulas are many small objects, and few of them are garbage.
    "gc.set_threshold(50_000, 20, 20)"
)
"""Source, so that a child process can run it before it imports anything."""


def economize() -> None:
    exec(ECONOMIES)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
