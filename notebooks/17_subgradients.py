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
# # Subgradients and convex analysis
#
# A smooth convex function is at its lowest where its gradient is zero. But many of the functions that
# we most want to minimize have kinks, and their minimizers like to sit exactly on a kink, where there
# is no gradient to ask. This chapter replaces the gradient by a *set* of slopes. We will draw that
# set, compute with it, and use it to prove that a solver's answer is right.
#
# *Read alongside:* Wright and Recht, sections 8.1 to 8.5; Chewi, section 6.1; Tunçel, section 3.2.1;
# Sra, section 4.1.

# %%
import numpy as np

from optlib import Ball, lasso, plots
from optlib.analysis.proofs import norm
from optlib.course import check
from optlib.functions.nonsmooth import Differentiable, MaxAffine, Maximum, Norm, TopEigenvalue
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.io import datasets

# %% tags=["parameters"]
seed = 0  # draws the directions in which slopes are measured, and the points that test a bound

# %% [markdown]
# ## Six weights that are exactly zero
#
# In [chapter 4](04_gradient_descent.ipynb#a-regression-with-a-narrow-valley) we predicted the course of diabetes from ten
# measurements, and the model used all ten. A doctor would rather order four tests than ten. The
# **lasso** of [chapter 1](01_data_problems.ipynb#lasso) asks for such a model by charging for the
# absolute value of each weight:
#
# <a id="equation-lasso"></a>
#
# $$
# F(x) = \tfrac12 \|Ax - b\|^2 + \lambda \|x\|_1 .
# $$
#
# How to minimize $F$ is the business of [chapter 20](20_proximal.ipynb#proximal-gradient). Today a solver hands us an
# answer, and our job is to audit it.

# %%
A, b, names = datasets.diabetes()
lam, misfit = 0.1, LeastSquares(A, b)
answer = lasso(A, b, lam, tol=1e-12).x
print({name: round(float(weight), 2) for name, weight in zip(names, answer, strict=True) if weight})
print(f"weights that are exactly zero: {np.sum(answer == 0)}")

# %% [markdown]
# Those six weights are not merely small. To see what holds them at zero, move one weight at a time,
# and leave the others where they are.

# %% tags=["hide-input"]
moves = np.linspace(-0.1, 0.1, 201)
for ax, name in zip(plots.panels(2, height=2.8, sharey=True), ("BMI", "glucose"), strict=True):
    i = names.index(name)
    points = answer + np.outer(moves, np.eye(10)[i])
    heights = np.array([misfit(x) + lam * np.abs(x).sum() for x in points])
    assert heights.argmin() == 100
    assert (answer[i] == 0) == (name == "glucose")
    ax.plot(points[:, i], heights, color=plots.BLUE)
    ax.plot(answer[i], heights[100], "o", color=plots.INK)
    ax.set(xlabel=f"weight of {name}", ylabel="$F$" if name == "BMI" else "")
plots.show(
    ax,
    caption="A weight that the lasso keeps rests in a smooth bowl. One that it drops is caught in "
    "a kink, where $F$ has no derivative.",
    alt="A parabola with a dot at its bottom, and a lopsided V with a dot at its tip.",
)

# %% [markdown]
# The kink is the point of the lasso, so we cannot wave it away as a rare accident. A random point
# is almost never on a kink, but a minimizer is no random point. Nor is it clear that ten such
# slices settle the matter: a function with kinks can rise along every axis, and still fall along a
# diagonal. We need a test that covers all directions at once, as $\nabla F = 0$ used to.
#
# ## Every line that stays underneath
#
# For a smooth convex function, the tangent at $x$ touches the graph there and lies under it
# everywhere else. That second property is the one that our proofs have used, and it makes sense
# without any derivative. At a kink, a ruler held against the graph from below can rock. Each
# position of the ruler has a slope, and we keep them all.


# %% tags=["hide-input"]
def bent(x):
    return np.abs(x + 1) / 2 + np.maximum(x - 1, 0) + np.maximum(x + 1, 0) ** 2 / 8


def slopes_of_bent(x):
    smooth = max(x + 1, 0) / 4
    return smooth + (x > -1) - 0.5 + (x > 1), smooth + (x >= -1) - 0.5 + (x >= 1)


line = np.linspace(-2.5, 2.5, 101)
staircase = np.array([(x, g) for x in np.arange(-10, 11) / 4 for g in slopes_of_bent(x)])


def draw_rulers(x):
    low, high = slopes_of_bent(x)
    left, right = plots.panels(2, height=3.0)
    for g in np.unique(np.linspace(low, high, 5)):
        assert np.all(bent(x) + g * (line - x) <= bent(line) + 1e-12)
        left.plot(line, bent(x) + g * (line - x), color=plots.RED, lw=0.9)
    left.plot(line, bent(line), color=plots.BLUE)
    left.plot(x, bent(x), "o", color=plots.INK)
    left.set(xlabel="$x$", ylabel="$f(x)$", ylim=(-1, 4.5))
    right.plot(*staircase.T, color=plots.BLUE)
    right.plot([x, x], [low, high], "o-", color=plots.RED, lw=4)
    right.axhline(0, color=plots.GREY, lw=0.8)
    right.set(xlabel="$x$", ylabel="slopes that fit under the graph")
    return left


plots.slider(
    draw_rulers,
    [-2, -1, -0.5, 0, 0.5, 1, 2],
    label="point $x$",
    start=1,
    caption="Where the graph is smooth, one line fits under it. At a kink a whole fan does, and "
    "its slopes fill the jump in the derivative. At $x = -1$ the fan holds a level line.",
    alt="A convex graph with supporting lines, beside a rising staircase of their slopes.",
)

# %% [markdown]
# > **Definition (Subgradient).** A vector $g$ is a **subgradient** of $f$ at $x$ if
# >
# >
# > <a id="equation-subgradient-inequality"></a>
# >
# > $$f(z) \ge f(x) + g^\top (z - x) \quad \text{for all } z.$$
# >
# > The set of all of them is the **subdifferential** $\partial f(x)$.
#
# So $|x|$ has the subdifferential $\{-1\}$ to the left of zero, $\{1\}$ to the right, and the whole
# interval $[-1, 1]$ at zero. Where a convex function is differentiable, the gradient is the only
# subgradient, and nothing has changed.
#
# Notice what kind of statement this is. A derivative describes a tiny neighbourhood. A subgradient
# is measured at one point, yet it makes a promise about every other point, however far away. Put
# $g = 0$ into that promise, and it reads $f(z) \ge f(x)$ for all $z$. We have found our test, and
# its proof is already over.
#
# > **Theorem (Fermat's rule).** Let $f(x)$ be finite. Then $x$ minimizes $f$ if and only if
# > $0 \in \partial f(x)$.
#
# A theorem this cheap must have left the work for later. It tells us nothing until we can *compute*
# $\partial f(x)$, and the definition, with one inequality for every $z$ in space, is no way to do
# that. It does give us the shape of the answer. Each $z$ confines $g$ to a half-space, and an
# intersection of half-spaces is closed and convex.
#
# Could it be empty? Not if $f$ is convex and finite near $x$. The region above the graph is then a
# convex set, and some plane supports it at the boundary point $(x, f(x))$. That plane cannot be
# vertical, because the graph goes on to all sides of $x$. So it is the graph of an affine function,
# whose slope is a subgradient. Until further notice, our functions are convex and finite everywhere.

# %% [markdown] tags=["question"]
# > **Question.** What is the subdifferential of $f(x) = -\lvert x \rvert$ at 0?
#
# <details>
# <summary>The interval from $-1$ to 1.</summary>
#
# **No.** Those lines touch the graph from above. A subgradient's line must stay underneath,
# everywhere.
#
# </details>
#
# <details>
# <summary>Only 0, by symmetry.</summary>
#
# **No.** That would make 0 a minimizer, by [Fermat's rule](17_subgradients.ipynb#theorem-fermats-rule), and it is the maximizer.
#
# </details>
#
# <details>
# <summary>It is empty.</summary>
#
# **Yes.** Every line through the peak passes above the graph on at least one side. It is convexity
# that promises a subgradient.
#
# </details>

# %% [markdown] tags=["method:directional-derivative"]
# ## One direction at a time
#
# A kink has no slope, but anyone who walks away from it feels one. The **directional derivative**
# of $f$ along $v$ is the slope of the first step:
#
# $$
# f'(x; v) = \lim_{t \downarrow 0} \frac{f(x + tv) - f(x)}{t}.
# $$
#
# For a convex function this limit always exists. As a chord from $x$ gets shorter, its slope can
# only fall (exercise WR-8.2). And that slope cannot fall below the slope of a line that stays
# underneath. So $f'(x; v) \ge g^\top v$ for every subgradient $g$. In [the picture of the kink](17_subgradients.ipynb#figure-where-the-graph-is-smooth), the ruler could
# rock until it lay along the graph, which suggests that the largest of these lower bounds is exact.
#
# > **Theorem (Max formula).** If $f$ is convex and finite near $x$, then $\partial f(x)$ is
# > compact, and
# >
# > $$f'(x; v) = \max_{g \in \partial f(x)} g^\top v .$$
#
# <details>
# <summary>Proof</summary>
#
# Write $h(v) = f'(x; v)$. As a limit of convex functions $h$ is convex. It is finite everywhere, and
# $h(sv) = s\,h(v)$ for $s \ge 0$. So $h$ has a subgradient $g$ at our $v$, which means that
# $s\,h(w) \ge h(v) + g^\top (sw - v)$ for all $w$ and all $s \ge 0$.
#
# Let $s$ grow, and we get $h(w) \ge g^\top w$. Since chords are steeper than their limit,
# $f(x + w) - f(x) \ge h(w) \ge g^\top w$, so $g \in \partial f(x)$. Now put $s = 0$, and we get
# $g^\top v \ge h(v)$. This $g$ attains the maximum. Finally, the set is closed, and it is bounded
# because $-h(-e_i) \le g_i \le h(e_i)$ for each of its members. ∎
#
# </details>
#
# The right side is the set's **support function**: how far it *reaches* along $v$.
# Here is the formula at work in the plane, at
# a point where five flat pieces of a function meet.

# %% tags=["hide-input"]
angles = np.linspace(0, 2 * np.pi, 181)
compass = np.c_[np.cos(angles), np.sin(angles)]
origin = np.zeros(2)


def draw_set(ax, slopes, shift=origin, scale=1.0, color=plots.RED):
    """Trace a subdifferential by asking for its farthest point in each direction."""
    rim = shift + scale * np.array([slopes.lmo(-v) for v in [*compass, compass[0]]])
    ax.fill(*rim.T, color=color, alpha=0.25, lw=0)
    ax.plot(*rim.T, color=color, lw=2, solid_capstyle="round")


def arrow(ax, start, end, color=plots.INK):
    style = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=style)


roof = MaxAffine([[2, 0.3], [1.3, 1.6], [-0.4, 1.8], [-0.8, 0.7], [0.9, -0.1]])
v = np.array([0.6, 0.8])
farthest = roof.subdifferential(origin).lmo(-v)
by_formula = np.array([roof.slope(origin, u) for u in compass])
by_walking = np.array([roof(1e-6 * u) / 1e-6 for u in compass])
assert np.allclose(by_formula, by_walking)
assert by_formula.min() < 0

left, right = plots.panels(2)
draw_set(left, roof.subdifferential(origin))
left.plot(*(farthest + np.outer([-1.2, 1.2], [v[1], -v[0]])).T, "--", color=plots.INK, lw=1)
plots.mark(left, farthest, "maximizes $g^\\top v$", marker="o")
plots.mark(left, origin, "", marker="o")
arrow(left, origin, v)
left.text(0.65, 0.7, "$v$")
left.text(-0.45, 1.15, r"$\partial f(x)$", color=plots.RED)
left.set(xlabel="$g_1$", ylabel="$g_2$", aspect="equal", xlim=(-1, 3), ylim=(-0.6, 2.5))
right.plot(np.degrees(angles), by_formula, color=plots.RED, label=r"largest $g^\top v$")
right.plot(np.degrees(angles[::6]), by_walking[::6], "o", color=plots.INK, label="measured slope")
right.axhline(0, color=plots.GREY, lw=0.8)
right.set(xlabel="angle of $v$, in degrees", ylabel="$f'(x; v)$", ylim=(-0.7, 2.3))
right.legend(loc="lower left")
plots.show(
    left,
    caption="The slope along $v$ is how far the subdifferential reaches in that direction (left). "
    "This set misses the origin, where the arrow starts, and so "
    "some directions lead downhill (right).",
    alt="A pentagon touched by a dashed line, and a scalloped curve that dips under zero.",
)

# %% [markdown]
# The formula works both ways. A closed convex set is fixed by how far it reaches in each direction,
# so the directional derivatives tell us the subdifferential. That suggests how to keep an infinite
# set in a computer. We store no points at all, only a routine that answers one question: *which
# subgradient reaches farthest along $v$?* A function of the library answers it with its method
# `extreme`. Up to a sign, this is the oracle through which Frank-Wolfe sees a set in
# [chapter 16](16_frank_wolfe.ipynb#linear-minimization-oracle), and so `f.subdifferential(x)` is a set with an `lmo`.

# %% [markdown] tags=["method:subdifferential-calculus"]
# ## A calculus of sets
#
# Nobody differentiates from the definition. We know a few derivatives by heart, and some rules for
# combining them. The same goes here. Start with the norms. At the origin, $g$ is a subgradient if
# $g^\top z \le \|z\|$ for all $z$. The largest value of $g^\top z$ over $\|z\| \le 1$ is called the
# **dual norm** of $g$, so these $g$ form the unit ball of the dual norm. The 1-norm and the
# max-norm are each other's duals, and the 2-norm is its own. At any other point $x$, the plane must
# also touch the graph there, which leaves the members of that ball with $g^\top x = \|x\|$.

# %% tags=["hide-input"]
spots = np.array([[0, 0], [2, 0], [2, 2], [-2, 1], [0, -2]], dtype=float)
titles = {1: r"$\|x\|_1$", 2: r"$\|x\|_2$", np.inf: r"$\|x\|_\infty$"}
for ax, (p, title) in zip(plots.panels(3, height=2.8), titles.items(), strict=True):
    plots.contours(ax, Norm(p), (-3, 3), (-3, 3), levels=7, resolution=41, aspect="equal")
    ax.set_title(title)
    for x in spots:
        slopes = Norm(p).subdifferential(x)
        draw_set(ax, slopes, x, 0.7)
        if x.any():
            arrow(ax, x, x + 0.7 * slopes.shortest(), plots.RED)
    ax.plot(*spots.T, "o", color=plots.INK)
assert Norm(1).subdifferential(origin).contains([1, -1])
assert not Norm(np.inf).subdifferential(origin).contains([1, -1])
plots.show(
    ax,
    caption="Subdifferentials (red, to scale 0.7), each drawn from its own point. There is one "
    "arrow where the level set is smooth, a segment at a corner, and the dual ball at the origin.",
    alt="Diamond, round and square level sets, with a square, a disc and a diamond at the centre.",
)

# %% [markdown]
# Now the rules. They look like the ones you know, with sets in place of vectors.
#
# > **Theorem (Calculus).** For finite convex functions and $c \ge 0$,
# >
# > $$\partial (cf)(x) = c\, \partial f(x), \qquad \partial (f + h)(x) = \partial f(x) + \partial h(x),$$
# >
# > and the subdifferential of $x \mapsto f(Ax + b)$ is $A^\top \partial f(Ax + b)$.
#
# The sum of two sets holds every sum of a member of one and a member of the other. It is easy to
# see that such a sum is a subgradient: add the two inequalities. The surprise is that there are no
# others, and the [max formula](17_subgradients.ipynb#theorem-max-formula) explains why. Directional derivatives add, as limits do. Reaches add
# too, since the farthest point of a sum is the sum of the farthest points. So the two sides are
# compact convex sets with the same reach in every direction, and must be equal. The other two rules
# go the same way, the last with $g^\top (Av) = (A^\top g)^\top v$.
#
# That proof is also the program. To find the farthest subgradient of a sum, ask each term and add the
# answers. The library does so when you write `+`, `*` or `.after(A, b)`.

# %%
three_kinks = Norm(1).after([[1, 0], [0.5, 0.8], [-0.5, 0.8]])
rounded = three_kinks + 0.5 * Norm(2)
tilted = rounded + Differentiable(Quadratic(np.eye(2), [-2.5, -2]))

for f in (three_kinks, rounded, tilted):
    print("the origin is a minimizer:", f.subdifferential([0, 0]).contains([0, 0]))

# %% tags=["hide-input"]
stages = {"three absolute values": three_kinks, "plus a norm": rounded, "plus a quadratic": tilted}
for ax, (title, f) in zip(plots.panels(3, height=2.8), stages.items(), strict=True):
    draw_set(ax, f.subdifferential(origin))
    plots.mark(ax, origin, "", marker="o")
    ax.set(title=title, xlabel="$g_1$", ylabel="$g_2$", xlim=(-3, 5.5), ylim=(-3, 5.5))
    ax.set_aspect("equal")
plots.show(
    ax,
    caption="The subdifferential at the origin, as a function is built up. Three segments add up "
    "to a hexagon, and a disc rounds it. A smooth term only shifts it, here so far that it no "
    "longer holds $g = 0$ (dot).",
    alt="A hexagon, a larger hexagon with rounded corners, and the same shape moved up and right.",
)

# %% [markdown]
# The last panel holds the secret of the lasso. A smooth minimum is a delicate balance, which the
# slightest tilt will move. A kink can absorb a tilt, but only along the directions in which its
# subdifferential has width. The hexagon has width in all of them, so the minimizer stays *exactly*
# where it is until the set has been pushed off the origin. The lasso's set has width only along the
# weights that are zero. Tilt it a little, and those stay put, while the others move.

# %%
tilt = np.linalg.pinv(A.T) @ np.full(10, 1e-3)  # adding this to b tilts F along every weight
moved = np.abs(lasso(A, b + tilt, lam, tol=1e-12).x - answer) > 1e-9
print(
    f"moved: {moved[answer != 0].sum()} of the 4 in use, {moved[answer == 0].sum()} of the 6 zeros"
)

# %% [markdown] tags=["method:danskin-subgradient"]
# ## Where kinks come from
#
# One more rule has no counterpart in ordinary calculus, because the operation does not preserve
# smoothness. It is the **maximum**, and every kink so far is an example: $|x| = \max(x, -x)$. Call
# a piece *active* at $x$ if it attains the maximum there. A line under an active piece is also
# under the maximum, and touches it at $x$. So are mixtures of such lines. The inactive pieces are
# out of sight, and play no part.
#
# > **Theorem (Max rule).** If $f = \max_i f_i$ for finitely many finite convex functions, then
# > $\partial f(x)$ is the convex hull of the sets $\partial f_i(x)$ of the active pieces: the set
# > of all mixtures of their members.
#
# You will prove it in exercise WR-8.8. In code, each active piece offers its farthest subgradient
# along $v$, and the farthest offer wins.

# %%
plots.source(Maximum.extreme)

# %% [markdown]
# Try it on a problem with a picture. Where should a fire station stand, so that the farthest of four
# villages is as near as possible? The function is a maximum of four distances, and the gradient of a
# distance is the unit vector that points away from the village.

# %%
villages = np.array([[0.0, 2.0], [-1.6, -1.2], [1.6, -1.2], [0.9, 0.7]])
worst_distance = Maximum(*(Norm(2).after(np.eye(2), -village) for village in villages))
for site in ([-1.5, 1.5], [0, 1.2], [0, 0]):
    print(site, "is optimal:", worst_distance.subdifferential(site).contains([0, 0]))

# %% tags=["hide-input"]
ax = plots.axes(width=5.2, height=4.4)
plots.contours(ax, worst_distance, (-2.7, 2.7), (-1.7, 2.6), resolution=45, aspect="equal")
for site, name in (([-1.5, 1.5], "one"), ([0, 1.2], "two"), ([0, 0], "three")):
    slopes = worst_distance.subdifferential(site)
    draw_set(ax, slopes, np.array(site), 0.7)
    for away in site - villages:
        if np.isclose(np.linalg.norm(away), worst_distance(np.array(site))):
            ax.plot(*np.array([site, site - away]).T, ":", color=plots.BLUE, lw=1)
            arrow(ax, site, site + 0.7 * away / np.linalg.norm(away), plots.RED)
    ax.plot(*site, "o", color=plots.INK)
    ax.annotate(
        name, site, xytext=(26, -2) if name == "three" else (7, -12), textcoords="offset points"
    )
ax.plot(*villages.T, "s", color=plots.BLUE, markersize=7, label="villages")
ax.figure.legend(loc="outside upper center")
plots.show(
    ax,
    caption="Three sites, each joined by dots to its farthest villages. One such village gives a "
    "gradient, two give a segment of subgradients, and three a triangle (red). Only the triangle "
    "surrounds its own point, so that is the best site.",
    alt="Rounded triangular level sets with an arrow, a segment and a triangle of subgradients.",
)

# %% [markdown]
# At the best site, three villages pull in directions that can be weighted to cancel. The fourth has
# no say. Those weights are a *certificate*: anyone can check them without repeating the search. In
# [chapter 23](23_kkt.ipynb#kkt-residual) they return as Lagrange multipliers.
#
# The rule survives infinitely many pieces, if they are indexed by a compact set.
#
# > **Theorem (Danskin).** Let $f(x) = \max_{u \in U} \phi(x, u)$, with $U$ compact. Let $\phi$ be
# > convex and differentiable in $x$, with $\phi$ and $\nabla_x \phi$ continuous in $(x, u)$. Then
# > $\partial f(x)$ is the convex hull of the gradients $\nabla_x \phi(x, u)$ at the maximizers $u$.
#
# We take this on trust; Wright and Recht state it in section 8.3. But the half that we shall use most
# needs no compactness, and has a proof of one line.
#
# > **Lemma (Frozen maximizer).** Let $f(x) = \sup_{u \in U} \phi(x, u)$ for any set $U$, with $\phi$
# > convex in $x$. If $u$ attains the supremum at $x$, then every subgradient $g$ of $\phi(\cdot, u)$
# > at $x$ is a subgradient of $f$.
#
# Indeed $f(z) \ge \phi(z, u) \ge \phi(x, u) + g^\top (z - x)$, and $\phi(x, u) = f(x)$.
#
# This is a labour-saving device. The maximizer moves when $x$ does, perhaps in a very complicated
# way, and we may ignore that. Find it, freeze it, and differentiate what is left. For instance, the
# largest eigenvalue of a symmetric matrix $M(x) = M_0 + \sum_i x_i M_i$ is the maximum of
# $u^\top M(x) u$ over unit vectors. So it is convex in $x$, and a top eigenvector $u$ gives the
# subgradient $g_i = u^\top M_i u$. A kink needs a repeated top eigenvalue. Below it is
# double at $x = 0$, and a whole circle of unit vectors is active.

# %% tags=["hide-input"]
M = np.array([[[1, 0, 1], [0, -0.5, 0], [1, 0, 0]], [[0.3, 1, 0], [1, -0.3, 1], [0, 1, 0.5]]])
M0 = np.diag([1.0, 1.0, 0.0])
top = TopEigenvalue(M, M0)
for u in np.random.default_rng(seed).standard_normal((5, 2)):
    assert np.isclose(top.slope(origin, u), (top(1e-7 * u) - top(origin)) / 1e-7, atol=1e-4)

along = np.linspace(-1, 1, 101)
spectra = np.linalg.eigvalsh(M0 + along[:, None, None] * M[0])
left, right = plots.panels(2)
left.plot(along, spectra[:, :2], color=plots.GREY, lw=1)
left.plot(along, spectra[:, 2], color=plots.BLUE, label="the largest")
left.set(xlabel="$x_1$, with $x_2 = 0$", ylabel="eigenvalues")
left.legend(loc="upper left")
draw_set(right, top.subdifferential(origin))
offers = np.array([M[:, :2, :2] @ u @ u for u in compass[:90:5]])
right.plot(*offers.T, "o", color=plots.INK, label="$u^\\top M_i u$")
plots.mark(right, origin, "0", marker="+")
right.set(xlabel="$g_1$", ylabel="$g_2$", aspect="equal", xlim=(-1, 2.2))
right.legend(loc="lower right")
assert top.subdifferential(origin).contains(origin)
plots.show(
    left,
    caption="The top eigenvalue has a kink where two eigenvalues cross (left). The eigenvectors "
    "there trace an ellipse of subgradients, which holds 0, so the crossing is a minimizer (right).",
    alt="Three curves of which the upper two cross, and a filled ellipse with dots on its rim.",
)

# %% [markdown] tags=["question"]
# > **Question.** At $x = 1$, the function $\max(x,\, 2x - 1,\, 5x - 9)$ has which subgradients?
#
# <details>
# <summary>All slopes from 1 to 2.</summary>
#
# **Yes.** The first two pieces tie at the value 1, and every mixture of their slopes fits
# underneath.
#
# </details>
#
# <details>
# <summary>All slopes from 1 to 5.</summary>
#
# **No.** The third piece has the value $-4$ there. It is not active, and plays no part.
#
# </details>
#
# <details>
# <summary>The two slopes 1 and 2.</summary>
#
# **No.** A subdifferential is convex. The ruler can rest anywhere between the two.
#
# </details>

# %% [markdown]
# ## The audit
#
# We now have all that we need. The misfit $\|Ax - b\|^2/2$ is smooth, and the 1-norm is a sum of
# absolute values. Write $c = A^\top (b - Ax)$, so that $c_i$ measures how well column $i$ lines up
# with what the model has not yet explained. By the [sum rule](17_subgradients.ipynb#theorem-calculus),
# $\partial F(x) = -c + \lambda\, \partial \|x\|_1$, which is a box. It holds zero exactly when
#
# $$
# c_i = \lambda \operatorname{sign}(x_i) \ \text{ wherever } x_i \ne 0, \qquad
# |c_i| \le \lambda \ \text{ wherever } x_i = 0 .
# $$
#
# Think of $\lambda$ as a fee. A measurement whose pull $|c_i|$ is less than the fee stays out. One
# that is in has been given weight until its pull has dropped to the fee. Compare the solver's
# answer with a tempting shortcut: fit by least squares, and keep the four largest weights.

# %% tags=["hide-input"]
shortcut = np.where(np.abs(misfit.x_star) >= np.sort(np.abs(misfit.x_star))[-4], misfit.x_star, 0)
candidates = {"the solver's answer": answer, "the shortcut": shortcut}
sides = plots.panels(2, sharex=True, sharey=True)
for ax, (title, x) in zip(sides, candidates.items(), strict=True):
    pulls, kept = -misfit.grad(x), x != 0
    ax.axvspan(-lam, lam, color=plots.GREY, alpha=0.2, lw=0)
    ax.plot(pulls[kept], np.flatnonzero(kept), "o", color=plots.RED, ms=7, label=r"$x_i \ne 0$")
    ax.plot(pulls[~kept], np.flatnonzero(~kept), "s", color=plots.BLUE, ms=6, label="$x_i = 0$")
    ax.set(title=title, xlabel="pull $c_i$", yticks=range(10), yticklabels=names)
    ax.set_xticks([-lam, 0, lam], [r"$-\lambda$", "0", r"$\lambda$"])
sides[0].legend(loc="lower right")
assert np.allclose(-misfit.grad(answer)[answer != 0], lam * np.sign(answer[answer != 0]))
assert np.all(np.abs(misfit.grad(answer)[answer == 0]) < lam)
assert np.any(np.abs(misfit.grad(shortcut)[shortcut == 0]) > lam)
plots.show(
    ax,
    caption=r"At the minimizer, the weights in use have pulls on the edge of the band "
    r"$[-\lambda, \lambda]$, and all other pulls are inside it. The shortcut fails both tests.",
    alt="Ten dots on or inside a grey band, and ten dots scattered in and out of the band.",
)

# %% [markdown]
# The calculus reaches the same verdict with no pencil work, and it can say *how* wrong a wrong
# answer is. The natural measure is the length of the shortest subgradient. If $F$ is $\mu$-strongly
# convex, as it is here, the proof of the [PL inequality](04_gradient_descent.ipynb#equation-pl) in [chapter 4](04_gradient_descent.ipynb#what-the-condition-number-costs)
# goes through with any subgradient $g$ in place of the gradient, and gives
# $F(x) - F_* \le \|g\|^2 / (2\mu)$.

# %%
F = Differentiable(misfit) + lam * Norm(1)
for title, x in candidates.items():
    g = F.subdifferential(x).shortest()
    print(f"{title}: shortest subgradient {np.linalg.norm(g):.4f}")
    assert F(x) - F(answer) <= g @ g / (2 * misfit.mu) + 1e-15

# %% [markdown]
# The answer passes. We also get something for free. At $x = 0$ the pulls are $A^\top b$, so the empty
# model is optimal exactly when $\lambda \ge \|A^\top b\|_\infty$. That tells us the largest fee worth
# trying, before we have solved anything.

# %%
largest = np.abs(A.T @ b).max()
for fee in (0.999 * largest, 1.001 * largest):
    slopes = (Differentiable(misfit) + fee * Norm(1)).subdifferential(np.zeros(10))
    print(f"lambda = {fee:.4f}: the empty model is optimal: {slopes.contains(np.zeros(10))}")

# %% [markdown]
# ## At the edge of the world
#
# So far every function was finite everywhere. It is handy to allow the value $+\infty$, which means
# "forbidden". The points where $f$ is finite form its **domain**, and $f$ is **proper** if there
# are any. The extreme case is the **indicator** $I_C$ of a convex set, which is 0 on $C$ and
# $+\infty$ off it. To minimize $f$ over $C$ is to minimize $f + I_C$, so a constraint is just one
# more kink, an infinitely sharp one.
#
# For the indicator, [the subgradient inequality](17_subgradients.ipynb#equation-subgradient-inequality) says that $g^\top (z - x) \le 0$ for all $z$ in $C$.
# This is the normal cone of [chapter 15](15_projections.ipynb#normal-cone). For smooth convex $f$, [Fermat's rule](17_subgradients.ipynb#theorem-fermats-rule)
# becomes $-\nabla f(x) \in N_C(x)$, the optimality condition that we met there. A vector is normal
# at $x$ if a step along it projects back to $x$:

# %%
target, disc = np.array([3.0, 4.0]), Ball(1)  # minimize |x - target|^2 / 2 over the disc
for x in (np.array([0.6, 0.8]), np.array([1.0, 0.0])):
    print(x, "is optimal:", np.allclose(disc.project(x + (target - x)), x))

# %% [markdown]
# [Fermat's rule](17_subgradients.ipynb#theorem-fermats-rule) holds for any function. But the [max formula](17_subgradients.ipynb#theorem-max-formula) and the calculus assumed that $f$ is
# finite *near* $x$, and on the boundary of the domain three things can go wrong. The
# subdifferential may be unbounded, as a cone is. It may be empty, because the only supporting line
# is vertical. And the function may jump.

# %% tags=["hide-input"]
x = np.linspace(0, 1, 200)
cone, cliff, jump = plots.panels(3, height=2.6, sharey=True)
wide = np.array([-0.3, 1])
for ax, heights, slopes in ((cone, x / 2, (0.5, 0, -1, -4)), (cliff, -np.sqrt(x), (-1.5, -3))):
    for g in slopes:
        assert np.all(g * x <= heights) == (ax is cone)
        ax.plot(wide, g * wide, color=plots.RED, lw=0.9)
    ax.plot(x, heights, color=plots.BLUE)
    ax.plot(0, 0, "o", color=plots.BLUE)
jump.plot(x, x / 2, color=plots.BLUE)
jump.plot(0, 0, "o", color=plots.BLUE, mfc="white", ms=6)
jump.plot(0, 0.6, "o", color=plots.BLUE, ms=6)
for ax, title in {cone: "unbounded", cliff: r"empty: $-\sqrt{x}$", jump: "not closed"}.items():
    ax.axvspan(-0.3, 0, color=plots.GREY, alpha=0.2, lw=0)
    ax.set(title=title, xlabel="$x$", xlim=(-0.3, 1), ylim=(-1.1, 0.9))
cone.set_ylabel("$f(x)$")
plots.show(
    cone,
    caption="Three convex functions that are infinite in the grey zone. At 0, the first has every "
    "slope up to 1/2. Every line cuts the second. The third jumps up, and has no minimizer.",
    alt="A ray with a fan of lines, a curve that starts vertically, and a ray with a raised end.",
)

# %% [markdown]
# We rule out the third kind by asking that $f$ be **lower semicontinuous**, or **closed**: whenever
# $x_k \to x$, we want $f(x) \le \liminf f(x_k)$. In the limit the value may drop, but not rise.
# That is just enough to make $f$ attain its minimum, if some set $\{x : f(x) \le c\}$ is bounded
# and not empty. "Closed, proper and convex" is the standing assumption of the chapters to come.
#
# The [sum rule](17_subgradients.ipynb#theorem-calculus) needs care too. For convex functions it stays true if
# some point lies in the domain of one function and in
# the interior of the domain of the other. Without that, the sum can have subgradients that come
# from neither term. Add $-\sqrt{x}$ to the indicator of $x \le 0$. The sum is finite only at 0,
# where *every* slope fits under it, although the first term has no subgradient there at all.
#
# Finally, a smooth loss is often not convex. Half of [Fermat's rule](17_subgradients.ipynb#theorem-fermats-rule) survives that, and it gives
# [proximal gradient](20_proximal.ipynb#proximal-gradient) something to aim for.
#
# > **Theorem (Stationarity).** Let $f$ be differentiable, convex or not, and let $r$ be convex and
# > finite at $x$. If $x$ is a local minimizer of $f + r$, then $-\nabla f(x) \in \partial r(x)$.
#
# To see it, walk a share $t$ of the way to any $z$. Then $f$ changes by $t\,\nabla f(x)^\top (z - x) + o(t)$,
# and $r$ by at most $t\,(r(z) - r(x))$. For small $t$ the sum is not negative, so divide by $t$ and let
# it vanish. The converse fails: with $r = 0$, a maximum of $f$ passes the test.

# %% [markdown] tags=["question"]
# > **Question.** For a convex $f$, your code returns a subgradient of length 3 at $x$. What
# > follows?
#
# <details>
# <summary>The point is not a minimizer.</summary>
#
# **No.** At the minimizer of $3 \lvert x \rvert$, the slope 3 is a subgradient. [Fermat's rule](17_subgradients.ipynb#theorem-fermats-rule) asks
# only that 0 be among them.
#
# </details>
#
# <details>
# <summary>No point within a distance 1 is lower by more than 3.</summary>
#
# **Yes.** That is [the subgradient inequality](17_subgradients.ipynb#equation-subgradient-inequality) with Cauchy–Schwarz. It limits how fast $f$ can fall,
# and does not promise that it falls.
#
# </details>
#
# <details>
# <summary>A short enough step against it is sure to lower the value.</summary>
#
# **No.** At a kink every direction may lead uphill, even that of a negative subgradient.
#
# </details>

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (One subgradient cannot say "not optimal").** Most code returns a single subgradient,
# > and which one is an accident of how it breaks ties. A zero proves optimality. Anything else
# > proves nothing.

# %%
one = F.subgrad(answer)
print(f"at the minimizer, subgrad returns a vector of length {np.linalg.norm(one):.2f}")
for z in answer + 0.1 * np.random.default_rng(seed).standard_normal((100, 10)):
    assert F(z) >= F(answer) + one @ (z - answer)  # it is a subgradient all the same

# %% [markdown]
# > **Pitfall (Optimal along each axis is not optimal).** For a smooth convex function, the partial
# > derivatives decide everything. At a kink, $f'(x; v)$ is not linear in $v$, and a valley can run
# > between the axes. Here is $2|x_1 - x_2| + x_1 + x_2$ at the origin. The lasso escapes this trap
# > only because its kinks line up with the axes.

# %%
gully = 2 * Norm(1).after([[1, -1]]) + MaxAffine([[1, 1]])
for v in ([1, 0], [-1, 0], [0, 1], [0, -1], [-1, -1]):
    print(f"slope along {v}: {gully.slope([0, 0], v):.0f}")

# %% [markdown]
# > **Pitfall (There is no rule for differences).** Write $x$ as $\max(x, 0) - \max(-x, 0)$, and
# > give each term its perfectly good subgradient 0 at the origin. The chain rule then reports that
# > the slope of $x$ is 0. [Automatic differentiation](13_autodiff.ipynb#pitfalls) makes just this mistake.
# > The rules above need weights that are not negative.

# %%
ramp = MaxAffine([[0], [1]])
at_zero = ramp.subgrad(np.zeros(1)) - ramp.after([[-1]]).subgrad(np.zeros(1))
print("the slope of x, term by term:", at_zero)

# %% [markdown]
# > **Pitfall (Near a kink is not on it).** The subdifferential does not vary continuously. Move the
# > zero weights by $10^{-12}$, and the box of the lasso's subgradients collapses to one of its
# > corners. So a numerical test needs a tolerance within which pieces count as tied. The library's
# > default is $10^{-9}$.

# %%
for tol in (0, 1e-9):
    g = F.subdifferential(answer + 1e-12, tol).shortest()
    print(f"tolerance {tol:g}: shortest subgradient {np.linalg.norm(g):.4f}")

# %% [markdown]
# > **In practice.** To *run* a method you need only one subgradient, and it costs about as much as
# > the value: note which piece is active, and differentiate that piece. To *certify* a point you
# > need the whole set, or at least a short member of it. Finding the shortest is a projection on a
# > convex set. For a maximum of finitely many smooth pieces that is a small quadratic program, and
# > for 2-norms and eigenvalues a cone program.
# > For a smooth function plus a 1-norm, it is one clip for each coordinate.
#
# ## Summary
#
# - A subgradient is the slope of an affine function that touches $f$ from below. A point is a
#   minimizer exactly when 0 is among its subgradients.
# - Inside the domain of a convex $f$, the set $\partial f(x)$ is
#   nonempty, convex and compact, and its reach along $v$ is the
#   directional derivative $f'(x; v)$.
# - For finite convex functions, sums add subdifferentials, an
#   affine map applies its transpose, and a maximum takes the hull of
#   the active pieces.
# - A kink absorbs small tilts along the directions in which its subdifferential has room on both
#   sides of 0. That is why the lasso returns exact zeros.
#
# ## Exercises
#
# Most of these ask for a proof. Write it on paper first, and compare it with the solution
# afterwards. The checker tests the witness or the formula at its heart, and the argument itself
# only where the title says "Checked proof".
# Where the data are small integers, ties are exact and you may compare with `==`.

# %% [markdown] tags=["exercise:WR-8.1"]
# ### The subdifferential is closed and convex
#
# **Exercise WR-8.1** · ★☆☆
#
# Prove that $\partial f(x)$ is closed and convex at every point $x$ where $f$ is finite. For
# closedness, suppose that a point $z$ *refutes* $g$, which means that
# $f(z) < f(x) + g^\top (z - x)$. Write `refuted_radius(f, x, g, z)`, which returns the radius of
# the largest open ball about $g$ whose members are all refuted by that same $z$.
#
# <details>
# <summary>Hint 1</summary>
#
# With $x$ and $z$ fixed, the subgradient inequality is linear in $g$.
#
# </details>


# %% tags=["stub"]
def refuted_radius(f, x, g, z):
    """Return the radius."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# For each $z \ne x$ in the domain, the slopes that it does not refute form the closed half-space
# $H_z = \{u : u^\top (z - x) \le f(z) - f(x)\}$. Other points $z$ refute nothing. The
# subdifferential is the intersection of all the $H_z$, and any intersection of closed convex sets
# is closed and convex. The radius is the distance from $g$ to $H_z$: the excess in the inequality,
# over the length of the normal $z - x$.
#
# </details>


# %% tags=["solution"]
def refuted_radius(f, x, g, z):
    """Return the radius."""
    return (f(x) + g @ (z - x) - f(z)) / np.linalg.norm(z - x)


# %% tags=["check"]
check("WR-8.1", refuted_radius)

# %% [markdown] tags=["exercise:WR-8.2"]
# ### Shorter chords are flatter
#
# **Exercise WR-8.2** · ★☆☆
#
# Let $q(a) = (f(x + av) - f(x))/a$. Prove that $q(a_1) \le q(a_2)$ for convex $f$ and
# $0 < a_1 < a_2$. To do so, find $t$ with $x + a_1 v = (1 - t)x + t(x + a_2 v)$. Let $s$ be the
# height of the chord above the graph at that point, and find $c > 0$ with $q(a_2) - q(a_1) = cs$.
# Write `chord_slack(f, x, v, a1, a2)`, which returns $t$, $s$ and $c$. The identity holds for any
# $f$, and the checker tries nonconvex ones too.
#
# <details>
# <summary>Hint 1</summary>
#
# Subtract $f(x)$ from both sides of the definition of convexity.
#
# </details>


# %% tags=["stub"]
def chord_slack(f, x, v, a1, a2):
    """Return (t, s, c)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $t = a_1/a_2$,
#
# $$
# s = (1 - t) f(x) + t f(x + a_2 v) - f(x + a_1 v) = t a_2\, q(a_2) - a_1 q(a_1) = a_1 (q(a_2) - q(a_1)).
# $$
#
# So $c = 1/a_1$, and convexity says that $s \ge 0$. Hence the limit that defines $f'(x; v)$ is an
# infimum.
#
# </details>


# %% tags=["solution"]
def chord_slack(f, x, v, a1, a2):
    """Return (t, s, c)."""
    t = a1 / a2
    return t, (1 - t) * f(x) + t * f(x + a2 * v) - f(x + a1 * v), 1 / a1


# %% tags=["check"]
check("WR-8.2", chord_slack)

# %% [markdown] tags=["exercise:WR-8.4"]
# ### Rules for directional derivatives
#
# **Exercise WR-8.4** · ★☆☆
#
# For convex functions that are finite near $x$, prove that $(f + h)'(x; v) = f'(x; v) + h'(x; v)$,
# and that $f'(x; \lambda v) = \lambda f'(x; v)$ for $\lambda \ge 0$. What goes wrong for
# $\lambda < 0$? Write `combined_slope(f_slopes, h_slopes, lam)`. It gets the pair
# $(f'(x; v), f'(x; -v))$, the same pair for $h$, and any real $\lambda$. It returns
# $(f + h)'(x; \lambda v)$.
#
# <details>
# <summary>Hint 1</summary>
#
# Substitute $s = \lambda t$ in the limit. From which side does $s$ approach 0?
#
# </details>


# %% tags=["stub"]
def combined_slope(f_slopes, h_slopes, lam):
    """Return the slope of f + h along lam * v."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The difference quotient of $f + h$ is the sum of the two quotients. Both have finite limits, so
# the limits add. For $\lambda > 0$ put $s = \lambda t$. Then
# $(f(x + t\lambda v) - f(x))/t = \lambda (f(x + sv) - f(x))/s$, and $s \downarrow 0$ with $t$. For
# $\lambda = 0$ both sides are zero. For $\lambda < 0$ we walk the other way, and get
# $|\lambda| f'(x; -v)$. At a kink that is not $\lambda f'(x; v)$: the slope of $|x|$ at 0 is 1 both
# ways.
#
# </details>


# %% tags=["solution"]
def combined_slope(f_slopes, h_slopes, lam):
    """Return the slope of f + h along lam * v."""
    side = 0 if lam >= 0 else 1
    return abs(lam) * (f_slopes[side] + h_slopes[side])


# %% tags=["check"]
check("WR-8.4", combined_slope)

# %% [markdown] tags=["exercise:WR-8.3"]
# ### Every norm has a kink
#
# **Exercise WR-8.3** · ★☆☆
#
# Let $f$ be any norm. Prove that $0 \in \partial f(0)$, and that $f$ is not differentiable at 0.
# Someone claims that $g$ is its gradient there. Write `norm_kink(f, g)`, which returns a vector $v$
# with $f(v) = 1$ along which the claimed slope $g^\top v$ is not positive, and the number
# $f'(0; v) + f'(0; -v)$.
#
# <details>
# <summary>Hint 1</summary>
#
# Compute $f(tv)/t$. What would the sum of the two slopes be if $f$ had a gradient?
#
# </details>


# %% tags=["stub"]
def norm_kink(f, g):
    """Return (v, sum of the two slopes)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A norm is never negative, so $f(z) \ge f(0) + 0^\top z$. By homogeneity $f(tv)/t = f(v)$, and so
# $f'(0; v) = f'(0; -v) = f(v)$. If there were a gradient $g$, these slopes would be $g^\top v$ and
# $-g^\top v$, and would add up to 0. For $f(v) = 1$ they add up to 2. Any $v$ will do, with the
# right sign.
#
# </details>


# %% tags=["solution"]
def norm_kink(f, g):
    """Return (v, sum of the two slopes)."""
    v = np.ones(len(g)) * (-1 if g.sum() > 0 else 1)
    return v / f(v), 2.0


# %% tags=["check"]
check("WR-8.3", norm_kink)

# %% [markdown] tags=["exercise:CH-6.4"]
# ### The Euclidean norm
#
# **Exercise CH-6.4** · ★☆☆
#
# Find $\partial f(x)$ for $f(x) = \|x\|_2$ at every $x$, with proof. Write
# `distance_to_slopes(x, p)`, which returns the distance from the vector $p$ to that set.
#
# <details>
# <summary>Hint 1</summary>
#
# At the origin, test $g$ with $z = g$, and use the Cauchy–Schwarz inequality for the converse.
#
# </details>


# %% tags=["stub"]
def distance_to_slopes(x, p):
    """Return the distance from p to the subdifferential of the 2-norm at x."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Away from 0 the norm is differentiable, so the set is $\{x/\|x\|\}$ (exercise CH-6.2). At 0 we
# need $g^\top z \le \|z\|$ for all $z$. If $\|g\| \le 1$, that follows from Cauchy–Schwarz.
# Conversely $z = g$ gives $\|g\|^2 \le \|g\|$. So the set is the closed unit ball.
#
# </details>


# %% tags=["solution"]
def distance_to_slopes(x, p):
    """Return the distance from p to the subdifferential of the 2-norm at x."""
    if x.any():
        return np.linalg.norm(p - x / np.linalg.norm(x))
    return max(np.linalg.norm(p) - 1, 0.0)


# %% tags=["check"]
check("CH-6.4", distance_to_slopes)

# %% [markdown] tags=["exercise:TU-1"]
# ### Slopes of the max-norm
#
# **Exercise TU-1** · ★☆☆
#
# Find $f'(x; v)$ for $f(x) = \max_i |x_i|$, at every $x$ and from the definition. Write
# `max_norm_slope(x, v)`, which returns it. Mind ties, signs and the origin.
#
# <details>
# <summary>Hint 1</summary>
#
# For small $t$, only the entries of largest magnitude can lead. How fast does each of them grow?
#
# </details>


# %% tags=["stub"]
def max_norm_slope(x, v):
    """Return the directional derivative."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# At $x = 0$ the quotient is $\|v\|_\infty$ for every $t$. Otherwise let $I$ hold the indices with
# $|x_i| = f(x)$. For small $t$ the other entries stay behind, and those in $I$ keep their signs, so
# that $|x_i + tv_i| = f(x) + t \operatorname{sign}(x_i) v_i$. Hence
# $f'(x; v) = \max_{i \in I} \operatorname{sign}(x_i) v_i$, which may be negative.
#
# </details>


# %% tags=["solution"]
def max_norm_slope(x, v):
    """Return the directional derivative."""
    if not x.any():
        return np.abs(v).max()
    return (np.sign(x) * v)[np.abs(x) == np.abs(x).max()].max()


# %% tags=["check"]
check("TU-1", max_norm_slope)

# %% [markdown] tags=["exercise:WR-8.7"]
# ### A maximum of affine functions
#
# **Exercise WR-8.7** · ★☆☆
#
# Find the subdifferential of $f(x) = \max_i (a_i^\top x + b_i)$, where the $a_i$ are the rows of
# $A$. Write `generating_slopes(A, b, x)`, which returns a matrix whose rows have $\partial f(x)$ as
# their convex hull.
#
# <details>
# <summary>Hint 1</summary>
#
# Work out $f'(x; v)$, and read the max formula backwards.
#
# </details>


# %% tags=["stub"]
def generating_slopes(A, b, x):
    """Return a matrix with one slope in each row."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $I$ hold the active indices. For small $t$ no other piece catches up, so
# $f(x + tv) = f(x) + t \max_{i \in I} a_i^\top v$. This maximum is therefore $f'(x; v)$, the reach
# of $\partial f(x)$ along $v$. It is also the reach of the hull of the active $a_i$. Two compact
# convex sets with the same reach in every direction are equal, or else a plane would separate a
# point of one from the other.
#
# </details>


# %% tags=["solution"]
def generating_slopes(A, b, x):
    """Return a matrix with one slope in each row."""
    values = A @ x + b
    return A[values == values.max()]


# %% tags=["check"]
check("WR-8.7", generating_slopes)

# %% [markdown] tags=["exercise:CH-6.9"]
# ### Convex functions peak at a corner
#
# **Exercise CH-6.9** · ★☆☆
#
# Prove that a convex function on the ball $\|x\|_1 \le \varepsilon$ is largest at one of the $2d$
# vertices. (This is the first step in showing that it is continuous inside its domain.) Write
# `corner_above(f, x, eps)` for a point $x$ of the ball. It returns $2d$ convex weights (not
# negative, with sum 1) that give $x$ as a mixture of
# $\varepsilon e_1, \dots, \varepsilon e_d, -\varepsilon e_1, \dots, -\varepsilon e_d$, in that
# order, and a vertex at which $f$ is at least $f(x)$.
#
# <details>
# <summary>Hint 1</summary>
#
# Opposite vertices with equal weights cancel, so they can take up whatever weight is left over.
#
# </details>


# %% tags=["stub"]
def corner_above(f, x, eps):
    """Return (weights, vertex)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Give the weight $|x_i|/\varepsilon$ to the vertex $\operatorname{sign}(x_i)\, \varepsilon e_i$.
# That uses up $\|x\|_1/\varepsilon \le 1$. Spread the rest evenly over all vertices, whose mean
# is 0. Now $x = \sum_j w_j v_j$, and [Jensen's inequality](02_convexity.ipynb#lemma-jensens-inequality) gives
# $f(x) \le \sum_j w_j f(v_j) \le \max_j f(v_j)$.
#
# </details>


# %% tags=["solution"]
def corner_above(f, x, eps):
    """Return (weights, vertex)."""
    weights = np.maximum(np.r_[x, -x], 0) / eps
    vertices = eps * np.vstack([np.eye(len(x)), -np.eye(len(x))])
    return weights + (1 - weights.sum()) / len(weights), max(vertices, key=f)


# %% tags=["check"]
check("CH-6.9", corner_above)

# %% [markdown] tags=["exercise:CH-6.2"]
# ### A gradient leaves no room for others
#
# **Exercise CH-6.2** · ★★☆
#
# Let $f$ be convex, and differentiable at $x$. Prove that $\partial f(x) = \{\nabla f(x)\}$. Write
# `refuting_point(f, x, p)`. For a vector $p$ other than the gradient `f.grad(x)`, it returns a
# point $z$ with $f(z) < f(x) + p^\top (z - x)$. You are not told the curvature of $f$.
#
# <details>
# <summary>Hint 1</summary>
#
# Along $v = p - \nabla f(x)$, the claimed slope is larger than the true one. Do not go too far.
#
# </details>


# %% tags=["stub"]
def refuting_point(f, x, p):
    """Return z."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Chords are steeper than their limit, so $f(z) - f(x) \ge f'(x; z - x) = \nabla f(x)^\top (z - x)$,
# and the gradient is a subgradient. For any other $p$, let $v = p - \nabla f(x)$. Then
#
# $$
# f(x + tv) - f(x) - t\, p^\top v = -t \|v\|^2 + o(t),
# $$
#
# which is negative for all small $t > 0$. Halving $t$ finds such a step.
#
# </details>


# %% tags=["solution"]
def refuting_point(f, x, p):
    """Return z."""
    v = p - f.grad(x)
    while f(x + v) >= f(x) + p @ v and v.any():
        v = v / 2
    return x + v


# %% tags=["check"]
check("CH-6.2", refuting_point)

# %% [markdown] tags=["exercise:CH-6.3"]
# ### Lipschitz means short subgradients
#
# **Exercise CH-6.3** · ★★☆
#
# Let $f$ be convex and continuous on a convex set $C$ that has an interior. Prove that $f$ is
# $G$-Lipschitz on $C$ if and only if every subgradient at every interior point has norm at most
# $G$.
#
# The checker tests the witness for each direction, with $C = [-1, 1]^d$. Write
# `lipschitz_witnesses(f, x, y)` for interior points $x \ne y$. It returns a point $z \ne x$ of $C$
# with $|f(z) - f(x)| \ge \|g\| \|z - x\|$, where $g$ is `f.subgrad(x)` and is not zero. It also
# returns a subgradient $q$, at $x$ or at $y$, with $\|q\| \|x - y\| \ge |f(x) - f(y)|$.
#
# <details>
# <summary>Hint 1</summary>
#
# For $z$, walk along $g$. For $q$, stand at the higher of the two points.
#
# </details>


# %% tags=["stub"]
def lipschitz_witnesses(f, x, y):
    """Return (z, q)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $f$ be $G$-Lipschitz, and $g \in \partial f(x)$ with $x$ interior. For small $t > 0$ the point
# $z = x + tg$ is in $C$, and $G t\|g\| \ge f(z) - f(x) \ge t \|g\|^2$. So $\|g\| \le G$.
#
# Conversely, take interior points with $f(x) \ge f(y)$, and $q \in \partial f(x)$. Then
# $0 \le f(x) - f(y) \le q^\top (x - y) \le G \|x - y\|$. Every point of $C$ is a limit of interior
# points, so continuity carries the bound to all of $C$. The interior matters: on the line
# $x_2 = 0$, the function $100 x_2$ is constant, and yet its gradient is long.
#
# </details>


# %% tags=["solution"]
def lipschitz_witnesses(f, x, y):
    """Return (z, q)."""
    g = f.subgrad(x)
    return x + (1 - np.abs(x).max()) * g / np.linalg.norm(g), f.subgrad(max(x, y, key=f))


# %% tags=["check"]
check("CH-6.3", lipschitz_witnesses)

# %% [markdown] tags=["exercise:WR-8.5"]
# ### Three norms
#
# **Exercise WR-8.5** · ★★☆
#
# Find $\partial f(x)$ and $f'(x; v)$ for the 1-norm, the 2-norm and the max-norm, at every $x$.
# Write `norm_calculus(p, x, v, g)`, where `p` is 1, 2 or `np.inf`. It returns $f'(x; v)$, and
# whether $g$ is in $\partial f(x)$. Allow an error of $10^{-9}$ in the test, and do without the
# library's `Norm`.
#
# <details>
# <summary>Hint 1</summary>
#
# Show that $g \in \partial f(x)$ exactly when $g^\top x = \|x\|$ and $g^\top z \le \|z\|$ for all
# $z$.
#
# </details>


# %% tags=["stub"]
def norm_calculus(p, x, v, g):
    """Return (directional derivative, whether g is a subgradient)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If $g$ is a subgradient, then $z = 0$ and $z = 2x$ give $g^\top x = \|x\|$. What remains of the
# inequality is $g^\top z \le \|z\|$ for all $z$, which says that the dual norm of $g$ is at most 1.
# The converse is a subtraction. The dual of the 1-norm is the max-norm and the other way round, and
# the 2-norm is its own dual.
#
# At $x = 0$ the set is thus the dual ball, and $f'(0; v) = \|v\|$. For $x \ne 0$:
#
# | norm | $\partial f(x)$ | $f'(x; v)$ |
# |---|---|---|
# | 1 | $g_i = \operatorname{sign} x_i$ if $x_i \ne 0$, else $g_i \in [-1, 1]$ | $\sum_{x_i \ne 0} \operatorname{sign}(x_i) v_i + \sum_{x_i = 0} \lvert v_i \rvert$ |
# | 2 | $x / \lVert x \rVert$ | $x^\top v / \lVert x \rVert$ |
# | max | hull of the $\operatorname{sign}(x_i) e_i$ with $\lvert x_i \rvert$ largest | the largest $\operatorname{sign}(x_i) v_i$ among those $i$ |
#
# </details>


# %% tags=["solution"]
def norm_calculus(p, x, v, g):
    """Return (directional derivative, whether g is a subgradient)."""
    size, dual = np.linalg.norm(x, p), {1: np.inf, 2: 2, np.inf: 1}[p]
    if size == 0:
        slope = np.linalg.norm(v, p)
    elif p == 1:
        slope = np.where(x == 0, np.abs(v), np.sign(x) * v).sum()
    else:
        slope = x @ v / size if p == 2 else (np.sign(x) * v)[np.abs(x) == size].max()
    return slope, np.linalg.norm(g, dual) <= 1 + 1e-9 and abs(g @ x - size) <= 1e-9


# %% tags=["check"]
check("WR-8.5", norm_calculus)

# %% [markdown] tags=["exercise:WR-8.6"]
# ### A maximum of convex functions is convex
#
# **Exercise WR-8.6** · ★★☆
#
# Let $f(x) = \max_{u \in U} \phi(x, u)$, where $U$ is compact and $\phi$ is continuous, and convex
# in $x$. Prove that $f$ is convex. With $z = (1 - t)x + ty$, your proof should use a single $u$,
# and show that
#
# $$
# (1 - t) f(x) + t f(y) - f(z) = s_z + (1 - t)\, s_x + t\, s_y ,
# $$
#
# where $s_z \ge 0$ by the convexity of $\phi(\cdot, u)$, and $s_x, s_y \ge 0$ by the definition of
# $f$. Write `convexity_slacks(phi, best, x, y, t)`, which returns $s_z$, $s_x$ and $s_y$. The call
# `phi(x, u)` gives $\phi(x, u)$, and `best(x)` the maximizing $u$ at $x$.
#
# <details>
# <summary>Hint 1</summary>
#
# Of the three points, which is the one where you need $\phi$ to *equal* $f$?
#
# </details>


# %% tags=["stub"]
def convexity_slacks(phi, best, x, y, t):
    """Return (s_z, s_x, s_y)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A continuous function attains its maximum on a compact set, so some $u$ has $f(z) = \phi(z, u)$.
# Then
#
# $$
# f(z) = \phi(z, u) \le (1 - t) \phi(x, u) + t \phi(y, u) \le (1 - t) f(x) + t f(y).
# $$
#
# The slack of the first inequality is $s_z$. The second has $s_x = f(x) - \phi(x, u)$ and
# $s_y = f(y) - \phi(y, u)$.
#
# </details>


# %% tags=["solution"]
def convexity_slacks(phi, best, x, y, t):
    """Return (s_z, s_x, s_y)."""
    z = (1 - t) * x + t * y
    u = best(z)
    s_z = (1 - t) * phi(x, u) + t * phi(y, u) - phi(z, u)
    return s_z, phi(x, best(x)) - phi(x, u), phi(y, best(y)) - phi(y, u)


# %% tags=["check"]
check("WR-8.6", convexity_slacks)

# %% [markdown] tags=["exercise:CH-6.1"]
# ### Lower semicontinuity
#
# **Exercise CH-6.1** · ★★☆
#
# Prove three things. (a) A function is lower semicontinuous if and only if each set
# $\{x : f(x) \le c\}$ is closed. (b) A supremum of such functions is another. (c) Let $f$ be 0
# inside the unit ball, $+\infty$ outside it, and equal to an arbitrary $\phi \ge 0$ on the sphere.
# This $f$ is convex, but it is lower semicontinuous only if $\phi = 0$.
#
# The checker tests (a) on a function of one variable that equals `left` for $x < 0$, `value` at 0
# and `right` for $x > 0$. Write `leaky_level(left, value, right)`. It returns a level $c$ for which
# $\{x : f(x) \le c\}$ is not closed, or the string `"closed"` if there is none.
#
# <details>
# <summary>Hint 1</summary>
#
# If $f(x) > \liminf f(x_k)$, choose $c$ between the two.
#
# </details>


# %% tags=["stub"]
def leaky_level(left, value, right):
    """Return a level, or "closed"."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# (a) Let $f$ be lower semicontinuous, $x_k \to x$ and $f(x_k) \le c$. Then
# $f(x) \le \liminf f(x_k) \le c$, so the set is closed. If instead $\liminf f(x_k) < c < f(x)$ for
# some sequence, then infinitely many $x_k$ are in the set for $c$, and their limit is not.
#
# (b) The set where $\sup_i f_i \le c$ is the intersection of the closed sets where $f_i \le c$.
#
# (c) A point strictly between two points of the ball is inside it, where $f = 0$, so $f$ is convex.
# If $\phi = 0$, each sublevel set is the closed ball or is empty. If $\phi(x) > 0$, the points
# $(1 - 1/k)x$ have the value 0 and tend to $x$.
#
# On the line, the set for $c$ fails to be closed when it holds one side of 0 but not 0 itself.
#
# </details>


# %% tags=["solution"]
def leaky_level(left, value, right):
    """Return a level, or "closed"."""
    return min(left, right) if min(left, right) < value else "closed"


# %% tags=["check"]
check("CH-6.1", leaky_level)

# %% [markdown] tags=["exercise:WR-8.9"]
# ### An indicator is as good as its set
#
# **Exercise WR-8.9** · ★★☆
#
# Prove that $I_C$ is convex exactly when $C$ is convex, closed exactly when $C$ is closed, and
# proper exactly when $C$ is not empty.
#
# The checker tests subsets of the line. It passes a list of disjoint intervals, from left to right,
# each a tuple `(lo, hi, has_lo, has_hi)` with `lo < hi`, whose last two entries say whether the
# ends belong to it. Neighbours may touch. Write `indicator_faults(intervals)`, which returns a
# dictionary with only those of these keys that apply to the indicator of their union:
#
# | key | value |
# |---|---|
# | `improper` | `True` |
# | `nonconvex` | three points $x < z < y$ at which the inequality of convexity fails |
# | `not closed` | a point at which lower semicontinuity fails |
#
# <details>
# <summary>Hint 1</summary>
#
# An end that one interval lacks may belong to its neighbour.
#
# </details>


# %% tags=["stub"]
def indicator_faults(intervals):
    """Return a dictionary of the faults, which may be empty."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The inequality $I_C(z) \le (1 - t) I_C(x) + t I_C(y)$ is empty talk unless $x$ and $y$ are both in
# $C$, and then it says that $z$ is in $C$. So it holds always if and only if $C$ is convex. The
# sublevel sets of $I_C$ are $C$ and the empty set, so by exercise CH-6.1 it is closed if and only
# if $C$ is. And $I_C$ is finite somewhere if and only if $C$ has a point.
#
# </details>


# %% tags=["solution"]
def indicator_faults(intervals):
    """Return a dictionary of the faults, which may be empty."""

    def inside(x):
        return any(a < x < b or (x == a and l) or (x == b and r) for a, b, l, r in intervals)

    faults = {} if intervals else {"improper": True}
    for n, (lo, hi, _, _) in enumerate(intervals):
        for end in (lo, hi):
            if not inside(end):
                faults["not closed"] = end
        if n > 0 and not inside(between := (intervals[n - 1][1] + lo) / 2):
            faults["nonconvex"] = sum(intervals[0][:2]) / 2, between, (lo + hi) / 2
    return faults


# %% tags=["check"]
check("WR-8.9", indicator_faults)

# %% [markdown] tags=["exercise:X-17.1"]
# ### Teach the calculus a new function
#
# **Exercise X-17.1** · ★★☆
#
# Let $f(x)$ be the sum of the $k$ largest entries of $x$. It measures risk: the total of your $k$
# worst losses. Show that $f$ is convex, and write the one routine that the calculus needs. The call
# `top_k_extreme(x, v, k)` returns a subgradient $g$ at $x$ for which $g^\top v$ is as large as
# possible.
#
# <details>
# <summary>Hint 1</summary>
#
# Write $f$ as a maximum of linear functions, one for each choice of $k$ entries. Which are active?
#
# </details>


# %% tags=["stub"]
def top_k_extreme(x, v, k):
    """Return g."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We have $f(x) = \max_S \sum_{i \in S} x_i$ over the sets $S$ of $k$ indices, so $f$ is convex. An
# active $S$ must take every entry above the $k$-th largest value, and may choose among those equal
# to it. By the [max rule](17_subgradients.ipynb#theorem-max-rule), $\partial f(x)$ is the hull of the 0-1 vectors of these sets. To reach
# farthest along $v$, sort by $x$, and break ties by $v$.
#
# </details>


# %% tags=["solution"]
def top_k_extreme(x, v, k):
    """Return g."""
    g = np.zeros(len(x))
    g[np.lexsort((v, x))[-k:]] = 1
    return g


# %% tags=["check"]
check("X-17.1", top_k_extreme)

# %% [markdown] tags=["exercise:X-17.2"]
# ### An auditor who is easily pleased
#
# **Exercise X-17.2** · ★★☆
#
# The function below is meant to return the length of the shortest subgradient of [the lasso
# objective](17_subgradients.ipynb#equation-lasso). It gives 0 at every true minimizer, so it passed its author's tests. But it also gives
# 0 for the plain least-squares fit, whatever $\lambda$ is. Find the fault, and write a correct
# `lasso_audit(A, b, lam, x)`, without the library's calculus.
#
# <details>
# <summary>Hint 1</summary>
#
# For which coordinates is $[-\lambda, \lambda]$ the subdifferential of the penalty?
#
# </details>


# %% tags=["given"]
def lenient_audit(A, b, lam, x):
    pulls = A.T @ (b - A @ x)
    return np.linalg.norm(np.clip(pulls, -lam, lam) - pulls)


# %% tags=["stub"]
def lasso_audit(A, b, lam, x):
    """Return the distance from 0 to the subdifferential of |Ax - b|^2/2 + lam |x|_1."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# It lets every coordinate choose its slope from $[-\lambda, \lambda]$. Only those with $x_i = 0$
# have that freedom. The others must take $\lambda \operatorname{sign}(x_i)$. A test of a
# certificate needs points that should fail, as well as points that should pass.
#
# </details>


# %% tags=["solution"]
def lasso_audit(A, b, lam, x):
    """Return the distance from 0 to the subdifferential of |Ax - b|^2/2 + lam |x|_1."""
    pulls = A.T @ (b - A @ x)
    return np.linalg.norm(np.where(x == 0, np.clip(pulls, -lam, lam), lam * np.sign(x)) - pulls)


# %% tags=["check"]
check("X-17.2", lasso_audit)

# %% [markdown] tags=["exercise:X-17.3"]
# ### Checked proof: a short subgradient pins down the point
#
# **Exercise X-17.3** · ★★☆
#
# Here `f` is $\mu$-strongly convex, perhaps with kinks, `x_star` is its minimizer, and $g$ is
# `f.subgrad(x)`. The fact `f.strongly_convex(y, x)` says that
# $f(y) \ge f(x) + g^\top (y - x) + \mu \|y - x\|^2/2$, and at the minimizer it uses the subgradient
# 0. Write `prove_distance(p, f, x, x_star, mu)`, which returns a proof that
# $\|x - x_*\| \le \|g\|/\mu$. The call `p.show(claim, reasons)` takes a weighted sum of facts, and
# squares a claim that compares two norms.
#
# <details>
# <summary>Hint 1</summary>
#
# Use the fact in both directions, so that the values of $f$ cancel. Then complete a square.
#
# </details>


# %% tags=["stub"]
def prove_distance(p, f, x, x_star, mu):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $z = x - x_*$, the two facts add up to $g^\top z \ge \mu \|z\|^2$. Give them the weight
# $2/\mu$, and what is left of $\|g\|^2/\mu^2 - \|z\|^2$ is the square $\|g/\mu - z\|^2$.
#
# </details>


# %% tags=["solution"]
def prove_distance(p, f, x, x_star, mu):
    """Return the proved claim."""
    both = f.strongly_convex(x_star, x) + f.strongly_convex(x, x_star)
    return p.show(norm(x - x_star) <= norm(f.subgrad(x)) / mu, 2 / mu * both)


# %% tags=["check"]
check("X-17.3", prove_distance)

# %% [markdown] tags=["exercise:X-17.4"]
# ### Set the fee
#
# **Exercise X-17.4** · ★★☆
#
# A clinic can afford `count` of the ten diabetes measurements, between one and five. Write
# `fee_for(A, b, count)`, which returns a $\lambda$ at which the lasso keeps exactly that many. The
# scores `b` come in unknown units, and you may call `lasso`. Then see whether the measurements
# enter in the order of their pulls at $x = 0$.
#
# <details>
# <summary>Hint 1</summary>
#
# Fermat's rule tells you a fee at which the model is empty. Bisect below it.
#
# </details>


# %% tags=["stub"]
def fee_for(A, b, count):
    """Return lambda."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The model is empty from $\|A^\top b\|_\infty$ on. On these data the first five measurements enter
# one at a time as the fee falls, and stay, so bisection works. (In general a weight may leave
# again.) The pulls at 0 do not settle the order, because each weight that enters changes the pulls
# of the others.
#
# </details>


# %% tags=["solution"]
def fee_for(A, b, count):
    """Return lambda."""
    low, high = 0.0, np.abs(A.T @ b).max()
    while True:
        lam = (low + high) / 2
        kept = np.count_nonzero(lasso(A, b, lam, tol=1e-10).x)
        if kept == count:
            return lam
        low, high = (lam, high) if kept > count else (low, lam)


# %% tags=["check"]
check("X-17.4", fee_for)

# %% [markdown] tags=["exercise:WR-8.8"]
# ### The max rule
#
# **Exercise WR-8.8** · ★★★
#
# Let $f = \max_i f_i$ for finitely many convex functions, all finite near $x$. Prove that the
# subgradients of $f$ at $x$ are exactly the mixtures $\sum_i w_i g_i$, with
# $g_i \in \partial f_i(x)$ and convex weights $w_i$ that vanish on the inactive pieces.
#
# The checker tests one variable, where $f_i(x)$ is `values[i]` and $\partial f_i(x)$ is the
# interval from `lows[i]` to `highs[i]`. Write `max_rule_witness(values, lows, highs, g)`. If the
# number $g$ is a subgradient of $f$, return two arrays, the weights $w_i$ and the slopes $g_i$,
# each with one entry for every piece. If not, return one number: a direction $v$ with
# $gv > f'(x; v)$.
#
# <details>
# <summary>Hint 1</summary>
#
# Show that $f'(x; v)$ is the largest $f_i'(x; v)$ among the active pieces. Then separate $g$ from
# the mixtures.
#
# </details>


# %% tags=["stub"]
def max_rule_witness(values, lows, highs, g):
    """Return (weights, slopes), or a direction."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Call the set of mixtures $S$. For a member of it,
# $f(z) \ge \sum_i w_i f_i(z) \ge f(x) + \sum_i w_i g_i^\top (z - x)$, so $S \subseteq \partial f(x)$.
#
# The set $S$ is the convex hull of finitely many compact convex sets, so it is compact and convex.
# If $g \notin S$, some $v$ separates them: $g^\top v > \max_{s \in S} s^\top v$. By the [max formula](17_subgradients.ipynb#theorem-max-formula)
# the right side is the largest $f_i'(x; v)$ among the active pieces. The $f_i$ are continuous at
# $x$, so for small steps no inactive piece catches up, and that largest slope is $f'(x; v)$. Thus
# $g^\top v > f'(x; v)$, and $g$ is no subgradient.
#
# Finiteness near $x$ is needed. Take $f_1 = x$, and let $f_2$ be $-1$ for $x \ge 0$ and $+\infty$
# elsewhere. At 0 only $f_1$ is active, but $\partial f(0) = (-\infty, 1]$.
#
# </details>


# %% tags=["solution"]
def max_rule_witness(values, lows, highs, g):
    """Return (weights, slopes), or a direction."""
    active = np.flatnonzero(values == values.max())
    i, j = active[lows[active].argmin()], active[highs[active].argmax()]
    if not lows[i] <= g <= highs[j]:
        return 1.0 if g > highs[j] else -1.0
    weights, slopes = np.zeros(len(values)), np.clip(g, lows, highs)
    span = slopes[j] - slopes[i]
    share = (g - slopes[i]) / span if span else 0.0
    weights[i] += 1 - share
    weights[j] += share
    return weights, slopes


# %% tags=["check"]
check("WR-8.8", max_rule_witness)

# %% [markdown] tags=["exercise:SR-4.1"]
# ### A certificate either way
#
# **Exercise SR-4.1** · ★★★
#
# Prove [Fermat's rule](17_subgradients.ipynb#theorem-fermats-rule). Then make it constructive for $f(x) = \max_i (a_i^\top x + b_i)$. Write
# `verdict_with_proof(A, b, x)`. If $x$ is a minimizer, return `"optimal"` and convex weights, one
# for each row of $A$, that vanish on the inactive rows and make the slopes cancel. If not, return
# `"better"` and a point with a lower value. You may use SciPy's `nnls(M, y)`, whose first result
# minimizes $\|Mw - y\|$ over $w \ge 0$.
#
# <details>
# <summary>Hint 1</summary>
#
# Ask `nnls` for weights on the active rows that give the slope 0 and the sum 1. If it fails, look
# at the slope that it got.
#
# </details>

# %% tags=["given"]
from scipy.optimize import nnls


# %% tags=["stub"]
def verdict_with_proof(A, b, x):
    """Return ("optimal", weights) or ("better", point)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Both "$0 \in \partial f(x)$" and "$x$ is a minimizer" mean that $f(z) \ge f(x)$ for all $z$.
#
# Let $w \ge 0$ minimize $\|\sum_i w_i a_i\|^2 + (\sum_i w_i - 1)^2$ over the active rows, and put
# $r = \sum_i w_i a_i$ and $s = 1 - \sum_i w_i$. Optimality in $w_i$ says that $a_i^\top r \ge s$,
# with equality if $w_i > 0$. Multiply by $w_i$ and add, to get $\|r\|^2 = s(1 - s)$. If $r = 0$,
# then $s \le 0$, so $s = 0$ and $w$ is the certificate. Otherwise $s > 0$, every active piece falls
# along $-r$, and a short enough step lowers $f$.
#
# </details>


# %% tags=["solution"]
def verdict_with_proof(A, b, x):
    """Return ("optimal", weights) or ("better", point)."""
    values, weights = A @ x + b, np.zeros(len(b))
    active = values == values.max()
    weights[active] = nnls(np.vstack([A[active].T, np.ones(active.sum())]), np.r_[0 * x, 1])[0]
    r = weights @ A
    if np.linalg.norm(r) < 1e-9:
        return "optimal", weights
    while (A @ (x - r) + b).max() >= values.max() and r.any():
        r = r / 2
    return "better", x - r


# %% tags=["check"]
check("SR-4.1", verdict_with_proof)

# %% [markdown]
# ## Further reading
#
# - Wright and Recht, chapter 8, prove the rules of the calculus by separating hyperplanes, and
#   state [Danskin's theorem](17_subgradients.ipynb#theorem-danskin) in section 8.3.
# - Chewi, section 6.1, proves what we took on trust: that a convex function is continuous inside
#   its domain, and has a subgradient there.
# - [Chapter 18](18_subgradient_methods.ipynb#subgradient-method) minimizes with one subgradient at a time, and
#   [chapter 21](21_fenchel.ipynb#fenchel-conjugates) turns [the staircase of slopes](17_subgradients.ipynb#figure-where-the-graph-is-smooth) on its side.
# - The diabetes data are those of Efron and others (2004), from scikit-learn.
