import numpy as np

from tests.exercises.answers import edited, instead, rewritten


def gap_with(scale, size=np.abs):
    def gap(A, b, lam, x):
        residual = A @ x - b
        z = residual * scale(lam / size(A.T @ residual).max())
        return residual @ residual / 2 + lam * np.abs(x).sum() + z @ z / 2 + b @ z

    return instead(gap)


def ascent_with(limit, power):
    def ascent(A, b, mu):
        z = np.zeros(len(b))
        while True:
            yield (x := -A.T @ z / mu)
            z = np.clip(z + mu / np.linalg.norm(A, 2) ** power * (A @ x - b), -limit, limit)

    return instead(ascent)


def shifted_by(shift):
    def value(r, s, delta):
        return shift(s) + delta * np.log(np.mean(np.exp((s - shift(s)) / delta))), *r[1:]

    return edited(value)


WRONG = {
    "X-21.3": [
        rewritten("((y - c) / a)", "((c - y) / a)"),
        instead(lambda star, a, u, c, y: star(y - c) / a + (y - c) @ u),
        instead(lambda star, a, u, c, y: a * star(y - c) + (y - c) @ u),
        edited(lambda r, star, a, u, c, y: r + c @ u),
    ],
    "X-21.2": [
        gap_with(lambda ratio: 1),
        gap_with(lambda ratio: ratio),
        gap_with(lambda ratio: min(ratio, 1), size=np.positive),
    ],
    "X-21.7": [
        rewritten("convex(u, x)", "convex(x, u)"),
        rewritten("f.strongly_convex", "f.convex"),
    ],
    "X-21.8": [rewritten("2 / mu * floors", "floors"), rewritten(" + f.strongly_convex(x, u)", "")],
    "X-21.9": [rewritten("delta, 0, 1", "delta, -1, 1"), rewritten("A @ y", "A @ x")],
    "X-21.10": [instead(lambda A, b, steps: 1e-3), rewritten("return f(", "return smooth(")],
    "CH-9.1": [
        rewritten("y @ w > np", "y @ w >= np"),
        edited(lambda r, A, p, order, y: (*r[:3], np.sum(np.abs(y) ** p) / p, r[4])),
        edited(lambda r, A, p, order, y: (*r[:4], y * (np.linalg.norm(y, order) > 1))),
        edited(lambda r, A, p, order, y: (*r[:4], np.abs(r[4]) if order == 1 else r[4])),
    ],
    "X-21.4": [
        instead(lambda project, v, step: v - project(v)),
        instead(lambda project, v, step: v - step * project(v)),
        instead(lambda project, v, step: v + step * project(-v / step)),
    ],
    "X-21.5": [
        edited(lambda r, M, y, x: (M * abs(y) - 1, r[1])),
        edited(lambda r, M, y, x: (r[0], abs(x))),
        edited(lambda r, M, y, x: (r[0], x / M)),
    ],
    "X-21.1": [
        rewritten("norm(A, 2)", "norm(A)"),
        rewritten(", -1, 1)", ", -np.inf, 1)"),
        ascent_with(np.inf, 2),
        ascent_with(1, 1),
    ],
    "X-21.6": [
        edited(lambda r, s, delta: (r[0] + r[2], *r[1:])),
        edited(lambda r, s, delta: (delta * np.log(np.mean(np.exp(s / delta))), *r[1:])),
        shifted_by(np.mean),
        shifted_by(lambda s: np.abs(s).max()),
    ],
}
RIGHT = {
    "CH-9.1": [
        edited(lambda r, *_: (*r[:4], 7 * r[4])),
        edited(lambda r, *_: (*r[:4], r[4] if r[4].any() else 0)),
    ]
}
