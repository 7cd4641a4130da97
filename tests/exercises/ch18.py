import numpy as np

from tests.exercises.answers import edited, instead, rewritten


def hinge_with(pulls):
    return instead(lambda A, y, mu, x: mu * x - A.T @ (y * pulls(y * (A @ x))) / len(y))


def scaling(memory=1, guard=True):
    def method(f, x, domain, D):
        squares = np.float64(0)
        while True:
            yield x
            g = f.subgrad(x)
            squares = memory * squares + g @ g
            if squares or not guard:
                x = domain.project(x - D * g / np.sqrt(2 * squares))

    return instead(method)


def exact_sums(result, p, T, theta, R, G):
    steps = theta / np.arange(1, T + 1) ** p
    return (R**2 + G**2 * steps @ steps) / (2 * steps.sum()), result[1]


def one_array_copied_out(solution):
    def method(f, x, *rest):
        for point in solution(f, x.copy(), *rest):
            x[:] = point
            yield x.copy()

    return method


WRONG = {
    "X-18.4": [
        rewritten(" + C.optimal(x_star, x[k + 1]) / alpha", ""),
        rewritten("f.convex(x_star, x[k])", "f.convex(x[k], x_star)"),
    ],
    "X-18.5": [
        rewritten("f.strongly_convex", "f.convex"),
        rewritten("(k + 1) * f.strongly", "f.strongly"),
    ],
    "X-18.6": [
        instead(lambda A, b: 1.0),
        instead(lambda A, b: lambda f, x, g, k: 1 / np.sqrt(k + 1) / np.linalg.norm(g)),
    ],
    "WR-9.inline-1": [
        rewritten("norm(A, axis=1)", "norm([g_x, g_y], axis=1)"),
        edited(lambda r, *_: (r[1], r[0], r[2])),
        edited(lambda r, A, *_: (*r[:2], np.linalg.norm(A, 2))),
    ],
    "X-18.2": [
        hinge_with(lambda m: m < 0.9),
        hinge_with(lambda m: m < 0),
        edited(lambda g, A, y, mu, x: g - mu * x),
    ],
    "WR-9.1": [
        lambda solution: lambda alpha, eps: solution(alpha, eps * (1 - 1e-12)),
        edited(lambda r, *_: (r[0] + 1, r[1])),
        edited(lambda r, *_: (r[0], r[0])),
    ],
    "WR-9.2": [
        lambda solution: lambda p, T, theta, R, G: solution(p, T, theta, np.sqrt(R), G),
        edited(lambda r, p, *_: (r[0], 1 - p)),
        edited(lambda r, p, T, theta, R, G: (G * R / np.sqrt(T), r[1])),
    ],
    "X-18.1": [scaling(memory=0), scaling(guard=False)],
    "X-18.3": [
        rewritten("np.linalg.norm(w @ slopes)", "w @ np.linalg.norm(slopes, axis=1)"),
        lambda solution: lambda x, values, g, w, r: solution(x, values, g, np.ones_like(w), r),
        edited(lambda r, points, values, slopes, weights, radius: r * weights.sum()),
        instead(lambda points, values, *_: values.min()),
    ],
    "CH-6.5": [
        rewritten("log1p(mu * R**2", "log1p(mu * R"),
        edited(lambda r, *_: r | {"weights": r["weights"][::-1]}),
        edited(lambda r, mu, G, h, N, R, eps: r | {"bound": r["bound"] - G * h / 2}),
        edited(lambda r, *_: r | {"count": r["count"] / 2}),
        edited(lambda r, *_: r | {"radius": r["radius"] / 2}),
    ],
}

RIGHT = {
    "X-18.2": [hinge_with(lambda m: m <= 1), hinge_with(lambda m: np.heaviside(1 - m, 0.5))],
    "WR-9.2": [edited(exact_sums)],
    "X-18.1": [one_array_copied_out, scaling()],
    "CH-6.5": [edited(lambda r, *_: r | {"radius": 2 * r["radius"]})],
}

SCALE_FREE = {"X-18.6": "a range of steps is good enough"}
