"""Sparse matrices as plain arrays, since their entries change often and their positions never."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from optlib.core import Matrix, Vector

_DENSE_ENTRIES = 20_000


class Entries(NamedTuple):
    """A matrix as a list of its entries, in the order of their rows."""

    data: Vector
    row: Any
    col: Any
    shape: tuple[int, int]

    @classmethod
    def of(cls, csr: Matrix) -> Entries:
        csr.sort_indices()  # or SciPy would do it later, and move the entries that are shared here
        row = np.repeat(np.arange(csr.shape[0]), np.diff(csr.indptr))
        return cls(csr.data, row, csr.indices.astype(np.intp), csr.shape)

    def scaled(self, rows: Vector, columns: Vector) -> Entries:
        return self._replace(data=self.data * rows[self.row] * columns[self.col])

    def diagonal(self) -> Vector:
        return np.bincount(self.row, self.data * (self.row == self.col), self.shape[0]).astype(
            float
        )

    def csr(self) -> Matrix:
        starts = np.searchsorted(self.row, np.arange(self.shape[0] + 1)).astype(np.int32)
        return sparse.csr_array((self.data, self.col.astype(np.int32), starts), self.shape)

    def multiplier(self) -> Matrix:
        """The form that multiplies vectors fastest. A sparse one has a cost for each call."""
        if self.shape[0] * self.shape[1] > max(_DENSE_ENTRIES, 3 * len(self.data)):
            return self.csr()
        dense = np.zeros(self.shape)
        dense[self.row, self.col] = self.data
        return dense


class Pattern(NamedTuple):
    """The positions (i, j) of a symmetric matrix: all its diagonal, and one of each other pair."""

    i: Any
    j: Any
    size: int

    def mirrored(self) -> tuple[Any, Any, Any]:
        """The positions of both triangles, and the entry that each of them holds."""
        off = np.flatnonzero(self.i != self.j)
        i, j = np.concatenate([self.i, self.j[off]]), np.concatenate([self.j, self.i[off]])
        return i, j, np.concatenate([np.arange(len(self.i)), off])

    def degrees(self) -> Any:
        return np.bincount(np.concatenate([self.i, self.j]), minlength=self.size) - 2

    def renumbered(self, place: Any) -> Pattern:
        """With each row and column k moved to place[k]."""
        return Pattern(place[self.i], place[self.j], self.size)


class Layout:
    """A square matrix that holds values[source[t]] at (i[t], j[t]), for any values."""

    def __init__(self, i: Any, j: Any, source: Any, size: int) -> None:
        order, starts = by_lines(j, i, size, size)
        self.source = source[order]
        arrays = np.zeros(len(i)), i[order].astype(np.int32), starts
        self.matrix = sparse.csc_array(arrays, (size, size))

    def fill(self, values: Vector) -> Matrix:
        self.matrix.data = values[self.source]
        return self.matrix


class DenseLayout:
    """The same, as a dense array."""

    def __init__(self, i: Any, j: Any, source: Any, size: int) -> None:
        self.places, self.source, self.matrix = i * size + j, source, np.zeros((size, size))

    def fill(self, values: Vector) -> Matrix:
        self.matrix.ravel()[self.places] = values[self.source]
        return self.matrix


def components(i: Any, j: Any, size: int) -> tuple[int, Any]:
    """The number of connected pieces of the graph with these edges, and the piece of each node."""
    root = np.arange(size)
    while len(i):
        np.minimum.at(root, np.maximum(i, j), np.minimum(i, j))
        while ((higher := root[root]) != root).any():
            root = higher
        i, j = root[i], root[j]
        apart = i != j
        i, j = i[apart], j[apart]
    number = np.cumsum(root == np.arange(size))
    return int(number[-1]), number[root] - 1


def by_lines(line: Any, place: Any, lines: int, length: int) -> tuple[Any, Any]:
    """The order of some entries by line and then by place, and where each line starts in it."""
    starts = np.zeros(lines + 1, np.int32)
    starts[1:] = np.bincount(line, minlength=lines).cumsum()
    return np.argsort(line.astype(np.int64) * length + place), starts


def merged(i: Any, j: Any, size: int) -> tuple[Pattern, Any]:
    """The distinct positions among these, and the one that each of these became."""
    keys = j.astype(np.int64) * size + i
    if size**2 < 20 * len(keys):  # a table of all positions is then cheaper than sorting
        table = np.zeros(size**2, np.int32)
        table[keys] = 1
        distinct = np.flatnonzero(table)
        table[distinct] = np.arange(len(distinct))
        slots = table[keys]
    else:
        distinct, slots = np.unique(keys, return_inverse=True)
    columns, rows = np.divmod(distinct, size)
    return Pattern(rows, columns, size), slots
