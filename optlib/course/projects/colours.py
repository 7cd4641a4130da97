"""Project 30: one photograph repainted from a limited stock of another's colours."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from optlib.core import Vector
from optlib.core.extras import require
from optlib.course.feedback import array, expect, number
from optlib.course.projects.project import Budget, Instance

__all__ = ["Market"]

# With fewer paints than calls, plain BFGS learns the whole Hessian, and passes every tier.
PAINTS, PIXELS, TEMPERATURE = 128, 200, 0.002
EXACT = 1e-7  # no score is lower, so that rounding earns nothing


class Market(Instance):
    """Pixels of one photograph that choose among 128 paints from another, by colour and price.

    An answer takes `(demand, supply, budget)` and returns the prices. Its score is the share of
    the paint that is misplaced at those prices.

    The photographs come with scikit-learn, under CC BY 2.0. It credits both to danielbuechele, and
    links the flower to https://www.flickr.com/photos/vultilion/.

    Args:
        seed: Draws a crop of each photograph, the pixels and the paints.
    """

    _CALLS, _MEASURE, _CHECKED = 100, "misplaced share", 10

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self._pagoda, self._flower = _crop(rng, "china.jpg"), _crop(rng, "flower.jpg")
        self._paints = _sample(rng, self._flower, PAINTS)
        nearest = cdist(_sample(rng, self._flower, 1000), self._paints).argmin(axis=1)
        self._supply = (np.bincount(nearest, minlength=PAINTS) + 1) / (1000 + PAINTS)
        self._costs = cdist(self._paints, _sample(rng, self._pagoda, PIXELS), "sqeuclidean")

    def score(self, result: Any) -> float:
        _, mixtures = _choose(self._costs, result, TEMPERATURE)
        return max(float(np.abs(mixtures.mean(axis=1) - self._supply).sum() / 2), EXACT)

    def book_answer(self) -> Vector:
        return book_method(*self.arguments())

    def draw(self, results: Mapping[str, Any]) -> Any:
        from optlib import plots

        images = {"the pagoda": self._pagoda, "the source of the paints": self._flower}
        for label, prices in results.items():
            title = f"{label}: {self.score(prices):.0%} misplaced"
            images[title] = np.array([self._repainted(row, prices) for row in self._pagoda])
        rows = (len(images) + 1) // 2
        panels = plots.panels(2, rows, height=2.8 * rows)
        for ax in panels:
            ax.set_axis_off()
        for ax, (title, image) in zip(panels, images.items(), strict=False):
            ax.imshow(image)
            ax.set_title(title)
        return panels[0]

    def _repainted(self, pixels: Any, prices: Any) -> Vector:
        costs = cdist(self._paints, pixels / 255, "sqeuclidean")
        return np.clip(_choose(costs, prices, TEMPERATURE)[1].T @ self._paints, 0, 1)

    def _arguments(self, budget: Budget) -> tuple[Any, ...]:
        costs = self._costs

        def demand(prices: Any, temperature: Any) -> tuple[float, Vector]:
            bills, mixtures = _choose(costs, prices, temperature)
            return float(bills.mean()), mixtures.mean(axis=1)

        return budget.meter(demand), self._supply.copy(), budget.calls


def book_method(
    demand: Callable[[Vector, float], tuple[float, Vector]], supply: Vector, budget: int
) -> Vector:
    """Sinkhorn's iteration, while the temperature falls."""
    prices = 0 * supply
    for temperature in np.maximum(np.geomspace(0.3, 0.6 * TEMPERATURE, budget), TEMPERATURE):
        prices = prices + temperature * np.log(demand(prices, temperature)[1] / supply)
    return prices


def _choose(costs: Vector, prices: Any, temperature: Any) -> tuple[Vector, Vector]:
    """Each pixel's soft minimum of cost plus price, and its mixture of paints as a column."""
    t = number(temperature, "the temperature")
    expect(t > 0, f"The temperature should be positive, but is {t:g}.")
    totals = costs + array(prices, "the vector of prices", (PAINTS,))[:, None]
    least = totals.min(axis=0)
    weights = np.exp(np.maximum((least - totals) / t, -600))  # no share underflows to zero
    sums = weights.sum(axis=0)
    return least - t * np.log(sums), weights / sums


@cache
def _photograph(name: str) -> Any:
    return require("sklearn.datasets", extra="book").load_sample_image(name)


def _crop(rng: Generator, name: str) -> Any:
    top, left = rng.integers([100, 160])
    return _photograph(name)[top : top + 327, left : left + 480]


def _sample(rng: Generator, image: Any, count: int) -> Vector:
    rows, columns = rng.integers(image.shape[:2], size=(count, 2)).T
    return image[rows, columns] / 255
