import numpy as np

from tests.exercises.answers import edited, instead, rewritten


def around_the_mean(points):
    return points.mean(axis=0), np.linalg.norm(points - points.mean(axis=0), axis=1).max()


def through_the_farthest(result, points):
    far = points[np.argsort(-np.linalg.norm(points - result[0], axis=1))[: points.shape[1] + 1]]
    centre = np.linalg.solve(2 * (far[1:] - far[0]), np.sum(far[1:] ** 2 - far[0] ** 2, axis=1))
    return centre, np.linalg.norm(far[0] - centre)


WRONG = {
    "X-26.1": [edited(lambda r, *_: 1 - r), edited(lambda r, c, mu: mu / c / r)],
    "X-26.2": [
        edited(lambda r, *_: min(r, 1)),
        instead(lambda x, move: np.min(x / np.abs(move))),
        instead(lambda x, move: np.min(-x / move)),
        instead(lambda x, move: np.min(-x[move <= 0] / move[move <= 0])),
        instead(lambda x, move: x[move.argmin()] / -move.min()),
        instead(lambda x, move: x[move < 0].min() / -move.min()),
    ],
    "X-26.3": [
        edited(lambda r, *_: -r),
        instead(lambda table, needs, costs: np.full(3, (costs / table.sum(axis=0)).min())),
        lambda solution: lambda table, needs, costs: solution(table, np.ones(3), costs),
    ],
    "X-26.4": [
        edited(lambda r, x, move: (np.linalg.norm(move), r[1])),
        edited(lambda r, x, move: (r[0], -x / np.sqrt(len(x)))),
    ],
    "X-26.5": [
        lambda solution: lambda c, A, x0, share: solution(-c, A, x0, share),
        lambda solution: lambda c, A, x0, share: solution(c, A, x0, share**2),
    ],
    "X-26.6": [
        edited(through_the_farthest),
        instead(around_the_mean),
        edited(lambda r, points: (points.mean(axis=0), r[1])),
    ],
    "X-26.8": [
        rewritten("min(1, 0.99 * wall)", "0.99 * wall"),
        rewritten("min(wall, 1)", "wall"),
        rewritten(" - dx * ds", ""),
        rewritten("** 3", "** 2"),
        rewritten(" -(ds / s).min(),", ""),
    ],
    "X-26.9": [instead(lambda c, A, x0: 0.7), instead(lambda c, A, x0: 50)],
    "X-26.7": [
        edited(lambda r, *_: (2 * r[0], r[1])),
        edited(lambda r, *_: (r[0], 0.5)),
        edited(lambda r, *_: (r[0], 0.8785)),
    ],
}
RIGHT = {
    "X-26.4": [edited(lambda r, x, move: (r[0], -x * np.eye(len(x))[-1]))],
    "X-26.7": [edited(lambda r, *_, s=s: (r[0], s)) for s in (0.87856, 0.87857)],
}
