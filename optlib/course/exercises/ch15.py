"""The checkers of chapter 15. Each bears the name of the answer that it judges."""

import math
from itertools import count, product
from typing import Any

import numpy as np
from numpy.linalg import norm
from numpy.random import Generator
from scipy.optimize import nnls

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
from optlib.course.instances import constrained, log_uniform
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.functions.sets import Ball, Simplex
from optlib.methods.momentum_sequences import constant_momentum
from optlib.methods.proximal import fista, proximal_backtracking


@exercise("WR-7.1", "Onto the ball", forbidden=[Ball.project])
def onto_ball(answer: Any, rng: Generator) -> None:
    for length in (3.0, 0.4, 0.0, log_uniform(rng, 1.1, 50), *SCALES):
        v, slack = length * instances.rotation(rng, 3)[0], 1e-6 * length
        w, t = parts(answer(v.copy()), "projection", "t")
        w, t, where = array(w, "the projection", (3,)), number(t, "t"), f"For v = {brief(v)},"
        expect_at_most(norm(w), 1, f"{where} your point is outside the ball.", 1e-6)
        acute = f"{where} some point of the ball makes an acute angle at yours."
        expect_at_most(norm(v - w), (v - w) @ w, acute, slack + 1e-9)
        taken = f"{where} what was taken off is not t times your point."
        expect_at_most(norm(v - w - t * w), 0, taken, 10 * slack + 1e-8)
        expect(t >= -1e-6, f"{where} t is negative, but a normal points outward.")
        expect(length > 0 or t <= 1e-12, f"{where} a smaller t would do.")


@exercise("X-15.2", "Feasible, but not nearest", forbidden=[Simplex.project])
def onto_simplex(answer: Any, rng: Generator) -> None:
    fixed = [[0.4, 0.5, 0.6], [0.4, 0.3, -0.4, 0.5], [-1.0, -3.0], [2.0, 2.0, 0.0], [5.0]]
    many_levels = np.geomspace(1e-4, 1, 200) * np.tile([1, -1], 100)
    for v in (*map(np.array, fixed), *rng.standard_normal((4, 6)).round(2), many_levels):
        w = array(answer(v.copy()), "the projection", v.shape)
        where = f"For v = {brief(v)}, your point {brief(w)}"
        expect_at_most(0, w, f"{where} has a negative entry.", 1e-9)
        expect_at_most(abs(w.sum() - 1), 0, f"{where} does not add up to 1.", 1e-6 * len(v))
        acute = f"{where} is not the nearest: a vertex makes an acute angle there."
        expect_at_most((v - w).max(), (v - w) @ w, acute, 1e-6 * len(v))


@exercise("WR-7.6", "The projected step minimizes a model")
def completed_square(answer: Any, rng: Generator) -> None:
    for (domain, _), stays in product(constrained.bounded_sets(3), (False, True)):
        x, inner = (domain.project(v) for v in rng.standard_normal((2, 3)))
        value, alpha = rng.normal(), log_uniform(rng, 0.2, 0.8) ** (-1 if stays else 1)
        # The gradient step either stays in the set, or leaves it by far.
        g = (x - inner) / (2 * alpha) if stays else 5 * instances.rotation(rng, 3)[0] / alpha
        centre, constant, normal = parts(answer(domain, x, value, g, alpha), "c", "q0", "w")
        centre, constant = array(centre, "the centre", (3,)), number(constant, "the constant")
        for z in rng.standard_normal((4, 3)):
            model = value + g @ (z - x) + norm(z - x) ** 2 / (2 * alpha)
            error = abs(constant + norm(z - centre) ** 2 / (2 * alpha) - model)
            expect_at_most(error, 0, f"At z = {brief(z)} your square is not the model.", 1e-8)
        close(
            normal,
            centre - domain.project(centre),
            "the normal vector",
            slips={
                "That is the move, not what the projection took off.": domain.project(centre) - x
            },
        )


@exercise("WR-7.2", "The best constant step")
def compare_steps(answer: Any, rng: Generator) -> None:
    for scale in SCALES:
        L, R = scale * log_uniform(rng, 0.5, 20), log_uniform(rng, 2, 9)
        mu, eps = L / log_uniform(rng, 3, 12), log_uniform(rng, 1e-3, 1e-2)
        step, *counts = parts(answer(mu, L, R, eps), "step", "best count", "safe count")
        slips = {"That step is safe, but a longer one contracts more.": 1 / L}
        advice = "At the best step, the two factors are equal."
        close(step, 2 / (mu + L), "the step", atol=0, slips=slips, advice=advice)
        alphas = {"your step": 2 / (mu + L), "1/L": 1 / L}
        for (name, alpha), steps in zip(alphas.items(), counts, strict=True):
            exact = math.log(eps / R) / math.log(1 - alpha * mu)
            estimate = math.ceil(math.log(R / eps) / (alpha * mu))
            slips = {
                "A count is a whole number.": exact,
                "That is one step short. Round up.": math.floor(exact),
                "That is enough, but 1 - t <= exp(-t) gives some steps away.": estimate,
            }
            close(steps, math.ceil(exact), f"the count for {name}", slips=slips)


@exercise("WR-7.7", "Backtracking stops early")
def armijo_limits(answer: Any, rng: Generator) -> None:
    for relative_trial, scale in zip((0.1, 5.0, 30.0), SCALES, strict=True):
        L = scale * log_uniform(rng, 0.3, 30)
        c1, theta = rng.uniform(0.05, 0.45), rng.uniform(0.3, 0.8)
        first = relative_trial / L
        safe, floor = parts(answer(L, c1, theta, first), "safe", "floor")
        slips = {"That step is safe, but so are longer ones.": 1 / L}
        advice = "The descent lemma is an equality on L x^2/2."
        close(safe, 2 * (1 - c1) / L, "the safe step", rtol=2e-6, slips=slips, advice=advice)
        safe = number(safe, "the safe step")
        # The first trial that is safe is a floor too, and sharper for using the trials themselves.
        sharp = first * theta ** max(0, math.ceil(math.log(safe / first, theta)))
        if math.isclose(number(floor, "the floor"), sharp, rel_tol=1e-7):
            continue
        close(
            floor,
            min(first, theta * safe),
            "the floor",
            slips={
                "The search never lengthens its first trial.": theta * safe,
                "The last rejected trial may be barely too long.": min(first, safe),
            },
            advice="Either the first trial passes as it is, or a rejected trial was shrunk.",
        )


@exercise("WR-7.8", "The rate with backtracking")
def backtracking_rate(answer: Any, rng: Generator) -> None:
    for p in constrained.nonconvex(rng):
        c1, first, k = rng.uniform(0.05, 0.45), 7 / p.L, int(rng.integers(3, 9))
        trace = record(
            proximal_backtracking, p.f, p.x0, k, r=p.domain, step=first, c1=c1, grow=None
        )
        moves, alpha = norm(np.diff(trace.x, axis=0), axis=1), trace.info("step")[1] / 2
        weight, bound = parts(answer(c1, alpha, first, p.gap0, k), "weight", "bound")
        close(
            weight,
            c1 / alpha,
            "the weight",
            slips={"That is true, but the accepted step gives a larger one.": c1 / first},
        )
        expect_at_most(moves.min(), number(bound, "the bound"), "A run breaks your bound.")
        square = first * p.gap0 / (c1 * k)
        close(
            bound,
            math.sqrt(square),
            "the bound",
            slips={"That bounds the square of the move.": square},
            advice="Of all the steps, only the first trial is known in advance.",
        )


def _with_quartic(f: Quadratic, weight: float) -> Function:
    return Function(
        lambda x: f(x) + weight * np.sum(x**4) / 4,
        grad=lambda x: f.grad(x) + weight * x**3,
        hess=lambda x: f.A + np.diag(3 * weight * x**2),
    )


@exercise("X-15.1", "A projected Newton step that descends")
def two_metric_newton(answer: Any, rng: Generator) -> None:
    def path(f: Function, x: Vector, above: float = 0.0, trials: int = 60) -> Vector:
        points = [x]
        for _ in range(3):
            g = f.grad(x)
            free, d = ~((x == 0) & (g > above)), np.zeros_like(x)
            d[free] = -np.linalg.solve(f.hess(x)[np.ix_(free, free)], g[free])
            steps = (np.maximum(x + d / 2**k, 0) for k in range(trials))
            x = next((z for z in steps if f(z) <= f(x)), x if trials else np.maximum(x + d, 0))
            points.append(x)
        return np.array(points)

    for quartic in (0, 0, 0, 1) * 4:
        A = instances.with_spectrum(rng, np.geomspace(1, 100, 6))
        f = _with_quartic(Quadratic(A, 9 * rng.normal(size=6)), quartic)
        x0 = np.maximum(rng.standard_normal(6), 0)
        got = iterates(answer(f, x0.copy()), 3, x0)
        expect_at_most(0, got, "An iterate has a negative entry.")
        if np.abs(got - (right := path(f, x0))).max() <= 1e-9:
            continue  # the slips are dear to work out
        same_iterates(
            got,
            right,
            rtol=1e-6,
            slips={
                "Solve with the free block, not the whole Hessian.": path(f, x0, np.inf),
                "An entry at zero is free if its gradient would lift it.": path(f, x0, -np.inf),
                "The full step can raise f. Halve it until it does not.": path(f, x0, trials=0),
            },
            advice="Solve with the free block of the Hessian at the present point, which is not a "
            "block of its inverse. Start each search from the step 1.",
        )


@exercise("SR-3.2", "The rates survive the projection")
def mapping_and_slack(answer: Any, rng: Generator) -> None:
    extremes = (constrained.ramp(L / 3, L) for L in (0.01, 1e4))
    for p in (*constrained.convex(rng), *extremes):
        x, z = p.x0, p.domain.project(rng.standard_normal(p.x0.shape))
        G, slack, slope = parts(answer(p.f, p.domain, x.copy(), z.copy(), p.L), "G", "slack", "c")
        g = p.f.grad(x)
        new = p.domain.project(x - g / p.L)
        slips = {"That is the move; divide it by the step.": x - new, "Project first.": g}
        close(G, p.L * (x - new), "the gradient mapping", slips=slips)
        close(
            slack,
            p.L / 2 * (norm(x - z) ** 2 - norm(new - z) ** 2) - (p.f(new) - p.f(z)),
            "the slack",
            atol=1e-9,
            advice="It is the right side of the three-point inequality minus the left.",
        )
        share = max(number(slope, "the slope"), 0) / (p.L / 2)
        expect(share > 1, f"With your slope, f(x_0) - f_* is only {share:.3g} times the bound.")


@exercise("WR-7.3", "Acceleration survives too")
def projected_energy(answer: Any, rng: Generator) -> None:
    for p in (*constrained.convex(rng, strongly=True), constrained.parabola(1.0, 1.0, 2500.0)):
        beta = constant_momentum(p.mu, p.L)
        trace = record(fista, p.f, p.x0, 4, r=p.domain, step=1 / p.L, momentum=beta)
        z, gaps = trace.x - p.x_star, trace.gap(p.f_star)
        rho = 1 - 1 / math.sqrt(p.kappa)
        for gap, now, before in zip(gaps, z, [z[0], *z], strict=False):
            rate, energy = parts(answer(gap, now, before, p.mu, p.L), "rate", "energy")
            slips = {"That is the rate without momentum.": 1 - 1 / p.kappa, "That is beta.": beta}
            close(rate, rho, "the rate", slips=slips, advice="At rest, V is the gap plus mu R^2/2.")
            right, swapped = (
                gap + p.L / 2 * norm(u - rho * v) ** 2 for u, v in ((now, before), (before, now))
            )
            slips = {"rho multiplies the previous error, not the present one.": swapped}
            close(energy, right, "the energy", atol=1e-10, slips=slips)


@exercise("X-15.7", "Unmix on a budget")
def unmix(answer: Any, rng: Generator) -> None:
    offsets = np.subtract.outer(np.linspace(400, 700, 120), np.linspace(415, 685, 24))
    # Five neighbouring dyes are ill conditioned, and a zigzag in them is the slowest to fit.
    amounts = np.zeros(24)
    amounts[rng.integers(2, 17) + np.arange(5)] = rng.uniform(0.8, 1, 5) * [1, 0.4, 1, 0.4, 1]
    A = np.exp(-((offsets / 17) ** 2))
    b = A @ amounts + 0.01 * rng.standard_normal(120)
    scale = SCALES[1] * log_uniform(rng, 1, 10)
    misfit, calls = LeastSquares(scale * A, scale * b), count(1)

    def grad(x: Vector) -> Vector:
        expect(next(calls) <= 800, "You asked for more than 800 gradients.")
        return misfit.grad(x)

    x = array(answer(Function(misfit, grad=grad), misfit.L), "the amounts", (24,))
    expect_at_most(0, x, "An amount is negative.", 1e-12)
    gap = (misfit(x) - misfit(nnls(A, b)[0])) / misfit(np.zeros(24))
    expect_at_most(gap, 1e-10, "The gap, as a share of f(0), is above 1e-10.")
