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
# # Coordinate descent
#
# Faced with a panel of knobs, most people turn one until things stop improving, and then try the
# next. It looks like the method of someone who has never heard of a gradient. Yet it is how many of
# the fastest solvers for regression work. This chapter finds out when one coordinate beats all of
# them, and by how much.
#
# *Read alongside:* Wright and Recht, chapter 6 and section 9.4; Tunçel, section 2.9.

# %%
import numpy as np
from scipy import sparse

from optlib import Ball, Function, State, lasso, plots, record, run
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch12 as bounds
from optlib.functions.coordinates import CoordinateQuadratic, Factorization, TotalLoss
from optlib.functions.quadratic import LeastSquares
from optlib.functions.regularizers import L1
from optlib.functions.sets import Orthant
from optlib.io import datasets
from optlib.methods.alternating import alternating_least_squares, plain_alternating_least_squares
from optlib.methods.coordinate import (
    accelerated_coordinate_descent,
    block_descent,
    coordinate_descent,
    gauss_southwell,
    plain_coordinate_descent,
)
from optlib.methods.gradient import gradient_descent
from optlib.methods.momentum import nesterov
from optlib.methods.proximal import proximal_gradient
from optlib.methods.sampling import cyclic, shuffled, uniform

# %% tags=["parameters"]
seed = 0  # draws the coordinates, the missing pixels, and the instances for the guarantees
ridge = 10.0  # the weight of the ridge penalty

# %% [markdown]
# ## Odd or even?
#
# We take up the 1797 handwritten digits of [chapter 10](10_quasi_newton.ipynb#too-many-variables-for-newton) again, each of
# $8 \times 8$ pixels. We want a weight for each pixel, such that the weighted sum of the ink is
# near $1$ for an odd digit and near $-1$ for an even one. With an image in each row of $A$, that is
# the ridge regression
#
# <a id="equation-regression"></a>
#
# $$
# f(x) = \tfrac12 \|Ax - b\|^2 + \tfrac{\lambda}{2} \|x\|^2 .
# $$
#
# [Chapter 11](11_stochastic_gradient.ipynb#stochastic-gradient) saved work by reading one *row* of $A$ at a time. Now
# we read one *column*: pick a pixel at random, and give it the best weight that it can have while
# the other 63 stay as they are. An **epoch** of $d = 64$ such steps reads as much data as one
# gradient.

# %%
A, digit, _ = datasets.digits()
b = np.where(digit % 2, 1.0, -1.0)
f, d, x0 = TotalLoss(A, b, l2=ridge), 64, np.zeros(64)
exact = LeastSquares(A, b, l2=ridge)  # the referee, which knows mu and the minimizer
rng = np.random.default_rng(seed)


def gaps_of(runs, epochs, method, **settings):
    """The gaps of independent runs, one a row."""
    traces = [record(method, f, x0, epochs, rng=rng, **settings) for _ in range(runs)]
    return np.array([trace.gap(exact.f_star) for trace in traces])


one_by_one = gaps_of(4, 60, plain_coordinate_descent)
all_at_once = record(gradient_descent, f, x0, 1000, step=1 / f.L).gap(exact.f_star)

# %% tags=["hide-input"]
assert one_by_one[:, 50].mean() < all_at_once[1000]
left, right = plots.panels(2, width_ratios=[1, 1.5])
image = left.imshow(exact.x_star.reshape(8, 8), cmap="RdBu_r", vmin=-1, vmax=1)
left.figure.colorbar(image, shrink=0.6, ticks=[-1, 0, 1])
left.set(title="weight of each pixel")
left.axis("off")
plots.band(right, one_by_one[:, 1:], "coordinate descent", x=np.arange(1, 61))
descending = (np.arange(1, 1001), all_at_once[1:])
plots.convergence(right, {"gradient descent": descending}, xlabel="epochs", xscale="log")
plots.show(
    left,
    caption="The best weights (left), and two ways to find them. Fifty epochs of coordinate descent "
    "(the mean and spread of four runs) get further than a thousand of gradient descent.",
    alt="An 8 by 8 map of weights, and two falling gaps, one far ahead of the other.",
)

# %% [markdown] tags=["method:cyclic-coordinate-descent"]
# Both methods use the same derivatives, at the same price. Where does such a difference come from?
#
# ## One axis at a time
#
# A step of **coordinate descent** changes a single entry, using a single partial derivative:
#
# $$
# x_{k+1} = x_k - \alpha_j\, \partial_j f(x_k)\, e_j .
# $$
#
# Here $e_j$ is the unit vector along axis $j$, and $\partial_j f$ is the slope in that direction.
# Along that axis, $f$ is a function of one variable. Let $L_j$ be its largest curvature, which for
# a quadratic is the diagonal entry $H_{jj}$ of the Hessian. The natural step is $\alpha_j = 1/L_j$,
# and on a quadratic it lands on the lowest point of that line. Taking the axes in turn is the
# **cyclic** order. For a linear system it is known as the Gauss–Seidel method.
#
# Gradient descent does not care how the axes are drawn. Coordinate descent cares a great deal. See what happens as the valley turns.


# %% tags=["hide-input"]
def valley(degrees):
    angle = np.radians(degrees)
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    bowl, start = CoordinateQuadratic(turn @ np.diag([1, 20]) @ turn.T), turn @ [-2, 0.35]
    by_axes = record(coordinate_descent, bowl, start, 30, order=cyclic, stride=1)
    return bowl, by_axes, record(gradient_descent, bowl, start, 15, step=1 / 20)


def draw_valley(degrees):
    bowl, by_axes, by_gradient = valley(degrees)
    left, right = plots.panels(2)
    plots.contours(left, bowl, (-2.4, 1.2), (-2.2, 1.4), aspect="equal", resolution=45)
    plots.path(left, by_gradient, "gradient descent")
    plots.path(left, by_axes, "coordinate descent")
    left.get_legend().remove()
    plots.mark(left, (0, 0), "")
    gaps = {"gradient descent": by_gradient.fun, "coordinate descent": by_axes.fun[::2] + 1e-12}
    plots.convergence(right, gaps, xlabel="epochs", ylim=(1e-7, 10))
    right.legend(loc="lower right")
    return left


angles = [0, 5, 10, 15, 25, 45]
assert valley(0)[1].fun[2] < 1e-20
assert np.all(np.diff([valley(angle)[1].fun[-1] for angle in angles]) > 0)
plots.slider(
    draw_valley,
    angles,
    label="angle of the valley, in degrees",
    start=25,
    caption="A valley along an axis is solved in one sweep, however narrow it is. As it turns "
    "towards the diagonal, the path becomes a staircase of ever smaller steps.",
    alt="A staircase path and a smooth one down a tilted valley, and the gap after each epoch.",
)

# %% [markdown] tags=["method:coordinate-oracles"]
# So bad *scaling* is harmless: each axis has its own step, and a change of units changes nothing.
# What hurts is *coupling* between the variables.
#
# ### A step must be cheap
#
# All this is pointless if a partial derivative costs as much as a gradient. For [our regression](12_coordinate_descent.ipynb#equation-regression),
#
# $$
# \partial_j f(x) = A_j^\top (Ax - b) + \lambda x_j ,
# $$
#
# where $A_j$ is column $j$. The product $Ax$ reads the whole matrix, so we must not compute it
# afresh. We keep it in a **cache**. When $x_j$ grows by $\delta$, the cache grows by $\delta A_j$.
# Now both halves of a step cost only the nonzero entries of one column. The same trick works for
# any loss of the scores $Ax$. In the listing, `column` returns the rows in which a column has
# entries, and those entries. For our squared loss, `slope` is the score minus the target.

# %%
plots.source(TotalLoss.partial, TotalLoss.shift)

# %% [markdown]
# Many other problems allow cheap steps too. If the variables sit on the nodes of a graph and each
# term joins two neighbours, as on the map of [chapter 8](08_conjugate_gradients.ipynb#a-map-from-a-few-heights), a step
# reads only the neighbours of one node. A deep network allows no such saving, since one weight
# affects everything after it.
#
# Here is the method. As in [chapter 11](11_stochastic_gradient.ipynb#stochastic-gradient), `schedule` draws each axis in the given order, and asks for
# a report once an epoch.

# %%
plots.source(plain_coordinate_descent)

# %% [markdown]
# The library's `coordinate_descent` makes the same iterates. It also takes other steps and a
# regularizer, copes with $L_j = 0$, and rebuilds the cache now and then to clear its rounding
# errors.

# %% [markdown] tags=["question"]
# > **Question.** You measure one pixel in units a thousand times smaller, and use no ridge. With
# > the steps $1/L_j$, what happens to the values of $f$ along a run from zero?
#
# <details>
# <summary>They fall far more slowly, since $L$ has grown.</summary>
#
# **No.** That is the fate of gradient descent, whose one step must suit the stiffest direction.
#
# </details>
#
# <details>
# <summary>They are the same as before.</summary>
#
# **Yes.** The partial derivative grows a thousandfold and $L_j$ a millionfold. So that weight moves
# a thousandth as far, and the scores $Ax$ are unchanged.
#
# </details>
#
# <details>
# <summary>They fall faster, since that slope is steeper.</summary>
#
# **No.** The curvature has grown too. A step reaches the lowest point on its axis, which is the
# same point in any units.
#
# </details>

# %% [markdown] tags=["method:randomized-coordinate-descent"]
# ## Why one beats all
#
# The [descent lemma](04_gradient_descent.ipynb#lemma-descent) applies along an axis as it does along
# any line. Write $L_{\max}$ for the largest $L_j$. If the axis is drawn uniformly at random, the
# mean of $(\partial_j f)^2$ is $\|\nabla f\|^2/d$.
#
# > **Lemma (Coordinate descent).** Let $\partial_j f$ be $L_j$-Lipschitz along every line parallel
# > to axis $j$. A step of $1/L_j$ or $1/L_{\max}$ along axis $j$ lowers $f$ by
# > at least $(\partial_j f)^2/(2L_{\max})$. So a step along a random axis satisfies
# >
# > $$\mathbb{E}[f(x_{k+1}) \mid x_k] \le f(x_k) - \frac{\|\nabla f(x_k)\|^2}{2dL_{\max}} .$$
#
# Unlike SGD, the method never goes uphill, and it has no noise floor, because *every* partial
# derivative is zero at the minimizer. Now use the [PL inequality](04_gradient_descent.ipynb#equation-pl) $\|\nabla f\|^2 \ge 2\mu(f - f_*)$,
# exactly as in the [linear rate](04_gradient_descent.ipynb#theorem-linear-rate) of gradient
# descent. All the theorems below keep the lemma's assumption.
#
# > **Theorem (Linear rate in random order).** If $f$ is $\mu$-strongly convex, then $k$ such steps
# > give
# >
# > $$\mathbb{E} f(x_k) - f_* \le \left(1 - \frac{\mu}{dL_{\max}}\right)^k (f(x_0) - f_*).$$
#
# On $\|x\|^2/2$ this is an equality: each entry survives a step with probability $1 - 1/d$. Over an
# epoch of $d$ steps the factor is at most $e^{-\mu/L_{\max}}$. When $\mu/L_{\max}$ is small, that
# is about $1 - \mu/L_{\max}$, where gradient descent has $1 - \mu/L$.
# The whole contest comes down to $L_{\max}$ against $L$. For a convex quadratic, the first is the
# largest diagonal entry of the Hessian, and the second its largest eigenvalue. That eigenvalue is
# at least any diagonal entry, and at most their sum. So
#
# $$
# 1 \le \frac{L}{L_{\max}} \le d .
# $$
#
# Gradient descent must take a step that is safe in the stiffest of *all* directions. Coordinate
# descent needs one that is safe only along an axis. In our images the stiffest direction is "more
# ink everywhere", which is far from every axis.

# %% tags=["hide-input"]
L_max = f.curvatures.max()
short_steps, epochs = gaps_of(4, 60, coordinate_descent, step=1 / L_max), np.arange(61)
bound = bounds.linear_gap(d * epochs, d, exact.mu, L_max, all_at_once[0])
assert np.all(short_steps.mean(axis=0) <= bound * (1 + 1e-12))
assert one_by_one[:, -1].mean() < short_steps[:, -1].mean() < all_at_once[60]

left, right = plots.panels(2)
left.bar(np.arange(d), np.sort(f.curvatures), width=1, color=plots.ORANGE, label="$L_j$")
left.axhline(f.L, color=plots.BLUE, label="$L$")
left.set(yscale="log", xlabel="pixels, sorted", ylabel="curvature")
left.legend(loc="upper left", bbox_to_anchor=(0, 0.92))
plots.band(right, one_by_one, "coordinate descent, $1/L_j$")
plots.band(right, short_steps, r"coordinate descent, $1/L_{\max}$")
plots.convergence(right, {}, bounds={"the bound": bound}, xlabel="epochs", ylim=(3e-3, 2e3))
right.legend(loc="lower left")
plots.show(
    left,
    caption=f"Every axis allows a step at least {f.L // L_max:.0f} times as long as the gradient's "
    "(left). Giving each its own step gains more still, though the bound does not show it (right).",
    alt="Bars of curvature far under a line at L, and two falling gaps under a dashed bound.",
)

# %% [markdown]
# The same exchange of $L$ for $L_{\max}$ happens without strong convexity.
#
# > **Theorem (Convex rate in random order).** Let $f$ be convex, and let every point with
# > $f(x) \le f(x_0)$ lie within $R_0$ of a minimizer. Then, for $k \ge 1$,
# >
# > $$\mathbb{E} f(x_k) - f_* \le \frac{2dL_{\max} R_0^2}{k} .$$
#
# <details>
# <summary>Proof</summary>
#
# The method descends, so $x_k$ stays within $R_0$ of a minimizer, and convexity gives
# $f(x_k) - f_* \le R_0 \|\nabla f(x_k)\|$. Let $\Delta_k$ be the expected gap, and
# $c = 1/(2dL_{\max}R_0^2)$. The mean of a square is at least the square of the mean, so [the lemma](12_coordinate_descent.ipynb#lemma-coordinate-descent)
# gives $\Delta_{k+1} \le \Delta_k - c\Delta_k^2$. Divide by $\Delta_k \Delta_{k+1}$ to get
# $1/\Delta_{k+1} \ge 1/\Delta_k + c$. Hence $1/\Delta_k \ge ck$. ∎
#
# </details>

# %% [markdown] tags=["method:random-permutation-coordinate-descent"]
# ## Does the order matter?
#
# Random draws seem wasteful. In one epoch they miss about a third of the coordinates, and visit
# others twice. A cyclic sweep misses none, and a **shuffled** sweep, in a new random order each
# time, misses none either. But [the lemma](12_coordinate_descent.ipynb#lemma-coordinate-descent) no longer sees a whole gradient, since each partial
# derivative is taken at a different point. The best that this proof can do is much weaker.
#
# > **Theorem (Linear rate of sweeps).** If $f$ is $L$-smooth and $\mu$-strongly convex, and every
# > step is $\alpha \le 1/L_{\max}$, then a sweep in any order multiplies the gap by at most
# >
# > $$1 - \frac{\alpha\mu}{2(1 + dL^2\alpha^2)} .$$
#
# <details>
# <summary>Proof</summary>
#
# Let the sweep start at $x$, and let $p_j$ be the partial derivative that it finds when it comes to
# axis $j$. By then it has moved at most $\alpha\|p\|$, so
# $|\partial_j f(x) - p_j| \le L\alpha\|p\|$. Square and add up:
# $\|\nabla f(x)\|^2 \le 2(1 + dL^2\alpha^2)\|p\|^2$. The sweep lowers $f$ by at least
# $\alpha\|p\|^2/2$, and the [PL inequality](04_gradient_descent.ipynb#equation-pl) finishes the proof. ∎
#
# </details>
#
# Is that factor of $d$ real? Usually not, but sometimes. We try two quadratics in 40 variables. In
# the *chain*, each variable is tied only to its two neighbours. In the *crowd*, each is tied
# equally to all the others.

# %%
chain = sparse.diags_array([-1.0, 2.1, -1.0], offsets=[-1, 0, 1], shape=(40, 40))
crowd = 0.2 * np.eye(40) + 0.8 * np.ones((40, 40))
orders = {"random": uniform, "shuffled": shuffled, "cyclic": cyclic}
start = rng.standard_normal(40)

# %% tags=["hide-input"]
ends = {}
for ax, (title, H) in zip(plots.panels(2), {"chain": chain, "crowd": crowd}.items(), strict=True):
    q = CoordinateQuadratic(H)
    for name, order in orders.items():
        count = 1 if order is cyclic else 4
        runs = [
            record(coordinate_descent, q, start, 50, order=order, rng=rng) for _ in range(count)
        ]
        shares = np.array([trace.fun / q(start) for trace in runs])
        ends[title, name] = shares[:, -1].mean()
        plots.band(ax, shares, name)
    bound = bounds.cyclic_linear_gap(np.arange(51), 40, 1 / q.curvatures.max(), q.mu, q.L, 1)
    assert np.all(shares <= bound)
    plots.convergence(ax, {}, bounds={"bound for sweeps": bound}, xlabel="epochs", title=title)
    ax.set(ylabel="share of the gap left", ylim=(1e-11, 3))
    ax.legend(loc="lower left")
assert ends["chain", "cyclic"] < ends["chain", "random"]
assert ends["chain", "shuffled"] < ends["chain", "random"]
assert ends["crowd", "cyclic"] > 1000 * max(ends["crowd", "random"], ends["crowd", "shuffled"])
plots.show(
    ax,
    caption="On the chain, sweeps beat random draws, whatever the bounds suggest. In the crowd a "
    "fixed order is far slower than the other two. Shuffling does well on both.",
    alt="Two plots of three falling gaps; the cyclic one is lowest on the left, highest on the right.",
)

# %% [markdown] tags=["method:successive-over-relaxation"]
# In the crowd, each step mostly reacts to the one before it. A fixed order then passes the error
# round and round the circle, much as Kaczmarz's method spiralled in
# [chapter 11](11_stochastic_gradient.ipynb#kaczmarz). Shuffling breaks the pattern and still visits
# everyone, which makes it a good default.
#
# A fixed order does have one trick of its own. On a chain, each variable stops short of where it
# should end up, because its neighbours have not moved yet. So overshoot on purpose, with the step
# $\omega/L_j$. Any $\omega$ between 0 and 2 still descends. This is **successive over-relaxation**.
# For a quadratic chain in which all the $L_j$ are equal, the best $\omega$ in the long run is
# $2/(1 + \sqrt{1 - \rho^2})$, with $\rho = 1 - \mu/L_j$. We try it between no overshoot and too
# much.
#
# <details>
# <summary>Where that factor comes from</summary>
#
# Write $H = L_j (I - B - B^\top)$, where $B$ has entries only just below the diagonal. A sweep is a
# linear map of the error, and $z^2$ is an eigenvalue of it when
# $(z^2 + \omega - 1) I - \omega (z^2 B + B^\top)$ is singular. Scaling variable $j$ by $z^j$ turns
# $z^2 B + B^\top$ into $z (B + B^\top)$. So $z^2 - \omega\beta z + \omega - 1 = 0$ for an
# eigenvalue $\beta$ of $B + B^\top$, and these reach from $-\rho$ to $\rho$. While the roots for
# $\beta = \rho$ are real, the larger falls as $\omega$ grows. Once they are complex,
# $|z|^2 = \omega - 1$ rises. The best $\omega$ is where they meet, at
# $\omega^2\rho^2 = 4(\omega - 1)$.
#
# </details>

# %%
q = CoordinateQuadratic(chain)
best_factor = 2 / (1 + np.sqrt(1 - (1 - q.mu / 2.1) ** 2))
for omega in (1, best_factor, 1.9):
    result = run(coordinate_descent, q, np.ones(40), step=omega / q.curvatures, order=cyclic)
    print(f"omega = {omega:.2f}: {result.reason} in {result.nit} sweeps")

# %% [markdown] tags=["method:proximal-coordinate-descent"]
# ## Corners: which ones are safe?
#
# Drop smoothness, and the method can stop dead at a point that is not a minimizer. It looks along
# the axes only. For a smooth convex function that is enough, since zero partial derivatives make a
# zero
# gradient. But along a crease, $f$ can rise along every axis and still fall in between.

# %% tags=["hide-input"]
grid = np.linspace(-2, 2, 401)
cases = {
    "$|x_1 - x_2| + 0.1\\,\\|x\\|^2$": lambda u, v: abs(u - v) + 0.1 * (u**2 + v**2),
    "$0.3\\,\\|x\\|_1$ + a quadratic": lambda u, v: (
        0.3 * (abs(u) + abs(v)) + (u - v) ** 2 + 0.1 * (u**2 + v**2)
    ),
}
limits = []
for ax, (title, h) in zip(plots.panels(2, height=3.6), cases.items(), strict=True):
    path = [(-1.2, 1.5)]
    for _ in range(15):  # exact searches, on a fine grid
        path.append((grid[h(grid, path[-1][1]).argmin()], path[-1][1]))
        path.append((path[-1][0], grid[h(path[-1][0], grid).argmin()]))
    limits.append(path[-1])
    surface = Function(lambda x, h=h: h(*x))
    plots.contours(ax, surface, (-2, 2), (-2, 2), aspect="equal", title=title, resolution=81)
    plots.path(ax, path, "coordinate descent")
    plots.mark(ax, (0, 0), "")
    creases = [[(-2, -2), (2, 2)]] if len(limits) == 1 else [[(-2, 0), (2, 0)], [(0, -2), (0, 2)]]
    lines = ax.plot(*np.transpose(creases), ":", color=plots.RED, lw=1.2, zorder=1)
    lines[0].set_label("crease")
    ax.legend(loc="lower right")
assert np.allclose(limits, [(1.5, 1.5), (0, 0)])
plots.show(
    ax,
    caption="Exact searches along the axes stick on a diagonal crease, far from the minimizer "
    "(left). Creases that run along the axes do no harm (right).",
    alt="A path that ends on a diagonal, far from the minimizer, and a staircase that reaches it.",
)

# %% [markdown]
# The safe corners are those of a convex, **separable** term $r(x) = \sum_j r_j(x_j)$, such as
# $\|x\|_1$ or bounds on each entry. For a smooth convex $f$, the slope of $f + r$ in any direction
# is then the sum of its slopes along the axes, so if no axis leads down, nothing does.
#
# How should a step take account of such a term? The plain step goes to the bottom of a parabola
# that lies above $f$ along axis $j$. Now we go to the bottom of that parabola *plus* $r_j$, which
# is a problem in one variable and usually has a formula. For $r_j = \lambda|x_j|$ the formula is to
# take the plain step, and then move towards zero by $\alpha_j\lambda$, stopping at zero if we get
# there. This is called a *proximal* step, and [chapter 20](20_proximal.ipynb#proximal-operator) is devoted to it. The
# corners do not weaken the guarantee at all.
#
# > **Theorem (A separable term is free).** Let $f$ be $\mu$-strongly convex, and $r$ closed, convex
# > and separable, and finite at the start. With random axes and the step $1/L_{\max}$, each step
# > multiplies the expected gap of
# > $F = f + r$ by at most $1 - \mu/(dL_{\max})$.
#
# <details>
# <summary>Proof</summary>
#
# Consider the model
#
# $$
# \psi(z) = f(x) + \nabla f(x)^\top (z - x) + \tfrac{L_{\max}}{2} \|z - x\|^2 + r(z) .
# $$
#
# It equals $F$ at $x$, and it is a sum of $d$ parts, one for each coordinate. Step $j$ minimizes
# part $j$, and along that axis $\psi$ lies above $F$. So the gains of the $d$ possible steps add up to
# at least $F(x) - \min \psi$, and a random one gains at least $1/d$ of that on average.
#
# It remains to find a point where $\psi$ is low. Try $z = x + t(x_* - x)$ with $t = \mu/L_{\max}$, and
# write $D = \|x - x_*\|$. Strong convexity of $f$ and convexity of $r$ give
#
# \begin{align*}
# \nabla f(x)^\top (z - x) &\le t\,(f(x_*) - f(x)) - \tfrac12 \mu t D^2, \\
# r(z) &\le r(x) + t\,(r(x_*) - r(x)) .
# \end{align*}
#
# For our $t$, the term in $D^2$ cancels the $\tfrac12 L_{\max} t^2 D^2$ of the model. Hence
# $F(x) - \min \psi \ge t\,(F(x) - F_*)$. ∎
#
# </details>
#
# Let us replace the ridge by the penalty $30\|x\|_1$. This is the lasso of
# [chapter 1](01_data_problems.ipynb#lasso), which asks for a rule that uses few pixels. The rival is
# *proximal gradient*, which takes the same kind of step in all the weights at once, and so must use
# $1/L$.

# %%
plain, penalty = TotalLoss(A, b), L1(30)
by_axes = record(coordinate_descent, plain, x0, 60, r=penalty, order=shuffled, rng=rng)
by_gradient = record(proximal_gradient, plain, x0, 60, r=penalty, step=1 / plain.L)
sparsest = lasso(A, b, 30, tol=1e-12)

# %% tags=["hide-input"]
used = np.count_nonzero(sparsest.x)
assert np.array_equal(by_axes.x[-1] != 0, sparsest.x != 0)
assert by_axes.gap(sparsest.fun)[-1] < 1e-4 * by_gradient.gap(sparsest.fun)[-1]
left, right = plots.panels(2)
traces = {"coordinate descent": by_axes, "proximal gradient": by_gradient}
plots.convergence(
    left, {name: t.gap(sparsest.fun) for name, t in traces.items()}, floor=1e-10, xlabel="epochs"
)
for name, trace in traces.items():
    right.plot(np.count_nonzero(trace.x, axis=1), color=plots.color(name))
right.axhline(used, color=plots.INK, ls=":", label="at the minimizer")
right.set(xlabel="epochs", ylabel="pixels in use")
right.legend(loc="lower right")
plots.show(
    left,
    caption=f"Shuffled coordinate descent finds the {used} pixels that the lasso keeps, while the "
    "method that moves all weights at once has hardly begun.",
    alt="A fast and a slow gap, and counts of nonzero weights, one of which settles on a dotted line.",
)

# %% [markdown] tags=["question"]
# > **Question.** You add one of these to a smooth, strongly convex $f$. With which can exact
# > searches along the axes stick short of the minimizer?
#
# <details>
# <summary>The bounds $0 \le x_j \le 1$.</summary>
#
# **No.** Each bound concerns one variable, so they are separable. The step is simply clipped.
#
# </details>
#
# <details>
# <summary>The penalty $\sum_j |x_j - 3|$.</summary>
#
# **No.** Its corners are not at zero, but they still run along the axes.
#
# </details>
#
# <details>
# <summary>The penalty $(x_1 - x_2)^2$.</summary>
#
# **No.** It couples two variables, which may be slow. But it is smooth, so zero partial derivatives
# still mean a minimizer.
#
# </details>
#
# <details>
# <summary>The penalty $|x_1 - x_2|$.</summary>
#
# **Yes.** It has a corner *and* it couples. On the crease $x_1 = x_2$, the only way down may be to
# move both at once.
#
# </details>

# %% [markdown] tags=["method:block-coordinate-descent", "method:alternating-least-squares"]
# ## From axes to blocks
#
# Nothing says that we must move just one number. **Block coordinate descent** splits the variables
# into groups, and takes a gradient step in one group at a time, or minimizes over it exactly.
# Blocks shine when a hard problem becomes easy as soon as some of the variables are held still.
#
# Here is such a problem. We throw away 60% of the pixels of a photograph, and try to get them back.
# A picture is close to a matrix of low rank, $M \approx UV^\top$, where $U$ and $V$ have only a few
# columns. So we fit the pixels that are left:
#
# $$
# f(U, V) = \frac12 \sum_{(i,j) \text{ known}} (u_i^\top v_j - M_{ij})^2 + \frac{\lambda}{2} (\|U\|_F^2 + \|V\|_F^2).
# $$
#
# Here $u_i$ and $v_j$ are the rows of $U$ and $V$. Their product makes $f$ nonconvex. But with $V$
# fixed it is a ridge regression in $U$, and in fact a tiny separate one for each row $u_i$. Stack
# the $v_j$ of the known pixels of row $i$ as the rows of $B$, and their values in $m$. Then the
# best $u_i$ solves the normal equations
#
# $$
# (B^\top B + \lambda I)\, u_i = B^\top m .
# $$
#
# The same holds the other way round. Solving the two in turn is **alternating least squares**. With
# viewers for rows and films for columns, it is a classic way to recommend films. In the listing,
# `stored_line` returns the places and the values of the known entries of a row. The library's
# `alternating_least_squares` also copes with a singular system, as can arise with no ridge.

# %%
plots.source(plain_alternating_least_squares)

# %%
photo = datasets.photograph()[:424].reshape(106, 4, 160, 4).mean(axis=(1, 3))
known = rng.random(photo.shape) < 0.4
observed = sparse.coo_array((photo[known], np.nonzero(known)), shape=photo.shape)


def complete(rank, l2, sweeps=12, method=alternating_least_squares, **settings):
    model, start = Factorization(observed, l2), rng.random((106 + 160, rank))
    trace = record(method, model, start, sweeps, **settings)
    assert np.all(np.diff(trace.fun) <= 0)
    return [U @ V.T for U, V in map(model.factors, trace.x)]


fits = {
    "with a ridge": complete(12, 0.5, method=plain_alternating_least_squares),
    "no ridge": complete(12, 0),
}


# %% tags=["hide-input"]
def error(guess, where):
    return np.sqrt(np.mean((guess - photo)[where] ** 2))


assert error(fits["with a ridge"][-1], ~known) < photo.std() / 3
pictures = {
    "what we are given": np.where(known, photo, np.nan),
    "completed at rank 12": fits["with a ridge"][-1],
    "the original": photo,
}
for ax, (title, picture) in zip(plots.panels(3, height=2.0), pictures.items(), strict=True):
    image = ax.imshow(picture, cmap="gray", vmin=0, vmax=1)
    image.set_cmap(image.cmap.with_extremes(bad=plots.SKY))
    ax.set(title=title)
    ax.axis("off")
plots.show(
    ax,
    caption="Twelve sweeps fill in the missing 60% (blue) of a photograph. The method is not told "
    "which pixels are neighbours: it uses only the low rank.",
    alt="A speckled picture of a pagoda, a streaky but recognizable completion, and the original.",
)

# %% [markdown]
# Each half-step is an exact minimization, so $f$ never rises and there is no step to choose. That
# is all we are promised. The limit need not be a global minimizer, and a good fit to the known
# pixels need not be a good guess at the others.

# %% tags=["hide-input"]
ax = plots.axes(xlabel="sweeps", ylabel="root mean square error")
for (name, guesses), hue in zip(fits.items(), (plots.GREEN, plots.RED), strict=True):
    for pixels, where, dashes in (("missing", ~known, "-"), ("known", known, ":")):
        errors = [error(guess, where) for guess in guesses[1:]]
        ax.plot(range(1, 13), errors, dashes, color=hue, label=f"{name}, {pixels} pixels")
ax.set(ylim=(0, 0.25))
ax.legend(loc="upper right", ncols=2)
assert error(fits["no ridge"][-1], known) < error(fits["with a ridge"][-1], known)
assert error(fits["no ridge"][-1], ~known) > error(fits["with a ridge"][-1], ~known)
plots.show(
    ax,
    caption="Without the ridge, the method fits the known pixels better and the missing ones "
    "worse. The optimizer is doing its job; the objective is the wrong one.",
    alt="Errors on known pixels fall for both fits; on missing pixels only the ridge keeps them low.",
)

# %% [markdown] tags=["question"]
# > **Question.** A run of alternating least squares has stopped changing. What do we know about the
# > point?
#
# <details>
# <summary>Its gradient is zero.</summary>
#
# **Yes.** Each factor is the best for the other, so both parts of the gradient vanish. It may be a
# saddle.
#
# </details>
#
# <details>
# <summary>It is a global minimizer, as both halves are convex.</summary>
#
# **No.** Convex in each is not convex in both. The function $(uv - 1)^2$ has a saddle at zero,
# where neither variable can help alone.
#
# </details>
#
# <details>
# <summary>It fits the known pixels exactly.</summary>
#
# **No.** The rank may be too low for that, and the ridge gives up some of the fit on purpose.
#
# </details>

# %% [markdown]
# Bounds on the entries are separable, so they fit right in. If we ask for $U, V \ge 0$, each
# half-step becomes nonnegative least squares, and the picture is built from parts that only add.
# This is the nonnegative matrix factorization of [chapter 1](01_data_problems.ipynb#nonnegative-matrix-factorization). The idea does not stop at two factors:
# an array with three indices is fitted by three, one at a time.

# %%
parts = complete(3, 0.5, 3, domain=Orthant())[-1]
print(f"three nonnegative parts: error {error(parts, ~known):.1f} on the missing pixels")

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (One after another is not all at once).** It is tempting to compute every coordinate's
# > best step and take them together, in one vectorized line. But each step assumed that the others
# > stay put. If $L/L_{\max}$ is above 2, they can overshoot together.

# %%
for name, blocks in (("one after another", [[j] for j in range(40)]), ("all at once", [range(40)])):
    settings = {"blocks": blocks, "step": 1, "order": shuffled, "rng": rng}
    print(f"{name}: {run(block_descent, CoordinateQuadratic(crowd), start, **settings).reason}")

# %% [markdown]
# > **Pitfall (An empty column).** Some pixels are blank in every image. With no ridge they have
# > $L_j = 0$, and the step $1/L_j$ divides by zero. Skipping the column is wrong too: from a warm start its weight
# > would stay, and pay its penalty for ever. The loss does not care about this weight, so the
# > regularizer alone must set it.

# %%
blank = np.flatnonzero(plain.curvatures == 0)
swept = record(coordinate_descent, plain, np.ones(d), 1, r=penalty, order=cyclic).x[-1]
print(f"pixels {blank} are blank; one sweep takes their weights from 1 to {swept[blank]}")

# %% [markdown]
# > **Pitfall (A constraint that ties the variables).** On the edge of a ball, or under a constraint
# > on the sum, there may be no feasible way down along any axis. It is [the diagonal crease](12_coordinate_descent.ipynb#figure-exact-searches-along-the-axes) again,
# > and the library refuses to try.

# %%
try:
    run(coordinate_descent, plain, x0, r=Ball(1))
except TypeError as refusal:
    print(refusal)

# %% [markdown]
# > **Pitfall (Factors that start at zero).** If $V = 0$, the best $U$ is 0, and the other way
# > round. The gradient vanishes there, so the run even ends as converged: it has found a stationary
# > point, which in a nonconvex problem need not be a minimum. Start at random.

# %%
stuck = run(alternating_least_squares, Factorization(observed, 0.5), np.zeros((106 + 160, 12)))
print(f"{stuck.reason} after {stuck.nit} sweeps; the largest entry is {stuck.x.max():g}")

# %% [markdown] tags=["method:gauss-southwell", "method:accelerated-coordinate-descent"]
# ## In practice
#
# Two refinements suggest themselves. The **Gauss–Southwell** rule is greedy: it moves the
# coordinate whose partial derivative is largest in size. Its square is at least the mean square, so
# for a smooth $f$ with no term $r$, the two rates for random order hold with no expectation. With a
# corner the rule can stall, on an axis whose large slope the corner already balances. And unless
# the problem has special structure,
# finding the largest takes a whole gradient for each step.
#
# The other is momentum. The **accelerated** method of Nesterov and Stich (2017) draws axis $j$ with
# probability $\sqrt{L_j}/S$, where $S = \sum_j \sqrt{L_j}$. It starts with $v = x$ and $T = 0$. A
# step finds the $a > 0$ with $a^2 S^2 = T + a$, adds it to $T$, and sets
#
# $$
# y = x + \frac{a}{T} (v - x), \qquad
# x^+ = y - \frac{\partial_j f(y)}{L_j}\, e_j, \qquad
# v^+ = v - \frac{aS\, \partial_j f(y)}{\sqrt{L_j}}\, e_j .
# $$
#
# For a convex $f$ with a minimizer at distance $R$ from the start, they prove that the expected gap
# is at most $2R^2 S^2/k^2$. Forming $y$ moves every coordinate at once, which would ruin the cheap
# step. The library avoids that
# by a change of variables, at the price of a second cache.
#
# In the race we charge for every column of $A$ that is touched. A plain step touches its column
# twice, to find the slope and to update the cache, and a gradient touches every column twice. So an
# epoch of work buys $d$ plain steps, two thirds as many accelerated ones, or a single greedy one.

# %%
cheap = {
    "coordinate descent, shuffled": (gaps_of(3, 90, coordinate_descent, order=shuffled), 1),
    "accelerated coordinates": (gaps_of(3, 60, accelerated_coordinate_descent), 1.5),
}
greedy = record(gauss_southwell, f, x0, 90, stride=1).gap(exact.f_star)
momentum = record(nesterov, f, x0, 90, step=1 / f.L).gap(exact.f_star)

# %% tags=["hide-input"]
ax = plots.axes(height=3.9)
whole = {"gradient descent": all_at_once[:91], "Nesterov": momentum, "Gauss–Southwell": greedy}
plots.convergence(ax, whole, xlabel="epochs of work", ylim=(1e-4, 2e3))
for name, (gaps, cost) in cheap.items():
    plots.band(ax, np.maximum(gaps, 1e-12), name, x=cost * np.arange(gaps.shape[1]))
plain_end, accelerated_end = (gaps[:, -1].mean() for gaps, _ in cheap.values())
assert max(plain_end, accelerated_end) < min(momentum[-1], greedy[-1])
plain_early, accelerated_early = (gaps[:, int(30 / cost)].mean() for gaps, cost in cheap.values())
assert accelerated_early < plain_early
assert greedy[d] < one_by_one[:, 1].mean()
plots.show(
    ax,
    caption="Both cheap coordinate methods beat momentum on whole gradients, and by epoch 30 the "
    "accelerated one is ahead. The greedy rule has better steps than random draws, but pays an epoch for each.",
    alt="Five falling gaps; the two bands of the cheap coordinate methods fall much the fastest.",
)

# %% [markdown]
# Plain sweeps hold their own. They converge linearly without being told $\mu$, while both momentum
# methods here are tuned for a merely convex function. Acceleration pays most when the coupling is
# strong and a few digits are enough.
#
# > **In practice.** Choose coordinate descent when a partial derivative costs $1/d$ of a gradient,
# > and whatever is not smooth is separable. Use the steps $1/L_j$, shuffle, and keep sparse data by
# > columns. The gain is largest when columns differ in scale or share one dominant direction.
# > Epochs are not seconds, though: one matrix product runs far faster than $d$ trips round a Python
# > loop, which is why production solvers compile this loop.
#
# ## Summary
#
# - With a cache, $d$ coordinate steps cost about one gradient.
# - In random order, an epoch multiplies the expected gap of a strongly convex $f$ by at most
#   $e^{-\mu/L_{\max}}$. Gradient descent has $1 - \mu/L$, and $L_{\max}$ can be up to $d$ times
#   smaller than $L$.
# - A fixed order is often faster and sometimes far slower. Shuffled sweeps are a good default.
# - Convex, separable corners and bounds come free. Any others can stop the method dead.
# - With blocks, a nonconvex problem can become a sequence of easy convex ones.
#
# The table checks each bound. For the plain and proximal methods, the expectations are computed
# exactly.

# %%
guarantee_table("12", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run the `check` cell under it. The checker reads the argument of a *checked
# proof*; elsewhere it tests what your function returns. Coordinates are numbered from 0, as in
# NumPy.

# %% [markdown] tags=["exercise:WR-6.2"]
# ### All ones
#
# **Exercise WR-6.2** · ★☆☆
#
# Let $f(x) = (x_1 + \dots + x_d)^2/2$, whose Hessian is all ones. Show that one coordinate step of
# $1/L_{\max}$ reaches a minimizer, and that one gradient step of $1/L$ does too. Write
# `all_ones(x, j)`, which returns $L$, $L_{\max}$, the point after a step along axis `j`, and the
# point after a gradient step. The checker tests all four. Which method did less work?
#
# <details>
# <summary>Hint 1</summary>
#
# Every partial derivative is the sum of the entries.
#
# </details>


# %% tags=["stub"]
def all_ones(x, j):
    """Return (L, L_max, the point after a coordinate step, the point after a gradient step)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $s$ be the sum of the entries and $\mathbf{1}$ the vector of ones. The Hessian
# $\mathbf{1}\mathbf{1}^\top$ has diagonal 1, and its only nonzero eigenvalue is $d$. So
# $L_j = L_{\max} = 1$ and $L = d$. The coordinate step gives $x - s e_j$, and the gradient step
# gives $x - (s/d)\mathbf{1}$. Both have sum zero, so $f = 0$, and an exact line search would find
# the same points. The coordinate step changed one entry instead of $d$. This is the extreme case
# $L/L_{\max} = d$.
#
# </details>


# %% tags=["solution"]
def all_ones(x, j):
    """Return (L, L_max, the point after a coordinate step, the point after a gradient step)."""
    return len(x), 1, x - x.sum() * np.eye(len(x))[j], x - x.mean()


# %% tags=["check"]
check("WR-6.2", all_ones)

# %% [markdown] tags=["exercise:X-12.2"]
# ### The lasso that fails when warm
#
# **Exercise X-12.2** · ★☆☆
#
# The function `suspect_lasso` makes cyclic sweeps on $\|Ax - b\|^2/2 + \lambda\|x\|_1$, for a
# matrix with no empty column. It passed its test from a start at zero. From another start it
# settles somewhere else, though the minimizer is unique. Find the bug, and write the repaired
# generator `lasso_sweeps(A, b, lam, x0)`.
#
# <details>
# <summary>Hint 1</summary>
#
# Compare `residual` with `A @ x - b` after each step.
#
# </details>


# %% tags=["given"]
def suspect_lasso(A, b, lam, x0):
    x, residual = x0.copy(), A @ x0 - b
    while True:
        yield State(x.copy())
        for j, column in enumerate(A.T):
            pull = x[j] * (column @ column) - column @ residual
            new = (pull - np.clip(pull, -lam, lam)) / (column @ column)
            if new != 0:  # most weights are zero, so this saves most of the work
                residual = residual + (new - x[j]) * column
            x[j] = new


for guess in ([0.0, 0.0], [2.0, 1.0]):
    states = suspect_lasso(np.array([[1, 0.5], [0, 1]]), np.array([3, -1]), 1, np.array(guess))
    print(f"from {guess}: {[next(states) for _ in range(50)][-1].x.round(3)}")


# %% tags=["stub"]
def lasso_sweeps(A, b, lam, x0):
    """Yield State(x) for the start and after every sweep."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The shortcut skips the update whenever the new weight is zero. That is right for a weight that
# *stays* at zero, and wrong for one that has just dropped there. The cache then keeps the old
# weight for ever, and the method solves a problem with a different $b$. Skip only when nothing has
# changed.
#
# </details>


# %% tags=["solution"]
def lasso_sweeps(A, b, lam, x0):
    """Yield State(x) for the start and after every sweep."""
    x, residual = x0.copy(), A @ x0 - b
    while True:
        yield State(x.copy())
        for j, column in enumerate(A.T):
            pull = x[j] * (column @ column) - column @ residual
            new = (pull - np.clip(pull, -lam, lam)) / (column @ column)
            if new != x[j]:
                residual = residual + (new - x[j]) * column
            x[j] = new


# %% tags=["check"]
check("X-12.2", lasso_sweeps)

# %% [markdown] tags=["exercise:WR-6.1"]
# ### The value after one move
#
# **Exercise WR-6.1** · ★★☆
#
# A line search along an axis needs values of $f$, and they too can be cheap. Suppose that $f(x)$ is
# known to be `value`, and that $x_j$ is about to grow by `change`. Write `cheap_updates()`, which
# returns two functions. Each gives the new value, and evaluates only terms that change.
#
# - `for_data(value, loss, scores, rows, entries, change)` is for $f = \sum_i$ `loss(i, scores[i])`,
#   where `scores` is $Ax$. Column $j$ has the nonzero `entries` in the given `rows`.
# - `for_graph(value, term, x, j, neighbours, change)` is for a sum over the edges $(j, l)$ of a
#   graph of `term(x[j], x[l])`, which is symmetric.
#
# <details>
# <summary>Hint 1</summary>
#
# Subtract what the affected terms were, and add what they become.
#
# </details>


# %% tags=["stub"]
def cheap_updates():
    """Return (for_data, for_graph)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Moving $x_j$ changes score $i$ only if $A_{ij} \ne 0$, and an edge's term only if the edge touches
# $j$. Each such term is evaluated twice, so the cost is twice the number of entries in the column,
# or twice the degree of the node. That is the same order as a partial derivative. A separable
# regularizer would add one more term.
#
# </details>


# %% tags=["solution"]
def cheap_updates():
    """Return (for_data, for_graph)."""

    def for_data(value, loss, scores, rows, entries, change):
        pairs = zip(rows, entries, strict=True)
        return value + sum(loss(i, scores[i] + change * a) - loss(i, scores[i]) for i, a in pairs)

    def for_graph(value, term, x, j, neighbours, change):
        return value + sum(term(x[j] + change, x[l]) - term(x[j], x[l]) for l in neighbours)

    return for_data, for_graph


# %% tags=["check"]
check("WR-6.1", cheap_updates)

# %% [markdown] tags=["exercise:WR-6.4"]
# ### The best step for a sweep
#
# **Exercise WR-6.4** · ★★☆
#
# Put the two linear rates of this chapter on the same footing. A sweep is $d$ steps, so the factor
# of one of its steps is the $d$-th root of the factor in [the theorem](12_coordinate_descent.ipynb#theorem-linear-rate-of-sweeps). Write
# `sweep_factors(d, mu, L, L_max)`, which returns three things: the factor for one step in random
# order, a function that takes $\alpha$ to the factor for one step of a sweep, and the $\alpha$ that
# minimizes that function. How do the steps $1/L_{\max}$, $1/L$ and your best one compare with
# random order?
#
# <details>
# <summary>Hint 1</summary>
#
# Minimize $1/\alpha + dL^2\alpha$.
#
# </details>


# %% tags=["stub"]
def sweep_factors(d, mu, L, L_max):
    """Return (random factor, cyclic factor as a function of the step, best step)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The factors are $1 - \mu/(dL_{\max})$ and $(1 - \mu/(2/\alpha + 2dL^2\alpha))^{1/d}$. The
# denominator is least when its two terms are equal, at $\alpha = 1/(\sqrt{d}L)$, which is indeed at
# most $1/L_{\max}$. A sweep then removes the share $\mu/(4\sqrt{d}L)$ of the gap. With $1/L$ it
# removes $\mu/(2(d+1)L)$, and with $1/L_{\max}$ less than $\mu L_{\max}/(2dL^2)$. When
# $\mu/L_{\max}$ is small, an epoch in random order removes about $\mu/L_{\max}$, at least
# $4\sqrt{d}$ times as much as the best of these.
# The step that is best for the bound is seldom best for a run, as exercise WR-6.3 shows.
#
# </details>


# %% tags=["solution"]
def sweep_factors(d, mu, L, L_max):
    """Return (random factor, cyclic factor as a function of the step, best step)."""

    def factor(step):
        return (1 - mu * step / (2 * (1 + d * L**2 * step**2))) ** (1 / d)

    return 1 - mu / (d * L_max), factor, 1 / (np.sqrt(d) * L)


# %% tags=["check"]
check("WR-6.4", sweep_factors)

# %% [markdown] tags=["exercise:WR-6.3"]
# ### Eight runners, three matrices
#
# **Exercise WR-6.3** · ★★☆
#
# Write `coordinate_race(A, x0, draws, shuffles)` for $f(x) = x^\top A x/2$. It returns $L$,
# $L_{\max}$, and a list of eight counts: the number of coordinate steps after which first
# $f \le 10^{-6} f(x_0)$, or `len(draws)` if that is not enough. An exact step is $1/A_{jj}$. The
# runners are, row by row and from left to right:
#
# | coordinates | steps |
# |---|---|
# | the array `draws` (random) | exact, $1/L_{\max}$ |
# | $0, 1, \dots, d-1, 0, \dots$ | exact, $1/L_{\max}$, $1/L$, $1/(\sqrt{d}L)$ |
# | the array `shuffles`, as long as `draws` | exact, $1/L_{\max}$ |
#
# Then race them from a start drawn uniformly from $[0, 1]^d$, on $A = Q^\top D Q$ with a random
# rotation $Q$. Draw the diagonal of $D$ as $10^{-\zeta}$, with $\zeta$ uniform on $[0, 1]$, and
# then on $[0, 2]$. For a third matrix, add 10 to every entry of the first. Do the theorems predict
# the ranking? The checker replays small cases of all three kinds.
#
# <details>
# <summary>Hint 1</summary>
#
# One inner function, of a sequence of coordinates and an array of $d$ steps, serves all eight.
#
# </details>


# %% tags=["stub"]
def coordinate_race(A, x0, draws, shuffles):
    """Return (L, L_max, the eight counts)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The counts grow with $1/\mu$, as both theorems say, so the second family is slower than the first.
# The theorems do not predict the ranking. Short steps make a sweep act like a short gradient step,
# which removes a share of order $\alpha\mu$ of the gap. So $1/L$ and $1/(\sqrt{d}L)$ lose, though
# the last has the best bound. On the first two families, sweeps with long steps tend to beat random
# draws, as on our chain. The third family is our crowd, with $L/L_{\max}$ near $d$. As $d$ grows,
# the fixed order falls far behind the random and shuffled ones, and only there does the pessimism
# of its bound come true.
#
# </details>


# %% tags=["solution"]
def coordinate_race(A, x0, draws, shuffles):
    """Return (L, L_max, the eight counts)."""
    d, L, L_max = len(x0), np.linalg.eigvalsh(A)[-1], A.diagonal().max()

    def steps_needed(coordinates, curvatures):
        x, value = x0.copy(), x0 @ A @ x0 / 2
        goal = 1e-6 * value
        for k, j in enumerate(coordinates):
            if value <= goal:
                return k
            partial = A[j] @ x
            change = -partial / curvatures[j]
            x[j] += change
            value += change * (partial + A[j, j] * change / 2)
        return len(coordinates)

    long = [A.diagonal(), np.full(d, L_max)]
    short = [np.full(d, L), np.full(d, np.sqrt(d) * L)]
    plan = ((draws, long), (np.arange(len(draws)) % d, long + short), (shuffles, long))
    return L, L_max, [steps_needed(order, c) for order, choices in plan for c in choices]


# %% tags=["check"]
check("WR-6.3", coordinate_race)

# %% [markdown] tags=["exercise:X-12.3"]
# ### How far to overshoot?
#
# **Exercise X-12.3** · ★★☆
#
# Make 40 cyclic sweeps from zero on the digits, with the ridge $\lambda = 10$. The steps $1/L_j$
# leave a gap of about 6. Write `digit_steps(curvatures)`, which takes the array of the $L_j$ and
# returns 64 steps that leave at most 3.7. Try $\omega/L_j$ for several $\omega$. Are the pixels
# more like the chain, or the crowd?
#
# <details>
# <summary>Hint 1</summary>
#
# Record `coordinate_descent` with `order=cyclic` and `step=omega / f.curvatures`. Nothing says that
# $\omega$ must be above 1.
#
# </details>


# %% tags=["stub"]
def digit_steps(curvatures):
    """Return a step for each coordinate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Overshooting hurts: $\omega = 1.5$ leaves about 15, and $\omega = 0.6$ about 3. The pixels are a
# crowd. They share one stiff direction, "more ink everywhere", so a full step makes one pixel
# correct an error that belongs to all. The next must undo part of that, and it pays to stop short.
#
# </details>


# %% tags=["solution"]
def digit_steps(curvatures):
    """Return a step for each coordinate."""
    return 0.6 / curvatures


# %% tags=["check"]
check("X-12.3", digit_steps)

# %% [markdown] tags=["exercise:WR-9.3"]
# ### Stuck on a crease
#
# **Exercise WR-9.3** · ★★☆
#
# Let $f(x, y) = |x - y| + w(x^2 + y^2)$ with $w > 0$; [our picture](12_coordinate_descent.ipynb#figure-exact-searches-along-the-axes) had $w = 0.1$. At a point
# $(t, t)$ on the crease, the *subgradients* of $f$ form the segment between the limits of the
# gradient from the two sides. Write `crease(w, t)`, for $t \ne 0$. It returns four things:
#
# - the largest $\mu$ for which $f$ is $\mu$-strongly convex;
# - the two ends of that segment, as the rows of an array;
# - the largest $|t|$ for which exact searches along the axes cannot leave $(t, t)$;
# - a direction in which $f$ falls from the given $(t, t)$.
#
# Where does the method end if $w = 0.1$ and it starts at $(0, 1)$ with a search in $x$?
#
# <details>
# <summary>Hint 1</summary>
#
# Find the slopes of $f$ at $(t, t)$ along $e_1$ and along $-e_1$.
#
# </details>


# %% tags=["stub"]
def crease(w, t):
    """Return (mu, the two end points, the largest |t| that is stuck, a descent direction)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The first term is convex and the second has Hessian $2wI$, so $\mu = 2w$, and along the crease no
# more is true. The subgradients are $2wt(1, 1) + s(1, -1)$ with $s \in [-1, 1]$. The slopes along
# $\pm e_1$, and along $\pm e_2$, are $1 \pm 2wt$. None is negative when $|t| \le 1/(2w)$, so there
# the method is stuck. Yet the slope along $-(t, t)$ is $-4wt^2 < 0$. Some subgradient has first
# entry zero and some other has second entry zero, but none has both. From $(0, 1)$ the first search
# goes to $(1, 1)$, where the value stays at 0.2, though $f_* = 0$.
#
# </details>


# %% tags=["solution"]
def crease(w, t):
    """Return (mu, the two end points, the largest |t| that is stuck, a descent direction)."""
    return 2 * w, 2 * w * t + np.array([[1, -1], [-1, 1]]), 1 / (2 * w), np.array([-t, -t])


# %% tags=["check"]
check("WR-9.3", crease)

# %% [markdown] tags=["exercise:X-12.4"]
# ### Checked proof: where the model is low
#
# **Exercise X-12.4** · ★★☆
#
# Here `f` is differentiable and $\mu$-strongly convex, `r` is convex, $F = f + r$, and $\mu \le L$.
# Let $x$ and $y$ be any points, and $z = (1 - t) x + t y$ with $t = \mu/L$. Write
# `prove_low_model(p, f, r, x, y, mu, L)`, which returns a proof that
#
# $$
# f(x) + \nabla f(x)^\top (z - x) + \frac{L}{2} \|z - x\|^2 + r(z) \le F(x) - t\,(F(x) - F(y)) .
# $$
#
# With $y = x_*$, this is the heart of the
# [rate with a separable term](12_coordinate_descent.ipynb#theorem-a-separable-term-is-free). The
# fact `f.strongly_convex(y, x)` bounds $f(y)$ from below by the parabola at $x$, and
# `r.jensen(x, y, t)` says that $r(z) \le (1 - t)\, r(x) + t\, r(y)$.
#
# <details>
# <summary>Hint 1</summary>
#
# Choose the weights so that $f(y)$ and $r(z)$ cancel.
#
# </details>


# %% tags=["stub"]
def prove_low_model(p, f, r, x, y, mu, L):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The weights are $t$ and 1. What is left is $t\,(\mu - Lt) \|y - x\|^2/2$, which is zero for our
# $t$ and negative for any larger one.
#
# </details>


# %% tags=["solution"]
def prove_low_model(p, f, r, x, y, mu, L):
    """Return the proved claim."""
    t = mu / L
    z = (1 - t) * x + t * y
    model = f(x) + f.grad(x) @ (z - x) + L / 2 * ((z - x) @ (z - x)) + r(z)
    claim = model <= (1 - t) * (f(x) + r(x)) + t * (f(y) + r(y))
    return p.show(claim, t * f.strongly_convex(y, x) + r.jensen(x, y, t))


# %% tags=["check"]
check("X-12.4", prove_low_model)

# %% [markdown] tags=["exercise:X-12.1"]
# ### A support vector machine, one sample at a time
#
# **Exercise X-12.1** · ★★★
#
# The hinge loss has creases that are not separable. But the *dual* of a support vector machine
# ([chapter 23](23_kkt.ipynb#the-support-vector-machine-through-its-dual)) has one variable for each sample. An intercept would tie them
# together by the equation $y^\top u = 0$, which stops coordinate descent. So we leave the intercept
# out, and only bounds remain:
#
# $$
# \text{minimize } \tfrac12 \|Z^\top u\|^2 - \sum_i u_i \quad \text{subject to } 0 \le u_i \le C,
# $$
#
# where row $i$ of $Z$ is $y_i a_i \ne 0$. The classifier is $x = Z^\top u$. Write the generator
# `dual_sweeps(Z, C)`, which starts at $u = 0$ and minimizes exactly over $u_0, u_1, \dots$ in turn.
# It yields $u$ at the start and after each sweep. The checker tests the iterates; it is up to you
# to make a step cost only one row of $Z$. Which method of [chapter 11](11_stochastic_gradient.ipynb) does a step resemble?
#
# <details>
# <summary>Hint 1</summary>
#
# The cache is $x$ itself.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# A parabola's lowest point on an interval is its vertex, clipped.
#
# </details>


# %% tags=["stub"]
def dual_sweeps(Z, C):
    """Yield State(u) for the start and after every sweep."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The partial derivative is $z_i^\top x - 1$, and the curvature is $\|z_i\|^2$. So the new $u_i$ is
# $u_i + (1 - z_i^\top x)/\|z_i\|^2$, clipped to $[0, C]$, and $x$ grows by the change times $z_i$.
# A sample with a margin under 1 pulls $x$ towards itself, as in the perceptron. Without the
# clipping it is exactly a Kaczmarz step on $Zx = 1$. A coordinate of the dual is a sample of the
# primal, and the step needs no tuning.
#
# </details>


# %% tags=["solution"]
def dual_sweeps(Z, C):
    """Yield State(u) for the start and after every sweep."""
    u, x = np.zeros(len(Z)), np.zeros(Z.shape[1])
    while True:
        yield State(u.copy())
        for i, z in enumerate(Z):
            new = np.clip(u[i] + (1 - z @ x) / (z @ z), 0, C)
            x = x + (new - u[i]) * z
            u[i] = new


# %% tags=["check"]
check("X-12.1", dual_sweeps)

# %% [markdown] tags=["method:asynchronous-coordinate-descent"]
# ## Further reading
#
# - Wright and Recht, chapter 6, prove the convex rate for sweeps, following
#   Beck and Tetruashvili (2013). Their notes lead to the accelerated methods, which began with
#   Nesterov (2012).
# - Many processors can update coordinates of one shared vector without waiting for each other, if
#   the delays are short and the coupling is weak. See Bertsekas and Tsitsiklis (1989), and
#   Liu and Wright (2015).
# - Tunçel, section 2.9, asks for axes in which a quadratic is diagonal, so that one sweep solves
#   it. That is a road to the conjugate gradients of [chapter 8](08_conjugate_gradients.ipynb#conjugate-directions).
# - [Chapter 16](16_frank_wolfe.ipynb#a-map-with-holes) completes a matrix by a convex method, which comes with a
#   certificate.
# - The digits are the data of Alpaydin and Kaynak (1998). The photograph is by danielbuechele,
#   under CC BY 2.0, here reduced and in grey. Both are shipped with scikit-learn.
