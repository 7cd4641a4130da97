import numpy as np

from tests.exercises.answers import edited, instead, rewritten


def sweep_with(update, order=reversed):
    def sweep(edges):
        z = [0.0] * (len(edges) - 1) + [1.0]
        for i in order(range(len(edges))):
            for j, partial in edges[i]:
                z[j] = update(z[j], z[i] * partial)
        return z

    return instead(sweep)


def keeps_all(step, s, n):
    states = [s]
    for _ in range(n - 1):
        states.append(step(states[-1]))
    yield from reversed(states)


def keeps_copies(step, s, n):
    states = np.tile(s, (n, 1))
    for i in range(1, n):
        states[i] = step(states[i - 1])
    yield from states[::-1]


def keeps_none(step, s0, n):
    for i in reversed(range(n)):
        s = s0
        for _ in range(i):
            s = step(s)
        yield s


def with_a_stack(step, s0, n):
    stack = [(0, s0)]
    for wanted in reversed(range(n)):
        while stack[-1][0] < wanted:
            i, s = stack[-1]
            for _ in range(hop := (wanted - i + 1) // 2):
                s = step(s)
            stack.append((i + hop, s))
        yield stack.pop()[1]


def interleaved(l):
    graph = [[], [0]]
    for i in range(1, l):
        graph += [[], [2 * i, 2 * i - 1]]
    return [[]] + [[i] for i in range(l)], graph


def only_the_last(rows):
    return rows * (np.arange(len(rows)) == len(rows) - 1)[:, None]


def from_every_leaf(edges):
    used = {parent for node in edges for parent, _ in node}
    adjoints = [float(i not in used) for i in range(len(edges))]
    for i in reversed(range(len(edges))):
        for parent, partial in edges[i]:
            adjoints[parent] += adjoints[i] * partial
    return adjoints


WRONG = {
    "X-13.5": [
        rewritten("1e-2", "1e-5"),
        rewritten("1e-2", "1e-1"),
        instead(lambda f, x, v: (f(x + 1e-3 * v) - f(x)) / 1e-3),
    ],
    "X-13.4": [rewritten(" * (1 - H**2)", ""), rewritten("H**2", "(X @ W1) ** 2")],
    "X-13.3": [
        instead(lambda M, e: (np.sqrt(2 * e / M), np.sqrt(2 * e * M))),
        edited(lambda r, M, e: (r[0], r[1] / 2)),
    ],
    "WR-11.2": [
        edited(lambda r, l: (r[0], r[0])),
        edited(lambda r, l: (r[0], [[]] + [[i] for i in range(2 * l - 1)])),
    ],
    "X-13.2": [
        sweep_with(lambda old, new: new),
        sweep_with(lambda old, new: old + new, list),
        lambda solution: lambda edges: solution([dict(parents).items() for parents in edges]),
        instead(from_every_leaf),
    ],
    "WR-11.3": [
        rewritten("S.T @ p", "S @ p"),
        edited(lambda g, jacobians, cost_u, cost_s: g - cost_u),
        lambda solution: lambda J, cost_u, cost_s: solution(J, cost_u, only_the_last(cost_s)),
    ],
    "WR-11.1": [
        edited(lambda r, *_: (r[0], r[1].T, r[2])),
        edited(lambda r, *_: (r[0], r[1], -r[2])),
    ],
    "WR-11.4": [
        lambda solution: lambda S, K, U, c: solution(S, [0 * k for k in K], U, c),
        edited(lambda g, *_: g[::-1]),
    ],
    "X-13.1": [instead(keeps_all), instead(keeps_copies), instead(keeps_none)],
}
RIGHT = {
    "X-13.5": [rewritten("1e-2", "3e-3")],
    "WR-11.2": [instead(interleaved)],
    "X-13.1": [instead(with_a_stack)],
    "X-13.2": [sweep_with(lambda old, new: old + new)],
}
