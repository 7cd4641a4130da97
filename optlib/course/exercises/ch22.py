"""The checkers of chapter 22. Each bears the name of the answer that it judges."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import scipy.optimize
from numpy.random import Generator
from scipy.linalg import eigh
from scipy.special import softmax

from optlib.core import Function, Vector, record
from optlib.course import instances
from optlib.course.exercise import exercise
from optlib.course.feedback import (
    SCALES,
    array,
    close,
    expect,
    expect_at_most,
    iterates,
    parts,
    same_iterates,
)
from optlib.course.instances import log_uniform
from optlib.functions.games import LinearLosses, MatrixGame
from optlib.functions.mirror_maps import Burg, Entropy, Euclidean, MirrorMap, SimplexEntropy
from optlib.functions.poisson import PoissonLoss
from optlib.functions.regularizers import L1
from optlib.methods.mirror import mirror_descent, mirror_prox, online_mirror_descent


def _maps() -> Iterator[tuple[MirrorMap, Function]]:
    """Each map, and the part of it that a student is handed."""
    for mirror in (Euclidean(), Entropy(), Burg()):
        yield mirror, Function(mirror, grad=mirror.grad, inverse=mirror.inverse)


@exercise("CH-10.4", "The entropic projection")
def kl_projection(answer: Any, rng: Generator) -> None:
    for scale in SCALES:
        x = scale * rng.uniform(0.5, 2, 4)
        z, nu = parts(answer(x.copy()), "z", "multiplier")
        z = array(z, "z", x.shape)
        expect(z > 0, "z should be positive.")
        close(z.sum(), 1, "the sum of z")
        slopes = np.log(z / x)
        expect_at_most(np.ptp(slopes), 0, "D(z, x) has unequal slopes in two entries of z.", 1e-7)
        close(nu, -slopes[0], "the multiplier")


@exercise("WR-3.11", "The price of a mistuned step")
def mistuning_cost(answer: Any, rng: Generator) -> None:
    for theta in (1.0, log_uniform(rng, 0.05, 0.8), log_uniform(rng, 1.3, 20)):
        best = math.sqrt(2)  # for D = G = k = 1
        tuned, mistuned = (1 / step + step / 2 for step in (best, theta * best))
        close(
            answer(theta),
            mistuned / tuned,
            "the factor",
            slips={
                "That is true, but too large: one term shrinks.": max(theta, 1 / theta),
                "At c = 1 the factor should be 1.": theta + 1 / theta,
            },
            advice="At the best step the two terms of the bound are equal.",
        )


@exercise("X-22.2", "Too good to be true")
def hedge_regret(answer: Any, rng: Generator) -> None:
    for d in (2, 5):
        losses, step = rng.uniform(-1, 1, (30, d)), log_uniform(rng, 0.2, 2)
        f = LinearLosses(losses)
        settings = {"step": step, "mirror": SimplexEntropy()}
        plays = record(online_mirror_descent, f, np.full(d, 1 / d), 30, **settings).x
        close(
            answer(losses.copy(), step),
            f.regret(plays)[-1],
            "the regret",
            slips={"Each play still depends on its own round's losses.": f.regret(plays[1:])[-1]},
            advice="Take all that you paid, less the best expert's total over the same rounds.",
        )


@exercise("WR-3.10", "The three-point identity")
def three_points(answer: Any, rng: Generator) -> None:
    for mirror, phi in _maps():
        (x, y, z), D = rng.uniform(0.2, 3, (3, 4)), mirror.divergence
        divergence, cross = parts(answer(phi, x, y, z), "divergence", "cross term")
        slip = {"That is D(y, x). The tangent is taken at the second argument.": D(y, x)}
        close(divergence, D(x, y), "the divergence", slips=slip)
        close(cross, D(x, y) - D(x, z) - D(z, y), "the cross term")


@exercise("CH-10.5", "One step in two halves")
def two_halves(answer: Any, rng: Generator) -> None:
    for mirror, phi in _maps():
        x, g = rng.uniform(0.5, 1.5, 3), rng.uniform(-1, 1, 3)
        alpha = log_uniform(rng, 0.1, 0.3)
        half, shrunk = parts(answer(phi, x.copy(), g, alpha), "half step", "Burg prox")
        close(
            half,
            mirror.inverse(mirror.grad(x) - alpha * g),
            "the half step",
            slips={"The gradient is subtracted in the dual space, not from x.": x - alpha * g},
        )
        slips = {
            "That is the Euclidean prox.": x - alpha,
            "That is the prox under the entropy.": x * math.exp(-alpha),
        }
        advice = "Set the gradient of alpha |u|_1 + D(u, x) to zero."
        close(shrunk, x / (1 + alpha * x), "the Burg prox", slips=slips, advice=advice)


@exercise("X-22.1", "Optimism")
def optimistic_weights(answer: Any, rng: Generator) -> None:
    comeback = np.repeat([[0, 0, 3000], [3000, 3000, 0]], [3, 9], axis=0)
    for d, offset in ((2, 0), (5, 3000), (3, comeback)):
        losses, step = offset + rng.uniform(-1, 1, (12, d)), log_uniform(rng, 0.3, 2)
        past = np.r_[np.zeros((1, d)), losses]
        plain, hopeful = (softmax(-step * (past.cumsum(axis=0) + w * past), axis=1) for w in (0, 1))
        with np.errstate(all="ignore"):
            got = iterates(answer(losses.copy(), step), 12, plain[0])
        same_iterates(
            got,
            hopeful,
            slips={"That is plain multiplicative weights.": plain},
            advice="Only the latest loss counts twice, and only for one round. "
            "Keep totals, not weights: a weight that underflows never recovers.",
        )


@exercise("CH-10.1", "Three facts about divergences")
def bregman_facts(answer: Any, rng: Generator) -> None:
    for mirror, phi in _maps():
        dual, slack, centre = parts(answer(phi), "dual divergence", "slack", "barycentre")
        D, x, z = mirror.divergence, np.r_[0.2, 3, rng.uniform(0.2, 3)], rng.uniform(1, 2, 3)
        close(
            dual(mirror.grad(z), mirror.grad(x)),
            D(x, z),
            "the dual divergence",
            slips={"Conjugation swaps the two arguments.": D(z, x)},
        )
        p = np.clip(x, 1, 2)  # the projection on a box, for every separable map
        close(slack(x, p, z), D(z, x) - D(z, p) - D(p, x), "the slack")
        points, weights = rng.uniform(0.2, 3, (4, 3)), rng.dirichlet(np.ones(4))
        dual_mean = mirror.inverse(weights @ [mirror.grad(point) for point in points])
        slips = {
            "That minimizes over the first argument of D, not the second.": dual_mean,
            "The weights are missing.": points.mean(axis=0),
        }
        close(
            centre(points.copy(), weights.copy()), weights @ points, "the barycentre", slips=slips
        )


@exercise("CH-10.2", "The conjugate is smooth in the dual norm")
def conjugate_smoothness(answer: Any, rng: Generator) -> None:
    for p in (log_uniform(rng, 1.1, 1.4), log_uniform(rng, 1.4, 1.8), 2.0):
        A, W = (instances.with_spectrum(rng, np.array([0.4, rng.uniform(1, 2), 5])) for _ in "AW")
        dual_norm, L, q, L_p = parts(answer(A, W, p), "dual norm", "constant", "q", "constant")
        y: Vector = rng.standard_normal(3)
        best = np.linalg.solve(W, y)
        slips: dict[str, Any] = {
            "That is the norm itself.": math.sqrt(y @ W @ y),
            "Take the root.": y @ best,
        }
        close(dual_norm(y), y @ best / math.sqrt(best @ W @ best), "the dual norm", slips=slips)
        close(
            L,
            eigh(np.linalg.inv(A), np.linalg.inv(W))[0][-1],
            "the first constant",
            slips={"That ignores W.": 1 / 0.4, "That is true, but not the least.": 5 / 0.4},
            advice="It is 1/mu, for the direction in which x'Ax is least beside x'Wx.",
        )
        close(q, p / (p - 1), "q", advice="Use Hölder's inequality.")
        close(L_p, 1 / (p - 1), "the second constant", slips={"That is mu, not L.": p - 1})


@exercise("CH-10.3", "Pinsker's inequality")
def pinsker(answer: Any, rng: Generator) -> None:
    for d in (2, 5, 9):
        x, y = rng.dirichlet(np.ones(d), 2)
        a, b, u, v = parts(answer(x.copy(), y.copy()), "a", "b", "u", "v")
        close(a, x[x > y].sum(), "a", advice="It is the mass of x where x exceeds y.")
        close(b, a - np.abs(x - y).sum() / 2, "b", advice="Use the same set as for a.")
        u = array(u, "u")
        v = array(v, "v", u.shape)
        expect_at_most(0, [u, v], "u or v has a negative entry.")
        close([u.sum(), v.sum()], [1, 1], "the pair of sums of u and v", rtol=0)
        distance = np.abs(u - v).sum()
        expect_at_most(1e-4, distance, "u and v should be 1e-4 apart in the 1-norm.", 1e-12)
        excess = Entropy().divergence(u, v) / (distance**2 / 2) - 1
        expect(excess <= 0.01, f"Your pair is {excess:.1%} from equality, not within 1%.")


@exercise("CH-10.6", "Counting photons", forbidden=[mirror_descent])
def poisson_step(answer: Any, rng: Generator) -> None:
    for d in (1, 4):
        A, x = rng.uniform(0.1, 1, (6, d)), rng.uniform(0.5, 3, d)
        y, lam = 1.0 + rng.poisson(4, 6), log_uniform(rng, 0.3, 3)
        L, new = parts(answer(A, y, lam, x.copy()), "L", "next point")
        close(L, y.sum(), "L", advice="With one unknown, f is a multiple of phi plus a line.")
        settings = {"step": 1 / y.sum(), "mirror": Burg()}
        right, bare = (
            record(mirror_descent, PoissonLoss(A, y), x, 1, r=L1(weight), **settings).x[1]
            for weight in (lam, 0)
        )
        close(new, right, "the next point", slips={"The penalty is missing.": bare})


def _blotto(weak: int, strong: int) -> MatrixGame:
    rows, columns = (
        np.array([s for s in product(range(n + 1), repeat=3) if sum(s) == n])
        for n in (weak, strong)
    )
    return MatrixGame(np.sign(columns - rows[:, None]).mean(axis=2))


def _play_blind(answer: Any, game: MatrixGame) -> None:
    """Show the answer the game through a counted oracle only."""
    calls: list[None] = []

    def costs(p: Vector, q: Vector) -> tuple[Vector, Vector]:
        calls.append(None)
        expect(len(calls) <= 400, "You called costs more than 400 times.")
        return game.split(game.reveal(np.r_[p, q]))

    m, n = game.A.shape
    p, q = parts(answer(costs, m, n), "p", "q")
    p, q = array(p, "p", (m,)), array(q, "q", (n,))
    expect_at_most(0, np.r_[p, q], "A probability is negative.", 1e-9)
    close([p.sum(), q.sum()], [1, 1], "the pair of sums of p and q")
    expect_at_most(game(np.r_[p, q]), 0.005, "The duality gap is above 0.005.")


@exercise("X-22.4", "Beat the safe step", forbidden=[mirror_prox, scipy.optimize])
def solve_game(answer: Any, rng: Generator) -> None:
    for weak in (5, int(rng.choice([4, 6]))):
        A = _blotto(weak, weak + 1).A
        _play_blind(answer, MatrixGame(rng.permutation(rng.permutation(A), axis=1)))
