"""Lower bounds: the bounds, and then their checks. The fault that breaks one is a cheat."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain as joined
from itertools import islice, product, repeat
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.analysis.adversaries import HalvingAdversary, NestingAdversary, RotatingAdversary, play
from optlib.core import Function, Method, State, Vector, record
from optlib.course import instances
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.functions.hard import MaxCoordinate, chain
from optlib.methods.conjugate_gradients import conjugate_gradients
from optlib.methods.gradient import gradient_descent
from optlib.methods.momentum import heavy_ball, nesterov, optimized_gradient
from optlib.methods.reductions import restarted, with_ridge

__all__ = [
    "distance_floor",
    "grid_count",
    "halving_period",
    "hidden_radius",
    "least_count",
    "linear_floor",
    "low_dimension_floor",
    "noise_floor",
    "nonsmooth_floor",
    "smooth_floor",
    "strongly_nonsmooth_floor",
]

Bound = Callable[..., Any]


def chain_gap(k: Any, d: int, L: float) -> Any:
    """The least gap on the chain of d beads among points that move only the first k."""
    return L / 8 * (1 / (k + 1) - 1 / (d + 1))


def smooth_floor(k: Any, L: float, R: Any) -> Any:
    """A gap that no method can beat with k gradients on every smooth convex function."""
    return 3 * L * R**2 / (32 * (k + 1) ** 2)


def distance_floor(k: Any, d: int) -> Any:
    """A share of R^2 that the squared distance on the chain still exceeds after k gradients."""
    return (d - k) ** 3 / (d * (d + 1) ** 2)


def linear_floor(k: Any, kappa: float, R: float) -> Any:
    """A distance that no method can beat with k gradients on every strongly convex function."""
    return ((math.sqrt(kappa) - 1) / (math.sqrt(kappa) + 1)) ** k * R


def least_count(kappa: float, mu: float, R: float, eps: Any) -> Any:
    """Gradients that a gap of eps can take on a strongly convex function."""
    return (math.sqrt(kappa) - 1) / 4 * np.log(mu * R**2 / (2 * eps))


def nonsmooth_floor(k: Any, G: float, R: float) -> Any:
    """A gap that k subgradients cannot beat on every function that is G-Lipschitz on the ball."""
    return G * R / (2 * (1 + np.sqrt(k + 1)))


def strongly_nonsmooth_floor(k: Any, G: float, mu: float) -> Any:
    """The same for a function that is also mu-strongly convex."""
    return G**2 / (32 * mu * (k + 1))


def grid_count(G: float, eps: float, d: int) -> int:
    """Values that a gap under eps can take on a G-Lipschitz function of the unit cube."""
    return math.floor(G / (2 * eps)) ** d


def hidden_radius(k: Any, d: int, R: float) -> Any:
    """The radius of a ball that can still be hidden in [-R, R]^d after k cuts."""
    return R / 2 * 2.0 ** (-k / d)


def low_dimension_floor(k: int, d: int, G: float, R: float) -> float:
    """A gap that k queries cannot beat on every G-Lipschitz convex function of [-R, R]^d."""
    return 3 / 8 * G * R / 128 ** (math.ceil(k / d) - 1)


def noise_floor(k: int, mu: float, sigma: float, R: float) -> float:
    """An expected gap that k gradients with noise sigma cannot beat, if x_* has deviation R."""
    return mu / 2 / (1 / R**2 + k * mu**2 / sigma**2)


def halving_period(kappa: float) -> int:
    """Steps of Nesterov's convex method that halve the distance on a strongly convex function."""
    return math.ceil(4 * math.sqrt(kappa))


def _racers(L: float) -> list[Method]:
    return [
        partial(gradient_descent, step=1 / L),
        partial(heavy_ball, step=2 / L, momentum=0.7),
        partial(nesterov, step=1 / L),
        partial(optimized_gradient, step=1 / L),
        conjugate_gradients,
    ]


def _peeking(f: Any, x0: Vector, **parameters: Any) -> Iterator[State]:
    """A cheat, which reads the minimizer off the function instead of asking the oracle."""
    return joined([State(x0)], repeat(State(f.x_star)))


_CHEAT = {"racers": lambda L: [_peeking]}
Racers = Callable[[float], list[Method]]


@guarantee(
    "WR-eq-4.45",
    "CH-thm-4.4",
    "SR-thm-3.6",
    "TU-thm-3.35-value",
    "MA-sec-3.1-lower",
    name="Smooth convex lower bound",
    assumptions=r"A span method from 0 on the chain with $d = 2k + 1$ or $2k + 2$",
    claim=r"$f(x_k) - f_* \ge \frac{L}{8}\big(\frac{1}{k+1} - \frac{1}{d+1}\big) \ge "
    r"\frac{3LR^2}{32(k+1)^2}$",
    bound=smooth_floor,
    proof="Theorem (Smooth convex lower bound)",
    faults=[_CHEAT, {"bound": scaled(smooth_floor, 1.05)}],
)
def smooth_convex_floor(
    rng: Generator, racers: Racers = _racers, bound: Bound = smooth_floor
) -> Iterator[Comparison]:
    for k, d in ((1, 3), (5, 11), (5, 12), (30, 61)):
        L = instances.log_uniform(rng, 0.3, 30)
        f = chain(d, L)
        for method in racers(L):
            trace = record(method, f, np.zeros(d), k)
            yield at_least(trace.gap(f.f_star), chain_gap(trace.k, d, L))
            yield at_least(trace.gap(f.f_star)[-1], bound(k, L, np.linalg.norm(f.x_star)))
        yield at_least(trace.gap(f.f_star)[-1], chain_gap(k, d, L)).attains(1.0)
    for method in racers(1.0):
        game = play(method, 6)
        yield at_least(game.gap, bound(6, 1.0, np.linalg.norm(game.f.x_star)))
    # Whatever is asked, the function that the adversary reveals is a chain that fits its answers.
    adversary = RotatingAdversary(6, 1.0)
    asked = rng.standard_normal((6, adversary.dimension))
    answers = [adversary.grad(x) for x in asked]
    revealed = adversary.reveal(asked[-1])
    yield equal(answers, [revealed.grad(x) for x in asked], 1e-10)
    yield equal(adversary.links @ adversary.links.T, np.eye(13), 1e-10)


@guarantee(
    "WR-eq-4.44",
    "CH-ex-4.1",
    "TU-thm-3.35-distance",
    name="The distance hardly shrinks",
    assumptions=r"A span method from 0 on the chain of $d > k$ beads",
    claim=r"$\lVert x_k - x_* \rVert^2 \ge \frac{(d-k)^3}{d(d+1)^2} R^2$, and it is at least "
    r"$R^2/8$ if $d \ge 2k + 1$",
    bound=distance_floor,
    proof="CH-4.1",
    is_answer=True,
    faults=[_CHEAT],
)
def distance_stays(
    rng: Generator, racers: Racers = _racers, bound: Bound = distance_floor
) -> Iterator[Comparison]:
    for k in (1, int(rng.integers(3, 20)), 50):
        d = 2 * k + 1
        f = chain(d)
        tails = np.cumsum(f.x_star[::-1] ** 2)[::-1][: k + 1]
        yield at_least(tails, tails[0] * np.maximum(bound(np.arange(k + 1), d), 1 / 8))
        for method in racers(1.0):
            yield at_least(record(method, f, np.zeros(d), k).distance(f.x_star) ** 2, tails)
    yield at_least(tails[-1], tails[0] / 8).attains(0.125 / 0.1306, within=1e-3)


def _strongly_convex_runs(rng: Generator, racers: Racers) -> Iterator[tuple[Any, ...]]:
    """Thirty steps on a chain so long that its end changes nothing above rounding."""
    for kappa in (instances.log_uniform(rng, 4, 20), 100.0):
        f = chain(150, 1.0, 1 / kappa)
        for method in racers(1.0):
            trace = record(method, f, np.zeros(150), 30)
            yield kappa, trace.k, trace.gap(f.f_star), trace.distance(f.x_star)


@guarantee(
    "CH-ex-4.2",
    "SR-thm-3.9",
    "TU-thm-3.39",
    name="Strongly convex lower bound",
    assumptions=r"A span method from 0 on the endless chain with $0 < \mu < L$; "
    r"$q = (\sqrt\kappa - 1)/(\sqrt\kappa + 1)$",
    claim=r"$\lVert x_k - x_* \rVert \ge q^k R$, so $f(x_k) - f_* \ge \frac{\mu}{2} q^{2k} R^2$",
    bound=linear_floor,
    proof="CH-4.2",
    faults=[_CHEAT, {"bound": scaled(linear_floor, 1.01)}],
)
def strongly_convex_floor(
    rng: Generator, racers: Racers = _racers, bound: Bound = linear_floor
) -> Iterator[Comparison]:
    for kappa, k, gaps, distances in _strongly_convex_runs(rng, racers):
        floor = bound(k, kappa, distances[0])
        yield at_least(distances, floor)
        yield at_least(np.abs(gaps), floor**2 / (2 * kappa))
    x_star = chain(150, 1.0, 0.01).x_star
    yield at_least(np.linalg.norm(x_star[20:]), bound(20, 100, np.linalg.norm(x_star))).attains(1.0)


@guarantee(
    "CH-thm-4.5",
    "TU-sec-3.3.2-lower-count",
    name="Gradients for a given gap",
    assumptions="A span method on the same chain",
    claim=r"A gap of $\varepsilon$ takes $k \ge \frac{\sqrt\kappa - 1}{4} "
    r"\ln \frac{\mu R^2}{2\varepsilon}$",
    bound=least_count,
    faults=[_CHEAT, {"bound": scaled(least_count, 4)}],
)
def strongly_convex_count(
    rng: Generator, racers: Racers = _racers, bound: Bound = least_count
) -> Iterator[Comparison]:
    for kappa, k, gaps, distances in _strongly_convex_runs(rng, racers):
        yield at_least(k, bound(kappa, 1 / kappa, distances[0], gaps.clip(1e-13)))


def _subgradient_racers(step: float) -> list[Method]:
    """The subgradient method and two with momentum, by lending f's subgradient the name grad."""

    def lend(method: Method) -> Method:
        return lambda f, x0: method(Function(f, grad=f.subgrad), x0)

    return [
        lend(partial(gradient_descent, step=step)),
        lend(partial(heavy_ball, step=step, momentum=0.5)),
        lend(partial(nesterov, step=step)),
    ]


def _max_coordinate(racers: Racers, f: MaxCoordinate, floor: float) -> Iterator[Comparison]:
    d = len(f.x_star)
    for method in racers(1 / (f.mu * d)):
        best = record(method, f, np.zeros(d), d - 1).gap(f.f_star).min()
        yield at_least(best, floor).attains(1.0)


@guarantee(
    "SR-thm-4.4",
    "TU-thm-3.44",
    "CH-thm-6.21",
    name="Nonsmooth lower bound",
    assumptions=r"A span method from 0 on the largest of $k + 1$ coordinates, "
    r"$G$-Lipschitz within $R$ of the start",
    claim=r"$\min_{i \le k} f(x_i) - f_* \ge \frac{GR}{2(1 + \sqrt{k+1})}$; on larger balls, "
    r"$\frac{GR}{2(2 + \sqrt{k+1})}$ and $\frac{GR}{8\sqrt{k+1}}$",
    bound=nonsmooth_floor,
    proof="Theorem (Nonsmooth lower bound)",
    faults=[_CHEAT, {"bound": scaled(nonsmooth_floor, 1.01)}],
)
def nonsmooth_convex_floor(
    rng: Generator, racers: Racers = _subgradient_racers, bound: Bound = nonsmooth_floor
) -> Iterator[Comparison]:
    for k in (1, 3, 15):
        G, R, root = rng.uniform(1, 5), rng.uniform(1, 5), math.sqrt(k + 1)
        for gamma, floor in (
            (G * root / (1 + root), bound(k, G, R)),
            (G * root / (2 + root), G * R / (2 * (2 + root))),
            (G / 4, G * R / (8 * root)),
        ):
            f = MaxCoordinate(k + 1, gamma, gamma / (R * root))
            yield at_most([float(np.linalg.norm(f.x_star)), f.gamma + f.mu * R], [R, G])
            yield from _max_coordinate(racers, f, floor)


@guarantee(
    "CH-thm-6.22",
    name="Nonsmooth, strongly convex lower bound",
    assumptions=r"A span method on the same function, $\mu$-strongly convex and $G$-Lipschitz on "
    r"a ball around $x_*$ that holds the start",
    claim=r"$\min_{i \le k} f(x_i) - f_* \ge G^2/(32\mu(k+1))$",
    bound=strongly_nonsmooth_floor,
    proof="CH-6.8",
    faults=[_CHEAT, {"bound": scaled(strongly_nonsmooth_floor, 1.01)}],
)
def nonsmooth_strongly_convex_floor(
    rng: Generator, racers: Racers = _subgradient_racers, bound: Bound = strongly_nonsmooth_floor
) -> Iterator[Comparison]:
    for k in (1, 8, 25):
        G, mu = rng.uniform(1, 5, 2)
        yield from _max_coordinate(racers, MaxCoordinate(k + 1, G / 4, mu), bound(k, G, mu))


@guarantee(
    "CH-thm-1.1",
    name="The curse of dimension",
    assumptions=r"Values only, $f$ $G$-Lipschitz in the max-norm on $[0, 1]^d$, not convex",
    claim=r"A gap under $\varepsilon$ takes $\lfloor G/(2\varepsilon) \rfloor^d$ queries",
    bound=grid_count,
    faults=[{"bound": lambda G, eps, d: grid_count(G, eps, d) + 1}],
)
def curse_of_dimension(rng: Generator, bound: Bound = grid_count) -> Iterator[Comparison]:
    for d, side in ((1, 8), (2, 4), (4, 2)):
        eps, grid = 1 / (2 * side), (np.array(list(product(range(side), repeat=d))) + 0.5) / side
        for points in (grid, rng.random((len(grid), d))):
            asked = points[: bound(1.0, eps, d) - 1]
            # Every answer was 0. A pit can be as deep as its centre is far from the queries.
            depth = np.abs(grid[:, None] - asked).max(axis=2).min(axis=1).max()
            yield at_least(depth, eps)


@guarantee(
    "CH-thm-6.25",
    name="Hiding a ball",
    assumptions=r"A separation oracle for a convex set in $[-R, R]^d$",
    claim=r"After $k$ queries, a ball of radius $\frac{R}{2} 2^{-k/d}$ may have escaped them all",
    bound=hidden_radius,
    faults=[{"bound": scaled(hidden_radius, 2)}],
)
def hiding_a_ball(rng: Generator, bound: Bound = hidden_radius) -> Iterator[Comparison]:
    for d, spread in product((2, 5), (0.0, 1.0)):
        box, cuts = HalvingAdversary(d, 3.0), []
        for k in range(1, 4 * d):
            x = (box.lo + box.hi + spread * rng.uniform(-1, 1, d) * (box.hi - box.lo)) / 2
            cuts.append((x, box.separate(x)))
            yield at_least((box.hi - box.lo).min() / 2, bound(k, d, 3.0))
        yield at_most([max(g @ (box.lo - x), g @ (box.hi - x)) for x, g in cuts], 0.0)


@guarantee(
    "CH-thm-6.23",
    name="Lower bound in low dimension",
    assumptions=r"Convex, $G$-Lipschitz $f$ on $[-R, R]^d$, and $k$ first-order queries",
    claim=r"The best gap can be $\frac38 GR \cdot 128^{1 - \lceil k/d \rceil}$, so $\varepsilon$ "
    r"takes of order $d \log(GR/\varepsilon)$ queries",
    bound=low_dimension_floor,
    faults=[
        {"bound": scaled(low_dimension_floor, 1.01)},
        {"bound": lambda k, d, G, R: low_dimension_floor(k - d, d, G, R)},
    ],
)
def low_dimension(rng: Generator, bound: Bound = low_dimension_floor) -> Iterator[Comparison]:
    # Even a method that is told where the adversary's next round is centred does no better.
    for d, spread in product((1, 4), (0.0, 1.0, 9.0)):
        game, answers = NestingAdversary(d, 2.0, 3.0), []
        for k in range(1, 4 * d + 1):
            x = (game.center + spread * game.width * rng.uniform(-1, 1, d)).clip(-3, 3)
            answers.append((x, game.ask(x)[0]))
            if k % d == 0:
                gap = min(value for _, value in answers) - game.look(game.center)[0]
                yield at_least(gap, bound(k, d, 2.0, 3.0))
        yield equal([game.look(x)[0] for x, _ in answers], [v for _, v in answers], 1e-12)


def _weighted_mean(prior: float) -> Method:
    return partial(gradient_descent, step=lambda f, x, g, k: 1 / (k + 1 + prior))


@guarantee(
    "SR-sec-5-lower",
    name="Lower bound with noisy gradients",
    assumptions=r"$f = \mu(x - x_*)^2/2$, $x_* \sim N(0, R^2)$, gradient noise $N(0, \sigma^2)$",
    claim=r"$\mathbb{E} f(x_k) \ge \frac{\mu}{2} / (R^{-2} + k\mu^2/\sigma^2)$, which tends to "
    r"$\sigma^2/(2\mu k)$",
    bound=noise_floor,
    faults=[{"racers": lambda prior: [_peeking]}, {"bound": scaled(noise_floor, 1.01)}],
)
def noisy_floor(
    rng: Generator,
    racers: Racers = lambda prior: [*_racers(4.0)[:4], _weighted_mean(0), _weighted_mean(prior)],
    bound: Bound = noise_floor,
) -> Iterator[Comparison]:
    k, (sigma, R) = 12, rng.uniform(0.5, 2, 2)

    def error(method: Method, x_star: float, *noises: float) -> float:
        noise = iter([*noises, 0.0])
        f = Function(lambda x: 0.0, grad=lambda x: x - x_star + next(noise))
        vars(f)["x_star"] = np.array([x_star])
        return float(next(islice(method(f, np.zeros(1)), k, None)).x[0] - x_star)

    for method in racers((sigma / R) ** 2):
        # These methods are linear, so the expectation is a sum over the sources of randomness.
        expected = sum(error(method, *source) ** 2 for source in np.diag([R] + [sigma] * k)) / 2
        yield (last := at_least(expected, bound(k, 1.0, sigma, R)))
    yield last.attains(1.0)


@guarantee(
    "CH-lem-4.1",
    name="Restarts give a linear rate",
    assumptions=r"$\mu$-strongly convex, $L$-smooth $f$; Nesterov's convex method, restarted every "
    r"$\lceil 4\sqrt\kappa \rceil$ steps",
    claim=r"Round $j$ halves the distance, and ends with $f - f_* \le \frac{\mu}{2} 4^{-j} R^2$",
    bound=halving_period,
    faults=[{"method": mistuned(nesterov, step=0.1)}, {"method": gradient_descent}],
)
def restart_reduction(
    rng: Generator, method: Method = nesterov, bound: Bound = halving_period
) -> Iterator[Comparison]:
    for p in (*instances.strongly_convex(rng, 1), instances.parabola(0.005, 0.005, 1.0)):
        period, inner = bound(p.kappa), partial(method, step=1 / p.L)
        trace = record(restarted, p.f, p.x0, 3 * period, inner=inner, period=period)
        distances = trace.distance(p.x_star)[::period]
        yield at_most(distances[1:], distances[:-1] / 2)
        yield at_most(trace.gap(p.f_star)[period::period], p.mu / 8 * distances[:-1] ** 2)
        second = record(nesterov, p.f, trace.x[period], period, step=1 / p.L).x
        yield equal(trace.x[period : 2 * period + 1], second, 1e-10 * p.R)


@guarantee(
    "CH-lem-4.2",
    name="A ridge gives the convex rate",
    assumptions=r"Convex, $L$-smooth $f$ with a minimizer, $\varepsilon \le LR^2$; "
    r"one round of the method above on "
    r"$f + \varepsilon \lVert x - x_0 \rVert^2/(2R^2)$",
    claim=r"$f - f_* \le \varepsilon$ after $\lceil 4\sqrt{2LR^2/\varepsilon} \rceil$ steps",
    bound=halving_period,
    faults=[
        {"method": mistuned(nesterov, step=0.1)},
        {"method": gradient_descent},
    ],
)
def ridge_reduction(
    rng: Generator, method: Method = nesterov, bound: Bound = halving_period
) -> Iterator[Comparison]:
    easy = [(p, 1e-2) for p in (*instances.convex(rng, 1), instances.huber(0.012))]
    for p, share in (*easy, (instances.huber(1e-3), 1e-4)):
        eps = share * p.L * p.R**2
        weight, count = eps / p.R**2, bound(2 * p.L * p.R**2 / eps)
        inner = partial(method, step=1 / (p.L + weight))
        trace = record(with_ridge, p.f, p.x0, count, inner=inner, weight=weight)
        yield at_most(trace.gap(p.f_star)[-1], eps)
    # The ridge is centred at the start, so on a parabola of equal weight the run ends half way.
    inner, p = partial(method, step=1 / 6), instances.parabola(3.0, 0.0, 3.0)
    yield equal(record(with_ridge, p.f, p.x0, 3, inner=inner, weight=3.0).x[-1], 0.5, 1e-12)
