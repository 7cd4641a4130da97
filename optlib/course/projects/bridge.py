"""Project 32: a simulated truss, to be made stiff from a fixed amount of steel."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, hstack

from optlib.core import Vector
from optlib.course.feedback import array, expect_at_most
from optlib.course.projects.project import Budget, Instance

__all__ = ["Bridge"]

COLUMNS, ROWS, REACH = 13, 5, 3
WIRE = 1e-10  # every bar has this much steel for free, so that no joint comes loose
EXACT = 1e-6  # no score is lower, so that rounding earns nothing


class Bridge(Instance):
    """A simulated span with 65 joints, loads on its deck, and 600 places where a bar could go.

    An answer takes `(load_test, bars, budget)` and returns each bar's share of the steel. Its score
    is the excess of the compliance over the least possible, as a share of that least.

    Args:
        seed: Draws the joints, the loads and the order of the bars.
    """

    _CALLS, _MEASURE, _CHECKED = 40, "excess compliance", 4

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng(seed)
        grid = np.indices((COLUMNS, ROWS)).reshape(2, -1).T
        self._deck = grid[:, 1] == 0
        strays = rng.uniform(-0.15, 0.15, grid.shape) * ~self._deck[:, None]
        self._joints = grid * [1, rng.uniform(0.8, 1.1)] + strays
        pairs = np.transpose(np.triu_indices(len(grid), 1))
        steps = np.abs(grid[pairs[:, 0]] - grid[pairs[:, 1]])
        is_bar = (np.gcd(*steps.T) == 1) & (steps.max(axis=1) <= REACH)
        self._ends = rng.permutation(pairs[is_bar])
        self._weights = rng.uniform(0.3, 1.7, COLUMNS - 2)

        road = np.flatnonzero(self._deck)
        loads = np.zeros(grid.shape)
        loads[road[1:-1], 1] = -self._weights
        piers = road[[0, -1]]
        self._loads = np.delete(loads, piers, axis=0).ravel()
        strains = np.delete(_strains(self._joints, self._ends), piers, axis=0)
        self._strains = strains.reshape(self._loads.size, -1)
        self._sparse = csr_array(self._strains)

    def score(self, result: Any) -> float:
        steel = self._steel(result)
        expect_at_most(steel.sum(), 1, "The shares of the steel add up to more than 1.", 1e-6)
        return max(self._load_test(steel)[0] / self._least - 1, EXACT)

    def book_answer(self) -> Vector:
        return book_method(*self.arguments())

    def draw(self, results: Mapping[str, Any]) -> Any:
        from matplotlib.collections import LineCollection

        from optlib import plots

        panels = plots.panels(1, len(results), height=2.9 * len(results))
        bars, deck = self._joints[self._ends], self._joints[self._deck]
        lengths = np.linalg.norm(bars[:, 1] - bars[:, 0], axis=1)
        for ax, (label, result) in zip(panels, results.items(), strict=True):
            steel = self._steel(result)
            colours = np.where(self._strain(steel) > 0, plots.BLUE, plots.RED).tolist()
            widths = 24 * np.sqrt(steel / lengths)
            ax.add_collection(LineCollection(list(bars), colors=colours, linewidths=widths))
            ax.plot(*self._joints.T, ".", color=plots.GREY)
            ax.plot(deck[[0, -1], 0], [-0.2, -0.2], "^", color=plots.INK, ms=13)
            for x, weight in zip(deck[1:-1, 0], self._weights, strict=True):
                ax.arrow(x, -0.1, 0, -0.4 * weight, color=plots.INK, head_width=0.1)
            ax.set(title=f"{label}: {self.score(steel):.2%} above the least", aspect="equal")
            ax.set_axis_off()
        return panels[0]

    def _steel(self, value: Any) -> Vector:
        steel = array(value, "the design", (len(self._ends),))
        expect_at_most(-steel, 0, "A bar has a negative share of the steel.", 1e-9)
        return np.maximum(steel, 0)

    def _strain(self, steel: Vector) -> Vector:
        stiffness = (self._sparse * (steel + WIRE)) @ self._strains.T
        return np.linalg.solve(stiffness, self._loads) @ self._strains

    def _load_test(self, steel: Vector) -> tuple[float, Vector]:
        squares = self._strain(steel) ** 2
        return float((steel + WIRE) @ squares), -squares

    @cached_property
    def _least(self) -> float:
        """The square of the least 1-norm of forces times lengths that balance the loads."""
        signed = hstack([self._sparse, -self._sparse])
        return float(linprog(np.ones(signed.shape[1]), A_eq=signed, b_eq=self._loads).fun ** 2)

    def _arguments(self, budget: Budget) -> tuple[Any, ...]:
        def load_test(steel: Any) -> tuple[float, Vector]:
            return self._load_test(self._steel(steel))

        return budget.meter(load_test), len(self._ends), budget.calls


def book_method(
    load_test: Callable[[Vector], tuple[float, Vector]], bars: int, budget: int
) -> Vector:
    """Entropic mirror descent, with one over the gradient's largest entry as its step."""
    steel = np.full(bars, 1 / bars)
    for _ in range(budget):
        gradient = load_test(steel)[1]
        steel = steel * np.exp(-gradient / np.abs(gradient).max())
        steel /= steel.sum()
    return steel


def _strains(joints: Vector, ends: Any) -> Vector:
    """Entry (j, axis, b) is the strain of bar b when joint j moves by 1 along that axis."""
    spans = joints[ends[:, 1]] - joints[ends[:, 0]]
    rates, each = spans / np.sum(spans**2, axis=1, keepdims=True), np.arange(len(ends))
    strains = np.zeros((*joints.shape, len(ends)))
    strains[ends[:, 1], :, each], strains[ends[:, 0], :, each] = rates, -rates
    return strains
