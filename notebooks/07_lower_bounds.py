# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Lower bounds and worst cases
#
# Momentum turned $1/k$ into $1/k^2$. Might a cleverer idea give $1/k^3$? Not on every smooth convex
# function in every dimension. This chapter proves that of every method at once, including those that nobody has invented yet. The trick is to change sides. We stop
# designing methods and design a *function*, and we cheat as much as we can without being caught. The prize is a
# **lower bound**: an error that no method can be sure to get under, with a given amount of work.
#
# *Read alongside:* Chewi, sections 1.1, 4 and 6; Wright and Recht, section 4.6; Tunçel, section 3.3; Sra,
# sections 2.1, 3.1 and 4.

# %%
from functools import partial

import numpy as np

from optlib import Function, State, plots, record, worst_case
from optlib.analysis.adversaries import HalvingAdversary, play, resisting_gradient
from optlib.analysis.estimation import SmoothConvex
from optlib.analysis.proofs import norm
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch04
from optlib.course.guarantees import ch07 as bounds
from optlib.functions.hard import MaxCoordinate, chain
from optlib.functions.quadratic import LeastSquares
from optlib.functions.smooth import Huber
from optlib.io import datasets
from optlib.methods.conjugate_gradients import conjugate_gradients
from optlib.methods.gradient import gradient_descent
from optlib.methods.momentum import heavy_ball, heavy_ball_tuning, nesterov, optimized_gradient
from optlib.methods.momentum_sequences import constant_momentum
from optlib.methods.reductions import restarted, with_ridge
from optlib.methods.steps import silver_steps

# %% tags=["parameters"]
seed = 0  # draws the guesses of the first game, and the instances for the guarantees

# %% [markdown] tags=["method:oracle-models"]
# ## A game of twenty questions
#
# A claim about all methods needs a rule for what a method may do. Ours is that it learns about $f$ only by
# questioning an **oracle**. It names a point, and is told the value and the gradient there. Between questions
# it may compute whatever it likes, for free. We count only the questions. Other oracles make other games: one
# may give values alone, or noisy gradients, or just a side of a plane on which to look.
#
# Now recall how to cheat at twenty questions. You do not choose an animal. You give whichever answer leaves you
# the most animals, and name one only at the end. Nobody can prove that you did not have it in mind all along.
# An oracle that plays this way is called a **resisting oracle**.
#
# Here is the simplest one. The method wants the minimum of a function on the unit cube, of which it knows only
# that it is $G$-Lipschitz: its slope never exceeds $G$. To every question we answer "zero, and flat". When the method has finished,
# we dig a pit in the widest place that it did not visit.

# %% tags=["hide-input"]
asked = np.random.default_rng(seed).random(7)
grid = np.linspace(0, 1, 801)
room = np.abs(grid[:, None] - asked).min(axis=1)
pit = np.minimum(np.abs(grid - grid[room.argmax()]) - room.max(), 0)
assert room.max() >= 1 / 16
assert np.allclose(np.interp(asked, grid, pit), 0, atol=2e-3)

ax = plots.axes(height=2.6, xlabel="$x$", ylabel="$f(x)$")
ax.set_xticks(np.arange(9) / 8, ["0", *(f"{i}/8" for i in range(1, 8)), "1"])
ax.plot(grid, pit, color=plots.GREY, label="the function, chosen last")
ax.plot(asked, 0 * asked, "o", color=plots.BLUE, markersize=7, label="the questions")
ax.legend()
plots.show(
    ax,
    caption="Seven questions cannot visit all of eight equal cells, so there is always room for a "
    "pit of slope $G = 1$ that is at least 1/16 deep.",
    alt="A flat line through seven dots, with a V-shaped pit in the widest space between them.",
)

# %% [markdown]
# To rule out a pit of depth $\varepsilon$, a method must visit every cell of side $2\varepsilon/G$, and in $d$
# dimensions there are $\lfloor G/(2\varepsilon) \rfloor^d$ of those. With $\varepsilon = G/20$ and twenty
# variables, that is $10^{20}$ questions. This is why the book keeps assuming convexity. It is not that we lack
# a good method for the global minimum of every Lipschitz function. There is none.
#
# ## One bead at a time
#
# A convex function cannot hide a pit, because each gradient tells the method something about *every* point. To
# resist, we must give away as little as we can. In high dimension there is a way: give away one coordinate for
# each question.

# %% [markdown] tags=["method:nesterov-worst-case-quadratic"]
# Take $d$ beads, each free to slide up and down, and join the neighbours by springs. Tie the first bead to a hook
# at height 1, and the last to a hook at height 0. The energy of the springs is **Nesterov's chain**:
#
# <a id="equation-chain"></a>
#
# $$
# f(x) = \frac{L}{8} \Big( (1 - x_1)^2 + (x_1 - x_2)^2 + \dots + (x_{d-1} - x_d)^2 + x_d^2 \Big).
# $$
#
# (In this chapter $x_i$ with the letter $i$ or $d$ is a coordinate, and $x_k$ is still an iterate.) The factor makes
# $f$ an $L$-smooth convex quadratic. At its minimum the beads hang in a straight line from one hook to the other.
# The library's version is a `Quadratic`, given by its Hessian and its linear term, and leaves out the constant
# $L/8$. Read `mu` as 0 for now; `as_count` and `as_positive` only check the inputs.

# %%
plots.source(chain)

# %% [markdown]
# Start with every bead at 0. The gradient is the force on each bead, and only the first feels any. Once it has
# moved, the second feels a force, and so on. *A bead cannot learn of the hook until its neighbour has moved.*
#
# Gradient descent and the momentum methods, with any rule for their steps, only ever add up multiples of the gradients
# that they have seen. Call that a **span method**: $x_k - x_0$ lies in the span of the first $k$ gradients, and so does the
# move to the next point that it asks about. After $k$
# gradients, such a method has moved at most the first $k$ beads, however cleverly it chose the
# multiples. We let three of them try. The third, conjugate gradients, is the hero of the
# [next chapter](08_conjugate_gradients.ipynb#conjugate-gradient); all you need to know is that on a quadratic it finds the best multiples.

# %%
f, x0 = chain(41), np.zeros(41)
racers = {
    "gradient descent": partial(gradient_descent, step=1),
    "Nesterov": partial(nesterov, step=1),
    "conjugate gradients": conjugate_gradients,
}
runs = {name: record(method, f, x0, 40) for name, method in racers.items()}

# %% tags=["hide-input"]
assert all(not trace.x[k, k:].any() for trace in runs.values() for k in range(41))


def draw_beads(k):
    ax = plots.axes(height=3.1, xlabel="bead $i$", ylabel="height $x_i$", ylim=(-0.05, 1.05))
    ax.axvspan(k + 0.5, 41.5, color="#F0F0F0", label="out of reach")
    ax.plot(range(43), [1, *f.x_star, 0], "--", color=plots.INK, lw=1.2, label="minimizer")
    for name, trace in runs.items():
        plots.path(ax, np.c_[1:42, trace.x[k]], name)
    ax.legend(loc="upper right")
    return ax


plots.slider(
    draw_beads,
    [1, 4, 10, 20, 30, 40],
    label="gradients $k$",
    start=20,
    caption="News of the hook travels one bead for each gradient. No choice of steps can lift a "
    "bead in the grey zone.",
    alt="The heights of 41 beads for three methods, all flat at zero beyond bead k.",
)

# %% [markdown]
# The rest is arithmetic. A line of $m$ springs that spans a height of 1 has the least energy when they share the
# stretch equally, and that energy is $L/(8m)$. The minimizer uses all $d + 1$ springs. A method that has moved $k$
# beads can use only $k + 1$. So
#
# $$
# f(x_k) - f_* \ge \frac{L}{8} \left( \frac{1}{k + 1} - \frac{1}{d + 1} \right).
# $$
#
# A longer chain makes this gap larger, but it also makes the distance $R = \|x_0 - x_*\|$ larger: $R^2 \le (d + 1)/3$. Bounds are
# stated in units of $R^2$, and in those units the best length is about twice the number of questions.
#
# > **Theorem (Smooth convex lower bound).** For each $k$, on the chain with $d = 2k + 1$, every span method
# > that starts at 0 has
# >
# > $$f(x_k) - f_* \ge \frac{L}{16(k + 1)} \ge \frac{3 L R^2}{32 (k + 1)^2} .$$
#
# Nesterov's method [guarantees](06_momentum.ipynb#theorem-accelerated-convex-rate) $2LR^2/(k + 1)^2$. So the exponent 2 is the truth, and all that is left to argue about
# is a constant. Below, each $k$ gets its own chain.

# %% tags=["hide-input"]
horizons = np.array([1, 2, 4, 8, 16, 32, 64, 128])
racers["optimized gradient"] = partial(optimized_gradient, step=1)
gaps = {name: [] for name in racers}
for k in horizons:
    hard = chain(2 * k + 1)
    for name, method in racers.items():
        gap = record(method, hard, np.zeros(2 * k + 1), k).gap(hard.f_star)[-1]
        gaps[name].append(gap / np.sum(hard.x_star**2))
floor, ceiling = bounds.smooth_floor(horizons, 1, 1), 2 / (horizons + 1) ** 2
assert all(np.all(floor <= gap) for gap in gaps.values())
assert np.all(gaps["Nesterov"] <= ceiling)
assert np.all(gaps["gradient descent"] <= ch04.convex_gap(horizons, 1, 1))
assert gaps["conjugate gradients"][-1] < 1.01 * floor[-1]

ax = plots.axes(width=7.4)
ax.fill_between(horizons, 1e-6, floor, color="#F0F0F0", label="impossible")
plots.convergence(
    ax,
    {name: (horizons, gap) for name, gap in gaps.items()},
    bounds={
        "gradient descent, upper bound": (horizons, ch04.convex_gap(horizons, 1, 1)),
        "Nesterov, upper bound": (horizons, ceiling),
    },
    xscale="log",
    xlabel="gradients $k$",
    ylabel="gap, in units of $LR^2$",
    ylim=(1e-6, 1),
)
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plots.show(
    ax,
    caption="Upper bounds (dashed) belong to one method each, but the lower bound holds for all. "
    "Conjugate gradients comes to rest on it.",
    alt="Four falling lines on log-log axes, between dashed upper bounds and a grey forbidden region.",
)

# %% [markdown] tags=["question"]
# > **Question.** [The theorem](07_lower_bounds.ipynb#theorem-smooth-convex-lower-bound) gives a gap of at least $3LR^2/(32(k + 1)^2)$. On your own smooth convex
# > problem, a span method gets far below that in $k$ steps. What follows?
#
# <details>
# <summary>The problem must be strongly convex.</summary>
#
# **No.** It need not be. Many convex functions are easy, with or without curvature.
#
# </details>
#
# <details>
# <summary>Nothing: yours is not the hard function.</summary>
#
# **Yes.** A lower bound says that some function of the class is hard. An upper bound is the one that
# speaks of all of them.
#
# </details>
#
# <details>
# <summary>The constant $L$ was underestimated.</summary>
#
# **No.** A larger $L$ would only raise the formula. The theorem is about the chain, and makes no
# claim about your problem.
#
# </details>

# %% [markdown] tags=["method:resisting-oracle"]
# ## An adversary for any method
#
# You may smell a loophole. We proved the bound for span methods, and it is easy to beat it on [the chain](07_lower_bounds.ipynb#equation-chain): write a
# "method" that ignores the oracle and returns a straight line of beads.
#
# So the oracle must resist in earnest, and not fix the chain in advance. It keeps the springs, but does not say
# *which directions* of space the beads are: the height of bead $i$ will be $v_i^\top x$, for orthonormal vectors $v_i$
# that it has yet to choose. When a question comes, it picks the next $v_i$ at right angles to every point that it has
# been asked about. All those points then have that bead at height 0, just as a span method's would. There are
# $2k + 1$ beads and about $k$ points to avoid, so in a space of about $3k$ dimensions such a direction is always left.
# In the listing, `perpendicular_to` finds one, and the list `V` holds the $v_i$.

# %%
plots.source(resisting_gradient)

# %% [markdown]
# A span method cannot tell the difference. Nesterov's is fed gradients of the same lengths as on the fixed chain,
# and travels just as far.

# %%
hidden = Function(np.sum, grad=resisting_gradient(f))  # this method never looks at a value
states = nesterov(hidden, np.zeros(63), step=1)
lengths = [np.linalg.norm(next(states).x) for _ in range(21)]
assert np.allclose(lengths, np.linalg.norm(runs["Nesterov"].x[:21], axis=1))
print(f"distance from the start after 20 steps, on either chain: {lengths[-1]:.2f}")

# %% [markdown]
# `play` sets the same adversary against any generator. It also gives values and counts the questions, and at
# the end reveals one fixed quadratic that agrees with all
# its answers. Here is a contestant that knows the chain's minimizer by heart, and starts there. Put a method of your
# own in its place, and try to get its gap under the bound, which the code calls the `floor`.


# %%
def insider(f, x0):
    guess = np.r_[chain(21).x_star, np.zeros(len(x0) - 21)]
    yield from nesterov(f, guess, step=1)


for name, method in {**racers, "insider": insider}.items():
    game = play(method, queries=10)
    print(f"{name:20} gap over bound: {game.gap / game.floor:.1f}")

# %% [markdown]
# The argument holds for every deterministic method. (One that tosses coins needs a randomly rotated function in a still
# larger space. We do not treat that case; Woodworth and Srebro (2016) prove such bounds, for sums of functions.)

# %% [markdown] tags=["method:strongly-convex-worst-case-quadratic"]
# ## With curvature
#
# To make the chain strongly convex, tie each bead to the ground with a weak spring of stiffness $\mu$, and soften the others
# so that the function is still $L$-smooth (exercise CH-4.2 has the formula). The pull of the
# hook now fades along the chain. On an endless one, bead $i$ hangs at height $q^i$, where
#
# $$
# q = \frac{\sqrt\kappa - 1}{\sqrt\kappa + 1} .
# $$
#
# We have met this number before, as [the rate of the heavy ball](06_momentum.ipynb#theorem-heavy-ball-on-quadratics). The beads beyond $k$ have not moved, and they hold a
# share $q^{2k}$ of $\|x_*\|^2$.
#
# > **Theorem (Strongly convex lower bound).** On the endless chain with $0 < \mu < L$, every span method that starts at 0 has
# >
# > $$\|x_k - x_*\| \ge q^k R, \qquad f(x_k) - f_* \ge \frac{\mu}{2} q^{2k} R^2 .$$
#
# Exercise CH-4.2 fills in the proof. Since $q \approx 1 - 2/\sqrt\kappa$, a digit must cost on the order of $\sqrt\kappa$ gradients.

# %% tags=["hide-input"]
mu, d = 0.01, 300
stiff, origin = chain(d, 1, mu), np.zeros(d)
tuned = {
    "gradient descent": partial(gradient_descent, step=2 / (1 + mu)),
    "Nesterov": partial(nesterov, step=1, momentum=constant_momentum(mu, 1)),
    "heavy ball": partial(heavy_ball, **heavy_ball_tuning(mu, 1)),
    "conjugate gradients": conjugate_gradients,
}
apart = {name: record(m, stiff, origin, 80).distance(stiff.x_star) for name, m in tuned.items()}
k, R = np.arange(81), np.linalg.norm(stiff.x_star)
least = bounds.linear_floor(k, 1 / mu, R)
promised = np.sqrt((1 - mu**0.5) ** k * (2 * (stiff(origin) - stiff.f_star) / mu + R**2))
assert all(np.all(distance >= least * (1 - 1e-9)) for distance in apart.values())
assert np.all(apart["Nesterov"] <= promised)
assert apart["conjugate gradients"][-1] < 2 * least[-1]

ax = plots.axes(width=7.4)
ax.fill_between(k, 1e-8, least, color="#F0F0F0", label="impossible")
plots.convergence(
    ax,
    apart,
    bounds={"Nesterov, upper bound": promised},
    ylabel=r"$\|x_k - x_*\|$",
    ylim=(1e-8, 10),
)
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plots.show(
    ax,
    caption=r"On 300 beads with $\kappa = 100$, heavy ball and conjugate gradients run along the "
    "lower bound. Nesterov's method has half that slope, the price of a guarantee beyond quadratics.",
    alt="Four lines on logarithmic axes, the lowest two along the edge of a grey region.",
)

# %% [markdown] tags=["method:restart-reduction"]
# ### Two rates, or one?
#
# The rates $1/k^2$ and $\sqrt\kappa$ look unrelated, but each can be made from the other. Take Nesterov's method for convex functions,
# and run it on a strongly convex one. [Its bound](06_momentum.ipynb#theorem-accelerated-convex-rate), with $f - f_* \ge \mu \|x - x_*\|^2/2$, gives
#
# $$
# \|x_k - x_*\|^2 \le \frac{4\kappa}{(k + 1)^2} R^2 .
# $$
#
# So $4\sqrt\kappa$ steps halve the distance. **Restart** from there, and they halve it again. That is a linear rate,
# made out of a sublinear one.

# %% [markdown] tags=["method:regularization-reduction"]
# For the way back, add a **ridge** $\varepsilon \|x - x_0\|^2/(2R^2)$ to a smooth convex function that has a minimizer. It moves the least value by at
# most $\varepsilon/2$, and makes $\kappa$ about $LR^2/\varepsilon$. A method that needs $\sqrt\kappa$ steps then needs
# $\sqrt{LR^2/\varepsilon}$, which is the rate $1/k^2$. A recipe that turns a method for one class of functions into a
# method for another is a **reduction**. Reductions carry lower bounds too: a method that beat one of our two
# could be turned into a method that beat the other, up to a logarithm. Here are both recipes at work.

# %%
period = bounds.halving_period(1 / mu)
rounds = record(restarted, stiff, origin, 3 * period, inner=racers["Nesterov"], period=period)
print("distance after each round:", *(f"{e:.1e}" for e in rounds.distance(stiff.x_star)[::period]))

eps = 1e-3  # for a Huber function with L = R = 1
inner = partial(nesterov, step=1 / (1 + eps), momentum=constant_momentum(eps, 1 + eps))
ridged = record(with_ridge, Huber(0.03), [1.0], 100, inner=inner, weight=eps)
print(f"with a ridge, the gap is under {eps} after {np.argmax(ridged.fun < eps)} steps")

# %% [markdown] tags=["question"]
# > **Question.** Someone claims a gradient method with a gap of $100LR^2/k^3$ on every smooth convex
# > function, in every dimension. Restarted, what would it do on strongly convex ones?
#
# <details>
# <summary>It would still need about $\sqrt\kappa$ steps a digit.</summary>
#
# **No.** Redo the sum: the squared distance is at most $200\kappa R^2/k^3$, so a round needs only of
# order $\kappa^{1/3}$ steps.
#
# </details>
#
# <details>
# <summary>It would finish in a finite number of steps.</summary>
#
# **No.** Each round only halves the distance. That is a linear rate, and not an end.
#
# </details>
#
# <details>
# <summary>It would beat the lower bound, so the claim is false.</summary>
#
# **Yes.** It would need of order $\kappa^{1/3}$ steps a digit, where the endless chain demands
# $\sqrt\kappa$.
#
# </details>

# %% [markdown] tags=["method:nonsmooth-worst-case-function"]
# ## Without smoothness
#
# If the function may have corners, the adversary has an easier life. A corner has no tangent, but many planes touch the graph
# there and lie under it: $f(y) \ge f(x) + g^\top (y - x)$ for all $y$. The slope $g$ of any such plane is a **subgradient**
# ([chapter 17](17_subgradients.ipynb#every-line-that-stays-underneath) studies them), and the oracle may return the least helpful one. Take
#
# $$
# f(x) = \gamma \max_i x_i + \frac{\mu}{2} \|x\|^2 .
# $$
#
# To get below $f(0) = 0$, a method must make *all* the coordinates negative. If coordinate $i$ is the largest, then $\gamma e_i + \mu x$ is a
# subgradient, where $e_i$ is the $i$th unit vector. When several tie, the oracle names only the first. So once again a span
# method gets one new coordinate for each question. With $k$ questions and $d = k + 1$ coordinates, the last is still 0,
# and the method has gained nothing at all. Below, the *subgradient method* is gradient descent fed with these answers.

# %% tags=["hide-input"]
corner = MaxCoordinate(16, gamma=0.8, mu=0.2)  # G = R = 1
blind = Function(corner, grad=corner.subgrad)
best = {
    name: np.minimum.accumulate(record(m, blind, np.zeros(16), 80, step=0.1).gap(corner.f_star))
    for name, m in {"subgradient method": gradient_descent, "Nesterov": nesterov}.items()
}
assert all(np.allclose(gap[:16], bounds.nonsmooth_floor(15, 1, 1)) for gap in best.values())
assert best["subgradient method"][-1] < 0.5 * best["subgradient method"][15]

ax = plots.axes(height=3, xlabel="subgradients $k$", ylabel="best gap so far", ylim=(0, 0.12))
ax.fill_between([0, 15], 0, 0.1, color="#F0F0F0", label="impossible")
for (name, gap), style in zip(best.items(), ("-", "--"), strict=True):
    ax.step(range(81), gap, style, where="post", color=plots.color(name), label=name)
ax.legend()
plots.show(
    ax,
    caption="With 16 coordinates, the first 15 subgradients bring no progress whatever, with "
    "momentum or without.",
    alt="Two lines that stay level along the top of a grey box, and may fall only after its end.",
)

# %% [markdown]
# The minimizer has all its coordinates equal to $-\gamma/(\mu d)$, and $f_* = -\gamma^2/(2\mu d)$. Choose
#
# $$
# d = k + 1, \qquad \gamma = \frac{G\sqrt d}{1 + \sqrt d}, \qquad \mu = \frac{G}{R\,(1 + \sqrt d)} .
# $$
#
# Then $\|x_*\| = \gamma/(\mu\sqrt d) = R$, and within $R$ of the start the slope is at most $\gamma + \mu R = G$. The gap
# that the method cannot close is $-f_* = GR/(2(1 + \sqrt d))$.
#
# > **Theorem (Nonsmooth lower bound).** For each $k$ there is a convex function that has a minimizer within $R$
# > of the start and is $G$-Lipschitz on that ball, with an oracle against which every span method has
# >
# > $$\min_{j \le k} f(x_j) - f_* \ge \frac{GR}{2(1 + \sqrt{k + 1})} .$$
#
# For this worst case, each digit takes a hundred times as many steps as the one before it. The plain method of
# [chapter 18](18_subgradient_methods.ipynb#theorem-fixed-budget) already reaches this order, so on such functions there is no acceleration to be had.
#
# ## Pitfalls
#
# > **Pitfall (A lower bound needs room).** All three theorems take the dimension to be larger than the number of questions. In a
# > small space the news reaches the last bead, and the bound gives way.

# %%
short = chain(3, 1, mu)
error = record(conjugate_gradients, short, np.zeros(3), 3).distance(short.x_star)
print(f"three beads, three steps: the bound would be {bounds.linear_floor(3, 1 / mu, 1):.2f} R")
print(f"but the distance is under 1e-12 R: {error[-1] < 1e-12 * error[0]}")

# %% [markdown]
# What is left in low dimension is the cost of binary search. A gradient tells the method on which side of a plane the
# minimizer lies. So let the oracle keep a box of candidates, cut it in half along each axis in turn, and always say that the
# minimizer is in the half that does not hold the question. It takes $d$ questions to halve every side, so to shrink the sides
# by a factor $\varepsilon$ takes $d \log_2(1/\varepsilon)$. The cutting planes of [chapter 19](19_cutting_planes.ipynb#from-small-volume-to-small-gap) come close to that.

# %%
box = HalvingAdversary(d=4)
for _ in range(12):
    box.separate((box.lo + box.hi) / 2)
print("sides after 12 questions, from 2:", box.hi - box.lo)

# %% [markdown]
# > **Pitfall (Each horizon has its own function).** The number of steps $k$, the *horizon*, was fixed before we chose the chain.
# > [The theorem](07_lower_bounds.ipynb#theorem-smooth-convex-lower-bound) does not say that one chain keeps a method slow for ever. On
# > any fixed chain, the gap of a good method ends up far below the formula.

# %%
late = record(nesterov, f, x0, 400, step=1, restart=True).gap(f.f_star)[-1]
formula = bounds.smooth_floor(400, 1, np.linalg.norm(f.x_star))
print(f"41 beads, 400 steps: under a hundredth of the formula: {late < formula / 100}")

# %% [markdown]
# > **Pitfall (A lower bound is a fact about an oracle).** It says nothing of a method that may look at the formula. The chain is a tridiagonal
# > system, and elimination solves it in one sweep. When a bound is in your way, look for structure that the oracle hides:
# > [proximal methods](20_proximal.ipynb#proximal-gradient) and [smoothing](21_fenchel.ipynb#nesterov-smoothing) both beat the [nonsmooth bound](07_lower_bounds.ipynb#theorem-nonsmooth-lower-bound) in this way.

# %% [markdown] tags=["question"]
# > **Question.** Conjugate gradients solves any strongly convex quadratic in 50 variables within 50
# > steps. Why does that not contradict the bound $q^k R$?
#
# <details>
# <summary>The hard chain has far more variables than steps.</summary>
#
# **Yes.** The bound needs beads that the news has not reached. With $k \ge d$ there are none.
#
# </details>
#
# <details>
# <summary>Conjugate gradients is not a span method.</summary>
#
# **No.** It is one: its steps are clever multiples of gradients, and the theorem allows any
# multiples.
#
# </details>
#
# <details>
# <summary>The bound is for functions that are not quadratic.</summary>
#
# **No.** The chain is itself a quadratic.
#
# </details>

# %% [markdown] tags=["method:performance-estimation"]
# ## The exact worst case
#
# The chain is bad for all methods at once, but it is not the very worst for any one of them. For a method whose steps are fixed in
# advance, a computer can find the worst. It plays the resisting oracle perfectly: it leaves every gradient undecided, lets the method
# run, and only then chooses them all, so that they fit some function of the class and do the most harm. That choice turns out to be a
# convex problem. The technique is called **performance estimation**, and [the appendix](27_performance_estimation.ipynb) explains it.
# Here we just use it, on the very generators that we have been running, with $L = R = 1$.

# %%
found = worst_case(gradient_descent, SmoothConvex(L=1), steps=4, step=1)
print(f"the worst gap after 4 steps is 1/{1 / found.value:.3f}")

replay = record(gradient_descent, found.f, found.x0, 4, step=1)
print(f"on the function that it found, the real method ends at 1/{1 / replay.fun[-1]:.3f}")

# %% tags=["hide-input"]
line = np.linspace(-0.3, 1.1, 29)
heights = [found.f(t * found.x0) for t in line]
assert np.allclose(heights[7:-2], [Huber(1 / 9)(np.array([t])) for t in line[7:-2]], atol=1e-4)

ax = plots.axes(height=3, xlabel="position on the line from $x_*$ to $x_0$", ylabel="$f$")
ax.plot(line, heights, color=plots.GREY, label="the worst function")
plots.path(
    ax, np.c_[replay.x @ found.x0, replay.fun], "gradient descent", markersize=6, linewidth=0
)
plots.show(
    ax,
    caption="Free to choose any smooth convex function in any dimension, the computer rediscovers "
    "Huber's: a straight slope with a rounded foot.",
    alt="A straight ramp that curves to a minimum at zero, with five iterates on its upper half.",
)

# %% [markdown]
# That confirms a claim of [chapter 4](04_gradient_descent.ipynb#how-many-steps): after four steps, $LR^2/(4k + 2)$ is not just a bad case of
# gradient descent but the worst. A computation speaks only for its own $k$; Drori and Teboulle (2014) prove it for all. And now we can hold the fairest race there is, with each method on its own worst function.

# %%
steps = np.array([1, 2, 3, 5, 7, 10])
entrants = {
    "gradient descent": lambda k: racers["gradient descent"],
    "gradient descent, silver steps": lambda k: partial(gradient_descent, step=silver_steps(1)),
    "Nesterov": lambda k: racers["Nesterov"],
    "optimized gradient": lambda k: partial(optimized_gradient, step=1, horizon=k),
}
exact = {
    name: np.array([worst_case(make(k), SmoothConvex(1), k).value for k in steps])
    for name, make in entrants.items()
}

# %% tags=["hide-input"]
floor = bounds.smooth_floor(steps, 1, 1)
assert np.allclose(exact["gradient descent"], 1 / (4 * steps + 2))
assert all(np.all(worst >= exact["optimized gradient"] - 1e-7) for worst in exact.values())
assert exact["gradient descent, silver steps"][4] < exact["Nesterov"][4]
ax = plots.axes()
ax.fill_between(steps, 3e-4, floor, color="#F0F0F0", label="ruled out by the chain")
curves = {name: (steps, worst) for name, worst in exact.items()}
plots.convergence(
    ax, curves, xlabel="steps $k$", ylabel="worst gap, in units of $LR^2$", ylim=(3e-4, 3)
)
plots.show(
    ax,
    caption="Of these four, the optimized gradient method has the least worst case at every horizon. "
    "Over so few steps, silver steps can beat Nesterov's method, which the rates alone would not suggest.",
    alt="Four falling curves above a grey region, that of the optimized gradient method lowest.",
)

# %% [markdown]
# > **In practice.** A lower bound tells you when to stop looking. If your method matches it and is still too slow, no other way of combining
# > gradients will save you on the worst problems: change the variables, use second derivatives, or exploit the form of $f$. Real problems
# > are often kinder, so do race adaptive methods on them. And before you try to prove a rate for a method of your own, ask `worst_case`
# > whether it is true.
#
# ## Summary
#
# - A lower bound is a strategy for the oracle: answer so as to keep the most functions alive.
# - To find the global minimum of a function that is only Lipschitz, the number of questions grows exponentially
#   with the dimension.
# - In high dimension, a convex function can give up one coordinate for each question. That puts the bounds at $1/k^2$ for smooth functions,
#   $\sqrt\kappa$ steps a digit for smooth, strongly convex ones, and $1/\sqrt k$ with corners. Methods that we know reach all three.
# - Lower bounds hold for an oracle, a class and a large dimension. Change any of these, and they may vanish.
# - For a fixed-step method, the exact worst case can be computed.
#
# The table runs the book's methods against each hard instance, and adds the bounds for low dimension and for noisy gradients.

# %%
guarantee_table("07", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run the `check` cell under it. Proofs go on paper, and the checker tests the formula or the
# example that comes out of them. In the one marked *checked proof*, it checks the argument itself.

# %% [markdown] tags=["exercise:X-07.2"]
# ### The oracle that says too much
#
# **Exercise X-07.2** · ★☆☆
#
# The function `generous_subgradient` below was written for the [nonsmooth lower bound](07_lower_bounds.ipynb#theorem-nonsmooth-lower-bound), on $\gamma \max_i x_i + \mu \|x\|^2/2$. All its answers are
# true subgradients, yet one step solves the problem. Find the leak. Write `stingy_subgradient(x, gamma, mu)`, which returns a subgradient
# that is zero beyond coordinate $j + 1$ whenever $x$ is zero beyond coordinate $j$.
#
# <details>
# <summary>Hint 1</summary>
#
# What does it return at 0, where all the coordinates tie?
#
# </details>


# %% tags=["given"]
def generous_subgradient(x, gamma, mu):
    largest = x == x.max()
    return gamma * largest / largest.sum() + mu * x


one_step = -generous_subgradient(np.zeros(4), 1.0, 1.0)
print("after one step:", one_step, " minimizer:", MaxCoordinate(4, 1.0, 1.0).x_star)


# %% tags=["stub"]
def stingy_subgradient(x, gamma, mu):
    """Return a subgradient at x."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Any mixture of the tied coordinates gives a subgradient. The even mixture at 0 reveals all of them at once, and points straight away from
# the minimizer. The bound belongs to the function *and its oracle*, which must name only the first of the tied coordinates.
#
# </details>


# %% tags=["solution"]
def stingy_subgradient(x, gamma, mu):
    """Return a subgradient at x."""
    return gamma * np.eye(len(x))[np.argmax(x)] + mu * x


# %% tags=["check"]
check("X-07.2", stingy_subgradient)

# %% [markdown] tags=["exercise:WR-4.9"]
# ### Measuring the chain
#
# **Exercise WR-4.9** · ★☆☆
#
# For [the chain](07_lower_bounds.ipynb#equation-chain) of $d$ beads with $\mu = 0$, find the minimizer, $R^2 = \|x_*\|^2$, and the *tail*: the least value of $\|x - x_*\|^2$ over
# points that move only the first $k$ beads. Prove that $R^2 \le d/3$, and that the tail is at least $(d - k)^3 R^2/(d(d + 1)^2)$. Write
# `chain_lengths(d, k)`, which returns the minimizer, $R^2$ and the tail. The checker tests those formulas.
#
# <details>
# <summary>Hint 1</summary>
#
# $1^2 + 2^2 + \dots + m^2 = m(m + 1)(2m + 1)/6$.
#
# </details>


# %% tags=["stub"]
def chain_lengths(d, k):
    """Return (x_star, R squared, tail)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The force on a bead vanishes when it is midway between its neighbours, so bead $i$ is at $1 - i/(d + 1)$. Counted from the far end, the
# heights are $j/(d + 1)$. The last $m$ of them have squares that add up to
#
# $$
# S(m) = \frac{m(m + 1)(2m + 1)}{6(d + 1)^2} \ge \frac{m^3}{3(d + 1)^2} .
# $$
#
# So $R^2 = S(d) = d(2d + 1)/(6(d + 1)) \le d/3$. The nearest point puts the first $k$ beads in place and leaves the tail $S(d - k)$. Dividing
# its lower bound by $d/3$ gives the claim.
#
# </details>


# %% tags=["solution"]
def chain_lengths(d, k):
    """Return (x_star, R squared, tail)."""

    def last(m):
        return m * (m + 1) * (2 * m + 1) / (6 * (d + 1) ** 2)

    return 1 - np.arange(1, d + 1) / (d + 1), last(d), last(d - k)


# %% tags=["check"]
check("WR-4.9", chain_lengths)

# %% [markdown] tags=["exercise:CH-4.1"]
# ### Low, but not near
#
# **Exercise CH-4.1** · ★★☆
#
# On a smooth convex function we can promise a small gap. Can we promise a small distance? On the chain with $d = 2k + 1$, find the share of
# $R^2$ that no span method can remove in $k$ steps, and prove that it stays above a constant. Write `unreached_share(k)`, which returns the
# share and its infimum over all $k$. The checker tests both.
#
# <details>
# <summary>Hint 1</summary>
#
# The minimizer falls evenly along the chain. Sum its squares over the $m = k + 1$ beads that have not
# moved, with $1^2 + 2^2 + \dots + m^2 = m(m + 1)(2m + 1)/6$.
#
# </details>


# %% tags=["stub"]
def unreached_share(k):
    """Return (share, its infimum)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The share is
#
# $$
# \frac{S(k + 1)}{S(2k + 1)} = \frac{(k + 2)(2k + 3)}{2(2k + 1)(4k + 3)} .
# $$
#
# Since $k + 2 > (2k + 1)/2$ and $2k + 3 > (4k + 3)/2$, it exceeds $1/8$, and it tends to $1/8$. So no rate for the distance exists in this
# class, however slow. To tie the distance to the gap we need to know how fast $f$ grows away from its minimizers,
# and strong convexity is one such condition.
#
# </details>


# %% tags=["solution"]
def unreached_share(k):
    """Return (share, its infimum)."""
    return (k + 2) * (2 * k + 3) / (2 * (2 * k + 1) * (4 * k + 3)), 1 / 8


# %% tags=["check"]
check("CH-4.1", unreached_share)

# %% [markdown] tags=["exercise:CH-4.2"]
# ### The endless chain
#
# **Exercise CH-4.2** · ★★☆
#
# Prove the [strongly convex lower bound](07_lower_bounds.ipynb#theorem-strongly-convex-lower-bound). On sequences with a finite norm, let
#
# $$
# f(x) = \frac{L - \mu}{8} \Big( (1 - x_1)^2 + \sum_{i \ge 1} (x_i - x_{i+1})^2 \Big) + \frac{\mu}{2} \|x\|^2 .
# $$
#
# Write `endless_chain(kappa, k)`, which returns the ratio $q$ of successive entries of the minimizer, an array of its first $k$ entries, and
# the share of $\|x_*\|^2$ that lies beyond them. The checker compares these with a long finite chain.
#
# <details>
# <summary>Hint 1</summary>
#
# Set the partial derivative in $x_i$ to zero, and count the hook as an entry number 0 that equals 1.
#
# </details>


# %% tags=["stub"]
def endless_chain(kappa, k):
    """Return (q, the first k entries, the share beyond them)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The gradient vanishes when $(\kappa - 1)(2x_i - x_{i-1} - x_{i+1}) + 4x_i = 0$ for all $i \ge 1$. Trying $x_i = q^i$ gives
# $q^2 - 2q(\kappa + 1)/(\kappa - 1) + 1 = 0$, whose root below 1 is $(\sqrt\kappa - 1)/(\sqrt\kappa + 1)$. This sequence has a finite norm,
# and by strong convexity it is the only minimizer. Its entries beyond $k$ are $q^k$ times the whole sequence, so their share is $q^{2k}$. A span
# method leaves those entries at 0, which gives $\|x_k - x_*\| \ge q^k R$, and strong convexity turns that into the bound on the gap.
#
# </details>


# %% tags=["solution"]
def endless_chain(kappa, k):
    """Return (q, the first k entries, the share beyond them)."""
    q = (np.sqrt(kappa) - 1) / (np.sqrt(kappa) + 1)
    return q, q ** np.arange(1, k + 1), q ** (2 * k)


# %% tags=["check"]
check("CH-4.2", endless_chain)

# %% [markdown] tags=["exercise:CH-6.8"]
# ### A nonsmooth bound with curvature
#
# **Exercise CH-6.8** · ★★☆
#
# Consider functions that are $\mu$-strongly convex, and $G$-Lipschitz on a ball that is centred at the minimizer and holds
# the start. Its radius $R$ is yours to choose. Show that on one of them, $k$ subgradients leave every span method with a gap of
# at least $G^2/(32\mu(k + 1))$. Use $\gamma \max_i x_i + \mu \|x\|^2/2$ in $d$ dimensions, from 0. Write
# `hard_parameters(G, mu, k)`, which returns a $\gamma$, an $R$ and a $d$ that do the job.
#
# <details>
# <summary>Hint 1</summary>
#
# On the ball, a subgradient has norm at most $\gamma + \mu(\|x_*\| + R)$. The checker uses this estimate.
#
# </details>


# %% tags=["stub"]
def hard_parameters(G, mu, k):
    """Return (gamma, R, d)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Take $d = k + 1$, so that the gap stays at $\gamma^2/(2\mu d)$, and $R = \|x_*\| = \gamma/(\mu\sqrt d)$. The slope on the ball is then at most
# $\gamma(1 + 2/\sqrt d) \le 3\gamma$. With $\gamma = G/4$ this is below $G$, and the gap is $G^2/(32\mu(k + 1))$. So strong convexity
# improves the nonsmooth bound only from $1/\sqrt k$ to $1/k$. There is no linear rate.
#
# </details>


# %% tags=["solution"]
def hard_parameters(G, mu, k):
    """Return (gamma, R, d)."""
    return G / 4, G / (4 * mu * np.sqrt(k + 1)), k + 1


# %% tags=["check"]
check("CH-6.8", hard_parameters)

# %% [markdown] tags=["exercise:X-07.3"]
# ### Three steps that beat any constant
#
# **Exercise X-07.3** · ★★☆
#
# You may take three steps of gradient descent on a convex, $L$-smooth function, and must fix their sizes in advance. The best constant step,
# about $1.67/L$, has a worst gap of $0.0454\,LR^2$. Do better. Write `three_steps(L)`, which returns the three sizes. The checker computes their
# exact worst case, and so can you: pass `step=lambda f, x, g, k: steps[k]` to `worst_case`.
#
# <details>
# <summary>Hint 1</summary>
#
# Against Huber's function only the sum of the steps matters, and it should be large. Against $Lx^2/2$, the product of the
# factors $|1 - \alpha L|$ should be small.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Begin with a step of about $1.4/L$. The next can then afford to be longer than $2/L$.
#
# </details>


# %% tags=["stub"]
def three_steps(L):
    """Return the three step sizes."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The steps $\sqrt2$, $1 + \sqrt2$ and $3/2$, over $L$, have a worst gap of $0.0429\,LR^2$. Huber's function leaves $1/(4 \times 5.33 + 2)$, and the
# parabola leaves half the square of $(\sqrt2 - 1) \cdot \sqrt2 \cdot \tfrac12$. These are equal, which is the mark of a well-tuned schedule. The
# first step damps the steep directions so much that the second can afford to excite them.
#
# </details>


# %% tags=["solution"]
def three_steps(L):
    """Return the three step sizes."""
    return np.array([np.sqrt(2), 1 + np.sqrt(2), 1.5]) / L


# %% tags=["check"]
check("X-07.3", three_steps)

# %% [markdown] tags=["exercise:X-07.4"]
# ### Checked proof: the exact worst case of one step
#
# **Exercise X-07.4** · ★★☆
#
# Here `f` is convex and $L$-smooth with the minimizer `x_star`, and `x` is gradient descent with the step $1/L$. For
# one step, `worst_case` finds the gap $LR^2/6$. Prove it. The fact `f.interpolation(u, v)` is
#
# $$
# f(u) \ge f(v) + \nabla f(v)^\top (u - v) + \frac{1}{2L} \|\nabla f(u) - \nabla f(v)\|^2 .
# $$
#
# Write `prove_one_step(p, f, x, x_star, L)`, which returns `p.show(claim, facts)` for the claim
# $f(x_1) - f_* \le L\|x_0 - x_*\|^2/6$ and a weighted sum of facts.
#
# <details>
# <summary>Hint 1</summary>
#
# There are three points, and three of the six facts are enough. Use those that hold with equality on
# Huber's function.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Each fact should bound a later point from above: `v` is `x[0]` or `x[1]`. The values leave one
# weight free.
#
# </details>


# %% tags=["stub"]
def prove_one_step(p, f, x, x_star, L):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Compare $x_1$ with $x_0$ and with $x_*$, and $x_0$ with $x_*$. With the weights $w$, $1 - w$ and $w$ the values cancel. At
# $w = 1/2$ what is left is a sum of squares, which vanish on Huber's function.
#
# </details>


# %% tags=["solution"]
def prove_one_step(p, f, x, x_star, L):
    """Return the proved claim."""
    facts = f.interpolation(x[0], x[1]) + f.interpolation(x_star, x[0])
    facts += f.interpolation(x_star, x[1])
    return p.show(f(x[1]) - f(x_star) <= L * norm(x[0] - x_star) ** 2 / 6, facts / 2)


# %% tags=["check"]
check("X-07.4", prove_one_step)

# %% [markdown] tags=["exercise:X-07.5"]
# ### Beat the lower bound on the digits
#
# **Exercise X-07.5** · ★★☆
#
# The ridge regression below learns to tell sevens from the other handwritten digits. On the endless chain with the same $\mu$ and $L$,
# forty gradients leave every span method at least $q^{40} R$ from the minimizer. Race gradient descent, Nesterov's method, the heavy ball and
# conjugate gradients on `sevens`, from 0.
# Then write `under_the_floor(f, mu, L)`, which returns a point within a *tenth* of that distance. The checker picks the digit, and
# gives you `f` with `f.grad` and `f.hessp`. You may call those two forty times in all, and use any method of the library.
# Why is [the theorem](07_lower_bounds.ipynb#theorem-strongly-convex-lower-bound) not refuted?
#
# <details>
# <summary>Hint 1</summary>
#
# Look at the eigenvalues of the Hessian. Which method can profit from anything but the least and the greatest?
#
# </details>


# %% tags=["given"]
images, labels, _ = datasets.digits()
sevens = LeastSquares(images, np.where(labels == 7, 1.0, -1.0), l2=10.0)


# %% tags=["stub"]
def under_the_floor(f, mu, L):
    """Return a point of 64 weights."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Gradient descent, Nesterov's method and the heavy ball, tuned by $\mu$ and $L$ as above, all end above $q^{40} R$. Conjugate gradients ends over
# a thousand times below it. The theorem says that *some* function with these constants is hard. The chain's eigenvalues fill the whole
# interval $[\mu, L]$, while here there are only 64, and the largest stands far from the rest. A method that adapts to the
# function can use that. The first gradient counts as a call, which leaves 39 steps.
#
# </details>


# %% tags=["solution"]
def under_the_floor(f, mu, L):
    """Return a point of 64 weights."""
    return record(conjugate_gradients, f, np.zeros(64), 39).x[-1]


# %% tags=["check"]
check("X-07.5", under_the_floor)

# %% [markdown] tags=["exercise:X-07.1"]
# ### The best point of the span
#
# **Exercise X-07.1** · ★★★
#
# Write the span method that leaves nothing on the table. On a strongly convex quadratic, the generator `span_minimizer(f, x0)` must yield
# $x_0$, and then as $x_k$ the minimizer of $f$ over $x_0$ plus the span of the gradients at $x_0, \dots, x_{k-1}$. It may call only `f.grad`,
# and at most $k + 1$ times before it yields $x_k$. Then see how near the lower bound it gets in `play`.
#
# <details>
# <summary>Hint 1</summary>
#
# The gradient is affine. So one question at $x_0 + p$ tells you the Hessian's product with $p$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Keep the directions as the columns of $P$, and those products as the columns of $Y$. At $x_0 + Pc$ the gradient is $g_0 + Yc$.
#
# </details>


# %% tags=["stub"]
def span_minimizer(f, x0):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $P$ and $Y$ as in the hint, the best point has $P^\top (g_0 + Yc) = 0$, a small linear system. The gradient there is $g_0 + Yc$, which costs
# no question, and it is the next direction. The method stores everything that it has seen. The surprise of the next chapter is that two
# vectors are enough.
#
# </details>


# %% tags=["solution"]
def span_minimizer(f, x0):
    """Yield State(x) for the start and for every iterate."""
    yield State(x0)
    g = g0 = f.grad(x0)
    P = Y = np.empty((len(x0), 0))
    while True:
        p = g / np.linalg.norm(g)
        P, Y = np.c_[P, p], np.c_[Y, f.grad(x0 + p) - g0]
        c = np.linalg.solve(P.T @ Y, -P.T @ g0)
        g = g0 + Y @ c
        yield State(x0 + P @ c)


# %% tags=["check"]
check("X-07.1", span_minimizer)

# %% [markdown]
# ## Further reading
#
# - The oracle model and most of these bounds go back to Nemirovski and Yudin (1983). The chain is from
#   Nesterov, *Introductory Lectures on Convex Optimization* (2004).
# - Chewi, section 4, treats the two reductions for any base method, and section 6 the bounds for nonsmooth functions and for cutting planes.
# - Sra, section 5, states the bound for noisy gradients, which [chapter 11](11_stochastic_gradient.ipynb#with-no-curvature-to-lean-on) reaches.
# - Performance estimation is due to Drori and Teboulle (2014), and was made exact by Taylor and others (2017). The
#   [appendix](27_performance_estimation.ipynb) builds it.
