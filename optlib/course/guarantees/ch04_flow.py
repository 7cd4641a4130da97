"""Gradient flow: the bounds, and then their checks."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Function, Method, Trace, Vector, record
from optlib.course import instances
from optlib.course.faults import frozen, mistuned, scaled
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.course.instances import Instance
from optlib.functions.smooth import Huber, Regularized
from optlib.methods.flows import gradient_flow

__all__ = ["decay", "gap", "least_gradient", "path_length", "rate_of_descent", "sharp_gap"]

Bound = Callable[..., Any]


def rate_of_descent(gradient_norm: Any) -> Any:
    """How fast f falls along the flow."""
    return gradient_norm**2


def decay(t: Any, mu: float) -> Any:
    """The factor by which the flow shrinks distances in time t. Gaps shrink by its square."""
    return np.exp(-mu * t)


def gap(t: Any, mu: float, R: float) -> Any:
    """A bound on f(x_t) - f_* for mu-strongly convex f, mu >= 0."""
    return R**2 / (2 * _stretched(t, mu))


def sharp_gap(t: Any, mu: float, R: float) -> Any:
    """The least bound on f(x_t) - f_* for mu-strongly convex f, mu >= 0."""
    return gap(2 * t, mu, R)


def sharp_gradient(t: Any, mu: float, R: float) -> Any:
    """The least bound on the gradient norm at time t for mu-strongly convex f, mu >= 0."""
    return R / _stretched(t, mu)


def least_gradient(t: Any, gap0: float) -> Any:
    """A bound on the least gradient norm up to time t, for any f that is bounded below."""
    return np.sqrt(gap0 / t)


def path_length(gap_at_start: Any, mu: float) -> Any:
    """A bound on how far the flow still has to travel, under the PL inequality."""
    return np.sqrt(2 * gap_at_start / mu)


_SAMPLES, _END = 20, 2.0
_T = np.linspace(0, _END, _SAMPLES + 1)[1:]
_INTEGRATION_ERROR = 1e-8
_FROZEN = {"method": frozen}
_UPHILL = {
    "method": lambda f, x0, dt: gradient_flow(Function(f, grad=lambda x: -f.grad(x)), x0, dt)
}
_SLOW = {"method": mistuned(gradient_flow, dt=0.9)}


def _stretched(t: Any, mu: float) -> Any:
    return np.expm1(mu * t) / mu if mu else t


def _flow(method: Method, p: Instance, x0: Vector | None = None) -> Trace:
    return record(method, p.f, p.x0 if x0 is None else x0, _SAMPLES, dt=_END / _SAMPLES)


def _ramp(slope: float, mu: float = 0.0) -> Instance:
    """mu x^2/2 + slope |x| from x = 1, with the corner rounded off too finely to matter."""
    corner = 1e-7
    f = Regularized(Huber(corner, slope / corner), mu)
    return Instance(f, np.ones(1), np.zeros(1), mu, mu + slope / corner)


@guarantee(
    "CH-lem-2.1",
    name="The flow descends",
    assumptions="Differentiable $f$",
    claim=r"$\frac{d}{dt} f(x_t) = -\lVert \nabla f(x_t) \rVert^2$",
    bound=rate_of_descent,
    faults=[_FROZEN, _SLOW],
)
def flow_descends(
    rng: Generator, method: Method = gradient_flow, bound: Bound = rate_of_descent
) -> Iterator[Comparison]:
    for p in instances.nonconvex(rng, 2):
        dt = 1e-3 / p.L
        trace = record(method, p.f, p.x0, 50, dt=dt)
        falls, rates = (trace.fun[:-2] - trace.fun[2:]) / (2 * dt), bound(trace.certificate[1:-1])
        yield equal(falls, rates, tolerance=1e-4 * rates)


@guarantee(
    "CH-thm-2.2",
    name="The flow contracts",
    proof="Theorem (Rates of the flow)",
    assumptions=r"$\mu$-strongly convex $f$, $\mu \ge 0$",
    claim=r"$\lVert x_t - y_t \rVert \le e^{-\mu t} \lVert x_0 - y_0 \rVert$",
    bound=decay,
    faults=[_FROZEN, _SLOW],
)
def flow_contracts(
    rng: Generator, method: Method = gradient_flow, bound: Bound = decay
) -> Iterator[Comparison]:
    def compare(p: Instance) -> Comparison:
        other = _flow(method, p, rng.standard_normal(p.x0.shape))
        apart = np.linalg.norm(_flow(method, p).x - other.x, axis=1)
        return at_most(apart[1:], bound(_T, p.mu) * apart[0], _INTEGRATION_ERROR)

    yield from map(compare, (*instances.strongly_convex(rng, 1), instances.log_cosh(rng, 0, 1)))
    yield compare(instances.parabola(0.5, 0.5, 0.5)).attains(1.0)


@guarantee(
    "CH-thm-2.4",
    name="Rate of the flow",
    assumptions=r"$\mu$-strongly convex $f$ with a minimizer, $\mu \ge 0$",
    claim=r"$f(x_t) - f_* \le \dfrac{\mu R^2}{2(e^{\mu t} - 1)}$, which is $R^2/(2t)$ at $\mu = 0$",
    bound=gap,
    faults=[_UPHILL, {"bound": scaled(gap, 0.45)}],
)
def flow_rate(
    rng: Generator, method: Method = gradient_flow, bound: Bound = gap
) -> Iterator[Comparison]:
    def compare(p: Instance) -> Comparison:
        gaps = _flow(method, p).gap(p.f_star)[1:]
        return at_most(gaps, bound(_T, p.mu, p.R), _INTEGRATION_ERROR)

    yield from map(compare, instances.strongly_convex(rng, 1))
    yield compare(_ramp(1 / (2 * _END))).attains(1 / 2)


def _sharp(method: Method, bound: Bound, family: Iterator[Instance], mu: float) -> list[Comparison]:
    def compare(p: Instance) -> tuple[Comparison, Comparison]:
        trace = _flow(method, p)
        return (
            at_most(trace.gap(p.f_star)[1:], bound(_T, p.mu, p.R), _INTEGRATION_ERROR),
            at_most(trace.certificate[1:], sharp_gradient(_T, p.mu, p.R), _INTEGRATION_ERROR),
        )

    # The steeper ramp is the one on which the flow all but reaches the corner by the end.
    worst_value = compare(_ramp(1 / _stretched(2 * _END, mu), mu))[0]
    worst_gradient = compare(_ramp((1 - 1e-6) / _stretched(_END, mu), mu))[1]
    sampled = [comparison for p in family for comparison in compare(p)]
    return [*sampled, worst_value.attains(1.0), worst_gradient.attains(1.0)]


@guarantee(
    "CH-ex-2.1",
    name="Sharp rate of the flow",
    proof="CH-2.1",
    is_answer=True,
    assumptions="Convex $f$ with a minimizer",
    claim=r"$f(x_t) - f_* \le R^2/(4t)$ and $\lVert \nabla f(x_t) \rVert \le R/t$",
    bound=sharp_gap,
    faults=[_SLOW, {"bound": scaled(sharp_gap, 0.99)}],
)
def sharp_convex_flow_rate(
    rng: Generator, method: Method = gradient_flow, bound: Bound = sharp_gap
) -> Iterator[Comparison]:
    yield from _sharp(method, bound, instances.convex(rng, 1), 0.0)


@guarantee(
    "CH-ex-2.2",
    name="Sharp linear rate of the flow",
    proof="CH-2.2",
    assumptions=r"$\mu$-strongly convex $f$",
    claim=r"$f(x_t) - f_* \le \dfrac{\mu R^2}{2(e^{2\mu t} - 1)}$ and "
    r"$\lVert \nabla f(x_t) \rVert \le \dfrac{\mu R}{e^{\mu t} - 1}$",
    bound=sharp_gap,
    faults=[_SLOW, {"bound": scaled(sharp_gap, 0.99)}],
)
def sharp_linear_flow_rate(
    rng: Generator, method: Method = gradient_flow, bound: Bound = sharp_gap
) -> Iterator[Comparison]:
    yield from _sharp(method, bound, instances.strongly_convex(rng, 1), 0.5)


@guarantee(
    "CH-cor-2.6",
    name="The flow under the PL inequality",
    proof="Theorem (Rates of the flow)",
    assumptions=r"$\lVert \nabla f \rVert^2 \ge 2\mu(f - f_*)$",
    claim=r"$f(x_t) - f_* \le e^{-2\mu t}(f(x_0) - f_*)$",
    bound=decay,
    faults=[_FROZEN, _SLOW],
)
def pl_flow_rate(
    rng: Generator, method: Method = gradient_flow, bound: Bound = decay
) -> Iterator[Comparison]:
    def compare(p: Instance) -> Comparison:
        gaps = _flow(method, p).gap(p.f_star)[1:]
        return at_most(gaps, bound(_T, p.mu) ** 2 * p.gap0, _INTEGRATION_ERROR)

    yield from map(compare, instances.polyak_lojasiewicz(rng, 3))
    yield compare(instances.parabola(0.5, 0.5, 0.5)).attains(1.0)


@guarantee(
    "CH-prop-2.7",
    name="Short paths and quadratic growth",
    proof="Theorem (Rates of the flow)",
    assumptions=r"$\lVert \nabla f \rVert^2 \ge 2\mu(f - f_*)$",
    claim=r"$\lVert x_t - x_0 \rVert + \sqrt{2(f(x_t) - f_*)/\mu}$ never rises, so "
    r"$f(x_0) - f_* \ge \mu R^2/2$, with $R$ the distance to the nearest minimizer",
    bound=path_length,
    faults=[_UPHILL, {"bound": scaled(path_length, 0.99)}],
)
def quadratic_growth(
    rng: Generator, method: Method = gradient_flow, bound: Bound = path_length
) -> Iterator[Comparison]:
    for p in (*instances.polyak_lojasiewicz(rng, 3), instances.parabola(0.5, 0.5, 0.5)):
        trace = _flow(method, p)
        total = trace.distance(p.x0) + bound(trace.gap(p.f_star), p.mu)
        yield at_most(total[1:], total[:-1], _INTEGRATION_ERROR)
        yield at_most(p.R, bound(p.gap0, p.mu))
    yield at_most(p.R, bound(p.gap0, p.mu)).attains(1.0)


@guarantee(
    "CH-cor-2.8",
    name="Small gradients on the flow",
    assumptions=r"$f \ge f_*$, convex or not",
    claim=r"$\min_{s \le t} \lVert \nabla f(x_s) \rVert^2 \le (f(x_0) - f_*)/t$",
    bound=least_gradient,
    faults=[_SLOW, {"bound": scaled(least_gradient, 0.99)}],
)
def small_gradients_on_the_flow(
    rng: Generator, method: Method = gradient_flow, bound: Bound = least_gradient
) -> Iterator[Comparison]:
    def compare(p: Instance) -> Comparison:
        least = np.minimum.accumulate(_flow(method, p).certificate)[1:]
        return at_most(least, bound(_T, p.gap0), _INTEGRATION_ERROR)

    yield from map(compare, instances.nonconvex(rng, 3))
    yield compare(_ramp((1 - 1e-6) / (_END / 2))).attains(1.0)
