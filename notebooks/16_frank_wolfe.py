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
# # Frank-Wolfe
#
# Projection asks a set a hard question: which of your points is nearest to this one? Some sets take
# a long time to answer, and yet reply at once to an easier one: which of your points lies farthest in
# this direction? The method of Frank and Wolfe asks only that. It builds its answer from the extreme
# points of the set, one at a time, and at every step it knows how far from optimal it can be.
#
# *Read alongside:* Chewi, section 7; Wright and Recht, section 7.4.

# %%
from itertools import count

import numpy as np
from numpy.linalg import norm
from scipy import sparse

from optlib import Ball, Function, Simplex, State, plots, record, run
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.guarantees import ch16 as bounds
from optlib.functions.sets import Box, NuclearBall
from optlib.io import datasets
from optlib.methods.frank_wolfe import away_frank_wolfe, exact_share, frank_wolfe
from optlib.methods.proximal import fista, proximal_gradient
from optlib.solvers.completion import complete

# %% tags=["parameters"]
seed = 0  # draws the surveyed points, and the instances on which the guarantees are checked
surveyed = 0.5  # the share of the map that is known
radius = 21_000  # the bound on the nuclear norm, in metres

# %% [markdown]
# ## A map with holes
#
# Here is a piece of Tennessee, as a matrix $M$ of heights above their mean. Suppose that the
# surveyors visited only half of the squares. Can we fill in the rest?

# %%
M = datasets.terrain()[150:297, 150:321].reshape(49, 3, 57, 3).mean(axis=(1, 3))
M -= M.mean()
rng = np.random.default_rng(seed)
known = rng.random(M.shape) < surveyed


# %% tags=["hide-input"]
def draw_map(ax, X, title):
    image = ax.imshow(X, vmin=-300, vmax=500)
    ax.set(title=title, xlabel="column", ylabel="row")
    ax.grid(False)
    return image


singular = np.linalg.svd(M, compute_uv=False)
assert np.sum(singular[:10] ** 2) > 0.9 * np.sum(singular**2)
left, middle, right = plots.panels(3, height=2.5)
draw_map(left, M, "the terrain")
draw_map(middle, np.where(known, M, np.nan), "the survey")
right.bar(np.arange(1, 50), singular, color=plots.BLUE)
right.set(xlabel="index", ylabel="singular value (m)")
plots.show(
    left,
    caption="Half of the heights are missing (yellow is high, and white is unknown). But the map is "
    "nearly of low rank: ten singular values carry over 90% of its sum of squares.",
    alt="A relief map, the same map full of holes, and a rapidly falling bar chart.",
)

# %% [markdown]
# For an arbitrary matrix the task is hopeless. But this one is close to a sum of a few matrices
# $uv^\top$ of rank one, and each of those has only a row and a column of unknowns. The same is true
# of tables of customers and films, where the matrix has millions of entries and nearly all are
# missing.
#
# Rank itself is not convex. Its convex stand-in, as in [chapter 1](01_data_problems.ipynb#matrix-sensing), is the
# **nuclear norm** $\|X\|_*$, the sum of the singular values. So we minimize the misfit on the known
# entries, over a ball in that norm:
#
# $$
# f(X) = \tfrac12 \sum_{(i,j) \text{ known}} (X_{ij} - M_{ij})^2, \qquad \|X\|_* \le r.
# $$
#
# The gradient is the misfit itself, with zeros in the holes, and $L = 1$.

# %%
f = Function(lambda X: norm(known * (X - M)) ** 2 / 2, grad=lambda X: known * (X - M))
ball, X0 = NuclearBall(radius), np.zeros(M.shape)

# %% [markdown]
# [Projected gradient](15_projections.ipynb#projected-gradient) would do. But to project onto this ball, we must compute
# a singular value decomposition and shrink the singular values, at every step. For an $n \times n$
# matrix that takes about $n^3$ operations and $n^2$ numbers of storage, however few entries we know.
# Our little map can afford it. A large table cannot.

# %% [markdown] tags=["method:linear-minimization-oracle"]
# ## An easier question
#
# A **linear minimization oracle** for a compact convex set $C$ takes a vector $g$ and returns
#
# $$
# \operatorname{lmo}(g) \in \operatorname*{argmin}_{s \in C}\ g^\top s .
# $$
#
# Call a point of $C$ an **atom**, or extreme point, if it is not the midpoint of two others. The
# atoms of a triangle are its corners, and those of a disc are its rim. Every point of $C$ is a
# *mixture* of atoms, an average with nonnegative weights. A linear function is no lower at a
# mixture than at the best of its ingredients, so some atom is a minimizer. We require the oracle to
# return one. (For $g = 0$ the library may return the centre, but a zero gradient ends the run.)
#
# | set | its atoms | the oracle | the projection |
# |---|---|---|---|
# | simplex | unit vectors $e_i$ | the least entry of $g$ | a sort |
# | 1-norm ball | $\pm r e_i$ | the largest $\lvert g_i \rvert$ | a sort |
# | nuclear ball | $r uv^\top$, for unit $u$ and $v$ | one singular pair | all singular pairs |
# | unit flows through an acyclic network | paths | a shortest path | a quadratic program |
#
# For matrices, $g^\top s$ means $\sum_{ij} g_{ij} s_{ij}$, which at the atom $r uv^\top$ is
# $r\, u^\top g\, v$. This is least when $-u$ and $v$ are the leading singular vectors of the matrix
# $g$. Power iteration, or [Lanczos's method](05_line_search.ipynb#lanczos), finds those from products of
# $g$ with vectors. Such products are cheap, since our gradient is as sparse as the data.

# %%
g = f.grad(X0)
atom = ball.lmo(g)
assert np.isclose(np.vdot(g, atom), -radius * norm(g, 2))
print("rank of the oracle's answer:", np.linalg.matrix_rank(atom))

# %% [markdown] tags=["method:frank-wolfe"]
# ## Head for the best corner
#
# Replace $f$ by its tangent plane at $x_k$, and ask the oracle where on $C$ the plane is lowest. The
# plane is only to be trusted nearby, so go just part of the way:
#
# $$
# s_k = \operatorname{lmo}(\nabla f(x_k)), \qquad x_{k+1} = (1 - \alpha_k) x_k + \alpha_k s_k .
# $$
#
# This is the **Frank-Wolfe** method, also called conditional gradient. We start in $C$, which
# `feasible_start` checks in the listing. Each iterate is then a mixture of feasible points,
# so there is nothing to project. The standard step is $\alpha_k = 2/(k + 2)$,
# which involves no constant of the problem at all. Since a step is a share of the way to $s_k$, the
# library calls the rule for it `share`.

# %% tags=["hide-input"]
CORNERS = np.array([[0, 0], [1, 0], [0.5, np.sqrt(3) / 2]])  # the simplex in R^3, laid flat


def distance_to(z):
    return Function(lambda x: norm(x - z) ** 2 / 2, grad=lambda x: x - z)


def draw_triangle(ax, z):
    ax.fill(*CORNERS.T, facecolor="#DCEAF4", edgecolor=plots.BLUE, lw=1)
    bowl = distance_to(z @ CORNERS)
    plots.contours(ax, bowl, (-0.1, 1.1), (-0.2, 0.95), aspect="equal", resolution=30, levels=8)
    ax.set(xticks=[], yticks=[], xlabel="", ylabel="")


inside, top = np.array([0.5, 0.3, 0.2]), np.array([0.0, 0, 1])
walk = record(frank_wolfe, distance_to(inside), top, 25, domain=Simplex()).x
left, right = plots.panels(2)
for ax in (left, right):
    draw_triangle(ax, inside)
    plots.mark(ax, inside @ CORNERS, "")
here, there, corner = np.array([walk[2], walk[3], Simplex().lmo(walk[2] - inside)]) @ CORNERS
downhill = inside @ CORNERS - here
across = np.array([-downhill[1], downhill[0]]) / norm(downhill)
for point in (here, corner):
    left.plot(*np.array([point - 2 * across, point + 2 * across]).T, ":", color=plots.INK, lw=1)
left.plot(*np.array([here, corner]).T, color=plots.GREEN, lw=1.2)
for point, name in ((here, "$x_2$"), (there, "$x_3$"), (corner, "$s_2$")):
    plots.mark(left, point, name, marker="o")
plots.path(right, walk @ CORNERS, "Frank-Wolfe", linewidth=0.8)
right.legend(loc="lower center")
plots.show(
    left,
    caption="Left: slide a level line of the tangent plane (dotted) downhill until it last touches "
    "the set, and head for that corner. Right: ever shorter steps close in on the minimizer (star).",
    alt="A triangle with a step towards one corner, and a path that spirals in on a star.",
)

# %%
plots.source(frank_wolfe)

# %% [markdown]
# On the nuclear ball, each step fades the current map a little and adds one matrix of rank one. So
# from $X_0 = 0$, **$X_k$ has rank at most $k$**. The figure shows the terrain being assembled. Here we choose each
# $\alpha_k$ by a line search on the segment, which for a quadratic is a formula.

# %% tags=["hide-input"]
searched = record(frank_wolfe, f, X0, 500, domain=ball, share=exact_share)
maps = searched.x
unseen = norm((maps - M)[:, ~known], axis=1) / np.sqrt(np.sum(~known))
assert all(np.linalg.matrix_rank(maps[k]) <= k for k in (1, 2, 4, 8, 20))
assert unseen[-1] < unseen[0] / 3


def draw_step(k):
    left, right = plots.panels(2, height=3.0)
    draw_map(left, maps[k], f"rank at most {min(k, 49)}")
    right.plot(searched.k[1:], unseen[1:], color=plots.GREEN)
    right.plot(k, unseen[k], "o", color=plots.INK)
    right.axhline(unseen[0], color=plots.GREY, ls="--", lw=1, label="a flat map")
    right.set(xscale="log", ylim=(0, 220), xlabel="iteration $k$", ylabel="error in the holes (m)")
    right.legend(loc="lower left")
    return left


plots.slider(
    draw_step,
    [1, 2, 4, 8, 20, 100, 500],
    label="iteration $k$",
    start=20,
    caption="The first atoms lay down the ridge and the lowland, and later ones add detail. The root "
    "mean square error on the squares that nobody visited falls to under a third of a flat map's.",
    alt="A blurred, plaid version of the map that sharpens, beside a falling error curve.",
)

# %% [markdown] tags=["question"]
# > **Question.** On the simplex, the gradient at $x_k$ is $(3, 1, 2)$. Which point does Frank-Wolfe
# > head for?
#
# <details>
# <summary>$(1, 0, 0)$, where the gradient is largest.</summary>
#
# **No.** The tangent plane is highest there. The largest entry in size is the rule for the 1-norm
# ball, with the sign reversed.
#
# </details>
#
# <details>
# <summary>$(0, 1, 0)$.</summary>
#
# **Yes.** The tangent plane is lowest at the corner of the least entry, even though that entry is
# positive.
#
# </details>
#
# <details>
# <summary>It depends on which corner is nearest to $x_k$.</summary>
#
# **No.** The oracle sees only the gradient. Nearness is the projection's question.
#
# </details>

# %% [markdown]
# ## A certificate for free
#
# The oracle tells us more than where to go. A convex $f$ lies above its tangent plane, and we have
# just found the lowest point of that plane on the whole of $C$. So no feasible point can be lower.
#
# > **Lemma (Frank-Wolfe gap).** If $f$ is convex and differentiable, $x \in C$ and
# > $s = \operatorname{lmo}(\nabla f(x))$, then
# >
# > $$f(x) - f_* \le \nabla f(x)^\top (x - s).$$
#
# The right side is the **Frank-Wolfe gap**, the `certificate` in the listing. To keep the two
# apart, this chapter calls the left side the *error*. A small gradient only suggests that we are
# near the least value. This number proves it, in the units of $f$, without $\mu$, $R$ or anything
# else that we would have to guess.
#
# The gap also drives the convergence, for it is the rate at which $f$ falls as we set out towards
# $s$. By the lemma, the worse our point is, the steeper the way down: a step $\alpha$ promises to
# remove the share $\alpha$ of the error. Curvature takes some of that back. If $f$ is $L$-smooth and $C$ has
# diameter $D$, the move is at most $\alpha D$ long, and so the error $\Delta_k = f(x_k) - f_*$ obeys
#
# <a id="equation-recursion"></a>
#
# $$
# \Delta_{k+1} \le (1 - \alpha_k) \Delta_k + \tfrac12 \alpha_k^2 L D^2 .
# $$
#
# The best step makes $\alpha_k$ proportional to $\Delta_k$. The error then falls by a multiple of
# its own square, and a sequence that does so shrinks like $1/k$. That is where the schedule comes
# from.
#
# > **Theorem (Frank-Wolfe rate).** Let $f$ be convex and $L$-smooth on a compact convex set of
# > diameter $D$, which holds $x_0$. With $\alpha_k = 2/(k + 2)$, or with an exact line search,
# >
# > $$f(x_k) - f_* \le \frac{2LD^2}{k + 2} \quad \text{for } k \ge 1.$$
#
# <details>
# <summary>Proof</summary>
#
# Smoothness gives
# $f(x_{k+1}) \le f(x_k) - \alpha_k \nabla f(x_k)^\top (x_k - s_k) + \alpha_k^2 LD^2/2$, and the
# lemma turns this into [the recursion](16_frank_wolfe.ipynb#equation-recursion). Since $\alpha_0 = 1$, we have $\Delta_1 \le LD^2/2$, whatever
# the start. If the claim holds at $k$, then
#
# $$
# \Delta_{k+1} \le \frac{k}{k + 2} \cdot \frac{2LD^2}{k + 2} + \frac{2LD^2}{(k + 2)^2}
# = 2LD^2 \frac{k + 1}{(k + 2)^2} \le \frac{2LD^2}{k + 3},
# $$
#
# because $(k + 1)(k + 3) \le (k + 2)^2$. The line search is exercise WR-7.5. ∎
#
# </details>

# %%
checked_proof("WR-thm-7.9")

# %% [markdown]
# The checked proof covers the schedule $2/(k + 2)$.
#
# Our ball has diameter $2r$. To draw the true error, we first find $f_*$ by the methods of the last
# chapter.

# %% tags=["hide-input"]
reference = run(fista, f, X0, r=ball, step=1.0, restart=True, tol=1e-3)
f_star = reference.fun
scheduled = record(frank_wolfe, f, X0, 500, domain=ball)
k, errors = scheduled.k[1:], scheduled.gap(f_star)[1:]
promise = bounds.frank_wolfe_gap(k, 1.0, 2 * radius)
assert reference.success and np.all(errors <= np.minimum(promise, scheduled.certificate[1:]))
assert np.all(scheduled.certificate[100:] < promise[99:]) and np.any(np.diff(errors) > 0)

ax = plots.axes()
plots.convergence(
    ax,
    {
        "Frank-Wolfe, true error": (k, errors),
        "its certificate, the gap": (k, scheduled.certificate[1:]),
    },
    bounds={"$2LD^2/(k+2)$": (k, promise)},
    xscale="log",
    ylabel="square metres",
)
plots.show(
    ax,
    caption="The true error stays under the theorem's bound and under the certificate, which the "
    "method computes as it goes. With the step $2/(k+2)$, the values do not always fall.",
    alt="Two jagged falling curves and a dashed line on logarithmic axes.",
)

# %% [markdown]
# The bound mentions $L$ and $D$, but the method does not. It never measures a length or an angle,
# and so it makes the same moves in any linear coordinates (exercise CH-7.1). A bad choice of units,
# the plague of gradient descent, cannot hurt it. By the same token, no preconditioner can help it.

# %% [markdown] tags=["question"]
# > **Question.** For a convex $f$, an iterate has $f(x_k) = 10$ and a Frank-Wolfe gap of 3. What do
# > you know about $f_*$?
#
# <details>
# <summary>It is 7.</summary>
#
# **No.** That is the least value of the tangent plane. The function may curve up well before it
# gets there.
#
# </details>
#
# <details>
# <summary>Nothing, until you know $L$ and $D$.</summary>
#
# **No.** [The theorem](16_frank_wolfe.ipynb#theorem-frank-wolfe-rate) needs them to predict the error. The gap bounds it afterwards, and needs only
# convexity.
#
# </details>
#
# <details>
# <summary>It is between 7 and 10.</summary>
#
# **Yes.** The iterate is feasible, and $f$ lies above a plane whose least value on $C$ is 7.
#
# </details>

# %% [markdown] tags=["method:approximate-caratheodory"]
# ## How many atoms does it take?
#
# Carathéodory's theorem says that a point of a compact convex set in $d$ dimensions is a mixture of
# at most $d + 1$ atoms. If we allow a small error, the dimension drops out altogether.
#
# > **Theorem (Approximate Carathéodory).** Every point $z$ of a compact convex set of diameter $D$ is
# > within $D/\sqrt{N}$ of an average of $N$ atoms.
#
# Maurey's proof is an opinion poll. Write $z$ as a mixture, and draw $N$ atoms independently, with
# their weights as probabilities. Each draw has mean $z$ and variance at most $D^2$, so their
# average has variance at most $D^2/N$. Some outcome must be at least as good as the mean.
#
# That proof needs the mixture before it starts. Frank-Wolfe needs only the oracle. Run it on
# $\|x - z\|^2/2$ from an atom. After $N - 1$ steps it has used $N$ atoms, and [the rate](16_frank_wolfe.ipynb#theorem-frank-wolfe-rate) puts it within
# $2D/\sqrt{N}$ of $z$. We try both on the centre of a simplex with 2,000 corners.

# %% tags=["hide-input"]
d, N = 2000, np.arange(1, 201)
centre, corner = np.full(d, 1 / d), np.eye(1, d)[0]
greedy = 2 * record(frank_wolfe, distance_to(centre), corner, 199, domain=Simplex()).fun
polls = rng.integers(d, size=(10, 200))
polled = np.mean(
    [[norm(np.bincount(poll[:n], minlength=d) / n - centre) ** 2 for n in N] for poll in polls], 0
)
floor = 1 / N - 1 / d
assert np.all((floor - 1e-12 <= greedy) & (greedy <= bounds.greedy_error(N, np.sqrt(2))))
assert np.all((floor - 1e-12 <= polled) & (polled <= bounds.sampled_error(N, np.sqrt(2))))

ax = plots.axes()
plots.convergence(
    ax,
    {"Frank-Wolfe": (N, greedy), "random atoms, mean of 10 polls": (N, polled)},
    bounds={"$4D^2/N$": (N, 8 / N)},
    xscale="log",
    xlabel="number of atoms allowed, $N$",
    ylabel="squared distance from the centre",
)
ax.fill_between(N, 1e-3, floor, color=plots.GREY, alpha=0.25, lw=0, label="impossible")
ax.set(xlim=(1, 200), ylim=(2e-3, 10))
ax.legend(loc="upper right")
plots.show(
    ax,
    caption="Both constructions have a squared error of order $1/N$, and no mixture of $N$ corners "
    "can enter the grey region. Here, Frank-Wolfe is within a constant of the best possible.",
    alt="Two parallel lines on log-log axes, between a dashed bound and a shaded region.",
)

# %% [markdown]
# The grey region is bad news. A point of the simplex with $N$ nonzero entries has
# $\|x\|^2 \ge 1/N$, and so its squared distance from the centre is at least $1/N - 1/d$ (exercise
# Take *any* method that gains one atom for each call of the oracle. Until it has met a
# good share of the $d$ corners, its error after $k$ calls is at least of order $1/k$. This function
# is as well conditioned as a function can be, and projected gradient would solve it in one step.
# Neither momentum nor strong convexity will rescue Frank-Wolfe here. The slow rate is the price of
# the sparse iterates.

# %% [markdown] tags=["method:away-step-frank-wolfe"]
# ## The zigzag, and how to step away from it
#
# There is a second kind of slowness, which strikes even in a triangle, and this one has a cure. Let
# the solution lie on the bottom edge, start from the top corner, and search each segment. That corner
# does not belong in the answer. But only a full step, $\alpha = 1$, removes an atom, and here the
# search never takes one. It can only dilute the bad corner, by adding the two good ones in turn. The nearer the edge, the more nearly horizontal those steps become.
#
# So keep a list of the atoms in use, with their weights, and find the *worst* of them: the atom $a$
# with the largest $\nabla f(x)^\top a$. An **away step** moves along $x - a$, if that is steeper
# than $s - x$, at most until the weight of $a$ is zero. A **pairwise step** moves weight straight
# from $a$ to $s$, at most all that $a$ has. Both choose their length by a line search.

# %% tags=["hide-input"]
beyond, on_edge = np.array([0.6, 0.5, -0.1]), np.array([0.55, 0.45, 0])
g, settings = distance_to(beyond), {"domain": Simplex(), "tol": 1e-12}
runs = {
    "Frank-Wolfe": record(frank_wolfe, g, top, 300, share=exact_share, **settings),
    "away steps": record(away_frank_wolfe, g, top, 300, **settings),
    "pairwise steps": record(away_frank_wolfe, g, top, 300, pairwise=True, **settings),
}
assert runs["Frank-Wolfe"].gap(g(on_edge))[-1] > 1e-4 and np.all(runs["Frank-Wolfe"].x[:, 2] > 0)
for name in ("away steps", "pairwise steps"):
    assert len(runs[name]) < 12 and runs[name].x[-1, 2] == 0

left, right = plots.panels(2)
left.fill(*CORNERS.T, facecolor="#DCEAF4", edgecolor=plots.BLUE, lw=1)
plots.path(left, runs["Frank-Wolfe"].x[:31] @ CORNERS, "Frank-Wolfe", markersize=2)
plots.path(left, runs["away steps"].x @ CORNERS, "away steps")
plots.mark(left, on_edge @ CORNERS, "")
left.set(xlim=(0.39, 0.52), ylim=(-0.01, 0.11), xlabel="along the edge", ylabel="above the edge")
left.grid(False)
left.legend(loc="upper right")
plots.convergence(
    right,
    {name: (t.k[1:], np.maximum(t.gap(g(on_edge))[1:], 1e-9)) for name, t in runs.items()},
    xscale="log",
    ylim=(1e-6, 1),
)
plots.show(
    left,
    caption="With exact line searches, Frank-Wolfe zigzags above the edge and never reaches it "
    "(left: 30 steps, enlarged). Away and pairwise steps drop the bad corner and soon finish.",
    alt="A zigzag that narrows towards an edge, and a slow error curve beside two that plunge.",
)

# %% [markdown]
# > **Theorem (Away steps).** Let $f$ be $\mu$-strongly convex and $L$-smooth on the simplex in
# > $\mathbb{R}^d$. From a corner, with away steps and exact line searches,
# >
# > $$\Delta_k \le \Big(1 - \frac{\mu}{2dL}\Big)^{k/2} \Delta_0 .$$
#
# <details>
# <summary>Proof</summary>
#
# Let $g = \nabla f(x)$ and $\gamma = g^\top (a - s)$. To get from $x$ to $x_*$ is to shift the weight
# $\|e\|_1/2 \le \sqrt{d}\, \|e\|/2$, where $e = x_* - x$, and each unit gains at most $\gamma$ on the
# tangent plane. So $\Delta \le \gamma \sqrt{d}\, \|e\|/2 - \mu \|e\|^2/2 \le d\gamma^2/(8\mu)$.
#
# The rates of descent along $s - x$ and $x - a$ add up to $\gamma$, so the chosen one is at least
# $\gamma/2$. Its direction has squared length at most 2. A search that ends inside its segment thus
# gains at least $\gamma^2/(16L) \ge \mu\Delta/(2dL)$. A full step to $s$ gains that much too, or else
# half of the gap, which is more. There remain the away steps that go all the way. They do not raise
# $f$, and each drops an atom that another step paid for, so they are at most half of all steps. ∎
#
# </details>
#
# Lacoste-Julien and Jaggi (2015) prove a linear rate for both variants on every *polytope*, a compact
# convex set with finitely many atoms, for a smooth and strongly convex $f$. It needs a step that
# adapts, as the search does, and fails with the schedule $2/(k + 2)$.
# None of this contradicts [the grey region](16_frank_wolfe.ipynb#figure-both-constructions-have-a-squared): with many corners the linear rate is
# very slow. The variants must also store their atoms, and the theorem says nothing of the nuclear
# ball, which has infinitely many.

# %% [markdown] tags=["question"]
# > **Question.** You minimize a strongly convex, perfectly conditioned quadratic over a simplex with
# > a million corners. The solution uses them all equally. How does the error fall in the first
# > thousand steps from a corner?
#
# <details>
# <summary>No faster than about $1/k$, with or without away steps.</summary>
#
# **Yes.** After $k$ steps at most $k + 1$ entries are not zero, and no such point is better than
# that.
#
# </details>
#
# <details>
# <summary>By a good factor at each step, since $\kappa = 1$.</summary>
#
# **No.** That is true of projected gradient, which can change every entry at once. The oracle gives
# one corner a step.
#
# </details>
#
# <details>
# <summary>Like $1/k$, but away steps would make it plunge at once.</summary>
#
# **No.** They remove atoms that do not belong, and here every atom belongs. Their rate has $d$ in
# it.
#
# </details>

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (Smoothness is essential).** [Chapter 18](18_subgradient_methods.ipynb#subgradient-method) will show that
# > projected gradient survives a kink, if its steps shrink. Frank-Wolfe does not. Minimize
# > $\max(x_1, x_2)$ over the unit disc. The gradient, wherever there is one, is $(1, 0)$ or
# > $(0, 1)$. So the oracle only ever names two atoms, and the solution is not a mixture of them.

# %% tags=["hide-input"]
kinked = Function(np.max, grad=lambda x: np.eye(2)[x.argmax()])
trapped = record(frank_wolfe, kinked, [0.6, 0.3], 200, domain=Ball(1))
assert trapped.fun.min() >= -0.5 - 1e-12 and trapped.certificate.min() >= 0.5 - 1e-12

ax = plots.axes(width=4.6, height=3.8)
angles = np.linspace(0, 2 * np.pi, 200)
ax.fill(np.cos(angles), np.sin(angles), facecolor="#DCEAF4", edgecolor=plots.BLUE, lw=1)
plots.contours(ax, kinked, (-1.2, 1.2), (-1.2, 1.2), aspect="equal")
ax.plot([-1, 0], [0, -1], "s--", color=plots.INK, lw=1, ms=6, label="the two atoms")
plots.path(ax, trapped, "Frank-Wolfe")
plots.mark(ax, -np.sqrt([0.5, 0.5]), "")
ax.figure.legend(loc="outside upper center", ncols=2)
ax.get_legend().remove()
plots.show(
    ax,
    caption="At a kink, the iterates are trapped on the chord between two atoms, short of the "
    "minimizer (star). The certificate stays honest: it never falls below one half.",
    alt="A disc with a path that settles on the middle of a chord, short of a star on the rim.",
)

# %% [markdown]
# > **Pitfall (The schedule throws away a good start).** Its first step is $\alpha_0 = 1$, a jump to
# > an atom. That is why the bound does not mention $x_0$, and why a warm start needs another
# > rule, such as a line search.

# %%
for name, rule in (("2/(k+2)", {}), ("line search", {"share": exact_share})):
    before, after = record(frank_wolfe, f, maps[-1], 1, domain=ball, **rule).fun
    assert after <= before if rule else after > 10 * before
    print(f"{name:12} makes a good map {'far worse' if after > before else 'no worse'}")

# %% [markdown]
# > **Pitfall (The set must be bounded).** A tangent plane usually has no lowest point on the
# > orthant, even when $f$ has. The dyes of the last chapter need an upper limit before this method
# > can start, and a generous one is expensive, since the bound grows like $D^2$.

# %%
try:
    Box(0, np.inf).lmo([1.0, -1.0])
except ValueError as error:
    print(error)

# %% [markdown]
# ## A race, and a large matrix
#
# Is the cheap step worth the slow rate? That depends on what we count. In iterations, projections win
# easily. But each of them decomposes the matrix into all its 49 singular pairs, where the oracle asks
# for one.

# %% tags=["hide-input"]
rivals = {
    "Frank-Wolfe": (scheduled, 1),
    "Frank-Wolfe, line search": (searched, 1),
    "projected gradient": (record(proximal_gradient, f, X0, 60, r=ball, step=1.0), 49),
    "accelerated projected gradient": (reference.trace, 49),
}
left, right = plots.panels(2, height=3.7, sharey=True)
for ax, by_pairs, xlabel, xlim in (
    (left, False, "iteration $k$", (0, 60)),
    (right, True, "singular pairs needed", (0, 700)),
):
    curves = {
        name: (trace.k * (pairs if by_pairs else 1), trace.gap(f_star) / f(X0))
        for name, (trace, pairs) in rivals.items()
    }
    plots.convergence(ax, curves, xlabel=xlabel, xlim=xlim, ylim=(1e-6, 30), ylabel="")
    ax.get_legend().remove()
left.set_ylabel("$(f(X_k) - f_*) / f(0)$")
left.figure.legend(*left.get_legend_handles_labels(), loc="outside upper center", ncols=2)
assert reference.trace.fun[20] < searched.fun[20] and searched.fun[49] < reference.trace.fun[1]
assert reference.trace.fun[14] < scheduled.fun[-1] < searched.fun[-1]
plots.show(
    left,
    caption="For each iteration, projections gain far more (left). For each singular pair, "
    "Frank-Wolfe is first to a rough answer, and projections are first to an accurate one (right).",
    alt="Two plots of four error curves; Frank-Wolfe starts ahead on the right and flattens out.",
)

# %% [markdown]
# Notice that the schedule $2/(k + 2)$, which never looks at $f$, overtakes the line search: the
# best step now is not the best in the long run.
#
# Counting pairs is crude: a lone pair costs more than its share of a full decomposition, and on a map
# this small you should simply project. (At this size the library's oracle takes its pair from a full
# decomposition anyway.) The balance changes when the matrix is too large to decompose,
# or even to store. Frank-Wolfe can keep $X_k$ as two thin factors, and needs its entries only where
# there are data.
#
# The library's `complete` works that way. It also answers the slow rate with a common remedy: after
# each new atom, it polishes the factors by a local search, so that old atoms can turn as well as
# fade. The search is not convex, but it only has to lower $f$. [The theorem](16_frank_wolfe.ipynb#theorem-frank-wolfe-rate) still holds, and the gap
# still certifies the result. Here are four million entries of rank five, of which we know 2%.

# %%
n = 2000
U, V = rng.standard_normal((2, n, 5))
rows, columns = np.divmod(rng.choice(n * n, 90_000, replace=False), n)
entries = np.sum(U[rows] * V[columns], axis=1)
train, test = slice(80_000), slice(80_000, None)
observed = sparse.coo_array((entries[train], (rows[train], columns[train])), shape=(n, n))
true_norm = norm(np.linalg.qr(U).R @ np.linalg.qr(V).R.T, "nuc")

result = complete(observed, true_norm)
left_factor, right_factor = result.x
predicted = np.sum(left_factor[rows[test]] * right_factor[columns[test]], axis=1)
assert result.nit <= 15 and norm(predicted - entries[test]) < 0.01 * norm(entries[test])
print(f"{result.reason} within 15 atoms, and predicts unseen entries to better than 1%")

# %% [markdown]
# We cheated in one respect, by using the true nuclear norm as the radius. With real data, hold some
# entries back and choose the radius that predicts them best.
#
# > **In practice.** An iteration costs one gradient and one call of the oracle, and adds one atom.
# > Choose Frank-Wolfe when the oracle is much cheaper than the projection, when you want an answer
# > made of few atoms, and when two or three digits will do. On a polytope, add away steps. If you
# > can afford to project, the methods of [chapter 15](15_projections.ipynb#with-momentum) reach more digits
# > sooner.
#
# ## Summary
#
# - Frank-Wolfe minimizes the tangent plane over the set and moves part of the way there. It never
#   projects.
# - The same oracle call gives the gap, which for convex $f$ bounds $f(x) - f_*$.
# - For convex $L$-smooth $f$, the schedule gives an error of at most $2LD^2/(k + 2)$ after $k \ge 1$
#   steps, from at most $k$ atoms.
#   In high dimension, there are problems on which so few atoms cannot do much better.
# - On a polytope, away steps cure the zigzag by removing atoms. With a line search and a strongly
#   convex $f$, they converge linearly.
# - It needs a smooth function and a bounded set.

# %%
guarantee_table("16", seed)

# %% [markdown]
# ## Exercises
#
# Complete each stub, then run the `check` below it. Where a proof is for paper, the checker tests
# only what it computes. Those marked *checked proof* hand you a `Proof`, as in
# [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks), and any valid proof passes.
# A set reaches your code as an object with the method `lmo(g)`.

# %% [markdown] tags=["exercise:WR-7.4"]
# ### Three oracles
#
# **Exercise WR-7.4** · ★☆☆
#
# Minimize $c^\top x$ over the unit Euclidean ball, over the simplex, and over the cube $[0, 1]^d$.
# Without the library's sets, write `three_oracles(c)`, which returns a minimizer for each, in that
# order. It must cope with ties and with $c = 0$, where any minimizer will do.
#
# <details>
# <summary>Hint 1</summary>
#
# For each set, find a lower bound on $c^\top x$, and then a point that attains it.
#
# </details>


# %% tags=["stub"]
def three_oracles(c):
    """Return (point of the ball, point of the simplex, point of the cube)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# On the ball, Cauchy–Schwarz gives $c^\top x \ge -\|c\|$, attained at $-c/\|c\|$, or anywhere if
# $c = 0$. On the simplex, $c^\top x$ is an average of the entries of $c$, so it is least at the
# corner of a least entry. On the cube the coordinates do not interact: take $x_i = 1$ where
# $c_i < 0$, and 0 elsewhere.
#
# </details>


# %% tags=["solution"]
def three_oracles(c):
    """Return (point of the ball, point of the simplex, point of the cube)."""
    return -c / (norm(c) or 1.0), np.eye(len(c))[c.argmin()], 1.0 * (c < 0)


# %% tags=["check"]
check("WR-7.4", three_oracles)

# %% [markdown] tags=["exercise:X-16.5"]
# ### Checked proof: the gap is a certificate
#
# **Exercise X-16.5** · ★☆☆
#
# Here `f` is convex and smooth, `x` is feasible, and `x_star` is a minimizer over `C`.
# Write `prove_gap(p, f, C, x, x_star)`, which proves $f(x) - f_* \le \nabla f(x)^\top (x - s)$ for
# `s = C.lmo(f.grad(x))`. The fact `C.optimal(z, s)` says that the feasible `z` is no lower on the
# tangent plane than the oracle's answer `s`, and `f.convex(y, x)` that $f(y)$ is above the tangent
# plane at $x$. Return `p.show(claim, reasons)`, where the reasons are a sum of facts.
#
# <details>
# <summary>Hint 1</summary>
#
# Both facts are about $x_*$.
#
# </details>


# %% tags=["stub"]
def prove_gap(p, f, C, x, x_star):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Convexity bounds the error by $\nabla f(x)^\top (x - x_*)$, and the oracle lets us put $s$ in
# place of $x_*$.
#
# </details>


# %% tags=["solution"]
def prove_gap(p, f, C, x, x_star):
    """Return the proved claim."""
    s = C.lmo(f.grad(x))
    claim = f(x) - f(x_star) <= f.grad(x) @ (x - s)
    return p.show(claim, f.convex(x_star, x) + C.optimal(x_star, s))


# %% tags=["check"]
check("X-16.5", prove_gap)

# %% [markdown] tags=["exercise:X-16.3"]
# ### No sparse point does better
#
# **Exercise X-16.3** · ★☆☆
#
# Let $f(x) = \|x\|^2/2$ on the simplex in $\mathbb{R}^d$. Find the least error $f(x) - f_*$ among
# points with at most $k \le d$ nonzero entries, and compare it with the [Frank-Wolfe rate](16_frank_wolfe.ipynb#theorem-frank-wolfe-rate) for
# $d = 2k$. Write `sparse_floor(d, k)`, which returns a point that attains it, and that error.
#
# <details>
# <summary>Hint 1</summary>
#
# Apply Cauchy–Schwarz to $x$ and the vector that is 1 on its support.
#
# </details>


# %% tags=["stub"]
def sparse_floor(d, k):
    """Return (point, error)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We have $1 = (\sum_i x_i)^2 \le k \|x\|^2$, with equality when $k$ entries equal $1/k$. The case
# $k = d$ gives $f_* = 1/(2d)$, so the least error is $1/(2k) - 1/(2d)$. For $d = 2k$ this is
# $1/(4k)$. The $k$-th iterate has at most $k$ atoms, and its bound, with $L = 1$ and $D^2 = 2$, is
# $4/(k + 2)$: less than 16 times as much.
#
# </details>


# %% tags=["solution"]
def sparse_floor(d, k):
    """Return (point, error)."""
    return (np.arange(d) < k) / k, (1 / k - 1 / d) / 2


# %% tags=["check"]
check("X-16.3", sparse_floor)

# %% [markdown] tags=["exercise:X-16.2"]
# ### The batch that broke the table
#
# **Exercise X-16.2** · ★☆☆
#
# To minimize the mean of $\|x - a_i\|^2/2$ over $n$ samples, `suspect_table` refreshes only `size`
# of the $n$ gradients at each step. It keeps the latest of each in a table, and gives the oracle
# the mean of the table. It works with batches of one, but not with larger ones: the answer below
# should be 0.3 each time. Find the bug, and write the repaired generator
# `table_frank_wolfe(a, domain, x0, size)`. Keep the batches and the steps as they are. The samples
# are the rows of `a`.
#
# <details>
# <summary>Hint 1</summary>
#
# If `size` rows of the table change, by how much does its mean change?
#
# </details>


# %% tags=["given"]
def suspect_table(a, domain, x0, size):
    x, table = x0, x0 - a
    estimate = table.mean(axis=0)
    for k in count():
        yield State(x)
        batch = (k * size + np.arange(size)) % len(a)
        fresh = x - a[batch]
        estimate = estimate + (fresh - table[batch]).mean(axis=0) / len(a)
        table[batch] = fresh
        x = x + 2 / (k + 2) * (domain.lmo(estimate) - x)


for size in (1, 2, 4):
    states = suspect_table(np.array([[0], [0.2], [0.4], [0.6]]), Box(-1, 1), np.ones(1), size)
    print(f"batches of {size}: {[next(states) for _ in range(1000)][-1].x[0]:.1f}")


# %% tags=["stub"]
def table_frank_wolfe(a, domain, x0, size):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The mean of the table changes by the *sum* of the changes, divided by $n$. The suspect averages
# over the batch as well, so its estimate follows only a fraction of each change and stays tied to
# the first gradient. A test with batches of one cannot tell a sum from a mean.
#
# </details>


# %% tags=["solution"]
def table_frank_wolfe(a, domain, x0, size):
    """Yield State(x) for the start and for every iterate."""
    x, table = x0, x0 - a
    estimate = table.mean(axis=0)
    for k in count():
        yield State(x)
        batch = (k * size + np.arange(size)) % len(a)
        fresh = x - a[batch]
        estimate = estimate + (fresh - table[batch]).sum(axis=0) / len(a)
        table[batch] = fresh
        x = x + 2 / (k + 2) * (domain.lmo(estimate) - x)


# %% tags=["check"]
check("X-16.2", table_frank_wolfe)

# %% [markdown] tags=["exercise:X-16.1"]
# ### A short step without knowing $L$
#
# **Exercise X-16.1** · ★★☆
#
# Let $g = \nabla f(x)$, and let $p = \operatorname{lmo}(g) - x$ be the way to the oracle's atom. An
# estimate $M$ of the curvature gives the model $f(x) + \alpha g^\top p + \alpha^2 M \|p\|^2/2$. At
# each iteration, first halve $M$. Take the $\alpha \in [0, 1]$ that minimizes the model. While
# $f(x + \alpha p)$ is above the model's value, double $M$ and work out $\alpha$ again. Then move,
# and keep $M$ for the next iteration. Write the generator
# `adaptive_frank_wolfe(f, x0, domain, guess)`, in which $M$ starts as `guess`.
#
# <details>
# <summary>Hint 1</summary>
#
# The model is a parabola in $\alpha$ whose slope at 0 is minus the Frank-Wolfe gap.
#
# </details>


# %% tags=["stub"]
def adaptive_frank_wolfe(f, x0, domain, guess):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The parabola is lowest at $-g^\top p/(M\|p\|^2)$, which we cap at 1. Every $M \ge L$ passes the
# test, so the doubling ends, with $M \le \max(2L, \text{guess})$. The step does at least as well on
# the model as $2/(k + 2)$ does, so the rate holds with that number in place of $L$. And $M$
# measures the curvature along $p$ only, which can be far below $L$.
#
# </details>


# %% tags=["solution"]
def adaptive_frank_wolfe(f, x0, domain, guess):
    """Yield State(x) for the start and for every iterate."""
    x, M = x0, guess
    while True:
        yield State(x)
        g, M = f.grad(x), M / 2
        d = domain.lmo(g) - x
        while g @ d < 0:
            move = min(-(g @ d) / (M * (d @ d)), 1) * d
            if f(x + move) <= f(x) + g @ move + M * (move @ move) / 2:
                x = x + move
                break
            M *= 2


# %% tags=["check"]
check("X-16.1", adaptive_frank_wolfe)

# %% [markdown] tags=["exercise:X-16.7"]
# ### Choose the radius
#
# **Exercise X-16.7** · ★★☆
#
# The chapter took its radius as given. Now you get a coarser map of the terrain in unknown units:
# `survey` has zeros in the holes, and the Boolean matrix `known` marks the rest. The function
# `fill(mask, radius)` fits the surveyed squares in `mask` within that nuclear norm, and returns a
# whole map. Write `choose_radius(survey, known, fill)`. With your radius and all the known squares,
# the error in the holes must be within 25% of the best radius's. Why is the error on the fitted
# squares no guide?
#
# <details>
# <summary>Hint 1</summary>
#
# Hold back a random fifth of the known squares. The nuclear norm of `survey` itself is too large a
# radius, since the holes can then stay empty.
#
# </details>


# %% tags=["stub"]
def choose_radius(survey, known, fill):
    """Return the radius."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The error on the fitted squares only falls as the ball grows, until the survey itself fits, with
# nothing in its holes. Squares that were held back are like the holes, and show the best radius. We
# repeat over five folds, so that every square is held back once.
#
# </details>


# %% tags=["solution"]
def choose_radius(survey, known, fill):
    """Return the radius."""
    folds = np.random.default_rng(0).integers(5, size=known.shape)

    def error(radius):
        held = [known & (folds == fold) for fold in range(5)]
        return sum(norm((fill(known & ~out, radius) - survey)[out]) ** 2 for out in held)

    return min(norm(survey, "nuc") * np.linspace(0.5, 1, 6), key=error)


# %% tags=["check"]
check("X-16.7", choose_radius)

# %% [markdown] tags=["exercise:WR-7.5"]
# ### A line search keeps the rate
#
# **Exercise WR-7.5** · ★★☆
#
# Let $\alpha_k$ minimize $f$ on the segment from $x_k$ to $s_k$. Prove that the values never rise,
# and that $\Delta_k \le e_k \le 2LD^2/(k + 2)$ for $k \ge 1$. Here the *envelope* $e_k$ is what [the
# chapter's recursion](16_frank_wolfe.ipynb#equation-recursion) for $\Delta_k$ gives if it holds with equality, with the steps $2/(k + 2)$
# from $k = 0$ on.
#
# On a quadratic, the change in $f$ along the segment is
# $\text{slope} \cdot \alpha + \text{curvature} \cdot \alpha^2/2$, with slope $\le 0 \le$ curvature.
# Write `searched_step(slope, curvature, L, D, n)`. It returns the $\alpha \in [0, 1]$ that
# minimizes this, and the array $e_1, \dots, e_n$. The checker tests both.
#
# <details>
# <summary>Hint 1</summary>
#
# Compare with the scheduled step *from the same point*, not with the scheduled run.
#
# </details>


# %% tags=["stub"]
def searched_step(slope, curvature, L, D, n):
    """Return (step, array of e_1, ..., e_n)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The search may choose $\alpha = 0$, so $f$ does not rise. It may also choose $a_k = 2/(k + 2)$, so
#
# $$
# \Delta_{k+1} \le f(x_k + a_k (s_k - x_k)) - f_* \le (1 - a_k) \Delta_k + a_k^2 LD^2/2 .
# $$
#
# The right side grows with $\Delta_k$, so by induction $\Delta_k \le e_k$, where $e_1 = LD^2/2$ and
# $e_{k+1} = (1 - a_k) e_k + a_k^2 LD^2/2$. If $e_k \le 2LD^2/(k + 2)$, then
# $e_{k+1} \le 2LD^2 (k + 1)/(k + 2)^2 \le 2LD^2/(k + 3)$. This does not say that the searched *run*
# beats the scheduled one, since they visit different points. For a quadratic, the step is
# $-\text{slope}/\text{curvature}$, capped at 1.
#
# </details>


# %% tags=["solution"]
def searched_step(slope, curvature, L, D, n):
    """Return (step, array of e_1, ..., e_n)."""
    envelope = [0.0]
    for k in range(n):
        a = 2 / (k + 2)
        envelope.append((1 - a) * envelope[-1] + a**2 * L * D**2 / 2)
    return (1.0 if curvature <= -slope else -slope / curvature), np.array(envelope[1:])


# %% tags=["check"]
check("WR-7.5", searched_step)

# %% [markdown] tags=["exercise:X-16.6"]
# ### Checked proof: any step obeys the recursion
#
# **Exercise X-16.6** · ★★☆
#
# Here `f` is convex and $L$-smooth, `x` lies in a set `C` of diameter $D$, and
# $0 \le \alpha \le 1$. With `s = C.lmo(f.grad(x))`, write
# `prove_recursion(p, f, C, x, x_star, alpha, L, D)`, which proves
# $f(x + \alpha(s - x)) - f_* \le (1 - \alpha)(f(x) - f_*) + \alpha^2 LD^2/2$. A line search does at
# least as well as every such $\alpha$. The fact `C.optimal(z, s)` says that the feasible `z` is no
# lower on the tangent plane than the oracle's answer `s`, and `f.convex(y, x)` that $f(y)$ is above
# the tangent plane at $x$. You also have the parabola `f.smooth(y, x)` above $f(y)$, and
# `C.diameter(s, x)`, which says $\|s - x\|^2 \le D^2$.
#
# <details>
# <summary>Hint 1</summary>
#
# Start from the parabola. Each of its two terms needs its own reasons.
#
# </details>


# %% tags=["stub"]
def prove_recursion(p, f, C, x, x_star, alpha, L, D):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The linear term of the parabola is $-\alpha$ times the gap, which is at least the error. The
# quadratic term is $\alpha^2 L/2$ times a squared distance within the set.
#
# </details>


# %% tags=["solution"]
def prove_recursion(p, f, C, x, x_star, alpha, L, D):
    """Return the proved claim."""
    s = C.lmo(f.grad(x))
    new = x + alpha * (s - x)
    by = f.smooth(new, x) + alpha * (f.convex(x_star, x) + C.optimal(x_star, s))
    by += alpha**2 * L / 2 * C.diameter(s, x)
    limit = (1 - alpha) * (f(x) - f(x_star)) + alpha**2 * L * D**2 / 2
    return p.show(f(new) - f(x_star) <= limit, by)


# %% tags=["check"]
check("X-16.6", prove_recursion)

# %% [markdown] tags=["exercise:CH-7.1"]
# ### Frank-Wolfe ignores coordinates
#
# **Exercise CH-7.1** · ★★☆
#
# Substitute $x = Au$ for an invertible matrix $A$, so that we minimize $f(Au)$ over $A^{-1}C$.
# Prove that Frank-Wolfe from $u_0 = A^{-1} x_0$ has $Au_k = x_k$ for all $k$, if ties are broken
# alike. Does projected gradient? Write `change_variables(A, grad, lmo)`, which takes the gradient
# function and the oracle of the old problem, and returns those of the new. The checker runs both
# problems on a random polytope.
#
# <details>
# <summary>Hint 1</summary>
#
# $p^\top u = (A^{-\top} p)^\top x$.
#
# </details>


# %% tags=["stub"]
def change_variables(A, grad, lmo):
    """Return (gradient function, oracle), both in the new variables."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The new gradient is $A^\top \nabla f(Au)$. By the hint, the new oracle is
# $p \mapsto A^{-1} \operatorname{lmo}(A^{-\top} p)$. If $Au_k = x_k$, the factors $A^{-\top}$ and
# $A^\top$ cancel, and the new atom is $A^{-1} s_k$. Mixing commutes with $A$, so
# $Au_{k+1} = x_{k+1}$. Projected gradient has no such property: even inside the set, its step in
# $u$ moves $x$ by $-\alpha AA^\top \nabla f(x)$. It follows that the [Frank-Wolfe rate](16_frank_wolfe.ipynb#theorem-frank-wolfe-rate) holds with
# the least value of $LD^2$ over all choices of coordinates.
#
# </details>


# %% tags=["solution"]
def change_variables(A, grad, lmo):
    """Return (gradient function, oracle), both in the new variables."""
    inverse = np.linalg.inv(A)
    return lambda u: A.T @ grad(A @ u), lambda p: inverse @ lmo(inverse.T @ p)


# %% tags=["check"]
check("CH-7.1", change_variables)

# %% [markdown] tags=["exercise:X-16.4"]
# ### The oracle from products alone
#
# **Exercise X-16.4** · ★★☆
#
# A large gradient $G$ is given as an operator: you may use `G.shape`, `G @ v` and `G.T @ u`. Write
# `leading_atom(G, radius)`, which returns vectors $u$ and $v$ such that $uv^\top$ lies in the
# nuclear ball and has $u^\top G v$ within 0.1% of the least possible value. The ball has the given
# radius. You may assume that the two largest singular values of $G$ have
# $\sigma_2 \le 0.8 \sigma_1$. If an oracle is inexact like this, is the gap that it reports still a
# certificate?
#
# <details>
# <summary>Hint 1</summary>
#
# Multiply a random vector by $G$ and by $G^\top$ in turn, and normalize it as you go.
#
# </details>


# %% tags=["stub"]
def leading_atom(G, radius):
    """Return (u, v)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each round multiplies the component along the $i$-th right singular vector by $\sigma_i^2$, so the
# others fade against the first by $0.64$ a round or faster. With a unit $v$, the best $u$ is
# $-r\,Gv/\|Gv\|$, and its value is $-r\|Gv\|$. An inexact oracle *underestimates* the gap, here by
# up to $0.001\, r \sigma_1$. That amount must be added before the gap certifies anything.
#
# </details>


# %% tags=["solution"]
def leading_atom(G, radius):
    """Return (u, v)."""
    v = np.random.default_rng(0).standard_normal(G.shape[1])
    for _ in range(60):
        v = G.T @ (G @ v)
        v /= norm(v)
    return -radius * (G @ v) / norm(G @ v), v


# %% tags=["check"]
check("X-16.4", leading_atom)

# %% [markdown]
# ## Further reading
#
# - Wright and Recht, section 7.4 and its notes, go back to Frank and Wolfe (1956), and credit the
#   method's revival in machine learning to Jaggi (2013).
# - Chewi, section 7, draws the link with the approximate Carathéodory theorem.
# - The Frank-Wolfe gap is a duality gap in the sense of [chapter 21](21_fenchel.ipynb#a-certificate-from-the-other-side), whose
#   smoothing is also one way to get this method past a kink.
# - The terrain is the elevation model of the Jacksboro fault, from the sample data of the Matplotlib
#   Development Team.
