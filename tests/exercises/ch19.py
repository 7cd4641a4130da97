import numpy as np

from optlib import Function
from optlib.methods.localization import Ellipsoid
from tests.exercises.answers import edited, instead, rewritten


def negative_part(X):
    values, vectors = np.linalg.eigh(X)
    M = (vectors * np.minimum(values, 0)) @ vectors.T
    return M / np.linalg.norm(M)


def smallest_diagonal_entry(X):
    return -np.diag(np.arange(len(X)) == X.diagonal().argmin()).astype(float)


def crowded_parabola(share):
    t = np.r_[-1, 1, np.linspace(-0.05, 0.05, 100)]
    return np.c_[t, t**2], [0, -1]


def unclipped(g1, e1, g2, e2, alpha):
    delta = g2 - g1
    return -alpha * (g1 + (e1 - e2 - alpha * g1 @ delta) / (alpha * delta @ delta) * delta)


def last_feasible(result, f, separate, x0, radius, *_):
    body = Ellipsoid(x0, radius * np.eye(len(x0)))
    for _ in range(result[0]):
        if (g := separate(body.center)) is None:
            last, g = body.center, f.subgrad(body.center)
        body = body.cut(g)
    return result[0], last


def without_values(solution):
    return lambda f, x0, radius: solution(Function(lambda x: 0.0, subgrad=f.subgrad), x0, radius)


def unguarded(g1, e1, g2, e2, alpha):
    delta = g2 - g1
    w = (e1 - e2 - alpha * g1 @ delta) / (alpha * delta @ delta)
    return -alpha * (g1 + np.clip(w, 0, 1) * delta)


def stops_early(solution):
    def method(*arguments):
        *problem, eps = arguments
        return solution(*problem, eps)[0], solution(*problem, 2 * eps)[1]

    return method


WRONG = {
    "X-19.6": [
        lambda solution: solution.__globals__["suspect_proof"],
        rewritten("w * f.convex(z, y2)", "w * f.convex(z, x)"),
    ],
    "X-19.7": [instead(lambda A, b: 1e3), instead(lambda A, b: np.linalg.norm(b))],
    "X-19.1": [edited(lambda M, X: -M), instead(smallest_diagonal_entry)],
    "X-19.2": [
        instead(lambda share: ([[0, 0], [1, 0], [0, 1]], [0, 1])),
        instead(lambda share: ([[0, 0], [1, 0], *[[0, 1]] * 50], [0, 1])),
        edited(lambda r, share: (r[0], -r[1])),
    ],
    "X-19.3": [
        rewritten("e1 - e2", "e1 + e2"),
        instead(unguarded),
        instead(unclipped),
        lambda solution: lambda g1, e1, g2, e2, alpha: solution(g1, 0, g2, 0, alpha),
    ],
    "X-19.4": [
        instead(lambda slopes, errors, x, z, f_x, f_z: errors + f_z - f_x),
        instead(lambda slopes, errors, x, z, f_x, f_z: errors + f_z - f_x + slopes @ (z - x)),
    ],
    "X-19.5": [without_values, lambda solution: lambda f, x0, r: solution(f, x0, np.sqrt(r))],
    "CH-6.7": [
        edited(lambda r, *_: (*r[:2], r[2] ** 2)),
        edited(lambda r, x, S, g: (r[0], r[1] * (1 - 1 / len(x) ** 2), r[2])),
        edited(lambda r, x, S, g: (2 * x - r[0], *r[1:])),
    ],
    "CH-6.6": [
        stops_early,
        lambda solution: lambda f, cut, x0, r, *rest: solution(f, cut, x0, 2 * r, *rest),
        edited(last_feasible),
        lambda solution: lambda f, separate, *rest: solution(f, lambda x: None, *rest),
        edited(lambda r, *_: (r[0] - 1, r[1])),
    ],
}

RIGHT = {"X-19.1": [instead(negative_part)], "X-19.2": [instead(crowded_parabola)]}

SCALE_FREE = {
    "X-19.7": "a range of radii is good enough",
    "X-19.2": "a larger or smaller polygon is cut in the same proportion",
}
