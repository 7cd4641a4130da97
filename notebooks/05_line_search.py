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
# # Line searches and descent directions
#
# The step $1/L$ has two flaws. We seldom know $L$, and when we do, it describes the most sharply
# curved spot in the whole landscape, which we may have left behind long ago. In this chapter we
# stop prescribing the step and start asking for it: try one, look at the function, and adjust. Two
# simple tests will tell us when a step is good enough, and they will work for any direction that
# points downhill and stays clear of a right angle to the gradient.
#
# *Read alongside:* Wright and Recht, sections 3.3 to 3.6 and A.3; Tunçel, sections 2.3 to 2.5; Sra,
# section 3.1.

# %%
import numpy as np

from optlib import Function, State, plots, record, run
from optlib.analysis.proofs import norm
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch05 as bounds
from optlib.functions.logistic import Logistic
from optlib.functions.quadratic import Quadratic
from optlib.io import datasets
from optlib.methods.descent import (
    barzilai_borwein,
    descent,
    negative_curvature_descent,
    scaled_gradient,
    short_step,
)
from optlib.methods.gradient import gradient_descent
from optlib.methods.lanczos import lanczos
from optlib.methods.line_search import Backtracking, StrongWolfe, WeakWolfe, exact_search
from optlib.methods.plain_searches import as_search, plain_backtracking, plain_wolfe
from optlib.methods.ray import Point, bisect, interpolate

# %% tags=["parameters"]
seed = 0  # draws the starts of Lanczos, and the instances on which the guarantees are checked
ridge = 0.001  # the weight of the ridge penalty

# %% [markdown]
# ## A step that is far too safe
#
# We return to the logistic regression of [chapter 2](02_convexity.ipynb#a-solver-says-it-is-done), which tells malignant from benign
# tumours in 569 biopsies, now with a lighter ridge:
#
# $$
# f(x) = \frac1n \sum_{i=1}^n \log\left(1 + e^{-y_i a_i^\top x}\right) + \frac{\lambda}{2}\|x\|^2 .
# $$
#
# We saw there that only the samples that the model is
# unsure of contribute curvature. At $x = 0$ it is unsure of them all, and that is where $L$ is
# attained. A few steps later most samples are settled, and the landscape has gone soft.

# %%
A, y, _ = datasets.breast_cancer()
f, x0 = Logistic(A, y, l2=ridge), np.zeros(30)
f_star = run(barzilai_borwein, f, x0, tol=1e-9).fun  # we meet this method at the end
timid = record(gradient_descent, f, x0, 600, step=1 / f.L)

# %% tags=["hide-input"]
here = Point.of(f, timid.x[50])
multiples = np.linspace(0, 500, 150)
change = np.array([f(here.x - m / f.L * here.grad) - here.fun for m in multiples])
visits = np.unique(np.geomspace(1, 600, 25).astype(int))
curvatures = [np.linalg.eigvalsh(f.hess(x))[-1] for x in timid.x[visits]]
assert curvatures[-1] < f.L / 10
assert multiples[change.argmin()] > 50

left, right = plots.panels(2)
left.semilogx(visits, curvatures, color=plots.BLUE, label="at the iterate")
left.axhline(f.L, color=plots.INK, ls="--", lw=1.2, label="$L$")
left.set(xlabel="iteration $k$", ylabel="largest curvature", ylim=(0, None))
left.legend(loc="center right")
right.plot(multiples, change, color=plots.BLUE)
plots.mark(right, (1, f(timid.x[51]) - here.fun), "the step we take", marker="o")
right.set(xlabel="step, in multiples of $1/L$", ylabel="change in $f$ from $x_{50}$")
plots.show(
    left,
    caption="Gradient descent soon reaches ground that is over ten times less curved than $L$ allows "
    "for (left). At iteration 50, it stops at the very top of a long slope (right).",
    alt="A curvature that falls far below a dashed line, and a dot at the left rim of a wide dip.",
)

# %% [markdown] tags=["method:line-search-descent"]
# The right panel is the picture for this whole chapter. Stand at $x$, with gradient $g$, and face
# in a direction $p$. All that matters now is a function of one variable,
#
# $$
# \phi(\alpha) = f(x + \alpha p), \qquad \phi'(0) = g^\top p .
# $$
#
# If $\phi'(0) < 0$ we call $p$ a **descent direction**. A **line search** samples $\phi$ until it
# finds a step that it likes. The method around it has hardly anything left to do. In the listing,
# a `Point` holds an $x$ together with its value and gradient.

# %%
plots.source(descent)

# %% [markdown]
# ## Two ways to go wrong
#
# Which steps should it like? "Any that lowers $f$" sounds reasonable, and fails on the simplest
# function there is. Both runs below lower $x^2/2$ at every step, and neither gets anywhere near
# zero.

# %% tags=["hide-input"]
bowl = Quadratic([[1.0]])
rules = {
    "too long": lambda f, x, g, k: 2 - 0.5 ** (k + 2),
    "too short": lambda f, x, g, k: 0.5 ** (k + 2),
}
grid = np.linspace(-1.1, 1.1, 100)
for ax, (title, rule) in zip(plots.panels(2, height=2.8), rules.items(), strict=True):
    stuck = record(gradient_descent, bowl, [1.0], 25, step=rule)
    assert np.all(np.diff(stuck.fun) < 0)
    assert stuck.fun[-1] > 0.16
    ax.plot(grid, grid**2 / 2, color=plots.GREY)
    plots.path(ax, np.c_[stuck.x, stuck.fun], "gradient descent", markersize=5)
    ax.set(xlabel="$x$", ylabel="$f(x)$", title=title)
    ax.legend().remove()
plots.show(
    ax,
    caption="Long steps can waste their length by crossing the valley, and short ones can peter out. "
    "The values fall for ever, but to the wrong limit.",
    alt="Iterates that hop between the sides of a parabola, and iterates that stop halfway down one.",
)

# %% [markdown] tags=["method:backtracking-line-search"]
# So we need two tests, one against each failure.
#
# ## Not too long
#
# The hopping run travels far and gains little. Let us make it pay by the mile. The slope at the
# start forecasts a fall of $\alpha |\phi'(0)|$, and **Armijo's condition** insists on a fixed share
# $0 < c_1 < 1$ of that:
#
# <a id="equation-armijo"></a>
#
# $$
# \phi(\alpha) \le \phi(0) + c_1 \alpha\, \phi'(0) .
# $$
#
# Every short enough step passes, since near zero $\phi$ follows its tangent. That suggests a
# search. Begin with a bold trial $\bar\alpha$, and multiply it by a factor $\tau < 1$ until it
# passes. This is **backtracking**. In the listing, `slope` is $\phi'$. The adapter `as_search` builds
# $\phi$ and $\phi'$ from $f$, $x$ and $p$, so that `descent` can use such a rule.

# %%
plots.source(plain_backtracking)

# %% [markdown]
# Backtracking has no test against short steps, and needs none. It only settles for a step when one
# a little longer has just failed, and on a smooth function only long steps fail.
#
# > **Lemma (Backtracking stops in time).** If $f$ is $L$-smooth and $g^\top p < 0$, backtracking
# > returns $\bar\alpha$ or a step
# >
# > $$\alpha \ge 2\tau (1 - c_1) \frac{|g^\top p|}{L \|p\|^2} .$$
#
# To see it, recall the [ceiling](02_convexity.ipynb#lemma-ceiling) of [chapter 2](02_convexity.ipynb#the-tangent-and-a-ceiling-over-it):
# $\phi(\alpha) \le \phi(0) + \alpha g^\top p + L\alpha^2\|p\|^2/2$. This parabola, and $\phi$ with it, is under
# *Armijo's line*, the right side of the condition, up to $\alpha = 2(1 - c_1)|g^\top p| / (L\|p\|^2)$. So the last failure,
# $\alpha/\tau$, lay beyond that point.
#
# For $p = -g$ and $\tau = 1/2$, the step is at least the smaller of $\bar\alpha$ and $(1 - c_1)/L$. With a bold
# first trial, then, at worst we nearly match the step that required us to know $L$. Here we do much better.

# %% tags=["hide-input"]
c1 = 0.1
armijo_search = as_search(plain_backtracking, c1=c1)
bold = record(descent, f, x0, 100, search=armijo_search, step=100)
floor = bounds.backtracking_step(-1, 1, f.L, c1, 0.5)
assert bold.info("step").min() >= floor
assert np.median(bold.info("step")) > 20 / f.L

fall = -here.grad @ here.grad
steps = np.linspace(0, 330, 150)
trials = 300 * 0.5 ** np.arange(8)
found = armijo_search(f, here, -here.grad, 300).info["step"]
left, right = plots.panels(2)
left.plot(steps, [f(here.x - a * here.grad) - here.fun for a in steps], label=r"$\phi$")
left.plot(steps, c1 * steps * fall, "--", color=plots.INK, lw=1.2, label="Armijo's line")
for number, a in enumerate(trials[trials >= found], 1):
    spot = (a, f(here.x - a * here.grad) - here.fun)
    left.plot(*spot, "o", color=plots.INK)
    left.annotate(f"trial {number}", spot, xytext=(2, -14), textcoords="offset points")
left.set(xlabel=r"step $\alpha$", ylabel="change in $f$ from $x_{50}$", xlim=(0, 370))
left.legend(loc="upper left")
right.semilogy(bold.info("step"), ".", color=plots.BLUE, label="steps taken")
right.axhline(floor, color=plots.INK, ls="--", lw=1.2, label="the lemma: $0.9/L$")
right.set(xlabel="iteration $k$", ylabel=r"step $\alpha$")
right.legend(loc="lower right", bbox_to_anchor=(1, 0.08))
plots.show(
    left,
    caption="Backtracking halves its trial until it is under the line (left). Over a whole run, its "
    "typical step is more than twenty times $1/L$ (right).",
    alt="Numbered trials move left along a curve until one is below a dashed line; dots high above a level line.",
)

# %% [markdown] tags=["question"]
# > **Question.** You backtrack along $-g$ on $x^2/200$, where $1/L = 100$, and every search begins
# > with the trial 1. Which steps do you take?
#
# <details>
# <summary>Steps near 100, as [the lemma](05_line_search.ipynb#lemma-backtracking-stops-in-time) promises.</summary>
#
# **No.** The lemma has two branches. Its floor applies only after a trial has failed, and here none
# does.
#
# </details>
#
# <details>
# <summary>Steps that grow as the gradient shrinks.</summary>
#
# **No.** Backtracking never lengthens a trial. Armijo's test along $-g$ on a parabola does not even
# depend on $x$.
#
# </details>
#
# <details>
# <summary>Always 1, the trial that you began with.</summary>
#
# **Yes.** The first trial passes every time, so the run is a hundred times more timid than $1/L$ in
# each step. The next test is there to notice that.
#
# </details>

# %% [markdown] tags=["method:wolfe-line-search"]
# ## Not too short
#
# Backtracking can only shrink, so it is at the mercy of its first trial. To let a search *grow* a
# step we need to recognize one that is too short. The sign is plain: the ground ahead still falls
# about as steeply as it did at the start. The **curvature condition** asks that the slope has
# eased,
#
# <a id="equation-curvature-condition"></a>
#
# $$
# \phi'(\alpha) \ge c_2\, \phi'(0), \qquad c_1 < c_2 < 1 .
# $$
#
# A step that passes both tests is a **weak Wolfe** step. It may lie well up the far side of a dip.
# A **strong Wolfe** step also has $|\phi'(\alpha)| \le c_2 |\phi'(0)|$, which keeps it near a flat
# spot. Here are all three sets on a ray with several dips.


# %% tags=["hide-input"]
def phi(a):
    return (a - 2.2) ** 2 / 4 - 1.21 - 0.2 * np.sin(4 * a)


def slope(a):
    return (a - 2.2) / 2 - 0.8 * np.cos(4 * a)


alphas = np.linspace(0, 4.6, 1500)
armijo = phi(alphas) <= phi(0) + 0.05 * alphas * slope(0)


def acceptable(c2):
    weak = armijo & (slope(alphas) >= c2 * slope(0))
    return {"Armijo": armijo, "weak": weak, "strong": weak & (slope(alphas) <= -c2 * slope(0))}


def draw_sets(c2):
    ax = plots.axes(
        xlabel=r"step $\alpha$", ylabel=r"$\phi(\alpha)$", xlim=(0, 4.6), ylim=(-2.3, 0.4)
    )
    ax.plot(alphas, phi(alphas), color=plots.GREY)
    ax.plot(alphas, 0.05 * alphas * slope(0), "--", color=plots.INK, lw=1.2)
    ax.text(2, -0.1, "Armijo's line")
    hues, sets = (plots.SKY, plots.ORANGE, plots.RED), acceptable(c2)
    for row, (name, hue) in enumerate(zip(sets, hues, strict=True)):
        top = -1.55 - 0.24 * row
        ax.fill_between(alphas, top - 0.16, top, where=sets[name], color=hue, lw=0)
        ax.text(4.58, top - 0.08, name, ha="right", va="center")
    ax.plot(alphas, np.where(sets["strong"], phi(alphas), np.nan), color=plots.RED, lw=3)
    return ax


shares = [acceptable(c2)["strong"].mean() for c2 in (0.06, 0.3, 0.9)]
assert 0 < shares[0] < shares[1] < shares[2]
plots.slider(
    draw_sets,
    [0.06, 0.15, 0.3, 0.5, 0.7, 0.9],
    label="$c_2$",
    start=0.3,
    caption="The acceptable steps for $c_1 = 0.05$. A large $c_2$ only trims away the shortest. As it "
    "falls, the strong Wolfe steps (thick) close in on the flat spots, but never vanish.",
    alt="A wavy curve under a dashed line, above three rows of bars that mark the acceptable steps.",
)

# %% [markdown]
# The two tests pull in opposite directions, so it is fair to ask whether they can always be met
# together. The condition $c_1 < c_2$ is there to see to it.
#
# > **Theorem (Wolfe steps exist).** If $\phi$ is continuously differentiable and bounded below, and
# > $\phi'(0) < 0$, then a whole interval of steps meets the strong Wolfe conditions.
#
# Just after zero, $\phi$ is below Armijo's line. The line falls for ever and $\phi$ does not, so there is a
# first step at which they meet again. Somewhere before it, by the mean value theorem, the two are parallel.
# There $\phi$ is under the line, and its slope $c_1 \phi'(0)$ is flatter than $c_2 \phi'(0)$. Both tests pass with
# room to spare, so they pass nearby too.
#
# The proof even tells us where to look. Call a trial *too long* if it fails [Armijo's condition](05_line_search.ipynb#equation-armijo), and *too
# short* if it passes that and fails [the curvature condition](05_line_search.ipynb#equation-curvature-condition). The same argument finds a weak Wolfe step
# between any trial that is too short and any longer one that is too long. So we keep one of each, a
# **bracket**, and squeeze it. Until we have a step that is too long, we double. After that, we bisect.

# %%
plots.source(plain_wolfe)

# %% [markdown] tags=["method:strong-wolfe-line-search", "method:interpolation-line-search"]
# The library's `Backtracking` and `WeakWolfe` take the same steps as these two listings, and add guards
# against rounding and against a ray that falls for ever. `StrongWolfe` is the same loop with a wider idea of
# "too long"; you will supply it in exercise WR-3.8.
#
# Bisection is safe but incurious. It has paid for values and slopes, and uses them only for a yes or a no.
# **Interpolation** fits a curve to them, and tries the minimizer of that. There are three cases.
#
# - While no step is too long, draw a line through the slopes at 0 and at the short end, and go to where it is zero.
# - If the long end failed Armijo's test, we never asked for its slope. Its value, with the value and slope at
#   the short end, determines a parabola.
# - If the long end passed that test and only rises too steeply, we have four numbers, which determine a cubic.
#
# The library keeps each guess a tenth of the bracket away from the ends, so that even a bad fit makes
# progress. Let us count the trials that the strong search needs on our ray from $x_{50}$, as we demand an
# ever flatter slope.


# %%
def count_trials(search):
    tried = []
    spy = Function(lambda x: tried.append(x) or f(x), grad=f.grad)
    search(spy, here, -here.grad)
    return len(tried)


demands = 10.0 ** -np.arange(1, 10)
counts = {
    guess.__name__: [count_trials(StrongWolfe(1e-12, c2, guess)) for c2 in demands]
    for guess in (bisect, interpolate)
}

# %% tags=["hide-input"]
assert 2.5 < np.mean(np.diff(counts["bisect"])) < 4
assert counts["interpolate"][-1] < counts["bisect"][-1] / 2
ax = plots.axes(height=3.2, xlabel="$c_2$", ylabel="trials", xscale="log")
for (name, count), hue in zip(counts.items(), (plots.BLUE, plots.RED), strict=True):
    ax.plot(demands, count, "o-", color=hue, label=name)
ax.set(xlim=(0.2, 5e-10), ylim=(0, None))
ax.legend()
plots.show(
    ax,
    caption="Bisection pays about three trials for each digit of accuracy. Interpolation gets nine "
    "digits in under half the trials.",
    alt="Two rising lines of dots, of which the one for bisection is much the steeper.",
)

# %% [markdown] tags=["method:exact-line-search"]
# Push $c_1$ and $c_2$ towards zero and you find a flat spot of $\phi$, as the library's `exact_search` does.
# If $f$ is convex, that is the minimizer along the ray, and this is an **exact line search**. On a ray with
# several dips it may be the bottom of any of them. An exact search is convenient in proofs. The race at the end of the
# chapter will show what it is worth in practice.

# %% [markdown] tags=["method:descent-direction-method", "method:scaled-gradient"]
# ## Any direction will do
#
# Nothing so far needed $p = -g$. That freedom is the real prize, because the negative gradient is
# often a poor direction. Measure any other by its angle $\theta$ to it:
#
# $$
# \cos\theta = \frac{-g^\top p}{\|g\| \|p\|} .
# $$
#
# The most useful family is the **scaled gradient** $p = -Sg$, with $S$ positive definite. It is
# gradient descent in other units, or with other axes. If the eigenvalues of $S$ lie between
# $\gamma_1$ and $\gamma_2$, then $\cos\theta \ge \gamma_1/\gamma_2$. The methods of
# [chapter 9](09_newton.ipynb#modified-newton) and [chapter 10](10_quasi_newton.ipynb#every-step-is-a-measurement) are largely clever choices of $S$.
# With Wolfe steps, the next result covers any of them for which $\gamma_2/\gamma_1$ stays bounded.
#
# > **Theorem (Zoutendijk).** Let $g_k$ and $\theta_k$ be the gradient and the angle at $x_k$. If $f$ is
# > $L$-smooth, each weak Wolfe step lowers it by at least
# > $c_1 (1 - c_2) \cos^2\theta_k \|g_k\|^2 / L$. Hence, if $f \ge f_*$,
# >
# > $$\sum_{k} \cos^2\theta_k\, \|g_k\|^2 \le \frac{L\,(f(x_0) - f_*)}{c_1 (1 - c_2)} .$$
#
# Each test does half of the work. [The curvature condition](05_line_search.ipynb#equation-curvature-condition) says that the slope $\phi'$ has risen by at least
# $(1 - c_2)|g^\top p|$. Smoothness says that over a step $\alpha$ it rises by at most $\alpha L\|p\|^2$. So the
# step is long:
#
# $$
# \alpha \ge (1 - c_2) \frac{|g^\top p|}{L \|p\|^2} .
# $$
#
# [Armijo's condition](05_line_search.ipynb#equation-armijo) then turns length into a fall of $c_1 \alpha |g^\top p|$, which is the claim.
# Notice that the length of $p$ has cancelled: a Wolfe search does not care about it.
#
# The terms of a convergent series tend to zero. So the gradient tends to zero, unless our directions come
# arbitrarily near a right angle. To see that this can really stop us, we descend a round bowl with directions that
# are turned on purpose.


# %%
def turned(cosines):
    cosines = iter(cosines)

    def direction(f, x, g):
        c = next(cosines)
        return -c * g + np.sqrt(1 - c**2) * np.array([g[1], -g[0]])

    return direction


k, round_bowl, wolfe = np.arange(60), Quadratic(np.eye(2)), as_search(plain_wolfe, c1=0.4, c2=0.5)
cosines = {"steady angle": np.full(60, 0.35), "turning sideways": 0.7 / (k + 1.5)}
spirals = {
    name: record(descent, round_bowl, [1, 0], 60, direction=turned(c), search=wolfe)
    for name, c in cosines.items()
}

# %% tags=["hide-input"]
left, right = plots.panels(2)
plots.contours(left, round_bowl, (-1.1, 1.1), (-1.1, 1.1), aspect="equal", resolution=30)
ceiling = bounds.zoutendijk_sum(0.5, 1, 0.4, 0.5)
sums = {}
for name, spiral in spirals.items():
    plots.path(left, spiral, name)
    sums[name] = np.cumsum((cosines[name] * spiral.certificate[:-1]) ** 2)
    assert sums[name][-1] <= ceiling
assert spirals["steady angle"].certificate[-1] < 0.05
assert spirals["turning sideways"].certificate[-1] > 0.75
left.legend().remove()
plots.convergence(
    right,
    sums,
    bounds={"Zoutendijk's bound": np.full(60, ceiling)},
    ylabel=r"sum of $\cos^2\theta\,\|g\|^2$",
    yscale="linear",
    ylim=(0, 2.7),
)
right.legend(loc="center right", bbox_to_anchor=(1, 0.65))
plots.show(
    left,
    caption="Both runs take Wolfe steps, and both obey the bound. A steady 70 degrees off course still "
    "arrives. Directions that turn this fast towards a right angle never get close.",
    alt="A spiral into the centre of a bowl, an arc that stays far out, and two sums under a dashed line.",
)

# %% [markdown] tags=["question"]
# > **Question.** On a smooth function that is bounded below, you take Wolfe steps with
# > $\cos\theta_k \ge 0.1$. What does [Zoutendijk's theorem](05_line_search.ipynb#theorem-zoutendijk) promise?
#
# <details>
# <summary>The gradients tend to zero.</summary>
#
# **Yes.** The sum of $0.01\,\|g_k\|^2$ is finite, so its terms vanish. That is all that it says.
#
# </details>
#
# <details>
# <summary>The iterates tend to a point.</summary>
#
# **No.** The function $\log(1 + e^x)$ is smooth and positive, and the iterates walk off to the left
# for ever.
#
# </details>
#
# <details>
# <summary>The values tend to the least value.</summary>
#
# **No.** The run may settle in a poor local minimum, or even at a saddle. Only the gradient is
# promised.
#
# </details>

# %% [markdown]
# Keep $\cos\theta \ge \varepsilon > 0$ on an $L$-smooth function, and every Wolfe step gives a **sufficient decrease**,
#
# <a id="equation-sufficient-decrease"></a>
#
# $$
# f(x_{k+1}) \le f(x_k) - C \|g_k\|^2 ,
# $$
#
# with the constant $C = c_1 (1 - c_2)\, \varepsilon^2/L$. Backtracking gives one too, provided that $p$ is never much shorter than
# $g$. This is the [descent lemma](04_gradient_descent.ipynb#lemma-descent) with $C$ in place of $1/(2L)$, and it gives three rates like those of
# [chapter 4](04_gradient_descent.ipynb#how-many-steps). The convex one is weaker: in place of the distance $R$ it has the
# radius $R_0$ of the first sublevel set, which can be far larger, and is infinite for least squares with a singular Hessian.
#
# > **Theorem (Rates from sufficient decrease).** Let every step give a sufficient decrease, and
# > write $\Delta_k = f(x_k) - f_*$.
# > - For any $f \ge f_*$, $\min_{i<k} \|g_i\|^2 \le \Delta_0 / (Ck)$.
# > - For convex $f$ with a minimizer, $\Delta_k \le R_0^2 / (Ck)$, if all points as low as $x_0$ are within $R_0$ of $x_*$.
# > - For $\mu$-strongly convex $f$, $\Delta_{k+1} \le (1 - 2\mu C)\, \Delta_k$.
#
# <details>
# <summary>Proof</summary>
#
# For the first, add up $k$ decreases. For the third, put the [PL inequality](04_gradient_descent.ipynb#equation-pl)
# $\|g_k\|^2 \ge 2\mu\Delta_k$ into the decrease. For the second, convexity gives
# $\Delta_k \le g_k^\top (x_k - x_*) \le R_0 \|g_k\|$, and so
# $\Delta_k - \Delta_{k+1} \ge C \Delta_k^2 / R_0^2$. Divide by $\Delta_k \Delta_{k+1}$, which is at
# most $\Delta_k^2$:
#
# $$
# \frac{1}{\Delta_{k+1}} - \frac{1}{\Delta_k} \ge \frac{C}{R_0^2} .
# $$
#
# After $k$ steps, $1/\Delta_k \ge Ck/R_0^2$. ∎
#
# </details>
#
# The theorem promises less as the angle widens, since it must allow for a direction turned the
# wrong way. A direction turned the *right* way is another matter. In the valley below, one variable
# is 25 times as curved as the other, and a diagonal $S$ that only roughly knows this removes most
# of the zigzag.

# %%
valley, start = Quadratic(np.diag([1.0, 25.0])), [2.0, 0.2]
wolfe = as_search(plain_wolfe, c1=0.25, c2=0.5)
plain = record(descent, valley, start, 40, search=wolfe)
scaled = record(
    descent, valley, start, 40, search=wolfe, direction=scaled_gradient(np.diag([0.7, 0.05]))
)

# %% tags=["hide-input"]
rate = bounds.contraction(bounds.wolfe_gain(1, valley.L, 0.25, 0.5), valley.mu)
promise = plain.fun[0] * rate**plain.k
assert np.all(plain.fun <= promise)
assert scaled.fun[15] < 1e-6 * plain.fun[15]

left, right = plots.panels(2)
plots.contours(left, valley, (-0.3, 2.2), (-0.4, 0.4), resolution=40)
plots.path(left, plain, "gradient descent")
plots.path(left, scaled, "scaled gradient")
left.legend().remove()
plots.convergence(
    right,
    {"gradient descent": plain.fun, "scaled gradient": scaled.fun},
    bounds={"gradient descent, bound": promise},
    ylim=(1e-12, 10),
)
plots.show(
    left,
    caption="With Wolfe steps, gradient descent stays under its linear rate, which is a cautious one. "
    "A better direction is worth far more than a better step.",
    alt="A zigzag and a nearly direct path along a valley, and their gaps under a dashed line.",
)

# %% [markdown] tags=["method:negative-curvature-descent"]
# ## When no direction descends
#
# At a saddle point $g = 0$, and so $\phi'(0) = 0$ along every ray. All our searches are blind
# there. But $\phi$ has a second derivative, the curvature $p^\top \nabla^2 f\, p$. If the Hessian has an
# eigenvalue $c < 0$, the ground falls away on both sides along its unit eigenvector $v$. How far may we trust
# that? Suppose that the Hessian is $M$-Lipschitz. Then the second-order model of [chapter 2](02_convexity.ipynb#taylor-models) errs by at most
# $M\alpha^3/6$, which gives a cubic ceiling,
#
# $$
# f(x + \alpha v) \le f(x) + \alpha g^\top v + \frac{c}{2} \alpha^2 + \frac{M}{6} \alpha^3 .
# $$
#
# Choose the sign of $v$ so that $g^\top v \le 0$. The last two terms are least at
# $\alpha = 2|c|/M$, where they come to $-2|c|^3/(3M^2)$. So we have two moves, and each has a guaranteed wage.
# While the gradient is larger than a tolerance $\varepsilon_g$, take the gradient step $1/L$. When it is not, look
# for a curvature below $-\varepsilon_H$, and leap along it. (The listing looks with `lanczos`, which we explain
# below; `as_positive` only checks an input.)

# %%
plots.source(negative_curvature_descent)

# %% [markdown]
# > **Theorem (Second-order points).** Let $f \ge f_*$ be $L$-smooth, with an $M$-Lipschitz Hessian.
# > If its search for the least curvature is exact, the method reaches a point with $\|g\| \le \varepsilon_g$ and no eigenvalue below
# > $-\varepsilon_H$ within
# >
# > $$\max\left( \frac{2L}{\varepsilon_g^2},\ \frac{3M^2}{2\varepsilon_H^3} \right) (f(x_0) - f_*)$$
# >
# > steps.
#
# Until then, each step earns at least $\varepsilon_g^2/(2L)$ or $2\varepsilon_H^3/(3M^2)$, and there is
# only $f(x_0) - f_*$ to be earned. We try it on $\cos x_1 - \tfrac12 \cos x_2$, for which
# $L = M = 1$, starting on the crest $x_1 = 0$.

# %%
w = np.array([1.0, -0.5])
hills = Function(
    lambda x: w @ np.cos(x), grad=lambda x: -w * np.sin(x), hessp=lambda x, v: -w * np.cos(x) * v
)
blind = record(gradient_descent, hills, [0, 2], 25, step=1.0)
sighted = record(
    negative_curvature_descent, hills, [0, 2], 25, L=1, M=1, eps_g=0.01, eps_H=0.1, rng=seed
)
print(f"gradient descent ends at f = {blind.fun[-1]:.2f}, the other at f = {sighted.fun[-1]:.2f}")

# %% tags=["hide-input"]
leap = int(np.argmax(sighted.x[:, 0] ** 2 > 1))
promised = sighted.fun[leap - 1] - bounds.curvature_gain(-1, 1)
assert sighted.fun[leap] <= promised
side = np.sign(sighted.x[-1, 0])

left, right = plots.panels(2)
plots.contours(
    left, hills, sorted([-1.2 * side, 4.5 * side]), (-1.6, 2.4), resolution=40, levels=16
)
plots.path(left, sighted, "negative curvature", color=plots.RED)
plots.path(left, blind, "gradient descent")
plots.mark(left, (0, 0), "saddle", marker="x")
left.legend().remove()
right.plot(sighted.fun, "o-", color=plots.RED, label="negative curvature")
right.plot(blind.fun, color=plots.BLUE, label="gradient descent")
right.hlines(
    promised, leap - 2, leap + 2, color=plots.INK, ls="--", lw=1.2, label="promised for the leap"
)
right.set(xlabel="iteration $k$", ylabel="$f(x_k)$", ylim=(-1.7, 1.6))
right.legend(loc="upper right", fontsize=8.5)
plots.show(
    left,
    caption="Both methods slide down the crest into the saddle. Gradient descent stays there. One leap "
    "along the negative curvature, which gains more than it promised, frees the other.",
    alt="A path down a crest that turns a right angle at a saddle, and values that level off and then drop.",
)

# %% [markdown] tags=["method:lanczos"]
# The method never forms the Hessian $H$. It calls the **Lanczos method**, which takes a random
# vector $u$ and finds the least curvature among all combinations of $u, Hu, H^2u, \dots$ It builds an
# orthonormal basis of them, the rows of $Q$: multiply the newest by $H$, subtract its parts along the
# others, and normalize. The answer is the least eigenvalue of the small matrix $QHQ^\top$, with its
# eigenvector. (`as_count` checks an input.)

# %%
plots.source(lanczos)

# %% [markdown]
# Extreme eigenvalues show up early. With high probability, on the order of $\sqrt{L/\varepsilon} \log d$ products
# come within $\varepsilon$ of the least. We do not prove that; the square root is that of the
# [Chebyshev rate](08_conjugate_gradients.ipynb#theorem-chebyshev-rate), and has the same cause. Here a single
# negative eigenvalue hides among 1999 others, and a few dozen products find it.

# %%
spectrum = np.r_[-0.05, np.linspace(0, 1, 1999)]
u = np.random.default_rng(seed).standard_normal(2000)
for products in (1, 60):
    print(
        f"{products:2} products: least curvature {lanczos(lambda v: spectrum * v, u, products)[0]:.1g}"
    )

# %% [markdown]
# Its estimate is never below the truth, so a negative one is proof of a way down. A positive one,
# from fewer products than there are variables, is only evidence that there is none.
#
# ## Pitfalls
#
# > **Pitfall (Shrinking cannot find a Wolfe step).** It is tempting to add the curvature condition
# > to the test in a backtracking loop. But if the first trial is too short, so is every later one.
# > On $x^2/200$, from $x = 1$ with $c_2 = 0.9$, no step under 10 will do.

# %%
gentle = Quadratic([[0.01]])
at_one = Point.of(gentle, np.ones(1))
eased = [gentle.grad(1 - a * at_one.grad)[0] <= 0.9 * at_one.grad[0] for a in 0.5 ** np.arange(50)]
print(f"halvings of 1 that pass: {sum(eased)} of 50")
print(f"doubling finds {as_search(plain_wolfe)(gentle, at_one, -at_one.grad).info['step']:g}")

# %% [markdown]
# > **Pitfall (Backtracking trusts the length of the direction).** On $x^2/2$ from 1, the directions
# > $p_k = -g_k/2^{k+2}$ point straight at the minimizer. But they shrink so fast that the trial 1 always
# > passes, and the run stalls. A Wolfe search stretches them again.


# %%
def fading():
    shares = iter(0.5 ** np.arange(2, 40))
    return lambda f, x, g: -next(shares) * g


for rule in (plain_backtracking, plain_wolfe):
    end = record(descent, bowl, [1.0], 30, direction=fading(), search=as_search(rule)).x[-1, 0]
    print(f"{rule.__name__}: after 30 steps, x = {end:.2f}")

# %% [markdown]
# > **Pitfall (A strict Armijo constant rejects the perfect step).** On a parabola, the minimizer
# > gains exactly half of what the slope forecasts. With $c_1 > 1/2$ it is refused, and a method
# > that would have finished at once crawls.

# %%
for share in (1e-4, 0.9):
    print(f"c1 = {share}: {run(descent, bowl, [1.0], search=Backtracking(share)).nit} iterations")

# %% [markdown]
# > **Pitfall (Near the end, the values are all rounding).** Where the gradient is $10^{-9}$, the
# > fall still to come is about $10^{-18}$, and if $f$ is near 1 the computer cannot see it.
# > Armijo's test becomes a coin toss. The slopes are still accurate, so at that point the library
# > estimates the fall as $\alpha$ times their average.

# %%
lifted = Quadratic([[0.3]], c=1.0)
print("values differ:", lifted(np.array([1e-9])) != lifted(np.zeros(1)))
print("from there:", run(descent, lifted, [1e-9], search=WeakWolfe(), tol=1e-14).reason)

# %% [markdown] tags=["method:barzilai-borwein"]
# ## In practice
#
# Every trial costs a value of $f$, and one that passes Armijo's test costs a gradient too. So it is worth asking whether we
# could guess the step without any trials. The last move $s = x_k - x_{k-1}$ changed the gradient by
# $y = g_k - g_{k-1}$, and that is a free measurement of curvature. If $f$ were a round bowl, we
# would have $s = \alpha y$ with the perfect step $\alpha$. Fitting that equation by least squares,
# one way round or the other, gives the two **Barzilai–Borwein** steps:
#
# $$
# \alpha = \frac{s^\top s}{s^\top y} \qquad \text{or} \qquad \alpha = \frac{s^\top y}{y^\top y} .
# $$
#
# The first is called long and the second short. We race them on the biopsies, and charge every
# method for each point at which it looks at $f$ or its gradient.

# %%
rivals = {
    "backtracking from 100": (descent, {"step": 100}),
    "weak Wolfe": (descent, {"search": WeakWolfe()}),
    "exact step": (descent, {"search": exact_search}),
    "Barzilai-Borwein, long": (barzilai_borwein, {}),
    "Barzilai-Borwein, short": (barzilai_borwein, {"fit": short_step}),
}
race = {"gradient descent, $1/L$": (timid.calls("grad"), timid.gap(f_star))}
for name, (method, settings) in rivals.items():
    lap = record(method, f, x0, 70 if name == "exact step" else 200, tol=1e-7, **settings)
    race[name] = (np.maximum(lap.calls("value"), lap.calls("grad")), lap.gap(f_star))

# %% tags=["hide-input"]
best = {name: gap[work <= 600].min() for name, (work, gap) in race.items()}
order = sorted(best, key=best.get)
assert all(name.startswith("Barzilai") for name in order[:2])
assert order[-2:] == ["exact step", "gradient descent, $1/L$"]
assert np.diff(race["Barzilai-Borwein, long"][1]).max() > 0
ax = plots.axes(width=7.4)
plots.convergence(ax, race, xlabel="points evaluated", xlim=(0, 600), ylim=(1e-10, 1))
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plots.show(
    ax,
    caption="Every search beats the fixed step, and the sloppy searches beat the exact one. The "
    "Barzilai–Borwein steps do not search at all, sometimes go uphill, and win.",
    alt="Four slowly falling curves, and two jagged ones that reach the bottom early.",
)

# %% [markdown] tags=["question"]
# > **Question.** An exact search gains at least as much as any other step along the same ray. How can
# > it lose this race?
#
# <details>
# <summary>Rounding spoils its last few digits of accuracy.</summary>
#
# **No.** It falls behind long before the values are anywhere near rounding.
#
# </details>
#
# <details>
# <summary>Its steps cost more, and greed need not pay.</summary>
#
# **Yes.** Each search spends several points, and the best step for this ray need not leave the best
# next ray. Along the gradient, exact steps zigzag.
#
# </details>
#
# <details>
# <summary>It is caught in a local minimum along the ray.</summary>
#
# **No.** This loss is convex, so each ray has only one dip.
#
# </details>

# %% [markdown]
# There are two lessons here. Effort spent polishing one gradient step is wasted, because the next direction
# will be as poor as this one. And curvature that we have already measured is too valuable to throw
# away. Barzilai and Borwein keep one number of it; [chapter 10](10_quasi_newton.ipynb#every-step-is-a-measurement) will keep a matrix. Their method is sure
# to converge on a strongly convex quadratic, but elsewhere it can run away unless it is given the safety net of
# exercise.
#
# > **In practice.** Backtrack when the direction comes with a natural length, as Newton's does, and
# > start from 1. Use a Wolfe search when it does not, or when the method learns from $y$. The usual
# > constants are lax: $c_1 = 10^{-4}$ and $c_2 = 0.9$, or $c_2 = 0.1$ for
# > [conjugate gradients](08_conjugate_gradients.ipynb#beyond-quadratics). If a search fails far from a minimum,
# > suspect your gradient before anything else.
#
# ## Summary
#
# - Lowering $f$ is not enough. Armijo's condition rules out long steps that gain little, and the
#   curvature condition rules out short ones.
# - Backtracking needs only the first, since it stops right after a failure. If $f$ is bounded below, a bracket
#   finds a step that meets both.
# - On an $L$-smooth function, a Wolfe step along any direction that stays clear of a right angle gives a
#   sufficient decrease, with no knowledge of $L$. Backtracking also needs a direction that is not much
#   shorter than the gradient. Rates like those of gradient descent follow.
# - At a saddle whose Hessian has a negative eigenvalue, curvature takes over from the slope.
#
# The table checks these results and their relatives. In it, $g_k$ is the gradient at $x_k$, and $C$
# is the constant of sufficient decrease.

# %%
guarantee_table("05", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run the `check` cell under it. Where an exercise asks for an argument on paper,
# the checker tests only the formula or the code that it leads to. In those marked *checked proof*, it
# checks the argument itself, as in [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks).

# %% [markdown] tags=["exercise:X-05.3"]
# ### The acceptable steps on a parabola
#
# **Exercise X-05.3** · ★☆☆
#
# Let $\phi$ be a parabola that is least at the step $\alpha_* > 0$, and let $c_1 < 1/2$. Write
# `acceptable_steps(best, c1, c2)`, where `best` is $\alpha_*$. It returns the shortest weak Wolfe
# step, the longest weak Wolfe step and the longest strong Wolfe step. How far off may a trial be
# with the usual constants?
#
# <details>
# <summary>Hint 1</summary>
#
# The conditions do not change if you scale or shift $\phi$, so take $\phi(\alpha) = (\alpha - \alpha_*)^2$.
#
# </details>


# %% tags=["stub"]
def acceptable_steps(best, c1, c2):
    """Return (shortest, longest weak, longest strong)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The slope is $2(\alpha - \alpha_*)$, so the curvature condition is $\alpha \ge (1 - c_2)\alpha_*$,
# and its strong form adds $\alpha \le (1 + c_2)\alpha_*$. Armijo's condition is
# $\alpha^2 - 2\alpha\alpha_* \le -2c_1\alpha\alpha_*$, or $\alpha \le 2(1 - c_1)\alpha_*$. With the
# usual constants, anything from a tenth of the best step to 1.9 times it is accepted.
#
# </details>


# %% tags=["solution"]
def acceptable_steps(best, c1, c2):
    """Return (shortest, longest weak, longest strong)."""
    longest = 2 * (1 - c1) * best
    return (1 - c2) * best, longest, min(longest, (1 + c2) * best)


# %% tags=["check"]
check("X-05.3", acceptable_steps)

# %% [markdown] tags=["exercise:X-05.5"]
# ### Checked proof: short steps pass Armijo's test
#
# **Exercise X-05.5** · ★☆☆
#
# Here `f` is $L$-smooth, $0 < c_1 < 1$, and `x` is gradient descent with a step $0 < \alpha \le 2(1 - c_1)/L$. The
# fact `f.smooth(y, x)` is the ceiling built at `x` and read at `y`, and `p.show(claim, facts)` checks that a
# claim follows from a weighted sum of facts. Write `prove_armijo(p, f, x, alpha, c1)`, which returns a proof that
#
# $$
# f(x_{k+1}) \le f(x_k) - c_1 \alpha \|\nabla f(x_k)\|^2 .
# $$
#
# <details>
# <summary>Hint 1</summary>
#
# The ceiling must be built at the point whose gradient we know.
#
# </details>


# %% tags=["stub"]
def prove_armijo(p, f, x, alpha, c1):
    """Return the proved claim, about the step from x[p.k]."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The ceiling at $x_k$ leaves the square $\alpha (1 - c_1 - \alpha L/2) \|\nabla f(x_k)\|^2$. Its weight is not negative
# for just these steps, so backtracking can fail only beyond them.
#
# </details>


# %% tags=["solution"]
def prove_armijo(p, f, x, alpha, c1):
    """Return the proved claim, about the step from x[p.k]."""
    k = p.k
    claim = f(x[k + 1]) <= f(x[k]) - c1 * alpha * norm(f.grad(x[k])) ** 2
    return p.show(claim, f.smooth(x[k + 1], x[k]))


# %% tags=["check"]
check("X-05.5", prove_armijo)

# %% [markdown] tags=["exercise:X-05.2"]
# ### The search that steps off the edge
#
# **Exercise X-05.2** · ★☆☆
#
# The function `suspect_backtrack` should return the first of $1, \tfrac12, \tfrac14, \dots$ that
# passes Armijo's test. Its arguments are $\phi$, the number $\phi'(0)$ and $c_1$. It has served
# well for years, until somebody hands it $x - \log x$. Find the bug, and write
# `safe_backtrack(phi, slope, c1)`.
#
# <details>
# <summary>Hint 1</summary>
#
# What is $\log(-3)$ in NumPy, and how does that value compare with other numbers?
#
# </details>


# %% tags=["given"]
def suspect_backtrack(phi, slope, c1):
    step = 1.0
    while phi(step) > phi(0) + c1 * step * slope:
        step /= 2
    return step


with np.errstate(invalid="ignore"):  # from x = 3, along p = -6
    step = suspect_backtrack(lambda a: 3 - 6 * a - np.log(3 - 6 * a), -4.0, 1e-4)
print(f"the next iterate is {3 - 6 * step}")


# %% tags=["stub"]
def safe_backtrack(phi, slope, c1):
    """Return the step."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Outside the domain $\phi$ is NaN, and every comparison with NaN is false. The loop asks "has the
# trial failed?", hears "no", and accepts. Ask instead whether it has *passed*, and NaN counts as a
# step that is too long.
#
# </details>


# %% tags=["solution"]
def safe_backtrack(phi, slope, c1):
    """Return the step."""
    step, start = 1.0, phi(0)
    while not phi(step) <= start + c1 * step * slope:
        step /= 2
    return step


# %% tags=["check"]
check("X-05.2", safe_backtrack)

# %% [markdown] tags=["exercise:WR-3.4"]
# ### One coordinate at a time
#
# **Exercise WR-3.4** · ★★☆
#
# The *Gauss–Southwell* direction keeps the entry of $-g$ that is largest in absolute value, and
# sets the others to zero. Find the best constants for which, whatever the nonzero $g$ in $d$
# dimensions, it has $\cos\theta \ge \varepsilon$ and a length between $\gamma_1 \|g\|$ and
# $\gamma_2 \|g\|$. Write `greedy_coordinate(g)`, which returns the direction, $\varepsilon$,
# $\gamma_1$ and $\gamma_2$.
#
# <details>
# <summary>Hint 1</summary>
#
# Both the cosine and the ratio of lengths come out as the same ratio of two norms of $g$.
#
# </details>


# %% tags=["stub"]
def greedy_coordinate(g):
    """Return (direction, eps, gamma1, gamma2)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The direction has length $\|g\|_\infty$, and its inner product with $-g$ is $\|g\|_\infty^2$. So
# the cosine and the ratio of lengths both equal $\|g\|_\infty / \|g\|$. In $d$ variables,
# $\|g\|_\infty^2 \le \|g\|^2 \le d\,\|g\|_\infty^2$, with equality on the left if one entry is
# nonzero, and on the right if all are the same size. Hence $\varepsilon = \gamma_1 = 1/\sqrt d$ and
# $\gamma_2 = 1$. A Wolfe step along it is promised $1/d$ of what a gradient step is.
#
# </details>


# %% tags=["solution"]
def greedy_coordinate(g):
    """Return (direction, eps, gamma1, gamma2)."""
    i, direction = np.abs(g).argmax(), np.zeros(len(g))
    direction[i] = -g[i]
    return direction, 1 / np.sqrt(len(g)), 1 / np.sqrt(len(g)), 1.0


# %% tags=["check"]
check("WR-3.4", greedy_coordinate)

# %% [markdown] tags=["exercise:WR-3.2"]
# ### How far is there still to go?
#
# **Exercise WR-3.2** · ★★☆
#
# Let $f$ be $\mu$-strongly convex, and let every step give [a sufficient decrease](05_line_search.ipynb#equation-sufficient-decrease) with constant $C$.
# Prove that the iterates themselves converge to $x_*$. Do it by bounding $\|x_k - x_*\|$ with what
# you can observe: write `distance_ceiling(before, after, C, mu)`, where the first two arguments are
# $f(x_k)$ and $f(x_{k+1})$. The checker tests that your bound holds on several runs, and is within
# a factor of two on $\mu x^2/2$.
#
# <details>
# <summary>Hint 1</summary>
#
# The decrease bounds the gradient, and strong convexity turns a small gradient into a small distance.
#
# </details>


# %% tags=["stub"]
def distance_ceiling(before, after, C, mu):
    """Return a bound on the distance from x_k to the minimizer."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Strong convexity gives $\mu \|x_k - x_*\|^2 \le g_k^\top (x_k - x_*) \le \|g_k\| \|x_k - x_*\|$.
# With the decrease,
#
# $$
# \|x_k - x_*\| \le \frac{\|g_k\|}{\mu} \le \frac{1}{\mu} \sqrt{\frac{f(x_k) - f(x_{k+1})}{C}} .
# $$
#
# The values $f(x_k)$ fall and are bounded below, so they converge and their differences tend to
# zero. Therefore $x_k \to x_*$.
#
# </details>


# %% tags=["solution"]
def distance_ceiling(before, after, C, mu):
    """Return a bound on the distance from x_k to the minimizer."""
    return np.sqrt((before - after) / C) / mu


# %% tags=["check"]
check("WR-3.2", distance_ceiling)

# %% [markdown] tags=["exercise:X-05.6"]
# ### Checked proof: a small gradient means a small distance
#
# **Exercise X-05.6** · ★☆☆
#
# Here `f` is differentiable and $\mu$-strongly convex with the minimizer `x_star`, and `x` is any point. The fact
# `f.strongly_convex(y, x)` is the floor built at `x` and read at `y`. Write
# `prove_distance(p, f, x, x_star, mu)`, which returns a proof, by `p.show(claim, facts)`, that
# $\mu^2 \|x - x_*\|^2 \le \|\nabla f(x)\|^2$.
#
# <details>
# <summary>Hint 1</summary>
#
# The claim has no values of $f$ in it. Which two floors cancel them?
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# In place of Cauchy and Schwarz, choose the weight that leaves a square.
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
# The floors at $x$ and at $x_*$ add up to $g^\top e \ge \mu \|e\|^2$, for the gradient $g$ and the error $e$. With the
# weight $2\mu$, what is left is $\|g - \mu e\|^2$.
#
# </details>


# %% tags=["solution"]
def prove_distance(p, f, x, x_star, mu):
    """Return the proved claim."""
    both = f.strongly_convex(x_star, x) + f.strongly_convex(x, x_star)
    return p.show(mu**2 * norm(x - x_star) ** 2 <= norm(f.grad(x)) ** 2, 2 * mu * both)


# %% tags=["check"]
check("X-05.6", prove_distance)

# %% [markdown] tags=["exercise:X-05.7"]
# ### A better direction for the biopsies
#
# **Exercise X-05.7** · ★★☆
#
# The checker draws 400 of the biopsies, and makes their logistic loss `f` with the ridge 0.001. It takes 25 weak
# Wolfe steps from 0 along $-Sg$, with the usual constants. Write `biopsy_scaling(f)`, which returns a symmetric,
# positive definite $S$ that leaves under a hundredth of the gap that $S = I$ leaves. You may use
# `f.hess`, and any method of this chapter. Compare a diagonal $S$ with a full one.
#
# <details>
# <summary>Hint 1</summary>
#
# The ideal $S$ makes the bowl round. But which bowl? The curvature at 0 is not the curvature where
# the run spends its time.
#
# </details>


# %% tags=["stub"]
def biopsy_scaling(f):
    """Return the matrix S."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The features already have equal scales, so a diagonal $S$ has little to repair: the valley comes from their
# correlations. The inverse of a Hessian removes those. Take it after a few cheap steps, when most samples
# have settled. To renew it at every step is [Newton's method](09_newton.ipynb#newton).
#
# </details>


# %% tags=["solution"]
def biopsy_scaling(f):
    """Return the matrix S."""
    settled = record(descent, f, np.zeros(30), 20, step=100).x[-1]
    return np.linalg.inv(f.hess(settled))


# %% tags=["check"]
check("X-05.7", biopsy_scaling)

# %% [markdown] tags=["exercise:WR-3.8"]
# ### From weak to strong
#
# **Exercise WR-3.8** · ★★☆
#
# Extend doubling and bisection, with no ready-made solver, so that it ends at a strong Wolfe step. Write
# `strong_bisection(phi, slope, c1, c2)`, where `phi` and `slope` are the functions $\phi$ and
# $\phi'$, and return the step. You may assume that $\phi$ is as in the [theorem that Wolfe steps exist](05_line_search.ipynb#theorem-wolfe-steps-exist). Why does the bracket always contain one?
#
# <details>
# <summary>Hint 1</summary>
#
# A trial can now fail in a third way. On which side of it is there a dip?
#
# </details>


# %% tags=["stub"]
def strong_bisection(phi, slope, c1, c2):
    """Return a strong Wolfe step."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A trial at which $\phi$ rises steeply has overshot a dip, so it counts as too long. To see that
# this is sound, let $\psi(\alpha) = \phi(\alpha) - \phi(0) - c_1 \alpha \phi'(0)$, the height above
# Armijo's line. At the short end, $\psi \le 0$ and $\psi' < 0$. At the long end, $\psi > 0$ or
# $\psi' > 0$. So the least value of $\psi$ on the bracket is negative and is taken at neither end.
# There $\phi' = c_1 \phi'(0)$, and both conditions hold.
#
# The search also ends. The doubling stops, because Armijo's line falls for ever and $\phi$ does not. If the
# bisection never stopped, the bracket would shrink to a point, at which $\phi'$ would be both
# $c_1 \phi'(0)$, as the limit of those minimizers, and at most $c_2 \phi'(0)$, as the limit of the
# short ends.
#
# </details>


# %% tags=["solution"]
def strong_bisection(phi, slope, c1, c2):
    """Return a strong Wolfe step."""
    start, first_slope = phi(0), slope(0)
    short, long, step = 0.0, np.inf, 1.0
    while True:
        if not phi(step) <= start + c1 * step * first_slope or slope(step) > -c2 * first_slope:
            long = step
        elif slope(step) < c2 * first_slope:
            short = step
        else:
            return step
        step = 2 * short if long == np.inf else (short + long) / 2


# %% tags=["check"]
check("WR-3.8", strong_bisection)

# %% [markdown] tags=["exercise:X-05.4"]
# ### The cubic guess
#
# **Exercise X-05.4** · ★★☆
#
# A bracket $a < b$ has values `fa`, `fb` and slopes `da` $< 0 <$ `db`. Write
# `cubic_minimizer(a, fa, da, b, fb, db)`, which returns the local minimizer of the cubic that
# matches all four. It must also work if that cubic is a parabola.
#
# <details>
# <summary>Hint 1</summary>
#
# Put $\alpha = a + t(b - a)$, and write the cubic as $f_a + pt + qt^2 + rt^3$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# The usual formula for the roots divides by $r$. Multiply above and below by its conjugate.
#
# </details>


# %% tags=["stub"]
def cubic_minimizer(a, fa, da, b, fb, db):
    """Return the step at which the cubic is least."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $w = b - a$ we have $p = w d_a$. The value and slope at $t = 1$ give $p + q + r = f_b - f_a$
# and $p + 2q + 3r = w d_b$, which fix $q$ and $r$. The derivative $p + 2qt + 3rt^2$ crosses zero
# upward at
#
# $$
# t = \frac{-q + \sqrt{q^2 - 3pr}}{3r} = \frac{-p}{q + \sqrt{q^2 - 3pr}} ,
# $$
#
# and the second form is at ease with $r = 0$.
#
# </details>


# %% tags=["solution"]
def cubic_minimizer(a, fa, da, b, fb, db):
    """Return the step at which the cubic is least."""
    p, end_slope = (b - a) * da, (b - a) * db
    r = p + end_slope - 2 * (fb - fa)
    q = fb - fa - p - r
    return a - (b - a) * p / (q + np.sqrt(q**2 - 3 * p * r))


# %% tags=["check"]
check("X-05.4", cubic_minimizer)

# %% [markdown] tags=["exercise:X-05.1"]
# ### Barzilai–Borwein with a safety net
#
# **Exercise X-05.1** · ★★★
#
# Armijo's test would forbid the very rises that make Barzilai–Borwein fast. A *nonmonotone* search
# compares with the worst of the recent past instead. Write a generator `watchful_bb(f, x0, memory)`
# for strictly convex $f$. At each iterate, halve the trial step until
#
# $$
# f(x_k - \alpha g_k) \le \max \{ f(x_k), f(x_{k-1}), \dots \} - 10^{-4} \alpha \|g_k\|^2 ,
# $$
#
# where the maximum is over the last `memory` values, or all of them while there are fewer. The
# first trial is 1 at the start, and afterwards the long step $s^\top s / s^\top y$. Suppose that $f$ is
# also $L$-smooth, and that the set where $f \le f(x_0)$ is bounded. Why can this method not run away?
#
# <details>
# <summary>Hint 1</summary>
#
# Keep the values in a list, and look at `values[-memory:]`.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Compute $s$ from the step that was accepted, not the one that was tried first.
#
# </details>


# %% tags=["stub"]
def watchful_bb(f, x0, memory):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each new value is below the maximum of the window, so that maximum never rises, and the iterates
# stay in the bounded set where $f \le f(x_0)$. After `memory` steps the whole window has been replaced, and so its
# maximum has fallen by a sufficient decrease at one of those iterates. On an $L$-smooth convex
# function the long step is at least $1/L$, so the steps stay away from zero, and the least gradient
# tends to zero as before. Some such assumption is needed: on $x + \log(1 + e^x)$ the method does run away.
#
# </details>


# %% tags=["solution"]
def watchful_bb(f, x0, memory):
    """Yield State(x) for the start and for every iterate."""
    x, g, step, values = x0, f.grad(x0), 1.0, [f(x0)]
    while True:
        yield State(x)
        while not (value := f(x - step * g)) <= max(values[-memory:]) - 1e-4 * step * (g @ g):
            step /= 2
        s = -step * g
        y = f.grad(x + s) - g
        x, g = x + s, g + y
        values.append(value)
        if s @ y > 0:
            step = s @ s / (s @ y)


# %% tags=["check"]
check("X-05.1", watchful_bb)

# %% [markdown]
# ## Further reading
#
# - Wright and Recht, sections 3.3 to 3.6, build everything on sufficient decrease, as we have.
#   Their appendix A.3 proves that doubling and bisection ends.
# - Tunçel, section 2.4, proves that Wolfe steps exist, and derives the sum over the angles, which goes back to
#   Wolfe (1969) and Zoutendijk (1970).
# - Barzilai and Borwein, "Two-point step size gradient methods" (1988). Sra, section 3.1,
#   races it against the momentum methods of [chapter 6](06_momentum.ipynb).
# - The biopsies are the Wisconsin diagnostic data of Wolberg and others (1995), as
#   shipped with scikit-learn.
