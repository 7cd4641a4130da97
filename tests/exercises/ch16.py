from itertools import count

import numpy as np

from tests.exercises.answers import edited, instead, rewritten


def table_with(update):
    def method(a, domain, x, size):
        table = x - a
        estimate = table.mean(axis=0)
        for k in count():
            yield x
            batch = (k * size + np.arange(size)) % len(a)
            change, table[batch] = x - a[batch] - table[batch], x - a[batch]
            estimate = update(estimate, change, table)
            x = x + 2 / (k + 2) * (domain.lmo(estimate) - x)

    return instead(method)


def by_svd(G, radius):
    U, _, Vt = np.linalg.svd(G @ np.eye(G.shape[1]), full_matrices=False)
    return U[:, 0], -radius * Vt[0]


def never_searches(f, x, domain, M):
    while True:
        yield x
        d = domain.lmo(f.grad(x)) - x
        x = x + min(-f.grad(x) @ d / (M * d @ d), 1) * d


def never_caps(f, x, domain, M):
    while True:
        yield x
        g, M = f.grad(x), M / 2
        d = domain.lmo(g) - x
        while f(x + (move := -g @ d / (M * d @ d) * d)) > f(x) + g @ move / 2:
            M *= 2
        x = x + move


WRONG = {
    "X-16.5": [rewritten(" + C.optimal(x_star, s)", ""), rewritten("(x_star, x)", "(x, x_star)")],
    "X-16.6": [rewritten("+ alpha * (f.", "+ (f."), rewritten("by += alpha**2", "by += alpha")],
    "X-16.7": [
        instead(lambda survey, known, fill: np.linalg.norm(survey, "nuc")),
        instead(lambda survey, known, fill: np.linalg.norm(survey, 2) / 2),
    ],
    "WR-7.4": [
        edited(lambda r, c: (r[0], 1.0 * (c == c.min()), r[2])),
        edited(lambda r, c: (*r[:2], -np.sign(c))),
    ],
    "X-16.3": [edited(lambda r, d, k: (r[0], 0.5 / k)), instead(lambda d, k: (np.ones(d) / d, 0))],
    "X-16.2": [
        rewritten("x0 - a", "x0 + a"),
        rewritten(
            "(k * size + np.arange(size)) % len(a)", "np.arange(len(a))[k * size % len(a) :][:size]"
        ),
        table_with(lambda estimate, change, table: estimate + change.mean(axis=0) / len(table)),
        table_with(lambda estimate, change, table: estimate + change.sum(axis=0)),
        lambda right: lambda a, domain, x, size: right(a, domain, x, len(a)),
    ],
    "X-16.1": [
        instead(never_searches),
        instead(never_caps),
        lambda right: lambda f, x, C, M: right(f, x, C, 2 * M),
    ],
    "WR-7.5": [
        rewritten("range(n)", "range(12)"),
        edited(lambda r, slope, curvature, *_: (-slope / (curvature or 1), r[1])),
        edited(lambda r, s, c, L, D, n: (r[0], 2 * L * D**2 / np.arange(3, n + 3))),
    ],
    "CH-7.1": [
        edited(lambda r, A, grad, lmo: (lambda u: A @ grad(A @ u), r[1])),
        edited(lambda r, A, grad, lmo: (r[0], lambda p: np.linalg.solve(A, lmo(p)))),
    ],
    "X-16.4": [
        rewritten("np.random.default_rng(0).standard_normal", "np.ones"),
        rewritten("range(60)", "range(8)"),
        edited(lambda r, *_: (-r[0], r[1])),
        edited(lambda r, G, radius: (r[0] / radius, r[1])),
    ],
}
RIGHT = {
    "WR-7.4": [
        edited(
            lambda r, c: (
                r[0].astype("f"),
                np.float32((c == c.min()) / np.sum(c == c.min())),
                1.0 * (c <= 0),
            )
        )
    ],
    "X-16.3": [edited(lambda r, *_: (r[0][::-1], r[1]))],
    "X-16.2": [
        table_with(lambda estimate, change, table: table.mean(axis=0)),
        table_with(lambda estimate, change, table: table.sum(axis=0)),
    ],
    "X-16.4": [instead(by_svd)],
}
