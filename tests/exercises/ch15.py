import numpy as np
from numpy.linalg import norm
from scipy.optimize import brentq

from optlib import Box, Function, record, run
from optlib.methods.bounded import lbfgsb
from optlib.methods.proximal import proximal_gradient
from tests.exercises.answers import edited, instead, rewritten


def by_root_finding(v):
    level = brentq(lambda t: np.maximum(v - t, 0).sum() - 1, v.min() - 2, v.max())
    return np.maximum(v - level, 0)


def newton_with(direction):
    def method(f, x):
        while True:
            yield x
            g = f.grad(x)
            d = direction(np.linalg.inv(f.hess(x)), g, (x > 0) | (g <= 0))
            while f(np.maximum(x + d, 0)) > f(x):
                d = d / 2
            x = np.maximum(x + d, 0)

    return instead(method)


def with_the_first_hessian(solution):
    return lambda f, x0: solution(Function(f, grad=f.grad, hess=lambda x: f.hess(x0)), x0)


def first_safe_trial(result, L, c1, theta, step):
    while step > result[0]:
        step *= theta
    return result[0], step


def unmix_plainly(f, L):
    return record(proximal_gradient, f, np.zeros(24), 790, r=Box(0, np.inf), step=1 / L).x[-1]


def unmix_with_curvature(f, L):
    return run(lbfgsb, f, np.zeros(24), domain=Box(0, np.inf), tol=1e-8 * L).x


WRONG = {
    "X-15.3": [rewritten("2 * C.optimal", "C.optimal"), rewritten("+ (v - w) @ (v - w) ", "")],
    "X-15.4": [rewritten("new) / alpha", "new)"), rewritten("x - alpha * g", "x - g")],
    "X-15.5": [
        lambda solution: solution.__globals__["suspect_proof"],
        rewritten("L * C.optimal", "C.optimal"),
    ],
    "X-15.6": [rewritten("alpha * C.optimal", "C.optimal"), rewritten("alpha**2", "alpha")],
    "X-15.7": [instead(unmix_plainly), rewritten("800", "900"), rewritten("1 / L", "0.01 / L")],
    "X-15.8": [rewritten("(1 - c1) / alpha", "1 / alpha"), rewritten("(new, here)", "(here, new)")],
    "X-15.9": [rewritten(" + f.bounded_below(here)", ""), rewritten("new) / alpha", "new)")],
    "X-15.10": [rewritten("strongly_convex", "convex"), rewritten("L * C.optimal", "C.optimal")],
    "WR-7.1": [
        instead(lambda v: (v / (norm(v) or 1), norm(v) - 1)),
        edited(lambda r, v: (r[0], norm(v))),
    ],
    "X-15.2": [
        instead(lambda v: np.maximum(v, 0) / np.maximum(v, 0).sum()),
        instead(lambda v: np.maximum(v - (v.sum() - 1) / len(v), 0)),
        instead(lambda v: by_root_finding(np.maximum(v, 0))),
    ],
    "WR-7.6": [
        rewritten("centre - C.project(centre)", "-alpha * g"),
        edited(lambda r, C, x, value, g, alpha: (r[0], value, r[2])),
        edited(lambda r, C, x, value, g, alpha: (*r[:2], C.project(r[0]) - x)),
    ],
    "WR-7.2": [
        rewritten("np.ceil", "np.floor"),
        edited(lambda r, mu, L, R, eps: (1 / L, *r[1:])),
        edited(lambda r, mu, L, R, eps: (*r[:2], np.ceil(L / mu * np.log(R / eps)))),
    ],
    "WR-7.7": [
        instead(lambda L, c1, theta, first: (1 / L, min(first, theta / L))),
        edited(lambda r, L, c1, theta, first: (r[0], theta * r[0])),
        edited(lambda r, L, c1, theta, first: (r[0], theta * min(first, r[0]))),
    ],
    "WR-7.8": [
        edited(lambda r, c1, alpha, first, gap0, k: (c1 / first, r[1])),
        edited(lambda r, *_: (r[0], r[1] ** 2)),
    ],
    "X-15.1": [
        rewritten("while f(np.maximum(x + d, 0)) > f(x)", "while False"),
        rewritten("(x > 0) | (g <= 0)", "x > 0"),
        with_the_first_hessian,
        newton_with(lambda H, g, free: -H @ g),
        newton_with(lambda H, g, free: -(H @ (g * free)) * free),
    ],
    "SR-3.2": [
        edited(lambda r, *_: (*r[:2], 3)),
        edited(lambda r, f, C, x, z, L: (*r[:2], L**2)),
        edited(lambda r, f, C, x, z, L: (f.grad(x), *r[1:])),
        edited(lambda r, f, C, x, z, L: (*r[:2], L / 2)),
    ],
    "WR-7.3": [
        rewritten("e - rho * previous", "previous - rho * e"),
        edited(lambda r, gap, z, before, mu, L: (1 - mu / L, r[1])),
        edited(lambda r, gap, z, before, mu, L: (r[0], gap + mu / 2 * z @ z)),
    ],
}
RIGHT = {
    "WR-7.7": [edited(first_safe_trial)],
    "WR-7.1": [edited(lambda r, v: (r[0].astype(np.float32), r[1]))],
    "X-15.7": [instead(unmix_with_curvature)],
    "X-15.2": [instead(by_root_finding)],
    "SR-3.2": [edited(lambda r, f, C, x, z, L: (*r[:2], 0.6 * L))],
}
