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
# # Quadratics and conjugate gradients
#
# To minimize a convex quadratic is to solve a linear system, and much of scientific computing does
# little else. For this one class of problems there is a method that needs no step, no momentum and
# no constants, and that at every iteration finds the best point that *any* combination of its
# gradients could have reached. This chapter builds it from a picture, and then uses it to draw a
# map.
#
# *Read alongside:* Chewi, section 5.1; Wright and Recht, section 4.5; Tunçel, section 2.9;
# Malitskyi, lecture 5.

# %%
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh, spsolve

from optlib import Function, State, plots, record, run
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch08 as bounds
from optlib.functions.logistic import Logistic
from optlib.functions.quadratic import Quadratic
from optlib.functions.smooth import Rosenbrock
from optlib.io import datasets
from optlib.methods import nonlinear_cg as nonlinear
from optlib.methods.conjugate_gradients import (
    chebyshev,
    conjugate_directions,
    conjugate_gradients,
    plain_cg,
)
from optlib.methods.gradient import gradient_descent
from optlib.methods.preconditioners import IncompleteCholesky, jacobi
from optlib.methods.steps import exact_step

# %% tags=["parameters"]
seed = 0  # draws the surveyed points, and the instances on which the guarantees are checked
surveyed = 0.03  # the share of the map whose height is known

# %% [markdown]
# ## A map from a few heights
#
# A surveyor has measured the height at a few scattered points in the hills of Tennessee, and we
# must draw the rest. A natural guess is the smoothest surface through the measurements. Lay a grid
# over the land, and choose the unknown heights to minimize
#
# $$
# \tfrac12 \sum_{\text{neighbours } i, j} (h_i - h_j)^2 .
# $$
#
# This is the energy of a rubber sheet held up by tent poles. At its minimum, every free point sits
# at the mean of its neighbours, which is Laplace's equation on a grid. Collect the unknown heights
# in $x$, and up to a constant the energy is
#
# <a id="equation-quadratic"></a>
#
# $$
# f(x) = \tfrac12 x^\top H x - b^\top x, \qquad \nabla f(x) = Hx - b .
# $$
#
# Each row of $H$ has at most five entries that are not zero, and $b$ holds the pull of the poles.

# %%
side = 120
land = datasets.terrain()[150 : 150 + side, 130 : 130 + side]
known = np.random.default_rng(seed).random(side**2) < surveyed

difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(side - 1, side))
laplacian = sparse.csr_array(sparse.kronsum(difference.T @ difference, difference.T @ difference))
H, b = laplacian[~known][:, ~known], -laplacian[~known][:, known] @ land.ravel()[known]
f, x0 = Quadratic(H, b), np.zeros(len(b))
print(
    f"{len(b)} unknowns; H has {H.nnz} entries, where a dense matrix would have {len(b) ** 2:.1e}"
)

# %% tags=["hide-input"]
x_star = spsolve(H, b)  # the referee: this map is still small enough for a direct solve
f_star = f(x_star)
mu, L = eigsh(H, 1, sigma=0, v0=np.ones(len(b)))[0][0], 8.0  # no row of |H| adds up to more than 8
assert np.std(x_star - land.ravel()[~known]) < land.std() / 2


def draw_map(ax, x, title):
    heights = land.flatten()
    heights[~known] = x
    ax.set(title=title, xlabel="east", ylabel="north", xticks=[], yticks=[])
    return ax.imshow(heights.reshape(side, side), vmin=200, vmax=1100, interpolation="nearest")


views = {"the survey": np.nan, "the smoothest fill": x_star, "the land": land.ravel()[~known]}
three = plots.panels(3, height=2.5)
images = [draw_map(ax, x, title) for ax, (title, x) in zip(three, views.items(), strict=True)]
three[0].figure.colorbar(images[0], ax=three, label="height in metres", shrink=0.85)
plots.show(
    three[0],
    caption=f"From {surveyed:.0%} of the heights, the minimizer of a quadratic recovers the main "
    "ridges and valleys.",
    alt="Scattered coloured dots, a blurred relief map, and the sharp map that it resembles.",
)

# %% [markdown] tags=["method:steepest-descent-quadratic"]
# Elimination would fill many of the zeros of $H$ with numbers, and on a large map, or in three
# dimensions, that exhausts the memory. But a *product* with $H$ costs only five multiplications a
# point. So we want a method that touches $H$ through products alone.
#
# We have one. On a quadratic, the lowest point along a direction $p$ has a formula. With $g$ the
# gradient, it lies at the step
#
# <a id="equation-exact-step"></a>
#
# $$
# \alpha = -\frac{g^\top p}{p^\top H p} .
# $$
#
# Taking $p = -g$ gives gradient descent with the exact step of
# [chapter 4](04_gradient_descent.ipynb#adaptive-stepsize-gradient-descent), or **steepest descent** for short. It needs no constants.
# But it is no cure for a large condition number $\kappa = L/\mu$: all it can promise is to multiply
# the gap by $((\kappa - 1)/(\kappa + 1))^2$ at each step. (The
# step $2/(\mu + L)$ multiplies the error along each eigenvector by at most $(\kappa - 1)/(\kappa + 1)$, the gap is a
# weighted sum of their squares, and the exact step does at least as well.) On our map, that is not good enough.

# %%
greedy = run(gradient_descent, f, x0, step=exact_step, max_iter=400)
print(f"kappa is about {round(L / mu, -2):.0f}; outcome after 400 steps: {greedy.reason}")

# %% [markdown] tags=["method:conjugate-directions"]
# ## Directions that do not interfere
#
# What goes wrong is that each step spoils the one before. After a step along $p$ we are at the
# lowest point of that line, so $g^\top p = 0$. Now move along another direction $p'$. The gradient
# changes by a multiple of $Hp'$, and so the slope along $p$ changes by a multiple of $p^\top H p'$.
# We shall have to come back to $p$, again and again, unless
#
# $$
# p^\top H p' = 0 .
# $$
#
# Such directions are called **conjugate**. The word has a simple meaning. Stretch the plane by
# $H^{1/2}$, so that the elliptical level sets become circles. Then conjugate directions are the
# ones that become perpendicular.

# %% tags=["hide-input"]
bowl, start = Quadratic([[3.0, 2.0], [2.0, 2.0]]), np.array([-1.3, 2.0])
first = -bowl.grad(start)
second = np.array([[0, -1], [1, 0]]) @ bowl.A @ first  # perpendicular to H times the first
paths = {
    "gradient descent, exact step": record(gradient_descent, bowl, start, 25, step=exact_step).x,
    "conjugate directions": record(
        conjugate_directions, bowl, start, 2, directions=[first, second]
    ).x,
}
curvatures, eigenvectors = np.linalg.eigh(bowl.A)
stretch = eigenvectors * np.sqrt(curvatures) @ eigenvectors.T
legs = np.diff(paths["conjugate directions"] @ stretch, axis=0)
assert np.allclose([legs[0] @ legs[1], *paths["conjugate directions"][-1]], 0)

left, right = plots.panels(2, height=3.6)
plots.contours(left, bowl, (-2.0, 0.6), (-0.5, 2.1), aspect="equal", title="as we see it")
plots.contours(
    right, Quadratic(np.eye(2)), (-1.5, 0.6), (-0.4, 1.7), aspect="equal", title="stretched"
)
for ax, change in ((left, np.eye(2)), (right, stretch)):
    for (name, points), hue in zip(paths.items(), (plots.BLUE, plots.GREEN), strict=True):
        plots.path(ax, points @ change, name, color=hue)
    plots.mark(ax, (0, 0))
left.legend(left.lines[:2], ["steepest descent", "conjugate directions"], loc="upper right")
right.set(xlabel="$(H^{1/2} x)_1$", ylabel="$(H^{1/2} x)_2$")
right.get_legend().remove()
plots.show(
    left,
    caption="Steepest descent turns through right angles in the wrong picture (left). The conjugate "
    "direction makes its right angle where the level sets are circles (right), and goes straight home.",
    alt="A staircase and a path of two legs, drawn on ellipses and again on circles.",
)

# %% [markdown]
# On circles, perpendicular directions are separate problems, and each needs solving only once.
#
# > **Theorem (Expanding subspaces).** Let $H$ be positive definite, and take exact steps along
# > nonzero directions $p_0, p_1, \dots$ that are conjugate in pairs. Then $x_k$ minimizes $f$ over
# > all of $x_0 + \operatorname{span}(p_0, \dots, p_{k-1})$. In $d$ dimensions, $x_d = x_*$.
#
# The proof is the remark that we began with. Each step makes the slope along one more direction
# zero, and leaves the earlier slopes at zero. So the gradient $g_k$ at $x_k$ is perpendicular to
# all of $p_0, \dots, p_{k-1}$. No combination of them leads downhill, and for a convex function
# that means a minimum.
#
# It remains to find such directions. The eigenvectors of $H$ would do, but they are harder to find
# than $x_*$. The Gram–Schmidt process would make any basis conjugate, by subtracting from each new
# vector a multiple of every earlier direction. But then we must store them all, and each step costs
# more than the last.

# %% [markdown] tags=["question"]
# > **Question.** You take exact steps along $d$ directions that are perpendicular in pairs, such as
# > the axes. On a strongly convex quadratic, where do you end?
#
# <details>
# <summary>At the minimizer, as the directions are a basis.</summary>
#
# **No.** A basis can reach the minimizer, but exact steps along it need not. Each spoils the slopes
# that the earlier ones made zero.
#
# </details>
#
# <details>
# <summary>In general, short of the minimizer.</summary>
#
# **Yes.** What matters is $p^\top H p' = 0$. Perpendicular directions have that if they are
# eigenvectors, and seldom otherwise.
#
# </details>
#
# <details>
# <summary>Possibly higher than where you began.</summary>
#
# **No.** An exact step never raises $f$, since the step 0 is among its candidates.
#
# </details>

# %% [markdown] tags=["method:conjugate-gradient"]
# ## Conjugate gradients
#
# Here is the small miracle. If the vectors that we feed to Gram–Schmidt are the *gradients* that we
# meet on the way, then all the corrections but the last are zero. One old direction is all that we
# need to keep:
#
# \begin{align*}
# x_{k+1} &= x_k + \alpha_k p_k, & \alpha_k &= -\frac{g_k^\top p_k}{p_k^\top H p_k}, \\
# g_{k+1} &= g_k + \alpha_k H p_k, \\
# p_{k+1} &= -g_{k+1} + \beta_k p_k, & \beta_k &= \frac{g_{k+1}^\top H p_k}{p_k^\top H p_k},
# \end{align*}
#
# starting from $p_0 = -g_0$. This is the method of **conjugate gradients**, or CG. The one product
# $Hp_k$ serves all three lines. And the last line should look familiar: go downhill, and add some
# of the last move. CG is the [heavy ball](06_momentum.ipynb#heavy-ball), with its step and its momentum chosen
# afresh at every iteration.
#
# To see why the miracle happens, notice that we begin with $g_0$, and that each step multiplies by
# $H$ once and otherwise only adds vectors that we have. So the first $k$ directions, and the first
# $k$ gradients, span the **Krylov space**
#
# <a id="equation-krylov-space"></a>
#
# $$
# \mathcal K_k = \operatorname{span}(g_0, Hg_0, \dots, H^{k-1} g_0) .
# $$
#
# > **Theorem (Conjugate gradients finishes).** If $H$ is positive definite, then in exact arithmetic
# > the directions of CG are conjugate in pairs. So $x_k$ minimizes $f$ over $x_0 + \mathcal K_k$, and $x_k = x_*$ for some
# > $k \le d$.
#
# <details>
# <summary>Proof</summary>
#
# Suppose that $p_0, \dots, p_k$ are conjugate and span $\mathcal K_{k+1}$. By [the last theorem](08_conjugate_gradients.ipynb#theorem-expanding-subspaces),
# $g_{k+1}$ is perpendicular to $\mathcal K_{k+1}$. If it is zero, we are done. If not, it is a new
# vector of $\mathcal K_{k+2}$, and so is $p_{k+1}$. For $i < k$, the vector $Hp_i$ lies in
# $\mathcal K_{k+1}$, so $g_{k+1}^\top H p_i = 0$. Also $p_k^\top H p_i = 0$. Hence $p_{k+1}$ is
# conjugate to $p_i$ for free, and $\beta_k$ was chosen to make it conjugate to $p_k$. ∎
#
# </details>
#
# Gradient descent, heavy ball and Nesterov's method also stay in $x_0 + \mathcal K_k$, however they
# are tuned, and so does every span method of [chapter 7](07_lower_bounds.ipynb#one-bead-at-a-time). So on a quadratic,
# none of them can ever have a lower value of $f$ than CG after as many steps. One may still be nearer
# to $x_*$, or have a smaller gradient.
#
# In the listing, `f.hessp(x, p)` is the product $Hp$. The library's `conjugate_gradients` has the same iterates,
# and adds a preconditioner and guards against flat directions and rounding.

# %%
plots.source(plain_cg)

# %% [markdown]
# Let both methods fill in the map, starting from sea level. A product with $H$ passes news from
# each point to its neighbours, so after $k$ steps nothing farther than $k$ points from a pole can
# have moved. Steepest descent does not come close to that speed limit: its news spreads slowly, as
# heat does. Compare the two as the steps add up.

# %% tags=["hide-input"]
slow = record(gradient_descent, f, x0, 100, step=exact_step)
fast = record(plain_cg, f, x0, 100)
assert np.all(fast.fun[2:] < slow.fun[2:])
assert fast.distance(x_star)[40] < slow.distance(x_star)[100]


def draw_progress(k):
    left, right = plots.panels(2, width=6.6, height=3.2)
    for ax, name, trace in ((left, "steepest descent", slow), (right, "conjugate gradients", fast)):
        x = trace.states[k].x
        draw_map(ax, x, f"{name}: off by {np.abs(x - x_star).mean():.0f} m")
    return left


plots.slider(
    draw_progress,
    [2, 5, 10, 20, 40, 70, 100],
    label="iteration $k$",
    start=20,
    caption="The land rises around the poles. Conjugate gradients is nearer to the finished map after "
    "40 steps than steepest descent is after 100.",
    alt="Two partly filled maps with their mean errors; the left one is still a field of spots.",
)

# %% [markdown] tags=["method:chebyshev-iteration"]
# ## A contest of polynomials
#
# [The theorem](08_conjugate_gradients.ipynb#theorem-conjugate-gradients-finishes) promised an answer within $d$ steps, which is some fourteen thousand, and we had a
# good map within a hundred. To see why, we need a second way to look at the method. The first
# gradient is $g_0 = He_0$, where $e_0 = x_0 - x_*$ is the first error. So a move within
# $\mathcal K_k$ adds a combination of $He_0, \dots, H^k e_0$ to that error, and leaves
#
# $$
# e_k = x_k - x_* = P(H)\, e_0 ,
# $$
#
# where $P$ is a polynomial of degree at most $k$ with $P(0) = 1$. Split the error along the
# eigenvectors of $H$, as we did in [chapter 4](04_gradient_descent.ipynb#what-the-condition-number-costs). The part whose curvature, or eigenvalue, is $c$ is
# multiplied by $P(c)$.
#
# So each of our methods is a recipe for polynomials that equal 1 at zero and try to be small at the
# eigenvalues. Gradient descent offers $(1 - \alpha c)^k$. CG finds the best point of [the Krylov
# space](08_conjugate_gradients.ipynb#equation-krylov-space), and hence the best polynomial. We may bound its gap by that of any other polynomial that we
# care to name.
#
# > **Theorem (The best polynomial).** If $H$ is positive definite, then for every polynomial $P$ of
# > degree at most $k$ with $P(0) = 1$, CG has
# >
# > $$f(x_k) - f_* \le \max_c P(c)^2 \cdot (f(x_0) - f_*),$$
# >
# > where $c$ runs over the eigenvalues of $H$.
#
# Indeed, the gap is $e^\top H e/2$, a sum with one term for each eigenvector, and $P$ multiplies
# that term by $P(c)^2$.
#
# Suppose that we know only that the eigenvalues lie in $[\mu, L]$. Then we want a polynomial that
# is equally small on that whole interval. **Chebyshev's polynomial** $T_k$ is made for the job. It
# is defined by $T_k(\cos\theta) = \cos k\theta$, so on $[-1, 1]$ it ripples between $-1$ and $1$,
# and outside it grows very fast. Shift and stretch it so that the ripples cover $[\mu, L]$, and
# divide by its large value at zero.


# %% tags=["hide-input"]
def polynomial(method, c, k, **options):
    """P(c) for a method with fixed steps: run it on every curvature at once."""
    return record(method, Quadratic(sparse.diags_array(c)), np.ones(len(c)), k, **options).x[-1]


c = np.linspace(0, 41, 411)
powers = polynomial(gradient_descent, c, 8, step=2 / 41)
ripples = polynomial(chebyshev, c, 8, mu=1, L=40)
peak = bounds.chebyshev_peak(8, 1, 40)
assert np.isclose(np.abs(ripples[10:401]).max(), peak)

ax = plots.axes(xlabel="curvature $c$", ylabel="$P(c)$", ylim=(-0.3, 1.05))
ax.fill_between([1, 40], -peak, peak, color=plots.GREY, alpha=0.15, linewidth=0)
ax.plot(c, powers, color=plots.BLUE, label="gradient descent")
ax.plot(c, ripples, color=plots.ORANGE, label="Chebyshev")
ax.plot([1, 40], powers[[10, 400]], "o", color=plots.BLUE, ms=6)
ax.set_xticks([1, 40], [r"$\mu$", "$L$"])
ax.legend(loc="upper center")
plots.show(
    ax,
    caption=rf"Eight steps at $\kappa = 40$. Gradient descent piles all its roots in the middle, and "
    f"leaves {powers[10]:.2f} at the ends (dots). Between them, Chebyshev's polynomial never "
    f"exceeds {peak:.2f}.",
    alt="A flat-bottomed curve that rises at both ends, and a ripple inside a narrow band.",
)

# %% [markdown]
# Exercise CH-5.1 works out the height of that ripple, and gives the standard bound.
#
# > **Theorem (Chebyshev rate).** If the eigenvalues of $H$ lie in $[\mu, L]$ with $\mu > 0$, CG has
# >
# > $$f(x_k) - f_* \le 4 \left(\frac{\sqrt\kappa - 1}{\sqrt\kappa + 1}\right)^{2k} (f(x_0) - f_*).$$
#
# The polynomials obey $T_{k+1}(s) = 2sT_k(s) - T_{k-1}(s)$, so they can be turned into a method of
# their own. **Chebyshev's iteration** is heavy ball with a fixed schedule,
#
# $$
# x_{k+1} = x_k - \frac{2 w_k}{L + \mu}\, g_k + (w_k - 1)(x_k - x_{k-1}) .
# $$
#
# With $\sigma = (L - \mu)/(L + \mu)$, the weights are $w_0 = 1$, $w_1 = 1/(1 - \sigma^2/2)$, and from then on
# $w_{k+1} = 1/(1 - \sigma^2 w_k/4)$. This tends to the tuning of [chapter 6](06_momentum.ipynb#heavy-ball). It meets the same bound and takes no inner products, a virtue on a parallel
# machine. But it must be told $\mu$ and $L$.

# %%
scheduled = run(chebyshev, f, x0, mu=mu, L=L, max_iter=400)
solved = run(plain_cg, f, x0)


# %% tags=["hide-input"]
def share_left(result):
    return result.trace.gap(f_star) / (f(x0) - f_star)


promise = bounds.linear_gap(np.arange(401), mu, L, 1.0)
for result in (scheduled, solved):
    assert np.all(share_left(result)[:401] <= promise[: result.nit + 1] + 1e-12)
assert solved.success
assert np.argmax(share_left(solved) < 1e-10) < np.argmax(share_left(scheduled) < 1e-10)

ax = plots.axes()
runs = {"gradient descent, exact step": greedy, "conjugate gradients": solved}
plots.convergence(
    ax,
    {name: share_left(result) for name, result in runs.items()},
    bounds={"Chebyshev rate": promise},
    ylabel="share of the gap left",
    xlim=(0, 220),
    ylim=(1e-12, 10),
)
ax.plot(share_left(scheduled), color=plots.ORANGE, label="Chebyshev's iteration", zorder=1)
ax.legend(loc="center right", bbox_to_anchor=(1, 0.42))
plots.show(
    ax,
    caption="On the map, Chebyshev's iteration runs parallel to the bound. Conjugate gradients, which "
    "is told nothing, stays a little ahead of it.",
    alt="A shallow curve, and two steep lines just under a dashed one.",
)

# %% [markdown]
# ## Clusters count, not the condition number
#
# The rate in [that bound](08_conjugate_gradients.ipynb#theorem-chebyshev-rate) cannot be improved if $\mu$ and $L$ are all we know. But a polynomial does not have to
# be small on the whole interval, only *at the eigenvalues*. If $H$ has just $m$ different
# eigenvalues, put a root on each, and CG is done in $m$ steps, whatever $\kappa$ may be. If they
# form $m$ clusters, we can put a root in each, but there is a catch. The root at $c$ brings the factor $1 - c'/c$ at
# another eigenvalue $c'$, and that is huge if $c'$ is far above $c$. So in exact arithmetic a large outlier costs one step,
# while a tiny one costs on the order of $\log(L/c)$ more, and clusters must be the tighter the farther apart they are.

# %% tags=["hide-input"]
centres = np.array([1.0, 30, 65, 100])
spectra = {
    "spread out": np.linspace(1, 100, 200),
    "three outliers": np.r_[np.linspace(1, 3, 197), centres[1:]],
    "four clusters": np.clip(np.add.outer(centres, np.linspace(-0.1, 0.1, 50)).ravel(), 1, 100),
}
left, right = plots.panels(2)
curves = {}
for row, (name, spectrum) in enumerate(spectra.items()):
    left.plot(spectrum, np.full(200, -row), "|", markersize=16, markeredgewidth=0.6)
    values = record(plain_cg, Quadratic(np.diag(spectrum)), spectrum**-0.5, 60).fun
    curves[name] = values / values[0]
spread, *others = (np.argmax(curve < 1e-10) for curve in curves.values())
assert 0 < 2.5 * max(others) < spread

left.set(xlabel="eigenvalue", ylabel="spectrum", ylim=(-2.6, 0.6))
left.set_yticks([0, -1, -2], [name.replace(" ", "\n") for name in spectra])
limit = {"Chebyshev rate": bounds.linear_gap(np.arange(61), 1, 100, 1.0)}
plots.convergence(right, curves, bounds=limit, ylabel="share of the gap left", ylim=(1e-12, 1e4))
right.legend(loc="upper right", fontsize=8.5)
plots.show(
    left,
    caption=r"Three matrices with $\kappa = 100$. Only the one that fills its interval comes near "
    "the bound.",
    alt="Three rows of tick marks, and three curves of which two plunge early.",
)

# %% [markdown]
# > **Pitfall (Small outliers are not cheap).** Add three eigenvalues to a cluster on $[1, 3]$, and count the steps
# > until a share $10^{-10}$ of the gap is left. Large ones cost only a few steps, and tiny ones far more.


# %%
def steps_with(outliers):
    spectrum = np.r_[np.linspace(1, 3, 197), outliers]
    values = record(plain_cg, Quadratic(np.diag(spectrum)), spectrum**-0.5, 80).fun
    return np.argmax(values < 1e-10 * values[0])


alone, large, tiny = map(steps_with, ([], [30, 65, 100], [1e-2, 1e-4, 1e-6]))
assert large < alone + 8
assert tiny > alone + 20
print(
    f"the cluster alone takes {alone} steps; tiny outliers more than triple that: {tiny > 3 * alone}"
)

# %% [markdown] tags=["question"]
# > **Question.** A positive definite matrix of size 10,000 has only the eigenvalues 1 and $10^6$. In
# > exact arithmetic, at most how many steps does CG need?
#
# <details>
# <summary>Two, one for each eigenvalue.</summary>
#
# **Yes.** The polynomial $(1 - c)(1 - c/10^6)$ vanishes on the whole spectrum, and CG does at least
# as well.
#
# </details>
#
# <details>
# <summary>Some thousands, as $\sqrt\kappa = 1000$.</summary>
#
# **No.** That bound knows only the ends of the spectrum, and must allow for eigenvalues all the way
# between.
#
# </details>
#
# <details>
# <summary>10,000, one for each variable.</summary>
#
# **No.** The Krylov space stops growing at two dimensions, and it already holds the answer.
#
# </details>

# %% [markdown] tags=["method:preconditioned-conjugate-gradient"]
# ## Move the eigenvalues
#
# If the spectrum decides, let us change the spectrum. Stretching by $H^{1/2}$ turned the ellipses
# into circles, but to find that stretch is to solve the problem. So settle for a matrix
# $M = CC^\top$ that is *roughly* $H$ and is easy to solve with. In the variables $u = C^\top x$,
# the Hessian is $C^{-1} H C^{-\top}$, which has the eigenvalues of $M^{-1} H$. With luck they
# huddle around 1.
#
# Run CG on $u$ and translate each line back to $x$. The factor $C$ drops out, and a single change
# is left: new directions are made from $z = M^{-1} g$ in place of $g$,
#
# $$
# p_{k+1} = -z_{k+1} + \frac{z_{k+1}^\top H p_k}{p_k^\top H p_k}\, p_k, \qquad p_0 = -z_0 .
# $$
#
# The matrix $M$ is called a **preconditioner**, and it must be symmetric and positive definite too.

# %% [markdown] tags=["method:incomplete-cholesky"]
# The cheapest $M$ is the diagonal of $H$, called the Jacobi preconditioner. It repairs badly chosen
# units, but our diagonal is nearly constant already. A better one is the **incomplete Cholesky**
# factor: carry out Cholesky's elimination, but throw away every entry that would land on a zero of
# $H$. The factor is then as sparse as $H$, and solving with it takes about as much arithmetic as
# one more product. This is safe for a positive definite matrix with no positive entry off its diagonal,
# like ours. On others it can meet a negative pivot, and the library then enlarges the diagonal and tries again.

# %%
incomplete = IncompleteCholesky(H)
helped = {
    "conjugate gradients": solved,
    "conjugate gradients, Jacobi": run(conjugate_gradients, f, x0, preconditioner=jacobi(H)),
    "conjugate gradients, incomplete Cholesky": run(
        conjugate_gradients, f, x0, preconditioner=incomplete
    ),
}

# %% tags=["hide-input"]
plain, diagonal, factored = (result.nit for result in helped.values())
assert 2.5 * factored < plain < 1.25 * diagonal

corner = np.flatnonzero((np.argwhere(~known.reshape(side, side)) < 20).all(axis=1))
patch = H[corner][:, corner]
undo = np.linalg.inv(IncompleteCholesky(patch).factor.toarray())
before, after = np.linalg.eigvalsh(patch.toarray()), np.linalg.eigvalsh(undo @ patch @ undo.T)
assert np.mean(np.abs(after - 1) < 0.25) > 0.8

left, right = plots.panels(2)
bins = np.linspace(0, 8, 41)
left.hist(before, bins, color=plots.GREY, label="$H$")
left.hist(after, bins, color=plots.GREEN, alpha=0.8, label="$M^{-1} H$")
left.set(xlabel="eigenvalue", ylabel="how many")
left.legend()
curves = {name: share_left(result) for name, result in helped.items()}
plots.convergence(right, curves, ylabel="share of the gap left", xlim=(0, 200), ylim=(1e-12, 10))
right.legend(right.lines, ["none", "Jacobi", "incomplete Cholesky"], loc="upper right")
plots.show(
    left,
    caption="Incomplete Cholesky gathers most eigenvalues near 1 (left, for one corner of the map), and "
    "cuts the number of steps to about a third. The diagonal alone does little (right).",
    alt="A wide histogram and a narrow spike; two slow curves and a fast one.",
)

# %% [markdown] tags=["question"]
# > **Question.** You replace the preconditioner $M$ by $100M$. What happens to the iterates of CG?
#
# <details>
# <summary>The steps become a hundred times shorter.</summary>
#
# **No.** The directions do, but each step is exact, and makes up for the length of its direction.
#
# </details>
#
# <details>
# <summary>They converge faster, as the eigenvalues shrink.</summary>
#
# **No.** All the eigenvalues of $M^{-1} H$ shrink together. Only their ratios matter to the
# polynomial.
#
# </details>
#
# <details>
# <summary>They stay as they were.</summary>
#
# **Yes.** A preconditioner need only resemble a multiple of $H$.
#
# </details>

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (In floating point, $d$ steps are not enough).** The miracle relies on old directions
# > staying conjugate with no one looking after them. Rounding slowly undoes that, above all when a
# > few large eigenvalues stand far apart, and CG then has to find them again. It still converges,
# > and in practice it keeps to the [Chebyshev rate](08_conjugate_gradients.ipynb#theorem-chebyshev-rate). So stop on the gradient, never on a count.

# %% tags=["hide-input"]
d = 30
awkward = Quadratic(np.diag(np.geomspace(1, 1e5, d)))
rounded = record(conjugate_gradients, awkward, np.ones(d), 160)

x, kept, tended = np.ones(d), [], [rounded.certificate[0]]
for _ in range(d):  # Gram-Schmidt against every old direction, as exact arithmetic would not need
    p = -awkward.grad(x)
    for old in 2 * kept:
        p = p - (p @ awkward.A @ old) * old
    kept.append(p / np.sqrt(p @ awkward.A @ p))
    x = x - (awkward.grad(x) @ kept[-1]) * kept[-1]
    tended.append(np.linalg.norm(awkward.grad(x)))
assert tended[d] < 1e-8 < 1 < rounded.certificate[d]
assert rounded.certificate[-1] < 1e-6

ax = plots.axes()
curves = {
    "conjugate gradients": rounded.certificate,
    "conjugate gradients, all directions kept": tended,
}
plots.convergence(ax, curves, ylabel=r"$\|\nabla f(x_k)\|$", floor=0, ylim=(1e-8, 1e6))
ax.axvline(d, color=plots.GREY, ls=":", zorder=0)
plots.show(
    ax,
    caption="With 30 variables, CG should finish at step 30 (dotted). It does so only if every old "
    "direction is kept and corrected for.",
    alt="One curve drops vertically at step 30; a jagged one takes several times as long.",
)

# %% [markdown]
# > **Pitfall (The gradient is not what CG makes small).** CG lowers $f$ at every step, which is the
# > error in the stretched picture. The norm of the gradient may leap up on the way, as the jagged
# > curve above does. It can happen at the very first step.

# %%
leap = record(plain_cg, Quadratic(np.diag([1, 100])), [10, 0.01], 2)
print("gradient norms:", leap.certificate.round(1), " values:", leap.fun.round(1))

# %% [markdown]
# > **Pitfall (The rate of steepest descent is for the stretched error).** The gap is half the
# > square of the stretched error $\sqrt{e^\top H e}$, and so a step multiplies that error by at
# > most $(\kappa - 1)/(\kappa + 1)$. The ordinary distance $\|e\|$ has no such promise, and one
# > step can shrink it by less.

# %%
one_step = record(gradient_descent, Quadratic(np.diag([1, 100])), [1, 0.1], 1, step=exact_step)
before, after = one_step.distance([0, 0])
print(f"distance times {after / before:.3f}, against (kappa - 1)/(kappa + 1) = {99 / 101:.3f}")

# %% [markdown]
# > **Pitfall (CG is for symmetric, positive definite matrices).** If $H$ has a flat or downward
# > direction, $f$ may have no minimum, and the step divides by a curvature that is not positive. If
# > $H$ is not symmetric, $Hx - b$ is not the gradient of anything, and the method loses its
# > reasons. `Quadratic` refuses such a matrix; below we smuggle one in.

# %%
print(
    "singular:     ", run(conjugate_gradients, Quadratic(np.diag([1, 0]), [1, -1]), [0, 0]).reason
)
print(
    "indefinite:   ", run(conjugate_gradients, Quadratic(np.diag([2, -1]), [1, 1]), [0, 0]).reason
)

skew = np.array([[1.0, 2.0], [-2.0, 1.0]])
smuggled = Function(lambda x: x @ x / 2, grad=lambda x: skew @ x, hessp=lambda x, v: skew @ v)
print("not symmetric: success is", run(conjugate_gradients, smuggled, [1, 1], max_iter=100).success)

# %% [markdown]
# A singular, positive semidefinite $H$ is harmless if $Hx = b$ does have solutions, as in any least squares problem. Every
# gradient then lies in the range of $H$, so plain CG and gradient descent never move along a flat
# direction. Of all the minimizers, they go to the one nearest to their start. With a preconditioner,
# "nearest" is in the norm $\sqrt{e^\top M e}$, and that is in general another minimizer.

# %% [markdown] tags=["method:nonlinear-conjugate-gradient"]
# ## Beyond quadratics
#
# Near a minimizer with a positive definite Hessian, a function is almost a quadratic, so it is tempting to run CG on it.
# The Hessian appears in three places, and we can do without it in each. For $\alpha_k$, use a
# [line search](05_line_search.ipynb#not-too-short). For $g_{k+1}$, ask the function. And in $\beta_k$, replace
# $Hp_k$ by the change in the gradient, $y_k = g_{k+1} - g_k$, to which it is proportional on a quadratic.
#
# In the listing, a `Point` is an $x$ with its value and gradient. `search_or_restart` searches along $p$, or along
# $-g$ if $p$ does not descend or that search fails. `first_step` is a first trial that moves by at most 1.

# %%
plots.source(nonlinear.nonlinear_cg)

# %% [markdown] tags=["method:hestenes-stiefel", "method:polak-ribiere", "method:fletcher-reeves", "method:hager-zhang"]
# That substitution gives the first rule of the table below. On a quadratic with exact searches,
# $g_{k+1}$ is perpendicular to both $p_k$ and $g_k$, and we can use this to rewrite the rule in
# several ways. There they all give the same number. On other functions, exact searches keep three of them
# equal, and only Fletcher–Reeves goes its own way. With inexact searches each is a different method.
#
# | Rule | $\beta_k$ | How it arises |
# |---|---|---|
# | **Hestenes–Stiefel** | $g_{k+1}^\top y_k / p_k^\top y_k$ | put $y_k$ for $Hp_k$ |
# | **Polak–Ribière** | $g_{k+1}^\top y_k / \lVert g_k \rVert^2$ | exact searches make $p_k^\top y_k = \lVert g_k \rVert^2$ |
# | **Fletcher–Reeves** | $\lVert g_{k+1} \rVert^2 / \lVert g_k \rVert^2$ | also drop $g_{k+1}^\top g_k$ |
# | **Hager–Zhang** | the first, less $2 \lVert y_k \rVert^2\, g_{k+1}^\top p_k / (p_k^\top y_k)^2$ | the extra term is zero if the search is exact; if it is not, the term keeps $p_{k+1}$ pointing downhill |
#
# We race the four on two problems. One is the logistic regression of
# [chapter 6](06_momentum.ipynb#in-practice). The other is **Rosenbrock's function** in ten variables,
#
# $$
# f(x) = \sum_{i=1}^{d-1} \Big( 100\,(x_{i+1} - x_i^2)^2 + (1 - x_i)^2 \Big),
# $$
#
# a narrow valley that bends along parabolas on its way to the minimizer $(1, \dots, 1)$. All the
# rules use the same search, and we count every value and every gradient that it asks for.

# %%
biopsies, malignant, _ = datasets.breast_cancer()
courses = {
    "Rosenbrock's valley": (Rosenbrock(), np.zeros(10), 600),
    "logistic regression": (Logistic(biopsies, malignant, l2=1e-3), np.zeros(30), 120),
}
rules = {
    "gradient descent": lambda g, y, p: 0.0,
    "Fletcher-Reeves": nonlinear.fletcher_reeves,
    "Polak-Ribière": nonlinear.polak_ribiere,
    "Hestenes-Stiefel": nonlinear.hestenes_stiefel,
    "Hager-Zhang": nonlinear.hager_zhang,
}
laps = {
    title: {
        name: record(nonlinear.nonlinear_cg, function, origin, steps, beta=rule, tol=1e-7)
        for name, rule in rules.items()
    }
    for title, (function, origin, steps) in courses.items()
}

# %% tags=["hide-input"]
left, right = plots.panels(2, height=3.8, sharey=True)
for ax, (title, traces) in zip((left, right), laps.items(), strict=True):
    least = min(trace.fun[-1] for trace in traces.values())
    curves = {name: (t.calls("value", "grad"), t.gap(least)) for name, t in traces.items()}
    cost = [work[gap < 1e-9].min(initial=10**6) for work, gap in curves.values()]
    assert max(cost[2:]) < min(cost[0], 2 * min(cost))
    assert (cost[1] > 2 * min(cost)) == (ax is left)
    window = {"xlim": (0, 1.2 * max(cost[2:])), "ylim": (1e-10, 100)}
    plots.convergence(ax, curves, xlabel="values and gradients", title=title, **window)
    ax.get_legend().remove()
right.set_ylabel("")
left.figure.legend(*left.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plots.show(
    left,
    caption="On the regression, which is nearly quadratic near its minimizer, the rule hardly "
    "matters. In the curved valley, that of Fletcher and Reeves jams.",
    alt="Two plots of five curves each, of which two lag behind on the left and one on the right.",
)

# %% [markdown]
# The reason is what happens after a bad step. If the method has hardly moved, then
# $g_{k+1} \approx g_k$ and $y_k \approx 0$. Polak and Ribière then get $\beta_k \approx 0$: they
# forget the bad direction, and start again downhill. With a nearly exact search, the first and last
# rules do much the same. Fletcher and Reeves get $\beta_k \approx 1$, and keep the bad direction.
#
# ## In practice
#
# > **In practice.** For a large positive definite system, CG is the default. A step costs one
# > product with $H$ and a few passes over four vectors, and $H$ may be any routine that multiplies,
# > given as `hessp`. Spend your effort on the preconditioner. If the matrix is small enough to
# > factor, factor it. On other smooth functions, `minimize(..., method="CG")` is the choice when
# > memory is very tight; with room for twenty more vectors, [L-BFGS](10_quasi_newton.ipynb#l-bfgs) usually
# > needs fewer evaluations. CG itself returns in [chapter 9](09_newton.ipynb#newton-cg), to solve for
# > Newton's step.
#
# ## Summary
#
# - Conjugate directions are perpendicular once the level sets are made round. An exact step along
#   one never has to be repeated.
# - Made from gradients, they need only the last direction. CG then finds the best point of the
#   Krylov space, for one product a step.
# - Its error is the best polynomial in $H$. For a positive definite $H$, that gives about $\sqrt\kappa$ steps a
#   digit at worst, and far fewer if the eigenvalues form a few tight clusters.
# - A preconditioner is a change of variables that makes them cluster.
# - With a line search, the same recurrence minimizes other smooth functions, but the choice of
#   $\beta$ then matters.
#
# The table checks these theorems, with the sharp rates of gradient descent on quadratics that the
# first exercises derive.

# %%
guarantee_table("08", seed)

# %% [markdown]
# ## Exercises
#
# Each stub has a `check` cell under it, which tries your answer on new matrices. Throughout, $f$ is [the quadratic](08_conjugate_gradients.ipynb#equation-quadratic) $x^\top H x/2 - b^\top x$, and $H$ is symmetric and positive definite unless we say
# otherwise. The checkers test formulas and code, and the proofs are for you to write out,
# except in the one marked *checked proof*.

# %% [markdown] tags=["exercise:MA-5.q4"]
# ### The gap from the spectrum
#
# **Exercise MA-5.q4** · ★☆☆
#
# Gradient descent with step $\alpha$ has the error $e_k = (I - \alpha H)^k e_0$. Explain why $H$
# commutes with $I - \alpha H$, and deduce that the gap is $e_0^\top H (I - \alpha H)^{2k} e_0/2$.
# Write `spectral_gap(curvatures, errors, step, k)`, which returns that gap without iterating. It is
# given the eigenvalues of $H$, and the coordinates of $e_0$ in an orthonormal basis of
# eigenvectors.
#
# <details>
# <summary>Hint 1</summary>
#
# In that basis, every matrix in sight is diagonal.
#
# </details>


# %% tags=["stub"]
def spectral_gap(curvatures, errors, step, k):
    """Return the gap after k steps."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Both orders of the product give $H - \alpha H^2$: any two polynomials in one matrix commute. The
# gap is $e_k^\top H e_k/2$, and $I - \alpha H$ is symmetric, so its two powers can be gathered on
# one side of $H$. With eigenvalues $c_i$ and coordinates $w_i$,
#
# $$
# f(x_k) - f_* = \tfrac12 \sum_i c_i (1 - \alpha c_i)^{2k} w_i^2 .
# $$
#
# </details>


# %% tags=["solution"]
def spectral_gap(curvatures, errors, step, k):
    """Return the gap after k steps."""
    return np.sum(curvatures * (1 - step * curvatures) ** (2 * k) * errors**2) / 2


# %% tags=["check"]
check("MA-5.q4", spectral_gap)

# %% [markdown] tags=["exercise:MA-5.q5"]
# ### Twice as fast as promised
#
# **Exercise MA-5.q5** · ★☆☆
#
# For any smooth, strongly convex function, a step of $1/L$ multiplies the gap by at most $1 - 1/\kappa$.
# Find the least factor that holds from every start on the quadratic $x^\top H x/2$, where $L$ is
# the largest eigenvalue of $H$. Write `slowest_start(H)`, which returns that factor and a start
# that attains it. Do the two results conflict?
#
# <details>
# <summary>Hint 1</summary>
#
# In a basis of eigenvectors the gap is a sum of squares. What does one step do to each term?
#
# </details>


# %% tags=["stub"]
def slowest_start(H):
    """Return (factor, start)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each term of the sum is multiplied by $(1 - c_i/L)^2$. This is largest at $c_i = \mu$, so the
# factor is $(1 - 1/\kappa)^2$, and an eigenvector of $\mu$ attains it. There is no conflict, since
# both are upper bounds. The difference is slack in the proof of [chapter 4](04_gradient_descent.ipynb#theorem-linear-rate), which charges each step for the steepest
# curvature, in the [descent lemma](04_gradient_descent.ipynb#lemma-descent), and also for the flattest, in the [PL inequality](04_gradient_descent.ipynb#equation-pl). The squared factor holds for
# every smooth, strongly convex function (exercise ), so quadratics are already the worst case.
#
# </details>


# %% tags=["solution"]
def slowest_start(H):
    """Return (factor, start)."""
    curvatures, directions = np.linalg.eigh(H)
    return (1 - curvatures[0] / curvatures[-1]) ** 2, directions[:, 0]


# %% tags=["check"]
check("MA-5.q5", slowest_start)

# %% [markdown] tags=["exercise:X-08.3"]
# ### Checked proof: quadratics are the worst case
#
# **Exercise X-08.3** · ★★★
#
# Here `f` is any $\mu$-strongly convex, $L$-smooth function with the minimizer `x_star`, `x` is gradient descent with
# the step $1/L$, and $r = 1 - \mu/L > 0$. With $z = u - v$ and $w = \nabla f(u) - \nabla f(v)$, the fact
# `f.interpolation(u, v)` is
#
# $$
# f(u) \ge f(v) + \nabla f(v)^\top z + \frac{\mu}{2} \|z\|^2 + \frac{\|w - \mu z\|^2}{2(L - \mu)} .
# $$
#
# Write `prove_squared_factor(p, f, x, x_star, r)`, which returns `p.show(claim, facts)` for the claim
# $f(x_{k+1}) - f_* \le r^2 (f(x_k) - f_*)$ and a weighted sum of facts.
#
# <details>
# <summary>Hint 1</summary>
#
# Use the pairs $(u, v) = (x_k, x_{k+1})$, $(x_*, x_k)$ and $(x_*, x_{k+1})$. The values leave one
# weight free.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Give the first pair the weight $r$.
#
# </details>


# %% tags=["stub"]
def prove_squared_factor(p, f, x, x_star, r):
    """Return the proved claim, about the step from x[p.k]."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With the weights $r$, $r(1 - r)$ and $1 - r$, the value at $x_{k+1}$ gets 1 in all, and that at $x_k$ gets $-r^2$. What is
# left is a sum of squares, which vanish on $\mu x^2/2$.
#
# </details>


# %% tags=["solution"]
def prove_squared_factor(p, f, x, x_star, r):
    """Return the proved claim, about the step from x[p.k]."""
    old, new = x[p.k], x[p.k + 1]
    facts = r * f.interpolation(old, new)
    facts += (1 - r) * (r * f.interpolation(x_star, old) + f.interpolation(x_star, new))
    return p.show(f(new) - f(x_star) <= r**2 * (f(old) - f(x_star)), facts)


# %% tags=["check"]
check("X-08.3", prove_squared_factor)

# %% [markdown] tags=["exercise:MA-5.16"]
# ### One product a step
#
# **Exercise MA-5.16** · ★☆☆
#
# As we first wrote it, steepest descent multiplies by $H$ twice a step: once for the gradient and
# once for the curvature. Write a generator `thrifty_descent(times, b, x0)` with the same iterates
# that does so only once, apart from a product or two at the start. Here `times(v)` returns $Hv$.
#
# <details>
# <summary>Hint 1</summary>
#
# The gradient is an affine function of $x$.
#
# </details>


# %% tags=["stub"]
def thrifty_descent(times, b, x0):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If $x$ changes by $-\alpha g$, the gradient changes by $-\alpha Hg$, and we have already formed
# $Hg$ for the step. CG saves its second product in the same way. The price is that rounding errors
# in $g$ are never corrected, which is why `run` asks for a fresh gradient before it declares
# success.
#
# </details>


# %% tags=["solution"]
def thrifty_descent(times, b, x0):
    """Yield State(x) for the start and for every iterate."""
    x, g = x0, times(x0) - b
    while True:
        yield State(x)
        Hg = times(g)
        step = (g @ g) / (g @ Hg)
        x, g = x - step * g, g - step * Hg


# %% tags=["check"]
check("MA-5.16", thrifty_descent)

# %% [markdown] tags=["exercise:MA-5.q6"]
# ### The worst singular quadratic
#
# **Exercise MA-5.q6** · ★★☆
#
# Let $H$ have any eigenvalues in $[0, L]$, and start within a distance $R$ of a minimizer. After
# $k \ge 1$ steps of gradient descent with $\alpha = 1/L$, which eigenvalue leaves the largest gap?
# Write `worst_curvature(L, R, k)`, which returns that eigenvalue and the gap. Compare the gap with
# $LR^2/(2k)$, the bound for all convex functions.
#
# <details>
# <summary>Hint 1</summary>
#
# Put all of the error along one eigenvector, and maximize the logarithm of the gap.
#
# </details>


# %% tags=["stub"]
def worst_curvature(L, R, k):
    """Return (curvature, gap)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The gap is at most $R^2/2$ times the largest value of $c(1 - c/L)^{2k}$. The logarithm has the
# derivative $1/c - 2k/(L - c)$, which vanishes at $c = L/(2k + 1)$. Steeper directions have died
# out by then, and flatter ones never held much of the gap. So the worst gap is
#
# $$
# \frac{LR^2}{4k} \left(1 - \frac{1}{2k + 1}\right)^{2k + 1} \le \frac{LR^2}{4ek} .
# $$
#
# That is under $LR^2/(4k)$, and so under the general bound. It is of the same order, and about $e$
# times less than the gap on Huber's function.
#
# </details>


# %% tags=["solution"]
def worst_curvature(L, R, k):
    """Return (curvature, gap)."""
    c = L / (2 * k + 1)
    return c, c * (1 - c / L) ** (2 * k) * R**2 / 2


# %% tags=["check"]
check("MA-5.q6", worst_curvature)

# %% [markdown] tags=["exercise:WR-4.10"]
# ### Two formulas for $\beta$
#
# **Exercise WR-4.10** · ★★☆
#
# Prove that along a run of CG,
#
# $$
# \frac{g_{k+1}^\top H p_k}{p_k^\top H p_k} = \frac{\|g_{k+1}\|^2}{\|g_k\|^2} .
# $$
#
# Write `two_betas(H, g, p, step)`, which moves by `step` times `p` from a point with gradient `g`,
# and returns the left side and the right side. The checker tests both on a run of CG, and again
# with other steps and other lengths of `p`, so compute each side from its own formula. Where does
# your proof need [the exact step](08_conjugate_gradients.ipynb#equation-exact-step)?
#
# <details>
# <summary>Hint 1</summary>
#
# Show that $g_{k+1}^\top g_k = 0$ and $g_k^\top p_k = -\|g_k\|^2$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# $\alpha_k H p_k = g_{k+1} - g_k$.
#
# </details>


# %% tags=["stub"]
def two_betas(H, g, p, step):
    """Return (left side, right side)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Multiply the top and the bottom of the left side by $\alpha_k$, which turns $Hp_k$ into
# $g_{k+1} - g_k$. Exact steps make $g_{k+1}$ perpendicular to $p_k$ and $p_{k-1}$, and so to
# $g_k = \beta_{k-1} p_{k-1} - p_k$. The top is therefore $\|g_{k+1}\|^2$. The bottom is
# $-p_k^\top g_k$, and since $g_k^\top p_{k-1} = 0$, that is $\|g_k\|^2$.
#
# After any other step, $g_{k+1}^\top p_k \ne 0$, and in general the two sides differ. Only the left one still
# makes $p_{k+1}$ conjugate to $p_k$.
#
# </details>


# %% tags=["solution"]
def two_betas(H, g, p, step):
    """Return (left side, right side)."""
    Hp = H @ p
    new = g + step * Hp
    return (new @ Hp) / (p @ Hp), (new @ new) / (g @ g)


# %% tags=["check"]
check("WR-4.10", two_betas)

# %% [markdown] tags=["exercise:X-08.2"]
# ### The preconditioner that makes things worse
#
# **Exercise X-08.2** · ★★☆
#
# The generator `suspect_pcg` is meant to be preconditioned CG from zero, where `solve(g)` returns
# $M^{-1} g$. Its author tested it with $M = I$, and it finished in $d$ steps. With a real
# preconditioner it does not. Find the bug, and write the corrected generator
# `repaired_pcg(H, b, solve)`.
#
# <details>
# <summary>Hint 1</summary>
#
# In the variables $u = C^\top x$, the gradient is $C^{-1} g$. What is its squared norm?
#
# </details>


# %% tags=["given"]
def suspect_pcg(H, b, solve):
    x, g = np.zeros(len(b)), -b
    p = -solve(g)
    while True:
        yield State(x)
        Hp = H @ p
        step = -(g @ p) / (p @ Hp)
        x, new = x + step * p, g + step * Hp
        g, p = new, -solve(new) + (new @ new) / (g @ g) * p


small = np.array([[4.0, 1, 0], [1, 9, 2], [0, 2, 1]])
for name, divisor in (("M = I", 1), ("M = diagonal", np.diag(small))):
    states = suspect_pcg(small, np.ones(3), lambda g, divisor=divisor: g / divisor)
    third = [next(states).x for _ in range(4)][-1]
    print(f"{name}: gradient norm {np.linalg.norm(small @ third - 1):.2f} after three steps")


# %% tags=["stub"]
def repaired_pcg(H, b, solve):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The formula $\beta = \|g_{k+1}\|^2/\|g_k\|^2$ belongs to the variables in which plain CG is
# running. There the squared norm of the gradient is $\|C^{-1} g\|^2 = g^\top M^{-1} g = g^\top z$.
# With $g^\top g$ in its place the directions are not conjugate. Each step is still exact, so $f$
# still falls, and the bug shows only as slowness.
#
# </details>


# %% tags=["solution"]
def repaired_pcg(H, b, solve):
    """Yield State(x) for the start and for every iterate."""
    x, g = np.zeros(len(b)), -b
    z = solve(g)
    p = -z
    while True:
        yield State(x)
        Hp, old = H @ p, g @ z
        step = old / (p @ Hp)
        x, g = x + step * p, g + step * Hp
        z = solve(g)
        p = -z + (g @ z) / old * p


# %% tags=["check"]
check("X-08.2", repaired_pcg)

# %% [markdown] tags=["exercise:X-08.5"]
# ### A preconditioner for the map
#
# **Exercise X-08.5** · ★★☆
#
# The checker surveys a small map at random, and gives you its matrix $H$ as a dense array. Write `sparse_factor(H)`,
# which returns a lower triangular $C$ that is zero wherever $H$ is. With $M = CC^\top$, CG must need at most 60% of the
# steps that it needs with no preconditioner. Do not use the library's incomplete Cholesky. Then race your
# factor against it.
#
# <details>
# <summary>Hint 1</summary>
#
# Write $H = D + E + E^\top$, with $D$ diagonal and $E$ below it. Multiply out
# $(D + E) D^{-1} (D + E)^\top$.
#
# </details>


# %% tags=["stub"]
def sparse_factor(H):
    """Return the factor C."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# That product is $H + E D^{-1} E^\top$, so $C = (D + E) D^{-1/2}$ is a fair factor that costs nothing to find. It is the
# *symmetric Gauss–Seidel* preconditioner. Incomplete Cholesky does a little better, because it also
# corrects the diagonal for the extra term.
#
# </details>


# %% tags=["solution"]
def sparse_factor(H):
    """Return the factor C."""
    return np.tril(H) / np.sqrt(np.diag(H))


# %% tags=["check"]
check("X-08.5", sparse_factor)

# %% [markdown] tags=["exercise:X-08.4"]
# ### The square root without polynomials
#
# **Exercise X-08.4** · ★★☆
#
# Run CG from within a distance $R$ of $x_*$. Using only convexity and the right angles of CG, bound the gap at $x_k$ by
# $R$ and the norms of $g_0, \dots, g_{k-1}$. Write `gap_ceiling(norms, R)`, which returns your bound. Then use the [descent lemma](04_gradient_descent.ipynb#lemma-descent)
# to deduce that $f(x_k) - f_* \le 2\sqrt\kappa\,(f(x_0) - f_*)/k$, so that each $\lceil 4\sqrt\kappa \rceil$ steps halve the gap. The
# checker tests that your ceiling holds on several runs, and is low enough for that deduction.
#
# <details>
# <summary>Hint 1</summary>
#
# As $g_j$ is perpendicular to $x_j - x_0$, convexity bounds the gap at $x_j$ by
# $g_j^\top (x_0 - x_*)$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Average over $j < k$. The sum of perpendicular vectors is short.
#
# </details>


# %% tags=["stub"]
def gap_ceiling(norms, R):
    """Return a bound on the gap after len(norms) steps."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Write $\Delta_j$ for the gaps. For $j < k$ we have $\Delta_k \le \Delta_j \le g_j^\top (x_j - x_*) = g_j^\top (x_0 - x_*)$. Average
# these, and use that the gradients are perpendicular in pairs:
#
# $$
# \Delta_k \le \frac{R}{k} \Big\| \sum_{j<k} g_j \Big\| = \frac{R}{k} \Big( \sum_{j<k} \|g_j\|^2 \Big)^{1/2} .
# $$
#
# The point $x_j - g_j/L$ lies in $x_0 + \mathcal K_{j+1}$, so CG gains at least $\|g_j\|^2/(2L)$, and the sum is at most
# $2L\Delta_0$. Strong convexity lets us take $R^2 = 2\Delta_0/\mu$, and the claim follows. To halve the gap again, note that the
# Krylov space of a run restarted at $x_k$ lies inside that of the run that goes on.
#
# </details>


# %% tags=["solution"]
def gap_ceiling(norms, R):
    """Return a bound on the gap after len(norms) steps."""
    return R * np.linalg.norm(norms) / len(norms)


# %% tags=["check"]
check("X-08.4", gap_ceiling)

# %% [markdown] tags=["exercise:CH-5.1"]
# ### Chebyshev's polynomial in closed form
#
# **Exercise CH-5.1** · ★★★
#
# From $T_k(\cos\theta) = \cos k\theta$, show that
#
# $$
# 2 T_k(s) = \left(s + \sqrt{s^2 - 1}\right)^k + \left(s - \sqrt{s^2 - 1}\right)^k
# $$
#
# for every real $s$. Now let $s(c) = (L + \mu - 2c)/(L - \mu)$ and $P(c) = T_k(s(c))/T_k(s(0))$.
# Find the exact maximum of $|P|$ on $[\mu, L]$, and deduce the [Chebyshev rate](08_conjugate_gradients.ipynb#theorem-chebyshev-rate). Write
# `scaled_chebyshev(k, c, mu, L)`, which returns the real values of $P$ at an array `c`, and that
# maximum. Some of the `c` lie outside $[\mu, L]$.
#
# <details>
# <summary>Hint 1</summary>
#
# For $s = \cos\theta$, the two brackets are $e^{\pm i\theta}$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# At $s(0)$, they are $1/q$ and $q$, with $q = (\sqrt\kappa - 1)/(\sqrt\kappa + 1)$.
#
# </details>


# %% tags=["stub"]
def scaled_chebyshev(k, c, mu, L):
    """Return (values of P at c, maximum of |P| on [mu, L])."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# For $s = \cos\theta$ the right side is $e^{ik\theta} + e^{-ik\theta} = 2\cos k\theta$. It is a
# polynomial in $s$, because the odd powers of the root cancel. Two polynomials that agree on
# $[-1, 1]$ agree everywhere.
#
# Clearly $P(0) = 1$. The map $s$ takes $[\mu, L]$ onto $[-1, 1]$, where the largest value of
# $|T_k|$ is 1. At $s(0) = (\kappa + 1)/(\kappa - 1)$ the root is $2\sqrt\kappa/(\kappa - 1)$, so
# the brackets are $(\sqrt\kappa \pm 1)^2/(\kappa - 1) = q^{\mp 1}$. Hence
#
# $$
# \max_{[\mu, L]} |P| = \frac{2}{q^{-k} + q^k} \le 2q^k .
# $$
#
# Square this, and put it into the [theorem on the best polynomial](08_conjugate_gradients.ipynb#theorem-the-best-polynomial).
#
# </details>


# %% tags=["solution"]
def scaled_chebyshev(k, c, mu, L):
    """Return (values of P at c, maximum of |P| on [mu, L])."""

    def T(s):
        root = np.sqrt(s**2 - 1 + 0j)
        return ((s + root) ** k + (s - root) ** k).real / 2

    at_zero = T((L + mu) / (L - mu))
    return T((L + mu - 2 * c) / (L - mu)) / at_zero, 1 / at_zero


# %% tags=["check"]
check("CH-5.1", scaled_chebyshev)

# %% [markdown] tags=["exercise:X-08.1"]
# ### Make the gradient least
#
# **Exercise X-08.1** · ★★★
#
# We stop on the norm of the gradient, yet CG lets it rise. Design the method whose $x_k$ minimizes
# $\|Hx - b\|$ over $x_0 + \mathcal K_k$. Write it as a generator
# `conjugate_residuals(times, b, x0)`, where `times(v)` returns $Hv$. It may take one product a
# step, and two more at the start.
#
# <details>
# <summary>Hint 1</summary>
#
# Repeat the derivation of CG with $u^\top H v$ in place of every inner product $u^\top v$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Multiply $g$ by $H$, and get $Hp$ from the same recurrence as $p$.
#
# </details>


# %% tags=["stub"]
def conjugate_residuals(times, b, x0):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We have $\|Hx - b\|^2 = e^\top H^2 e$, where CG minimized $e^\top H e$. In the inner product
# $u^\top H v$, the matrix $H$ is still symmetric, and the gradient of $e^\top H^2 e/2$ is $He = g$.
# So the whole derivation goes through in that inner product, with the same Krylov spaces. Using the
# second formula for $\beta$,
#
# $$
# \alpha_k = \frac{g_k^\top H g_k}{\|Hp_k\|^2}, \qquad \beta_k = \frac{g_{k+1}^\top H g_{k+1}}{g_k^\top H g_k} .
# $$
#
# The one product is $Hg_{k+1}$, since $Hp_{k+1} = -Hg_{k+1} + \beta_k Hp_k$. This is the method of
# *conjugate residuals*.
#
# </details>


# %% tags=["solution"]
def conjugate_residuals(times, b, x0):
    """Yield State(x) for the start and for every iterate."""
    x, g = x0, times(x0) - b
    Hg = times(g)
    p, Hp = -g, -Hg
    while True:
        yield State(x)
        old = g @ Hg
        step = old / (Hp @ Hp)
        x, g = x + step * p, g + step * Hp
        Hg = times(g)
        beta = (g @ Hg) / old
        p, Hp = -g + beta * p, -Hg + beta * Hp


# %% tags=["check"]
check("X-08.1", conjugate_residuals)

# %% [markdown]
# ## Further reading
#
# - CG is due to Hestenes and Stiefel (1952), and its first nonlinear form to
#   Fletcher and Reeves (1964). Chapter 5 of Nocedal and Wright (2006) treats both at length.
# - Chewi, section 5.1, also reaches the order $\sqrt\kappa$ with no polynomials, from the fact that
#   the gradients are perpendicular. That is exercise.
# - Tunçel, section 2.9, compares the nonlinear rules, among them that of Hager and Zhang (2005).
#   The change of variables behind preconditioning serves them too.
# - [Chapter 7](07_lower_bounds.ipynb#one-bead-at-a-time) uses the speed limit that we saw on the map, one neighbour a
#   step, to prove that in high dimension no gradient method can beat the order $\sqrt\kappa$.
# - The heights are part of the elevation model of the Jacksboro fault, from the sample data of the
#   Matplotlib Development Team.
