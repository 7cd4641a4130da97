"""The checkers of chapter 20. Each bears the name of the answer that it judges."""

import math
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.optimize import approx_fprime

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
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.functions.regularizers import L1, ElasticNet, Hinge
from optlib.functions.sets import Box
from optlib.functions.smooth import MoreauEnvelope
from optlib.io import datasets
from optlib.methods.proximal import proximal_point
from optlib.solvers.sparse_models import lasso


@exercise("CH-8.1", "Soft thresholding, with a certificate")
def shrink(answer: Any, rng: Generator) -> None:
    for scale in SCALES:
        lam = scale * log_uniform(rng, 0.2, 5)
        v = lam * np.r_[0, 1, -1, 0.4, -2.5, rng.uniform(-3, 3, 3)]
        x, s = parts(answer(v.copy(), lam), "x", "s")
        x, s = array(x, "x", v.shape), array(s, "s", v.shape)
        expect_at_most(abs(x + lam * s - v), 0, "x + lam * s is not v.", 3e-5 * lam)
        expect_at_most(abs(s), 1, "Some |s_i| exceeds 1, so s is not a subgradient.", 1e-6)
        expect_at_most(abs(x), s * x, "Some x_i is not 0, and s_i is not its sign.", 3e-5 * lam)


@exercise("WR-8.11", "The prox of a parabola")
def parabola_prox(answer: Any, rng: Generator) -> None:
    for d, power, scale in zip((1, 3, 5), (1, -1, 1), SCALES, strict=True):
        x, alpha = scale * rng.standard_normal(d), log_uniform(rng, 1.2, 8) ** power
        u, value = parts(answer(x.copy(), alpha), "prox", "envelope")
        slips = {"That is the prox for the step 1/alpha.": x / (1 + 1 / alpha)}
        advice = "Set the gradient in u to zero."
        close(u, x / (1 + alpha), "the prox", atol=1e-8, slips=slips, advice=advice)
        u = array(u, "the prox", (d,))
        close(
            value,
            u @ u / 2 + (u - x) @ (u - x) / (2 * alpha),
            "the envelope",
            slips={"That is r at the prox; add the cost of the move.": u @ u / 2},
        )


@exercise("X-20.2", "Two proxes in the wrong order", forbidden=[ElasticNet])
def elastic_prox(answer: Any, rng: Generator) -> None:
    for scale in SCALES:
        step, l1, l2 = (log_uniform(rng, 0.3, 3) * size for size in (1, scale, 1))
        v = step * l1 * np.r_[0.5, -1.1, 3, rng.uniform(-4, 4, 3)]
        suspect = L1(l1).prox(v / (1 + step * l2), step)
        close(
            answer(v.copy(), step, l1, l2),
            ElasticNet(l1, l2).prox(v, step),
            "the prox",
            rtol=1e-5,
            slips={"That is still the suspect, which thresholds too much.": suspect},
            advice="For which v should x be 0, and does that depend on l2?",
        )


@exercise("WR-8.10", "The envelope keeps the minimizers", forbidden=[MoreauEnvelope])
def envelope_at(answer: Any, rng: Generator) -> None:
    for r, power in ((L1(0.7), 1), (Hinge(1.5), -1), (Box(-1, 1), 1)):
        alpha = log_uniform(rng, 1.2, 4) ** power
        envelope = MoreauEnvelope(r, alpha)
        for x in (np.r_[-9, rng.standard_normal(2)], r.prox(np.full(3, 0.3), 100)):
            value, gradient = parts(answer(r, x.copy(), alpha), "value", "gradient")
            slip = {"That is r at the prox; add the cost of the move.": r(r.prox(x, alpha))}
            close(value, envelope(x), "the value", slips=slip)
            close(
                gradient,
                approx_fprime(x, envelope),
                "the gradient",
                atol=1e-5,
                slips={"That is the move. Divide it by the step.": x - r.prox(x, alpha)},
                advice="Compare it with finite differences of your value.",
            )


@exercise("CH-8.2", "One step is enough, if you can take it")
def global_step(answer: Any, rng: Generator) -> None:
    for size, rough in product((0.1, 1, 10), (True, False)):
        points, x = np.linspace(-2, 2, 41), rng.uniform(0.5, 1.5) * rng.choice([-1, 1])
        eps = size * log_uniform(rng, 0.7, 1.4)
        # On the ramp the prox stops part of the way down, so that every constant moves it.
        values = rng.random(41) if rough else eps * np.sign(x) * points / 5
        R = abs(x - points[values.argmin()]) + 0.1
        step, point = parts(answer(points, values, x, R, eps), "step", "point")
        step, point = number(step, "the step"), number(point, "the point")
        close(
            step,
            R**2 / (2 * eps),
            "the step",
            advice="Try two points R apart, with x at one that is just over eps higher.",
        )
        costs = values + (points - x) ** 2 / (2 * step)
        nearest = np.abs(points - point).argmin()
        expect_at_most(abs(points[nearest] - point), 0, "f is infinite at your point.", 3e-5)
        complaint = "Another point has a lower value plus cost of moving."
        expect_at_most(costs[nearest], costs.min(), complaint, 1e-8 + 1e-5 * abs(costs.min()))


@exercise("X-20.1", "FISTA that never climbs")
def monotone_fista(answer: Any, rng: Generator) -> None:
    for weight in (0.01, 0.03, 0.05):
        # A start far along the flattest axis makes the momentum overshoot, and steps be refused.
        axes, target = instances.rotation(rng, 4), rng.uniform(2, 4, 4)
        A = axes * [0.15, 0.2, 0.3, 1.0] @ axes.T
        x0 = target + axes @ np.r_[9, rng.standard_normal(3)]
        f, step = LeastSquares(A, A @ target), log_uniform(rng, 0.7, 1)
        _follow_monotone(answer, f, x0, L1(weight), step)


def _follow_monotone(answer: Any, f: LeastSquares, x0: Vector, r: L1, step: float) -> None:
    got = iterates(answer(f, x0.copy(), r, step), 50, x0)

    def path(value: Any, pull: float = 1.0) -> Vector:
        points, y, t = [x0], x0, 1.0
        for _ in range(50):
            z, x = r.prox(y - step * f.grad(y), step), points[-1]
            points.append(new := z if value(z) <= value(x) else x)
            t, old = (1 + math.sqrt(1 + 4 * t * t)) / 2, t
            y = new + pull * old / t * (z - new) + (old - 1) / t * (new - x)
        return np.array(points)

    def total(x: Vector) -> float:
        return f(x) + r(x)

    if np.abs(got - (right := path(total))).max() <= 1e-9:
        return  # the slips are dear to work out
    slips = {
        "That is plain FISTA, which accepts every step.": path(lambda x: 0),
        "Your test compares f alone. F is f + r.": path(f),
        "A refused z should still pull on y.": path(total, pull=0),
    }
    same_iterates(got, right, slips=slips, advice="y needs both the old t and the new one.")


@exercise("WR-9.4", "Move the curvature into the prox")
def split_step(answer: Any, rng: Generator) -> None:
    makers = (instances.quadratic, instances.log_cosh, instances.kinked)
    for make, scale in zip(makers, SCALES, strict=True):
        p = make(rng, scale * log_uniform(rng, 0.3, 2), scale * log_uniform(rng, 4, 9))
        alpha = log_uniform(rng, 0.05, 2) / scale
        names = ("smoothness", "next point", "equivalent step", "best alpha")
        smoothness, x, step, best = parts(answer(p.f, p.x0.copy(), p.mu, p.L, alpha), *names)
        slip = {"Taking a parabola away lowers every curvature.": p.L + p.mu}
        close(smoothness, p.L - p.mu, "the smoothness constant", slips=slip)
        forward = p.x0 - alpha * (p.f.grad(p.x0) - p.mu * p.x0)
        advice = "The gradient step is on h, not on f, and the prox of r follows it."
        close(x, ElasticNet(0, p.mu).prox(forward, alpha), "the next point", advice=advice)
        advice = "Write your next point as x minus a multiple of the gradient of f."
        close(step, alpha / (1 + alpha * p.mu), "the equivalent step", rtol=1e-4, advice=advice)
        slip = {"That is the step on f. Which alpha is equivalent to it?": 1 / p.L}
        close(best, 1 / (p.L - p.mu), "the best alpha", slips=slip)


@exercise("CH-8.3", "The sharp rate of the proximal point method")
def implicit_bounds(answer: Any, rng: Generator) -> None:
    for k in (int(rng.integers(2, 6)), 1, int(rng.integers(6, 20))):
        alpha, R = log_uniform(rng, 0.1, 9), log_uniform(rng, 0.2, 5)
        gradient, gap, slope = parts(answer(k, alpha, R), "gradient bound", "gap bound", "slope")
        slope = number(slope, "the slope")
        expect(slope > 0, "The slope should be positive.")
        close(gradient, R / (k * alpha), "the gradient bound", advice="Use E_k <= E_0.")
        worst, reached = (
            record(proximal_point, L1(c), [R], k, step=alpha).fun[-1]
            for c in (R / (2 * k * alpha), slope)
        )
        slip = {"That is true, but twice the worst case.": 2 * worst}
        close(gap, worst, "the gap bound", slips=slip)
        close(
            reached, worst, "the gap that your slope leaves", advice="Maximize it over the slope."
        )


@exercise("CH-9.2", "Proximal point under the PL inequality")
def envelope_decay(answer: Any, rng: Generator) -> None:
    for power in (1, -1, 1):
        mu, t = log_uniform(rng, 0.2, 2), log_uniform(rng, 1.2, 4) ** power
        f = Quadratic(instances.with_spectrum(rng, np.array([0, mu, 3 * mu])))
        x: Vector = rng.standard_normal(3)
        rate, factor = parts(answer(Function(f, prox=f.prox), x, t, mu), "derivative", "factor")
        later, earlier = (MoreauEnvelope(f, t + change)(x) for change in (1e-5, -1e-5))
        close(
            rate,
            (later - earlier) / 2e-5,
            "the derivative",
            rtol=1e-5,
            atol=1e-9,
            advice="Hold the prox still, and differentiate the cost of the move in t.",
        )
        before, after = record(proximal_point, Quadratic([[mu]]), [1], 1, step=t).fun
        slip = {"That is the factor for the envelope; f gains another.": math.sqrt(after / before)}
        close(factor, after / before, "the factor", slips=slip, advice="Try f = mu x^2/2.")


@exercise("X-20.6", "The least penalty for a few features")
def least_penalty(answer: Any, rng: Generator) -> None:
    features, target, _ = datasets.diabetes()
    for scale, m in zip(SCALES, (1, 2, int(rng.integers(3, 6))), strict=True):
        patients = rng.choice(len(target), 200, replace=False)
        A, b = features[patients], scale * (target[patients] - target[patients].mean())
        lam = number(answer(A.copy(), b.copy(), m), "the penalty")
        expect(lam > 0, "The penalty should be positive.")
        # The margins spare an answer that stands exactly where a feature enters.
        at, below = (np.count_nonzero(lasso(A, b, share * lam).x) for share in (1.0001, 0.9799))
        expect(at <= m, f"For m = {m}, your penalty {brief(lam)} keeps {at} features.")
        expect(below > m, f"For m = {m}, a penalty 2% below yours keeps only {below} features.")
