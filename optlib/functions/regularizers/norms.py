"""Norms that couple the entries. The conjugate of each is the indicator of the dual ball."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from optlib.core import Vector
from optlib.core.inputs import as_positive
from optlib.functions.regularizers.base import Regularizer, zero_within
from optlib.functions.sets import L1Ball


class GroupNorm(Regularizer):
    """weight * the sum of the Euclidean norms of groups. `groups` labels each entry's group.

    Args:
        groups: A label for each entry, so that the groups are disjoint.
        weight: The factor in front, at least 0.

    >>> GroupNorm([0, 0, 1]).prox([3, 4, 0.5])
    array([2.4, 3.2, 0. ])
    """

    def __init__(self, groups: ArrayLike, weight: float = 1.0) -> None:
        labels = np.asarray(groups)
        self.groups = np.unique(labels, return_inverse=True)[1].reshape(labels.shape)
        self.weight = as_positive(weight, "weight", or_zero=True)

    def _value(self, x: Vector) -> float:
        return float(self.weight * np.sum(self._norms(x)))

    def _prox(self, v: Vector, step: float) -> Vector:
        norms = self._norms(v)
        shares = np.maximum(norms - step * self.weight, 0) / np.where(norms > 0, norms, 1)
        return v * shares[self.groups]

    def _conjugate(self, y: Vector) -> float:
        return zero_within(self._norms(y), self.weight)

    def _norms(self, x: Vector) -> Vector:
        if x.shape != self.groups.shape:
            raise ValueError(f"groups has shape {self.groups.shape}, but the point has {x.shape}")
        norms = np.zeros(self.groups.max() + 1)
        np.hypot.at(norms, self.groups, x)
        return norms


class MaxNorm(Regularizer):
    """weight * max |x_i|.

    Args:
        weight: The factor in front, at least 0.

    >>> MaxNorm(1).prox([3, 1])
    array([2., 1.])
    """

    def __init__(self, weight: float = 1.0) -> None:
        self.weight = as_positive(weight, "weight", or_zero=True)

    def _value(self, x: Vector) -> float:
        return self.weight * np.abs(x).max()

    def _prox(self, v: Vector, step: float) -> Vector:
        return v - L1Ball(step * self.weight).project(v)

    def _conjugate(self, y: Vector) -> float:
        return zero_within(np.abs(y).sum(), self.weight)


class NuclearNorm(Regularizer):
    """weight * the sum of the singular values of a matrix.

    Args:
        weight: The factor in front, at least 0.

    >>> NuclearNorm().prox([[3, 0], [0, 0.5]], 1).diagonal()
    array([2., 0.])
    """

    def __init__(self, weight: float = 1.0) -> None:
        self.weight = as_positive(weight, "weight", or_zero=True)

    def _value(self, x: Vector) -> float:
        return self.weight * float(np.linalg.norm(x, "nuc")) if _is_finite_matrix(x) else np.nan

    def _prox(self, v: Vector, step: float) -> Vector:
        if not _is_finite_matrix(v):
            return np.full(v.shape, np.nan)
        left, singular, right = np.linalg.svd(v, full_matrices=False)
        return (left * np.maximum(singular - step * self.weight, 0)) @ right

    def _conjugate(self, y: Vector) -> float:
        return zero_within(np.linalg.norm(y, 2), self.weight) if _is_finite_matrix(y) else np.nan


def _is_finite_matrix(x: Vector) -> bool:
    if x.ndim != 2:
        raise ValueError(f"the nuclear norm needs a matrix, not shape {x.shape}")
    return bool(np.isfinite(x).all())
