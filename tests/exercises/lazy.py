"""Answers to the projects that take no thought. None may reach a first tier."""

from functools import cache

import numpy as np
from scipy.optimize import minimize

from optlib import Simplex
from optlib.course.exercise import find_exercise
from tests.exercises.answers import answer_from


def solution(id):
    return answer_from(find_exercise(id), "solution")


def memorized(id, kind):
    """The solution's result on the practice instance, whatever is asked."""
    result = cache(lambda: solution(id)(*kind(0).arguments()))
    return lambda *arguments: result()


def scaled_back_projection(project, back_project, readings, budget):
    shadow = project(smear := back_project(readings))
    return smear * (shadow @ readings) / (shadow @ shadow)


def ten_clipped_steps(project, back_project, readings, budget):
    x = np.zeros((48, 48))
    for _ in range(10):
        x = np.clip(x - back_project(project(x) - readings), 0, 1)
    return x


def haggling(step, calls):
    def haggle(demand, supply, budget):
        prices = np.zeros(128)
        for _ in range(calls):
            prices += step * (demand(prices, 0.002)[1] - supply)
        return prices

    return haggle


def stock_bfgs(demand, supply, budget, callback=None):
    def objective(prices):
        bill, shares = demand(prices, 0.002)
        return supply @ prices - bill, supply - shares

    return minimize(objective, 0 * supply, jac=True, callback=callback).x


def best_of_random_flights(fly, seconds, budget):
    throttles = np.random.default_rng(0).uniform([-0.2, 0], [0.2, 0.7], (budget, 10, 2))
    return seconds, min(throttles, key=lambda u: np.linalg.norm(fly(seconds, u)[-1]))


def five_projected_steps(load_test, bars, budget):
    x = np.full(bars, 1 / bars)
    for _ in range(5):
        gradient = load_test(x)[1]
        x = Simplex().project(x - gradient / (bars * np.abs(gradient).max()))
    return x


def resizing(calls):
    def resize(load_test, bars, budget):
        x = np.full(bars, 1 / bars)
        for _ in range(calls):
            x = x * np.sqrt(-load_test(x)[1])
            x /= x.sum()
        return x

    return resize


LAZY = {
    "29": {
        "zeros": lambda *_: np.zeros((48, 48)),
        "grey": lambda *_: np.full((48, 48), 0.3),
        "random": lambda *_: np.random.default_rng(0).random((48, 48)),
        "back-projection": lambda project, back_project, readings, _: back_project(readings),
        "scaled back-projection": scaled_back_projection,
        "ten steps": ten_clipped_steps,
    },
    "30": {
        "zeros": lambda *_: np.zeros(128),
        "the supply": lambda demand, supply, budget: supply,
        "random": lambda *_: np.random.default_rng(0).random(128),
        "ten steps": haggling(1.0, 10),
        "SciPy's defaults": stock_bfgs,
        "safe steps": haggling(0.004, 100),
    },
    "31": {
        "zeros": lambda fly, seconds, budget: (seconds, np.zeros((10, 2))),
        "hover": lambda fly, seconds, budget: (seconds, np.tile([0, 0.4], (10, 1))),
        "no time": lambda *_: (0, np.zeros((10, 2))),
        "random search": best_of_random_flights,
    },
    "32": {
        "zeros": lambda load_test, bars, budget: np.zeros(bars),
        "even": lambda load_test, bars, budget: np.full(bars, 1 / bars),
        "more steel": lambda load_test, bars, budget: np.ones(bars),
        "random": lambda load_test, bars, _: np.random.default_rng(0).dirichlet(np.ones(bars)),
        "five steps": five_projected_steps,
        "one resizing": resizing(1),
        "two resizings": resizing(2),
    },
}
