"""Prices and ADMM: the bounds, and then their checks."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.linalg import null_space

from optlib.core import Function, Method, Vector, record
from optlib.course.faults import mistuned, scaled
from optlib.course.guarantee import Comparison, at_most, equal, guarantee
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.functions.regularizers import L1, ElasticNet
from optlib.functions.shards import Shards
from optlib.functions.splittable import Composition, WithProx
from optlib.methods.decomposition import consensus_admm, dual_subgradient, graph_admm
from optlib.methods.splitting import admm, block_admm, chambolle_pock, douglas_rachford
from optlib.methods.subgradient import diminishing

__all__ = ["admm_residual", "dual_gap", "primal_dual_energy"]

Bound = Callable[..., Any]


def dual_gap(k: Any, step: float, M: float, distance: float) -> Any:
    """A bound on q_* - q at the mean of k prices, if |Ax - b| <= M."""
    return (distance**2 + k * (step * M) ** 2) / (2 * k * step)


def admm_residual(k: Any, rho: float, distance: float, multiplier: float) -> Any:
    """A bound on the root of |x_k - z_k|^2 + |z_k - z_{k-1}|^2, from a zero multiplier."""
    return np.sqrt((distance**2 + (multiplier / rho) ** 2) / k)


def primal_dual_energy(x: Any, nu: Any, K: Any, step: Any, dual_step: Any) -> Any:
    """The squared norm of a pair in which the primal-dual method nears a saddle point."""
    return x @ x / step - 2 * nu @ (K @ x) + nu @ nu / dual_step


@guarantee(
    "WR-sec-10.5.1",
    name="The mean price",
    proof="Theorem (The mean price)",
    assumptions=r"Equations $Ax = b$ (or inequalities, which are only tested), a response to all "
    r"prices, with $\lVert Ax - b \rVert \le M$, best prices $\nu_*$, step $\alpha$, "
    r"mean $\bar\nu_k$ of the first $k$ prices",
    claim=r"$q_* - q(\bar\nu_k) \le (\lVert \nu_0 - \nu_* \rVert^2 + k\alpha^2 M^2)/(2k\alpha)$",
    bound=dual_gap,
    faults=[
        *({"method": mistuned(dual_subgradient, step=factor)} for factor in (-1, 0.1)),
        {"method": lambda *args, at_most=False, **settings: dual_subgradient(*args, **settings)},
        {"bound": scaled(dual_gap, 0.99)},
    ],
)
def prices_converge(
    rng: Generator, method: Method = dual_subgradient, bound: Bound = dual_gap
) -> Iterator[Comparison]:
    for _ in range(4):
        # A linear program on a box, with a cost that makes a known pair optimal.
        A, nu = rng.standard_normal((2, 6)), rng.standard_normal(2)
        reduced = np.r_[0, 0, rng.standard_normal(4)]
        c, x_star = reduced - A.T @ nu, np.r_[rng.uniform(-1, 1, 2), -np.sign(reduced[2:])]
        b, f = A @ x_star, Function(c.dot, respond=lambda price, c=c: -np.sign(c + price))
        M, distance = float(np.linalg.norm(np.abs(A).sum(axis=1) + np.abs(b))), np.hypot(*nu)
        trace = record(
            method, f, np.zeros(6), 200, A=A, b=b, step=(step := distance / M / 200**0.5)
        )
        means = trace.info("mean prices")
        q = -np.abs(c + means @ A).sum(axis=1) - means @ b
        yield at_most(c @ x_star - q, bound(trace.k[1:], step, M, distance))
    # -x on [-2, 2] with x <= 0 has the dual -2 |nu - 1|, which the price climbs in 20 rounds.
    # The second constraint, 0 <= 1e-6, is never active.
    f = Function(lambda x: -x[0], respond=lambda price: np.where(price < 1, 2.0, -2.0))
    settings = {"A": np.array([[1.0], [0]]), "b": np.array([0, 1e-6]), "step": 1 / 40}
    trace = record(method, f, [0], 20, at_most=True, **settings)
    price, idle = trace.info("mean prices").T
    gaps = np.where(idle < 0, np.inf, 2 * abs(price - 1) + 1e-6 * idle)
    yield at_most(gaps, bound(trace.k[1:], 1 / 40, 2, 1)).attains(1.0)
    # With uneven steps, the mean is weighted by them.
    trace = record(method, f, [0], 5, **settings | {"step": diminishing(0.1)})
    weighted = np.average(trace.info("prices"), axis=0, weights=trace.k[1:] ** -0.5)
    yield equal(trace.info("mean prices")[-1], weighted, tolerance=1e-9)


@guarantee(
    "X-25-admm",
    name="ADMM converges",
    proof="Theorem (ADMM converges)",
    assumptions=r"Closed convex $f$ and $r$ with a saddle point, any $\rho > 0$, $\rho u_0$ a "
    r"subgradient of $r$ at $z_0$ (the library's $u_0$ is 0), "
    r"$V_k = \lVert z_k - z_* \rVert^2 + \lVert u_k - u_* \rVert^2$",
    claim=r"$\lVert x_k - z_k \rVert^2 + \lVert z_k - z_{k-1} \rVert^2 \le V_{k-1} - V_k$. "
    r"It never rises, and so is at most $V_0/k$",
    bound=admm_residual,
    faults=[{"bound": scaled(admm_residual, 0.3)}, {"method": mistuned(admm, rho=2)}],
)
def admm_converges(
    rng: Generator, method: Method = admm, bound: Bound = admm_residual
) -> Iterator[Comparison]:
    for rho in (0.1, 3.0, 100.0):
        A, z_star = rng.standard_normal((8, 5)), np.r_[rng.standard_normal(2), np.zeros(3)]
        nu = np.r_[np.sign(z_star[:2]), rng.uniform(-1, 1, 3)]
        f = WithProx(LeastSquares(A, A @ z_star + np.linalg.pinv(A.T) @ nu))
        trace = record(method, f, np.zeros(5), 60, r=L1(1), rho=rho)
        squares = trace.info("primal") ** 2 + (trace.info("dual") / rho) ** 2
        u = np.r_[np.zeros((1, 5)), trace.info("multiplier")] / rho
        V = trace.distance(z_star) ** 2 + np.sum((u - nu / rho) ** 2, axis=1)
        yield at_most(squares + V[1:], V[:-1])
        yield at_most(squares[1:], squares[:-1])
        residuals = np.linalg.norm([np.diff(u, axis=0), rho * np.diff(trace.x, axis=0)], axis=2)
        yield equal(trace.certificate[1:], residuals.max(axis=0), 1e-9)
        yield at_most(
            squares**0.5, bound(trace.k[1:], rho, np.hypot(*z_star[:2]), np.linalg.norm(nu))
        )
    # Between two lines every monotone product is zero, and the energy pays exactly for the move.
    f, r = (WithProx(Quadratic(np.zeros((2, 2))), np.array([a]), [0]) for a in ([1, 2], [0, 1]))
    trace = record(method, f, [1, 0], 10, r=r, rho=3.0)
    u = np.r_[np.zeros((1, 2)), trace.info("multiplier")] / 3
    V = trace.distance(0) ** 2 + np.sum(u**2, axis=1)
    squares = trace.info("primal") ** 2 + (trace.info("dual") / 3) ** 2
    yield at_most(squares, -np.diff(V)).attains(1.0)


@guarantee(
    "X-25-chambolle-pock",
    name="The primal-dual energy",
    proof="Lemma (The primal-dual energy)",
    assumptions=r"Closed convex $f$ and $r$, steps $\alpha, \sigma > 0$, any $w = (x, \nu)$ with a "
    r"finite payoff $\mathcal L$",
    claim=r"$2(\mathcal L(x_{k+1}, \nu) - \mathcal L(x, \nu_{k+1})) + \lVert w_{k+1} - w_k "
    r"\rVert_M^2 + \lVert w_{k+1} - w \rVert_M^2 \le \lVert w_k - w \rVert_M^2$",
    bound=primal_dual_energy,
    faults=[
        {"method": mistuned(chambolle_pock, dual_step=0.1)},
        {"method": lambda f, x0, step, dual_step: chambolle_pock(f, x0, dual_step, step)},
        {"bound": lambda x, nu, K, *steps: primal_dual_energy(x, nu, -K, *steps)},
    ],
)
def primal_dual(
    rng: Generator, method: Method = chambolle_pock, bound: Bound = primal_dual_energy
) -> Iterator[Comparison]:
    # Only 0 is allowed. It reports the value 0, since a run would end at an infinite one.
    origin = Function(lambda v: 0.0, prox=lambda v, step: 0 * v)
    ramp = Function(np.sum, prox=lambda v, step: v - step)
    # The two conjugates r* are 0 on [-1, 1] and everywhere. The second makes an equality.
    for f, r in ((ElasticNet(0.3, 1), L1(1)), (ramp, origin)):
        K, x, nu = rng.standard_normal((3, 4)), rng.standard_normal(4), rng.uniform(-1, 1, 3)
        alpha, sigma = np.array([0.3, 3]) / np.linalg.norm(K, 2)
        problem, steps = Composition(f, r, K), {"step": alpha, "dual_step": sigma}
        trace = record(method, problem, 3 * rng.standard_normal(4), 20, **steps)
        xs, nus = trace.x, np.r_[np.zeros((1, 3)), trace.info("multiplier")]
        V, moves = (
            np.array([bound(*pair, K, alpha, sigma) for pair in zip(*pairs, strict=True)])
            for pairs in ((xs - x, nus - nu), (np.diff(xs, axis=0), np.diff(nus, axis=0)))
        )
        gaps = np.array([f(new) - f(x) + nu @ K @ new for new in xs[1:]]) - nus[1:] @ K @ x
        yield (last := at_most(2 * gaps + moves + V[1:], V[:-1]))
    # For the second pair, the certificate is the KKT error of the least sum(x) with Kx = 0.
    errors = np.linalg.norm(1 + nus @ K, axis=1), np.linalg.norm(xs @ K.T, axis=1)
    yield equal(trace.certificate[1:], np.maximum(*errors)[1:], 1e-9)
    yield last.attains(1.0)


def _admm_path(f: Any, z0: Vector, r: Any, rho: float) -> Vector:
    """The first points z_k of ADMM, which its other forms must reproduce."""
    return record(admm, f, z0, 8, r=r, rho=rho).x


@guarantee(
    "X-25-douglas-rachford",
    name="Reflections are ADMM",
    proof="Eckstein and Bertsekas (1992)",
    assumptions=r"Closed convex $f$ and $r$, the step $1/\rho$, a start that minimizes $r$",
    claim="Douglas-Rachford splitting has the same points $z_k$ as ADMM",
    bound=_admm_path,
    faults=[{"method": lambda f, x0, r, step: douglas_rachford(f, x0, r, 1 / step)}],
)
def reflections(
    rng: Generator, method: Method = douglas_rachford, bound: Bound = _admm_path
) -> Iterator[Comparison]:
    f = WithProx(LeastSquares(rng.standard_normal((8, 5)), 3 * rng.standard_normal(8)))
    path = record(method, f, np.zeros(5), 9, r=L1(1), step=0.25).x[1:]
    yield equal(path, bound(f, np.zeros(5), L1(1), 4.0), tolerance=1e-9)


def _scalar_shards(rng: Generator) -> tuple[Shards, Vector, Vector]:
    """Four terms a x^2/2 - c x in one variable, and their a and c."""
    a, c = rng.uniform(0.5, 3, 4), rng.uniform(1, 5, 4)
    return Shards(lambda i: WithProx(Quadratic([[a[i]]], [c[i]])), range(4)), a, c


@guarantee(
    "X-25-consensus",
    name="Consensus is ADMM",
    proof="Wright and Recht, section 10.6.1",
    assumptions="Closed convex shards $f_i$ and $r$",
    claim="Consensus ADMM has the iterates of ADMM on the stacked copies",
    bound=_admm_path,
    faults=[{"method": lambda f, x0, rho, r: consensus_admm(f, x0, rho, ElasticNet(0, 4))}],
)
def consensus(
    rng: Generator, method: Method = consensus_admm, bound: Bound = _admm_path
) -> Iterator[Comparison]:
    shards, a, c = _scalar_shards(rng)
    path = record(method, shards, [1], 8, rho=2.0, r=ElasticNet(0, 1)).x
    agreed = WithProx(Quadratic(np.eye(4) / 4), np.diff(np.eye(4), axis=0), np.zeros(3))
    yield equal(path, bound(WithProx(Quadratic(np.diag(a), c)), np.ones(4), agreed, 2.0), 1e-9)


@guarantee(
    "X-25-graph",
    name="Consensus on a graph is ADMM",
    proof="Wright and Recht, section 10.6.1",
    assumptions="Closed convex shards $f_i$, a connected graph",
    claim="The edges' midpoints are the iterates of ADMM with a copy at each end of each edge",
    bound=_admm_path,
    faults=[{"method": mistuned(graph_admm, rho=2)}],
)
def on_a_graph(
    rng: Generator, method: Method = graph_admm, bound: Bound = _admm_path
) -> Iterator[Comparison]:
    shards, a, c = _scalar_shards(rng)
    tails, heads = np.eye(4)[[0, 1, 2, 2]], np.eye(4)[[1, 2, 0, 3]]
    ends, links = np.r_[tails, heads], tails.T @ heads + heads.T @ tails
    copies = record(method, shards, [1], 8, links=links, rho=2.0).info("copies")[..., 0]
    read = np.linalg.pinv(ends)  # the copies of the nodes, from those at the ends
    same_node = null_space(ends.T).T
    nodes = WithProx(Quadratic(read.T @ np.diag(a) @ read, c @ read), same_node, np.zeros(4))
    edges = WithProx(Quadratic(np.zeros((8, 8))), np.c_[np.eye(4), -np.eye(4)], np.zeros(4))
    yield equal(copies @ (tails + heads).T / 2, bound(nodes, np.ones(8), edges, 2.0)[:, :4], 1e-9)


@guarantee(
    "X-25-blocks",
    name="Two blocks are ADMM",
    proof="Put $A_1 = I$ and $A_2 = -I$, and shift $x$ by $b$",
    assumptions=r"Closed convex $f$ and $r$, the constraint $x - z = b$",
    claim="With two blocks, `block_admm` has the points $z_k$ of ADMM",
    bound=_admm_path,
    faults=[
        {"method": mistuned(block_admm, **{name: factor})}
        for name, factor in (("b", -1), ("rho", 2))
    ],
)
def two_blocks(
    rng: Generator, method: Method = block_admm, bound: Bound = _admm_path
) -> Iterator[Comparison]:
    f, r = WithProx(LeastSquares(rng.standard_normal((8, 5)), 3 * rng.standard_normal(8))), L1(1)
    b, z0 = rng.standard_normal((2, 5))
    blocks = [
        (np.eye(5), lambda target, rho: b + f.prox(target - b, 1 / rho)),
        (-np.eye(5), lambda target, rho: r.prox(-target, 1 / rho)),
    ]
    path = record(method, lambda x: 0.0, np.r_[b, z0], 8, blocks=blocks, b=b, rho=4.0).x
    yield equal(path[:, 5:], bound(f, z0, r, 4.0), tolerance=1e-9)
