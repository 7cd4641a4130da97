"""The checkers of chapter 16. Each bears the name of the answer that it judges."""

from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.linalg import norm
from numpy.random import Generator
from scipy.linalg import hadamard
from scipy.sparse.linalg import LinearOperator

from optlib.core import Function, Vector, record
from optlib.course import instances
from optlib.course.exercise import exercise
from optlib.course.feedback import (
    SCALES,
    array,
    brief,
    close,
    expect,
    expect_at_most,
    iterates,
    number,
    parts,
    same_iterates,
)
from optlib.course.instances import log_uniform
from optlib.functions.quadratic import Quadratic
from optlib.functions.sets import Ball, Box, NuclearBall, Simplex
from optlib.io import datasets
from optlib.methods.frank_wolfe import frank_wolfe
from optlib.methods.proximal import fista


@exercise("WR-7.4", "Three oracles", forbidden=[Ball.lmo, Simplex.lmo, Box.lmo])
def three_oracles(answer: Any, rng: Generator) -> None:
    sets = {"ball": Ball(), "simplex": Simplex(), "box": Box(0, 1)}
    for c in (
        *(scale * rng.standard_normal(4).round(2) for scale in SCALES),
        np.array([2.0, 1, 1]),
        -np.ones(2),
        np.zeros(3),
    ):
        least = -norm(c), c.min(), np.minimum(c, 0).sum()
        for name, point, value in zip(sets, parts(answer(c.copy()), *sets), least, strict=True):
            where = f"the point of the {name} for c = {brief(c)}"
            point = array(point, where, c.shape)
            outside = f"it is {norm(point - sets[name].project(point)):.2g} outside the set"
            expect(sets[name].contains(point, 1e-6), f"Check {where}: {outside}.")
            lower = f"Check {where}: another point has a lower c'x."
            expect_at_most(c @ point, value, lower, 1e-9 + 1e-6 * norm(c))


@exercise("X-16.3", "No sparse point does better")
def sparse_floor(answer: Any, rng: Generator) -> None:
    for d, k in (rng.integers([8, 2], [30, 7]).tolist(), (200, 37), (5, 1), (6, 6)):
        point, error = parts(answer(d, k), "point", "error")
        point = array(point, "the point", (d,))
        outside, used = norm(point - Simplex().project(point)), np.count_nonzero(point)
        expect(Simplex().contains(point, 1e-6), f"Your point is {outside:.2g} outside the simplex.")
        expect(used <= k, f"Your point has {used} nonzero entries, and may have {k}.")
        expect_at_most(point @ point / 2, 0.5 / k, "Another point as sparse is lower.", 1e-7)
        slips = {"That is the value; subtract f_*.": point @ point / 2}
        close(error, (1 / k - 1 / d) / 2, "the error", rtol=1e-6, slips=slips)


@exercise("X-16.2", "The batch that broke the table")
def table_frank_wolfe(answer: Any, rng: Generator) -> None:
    def path(domain: Any, a: Vector, size: int, fresh: int, share: float = 1.0) -> Vector:
        """With `fresh` rows renewed at each step, and this share of their change passed on."""
        x = x0
        points, table, estimate = [x], x - a, x - a.mean(axis=0)
        for k in range(30):
            batch = (k * size + np.arange(fresh)) % len(a)
            estimate = estimate + share * (x - a[batch] - table[batch]).sum(axis=0) / len(a)
            table[batch] = x - a[batch]
            points.append(x := x + 2 / (k + 2) * (domain.lmo(estimate) - x))
        return np.array(points)

    # A box's oracle hears only signs, and a ball's every change. Batches of 3 wrap round the table.
    x0 = np.ones(2)
    for size, domain, shift in ((1, Box(-1, 1), 0), (4, Box(-1, 1), 0), (3, Ball(2), [3, -2])):
        a = shift + rng.uniform(-0.5, 0.3, (8, 2))
        same_iterates(
            iterates(answer(a.copy(), domain, x0.copy(), size), 30, x0),
            path(domain, a, size, size),
            slips={
                "That is the full gradient. Refresh only the batch.": path(domain, a, size, len(a)),
                "The batch still counts as one sample.": path(domain, a, size, size, 1 / size),
            },
            advice="Is your estimate still the mean of the whole table after an update?",
        )


@exercise("X-16.1", "A short step without knowing L")
def adaptive_frank_wolfe(answer: Any, rng: Generator) -> None:
    box = Box(-1, 2)

    def path(f: Any, x: Vector, M: float, relax: float, cap: float = 1, steps: int = 8) -> Vector:
        points = [x]
        for _ in range(steps):
            g, M = f.grad(x), M * relax
            d = box.lmo(g) - x
            while True:
                move = min(-g @ d / (M * d @ d), cap) * d
                if f(x + move) <= f(x) + g @ move + M / 2 * move @ move:
                    break
                M *= 2
            points.append(x := x + move)
        return np.array(points)

    # This one pulls so hard that the model's lowest point is beyond the first atom.
    far, x0 = Quadratic(np.eye(2), [rng.uniform(20, 40), 0.3]), np.zeros(2)
    same_iterates(
        iterates(answer(far, x0.copy(), box, 1.5), 1, x0),
        path(far, x0, 1.5, 0.5, steps=1),
        slips={"It left the set. Cap the step at 1.": path(far, x0, 1.5, 0.5, np.inf, steps=1)},
    )
    for guess in (0.01, 1.0, 300.0):
        f, x0 = instances.quadratic(rng, 0.5, log_uniform(rng, 2, 9)).f, rng.uniform(-1, 2, 6)
        got = iterates(answer(f, x0.copy(), box, guess), 8, x0)
        same_iterates(
            got,
            path(f, x0, guess, 0.5),
            slips={"Halve the estimate at the start of each iteration.": path(f, x0, guess, 1.0)},
            advice="Keep the estimate from one iteration to the next, and work the step out again "
            "each time that it doubles.",
        )


@exercise("WR-7.5", "A line search keeps the rate")
def searched_step(answer: Any, rng: Generator) -> None:
    for slope, curvature, n in ((-1.0, 3.0, 12), (-2.0, 0.5, 5), (-1.0, 0.0, 1), (0.0, 2.0, 20)):
        L, D = log_uniform(rng, 0.3, 9), log_uniform(rng, 0.3, 9)
        slope, curvature = L * slope, L * curvature
        step, envelope = parts(answer(slope, curvature, L, D, n), "step", "envelope")
        step, grid = number(step, "the step"), np.linspace(0, 1, 301)
        expect(0 <= step <= 1, f"Your step {brief(step)} leaves the segment.")
        yours, others = (slope * t + curvature * t**2 / 2 for t in (step, grid))
        expect_at_most(yours, np.min(others), f"Another step is lower than {brief(step)}.", 1e-12)
        envelope = array(envelope, "the envelope", (n,))
        close(envelope[0], L * D**2 / 2, "e_1", advice="The step from k = 0 is 1.")
        for k, (e, following) in enumerate(pairwise(envelope), start=1):
            alpha = 2 / (k + 2)
            close(
                following,
                (1 - alpha) * e + alpha**2 * L * D**2 / 2,
                f"e_{k + 1}",
                advice="Use the scheduled step of iteration k in the one-step inequality.",
            )


@exercise("CH-7.1", "Frank-Wolfe ignores coordinates")
def change_variables(answer: Any, rng: Generator) -> None:
    for _ in range(3):
        vertices, f = rng.standard_normal((9, 3)), Quadratic(np.diag([1, 2, 3]), rng.random(3) / 9)
        A = instances.rotation(rng, 3) * [0.5, 1, 4] @ instances.rotation(rng, 3)

        def oracle(g: Vector, vertices: Vector = vertices) -> Vector:
            return vertices[np.argmin(vertices @ g)].copy()

        grad, lmo = parts(answer(A.copy(), f.grad, oracle), "gradient", "oracle")
        expect(callable(grad) and callable(lmo), "Return two functions.")
        polytope = Function(lambda x: 0.0, lmo=oracle)
        path = record(frank_wolfe, f, vertices[0], 8, domain=polytope).x
        for k, x in enumerate(path[:-1]):
            u, g = np.linalg.solve(A, x), f.grad(x)
            close(grad(u), A.T @ g, "the gradient", slips={"The chain rule transposes A.": A @ g})
            atom = np.linalg.solve(A, oracle(g))
            slips = {
                "That is a point of C. Map it back to the new variables.": oracle(g),
                "The old oracle needs a slope in x, not in u.": np.linalg.solve(A, oracle(A.T @ g)),
            }
            what, advice = f"the oracle's point at step {k}", "Write p'u as a function of x = Au."
            close(lmo(A.T @ g), atom, what, rtol=1e-4, slips=slips, advice=advice)


@exercise("X-16.4", "The oracle from products alone", forbidden=[NuclearBall.lmo_factors])
def leading_atom(answer: Any, rng: Generator) -> None:
    def generic(rows: int, columns: int) -> Vector:
        left, right = instances.rotation(rng, rows)[:, :5], instances.rotation(rng, columns)[:5]
        return left * np.geomspace(4, 4 / 3, 5) @ right

    # A constant start is exactly orthogonal to the leading pair of the first of these. In the
    # second, a random start has very little of that pair, and all its rivals fade slowly.
    centred = hadamard(4)[1:].T * [4, 2, 1] @ hadamard(4)[1:] / 4
    crowded = np.eye(300, 1000) * rng.permutation(np.r_[4, np.full(299, 3.2)])[:, None]
    for G in (generic(5, 8), generic(9, 5), centred, crowded):
        radius = log_uniform(rng, 2, 9)
        where = f"For G = {brief(G)}" + (", whose rows add up to 0," if G is centred else ",")
        u, v = parts(answer(LinearOperator(G.shape, G.dot, G.T.dot, dtype=float), radius), "u", "v")
        u, v = array(u, f"{where} u", G.shape[:1]), array(v, f"{where} v", G.shape[1:])
        expect_at_most(norm(u) * norm(v) / radius, 1, f"{where} uv' is outside the ball.", 1e-6)
        expect(u @ G @ v <= 0, f"{where} your matrix points uphill. The oracle minimizes.")
        short = f"{where} u'Gv is less than 0.999 of the least value."
        expect_at_most(0.999, -u @ G @ v / (4 * radius), short)


@exercise("X-16.7", "Choose the radius")
def choose_radius(answer: Any, rng: Generator) -> None:
    heights = datasets.terrain()[150:297, 150:318].reshape(21, 7, 24, 7).mean(axis=(1, 3))
    heights = (heights - heights.mean()) * log_uniform(rng, 1e-4, 1e-2)
    known = rng.random(heights.shape) < 0.7

    def fill(mask: Any, radius: float) -> Vector:
        used = known & np.asarray(mask, bool)
        f = Function(
            lambda X: norm(used * (X - heights)) ** 2 / 2, grad=lambda X: used * (X - heights)
        )
        return next(islice(fista(f, 0 * heights, NuclearBall(radius), 1.0), 25, None)).x

    def error(radius: float) -> float:
        return float(norm((fill(known, radius) - heights)[~known]))

    radius = number(answer(known * heights, known.copy(), fill), "the radius")
    expect(radius > 0, "The radius should be positive.")
    best = min(map(error, norm(heights, "nuc") * np.linspace(0.6, 1, 5)))
    expect_at_most(
        error(radius) / best, 1.25, "Your error in the holes is over 1.25 times the best."
    )
