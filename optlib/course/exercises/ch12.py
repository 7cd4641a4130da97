"""The checkers of chapter 12. Each bears the name of the answer that it judges."""

import math
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.analysis.estimation import Convex, StronglyConvex
from optlib.core import Vector
from optlib.course.exercise import exercise
from optlib.course.expectations import points
from optlib.course.feedback import (
    SCALES,
    array,
    close,
    expect,
    expect_at_most,
    iterates,
    parts,
    same_iterates,
)
from optlib.course.instances import log_uniform, with_spectrum
from optlib.course.proof_exercise import Task, norm, proof_exercise
from optlib.functions.coordinates import CoordinateQuadratic, TotalLoss
from optlib.functions.regularizers import L1
from optlib.functions.sets import Box
from optlib.io import datasets
from optlib.methods.coordinate import block_descent, coordinate_descent, plain_coordinate_descent
from optlib.methods.sampling import cyclic

_LIBRARY = (coordinate_descent, plain_coordinate_descent, block_descent)
_RUNNERS = (
    *(f"random, {step}" for step in ("exact", "1/L_max")),
    *(f"cyclic, {step}" for step in ("exact", "1/L_max", "1/L", "1/(sqrt(d) L)")),
    *(f"shuffled, {step}" for step in ("exact", "1/L_max")),
)


@exercise("WR-6.1", "The value after one move")
def cheap_updates(answer: Any, rng: Generator) -> None:
    for_data, for_graph = parts(answer(), "for_data", "for_graph")
    expect(callable(for_data) and callable(for_graph), "Return the two functions themselves.")
    n, asked = 30, []
    y, x = rng.standard_normal((2, n))

    def loss(i: Any, score: Any) -> Any:
        asked.append(np.size(i))
        return np.logaddexp(0, y[i] * score)

    def term(u: Any, v: Any) -> Any:
        asked.append(np.broadcast(u, v).size)
        return np.hypot(1, u - v) + np.sin(u * v)

    def judge(got: Any, terms: int, want: float, what: str) -> None:
        close(
            got, want, what, advice="Take out the terms that change, and put in their new values."
        )
        expect(
            sum(asked) <= 4 * terms,
            f"The value is right, but it took {sum(asked)} terms, and only {terms} change.",
        )

    for size in (1, 3):
        nodes, change = rng.choice(n, size + 1, replace=False), rng.normal()
        j, few = int(nodes[0]), nodes[1:]
        entries, column = rng.standard_normal(size), np.zeros(n)
        column[few] = entries
        before, after = (loss(np.arange(n), x + t * column).sum() for t in (0, change))
        asked.clear()
        judge(for_data(before, loss, x.copy(), few, entries, change), size, after, "the data value")
        before, after = (7 + term(x[j] + t, x[few]).sum() for t in (0, change))
        asked.clear()
        judge(for_graph(before, term, x.copy(), j, few, change), size, after, "the graph value")


@exercise("WR-6.2", "All ones")
def all_ones(answer: Any, rng: Generator) -> None:
    for d, j, scale in zip((3, 7, 40), (0, int(rng.integers(1, 6)), 39), SCALES, strict=True):
        x, f = scale * rng.normal(1, 1, d), CoordinateQuadratic(np.ones((d, d)))
        L, L_max, by_axis, by_gradient = parts(answer(x.copy(), j), "L", "L_max", "point", "point")
        close(L, f.L, "L", advice="Apply the matrix to the vector of ones.")
        close(L_max, 1, "L_max", advice="Look at the diagonal.")
        g = f.grad(x)
        close(by_axis, x - g[j] * np.eye(d)[j], "the coordinate step", advice="Only entry j moves.")
        close(by_gradient, x - g / f.L, "the gradient step", advice="The step is 1/L.")


@exercise("WR-6.3", "Eight runners, three matrices", forbidden=_LIBRARY)
def coordinate_race(answer: Any, rng: Generator) -> None:
    budget = 150
    # The first is so round that even the shortest steps finish within the budget.
    for d, decades, ones in ((3, 0.2, 0), (5, 1, 0), (3, 2, 0), (3, 1, 10)):
        A, x0 = with_spectrum(rng, 10 ** -rng.uniform(0, decades, d)) + ones, rng.random(d)
        A *= 1 if ones else 7  # with L near 1, a step that lacks it would pass
        draws = rng.integers(d, size=budget)
        shuffles = rng.permuted(np.tile(np.arange(d), (budget // d, 1)), axis=1).ravel()
        result = answer(A.copy(), x0.copy(), draws.copy(), shuffles.copy())
        L, L_max, counts = parts(result, "L", "L_max", "counts")
        top, diagonal = np.linalg.eigvalsh(A)[-1], A.diagonal()
        close(L, top, "L", advice="It is the largest eigenvalue.")
        close(L_max, diagonal.max(), "L_max", advice="It is the largest curvature along an axis.")
        # All eight at once, one a row.
        orders = np.array([draws] * 2 + [np.arange(budget) % d] * 4 + [shuffles] * 2)
        divisors = np.tile([diagonal, np.full(d, diagonal.max())], (4, 1))
        divisors[4:6] = [[top], [math.sqrt(d) * top]]
        X, rows, values = np.tile(x0, (8, 1)), np.arange(8), []
        for j in orders.T:
            values.append(np.sum(X @ A * X, axis=1))
            X[rows, j] -= np.sum(A[j] * X, axis=1) / divisors[rows, j]
        needed = np.sum(np.array(values) > 1e-6 * values[0], axis=0)  # the values never rise
        misses = array(counts, "the counts", (8,)) - needed
        first = int(np.argmax(misses != 0))
        expect(
            misses == 0,
            f"Count {first + 1} of 8 ({_RUNNERS[first]}) is off by {misses[first]:+g}. A hint: "
            "start each runner from x0, count single steps, and test the value after each.",
        )


@exercise("WR-6.4", "The best step for a sweep")
def sweep_factors(answer: Any, rng: Generator) -> None:
    for d, scale in ((4, 1), (50, 1), (9, 30)):
        mu, L_max = scale * log_uniform(rng, 0.1, 0.9), scale * log_uniform(rng, 1, 3)
        L = L_max * rng.uniform(1.5, d)
        random, factor, best = parts(answer(d, mu, L, L_max), "random", "cyclic", "best step")
        expect(callable(factor), "The second part should be a function of the step.")
        close(random, 1 - mu / (d * L_max), "the random factor", advice="It is for one step.")

        def sweep(step: float, mu: float = mu, L: float = L, d: int = d) -> float:
            return 1 - mu * step / (2 * (1 + d * (L * step) ** 2))

        for step in (1 / L_max, 1 / L):
            slips = {"That is for a sweep of d steps.": sweep(step)}
            close(
                factor(step), sweep(step) ** (1 / d), "the cyclic factor", rtol=1e-11, slips=slips
            )
        advice = "Balance the two terms of the denominator."
        close(best, 1 / (math.sqrt(d) * L), "the best step", rtol=6e-3, advice=advice)


@exercise("WR-9.3", "Stuck on a crease")
def crease(answer: Any, rng: Generator) -> None:
    # The last point is beyond the reach, where an axis leads downhill too.
    for w, side in ((0.1, 1), (log_uniform(rng, 0.2, 3), -1), (log_uniform(rng, 0.2, 3), 6)):
        t = side * rng.uniform(0.2, 0.9) / (2 * w)
        mu, ends, reach, way = parts(answer(w, t), "mu", "end points", "reach", "direction")
        close(mu, 2 * w, "mu", slips={"The floor has mu/2 in front of the square.": w})
        ends = array(ends, "the end points", (2, 2))
        close(
            ends[np.argsort(ends[:, 0])],
            2 * w * t + np.array([[-1, 1], [1, -1]]),
            "the end points",
            advice="Add the gradient of the smooth part to each one-sided gradient of |x - y|.",
        )
        close(
            reach, 1 / (2 * w), "the reach", advice="Both slopes along an axis must point uphill."
        )
        u, v = array(way, "the direction", (2,))
        slope = abs(u - v) + 2 * w * t * (u + v)
        expect(slope < 0, f"f does not fall that way at t = {t:.3g}: its slope is {slope:.2g}.")


@exercise("X-12.1", "A support vector machine, one sample at a time", forbidden=_LIBRARY)
def dual_sweeps(answer: Any, rng: Generator) -> None:
    for C in (log_uniform(rng, 0.05, 0.2), log_uniform(rng, 1, 5)):
        Z, u0 = rng.standard_normal((7, 2)), np.zeros(7)
        Z[0] /= np.linalg.norm(Z[0])
        Z[1] = 2 * Z[0] + rng.uniform(-0.3, 0.3, 2)  # u_0 meets a small C; else u_1 meets 0
        f = CoordinateQuadratic(Z @ Z.T, np.ones(7))

        def path(lo: float, hi: float, f: Any = f, u0: Vector = u0) -> Vector:
            return points(coordinate_descent, f, u0, 28, r=Box(lo, hi), order=cyclic)[::7]

        same_iterates(
            iterates(answer(Z.copy(), C), 4, u0),
            path(0, C),
            slips={
                "Mind the upper limit.": path(0, np.inf),
                "Mind the lower limit.": path(-np.inf, C),
            },
            advice="Clip the exact step, and update Z'u by the change that was really made.",
        )


def _suspect_path(A: Vector, b: Vector, lam: float, x0: Vector) -> Vector:
    x, residual, path = x0.copy(), A @ x0 - b, [x0]
    for _ in range(4):
        for j, column in enumerate(A.T):
            pull = x[j] * (column @ column) - column @ residual
            new = math.copysign(max(abs(pull) - lam, 0), pull) / (column @ column)
            residual, x[j] = residual + (new != 0) * (new - x[j]) * column, new
        path.append(x.copy())
    return np.array(path)


@exercise("X-12.2", "The lasso that fails when warm", forbidden=_LIBRARY)
def lasso_sweeps(answer: Any, rng: Generator) -> None:
    for share, warmth in ((0.3, 1), (0.9, 1), (3, 1), (0.1, 0)):
        A, b = rng.standard_normal((8, 4)), rng.standard_normal(8)
        x0 = warmth * rng.standard_normal(4)
        lam = share * np.abs(A.T @ b).max()
        same_iterates(
            iterates(answer(A.copy(), b.copy(), lam, x0.copy()), 4, x0),
            points(coordinate_descent, TotalLoss(A, b), x0, 16, r=L1(lam), order=cyclic)[::4],
            slips={"The residual still misses a weight's fall to 0.": _suspect_path(A, b, lam, x0)},
            advice="Is the residual Ax - b after every step? Watch a weight reach or leave 0.",
        )


@exercise("X-12.3", "How far to overshoot?")
def digit_steps(answer: Any, rng: Generator) -> None:
    A, digit, _ = datasets.digits()
    H = A.T @ A + 10 * np.eye(64)
    steps = array(answer(H.diagonal().copy()), "the steps", (64,))
    error = -np.linalg.solve(H, A.T @ np.where(digit % 2, 1.0, -1.0))
    with np.errstate(all="ignore"):
        for j in 40 * list(range(64)):
            error[j] -= steps[j] * (H[j] @ error)
        gap = error @ H @ error / 2
    expect_at_most(gap, 3.7, f"Forty sweeps with your steps leave a gap of {gap:.3g}.")


@proof_exercise("X-12.4", "Checked proof: where the model is low")
def prove_low_model(p: Any) -> Task:
    L = p.number("L", above=0)
    mu = p.number("mu", above=0, at_most=L)
    f, r = p.function("f", StronglyConvex(mu), differentiable=True), p.function("r", Convex())
    x, y, t = p.point("x"), p.point("y"), mu / L
    z = (1 - t) * x + t * y
    model = f(x) + f.grad(x) @ (z - x) + L / 2 * norm(z - x) ** 2 + r(z)
    return Task((f, r, x, y, mu, L), model <= (1 - t) * (f(x) + r(x)) + t * (f(y) + r(y)))
