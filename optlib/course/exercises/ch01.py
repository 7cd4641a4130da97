"""The checkers of chapter 01."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import log_expit

from optlib.core import Vector
from optlib.course.exercise import exercise
from optlib.course.feedback import (
    SCALES,
    array,
    close,
    expect,
    iterates,
    number,
    parts,
    same_iterates,
)
from optlib.course.instances import log_uniform
from optlib.io import datasets


@exercise("X-01.1", "Ridge regression by hand")
def ridge_fit(answer: Any, rng: Generator) -> None:
    for (n, d), scale in zip(((6, 2), (2, 4), (30, 30)), SCALES, strict=True):
        A, b = scale**0.5 * rng.standard_normal((n, d)), rng.standard_normal(n)
        lam = scale * log_uniform(rng, 0.1, 0.8)
        want, doubled = (np.linalg.solve(A.T @ A + w * np.eye(d), A.T @ b) for w in (lam, 2 * lam))
        slips = {"The half cancels the 2 in the gradient of the ridge.": doubled}
        advice = "The gradient must vanish, and the ridge adds lam times x to it."
        close(answer(A, b, lam), want, "x", rtol=1e-6, slips=slips, advice=advice)


@exercise("X-01.2", "The loss chooses the answer")
def best_constants(answer: Any, rng: Generator) -> None:
    for n in (5, 8):
        # Skewed and far from zero, so that the three differ, with the largest in the middle.
        b = np.roll(3 + np.cumsum(rng.uniform(0.5, 1, n) * 1.6 ** np.arange(n)), n // 2 + 1).round(
            2
        )
        names = ("squared", "absolute", "largest")
        losses = (lambda r: r @ r, lambda r: np.abs(r).sum(), lambda r: np.abs(r).max())
        for name, loss, c in zip(names, losses, parts(answer(b), *names), strict=True):
            c = number(c, f"the constant for the {name} error")
            is_best = all(loss(b - c) <= loss(b - c - h) + 1e-12 for h in (-1e-3, 1e-3))
            expect(is_best, f"For the {name} error, a constant close to your {c:.4g} does better.")


@exercise("X-01.3", "The loss that overflows")
def safe_loss(answer: Any, rng: Generator) -> None:
    for extreme in (
        0.0,
        -rng.uniform(6, 9),
        rng.uniform(6, 9),
        40.0,
        -rng.uniform(800, 2000),
        rng.uniform(800, 2000),
    ):
        margins = np.r_[rng.standard_normal(2).round(2), extreme]
        slips = {"Return the mean, not the sum.": -log_expit(margins).sum()}
        advice = "Rewrite the formula exactly, and do not clip or approximate any margin."
        close(answer(margins), -log_expit(margins).mean(), "the loss", slips=slips, advice=advice)


@exercise("X-01.4", "Why the lasso gives zeros")
def one_weight(answer: Any, rng: Generator) -> None:
    for scale in SCALES:
        lam = scale * rng.uniform(1.1, 1.9)
        for a in (
            lam * np.r_[rng.uniform(1.2, 3, 2) * [1, -1], rng.uniform(0.1, 0.9), -0.5, 1, -1, 0]
        ):
            ridge, sparse = parts(answer(float(a), lam), "ridge", "lasso")
            close(ridge, a / (1 + lam), "the ridge minimizer", advice="Its slope must vanish.")
            want, advice = a - np.clip(a, -lam, lam), "Treat x > 0, x < 0 and x = 0 apart."
            close(sparse, want, "the lasso minimizer", atol=1e-12 * lam, advice=advice)


@exercise("X-01.5", "The penalty that silences everything")
def silencing_penalty(answer: Any, rng: Generator) -> None:
    for scale in SCALES:
        A, target = scale * rng.standard_normal((5, 3)), rng.standard_normal(5)
        for b in (target, -target):
            pulls = A.T @ b
            slips = {
                "A weight may also leave zero downwards.": pulls.max(),
                "Each weight pays for itself, so move one at a time.": np.linalg.norm(pulls),
            }
            close(answer(A, b), np.abs(pulls).max(), "the penalty", rtol=1e-4, slips=slips)


@exercise("X-01.6", "Two best answers, and a bad one between")
def two_factorizations(answer: Any, rng: Generator) -> None:
    Y = rng.standard_normal((4, 2)) @ rng.standard_normal((2, 3))
    found = parts(answer(Y), "U1", "V1", "U2", "V2")
    U1, V1, U2, V2 = (
        array(M, "each factor", (n, 2)) for M, n in zip(found, (4, 3, 4, 3), strict=True)
    )
    close(U1 @ V1.T, Y, "the product of the first pair", rtol=1e-5, advice="It should be Y.")
    close(U2 @ V2.T, Y, "the product of the second pair", rtol=1e-5, advice="It should be Y.")
    midway = (U1 + U2) @ (V1 + V2).T / 4
    expect(not np.allclose(midway, Y), "Their midpoint is a perfect fit too. Choose another pair.")


@exercise("X-01.7", "Factorize by multiplying")
def multiplicative_updates(answer: Any, rng: Generator) -> None:
    Y, x0 = rng.uniform(0.1, 1, (3, 4)), rng.uniform(0.1, 1, (7, 2))

    def path(in_turn: bool) -> Vector:
        points = [x0]
        for _ in range(4):
            U, V = points[-1][:3], points[-1][3:]
            new = U * (Y @ V) / (U @ V.T @ V)
            used = new if in_turn else U
            points.append(np.r_[new, V * (Y.T @ used) / (V @ used.T @ used)])
        return np.array(points)

    slips = {"Use the new U when you update V.": path(in_turn=False)}
    same_iterates(iterates(answer(Y, x0[:3], x0[3:]), 4, x0), path(in_turn=True), slips=slips)


@exercise("X-01.8", "Choose the ridge without peeking")
def choose_ridge(answer: Any, rng: Generator) -> None:
    images, lams = datasets.digits().A, np.array([1e-3, 0.1, 1.0, 10.0, 1e3])
    for n in (20, 50):  # with about as many rows as inked pixels, the least penalty overfits
        few, others = np.split(rng.permutation(images), [n])
        # Centred on their own mean, the rest of the rows would give away the one left out.
        few, lost = few - others.mean(axis=0), rng.choice([27, 28, 35, 36])
        A, b = np.delete(few, lost, axis=1), few[:, lost]
        # With no refitting: a row's error, once it is left out, is (inverse b)_i / inverse_ii.
        inverses = np.linalg.inv(A @ A.T + lams[:, None, None] * np.eye(n))
        errors = np.mean((inverses @ b / np.diagonal(inverses, axis1=1, axis2=2)) ** 2, axis=1)
        lam, error = parts(answer(A, b, lams), "penalty", "error")
        slips = {"The error on the rows that were fitted always chooses that one.": lams[0]}
        close(lam, lams[errors.argmin()], "the penalty", slips=slips)
        slips = {"Return the mean square, not its root.": errors.min() ** 0.5}
        close(error, errors.min(), "the error", rtol=1e-3, slips=slips)
