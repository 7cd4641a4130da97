"""The linear algebra under the interior-point method and the lasso, with `qdldl` and without."""

import numpy as np
import pytest
from scipy import sparse

from optlib import ConicProgram, solve
from optlib.methods._inner.factored_face import FactoredFace
from optlib.methods.interior import factorizations, ordering
from optlib.methods.interior.balancing import column_factors
from optlib.methods.interior.condensation import Condensation
from optlib.methods.interior.dense_tail import DenseTail
from optlib.methods.interior.factorizations import Dense, Ordered, Pivoted, Quasidefinite
from optlib.methods.interior.patterns import Pattern, components
from optlib.methods.interior.refinement import krylov_refined, refined
from tests.solvers.disguises import count_solved
from tests.solvers.units_programs import TRIALS

WAYS = {
    "dense": lambda pattern, _: Dense(pattern),
    "qdldl": lambda pattern, _: Quasidefinite(pattern),
    "ordered": lambda pattern, _: Ordered(pattern, ordering.minimum_degree(pattern)),
    "pivoted": lambda pattern, _: Pivoted(pattern),
    "dense tail": lambda pattern, _: DenseTail(pattern, ordering.minimum_degree(pattern), 30),
    "condensed": lambda pattern, B: Condensation(pattern, B, np.arange(80) < 35, Dense),
}


@pytest.fixture(params=["qdldl", "scipy"])
def either_path(request, monkeypatch):
    if request.param == "qdldl":
        pytest.importorskip("qdldl")
    else:
        monkeypatch.setattr(factorizations, "qdldl", None)


def pattern_of(i, j, size):
    return Pattern(np.r_[np.arange(size), i], np.r_[np.arange(size), j], size)


@pytest.mark.parametrize("way", WAYS)
def test_each_way_solves_the_system_as_its_diagonal_changes(way, rng):
    if way == "qdldl":
        pytest.importorskip("qdldl")
    i, j = np.nonzero(rng.random((50, 30)) < 0.08)
    pattern, B = pattern_of(i, 50 + j, 80), rng.standard_normal(len(i))
    factorization = WAYS[way](pattern, B)
    for _ in range(3):
        values = np.r_[rng.uniform(1, 2, 50), -rng.uniform(1, 2, 30), B]
        matrix, right = np.zeros((80, 80)), rng.standard_normal(80)
        matrix[pattern.i, pattern.j] = matrix[pattern.j, pattern.i] = values
        factorization.factor(values)
        np.testing.assert_allclose(matrix @ factorization.solve(right), right, atol=1e-12)


def test_only_a_pattern_that_fills_in_gets_a_dense_tail(either_path, rng):
    chain = pattern_of(np.arange(1999), np.arange(1, 2000), 2000)
    links = sparse.triu(sparse.random_array((2000, 2000), density=0.004, random_state=rng), 1)
    assert isinstance(ordering.factorization(chain), Quasidefinite | Ordered)
    assert isinstance(ordering.factorization(pattern_of(links.row, links.col, 2000)), DenseTail)


def test_a_factor_serves_smaller_and_smaller_faces(rng):
    root, members = rng.standard_normal((40, 20)), np.arange(2, 20)
    H, right = root.T @ root, rng.standard_normal(20)
    face = FactoredFace(members, np.linalg.cholesky(H[2:, 2:]))
    for dropped in ([5], [5, 2, 19]):
        free = np.setdiff1d(members, dropped)
        expected = np.linalg.solve(H[np.ix_(free, free)], right[free])
        np.testing.assert_allclose(face.solve(free, right[free]), expected, atol=1e-12)


def test_components_are_scipys(rng):
    i, j = rng.integers(0, 300, (2, 200))
    graph = sparse.csr_array((np.ones(200), (i, j)), (300, 300))
    count, labels = sparse.csgraph.connected_components(graph, directed=False)
    assert components(i, j, 300)[0] == count
    np.testing.assert_array_equal(components(i, j, 300)[1], labels)


def test_krylov_refinement_survives_a_ruined_pivot(rng):
    diagonal, right = rng.uniform(1, 2, (2, 20))
    ruined = diagonal * np.r_[-1e-3, np.ones(19)]
    problem = (lambda x: diagonal * x, lambda r: r / ruined, right, np.zeros(20), 1e-12)
    assert refined(*problem)[1] > 1
    np.testing.assert_allclose(krylov_refined(*problem)[0], right / diagonal, rtol=1e-11)


def test_the_units_do_not_drift_along_a_band():
    band = sparse.diags_array([1.0, 0.9], offsets=[0, 1], shape=(300, 301)).tocoo()
    factors = column_factors(band.data, band.row, band.col, band.shape, np.ones(301))
    assert factors.max() < 100 * factors.min()


def test_a_hessian_with_unsorted_rows_is_left_as_it_was(either_path, rng):
    root = sparse.random_array((200, 200), density=0.01, format="csr", random_state=rng)
    P, q = root.T @ root + sparse.eye_array(200), rng.standard_normal(200)
    program = ConicProgram(q, np.ones((1, 200)), [1e3], P=P, nonnegative=1)
    result = solve(program)
    np.testing.assert_allclose(program.P.toarray(), P.toarray())
    np.testing.assert_allclose(P @ result.x, -q, atol=1e-12)


@pytest.mark.parametrize("solver", [name for name in TRIALS if "semidefinite" not in name])
def test_the_sparse_ways_make_no_wrong_claim_in_any_units(solver, either_path, monkeypatch):
    """The trials are small, so they would otherwise all be factored densely."""
    monkeypatch.setattr(ordering, "SMALL", 0)
    monkeypatch.setattr(ordering, "_CROWDED", 2)
    assert count_solved(TRIALS[solver], 6, 8) >= 6
