"""The three tiers of project 32."""

from typing import Any

from numpy.random import Generator

from optlib.course.exercise import exercise
from optlib.course.projects.bridge import Bridge, book_method
from optlib.course.projects.project import judge


@exercise("X-32.1", "A bridge that stands", forbidden=[book_method])
def sound_bridge(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Bridge, 60)


@exercise("X-32.2", "Within a percent of the stiffest", forbidden=[book_method])
def stiff_bridge(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Bridge, 1.5)


@exercise("X-32.3", "The last few bars", forbidden=[book_method])
def stiffest_bridge(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Bridge, 0.35)
