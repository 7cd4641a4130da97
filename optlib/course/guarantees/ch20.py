"""Proximal methods: the bounds, and then their checks."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator

from optlib.core import Function, Method, State, Trace, Vector, record
from optlib.course import instances
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.course.instances import Instance, constrained, log_uniform
from optlib.functions.quadratic import Quadratic
from optlib.functions.regularizers import L1, ElasticNet, GroupNorm, Hinge, MaxNorm, TotalVariation
from optlib.functions.sets import Box, Orthant
from optlib.functions.smooth import MoreauEnvelope
from optlib.methods.gradient import gradient_descent
from optlib.methods.momentum_sequences import convex_momentum
from optlib.methods.proximal import (
    adaptive_fista,
    fista,
    plain_sparsa,
    proximal_gradient,
    proximal_point,
    sparsa,
)

__all__ = [
    "best_distance",
    "composite_gap",
    "firm_limit",
    "fista_gap",
    "global_step_gap",
    "implicit_gap",
    "one_step_budget",
    "prox_contraction",
    "shifted_distance",
]

Bound = Callable[..., Any]


def firm_limit(move: Vector, prox_move: Vector) -> float:
    """A bound on |prox(u) - prox(v)|^2, given u - v and prox(u) - prox(v)."""
    return float(move @ prox_move)


def prox_contraction(step: float, mu: float) -> float:
    """The factor by which the prox of a mu-strongly convex function shrinks every distance."""
    return 1 / (1 + step * mu)


def implicit_gap(k: Any, step: float, R: float) -> Any:
    """A bound on the gap of the proximal point method on a convex function, for k >= 1."""
    return R**2 / (4 * step * k)


def global_step_gap(step: float, R: float) -> float:
    """A bound on the gap after one exact prox step on any function."""
    return R**2 / (2 * step)


def one_step_budget(distance: Any, gap: Any, step: float, mu: float) -> Any:
    """A bound on (1 + step mu_r)|x+ - z|^2 + 2 step (F(x+) - F_*), from |x - z| and z's gap."""
    return (1 - step * mu) * distance**2 + 2 * step * gap


def composite_gap(k: Any, step: float, R: float, mu: float = 0.0, mu_r: float = 0.0) -> Any:
    """A bound on the gap of proximal gradient, for k >= 1 and a step of at most 1/L."""
    if not mu + mu_r:
        return R**2 / (2 * step * k)
    return (mu + mu_r) * R**2 / (2 * (((1 + step * mu_r) / (1 - step * mu)) ** k - 1))


def best_distance(k: Any, mu: float, L: float, R: float) -> Any:
    """A bound on |x_k - x_*| for proximal gradient with the step 2/(mu + L)."""
    return ((L - mu) / (L + mu)) ** k * R


def shifted_distance(k: Any, mu: float, L: float, R: float) -> Any:
    """A bound on |x_k - x_*| when mu |x|^2/2 is moved into the prox and the step is 1/(L - mu)."""
    return (1 - mu / L) ** k * R


def fista_gap(k: Any, L: float, R: float) -> Any:
    """A bound on the gap of FISTA with the step 1/L, for k >= 1."""
    return 2 * L * R**2 / (k + 1) ** 2


_STEPS = 30
_K = np.arange(1, _STEPS + 1)
_SHORT = {"method": mistuned(proximal_gradient, step=0.1)}
_SHORT_PROX = {"method": mistuned(proximal_point, step=0.1)}
_ONE = np.ones(1)


def _penalties(rng: Generator) -> list[Any]:
    weight = log_uniform(rng, 0.3, 2)
    return [L1(weight), GroupNorm([0, 0, 1, 1, 1, 2], weight), Box(-weight, weight)]


def _with_penalty(rng: Generator, p: Instance, r: Any) -> Instance:
    """Move and tilt p so that p.f + r is least at a known point, often on a kink of r."""
    v = rng.standard_normal(len(p.x0))
    x_star = r.prox(v, 1.0)
    shift, tilt = p.x_star - x_star, v - x_star
    f = Function(lambda x: p.f(x + shift) - tilt @ x, grad=lambda x: p.f.grad(x + shift) - tilt)
    return replace(p, f=f, x0=r.prox(p.x0, 1e-3), x_star=x_star)


def _composites(rng: Generator, family: Any) -> Iterator[tuple[Instance, Any]]:
    for p, r in zip(family(rng, 1), rng.permutation(_penalties(rng)), strict=True):
        yield _with_penalty(rng, p, r), r


def _run(method: Method, p: Instance, r: Any, step: float) -> tuple[Trace, Vector]:
    trace = record(method, p.f, p.x0, _STEPS, r=r, step=step)
    return trace, trace.gap(p.f_star + r(p.x_star))


def _on_grid(points: Vector, values: Vector) -> Function:
    """A function of one variable that is finite only at these points, with its global prox."""
    return Function(
        lambda x: np.interp(x, points, values),
        prox=lambda v, step: points[[np.argmin(values + (points - v) ** 2 / (2 * step))]],
    )


def _hard_threshold(r: Any, v: Vector, step: float) -> Vector:
    return np.where(v**2 > 2 * step, v, 0)


@guarantee(
    "WR-prop-8.19",
    name="Firm nonexpansiveness",
    assumptions=r"closed convex $r$, $p = \operatorname{prox}_{\alpha r}(u)$, "
    r"$q = \operatorname{prox}_{\alpha r}(v)$",
    claim=r"$\lVert p - q \rVert^2 \le (u - v)^\top (p - q)$",
    bound=firm_limit,
    faults=[{"prox": _hard_threshold}, {"bound": scaled(firm_limit, 0.99)}],
    proof="Lemma (Firm nonexpansiveness)",
)
def firmly_nonexpansive(
    rng: Generator, prox: Bound = lambda r, v, step: r.prox(v, step), bound: Bound = firm_limit
) -> Iterator[Comparison]:
    def compare(r: Any, u: Vector, v: Vector, step: float) -> Comparison:
        move = prox(r, u, step) - prox(r, v, step)
        return at_most(move @ move, bound(u - v, move))

    for r in (*_penalties(rng), MaxNorm(), Hinge(), TotalVariation()):
        for u, v in 2 * rng.standard_normal((15, 2, 6)):
            yield compare(r, u, v, log_uniform(rng, 0.1, 3))
    yield compare(L1(), np.array([5.0]), np.array([3.0]), 1.0).attains(1.0)


@guarantee(
    "CH-cor-9.13",
    name="A prox contracts",
    assumptions=r"closed $\mu$-strongly convex $r$, whose prox sends $u$ to $p$ and $v$ to $q$",
    claim=r"$\lVert p - q \rVert \le \lVert u - v \rVert / (1 + \alpha\mu)$",
    bound=prox_contraction,
    faults=[
        {"bound": scaled(prox_contraction, 0.99)},
        {"bound": lambda step, mu: abs(1 - step * mu)},
    ],
    proof="Lemma (Firm nonexpansiveness)",
)
def prox_contracts(rng: Generator, bound: Bound = prox_contraction) -> Iterator[Comparison]:
    for u, v in 2 * rng.standard_normal((10, 2, 6)):
        mu, step = log_uniform(rng, 0.1, 3), log_uniform(rng, 0.1, 3)
        limit = bound(step, mu) * np.linalg.norm(u - v)
        for r in (ElasticNet(0.5, mu), instances.quadratic(rng, mu, 5).f, ElasticNet(0, mu)):
            found = at_most(np.linalg.norm(r.prox(u, step) - r.prox(v, step)), limit)
            yield found
        yield found.attains(1.0)


@guarantee(
    "WR-thm-9.8",
    "CH-ex-8.3",
    name="Proximal point",
    assumptions=r"closed convex $f$ with a minimizer, any $\alpha > 0$",
    claim=r"$f(x_k) - f_* \le R^2/(4\alpha k)$, and some subgradient at $x_k$ has norm at most "
    r"$R/(\alpha k)$",
    bound=implicit_gap,
    faults=[
        _SHORT_PROX,
        {"method": mistuned(proximal_point, step=0.5)},
        {"bound": scaled(implicit_gap, 0.99)},
    ],
    proof="CH-8.3",
    is_answer=True,
)
def proximal_point_rate(
    rng: Generator, method: Method = proximal_point, bound: Bound = implicit_gap
) -> Iterator[Comparison]:
    def compare(f: Any, x0: Vector, step: float) -> tuple[Comparison, Comparison]:
        trace, R = record(method, f, x0, _STEPS, step=step), float(np.linalg.norm(x0))
        moves = np.linalg.norm(np.diff(trace.x, axis=0), axis=1)
        # The certificate is the length of that subgradient, so neither may pass the bound.
        lengths = np.maximum(moves / step, trace.certificate[1:])
        return at_most(trace.fun[1:], bound(_K, step, R)), at_most(lengths, R / (step * _K))

    for f in (L1(), MaxNorm(), TotalVariation(), instances.quadratic(rng, 0, 30).f):
        yield from compare(f, 3 * rng.standard_normal(6), log_uniform(rng, 0.1, 10))
    yield compare(L1(1 / 60), _ONE, 3)[0].attains(1.0)
    yield compare(L1(1 / 30), _ONE, 3)[1].attains(1.0)
    yield equal(record(method, L1(0.1), _ONE, 3, step=0.5).certificate[1:], 0.1, 1e-12)


@guarantee(
    "CH-ex-8.2",
    name="One global step",
    assumptions=r"any $f$ with a minimizer, and its exact prox",
    claim=r"$f(x_1) - f_* \le R^2/(2\alpha)$",
    bound=global_step_gap,
    faults=[_SHORT_PROX, {"bound": scaled(global_step_gap, 0.99)}],
    proof="CH-8.2",
)
def one_global_step(
    rng: Generator, method: Method = proximal_point, bound: Bound = global_step_gap
) -> Iterator[Comparison]:
    def compare(points: Vector, values: Vector, step: float) -> Comparison:
        gap = record(method, _on_grid(points, values), [0], 1, step=step).fun[1] - values.min()
        return at_most(gap, bound(step, abs(points[values.argmin()])))

    for _ in range(12):
        yield compare(np.linspace(-2, 2, 41), rng.standard_normal(41), log_uniform(rng, 0.1, 10))
    yield compare(np.array([0.0, 1.0]), np.array([0.25 - 1e-6, 0]), 2).attains(1.0)


@guarantee(
    "CH-ex-9.2",
    name="Proximal point under PL",
    assumptions=r"differentiable $f$ with PL constant $\mu$, envelope $M$",
    claim=r"$(1 + \alpha\mu)^2 (f(x_1) - f_*) \le (1 + \alpha\mu)(M(x_0) - f_*) \le f(x_0) - f_*$",
    bound=prox_contraction,
    faults=[_SHORT_PROX, {"bound": scaled(prox_contraction, 0.99)}],
    proof="CH-9.2",
    is_answer=True,
)
def proximal_point_under_pl(
    rng: Generator, method: Method = proximal_point, bound: Bound = prox_contraction
) -> Iterator[Comparison]:
    def compare(f: Any, x0: Vector, mu: float) -> Comparison:
        step = log_uniform(rng, 0.3, 10)
        before, after = record(method, f, x0, 1, step=step).fun
        envelope = MoreauEnvelope(f, step)(x0)
        return at_most([after, envelope], bound(step, mu) * np.array([envelope, before]))

    points = np.linspace(-6, 6, 12_001)
    wavy = _on_grid(points, points**2 + 3 * np.sin(points) ** 2)
    for _ in range(4):
        flat = Quadratic(instances.with_spectrum(rng, np.array([0, 0, 0.5, 0.7, 4])))
        yield compare(flat, rng.standard_normal(5), 0.5)
        yield compare(wavy, rng.uniform(1, 5, 1), 1 / 32)
    yield compare(Quadratic([[2]]), _ONE, 2).attains(1.0)


@guarantee(
    "WR-lem-9.5",
    "CH-eq-8.1",
    name="One proximal gradient step",
    assumptions=r"$f$ is $L$-smooth and $\mu$-convex, $r$ is $\mu_r$-convex, $\alpha \le 1/L$, "
    r"any $z$",
    claim=r"$2\alpha (F(x^+) - F(z)) \le (1 - \alpha\mu) \lVert x - z \rVert^2 - "
    r"(1 + \alpha\mu_r) \lVert x^+ - z \rVert^2$",
    bound=one_step_budget,
    faults=[
        _SHORT,
        {"method": mistuned(proximal_gradient, step=2.5)},
        {"bound": scaled(one_step_budget, 0.99)},
    ],
    proof="Lemma (Three points)",
)
def one_step(
    rng: Generator, method: Method = proximal_gradient, bound: Bound = one_step_budget
) -> Iterator[Comparison]:
    def compare(p: Instance, r: Any, step: float, z: Vector) -> Comparison:
        trace = record(method, p.f, p.x0, 3, r=r, step=step)
        least, distances = p.f_star + r(p.x_star), trace.distance(z)
        spent = (1 + step * getattr(r, "l2", 0)) * distances**2 + 2 * step * trace.gap(least)
        return at_most(spent[1:], bound(distances[:-1], p.f(z) + r(z) - least, step, p.mu))

    for family in (instances.convex, instances.strongly_convex):
        curved = ElasticNet(0.5, 1.5)
        extra = _with_penalty(rng, next(family(rng)), curved), curved
        for p, r in (*_composites(rng, family), extra):
            for z in (p.x0, p.x_star, r.prox(rng.standard_normal(6), 1.0)):
                yield compare(p, r, rng.choice([0.4, 1]) / p.L, z)
    yield compare(instances.parabola(2, 2, 2), ElasticNet(0, 3), 0.5, _ONE).attains(1.0)


@guarantee(
    "WR-thm-9.6",
    "SR-eq-42",
    "CH-thm-8.5",
    name="Proximal gradient",
    assumptions=r"as for one step, with a minimizer, $\alpha\mu < 1$, $k \ge 1$ and "
    r"$q = (1 + \alpha\mu_r)/(1 - \alpha\mu)$",
    claim=r"$F$ never rises, and $F(x_k) - F_* \le (\mu + \mu_r) R^2 / (2(q^k - 1))$, which is "
    r"$R^2/(2\alpha k)$ for $\mu = \mu_r = 0$",
    bound=composite_gap,
    faults=[
        _SHORT,
        {"method": mistuned(proximal_gradient, step=2.5)},
        {"bound": scaled(composite_gap, 0.49)},
    ],
    proof="Theorem (Proximal gradient)",
)
def proximal_gradient_rate(
    rng: Generator, method: Method = proximal_gradient, bound: Bound = composite_gap
) -> Iterator[Comparison]:
    curved = ElasticNet(0.5, 0.3)
    problems = [*_composites(rng, instances.convex), *_composites(rng, instances.strongly_convex)]
    problems += [(_with_penalty(rng, p, curved), curved) for p in instances.strongly_convex(rng, 1)]
    for p, r in problems:
        step = rng.choice([0.4, 1]) / p.L
        gaps = _run(method, p, r, step)[1]
        yield at_most(gaps[1:], bound(_K, step, p.R, p.mu, getattr(r, "l2", 0)))
        yield at_most(np.diff(gaps), 0)
    gaps = _run(method, constrained.ramp(1 / 20), Orthant(), 1)[1]
    yield at_most(gaps[1:], bound(_K, 1, 1)).attains(0.5)


@guarantee(
    "WR-prop-9.4",
    name="The best constant step",
    assumptions=r"$\mu$-strongly convex $L$-smooth $f$, closed convex $r$, "
    r"$\alpha = 2/(\mu + L)$",
    claim=r"$\lVert x_k - x_* \rVert \le ((\kappa - 1)/(\kappa + 1))^k R$",
    bound=best_distance,
    faults=[_SHORT, {"bound": scaled(best_distance, 0.99)}],
)
def best_step(
    rng: Generator, method: Method = proximal_gradient, bound: Bound = best_distance
) -> Iterator[Comparison]:
    def compare(p: Instance, r: Any) -> Comparison:
        trace = _run(method, p, r, 2 / (p.mu + p.L))[0]
        return at_most(trace.distance(p.x_star)[1:], bound(_K, p.mu, p.L, p.R))

    yield from (compare(p, r) for p, r in _composites(rng, instances.strongly_convex))
    yield compare(instances.quadratic(rng, 1, 9, d=2), L1(0)).attains(1.0)


@guarantee(
    "WR-ex-9.4",
    name="Curvature moved into the prox",
    assumptions=r"$f - \mu \lVert x \rVert^2/2$ as the smooth part and "
    r"$r = \mu \lVert x \rVert^2/2$, $\alpha = 1/(L - \mu)$",
    claim=r"this is gradient descent with step $1/L$, and "
    r"$\lVert x_k - x_* \rVert \le (1 - \mu/L)^k R$",
    bound=shifted_distance,
    faults=[
        {"method": mistuned(proximal_gradient, step=0.9)},
        {"bound": scaled(shifted_distance, 0.99)},
    ],
    proof="WR-9.4",
    is_answer=True,
)
def moved_curvature(
    rng: Generator, method: Method = proximal_gradient, bound: Bound = shifted_distance
) -> Iterator[Comparison]:
    def compare(p: Instance) -> tuple[Comparison, Comparison]:
        ridge = ElasticNet(0, p.mu)
        flat = Function(lambda x: p.f(x) - ridge(x), grad=lambda x: p.f.grad(x) - p.mu * x)
        trace = _run(method, replace(p, f=flat), ridge, 1 / (p.L - p.mu))[0]
        plain = record(gradient_descent, p.f, p.x0, _STEPS, step=1 / p.L)
        rate = at_most(trace.distance(p.x_star)[1:], bound(_K, p.mu, p.L, p.R))
        return rate, equal(trace.x, plain.x, 1e-10)

    for p in instances.strongly_convex(rng, 1):
        yield from compare(p)
    yield compare(instances.parabola(1, 1, 9))[0].attains(1.0)


def _aims(trace: Trace, estimates: Vector) -> tuple[Vector, Vector]:
    """FISTA's t_k and z_k, for the estimates of L that led to each iterate."""
    t = np.zeros(len(estimates))
    for k in range(len(t) - 1):
        t[k + 1] = (1 + np.sqrt(1 + 4 * t[k] ** 2 * estimates[k + 1] / estimates[k])) / 2
    previous = np.vstack([trace.x[0], trace.x[:-1]])
    return t, previous + t[:, None] * (trace.x - previous)


def _energy_falls(trace: Trace, gaps: Vector, p: Instance, estimates: Vector) -> Comparison:
    t, z = _aims(trace, estimates)
    energy = 2 * t**2 * gaps / estimates + np.sum((z - p.x_star) ** 2, axis=1)
    return at_most(energy[1:], energy[:-1], floor=1e-8)


def _gradient_before_coasting(f: Any, x0: Vector, r: Any, step: float) -> Iterator[State]:
    x = previous = x0
    for beta in convex_momentum():
        yield State(x)
        x, previous = r.prox(x + beta * (x - previous) - step * f.grad(x), step), x


@guarantee(
    "CH-thm-8.6",
    "SR-eq-43",
    name="FISTA",
    assumptions=r"convex $L$-smooth $f$, closed convex $r$, a minimizer, $\alpha = 1/L$",
    claim=r"$F(x_k) - F_* \le 2LR^2/(k + 1)^2$ for $k \ge 1$, by an energy that never rises",
    bound=fista_gap,
    faults=[
        {"method": _gradient_before_coasting},
        {"method": proximal_gradient},
        {"bound": scaled(fista_gap, 0.3)},
    ],
    proof="Theorem (FISTA)",
)
def fista_rate(
    rng: Generator, method: Method = fista, bound: Bound = fista_gap
) -> Iterator[Comparison]:
    for p, r in (*_composites(rng, instances.convex), *_composites(rng, instances.convex)):
        trace, gaps = _run(method, p, r, 1 / p.L)
        yield at_most(gaps[1:], bound(_K, p.L, p.R))
        yield _energy_falls(trace, gaps, p, np.full(len(gaps), p.L))
    p = instances.parabola(0.9, 0.0, 1.0)
    yield _energy_falls(*_run(method, p, L1(0), 1), p, np.ones(_STEPS + 1))
    gaps = _run(method, constrained.ramp(1 / 200), Orthant(), 1)[1]
    yield at_most(gaps[1:], bound(_K, 1, 1)).attains(0.75, within=0.25)


def aim_on_a_slope(t: Vector, slope: float, L: float) -> Vector:
    """How far FISTA's z_k has come down a straight line."""
    return t**2 * slope / L


@guarantee(
    "X-20-fista-slope",
    name="FISTA on a straight line",
    assumptions=r"$f(x) = cx$, $r = 0$, $\alpha = 1/L$",
    claim=r"$x_{k-1} + t_k (x_k - x_{k-1}) = x_0 - t_k^2 c/L$",
    bound=aim_on_a_slope,
    faults=[{"method": partial(fista, momentum=0.9)}, {"method": proximal_gradient}],
    proof=r"Each step moves the left side by $-t_{k+1} c/L$",
)
def fista_on_a_slope(
    rng: Generator, method: Method = fista, bound: Bound = aim_on_a_slope
) -> Iterator[Comparison]:
    slope, L = log_uniform(rng, 0.1, 10), log_uniform(rng, 0.1, 10)
    p = constrained.ramp(slope, L)
    t, z = _aims(_run(method, p, L1(0), 1 / L)[0], np.full(_STEPS + 1, L))
    yield equal(p.x0 - z[:, 0], bound(t, slope, L), 1e-7)


@guarantee(
    "X-20-adaptive-fista",
    name="FISTA with an estimate of L",
    assumptions=r"as for FISTA, with a first estimate of at most $2L$",
    claim=r"$F(x_k) - F_* \le 4LR^2/(k + 1)^2$, by FISTA's energy with $L_k$ in place of $L$",
    bound=fista_gap,
    faults=[{"method": mistuned(adaptive_fista, L=1000)}],
    proof="Theorem (FISTA)",
)
def adaptive_rate(
    rng: Generator, method: Method = adaptive_fista, bound: Bound = fista_gap
) -> Iterator[Comparison]:
    ramp = constrained.ramp(1e-4)
    bowls = [(instances.parabola(c, 0.0, 1.0), L1(0)) for c in (0.02, 0.9)]
    for p, r in (*_composites(rng, instances.convex), *bowls, (ramp, Orthant())):
        trace = record(method, p.f, p.x0, _STEPS, r=r, L=p.L)
        gaps = trace.gap(p.f_star + r(p.x_star))
        yield at_most(gaps[1:], bound(_K, 2 * p.L, p.R))
        yield _energy_falls(trace, gaps, p, trace.info("L"))


def secant_step(move: Vector, change: Vector) -> Any:
    """The first trial step of SpaRSA, after this move and this change of the gradient."""
    return np.sum(move * move, axis=-1) / np.sum(move * change, axis=-1)


@guarantee(
    "X-20-sparsa",
    name="SpaRSA's step and test",
    assumptions=r"a strongly convex quadratic $f$, closed convex $r$",
    claim=r"$F(x_{k+1})$ is at most the highest of the last five values, and the step is "
    r"$s^\top s/s^\top y$, halved until it passes the test",
    bound=secant_step,
    faults=[{"method": partial(sparsa, memory=50)}, {"method": proximal_gradient}],
    proof="By definition",
)
def sparsa_steps(
    rng: Generator, method: Method = sparsa, bound: Bound = secant_step
) -> Iterator[Comparison]:
    p, r = instances.quadratic(rng, 0.01, 10), L1(1e-3)
    for form in (method, plain_sparsa):
        trace = record(form, p.f, p.x0, 60, r=r, step=1 / p.L, tol=1e-4)
        x, F = trace.x, trace.fun
        yield at_most(F[5:], sliding_window_view(F[:-1], 5).max(axis=1))
        g = x @ p.f.A
        for k, trial in enumerate(bound(np.diff(x, axis=0), np.diff(g, axis=0))[:-1], 1):
            for step in trial / 2 ** np.arange(30):
                end = r.prox(x[k] - step * g[k], step)
                margin = 1e-4 * np.sum((end - x[k]) ** 2) / step
                if p.f(end) + r(end) <= F[max(k - 4, 0) : k + 1].max() - margin:
                    break
            yield equal(end, x[k + 1], 1e-8)
        # A step that raises f passes if it lowers F.
        yield equal(
            record(form, Quadratic([[1]], [1]), _ONE, 1, r=L1(0.4), step=1.0).x[1], 0.6, 1e-12
        )
