"""Project 29: a simulated X-ray scan with too few views."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.sparse import csr_array

from optlib.core import Vector
from optlib.course.feedback import array
from optlib.course.projects.project import Budget, Instance

__all__ = ["Scan"]

SIDE, VIEWS, NOISE = 48, 10, 0.005


class Scan(Instance):
    """A simulated slice of 48 x 48 densities in [0, 1], and 480 noisy readings of rays through it.

    An answer takes `(project, back_project, readings, budget)` and returns an image. Its score is
    the distance from the true image, over the norm of that image.

    Args:
        seed: Draws the slice, the rays and the noise.
    """

    _CALLS, _MEASURE, _CHECKED = 400, "error", 2

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self._truth, self._rays = _slice(rng), _rays(rng)
        exact = self._rays @ self._truth.ravel()
        self._readings = exact + NOISE * rng.standard_normal(exact.size)

    def score(self, result: Any) -> float:
        error = _image(result, "your image") - self._truth
        return float(np.linalg.norm(error) / np.linalg.norm(self._truth))

    def book_answer(self) -> Vector:
        return book_method(*self.arguments())

    def draw(self, results: Mapping[str, Any]) -> Any:
        from optlib import plots

        images = {"the truth": self._truth}
        images |= {f"{label}: error {self.score(x):.1%}": x for label, x in results.items()}
        rows = (len(images) + 1) // 2
        panels = plots.panels(2, rows, width=5.8, height=3.3 * rows)
        for ax in panels:
            ax.set_axis_off()
        for ax, (title, x) in zip(panels, images.items(), strict=False):
            ax.imshow(_image(x, "the image"), cmap="magma", vmin=0, vmax=1)
            ax.set_title(title)
        return panels[0]

    def _arguments(self, budget: Budget) -> tuple[Any, ...]:
        rays, transposed = self._rays, self._rays.T

        def project(image: Any) -> Vector:
            return rays @ _image(image, "the image to project").ravel()

        def back_project(values: Any) -> Vector:
            values = array(values, "the vector to back-project", (VIEWS * SIDE,))
            return (transposed @ values).reshape(SIDE, SIDE)

        oracles = budget.meter(project), budget.meter(back_project)
        return *oracles, self._readings.copy(), budget.calls


def book_method(
    project: Callable[[Vector], Vector],
    back_project: Callable[[Vector], Vector],
    readings: Vector,
    budget: int,
) -> Vector:
    """Least squares with total variation in the box [0, 1], by the primal-dual method."""
    weight, step, dual_step = 2e-4, 20.0, 0.024
    x, misfit, edges = np.zeros((SIDE, SIDE)), 0 * readings, np.zeros((2, SIDE, SIDE))
    for _ in range(budget // 2):
        pull = sum(np.roll(edges[axis], 1, axis) - edges[axis] for axis in (0, 1))
        new = np.clip(x - step * (back_project(misfit) + pull), 0, 1)
        ahead, x = 2 * new - x, new
        misfit = (misfit + dual_step * (project(ahead) - readings)) / (1 + dual_step)
        edges += dual_step / 8 * np.array([np.roll(ahead, -1, axis) - ahead for axis in (0, 1)])
        edges /= np.maximum(1, np.sqrt(np.sum(edges**2, axis=0)) / weight)
    return x


def _image(value: Any, what: str) -> Vector:
    flat = (SIDE * SIDE,)
    return array(value, what, flat if np.shape(value) == flat else (SIDE, SIDE)).reshape(SIDE, SIDE)


def _pixels() -> Any:
    """The centre of each, as a complex number in the square from -1 - i to 1 + i."""
    centres = (2 * np.arange(SIDE) + 1) / SIDE - 1
    return centres + 1j * centres[:, None]


def _slice(rng: Generator) -> Vector:
    """A dense shell around a soft body, with seven patches that are lighter or denser."""
    pixels = _pixels()

    def ellipse(centre: complex, radii: Vector, angle: float) -> Any:
        z = (pixels - centre) * np.exp(-1j * angle)
        return np.hypot(z.real / radii[0], z.imag / radii[1]) <= 1

    radii, angle = rng.uniform([0.88, 0.76], [0.96, 0.86]), rng.uniform(0, np.pi)
    body = np.full((SIDE, SIDE), rng.uniform(0.3, 0.45))
    for k in range(7):
        centre = rng.uniform(0.25, 0.55) * np.exp(2j * np.pi * (k + rng.random()) / 7)
        patch = ellipse(centre, rng.uniform(0.08, 0.22, 2), rng.uniform(0, np.pi))
        body[patch] = rng.uniform(0.65, 0.95) if k % 2 else rng.uniform(0, 0.1)
    shell = rng.uniform(0.8, 0.95) * ellipse(0, radii, angle)
    return np.where(ellipse(0, radii - 0.11, angle), body, shell)


def _rays(rng: Generator) -> Any:
    """A row for each ray, scaled so that the matrix has a norm under 1.

    Every ray strays from its view by its own amount, so only the oracles know the matrix.
    """
    views = np.pi * (np.arange(VIEWS) + rng.random()) / VIEWS
    angles = np.repeat(views, SIDE) + rng.normal(0, 0.02, VIEWS * SIDE)
    offsets = np.tile(_pixels()[0].real, VIEWS) + rng.uniform(-0.3, 0.3, VIEWS * SIDE) / SIDE
    z = _pixels().ravel()
    distances = np.c_[np.cos(angles), np.sin(angles), -offsets] @ [z.real, z.imag, np.ones(z.size)]
    rays = csr_array(np.maximum(0, 1 - np.abs(distances) * SIDE / 2))
    # For a matrix with no negative entry, the largest row sum of A'A bounds its squared norm.
    return rays / np.sqrt(np.max(rays.T @ (rays @ np.ones(z.size))))
