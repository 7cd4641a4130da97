"""`cvxpy_solver` agrees with Clarabel, and claims no more than `solve` does."""

import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest

from optlib import cvxpy_solver
from optlib.core.extras import MissingExtra


def linear(rng):
    x, A = cp.Variable(5), rng.standard_normal((9, 5))
    limits = [A @ x <= 1, cp.sum(x) == 0.3, x >= -2, cp.NonNeg(2 - x)]
    return cp.Problem(cp.Maximize(rng.standard_normal(5) @ x + 7), limits)


def quadratic(rng):
    x, A = cp.Variable(4, nonneg=True), rng.standard_normal((6, 4))
    cost = cp.quad_form(x, A.T @ A) + cp.sum_squares(x - rng.standard_normal(4)) - 3
    return cp.Problem(cp.Minimize(cost), [cp.sum(x) == 1, x[0] >= 0.4])


def unconstrained(rng):
    x, A = cp.Variable(3), rng.standard_normal((6, 3))
    return cp.Problem(cp.Minimize(cp.quad_form(x, A.T @ A) + rng.standard_normal(3) @ x + 1))


def second_order(rng):
    X = cp.Variable((3, 2))
    limits = [cp.SOC(np.array([1.0, 2]), X), cp.norm(X[0] - 0.1) <= 0.5]
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(rng.standard_normal((3, 2)), X))), limits)


def semidefinite(rng):
    X, C = cp.Variable((4, 4), symmetric=True), rng.standard_normal((4, 4))
    return cp.Problem(cp.Maximize(cp.trace(C @ X)), [X >> 0, cp.diag(X) == 1])


def mixed(rng):
    X, Y, x = cp.Variable((3, 3), symmetric=True), cp.Variable((2, 2), PSD=True), cp.Variable(3)
    cost = cp.sum_squares(X - rng.standard_normal((3, 3))) + cp.sum_squares(Y + 1)
    limits = [X >> cp.diag(x), cp.norm(x - 1) <= 0.5, x[0] >= 1.1, cp.trace(Y) == x[1]]
    return cp.Problem(cp.Minimize(cost), limits)


def hermitian(rng):
    X, C = cp.Variable((3, 3), hermitian=True), rng.standard_normal((3, 3, 2)) @ [1, 1j]
    cost = cp.real(cp.trace((C + C.conj().T) @ X))
    return cp.Problem(cp.Minimize(cost), [X >> 0, cp.real(cp.trace(X)) == 1])


def infinite_limits(rng):
    x = cp.Variable(3)
    limits = [x <= np.array([np.inf, -3, np.inf]), x >= np.array([3, -np.inf, -np.inf])]
    return cp.Problem(cp.Minimize(cp.sum_squares(x - rng.uniform(-1, 1, 3))), limits)


def answers(problem):
    duals = [dual for limit in problem.constraints for dual in limit.dual_variables]
    return [np.array(unknown.value) for unknown in (*problem.variables(), *duals)]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    "model",
    [
        linear,
        quadratic,
        unconstrained,
        second_order,
        semidefinite,
        mixed,
        hermitian,
        infinite_limits,
    ],
)
def test_value_point_and_multipliers_are_clarabels(model, seed):
    ours, theirs = (model(np.random.default_rng(seed)) for _ in range(2))
    ours.solve(solver=cvxpy_solver())
    theirs.solve(solver=cp.CLARABEL)
    assert ours.status == theirs.status == cp.OPTIMAL
    assert ours.value == pytest.approx(theirs.value, rel=1e-6)
    assert ours.solution.opt_val == pytest.approx(theirs.value, rel=1e-6)
    assert ours.solver_stats.num_iters == ours.solver_stats.extra_stats.nit
    for got, expected in zip(answers(ours), answers(theirs), strict=True):
        # On a round cone, a point has half the digits of its value.
        np.testing.assert_allclose(got, expected, atol=1e-3)


def test_new_parameters_are_solved_without_compiling_again():
    x, radius = cp.Variable(2), cp.Parameter()
    problem = cp.Problem(cp.Maximize(3 * x[0] + 4 * x[1] + radius), [cp.norm(x) <= radius])
    for radius.value, value in ((1, 6), (-1, -np.inf), (2, 12)):
        assert problem.solve(solver=cvxpy_solver()) == pytest.approx(value)
    assert cvxpy_solver() is cvxpy_solver()


def test_the_multipliers_of_an_infeasible_model_prove_it():
    x = cp.Variable(2)
    total, floor = x[0] + 2 * x[1] == 1, x >= 1
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x)), [total, floor])
    assert problem.solve(solver=cvxpy_solver()) == np.inf
    assert problem.status == cp.INFEASIBLE
    assert x.value is None
    np.testing.assert_allclose(floor.dual_value, total.dual_value * np.array([1, 2]))
    assert total.dual_value - floor.dual_value.sum() == pytest.approx(-1)


@pytest.mark.parametrize("is_constrained", [False, True])
def test_unbounded(is_constrained):
    x = cp.Variable(2)
    problem = cp.Problem(cp.Maximize(x[0]), [cp.norm(x - 1) <= 2 * x[0]] * is_constrained)
    assert problem.solve(solver=cvxpy_solver()) == np.inf
    assert problem.status == cp.UNBOUNDED


def test_an_unfinished_solve_is_not_called_optimal():
    problem = semidefinite(np.random.default_rng(0))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=cvxpy_solver(), max_iter=2)
    assert problem.status == cp.USER_LIMIT
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=cvxpy_solver(), tol=1e-30)
    assert problem.status == cp.OPTIMAL_INACCURATE


def test_a_program_with_a_duality_gap_gets_no_answer():
    x, y = cp.Variable(), cp.Variable()
    problem = cp.Problem(cp.Minimize(x), [cp.bmat([[0, x, 0], [x, y, 0], [0, 0, 1 + x]]) >> 0])
    with pytest.raises(cp.SolverError, match="no answer"):
        problem.solve(solver=cvxpy_solver())


def test_options():
    problem = quadratic(np.random.default_rng(0))
    value = problem.solve(solver=cvxpy_solver())
    assert problem.solve(solver=cvxpy_solver(), use_quad_obj=False) == pytest.approx(value)
    with pytest.raises(TypeError, match="no option 'max_iters', only tol and max_iter"):
        problem.solve(solver=cvxpy_solver(), max_iters=5)
    with pytest.raises(ValueError, match="tol"):
        problem.solve(solver=cvxpy_solver(), tol=-1)


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        (lambda x: cp.log(x[0]) >= 1, "exponential cone"),
        (lambda x: cp.PowCone3D(x[0], x[1], x[2], 0.3), "power cone"),
        (lambda x: cp.power(x[0], 1.5, approx=False) <= 1, "power cone"),
        (lambda x: x == cp.Variable(3, integer=True), "mixed-integer"),
    ],
)
def test_other_cones_and_integers_are_refused(limit, cause):
    x = cp.Variable(3)
    with pytest.raises(cp.SolverError, match=cause):
        cp.Problem(cp.Minimize(cp.norm(x)), [limit(x)]).solve(solver=cvxpy_solver())


def test_cvxpy_is_optional(monkeypatch):
    code = "import sys, optlib; sys.exit('cvxpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(MissingExtra, match=r"cvxpy is not installed.*'book' extra"):
        cvxpy_solver()
