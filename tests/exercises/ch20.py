import numpy as np

from optlib.methods.proximal import fista, proximal_gradient
from tests.exercises.answers import edited, instead, rewritten


def soft(v, level):
    return np.sign(v) * np.maximum(np.abs(v) - level, 0)


def charging(weight):
    def edit(result, points, values, x, R, eps):
        return result[0], points[np.argmin(values + weight(result[0]) * (points - x) ** 2)]

    return edited(edit)


WRONG = {
    "X-20.3": [rewritten("convex(v, u)", "convex(u, v)"), rewritten("(y - x) / alpha", "(y - x)")],
    "X-20.4": [
        rewritten("(2 * alpha)", "(4 * alpha)"),
        rewritten("(x_star, x[1])", "(x[0], x[1])"),
    ],
    "X-20.5": [rewritten(" + r.convex(x_star, new)", ""), rewritten("by += k *", "by +=")],
    "X-20.6": [rewritten("<= m", "< m"), edited(lambda lam, A, b, m: lam / len(b))],
    "X-20.7": [rewritten("(L - mu) * pull", "L * pull"), rewritten("/ L**2", "/ L")],
    "X-20.8": [rewritten("n**2 * shorter", "n * shorter"), rewritten("2 * alpha * by", "by")],
    "CH-8.1": [
        instead(lambda v, lam: (v * (abs(v) > lam), v * (abs(v) <= lam) / lam)),
        edited(lambda r, v, lam: (r[0], np.sign(r[0]))),
    ],
    "WR-8.11": [
        edited(lambda r, x, alpha: (x * alpha / (1 + alpha), r[1])),
        edited(lambda r, x, alpha: (r[0], r[0] @ r[0] / 2)),
    ],
    "X-20.2": [
        instead(lambda v, step, l1, l2: soft(v / (1 + step * l2), step * l1)),
        instead(lambda v, step, l1, l2: soft(v, l1) / (1 + l2)),
    ],
    "WR-8.10": [
        edited(lambda out, r, x, alpha: (out[0] - r(r.prox(x, alpha)), out[1])),
        edited(lambda out, r, x, alpha: (r(r.prox(x, alpha)), out[1])),
        edited(lambda out, r, x, alpha: (out[0], alpha * out[1])),
    ],
    "CH-8.2": [
        charging(lambda step: 1 / step),
        charging(lambda step: 1 / 2),
        edited(lambda r, *_: (2 * r[0], r[1])),
        edited(lambda r, points, values, x, R, eps: (r[0], x)),
    ],
    "X-20.1": [
        rewritten(" + t / t_next * (z - x)", ""),
        rewritten("(trial := f(z) + r(z)) <= value", "(trial := f(z)) <= f(x)"),
        instead(fista),
        instead(proximal_gradient),
    ],
    "WR-9.4": [
        rewritten("1 / (L - mu)", "1 / (6 - mu)"),
        edited(lambda r, f, x, mu, L, alpha: (L + mu, *r[1:])),
        edited(lambda r, f, x, mu, L, alpha: (*r[:3], 1 / L)),
        edited(lambda r, f, x, mu, L, a: (r[0], (x - a * f.grad(x)) / (1 + a * mu), *r[2:])),
    ],
    "CH-8.3": [
        edited(lambda r, *_: (r[0], 2 * r[1], r[2])),
        edited(lambda r, *_: (r[0], r[1], r[0])),
    ],
    "CH-9.2": [edited(lambda r, *_: (-r[0], r[1])), edited(lambda r, *_: (r[0], r[1] ** 0.5))],
}
