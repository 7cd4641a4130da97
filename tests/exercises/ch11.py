import numpy as np

from tests.exercises.answers import edited, instead, rewritten


def loopless(renews=True, frugal=True):
    def method(f, x0, step, draws):
        x, snapshot, full = x0, x0, f.grad(x0)
        for i, renew in draws:
            yield x
            full = full if frugal else f.grad(snapshot)
            x = x - step * (f.batch_grad(x, [i]) - f.batch_grad(snapshot, [i]) + full)
            if renew and renews:
                snapshot, full = x, f.grad(x)

    return instead(method)


def table(before=0, after=0):
    def method(A, b, step, draws):
        x, old, mean = np.zeros(A.shape[1]), np.zeros(A.shape), 0
        for i in draws:
            yield x
            news = A[i] * (A[i] @ x - b[i]) - old[i]
            old[i] += news
            x = x - step * (news + mean + before * news / len(b))
            mean = mean + (before + after) * news / len(b)

    return instead(method)


def noise_at_the_minimizer(A, y, lam, x):
    g = lam * x - (y * (y * (A @ x) < 1))[:, None] * A
    return 2 * lam**2, 2 * np.square(g).sum(axis=1).mean()


def always_pulling(A, y, lam, x):
    return 2 * lam**2, 2 * np.square(lam * x - y[:, None] * A).sum(axis=1).mean()


WRONG = {
    "X-11.3": [
        rewritten("- g.unbiased", "+ g.unbiased"),
        rewritten("f.strongly_convex", "f.convex"),
    ],
    "X-11.4": [
        lambda solution: solution.__globals__["suspect_proof"],
        rewritten("by += L", "by += 2 * L"),
    ],
    "X-11.5": [
        rewritten(" + 2 * C.optimal(x_star, x[k + 1])", ""),
        rewritten("- g.unbiased", "+ g.unbiased"),
    ],
    "X-11.6": [rewritten("(2 * d * L)", "(2 * L)"), rewritten("f.smooth(x - u / L, x) + ", "")],
    "X-11.7": [
        instead(lambda n, mu, L: np.full(3 * n, 0.33)),
        instead(lambda n, mu, L: 1 / (mu * (np.arange(3 * n) + 4 * (L / mu) ** 2))),
    ],
    "WR-5.1": [edited(lambda r, w: (r[0], w.var())), edited(lambda r, w: (w, r[1]))],
    "WR-5.2": [instead(lambda s, k: s**2 / (2 * k)), instead(lambda s, k: s**2 * (1 + 1 / k))],
    "WR-5.3": [
        edited(lambda r, *a: (0, r[1])),
        edited(lambda r, *a: (r[0], 0)),
        edited(lambda r, A, *a: (r[0], len(A) * r[1])),
        edited(lambda r, A, *a: (r[0], 8 * np.linalg.norm(A, axis=1).max())),
        instead(noise_at_the_minimizer),
        instead(always_pulling),
    ],
    "WR-5.4": [
        edited(lambda r, g, s, b: (s**2 / b, r[1])),
        edited(lambda r, g, s, b: (r[0], g @ g)),
    ],
    "WR-5.6": [
        lambda right: lambda mu, B, step, R, eps: right(mu, 0, step, R, eps),
        lambda right: lambda mu, B, step, R, eps: right(mu, B, step, 0, eps),
        lambda right: lambda mu, B, *rest: right(1, B, *rest),
        lambda right: lambda mu, B, *rest: right(mu, B**0.5, *rest),
    ],
    "WR-5.7": [
        edited(lambda r, g, v, mu, L: (r[0], 1 - mu / L)),
        edited(lambda r, g, v, mu, L: (r[0] * (v @ v), r[1])),
    ],
    "WR-5.8": [
        edited(lambda r, *a: (r[0][::-1], r[1])),
        edited(lambda r, a, k, m: (r[0], m)),
        edited(lambda r, *a: (r[0], abs(r[1]))),
    ],
    "WR-5.9": [
        rewritten("(G * np.sqrt(k + 1))", "(G * np.sqrt(k))"),
        lambda right: lambda oracle, project, *rest: right(oracle, lambda x: x, *rest),
        edited(lambda r, o, p, x0, D, G, k: (r[0], D * G / (k + 1))),
    ],
    "WR-5.10": [
        edited(lambda r, start, steps, a: (r[0], min(r[1], 1), r[2])),
        edited(lambda r, *a: (r[0], r[1] ** 2, r[2])),
        edited(lambda r, start, steps, a: (start * np.prod(1 - steps) ** 2, *r[1:])),
    ],
    "WR-A.inline-1": [
        lambda right: lambda U, s, V, b, x: right(U, s, V, b, 0 * x),
        edited(lambda r, U, s, V, b, x: (r[0], x)),
    ],
    "MA-4.13": [
        rewritten("repeat=K", "repeat=len(w)"),
        edited(lambda r, *a: (r[0], np.r_[0, r[1][1:]])),
        edited(lambda r, *a: (r[0], np.sqrt(r[1]))),
    ],
    "MA-4.14": [edited(lambda r, b, *a: r / b), instead(lambda b, R, G, eps: b * R * G / eps)],
    "MA-4.15": [edited(lambda r, *a: r[::-1]), instead(lambda n, b, T: (T * n, T))],
    "X-11.1": [rewritten("step * (", "0.3 * ("), loopless(renews=False), loopless(frugal=False)],
    "X-11.2": [rewritten("news / len(b)", "news / 4"), table(), table(before=1)],
}
RIGHT = {
    "WR-5.3": [instead(lambda A, y, lam, x: (2 * lam**2, 8 * np.square(A).sum(axis=1).max()))],
    "WR-5.6": [edited(lambda r, *a: r + 2), edited(lambda r, *a: r + 4)],
    "MA-4.14": [instead(lambda b, R, G, eps: b * np.ceil((R * G / eps) ** 2))],
    "X-11.1": [loopless()],
    "X-11.2": [table(after=1), rewritten("step, draws):", 'step, draws, variant="saga"):')],
    "X-11.7": [instead(lambda n, mu, L: np.linspace(1, 0, 3 * n))],
}
