"""Mirror descent and online learning: the bounds, and then their checks."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import kl_div, softmax

from optlib.core import Function, Method, State, Vector, record
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.course.instances import log_uniform
from optlib.functions.games import LinearLosses, MatrixGame
from optlib.functions.mirror_maps import Burg, Entropy, Euclidean, MirrorMap, SimplexEntropy
from optlib.functions.nonsmooth import MaxAffine
from optlib.functions.poisson import PoissonLoss
from optlib.functions.quadratic import Quadratic
from optlib.functions.regularizers import L1, ElasticNet
from optlib.functions.sets import Box, Orthant, Simplex
from optlib.methods.mirror import (
    mirror_descent,
    mirror_prox,
    online_mirror_descent,
    regularized_leader,
)
from optlib.methods.steps import as_rule
from optlib.methods.subgradient import diminishing

__all__ = [
    "composite_mean_gap",
    "experts_regret",
    "leader_regret",
    "mean_gap",
    "regret",
    "relative_gap",
    "tuned_gap",
]

Bound = Callable[..., Any]


def mean_gap(steps: Vector, D: float, G: float) -> Vector:
    """For each k, a bound on the gap at the mean of the first k iterates, weighted by the steps."""
    return (D + G**2 / 2 * np.cumsum(steps**2)) / np.cumsum(steps)


def tuned_gap(k: int, D: float, G: float, theta: float = 1.0) -> float:
    """A bound on the gap at the mean of k iterates, for the step theta sqrt(2D/k)/G."""
    return (theta + 1 / theta) / 2 * G * math.sqrt(2 * D / k)


def composite_mean_gap(k: Any, step: float, D: float, G: float) -> Any:
    """A bound on the gap of f + r at the mean of x_1, ..., x_k."""
    return D / (k * step) + 2 * G**2 * step


def relative_gap(k: Any, step: float, D: float, mu: float = 0.0, mu_r: float = 0.0) -> Any:
    """A bound on the gap of x_k under relative smoothness, for a step of at most 1/L."""
    if not mu + mu_r:
        return D / (k * step)
    return (mu + mu_r) * D / (((1 + step * mu_r) / (1 - step * mu)) ** k - 1)


def regret(k: Any, step: float, D: float, G: float) -> Any:
    """A bound on the regret of online mirror descent after k rounds."""
    return D / step + step * G**2 * k / 2


def experts_regret(k: int, d: int) -> float:
    """A bound on the regret of multiplicative weights with the step sqrt(2 log(d)/k)."""
    return math.sqrt(2 * k * math.log(d))


def leader_regret(k: Any, D: float, G: float) -> Any:
    """A bound on the regret of the regularized leader, with the steps sqrt(D/(k + 2))/G."""
    return 2 * G * np.sqrt(D * k)


def curved_regret(k: Any, mu: float, G: float) -> Any:
    """A bound on the regret of online gradient descent with the steps 1/(mu (k + 1))."""
    return G**2 * (1 + np.log(k)) / (2 * mu)


def game_gap(k: Any, step: float, m: int, n: int) -> Any:
    """A bound on the duality gap of mirror prox on an m by n game, after k steps."""
    return math.log(m * n) / (step * k)


def exponentiated(x0: Vector, step: float, gradients: Vector) -> Vector:
    """The iterates after x0 of exponentiated gradient, one for each row of the gradients."""
    return softmax(np.log(x0) - step * np.cumsum(gradients, axis=0), axis=1)


def _rescaled(method: Method, factor: float) -> Method:
    """The method with each step multiplied, whether it is given as a number or as a rule."""

    def broken(f: Any, x0: Vector, step: Any, **options: Any) -> Iterator[State]:
        return method(f, x0, lambda *at: factor * as_rule(step)(*at), **options)

    return broken


_STEPS = 100
_K = np.arange(1, _STEPS + 1)
_UPHILL = {"method": _rescaled(mirror_descent, -1)}
_KINKED = (
    r"Convex $f$ with $\lVert g \rVert_* \le G$ and a minimizer on a closed convex set, $\phi$ "
    r"1-strongly convex there, $D_0 \ge D(x_*, x_0)$"
)
_D = 8
_CENTRE = np.full(_D, 1 / _D)


class _Kinked(NamedTuple):
    """A function on the simplex with the least value 0, and its constants in one geometry."""

    f: MaxAffine
    x_star: Vector
    mirror: MirrorMap
    r: Any
    G: float

    @property
    def D(self) -> float:
        return self.mirror.divergence(self.x_star, _CENTRE)

    def path(self, method: Method, step: Any) -> Vector:
        return record(method, self.f, _CENTRE, _STEPS, step=step, mirror=self.mirror, r=self.r).x


def _kinked(rng: Generator) -> Iterator[_Kinked]:
    corner = np.eye(_D)[0]
    random = log_uniform(rng, 0.3, 3) * rng.choice([-1, 1], (5, _D))
    for B, p in ((random, rng.dirichlet(np.full(_D, 0.3))), (2 * corner[None] - 1, corner)):
        f = MaxAffine(np.r_[B, -B], np.r_[-B @ p, B @ p])
        yield _Kinked(f, p, SimplexEntropy(), None, np.abs(B).max())
        yield _Kinked(f, p, Euclidean(), Simplex(), np.linalg.norm(B, axis=1).max())


def _opponents(rng: Generator) -> Iterator[LinearLosses]:
    """Coin flips, the same with one good expert, and a pair that punishes following the leader."""
    flips = rng.choice([-1.0, 1.0], (_STEPS, _D))
    yield LinearLosses(flips)
    yield LinearLosses(np.c_[-np.ones(_STEPS), flips[:, 1:]])
    seesaw = np.outer(np.r_[0.5, (-1.0) ** _K[:-1]], np.resize([1, -1], _D))
    yield LinearLosses(seesaw)


def _regrets(method: Method, f: LinearLosses, step: Any, **geometry: Any) -> Vector:
    return f.regret(record(method, f, _CENTRE, _STEPS, step=step, **geometry).x)


@guarantee(
    "WR-thm-3.9",
    name="Mirror descent",
    assumptions=_KINKED + r", $\bar x$ the step-weighted mean",
    claim=r"$f(\bar x) - f_* \le (D_0 + \tfrac12 G^2 \sum_i \alpha_i^2) / \sum_i \alpha_i$",
    bound=mean_gap,
    faults=[_UPHILL, {"bound": scaled(mean_gap, 0.3)}],
)
def any_steps(
    rng: Generator, method: Method = mirror_descent, bound: Bound = mean_gap
) -> Iterator[Comparison]:
    for p in _kinked(rng):
        first = log_uniform(rng, 0.3, 1.5) / p.G
        steps = first / np.sqrt(_K)
        points = p.path(method, diminishing(first))[:-1]
        means = np.cumsum(steps[:, None] * points, axis=0) / np.cumsum(steps)[:, None]
        yield at_most([p.f(mean) for mean in means], bound(steps, p.D, p.G))


@guarantee(
    "WR-eq-3.44",
    name="The tuned step",
    proof="WR-3.11",
    is_answer=True,
    assumptions=_KINKED + r", the mean of $k$ iterates, $\alpha = c \sqrt{2D_0/k}/G$",
    claim=r"$f(\bar x) - f_* \le \tfrac12 (c + 1/c)\, G \sqrt{2D_0/k}$",
    bound=tuned_gap,
    faults=[_UPHILL, {"bound": scaled(tuned_gap, 0.3)}],
)
def tuned_step(
    rng: Generator, method: Method = mirror_descent, bound: Bound = tuned_gap
) -> Iterator[Comparison]:
    for p in _kinked(rng):
        for theta in (1, rng.choice([0.3, 4])):
            points = p.path(method, theta * math.sqrt(2 * p.D / _STEPS) / p.G)[:-1]
            yield at_most(p.f(points.mean(axis=0)), bound(_STEPS, p.D, p.G, theta))


@guarantee(
    "CH-thm-10.11",
    "CH-example-10.12",
    name="With a regularizer",
    assumptions=_KINKED
    + r", $x_*$ now that of $F = f + r$ for convex $r$, $\bar x$ the mean of $x_1, \dots, x_k$",
    claim=r"$F(\bar x) - F_* \le D_0/(\alpha k) + 2\alpha G^2$, which on the simplex can be made "
    r"$G \sqrt{8 \log(d)/k}$",
    bound=composite_mean_gap,
    faults=[_UPHILL, {"bound": scaled(composite_mean_gap, 0.2)}],
)
def with_a_regularizer(
    rng: Generator, method: Method = mirror_descent, bound: Bound = composite_mean_gap
) -> Iterator[Comparison]:
    for p in _kinked(rng):
        D, problems = p.D if p.r else math.log(_D), [p]
        if p.r is None:  # a penalty that is least where f is
            weights = np.where(p.x_star > 0, 0, rng.uniform(0, 5, _D))
            problems.append(p._replace(r=L1(weights)))
        step = math.sqrt(D / (2 * _STEPS)) / p.G
        for q in problems:
            means = np.cumsum(q.path(method, step)[1:], axis=0) / _K[:, None]
            values = [q.f(x) + (q.r(x) if q.r else 0) for x in means[::9]]
            yield at_most(values, bound(_K[::9], step, D, p.G))


@guarantee(
    "CH-thm-10.9",
    name="Relative smoothness",
    assumptions=r"$L\phi - f$, $f - \mu\phi$ and $r - \mu_r\phi$ convex, $\alpha \le 1/L$, "
    r"a minimizer and all steps exist inside the domain of $\phi$, "
    r"$q = (1 + \alpha\mu_r)/(1 - \alpha\mu)$",
    claim=r"$\alpha(F(x^+) - F(z)) \le (1 - \alpha\mu) D(z, x) - (1 + \alpha\mu_r) D(z, x^+)$, so "
    r"$F(x_k) - F_* \le (\mu + \mu_r) D_0/(q^k - 1)$, or $D_0/(\alpha k)$ if $q = 1$",
    bound=relative_gap,
    faults=[_UPHILL, {"bound": scaled(relative_gap, 0.49)}],
)
def relative_smoothness(
    rng: Generator, method: Method = mirror_descent, bound: Bound = relative_gap
) -> Iterator[Comparison]:
    def compare(
        f: Any, r: Any, x_star: Vector, mirror: MirrorMap, step: float, mu: float
    ) -> list[Comparison]:
        trace = record(method, f, np.ones_like(x_star), 30, step=step, mirror=mirror, r=r)
        gaps, mu_r = trace.gap(f(x_star) + r(x_star))[1:], getattr(r, "l2", 0)
        D = np.array([mirror.divergence(x_star, x) for x in trace.x])
        return [
            at_most(gaps, bound(_K[:30], step, D[0], mu, mu_r)),
            at_most(step * gaps + (1 + step * mu_r) * D[1:], (1 - step * mu) * D[:-1]),
        ]

    for _ in range(3):
        c, p, w = rng.uniform(0.1, 2, (3, 5))
        step = rng.choice([0.4, 1]) / c.max()
        f = Function(
            lambda x, c=c, p=p: c @ kl_div(x, p),  # type: ignore[misc]
            grad=lambda x, c=c, p=p: c * np.log(x / p),
        )
        for mu in (0, c.min()):
            yield from compare(f, L1(w), p * np.exp(-w / c), Entropy(), step, mu)
        x_star = np.maximum(p - 0.5, 0) / (c + 0.3)
        bowl = Quadratic(np.diag(c), p)
        yield from compare(bowl, ElasticNet(0.5, 0.3), x_star, Euclidean(), step, c.min())
    ramp = Quadratic([[0]], [-1 / 20])
    yield compare(ramp, Orthant(), np.zeros(1), Euclidean(), 1, 0)[0].attains(0.5)


@guarantee(
    "CH-ex-10.6",
    name="Poisson recovery",
    proof="CH-10.6",
    is_answer=True,
    assumptions=r"$F(x) = \mathrm{KL}(y, Ax) + \lambda \lVert x \rVert_1$, Burg's entropy, "
    r"$\alpha = 1/\lVert y \rVert_1$, any $u > 0$",
    claim=r"$F(x_k) - F(u) \le \lVert y \rVert_1 D(u, x_0)/k$",
    bound=relative_gap,
    faults=[{"method": mistuned(mirror_descent, step=0.1)}],
)
def poisson_recovery(
    rng: Generator, method: Method = mirror_descent, bound: Bound = relative_gap
) -> Iterator[Comparison]:
    for d in (1, 2, 4, 6):
        A, u = rng.uniform(0.05, 1, (9, d)) ** 3, rng.uniform(20, 60, d)
        f, r, x0 = PoissonLoss(A, rng.poisson(A @ u)), L1(0.1), np.full(d, 5.0)
        step = 1 / f.y.sum()
        gaps = record(method, f, x0, _STEPS, step=step, mirror=Burg(), r=r).gap(f(u) + r(u))
        yield at_most(gaps[1:], bound(_K, step, Burg().divergence(u, x0)))


@guarantee(
    "CH-thm-10.13",
    name="Regret",
    proof="Theorem (Regret)",
    assumptions=r"$\phi$ 1-strongly convex, "
    r"any vectors with $\lVert g_t \rVert_* \le G$, any feasible $u$",
    claim=r"$\sum_{t<k} g_t^\top (x_t - u) \le D(u, x_0)/\alpha + \alpha G^2 k/2$",
    bound=regret,
    faults=[{"method": _rescaled(online_mirror_descent, 0.1)}, {"bound": scaled(regret, 0.99)}],
)
def online_regret(
    rng: Generator, method: Method = online_mirror_descent, bound: Bound = regret
) -> Iterator[Comparison]:
    for f in _opponents(rng):
        step = log_uniform(rng, 0.05, 0.5)
        entropic = _regrets(method, f, step, mirror=SimplexEntropy())
        yield at_most(entropic, bound(_K, step, math.log(_D), 1))
        projected = _regrets(method, f, step / 3, mirror=Euclidean(), r=Simplex())
        yield at_most(projected, bound(_K, step / 3, (1 - 1 / _D) / 2, math.sqrt(_D)))
    plays = record(method, LinearLosses([[2]]), [0], 10, step=0.5, mirror=Euclidean()).x
    yield at_most(2 * np.sum(plays[:-1] + 10), bound(10, 0.5, 50, 2)).attains(1.0)


@guarantee(
    "CH-example-10.14",
    name="Multiplicative weights",
    proof="Theorem (Regret)",
    assumptions=r"$d$ experts, losses in $[-1, 1]$, a uniform start, $\alpha = \sqrt{2\log(d)/k}$",
    claim=r"the regret after $k$ rounds is at most $\sqrt{2k \log d}$",
    bound=experts_regret,
    faults=[{"method": mistuned(online_mirror_descent, step=20)}],
)
def multiplicative_weights(
    rng: Generator, method: Method = online_mirror_descent, bound: Bound = experts_regret
) -> Iterator[Comparison]:
    step = math.sqrt(2 * math.log(_D) / _STEPS)
    for f in (*_opponents(rng), *_opponents(rng)):
        yield at_most(_regrets(method, f, step, mirror=SimplexEntropy()), bound(_STEPS, _D))


@guarantee(
    "SR-sec-5.1-regret",
    name="No horizon",
    assumptions=r"$\phi$ 1-strongly convex, $\lVert g_t \rVert_* \le G$, "
    r"$D(u, x_0) \le D_0$ on the set; the regularized leader with "
    r"$\alpha_k = \sqrt{D_0/(k + 2)}/G$",
    claim=r"regret at most $2G\sqrt{D_0 k}$; for $\mu$-strongly convex losses, online gradient "
    r"descent with $\alpha_k = 1/(\mu(k + 1))$ has at most $G^2 (1 + \log k)/(2\mu)$",
    bound=leader_regret,
    faults=[
        {"method": _rescaled(regularized_leader, 100)},
        {"curved": _rescaled(online_mirror_descent, 0.01)},
        {"bound": scaled(leader_regret, 0.1)},
    ],
)
def no_horizon(
    rng: Generator,
    method: Method = regularized_leader,
    curved: Method = online_mirror_descent,
    bound: Bound = leader_regret,
) -> Iterator[Comparison]:
    def rule(f: Any, x: Vector, g: Vector, k: int) -> float:
        return math.sqrt(math.log(_D) / (k + 2))

    for f in _opponents(rng):
        yield at_most(
            _regrets(method, f, rule, mirror=SimplexEntropy()), bound(_K, math.log(_D), 1)
        )
    mu, targets = log_uniform(rng, 0.3, 3), (rng.random(_STEPS) < 0.7).astype(float)
    guessing = Function(lambda x: 0, reveal=lambda x, k: mu * (x - targets[k]))
    settings = {"step": diminishing(1 / mu, 1), "mirror": Euclidean(), "r": Box(0, 1)}
    plays = record(curved, guessing, [0], _STEPS, **settings).x[:-1, 0]
    least = np.cumsum(targets**2) - np.cumsum(targets) ** 2 / _K
    yield at_most(mu / 2 * (np.cumsum((plays - targets) ** 2) - least), curved_regret(_K, mu, mu))


@guarantee(
    "X-22-exponentiated-gradient",
    name="One method in three forms",
    proof="CH-10.4",
    assumptions=r"The entropy on the simplex, $x_0 > 0$, a constant step, $r = w^\top x$",
    claim=r"Mirror descent, its online form and the regularized leader all have "
    r"$x_k \propto x_0 \exp(-\alpha \sum_{t<k} (g_t + w))$",
    bound=exponentiated,
    faults=[_UPHILL, {"method": _rescaled(mirror_descent, 0.1)}],
)
def three_forms(
    rng: Generator, method: Method = mirror_descent, bound: Bound = exponentiated
) -> Iterator[Comparison]:
    bowl = Quadratic(np.diag(rng.uniform(1, 3, _D)), rng.random(_D))
    f = Function(bowl, grad=bowl.grad, reveal=lambda x, k: bowl.grad(x))
    x0, step = rng.dirichlet(np.full(_D, 3)), log_uniform(rng, 0.2, 0.8)
    w = rng.random(_D)
    for form in (method, online_mirror_descent, regularized_leader):
        points = record(form, f, x0, 10, step=step, mirror=SimplexEntropy(), r=L1(w)).x
        yield equal(points[1:], bound(x0, step, [bowl.grad(x) + w for x in points[:-1]]), 1e-10)


def _without_looking_ahead(f: Any, x0: Vector, **options: Any) -> Iterator[State]:
    total = 0 * x0
    for k, state in enumerate(online_mirror_descent(f, x0, **options)):
        total = total + state.x
        yield State(total / (k + 1))


@guarantee(
    "X-22-mirror-prox",
    name="Mirror prox",
    proof="Theorem (Mirror prox)",
    assumptions=r"An $m \times n$ game, uniform starts, $\alpha \le 1/\max \lvert A_{ij} \rvert$",
    claim=r"The duality gap of the mean is at most $\log(mn)/(\alpha k)$. For the payment $pq$ in "
    r"the Euclidean plane, a step multiplies $p + iq$ by exactly $1 + i\alpha - \alpha^2$",
    bound=game_gap,
    faults=[{"method": _without_looking_ahead}, {"method": mistuned(mirror_prox, step=0.1)}],
)
def looking_ahead(
    rng: Generator, method: Method = mirror_prox, bound: Bound = game_gap
) -> Iterator[Comparison]:
    for A in (rng.uniform(-5, 5, (4, 7)), np.array([[1, -1], [-1, 0.2]]), np.array([[1.0], [-1]])):
        game, step = MatrixGame(A), 1 / np.abs(A).max()
        trace = record(method, game, game.uniform, 60, step=step, mirror=SimplexEntropy(*A.shape))
        yield at_most([game(x) for x in trace.x[1:]], bound(_K[:60], step, *A.shape))
    alpha, k = rng.uniform(0.3, 0.9), _K[:10]
    plane = Function(np.linalg.norm, reveal=lambda x, k: np.array([x[1], -x[0]]))
    means = record(method, plane, [1, 0], 10, step=alpha, mirror=Euclidean()).x[1:] @ [1, 1j]
    # A step adds i alpha times the point ahead, so the mean of those telescopes.
    yield equal(1 + 1j * alpha * k * means, (1 + 1j * alpha - alpha**2) ** k, 1e-12)
