"""Take answers out of the chapters, and spoil them."""

import importlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from optlib import State
from optlib.course.chapters import chapters, exercise_cells, tags


@cache
def notebook(chapter):
    return chapters([chapter])[0].read()


@cache
def _projects():
    return {chapter.number for chapter in chapters() if chapter.is_project}


def is_project(entry):
    return entry.chapter in _projects()


def cells_of(entry):
    (cells,) = (c for c in exercise_cells(notebook(entry.chapter)) if c.id == entry.id)
    return cells


def answer_from(entry, tag):
    """The stub or the solution, which may use only the imports and this exercise's given cells."""
    code = [cell for cell in notebook(entry.chapter).cells if cell.cell_type == "code"]
    own = [c for c in cells_of(entry).cells if {"given", tag} & set(tags(c))]
    if is_project(entry):  # later cells run the wrong turn and draw, which the notebook's run tests
        own = [next(c for c in own if c.cell_type == "code")]
    namespace = {"__name__": "student"}
    for cell in (code[0], *own):
        if cell.cell_type == "code":
            exec(cell.source, namespace)
    with suppress(AttributeError):
        namespace[entry.answer].source = own[-1].source
    return namespace[entry.answer]


def samples(entry, name):
    """An entry of WRONG, RIGHT or SCALE_FREE in `chNN.py`, beside this file."""
    module = importlib.import_module(f"tests.exercises.ch{entry.chapter}")
    return getattr(module, name, {}).get(entry.id, [])


def times(value, factor):
    """Multiply every number in a result, however it is packed, and whenever it is computed."""
    if isinstance(value, bool | np.bool_ | str | None):
        return value
    if isinstance(value, State):
        return replace(value, x=value.x * factor)
    if isinstance(value, tuple | list):
        return tuple(times(item, factor) for item in value)
    if isinstance(value, dict):
        return {key: times(item, factor) for key, item in value.items()}
    if isinstance(value, Iterator):
        return (times(item, factor) for item in value)
    if callable(value):
        return lambda *args, **keywords: times(value(*args, **keywords), factor)
    return value * factor


def edited(change):
    """A wrong answer made from the solution: `change(result, *arguments)` is what it returns."""
    return lambda solution: lambda *args: change(solution(*args), *args)


def instead(answer):
    """An answer written from scratch."""
    return lambda solution: answer


def rewritten(old, new):
    """The solution with a piece of its source replaced."""

    def make(solution):
        assert old in solution.source, old
        namespace = dict(solution.__globals__)
        exec(solution.source.replace(old, new), namespace)
        return namespace[solution.__name__]

    return make
