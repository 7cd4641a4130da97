"""The checkers of chapter 07."""

import math
from itertools import count
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.analysis.estimation import SmoothConvex, worst_case
from optlib.core import Function, Vector, record
from optlib.course import instances
from optlib.course.exercise import exercise
from optlib.course.feedback import (
    array,
    close,
    expect,
    expect_at_most,
    iterates,
    number,
    parts,
    same_iterates,
)
from optlib.course.instances import log_uniform
from optlib.functions.hard import MaxCoordinate, chain
from optlib.functions.quadratic import LeastSquares
from optlib.io import datasets
from optlib.methods.conjugate_gradients import conjugate_gradients, plain_cg
from optlib.methods.gradient import gradient_descent

# The worst gap after three equal steps h/L is the larger of 1/(12h + 2) and (h - 1)^6/2.
_EQUAL_STEPS = np.linspace(1, 2, 10_001)
_BEST_CONSTANT = np.maximum(1 / (12 * _EQUAL_STEPS + 2), (_EQUAL_STEPS - 1) ** 6 / 2).min()


@exercise("WR-4.9", "Measuring the chain")
def chain_lengths(answer: Any, rng: Generator) -> None:
    for d in (3, int(rng.integers(5, 40))):
        k, x_star = int(rng.integers(1, d // 2 + 1)), chain(d).x_star
        got, whole, tail = parts(answer(d, k), "x_star", "R^2", "tail")
        close(
            got, x_star, "the minimizer", advice="Each inner bead sits midway between two others."
        )
        close(whole, x_star @ x_star, "R^2", slips={"Square it.": np.linalg.norm(x_star)})
        slips = {
            "Bead number k has been reached; the tail starts after it.": np.sum(
                x_star[k - 1 :] ** 2
            )
        }
        close(tail, np.sum(x_star[k:] ** 2), "the tail", slips=slips, advice="It has d - k beads.")


@exercise("CH-4.1", "Low, but not near")
def unreached_share(answer: Any, rng: Generator) -> None:
    for k in (1, int(rng.integers(2, 60))):
        share, infimum = parts(answer(k), "share", "infimum")
        x_star = chain(2 * k + 1).x_star
        true_share = np.sum(x_star[k:] ** 2) / np.sum(x_star**2)
        close(share, true_share, "the share", slips={"Use squared distances.": true_share**0.5})
        squares = np.linspace(1, 0, 200_001) ** 2
        limit = squares[100_000:].sum() / squares.sum()
        close(
            infimum, limit, "the infimum", rtol=1e-4, advice="For large k, the sums are integrals."
        )


@exercise("CH-4.2", "The endless chain")
def endless_chain(answer: Any, rng: Generator) -> None:
    for _ in range(2):
        kappa, k = log_uniform(rng, 3, 50), int(rng.integers(3, 9))
        q, entries, share = parts(answer(kappa, k), "q", "entries", "share")
        x_star = chain(120, kappa, 1.0).x_star
        slips = {"That root grows, so its norm is infinite.": 1 / x_star[0]}
        close(q, x_star[1] / x_star[0], "q", slips=slips, advice="Try x_i = q^i in the recurrence.")
        close(entries, x_star[:k], "the entries", advice="The first entry is number 1, not 0.")
        advice = "Add up the squares of the entries from number k + 1 on."
        close(share, np.sum(x_star[k:] ** 2) / np.sum(x_star**2), "the share", advice=advice)


@exercise("CH-6.8", "A nonsmooth bound with curvature")
def hard_parameters(answer: Any, rng: Generator) -> None:
    for k in (1, *rng.integers(2, 40, 3).tolist()):
        G, mu = log_uniform(rng, 0.5, 10), log_uniform(rng, 0.1, 5)
        names = ("gamma", "R", "d")
        gamma, R, d = map(number, parts(answer(G, mu, k), *names), names)
        expect(
            d.is_integer() and k < d < 1e6, "With k subgradients, one of the d must stay hidden."
        )
        expect(gamma > 0, "gamma should be positive.")
        f, slack = MaxCoordinate(int(d), gamma, mu), 1 + 1e-9
        length = np.linalg.norm(f.x_star)
        expect_at_most(length, slack * R, "The start is farther than R from the minimizer.")
        expect_at_most(gamma + mu * (length + R), slack * G, "The slope on the ball can exceed G.")
        trace = record(
            gradient_descent, Function(f, grad=f.subgrad), 0 * f.x_star, k, step=1 / (mu * d)
        )
        gap, bound = trace.gap(f.f_star).min(), G**2 / (32 * mu * (k + 1))
        expect_at_most(bound, slack * gap, "The subgradient method gets below the bound.")


@exercise("X-07.1", "The best point of the span", forbidden=[conjugate_gradients, plain_cg])
def span_minimizer(answer: Any, rng: Generator) -> None:
    p, asked = instances.quadratic(rng, 1, 12, d=8), list[Vector]()

    centre = rng.standard_normal(8)  # so that the gradient is affine, and not linear

    def grad(x: Vector) -> Vector:
        asked.append(x)
        return p.f.grad(x - centre)

    best = centre + record(conjugate_gradients, p.f, p.x0, 4).x
    advice = "At the best point, the gradient is perpendicular to the whole span."
    oracle = Function(lambda x: expect(False, "Only f.grad may be used."), grad=grad)
    same_iterates(iterates(answer(oracle, best[0]), 4, best[0]), best, rtol=1e-6, advice=advice)
    expect(len(asked) <= 5, f"Iterate 4 took {len(asked)} gradients. A gradient is affine in x.")


@exercise("X-07.2", "The oracle that says too much")
def stingy_subgradient(answer: Any, rng: Generator) -> None:
    d, gamma, mu = int(rng.integers(4, 8)), log_uniform(rng, 0.5, 3), log_uniform(rng, 0.5, 3)
    for known in range(d):
        sizes = rng.uniform(0.1, 1, known).round(2)
        for head in (-sizes, sizes, np.full(known, 0.5)):  # the last is a tie above zero
            x = np.r_[head, np.zeros(d - known)]
            weights = (array(answer(x, gamma, mu), "the subgradient", (d,)) - mu * x) / gamma
            is_mixture = weights.min() > -1e-9 and math.isclose(weights.sum(), 1)
            expect(
                is_mixture and math.isclose(weights @ x, x.max(), abs_tol=1e-9),
                "That is not a subgradient. It must be mu x, plus gamma shared among the "
                "coordinates where x is largest.",
            )
            expect(
                np.abs(weights[known + 1 :]) < 1e-12,
                f"x is zero beyond coordinate {known}, but your answer goes beyond {known + 1}.",
            )


@exercise("X-07.3", "Three steps that beat any constant")
def three_steps(answer: Any, rng: Generator) -> None:
    L = log_uniform(rng, 2, 20)
    steps = array(answer(L), "the steps", (3,))
    expect((steps * L > 0) & (steps * L < 20), "Each step should be a modest multiple of 1/L.")
    found = (
        worst_case(gradient_descent, SmoothConvex(L), 3, step=lambda f, x, g, k: steps[k]).value / L
    )
    expect(
        found < _BEST_CONSTANT * (1 - 1e-3),
        f"Your worst gap is {found:.5f} L R^2; the best constant step has {_BEST_CONSTANT:.5f}.",
    )


@exercise("X-07.5", "Beat the lower bound on the digits")
def under_the_floor(answer: Any, rng: Generator) -> None:
    images, labels, _ = datasets.digits()
    ridge = LeastSquares(images, np.where(labels == rng.integers(10), 1.0, -1.0), l2=10.0)
    calls = count(1)

    def paid(result: Vector) -> Vector:
        expect(next(calls) <= 40, "You called f.grad and f.hessp more than 40 times in all.")
        return result

    f = Function(
        ridge, grad=lambda x: paid(ridge.grad(x)), hessp=lambda x, v: paid(ridge.hessp(x, v))
    )
    x = array(answer(f, ridge.l2, ridge.L), "the point", (64,))
    root = math.sqrt(ridge.L / ridge.l2)
    floor = ((root - 1) / (root + 1)) ** 40 * np.linalg.norm(ridge.x_star)
    share = np.linalg.norm(x - ridge.x_star) / floor
    expect(share <= 0.1, f"Your distance is {share:.3g} times q^40 R, and may be 0.1 times.")
