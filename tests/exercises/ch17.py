import numpy as np

from tests.exercises.answers import edited, instead, rewritten

norm = np.linalg.norm


def is_pair(result):
    return isinstance(result, tuple)


def only_touches(result, p, x, v, g):
    return result[0], abs(g @ x - norm(x, p)) < 1e-9


def slacks_with_the_maximizer_at_x(solution):
    return lambda phi, best, x, y, t: solution(phi, lambda z: best(x), x, y, t)


def with_every_piece_active(solution):
    return lambda values, *rest: solution(0 * values, *rest)


def spare_weight_on_one_pair(result, f, x, eps):
    weights = np.maximum(np.r_[x, -x], 0) / eps
    weights[[0, len(x)]] += (1 - weights.sum()) / 2
    return weights, result[1]


def each_interval_alone(intervals):
    faults = {} if intervals else {"improper": True}
    for lo, hi, has_lo, has_hi in intervals:
        if not (has_lo and has_hi):
            faults["not closed"] = hi if has_lo else lo
    return faults


def against_the_slope(result, f, x, y):
    g = f.subgrad(x)
    return x - (1 - np.abs(x).max()) * g / norm(g), result[1]


def fixed_step(result, f, x, y):
    return x + 1e-3 * f.subgrad(x) / norm(f.subgrad(x)), result[1]


def either_sign(solution):
    return lambda p, x, v, g: solution(p, x, v, g if g @ x >= 0 else -g)


def ends_as_witnesses(faults, intervals):
    if "nonconvex" in faults:
        faults["nonconvex"] = intervals[0][0], faults["nonconvex"][1], intervals[-1][1]
    return faults


def against_the_mean_slope(result, A, b, x):
    mean = A[A @ x + b == (A @ x + b).max()].mean(axis=0)
    return result if result[0] == "optimal" else ("better", x - 1e-4 * mean)


WRONG = {
    "X-17.3": [rewritten("2 / mu *", "1 / mu *"), rewritten(" + f.strongly_convex(x, x_star)", "")],
    "X-17.4": [
        instead(lambda A, b, count: np.abs(A.T @ b).max()),
        instead(lambda A, b, count: np.sort(np.abs(A.T @ b))[-count - 1]),
    ],
    "WR-8.1": [
        edited(lambda r, f, x, g, z: r * norm(z - x)),
        edited(lambda r, f, x, g, z: r / norm(z - x)),
    ],
    "WR-8.2": [
        edited(lambda r, *_: (r[0], abs(r[1]), r[2])),
        edited(lambda r, *_: (1 - r[0], *r[1:])),
        edited(lambda r, f, x, v, a1, a2: (*r[:2], 1 / a2)),
    ],
    "WR-8.4": [
        edited(lambda r, f, h, lam: np.sign(lam) * r),
        instead(lambda f, h, lam: lam * (f[0] + h[0])),
        instead(lambda f, h, lam: abs(lam) * (f[0] + h[0])),
    ],
    "WR-8.3": [
        edited(lambda r, *_: (r[0], 0.0)),
        edited(lambda r, *_: (r[0] / norm(r[0]), 2.0)),
        instead(lambda f, g: (-g / f(g) if g.any() else g, 2.0)),
    ],
    "CH-6.4": [
        edited(lambda r, x, p: r if x.all() else max(norm(p) - 1, 0)),
        instead(lambda x, p: max(norm(p) - 1, 0)),
        edited(lambda r, x, p: r if x.any() else abs(norm(p) - 1)),
    ],
    "TU-1": [
        edited(lambda r, x, v: r if x.any() else v.max()),
        instead(lambda x, v: (np.sign(x) * v)[np.abs(x).argmax()]),
        instead(lambda x, v: np.abs(v)[np.abs(x) == np.abs(x).max()].max()),
    ],
    "WR-8.7": [instead(lambda A, b, x: A), edited(lambda r, *_: r[:1])],
    "CH-6.9": [
        edited(lambda r, f, x, eps: (np.maximum(np.r_[x, -x], 0) / eps, r[1])),
        edited(lambda r, f, x, eps: (r[0], eps * np.eye(len(x))[0])),
    ],
    "CH-6.2": [
        rewritten("p - f.grad(x)", "p"),
        instead(lambda f, x, p: x + 1e-4 * (p - f.grad(x))),
        instead(lambda f, x, p: x + 0.01 * (p - f.grad(x))),
        edited(lambda z, f, x, p: 2 * x - z),
    ],
    "CH-6.3": [
        edited(against_the_slope),
        edited(fixed_step),
        edited(lambda r, f, x, y: (x + f.subgrad(x), r[1])),
        edited(lambda r, f, x, y: (r[0], f.subgrad(x))),
    ],
    "WR-8.5": [
        either_sign,
        edited(only_touches),
        edited(lambda r, p, x, v, g: (np.sign(x) @ v if p == 1 else r[0], r[1])),
    ],
    "WR-8.6": [slacks_with_the_maximizer_at_x, edited(lambda r, *_: (r[0], r[2], r[1]))],
    "CH-6.1": [
        edited(lambda r, left, value, right: r if r == "closed" else value - 1),
        instead(
            lambda left, value, right: max(left, right) if value > max(left, right) else "closed"
        ),
        edited(lambda r, left, value, right: r if r == "closed" else value),
    ],
    "WR-8.9": [
        edited(ends_as_witnesses),
        lambda solution: lambda intervals: solution(intervals[:2]),
        instead(each_interval_alone),
        edited(lambda r, intervals: r if intervals else {}),
    ],
    "X-17.1": [
        lambda solution: lambda x, v, k: solution(x, 0 * v, k),
        lambda solution: lambda x, v, k: solution(np.abs(x), v, k),
        lambda solution: lambda x, v, k: solution(x + v, v, k),
    ],
    "X-17.2": [
        instead(lambda A, b, lam, x: norm(np.maximum(np.abs(A.T @ (b - A @ x)) - lam, 0))),
        instead(lambda A, b, lam, x: norm(A.T @ (A @ x - b) + lam * np.sign(x))),
    ],
    "WR-8.8": [
        edited(lambda r, values, lows, highs, g: r if is_pair(r) else g),
        with_every_piece_active,
        edited(lambda r, *_: r if is_pair(r) else -r),
    ],
    "SR-4.1": [
        edited(against_the_mean_slope),
        instead(lambda A, b, x: ("better", x - 1e-3 * A[(A @ x + b).argmax()])),
        edited(lambda r, A, b, x: r if r[0] == "optimal" else ("better", x - np.eye(len(x))[0])),
    ],
}

RIGHT = {
    "WR-8.3": [edited(lambda r, f, g: (-g / f(g), 2) if g.any() else r)],
    "WR-8.7": [edited(lambda r, *_: np.vstack([r[::-1], r.mean(axis=0)]))],
    "CH-6.9": [edited(spare_weight_on_one_pair)],
    "CH-6.2": [edited(lambda z, f, x, p: (x + z) / 2)],
    "CH-6.3": [edited(lambda r, f, x, y: ((x + r[0]) / 2, r[1]))],
    "CH-6.1": [edited(lambda r, left, value, right: r if r == "closed" else (r + value) / 2)],
    "WR-8.8": [edited(lambda r, *_: r if is_pair(r) else 3 * r)],
    "SR-4.1": [edited(lambda r, A, b, x: r if r[0] == "optimal" else ("better", (x + r[1]) / 2))],
}
