"""The checkers of chapter 13. Each bears the name of the answer that it judges."""

import math
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.random import Generator

from optlib.autodiff import adjoint, grad, jacobian, jvp, value_and_grad, vjp
from optlib.autodiff.graphs import reverse_sweep
from optlib.autodiff.networks import Network
from optlib.core import Vector
from optlib.course.exercise import exercise
from optlib.course.feedback import Wrong, array, close, expect, number, parts
from optlib.course.instances import log_uniform
from optlib.io import datasets

_HELD_BY_CHECKER = 2  # the copy of s0 that it hands over, and the state last yielded


class _Chain:
    """s_{i+1} = tanh(W_i s_i + V_i s_{i-1} + B_i u_i), and its Jacobians at random controls."""

    def __init__(self, rng: Generator, widths: list[int], skips: bool = False) -> None:
        draw, self.l = rng.standard_normal, len(widths) - 1
        self.start, self.u = draw(widths[0]) / 2, draw((self.l, 2)) / 2
        self.stages = [
            (draw((m, widths[i])) / 2, skips * draw((m, widths[max(i - 1, 0)])) / 2, draw((m, 2)))
            for i, m in enumerate(widths[1:])
        ]
        slopes = [1 - s[:, None] ** 2 for s in self.states(self.u)[1:]]
        self.S, self.K, self.U = (
            [slope * stage[k] for slope, stage in zip(slopes, self.stages, strict=True)]
            for k in range(3)
        )

    def states(self, u: Any) -> list[Any]:
        s = [self.start, self.start]
        for (W, V, B), u_i in zip(self.stages, u, strict=True):
            s.append(np.tanh(W @ s[-1] + V @ s[-2] + B @ u_i))
        return s[1:]

    def gradient(self, cost: Callable[[Any, Any], Any]) -> Vector:
        """By complex steps, which share nothing with the adjoint recursion."""
        nudged = self.u + 1e-30j * np.eye(self.u.size).reshape(-1, *self.u.shape)
        return np.reshape([cost(u, self.states(u)).imag * 1e30 for u in nudged], self.u.shape)

    def without_skips(self, p: Vector) -> Vector:
        """What the plain adjoint recursion makes of the last state's adjoint p."""
        rows = []
        for S, U in zip(self.S[::-1], self.U[::-1], strict=True):
            rows.append(U.T @ p)
            p = S.T @ p
        return np.array(rows[::-1])


@exercise("X-13.3", "The best difference")
def best_difference(answer: Any, rng: Generator) -> None:
    for _ in range(4):
        M, noise = log_uniform(rng, 0.1, 100), log_uniform(rng, 1e-12, 1e-4)
        delta, error = parts(answer(M, noise), "delta", "error")
        slips = {"Two values are subtracted, and both are noisy.": math.sqrt(2 * noise / M)}
        close(delta, 2 * math.sqrt(noise / M), "delta", atol=0, slips=slips)
        slips = {"That is one of two equal errors. Add both.": math.sqrt(noise * M)}
        close(error, 2 * math.sqrt(noise * M), "the error", atol=0, slips=slips)


@exercise("WR-11.2", "Two graphs")
def chain_graphs(answer: Any, rng: Generator) -> None:
    for l in (2, 1, int(rng.integers(3, 9))):
        nested, progressive = parts(answer(l), "nested", "progressive")
        for name, graph, size in (("nested", nested, l + 1), ("progressive", progressive, 2 * l)):
            expect(isinstance(graph, list | tuple), f"The {name} graph should be a list.")
            expect(
                len(graph) == size,
                f"The {name} graph has {len(graph)} nodes, but its inputs and stages are {size}.",
            )
            parents = [array(p, "the parents of a node").ravel().tolist() for p in graph]
            expect(
                all(j in range(i) for i, p in enumerate(parents) for j in p),
                f"In the {name} graph, every parent must be the number of an earlier node.",
            )
            expect(
                sorted(j for p in parents for j in p) == list(range(size - 1)),
                f"In the {name} graph, every node but the last should be used exactly once.",
            )
            # For each stage, how many of its parents are inputs and how many are stages.
            kinds = [sorted(bool(parents[int(j)]) for j in p) for p in parents if p]
            later = [True] if name == "nested" else [False, True]
            expect(
                kinds == [[False]] + [later] * (l - 1),
                f"A stage of the {name} graph has the wrong parents. What does its formula read?",
            )


@exercise("X-13.2", "The sweep that left too early", forbidden=[reverse_sweep])
def repaired_sweep(answer: Any, rng: Generator) -> None:
    for size in (4, 5, 9, 14):
        partials = np.tril(rng.uniform(0.5, 1.5, (size, size)).round(1), -1)
        partials *= np.tri(size, k=-2) * rng.integers(2, size=(size, size)) + np.eye(size, k=-1)
        partials[-1, -3] = 1.0
        edges = [[(int(j), row[j]) for j in rng.permutation(row.nonzero()[0])] for row in partials]
        close(
            answer(edges),
            np.linalg.inv(np.eye(size) - partials)[-1],
            "the list of adjoints",
            advice="Has a node heard from all its children before it passes its adjoint on?",
        )
    close(answer([[]]), [1], "the list of adjoints", advice="Here the input is the output.")
    x = log_uniform(rng, 1.5, 5)
    advice = "This is x * x, which lists its parent twice. Both edges contribute."
    close(answer([[], [(0, x), (0, x)]]), [2 * x, 1], "the list of adjoints", advice=advice)
    advice = "Only the last node is the output, and it does not depend on node 2."
    edges = [[], [], [(0, 4.0)], [(0, x), (1, -3.0)]]
    close(answer(edges), [x, -3, 0, 1], "the list of adjoints", advice=advice)


@exercise("WR-11.3", "Costs along the way", forbidden=[adjoint])
def control_gradient(answer: Any, rng: Generator) -> None:
    # Where states and controls have one size, a lost transpose raises no error.
    for l, m in ((2, 3), (1, 4), (9, 2)):
        _try_control(answer, _Chain(rng, [m] * (l + 1)), rng.standard_normal((l + 1, m)))


def _try_control(answer: Any, chain: _Chain, targets: Vector) -> None:
    calls = []

    def jacobians(i: int) -> tuple[Vector, Vector]:
        expect(0 <= i < chain.l, f"There is no stage {i}: they run from 0 to {chain.l - 1}.")
        calls.append(i)
        return chain.S[i].copy(), chain.U[i].copy()

    misses = np.array(chain.states(chain.u)) - targets
    want = chain.gradient(lambda u, s: (np.sum(u**2) + np.sum((s - targets) ** 2)) / 2)
    close(
        answer(jacobians, chain.u, misses),
        want,
        "the gradient",
        slips={
            "The controls also enter the cost directly.": want - chain.u,
            "Only the last state's cost is counted.": chain.u + chain.without_skips(misses[-1]),
        },
        advice="Stage i makes state i + 1, and every state adds a term to its own adjoint.",
    )
    expect(
        len(calls) <= 2 * chain.l, f"You called jacobians {len(calls)} times for {chain.l} stages."
    )


@exercise("WR-11.1", "The adjoint is a linear solve")
def chain_system(answer: Any, rng: Generator) -> None:
    for l, m in ((2, 3), (1, 4), (4, 2)):
        chain, c = _Chain(rng, [m] * (l + 1)), rng.standard_normal(m)
        H_u, H_s, g = parts(answer(np.array(chain.S), np.array(chain.U), c), "H_u", "H_s", "g")
        by_control, by_state = np.zeros((l, m, l, 2)), np.eye(m * l).reshape(l, m, l, m)
        for i in range(l):
            by_control[i, :, i] = -chain.U[i]
            if i:
                by_state[i, :, i - 1] = -chain.S[i]
        square = by_state.reshape(m * l, -1)
        close(H_u, by_control.reshape(m * l, -1), "H_u", advice="Equation i holds only u_i.")
        slips = {"That is its transpose: give each equation a row.": square.T}
        close(H_s, square, "H_s", slips=slips, advice="s_0 is fixed, so S[0] has no place.")
        want = chain.gradient(lambda u, s, c=c: c @ s[-1])  # type: ignore[misc]
        close(array(g, "g").ravel(), want.ravel(), "g", advice="Solve with the transpose of H_s.")


@exercise("WR-11.4", "Skip connections")
def skip_gradient(answer: Any, rng: Generator) -> None:
    for widths in ([2, 2, 2, 2], [2, 3], rng.permutation([2, 2, 3, 3, 4, 4, 5]).tolist()):
        chain, c = _Chain(rng, widths, skips=True), rng.standard_normal(widths[-1])
        want = chain.gradient(lambda u, s, c=c: c @ s[-1])  # type: ignore[misc]
        advice = "A state is read by two later stages, and its adjoint hears from both."
        slips = {"That ignores the skip connections.": chain.without_skips(c)}
        got = answer(chain.S, chain.K, chain.U, c)
        close(got, want, "the gradient", slips=slips, advice=advice)


@exercise("X-13.4", "A backward pass by hand", forbidden=[grad, value_and_grad, jacobian, jvp, vjp])
def two_layer_gradient(answer: Any, rng: Generator) -> None:
    images, labels, _ = datasets.digits()
    X, Y = images[:200], np.eye(10)[labels[:200].astype(int)]
    for width in (16, 10):  # with a square W2, a lost transpose raises no error
        W1, W2 = rng.standard_normal((64, width)) / 8, rng.standard_normal((width, 10))
        first, second = parts(answer(X.copy(), Y.copy(), W1.copy(), W2.copy()), "for W1", "for W2")
        want = vjp(lambda A, B: np.sum((np.tanh(X @ A) @ B - Y) ** 2) / 2, W1, W2)[1](1.0)
        slips = {"The loss is a sum over the images, not a mean.": want[1] / len(X)}
        close(second, want[1], "the gradient in W2", slips=slips)
        slips = {"The slope of tanh is missing.": X.T @ (np.tanh(X @ W1) @ W2 - Y) @ W2.T}
        close(first, want[0], "the gradient in W1", slips=slips)


@exercise("X-13.5", "A gradient test in single precision")
def measured_slope(answer: Any, rng: Generator) -> None:
    images, labels, _ = datasets.digits()
    net = Network(images[200:400], labels[200:400], hidden=[32])
    # Everyone gets the same points, so that a nudge passes or fails on every seed.
    draws, asked = np.random.default_rng(0), list[Vector]()

    def rounded(x: Vector) -> float:
        asked.append(x)
        expect(len(asked) <= 2, "You called f more than twice.")
        return float(np.float32(net(array(x, "the argument of f", (net.d,)))))

    for _ in range(6):
        x, v = net.start(draws), net.start(draws)
        asked.clear()
        error = abs(number(answer(rounded, x, v), "the slope") - net.grad(x) @ v)
        expect(error <= 5e-5, f"Your slope is off by {error:.1e}, and may be off by 5e-05.")


@exercise("X-13.1", "Run a simulation backward")
def states_backward(answer: Any, rng: Generator) -> None:
    for n in (3, 1, 2, int(rng.integers(200, 300))):
        _try_reversal(answer, n, rng.uniform(1, 2))


def _try_reversal(answer: Any, n: int, start: float) -> None:
    """States are long, and memory is measured, so that copies of them count too."""
    depth, s0, calls = math.ceil(math.log2(n)), np.full(4000, start), 0
    allowed = (2 * depth + 4 + _HELD_BY_CHECKER) * s0.nbytes

    def step(s: Vector) -> Vector:
        nonlocal calls
        calls += 1
        expect(calls <= n * depth, f"Too many steps: n = {n} allows {n * depth}.")
        if (used := in_use()) > allowed:
            held = math.ceil(used / s0.nbytes) - _HELD_BY_CHECKER
            raise Wrong(f"The memory of {held} states is in use: n = {n} allows {2 * depth + 4}.")
        return s + 1

    with _memory_meter() as in_use:
        states = answer(step, s0, n)
        expect(isinstance(states, Iterator), "Write a generator, which yields one state at a time.")
        for i in reversed(range(n)):
            state, what = next(states, None), f"the state in the place of s_{i}"
            expect(state is not None, f"The generator stopped before it had yielded s_{i}.")
            close(array(state, what, s0.shape)[0], start + i, f"the first entry of {what}")
        expect(next(states, None) is None, "The generator should stop after s_0.")


@contextmanager
def _memory_meter() -> Iterator[Callable[[], int]]:
    """A function that tells how many more bytes are in use than on entry."""
    was_tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    before = tracemalloc.get_traced_memory()[0]
    try:
        yield lambda: tracemalloc.get_traced_memory()[0] - before
    finally:
        if not was_tracing:
            tracemalloc.stop()
