"""The orders of sampling, and the relatives of SGD that chapter 11 states without proof."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import sparse

from optlib.core import Method, State, Vector, record
from optlib.course.expectations import points, replay
from optlib.course.faults import mistuned
from optlib.course.guarantee import Comparison, at_most, equal, guarantee, mean_at_most
from optlib.course.guarantees.ch11_slips import stale
from optlib.functions.finite_sums import LOGISTIC, MeanLoss
from optlib.functions.regularizers import L1
from optlib.methods.proximal import proximal_gradient
from optlib.methods.row_action import lazy_sgd, sag, saga
from optlib.methods.sampling import Order, cyclic, schedule, shuffled, uniform, weighted
from optlib.methods.snapshots import katyusha, plain_saga, svrg
from optlib.methods.stochastic import accelerated_sgd, doubling, harmonic, sgd, staircase
from optlib.methods.subgradient import diminishing

__all__: list[str] = []

Bound = Callable[..., Any]
_STEPS = 20


def chances(weights: Vector) -> Vector:
    """How often each term is drawn."""
    return weights / weights.sum()


@guarantee(
    "X-11-orders",
    name="The orders are fair",
    proof="By definition",
    assumptions="$n$ terms",
    claim="Uniform and weighted draws have the stated chances, and a uniform batch repeats no "
    "term. A cyclic or shuffled epoch holds every term once, and each shuffle is new",
    bound=chances,
    faults=[
        {"draw": lambda n, size, rng: uniform(n - 1, size, rng)},
        {"shuffle": uniform},
        {"shuffle": cyclic},
    ],
)
def fair_orders(
    rng: Generator, draw: Order = uniform, shuffle: Order = shuffled, bound: Bound = chances
) -> Iterator[Comparison]:
    def batches(order: Order, n: int, size: int, count: int) -> list[Any]:
        return list(islice(order(n, size, rng), count))

    uneven = rng.uniform(1, 2, 3) * [1, 3, 9]
    for order, weights in ((draw, np.ones(3)), (weighted(uneven), uneven)):
        yield mean_at_most(np.eye(3)[np.ravel(batches(order, 3, 1, 2000))], bound(weights))
    yield at_most(np.eye(4)[batches(draw, 4, 3, 30)].sum(axis=1), 1)
    for order in (cyclic, shuffle):
        epochs = np.concatenate(batches(order, 14, 4, 12)).ravel()[:42].reshape(3, 14)
        yield equal(np.sort(epochs), np.arange(14), 0.5)
    yield equal(len(np.unique(epochs, axis=0)), 3, 0.5)
    reported = [batch[0] for _, batch, due in islice(schedule(14, 4, cyclic, 0, None), 9) if due]
    yield equal(reported, 0, 0.5)  # a report comes where an epoch begins


def stages(steps: Vector, lengths: Any) -> Vector:
    """Each step, repeated for the length of its stage."""
    return np.repeat(steps, lengths)


@guarantee(
    "X-11-schedules",
    name="The schedules",
    proof="By definition",
    assumptions="a first step and a first stage",
    claim="A staircase multiplies the step by one factor after each stage. Doubling halves the "
    r"step and doubles the stage. Diminishing steps are in proportion to $1/\sqrt{k+1}$",
    bound=stages,
    faults=[
        {"stairs": lambda first, length, factor: staircase(first, 1, factor ** (1 / length))},
        {"halving": lambda first, length: staircase(first, length, 1 / 2)},
    ],
)
def schedules(
    rng: Generator, stairs: Bound = staircase, halving: Bound = doubling, bound: Bound = stages
) -> Iterator[Comparison]:
    first, factor, stage = rng.uniform(0.5, 2), rng.uniform(0.2, 0.9), np.arange(4)
    cases: Any = (
        (stairs(first, 3, factor), bound(first * factor**stage, 3)),
        (halving(first, 3), bound(first / 2**stage, 3 * 2**stage)),
        (diminishing(first), first / np.sqrt(stage + 1)),
    )
    for rule, expected in cases:
        yield equal([rule(None, None, None, k) for k in range(len(expected))], expected, 1e-12)


def _classifier(rng: Generator, l2: float) -> tuple[MeanLoss, Vector]:
    A = sparse.csr_array(rng.standard_normal((5, 4)) * (rng.random((5, 4)) < 0.6))
    return MeanLoss(A, [1, -1, 1, -1, 1], LOGISTIC, l2), rng.standard_normal(4)


def table_means(f: MeanLoss, path: Vector, draws: list[int]) -> Vector:
    """The mean of the latest gradients of the losses after each draw, plus that of the ridge."""
    table, means = np.zeros((f.n, f.d)), []
    for i, x in zip(draws, path, strict=True):
        table[i] = f.batch_grad(x, np.array([i])) - f.l2 * x
        means.append(table.mean(axis=0) + f.l2 * x)
    return np.array(means)


def _draws(n: int, seed: int, count: int) -> list[int]:
    return [i for _, (i,), _ in islice(schedule(n, 1, uniform, seed, 1), count)]


@guarantee(
    "X-11-sag",
    name="SAG steps along the mean of its table",
    proof=r"Give the news in SAGA the weight $1/n$",
    assumptions=r"a linear model with the ridge $\lambda$, a table that starts at 0",
    claim=r"$x_k - x_{k+1} = \alpha (\frac1n \sum_j t_j + \lambda x_k)$, after $t_i$ is replaced",
    bound=table_means,
    faults=[{"method": saga}, {"method": mistuned(sag, step=5)}],  # a sum in place of the mean
)
def mean_of_the_table(
    rng: Generator, method: Method = sag, bound: Bound = table_means
) -> Iterator[Comparison]:
    (f, x0), seed = _classifier(rng, 0.3), int(rng.integers(2**31))
    x = points(method, f, x0, _STEPS, step=0.4, rng=seed)
    yield equal(x[:-1] - x[1:], 0.4 * bound(f, x[:-1], _draws(f.n, seed, _STEPS)), 1e-10)
    # Between two reports, the entries that no row touches fall behind and must catch up.
    yield equal(record(method, f, x0, 4, step=0.4, rng=seed).x, x[:: f.n], 1e-10)


@guarantee(
    "X-11-cheap-forms",
    name="Cheap steps are the same steps",
    proof="Substitute the stored scale and the stored slopes",
    assumptions="a linear model with sparse rows, the same draws in both forms",
    claim="`lazy_sgd` has the iterates of `sgd`, and without a ridge `saga` has those of "
    "`plain_saga`. With whole batches, proximal SVRG is proximal gradient",
    bound=points,
    faults=[
        {"lazy": lambda f, x0, **settings: lazy_sgd(MeanLoss(f.A, f.y, f.loss), x0, **settings)},
        {"tabled": lambda f, x0, **settings: saga(f, x0, trust=1 / f.n, **settings)},
    ],
)
def cheap_forms(
    rng: Generator, lazy: Method = lazy_sgd, tabled: Method = saga, bound: Bound = points
) -> Iterator[Comparison]:
    f, x0 = _classifier(rng, 0.3)
    for batch in (1, 3):
        shared: Any = {"step": harmonic(0.3, 5), "batch": batch, "rng": rng.integers(2**31)}
        every_fifth = record(lazy, f, x0, 2, stride=5, **shared).x
        yield equal(every_fifth, bound(sgd, f, x0, 10, **shared)[::5], 1e-10)
    proximal = record(svrg, f, x0, 2, step=0.4, r=L1(0.2), batch=f.n, length=3, rng=rng).x
    yield equal(proximal, record(proximal_gradient, f, x0, 6, step=0.4, r=L1(0.2)).x[::3], 1e-10)
    f, x0 = _classifier(rng, 0.0)
    shared = {"step": 0.4, "order": replay(rng.integers(f.n, size=_STEPS))}
    listed = bound(plain_saga, f, x0, _STEPS, **shared)
    yield equal(points(tabled, f, x0, _STEPS, **shared), listed, 1e-10)


def _katyusha_constants(n: int, mu: float, L: float) -> tuple[float, float, Vector]:
    """Its tau, its eta, and the weights of a round."""
    tau = min(math.sqrt(2 * n * mu / (3 * L)), 1 / 2)
    eta = 1 / (3 * tau * L)
    return tau, eta, (1 + eta * mu) ** np.arange(2 * n)


def katyusha_gap(rounds: Any, n: int, mu: float, L: float, gap0: float, R: float) -> Any:
    """A bound on the expected gap of Katyusha's snapshots.

    Let s = 1 + eta mu, and P = (1 - 2 tau) gap(y) + tau |z - x_*|^2 / eta. Lemma 2.7 of Allen-Zhu
    (arXiv:1603.05953v6) says of one step that, in expectation,

        (2 - s (1 - 2 tau)) gap(y+) + s P+ <= gap(snapshot) + P.

    Add up a round with the weights s^j, whose sum is W. The P telescope, and by convexity
    W gap(snapshot) + P falls by the factor q.
    """
    tau, eta, weights = _katyusha_constants(n, mu, L)
    q = min((1 + eta * mu) ** (2 * n), 2 - (1 + eta * mu) * (1 - 2 * tau))
    return (gap0 + ((1 - 2 * tau) * gap0 + tau * R**2 / eta) / weights.sum()) / q**rounds


def _proximal_katyusha(f: MeanLoss, x0: Vector, mu: float, rounds: Any) -> Iterator[Vector]:
    """The snapshots when mu |x|^2 / 2 is taken out of f and handled by its prox."""
    tau, eta, weights = _katyusha_constants(f.n, mu, f.L_max)
    snapshot = y = z = x0
    for samples in rounds:
        ys = []
        for i in samples:
            x = tau * z + snapshot / 2 + (1 / 2 - tau) * y
            g = f.grad(snapshot) + f.batch_grad(x, i) - f.batch_grad(snapshot, i) - mu * x
            z, y = (z - eta * g) / (1 + eta * mu), (3 * f.L_max * x - g) / (3 * f.L_max + mu)
            ys.append(y)
        yield (snapshot := np.average(ys, axis=0, weights=weights))


def _without_momentum(f: Any, x0: Vector, L: float, mu: float, rng: Any) -> Iterator[State]:
    return svrg(f, x0, 1 / (3 * L), rng, length=2 * f.n)


@guarantee(
    "X-11-katyusha",
    name="Katyusha",
    proof="Lemma 2.7 of Allen-Zhu (2017), summed over a round",
    assumptions=r"$\mu$-strongly convex, $L_{\max}$-smooth terms, the chapter's $\tau$ and $\eta$",
    claim=r"the expected gap after $t$ rounds is $O(q^{-t})$, with $q = \min((1 + \eta\mu)^{2n}, "
    r"2 - (1 + \eta\mu)(1 - 2\tau))$; the steps are proximal ones for "
    r"$r = \mu \lVert x \rVert^2/2$",
    bound=katyusha_gap,
    faults=[{"method": _without_momentum}, {"method": mistuned(katyusha, L=1 / 3)}],
)
def accelerated_snapshots(
    rng: Generator, method: Method = katyusha, bound: Bound = katyusha_gap
) -> Iterator[Comparison]:
    # Both terms have one Hessian, so the corrected gradient is exact and one run is the mean.
    f, x0 = MeanLoss([[1, 0], [1, 0]], [-1, 1], l2=0.002), np.array([0.0, 1])
    trace, least = record(method, f, x0, 60, L=f.L_max, mu=f.l2, rng=rng), f(0 * x0)
    yield at_most(trace.gap(least), bound(trace.k, f.n, f.l2, f.L_max, f(x0) - least, 1.0))
    for mu in (0.01, 1.0):
        f = MeanLoss(rng.standard_normal((3, 2)), rng.standard_normal(3), l2=mu)
        seed = int(rng.integers(2**31))
        expected = _proximal_katyusha(f, x0, mu, np.reshape(_draws(3, seed, 18), (3, 6, 1)))
        snapshots = record(method, f, x0, 3, L=f.L_max, mu=mu, rng=seed).x[1:]
        yield equal(snapshots, list(expected), 1e-10)


def short_step(a: Any, c: Any, mu: float) -> Any:
    """The step from the point where AC-SA asks for a gradient to the point that it reports."""
    return a**2 / (mu + c)


@guarantee(
    "X-11-two-steps",
    name="AC-SA takes a long and a short step",
    proof="Substitute the weight of $y_k$",
    assumptions=r"no constraint, $a_k = 2/(k+1)$, the weight $c_k$ of the chapter, "
    r"$g_k$ sampled at $y_k$",
    claim=r"$(\mu + c_k)(x_k - x_{k-1}) = a_k (\mu (y_k - x_{k-1}) - g_k)$, and "
    r"$z_k = y_k - a_k^2 g_k/(\mu + c_k)$",
    bound=short_step,
    faults=[stale(accelerated_sgd), {"method": mistuned(accelerated_sgd, caution=0.5)}],
)
def two_steps(
    rng: Generator, method: Method = accelerated_sgd, bound: Bound = short_step
) -> Iterator[Comparison]:
    asked, g = [], rng.standard_normal((_STEPS, 2))

    def answer(y: Vector, batch: Any) -> Vector:
        asked.append(y)
        return g[len(asked) - 1]

    k = np.arange(1, _STEPS + 1)[:, None]
    a, c = 2 / (k + 1), 4 * 3 / (k * (k + 1)) + 2 * 0.7 / np.sqrt(k)
    for mu in (0.0, 0.4):
        asked.clear()
        oracle = SimpleNamespace(n=1, batch_grad=answer)
        z = points(method, oracle, np.ones(2), _STEPS, L=3.0, mu=mu, caution=0.7)
        x, y = np.r_[z[:1], (z[1:] - (1 - a) * z[:-1]) / a], np.array(asked)
        yield equal((mu + c) * np.diff(x, axis=0), a * (mu * (y - x[:-1]) - g), 1e-9)
        yield equal(z[1:], y - bound(a, c, mu) * g, 1e-9)
