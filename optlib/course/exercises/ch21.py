"""The checkers of chapter 21. Each bears the name of the answer that it judges."""

import math
from itertools import islice, product
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import logsumexp, softmax

from optlib.core import Vector
from optlib.course import instances
from optlib.course.exercise import exercise
from optlib.course.feedback import (
    SCALES,
    array,
    close,
    expect,
    iterates,
    number,
    parts,
    same_iterates,
)
from optlib.course.instances import log_uniform
from optlib.functions.quadratic import Quadratic
from optlib.functions.regularizers import L1, GroupNorm, MaxNorm
from optlib.functions.sets import Ball, Box, L1Ball
from optlib.functions.two_slope import Smoothed, TwoSlopeLoss
from optlib.io import datasets
from optlib.methods.smoothing import three_sequence


@exercise("X-21.3", "Shift, stretch and tilt")
def moved_conjugate(answer: Any, rng: Generator) -> None:
    def exponentials(y: Vector) -> float:
        """The conjugate of the entropy. Unlike a parabola, it is neither even nor homogeneous."""
        return float(np.exp(y).sum())

    parabola = Quadratic(instances.with_spectrum(rng, rng.uniform(0.3, 2, 2)))
    for conjugate, d, power in ((parabola, 2, 1), (exponentials, 3, 1), (exponentials, 4, -1)):
        a, (u, c, y) = log_uniform(rng, 1.5, 3) ** power, rng.uniform(-1, 1, (3, d))
        close(
            answer(conjugate, a, u, c, y),
            a * conjugate((y - c) / a) + (y - c) @ u,
            "the conjugate",
            slips={
                "The factor a also divides the slope.": a * conjugate(y - c) + (y - c) @ u,
                "The shift meets the tilt too.": a * conjugate((y - c) / a) + y @ u,
                "The slope left for f is y - c.": a * conjugate((c - y) / a) + (y - c) @ u,
                "That holds only for a parabola.": conjugate(y - c) / a + (y - c) @ u,
            },
        )


@exercise("X-21.2", "A certificate that lies")
def lasso_gap(answer: Any, rng: Generator) -> None:
    A, data, point = rng.standard_normal((5, 3)), rng.standard_normal(5), rng.standard_normal(3) / 3
    for share, factor in product((0.1, 0.5, 3.0), (1, -1, SCALES[2])):
        b, x = factor * data, factor * point
        z = A @ x - b
        lam, primal = share * np.abs(A.T @ z).max(), z @ z / 2
        primal += lam * np.abs(x).sum()
        gaps = {s: primal + s**2 * (z @ z) / 2 + s * b @ z for s in (1, share, min(share, 1))}
        close(
            answer(A, b, lam, x),
            gaps[min(share, 1)],
            "the gap",
            slips={
                "Your dual point is outside the domain of the conjugate of the penalty.": gaps[1],
                "A residual that is already feasible should be left as it is.": gaps[share],
            },
            advice="Scale only the dual point, by the entry of A'z that is largest in size.",
        )


@exercise("CH-9.1", "Three conjugates")
def three_conjugates(answer: Any, rng: Generator) -> None:
    # The last vector of each row has the dual norm 1, with no rounding.
    for order, dual_order, on_the_rim in (
        (1, np.inf, [0.5, -1, 0.25]),
        (2, 2, [0.5, -0.5, 0.5, 0.5]),
        (np.inf, 1, [0.5, -0.25, 0.25]),
    ):
        for size, sign in product((0.9, 1.1), (1, -1)):
            y = np.roll(sign * rng.uniform(0.5, 1, 3) * [1, -0.5, 0.3], sign)
            _judge_conjugates(answer, rng, order, size * y / np.linalg.norm(y, dual_order), size)
        _judge_conjugates(answer, rng, order, np.array(on_the_rim), 1.0)


def _judge_conjugates(answer: Any, rng: Generator, order: float, y: Vector, size: float) -> None:
    d = len(y)
    A, p = instances.with_spectrum(rng, rng.uniform(0.3, 4, d)), log_uniform(rng, 1.3, 5)
    u, first, v, second, w = parts(
        answer(A, p, order, y.copy()), "u", "first value", "v", "second value", "w"
    )
    w = np.full(d, w) if np.ndim(w) == 0 else w  # a plain 0 for the zero vector
    u, v, w = (array(x, name, (d,)) for x, name in ((u, "u"), (v, "v"), (w, "w")))
    close(A @ u, y, "the gradient of the quadratic at u", rtol=1e-5, atol=1e-8)
    close(first, y @ u - u @ A @ u / 2, "the first value")
    slope = np.sign(v) * np.abs(v) ** (p - 1)
    close(slope, y, "the gradient of the power at v", rtol=1e-5, atol=1e-8)
    close(second, y @ v - np.sum(np.abs(v) ** p) / p, "the second value")
    profit = y @ w - np.linalg.norm(w, order)
    expect(
        profit > 0 if size > 1 else not w.any(),
        f"For the {order}-norm, your w has y'w - |w| = {profit:.3g}. It should be the zero vector "
        "if the supremum is finite, and otherwise make this positive. Which norm of y decides?",
    )


@exercise("X-21.4", "A prox from a projection")
def support_prox(answer: Any, rng: Generator) -> None:
    for domain, prox in (
        (Box(-1, 1), L1().prox),
        (L1Ball(), MaxNorm().prox),
        (Ball(), GroupNorm(np.zeros(4)).prox),
        (Box(0, 1), lambda v, step: L1(0.5).prox(v - step / 2, step)),  # max(x, 0) = (x + |x|)/2
    ):
        step = log_uniform(rng, 1.3, 3) ** rng.choice([-1, 1])
        v = step * np.r_[2.5, rng.uniform(0.2, 0.6), rng.standard_normal(2)]
        close(
            answer(domain.project, v.copy(), step),
            prox(v, step),
            "the prox",
            slips={"That is right only for the step 1.": v - domain.project(v)},
            advice="The step scales the set, which need not be symmetric.",
        )


@exercise("X-21.5", "The convex envelope of counting")
def counting_conjugates(answer: Any, rng: Generator) -> None:
    inner = rng.uniform(0.1, 0.9)
    for slope, share, power in ((0.5, inner, 1), (-2, 0, 1), (3, -inner, -1), (-1.5, 1, -1)):
        M = log_uniform(rng, 1.3, 4) ** power
        x, y = share * M, slope / M
        points = M * np.arange(-10, 11) / 10
        slopes = points / M**2 * 2
        table = np.max(np.outer(np.r_[y, slopes], points) - (points != 0), axis=1)
        first, second = parts(answer(M, y, x), "conjugate", "biconjugate")
        close(first, table[0], "the conjugate", advice="Compare x = 0 with the two ends.")
        close(second, np.max(slopes * x - table[1:]), "the biconjugate", advice="Draw the graph.")


@exercise("X-21.1", "Solve the dual instead")
def dual_ascent(answer: Any, rng: Generator) -> None:
    def path(A: Vector, b: Vector, mu: float, square: float, limit: float = 1.0) -> Vector:
        z, points = np.zeros(len(b)), [np.zeros(A.shape[1])]
        for _ in range(20):
            z = np.clip(z + mu / square * (A @ points[-1] - b), -limit, limit)
            points.append(-A.T @ z / mu)
        return np.array(points)

    for n, d, mu in ((7, 3, log_uniform(rng, 2, 9)), (4, 6, log_uniform(rng, 0.1, 0.5))):
        A, b = 2 * rng.standard_normal((n, d)), 20 * rng.standard_normal(n) / mu
        top = float(np.linalg.norm(A, 2))
        b[:2] = np.array([3, -3]) * top**2 / mu  # these press z against both sides of its box
        same_iterates(
            iterates(answer(A, b, mu), 20, np.zeros(d)),
            path(A, b, mu, top**2),
            slips={
                "z is never projected on its box.": path(A, b, mu, top**2, np.inf),
                "L holds the square of the norm of A.": path(A, b, mu, top),
                "That step is safe, but shorter than 1/L.": path(A, b, mu, np.sum(A**2)),
            },
            advice="The dual is maximized, over a box, and its curvature grows as mu falls.",
        )


@exercise("X-21.6", "Smooth a maximum with entropy")
def soft_maximum(answer: Any, rng: Generator) -> None:
    for n, offset in ((3, 0), (8, 0), (5, 2000), (2, -2000), (4, [-5000, 2000, 2000, 0])):
        s, delta = np.add(offset, rng.standard_normal(n)), log_uniform(rng, 0.2, 0.8)
        with np.errstate(all="ignore"):
            value, z, error = parts(answer(s.copy(), delta), "value", "maximizer", "worst error")
        expect(
            not (np.any(offset) and isinstance(value, float)) or math.isfinite(value),
            f"With these large scores, your value is {value}. A hint: exp overflows above 709, "
            "and is 0 below -746.",
        )
        close(z, softmax(s / delta), "the maximizer", advice="It should add up to 1.")
        upper = delta * logsumexp(s / delta)
        slip = {"That lies above the maximum. Did you drop the log n?": upper}
        close(value, upper - delta * math.log(n), "the value", slips=slip)
        close(error, delta * math.log(n), "the worst error", advice="Let one score run far ahead.")


def _smoothed_path(f: TwoSlopeLoss, delta: float, steps: int) -> Vector:
    smooth = Smoothed(f, delta)
    states = three_sequence(smooth, np.zeros(f.A.shape[1]), 1 / smooth.L)
    return np.array([state.x for state in islice(states, steps + 1)])


@exercise("X-21.9", "Smooth a hinge")
def smoothed_hinges(answer: Any, rng: Generator) -> None:
    for n, d, scale in ((7, 3, 1.0), (40, 6, 100.0)):
        A, b = 2 * rng.standard_normal((n, d)), scale * rng.standard_normal(n)
        delta = scale * log_uniform(rng, 0.2, 0.6)
        b[:3] = delta * np.array([-3, -0.5, 2])  # a residual on each piece of the smoothed hinge
        unsigned = _smoothed_path(TwoSlopeLoss(A, b), delta, 15)
        same_iterates(
            iterates(answer(A, b, delta), 15, np.zeros(d)),
            _smoothed_path(TwoSlopeLoss(A, b, lo=0), delta, 15),
            slips={"That smooths the absolute value. A hinge has another box.": unsigned},
            advice="Take each gradient at the blend y, and count k from 0.",
        )


@exercise("X-21.10", "Tune the smoothing")
def tuned_smoothing(answer: Any, rng: Generator) -> None:
    patients, scores, _ = datasets.diabetes()
    for steps, unit in ((20, 1.0), (150, 0.1)):
        rows = rng.choice(len(scores), 80, replace=False)
        f = TwoSlopeLoss(patients[rows], unit * scores[rows])
        delta = number(answer(patients[rows], unit * scores[rows], steps), "delta")
        expect(0 < delta < math.inf, f"delta must be positive and finite, not {delta:g}.")
        yours, *powers = (
            f(_smoothed_path(f, tried, steps)[-1]) for tried in (delta, *np.logspace(-6, 0, 7))
        )
        expect(
            yours <= min(powers) * (1 + 1e-9),
            f"With delta = {delta:.3g}, {steps} steps end at {yours:.6g}. "
            f"A power of ten ends {yours - min(powers):.2g} lower.",
        )
