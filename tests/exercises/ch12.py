import numpy as np

from tests.exercises.answers import edited, instead, rewritten


def whole_sum(value, loss, scores, rows, entries, change):
    scores[rows] += change * entries
    return sum(loss(i, score) for i, score in enumerate(scores))


def at_once(value, term, x, j, neighbours, change):
    return value + np.sum(term(x[neighbours], x[j] + change) - term(x[neighbours], x[j]))


def dual(lo=0, capped=True):
    def method(Z, C):
        u = np.zeros(len(Z))
        while True:
            yield u.copy()
            for i, z in enumerate(Z):
                u[i] = np.clip(u[i] - (z @ Z.T @ u - 1) / (z @ z), lo, C if capped else np.inf)

    return instead(method)


def lasso(stale):
    def method(A, b, lam, x0):
        x, residual = x0.copy(), A @ x0 - b
        while True:
            yield x.copy()
            for j, a in enumerate(A.T):
                v = x[j] * (a @ a) - a @ residual
                old, x[j] = x[j], np.sign(v) * max(abs(v) - lam, 0) / (a @ a)
                residual = residual if stale(old, x[j]) else residual + (x[j] - old) * a

    return instead(method)


WRONG = {
    "X-12.3": [instead(lambda L: 1 / L), instead(lambda L: 1.5 / L)],
    "X-12.4": [rewritten("f.strongly_convex", "f.convex"), rewritten("claim, t * f", "claim, f")],
    "WR-6.1": [
        rewritten("term(x[j] + change, x[l])", "term(x[j], x[l] - change)"),
        edited(lambda r: (whole_sum, r[1])),
        edited(lambda r: (r[0], lambda v, *a: v)),
        edited(lambda r: (r[0], lambda v, term, x, j, *a: r[1](v, term, x, 0, *a))),
    ],
    "WR-6.2": [
        edited(lambda r, x, j: (1, *r[1:])),
        edited(lambda r, x, j: (*r[:3], 0 * x)),
        lambda right: lambda x, j: right(x, 0),
    ],
    "WR-6.3": [
        rewritten("np.sqrt(d) * L", "np.sqrt(d)"),
        rewritten("len(draws)) % d", "len(draws)) % 3"),
        edited(lambda r, *a: (r[0], r[1], np.add(r[2], 1))),
        edited(lambda r, *a: (r[1], r[0], r[2])),
        edited(lambda r, A, x0, draws, shuffles: (*r[:2], [*r[2][:5], len(draws), *r[2][6:]])),
    ],
    "WR-6.4": [
        edited(lambda r, d, mu, L, top: (*r[:2], 1 / L)),
        edited(lambda r, d, *a: (r[0], lambda step: r[1](step) ** d, r[2])),
    ],
    "WR-9.3": [
        edited(lambda r, w, t: (w, *r[1:])),
        edited(lambda r, w, t: (*r[:3], [-t, 0])),
        edited(lambda r, w, t: (*r[:3], [-1, -1])),
    ],
    "X-12.1": [dual(capped=False), dual(lo=-np.inf, capped=False), dual(lo=-np.inf)],
    "X-12.2": [
        lasso(lambda old, new: new == 0),
        lasso(lambda old, new: True),
        lasso(lambda old, new: old == 0),
    ],
}
RIGHT = {
    "WR-6.4": [edited(lambda r, *_: (*r[:2], 1.005 * r[2]))],
    "X-12.3": [instead(lambda L: 0.5 / L)],
    "WR-6.1": [edited(lambda r: (r[0], at_once))],
    "WR-9.3": [edited(lambda r, w, t: (r[0], r[1][::-1], r[2], [-3 * t, -3.01 * t]))],
    "X-12.1": [dual()],
    "X-12.2": [lasso(lambda old, new: old == new)],
}
