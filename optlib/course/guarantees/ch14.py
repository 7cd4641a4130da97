"""Optimizers for deep learning: the bounds and identities, and then their checks."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.autodiff.networks import Network
from optlib.core import Matrix, Method, Vector, record
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_least, at_most, equal, guarantee
from optlib.functions.finite_sums import FiniteSum, MeanLoss
from optlib.methods.adaptive import adagrad, adam, full_adagrad, plain_adam, rmsprop
from optlib.methods.sampling import cyclic
from optlib.methods.steps import StepRule
from optlib.methods.training import buffered_sgd, dropout_sgd, momentum_sgd, muon, warmup_cosine

__all__ = ["adagrad_total_gap", "buffer_momenta"]

_STEPS = 25


def buffer_momenta(steps: Vector, momenta: Vector) -> Vector:
    """The momenta with which the buffer form repeats the difference form. The first is unused."""
    return momenta * np.concatenate([steps[:1], steps[:-1]]) / steps


def adagrad_total_gap(step: float, R: Vector, v: Vector) -> Any:
    """A bound on the sum of the gaps, from each coordinate's largest error and sum of squares."""
    return np.sum((R**2 / (2 * step) + step) * np.sqrt(v), axis=-1)


def _listed(values: Vector) -> StepRule:
    return lambda f, x, g, k: values[k]


@guarantee(
    "MA-lem-8.1",
    name="Two forms of momentum",
    proof="Lemma (Two forms of momentum)",
    assumptions=r"the same start, samples and positive steps; "
    r"$\beta'_k = \beta_k \alpha_{k-1} / \alpha_k$",
    claim="the buffer form and the difference form have the same iterates",
    bound=buffer_momenta,
    faults=[
        {"method": momentum_sgd},
        {"bound": lambda steps, momenta: momenta},
        {"bound": scaled(buffer_momenta, 0.999)},
    ],
)
def same_momentum(
    rng: Generator, method: Method = buffered_sgd, bound: Callable[..., Any] = buffer_momenta
) -> Iterator[Comparison]:
    A = rng.standard_normal((12, 3))
    network = Network(A, np.arange(12) % 3, hidden=[4])
    for f, x0 in ((MeanLoss(A, A[:, 0] ** 2), rng.normal(size=3)), (network, network.start(rng))):
        for batch in (1, 4):
            steps, momenta = rng.uniform(0.01, 0.1, _STEPS), rng.uniform(0, 0.95, _STEPS)
            shared = {"step": _listed(steps), "rng": rng.integers(2**32), "batch": batch}
            paths = [
                record(form, f, x0, _STEPS, momentum=_listed(betas), stride=1, **shared).x
                for form, betas in ((momentum_sgd, momenta), (method, bound(steps, momenta)))
            ]
            yield equal(paths[1], paths[0], 1e-10)


@guarantee(
    "X-14-adagrad",
    name="AdaGrad",
    proof="Theorem (AdaGrad)",
    assumptions=r"Convex $f$ with a minimizer, exact gradients, constant $\alpha$, $\epsilon = 0$, "
    r"$R_j = \max_{i \le k} \lvert x_{i,j} - x_{*,j} \rvert$",
    claim=r"$\sum_{i \le k} (f(x_i) - f_*) \le \sum_j (R_j^2/(2\alpha) + \alpha) \sqrt{v_{k,j}}$",
    bound=adagrad_total_gap,
    faults=[{"method": mistuned(adagrad, step=0.1)}, {"bound": scaled(adagrad_total_gap, 0.6)}],
)
def adagrad_rate(
    rng: Generator, method: Method = adagrad, bound: Callable[..., Any] = adagrad_total_gap
) -> Iterator[Comparison]:
    slopes = 10 ** rng.uniform(-3, 3, 4)
    funnel = FiniteSum(1, lambda x, batch: slopes @ abs(x), lambda x, batch: slopes * np.sign(x))
    bowl = MeanLoss(rng.standard_normal((6, 4)) * slopes, np.zeros(6))
    functions: list[Any] = [funnel, bowl]
    for f, step in product(functions, (0.05, 0.3, 3.0)):
        trace = record(method, f, np.ones(4), 150, step=step, eps=0, batch=f.n, order=cyclic)
        v = np.cumsum([f.grad(x) ** 2 for x in trace.x], axis=0)
        yield at_most(np.cumsum(trace.fun), bound(step, np.maximum.accumulate(abs(trace.x)), v))


def _discounted(terms: Matrix, beta: float) -> Matrix:
    """Row k is the sum of the rows up to k, each times beta to the power of its age."""
    ages = np.subtract.outer(np.arange(len(terms)), np.arange(len(terms)))
    return np.tril(beta ** np.maximum(ages, 0)) @ terms


def _directions(rng: Generator, method: Method, **settings: Any) -> tuple[Matrix, Matrix, Matrix]:
    """The iterates, their gradients of very different sizes, and each move over minus its step."""
    f = MeanLoss(rng.standard_normal((8, 6)) * np.geomspace(1e-3, 3, 6), rng.standard_normal(8))
    steps, x0 = rng.uniform(0.05, 0.3, _STEPS), rng.standard_normal(6)
    x = record(method, f, x0, _STEPS, step=_listed(steps), batch=8, order=cyclic, **settings).x
    return x[:-1], np.array([f.grad(point) for point in x[:-1]]), (x[:-1] - x[1:]) / steps[:, None]


def _undecayed(f: Any, x0: Vector, decay: float, **settings: Any) -> Any:
    """A penalty in the loss, where decay was meant."""
    penalized = FiniteSum(f.n, lambda x, batch: f(x), lambda x, batch: f.grad(x) + decay * x)
    return adam(penalized, x0, **settings)


@guarantee(
    "X-14-adam",
    name="Adam steps by two weighted means",
    proof="unrolling the two recursions",
    assumptions=r"$\hat m$ and $\hat v$ are means of $g$ and $g^2$ with weights in proportion to "
    r"$\beta_1^i$ and $\beta_2^i$ at age $i$",
    claim=r"$x_k - x_{k+1} = \alpha_k (\hat m_k/(\sqrt{\hat v_k} + \epsilon) + \lambda x_k)$; "
    "AMSGrad takes the largest $v$ before it corrects the bias",
    bound=_discounted,
    faults=[{"method": _undecayed}, {"method": mistuned(adam, beta1=0)}],
)
def adam_means(rng: Generator, method: Method = adam) -> Iterator[Comparison]:
    for decay, amsgrad in product((0.0, 0.1), (False, True)):
        beta1, beta2, ones = rng.uniform(0.5, 0.7), rng.uniform(0.8, 0.95), np.ones((_STEPS, 1))
        x, g, moves = _directions(
            rng, method, beta1=beta1, beta2=beta2, eps=1e-3, decay=decay, amsgrad=amsgrad
        )
        v = _discounted(g**2, beta2)
        v_hat = (np.maximum.accumulate(v) if amsgrad else v) / _discounted(ones, beta2)
        m_hat = _discounted(g, beta1) / _discounted(ones, beta1)
        yield equal(moves, m_hat / (np.sqrt(v_hat) + 1e-3) + decay * x, 1e-9)


@guarantee(
    "X-14-sums",
    name="AdaGrad, RMSProp and plain Adam step by two sums",
    proof="unrolling the recursions",
    assumptions=r"$m$ and $v$ are the sums of $g$ and $g^2$, discounted as each method says",
    claim=r"$x_k - x_{k+1} = \alpha_k m_k/\sqrt{\epsilon + v_k}$",
    bound=_discounted,
    faults=[{"plain": adam}, {"plain": mistuned(plain_adam, beta1=0)}],
)
def discounted_sums(rng: Generator, plain: Method = plain_adam) -> Iterator[Comparison]:
    for method, beta1, beta2, weight in (
        (adagrad, 0.0, 1.0, 1.0),
        (partial(rmsprop, beta=0.9), 0.0, 0.9, 0.1),
        (partial(plain, beta1=0.6, beta2=0.9), 0.6, 0.9, 1.0),
    ):
        _, g, moves = _directions(rng, method, eps=1e-6)
        v = weight * _discounted(g**2, beta2)
        yield equal(moves, _discounted(g, beta1) / np.sqrt(1e-6 + v), 1e-9)


def _lifted(M: Matrix) -> Matrix:
    """M over its Frobenius norm, with five rounds of the polynomial on each singular value."""
    U, sigma, Vt = np.linalg.svd(M / np.linalg.norm(M), full_matrices=False)
    for _ in range(5):
        sigma = 3.4445 * sigma - 4.775 * sigma**3 + 2.0315 * sigma**5
    return U * sigma @ Vt


@guarantee(
    "X-14-muon",
    name="Muon changes only the singular values",
    proof=r"$MM^\top M = U \Sigma^3 V^\top$",
    assumptions=r"the buffer of a layer is $M = U \Sigma V^\top \ne 0$; $q$ is five rounds of the "
    "polynomial",
    claim=r"The layer moves by $-\alpha_k U q(\Sigma/\lVert M \rVert_F) V^\top$",
    bound=_lifted,
    faults=[
        {"method": mistuned(muon, momentum=0)},
        {"method": lambda f, x0, shapes, **settings: muon(f, x0, **settings)},
    ],
)
def muon_spectrum(rng: Generator, method: Method = muon) -> Iterator[Comparison]:
    for shapes in ([(2, 3)], [(3, 2)], [(1, 2), (2, 2)]):
        _, g, moves = _directions(rng, method, shapes=shapes, momentum=0.7)
        start = 0
        for rows, columns in shapes:
            layer, start = slice(start, start + rows * columns), start + rows * columns
            buffers = _discounted(g, 0.7)[:, layer].reshape(-1, rows, columns)
            yield equal(moves[:, layer], [_lifted(M).ravel() for M in buffers], 1e-9)


def _whitened(g: Matrix, eps: float) -> Vector:
    """The last gradient times the inverse root of eps I plus the outer products of them all."""
    values, Q = np.linalg.eigh(eps * np.eye(g.shape[1]) + g.T @ g)
    return Q @ (g[-1] @ Q / np.sqrt(values))


@guarantee(
    "X-14-full-adagrad",
    name="Full-matrix AdaGrad",
    proof="the singular value decomposition of the stacked gradients",
    assumptions=r"$S_k = \epsilon I + \sum_{i \le k} g_i g_i^\top$",
    claim=r"$x_k - x_{k+1} = \alpha_k S_k^{-1/2} g_k$, though $S_k$ is never formed",
    bound=_whitened,
    faults=[{"method": adagrad}, {"method": mistuned(full_adagrad, eps=1e-3)}],
)
def outer_products(rng: Generator, method: Method = full_adagrad) -> Iterator[Comparison]:
    _, g, moves = _directions(rng, method, eps=1e-3)
    yield equal(moves, [_whitened(g[: k + 1], 1e-3) for k in range(_STEPS)], 1e-7)


def _masked(f: Any, x: Vector, kept: Any) -> Vector:
    """The gradient of f(Px), where P keeps some coordinates and sets the others to 0."""
    return kept * f.grad(kept * x)


@guarantee(
    "X-14-dropout",
    name="Dropout steps on a masked function",
    proof="the chain rule",
    assumptions=r"$P_k$ keeps $s$ coordinates, drawn afresh at each step",
    claim=r"$x_k - x_{k+1}$ is $\alpha_k$ times the gradient of $f(P_k x)$ at $x_k$",
    bound=_masked,
    faults=[
        {"method": mistuned(dropout_sgd, keep=2)},
        {"method": mistuned(dropout_sgd, step=5 / 2)},  # the rescaling of inverted dropout
    ],
)
def masked_steps(rng: Generator, method: Method = dropout_sgd) -> Iterator[Comparison]:
    f = MeanLoss(rng.standard_normal((8, 5)), rng.standard_normal(8))
    x = record(method, f, np.ones(5), 60, step=0.05, keep=2, batch=8, order=cyclic, rng=rng).x
    masks = x[:-1] != x[1:]
    yield equal(masks.sum(axis=1), 2, 0.5)
    yield at_least(masks.sum(axis=0), 1)
    gradients = [_masked(f, *pair) for pair in zip(x, masks, strict=False)]
    yield equal((x[:-1] - x[1:]) / 0.05, gradients, 1e-9)


def _total_length(peak: float, total: int) -> float:
    """The sum of all the steps of a warm-up and a cosine."""
    return peak * (total + 2) / 2


@guarantee(
    "X-14-warmup",
    name="Warm-up and cosine",
    proof="each of the two parts is symmetric about its middle",
    assumptions=r"a warm-up of at least one step to the peak $\bar\alpha$, and $T$ steps in all",
    claim=r"The steps rise evenly, fall along half a cosine and stay at 0, so they sum to "
    r"$\bar\alpha (T + 2)/2$",
    bound=_total_length,
    faults=[{"schedule": lambda peak, warmup, total: warmup_cosine(peak, warmup, total + warmup)}],
)
def warm_then_cool(
    rng: Generator, schedule: Callable[..., Any] = warmup_cosine
) -> Iterator[Comparison]:
    rule = schedule(peak := rng.uniform(0.1, 3), 4, 10)
    steps = np.array([rule(None, None, None, k) for k in range(20)])
    yield equal(steps.sum(), _total_length(peak, 10), 1e-10)
    yield equal(steps[[0, 1, 2, 3, 4, 6]] / peak, [1 / 4, 1 / 2, 3 / 4, 1, 1, 3 / 4], 1e-10)
