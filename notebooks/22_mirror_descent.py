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
# # Mirror descent and online learning
#
# Every method so far has measured the length of a step with a ruler. For probabilities that is a
# poor choice: going from 0.500 to 0.501 is nothing, while going from 0.000001 to 0.001 changes
# everything. In this chapter we let the problem choose how steps are measured. The reward is a
# method that hardly notices the dimension. Its proof then turns out to prove far more than we
# asked: that one can learn against an opponent, and that two such learners find the equilibrium of
# a game.
#
# *Read alongside:* Chewi, section 10; Wright and Recht, section 3.7; Sra, section 5.1.

# %%
from itertools import islice, product

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import linprog
from scipy.special import softmax

from optlib import Function, Simplex, State, minimize, plots, record
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.guarantees import ch22 as bounds
from optlib.functions.games import LinearLosses, MatrixGame
from optlib.functions.mirror_maps import Burg, Euclidean, SimplexEntropy
from optlib.functions.poisson import PoissonLoss
from optlib.functions.quadratic import LeastSquares
from optlib.functions.regularizers import L1
from optlib.methods.mirror import (
    mirror_descent,
    mirror_prox,
    online_mirror_descent,
    regularized_leader,
)
from optlib.methods.subgradient import subgradient_method

# %% tags=["parameters"]
seed = 0  # draws the counts, the opponents, and the instances on which the guarantees are checked

# %% [markdown]
# ## Ten needles in a million straws
#
# We look for a probability vector $x$ over $d = 10^6$ items. The right answer $p$ spreads its mass
# over ten of them, and we pay $f(x) = \|x - p\|_1$. Not knowing which ten, we start from the
# uniform distribution.
#
# The [projected subgradient method](18_subgradient_methods.ipynb#theorem-fixed-budget) promises a gap of $GR/\sqrt{k}$.
# Here $R$ is below 1, but a subgradient is a vector of a million signs, so $G = \sqrt{d} = 1000$.
# Each entry is small, and there are so many of them that the theorem orders tiny steps. We give
# twenty steps to it, and twenty to this chapter's method, each with the step that its own theorem
# recommends.

# %%
rng = np.random.default_rng(seed)
d = 1_000_000
p, uniform = np.zeros(d), np.full(d, 1 / d)
p[rng.choice(d, 10, replace=False)] = 0.1
f = Function(lambda x: np.abs(x - p).sum(), subgrad=lambda x: np.sign(x - p))

short = np.linalg.norm(p - uniform) / np.sqrt(d * 20)
long = np.sqrt(2 * np.log(d) / 20)
searches = {
    "subgradient method": subgradient_method(f, uniform, short, domain=Simplex()),
    "mirror descent": mirror_descent(f, uniform, long, mirror=SimplexEntropy()),
}
values = {name: [f(state.x) for state in islice(states, 21)] for name, states in searches.items()}

# %% tags=["hide-input"]
assert values["mirror descent"][12] < 1e-5 < 1.9 < values["subgradient method"][20]
ax = plots.axes(height=3)
plots.convergence(ax, values, yscale="linear", floor=-1, xticks=range(0, 21, 5))
plots.show(
    ax,
    caption="In a million dimensions, mirror descent has found the needles within a dozen steps. The "
    "subgradient method has barely moved.",
    alt="A level line at two, and a curve that drops from two to zero around the fifth step.",
)

# %% [markdown]
# On so plain a problem, a bolder step would rescue the subgradient method. Later we meet one where
# tuning does not. First let us see what the winner did.

# %% [markdown] tags=["method:mirror-maps"]
# ## Another way to measure a step
#
# A gradient step from $x$ goes to the point $u$ that minimizes $g^\top u + \|u - x\|^2/(2\alpha)$,
# where $g$ is the gradient. That is a forecast of $f$, plus a charge for moving. The charge is ours
# to choose. Take a differentiable, strictly convex function $\phi$, the **mirror map**, and charge the height of
# $\phi$ above its tangent at $x$:
#
# $$
# D(u, x) = \phi(u) - \phi(x) - \nabla\phi(x)^\top (u - x).
# $$
#
# This **Bregman divergence** is positive unless $u = x$, though it is seldom symmetric. Moving is
# dear where $\phi$ is sharply curved, and cheap where it is flat.
#
# | $\phi(x)$ | lives on | $\nabla\phi(x)$ | $D(u, x)$ |
# |---|---|---|---|
# | Euclidean, $\lVert x \rVert^2/2$ | all vectors | $x$ | $\lVert u - x \rVert^2/2$ |
# | entropy, $\sum_i x_i \log x_i - x_i$ | $x \ge 0$, or the simplex | $\log x_i$ | $\sum_i u_i \log(u_i/x_i) - u_i + x_i$, the Kullback–Leibler (KL) divergence |
# | Burg's entropy, $-\sum_i \log x_i$ | $x > 0$ | $-1/x_i$ | $\sum_i u_i/x_i - \log(u_i/x_i) - 1$ |
# | the entropy of the eigenvalues | semidefinite matrices of trace 1 | $\log X$ | $\operatorname{tr} U(\log U - \log X)$ |
#
# The first row gives back the usual charge, and the second is the one that found the needles. The
# probability vectors with three entries fill a triangle, so there we can draw the moves that cost
# the same.

# %% tags=["hide-input"]
corners, entropy = np.array([[0, 0], [1, 0], [0.5, np.sqrt(3) / 2]]), SimplexEntropy()
mesh = np.array([(i, j, 70 - i - j) for i in range(71) for j in range(71 - i)]) / 70


def triangle(ax, names=("$x_1 = 1$", "$x_2 = 1$", "$x_3 = 1$")):
    ax.plot(*corners[[0, 1, 2, 0]].T, color=plots.INK, lw=1)
    for (across, up), name in zip(corners, names, strict=True):
        ax.text(across, up + (0.02 if up else -0.07), name, ha="center")
    ax.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.1, 0.95))
    ax.axis("off")


centres = np.array([[1, 1, 1], [8.8, 0.6, 0.6], [0.3, 4.85, 4.85]]) / [[3], [10], [10]]
panels = plots.panels(2, height=3.2)
for ax, mirror, title in zip(panels, (Euclidean(), entropy), ("Euclidean", "entropy"), strict=True):
    triangle(ax)
    for centre in centres:
        costs = [mirror.divergence(u, centre) for u in mesh]
        levels = np.array([1, 4]) * (0.003 if title == "Euclidean" else 0.012)
        ax.tricontour(*(mesh @ corners).T, costs, levels, colors=plots.BLUE, linewidths=1.2)
        ax.plot(*centre @ corners, "o", color=plots.INK)
    ax.set_title(title)
plots.show(
    ax,
    caption="Moves of equal cost from three points. Euclidean circles run into the walls. The entropy's "
    "ovals flatten against a wall, and shrink in a corner.",
    alt="Two triangles: one with equal circles cut off by the sides, one with ovals that fit inside.",
)

# %% [markdown] tags=["method:mirror-descent"]
# **Mirror descent** is the gradient step with this new charge:
#
# $$
# x_{k+1} = \arg\min_u \; g_k^\top u + \frac{1}{\alpha} D(u, x_k) .
# $$
#
# Set the derivative to zero, and you find
#
# $$
# \nabla\phi(x_{k+1}) = \nabla\phi(x_k) - \alpha g_k .
# $$
#
# Hence the name. The map $\nabla\phi$ carries $x$ through a mirror to a *dual point* $\theta$. The
# ordinary step is taken there, and the inverse map, which is $\nabla\phi^*$ by
# [chapter 21](21_fenchel.ipynb#fenchel-conjugates), brings us back. This even mends the units. A gradient is a price
# for each unit of $x$, and it was always a little odd to subtract it from $x$ itself.
#
# In the listing, `mirror.grad` is $\nabla\phi$ and `mirror.inverse` its inverse, and `as_rule` turns a number
# into a constant step rule. With no constraint or penalty `r`, the call `mirror.prox` leaves the point as it is.
# The `certificate` is a stopping test that suits the map.

# %%
plots.source(mirror_descent)

# %% [markdown] tags=["method:bregman-projection", "method:exponentiated-gradient"]
# With a constraint, the step is followed by a **Bregman projection**, to the feasible point of
# least divergence. That is the job of `mirror.prox`. For the entropy and the simplex it could not
# be simpler: divide by the sum. So the whole step is
#
# $$
# x_{k+1, i} = \frac{x_{k, i}\, e^{-\alpha g_{k, i}}}{\sum_j x_{k, j}\, e^{-\alpha g_{k, j}}} ,
# $$
#
# which is called **exponentiated gradient**. It *multiplies* where gradient descent adds. That is
# how it found the needles: their weights grew tenfold with each step, and five factors of ten were
# all that they lacked.

# %% tags=["hide-input"]
bowl, start = LeastSquares(np.eye(3), [0.08, 0.84, 0.08]), np.array([0.35, 0.05, 0.6])


def walk(step, mirror, r=None):
    return record(mirror_descent, bowl, start, 12, step=step, mirror=mirror, r=r).x


def draw_step(step):
    ax = plots.axes(height=3.5)
    triangle(ax)
    plots.path(ax, walk(step, Euclidean(), Simplex()) @ corners, "projected gradient")
    plots.path(ax, walk(step, entropy) @ corners, "mirror descent")
    plots.mark(ax, bowl.b @ corners, "")
    ax.set(xlim=(-0.12, 1.75), ylim=(-0.1, 0.95))
    ax.legend(loc="upper right")
    return ax


assert walk(2, Euclidean(), Simplex()).min() == 0 < walk(5, entropy).min()
plots.slider(
    draw_step,
    [0.3, 0.6, 1, 2, 3.5, 5],
    label=r"step $\alpha$",
    start=2,
    caption="Twelve steps on a quadratic. Long Euclidean steps hit the walls of the simplex. With "
    "the entropy the path bends away from them, and stays inside for any step.",
    alt="Two paths crossing a triangle towards a star near one corner.",
)

# %% [markdown] tags=["question"]
# > **Question.** From $x = (0.9, 0.1)$, exponentiated gradient takes a step with $g = (1, 0)$, and
# > another copy takes one with $g = (101, 100)$. How do they compare?
#
# <details>
# <summary>The second moves much farther.</summary>
#
# **No.** The factor $e^{-100\alpha}$ is common to both entries, and the division by the sum removes
# it.
#
# </details>
#
# <details>
# <summary>They reach the same point.</summary>
#
# **Yes.** Only differences between the entries of $g$ matter. On the simplex, a common cost is paid
# whatever you choose.
#
# </details>
#
# <details>
# <summary>The second leaves the simplex.</summary>
#
# **No.** Positive weights times positive factors stay positive, and are then scaled to add up to 1.
#
# </details>

# %% [markdown] tags=["method:mirror-flow", "method:natural-gradient"]
# <details>
# <summary>Two relatives: the mirror flow and the natural gradient</summary>
#
# As the step shrinks, the iterates follow the **mirror flow** $\dot\theta = -\nabla f(x)$. Without
# constraints, the chain rule makes this $\dot x = -\nabla^2\phi(x)^{-1} \nabla f(x)$. Plain steps in the
# second form, $x_{k+1} = x_k - \alpha \nabla^2\phi(x_k)^{-1} \nabla f(x_k)$, are the **natural gradient**
# method. It agrees with mirror descent to first order in $\alpha$, but a long step can leave the domain.
# The library has both, as `mirror_flow` and `natural_gradient`.
#
# </details>

# %% [markdown]
# ## Why the dimension hardly matters
#
# The proof of [chapter 18](18_subgradient_methods.ipynb#three-lines-of-proof) measured steps and gradients with the same ruler. Now we may use any norm
# $\|\cdot\|$ for steps, if we use its [dual norm](21_fenchel.ipynb#fenchel-conjugates) $\|\cdot\|_*$ for gradients, so
# that $g^\top v \le \|g\|_* \|v\|$ still holds. We need only that the divergence is at least as
# large as the squared step, $D(u, x) \ge \|u - x\|^2/2$, which is to say that $\phi$ is 1-strongly
# convex in that norm.
#
# > **Theorem (Mirror descent).** Let $x_*$ minimize a convex $f$ over a closed convex set $C$, with the
# > value $f_*$. On $C$, let the subgradients have $\|g\|_* \le G$, and let $\phi$ be 1-strongly convex. Let each
# > step end at a point of $C$ where $\phi$ has a gradient. With $D_0 \ge D(x_*, x_0)$, the mean $\bar x$ of the
# > first $k$ iterates satisfies
# >
# > $$f(\bar x) - f_* \le \frac{D_0}{\alpha k} + \frac{\alpha G^2}{2} .$$
# >
# > The step $\alpha = \sqrt{2D_0/k}/G$ makes this $G\sqrt{2D_0/k}$.
#
# As before, each step pays for its gap by coming closer to $x_*$, but closer as $D$ sees it.
#
# <details>
# <summary>Proof</summary>
#
# Write $x$ and $x^+$ for two successive iterates. The second minimizes $\alpha g^\top u + D(u, x)$ over $C$,
# so for every $u$ in $C$, $(\alpha g + \nabla\phi(x^+) - \nabla\phi(x))^\top (u - x^+) \ge 0$. By the three-point
# identity of exercise WR-3.10, this reads
#
# <a id="equation-step-inequality"></a>
#
# $$
# \alpha g^\top (x^+ - u) \le D(u, x) - D(u, x^+) - D(x^+, x).
# $$
#
# Add $\alpha g^\top (x - x^+)$ to both sides. It is at most
# $\alpha G \|x - x^+\| \le \alpha^2 G^2/2 + D(x^+, x)$, and so
#
# $$
# \alpha g^\top (x - u) \le D(u, x) - D(u, x^+) + \frac{\alpha^2 G^2}{2} .
# $$
#
# Sum over $k$ steps, and the divergences telescope. Finally take $u = x_*$, and use convexity
# twice: $f(\bar x) - f_*$ is at most the mean of the gaps, and each gap is at most
# $g^\top (x - x_*)$. ∎
#
# </details>

# %%
checked_proof("WR-thm-3.9")

# %% [markdown]
# On the simplex the entropy is 1-strongly convex in the 1-norm, a fact known as Pinsker's
# inequality. The dual of that norm is the *largest entry*, so a million signs have $G = 1$. There
# is a price for this, but it is small: from the uniform start, the divergence of a corner is
# $\log d$, and no point is farther. Here are the two bounds side by side, for gradients with
# entries in $[-1, 1]$.
#
# | | $G$ | $D_0$ | gap after $k$ steps | steps for a gap of 0.1 when $d = 10^6$ |
# |---|---|---|---|---|
# | Euclidean | $\sqrt{d}$ | $1/2$ | $\sqrt{d/k}$ | $10^8$ |
# | entropy | $1$ | $\log d$ | $\sqrt{2\log(d)/k}$ | about 2,800 |
#
# <details>
# <summary>The same for matrices</summary>
#
# The eigenvalues of a positive semidefinite $X$ of trace 1 form a probability vector, and their entropy is
# the last mirror map of our table, the library's `MatrixEntropy`. For a symmetric gradient $M$, the step
# goes to $\exp(\log X - \alpha M)$, divided by its trace.
#
# </details>

# %% tags=["hide-input"]
assert round(2 * np.log(1e6) / 0.1**2, -2) == 2800

# %% [markdown] tags=["method:mirror-proximal-gradient"]
# ## When no parabola fits
#
# A mirror map can repair smoothness as well. A telescope blurs the sky $x$ into expected photon
# counts $Ax$, and we observe Poisson counts $y$. The negative log-likelihood is, up to a constant,
# the entropy's divergence between the two, $f(x) = \mathrm{KL}(y, Ax)$. It contains terms
# $-y_i \log (Ax)_i$, whose curvature is unbounded as $x$ nears zero. No $L$ exists, and no fixed
# gradient step is safe.
#
# But the [descent lemma](04_gradient_descent.ipynb#lemma-descent) only needed *some* ceiling over $f$ that we can minimize. Call $f$
# **$L$-smooth relative to $\phi$** if $L\phi - f$ is convex, that is,
#
# $$
# f(u) \le f(x) + \nabla f(x)^\top (u - x) + L\, D(u, x) .
# $$
#
# With the Euclidean map this is the familiar parabola. For our $f$ we take Burg's entropy, whose
# curvature blows up near zero just as that of $f$ does. Exercise CH-10.6 shows that
# $L = \sum_i y_i$ will serve. As in [chapter 20](20_proximal.ipynb#proximal-gradient), a penalty $r$ may be added to
# the model exactly, which gives **mirror proximal gradient**:
#
# $$
# x_{k+1} = \arg\min_u \; \nabla f(x_k)^\top u + r(u) + \frac{1}{\alpha} D(u, x_k) .
# $$
#
# > **Theorem (Relative smoothness).** Let $f$ be convex and $L$-smooth relative to $\phi$, let $r$ be
# > convex, and $\alpha \le 1/L$. If each step has a minimizer inside the domain of $\phi$, then $F = f + r$
# > never rises, and for every $u$
# >
# > $$F(x_k) - F(u) \le \frac{D(u, x_0)}{\alpha k} .$$
#
# <details>
# <summary>Proof</summary>
#
# The step from $x$ to $x^+$ makes $(\nabla\phi(x) - \nabla\phi(x^+))/\alpha - \nabla f(x)$ a subgradient of
# $r$ at $x^+$. By the three-point identity of exercise WR-3.10, its inequality at $u$ reads
#
# $$
# \alpha \big(\nabla f(x)^\top (x^+ - u) + r(x^+) - r(u)\big) \le D(u, x) - D(u, x^+) - D(x^+, x) .
# $$
#
# The ceiling at $x^+$ and the tangent at $u$ give
# $f(x^+) - f(u) \le \nabla f(x)^\top (x^+ - u) + L\, D(x^+, x)$. As $\alpha L \le 1$, we are left with
# $\alpha (F(x^+) - F(u)) \le D(u, x) - D(u, x^+)$. With $u = x$ this shows that $F$ never rises. Now sum over
# $k$ steps, of which the last has the least value. Nowhere did $\phi$ have to be strongly convex, and
# Burg's entropy is not. ∎
#
# </details>
#
# The computer checks one step for every $u$, and the rate where $u$ is a minimizer.

# %%
checked_proof("CH-thm-10.9")

# %% [markdown]
# The step really can fail to exist. For $f = \phi = -\log x$ and $\alpha = L = 1$, the model is $-\log u$ plus a
# constant, and falls for ever. For the telescope it does exist, as the same exercise CH-10.6 shows.
#
# We state the bound for any $u$, and not just the minimizer, because a point with a zero entry
# is infinitely far away in Burg's divergence. Let us try it on a strip of sky twelve pixels long,
# with two stars and a light 1-norm penalty.

# %%
pixels = np.arange(12)
blur = np.exp(-((pixels[:, None] - pixels) ** 2) / 2)
blur /= blur.sum(axis=0)
sky = np.where(np.isin(pixels, [3, 8]), 200.0, 5.0)
photons, r = PoissonLoss(blur, rng.poisson(blur @ sky)), L1(0.01)

flat, step = np.full(12, photons.y.mean()), 1 / photons.y.sum()
trace = record(mirror_descent, photons, flat, 2000, step=step, mirror=Burg(), r=r)

# %% tags=["hide-input"]
u = minimize(
    lambda x: photons(x) + r(x),
    flat,
    jac=lambda x: photons.grad(x) + 0.01,
    bounds=[(0.1, None)] * 12,
).x
k, gaps = trace.k[1:], trace.gap(photons(u) + r(u))[1:]
limit = bounds.relative_gap(k, step, Burg().divergence(u, flat))
assert np.all((np.diff(trace.fun) < 0) & (gaps > 0) & (gaps <= limit))
assert set(np.argsort(trace.x[-1])[-2:]) == {3, 8}

left, right = plots.panels(2)
left.bar(pixels, photons.y, color="#C5CCD3", label="counts")
left.plot(pixels, sky, "o", color=plots.INK, label="sky")
left.plot(pixels, trace.x[-1], color=plots.GREEN, label="estimate")
left.set(xlabel="pixel", ylabel="photons", xticks=pixels[::2], ylim=(0, 290))
left.legend(loc="upper center", ncols=3, columnspacing=0.8, handlelength=1.2)
plots.convergence(
    right,
    {"mirror descent": (k, gaps)},
    bounds={"bound": (k, limit)},
    xscale="log",
    ylabel="$F(x_k) - F(u)$",
)
plots.show(
    left,
    caption="Burg's entropy sharpens two blurred stars (left), and descends under its bound (right). "
    "The point $u$ is the best one with no entry under 0.1.",
    alt="Two broad humps of bars with two sharp peaks over them, and a gap under a dashed line.",
)

# %% [markdown] tags=["method:mirror-proximal-point"]
# The safe step is one over the number of photons in the whole picture, which is very cautious for a
# large one. In practice one searches for a longer step.
#
# <details>
# <summary>With no smooth part: the mirror proximal point method</summary>
#
# With $f = 0$, the step minimizes $\alpha r(u) + D(u, x_k)$, the Bregman prox of $r$. This is the **mirror
# proximal point** method, and it shows how much the geometry changes what a penalty does. In the
# Euclidean geometry, the prox of the 1-norm is soft thresholding, which reaches zero and stays there. In
# Burg's, it takes $x$ to $x/(1 + \alpha x)$, which never does. So expect small entries from this map, but no
# exact zeros.
#
# </details>

# %% [markdown] tags=["method:online-mirror-descent"]
# ## An opponent instead of a function
#
# Look again at the proof of the [mirror descent theorem](22_mirror_descent.ipynb#theorem-mirror-descent). Until its last sentence, it never uses that
# the $g_k$ are gradients of one function. They could be *anything*. So consider a game of many
# rounds. In round $t$ you commit to $x_t$. Then an opponent, who knows your algorithm, reveals $g_t$, and you
# pay $g_t^\top x_t$. You cannot hope to pay little, for all your options may be bad. But you can
# hope for little **regret**: the excess of your bill over that of the best fixed choice in
# hindsight. **Online mirror descent** plays this game by taking the usual step after each round,
# with whatever $g_t$ was revealed, which in the listing is `f.reveal`.

# %%
plots.source(online_mirror_descent)

# %% [markdown]
# > **Theorem (Regret).** Let $\phi$, $C$ and the steps be as in the [mirror descent theorem](22_mirror_descent.ipynb#theorem-mirror-descent). If every
# > $\|g_t\|_* \le G$, then for every $u$ in $C$
# >
# > $$\sum_{t < k} g_t^\top (x_t - u) \le \frac{D(u, x_0)}{\alpha} + \frac{\alpha G^2 k}{2} .$$

# %%
checked_proof("CH-thm-10.13")

# %% [markdown] tags=["method:multiplicative-weights"]
# On the simplex, think of $d$ experts, each of whom loses between $-1$ and $1$ a round, and of $x$
# as your trust in them. The method is then called **multiplicative weights**, and the step
# $\sqrt{2\log(d)/k}$ from a uniform start keeps the regret after $k$ rounds under
# $\sqrt{2k\log d}$. Divide by $k$, and the regret per
# round tends to zero. In the long run you do as well as the best expert, with no assumption at all
# about the future.

# %% [markdown] tags=["method:follow-the-regularized-leader"]
# Why not simply follow the leader, the expert who has lost least so far? Suppose that two experts
# take turns to lose. Then whoever has just taken the lead is about to lose, and you are wrong every
# time. The cure is to hesitate. Multiplicative weights does, and so does a close relative that need
# not know the number of rounds.
#
# <details>
# <summary>Follow the regularized leader</summary>
#
# It plays the $x_t$ that minimizes $(g_0 + \dots + g_{t-1})^\top u + D(u, x_0)/\alpha_t$. With the entropy and a
# fixed step, that is multiplicative weights again. But in this form the step may shrink, and below it is
# $\sqrt{\log(d)/(t + 1)}$. Following the leader is the limit $\alpha = \infty$, in which the strong convexity
# is gone. The library calls it `regularized_leader`.
#
# </details>

# %% tags=["hide-input"]
rounds = 400
k = np.arange(1, rounds + 1)
opponents = {
    "two experts take turns": np.outer(np.r_[0.5, (-1.0) ** k[:-1]], [1, -1]),
    "200 experts toss coins": rng.choice([-1.0, 1.0], (rounds, 200)),
}
panels, last = plots.panels(2, height=3.6), {}
for ax, (title, losses) in zip(panels, opponents.items(), strict=True):
    game, n = LinearLosses(losses), losses.shape[1]
    step = np.sqrt(2 * np.log(n) / rounds)
    players = {
        "follow the leader": (regularized_leader, 1e6, plots.RED),
        "multiplicative weights": (online_mirror_descent, step, plots.GREEN),
        "regularized leader": (
            regularized_leader,
            lambda f, x, g, k, n=n: np.sqrt(np.log(n) / (k + 2)),
            plots.PURPLE,
        ),
    }
    for name, (method, rule, hue) in players.items():
        plays = record(method, game, np.full(n, 1 / n), rounds, step=rule, mirror=entropy).x
        last[n, name] = game.regret(plays)[-1]
        ax.plot(k, game.regret(plays), color=hue, lw=1.2, label=name)
    limit = bounds.regret(k, step, np.log(n), 1)
    assert last[n, "multiplicative weights"] <= limit[-1]
    assert last[n, "regularized leader"] <= bounds.leader_regret(rounds, np.log(n), 1)
    ax.plot(k, limit, "--", color=plots.GREEN, lw=1.2, label="multiplicative weights, bound")
    ax.set(xlabel="round $k$", ylabel="regret", title=title, ylim=(-10, 90))
assert last[2, "follow the leader"] > 0.99 * rounds
assert last[200, "multiplicative weights"] > 0.5 * limit[-1]
ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
plots.show(
    ax,
    caption="Following the leader can lose in every round (left). Against coin tosses nobody can learn, "
    "and the luckiest expert's lead is of the order of the bound (right).",
    alt="On the left a line shoots up past a dashed bound; on the right jagged curves climb towards it.",
)

# %% [markdown]
# For many rounds and many experts, the coin tosses show that $\sqrt{k \log d}$ cannot be improved. Every
# strategy expects to pay zero, while the luckiest of $d$ random walks ends about $\sqrt{2k\log d}$ below zero.
#
# <details>
# <summary>With curvature, the regret is logarithmic</summary>
#
# Let each loss $f_t$ be $\mu$-strongly convex, with $\|g_t\| \le G$, and take projected gradient steps
# $1/(\mu(t + 1))$. With $V_t = \mu t \|x_t - u\|^2/2$, the three lines of [chapter 18](18_subgradient_methods.ipynb#three-lines-of-proof) give
# $f_t(x_t) - f_t(u) \le V_t - V_{t+1} + G^2/(2\mu(t + 1))$. Over $k$ rounds this adds up to at most
# $G^2 (1 + \log k)/(2\mu)$.
#
# </details>

# %% [markdown] tags=["question"]
# > **Question.** Over a million rounds, your regret per round is nearly zero. What does that say?
#
# <details>
# <summary>You paid nearly nothing in each round.</summary>
#
# **No.** If every expert did badly, so may you have. Regret is relative.
#
# </details>
#
# <details>
# <summary>You nearly matched the best expert of each round.</summary>
#
# **No.** Against coin tosses nobody can. The comparison is with one expert, held throughout.
#
# </details>
#
# <details>
# <summary>You nearly matched the best single expert.</summary>
#
# **Yes.** And that is with hindsight, whatever the opponent did.
#
# </details>

# %% [markdown]
# ## The fair race: $\log d$ against $\sqrt{d}$
#
# Here is the problem that we promised, on which tuning does not rescue the Euclidean method. Of $d$
# experts, one is right nine times in ten and the others toss coins. A right answer costs $-1$ and a
# wrong one 1. In 400 rounds the good expert therefore gains 320, and a player who never finds her
# has a regret of about 320. Multiplicative weights takes the step of its theorem. Projected
# gradient gets an advantage: the best, in hindsight, of five steps around that of its theorem.

# %% tags=["hide-input"]
sizes, rounds = np.array([4, 16, 64, 256, 1024, 4096]), 400
weighted, projected = [], []


def final_regret(game, step, mirror, r=None):
    states = online_mirror_descent(game, np.full(n, 1 / n), step, mirror, r)
    paid = sum(g @ state.x for g, state in zip(game.losses, states, strict=False))
    return paid - game.losses.sum(axis=0).min()


for n in sizes:
    losses = rng.choice([-1.0, 1.0], (rounds, n))
    losses[:, 0] = rng.permutation(np.where(np.arange(rounds) % 10, -1, 1))
    game = LinearLosses(losses)
    weighted.append(final_regret(game, np.sqrt(2 * np.log(n) / rounds), entropy))
    steps = np.array([0.3, 1, 3, 10, 30]) / np.sqrt(n * rounds)
    projected.append(min(final_regret(game, step, Euclidean(), Simplex()) for step in steps))

limits = np.sqrt(2 * rounds * np.log(sizes)), np.sqrt(rounds * sizes)
assert np.all((weighted <= limits[0]) & (projected <= limits[1]))
assert weighted[-1] < 3 * weighted[0]
assert projected[-1] > 0.85 * 320
assert projected[-1] > max(10 * projected[0], 3 * weighted[-1])
ax = plots.axes(width=7.4)
plots.convergence(
    ax,
    {"projected gradient, tuned": (sizes, projected), "mirror descent": (sizes, weighted)},
    bounds={
        r"projected gradient, $\sqrt{kd}$": (sizes, limits[1]),
        r"mirror descent, $\sqrt{2k\log d}$": (sizes, limits[0]),
    },
    xscale="log",
    xlabel="experts $d$",
    ylabel="regret after 400 rounds",
)
ax.axhline(320, color=plots.GREY, ls=":", label="never learning")
ax.set_yticks([20, 50, 100, 320, 1000], [20, 50, 100, 320, 1000])
ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.show(
    ax,
    caption="With few experts, the tuned Euclidean method does well. But its regret grows like a power "
    "of $d$, until it nears the 320 of never learning at all. That of the entropy hardly grows.",
    alt="On log-log axes a steep curve crosses a nearly level one, each under its own dashed bound.",
)

# %% [markdown]
# The Euclidean method is in a bind. With a short step the good expert gains weight too slowly. With
# a long one, thousands of lucky coins each snatch a share of it in every round. Multiplying has no
# such trouble, for luck gives little to an expert who has little.
#
# ## Two learners find an equilibrium
#
# In a zero-sum game, one player picks a row of $A$, the other a column, and the first pays the
# entry to the second. They may randomize, with probabilities $p$ and $q$, and then the mean payment
# is $p^\top Aq$. If the column player knew $p$, she could collect $\max_j (A^\top p)_j$. If the row
# player knew $q$, he could get away with $\min_i (Aq)_i$. The difference is the **duality gap**
#
# <a id="equation-duality-gap"></a>
#
# $$
# \max_j (A^\top p)_j - \min_i (Aq)_i ,
# $$
#
# the total that they could gain by each changing alone. It is never negative, and when it is zero
# we have an *equilibrium*.
#
# Let both play multiplicative weights for $k$ rounds, and let $\bar p$ and $\bar q$ be their
# average strategies. If the row player has paid $P$ in all, the two regrets are
#
# $$
# P - k \min_i (A\bar q)_i \qquad \text{and} \qquad k \max_j (A^\top \bar p)_j - P .
# $$
#
# Add them up. What one paid the other received, so $P$ cancels, and what remains is $k$ times a
# duality gap.
#
# > **Theorem (Minimax).** After $k$ rounds, the duality gap of the average strategies is the sum of
# > the two regrets, divided by $k$. By the [regret theorem](22_mirror_descent.ipynb#theorem-regret) this can be made as small as we like, so for
# > every matrix $A$
# >
# > $$\min_p \max_q \; p^\top A q = \max_q \min_p \; p^\top A q .$$
#
# We have proved von Neumann's theorem by running an algorithm: with the right randomization, it
# does no harm to announce your strategy first. But the word *average* matters. In rock, paper,
# scissors, the strategies themselves circle round the equilibrium and drift away from it, as [the
# next figure](22_mirror_descent.ipynb#figure-in-rock-paper-scissors-the) shows.

# %% [markdown] tags=["method:mirror-prox"]
# Each player chases what the other did last, and so overshoots. **Mirror prox** looks ahead: it
# takes a trial step, reads the gradients there, and uses *those* for the real step. Put both strategies into $x = (p, q)$,
# and add their two entropies. The row player descends and the column player climbs, so the gradients are
# $V(x) = (Aq, -A^\top p)$, which is `f.reveal` in the listing. Both steps start from $x_k$:
#
# $$
# y_k = \arg\min_u \; \alpha V(x_k)^\top u + D(u, x_k), \qquad
# x_{k+1} = \arg\min_u \; \alpha V(y_k)^\top u + D(u, x_k) .
# $$
#
# > **Theorem (Mirror prox).** For an $m \times n$ game with entries in $[-1, 1]$, a uniform start and
# > $\alpha \le 1$, the mean of $y_0, \dots, y_{k-1}$ has a duality gap of at most $\log(mn)/(\alpha k)$.
#
# <details>
# <summary>Proof</summary>
#
# Use [the first inequality](22_mirror_descent.ipynb#equation-step-inequality) in the proof of the [mirror descent theorem](22_mirror_descent.ipynb#theorem-mirror-descent) twice: for the step to $y$, compared
# with $x^+$, and for the step to $x^+$, compared with $u$. Their sum is
#
# $$
# \alpha V(y)^\top (y - u) \le D(u, x) - D(u, x^+) + \alpha (V(y) - V(x))^\top (y - x^+) - D(y, x) - D(x^+, y) .
# $$
#
# In the norm $\sqrt{\|p\|_1^2 + \|q\|_1^2}$, the map $V$ is 1-Lipschitz and $\phi$ is 1-strongly convex. So the
# inner product on the right is at most $\|y - x\| \|y - x^+\| \le D(y, x) + D(x^+, y)$, and no term in $G^2$ is
# left. On the left, $V(y)^\top y = 0$. Sum over $k$ steps to get
# $-\alpha k\, V(\bar y)^\top u \le D(u, x_0) \le \log(mn)$. The largest value of $-V(\bar y)^\top u$ is [the
# duality gap](22_mirror_descent.ipynb#equation-duality-gap). ∎
#
# </details>

# %%
plots.source(mirror_prox)

# %% [markdown]
# For a real test we take Colonel Blotto's game. One colonel divides six regiments among three
# fields, the other five, and each field goes to the larger force. The payoff is the margin in
# fields won, divided by three. Any pair of strategies traps the value of the game between the two
# terms of [its duality gap](22_mirror_descent.ipynb#equation-duality-gap).


# %%
def deployments(regiments):
    return np.array([s for s in product(range(regiments + 1), repeat=3) if sum(s) == regiments])


blotto = MatrixGame(np.sign(deployments(6) - deployments(5)[:, None]).mean(axis=2))
m, n = blotto.A.shape
both = SimplexEntropy(m, n)
ahead = record(mirror_prox, blotto, blotto.uniform, 1000, step=1, mirror=both)

weak, strong = blotto.split(ahead.x[-1])
low, high = (blotto.A @ strong).min(), (weak @ blotto.A).max()
exact = -1 / linprog(-np.ones(m), (blotto.A + 2).T, np.ones(n)).fun - 2
assert low <= exact <= high
print(
    f"{m} x {n} game: value between {low:.3f} and {high:.3f}; linear programming gives {exact:.3f}"
)


# %% tags=["hide-input"]
def running_mean(points):
    return np.cumsum(points, axis=0) / np.arange(1, len(points) + 1)[:, None]


hands = MatrixGame([[0, 1, -1], [-1, 0, 1], [1, -1, 0]])
opening = [0.45, 0.3, 0.25] * 2
duel = record(online_mirror_descent, hands, opening, 250, step=0.25, mirror=SimplexEntropy(3, 3)).x
assert hands(running_mean(duel)[-1]) < 0.1 < 2 * hands(duel[0]) < hands(duel[-1])

step = np.sqrt(np.log(m * n) / 2000)
plays = record(online_mirror_descent, blotto, blotto.uniform, 2000, step=step, mirror=both).x
k = np.arange(1, 1001)
learned = np.array([blotto(x) for x in running_mean(plays)[1:2000:2]])
assert np.all(ahead.fun[1:] <= np.log(m * n) / k)
assert ahead.fun[-1] < learned[-1] / 4

left, right = plots.panels(2, height=3.5)
triangle(left, ("rock", "paper", "scissors"))
left.plot(*(duel[:, :3] @ corners).T, color=plots.GREEN, lw=1, label="play")
left.plot(*(running_mean(duel)[:, :3] @ corners).T, color=plots.INK, lw=1.2, label="average")
left.legend(loc="upper left", handlelength=1)
plots.convergence(
    right,
    {"mirror descent": (2 * k, learned), "mirror prox": (2 * k, ahead.fun[1:])},
    bounds={"bound for mirror prox": (2 * k, np.log(m * n) / k)},
    xscale="log",
    xlabel="gradients",
    ylabel="duality gap",
)
for line in right.lines[1:]:
    line.set_color(plots.PURPLE)
right.legend(loc="lower left")
plots.show(
    left,
    caption="In rock, paper, scissors the play spirals away from the equilibrium while its average closes "
    "in (left). In Blotto's game, looking ahead gives a much smaller gap for the same work (right).",
    alt="An outward spiral in a triangle around a small inward one, and two falling gaps.",
)

# %% [markdown] tags=["question"]
# > **Question.** Two players of a zero-sum game both have small regret. What is near an
# > equilibrium?
#
# <details>
# <summary>The averages of their strategies.</summary>
#
# **Yes.** The duality gap of the averages is the sum of the regrets per round.
#
# </details>
#
# <details>
# <summary>The strategies of the final round.</summary>
#
# **No.** In rock, paper, scissors those spiral outwards, while the regrets stay small.
#
# </details>
#
# <details>
# <summary>The strategies of most of the rounds.</summary>
#
# **No.** All of them can be far away, on a circle whose centre is the equilibrium.
#
# </details>

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (Stepping on the wrong side of the mirror).** The step is $\nabla\phi(x) - \alpha g$:
# > first through the mirror, and then downhill. Misplace one bracket and write
# > $\nabla\phi(x - \alpha g)$, and the map and its inverse cancel. You are left with plain gradient
# > descent, which can step out of the domain and then ask for the logarithm of a negative number.
#
# > **Pitfall (Starting on a wall).** A multiplicative update can never revive a weight of zero. [The
# > theorem](22_mirror_descent.ipynb#theorem-mirror-descent) knows this, since $D(x_*, x_0)$ is infinite if the start rules out an entry that the
# > solution needs. The library reads a zero as $10^{-300}$, which keeps everything finite but takes
# > hundreds of steps to recover from. Start in the middle.

# %%
second_is_best = LinearLosses(np.tile([1, -1], (400, 1)))
for first in ([0.5, 0.5], [1, 0]):
    plays = record(online_mirror_descent, second_is_best, first, 400, step=1, mirror=entropy).x
    print(f"from {first}, the better expert has 90% at round {np.argmax(plays[:, 1] > 0.9)}")

# %% [markdown]
# > **Pitfall (Storing the weights).** You can also reach a wall by accident. After a long bad run,
# > a weight underflows to zero, and that expert is gone for good. This is why our methods keep
# > $\theta$, and compute $x$ from it. Below, the first expert loses 800 rounds and then wins 1,600,
# > so she should end with all the weight.

# %%
fortunes = LinearLosses(np.repeat([[1, -1], [-1, 1]], [800, 1600], axis=0))
x = np.array([0.5, 0.5])
for g in fortunes.losses:
    x = x * np.exp(-g) / (x @ np.exp(-g))
kept = record(online_mirror_descent, fortunes, [0.5, 0.5], 2400, step=1, mirror=entropy).x[-1]
print("storing x:    ", x.round(2))
print("storing theta:", kept.round(2))

# %% [markdown]
# > **In practice.** Choose mirror descent with the entropy when the variable is a probability
# > vector of many entries, and the gradients are bounded entry by entry. A step costs one gradient
# > and $d$ exponentials, with none of the sorting of a Euclidean projection. The matrix
# > entropy needs an eigendecomposition at every step. For a matrix game, or another smooth saddle point that is
# > convex in one player's variables and concave in the other's, use mirror prox, at two gradients a step.
# > All the bounds taught here gain digits slowly, so turn to other methods when you need many.
#
# ## Summary
#
# - Mirror descent charges for a step by a Bregman divergence. Choose the map to fit the set, or the
#   curvature of $f$, and make sure that its step has a formula.
# - On the simplex, the entropy gives a multiplicative update that costs one exponential an entry,
#   and for a convex $f$ whose gradients are bounded entry by entry, it turns $\sqrt{d}$ into
#   $\sqrt{\log d}$. On a ball, or in few dimensions, stay Euclidean.
# - The proof bounds the regret against any sequence of bounded linear losses. In a zero-sum game, two
#   learners with small regret are,
#   on average, near an equilibrium.

# %%
guarantee_table("22", seed)

# %% [markdown]
# ## Exercises
#
# A mirror map `phi` has a value `phi(x)`, a gradient `phi.grad(x)` and that gradient's inverse
# `phi.inverse(theta)`. Write the proofs on paper; the checker tests the quantities that each
# exercise asks you to return, and the argument itself where the title says "Checked proof".

# %% [markdown] tags=["exercise:CH-10.4"]
# ### The entropic projection
#
# **Exercise CH-10.4** · ★☆☆
#
# Let $x > 0$ have any sum. Minimize the entropy's divergence $D(z, x)$ over the simplex, by making
# $D(z, x) + \nu (\sum_i z_i - 1)$ stationary. Write `kl_projection(x)`, which returns $z$ and
# $\nu$.
#
# <details>
# <summary>Hint 1</summary>
#
# The derivative of $D(z, x)$ in $z_i$ is $\log(z_i/x_i)$.
#
# </details>


# %% tags=["stub"]
def kl_projection(x):
    """Return (z, nu)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Stationarity gives $z_i = x_i e^{-\nu}$, and the constraint gives $e^\nu = \sum_i x_i$. This $z$
# is positive. For any $u$ in the simplex,
# $D(u, x) - D(z, x) - D(u, z) = \sum_i (u_i - z_i) \log(z_i/x_i) = 0$, since the logarithm is
# constant. So $D(u, x) > D(z, x)$ unless $u = z$.
#
# </details>


# %% tags=["solution"]
def kl_projection(x):
    """Return (z, nu)."""
    return x / x.sum(), np.log(x.sum())


# %% tags=["check"]
check("CH-10.4", kl_projection)

# %% [markdown] tags=["exercise:WR-3.11"]
# ### The price of a mistuned step
#
# **Exercise WR-3.11** · ★☆☆
#
# You guess $D_0$ or $G$ wrongly, and so multiply the best step by some number $c$. Write
# `mistuning_cost(c)`, which returns the factor by which the bound of the [mirror descent theorem](22_mirror_descent.ipynb#theorem-mirror-descent)
# grows.
#
# <details>
# <summary>Hint 1</summary>
#
# At the best step, the two terms are equal.
#
# </details>


# %% tags=["stub"]
def mistuning_cost(c):
    """Return the factor."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each term is half of the best bound. One is divided by $c$ and the other multiplied, so the
# factor is $(c + 1/c)/2$. Being wrong by a factor of two, either way, costs only 25%.
#
# </details>


# %% tags=["solution"]
def mistuning_cost(c):
    """Return the factor."""
    return (c + 1 / c) / 2


# %% tags=["check"]
check("WR-3.11", mistuning_cost)

# %% [markdown] tags=["exercise:X-22.2"]
# ### Too good to be true
#
# **Exercise X-22.2** · ★☆☆
#
# A colleague's test of multiplicative weights makes money from coin tosses: it beats the best
# expert by a wide margin. Find the bug, and write `hedge_regret(losses, step)`, which returns the
# true regret from a uniform start. Each row of `losses` is a round.
#
# <details>
# <summary>Hint 1</summary>
#
# What does the player know at the moment of playing?
#
# </details>


# %% tags=["given"]
def suspect_regret(losses, step):
    totals, paid = np.zeros(losses.shape[1]), 0.0
    for g in losses:
        totals += g
        weights = np.exp(-step * (totals - totals.min()))
        paid += g @ weights / weights.sum()
    return paid - totals.min()


tosses = np.random.default_rng(0).choice([-1.0, 1.0], (1000, 10))
print(f"regret {suspect_regret(tosses, 2.0):.0f}")


# %% tags=["stub"]
def hedge_regret(losses, step):
    """Return the regret after the last round."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The weights are updated with this round's losses *before* the play, so the player peeks at the
# answer. Pay first and learn afterwards. The same slip flatters many a backtest.
#
# </details>


# %% tags=["solution"]
def hedge_regret(losses, step):
    """Return the regret after the last round."""
    totals, paid = np.zeros(losses.shape[1]), 0.0
    for g in losses:
        weights = np.exp(-step * (totals - totals.min()))
        paid += g @ weights / weights.sum()
        totals += g
    return paid - totals.min()


# %% tags=["check"]
check("X-22.2", hedge_regret)

# %% [markdown] tags=["exercise:WR-3.10"]
# ### The three-point identity
#
# **Exercise WR-3.10** · ★☆☆
#
# Show that $D(x, y) - D(x, z) - D(z, y)$ is an inner product in which no value of $\phi$ appears.
# Write `three_points(phi, x, y, z)`, which returns $D(x, y)$ and that inner product.
#
# <details>
# <summary>Hint 1</summary>
#
# For the Euclidean map this is the law of cosines.
#
# </details>


# %% tags=["stub"]
def three_points(phi, x, y, z):
    """Return (D(x, y), the inner product)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The values of $\phi$ cancel in pairs. The tangents leave
#
# $$
# -\nabla\phi(y)^\top (x - y) + \nabla\phi(z)^\top (x - z) + \nabla\phi(y)^\top (z - y) = (\nabla\phi(z) - \nabla\phi(y))^\top (x - z).
# $$
#
# </details>


# %% tags=["solution"]
def three_points(phi, x, y, z):
    """Return (D(x, y), the inner product)."""
    return phi(x) - phi(y) - phi.grad(y) @ (x - y), (phi.grad(z) - phi.grad(y)) @ (x - z)


# %% tags=["check"]
check("WR-3.10", three_points)

# %% [markdown] tags=["exercise:CH-10.5"]
# ### One step in two halves
#
# **Exercise CH-10.5** · ★★☆
#
# The Bregman prox of $r$ at $w$ minimizes $\alpha r(u) + D(u, w)$. Show that the mirror proximal
# gradient step from $x$ is the Bregman prox at a point $w$ that does not depend on $r$. Then derive
# the chapter's formula for the Bregman prox of the 1-norm under Burg's entropy.
#
# Write `two_halves(phi, x, g, alpha)`, which returns two separate results. The first is $w$, for
# the map `phi` and the gradient `g`; the step is short enough for it to exist. The second ignores
# `phi` and `g`: it is Burg's prox of the 1-norm at the positive vector $x$.
#
# <details>
# <summary>Hint 1</summary>
#
# Collect the terms of $\alpha g^\top u + D(u, x)$ that are linear in $u$.
#
# </details>


# %% tags=["stub"]
def two_halves(phi, x, g, alpha):
    """Return (w, Burg's prox of the 1-norm at x)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Up to a constant, $\alpha g^\top u + D(u, x) = \phi(u) - (\nabla\phi(x) - \alpha g)^\top u$, and
# this is $D(u, w)$ for $w = \nabla\phi^*(\nabla\phi(x) - \alpha g)$. On positive vectors the 1-norm
# is the sum, so Burg's prox solves $\alpha - 1/u_i + 1/x_i = 0$, and $u_i = x_i/(1 + \alpha x_i)$.
#
# </details>


# %% tags=["solution"]
def two_halves(phi, x, g, alpha):
    """Return (w, Burg's prox of the 1-norm at x)."""
    return phi.inverse(phi.grad(x) - alpha * g), x / (1 + alpha * x)


# %% tags=["check"]
check("CH-10.5", two_halves)

# %% [markdown] tags=["exercise:X-22.3"]
# ### Checked proof: one step under relative smoothness
#
# **Exercise X-22.3** · ★★☆
#
# Here `x` is mirror proximal gradient with $\alpha \le 1/L$, and $F = f + r$. You have the ceiling
# `f.smooth(y, x)` with $L\, D(y, x)$; the tangents `f.convex(y, x)` and `r.convex(y, x)`, of which
# the second uses the subgradient that the step provides; and `phi.convex(y, x)`, which says that
# `phi.divergence(y, x)` is not negative. Write `prove_relative_step(p, f, r, phi, x, u, L, alpha)`,
# which returns a proof that $\alpha (F(x_{k+1}) - F(u)) \le D(u, x_k) - D(u, x_{k+1})$.
#
# <details>
# <summary>Hint 1</summary>
#
# Cancel the values of $f$ and $r$ first. The checker will show you the divergence that is left.
#
# </details>


# %% tags=["stub"]
def prove_relative_step(p, f, r, phi, x, u, L, alpha):
    """Return the proved claim. The number of the step is p.k."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The tangent of $f$ is taken at the old point, and that of $r$ at the new one. With the ceiling,
# each has the weight $\alpha$. What remains is $(1 - \alpha L)\, D(x_{k+1}, x_k)$, and that is
# where the step must be short.
#
# </details>


# %% tags=["solution"]
def prove_relative_step(p, f, r, phi, x, u, L, alpha):
    """Return the proved claim. The number of the step is p.k."""
    k, D = p.k, phi.divergence
    by = alpha * (f.smooth(x[k + 1], x[k]) + f.convex(u, x[k]) + r.convex(u, x[k + 1]))
    by = by + (1 - alpha * L) * phi.convex(x[k + 1], x[k])
    excess = f(x[k + 1]) + r(x[k + 1]) - f(u) - r(u)
    return p.show(alpha * excess <= D(u, x[k]) - D(u, x[k + 1]), by)


# %% tags=["check"]
check("X-22.3", prove_relative_step)

# %% [markdown] tags=["exercise:X-22.1"]
# ### Optimism
#
# **Exercise X-22.1** · ★★☆
#
# Mirror prox looks ahead at the price of a second gradient. *Optimistic* multiplicative weights
# guesses instead that the last loss will come again. It starts uniform, and plays $x_t$
# proportional to $\exp(-\alpha(g_0 + \dots + g_{t-1} + g_{t-1}))$. Write the generator
# `optimistic_weights(losses, step)`, which yields `State(x)` for the start and again after each row
# of `losses`. The losses may be in the thousands.
#
# <details>
# <summary>Hint 1</summary>
#
# The guess is not added to the running total. Subtract the least score before you exponentiate.
#
# </details>


# %% tags=["stub"]
def optimistic_weights(losses, step):
    """Yield State(x) for the start and after every round."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Keep the true total, and add the guess only to form the play. When the losses change slowly, as
# they do when the opponent is another such learner, the guess is nearly right, and the regret
# depends on the changes of the losses in place of their size.
#
# </details>


# %% tags=["solution"]
def optimistic_weights(losses, step):
    """Yield State(x) for the start and after every round."""
    total = np.zeros(losses.shape[1])
    for g in (total, *losses):
        total = total + g
        weights = np.exp(-step * (total + g - np.min(total + g)))
        yield State(weights / weights.sum())


# %% tags=["check"]
check("X-22.1", optimistic_weights)

# %% [markdown] tags=["exercise:X-22.4"]
# ### Beat the safe step
#
# **Exercise X-22.4** · ★★☆
#
# The checker hides an $m \times n$ game of Blotto's, with about as many regiments as the chapter's.
# The call `costs(p, q)` returns the two vectors $Aq$ and $-A^\top p$. Write `solve_game(costs, m,
# n)`, which calls it at most 400 times, and returns strategies with a duality gap of at most 0.005.
# Write the method yourself, without `mirror_prox` or a linear program, and tune its step on the
# chapter's game.
#
# <details>
# <summary>Hint 1</summary>
#
# Keep the dual points, and get the strategies from them by `softmax`. The theorem's step is for the
# worst game.
#
# </details>


# %% tags=["stub"]
def solve_game(costs, m, n):
    """Return (p, q)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# This is mirror prox, with 200 steps of two calls. The safe step 1 is too timid for this budget.
# The entries of Blotto's game are at most $1/3$ in size when the forces differ by one, so [the
# theorem itself](22_mirror_descent.ipynb#theorem-mirror-prox) allows the step 3, and a slightly bolder one works too.
#
# </details>


# %% tags=["solution"]
def solve_game(costs, m, n):
    """Return (p, q)."""
    step, thetas, total = 4.0, [np.zeros(m), np.zeros(n)], np.zeros(m + n)
    for _ in range(200):
        now = [softmax(theta) for theta in thetas]
        ahead = [softmax(theta - step * g) for theta, g in zip(thetas, costs(*now), strict=True)]
        thetas = [theta - step * g for theta, g in zip(thetas, costs(*ahead), strict=True)]
        total += np.concatenate(ahead)
    return total[:m] / 200, total[m:] / 200


# %% tags=["check"]
check("X-22.4", solve_game)

# %% [markdown] tags=["exercise:CH-10.1"]
# ### Three facts about divergences
#
# **Exercise CH-10.1** · ★★☆
#
# Prove the following. First, $D(x, y) = D^*(\nabla\phi(y), \nabla\phi(x))$, where $D^*$ is the
# divergence of $\phi^*$. Second, if $p$ is the Bregman projection of $x$ on a closed convex set
# that holds $z$, then the slack $D(z, x) - D(z, p) - D(p, x)$ is not negative. Third, for points
# $x_i$ with positive weights $w_i$ that add up to 1, one point $c$ minimizes
# $\sum_i w_i D(x_i, c)$, whatever $\phi$ is.
#
# Write `bregman_facts(phi)`, which returns three functions. The first takes `(a, b)` and returns
# $D^*(a, b)$. The second takes `(x, p, z)` and returns the slack. The third takes
# `(points, weights)`, with one point a row, and returns $c$.
#
# <details>
# <summary>Hint 1</summary>
#
# By Fenchel–Young, $D(x, y) = \phi(x) + \phi^*(\nabla\phi(y)) - \nabla\phi(y)^\top x$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Use the three-point identity for the other two.
#
# </details>


# %% tags=["stub"]
def bregman_facts(phi):
    """Return (dual divergence, slack, barycentre), each a function."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The expression in the hint is unchanged if we exchange $\phi$ with $\phi^*$ and $x$ with
# $\nabla\phi(y)$, and that turns it into $D^*(\nabla\phi(y), \nabla\phi(x))$.
#
# By the three-point identity the slack is $(\nabla\phi(p) - \nabla\phi(x))^\top (z - p)$. This is
# the derivative of $D(\cdot, x)$ at its minimizer $p$, in a feasible direction, so it is not
# negative.
#
# Let $c = \sum_i w_i x_i$. For any $y$, the identity gives
# $D(x_i, y) = D(x_i, c) + D(c, y) + (\nabla\phi(c) - \nabla\phi(y))^\top (x_i - c)$, and the last
# term has mean zero. So the mean divergence at $y$ exceeds that at $c$ by $D(c, y)$: a variance
# plus a bias.
#
# </details>


# %% tags=["solution"]
def bregman_facts(phi):
    """Return (dual divergence, slack, barycentre), each a function."""

    def dual(a, b):
        x, y = phi.inverse(b), phi.inverse(a)
        return phi(x) - phi(y) - a @ (x - y)

    return dual, lambda x, p, z: (phi.grad(p) - phi.grad(x)) @ (z - p), lambda xs, w: w @ xs


# %% tags=["check"]
check("CH-10.1", bregman_facts)

# %% [markdown] tags=["exercise:CH-10.2"]
# ### The conjugate is smooth in the dual norm
#
# **Exercise CH-10.2** · ★★☆
#
# Prove that if $\phi$ is $\mu$-strongly convex in some norm, then the divergence $D^*$ of its
# conjugate obeys $D^*(a, b) \le \|a - b\|_*^2/(2\mu)$. What does this say for the entropy on the
# simplex?
#
# Write `conjugate_smoothness(A, W, p)`, which returns four things, two for each of two examples.
# First take $\phi = x^\top Ax/2$ and the norm $\sqrt{x^\top Wx}$, with $A$ and $W$ positive
# definite. Return the dual norm, as a function, and the least $L$ with
# $D^*(a, b) \le L\|a - b\|_*^2/2$. Then take $\phi = \|x\|_p^2/2$ with $1 < p \le 2$, which is
# $(p - 1)$-strongly convex in the $p$-norm. Return the order $q$ of the dual norm, and the $L$ that
# your theorem gives.
#
# <details>
# <summary>Hint 1</summary>
#
# Put the lower bound on $\phi$ into the definition of $\phi^*(a)$.
#
# </details>


# %% tags=["stub"]
def conjugate_smoothness(A, W, p):
    """Return (dual norm, constant for the quadratic, q, constant for the p-norm)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $x = \nabla\phi^*(b)$ and $h = u - x$. Strong convexity says
# $\phi(u) \ge \phi(x) + b^\top h + \mu\|h\|^2/2$, so
#
# $$
# \phi^*(a) \le a^\top x - \phi(x) + \sup_h \Big( (a - b)^\top h - \frac{\mu}{2} \|h\|^2 \Big) = \phi^*(b) + (a - b)^\top x + \frac{\|a - b\|_*^2}{2\mu} .
# $$
#
# For the entropy, this says that $\log\sum_i e^{\theta_i}$ is 1-smooth in the largest-entry norm.
# For the quadratic, the dual norm is $\sqrt{y^\top W^{-1} y}$, and $\mu$ is the least $\lambda$
# with $Ax = \lambda Wx$. The vector $y = Wx$ for that $x$ attains $1/\mu$. For the $p$-norm,
# $q = p/(p - 1)$ and the constant is $1/(p - 1)$.
#
# </details>


# %% tags=["solution"]
def conjugate_smoothness(A, W, p):
    """Return (dual norm, constant for the quadratic, q, constant for the p-norm)."""
    mu = eigh(A, W)[0][0]
    return lambda y: np.sqrt(y @ np.linalg.solve(W, y)), 1 / mu, p / (p - 1), 1 / (p - 1)


# %% tags=["check"]
check("CH-10.2", conjugate_smoothness)

# %% [markdown] tags=["exercise:CH-10.3"]
# ### Pinsker's inequality
#
# **Exercise CH-10.3** · ★★★
#
# Prove that $\mathrm{KL}(x, y) \ge \|x - y\|_1^2/2$ on the simplex. Merge the entries where
# $x_i > y_i$ into one, of masses $a$ in $x$ and $b$ in $y$, and the rest into another. Show that
# this keeps the distance and does not raise the divergence, and then settle the case of two
# entries.
#
# Write `pinsker(x, y)`, which returns $a$, $b$ and two probability vectors $u$ and $v$ of your
# choice, at least $10^{-4}$ apart in the 1-norm, for which the inequality is within 1% of equality.
#
# <details>
# <summary>Hint 1</summary>
#
# Apply Jensen's inequality to $t \log t$ within each group.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# For two entries, differentiate in $b$.
#
# </details>


# %% tags=["stub"]
def pinsker(x, y):
    """Return (a, b, u, v)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The differences $x_i - y_i$ add up to $a - b$ on the first group and to $b - a$ on the second, so
# $\|x - y\|_1 = 2(a - b)$. Within the first group, [Jensen's inequality](02_convexity.ipynb#lemma-jensens-inequality) for $t\log t$, at the points
# $x_i/y_i$ with the weights $y_i/b$, gives $\sum x_i \log(x_i/y_i) \ge a\log(a/b)$. The second is
# alike. Finally,
#
# $$
# a \log\frac{a}{b} + (1 - a) \log\frac{1 - a}{1 - b} = \int_b^a \frac{a - t}{t(1 - t)}\, dt \ge 4 \int_b^a (a - t)\, dt = 2(a - b)^2 .
# $$
#
# The inequality $t(1 - t) \le 1/4$ is sharp at $1/2$, so two nearly fair coins come close to
# equality.
#
# </details>


# %% tags=["solution"]
def pinsker(x, y):
    """Return (a, b, u, v)."""
    return x[x > y].sum(), y[x > y].sum(), np.array([0.51, 0.49]), np.array([0.49, 0.51])


# %% tags=["check"]
check("CH-10.3", pinsker)

# %% [markdown] tags=["exercise:CH-10.6"]
# ### Counting photons
#
# **Exercise CH-10.6** · ★★★
#
# Let $A$ have positive entries, and $f(x) = \sum_i y_i \log(y_i/(Ax)_i) - y_i + (Ax)_i$. Prove that
# $f$ is convex, and find the least $L$, depending on $y$ alone, for which it is always $L$-smooth
# relative to Burg's entropy. How many steps bring $F = f + \lambda\|x\|_1$ within $\varepsilon$ of
# $F(u)$? Write `poisson_step(A, y, lam, x)`, which returns $L$ and the next iterate with the step
# $1/L$.
#
# <details>
# <summary>Hint 1</summary>
#
# Write $a_i^\top v / a_i^\top x$ as a weighted mean of the ratios $v_j/x_j$.
#
# </details>


# %% tags=["stub"]
def poisson_step(A, y, lam, x):
    """Return (L, next point)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The Hessian gives $v^\top \nabla^2 f\, v = \sum_i y_i (a_i^\top v/a_i^\top x)^2 \ge 0$. Each
# bracket is a mean of the $v_j/x_j$, with the weights $A_{ij} x_j/a_i^\top x$. Its square is
# therefore at most $\sum_j (v_j/x_j)^2 = v^\top \nabla^2\phi\, v$. So $L = \sum_i y_i$, with
# equality for one unknown, and $L\, D(u, x_0)/\varepsilon$ steps suffice.
#
# With $g = A^\top (1 - y/Ax)$, the dual point $-1/x$ moves by $-(g + \lambda)/L$, so
#
# $$
# x_j^+ = \frac{x_j}{1 + x_j (g_j + \lambda)/L} .
# $$
#
# The denominator is positive, because $x_j g_j > -\sum_i y_i A_{ij} x_j/a_i^\top x \ge -L$.
#
# </details>


# %% tags=["solution"]
def poisson_step(A, y, lam, x):
    """Return (L, next point)."""
    return y.sum(), x / (1 + x * (A.T @ (1 - y / (A @ x)) + lam) / y.sum())


# %% tags=["check"]
check("CH-10.6", poisson_step)

# %% [markdown] tags=["method:bandit-optimization", "method:bregman-iteration"]
# ## Further reading
#
# - Mirror descent is due to Nemirovski and Yudin (1983), and mirror prox to Nemirovski (2004).
# - If you see only the loss that you paid, and not the whole vector $g_t$, the problem is a
#   *bandit*. One then plays at random and feeds mirror descent an unbiased estimate of $g_t$. The
#   notes to Chewi's section 10 give references.
# - *Bregman iteration*, which Tunçel lists among the proximal methods, uses the divergence of a
#   penalty such as the 1-norm. For linear constraints it is the
#   [method of multipliers](24_augmented_lagrangian.ipynb#method-of-multipliers) in other variables.
