"""The interior-point method, against HiGHS, closed forms and the optimality conditions."""

import numpy as np
import pytest
import scipy.optimize
from scipy import sparse
from scipy.optimize import OptimizeWarning, linear_sum_assignment

from optlib import ConicProgram, QuadraticProgram, linprog, quadprog, solve
from optlib.functions.cones import Nonnegative, SecondOrder, Semidefinite, pack, unpack
from optlib.functions.sets import SecondOrderCone, SemidefiniteCone
from tests.solvers.disguises import jitter


def variants(problem, rng, count=4):
    """The arguments of `linprog` as given, and then jittered, with rows and columns reordered."""
    yield problem
    for _ in range(count):
        columns = rng.permutation(len(problem["c"]))
        variant = {"c": jitter(problem["c"], rng)[columns]}
        for A, b in (("A_ub", "b_ub"), ("A_eq", "b_eq")):
            if A in problem:
                rows = rng.permutation(len(problem[b]))
                variant[A] = jitter(problem[A], rng)[np.ix_(rows, columns)]
                variant[b] = jitter(problem[b], rng)[rows]
        bounds = np.array(problem.get("bounds", (0, None)), dtype=float)
        yield variant | {"bounds": np.broadcast_to(bounds, (len(columns), 2))[columns]}


def transport(supplies, demands, costs):
    m, n = np.shape(costs)
    A = np.r_[np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))]
    return {"c": np.ravel(costs), "A_eq": A, "b_eq": np.r_[supplies, demands]}


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (
            transport(
                [7000, 12400, 7100], [13700, 5800, 7000], [[20, 15, 12], [14, 12, 10], [17, 12, 11]]
            ),
            349300,
        ),
        (transport([3, 2], [2, 3], [[1, 2], [3, 1]]), 6),
        (
            {
                "c": [-0.75, 150, -0.02, 6],
                "A_ub": [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]],
                "b_ub": [0, 0, 1],
            },
            -0.05,
        ),
        ({"c": [1, 2]}, 0),
        ({"c": [0], "bounds": (None, None)}, 0),
        ({"c": [1, -1], "bounds": [(2, 2), (None, 3)]}, -1),
        ({"c": [-1], "bounds": (0, 1e12)}, -1e12),
        ({"c": [1], "A_ub": [[-1e-9]], "b_ub": [-1e3]}, 1e12),
    ],
)
def test_degenerate_and_redundant_programs(problem, value, rng):
    for variant in variants(problem, rng):
        result = linprog(**variant)
        assert (result.status, result.fun) == (0, pytest.approx(value, rel=1e-12, abs=1e-14))


@pytest.mark.parametrize(
    ("problem", "status"),
    [
        ({"c": [4], "A_eq": [[0], [-8], [9]], "b_eq": [3, 2, 10]}, 2),
        ({"c": [1], "bounds": (2, 1)}, 2),
        ({"c": [1, 1], "A_eq": [[1, 1], [1, 1]], "b_eq": [1, 1.001], "bounds": (None, None)}, 2),
        ({"c": [-1, 0], "A_ub": [[0, 1]], "b_ub": [-1]}, 2),  # its dual is infeasible too
        ({"c": [-1, 0]}, 3),
        ({"c": [1e-12], "bounds": (None, None)}, 3),
    ],
)
def test_infeasible_and_unbounded(problem, status, rng):
    for variant in variants(problem, rng):
        result = linprog(**variant)
        assert (result.success, result.status) == (False, status)


@pytest.mark.parametrize("seed", range(40))
def test_random_programs_agree_with_highs_in_any_units(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(3, 9, 2)
    A, b, c = rng.integers(-3, 4, (m, n)), rng.integers(-2, 9, m), rng.integers(-2, 5, n)
    lo = np.where(rng.random(n) < 0.2, -np.inf, 0)
    hi = rng.choice([np.inf, 4], n)

    def pose(rows, columns, cost):
        M, right = A * np.outer(rows, columns), b * rows
        limits = np.c_[lo / columns, hi / columns]
        return c * columns * cost, M[1:], right[1:], M[:1], right[:1], limits

    referee = scipy.optimize.linprog(*pose(np.ones(m), np.ones(n), 1), options={"presolve": False})
    rows, columns, cost = (10.0 ** rng.uniform(-4, 4, size) for size in (m, n, None))
    names = ("c", "A_ub", "b_ub", "A_eq", "b_eq", "bounds")
    *_, variant = variants(dict(zip(names, pose(rows, columns, cost), strict=True)), rng, count=1)
    result = linprog(**variant)
    assert result.status == referee.status
    if result.success:
        assert result.fun / cost == pytest.approx(referee.fun, rel=1e-6, abs=1e-6)


def test_marginals_are_scipys(rng):
    A = rng.random((6, 9))
    problem = (rng.standard_normal(9), A[:4], A[:4].sum(1) / 2, A[4:], A[4:].sum(1) / 2.2, (0, 1))
    ours, theirs = linprog(*problem), scipy.optimize.linprog(*problem)
    for part in ("ineqlin", "eqlin", "lower", "upper"):
        for field in ("residual", "marginals"):
            np.testing.assert_allclose(ours[part][field], theirs[part][field], atol=1e-6)


def test_rays_are_proofs():
    A = np.array([[1.0, 1], [1, -1]])
    infeasible = solve(QuadraticProgram([1, 1], A, [3, -np.inf], [np.inf, 0], 0, 1))
    rows, columns = np.split(infeasible.ray, 2)
    np.testing.assert_allclose(A.T @ rows + columns, 0, atol=1e-8)
    assert rows[0] < 0 <= rows[1]
    assert 3 * rows[0] + np.maximum(columns, 0).sum() < -0.99
    unbounded = solve(
        QuadraticProgram([1, 0], A, [3, -np.inf], [np.inf, 0], 0, np.inf, maximize=True)
    )
    assert (unbounded.status, unbounded.fun) == (3, np.inf)
    far = unbounded.x + 1e3 * unbounded.ray
    assert 900 < far[0] <= far[1]


def test_quadratic_programs():
    lopsided = quadprog([[1, -1], [1, 1]], [-1, -1], bounds=(2, None))
    np.testing.assert_allclose([*lopsided.x, lopsided.fun], [2, 2, 0], atol=1e-7)
    assert quadprog(np.eye(2), [0, 0], [[-1, 0], [1, 0]], [-1, 0]).status == 2
    assert quadprog(np.diag([1, 0]), [0, 1]).status == 3
    np.testing.assert_allclose(quadprog(sparse.eye_array(2) * 1e-10, [-1, 0]).x, [1e10, 0])
    for P in ([[1, -2], [-2, 1]], [[0, 1e-3], [1e-3, 1e6]], np.diag([1e6, -1e-6])):
        with pytest.raises(ValueError, match=r"P is not .* not convex"):
            quadprog(P, [0, 0])


def inside(rng, sizes, orders):
    parts = [rng.random(3)]
    parts += [SecondOrderCone().project(rng.standard_normal(n)) + np.eye(n)[0] for n in sizes]
    parts += [
        pack(SemidefiniteCone().project(rng.standard_normal((n, n))) + np.eye(n)) for n in orders
    ]
    return np.concatenate([np.zeros(2), *parts])


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize(
    ("sizes", "orders"), [([3, 1, 2, 40], []), ([], [3, 3, 1, 5]), ([4, 2], [2, 6])]
)
def test_mixed_cones_meet_the_optimality_conditions(sizes, orders, quadratic, rng):
    s, z = inside(rng, sizes, orders), inside(rng, sizes, orders)
    A = rng.standard_normal((len(s), 8)) * (rng.random((len(s), 8)) < 0.4)
    P = np.diag(np.arange(8.0) % 3) * quadratic
    cones = {"zero": 2, "nonnegative": 3, "second_order": sizes, "semidefinite": orders}
    q, b, order = jitter(-A.T @ z, rng), jitter(A @ rng.random(8) + s, rng), rng.permutation(8)
    A, P = A[:, order], P[np.ix_(order, order)]
    program = ConicProgram(q[order], A, b, P=P, **cones)
    result = solve(program)
    assert result.success
    np.testing.assert_allclose(A @ result.x + result.s, program.b, atol=1e-6)
    np.testing.assert_allclose(P @ result.x + program.q + A.T @ result.z, 0, atol=1e-6)
    assert abs(result.s @ result.z) < 1e-5
    ends = np.cumsum([2, 3, *sizes, *(n * (n + 1) // 2 for n in orders)])
    for v in (result.s, result.z):
        _, signs, *blocks, _ = np.split(v, ends)
        assert signs.min() >= 0
        assert all(SecondOrderCone().contains(block) for block in blocks[: len(sizes)])
        assert all(SemidefiniteCone().contains(unpack(block)) for block in blocks[len(sizes) :])


def test_largest_eigenvalue_as_a_semidefinite_program(rng):
    M = unpack(rng.standard_normal(28))
    result = solve(ConicProgram([1], -pack(np.eye(7))[:, None], -pack(M), semidefinite=[7]))
    assert result.fun == pytest.approx(np.linalg.eigvalsh(M)[-1], rel=1e-7)


@pytest.mark.parametrize("cone", [Nonnegative(4), SecondOrder([3, 1, 4]), Semidefinite(3, 2)])
def test_nesterov_todd_scaling(cone, rng):
    s, z, v = rng.standard_normal((3, len(cone.identity)))
    s, z = (u + (0.5 - cone.least_eigenvalue(u)) * cone.identity for u in (s, z))
    cone.scale(s, z)
    np.testing.assert_allclose(cone.W(z), cone.lam, atol=1e-12)
    np.testing.assert_allclose(cone.W(s, transposed=True, inverse=True), cone.lam, atol=1e-12)
    np.testing.assert_allclose(cone.product(cone.lam, cone.divide(v)), v, atol=1e-12)
    reach = -1 / cone.least_eigenvalue(cone.relative(-np.abs(v)))
    assert cone.least_eigenvalue(cone.lam - reach * np.abs(v)) == pytest.approx(0, abs=1e-12)


def test_the_call_forms_of_scipy():
    problem = ([-3, -2], [[1, 1], [1, 0]], [6, 4], None, None)
    for bounds in ([], [[]], None, [[0], [None]], scipy.optimize.Bounds(0, 9)):
        assert linprog(*problem, bounds, callback=None, x0=None).x.tolist() == [4, 2]
    assert linprog(*problem, (0, None), "Interior-Point", None, {"maxiter": 50.0}, None, 0).success
    with pytest.warns(OptimizeWarning, match="x0 is not used"):
        assert linprog(*problem, x0=[0, 0]).success


def test_what_is_too_large_is_refused_with_the_way_out(monkeypatch):
    wide = ConicProgram(np.ones(16_000), sparse.eye_array(3, 16_000), np.ones(3), semidefinite=[2])
    with pytest.raises(ValueError, match=r"at most 15000 variables.*first-order"):
        solve(wide)

    def exhausted(*arguments, **options):
        raise MemoryError

    monkeypatch.setattr("optlib.methods.interior.factorizations.dsytrf", exhausted)
    with pytest.raises(MemoryError, match="first-order"):
        linprog([1, 1], [[-1, -2]], [-1])


def test_budget_and_options():
    problem = transport([3, 2], [2, 3], [[1, 2], [3, 1]])
    with pytest.warns(OptimizeWarning, match="presolve"):
        assert linprog(**problem, options={"maxiter": 1, "presolve": True}).status == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"c": [1, np.nan]}, "c contains NaN"),
        ({"A_ub": [[1, 1]]}, "together"),
        ({"A_eq": [[1, 1, 1]], "b_eq": [1]}, "A_eq has 3 columns"),
        ({"A_ub": [[1, 1]], "b_ub": [1, 2]}, "b_ub must have shape"),
        ({"bounds": [(0, 1)] * 3}, "bounds must be"),
        ({"integrality": 1}, "integrality.*milp"),
        ({"callback": print}, "callback.*history=True"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(ValueError, match=words):
        linprog(**{"c": [1, 1]} | change)


def test_long_rows_never_bring_on_a_factorization_of_the_whole_system(rng, monkeypatch):
    """An assignment problem is degenerate, and pivoting on all its variables takes minutes."""
    monkeypatch.setattr("optlib.methods.interior.shifted_system.Pivoted", None)
    cost, each, every = (
        rng.random((90, 90)),
        sparse.eye_array(90),
        sparse.csr_array(np.ones((1, 90))),
    )
    A = sparse.vstack([sparse.kron(each, every), sparse.kron(every, each)])
    result = linprog(cost.ravel(), A_eq=A, b_eq=np.ones(180))
    assert result.success
    assert result.fun == pytest.approx(cost[linear_sum_assignment(cost)].sum(), rel=1e-6)
