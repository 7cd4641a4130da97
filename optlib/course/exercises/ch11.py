"""The checkers of chapter 11. Each bears the name of the answer that it judges."""

import math
from itertools import count, cycle
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from optlib import logistic
from optlib.core import Function, Vector
from optlib.course.exercise import exercise
from optlib.course.expectations import every_path, points, replay
from optlib.course.feedback import (
    SCALES,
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
from optlib.functions.finite_sums import LOGISTIC, MeanLoss
from optlib.io import datasets
from optlib.methods.row_action import sag, saga
from optlib.methods.snapshots import plain_saga, svrg
from optlib.methods.stochastic import averaged_sgd, sgd


def _all_runs(w: Vector, x0: Vector, steps: Any) -> Vector:
    """SGD on the mean of |x - w_i|^2/2. The axes are the iterate, the path and the entry."""
    paths = every_path(len(w), len(steps))
    runs = [np.tile(x0, (len(paths), 1))]
    for step, i in zip(steps, paths.T, strict=True):
        runs.append(runs[-1] - step * (runs[-1] - w[i]))
    return np.array(runs)


@exercise("WR-5.1", "One pass finds the mean")
def one_pass(answer: Any, rng: Generator) -> None:
    for n, scale in zip((3, 8, 40), SCALES, strict=True):
        w = scale * rng.normal(2, 3, n).round(2)
        path, least = parts(answer(w.copy()), "iterates", "least value")
        means = [w[:k].mean() for k in range(1, n + 1)]
        close(path, means, "the iterates", advice="The first step is 1. Where does it land?")
        slips = {"Each term has a factor 1/2.": w.var(), "Divide by n.": w.var(ddof=1) / 2}
        close(least, np.mean((means[-1] - w) ** 2) / 2, "the least value", slips=slips)


@exercise("WR-5.2", "The price of a finite sample")
def expected_loss(answer: Any, rng: Generator) -> None:
    for k, scale in zip((2, 1, 5), SCALES, strict=True):
        w = scale * rng.normal(1, 2, (3, 1))
        ends = _all_runs(w, np.zeros(1), 1 / np.arange(1, k + 1))[-1]
        loss = np.mean((ends - w.T) ** 2) / 2
        slips = {
            "That is the gap. Add the least value.": loss - w.var() / 2,
            "f has a factor 1/2.": 2 * loss,
        }
        close(answer(float(w.std()), k), loss, "the expected loss", slips=slips)


@exercise("WR-5.3", "The noise of a support vector machine")
def hinge_constants(answer: Any, rng: Generator) -> None:
    # The second has enough rows to tell a sum from a mean, and the scales expose a lost square.
    # With the classes apart, the noise at x_* says little about the noise elsewhere.
    for n, scale, ridge, apart in (
        (6, 1, 0.1, 0),
        (60, 1, 5, 0),
        (6, 30, 0.01, 5),
        (6, 0.03, 100, 10),
    ):
        A, y = scale * rng.standard_normal((n, 2)), rng.choice([-1.0, 1.0], n)
        A[:, 0] += apart * scale * y
        lam = scale**2 * ridge * log_uniform(rng, 0.7, 1.5)
        Z = y[:, None] * A

        def dual(u: Vector, Z: Vector = Z, lam: float = lam) -> tuple[float, Vector]:
            x = Z.T @ u / (len(u) * lam)
            return len(u) * lam * np.sum(x**2) / 2 - u.sum(), Z @ x - 1

        u = minimize(dual, np.zeros(n), jac=True, bounds=[(0, 1)] * n, tol=1e-12).x
        x_star = Z.T @ u / (n * lam)
        result = parts(answer(A.copy(), y.copy(), lam, x_star.copy()), "L_g^2", "B^2")
        growth, noise = map(number, result, ("L_g^2", "B^2"))
        errors = rng.standard_normal((400, 2)) * np.geomspace(1e-3, 1e4, 400)[:, None]
        errors = np.vstack([errors * scale / lam, np.outer(np.linspace(-1, 2, 31), x_star)])
        X = (x_star + errors)[:, None]
        g = lam * X - Z * (np.sum(X * Z, axis=2, keepdims=True) < 1)
        expect_at_most(
            np.square(g).sum(axis=2).mean(axis=1),
            growth * np.sum(errors**2, axis=1) + noise,
            "At some x the mean of |g|^2 is above your bound.",
            slack=1e-9 * scale**2,
        )
        expect_at_most(growth, 5 * lam**2, "Your L_g^2 is valid, but above the limit allowed.")
        expect_at_most(
            noise, 16 * np.square(A).sum(axis=1).max(), "Your B^2 is valid, but far too large."
        )


@exercise("WR-5.4", "What a batch buys")
def batch_moments(answer: Any, rng: Generator) -> None:
    for d, size, scale in zip((3, 1, 60), (4, 1, 10), SCALES, strict=True):
        g, sigma = scale * rng.standard_normal(d).round(2), scale * log_uniform(rng, 0.1, 0.8)
        variance, second = parts(answer(g.copy(), sigma, size), "variance", "second moment")
        total = d * sigma**2 / size
        slips = {
            "That is one entry's share. Add up all d.": total / d,
            "Variances add before the mean divides them by size^2.": total / size,
            "The variance of one entry is sigma^2, not sigma.": total / sigma,
        }
        close(variance, total, "the variance", slips=slips)
        close(second, g @ g + total, "the second moment", advice="Expand |grad + noise|^2.")


@exercise("WR-5.6", "How many stages?")
def stages_needed(answer: Any, rng: Generator) -> None:
    for noise, R, scale in ((1.0, 1e-3, 1), (1e-7, 30.0, 1), (1e-7, 1e-6, 1), (1e3, 1e-3, 1e-3)):
        mu, B = scale * log_uniform(rng, 0.2, 5), noise * log_uniform(rng, 0.5, 2)
        first, eps = 0.1 / mu, log_uniform(rng, 1e-9, 1e-8)
        stages = number(answer(mu, B, first, R, eps), "the count")
        proved = max(1, 1 + math.log2(1.25 * max(R**2, 4 * first * B**2 / mu) / eps))
        expect_at_most(
            stages,
            math.ceil(proved) + 4,
            "That is enough, but the proof gives a much smaller count.",
        )
        expect(
            stages >= 1 and stages.is_integer(), f"Count from 1 in whole stages, not {stages:g}."
        )
        # The exact error of each stage's mean, for g = mu x + noise and a first stage of 14 steps.
        start = R**2
        for t in range(int(stages)):
            share, length = 0.1 / 2**t, 14 * 2.0**t
            once, twice = -np.expm1(np.array([1, 2]) * length * math.log1p(-share))
            echoes = length - 2 * once / share + twice / (share * (2 - share))
            error = start * (once / (share * length)) ** 2 + (B / (mu * length)) ** 2 * echoes
            start = (1 - twice) * start + twice * share / (2 - share) * (B / mu) ** 2
        expect_at_most(
            error,
            eps,
            f"With R = {R:g} and B = {B:.3g}, a noisy parabola is still above eps after your "
            "stages. Both the start and the noise have to be worn down.",
        )


@exercise("WR-5.7", "Searching along random lines")
def random_line(answer: Any, rng: Generator) -> None:
    for d, scale in zip((2, 40, 5), SCALES, strict=True):
        mu, L = scale * log_uniform(rng, 0.1, 1), scale * log_uniform(rng, 2, 9)
        g, v = rng.standard_normal((2, d))
        decrease, factor = parts(answer(g.copy(), v.copy(), mu, L), "decrease", "factor")
        t = -(g @ v) / (L * v @ v)
        drop = -t * (g @ v) - L * t**2 * (v @ v) / 2
        slips = {
            "The line is the same however long v is.": drop * (v @ v),
            "That is the linear term alone. The quadratic one takes half of it back.": 2 * drop,
        }
        close(decrease, drop, "the decrease", slips=slips, advice="Minimize the ceiling over t.")
        slips = {
            "That is gradient descent's. How much of |g|^2 lies along a random line?": 1 - mu / L,
            "That is true, but the PL inequality has a factor 2.": 1 - mu / (2 * d * L),
        }
        close(factor, 1 - mu / (d * L), "the factor", slips=slips)


@exercise("WR-5.8", "A constant step forgets")
def moving_average(answer: Any, rng: Generator) -> None:
    for k, centre in ((3, 3), (1, 3), (5, -4)):
        alpha, w = log_uniform(rng, 0.1, 0.9), rng.normal(centre, 1, (2, 1))
        weights, mean = parts(answer(alpha, k, float(w.mean())), "weights", "expectation")
        ends = _all_runs(w, np.zeros(1), [alpha] * k)[-1, :, 0]
        shares = alpha * (1 - alpha) ** np.arange(k)
        slips = {"List the oldest draw first.": shares}
        close(weights, shares[::-1], "the weights", rtol=1e-4, slips=slips)
        forgetful = {"The start at 0 is never quite forgotten.": w.mean()}
        close(mean, ends.mean(), "the expectation", slips=forgetful)


def _projected_path(gradient: Any, project: Any, x0: Vector, step: float, k: int) -> list[Vector]:
    path = [x0]
    for _ in range(k):
        path.append(project(path[-1] - step * gradient(path[-1])))
    return path


@exercise("WR-5.9", "Projected SGD", forbidden=[sgd, averaged_sgd])
def projected_mean(answer: Any, rng: Generator) -> None:
    for k, d in ((3, 1), (12, 2), (30, 3)):
        edge, noise = log_uniform(rng, 0.3, 3), rng.uniform(-1, 1, (k + 1, d))
        D, G, x0 = 2 * edge * math.sqrt(d), 2 * math.sqrt(d), np.full(d, edge)

        def oracle(noise: Vector = noise) -> Any:
            draws = cycle(noise)
            return lambda x: np.tanh(x + 4) + next(draws)

        def project(x: Vector, edge: float = edge) -> Vector:
            return np.clip(x, -edge, edge)

        mean, bound = parts(answer(oracle(), project, x0.copy(), D, G, k), "mean", "bound")
        step = D / (G * math.sqrt(k + 1))
        path = _projected_path(oracle(), project, x0, step, k)
        free = _projected_path(oracle(), np.copy, x0, step, k)
        longer = _projected_path(oracle(), project, x0, D / (G * math.sqrt(k)), k)
        slips = {
            "That is the last iterate; the bound is for the mean.": path[-1],
            "The mean includes x_0.": np.mean(path[1:], axis=0),
            "Your steps are never projected.": np.mean(free, axis=0),
            "That step is the best for k points, and there are k + 1.": np.mean(longer, axis=0),
        }
        advice = "Project every step, and balance the two terms of the bound for k + 1 points."
        close(mean, np.mean(path, axis=0), "the mean", slips=slips, advice=advice)
        close(bound, D * G / math.sqrt(k + 1), "the bound", advice="Put your step in the bound.")


@exercise("WR-5.10", "The exact size of the cloud")
def cloud_size(answer: Any, rng: Generator) -> None:
    for k, low, high in ((2, 0.05, 0.9), (5, 1.1, 1.9)):  # a step above 1 overshoots
        w, x0 = np.outer([1, -1], [0.6, 0.8]), rng.standard_normal(2)
        steps, alpha = rng.uniform(low, high, k).round(2), log_uniform(rng, low, high)
        result = answer(float(x0 @ x0), steps.copy(), alpha)
        given, radius, falling = parts(result, "E_k", "radius", "E_k for falling steps")
        for value, used, what in (
            (given, steps, "E_k"),
            (falling, 1 / np.arange(2, k + 2), "the last part"),
        ):
            exact = np.square(_all_runs(w, x0, used)[-1]).sum(axis=1).mean()
            close(value, exact, what, advice="Square the step. Which term has mean zero?")
        settled = alpha**2 / (1 - (1 - alpha) ** 2)
        close(radius, math.sqrt(settled), "the radius", slips={"Take the square root.": settled})


@exercise("WR-A.inline-1", "The nearest solution")
def nearest_solution(answer: Any, rng: Generator) -> None:
    for n, d, rank, scale in ((2, 3, 1, 1), (5, 4, 2, 1), (12, 20, 7, 1e4)):
        A = scale * rng.standard_normal((n, rank)) @ rng.standard_normal((rank, d))
        (U, s, Vt), (solution, x) = np.linalg.svd(A), rng.standard_normal((2, d))
        result = answer(U[:, :rank].copy(), s[:rank], Vt.T.copy(), A @ solution, x.copy())
        tau, point = parts(result, "tau", "nearest solution")
        point = array(point, "the point", (d,))
        close(A @ point, A @ solution, "A times your point", rtol=1e-5, atol=1e-8)
        expect_at_most(
            np.abs(Vt[rank:] @ (point - x)),
            1e-8,
            "Your point is a solution, but a move in the null space brings it nearer to x.",
        )
        close(tau, Vt[rank:] @ point, "tau", advice="These are the free coordinates of your point.")


@exercise("MA-4.13", "What is random, and what is not")
def distance_moments(answer: Any, rng: Generator) -> None:
    for start_count, n, K in ((1, 3, 2), (2, 3, 4), (3, 2, 1)):
        starts, w = rng.normal(3, 1, start_count), rng.standard_normal((n, 1))
        step = log_uniform(rng, 0.2, 0.8)
        result = answer(w[:, 0].copy(), starts.copy(), step, K)
        means, variances = parts(result, "means", "variances")
        runs = np.hstack([_all_runs(w, np.array([x0]), [step] * K)[..., 0] for x0 in starts])
        errors = (runs - w.mean()) ** 2
        slips = {"Square each error first, and then average.": (runs.mean(axis=1) - w.mean()) ** 2}
        close(means, errors.mean(axis=1), "the means", slips=slips)
        slips = {"These are all the outcomes, so divide by their number.": errors.var(1, ddof=1)}
        close(variances, errors.var(axis=1), "the variances", slips=slips)


@exercise("MA-4.14", "The bill for a batch")
def batch_cost(answer: Any, rng: Generator) -> None:
    for size in (100, int(rng.integers(2, 50)), 10**4):
        R, G, eps = log_uniform(rng, 1, 5), log_uniform(rng, 1, 5), log_uniform(rng, 0.01, 0.1)
        steps = number(answer(size, R, G, eps), "the cost") / size
        enough, bought = (R * G / eps) ** 2, f"That many gradients buy {steps:g} steps, which"
        expect_at_most(enough - 1, steps, f"{bought} leave the bound above eps.", slack=1e-6)
        expect_at_most(steps, enough + 1, f"{bought} is more than the bound needs.", slack=1e-6)


@exercise("MA-4.15", "Steps and epochs")
def equal_work(answer: Any, rng: Generator) -> None:
    size, batches, passes = (int(v) for v in rng.integers(2, 30, 3))
    for n, b, T in ((size * batches, size, passes), (10**6, 100, 1000)):
        steps, epochs = parts(answer(n, b, T), "steps", "epochs")
        close(steps, T * n / b, "the number of steps", advice="Count single gradients both ways.")
        close(epochs, T, "the number of epochs", advice="An epoch is n single gradients.")


@exercise("X-11.1", "SVRG with one loop", forbidden=[svrg])
def loopless_svrg(answer: Any, rng: Generator) -> None:
    # The second run renews at its first step, and twice in a row.
    for n, d, renewals in ((5, 1, (2, 6, 10)), (9, 3, (0, 4, 5))):
        f = MeanLoss(rng.uniform(-1, 1, (n, d)), rng.standard_normal(n))
        draws = [(int(i), k in renewals) for k, i in enumerate(rng.integers(n, size=12))]
        _try_loopless(answer, f, log_uniform(rng, 0.2, 0.4), draws)


def _try_loopless(answer: Any, f: MeanLoss, step: float, draws: list[tuple[int, bool]]) -> None:
    x0, passes = np.ones(f.A.shape[1]), count()

    def full(x: Vector) -> Vector:
        next(passes)
        return f.grad(x)

    def path(kept: int) -> Vector:
        """A renewal makes the point at this index of the path so far the snapshot."""
        xs, snapshot = [x0], x0
        for i, renew in draws:
            correction = f.A[i] * (f.A[i] @ (xs[-1] - snapshot))
            xs.append(xs[-1] - step * (correction + f.grad(snapshot)))
            snapshot = xs[kept] if renew else snapshot
        return np.array(xs)

    oracle = Function(f, grad=full, batch_grad=f.batch_grad)
    same_iterates(
        iterates(answer(oracle, x0.copy(), step, cycle(draws)), 12, x0),
        path(-1),
        slips={
            "The snapshot is never renewed.": path(0),
            "Your snapshot is the iterate from before the step.": path(-2),
        },
        advice="Use one term at both points. Renew the snapshot and its gradient afterwards.",
    )
    taken = next(passes)
    expect(taken <= 4, f"The iterates are right, but 4 snapshots took {taken} full gradients.")


@exercise("X-11.2", "Smoothly to the wrong answer", forbidden=[plain_saga, saga, sag])
def table_descent(answer: Any, rng: Generator) -> None:
    for n, d in ((4, 1), (7, 3)):
        f = MeanLoss(rng.uniform(-1, 1, (n, d)), rng.standard_normal(n))
        # With more draws than samples, some entry of the table is overwritten.
        x0, draws, step = np.zeros(d), rng.integers(n, size=10).tolist(), log_uniform(rng, 0.1, 0.3)
        right, eager = (
            points(saga, f, x0, 10, step=step, order=replay(draws), trust=t) for t in (1, 1 + 1 / n)
        )
        same_iterates(
            iterates(answer(f.A.copy(), f.y.copy(), step, cycle(draws)), 10, x0),
            right,
            slips={"The step must use the mean from before this sample's news.": eager},
            advice="After each step, is `mean` still the mean of the gradients in the table?",
        )


@exercise("X-11.7", "Three epochs to spend")
def three_epochs(answer: Any, rng: Generator) -> None:
    A, y, _ = datasets.breast_cancer()
    A, (n, d) = A / np.linalg.norm(A, axis=1, keepdims=True), A.shape
    f = MeanLoss(A, y, LOGISTIC, l2=1 / n)
    steps = array(answer(n, f.l2, f.L_max), "the steps", (3 * n,))
    # Everyone gets the same orders, so that a tuning passes or fails on every seed.
    passes = np.random.default_rng(0).permuted(np.tile(np.arange(n), (20, 3, 1)), axis=2)
    X = np.zeros((20, d))  # a row for each run
    with np.errstate(all="ignore"):
        for step, i in zip(steps, passes.reshape(20, -1).T, strict=True):
            slopes = LOGISTIC.slope(np.sum(A[i] * X, axis=1), y[i])
            X -= step * (slopes[:, None] * A[i] + f.l2 * X)
        gap = np.mean([f(x) for x in X]) - logistic(A, y, l2=f.l2, tol=1e-10).fun
    expect_at_most(gap, 5e-4, f"Your steps leave a mean gap of {gap:.2g}.")
