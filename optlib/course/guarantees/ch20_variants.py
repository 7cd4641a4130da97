"""That each prox solves its problem, and the relatives of proximal gradient."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice, pairwise, product
from typing import Any

import numpy as np
from numpy.linalg import norm
from numpy.random import Generator

from optlib.core import Function, Method, Vector, record
from optlib.course import instances
from optlib.course.faults import mistuned
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.course.guarantees.ch06_variants import climbs, restarts
from optlib.functions import regularizers
from optlib.functions.linear_models import LogisticLoss, SquaredLoss
from optlib.functions.regularizers import L1, ElasticNet
from optlib.methods.proximal import (
    adaptive_fista,
    fista,
    inexact_proximal_gradient,
    proximal_backtracking,
)
from optlib.methods.working_set import working_set_newton

__all__: list[str] = []

Bound = Callable[..., Any]


def fenchel_gap(r: Any, p: Vector, y: Vector) -> float:
    """Zero if y is a subgradient of r at p, and positive otherwise."""
    return r(p) + r.conjugate(y) - float(np.vdot(p, y))


@guarantee(
    "X-20-prox",
    name="Each prox solves its problem",
    proof="The optimality condition of the prox problem",
    assumptions=r"a closed convex $r$ of the library, $p = \operatorname{prox}_{\alpha r}(v)$",
    claim=r"$(v - p)/\alpha$ is a subgradient of $r$ at $p$",
    bound=fenchel_gap,
    faults=[
        {"prox": lambda r, v, step: r.prox(v, 1.0)},
        {"prox": lambda r, v, step: r.prox(v, 1 / step)},
        {"prox": lambda r, v, step: np.where(r.prox(v, step), v, 0)},  # a hard threshold
    ],
)
def prox_is_optimal(
    rng: Generator, prox: Bound = lambda r, v, step: r.prox(v, step), bound: Bound = fenchel_gap
) -> Iterator[Comparison]:
    w, net = rng.uniform(0.4, 0.8), ElasticNet(0.5, 1.5)
    penalties: list[Any] = [
        L1(w * np.arange(1, 7)),
        net,
        regularizers.GroupNorm([0, 0, 1, 1, 1, 2], w),
        regularizers.HuberPenalty(w, 2.0),
        regularizers.Hinge(w),
        regularizers.MaxNorm(w),
        regularizers.TotalVariation(w),
        regularizers.Scaled(net, w),
        regularizers.Shifted(net, rng.standard_normal(6)),
        regularizers.Conjugate(net),
        regularizers.Separable((net, slice(2)), (L1(w), slice(2, 6))),
    ]
    cases = [*((r, (6,)) for r in penalties), (regularizers.NuclearNorm(w), (3, 2))]
    for (r, shape), step in product(cases, (0.3, 0.7, 2.0, 5.0)):
        v = 2 * rng.standard_normal(shape)
        p = prox(r, v, step)
        yield equal(bound(r, p, (v - p) / step), 0, 1e-9)
        if hasattr(r, "prox_entry"):
            yield equal([r.prox_entry(j, entry, step) for j, entry in enumerate(v)], p, 1e-12)


def promised_fall(g: Vector, move: Vector, relief: float, c1: float) -> float:
    """What backtracking asks of F, for a move that lowers r by `relief`."""
    return c1 * (relief - float(g @ move))


@guarantee(
    "X-20-backtracking",
    name="Proximal gradient with backtracking",
    proof="By definition, and the optimality condition of the prox problem",
    assumptions=r"$L$-smooth $f$, closed convex $r$, trials that halve "
    "from 1.2 times the last step",
    claim=r"$x^+$ is the first trial with $F(x) - F(x^+) \ge "
    r"c_1 (r(x) - r(x^+) - g^\top (x^+ - x))$, which is at least "
    r"$c_1 \lVert x^+ - x \rVert^2/\alpha$",
    bound=promised_fall,
    faults=[
        {"method": mistuned(proximal_backtracking, c1=0.1)},
        {"method": partial(proximal_backtracking, grow=None)},
    ],
)
def first_that_passes(
    rng: Generator, method: Method = proximal_backtracking, bound: Bound = promised_fall
) -> Iterator[Comparison]:
    for p in instances.strongly_convex(rng, 1):
        r, step = L1(0.05 * p.L), 20 / p.L
        trace = record(method, p.f, p.x0, 8, r=r, step=step, c1=0.4, tol=1e-4)
        for x, following in pairwise(trace.x):
            g = p.f.grad(x)
            for trial in step / 2 ** np.arange(20):
                new = r.prox(x - trial * g, trial)
                fall = p.f(x) + r(x) - p.f(new) - r(new)
                if fall >= bound(g, new - x, r(x) - r(new), 0.4):
                    break
            yield equal(following, new, 1e-10)
            yield at_least(fall, 0.4 * norm(new - x) ** 2 / trial)
            step = 1.2 * trial


@guarantee(
    "X-20-restart",
    name="FISTA restarts as Nesterov's method does",
    proof="By its definition",
    assumptions=r"`fista` or `adaptive_fista` with `restart=True`, $r = 0$",
    claim="It follows the plain run until a step leads uphill, and then a new run from there",
    bound=climbs,
    faults=[{"method": lambda f, x0, r, step, restart=False: fista(f, x0, r, step)}],
)
def fista_restarts(
    rng: Generator, method: Method = fista, bound: Bound = climbs
) -> Iterator[Comparison]:
    p = instances.quadratic(rng, 1.0, rng.uniform(10, 30))
    yield from restarts(method, p, bound, r=L1(0), step=0.9 / p.L)
    yield from restarts(adaptive_fista, p, bound, r=L1(0), L=2 * p.L)


def prox_error(step: float, accuracy: Any) -> Any:
    """How far from the prox a point can be whose excess in the prox problem is `accuracy`."""
    return np.sqrt(2 * step * accuracy)


def _with_accuracy(change: Bound) -> dict[str, Method]:
    def method(f: Any, x0: Vector, accuracy: Any, **settings: Any) -> Any:
        return inexact_proximal_gradient(f, x0, accuracy=partial(change, accuracy), **settings)

    return {"method": method}


@guarantee(
    "X-20-inexact",
    name="An inexact prox is near the exact one",
    proof=r"The prox problem is $1/\alpha$-strongly convex",
    assumptions=r"closed convex $r$, prox number $k$ solved to the accuracy $\varepsilon_k$",
    claim=r"$x_k$ is within $\sqrt{2\alpha\varepsilon_k}$ of the exact step from $y_{k-1}$, "
    "and the certificate bounds the exact gradient mapping",
    bound=prox_error,
    faults=[
        _with_accuracy(lambda accuracy, k: accuracy(1)),
        _with_accuracy(lambda accuracy, k: accuracy(k) ** 0.5),
        {"method": mistuned(inexact_proximal_gradient, momentum=0)},
    ],
)
def inexact_steps(
    rng: Generator, method: Method = inexact_proximal_gradient, bound: Bound = prox_error
) -> Iterator[Comparison]:
    def compare(target: Vector, r: Any, prox: Bound) -> tuple[Comparison, Comparison]:
        f = Function(lambda x: np.sum((x - target) ** 2) / 2, grad=lambda x: x - target)
        settings = {"r": r, "step": 0.3, "accuracy": lambda k: 0.1 / k**3, "momentum": 0.5}
        states = list(islice(method(f, 0 * target, **settings), 9))
        x = np.array([state.x.ravel() for state in states])
        y = (x + 0.5 * np.diff(x, axis=0, prepend=x[:1]))[:-1]
        exact = np.array([prox(v, 0.3) for v in y - 0.3 * (y - target.ravel())])
        return (
            at_most(norm(x[1:] - exact, axis=1), bound(0.3, 0.1 / np.arange(1, 9) ** 3)),
            at_most(norm(y - exact, axis=1) / 0.3, [float(s.certificate or 0) for s in states[1:]]),
        )

    for shape in ((1, 6), (6, 1)):  # on a single line of pixels the exact prox is known
        picture, r = 3 * rng.standard_normal(shape), regularizers.TotalVariation2D(0.5)
        yield from compare(picture, r, regularizers.TotalVariation(0.5).prox)

    def lagging(v: Vector, step: float) -> Iterator[tuple[Vector, float]]:
        """For r = 0 the prox is v, and these points fall short of it by all that they admit."""
        return ((v - 0.95**j, 0.95 ** (2 * j) / (2 * step)) for j in count())

    near, certified = compare(np.full(1, 9.0), Function(abs, approximations=lagging), L1(0).prox)
    yield from (near.attains(0.975, within=0.025), certified.attains(1.0))


def subgradient_gaps(g: Vector, x: Vector, weight: float) -> Vector:
    """How far each entry of -g is from the subgradients of weight * |x|."""
    return np.where(x == 0, np.maximum(abs(g) - weight, 0), abs(g + weight * np.sign(x)))


@guarantee(
    "X-20-working-set",
    name="Newton's method on a working set",
    proof="By its line search; the convergence is tested only",
    assumptions=r"least squares or logistic loss with an $\ell_1$ penalty, 150 features",
    claim=r"$F$ never rises, and within 30 steps the shortest subgradient of $F$ falls by $10^6$",
    bound=subgradient_gaps,
    faults=[
        {"method": lambda f, x0, r: working_set_newton(f, x0, L1(r.weight / 2))},
        {"method": proximal_backtracking},
    ],
)
def working_sets(
    rng: Generator, method: Method = working_set_newton, bound: Bound = subgradient_gaps
) -> Iterator[Comparison]:
    A, b, x0 = rng.standard_normal((80, 150)), rng.standard_normal(80), np.zeros(150)
    starts = x0, np.where(np.arange(150) < 20, rng.standard_normal(150), 0)
    for f, start in product((SquaredLoss(A, b), LogisticLoss(A, np.sign(b))), starts):
        weight = 0.1 * abs(f.grad(x0)).max()
        trace = record(method, f, start, 30, r=L1(weight), tol=1e-10)
        first, last = (norm(bound(f.grad(x), x, weight)) for x in trace.x[[0, -1]])
        yield at_most(np.diff(trace.fun), 0)
        yield at_most(last, 1e-6 * first)
