"""The three tiers of project 29."""

from typing import Any

from numpy.random import Generator

from optlib.course.exercise import exercise
from optlib.course.projects.project import judge
from optlib.course.projects.tomography import Scan, book_method


@exercise("X-29.1", "A slice that can be read", forbidden=[book_method])
def rough_image(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Scan, 2.6)


@exercise("X-29.2", "A slice without streaks", forbidden=[book_method])
def clean_image(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Scan, 1.25)


@exercise("X-29.3", "A slice with sharp edges", forbidden=[book_method])
def sharp_image(answer: Any, rng: Generator) -> None:
    judge(answer, rng, Scan, 0.65)
