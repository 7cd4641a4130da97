"""The Newton equations of a program with semidefinite cones, by their Schur complement."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import qr, solve_triangular
from scipy.linalg.lapack import dgetrf, dgetrs

from optlib.core import Matrix, Vector
from optlib.functions.cones import Cone, Nonnegative, SecondOrder, Semidefinite, triangle
from optlib.methods.interior.equilibration import Equilibrated
from optlib.methods.interior.refinement import krylov_refined

_TOO_ROUGH, _MOST_ENTRIES = 1e-10, 20_000_000
_SHIFT, _ACCURATE, _ROUGHEST, _ENTRIES_AT_ONCE = 1e-14, 1e-13, 1e-4, 50_000


class DenseSystem:
    """Solves [[P, A'], [A, -W'W]] (x, z) = (top, bottom), with z eliminated but for equations.

    For a matrix of order n, W'W has n^4/4 entries and is never formed. What is factored is
    P + A'(W'W)^-1 A, bordered by the equations. Refinement restores the digits that this loses,
    and a change of basis helps when it no longer can.
    """

    eliminates_z = pivoting = True
    is_heavy = False

    def __init__(self, data: Equilibrated) -> None:
        self.data, self.n = data, len(data.q)
        A = data.A_entries.csr()
        self.parts = [_Part(cone, A[rows]) for cone, rows in data.cone.blocks]
        equations, P = A[: data.zero], data.P_entries.csr()
        self.base = sparse.block_array([[P, equations.T], [equations, None]]).toarray()
        self.may_orthogonalize = A.shape[0] * self.n <= _MOST_ENTRIES
        self.basis: Vector | None = None

    def start_pivoting(self) -> None:
        """It pivots from the start."""

    def factor(self) -> None:
        matrix = self.base.copy()
        for part in self.parts:
            matrix[np.ix_(part.columns, part.columns)] += part.schur()
        self.basis = None
        self._decompose(matrix)

    def _orthogonalize(self) -> None:
        """Factor again, in a basis for x in which the columns of W^-T A are orthonormal.

        Forming the Schur complement squares their condition number, and this does not.
        """
        n = self.n
        scaled = np.vstack([part.scaled(n) for part in self.parts])
        # These rows keep R invertible where the cones alone leave a direction of x free.
        others = [self.base[n:, :n] * self.units[n:, None], np.diag(_SHIFT / self.units[:n])]
        if self.data.is_quadratic:
            others.append(np.diag(np.sqrt(self.base.diagonal()[:n])))
        R = qr(np.vstack([scaled, *others]), mode="raw", overwrite_a=True, check_finite=False)[1]
        self.basis = solve_triangular(R, np.eye(n), check_finite=False)
        scaled, matrix = scaled @ self.basis, self.base.copy()
        matrix[:, :n] = matrix[:, :n] @ self.basis
        matrix[:n] = self.basis.T @ matrix[:n]
        matrix[:n, :n] += scaled.T @ scaled
        self._decompose(matrix)

    def _decompose(self, matrix: Vector) -> None:
        n = self.n
        diagonal = matrix.diagonal()[:n]
        self.units = np.ones(len(matrix))
        self.units[:n] = np.where(diagonal > 0, diagonal, 1) ** -0.5
        widths = np.abs(matrix[n:] * self.units).max(axis=1, initial=0)
        self.units[n:] = 1 / np.where(widths > 0, widths, 1)
        matrix *= np.outer(self.units, self.units)
        matrix[np.diag_indices_from(matrix)] += np.where(np.arange(len(matrix)) < n, 1, -1) * _SHIFT
        *self.lu, singular = dgetrf(matrix, overwrite_a=True)
        if singular:
            raise np.linalg.LinAlgError("the Schur complement is singular")

    def solve(self, top: Vector, bottom: Vector, allowance: float = 0.0) -> tuple[Vector, Vector]:
        right = np.concatenate([top, bottom[: self.data.zero]])
        start = np.concatenate([np.zeros(self.n), -_inverse(self.data.cone, bottom)])
        start += self._correction(right - self._left_side(start))
        goal = min(max(allowance, _ACCURATE), _ROUGHEST) * np.abs(right).max()
        solution, error = krylov_refined(self._left_side, self._correction, right, start, goal)
        is_rough = allowance == 0 and error > _TOO_ROUGH * np.abs(right).max()
        if is_rough and self.basis is None and self.may_orthogonalize:
            self._orthogonalize()
            return self.solve(top, bottom)
        return solution[: self.n], solution[self.n :]

    def _left_side(self, unknowns: Vector) -> Vector:
        """Of the equations that remain once z is eliminated."""
        data, x, z = self.data, unknowns[: self.n], unknowns[self.n :]
        return np.concatenate([data.P @ x + data.At @ z, (data.A @ x)[: data.zero]])

    def _correction(self, residual: Vector) -> Vector:
        n, basis = self.n, self.basis
        if basis is not None:
            residual = np.concatenate([residual[:n] @ basis, residual[n:]])
        change = self.units * dgetrs(*self.lu, self.units * residual)[0]
        x = change[:n] if basis is None else basis @ change[:n]
        z = _inverse(self.data.cone, self.data.A @ x)
        z[: self.data.zero] = change[n:]
        return np.concatenate([x, z])


class _Part:
    """One cone's rows of A, and their share A'(W'W)^-1 A of the Schur complement."""

    def __init__(self, cone: Cone, rows: Matrix) -> None:
        counts = np.bincount(rows.indices, minlength=rows.shape[1])
        self.columns = np.argsort(counts, kind="stable")[np.sum(counts == 0) :]
        self.cone, self.At = cone, rows.T.tocsr()[self.columns]
        if isinstance(cone, Semidefinite):
            # A sparse column is cheapest entry by entry, and a full one by matrix products.
            _, first_use = np.unique(self.At.indices, return_index=True)
            entries = np.searchsorted(np.sort(first_use), self.At.indptr)
            products = np.arange(len(entries))[::-1] * cone.count * cone.order**2
            self.split = int(np.argmin(entries**2.0 + products * (4 + cone.order / 25)))
            self.entries = np.unique(self.At[: self.split].indices)
            self.sparse_At = self.At[: self.split][:, self.entries]

    def schur(self) -> Vector:
        cone, At = self.cone, self.At
        if isinstance(cone, Nonnegative):
            scaled = At @ sparse.diags_array(1 / cone.w)
            if scaled.nnz > 0.1 * np.prod(scaled.shape):
                scaled = scaled.toarray()
                return scaled @ scaled.T
            return (scaled @ scaled.T).toarray()
        if isinstance(cone, SecondOrder):
            return At @ np.array([_inverse(cone, row) for row in At.toarray()]).reshape(At.shape).T
        assert isinstance(cone, Semidefinite)
        schur, split = np.empty((At.shape[0],) * 2), self.split
        schur[:split, :split] = self._entrywise(cone)
        at_once = max(1, _ENTRIES_AT_ONCE // At.shape[1])
        for first in range(split, At.shape[0], at_once):
            some = slice(first, first + at_once)
            schur[:, some] = At @ _inverse(cone, At[some].toarray()).T
        schur[split:, :split] = schur[:split, split:].T
        return schur

    def scaled(self, n: int) -> Vector:
        """These rows of W^-T A."""
        scaled = np.zeros((n, self.At.shape[1]))
        for k, column in enumerate(self.columns):
            scaled[column] = self.cone.W(self.At[[k]].toarray()[0], transposed=True, inverse=True)
        return scaled.T

    def _entrywise(self, cone: Semidefinite) -> Vector:
        """The sparse columns' share, from the entries of (W'W)^-1, which takes V to GVG."""
        block, position = np.divmod(self.entries, len(cone.identity) // cone.count)
        rows, columns, weights = triangle(cone.order)
        i, j, weights = rows[position], columns[position], weights[position]
        G, At = cone.R_inverse.mT @ cone.R_inverse, self.sparse_At @ sparse.diags_array(weights)
        half = np.empty((len(i), At.shape[0]))
        at_once = max(1, _ENTRIES_AT_ONCE // max(len(i), 1))
        for first in range(0, len(i), at_once):
            some = slice(first, first + at_once)
            left, right = G[block[some], i[some]].T.copy(), G[block[some], j[some]].T.copy()
            entries = left[i] * right[j] + left[j] * right[i]
            if cone.count > 1:
                entries *= block[:, None] == block[some]
            half[some] = (At @ entries).T
        return At @ half / 2


def _inverse(cone: Cone, v: Vector) -> Vector:
    """(W'W)^-1 v."""
    return cone.W(cone.W(v, transposed=True, inverse=True), inverse=True)
