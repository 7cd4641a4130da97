"""What the projects share: oracles under a budget, and a score beside the book's own."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from optlib.course.feedback import Wrong


class OverBudget(Wrong, RuntimeError):
    """An oracle was called once too often. An answer may catch this, and return what it has."""


class Budget:
    """The calls that one answer may make, to all its oracles together."""

    def __init__(self, calls: int) -> None:
        self.calls, self.spent = calls, 0

    def meter(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """A plain function, so that the instance is no attribute of what the answer is given."""

        def oracle(*args: Any, **keywords: Any) -> Any:
            if self.spent >= self.calls:
                raise OverBudget(
                    f"The budget is {self.calls} oracle calls, and you asked for one more. "
                    "Calls made by a line search or for finite differences count too."
                )
            self.spent += 1
            return function(*args, **keywords)

        return oracle


class Instance(ABC):
    """One problem of a project, drawn from a seed. A lower score is better."""

    _CALLS: ClassVar[int]
    _MEASURE: ClassVar[str]
    _CHECKED: ClassVar[int]  # instances in one check

    @abstractmethod
    def __init__(self, seed: int) -> None: ...

    def arguments(self) -> tuple[Any, ...]:
        """What the checker passes to an answer, with a budget that is still whole."""
        return self._arguments(Budget(self._CALLS))

    @abstractmethod
    def score(self, result: Any) -> float:
        """The score of what an answer returned. It raises an error if that is not feasible."""

    @abstractmethod
    def book_answer(self) -> Any:
        """What the book's method returns for this instance, to score or to draw."""

    def ratio(self, result: Any) -> float:
        """That score over the score of the book's method. The tiers are limits on this."""
        return self.score(result) / self._reference

    @abstractmethod
    def draw(self, results: Mapping[str, Any]) -> Any:
        """A picture of each result under its label, as axes for `plots.show`."""
        # Each imports the plots itself, so that a check does not load matplotlib.

    @abstractmethod
    def _arguments(self, budget: Budget) -> tuple[Any, ...]: ...

    @cached_property
    def _reference(self) -> float:
        return self.score(self.book_answer())


def judge(answer: Any, rng: Generator, kind: type[Instance], limit: float) -> None:
    """Require the geometric mean of the ratios on fresh instances to be within the limit."""
    seeds = rng.integers(10**6, 10**12, kind._CHECKED).tolist()
    ratios = [_ratio(answer, kind, seed) for seed in seeds]
    mean = float(np.exp(np.mean(np.log(ratios))))
    if not mean <= limit:
        worst = seeds[np.argmax(ratios)]
        if worst != seeds[-1]:
            _ratio(answer, kind, worst)  # the call that is reported is the last one made
        raise Wrong(
            f"Your {kind._MEASURE} is {mean:.3g} times that of the book's method, in the geometric "
            f"mean of {len(seeds)} instances, and this tier allows {limit:g}. It misses by "
            f"{mean - limit:.2g}. The worst ratio, {max(ratios):.3g}, was on "
            f"{kind.__name__}({worst})."
        )


def _ratio(answer: Any, kind: type[Instance], seed: int) -> float:
    instance, budget = _instance(kind, seed), Budget(kind._CALLS)
    try:
        return instance.ratio(answer(*instance._arguments(budget)))
    except Wrong as wrong:
        raise Wrong(f"{wrong} The instance was {kind.__name__}({seed}).") from None
    finally:
        budget.spent = 0  # the feedback hands these oracles back, to repeat the call


@lru_cache(maxsize=16)  # a grader's one seed gives all three tiers the same instances
def _instance(kind: type[Instance], seed: int) -> Instance:
    return kind(seed)
