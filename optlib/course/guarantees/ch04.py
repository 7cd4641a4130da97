"""Gradient descent: the bounds, and then their checks."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Function, Method, Trace, Vector, record
from optlib.course import instances
from optlib.course.faults import frozen, mistuned, scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.course.instances import Instance
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.functions.smooth import Regularized
from optlib.methods.gradient import gradient_descent

__all__ = [
    "best_contraction",
    "best_step_gap",
    "blended_gap",
    "convex_gap",
    "convex_gap_from_start",
    "guaranteed_decrease",
    "last_gradient",
    "least_gradient",
    "linear_gap",
    "logistic_count",
    "regularized_count",
    "short_step_contraction",
]

Bound = Callable[..., Any]


def guaranteed_decrease(gradient_norm: Any, step: float, L: float) -> Any:
    """How far one step must lower an L-smooth function."""
    return step * (1 - step * L / 2) * gradient_norm**2


def least_gradient(k: Any, step: float, gap0: float) -> Any:
    """A bound on the least of the first k gradient norms, for a step of at most 1/L."""
    return np.sqrt(2 * gap0 / (step * k))


def convex_gap(k: Any, step: float, R: float) -> Any:
    """A bound on f(x_k) - f_* for convex f, k >= 1 and a step of at most 1/L."""
    return R**2 / (2 * step * k)


def convex_gap_from_start(k: Any, L: float, R: float, gap0: float) -> Any:
    """A bound on f(x_k) - f_* for convex f and step 1/L that is exact at k = 0."""
    return 2 * L * R**2 * gap0 / (2 * L * R**2 + k * gap0)


def last_gradient(k: Any, L: float, R: float) -> Any:
    """A bound on the gradient norm at x_k for convex f and step 1/L."""
    return L * R / (k + 1)


def linear_gap(k: Any, step: float, mu: float, gap0: Any) -> Any:
    """A bound on f(x_k) - f_* under the PL inequality, for a step of at most 1/L."""
    return (1 - step * mu) ** k * gap0


def blended_gap(k: Any, step: float, mu: float, R: float) -> Any:
    """A bound on f(x_k) - f_* that is linear for mu > 0 and tends to `convex_gap` with mu."""
    return mu * R**2 / (2 * np.expm1(-k * np.log1p(-step * mu))) if mu else convex_gap(k, step, R)


def best_contraction(mu: float, L: float) -> float:
    """The factor by which the step 2/(mu + L) shrinks every distance."""
    return (L - mu) / (L + mu)


def short_step_contraction(step: float, mu: float) -> float:
    """A factor by which a step of at most 1/L shrinks every distance."""
    return math.sqrt(1 - step * mu)


def best_step_gap(k: Any, mu: float, L: float, R: float) -> Any:
    """A bound on f(x_k) - f_* for strongly convex f and step 2/(mu + L)."""
    return L / 2 * best_contraction(mu, L) ** (2 * k) * R**2


def regularized_count(L: float, R: float, eps: float) -> int:
    """Steps on f + eps |x|^2 / (2 R^2) that bring the gap of f itself below eps."""
    kappa = 1 + L * R**2 / eps
    return math.ceil(kappa * math.log(4 * kappa))


def logistic_count(L: float, R: float, n: int, d: int) -> int:
    """Steps that bring a logistic loss within d/n, its statistical error, of its minimum."""
    return math.ceil(L * R**2 * n / (2 * d))


_STEPS = 40
_K = np.arange(1, _STEPS + 1)
_FROZEN = {"method": frozen}
_UPHILL = {"method": mistuned(gradient_descent, step=-1)}
_TOO_LONG = {"method": mistuned(gradient_descent, step=2.5)}
_HALVED = {"method": mistuned(gradient_descent, step=0.5)}
_TOO_SHORT = {"method": mistuned(gradient_descent, step=0.3)}


def _descend(method: Method, p: Instance, step: float, x0: Vector | None = None) -> Trace:
    return record(method, p.f, p.x0 if x0 is None else x0, _STEPS, step=step)


def _short_steps(p: Instance) -> tuple[float, float]:
    return 1 / p.L, 0.4 / p.L


@guarantee(
    "WR-eq-3.5",
    "CH-lem-3.1",
    "MA-lem-2.2",
    name="Descent lemma",
    proof="Lemma (Descent)",
    assumptions=r"$L$-smooth $f$, step $\alpha < 2/L$",
    claim=r"$f(x_k) - f(x_{k+1}) \ge \alpha(1 - \alpha L/2) \lVert \nabla f(x_k) \rVert^2$",
    bound=guaranteed_decrease,
    faults=[_FROZEN, _UPHILL, {"bound": scaled(guaranteed_decrease, 1.01)}],
)
def descent_lemma(
    rng: Generator, method: Method = gradient_descent, bound: Bound = guaranteed_decrease
) -> Iterator[Comparison]:
    def compare(p: Instance, step: float) -> Comparison:
        trace = _descend(method, p, step)
        return at_least(-np.diff(trace.fun), bound(trace.certificate[:-1], step, p.L))

    for relative_step in (0.4, 1.0, 1.8):
        for p in (*instances.nonconvex(rng, 2), *instances.convex(rng, 1)):
            yield compare(p, relative_step / p.L)
        yield compare(instances.parabola(3.0, 3.0, 3.0), relative_step / 3).attains(1.0)


@guarantee(
    "WR-eq-3.7",
    "CH-thm-3.7",
    "MA-thm-2.1",
    name="Small gradients",
    proof="Theorem (Small gradients)",
    assumptions=r"$L$-smooth $f \ge f_*$, convex or not, $\alpha \le 1/L$",
    claim=r"$k \min_{i<k} \lVert \nabla f(x_i) \rVert^2 \le \sum_{i<k} \lVert \nabla f(x_i) "
    r"\rVert^2 \le 2 (f(x_0) - f_*)/\alpha$",
    bound=least_gradient,
    faults=[_UPHILL, _TOO_LONG, {"bound": scaled(least_gradient, 0.99)}],
)
def small_gradients(
    rng: Generator, method: Method = gradient_descent, bound: Bound = least_gradient
) -> Iterator[Comparison]:
    def compare(p: Instance, step: float) -> Comparison:
        norms = _descend(method, p, step).certificate[:-1]
        root_mean_square = np.sqrt(np.cumsum(norms**2) / _K)  # never less than the least norm
        return at_most(root_mean_square, bound(_K, step, p.gap0))

    for p in instances.nonconvex(rng):
        yield from (compare(p, step) for step in _short_steps(p))
    yield compare(instances.parabola(2.0, 2.0, 2.0), 1 / 2).attains(1.0)


@guarantee(
    "WR-thm-3.3",
    "WR-ex-3.3",
    "MA-thm-2.2",
    name="Convex rate",
    proof="Theorem (Convex rate)",
    assumptions=r"Convex, $L$-smooth $f$ with a minimizer, $\alpha \le 1/L$",
    claim=r"$f(x_k) - f_* \le R^2/(2 \alpha k)$",
    bound=convex_gap,
    faults=[_FROZEN, _UPHILL, {"bound": scaled(convex_gap, 0.45)}],
)
def convex_rate(
    rng: Generator, method: Method = gradient_descent, bound: Bound = convex_gap
) -> Iterator[Comparison]:
    def compare(p: Instance, step: float) -> Comparison:
        return at_most(_descend(method, p, step).gap(p.f_star)[1:], bound(_K, step, p.R))

    for p in instances.convex(rng):
        yield from (compare(p, step) for step in _short_steps(p))
    for step in (1.0, 0.4):
        time = _STEPS * step
        yield compare(instances.huber(1 / (2 * time + 1)), step).attains(time / (2 * time + 1))


@guarantee(
    "SR-thm-3.4",
    name="Convex rate from the first gap",
    assumptions=r"Convex, $L$-smooth $f$ with a minimizer, $\alpha = 1/L$, $\Delta = f(x_0) - f_*$",
    claim=r"$f(x_k) - f_* \le \dfrac{2LR^2 \Delta}{2LR^2 + k\Delta} \le \dfrac{2LR^2}{k+4}$",
    bound=convex_gap_from_start,
    faults=[_UPHILL, _TOO_LONG, {"bound": scaled(convex_gap_from_start, 0.99)}],
)
def convex_rate_from_start(
    rng: Generator, method: Method = gradient_descent, bound: Bound = convex_gap_from_start
) -> Iterator[Comparison]:
    for p in (*instances.convex(rng), instances.parabola(1.0, 0.0, 1.0)):
        trace = _descend(method, p, 1 / p.L)
        limit = bound(trace.k, p.L, p.R, p.gap0)
        yield at_most(trace.gap(p.f_star), limit).attains(1.0)
        yield at_most(limit, 2 * p.L * p.R**2 / (trace.k + 4))


@guarantee(
    "MA-sec-2-gradient-norm",
    name="Last gradient",
    assumptions=r"Convex, $L$-smooth $f$ with a minimizer, $\alpha = 1/L$",
    claim=r"$\lVert \nabla f(x_k) \rVert \le LR/(k+1)$",
    bound=last_gradient,
    faults=[_HALVED, _TOO_LONG, {"bound": scaled(last_gradient, 0.99)}],
)
def last_gradient_rate(
    rng: Generator, method: Method = gradient_descent, bound: Bound = last_gradient
) -> Iterator[Comparison]:
    def compare(p: Instance) -> Comparison:
        return at_most(_descend(method, p, 1 / p.L).certificate[1:], bound(_K, p.L, p.R))

    yield from map(compare, instances.convex(rng))
    for k in (1, 10, _STEPS):
        yield compare(instances.huber(1 / (k + 1))).attains(1.0)


def _linear(method: Method, bound: Bound, p: Instance, step: float) -> Comparison:
    """The rate from each iterate to the next, and from the start to each iterate."""
    gaps = _descend(method, p, step).gap(p.f_star)
    stepwise, overall = bound(1, step, p.mu, np.abs(gaps[:-1])), bound(_K, step, p.mu, p.gap0)
    return at_most(gaps[1:], np.minimum(stepwise, overall[: len(stepwise)]))


@guarantee(
    "WR-eq-3.15",
    "MA-thm-2.3",
    name="Linear rate",
    proof="Theorem (Linear rate)",
    assumptions=r"$\mu$-strongly convex, $L$-smooth $f$, $\alpha = 1/L$",
    claim=r"$f(x_{k+1}) - f_* \le (1 - \mu/L)(f(x_k) - f_*)$",
    bound=linear_gap,
    faults=[_FROZEN, _TOO_SHORT],
)
def linear_rate(
    rng: Generator, method: Method = gradient_descent, bound: Bound = linear_gap
) -> Iterator[Comparison]:
    for p in instances.strongly_convex(rng):
        yield _linear(method, bound, p, 1 / p.L)
    yield _linear(method, bound, instances.parabola(0.1, 0.1, 1.0), 1.0).attains(1 - 0.1)


@guarantee(
    "WR-eq-3.45",
    "CH-thm-3.6",
    name="Linear rate without convexity",
    proof="Theorem (Linear rate)",
    assumptions=r"$L$-smooth $f$ with $\lVert \nabla f \rVert^2 \ge 2\mu(f - f_*)$, "
    r"$\alpha \le 1/L$",
    claim=r"$f(x_k) - f_* \le (1 - \alpha\mu)^k (f(x_0) - f_*)$",
    bound=linear_gap,
    faults=[_FROZEN, _TOO_SHORT],
)
def pl_rate(
    rng: Generator, method: Method = gradient_descent, bound: Bound = linear_gap
) -> Iterator[Comparison]:
    for p in instances.polyak_lojasiewicz(rng):
        yield from (_linear(method, bound, p, step) for step in _short_steps(p))
    yield _linear(method, bound, instances.parabola(0.1, 0.1, 1.0), 0.4).attains(1 - 0.4 * 0.1)


@guarantee(
    "WR-sec-A.7-pl",
    name="Singular quadratics",
    assumptions=r"$f = x^\top A x/2$, $A \succeq 0$ with least *nonzero* eigenvalue $\mu$",
    claim=r"$\lVert \nabla f \rVert^2 \ge 2\mu f$, so the linear rate holds",
    bound=linear_gap,
    faults=[_HALVED, _TOO_LONG, {"bound": scaled(linear_gap, 0.5)}],
)
def singular_quadratic_rate(
    rng: Generator, method: Method = gradient_descent, bound: Bound = linear_gap
) -> Iterator[Comparison]:
    for _ in range(3):
        mu = rng.uniform(0.02, 0.3)
        f = Quadratic(instances.with_spectrum(rng, np.array([0, 0, mu, 0.5, 1])))
        null, _, weakest, *_ = np.linalg.eigh(f.A)[1].T
        for x0 in (rng.standard_normal(5), weakest + null):
            yield _linear(method, bound, Instance(f, x0, np.zeros(5), mu, 1.0), 1.0)
            yield at_least(f.grad(x0) @ f.grad(x0), 2 * mu * f(x0))
        yield at_least(f.grad(x0) @ f.grad(x0), 2 * mu * f(x0)).attains(1.0)


@guarantee(
    "WR-ex-3.7",
    name="Underdetermined least squares",
    proof="WR-3.7",
    is_answer=True,
    assumptions=r"$f = \lVert Ax - b \rVert^2/2$, $A$ wide with full row rank, $x_0 = 0$, "
    r"$\alpha = 1/\sigma_{\max}^2$",
    claim=r"$f(x_k) \le (1 - \sigma_{\min}^2/\sigma_{\max}^2)^k f(0)$, and $x_k \to A^+ b$",
    bound=linear_gap,
    faults=[_FROZEN, _TOO_SHORT],
)
def underdetermined_rate(
    rng: Generator, method: Method = gradient_descent, bound: Bound = linear_gap
) -> Iterator[Comparison]:
    for _ in range(3):
        U, singular = instances.rotation(rng, 3), np.array([2.0, 1.7, rng.uniform(1.2, 1.5)])
        A = (U * singular) @ instances.rotation(rng, 7)[:3]
        mu, L = singular[-1] ** 2, singular[0] ** 2
        for b in (rng.standard_normal(3), U[:, -1]):
            p = Instance(LeastSquares(A, b), np.zeros(7), np.linalg.pinv(A) @ b, mu, L)
            yield _linear(method, bound, p, 1 / L)
            yield equal(_descend(method, p, 1 / L).x[-1], p.x_star, tolerance=1e-6)
        yield _linear(method, bound, p, 1 / L).attains(1 - mu / L)


@guarantee(
    "CH-thm-3.4",
    name="One rate for every modulus",
    assumptions=r"$\mu$-strongly convex, $L$-smooth $f$, $\alpha \le 1/L$",
    claim=r"$f(x_k) - f_* \le \dfrac{\mu R^2/2}{(1 - \alpha\mu)^{-k} - 1}$, "
    r"which is $R^2/(2\alpha k)$ at $\mu = 0$",
    bound=blended_gap,
    faults=[_UPHILL, _TOO_LONG, {"bound": scaled(blended_gap, 0.45)}],
)
def blended_rate(
    rng: Generator, method: Method = gradient_descent, bound: Bound = blended_gap
) -> Iterator[Comparison]:
    def compare(p: Instance, step: float) -> Comparison:
        return at_most(_descend(method, p, step).gap(p.f_star)[1:], bound(_K, step, p.mu, p.R))

    for p in instances.strongly_convex(rng):
        yield from (compare(p, step) for step in _short_steps(p))
    yield compare(instances.huber(1 / (2 * _STEPS + 1)), 1.0).attains(_STEPS / (2 * _STEPS + 1))


@guarantee(
    "CH-eq-3.3",
    name="One-step inequality",
    proof="Lemma (One step)",
    assumptions=r"$\mu$-strongly convex, $L$-smooth $f$, $\alpha \le 1/L$, any point $z$",
    claim=r"$\lVert x^+ - z \rVert^2 + 2\alpha (f(x^+) - f(z)) \le (1 - \alpha\mu) "
    r"\lVert x - z \rVert^2$",
    bound=short_step_contraction,
    faults=[_FROZEN, _TOO_LONG],
)
def one_step_inequality(
    rng: Generator, method: Method = gradient_descent, bound: Bound = short_step_contraction
) -> Iterator[Comparison]:
    def compare(p: Instance, step: float, z: Vector) -> Comparison:
        trace = _descend(method, p, step)
        gaps, squares = trace.gap(p.f_star), trace.distance(z) ** 2
        allowed = bound(step, p.mu) ** 2 * squares[:-1] + 2 * step * (p.f(z) - p.f_star)
        return at_most(squares[1:] + 2 * step * gaps[1:], np.abs(allowed))

    for p in instances.strongly_convex(rng):
        yield compare(p, 1 / p.L, p.x_star)
        yield compare(p, 0.4 / p.L, rng.standard_normal(p.x0.shape))
    yield compare(instances.parabola(2.0, 2.0, 2.0), 1 / 2, np.array([0.7])).attains(1.0)


def _contraction(
    rng: Generator, method: Method, p: Instance, step: float, factor: float
) -> Comparison:
    """How the distance between two runs shrinks. One pair includes the run that rests at x_*."""
    path = _descend(method, p, step).x
    others = (p.x_star, _descend(method, p, step, rng.standard_normal(p.x0.shape)).x)
    apart = np.array([np.linalg.norm(path - other, axis=1) for other in others])
    return at_most(apart[:, 1:], factor * apart[:, :-1])


@guarantee(
    "CH-thm-3.3",
    name="Contraction of a short step",
    assumptions=r"$\mu$-strongly convex, $L$-smooth $f$, $\alpha \le 1/L$",
    claim=r"$\lVert x^+ - y^+ \rVert \le \sqrt{1 - \alpha\mu} \, \lVert x - y \rVert$",
    bound=short_step_contraction,
    faults=[_FROZEN, _TOO_SHORT],
)
def short_step_contracts(
    rng: Generator, method: Method = gradient_descent, bound: Bound = short_step_contraction
) -> Iterator[Comparison]:
    for p in instances.strongly_convex(rng, 1):
        for step in _short_steps(p):
            yield _contraction(rng, method, p, step, bound(step, p.mu))
    flat = instances.parabola(0.1, 0.1, 1.0)
    yield _contraction(rng, method, flat, 1.0, bound(1.0, 0.1)).attains(math.sqrt(1 - 0.1))


@guarantee(
    "WR-ex-3.5",
    "CH-ex-3.2",
    name="Best constant step",
    proof="WR-3.5",
    assumptions=r"$\mu$-strongly convex, $L$-smooth $f$, $\alpha = 2/(\mu + L)$",
    claim=r"$\lVert x^+ - y^+ \rVert \le \frac{\kappa - 1}{\kappa + 1} \lVert x - y \rVert$",
    bound=best_contraction,
    faults=[_FROZEN, {"method": mistuned(gradient_descent, step=0.98)}],
)
def best_step_contracts(
    rng: Generator, method: Method = gradient_descent, bound: Bound = best_contraction
) -> Iterator[Comparison]:
    def compare(p: Instance) -> Comparison:
        return _contraction(rng, method, p, 2 / (p.mu + p.L), bound(p.mu, p.L))

    yield from map(compare, instances.strongly_convex(rng))
    yield compare(instances.quadratic(rng, 1.0, 10.0, d=2)).attains(1.0)


@guarantee(
    "SR-thm-3.8",
    name="Gap at the best constant step",
    assumptions=r"$\mu$-strongly convex, $L$-smooth $f$, $\alpha = 2/(\mu + L)$",
    claim=r"$f(x_k) - f_* \le \frac{L}{2} \big(\frac{\kappa - 1}{\kappa + 1}\big)^{2k} R^2$",
    bound=best_step_gap,
    faults=[_FROZEN, {"method": mistuned(gradient_descent, step=1.02)}],
)
def best_step_rate(
    rng: Generator, method: Method = gradient_descent, bound: Bound = best_step_gap
) -> Iterator[Comparison]:
    def compare(p: Instance) -> Comparison:
        gaps = _descend(method, p, 2 / (p.mu + p.L)).gap(p.f_star)
        return at_most(gaps[1:], bound(_K, p.mu, p.L, p.R))

    yield from map(compare, instances.strongly_convex(rng))
    yield compare(instances.parabola(10.0, 1.0, 10.0)).attains(1.0)


@guarantee(
    "WR-ex-3.6",
    name="Convex by way of strongly convex",
    proof="WR-3.6",
    is_answer=True,
    assumptions=r"Convex, $L$-smooth $f$; $\lVert x_0 \rVert, \lVert x_* \rVert \le R$; the safe "
    r"step on $f + \varepsilon \lVert x \rVert^2/(2R^2)$; $\kappa = 1 + LR^2/\varepsilon$",
    claim=r"$f(x_k) - f_* \le \varepsilon$ once $k \ge \kappa \log 4\kappa$",
    bound=regularized_count,
    faults=[_UPHILL, {"method": mistuned(gradient_descent, step=0.1)}],
)
def regularized_rate(
    rng: Generator, method: Method = gradient_descent, bound: Bound = regularized_count
) -> Iterator[Comparison]:
    # The slowest start is as far from the minimizer as the ball allows, on a gentle slope.
    slope = instances.huber(0.07).f
    across = Function(lambda x: slope(x - 1), grad=lambda x: slope.grad(x - 1))
    for p in (*instances.convex(rng, 1), Instance(across, -np.ones(1), np.ones(1), 0.0, 1.0)):
        R = float(max(np.linalg.norm(p.x0), np.linalg.norm(p.x_star)))
        eps = p.L * R**2 / 30
        count, ridge = bound(p.L, R, eps), eps / R**2
        trace = record(method, Regularized(p.f, ridge), p.x0, count + 10, step=1 / (p.L + ridge))
        yield at_most([p.f(x) - p.f_star for x in trace.x[count:]], eps)


@guarantee(
    "CH-example-3.8",
    name="Statistical accuracy",
    proof="CH-3.3",
    is_answer=True,
    assumptions=r"Logistic loss on $n$ samples that no hyperplane separates, "
    r"$\alpha = 1/L$. The bound is loose: on these samples a tenth of the step would do",
    claim=r"$f(x_k) - f_* \le d/n$ once $k \ge LR^2 n/(2d)$",
    bound=logistic_count,
    faults=[_UPHILL, {"method": mistuned(gradient_descent, step=1 / 200)}],  # L of the sum
)
def logistic_accuracy(
    rng: Generator, method: Method = gradient_descent, bound: Bound = logistic_count
) -> Iterator[Comparison]:
    for n, d in ((200, 2), (400, 5), (600, 10)):
        p = instances.logistic(rng, n, d)
        count = bound(p.L, p.R, n, d)
        for step in (1 / p.L, 0.1 / p.L):
            yield at_most(record(method, p.f, p.x0, count, step=step).gap(p.f_star)[-1], d / n)
