"""`cvxpy_solver`: the interior-point method, for models written in CVXPY."""

from __future__ import annotations

from typing import Any

from optlib.core.extras import require


def cvxpy_solver() -> Any:
    """The book's interior-point method, as a solver for CVXPY.

    It takes linear, convex quadratic, second-order cone and semidefinite programs. Pass the
    options `tol` and `max_iter` of `solve` to `problem.solve`. CVXPY comes with the `book` extra.

    Returns:
        The value for the `solver` argument of `cvxpy.Problem.solve`.

    References:
        Chapter 28.

    >>> import cvxpy as cp
    >>> x = cp.Variable(2)
    >>> problem = cp.Problem(cp.Maximize(3 * x[0] + 4 * x[1]), [cp.norm(x) <= 1])
    >>> print(round(problem.solve(solver=cvxpy_solver()), 6), problem.status)
    5.0 optimal
    """
    require("cvxpy", extra="book")
    from optlib.solvers._cvxpy_adapter import SOLVER

    return SOLVER
