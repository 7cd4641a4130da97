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
# # KKT conditions and Lagrangian duality
#
# At an unconstrained minimum the gradient is zero. Against a wall it is not: the function would
# still like to fall, and the wall pushes back. How hard it pushes is a number, the *multiplier*.
# This chapter follows that number through three lives, as a force, as a price, and as the variable
# of a second problem whose every point is a proof about the first.
#
# *Read alongside:* Tunçel, section 3.1; Wright and Recht, sections 10.2 to 10.4, A.4 and A.6;
# Malitskyi, lectures 9 and 10.

# %%
from itertools import product

import numpy as np
from scipy.linalg import null_space

from optlib import Ball, State, linprog, minimize, nnls, plots, quadprog
from optlib.analysis.optimality import (
    farkas,
    least_curvature,
    multipliers,
    qualification,
    separating_plane,
)
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch23 as bounds
from optlib.functions.elimination import Eliminated
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.io import datasets

# %% tags=["parameters"]
seed = 0  # draws the biopsies for the classifier, and the instances for the guarantee

# %% [markdown] tags=["method:null-space-elimination"]
# ## Forces in balance
#
# [Chapter 15](15_projections.ipynb) handled constraints by projecting on them, which only simple
# sets allow. Now the feasible set may be anything that we can describe by formulas:
#
# $$
# \text{minimize } f(x) \quad \text{subject to } g_i(x) \le 0 \text{ and } h_j(x) = 0 \text{ for all } i \text{ and } j .
# $$
#
# Before we can look for a solution, we must know how to recognize one. Begin with the easiest case,
# linear equations $Ax = b$. Take any one solution $\bar x$, and a matrix $Z$ whose columns span the
# null space of $A$. Then the feasible points are $\bar x + Zv$, so we can **eliminate** the
# constraints and minimize freely over $v$. Here is the diabetes regression of
# [chapter 4](04_gradient_descent.ipynb#a-regression-with-a-narrow-valley), with its ten weights made to add up to 1. That leaves nine
# free variables.

# %%
patients, scores, _ = datasets.diabetes()
loss = LeastSquares(patients, scores)
reduced = Eliminated(loss, np.ones((1, 10)), [1])
x = reduced.point(minimize(reduced, np.zeros(9), jac=reduced.grad, tol=1e-9).x)
print("the gradient at the solution:", loss.grad(x).round(4))

# %% [markdown]
# The gradient is not zero, but all its entries are equal: it is a multiple of the constraint's
# normal. That had to happen. The gradient in $v$ is $Z^\top \nabla f$, and we have made it vanish.
# So $\nabla f$ has no part along the plane, and must be a combination of the rows of $A$. We write
# this as $\nabla f + A^\top \nu = 0$, and call the entries of $\nu$ the **multipliers**.
#
# Think of $-\nabla f$ as gravity, and of a constraint as a frictionless surface. Such a surface can
# push only along its normal, and at rest its push cancels gravity. An inequality is a wall, and
# walls have two more habits. They push but never pull, and they push only when touched. Watch a
# ball that is kept in a pen with two walls, and drawn towards a target at the tip of the blue
# arrow. The multipliers $\lambda_1$ and $\lambda_2$ say how hard each wall pushes. The figure takes the target for a walk.

# %% tags=["hide-input"]
walls, limits = np.array([[1.0, 0], [0.3, 1]]), np.array([1.0, 1.0])


def arrow(ax, start, move, color, label=None):
    ax.quiver(
        *start, *move, color=color, angles="xy", scale_units="xy", scale=1, width=0.011, zorder=4
    )
    ax.plot([], [], color=color, label=label)


targets = np.array([[0.2, -0.4], [1.7, -0.2], [2.3, 0.5], [2.25, 1.85], [1.5, 2.2], [0.4, 2.1]])


def draw_pen(stop):
    target = targets[stop - 1]
    ball = quadprog(np.eye(2), -target, walls, limits)
    lam = -ball.ineqlin.marginals
    assert np.allclose(target - ball.x, walls.T @ lam, atol=1e-6)
    ax = plots.axes(width=5.4, height=4, xlabel="$x_1$", ylabel="$x_2$", aspect="equal")
    ax.fill([-2, 1, 1, -2], [-2, -2, 0.7, 1.6], color="#EEF2F5", ec=plots.GREY)
    ax.set(
        xlim=(-1.5, 3),
        ylim=(-1.2, 3.3),
        title=rf"$\lambda = ({abs(lam[0]):.1f},\ {abs(lam[1]):.1f})$",
    )
    ax.grid(False)
    arrow(ax, ball.x, target - ball.x, plots.BLUE, r"the pull, $-\nabla f$")
    arrow(ax, ball.x, -lam[0] * walls[0], plots.RED, "the walls' pushes")
    arrow(ax, ball.x, -lam[1] * walls[1], plots.RED)
    plots.mark(ax, ball.x, "", "o")
    ax.legend(loc="upper left")
    return ax


plots.slider(
    draw_pen,
    range(1, 7),
    label="position of the target",
    start=4,
    caption="The ball rests where the walls that it touches can cancel the pull. A wall that is not "
    "touched has multiplier zero.",
    alt="A point in the corner of a grey region, with one arrow pointing out and two pushing back.",
)

# %% [markdown] tags=["method:kkt-residual"]
# Those observations are the conditions of Karush, Kuhn and Tucker.
#
# > **Theorem (KKT conditions).** Let all the functions be continuously differentiable, and let $x$
# > be a local minimizer at which the constraints meet a mild *qualification*, explained below. Then
# > there are multipliers $\lambda$ and $\nu$ with
# >
# > $$\begin{aligned} \nabla f(x) + \textstyle\sum_i \lambda_i \nabla g_i(x) + \sum_j \nu_j \nabla h_j(x) &= 0 && \text{the forces balance,} \\ \lambda_i &\ge 0 && \text{walls only push,} \\ \lambda_i\, g_i(x) &= 0 && \text{and only when touched.} \end{aligned}$$
# >
# > If $f$ and the $g_i$ are convex and the $h_j$ affine, any feasible point with such multipliers
# > is a global minimizer.
#
# A feasible point with such multipliers is a **KKT point**. A wall that is touched, with
# $g_i(x) = 0$, is **active**, and the rule that only active walls push is called
# **complementarity**. The balance of forces says that $x$ is a stationary point of the
# **Lagrangian**
#
# <a id="equation-lagrangian"></a>
#
# $$
# \mathcal L(x, \lambda, \nu) = f(x) + \lambda^\top g(x) + \nu^\top h(x).
# $$
#
# That gives the convex half of the theorem in one line. In that case $\mathcal L$ is convex in $x$,
# so a stationary point *minimizes* it. For any feasible $z$, then,
#
# $$
# f(z) \ge \mathcal L(z, \lambda, \nu) \ge \mathcal L(x, \lambda, \nu) = f(x).
# $$
#
# The first step holds because $\lambda \ge 0$, $g(z) \le 0$ and $h(z) = 0$, and the last is
# complementarity.

# %% [markdown] tags=["question"]
# > **Question.** At a KKT point, the multiplier of a wall is zero. Is that wall touched?
#
# <details>
# <summary>No: a wall that is touched pushes.</summary>
#
# **No.** Minimize $x^2$ subject to $x \le 0$. The ball rests against the wall, and would rest there
# without it.
#
# </details>
#
# <details>
# <summary>It may be, or it may not.</summary>
#
# **Yes.** Complementarity asks only that one of $\lambda_i$ and $g_i(x)$ be zero. Both can be.
#
# </details>
#
# <details>
# <summary>Yes: the multiplier is the distance to the wall.</summary>
#
# **No.** The multiplier is a force. A wall that is far away exerts none.
#
# </details>

# %% [markdown] tags=["method:separating-hyperplane"]
# ## Why multipliers must exist
#
# [The other half](23_kkt.ipynb#theorem-kkt-conditions) rests on a piece of geometry: if a point lies outside a convex set, a plane passes
# between them, the **separating hyperplane**.
#
# > **Theorem (Separation).** Let $C$ be convex and not empty, and let $x$ lie outside it. Then some
# > $a \ne 0$ has $a^\top z \le a^\top x$ for all $z$ in $C$. If $C$ is closed, there is room to
# > spare: $a^\top z \le a^\top x - \|a\|^2$. Any two disjoint convex sets that are not empty can be
# > parted too, so that $a^\top z \le a^\top z'$ for all $z$ in the first and $z'$ in the second.
#
# For a closed set, project $x$ on it, and let $a$ run from the projection $\bar x$ to $x$. The
# [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) says that $a^\top (z - \bar x) \le 0$,
# and $\bar x = x - a$, so that is the claim. For two sets there may be no room to spare even if
# both are closed: the region above the graph of $e^t$ comes arbitrarily near the axis below it.
#
# <details>
# <summary>The rest of the proof</summary>
#
# If $C$ is not closed, approach it from inside. Take a sequence $z_1, z_2, \dots$ in $C$ that comes
# arbitrarily near each of its points. The convex hull of the first $k$ is closed and lies in $C$,
# so it misses $x$. Hence some unit vector $a_k$ has $a_k^\top z_i \le a_k^\top x$ for $i \le k$.
# Unit vectors have a limit point $a$, which is a unit vector too. It has $a^\top z_i \le a^\top x$
# for every $i$, and by continuity the same holds on all of $C$.
#
# For two sets, the differences $z - z'$ form a convex set that misses 0, closed or not. Separate it
# from 0. ∎
#
# </details>

# %%
normal, level = separating_plane(Ball(1), [3, 4])
print(f"the plane {normal} . z = {level:.0f} lies between the unit ball and (3, 4)")

# %% [markdown] tags=["method:farkas-certificate"]
# Put the outward normals of the active walls in the columns of a matrix $M$. Together the walls can
# cancel any pull of the form $M\lambda$ with $\lambda \ge 0$. Those pulls fill a wedge, or *cone*.
# Either our pull $p$ lies in that cone, or a plane separates it from the cone.
#
# > **Lemma (Farkas).** For a matrix $M$ and a vector $p$, exactly one of these holds:
# > $p = M\lambda$ for some $\lambda \ge 0$, or some direction $d$ has $M^\top d \le 0$ and
# > $p^\top d > 0$.
#
# Both cannot hold, as $p^\top d = \lambda^\top M^\top d$ would be positive and not positive at
# once. Suppose that the first fails. The cone is convex and closed, so some $d$ has
# $d^\top M\lambda < d^\top p$ for all $\lambda \ge 0$. With $\lambda = 0$ this gives
# $p^\top d > 0$. And no entry of $M^\top d$ can be positive, or a huge weight on that column would
# break the inequality.
#
# <details>
# <summary>Why the cone is closed</summary>
#
# This needs a proof, for a linear image of a closed cone need not be closed. What saves us is that
# $M$ has finitely many columns.
#
# Write a point of the cone as $M\lambda$, with as few positive weights as possible. The columns in
# use are then independent. If they were not, some $w \ne 0$ that uses only those columns would have
# $Mw = 0$. Moving $\lambda$ along $w$ or $-w$ until a weight reaches zero would give the same point
# with fewer columns.
#
# So the cone is the union of finitely many cones, each spanned by a set $N$ of independent columns.
# Each of these is closed: if $N\lambda_k$ tends to $z$, then
# $\lambda_k = (N^\top N)^{-1} N^\top (N\lambda_k)$ tends to some $\lambda \ge 0$, and
# $z = N\lambda$. A finite union of closed sets is closed. ∎
#
# </details>

# %% tags=["hide-input"]
M = np.array([[1.0, 0.4], [0.3, 1.0]])
for ax, p in zip(plots.panels(2), (np.array([1.0, 1.1]), np.array([1.3, -0.7])), strict=True):
    lam, y = farkas(M, p)
    ax.fill(*(3 * np.c_[[0, 0], M]), color="#EEF2F5")
    arrow(ax, (0, 0), M[:, 0], plots.RED, "wall normals")
    arrow(ax, (0, 0), M[:, 1], plots.RED)
    arrow(ax, (0, 0), p, plots.BLUE, "the pull $p$")
    if y is not None:
        assert (M.T @ y).min() > -1e-9 > p @ y
        arrow(ax, (0, 0), -y, plots.GREEN, "the way down $d$")
        ax.axline((0, 0), M[:, 0], color=plots.INK, ls="--", lw=1)
    ax.set(xlim=(-1.5, 1.7), ylim=(-1.2, 1.5), aspect="equal", xlabel="$x_1$", ylabel="$x_2$")
    ax.set(title="multipliers exist" if y is None else "a way down exists")
    ax.legend(loc="upper left")
plots.show(
    ax,
    caption="Either the pull is a combination of the normals (left), or a plane parts it from them, "
    "and its normal is a move that follows the pull and enters no wall (right).",
    alt="Two wedges. An arrow lies inside the first, and outside the second, beyond a dashed line.",
)

# %% [markdown]
# Now take $p = -\nabla f$, and for the columns of $M$ the gradients of the active constraints (with
# both signs, for an equation). In the second case, the direction $d$ has a positive part along the
# pull, so it lowers $f$. And it has no positive part along any normal, so to first order it
# violates nothing. At a minimizer that should be impossible. So the first case holds, and its
# weights are the multipliers.
#
# The proof is also an algorithm. To project $p$ on the cone is a nonnegative least-squares problem,
# which `nnls` solves, and $d$ is what is left of the pull. (`as_matrix` and `as_vector` only check
# the input.) The function `multipliers`, which we use below, does the same for a gradient and the
# normals of walls and equations.

# %%
plots.source(farkas)

# %% [markdown] tags=["method:constraint-qualifications"]
# ### The small print
#
# "To first order" hid a gap. A direction that respects the *tangents* of the constraints need not
# be the start of any path that respects the constraints themselves. Minimize $x_1$ on the thorn
# $0 \le x_2 \le x_1^3$. The answer is its tip. But there both walls are horizontal, and no vertical
# pushes can cancel a horizontal pull.

# %% tags=["hide-input"]
tip_normals = [[0, -1], [0, 1]]
assert qualification(tip_normals) is None
assert np.allclose(multipliers([1, 0], tip_normals).residual, [1, 0])

s = np.linspace(0, 1, 60)
ax = plots.axes(
    height=2.9, xlabel="$x_1$", ylabel="$x_2$", xlim=(-0.7, 1), ylim=(-0.4, 0.5), aspect="equal"
)
ax.fill_between(s, 0, s**3, color="#DDE3E9", ec=plots.GREY)
ax.grid(False)
arrow(ax, (0, 0), (-0.45, 0), plots.BLUE, r"the pull, $-\nabla f$")
arrow(ax, (0, 0), (0, 0.3), plots.RED, "all that the walls can do")
arrow(ax, (0, 0), (0, -0.3), plots.RED)
ax.legend(loc="lower right")
plots.show(
    ax,
    caption="The tip of the thorn is the minimizer, and it has no multipliers.",
    alt="A cusp-shaped region with two vertical arrows and one horizontal arrow at its tip.",
)

# %% [markdown]
# A **constraint qualification** is any condition that rules this out. Three are in common use, and
# any one of them is enough.
#
# The simplest is that *all the constraints are affine*. A flat wall is its own tangent, so nothing
# can go wrong.
#
# The second is that the gradients of the equations and of the active walls are linearly
# independent. This is the *linear independence* constraint qualification, or **LICQ**. It also
# makes the multipliers unique, since there is only one way to build the pull out of independent
# normals.
#
# The third, named **MFCQ** after Mangasarian and Fromovitz, asks less. The gradients of the
# equations must still be independent. For the walls, it is enough that some direction keeps the
# equations to first order and leads strictly *inside* every active wall. Under MFCQ the multipliers
# need not be unique, but they are bounded.
#
# <details>
# <summary>Why each of the three closes the gap</summary>
#
# Let $d$ be a way down. If the constraints are affine, $x + td$ is feasible for small $t > 0$, and
# has a lower $f$.
#
# LICQ implies MFCQ. With independent gradients we can solve the linear equations
# $\nabla h_j^\top e = 0$ and $\nabla g_i^\top e = -1$, for the active $i$, and then $e$ leads
# inside.
#
# Under MFCQ, add a little of the inward direction $e$ to $d$. It still lowers $f$, and now has
# $\nabla g_i^\top d < 0$ for each active wall. Let the rows of $J$ be the $\nabla h_j$. As
# $JJ^\top$ is invertible, the [implicit function theorem](03_fixed_points.ipynb#theorem-implicit-function) solves $h(x + td + J^\top w) = 0$ for a
# differentiable $w(t)$ with $w(0) = 0$, and $Jd = 0$ makes $w'(0) = 0$. So there is an arc
# $x + td + o(t)$ that keeps the equations. Along it $f$ and each active $g_i$ start with a negative
# slope, and the other walls are still some way off. Hence $x$ is no local minimizer. ∎
#
# For the bound on the multipliers, multiply the balance of forces by $e$. That fixes a sum of the
# $\lambda_i \ge 0$ with positive weights, and $\lambda$ determines $\nu$.
#
# </details>
#
# With no qualification, all that survives is Fritz John's condition, in which $\nabla f$ gets a
# multiplier too (Tunçel, section 3.1, proves it). At the thorn that multiplier is zero, and the
# condition says nothing about $f$ at all.

# %%
print("a square's corner:", qualification([[-1, 0], [0, -1]]))
print("with a redundant third wall:", qualification([[-1, 0], [0, -1], [-1, -1]]))
print("the thorn:", qualification(tip_normals))

# %% [markdown] tags=["question"]
# > **Question.** A problem is convex and smooth, and $x$ is its minimizer. Must $x$ be a KKT point?
#
# <details>
# <summary>Yes, for convex problems the conditions are exact.</summary>
#
# **No.** Convexity makes them *sufficient*. To make them necessary takes a qualification.
#
# </details>
#
# <details>
# <summary>Yes, if the minimizer is unique.</summary>
#
# **No.** Minimize $x$ subject to $x^2 \le 0$. The only feasible point is 0, and the wall's gradient
# vanishes there.
#
# </details>
#
# <details>
# <summary>Not without a qualification.</summary>
#
# **Yes.** The problem of minimizing $x$ subject to $x^2 \le 0$ is convex, and $1 + \lambda \cdot 0$
# is never zero.
#
# </details>

# %% [markdown] tags=["method:second-order-kkt-conditions"]
# ### Minimum or maximum?
#
# Without convexity, forces also balance on hilltops. To tell a minimum from a maximum we need
# curvature, but whose? Minimize the height $x_2$ on the circle $\|x\|^2 = 1$. The forces balance at
# the bottom and at the top, and the Hessian of $f$ is zero at both. What makes the difference is
# how the *constraint* bends. The Hessian of [the Lagrangian](23_kkt.ipynb#equation-lagrangian) in $x$ takes both into account, since it
# adds the curvature of each constraint, weighted by its force. And only those directions matter in
# which the ball can move at no first-order cost. They form the **critical cone**: the $d$ with
# $\nabla h_j^\top d = 0$ for each equation, $\nabla g_i^\top d = 0$ for each wall that pushes, and
# $\nabla g_i^\top d \le 0$ for each wall that is touched but does not push.
#
# > **Theorem (Second-order conditions).** Let all the functions be twice continuously
# > differentiable, and let $x$ be a KKT point, where the Hessian of the Lagrangian is $H$. If $x$
# > is a local minimizer and LICQ holds, then $d^\top H d \ge 0$ on the critical cone. Conversely,
# > if $d^\top H d > 0$ for every $d \ne 0$ in that cone, then $x$ is a strict local minimizer.
#
# <details>
# <summary>Proof</summary>
#
# Hold the multipliers fixed. The Lagrangian is stationary at $x$, where it equals $f$, so
#
# $$
# \mathcal L(x + td + o(t)) = f(x) + \tfrac12 t^2\, d^\top H d + o(t^2).
# $$
#
# Take a critical $d$, and treat each active wall with $\nabla g_i^\top d = 0$ as one more equation.
# By LICQ, the [implicit function theorem](03_fixed_points.ipynb#theorem-implicit-function) again gives an arc $x + td + o(t)$ that keeps all these
# equations. It leads inside the other active walls, whose multipliers are zero. So it is feasible,
# and $\mathcal L = f$ along it. At a local minimizer $f$ cannot fall, and so $d^\top H d \ge 0$.
#
# Conversely, suppose that feasible points $x + t_k d_k$, with $\|d_k\| = 1$ and $t_k \downarrow 0$,
# are no worse than $x$. A limit point $d$ of the $d_k$ has $\nabla f^\top d \le 0$,
# $\nabla h_j^\top d = 0$ and $\nabla g_i^\top d \le 0$ for the active walls. The balance of forces
# gives $\sum_i \lambda_i \nabla g_i^\top d = -\nabla f^\top d \ge 0$, so each term of that sum is
# zero, and $d$ is critical. But $\mathcal L \le f \le f(x)$ at all those points, so
# $d^\top H d \le 0$, which we have excluded. ∎
#
# </details>
#
# If every active wall pushes (*strict complementarity*), the cone is a subspace, and the test is an
# eigenvalue problem, which `least_curvature` solves. Exercise treats the other case. On the
# circle, $H = 2\nu I$.

# %%
for pole in ([0, -1], [0, 1]):
    normals = [2 * np.array(pole)]
    (nu,) = multipliers([0, 1], H=normals).nu
    print(
        f"at {pole}: nu = {nu:4.1f}, curvature {least_curvature(2 * nu * np.eye(2), normals):4.1f}"
    )

# %% [markdown]
# ## Multipliers are prices
#
# Move a wall back by a small $u$, so that the constraint reads $g(x) \le u$. If LICQ holds, the
# ball can follow, by some small move $\delta$ with $\nabla g^\top \delta = u$ that keeps the other
# active constraints. As the forces balance, $f$ changes by
# $\nabla f^\top \delta = -\lambda \nabla g^\top \delta = -\lambda u$: the work done is force times
# distance. So if the ball was at a global minimizer, and the least value $v(u)$ has a slope, that
# slope is
#
# $$
# v'(0) = -\lambda .
# $$
#
# If $f$ is a cost and $g$ the use of a resource, then $\lambda$ is what one more unit of the
# resource is worth to you. Complementarity is now plain economics: a resource that is not used up
# has price zero.
#
# Take a workshop that makes tables and chairs from wood and labour. It earns 50 on a table and 30
# on a chair. A table takes 4 planks and 2 hours, a chair 1 plank and 3 hours, and there are 60
# hours. We minimize the negative of the profit, so each multiplier is the profit that one more
# plank, or one more hour, would bring.

# %%
profits, needs = np.array([50, 30]), np.array([[4, 1], [2, 3]])
plan = linprog(-profits, A_ub=needs, b_ub=[70, 60])
prices = -plan.ineqlin.marginals
print(
    f"with 70 planks: make {plan.x.round(1)}, earn {-plan.fun:.0f}; the prices are {prices.round(1)}"
)

# %% tags=["hide-input"]
stocks = np.array([0, 10, 20, 45, 70, 95, 120, 140, 160])
earnings = np.array([-linprog(-profits, A_ub=needs, b_ub=[wood, 60]).fun for wood in stocks])
forecast = -plan.fun + prices[0] * (stocks - 70)
assert np.all(earnings <= forecast + 1e-4)
assert np.allclose(earnings[2:7], forecast[2:7])

ax = plots.axes(height=3.2, xlabel="planks in stock", ylabel="best profit")
ax.plot(stocks, earnings, color=plots.BLUE, label="solved anew for each stock")
ax.plot(stocks, forecast, "--", color=plots.INK, lw=1.2, label="forecast by the price at 70")
plots.mark(ax, (70, -plan.fun), "", "o")
ax.legend()
plots.show(
    ax,
    caption="One multiplier predicts the profit exactly from 20 planks to 120, and is an upper bound "
    "everywhere. Beyond 120, wood is left over and its price drops to zero.",
    alt="A concave broken line that touches a dashed straight line along its middle piece.",
)

# %% [markdown] tags=["method:lagrangian-dual"]
# ## The dual problem
#
# Prices suggest a different way to enforce a rule. Abolish the constraints, and *charge* for them
# instead. Anyone may choose any $x$, but pays $\mathcal L(x, \lambda, \nu)$. The least that they
# can get away with is the **dual function**
#
# $$
# q(\lambda, \nu) = \inf_x \mathcal L(x, \lambda, \nu).
# $$
#
# > **Theorem (Weak duality).** For any problem at all, $q$ is concave, and
# > $q(\lambda, \nu) \le f_*$ whenever $\lambda \ge 0$.
#
# It is concave because it is an infimum of functions that are affine in the prices. And a
# law-abiding $x$ is still allowed, and pays at most $f(x)$. So every set of prices is a *proof*
# that no feasible point is better than $q$. The **dual problem** looks for the best proof, by
# maximizing $q$. What remains between $q_*$ and $f_*$ is the **duality gap**.
#
# You can see the gap. Take a problem with one equation, and plot each $x$ at the point
# $(h(x), f(x))$. The feasible points lie on the vertical line $h = 0$, and the lowest of them is
# $f_*$. The points that pay the same bill $f + \nu h$ lie on a line of slope $-\nu$, and the bill
# is the height at which that line crosses $h = 0$. So to find $q(\nu)$, push such a line up from
# below until it first touches the plot.

# %% tags=["hide-input"]
u = np.linspace(-1.6, 1.6, 321)
shapes = {"convex": (u - 0.5) ** 2 / 2 + 0.6, "not convex": (u**2 - 1) ** 2 + 0.2 * u + 0.3}
slopes = np.linspace(-2, 2, 401)
duals = {name: (values + slopes[:, None] * u).min(axis=1) for name, values in shapes.items()}
assert np.isclose(duals["convex"].max(), shapes["convex"][160])
assert np.isclose(shapes["not convex"][160] - duals["not convex"].max(), 1)


def draw_prices(nu):
    axes = plots.panels(2, height=3.1)
    for ax, (name, values) in zip(axes, shapes.items(), strict=True):
        q = (values + nu * u).min()
        ax.plot(u, values, color=plots.BLUE)
        ax.plot(u, q - nu * u, "--", color=plots.RED, lw=1.3)
        ax.axvline(0, color=plots.GREY, lw=0.8)
        ax.plot([0, 0], [q, values[160]], color=plots.RED, lw=3, label="the gap")
        plots.mark(ax, (0, values[160]), "$f_*$", "o")
        ax.plot(0, q, "s", color=plots.RED, markersize=6, label=r"$q(\nu)$")
        ax.set(xlabel="$h(x)$", ylabel="$f(x)$", ylim=(-0.8, 2), title=name)
    ax.legend(loc="lower right")
    return ax


plots.slider(
    draw_prices,
    [-0.8, -0.5, -0.2, 0.1, 0.5, 0.9],
    label=r"price $\nu$",
    start=-0.2,
    caption="On the right no line can reach into the dent, and even the best price, −0.2, leaves a "
    "gap of 1. On the left, the gap closes at the price 0.5.",
    alt="A bowl and a double well, each with a straight line touching it from below.",
)

# %% [markdown]
# For a convex problem the region above the plot is convex, so there are no dents, and some line
# touches it at the optimum. The only danger is that this line is vertical, which would be an
# infinite price. A point strictly inside the constraints prevents that.
#
# > **Theorem (Strong duality).** Let $f$ and the $g_i$ be convex and finite everywhere, the $h_j$
# > affine, and $f_*$ finite. If some feasible point has $g_i(x) < 0$ for every $g_i$ that is not
# > affine (*Slater's condition*), then there is no gap, and the dual maximum is attained. If also
# > the functions are differentiable and the minimum is attained, the best prices are exactly the
# > KKT multipliers.
#
# <details>
# <summary>Proof</summary>
#
# Write all the affine constraints as $Ax \le b$, an equation as two inequalities, and call their
# solution set $P$. Let $g$ hold the others. We price the two kinds in turn.
#
# *The curved walls.* The set of $(u, t)$ for which some $x$ in $P$ has $g(x) \le u$ and
# $f(x) - f_* < t$ is convex, and misses 0. By [separation](23_kkt.ipynb#theorem-separation), some
# nonzero $(\lambda, \lambda_0)$ has $\lambda^\top u + \lambda_0 t \ge 0$ on it. Both parts are
# nonnegative, since $u$ and $t$ may grow without limit. If $\lambda_0$ were 0, we would have
# $\lambda^\top g(x) \ge 0$ on $P$, which fails at Slater's point. So scale $\lambda_0$ to 1. Then
# $F = f + \lambda^\top g$ is at least $f_*$ on $P$.
#
# *From $P$ to one flat wall.* The points $(x, t)$ with $t > F(x)$ form a convex set, which misses
# the points $(z, f_*)$ with $z$ in $P$. So some nonzero $(a, a_0)$ has
# $a^\top x + a_0 t \ge a^\top z + a_0 f_*$ for all of them. Again $a_0 \ge 0$. As $F$ is finite
# everywhere, $x$ is free, and $a_0 = 0$ would force $a = 0$ too. So scale $a_0$ to 1. With $\beta$
# for the supremum of $a^\top z$ on $P$, which is therefore finite,
# $F(x) + a^\top x - \beta \ge f_*$ for every $x$.
#
# *That wall is a combination of the given ones.* We claim that $a = A^\top \eta$ and
# $b^\top \eta \le \beta$ for some $\eta \ge 0$. This says that $(a, \beta)$ lies in the cone of the
# rows $(A_i, b_i)$ and of $(0, 1)$. If it did not, [Farkas's lemma](23_kkt.ipynb#lemma-farkas)
# would give a direction $(d, -\tau)$ with $Ad \le \tau b$, $\tau \ge 0$ and $a^\top d > \tau\beta$.
# For $\tau > 0$, the point $d/\tau$ of $P$ would pass the supremum. For $\tau = 0$, so would any
# point of $P$ moved far enough along $d$.
#
# Hence $F(x) + \eta^\top (Ax - b) \ge f_*$ for every $x$, which says that $q \ge f_*$ at these
# prices.
#
# Finally, a minimizer $x_*$ and best prices have
# $f_* = q \le \mathcal L(x_*, \lambda, \nu) \le f(x_*)$. Both steps must be equalities. The first
# makes $x_*$ minimize the Lagrangian, so the forces balance, and the second is complementarity.
# Conversely, KKT multipliers have $q = f_*$, as the first section showed. ∎
#
# </details>
#
# A minimizer and the best prices then form a *saddle point* of the Lagrangian: $x$ cannot lower it,
# and the prices cannot raise it. But the theorem does not promise a minimizer. To minimize $e^{-x}$
# subject to $x \ge 0$ has no gap, the best price 0, and no KKT point.

# %% [markdown] tags=["question"]
# > **Question.** You minimize a function that is not convex. You have a feasible point of value 7,
# > and prices $\lambda \ge 0$ with $q(\lambda) = 5$. What do you know?
#
# <details>
# <summary>The least value is between 5 and 7.</summary>
#
# **Yes.** [Weak duality](23_kkt.ipynb#theorem-weak-duality) needs no convexity. But $q$ must be the *global* infimum of the Lagrangian:
# a local minimum proves nothing.
#
# </details>
#
# <details>
# <summary>Your point is not optimal.</summary>
#
# **No.** It may be. The difference of 2 could be due to poor prices, or to a gap that no prices
# close.
#
# </details>
#
# <details>
# <summary>Nothing, since duality needs convexity.</summary>
#
# **No.** Convexity helps to close the gap. The lower bound holds without it.
#
# </details>

# %% [markdown] tags=["method:lp-duality"]
# ### Linear programs
#
# Let us work out one dual in full. A *linear program* minimizes $c^\top x$ subject to $Ax = b$ and
# $x \ge 0$. Call the prices of its walls $s$. Its Lagrangian is
#
# $$
# c^\top x + \nu^\top (Ax - b) - s^\top x = -b^\top \nu + (c + A^\top \nu - s)^\top x .
# $$
#
# This is linear in $x$, so its infimum is $-\infty$ unless the slope in brackets is zero, and then
# it is $-b^\top \nu$. The dual is therefore another linear program, which most books write in terms
# of $-\nu$:
#
# $$
# \text{maximize } -b^\top \nu \quad \text{subject to } s = c + A^\top \nu, \quad s \ge 0 .
# $$
#
# For a feasible pair, the gap is $c^\top x + b^\top \nu = s^\top x$, which is zero exactly when
# complementarity holds. The constraints are affine, so
# [strong duality](23_kkt.ipynb#theorem-strong-duality) asks only for a feasible point, and the dual
# of the dual is the first program again. So if either has a finite optimal value, both attain it.
# If one is unbounded, the other is infeasible, by [weak duality](23_kkt.ipynb#theorem-weak-duality). It can also happen that both are
# infeasible.
#
# The workshop's dual has a story of its own. A buyer wants all your wood and all your hours, and
# offers a price for each. You will sell only if, at those prices, neither product is worth making.
# What is the least that the buyer can get away with?

# %%
offer = linprog([70, 60], A_ub=-needs.T, b_ub=-profits)
print(f"the buyer offers {offer.x.round(1)} and pays {offer.fun:.0f}")

# %% [markdown]
# ## The support vector machine, through its dual
#
# Duality is also a way to turn a problem inside out. A support vector machine wants every sample
# $a_i$, with label $y_i = \pm 1$, to be on its own side of a plane by a margin, and pays $C$ for
# each unit $\xi_i$ of shortfall:
#
# $$
# \text{minimize } \tfrac12 \|w\|^2 + C \textstyle\sum_i \xi_i \quad \text{subject to } y_i (a_i^\top w + w_0) \ge 1 - \xi_i,\ \ \xi_i \ge 0 .
# $$
#
# Put a price $\lambda_i \ge 0$ on each sample's margin, and collect the terms of the Lagrangian by
# variable:
#
# $$
# \tfrac12 \|w\|^2 - w^\top \textstyle\sum_i \lambda_i y_i a_i \; - \; w_0 \sum_i \lambda_i y_i \; + \; \sum_i (C - \lambda_i)\, \xi_i \; + \; \sum_i \lambda_i .
# $$
#
# Now minimize over each in turn. The best $w$ is $\sum_i \lambda_i y_i a_i$. The intercept $w_0$ is
# free, so it sends the value to $-\infty$ unless $y^\top \lambda = 0$. Each $\xi_i \ge 0$ does the
# same unless $\lambda_i \le C$, and is otherwise best at zero. What is left is a quadratic program,
# which we solve for 120 biopsies with two features each:
#
# <a id="equation-svm-dual"></a>
#
# $$
# \text{maximize } \textstyle\sum_i \lambda_i - \tfrac12 \sum_{i,j} \lambda_i \lambda_j y_i y_j\, a_i^\top a_j \quad \text{subject to } 0 \le \lambda \le C,\ \ y^\top \lambda = 0 .
# $$

# %%
features, labels, names = datasets.breast_cancer()
chosen = np.random.default_rng(seed).choice(len(labels), 120, replace=False)
samples, y, C = features[chosen][:, [22, 27]], labels[chosen], 10.0

signed = y[:, None] * samples
dual = quadprog(signed @ signed.T, -np.ones(120), A_eq=[y], b_eq=[0], bounds=(0, C))
lam = dual.x
w, w0 = signed.T @ lam, -dual.eqlin.marginals[0]  # the dual's own multiplier is the intercept

margins = y * (samples @ w + w0)
primal = w @ w / 2 + C * np.maximum(1 - margins, 0).sum()
print(f"primal {primal:.2f}, dual {-dual.fun:.2f}")

# %% tags=["hide-input"]
support = lam > 1e-4
assert np.all(margins[support] < 1 + 1e-3)
assert support.mean() < 0.3
ax = plots.axes(height=4, xlabel=names[22], ylabel=names[27])
for label, marker, hue, name in ((-1, "o", plots.BLUE, "benign"), (1, "^", plots.RED, "malignant")):
    ax.plot(*samples[y == label].T, marker, color=hue, alpha=0.7, label=name)
ax.plot(
    *samples[support].T, "o", mfc="none", color=plots.INK, markersize=10, label=r"$\lambda_i > 0$"
)
xs, ys = np.meshgrid(*([s.min() - 0.2, s.max() + 0.2] for s in samples.T))
ax.contour(
    xs,
    ys,
    w[0] * xs + w[1] * ys + w0,
    [-1, 0, 1],
    colors=plots.INK,
    linewidths=1,
    linestyles=["--", "-", "--"],
)
ax.legend(loc="lower right")
plots.show(
    ax,
    caption="Only the samples that fail to clear their dashed margin carry a price. They are the "
    "support vectors, and the rest could be deleted without moving the line.",
    alt="Two clouds of points parted by a line and its margins, with the points near the line circled.",
)

# %% [markdown]
# The dual has told us three things that the primal kept to itself. Complementarity says that the
# samples beyond their margin do not matter, and here that is most of them. The two values agree, so
# we *know* that we have the optimum. And the data enter only through the inner products
# $a_i^\top a_j$, which we may replace by a kernel to get curved boundaries, as in
# [chapter 1](01_data_problems.ipynb#kernel-svm-dual).
#
# ## Pitfalls
#
# > **Pitfall (The right price need not give the right point).** If there is no gap, an optimal $x$
# > minimizes the Lagrangian at the optimal prices. But so may many infeasible ones. At the
# > workshop's prices both products exactly break even, so *every* plan is a minimizer.

# %%
print("profit after paying for resources:", np.abs(profits - needs.T @ prices).round(4))

# %% [markdown]
# With a gap, the optimum need not even be among the minimizers: in [the double well above](23_kkt.ipynb#figure-on-the-right-no-line), it pays 1.3
# at the best price, and the wells pay 0.3. There are no ties if $f$ is strictly convex, the $g_i$
# convex and the $h_j$ affine. (A strictly convex $f$ alone is not enough. For $x^2$ subject to
# $x^2 = 1$, the best price is $-1$, and makes the Lagrangian constant.)
#
# What if the prices are only nearly right?
#
# > **Lemma (Recovering the primal).** For the constraint $Ax = b$, let
# > $q(\nu) \ge f_* - \varepsilon$, and let $x$ minimize $\mathcal L(\cdot, \nu)$. Then
# >
# > $$|f(x) - f_*| \le \varepsilon + \|\nu\| \|Ax - b\| .$$
#
# Indeed $f(x) = q(\nu) - \nu^\top (Ax - b)$, and $q(\nu)$ is within $\varepsilon$ of $f_*$. Mind
# the absolute value. Such an $x$ need not be feasible, so it may well look *better* than the
# optimum.

# %% tags=["hide-input"]
ones, best = np.ones(10), loss(x)
nus = -loss.grad(x)[0] * np.linspace(-0.5, 2.5, 61)
points = [Quadratic(loss.hess(x), patients.T @ scores - nu * ones).x_star for nu in nus]
errors, excess = np.array([loss(z) - best for z in points]), np.array(points) @ ones - 1
limit = bounds.recovery_error(-errors - nus * excess, np.abs(nus), np.abs(excess))
assert np.all(np.abs(errors) <= limit + 1e-9)
assert errors.min() < 0

ax = plots.axes(height=3.1, xlabel=r"price $\nu$", ylabel="$f(x) - f_*$")
ax.fill_between(
    nus, -limit, limit, color="#EEF2F5", ec=plots.GREY, ls="--", label="allowed by the bound"
)
ax.plot(nus, errors, color=plots.BLUE, label="the Lagrangian's minimizer")
plots.mark(ax, (-loss.grad(x)[0], 0), r"$\nu_*$", "o")
ax.locator_params(axis="x", nbins=5)
ax.legend()
plots.show(
    ax,
    caption="For the regression whose weights must add up to 1, the bound closes at the right price. "
    "With too mild a price, the point cheats on the constraint and undercuts the optimum.",
    alt="A curve that passes through the waist of a grey bow-tie-shaped region.",
)

# %% [markdown]
# > **Pitfall (Convexity alone does not close the gap).** Minimize the convex function
# > $e^{-\sqrt{x_1 x_2}}$ over $x \ge 0$, subject to $x_1 \le 0$. Every feasible point has the value
# > 1. But whatever the price, a tiny $x_1$ with a huge $x_2$ pays almost nothing, so $q$ is zero.
# > The constraint is affine, but [the theorem](23_kkt.ipynb#theorem-strong-duality) also asks that $f$ be finite everywhere, and here
# > every feasible point lies on the edge of its domain. The semidefinite programs of
# > [chapter 26](26_interior_point.ipynb#pitfalls) can have such a gap too; Wright and Recht give one as
# > their example 10.3.

# %%
x1, x2 = 1e-9, 1e12
print(
    f"at a price of 1000, the Lagrangian gets down to {np.exp(-np.sqrt(x1 * x2)) + 1000 * x1:.3f}"
)

# %% [markdown]
# > **Pitfall (Multipliers belong to the description, not the set).** Minimize $x$ subject to
# > $x \ge 0$. Write the constraint as $-x/1000 \le 0$, and its price is a thousand times higher.
# > Write it as $-x^3 \le 0$, and there is none. Solvers also differ in sign: SciPy's marginals are
# > $v'(0)$, which is $-\lambda$.

# %%
for text, slope in (("-x", -1), ("-x/1000", -0.001), ("-x^3", 0)):
    found = multipliers([1], [[slope]])
    print(
        f"min x with {text:7} <= 0: lambda = {found.lam[0]:4.0f}, residual {abs(found.residual[0]):.0f}"
    )

# %% [markdown] tags=["question"]
# > **Question.** The workshop has 70 planks, and the multiplier of wood is 9. You buy 100 more.
# > What do they add to the best profit?
#
# <details>
# <summary>Exactly 900.</summary>
#
# **No.** A multiplier is a slope at one stock. Beyond 120 planks labour is the only limit, and more
# wood adds nothing.
#
# </details>
#
# <details>
# <summary>At most 900.</summary>
#
# **Yes.** The best profit is concave in the stock, so its tangent lies above it. Here the gain is
# 450.
#
# </details>
#
# <details>
# <summary>At least 900.</summary>
#
# **No.** Returns diminish. The forecast by the price is an upper bound on the profit.
#
# </details>

# %% [markdown]
# > **In practice.** Never accept a constrained solution without its multipliers. With them you can
# > check it, by the KKT residual or the duality gap, and you learn which constraints hurt and what
# > relaxing each would be worth. Huge multipliers warn of a failed qualification or bad units. The
# > remaining chapters are three ways to find $x$ and its prices together:
# > [adjust the prices](24_augmented_lagrangian.ipynb#method-of-multipliers),
# > [let the prices coordinate separate solvers](25_admm.ipynb#admm), or
# > [solve a smoothed form of the KKT conditions](26_interior_point.ipynb#stay-away-from-the-walls).
#
# ## Summary
#
# - At a constrained minimum that meets a qualification, the active constraints cancel the gradient.
#   Inequalities only push, and only when touched.
# - [Farkas's lemma](23_kkt.ipynb#lemma-farkas) offers multipliers or a way down. The qualification makes that way down real.
# - The curvature that counts is the Lagrangian's, on the critical cone.
# - A multiplier is a price. At a global minimizer with LICQ, if the least value has a slope in a
#   constraint's limit, the multiplier is minus that slope.
# - Any prices with $\lambda \ge 0$ give a lower bound. For a convex problem whose functions are
#   finite everywhere and meet Slater's condition, the best bound is exact.

# %%
guarantee_table("23", seed)

# %% [markdown]
# ## Exercises
#
# Where an exercise asks for an argument on paper, the checker tests only what you are asked to
# return. Those marked *checked proof* hand you a `Proof` with its hypotheses declared, as in
# [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks), and any valid proof passes.

# %% [markdown] tags=["exercise:WR-10.4"]
# ### A linear cost over a ball
#
# **Exercise WR-10.4** · ★☆☆
#
# Minimize $c^\top x$ subject to $\|x\| \le r$, for $c \ne 0$. Write `lowest_on_ball(c, radius)`,
# which returns the minimizer, and the $t \ge 0$ with $-c = tx$ that proves it optimal. What do you
# get when $c$ is a vector of $n$ ones and $r^2 = 1/2$?
#
# <details>
# <summary>Hint 1</summary>
#
# The normal of the ball at $x$ is $x$ itself.
#
# </details>


# %% tags=["stub"]
def lowest_on_ball(c, radius):
    """Return (x, t)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The force is not zero, so the wall is touched and $\|x\| = r$. Then $-c = tx$ gives $t = \|c\|/r$
# and $x = -rc/\|c\|$. The opposite point balances too, but with $t < 0$: it is the maximum. For $n$
# ones and $r^2 = 1/2$, we get $t = \sqrt{2n}$, and every entry of $x$ is $-1/\sqrt{2n}$.
#
# </details>


# %% tags=["solution"]
def lowest_on_ball(c, radius):
    """Return (x, t)."""
    t = np.linalg.norm(c) / radius
    return -c / t, t


# %% tags=["check"]
check("WR-10.4", lowest_on_ball)

# %% [markdown] tags=["exercise:X-23.1"]
# ### The test that passes a maximum
#
# **Exercise X-23.1** · ★☆☆
#
# The function `lax_error` is meant to measure how badly a point and its multipliers miss the [KKT
# conditions](23_kkt.ipynb#theorem-kkt-conditions) for $g(x) \le 0$. It gets the gradient of $f$, the values `g`, their gradients `G` as
# rows, and `lam`. But it gives a perfect score to the *maximum* of $x$ on $[-1, 1]$. Write
# `kkt_error(grad, g, G, lam)`, which returns the largest amount by which any single condition
# fails. Count each coordinate of the force, and each condition on each wall, on its own.
# Complementarity fails by the size of the product that should be zero.
#
# <details>
# <summary>Hint 1</summary>
#
# Count the conditions in the theorem, and do not forget feasibility. Two are missing.
#
# </details>


# %% tags=["given"]
def lax_error(grad, g, G, lam):
    return max(np.abs(grad + G.T @ lam).max(), g.max(), 0)


print(lax_error(np.ones(1), np.array([0.0, -2]), np.array([[1.0], [-1]]), np.array([-1.0, 0])))


# %% tags=["stub"]
def kkt_error(grad, g, G, lam):
    """Return the largest violation of any KKT condition."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# It lets a wall pull, and lets a wall push from a distance. We need $\lambda_i \ge 0$ and
# $\lambda_i g_i = 0$ as well.
#
# </details>


# %% tags=["solution"]
def kkt_error(grad, g, G, lam):
    """Return the largest violation of any KKT condition."""
    return np.r_[np.abs(grad + G.T @ lam), g, -lam, np.abs(lam * g)].max()


# %% tags=["check"]
check("X-23.1", kkt_error)

# %% [markdown] tags=["exercise:MA-5.q2"]
# ### A way down, or a multiplier
#
# **Exercise MA-5.q2** · ★☆☆
#
# You stand on the plane $Ax = b$, and the gradient is $\nabla f$. Write `descend_or_balance(A, grad)`. It
# returns `("direction", d)` with $Ad = 0$ and $\nabla f^\top d < 0$ if there is such a $d$, and otherwise
# `("multiplier", nu)` with $\nabla f + A^\top \nu = 0$.
#
# <details>
# <summary>Hint 1</summary>
#
# Fit $-\nabla f$ by least squares with the rows of $A$, and look at the residual.
#
# </details>


# %% tags=["stub"]
def descend_or_balance(A, grad):
    """Return ("direction", d) or ("multiplier", nu)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $\nu$ minimize $\|r\|$, where $r = \nabla f + A^\top \nu$. The normal equations say that $Ar = 0$. If
# $r = 0$ we have the multiplier. If not, $d = -r$ stays in the plane, and
# $\nabla f^\top d = -\|r\|^2 < 0$.
#
# </details>


# %% tags=["solution"]
def descend_or_balance(A, grad):
    """Return ("direction", d) or ("multiplier", nu)."""
    nu = np.linalg.lstsq(A.T, -grad)[0]
    residual = grad + A.T @ nu
    return ("multiplier", nu) if np.allclose(residual, 0) else ("direction", -residual)


# %% tags=["check"]
check("MA-5.q2", descend_or_balance)

# %% [markdown] tags=["exercise:MA-9.q1"]
# ### The dual is always concave
#
# **Exercise MA-9.q1** · ★☆☆
#
# Prove that $q$ is concave, with no assumption on $f$ or $h$, by finding a tangent that lies above
# it at each $\nu$ where the infimum is attained. The checker tests your tangent on a problem with
# finitely many candidates $x$: `values` holds their $f(x)$, and the rows of `violations` their
# $h(x)$. Write `dual_on_a_grid(values, violations, nu)`, which returns $q(\nu)$ and the slope of
# the tangent.
#
# <details>
# <summary>Hint 1</summary>
#
# Keep the $x$ that was best for $\nu$, and change the price.
#
# </details>


# %% tags=["stub"]
def dual_on_a_grid(values, violations, nu):
    """Return (q(nu), a supergradient)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If $x$ attains $q(\nu)$, then for every other price
# $q(\nu') \le f(x) + \nu'^\top h(x) = q(\nu) + h(x)^\top (\nu' - \nu)$. So the slope is the
# violation $h(x)$. A function with such a tangent everywhere is concave. (If the infimum is not
# attained, argue directly: an infimum of affine functions is concave.) To climb the dual, then,
# raise the price of whatever is violated.
#
# </details>


# %% tags=["solution"]
def dual_on_a_grid(values, violations, nu):
    """Return (q(nu), a supergradient)."""
    bills = values + violations @ nu
    return bills.min(), violations[bills.argmin()]


# %% tags=["check"]
check("MA-9.q1", dual_on_a_grid)

# %% [markdown] tags=["exercise:X-23.2"]
# ### Descend in $x$, ascend in the prices
#
# **Exercise X-23.2** · ★★☆
#
# Look for a saddle point of $f(x) + \lambda^\top (Ax - b)$ directly, to minimize $f$ subject to
# $Ax \le b$. Start with $\lambda = 0$. In each iteration take a gradient step down in $x$. Then, at
# the new $x$, take a projected gradient step up in $\lambda$, of the same size. Write this as a
# generator `arrow_hurwicz(f, x0, A, b, step)`, which yields `State(x)` for $x_0, x_1, \dots$
#
# <details>
# <summary>Hint 1</summary>
#
# The gradient in $\lambda$ is the violation, and the prices live in the orthant.
#
# </details>


# %% tags=["stub"]
def arrow_hurwicz(f, x0, A, b, step):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# For a smooth and strongly convex $f$, a feasible problem and a small enough step, this converges
# (we do not prove it). For a linear $f$ it can circle the saddle point for ever, as [the first
# pitfall](23_kkt.ipynb#pitfall-the-right-price-need-not-give-the-right-point) might suggest. The penalty term of the next chapter is what damps those circles.
#
# </details>


# %% tags=["solution"]
def arrow_hurwicz(f, x0, A, b, step):
    """Yield State(x) for the start and for every iterate."""
    x, lam = x0, np.zeros(len(b))
    while True:
        yield State(x)
        x = x - step * (f.grad(x) + A.T @ lam)
        lam = np.maximum(lam + step * (A @ x - b), 0)


# %% tags=["check"]
check("X-23.2", arrow_hurwicz)

# %% [markdown] tags=["exercise:WR-10.1"]
# ### Inequalities from slack variables
#
# **Exercise WR-10.1** · ★★☆
#
# Turn the constraints $Ex = e$ and $Cx \le d$ into equations $A(x, s) = (e, d)$ with the slacks
# $s = d - Cx \ge 0$, where $(x, s)$ is the two vectors stacked. Put prices on the equations only.
# From the condition for a minimum of the Lagrangian over $s \ge 0$, derive the [KKT conditions](23_kkt.ipynb#theorem-kkt-conditions) of
# the original.
#
# Write `slack_form(E, C, d, x, grad)`, for a feasible $x$ at which $\nabla f$ is `grad`. It returns
# $A$, and a second result. If $x$ is a KKT point, that is one vector, $\nu$ followed by $\lambda$,
# with $\nabla f + E^\top \nu + C^\top \lambda = 0$. If not, it is `None`.
#
# <details>
# <summary>Hint 1</summary>
#
# The Lagrangian's derivative in $s$ must be zero where $s > 0$, and nonnegative where $s = 0$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# You may call `multipliers` with the active rows.
#
# </details>


# %% tags=["stub"]
def slack_form(E, C, d, x, grad):
    """Return (A, the multipliers or None)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The matrix has the block rows $(E, 0)$ and $(C, I)$. The Lagrangian is
# $f + \nu^\top (Ex - e) + \lambda^\top (Cx + s - d)$, to be stationary over free $x$ and $s \ge 0$.
# In $x$ this gives $\nabla f + E^\top \nu + C^\top \lambda = 0$. Its derivative in $s$ is
# $\lambda$, so $\lambda \ge 0$, and $\lambda_i = 0$ wherever there is slack.
#
# </details>


# %% tags=["solution"]
def slack_form(E, C, d, x, grad):
    """Return (A, the multipliers or None)."""
    A = np.block([[E, np.zeros((len(E), len(C)))], [C, np.eye(len(C))]])
    active, lam = np.isclose(C @ x, d), np.zeros(len(C))
    lam[active], nu, residual = multipliers(grad, C[active], E)
    return A, np.r_[nu, lam] if np.allclose(residual, 0, atol=1e-7) else None


# %% tags=["check"]
check("WR-10.1", slack_form)

# %% [markdown] tags=["exercise:WR-10.3"]
# ### Two reasons for a gap
#
# **Exercise WR-10.3** · ★★☆
#
# Minimize $f$ over a set $X$ subject to $Ax = b$, and suppose that there is no duality gap. Prove
# that $x \in X$ and $\nu$ are both optimal exactly when $x$ is feasible and minimizes
# $\mathcal L(\cdot, \nu)$ over $X$. To do so, split $f(x) - q(\nu)$ into
# $\mathcal L(x, \nu) - q(\nu)$ and a rest. The checker tests this for $f = c^\top x$ on the box
# $[0, 1]^d$: write `gap_parts(c, A, b, x, nu)`, which returns the two parts, and whether the pair
# is optimal.
#
# <details>
# <summary>Hint 1</summary>
#
# On the box, the Lagrangian is least at a corner that you can read off its slope.
#
# </details>


# %% tags=["stub"]
def gap_parts(c, A, b, x, nu):
    """Return (L - q, the rest, whether the pair is optimal)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The rest is $-\nu^\top (Ax - b)$, which vanishes for a feasible $x$. If $x$ also minimizes the
# Lagrangian, then $f(x) = q(\nu)$, and by [weak duality](23_kkt.ipynb#theorem-weak-duality) both are optimal. Conversely, an optimal
# pair has $x$ feasible and $f(x) = q(\nu)$, so the first part is zero too.
#
# </details>


# %% tags=["solution"]
def gap_parts(c, A, b, x, nu):
    """Return (L - q, the rest, whether the pair is optimal)."""
    slope = c + A.T @ nu
    excess = slope @ x - np.minimum(slope, 0).sum()
    return excess, -nu @ (A @ x - b), bool(np.isclose(excess, 0) and np.allclose(A @ x, b))


# %% tags=["check"]
check("WR-10.3", gap_parts)

# %% [markdown] tags=["exercise:X-23.5"]
# ### Checked proof: good prices give a good point
#
# **Exercise X-23.5** · ★☆☆
#
# Here `f` is $\mu$-strongly convex, and `x_star` solves $Ax = b$. The point `x` minimizes the
# Lagrangian at the prices `nu`, so $q(\nu) = f(x) + \nu^\top (Ax - b)$. The fact
# `f.strongly_convex(y, x)` is the floor built at `x` and read at `y`. Write
# `prove_recovery(p, f, A, b, x, x_star, nu, mu)`, which returns a proof that
# $\frac\mu2 \|x - x_*\|^2 \le f(x_*) - q(\nu)$.
#
# <details>
# <summary>Hint 1</summary>
#
# At which of the two points do you know a subgradient of $f$?
#
# </details>


# %% tags=["stub"]
def prove_recovery(p, f, A, b, x, x_star, nu, mu):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# At $x$ the forces balance, so $-A^\top \nu$ is a subgradient there. The floor at $x$, read at
# $x_*$, is the claim itself. So with a strongly convex $f$, a small dual gap puts the *point* near
# the solution, and not only its value.
#
# </details>


# %% tags=["solution"]
def prove_recovery(p, f, A, b, x, x_star, nu, mu):
    """Return the proved claim."""
    q = f(x) + nu @ (A @ x - b)
    claim = mu / 2 * (x - x_star) @ (x - x_star) <= f(x_star) - q
    return p.show(claim, f.strongly_convex(x_star, x))


# %% tags=["check"]
check("X-23.5", prove_recovery)

# %% [markdown] tags=["exercise:X-23.4"]
# ### A classifier with a certificate
#
# **Exercise X-23.4** · ★★☆
#
# Without its intercept, the support vector machine has [a dual](23_kkt.ipynb#equation-svm-dual) whose only constraints are
# $0 \le \lambda \le C$. Choose a method from the earlier chapters for it, and a rule for when to
# stop. Write `certified_prices(signed, C)`, where the rows of `signed` are the $y_i a_i$. It
# returns a feasible $\lambda$ whose duality gap, with $w = \sum_i \lambda_i y_i a_i$, is at most a
# thousandth of the primal value. The checker draws biopsies, and tries a small $C$ and a large one.
# Write the loop yourself, with no ready solver.
#
# <details>
# <summary>Hint 1</summary>
#
# Projected gradient will do, and so will exact steps in one coordinate at a time. Try both.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# You can compute the gap without knowing the optimum, so let it end the loop.
#
# </details>


# %% tags=["stub"]
def certified_prices(signed, C):
    """Return lam."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The dual's slope in $\lambda_i$ is $1 - y_i a_i^\top w$, and its curvature is $-\|a_i\|^2$. So the
# best $\lambda_i$, with the others fixed, is one Newton step and a clip. Keeping $w$ up to date
# makes a sweep cost about as much as one gradient, and there is no step to tune. By [weak duality](23_kkt.ipynb#theorem-weak-duality),
# the gap bounds the error of both values.
#
# </details>


# %% tags=["solution"]
def certified_prices(signed, C):
    """Return lam."""
    lam, w = np.zeros(len(signed)), np.zeros(signed.shape[1])
    while True:
        for i, row in enumerate(signed):
            new = min(max(lam[i] + (1 - row @ w) / (row @ row), 0), C)
            w, lam[i] = w + (new - lam[i]) * row, new
        primal = w @ w / 2 + C * np.maximum(1 - signed @ w, 0).sum()
        if primal - (lam.sum() - w @ w / 2) <= 1e-3 * primal:
            return lam


# %% tags=["check"]
check("X-23.4", certified_prices)

# %% [markdown] tags=["exercise:WR-10.2"]
# ### A gap in a convex problem
#
# **Exercise WR-10.2** · ★★☆
#
# Finish [the second pitfall](23_kkt.ipynb#pitfall-convexity-alone-does-not-close-the-gap), whose Lagrangian is $e^{-\sqrt{x_1 x_2}} + \lambda x_1$ for $x \ge 0$
# and $\lambda \ge 0$. Write `convex_gap()`, which returns the primal value, the dual value, and two
# functions that prove them. For any price and any $0 < \varepsilon < 1$, `sink(lam, eps)` gives an
# $x$ at which the Lagrangian is at most $\varepsilon$. For any $x$ with $x_1 > 0$ and any positive
# `height`, `punish(x, height)` gives a price $\lambda \ge 0$ at which it is at least that high.
#
# <details>
# <summary>Hint 1</summary>
#
# Choose $x_1$ to make the second term $\varepsilon/2$ or less, and then $x_2$ to do the same for
# the first.
#
# </details>


# %% tags=["stub"]
def convex_gap():
    """Return (primal value, dual value, sink, punish)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If $x_1 > 0$, the price $\text{height}/x_1$ is enough, so the supremum over prices is infinite. If
# $x_1 = 0$ it is 1, and so the primal value is 1. For any price, $x_1 = \varepsilon/(2 + 2\lambda)$
# and $x_1 x_2 = \ln^2(2/\varepsilon)$ bring the Lagrangian under $\varepsilon$. It is never
# negative, so $q = 0$ everywhere. The least value jumps from 1 to 0 when the constraint is relaxed
# at all, and no finite price is that steep.
#
# </details>


# %% tags=["solution"]
def convex_gap():
    """Return (primal value, dual value, sink, punish)."""

    def sink(lam, eps):
        x1 = eps / (2 + 2 * lam)
        return np.array([x1, np.log(2 / eps) ** 2 / x1])

    return 1, 0, sink, lambda x, height: height / x[0]


# %% tags=["check"]
check("WR-10.2", convex_gap)

# %% [markdown] tags=["exercise:TU-4"]
# ### Farkas with equations
#
# **Exercise TU-4** · ★★☆
#
# Prove that exactly one of these holds: $c + Au + Bv = 0$ for some $u \ge 0$ and some $v$; or some
# $d$ has $A^\top d \le 0$, $B^\top d = 0$ and $c^\top d < 0$. Make the proof a program:
# `alternative(A, B, c)` returns `("weights", w)`, with $u$ and $v$ joined in `w`, or
# `("direction", d)`. You may call `nnls(M, p).x`, which minimizes $\|Mz - p\|$ over $z \ge 0$. The
# checker verifies whichever you return.
#
# <details>
# <summary>Hint 1</summary>
#
# A free variable is the difference of two nonnegative ones.
#
# </details>


# %% tags=["stub"]
def alternative(A, B, c):
    """Return ("weights", w) or ("direction", d)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If both held, $0 = d^\top (c + Au + Bv) \le c^\top d < 0$. Now minimize the norm of
# $r = c + Au + Bv$ over $u \ge 0$; the minimum is attained, as a finitely generated cone is closed.
# If $r = 0$, we have the weights. Otherwise optimality gives $A^\top r \ge 0$, $B^\top r = 0$ and
# $u^\top A^\top r = 0$. Hence $c^\top r = \|r\|^2 > 0$, and $d = -r$ will do.
#
# </details>


# %% tags=["solution"]
def alternative(A, B, c):
    """Return ("weights", w) or ("direction", d)."""
    u, plus, minus = np.split(nnls(np.c_[A, B, -B], -c).x, np.cumsum([A.shape[1], B.shape[1]]))
    residual = c + A @ u + B @ (plus - minus)
    if np.linalg.norm(residual) < 1e-7:
        return "weights", np.r_[u, plus - minus]
    return "direction", -residual


# %% tags=["check"]
check("TU-4", alternative)

# %% [markdown] tags=["exercise:X-23.3"]
# ### Curvature on the critical cone
#
# **Exercise X-23.3** · ★★★
#
# At a KKT point the Lagrangian has the Hessian `H`. The rows of `G` are the gradients of the active
# walls, which are independent and fewer than the variables, and `lam` holds their multipliers, some
# of which may be 0. Write `critical_curvature(H, G, lam)`, which returns the least $d^\top H d$
# over the unit vectors of the critical cone. Then find a point that is not a minimizer, although
# $H$ is positive definite along the tangents of all its active walls.
#
# <details>
# <summary>Hint 1</summary>
#
# The best $d$ lies along some of the walls that do not push, and strictly inside the others. There
# are few, so try every choice.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# For the right choice, $d$ is an eigenvector of $H$ restricted to a subspace. Mind its sign.
#
# </details>


# %% tags=["stub"]
def critical_curvature(H, G, lam):
    """Return the least curvature."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The walls that $d$ leaves do not constrain it nearby. So it minimizes $d^\top H d$ locally among
# the unit vectors tangent to the rest, and is a lowest eigenvector on that subspace. Keep those
# that lie in the cone, with either sign. (If the eigenvalue is repeated and the vector we try is
# outside, turn it within the eigenspace: on the way in it meets another wall, and another choice
# finds that.) For the example, minimize $x_1^2 - x_2^2$ subject to $x_2 \le 0$. At the origin the
# curvature along the wall is 2, but the wall does not push, and leaving it goes downhill.
#
# </details>


# %% tags=["solution"]
def critical_curvature(H, G, lam):
    """Return the least curvature."""
    least = np.inf
    for along in product(*([True] if force > 0 else [True, False] for force in lam)):
        Z = null_space(G * np.c_[list(along)])
        curvatures, vectors = np.linalg.eigh(Z.T @ H @ Z)
        slopes = G @ Z @ vectors[:, 0] / np.linalg.norm(G, axis=1)
        if slopes.max() < 1e-9 or slopes.min() > -1e-9:
            least = min(least, curvatures[0])
    return least


# %% tags=["check"]
check("X-23.3", critical_curvature)

# %% [markdown] tags=["exercise:TU-3"]
# ### From a direction to an arc
#
# **Exercise TU-3** · ★★★
#
# Let $x$ be feasible, with twice continuously differentiable constraints, and a Jacobian $J$ of $h$
# that has full row rank. Let $d$ satisfy $Jd = 0$, and $\nabla g_i^\top d < 0$ for each active
# $g_i$. Prove that some arc $x(t) = x + td + O(t^2)$ is feasible for all small $t \ge 0$. The
# checker tests the construction for the equations: write `feasible_arc(h, jacobian, x, d, t)`,
# which returns $x(t)$, with every $|h_j|$ under $10^{-10}$ there. Both `h` and `jacobian` are
# functions of the point.
#
# <details>
# <summary>Hint 1</summary>
#
# The straight line misses the surface by $O(t^2)$. Correct it along the normals, by Newton's
# method.
#
# </details>


# %% tags=["stub"]
def feasible_arc(h, jacobian, x, d, t):
    """Return the point of the arc at time t."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Look for $x(t) = x + td + J^\top w$. The equations $h = 0$ hold at $t = 0$ and $w = 0$, and their
# derivative in $w$ is the invertible matrix $JJ^\top$. So the [implicit function theorem](03_fixed_points.ipynb#theorem-implicit-function) gives a
# smooth $w(t)$. Differentiating at 0 gives $Jd + JJ^\top w'(0) = 0$, so $w'(0) = 0$ and
# $w = O(t^2)$. An active inequality then has $g_i(x(t)) = t\, \nabla g_i^\top d + O(t^2) < 0$, and
# an inactive one stays negative by continuity. With only one derivative, $O(t^2)$ weakens to
# $o(t)$, as $h = x_2 - |x_1|^{3/2}$ shows. That is all that the [KKT theorem](23_kkt.ipynb#theorem-kkt-conditions) needs.
#
# </details>


# %% tags=["solution"]
def feasible_arc(h, jacobian, x, d, t):
    """Return the point of the arc at time t."""
    point, normals = x + t * d, jacobian(x).T
    for _ in range(20):
        point = point - normals @ np.linalg.solve(jacobian(point) @ normals, h(point))
    return point


# %% tags=["check"]
check("TU-3", feasible_arc)

# %% [markdown]
# ## Further reading
#
# - Tunçel, section 3.1, proves the first-order conditions under a weaker qualification, by way of
#   feasible arcs, and states the second-order ones.
# - Wright and Recht, chapter 10, keep a simple set $X$ out of the Lagrangian, which is often
#   convenient, and give the semidefinite program with a gap. Their Lagrangian has the opposite sign
#   of $\nu$.
# - [Chapter 21](21_fenchel.ipynb#a-certificate-from-the-other-side) reaches the same duals through conjugate functions.
