"""What sets the preconditioners apart, and the rules of nonlinear conjugate gradients."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.core import Matrix, Vector, record
from optlib.course import instances
from optlib.course.guarantee import Comparison, equal, guarantee
from optlib.methods import nonlinear_cg as nonlinear
from optlib.methods.line_search import exact_search
from optlib.methods.preconditioners import IncompleteCholesky, jacobi

__all__: list[str] = []

Bound = Callable[..., Any]


def kept_entries(M: Matrix, H: Matrix) -> Matrix:
    """M where H is not zero."""
    return np.where(H != 0, M, 0)


@guarantee(
    "X-08-incomplete-cholesky",
    name="What a preconditioner keeps",
    proof="Cholesky's recurrence, entry by entry",
    assumptions=r"$H \succ 0$, and no shift is needed",
    claim=r"Jacobi's $M$ is the diagonal of $H$. Incomplete Cholesky's $M = CC^\top$ equals $H$ "
    r"wherever $H$ is not zero, and $C$ is zero elsewhere",
    bound=kept_entries,
    faults=[
        {"diagonal": lambda H: lambda g: g * H.diagonal()},
        {"diagonal": lambda H: lambda g: g / np.sqrt(H.diagonal())},
        {"incomplete": lambda H: IncompleteCholesky(np.diag(H.diagonal()))},
    ],
)
def entries_kept(
    rng: Generator,
    diagonal: Bound = jacobi,
    incomplete: Bound = IncompleteCholesky,
    bound: Bound = kept_entries,
) -> Iterator[Comparison]:
    for density in (0.4, 0.7, 1.0):
        links = np.triu(rng.uniform(-1, 1, (7, 7)) * (rng.random((7, 7)) < density), 1)
        H = links + links.T + np.diag(rng.uniform(6, 12, 7))
        yield equal([diagonal(H)(g) for g in np.diag(H.diagonal())], np.eye(7), 1e-10)
        solve = incomplete(H)
        M, C = np.linalg.inv([solve(g) for g in np.eye(7)]), solve.factor.toarray()
        yield equal([bound(M, H), bound(C, H), M], [H, C, C @ C.T], 1e-10)


def inverse_squares(gradients: Vector) -> Vector:
    """The running sum of 1/|g|^2."""
    return np.cumsum(1 / np.sum(gradients**2, axis=1))


@guarantee(
    "X-08-beyond-quadratics",
    name="Where the four rules part",
    proof=r"Put $g_{k+1}^\top p_k = 0$ into each rule",
    assumptions=r"Any smooth $f$, exact searches, the angle $\theta_k$ between $p_k$ and $-g_k$",
    claim=r"Fletcher-Reeves has $1/(\lVert g_k \rVert \cos\theta_k)^2 = \sum_{i \le k} "
    r"1/\lVert g_i \rVert^2$. The other three have $p_{k+1}^\top y_k = 0$",
    bound=inverse_squares,
    faults=[{"summing": nonlinear.polak_ribiere}, {"conjugate": [nonlinear.fletcher_reeves]}],
)
def rules_part(
    rng: Generator,
    summing: Any = nonlinear.fletcher_reeves,
    conjugate: Any = (nonlinear.polak_ribiere, nonlinear.hestenes_stiefel, nonlinear.hager_zhang),
    bound: Bound = inverse_squares,
) -> Iterator[Comparison]:
    p = instances.log_cosh(rng, 0.3, 10.0)

    def run(beta: Any) -> tuple[Vector, Vector]:
        x = record(nonlinear.nonlinear_cg, p.f, p.x0, 4, beta=beta, search=exact_search).x
        moves = np.diff(x, axis=0)
        return np.array([p.f.grad(v) for v in x[:-1]]), moves / np.linalg.norm(moves, axis=1)[
            :, None
        ]

    g, directions = run(summing)
    yield equal(np.sum(g * directions, axis=1) ** 2 * bound(g), 1, 1e-7)
    for g, directions in map(run, conjugate):
        yield equal(np.sum(np.diff(g, axis=0) * directions[1:], axis=1), 0, 1e-7)
    g, y, direction = rng.standard_normal((3, 6))  # Hestenes-Stiefel needs no exact search
    yield equal((nonlinear.hestenes_stiefel(g, y, direction) * direction - g) @ y, 0, 1e-9)
