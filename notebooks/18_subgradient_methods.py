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
# # Subgradient methods
#
# Take gradient descent, and wherever it asks for a gradient, hand it any subgradient. The result
# has no right to work. Its steps can go uphill, however short they are, and it cannot tell when it
# has arrived. Yet it minimizes every convex function with bounded slopes, the proof takes three
# lines, and in high dimension no method that sees only subgradients can promise more.
#
# *Read alongside:* Wright and Recht, sections 9.1 and 9.2; Chewi, section 6.2; Tunçel, section 3.3.3;
# Sra, section 4.1.

# %%
import numpy as np

from optlib import Box, linprog, plots, quadprog, record, run, worst_case
from optlib.analysis.estimation import LipschitzConvex
from optlib.analysis.proofs import norm
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.guarantees import ch18 as bounds
from optlib.functions.nonsmooth import (
    AbsoluteDeviations,
    Differentiable,
    HingeLoss,
    MaxAffine,
    Maximum,
    Norm,
)
from optlib.functions.quadratic import LeastSquares
from optlib.io import datasets
from optlib.methods.subgradient import (
    averaged_subgradient,
    diminishing,
    normalized,
    polyak_step,
    shortest_subgradient_descent,
    subgradient_method,
    switching_subgradient,
)

# %% tags=["parameters"]
seed = 0  # draws the instances on which the guarantees are checked

# %% [markdown]
# ## A slip of the decimal point
#
# Someone copying the diabetes records has typed five of the scores ten times too large. Least
# squares takes them very seriously, because an error ten times as big costs a hundred times as
# much. If we charge only for the size of each error, we get **least absolute deviations**:
#
# $$
# f(x) = \frac1n \sum_{i=1}^n |a_i^\top x - b_i| .
# $$
#
# It is to least squares what the median is to the mean. Each sample pulls on the fit with the same
# force, whether it misses by an inch or by a mile.

# %% tags=["hide-input"]
A, b, names = datasets.diabetes()
A, b = A * np.sqrt(len(b)), b * np.sqrt(len(b))  # now every column has variance 1
bmi, clean = A[:80, names.index("BMI")], b[:80]
typos = np.flatnonzero((clean > 0.6) & (bmi > 0))[:5]
typed = np.where(np.isin(np.arange(80), typos), 10 * clean, clean)
design = np.c_[np.ones(80), bmi]
robust = AbsoluteDeviations(design, typed)
fits = {
    "least squares, before the typos": LeastSquares(design, clean).x_star,
    "least squares": LeastSquares(design, typed).x_star,
    "least absolute deviations": run(
        subgradient_method, robust, [0, 0], step=diminishing(1), max_iter=300
    ).x,
}
before, dragged, steady = fits.values()
assert len(typos) == 5
assert np.linalg.norm(dragged - before) > 3 * np.linalg.norm(steady - before)

ax = plots.axes(xlabel="body mass index (scaled)", ylabel="score (scaled)")
ax.plot(bmi, typed, ".", color=plots.GREY)
ax.plot(bmi[typos], typed[typos], "x", color=plots.INK, ms=7, label="typos")
ends = np.array([bmi.min(), bmi.max()])
looks = ((plots.INK, ":"), (plots.RED, "-"), (plots.BLUE, "-"))
for (label, fit), (hue, dashes) in zip(fits.items(), looks, strict=True):
    ax.plot(ends, fit[0] + fit[1] * ends, dashes, color=hue, label=label)
ax.legend(loc="upper left")
plots.show(
    ax,
    caption="Five typos among eighty patients drag the least-squares line away. The line of least "
    "absolute deviations stays near the fit to the clean data.",
    alt="A band of points with five far above it, a steep line, and two gentler lines close together.",
)

# %% [markdown]
# The price is a kink for every sample. A subgradient is easy to find by the rules of
# [chapter 17](17_subgradients.ipynb#subdifferential-calculus): $g = A^\top \operatorname{sign}(Ax - b)/n$, which costs the
# same as a gradient of least squares. The question is what to do with it.

# %% [markdown] tags=["method:minimum-norm-subgradient-descent"]
# ## Downhill is the wrong idea
#
# Every method so far has tried to lower $f$. With subgradients, that fails twice.
#
# First, $-g$ need not point downhill. At the point $(1, 0)$, the function $|x_1| + 2|x_2|$ has the
# subgradient $(1, 2)$. A short step $\alpha$ against it lowers the first term by $\alpha$, and
# raises the second by $4\alpha$. No line search can rescue such a direction.
#
# We could be choosier. Let $g$ be the *shortest* subgradient. It is the projection of $0$ on
# $\partial f(x)$, so by the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle), every subgradient $s$ has
# $s^\top g \ge \|g\|^2$. The [max formula](17_subgradients.ipynb#theorem-max-formula)
# turns this into $f'(x; -g) = -\|g\|^2$. No
# direction $v$ of the same length does better, since $f'(x; v) \ge g^\top v \ge -\|g\| \|v\|$. So
# $-g$ is the true direction of **steepest descent**. Let us follow it, and be generous: at each
# step we go to the lowest point on the ray.

# %%
trough = MaxAffine([[2, 1], [2, -1], [1, 4], [1, -4], [-1, 0]], [0, 0, 0, 0, -4])


def lowest_on_ray(f, x, g, k):
    """A maximum of lines is least at a point where two of them cross."""
    heights, falls = f.A @ x + f.b, f.A @ g
    pairs = [(i, j) for i in np.flatnonzero(falls > 0) for j in np.flatnonzero(falls <= 0)]
    crossings = [(heights[i] - heights[j]) / (falls[i] - falls[j]) for i, j in pairs]
    return min(crossings, key=lambda step: f(x - step * g))


jammed = record(shortest_subgradient_descent, trough, [3, 1], 8, step=lowest_on_ray)
print(f"steepest descent is heading for the value {jammed.fun[-1]:.3f}")
print(f"the least value is {trough(np.array([-2, 0])):.3f}")

# %% tags=["hide-input"]
diamond, here = Norm(1).after(np.diag([1, 2])), np.array([1.0, 0.0])
there = here - 0.2 * np.array([1, 2])
assert diamond.subdifferential(here).contains([1, 2])
assert diamond(there) > diamond(here)
assert np.linalg.norm(there) < np.linalg.norm(here)
assert np.allclose(jammed.fun, 7 / 5**jammed.k)

left, right = plots.panels(2)
plots.contours(left, diamond, (-0.5, 1.7), (-1.05, 0.85), levels=8, resolution=45, aspect="equal")
circle = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
left.fill(circle.real, circle.imag, color=plots.SKY, alpha=0.2, label="nearer to $x_*$")
left.fill([1, 0, -1, 0], [0, 0.5, 0, -0.5], color=plots.ORANGE, alpha=0.4, label="lower")
left.annotate("", there, here, arrowprops={"arrowstyle": "-|>", "color": plots.BLUE, "lw": 2})
plots.mark(left, here, "$x$", marker="o")
plots.mark(left, (0, 0))
left.legend(loc="lower right")
plots.contours(right, trough, (-2.8, 3.3), (-1.6, 1.9), resolution=45)
plots.path(right, jammed, "steepest descent", color=plots.RED, zorder=4)
plots.mark(right, (-2, 0))
right.legend(loc="upper left")
plots.show(
    left,
    caption="Left: a step against a subgradient misses the lower points, but enters the disc of "
    "nearer ones. Right: steepest descent with exact searches jams at a kink, far from $x_*$.",
    alt="An arrow that leaves a diamond but stays in a disc, and a zigzag that ends short of a star.",
)

# %% [markdown]
# That is the second failure. Each step runs into a kink that could not be seen from where it began.
# The steps shrink fivefold each time, and add up to too little. The method descends at every step,
# and converges to the wrong place.
#
# But look again at the left picture. The step went uphill, and yet it ended *nearer to the
# minimizer*. That is no coincidence. The tangent at $x$ lies under $f$ at $x_*$ too, and so
# wherever $x$ is not optimal,
#
# <a id="equation-acute-angle"></a>
#
# $$
# g^\top (x - x_*) \ge f(x) - f_* > 0 .
# $$
#
# So $-g$ always makes an acute angle with the way home. Let us stop watching the height, and watch
# the distance.

# %% [markdown] tags=["method:subgradient-method"]
# ## The algorithm
#
# The **subgradient method** takes any $g_k \in \partial f(x_k)$, and steps against it:
#
# $$
# x_{k+1} = x_k - \alpha_k g_k .
# $$
#
# If $x$ must stay in a closed convex set, it projects after each step. It never compares two values of
# $f$, and its steps are usually fixed in advance. In the listing, `as_rule` turns a number into the
# rule that always gives that step.

# %%
plots.source(subgradient_method)

# %% [markdown]
# Try a constant step. Near a smooth minimum the gradient fades, and the moves shrink by themselves.
# Here the slopes are as steep at the bottom as at the top, and so the method never slows down.

# %% tags=["hide-input"]
funnel = Norm(1).after([[1, 0.4], [-0.7, 2]])


def hop(step):
    """The run, and the level alpha G^2 / 2. The longest subgradient is (0.3, 2.4)."""
    return record(subgradient_method, funnel, [2.1, 1.3], 150, step=step), step * 5.85 / 2


def draw_hops(step):
    trace, level = hop(step)
    left, right = plots.panels(2)
    plots.contours(left, funnel, (-1, 2.4), (-1.2, 1.6), levels=8, resolution=35)
    plots.path(left, trace, "subgradient method", linewidth=0.6)
    plots.mark(left, (0, 0), "")
    left.legend(loc="upper left")
    right.plot(trace.fun, color=plots.BLUE, lw=0.9)
    height = {r"proportional to $\alpha$": np.full(151, level)}
    plots.convergence(right, {}, bounds=height, ylim=(3e-3, 8))
    right.legend(loc="lower left")
    return left


for trace, level in map(hop, (0.04, 0.08, 0.16, 0.32)):
    assert 0.5 * level < trace.fun[-30:].mean() < 1.05 * level
assert hop(0.01)[0].fun[-1] > hop(0.04)[0].fun[-1]
plots.slider(
    draw_hops,
    [0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32],
    label=r"step $\alpha$",
    start=0.08,
    caption="The iterates travel, and then rattle about the minimizer for ever. Longer steps arrive "
    "sooner, but rattle at a greater height.",
    alt="A zigzag that ends in hops beside a star, and a gap that falls and then oscillates.",
)

# %% [markdown]
# There are two phases, and they want opposite things. The journey wants a long step, and the rattle
# wants a short one. The analysis will find exactly these two terms.

# %% [markdown] tags=["question"]
# > **Question.** You run the method on $\lvert x \rvert$ from 0.25, with the constant step 1. What
# > happens?
#
# <details>
# <summary>It converges, but slowly.</summary>
#
# **No.** The slope does not fade near the kink, so each move has length 1, however near we are.
#
# </details>
#
# <details>
# <summary>It hops between 0.25 and $-0.75$.</summary>
#
# **Yes.** The two points have opposite slopes, and the hops go on for ever. Only shorter steps can
# lower the rattle.
#
# </details>
#
# <details>
# <summary>It diverges, since the step is too long.</summary>
#
# **No.** That happens on a parabola, where an overshoot finds a steeper slope. Here the slopes are
# bounded.
#
# </details>

# %% [markdown]
# ## Three lines of proof
#
# Assume that the subgradients we meet have norm at most $G$. This is so if $f$ is $G$-Lipschitz on
# the whole space. Expand the squared distance after a step, and use [the acute angle](18_subgradient_methods.ipynb#equation-acute-angle):
#
# <a id="equation-one-step"></a>
#
# $$ \begin{aligned}
# \|x_{k+1} - x_*\|^2 &\le \|x_k - x_*\|^2 - 2\alpha_k\, g_k^\top (x_k - x_*) + \alpha_k^2 \|g_k\|^2 \\
# &\le \|x_k - x_*\|^2 - 2\alpha_k (f(x_k) - f_*) + \alpha_k^2 G^2 .
# \end{aligned} $$
#
# The first line is an equality without a projection, and a projection only brings us nearer. We
# gain in proportion to the step, and lose in proportion to its square. So we draw closer as long as
# the gap exceeds $\alpha_k G^2/2$. Now add up $N$ of these. The distances telescope, and the last
# of them is not negative:
#
# $$
# 2 \sum_{k<N} \alpha_k (f(x_k) - f_*) \le R^2 + G^2 \sum_{k<N} \alpha_k^2 .
# $$
#
# Divide by $2 \sum_{k<N} \alpha_k$, and the left side is a weighted average of the gaps. The bound
# does not say which of them are small, and in particular it says little about the last. There are
# two ways to cash it in. The *best* iterate is no worse than the average. And by convexity, neither
# is the *mean* point $\bar x_N = \sum_{k<N} \alpha_k x_k / \sum_{k<N} \alpha_k$.
#
# > **Theorem (Any steps).** Let $f$ be convex, with subgradients of norm at most $G$ and a
# > minimizer $x_*$ on the set, and let $R \ge \|x_0 - x_*\|$. For any positive steps, the best of
# > $x_0, \dots, x_{N-1}$, and also their weighted mean, has a gap of at most
# >
# > $$\frac{R^2 + G^2 \sum_{k<N} \alpha_k^2}{2 \sum_{k<N} \alpha_k} .$$

# %%
checked_proof("WR-eq-9.8")

# %% [markdown]
# In the library, `run(subgradient_method, ...)` returns the best iterate. Its sibling
# `averaged_subgradient` yields the means. A mean can be formed without ever evaluating $f$, which
# is why it is the choice of the stochastic methods in [chapter 11](11_stochastic_gradient.ipynb#with-no-curvature-to-lean-on).
#
# For a constant step the bound is $R^2/(2N\alpha) + \alpha G^2/2$: the journey plus the rattle. The
# sum is least when the two are equal.
#
# > **Theorem (Fixed budget).** Under the same assumptions, and for a budget of $N$ iterates,
# > the constant step
# > $\alpha = R/(G\sqrt N)$ gives the best iterate and the mean a gap of at most
# >
# > $$\frac{GR}{\sqrt N} .$$
# >
# > A step that is wrong by a factor $t$ multiplies the bound by $(t + 1/t)/2$.

# %%
checked_proof("WR-eq-9.9")

# %% [markdown]
# We put this to the test on the robust regression with all ten measurements. It can be written as a
# linear program, which gives us $f_*$ and $x_*$ to compare with. Beside it we run a *stubborn
# function*, built to be as unhelpful as possible: $\max(x_1, \dots, x_N, -1/\sqrt N)$. Each
# subgradient reveals one more coordinate, and the value cannot fall until all $N$ have been
# lowered.

# %%
f, x0 = AbsoluteDeviations(A, b), np.zeros(10)
x_star = linprog(b, A_eq=A.T, b_eq=np.zeros(10), bounds=(-1, 1)).eqlin.marginals  # from its dual
f_star, R = f(x_star), np.linalg.norm(x_star)
print(f"G = {f.G:.2f}, R = {R:.2f}, least value {f_star:.3f}")

# %% tags=["hide-input"]
problems = {
    "robust regression": (f, x0, f_star, f.G, R, 1000),
    "the stubborn function": (bounds.stubborn(25), np.zeros(25), -1 / 5, 1.0, 1.0, 25),
}
for ax, (title, problem) in zip(plots.panels(2), problems.items(), strict=True):
    function, start, least, G, distance, N = problem
    step, count = distance / (G * np.sqrt(N)), np.arange(1, N + 1)
    means = record(averaged_subgradient, function, start, N - 1, step=step).gap(least)
    best = np.minimum.accumulate(record(subgradient_method, function, start, N - 1, step=step).fun)
    promised = bounds.constant_step_gap(count, step, G, distance)
    assert np.all(np.maximum(means, best - least) <= promised + 1e-12)
    ax.plot(count, means, color=plots.RED, lw=4.5, alpha=0.6, label="mean of the iterates")
    curves = {"subgradient method, best": (count, best - least)}
    plots.convergence(ax, curves, bounds={"bound": (count, promised)}, xscale="log", title=title)
    ax.set(xlabel="iterates used", ylabel="gap", ylim=(1e-3, 40))
    ax.legend(loc="lower left").set_visible(function is not f)
assert np.isclose(means[-1], promised[-1])
plots.show(
    ax,
    caption="With the step tuned to the budget, the regression stays well under the bound (left). "
    "On the stubborn function nothing improves, and at $N = 25$ the bound is met exactly (right).",
    alt="Two falling curves under a dashed one, and a level line that a dashed curve comes down to.",
)

# %% [markdown]
# The dashed curve comes down to meet the run, so the constant cannot be improved. And
# the [nonsmooth lower bound](07_lower_bounds.ipynb#theorem-nonsmooth-lower-bound) shows that a function
# of this kind holds up every method that moves along its subgradients, as long as there are more
# dimensions than steps. The rate is slow. In that worst case one more digit takes a *hundred* times the work,
# and no momentum can help. In return, the dimension appears nowhere in the bound.

# %% [markdown] tags=["question"]
# > **Question.** With the step tuned to the budget, 100 iterates guarantee a gap of 0.1. What
# > guarantees 0.01?
#
# <details>
# <summary>1,000 iterates, with a tenth of the step.</summary>
#
# **No.** The bound falls like $1/\sqrt N$. With that step the journey alone contributes 0.05.
#
# </details>
#
# <details>
# <summary>10,000 iterates, with the same step.</summary>
#
# **No.** The journey's term shrinks, but the rattle $\alpha G^2/2$ stays at 0.05.
#
# </details>
#
# <details>
# <summary>10,000 iterates, with a tenth of the step.</summary>
#
# **Yes.** The shorter step divides the rattle by ten. It makes the journey ten times as long, so
# dividing that term by ten takes a hundred times the iterates.
#
# </details>

# %% [markdown]
# ## Choosing the steps
#
# If we do not know our budget, the steps have to shrink as we go, but not too fast. The bound tends
# to zero whenever $\alpha_k \to 0$ and $\sum \alpha_k = \infty$. The first condition quiets the
# rattle, and the second leaves enough fuel for a journey of any length. The usual choice sits in
# the middle of that range.
#
# > **Theorem (No budget).** Under the assumptions of the [theorem on any steps](18_subgradient_methods.ipynb#theorem-any-steps),
# > the steps $\alpha_k = \theta/\sqrt{k+1}$ give the best iterate and the
# > weighted mean, for every $N$, a gap of at most
# >
# > $$\frac{R^2 + G^2 \theta^2 (1 + \ln N)}{2 \theta \sqrt N} .$$
#
# This is the theorem on any steps, since these steps add up to at least $\theta \sqrt N$, and their
# squares to at most $\theta^2 (1 + \ln N)$. Not knowing $N$ costs only a logarithm. A popular
# relative holds the step constant for a while, then halves it, and stays twice as long on each new
# stair. Here are both, with a schedule that breaks the rules.

# %% tags=["hide-input"]
N, first = 1000, 2.0
schedules = {
    r"$\theta/\sqrt{k+1}$": diminishing(first),
    "staircase": lambda f, x, g, k: first / 2 ** int(np.log2(k / 20 + 1)),
    r"$\theta/(k+1)^2$": diminishing(first, power=2),
}
curves = {
    name: np.minimum.accumulate(record(subgradient_method, f, x0, N - 1, step=rule).gap(f_star))
    for name, rule in schedules.items()
}
count = np.arange(1, N + 1)
promised = bounds.diminishing_gap(count, first, f.G, R)
root, stairs, summable = curves.values()
assert np.all(root <= promised)
assert summable[-1] > 0.95 * summable[200] > 3 * max(root[-1], stairs[-1])

ax = plots.axes()
plots.convergence(
    ax,
    {name: (count, gaps) for name, gaps in curves.items()},
    bounds={r"bound for $\theta/\sqrt{k+1}$": (count, promised)},
    xscale="log",
    xlabel="iterates used",
    ylabel="best gap so far",
)
ax.legend(loc="lower left")
plots.show(
    ax,
    caption="Steps with an infinite sum keep making progress. Steps with a finite sum can run out of "
    "fuel: here the method comes to rest at a point that is not optimal.",
    alt="Two curves that keep falling under a dashed bound, and one that levels off.",
)

# %% [markdown]
# All these rules need some idea of the size of the subgradients, and the theorems need a bound on
# it. Drop that assumption, and things go badly. Take a kink between steep walls, $|x| + x^4$. One
# overshoot lands us on a steeper slope, which makes the next overshoot worse.
#
# The cure is to take only the direction from the subgradient, and to choose the *length* $h_k$ of
# the move ourselves: $\alpha_k = h_k/\|g_k\|$. These are **normalized** steps.

# %%
wall = bounds.walled(Norm(1))  # |x| + x^4
for name, rule in {"plain": diminishing(0.5), "normalized": normalized(diminishing(0.5))}.items():
    result = run(subgradient_method, wall, [2.0], step=rule, max_iter=200)
    print(f"{name}: {result.reason}, and the best value is below 0.05: {result.fun < 0.05}")

# %% [markdown]
# > **Theorem (Normalized steps).** Let $f$ be convex, and $G$-Lipschitz on the ball of radius $R$
# > about a minimizer $x_*$, with $x_0$ in that ball.
# > With moves of length $h = R/\sqrt N$, the best of $x_0, \dots, x_{N-1}$ has a gap
# > of at most $GR/\sqrt N$.
#
# The guarantee is the same as before, but the method no longer needs to be told $G$. And the slopes
# may be as wild as they like outside that ball.
#
# <details>
# <summary>Proof</summary>
#
# If some $g_k = 0$ we are done. Otherwise let $v_k = g_k^\top (x_k - x_*)/\|g_k\|$. This is the
# distance from $x_*$ to the plane through $x_k$ with normal $g_k$. [The three lines above](18_subgradient_methods.ipynb#three-lines-of-proof), with the
# unit vector in place of $g_k$, give $\min_{k<N} v_k \le (R^2 + N h^2)/(2Nh) = R/\sqrt N$. Take the
# $k$ that attains this, and let $y$ be the point of its plane that is nearest to $x_*$. On that
# plane the tangent at $x_k$ is level, so $f(x_k) \le f(y)$. Since $y$ is in the ball,
# $f(y) - f_* \le G v_k$. ∎
#
# </details>

# %% [markdown] tags=["method:polyak-step"]
# ## If you know how low you can go
#
# Go back to [the inequality for one step](18_subgradient_methods.ipynb#equation-one-step), and keep $\|g_k\|$ in place of $G$. Its right side is a
# parabola in $\alpha_k$. Why not take the step that minimizes it? That is **Polyak's step**,
#
# $$
# \alpha_k = \frac{f(x_k) - f_*}{\|g_k\|^2} ,
# $$
#
# which goes to where the tangent has fallen to the level $f_*$. It is long when we are far off and
# short when we are close, with nothing to tune. The least value of the parabola gives its
# guarantee.
#
# > **Theorem (Polyak step).** Let $f$ be convex, with a minimizer $x_*$ and subgradients of norm at most
# > $G$. Polyak's step removes at least $(f(x_k) - f_*)^2/\|g_k\|^2$ from $\|x_k - x_*\|^2$, and for every
# > $N$ the best of $N$ iterates has a gap of at most $GR/\sqrt N$.
#
# For there is only $R^2$ to remove, so the $N$ squared gaps add up to at most $G^2 R^2$.
#
# The catch is that we must know $f_*$. Sometimes we do: for equations or inequalities that have
# a solution, it is zero. Then the reward can be much greater than the bound suggests. If $f$ grows like a cone,
# $f(x) - f_* \ge \sigma \|x - x_*\|$, each step removes a fixed *fraction* $\sigma^2/G^2$ of the
# squared distance, and the rate is linear.

# %%
exact_fit = AbsoluteDeviations(A[:, :4], A[:, :4] @ [1, -2, 3, 0.5])
for name, rule in {"diminishing": diminishing(1), "Polyak": polyak_step(0)}.items():
    result = run(subgradient_method, exact_fit, np.zeros(4), step=rule, max_iter=200)
    print(f"{name} steps reach a gap of 1e-10 in 200 iterations: {result.fun < 1e-10}")

# %% [markdown] tags=["question"]
# > **Question.** You use Polyak's step on $\lvert x \rvert$ from $x = 3$, but guess $f_* = -1$.
# > What happens?
#
# <details>
# <summary>It ends up hopping between 1 and $-1$.</summary>
#
# **Yes.** Each step goes to where the tangent reaches $-1$, which is a distance 1 beyond the kink.
# The error of the guess becomes the height of the rattle.
#
# </details>
#
# <details>
# <summary>It converges, since a lower bound is safe.</summary>
#
# **No.** The step never falls below 1, because the supposed gap never does.
#
# </details>
#
# <details>
# <summary>It stops as soon as the value reaches 1.</summary>
#
# **No.** Stopping short is the price of a guess that is too high, such as $f_* = 1$.
#
# </details>

# %% [markdown]
# ## A support vector machine
#
# For a race we turn to the other famous kink of data analysis. Given biopsies $a_i$ with labels
# $y_i = \pm 1$ for malignant and benign, the **support vector machine** of
# [chapter 1](01_data_problems.ipynb#svm-hinge) minimizes
#
# <a id="equation-svm"></a>
#
# $$
# f(x) = \frac1n \sum_{i=1}^n \max(0,\, 1 - y_i a_i^\top x) + \frac{\mu}{2} \|x\|^2 .
# $$
#
# A sample costs nothing once it is on the right side with a margin of 1. So a subgradient step
# shrinks $x$ a little, and adds in the samples that are still short of their margin.
#
# The ridge makes $f$ strongly convex, and if we know $\mu$ we can turn that into steps too. [The
# acute angle](18_subgradient_methods.ipynb#equation-acute-angle) becomes $g^\top (x - x_*) \ge f(x) - f_* + \mu \|x - x_*\|^2/2$, so in [our three lines](18_subgradient_methods.ipynb#equation-one-step)
# the old squared distance is now multiplied by $1 - \alpha_k \mu$. Steps of order $1/(\mu k)$ then
# suffice.
#
# > **Theorem (Strong convexity).** Let $f$ be $\mu$-strongly convex with a minimizer on the set, and let the
# > subgradients that we meet have norm at most $G$. With $\alpha_k = 2/(\mu(k + 2))$, the mean of
# > $x_0, \dots, x_{N-1}$ with weights proportional to $k + 1$ has a gap of at most $2G^2/(\mu(N + 1))$.
#
# <details>
# <summary>Proof</summary>
#
# Multiply [the inequality for one step](18_subgradient_methods.ipynb#equation-one-step) by $(k + 1)/(2\alpha_k)$. With
# $V_k = \mu k(k + 1) \|x_k - x_*\|^2/4$, it gives $(k + 1)(f(x_k) - f_*) \le V_k - V_{k+1} + G^2/\mu$.
# Since $V_0 = 0$, the sum over $k < N$ is at most $NG^2/\mu$. Divide by the total weight $N(N + 1)/2$, and
# use convexity. ∎
#
# </details>
#
# That is much better than $1/\sqrt N$, though still far from the linear rate that smoothness would add.
# Exercise CH-6.5 has a version for moves of constant length, which costs a logarithm.
#
# Now the race. Each of five rules pays for one subgradient an iteration: the steps $R/(G\sqrt N)$ and
# $R/(G\sqrt{k+1})$, moves of length $R/\sqrt N$, the steps $1/(\mu(k + 1))$, and Polyak's. Each is told the
# constants that it asks for, with $G$ taken from the hinge alone. The referee, who knows $f_*$, solves the dual problem of
# [chapter 23](23_kkt.ipynb#the-support-vector-machine-through-its-dual).

# %%
samples, labels, _ = datasets.breast_cancer()
svm, n, N = HingeLoss(samples, labels, l2=0.01), len(labels), 1500
signed = labels[:, None] * samples / n
dual = quadprog(signed @ signed.T / svm.mu, -np.ones(n) / n, bounds=(0, 1))  # the referee
best_weights = dual.x @ signed / svm.mu
least, distance = svm(best_weights), np.linalg.norm(best_weights)

rules = {
    "constant": distance / (svm.G * np.sqrt(N)),
    "diminishing": diminishing(distance / svm.G),
    "normalized": normalized(distance / np.sqrt(N)),
    r"$1/(\mu k)$": diminishing(1 / svm.mu, power=1),
    "Polyak": polyak_step(least),
}
race = {
    name: run(subgradient_method, svm, np.zeros(30), step=rule, max_iter=N - 1)
    for name, rule in rules.items()
}

# %% tags=["hide-input"]
final = {name: result.fun - least for name, result in race.items()}
assert abs(least + dual.fun) < 1e-7
assert max(final, key=final.get) == "constant"
assert 5 * max(final["Polyak"], final[r"$1/(\mu k)$"]) < sorted(final.values())[2]
for result in race.values():
    assert np.mean(np.sign(samples @ result.x) == labels) > 0.97

count = np.arange(1, N + 1)
curves = {name: (count, np.minimum.accumulate(r.trace.gap(least))) for name, r in race.items()}
ax = plots.axes()
plots.convergence(ax, curves, xscale="log", xlabel="subgradients", ylabel="best gap so far")
ax.legend(loc="lower left")
plots.show(
    ax,
    caption=r"The rules that know $f_*$ or $\mu$ end far ahead, and the constant step comes last. "
    "Yet all five classify more than 97% of these biopsies correctly.",
    alt="Five falling curves on log-log axes, of which two end much lower than the others.",
)

# %% [markdown]
# The constant step is optimal in the worst case, and last in this race. It was sized for
# subgradients of length $G$, but once most samples have their margin, the real ones are far
# shorter. Yet even the loser is a good classifier. For that purpose, two digits are often all that
# anyone can use, and that is why so slow a method is so widely run.

# %% [markdown] tags=["method:switching-subgradient"]
# ## Constraints without projections
#
# A projection can be as hard as the problem itself. Suppose that the constraint comes as a convex
# function, $c(x) \le 0$. (Later chapters call it $g$, but here that letter is taken.) Several
# constraints are no harder, since we can take their maximum. At a point that breaks the constraint,
# a subgradient of $c$ makes an acute angle with the way to *every* feasible point, $x_*$ among
# them. So either function can guide us home, and we listen to whichever has a complaint.
#
# The **switching method** fixes an accuracy $\varepsilon$. If $c(x_k) \le \varepsilon$, it steps
# against a subgradient of $f$, with $\alpha_k = \varepsilon/\|g_k\|^2$. Otherwise it takes Polyak's
# step on $c$, aiming for the level 0. (In the listing, `as_positive` only checks its argument.)

# %%
plots.source(switching_subgradient)

# %% [markdown]
# > **Theorem (Switching).** Let $f$ and $c$ be convex with subgradients of norm at most $G$, and
# > let $x_*$ solve the constrained problem. If $N \ge G^2 R^2/\varepsilon^2$, one of
# > $x_0, \dots, x_{N-1}$ has both $c(x_k) \le \varepsilon$ and $f(x_k) - f_* \le \varepsilon$.
#
# To see why, use [the inequality for one step](18_subgradient_methods.ipynb#equation-one-step). While $c(x_k) > \varepsilon$, Polyak's step on $c$
# removes at least $c(x_k)^2/G^2$ from the squared distance to $x_*$. While $c(x_k) \le \varepsilon$
# but the gap exceeds $\varepsilon$, the step on $f$ removes more than
# $(2\varepsilon^2 - \varepsilon^2)/G^2$. Either way that is more than $\varepsilon^2/G^2$, and
# there is only $R^2$ to remove. The constraints have not added a single iteration to the bound.

# %% tags=["hide-input"]
centres, eps, corner = np.array([[-0.6, 0], [0.6, 0]]), 0.12, np.array([0, 0.8])
minus_one, cost = MaxAffine([[0, 0]], [-1]), MaxAffine([[0.45, -1]])
lens = Maximum(*(Norm(2).after(np.eye(2), -centre) + minus_one for centre in centres))
walk = record(switching_subgradient, cost, [0.9, -1.2], 40, constraint=lens, eps=eps)
levels = walk.info("level")
assert np.any((levels <= eps) & (walk.gap(cost(corner)) <= eps))

left, right = plots.panels(2)
grid = np.linspace(-1.35, 1.35, 91)
points = np.stack(np.meshgrid(grid, grid), axis=-1)[:, :, None]
outside = np.linalg.norm(points - centres, axis=-1).max(axis=-1) - 1
left.contourf(grid, grid, outside, [-1, 0], colors=[plots.SKY], alpha=0.3)
left.contour(grid, grid, outside, [eps], colors=[plots.GREY], linestyles=":", linewidths=1)
left.plot(*walk.x.T, "-", color=plots.BLUE, lw=0.8)
left.plot(*walk.x[levels <= eps].T, "o", color=plots.BLUE, label="follow $f$")
left.plot(*walk.x[levels > eps].T, "s", color=plots.RED, label="follow $c$")
plots.mark(left, corner)
left.set(xlabel="$x_1$", ylabel="$x_2$", aspect="equal", xlim=(-1.6, 1.3))
left.legend(loc="lower left")
right.axhline(eps, color=plots.GREY, ls=":", label=r"$\varepsilon$")
right.plot(walk.gap(cost(corner)), color=plots.BLUE, label="$f(x_k) - f_*$")
right.plot(levels, color=plots.RED, label="$c(x_k)$")
right.set(xlabel="iteration $k$", ylabel="value")
right.legend()
plots.show(
    left,
    caption="A linear cost over the overlap of two discs. The method follows the cost until it "
    r"crosses the dotted line $c = \varepsilon$, and is then sent back. Soon both errors are small.",
    alt="A path that crosses a lens and bounces along its edge to the tip, and two error curves.",
)

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (The last iterate is not covered).** The theorems are about the best point or the
# > mean. For the last iterate the same bound is false. We need not hunt for a counterexample:
# > `worst_case` of [chapter 7](07_lower_bounds.ipynb#the-exact-worst-case) finds the worst function of all. Here
# > $G = R = 1$ and $N = 9$, so the bound is $1/3$.

# %%
for name, method, options in (
    ("mean", averaged_subgradient, {}),
    ("best", subgradient_method, {"best": True}),
    ("last", subgradient_method, {}),
):
    worst = worst_case(method, LipschitzConvex(1), 8, step=1 / 3, **options)
    print(f"worst gap of the {name} point: {worst.value:.3f}")

# %% [markdown]
# > **Pitfall (The subgradient does not get small).** On $|x|$ it has length 1 at every point but
# > one. So our usual stopping test may never fire, however good the point is, and `run` honestly
# > reports that its budget ran out. On a bounded set there is a better test, which you will build
# > in exercise.

# %%
result = run(subgradient_method, Norm(1), [np.pi], step=diminishing(1), max_iter=1000)
print(f"{result.reason}; certificate {result.certificate}; gap under 0.001: {result.fun < 0.001}")

# %% [markdown]
# > **Pitfall (It steps over the kinks that you wanted).** The point of the lasso is its exact
# > zeros, and the minimizer in [chapter 17](17_subgradients.ipynb#six-weights-that-are-exactly-zero) had six. The subgradient method hops back and forth
# > across each of them.

# %%
lasso_objective = Differentiable(LeastSquares(*datasets.diabetes()[:2])) + 0.1 * Norm(1)
x = run(subgradient_method, lasso_objective, x0, step=diminishing(0.3), max_iter=1000).x
print(f"weights under 0.01: {np.sum(np.abs(x) < 0.01)}; exactly zero: {np.sum(x == 0)}")

# %% [markdown]
# > **Pitfall (Lipschitz on the set is not enough).** On the line $x_2 = 0$, the function
# > $|x_1| + 100 x_2$ has slope 1. But its subgradients point almost straight off the line, and the
# > projection undoes nearly all of a normalized move. $G$ has to bound the subgradients that the
# > method is really given.

# %%
skewed = Norm(1).after([[1, 0]]) + MaxAffine([[0, 100]])
line = Box([-np.inf, 0], [np.inf, 0])
gap = record(averaged_subgradient, skewed, [1, 0], 99, step=normalized(0.1), domain=line).fun[-1]
print(f"gap after 100 iterates: {gap:.2f}; the bound with G = 1 would be 0.10")

# %% [markdown]
# > **In practice.** An iteration costs one subgradient and stores one vector. Use the method when
# > the dimension is huge, a rough answer will do, and you know nothing more about $f$. Try
# > normalized, diminishing steps, tune the first one by powers of ten, and keep the best point. If
# > you do know more, use it. A simple penalty such as the 1-norm is better handled as in
# > [chapter 20](20_proximal.ipynb#proximal-gradient), and a maximum that you can see inside can be smoothed, as in
# > [chapter 21](21_fenchel.ipynb#nesterov-smoothing). For many digits in few dimensions, go on to
# > [chapter 19](19_cutting_planes.ipynb).
#
# ## Summary
#
# - For a convex $f$, a negative subgradient may point uphill. But from a point that is not optimal, a
#   short enough step along it gets nearer to the minimizer.
# - With subgradients of norm at most $G$, the bound has a term for the journey
#   and a term for the rattle. Balancing them gives
#   $GR/\sqrt N$, for the best iterate or the mean, and that is sharp.
# - To converge, let the steps shrink to zero with an infinite sum.
#   Normalizing them removes the need to know $G$.
#   Knowing $f_*$ or $\mu$ buys better steps.
# - The same argument handles constraints, by projecting or by switching.
#
# The table checks these results and their variants, each on random functions and, where one is
# known, on a worst case.

# %%
guarantee_table("18", seed)

# %% [markdown]
# ## Exercises
#
# Two of these number the steps from 1, since the sums are tidier that way, and they say so. For a
# proof, the checker tests the quantities that the proof produces, and the argument itself where the
# title says "Checked proof".

# %% [markdown] tags=["exercise:WR-9.inline-1"]
# ### Bounded subgradients make a Lipschitz function
#
# **Exercise WR-9.inline-1** · ★☆☆
#
# Use one subgradient at $x$ and one at $y$ to trap $f(x) - f(y)$ between two inner products.
# Conclude that $f$ is $G$-Lipschitz if all its subgradients have norm at most $G$. Write
# `lipschitz_bracket(A, b, x, y)` for $f(x) = \max_i (a_i^\top x + b_i)$, where each piece is the
# only active one somewhere. It returns the lower end, the upper end, and the least Lipschitz
# constant of $f$. The checker keeps $x$ and $y$ off the kinks.
#
# <details>
# <summary>Hint 1</summary>
#
# Write the subgradient inequality twice, with the roles of $x$ and $y$ exchanged.
#
# </details>


# %% tags=["stub"]
def lipschitz_bracket(A, b, x, y):
    """Return (lower end, upper end, G)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The inequalities at $y$ and at $x$ give
#
# $$
# g_y^\top (x - y) \le f(x) - f(y) \le g_x^\top (x - y).
# $$
#
# By Cauchy–Schwarz both ends are at most $G\|x - y\|$ in size. Every subgradient of our $f$ is a
# mixture of the $a_i$, so $G = \max_i \|a_i\|$ will do. Nothing less will: a short step along the
# longest $a_i$, where it is the only active piece, has exactly that slope.
#
# </details>


# %% tags=["solution"]
def lipschitz_bracket(A, b, x, y):
    """Return (lower end, upper end, G)."""
    g_x, g_y = A[np.argmax(A @ x + b)], A[np.argmax(A @ y + b)]
    return g_y @ (x - y), g_x @ (x - y), np.linalg.norm(A, axis=1).max()


# %% tags=["check"]
check("WR-9.inline-1", lipschitz_bracket)

# %% [markdown] tags=["exercise:X-18.2"]
# ### A classifier that stops trying
#
# **Exercise X-18.2** · ★☆☆
#
# The function below is meant to give a subgradient of [the chapter's support vector machine](18_subgradient_methods.ipynb#equation-svm), whose
# samples are the rows of `A`. But with it, the subgradient method never leaves $x = 0$. Find the
# fault. Write `hinge_subgradient(A, y, mu, x)`, which returns a true subgradient, without using
# `HingeLoss`.
#
# <details>
# <summary>Hint 1</summary>
#
# Where is the kink of $\max(0, 1 - m)$?
#
# </details>


# %% tags=["given"]
def lazy_subgradient(A, y, mu, x):
    pulling = y * (A @ x) < 0
    return mu * x - A.T @ (y * pulling) / len(y)


# %% tags=["stub"]
def hinge_subgradient(A, y, mu, x):
    """Return a subgradient at x."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Only the misclassified samples pull, but the hinge also charges for those that are right by a
# margin of less than 1. The code is a subgradient of a different loss, $\max(0, -m)$, which $x = 0$
# minimizes. The margin is what stops the ridge from shrinking $x$ to nothing. A sample with a
# margin of exactly 1 may pull with any share of its force.
#
# </details>


# %% tags=["solution"]
def hinge_subgradient(A, y, mu, x):
    """Return a subgradient at x."""
    pulling = y * (A @ x) < 1
    return mu * x - A.T @ (y * pulling) / len(y)


# %% tags=["check"]
check("X-18.2", hinge_subgradient)

# %% [markdown] tags=["exercise:X-18.4"]
# ### Checked proof: the journey and the rattle
#
# **Exercise X-18.4** · ★★☆
#
# Here `x` is the projected subgradient method with a constant step $\alpha$, and `x_star` minimizes
# the convex `f` on the set `C`. You have `f.convex(y, x)`, the tangent at $x$ under $f(y)$;
# `f.lipschitz(x)`, which says $\|g\|^2 \le G^2$; and `C.optimal(y, x[k + 1])`, the [obtuse angle](15_projections.ipynb#theorem-obtuse-angle) of
# the projection. Write `prove_total_gap(p, f, C, x, x_star, G, alpha)`, which returns a proof that
#
# $$
# \sum_{i<k} (f(x_i) - f_*) \le \frac{\|x_0 - x_*\|^2}{2\alpha} + \frac{k \alpha G^2}{2} .
# $$
#
# <details>
# <summary>Hint 1</summary>
#
# `p.telescope(V, by, drop=gap)` proves that $V_k$ plus the gaps so far is at most $V_0$. Let $V$
# pay for the rattle as well.
#
# </details>


# %% tags=["stub"]
def prove_total_gap(p, f, C, x, x_star, G, alpha):
    """Return the proved claim. The number of the step is p.k."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Divide the three lines by $2\alpha$. They say that
# $V_k = \|x_k - x_*\|^2/(2\alpha) - k\alpha G^2/2$ falls by at least the gap. The square that is
# left over is what the projection cut off.
#
# </details>


# %% tags=["solution"]
def prove_total_gap(p, f, C, x, x_star, G, alpha):
    """Return the proved claim. The number of the step is p.k."""
    k = p.k
    V = norm(x[k] - x_star) ** 2 / (2 * alpha) - k * alpha * G**2 / 2
    by = (
        f.convex(x_star, x[k]) + alpha / 2 * f.lipschitz(x[k]) + C.optimal(x_star, x[k + 1]) / alpha
    )
    return p.telescope(V, by, drop=f(x[k]) - f(x_star))


# %% tags=["check"]
check("X-18.4", prove_total_gap)

# %% [markdown] tags=["exercise:WR-9.1"]
# ### Why slowly vanishing steps are enough
#
# **Exercise WR-9.1** · ★★☆
#
# Let $\alpha_1 \ge \alpha_2 \ge \dots > 0$ tend to 0, with an infinite sum. Prove that
# $\sum_{k \le T} \alpha_k^2 / \sum_{k \le T} \alpha_k \to 0$. Given $\varepsilon$, split the
# numerator after $K$ terms into a head and a tail, and make each at most $\varepsilon/2$ times the
# denominator.
#
# Write `split_points(alpha, eps)`, where `alpha(k)` is step number $k \ge 1$, and
# $\alpha_1 > \varepsilon/2$. It returns the least $K$ such that $\alpha_k \le \varepsilon/2$ for
# all $k > K$, and the least $T \ge K$ at which the head is small enough.
#
# <details>
# <summary>Hint 1</summary>
#
# In the tail, $\alpha_k^2 \le (\varepsilon/2) \alpha_k$. The head is a fixed number.
#
# </details>


# %% tags=["stub"]
def split_points(alpha, eps):
    """Return (K, T)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Since the steps vanish, some $K$ has $\alpha_k \le \varepsilon/2$ for all $k > K$. Then
# $\sum_{K < k \le T} \alpha_k^2 \le (\varepsilon/2) \sum_{k \le T} \alpha_k$ for every $T$. The
# head $\sum_{k \le K} \alpha_k^2$ does not depend on $T$, while the denominator grows without
# limit. So from some $T$ on the head is also at most $\varepsilon/2$ times that sum, and the ratio
# is at most $\varepsilon$.
#
# </details>


# %% tags=["solution"]
def split_points(alpha, eps):
    """Return (K, T)."""
    K, head, total = 0, 0.0, 0.0
    while alpha(K + 1) > eps / 2:
        K += 1
        head, total = head + alpha(K) ** 2, total + alpha(K)
    T = K
    while head > eps / 2 * total:
        T += 1
        total += alpha(T)
    return K, T


# %% tags=["check"]
check("WR-9.1", split_points)

# %% [markdown] tags=["exercise:WR-9.2"]
# ### Why the square root
#
# **Exercise WR-9.2** · ★★☆
#
# Take the steps $\alpha_k = \theta/k^p$ for $k = 1, \dots, T$, with $0 < p < 1$. Bound the sums in
# the [theorem on any steps](18_subgradient_methods.ipynb#theorem-any-steps), to get a closed formula. Up to a logarithm it falls like $T^{-r}$. Find
# $r$, and show that it is largest at $p = 1/2$. Write `power_step_bound(p, T, theta, R, G)`, which
# returns your bound and $r$. The checker accepts any bound from the one with exact sums up to
# $2/(1 - p)$ times that.
#
# <details>
# <summary>Hint 1</summary>
#
# Compare $\sum k^{-2p}$ with an integral, and treat $p = 1/2$ apart. In the denominator, each step
# is at least the last one.
#
# </details>


# %% tags=["stub"]
def power_step_bound(p, T, theta, R, G):
    """Return (bound, r)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The steps add up to at least $T \cdot \theta T^{-p}$. Their squares add up to at most
# $\theta^2 S$, where $S = 1 + \int_1^T t^{-2p}\, dt$. So the gap is at most
#
# $$
# \frac{R^2 + G^2 \theta^2 S}{2 \theta\, T^{1-p}}, \qquad S = 1 + \frac{T^{1-2p} - 1}{1 - 2p},
# $$
#
# with $S = 1 + \ln T$ at $p = 1/2$. For $p > 1/2$ the number $S$ stays bounded, and $r = 1 - p$.
# For $p < 1/2$ it grows like $T^{1-2p}$, and $r = p$. Thus $r = \min(p, 1 - p)$, which peaks at
# $1/2$. This is a statement about large $T$. For a fixed $T$ and $\theta$, another power may give a
# smaller bound.
#
# </details>


# %% tags=["solution"]
def power_step_bound(p, T, theta, R, G):
    """Return (bound, r)."""
    S = 1 + (np.log(T) if p == 0.5 else (T ** (1 - 2 * p) - 1) / (1 - 2 * p))
    return (R**2 + (G * theta) ** 2 * S) / (2 * theta * T ** (1 - p)), min(p, 1 - p)


# %% tags=["check"]
check("WR-9.2", power_step_bound)

# %% [markdown] tags=["exercise:X-18.1"]
# ### Steps that measure the slopes
#
# **Exercise X-18.1** · ★★☆
#
# On a set of diameter $D$ we can do without both $G$ and $N$. Take
#
# $$
# \alpha_k = \frac{D}{\sqrt{2 (\|g_0\|^2 + \dots + \|g_k\|^2)}} ,
# $$
#
# and project after each step. Write the generator `self_scaling(f, x0, domain, D)`, which yields
# $x_0, x_1, \dots$ for ever. It may call `f.subgrad` and `domain.project`, and must stay put if
# $g_0 = 0$. Then prove
# that the plain mean of $N$ iterates has a gap of at most $\sqrt2\, GD/\sqrt N$.
#
# <details>
# <summary>Hint 1</summary>
#
# For the proof, divide the inequality for one step by $2\alpha_k$ *before* you add, and bound each
# distance by $D$.
#
# </details>


# %% tags=["stub"]
def self_scaling(f, x0, domain, D):
    """Yield x0, x1, x2, ..."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Write $d_k = \|x_k - x_*\|$ and $S_k = \sum_{i \le k} \|g_i\|^2$. One step gives
# $f(x_k) - f_* \le (d_k^2 - d_{k+1}^2)/(2\alpha_k) + \alpha_k \|g_k\|^2/2$. In the sum over
# $k < N$, each $d_k^2$ has a coefficient that is not negative, because the steps shrink. So the
# first terms add up to at most $D^2/(2\alpha_{N-1}) = D\sqrt{S_{N-1}/2}$. Since
# $\|g_k\|^2/\sqrt{S_k} \le 2(\sqrt{S_k} - \sqrt{S_{k-1}})$, the second terms add up to at most the
# same. The mean gap is at most $D\sqrt{2S_{N-1}}/N \le \sqrt2\, GD/\sqrt N$. Do this for each
# coordinate separately, and you have AdaGrad.
#
# </details>


# %% tags=["solution"]
def self_scaling(f, x0, domain, D):
    """Yield x0, x1, x2, ..."""
    x, squares = x0, 0.0
    while True:
        yield x
        g = f.subgrad(x)
        squares += g @ g
        if squares > 0:
            x = domain.project(x - D / np.sqrt(2 * squares) * g)


# %% tags=["check"]
check("X-18.1", self_scaling)

# %% [markdown] tags=["exercise:X-18.3"]
# ### Knowing when to stop
#
# **Exercise X-18.3** · ★★☆
#
# We minimize a convex $f$ over the ball $\|x\| \le r$. A run has left us points $x_k$, values
# $f(x_k)$ and subgradients $g_k$, one for each row, and positive weights $w_k$, such as its steps.
# Each tangent lies under $f$, and so does their weighted mean. Write
# `certified_floor(points, values, slopes, weights, r)`, which returns the least value of that mean
# over the ball. It is a lower bound on $f_*$, so the best value seen, less this floor, is a
# certificate.
#
# <details>
# <summary>Hint 1</summary>
#
# The mean is an affine function $c + \bar g^\top z$. The weights need not add up to 1.
#
# </details>


# %% tags=["stub"]
def certified_floor(points, values, slopes, weights, r):
    """Return a lower bound on the least value of f over the ball."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Scale the weights to add up to 1. The mean tangent has $\bar g = \sum_k w_k g_k$ and
# $c = \sum_k w_k (f(x_k) - g_k^\top x_k)$, and its least value on the ball is $c - r\|\bar g\|$. No
# single subgradient need get small. But if a minimizer is strictly inside the ball, their *mean*
# does as the bound falls, for they cancel across the kinks. In fact our
# three-line proof used nothing about $f$ except these tangents. So with the steps as weights, the
# certificate obeys the same bound as the gap, with $2r$ in place of $R$.
#
# </details>


# %% tags=["solution"]
def certified_floor(points, values, slopes, weights, r):
    """Return a lower bound on the least value of f over the ball."""
    w = weights / weights.sum()
    return w @ (values - np.sum(slopes * points, axis=1)) - r * np.linalg.norm(w @ slopes)


# %% tags=["check"]
check("X-18.3", certified_floor)

# %% [markdown] tags=["exercise:CH-6.5"]
# ### Normalized steps with curvature
#
# **Exercise CH-6.5** · ★★★
#
# Let $f$ be $\mu$-strongly convex on a closed convex set, where its subgradients have norm at most
# $G$. Run the projected method with moves of a constant length $h < G/\mu$. Write
# $d_k = \|x_k - x_*\|$, and find $q < 1$ such that
#
# $$
# d_{k+1}^2 \le q\, d_k^2 - \frac{2h}{G} (f(x_k) - f_*) + h^2 .
# $$
#
# Add these up for $k < N$, with weights that make the distances telescope, and so bound the gap at
# the weighted mean of $x_0, \dots, x_{N-1}$. Show too that no point of the set can be far from
# $x_*$. Write `curved_plan(mu, G, h, N, R, eps)`, which returns a dictionary:
#
# | key | value |
# |---|---|
# | `weights` | the $N$ weights, scaled to add up to 1 |
# | `bound` | the bound on the gap, with the geometric series summed exactly |
# | `count` | a number of iterates that makes the bound at most $\varepsilon$, if instead $h = \varepsilon/G$ |
# | `radius` | a bound on $R$ in terms of $\mu$ and $G$ alone |
#
# The last two may be up to twice the best possible.
#
# <details>
# <summary>Hint 1</summary>
#
# Strong convexity gives $g^\top (x - x_*) \ge f(x) - f_* + \mu \|x - x_*\|^2/2$. Then use
# $1/\|g\| \ge 1/G$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Divide the inequality for step $k$ by $q^{k+1}$.
#
# </details>


# %% tags=["stub"]
def curved_plan(mu, G, h, N, R, eps):
    """Return a dictionary with the four keys of the table."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Write $\Delta_k$ for the gap. With the first hint and $q = 1 - \mu h/G$,
#
# $$
# d_{k+1}^2 \le q\, d_k^2 - \frac{2h}{G} \Delta_k + h^2 .
# $$
#
# Divide by $q^{k+1}$ and add. The distances telescope to at most $R^2$, and $\Delta_k$ gets a
# weight proportional to $q^{-k}$. The sum of the $q^{-(k+1)}$ is $(q^{-N} - 1)/(1 - q)$. Dividing
# by it, and using [Jensen's inequality](02_convexity.ipynb#lemma-jensens-inequality),
#
# $$
# f(\bar x_N) - f_* \le \frac{\mu R^2}{2 (q^{-N} - 1)} + \frac{Gh}{2} .
# $$
#
# For $h = \varepsilon/G$ the second term is $\varepsilon/2$. So is the first, once
# $q^{-N} \ge 1 + \mu R^2/\varepsilon$. As $-\ln q \ge \mu\varepsilon/G^2$, it is enough that
# $N \ge (G^2/\mu\varepsilon) \ln(1 + \mu R^2/\varepsilon)$.
#
# Finally, the first hint gives $GR \ge \Delta_0 + \mu R^2/2$, and so $R \le 2G/\mu$. Strong
# convexity at the minimizer adds that $\Delta_0 \ge \mu R^2/2$, which improves this to
# $R \le G/\mu$. A parabola attains that. So no function is both strongly convex and Lipschitz on
# the whole space.
#
# </details>


# %% tags=["solution"]
def curved_plan(mu, G, h, N, R, eps):
    """Return a dictionary with the four keys of the table."""
    q = 1 - mu * h / G
    weights = q ** -np.arange(N)
    return {
        "weights": weights / weights.sum(),
        "bound": mu * R**2 / (2 * (q**-N - 1)) + G * h / 2,
        "count": np.ceil(G**2 / (mu * eps) * np.log1p(mu * R**2 / eps)),
        "radius": G / mu,
    }


# %% tags=["check"]
check("CH-6.5", curved_plan)

# %% [markdown] tags=["exercise:X-18.5"]
# ### Checked proof: steps that know the curvature
#
# **Exercise X-18.5** · ★★☆
#
# Here `f` is $\mu$-strongly convex with the minimizer `x_star`, and `x` is the subgradient method
# with the steps $2/(\mu(k + 2))$. The fact `f.strongly_convex(y, x)` is the lower parabola at $x$,
# and $g_k$ is `f.subgrad(x[k])`. With $V_k = \mu k(k + 1) \|x_k - x_*\|^2/4$, write
# `prove_curved_step(p, f, x, x_star, mu)`, which returns a proof that
#
# $$
# (k + 1)(f(x_k) - f_*) + V_{k+1} \le V_k + \|g_k\|^2/\mu .
# $$
#
# <details>
# <summary>Hint 1</summary>
#
# One fact is enough. Its weight must cancel the values of $f$.
#
# </details>


# %% tags=["stub"]
def prove_curved_step(p, f, x, x_star, mu):
    """Return the proved claim. The number of the step is p.k."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Take strong convexity from $x_k$ to $x_*$, with the weight $k + 1$. The step is chosen so that the
# distances and the inner products cancel too, and $\|g_k\|^2/(\mu(k + 2))$ is left over.
#
# </details>


# %% tags=["solution"]
def prove_curved_step(p, f, x, x_star, mu):
    """Return the proved claim. The number of the step is p.k."""
    k = p.k
    V, gap = mu * k * (k + 1) / 4 * norm(x[k] - x_star) ** 2, f(x[k]) - f(x_star)
    claim = (k + 1) * gap + V.at(k + 1) <= V + norm(f.subgrad(x[k])) ** 2 / mu
    return p.show(claim, (k + 1) * f.strongly_convex(x_star, x[k]))


# %% tags=["check"]
check("X-18.5", prove_curved_step)

# %% [markdown] tags=["exercise:X-18.6"]
# ### Tune it on the diabetes data
#
# **Exercise X-18.6** · ★★☆
#
# The checker picks five of the diabetes measurements, and puts them and the scores in unknown
# units. Write `regression_steps(A, b)`, which returns a step, or a rule `step(f, x, g, k)`, for
# least absolute deviations. From $x_0 = 0$, the best value after 200 steps must be within 0.1% of
# the least. Try the chapter's rules on its own data first.
#
# <details>
# <summary>Hint 1</summary>
#
# A move has the units of $x$, which are those of $b$ over those of $A$.
#
# </details>


# %% tags=["stub"]
def regression_steps(A, b):
    """Return a step or a rule."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Normalized steps need no $G$, only a guess at the distance $R$. Since $Ax_*$ is about as long as
# $b$, the ratio $\|b\|/\|A\|_2$ has the right units and about the right size. Lengths that shrink
# like $1/k$ still have an infinite sum, and on these data they quiet the rattle sooner than
# $1/\sqrt k$.
#
# </details>


# %% tags=["solution"]
def regression_steps(A, b):
    """Return a step or a rule."""
    return normalized(diminishing(np.linalg.norm(b) / np.linalg.norm(A, 2), power=1))


# %% tags=["check"]
check("X-18.6", regression_steps)

# %% [markdown]
# ## Further reading
#
# - Wright and Recht, section 9.2.1, go through the step rules one by one.
# - Chewi, section 6.2, has the switching method, and section 6.4 the matching lower bounds.
# - Nothing in the three-line proof needs the Euclidean distance in particular. Measuring progress
#   in another way leads to mirror descent, in [chapter 22](22_mirror_descent.ipynb#why-the-dimension-hardly-matters).
# - The biopsies are the Wisconsin data of Wolberg and others (1995), and the diabetes records are
#   those of Efron and others (2004). Both come with scikit-learn. The typos are ours.
