import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint, minimize_scalar, rosen, rosen_der

from optlib import Reason, minimize, quadprog
from optlib.methods._inner.active_set_qp import solve_qp

both = pytest.mark.parametrize("method", ["SLSQP", "auglag"])


def square(x):
    return x @ x / 2


def at_least(fun):
    return {"type": "ineq", "fun": fun}


@both
@pytest.mark.parametrize("jac", [None, lambda x: x])
@pytest.mark.parametrize(
    "constraints",
    [
        [
            {"type": "ineq", "fun": lambda x, a: x[0] - a, "args": (2,)},
            {"type": "EQ", "fun": lambda x: x.sum() - 1},
        ],
        LinearConstraint([[1, 0], [1, 1]], [2, 1], [np.inf, 1]),
        LinearConstraint(sparse.csr_array([[1, 0], [1, 1]]), [2, 1], [np.inf, 1]),
        NonlinearConstraint(lambda x: [x[0], x.sum()], [2, 1], [np.inf, 1]),
        (
            LinearConstraint([1, 1], 1, 1),
            NonlinearConstraint(lambda x: -x[0], -np.inf, -2, jac=lambda x: [-1, 0]),
        ),
    ],
    ids=range(5),
)
def test_every_form_gives_the_point_and_the_multipliers(constraints, jac, method):
    result = minimize(square, [0, 0], jac=jac, constraints=constraints, method=method)
    assert result.success, result.message
    np.testing.assert_allclose([*result.x, *result.multipliers], [2, -1, -1, 3], atol=1e-4)
    assert result.maxcv == pytest.approx(max(2 - result.x[0], abs(result.x.sum() - 1)), abs=1e-15)


@both
def test_a_start_where_the_objective_is_flat_costs_no_more_than_one_nearby(method):
    constraints = [at_least(lambda x: x[0] - 2), {"type": "eq", "fun": lambda x: x.sum() - 1}]
    starts = ([0, 0], [0.5, 0.5])
    flat, near = (minimize(square, x, constraints=constraints, method=method) for x in starts)
    assert flat.success
    assert flat.nfev <= 3 * near.nfev


@both
def test_redundant_constraints_and_more_equations_than_variables(method):
    rows = LinearConstraint([[1, 1], [2, 2], [1, 1], [0, 0]], [2, 4, 2, 0], [2, 4, 2, 0])
    result = minimize(
        square, [5, 0], constraints=[rows, at_least(lambda x: x.sum() - 2)], method=method
    )
    assert result.success
    np.testing.assert_allclose(result.x, [1, 1], atol=1e-5)


@pytest.mark.parametrize(
    ("constraints", "bounds", "least"),
    [
        ([at_least(lambda x: x[0] - 1), at_least(lambda x: -x[0])], None, 0.5),
        (LinearConstraint([[1, 1], [1, 1]], [0, 2], [0, 2]), None, 1),
        ([at_least(lambda x: 1 - x @ x), at_least(lambda x: 1 - (x - 3) @ (x - 3))], None, 3.5),
        ({"type": "eq", "fun": lambda x: x @ x + 1}, None, 1),
        (at_least(lambda x: x.sum() - 5), [(0, 1)] * 2, 3),
    ],
)
def test_inconsistent_constraints(constraints, bounds, least):
    result = minimize(square, [0.3, 0.9], bounds=bounds, constraints=constraints)
    if isinstance(constraints, LinearConstraint):
        assert result.reason is Reason.INFEASIBLE
    else:  # a function is only known where it was called
        assert result.reason is Reason.STALLED
        assert "No feasible point was found" in result.message
    assert result.maxcv >= least - 1e-9
    other = minimize(
        square, [0.3, 0.9], jac=lambda x: x, bounds=bounds, constraints=constraints, method="auglag"
    )
    assert not other.success


def test_a_start_where_the_constraint_has_no_gradient():
    result = minimize(np.sum, [0, 0], constraints={"type": "eq", "fun": lambda x: x @ x - 2})
    assert (result.success, result.fun) == (True, pytest.approx(-2))


@both
def test_nothing_is_evaluated_outside_the_bounds(method):
    def inside(function):
        def checked(x):
            assert np.all((x >= 0) & (x <= 0.7))
            return function(x)

        return checked

    disc = at_least(inside(lambda x: 0.7 - x @ x))
    result = minimize(
        inside(rosen), [-1, 2], bounds=[(0, 0.7)] * 2, constraints=disc, method=method
    )
    assert result.success, result.message
    on_the_circle = minimize_scalar(lambda t: rosen([t, (0.7 - t * t) ** 0.5]), bounds=(0.5, 0.7))
    assert result.x[0] == pytest.approx(on_the_circle.x, abs=1e-4)


def test_failures_are_named():
    disc = at_least(lambda x: 1 - x @ x)
    assert (
        minimize(rosen, [-1, 2], jac=rosen_der, constraints=disc, options={"maxiter": 2}).reason
        is Reason.BUDGET
    )
    assert minimize(square, [1], constraints=at_least(lambda x: np.nan)).reason is Reason.NOT_FINITE
    assert not minimize(
        np.sum, [1, 1], jac=np.ones_like, constraints=at_least(lambda x: x[0])
    ).success


@pytest.mark.parametrize(
    ("constraints", "words"),
    [
        ({"type": "less", "fun": sum}, "'eq' or 'ineq'"),
        ({"type": "eq", "fun": sum, "jac": lambda x: np.ones(3)}, r"shape \(3,\)"),
        (LinearConstraint([[1, 1, 1]], 0, 1), "3 columns"),
        (LinearConstraint([[1, 1]], 0, 1, keep_feasible=True), "keep_feasible"),
        (NonlinearConstraint(sum, [0, 0], 1), "limits"),
        (sum, "must be a dict"),
    ],
)
def test_bad_constraints_are_named(constraints, words):
    with pytest.raises((ValueError, TypeError), match=rf"constraints\[0\].*{words}"):
        minimize(square, [1, 1], constraints=constraints)


def test_the_dense_qp_agrees_with_the_interior_point_method(rng):
    statuses = set()
    for _ in range(25):
        M, J = rng.standard_normal((4, 4)), rng.integers(-2, 3, (7, 4)).astype(float)
        B, g, c = M @ M.T + 0.1 * np.eye(4), rng.standard_normal(4), rng.integers(-2, 2, 7) * 1.0
        ours, referee = solve_qp(B, g, J, c, 2), quadprog(B, g, J[2:], -c[2:], J[:2], -c[:2])
        statuses.add(referee.status)
        assert (ours is None) == (referee.status == 2)
        if ours:
            np.testing.assert_allclose(ours[0], referee.x, atol=1e-4)
            np.testing.assert_allclose(B @ ours[0] + g + J.T @ ours[1], 0, atol=1e-8)
            assert ours[1][2:].min() > -1e-12
    assert statuses == {0, 2}
