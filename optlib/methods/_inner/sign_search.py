"""Minimize a quadratic plus a weighted 1-norm, by guessing the signs of the solution.

With the signs fixed the 1-norm is linear, so the best point with those signs is one linear solve.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg.lapack import dposv
from scipy.sparse.linalg import LinearOperator, cg

from optlib.core import Matrix, Vector
from optlib.core.numerics import norm
from optlib.functions.linear_models import ImplicitGram
from optlib.methods._inner.factored_face import FactoredFace

_FORCING, _FAINT, _FIRST_DAMPING = 0.1, 0.15, 0.3
_CG_TOLERANCE, _MOST_CG_STEPS = 1e-2, 300
# A factor is worth keeping if it is large, and its pivots are far from zero.
_LARGE_FACE, _SAFE_PIVOT = 100, 1e-3


def kkt_residuals(g: Vector, x: Vector, weights: Vector) -> Vector:
    """For each coordinate, the distance from -g to the subdifferential of the weighted 1-norm."""
    return np.where(x != 0, np.abs(g + weights * np.sign(x)), np.maximum(np.abs(g) - weights, 0))


def minimize_model(H: Matrix, g: Vector, x: Vector, weights: Vector) -> tuple[Vector, list[int]]:
    """Nearly minimize g'(z - x) + (z - x)'H(z - x)/2 + weights'|z|, from z = x.

    A bold move lets many coordinates enter and drops all whose sign comes out wrong. If that does
    not descend, fewer enter next time, down to a careful move that always does. Bold moves are
    then also damped, since a face with dependent columns has no best point; so is every move by
    conjugate gradients, which diverge on such a face.
    Returns z, and the order of each linear system that was solved on the way.
    """
    diagonal = H.diagonal()
    lengths = np.sqrt(np.where(diagonal > 0, diagonal, 1))
    z = np.where((diagonal > 0) | (weights == 0), x, 0)  # a zero column only costs its penalty
    slope, entering, goal = g, len(x), None
    is_factored, orders = isinstance(H, np.ndarray), []
    damping = 0.0 if is_factored else _FIRST_DAMPING
    for _ in range(50 + 2 * len(x) if is_factored else 8):
        residuals = kkt_residuals(slope, z, weights) / lengths
        goal = goal or _FORCING * residuals.max()
        if residuals.max() <= goal:
            break
        # A coordinate that barely wants in often leaves again, at the price of a factorization.
        faint = _FAINT * residuals.max() if is_factored else 0
        outside = np.where((z == 0) & (weights > 0) & (residuals >= faint), residuals, 0)
        face = (z != 0) | ((weights == 0) & (diagonal > 0))
        is_careful = entering == 0
        if not is_careful or residuals[face].max(initial=0) < 0.1 * outside.max():
            face[np.argsort(-outside)[: min(max(entering, 1), np.count_nonzero(outside))]] = True
        signs = np.where(z != 0, np.sign(z), -np.sign(slope)) * (weights > 0)
        pull = slope + weights * signs
        # As in Levenberg-Marquardt, the shift fades with the residual.
        left = norm((pull / lengths)[face])
        shift = 0.0 if is_careful or not left else damping * left / (left + norm(z * lengths))
        trial, solved = _move(H, lengths, pull, z, signs, face, is_careful, shift)
        orders += solved
        turn = H @ (trial - z)
        if (slope + turn / 2) @ (trial - z) + weights @ (np.abs(trial) - np.abs(z)) < 0:
            z, slope, entering = trial, slope + turn, 2 * entering + 1
            damping /= 4
        elif is_careful:
            break
        else:
            entering = min(entering, int(np.count_nonzero(outside))) // 4
            damping = max(10 * damping, _FIRST_DAMPING)
    return z, orders


def _move(
    H: Matrix,
    lengths: Vector,
    slope: Vector,
    z: Vector,
    signs: Vector,
    face: Any,
    careful: bool,
    shift: float,
) -> tuple[Vector, list[int]]:
    """The best point on the face. A careful move stops where a first coordinate reaches zero."""
    orders, factored = [], None
    while True:
        trial, free = np.where(face, z, 0), np.flatnonzero(face)
        pull = slope if np.array_equal(trial, z) else slope + H @ (trial - z)
        if factored and factored.serves(free):
            trial[free] -= factored.solve(free, pull[free])
        else:
            step, factored = _solve(H, free, lengths[free], pull[free], shift)
            trial[free] -= step
        orders.append(len(free))
        wrong = trial * signs < 0
        if not wrong.any():
            return trial, orders
        if careful:
            shares = z[wrong] / (z[wrong] - trial[wrong])
            trial = z + shares.min() * (trial - z)
            trial[np.flatnonzero(wrong)[shares.argmin()]] = 0
            return trial, orders
        face = face & ~wrong


def _solve(
    H: Matrix, free: Any, lengths: Vector, right: Vector, shift: float
) -> tuple[Vector, FactoredFace | None]:
    """Solve with a block of H. Its diagonal grows by `shift`, and a little more if singular."""
    if not len(free):
        return right, None
    if isinstance(H, ImplicitGram):
        block = H.block(free)
        scaled = LinearOperator(
            (len(free),) * 2, lambda v: block @ (v / lengths) / lengths + shift * v, dtype=float
        )
        step = cg(scaled, right / lengths, rtol=_CG_TOLERANCE, maxiter=_MOST_CG_STEPS)[0]
        return step / lengths, None
    for least in (1e-14, 1e-12, 1e-8):
        block = H[free].take(free, 1)
        block.flat[:: len(free) + 1] += (shift + least) * lengths**2
        root, solution, failed = dposv(block.T, right, lower=True, overwrite_a=True)
        if not failed:
            is_sound = len(free) >= _LARGE_FACE and (root.diagonal() / lengths).min() > _SAFE_PIVOT
            return solution, FactoredFace(free, root) if is_sound else None
    return np.full(len(free), np.nan), None
