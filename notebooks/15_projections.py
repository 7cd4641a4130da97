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
# # Projections and projected gradient
#
# Many unknowns cannot take just any value. A concentration is never negative, probabilities add up
# to one, and a valve opens only so far. When the allowed set has a simple shape, one small change to
# gradient descent is enough: take the usual step, and if it lands outside, return to the nearest
# allowed point. This chapter shows why that works, why the rates of gradient descent survive, and why
# the same trick can ruin Newton's method.
#
# *Read alongside:* Wright and Recht, sections 7.1 to 7.3; Malitskyi, lecture 10; Sra, section 3.1.

# %%
from itertools import islice, pairwise

import numpy as np
from numpy.linalg import norm

from optlib import Ball, Box, Function, L1Ball, Simplex, State, minimize, nnls, plots, record, run
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.instances import constrained
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.functions.sets import HalfSpace, Orthant, SecondOrderCone
from optlib.functions.sets.intersection import dykstra
from optlib.methods.bounded import lbfgsb
from optlib.methods.proximal import fista, proximal_backtracking, proximal_gradient

# %% tags=["parameters"]
seed = 0  # draws the noise, and the instances on which the guarantees are checked
noise = 0.05  # the standard deviation of each reading

# %% [markdown]
# ## What is in the sample?
#
# A spectrometer measures how much light a sample gives off at 120 wavelengths. We have a catalogue of
# 24 dyes, each of which glows in its own band, and we want to know how much of each is present. Put
# the spectra of the dyes in the columns of $A$ and the readings in $b$. Light adds up, so the amounts
# $x$ should make
#
# $$
# f(x) = \tfrac12 \|Ax - b\|^2
# $$
#
# small. Our sample is simulated, so that we know the answer: it holds four dyes.

# %%
rng = np.random.default_rng(seed)
wavelengths, dyes = np.linspace(400, 700, 120), np.arange(24)
A = np.exp(-((np.subtract.outer(wavelengths, np.linspace(415, 685, 24)) / 17) ** 2))
truth = np.zeros(24)
truth[[4, 10, 12, 19]] = 1.0, 0.7, 0.9, 0.5
b = A @ truth + noise * rng.standard_normal(120)
f, x0 = LeastSquares(A, b), np.zeros(24)
free_fit = f.x_star


# %% tags=["hide-input"]
def draw_amounts(ax, x, label, color):
    ax.bar(dyes, x, color=color, label=label)
    ax.plot(dyes[truth > 0], truth[truth > 0], "o", color=plots.INK, label="truth")
    ax.set(xlabel="dye", ylabel="amount")
    ax.legend(loc="upper center", ncols=2, bbox_to_anchor=(0.5, 1.16))


clipped = np.maximum(free_fit, 0)
assert free_fit.min() < -0.1 and f(clipped) > 2 * f(truth)
left, right = plots.panels(2)
left.plot(wavelengths, A, color=plots.GREY, lw=0.4)
left.plot(wavelengths, b, ".", color=plots.INK, label="readings")
left.plot(wavelengths, A @ clipped, color=plots.RED, label="negatives erased")
left.set(xlabel="wavelength (nm)", ylabel="brightness")
left.legend(loc="upper center", ncols=2, bbox_to_anchor=(0.5, 1.16), columnspacing=0.8)
draw_amounts(right, free_fit, "least squares", plots.ORANGE)
plots.show(
    left,
    caption="The bands overlap (left, grey), so least squares explains the noise with amounts that "
    "cancel (right). Erasing the negative ones spoils the fit (left, red), and leaves more than "
    "twice the misfit of the true amounts.",
    alt="Noisy readings with a curve far above them, and bars of alternating sign.",
)

# %% [markdown]
# Least squares reports negative amounts of dye. Neighbouring bands look so alike that a lot of one,
# minus a lot of the next, is nearly nothing, and the fit uses such differences to chase the noise.
# Nor can we repair the answer afterwards. The positive amounts were only right *together with* the
# negative ones. The method has to know about the constraint while it works. So our problem is
#
# $$
# \text{minimize } f(x) \quad \text{over } x \in C,
# $$
#
# where $C$ is a nonempty closed convex set, here the **orthant** $x \ge 0$. Points of $C$ are
# called *feasible*.

# %% [markdown] tags=["method:euclidean-projection"]
# ## The nearest feasible point
#
# The **projection** $P(v)$ is the point of $C$ that is nearest to $v$. There is one because $C$ is
# closed. There is only one because $C$ is convex: the midpoint of two would be nearer still.

# %% tags=["hide-input"]
angles = np.linspace(0, 2 * np.pi, 201)
circle = np.c_[np.cos(angles), np.sin(angles)]
SHADE = {"facecolor": "#DCEAF4", "edgecolor": plots.BLUE, "lw": 1}
shapes = {"ball": (Ball(1), 2), "box": (Box(-1, 1), np.inf), "1-norm ball": (L1Ball(1), 1)}
outside = 2.2 * circle[3:200:8]
row = plots.panels(3, height=3.1, sharey=True)
for ax, (name, (C, order)) in zip(row, shapes.items(), strict=True):
    ax.fill(*(circle.T / norm(circle, order, axis=1)), **SHADE)
    nearest = np.array([C.project(v) for v in outside])
    ax.plot(*np.stack([outside, nearest]).transpose(2, 0, 1), color=plots.GREY, lw=0.8)
    ax.plot(*outside.T, ".", color=plots.GREY)
    ax.plot(*nearest.T, "o", color=plots.BLUE)
    ax.set(title=name, aspect="equal", xlabel="$x_1$")
    ax.grid(False)
row[0].set_ylabel("$x_2$")
assert np.mean((nearest == 0).any(axis=1)) > 0.5
plots.show(
    ax,
    caption="Projections meet the boundary at a right angle, or at a corner. A corner collects a "
    "whole wedge of points. So most of these points land on the 1-norm ball with an exact zero.",
    alt="A ring of points joined to their nearest points on a disc, a square and a diamond.",
)

# %% [markdown]
# Stand at $\bar v = P(v)$ and face $v$. The whole set is behind you, for if any of it were in front, a
# short walk that way would bring you nearer. In symbols, the way to $v$ and the way to any feasible
# point make an angle of at least 90 degrees. Nearly every proof in this chapter rests on that.
#
# > **Theorem (Obtuse angle).** A point $\bar v \in C$ is the projection of $v$ if and only if
# >
# > $$(v - \bar v)^\top (z - \bar v) \le 0 \quad \text{for all } z \in C.$$
# >
# > Consequently $\|P(u) - P(v)\| \le \|u - v\|$: projection never pulls two points apart.
#
# <details>
# <summary>Proof</summary>
#
# For $0 < t \le 1$ the point $\bar v + t(z - \bar v)$ is feasible, and its squared distance from $v$ exceeds
# that of $\bar v$ by $t^2 \|z - \bar v\|^2 - 2t (v - \bar v)^\top (z - \bar v)$. If the angle is obtuse, this is not
# negative at $t = 1$. If it is acute, this is negative for small $t$.
#
# Now let $\bar u = P(u)$. Add $(v - \bar v)^\top (\bar u - \bar v) \le 0$ to
# $(u - \bar u)^\top (\bar v - \bar u) \le 0$, and get $\|\bar u - \bar v\|^2 \le (u - v)^\top (\bar u - \bar v)$.
# This is called *firm* nonexpansiveness, and the Cauchy–Schwarz inequality finishes the proof. ∎
#
# </details>
#
# The checked proof takes the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) as given, and derives firm nonexpansiveness from it.

# %%
checked_proof("WR-prop-7.7")

# %% [markdown]
# In general, to project is to solve an optimization problem as hard as the one we began with. We call
# a set *simple* if there is a shortcut.
#
# | set | projection of $v$ | cost in $d$ dimensions |
# |---|---|---|
# | orthant, box | clip each entry | $d$ |
# | ball of radius $r$ | $v \min(1, r/\lVert v \rVert)$ | $d$ |
# | half-space $a^\top x \le c$ | $v - a \max(a^\top v - c, 0)/\lVert a \rVert^2$ | $d$ |
# | affine set $Bx = c$, with independent rows | $v - B^\top (BB^\top)^{-1} (Bv - c)$ | one factorization |
# | simplex $x \ge 0$, $\sum_i x_i = 1$ | $\max(v - \tau, 0)$, at the level $\tau$ that makes the sum 1 | a sort |
# | 1-norm ball | from outside, the same for $\lvert v \rvert$, with the signs put back | a sort |
# | positive semidefinite $d \times d$ matrices | set the negative eigenvalues to zero | $d^3$ |
#
# In the library a set is an object with a method `project`. [The theorem](15_projections.ipynb#theorem-obtuse-angle) gives us a way to test one.
# Its inequality is linear in $z$, so on the simplex it is enough to try the vertices.

# %%
v = np.array([0.9, 0.5, -0.3])
v_bar = Simplex().project(v)
print(v_bar, "obtuse at every vertex:", np.all((np.eye(3) - v_bar) @ (v - v_bar) < 1e-12))

# %% [markdown] tags=["method:normal-cone"]
# ## How to recognize a solution
#
# At a constrained minimum the gradient need not vanish. Think of a marble at rest against a wall:
# gravity still pulls, but straight into the wall. The directions that point straight out of $C$ at
# $x$ form the **normal cone**
#
# <a id="equation-normal-cone"></a>
#
# $$
# N_C(x) = \{ w : w^\top (z - x) \le 0 \text{ for all } z \in C \}.
# $$
#
# In the interior of a solid set it holds only $0$. On a smooth piece of its boundary it is a ray, and
# at a corner it is a wedge, [the very wedge that we saw](15_projections.ipynb#figure-projections-meet-the-boundary-at) collapse onto the corner. (A flat set, such as
# the simplex, has every direction perpendicular to it in all its normal cones.) The figure below carries the bottom of a
# bowl (+) around a box. Watch the best feasible point, and the pull $-\nabla f$ on it.

# %% tags=["hide-input"]
H, square = np.array([[1.0, 0.6], [0.6, 1.0]]), Box(-1, 1)
corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def draw_cone(degrees):
    centre = 2.3 * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    bowl = Quadratic(H, H @ centre)
    x = run(proximal_gradient, bowl, [0, 0], r=square, step=1.0, tol=1e-10).x
    pull, walls = -bowl.grad(x), np.where(np.abs(x) == 1, x, 0)
    assert np.all((corners - x) @ pull <= 1e-8)
    ax = plots.axes(width=4.6, height=3.9)
    ax.fill(*corners.T, **SHADE)
    plots.contours(ax, bowl, (-3, 3.2), (-2, 3.2), aspect="equal", resolution=40)
    cone = x + 2 * walls * (corners + 1)
    ax.fill(*cone.T, color=plots.ORANGE, alpha=0.35, lw=4, label="normal cone")
    ax.arrow(*x, *pull, color=plots.RED, width=0.035, zorder=4, label=r"$-\nabla f(x_*)$")
    plots.mark(ax, centre, "", marker="+")
    plots.mark(ax, x, "")
    ax.legend(loc="lower center", ncols=2)
    return ax


plots.slider(
    draw_cone,
    [-20, 0, 30, 60, 90, 115, 140],
    label="bearing of the +, in degrees",
    start=30,
    caption="At the solution (star), the negative gradient lies in the normal cone. The solution "
    "slides along an edge, but stays in a corner until the pull leaves the wedge.",
    alt="A square among elliptic level sets, with an arrow from its boundary into a shaded cone.",
)

# %% [markdown]
# The [obtuse angle theorem](15_projections.ipynb#theorem-obtuse-angle) says that $\bar v = P(v)$ exactly when $v - \bar v \in N_C(\bar v)$. Put
# $v = x - \alpha \nabla f(x)$, and the picture turns into an equation.
#
# > **Theorem (Optimality).** If $x$ is a local minimizer of a differentiable $f$ over $C$, then
# > $-\nabla f(x) \in N_C(x)$. Equivalently, for any one step $\alpha > 0$,
# >
# > $$x = P(x - \alpha \nabla f(x)).$$
# >
# > If $f$ is convex, this condition also makes $x$ a global minimizer.
#
# Indeed, if $\nabla f(x)^\top (z - x) < 0$ for a feasible $z$, then $f$ falls along the segment
# towards $z$. If there is no such $z$, the tangent plane at $x$ is nowhere on $C$ below $f(x)$, and
# a convex $f$ lies above its tangent plane.
#
# On the orthant the condition reads: a dye that is present has partial derivative zero, and a dye
# that is absent has a partial derivative of at least zero. We would like less of it, and cannot have
# less.

# %% [markdown] tags=["question"]
# > **Question.** You minimize a convex $f$ over $x \ge 0$, and reach $x = (2, 0)$. Which gradient
# > there shows that you are done?
#
# <details>
# <summary>Only $(0, 0)$.</summary>
#
# **No.** That would do, but it is not needed. The wall at $x_2 = 0$ can balance a pull.
#
# </details>
#
# <details>
# <summary>$(0, -3)$.</summary>
#
# **No.** It is the *negative* gradient that must point out of the set. Here raising $x_2$ is
# allowed, and lowers $f$.
#
# </details>
#
# <details>
# <summary>$(0, 3)$.</summary>
#
# **Yes.** The free variable has no slope, and the other could gain only by turning negative.
#
# </details>

# %% [markdown] tags=["method:projected-gradient"]
# ## Step, then project
#
# The solution is a fixed point of a map, so let us iterate the map. **Projected gradient** is
#
# $$
# x_{k+1} = P(x_k - \alpha \nabla f(x_k)).
# $$
#
# The library has no routine by that name, because it needs none. [Chapter 20](20_proximal.ipynb#proximal-operator)
# generalizes projection to an operation called `prox`, and for a set `r`, `r.prox` simply projects.

# %%
plots.source(proximal_gradient)

# %% [markdown]
# When should we stop? The gradient does not vanish at the solution, but the *move* does. The move
# divided by the step is the **gradient mapping**,
#
# <a id="equation-gradient-mapping"></a>
#
# $$
# G_\alpha(x) = \frac{x - P(x - \alpha \nabla f(x))}{\alpha} .
# $$
#
# It equals the gradient if the step needs no repair, and it is zero exactly at the fixed
# points. Its norm, for $\alpha = 1$, is the certificate that `run` watches.

# %%
orthant = Orthant()
result = run(proximal_gradient, f, x0, r=orthant, step=1 / f.L, tol=1e-9)
x_star, f_star = result.x, result.fun
print(f"{result.reason}, though the gradient still has norm {norm(f.grad(x_star)):.1f}")

# %% tags=["hide-input"]
assert set(np.argsort(x_star)[-4:]) == set(np.flatnonzero(truth)) and np.sum(x_star == 0) >= 8
bowl = Quadratic([[1, 0.7], [0.7, 1]], [1.5, 0.4])
walk = record(proximal_gradient, bowl, [0.1, 0.7], 8, r=orthant, step=0.55).x
left, right = plots.panels(2)
left.fill([0, 3, 3, 0], [0, 0, 3, 3], **SHADE)
plots.contours(left, bowl, (-0.15, 1.8), (-0.55, 0.95), resolution=40)
for here, there in pairwise(walk):
    left.plot(*np.array([here, here - 0.55 * bowl.grad(here), there]).T, color=plots.RED, lw=0.8)
plots.path(left, walk, "projected gradient")
plots.mark(left, [1.5, 0])
draw_amounts(right, x_star, "nonnegative fit", plots.BLUE)
plots.show(
    left,
    caption="Left: once at the wall, each gradient step leaves the set and is brought back (red), "
    "and what remains of it slides along the wall. Right: with the constraint, the four largest "
    "amounts are those of the true dyes.",
    alt="A path that meets a wall and saws along it, and bars that nearly match four dots.",
)

# %% [markdown]
# We added no penalty and tuned nothing. Forbidding negative amounts was enough to forbid the
# cancellations, and many amounts are now exactly zero.
#
# ## The guarantees survive
#
# Why should so blunt a repair work? Complete a square, and you find that $x_{k+1}$ minimizes
#
# $$
# f(x_k) + \nabla f(x_k)^\top (z - x_k) + \frac{1}{2\alpha} \|z - x_k\|^2 \quad \text{over } z \in C.
# $$
#
# For $\alpha = 1/L$ this is the parabola that lay above $f$ in
# [chapter 4](04_gradient_descent.ipynb#why-the-step-is-1-l). There we went to its lowest point, and now we go to its
# lowest *feasible* point. If $x_k$ is feasible, then staying put is allowed, so $f$ cannot rise. We
# therefore start in $C$, by projecting $x_0$ if need be. More is true: the
# [descent lemma](04_gradient_descent.ipynb#lemma-descent) survives, with [the gradient mapping](15_projections.ipynb#equation-gradient-mapping) in the
# role of the gradient.
#
# > **Lemma (Projected descent).** If $f$ is $L$-smooth, convex or not, and $x_0 \in C$, the step
# > $1/L$ gives
# >
# > $$f(x_{k+1}) \le f(x_k) - \frac{\|G_{1/L}(x_k)\|^2}{2L} .$$
# >
# > If $f \ge f_*$, the least of the first $k$ values of $\|G_{1/L}\|^2$ is at most
# > $2L(f(x_0) - f_*)/k$.
#
# Call the move $s = x_{k+1} - x_k = -G_{1/L}(x_k)/L$. The [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) at $z = x_k$ says
# $\nabla f(x_k)^\top s \le -L\|s\|^2$, and the parabola takes back only half of that. For the second
# claim, add up the falls.

# %%
checked_proof("WR-eq-7.6")

# %% [markdown]
# > **Theorem (Rates of projected gradient).** Let $f$ be convex and $L$-smooth, with a minimizer
# > $x_*$ over $C$ at distance $R$ from $x_0 \in C$. The step $1/L$ gives
# >
# > $$f(x_k) - f_* \le \frac{LR^2}{2k} \quad \text{for } k \ge 1.$$
# >
# > If $f$ is also $\mu$-strongly convex, then $\|x_k - x_*\| \le (1 - \mu/L)^k R$.
#
# A minimizer exists if $C$ is bounded, and exactly one if $f$ is strongly convex. These are the bounds
# of gradient descent, with $R$ measured to the constrained minimizer. Only the bounds are the same:
# on a given function, a constraint can make the run far shorter or far longer.
#
# <details>
# <summary>Proof of the second claim (the first is exercise SR-3.2)</summary>
#
# The function $h = f - \mu\|x\|^2/2$ is convex and $(L - \mu)$-smooth. Let two points differ by $e$,
# and the gradients of $h$ there by $w$. [Co-coercivity](02_convexity.ipynb#lemma-co-coercivity) says
# $\|w\|^2 \le (L - \mu)\, w^\top e$. After a gradient step on $f$ the points differ by
# $(1 - \mu/L)e - w/L$, whose square is therefore at most $(1 - \mu/L)^2 \|e\|^2$. The projection
# does not part them again. Take $x_k$ and $x_*$ as the two points, and remember that the method leaves
# $x_*$ where it is. ∎
#
# </details>

# %%
checked_proof("SR-sec-3.1.1")

# %%
checked_proof("WR-sec-7.3.3")

# %% [markdown]
# In [chapter 4](04_gradient_descent.ipynb#how-many-steps) it took Huber's function to show that $1/k$ is
# the true rate. With a constraint there is a simpler slow example: a gentle straight ramp that ends
# at a wall.

# %% tags=["hide-input"]
slow = record(proximal_gradient, f, x0, 4000, r=orthant, step=1 / f.L)
k, R = slow.k[1:], norm(x_star)
assert np.all(slow.gap(f_star)[1:] <= f.L * R**2 / (2 * k))
assert np.all(slow.distance(x_star) <= (1 - f.mu / f.L) ** slow.k * R + 1e-9)
ramp = constrained.ramp(1 / 200)
on_ramp = record(proximal_gradient, ramp.f, ramp.x0, 300, r=ramp.domain, step=1.0).fun
assert np.isclose(on_ramp[100], 1 / 400)

left, right = plots.panels(2)
for ax, gaps, size, title, limits in (
    (left, slow.gap(f_star), f.L * R**2, "the dyes", (1e-10, 1e2)),
    (right, on_ramp, 1.0, "the ramp $x/200$ on $[0, 1]$", (1e-5, 1)),
):
    steps = np.arange(1, len(gaps))
    plots.convergence(
        ax,
        {"projected gradient": (steps, gaps[1:])},
        bounds={"$LR^2/2k$": (steps, size / (2 * steps))},
        xscale="log",
        ylim=limits,
        title=title,
    )
    ax.legend(loc="lower left")
plots.show(
    left,
    caption="The dyes stay under the bound and then plunge (left). The ramp reaches half of the "
    "bound at step 100 (right).",
    alt="Two log-log plots of gaps under a dashed line; the right one nearly touches it.",
)

# %% [markdown]
# The plunge comes far sooner than the condition number would suggest, and the corners explain why.
# A variable that presses on its wall is put back to exactly zero at every step. Once the method has
# found which variables those are, it is plain gradient descent on the others, and the error shrinks
# at each step by the factor $1 - \mu_{\text{free}}/L$, where $\mu_{\text{free}}$ is the least curvature among them. The $L$
# is still that of the whole problem, since it sets the step. Here the ratio improves more than tenfold.

# %%
present = x_star > 0
settled = np.flatnonzero(((slow.x > 0) != present).any(axis=1))[-1] + 1
mu_free = LeastSquares(A[:, present], b).mu
assert settled < 4000 and mu_free > 10 * f.mu
print(f"L/mu, for all the dyes:          {f.L / f.mu:.0e}")
print(f"L/mu_free, for those present:    {f.L / mu_free:.0e}")

# %% [markdown] tags=["method:projected-gradient-backtracking"]
# ### When $L$ is unknown
#
# Backtrack as in [chapter 5](05_line_search.ipynb#backtracking-line-search), but project every trial. The points
# $x(\alpha) = P(x - \alpha \nabla f(x))$ form a path that bends along the walls, so Armijo's test
# must measure the move that was really made. At a feasible $x$, fix $0 < c_1 < 1/2$, and shrink
# $\alpha$ until
#
# <a id="equation-armijo"></a>
#
# $$
# f(x(\alpha)) \le f(x) + c_1 \nabla f(x)^\top (x(\alpha) - x).
# $$
#
# Asking for a fall of $c_1 \alpha \|\nabla f(x)\|^2$ would be a mistake. Near a solution on the
# boundary the gradient may be large and point into a wall, and no step can deliver what it promises.
# The library's `proximal_backtracking` halves the step, and begins each search a fifth above the last.

# %%
searched = record(proximal_backtracking, f, x0, 1000, r=orthant, tol=1e-9)
print("most accepted steps are longer than 1/L:", np.median(searched.info("step")[1:]) > 1 / f.L)

# %% [markdown] tags=["method:accelerated-projected-gradient"]
# ### With momentum
#
# [Nesterov's method](06_momentum.ipynb#equation-nesterov) from [chapter 6](06_momentum.ipynb#look-before-you-leap) takes the same repair:
#
# $$
# y_k = x_k + \beta_k (x_k - x_{k-1}), \qquad x_{k+1} = P(y_k - \nabla f(y_k)/L).
# $$
#
# In the library this is `fista` with a set. With the momentum of [chapter 6](06_momentum.ipynb#look-before-you-leap) it keeps the rates of
# [chapter 6](06_momentum.ipynb#summary): $1/k^2$ for convex $f$ with a minimizer, by the [FISTA theorem](20_proximal.ipynb#theorem-fista),
# and $(1 - 1/\sqrt\kappa)^k$ for strongly convex $f$ (exercise WR-7.3). There is one catch. The point
# $y_k$ is *not* projected, so $f$ must be smooth and convex outside $C$ too. That is harmless here, but fatal if the constraint $x \ge 0$ was there to protect a
# square root.

# %%
fast = record(fista, f, x0, 600, r=orthant, step=1 / f.L, restart=True, tol=1e-9)
coasted = fast.x[1:] + fast.info("momentum")[1:, None] * np.diff(fast.x, axis=0)
print("every x is feasible:", fast.x.min() >= 0, "  every y is:", coasted.min() >= 0)

# %% [markdown] tags=["question"]
# > **Question.** Projected gradient has run for a long time on a smooth convex problem, and
# > $\|\nabla f\|$ has levelled off at 0.4. What should you do?
#
# <details>
# <summary>Look at the gradient mapping.</summary>
#
# **Yes.** It vanishes at a solution, where the gradient need not. The run may have finished long
# ago.
#
# </details>
#
# <details>
# <summary>Shorten the step, to get the gradient down.</summary>
#
# **No.** The fixed points are the same for every step. If a wall holds the solution, no step makes
# the gradient vanish.
#
# </details>
#
# <details>
# <summary>Conclude that there is no minimizer.</summary>
#
# **No.** On $[0, 1]$ the function $0.4x$ has this gradient everywhere, and is least at 0.
#
# </details>

# %% [markdown] tags=["method:projected-descent-direction"]
# ## Pitfalls
#
# > **Pitfall (Only the gradient may be projected).** Without constraints, any direction downhill
# > would do, and [Newton's](09_newton.ipynb#newton) was far better than the gradient. So it is tempting to
# > try $P(x + \alpha p)$ with Newton's direction $p$. But projection discards the part of $p$ that
# > points into the wall, and that may have been the only part that went downhill. We have met this
# > already: Newton's step on a quadratic goes to the unconstrained minimizer, and erasing its
# > negative entries was our first failure. Shorter steps need not help.

# %% tags=["hide-input"]
x = np.array([1.7, 0.0])
directions = {"projected gradient": -bowl.grad(x), "Newton, projected": bowl.x_star - x}
alphas = np.linspace(0, 1, 41)
left, right = plots.panels(2)
left.fill([0, 3, 3, 0], [0, 0, 3, 3], **SHADE)
plots.contours(left, bowl, (0.6, 2.8), (-1.5, 0.5), aspect="equal", resolution=40)
for label, d in directions.items():
    changes = np.array([bowl(orthant.project(x + alpha * d)) - bowl(x) for alpha in alphas])
    assert d @ bowl.grad(x) < 0 and np.all((changes[1:] > 0) == label.startswith("Newton"))
    left.plot(*np.array([x, x + d]).T, color=plots.color(label))
    left.plot(*np.array([x + d, orthant.project(x + d)]).T, ":o", color=plots.color(label))
    right.plot(alphas, changes, color=plots.color(label), label=label)
plots.mark(left, [1.5, 0], "")
plots.mark(left, x, "$x$", marker="o")
right.axhline(0, color=plots.GREY, lw=0.8)
right.set(xlabel=r"step $\alpha$", ylabel="change in $f$", ylim=(-0.06, 0.12))
right.legend(loc="lower left")
plots.show(
    left,
    caption="Both directions go downhill from $x$. Projected, the gradient step moves towards the "
    "solution (star), while Newton's moves away and raises $f$ for every step length.",
    alt="Two steps through a wall that project to opposite sides, and a falling and a rising curve.",
)

# %% [markdown]
# The cause is a clash of geometries. Newton's step minimizes a model whose level sets are the
# tilted ellipses in the picture. The lowest feasible point of that model is where the smallest
# ellipse touches the set. But $P$ finds where the smallest *circle* touches it. For the gradient
# step the model's level sets are circles, so the two points agree on every set. On a box, ellipses
# along the axes would do as well, since each variable is then a problem of its own. The harm comes
# from the tilt, which couples a variable that is held with one that is free.
#
# > **Pitfall (The set must be convex).** Suppose that we know there are four dyes, and project onto
# > the vectors with at most four positive entries. That is easy: keep the four largest. The values
# > still fall. But the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) is gone, and with it the promise that a fixed point is a
# > solution. The outcome now depends on the start.


# %%
def four_largest(v, step):
    return np.where(v >= np.sort(v)[-4], np.maximum(v, 0), 0)


four_dyes = Function(lambda x: 0.0, prox=four_largest)
for guess in ([], [3, 5, 10, 12]):
    start = np.isin(dyes, guess)
    end = run(proximal_gradient, f, start, r=four_dyes, step=1 / f.L, tol=None, max_iter=1500)
    assert np.allclose(end.x, four_largest(end.x - f.grad(end.x) / f.L, 0), atol=1e-6)
    print(f"from dyes {guess!s:15} it settles on {np.flatnonzero(end.x)}")
assert end.fun > 5 * f(truth)

# %% [markdown] tags=["method:dykstra-projections"]
# > **Pitfall (Two projections do not make one).** To project onto an intersection, it is natural to
# > project onto each set in turn. If the sets are convex and meet, this converges to *some* common
# > point, which need not be the nearest. **Dykstra's method** adds a memory. Before it projects onto a set, it puts
# > back what that set took off last time, so that an early, hasty correction can be undone. The
# > library's `Intersection` uses it to project.

# %% tags=["hide-input"]
walls = [HalfSpace([0, 1], 0), HalfSpace([1, 1], 0)]
v = np.array([2.0, 1.0])
in_turn = [v, walls[0].project(v), walls[1].project(walls[0].project(v))]
sweeps = np.array([v, *(x for x, _ in islice(dykstra(walls, v), 40))])
assert np.allclose(in_turn[-1], [1, -1]) and np.allclose(sweeps[-1], [0.5, -0.5])

ax = plots.axes(width=5.0, height=3.6, aspect="equal", xlim=(-1, 2.6), ylim=(-1.5, 1.3))
ax.fill([-2, 0, 2, -2], [0, 0, -2, -2], **SHADE)
ax.plot([-1, 3], [0, 0], [-2, 2], [2, -2], color=plots.GREY, lw=0.8)
plots.path(ax, in_turn, "one set after the other", color=plots.RED, linewidth=2.5)
plots.path(ax, sweeps, "Dykstra, after each sweep", color=plots.GREEN)
ax.plot(*np.array([v, sweeps[-1]]).T, ":", color=plots.INK)
plots.mark(ax, v, "$v$", marker="o")
plots.mark(ax, sweeps[-1], "")
ax.set(xlabel="$x_1$", ylabel="$x_2$")
ax.grid(False)
ax.legend(loc="upper left")
plots.show(
    ax,
    caption="Projecting onto two half-planes in turn ends at a feasible point. Dykstra's method "
    "goes on from there to the nearest one (star).",
    alt="A wedge, a path that stops on its edge, and a second that continues along the edge.",
)

# %% [markdown] tags=["method:moreau-cone-decomposition"]
# <details>
# <summary>For a cone, what the projection takes off is a projection too</summary>
#
# Every vector is its positive part minus its negative part, and the two are orthogonal. **Moreau's
# decomposition** says the same of every closed convex cone $K$. With the dual cone
# $K^* = \{y : y^\top z \ge 0 \text{ for all } z \in K\}$,
#
# $$
# v = P_K(v) - P_{K^*}(-v), \qquad P_K(v)^\top P_{K^*}(-v) = 0.
# $$
#
# To see it, let $\bar v = P_K(v)$ and $q = \bar v - v$. The [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) at $z = 0$ and at $z = 2\bar v$ gives
# $q^\top \bar v = 0$. At any other $z$ it then gives $q^\top z \ge 0$, so $q \in K^*$. Finally
# $(-v - q)^\top (y - q) = -\bar v^\top y \le 0$ for $y \in K^*$, so $q = P_{K^*}(-v)$. This is how conic
# solvers split one vector into a primal and a dual part. The folded cell below tries it on two
# cones that are their own duals: the orthant, and the *second-order cone*, in which one coordinate
# is at least the length of the others.
#
# </details>

# %% tags=["hide-cell"]
for cone in (Orthant(), SecondOrderCone()):
    for v in rng.standard_normal((20, 4)):
        p, q = cone.project(v), cone.project(-v)
        assert np.allclose(p - q, v) and abs(p @ q) < 1e-12

# %% [markdown] tags=["question"]
# > **Question.** You want the least-squares fit with no negative amounts. When is it always right to
# > solve without the constraint, and then set the negative amounts to zero?
#
# <details>
# <summary>When the fit has only one negative amount.</summary>
#
# **No.** The other amounts were chosen to go with that one, and must change when it does. [The
# picture of Newton's step](15_projections.ipynb#figure-both-directions-go-downhill-from) is such a case.
#
# </details>
#
# <details>
# <summary>When the columns of $A$ are orthogonal.</summary>
#
# **Yes.** The Hessian is then diagonal, so each amount is fitted by itself, and clipping a
# parabola's minimizer is right.
#
# </details>
#
# <details>
# <summary>When the columns of $A$ are independent.</summary>
#
# **No.** That makes the fit unique, and no more. The spectra of our dyes are independent.
#
# </details>

# %% [markdown] tags=["method:l-bfgs-b"]
# ## Bringing curvature back
#
# [The first pitfall](15_projections.ipynb#pitfall-only-the-gradient-may-be-projected) does not mean that curvature is useless. It means that the work must be divided.
# Let a projected *gradient* step decide which variables are held at their bounds. On the others there
# is, for the moment, no constraint, and a Newton-like step is safe. **L-BFGS-B** does this with the
# quadratic model of [chapter 10](10_quasi_newton.ipynb#l-bfgs). It takes a projected gradient step on the
# model, minimizes the model over the variables left free, and searches along the line to that point.
# It is what `minimize` runs when you give it `bounds`, and it never evaluates $f$ outside them.
#
# For least squares on the orthant we can go further. The method of Lawson and Hanson frees the held
# variable with the most negative partial derivative, and solves for the free ones exactly. If that
# would make some negative, it moves only until the first reaches zero, holds that one, and solves
# again. Each round lowers $f$, so no set of free variables comes twice, and the method ends. On a tall
# matrix such as ours, `nnls` first tries to exchange many variables at once, and keeps this method in
# reserve.

# %%
general = minimize(f, x0, jac=f.grad, bounds=[(0, None)] * 24, tol=1e-9)
special = nnls(A, b)
print("all three agree:", np.allclose([general.x, special.x], x_star, atol=1e-6))

# %% [markdown]
# Here is the race. A value of $f$ costs one product with $A$ and a gradient costs two, and we charge
# each method for both. The projections are too cheap to count.

# %% tags=["hide-input"]
runs = {
    "projected gradient": slow,
    "projected gradient, backtracking": searched,
    "accelerated projected gradient": fast,
    "L-BFGS, with bounds (L-BFGS-B)": record(lbfgsb, f, x0, 200, domain=orthant, tol=1e-9),
}
curves = {
    label: (trace.calls("value") + 2 * trace.calls("grad"), trace.gap(f_star))
    for label, trace in runs.items()
}
costs = [cost[gaps < 1e-5][0] for cost, gaps in curves.values()]
assert costs == sorted(costs, reverse=True)
ax = plots.axes()
plots.convergence(ax, curves, xlabel="products with $A$", xlim=(0, 1000), ylim=(1e-12, 1e2))
ax.legend(loc="lower right")
plots.show(
    ax,
    caption="L-BFGS-B wins, and momentum with restarts comes second. Backtracking takes longer "
    "steps than $1/L$, and gains a little even after paying for its values of $f$.",
    alt="Four falling curves on a logarithmic scale, two of them much steeper than the others.",
)

# %% [markdown]
# > **In practice.** An iteration of projected gradient costs one gradient and one projection. For
# > bounds on the variables, use L-BFGS-B. For any other simple set, use accelerated projected
# > gradient with restarts. If the projection is the expensive part, read
# > [the next chapter](16_frank_wolfe.ipynb), and if the set is given only by inequalities,
# > [chapter 24](24_augmented_lagrangian.ipynb).
#
# ## Summary
#
# - The projection onto a closed convex set is marked by an [obtuse angle](15_projections.ipynb#theorem-obtuse-angle), and never increases a distance.
# - At a solution the negative gradient lies in the normal cone, and for convex $f$ that is enough.
#   Test the gradient mapping, not the
#   gradient.
# - Projected gradient minimizes the usual parabola over the set. For a smooth $f$ that is convex with
#   a minimizer, or strongly convex, it has the rates of gradient descent, with or without momentum.
# - Corners produce exact zeros. Once those are found, the least curvature that matters is that of
#   the free variables.
# - Do not project a plain Newton step, and do not mistake two projections for one.

# %%
guarantee_table("15", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run its `check`. Where a proof is for paper, the checker tests only the
# formula or the example that it produces. Throughout, $P$ projects onto a nonempty closed convex set
# $C$, which reaches your code as an object `C` with the method `C.project(v)`. Those marked *checked
# proof* hand you a `Proof`, as in [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks), and any valid proof passes.

# %% [markdown] tags=["exercise:WR-7.1"]
# ### Onto the ball
#
# **Exercise WR-7.1** · ★☆☆
#
# Use the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) to prove the formula for the projection $\bar v$ of $v$ onto the unit ball.
# Without the library's `Ball`, write `onto_ball(v)`, which returns $\bar v$ and the least $t \ge 0$ with
# $v - \bar v = t\bar v$. The checker tests the angle against the whole ball.
#
# <details>
# <summary>Hint 1</summary>
#
# By Cauchy–Schwarz, $\bar v^\top z \le 1$ whenever $\bar v$ and $z$ are in the ball.
#
# </details>


# %% tags=["stub"]
def onto_ball(v):
    """Return (projection, t)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If $\|v\| \le 1$, then $\bar v = v$ is at distance zero, and $t = 0$. Otherwise take $\bar v = v/\|v\|$, so
# that $v - \bar v = t\bar v$ with $t = \|v\| - 1 > 0$. For any $z$ in the ball,
# $(v - \bar v)^\top (z - \bar v) = t(\bar v^\top z - 1) \le 0$. So $\bar v$ is the projection, and the normal cone at
# $\bar v$ contains the ray through $\bar v$.
#
# </details>


# %% tags=["solution"]
def onto_ball(v):
    """Return (projection, t)."""
    scale = max(1.0, norm(v))
    return v / scale, scale - 1


# %% tags=["check"]
check("WR-7.1", onto_ball)

# %% [markdown] tags=["exercise:X-15.3"]
# ### Checked proof: projecting never hurts
#
# **Exercise X-15.3** · ★☆☆
#
# Let $z \in C$, and let $v$ be any point. Write `prove_pythagoras(p, C, v, z)`, which proves
# $\|P(v) - z\|^2 + \|v - P(v)\|^2 \le \|v - z\|^2$. The fact `C.optimal(z, w)` is the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle)
# at a projection `w`, for a feasible `z`. Return `p.show(claim, weight * fact)`, and write a
# squared norm as `u @ u`.
#
# <details>
# <summary>Hint 1</summary>
#
# Expand $\|(v - P(v)) - (z - P(v))\|^2$.
#
# </details>


# %% tags=["stub"]
def prove_pythagoras(p, C, v, z):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The two sides differ by the cross term of the square, which is twice the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle).
#
# </details>


# %% tags=["solution"]
def prove_pythagoras(p, C, v, z):
    """Return the proved claim."""
    w = C.project(v)
    return p.show((w - z) @ (w - z) + (v - w) @ (v - w) <= (v - z) @ (v - z), 2 * C.optimal(z, w))


# %% tags=["check"]
check("X-15.3", prove_pythagoras)

# %% [markdown] tags=["exercise:X-15.2"]
# ### Feasible, but not nearest
#
# **Exercise X-15.2** · ★☆☆
#
# Given a vector with a positive entry, `suspect_projection` returns a point of the simplex, and it
# leaves points of the simplex alone.
# Yet projected gradient with it settles at the wrong place: below, it should find the
# projection of $(0.8, 0.6, 0.1)$, which is $(0.6, 0.4, 0)$. Say what is wrong. Then write
# `onto_simplex(v)`, which returns the true projection of any vector, without the library's
# `Simplex`.
#
# <details>
# <summary>Hint 1</summary>
#
# At a point with positive entries, the normal cone is the line through $(1, \dots, 1)$. Along which
# line does the suspect move?
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# If the $j$ largest entries survive, the level is their sum, less 1, divided by $j$.
#
# </details>


# %% tags=["given"]
def suspect_projection(v):
    positive = np.maximum(v, 0)
    return positive / positive.sum()


x, target = np.ones(3) / 3, np.array([0.8, 0.6, 0.1])
for _ in range(100):
    x = suspect_projection(x - 0.5 * (x - target))
print(x.round(2))


# %% tags=["stub"]
def onto_simplex(v):
    """Return the nearest point with nonnegative entries that add up to 1."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Dividing by the sum moves along the ray to the origin, which is not normal to the simplex. The
# fixed points are then not the solutions. The true projection is $\bar v = \max(v - \tau, 0)$ with sum
# 1: each entry of $v - \bar v$ is at most $\tau$, with equality where $\bar v_i > 0$, so
# $(v - \bar v)^\top z \le \tau = (v - \bar v)^\top \bar v$ for all $z$ in the simplex.
#
# To find $\tau$, let $s_j$ be the sum of the $j$ largest entries. Then
# $s_j - j\tau \le \sum_i \max(v_i - \tau, 0) = 1$, with equality when $j$ counts the survivors. So
# $\tau$ is the largest of the numbers $(s_j - 1)/j$.
#
# </details>


# %% tags=["solution"]
def onto_simplex(v):
    """Return the nearest point with nonnegative entries that add up to 1."""
    sums = np.cumsum(np.sort(v)[::-1])
    return np.maximum(v - np.max((sums - 1) / np.arange(1, len(v) + 1)), 0)


# %% tags=["check"]
check("X-15.2", onto_simplex)

# %% [markdown] tags=["exercise:WR-7.6"]
# ### The projected step minimizes a model
#
# **Exercise WR-7.6** · ★☆☆
#
# Let $x \in C$, $g = \nabla f(x)$ and $x^+ = P(x - \alpha g)$. Bring the model
# $q(z) = f(x) + g^\top (z - x) + \|z - x\|^2/(2\alpha)$ to the form $q_0 + \|z - c\|^2/(2\alpha)$,
# and conclude that $x^+$ minimizes it over $C$. Then find a vector $w \in N_C(x^+)$, built from $c$
# and $x^+$, for which
#
# $$
# \alpha\, g^\top (x - x^+) - \|x^+ - x\|^2 = -w^\top (x - x^+) \ge 0.
# $$
#
# Write `completed_square(C, x, value, g, alpha)`, where `value` is $f(x)$. It returns $c$, $q_0$
# and $w$.
#
# <details>
# <summary>Hint 1</summary>
#
# What a projection takes off is always a normal vector.
#
# </details>


# %% tags=["stub"]
def completed_square(C, x, value, g, alpha):
    """Return (c, q0, w)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Expanding shows that $c = x - \alpha g$ and $q_0 = f(x) - \alpha \|g\|^2/2$. So to minimize $q$ is
# to minimize the distance to $c$, which $x^+$ does. The vector $w = c - x^+$ is normal at $x^+$,
# and $x$ is feasible, so $0 \ge w^\top (x - x^+) = \|x - x^+\|^2 - \alpha\, g^\top (x - x^+)$.
#
# </details>


# %% tags=["solution"]
def completed_square(C, x, value, g, alpha):
    """Return (c, q0, w)."""
    centre = x - alpha * g
    return centre, value - alpha * (g @ g) / 2, centre - C.project(centre)


# %% tags=["check"]
check("WR-7.6", completed_square)

# %% [markdown] tags=["exercise:X-15.4"]
# ### Checked proof: the model is least at the step
#
# **Exercise X-15.4** · ★☆☆
#
# Let $x^+ = P(x - \alpha g)$ and $q(u) = g^\top (u - x) + \|u - x\|^2/(2\alpha)$. Write
# `prove_model_step(p, C, x, g, z, alpha)`, which proves $q(z) \ge q(x^+) + \|z - x^+\|^2/(2\alpha)$
# for the feasible point $z$. The fact `C.optimal(z, w)` is the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) at a projection `w`,
# for a feasible `z`.
#
# <details>
# <summary>Hint 1</summary>
#
# The squares cancel, and what is left is linear in $z$.
#
# </details>


# %% tags=["stub"]
def prove_model_step(p, C, x, g, z, alpha):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The two sides differ by $(x^+ - x + \alpha g)^\top (z - x^+)/\alpha$, which is the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle)
# over $\alpha$.
#
# </details>


# %% tags=["solution"]
def prove_model_step(p, C, x, g, z, alpha):
    """Return the proved claim."""

    def q(u):
        return g @ (u - x) + (u - x) @ (u - x) / (2 * alpha)

    new = C.project(x - alpha * g)
    return p.show(q(z) >= q(new) + (z - new) @ (z - new) / (2 * alpha), C.optimal(z, new) / alpha)


# %% tags=["check"]
check("X-15.4", prove_model_step)

# %% [markdown] tags=["exercise:X-15.5"]
# ### Checked proof: find the flaw
#
# **Exercise X-15.5** · ★★☆
#
# Here `f` is $L$-smooth, and `x` is projected gradient with step $1/L$ from a feasible start. The
# argument below claims the fall $\|\nabla f(x_k)\|^2/(2L)$, as without constraints. Hand it to the
# checker, and read why it is refused. Is the claim true? Then write
# `prove_projected_descent(p, f, C, x, L)`, which proves a fall of $L\|x_{k+1} - x_k\|^2/2$ instead.
# The fact `C.optimal(z, w)` is the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) at a projection `w`, for a feasible `z`. And
# `f.smooth(y, x)` is the parabola above $f$, built at $x$ and read at $y$.
#
# <details>
# <summary>Hint 1</summary>
#
# Try the claim at a solution on the boundary.
#
# </details>


# %% tags=["given"]
def suspect_proof(p, f, C, x, L):
    here, new = x[p.k], x[p.k + 1]
    return p.show(f(new) <= f(here) - f.grad(here) @ f.grad(here) / (2 * L), f.smooth(new, here))


# %% tags=["stub"]
def prove_projected_descent(p, f, C, x, L):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The argument takes the move to be $-\nabla f(x_k)/L$, but the projection changes it. The claim is
# false: at the foot of a ramp the gradient is not zero, and $f$ cannot fall. The [obtuse angle](15_projections.ipynb#theorem-obtuse-angle)
# supplies what is missing.
#
# </details>


# %% tags=["solution"]
def prove_projected_descent(p, f, C, x, L):
    """Return the proved claim."""
    here, new = x[p.k], x[p.k + 1]
    claim = f(new) <= f(here) - L / 2 * (new - here) @ (new - here)
    return p.show(claim, f.smooth(new, here) + L * C.optimal(here, new))


# %% tags=["check"]
check("X-15.5", prove_projected_descent)

# %% [markdown] tags=["exercise:WR-7.2"]
# ### The best constant step
#
# **Exercise WR-7.2** · ★★☆
#
# Let the Hessian of $f$ have its eigenvalues in $[\mu, L]$, with $0 < \mu < L$. Show that a step of
# projected gradient multiplies the distance to $x_*$ by at most
# $\max(|1 - \alpha\mu|, |1 - \alpha L|)$, and find the best $\alpha$. How much does it save over
# $1/L$? Write `compare_steps(mu, L, R, eps)`. It returns three things: the best step, the least
# number of iterations with that step that is sure to bring a distance $R$ down to at most
# $\varepsilon < R$, and the same number for the step $1/L$.
#
# <details>
# <summary>Hint 1</summary>
#
# $\nabla f(x) - \nabla f(x_*) = \bar H (x - x_*)$, where $\bar H$ is the average Hessian on the
# segment.
#
# </details>


# %% tags=["stub"]
def compare_steps(mu, L, R, eps):
    """Return (best step, count with it, count with 1/L)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Since $x_*$ is a fixed point and $P$ is nonexpansive,
# $\|x^+ - x_*\| \le \|(I - \alpha \bar H)(x - x_*)\|$, and the eigenvalues of $I - \alpha \bar H$
# lie between $1 - \alpha L$ and $1 - \alpha\mu$. The factor is thus the larger of $1 - \alpha\mu$,
# which falls, and $\alpha L - 1$, which rises. They cross at $\alpha = 2/(\mu + L)$, with the value
# $(\kappa - 1)/(\kappa + 1)$. The step $1/L$ gives $1 - 1/\kappa$.
#
# A factor $q$ needs $\lceil \ln(R/\varepsilon)/\ln(1/q) \rceil$ iterations, and $\mu x^2/2$ needs
# them all. For large $\kappa$ the two logarithms are near $2/\kappa$ and $1/\kappa$, so the best
# step saves half.
#
# </details>


# %% tags=["solution"]
def compare_steps(mu, L, R, eps):
    """Return (best step, count with it, count with 1/L)."""
    factors = np.array([(L - mu) / (L + mu), 1 - mu / L])
    return 2 / (mu + L), *np.ceil(np.log(eps / R) / np.log(factors))


# %% tags=["check"]
check("WR-7.2", compare_steps)

# %% [markdown] tags=["exercise:X-15.6"]
# ### Checked proof: the best step contracts
#
# **Exercise X-15.6** · ★★☆
#
# Here `f` is $\mu$-strongly convex and $L$-smooth, and `x` is projected gradient with step
# $2/(\mu + L)$. Write `prove_best_step(p, f, C, x, x_star, mu, L)`, which proves that the step from
# `x[p.k]` multiplies the squared distance to $x_*$ by at most $((L - \mu)/(L + \mu))^2$. No Hessian
# is needed: `f.cocoercive(y, x)` says $(\mu + L)\, w^\top e \ge \mu L \|e\|^2 + \|w\|^2$, where
# $e = y - x$ and $w$ is the change of the gradient. The fact `C.optimal(z, w)` is the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle)
# at a projection `w`, for a feasible `z`. With `x_star` as `w`, it says
# $\nabla f(x_*)^\top (z - x_*) \ge 0$.
#
# <details>
# <summary>Hint 1</summary>
#
# As for nonexpansiveness, add the angle at $x_{k+1}$ to the angle at $x_*$. The second needs a
# factor $\alpha$.
#
# </details>


# %% tags=["stub"]
def prove_best_step(p, f, C, x, x_star, mu, L):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The two angles bound the new squared distance by $\|e - \alpha w\|^2$. In that square, $\alpha^2$
# times [co-coercivity](02_convexity.ipynb#lemma-co-coercivity) cancels both terms in $w$.
#
# </details>


# %% tags=["solution"]
def prove_best_step(p, f, C, x, x_star, mu, L):
    """Return the proved claim."""
    here, new, alpha = x[p.k], x[p.k + 1], 2 / (mu + L)
    by = 2 * (C.optimal(x_star, new) + alpha * C.optimal(new, x_star))
    by += alpha**2 * f.cocoercive(here, x_star)
    before, after = here - x_star, new - x_star
    return p.show(after @ after <= ((L - mu) / (L + mu)) ** 2 * (before @ before), by)


# %% tags=["check"]
check("X-15.6", prove_best_step)

# %% [markdown] tags=["exercise:X-15.7"]
# ### Unmix on a budget
#
# **Exercise X-15.7** · ★★☆
#
# You are given the misfit `f` of a new sample of the 24 dyes, with `f.grad`, and its constant $L$.
# Write `unmix(f, L)`, which returns amounts $x \ge 0$ with $f(x) - f_* \le 10^{-10} f(0)$. You may
# take at most 800 gradients. Use any method of the library, or your own, and compare a few on the
# chapter's sample first. (`run` and `record` may spend gradients of their own on the certificate.)
#
# <details>
# <summary>Hint 1</summary>
#
# Count the gradients that each method of the race needs. `islice` takes a fixed number of states
# from a generator.
#
# </details>


# %% tags=["stub"]
def unmix(f, L):
    """Return the 24 amounts."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Plain projected gradient needs of the order of $L/\mu_{\text{free}}$ steps for each digit, which
# is too many. Momentum takes the square root of that, and restarts let it do so without knowing
# $\mu_{\text{free}}$. L-BFGS-B passes too.
#
# </details>


# %% tags=["solution"]
def unmix(f, L):
    """Return the 24 amounts."""
    states = fista(f, np.zeros(24), Orthant(), 1 / L, restart=True)
    return next(islice(states, 800, None)).x


# %% tags=["check"]
check("X-15.7", unmix)

# %% [markdown] tags=["exercise:WR-7.7"]
# ### Backtracking stops early
#
# **Exercise WR-7.7** · ★★☆
#
# Backtracking tries $\bar\alpha, \theta\bar\alpha, \theta^2\bar\alpha, \dots$ until [the projected
# Armijo test](15_projections.ipynb#equation-armijo) holds, with $0 < \theta < 1$ and $0 < c_1 < 1/2$. Prove that, from a feasible point of an
# $L$-smooth function, every step up to $1/L$ passes, so that $\bar\alpha \ge 1/L$ leads to a step of at least
# $\theta/L$. Then sharpen both numbers. Write `armijo_limits(L, c1, theta, first)`, where `first`
# is $\bar\alpha$. It returns the *safe step*, the largest number up to which every step passes on
# every $L$-smooth function. It also returns the best lower bound on the accepted step that follows
# from this. Here $\bar\alpha$ may be any positive number, however small.
#
# <details>
# <summary>Hint 1</summary>
#
# In the parabola above $f$, bound $\|x^+ - x\|^2$ by $\alpha \nabla f(x)^\top (x - x^+)$, which is the obtuse angle.
#
# </details>


# %% tags=["stub"]
def armijo_limits(L, c1, theta, first):
    """Return (safe step, floor)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $s = g^\top (x - x^+) \ge \|x^+ - x\|^2/\alpha$. Smoothness gives
# $f(x^+) \le f(x) - s + L\|x^+ - x\|^2/2 \le f(x) - (1 - \alpha L/2)s$. The test asks for a fall of
# $c_1 s$, so it passes if $\alpha \le 2(1 - c_1)/L$, a number above $1/L$. On $Lx^2/2$ with no wall
# in reach every step of this argument is an equality. Either the first trial is accepted, or the
# last rejected one exceeded that limit. So $\alpha_k \ge \min(\bar\alpha, 2\theta(1 - c_1)/L)$.
#
# </details>


# %% tags=["solution"]
def armijo_limits(L, c1, theta, first):
    """Return (safe step, floor)."""
    safe = 2 * (1 - c1) / L
    return safe, min(first, theta * safe)


# %% tags=["check"]
check("WR-7.7", armijo_limits)

# %% [markdown] tags=["exercise:X-15.8"]
# ### Checked proof: short steps pass the test
#
# **Exercise X-15.8** · ★★☆
#
# Here `f` is $L$-smooth, $0 < c_1 < 1$, and `x` is projected gradient from a feasible start, with a
# constant step $0 < \alpha \le 2(1 - c_1)/L$. Write `prove_armijo(p, f, C, x, c1, alpha)`, which
# proves Armijo's test $f(x_{k+1}) \le f(x_k) + c_1 \nabla f(x_k)^\top (x_{k+1} - x_k)$. The fact
# `C.optimal(z, w)` is the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) at a projection `w`, for a feasible `z`. And
# `f.smooth(y, x)` is the parabola above $f$, built at $x$ and read at $y$.
#
# <details>
# <summary>Hint 1</summary>
#
# Choose the weight of the angle so that the gradient cancels.
#
# </details>


# %% tags=["stub"]
def prove_armijo(p, f, C, x, c1, alpha):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With the weight $(1 - c_1)/\alpha$ on the angle, what is left is the squared move times
# $(1 - c_1)/\alpha - L/2$, which is not negative.
#
# </details>


# %% tags=["solution"]
def prove_armijo(p, f, C, x, c1, alpha):
    """Return the proved claim."""
    here, new = x[p.k], x[p.k + 1]
    by = f.smooth(new, here) + (1 - c1) / alpha * C.optimal(here, new)
    return p.show(f(new) <= f(here) + c1 * f.grad(here) @ (new - here), by)


# %% tags=["check"]
check("X-15.8", prove_armijo)

# %% [markdown] tags=["exercise:WR-7.8"]
# ### The rate with backtracking
#
# **Exercise WR-7.8** · ★★☆
#
# Every search starts from the same trial $\bar\alpha$, and $x_0 \in C$. The function is $L$-smooth
# and at least $f_*$, but need not be convex. From
# Armijo's test, show that an accepted step $\alpha$ lowers $f$ by at least $w \|x^+ - x\|^2$ for a
# weight $w$ that depends on $c_1$ and $\alpha$. Deduce a bound on the length $\|x_{i+1} - x_i\|$ of
# the shortest of the first $k$ moves. Write `backtracking_rate(c1, alpha, first, gap0, k)`, where
# `first` is $\bar\alpha$ and `gap0` is $f(x_0) - f_*$. It returns the largest $w$ that your
# argument gives, and the bound, which must not depend on $\alpha$.
#
# <details>
# <summary>Hint 1</summary>
#
# Add up the decreases. No accepted step is longer than the first trial.
#
# </details>


# %% tags=["stub"]
def backtracking_rate(c1, alpha, first, gap0, k):
    """Return (w, bound on the shortest move)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The test and the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) give
# $f(x) - f(x^+) \ge c_1 g^\top (x - x^+) \ge (c_1/\alpha) \|x^+ - x\|^2$. Since
# $\alpha \le \bar\alpha$, the first $k$ squared moves add up to at most
# $\bar\alpha (f(x_0) - f_*)/c_1$, and the least is at most their mean. Short moves alone could mean
# short steps. But exercise WR-7.7 keeps the steps away from zero, so the gradient mapping is
# small too.
#
# </details>


# %% tags=["solution"]
def backtracking_rate(c1, alpha, first, gap0, k):
    """Return (w, bound on the shortest move)."""
    return c1 / alpha, np.sqrt(first * gap0 / (c1 * k))


# %% tags=["check"]
check("WR-7.8", backtracking_rate)

# %% [markdown] tags=["exercise:X-15.9"]
# ### Checked proof: the moves add up
#
# **Exercise X-15.9** · ★★☆
#
# Here `f` is $L$-smooth, $0 < c_1 < 1$, and `x` is projected gradient from a feasible start, with a
# constant step $0 < \alpha \le 2(1 - c_1)/L$. The formula `moves` is
# $\sum_{i<k} \|x_{i+1} - x_i\|^2$. Write `prove_moves_add_up(p, f, C, x, moves, c1, alpha)`, which
# proves that it is at most $\alpha (f(x_0) - f_*)/c_1$. The fact `C.optimal(z, w)` is the [obtuse
# angle](15_projections.ipynb#theorem-obtuse-angle) at a projection `w`, for a feasible `z`. Also, `f.smooth(y, x)` is the parabola above $f$,
# built at $x$ and read at $y$. The fact `f.bounded_below(x)` says $f(x) \ge f_*$, which is
# `f.star`, and `p.induct(claim, reasons)` proves a claim by induction on `p.k`.
#
# <details>
# <summary>Hint 1</summary>
#
# First show by induction that $f(x_k)$ plus $c_1/\alpha$ times `moves` is at most $f(x_0)$.
#
# </details>


# %% tags=["stub"]
def prove_moves_add_up(p, f, C, x, moves, c1, alpha):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The parabola and the angle give a fall of $1/\alpha - L/2 \ge c_1/\alpha$ times the squared move.
# Induction adds up the falls, and the lower bound caps their sum.
#
# </details>


# %% tags=["solution"]
def prove_moves_add_up(p, f, C, x, moves, c1, alpha):
    """Return the proved claim."""
    here, new = x[p.k], x[p.k + 1]
    step = f.smooth(new, here) + C.optimal(here, new) / alpha
    falls = p.induct(f(here) + c1 / alpha * moves <= f(x[0]), step)
    by = alpha / c1 * (falls + f.bounded_below(here))
    return p.show(moves <= alpha * (f(x[0]) - f.star) / c1, by)


# %% tags=["check"]
check("X-15.9", prove_moves_add_up)

# %% [markdown] tags=["exercise:X-15.1"]
# ### A projected Newton step that descends
#
# **Exercise X-15.1** · ★★☆
#
# Repair Newton's method on the orthant. With $g = \nabla f(x)$, call an entry *held* if $x_i = 0$
# and $g_i > 0$, and *free* otherwise. Let the direction $p$ be zero on the held entries. On the
# free ones, solve $H_{FF}\, p_F = -g_F$, where $H_{FF}$ has the free rows and columns of the
# Hessian. Move to $\max(x + \alpha p, 0)$ for the first of $\alpha = 1, 1/2, 1/4, \dots$ that does
# not raise $f$. Write the generator `two_metric_newton(f, x0)` for a strongly convex `f` with
# `f.grad` and `f.hess`.
# Why does a short enough step descend?
#
# <details>
# <summary>Hint 1</summary>
#
# `H[np.ix_(free, free)]` is the block. For short steps, which entries can the projection change,
# and what is the sign of their gradient?
#
# </details>


# %% tags=["stub"]
def two_metric_newton(f, x0):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The slope along $p$ is $-g_F^\top H_{FF}^{-1} g_F$, which is negative unless $x$ is the solution.
# For short steps, the projection only cancels free entries with $x_i = 0$ and $p_i < 0$. These have
# $g_i \le 0$, so their terms $g_i p_i \ge 0$ were uphill, and without them the slope is steeper
# still. A proof of convergence needs a little more: a sufficient decrease, and holding the entries
# that are *nearly* zero too.
#
# </details>


# %% tags=["solution"]
def two_metric_newton(f, x0):
    """Yield State(x) for the start and for every iterate."""
    x = x0
    while True:
        yield State(x)
        g, d = f.grad(x), np.zeros_like(x)
        free = (x > 0) | (g <= 0)
        d[free] = -np.linalg.solve(f.hess(x)[np.ix_(free, free)], g[free])
        while f(np.maximum(x + d, 0)) > f(x):
            d = d / 2
        x = np.maximum(x + d, 0)


# %% tags=["check"]
check("X-15.1", two_metric_newton)

# %% [markdown] tags=["exercise:SR-3.2"]
# ### The rates survive the projection
#
# **Exercise SR-3.2** · ★★★
#
# Let $f$ be convex and $L$-smooth, with a minimizer over $C$, and
# $x^+ = P(x - \nabla f(x)/L)$. Prove the *three-point
# inequality*
#
# $$
# f(x^+) - f(z) \le \tfrac{L}{2} \left( \|x - z\|^2 - \|x^+ - z\|^2 \right) \quad \text{for all } z \in C.
# $$
#
# Deduce that $f(x_k) - f_* \le LR^2/(2k)$. Two more results hold as they do without constraints,
# and you should prove both. The gap is at most $2LR^2/(k + 4)$ for $k \ge 1$. And if $f$ is
# strongly convex, the step $2/(\mu + L)$ shrinks the distance to $x_*$ by
# $(\kappa - 1)/(\kappa + 1)$. But with a constraint, the bound $2LR^2/(k + 4)$ can fail at $k = 0$.
#
# Write `mapping_and_slack(f, C, x, z, L)`, where `f` has the method `f.grad`. It returns the three
# things that the checker tests:
#
# - [the gradient mapping](15_projections.ipynb#equation-gradient-mapping) at $x$, for the step $1/L$;
# - the right side of the three-point inequality minus the left;
# - a slope $c$ such that the $L$-smooth function $cx$ on $[0, 1]$, from $x_0 = 1$, breaks the bound
#   at $k = 0$.
#
# <details>
# <summary>Hint 1</summary>
#
# Add the parabola above $f$ at $x^+$, the tangent plane below it at $z$, and the obtuse angle.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Only $k = 1$ does not follow from $LR^2/(2k)$. There, use
# $f(u) \ge f(v) + \nabla f(v)^\top (u - v) + \|\nabla f(u) - \nabla f(v)\|^2/(2L)$.
#
# </details>


# %% tags=["stub"]
def mapping_and_slack(f, C, x, z, L):
    """Return (gradient mapping, slack, slope c)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $g = \nabla f(x)$, smoothness and convexity give
# $f(x^+) - f(z) \le g^\top (x^+ - z) + \tfrac{L}{2}\|x^+ - x\|^2$. The [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) gives
# $g^\top (x^+ - z) \le L(x - x^+)^\top (x^+ - z)$, and the two terms combine into the difference of
# squares. With $z = x$ we see that the values never rise. With $z = x_*$ the right sides telescope,
# so $k(f(x_k) - f_*) \le LR^2/2$. For $k \ge 2$ this is below $2LR^2/(k + 4)$.
#
# For $k = 1$, scale so that $L = 1$ and $x_* = 0$, and put $d = x_0 - x_1$ and $e = g_1 - g_0$. The
# obtuse angle says $g_0^\top x_1 \le d^\top x_1$. We bound the gap $\Delta = f(x_1) - f_*$ twice,
# by convexity at $x_1$, and by the hint together with convexity at $x_0$:
#
# \begin{align*}
# \Delta &\le g_1^\top x_1 \le d^\top x_1 + e^\top x_1, \\
# \Delta &\le g_0^\top x_0 - g_1^\top d - \|e\|^2/2 \le d^\top x_1 - e^\top d - \|e\|^2/2 .
# \end{align*}
#
# Average them and maximize over $e$. This leaves $\Delta \le d^\top x_1 + \|x_1 - d\|^2/4 = R^2/4$,
# below $2R^2/5$.
#
# The gradient step of length $2/(\mu + L)$ contracts every pair of points by
# $(\kappa - 1)/(\kappa + 1)$ (exercise WR-3.5), $P$ is nonexpansive, and $x_*$ is fixed. Finally, the
# bound at $k = 0$ is $LR^2/2$, which relied on $\nabla f(x_*) = 0$. The ramp is $L$-smooth for any
# slope and has the gap $c$, so any $c > L/2$ breaks it.
#
# </details>


# %% tags=["solution"]
def mapping_and_slack(f, C, x, z, L):
    """Return (gradient mapping, slack, slope c)."""
    new = C.project(x - f.grad(x) / L)
    slack = L / 2 * (norm(x - z) ** 2 - norm(new - z) ** 2) - (f(new) - f(z))
    return L * (x - new), slack, 3 * L


# %% tags=["check"]
check("SR-3.2", mapping_and_slack)

# %% [markdown] tags=["exercise:WR-7.3"]
# ### Acceleration survives too
#
# **Exercise WR-7.3** · ★★★
#
# Let $f$ be $\mu$-strongly convex and $L$-smooth on the whole space. Run accelerated projected
# gradient from rest at a feasible point, so that $x_{-1} = x_0$, with step $1/L$ and
# $\beta = (\sqrt\kappa - 1)/(\sqrt\kappa + 1)$. With $e_k = x_k - x_*$, find a rate $\rho$ for
# which the energy
#
# $$
# V_k = f(x_k) - f_* + \tfrac{L}{2} \|e_k - \rho e_{k-1}\|^2
# $$
#
# starts at $f(x_0) - f_* + \mu R^2/2$, and prove that $V_{k+1} \le \rho V_k$. Write
# `projected_energy(gap, e, previous, mu, L)`, which returns $\rho$ and $V_k$ from $f(x_k) - f_*$,
# $e_k$ and $e_{k-1}$. The checker follows your energy along runs that press on their constraints.
#
# <details>
# <summary>Hint 1</summary>
#
# The three-point inequality does not need a feasible $x$, and strong convexity improves it by
# $\mu \|x - z\|^2/2$. Use it at $y_k$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Mix the cases $z = x_k$ and $z = x_*$ with weights $\rho$ and $1 - \rho$.
#
# </details>


# %% tags=["stub"]
def projected_energy(gap, e, previous, mu, L):
    """Return (rho, V)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# At rest, $L(1 - \rho)^2 = \mu$, so $\rho = 1 - q$ with $q = 1/\sqrt\kappa$. Put the origin at
# $x_*$, and write $y = y_k$, $\Delta_k$ for the gap and $G = L(y - x_{k+1})$. For feasible $z$, the
# improved inequality is
#
# $$
# f(x_{k+1}) - f(z) \le G^\top (y - z) - \frac{\|G\|^2}{2L} - \frac{\mu}{2} \|y - z\|^2 .
# $$
#
# Mix as in the hint, drop the term in $\|y - x_k\|^2$, and let $w = y - \rho x_k$. Since
# $x_{k+1} - \rho x_k = w - G/L$, completing the square gives
#
# $$
# V_{k+1} \le \rho \Delta_k + \tfrac{L}{2} \left( \|w\|^2 - q^3 \|y\|^2 \right).
# $$
#
# The momentum is $\beta = \rho/(1 + q)$, so $(1 + q)y = 2x_k - \rho x_{k-1}$. This rearranges to
# $w = \rho u + q(qy)$ with $u = x_k - \rho x_{k-1}$. The squared norm is convex, so
# $\|w\|^2 \le \rho \|u\|^2 + q^3 \|y\|^2$, and $V_{k+1} \le \rho V_k$. Hence
# $f(x_k) - f_* \le \rho^k V_0$.
#
# </details>


# %% tags=["solution"]
def projected_energy(gap, e, previous, mu, L):
    """Return (rho, V)."""
    rho = 1 - np.sqrt(mu / L)
    return rho, gap + L / 2 * norm(e - rho * previous) ** 2


# %% tags=["check"]
check("WR-7.3", projected_energy)

# %% [markdown] tags=["exercise:X-15.10"]
# ### Checked proof: the accelerated energy
#
# **Exercise X-15.10** · ★★★
#
# Here `f` is $\mu$-strongly convex and $L$-smooth, `x` is accelerated projected gradient with its
# constant momentum, and `y` is $y_k$. The formula `V` is the energy
# $f(x_k) - f_* + L\|e_k - \rho e_{k-1}\|^2/2$, with $e_k = x_k - x_*$ and
# $\rho = 1 - \sqrt{\mu/L}$. Write `prove_accelerated_energy(p, f, C, x, y, x_star, V, rho, L)`,
# which proves `V.at(p.k + 1) <= rho * V`. The fact `C.optimal(z, w)` is the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) at a
# projection `w`, for a feasible `z`. Also, `f.smooth(y, x)` is the parabola above $f$, built at $x$
# and read at $y$. The parabola below $f$ is `f.strongly_convex(y, x)`.
#
# <details>
# <summary>Hint 1</summary>
#
# Build every parabola at `y`. Compare with $x_k$ and with $x_*$, with the weights $\rho$ and
# $1 - \rho$.
#
# </details>


# %% tags=["stub"]
def prove_accelerated_energy(p, f, C, x, y, x_star, V, rho, L):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The values of $f$ cancel only with these weights, and each angle takes $L$ times the weight of its
# point, so that the gradient at $y_k$ cancels too. The checker completes the squares.
#
# </details>


# %% tags=["solution"]
def prove_accelerated_energy(p, f, C, x, y, x_star, V, rho, L):
    """Return the proved claim."""
    new = x[p.k + 1]
    by = f.smooth(new, y)
    for weight, z in ((rho, x[p.k]), (1 - rho, x_star)):
        by += weight * (f.strongly_convex(z, y) + L * C.optimal(z, new))
    return p.show(V.at(p.k + 1) <= rho * V, by)


# %% tags=["check"]
check("X-15.10", prove_accelerated_energy)

# %% [markdown]
# ## Further reading
#
# - Wright and Recht, chapter 7, trace projected gradient to Goldstein (1964) and to Levitin and
#   Polyak (1966), and its later analysis to Bertsekas (1976).
# - Tunçel, section 3.2, develops projections onto cones and Moreau's decomposition.
# - [The normal cone](15_projections.ipynb#equation-normal-cone) returns in [chapter 17](17_subgradients.ipynb#at-the-edge-of-the-world) as a subdifferential, and in
#   [chapter 23](23_kkt.ipynb#forces-in-balance) its coordinates become Lagrange multipliers.
# - [Chapter 22](22_mirror_descent.ipynb#mirror-descent) changes the geometry of the step and of the projection
#   together, which is the other way out of [the first pitfall](15_projections.ipynb#pitfall-only-the-gradient-may-be-projected).
