"""A project's budget binds, its first tier takes some thought, and its failures can be repeated."""

import re

import numpy as np
import pytest

from optlib.course import check
from optlib.course.exercise import Status, exercises
from optlib.course.projects.bridge import Bridge
from optlib.course.projects.colours import Market
from optlib.course.projects.rocket import Landing
from optlib.course.projects.tomography import Scan
from tests.exercises.answers import cells_of
from tests.exercises.lazy import LAZY, memorized, solution, stock_bfgs

KINDS = {"29": Scan, "30": Market, "31": Landing, "32": Bridge}
QUERIES = {
    "29": (np.ones((48, 48)),),
    "30": (np.zeros(128), 0.1),
    "31": (20, np.zeros((10, 2))),
    "32": (np.ones(600),),
}
each = pytest.mark.parametrize("number", KINDS, ids=lambda number: f"ch{number}")


@each
def test_no_lazy_answer_reaches_the_first_tier(number):
    id = f"X-{number}.1"
    for name, answer in {**LAZY[number], "memorized": memorized(id, KINDS[number])}.items():
        feedback = check(id, answer, seed=0)
        assert feedback.status is Status.FAILED, name
        assert f"{KINDS[number].__name__}(" in feedback.verdict.message, name


@each
def test_the_budget_is_exact_and_is_whole_again_when_the_call_is_repeated(number):
    def greedy(oracle, *rest):
        while True:
            oracle(*QUERIES[number])
            answered.append(rest[-1])

    answered = []
    feedback = check(f"X-{number}.1", greedy, seed=0)
    budget = answered[0]
    assert feedback.status is Status.FAILED
    assert f"The budget is {budget} oracle calls" in feedback.verdict.message
    assert len(answered) == budget
    with pytest.raises(RuntimeError, match="budget"):
        greedy(*feedback.arguments)
    assert len(answered) == 2 * budget


@each
def test_an_oracle_takes_one_real_query_and_carries_no_instance(number):
    oracle, *_ = KINDS[number](0).arguments()
    assert vars(oracle) == {}
    for change, fault in ((lambda q: np.stack([q, q], -1), "shape"), (lambda q: 1j * q, "real")):
        with pytest.raises(Exception, match=fault):
            oracle(*(change(q) if np.ndim(q) else q for q in QUERIES[number]))


def test_a_scans_two_oracles_are_transposes_under_one_budget():
    project, back_project, y, budget = Scan(0).arguments()
    x = np.random.default_rng(0).random((48, 48))
    for _ in range(budget // 2 - 1):
        x = back_project(project(x / np.linalg.norm(x)))
    assert np.linalg.norm(x) <= 1
    assert project(x) @ y == pytest.approx(np.vdot(x, back_project(y)))
    with pytest.raises(RuntimeError, match="budget"):
        back_project(y)


@pytest.mark.parametrize("number", ["30", "32"])
def test_an_oracle_returns_a_value_and_its_gradient(number):
    (oracle, *_), (x, *rest) = KINDS[number](0).arguments(), QUERIES[number]
    step = 1e-5 * np.random.default_rng(0).standard_normal(x.size)
    change = oracle(x + step, *rest)[0] - oracle(x - step, *rest)[0]
    assert change == pytest.approx(2 * oracle(x, *rest)[1] @ step, rel=1e-4)


def test_the_message_and_the_arguments_name_the_same_worst_instance():
    for seed in range(2):
        feedback = check("X-29.1", LAZY["29"]["zeros"], seed=seed)
        ratio, name = re.search(r"ratio, (\S+), was on Scan\((\d+)", repr(feedback)).groups()
        scan = Scan(int(name))
        assert np.array_equal(scan.arguments()[2], feedback.arguments[2])
        assert f"{scan.ratio(np.zeros((48, 48))):.3g}" == ratio


@each
def test_each_statement_gives_the_limit_that_is_applied(number, monkeypatch):
    for entry in exercises(number):
        applied = []
        monkeypatch.setitem(entry.checker.__globals__, "judge", lambda *a, to=applied: to.extend(a))
        entry.checker(None, None)
        assert f"**{applied[-1]}**" in cells_of(entry).cells[0].source


def test_bfgs_in_the_cold_does_not_match_the_book():
    def cold(demand, supply, budget):
        seen = []
        with pytest.raises(RuntimeError, match="budget"):
            stock_bfgs(demand, supply, budget, callback=seen.append)
        return seen[-1]

    assert "times that of the book's" in check("X-30.2", cold, seed=0).verdict.message


def test_an_image_of_the_wrong_size_is_told_the_shape_of_the_statement():
    feedback = check("X-29.1", lambda project, back_project, readings, budget: readings, seed=0)
    assert "shape (48, 48)" in feedback.verdict.message


@each
def test_the_second_tiers_solution_is_the_books_method(number):
    instance = KINDS[number](0)
    result = solution(f"X-{number}.2")(*instance.arguments())
    assert instance.ratio(result) == pytest.approx(1, abs=1e-3)
