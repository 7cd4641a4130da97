"""CVXPY's cone programs into `solve`, and its results back. Importing this imports CVXPY."""

from __future__ import annotations

import time
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import settings
from cvxpy.constraints import SOC, NonNeg, SvecPSD, Zero
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind

from optlib.core.outcomes import Result
from optlib.functions.programs import ConicProgram
from optlib.solvers.conic import solve

_STATUS = {0: cp.OPTIMAL, 1: cp.USER_LIMIT, 2: cp.INFEASIBLE, 3: cp.UNBOUNDED}
_OPTIONS = ("tol", "max_iter")
_NEARLY_OPTIMAL = 1e-5  # the largest certificate at which a stalled run still gives its point
_REFUSED = {
    cp.ExpCone: "the exponential cone (from exp, log, entr, logistic, gp=True or the like)",
    cp.PowCone3D: "a power cone",
    cp.PowConeND: "a power cone",
}


class InteriorPoint(ConicSolver):  # type: ignore[misc]
    """CVXPY's cones come in the order of `ConicProgram`, with the same signs."""

    SUPPORTED_CONSTRAINTS = (Zero, NonNeg, SOC, SvecPSD)
    # The lower triangle by columns is the upper one by rows, which is the order of `pack`.
    PSD_TRIANGLE_KIND, PSD_SQRT2_SCALING = TriangleKind.LOWER, True

    def name(self) -> str:
        return "OPTLIB"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{optlib, title = {Optimization, Executed}}"

    def supports_quad_obj(self) -> bool:
        return True

    def can_solve(self, problem_form: Any) -> bool:
        # Left to itself, CVXPY names no cause, and replaces a power cone by an approximation.
        for cone, description in _REFUSED.items():
            if cone in problem_form.cones():
                raise cp.SolverError(
                    f"This model needs {description}, and optlib has only linear, second-order "
                    "and semidefinite cones. Use solver=cvxpy.CLARABEL."
                )
        return super().can_solve(problem_form)

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        options = {k: v for k, v in solver_opts.items() if k != "use_quad_obj"}  # that is CVXPY's
        if unknown := [name for name in options if name not in _OPTIONS]:
            raise TypeError(f"optlib has no option {unknown[0]!r}, only {' and '.join(_OPTIONS)}")
        dims, b = data[self.DIMS], data[settings.B]
        is_vacuous = np.zeros(len(b), dtype=bool)  # an inequality with an infinite limit
        inequalities = slice(dims.zero, dims.zero + dims.nonneg)
        is_vacuous[inequalities] = b[inequalities] == np.inf
        program = ConicProgram(
            data[settings.C],
            data[settings.A].tocsr()[~is_vacuous],
            b[~is_vacuous],
            P=data.get(settings.P),
            zero=dims.zero,
            nonnegative=dims.nonneg - int(is_vacuous.sum()),
            second_order=dims.soc,
            semidefinite=dims.psd,
        )
        start = time.perf_counter()
        result = solve(program, progress=verbose, **options)
        result.update(seconds=time.perf_counter() - start, multipliers=np.zeros(len(b)))
        result.multipliers[~is_vacuous] = result.ray if result.status == 2 else result.z
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        if solution.status not in _STATUS and not solution.certificate <= _NEARLY_OPTIMAL:
            raise cp.SolverError(f"optlib found no answer. {solution.message}")
        status = _STATUS.get(solution.status, cp.OPTIMAL_INACCURATE)
        statistics = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.nit,
            settings.EXTRA_STATS: solution,
        }
        if status == cp.UNBOUNDED:
            return failure_solution(status, statistics)
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = get_dual_values(solution.multipliers, extract_dual_value, constraints)
        if status == cp.INFEASIBLE:
            return failure_solution(status, statistics, duals)
        value = solution.fun + inverse_data[settings.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, statistics)


# CVXPY keeps a model's compiled form for as long as it is given the same object.
SOLVER = InteriorPoint()
