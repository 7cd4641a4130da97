"""Stochastic methods beyond least squares: every short path, and a sample of long ones."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Method, State, Vector
from optlib.course import instances
from optlib.course.expectations import ManyRuns, every_path, points
from optlib.course.faults import scaled
from optlib.course.guarantee import Comparison, at_most, guarantee, mean_at_most
from optlib.course.guarantees.ch11_slips import gradient_times, stale
from optlib.functions.finite_sums import FiniteSum, MeanLoss
from optlib.functions.sets import Box
from optlib.methods.descent import descent
from optlib.methods.line_search import exact_search
from optlib.methods.sampling import cyclic
from optlib.methods.stochastic import accelerated_sgd, averaged_sgd, random_direction, sgd
from optlib.methods.subgradient import diminishing

__all__ = [
    "accelerated_gap",
    "anytime_gap",
    "averaged_gap",
    "horizon_gap",
    "incremental_gap",
    "random_line_gap",
]

Bound = Callable[..., Any]


def averaged_gap(steps: Vector, R: float, G: float) -> Vector:
    """Bounds on the expected gap at the step-weighted mean of x_0, ..., x_k, for each k."""
    return (R**2 + G**2 * np.cumsum(steps**2)) / (2 * np.cumsum(steps))


def horizon_gap(k: int, R: float, G: float, mistuning: float = 1.0) -> float:
    """The same bound for the constant step mistuning * R / (G sqrt(k + 1))."""
    return (mistuning + 1 / mistuning) / 2 * R * G / math.sqrt(k + 1)


def anytime_gap(k: Any, first: float, R: float, G: float) -> Any:
    """The same bound, simplified, for the steps first / sqrt(k + 1)."""
    return (R**2 / first + first * G**2 * (1 + np.log(k + 1))) / (2 * np.sqrt(k + 1))


def incremental_gap(passes: int, R: float, G: float) -> float:
    """A bound on the mean gap at the starts of cyclic passes. In random order, count the steps."""
    return R * G / math.sqrt(passes)


def accelerated_gap(k: Any, L: float, mu: float, D: float, sigma: float) -> Any:
    """A bound on the expected gap of AC-SA on a smooth function."""
    noise = 8 * sigma**2 / (mu * (k + 1)) if mu else 6.8 * D * sigma / np.sqrt(k)
    return 2 * L * D**2 / (k * (k + 1)) + noise


def random_line_gap(k: Any, d: int, mu: float, L: float, gap0: float) -> Any:
    """A bound on the expected gap after k exact searches along Gaussian random lines."""
    return (1 - mu / (d * L)) ** k * gap0


class _Deviations:
    """The mean of |a_i'x - c_i|. Its terms come in mirrored pairs, so 0 is a minimizer."""

    def __init__(self, a: Vector, c: Vector, x0: Vector) -> None:
        self.A, self.c, self.x0, self.n = np.vstack([a, a]), np.r_[c, -c], x0, 2 * len(c)
        self.R, self.G = float(np.linalg.norm(x0)), float(np.linalg.norm(a, axis=1).max())

    def gap(self, X: Vector) -> Any:
        return np.abs(X @ self.A.T - self.c).mean(axis=-1) - np.abs(self.c).mean()

    def gradients(self, X: Vector, i: Any) -> Vector:
        return np.sign(np.sum(self.A[i] * X, axis=1) - self.c[i])[:, None] * self.A[i]

    def gaps(self, method: Method, paths: Any, **parameters: Any) -> Vector:
        """A row for each path, and a column for each iterate."""
        f, X0 = ManyRuns(self.gradients, paths), np.tile(self.x0, (len(paths), 1))
        return self.gap(points(method, f, X0, paths.shape[1], **parameters)).T


def _corner() -> _Deviations:
    return _Deviations(np.array([[2.0]]), np.zeros(1), np.ones(1))


def _trials(rng: Generator) -> Iterator[tuple[_Deviations, Any, Any]]:
    """Problems, each with its paths and the comparison that suits them."""
    for d in (1, 2):
        a, c = rng.standard_normal((d, d)), rng.uniform(0.05, 0.3, d)
        p = _Deviations(a, c, rng.choice([-1, 1], d) * rng.uniform(0.7, 1, d))
        yield p, every_path(p.n, 10 // d), _exactly
        yield p, rng.integers(p.n, size=(60, 200)), mean_at_most
    yield _corner(), np.zeros((1, 200), int), _exactly


def _stays_inside(method: Method) -> Comparison:
    """Outside the set f is lower still, so a lost projection would only flatter the gap."""
    path = points(method, MeanLoss([[1]], [3]), np.zeros(1), 10, step=0.2, domain=Box(-1, 1))
    return at_most(np.abs(path), 1)


def _exactly(outcomes: Vector, bound: Any) -> Comparison:
    return at_most(outcomes.mean(axis=0), bound)


_CONVEX = r"convex $f$ with a minimizer, unbiased $g$, $\mathbb{E}\lVert g \rVert^2 \le G^2$"
_GAP = r"$\mathbb{E} f(\bar x_k) - f_* \le "


@guarantee(
    "WR-eq-5.28",
    "MA-thm-4.1",
    name="Averaging",
    assumptions=_CONVEX + ", any positive steps",
    claim=_GAP + r"(R^2 + G^2 \sum_{j \le k} \alpha_j^2)/(2 \sum_{j \le k} \alpha_j)$",
    bound=averaged_gap,
    faults=[
        stale(averaged_sgd),
        gradient_times(-1, averaged_sgd),
        {"bound": scaled(averaged_gap, 0.99)},
    ],
    proof="Theorem (Averaging)",
)
def averaging(
    rng: Generator, method: Method = averaged_sgd, bound: Bound = averaged_gap
) -> Iterator[Comparison]:
    for p, paths, compare in _trials(rng):
        steps = rng.uniform(0.05, 0.5, paths.shape[1] + 1) * p.R / p.G
        gaps = p.gaps(method, paths, step=lambda f, x, g, k, steps=steps: steps[k])
        yield compare(gaps, bound(steps, p.R, p.G))
    gaps = _corner().gaps(method, every_path(2, 1), step=0.5)
    yield _exactly(gaps, bound(np.full(2, 0.5), 1, 2)).attains(1.0)


@guarantee(
    "WR-prop-5.1",
    name="A step for a known horizon",
    assumptions=_CONVEX + r", $\alpha = \theta R/(G \sqrt{k+1})$",
    claim=_GAP + r"\tfrac12 (\theta + 1/\theta) RG/\sqrt{k+1}$",
    bound=horizon_gap,
    faults=[
        stale(averaged_sgd),
        gradient_times(-1, averaged_sgd),
        {"bound": scaled(horizon_gap, 0.4)},
    ],
    proof="Corollary (Averaging is robust)",
)
def known_horizon(
    rng: Generator, method: Method = averaged_sgd, bound: Bound = horizon_gap
) -> Iterator[Comparison]:
    for p, paths, compare in _trials(rng):
        for theta in (0.3, 1, 3):
            k = paths.shape[1]
            gaps = p.gaps(method, paths, step=theta * p.R / (p.G * math.sqrt(k + 1)))
            yield compare(gaps[:, -1], bound(k, p.R, p.G, theta))


@guarantee(
    "MA-sec-4-sqrt-steps",
    name="Steps for any horizon",
    assumptions=_CONVEX + r", $\alpha_k = C/\sqrt{k+1}$",
    claim=_GAP + r"(R^2/C + C G^2 (1 + \ln(k+1)))/(2\sqrt{k+1})$",
    bound=anytime_gap,
    faults=[
        stale(averaged_sgd),
        gradient_times(-1, averaged_sgd),
        {"bound": scaled(anytime_gap, 0.5)},
    ],
    proof="Corollary (Averaging is robust)",
)
def any_horizon(
    rng: Generator, method: Method = averaged_sgd, bound: Bound = anytime_gap
) -> Iterator[Comparison]:
    for p, paths, compare in _trials(rng):
        first = rng.uniform(0.5, 2) * p.R / p.G
        gaps = p.gaps(method, paths, step=diminishing(first))
        yield compare(gaps, bound(np.arange(gaps.shape[1]), first, p.R, p.G))


@guarantee(
    "WR-ex-5.9",
    name="Projected SGD",
    assumptions=_CONVEX + r" on a closed convex set of diameter $D$ that holds $x_0$, "
    r"$\alpha = D/(G \sqrt{k+1})$",
    claim=_GAP + r"DG/\sqrt{k+1}$, and $\bar x_k$ is in the set",
    bound=horizon_gap,
    faults=[
        {"method": lambda f, x0, domain, **settings: averaged_sgd(f, x0, **settings)},
        gradient_times(-1, averaged_sgd),
        {"bound": scaled(horizon_gap, 0.4)},
    ],
    proof="WR-5.9",
    is_answer=True,
)
def projected(
    rng: Generator, method: Method = averaged_sgd, bound: Bound = horizon_gap
) -> Iterator[Comparison]:
    for p, paths, compare in _trials(rng):
        # The box has the start at one corner and the minimizer at the opposite one.
        box = Box(*(np.tile(end(p.x0, 0), (len(paths), 1)) for end in (np.minimum, np.maximum)))
        k = paths.shape[1]
        gaps = p.gaps(method, paths, step=p.R / (p.G * math.sqrt(k + 1)), domain=box)
        yield compare(gaps[:, -1], bound(k, p.R, p.G))
    yield _stays_inside(method)


@guarantee(
    "SR-sec-5.1-incremental",
    name="Incremental subgradients",
    assumptions=r"$n$ convex $G$-Lipschitz terms, a minimizer on a closed convex set, $P$ passes, "
    "the best constant step",
    claim=r"the mean gap is at most $RG/\sqrt{P}$ at the starts of cyclic passes, and "
    r"$RG/\sqrt{nP}$ in expectation over random steps, all within the set",
    bound=incremental_gap,
    faults=[stale(sgd), gradient_times(-1, sgd), {"bound": scaled(incremental_gap, 0.4)}],
)
def incremental(
    rng: Generator, method: Method = sgd, bound: Bound = incremental_gap
) -> Iterator[Comparison]:
    for p, paths, compare in _trials(rng):
        k = paths.shape[1]
        gaps = p.gaps(method, paths, step=p.R / (p.G * math.sqrt(k)))
        yield compare(gaps[:, :-1].mean(axis=1), bound(k, p.R, p.G))
        f = FiniteSum(p.n, lambda x, i: 0.0, lambda x, i, p=p: p.gradients(x[None], i)[0])  # type: ignore[misc]
        path = points(method, f, p.x0, 25 * p.n - 1, step=p.R / (5 * p.n * p.G), order=cyclic)
        yield at_most(p.gap(path[:: p.n]).mean(), bound(25, p.R, p.G))
    yield _stays_inside(method)


def _accelerated(rng: Generator, method: Method, bound: Bound, mu: float) -> Iterator[Comparison]:
    curvatures, x_star = np.array([mu, 1.0, 4.0]), rng.uniform(-0.5, 0.5, 3)
    D = float(np.linalg.norm(1 + np.abs(x_star)))
    for sigma in (0.0, 0.1, 3.0):
        noise = sigma * np.outer([1, -1], instances.rotation(rng, 3)[0])
        tuning = {"L": 4.0, "mu": mu, "caution": 0 if mu else 1.94 * sigma / D, "r": Box(-1, 1)}
        trials = (every_path(2, 8), _exactly), (rng.integers(2, size=(40, 150)), mean_at_most)
        for paths, compare in trials:
            f = ManyRuns(lambda X, i, e=noise: curvatures * (X - x_star) + e[i], paths)  # type: ignore[misc]
            X = points(method, f, np.ones((len(paths), 3)), paths.shape[1], **tuning)[1:]
            gaps = ((X - x_star) ** 2 @ curvatures).T / 2
            yield compare(gaps, bound(np.arange(1, len(X) + 1), 4.0, mu, D, sigma))


_NOISY = (
    r"$L$-smooth $f$, unbiased $g$ of variance $\sigma^2$, "
    r"a closed convex set that holds $x_0$, within $D$ of $x_*$, the steps of the chapter"
)


@guarantee(
    "SR-eq-50",
    name="Acceleration under noise",
    assumptions="convex " + _NOISY,
    claim=r"$\mathbb{E} f(z_k) - f_* \le 2LD^2/(k(k+1)) + 6.8 D\sigma/\sqrt{k}$",
    bound=accelerated_gap,
    faults=[
        stale(accelerated_sgd),
        gradient_times(-1, accelerated_sgd),
        {"bound": scaled(accelerated_gap, 0.01)},
    ],
)
def accelerated_convex(
    rng: Generator, method: Method = accelerated_sgd, bound: Bound = accelerated_gap
) -> Iterator[Comparison]:
    return _accelerated(rng, method, bound, 0.0)


@guarantee(
    "SR-eq-51",
    name="Acceleration under noise, with curvature",
    assumptions=r"$\mu$-strongly convex " + _NOISY,
    claim=r"$\mathbb{E} f(z_k) - f_* \le 2LD^2/(k(k+1)) + 8\sigma^2/(\mu(k+1))$",
    bound=accelerated_gap,
    faults=[
        stale(accelerated_sgd),
        gradient_times(-1, accelerated_sgd),
        {"bound": scaled(accelerated_gap, 0.01)},
    ],
)
def accelerated_strongly_convex(
    rng: Generator, method: Method = accelerated_sgd, bound: Bound = accelerated_gap
) -> Iterator[Comparison]:
    return _accelerated(rng, method, bound, 0.5)


def _fixed_step_search(f: Any, x: Vector, direction: Any, search: Any) -> Iterator[State]:
    """The search is left out, and the step is 1 whatever the curvature."""
    while True:
        yield State(x)
        x = x + direction(f, x, f.grad(x))


@guarantee(
    "WR-ex-5.7",
    name="Random lines",
    assumptions=r"$\mu$-strongly convex, $L$-smooth $f$, exact search along isotropic lines",
    claim=r"$\mathbb{E} f(x_k) - f_* \le (1 - \mu/(dL))^k (f(x_0) - f_*)$",
    bound=random_line_gap,
    faults=[{"method": _fixed_step_search}, {"bound": scaled(random_line_gap, 0.99)}],
    proof="WR-5.7",
    is_answer=True,
)
def random_lines(
    rng: Generator, method: Method = descent, bound: Bound = random_line_gap
) -> Iterator[Comparison]:
    def gaps(p: instances.Instance, direction: Any, steps: int) -> list[float]:
        states = method(p.f, p.x0, direction=direction, search=exact_search)
        return [p.f(state.x) - p.f_star for state in islice(states, 1, steps + 1)]

    for mu in (2.0, 0.5):
        p = instances.quadratic(rng, mu, 2.0, 3)
        # One of the axes of a random frame is isotropic too, and there are only three of them.
        axes = instances.rotation(rng, 3)
        ends = np.array([gaps(p, lambda f, x, g, v=v: -(g @ v) * v, 1) for v in axes])
        found = _exactly(ends, bound(1, 3, mu, 2.0, p.gap0))
        yield found.attains(1.0) if mu == 2 else found
        runs = [gaps(p, random_direction(rng), 3) for _ in range(60)]
        yield mean_at_most(runs, bound(np.arange(1, 4), 3, mu, 2.0, p.gap0))
    # The lines are isotropic if on average they keep a d-th of the gradient, whatever it is.
    direction, g = random_direction(rng), axes[0]
    moves = np.array([direction(None, g, g) for _ in range(600)])
    yield mean_at_most(np.c_[1 + moves + g / 3, 1 - moves - g / 3], 1)
