"""Follow the central path until a point or a ray is certified, on another scale if need be."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

import numpy as np

from optlib.core import Breakdown, Reason, State, Vector
from optlib.core.outcomes import Result
from optlib.functions.programs import ConicProgram
from optlib.methods.interior.dense_system import DenseSystem
from optlib.methods.interior.embedding import Point, null_directions, predictor_corrector
from optlib.methods.interior.equilibration import Anatomy, Equilibrated
from optlib.methods.interior.polishing import Polisher
from optlib.methods.interior.sparse_system import SparseSystem
from optlib.methods.interior.zooming import has_escaped, is_bound_for_a_limit, zoomed_in, zoomed_out
from optlib.solvers.conic_certificates import Judge
from optlib.solvers.conic_rays import Rays

# Iterations without progress after which to distrust the linear system, and to give up.
_SUSPICION, _PATIENCE, _PATIENCE_ONCE_SOLVED = 5, 20, 2
_EXTRA_DIGITS, _AT_THE_END, _EXHAUSTED, _SCALES = 0.01, 1e-16, 1e-35, 4
# Polishing starts when mu has fallen this far, and is tried so often once a point is certified.
_NEAR, _POLISHES, _POLISHED = 1e-7, 5, 1e-12
# Shares of a ray's largest entry, or of a variable's unit, under which an entry may be noise.
_RAY_NOISE, _POINT_NOISE = (1e-13, 1e-10, 1e-7, 1e-4, 0.0), (1e-14, 0.0)
# A ray with a thinner margin does not overrule a certified point.
_ROUNDED_DATA = 1e-11


class Search:
    """The method's points in the user's units, as the driver's states.

    If the point escapes towards a distant limit, or stalls, another run starts on another scale.
    `feasible` solves the same program without its objective.
    """

    def __init__(self, program: ConicProgram, tol: float, feasible: Callable[[], Result]) -> None:
        self.program, self.tol, self.feasible = program, tol, cache(feasible)
        self.anatomy = Anatomy(program)
        self.data = Equilibrated(self.anatomy, 0 * program.q, self.anatomy.length)
        self.judge = Judge(self.anatomy, self.data)
        self.polisher = Polisher(self.anatomy) if self.anatomy.is_polyhedral else None
        self.ray: Vector | None = None
        self.best, self.least_error = State(0 * program.q), math.inf

    @cached_property
    def rays(self) -> Rays:
        return Rays(self.anatomy)

    def states(self, program: ConicProgram, x0: Vector) -> Iterator[State]:
        for _ in range(_SCALES):
            self.system = (DenseSystem if program.semidefinite else SparseSystem)(self.data)
            last = yield from self._follow()
            is_solved = self.least_error <= self.tol
            if not is_solved or (self.least_error > _POLISHED and program.zero):
                self._test_singularity()
            if is_solved:
                raise Breakdown(Reason.CONVERGED)
            if last is None or (data := self._rescaled(last)) is None:
                break
            self.data = data
        raise Breakdown(Reason.STALLED)

    def _follow(self) -> Generator[State, None, Point | None]:
        """One run of the method. Returns its last point."""
        last, best, least_products = None, math.inf, math.inf
        idle = polishes = 0
        with suppress(np.linalg.LinAlgError):
            for point in predictor_corrector(self.data, self.system):
                state = self._judged(*self._unscaled(point))
                if not math.isfinite(error := state.violation):
                    break
                self._keep(state)
                products = float(point.s @ point.z + point.tau * point.kappa)
                active = self._active(point, last or point)
                mu = products / np.square(point.tau) / (len(point.s) + 1)
                if self.polisher and (mu <= _NEAR or error <= self.tol):
                    polishes += self.least_error <= self.tol
                    if polished := self._polished(active, point):
                        self._keep(polished)
                        yield polished
                        return point
                yield state
                last = point
                if point.kappa > point.tau or has_escaped(point):
                    self._test_rays(point, active)
                    if is_bound_for_a_limit(self.anatomy, self.data, point):
                        break
                is_converging = best > self.tol and products < 0.8 * least_products
                is_closer = error < best / 2 or is_converging
                idle = 0 if is_closer else idle + 1
                if is_closer:
                    best, least_products = min(best, error), min(least_products, products)
                if self._is_suspect(idle, mu):
                    self.system.start_pivoting()
                if idle == _SUSPICION:
                    self._test_singularity()
                if self.polisher:
                    is_done = polishes >= _POLISHES and point.tau > point.kappa
                else:
                    is_stuck = best <= self.tol and idle >= _PATIENCE_ONCE_SOLVED
                    is_done = best <= _EXTRA_DIGITS * self.tol or is_stuck
                if is_done or idle >= _PATIENCE or products < _EXHAUSTED:
                    break
        return last

    def _is_suspect(self, idle: int, mu: float) -> bool:
        """Whether rough linear algebra may be what holds the method back."""
        if mu < _AT_THE_END and self.least_error > self.tol:
            return True
        # Where pivoting is dear, slow progress far from the end is too little cause.
        return idle >= _SUSPICION * (2 if self.system.is_heavy and mu > _NEAR else 1)

    def _unscaled(self, point: Point) -> tuple[Vector, Vector, Vector]:
        data, (x, s, z, tau, _) = self.data, point
        return data.origin + x * data.x_unit / tau, s * data.s_unit / tau, z * data.z_unit / tau

    def _judged(self, x: Vector, s: Vector, z: Vector) -> State:
        errors = self.judge.optimality(x, s, z)
        value = errors.pop("fun")
        error = max(errors.values()) if math.isfinite(value + sum(errors.values())) else math.inf
        # As a violation, the error makes the driver keep the point that is nearest optimal.
        return State(x, value, certificate=error, violation=error, info={"s": s, "z": z, **errors})

    def _keep(self, state: State) -> None:
        if state.violation < self.least_error:
            self.best, self.least_error = state, state.violation

    def _active(self, point: Point, last: Point) -> Any:
        """The rows whose slack falls faster than its multiplier. Units do not affect that."""
        active = point.s < point.z if point is last else point.s * last.z < point.z * last.s
        active[: self.data.zero] = True
        return active

    def _polished(self, active: Any, point: Point) -> State | None:
        """The optimum, if the guess of the active rows proves right."""
        assert self.polisher
        p, data, (x, _, z) = self.program, self.data, self._unscaled(point)
        x, z = self.polisher(data, self.system, active, x, z)
        z[p.zero :] = np.maximum(z[p.zero :], 0)
        bounds = np.flatnonzero(active & (np.diff(p.A.indptr) == 1))
        entry = p.A.indptr[bounds]
        x[p.A.indices[entry]] = p.b[bounds] / p.A.data[entry]
        for noise in _POINT_NOISE:
            clean_x, clean_z = _cleaned(x, noise * data.x_unit), _cleaned(z, noise * data.z_unit)
            s = np.where(active, 0.0, np.maximum(p.b - self.judge.A @ clean_x, 0))
            state = self._judged(clean_x, s, clean_z)
            if state.violation <= min(_POLISHED, self.tol):
                return state
            if np.array_equal(clean_x, x) and np.array_equal(clean_z, z):
                break
        return None

    def _test_singularity(self) -> None:
        equations = np.arange(len(self.data.b)) < self.data.zero
        with suppress(np.linalg.LinAlgError):
            self._test_rays(null_directions(self.data, self.system), equations)

    def _test_rays(self, point: Point, active: Any) -> None:
        """Raise the verdict, if x or z is a ray of the program as given once its noise is gone."""
        p, data, anatomy = self.program, self.data, self.anatomy
        x, z = point.x, point.z
        may_separate = _is_promising(z, data.b, data.At @ z)
        may_fall = _is_promising(x, data.q, np.concatenate([data.P @ x, data.A @ x + point.s]))
        may_fall |= data.is_quadratic and has_escaped(point)  # Px falls only as the root of tau
        if self.polisher and (may_separate or may_fall):
            x, z = self.polisher(data, self.system, active, x * data.x_unit, z * data.z_unit, True)
            x, z = x / data.x_unit, z / data.z_unit
        least_margin = _ROUNDED_DATA if self.least_error <= self.tol else 0.0
        if may_separate:
            for noise in _RAY_NOISE:
                ray = anatomy.cone.trimmed(z, noise * np.abs(z).max()) / data.s_unit
                if self.rays.separation(ray) > least_margin:
                    self.ray = ray / -(p.b @ ray)
                    raise Breakdown(Reason.INFEASIBLE)
        if may_fall:
            for noise in _RAY_NOISE:
                ray = _cleaned(x, noise * np.abs(x).max()) / data.q_unit
                if self._descent(ray) > least_margin:
                    self.ray = ray / -(p.q @ ray)
                    raise Breakdown(Reason.UNBOUNDED)

    def _descent(self, x: Vector) -> float:
        rays = self.rays
        if (margin := rays.descent(x)) or not rays.excused.any():
            return margin
        margin = rays.descent(x, curved=True)
        unit = self.judge.data.natural_s_unit
        return margin if margin and rays.is_clearly_inside(self.feasible().s, unit) else 0.0

    def _rescaled(self, last: Point) -> Equilibrated | None:
        """The program on the scale that the next run should have, if there is a better one."""
        has_cost = self.program.q.any() or self.data.is_quadratic
        if has_cost and (wider := zoomed_out(self.anatomy, self.data, last)):
            # Far out, rounding would hide a conflict between the constraints. So settle that first.
            if (feasible := self.feasible()).reason is Reason.INFEASIBLE:
                self.ray = feasible.ray
                raise Breakdown(Reason.INFEASIBLE)
            if feasible.success:
                self.judge.trust(wider)
                self.least_error = math.inf
                return wider
        assert self.best.info
        room = self.judge.room(self.best.info["s"]) * self.anatomy.length
        # While some row is unresolved, the error cannot tell near from far. The path's end is near.
        is_blind = self.polisher and self.least_error > 0.1 and last.tau > last.kappa
        centre = self._unscaled(last)[0] if is_blind else self.best.x
        return zoomed_in(self.anatomy, self.data, centre, room)


def _cleaned(v: Vector, noise: Any) -> Vector:
    return np.where(np.abs(v) > noise, v, 0.0)


def _is_promising(ray: Vector, cost: Vector, residual: Vector) -> bool:
    return bool(np.abs(residual).max(initial=0) < -1e-3 * (cost @ ray))
