import numpy as np
from scipy.special import softmax

from tests.exercises.answers import edited, instead, rewritten


def weights_with(extra, kept):
    def weights(losses, step):
        total = np.zeros(losses.shape[1])
        yield softmax(total)
        for g in losses:
            total = total + kept * g
            yield softmax(-step * (total + extra * g))

    return instead(weights)


def peeking(losses, step):
    totals = losses.cumsum(axis=0)
    return np.sum(softmax(-step * totals, axis=1) * losses) - totals[-1].min()


def dual_mean(phi):
    return lambda points, weights: phi.inverse(weights @ phi.grad(points))


def stored_weights(losses, step):
    x = np.full(losses.shape[1], 1 / losses.shape[1])
    yield x
    for g, last in zip(losses, [0, *losses], strict=False):
        yield (x := softmax(np.log(x) - step * (2 * g - last)))


WRONG = {
    "X-22.3": [
        rewritten(" + (1 - alpha * L) * phi.convex(x[k + 1], x[k])", ""),
        rewritten("r.convex(u, x[k + 1])", "r.convex(u, x[k])"),
    ],
    "X-22.4": [
        rewritten("4.0", "1.0"),
        rewritten("zip(thetas, costs(*ahead)", "zip(thetas, costs(*now)"),
    ],
    "CH-10.4": [
        edited(lambda r, x: (softmax(x), r[1])),
        edited(lambda r, x: (r[0], x.sum())),
    ],
    "WR-3.11": [instead(lambda t: max(t, 1 / t)), instead(lambda t: t + 1 / t)],
    "X-22.2": [
        instead(peeking),
        edited(lambda r, losses, step: r + losses.sum(axis=0).min() - losses.min(axis=1).sum()),
    ],
    "WR-3.10": [
        edited(lambda r, *_: (r[0], -r[1])),
        lambda right: lambda phi, x, y, z: (right(phi, y, x, z)[0], right(phi, x, y, z)[1]),
    ],
    "CH-10.5": [
        edited(lambda r, phi, x, g, alpha: (x - alpha * g, r[1])),
        edited(lambda r, phi, x, g, alpha: (r[0], x * np.exp(-alpha))),
    ],
    "X-22.1": [weights_with(0, 1), weights_with(0, 2), instead(stored_weights)],
    "CH-10.1": [
        rewritten("w @ xs", "xs.mean(axis=0)"),
        edited(lambda r, phi: (lambda a, b: r[0](b, a), *r[1:])),
        edited(lambda r, phi: (*r[:2], dual_mean(phi))),
    ],
    "CH-10.2": [
        edited(lambda r, A, W, p: (*r[:3], p - 1)),
        edited(lambda r, A, W, p: (lambda y: np.sqrt(y @ W @ y), *r[1:])),
        edited(lambda r, A, W, p: (r[0], 1 / np.linalg.eigvalsh(A)[0], *r[2:])),
    ],
    "CH-10.3": [
        edited(lambda r, *_: (*r[:2], [0.11, 0.89], [0.1, 0.9])),
        edited(lambda r, *_: (*r[:2], [0.5, 0.5], [0.5, 0.5])),
    ],
    "CH-10.6": [
        edited(lambda r, A, y, lam, x: (y.max(), r[1])),
        lambda right: lambda A, y, lam, x: right(A, y, 0, x),
    ],
}
RIGHT = {
    "CH-10.3": [
        edited(lambda r, *_: (*r[:2], [0.25] * 4, [0.26, 0.24] * 2)),
        edited(lambda r, *_: (*r[:2], [0.5, 0.5], [0.50005, 0.49995])),
    ]
}
