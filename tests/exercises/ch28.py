import numpy as np

from tests.exercises.answers import edited, instead, rewritten

WITH_CLARABEL = rewritten("cvxpy_solver()", "cp.CLARABEL")


def tolls_one_by_one(costs, streets):
    left, tolls = costs.copy(), []
    for ends in streets:
        tolls.append(left[ends].min())
        left[ends] -= tolls[-1]
    return set(np.flatnonzero(left == 0)), tolls


def by_the_diagonals(houses):
    turned = houses @ [[1, 1], [1, -1]]
    return (turned.min(axis=0) + turned.max(axis=0)) @ [[1, 1], [1, -1]] / 4


def by_replanning(solution):
    least = rewritten("filled.dual_value", "cost.value")(solution)
    return lambda fares, stocks, orders: [
        least(fares, stocks, orders + crate) - least(fares, stocks, orders)
        for crate in np.eye(len(orders))
    ]


WRONG = {
    "X-28.1": [
        rewritten("x >= 0, ", ""),
        rewritten("x <= stocks, ", ""),
        rewritten("percent >= low, ", ""),
        rewritten(", percent <= high", ""),
        rewritten("percent >= low, percent <= high", "percent == (low + high) / 2"),
    ],
    "X-28.2": [
        instead(lambda houses: houses.mean(axis=0)),
        instead(lambda houses: (houses.min(axis=0) + houses.max(axis=0)) / 2),
        rewritten("cp.max(", "cp.sum("),
        rewritten("cp.abs(", "cp.square("),
    ],
    "X-28.3": [
        rewritten("cp.cumsum(efficiency * bought", "efficiency * cp.cumsum(bought"),
        rewritten("efficiency * bought - sold", "bought - sold / efficiency"),
        rewritten(", level <= capacity", ""),
    ],
    "X-28.4": [
        rewritten("cp.abs(cp.diff(h))", "cp.diff(h)"),
        rewritten("cp.max(", "cp.sum_squares("),
        rewritten("0.0074", "0.0111"),
        instead(lambda ground, budget: ground),
    ],
    "X-28.5": [instead(lambda fares, *_: fares.min(axis=0)), edited(lambda r, *_: -r)],
    "X-28.6": [
        rewritten("1 - risk", "1 - risk / 2"),
        rewritten("1 - risk", "0.5"),
        rewritten(".T @ x", " @ x"),
        rewritten("(covariance)", "(np.diag(np.diag(covariance)))"),
    ],
    "X-28.7": [
        instead(lambda jobs, rules: range(len(rules))),
        edited(lambda r, *_: r[1:]),
        rewritten("suspects = rest", "pass"),
    ],
    "X-28.8": [
        rewritten("cp.sum_largest(x, failures)", "cp.max(x)"),
        rewritten("cp.sum_largest(x, failures)", "cp.sum(x) * failures / len(prices)"),
        rewritten("x, failures", "x, failures + 1"),
        rewritten(", x <= limits", ""),
    ],
    "X-28.9": [
        rewritten("0.5 - 1e-6", "0.5 + 1e-6"),
        edited(lambda r, costs, streets: (range(len(costs)), r[1])),
        edited(lambda r, costs, streets: (r[0], costs[streets].min(axis=1))),
    ],
}
RIGHT = {
    "X-28.1": [WITH_CLARABEL],
    "X-28.2": [instead(by_the_diagonals)],
    "X-28.3": [WITH_CLARABEL],
    "X-28.4": [WITH_CLARABEL],
    "X-28.5": [by_replanning],
    "X-28.6": [WITH_CLARABEL],
    "X-28.7": [edited(lambda r, *_: set(r.tolist()))],
    "X-28.8": [WITH_CLARABEL],
    "X-28.9": [instead(tolls_one_by_one)],
}
