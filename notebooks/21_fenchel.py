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
# # Fenchel duality and smoothing
#
# A convex function can be described by its points, or by the lines that lie under it. The second
# description is called the conjugate, and hard things about a function are often easy things about
# its conjugate. We use it twice: to prove how far an iterate is from optimal, and to minimize a
# function with kinks faster than a lower bound seemed to allow.
#
# *Read alongside:* Chewi, section 9; Sra, section 4.2.

# %%
from itertools import islice

import numpy as np
from scipy.fft import idct
from scipy.optimize import linprog

from optlib import Ball, Box, State, lasso, plots, record, run
from optlib.analysis.proofs import norm
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch21 as bounds
from optlib.functions.quadratic import LeastSquares
from optlib.functions.regularizers import L1, Conjugate, ElasticNet
from optlib.functions.two_slope import Smoothed, TwoSlopeLoss
from optlib.io import datasets
from optlib.methods.flows import solution
from optlib.methods.proximal import proximal_gradient
from optlib.methods.smoothing import excessive_gap, plain_excessive_gap, three_sequence
from optlib.methods.subgradient import diminishing, polyak_step, subgradient_method

# %% tags=["parameters"]
seed = 0  # draws the recording, its clicks, and the instances on which the guarantees are checked

# %% [markdown]
# ## Clicks on a record
#
# A recording of 200 samples is a mixture of 16 low tones, $Ax$, but a scratch has ruined 20 of the
# samples. Least squares hates a large error so much that it bends the whole fit towards the clicks.
# **Least absolute deviations** charges each error only in proportion to its size,
#
# $$
# f(x) = \|Ax - b\|_1 ,
# $$
#
# and would sooner write off a few samples than be slightly wrong about all of them.

# %%
rng = np.random.default_rng(seed)
A = idct(np.eye(200)[:, :16], axis=0, norm="ortho")  # each column is a tone
clean = A @ rng.standard_normal(16)
b = clean.copy()
b[np.arange(3, 200, 10) + rng.integers(0, 4, 20)] += rng.uniform(1, 2, 20)


def referee(A, b):
    """The least value and the minimizer, from SciPy's linear programming."""
    program = linprog(b, A_eq=A.T, b_eq=np.zeros(A.shape[1]), bounds=(-1, 1))
    return -program.fun, program.eqlin.marginals


f, x0 = TwoSlopeLoss(A, b), np.zeros(16)
f_star, x_star = referee(A, b)

# %% tags=["hide-input"]
squares = A @ LeastSquares(A, b).x_star
assert np.abs(A @ x_star - clean).max() < 1e-6 < 0.1 < np.abs(squares - clean).max()
ax = plots.axes(xlabel="sample", ylabel="signal", width=7.4, height=3.3)
ax.plot(b, ".", color=plots.GREY, label="recording")
ax.plot(squares, color=plots.RED, label="least squares")
ax.plot(A @ x_star, color=plots.BLUE, lw=1.2, label="least absolute deviations")
ax.figure.legend(loc="outside upper center", ncols=3)
plots.show(
    ax,
    caption="The clicks lift the least-squares fit off the signal. Least absolute deviations "
    "passes through every clean sample.",
    alt="A wavy line of dots with twenty strays above it, one curve through the dots and one above.",
)

# %% [markdown]
# The trouble is computing it. The 1-norm alone has a cheap [prox](20_proximal.ipynb#proximal-operator), but the
# matrix inside spoils that. We are left with the
# [subgradient method](18_subgradient_methods.ipynb#subgradient-method), whose gap falls like $1/\sqrt{k}$: a hundred
# times the work for each digit. And no method that sees $f$ only through values and subgradients
# can promise more, in high dimension.
#
# But that is not all we see. We have the formula. To make use of it, we need another way of looking
# at a convex function.

# %% [markdown] tags=["method:fenchel-conjugates"]
# ## A function as its lines
#
# Choose a slope $y$. Take a line of that slope far below the graph of $f$, and raise it until it
# touches. The line is then $x \mapsto y^\top x - c$ for the least $c$ that keeps it under the
# graph, and this number is the **conjugate** of $f$ at $y$:
#
# <a id="equation-conjugate"></a>
#
# $$
# f^*(y) = \sup_x \; y^\top x - f(x).
# $$
#
# If $f(x)$ is the cost of making $x$, and $y$ is the price at which you can sell it, $f^*(y)$ is
# your best profit. As the line turns, its depth at $x = 0$ traces out the
# conjugate. The function is $|x| + x^2/2$.

# %% tags=["hide-input"]
kinked, grid = ElasticNet(1, 1), np.linspace(-3, 3, 121)
heights, profits = [kinked(x) for x in grid], [Conjugate(kinked)(y) for y in grid]
assert np.allclose(profits, np.max(np.outer(grid, grid) - heights, axis=1))


def draw_line(slope):
    depth = kinked.conjugate(slope)
    touch = grid[np.argmax(slope * grid - heights)]
    left, right = plots.panels(2, height=3)
    left.plot(grid, heights, color=plots.BLUE)
    left.plot(grid, slope * grid - depth, color=plots.GREY)
    left.plot([0, 0], [0, -depth], color=plots.RED, lw=3)
    left.plot(touch, kinked(touch), "o", color=plots.INK)
    left.set(xlabel="$x$", ylabel="$f(x)$", ylim=(-2.2, 5))
    right.plot(grid, profits, color=plots.BLUE)
    right.plot([slope, slope], [0, depth], color=plots.RED, lw=3)
    right.plot(slope, depth, "o", color=plots.INK)
    right.set(xlabel="slope $y$", ylabel="$f^*(y)$")
    return left


plots.slider(
    draw_line,
    [-2.5, -1, 0, 0.5, 1, 2, 2.5],
    label="slope $y$",
    start=2.5,
    caption="The red depth of the supporting line (left) is the height of the conjugate (right). For "
    "slopes from −1 to 1 the line pivots on the kink, and the conjugate is flat.",
    alt="A pointed bowl with a line resting against it, and a bowl with a flat bottom.",
)

# %% [markdown]
# Points and slopes have changed places. A kink is one point with many slopes, so it becomes a
# straight piece, which is one slope at many points. Here are the pairs that we meet most often. One
# of them needs the **dual norm**, $\|y\|_* = \max_{\|x\| \le 1} y^\top x$. The Euclidean norm is
# its own dual, and the 1-norm and the largest absolute entry, $\|\cdot\|_\infty$, are each other's.
#
# | $f(x)$ | $f^*(y)$ |
# |---|---|
# | $x^\top H x/2$, with $H$ positive definite | $y^\top H^{-1} y/2$ |
# | $\lvert x \rvert^p/p$, with $p > 1$ | $\lvert y \rvert^q/q$, where $1/p + 1/q = 1$ |
# | a norm | 0 on the unit ball of the dual norm, and $\infty$ outside |
# | 0 on a set $Z$, and $\infty$ outside | $\sup_{z \in Z} y^\top z$ |
# | $\log \sum_i e^{x_i}$ | $\sum_i y_i \log y_i$ on the probability simplex |
#
# Everything else in this chapter flows from [the definition](21_fenchel.ipynb#equation-conjugate), read as an inequality.
#
# > **Theorem (Fenchel–Young).** For all $x$ and $y$,
# >
# > $$f(x) + f^*(y) \ge y^\top x ,$$
# >
# > with equality exactly when $y \in \partial f(x)$. If $f$ is closed and convex, then
# > $f^{**} = f$, and equality also means that $x \in \partial f^*(y)$.
#
# The inequality says that the line of slope $y$ lies under the graph. Equality says that it touches
# at $x$, which is what a [subgradient](17_subgradients.ipynb#every-line-that-stays-underneath) is. The conjugate of the conjugate,
# $f^{**}(x) = \sup_y y^\top x - f^*(y)$, is the highest of all those lines at $x$. It gives $f$
# back because any point below a closed convex graph can be cut off from it by a line. (Chewi,
# section 9, has that argument in full.)
#
# The last part of the theorem says that $f$ has the slope $y$ at $x$ exactly when $f^*$ has the
# slope $x$ at $y$. So when both functions are differentiable, $\nabla f$ and $\nabla f^*$ are
# *inverse maps*. We can tell this from $f$ alone. A closed convex $f$ is of **Legendre type** if it
# is strictly convex and differentiable inside its domain, and $\|\nabla f\|$ tends to infinity at
# the boundary, if there is one. Then $f^*$ is of that type too, and the two gradients are inverse
# maps between the interiors of the two domains. We do not prove this (see Chewi, section 9), but
# [chapter 22](22_mirror_descent.ipynb#mirror-descent) is built on it. Its example is $x \log x - x$, whose slope
# $\log x$ is undone by the slope of its conjugate $e^y$.

# %% [markdown] tags=["question"]
# > **Question.** Let $f(x) = 3x$ on the real line. What is $f^*$?
#
# <details>
# <summary>It is $y/3$, the inverse function.</summary>
#
# **No.** It is the slopes that are inverse maps, not the functions. And this slope is constant, so
# it has no inverse.
#
# </details>
#
# <details>
# <summary>It is 0 everywhere, as a line has no curvature.</summary>
#
# **No.** A line of any other slope crosses the graph, however far down you move it.
#
# </details>
#
# <details>
# <summary>It is 0 at $y = 3$, and infinite elsewhere.</summary>
#
# **Yes.** The profit $(y - 3)x$ is unbounded unless $y = 3$. One slope at all points has become one
# point with all slopes.
#
# </details>

# %% [markdown]
# Without convexity, the lines cannot reach into the dents.

# %% tags=["hide-input"]
fine, slopes = np.linspace(-1.7, 1.7, 341), np.linspace(-14, 14, 1401)
left, right = plots.panels(2, sharey=True, height=3)
for ax, values in ((left, fine**4 / 2 + 0.3 * fine), (right, (fine**2 - 1) ** 2 + 0.3 * fine)):
    conjugate = np.max(np.outer(slopes, fine) - values, axis=1)
    lines = np.outer(fine, slopes) - conjugate
    twice = lines.max(axis=1)
    assert np.isclose(twice.min(), values.min())
    assert (np.max(values - twice) < 0.01) == (ax is left)
    ax.plot(fine, lines[:, 15::35], color="#C5CCD3", lw=0.7)
    ax.plot(fine, values, color=plots.BLUE, lw=2.5, label="$f$")
    ax.plot(fine, twice, "--", color=plots.RED, label="$f^{**}$")
    ax.set(xlabel="$x$", ylim=(-1, 3))
    ax.legend(loc="upper center")
left.set_ylabel("value")
plots.show(
    left,
    caption="A closed convex function is the envelope of its lines (left). For any other, "
    "conjugating twice fills in the dents and keeps the least value (right).",
    alt="A bowl outlined by tangents, and a double well whose hump the tangents pass beneath.",
)

# %% [markdown]
# It is tempting to minimize the convex $f^{**}$ in place of a nonconvex $f$. But the least value of
# either is $-f^*(0)$, so computing the conjugate at one single point is already the whole problem.
#
# ## A certificate from the other side
#
# Many objectives are a loss plus a penalty, $F(x) = \ell(Ax) + r(x)$. Take any vector $z$, and use
# [Fenchel–Young](21_fenchel.ipynb#theorem-fenchel-young) on each term:
#
# $$
# \ell(Ax) \ge z^\top Ax - \ell^*(z), \qquad r(x) \ge -z^\top Ax - r^*(-A^\top z).
# $$
#
# Add the two, and $x$ drops out.
#
# > **Theorem (Fenchel duality).** For all $x$ and $z$,
# >
# > $$F(x) \ge q(z) = -\ell^*(z) - r^*(-A^\top z).$$
# >
# > If $\ell$ and $r$ are convex, $\ell$ is finite everywhere and $F$ has a minimizer, then some $z$
# > has $q(z) = F_*$.
#
# For the second part, the optimality condition at $x_*$ supplies a $z \in \partial\ell(Ax_*)$ with
# $-A^\top z \in \partial r(x_*)$, and these make both inequalities equalities.
#
# We call $q$ the **dual function**. Every $z$ puts a floor under the least value, and the **duality
# gap** $F(x) - q(z)$ is a bound on $F(x) - F_*$ that we can *compute*. The proof even says which
# $z$ to try: the slope of the loss. Let us do that for the lasso, along a run of ISTA.
#
# Its loss is $\ell(v) = \|v - b\|^2/2$, whose slope is the residual $Ax - b$, and whose conjugate
# is $\|z\|^2/2 + b^\top z$. Its penalty is $\lambda\|x\|_1$. By the table, $r^*(-A^\top z)$ is zero
# if $\|A^\top z\|_\infty \le \lambda$, and infinite if not. A floor at $-\infty$ is true but
# useless, so we shrink the residual until it qualifies. Then $q(z) = -\|z\|^2/2 - b^\top z$.

# %%
patients, scores, _ = datasets.diabetes()
loss, penalty = LeastSquares(patients, scores), L1(0.01)


def floor(x):
    z = patients @ x - scores
    z *= min(1, 0.01 / np.abs(patients.T @ z).max())
    return -z @ z / 2 - scores @ z - penalty.conjugate(-patients.T @ z)


ista = record(proximal_gradient, loss, np.zeros(10), 400, r=penalty, step=1 / loss.L)
floors = np.array([floor(x) for x in ista.x])

# %% tags=["hide-input"]
least = lasso(patients, scores, 0.01, tol=1e-14).fun
assert np.all(floors <= least)
assert ista.gap(least)[300] < 0.01 * (ista.fun - floors)[300]
left, right = plots.panels(2)
left.plot(ista.fun[:60], color=plots.BLUE, label="$F(x_k)$")
left.plot(floors[:60], color=plots.GREEN, label="$q(z_k)$")
left.axhline(least, color=plots.INK, ls=":", lw=1, label="$F_*$")
left.set(xlabel="iteration $k$", ylabel="value")
left.legend()
plots.convergence(
    right,
    {"ISTA, true gap": ista.gap(least)},
    bounds={"duality gap": ista.fun - floors},
    ylabel="gap",
)
plots.show(
    left,
    caption="The least value of a lasso is trapped between two numbers that we know (left). Their "
    "difference is a safe but cautious measure of the error (right).",
    alt="Two curves that close in on one level, and a dashed curve above a faster solid one.",
)

# %% [markdown]
# This is the test by which `optlib.lasso` stops. In the language of [chapter 23](23_kkt.ipynb#lagrangian-dual), $z$
# is a multiplier. Minimize $\ell(v) + r(x)$ subject to $Ax = v$: the least value of
# $\ell(v) + r(x) + z^\top (Ax - v)$ over all $v$ and $x$ is $q(z)$.

# %% [markdown] tags=["question"]
# > **Question.** At some iterate of the lasso, the duality gap is 0.01. What do you know about
# > $F(x) - F_*$?
#
# <details>
# <summary>It lies between 0 and 0.01.</summary>
#
# **Yes.** The gap is the error of $x$ plus the error of $z$, and does not say how it is shared.
#
# </details>
#
# <details>
# <summary>It is 0.01, by strong duality.</summary>
#
# **No.** Strong duality says that the best $z$ has $q(z) = F_*$. Ours need not be the best.
#
# </details>
#
# <details>
# <summary>Nothing, until the run has converged.</summary>
#
# **No.** The floor $q(z) \le F_*$ holds for every $z$, wherever it came from.
#
# </details>

# %% [markdown]
# ## Curvature on one side, smoothness on the other
#
# The conjugate of $\mu x^2/2$ is $y^2/(2\mu)$: a steep bowl becomes a shallow one. That is a
# general law, and the rest of the chapter rests on it. It asks for no smoothness of $f$, which may
# have kinks, and may be infinite outside a convex set.
#
# > **Theorem (Curvature gives smoothness).** Let $f$ be closed, $\mu$-strongly convex and finite
# > somewhere. Then for each $y$ exactly one $x$ maximizes $y^\top x - f(x)$. The conjugate is finite
# > and differentiable everywhere, $\nabla f^*(y)$ is that $x$, and
# >
# > $$\|\nabla f^*(y') - \nabla f^*(y)\| \le \frac{1}{\mu} \|y' - y\| .$$
#
# Strong convexity says that the slope changes by at least $\mu$ times the change in the point. Read
# backwards, the point changes by at most $1/\mu$ times the change in the slope.
#
# <details>
# <summary>Proof</summary>
#
# *The maximizer.* The function $f(x) - y^\top x$ is closed and strongly convex, so it grows in
# every direction and has exactly one minimizer $x$. There $y \in \partial f(x)$, and strong
# convexity puts a curved floor under $f$: for all $u$,
#
# $$
# f(u) \ge f(x) + y^\top (u - x) + \frac{\mu}{2} \|u - x\|^2 .
# $$
#
# *It is the gradient.* Take another slope $y' = y + h$. By the floor,
# $y'^\top u - f(u) \le f^*(y) + h^\top x + h^\top (u - x) - \mu\|u - x\|^2/2$, with equality at
# $u = x$. The last two terms add up to at most $\|h\|^2/(2\mu)$. So the supremum over $u$ is caught:
#
# $$
# 0 \le f^*(y + h) - f^*(y) - h^\top x \le \frac{\|h\|^2}{2\mu} .
# $$
#
# An error of second order means that $f^*$ is differentiable at $y$, with the gradient $x$.
#
# *It moves slowly.* Let $x'$ be the maximizer for $y'$. Read the floor at $x$ at the point $x'$, and
# the floor at $x'$ at the point $x$, and add them. The values cancel, and leave
#
# $$
# \mu \|x' - x\|^2 \le (y' - y)^\top (x' - x) \le \|y' - y\| \, \|x' - x\| .
# $$
#
# So $\|x' - x\| \le \|y' - y\|/\mu$. ∎
#
# </details>
#
# In exercises you put the last two steps through the proof checker.
#
# Here, then, is a recipe for removing kinks. Go to the conjugate, add a little curvature, and come
# back. The conjugate of the absolute value is zero on $[-1, 1]$ and infinite outside, which is to
# say that $|s| = \max_{|z| \le 1} zs$. Add $\delta z^2/2$ to that conjugate, and $|s|$ becomes
#
# $$
# \max_{|z| \le 1} \; zs - \frac{\delta}{2} z^2 .
# $$
#
# The best $z$ used to jump from $-1$ to $1$ as $s$ crossed zero. Now it is $s/\delta$, clipped to
# $[-1, 1]$.

# %% tags=["hide-input"]
panels = plots.panels(3, height=2.7)
inside, s = np.linspace(-1, 1, 41), np.linspace(-2, 2, 161)
one = TwoSlopeLoss([[1]], [0])
for delta, hue in ((0, plots.INK), (0.4, plots.BLUE), (1.2, plots.RED)):
    rounded = Smoothed(one, delta) if delta else one
    walled = np.r_[2, delta * inside**2 / 2, 2]
    panels[0].plot(np.r_[-1, inside, 1], walled, color=hue, label=rf"$\delta = {delta}$")
    panels[1].plot(s, [rounded(point) for point in s[:, None]], color=hue)
    panels[2].plot(s, [one.reply(point, delta) for point in s[:, None]], color=hue)
panels[0].set(xlabel="$z$", ylabel="conjugate", xlim=(-1.3, 1.3), ylim=(-0.1, 1.8))
panels[1].set(xlabel="$s$", ylabel="function")
panels[2].set(xlabel="$s$", ylabel="slope, the best $z$")
panels[0].legend(loc="upper center")
plots.show(
    panels[0],
    caption="Bending the flat floor of the conjugate (left) rounds the kink of the function "
    "(middle), whose slope no longer jumps (right).",
    alt="Three wells with upright walls, three V shapes of growing roundness, and three ramps.",
)

# %% [markdown] tags=["method:infimal-convolution"]
# You have seen the middle picture before: it is the Moreau envelope of
# [chapter 20](20_proximal.ipynb#moreau-envelope). That is no accident. The **infimal convolution** of two functions
# is the cheapest way to split $x$ between them,
#
# $$
# (f \,\square\, g)(x) = \inf_u \; f(u) + g(x - u),
# $$
#
# and its conjugate is $f^* + g^*$, since two factories that sell at one price earn the sum of their
# profits. The envelope is the infimal convolution with $\|\cdot\|^2/(2\delta)$, whose conjugate is
# the $\delta\|\cdot\|^2/2$ that we added. To smooth twice is to add two such terms, so smoothing by
# 0.4 and then by 0.8 is smoothing by 1.2.


# %%
def convolve(values, delta):
    return np.min(values + (s[:, None] - s) ** 2 / (2 * delta), axis=1)


by_conjugate = [Smoothed(one, 1.2)(point) for point in s[:, None]]
print("the same:", np.allclose(convolve(convolve(np.abs(s), 0.4), 0.8), by_conjugate, atol=1e-3))

# %% [markdown] tags=["method:nesterov-smoothing"]
# ## Smooth, then accelerate
#
# Now do this to all 200 kinks of our problem at once. With $Z$ the box $[-1, 1]^{200}$,
#
# $$
# f(x) = \max_{z \in Z} z^\top (Ax - b), \qquad
# f_\delta(x) = \max_{z \in Z} \; z^\top (Ax - b) - \frac{\delta}{2} \|z\|^2 .
# $$
#
# The maximizer $z_\delta(x)$ is the residual over $\delta$, clipped to the box, and
# $\nabla f_\delta(x) = A^\top z_\delta(x)$. So a gradient of $f_\delta$ costs the same two products
# as a subgradient of $f$, one with $A$ and one with $A^\top$. In the listing, `reply` is that
# maximizer, and `payoff` and `slope` are the value and gradient in $x$ of $z^\top (Ax - b)$. Also
# `f.norm` is $\|A\|$, `f.l2` is the weight of a ridge, zero for now, and `as_positive` checks $\delta$.

# %%
plots.source(Smoothed)

# %% [markdown]
# > **Lemma (Smoothing).** If $Z$ is closed and convex, and $\|z\| \le D$ on it, then $f_\delta$ is
# > $\|A\|^2/\delta$-smooth, and
# >
# > $$f_\delta(x) \le f(x) \le f_\delta(x) + \frac{\delta D^2}{2} .$$
#
# The error is at most the largest amount that we subtracted. For the smoothness, notice that
# $f_\delta(x)$ is a conjugate, read at $Ax - b$: that of the function which is $\delta\|z\|^2/2$ on
# $Z$ and infinite outside. This is closed and $\delta$-strongly convex, so
# [curvature gives smoothness](21_fenchel.ipynb#theorem-curvature-gives-smoothness). Move $x$ by one
# unit. The residual moves by at most $\|A\|$, the largest singular value of $A$. Then $z_\delta$
# moves by at most $\|A\|/\delta$, and multiplying by $A^\top$ costs another factor $\|A\|$. The
# absolute value shows that neither constant can be improved.

# %% [markdown] tags=["method:nesterov-three-sequence-method"]
# The accelerated method of [chapter 6](06_momentum.ipynb#nesterov-accelerated-gradient) would now do. The one that Nesterov chose
# for this job keeps three sequences, which all start at $x_0$. The point $x_k$ is a cautious
# gradient step. The point $v_k$ is a bold one, reached from the start along *all* the gradients so
# far. The next gradient $g_k$ is taken at $y_k$, a blend of the two. With the step $\alpha$, and $P$
# the projection on a set $X$ to which we may wish to confine $x$,
#
# $$
# x_{k+1} = P(y_k - \alpha g_k), \qquad
# v_{k+1} = P\Big(x_0 - \alpha \sum_{i \le k} \frac{i + 1}{2}\, g_i\Big), \qquad
# y_{k+1} = x_{k+1} + \frac{2}{k + 3} (v_{k+1} - x_{k+1}) .
# $$
#
# A blend of two feasible points is feasible, so from a start in $X$ this method never asks for a
# gradient outside it, as FISTA may.

# %%
plots.source(three_sequence)

# %% [markdown]
# > **Theorem (Three sequences).** Let $\phi$ be convex and $L$-smooth, and $X$ a closed convex set
# > that holds $x_0$. With the step $1/L$, for *every* point $u$ of $X$ and every $k \ge 1$,
# >
# > $$\phi(x_k) - \phi(u) \le \frac{2L\|x_0 - u\|^2}{k(k + 1)} .$$
#
# <details>
# <summary>Proof</summary>
#
# Let $t_i$ be the tangent of $\phi$ at $y_i$. Give it the weight $a_i = (i + 1)/2$, so that the
# first $k$ weights add up to $S_k = k(k + 1)/4$. Then $v_k$ minimizes over $X$ the model
#
# $$
# \psi_k(u) = \frac{L}{2} \|u - x_0\|^2 + \sum_{i < k} a_i t_i(u) \le \frac{L}{2} \|u - x_0\|^2 + S_k \phi(u) .
# $$
#
# So it is enough to show that $S_k \phi(x_k) \le \psi_k(v_k)$, which is plain for $k = 0$. Suppose
# it for $k$. The model is $L$-strongly convex, and $\phi(x_k) \ge t_k(x_k)$, so for $u$ in $X$
#
# $$
# \psi_{k+1}(u) \ge S_k t_k(x_k) + a_k t_k(u) + \frac{L}{2} \|u - v_k\|^2 .
# $$
#
# Put $\tau = a_k/S_{k+1} = 2/(k + 2)$ and $w = x_k + \tau (u - x_k)$, a point of $X$. The two
# tangent terms make $S_{k+1} t_k(w)$. Also $w - y_k = \tau (u - v_k)$ and $\tau^2 S_{k+1} \le 1$. So
# the right side is at least $S_{k+1}$ times $t_k(w) + L\|w - y_k\|^2/2$. That is least at
# $w = x_{k+1}$, where the [ceiling](02_convexity.ipynb#lemma-ceiling) makes it
# at least $\phi(x_{k+1})$. ∎
#
# </details>
#
# We run it on $\phi = f_\delta$. The parameter $\delta$ pulls two ways. A large one gives an easy
# problem, but the wrong one.


# %% tags=["hide-input"]
def smoothed_run(f, delta, steps):
    """The true objective along an accelerated run on the smoothed one."""
    smooth = Smoothed(f, delta)
    states = three_sequence(smooth, np.zeros(f.A.shape[1]), 1 / smooth.L)
    return np.array([f(state.x) for state in islice(states, steps + 1)])


k = np.arange(1, 1001)
runs = {delta: smoothed_run(f, delta, 1000)[1:] - f_star for delta in (1e-1, 1e-2, 1e-4)}
assert runs[1e-1][9] < runs[1e-2][9] < runs[1e-4][9]
assert runs[1e-1][-1] > runs[1e-2][-1] > runs[1e-4][-1]
assert runs[1e-1][-1] > 0.9 * runs[1e-1][99]
ax = plots.axes()
plots.convergence(ax, {rf"$\delta = {d:g}$": (k, gaps) for d, gaps in runs.items()}, xscale="log")
plots.show(
    ax,
    caption="Heavy smoothing starts fast and stalls high. Light smoothing starts slowly and gets further.",
    alt="Three curves that drop one after another, each to a lower plateau.",
)

# %% [markdown] tags=["question"]
# > **Question.** You fix $\delta = 0.1$ and let the run go on for ever. What becomes of
# > $f(x_k) - f_*$?
#
# <details>
# <summary>It tends to 0, since the method converges.</summary>
#
# **No.** The method minimizes $f_\delta$, whose minimizer need not be that of $f$. Look at the
# plateaus.
#
# </details>
#
# <details>
# <summary>In the limit it is at most $\delta D^2/2$.</summary>
#
# **Yes.** At a minimizer of $f_\delta$, we have $f \le f_\delta + \delta D^2/2 \le f_* + \delta
# D^2/2$. Only a smaller $\delta$ lowers that bound.
#
# </details>
#
# <details>
# <summary>It turns negative, since $f_\delta$ lies below $f$.</summary>
#
# **No.** $f_\delta(x_k)$ may pass below $f_*$, but $f(x_k)$ cannot.
#
# </details>

# %% [markdown]
# To find the best $\delta$, add the two errors. In [the theorem](21_fenchel.ipynb#theorem-three-sequences) take $L = \|A\|^2/\delta$, and for
# $u$ a minimizer $x_*$ of $f$ itself, within $R$ of the start. (That of $f_\delta$ may be further
# away.) By the [lemma](21_fenchel.ipynb#lemma-smoothing), $f_\delta(x_*) \le f_*$ and
# $f(x_k) \le f_\delta(x_k) + \delta D^2/2$, so
#
# $$
# f(x_k) - f_* \le \frac{2\|A\|^2 R^2}{\delta k^2} + \frac{\delta D^2}{2} .
# $$
#
# The sum is least when they are equal.
#
# > **Theorem (Smoothing rate).** Let $f$ have a minimizer within $R$ of $x_0$. With
# > $\delta = 2\|A\|R/(Dk)$ and the step $\delta/\|A\|^2$, a run of $k$ steps on $f_\delta$ ends with
# >
# > $$f(x_k) - f_* \le \frac{2 \|A\| R D}{k} .$$
#
# The number $G = \|A\|D$ bounds the subgradients of $f$, so set this $2GR/k$ beside the
# $GR/\sqrt{k}$ of the subgradient method. Where that promises an accuracy after a million steps,
# this promises it after two thousand. In the figure each dot is a separate run, tuned by its own
# theorem for that many steps.

# %% tags=["hide-input"]
R, G = np.linalg.norm(x_star), f.norm * f.reach
budgets = np.array([10, 30, 100, 300, 1000, 3000])
smoothing, black_box = [], []
for n in budgets:
    smoothing.append(smoothed_run(f, bounds.best_smoothing(n, f.norm, R, f.reach), n)[-1] - f_star)
    plain = run(subgradient_method, f, x0, step=R / (G * np.sqrt(n)), max_iter=n, tol=None)
    black_box.append(plain.fun - f_star)
limit = bounds.smoothed_gap(budgets, f.norm, R, f.reach)
assert np.all(smoothing <= limit)
assert np.all(black_box <= G * R / np.sqrt(budgets))
orders = [np.polyfit(np.log(budgets), np.log(gaps), 1)[0] for gaps in (smoothing, black_box)]
assert orders[0] < -0.9 < -0.75 < orders[1]

ax = plots.axes(width=7.4)
plots.convergence(
    ax,
    {"subgradient method": (budgets, black_box), "Nesterov, smoothed": (budgets, smoothing)},
    bounds={
        r"subgradient method, $GR/\sqrt{k}$": (budgets, G * R / np.sqrt(budgets)),
        "Nesterov, $2GR/k$": (budgets, limit),
    },
    xscale="log",
    xlabel="budget $k$",
)
for line in ax.lines[:2]:
    line.set_marker("o")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.show(
    ax,
    caption=r"On the recording, smoothing gains a digit for each tenfold budget, and the "
    "subgradient method about half as much.",
    alt="Two lines of dots under two dashed bounds, one pair about twice as steep as the other.",
)

# %% [markdown]
# Has [the lower bound](07_lower_bounds.ipynb#theorem-nonsmooth-lower-bound) been broken? No, it has been sidestepped. It speaks of methods that ask about
# $f$ at one point at a time. The vector $z_\delta(x)$ reports how *near* each of the 200 kinks is,
# which no subgradient at $x$ reveals.

# %% [markdown] tags=["method:excessive-gap"]
# ## No budget, and a certificate
#
# It is awkward to fix $k$ beforehand, and to end with no proof of how well we did. Duality repairs
# both. Confine $x$ to a closed convex set $X$. From here on, $R$ bounds the distance from $x_0$ to
# *every* point of $X$, and $f_*$ is the least value on $X$. Our problem is then a game, in which $x$
# pays $z^\top (Ax - b)$ to a player who picks $z$ in $Z$. If $x$ must move first, $z$ makes its best
# reply, and the payment is $f(x)$. If $z$ must move first, $x$ replies, and the payment is
#
# $$
# q(z) = \min_{x \in X} z^\top (Ax - b) \le f_* .
# $$
#
# This is Fenchel's dual, and it has kinks too. Smooth it in the same way, by adding
# $\gamma\|x - x_0\|^2/2$ inside the minimum, and call the result $q_\gamma$. Its minimizer is
# $x_\gamma(z) = P(x_0 - A^\top z/\gamma)$. Smoothing *lowers* $f$ and *raises* $q$,
# so the smoothed values can pass each other:
#
# <a id="equation-excessive-gap"></a>
#
# $$
# f_\delta(x) \le q_\gamma(z) .
# $$
#
# Such a pair is said to have an **excessive gap**. By [the lemma](21_fenchel.ipynb#lemma-smoothing), $f$ is at most $\delta D^2/2$
# above $f_\delta$, and likewise $q$ is at most $\gamma R^2/2$ below $q_\gamma$. So once the
# smoothed values have crossed, the true ones must be close.
#
# > **Theorem (Excessive gap).** If $x \in X$, $z \in Z$ and $f_\delta(x) \le q_\gamma(z)$, then
# >
# > $$0 \le f(x) - q(z) \le \frac{\delta D^2 + \gamma R^2}{2} .$$
#
# It remains to keep [the values crossed](21_fenchel.ipynb#equation-excessive-gap) while $\delta$ and $\gamma$ shrink. The players take turns.
# In its turn, $x$ looks a share $\tau$ of the way towards its best reply, and takes a gradient step
# on $f_\delta$ from there. The other player moves the same share towards *its* reply to that point.
# This widens the excess, and we spend the slack on a smaller $\gamma$:
#
# $$
# \begin{aligned}
# \hat x &= x + \tau\,(x_\gamma(z) - x), &
# x &\leftarrow P\Big(\hat x - \frac{\delta}{\|A\|^2} A^\top z_\delta(\hat x)\Big), \\
# z &\leftarrow z + \tau\,(z_\delta(\hat x) - z), &
# \gamma &\leftarrow (1 - \tau)\gamma .
# \end{aligned}
# $$
#
# The turn of $z$ is the mirror image: it climbs $q_\gamma$ with the step $\gamma/\|A\|^2$, and pays
# for a smaller $\delta$.
#
# > **Theorem (Taking turns).** A turn keeps $f_\delta(x) \le q_\gamma(z)$ if
# > $\tau^2/(1 - \tau) \le \delta\gamma/\|A\|^2$. With the start and the shares $\tau = 2/(k + 3)$ of
# > the listing, the duality gap is at most $2\|A\|RD/k$ at every step $k \ge 1$.
#
# We do not prove this. It is from Nesterov's paper on the excessive gap, and Sra, section 4.2,
# reports it. But you can see where the rate comes from. Before turn $k = 0, 1, \dots$ the product
# $\delta\gamma/\|A\|^2$ has come down to $4/((k + 1)(k + 2))$, just above the $4/((k + 1)(k + 3))$
# that the turn needs. The two factors share that decay, so each falls like $1/k$.
#
# In the listing, `f.reach` is $D$, `f.dual` is $q$, and `f.ascend(z, x, step)` adds `step` times
# $Ax - b$ to $z$ and clips the result to $Z$. The library's `excessive_gap` takes the same steps,
# and also checks its arguments and allows a ridge.

# %%
plots.source(plain_excessive_gap)

# %% tags=["hide-input"]
radius = 1.5 * R
ball = Ball(radius)
trace = record(plain_excessive_gap, f, x0, 1000, domain=ball, radius=radius)
limit = bounds.smoothed_gap(k, f.norm, radius, f.reach)
assert np.all((trace.gap(f_star)[1:] <= trace.certificate[1:]) & (trace.certificate[1:] <= limit))

rows = []
for state in trace.states[1:31]:
    z, delta, gamma = (state.info[key] for key in ("z", "delta", "gamma"))
    u = ball.project(-A.T @ z / gamma)
    smoothed = Smoothed(f, delta)(state.x), f.payoff(u, z) + gamma * (u @ u) / 2
    assert smoothed[0] <= smoothed[1]
    rows.append((state.fun, f.dual(z, ball), *smoothed))

left, right = plots.panels(2)
looks = [("$f$", "-"), ("$q$", "-"), (r"$f_\delta$", ":"), (r"$q_\gamma$", ":")]
for values, (name, dashes), hue in zip(
    np.transpose(rows), looks, [plots.BLUE, plots.GREEN] * 2, strict=True
):
    left.plot(k[3:30], values[3:], dashes, color=hue, label=name)
left.set(xlabel="iteration $k$", ylabel="value")
left.legend(ncols=2, loc="lower right")
curves = {"true gap": (k, trace.gap(f_star)[1:]), "duality gap": (k, trace.certificate[1:])}
plots.convergence(right, curves, bounds={"bound": (k, limit)}, xscale="log", ylabel="gap")
plots.show(
    left,
    caption="The function stays above its dual, but smoothed they are the other way round (left). "
    "That squeezes the duality gap like $1/k$ (right).",
    alt="Four curves that close in on one level, and two falling gaps under a dashed line.",
)

# %% [markdown] tags=["question"]
# > **Question.** Weak duality says that $q(z) \le f(x)$. How can $f_\delta(x) \le q_\gamma(z)$ hold
# > as well?
#
# <details>
# <summary>Only at a solution, where all four are equal.</summary>
#
# **No.** In the figure it holds at every step, long before the true values meet.
#
# </details>
#
# <details>
# <summary>They are the two sides of different games.</summary>
#
# **Yes.** One game charges $z$ a penalty and the other charges $x$. Weak duality compares the two
# sides of the same game.
#
# </details>
#
# <details>
# <summary>The method lets $z$ stray outside its box.</summary>
#
# **No.** Every $z$ is a clipped point, or a blend of two points of the box. Outside it, $q(z)$
# would be no floor.
#
# </details>

# %% [markdown]
# A ridge $\mu\|x\|^2/2$ in the objective is curvature on one side, so it makes the dual smooth
# already. Then $\gamma$ is not needed, nor is a bounded set, every turn goes to $z$, and the gap
# falls like $1/k^2$.

# %%
ridged = record(excessive_gap, TwoSlopeLoss(A, b, l2=1), x0, 1000)
assert np.all(ridged.certificate[1:] <= bounds.ridge_gap(k, f.norm, f.reach, 1))
print("under 1e-3 after 1000 steps:", ridged.certificate[-1] < 1e-3)

# %% [markdown] tags=["method:soft-constrained-linear-program"]
# Other boxes $Z$ give other problems. The largest $zs$ over $0 \le z \le p$ is $p \max(s, 0)$, a
# fine of $p$ for each unit over a limit. Say a workshop makes up to 10 each of two products, which
# earn 3 and 5. They need time on three machines, and overtime costs 1, 4 and 2 an hour. With $Ax$
# the hours needed, $b$ the hours available and $-c$ the earnings, we minimize
# $c^\top x + p^\top \max(Ax - b, 0)$. This is a linear program with soft constraints, and the dual
# point $z$ tells what an hour on each machine is worth.

# %%
hours, limits, overtime = np.array([[1, 0], [0, 2], [3, 2]]), [4, 12, 18], [1, 4, 2]
workshop = TwoSlopeLoss(hours, limits, lo=0, hi=overtime, c=[-3, -5])
plan = run(excessive_gap, workshop, [5, 5], domain=Box(0, 10), radius=np.hypot(5, 5), tol=0.04)
print(f"{plan.reason}: make {plan.x.round(1)}, prices {plan.info['z'].round(1)}")
assert 0 <= plan.fun + 36 <= plan.certificate

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (Counting the wrong dimension).** The set $Z$ has one coordinate for each *residual*,
# > so here $D^2$ is 200, the number of rows, and not 16, the number of unknowns. Every large
# > residual loses $\delta/2$ to the smoothing.
#
# > **Pitfall (A radius that is too small).** The certificate is for the problem on $X$. If $X$
# > misses the minimizer that you wanted, the method certifies the best point of $X$, truthfully and
# > uselessly. A solution on the boundary is the warning.

# %%
far = np.full(16, 1e4)
print(f"smoothing by 0.1 can cost {f(far) - Smoothed(f, 0.1)(far):.1f}, which is 0.1 * 200 / 2")

cramped = run(excessive_gap, f, x0, domain=Ball(R / 2), radius=R / 2, tol=0.1)
print(
    f"half the radius: {cramped.reason}, at {np.linalg.norm(cramped.x) / (R / 2):.1f} of the radius"
)
assert cramped.fun - f_star > 50 * cramped.certificate

# %% [markdown]
# ## A fair race
#
# A better bound is not always a better run. Here each method may take 2,000 products with $A$ or
# $A^\top$: three a step for the excessive gap, leaving out its certificate, and two for the others.
# Each reports its best value so far. The subgradient method gets the best of three step scales. It
# also enters with Polyak's step, which is told $f_*$.

# %% tags=["hide-input"]
panels, final = plots.panels(2, height=3.6), {}
problems = {"recording": f, "diabetes": TwoSlopeLoss(patients, scores)}
for ax, (title, g) in zip(panels, problems.items(), strict=True):
    least, point = referee(g.A, g.b)
    far, start = np.linalg.norm(point), np.zeros_like(point)
    rules = [diminishing(scale * far / (g.norm * g.reach)) for scale in (0.3, 1, 3)]
    *tuned, polyak = (
        record(subgradient_method, g, start, 1000, step=rule).fun
        for rule in (*rules, polyak_step(least))
    )
    values = {
        "subgradient method, tuned": min(tuned, key=np.min),
        "subgradient method, Polyak": polyak,
        "Nesterov, smoothed": smoothed_run(
            g, bounds.best_smoothing(1000, g.norm, far, g.reach), 1000
        ),
        "excessive gap": record(
            excessive_gap, g, start, 666, domain=Ball(1.5 * far), radius=1.5 * far
        ).fun,
    }
    curves = {
        name: (np.linspace(0, 2000, len(v))[1:], np.minimum.accumulate(v)[1:] - least)
        for name, v in values.items()
    }
    final[title] = [gaps[-1] for _, gaps in curves.values()]
    plots.convergence(ax, curves, xscale="log", ylim=(1e-5, 1e2), title=title, ylabel="best gap")
    ax.set_xlabel("products")
    ax.get_legend().remove()
ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
assert final["recording"][1] < 1e-5 < min(final["recording"][2:])
assert all(gaps[1] < min(gaps[2:]) <= max(gaps[2:]) < gaps[0] for gaps in final.values())
plots.show(
    ax,
    caption="Both smoothing methods end ahead of the tuned subgradient method. Polyak's step, "
    "which knows the least value, beats them all, and by far on the recording.",
    alt="Two panels of four falling curves; on the left one of them plunges off the chart.",
)

# %% [markdown]
# The recording has a *sharp* minimum, where 180 kinks meet, and a subgradient method that knows the
# least value converges linearly on such a function. Noisy data blunt that point, and one seldom
# knows $f_*$.
#
# > **In practice.** Choose smoothing when the kinks come from a maximum that you can write down,
# > when $A$ is too large to factor, and when three or four digits will do. A step costs two
# > products with $A$ or its transpose, as a subgradient step does. If you can bound the solution,
# > or have a ridge, the excessive gap method costs one product more, needs no budget, and certifies
# > its answer. For more digits, use an [interior-point method](26_interior_point.ipynb#the-method-that-people-use).

# %% [markdown] tags=["method:hamiltonian-dynamics"]
# ## An aside: the same idea in mechanics
#
# Nothing later depends on this section, but if you have studied mechanics, you have met the
# conjugate before, as the *Legendre transform*. A particle at $x$ with velocity $v$ is described by
# a convex kinetic term $K(v)$ and a potential $U(x)$. Its momentum is the slope $p = K'(v)$, and
# its law of motion is $\dot p = -U'(x)$.
#
# To use $p$ as the variable in place of $v$, we must invert $K'$, and we know that the inverse is
# the slope of $K^*$. So define the energy, or **Hamiltonian**, as $H = K^*(p) + U(x)$. The laws of
# motion become the symmetric pair
#
# $$
# \dot x = \frac{\partial H}{\partial p}, \qquad \dot p = -\frac{\partial H}{\partial x},
# $$
#
# along which $H$ is constant. For Newton, $K = v^2/2$ is its own conjugate. In relativity,
# $K(v) = -\sqrt{1 - v^2}$, which is confined to $|v| \le 1$. Its conjugate $\sqrt{1 + p^2}$ is one
# more smoothed absolute value, and the bound on its slope is the speed of light. We hang such a
# particle on a spring, $U = x^2/2$, and pull it far back.


# %%
def hamilton(t, state):
    x, p = state
    return np.array([p / np.hypot(1, p), -x])


place, momentum = np.array(list(islice(solution(hamilton, np.array([4.0, 0]), 0.01), 2000))).T
velocity = np.gradient(place, 0.01)
print("energy is constant:", np.ptp(np.hypot(1, momentum) + place**2 / 2) < 1e-6)
print(
    "momentum is K'(v): ",
    np.allclose((velocity / np.sqrt(1 - velocity**2))[1:-1], momentum[1:-1], atol=0.01),
)
print(f"top momentum {momentum.max():.1f}, top speed {velocity.max():.3f}")

# %% [markdown]
# The Moreau envelope belongs here too. Read its parameter as a time $t$, and write it as
# $u(t, x) = \min_w f(w) + \|x - w\|^2/(2t)$. This is the least cost of starting anywhere, paying
# $f$ there, and flying straight to $x$ at a cost of $\|v\|^2/2$ for each unit of time. Physicists
# call it the Hopf–Lax formula, and it solves the Hamilton–Jacobi equation
# $\partial_t u + \|\nabla u\|^2/2 = 0$. On the side of the conjugate, that equation says only what
# we know already: $u^*$ grows by $\|y\|^2/2$ in each unit of time.
#
# ## Summary
#
# - The conjugate lists a function's supporting lines. It exchanges points and slopes, kinks and
#   straight pieces, strong convexity and smoothness, sums and infimal convolutions.
# - [Fenchel–Young](21_fenchel.ipynb#theorem-fenchel-young) turns any dual point into a lower bound, and so into a stopping test.
# - A little curvature in the conjugate smooths a kink. With acceleration, and $\delta$ tuned to a
#   budget of $k$ steps, the gap is of order $1/k$. In high dimension no black-box method can
#   promise that.
#
# The table below lists the chapter's guarantees in a slightly more general form, in which the
# objective may have a smooth part $h$ beside the maximum.

# %%
guarantee_table("21", seed)

# %% [markdown]
# ## Exercises
#
# Where a derivation is asked for, do it on paper. The checker tests its result. In a
# [checked proof](../book/manual/proofs.md), it tests the argument itself.

# %% [markdown] tags=["exercise:X-21.3"]
# ### Shift, stretch and tilt
#
# **Exercise X-21.3** · ★☆☆
#
# Let $g(x) = a f(x - u) + c^\top x$, with $a > 0$. Express $g^*$ through $f^*$. Write
# `moved_conjugate(f_conjugate, a, u, c, y)`, which returns $g^*(y)$, given the function $f^*$.
#
# <details>
# <summary>Hint 1</summary>
#
# Substitute $w = x - u$ in the supremum, and take the factor $a$ outside.
#
# </details>


# %% tags=["stub"]
def moved_conjugate(f_conjugate, a, u, c, y):
    """Return the conjugate of g at y."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $w = x - u$,
#
# $$
# g^*(y) = (y - c)^\top u + \sup_w \; (y - c)^\top w - a f(w) = (y - c)^\top u + a f^*\!\left(\frac{y - c}{a}\right).
# $$
#
# A shift has become a tilt, and a tilt a shift.
#
# </details>


# %% tags=["solution"]
def moved_conjugate(f_conjugate, a, u, c, y):
    """Return the conjugate of g at y."""
    return (y - c) @ u + a * f_conjugate((y - c) / a)


# %% tags=["check"]
check("X-21.3", moved_conjugate)

# %% [markdown] tags=["exercise:X-21.2"]
# ### A certificate that lies
#
# **Exercise X-21.2** · ★☆☆
#
# A solver for the lasso, $\|Ax - b\|^2/2 + \lambda\|x\|_1$, stops by `suspect_gap`, and is
# remarkably fast: started at zero, it stops at once. Yet below, zero has the value 4.5 and the
# least value is 2.5. Find the missing term, and write `lasso_gap(A, b, lam, x)`, which returns the
# true duality gap. Use as the dual point the largest multiple $s(Ax - b)$, with $s \le 1$, that
# gives a finite gap.
#
# <details>
# <summary>Hint 1</summary>
#
# The dual objective has two conjugates in it.
#
# </details>


# %% tags=["given"]
def suspect_gap(A, b, lam, x):
    z = A @ x - b
    primal = z @ z / 2 + lam * np.abs(x).sum()
    return primal - (-z @ z / 2 - b @ z)


print("gap at zero:", suspect_gap(np.eye(1), np.array([3.0]), 1.0, np.zeros(1)))


# %% tags=["stub"]
def lasso_gap(A, b, lam, x):
    """Return the duality gap at x."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The code leaves out $r^*(-A^\top z)$. That term is zero at the solution, and so is easy to forget,
# but it is infinite whenever $\|A^\top z\|_\infty > \lambda$. Shrinking $z$ into that set makes it
# truly zero.
#
# </details>


# %% tags=["solution"]
def lasso_gap(A, b, lam, x):
    """Return the duality gap at x."""
    residual = A @ x - b
    z = residual * lam / max(lam, np.abs(A.T @ residual).max())
    return residual @ residual / 2 + lam * np.abs(x).sum() + z @ z / 2 + b @ z


# %% tags=["check"]
check("X-21.2", lasso_gap)

# %% [markdown] tags=["exercise:CH-9.1"]
# ### Three conjugates
#
# **Exercise CH-9.1** · ★★☆
#
# Derive the conjugates of $x^\top Ax/2$ for positive definite $A$, of $\sum_i |x_i|^p/p$ for
# $p > 1$, and of a norm.
#
# Write `three_conjugates(A, p, order, y)`, where `order` is 1, 2 or `np.inf` and names the norm.
# Return five things: the point $u$ that attains the first supremum, and its value; the point $v$
# that attains the second, and its value; and a vector $w$ that is zero if the third is finite, and
# otherwise a direction along which $y^\top x - \|x\|$ grows without bound.
#
# <details>
# <summary>Hint 1</summary>
#
# For the first two, solve $\nabla f(x) = y$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# The dual norm of $y$ is the largest value of $y^\top w$ with $\|w\| = 1$.
#
# </details>


# %% tags=["stub"]
def three_conjugates(A, p, order, y):
    """Return (u, first value, v, second value, w)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The first two suprema are of concave differentiable functions. From $Au = y$ we get
# $y^\top A^{-1} y/2$. From $\operatorname{sign}(v_i)|v_i|^{p-1} = y_i$ we get $|v_i| = |y_i|^{q-1}$
# with $q = p/(p - 1)$, and the value $(1 - 1/p) \sum_i |y_i|^q = \sum_i |y_i|^q/q$.
#
# For a norm, $y^\top x - \|x\| \le (\|y\|_* - 1)\|x\|$, with equality along the direction $w$ that
# attains the dual norm. If $\|y\|_* \le 1$ the supremum is 0, at $x = 0$. Otherwise it is infinite,
# along $w$.
#
# </details>


# %% tags=["solution"]
def three_conjugates(A, p, order, y):
    """Return (u, first value, v, second value, w)."""
    u, v = np.linalg.solve(A, y), np.sign(y) * np.abs(y) ** (1 / (p - 1))
    w = {1: y * (np.abs(y) == np.abs(y).max()), 2: y, np.inf: np.sign(y)}[order]
    return u, y @ u / 2, v, (1 - 1 / p) * y @ v, w * (y @ w > np.linalg.norm(w, order))


# %% tags=["check"]
check("CH-9.1", three_conjugates)

# %% [markdown] tags=["exercise:X-21.4"]
# ### A prox from a projection
#
# **Exercise X-21.4** · ★★☆
#
# Prove Moreau's identity for a closed convex $r$:
#
# $$
# v = \operatorname{prox}_{\alpha r}(v) + \alpha \operatorname{prox}_{r^*/\alpha}(v/\alpha) .
# $$
#
# Then let $r(x) = \max_{z \in Z} z^\top x$, the *support function* of a compact convex set $Z$.
# Write `support_prox(project, v, step)`, which returns $\operatorname{prox}_{\alpha r}(v)$ for the
# step $\alpha$, given a function that projects on $Z$. The checker tests this function.
#
# <details>
# <summary>Hint 1</summary>
#
# If $p$ is the prox, then $y = (v - p)/\alpha$ is a subgradient of $r$ at $p$. Turn that round.
#
# </details>


# %% tags=["stub"]
def support_prox(project, v, step):
    """Return the prox of the support function at v."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# By [Fenchel–Young](21_fenchel.ipynb#theorem-fenchel-young), $y \in \partial r(p)$ means $p \in \partial r^*(y)$. Now
# $p = \alpha(v/\alpha - y)$, so this is the condition for $y$ to be the prox of $r^*$ at $v/\alpha$
# with the step $1/\alpha$. And $v = p + \alpha y$. For our $r$, the conjugate is 0 on $Z$ and
# infinite outside, and its prox is the projection whatever the step. With a box, this is soft
# thresholding: $v$ less its clipped part.
#
# </details>


# %% tags=["solution"]
def support_prox(project, v, step):
    """Return the prox of the support function at v."""
    return v - step * project(v / step)


# %% tags=["check"]
check("X-21.4", support_prox)

# %% [markdown] tags=["exercise:X-21.5"]
# ### The convex envelope of counting
#
# **Exercise X-21.5** · ★★☆
#
# Let $f(0) = 0$, let $f(x) = 1$ for $0 < |x| \le M$, and let $f$ be infinite beyond. Write
# `counting_conjugates(M, y, x)`, which returns $f^*(y)$ and $f^{**}(x)$, for $|x| \le M$. What does
# the answer say about the lasso?
#
# <details>
# <summary>Hint 1</summary>
#
# A maker with a fixed cost of 1 either stays shut or runs at full capacity.
#
# </details>


# %% tags=["stub"]
def counting_conjugates(M, y, x):
    """Return (conjugate at y, biconjugate at x)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The best $x$ is 0 or $\pm M$, so $f^*(y) = \max(0, M|y| - 1)$. For $|x| \le M$, the expression
# $xy - f^*(y)$ rises with $|y|$ up to the kink at $1/M$ and does not rise beyond it, so
# $f^{**}(x) = |x|/M$. Conjugation acts on each term of a separable sum. So on a box the 1-norm is,
# up to a factor, the largest convex function under the count of nonzero entries.
#
# </details>


# %% tags=["solution"]
def counting_conjugates(M, y, x):
    """Return (conjugate at y, biconjugate at x)."""
    return max(0, M * abs(y) - 1), abs(x) / M


# %% tags=["check"]
check("X-21.5", counting_conjugates)

# %% [markdown] tags=["exercise:X-21.7"]
# ### Checked proof: the slack of a wrong slope
#
# **Exercise X-21.7** · ★☆☆
#
# Here `f` is $\mu$-strongly convex, and `x`, `y` and `u` are any points. The subgradient $g$ at $x$
# is `f.slope(x)`, and the fact `f.strongly_convex(u, x)` is the floor built at `x` and read at `u`.
# Write `prove_slack(p, f, x, y, u, mu)`, which returns a proof that
#
# $$
# f(x) + \big(y^\top u - f(u)\big) - y^\top x \le \frac{\|y - g\|^2}{2\mu} .
# $$
#
# What does this say about $f(x) + f^*(y) - y^\top x$?
#
# <details>
# <summary>Hint 1</summary>
#
# One floor cancels both values. Pass the claim and that fact to `p.show`.
#
# </details>


# %% tags=["stub"]
def prove_slack(p, f, x, y, u, mu):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The floor at $x$, read at $u$, leaves the square $\|y - g - \mu(u - x)\|^2/(2\mu)$. The supremum
# over $u$ turns the bracket into $f^*(y)$. So the slack in [Fenchel–Young](21_fenchel.ipynb#theorem-fenchel-young) is of second order in the
# error of the slope.
#
# </details>


# %% tags=["solution"]
def prove_slack(p, f, x, y, u, mu):
    """Return the proved claim."""
    slack = f(x) + y @ u - f(u) - y @ x
    return p.show(slack <= norm(y - f.slope(x)) ** 2 / (2 * mu), f.strongly_convex(u, x))


# %% tags=["check"]
check("X-21.7", prove_slack)

# %% [markdown] tags=["exercise:X-21.8"]
# ### Checked proof: a conjugate is smooth
#
# **Exercise X-21.8** · ★★☆
#
# Here `f` is $\mu$-strongly convex. It has the subgradients `f.slope(x)` and `f.slope(u)` at any two
# points `x` and `u`, which are therefore the gradients of $f^*$ at those slopes. The fact
# `f.strongly_convex(u, x)` is the floor built at `x` and read at `u`. Write
# `prove_smooth_conjugate(p, f, x, u, mu)`, which returns a proof that the distance between the
# points is at most $1/\mu$ times the distance between the slopes.
#
# <details>
# <summary>Hint 1</summary>
#
# The checker squares both sides, and knows no Cauchy–Schwarz inequality. Weight the two floors so
# that what is left is a square.
#
# </details>


# %% tags=["stub"]
def prove_smooth_conjugate(p, f, x, u, mu):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $w$ be the difference of the slopes. The two floors add up to $w^\top (x - u) \ge \mu\|x -
# u\|^2$. With the weight $2/\mu$, what is left is $\|w/\mu - (x - u)\|^2$.
#
# </details>


# %% tags=["solution"]
def prove_smooth_conjugate(p, f, x, u, mu):
    """Return the proved claim."""
    floors = f.strongly_convex(u, x) + f.strongly_convex(x, u)
    return p.show(norm(x - u) <= norm(f.slope(x) - f.slope(u)) / mu, 2 / mu * floors)


# %% tags=["check"]
check("X-21.8", prove_smooth_conjugate)

# %% [markdown] tags=["exercise:X-21.9"]
# ### Smooth a hinge
#
# **Exercise X-21.9** · ★★☆
#
# The hinge loss $\sum_i \max(a_i^\top x - b_i, 0)$ is a maximum over a box too. Smooth it by
# $\delta$, and write the generator `smoothed_hinges(A, b, delta)` in plain NumPy. It runs the
# three-sequence method from $x_0 = 0$, with no constraint and the step $\delta/\|A\|^2$, and yields
# `State(x)` for $x_0, x_1, \dots$
#
# <details>
# <summary>Hint 1</summary>
#
# $\max(s, 0)$ is the largest $zs$ over $0 \le z \le 1$.
#
# </details>


# %% tags=["stub"]
def smoothed_hinges(A, b, delta):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The best $z$ is the residual over $\delta$, clipped to $[0, 1]$, and the gradient is $A^\top z$.
# With no projection, $v$ can be updated in place of the sum of gradients.
#
# </details>


# %% tags=["solution"]
def smoothed_hinges(A, b, delta):
    """Yield State(x) for the start and for every iterate."""
    x = y = v = np.zeros(A.shape[1])
    step, k = delta / np.linalg.norm(A, 2) ** 2, 0
    while True:
        yield State(x)
        g = A.T @ np.clip((A @ y - b) / delta, 0, 1)
        x, v = y - step * g, v - step * (k + 1) / 2 * g
        y, k = x + 2 / (k + 3) * (v - x), k + 1


# %% tags=["check"]
check("X-21.9", smoothed_hinges)

# %% [markdown] tags=["exercise:X-21.10"]
# ### Tune the smoothing
#
# **Exercise X-21.10** · ★★☆
#
# The theorem's $\delta$ needs $R$, which we seldom know. Write `tuned_smoothing(A, b, steps)`, which
# returns a $\delta$ for that many steps of the three-sequence method on the smoothed $\|Ax - b\|_1$,
# from zero. On samples of the diabetes data, your last iterate must fit as well as that of the best
# power of ten from $10^{-6}$ to 1. How does your choice move when the budget grows tenfold?
#
# <details>
# <summary>Hint 1</summary>
#
# You need no $f_*$ to compare two runs. But compare them by $f$, and not by $f_\delta$.
#
# </details>


# %% tags=["stub"]
def tuned_smoothing(A, b, steps):
    """Return delta."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Try each power, and keep the one whose run ends with the least true objective. The smoothed values
# would favour heavy smoothing, which lowers the function without improving the fit. [The theorem](21_fenchel.ipynb#theorem-smoothing-rate)
# suggests a tenth of the $\delta$ for ten times the budget.
#
# </details>


# %% tags=["solution"]
def tuned_smoothing(A, b, steps):
    """Return delta."""
    f = TwoSlopeLoss(A, b)

    def final_value(delta):
        smooth = Smoothed(f, delta)
        states = three_sequence(smooth, np.zeros(A.shape[1]), 1 / smooth.L)
        return f(next(islice(states, steps, None)).x)

    return min(10.0 ** np.arange(-6, 1), key=final_value)


# %% tags=["check"]
check("X-21.10", tuned_smoothing)

# %% [markdown] tags=["exercise:X-21.1"]
# ### Solve the dual instead
#
# **Exercise X-21.1** · ★★☆
#
# The function $\|Ax - b\|_1 + \mu\|x\|^2/2$ has kinks, but its dual is a smooth function on a box.
# Derive it, with its least smoothness constant $L$ and the point $x(z)$ that attains the minimum in
# its definition. Write the generator `dual_ascent(A, b, mu)`. It runs projected gradient ascent on
# the dual from $z_0 = 0$ with the step $1/L$, and yields `State(x)` for $x(z_0), x(z_1), \dots$
#
# <details>
# <summary>Hint 1</summary>
#
# $q(z)$ is the least value of $z^\top (Ax - b) + \mu\|x\|^2/2$.
#
# </details>


# %% tags=["stub"]
def dual_ascent(A, b, mu):
    """Yield State(x(z)) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The minimum is at $x(z) = -A^\top z/\mu$, so $q(z) = -b^\top z - \|A^\top z\|^2/(2\mu)$ on
# $[-1, 1]^n$. Its gradient is the residual $Ax(z) - b$, and $L = \|A\|^2/\mu$. Each $z_i$
# accumulates its own residual until it reaches a limit, which marks that sample as an outlier.
#
# </details>


# %% tags=["solution"]
def dual_ascent(A, b, mu):
    """Yield State(x(z)) for the start and for every iterate."""
    z, step = np.zeros(len(b)), mu / np.linalg.norm(A, 2) ** 2
    while True:
        x = -A.T @ z / mu
        yield State(x)
        z = np.clip(z + step * (A @ x - b), -1, 1)


# %% tags=["check"]
check("X-21.1", dual_ascent)

# %% [markdown] tags=["exercise:X-21.6"]
# ### Smooth a maximum with entropy
#
# **Exercise X-21.6** · ★★★
#
# The largest of $n$ scores is the maximum of $z^\top s$ over the probability simplex. Smooth it by
# subtracting $\delta \sum_i z_i \log(n z_i)$ in place of a square. Write `soft_maximum(s, delta)`,
# which returns the smoothed value, the maximizing $z$, and the supremum over all $s$ of the error
# of smoothing. It must cope with scores in the thousands.
#
# <details>
# <summary>Hint 1</summary>
#
# At the maximum, the partial derivatives in all the $z_i$ are equal.
#
# </details>


# %% tags=["stub"]
def soft_maximum(s, delta):
    """Return (value, maximizer, worst error)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Equal partial derivatives mean that $s_i - \delta \log z_i$ is constant, so $z_i$ is proportional
# to $e^{s_i/\delta}$. Putting this back gives $\delta \log\big(\frac1n \sum_i e^{s_i/\delta}\big)$.
# What we subtracted lies between 0, at the centre, and $\delta \log n$, at a corner, and the error
# tends to the latter as one score runs away from the rest. Adding a constant to all scores adds it
# to the value, so take the largest out first.
#
# </details>


# %% tags=["solution"]
def soft_maximum(s, delta):
    """Return (value, maximizer, worst error)."""
    weights = np.exp((s - s.max()) / delta)
    return s.max() + delta * np.log(weights.mean()), weights / weights.sum(), delta * np.log(len(s))


# %% tags=["check"]
check("X-21.6", soft_maximum)

# %% [markdown]
# ## Further reading
#
# - Smoothing and the excessive gap are from two papers of Nesterov (2005). He allows any strongly
#   convex function in place of the square, as in exercise.
# - The mirror prox method of Nemirovski (2004) reaches the rate $1/k$ on the game itself, with no
#   smoothing. It is in [chapter 22](22_mirror_descent.ipynb#mirror-prox).
# - Chewi, section 9, comes to the conjugate from mechanics, and compares the Hopf–Lax formula with
#   the heat equation.
# - Chen and Burer (2011) apply the excessive gap to large linear programs with soft constraints.
