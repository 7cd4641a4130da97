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
# # Performance estimation
#
# [Chapter 7](07_lower_bounds.ipynb#the-exact-worst-case) asked a computer for the worst that gradient descent can do on
# *any* smooth convex function, in any dimension, and got an exact answer. That should seem
# impossible, for it is a search over infinitely many functions. This appendix shows how the search
# becomes a small semidefinite program, of the kind that [chapter 26](26_interior_point.ipynb#conic-duality)
# solves. Better still, the dual of that program turns out to be a convergence proof, and one whose
# constant cannot be improved.
#
# We shall do the smallest case entirely by hand, and then let the library do the larger ones. So
# keep this question in mind. A function is convex and 1-smooth, and we start within a distance 1 of
# its minimizer. We take one step of gradient descent, with $\alpha = 1$. How large can the gap
# still be? The [convex rate](04_gradient_descent.ipynb#theorem-convex-rate) of [chapter 4](04_gradient_descent.ipynb#how-many-steps) says at most $1/2$, and
# Huber's function leaves $1/6$. The truth lies somewhere between.

# %%
from itertools import combinations, islice, permutations
from textwrap import fill

import numpy as np

from optlib import ConicProgram, plots, record, solve, worst_case
from optlib.analysis.estimation import (
    Composite,
    Convex,
    LipschitzConvex,
    NotFixedStep,
    SmoothConvex,
    SmoothStronglyConvex,
)
from optlib.analysis.estimation.oracle import SymbolicOracle, Unknowns
from optlib.analysis.proofs import Proof, norm
from optlib.course import check, guarantee_table
from optlib.course.slack import CLAIMS
from optlib.functions.cones import pack
from optlib.methods.gradient import adaptive_gradient_descent, gradient_descent
from optlib.methods.momentum import heavy_ball, heavy_ball_tuning, nesterov
from optlib.methods.momentum_sequences import constant_momentum
from optlib.methods.proximal import fista, proximal_gradient, proximal_point
from optlib.methods.subgradient import averaged_subgradient, subgradient_method

# %% tags=["parameters"]
seed = 0  # draws the vectors on which an identity is tested, and the instances of the guarantee

# %% [markdown]
# ## Only the samples matter
#
# The method never sees the whole function. In our question it sees one gradient, at $x_0$. We then
# look at one value, at $x_1$, and compare it with the value at $x_*$. What the function does
# anywhere else cannot affect the outcome. So all that matters is three **samples**
# $(x_i, g_i, f_i)$, each of them a point, the gradient there and the value there. After $k$ steps
# it would be $k + 2$ samples.
#
# Let us search over the samples, then, instead of over the functions. We cannot choose them freely,
# of course. We need a test that tells whether some convex, $L$-smooth function passes through them.
#
# The obvious test copies the two definitions. Each value must lie above each tangent, and two
# gradients may differ by at most $L$ times the distance between their points. But that is not
# enough. The two samples below pass it, although no such function joins them.

# %% tags=["hide-input"]
x = np.linspace(-0.4, 1.4, 91)
earliest = np.where(x < 0, 0, np.where(x < 0.8, x**2 / 2, 0.8 * x - 0.32))
latest = np.where(x < 0.2, 0, np.where(x < 1, (x - 0.2) ** 2 / 2, 0.8 * x - 0.48))
assert np.interp(1, x, latest) > 0.3

ax = plots.axes(height=3.2, xlabel="$x$", ylabel="$f(x)$")
ax.plot(x, earliest, color=plots.SKY, label="bend as early as possible")
ax.plot(x, latest, color=plots.BLUE, label="bend as late as possible")
for point, value, slope in ((0, 0, 0), (1, 0.1, 0.8)):
    ax.plot(point, value, "o", color=plots.RED, markersize=6)
    ax.plot(point + np.array([-0.1, 0.1]), value + slope * np.array([-0.1, 0.1]), color=plots.RED)
ax.plot([1, 1], [0.32, 0.48], color=plots.INK, lw=3, label="the possible values at 1")
ax.legend()
plots.show(
    ax,
    caption="With $L = 1$, a function that is flat at 0 and has slope 0.8 at 1 must arrive between "
    "the two curves. The red samples pass the obvious test, but the right one is too low.",
    alt="Two convex curves from the origin, and a point with a tangent that lies below both.",
)

# %% [markdown]
# Here is what the obvious test forgot. The slope cannot jump, so it needs some distance in which to
# change. Over that distance the function is already climbing away from its old tangent. To gain a
# slope of $s$ at the curvature $L$ takes a distance $s/L$, and the climb is $s^2/(2L)$. Add that
# climb to the tangent inequality, and the test becomes exact.
#
# > **Theorem (Interpolation).** Some convex, $L$-smooth function passes through the samples
# > $(x_i, g_i, f_i)$ if and only if, for every $i$ and $j$,
# >
# >
# > <a id="equation-interpolation"></a>
# >
# > $$f_i \ge f_j + g_j^\top (x_i - x_j) + \frac{1}{2L} \|g_i - g_j\|^2 .$$
#
# You met the "only if" in [chapter 2](02_convexity.ipynb#what-the-gradient-can-do-between-two-points), on the way to [co-coercivity](02_convexity.ipynb#lemma-co-coercivity). The news is
# the "if". This one inequality holds *everything* that smoothness and convexity can tell us about
# finitely many points. No other trick is left to discover.
#
# <details>
# <summary>Proof</summary>
#
# Let $f$ be such a function. Then $f(x) - g_j^\top x$ is least at $x_j$, and its gradient at $x_i$
# is $g_i - g_j$. By the [descent lemma](04_gradient_descent.ipynb#lemma-descent), a step from $x_i$ lowers it by at least
# $\|g_i - g_j\|^2/(2L)$. That cannot take it under its minimum, which is the inequality.
#
# For the converse we build the conjugate of $f$, in which points and slopes change places
# ([chapter 21](21_fenchel.ipynb#fenchel-conjugates)). At $g_j$ it must have the value $c_j = g_j^\top x_j - f_j$ and
# the subgradient $x_j$, and it must be $(1/L)$-strongly convex. So take the highest of the
# parabolas that have these values and slopes:
#
# $$
# \psi(y) = \max_j \Big( c_j + x_j^\top (y - g_j) + \frac{1}{2L} \|y - g_j\|^2 \Big) .
# $$
#
# This is $(1/L)$-strongly convex. At $y = g_i$, parabola $j$ has the height $c_i$ less the amount
# by which the inequality for $f_j$ and the tangent at $x_i$ holds. So parabola $i$ is the highest
# there, and $\psi$ has the value $c_i$ and the subgradient $x_i$. Its conjugate is therefore convex
# and $L$-smooth, with the value $f_i$ and the gradient $g_i$ at $x_i$. ∎
#
# </details>
#
# Other classes of functions have tests of the same kind. For $\mu$-strong convexity, apply this one
# to $f - \mu\|x\|^2/2$, which is convex and $(L - \mu)$-smooth. For functions with kinks, let $L$
# be infinite, and the last term goes. If their subgradients are bounded by $G$, add
# $\|g_i\|^2 \le G^2$.

# %% [markdown]
# ## Inner products are the unknowns
#
# Return to our question. Nothing changes if we shift the function so that $x_* = 0$ and $f_* = 0$.
# The gradient at the minimizer is zero, and the method says that $x_1 = x_0 - g_0$. So the unknowns
# are three vectors, $x_0$, $g_0$ and $g_1$, and two numbers, $f_0$ and $f_1$. We want to make $f_1$
# as large as we can, while the samples pass the test.
#
# Two difficulties remain. The test multiplies unknowns together, as in $g_j^\top x_i$, so the
# problem is not convex. And we do not know in how many dimensions the vectors should live. One
# observation removes both: the test involves the vectors *only through their inner products*. So
# collect those in the **Gram matrix**
#
# $$
# M = \begin{pmatrix} x_0^\top x_0 & x_0^\top g_0 & x_0^\top g_1 \\ g_0^\top x_0 & g_0^\top g_0 & g_0^\top g_1 \\ g_1^\top x_0 & g_1^\top g_0 & g_1^\top g_1 \end{pmatrix},
# $$
#
# and make its entries the unknowns. Every inequality of the test is *linear* in $M$, $f_0$ and
# $f_1$, and so is the condition $\|x_0\|^2 \le 1$ on the start.
#
# Which matrices are Gram matrices? Each is $V^\top V$, where $V$ has the vectors as its columns,
# and so is positive semidefinite. Conversely, any such matrix can be factored in this way, with
# vectors in at most three dimensions. The worst case is therefore
#
# \begin{align*}
# \text{maximize } & f_1 \\
# \text{subject to } & \text{the test for all six ordered pairs of samples}, \quad M_{00} \le 1, \quad M \succeq 0 .
# \end{align*}
#
# The dimension has vanished, and so has the function. What is left is a semidefinite program in
# eight numbers, six for $M$ and two for the values. In the code, a vector is stored as its
# coefficients in $x_0$, $g_0$ and $g_1$, and a value as its coefficients in $f_0$ and $f_1$.

# %%
x0, g0, g1 = np.eye(3)
f0, f1 = np.eye(2)
samples = [(x0, g0, f0), (x0 - g0, g1, f1), (0 * x0, 0 * g0, 0 * f0)]


def inner(a, b):
    """The coefficients of a'b in the entries of M."""
    return pack(np.outer(a, b) + np.outer(b, a)) / 2


def worst_gap(tests):
    """The largest f1, if each test is a row that must be at most zero, and |x0| <= 1."""
    rows = np.r_[[np.r_[inner(x0, x0), 0, 0]], tests, -np.eye(6, 8)]
    cones = {"nonnegative": 1 + len(tests), "semidefinite": [3]}
    return -solve(ConicProgram(-np.r_[np.zeros(6), f1], rows, np.eye(len(rows))[0], **cones)).fun


exact_tests = [
    np.r_[inner(gj, xi - xj) + inner(gi - gj, gi - gj) / 2, fj - fi]
    for (xi, gi, fi), (xj, gj, fj) in permutations(samples, 2)
]
print(f"the worst gap after one step is 1/{1 / worst_gap(exact_tests):.3f}")

# %% [markdown]
# So Huber's function was a worst case all along, and the bound of [chapter 4](04_gradient_descent.ipynb#theorem-convex-rate) gives away a factor of
# three here. Nothing was relaxed on the way. Factor the best $M$, and you have vectors that pass
# the test. The [interpolation theorem](27_performance_estimation.ipynb#theorem-interpolation) then joins them into a real function on which the method
# really does this badly.

# %% [markdown] tags=["question"]
# > **Question.** Our program has a Gram matrix of order 3. What does its value say about functions of a million variables?
#
# <details>
# <summary>Nothing, until we solve a program of that order.</summary>
#
# **No.** The order counts the vectors, $x_0$, $g_0$ and $g_1$, and not their entries.
#
# </details>
#
# <details>
# <summary>It is their exact worst case as well.</summary>
#
# **Yes.** Three vectors span at most three dimensions, wherever they live, and a function of three variables is a function of a million that ignores the rest.
#
# </details>
#
# <details>
# <summary>It is a lower bound, as more variables leave more room.</summary>
#
# **No.** Vectors of any length have a Gram matrix that the program allows. It is *too few* dimensions that could help the method, by limiting the rank.
#
# </details>

# %% [markdown]
# ## The dual is a proof
#
# You may not wish to take a solver's word for it, and you need not. Think of how the convergence
# proofs in this book went. We wrote down the inequalities of the class at some pairs of points,
# multiplied each by a well-chosen weight, added them up, and completed a square. That is a
# description of [Lagrangian duality](23_kkt.ipynb#lagrangian-dual). The weights are the multipliers of the
# inequalities, and the squares come from the multiplier of $M \succeq 0$.
#
# Any such proof bounds the worst case from above. That one of them reaches it is *strong duality*, and Slater's
# condition grants it, for some point meets every constraint strictly. Run the method on a quadratic with three distinct
# curvatures strictly between 0 and 1, from a start with $\|x_0\| < 1$ and a part along each. Every test then holds with room
# to spare, and $M$ is positive definite. With $k + 2$ curvatures, the same serves for $k$ steps. Taylor and others (2017) treat
# other fixed-step methods.
#
# Here is such a proof for our question. Write $S_{ij} \ge 0$ for the amount by which [the test](27_performance_estimation.ipynb#equation-interpolation) holds
# for the value at $i$ and the tangent at $j$. With $x_1 = x_0 - g_0$, three of the six are
#
# \begin{align*}
# S_{01} &= f_0 - f_1 - \tfrac12 \|g_0\|^2 - \tfrac12 \|g_1\|^2, \\
# S_{*0} &= -f_0 + g_0^\top x_0 - \tfrac12 \|g_0\|^2, \\
# S_{*1} &= -f_1 + g_1^\top (x_0 - g_0) - \tfrac12 \|g_1\|^2 .
# \end{align*}
#
# Give each the weight $1/2$, which makes $f_0$ cancel. What remains can be arranged into squares:
#
# <a id="equation-one-step-identity"></a>
#
# $$
# \tfrac16 \|x_0\|^2 - f_1 = \tfrac12 (S_{01} + S_{*0} + S_{*1}) + \tfrac16 \big\|x_0 - \tfrac32 (g_0 + g_1)\big\|^2 + \tfrac18 \|g_0 - g_1\|^2 .
# $$
#
# Nothing on the right is negative, so $f_1 \le \|x_0\|^2/6$. The weights are hard to guess, but the
# identity is easy to check. It is plain algebra, true of any vectors and numbers at all.

# %%
rng = np.random.default_rng(seed)
(x0, g0, g1), (f0, f1) = rng.standard_normal((3, 5)), rng.standard_normal(2)
first, last, best = (x0, g0, f0), (x0 - g0, g1, f1), (0 * x0, 0 * g0, 0)

slack = sum(
    fi - fj - gj @ (xi - xj) - (gi - gj) @ (gi - gj) / 2
    for (xi, gi, fi), (xj, gj, fj) in [(first, last), (best, first), (best, last)]
)
squares = np.sum((x0 - 1.5 * (g0 + g1)) ** 2) / 6 + np.sum((g0 - g1) ** 2) / 8
print("the identity holds:", np.isclose(x0 @ x0 / 6 - f1, slack / 2 + squares))

# %% [markdown]
# The proof even tells us what the worst function looks like. For equality, both squares must
# vanish, so $g_0 = g_1 = x_0/3$. The slope is the same at both iterates, as it is on the straight
# part of Huber's function.
#
# ## Run the code on symbols
#
# For $k$ steps the recipe is the same, with a matrix of order $k + 2$ and about $k^2$ inequalities.
# The only part that depends on the method is to write each iterate in terms of $x_0$ and the
# gradients. For a momentum method that is tedious, and easy to get wrong.
#
# But we have the method's code. A method whose steps are fixed in advance never looks at its
# vectors. It only adds them and scales them. So we can hand it *symbols* in place of arrays, and an
# oracle that answers each request for a gradient with a fresh symbol. The generator of
# [chapter 6](06_momentum.ipynb#look-before-you-leap), unchanged, then does the algebra for us.

# %%
unknowns = Unknowns()
x0 = unknowns.vector(1.0)
oracle = SymbolicOracle("f", SmoothConvex(1), unknowns, slope=1.0, length=1.0)

print("         x0     g0     g1     g2     g3")
for k, state in enumerate(islice(nesterov(oracle, x0, step=1), 5)):
    print(f"x{k} =", *(f"{weight:6.2f}" for weight in state.x.coordinates(5)))

# %% [markdown]
# Each row is an iterate. The first two steps are plain gradient steps, and after them you can see
# momentum at work, as old gradients go on gaining weight.
#
# The function `worst_case` does this, writes down the test for every pair of samples, and solves
# the program. There is no second description of the method that might disagree with the first. If
# the code has a bug, we get the worst case of the bug. And a method that does look at its numbers,
# to choose its step say, is caught in the act.

# %%
try:
    worst_case(adaptive_gradient_descent, SmoothConvex(1), steps=2)
except NotFixedStep as error:
    print(fill(str(error), 80))

# %% [markdown]
# ## Three questions for the computer
#
# ### Which constant step is best?
#
# The [descent lemma](04_gradient_descent.ipynb#lemma-descent) made $1/L$ look like the natural step, but it knows nothing of convexity, or of
# the steps still to come. Now we can compare steps by what we really care about, the worst gap at
# the end. Here are three steps of gradient descent, for ten step sizes.

# %%
sizes = np.array([0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.67, 1.8, 1.9, 2])
worst = [worst_case(gradient_descent, SmoothConvex(1), 3, step=h).value for h in sizes]

# %% tags=["hide-input"]
assert np.allclose(worst, np.maximum(1 / (12 * sizes + 2), (1 - sizes) ** 6 / 2))
h = np.linspace(0.2, 2, 200)
ax = plots.axes(height=3.2, xlabel=r"step $\alpha L$", ylabel="gap after 3 steps, over $LR^2$")
ax.plot(h, 1 / (12 * h + 2), "--", color=plots.GREY, label="on Huber's function")
ax.plot(h, (1 - h) ** 6 / 2, ":", color=plots.GREY, label="on $Lx^2/2$")
ax.plot(sizes, worst, "o", color=plots.BLUE, markersize=6, label="the exact worst case")
ax.legend()
plots.show(
    ax,
    caption="Two functions share the work of defeating gradient descent: a gentle slope punishes "
    "short steps, and a steep parabola long ones. The best constant step is where they tie.",
    alt="Dots that follow a falling dashed curve and then turn up along a rising dotted one.",
)

# %% [markdown]
# The best step is well above $1/L$. The solver knows nothing of Huber's function or the parabola,
# and yet at each of these step sizes it returns the worse of the two. This is how the technique is used in
# research: compute some exact values, guess a formula, and then look for its proof.
#
# ### What does the proof for Nesterov's method look like?
#
# Along with the worst case, the solver returns a weight for each pair of samples. Here they are for
# six steps of Nesterov's method. A dark square is an inequality that the proof leans on.

# %% tags=["hide-input"]
found = worst_case(nesterov, SmoothConvex(1), 6, step=1)
names = [*map(str, range(7)), "*"]
weights = np.array([[found.multipliers.get(("f", i, j), 0) for j in names] for i in names])
assert np.isclose(found.multipliers["start",], found.value)
assert np.diag(weights, 1)[:6].sum() + weights[-1].sum() > weights.sum() / 2

ax = plots.axes(width=4.8, xlabel="the tangent at point $j$", ylabel="the value at point $i$")
ax.figure.colorbar(ax.imshow(weights, cmap="Blues"), label="weight")
ax.set(xticks=range(8), xticklabels=names, yticks=range(8), yticklabels=names)
ax.grid(False)
plots.show(
    ax,
    caption="The computer's proof for six steps of Nesterov's method. Most of its weight compares each "
    "point with the next, and the minimizer with each point, as the proof of chapter 6 does.",
    alt="A grid of weights that is dark just above the diagonal and along the last row.",
)

# %% [markdown]
# One more multiplier belongs to the bound on the start. It is the worst case itself, as the $1/6$
# was in [our identity](27_performance_estimation.ipynb#equation-one-step-identity). The matrix of the squares is `found.slack`.
#
# This is a numerical proof, good to the accuracy of the solver, and for one $k$ only. But a pattern
# in the weights is often the first sight of a proof for all $k$, as we shall see below. One can even treat the method's
# own coefficients as unknowns, and look for the method whose worst case is least. The optimized
# gradient method of [chapter 6](06_momentum.ipynb#optimized-gradient-method) was found in this way.
#
# ### Is the heavy ball safe?
#
# Tuned for quadratics, the heavy ball is the fastest of the momentum methods. [Chapter 6](06_momentum.ipynb#the-ball-that-never-stops) needed an
# ingenious function to show that it can fail on other strongly convex functions. Now we can simply
# ask. This time we measure the distance from the minimizer, and give each method its usual tuning.

# %%
mu, steps = 1 / 25, np.array([1, 3, 6, 10, 16])
tunings = {
    "heavy ball": (heavy_ball, heavy_ball_tuning(mu, 1)),
    "gradient descent": (gradient_descent, {"step": 2 / (1 + mu)}),
    "Nesterov": (nesterov, {"step": 1, "momentum": constant_momentum(mu, 1)}),
}
distances = {
    name: [worst_case(method, SmoothStronglyConvex(mu), k, "distance", **p).value for k in steps]
    for name, (method, p) in tunings.items()
}

# %% tags=["hide-input"]
assert np.all(np.diff([1, *distances["heavy ball"]]) > 0)
assert max(distances["Nesterov"]) > 1
assert max(distances["Nesterov"][-1], distances["gradient descent"][-1]) < 0.5
ax = plots.axes(height=3.2)
curves = {name: (steps, values) for name, values in distances.items()}
ax.axhline(1, color=plots.GREY, ls=":", label="the distance at the start")
plots.convergence(ax, curves, xlabel="steps $k$", ylabel="worst distance over $R$", yscale="linear")
for line in ax.lines[1:]:
    line.set_marker("o")
plots.show(
    ax,
    caption=r"With $\kappa = 25$, the heavy ball tuned for quadratics can end ever farther from the "
    "minimizer as it takes more steps. Nesterov's method may stray at first, but must come back.",
    alt="One curve that climbs far above 1, and two that end well below it.",
)

# %% [markdown] tags=["question"]
# > **Question.** Each dot for the heavy ball is above 1. What follows?
#
# <details>
# <summary>With this tuning, it diverges on every function of the class.</summary>
#
# **No.** A worst case speaks of one function. On every quadratic of the class, this tuning converges fast.
#
# </details>
#
# <details>
# <summary>On one function of the class, the distance grows for ever.</summary>
#
# **No.** That does not follow from the dots. Each $k$ has its own worst function, and we have tried only five values of $k$.
#
# </details>
#
# <details>
# <summary>For each of these $k$, some run ends farther away than it began.</summary>
#
# **Yes.** And `worst_case` hands you the function. So no bound of the form $q^k R$ with $q < 1$ can hold.
#
# </details>

# %% [markdown]
# ## From the multipliers to a proof for every $k$
#
# At the step $1/L$, the worst gaps of gradient descent are $1/6$, $1/10$, $1/14$, and so on. It is not hard to guess
# $LR^2/(4k + 2)$. But each value is a separate computation, and no number of them is a theorem. Let us get one.
#
# The trouble is that there are many best proofs, and the solver returns a blend of them, with weight on nearly every pair.
# To see a pattern, we must leave it less choice. So we borrow the shape of the proof in [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks), which compared only
# neighbouring iterates, and each iterate with $x_*$. With $L = 1$, $x_* = 0$ and $f_* = 0$ as before, its bargain between gap and distance sharpens to
# the identity
#
# $$
# \|x_i\|^2 - \|x_{i+1}\|^2 = 2 f_i + 2 S_{*i} .
# $$
#
# So whatever the weight of $\|x_0\|^2$, we give twice that to each $S_{*i}$ before the last, by merging them into the
# constraint on the start. The solver may choose the weights of $S_{i,i+1}$, $S_{i+1,i}$ and $S_{*k}$, and all other pairs are dropped. If we
# have been too strict, the bound will get worse.


# %%
def neighbour_weights(k):
    """One over the bound, and the weights of its proof when that of |x0|^2 is 1."""
    (x0, *g), f = np.eye(k + 2), np.eye(k + 1)
    run = [(x0 - sum(g[:i]), g[i], f[i]) for i in range(k + 1)]
    star = (0 * x0, 0 * x0, 0 * f[0])

    def S(value, tangent):
        (xi, gi, fi), (xj, gj, fj) = value, tangent
        return np.r_[-inner(gj, xi - xj) - inner(gi - gj, gi - gj) / 2, fi - fj]

    start = np.r_[inner(x0, x0), 0 * f[0]] - 2 * sum(S(star, run[i]) for i in range(k))
    tests = [*map(S, run[:-1], run[1:]), *map(S, run[1:], run[:-1]), S(star, run[k])]
    rows = np.r_[[start], -np.array(tests), -np.eye(len(start) - len(f), len(start))]
    cones = {"nonnegative": 1 + len(tests), "semidefinite": [k + 2]}
    result = solve(ConicProgram(-np.eye(len(start))[-1], rows, np.eye(len(rows))[0], **cones))
    return -1 / result.fun, *np.split(result.z[1 : 1 + len(tests)] / result.z[0], [k, 2 * k])


# %% tags=["hide-input"]
rows = []
for k in (1, 2, 3, 4):
    reciprocal, forward, backward, last = columns = neighbour_weights(k)
    n = np.arange(1, k + 1)
    guess = np.r_[4 * k + 2, 2 * n * (n + 1), 2 * n**2, 2 * k + 2]
    assert np.allclose(np.hstack(columns), guess, atol=0.1)
    lists = (", ".join(f"{w:.0f}" for w in column) for column in (forward, backward, last))
    rows.append([k, f"1/{reciprocal:.0f}", *lists])
plots.table(
    ["$k$", "Bound", "$S_{01}, S_{12}, \\dots$", "$S_{10}, S_{21}, \\dots$", "$S_{*k}$"], rows
)

# %% [markdown]
# Nothing was lost, and now the weights are whole numbers that do not change as the run gets longer. We can read off
# $2(i + 1)(i + 2)$ for $S_{i,i+1}$, then $2(i + 1)^2$ for $S_{i+1,i}$, and $2(k + 1)$ for the last one.
#
# Weights that do not depend on the length of the run are the mark of a potential. Add up the inequalities of the first $k$
# steps with these weights. Apart from the squares $(i + 1)^2 \|g_i - g_{i+1}\|^2$, all that is left is $\|x_0\|^2 - V_k$, where
#
# $$
# V_k = \|x_k\|^2 + 2k f_k + k(k + 1) \|g_k\|^2 .
# $$
#
# So $V_k \le \|x_0\|^2$. The last weight finishes the job, since
# $V_k - (4k + 2) f_k = 2(k + 1) S_{*k} + \|x_k - (k + 1) g_k\|^2$.
#
# > **Theorem (Exact rate).** If $f$ is convex and $L$-smooth, with a minimizer at the distance $R$ from $x_0$, gradient
# > descent with the step $1/L$ has
# >
# > $$f(x_k) - f_* \le \frac{L R^2}{4k + 2} .$$
# >
# > For each $k$, a Huber function attains this.
#
# We guessed the weights from four rows of rounded numbers, and skipped the algebra. The proof checker of [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks) now does
# that algebra exactly, for every $k$ and $L$. Its name for $S_{ij} \ge 0$ is `f.interpolation(x[i], x[j])`. It proves the bound; the Huber
# function that attains it is that of [chapter 4](04_gradient_descent.ipynb#how-many-steps), with $\delta = R/(2k + 1)$.

# %%
p = Proof()
k, L = p.k, p.number("L", above=0)
f = p.function("f", SmoothConvex(L))
x_star, x = p.minimizer(f), p.run(gradient_descent, f, step=1 / L)
gap, distance, S = f(x[k]) - f(x_star), norm(x[k] - x_star), f.interpolation

V = L * distance**2 + 2 * k * gap + k * (k + 1) * norm(f.grad(x[k])) ** 2 / L
neighbours = 2 * (k + 1) * (k + 2) * S(x[k], x[k + 1]) + 2 * (k + 1) ** 2 * S(x[k + 1], x[k])
falls = p.telescope(V, 2 * S(x_star, x[k]) + neighbours)

by = (falls + 2 * (k + 1) * S(x_star, x[k])) / (4 * k + 2)
rate = p.show(gap <= L * distance.at(0) ** 2 / (4 * k + 2), by)
assert rate
rate

# %% [markdown]
# That closes the loop. A solver found the weights, we saw the pattern, and exact algebra made it a theorem, which owes
# nothing to the solver's accuracy.

# %% [markdown] tags=["question"]
# > **Question.** Suppose that dropping most pairs had changed the program's value. What would the new value have been?
#
# <details>
# <summary>Larger, and still a true bound.</summary>
#
# **Yes.** With fewer tests the adversary has more freedom, and the proof has fewer facts. What it proves is true, but no longer sharp.
#
# </details>
#
# <details>
# <summary>Smaller, and so a false bound.</summary>
#
# **No.** The program maximizes the gap, and removing constraints cannot lower a maximum.
#
# </details>
#
# <details>
# <summary>Larger, and attained by a function.</summary>
#
# **No.** Every function passes all the tests, so none can exceed the value of the full program.
#
# </details>

# %% [markdown]
# ## Kinks and proximal steps
#
# A [prox](20_proximal.ipynb#proximal-operator) looks harder than a gradient step, since it hides a minimization. But
# its optimality condition says that $x = \operatorname{prox}_{\alpha f}(v)$ is the point
# $v - \alpha g$, where $g$ is a subgradient at that same $x$. So the oracle makes up a fresh symbol
# $g$, returns $v - \alpha g$, and notes a sample at that point. For a sum $f + r$ there are two
# oracles, each with its own samples and its own test, and their gradients must cancel at the
# minimizer.
#
# Here are five methods of [chapters 18](18_subgradient_methods.ipynb#subgradient-method) and [20](20_proximal.ipynb#split-the-work), with $L = G = R = 1$. To show that these are more
# than bounds, we also take the worst problem that was found for FISTA, and run the method on it
# with ordinary arrays.

# %%
k, composite = 5, Composite(SmoothConvex(1))
alpha = (k + 1) ** -0.5
cases = {
    "proximal point": worst_case(proximal_point, Convex(), k, step=1),
    "proximal gradient": worst_case(proximal_gradient, composite, k, step=1),
    "FISTA": worst_case(fista, composite, k, step=1),
    "subgradient, mean point": worst_case(averaged_subgradient, LipschitzConvex(1), k, step=alpha),
    "subgradient, last point": worst_case(subgradient_method, LipschitzConvex(1), k, step=alpha),
}
for name, case in cases.items():
    print(f"{name:24} worst gap after {k} steps: 1/{1 / case.value:.2f}")

worst = cases["FISTA"]
replay = record(fista, worst.f, worst.x0, k, r=worst.r, step=1)
print(f"FISTA, really run on its worst problem:   1/{1 / replay.fun[-1]:.2f}")

# %% [markdown]
# Proximal gradient comes out at $LR^2/(4k)$ here, a little worse than the $LR^2/(4k + 2)$ of gradient
# descent. The term $r$ gives the adversary one more tool, such as a wall at the minimizer. And at this constant step, the
# last point of the subgradient method is truly worse than the mean, which is why
# [chapter 18](18_subgradient_methods.ipynb#three-lines-of-proof) averages.
#
# ## How loose are the book's bounds?
#
# A proof shows that a bound is true, but not how much it gives away. For the bounds below we can
# measure that, against *every* function of the class at once. Each entry is the
# bound divided by the exact worst case, with $\kappa = 10$ where it matters. At 1 the bound is
# sharp, and under 1 it would be false.

# %% tags=["hide-input"]
slacks = [[claim.slack(k) for k in (1, 3, 7)] for claim in CLAIMS]
assert np.min(slacks) >= 1 - 1e-6
rows = [
    [c.chapter, c.name, *(f"{s:.2f}" for s in row)] for c, row in zip(CLAIMS, slacks, strict=True)
]
plots.table(["Chapter", "Bound", "1 step", "3 steps", "7 steps"], rows)

# %% [markdown]
# A few are exact, and by seven steps most of the sublinear ones give away no more than a factor of about two. That is a small
# price for a proof that fits in five lines and holds for every $k$. A bound with a linear rate has
# more to lose, since a factor that is slightly too large at each step compounds. The [linear rate of
# gradient descent](04_gradient_descent.ipynb#theorem-linear-rate), for one, lets the gap fall only as fast as the distance, when in truth it falls
# more like the square.
#
# ## Pitfalls
#
# > **Pitfall (An inexact test gives only a bound).** With the obvious test of the first section,
# > the program still solves, and its value is still a true bound. But the adversary may now use
# > samples that no function fits, so the value is too large and no function attains it.

# %%
x0, g0, g1 = np.eye(3)
f0, f1 = np.eye(2)
above_tangents = [
    np.r_[inner(gj, xi - xj), fj - fi] for (xi, _, fi), (xj, gj, fj) in permutations(samples, 2)
]
lipschitz = [
    np.r_[inner(gi - gj, gi - gj) - inner(xi - xj, xi - xj), 0, 0]
    for (xi, gi, _), (xj, gj, _) in combinations(samples, 2)
]
print(f"with the obvious test: 1/{1 / worst_gap(above_tangents + lipschitz):.3f}")

# %% [markdown]
# > **Pitfall (The answer depends on the question).** A worst case belongs to one class, one measure
# > and one number of steps. On smooth convex functions, gradient descent with the step $1/L$ is sure to make the gap small.
# > But it is not sure to shrink the distance to a given minimizer by any fixed factor, since the function may be almost
# > flat. Before you rank two methods by their worst cases, ask whether the measure is the one that
# > you care about.

# %%
for measure in ("gap", "gradient", "distance"):
    case = worst_case(gradient_descent, SmoothConvex(1), 4, measure, step=1)
    print(f"worst {measure:8} after 4 steps: {case.value:.3f}")

# %% [markdown]
# > **Pitfall (A few steps prove nothing about the rest).** Suppose that you believe plain gradient descent to have
# > Nesterov's rate, $2LR^2/(k + 1)^2$. The exact worst case agrees with you for six steps in a row, and then does not. Watch
# > the trend of the ratio, and not just whether it is under 1.

# %%
ratios = [
    worst_case(gradient_descent, SmoothConvex(1), k, step=1).value * (k + 1) ** 2 / 2
    for k in range(1, 8)
]
print("worst case over the claim, for k = 1 to 7:", np.round(ratios, 2))
assert max(ratios[:6]) < 1 < ratios[6]

# %% [markdown]
# > **Pitfall (A tiny worst case drowns in rounding).** The solver's accuracy is absolute, in units of $LR^2$. Under $10^{-7}$ of that, or
# > sooner if the solver's own error is too large beside the value, `worst_case` raises an `ArithmeticError` and does not return noise. A fast
# > linear rate gets there in a few steps. A worst case that is huge, because the step is too long, is rescaled, and comes out right until that too
# > is beyond double precision.

# %%
blown_up = worst_case(gradient_descent, SmoothConvex(1), 8, step=4).value
print(f"8 steps of 4/L: {blown_up:.2e}, and on the parabola {9**8 / 2:.2e}")
assert np.isclose(blown_up, 9**8 / 2)
try:
    worst_case(gradient_descent, SmoothStronglyConvex(0.8), 8, step=1)
except ArithmeticError:
    print("8 steps with mu = 0.8 L: too small to certify")

# %% [markdown]
# > **In practice.** Before you try to prove a rate for a new method, compute its worst case for a
# > few small $k$. If the claim is false, you may get a counterexample, and if it is true, a sketch of
# > the proof. `worst_case` takes any generator that uses only sums, scalar multiples, `grad`,
# > `subgrad` and `prox`. Its cost grows like $k^6$, so ten or twenty steps are comfortable, and it
# > stops at sixty. For line searches, operators and many more classes, use the PEPit package.
#
# ## Summary
#
# - A method sees only finitely many samples of a function, and one inequality for each pair tells
#   exactly which samples are possible.
# - For a method with fixed steps, those inequalities are linear in the Gram matrix. So the worst case over all functions and
#   dimensions is a small semidefinite program.
# - Its solution is a worst function. By strong duality, its multipliers prove that none is worse, for that $k$.
# - A pattern in the multipliers suggests a potential, and exact algebra then proves the rate for every $k$.

# %%
guarantee_table("27", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run the `check` cell under it. An exercise titled "Checked proof" has its argument checked. In the
# others, the checker tests what your function returns.

# %% [markdown] tags=["exercise:X-27.1"]
# ### Could it be a function?
#
# **Exercise X-27.1** · ★☆☆
#
# The rows of `x` and `g`, and the entries of `f`, are two or more samples. Write `least_slack(x, g, f, L)`, which returns the least
# amount by which [the interpolation inequality](27_performance_estimation.ipynb#equation-interpolation) holds, over all $i \ne j$. It is negative exactly when no convex, $L$-smooth function
# passes through the samples.
#
# <details>
# <summary>Hint 1</summary>
#
# The inequality is not symmetric in $i$ and $j$.
#
# </details>


# %% tags=["stub"]
def least_slack(x, g, f, L):
    """Return the least slack."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each ordered pair counts. A pair with $i = j$ has the slack 0, and would hide how much room the others have.
#
# </details>


# %% tags=["solution"]
def least_slack(x, g, f, L):
    """Return the least slack."""
    return min(
        f[i] - f[j] - g[j] @ (x[i] - x[j]) - np.sum((g[i] - g[j]) ** 2) / (2 * L)
        for i, j in permutations(range(len(f)), 2)
    )


# %% tags=["check"]
check("X-27.1", least_slack)

# %% [markdown] tags=["exercise:X-27.2"]
# ### Write the program
#
# **Exercise X-27.2** · ★★☆
#
# Gradient descent takes the steps $\alpha_0, \dots, \alpha_{k-1}$ in the list `steps`, on a convex, 1-smooth function, from within a
# distance 1 of a minimizer. Write `schedule_worst_gap(steps)`, which returns the worst gap at $x_k$, to four digits. Build the semidefinite
# program yourself, and hand it to `solve`; do not call `worst_case`.
#
# <details>
# <summary>Hint 1</summary>
#
# The vectors are $x_0, g_0, \dots, g_k$, and the values $f_0, \dots, f_k$. Do not forget the sample at the minimizer.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# `ConicProgram(c, rows, b, nonnegative=m, semidefinite=[n])` minimizes `c @ z`. The first `m` entries of `b - rows @ z` must not be negative, and the rest are the `pack` of a semidefinite matrix of order `n`.
#
# </details>


# %% tags=["stub"]
def schedule_worst_gap(steps):
    """Return the worst gap after these steps."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Only the points depend on the method: $x_i = x_0 - \sum_{j<i} \alpha_j g_j$. The rest is the program for one step, with more samples.
#
# </details>


# %% tags=["solution"]
def schedule_worst_gap(steps):
    """Return the worst gap after these steps."""
    k = len(steps)
    (x0, *g), f = np.eye(k + 2), np.eye(k + 1)
    x = [x0 - sum(steps[j] * g[j] for j in range(i)) for i in range(k + 1)]
    samples = [*zip(x, g, f, strict=True), (0 * x0, 0 * x0, 0 * f[0])]

    def inner(a, b):
        return pack(np.outer(a, b) + np.outer(b, a)) / 2

    start = np.r_[inner(x0, x0), 0 * f[0]]
    tests = [
        np.r_[inner(gj, xi - xj) + inner(gi - gj, gi - gj) / 2, fj - fi]
        for (xi, gi, fi), (xj, gj, fj) in permutations(samples, 2)
    ]
    rows = np.r_[[start], tests, -np.eye(len(start) - len(f), len(start))]
    cones = {"nonnegative": 1 + len(tests), "semidefinite": [k + 2]}
    return -solve(ConicProgram(-np.eye(len(start))[-1], rows, np.eye(len(rows))[0], **cones)).fun


# %% tags=["check"]
check("X-27.2", schedule_worst_gap)

# %% [markdown] tags=["exercise:X-27.3"]
# ### Two unequal steps
#
# **Exercise X-27.3** · ★★☆
#
# On convex, $L$-smooth functions, two equal steps of gradient descent cannot promise a gap under $0.0673\,LR^2$. Two unequal ones
# can. Write `two_steps(L)`, which returns a pair $(\alpha_0, \alpha_1)$ whose worst gap is under $0.067\,LR^2$. Does their order matter?
#
# <details>
# <summary>Hint 1</summary>
#
# Give `worst_case` the rule `step=lambda f, x, g, k: pair[k]`, and search a grid around the best constant step, which is near $1.6/L$.
#
# </details>


# %% tags=["stub"]
def two_steps(L):
    """Return (first step, second step)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Search with $L = 1$, and divide by $L$ afterwards. Huber's function leaves $1/(4s + 2)$ if the steps add up to $s$, so we need $s$ above about $3.23$.
# Fix $s = 3.25$, and try some splits. A shorter step and then a longer one wins: $(1.4, 1.85)$ leaves $1/15$. Huber's function
# and the parabola cannot tell the order, but other functions can, and the reverse order is worse than the best equal steps.
#
# </details>


# %% tags=["solution"]
def two_steps(L):
    """Return (first step, second step)."""

    def worst_gap(pair):
        return worst_case(
            gradient_descent, SmoothConvex(1), 2, step=lambda f, x, g, k: pair[k]
        ).value

    first, second = min([(a, 3.25 - a) for a in (1.4, 1.625, 1.85)], key=worst_gap)
    return first / L, second / L


# %% tags=["check"]
check("X-27.3", two_steps)

# %% [markdown] tags=["exercise:X-27.4"]
# ### Checked proof: one long step
#
# **Exercise X-27.4** · ★★☆
#
# Here `f` is convex and $L$-smooth with the minimizer `x_star`, and `x` is a run of gradient descent with the step $3/(2L)$. The fact
# `f.interpolation(a, b)` is the interpolation inequality for the value at `a` and the tangent at `b`. Write
# `prove_long_step(p, f, x, x_star, L)`, which returns a proof that $f(x_1) - f(x_*) \le L\|x_0 - x_*\|^2/8$.
#
# <details>
# <summary>Hint 1</summary>
#
# Let the computer find the weights: look at `worst_case(gradient_descent, SmoothConvex(1), 1, step=1.5).multipliers`.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Write a weight as a fraction, by dividing the fact by a whole number. A float such as `0.5` proves nothing.
#
# </details>


# %% tags=["stub"]
def prove_long_step(p, f, x, x_star, L):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The solver gives the weight $1/2$ to each of $S_{01}$, $S_{*0}$ and $S_{*1}$. For $L = 1$ and $x_* = 0$, what is left is the single square
# $\|x_0 - 2g_0 - 2g_1\|^2/8$. Both Huber's function and the parabola attain $1/8$, so this is the best single step.
#
# </details>


# %% tags=["solution"]
def prove_long_step(p, f, x, x_star, L):
    """Return the proved claim."""
    S = f.interpolation
    by = (S(x[0], x[1]) + S(x_star, x[0]) + S(x_star, x[1])) / 2
    return p.show(f(x[1]) - f(x_star) <= L * norm(x[0] - x_star) ** 2 / 8, by)


# %% tags=["check"]
check("X-27.4", prove_long_step)

# %% [markdown] tags=["exercise:X-27.5"]
# ### Checked proof: the exact rate of a short step
#
# **Exercise X-27.5** · ★★★
#
# Here `f` is convex and $L$-smooth with the minimizer `x_star`, and `x` is a run of gradient descent with a step $0 < \alpha \le 1/L$. The fact
# `f.interpolation(a, b)` is the interpolation inequality for the value at `a` and the tangent at `b`. Write
# `prove_exact_rate(p, f, x, x_star, L, alpha)`, which returns a proof that $f(x_k) - f(x_*) \le L\|x_0 - x_*\|^2/(4k\alpha L + 2)$ for every $k$.
#
# <details>
# <summary>Hint 1</summary>
#
# Put $h = \alpha L$. In the potential and the last weight for the step $1/L$, try the elapsed time $hk$ in place of $k$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Give $S_{*k}$ the weight $2h$ in each step. The values cancel if $S_{k,k+1}$ has $2h(k + 1)$ more weight than $S_{k+1,k}$. Choose their common part to cancel the product of $g_{k+1}$ and $g_k - g_{k+1}$.
#
# </details>


# %% tags=["stub"]
def prove_exact_rate(p, f, x, x_star, L, alpha):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $L = 1$, $x_* = 0$ and $f_* = 0$, the potential is $\|x_k\|^2 + 2hk f_k + hk(hk + 1)\|g_k\|^2$. The common weight is $2(k + 1)(hk + 1)$, and then what
# is left of a step is a multiple of $\|g_k - g_{k+1}\|^2$, which is not negative for $h \le 1$. At the end, $2(hk + 1) S_{*k}$ leaves the square
# $\|x_k - (hk + 1) g_k\|^2$.
#
# </details>


# %% tags=["solution"]
def prove_exact_rate(p, f, x, x_star, L, alpha):
    """Return the proved claim."""
    k, h, S = p.k, alpha * L, f.interpolation
    gap, distance = f(x[k]) - f(x_star), norm(x[k] - x_star)
    V = L * distance**2 + 2 * h * k * gap + h * k * (h * k + 1) * norm(f.grad(x[k])) ** 2 / L
    both = 2 * (k + 1) * (h * k + 1) * (S(x[k], x[k + 1]) + S(x[k + 1], x[k]))
    falls = p.telescope(V, 2 * h * (S(x_star, x[k]) + (k + 1) * S(x[k], x[k + 1])) + both)
    by = (falls + 2 * (h * k + 1) * S(x_star, x[k])) / (4 * h * k + 2)
    return p.show(gap <= L * distance.at(0) ** 2 / (4 * h * k + 2), by)


# %% tags=["check"]
check("X-27.5", prove_exact_rate)

# %% [markdown]
# ## Further reading
#
# - Drori and Teboulle (2014) introduced the idea, in "Performance of first-order methods for smooth
#   convex minimization: a novel approach".
# - Taylor and others (2017) made it exact, with the [interpolation theorem](27_performance_estimation.ipynb#theorem-interpolation).
