"""The three tiers of project 31."""

from typing import Any

from numpy.random import Generator

from optlib.course.exercise import exercise
from optlib.course.feedback import expect_at_most, number, parts
from optlib.course.projects.project import judge
from optlib.course.projects.rocket import Landing, book_method


@exercise("X-31.1", "Down in one piece", forbidden=[book_method])
def land(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Landing, 1.5)


@exercise("X-31.2", "On time, with little fuel", forbidden=[book_method])
def land_on_time(answer: Any, rng: Generator) -> None:
    def on_time(fly: Any, seconds: float, budget: int) -> Any:
        plan = answer(fly, seconds, budget)
        late = number(parts(plan, "seconds", "throttle")[0], "the time of flight") - seconds
        expect_at_most(abs(late), 0, "This tier keeps the time of flight that it is given.", 1e-6)
        return plan

    judge(on_time, rng, Landing, 1.025)


@exercise("X-31.3", "Never mind the timetable", forbidden=[book_method])
def land_cheaply(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Landing, 0.68)
