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
# # Cutting planes
#
# I am thinking of a number between one and a million, and I will tell you whether each guess is too
# high or too low. You would not take small steps in the direction that I point. You would halve the
# range, and be done in twenty guesses. This chapter plays that game in several dimensions, and gets
# a linear rate on convex functions that are neither smooth nor strongly convex.
#
# *Read alongside:* Chewi, sections 6.3 and 6.4; Wright and Recht, section 9.1.

# %%
import numpy as np

from optlib import Ball, Box, Function, L1Ball, linprog, plots, record, run
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch19 as bounds
from optlib.functions.nonsmooth import AbsoluteDeviations, MaxAffine, Norm
from optlib.io import datasets
from optlib.methods.bundle import bundle_method, plain_bundle_method
from optlib.methods.cutting_planes import center_of_gravity, ellipsoid_method, plain_cutting_planes
from optlib.methods.localization import Ellipsoid, Polytope
from optlib.methods.subgradient import diminishing, subgradient_method

# %% tags=["parameters"]
seed = 0  # draws the problems of growing dimension, and the instances for the guarantees

# %% [markdown]
# ## What a subgradient rules out
#
# Return to the robust regression of [chapter 18](18_subgradient_methods.ipynb#a-slip-of-the-decimal-point), with just two
# measurements so that we can draw it. The subgradient method looks at $g$, takes a step, and
# forgets. But $g$ said much more than which way to step. For every point $z$,
#
# $$
# g^\top (z - x) > 0 \quad \text{implies} \quad f(z) \ge f(x) + g^\top (z - x) > f(x).
# $$
#
# A whole half-space is worse than where we stand, and it will never be worth a visit. Call whatever
# gives us a value and a subgradient the *oracle*, and each call a *question*. One question has
# disposed of half of the world.

# %%
A, b, names = datasets.diabetes()
A, b = A * np.sqrt(len(b)), b * np.sqrt(len(b))


def regression(columns):
    """The loss, with its minimizer from a linear program as referee."""
    dual = linprog(b, A_eq=A[:, columns].T, b_eq=np.zeros(len(columns)), bounds=(-1, 1))
    return AbsoluteDeviations(A[:, columns], b), dual.eqlin.marginals


f, x_star = regression([names.index("BMI"), names.index("HDL")])
x0, f_star = np.zeros(2), f(x_star)

# %% tags=["hide-input"]
grid = np.linspace(-1.3, 1.3, 41)
heights = np.array([[f(np.array([u, v])) for u in grid] for v in grid])
rings = f_star + np.array([0.005, 0.03, 0.08, 0.16, 0.3, 0.5, 0.75])


def draw_map(ax):
    ax.contour(grid, grid, heights, rings, colors="#B9C2CB", linewidths=0.8)
    ax.set(xlabel="weight of BMI", ylabel="weight of HDL", aspect="equal")
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    ax.grid(False)
    plots.mark(ax, x_star, "")


def shade_ruled_out(ax, x, g):
    ahead = g / np.linalg.norm(g)
    side = np.array([-ahead[1], ahead[0]])
    corners = x + 6 * np.array([side, -side, ahead - side, ahead + side])
    ax.fill(*corners.T, color=plots.GREY, alpha=0.25, lw=0)
    ax.plot(*x, "o", color=plots.INK)
    tip = {"arrowstyle": "-|>", "color": plots.INK, "shrinkA": 0}
    ax.annotate("", x + 0.35 * ahead, x, arrowprops=tip)


questions = np.array([[0, 0], [1.0, 0.2], [0.5, -0.8]])
for ax, asked in zip(plots.panels(2), (questions[:1], questions), strict=True):
    draw_map(ax)
    for x in asked:
        assert f.subgrad(x) @ (x_star - x) < 0
        shade_ruled_out(ax, x, f.subgrad(x))
plots.show(
    ax,
    caption="Each subgradient (arrow) rules out the half-plane that it points into. After three "
    "questions, the minimizer (star) is confined to the white region.",
    alt="Level sets with one grey half-plane, and with three that leave a white wedge.",
)

# %% [markdown] tags=["method:cutting-plane-scheme"]
# Here, then, is a plan. Keep a **body**, a compact convex set with some volume, that is known to
# hold a minimizer. Ask for a subgradient at its centre, cut the body there, and keep the side that
# may be better. This is the **cutting-plane scheme**. There is no step to choose, and the length of
# $g$ plays no part in the cut.

# %%
plots.source(plain_cutting_planes)

# %% [markdown]
# The certificate `body.reach(g)` is the most that the tangent falls anywhere in the body, and we shall
# come back to it. The library's `cutting_planes` adds a feasible set, and guards against rounding.
# Two decisions remain: what shape
# the body has, and what we mean by its centre. On a line, the body is an interval and the centre
# its midpoint, and the scheme is bisection.

# %% [markdown] tags=["method:center-of-gravity"]
# ## Where to cut
#
# We must choose the point *before* we learn the direction of the cut. So we want a point through
# which every plane divides the body fairly. A square has a perfect one, but a triangle does not.
# The natural candidate is the **centroid**, where a cardboard model of the body would balance. It
# is never far from fair.
#
# > **Lemma (Grünbaum).** A plane through the centroid of a convex body in $\mathbb{R}^d$ leaves at
# > most the share
# >
# > $$1 - \left(\frac{d}{d+1}\right)^d \le 1 - \frac1e \approx 0.63$$
# >
# > of its volume on either side.
#
# The worst body is a cone, cut parallel to its base. The centroid is $d/(d+1)$ of the way down from
# the tip, so the part above it is a copy of the cone, scaled by that factor. We will not prove that
# nothing is worse; Chewi quotes the result as Lemma 6.18.
# The remarkable thing is that the share stays away from 1 in *every* dimension.
# Asking at the centroid is the **centre of gravity method**.


# %% tags=["hide-input"]
def draw_polygon(ax, body, **style):
    offsets = body.vertices - body.center
    ax.fill(*body.vertices[np.argsort(np.arctan2(*offsets.T))].T, **style)


triangle = Polytope([[0, 0], [3, 0], [1.2, 2.7]])
base = triangle.cut(np.array([0.0, 1.0]))
assert np.isclose(base.volume / triangle.volume, 5 / 9)
gravity = record(center_of_gravity, f, x0, 45, radius=1)

left, right = plots.panels(2)
draw_polygon(left, triangle, color=plots.GREY, alpha=0.25, lw=0)
draw_polygon(left, base, color=plots.GREEN, alpha=0.4, lw=0)
plots.mark(left, triangle.center, "centroid", marker="o")
left.text(1.3, 0.3, "5/9")
left.text(1.1, 1.6, "4/9")
left.set(xlabel="$x_1$", ylabel="$x_2$", aspect="equal")
draw_map(right)
for k, body in enumerate(gravity.info("body")[:6]):
    assert body.depth(x_star) > 0
    draw_polygon(right, body, facecolor=(plots.GREEN, 0.13), edgecolor=plots.GREEN, lw=0.8)
    if k < 4:
        right.plot(*body.center, "o", color=plots.INK)
        right.annotate(k, body.center, xytext=(6 if k == 2 else -12, 2), textcoords="offset points")
plots.show(
    left,
    caption="The most unequal cut through a centroid in the plane keeps 5/9 (left). On the "
    "regression, five cuts shrink a square to a small polygon around the minimizer (right, with "
    "the first centroids numbered).",
    alt="A triangle cut parallel to its base, and nested polygons that darken towards a star.",
)

# %% [markdown]
# ## From small volume to small gap
#
# So the volume falls geometrically. That does not yet prove anything about $f$. A body of tiny
# volume can be a long needle, and its centre may be far from the minimizer. The argument that
# closes this gap is one of the prettiest in the subject.
#
# Let $C$ be the first body, with diameter $D$. Shrink it towards the minimizer by a factor $t$, to
# get a small copy $C_t = x_* + t(C - x_*)$. Every point of the copy is within $tD$ of $x_*$, so it
# is *good*: if $f$ is $G$-Lipschitz, its gap is at most $tGD$. The copy has $t^d$ times the volume
# of $C$. Once our body is smaller than that, it cannot hold the whole copy, and so some good point
# has been cut away. But a cut at $x$ removes only points that are worse than $x$. So the centre at
# which we made that cut was better than a good point, and its gap is below $tGD$ too.
#
# After $N$ cuts the volume has shrunk by $(1 - 1/e)^N$, so any $t$ above $(1 - 1/e)^{N/d}$ will do.
#
# > **Theorem (Centre of gravity).** Let $f$ be convex and $G$-Lipschitz on a convex body of
# > diameter $D$ in $\mathbb{R}^d$. The best of the first $N$ centroids exceeds the least value on that
# > body by at most
# >
# > $$GD \left(1 - \frac1e\right)^{N/d} .$$
#
# Each digit costs about $5d$ questions. There is no condition number in that count, and in fact the
# method does not notice a linear change of variables, if the first body changes with them. For a fixed
# $d$ and a small enough gap, no method can promise fewer questions, up to a constant.
# [Chapter 7](07_lower_bounds.ipynb#pitfalls) shows this for finding a point of a set, and Chewi quotes the version
# for minimization as Theorem 6.23. For a rough answer in many dimensions, the subgradient method needs
# far fewer.
#
# There is just one thing wrong with it. To find the centroid of a polytope in many dimensions is
# far harder than the problem we set out to solve. The library does it exactly in two and three
# dimensions, and declines beyond that. One can estimate a centroid by sampling, but that needs a
# long random walk for each cut. We need a body that does not grow more complicated as we cut it.

# %% [markdown] tags=["question"]
# > **Question.** After many cuts, the body has a tiny volume. What do we know?
#
# <details>
# <summary>Its centre is close to the minimizer.</summary>
#
# **No.** A body of tiny volume can be a long needle, with the minimizer at its far end.
#
# </details>
#
# <details>
# <summary>Its centre has a small gap.</summary>
#
# **No.** The needle can reach up a wall. The argument is about the centre at which a good point was
# cut away.
#
# </details>
#
# <details>
# <summary>Some earlier centre had a small gap.</summary>
#
# **Yes.** The small copy around the minimizer no longer fits, so one of its points was cut away, by
# a centre that was better still.
#
# </details>

# %% [markdown] tags=["method:ellipsoid-method"]
# ## Keep it round
#
# Cut an ellipsoid in half, and wrap the half that we keep in a new ellipsoid. This gives back some
# ground that we had won. In return the body is always described by one centre and one matrix,
#
# $$
# E = \{ z : (z - x)^\top S^{-1} (z - x) \le 1 \} .
# $$
#
# Is the new ellipsoid any smaller than the old? A linear map turns any ellipsoid into a ball and
# preserves ratios of volumes, so we need only look at a ball. Think of the kept half as a dome. The
# smallest wrapping passes through its top, the *pole*, and through the rim of its base. Compared
# with the ball, it is shorter along $g$, by the factor $d/(d+1)$, and a little *wider* in the other
# $d - 1$ directions, by $d/\sqrt{d^2 - 1}$.

# %% tags=["hide-input"]
turn = np.linspace(0, 2 * np.pi, 121)
circle = np.c_[np.cos(turn), np.sin(turn)]


def rim(body):
    return body.center + circle @ body.B.T


ball = Ellipsoid([0, 0], np.eye(2))
wrapped, half = ball.cut(np.array([1.0, 0.0])), circle[30:91]
assert min(map(wrapped.depth, half)) > -1e-12
assert round(wrapped.volume / ball.volume, 2) == 0.77

left, right = plots.panels(2)
left.fill(*half.T, color=plots.SKY, alpha=0.4, lw=0)
left.plot(*circle.T, color=plots.GREY, lw=1)
left.plot(*rim(wrapped).T, color=plots.ORANGE)
left.plot([0, -1, 0], [1, 0, -1], "o", color=plots.INK)
plots.mark(left, wrapped.center, "$x^+$", marker="o")
plots.mark(left, ball.center, "$x$", marker="o")
left.set(xlabel="along $g$", ylabel="across $g$", aspect="equal")
dimensions = np.arange(2, 21)
for label, share, hue in (
    ("ellipsoid method", bounds.ellipsoid_share, plots.ORANGE),
    ("centre of gravity, at worst", bounds.centroid_share, plots.GREEN),
):
    right.plot(dimensions, [share(d) for d in dimensions], "o-", color=hue, label=label)
right.set(xlabel="dimension $d$", ylabel="share of the volume kept", ylim=(0.4, 1))
right.set_xticks([2, 5, 10, 15, 20])
right.legend(loc="lower right")
plots.show(
    left,
    caption="In the plane, the ellipse around half a disc has 77% of the disc's area (left). The "
    "saving dwindles as the dimension grows, but it never vanishes (right).",
    alt="A tall ellipse through three points of a half disc, and a curve that rises towards one.",
)

# %% [markdown]
# > **Lemma (Half an ellipsoid).** Let $d \ge 2$ and $u = Sg/\sqrt{g^\top S g}$. The half of $E$
# > with $g^\top (z - x) \le 0$ lies in the ellipsoid with
# >
# > $$x^+ = x - \frac{u}{d+1}, \qquad S^+ = \frac{d^2}{d^2 - 1} \left( S - \frac{2}{d+1}\, u u^\top \right),$$
# >
# > whose volume is at most $e^{-1/(2(d+1))}$ times that of $E$.
#
# Exercise CH-6.7 is the proof. With this body, the scheme is the **ellipsoid method**. Look at the
# update of $x$: it is a normalized subgradient step, bent by a matrix that the method learns as it
# goes, much as in [chapter 10](10_quasi_newton.ipynb#variable-metric-method). The library stores a factor $B$ with
# $S = BB^\top$, so that rounding can never make $S$ indefinite. With the unit vector
# $v = B^\top g/\|B^\top g\|$ we have $u = Bv$. The code stretches the ball by $a = d/(d+1)$ along $v$, and
# by $c = d/\sqrt{d^2 - 1}$ across it, and that is the lemma:
#
# $$
# B^+ = cB + (a - c)\, uv^\top, \qquad B^+ (B^+)^\top = c^2 S + (a^2 - c^2)\, uu^\top = S^+ .
# $$

# %%
plots.source(Ellipsoid.cut)

# %% tags=["hide-input"]
closing = record(plain_cutting_planes, f, x0, 110, body=ball)
bodies, cuts = closing.info("body"), closing.info("cut")
assert all(body.depth(x_star) > 0 for body in bodies[:40])


def draw_ellipse(k):
    ax = plots.axes(width=4.8, height=4.2)
    draw_map(ax)
    for earlier in bodies[:k]:
        ax.plot(*rim(earlier).T, color=plots.ORANGE, lw=0.5, alpha=0.6)
    shade_ruled_out(ax, bodies[k].center, cuts[k])
    ax.fill(*rim(bodies[k]).T, facecolor=(plots.ORANGE, 0.25), edgecolor=plots.ORANGE, lw=1.8)
    ax.plot(*rim(bodies[k + 1]).T, "--", color=plots.INK, lw=1)
    return ax


plots.slider(
    draw_ellipse,
    [0, 1, 2, 3, 5, 8, 12, 17],
    label="iteration $k$",
    start=3,
    caption="The present ellipse (filled), the half-plane that is ruled out, and the next ellipse "
    "(dashed). The centres jump about, but the star never escapes.",
    alt="A sequence of ellipses that turn and shrink around a star.",
)

# %% [markdown]
# The volume argument did not care how the bodies were made, only that they shrink and that no good
# point is lost except by a cut. So it applies again, with the smaller saving.
#
# > **Theorem (Ellipsoid method).** Let $f$ be convex and $G$-Lipschitz on a convex body $C$ of
# > diameter $D$, which lies in the first ellipsoid $E_0$. Take $N$ so large that $E_N$ has less
# > volume than $C$. Then some of the first $N$ centres lie in $C$, and the best of those is within
# >
# > $$GD \left(\frac{\operatorname{vol} E_0}{\operatorname{vol} C}\right)^{1/d} e^{-N/(2d(d+1))}$$
# >
# > of the least value on $C$.
#
# Exercise CH-6.6 has the proof. Without constraints, take for $C$ a first ball that holds a minimizer.
# The next section says what to do at a
# centre outside $C$. A digit now costs about $4.6\, d(d+1)$ questions. One factor $d$ converts
# volume into length, and the other is the price of staying round. The dashed bound below uses the
# exact ratio of the volumes, which is a little better than the exponential.


# %% tags=["hide-input"]
def best_gaps(trace, least=f_star):
    return np.arange(1, len(trace) + 1), np.minimum.accumulate(trace.gap(least))


disc = record(ellipsoid_method, f, x0, 110, radius=1, domain=Ball(1))
runs = {"ellipsoid method": best_gaps(disc), "centre of gravity": best_gaps(gravity)}
few, many = runs["centre of gravity"][0], runs["ellipsoid method"][0]
promises = {
    "ellipsoid method, bound": (many, bounds.ellipsoid_gap(many, 2, f.G, 2.0, 1.0)),
    "centre of gravity, bound": (few, bounds.gravity_gap(few, 2, f.G, np.sqrt(8))),
}
for (_, gaps), (_, promised) in zip(runs.values(), promises.values(), strict=True):
    assert np.all(gaps <= promised)

rng, sizes, costs = np.random.default_rng(seed), np.array([2, 3, 5, 8, 12]), []
for d in sizes:
    cone = Norm(1).after(np.linalg.qr(rng.standard_normal((d, d)))[0] / np.sqrt(d))
    start = rng.standard_normal(d)
    costs.append(run(ellipsoid_method, cone, start, radius=2 * np.linalg.norm(start), tol=1e-3).nit)
assert 1.6 < np.polyfit(np.log(sizes), np.log(costs), 1)[0] < 2.5

left, right = plots.panels(2)
plots.convergence(left, runs, bounds=promises, ylim=(1e-9, 1e5), xlabel="questions")
left.set_ylabel("best gap so far")
left.legend(loc="upper right")
right.loglog(sizes, costs, "o-", color=plots.ORANGE, label="ellipsoid method")
right.loglog(sizes, 8 * sizes**2, "--", color=plots.INK, lw=1.2, label="proportional to $d^2$")
right.set(xlabel="dimension $d$", ylabel="questions to certify a gap of 0.001")
right.set_xticks(sizes, map(str, sizes))
right.minorticks_off()
right.legend()
plots.show(
    left,
    caption="Both methods converge linearly on the regression (left). The square of the dimension "
    "is no artefact of the proof: on rotated 1-norms, the cost does grow like that (right).",
    alt="Two falling staircases under dashed lines, and five dots along a line of slope two.",
)

# %% [markdown]
# The runs on the right stopped by themselves. The subgradient method has to build its certificate
# separately, as in [exercise ](18_subgradient_methods.ipynb#X-18.3), but here it comes free. The
# minimizer is in the ellipsoid, and $f$ lies above its tangent, so
#
# $$
# f(x) - f_* \le \max_{z \in E}\, g^\top (x - z) = \sqrt{g^\top S g} .
# $$
#
# The update computes this number anyway, and it is a certificate. But it rests on our word that the
# first body held a minimizer. If it did not, the centres may leave that body and stall anywhere,
# and the number can be small although the gap is large. So `ellipsoid_method` inflates it as $x$ nears
# the rim of the first ball, and reports none outside. That is a guard, and no guarantee, as [a pitfall
# below](19_cutting_planes.ipynb#pitfall-the-first-body-must-hold-the-answer-and-the-set-must-have-volume) shows.

# %% [markdown] tags=["question"]
# > **Question.** You multiply $f$ by 1000, and start the ellipsoid method from the same ball. What
# > happens to the centres?
#
# <details>
# <summary>They are the same.</summary>
#
# **Yes.** A cut uses only the direction of $g$. The gaps and the certificate grow a thousandfold,
# and the points do not change.
#
# </details>
#
# <details>
# <summary>They move 1000 times as far.</summary>
#
# **No.** That is so for the subgradient method with a fixed step. Here $u = Sg/\sqrt{g^\top S g}$
# does not depend on the length of $g$.
#
# </details>
#
# <details>
# <summary>They close in more slowly.</summary>
#
# **No.** The volume shrinks by a factor that depends on $d$ alone.
#
# </details>

# %% [markdown]
# ## Constraints are cuts too
#
# What if a centre lands outside the feasible set $C$? Then we do not ask about $f$ at all. We ask
# for a plane that separates the centre from $C$, and cut with that. No feasible point is lost, and
# the volume falls just as before. A routine that finds such a plane is a **separation oracle**. If
# we can [project](15_projections.ipynb#euclidean-projection) onto $C$, the vector $x - P(x)$ will do in place of $g$.
# For a list of inequalities it is easier still: any one that is violated.

# %%
budget = L1Ball(0.5)
limited = run(ellipsoid_method, f, [-0.5, 0.5], radius=1.3, domain=budget, history=True)
print(limited.reason, "at", limited.x.round(2))

# %% tags=["hide-input"]
centres = limited.trace.x[:40]
feasible = np.array([budget.contains(x) for x in centres])
assert not feasible[0]
assert np.isclose(np.abs(limited.x).sum(), 0.5, atol=1e-3)
ax = plots.axes(width=5.2, height=4.2)
draw_map(ax)
ax.fill([0.5, 0, -0.5, 0], [0, 0.5, 0, -0.5], color=plots.SKY, alpha=0.3, lw=0)
ax.plot(*centres.T, color=plots.ORANGE, lw=0.7)
ax.plot(*centres[feasible].T, "o", color=plots.BLUE, label="cut by a subgradient")
ax.plot(*centres[~feasible].T, "s", color=plots.RED, label="cut by a constraint")
ax.set(xlim=(-0.7, 0.9), ylim=(-0.65, 0.65))
ax.legend(loc="upper right")
plots.show(
    ax,
    caption=r"The regression with $\|x\|_1 \le 0.5$, from an infeasible start. The two kinds of cut "
    "squeeze the centres onto the edge that faces the free minimizer (star).",
    alt="A path of dots inside a diamond and squares outside it, gathering on one edge.",
)

# %% [markdown] tags=["method:feasibility-reduction"]
# This is why the method is famous. It never needs to see the constraints, only to be shown one that
# fails. There may be exponentially many, or infinitely many, as for the cone of positive
# semidefinite matrices. Suppose that we can separate quickly, and that $C$ lies in a known ball of
# radius $R$ and holds some ball of radius $r$. Then the number of steps is polynomial in the dimension,
# the number of digits and $\log(R/r)$. That is how linear programming was first
# shown to take polynomial time.
#
# Seen this way, minimizing is itself a special case of *finding a point in a convex set*. If we
# know $f_*$, the set to find is $\{x : f(x) \le f_* + \varepsilon\}$. At any point outside it, a
# subgradient separates. And the set is not too small to be found, since it holds the ball of radius
# $\varepsilon/G$ about $x_*$. If the first ellipsoid holds that ball, so do all the others, and the
# search must end before they are too small to.


# %%
def find_point(separate, body):
    """A point that the oracle accepts, and the number of cuts that it took."""
    cuts = 0
    while (g := separate(body.center)) is not None:
        body, cuts = body.cut(g), cuts + 1
    return body.center, cuts


eps = 1e-4
point, used = find_point(lambda x: f.subgrad(x) if f(x) > f_star + eps else None, ball)
allowed = 2 * np.log(eps / f.G) / np.log(bounds.ellipsoid_share(2))
print(f"found after {used} cuts; the volumes allow at most {np.ceil(allowed):.0f}")

# %% [markdown] tags=["method:bundle-method"]
# ## Use the heights as well
#
# So far we have used only the direction of each subgradient. But the oracle gave us a whole
# *tangent*, a plane that touches the graph from below, with its height. Every tangent lies under
# $f$, and so does their maximum,
#
# $$
# m(z) = \max_i \; f(x_i) + g_i^\top (z - x_i) .
# $$
#
# This **model** gets better with each question, and unlike a parabola it can follow a kink. The
# obvious move is to ask next at the lowest point of the model in a box that holds a minimizer, which is
# a linear program. (Without the box, a single tangent falls for ever.) That is
# **Kelley's method**. Its flaw is that a model made of lower bounds is lowest exactly where it
# knows least. So the method leaps to far corners, even when it starts next to the answer.
#
# The **proximal bundle method** puts it on a leash, a quadratic *proximal term*.
# It keeps a centre $x$, and tries the point that minimizes
#
# $$
# m(z) + \frac{1}{2\alpha} \|z - x\|^2 .
# $$
#
# If $f$ falls there by at least a tenth of what the model promised, the centre moves. That is a
# *serious step*. If not, the centre stays, but the question was not wasted: its tangent corrects
# the model just where it was wrong. That is a *null step*.

# %% tags=["hide-input"]
near = x_star + np.array([-0.15, 0.12])
kelley = [near]
for _ in range(7):
    slopes = np.array([f.subgrad(x) for x in kelley])
    offsets = [g @ x - f(x) for g, x in zip(slopes, kelley, strict=True)]
    lifted = np.c_[slopes, -np.ones(len(kelley))]
    kelley.append(
        linprog([0, 0, 1], lifted, offsets, bounds=[(-1, 1), (-1, 1), (None, None)]).x[:2]
    )
leashed = record(plain_bundle_method, f, near, 7, step=1.0).info("trial")
travel = [np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for path in (kelley, leashed)]
assert travel[0] > 5 * travel[1]

left, right = plots.panels(2)
z, asked = np.linspace(-1.5, 2.5, 200), np.array([[0.7], [2.1]])
tangents = asked**2 / 2 + asked * (z - asked)
model = tangents.max(axis=0)
leash = model + (z - 0.7) ** 2 / (2 * 0.45)
left.plot(z, z**2 / 2, color=plots.GREY, label="$f$")
left.plot(z, model, color=plots.RED, label="model")
left.plot(z, leash, color=plots.PURPLE, label="model and leash")
left.plot(asked, asked**2 / 2, "o", color=plots.INK)
for curve, hue in ((model, plots.RED), (leash, plots.PURPLE)):
    left.plot(z[curve.argmin()], curve.min(), "v", color=hue, ms=8)
left.set(xlabel="$z$", ylabel="value", ylim=(-2.0, 3.4))
left.legend(loc="lower right")
draw_map(right)
plots.path(right, kelley, "Kelley", color=plots.RED)
plots.path(right, leashed, "bundle method", zorder=6)
right.set(xlim=(-0.05, 1.15), ylim=(-1.08, 0.15))
right.legend(loc="lower left")
plots.show(
    left,
    caption="A model from two tangents is lowest at the far end, and the leash moves that point "
    "back (left, triangles). From a good start, Kelley's questions scatter, while those of the "
    "bundle method stay close (right).",
    alt="A parabola with a bent line under it, and a wild path beside a short one.",
)

# %% [markdown]
# How do we find the trial point? Write each tangent as $f(x) - e_i + g_i^\top (z - x)$, where the
# **error** $e_i \ge 0$ says how far it passes below the graph at the centre. Now mix the tangents,
# with weights $w_i \ge 0$ that add up to 1. The mixture is a single plane under the model, and a
# plane on a leash is easy to minimize: the answer is a gradient step,
#
# $$
# z = x - \alpha \sum_i w_i g_i .
# $$
#
# At that point, the plane and its leash together are lower than $f(x)$ by
#
# <a id="equation-bundle-program"></a>
#
# $$
# \frac{\alpha}{2} \Big\| \sum_i w_i g_i \Big\|^2 + \sum_i w_i e_i .
# $$
#
# No mixture can be higher than the model, and the best mixture, which makes this number least, is
# exactly as high at the trial point. (That is duality, the subject of
# [chapter 21](21_fenchel.ipynb#a-certificate-from-the-other-side).) So we choose the weights by a small quadratic program, with one
# variable for each tangent, however large $d$ is.
#
# Write $g = \sum_i w_i g_i$ and $e = \sum_i w_i e_i$ for the best mixture. Without the leash, the model
# promises the decrease $f(x) - m(z) = e + \alpha \|g\|^2$, and a serious step must deliver a tenth of that.
# And since the mixture lies under $f$ at $x_*$ too,
#
# <a id="equation-bundle-gap"></a>
#
# $$
# f(x) - f_* \le e + \|g\| \, \|x - x_*\| .
# $$
#
# We do not know that distance, so the method reports $e + \|g\|$. It bounds the gap if a minimizer is
# within 1 of the centre, and otherwise says only that the slope is gentle.
#
# [The program](19_cutting_planes.ipynb#equation-bundle-program) has a familiar look. We are seeking the *shortest subgradient*, as steepest descent
# did when it jammed in [chapter 18](18_subgradient_methods.ipynb#downhill-is-the-wrong-idea). But now slopes from nearby points may join the mixture, at a
# price $e_i$. The bundle method sees a kink before it runs into it. In the listing,
# `simplex_qp(M, c)` minimizes $\|M^\top w\|^2/2 + c^\top w$ over the weights. The library's `bundle_method`
# takes the same steps until it holds `memory` tangents, and from then on merges the two of least weight.

# %%
plots.source(plain_bundle_method)

# %% [markdown] tags=["question"]
# > **Question.** The bundle method tries a point, finds that $f$ is higher there, and takes a null
# > step. Why is the next trial different?
#
# <details>
# <summary>The step has been shortened.</summary>
#
# **No.** A line search would do that. Here $\alpha$ stays as it is.
#
# </details>
#
# <details>
# <summary>The model has a new tangent.</summary>
#
# **Yes.** It touches $f$ at the failed point, so the model can no longer promise a decrease there.
#
# </details>
#
# <details>
# <summary>The centre has moved part of the way.</summary>
#
# **No.** Only a serious step moves the centre. That is why its value never rises.
#
# </details>

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (The last centre may be a poor one).** The theorems are about the best point asked.
# > The function below depends almost only on $x_2$, so the body becomes a long needle. When a cut
# > finally comes across it, the next centroid jumps far along the needle, and up a wall.

# %%
needle = MaxAffine([[0, 1], [0, -1], [-1e-6, 0], [1, 0]], [-1 / 3, 1 / 3, 0.25e-6, -0.25])
values = record(center_of_gravity, needle, x0, 22, radius=1).fun
promised = bounds.gravity_gap(23, 2, needle.G, np.sqrt(8))
print(f"last gap {values[-1]:.2f}, bound {promised:.4f}, best gap {values.min():.1e}")

# %% [markdown]
# > **Pitfall (Small volume is not small size).** If all the cuts come from one direction, the
# > ellipsoid grows in every other, without limit. It finds a good *value*, and does not pin down a
# > point.

# %%
flat = record(ellipsoid_method, Norm(1).after([[1, 0]], [-0.3]), x0, 40, radius=1).info("body")[-1]
print(f"area {flat.volume:.0e}, longest half-axis {np.linalg.norm(flat.B, 2):.0f}")

# %% [markdown]
# > **Pitfall (The first body must hold the answer, and the set must have volume).** From a ball that is
# > too small the run usually stalls, but on a gentle slope it may even claim success.
# > A feasible set with no interior, such as that of an
# > equation, may never be hit at all. Eliminate equations before you start. A generous radius is
# > cheap, since only its logarithm counts.

# %%
for radius in (0.3, 1, 1000):
    print(f"radius {radius}: {run(ellipsoid_method, f, x0, radius=radius).reason}")
gentle = run(ellipsoid_method, Norm(1).after([[1e-7, 0]], [-1]), x0, radius=1)
print(f"minimizer far outside the ball: {gentle.reason}, with a gap of {gentle.fun:.1f}")
on_a_line = run(ellipsoid_method, f, x0, radius=1, domain=Box([-1, 0.1], [1, 0.1]), max_iter=40)
print("a feasible point on a line, in 40 cuts:", np.isfinite(on_a_line.fun))

# %% [markdown]
# > **Pitfall (A cut is for ever).** Drop convexity, and the half-space that we discard may hold the
# > minimizer. Nothing will bring it back, and the certificate does not know. Here the first cut
# > throws away the deeper of two wells.

# %%
wells = Function(lambda x: (x**2 - 1) ** 2 + 0.4 * x, subgrad=lambda x: 4 * x * (x**2 - 1) + 0.4)
fooled = run(ellipsoid_method, wells, [0.3], radius=2)
print(f"{fooled.reason} with the value {fooled.fun:.2f}, but f(-1) = {wells(-np.ones(1)):.2f}")

# %% [markdown]
# ## A race
#
# Now for all ten measurements. We count questions to the oracle, each a value and a subgradient.
# The two methods with a step have had it roughly tuned, and the ellipsoid method is given a radius
# about twice the distance to the minimizer.

# %%
full, best_fit = regression(range(10))
zero, least = np.zeros(10), full(best_fit)
race = {
    "subgradient method": record(subgradient_method, full, zero, 2000, step=diminishing(3)),
    "ellipsoid method": record(ellipsoid_method, full, zero, 2000, radius=2),
    "bundle method": record(bundle_method, full, zero, 150, step=10, tol=1e-5),
}

# %% tags=["hide-input"]
curves = {name: best_gaps(trace, least) for name, trace in race.items()}
needed = {name: np.sum(gaps > 2e-6) for name, (_, gaps) in curves.items()}
assert 8 * needed["bundle method"] < needed["ellipsoid method"] < needed["subgradient method"]
ax = plots.axes()
plots.convergence(ax, curves, xscale="log", xlabel="questions", ylabel="best gap so far")
ax.legend(loc="lower left")
plots.show(
    ax,
    caption="In ten dimensions, the ellipsoid method pulls away from the subgradient method. "
    "The bundle method needs a small fraction of the questions of either.",
    alt="Three falling curves on log-log axes; one plunges before a hundred questions.",
)

# %% [markdown]
# Questions are not the whole bill. Between two of them, the subgradient method does $O(d)$
# arithmetic and the ellipsoid method $O(d^2)$, while the bundle method solves a quadratic program.
# On this little regression a question is almost free, so that program is nearly all of its work.
# The picture tells the truth when the oracle is expensive, as when each answer takes a pass over a
# huge data set, or the solution of another optimization problem.
#
# | method | questions for a gap $\varepsilon$ | work between questions |
# |---|---|---|
# | subgradient | $(GR/\varepsilon)^2$ | $d$ |
# | centre of gravity | $d \log(GR/\varepsilon)$ | prohibitive |
# | ellipsoid | $d^2 \log(GR/\varepsilon)$ | $d^2$ |
# | bundle | no better than the subgradient method in high dimension, at worst; often far fewer | a small quadratic program |
#
# The counts are for a convex, $G$-Lipschitz $f$ with a minimizer within $R$ of the start, up to
# constants. The logarithms do not contradict [chapter 18](18_subgradient_methods.ipynb#three-lines-of-proof), where no method could promise more than the
# subgradient method. The function that proved it had as many dimensions as there were questions.
# Cutting planes win in the other regime, where the questions far outnumber the dimensions.
#
# > **In practice.** With a handful of variables and an awkward convex function, the ellipsoid
# > method is hard to beat for peace of mind: ten lines, no step, and a certificate. With more
# > variables and a costly oracle, use a bundle method. If you can write the problem out as a linear
# > or conic program, the interior-point methods of [chapter 26](26_interior_point.ipynb#the-method-that-people-use) are
# > usually far faster than either.
#
# ## Summary
#
# - A subgradient of a convex function rules out a half-space. So does a violated convex constraint.
# - Let the first body hold a minimizer of a Lipschitz $f$.
#   If each cut removes a fixed share of the volume, the best value converges linearly, because a
#   small copy of the feasible set around the minimizer must soon be cut into.
# - Cutting at the centroid needs on the order of $d$ questions a digit, but centroids are too hard
#   to compute. Ellipsoids are easy, and need $d^2$.
# - The bundle method keeps the tangents themselves, and trusts their maximum only near its centre.
#
# The table runs the two lemmas, the two theorems and the bundle's certificate.

# %%
guarantee_table("19", seed)

# %% [markdown]
# ## Exercises
#
# You may use the class `Ellipsoid` unless the exercise is to write its update. For the two proofs
# that are not titled "Checked proof", the checker tests the algorithm and the formulas, and the argument is yours to compare with the
# solution.

# %% [markdown] tags=["exercise:X-19.1"]
# ### Infinitely many constraints
#
# **Exercise X-19.1** · ★☆☆
#
# A symmetric matrix $Z$ is positive semidefinite if $u^\top Z u \ge 0$ for every $u$. Each $u$
# gives one constraint that is linear in $Z$. Write the separation oracle `separate_semidefinite(X)`
# for a symmetric $X$ that is not in this cone. It returns a symmetric matrix $M$ whose squared
# entries add up to 1, such that $\operatorname{trace}(M(Z - X)) < 0$ for every $Z$ in the cone.
#
# <details>
# <summary>Hint 1</summary>
#
# $u^\top Z u = \operatorname{trace}(uu^\top Z)$. Which $u$ does $X$ offend most?
#
# </details>


# %% tags=["stub"]
def separate_semidefinite(X):
    """Return M."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Take a unit eigenvector $u$ for the least eigenvalue of $X$, which is negative, and
# $M = -uu^\top$. Then $\operatorname{trace}(M(Z - X)) = -u^\top Z u + u^\top X u < 0$. One
# eigenvector has searched infinitely many constraints, and so the ellipsoid method can solve
# semidefinite programs. It does so in polynomial time if the feasible set lies between two balls whose
# radii have polynomially many digits, which not every such program allows.
#
# </details>


# %% tags=["solution"]
def separate_semidefinite(X):
    """Return M."""
    u = np.linalg.eigh(X)[1][:, 0]
    return -np.outer(u, u)


# %% tags=["check"]
check("X-19.1", separate_semidefinite)

# %% [markdown] tags=["exercise:X-19.2"]
# ### A cheaper centre
#
# **Exercise X-19.2** · ★★☆
#
# The mean of the vertices is much easier to find than the centroid. Show that it obeys no [lemma
# like Grünbaum's](19_cutting_planes.ipynb#lemma-grunbaum). Write `lopsided_polygon(share)` for $0.6 \le$ `share` $\le 0.95$. It returns the
# vertices of a convex polygon, one in each row, and a vector $g$. The cut $g^\top (z - m) \le 0$
# through the mean $m$ of the vertices must keep more than that share of the area. Every row must be
# a true corner, and there may be up to 200 of them.
#
# <details>
# <summary>Hint 1</summary>
#
# Round off one corner of a triangle with many tiny edges.
#
# </details>


# %% tags=["stub"]
def lopsided_polygon(share):
    """Return (vertices, g)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Vertices can crowd where there is no area. Take the triangle with corners $(\pm 1, 0)$ and
# $(0, 1)$, and replace its tip by 40 points on a tiny arc. The mean of the 42 vertices is at a
# height of about $40/42$. Above it lies a triangle with about $(2/42)^2$ of the area, so the cut
# with $g = (0, 1)$ keeps more than 99%.
#
# </details>


# %% tags=["solution"]
def lopsided_polygon(share):
    """Return (vertices, g)."""
    angles = np.linspace(-0.7, 0.7, 40)
    tip = [0, 1] + 0.01 * np.c_[np.sin(angles), np.cos(angles)]
    return np.vstack([[-1, 0], [1, 0], tip]), np.array([0.0, 1.0])


# %% tags=["check"]
check("X-19.2", lopsided_polygon)

# %% [markdown] tags=["exercise:X-19.3"]
# ### A bundle of two
#
# **Exercise X-19.3** · ★★☆
#
# With two tangents, [the quadratic program](19_cutting_planes.ipynb#equation-bundle-program) of the bundle method can be solved by hand. Write
# `two_tangent_move(g1, e1, g2, e2, alpha)`, which returns the vector $v = z - x$ that minimizes
# $\max(g_1^\top v - e_1,\, g_2^\top v - e_2) + \|v\|^2/(2\alpha)$. The two slopes may be equal.
#
# <details>
# <summary>Hint 1</summary>
#
# The weights are $1 - w$ and $w$. Minimize a parabola in $w$, and then remember that $0 \le w \le 1$.
#
# </details>


# %% tags=["stub"]
def two_tangent_move(g1, e1, g2, e2, alpha):
    """Return v."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $\delta = g_2 - g_1$, we minimize $\alpha \|g_1 + w\delta\|^2/2 + e_1 + w(e_2 - e_1)$ over
# $[0, 1]$. The derivative vanishes at
# $w = (e_1 - e_2 - \alpha g_1^\top \delta)/(\alpha \|\delta\|^2)$, which we clip to the interval.
# Then $v = -\alpha(g_1 + w\delta)$. If $\delta = 0$, the weight does not matter. This is the whole
# subproblem when `memory` is 2: the newest tangent, and the mixture of all the old ones.
#
# </details>


# %% tags=["solution"]
def two_tangent_move(g1, e1, g2, e2, alpha):
    """Return v."""
    delta = g2 - g1
    w = (e1 - e2 - alpha * g1 @ delta) / (alpha * delta @ delta) if delta.any() else 0.0
    return -alpha * (g1 + np.clip(w, 0, 1) * delta)


# %% tags=["check"]
check("X-19.3", two_tangent_move)

# %% [markdown] tags=["exercise:X-19.4"]
# ### A bundle that certifies too soon
#
# **Exercise X-19.4** · ★★☆
#
# After a serious step from $x$ to $z$, the errors of the old tangents have to be measured at the
# new centre. Here `f_x` is $f(x)$ and `f_z` is $f(z)$. With the routine below, a bundle method may
# announce success far from the minimizer, and some errors come out negative. Find the fault. Write
# `recentred_errors(slopes, errors, x, z, f_x, f_z)`, which returns the errors at $z$. The slopes
# are the rows of a matrix.
#
# <details>
# <summary>Hint 1</summary>
#
# An error is the height of the graph minus the height of the tangent. Both have changed.
#
# </details>


# %% tags=["given"]
def hasty_errors(slopes, errors, x, z, f_x, f_z):
    return errors + f_z - f_x


# %% tags=["stub"]
def recentred_errors(slopes, errors, x, z, f_x, f_z):
    """Return the error of each tangent at z."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The routine follows the graph down from $f(x)$ to $f(z)$, but leaves each tangent at its old
# height. At $z$, tangent $i$ has the height $f(x) - e_i + g_i^\top (z - x)$, and its error is
# $f(z)$ minus that. With errors that are too small, the model no longer lies under $f$, and the
# certificate is worthless. A negative error is the symptom to test for.
#
# </details>


# %% tags=["solution"]
def recentred_errors(slopes, errors, x, z, f_x, f_z):
    """Return the error of each tangent at z."""
    return errors + f_z - f_x - slopes @ (z - x)


# %% tags=["check"]
check("X-19.4", recentred_errors)

# %% [markdown] tags=["exercise:X-19.6"]
# ### Checked proof: find the flaw
#
# **Exercise X-19.6** · ★★☆
#
# A convex `f` has the subgradients $g_1$ and $g_2$ at `y1` and `y2`, and $g = (1 - w) g_1 + w g_2$
# with $0 \le w \le 1$. The fact `f.convex(z, y)` says that the tangent at $y$ lies under $f(z)$.
# The argument below claims that $g$ is a subgradient at the centre $x$. Hand it to the checker, and
# read what fails to cancel. Then write `prove_mixture(p, f, x, y1, y2, z, w)`, which returns a
# proof that $f(z) \ge f(x) - e + g^\top (z - x)$, where $e$ mixes the errors
# $e_i = f(x) - f(y_i) - g_i^\top (x - y_i)$ with the same weights.
#
# <details>
# <summary>Hint 1</summary>
#
# Try the claim on $\lvert x \rvert$ with $y_1 = -1$, $y_2 = 1$, $w = 1/2$ and $x = 5$.
#
# </details>


# %% tags=["given"]
def suspect_proof(p, f, x, y1, y2, z, w):
    g = (1 - w) * f.subgrad(y1) + w * f.subgrad(y2)
    return p.show(f(z) >= f(x) + g @ (z - x), (1 - w) * f.convex(z, y1) + w * f.convex(z, y2))


# %% tags=["stub"]
def prove_mixture(p, f, x, y1, y2, z, w):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The mixture lies under $f$, but it need not *touch* the graph at $x$. In the hint $g = 0$, which
# would make 5 a minimizer. The reasons were right and the claim was wrong: they prove it with
# $f(x)$ lowered by $e$. At $z = x_*$ this is [the bundle's bound on the gap](19_cutting_planes.ipynb#equation-bundle-gap).
#
# </details>


# %% tags=["solution"]
def prove_mixture(p, f, x, y1, y2, z, w):
    """Return the proved claim."""
    e1, e2 = (f(x) - f(y) - f.subgrad(y) @ (x - y) for y in (y1, y2))
    g, e = (1 - w) * f.subgrad(y1) + w * f.subgrad(y2), (1 - w) * e1 + w * e2
    return p.show(f(z) >= f(x) - e + g @ (z - x), (1 - w) * f.convex(z, y1) + w * f.convex(z, y2))


# %% tags=["check"]
check("X-19.6", prove_mixture)

# %% [markdown] tags=["exercise:X-19.7"]
# ### Choose the first ball
#
# **Exercise X-19.7** · ★★☆
#
# The checker picks five of the diabetes measurements, and puts them and the scores in unknown
# units. Without solving the problem, write `safe_radius(A, b)`, which returns the radius of a ball
# about 0 that holds the minimizer of least absolute deviations. It may be up to 1000 times too
# large. Then run the ellipsoid method with it: what does the caution cost?
#
# <details>
# <summary>Hint 1</summary>
#
# The minimizer is no worse than 0. Bound $\|Ax_*\|$ first.
#
# </details>


# %% tags=["stub"]
def safe_radius(A, b):
    """Return the radius."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# From $\|Ax_* - b\|_1 \le \|b\|_1$ we get $\|Ax_*\|_2 \le \|Ax_*\|_1 \le 2\|b\|_1$. Divide by the
# least singular value of $A$. This is crude, but in the bound each factor of ten in the radius
# costs only as much as one more digit.
#
# </details>


# %% tags=["solution"]
def safe_radius(A, b):
    """Return the radius."""
    return 2 * np.abs(b).sum() / np.linalg.svd(A, compute_uv=False)[-1]


# %% tags=["check"]
check("X-19.7", safe_radius)

# %% [markdown] tags=["exercise:X-19.5"]
# ### Cut deeper
#
# **Exercise X-19.5** · ★★☆
#
# If $f(x)$ is above the best value $f_{\text{best}}$ seen so far, we can discard more than half.
# Explain why every minimizer has $g^\top (z - x) \le f_{\text{best}} - f(x)$. With $u$ as in [the
# lemma](19_cutting_planes.ipynb#lemma-half-an-ellipsoid), and the depth $a = (f(x) - f_{\text{best}})/\sqrt{g^\top S g}$, the smallest ellipsoid
# around what is left has
#
# $$
# x^+ = x - \frac{1 + da}{d + 1}\, u, \qquad
# S^+ = \frac{d^2 (1 - a^2)}{d^2 - 1} \left( S - \frac{2(1 + da)}{(d + 1)(1 + a)}\, uu^\top \right).
# $$
#
# Write the generator `deep_cuts(f, x0, radius)`, which starts from the ball about $x_0$ and yields
# $x_0, x_1, \dots$ for ever. You may assume that $d \ge 2$ and that `f.subgrad` never returns zero.
#
# <details>
# <summary>Hint 1</summary>
#
# The best value includes the present one, so $a \ge 0$. The ball has $S = r^2 I$.
#
# </details>


# %% tags=["stub"]
def deep_cuts(f, x0, radius):
    """Yield x0, x1, x2, ..."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A minimizer has $f_{\text{best}} \ge f(z) \ge f(x) + g^\top (z - x)$. At a new record $a = 0$, and
# this is the usual update. Otherwise the volume falls by more than usual, so [the theorem](19_cutting_planes.ipynb#theorem-ellipsoid-method) still
# holds. The best point is never cut away, and therefore $a \le 1$.
#
# </details>


# %% tags=["solution"]
def deep_cuts(f, x0, radius):
    """Yield x0, x1, x2, ..."""
    d, x, best = len(x0), x0, np.inf
    S = radius**2 * np.eye(d)
    while True:
        yield x
        g, best = f.subgrad(x), min(best, f(x))
        reach = np.sqrt(g @ S @ g)
        u, a = S @ g / reach, (f(x) - best) / reach
        move = (1 + d * a) / (d + 1)
        x = x - move * u
        S = d**2 * (1 - a**2) / (d**2 - 1) * (S - 2 * move / (1 + a) * np.outer(u, u))


# %% tags=["check"]
check("X-19.5", deep_cuts)

# %% [markdown] tags=["exercise:CH-6.7"]
# ### Half an ellipsoid
#
# **Exercise CH-6.7** · ★★★
#
# Prove [the lemma](19_cutting_planes.ipynb#lemma-half-an-ellipsoid): show that the new ellipsoid holds the kept half of the old one, and find the
# exact ratio of their volumes. Write `wrap_half(x, S, g)`, without the class `Ellipsoid`. It
# returns $x^+$, $S^+$ and that ratio.
#
# <details>
# <summary>Hint 1</summary>
#
# Change variables so that $E$ is the unit ball and $g = e_1$. On the kept half,
# $z_1 (z_1 + 1) \le 0$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# For the exponential bound, use $1 + t \le e^t$ twice.
#
# </details>


# %% tags=["stub"]
def wrap_half(x, S, g):
    """Return (new centre, new matrix, new volume over old)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Substitute $x + S^{1/2} Q z$ for the variable, with a rotation $Q$ that takes $e_1$ to the
# direction of $S^{1/2} g$. Now $E$ is the unit ball, $u = e_1$, and the kept half has
# $-1 \le z_1 \le 0$. The new ellipsoid has the centre $-e_1/(d+1)$, the half-axis $d/(d+1)$ along
# $e_1$, and $d/\sqrt{d^2 - 1}$ across it. For $z$ in the half,
#
# \begin{align*}
# &\frac{(d+1)^2}{d^2} \Big(z_1 + \frac{1}{d+1}\Big)^2 + \frac{d^2 - 1}{d^2} \sum_{i > 1} z_i^2 \\
# &\qquad = \frac{d^2 - 1}{d^2} \|z\|^2 + \frac{1}{d^2} + \frac{2(d+1)}{d^2}\, z_1 (z_1 + 1) \le 1 ,
# \end{align*}
#
# with equality at the pole and on the rim. The ratio of the volumes is the product of the half-axes:
#
# $$
# \Big(1 - \frac{1}{d+1}\Big) \Big(1 + \frac{1}{d^2 - 1}\Big)^{(d-1)/2}
# \le e^{-1/(d+1)}\, e^{1/(2(d+1))} = e^{-1/(2(d+1))} .
# $$
#
# </details>


# %% tags=["solution"]
def wrap_half(x, S, g):
    """Return (new centre, new matrix, new volume over old)."""
    d, u = len(x), S @ g / np.sqrt(g @ S @ g)
    widening = d**2 / (d**2 - 1)
    shape = widening * (S - 2 / (d + 1) * np.outer(u, u))
    return x - u / (d + 1), shape, d / (d + 1) * widening ** ((d - 1) / 2)


# %% tags=["check"]
check("CH-6.7", wrap_half)

# %% [markdown] tags=["exercise:CH-6.6"]
# ### The volume argument with constraints
#
# **Exercise CH-6.6** · ★★★
#
# Let $f$ be convex and $G$-Lipschitz on a feasible body $C$ of diameter $D$. A cutting-plane scheme
# starts from a body $E_0$ that holds $C$, and each step multiplies the volume by at most $q < 1$.
# It cuts with a subgradient at feasible centres, and with a separating plane at the others. Let
# $\rho = \operatorname{vol} E_0 / \operatorname{vol} C$. Prove that once $q^N \rho < 1$, one of the
# first $N$ centres is feasible, and the best of those has a gap of at most $GD (q^N \rho)^{1/d}$.
#
# Then write `solve_by_cuts(f, separate, x0, radius, rho, GD, eps)` for the ellipsoid method, from
# the ball about $x_0$. The call `separate(x)` gives `None` if $x$ is feasible. If not, it gives a
# vector $g$ with $g^\top (z - x) < 0$ for every feasible $z$. The function has the method
# `f.subgrad`, and `GD` is the product $GD$. Return the least $N$ for which the bound is at most
# $\varepsilon < GD$, with $q = e^{-1/(2(d+1))}$, and the best feasible point among the first $N$
# centres. Do not ask about $f$ at infeasible points.
#
# <details>
# <summary>Hint 1</summary>
#
# Can a separating plane remove a point of the small copy $C_t$?
#
# </details>


# %% tags=["stub"]
def solve_by_cuts(f, separate, x0, radius, rho, GD, eps):
    """Return (N, best feasible centre)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Fix $t$ with $(q^N \rho)^{1/d} < t \le 1$, and let $C_t = x_* + t(C - x_*)$, which lies in $C$ by
# convexity. Its volume $t^d \operatorname{vol} C$ exceeds that of $E_N$, so some $z \in C_t$ is not
# in $E_N$. Since $z \in E_0$, there is a step $k < N$ that lost it. The next body holds all of the
# kept half, so $g_k^\top (z - x_k) > 0$. A separating plane removes no point of $C$. Hence $x_k$
# was feasible and $g_k$ a subgradient, and
#
# $$
# f(x_k) < f(z) \le f_* + G \|z - x_*\| \le f_* + tGD .
# $$
#
# Let $t$ fall to its limit. For ellipsoids, the bound is at most $\varepsilon$ when
# $N \ge 2(d+1)(\ln \rho + d \ln(GD/\varepsilon))$.
#
# </details>


# %% tags=["solution"]
def solve_by_cuts(f, separate, x0, radius, rho, GD, eps):
    """Return (N, best feasible centre)."""
    d, feasible = len(x0), []
    N = int(np.ceil(2 * (d + 1) * (np.log(rho) + d * np.log(GD / eps))))
    body = Ellipsoid(x0, radius * np.eye(d))
    for _ in range(N):
        g = separate(body.center)
        if g is None:
            feasible.append(body.center)
            g = f.subgrad(body.center)
        if not g.any():
            break
        body = body.cut(g)
    return N, min(feasible, key=f)


# %% tags=["check"]
check("CH-6.6", solve_by_cuts)

# %% [markdown]
# ## Further reading
#
# - Chewi, section 6.3, covers centroids and ellipsoids, and section 6.4 builds the adversary that
#   forces $d \log(1/\varepsilon)$ questions.
# - Bundle methods go back to Lemaréchal (1975) and Wolfe (1975). The notes to chapter 9 of Wright
#   and Recht trace their development, and their use in machine learning.
# - Put $f$ itself in place of the model, and the bundle method becomes the proximal point method of
#   [chapter 20](20_proximal.ipynb#proximal-point).
# - The data come with scikit-learn, from Efron and others (2004).
