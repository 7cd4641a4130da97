"""Win back the digits that an inexact factorization loses."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from optlib.core import Vector

_PLAIN_STEPS, _KRYLOV_STEPS, _PATIENCE = 5, 20, 3

Map = Callable[[Vector], Vector]


def refined(
    matrix: Map, inverse: Map, right: Vector, x: Vector, goal: float
) -> tuple[Vector, float]:
    """Add to x the rough `inverse` of its residual, while that pays. Also returns the residual."""
    residual = right - matrix(x)
    error = np.abs(residual).max()
    for _ in range(_PLAIN_STEPS):
        if not error > goal:
            break
        trial = x + inverse(residual)
        residual = right - matrix(trial)
        previous, error = error, np.abs(residual).max()
        if not error < previous:
            return x, previous
        x = trial
        if error > previous / 3:
            break
    return x, error


def krylov_refined(
    matrix: Map, inverse: Map, right: Vector, x: Vector, goal: float
) -> tuple[Vector, float]:
    """Like `refined`, with the best combination of all corrections so far (conjugate residuals).

    A few ruined pivots make `inverse` wrong in a few directions. Plain refinement then stands still
    or diverges, while this spends about one step on each of them.
    """
    residual = right - matrix(x)
    best, least, idle = x, np.abs(residual).max(), 0
    earlier: list[tuple[Vector, Vector]] = []
    while least > goal and idle < _PATIENCE and len(earlier) < _KRYLOV_STEPS:
        step = inverse(residual)
        image = matrix(step)
        for old_step, old_image in earlier:
            overlap = old_image @ image
            step, image = step - overlap * old_step, image - overlap * old_image
        length = np.sqrt(image @ image)
        earlier.append((step / length, image / length))
        x = x + (image @ residual) / length**2 * step
        residual = right - matrix(x)
        error, idle = np.abs(residual).max(), idle + 1
        if error < least / 2:
            best, least, idle = x, error, 0
    return best, least
