"""Solve on a smaller face with the Cholesky factor of a larger one."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.linalg.lapack import dtrtrs

from optlib.core import Vector

_MOST_DROPPED = 0.25


class FactoredFace:
    """`root` holds in its lower triangle the L for which LL' is the Hessian on `members`.

    To hold some members at zero is to make L'x orthogonal to their columns of L^-1. Each costs one
    triangular solve, where a new factorization costs as much as a third of all the members would.
    """

    def __init__(self, members: Any, root: Vector) -> None:
        self.members, self.root = members, root
        self.is_kept, self.normals = np.ones(len(members), bool), np.zeros((len(members), 0))

    def serves(self, free: Any) -> bool:
        return len(free) >= (1 - _MOST_DROPPED) * len(self.members)

    def solve(self, free: Any, right: Vector) -> Vector:
        """Solve with the Hessian on `free`, which is within the face of the last call."""
        is_kept = np.zeros(len(self.members), bool)
        is_kept[np.searchsorted(self.members, free)] = True
        dropped, self.is_kept = np.flatnonzero(self.is_kept & ~is_kept), is_kept
        columns = np.zeros((len(is_kept), 1 + len(dropped)), order="F")
        columns[is_kept, 0], columns[dropped, 1 + np.arange(len(dropped))] = right, 1
        columns = dtrtrs(self.root, columns, lower=True, overwrite_b=True)[0]
        half, new = columns[:, 0], columns[:, 1:]
        N = self.normals = np.hstack([self.normals, new / np.linalg.norm(new, axis=0)])
        half = half - N @ np.linalg.solve(N.T @ N, N.T @ half)
        return dtrtrs(self.root, half, lower=True, trans=1)[0][is_kept]
