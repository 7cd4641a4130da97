"""Every checker accepts right answers and rejects wrong ones.

Beside this file, `chNN.py` maps each id to lists of functions that turn the solution into another
answer: `WRONG` (two or more plausible mistakes) and `RIGHT` (right answers unlike the solution).
`SCALE_FREE` maps an id to the reason why a multiple of its solution may still be right.
"""

import os
from collections import Counter

import pytest

from optlib.course.exercise import Status, exercises
from tests.exercises.answers import answer_from, is_project, samples, times

ALL = exercises()
SEEDS = range(int(os.environ.get("OPTLIB_TEST_SEEDS", "8")))
each = pytest.mark.parametrize("entry", ALL, ids=lambda e: f"ch{e.chapter}-{e.id}")


def seeds(entry):
    """A proof draws nothing, and one check of a project is several whole runs."""
    return SEEDS[: 1 if entry.is_proof else max(1, len(SEEDS) // 4) if is_project(entry) else None]


@each
def test_stub_is_not_attempted(entry):
    assert entry.judge(answer_from(entry, "stub"), 0).status is Status.NOT_ATTEMPTED


@each
def test_solution_passes_on_many_seeds(entry):
    solution = answer_from(entry, "solution")
    for seed in seeds(entry):
        verdict = entry.judge(solution, seed)
        assert verdict.status is Status.PASSED, (seed, verdict.message)


@each
def test_plausible_mistakes_fail_and_other_right_answers_pass(entry):
    solution = answer_from(entry, "solution")
    assert len(samples(entry, "WRONG")) >= 2
    for kind, expected in (("WRONG", Status.FAILED), ("RIGHT", Status.PASSED)):
        for number, make in enumerate(samples(entry, kind)):
            for seed in seeds(entry)[: max(1, len(seeds(entry)) // 4)]:
                verdict = entry.judge(make(solution), seed)
                assert verdict.status is expected, (kind, number, seed, verdict.message)
                assert "does not have the form" not in verdict.message


@each
def test_nan_a_wrong_constant_and_a_loose_bound_fail(entry):
    solution = answer_from(entry, "solution")
    factors = [float("nan")] if samples(entry, "SCALE_FREE") else [float("nan"), 0.5, 1000]
    for factor in [float("nan"), 0.5, 0] if entry.is_proof else factors:
        assert entry.judge(times(solution, factor), 0).status is Status.FAILED, factor
    for nonsense in (None, "42", (), 42.0):
        assert entry.judge(lambda *a, r=nonsense, **k: r, 0).status is Status.FAILED, nonsense


def test_ids_are_unique_and_so_are_answer_names_in_a_chapter():
    counts = Counter([*(e.id for e in ALL), *((e.chapter, e.answer) for e in ALL)])
    assert [key for key, count in counts.items() if count > 1] == []
