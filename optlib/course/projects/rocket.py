"""Project 31: a simulated rocket, known only by flying it."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optlib.core import Vector
from optlib.course.feedback import array, expect, expect_at_most, number, parts
from optlib.course.projects.project import Budget, Instance
from optlib.functions.programs import ConicProgram
from optlib.solvers.conic import solve

__all__ = ["Landing"]

LEGS, SUBSTEPS, GRAVITY, LONGEST = 10, 4, 9.81, 50.0
BURN = 0.005  # the share of the first mass that a second of full thrust burns


class Landing(Instance):
    """A simulated rocket that falls through the wind, some way from its pad.

    An answer takes `(fly, seconds, budget)` and returns a plan `(seconds, throttle)`. Its score is
    the fuel that the plan burns, in seconds of full thrust.

    Args:
        seed: Draws the start, the engine, the drag and the wind.
    """

    _CALLS, _MEASURE, _CHECKED = 200, "fuel", 2

    def __init__(self, seed: int) -> None:
        rng = np.random.default_rng(seed)
        side = rng.choice([-1, 1])
        start = rng.uniform([200, 1000, -12, -50], [300, 1200, 0, -35]) * [side, 1, side, 1]
        self._start = start.tolist()
        self._engine, self._drag = rng.uniform(24, 27), rng.uniform(1.1e-3, 1.4e-3)
        self._wind = rng.uniform([-3, 3, 100, 0], [3, 8, 250, 2 * np.pi]).tolist()
        self._seconds = float(round(start[1] / 38, 1))

    def score(self, result: Any) -> float:
        seconds, throttle = _plan(*parts(result, "seconds", "throttle"))
        strength = np.linalg.norm(throttle, axis=1)
        expect_at_most(strength, 1, "A row of the throttle is longer than 1.", 1e-3)
        states = self._flight(seconds, throttle)[::SUBSTEPS]
        miss, speed = np.linalg.norm(states[-1].reshape(2, 2), axis=1)
        expect_at_most(miss, 1, f"The flight ends {miss:.3g} m from the pad, and 1 is allowed.")
        expect_at_most(speed, 0.5, f"The flight ends at {speed:.3g} m/s, and 0.5 is allowed.")
        expect_at_most(-states[1:-1, 1], 0, "A leg before the last ends under the ground.", 0.01)
        return _fuel(seconds, throttle)

    def book_answer(self) -> tuple[float, Vector]:
        return book_method(*self.arguments())

    def draw(self, results: Mapping[str, Any]) -> Any:
        from optlib import plots

        count = len(results)
        panels = plots.panels(
            count, 2, width=max(4.4, 2.5 * count), height=5.6, sharex="row", sharey="row"
        )
        panels[0].get_gridspec().set_height_ratios([3, 1])  # type: ignore[union-attr]
        for k, (label, result) in enumerate(results.items()):
            seconds, throttle = _plan(*parts(result, "seconds", "throttle"))
            sky, engine = panels[k], panels[count + k]
            path = self._flight(seconds, throttle)[:, :2]
            middles = path[SUBSTEPS // 2 :: SUBSTEPS]
            sky.axhspan(-150, 0, color=plots.GREY, alpha=0.3, lw=0)
            sky.plot([-40, 40], [0, 0], color=plots.INK, lw=4)
            sky.plot(*path.T, color=plots.BLUE, lw=1)
            for middle, push in zip(middles, throttle, strict=True):
                sky.plot(*np.c_[middle, middle - 130 * push], color=plots.RED, lw=3)
            sky.plot(*middles.T, "o", color=plots.BLUE)
            sky.update_datalim([(self._start[0] / 2 + side, 0) for side in (-330, 330)])
            sky.set(title=f"{label}: fuel {_fuel(seconds, throttle):.1f}", xlabel="$x$ (m)")
            sky.set_aspect("equal")
            times = np.linspace(0, seconds, LEGS + 1)
            engine.stairs(np.linalg.norm(throttle, axis=1), times, fill=True, color=plots.RED)
            engine.axhline(1, color=plots.INK, ls="--", lw=1)
            engine.set_xlabel("time (s)")
        panels[0].set_ylabel("height $z$ (m)")
        panels[count].set_ylabel("push")
        return panels[0]

    def _flight(self, seconds: float, throttle: Vector) -> Vector:
        """The state at the start and after each substep, by the midpoint rule."""
        mean_wind, gust, thickness, phase = self._wind
        dt, mass = seconds / (LEGS * SUBSTEPS), 1.0

        def pull(z: float, vx: float, vz: float, ux: float, uz: float) -> tuple[float, float]:
            air = vx - mean_wind - gust * math.sin(z / thickness + phase)
            drag = self._drag * math.hypot(air, vz)
            ax, az = self._engine * ux - drag * air, self._engine * uz - drag * vz
            return ax / mass, az / mass - GRAVITY

        x, z, vx, vz = self._start
        states = [self._start]
        overdrive = np.maximum(1, np.linalg.norm(throttle, axis=1, keepdims=True) / 2)
        for ux, uz in (throttle / overdrive).tolist():
            lost = BURN * math.hypot(ux, uz) * dt / 2
            for _ in range(SUBSTEPS):
                ax, az = pull(z, vx, vz, ux, uz)
                mass -= lost
                mid_vx, mid_vz = vx + ax * dt / 2, vz + az * dt / 2
                ax, az = pull(z + vz * dt / 2, mid_vx, mid_vz, ux, uz)
                mass -= lost
                x, z, vx, vz = x + mid_vx * dt, z + mid_vz * dt, vx + ax * dt, vz + az * dt
                states.append([x, z, vx, vz])
        return np.array(states)

    def _arguments(self, budget: Budget) -> tuple[Any, ...]:
        def fly(seconds: Any, throttle: Any) -> Vector:
            return self._flight(*_plan(seconds, throttle))[::SUBSTEPS]

        return budget.meter(fly), self._seconds, budget.calls

    @cached_property
    def _reference(self) -> float:
        # Its fuel alone, so that a miss of the book's is never blamed on an answer.
        return _fuel(*self.book_answer())


def book_method(
    fly: Callable[[float, Vector], Vector], seconds: float, budget: int
) -> tuple[float, Vector]:
    """Linearize the flight, solve the cone program of least fuel, and repeat until it lands."""
    n = 2 * LEGS
    u, nudges = np.tile([0.0, 0.4], LEGS), 1e-6 * np.eye(n)
    thrusts = np.eye(n, n + LEGS).reshape(LEGS, 2, -1)
    sizes = np.eye(LEGS, n + LEGS, n)
    cones = np.concatenate([sizes[:, None], thrusts], axis=1).reshape(3 * LEGS, -1)

    def outcome(u: Vector) -> Vector:
        states = fly(seconds, u.reshape(LEGS, 2))
        return np.r_[states[-1], states[1:-1, 1]]

    for k in range(budget // (n + 1)):
        c = outcome(u)
        if np.abs(c[:4]).max() < 0.3 and c[4:].min() >= 0:
            break
        J = np.array([outcome(u + nudge) - c for nudge in nudges]).T / 1e-6
        A = np.r_[-J @ np.eye(n, n + LEGS), sizes, -cones]
        b = np.r_[c - J @ u, np.ones(LEGS), np.zeros(3 * LEGS)]
        shape: dict[str, Any] = {"nonnegative": 2 * LEGS - 1, "second_order": [3] * LEGS}
        stay = np.diag(np.r_[np.full(n, 0.01 * 3**k), np.zeros(LEGS)])  # a growing proximal term
        q = sizes.sum(axis=0) - stay[:, :n] @ u
        u = solve(ConicProgram(q, A, b, P=stay, zero=4, **shape), tol=1e-4).x[:n]
    return seconds, u.reshape(LEGS, 2)


def _fuel(seconds: float, throttle: Vector) -> float:
    return float(seconds * np.linalg.norm(throttle, axis=1).mean())


def _plan(seconds: Any, throttle: Any) -> tuple[float, Vector]:
    duration = number(seconds, "the time of flight")
    expect(0 < duration <= LONGEST, f"A flight lasts over 0 and at most 50 s, not {duration:.4g}.")
    return duration, array(throttle, "the throttle", (LEGS, 2))
