"""The library of *Optimization, Executed*: short methods, one driver, certified answers.

>>> from optlib import run
>>> from optlib.functions.quadratic import Quadratic
>>> from optlib.methods.gradient import gradient_descent
>>> result = run(gradient_descent, Quadratic([[2, 0], [0, 1]], [2, 3]), [0, 0], step=0.5)
>>> print(result.reason, result.x.round(4))
converged [1. 3.]
"""

from optlib.analysis.estimation import worst_case
from optlib.core import Function, Reason, State, Trace, record, run
from optlib.functions.programs import ConicProgram, QuadraticProgram
from optlib.functions.sets import Ball, Box, L1Ball, Simplex
from optlib.io.problems import read_problem
from optlib.solvers.conic import solve
from optlib.solvers.least_squares.front_door import least_squares
from optlib.solvers.linear import linprog, quadprog
from optlib.solvers.minimization.front_door import minimize, scipy_method
from optlib.solvers.modelling import cvxpy_solver
from optlib.solvers.nonnegative import nnls
from optlib.solvers.sparse_models import lasso, lasso_path, logistic

__version__ = "0.1.0"

__all__ = [
    "Ball",
    "Box",
    "ConicProgram",
    "Function",
    "L1Ball",
    "QuadraticProgram",
    "Reason",
    "Simplex",
    "State",
    "Trace",
    "cvxpy_solver",
    "lasso",
    "lasso_path",
    "least_squares",
    "linprog",
    "logistic",
    "minimize",
    "nnls",
    "quadprog",
    "read_problem",
    "record",
    "run",
    "scipy_method",
    "solve",
    "worst_case",
]
