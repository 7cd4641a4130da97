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
# # Stochastic gradient
#
# A pollster does not ask the whole country. When an objective is an average over a million samples,
# one sample's opinion of the gradient is a million times cheaper than the truth, and it is right on
# average. This chapter is about that bargain: what the noise costs, and three ways to stop paying.
#
# *Read alongside:* Wright and Recht, chapter 5; Malitskyi, lecture 4; Sra, section 5; Tunçel,
# section 3.2.3.

# %%
from itertools import combinations, count, product

import numpy as np
from scipy import sparse

from optlib import Ball, State, logistic, plots, record, run
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.expectations import second_moments, squared_distances
from optlib.course.guarantees import ch11 as bounds
from optlib.course.guarantees.ch11_convex import averaged_gap
from optlib.course.guarantees.ch11_kaczmarz import fan, kaczmarz_error
from optlib.functions.finite_sums import EXCESS, HINGE, LOGISTIC, Loss, MeanLoss
from optlib.io import datasets
from optlib.io.tables import read_data
from optlib.methods.descent import descent
from optlib.methods.gradient import gradient_descent
from optlib.methods.line_search import exact_search
from optlib.methods.row_action import kaczmarz, lazy_sgd, sag, saga
from optlib.methods.sampling import cyclic, shuffled, weighted
from optlib.methods.snapshots import katyusha, plain_saga, svrg
from optlib.methods.stochastic import (
    accelerated_sgd,
    averaged_sgd,
    doubling,
    harmonic,
    random_direction,
    sgd,
    staircase,
)
from optlib.methods.subgradient import diminishing

# %% tags=["parameters"]
seed = 0  # draws the samples, and the instances on which the guarantees are checked
data = None  # a table or LIBSVM file with two classes, to use in place of the biopsies
column = None  # the name or number of the column that holds the classes; None takes the last

# %% [markdown]
# ## A classifier in one pass
#
# We return to the 569 biopsies of [chapter 2](02_convexity.ipynb#a-solver-says-it-is-done), each malignant ($y_i = 1$) or
# benign ($y_i = -1$). This time we scale each biopsy's vector of measurements $a_i$ to length 1, so
# that no sample speaks louder than another. Then we fit a logistic regression:
#
# $$
# f(x) = \frac1n \sum_{i=1}^n f_i(x), \qquad
# f_i(x) = \log(1 + e^{-y_i a_i^\top x}) + \frac{\lambda}{2} \|x\|^2 , \qquad \lambda = \frac1n .
# $$
#
# Nearly every training problem is such a **finite sum**, with a term for each sample. To follow
# along with a file of your own, set `data` above to its path. The two classes are read from the
# last column, unless you set `column` to the name of another, or to its number from 1. The
# [manual](../book/manual/fitting.md) says how the file is read.

# %%
if data is None:
    A, y, _ = datasets.breast_cancer()
else:
    table = read_data(data, column)
    A, y = table.standardized()[0], table.labels()
lengths = np.sqrt(MeanLoss(A, y).squares)
A = sparse.diags_array(1 / np.where(lengths > 0, lengths, 1)) @ A

n, d = A.shape
f, x0 = MeanLoss(A, y, LOGISTIC, l2=1 / n), np.zeros(d)
best = logistic(A, y, l2=f.l2, tol=1e-12)  # Newton's method, as the referee
rng = np.random.default_rng(seed)
print(f"{n} samples, {d} features; the minimizer labels {np.mean(y * (A @ best.x) > 0):.0%} right")

# %% [markdown]
# Gradient descent reads all $n$ samples before it dares to move. Yet the first fifty biopsies tell
# much the same story as the next fifty. What if we moved after *every* sample? We measure the work
# in **epochs**: one epoch is $n$ gradients of single terms, the price of one full gradient.


# %%
def repeat(times, method, problem, start, states, **settings):
    """Independent runs of a random method."""
    return [record(method, problem, start, states, rng=rng, **settings) for _ in range(times)]


stride = max(n // 25, 1)
first_pass = repeat(5, sgd, f, x0, n // stride, step=0.5, stride=stride)
full = record(gradient_descent, f, x0, 15, step=1 / f.L)

# %% tags=["hide-input"]
gaps = np.array([trace.gap(best.fun) for trace in first_pass])
assert data is not None or gaps[:, -1].mean() < full.gap(best.fun)[10]
ax = plots.axes()
plots.band(ax, gaps, "SGD, one sample a step", x=np.arange(gaps.shape[1]) * stride / n)
plots.convergence(ax, {"gradient descent": full.gap(best.fun)}, xlabel="epochs")
ax.lines[-1].set_marker("o")
plots.show(
    ax,
    caption="One epoch of single-sample steps (the mean of five runs, with a band from the 10th "
    "to the 90th percentile) beside gradient descent."
    + (" Ten full gradients do not catch up with it." if data is None else ""),
    alt="One curve plunges within the first epoch; the other comes down one epoch at a time.",
)

# %% [markdown] tags=["method:stochastic-gradient", "method:stochastic-oracles"]
# ## Right on average
#
# **Stochastic gradient descent** (SGD) draws an index $i$ uniformly at random, and steps along
# $g_k = \nabla f_i(x_k)$:
#
# $$
# x_{k+1} = x_k - \alpha_k g_k, \qquad \mathbb{E}[g_k \mid x_k] = \nabla f(x_k).
# $$
#
# The second equation says that $g_k$ is **unbiased**, and it is all that we shall use. So the
# theory also covers a stream of fresh data, or a true gradient with measurement noise added.

# %%
plots.source(sgd)

# %% [markdown]
# Computing $f$ after each step would cost $n$ times more than the step. So the generator does not
# yield every iterate. In the listing, `schedule` hands out the number of each step and its samples,
# by default `uniform` and independent. It asks for a report only once an epoch, or every `stride`
# steps if that is given. `as_rule` turns a constant step into a rule that may depend on $k$.
#
# To see what the method is up against, take a problem that we can draw. Here are twelve lines in
# the plane, $a_i^\top x = b_i$ with unit normals, that *almost* meet. The term
# $f_i(x) = (a_i^\top x - b_i)^2/2$ pulls $x$ straight towards line $i$.

# %%
normals = fan(12)
misses = np.random.default_rng(1).normal(0, 0.4, 12)
misses -= normals @ np.linalg.lstsq(normals, misses)[0]  # this puts the minimizer at 0
lines, start, origin = MeanLoss(normals, misses), np.array([-2.4, 1.6]), np.zeros(2)


# %% tags=["hide-input"]
def draw_lines(ax, offsets, reach=3.0, **settings):
    feet, along = offsets[:, None] * normals, 9 * normals @ [[0, 1], [-1, 0]]
    ax.plot(
        *np.array([feet - along, feet + along]).transpose(2, 0, 1),
        color="#C9CFD6",
        lw=0.7,
        zorder=0,
    )
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", **settings)
    ax.set(xlabel="$x_1$", ylabel="$x_2$")
    ax.grid(False)


arrow = {"angles": "xy", "scale_units": "xy", "scale": 1}
places = (("far away", start, 3.0), ("at the minimizer, magnified", origin, 0.7))
for ax, (title, x, reach) in zip(plots.panels(2, height=3.6), places, strict=True):
    pulls = np.array([-lines.batch_grad(x, [i]) for i in range(12)])
    assert np.allclose(pulls.mean(axis=0), -x / 2) and np.all(pulls @ x <= 0)
    draw_lines(ax, misses, reach, title=title)
    ax.quiver(*np.tile(x, (12, 1)).T, *pulls.T, color=plots.PURPLE, width=0.007, **arrow)
    ax.quiver(*x, *pulls.mean(axis=0), color=plots.BLUE, width=0.018, **arrow)
    plots.mark(ax, origin)
plots.show(
    ax,
    caption="The pull of each term (thin arrows) and their mean (thick). Far away they all "
    "pull to the same side. At the minimizer their mean is zero, but each of them still pulls.",
    alt="Twelve arrows that fan out towards the minimizer, and twelve that point all around it.",
)

# %% [markdown]
# Far from the solution, almost any sample is a good guide. That is why the first epoch went so
# well. Close to it, a single gradient is all noise. We capture both facts in one assumption, the
# **noise bound**. At every point $x$, the sampled gradient $g$ is unbiased and has
#
# <a id="equation-noise-bound"></a>
#
# $$
# \mathbb{E}\|g\|^2 \le L_g^2 \|x - x_*\|^2 + B^2 .
# $$
#
# The constant $L_g$ plays the part of smoothness, and $B$ is the noise that is left at the
# minimizer. Suppose, for instance, that every term is $L_{\max}$-smooth. Then $\nabla f_i(x)$ is
# within $L_{\max}\|x - x_*\|$ of $\nabla f_i(x_*)$, and the inequality
# $\|u + v\|^2 \le 2\|u\|^2 + 2\|v\|^2$ gives the noise bound with $L_g^2 = 2L_{\max}^2$ and
# $B^2 = 2\,\mathbb{E}\|\nabla f_i(x_*)\|^2$. For our twelve lines it is even an equality, with
# $L_g^2 = 1/2$ and $B^2 = 2f_*$. Their strong convexity is $\mu = 1/2$.
#
# A $\mu$-strongly convex $f$ always has $L_g \ge \mu$. The reason is that
# $\mu^2 \|x - x_*\|^2 \le \|\nabla f(x)\|^2 \le \mathbb{E}\|g\|^2$, and we may take $x$ as far away
# as we like.
#
# ## The noise floor
#
# Run SGD with a constant step, and watch it arrive and then fail to stop.

# %% tags=["hide-input"]
mu, L_g, B, R = 0.5, 0.5**0.5, (2 * lines(origin)) ** 0.5, np.linalg.norm(start)


def exact_errors(steps):
    """E |x_k - x_*|^2 on the twelve lines, over all possible draws."""
    return squared_distances(second_moments(sgd, lines, start, 12, steps, step=1), origin)


def draw_step(step):
    runs, k = repeat(10, sgd, lines, start, 30, step=step, stride=10), np.arange(301)
    bound, exact = bounds.constant_step_error(k, step, mu, L_g, B, R), exact_errors([step] * 300)
    assert np.all(exact <= bound + 1e-12)
    assert exact[-1] > 0.999 * bounds.noise_floor(step, mu, L_g, B)
    left, right = plots.panels(2)
    draw_lines(left, misses)
    left.set(xlim=(-2.6, 1.0), ylim=(-1.4, 2.2))
    path = record(sgd, lines, start, 200, step=step, rng=seed, stride=1)
    plots.path(left, path, "SGD", markersize=1.5, linewidth=0.6)
    plots.band(right, [trace.distance(origin) ** 2 for trace in runs], "SGD, 10 runs", x=k[::10])
    plots.convergence(
        right, {}, bounds={"the bound": bound}, ylim=(2e-4, 20), ylabel=r"$\|x_k - x_*\|^2$"
    )
    return left


plots.slider(
    draw_step,
    [0.04, 0.1, 0.2, 0.5, 1.0],
    label=r"step $\alpha$",
    start=0.2,
    caption="A constant step converges linearly to a cloud, not to a point. A shorter step gives "
    "a smaller cloud and takes longer to reach it. The mean of ten runs wobbles about the "
    "bound that we are about to prove.",
    alt="A path that ends in a tangle around the minimizer, and an error that falls and levels off.",
)

# %% [markdown]
# Both phases come out of one line of algebra. Expand the square of a step:
#
# <a id="equation-square"></a>
#
# $$
# \|x_{k+1} - x_*\|^2 = \|x_k - x_*\|^2 - 2\alpha\, g_k^\top (x_k - x_*) + \alpha^2 \|g_k\|^2 .
# $$
#
# On average the middle term sees the true gradient, and strong convexity gives
# $\nabla f(x)^\top (x - x_*) \ge \mu \|x - x_*\|^2$. The last term is where the noise gets in, and
# [the noise bound](11_stochastic_gradient.ipynb#equation-noise-bound) limits it. Writing $E_k = \mathbb{E}\|x_k - x_*\|^2$, we get
#
# <a id="equation-recursion"></a>
#
# $$
# E_{k+1} \le (1 - 2\alpha\mu + \alpha^2 L_g^2)\, E_k + \alpha^2 B^2 .
# $$
#
# Progress is of order $\alpha$ and damage of order $\alpha^2$. Each step removes a share of the
# error and adds a fixed amount, like a leaking bucket under a tap. The factor is at least
# $(1 - \alpha\mu)^2 \ge 0$, because $L_g \ge \mu$, so we may apply the inequality again and again.
# Sum the geometric series to find the level, with $R = \|x_0 - x_*\|$.
#
# > **Theorem (Noise floor).** Let $f$ be $\mu$-strongly convex, and let [the noise bound](11_stochastic_gradient.ipynb#equation-noise-bound) hold. Then
# > SGD with a constant step $0 < \alpha < 2\mu/L_g^2$ has
# >
# > $$\mathbb{E}\|x_k - x_*\|^2 \le (1 - 2\alpha\mu + \alpha^2 L_g^2)^k R^2 + \frac{\alpha B^2}{2\mu - \alpha L_g^2} .$$

# %%
checked_proof("WR-eq-5.35")

# %% [markdown]
# On the twelve lines [the recursion](11_stochastic_gradient.ipynb#equation-recursion) for $E_k$ is an equality, so the floor is really there.
# Notice what is missing from the bound: the number of samples $n$.
#
# The floor is about $\alpha B^2/(2\mu)$. To lower it we can shrink $\alpha$, shrink $B$, or be
# lucky enough to have $B = 0$. Those are the next three sections.

# %% [markdown] tags=["question"]
# > **Question.** On the twelve lines, SGD with a short constant step has been jittering at its noise
# > floor for a while. You halve the step and run on for a long time. What becomes of the mean squared error?
#
# <details>
# <summary>It stays, since the noise $B$ has not changed.</summary>
#
# **No.** The gradients are as noisy as before, but each moves $x$ only half as far.
#
# </details>
#
# <details>
# <summary>It falls to about a quarter.</summary>
#
# **No.** The damage of a step falls to a quarter, but the share that a step repairs is halved too.
# The floor is their ratio.
#
# </details>
#
# <details>
# <summary>It falls to about a half.</summary>
#
# **Yes.** For a short step the floor is about $\alpha B^2/(2\mu)$. Getting there takes twice as
# many steps.
#
# </details>

# %% [markdown] tags=["method:incremental-gradient", "method:epoch-step-schedules"]
# ## First escape: shrink the step
#
# How fast should the step fall? The simplest finite sum gives the answer away. Let
# $f_i(x) = (x - w_i)^2/2$, whose minimizer is the mean of the $w_i$. Take the terms in their stored
# order, which is called the **incremental gradient** method, with steps $1/(k+1)$. Here the $w_i$
# are four readings, 2, 4, 9 and 1, and we start from a wild guess of 100.

# %%
readings = MeanLoss(np.ones((4, 1)), [2, 4, 9, 1])
print(record(sgd, readings, [100], 4, step=harmonic(1), order=cyclic, stride=1).x.ravel())

# %% [markdown]
# Each iterate is the mean of the readings so far. With random draws it would be the mean of $k$
# independent readings, whose squared error falls like $1/k$, just as in a poll. On a strongly
# convex $f$ with the noise bound, steps that fall like $c/k$ give the same rate, provided that $c$ is
# above $1/(2\mu)$. We prove it for $c = 1/\mu$.
#
# > **Theorem (Harmonic steps).** Let $f$ be $\mu$-strongly convex, let [the noise bound](11_stochastic_gradient.ipynb#equation-noise-bound) hold, and
# > put $k_0 = 2L_g^2/\mu^2$. The steps $\alpha_k = 1/(\mu(k + k_0))$ give
# >
# > $$\mathbb{E}\|x_k - x_*\|^2 \le \frac{Q}{k + k_0}, \qquad Q = \max(k_0 R^2,\; 2B^2/\mu^2).$$
#
# <details>
# <summary>Proof</summary>
#
# The claim holds at $k = 0$. Put $N = k + k_0$, which is at least 2 because $L_g \ge \mu$. The
# delay $k_0$ makes $\alpha_k L_g^2 \le \mu/2$, so if $E_k \le Q/N$, [the recursion](11_stochastic_gradient.ipynb#equation-recursion) gives
#
# $$
# E_{k+1} \le \left(1 - \frac{3}{2N}\right) \frac{Q}{N} + \frac{Q}{2N^2}
# = \frac{N - 1}{N^2}\, Q \le \frac{Q}{N + 1} . \qquad ∎
# $$
#
# </details>

# %%
checked_proof("WR-prop-5.2")

# %% [markdown]
# In practice the step is often lowered in stages. *Doubling* halves the step and doubles the length
# of the stage, which is $1/k$ in disguise. A *staircase* multiplies the step by about 0.9 after
# each epoch. On the twelve lines we can compute $E_k$ exactly, over all possible draws, so there is
# no luck in this comparison.

# %% tags=["hide-input"]
k, k0 = np.arange(3001), 2 * L_g**2 / mu**2
rules = {
    "constant": staircase(0.5, 1, 1),
    "staircase": staircase(0.5, 12),
    "doubling": doubling(0.5, 6),
    "harmonic": harmonic(mu, k0),
    r"harmonic, told $10\mu$": harmonic(10 * mu, k0),
}
errors = {
    name: exact_errors([rule(lines, None, None, j) for j in k[:-1]]) for name, rule in rules.items()
}
bound = bounds.harmonic_error(k, mu, L_g, B, R)
assert np.all(errors["harmonic"] <= bound + 1e-12)
assert errors["staircase"][-1] > 0.99 * errors["staircase"][1000]
assert errors["doubling"][-1] < 2 * errors["harmonic"][-1] < errors["staircase"][-1]
assert errors[r"harmonic, told $10\mu$"][-1] > 1

ax = plots.axes(height=3.9)
curves = {name: (k[1:], error[1:]) for name, error in errors.items()}
plots.convergence(ax, curves, bounds={"$Q/(k + k_0)$": (k[1:], bound[1:])}, xscale="log")
ax.set(ylabel=r"$\mathbb{E}\,\|x_k - x_*\|^2$")
plots.show(
    ax,
    caption="Harmonic and doubling steps go through the floor like $1/k$. The staircase does well "
    r"and then freezes. Harmonic steps that overestimate $\mu$ tenfold hardly move at all.",
    alt="Five error curves on log-log axes: two keep falling, two level off and one stays high.",
)

# %% [markdown]
# > **Pitfall (Steps that die too soon).** The staircase's steps have a finite sum, so its iterates
# > can travel only so far, and then they freeze. Harmonic steps can be too short as well. If you
# > overestimate $\mu$ tenfold, step $k$ multiplies the squared error by about $1 - 0.2/k$, and
# > these factors multiply to about $k^{-0.2}$. One digit then takes a hundred thousand times the
# > work. If you are unsure of $\mu$, guess low.

# %% [markdown] tags=["method:projected-sgd"]
# ### With no curvature to lean on
#
# What if $\mu$ is unknown, or zero? Then keep the steps long, let the iterates jitter, and report
# their *mean*, in which the jitter cancels. Write $\bar x_k$ for the mean of $x_0, \dots, x_k$ with
# the steps as weights.
#
# > **Theorem (Averaging).** Let $f$ be convex, with a minimizer at distance $R$ from the start. If
# > $g$ is unbiased and $\mathbb{E}\|g\|^2 \le G^2$ at every point, then any positive steps give
# >
# > $$\mathbb{E} f(\bar x_k) - f_* \le \frac{R^2 + G^2 \sum_{j \le k} \alpha_j^2}{2 \sum_{j \le k} \alpha_j} .$$
# >
# > The constant step $R/(G\sqrt{k+1})$ makes this $RG/\sqrt{k+1}$.
#
# The proof starts from [the same expanded square](11_stochastic_gradient.ipynb#equation-square). Convexity bounds its middle term by the gap, which
# gives $2\alpha_j (\mathbb{E} f(x_j) - f_*) \le E_j - E_{j+1} + \alpha_j^2 G^2$. Add these up, and
# use convexity once more to move the mean inside $f$.

# %%
checked_proof("WR-eq-5.28")

# %% [markdown]
# Unlike harmonic steps, this method forgives a bad guess. Put two other choices of step into the
# bound, and use $\sum_{j \le k} 1/(j+1) \le 1 + \ln(k+1)$ for the second.
#
# > **Corollary (Averaging is robust).** Under the same assumptions, a constant step that is
# > $\theta$ times the best one gives $\tfrac12 (\theta + 1/\theta)\, RG/\sqrt{k+1}$. The steps
# > $\alpha_j = C/\sqrt{j+1}$, which need no $k$ fixed in advance, give
# >
# > $$\mathbb{E} f(\bar x_k) - f_* \le \frac{R^2/C + C G^2 (1 + \ln(k+1))}{2\sqrt{k+1}} .$$

# %%
checked_proof("WR-prop-5.1")

# %% [markdown]
# The checked proof covers the constant step. One that is ten times too short now costs a factor of
# about five in the bound, and leaves the rate as it was.
#
# If $x$ must stay in a nonempty closed convex set, we can move each iterate to the nearest point of
# that set. This
# *projection* ([chapter 15](15_projections.ipynb#euclidean-projection)) never takes it farther from a minimizer $x_*$ on
# that set, so [the
# theorem](11_stochastic_gradient.ipynb#theorem-averaging) covers **projected SGD** too.
#
# Try it on the twelve lines, with the plain distance $|a_i^\top x - b_i|$ as the loss. This $f$ is
# made of flat pieces, so it has no curvature at all, and $G = 1$.

# %% tags=["hide-input"]
absolute = Loss(lambda s, y: np.abs(s - y), lambda s, y: np.sign(s - y), curvature=np.inf)
distances = MeanLoss(normals, misses, absolute)
pairs = map(list, combinations(range(12), 2))
corner = min((np.linalg.solve(normals[i], misses[i]) for i in pairs), key=distances)
least, reach = distances(corner), np.linalg.norm(start - corner)

settings = {"step": 0.4, "domain": Ball(3), "stride": 40}
runs, k = repeat(10, averaged_sgd, distances, start, 25, **settings), 40 * np.arange(26)
means = np.array([trace.gap(least) for trace in runs])
lasts = np.array([[distances(x) - least for x in trace.info("iterate")] for trace in runs])
bound = averaged_gap(np.full(k[-1] + 1, 0.4), reach, 1)[k]
assert np.all(means.mean(axis=0) <= bound)
assert means[:, -10:].mean() < lasts[:, -10:].mean() / 2

ax = plots.axes()
plots.band(ax, lasts, "SGD, last iterate", x=k)
plots.band(ax, means, "mean of the iterates", x=k)
plots.convergence(ax, {}, bounds={"the bound": (k, bound)})
plots.show(
    ax,
    caption=r"With a constant step the iterates keep jittering, and their mean sinks far below them. "
    r"The bound levels off at $\alpha G^2/2$, so a longer run needs a shorter step.",
    alt="A ragged band and a smoother, lower one, both under a dashed curve that levels off.",
)

# %% [markdown] tags=["method:perceptron", "method:pegasos", "method:incremental-subgradient"]
# Corners did no harm, because the proof never used smoothness. At a corner we may use any slope
# between the two sides, which is called a *subgradient* ([chapter 17](17_subgradients.ipynb#every-line-that-stays-underneath)). So
# SGD can train the support vector machine of [chapter 1](01_data_problems.ipynb#svm-hinge), whose terms are
# the hinge $\max(0, 1 - y_i a_i^\top x)$ plus a ridge. A step then reads: shrink $x$ a little, and
# if sample $i$ has a margin $y_i a_i^\top x$ under 1, add a multiple of $y_i a_i$.
#
# <details>
# <summary>Three names for this one step</summary>
#
# With a constant step it is a form of the **perceptron**. With harmonic steps and a few samples at
# a time it is **Pegasos**. With the samples in their stored order, falling steps and a projection,
# it is the **incremental subgradient** method. Below, `lazy_sgd` makes the iterates of `sgd`, at a
# cost that counts only the nonzero entries of a row.
#
# </details>

# %%
svm = MeanLoss(A, y, HINGE, l2=0.01)
for name, method, settings in (
    ("perceptron", lazy_sgd, {"step": 0.1}),
    ("Pegasos", lazy_sgd, {"step": harmonic(svm.l2), "batch": min(4, n)}),
    ("incremental subgradient", sgd, {"step": diminishing(1), "order": cyclic, "domain": Ball(10)}),
):
    x = record(method, svm, x0, 2, rng=rng, **settings).x[-1]
    print(f"{name:24} labels {np.mean(y * (A @ x) > 0):.0%} right after two epochs")

# %% [markdown] tags=["method:minibatch-sgd"]
# ## Second escape: shrink the noise
#
# The obvious way is to poll more people. A **minibatch** of $m$ samples divides the variance of the
# gradient by $m$, or by more if no sample is drawn twice. It also costs $m$ times as much, so while
# $m$ is far below $n$ it is no better in epochs than dividing the step by $m$. Batches are used
# because a computer
# does $m$ gradients at once far faster than one after another.

# %%
floors = {}
for batch, step in ((1, 0.2), (4, 0.2), (1, 0.05)):
    cloud = record(sgd, lines, origin, 200, step=step, batch=batch, rng=rng, stride=20)
    floors[batch, step] = np.mean(cloud.distance(origin) ** 2)
assert max(floors[4, 0.2], floors[1, 0.05]) < floors[1, 0.2] / 2.5
plots.table(["batch", "step", "mean squared error"], [(*key, e) for key, e in floors.items()])

# %% [markdown] tags=["method:svrg"]
# There is a cleverer way, which a pollster would recognize too: do not ask how people will vote,
# ask how they have *changed* since the last election. Keep a **snapshot** $\tilde x$ at which we
# once computed the full gradient, and use
#
# $$
# g = \nabla f_i(x) - \nabla f_i(\tilde x) + \nabla f(\tilde x).
# $$
#
# The last two terms cancel on average, so $g$ is still unbiased. But when $x$ is near $\tilde x$,
# the *first* two nearly cancel for every $i$, and little noise is left. This is **SVRG**, the
# stochastic variance-reduced gradient.

# %%
plots.source(svrg)

# %% [markdown]
# SVRG works in rounds. A round takes a fixed number of steps with one snapshot, and its last
# iterate is the next snapshot. To analyse it we need no new theory. This $g$ meets [the noise bound](11_stochastic_gradient.ipynb#equation-noise-bound)
# with a constant $B$ that is proportional to the error of the snapshot. The noise floor is still
# there, but it is a fraction of the error that we already have, and it sinks with each new
# snapshot.
#
# > **Theorem (SVRG).** Let $f$ be $\mu$-strongly convex, with $L_{\max}$-smooth terms. With the
# > step $\mu/(8L_{\max}^2)$, a round of $\lceil 5L_{\max}^2/\mu^2 \rceil$ steps at least halves
# > $\mathbb{E}\|\tilde x - x_*\|^2$.
#
# <details>
# <summary>Proof</summary>
#
# Write $g = u - (v - \mathbb{E}v)$, with $u = \nabla f_i(x) - \nabla f_i(x_*)$ and
# $v = \nabla f_i(\tilde x) - \nabla f_i(x_*)$. A variance is at most a second moment, so
#
# $$
# \mathbb{E}\|g\|^2 \le 2\,\mathbb{E}\|u\|^2 + 2\,\mathbb{E}\|v\|^2
# \le 2L_{\max}^2 \|x - x_*\|^2 + 2L_{\max}^2 \|\tilde x - x_*\|^2 .
# $$
#
# Apply the [noise floor theorem](11_stochastic_gradient.ipynb#theorem-noise-floor) to one round, with $R = \|\tilde x - x_*\|$, $L_g^2 = 2L_{\max}^2$
# and $B^2 = 2L_{\max}^2 R^2$. The floor is $R^2/7$. The factor of a step is
# $1 - 7\mu^2/(32 L_{\max}^2)$, so the first term ends below $e^{-35/32} R^2 < 0.34 R^2$. Together
# they are less than $R^2/2$. ∎
#
# </details>
#
# The rate is linear again, with a constant step. But count the cost: a round takes
# $n + 10 (L_{\max}/\mu)^2$ single gradients, which on the biopsies is about 360 epochs. This short
# proof is too cautious, because it never uses that each term is convex. We use that now, on a close
# relative.

# %% [markdown] tags=["question"]
# > **Question.** At which point does the SVRG gradient have no noise at all, whatever the terms are?
#
# <details>
# <summary>At the snapshot.</summary>
#
# **Yes.** There the two sampled gradients cancel, and $g = \nabla f(\tilde x)$ for every $i$. The
# noise grows as $x$ moves away, which is why the snapshot is renewed.
#
# </details>
#
# <details>
# <summary>At the minimizer.</summary>
#
# **No.** There $g$ has mean zero, but $\nabla f_i(x_*) - \nabla f_i(\tilde x)$ can still depend on
# $i$. The snapshot must come close as well.
#
# </details>
#
# <details>
# <summary>At every point, since it is unbiased.</summary>
#
# **No.** Unbiased means right on average. The gradient of plain SGD is unbiased too.
#
# </details>

# %% [markdown] tags=["method:saga"]
# **SAGA** does without the full passes. It keeps a table with the latest gradient $t_i$ that it has
# computed for each term, and uses the table in place of a snapshot:
#
# $$
# g = \nabla f_i(x) - t_i + \frac1n \sum_{j=1}^n t_j .
# $$
#
# After the step, $\nabla f_i(x)$ replaces $t_i$. The last two terms again cancel on average,
# whatever the table holds, so it may start at zero.

# %%
plots.source(plain_saga)

# %% [markdown]
# > **Theorem (SAGA).** Let $f$ be $\mu$-strongly convex, with convex, $L_{\max}$-smooth terms, and
# > let $0 < \alpha \le 1/(6L_{\max})$. Then each step multiplies the expectation of
# >
# > $$V = \|x - x_*\|^2 + 4\alpha^2 \sum_{i=1}^n \|t_i - \nabla f_i(x_*)\|^2$$
# >
# > by at most $1 - \min(\alpha\mu,\, 1/(2n))$.
#
# <details>
# <summary>Proof</summary>
#
# Write $\Delta = f(x) - f_*$, and $T$ for the mean of $\|t_i - \nabla f_i(x_*)\|^2$. The function
# $f_i(x) - \nabla f_i(x_*)^\top x$ is convex and least at $x_*$. By the
# [descent lemma](04_gradient_descent.ipynb#lemma-descent), its squared gradient is at most
# $2L_{\max}$ times its gap. Average over $i$:
#
# $$
# \mathbb{E}\|\nabla f_i(x) - \nabla f_i(x_*)\|^2 \le 2L_{\max} \Delta .
# $$
#
# Splitting $g$ as for SVRG gives $\mathbb{E}\|g\|^2 \le 4L_{\max}\Delta + 2T$. Strong convexity
# gives $\nabla f(x)^\top (x - x_*) \ge \Delta + \mu\|x - x_*\|^2/2$. Each entry of the table is
# renewed with probability $1/n$. So, with a plus for the values after the step,
#
# \begin{align*}
# \mathbb{E}\|x^+ - x_*\|^2 &\le (1 - \alpha\mu) \|x - x_*\|^2 - 2\alpha\Delta
# + \alpha^2 (4L_{\max}\Delta + 2T), \\
# \mathbb{E} T^+ &\le (1 - 1/n)\, T + 2L_{\max}\Delta/n .
# \end{align*}
#
# Add $4n\alpha^2$ times the second line to the first. Then $\Delta$ has the coefficient
# $-2\alpha(1 - 6\alpha L_{\max}) \le 0$, and $4n\alpha^2 T$ has $1 - 1/(2n)$. ∎
#
# </details>
#
# With the longest such step, a digit costs on the order of $n + L_{\max}/\mu$ single gradients.
# Gradient descent pays $nL/\mu$. The number of samples and the condition number are now added,
# where they used to be multiplied. Johnson and Zhang (2013) prove the same for a form of SVRG.

# %% [markdown]
# The table holds $n$ vectors. But for a linear model the gradient of loss $i$ is a multiple of
# $a_i$, so one number a sample is enough, if the ridge is kept out of the table and treated
# exactly. The library's `saga` does that, and on sparse data its step costs only the nonzero
# entries of one row.
#
# Now a race, in which every gradient is charged. A round of SVRG costs three epochs: one for the
# snapshot, and two for the steps. The constant steps are all $1/(3L_{\max})$, a usual choice that
# is longer than our two theorems cover. Gradient descent has $1/L$.

# %%
step = 1 / (3 * f.L_max)
rivals = {  # the method, the epochs between its reports, and its settings
    "SGD, constant step": (sgd, 1, {"step": step}),
    "SGD, harmonic steps": (sgd, 1, {"step": harmonic(f.l2, 1 / (f.l2 * step))}),
    "SVRG": (svrg, 3, {"step": step}),
    "SAGA": (plain_saga if data is None else saga, 1, {"step": step}),  # your file may be large
}
race = {
    name: np.array([t.gap(best.fun) for t in repeat(3, method, f, x0, 15 // cost, **settings)])
    for name, (method, cost, settings) in rivals.items()
}

# %% tags=["hide-input"]
ax = plots.axes(height=3.9)
for name, gaps in race.items():
    plots.band(ax, np.maximum(gaps, 1e-16), name, x=np.linspace(0, 15, gaps.shape[1]))
plots.convergence(ax, {"gradient descent": full.gap(best.fun)}, xlabel="epochs")
final = {name: gaps[:, -1].mean() for name, gaps in race.items()}
if data is None:
    assert final["SAGA"] < final["SVRG"] < final["SGD, harmonic steps"]
    assert final["SGD, harmonic steps"] < final["SGD, constant step"]
plots.show(
    ax,
    caption="Three runs of each method on the classifier."
    + (
        " SGD meets its floor, or slows to $1/k$. SVRG and SAGA keep falling in a straight line."
        if data is None
        else ""
    ),
    alt="Gaps against epochs: the two SGD curves flatten, and those of SVRG and SAGA do not.",
)

# %% [markdown] tags=["method:katyusha", "method:accelerated-stochastic-approximation", "method:sag"]
# Can momentum ([chapter 6](06_momentum.ipynb)) help as well? The difficulty is that it amplifies
# noise along with progress. The folds state two methods that manage it, and an older relative of
# SAGA. The table adds one run of each to the race.
#
# <details>
# <summary>AC-SA: momentum for plain SGD</summary>
#
# *Accelerated stochastic approximation* starts with $x = z = x_0$, and at step $k = 1, 2, \dots$
# samples a gradient $g(y)$:
#
# $$
# y = \tau z + (1 - \tau) x, \qquad
# x^+ = x + \frac{a}{\mu + c} \big(\mu (y - x) - g(y)\big), \qquad
# z^+ = a x^+ + (1 - a) z .
# $$
#
# Here $a = 2/(k+1)$, $c = 4L/(k(k+1)) + 2\gamma/\sqrt{k}$ and
# $\tau = (1 - a)(\mu + c)/(c + (1 - a^2)\mu)$. Let $f$ be $L$-smooth and $\mu$-strongly convex, let
# $g$ have variance at most $\sigma^2$, and project $x^+$ on a closed convex set that holds
# $x_0$, and lies within $D$ of the minimizer $x_*$ of $f$ on it. With $\gamma = 0$,
#
# $$
# \mathbb{E} f(z_k) - f_* \le \frac{2LD^2}{k(k+1)} + \frac{8\sigma^2}{\mu(k+1)} .
# $$
#
# For $\mu = 0$, a $\gamma$ of about $2\sigma/D$ makes the second term $6.8\, D\sigma/\sqrt{k}$.
# Either way, momentum speeds up only the term that has no noise in it. We do not prove these bounds
# of Ghadimi and Lan (2010); see Sra, Theorem 5.1.
#
# </details>
#
# <details>
# <summary>Katyusha: momentum for SVRG</summary>
#
# Half of each point is the snapshot. That pulls $x$ back to where the SVRG gradient $g$, taken at
# $x$, has little noise:
#
# $$
# x = \tau z + \tfrac12 \tilde x + (\tfrac12 - \tau)\, y, \qquad
# z^+ = z - \frac{\eta}{1 + \eta\mu} \big(g + \mu (z - x)\big), \qquad
# y^+ = x - \frac{g}{3L_{\max} + \mu} .
# $$
#
# Here $\tau = \min(\sqrt{2n\mu/(3L_{\max})}, 1/2)$ and $\eta = 1/(3\tau L_{\max})$. After $2n$
# steps, the new snapshot is the mean of their $y_j$ with weights $(1 + \eta\mu)^j$. For smooth,
# $\mu$-strongly convex terms, Allen-Zhu (2017) shows that a digit costs on the order of
# $n + \sqrt{n L_{\max}/\mu}$ single gradients. That is a gain only when $L_{\max}/\mu$ is well
# above $n$, and on the biopsies it is about $n/4$.
#
# </details>
#
# <details>
# <summary>SAG: the mean of the table</summary>
#
# First replace $t_i$ by $\nabla f_i(x)$, and then step along $g = \frac1n \sum_j t_j$. This is less
# noisy than SAGA, but biased.
#
# </details>

# %%
others = {
    "SAG": record(sag, f, x0, 15, step=step, rng=rng),
    "Katyusha": record(katyusha, f, x0, 3, L=f.L_max, mu=f.l2, rng=rng),  # five epochs a round
    "AC-SA": record(accelerated_sgd, f, x0, 15, L=f.L, mu=f.l2, rng=rng),
}
final |= {name: trace.gap(best.fun)[-1] for name, trace in others.items()}
plots.table(["method", "gap after 15 epochs"], sorted(final.items(), key=lambda row: row[1]))

# %% [markdown] tags=["method:kaczmarz"]
# ## Third escape: terms that agree
#
# If one point minimizes every term at once, and the terms are smooth, then $B = 0$ and there is no
# floor. If $f$ is also strongly convex, plain SGD with a constant step below $2\mu/L_g^2$ converges
# linearly. The terms agree whenever a model can fit its data exactly. Large neural networks often
# can, but they are not convex, so the rate is not promised to them. The classical case is a
# solvable linear system with unit rows. There
# the step $\alpha = 1$ lands exactly on the chosen equation:
#
# $$
# x_{k+1} = x_k - (a_i^\top x_k - b_i)\, a_i .
# $$
#
# This is **Kaczmarz's method**, from 1937. Let us make our twelve lines meet, and project on them
# in turn, or at random.

# %% tags=["hide-input"]
meeting = MeanLoss(normals, np.zeros(12))
in_turn = record(kaczmarz, meeting, start, 24, order=cyclic, stride=1)
at_random = record(kaczmarz, meeting, start, 8, rng=rng, stride=1)
bound = kaczmarz_error(np.arange(25), np.linalg.svd(normals)[1][-1], 12**0.5, R)
exact = squared_distances(second_moments(kaczmarz, meeting, start, 12, np.ones(24)), origin)
assert np.allclose(exact, bound) and np.allclose(bound[1], R**2 / 2)
assert np.allclose(in_turn.fun[2:] / in_turn.fun[1:-1], np.cos(np.pi / 12) ** 2)

left, right = plots.panels(2)
draw_lines(left, np.zeros(12))
plots.path(left, in_turn, "in turn")
plots.path(left, at_random, "at random")
left.legend(loc="lower left")
curves = {"in turn": in_turn.distance(origin)[:9] ** 2, "at random, on average": exact[:9]}
plots.convergence(
    right, curves, bounds={"the bound": bound[:9]}, ylabel=r"$\|x_k - x_*\|^2$", ylim=(5e-3, 20)
)
plots.show(
    left,
    caption="Neighbouring lines say nearly the same thing, so taking them in turn makes a slow "
    "spiral. A random line halves the squared error on average, just as the next theorem says.",
    alt="A slow spiral and a quick zigzag towards the centre of a fan of lines, and their errors.",
)

# %% [markdown]
# > **Theorem (Randomized Kaczmarz).** Let $Ax = b$ have a solution, and let $A$ have $n$ unit rows
# > and least nonzero singular value $s_r$. If $D_k$ is the distance from $x_k$ to the solutions,
# > then uniform draws give
# >
# > $$\mathbb{E} D_k^2 \le (1 - s_r^2/n)^k D_0^2 .$$
#
# The proof is Pythagoras. A projection lowers the squared distance to every solution by
# $(a_i^\top x - b_i)^2$. The mean of that over $i$ is $\|Ax - b\|^2/n$, and exercise WR-A.inline-1
# shows that this is at least $s_r^2 D_k^2/n$. If the rows are not unit vectors, draw them in
# proportion to $\|a_i\|^2$, divide the step by that number, and replace $n$ by $\sum_i \|a_i\|^2$.
#
# Kaczmarz's method is a classic tool of **tomography**. Each X-ray measures the total density along
# one line through the body, which is one sparse equation in the pixels. The scanner turns a little
# at a time, so its equations come in just the order of [the slow spiral](11_stochastic_gradient.ipynb#figure-neighbouring-lines-say-nearly-the).

# %% tags=["hide-input"]
side, views, rays = 32, 90, 48
u, v = (axis.ravel() for axis in np.meshgrid(*2 * [np.linspace(-1, 1, side)]))
ellipses = [  # centre, half-axes and density
    (0, 0, 0.8, 0.95, 1.0),
    (0, 0, 0.68, 0.83, -0.7),
    (-0.28, -0.15, 0.17, 0.4, 0.4),
    (0.3, -0.25, 0.2, 0.2, -0.3),
    (0.15, 0.45, 0.25, 0.13, 0.6),
]
body = sum(rho * (np.hypot((u - p) / a, (v - q) / b) < 1) for p, q, a, b, rho in ellipses)


def view(angle):
    """Each pixel is shared between the two rays that pass nearest to it."""
    place = (u * np.cos(angle) + v * np.sin(angle)) * (side - 1) / 2 + (rays - 1) / 2
    return sparse.csr_array(np.maximum(1 - np.abs(place - np.arange(rays)[:, None]), 0))


scanner = sparse.vstack([view(np.pi * j / views) for j in range(views)])
scan = MeanLoss(scanner, scanner @ body)
images = {"the body": body}
for name, order in (("one pass, in turn", cyclic), ("one pass, at random", None)):
    images[name] = record(kaczmarz, scan, 0 * body, 1, order=order, rng=rng).x[-1]
_, slow, fast = (np.linalg.norm(image - body) for image in images.values())
assert fast < slow / 2

grid = plots.panels(3, 2, width=6.4, height=4.4)
for ax, below, (title, image) in zip(grid[:3], grid[3:], images.items(), strict=True):
    ax.imshow(image.reshape(side, side), cmap="gray", vmin=0, vmax=1)
    ax.set(title=title)
    if image is not body:
        shown = below.imshow((image - body).reshape(side, side), cmap="RdBu_r", vmin=-0.5, vmax=0.5)
    ax.axis("off")
    below.axis("off")
key = grid[3].inset_axes((0.8, 0.05, 0.07, 0.9))
ax.figure.colorbar(shown, cax=key, ticklocation="left", label="error")
plots.show(
    ax,
    caption=f"A scan of {side**2} pixels by {views * rays} rays, with the errors below. For the "
    "same work, random order leaves less than half the error of the scanner's own order.",
    alt="A phantom of ellipses, two reconstructions, and their errors: strong, then faint.",
)

# %% [markdown] tags=["question"]
# > **Question.** You run Kaczmarz's method on lines that almost meet, as in a scan with noisy
# > measurements. What do the iterates do?
#
# <details>
# <summary>They converge to the least-squares point.</summary>
#
# **No.** Every step lands on one of the lines, and that point may be on none. To reach it, let the
# steps fall.
#
# </details>
#
# <details>
# <summary>They keep jumping from line to line.</summary>
#
# **Yes.** The terms disagree, so $B > 0$, and this is SGD with the constant step 1. It has a noise
# floor.
#
# </details>
#
# <details>
# <summary>They drift off to infinity.</summary>
#
# **No.** A projection never lengthens the error by more than the distance from the minimizer to
# that line, and on average it removes a share of the rest.
#
# </details>

# %% [markdown] tags=["method:randomized-kaczmarz-inequalities", "method:random-direction-search"]
# The same idea finds a point of $S = \{x : Ax \le b\}$: project on the chosen inequality if it is
# violated, and otherwise stay. If $S$ is not empty, *Hoffman's bound* says that there is a constant
# $H$ with $\operatorname{dist}(x, S) \le H \|(Ax - b)_+\|$ for all $x$, where the plus keeps the
# positive entries. (We do not prove it; see Tunçel, Theorem 3.27.)
#
# > **Theorem (Kaczmarz for inequalities).** If $S$ is not empty and $A$ has $n$ unit rows, drawn
# > uniformly, then a step multiplies $\mathbb{E} \operatorname{dist}(x, S)^2$ by at most
# > $1 - 1/(nH^2)$.
#
# The proof is as before. A step lowers the squared distance to every point of $S$ by at least
# $(a_i^\top x - b_i)_+^2$, whose mean is at least $\operatorname{dist}(x, S)^2/(nH^2)$.
#
# <details>
# <summary>One more method with no floor: random lines</summary>
#
# Sample a Gaussian *direction* instead of a term, and minimize a smooth $f$ along it. At the
# minimizer the slope is zero in every direction, so there is no noise there. On average such a step
# makes $1/d$ of a gradient step's guaranteed progress, an idea that grows into
# [chapter 12](12_coordinate_descent.ipynb#randomized-coordinate-descent).
#
# </details>
#
# Below we find a point inside a polygon, and then search along random lines for the minimizer of
# our twelve terms that disagree.

# %%
polygon = MeanLoss(np.vstack([normals, -normals]), np.full(24, 0.5), EXCESS)
print("inequalities:", run(kaczmarz, polygon, start, rng=rng).reason)
search = {"direction": random_direction(rng), "search": exact_search}
print("random lines:", run(descent, lines, start, tol=1e-4, **search).reason)

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (A biased sample solves another problem).** Drop the assumption that $g$ is unbiased,
# > say by drawing some samples more often without weighting them down. Nothing looks wrong. The
# > method converges happily, to the minimizer of a different sum. Our four readings have the
# > mean 4. Here we draw the 9 seven times as often as each of the others.

# %%
for name, order in (("fair", shuffled), ("biased", weighted([1, 1, 7, 1]))):
    x = record(sgd, readings, [0], 1, step=harmonic(1), order=order, rng=rng, stride=4000).x[-1]
    print(f"{name:6} draws: {x[0]:.0f}")

# %% [markdown]
# > **Pitfall (Agreement is not enough).** The terms $x^4/4$ and $x^4/2$ share the minimizer 0, but
# > their mean is not strongly convex. There is no floor, and no linear rate either: ten times the
# > steps buy one digit of the squared error.

# %%
quartics = MeanLoss(
    [[1], [2**0.25]], [0, 0], Loss(lambda s, y: s**4 / 4, lambda s, y: s**3, np.inf)
)
flat = record(sgd, quartics, [1], 100, step=0.1, rng=rng, stride=100).x[[1, 10, 100], 0] ** 2
assert 5 < flat[1] / flat[2] < 15
print("after 100, 1000 and 10000 steps:", *(f"{error:.0e}" for error in flat))

# %% [markdown]
# > **Pitfall (Sorted data).** A constant step remembers only the recent past. If the file lists one
# > class and then the other, each pass ends with a model fitted to the second class. Shuffle before
# > every epoch.

# %% tags=["hide-input"]
by_class = np.argsort(y, kind="stable")
tidy = MeanLoss(A[by_class], y[by_class], LOGISTIC, f.l2)
ends = {
    name: np.mean(
        [t.gap(best.fun)[-1] for t in repeat(runs, sgd, tidy, x0, 3, step=step, order=order)]
    )
    for name, order, runs in (("sorted by class", cyclic, 1), ("shuffled", shuffled, 10))
}
assert data is not None or ends["sorted by class"] > ends["shuffled"]
plots.table(["order", "mean gap after three epochs"], ends.items())

# %% [markdown]
# > **Pitfall (A zero stochastic gradient certifies nothing).** After a Kaczmarz step, the gradient
# > of the chosen term is exactly zero, wherever we are. Only a full gradient is a certificate, so
# > `run` computes one each epoch, and counts these apart from the method's own work. On lines that
# > do not meet, it rightly refuses to report success.

# %%
result = run(kaczmarz, lines, start, rng=rng, max_iter=100)
print(f"outcome: {result.reason}, after {result.calls['row']} rows")
print(
    f"full gradients: {result.calls['grad']}, of which {result.monitor_calls['grad']} only to watch"
)

# %% [markdown]
# ## In practice
#
# A step of SGD costs one batch, whatever $n$ is, and an epoch costs about as much arithmetic as one
# gradient. In Python each step also has an overhead of some microseconds, so on small data like
# ours a method with whole gradients wins on the clock, however it fares in epochs.
#
# > **In practice.** Choose SGD with shuffled minibatches and a falling step when the data are huge
# > or streaming, and a rough minimizer is enough. It usually is, since $f$ is itself only a sample
# > of the loss that you care about. For many digits on a linear model choose SAGA, and for other
# > convex sums SVRG. If a full gradient is affordable, try [L-BFGS](10_quasi_newton.ipynb#l-bfgs) first.
# > Neural networks get [chapter 14](14_deep_learning.ipynb).
#
# ## Summary
#
# - One sample gives an unbiased gradient at $1/n$ of the price. Far from the solution, that is
#   nearly as good as the truth.
# - On a strongly convex $f$ with the noise bound, a short constant step converges linearly to a
#   noise floor of at most about $\alpha B^2/(2\mu)$. Steps $c/k$ go through the floor like $1/k$, if
#   $c > 1/(2\mu)$.
# - For a convex $f$ with a minimizer and $\mathbb{E}\|g\|^2 \le G^2$, averaging gives $1/\sqrt{k}$,
#   and forgives a badly tuned step.
# - On a strongly convex sum of smooth convex terms, SVRG and SAGA make the noise vanish with the
#   error, and regain a linear rate.
# - When all terms are smooth and share a minimizer, SGD with a short constant step has that rate for
#   free, given strong convexity or an error bound like Kaczmarz's.
#
# The table checks these results and their relatives. Expectations are exact where the second
# moments or all the paths can be followed. Long runs on other problems are sampled, with a margin
# of five standard errors.

# %%
guarantee_table("11", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run the `check` cell under it. In a *checked proof* the computer reads your
# argument, as in [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks). Where any other exercise asks for a proof,
# the checker tests only the formula that it leads to. Several exercises use the *mean problem*,
# whose terms are
# $f_i(x) = \|x - w_i\|^2/2$, so that a step is $x_{k+1} = (1 - \alpha_k) x_k + \alpha_k w_i$.

# %% [markdown] tags=["exercise:MA-4.15"]
# ### Steps and epochs
#
# **Exercise MA-4.15** · ★☆☆
#
# A sum has $n$ terms, where $n$ is a multiple of $m$, and you can afford $T$ steps of gradient
# descent. Write `equal_work(n, m, T)`, which returns how many steps of SGD with batches of $m$ you
# could take instead, and how many epochs that is. Try a million terms, batches of 100 and
# $T = 1000$.
#
# <details>
# <summary>Hint 1</summary>
#
# Count gradients of single terms.
#
# </details>


# %% tags=["stub"]
def equal_work(n, m, T):
    """Return (steps, epochs)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The budget is $Tn$ single gradients. That is $Tn/m$ steps, and $T$ epochs whatever the batch. In
# the example, a thousand steps become ten million.
#
# </details>


# %% tags=["solution"]
def equal_work(n, m, T):
    """Return (steps, epochs)."""
    return T * n / m, T


# %% tags=["check"]
check("MA-4.15", equal_work)

# %% [markdown] tags=["exercise:MA-4.14"]
# ### The bill for a batch
#
# **Exercise MA-4.14** · ★☆☆
#
# Use the [averaging theorem](11_stochastic_gradient.ipynb#theorem-averaging), with its best constant step and with $G$ held fixed, to count the
# single gradients that guarantee an expected gap of $\varepsilon$ with batches of $m$. Write
# `batch_cost(m, R, G, eps)`, which returns that count. How does it grow with $n$ if $m = 100$, and
# if $m = n/100$?
#
# <details>
# <summary>Hint 1</summary>
#
# First find the number of steps.
#
# </details>


# %% tags=["stub"]
def batch_cost(m, R, G, eps):
    """Return the number of single gradients."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The bound $RG/\sqrt{k+1}$ reaches $\varepsilon$ after $k = \lceil (RG/\varepsilon)^2 \rceil - 1$
# steps, which cost $mk$. With $m = 100$ this does not depend on $n$. With $m = n/100$ it is
# proportional to $n$, as for gradient descent. A batch does lower $G^2$, but only the part that is
# variance, never the part $\|\nabla f\|^2$.
#
# </details>


# %% tags=["solution"]
def batch_cost(m, R, G, eps):
    """Return the number of single gradients."""
    return m * (np.ceil((R * G / eps) ** 2) - 1)


# %% tags=["check"]
check("MA-4.14", batch_cost)

# %% [markdown] tags=["exercise:WR-5.1"]
# ### One pass finds the mean
#
# **Exercise WR-5.1** · ★☆☆
#
# Take the mean problem on numbers $w_1, \dots, w_n$, in that order, with $\alpha_k = 1/(k+1)$.
# Prove that $x_n = x_*$ from any start. Write `one_pass(w)`, which returns the array of
# $x_1, \dots, x_n$ and the least value $f_*$.
#
# <details>
# <summary>Hint 1</summary>
#
# Multiply the step by $k + 1$.
#
# </details>


# %% tags=["stub"]
def one_pass(w):
    """Return (iterates, least value)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The step says $(k+1) x_{k+1} = k x_k + w_{k+1}$. So $k x_k = w_1 + \dots + w_k$, and the start
# drops out at $k = 0$. Thus $x_n$ is the mean $\bar w$, where $f'(x) = x - \bar w$ vanishes. There
# $f_* = \frac{1}{2n} \sum_i (w_i - \bar w)^2$, half the variance with divisor $n$.
#
# </details>


# %% tags=["solution"]
def one_pass(w):
    """Return (iterates, least value)."""
    return np.cumsum(w) / np.arange(1, len(w) + 1), np.var(w) / 2


# %% tags=["check"]
check("WR-5.1", one_pass)

# %% [markdown] tags=["exercise:WR-5.2"]
# ### The price of a finite sample
#
# **Exercise WR-5.2** · ★☆☆
#
# In the mean problem, let each step draw an independent $w$ with variance $\sigma^2$, and
# $f(x) = \mathbb{E}(x - w)^2/2$. The steps are $1/(k+1)$. Write `expected_loss(sigma, k)`,
# which returns $\mathbb{E} f(x_k)$ for $k \ge 1$.
#
# <details>
# <summary>Hint 1</summary>
#
# Write $f$ as a constant plus a square centred at the mean of $w$.
#
# </details>


# %% tags=["stub"]
def expected_loss(sigma, k):
    """Return the expectation of f(x_k)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If $c$ is the mean of $w$, then $f(x) = (\sigma^2 + (x - c)^2)/2$. The iterate $x_k$ is the
# average of $k$ independent draws, so $\mathbb{E}(x_k - c)^2 = \sigma^2/k$, and
# $\mathbb{E} f(x_k) = \sigma^2 (1 + 1/k)/2$.
#
# </details>


# %% tags=["solution"]
def expected_loss(sigma, k):
    """Return the expectation of f(x_k)."""
    return sigma**2 * (1 + 1 / k) / 2


# %% tags=["check"]
check("WR-5.2", expected_loss)

# %% [markdown] tags=["exercise:WR-5.4"]
# ### What a batch buys
#
# **Exercise WR-5.4** · ★☆☆
#
# An oracle returns the true gradient plus noise, whose $d$ entries are independent Gaussians of
# mean 0 and variance $\sigma^2$. Let $g$ be the mean of $m$ independent answers. Write
# `batch_moments(grad, sigma, m)`, which returns $\mathbb{E}\|g - \nabla f\|^2$ and
# $\mathbb{E}\|g\|^2$. Then, on paper, draw $n$ noisy answers once and for all, and let $g$ be the
# mean of $m$ of them. How far is it from the mean of all $n$, in mean square?
#
# <details>
# <summary>Hint 1</summary>
#
# Variances of independent variables add.
#
# </details>


# %% tags=["stub"]
def batch_moments(grad, sigma, m):
    """Return (variance, second moment)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each entry of the mean noise has variance $m\sigma^2/m^2$, so the first moment asked for is
# $d\sigma^2/m$. The noise has mean zero, so the cross term drops out of the second, which is
# $\|\nabla f\|^2 + d\sigma^2/m$. Against the mean of all $n$, the chosen answers have weight
# $1/m - 1/n$ and the others $-1/n$. The squares of these weights add up to $1/m - 1/n$, so the
# variance gains a factor $1 - m/n$.
#
# </details>


# %% tags=["solution"]
def batch_moments(grad, sigma, m):
    """Return (variance, second moment)."""
    variance = len(grad) * sigma**2 / m
    return variance, grad @ grad + variance


# %% tags=["check"]
check("WR-5.4", batch_moments)

# %% [markdown] tags=["exercise:WR-5.8"]
# ### A constant step forgets
#
# **Exercise WR-5.8** · ★☆☆
#
# Run SGD on the mean problem from $x_0 = 0$, with a constant step $\alpha$ in $(0, 1)$. Then $x_k$
# is a weighted sum of the $k$ numbers drawn. Write `moving_average(alpha, k, mean)`, which returns
# their weights, oldest first, and $\mathbb{E} x_k$, where `mean` is the mean of the $w_i$.
#
# <details>
# <summary>Hint 1</summary>
#
# Each later step multiplies an earlier contribution by $1 - \alpha$.
#
# </details>


# %% tags=["stub"]
def moving_average(alpha, k, mean):
    """Return (weights, expectation)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Draw number $j = 0, \dots, k-1$ enters with weight $\alpha$ and is then shrunk $k - 1 - j$ times,
# so its weight is $\alpha (1 - \alpha)^{k-1-j}$. The weights add up to $1 - (1 - \alpha)^k$, and
# $\mathbb{E} x_k$ is that times the mean. In effect only the last $1/\alpha$ or so draws count,
# however long we run. That is the noise floor.
#
# </details>


# %% tags=["solution"]
def moving_average(alpha, k, mean):
    """Return (weights, expectation)."""
    return alpha * (1 - alpha) ** np.arange(k)[::-1], (1 - (1 - alpha) ** k) * mean


# %% tags=["check"]
check("WR-5.8", moving_average)

# %% [markdown] tags=["exercise:X-11.2"]
# ### Smoothly to the wrong answer
#
# **Exercise X-11.2** · ★☆☆
#
# The function `suspect_saga` is meant to be SAGA for least squares. It settles down beautifully,
# with no noise at all. But the mean of 2, 4, 9 and 1 is 4. Find the bug, and write the repaired
# generator `table_descent(A, b, step, draws)`. Like the suspect, it starts with $x$ and the table
# at zero, and takes the index of each step's sample from the iterator `draws`.
#
# <details>
# <summary>Hint 1</summary>
#
# Print `mean` as the method runs.
#
# </details>


# %% tags=["given"]
def suspect_saga(A, b, step, draws):
    x, table, mean = np.zeros(A.shape[1]), np.zeros(len(b)), np.zeros(A.shape[1])
    for i in draws:
        yield State(x)
        slope = A[i] @ x - b[i]
        x = x - step * ((slope - table[i]) * A[i] + mean)
        table[i] = slope
        mean = mean + (slope - table[i]) * A[i] / len(b)


states = suspect_saga(np.ones((4, 1)), np.array([2, 4, 9, 1]), 0.25, (k % 4 for k in count()))
print(*(f"{x:.3f}" for x in [next(states).x[0] for _ in range(400)][::80]))


# %% tags=["stub"]
def table_descent(A, b, step, draws):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The table is overwritten before the mean has used the old entry, so the mean stays at zero. The
# steps then add up to $-\alpha$ times the sum of the table's gradients, and the method settles
# where $x = -\alpha n \nabla f(x)$. That is the minimizer of $f$ with a ridge that nobody asked
# for. Work out the change once, and use it twice.
#
# </details>


# %% tags=["solution"]
def table_descent(A, b, step, draws):
    """Yield State(x) for the start and for every iterate."""
    x, table, mean = np.zeros(A.shape[1]), np.zeros(len(b)), np.zeros(A.shape[1])
    for i in draws:
        yield State(x)
        slope = A[i] @ x - b[i]
        news, table[i] = (slope - table[i]) * A[i], slope
        x = x - step * (news + mean)
        mean = mean + news / len(b)


# %% tags=["check"]
check("X-11.2", table_descent)

# %% [markdown] tags=["exercise:X-11.3"]
# ### Checked proof: one noisy step
#
# **Exercise X-11.3** · ★☆☆
#
# Here `f` is $\mu$-strongly convex with the minimizer `x_star`, and `x` is SGD with a step
# $\alpha > 0$ and the sampled gradients `g`. Every value and inner product stands for its
# expectation. Write `prove_noisy_step(p, f, g, x, x_star, mu, L_g, B, alpha)`, which returns a
# proof of a relative of [the chapter's recursion](11_stochastic_gradient.ipynb#equation-recursion), one that keeps the gap:
#
# $$
# E_{k+1} + 2\alpha\,(\mathbb{E} f(x_k) - f_*) \le (1 - \alpha\mu + \alpha^2 L_g^2)\, E_k + \alpha^2 B^2 ,
# $$
#
# where $E_k = \mathbb{E}\|x_k - x_*\|^2$. The fact `g.second_moment(x[k], k)` is [the noise bound](11_stochastic_gradient.ipynb#equation-noise-bound).
# The fact `g.unbiased(x[k], k, v)` says that $g_k^\top v$ and $\nabla f(x_k)^\top v$ have the same
# mean. It is an equation, so its weight may be negative. And `f.strongly_convex(y, z)` bounds
# $f(y)$ from below by the parabola at $z$.
#
# <details>
# <summary>Hint 1</summary>
#
# Expand the square. The middle term has $-g_k$ in it, so the equation gets a negative weight.
#
# </details>


# %% tags=["stub"]
def prove_noisy_step(p, f, g, x, x_star, mu, L_g, B, alpha):
    """Return the proved claim, about the step from x[p.k]."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The middle term of the square is $-2\alpha\, g_k^\top (x_k - x_*)$. Trade $g_k$ for the gradient,
# and use strong convexity once, from $x_k$ to $x_*$. The noise bound takes care of the last term.
#
# </details>


# %% tags=["solution"]
def prove_noisy_step(p, f, g, x, x_star, mu, L_g, B, alpha):
    """Return the proved claim, about the step from x[p.k]."""
    k, error = p.k, x[p.k] - x_star
    E, gap = error @ error, f(x[k]) - f(x_star)
    by = 2 * alpha * (f.strongly_convex(x_star, x[k]) - g.unbiased(x[k], k, error))
    by += alpha**2 * g.second_moment(x[k], k)
    limit = (1 - alpha * mu + (alpha * L_g) ** 2) * E + (alpha * B) ** 2
    return p.show(E.at(k + 1) + 2 * alpha * gap <= limit, by)


# %% tags=["check"]
check("X-11.3", prove_noisy_step)

# %% [markdown] tags=["exercise:X-11.4"]
# ### Checked proof: find the flaw
#
# **Exercise X-11.4** · ★★☆
#
# Here `f` is $L$-smooth, and `x` is SGD with a step $\alpha > 0$. Its gradient $g_k$ is
# `g(x[k], k)`, and every value stands for its expectation. The fact `g.second_moment(x[k], k)` says
# that $\mathbb{E}\|g_k\|^2 \le G^2$. The equation `g.unbiased(x[k], k, v)` trades $g_k^\top v$ for
# $\nabla f(x_k)^\top v$, and may have any weight.
#
# The argument below claims that on average SGD obeys the [descent lemma](04_gradient_descent.ipynb#lemma-descent), as if there were no noise.
# Hand it to the checker, and read why it is refused. Is the claim true? Then write
# `prove_noisy_descent(p, f, g, x, L, G, alpha)`, which returns a proof that
#
# $$
# \mathbb{E} f(x_{k+1}) \le \mathbb{E} f(x_k) - \alpha\, \mathbb{E}\|\nabla f(x_k)\|^2 + \frac{L\alpha^2 G^2}{2} .
# $$
#
# <details>
# <summary>Hint 1</summary>
#
# Try the claim at the minimizer of the twelve lines.
#
# </details>


# %% tags=["given"]
def suspect_proof(p, f, g, x, L, G, alpha):
    k, slope, share = p.k, f.grad(x[p.k]), alpha * (1 - L * alpha / 2)
    by = f.smooth(x[k + 1], x[k]) - share * g.unbiased(x[k], k, slope)
    by += L * alpha**2 / 2 * g.unbiased(x[k], k, g(x[k], k))
    return p.show(f(x[k + 1]) <= f(x[k]) - share * (slope @ slope), by)


# %% tags=["stub"]
def prove_noisy_descent(p, f, g, x, L, G, alpha):
    """Return the proved claim, about the step from x[p.k]."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The trade is valid only if $v$ is known before the sample is drawn. The suspect takes $v = g_k$,
# which amounts to saying that the mean of a square is the square of the mean. The claim is false:
# from a minimizer at which the terms still pull, SGD goes uphill. Bound $\mathbb{E}\|g_k\|^2$ by
# $G^2$ instead. No convexity was used, so this inequality holds for nonconvex $f$ too.
#
# </details>


# %% tags=["solution"]
def prove_noisy_descent(p, f, g, x, L, G, alpha):
    """Return the proved claim, about the step from x[p.k]."""
    k, slope = p.k, f.grad(x[p.k])
    by = f.smooth(x[k + 1], x[k]) - alpha * g.unbiased(x[k], k, slope)
    by += L * alpha**2 / 2 * g.second_moment(x[k], k)
    return p.show(f(x[k + 1]) <= f(x[k]) - alpha * (slope @ slope) + L * (alpha * G) ** 2 / 2, by)


# %% tags=["check"]
check("X-11.4", prove_noisy_descent)

# %% [markdown] tags=["exercise:X-11.7"]
# ### Three epochs to spend
#
# **Exercise X-11.7** · ★★☆
#
# You may make three shuffled passes of SGD over the biopsies, from $x_0 = 0$, on the chapter's
# logistic regression. Write `three_epochs(n, mu, L_max)`, which returns the array of the $3n$
# steps. The checker makes twenty runs, and asks for a mean gap of at most $5 \cdot 10^{-4}$ at the
# end. Try constant steps first, and then those of the
# [harmonic theorem](11_stochastic_gradient.ipynb#theorem-harmonic-steps). Why do both fail?
#
# <details>
# <summary>Hint 1</summary>
#
# Start with a step of order $1/L_{\max}$, and end with one of order $1/(\mu k)$.
#
# </details>


# %% tags=["stub"]
def three_epochs(n, mu, L_max):
    """Return an array of 3n steps."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A constant step is either too short to arrive or too long to settle, and the best leaves about
# $7 \cdot 10^{-4}$. The theorem's delay is of order $(L_{\max}/\mu)^2$, tens of thousands of steps,
# so its run has hardly begun. Keep the tail $1/(\mu k)$ and shorten the delay: the steps
# $1/(\mu k + 3L_{\max})$ leave about $3 \cdot 10^{-4}$. Steps that fall in a straight line from 1
# to 0 do about as well.
#
# </details>


# %% tags=["solution"]
def three_epochs(n, mu, L_max):
    """Return an array of 3n steps."""
    return 1 / (mu * np.arange(3 * n) + 3 * L_max)


# %% tags=["check"]
check("X-11.7", three_epochs)

# %% [markdown] tags=["exercise:X-11.1"]
# ### SVRG with one loop
#
# **Exercise X-11.1** · ★★☆
#
# Instead of renewing the snapshot on a timetable, toss a coin after each step. Write the generator
# `loopless_svrg(f, x0, step, draws)`, whose first snapshot is `x0`. The iterator `draws` gives a
# pair `(i, renew)` for each step. Take an SVRG step with term `i`, and then, if `renew` is true,
# make the new iterate the snapshot. Use `f.batch_grad(x, [i])`, and call `f.grad` only once for
# each snapshot. If the coin comes up with probability $p$, what does a step cost on average?
#
# <details>
# <summary>Hint 1</summary>
#
# Keep the snapshot and its full gradient together.
#
# </details>


# %% tags=["stub"]
def loopless_svrg(f, x0, step, draws):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A step costs $2 + pn$ single gradients on average. With $p = 1/n$ that is 3, as in our race, and
# there is no round whose length needs tuning.
#
# </details>


# %% tags=["solution"]
def loopless_svrg(f, x0, step, draws):
    """Yield State(x) for the start and for every iterate."""
    x, snapshot, full = x0, x0, f.grad(x0)
    for i, renew in draws:
        yield State(x)
        x = x - step * (f.batch_grad(x, [i]) - f.batch_grad(snapshot, [i]) + full)
        if renew:
            snapshot, full = x, f.grad(x)


# %% tags=["check"]
check("X-11.1", loopless_svrg)

# %% [markdown] tags=["exercise:MA-4.13"]
# ### What is random, and what is not
#
# **Exercise MA-4.13** · ★★☆
#
# Our bounds have an expectation on the left, and a bare $R^2$ on the right. Why? Take the mean
# problem on the numbers `w`, with a constant step, and a start drawn uniformly from the array
# `starts`. Write `distance_moments(w, starts, step, K)`, which goes through every start and every
# sequence of $K$ draws. It returns two arrays: the mean and the variance of $(x_k - x_*)^2$, for
# $k = 0, \dots, K$. Try one start, and then two.
#
# <details>
# <summary>Hint 1</summary>
#
# `product(w, repeat=K)` lists the sequences, and they are equally likely.
#
# </details>


# %% tags=["stub"]
def distance_moments(w, starts, step, K):
    """Return (means, variances)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With one start, $x_0$ is fixed before anything is drawn. Its error has variance zero and is its
# own expectation, while the later iterates depend on the draws. With a random start that is
# independent of the draws, the same proofs work with $\mathbb{E}\|x_0 - x_*\|^2$ in place of $R^2$.
#
# </details>


# %% tags=["solution"]
def distance_moments(w, starts, step, K):
    """Return (means, variances)."""
    runs = []
    for x0, draws in product(starts, product(w, repeat=K)):
        runs.append([x0])
        for drawn in draws:
            runs[-1].append((1 - step) * runs[-1][-1] + step * drawn)
    errors = (np.array(runs) - np.mean(w)) ** 2
    return errors.mean(axis=0), errors.var(axis=0)


# %% tags=["check"]
check("MA-4.13", distance_moments)

# %% [markdown] tags=["exercise:WR-5.10"]
# ### The exact size of the cloud
#
# **Exercise WR-5.10** · ★★☆
#
# In the mean problem, let the $w_i$ be unit vectors that sum to zero, so that $x_* = 0$. Find an
# exact recursion for $E_k = \mathbb{E}\|x_k\|^2$. Then write `cloud_size(E0, steps, alpha)`, where
# `steps` is an array of $k$ steps. It returns three numbers, each for a run that starts with the
# error `E0`:
#
# - $E_k$ after the given steps;
# - the limit of $\sqrt{E_j}$ as $j$ grows, with a constant step `alpha` in $(0, 2)$;
# - $E_k$ after the steps $\alpha_j = 1/(j+2)$ for $j = 0, \dots, k-1$, for which you should find a
#   closed form.
#
# <details>
# <summary>Hint 1</summary>
#
# The new draw is independent of $x_k$, and has mean zero.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# For the last part, follow $(k+1)^2 E_k$.
#
# </details>


# %% tags=["stub"]
def cloud_size(E0, steps, alpha):
    """Return (E_k for these steps, limiting radius, E_k for the steps 1/(j + 2))."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The cross term has mean zero, so $E_{k+1} = (1 - \alpha_k)^2 E_k + \alpha_k^2$. Unrolled, this is
#
# $$
# E_k = E_0 \prod_{j<k} (1 - \alpha_j)^2 + \sum_{j<k} \alpha_j^2 \prod_{j<l<k} (1 - \alpha_l)^2 .
# $$
#
# For a constant step in $(0, 2)$ it tends to the fixed point $\alpha/(2 - \alpha)$. For
# $\alpha_k = 1/(k+2)$
# the recursion reads $(k+2)^2 E_{k+1} = (k+1)^2 E_k + 1$, so $E_k = (E_0 + k)/(k+1)^2$. The start
# fades like $1/k^2$, and the noise like $1/k$.
#
# </details>


# %% tags=["solution"]
def cloud_size(E0, steps, alpha):
    """Return (E_k for these steps, limiting radius, E_k for the steps 1/(j + 2))."""
    error, k = E0, len(steps)
    for step in steps:
        error = (1 - step) ** 2 * error + step**2
    return error, np.sqrt(alpha / (2 - alpha)), (E0 + k) / (k + 1) ** 2


# %% tags=["check"]
check("WR-5.10", cloud_size)

# %% [markdown] tags=["exercise:WR-5.3"]
# ### The noise of a support vector machine
#
# **Exercise WR-5.3** · ★★☆
#
# For the hinge loss with a ridge, a stochastic gradient is $g = \lambda x - y_i a_i$ if
# $y_i a_i^\top x < 1$, and $g = \lambda x$ otherwise. Find constants with
# $\mathbb{E}\|g\|^2 \le L_g^2 \|x - x_*\|^2 + B^2$ for all $x$. Write
# `hinge_constants(A, y, lam, x_star)`, which returns $L_g^2$ and $B^2$. The $a_i$ are the rows of
# `A`, and `x_star` is the minimizer. The checker accepts any valid pair that is within a small
# factor of what the hint leads to.
#
# <details>
# <summary>Hint 1</summary>
#
# Split off $\lambda (x - x_*)$, and use $\|u + v\|^2 \le 2\|u\|^2 + 2\|v\|^2$.
#
# </details>


# %% tags=["stub"]
def hinge_constants(A, y, lam, x_star):
    """Return (L_g^2, B^2)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# In both cases $g = \lambda(x - x_*) + v$ with $\|v\| \le \lambda\|x_*\| + \|a_i\|$. So
# $L_g^2 = 2\lambda^2$ and $B^2 = \frac2n \sum_i (\lambda\|x_*\| + \|a_i\|)^2$ will do. At the
# minimizer, $\lambda x_*$ is a mean of the $y_i a_i$ with factors in $[0, 1]$. Hence
# $B^2 \le 8 \max_i \|a_i\|^2$, which can be computed without knowing $x_*$.
#
# </details>


# %% tags=["solution"]
def hinge_constants(A, y, lam, x_star):
    """Return (L_g^2, B^2)."""
    return 2 * lam**2, 2 * np.mean((lam * np.linalg.norm(x_star) + np.linalg.norm(A, axis=1)) ** 2)


# %% tags=["check"]
check("WR-5.3", hinge_constants)

# %% [markdown] tags=["exercise:WR-A.inline-1"]
# ### The nearest solution
#
# **Exercise WR-A.inline-1** · ★★☆
#
# Let $A = \sum_{i=1}^r s_i u_i v_i^\top$ be a singular value decomposition with
# $s_1 \ge \dots \ge s_r > 0$, and complete the $v_i$ to an orthonormal basis of $\mathbb{R}^d$.
# Suppose that $Ax = b$ has a solution. Show that each solution is fixed by its free coordinates
# $\tau_i$ along $v_{r+1}, \dots, v_d$, and find the solution $x_*$ nearest to a point $x$.
# Deduce the inequality
# $\|Ax - b\| \ge s_r \|x - x_*\|$ behind Kaczmarz's rate. Write `nearest_solution(U, s, V, b, x)`,
# which returns the array of the $\tau_i$, and $x_*$. The vectors are the $r$ columns of `U` and the
# $d$ columns of `V`.
#
# <details>
# <summary>Hint 1</summary>
#
# In the basis of the $v_i$, both the equations and the distance separate.
#
# </details>


# %% tags=["stub"]
def nearest_solution(U, s, V, b, x):
    """Return (tau, x_star)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A point $z$ is a solution exactly when $v_i^\top z = u_i^\top b/s_i$ for $i \le r$. Its squared
# distance from $x$ is a fixed part plus $\sum_{i>r} (\tau_i - v_i^\top x)^2$, which is least at
# $\tau_i = v_i^\top x$. Then $x - x_*$ lies in the span of $v_1, \dots, v_r$, where $A$ stretches
# every vector by at least $s_r$, the least of the $s_i$.
#
# </details>


# %% tags=["solution"]
def nearest_solution(U, s, V, b, x):
    """Return (tau, x_star)."""
    tau = V[:, len(s) :].T @ x
    return tau, V @ np.r_[U.T @ b / s, tau]


# %% tags=["check"]
check("WR-A.inline-1", nearest_solution)

# %% [markdown] tags=["exercise:WR-5.9"]
# ### Projected SGD
#
# **Exercise WR-5.9** · ★★☆
#
# A convex $f$ has a minimizer on a closed convex set of diameter $D$. We start in the set, on which
# $\mathbb{E}\|g\|^2 \le G^2$. Prove the [averaging theorem](11_stochastic_gradient.ipynb#theorem-averaging) for projected SGD, with $D$ for $R$.
# Write `projected_mean(oracle, project, x0, D, G, k)`, where each call `oracle(x)` draws one
# gradient. Likewise `project(x)` returns the nearest point of the set. Your function takes $k$
# steps, with the constant step that minimizes the bound, and returns the mean of $x_0, \dots, x_k$
# and the bound on its expected gap. The checker replays your run.
#
# <details>
# <summary>Hint 1</summary>
#
# A projection does not increase the distance to any point of the set.
#
# </details>


# %% tags=["stub"]
def projected_mean(oracle, project, x0, D, G, k):
    """Return (mean of the iterates, bound)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Since $x_*$ is in the set, $\|x_{j+1} - x_*\| \le \|x_j - \alpha g_j - x_*\|$. Square this, take
# expectations, and use $\nabla f(x_j)^\top (x_j - x_*) \ge f(x_j) - f_*$:
#
# $$
# 2\alpha\, (\mathbb{E} f(x_j) - f_*) \le E_j - E_{j+1} + \alpha^2 G^2 .
# $$
#
# Sum over $j = 0, \dots, k$, with $E_0 \le D^2$. By convexity the gap at the mean is at most the
# mean gap, and so at most $D^2/(2\alpha(k+1)) + \alpha G^2/2$. The step $\alpha = D/(G\sqrt{k+1})$
# balances the two terms, and gives $DG/\sqrt{k+1}$. The step must depend on $k$: with a fixed one,
# the second term never goes away.
#
# </details>


# %% tags=["solution"]
def projected_mean(oracle, project, x0, D, G, k):
    """Return (mean of the iterates, bound)."""
    step, path = D / (G * np.sqrt(k + 1)), [x0]
    for _ in range(k):
        path.append(project(path[-1] - step * oracle(path[-1])))
    return np.mean(path, axis=0), D * G / np.sqrt(k + 1)


# %% tags=["check"]
check("WR-5.9", projected_mean)

# %% [markdown] tags=["exercise:X-11.5"]
# ### Checked proof: a projected step
#
# **Exercise X-11.5** · ★★☆
#
# Here `f` is convex, `x_star` minimizes it on the closed convex set `C`, and `x` is projected SGD
# with a step $\alpha > 0$. Every value stands for its expectation. With
# $E_k = \mathbb{E}\|x_k - x_*\|^2$, write `prove_projected_step(p, f, g, C, x, x_star, G, alpha)`,
# which returns a proof that
#
# $$
# 2\alpha\,(\mathbb{E} f(x_k) - f_*) \le E_k - E_{k+1} + \alpha^2 G^2 .
# $$
#
# If $z$ is the projection of $v$, then `C.optimal(y, z)` says that $(v - z)^\top (y - z) \le 0$ for
# $y$ in the set. The fact `g.second_moment(x[k], k)` says that $\mathbb{E}\|g_k\|^2 \le G^2$. The
# equation `g.unbiased(x[k], k, v)` trades $g_k^\top v$ for $\nabla f(x_k)^\top v$, and may have any
# weight.
#
# <details>
# <summary>Hint 1</summary>
#
# Use the projection that made $x_{k+1}$, with $y = x_*$ and the weight 2.
#
# </details>


# %% tags=["stub"]
def prove_projected_step(p, f, g, C, x, x_star, G, alpha):
    """Return the proved claim, about the step from x[p.k]."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Three of the reasons are those of the step with no set. The fourth says that the projection does
# not move away from $x_*$. The square that is left over is the length of the move back into the
# set.
#
# </details>


# %% tags=["solution"]
def prove_projected_step(p, f, g, C, x, x_star, G, alpha):
    """Return the proved claim, about the step from x[p.k]."""
    k, error = p.k, x[p.k] - x_star
    E = error @ error
    by = 2 * alpha * (f.convex(x_star, x[k]) - g.unbiased(x[k], k, error))
    by += alpha**2 * g.second_moment(x[k], k) + 2 * C.optimal(x_star, x[k + 1])
    return p.show(2 * alpha * (f(x[k]) - f(x_star)) <= E - E.at(k + 1) + (alpha * G) ** 2, by)


# %% tags=["check"]
check("X-11.5", prove_projected_step)

# %% [markdown] tags=["exercise:WR-5.7"]
# ### Searching along random lines
#
# **Exercise WR-5.7** · ★★☆
#
# Let $f$ be $L$-smooth and $\mu$-strongly convex on $\mathbb{R}^d$. Each step draws a Gaussian
# vector $v$ with covariance $\sigma^2 I$, and minimizes $f$ on the whole line $x + tv$. Prove a
# linear rate. Write `random_line(g, v, mu, L)`, where $g$ is the gradient. It returns the largest
# decrease that smoothness guarantees on this line, and the factor for the expected gap that follows
# from this decrease and the [PL inequality](04_gradient_descent.ipynb#equation-pl). The checker tests both. How many steps reach
# $\varepsilon$?
#
# <details>
# <summary>Hint 1</summary>
#
# Minimize the parabola that lies above $f$ on the line.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# By symmetry, each $v_j^2/\|v\|^2$ has the same mean, and they add up to 1.
#
# </details>


# %% tags=["stub"]
def random_line(g, v, mu, L):
    """Return (guaranteed decrease, factor)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# On the line, $f(x + tv) \le f(x) + t g^\top v + L t^2 \|v\|^2/2$. The exact search does at least
# as well as the best $t$ here, which gains $(g^\top v)^2/(2L\|v\|^2)$. The law of $v$ is unchanged
# by rotations, so the mean of $(g^\top v)^2/\|v\|^2$ is $\|g\|^2/d$. By the [PL inequality](04_gradient_descent.ipynb#equation-pl), the
# expected gain is at least $\mu/(dL)$ times the gap. So the factor is $1 - \mu/(dL)$, and
# $(dL/\mu) \ln((f(x_0) - f_*)/\varepsilon)$ steps suffice. On $\|x\|^2/2$ the factor is exact.
#
# </details>


# %% tags=["solution"]
def random_line(g, v, mu, L):
    """Return (guaranteed decrease, factor)."""
    return (g @ v) ** 2 / (2 * L * (v @ v)), 1 - mu / (len(g) * L)


# %% tags=["check"]
check("WR-5.7", random_line)

# %% [markdown] tags=["exercise:X-11.6"]
# ### Checked proof: a step along part of the gradient
#
# **Exercise X-11.6** · ★★☆
#
# Here `f` is $L$-smooth and meets the [PL inequality](04_gradient_descent.ipynb#equation-pl) `f.pl(x)`, its least value is `f.star`, and
# $d \ge 1$. Let $g = \nabla f(x)$, and let $u$ be any vector. Write
# `prove_partial_step(p, f, x, u, mu, L, d)`, which returns a proof that
#
# $$
# f(x - u/L) - f_* \le \left(1 - \frac{\mu}{dL}\right) (f(x) - f_*) + \frac{\|g - u\|^2 - (1 - 1/d) \|g\|^2}{2L} .
# $$
#
# Then, on paper, let $u$ be the part of $g$ that lies along a Gaussian random line in
# $\mathbb{R}^d$. What is the mean of the last term?
#
# <details>
# <summary>Hint 1</summary>
#
# Use `f.smooth(x - u / L, x)`, and spend $1/d$ of $\|g\|^2/(2L)$ on the PL inequality.
#
# </details>


# %% tags=["stub"]
def prove_partial_step(p, f, x, u, mu, L, d):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Smoothness promises the decrease $(\|g\|^2 - \|g - u\|^2)/(2L)$, and the [PL inequality](04_gradient_descent.ipynb#equation-pl) turns
# $\|g\|^2/(2dL)$ into a share of the gap. On a random line $\mathbb{E}\|u\|^2 = \|g\|^2/d$, and
# $\|g - u\|^2 = \|g\|^2 - \|u\|^2$ by Pythagoras. So the last term has mean zero, and the rate of
# an exact search follows.
#
# </details>


# %% tags=["solution"]
def prove_partial_step(p, f, x, u, mu, L, d):
    """Return the proved claim."""
    g = f.grad(x)
    luck = ((g - u) @ (g - u) - (1 - 1 / d) * (g @ g)) / (2 * L)
    claim = f(x - u / L) - f.star <= (1 - mu / (d * L)) * (f(x) - f.star) + luck
    return p.show(claim, f.smooth(x - u / L, x) + f.pl(x) / (2 * d * L))


# %% tags=["check"]
check("X-11.6", prove_partial_step)

# %% [markdown] tags=["exercise:WR-5.6"]
# ### How many stages?
#
# **Exercise WR-5.6** · ★★★
#
# In the setting of the [noise floor theorem](11_stochastic_gradient.ipynb#theorem-noise-floor), run $T$ steps of size $\alpha$, then $2T$ of size
# $\alpha/2$, and so on. Assume $\alpha \le \mu/L_g^2$ and $\mu\alpha T \ge \ln 4$. Write
# `stages_needed(mu, B, alpha, R, eps)`, which returns a whole number $t \ge 1$ such that the mean
# of the iterates of stage $t$ has an expected squared error of at most $\varepsilon$. The checker
# allows four stages more than a simple proof gives.
#
# <details>
# <summary>Hint 1</summary>
#
# Every stage divides the first term of the bound by 4, and has half the floor of the stage before.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Show that stage $t$ starts with an error of at most $K/2^{t-1}$, for a suitable $K$.
#
# </details>


# %% tags=["stub"]
def stages_needed(mu, B, alpha, R, eps):
    """Return the number of stages."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $K = \max(R^2, 4\alpha B^2/\mu)$ and $K_t = K/2^{t-1}$. The step $\alpha_t$ of stage $t$ is at
# most $\mu/L_g^2$, so its factor is at most $1 - \mu\alpha_t$ and its floor at most
# $\alpha_t B^2/\mu \le K_t/4$. Over the whole stage the factors multiply to at most
# $e^{-\mu\alpha T} \le 1/4$. If the stage starts with an error of at most $K_t$, it therefore ends
# with at most $K_t/4 + K_t/4 = K_{t+1}$, and stays under $1.25 K_t$ throughout. The squared norm is
# convex, so the mean of the stage obeys that bound too, and $t \ge 1 + \log_2(1.25K/\varepsilon)$
# is enough. The stages are few, but their total length is of order $TK/\varepsilon$.
#
# </details>


# %% tags=["solution"]
def stages_needed(mu, B, alpha, R, eps):
    """Return the number of stages."""
    K = max(R**2, 4 * alpha * B**2 / mu)
    return max(1, int(np.ceil(1 + np.log2(1.25 * K / eps))))


# %% tags=["check"]
check("WR-5.6", stages_needed)

# %% [markdown] tags=["method:stochastic-approximation", "method:multistage-accelerated-stochastic-approximation"]
# ## Further reading
#
# - The subject began as *stochastic approximation*, with Robbins and Monro (1951). Sra, section
#   9.1, points to its mirror-descent form, and to the alternative of fixing one large sample and
#   solving that problem accurately.
# - Sra, section 5, states the bounds for AC-SA, which is due to Ghadimi and Lan (2010). Restarting
#   it in stages makes it optimal for strongly convex problems too.
# - SAG is due to Le Roux and others (2012), SVRG to Johnson and Zhang (2013), SAGA to
#   Defazio and others (2014), and Katyusha to Allen-Zhu (2017). The notes to chapter 5 of Wright
#   and Recht give the references.
# - The randomized Kaczmarz method was analysed by Strohmer and Vershynin (2009). Tunçel, section
#   3.2.3, proves the version of Leventhal and Lewis (2010) for inequalities.
# - The biopsies are the Wisconsin diagnostic data of Wolberg, Street and Mangasarian (1995), as
#   shipped with scikit-learn.
