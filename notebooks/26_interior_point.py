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
# # Conic programs and interior-point methods
#
# A linear cost on a polygon is least at some corner, so it seems only sensible to solve a linear
# program by searching the corners. This chapter does the opposite, and stays as far from the
# boundary as it can.
# That perverse idea gives the most dependable method in the book: a few dozen Newton steps, almost
# whatever the size of the problem, and a proof at the end. It also reaches far beyond linear
# programs, to sets that have no corners at all.
#
# *Read alongside:* Tunçel, section 3.2.5; Wright and Recht, section A.4.

# %%
from itertools import combinations

import numpy as np

from optlib import ConicProgram, State, linprog, plots, record, run, solve
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch26 as bounds
from optlib.functions.barriers import OrthantBarrier, SemidefiniteBarrier
from optlib.functions.cones import pack, unpack
from optlib.functions.quadratic import Quadratic
from optlib.io import datasets
from optlib.methods.path_following import (
    barrier_step,
    long_step,
    phase_one,
    primal_dual_newton,
    short_step,
    simplex,
)

# %% tags=["parameters"]
seed = 0  # draws the random programs, the graph and its cuts

# %% [markdown]
# ## The cheapest diet
#
# Suppose that you must live on bread and beans, as cheaply as you can. (The numbers are round ones
# of our own.) You need enough energy, protein and fibre, and cannot eat more than a kilogram a day.
# The cost and all four limits are linear in the two amounts, so this is a *linear program*. Give
# each limit a *slack* variable for the amount to spare. Then the limits become equations in six
# nonnegative unknowns, and the problem takes the **standard form**
#
# <a id="equation-standard-form"></a>
#
# $$
# \text{minimize } c^\top x \quad \text{subject to } Ax = b, \quad x \ge 0 .
# $$

# %%
# Energy, protein, fibre and weight in 100 g of bread and of beans
foods = np.array([[2.5, 1.2], [8, 9], [3, 7], [1, 1]])
A = np.c_[foods, np.diag([-1, -1, -1, 1])]
b = np.array([11, 55, 28, 10])
c = np.array([0.3, 0.2, 0, 0, 0, 0])


def linear(c):
    """The function c'x."""
    return Quadratic(np.zeros((len(c), len(c))), -c)


# %% [markdown] tags=["method:simplex-method"]
# The feasible diets form a polygon, and the cost is a tilted plane over it. The **simplex method**
# starts at a corner, and slides along an edge that goes downhill to the next corner. When no edge
# goes down, convexity says that it has arrived. At a corner, two of the six unknowns are zero, and
# the other four are called its *basis*. A step raises one of the zeros, adjusts the basis to keep
# $Ax = b$, and stops when a member of the basis reaches zero. We start from a diet of bread alone.

# %%
only_bread = np.array([10, 0, 14, 25, 2, 0])
walk = record(simplex, linear(c), only_bread, 20, A=A, basis=[0, 2, 3, 4], tol=1e-9)
best = walk.x[-1]
print(f"{100 * best[0]:.0f} g of bread and {100 * best[1]:.0f} g of beans cost {c @ best:.3f}")


# %% tags=["hide-input"]
def corners():
    for columns in map(list, combinations(range(6), 4)):
        if np.linalg.matrix_rank(A[:, columns]) == 4:
            x = np.eye(6)[:, columns] @ np.linalg.solve(A[:, columns], b)
            if x.min() > -1e-9:
                yield x[:2]


polygon = np.array(sorted(corners(), key=lambda x: np.arctan2(*(x - 4.5))))


def draw_diets(**size):
    ax = plots.axes(xlabel="bread (100 g)", ylabel="beans (100 g)", aspect="equal", **size)
    ax.fill(*polygon.T, color="#EEF2F5", ec=plots.GREY)
    ax.set(xlim=(-0.4, 10.4), ylim=(-0.4, 10.4))
    ax.grid(False)
    plots.mark(ax, best[:2], "")
    return ax


ax = draw_diets(width=5, height=4)
plots.path(ax, walk.x[:, :2], "simplex method", color=plots.ORANGE, linewidth=2.5, markersize=7)
ax.annotate("start", only_bread[:2], (-14, 16), textcoords="offset points")
plots.show(
    ax,
    caption="The simplex method walks round the edge of the feasible diets to the cheapest corner.",
    alt="A long thin polygon, with a path along three of its edges that ends at a star.",
)

# %% [markdown]
# It is an excellent method, and still in daily use. But it has two limits. In $d$ dimensions there
# can be $2^d$ corners, and a slightly squashed cube can fool it into visiting exponentially many of
# them. And it is of no use on a round set, such as a ball, which has no edges to walk along.

# %%
for d in (4, 8, 12):
    i = np.arange(d)
    cube = np.c_[np.tril(2.0 ** (i[:, None] - i + 1), -1) + np.eye(d), np.eye(d)]
    cost, corner = np.r_[-(2.0 ** i[::-1]), 0 * i], np.r_[0 * i, 5.0 ** (i + 1)]
    tour = run(simplex, linear(cost), corner, A=cube, basis=d + i)
    print(f"Klee and Minty's cube in {d:2} dimensions: {tour.nit:3} edges")

# %% [markdown]
# ## Stay away from the walls
#
# Equations are no trouble to Newton's method. The trouble is $x \ge 0$, a wall that is invisible
# until you hit it. So let the wall announce itself. Replace it by a **barrier**, which rises to
# infinity as any coordinate nears zero:
#
# $$
# \text{minimize } c^\top x + \mu F(x) \quad \text{subject to } Ax = b, \qquad F(x) = -\sum_i \log x_i .
# $$
#
# (In this chapter $\mu$ is the weight of the barrier, as everywhere in the field.) For a large
# $\mu$ the cost hardly matters, and the minimizer $x(\mu)$ floats in the middle of the polygon. As
# $\mu$ falls, the cost drags it towards the best corner. Its track is the **central path**.

# %% tags=["hide-input"]
barrier = OrthantBarrier(6)
inside = phase_one(A, b, barrier)
path = record(short_step, linear(c), inside, 260, A=A, barrier=barrier, mu=20.0)
bread, beans = np.meshgrid(*[np.linspace(0.01, 10, 220)] * 2)
spare = np.einsum("ij,jkl->ikl", foods, [bread, beans]) - b[:, None, None]
logs = np.ma.log([bread, beans, *spare[:3], -spare[3]])


def draw_barrier(mu):
    ax = draw_diets(width=5, height=4)
    heights = np.ma.array((c[0] * bread + c[1] * beans) / mu - logs.sum(0), mask=logs.mask.any(0))
    levels = heights.min() + np.array([0.3, 1, 2, 4, 8, 16])
    ax.contour(bread, beans, heights, levels, colors=plots.SKY, linewidths=0.9, linestyles="-")
    plots.path(
        ax, path.x[path.info("decrement") < 0.01, :2], "central path", marker="", color=plots.INK
    )
    centre = record(short_step, linear(c), inside, 40, A=A, barrier=barrier, mu=mu, pace=0).x[-1]
    ax.plot(*centre[:2], "o", color=plots.RED, markersize=7, label=r"$x(\mu)$", zorder=6)
    ax.legend()
    return ax


plots.slider(
    draw_barrier,
    [3, 0.5, 0.2, 0.1, 0.05, 0.02, 0.008],
    label=r"weight $\mu$",
    start=0.1,
    caption="The barrier turns the polygon into a smooth bowl. As its weight falls, the bottom of the "
    "bowl slides along the central path into the cheapest corner.",
    alt="Nested level sets inside the polygon, around a point on a curve that ends at the star.",
)

# %% [markdown]
# How good a diet is $x(\mu)$? Write down the balance of forces at this minimum. The gradient of the
# barrier has the entries $-1/x_i$. So with a multiplier $y$ for the equations, which is the $-\nu$
# of the linear programs of [chapter 23](23_kkt.ipynb#lp-duality),
#
# $$
# c - s = A^\top y, \qquad \text{where } s_i = \mu/x_i .
# $$
#
# Now recall the dual program: maximize $b^\top y$ subject to $A^\top y + s = c$ and $s \ge 0$. Our
# $y$ and $s$ are feasible for it, so $b^\top y$ is a lower bound on the cost of *every* diet. Our
# own diet exceeds that bound by $c^\top x - b^\top y = x^\top s$, and each of the $d$ terms
# $x_i s_i$ of this sum is exactly $\mu$.
#
# > **Theorem (The gap on the central path).** Suppose that the program has a feasible $x > 0$, and
# > its dual a feasible $s > 0$. Then $x(\mu)$ exists for every $\mu > 0$, it comes with a dual
# > feasible $y(\mu)$, and
# >
# > $$c^\top x(\mu) - b^\top y(\mu) = d\mu .$$
#
# Only the existence is left to show. With that $s$, the cost of a feasible $x$ is $s^\top x$ plus a
# constant. Each term $s_i x_i - \mu \log x_i$ tends to infinity at both ends, so there is a minimum.
#
# So $\mu$ is a dial for accuracy. There is another way to see it. The [KKT conditions](23_kkt.ipynb#theorem-kkt-conditions) ask for
# $x_i s_i = 0$: either a variable is at its wall, or the wall does not push. That is a hard choice
# for each $i$, and the simplex method searches among those choices. The path asks for
# $x_i s_i = \mu$, a smooth equation, and so makes all the choices gradually and at once.

# %% [markdown] tags=["question"]
# > **Question.** A program has $d = 1000$ variables, and you stand at $x(\mu)$ for $\mu = 10^{-6}$.
# > What does [the theorem](26_interior_point.ipynb#theorem-the-gap-on-the-central-path) promise?
#
# <details>
# <summary>The point is within $10^{-3}$ of a solution.</summary>
#
# **No.** The gap bounds the cost. Along an edge that is nearly level, a point of nearly the least
# cost can be far from the best corner.
#
# </details>
#
# <details>
# <summary>The cost is exactly $10^{-3}$ above the least.</summary>
#
# **No.** That is its height above the dual's floor, and the floor may lie under the least cost.
#
# </details>
#
# <details>
# <summary>The cost is at most $10^{-3}$ above the least.</summary>
#
# **Yes.** The least cost lies between $b^\top y$ and $c^\top x$, which differ by $d\mu$.
#
# </details>

# %% [markdown] tags=["method:short-step-path-following"]
# ## Following the path
#
# Why not make $\mu$ tiny from the start? The bowl would then be a crevice, and
# [Newton's method](09_newton.ipynb#digits-double) is fast only from nearby. Instead we lower $\mu$ a little, so
# that the old minimizer is still *nearby* for the new problem, and take a single Newton step. It is
# the step of [chapter 24](24_augmented_lagrangian.ipynb#sequential-quadratic-programming): minimize the quadratic model of
# $c^\top x/\mu + F(x)$ over the moves $p$ that have $Ap = 0$.
#
# To make sense of "nearby", we cannot use a ruler. A move of 0.01 is nothing in the middle of the
# polygon, and fatal when a wall is 0.001 away. So, as in [chapter 22](22_mirror_descent.ipynb#mirror-maps), we
# let the problem choose how moves are measured. The barrier's **local norm** is
#
# <a id="equation-local-norm"></a>
#
# $$
# \|p\|_x^2 = p^\top \nabla^2 F(x)\, p = \sum_i (p_i/x_i)^2 .
# $$
#
# It counts each coordinate's change relative to that coordinate's size, so a move of local length
# under 1 cannot hit a wall. The local length of the Newton step is called the **decrement**,
# $\delta$. It is zero exactly at $x(\mu)$, and it serves as our distance from the path.
#
# In the listing, `barrier.theta` is just $d$ for now. If the start is far from the path, $\mu$
# waits, and shortened Newton steps carry us there first. The step itself comes from `barrier_step`,
# which solves $\mu \nabla^2 F(x)\, p = A^\top y - c - \mu \nabla F(x)$ and $Ap = 0$ for $p$ and $y$.

# %%
plots.source(short_step, barrier_step)

# %% tags=["hide-input"]
ax = draw_diets(width=6, height=4.4)
plots.path(ax, path.x[:, :2], "short steps", color=plots.INK, markersize=2, linewidth=0.6)
plane = np.r_[np.eye(2), foods[:3], -foods[3:]]
circle = np.array([np.cos(np.linspace(0, 2 * np.pi, 90)), np.sin(np.linspace(0, 2 * np.pi, 90))])
for x in path.x[[30, 125, 150, 175]]:
    rim = np.linalg.solve(np.linalg.cholesky(plane.T @ barrier.hess(x) @ plane).T, circle)
    assert np.all(x[:, None] + plane @ rim >= 0)
    ax.fill(*(x[:2, None] + rim), fc=(plots.SKY, 0.25), ec=plots.BLUE, lw=1.2)
    ax.plot(*x[:2], "o", color=plots.RED, markersize=5, zorder=6)
ax.set(xlim=(0.5, 7.5), ylim=(2.2, 7.7))
plots.show(
    ax,
    caption="A few steps reach the path, and hundreds of short ones follow it. Around each red point, "
    "the moves of local length 1 form an ellipse that fits inside the polygon. So in its own terms "
    "the method is never near a wall.",
    alt="Dots along the central path, with four ellipses of decreasing size around some of them.",
)

# %% [markdown]
# In [chapter 9](09_newton.ipynb#digits-double), the region in which Newton's method doubles its digits depended on constants that we
# seldom know. In [the local norm](26_interior_point.ipynb#equation-local-norm) it obeys a law with no constants in it at all: a step from a
# decrement $\delta < 1$ leaves a decrement of at most $\delta^2$. That pulls us towards the path.
# Lowering $\mu$ by a small share $\rho$ moves the path away from us, and adds about
# $\rho\sqrt d$ to the decrement. Choose $\rho$ near $1/\sqrt d$, and the two can be kept in
# balance for ever.
#
# > **Theorem (Short steps).** Start on the path at $\mu_0$, and multiply $\mu$ by $1 - 0.1/\sqrt d$
# > before each Newton step. Then the decrement is under $0.1$ after each step, the gap is at most
# > $(d + 0.1\sqrt d)\mu$, and a gap of $\varepsilon$ takes about
# >
# > $$10\sqrt d\, \ln(d\mu_0/\varepsilon) \text{ steps.}$$
#
# <details>
# <summary>Proof</summary>
#
# Let $\mathbf 1$ be the vector of ones, and multiply vectors entry by entry. Write the Newton step
# as $p = xu$, so that $\delta = \|u\|$. Then $u$ minimizes
# $(xc/\mu - \mathbf 1)^\top u + \|u\|^2/2$ subject to $A(xu) = 0$, which is a projection. So
#
# $$
# u = \mathbf 1 - xs/\mu ,
# $$
#
# where $s = c - A^\top y$ for the $y$ that makes this vector shortest. In other words, the
# decrement is the least value of $\|xs/\mu - \mathbf 1\|$ over all such $s$. It measures how nearly
# we can meet the equations $x_i s_i = \mu$ of the path.
#
# *A step squares the decrement.* At the new point $x(\mathbf 1 + u)$, the same $s$ gives
#
# $$
# x(\mathbf 1 + u)s/\mu - \mathbf 1 = (\mathbf 1 + u)(\mathbf 1 - u) - \mathbf 1 = -u^2 .
# $$
#
# The norm of this is at most $\delta^2$, and the best $s$ can only do better.
#
# *A cut in $\mu$ adds little.* Replace $\mu$ by $(1 - \rho)\mu$. The vector $xs/\mu - \mathbf 1$
# becomes $(xs/\mu - \mathbf 1 + \rho\mathbf 1)/(1 - \rho)$, so the decrement is at most
# $(\delta + \rho\sqrt d)/(1 - \rho)$. With $\delta \le 0.1$ and $\rho\sqrt d = 0.1$, that is
# under $0.23$, and the next step squares it to under $0.1$ again.
#
# *The gap follows $\mu$.* As $\|u\| < 1$, the vector $s = \mu(\mathbf 1 - u)/x$ is positive, and so
# is dual feasible. Its gap is
# $x^\top s = \mu\,(d - \mathbf 1^\top u) \le \mu\,(d + \delta\sqrt d)$. Finally, $\mu$ falls by a
# factor of $e$ or more in every $10\sqrt d$ steps. ∎
#
# </details>
#
# Look at what is *not* in this bound. There is no $L$ and no condition number, and the data $A$,
# $b$ and $c$ enter only through the start. Here it is beside runs on random programs of three
# sizes.

# %% tags=["hide-input"]
rng = np.random.default_rng(seed)


def random_program(d):
    """A program whose central path passes through the vector of ones at mu = 1."""
    rows = rng.standard_normal((d // 2, d))
    return 1 + rows.T @ rng.standard_normal(d // 2), rows, rows.sum(axis=1)


curves, limits = {}, {}
for d in (6, 24, 54):
    cost, rows, _ = random_program(d)
    trace = record(short_step, linear(cost), np.ones(d), 350, A=rows, barrier=OrthantBarrier(d))
    curves[f"$d = {d}$"] = trace.certificate
    limits[d] = bounds.short_step_gap(trace.k, d, 1.0)
    assert np.all((0.93 * limits[d] < trace.certificate) & (trace.certificate <= limits[d]))
ax = plots.axes(height=3.3)
for d, limit in limits.items():
    ax.plot(limit, "--", color=plots.INK, lw=1, zorder=3, label="bound" if d == 6 else None)
plots.convergence(ax, curves, ylabel="duality gap")
plots.show(
    ax,
    caption="The method keeps to its timetable, and so each run lies right on its dashed bound. Nine "
    "times as many variables take three times as many steps for a digit.",
    alt="Three straight falling lines, each under a dashed line that almost covers it.",
)

# %% [markdown] tags=["method:phase-one-interior-point"]
# We skipped one thing: where to get a first point strictly inside. That is itself a linear program,
# called **phase one**. Our path through the diets began from the function `phase_one`, which solves it.
#
# <details>
# <summary>How phase one works</summary>
#
# The vector of ones is well inside the walls, but it misses the equations by
# some error $r = b - A\mathbf 1$. So add a variable $z \ge -1$ that excuses a share of this error,
# and ask only that $Ax + zr = b$. With $z = 1$, the vector of ones is feasible. Now follow the path
# that minimizes $z$, which exists if $x = 0$ is the only $x \ge 0$ with $Ax = 0$, as it is when the
# feasible set is bounded and not empty. Three things can then happen. If $z$
# passes 0, a blend of that point with the ones has $z = 0$, and is our start. If the duality gap
# proves that $z$ stays positive, the original problem has no feasible point. And if $z$ only tends
# to 0, there are feasible points but none strictly inside, and `phase_one` says that it has stalled.
#
# </details>

# %% [markdown] tags=["method:conic-duality"]
# ## Other cones
#
# Go back over the argument, and see how little it used about the set $x \ge 0$. It needed a
# barrier, and it needed that $x^\top s \ge 0$ for feasible $x$ and $s$. Both can be had much more
# widely. Let $K$ be a closed convex **cone**, a set that holds every nonnegative multiple of each of its
# points. Its **dual cone** $K^*$ consists of the $s$ that have $s^\top x \ge 0$ for all $x$ in $K$.
# A **conic program** and its dual are
#
# $$
# \min \{c^\top x : Ax = b,\ x \in K\}, \qquad \max \{b^\top y : A^\top y + s = c,\ s \in K^*\}.
# $$
#
# The gap is again $x^\top s$. The two optimal values are equal if either side has a feasible point
# strictly inside its cone, which is Slater's condition. (We do not prove this; Tunçel states it as
# Theorem 3.31. [A pitfall below](26_interior_point.ipynb#pitfall-a-semidefinite-program-can-have-a-gap) shows that it is needed.) Three cones, each its own dual, cover a surprising share of
# convex optimization, and one program may use several of them side by side. The second looks like
# an ice-cream cone, and in the third the variable is a symmetric matrix. We come to $\theta$ in a
# moment.
#
# | Cone | Its points | Barrier | $\theta$ | It can express |
# |---|---|---|---|---|
# | Orthant | $x \ge 0$ | $-\sum \log x_i$ | $d$ | absolute values, maxima |
# | Second-order | $(t, z)$ with $\lVert z \rVert \le t$ | $-\log(t^2 - \lVert z \rVert^2)$ | 2 | norms, convex quadratics |
# | Semidefinite | $n \times n$ matrices with no negative eigenvalue, $X \succeq 0$ | $-\log\det X$ | $n$ | eigenvalues, covariances |

# %% [markdown] tags=["method:self-concordant-barriers"]
# Not every function that blows up at the boundary will do. A good barrier has two properties.
# First, its Hessian must change slowly *in its own norm*, so that Newton's method can trust it
# across [the ellipse that we drew](26_interior_point.ipynb#figure-a-few-steps-reach-the). That is, along every line its derivatives must obey
#
# $$
# |F'''| \le 2\,(F'')^{3/2} .
# $$
#
# This is **self-concordance**, and $-\log x$ meets it with equality. The power $3/2$ is the only
# one that makes the condition independent of the unit of length.
#
# Second, it must behave like a logarithm along each ray: $F(tx) = F(x) - \theta\log t$, for a
# number $\theta$ called the barrier's **parameter**. Differentiate at $t = 1$, and you get
# $-\nabla F(x)^\top x = \theta$. On the central path $s = -\mu\nabla F(x)$, so the gap $x^\top s$
# is $\theta\mu$. Both of our theorems now hold with $\theta$ in place of $d$. (We do not prove
# this. In general a step leaves a decrement of at most $\delta^2/(1 - \delta)^2$, which is still
# small enough.) Notice what a bargain the second-order cone is: it counts for 2, however many
# coordinates it has.

# %% [markdown] tags=["method:conjugate-barrier"]
# The dual cone gets its barrier for free. It is $F^*(-s) = \sup_x \big(-s^\top x - F(x)\big)$,
# where $F^*$ is the conjugate of [chapter 21](21_fenchel.ipynb#fenchel-conjugates). The supremum is attained when
# $s = -\nabla F(x)$, which but for the factor $\mu$ is the equation of the central path. So the two
# programs share one path, and on it $F(x) + F^*(-s/\mu) = -\theta$.
#
# Let us try our generator, unchanged, on matrices. We minimize $\operatorname{tr} CX$ over the
# semidefinite $X$ of trace 1, and the answer should be the least eigenvalue of $C$. The function
# `pack` lists a symmetric matrix as a vector, scaled so that $\operatorname{tr} CX$ is an ordinary
# inner product.

# %%
C, F = np.array([[2.0, 1, 0], [1, 3, 1], [0, 1, 4]]), SemidefiniteBarrier(3)
result = run(short_step, linear(pack(C)), F.identity / 3, A=F.identity[None], barrier=F)
print(f"{result.fun:.5f}, and the least eigenvalue is {np.linalg.eigvalsh(C)[0]:.5f}")

x, s = result.x, result.info["s"] / result.info["mu"]
print(f"F(x) + F*(-s/mu) = {F(x) + F.conjugate(s):.1f}, which is minus theta")

# %% [markdown] tags=["method:long-step-barrier-method"]
# ## Long steps
#
# Short steps are made for the proof. They take hundreds of iterations on the easiest problem,
# because they always prepare for the hardest. Why not cut $\mu$ fifty-fold at once? The decrement
# then leaps far above 1, and the full Newton step may jump out of the cone. But
# [chapter 9](09_newton.ipynb#modified-newton) had a cure for Newton's method far from home: a line search.
#
# That is the **barrier method**, or method of long steps. Write $\phi(x) = c^\top x/\mu + F(x)$. Its
# slope along the Newton step $p$ is $-\delta^2$. Halve $t$, starting from 1, until
#
# $$
# \phi(x + tp) \le \phi(x) - 0.1\, t \delta^2 ,
# $$
#
# and move to $x + tp$. Outside the cone $F$ is infinite, so this one test also keeps us inside.
# Whenever the decrement is under $1/2$, we are back near the path, and cut $\mu$ again.

# %%
plots.source(long_step)

# %% [markdown]
# The guarantee is worse than before. By self-concordance, each step from a decrement of $1/2$ or
# more lowers $\phi$ by at least a constant, and a cut by a fixed factor leaves $O(\theta)$ to be
# lost. So a digit may take
# $O(\theta)$ steps, where short steps need $O(\sqrt\theta)$. (We do not prove this.)
# We shall see that in a real run it takes a handful.

# %% [markdown] tags=["question"]
# > **Question.** Short steps have the bound $O(\sqrt\theta)$ for a digit, and long steps
# > $O(\theta)$. What follows for a large program?
#
# <details>
# <summary>Short steps will finish first.</summary>
#
# **No.** A bound is a ceiling. Short steps always take as long as theirs, and long steps seldom
# come near theirs.
#
# </details>
#
# <details>
# <summary>Nothing, about which is faster.</summary>
#
# **Yes.** Only the worst cases have been compared. The race below goes the other way, by a wide
# margin.
#
# </details>
#
# <details>
# <summary>Long steps may fail to converge.</summary>
#
# **No.** Their bound is a guarantee too. It is long steps without a line search that fail.
#
# </details>

# %% [markdown] tags=["method:primal-dual-newton"]
# ## The method that people use
#
# Why does a large cut need several steps? We have moved $x$ alone, and in effect linearized
# $s_i = \mu/x_i$. Near a wall, a tangent is a very poor model of that curve. Instead, go back to
# linear programs, and treat the conditions of the path,
#
# $$
# Ax = b, \qquad A^\top y + s = c, \qquad x_i s_i = \mu ,
# $$
#
# as equations in all of $x$, $y$ and $s$. Stand at any $x > 0$ and $s > 0$, feasible or not. Let
# $\mu = x^\top s/d$ be the mean of their products, and aim at the point of the path for $\sigma\mu$,
# where the share $\sigma$ is, say, 0.1. With vectors multiplied entry by entry, Newton's method asks
# for moves that satisfy the **primal-dual Newton system**
#
# <a id="equation-newton-system"></a>
#
# $$
# \begin{aligned}
# A\,\Delta x &= r_p = b - Ax, \\
# A^\top \Delta y + \Delta s &= r_d = c - A^\top y - s, \\
# s\,\Delta x + x\,\Delta s &= r_c = \sigma\mu\mathbf 1 - xs .
# \end{aligned}
# $$
#
# The first two lines are exact, and the third misses only the product $\Delta x\,\Delta s$. The
# second gives $\Delta s$ in terms of $\Delta y$, and then the third gives $\Delta x$. Put that into
# the first, and one symmetric system is left, with a row for each equation of the program. It has
# exactly one solution if the rows of $A$ are independent:
#
# $$
# A \operatorname{diag}(x/s) A^\top \Delta y = r_p + A\,\frac{x r_d - r_c}{s} .
# $$
#
# We take the full step if we can, but never more than 99% of the way to the nearest wall. A step of
# length $t$ multiplies $r_p$ and $r_d$ by exactly $1 - t$, so feasibility arrives along the way, and
# phase one is gone.

# %%
plots.source(primal_dual_newton)

# %%
diet = run(primal_dual_newton, linear(c), np.ones(6), A=A, b=b, tol=1e-8)
print(f"from the infeasible vector of ones: cost {diet.fun:.3f}, at {diet.x[:2].round(2)}")
assert diet.success
assert np.allclose(diet.x, best, atol=1e-6)

# %% [markdown] tags=["method:primal-dual-interior-point"]
# This plain method has no guarantee: that needs a rule that keeps every $x_i s_i$ above some share
# of $\mu$. And it cannot tell us that a program has no solution. The loop behind `linprog`,
# `quadprog` and `solve`, which is called `predictor_corrector`, adds two things to it, and two more
# in the fold.
#
# **Let a trial choose $\sigma$.** First solve [the system](26_interior_point.ipynb#equation-newton-system) with $\sigma = 0$. If this *predictor* can
# be followed for a length $t \le 1$ before it meets a wall, take $\sigma = (1 - t)^3$: ambitious
# after a long trial, and back towards the path after a short one. The trial also estimates the
# missing product, so subtract its $\Delta x\,\Delta s$ from $r_c$, and solve again. This is the
# *corrector* of Mehrotra (1992). Both solves use the same matrix, so the second is nearly free.
#
# **Allow for no solution.** Multiply $b$ and $c$ by a new variable $\tau \ge 0$, and ask that
# $b^\top y - c^\top x$ equals another, $\kappa \ge 0$ (no relation of the condition number). This
# larger system, the **homogeneous embedding**, always has a solution, in which at most one of $\tau$
# and $\kappa$ is positive. If it is $\tau$, divide by it, and we have the optimum. If it is
# $\kappa$, the other variables prove, in the manner of [Farkas's lemma](23_kkt.ipynb#lemma-farkas), that the program or its dual
# is infeasible. For a linear program the path always leads to one of these ends. With other cones
# both numbers can tend to zero, and then we learn nothing.
#
# <details>
# <summary>Other cones, and rounding</summary>
#
# **Allow other cones.** For second-order and semidefinite cones it is less clear how to multiply $x$
# by $s$. The **Nesterov–Todd scaling** settles that, by changing coordinates so that the two become
# the same point.
#
# **Mind the arithmetic.** Near the end, $x/s$ mixes huge entries with tiny ones. So the solver
# rescales the rows and columns first, and refines its linear solves against their own residuals. It
# tests an optimum, or a proof that there is none, on your own data before it reports either.
#
# </details>
#
# What does the boldness buy? We count the iterations that random linear programs need. One
# factorization is enough for an iteration of any of these methods, though the two that call
# `barrier_step` do not trouble to reuse it.

# %%
sizes = np.array([6, 20, 60, 200])
counts = []
for d in sizes:
    cost, rows, right = random_program(d)
    results = (
        run(long_step, linear(cost), np.ones(d), A=rows, barrier=OrthantBarrier(d), tol=1e-8),
        run(primal_dual_newton, linear(cost), np.ones(d), A=rows, b=right, tol=1e-8),
        linprog(cost, A_eq=rows, b_eq=right),
    )
    assert all(result.success and abs(result.fun - results[2].fun) < 1e-6 for result in results)
    counts.append([result.nit for result in results])

# %% tags=["hide-input"]
timetable = np.log(1e-8 / sizes) / np.log(1 - 0.1 / np.sqrt(sizes))
assert np.all(np.less(counts, [100, 30, 25]))
ax = plots.axes(width=7.4, height=3.2, xlabel="variables $d$", ylabel="iterations")
ax.loglog(sizes, timetable, "o--", color=plots.BLUE, label="short steps, by their timetable")
looks = {
    "long steps": plots.RED,
    "plain primal-dual": plots.GREEN,
    "predictor-corrector": plots.INK,
}
for (name, hue), column in zip(looks.items(), np.transpose(counts), strict=True):
    ax.loglog(sizes, column, "o-", color=hue, label=name)
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plots.show(
    ax,
    caption="For about eight digits on random linear programs, short steps need hundreds or "
    "thousands of iterations, long steps a few dozen, and the predictor-corrector about ten or "
    "fewer. The counts of the three bold methods also grow more slowly with the size.",
    alt="A high rising dashed line and three low, flatter ones, on log-log axes.",
)

# %% [markdown] tags=["question"]
# > **Question.** From an infeasible start, the plain primal-dual method takes one step of length
# > $t = 1$. What is true afterwards?
#
# <details>
# <summary>Both sets of equations hold, from then on.</summary>
#
# **Yes.** They are linear, so Newton's model of them is exact, and later steps multiply a zero
# residual by $1 - t$. Only rounding disturbs them.
#
# </details>
#
# <details>
# <summary>The new point is on the path, at $\sigma\mu$.</summary>
#
# **No.** Each product misses its target by $\Delta x_i \Delta s_i$, which the model left out.
#
# </details>
#
# <details>
# <summary>The new point is optimal, as the problem is linear.</summary>
#
# **No.** The program is linear, but $x_i s_i = \sigma\mu$ is not, and we aimed at a positive gap.
#
# </details>

# %% [markdown]
# ## Two programs with no corners
#
# To pose a problem to `solve`, write it as `ConicProgram(c, A, b, ...)`, which minimizes $c^\top x$
# subject to $b - Ax \in K$. The keywords say how the rows are divided among the cones, in this
# order: `zero` counts the equations, `nonnegative` the inequalities, and `second_order` and
# `semidefinite` list the sizes of those blocks.
#
# ### A portfolio that distrusts its data
#
# We have eighteen years of monthly returns for seven shares, with means $m$ and covariance
# $\Sigma$. Let $x_i$ be the part of our money that goes into share $i$. To maximize the mean return
# $m^\top x$, we should put everything on the past's winner.
#
# But $m$ is only an estimate, from $n$ months, and its error has the covariance $\Sigma/n$. So
# suppose that the true means are $m + \Sigma^{1/2} w/\sqrt n$, for some unknown $w$ of length at
# most $\gamma$. That is an ellipsoid around $m$, reaching $\gamma$ standard errors in each
# direction. The worst $w$ points against $\Sigma^{1/2} x$, and to plan for it we must
#
# $$
# \text{maximize } m^\top x - \frac{\gamma}{\sqrt n} \|\Sigma^{1/2} x\| \quad \text{subject to } \textstyle\sum_i x_i = 1,\ x \ge 0 .
# $$
#
# The objective is not linear, but one more variable makes it so. Maximize $m^\top x - \gamma t$,
# and require that $(t, \Sigma^{1/2}x/\sqrt n)$ lies in a second-order cone. At the optimum, $t$
# will have come down to the norm.

# %%
returns, shares = datasets.stock_returns()
root = np.linalg.cholesky(np.cov(returns.T) / len(returns)).T


def portfolio(doubt):
    x, t = np.eye(8)[:7], np.eye(8)[7:]  # these rows pick x and t out of the eight unknowns
    rows = np.r_[x.sum(axis=0, keepdims=True), -x, -t, -root @ x]
    cost = np.r_[-returns.mean(axis=0), doubt]
    return solve(ConicProgram(cost, rows, np.eye(16)[0], zero=1, nonnegative=7, second_order=[8]))


# %% tags=["hide-input"]
doubts = np.r_[0.1, np.linspace(0.5, 12, 16)]
holdings = np.array([portfolio(doubt).x[:7] for doubt in doubts])
assert holdings[0].max() > 0.99
assert np.sum(holdings[-1] > 0.02) >= 4
ax = plots.axes(xlabel=r"doubt $\gamma$, in standard errors", ylabel="share of the money")
ax.stackplot(doubts, holdings.T, labels=shares, alpha=0.85)
ax.set(xlim=(0.1, 12), ylim=(0, 1))
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plots.show(
    ax,
    caption="An investor who trusts the estimates buys one share. Doubt alone leads to diversification.",
    alt="Stacked bands: one fills the left edge, and several share the height on the right.",
)

# %% [markdown]
# ### Cutting a graph in two
#
# Split the vertices of a graph into two teams, so that as many edges as possible run between them.
# This is **max-cut**, and no fast exact method for it is known. Label the teams $v_i = \pm 1$. Then
# the edge from $i$ to $j$ counts $(1 - v_i v_j)/2$, which is 1 if it is cut and 0 if not.
#
# Now *relax* the problem: let each label be a unit vector instead of a sign, and let
# $X_{ij} = v_i^\top v_j$ stand for the product. The matrices that arise in this way are exactly the
# semidefinite ones with ones on the diagonal. So we have a conic program,
#
# $$
# \text{maximize } \sum_{\text{edges } ij} \frac{1 - X_{ij}}{2} \quad \text{subject to } X_{ii} = 1,\ \ X \succeq 0 .
# $$
#
# Signs are a special case of unit vectors, so its value is an upper bound on every cut. The
# solution spreads the vectors over a sphere, with neighbours as far apart as they can get. To get a
# cut back, slice the sphere with a random plane through its centre, and let the two sides be the
# teams. We do that 2,000 times on a random graph with 30 vertices.

# %%
n = 30
edges = np.triu(rng.random((n, n)) < 0.3, 1)
rows = -np.array([pack(np.diag(e)) for e in np.eye(n)]).T
# We pose the dual, which has the library's form. X comes back as its multiplier z.
relaxed = solve(ConicProgram(np.ones(n), rows, pack(edges) / 2, semidefinite=[n]))
X = unpack(relaxed.z)
ceiling = np.sum(edges * (1 - X)) / 2

signs = np.sign(rng.multivariate_normal(np.zeros(n), X, 2000, method="eigh"))
rounded, tossed = (
    (edges.sum() - np.einsum("ki,ij,kj->k", v, edges, v)) / 2
    for v in (signs, rng.choice([-1, 1], (2000, n)))
)

# %% tags=["hide-input"]
assert np.allclose(np.diag(X), 1, atol=1e-6)
assert 0.878 * ceiling < rounded.mean() <= rounded.max() <= ceiling
ax = plots.axes(height=3, xlabel="edges cut", ylabel="trials")
bins = np.arange(tossed.min(), ceiling + 1) - 0.5
ax.hist(tossed, bins, color=plots.GREY, label="coin tosses")
ax.hist(rounded, bins, color=plots.BLUE, label="rounded vectors")
ax.axvline(ceiling, color=plots.INK, ls="--", lw=1.2, label="no cut can pass this")
ax.legend(loc="upper left")
plots.show(
    ax,
    caption="The relaxation finds good cuts, and proves how good they are. On average its rounding "
    "keeps at least 87.8% of the bound.",
    alt="A wide grey histogram, and far to its right a narrow blue one just short of a dashed line.",
)

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (Boldness needs a line search).** It is tempting to speed up short steps by simply
# > cutting $\mu$ harder. But a large cut puts the decrement far above 1, and the full Newton step
# > can jump out of the cone. Long steps work because they shorten it.

# %%
x, mu = path.x[170], path.info("mu")[170]
for cut in (0.96, 0.1):
    move, _, decrement = barrier_step(c, A, barrier, x, cut * mu)
    print(f"mu times {cut:4}: decrement {decrement:4.1f}, still inside: {np.all(x + move > 0)}")

# %% [markdown]
# > **Pitfall (A solution, but no path).** Minimize $x_1$ subject to $x_2 = x_3$ and $x \ge 0$. The
# > least cost is 0, and there are points strictly inside. But $x_2$ and $x_3$ can grow together at
# > no cost, which lowers the barrier for ever. The dual has no $s > 0$, and $x(\mu)$ does not exist.

# %%
tied, first = np.array([[0.0, 1, -1]]), linear(np.eye(3)[0])
adrift = record(short_step, first, np.ones(3), 40, A=tied, barrier=OrthantBarrier(3))
print(f"after 40 steps x2 is {adrift.x[-1, 1]:.0e}, and mu is still {adrift.info('mu')[-1]:.0f}")

# %% [markdown]
# > **Pitfall (A semidefinite program can have a gap).** A linear program with a solution has the
# > same value as its dual. With a round cone and no point strictly inside, that can fail.
#
# Minimize $x_1$ subject to
#
# $$
# \begin{pmatrix} 0 & x_1 & 0 \\ x_1 & x_2 & 0 \\ 0 & 0 & 1 + x_1 \end{pmatrix} \succeq 0 .
# $$
#
# In a semidefinite matrix, a zero on the diagonal clears its row and column. So $x_1 = 0$, and the
# least value is 0. The dual maximizes $-Z_{33}$ over $Z \succeq 0$ with $2Z_{12} + Z_{33} = 1$ and
# $Z_{22} = 0$. By the same rule $Z_{12} = 0$, so its value is $-1$, and no dual point can certify
# our minimum. Now raise the corner from 0 to any $\varepsilon > 0$. Then $x_1 = -1$ is feasible, with
# $x_2 = 1/\varepsilon$, and the least value jumps to $-1$. A method that rounds cannot be trusted to
# tell such problems apart, and the right thing for it to do is to give up.

# %%
entries = -np.c_[pack([[0, 1, 0], [1, 0, 0], [0, 0, 1]]), pack(np.diag([0, 1, 0]))]
for corner in (0.01, 0):
    result = solve(ConicProgram([1, 0], entries, pack(np.diag([corner, 0, 1])), semidefinite=[3]))
    print(f"corner {corner:4}:", f"value {result.fun:.3f}" if result.success else "no answer")
    assert result.success == (corner > 0)

# %% [markdown]
# > **Pitfall (The answer need not be a corner).** When a whole edge is optimal, the path ends
# > between its corners. If you need a vertex, say for an assignment, break the ties in the cost.
# > The solver then lands on it, to rounding, since it ends by solving the limits that bind as equations.

# %%
print("min -x1 - x2 with x1 + x2 <= 1:", linprog([-1, -1], A_ub=[[1, 1]], b_ub=[1]).x.round(3))
print("with the tie broken:           ", linprog([-1, -1.001], A_ub=[[1, 1]], b_ub=[1]).x)

# %% [markdown]
# > **Pitfall ("Infeasible" is a claim, so ask for the proof).** A solver that merely fails to find
# > a point has shown nothing. Cut our ration to 500 g, and no diet is left. The embedding then
# > returns a nonnegative weight for each of the four limits. Add the limits up with those weights,
# > and the sum says that a nonnegative amount is at most a negative one. That is a proof which you
# > can check by hand.

# %%
signed = np.diag([-1, -1, -1, 1])
rows, right = signed @ foods, signed @ [11, 55, 28, 5]
weights = linprog(c[:2], A_ub=rows, b_ub=right).ray[:4]
print("weights >= 0:", np.all(weights >= 0), " left side >= 0:", np.all(weights @ rows > -1e-9))
print(f"and yet the right side is {weights @ right:.1f}")

# %% [markdown]
# ## In practice
#
# An iteration factors one symmetric matrix with the pattern of $A$. For a sparse linear or
# quadratic program, that is affordable up to hundreds of thousands of variables if the factor stays
# sparse. A semidefinite block makes the matrix dense, which limits us to a few thousand variables
# and blocks of a few hundred rows.
#
# > **In practice.** If your problem can be written with these cones, and you can afford a few dozen
# > factorizations, use an interior-point method. It has nothing to tune. If the program and its
# > dual both have points strictly inside, expect about seven digits of the value, with a
# > certificate. It cannot make much use of a good starting point, so for a long
# > series of similar programs the simplex method may win. When even one factorization is too dear,
# > fall back on [ADMM](25_admm.ipynb#admm) or another first-order method, and settle for fewer digits.
#
# ## Summary
#
# - A barrier replaces the walls of a cone by a smooth bowl. If the program and its dual have points
#   strictly inside, its minimizers form the central path, on which the duality gap is $\theta\mu$.
# - In the barrier's own norm, Newton's method needs no constants. One step for each small cut in
#   $\mu$ gives a digit in $O(\sqrt\theta)$ steps.
# - Large cuts with a line search have a worse bound, and are far faster in practice.
# - The same method solves linear, second-order and semidefinite programs.
# - Practical solvers move primal and dual together, predict and correct, and embed the problem so
#   that they can prove infeasibility too.

# %%
guarantee_table("26", seed)

# %% [markdown]
# ## Exercises
#
# Write the proofs on paper. The checker tests what each exercise asks you to return.

# %% [markdown] tags=["exercise:X-26.1"]
# ### The path along an interval
#
# **Exercise X-26.1** · ★☆☆
#
# Minimize $cx$ over $0 \le x \le 1$, where $c \ne 0$, with the barrier $-\log x - \log(1 - x)$.
# Write `interval_path(c, mu)`, which returns $x(\mu)$. How far is its cost from the optimum when
# $\mu$ is small, and why is that less than the theorem's $2\mu$?
#
# <details>
# <summary>Hint 1</summary>
#
# Set the derivative to zero, and clear the fractions. Only one root lies in the interval.
#
# </details>


# %% tags=["stub"]
def interval_path(c, mu):
    """Return the point of the central path."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The condition $c - \mu/x + \mu/(1 - x) = 0$ is $cx^2 - (c + 2\mu)x + \mu = 0$. Its root in
# $(0, 1)$ is
#
# $$
# x(\mu) = \frac{2\mu}{c + 2\mu + \sqrt{c^2 + 4\mu^2}} .
# $$
#
# For $c > 0$ and a small $\mu$, the cost is about $\mu$. The gap $2\mu$ is shared: the wall that we
# press against costs the primal $\mu$, and the other wall costs the dual $\mu$.
#
# </details>


# %% tags=["solution"]
def interval_path(c, mu):
    """Return the point of the central path."""
    return 2 * mu / (c + 2 * mu + np.hypot(c, 2 * mu))


# %% tags=["check"]
check("X-26.1", interval_path)

# %% [markdown] tags=["exercise:X-26.2"]
# ### The step that is always too short
#
# **Exercise X-26.2** · ★☆☆
#
# Every interior-point method needs the largest $\alpha$ for which a move $p$ keeps
# $x + \alpha p \ge 0$, given $x > 0$. A solver built on `timid_step` never left the orthant and
# passed all its tests, but it crawled. Find the bug, and write `longest_step(x, move)`, which
# returns that $\alpha$, even if it is above 1. You may assume that the move has a negative entry.
#
# <details>
# <summary>Hint 1</summary>
#
# Try a move that makes a tiny coordinate grow.
#
# </details>


# %% tags=["given"]
def timid_step(x, move):
    return np.min(x / np.abs(move))


print(f"{timid_step(np.array([1.0, 0.001]), np.array([-1.0, 1.0])):.3f}")


# %% tags=["stub"]
def longest_step(x, move):
    """Return the largest step that keeps x nonnegative."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A coordinate that grows can never reach zero, so only the negative entries of the move limit the
# step. The bug is worst just when the method is trying to get away from a wall.
#
# </details>


# %% tags=["solution"]
def longest_step(x, move):
    """Return the largest step that keeps x nonnegative."""
    return np.min(x[move < 0] / -move[move < 0])


# %% tags=["check"]
check("X-26.2", longest_step)

# %% [markdown] tags=["exercise:X-26.3"]
# ### What the nutrients are worth
#
# **Exercise X-26.3** · ★☆☆
#
# A diet problem minimizes $c^\top x$ subject to $Nx \ge r$ and $x \ge 0$. A chemist sells pure
# nutrients, and sets their prices $y \ge 0$ so as to earn the most from your needs, $r^\top y$,
# while no food is a cheaper source: $N^\top y \le c$. Show that she cannot earn more than the
# cheapest diet costs. Write `nutrient_prices(table, needs, costs)`, which returns her best prices
# for $N$, $r$ and $c$. You may call `linprog`.
#
# <details>
# <summary>Hint 1</summary>
#
# Either solve her program, or solve yours and read `result.ineqlin.marginals`.
#
# </details>


# %% tags=["stub"]
def nutrient_prices(table, needs, costs):
    """Return one price for each nutrient."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# For any feasible diet and prices, $r^\top y \le (Nx)^\top y = x^\top N^\top y \le c^\top x$. Hers
# is the dual program, so the best values are equal, and her prices are the derivatives of your
# least cost in the needs, where it has derivatives. We pass the needs to `linprog` as $-Nx \le -r$, which flips the sign of
# the marginals.
#
# </details>


# %% tags=["solution"]
def nutrient_prices(table, needs, costs):
    """Return one price for each nutrient."""
    return -linprog(costs, A_ub=-table, b_ub=-needs).ineqlin.marginals


# %% tags=["check"]
check("X-26.3", nutrient_prices)

# %% [markdown] tags=["exercise:X-26.4"]
# ### The ellipsoid that always fits
#
# **Exercise X-26.4** · ★★☆
#
# For the barrier of the orthant and $x > 0$, prove that $x + p > 0$ whenever $\|p\|_x < 1$, and
# that the radius 1 cannot be raised. Write `dikin(x, move)`, which returns the local length of
# `move`, and some move of local length exactly 1 that ends on the boundary. The checker tests these
# two.
#
# <details>
# <summary>Hint 1</summary>
#
# No entry of a vector is larger than its norm.
#
# </details>


# %% tags=["stub"]
def dikin(x, move):
    """Return (local length of move, a unit move that touches the boundary)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each $|p_i|/x_i$ is at most $\|p\|_x < 1$, so $x_i + p_i > 0$. The move that sets one coordinate
# to zero and leaves the others alone has local length 1. This is *Dikin's ellipsoid*, and it fits
# inside the domain of every self-concordant barrier.
#
# </details>


# %% tags=["solution"]
def dikin(x, move):
    """Return (local length of move, a unit move that touches the boundary)."""
    return np.linalg.norm(move / x), -x * np.eye(len(x))[0]


# %% tags=["check"]
check("X-26.4", dikin)

# %% [markdown] tags=["exercise:X-26.5"]
# ### Affine scaling
#
# **Exercise X-26.5** · ★★☆
#
# The oldest interior-point method has no $\mu$. From $x$, it takes the move $p$ of least cost
# $c^\top p$ in the ellipsoid $\|p\|_x \le r$, subject to $Ap = 0$. Write it as a generator
# `affine_scaling(c, A, x0, radius)`, which yields `State(x)` for $x_0, x_1, \dots$ The radius $r$
# is below 1, and $x_0 > 0$ is feasible.
#
# <details>
# <summary>Hint 1</summary>
#
# Substitute $p_i = x_i u_i$. The ellipsoid becomes a ball, and the best $u$ is a multiple of a
# projection.
#
# </details>


# %% tags=["stub"]
def affine_scaling(c, A, x0, radius):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $D = \operatorname{diag}(x)$ and $p = Du$, we minimize $(Dc)^\top u$ over $\|u\| \le r$ and
# $ADu = 0$. So $u$ points against the projection of $Dc$ on the null space of $AD$. This is the
# limit of the barrier's Newton direction as $\mu \to 0$, and the predictor of the chapter is its
# primal-dual cousin. With nothing to pull it back to the middle, it can hug the boundary and crawl
# from corner to corner.
#
# </details>


# %% tags=["solution"]
def affine_scaling(c, A, x0, radius):
    """Yield State(x) for the start and for every iterate."""
    x = x0
    while True:
        yield State(x)
        rows = (A * x).T
        projection = x * c - rows @ np.linalg.lstsq(rows, x * c)[0]
        x = x - radius * x * projection / np.linalg.norm(projection)


# %% tags=["check"]
check("X-26.5", affine_scaling)

# %% [markdown] tags=["exercise:X-26.8"]
# ### Predict and correct
#
# **Exercise X-26.8** · ★★☆
#
# Write one iteration of Mehrotra's method for a linear program in [standard form](26_interior_point.ipynb#equation-standard-form), with independent
# equations. From $x > 0$ and $s > 0$,
# `mehrotra_step(c, A, b, x, y, s)` returns the next $x$, $y$ and $s$. Solve [the primal-dual Newton
# system](26_interior_point.ipynb#equation-newton-system) with $\sigma = 0$, and find the longest $t \le 1$ that keeps $x$ and $s$ nonnegative. Solve it
# again with $\sigma = (1 - t)^3$, and with the trial's $\Delta x\,\Delta s$ subtracted from $r_c$.
# Along that direction take the full step, or 99% of the way to the nearest wall if that is less.
#
# <details>
# <summary>Hint 1</summary>
#
# Write one inner function that takes $r_c$, and returns the three moves and the distance to the
# wall.
#
# </details>


# %% tags=["stub"]
def mehrotra_step(c, A, b, x, y, s):
    """Return the next (x, y, s)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Only $r_c$ differs between the two solves, so a real solver factors the matrix once. The trial is
# never taken: the second direction starts from the same point.
#
# </details>


# %% tags=["solution"]
def mehrotra_step(c, A, b, x, y, s):
    """Return the next (x, y, s)."""
    r_p, r_d = b - A @ x, c - A.T @ y - s

    def newton(r_c):
        dy = np.linalg.solve(A * (x / s) @ A.T, r_p + A @ ((x * r_d - r_c) / s))
        ds = r_d - A.T @ dy
        dx = (r_c - x * ds) / s
        return dx, dy, ds, 1 / max(-(dx / x).min(), -(ds / s).min(), 0.5)

    dx, _, ds, wall = newton(-x * s)
    sigma = (1 - min(wall, 1)) ** 3
    dx, dy, ds, wall = newton(sigma * np.mean(x * s) - x * s - dx * ds)
    t = min(1, 0.99 * wall)
    return x + t * dx, y + t * dy, s + t * ds


# %% tags=["check"]
check("X-26.8", mehrotra_step)

# %% [markdown] tags=["exercise:X-26.9"]
# ### How hard to cut
#
# **Exercise X-26.9** · ★★☆
#
# An investor wants the portfolio whose worst month was best. The checker poses that linear program
# in standard form, for a few months of the share data, with a start strictly inside. Write
# `tuned_cut(c, A, x0)`, which returns a factor `cut` for `long_step`. From $\mu = 1$, it must reach a
# gap of $10^{-6}$ in no more iterations than the best of 0.7, 0.3, 0.1, 0.01 and 0.001. How much does
# the choice matter?
#
# <details>
# <summary>Hint 1</summary>
#
# `run(long_step, ..., cut=cut, tol=1e-6).nit` is the count. The objective is a `Quadratic` with a
# zero matrix and the vector $-c$.
#
# </details>


# %% tags=["stub"]
def tuned_cut(c, A, x0):
    """Return the factor by which mu is multiplied."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A gentle cut needs one step, but there are many cuts. A hard one needs several steps to regain the
# path. Over a wide range the two effects nearly cancel, so any hard cut does about as well.
#
# </details>


# %% tags=["solution"]
def tuned_cut(c, A, x0):
    """Return the factor by which mu is multiplied."""
    f, barrier = Quadratic(np.zeros((len(c), len(c))), -c), OrthantBarrier(len(c))

    def iterations(cut):
        return run(long_step, f, x0, A=A, barrier=barrier, cut=cut, tol=1e-6).nit

    return min((0.7, 0.3, 0.1, 0.01, 0.001), key=iterations)


# %% tags=["check"]
check("X-26.9", tuned_cut)

# %% [markdown] tags=["exercise:X-26.6"]
# ### The smallest enclosing ball
#
# **Exercise X-26.6** · ★★☆
#
# Pose the search for the smallest ball that holds some given points as a second-order cone program.
# Write `smallest_ball(points)`, which takes one point a row, calls `solve`, and returns the centre
# and the radius.
#
# <details>
# <summary>Hint 1</summary>
#
# The unknowns are $(r, z)$. For each point $p$, the vector $(r, z - p)$ lies in a cone.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# `ConicProgram(q, A, b, second_order=sizes)` asks that each block of $b - Ax$ has its first entry
# at least the norm of the rest.
#
# </details>


# %% tags=["stub"]
def smallest_ball(points):
    """Return (centre, radius)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Minimize $r$ subject to $\|z - p_i\| \le r$. Each block of $b - Ax$ is $(0, -p_i) + (r, z)$, so
# $A$ is a stack of negated identities. The multipliers are zero but for the few points on the rim,
# which alone determine the ball.
#
# </details>


# %% tags=["solution"]
def smallest_ball(points):
    """Return (centre, radius)."""
    n, d = points.shape
    rows, right = np.tile(-np.eye(d + 1), (n, 1)), np.c_[np.zeros(n), -points].ravel()
    x = solve(ConicProgram(np.eye(d + 1)[0], rows, right, second_order=[d + 1] * n)).x
    return x[1:], x[0]


# %% tags=["check"]
check("X-26.6", smallest_ball)

# %% [markdown] tags=["exercise:X-26.7"]
# ### Why rounding keeps 87.8%
#
# **Exercise X-26.7** · ★★★
#
# Unit vectors with inner products $X_{ij}$ are split by a uniformly random plane through the
# origin. The edge between $i$ and $j$ has weight $W_{ij} = W_{ji} \ge 0$. Find the expected weight
# of the cut, and prove that it is at least a fixed share of $\sum_{i<j} W_{ij}(1 - X_{ij})/2$.
# Write `rounding_guarantee(W, X)`, which returns the expectation, and the largest share that holds
# edge by edge, to five digits. The checker tests these two numbers.
#
# <details>
# <summary>Hint 1</summary>
#
# Look in the plane that two of the vectors span. The cut meets it in a uniformly random line.
#
# </details>


# %% tags=["stub"]
def rounding_guarantee(W, X):
    """Return (expected cut, guaranteed share)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Two vectors at an angle $t$ are parted with probability $t/\pi$, so the expected cut is
# $\sum_{i<j} W_{ij} \arccos(X_{ij})/\pi$. The same edge adds $(1 - \cos t)/2$ to the relaxation.
# The ratio $2t/(\pi(1 - \cos t))$ is least near $t = 2.331$, where it is $0.87856$. Summing over
# the edges proves the claim, which is Goemans and Williamson's. Since the relaxation is at least
# the best cut, we get that share of the best cut too.
#
# </details>


# %% tags=["solution"]
def rounding_guarantee(W, X):
    """Return (expected cut, guaranteed share)."""
    t = np.linspace(0.1, np.pi, 10_000)
    return np.sum(W * np.arccos(X)) / (2 * np.pi), np.min(2 * t / (np.pi * (1 - np.cos(t))))


# %% tags=["check"]
check("X-26.7", rounding_guarantee)

# %% [markdown]
# ## Further reading
#
# - Tunçel, section 3.2.5, develops conic duality and the barriers in general. The theory of
#   self-concordance is due to Nesterov and Nemirovski (1994).
# - Wright and Recht, section 11.5, note that an interior-point method can keep the sparsity of a
#   problem that comes in stages, as those of control do, and so find its steps cheaply.
# - [Chapter 28](28_modelling.ipynb), which comes next, leaves the stacking of cones to CVXPY.
# - The [appendix](27_performance_estimation.ipynb) turns this solver on the book's own methods, and
#   the [manual](../book/manual/programs.md) describes `linprog`, `quadprog` and the file readers.
