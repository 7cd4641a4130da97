"""The checkers of chapter 17 that test a formula. Small integers make their ties exact."""

import math
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib import lasso
from optlib.core import Vector
from optlib.course.exercise import exercise
from optlib.course.feedback import (
    SCALES,
    Wrong,
    array,
    close,
    expect,
    expect_at_most,
    number,
    parts,
)
from optlib.course.instances import log_uniform, with_spectrum
from optlib.functions.nonsmooth import Differentiable, MaxAffine, Norm
from optlib.io import datasets

_SHORT = 2.0**-20


def _quotient(f: Any, x: Vector, v: Vector) -> float:
    """The slope of a piecewise linear function with integer data, exactly."""
    return (f(x + _SHORT * v) - f(x)) / _SHORT


def _kinky_points(rng: Generator) -> list[Vector]:
    """The origin, ties of either sign, zeros, and a lone leader."""
    patterns = np.array([[0, 0, 0], [2, -2, 1], [-3, -3, -3], [0, -2, 0], [1, 0, 3], [-3, 1, 2]])
    return [rng.permutation(row).astype(float) for row in patterns]


@exercise("WR-8.1", "The subdifferential is closed and convex")
def refuted_radius(answer: Any, rng: Generator) -> None:
    for d, scale in zip((1, 2, 4), SCALES, strict=True):
        f = MaxAffine(scale * rng.standard_normal((5, d)), scale * rng.standard_normal(5))
        x, v, u = rng.standard_normal((3, d))
        z, radius = x + v, scale * log_uniform(rng, 0.1, 3)
        on_boundary = u + (f(z) - f(x) - u @ v) / (v @ v) * v
        close(
            answer(f, x, on_boundary + radius * v / np.linalg.norm(v), z),
            radius,
            "the radius",
            slips={"That is the violation; turn it into a distance.": radius * np.linalg.norm(v)},
            advice="Find the distance from g to the half-space that z allows.",
        )


@exercise("WR-8.2", "Shorter chords are flatter")
def chord_slack(answer: Any, rng: Generator) -> None:
    for f in (lambda x: x @ x, lambda x: -x @ x, lambda x: np.sin(x).sum()) * 2:
        x, v = rng.standard_normal((2, 2)).round(2)
        a1 = log_uniform(rng, 0.1, 0.8)
        a2 = a1 * log_uniform(rng, 2.5, 6)
        t, s, c = parts(answer(f, x, v, a1, a2), "t", "s", "c")
        close(t, a1 / a2, "t", slips={"t is the weight of the far end.": 1 - a1 / a2})
        chord = np.interp(a1, [0, a2], [f(x), f(x + a2 * v)])
        close(s, chord - f(x + a1 * v), "s", advice="Take the chord minus the graph.")
        close(c, 1 / a1, "c", advice="Write s in terms of q(a1) and q(a2).")


@exercise("WR-8.4", "Rules for directional derivatives")
def combined_slope(answer: Any, rng: Generator) -> None:
    x, v = np.zeros(1), np.ones(1)
    factors = (2.0, 0.0, -1.0, log_uniform(rng, 0.1, 9), -log_uniform(rng, 0.1, 9))
    for lam, tilt in product(factors, (0, -5, 5)):
        f, h = (MaxAffine(tilt + rng.integers(1, 5, (2, 1)) * [[-1], [1]]) for _ in range(2))
        pairs = [(_quotient(k, x, v), _quotient(k, x, -v)) for k in (f, h)]
        forward = lam * (pairs[0][0] + pairs[1][0])
        close(
            answer(*pairs, lam),
            _quotient(f + h, x, lam * v),
            "the slope",
            slips={"At a kink, the slope backwards is not minus the slope forwards.": forward},
            advice="Which way does lam * v point? Both functions are walked that way.",
        )


@exercise("CH-6.4", "The Euclidean norm", forbidden=[Norm])
def distance_to_slopes(answer: Any, rng: Generator) -> None:
    supports = ([1, 1, 1], [0, 1, 1])
    for size, length, support in product((0, 1e-12, 1, 7), (0.3, 1, 1.001, 4), supports):
        x, p = (u / np.linalg.norm(u) for u in rng.standard_normal((2, 3)) * [support, [1, 1, 1]])
        nearest = x if size else min(length, 1) * p
        close(
            answer(size * x, length * p),
            np.linalg.norm(length * p - nearest),
            "the distance",
            advice="The origin, and only the origin, has more than one subgradient.",
        )


@exercise("TU-1", "Slopes of the max-norm", forbidden=[Norm])
def max_norm_slope(answer: Any, rng: Generator) -> None:
    for x in _kinky_points(rng):
        for v in (*np.eye(3), *-np.eye(3), -x, *rng.integers(-4, 5, (3, 3)).astype(float)):
            close(
                answer(x, v),
                _quotient(lambda z: np.abs(z).max(), x, v),
                "the slope",
                advice="Every entry of largest magnitude competes, each with its own sign.",
            )


@exercise("WR-8.7", "A maximum of affine functions")
def generating_slopes(answer: Any, rng: Generator) -> None:
    for ties in (1, 2, 3, 4, 4):
        A, x = rng.integers(-4, 5, (6, 2)).astype(float), rng.integers(1, 4, 2).astype(float)
        b = 3 - A @ x - rng.permutation(np.arange(6) >= ties) * rng.integers(1, 4, 6)
        slopes = np.atleast_2d(array(answer(A, b, x), "the matrix"))
        expect(slopes.shape[1:] == (2,) and slopes.size, "Return one slope in each row.")
        V = rng.standard_normal((2, 2000))
        true = ((A @ (x[:, None] + _SHORT * V) + b[:, None]).max(axis=0) - 3) / _SHORT
        reach = (slopes @ V).max(axis=0)
        expect_at_most(reach, true, "Your hull has a slope that is no subgradient.", 1e-6)
        expect_at_most(true, reach, "Your hull leaves out some subgradients.", 1e-6)


@exercise("WR-8.5", "Three norms", forbidden=[Norm])
def norm_calculus(answer: Any, rng: Generator) -> None:
    for p, x in product((1, 2, math.inf), _kinky_points(rng)):
        f, slopes = partial(np.linalg.norm, ord=p), Norm(p).subdifferential(x)
        u, w = rng.standard_normal((2, 3))
        sideways = np.cross(x, w) if x.any() else w
        trials = [
            ((slopes.lmo(u) + slopes.lmo(w)) / 2, True),
            (slopes.lmo(u), True),
            (slopes.lmo(u) - 0.01 * u, False),
            (slopes.lmo(-sideways) + 0.01 * sideways, False),
            (0.9 * slopes.lmo(u), not x.any()),
            (-slopes.lmo(u), not x.any()),
        ]
        # Along each axis, both ways, so that every tied entry takes the lead once.
        directions = 5 * np.vstack([np.eye(3), -np.eye(3)]) + rng.integers(-2, 3, (6, 3))
        for (g, truth), v in zip(trials, directions, strict=True):
            slope, member = parts(answer(p, x, v, g), "slope", "whether g is a subgradient")
            close(slope, _quotient(f, x, v), "the slope", atol=1e-4, advice="Mind zeros and ties.")
            if bool(member) != truth:
                away = np.linalg.norm(g - slopes.project(g))
                verdict = "a subgradient" if truth else f"{away:.2g} from the nearest subgradient"
                raise Wrong(
                    f"This g is {verdict}. A hint: its plane must touch the graph at x, and also "
                    "stay underneath."
                )


@exercise("WR-8.6", "A maximum of convex functions is convex")
def convexity_slacks(answer: Any, rng: Generator) -> None:
    centres = rng.standard_normal((6, 2))
    M = np.array([with_spectrum(rng, rng.standard_normal(3)) for _ in range(2)])
    distances = (
        lambda x, i: np.linalg.norm(x - centres[i]),
        lambda x: int(np.linalg.norm(x - centres, axis=1).argmax()),
    )
    eigenvalue = (
        lambda x, u: x @ (M @ u @ u),
        lambda x: np.linalg.eigh(np.tensordot(x, M, 1))[1][:, -1],
    )
    for phi, best in (distances, eigenvalue) * 2:
        (x, y), t = 2 * rng.standard_normal((2, 2)), rng.uniform(0.1, 0.4)
        z = (1 - t) * x + t * y
        s_z, s_x, s_y = parts(answer(phi, best, x, y, t), "s_z", "s_x", "s_y")
        at_x, at_y, at_z = (phi(point, best(z)) for point in (x, y, z))
        advice = "Use one u throughout, the one for which no slack can be negative."
        close(s_z, (1 - t) * at_x + t * at_y - at_z, "s_z", advice=advice)
        close(s_x, phi(x, best(x)) - at_x, "s_x", advice=advice)
        close(s_y, phi(y, best(y)) - at_y, "s_y", advice=advice)


@exercise("X-17.1", "Teach the calculus a new function")
def top_k_extreme(answer: Any, rng: Generator) -> None:
    x = rng.permutation([-3.0, 1, 1, 1, 2, 2])
    direction = rng.choice(np.arange(-9.0, 10), 6, replace=False)
    for k, v in product(range(1, 7), (direction, -direction)):
        g = array(answer(x, v, k), "g", (6,))

        def f(z: Vector, k: int = k) -> float:
            return float(np.sort(z)[-k:].sum())

        expect_at_most(np.abs(g - 0.5), 0.5, "A subgradient has its entries in [0, 1].", 1e-9)
        close(g.sum(), k, "the sum of the entries of g", rtol=2e-5)
        advice = "Which choices of k entries attain the maximum?"
        close(g @ x, f(x), "g'x", rtol=2e-5, atol=1e-8, advice=advice)
        expect_at_most(
            _quotient(f, x, v),
            g @ v,
            "That is a subgradient, but another reaches farther along v.",
            1e-7,
        )


@exercise("X-17.2", "An auditor who is easily pleased", forbidden=[Norm, Differentiable])
def lasso_audit(answer: Any, rng: Generator) -> None:
    patterns = ([1, -1, 1], [0, 0, 0], [1, 0, -1], [0, -1, 0])
    for signs, side in product(patterns, (1, -1)):
        A, lam = np.eye(4, 3) + 0.1 * rng.standard_normal((4, 3)), log_uniform(rng, 0.3, 3)
        x, pulls = (
            signs * rng.uniform(0.5, 2, 3),
            side * lam * rng.uniform([1.2, -0.9, -2], [2, 0.9, 2]),
        )
        b = A @ x + np.linalg.pinv(A.T) @ pulls
        close(
            answer(A, b, lam, x),
            np.linalg.norm((lam * Norm(1)).subdifferential(x).project(pulls) - pulls),
            "the length",
            atol=1e-9,
            slips={
                "Only a weight that is zero may choose its slope.": np.linalg.norm(
                    np.maximum(np.abs(pulls) - lam, 0)
                ),
                "At zero, sign(0) is just one of many slopes.": np.linalg.norm(
                    lam * np.sign(x) - pulls
                ),
            },
            advice="Where x_i is not zero, the pull must equal lam times the sign of x_i.",
        )


@exercise("X-17.4", "Set the fee")
def fee_for(answer: Any, rng: Generator) -> None:
    A, b, _ = datasets.diabetes()
    for count in (1, int(rng.integers(2, 5)), 5):
        scores = log_uniform(rng, 0.1, 10) * b
        lam = number(answer(A, scores, count), "the fee")
        expect(lam > 0, "The fee should be positive.")
        kept = np.count_nonzero(lasso(A, scores, lam, tol=1e-10).x)
        expect(kept == count, f"At the fee {lam:.4g} the lasso keeps {kept}, not {count}.")
