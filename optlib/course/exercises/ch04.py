"""The checkers of chapter 04. Each bears the name of the answer that it judges."""

import math
from itertools import islice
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
    close,
    expect,
    expect_at_most,
    iterates,
    number,
    parts,
    same_iterates,
)
from optlib.course.instances import log_uniform
from optlib.functions.quadratic import LeastSquares
from optlib.functions.smooth import Huber, Regularized
from optlib.io import datasets
from optlib.methods.gradient import gradient_descent


@exercise("MA-2.7", "The gradient step minimizes a model")
def model_minimum(answer: Any, rng: Generator) -> None:
    for d in (1, 2, 5):
        x, g = rng.standard_normal((2, d)).round(2)
        value, alpha = round(rng.normal(), 2), log_uniform(rng, 0.05, 5)
        point, least = parts(answer(x, value, g, alpha), "point", "least value")
        move = array(point, "the point", (d,)) - x
        complaint = "The gradient of the model is not zero at your point."
        expect_at_most(np.abs(g + move / alpha), 0, complaint, 1e-8)
        close(
            least,
            value + g @ move + move @ move / (2 * alpha),
            "the least value",
            slips={"That is the linear part alone; add the quadratic term.": value + g @ move},
            advice="Put your point back into the model.",
        )


@exercise("MA-2.8", "The step with the best guarantee")
def best_guaranteed_step(answer: Any, rng: Generator) -> None:
    for _ in range(5):
        L = log_uniform(rng, 0.1, 50)
        step, peak = parts(answer(L), "step", "maximum")
        step = number(step, "the step")
        for other in step * np.array([0.999, 1.001]):
            expect(
                other * (2 - other * L) < step * (2 - step * L),
                "A step close to yours promises more. A parabola peaks midway between its roots.",
            )
        close(peak, step * (2 - step * L), "the maximum", advice="Evaluate q at your step.")


@exercise("WR-3.3", "Steps shorter than 1/L")
def short_step_bounds(answer: Any, rng: Generator) -> None:
    for _ in range(6):
        L, R = log_uniform(rng, 0.2, 20), log_uniform(rng, 0.2, 5)
        alpha, k = log_uniform(rng, 0.1 / L, 0.9 / L), int(rng.integers(12, 60))
        C, bound = parts(answer(alpha, L, R, k), "C", "bound")
        steepest = record(gradient_descent, Huber(2.0, L), [1.0], 1, step=alpha)
        close(
            C,
            -np.diff(steepest.fun)[0] / L**2,
            "C",
            slips={"That constant is true, but not the largest one.": alpha / 2},
            advice="The descent lemma is an equality on L x^2/2.",
        )
        slowest = Huber(R / (2 * k * L * alpha + 1), L)
        worst = record(gradient_descent, slowest, [R], k, step=alpha).fun[-1]
        bound = number(bound, "the bound")
        expect_at_most(
            worst, bound, "On a Huber function the gap exceeds your bound.", 1e-9 * worst
        )
        expect_at_most(bound, 3 * worst, "Your bound is true, but over three times the worst gap.")


@exercise("MA-2.11", "Strong convexity implies the PL inequality")
def pl_slacks(answer: Any, rng: Generator) -> None:
    for make in (instances.quadratic, instances.log_cosh, instances.kinked):
        p = make(rng, log_uniform(rng, 0.1, 0.8), 3.0, 3)
        # Neither the minimizer nor the least value is zero.
        f = Function(lambda x, f=p.f: f(x - 1) + 1.5, grad=lambda x, f=p.f: f.grad(x - 1))  # type: ignore[misc]
        g = p.f.grad(p.x0)
        first, second = parts(answer(f, p.x0 + 1, p.x_star + 1, p.mu), "s1", "s2")
        above_tangent = -p.gap0 - g @ (p.x_star - p.x0)
        close(
            first,
            above_tangent - p.mu * p.R**2 / 2,
            "s1",
            slips={"That is the slack of plain convexity; use mu as well.": above_tangent},
            advice="Write the strong convexity inequality from x to x_star, and subtract.",
        )
        missing = g @ g / (2 * p.mu) - p.gap0 - number(first, "s1")
        close(second, missing, "s2", advice="The two slacks must add up to the slack in PL.")


@exercise("CH-3.2", "The contraction factor of any step")
def contraction(answer: Any, rng: Generator) -> None:
    for _ in range(3):
        mu, L = log_uniform(rng, 0.1, 1), log_uniform(rng, 2, 30)
        factor, best = parts(answer(mu, L), "factor", "best step")
        expect(callable(factor), "The factor should be a function of the step.")
        A = instances.quadratic(rng, mu, L).f.A

        def norm(step: float, A: Vector = A) -> float:
            return float(np.linalg.norm(np.eye(len(A)) - step * A, 2))

        for step in rng.uniform([0.1, 1.95, 2.1], [1, 2, 3]) / L:
            advice = "The flattest and the steepest direction both matter, and neither has a sign."
            close(factor(step), norm(step), f"the factor at step {step:.3g}", advice=advice)
        best = number(best, "the best step")
        expect(
            norm(best) < min(norm(0.999 * best), norm(1.001 * best)),
            "A step close to yours contracts more. Where do the two extreme directions tie?",
        )


@exercise("WR-3.5", "Contraction without a Hessian")
def slowest_function(answer: Any, rng: Generator) -> None:
    for _ in range(3):
        mu, L = log_uniform(rng, 0.1, 1), log_uniform(rng, 2, 30)
        rho, grad, x0 = parts(answer(mu, L), "rho", "grad", "x0")
        rho, x0, step = number(rho, "rho"), array(x0, "x0", (2,)), 2 / (mu + L)
        for p in (instances.kinked(rng, mu, L, 2), instances.quadratic(rng, mu, L, 2)):
            distances = record(gradient_descent, p.f, p.x0, 5, step=step).distance(p.x_star)
            expect(
                distances[1:] <= (rho + 1e-9) * distances[:-1],
                "On some function of the class a step shrinks the distance by less than your rho.",
            )
        expect(callable(grad), "The second thing to return is the gradient, as a function.")

        def slope(x: Vector, grad: Any = grad) -> Vector:
            return array(grad(x.copy()), "the gradient", (2,))

        expect(np.allclose(slope(np.zeros(2)), 0), "Your function should have its minimum at 0.")
        for x, y in [(x0, 0 * x0), *rng.standard_normal((20, 2, 2))]:
            z, w = x - y, slope(x) - slope(y)
            expect(
                (w - mu * z) @ (L * z - w) >= -1e-9 * L**2 * (z @ z),
                "Your function has a curvature outside [mu, L].",
            )
        expect(
            x0.any() and math.isclose(np.linalg.norm(x0 - step * slope(x0)), rho * np.hypot(*x0)),
            "From your x0, one step does not shrink the distance by exactly rho. Is rho the least?",
        )


@exercise("WR-3.6", "A ridge buys strong convexity", forbidden=[Regularized])
def regularized_plan(answer: Any, rng: Generator) -> None:
    for p in instances.convex(rng, 1):
        R = float(max(np.linalg.norm(p.x0), np.linalg.norm(p.x_star)))
        eps = p.L * R**2 / rng.uniform(10, 25)
        grad, step, count = parts(answer(p.f, p.L, R, eps), "grad", "step", "count")
        ridge = Regularized(p.f, eps / R**2)
        close(
            grad(p.x0),
            ridge.grad(p.x0),
            "the gradient",
            slips={"Differentiate the ridge too.": p.f.grad(p.x0)},
        )
        slips = {"The ridge adds to the curvature as well.": 1 / p.L}
        close(step, 1 / (p.L + ridge.weight), "the step", slips=slips)
        kappa, count = 1 + p.L / ridge.weight, math.ceil(number(count, "the count"))
        expect(count <= 3 * kappa * math.log(4 * kappa), "Your count is far more than is needed.")
        # The last curvature is the one on which this many steps leave the largest gap.
        weakest = Regularized(Huber(2 * R, p.L / (2 * max(count, 1) + 1)), ridge.weight)
        for f, x0, f_star in ((ridge, p.x0, p.f_star), (weakest, np.array([R]), 0.0)):
            x = record(gradient_descent, f, x0, max(count, 0), step=float(step)).x[-1]
            expect_at_most(f.f(x) - f_star, eps, "After your count of steps, f is still too high.")
        expect(
            4 * kappa * (1 - 1 / kappa) ** (2 * count) <= 1,
            "Your count is too small for even the true rate to bring the worst first gap to eps/2.",
        )


@exercise("WR-3.7", "More unknowns than equations")
def underdetermined(answer: Any, rng: Generator) -> None:
    n, d, lam, eps = 3, int(rng.integers(5, 8)), log_uniform(rng, 0.05, 0.3), 1e-4
    singular = rng.uniform([3, 2, 1], [4, 3, 1.5])
    A = (instances.rotation(rng, n) * singular) @ instances.rotation(rng, d)[:n]
    b = rng.standard_normal(n) + 2 * np.linalg.svd(A)[0][:, -1]
    got = answer(A, b, lam, eps)
    keys = ("limit", "null", "L", "mu", "steps", "ridge", "ridge_steps", "ceiling")
    expect(isinstance(got, dict) and set(keys) <= set(got), f"Return a dict with the keys {keys}.")

    plain, ridge = (LeastSquares(A * (2 / n) ** 0.5, b * (2 / n) ** 0.5, w) for w in (0, 2 * lam))
    close(got["limit"], plain.x_star, "limit", advice="Every gradient lies in the row space of A.")
    null = array(got["null"], "null", (d, d - n))
    is_basis = np.allclose(A @ null, 0, atol=1e-8) and np.linalg.matrix_rank(null) == d - n
    expect(is_basis, "The columns of null should be independent, and A should send them to 0.")
    close(got["L"], plain.L, "L", slips={"f has no factor 1/2 here.": plain.L / 2})
    mu = 2 * singular[-1] ** 2 / n
    close(got["mu"], mu, "mu", slips={"Only the nonzero eigenvalues count.": 0.0})
    close(got["ridge"], ridge.x_star, "ridge", advice="Set the gradient to 0, and mind the 1/n.")
    for key, f, modulus in (("steps", plain, mu), ("ridge_steps", ridge, 2 * lam)):
        count = math.ceil(number(got[key], key))
        enough = f.L / modulus * math.log(max(float(b @ b) / (n * eps), math.e))
        expect(0 <= count <= 2 * enough + 1, f"{key} is far from what the linear rate asks for.")
        gap = record(gradient_descent, f, np.zeros(d), count, step=1 / f.L).gap(f.f_star)[-1]
        expect_at_most(gap, eps, f"Your count for `{key}` leaves the gap above eps.")
    # First the ridge is most of the ceiling, and then the tolerance is.
    for weight, tolerance in ((lam, eps), (lam / 200, 0.1)):
        ridge = LeastSquares(plain.A, plain.b, 2 * weight)
        uphill = np.linalg.solve(ridge.hess(ridge.x_star), plain.grad(ridge.x_star))
        reach = math.sqrt(2 * tolerance / (uphill @ ridge.hessp(uphill, uphill)))
        ceiling = number(answer(A, b, weight, tolerance)["ceiling"], "ceiling")
        expect(
            ceiling >= plain(ridge.x_star + reach * uphill),
            "Some point within eps of the ridge optimum has an f above your ceiling.",
        )
        expect(ceiling <= 2 * (ridge.f_star + tolerance), "Your ceiling is true, but far too high.")


@exercise("WR-3.9", "A chain of cosines")
def cosine_chain(answer: Any, rng: Generator) -> None:
    for d in (2, int(rng.integers(3, 7)), int(rng.integers(7, 30))):
        weights = np.arange(1, d + 1)
        f = Function(lambda x, w=weights: np.cos(np.diff(x)).sum() / 4 + w @ x**2)  # type: ignore[misc]
        grad, mu, L, x_star, f_star = parts(answer(d), "grad", "mu", "L", "x_star", "f_star")
        x = rng.standard_normal(d)
        advice = "Each inner coordinate appears in two cosines, with opposite signs."
        close(grad(x.copy()), approx_fprime(x, f), "the gradient", rtol=1e-5, advice=advice)
        chain = np.diff(np.eye(d), axis=0).T @ np.diff(np.eye(d), axis=0) / 4
        least = np.linalg.eigvalsh(2 * np.diag(weights) - chain)[0]
        most = np.linalg.eigvalsh(2 * np.diag(weights) + chain)[-1]
        mu, L = number(mu, "mu"), number(L, "L")
        expect_at_most(mu, least, "At x = 0 the Hessian has an eigenvalue below your mu.", 1e-9)
        expect_at_most(most, L, "Where the cosines are -1, the curvature exceeds your L.", 1e-9)
        expect(mu >= least / 2 and 2 * most >= L, "Your mu or L is off by over a factor of two.")
        descent = Function(f, grad=grad)
        limit = record(gradient_descent, descent, np.ones(d), 40 * d, step=1 / L).x[-1]
        close(x_star, limit, "x_star", atol=1e-5, advice="The run from all ones ends elsewhere.")
        close(f_star, f(limit), "f_star", advice="Count the cosines.")


@exercise("CH-3.3", "Optimize no further than the data deserve")
def logistic_budget(answer: Any, rng: Generator) -> None:
    for n, d, fraction in ((150, 2, 0.2), (300, 6, 0.7)):
        p = instances.logistic(rng, n, d)
        curvature = np.linalg.norm(p.f.hess(np.zeros(d)), 2)
        # R is a little above the true distance, so that the way of rounding matters.
        steps_per_area = curvature * n / (2 * d)
        R = math.sqrt((math.ceil(steps_per_area * p.R**2) + fraction) / steps_per_area)
        L, count = parts(answer(p.f.A, R), "L", "N")
        slips = {
            "How large can the second derivative of log(1 + exp(-s)) be?": 4 * curvature,
            "The loss is a mean, not a sum.": n * curvature,
        }
        close(L, curvature, "L", slips=slips, advice="Find the top eigenvalue of the Hessian at 0.")
        count, promise = number(count, "N"), curvature * R**2 / 2
        expect(count.is_integer() and count > 0, "N should be a positive whole number.")
        expect(promise / count <= d / n, "The convex rate does not promise d/n after N steps.")
        expect(promise > d / n * (count - 1), "The convex rate promises d/n in fewer steps.")
        gaps = record(gradient_descent, p.f, p.x0, int(count), step=1 / curvature).gap(p.f_star)
        expect(gaps[-1] <= d / n, "After N steps the gap is still above d/n.")


@exercise("CH-2.3", "The PL inequality survives a wide map")
def composite_pl(answer: Any, rng: Generator) -> None:
    for n, d in ((2, 3), (3, 7)):
        mu, J, b = log_uniform(rng, 0.2, 5), rng.standard_normal((n, d)), rng.standard_normal(n)
        constant, *points = parts(answer(mu, J, b), "constant", "x1", "x2")
        residual = np.linalg.svd(J)[0][:, -1]
        attained = np.sum((mu * J.T @ residual) ** 2) / (mu * residual @ residual)
        slips = {
            "J'J is singular. Which product of J and J' is not?": 0.0,
            "Singular values enter squared.": math.sqrt(attained * mu),
        }
        close(constant, attained, "the constant", slips=slips)
        x1, x2 = (array(x, "each minimizer", (d,)) for x in points)
        expect(
            np.allclose([J @ x1, J @ x2], b), "A minimizer has Jx = b, and one of yours has not."
        )
        expect(not np.allclose(x1, x2), "The two minimizers should differ.")


@exercise("CH-2.1", "The sharp rate of the flow")
def flow_certificate(answer: Any, rng: Generator) -> None:
    for _ in range(4):
        t, R = log_uniform(rng, 0.2, 8), log_uniform(rng, 0.3, 4)
        names = ("a", "b", "bound", "slope")
        a, b, bound, slope = map(number, parts(answer(t, R), *names), names)
        slopes = np.linspace(0, R / t, 101)
        positions = R - slopes * t
        energies = a * slopes**2 + b * slopes * positions + positions**2
        expect_at_most(energies / R**2, 1, "On some ramp your E rises: a or b is too large.", 1e-9)
        expect_at_most(1, energies / R**2, "E could carry more weight: a or b is too small.", 1e-9)
        gaps = slopes * positions
        slips = {"That is true, but the gradient term gains a factor of two.": 2 * gaps.max()}
        close(bound, gaps.max(), "the bound", slips=slips)
        expect(math.isclose(slope * (R - slope * t), bound), "Your ramp does not attain the bound.")


@exercise("CH-2.2", "The sharp rate of the flow, with curvature")
def lyapunov_weights(answer: Any, rng: Generator) -> None:
    for _ in range(5):
        mu, t = log_uniform(rng, 0.05, 2), log_uniform(rng, 0.3, 3)
        A, B = map(number, parts(answer(mu, t), "A", "B"), "AB")
        # On mu x^2/2 + c |x| from x = 1, every inequality of the proof is an equality.
        c = np.linspace(0, mu / math.expm1(mu * t), 5)
        x = (1 + c / mu) * math.exp(-mu * t) - c / mu
        energies = A * (mu * x + c) ** 2 + 2 * B * (mu * x**2 / 2 + c * x) + x**2
        excess = energies * math.exp(mu * t) - 1
        expect(
            excess <= 1e-8, "On mu x^2/2 + c|x| your E decays too slowly: a weight is too large."
        )
        expect(excess >= -1e-8, "E could carry more weight. Solve for B first, and then for A.")


@exercise("X-04.1", "Descend without knowing L")
def doubling_descent(answer: Any, rng: Generator) -> None:
    def path(p: instances.Instance, guess: float, remember: bool = True) -> Vector:
        points, L = [p.x0], guess
        for _ in range(8):
            x, g = points[-1], p.f.grad(points[-1])
            candidates = ((L if remember else guess) * 2**i for i in range(99))
            L = next(c for c in candidates if p.f(x - g / c) <= p.f(x) - g @ g / (2 * c))
            points.append(x - g / L)
        return np.array(points)

    problems = (instances.quadratic(rng, 1, 20, 2), *islice(instances.nonconvex(rng, d=2), 2))
    # In other units, a test that lacks its L or its square goes wrong.
    problems += tuple(instances.quadratic(rng, scale, 20 * scale, 2) for scale in SCALES[1:])
    too_low = [(p, log_uniform(rng, p.L / 200, p.L / 20)) for p in problems]
    for p, guess in (*too_low, (problems[0], log_uniform(rng, 25, 60))):
        same_iterates(
            iterates(answer(p.f, p.x0, guess), 8, p.x0),
            path(p, guess),
            slips={"Keep the estimate from one step to the next.": path(p, guess, remember=False)},
            advice="At every iterate, test first, and double until the full decrease is met.",
        )


@exercise("X-04.2", "The solver that depends on the units")
def ridge_descent(answer: Any, rng: Generator) -> None:
    for scale in (0.1, 1.0, 10.0):
        A, b = scale * rng.standard_normal((4, 2)), rng.standard_normal(4)
        f, x0 = LeastSquares(A, b, log_uniform(rng, 0.1, 1)), np.zeros(2)

        def path(L: float, f: LeastSquares = f, x0: Vector = x0) -> Vector:
            return record(gradient_descent, f, x0, 6, step=1 / L).x

        slips = {
            "The bug is still there. If A doubles, what should happen to the step?": path(
                np.linalg.norm(A, 2) + f.l2
            ),
            "That step is safe, but shorter than 1/L.": path(np.sum(A**2) + f.l2),
            "The ridge has curvature too.": path(f.L - f.l2),
        }
        advice = "L is the largest eigenvalue of the Hessian. Write that matrix down."
        same_iterates(iterates(answer(A, b, f.l2), 6, x0), path(f.L), slips=slips, advice=advice)


@exercise("X-04.7", "Tune it on the diabetes data")
def tuning(answer: Any, rng: Generator) -> None:
    def factor(A: Vector, step: float) -> float:
        return float(np.abs(1 - step * np.linalg.eigvalsh(A.T @ A)).max())

    measurements = datasets.diabetes()[0]
    for scale in SCALES:
        # The blood tests are correlated, and so make a valley.
        A = measurements[:, [4, 5, *rng.choice([0, 1, 2, 3, 6, 7, 8, 9], 3, replace=False)]]
        given = A * scale * 10.0 ** rng.permutation([-2, -1, 0, 1, 2])
        scales, step = parts(answer(given), "scales", "step")
        scales, step = array(scales, "the scales", (5,)), number(step, "the step")
        expect(scales > 0, "Each scale should be positive.")
        ours, yours = (
            factor(A, 1.5 / float(np.linalg.norm(A, 2)) ** 2),
            factor(given * scales, step),
        )
        expect(yours <= 1, f"Your step is too long: it multiplies some error by {yours:.3g}.")
        expect_at_most(yours, ours, "Some error shrinks by too small a share at each step.", 1e-12)
