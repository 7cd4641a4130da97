import numpy as np

from tests.exercises.answers import edited, instead, rewritten


def both_at_once(Y, U, V):
    while True:
        yield np.r_[U, V]
        U, V = U * (Y @ V) / (U @ V.T @ V), V * (Y.T @ U) / (V @ U.T @ U)


WRONG = {
    "X-01.1": [
        instead(lambda A, b, lam: np.linalg.lstsq(A, b)[0]),
        lambda solution: lambda A, b, lam: solution(A, b, 2 * lam),
    ],
    "X-01.2": [
        edited(lambda r, b: (r[1], r[0], r[2])),
        edited(lambda r, b: (*r[:2], b.max())),
        edited(lambda r, b: (r[0], b[len(b) // 2], r[2])),
        edited(lambda r, b: (*r[:2], np.ptp(b) / 2)),
    ],
    "X-01.3": [
        instead(lambda m: np.log(1 + np.exp(-m)).mean()),
        instead(lambda m: np.log(1 + np.exp(-m.clip(-700))).mean()),
        instead(lambda m: np.where(m < -5, -m, np.logaddexp(0, -m)).mean()),
    ],
    "X-01.4": [
        edited(lambda r, a, lam: (r[0], a - lam)),
        edited(lambda r, a, lam: (r[0], a if abs(a) == lam else r[1])),
        edited(lambda r, a, lam: (r[0], max(a - lam, 0))),
        edited(lambda r, a, lam: (r[0], a + lam if a < 0 else r[1])),
    ],
    "X-01.5": [
        instead(lambda A, b: (A.T @ b).max()),
        instead(lambda A, b: np.linalg.norm(A.T @ b)),
    ],
    "X-01.6": [edited(lambda r, Y: (*r[:2], *r[:2])), edited(lambda r, Y: (*r[:3], r[1]))],
    "X-01.7": [instead(both_at_once), lambda solution: lambda Y, U, V: solution(Y**2, U, V)],
    "X-01.8": [
        edited(lambda r, A, b, lams: (lams[0], r[1])),
        rewritten("np.delete(A, i, axis=0), np.delete(b, i)", "A, b"),
        edited(lambda r, *a: (r[0], r[1] ** 0.5)),
    ],
}
RIGHT = {
    "X-01.2": [edited(lambda r, b: (r[0], np.sort(b)[len(b) // 2], r[2]))],
    "X-01.6": [edited(lambda r, Y: (*r[:2], 2 * r[0], r[1] / 2))],
}
