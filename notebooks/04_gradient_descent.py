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
# # Gradient flow and gradient descent
#
# To minimize a function, walk downhill. That is the whole of gradient descent, and it leaves just
# two questions: how long should a step be, and how many steps will it take? By the end of this
# chapter you will answer both from two numbers that you can read off the data before you start.
#
# *Read alongside:* Wright and Recht, sections 3.1, 3.2 and 3.8; Chewi, sections 2 and 3;
# Malitskyi, lecture 2; Sra, section 3.1.

# %%
import numpy as np

from optlib import Function, State, plots, record, run
from optlib.analysis.estimation import SmoothConvex
from optlib.analysis.proofs import Proof, norm
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.guarantees import ch04 as bounds
from optlib.functions.quadratic import LeastSquares
from optlib.functions.smooth import Huber, Regularized
from optlib.io import datasets
from optlib.methods.flows import gradient_flow
from optlib.methods.gradient import adaptive_gradient_descent, gradient_descent
from optlib.methods.steps import exact_step

# %% tags=["parameters"]
seed = 0  # draws the random start, and the instances on which the guarantees are checked
ridge = 0.01  # the weight of the ridge penalty

# %% [markdown]
# ## A regression with a narrow valley
#
# Ten measurements were taken from each of 442 patients with diabetes: age, blood pressure,
# cholesterol and so on. A year later, the progress of the disease was scored. We would like to
# predict the score from the measurements. Put one patient in each row of a matrix $A$ and the scores
# in a vector $b$, and look for weights $x$ that minimize
#
# $$
# f(x) = \tfrac12 \|Ax - b\|^2 + \tfrac{\lambda}{2} \|x\|^2 .
# $$
#
# This is the ridge regression of [chapter 1](01_data_problems.ipynb#ridge-regression): the first term asks for a good
# fit, and the second discourages large weights. Because $f$ is quadratic, linear algebra gives its minimizer $x_*$ and least value $f_*$
# directly. That makes it a fine laboratory: we can always see the gap $f(x) - f_*$ that a method
# still has to close.

# %%
A, b, names = datasets.diabetes()  # every column, and b, has mean 0 and norm 1
f = LeastSquares(A, b, l2=ridge)
x0 = np.zeros(10)
print(f"f(x0) = {f(x0):.3f}, and the least value is {f.f_star:.3f}")

# %% [markdown]
# We cannot draw ten dimensions, so for pictures we keep two of the measurements, total cholesterol
# and LDL. They rise and fall together. The data can therefore tell us the *sum* of their two weights
# quite well, but hardly how to split it. On the graph of $f$, that is a long and narrow valley.

# %% tags=["hide-input"]
pair = [names.index("cholesterol"), names.index("LDL")]
valley = LeastSquares(A[:, pair], b, l2=ridge)
start = np.array([-0.1, 1.1])
correlation = A[:, pair[0]] @ A[:, pair[1]]


def draw_valley(ax):
    plots.contours(ax, valley, (-1.0, 1.2), (-0.8, 1.4), aspect="equal", resolution=45)
    ax.set(xlabel="weight of cholesterol", ylabel="weight of LDL")
    plots.mark(ax, valley.x_star)


left, right = plots.panels(2)
left.plot(*A[:, pair].T, ".", alpha=0.5)
left.set(xlabel="cholesterol (scaled)", ylabel="LDL (scaled)")
draw_valley(right)
plots.show(
    left,
    caption=f"Two measurements with correlation {correlation:.2f} (left) give an objective whose "
    "level sets are long, thin ellipses (right).",
    alt="A cloud of points along a rising diagonal, and ellipses along the falling one.",
)

# %% [markdown] tags=["method:gradient-flow"]
# ## Follow the slope
#
# Release a drop of water on the side of this valley. At each instant it runs in the direction in
# which the ground falls fastest, which is $-\nabla f$. Its path $x_t$ solves the differential equation
#
# <a id="equation-flow"></a>
#
# $$
# \dot x_t = -\nabla f(x_t),
# $$
#
# called the **gradient flow**. The chain rule shows at once that the drop never climbs:
#
# $$
# \frac{d}{dt} f(x_t) = \nabla f(x_t)^\top \dot x_t = -\|\nabla f(x_t)\|^2 .
# $$
#
# The flow has nothing to tune. But it consults the gradient at every
# instant, and a computer can ask only so many times. So we look at the slope once, trust it for a
# time $\alpha$, and look again. The number $\alpha$ is the **step**. As the step grows, we see what trusting the slope for too long does.

# %% tags=["hide-input"]
flow = record(gradient_flow, valley, start, 250, dt=0.15)


def draw_step(step):
    trace = record(gradient_descent, valley, start, 30, step=step)
    left, right = plots.panels(2)
    draw_valley(left)
    plots.path(left, flow, "gradient flow", marker="")
    plots.path(left, trace, "gradient descent")
    left.legend(loc="lower left")
    plots.convergence(right, {"gradient descent": trace.gap(valley.f_star)}, ylim=(1e-6, 1e2))
    right.get_legend().remove()
    return left


def gap_after_30(step):
    return record(gradient_descent, valley, start, 30, step=step).gap(valley.f_star)[-1]


assert gap_after_30(0.9) < gap_after_30(0.5) < gap_after_30(0.1) < gap_after_30(1.1)
plots.slider(
    draw_step,
    [0.1, 0.5, 0.9, 1.0, 1.05, 1.1],
    label=r"step $\alpha$",
    start=0.9,
    caption="Short steps hug the flow and get nowhere. Longer ones zigzag but arrive sooner, "
    "until, just beyond 1, the zigzag grows instead of dying out.",
    alt="Thirty steps across the valley beside the smooth flow, and the gap at each step.",
)

# %% [markdown]
# Notice that following the flow closely is *not* the aim. The best steps here are the ones that
# overshoot the valley floor again and again. We want the longest step that is still safe, and so we
# need to know where safety ends.

# %% [markdown] tags=["method:gradient-descent"]
# ## The algorithm
#
# **Gradient descent** repeats one line:
#
# <a id="equation-update"></a>
#
# $$
# x_{k+1} = x_k - \alpha \nabla f(x_k).
# $$
#
# Here it is as the library has it. The listing is printed from the live function, so it is the very
# code that drew [the picture above](04_gradient_descent.ipynb#figure-short-steps-hug-the-flow). Its `step` may be a number, or a rule that picks one each time;
# `as_rule` turns a number into the rule that always picks it.

# %%
plots.source(gradient_descent)

# %% [markdown]
# [The update](04_gradient_descent.ipynb#equation-update) is the fixed-point iteration of [chapter 3](03_fixed_points.ipynb#do-it-again), for the map
# $x \mapsto x - \alpha \nabla f(x)$, and we drive it in the same way: `record` takes a fixed number of steps, and `run`
# goes on until the certificate, here the norm of the gradient, is small. Let us try two step sizes on the
# full problem, with all ten measurements.

# %%
for step in (0.45, 0.55):
    result = run(gradient_descent, f, x0, step=step, tol=1e-6)
    print(f"step {step}: {result.reason}")

# %% [markdown]
# In the valley, steps up to 1 were safe. Now 0.55 is fatal. The limit belongs to the problem, and we
# had better learn to compute it.
#
# ## Why the step is $1/L$
#
# A gradient is a forecast: go this way, and $f$ will fall at this rate. The forecast goes stale as we
# move, because the gradient changes. Recall from [chapter 2](02_convexity.ipynb#the-tangent-and-a-ceiling-over-it) that $f$ is
# **$L$-smooth** if the gradient changes no faster than $L$:
#
# $$
# \|\nabla f(y) - \nabla f(x)\| \le L \|y - x\| \quad \text{for all } x, y.
# $$
#
# Think of $L$ as the largest curvature. For ridge regression it is the largest eigenvalue of the
# Hessian $A^\top A + \lambda I$. That chapter showed that smoothness gives a ceiling, a parabola that touches
# $f$ at $x$ and lies above it everywhere:
#
# $$
# f(y) \le f(x) + \nabla f(x)^\top (y - x) + \tfrac{L}{2} \|y - x\|^2 .
# $$
#
# We do not know $f$ away from $x$, but we do know the ceiling. Wherever the ceiling is low, $f$ is
# lower still. The picture shows both along the ray $y = x - \alpha \nabla f(x)$.

# %% tags=["hide-input"]
x = record(gradient_descent, f, x0, 1, step=0.8 / f.L).x[-1]
g = f.grad(x)
steps = np.linspace(0, 2.3, 100) / f.L
change = np.array([f(x - step * g) - f(x) for step in steps])
ceiling = -bounds.guaranteed_decrease(np.linalg.norm(g), steps, f.L)
assert np.all(change <= ceiling + 1e-15)

ax = plots.axes(xlabel=r"step $\alpha$", ylabel="change in $f$")
ax.plot(steps, ceiling, "--", color=plots.INK, label="the ceiling")
ax.plot(steps, change, color=plots.BLUE, label="$f$ itself")
ax.plot(steps, -steps * (g @ g), ":", color=plots.GREY, label="the gradient's forecast")
ax.axhline(0, color=plots.GREY, lw=0.8)
ax.plot(1 / f.L, ceiling.min(), "o", color=plots.INK, label="the best promise")
ax.set_xticks([0, 1 / f.L, 2 / f.L], ["0", "$1/L$", "$2/L$"])
ax.legend(loc="lower left")
plots.show(
    ax,
    caption="Along the negative gradient, $f$ stays under a parabola that is lowest at $1/L$ and "
    "back at its starting height at $2/L$.",
    alt="The objective along a ray, between a falling straight line and a dashed parabola.",
)

# %% [markdown]
# Put that $y$ into the ceiling, and you have proved the result on which this whole chapter rests.
#
# > **Lemma (Descent).** If $f$ is $L$-smooth, gradient descent with step $\alpha$ satisfies
# >
# > $$f(x_{k+1}) \le f(x_k) - \alpha \left(1 - \frac{\alpha L}{2}\right) \|\nabla f(x_k)\|^2 .$$
# >
# > So every step below $2/L$ descends, unless the gradient is zero. The promise is greatest at $\alpha = 1/L$, where $f$ falls by
# > at least $\|\nabla f(x_k)\|^2 / (2L)$.
#
# The lemma cannot be improved: on $f(x) = Lx^2/2$ the function *is* its ceiling. And it explains both
# of our experiments.

# %%
print(f"two measurements: 2/L = {2 / valley.L:.3f}")
print(f"ten measurements: 2/L = {2 / f.L:.3f}")

# %% [markdown] tags=["question"]
# > **Question.** A function is $L$-smooth, and you take one step of length $3/L$ from a point where
# > the gradient is not zero. What happens to $f$?
#
# <details>
# <summary>It rises, since the step is beyond $2/L$.</summary>
#
# **No.** [The lemma](04_gradient_descent.ipynb#lemma-descent) is a ceiling, and a ceiling that rises says nothing. A linear function is
# $L$-smooth, and falls for any step.
#
# </details>
#
# <details>
# <summary>It may rise or fall.</summary>
#
# **Yes.** It rises on $Lx^2/2$ and falls on $Lx^2/20$, and both are $L$-smooth. Beyond $2/L$ we lose
# the promise, but not always the progress.
#
# </details>
#
# <details>
# <summary>It falls if $f$ is convex.</summary>
#
# **No.** $Lx^2/2$ is convex, and this step takes $x$ to $-2x$.
#
# </details>

# %% [markdown]
# [The lemma](04_gradient_descent.ipynb#lemma-descent) also tells us where the method ends up. Each step spends some of the initial gap
# $f(x_0) - f_*$, and large gradients are expensive. With a finite purse, they cannot all be large.
# Add the lemma up over $k$ steps, and the values of $f$ cancel in pairs:
#
# > **Theorem (Small gradients).** If $f$ is $L$-smooth and never below $f_*$, the step $1/L$ gives
# >
# > $$\min_{i < k} \|\nabla f(x_i)\|^2 \le \frac{2L\,(f(x_0) - f_*)}{k}.$$
#
# This needs no convexity. In return it says little: only that we find a place where the ground is
# nearly flat. And it does need $L$, which many models lack: the curvature of a quartic, or of
# [chapter 1's](01_data_problems.ipynb#nonnegative-matrix-factorization) matrix factorization, grows without limit. Since the method descends, a bound on the
# curvature within one step of the points where $f \le f(x_0)$ is enough. That $L$ depends on the
# start, and so does the safe step.
#
# ## How many steps?
#
# To turn "flat" into "low" we need convexity: every tangent plane lies under the graph. Then a
# point with a large gap must also have a sizeable slope, unless the minimizer is very far away. That
# is why the distance $R = \|x_0 - x_*\|$ enters the bound.
#
# > **Theorem (Convex rate).** If $f$ is convex and $L$-smooth, and has a minimizer $x_*$, the step
# > $1/L$ gives
# >
# > $$f(x_k) - f_* \le \frac{L R^2}{2k}.$$
#
# The key is that each step pays for its gap with distance: the higher we still are, the closer the
# step must bring us to $x_*$. There is only $R^2$ of squared distance to spend. We shall meet this
# bargain in many chapters, so here it is in full. Plain convexity is the case $\mu = 0$.
#
# > **Lemma (One step).** If $f$ is $\mu$-strongly convex and $L$-smooth, and $\alpha \le 1/L$, then
# > for every point $z$,
# >
# > $$\|x_{k+1} - z\|^2 + 2\alpha\,(f(x_{k+1}) - f(z)) \le (1 - \alpha\mu) \|x_k - z\|^2 .$$
#
# <details>
# <summary>Proof of the lemma and the theorem</summary>
#
# Write $g = \nabla f(x_k)$. Strong convexity gives
# $f(x_k) - f(z) \le g^\top (x_k - z) - \frac{\mu}{2} \|x_k - z\|^2$. Add the descent lemma, in which
# $1 - \alpha L/2 \ge 1/2$, and complete the square:
#
# \begin{align*}
# 2\alpha\,(f(x_{k+1}) - f(z)) &\le 2\alpha\, g^\top (x_k - z) - \alpha^2 \|g\|^2 - \alpha\mu \|x_k - z\|^2 \\
# &= (1 - \alpha\mu) \|x_k - z\|^2 - \|x_{k+1} - z\|^2 .
# \end{align*}
#
# For the theorem, take $z = x_*$, $\mu = 0$ and $\alpha = 1/L$, and add up the first $k$ steps. The
# distances telescope, so the $k$ gaps add up to at most $LR^2/2$. They never rise, so the last of
# them is at most their average. ∎
#
# </details>
#
#
# Is a rate of $1/k$ really the truth, or only the best that this proof can do? Our regression will not
# tell us: it beats the bound with ease. To be slow, a function should be straight almost everywhere,
# with a slope so gentle that $k$ steps cover only half the way. That is **Huber's function**: the
# parabola $Lx^2/2$ for $|x| \le \delta$, continued on each side by its tangent. Each $k$ has its own worst
# slope, that of $\delta = R/(2k + 1)$, and the gap it leaves is $LR^2/(4k+2)$.

# %% tags=["hide-input"]
trace = record(gradient_descent, f, x0, 1500, step=1 / f.L)
k, gaps, R = trace.k[1:], trace.gap(f.f_star)[1:], np.linalg.norm(x0 - f.x_star)
sublinear = bounds.convex_gap(k, 1 / f.L, R)
assert np.all(gaps <= sublinear)

left, right = plots.panels(2)
plots.convergence(
    left,
    {"gradient descent": (k, gaps)},
    bounds={"$LR^2/2k$": (k, sublinear)},
    xscale="log",
    ylim=(1e-8, 1),
    title="diabetes regression",
)
horizons, runs = (3, 30, 300), {}
for n in horizons:
    slow = record(gradient_descent, Huber(1 / (2 * n + 1)), [1.0], 2 * n, step=1.0).fun
    assert np.isclose(slow[n], 1 / (4 * n + 2))
    runs[f"worst for $k = {n}$"] = (k[: 2 * n], slow[1:])
    right.plot(n, slow[n], "o", color=plots.INK, zorder=3)
plots.convergence(
    right, runs, bounds={"$LR^2/2k$": (k, 0.5 / k)}, xscale="log", ylim=(1e-8, 1), title="Huber"
)
right.legend(loc="lower left")
plots.show(
    left,
    caption="The convex rate holds on the regression with room to spare (left). Yet at any given "
    "step, some Huber function comes within about a factor of two of it (right, dots).",
    alt="Two log-log plots in which the gaps stay under a dashed line; on the right they graze it.",
)

# %% [markdown]
# ## A proof that the computer checks
#
# Look at that proof again. We took two inequalities that we knew, multiplied each by a positive
# weight, added them, and completed a square. Choosing the weights took thought. The rest was algebra,
# and a computer can do algebra for every $f$, $L$ and $k$ at once.
#
# First we state the hypotheses. Nothing here is a number or an array. The checker reads the source of
# `gradient_descent`, so the proof is about the code that you saw above.

# %%
p = Proof()
k, L = p.k, p.number("L", above=0)
f = p.function("f", SmoothConvex(L))
x_star = p.minimizer(f)
x = p.run(gradient_descent, f, step=1 / L)
p

# %% [markdown]
# A **fact** is an inequality that is known. `f.smooth(y, x)` is the ceiling built at `x` and read at
# `y`, and `f.convex(y, x)` says that the value at `y` lies above the tangent at `x`. To `show` a claim,
# give the facts from which it follows. The checker takes the **slack** of the claim, its larger side
# less its smaller, and subtracts the slacks of the facts. If only squares are left, the claim is
# proved, and becomes a fact itself. Here is the [descent lemma](04_gradient_descent.ipynb#lemma-descent).

# %%
promise = norm(f.grad(x[k])) ** 2 / (2 * L)
descent = p.show(f(x[k + 1]) <= f(x[k]) - promise, f.smooth(x[k + 1], x[k]))
descent

# %% [markdown]
# For the rate, we put the bargain into one **potential**, $V_k = k\,(f(x_k) - f_*) + \frac{L}{2} \|x_k - x_*\|^2$.
# If that never rises, we are done. `telescope` checks that one step lowers it, and adds up the steps.
# Let us guess that each of our two facts has the weight 1.

# %%
gap, distance = f(x[k]) - f(x_star), norm(x[k] - x_star)
V = k * gap + L / 2 * distance**2
p.telescope(V, descent + f.convex(x_star, x[k]))

# %% [markdown]
# The guess was wrong, and the message says how. What is left is $k$ more times the drop
# $f(x_k) - f(x_{k+1})$, so the [descent lemma](04_gradient_descent.ipynb#lemma-descent) needs the weight $k + 1$. With that the potential falls,
# and dividing by $k$ gives [the theorem](04_gradient_descent.ipynb#theorem-convex-rate).

# %%
falls = p.telescope(V, (k + 1) * descent + f.convex(x_star, x[k]))
rate = p.show(gap <= L * distance.at(0) ** 2 / (2 * k), falls / k, since=1)
assert rate
rate

# %% [markdown]
# That is how to find a proof: write down the potential, and choose weights until the values cancel.
# A run can only fail to refute a theorem, but this is a proof. Try a 3 in place of the 2, or the step
# $3/L$, and it is refused. From here on, a checked proof is folded under many of the theorems. The
# [manual](../book/manual/proofs.md) lists all the facts, and what the checker takes on trust.

# %% [markdown]
# ## What the condition number costs
#
# A rate of $1/k$ is slow. Each further correct digit takes ten times as many steps as the one before
# it. The regression does far better in the end, so it must have some virtue that we have not used.
#
# That virtue is curvature in *every* direction. A **$\mu$-strongly convex** function has a
# parabola for a floor as well as for a ceiling:
#
# $$
# f(y) \ge f(x) + \nabla f(x)^\top (y - x) + \tfrac{\mu}{2} \|y - x\|^2 .
# $$
#
# For a quadratic, $\mu$ is the least eigenvalue of the Hessian $H$, and we can see exactly what
# happens. The gradient is $H(x - x_*)$, so each step multiplies the error $x_k - x_*$ by
# $I - \alpha H$. Split the error along the eigenvectors of $H$. The parts do not interact, and the
# one with curvature $c$ is multiplied by $1 - \alpha c$ at every step.

# %% tags=["hide-input"]
f, k = LeastSquares(A, b, l2=ridge), trace.k[1:]  # back from symbols to the regression
curvatures, directions = np.linalg.eigh(f.hess(x0))
errors = np.abs((trace.x - f.x_star) @ directions)
shares = errors / errors[0]
assert np.allclose(shares[100], (1 - curvatures / f.L) ** 100, atol=1e-9)

ax = plots.axes(xlabel="iteration $k$", ylabel="share of the error left")
for i, hue in ((0, plots.RED), (1, plots.ORANGE), (-1, plots.BLUE)):
    ax.plot(shares[:, i], color=hue, label=f"curvature {curvatures[i]:.2g}", zorder=3)
ax.plot(shares, color=plots.GREY, lw=0.7)
ax.set_xscale("symlog", linthresh=1, linscale=0.3)
ax.set_xlim(0, 1500)
ax.set_xticks([0, 1, 10, 100, 1000], ["0", "1", "10", "100", "1000"])
ax.legend(loc="lower right", bbox_to_anchor=(1, 0.6))
plots.show(
    ax,
    caption="With step $1/L$, the error along a direction of curvature $c$ lasts for about $L/c$ "
    "steps. The steepest is gone after one, and the flattest sets the running time.",
    alt="Curves that fall from one to zero one after another, the last after hundreds of steps.",
)

# %% [markdown]
# Here is the bind. The *steepest* direction dictates the step, and the *flattest* dictates how many
# such steps we need. Their ratio
#
# $$
# \kappa = L / \mu
# $$
#
# is the **condition number**, and it is the price of gradient descent. No eigenvectors are needed to
# prove this for every strongly convex function. Minimize both sides of the floor over $y$, as we did
# for the certificate of [chapter 2](02_convexity.ipynb#have-we-arrived), and you get the **Polyak–Łojasiewicz (PL) inequality**
#
# <a id="equation-pl"></a>
#
# $$
# \|\nabla f(x)\|^2 \ge 2\mu\,(f(x) - f_*).
# $$
#
# In words: wherever we are still high, the ground is steep. The [descent lemma](04_gradient_descent.ipynb#lemma-descent) turns steepness into
# progress, so each step removes a fixed fraction of the gap:
# $f(x_k) - f(x_{k+1}) \ge \|\nabla f(x_k)\|^2/(2L) \ge (f(x_k) - f_*)/\kappa$.
#
# > **Theorem (Linear rate).** If $f$ is $L$-smooth and meets the PL inequality, as every
# > $\mu$-strongly convex function does, the step $1/L$ gives
# >
# > $$f(x_k) - f_* \le \left(1 - \frac{1}{\kappa}\right)^k (f(x_0) - f_*).$$
#
# This is a linear rate in the sense of [chapter 3](03_fixed_points.ipynb#tell-a-rate-from-its-plot), a straight line on a logarithmic plot. Every digit now
# costs the same, at most $\kappa \ln 10$ steps.
#
# The iterates converge too. Under strong convexity, the [lemma on one step](04_gradient_descent.ipynb#lemma-one-step) with $z = x_*$ says that the
# squared distance shrinks by the same factor.

# %%
checked_proof("WR-eq-3.45")

# %% [markdown]
# We can squeeze out a little more. The step $1/L$ wipes out the steepest part of the error at once,
# which is more than we need. A longer step lets that part overshoot and helps the flattest. The two
# shrink equally fast when $1 - \alpha\mu = \alpha L - 1$.
#
# > **Theorem (Best constant step).** If $f$ is $\mu$-strongly convex and $L$-smooth, the step
# > $2/(\mu + L)$ gives
# >
# > $$\|x_k - x_*\| \le \left(\frac{\kappa - 1}{\kappa + 1}\right)^k R .$$
#
# You will prove this in two ways, in exercises CH-3.2 and WR-3.5. It holds with equality on any quadratic whose only
# curvatures are $\mu$ and $L$, such as our valley.

# %% tags=["hide-input"]
kappa = f.L / f.mu
linear = bounds.linear_gap(k, 1 / f.L, f.mu, f(x0) - f.f_star)
tuned = record(gradient_descent, f, x0, 1500, step=2 / (f.mu + f.L))
contracted = R * bounds.best_contraction(f.mu, f.L) ** tuned.k
assert np.all(gaps <= linear + 1e-14)
assert np.all(tuned.distance(f.x_star) <= contracted + 1e-14)

left, right = plots.panels(2)
plots.convergence(
    left,
    {"gradient descent": (k, gaps)},
    bounds={"linear rate": (k, linear), "convex rate": (k, sublinear)},
    title="step $1/L$",
)
plots.convergence(
    right,
    {"gradient descent": tuned.distance(f.x_star)},
    bounds={"contraction bound": contracted},
    ylabel=r"$\|x_k - x_*\|$",
    title=r"step $2/(\mu + L)$",
)
plots.show(
    left,
    caption=rf"The regression has $\kappa = {kappa:.0f}$. The gap falls twice as steeply as the "
    "linear rate promises, since it is the square of the error (left). The bound for the best "
    "constant step has exactly the right slope (right).",
    alt="Two straight falling lines on logarithmic axes, each under its dashed bound.",
)

# %% [markdown] tags=["question"]
# > **Question.** You multiply $f$ by 100, and again take the step $1/L$ for the new function. How does
# > the number of steps to a given distance from $x_*$ change?
#
# <details>
# <summary>It grows, as the step is a hundred times shorter.</summary>
#
# **No.** The gradient is a hundred times longer, and the two cancel.
#
# </details>
#
# <details>
# <summary>It shrinks, as $\mu$ is a hundred times larger.</summary>
#
# **No.** So is $L$, and only their ratio counts.
#
# </details>
#
# <details>
# <summary>It stays the same.</summary>
#
# **Yes.** The iterates are the very same, and so is $\kappa$. Scaling *one variable* is another
# matter, as [a pitfall below](04_gradient_descent.ipynb#pitfall-the-condition-number-depends-on-your-units) shows.
#
# </details>

# %% [markdown] tags=["method:regularized-gradient-descent"]
# If $\kappa$ is the price, can we haggle? The ridge adds $\lambda$ to every curvature, which barely
# moves $L$ but may multiply $\mu$. The same trick makes *any* convex function strongly convex, and
# `Regularized` plays it on whatever function you hand it. Let us sweep the weight and count steps,
# from a random start.

# %%
plain = LeastSquares(A, b)
random_start = np.random.default_rng(seed).standard_normal(10)
weights = np.logspace(-2, 1, 7)
kappas = (plain.L + weights) / (plain.mu + weights)
counts = [
    run(gradient_descent, Regularized(plain, w), random_start, step=1 / (plain.L + w), tol=1e-9).nit
    for w in weights
]

# %% tags=["hide-input"]
slope = np.polyfit(np.log(kappas[:-2]), np.log(counts[:-2]), 1)[0]
assert 0.85 < slope < 1.1
ax = plots.axes(xlabel=r"condition number $\kappa$", ylabel="steps to a gradient of $10^{-9}$")
ax.loglog(kappas, counts, "o-", color=plots.BLUE, label="gradient descent")
ax.loglog(kappas, 10 * kappas, "--", color=plots.INK, lw=1.2, label=r"proportional to $\kappa$")
ax.legend()
plots.show(
    ax,
    caption=r"The number of steps is nearly proportional to $\kappa$.",
    alt="Seven dots along a rising line on log-log axes, parallel to a line of slope one.",
)

# %% [markdown]
# The bargain has a catch: a heavier ridge is a different problem, with a different answer. Exercise
# WR-3.6 finds how much ridge we can afford for a given accuracy. To solve the *same* problem in fewer
# than $\kappa$ steps a digit takes a new idea, which is the subject of
# [chapter 6](06_momentum.ipynb).
#
# ## The flow has the same rates
#
# Each theorem has a twin for [the flow](04_gradient_descent.ipynb#equation-flow), with the time $t$ in place of $\alpha k$. The twins do not
# mention $L$, since the flow never overshoots, and their proofs show the idea with none of the
# bookkeeping.
#
# > **Theorem (Rates of the flow).** Let $f$ have a locally Lipschitz gradient.
# >
# > 1. If $f$ is $\mu$-strongly convex, with $\mu \ge 0$, two paths draw together:
# >    $\|x_t - y_t\| \le e^{-\mu t} \|x_0 - y_0\|$.
# > 2. If $f$ is convex and has a minimizer, $f(x_t) - f_* \le R^2/(2t)$.
# > 3. Under the [PL inequality](04_gradient_descent.ipynb#equation-pl), $f(x_t) - f_* \le e^{-2\mu t} (f(x_0) - f_*)$, and the whole path is
# >    no longer than $\sqrt{2 (f(x_0) - f_*)/\mu}$.
#
# A path of finite length has an end. So under the PL inequality the flow converges to a minimizer,
# even if there are many, and $f$ grows at least like $\mu/2$ times the squared distance from the
# nearest one.
#
# <details>
# <summary>Proof</summary>
#
# Twice we use **Grönwall's inequality**: if $u' \le -cu$, then $e^{ct} u$ never rises, and so
# $u(t) \le e^{-ct} u(0)$. Write $\Delta$ for the gap and $g$ for the gradient at $x_t$.
#
# 1. The derivative of $u = \|x_t - y_t\|^2$ is $-2 (\nabla f(x_t) - \nabla f(y_t))^\top (x_t - y_t)$,
#    which strong convexity holds under $-2\mu u$.
# 2. The derivative of $t\Delta + \|x_t - x_*\|^2/2$ is $\Delta - t\|g\|^2 - g^\top (x_t - x_*)$, and
#    convexity makes that at most 0.
# 3. We have $\Delta' = -\|g\|^2 \le -2\mu\Delta$. While $\Delta > 0$, the quantity $\sqrt{2\Delta/\mu}$
#    falls at the rate $\|g\|^2/\sqrt{2\mu\Delta} \ge \|g\|$, which is the speed of the drop. ∎
#
# </details>
#
# ## When the assumptions fail
#
# Each theorem about steps leaned on smoothness, and most on convexity. Take them away in turn. On $|x|$ the
# slope jumps at the minimizer, so no $L$ exists and no constant step is short enough. On a double
# well, with a step that is safe for this start, the method finds a small gradient and no more.

# %% tags=["hide-input"]
corner = Function(lambda x: np.abs(x), grad=np.sign)
wells = Function(lambda x: (x**2 - 1) ** 2 + 0.4 * x, grad=lambda x: 4 * x * (x**2 - 1) + 0.4)
bouncing = record(gradient_descent, corner, [1.4], 50, step=0.4)
trapped = record(gradient_descent, wells, [1.55], 50, step=0.02)
assert bouncing.fun[-10:].min() > 0.19
assert trapped.certificate[-1] < 0.01
assert run(gradient_descent, wells, [5.2], step=0.02).reason == "diverged"
assert trapped.fun[-1] > wells(np.array([-1.0])) + 0.7

grid = np.linspace(-1.6, 1.6, 201)[:, None]
cases = (("not smooth", corner, bouncing), ("not convex", wells, trapped))
for ax, (title, function, steps_taken) in zip(plots.panels(2, height=2.8), cases, strict=True):
    ax.plot(grid, [function(point) for point in grid], color=plots.GREY)
    plots.path(ax, np.c_[steps_taken.x, steps_taken.fun], "gradient descent", markersize=5)
    ax.set(xlabel="$x$", ylabel="$f(x)$", title=title)
plots.show(
    ax,
    caption="Without smoothness the iterates hop across the corner for ever. Without convexity "
    "they settle in the nearest well, which need not be the deepest.",
    alt="Iterates that end bouncing inside a V, and iterates resting in the higher of two wells.",
)

# %% [markdown]
# [Chapter 18](18_subgradient_methods.ipynb#choosing-the-steps) repairs the first failure with shrinking steps. For the
# second there is no general cure. The well is a quartic, too, with no $L$ that holds everywhere: from
# $x_0 = 5.2$, the same step diverges.
#
# ## Pitfalls
#
# > **Pitfall (A small gradient is not a small error).** Strong convexity gives
# > $\|x - x_*\| \le \|\nabla f(x)\| / \mu$, and on a valley floor that is close to an equality.
# > The factor $1/\mu$ can be large.

# %%
early = run(gradient_descent, f, x0, step=1 / f.L, tol=1e-3)
error = np.linalg.norm(early.x - f.x_star)
print(f"gradient norm {early.certificate:.4f}, error {error:.3f}, 1/mu = {1 / f.mu:.0f}")

# %% [markdown]
# > **Pitfall (The condition number depends on your units).** Measure one feature in units a
# > hundred times smaller, and use no ridge. The fitted model is the same, but that weight now has ten
# > thousand times the curvature. Always scale the columns before you descend.

# %%
for unit in (1, 100):
    problem = LeastSquares(A * np.r_[unit, np.ones(9)], b)
    result = run(gradient_descent, problem, x0, step=1 / problem.L, tol=1e-3, max_iter=1000)
    print(f"age times {unit:3}: kappa = {problem.L / problem.mu:7.1e}, outcome: {result.reason}")
    assert result.success == (unit == 1)

# %% [markdown]
# > **Pitfall (No minimizer, no rate).** Take $1/x$ for $x \ge 1$, continued to the left by its
# > tangent. It is convex and 2-smooth, and $f_* = 0$ is approached but never reached. There is no
# > $R$, and the gap falls only like $k^{-1/3}$.

# %%
slide = Function(lambda x: 1 / x, grad=lambda x: -1 / x**2)  # the run stays in x >= 1
heights = record(gradient_descent, slide, [1.0], 10_000, step=1 / 2).fun
print("gap after 100, 1000 and 10000 steps:", heights[[100, 1000, 10_000]].round(3))
assert np.isclose(heights[1000] / heights[10_000], 10 ** (1 / 3), rtol=0.01)

# %% [markdown]
# > **Pitfall (A zero eigenvalue does not spoil the linear rate).** With no ridge and fewer patients than
# > measurements, $A^\top A$ is singular and $\mu = 0$. But no gradient has any part along the flat
# > directions, so they never matter. The [PL inequality](04_gradient_descent.ipynb#equation-pl) holds with the least *nonzero* eigenvalue.

# %%
few = LeastSquares(A[:5], b[:5])
pl_constant = np.linalg.eigvalsh(few.A @ few.A.T)[0]
values = record(gradient_descent, few, x0, 1000, step=1 / few.L).fun
promised = bounds.linear_gap(np.arange(1001), 1 / few.L, pl_constant, values[0])
print(f"mu = {few.mu:.0f}; the linear rate holds anyway: {np.all(values <= promised + 1e-20)}")

# %% [markdown] tags=["question"]
# > **Question.** Gradient descent with step $1/L$ on a smooth function that is bounded below has stopped
# > at a gradient of norm $10^{-8}$. What do you know?
#
# <details>
# <summary>$x$ is close to a minimizer.</summary>
#
# **No.** That takes a lower bound on the curvature, such as strong convexity. On $1/x$ the gradient
# is this small at $x = 10^4$, and there is no minimizer at all.
#
# </details>
#
# <details>
# <summary>$f(x)$ is close to a locally least value.</summary>
#
# **No.** The point may be a saddle, or a ledge from which the ground falls much further.
#
# </details>
#
# <details>
# <summary>Only that the ground is nearly flat there.</summary>
#
# **Yes.** To turn flat into low you need more: the [PL inequality](04_gradient_descent.ipynb#equation-pl) and its $\mu$, or convexity and a
# bound on the distance to a minimizer.
#
# </details>

# %% [markdown] tags=["method:adaptive-stepsize-gradient-descent"]
# ## In practice
#
# An iteration costs one gradient, which for a regression is one product with $A$ and one with
# $A^\top$, and it stores two vectors. Nothing is cheaper. The real nuisance is that we seldom know
# $L$, and the true $L$ is a worst case over all points and directions, most of which we never visit.
#
# There are ways to let the function choose. On a quadratic, the **exact step**
# $\alpha = g^\top g / g^\top H g$ goes to the lowest point along the negative gradient $-g$, for the price of one
# more product with $H$. For other functions we can search along the ray, as
# [chapter 5](05_line_search.ipynb#not-too-long) does. Or we can measure the curvature for free, by seeing how much
# the gradient $g_k = \nabla f(x_k)$ changed over the last step. The **adaptive step** is
#
# $$
# \alpha_k = \min\left( \sqrt{1 + \theta_{k-1}}\; \alpha_{k-1},\ \frac{\|x_k - x_{k-1}\|}{2\,\|g_k - g_{k-1}\|} \right), \qquad \theta_k = \frac{\alpha_k}{\alpha_{k-1}} .
# $$
#
# The second term is half of one over the curvature just seen. That curvature may be a fluke, so the
# first term lets the step grow only gradually. For a convex $f$ with a minimizer, whose gradient need
# only be locally Lipschitz, the iterates converge to a minimizer and the best gap falls like $1/k$.
# We do not prove this; Malitsky and Mishchenko (2020) do.

# %%
plots.source(adaptive_gradient_descent)

# %% [markdown]
# A fair race charges each runner for its work, so we count products with the Hessian. A gradient is
# one such product, and the exact step needs a second.

# %%
rivals = {
    "gradient descent, $1/L$": (gradient_descent, 1 / f.L),
    r"gradient descent, $2/(\mu+L)$": (gradient_descent, 2 / (f.mu + f.L)),
    "exact step": (gradient_descent, exact_step),
    "adaptive step": (adaptive_gradient_descent, 1e-6),
}
race = {}
for name, (method, step) in rivals.items():
    lap = record(method, f, x0, 900 if step is exact_step else 1800, step=step, tol=1e-8)
    race[name] = (lap.calls("grad", "hessp"), lap.gap(f.f_star))

# %% tags=["hide-input"]
cost = {name: work[gap < 1e-10].min() for name, (work, gap) in race.items()}
assert min(cost, key=cost.get) == "adaptive step"
assert cost[r"gradient descent, $2/(\mu+L)$"] < cost["exact step"] < cost["gradient descent, $1/L$"]
assert record(adaptive_gradient_descent, f, x0, 300).info("step").max() > 5 * 2 / f.L
ax = plots.axes()
plots.convergence(ax, race, xlabel="products with the Hessian", xlim=(0, 1800), ylim=(1e-12, 1))
plots.show(
    ax,
    caption="Once its cost is counted, the exact step loses in the end to the best constant one. "
    r"The adaptive step, which is told neither $L$ nor $\mu$, wins.",
    alt="Four falling curves; that of the adaptive step reaches the bottom first.",
)

# %% [markdown]
# The greedy choice is no bargain: the lowest point on this ray is a poor place to start the next. The
# adaptive rule wins because it sometimes dares a step far beyond $2/L$, once the steep directions have
# died down. Such a step stirs them up again, and the next few, short ones calm them.
#
# > **In practice.** Choose gradient descent when the problem is well conditioned, when a digit or two
# > is enough, or as the baseline that a cleverer method has to beat. If it crawls, first scale your
# > variables. Then add momentum, or turn to the quasi-Newton methods of
# > [chapter 10](10_quasi_newton.ipynb).
#
# ## Summary
#
# - $L$-smoothness puts a parabola over $f$. Stepping to its lowest point is gradient descent with step
#   $1/L$, and any step below $2/L$ descends.
# - If $f$ is bounded below, the [descent lemma](04_gradient_descent.ipynb#lemma-descent) alone finds a small gradient. With convexity and a
#   minimizer the gap falls like $1/k$. With strong convexity, or just the [PL inequality](04_gradient_descent.ipynb#equation-pl), it falls
#   linearly.
# - A digit then costs at most about $2.3\kappa$ steps, where $\kappa = L/\mu$: the steepest direction
#   limits the step, and the flattest has to live with it.
# - A convergence proof is a weighted sum of known inequalities, plus squares.
#
# The results we studied have many relatives. The table runs them all on random functions and on their
# worst cases.

# %%
guarantee_table("04", seed)

# %% [markdown]
# ## Exercises
#
# Replace the `raise` line of each stub, and run the `check` cell under it. The checker tries your
# function on fresh instances and says what is wrong. Where an exercise asks for an argument on paper,
# the checker tests only the formula that it leads to. Those marked *checked proof* hand you a `Proof`
# with its hypotheses declared, and any valid proof passes. Stars mark the difficulty.

# %% [markdown] tags=["exercise:MA-2.7"]
# ### The gradient step minimizes a model
#
# **Exercise MA-2.7** · ★☆☆
#
# At a point $x$ you know the value $v = f(x)$ and the gradient $g$. For $\alpha > 0$, minimize
#
# $$
# m(z) = v + g^\top (z - x) + \frac{1}{2\alpha} \|z - x\|^2
# $$
#
# over $z$. Write `model_minimum(x, value, g, alpha)`, which returns the minimizer and the least value.
#
# <details>
# <summary>Hint 1</summary>
#
# Complete the square in $z - x$.
#
# </details>


# %% tags=["stub"]
def model_minimum(x, value, g, alpha):
    """Return (minimizer, least value)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Completing the square gives
#
# $$
# m(z) = v - \frac{\alpha}{2} \|g\|^2 + \frac{1}{2\alpha} \|z - (x - \alpha g)\|^2 .
# $$
#
# The last term is least, and zero, at the gradient step. This view of the step will outlive the
# formula: change the last term of $m$, and you get Newton's method or mirror descent.
#
# </details>


# %% tags=["solution"]
def model_minimum(x, value, g, alpha):
    """Return (minimizer, least value)."""
    return x - alpha * g, value - alpha * (g @ g) / 2


# %% tags=["check"]
check("MA-2.7", model_minimum)

# %% [markdown] tags=["exercise:MA-2.8"]
# ### The step with the best guarantee
#
# **Exercise MA-2.8** · ★☆☆
#
# The [descent lemma](04_gradient_descent.ipynb#lemma-descent) promises a decrease of $q(\alpha) \|\nabla f\|^2 / 2$, where
# $q(\alpha) = \alpha (2 - \alpha L)$. Write `best_guaranteed_step(L)`, which returns the step that
# maximizes $q$ and the maximum of $q$. What share of the best promise do you lose if your step is
# 10% off?
#
# <details>
# <summary>Hint 1</summary>
#
# Write $q$ as a constant minus a square.
#
# </details>


# %% tags=["stub"]
def best_guaranteed_step(L):
    """Return (step, maximum of q)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We have $q(\alpha) = 1/L - L(\alpha - 1/L)^2$, so both numbers are $1/L$. A step that is 10% off
# loses only 1% of the promise. A rough value of $L$ is all we need.
#
# </details>


# %% tags=["solution"]
def best_guaranteed_step(L):
    """Return (step, maximum of q)."""
    return 1 / L, 1 / L


# %% tags=["check"]
check("MA-2.8", best_guaranteed_step)

# %% [markdown] tags=["exercise:X-04.2"]
# ### The solver that depends on the units
#
# **Exercise X-04.2** · ★☆☆
#
# The function `suspect_descent` below is meant to be gradient descent with step $1/L$ on
# $\tfrac12 \|Ax - b\|^2 + \tfrac{\lambda}{2} \|x\|^2$, from zero. It passed its author's test, and then
# blew up when the same data arrived in other units. Find the bug, and write the repaired generator
# `ridge_descent(A, b, l2)`.
#
# <details>
# <summary>Hint 1</summary>
#
# Multiply $A$ by 10. By what factor does the curvature grow, and by what factor does `L`?
#
# </details>


# %% tags=["given"]
def suspect_descent(A, b, l2):
    L = np.linalg.norm(A, 2) + l2
    x = np.zeros(A.shape[1])
    while True:
        yield State(x)
        x = x - (A.T @ (A @ x - b) + l2 * x) / L


for unit in (1, 10):
    states = suspect_descent(unit * np.diag([1.0, 0.5]), np.ones(2), 0.1)
    print(f"units times {unit:2}:", *(f"{next(states).x[0]:8.2f}" for _ in range(5)))


# %% tags=["stub"]
def ridge_descent(A, b, l2):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The Hessian is $A^\top A + \lambda I$, so $L$ is the *square* of the largest singular value of $A$,
# plus $\lambda$. The first test could not see the difference, because its largest singular value was 1.
#
# </details>


# %% tags=["solution"]
def ridge_descent(A, b, l2):
    """Yield State(x) for the start and for every iterate."""
    L = np.linalg.norm(A, 2) ** 2 + l2
    x = np.zeros(A.shape[1])
    while True:
        yield State(x)
        x = x - (A.T @ (A @ x - b) + l2 * x) / L


# %% tags=["check"]
check("X-04.2", ridge_descent)

# %% [markdown] tags=["exercise:X-04.1"]
# ### Descend without knowing $L$
#
# **Exercise X-04.1** · ★★☆
#
# The [descent lemma](04_gradient_descent.ipynb#lemma-descent) can be tested as you go. Keep an estimate of $L$, starting from `guess`. At each
# iterate, with gradient $g$, double the estimate until
#
# $$
# f(x - g/L) \le f(x) - \frac{\|g\|^2}{2L},
# $$
#
# and then move to $x - g/L$. Never lower the estimate. Write this as a generator
# `doubling_descent(f, x0, guess)`, where `f(x)` is the value and `f.grad(x)` the gradient. How large
# can the estimate get, and how many doublings can there be in the whole run?
#
# <details>
# <summary>Hint 1</summary>
#
# You need a loop inside the loop. Start from the listing of `gradient_descent`.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# The test cannot fail once the estimate has reached the true $L$.
#
# </details>


# %% tags=["stub"]
def doubling_descent(f, x0, guess):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# By the [descent lemma](04_gradient_descent.ipynb#lemma-descent) the test passes as soon as the estimate is at least the true $L$. So if the
# guess is too low, the estimate stays below $2L$, and there are at most
# $\lceil \log_2 (L / \text{guess}) \rceil$ doublings *in total*. The test is all that our proofs for the
# step $1/L$ used, so their rates survive with $2L$, or the guess if that is larger, in place of $L$.
#
# </details>


# %% tags=["solution"]
def doubling_descent(f, x0, guess):
    """Yield State(x) for the start and for every iterate."""
    x, L = x0, guess
    while True:
        yield State(x)
        value, g = f(x), f.grad(x)
        while f(x - g / L) > value - (g @ g) / (2 * L):
            L *= 2
        x = x - g / L


# %% tags=["check"]
check("X-04.1", doubling_descent)

# %% [markdown] tags=["exercise:WR-3.3"]
# ### Steps shorter than $1/L$
#
# **Exercise WR-3.3** · ★☆☆
#
# Let $f$ be convex and $L$-smooth, with a minimizer, and $0 < \alpha \le 1/L$. Find the largest $C$ for which every step
# lowers every such $f$ by $C \|\nabla f(x_k)\|^2$. Then redo the proof of the [convex rate](04_gradient_descent.ipynb#theorem-convex-rate) for this step.
# Write `short_step_bounds(alpha, L, R, k)`, which returns $C$ and your bound on $f(x_k) - f_*$. The
# checker accepts any true bound within three times the worst case, for $k \alpha L \ge 1$.
#
# <details>
# <summary>Hint 1</summary>
#
# For the rate, $C \ge \alpha/2$ is all you need.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# An $L$-smooth function is also $(1/\alpha)$-smooth.
#
# </details>


# %% tags=["stub"]
def short_step_bounds(alpha, L, R, k):
    """Return (C, bound on the gap after k steps)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The [descent lemma](04_gradient_descent.ipynb#lemma-descent) gives $C = \alpha(1 - \alpha L/2)$, with equality on $Lx^2/2$. For the rate, note
# that $1/\alpha \ge L$, so $f$ is also smooth with the constant $L' = 1/\alpha$, and our step is $1/L'$.
# The [convex rate](04_gradient_descent.ipynb#theorem-convex-rate) then gives $L' R^2/(2k) = R^2/(2\alpha k)$. Only the product $\alpha k$ matters: it is
# the time for which the flow would have run.
#
# </details>


# %% tags=["solution"]
def short_step_bounds(alpha, L, R, k):
    """Return (C, bound on the gap after k steps)."""
    return alpha * (1 - alpha * L / 2), R**2 / (2 * alpha * k)


# %% tags=["check"]
check("WR-3.3", short_step_bounds)

# %% [markdown] tags=["exercise:X-04.3"]
# ### Checked proof: the rate for a short step
#
# **Exercise X-04.3** · ★☆☆
#
# Here `f` is convex and $L$-smooth with the minimizer `x_star`, and `x` is gradient descent with a
# step $0 < \alpha \le 1/L$. Write `prove_short_step_rate(p, f, x, x_star, L, alpha)`, which returns a
# proof that, for $k \ge 1$,
#
# $$
# f(x_k) - f_* \le \frac{\|x_0 - x_*\|^2}{2\alpha k} .
# $$
#
# <details>
# <summary>Hint 1</summary>
#
# Follow the chapter's proof, with $1/\alpha$ wherever it has $L$.
#
# </details>


# %% tags=["stub"]
def prove_short_step_rate(p, f, x, x_star, L, alpha):
    """Return the proved claim. The number of the step is p.k."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The potential is $k\,(f(x_k) - f_*) + \|x_k - x_*\|^2/(2\alpha)$, and the weights are as before. The
# square that is left over is $\alpha\,(k + (k + 1)(1 - \alpha L)) \|\nabla f(x_k)\|^2/2$. Its weight at $k = 0$ is
# where $\alpha \le 1/L$ is needed.
#
# </details>


# %% tags=["solution"]
def prove_short_step_rate(p, f, x, x_star, L, alpha):
    """Return the proved claim. The number of the step is p.k."""
    k = p.k
    gap, distance = f(x[k]) - f(x_star), norm(x[k] - x_star)
    by = (k + 1) * f.smooth(x[k + 1], x[k]) + f.convex(x_star, x[k])
    falls = p.telescope(k * gap + distance**2 / (2 * alpha), by)
    return p.show(gap <= distance.at(0) ** 2 / (2 * alpha * k), falls / k, since=1)


# %% tags=["check"]
check("X-04.3", prove_short_step_rate)

# %% [markdown] tags=["exercise:X-04.7"]
# ### Tune it on the diabetes data
#
# **Exercise X-04.7** · ★★☆
#
# The checker picks some of the diabetes measurements, and puts each in units of its own. Write
# `tuning(A)`, which returns a positive scale for each column and one step, for gradient descent on
# $\tfrac12 \|(A \cdot \text{scales})\,x - b\|^2$. To pass, it must shrink every error at least as fast
# as the step $1.5/L$ does on the chapter's columns, which have norm 1.
# Then run your tuning on the chapter's problem: how much of the gain comes
# from the scales, and how much from the step?
#
# <details>
# <summary>Hint 1</summary>
#
# Only $\kappa$ counts, and the units can make it enormous.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# After scaling, find both extreme eigenvalues of the Hessian.
#
# </details>


# %% tags=["stub"]
def tuning(A):
    """Return (scales, step)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Scale each column to norm 1, which undoes the units whatever they were, and take the step
# $2/(\mu + L)$. The step gains at most a factor of two over $1/L$. The scales can gain any factor at
# all, so they come first.
#
# </details>


# %% tags=["solution"]
def tuning(A):
    """Return (scales, step)."""
    scales = 1 / np.linalg.norm(A, axis=0)
    singular = np.linalg.svd(A * scales, compute_uv=False)
    return scales, 2 / (singular[0] ** 2 + singular[-1] ** 2)


# %% tags=["check"]
check("X-04.7", tuning)

# %% [markdown] tags=["exercise:MA-2.11"]
# ### Strong convexity implies the PL inequality
#
# **Exercise MA-2.11** · ★★☆
#
# Prove the [PL inequality](04_gradient_descent.ipynb#equation-pl) for a $\mu$-strongly convex $f$ by splitting its slack into two parts that
# cannot be negative. With $g = \nabla f(x)$,
#
# $$
# \frac{\|g\|^2}{2\mu} - (f(x) - f_*) = s_1 + s_2 .
# $$
#
# Here $s_1$ is the height of $f_*$ above the floor parabola built at $x$, taken at $x_*$, and $s_2$ is a
# square. Write `pl_slacks(f, x, x_star, mu)`, which returns $(s_1, s_2)$; the checker tests both values.
# When are both zero?
#
# <details>
# <summary>Hint 1</summary>
#
# Write down $s_1$, subtract it from the left side, and see what is left.
#
# </details>


# %% tags=["stub"]
def pl_slacks(f, x, x_star, mu):
    """Return (s1, s2). The value is f(x) and the gradient f.grad(x)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $z = x_* - x$. Strong convexity says that
#
# $$
# s_1 = f_* - f(x) - g^\top z - \frac{\mu}{2} \|z\|^2 \ge 0 .
# $$
#
# What is left is $s_2 = \|g\|^2/(2\mu) + g^\top z + \mu \|z\|^2/2 = \|g + \mu z\|^2/(2\mu) \ge 0$, and the
# [PL inequality](04_gradient_descent.ipynb#equation-pl) follows. Both vanish on a quadratic when $z$ is an eigenvector of curvature $\mu$.
#
# </details>


# %% tags=["solution"]
def pl_slacks(f, x, x_star, mu):
    """Return (s1, s2). The value is f(x) and the gradient f.grad(x)."""
    g, z = f.grad(x), x_star - x
    return f(x_star) - f(x) - g @ z - mu * (z @ z) / 2, np.sum((g + mu * z) ** 2) / (2 * mu)


# %% tags=["check"]
check("MA-2.11", pl_slacks)

# %% [markdown] tags=["exercise:X-04.4"]
# ### Checked proof: strong convexity implies PL
#
# **Exercise X-04.4** · ★☆☆
#
# Here `f` is differentiable and $\mu$-strongly convex with the minimizer `x_star`, and `x` is any
# point. The fact `f.strongly_convex(y, x)` is the floor built at `x` and read at `y`. Write
# `prove_pl(p, f, x, x_star, mu)`, which returns a proof that
# $\|\nabla f(x)\|^2 \ge 2\mu\,(f(x) - f(x_*))$.
#
# <details>
# <summary>Hint 1</summary>
#
# One fact is enough. Its weight must cancel the values.
#
# </details>


# %% tags=["stub"]
def prove_pl(p, f, x, x_star, mu):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Take the floor at $x$, read at $x_*$, with the weight $2\mu$. What is left is the square
# $\|\nabla f(x) - \mu (x - x_*)\|^2$. The method `identity()` of the result shows it.
#
# </details>


# %% tags=["solution"]
def prove_pl(p, f, x, x_star, mu):
    """Return the proved claim."""
    claim = norm(f.grad(x)) ** 2 >= 2 * mu * (f(x) - f(x_star))
    return p.show(claim, 2 * mu * f.strongly_convex(x_star, x))


# %% tags=["check"]
check("X-04.4", prove_pl)

# %% [markdown] tags=["exercise:CH-3.2"]
# ### The contraction factor of any step
#
# **Exercise CH-3.2** · ★★☆
#
# Suppose that the Hessian of $f$ is continuous, with all its eigenvalues in $[\mu, L]$. Find the least
# $\rho(\alpha)$ such that, for every such $f$, a gradient step takes any two points to within
# $\rho(\alpha)$ times their former distance. Write `contraction(mu, L)`, which returns the function
# $\rho$, for all $\alpha > 0$, and the step that minimizes it.
#
# <details>
# <summary>Hint 1</summary>
#
# $\nabla f(y) - \nabla f(x) = \bar H (y - x)$, where $\bar H$ is the mean Hessian along the segment.
#
# </details>


# %% tags=["stub"]
def contraction(mu, L):
    """Return (the function rho, the best step)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The mean Hessian $\bar H$ is symmetric with eigenvalues in $[\mu, L]$, and
# $y^+ - x^+ = (I - \alpha \bar H)(y - x)$. The norm of this matrix is at most the largest value of
# $|1 - \alpha c|$ for $c$ in $[\mu, L]$, which is taken at an end:
#
# $$
# \rho(\alpha) = \max(|1 - \alpha\mu|, |1 - \alpha L|).
# $$
#
# The quadratic with Hessian $\operatorname{diag}(\mu, L)$ attains it. As $\alpha$ grows, $\rho$ follows
# $1 - \alpha\mu$ down until it meets $\alpha L - 1$ on its way up. That happens at $\alpha = 2/(\mu + L)$,
# where $\rho = (\kappa - 1)/(\kappa + 1)$.
#
# </details>


# %% tags=["solution"]
def contraction(mu, L):
    """Return (the function rho, the best step)."""
    return lambda step: max(abs(1 - step * mu), abs(1 - step * L)), 2 / (mu + L)


# %% tags=["check"]
check("CH-3.2", contraction)

# %% [markdown] tags=["exercise:WR-3.5"]
# ### Contraction without a Hessian
#
# **Exercise WR-3.5** · ★★☆
#
# Every $\mu$-strongly convex, $L$-smooth $f$ has the following property. With $z = x - y$ and
# $w = \nabla f(x) - \nabla f(y)$,
#
# $$
# (\mu + L)\, w^\top z \ge \mu L \|z\|^2 + \|w\|^2 .
# $$
#
# Use it to prove the [theorem on the best constant step](04_gradient_descent.ipynb#theorem-best-constant-step), and show that the factor cannot be lowered.
# Write `slowest_function(mu, L)`, which returns the factor, the gradient function of some such $f$ on
# $\mathbb{R}^2$ with minimizer 0, and a start from which one step attains the factor. The checker tests
# the factor and your example.
#
# <details>
# <summary>Hint 1</summary>
#
# Take $y = x_*$ and expand $\|z - \alpha w\|^2$. For this $\alpha$, the terms in $\|w\|^2$ cancel.
#
# </details>


# %% tags=["stub"]
def slowest_function(mu, L):
    """Return (factor, gradient function, start)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $y = x_*$ we have $w = \nabla f(x)$, and since $\alpha = 2/(\mu + L)$ the property reads
# $2\alpha\, w^\top z \ge \alpha^2 (\mu L \|z\|^2 + \|w\|^2)$. Hence
#
# \begin{align*}
# \|x^+ - x_*\|^2 &= \|z\|^2 - 2\alpha\, w^\top z + \alpha^2 \|w\|^2 \\
# &\le (1 - \alpha^2 \mu L) \|z\|^2 = \left(\frac{L - \mu}{L + \mu}\right)^2 \|z\|^2 .
# \end{align*}
#
# Apply this $k$ times. On $(\mu x_1^2 + L x_2^2)/2$, a step multiplies the first coordinate by exactly
# this factor and the second by its negative, so every start attains it.
#
# </details>


# %% tags=["solution"]
def slowest_function(mu, L):
    """Return (factor, gradient function, start)."""
    return (L - mu) / (L + mu), lambda x: np.array([mu, L]) * x, np.ones(2)


# %% tags=["check"]
check("WR-3.5", slowest_function)

# %% [markdown] tags=["exercise:X-04.5"]
# ### Checked proof: the best constant step
#
# **Exercise X-04.5** · ★★☆
#
# Here `f` is $\mu$-strongly convex and $L$-smooth with the minimizer `x_star`, and `x` is gradient
# descent with the step $2/(\mu + L)$. With $z = y - x$ and $w = \nabla f(y) - \nabla f(x)$, the fact
# `f.cocoercive(y, x)` is $(\mu + L)\, w^\top z \ge \mu L \|z\|^2 + \|w\|^2$. Write
# `prove_best_step(p, f, x, x_star, mu, L)`, which returns a proof that
#
# $$
# \|x_k - x_*\| \le \Big(\frac{L - \mu}{L + \mu}\Big)^k \|x_0 - x_*\| .
# $$
#
# `p.induct(claim, step, carry=c)` proves a claim for every $k$. It gets the claim at $k + 1$ from the
# facts in `step`, plus $c$ times the claim at $k$. A claim that compares two norms is squared first.
#
# <details>
# <summary>Hint 1</summary>
#
# First `show` that one step contracts. Which weight cancels $\|w\|^2$?
#
# </details>


# %% tags=["stub"]
def prove_best_step(p, f, x, x_star, mu, L):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The weight $\alpha^2$ cancels both $\|w\|^2$ and $w^\top z$, so that one step multiplies the squared
# distance by at most $q^2$, where $q = (L - \mu)/(L + \mu)$. That factor is the weight of the
# induction's hypothesis.
#
# </details>


# %% tags=["solution"]
def prove_best_step(p, f, x, x_star, mu, L):
    """Return the proved claim."""
    k, alpha, q = p.k, 2 / (mu + L), (L - mu) / (L + mu)
    distance = norm(x[k] - x_star)
    step = p.show(distance.at(k + 1) <= q * distance, alpha**2 * f.cocoercive(x[k], x_star))
    return p.induct(distance <= q**k * distance.at(0), step, carry=q**2)


# %% tags=["check"]
check("X-04.5", prove_best_step)

# %% [markdown] tags=["exercise:X-04.6"]
# ### Checked proof: find the flaw
#
# **Exercise X-04.6** · ★★☆
#
# Here `f` is $L$-smooth and meets the [PL inequality](04_gradient_descent.ipynb#equation-pl) `f.pl(x)` with $0 < \mu \le L$, its least value is
# `f.star`, and `x` is gradient descent with any step $0 < \alpha \le 2/L$. The argument below claims
# that a step multiplies the gap by at most $1 - \alpha\mu$. Hand it to the checker, and read why it is
# refused. Is the claim even true? Then write `prove_pl_step(p, f, x, mu, L, alpha)`, which returns a
# proof with the factor $1 - \alpha\mu\,(2 - \alpha L)$ instead.
#
# <details>
# <summary>Hint 1</summary>
#
# Try the claim on $Lx^2/2$ with $\alpha = 2/L$.
#
# </details>


# %% tags=["given"]
def suspect_proof(p, f, x, mu, L, alpha):
    k = p.k
    claim = f(x[k + 1]) - f.star <= (1 - alpha * mu) * (f(x[k]) - f.star)
    return p.show(claim, f.smooth(x[k + 1], x[k]) + alpha / 2 * f.pl(x[k]))


# %% tags=["stub"]
def prove_pl_step(p, f, x, mu, L, alpha):
    """Return the proved claim, about the step from x[p.k]."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The argument takes the descent lemma's factor $1 - \alpha L/2$ to be at least $1/2$, which holds only
# up to $\alpha = 1/L$. Beyond that the leftover square has a negative weight. The claim is false as
# well: on $Lx^2/2$ the step $2/L$ leaves the gap as it was. Give the [PL inequality](04_gradient_descent.ipynb#equation-pl) the whole of the
# descent lemma's coefficient, and nothing is left over.
#
# </details>


# %% tags=["solution"]
def prove_pl_step(p, f, x, mu, L, alpha):
    """Return the proved claim, about the step from x[p.k]."""
    k, share = p.k, alpha * (1 - alpha * L / 2)
    claim = f(x[k + 1]) - f.star <= (1 - 2 * mu * share) * (f(x[k]) - f.star)
    return p.show(claim, f.smooth(x[k + 1], x[k]) + share * f.pl(x[k]))


# %% tags=["check"]
check("X-04.6", prove_pl_step)

# %% [markdown] tags=["exercise:WR-3.9"]
# ### A chain of cosines
#
# **Exercise WR-3.9** · ★★☆
#
# For $d \ge 2$, let
#
# $$
# f(x) = \sum_{i=1}^{d} i\, x_i^2 + \frac14 \sum_{i=1}^{d-1} \cos(x_{i+1} - x_i).
# $$
#
# The cosines look as if they should make many local minima. Settle the matter by bounding the
# eigenvalues of the Hessian from both sides, which also gives you a safe step. Write `cosine_chain(d)`.
# It returns the gradient function, valid constants $\mu$ and $L$ within a factor of two of the best, the
# point to which gradient descent goes from $(1, \dots, 1)$, and the value there.
#
# <details>
# <summary>Hint 1</summary>
#
# Each cosine adds at most $\tfrac14 (v_{i+1} - v_i)^2$, of either sign, to $v^\top \nabla^2 f(x) v$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# $(a - b)^2 \le 2a^2 + 2b^2$.
#
# </details>


# %% tags=["stub"]
def cosine_chain(d):
    """Return (gradient function, mu, L, x_star, f_star)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The squares contribute curvatures between $2$ and $2d$. The cosines change $v^\top \nabla^2 f(x) v$ by at
# most $\tfrac14 \sum_i (v_{i+1} - v_i)^2 \le \|v\|^2$. So $\mu = 1$ and $L = 2d + 1$ are valid, and $f$ is
# strongly convex after all. It has one stationary point, its global minimizer, and the step $1/(2d+1)$
# goes there from any start. The gradient vanishes at $0$, so that is the point, and
# $f_* = (d-1)/4$.
#
# </details>


# %% tags=["solution"]
def cosine_chain(d):
    """Return (gradient function, mu, L, x_star, f_star)."""

    def grad(x):
        pull = np.sin(np.diff(x)) / 4
        return 2 * np.arange(1, d + 1) * x + np.r_[pull, 0] - np.r_[0, pull]

    return grad, 1, 2 * d + 1, np.zeros(d), (d - 1) / 4


# %% tags=["check"]
check("WR-3.9", cosine_chain)

# %% [markdown] tags=["exercise:CH-3.3"]
# ### Optimize no further than the data deserve
#
# **Exercise CH-3.3** · ★★☆
#
# Logistic regression minimizes $f(x) = \frac1n \sum_i \log(1 + e^{-y_i a_i^\top x})$, where the $a_i$ are
# the rows of an $n \times d$ matrix $A$ and $y_i = \pm 1$. Sampling noise alone moves this loss by about
# $d/n$, so a smaller gap is wasted effort. Suppose that a minimizer exists, within a distance $R$ of
# the start; on data that a hyperplane separates, none does. Write `logistic_budget(A, R)`, which returns the least
# smoothness constant $L$ of $f$, and the least whole number $N$ of steps after which the [convex rate](04_gradient_descent.ipynb#theorem-convex-rate)
# promises a gap of at most $d/n$.
#
# <details>
# <summary>Hint 1</summary>
#
# The second derivative of $s \mapsto \log(1 + e^{-s})$ has the form $p(1 - p)$, with $0 < p < 1$.
#
# </details>


# %% tags=["stub"]
def logistic_budget(A, R):
    """Return (L, N)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The Hessian is $\frac1n \sum_i p_i (1 - p_i)\, a_i a_i^\top$, and $p(1-p) \le 1/4$ with equality at
# $x = 0$. So $L = \lambda_{\max}(A^\top A)/(4n)$. Then $LR^2/(2N) \le d/n$ holds from
# $N = \lceil L R^2 n/(2d) \rceil$ on. For independent standardized features and $n \ge d$, $L$ is of order
# one, so about $R^2 n/d$ steps suffice.
#
# </details>


# %% tags=["solution"]
def logistic_budget(A, R):
    """Return (L, N)."""
    n, d = A.shape
    L = np.linalg.norm(A, 2) ** 2 / (4 * n)
    return L, int(np.ceil(L * R**2 * n / (2 * d)))


# %% tags=["check"]
check("CH-3.3", logistic_budget)

# %% [markdown] tags=["exercise:CH-2.3"]
# ### The PL inequality survives a wide map
#
# **Exercise CH-2.3** · ★★☆
#
# Models with more parameters than data have the form $F(x) = \ell(m(x))$. The loss $\ell$ on
# $\mathbb{R}^n$ is $\mu$-strongly convex, and the model $m$ maps $\mathbb{R}^d$ onto $\mathbb{R}^n$, with
# $d > n$. Suppose that its $n \times d$ Jacobian always satisfies $J J^\top \succeq \sigma I$ for some $\sigma > 0$. Prove that
# $F$ meets the [PL inequality](04_gradient_descent.ipynb#equation-pl), although it may not be convex.
#
# The checker tests the linear case $F(x) = \frac{\mu}{2} \|Jx - b\|^2$. Write `composite_pl(mu, J, b)`,
# which returns the largest PL constant of $F$ and two different minimizers.
#
# <details>
# <summary>Hint 1</summary>
#
# $\nabla F = J^\top \nabla \ell$, and $\ell$ meets the PL inequality.
#
# </details>


# %% tags=["stub"]
def composite_pl(mu, J, b):
    """Return (PL constant, one minimizer, another)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# By the chain rule and the [PL inequality](04_gradient_descent.ipynb#equation-pl) for $\ell$,
#
# $$
# \|\nabla F(x)\|^2 = \nabla\ell^\top J J^\top \nabla\ell \ge \sigma \|\nabla \ell\|^2
# \ge 2\sigma\mu\,(\ell(m(x)) - \ell_*).
# $$
#
# Since $m$ is onto, $\ell_*$ is also the least value of $F$, so the constant is $\sigma\mu$. In the linear
# case the best $\sigma$ is $\lambda_{\min}(JJ^\top)$, attained when $Jx - b$ is the matching eigenvector.
# Adding a null vector of $J$ to one minimizer gives another, so $F$ is not strongly convex.
#
# </details>


# %% tags=["solution"]
def composite_pl(mu, J, b):
    """Return (PL constant, one minimizer, another)."""
    _, singular, Vt = np.linalg.svd(J)
    x = np.linalg.pinv(J) @ b
    return mu * singular[-1] ** 2, x, x + Vt[-1]


# %% tags=["check"]
check("CH-2.3", composite_pl)

# %% [markdown] tags=["exercise:WR-3.6"]
# ### A ridge buys strong convexity
#
# **Exercise WR-3.6** · ★★★
#
# Let $f$ be convex and $L$-smooth, with $\|x_0\| \le R$ and $\|x_*\| \le R$. To reach accuracy
# $\varepsilon$, run gradient descent on
#
# $$
# F(x) = f(x) + \frac{\varepsilon}{2R^2} \|x\|^2 .
# $$
#
# Show that a gap of $\varepsilon/2$ in $F$ means a gap of at most $\varepsilon$ in $f$, and use the [linear
# rate](04_gradient_descent.ipynb#theorem-linear-rate) to count the steps. Write `regularized_plan(f, L, R, eps)`, which returns the gradient function of
# $F$, the step $1/L_F$, and a number of steps that is enough for every such $f$ and $x_0$. The checker
# allows a factor of three over what the linear rate gives.
#
# <details>
# <summary>Hint 1</summary>
#
# The least value of $F$ is at most $F(x_*)$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# The minimizer of $F$ is no farther from 0 than $x_*$ is. Use that to bound the first gap of $F$.
#
# </details>


# %% tags=["stub"]
def regularized_plan(f, L, R, eps):
    """Return (gradient function of F, step, number of steps)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $u$ minimize $F$. Then $F(u) \le F(x_*) \le f_* + \varepsilon/2$, and $f \le F$, so
# $f(x) - f_* \le F(x) - F(u) + \varepsilon/2$ for every $x$.
#
# The function $F$ has $\mu_F = \varepsilon/R^2$ and $L_F = L + \mu_F$, so $\kappa = 1 + LR^2/\varepsilon$.
# From $F(u) \le F(x_*)$ and $f(u) \ge f_*$ we get $\|u\| \le \|x_*\| \le R$. The first gap is therefore at most
# $L_F (2R)^2/2 = 2\varepsilon\kappa$. The [linear rate](04_gradient_descent.ipynb#theorem-linear-rate), with $1 - 1/\kappa \le e^{-1/\kappa}$, brings it to
# $\varepsilon/2$ in $\kappa \ln 4\kappa$ steps. Up to the logarithm, this recovers the [convex rate](04_gradient_descent.ipynb#theorem-convex-rate) from the
# linear one.
#
# </details>


# %% tags=["solution"]
def regularized_plan(f, L, R, eps):
    """Return (gradient function of F, step, number of steps)."""
    weight = eps / R**2
    kappa = 1 + L / weight
    return lambda x: f.grad(x) + weight * x, 1 / (L + weight), np.ceil(kappa * np.log(4 * kappa))


# %% tags=["check"]
check("WR-3.6", regularized_plan)

# %% [markdown] tags=["exercise:WR-3.7"]
# ### More unknowns than equations
#
# **Exercise WR-3.7** · ★★★
#
# Let $A$ be $n \times d$ with rank $n < d$. Mind the scaling, which differs from the chapter's:
#
# $$
# f(x) = \frac1n \|Ax - b\|^2, \qquad F(x) = f(x) + \lambda \|x\|^2 .
# $$
#
# All runs start at 0 and use one over the smoothness constant as their step. Write
# `underdetermined(A, b, lam, eps)`, which returns a dictionary:
#
# | key | value |
# |---|---|
# | `limit` | the solution of $Ax = b$ to which gradient descent on $f$ converges |
# | `null` | a matrix whose columns are a basis of the differences between solutions |
# | `L`, `mu` | the least smoothness constant and the largest PL constant of $f$ |
# | `steps` | a number of steps after which $f \le \varepsilon$ |
# | `ridge` | the minimizer of $F$ |
# | `ridge_steps` | a number of steps on $F$ after which its gap is at most $\varepsilon$ |
# | `ceiling` | a bound on $f$ at every point where the gap of $F$ is at most $\varepsilon$ |
#
# The counts may be up to twice what the [linear rate](04_gradient_descent.ipynb#theorem-linear-rate) gives with $f(0)$ for the first gap. The ceiling must
# tend to zero with $\lambda$ and $\varepsilon$; the checker allows twice what the second hint leads to.
#
# <details>
# <summary>Hint 1</summary>
#
# Every gradient is $A^\top$ times something, and hence so is every iterate.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# For the ceiling, $f \le F$.
#
# </details>


# %% tags=["stub"]
def underdetermined(A, b, lam, eps):
    """Return a dictionary with the eight keys of the table."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The solutions are $A^+ b$ plus the null space of $A$, where $A^+ = A^\top (AA^\top)^{-1}$. The iterates
# never leave the row space, and the only solution there is $A^+ b$, the one of least norm. The Hessian is
# $2A^\top A/n$, so $L = 2\sigma_1^2/n$, where $\sigma_1 \ge \dots \ge \sigma_n$ are the singular values. With
# $r = Ax - b$ we have $\|\nabla f\|^2 = 4\|A^\top r\|^2/n^2 \ge 4\sigma_n^2 f/n$, so $\mu = 2\sigma_n^2/n$.
#
# Both first gaps are at most $f(0) = \|b\|^2/n$. The [linear rate](04_gradient_descent.ipynb#theorem-linear-rate) therefore asks for
# $\kappa \ln(f(0)/\varepsilon)$ steps, with $\kappa = L/\mu$ for $f$ and $\kappa = (L + 2\lambda)/(2\lambda)$
# for $F$. Setting $\nabla F = 0$ gives $x_\lambda = A^\top (AA^\top + n\lambda I)^{-1} b$. Finally,
# $f \le F \le F(x_\lambda) + \varepsilon$, and $F(x_\lambda) = \lambda\, b^\top (AA^\top + n\lambda I)^{-1} b$.
#
# </details>


# %% tags=["solution"]
def underdetermined(A, b, lam, eps):
    """Return a dictionary with the eight keys of the table."""
    n = len(b)
    _, singular, Vt = np.linalg.svd(A)
    L, mu = 2 * singular[[0, -1]] ** 2 / n
    e_folds = np.log(b @ b / (n * eps))
    dual = np.linalg.solve(A @ A.T + n * lam * np.eye(n), b)
    return {
        "limit": np.linalg.pinv(A) @ b,
        "null": Vt[n:].T,
        "L": L,
        "mu": mu,
        "steps": np.ceil(L / mu * e_folds),
        "ridge": A.T @ dual,
        "ridge_steps": np.ceil((L + 2 * lam) / (2 * lam) * e_folds),
        "ceiling": eps + lam * b @ dual,
    }


# %% tags=["check"]
check("WR-3.7", underdetermined)

# %% [markdown] tags=["exercise:CH-2.1"]
# ### The sharp rate of the flow
#
# **Exercise CH-2.1** · ★★★
#
# We look for a Lyapunov function, as in [chapter 3](03_fixed_points.ipynb#lyapunov-certificate): a quantity that never rises along the path. For the gradient flow of a convex,
# twice differentiable $f$, try
#
# $$
# E(t) = a(t) \|\nabla f(x_t)\|^2 + b(t) (f(x_t) - f_*) + \|x_t - x_*\|^2 ,
# $$
#
# with $a(0) = b(0) = 0$. Find the largest weights for which you can prove $E' \le 0$. Deduce that
# $\|\nabla f(x_t)\| \le R/t$, and a bound on the gap that the ramp $c \max(x, 0)$, started at $x_0 = R$,
# attains for the right slope $c$. Write `flow_certificate(t, R)`, which returns $a(t)$, $b(t)$, that bound
# and that slope. The checker tests all four on ramps.
#
# <details>
# <summary>Hint 1</summary>
#
# Convexity gives you two facts: $\|\nabla f(x_t)\|$ never rises, and $\nabla f(x)^\top (x - x_*) \ge f(x) - f_*$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# For the last factor of two, use the second fact again, with $2uv \le u^2 + v^2$.
#
# </details>


# %% tags=["stub"]
def flow_certificate(t, R):
    """Return (a, b, bound on the gap, worst slope)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Write $g$ for the gradient, $\Delta$ for the gap and $z = x_t - x_*$. Along the flow,
# $(\|g\|^2)' = -2 g^\top \nabla^2 f\, g \le 0$, $\Delta' = -\|g\|^2$ and $(\|z\|^2)' = -2g^\top z \le -2\Delta$. So
#
# $$
# E' \le (a' - b) \|g\|^2 + (b' - 2) \Delta ,
# $$
#
# and the largest weights are $b = 2t$ and $a = t^2$. Now $E(t) \le E(0) = R^2$ gives $t\|g\| \le R$. Also
# $2t\Delta \le 2t \|g\| \|z\| \le t^2 \|g\|^2 + \|z\|^2$, so $4t\Delta \le E(t) \le R^2$. On the ramp,
# $x_t = R - ct$ and the gap is $c(R - ct)$, which equals $R^2/(4t)$ at $c = R/(2t)$.
#
# </details>


# %% tags=["solution"]
def flow_certificate(t, R):
    """Return (a, b, bound on the gap, worst slope)."""
    return t**2, 2 * t, R**2 / (4 * t), R / (2 * t)


# %% tags=["check"]
check("CH-2.1", flow_certificate)

# %% [markdown] tags=["exercise:CH-2.2"]
# ### The sharp rate of the flow, with curvature
#
# **Exercise CH-2.2** · ★★★
#
# Let $x_t$ be the gradient flow of a $\mu$-strongly convex, twice differentiable $f$, and
#
# $$
# E(t) = A(t) \|\nabla f(x_t)\|^2 + 2B(t) (f(x_t) - f_*) + \|x_t - x_*\|^2 ,
# $$
#
# with $A(0) = B(0) = 0$. Find the largest weights for which you can prove $E' \le -\mu E$. Deduce that
#
# $$
# \|\nabla f(x_t)\| \le \frac{\mu R}{e^{\mu t} - 1}, \qquad
# f(x_t) - f_* \le \frac{\mu R^2}{2(e^{2\mu t} - 1)} .
# $$
#
# Write `lyapunov_weights(mu, t)`, which returns $A(t)$ and $B(t)$. The checker tests the weights.
#
# <details>
# <summary>Hint 1</summary>
#
# Bound the derivative of $\|\nabla f(x_t)\|^2$ from above, and $\nabla f(x)^\top (x - x_*)$ from below, each with
# a term in $\mu$. Matching coefficients gives two linear differential equations.
#
# </details>


# %% tags=["stub"]
def lyapunov_weights(mu, t):
    """Return (A, B)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# In the notation of the last solution, $(\|g\|^2)' \le -2\mu \|g\|^2$ and
# $g^\top z \ge \Delta + \mu \|z\|^2/2$. Therefore
#
# $$
# E' + \mu E \le (A' - \mu A - 2B) \|g\|^2 + 2(B' + \mu B - 1) \Delta .
# $$
#
# Set both brackets to zero. With $s = (e^{\mu t} - 1)/\mu$, the solutions are $B = e^{-\mu t} s$ and
# $A = e^{-\mu t} s^2$, which tend to $t$ and $t^2$ as $\mu \to 0$. Then $A\|g\|^2 \le E \le e^{-\mu t} R^2$
# gives $\|g\| \le R/s$. For the gap,
#
# $$
# 2s\Delta \le 2s \|g\| \|z\| - s\mu \|z\|^2 \le A \|g\|^2 + (e^{\mu t} - s\mu) \|z\|^2 ,
# $$
#
# and the last bracket is 1. So $2(s + B)\Delta \le E \le e^{-\mu t} R^2$, which is the claim.
#
# </details>


# %% tags=["solution"]
def lyapunov_weights(mu, t):
    """Return (A, B)."""
    s = np.expm1(mu * t) / mu
    return np.exp(-mu * t) * s**2, np.exp(-mu * t) * s


# %% tags=["check"]
check("CH-2.2", lyapunov_weights)

# %% [markdown]
# ## Further reading
#
# - Wright and Recht, chapter 3, carry the [descent lemma](04_gradient_descent.ipynb#lemma-descent) over to other directions and to searched steps.
#   We follow them in [chapter 5](05_line_search.ipynb#any-direction-will-do).
# - Chewi, sections 2 and 3, proves each result for the flow first and then repeats the proof in discrete
#   time. It is the best way to see which terms are the idea and which are the price of taking steps.
# - The adaptive step is from Malitsky and Mishchenko, "Adaptive gradient descent without descent" (2020).
# - Huber's function is not just a bad case for gradient descent but the very worst.
#   [Chapter 7](07_lower_bounds.ipynb#the-exact-worst-case) has a computer confirm it.
# - The diabetes data are from Efron and others, "Least angle regression" (2004), as shipped with scikit-learn.
