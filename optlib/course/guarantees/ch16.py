"""Frank-Wolfe: the bounds, and then their checks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Function, Method, State, Vector, record
from optlib.course.faults import scaled
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.course.instances import constrained
from optlib.course.instances.constrained import Constrained
from optlib.functions.sets import NuclearBall, Simplex
from optlib.methods.frank_wolfe import (
    Share,
    away_frank_wolfe,
    exact_share,
    frank_wolfe,
    short_share,
)

__all__ = ["frank_wolfe_gap", "greedy_error", "low_rank_gap", "sampled_error"]

Bound = Callable[..., Any]


def frank_wolfe_gap(k: Any, L: float, D: float) -> Any:
    """A bound on f(x_k) - f_* for k >= 1, on a set of diameter D."""
    return 2 * L * D**2 / (k + 2)


def sampled_error(N: Any, D: float) -> Any:
    """A bound on the mean squared error of an average of N random vertices."""
    return D**2 / N


def greedy_error(N: Any, D: float) -> Any:
    """A bound on the squared error of the N vertices that Frank-Wolfe chooses."""
    return 4 * D**2 / N


def low_rank_gap(k: Any, L: float) -> Any:
    """A bound on f(X_k) - f_* on the unit nuclear ball."""
    return 8 * L / (k + 1)


_STEPS = 60
_K = np.arange(1, _STEPS + 1)


def _with_share(rule: Share) -> dict[str, Method]:
    return {"method": lambda f, x0, domain, share=None: frank_wolfe(f, x0, domain, rule)}


_SHORT = _with_share(lambda f, x, g, d, k: 0.2 / (k + 2))


def _half_square(centre: Vector | float, weights: Vector | float = 1.0) -> Function:
    return Function(
        lambda x: np.sum(weights * (x - centre) ** 2) / 2, grad=lambda x: weights * (x - centre)
    )


def _gaps(method: Method, p: Constrained, steps: int = _STEPS, **parameters: Any) -> Vector:
    return record(method, p.f, p.x0, steps, domain=p.domain, **parameters).gap(p.f_star)


def _wide_simplex(d: int = 4000) -> Constrained:
    corner, centre = np.eye(1, d)[0], np.full(d, 1 / d)
    return Constrained(_half_square(0.0), corner, centre, 1.0, 1.0, Simplex(), math.sqrt(2))


@guarantee(
    "WR-thm-7.9",
    "CH-thm-7.3",
    name="Frank-Wolfe rate",
    assumptions=r"convex $L$-smooth $f$, $x_0$ in a compact convex set of diameter $D$, "
    r"$\alpha_k = 2/(k+2)$, $k \ge 1$",
    claim=r"$f(x_k) - f_* \le 2LD^2/(k+2)$, and $f(x_1) - f_* \le LD^2/2$",
    bound=frank_wolfe_gap,
    faults=[_SHORT, {"bound": scaled(frank_wolfe_gap, 0.16)}],
    proof="Theorem (Frank-Wolfe rate)",
)
def scheduled_rate(
    rng: Generator, method: Method = frank_wolfe, bound: Bound = frank_wolfe_gap
) -> Iterator[Comparison]:
    for p in (*constrained.convex(rng), *constrained.convex(rng, strongly=True)):
        gaps = _gaps(method, p)
        yield at_most(gaps[1:], bound(_K, p.L, p.D))
        yield at_most(gaps[1], p.L * p.D**2 / 2)
    p = _wide_simplex()
    yield at_most(_gaps(method, p, 100)[-1], bound(100, p.L, p.D)).attains(0.1660)


@guarantee(
    "WR-ex-7.5",
    name="The same rate with a line search",
    assumptions=r"as for the Frank-Wolfe rate, with $\alpha_k$ minimizing $f$ on the segment, "
    "or minimizing the parabola above $f$",
    claim=r"$f(x_k) - f_* \le 2LD^2/(k+2)$, and $f(x_k)$ never rises",
    bound=frank_wolfe_gap,
    faults=[
        _SHORT,
        {"method": lambda f, x0, domain, share: frank_wolfe(f, x0, domain)},
        {"bound": scaled(frank_wolfe_gap, 0.12)},
    ],
    proof="WR-7.5",
)
def searched_rate(
    rng: Generator, method: Method = frank_wolfe, bound: Bound = frank_wolfe_gap
) -> Iterator[Comparison]:
    for p in constrained.convex(rng):
        for share in (exact_share, short_share(p.L)):
            gaps = _gaps(method, p, 30, share=share)
            yield at_most(gaps[1:], bound(_K[:30], p.L, p.D))
            yield at_most(np.diff(gaps), 0)
    for centre in rng.standard_normal((2, 4)) * [[0.3], [3]]:  # f is that parabola
        p = replace(_wide_simplex(4), f=_half_square(centre, 3.0))
        exact, short = (_gaps(method, p, 4, share=rule) for rule in (exact_share, short_share(3)))
        yield equal(short, exact, 1e-9)
    p = _wide_simplex()
    last = _gaps(method, p, 100, share=exact_share)[-1]
    yield at_most(last, bound(100, p.L, p.D)).attains(0.1231)


@guarantee(
    "CH-thm-7.5",
    name="Approximate Carathéodory, by chance",
    assumptions=r"$N$ independent vertices $v_i$ with mean $z$, in a set of diameter $D$",
    claim=r"$\mathbb{E} \lVert z - \frac1N \sum_i v_i \rVert^2 \le D^2/N$",
    bound=sampled_error,
    faults=[{"bound": scaled(sampled_error, 0.4)}, {"bound": lambda N, D: (D / N) ** 2}],
    proof="Theorem (Approximate Carathéodory)",
)
def sampled_vertices(rng: Generator, bound: Bound = sampled_error) -> Iterator[Comparison]:
    def compare(vertices: Vector, chances: Vector, N: int) -> Comparison:
        draws = np.array(list(product(range(len(vertices)), repeat=N)))
        errors = np.sum((vertices[draws].mean(axis=1) - chances @ vertices) ** 2, axis=1)
        D = np.linalg.norm(vertices - vertices[:, None], axis=2).max()
        return at_most(chances[draws].prod(axis=1) @ errors, bound(N, D))

    for N in (1, 2, 3, 4):
        yield compare(rng.standard_normal((6, 10)), rng.dirichlet(np.ones(6)), N)
        yield compare(np.eye(8), np.full(8, 1 / 8), N).attains(7 / 16)


@guarantee(
    "CH-rem-7.5",
    name="Approximate Carathéodory, by Frank-Wolfe",
    assumptions=r"$f(x) = \lVert x - z \rVert^2/2$ for $z$ in the set, from a vertex",
    claim=r"$x_{N-1}$ mixes at most $N$ vertices, and $\lVert x_{N-1} - z \rVert^2 \le 4D^2/N$",
    bound=greedy_error,
    faults=[_SHORT, {"bound": scaled(greedy_error, 0.1)}],
    proof="Theorem (Frank-Wolfe rate)",
)
def greedy_vertices(
    rng: Generator, method: Method = frank_wolfe, bound: Bound = greedy_error
) -> Iterator[Comparison]:
    for z in (np.full(400, 1 / 400), *rng.dirichlet(np.full(400, 0.1), 3)):
        trace = record(method, _half_square(z), np.eye(1, 400)[0], _STEPS, domain=Simplex())
        yield at_most(np.count_nonzero(trace.x, axis=1), trace.k + 1, floor=0)
        yield at_most(trace.distance(z) ** 2, bound(trace.k + 1, math.sqrt(2)))


@guarantee(
    "CH-example-7.6",
    name="Low rank on the nuclear ball",
    assumptions=r"convex $L$-smooth $f$ on the unit nuclear ball, $\alpha_k = 2/(k+2)$, $k \ge 1$",
    claim=r"$X_k$ has rank at most $k$, and $f(X_k) - f_* \le 8L/(k+1)$",
    bound=low_rank_gap,
    faults=[_SHORT, {"bound": scaled(low_rank_gap, 0.01)}],
    proof="Theorem (Frank-Wolfe rate)",
)
def low_rank(
    rng: Generator, method: Method = frank_wolfe, bound: Bound = low_rank_gap
) -> Iterator[Comparison]:
    for rank in (1, 3, 12):
        M = rng.standard_normal((12, rank)) @ rng.standard_normal((rank, 15))
        M /= np.linalg.norm(M, "nuc")
        f = _half_square(M, 1.0 * (rng.random(M.shape) < 0.7))
        trace = record(method, f, -M, _STEPS, domain=NuclearBall())
        yield at_most(np.linalg.matrix_rank(trace.x[1:], tol=1e-10), _K, floor=0)
        yield at_most(trace.fun[1:], bound(_K, 1.0))


def mixture(atoms: Vector) -> Vector:
    """The iterate that the step 2/(k + 2) makes of these answers of the oracle."""
    return np.average(atoms, axis=0, weights=np.arange(1, len(atoms) + 1))


def _gap_without_x(f: Any, x0: Vector, domain: Any) -> Iterator[State]:
    for state in frank_wolfe(f, x0, domain):
        g = f.grad(state.x)
        yield replace(state, certificate=-float(g @ domain.lmo(g)))


@guarantee(
    "X-16-gap",
    name="The gap, and the weights of the atoms",
    assumptions=r"convex differentiable $f$, $x_0 \in C$, $\alpha_k = 2/(k+2)$",
    claim=r"$f(x_k) - f_*$ is at most the certificate, with equality for linear $f$; and $x_k$ "
    r"mixes $s_0, \dots, s_{k-1}$ in the proportions $1 : 2 : \dots : k$",
    bound=mixture,
    faults=[{"method": _gap_without_x}, _with_share(lambda f, x, g, d, k: 2 / (k + 3))],
    proof="Lemma (Frank-Wolfe gap)",
)
def gap_and_weights(
    rng: Generator, method: Method = frank_wolfe, bound: Bound = mixture
) -> Iterator[Comparison]:
    for p in constrained.convex(rng):
        trace = record(method, p.f, p.x0, 10, domain=p.domain)
        atoms = np.array([p.domain.lmo(p.f.grad(x)) for x in trace.x])
        yield at_most(trace.gap(p.f_star), trace.certificate)
        yield equal(trace.x[1:], [bound(atoms[:k]) for k in trace.k[1:]], 1e-10)
    p = constrained.ramp(3.0)
    trace = record(method, p.f, p.x0, 1, domain=p.domain)
    yield at_most(trace.fun, trace.certificate).attains(1.0)


def away_gap(k: Any, kappa: float, d: int, gap0: float) -> Any:
    """A bound on f(x_k) - f_* for away steps, from a corner of the simplex in dimension d."""
    return (1 - 1 / (2 * d * kappa)) ** (k / 2) * gap0


def _bowls_on_the_simplex(rng: Generator) -> Iterator[tuple[Constrained, Vector]]:
    """Quadratics and their curvatures, least on a face that does not hold the start."""
    for d in (3, 4, 6):
        curvatures, x_star = rng.uniform(1, 2, d), np.r_[0, rng.dirichlet(np.full(d - 1, 9))]
        corner = np.eye(1, d)[0]
        # The last term adds 1 to every slope, which no method on the simplex should notice.
        f = _half_square(x_star - 0.05 * corner - 1 / curvatures, curvatures)
        yield Constrained(f, corner, x_star, 1.0, 2.0, Simplex(), math.sqrt(2)), curvatures


@guarantee(
    "X-16-away-steps",
    name="Away steps converge linearly",
    assumptions=r"$\mu$-strongly convex $L$-smooth $f$ on the simplex, from a corner, exact search",
    claim=r"$f(x_k) - f_* \le (1 - 1/(2d\kappa))^{k/2} (f(x_0) - f_*)$, which is far from tight",
    bound=away_gap,
    faults=[{"method": partial(frank_wolfe, share=exact_share)}],
    proof="Theorem (Away steps)",
)
def away_rate(
    rng: Generator, method: Method = away_frank_wolfe, bound: Bound = away_gap
) -> Iterator[Comparison]:
    p, _ = next(_bowls_on_the_simplex(rng))
    gaps = record(method, p.f, p.x0, 300, domain=p.domain).gap(p.f(p.x_star))
    yield at_most(gaps[1:], bound(np.arange(1, len(gaps)), p.kappa, len(p.x0), gaps[0]))


def searched_points(x: Vector, g: Vector, curvatures: Vector, is_pairwise: bool) -> Vector:
    """Where an away or a pairwise step from x may end, on a separable quadratic on the simplex."""
    corners, points = np.eye(len(x)), []
    best, worst = corners[g <= g.min() + 1e-9], corners[(x > 0) & (g >= g[x > 0].max() - 1e-9)]
    for s, a in product(best, worst):  # a search leaves ties, which rounding breaks
        if is_pairwise:
            direction, longest = s - a, a @ x
        elif g @ (x - a) < g @ (s - x):
            direction, longest = x - a, a @ x / (1 - a @ x)
        else:
            direction, longest = s - x, 1
        curvature = curvatures @ direction**2 or 1.0
        points.append(x + min(-g @ direction / curvature, longest) * direction)
    return np.array(points)


@guarantee(
    "X-16-away-direction",
    name="Where an away step goes",
    assumptions="a strongly convex quadratic on the simplex, from a corner, exact search",
    claim=r"$x_{k+1}$ is the lowest feasible point along the steeper of $s - x_k$ and $x_k - a$, "
    r"or along $s - a$ for a pairwise step",
    bound=searched_points,
    faults=[
        {"method": lambda f, x0, domain, pairwise: frank_wolfe(f, x0, domain, exact_share)},
        {"method": lambda f, x0, domain, pairwise: away_frank_wolfe(f, x0, domain)},
    ],
    proof="By definition",
)
def away_direction(
    rng: Generator, method: Method = away_frank_wolfe, bound: Bound = searched_points
) -> Iterator[Comparison]:
    for (p, curvatures), is_pairwise in product(_bowls_on_the_simplex(rng), (False, True)):
        trace = record(method, p.f, p.x0, 12, domain=p.domain, pairwise=is_pairwise)
        for x, new in pairwise(trace.x):
            allowed = bound(x, p.f.grad(x), curvatures, is_pairwise)
            yield equal(np.linalg.norm(allowed - new, axis=1).min(), 0, 1e-6)
