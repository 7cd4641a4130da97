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
# # Penalties, augmented Lagrangians and SQP
#
# We have good methods for problems with no constraints, and for constraints so simple that we can
# project on them. This chapter is about the rest. Its first idea is to turn each constraint into a
# fine, which almost works. Its second is to add the *prices* of [chapter 23](23_kkt.ipynb#multipliers-are-prices) to the
# fine, which works very well. Its third is to go after the point and the prices together, with
# Newton's method.
#
# *Read alongside:* Wright and Recht, sections 10.1 and 10.5; Tunçel, sections 2.2, 3.1.3 to 3.1.5
# and 3.2.4.

# %%
import numpy as np

from optlib import Function, State, minimize, plots, record, run
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.guarantees import ch24 as bounds
from optlib.functions.constraints import AugmentedLagrangian, Constraints
from optlib.functions.quadratic import Quadratic
from optlib.methods.multipliers import (
    augmented_lagrangian,
    method_of_multipliers,
    quadratic_penalty,
)
from optlib.methods.sqp import equality_sqp, sqp

# %% tags=["parameters"]
seed = 0  # draws the instances on which the guarantees are checked

# %% [markdown]
# ## A hanging chain
#
# Ten rods, each of length 0.3, are joined end to end and hung from two hooks that are 2 apart. Each
# of the nine joints weighs 1. What shape does the chain take? It sinks until its energy, the sum of
# the joints' heights, is least.
#
# Let $x$ list the 18 coordinates of the joints. The energy $f(x)$ is linear, which is as simple as
# an objective can be. All the difficulty is in the ten equations $h_i(x) = 0$, where $h_i$ is the
# amount by which rod $i$ is too long. The shapes that satisfy them form a curved surface, and we
# have no formula for projecting on it.
#
# A `Constraints` object holds the function $h$ and its Jacobian $J$, the matrix whose rows are the
# gradients of the $h_i$. To have something to compare with, we borrow the answer from the chapter's
# last method.

# %%
LENGTH, LINKS = 0.3, 10


def joints(x):
    return np.r_[[[0, 0]], x.reshape(-1, 2), [[2, 0]]]


def stretch(x):
    """For each rod, very nearly its length less 0.3."""
    return (np.sum(np.diff(joints(x), axis=0) ** 2, axis=1) - LENGTH**2) / (2 * LENGTH)


ends = np.diff(np.eye(LINKS + 1), axis=0)[:, 1:-1]


def stretch_jacobian(x):
    return (ends[:, :, None] * np.diff(joints(x), axis=0)[:, None] / LENGTH).reshape(LINKS, -1)


rods = Constraints(stretch, stretch_jacobian, equations=LINKS)
energy = Function(lambda x: x[1::2].sum(), grad=lambda x: np.tile([0.0, 1], LINKS - 1))
x0 = np.c_[np.linspace(0.2, 1.8, 9), np.full(9, -0.5)].ravel()
solution = run(sqp, energy, x0, constraints=rods, tol=1e-12)
x_star, tensions = solution.x, solution.info["multipliers"]

# %% tags=["hide-input"]
assert min(tensions[[0, -1]]) > max(tensions[1:-1])
assert np.allclose(tensions * np.diff(joints(x_star)[:, 1]) / LENGTH, np.arange(-4.5, 5))
ax = plots.axes(height=3.2, xlabel="across", ylabel="height", aspect="equal")
ax.plot(*joints(x0).T, "o:", color=plots.GREY, label="our first guess")
ax.plot(*joints(x_star).T, "o-", color=plots.INK, label="the chain at rest")
for middle, tension in zip((joints(x_star)[1:] + joints(x_star)[:-1]) / 2, tensions, strict=True):
    outwards = (middle - [1, -0.3]) / np.linalg.norm(middle - [1, -0.3])
    ax.text(*middle + 0.11 * outwards, f"{tension:.1f}", color=plots.RED, ha="center", va="center")
ax.set(xlim=(-0.2, 2.2), ylim=(-1.25, 0.08))
ax.legend(loc="upper center")
plots.show(
    ax,
    caption="The chain at rest, with the multiplier of each rod in red. The multipliers are largest "
    "next to the hooks, where the rods carry the most weight.",
    alt="A U-shaped chain of ten rods, with numbers that fall from both ends towards the middle.",
)

# %% [markdown] tags=["method:quadratic-penalty"]
# The multipliers have a meaning that you could measure. At the solution, the [KKT conditions](23_kkt.ipynb#theorem-kkt-conditions) say
# that
#
# $$
# \nabla f + J^\top \nu_* = 0 .
# $$
#
# Read joint by joint, this says that gravity is cancelled by the pulls of the two neighbouring
# rods. So the multiplier of a rod is its *tension*.
#
# ## Rods as springs
#
# A rod is only a very stiff spring. So drop the constraints, and charge for stretching instead:
#
# $$
# \text{minimize } f(x) + \frac\rho2 \|h(x)\|^2 .
# $$
#
# This is the **quadratic penalty**, and the weight $\rho$ is the stiffness of the springs. No
# constraint is left, so any of our methods for smooth functions applies, and we use
# [BFGS](10_quasi_newton.ipynb#bfgs). The chain will hang too low, because springs give. So raise $\rho$,
# and solve again from where we stopped. That loop is all there is to `quadratic_penalty`, which
# multiplies $\rho$ by `growth` after each round.

# %% tags=["hide-input"]
springs = record(quadratic_penalty, energy, x0, 11, constraints=rods, rho=2.0, growth=10**0.5)
rhos = springs.info("rho")[1:]


def draw_chain(ax, x, label, hue):
    ax.plot(*joints(x_star).T, "--", color=plots.INK, lw=1.2, label="rigid rods")
    ax.plot(*joints(x).T, "o-", color=hue, label=label)
    ax.set(xlabel="across", ylabel="height", xlim=(-0.1, 2.1), ylim=(-2.9, 0.1), aspect="equal")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return ax


plots.slider(
    lambda rho: draw_chain(
        plots.axes(width=5), springs.x[1 + np.searchsorted(rhos, rho)], "springs", plots.BLUE
    ),
    rhos[:6],
    label=r"stiffness $\rho$",
    start=rhos[2],
    format="{:.0f}",
    caption="With springs for rods, the chain sags. Stiffer springs sag less, but they always sag.",
    alt="A chain of dots that hangs below a dashed curve.",
)

# %% [markdown]
# The sag cannot be avoided. Set the gradient of the penalized function to zero, and you get
#
# $$
# \nabla f + J^\top (\rho h) = 0 .
# $$
#
# This is the balance of forces again, with $\rho h$ in the place of $\nu_*$. The springs must
# supply the same tensions as the rods did, and a spring can pull only by being stretched. Hence
#
# $$
# h \approx \nu_*/\rho .
# $$
#
# Each digit of feasibility costs a factor of ten in $\rho$. Why not take $\rho = 10^{12}$, then,
# and be done? Look at the Hessian of the penalized function. It is about $H + \rho J^\top J$, where
# $H = \nabla^2 f + \sum_i \nu_i \nabla^2 h_i$ is the Hessian of the Lagrangian. A move that
# stretches a rod meets a curvature of order $\rho$. A move that only swings the rods has $Jv = 0$,
# and meets the mild curvature of $H$. We are digging a valley ever narrower, and
# [chapter 4](04_gradient_descent.ipynb#what-the-condition-number-costs) taught us what those cost.


# %%
def lagrangian_hessian(nu):
    """The chain's H. It is the same at every x, since f is linear and h is quadratic."""
    return np.kron(ends.T @ (nu[:, None] * ends), np.eye(2)) / LENGTH


# %% tags=["hide-input"]
def condition(x, nu, rho):
    return np.linalg.cond(
        lagrangian_hessian(nu) + rho * stretch_jacobian(x).T @ stretch_jacobian(x)
    )


sags = [state.violation for state in springs.states[1:]]
kappas = [condition(s.x, s.info["multipliers"], s.info["rho"]) for s in springs.states[1:]]
assert np.isclose(sags[-1] * rhos[-1], tensions.max(), rtol=1e-3)
assert 9 < kappas[-1] / kappas[-3] < 11

left, right = plots.panels(2, height=3)
left.loglog(rhos, sags, "o-", color=plots.BLUE, label="measured")
left.loglog(rhos, tensions.max() / rhos, "--", color=plots.INK, lw=1.2, label=r"tension$/\rho$")
left.set(xlabel=r"stiffness $\rho$", ylabel="largest stretch")
left.legend()
right.loglog(rhos, kappas, "o-", color=plots.BLUE)
right.set(xlabel=r"stiffness $\rho$", ylabel="condition number")
plots.show(
    left,
    caption="The penalty's dilemma: whatever we gain in accuracy, we pay in conditioning.",
    alt="A line that falls with slope one, and a line that ends by rising with slope one.",
)

# %% [markdown] tags=["method:penalty-method"]
# Could another fine do better? The square is flat at zero, so it exerts no force until the
# constraint is broken. The absolute value $w\,|h|$ has a corner there. Its
# [subgradients](17_subgradients.ipynb#every-line-that-stays-underneath) fill the interval from $-w$ to $w$, so it can exert any
# force up to $w$ without giving at all, as friction does. That makes $w\|h(x)\|_1$ an **exact
# penalty**: once $w$ exceeds every $|\nu_{*,i}|$, the penalized function has a minimum at the true
# solution. Exercise proves this for a convex problem. (Without convexity the minimum is only
# local, and we need the sufficient
# [second-order condition](23_kkt.ipynb#theorem-second-order-conditions).) Here are the two fines on
# a problem with one variable.

# %% tags=["hide-input"]
t = np.linspace(0, 1.6, 321)
squared, absolute = plots.panels(2, height=3, sharey=True)
for ax, fine, title in (
    (squared, (t - 1) ** 2 / 2, "squared"),
    (absolute, np.abs(t - 1), "absolute"),
):
    for weight in (0.5, 1.5, 6):
        values = t**2 / 2 + weight * fine
        (line,) = ax.plot(t, values, label=f"weight {weight}")
        ax.plot(t[values.argmin()], values.min(), "o", color=line.get_color(), markersize=6)
        assert np.isclose(t[values.argmin()], 1) == (title == "absolute" and weight > 1)
    ax.axvline(1, color=plots.GREY, lw=0.8)
    ax.set(xlabel="$x$", title=title, ylim=(0, 1.5))
squared.set(ylabel="penalized value")
squared.figure.legend(*squared.get_legend_handles_labels(), loc="outside lower center", ncols=3)
plots.show(
    squared,
    caption="To minimize $x^2/2$ subject to $x = 1$, the squared fine is never enough. The absolute one "
    "is exact as soon as its weight passes 1, the size of the multiplier.",
    alt="Three smooth bowls with minima left of 1, and three kinked ones, two with their minimum at 1.",
)

# %% [markdown]
# But we have traded a narrow valley for a crease. The crease runs right through the solution, and
# our fast methods need smoothness. So we shall not minimize the exact penalty. Keep it in mind,
# though, for it will come back as a way to tell which of two points is the better.

# %% [markdown] tags=["question"]
# > **Question.** With $\rho = 1000$, the quadratic penalty leaves a rod $0.005$ too long. What does
# > that tell you?
#
# <details>
# <summary>The inner solver stopped too soon.</summary>
#
# **No.** Even the exact minimizer stretches the rod. A spring that is not stretched carries no
# load.
#
# </details>
#
# <details>
# <summary>The rod's multiplier is about 5.</summary>
#
# **Yes.** The spring pulls with $\rho h$, and must supply the tension that the rod would.
#
# </details>
#
# <details>
# <summary>No shape meets all the constraints.</summary>
#
# **No.** A stretch that falls like $1/\rho$ is normal. One that stays as $\rho$ grows would be a
# warning.
#
# </details>

# %% [markdown] tags=["method:method-of-multipliers"]
# ## Shorten the springs
#
# If you had to hang a chain of springs at exactly the right height, you would not buy stiffer
# springs. You would *shorten* each one, by as much as it stretches. Then it pulls with the right
# force when it has the right length.
#
# Shortening by $\nu/\rho$ turns the fine into $\frac\rho2 \|h + \nu/\rho\|^2$. Multiplied out, and
# less a constant, that is the **augmented Lagrangian**
#
# $$
# \mathcal L_\rho(x, \nu) = f(x) + \nu^\top h(x) + \frac\rho2 \|h(x)\|^2 .
# $$
#
# We do not know the right tensions, but we can measure them. Hang the chain, which is to say
# minimize over $x$. The springs then pull with $\nu + \rho h(x)$. Take that as the new $\nu$, and
# hang it again:
#
# <a id="equation-update"></a>
#
# $$
# x_{k+1} = \arg\min_x \mathcal L_\rho(x, \nu_k), \qquad \nu_{k+1} = \nu_k + \rho\, h(x_{k+1}).
# $$
#
# This is the **method of multipliers**, also called the augmented Lagrangian method. The gradient
# of $\mathcal L_\rho$ is $\nabla f + J^\top (\nu + \rho h)$, and each round makes it zero. So
# $\nabla f + J^\top \nu_{k+1} = 0$ after every round. The forces always balance, and only
# feasibility remains to be won. When the multipliers stop changing, $h$ is zero, and we have a KKT
# point.
#
# In the listing, `AugmentedLagrangian(f, h, nu, rho)` is the function $\mathcal L_\rho(\cdot, \nu)$
# with that gradient, and `solve` minimizes it from the last point, by default with BFGS. Note that
# $\rho$ never changes. We run it on the chain with three stiffnesses, from $\nu_0 = 0$.

# %%
plots.source(method_of_multipliers)

# %%
shortened = {
    rho: record(method_of_multipliers, energy, x0, 14, h=rods, rho=rho, tol=1e-8)
    for rho in (20.0, 100.0, 500.0)
}

# %% tags=["hide-input"]
H, J = lagrangian_hessian(tensions), stretch_jacobian(x_star)
assert np.linalg.norm(joints(shortened[100].x[1])[1]) > 1.1 * LENGTH
ax, curves = plots.axes(), {}
for rho, trace in shortened.items():
    errors = np.linalg.norm(trace.info("multipliers") - tensions, axis=1)
    predicted = errors[2] * bounds.contraction(rho, H, J) ** (trace.k[2:] - 2.0)
    assert np.all(errors[2:] <= 1.5 * predicted + 1e-6)
    curves[rf"$\rho = {rho:.0f}$"] = errors
    ax.plot(
        trace.k[2:],
        predicted,
        "--",
        color=plots.INK,
        lw=1,
        label="predicted rate" if rho == 20 else None,
    )
plots.convergence(ax, curves, xlabel="round $k$", ylabel=r"$\|\nu_k - \nu_*\|$", ylim=(1e-6, 30))
plots.show(
    ax,
    caption="The tensions converge linearly while the stiffness stays fixed. A stiffer spring needs "
    "fewer rounds, but it is no longer the price of accuracy.",
    alt="Three falling lines of different slopes, each along a dashed line.",
)

# %% [markdown]
# With $\rho = 100$, the plain penalty leaves the top rods more than a tenth too long. The very same
# springs now give as many digits as we like.
#
# ## Why it converges
#
# [The update](24_augmented_lagrangian.ipynb#equation-update) looks naive, but it is an old friend in disguise. Recall the dual function $q(\nu)$,
# the least value of the plain Lagrangian $f(x) + \nu^\top h(x)$. If $x$ attains it, then that same
# $x$ is still on offer at any other prices $\nu'$, so
#
# $$
# q(\nu') \le f(x) + \nu'^\top h(x) = q(\nu) + h(x)^\top (\nu' - \nu).
# $$
#
# Thus $h(x)$ is a slope of the concave function $q$: a *supergradient*, and the gradient if $q$ has
# one. The step $\nu + \rho\, h$ is therefore a step *uphill on the dual*, with $\rho$ as the step
# size.
#
# But where is that slope measured? The forces balance at $x_{k+1}$ with the prices $\nu_{k+1}$. For
# a convex problem, that makes $x_{k+1}$ a minimizer of the plain Lagrangian at the *new* prices,
# so
#
# $$
# \nu_{k+1} = \nu_k + \rho \cdot \big(\text{a supergradient of } q \text{ at } \nu_{k+1}\big).
# $$
#
# A step along the slope at its own end point is an implicit step. This is the
# [proximal point method](20_proximal.ipynb#proximal-point), climbing the dual. It is stable for every step size,
# and we inherit [its guarantee](20_proximal.ipynb#theorem-proximal-point). Exercise CH-8.3 there
# also bounds the slope, which here is the violation.
#
# > **Theorem (Any weight converges).** Let $f$ be closed and convex, the constraints linear
# > equations, and $\nu_*$ a maximizer of $q$. Suppose that each round has a minimizer, and finds it
# > exactly. For every $\rho > 0$ and $k \ge 1$,
# >
# > $$q_* - q(\nu_k) \le \frac{\|\nu_0 - \nu_*\|^2}{4\rho k}, \qquad \|h(x_k)\| \le \frac{\|\nu_0 - \nu_*\|}{\rho k} .$$
#
# So the points become feasible, and if there is no gap,
# [their values tend to the optimum](23_kkt.ipynb#lemma-recovering-the-primal). The rounds do need
# their hypothesis: for $e^{x_1} + x_2^2$ subject to $x_2 = 0$, the price 0 is optimal, but no round
# has a minimizer. The computer checks the theorem for a differentiable $f$ and a problem that has a
# solution.

# %%
checked_proof("X-24-multipliers")

# %% [markdown]
# Our chain is not a convex problem, and its errors fell much faster than $1/k$. A second theorem
# explains that. It needs no convexity, but holds only near the solution. It speaks of the
# directions *along the constraints*, by which we mean the $v$ with $Jv = 0$.
#
# > **Theorem (Linear rate of the multipliers).** Let $f$ and $h$ be twice continuously
# > differentiable. At a solution, let the rows of $J$ be independent, and let the Hessian $H$ of
# > the Lagrangian be invertible, and positive definite along the constraints. Let $\rho$ be large
# > enough and $\nu_0$ near enough to $\nu_*$, and let each round find the local minimizer near
# > $x_*$. Then a round multiplies the error in $\nu$, to first order, by the matrix
# >
# > $$(I + \rho\, J H^{-1} J^\top)^{-1} ,$$
# >
# > whose norm falls like $1/\rho$. To first order, too,
# > $x_k - x_* = -H^{-1} J^\top (\nu_k - \nu_*)$.
#
# The [implicit function theorem](03_fixed_points.ipynb#theorem-implicit-function) makes the round's minimizer a differentiable function of $\nu$. So
# write $\delta x$ and $\delta\nu$ for the errors, and keep only the terms that are linear in them.
# The balance of forces and [the update](24_augmented_lagrangian.ipynb#equation-update) become
#
# $$
# H\,\delta x_{k+1} + J^\top \delta\nu_{k+1} = 0, \qquad \delta\nu_{k+1} = \delta\nu_k + \rho J\,\delta x_{k+1} .
# $$
#
# Solve the first for $\delta x_{k+1}$ and put it into the second, and you have
# $(I + \rho J H^{-1} J^\top)\,\delta\nu_{k+1} = \delta\nu_k$. The dashed lines in [the figure above](24_augmented_lagrangian.ipynb#figure-the-tensions-converge-linearly-while)
# fall at this rate. The point follows the multipliers, so its error is at most a constant over
# $\rho$ times their error a round earlier. And if $\rho$ grows without limit, the factor tends to
# zero and the rate is superlinear, at the old price in conditioning.
#
# ### Why keep the springs at all?
#
# Suppose that we knew the right prices. Could we drop the springs, and minimize the plain
# Lagrangian? Without convexity we could not, because the solution may be only a *saddle* of it.
# Take $f = (x_1^2 - x_2^2)/2$ with the constraint $x_2 = 0$. The solution is the origin, and its
# multiplier is 0. So the Lagrangian is $f$ itself, which falls away on both sides of the
# constraint. The spring $\rho x_2^2/2$ adds curvature in just that direction.

# %% tags=["hide-input"]
saddle = Quadratic(np.diag([1.0, -1]))
axis = Constraints.linear(np.array([[0.0, 1]]), np.zeros(1), equations=1)
assert bounds.threshold(saddle.A, np.array([[0.0, 1]])) == 1
for ax, rho in zip(plots.panels(3, height=2.7, sharey=True), (0.01, 1, 4), strict=True):
    L = AugmentedLagrangian(saddle, axis, np.zeros(1), rho)
    plots.contours(ax, L, (-1, 1), (-1, 1), resolution=35, aspect="equal", title=rf"$\rho = {rho}$")
    ax.axhline(0, color=plots.RED, lw=1.5)
    plots.mark(ax, (0, 0), "")
plots.show(
    ax,
    caption="As the stiffness passes 1, the solution turns from a saddle of the augmented Lagrangian "
    "into its minimum. The red line is the constraint.",
    alt="Level sets that are hyperbolas, then parallel lines, then ellipses.",
)

# %% [markdown]
# > **Theorem (A finite weight is enough).** Let $f$ and $h$ be twice continuously differentiable,
# > and let $x_*$ be a KKT point with the multipliers $\nu_*$. If $H$ is positive definite along the
# > constraints, then for all $\rho$ past some threshold, $x_*$ is a strict local minimizer of
# > $\mathcal L_\rho(\cdot, \nu_*)$.
#
# The springs take care of the directions that leave the constraints, and $H$ takes care of the
# rest.
#
# <details>
# <summary>Proof</summary>
#
# At $x_*$ the gradient is zero and the Hessian is $H + \rho J^\top J$, so we need this matrix to be
# positive definite. Suppose that it is not, for ever larger $\rho$. Then for each of them there is
# a unit vector $v$ with $v^\top H v + \rho\|Jv\|^2 \le 0$. The first term is bounded, so $\|Jv\|$
# must tend to zero. A limit point of these vectors therefore has $Jv = 0$ and $v^\top H v \le 0$,
# which we have excluded. ∎
#
# </details>

# %% [markdown]
# > **Pitfall (A minimizer in every round is not convergence).** On this saddle, any $\rho > 1$
# > makes each round strictly convex. But the round multiplies the error in $\nu$ by $1/(1 - \rho)$,
# > so the multipliers converge only for $\rho > 2$, twice the threshold.

# %%
for rho in (1.5, 3):
    settings = {"constraints": axis, "rho": rho, "multipliers": np.array([0.16])}
    prices = record(augmented_lagrangian, saddle, [1, 1], 4, **settings).info("multipliers")
    print(f"rho = {rho:3}: nu runs", prices.ravel().round(2))

# %% [markdown] tags=["question"]
# > **Question.** You run the method of multipliers with exact rounds on a strongly convex
# > quadratic, under linear equations that can be met. What happens if $\rho$ is huge?
#
# <details>
# <summary>The multipliers overshoot and diverge.</summary>
#
# **No.** An explicit step on the dual would. This one is implicit, and is stable for every $\rho$.
#
# </details>
#
# <details>
# <summary>It converges, but to the wrong point.</summary>
#
# **No.** The multipliers stop changing only when $h = 0$, and the forces balance after every round.
#
# </details>
#
# <details>
# <summary>It takes few rounds, each ill-conditioned.</summary>
#
# **Yes.** The error of $\nu$ shrinks by a factor of order $1/\rho$, while the Hessian of a round is
# $H + \rho J^\top J$.
#
# </details>

# %% [markdown] tags=["method:adaptive-augmented-lagrangian"]
# We seldom know the threshold, nor how stiff the springs must be for a good rate. So a solver finds
# out by trial, and that is what `augmented_lagrangian` adds to the plain method, along with
# inequalities and bounds. As long as each round halves the violation, it updates the multipliers.
# When a round does not, it leaves them alone and multiplies $\rho$ by `growth`. Here we start with
# springs that are far too soft, and allow 25 rounds.

# %%
for growth in (1, 10):
    result = run(
        augmented_lagrangian, energy, x0, constraints=rods, rho=0.5, growth=growth, max_iter=25
    )
    print(
        f"from rho = 0.5 with growth {growth:2}: {result.reason}, with rho = {result.info['rho']:g}"
    )

# %% [markdown] tags=["method:augmented-lagrangian"]
# ### Inequalities
#
# An inequality $g(x) \le 0$ is a wall, and a wall is a spring that can only push. So we take the
# force $\lambda + \rho g(x)$ of a shortened spring, and cut it off at zero. As before, that force
# becomes the new multiplier:
#
# <a id="equation-wall-force"></a>
#
# $$
# \lambda_{k+1} = \max\big(0,\ \lambda_k + \rho\, g(x_{k+1})\big).
# $$
#
# Exercise derives this, with the matching term of $\mathcal L_\rho$. While we press into the
# wall, $g$ is positive and the multiplier grows. While we keep clear of it, $g$ is negative, and
# the multiplier runs down to zero and stays there. Thus the method finds out for itself which walls
# are active. Let the chain hang over a floor at the height $-0.75$.

# %%
heights = np.eye(18)[1::2]
floored = Constraints(
    lambda x: np.r_[stretch(x), -0.75 - heights @ x],
    lambda x: np.r_[stretch_jacobian(x), -heights],
    equations=LINKS,
)
resting = run(augmented_lagrangian, energy, x0, constraints=floored, rho=50.0, growth=10)
support = resting.info["multipliers"][LINKS:]
print("the floor's push on each joint:", support.round(2))

# %% tags=["hide-input"]
assert resting.success
assert np.all((support > 1e-6) == (heights @ resting.x < -0.75 + 1e-5))
ax = plots.axes(height=3.3, xlabel="across", ylabel="height", aspect="equal", ylim=(-1.1, 0.05))
ax.axhspan(-1.1, -0.75, color="#EEF2F5")
ax.plot(*joints(x_star).T, "--", color=plots.INK, lw=1.2, label="with no floor")
ax.plot(*joints(resting.x).T, "o-", color=plots.BLUE, label="on the floor")
ax.bar(resting.x[::2], -0.25 * support, 0.03, -0.75, color=plots.RED, label="multipliers")
ax.legend(loc="upper center")
plots.show(
    ax,
    caption="Only the joints that touch the floor have multipliers. Where the chain lies flat, the "
    "floor carries a joint's whole weight of 1.",
    alt="A chain whose middle lies on a floor, with bars under the joints that touch it.",
)

# %% [markdown] tags=["method:sequential-quadratic-programming"]
# ## Everything at once
#
# There is something wasteful about solving a whole problem accurately, for prices that we know to
# be wrong. The [KKT conditions](23_kkt.ipynb#theorem-kkt-conditions)
#
# $$
# \nabla f(x) + J(x)^\top \nu = 0, \qquad h(x) = 0
# $$
#
# are as many equations as there are unknowns in $x$ and $\nu$. So why not apply
# [Newton's method](09_newton.ipynb#digits-double) to them? Move from $(x, \nu)$ to $(x + p, \nu^+)$, and
# linearize. The derivative of the first equation is $H$ in $x$, and $J^\top$ in $\nu$. That of the
# second is $J$. The step therefore solves
#
# <a id="equation-kkt-system"></a>
#
# $$
# \begin{pmatrix} H & J^\top \\ J & 0 \end{pmatrix} \begin{pmatrix} p \\ \nu^+ \end{pmatrix} = -\begin{pmatrix} \nabla f \\ h \end{pmatrix} .
# $$
#
# Look again, and you will see that these are the KKT conditions of a smaller problem, a *quadratic
# program* in $p$:
#
# $$
# \text{minimize } \nabla f^\top p + \tfrac12 p^\top H p \quad \text{subject to } h + Jp = 0 .
# $$
#
# So if $H$ is positive definite along the constraints, each step minimizes a quadratic model under
# the linearized constraints. In this form,
# inequalities need no new idea: linearize them too, and let the quadratic program decide which are
# active. That is **sequential quadratic programming**, or **SQP**.
#
# Note that the model uses the Hessian of the *Lagrangian*, not that of $f$. The chain's energy has
# no curvature at all, and a model built on it alone would have no minimum. What holds the chain in
# shape is the curvature of the constraints, weighted by their tensions.
#
# ### Making it safe
#
# Suppose that at the solution the rows of $J$ are independent, and $H$ is positive definite along
# the constraints. Then [that matrix](24_augmented_lagrangian.ipynb#equation-kkt-system) is invertible, and if the second derivatives are Lipschitz,
# Newton's method doubles its digits at each step once $x$ and $\nu$ are near. Far from the
# solution, three things can go wrong.
#
# First, $H$ may be indefinite, or too much trouble to compute. So we use an estimate $B$, which we
# learn by BFGS from the changes in the Lagrangian's gradient. With $s$ for the move and $y$ for
# that change, the update needs $s^\top y > 0$, which the Lagrangian does not promise. So when
# $s^\top y < 0.2\, s^\top B s$, the function `damped_bfgs` first mixes in what $B$ believed before.
# It replaces $y$ by
#
# $$
# \theta y + (1 - \theta) Bs, \qquad \theta = \frac{0.8\, s^\top B s}{s^\top B s - s^\top y} .
# $$
#
# That brings $s^\top y$ up to $0.2\, s^\top B s$, and so keeps $B$ positive definite. With an
# estimate for $H$, the rate is in general superlinear at best.
#
# Second, a full step may be too long. We would like to [backtrack](05_line_search.ipynb#backtracking-line-search), but on
# what? A step may lower $f$ and break the constraints, or the reverse, and we need one number that
# weighs the two. Such a number is called a **merit function**, and the exact penalty is a good one.
# As we only compare its values, the crease does no harm.
#
# > **Lemma (The SQP step leads downhill).** Let $f$ and $h$ be differentiable, and let $p$ and
# > $\nu^+$ solve [the system above](24_augmented_lagrangian.ipynb#equation-kkt-system) with $B$ in place of $H$. The slope of $f + w\|h\|_1$ along $p$
# > is
# >
# > $$\nabla f^\top p - w\|h\|_1 \le -p^\top B p - (w - \|\nu^+\|_\infty)\, \|h\|_1 .$$
#
# Indeed $Jp = -h$, so to first order a step $\alpha p$ multiplies $h$ by $1 - \alpha$, which gives
# the left side. And the first row of the system gives
# $\nabla f^\top p = -p^\top B p + h^\top \nu^+$. So with $B$ positive definite and $w$ above the size of
# every multiplier, the slope is negative unless $p = 0$. Here is the method with these two safeguards. In
# it, `solve_kkt` solves the block system, and `c` holds the values $h(x)$.

# %%
plots.source(equality_sqp)

# %% [markdown]
# Third, the linearized constraints may contradict each other, so that the quadratic program has no
# solution. The plain method then gives up. The library's `sqp` forgets $f$ for a while, and just
# reduces the violation. If even that gets stuck, it reports a stall: it has found no feasible
# point, though there may be one elsewhere. It also takes inequalities and bounds, and gives each
# constraint a weight of its own.

# %% tags=["hide-input"]
steps = record(equality_sqp, energy, x0, 18, h=rods)
violations = [state.violation for state in steps.states]
assert min(violations[1:4]) > 0.01
assert np.abs(steps.x[18] - x_star).max() < 0.01
panels = plots.panels(3, height=2.8, sharex=True, sharey=True)
for ax, k in zip(panels, (1, 7, 18), strict=True):
    ax.plot(*joints(x_star).T, "--", color=plots.INK, lw=1.2)
    ax.plot(*joints(steps.x[k]).T, "o-", color=plots.GREEN)
    ax.set(xlabel="across", title=f"after step {k}", aspect="equal")
panels[0].set(ylabel="height")
plots.show(
    ax,
    caption="SQP does not keep to the constraints on its way. The rods find their lengths while the "
    "chain finds its shape, which is dashed.",
    alt="Three chains, of which the first two have uneven rods and the last lies on a dashed curve.",
)

# %% [markdown] tags=["question"]
# > **Question.** The objective is linear, and the constraints are curved. What should the matrix
# > $B$ of SQP come to resemble?
#
# <details>
# <summary>Zero, which is the Hessian of $f$.</summary>
#
# **No.** The model would be linear, and would in general have no minimum on the linearized
# constraints.
#
# </details>
#
# <details>
# <summary>The Hessian $\rho J^\top J$ of the springs.</summary>
#
# **No.** That is zero along the constraints, which is just where the model needs its curvature.
#
# </details>
#
# <details>
# <summary>The sum $\sum_i \nu_i \nabla^2 h_i$.</summary>
#
# **Yes.** That is the Hessian of the Lagrangian. Sliding along a curved constraint changes $f$ at
# second order, by just this much.
#
# </details>

# %% [markdown]
# ## A fair race
#
# We race the library's guarded versions. Each starts from the same first guess. We count
# evaluations of the gradient, each with its Jacobian, including all those made inside a round. The
# measure of progress is the *KKT error*, the larger of the violation and the unbalanced force. The
# finish is at $10^{-5}$. The penalty multiplies its $\rho$ by ten in each round, from 10 to $10^6$,
# and the augmented Lagrangian keeps $\rho = 100$.

# %% tags=["hide-input"]
entrants = {
    "quadratic penalty": (quadratic_penalty, {"rho": 10.0}),
    "augmented Lagrangian": (augmented_lagrangian, {"rho": 100.0}),
    "SQP": (sqp, {}),
}
race = {}
for name, (method, settings) in entrants.items():
    trace = record(method, energy, x0, 60, constraints=rods, tol=1e-5, **settings)
    assert trace.certificate[-1] <= 1e-5
    race[name] = (trace.calls("grad"), trace.certificate)
assert 3 * race["SQP"][0][-1] < min(race[name][0][-1] for name in list(race)[:2])
ax = plots.axes()
plots.convergence(ax, race, xlabel="gradients", ylabel="KKT error")
for line in ax.lines:
    line.set_marker("o")
plots.show(
    ax,
    caption="Each dot is a new estimate of the multipliers. SQP needs one gradient for each, where the "
    "other two need a whole minimization.",
    alt="Three falling lines of dots, of which that of SQP ends far to the left.",
)

# %% [markdown]
# The count flatters SQP a little, since each of its steps also solves a quadratic program. For 18
# variables that costs next to nothing, but it grows like $d^3$. The small size flatters the penalty
# too. With so few variables, BFGS soon learns even a very narrow valley, which the methods that we
# use on large problems cannot do. And the penalty is near its limit, for it gets each force by
# multiplying a tiny stretch, with its rounding error, by a huge $\rho$.
#
# You need not assemble any of this yourself. Given constraints, `optlib.minimize` runs SQP. It
# first finds scales for the variables and the constraints, and at the end it judges the answer by a
# Newton step with measured curvature. It takes constraints in SciPy's forms, and returns the
# multipliers with SciPy's sign, which is the opposite of ours.

# %%
result = minimize(energy, x0, constraints={"type": "eq", "fun": stretch})
print(result.reason, "with tensions", (-result.multipliers).round(2))

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (A penalty can be outrun).** The constrained problem may have a minimum while the
# > penalized one has none. To minimize $-x^4$ subject to $x = 0$ is trivial. But a quadratic fine
# > never keeps up with a quartic gain, so from a poor start the inner solver runs away, whatever
# > $\rho$ is. Bounds on the variables prevent this.

# %%
for rho in (10, 1000):
    fined = Function(
        lambda x, rho=rho: rho * x**2 / 2 - x**4, grad=lambda x, rho=rho: rho * x - 4 * x**3
    )
    print(f"rho = {rho:4}, from x = 20: success is {minimize(fined, [20], jac=fined.grad).success}")

# %% [markdown]
# > **Pitfall (Huge multipliers are a symptom).** Move the hooks apart until the chain is nearly
# > taut, and the tensions grow without limit. At a distance of 3 the only feasible shape is a
# > straight line, the constraint gradients are dependent, and no multipliers exist. Beyond that
# > there is no chain at all. (Here we let the rods go slack like strings, which makes the problem
# > convex. So we know, as the solver cannot, that a stall at the least violation is final.)


# %%
def hang(distance):
    def links(x):
        return np.diff(np.r_[[[0, 0]], x.reshape(-1, 2), [[distance, 0]]], axis=0)

    strings = Constraints(
        lambda x: (np.sum(links(x) ** 2, axis=1) - LENGTH**2) / (2 * LENGTH),
        lambda x: (ends[:, :, None] * links(x)[:, None] / LENGTH).reshape(LINKS, -1),
    )
    return run(sqp, energy, x0, constraints=strings)


for distance in (2.9, 2.999, 3.1):
    result = hang(distance)
    tension = f", tension {result.info['multipliers'].max():.0f}" if result.success else ""
    print(f"hooks {distance} apart: {result.reason}{tension}")

# %% [markdown]
# > **Pitfall (Do not square a constraint).** It is tempting to merge many equations into the one
# > equation $\|h(x)\|^2 = 0$. Its gradient is zero wherever it holds, so it can exert no force. The
# > multiplier runs to infinity, and a violation of $10^{-6}$ now means an error of $10^{-3}$.

# %%
for name, h in (("x - 1", lambda x: x - 1), ("(x - 1)^2", lambda x: (x - 1) ** 2)):
    result = minimize(lambda x: x @ x, [3], constraints={"type": "eq", "fun": h})
    print(f"{name:9} = 0: multiplier above 100: {abs(result.multipliers[0]) > 100}")

# %% [markdown]
# > **In practice.** Up to a few hundred variables, and above all when the functions are dear, use
# > SQP. Its steps need dense linear algebra, so for larger problems with cheap gradients use the
# > augmented Lagrangian (`method="auglag"`), which needs only a good unconstrained solver. Each of
# > its rounds is one unconstrained minimization, begun at the last answer. Keep simple bounds out
# > of the penalty, and hand them to that solver. The plain penalty is for when two digits will do.
# > `minimize` finds its own scales. If you run a generator yourself, scale the constraints so that
# > a violation of 1 means about the same in each.
#
# ## Summary
#
# - Where multipliers exist, a quadratic penalty misses the constraints by about $\nu_*/\rho$, and
#   making it stiff makes the problem ill-conditioned. An absolute penalty with a weight above the
#   size of every multiplier is not smooth, but for a convex problem it is exact.
# - The augmented Lagrangian shifts the penalty by the current multipliers. For a convex problem it
#   is the proximal point method on the dual. If multipliers exist and each round has a minimizer,
#   the violation and the error in the value tend to zero at any fixed $\rho$.
#   Without convexity it converges near a solution that meets LICQ and the second-order condition,
#   if $\rho$ is large enough.
# - SQP is Newton's method on the [KKT conditions](23_kkt.ipynb#theorem-kkt-conditions). Its curvature is the Lagrangian's, and an exact
#   penalty judges its steps.

# %%
guarantee_table("24", seed)

# %% [markdown]
# ## Exercises
#
# Where an exercise asks for an argument on paper, the checker tests only what you are asked to
# return. Those marked *checked proof* hand you a `Proof` with its hypotheses declared, as in
# [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks), and any valid proof passes.

# %% [markdown] tags=["exercise:X-24.1"]
# ### One spring, by hand
#
# **Exercise X-24.1** · ★☆☆
#
# Minimize $ax^2/2$ subject to $x - 1 = 0$, with $a > 0$. Write `one_spring(a, nu, rho)`, which
# returns the minimizer of $\mathcal L_\rho(\cdot, \nu)$, and the factor by which one update
# multiplies the error of $\nu$.
#
# <details>
# <summary>Hint 1</summary>
#
# First find $\nu_*$, from the balance of forces at $x = 1$.
#
# </details>


# %% tags=["stub"]
def one_spring(a, nu, rho):
    """Return (x, factor)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The slope $ax + \nu + \rho(x - 1)$ vanishes at $x = (\rho - \nu)/(a + \rho)$. With $\nu_* = -a$,
# this says $x - 1 = -(\nu - \nu_*)/(a + \rho)$. So the update leaves the share $a/(a + \rho)$ of
# the error, which is [the theorem's rate](24_augmented_lagrangian.ipynb#theorem-linear-rate-of-the-multipliers) with $H = a$ and $J = 1$.
#
# </details>


# %% tags=["solution"]
def one_spring(a, nu, rho):
    """Return (x, factor)."""
    return (rho - nu) / (a + rho), a / (a + rho)


# %% tags=["check"]
check("X-24.1", one_spring)

# %% [markdown] tags=["exercise:X-24.2"]
# ### The wall that never lets go
#
# **Exercise X-24.2** · ★☆☆
#
# A solver updates the multipliers of $g(x) \le 0$ with `sticky_prices`. They are never negative, as
# they should be. But once it has bumped into a wall, it stays away from that wall for ever, and
# stops at a point that is feasible and not optimal. Write the repaired `next_prices(lam, g, rho)`,
# which returns the new multipliers. The vector `g` holds the values of the constraints.
#
# <details>
# <summary>Hint 1</summary>
#
# What should happen to the price of a constraint that has room to spare?
#
# </details>


# %% tags=["given"]
def sticky_prices(lam, g, rho):
    return lam + rho * np.maximum(g, 0)


# %% tags=["stub"]
def next_prices(lam, g, rho):
    """Return the new multipliers."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The maximum is in the wrong place. With the bug a price can only rise, so an early overestimate is
# never corrected, and complementarity fails. The whole force is what must be clipped.
#
# </details>


# %% tags=["solution"]
def next_prices(lam, g, rho):
    """Return the new multipliers."""
    return np.maximum(lam + rho * g, 0)


# %% tags=["check"]
check("X-24.2", next_prices)

# %% [markdown] tags=["exercise:X-24.3"]
# ### Where the formula for inequalities comes from
#
# **Exercise X-24.3** · ★★☆
#
# Write $g \le 0$ as $g + s = 0$ with a slack $s \ge 0$. The augmented Lagrangian charges
# $\lambda(g + s) + \rho(g + s)^2/2$ for it. Minimize over $s$, and write
# `inequality_charge(g, lam, rho)`, which takes three numbers and returns the least charge. Check on
# paper that its derivative in $g$ is [the force that the chapter gave](24_augmented_lagrangian.ipynb#equation-wall-force).
#
# <details>
# <summary>Hint 1</summary>
#
# The charge is a parabola in $g + s$, which may be anything from $g$ upwards.
#
# </details>


# %% tags=["stub"]
def inequality_charge(g, lam, rho):
    """Return the least charge."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The parabola is least at $g + s = -\lambda/\rho$ if that is allowed, and otherwise at $s = 0$.
# Both cases are covered by
#
# $$
# \frac{\max(0, \lambda + \rho g)^2 - \lambda^2}{2\rho} ,
# $$
#
# whose derivative in $g$ is $\max(0, \lambda + \rho g)$. So the charge has a continuous slope,
# though its curvature jumps.
#
# </details>


# %% tags=["solution"]
def inequality_charge(g, lam, rho):
    """Return the least charge."""
    return (max(0, lam + rho * g) ** 2 - lam**2) / (2 * rho)


# %% tags=["check"]
check("X-24.3", inequality_charge)

# %% [markdown] tags=["exercise:X-24.4"]
# ### How steep must an exact penalty be?
#
# **Exercise X-24.4** · ★★☆
#
# For a convex $f$, prove that a solution $x_*$ of $\min \{f(x) : Ax = b\}$ minimizes
# $f(x) + w\|Ax - b\|_1$ whenever $w$ is at least a certain norm of the multiplier. The checker
# tests $f = \|x - a\|^2/2$, with $A$ of full row rank: write `exact_weight(a, A, b)`, which returns
# the least such $w$.
#
# <details>
# <summary>Hint 1</summary>
#
# $x_*$ minimizes the Lagrangian. Bound $\nu^\top (Ax - b)$ by the fine.
#
# </details>


# %% tags=["stub"]
def exact_weight(a, A, b):
    """Return the least exact weight."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# For every $x$, we have
# $f(x_*) \le f(x) + \nu_*^\top (Ax - b) \le f(x) + \|\nu_*\|_\infty \|Ax - b\|_1$. So
# $w = \|\nu_*\|_\infty$ is enough. For our smooth $f$ and independent rows, nothing less will do: a
# short move that breaks only equation $i$ gains $|\nu_i|$ for each unit of violation. Here
# $x_* = a - A^\top \nu_*$, and so $AA^\top \nu_* = Aa - b$.
#
# </details>


# %% tags=["solution"]
def exact_weight(a, A, b):
    """Return the least exact weight."""
    return np.abs(np.linalg.solve(A @ A.T, A @ a - b)).max()


# %% tags=["check"]
check("X-24.4", exact_weight)

# %% [markdown] tags=["exercise:X-24.8"]
# ### Checked proof: an exact penalty
#
# **Exercise X-24.8** · ★★☆
#
# Here `f` is convex and differentiable, and `x_star` minimizes it subject to $h(x) = Ax - b = 0$,
# with the multiplier `nu_star`. The fact `f.convex(y, x)` is the tangent at `x`, read at `y`. The
# Euclidean norm is an exact penalty too. The point `x` is any point, and $w$ and $t$ are positive
# numbers with the facts `heavy`, that $\|\nu_*\|^2 \le w^2$, and `near`, that $\|h(x)\|^2 \le t^2$.
# Write `prove_exact(p, f, x, x_star, w, t, heavy, near)`, which returns a proof that
# $f(x_*) \le f(x) + wt$.
#
# <details>
# <summary>Hint 1</summary>
#
# One tangent leaves you with an inner product. Weigh the two facts so that it completes a square.
#
# </details>


# %% tags=["stub"]
def prove_exact(p, f, x, x_star, w, t, heavy, near):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The tangent at $x_*$ gives $f(x_*) \le f(x) + \nu_*^\top h$. The weights $t/(2w)$ and $w/(2t)$
# each bring half of $wt$, and what is left is $\|t\nu_* - wh\|^2/(2wt)$. This is the inequality of
# Cauchy and Schwarz, as a square.
#
# </details>


# %% tags=["solution"]
def prove_exact(p, f, x, x_star, w, t, heavy, near):
    """Return the proved claim."""
    by = f.convex(x, x_star) + t / (2 * w) * heavy + w / (2 * t) * near
    return p.show(f(x_star) <= f(x) + w * t, by)


# %% tags=["check"]
check("X-24.8", prove_exact)

# %% [markdown] tags=["exercise:X-24.9"]
# ### Checked proof: find the flaw
#
# **Exercise X-24.9** · ★★☆
#
# Here `f` is convex and differentiable, and `x_star` minimizes it subject to $h(x) = Ax - b = 0$,
# with the multiplier `nu_star`. The fact `f.convex(y, x)` is the tangent at `x`, read at `y`. The
# sequences `x` and `nu` are the method of multipliers with exact rounds, from $\nu_0 = 0$. So the
# first round is a plain quadratic penalty. The argument below claims that $f(x_1) \ge f(x_*)$,
# since nothing beats the minimizer. Hand it to the checker, and read what is left over. Then write
# `prove_undercut(p, f, h, x, x_star, rho)`, which returns a proof that in truth
# $f(x_1) + \rho\|h(x_1)\|^2 \le f(x_*)$.
#
# <details>
# <summary>Hint 1</summary>
#
# Is the gradient of $f$ zero at $x_*$? What is it at $x_1$?
#
# </details>


# %% tags=["given"]
def suspect_proof(p, f, h, x, x_star, rho):
    return p.show(f(x[1]) >= f(x_star), f.convex(x[1], x_star))


# %% tags=["stub"]
def prove_undercut(p, f, h, x, x_star, rho):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# No *feasible* point beats $x_*$, but $x_1$ need not be feasible. The tangent at $x_*$ has the
# slope $-A^\top \nu_*$, and leaves the term $\nu_*^\top h(x_1)$. Use the tangent at $x_1$ instead,
# where the slope is $-\rho A^\top h(x_1)$. A chain of springs hangs lower than a chain of rods.
#
# </details>


# %% tags=["solution"]
def prove_undercut(p, f, h, x, x_star, rho):
    """Return the proved claim."""
    claim = f(x[1]) + rho * h(x[1]) @ h(x[1]) <= f(x_star)
    return p.show(claim, f.convex(x_star, x[1]))


# %% tags=["check"]
check("X-24.9", prove_undercut)

# %% [markdown] tags=["exercise:X-24.10"]
# ### Checked proof: the multipliers never stray
#
# **Exercise X-24.10** · ★★☆
#
# Here `f` is convex and differentiable, and `x_star` minimizes it subject to $h(x) = Ax - b = 0$,
# with the multiplier `nu_star`. The fact `f.convex(y, x)` is the tangent at `x`, read at `y`. The
# sequences `x` and `nu` are the method of multipliers with exact rounds, from $\nu_0 = 0$. Write
# `prove_approach(p, f, x, nu, x_star, nu_star, rho)`, which returns a proof that
# $\|\nu_{k+1} - \nu_*\|^2 + \|\nu_{k+1} - \nu_k\|^2 \le \|\nu_k - \nu_*\|^2$, where $k$ is `p.k`.
#
# <details>
# <summary>Hint 1</summary>
#
# The claim has no values of $f$, so add two tangents in which they cancel.
#
# </details>


# %% tags=["stub"]
def prove_approach(p, f, x, nu, x_star, nu_star, rho):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The forces balance both at $x_{k+1}$ and at $x_*$. So the two tangents add up to
# $(\nu_{k+1} - \nu_*)^\top h(x_{k+1}) \le 0$. Multiply by $2\rho$, and use
# $\rho h(x_{k+1}) = \nu_{k+1} - \nu_k$. Summed over $k$, the claim shows that the violations tend
# to zero.
#
# </details>


# %% tags=["solution"]
def prove_approach(p, f, x, nu, x_star, nu_star, rho):
    """Return the proved claim."""
    k = p.k
    old, new = nu[k] - nu_star, nu[k + 1] - nu_star
    by = 2 * rho * (f.convex(x_star, x[k + 1]) + f.convex(x[k + 1], x_star))
    return p.show(new @ new + (new - old) @ (new - old) <= old @ old, by)


# %% tags=["check"]
check("X-24.10", prove_approach)

# %% [markdown] tags=["exercise:X-24.11"]
# ### Multipliers with an anchor
#
# **Exercise X-24.11** · ★★☆
#
# Minimize $\frac12 x^\top Q x + c^\top x$ subject to $Ax = b$, where $Q$ is only positive
# semidefinite. A round of the method of multipliers may then have many minimizers, or none. The
# *proximal* method of multipliers adds $\frac\sigma2 \|x - x_k\|^2$ to each round. Write it as a
# generator `anchored_multipliers(Q, c, A, b, x0, rho, sigma)`, which starts with $\nu = 0$, solves
# each round exactly, and yields `State(x)` for $x_0, x_1, \dots$
#
# <details>
# <summary>Hint 1</summary>
#
# Set the gradient of the round to zero. That is a linear system, whose matrix never changes.
#
# </details>


# %% tags=["stub"]
def anchored_multipliers(Q, c, A, b, x0, rho, sigma):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The round solves $(Q + \rho A^\top A + \sigma I)\,x = \sigma x_k - c + A^\top (\rho b - \nu)$,
# whose matrix is positive definite whatever $Q$ and $A$ are. The anchor moves with the iterates, so
# it exerts no force once they settle, and does not bias the answer.
#
# </details>


# %% tags=["solution"]
def anchored_multipliers(Q, c, A, b, x0, rho, sigma):
    """Yield State(x) for the start and for every iterate."""
    x, nu = x0, np.zeros(len(b))
    system = Q + rho * A.T @ A + sigma * np.eye(len(x0))
    while True:
        yield State(x)
        x = np.linalg.solve(system, sigma * x - c + A.T @ (rho * b - nu))
        nu = nu + rho * (A @ x - b)


# %% tags=["check"]
check("X-24.11", anchored_multipliers)

# %% [markdown] tags=["exercise:X-24.12"]
# ### Tune the springs
#
# **Exercise X-24.12** · ★★☆
#
# Stiffness costs conditioning, so we want no more of it than we need. Write
# `softest_springs(H, J, factor)`. It returns the least $\rho$ from which on a round is sure to
# multiply the error of $\nu$, to first order, by at most `factor`, a number between 0 and 1. The
# checker passes $H$ and $J$ for the chain at rest, and for a saddle. What does a digit a round take
# on the chain? Compare with the three runs of the chapter.
#
# <details>
# <summary>Hint 1</summary>
#
# Look at each eigenvalue of $JH^{-1}J^\top$. Some may be negative.
#
# </details>


# %% tags=["stub"]
def softest_springs(H, J, factor):
    """Return rho."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# An eigenvalue $e$ contributes the factor $1/|1 + \rho e|$. With $q$ for the factor wanted, a
# positive one needs $\rho \ge (1/q - 1)/e$. A negative one must first pass the pole at
# $\rho = 1/|e|$, and needs $\rho \ge (1/q + 1)/|e|$. Take the largest of these.
#
# </details>


# %% tags=["solution"]
def softest_springs(H, J, factor):
    """Return rho."""
    e = np.linalg.eigvalsh(J @ np.linalg.solve(H, J.T))
    return ((1 / factor - np.sign(e)) / np.abs(e)).max()


# %% tags=["check"]
check("X-24.12", softest_springs)

# %% [markdown] tags=["exercise:X-24.5"]
# ### The threshold
#
# **Exercise X-24.5** · ★★☆
#
# Minimize $(p x_1^2 + 2q x_1 x_2 + r x_2^2)/2$ subject to $x_2 = 0$, where $p > 0 > r$. Write
# `least_weight(p, q, r)`, which returns the $\rho$ beyond which the solution is a strict minimizer
# of the augmented Lagrangian. Why is it not enough to cancel the negative curvature $r$?
#
# <details>
# <summary>Hint 1</summary>
#
# For each $x_2$, let $x_1$ do its worst.
#
# </details>


# %% tags=["stub"]
def least_weight(p, q, r):
    """Return the threshold."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# For a given $x_2$ the best $x_1$ is $-qx_2/p$, which leaves $(r + \rho - q^2/p)\,x_2^2/2$. So the
# threshold is $q^2/p - r$. The worst direction leaves the constraint at a slant, and the flatter
# the function is along the constraint, the stiffer the spring must be.
#
# </details>


# %% tags=["solution"]
def least_weight(p, q, r):
    """Return the threshold."""
    return q**2 / p - r


# %% tags=["check"]
check("X-24.5", least_weight)

# %% [markdown] tags=["exercise:X-24.6"]
# ### Newton's method on the KKT conditions
#
# **Exercise X-24.6** · ★★☆
#
# Write SQP in its purest form, for equations, with the true Hessian and full steps. The generator
# `newton_kkt(f, x0, h, hessian)` starts with $\nu = 0$, and yields `State(x)` for $x_0, x_1, \dots$
# You have `f.grad(x)`, `h.values(x)` and `h.jacobian(x)`, and `hessian(x, nu)` is the Hessian of
# the Lagrangian. Then try it on the chain, whose `hessian` is
# `lambda x, nu: lagrangian_hessian(nu)`: why does it need a better first $\nu$ there?
#
# <details>
# <summary>Hint 1</summary>
#
# Build the block matrix of the chapter with `np.block`. Its solution holds the new multipliers
# themselves, not their change.
#
# </details>


# %% tags=["stub"]
def newton_kkt(f, x0, h, hessian):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each step is one linear system, and near a regular solution the digits double. On the chain,
# $\nu = 0$ makes the Hessian zero and the system singular: a chain with no tension has no shape.
#
# </details>


# %% tags=["solution"]
def newton_kkt(f, x0, h, hessian):
    """Yield State(x) for the start and for every iterate."""
    x, nu = x0, np.zeros(len(h.values(x0)))
    while True:
        yield State(x)
        J = h.jacobian(x)
        system = np.block([[hessian(x, nu), J.T], [J, np.zeros((len(J), len(J)))]])
        move, nu = np.split(np.linalg.solve(system, -np.r_[f.grad(x), h.values(x)]), [len(x)])
        x = x + move


# %% tags=["check"]
check("X-24.6", newton_kkt)

# %% [markdown] tags=["exercise:X-24.7"]
# ### A perfect step, refused
#
# **Exercise X-24.7** · ★★★
#
# Minimize $f = 2(\|x\|^2 - 1) - x_1$ subject to $h = \|x\|^2 - 1 = 0$. The solution is $(1, 0)$,
# where the Hessian of the Lagrangian is $I$. From $x = (\cos t, \sin t)$, with $0 < |t| < \pi$,
# take the SQP step $p$ with that Hessian. Show that it squares the error, and yet *raises* both $f$
# and $|h|$, so that the merit function refuses it whatever its weight.
#
# Then correct it, by the shortest $e$ with $h(x + p) + \nabla h(x)^\top e = 0$. Write `maratos(t)`,
# which returns the points $x + p$ and $x + p + e$. The checker tests both.
#
# <details>
# <summary>Hint 1</summary>
#
# The linearized constraint makes the step tangent to the circle. With the Hessian $I$, it is the
# projection of $-\nabla f$ on that tangent.
#
# </details>


# %% tags=["stub"]
def maratos(t):
    """Return (the new point, the corrected point)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The gradient is $4x - (1, 0)$, so $p = \sin t\,(\sin t, -\cos t)$. The new point is at a distance
# $1 - \cos t \approx t^2/2$ from the solution. But $h$ has grown to $\sin^2 t$, and $f$ has risen
# by $2\sin^2 t - \sin^2 t$. This is the *Maratos effect*: a straight step along a curved constraint
# pays a fine of the same order as its gain. The correction $e = -x\sin^2 t/2$ cuts the violation to
# order $t^4$, and for small $t$ the step is accepted. The search of `sqp` tries this bend before it
# shortens a step.
#
# </details>


# %% tags=["solution"]
def maratos(t):
    """Return (the new point, the corrected point)."""
    x = np.array([np.cos(t), np.sin(t)])
    new = x + np.sin(t) * np.array([np.sin(t), -np.cos(t)])
    return new, new - x * np.sin(t) ** 2 / 2


# %% tags=["check"]
check("X-24.7", maratos)

# %% [markdown]
# ## Further reading
#
# - The method of multipliers is due to Hestenes (1969) and Powell (1969). Conn and others (1992)
#   made it into a general solver.
# - Tunçel, sections 3.1.3 to 3.1.5, states the local theory for inequalities, and section 3.2.4
#   gives SQP.
# - Wright and Recht, section 10.5, derive the method of multipliers as a proximal method on the
#   dual.
# - Sra, section 9.1, points to the dual augmented Lagrangian of Tomioka and others (2011), which
#   applies the method to the dual of a sparse estimation problem.
