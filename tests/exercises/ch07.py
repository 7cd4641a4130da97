import numpy as np

from optlib.methods.gradient import gradient_descent
from tests.exercises.answers import edited, instead, rewritten


def wasteful(solution):
    def method(f, x0):
        for state in solution(f, x0):
            f.grad(state.x)
            yield state

    return method


def names(pick):
    return instead(lambda x, gamma, mu: mu * x + gamma * pick(x))


def takes_gradient_for_linear(f, x):
    g = f.grad(x)
    p = -g
    while True:
        yield x
        product = f.grad(p)
        step = g @ g / (p @ product)
        x, new = x + step * p, g + step * product
        p, g = new @ new / (g @ g) * p - new, new


def racing(method):
    return rewritten("conjugate_gradients", method)


WRONG = {
    "X-07.5": [
        racing("partial(nesterov, step=1 / L, momentum=constant_momentum(mu, L))"),
        racing("partial(heavy_ball, **heavy_ball_tuning(mu, L))"),
        rewritten("39", "64"),
    ],
    "X-07.4": [
        rewritten("f.interpolation(x[0], x[1])", "f.convex(x[0], x[1])"),
        rewritten("/ 6", "/ 2"),
    ],
    "WR-4.9": [
        edited(lambda r, d, k: (1 - np.arange(d) / d, *r[1:])),
        edited(lambda r, d, k: (*r[:2], r[2] + r[0][k - 1] ** 2)),
    ],
    "CH-4.1": [edited(lambda r, k: (r[0], 1 / 4)), edited(lambda r, k: (r[0] ** 0.5, r[1]))],
    "CH-4.2": [
        edited(lambda r, kappa, k: ((kappa - 1) / (kappa + 1), *r[1:])),
        edited(lambda r, kappa, k: (r[0], r[1] / r[0], r[2])),
    ],
    "CH-6.8": [
        edited(lambda r, G, mu, k: (G, 4 * r[1], r[2])),
        edited(lambda r, G, mu, k: (*r[:2], k)),
        edited(lambda r, G, mu, k: (r[0] / 10, *r[1:])),
    ],
    "X-07.1": [
        wasteful,
        instead(lambda f, x0: gradient_descent(f, x0, 0.1)),
        instead(takes_gradient_for_linear),
    ],
    "X-07.2": [
        names(lambda x: (x == x.max()) / np.sum(x == x.max())),
        names(lambda x: np.eye(len(x))[np.flatnonzero(x == x.max())[-1]]),
        names(lambda x: np.eye(len(x))[0]),
        names(lambda x: 1.0 * (x == x.max()) if x.max() > 0 else np.eye(len(x))[x.argmax()]),
    ],
    "X-07.3": [instead(lambda L: [1.67 / L] * 3), instead(lambda L: np.array([1, 4, 1]) / L)],
}
RIGHT = {
    "X-07.5": [rewritten("39", "30")],
    "CH-6.8": [edited(lambda r, *_: (1.5 * r[0], 1.5 * r[1], r[2]))],
    "X-07.3": [
        instead(lambda L: np.array([1.5, 2.2, 1.5]) / L),
        instead(lambda L: np.array([1.41, 1.7, 2]) / L),
    ],
}
