"""The three tiers of project 30."""

from typing import Any

from numpy.random import Generator

from optlib.course.exercise import exercise
from optlib.course.projects.colours import Market, book_method
from optlib.course.projects.project import judge


@exercise("X-30.1", "Prices that nearly clear the market", forbidden=[book_method])
def rough_prices(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Market, 20)


@exercise("X-30.2", "Prices that clear it to about a percent", forbidden=[book_method])
def good_prices(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Market, 2)


@exercise("X-30.3", "Prices that clear it to many digits", forbidden=[book_method])
def exact_prices(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Market, 0.001)
