from contextlib import suppress

from scipy.optimize import minimize

from tests.exercises.answers import edited, instead, rewritten
from tests.exercises.lazy import solution


def by_scipy(demand, supply, budget):
    seen = []

    def dual(prices):
        bill, shares = demand(prices, 0.002)
        seen.append((supply @ prices - bill, prices.tolist()))
        return seen[-1][0], supply - shares

    with suppress(RuntimeError):
        minimize(dual, 0 * supply, jac=True, method="L-BFGS-B")
    return min(seen)[1]


WRONG = {
    "X-30.1": [edited(lambda p, *_: -p), rewritten("/ supply", "* 128")],
    "X-30.2": [instead(solution("X-30.1")), rewritten("0.3, 0.0012", "0.3, 0.02")],
    "X-30.3": [instead(solution("X-30.2")), rewritten("prices - bill", "prices + bill")],
}
RIGHT = {"X-30.1": [instead(by_scipy)]}
