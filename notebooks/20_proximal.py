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
# # Proximal methods
#
# Many objectives are a smooth loss plus a penalty with kinks, and the kinks are there on purpose:
# they are what makes a solution sparse, or a picture crisp. Treat the sum as one rough function, and
# you crawl. Treat the two parts differently, a gradient for one and an exact little minimization for
# the other, and the kinks cost nothing in the rate. We follow that idea from one line of code to the
# solver behind `optlib.lasso`.
#
# *Read alongside:* Wright and Recht, sections 8.6, 9.3 and 9.5; Chewi, section 8; Sra, section 4.3.

# %%
import numpy as np
from scipy import ndimage, signal, sparse

from optlib import Function, State, lasso, lasso_path, plots, record, run
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.guarantees import ch20 as bounds
from optlib.functions.linear_models import SquaredLoss
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.functions.regularizers import L1, TotalVariation2D
from optlib.functions.smooth import MoreauEnvelope
from optlib.io import datasets
from optlib.io.tables import read_data
from optlib.methods.gradient import gradient_descent
from optlib.methods.momentum_sequences import convex_momentum
from optlib.methods.proximal import (
    adaptive_fista,
    fista,
    inexact_proximal_gradient,
    plain_sparsa,
    proximal_gradient,
    proximal_point,
)
from optlib.methods.subgradient import diminishing, subgradient_method
from optlib.methods.working_set import working_set_newton

# %% tags=["parameters"]
seed = 0  # draws the signals, the noise, and the instances on which the guarantees are checked
data = None  # the path of a table or LIBSVM file for the lasso path; None takes the diabetes data
column = None  # the name or number of that table's target; None takes the last column

# %% [markdown]
# ## Three hundred unknowns, one hundred equations
#
# A signal has 300 entries, and we can afford only 100 measurements, each a random mixture of all
# the entries plus a little noise: $b \approx Ax$. Linear algebra says that this is hopeless, since
# a whole 200-dimensional plane of signals fits the data. But we know one more thing. Only a few of
# the entries are not zero. The **lasso**, which we audited in [chapter 17](17_subgradients.ipynb#six-weights-that-are-exactly-zero),
# puts that knowledge into the objective:
#
# $$
# F(x) = \underbrace{\tfrac12 \|Ax - b\|^2}_{f(x)} + \underbrace{\lambda \|x\|_1}_{r(x)} .
# $$
#
# The penalty $r$ has a kink wherever an entry is zero, and a kink can hold a minimizer in place
# against the pull of the loss.

# %%
rng = np.random.default_rng(seed)
A = rng.standard_normal((100, 300)) / 10
truth = np.zeros(300)
truth[rng.choice(300, 8, replace=False)] = rng.choice([-1, 1], 8) * rng.uniform(1, 2, 8)
b = A @ truth + 0.01 * rng.standard_normal(100)

lam = 0.05
f, r, x0 = LeastSquares(A, b), L1(lam), np.zeros(300)
best = lasso(A, b, lam, tol=1e-13)  # our referee, until we have built it

# %% tags=["hide-input"]
panels = plots.panels(2, sharey=True, height=2.8)
for ax, x, title in zip(panels, (f.x_star, best.x), ("least squares", "lasso"), strict=True):
    ax.vlines(np.arange(300), 0, x, color=plots.BLUE, lw=1.2, label="estimate")
    ax.plot(np.flatnonzero(truth), truth[truth != 0], "o", color=plots.RED, label="true spikes")
    ax.set(xlabel="entry", title=title)
panels[0].set_ylabel("value")
panels[0].figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
assert np.linalg.norm(best.x - truth) < 0.1 * np.linalg.norm(truth)
assert np.linalg.norm(f.x_star - truth) > 0.6 * np.linalg.norm(truth)
plots.show(
    ax,
    caption="The shortest exact fit smears the eight spikes over every entry. The lasso finds them.",
    alt="Two stem plots: a thicket of short stems, and eight tall stems that reach eight dots.",
)

# %% [markdown]
# So the model works. How do we minimize it? The [subgradient method](18_subgradient_methods.ipynb#subgradient-method)
# applies, but look at what it returns.

# %%
F = Function(lambda x: f(x) + r(x), subgrad=lambda x: f.grad(x) + lam * np.sign(x))
crawl = record(subgradient_method, F, x0, 400, step=diminishing(2 / f.L))
print(f"zeros after 400 subgradient steps: {np.sum(crawl.x[-1] == 0)} of 300")

# %% [markdown]
# A subgradient tells us the slope on one side of a kink, and nothing about where the kink is. So the
# iterates hop across zero for ever. That is a waste, for we know *everything* about $\lambda\|x\|_1$.
# There is no need to replace it by a tangent.

# %% [markdown] tags=["method:proximal-operator"]
# ## A step that sees the kink
#
# A gradient step from $v$ minimizes the tangent at $v$ plus a charge $\|u - v\|^2/(2\alpha)$ for
# moving to $u$. Keep the charge, and put the function itself in place of its tangent. The result is
# the **proximal operator**, or prox:
#
# $$
# \operatorname{prox}_{\alpha r}(v) = \arg\min_u \; r(u) + \frac{1}{2\alpha} \|u - v\|^2 .
# $$
#
# It is a compromise between lowering $r$ and staying near $v$, and the step $\alpha$ sets the terms.
# For closed convex $r$ there is exactly one such point $p$, and by [Fermat's rule](17_subgradients.ipynb#theorem-fermats-rule) it is marked out by
#
# <a id="equation-prox-condition"></a>
#
# $$
# \frac{v - p}{\alpha} \in \partial r(p) .
# $$
#
# Try $r(u) = |u|$. If $p > 0$ the slope is 1, so $p = v - \alpha$. If $p < 0$, then
# $p = v + \alpha$. And at $p = 0$ any slope from $-1$ to $1$ will do, so *every* $v$ in
# $[-\alpha, \alpha]$ is sent exactly to zero. This is **soft thresholding**: move towards zero by
# $\alpha$, and stop if you get there.

# %% [markdown] tags=["method:moreau-envelope"]
# The least value in that problem has a name too, the **Moreau envelope** $M_\alpha(v)$. To see it,
# stand a copy of the parabola $\|\cdot\|^2/(2\alpha)$ on every point of the graph of $r$, and trace
# the underside of them all.

# %% tags=["hide-input"]
grid, absolute = np.linspace(-3, 3, 121), L1(1)


def draw_prox(step):
    envelope = MoreauEnvelope(absolute, step)
    left, right = plots.panels(2, height=3)
    feet = np.linspace(-3, 3, 13)
    left.plot(grid, abs(feet) + (grid[:, None] - feet) ** 2 / (2 * step), color="#C5CCD3", lw=0.7)
    left.plot(grid, abs(grid), color=plots.INK, label="$r$")
    left.plot(grid, [envelope(v) for v in grid[:, None]], color=plots.RED, label="envelope")
    left.set(xlabel="$v$", ylabel="value", ylim=(-0.2, 3))
    left.legend(loc="upper center")
    right.plot(grid, grid, ":", color=plots.GREY)
    right.plot(grid, absolute.prox(grid, step), color=plots.BLUE)
    right.set(xlabel="$v$", ylabel="prox of $v$")
    return left


plots.slider(
    draw_prox,
    [0.1, 0.3, 0.6, 1, 1.5, 2.5],
    label=r"step $\alpha$",
    start=1,
    caption="The envelope of the absolute value rounds off its kink and keeps its minimizer (left). "
    "The rounded part is the stretch that the prox sends to zero (right).",
    alt="A V with parabolas standing on it and a rounded V beneath, and a line with a flat middle.",
)

# %% [markdown]
# The envelope of any closed convex function is convex and $1/\alpha$-smooth, with gradient
# $(v - p)/\alpha$, and has the same minimizers (exercise WR-8.10).
# [Chapter 21](21_fenchel.ipynb#nesterov-smoothing) makes a method out of that.
#
# A prox is itself a minimization, so it is of use only when it is cheap. Luckily the penalties that
# people want are often of this kind. These are in `optlib.functions.regularizers`, with rules for
# scaling, shifting and stacking them.
#
# | $r$ | favours | its prox |
# |---|---|---|
# | $\lVert x \rVert_1$ | few nonzero entries | soft-thresholds each entry |
# | $\lVert x \rVert^2/2$ | small entries | divides by $1 + \alpha$ |
# | the sum of the norms of disjoint groups | few nonzero groups | soft-thresholds the length of each group |
# | the nuclear norm | low rank | soft-thresholds the singular values |
# | total variation | few jumps | takes one sweep each way for a signal, an inner solve for a picture |
# | 0 on a set, and $\infty$ off it | being in the set | [projects](15_projections.ipynb#euclidean-projection) |
#
# The last row suggests that a prox is a softer kind of projection, and it inherits the projection's
# best property.
#
# > **Lemma (Firm nonexpansiveness).** If $r$ is closed and convex, and its prox sends $u$ to $p$ and
# > $v$ to $q$, then
# >
# > $$\|p - q\|^2 \le (u - v)^\top (p - q), \quad \text{and hence} \quad \|p - q\| \le \|u - v\| .$$
#
# Indeed $(u - p)/\alpha$ and $(v - q)/\alpha$ are subgradients at $p$ and $q$. Write down the
# inequality of each at the other point, and add the two. The values of $r$ cancel, and leave
# $((u - p) - (v - q))^\top (p - q) \ge 0$, which is the claim. The prox of a convex function never
# magnifies an error, however long the step. If $r$ is $\mu$-strongly convex, each inequality gains
# $\mu\|p - q\|^2/2$ (write it for the convex $r - \mu\|\cdot\|^2/2$), and the prox divides distances by
# at least $1 + \alpha\mu$.

# %%
checked_proof("WR-prop-8.19")

# %% [markdown] tags=["question"]
# > **Question.** What is the prox of $2|x|$, with step $1/2$, at the points $3$ and $0.4$?
#
# <details>
# <summary>$2$ and $-0.6$.</summary>
#
# **No.** Those are subgradient steps. The prox stops at the kink, and does not hop over it.
#
# </details>
#
# <details>
# <summary>$3$ and $0$.</summary>
#
# **No.** That is a hard threshold. The 1-norm pulls on large entries too, which is why the lasso
# underestimates them.
#
# </details>
#
# <details>
# <summary>$2$ and $0$.</summary>
#
# **Yes.** Each moves towards zero by $\alpha\lambda = 1$, and stops if it gets there.
#
# </details>

# %% [markdown] tags=["method:proximal-point"]
# ## The implicit step
#
# Suppose for a moment that we had the prox of the *whole* objective. Repeating it is the **proximal
# point method**. For a differentiable $f$ [the condition above](20_proximal.ipynb#equation-prox-condition) reads
#
# $$
# x_{k+1} = x_k - \alpha \nabla f(x_{k+1}) .
# $$
#
# This is gradient descent with the gradient taken where we *arrive*. One index has changed, and
# with it the limit on the step has gone. Along a direction of curvature $c > 0$, the explicit step
# multiplies the error by $1 - \alpha c$, and the implicit step by $1/(1 + \alpha c)$, which is
# below 1 for every $\alpha$. In the listing, the certificate `subgradient_norm` is
# $\|x_k - x_{k+1}\|/\alpha$, with an allowance for rounding.

# %%
plots.source(proximal_point)

# %% [markdown]
# > **Theorem (Proximal point).** If $f$ is closed and convex, with a minimizer at distance $R$ from
# > the start, then every step $\alpha > 0$ gives
# >
# > $$f(x_k) - f_* \le \frac{R^2}{4 \alpha k} \quad \text{for } k \ge 1.$$
#
# No smoothness is asked for, and no $L$ appears. The proof is exercise CH-8.3. The bound is attained
# by $c|x|$, with a slope just gentle enough that $k$ steps cover half the way.

# %%
checked_proof("WR-thm-9.8")

# %% tags=["hide-input"]
valley, start = Quadratic([[1, 0], [0, 10]]), [4, 1]
explicit = record(gradient_descent, valley, start, 8, step=0.21)
assert explicit.fun[-1] > explicit.fun[0]
left, right = plots.panels(2)
plots.contours(left, valley, (-0.5, 4.5), (-3.6, 2.4))
plots.path(left, explicit, "gradient descent, step 0.21")
for step in (0.21, 5):
    implicit = record(proximal_point, valley, start, 8, step=step)
    assert np.all(np.diff(implicit.fun) < 0)
    plots.path(left, implicit, f"proximal point, step {step}", linewidth=2)
plots.mark(left, (0, 0), "")
left.legend(loc="lower right")

k = np.arange(1, 201)
runs = {}
for n in (5, 50):
    gaps = record(proximal_point, L1(1 / (2 * n)), [1], 200, step=1).fun[1:]
    assert np.isclose(gaps[n - 1], bounds.implicit_gap(n, 1, 1))
    right.plot(n, gaps[n - 1], "o", color=plots.INK, zorder=4)
    runs[f"proximal point, worst for {n}"] = (k, gaps)
limit = {r"$R^2/4\alpha k$": (k, bounds.implicit_gap(k, 1, 1))}
plots.convergence(right, runs, bounds=limit, xscale="log", ylim=(2e-4, 3))
plots.show(
    left,
    caption="A step that makes gradient descent diverge is harmless when taken implicitly, and so "
    "is a far longer one (left). On $c|x|$ the method touches its bound (right, dots).",
    alt="A growing zigzag beside two direct paths, and two curves that touch a dashed line.",
)

# %% [markdown]
# Why not take an enormous step and be done? Because the prox with an enormous step *is* the original
# problem. The method is a way to trade one hard problem for a sequence of better conditioned ones,
# and it returns in [chapter 24](24_augmented_lagrangian.ipynb#why-it-converges) in that role. For the lasso we want
# something cheaper.

# %% [markdown] tags=["method:proximal-gradient"]
# ## Split the work
#
# Give each part of $F = f + r$ the step that suits it. The loss has a cheap gradient, so it gets an
# explicit step. The penalty has a cheap prox, so it gets an implicit one:
#
# <a id="equation-update"></a>
#
# $$
# x_{k+1} = \operatorname{prox}_{\alpha r}\big(x_k - \alpha \nabla f(x_k)\big).
# $$
#
# This is **proximal gradient**, or forward-backward splitting. For the lasso it is called **ISTA**,
# the iterative soft-thresholding algorithm. Completing a square shows what it does: $x_{k+1}$
# minimizes
#
# $$
# f(x_k) + \nabla f(x_k)^\top (u - x_k) + \frac{1}{2\alpha} \|u - x_k\|^2 + r(u),
# $$
#
# which is the parabola over $f$ from [chapter 4](04_gradient_descent.ipynb#why-the-step-is-1-l), with $r$ added
# *exactly*. Only $f$ is approximated, so only $f$ limits the step.

# %%
plots.source(proximal_gradient)

# %% [markdown] tags=["method:gradient-mapping"]
# When should we stop? The gradient of $f$ does not vanish at the solution, since it has the penalty
# to balance. As in [chapter 15](15_projections.ipynb#step-then-project), its place is taken by the **gradient
# mapping**, the move from $x$ to the next iterate $x^+$, divided by the step. For convex $r$,
#
# $$
# G_\alpha(x) = \frac{x - x^+}{\alpha} \in \nabla f(x) + \partial r(x^+) .
# $$
#
# It is zero exactly when $-\nabla f(x)$ is a subgradient of $r$ at $x$. If $f$ is convex too,
# that means a minimizer, and otherwise only a stationary point. When
# you pass `r`, `run` watches its norm.

# %%
result = run(proximal_gradient, f, x0, r=r, step=1 / f.L, tol=1e-8)
print(result.reason, "with the referee's zeros:", np.array_equal(result.x == 0, best.x == 0))

# %% [markdown]
# > **Theorem (Proximal gradient).** Let $f$ be convex and $L$-smooth, $r$ closed and convex, and let
# > $F$ have a minimizer at distance $R$ from the start. With a step $\alpha \le 1/L$, the objective
# > never rises, and
# >
# > $$F(x_k) - F_* \le \frac{R^2}{2 \alpha k} \quad \text{for } k \ge 1.$$
# >
# > If $f$ is also $\mu$-strongly convex, then $\|x_k - x_*\|^2 \le (1 - \alpha\mu)^k R^2$.
#
# These are the rates of gradient descent on $f$ alone. The kinks are free. It all follows from one
# inequality, in which plain convexity is the case $\mu = 0$.
#
# > **Lemma (Three points).** For such $f$, $r$ and $\alpha$, a step from $x$ to $x^+$ has, for every $z$,
# >
# > $$2\alpha \big(F(x^+) - F(z)\big) \le (1 - \alpha\mu) \|x - z\|^2 - \|x^+ - z\|^2 .$$
#
# <details>
# <summary>Proof of the lemma and the theorem</summary>
#
# Let $g = \nabla f(x)$ and $G = G_\alpha(x)$, so that $G - g$ is a subgradient of $r$ at $x^+$. Add the
# parabola above $f$, the one below it, and the inequality of that subgradient:
#
# \begin{align*}
# f(x^+) - f(x) &\le g^\top (x^+ - x) + \|x^+ - x\|^2/(2\alpha), \\
# f(x) - f(z) &\le g^\top (x - z) - \mu \|x - z\|^2/2, \\
# r(x^+) - r(z) &\le (G - g)^\top (x^+ - z) .
# \end{align*}
#
# The gradient cancels, and
# $2\alpha G^\top (x^+ - z) + \|x^+ - x\|^2 = \|x - z\|^2 - \|x^+ - z\|^2$. That is the lemma.
#
# With $z = x$ it says that $F$ falls by at least $\alpha \|G\|^2/2$. With $z = x_*$ and $\mu = 0$ its
# right side telescopes over $k$ steps to at most $R^2$, and the last of the $k$ gaps is the least.
# With $z = x_*$ and $\mu > 0$, the left side is not negative, which gives the linear rate. ∎
#
# </details>

# %%
checked_proof("WR-lem-9.5")

# %%
checked_proof("WR-thm-9.6")

# %% [markdown]
# The second checked proof bounds the gap. [The theorem's bound](20_proximal.ipynb#theorem-proximal-gradient) on the distance is the first, read at
# $z = x_*$.

# %% [markdown] tags=["question"]
# > **Question.** You multiply the lasso's $\lambda$ by 100. What happens to the step that ISTA can
# > safely take?
#
# <details>
# <summary>It stays the same.</summary>
#
# **Yes.** The penalty is handled exactly, so only the $L$ of the loss limits the step. The
# threshold grows a hundredfold.
#
# </details>
#
# <details>
# <summary>It must shrink about a hundredfold.</summary>
#
# **No.** A subgradient step would overshoot the steeper kink. A prox step cannot.
#
# </details>
#
# <details>
# <summary>There is no safe step, as $F$ is not smooth.</summary>
#
# **No.** [The theorem](20_proximal.ipynb#theorem-proximal-gradient) asks only that $f$ be smooth. The parabola has to lie above $f$, not above
# $F$.
#
# </details>

# %% [markdown] tags=["method:fista"]
# [Momentum](06_momentum.ipynb#nesterov-accelerated-gradient) carries over just as well. Coast first, and take the same step from
# where you land. That is **FISTA**, the fast ISTA. With $x_{-1} = x_0$, $t_0 = 0$ and
# $t_{k+1}^2 - t_{k+1} = t_k^2$, where we take the larger root,
#
# $$
# y_k = x_k + \frac{t_k - 1}{t_{k+1}} (x_k - x_{k-1}), \qquad
# x_{k+1} = \operatorname{prox}_{\alpha r}\big(y_k - \alpha \nabla f(y_k)\big).
# $$
#
# In the listing, `as_sequence` begins the sequence of these weights, and `overshot` is the test for a
# restart, $(x_{k+1} - y_k)^\top (x_{k+1} - x_k) < 0$.

# %%
plots.source(fista)

# %% [markdown]
# > **Theorem (FISTA).** Let $f$ be convex and $L$-smooth, $r$ closed and convex, and let $F$ have a
# > minimizer at distance $R$ from the start. The step $1/L$, without restarts, gives
# >
# > $$F(x_k) - F_* \le \frac{2 L R^2}{(k + 1)^2} \quad \text{for } k \ge 1.$$
#
# <details>
# <summary>Proof</summary>
#
# Write $t = t_{k+1}$, $\Delta_k = F(x_k) - F_*$ and $z_k = x_{k-1} + t_k (x_k - x_{k-1})$. Apply the
# [three-point lemma](20_proximal.ipynb#lemma-three-points) to the step from $y_k$, at $z = x_k$ with weight $t^2 - t = t_k^2$, and at
# $z = x_*$ with weight $t$. Since $t y_k - (t - 1) x_k = z_k$, the squares combine into
#
# $$
# \tfrac{2}{L} \big(t_{k+1}^2 \Delta_{k+1} - t_k^2 \Delta_k\big) \le \|z_k - x_*\|^2 - \|z_{k+1} - x_*\|^2 .
# $$
#
# So the energy $2t_k^2 \Delta_k/L + \|z_k - x_*\|^2$ never rises from its first value $R^2$. Finally
# $t_k \ge (k + 1)/2$ for $k \ge 1$. ∎
#
# </details>

# %%
checked_proof("CH-thm-8.6")

# %% tags=["hide-input"]
traces = {
    name: record(method, f, x0, 400, r=r, step=1 / f.L)
    for name, method in {"ISTA": proximal_gradient, "FISTA": fista}.items()
}
k, R = np.arange(1, 401), np.linalg.norm(best.x)
limits = {"ISTA": bounds.composite_gap(k, 1 / f.L, R), "FISTA": bounds.fista_gap(k, f.L, R)}
for name, trace in traces.items():
    assert np.all(trace.gap(best.fun)[1:] <= limits[name])
    assert np.sum(trace.x[-1] != 0) < 30 < 150 < np.sum(trace.x[1] != 0)
traces["subgradient method"] = crawl

left, right = plots.panels(2)
plots.convergence(
    left,
    {name: (k, trace.gap(best.fun)[1:]) for name, trace in traces.items() if trace is not crawl}
    | {"subgradient": (k, crawl.gap(best.fun)[1:])},
    bounds={f"{name}, bound": (k, limit) for name, limit in limits.items()},
    ylabel="$F(x_k) - F_*$",
    xscale="log",
    ylim=(1e-10, 1e3),
)
for trace, line in zip(traces.values(), left.lines, strict=False):
    right.plot(k, np.sum(trace.x[1:] != 0, axis=1), color=line.get_color())
right.set(xlabel="iteration $k$", ylabel="nonzero entries", xscale="log", ylim=(0, 310))
plots.show(
    left,
    caption="Both proximal methods stay under their bounds, and plunge (left) once they have found "
    "out which entries are zero (right). The subgradient method never finds out.",
    alt="Two gaps that fall slowly and then steeply, and two counts that fall from 300 to about ten.",
)

# %% [markdown]
# The run has two acts. In the first, the method is sorting out which entries matter, and the
# theorems describe it fairly. In the second, the zeros have settled. What remains is least squares
# on a few columns. If those are independent, as here, it is strongly convex although $F$ is not, and
# the linear rate takes over. Remember [this picture](20_proximal.ipynb#figure-both-proximal-methods-stay-under): our fast solver will come out of it.
#
# ## Pitfalls
#
# > **Pitfall (Dropping convexity).** What we really wanted was to *count* the nonzero entries,
# > $r(x) = \lambda\|x\|_0$. That has a prox too, the **hard threshold**: keep an entry if it
# > exceeds $\sqrt{2\alpha\lambda}$ in size, and zero it otherwise. But this map jumps, so it is not
# > nonexpansive, and a fixed point need not be a minimizer. Take $f(x) = (x - 3)^2/2$ and
# > $\lambda = 1$.

# %%
bowl = Quadratic([[1]], [3], 4.5)
counting = Function(np.count_nonzero, prox=lambda v, step: np.where(v**2 > 2 * step, v, 0))
for start in (0, 1):
    trace = record(proximal_gradient, bowl, [start], 100, r=counting, step=0.2)
    print(f"from {start}: x = {trace.x[-1, 0]:.2f}, F = {trace.fun[-1]:.2f}")

# %% [markdown]
# From zero, a step of 0.2 never gets over the threshold, and the method sits for ever at a point
# that is far from the best.
#
# > **Pitfall (Two different steps).** The step appears twice in [the update](20_proximal.ipynb#equation-update), and the two must agree.
# > Threshold by $\lambda$ where you meant $\alpha\lambda$, and the method converges, smoothly and
# > with no complaint, to the solution for the penalty $\lambda/\alpha$. The minimizer of
# > $(x - 3)^2/2 + |x|$ is 2.

# %%
forgetful = Function(absolute, prox=lambda v, step: absolute.prox(v, 1.0))
for name, penalty in {"same step": absolute, "step forgotten": forgetful}.items():
    print(f"{name}: {record(proximal_gradient, bowl, [0], 60, r=penalty, step=0.5).x[-1, 0]:.2f}")

# %% [markdown]
# > **Pitfall (Two penalties).** The prox of a sum is not, in general, one prox after the other.
# > Take $|x|$ and $|x - 1|$, with step 1. Their sum is flat between 0 and 1, so its prox leaves
# > $v = 1/2$ alone. But one prox after the other ends at 0 or at 1, whichever kink has the last
# > word. Exercise has a pair for which one order does work. When neither does, use
# > [ADMM](25_admm.ipynb#admm).


# %%
def about(kink, v):
    """The prox of |x - kink|, with step 1."""
    return kink + absolute.prox(v - kink, 1.0)


v = np.array([0.5])
print("one order:", about(1, about(0, v)), " the other:", about(0, about(1, v)))

# %% [markdown] tags=["method:sparsa"]
# ## A race
#
# The Barzilai–Borwein step of [chapter 5](05_line_search.ipynb#barzilai-borwein) measures the curvature along the last
# move, and trusts it. Put that step into proximal gradient, and you have **SpaRSA**. With $s$ the
# last move and $y$ the change of $\nabla f$ along it, try $\alpha = s^\top s/s^\top y$, and halve it
# until
#
# $$
# F(x_{k+1}) \le \max\big(F(x_k), \dots, F(x_{k-4})\big) - 10^{-4} \|x_{k+1} - x_k\|^2/\alpha .
# $$
#
# This lenient test lets the objective rise for a while. There is no accelerated guarantee. The library's
# `sparsa` takes the same steps as the listing, and also copes with values too close to compare.

# %%
plots.source(plain_sparsa)

# %% [markdown] tags=["method:difference-matrix-benchmark"]
# How do the three compare? A good test, from section 4.3 of Sra, is
#
# $$
# \tfrac12 \|D^\top x - b\|^2 + \lambda \|x\|_1 ,
# $$
#
# where $D$ is the $(n-1) \times n$ matrix that takes the differences of neighbouring entries. The
# smooth part has $L < 4$ and a condition number of order $n^2$, so $n$ sets how hard the problem
# is, and $\lambda$ how sparse its solution. We draw $b$ at random. (A constant $b$ would have
# $Db = 0$, and the solution would be zero.) Each method takes one gradient an iteration, and SpaRSA
# at least one value as well, so we count products with $D$ or $D^\top$.

# %% tags=["hide-input"]
racers = {"ISTA": proximal_gradient, "FISTA": fista, "SpaRSA": plain_sparsa}
panels, costs = plots.panels(3, sharex=True, sharey=True, height=3.4), {}
for ax, (n, weight) in zip(panels, [(50, 0), (500, 1), (500, 10)], strict=True):
    D = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n))
    loss = LeastSquares(D.T, 10 * rng.standard_normal(n))
    solution, curves = lasso(D.T.toarray(), loss.b, weight, tol=1e-12), {}
    for name, method in racers.items():
        trace = record(method, loss, np.zeros(n - 1), 500, r=L1(weight), step=1 / 4)
        products = trace.calls("value") + 2 * trace.calls("grad")
        gaps = trace.gap(solution.fun) / (trace.fun[0] - solution.fun)
        curves[name] = (products[products <= 1000], gaps[products <= 1000])
        costs[weight, name] = curves[name][1].min()
    title = rf"$n = {n}$, $\lambda = {weight}$: {np.mean(solution.x == 0):.0%} zeros"
    plots.convergence(ax, curves, xlabel="products", ylabel="", ylim=(1e-11, 3), title=title)
    ax.get_legend().set_visible(weight == 10)
panels[0].set_ylabel("share of the first gap left")
assert all(costs[weight, "FISTA"] < costs[weight, "ISTA"] / 30 for weight in (0, 1))
assert costs[1, "SpaRSA"] < costs[1, "FISTA"]
assert all(costs[10, name] < 1e-11 for name in racers)
plots.show(
    ax,
    caption="With few zeros, FISTA is far ahead of ISTA, and in the middle race SpaRSA beats "
    "both. With many zeros, all three finish early.",
    alt="Three panels of falling gaps, which fall faster from the left panel to the right.",
)

# %% [markdown]
# The second act explains the right panel. Zeros cut the chain of differences into short pieces, short
# chains are well conditioned, and then momentum has little to add.

# %% [markdown] tags=["method:inexact-proximal-gradient"]
# ## Sharpening a photograph
#
# A blurred, noisy picture is $b = Kx + \text{noise}$, where $K$ averages each pixel with its
# neighbours. Pictures are not sparse, but their *gradients* nearly are: smooth patches meet at a
# few edges. So we penalize the **total variation**, the sum over all pixels of the length of the
# gradient.
#
# This prox has no formula. It is computed by an inner iteration, which reports a bound
# $\varepsilon$ on how far it is from the least value of the prox problem. Solving it to the last
# digit would be a waste while the outer iterate is still poor. Solving it to a *fixed* accuracy
# leaves an error that no number of outer steps is sure to remove. So we ask for an accuracy
# $\varepsilon_k$ that tightens as we go. In the listing, `r.approximations` yields the inner iterates,
# each with its bound. Below we run FISTA twice, with the fixed accuracy 0.03 and
# with $\varepsilon_k = 1/k^3$, and once more with no penalty at all.

# %%
plots.source(inexact_proximal_gradient)

# %%
sharp = datasets.photograph()[40:328, 60:348].reshape(96, 3, 96, 3).mean(axis=(1, 3))


def blur(x):  # a symmetric operator of norm 1, so L = 1
    return ndimage.gaussian_filter(x, 1.3)


blurred = blur(sharp) + 0.01 * rng.standard_normal(sharp.shape)
misfit = Function(
    lambda x: np.sum((blur(x) - blurred) ** 2) / 2, grad=lambda x: blur(blur(x) - blurred)
)
settings = {"r": TotalVariation2D(5e-4), "step": 1, "momentum": convex_momentum}
loose, tight = (
    record(inexact_proximal_gradient, misfit, blurred, 80, accuracy=accuracy, **settings)
    for accuracy in (lambda k: 0.03, lambda k: 1 / k**3)
)
bare = record(fista, misfit, blurred, 80, r=L1(0), step=1)
assert tight.fun[-1] < loose.fun[-1]
assert tight.info("inner")[-1] > 5 * tight.info("inner")[1]

# %% tags=["hide-input"]
pictures = {"original": sharp, "blurred": blurred}
pictures |= {"no penalty": bare.states[-1].x, "total variation": tight.states[-1].x}
errors = {name: np.sqrt(np.mean((x - sharp) ** 2)) for name, x in pictures.items()}
assert errors["total variation"] < 0.8 * min(errors["blurred"], errors["no penalty"])
for ax, name in zip(plots.panels(4, height=2.3), pictures, strict=True):
    ax.imshow(pictures[name], cmap="gray", vmin=0, vmax=1)
    ax.set_title(name + (f"\nerror {errors[name]:.3f}" if errors[name] else "\n"))
    ax.axis("off")
plots.show(
    ax,
    caption="Undoing the blur with no penalty magnifies the noise. Total variation restores the "
    "edges and keeps the sky calm. Photograph by danielbuechele, CC BY 2.0, cropped and made grey.",
    alt="A pagoda four times: sharp, blurred, covered in speckle, and restored.",
)

# %% [markdown]
# The run with $\varepsilon_k = 1/k^3$ ends at a lower objective than the run with a fixed accuracy.
# The price is that late steps need many more inner iterations than early ones. Schmidt and others
# (2011) showed that the exact rates survive if $\varepsilon_k$ falls a little faster than $1/k^2$
# for the plain method, or $1/k^4$ with momentum, which piles errors up. Our schedule is more
# lenient than their theorem, and gets away with it here.

# %% [markdown] tags=["method:working-set-lasso"]
# ## From ISTA to a solver
#
# Now for a harder lasso, as in genetics: 1,500 features, each correlated with its neighbours, and
# 100 samples. We improve ISTA one idea at a time and measure each. The unit of cost is a **pass**,
# the work of one product with the whole of $A$. A value costs one pass and a gradient two. The
# finish line is a relative gap $(F - F_*)/F_*$ of $10^{-8}$.

# %%
wide = signal.lfilter([0.8], [1, -0.6], rng.standard_normal((100, 1500)))
response = wide[:, ::150] @ rng.choice([-1, 1], 10) + 0.3 * rng.standard_normal(100)
weight = np.abs(wide.T @ response).max() / 25
loss, penalty = LeastSquares(wide, response), L1(weight)
least = lasso(wide, response, weight, tol=1e-13).fun


def relative_gap(state):
    return (state.fun + penalty(state.x)) / least - 1


def passes(trace):
    return trace.calls("value") + 2 * trace.calls("grad")


def measure(method, **settings):
    stop = {"certificate": relative_gap, "tol": 1e-8, "max_iter": 30_000}
    trace = run(method, loss, np.zeros(1500), r=penalty, **stop, **settings).trace
    return passes(trace), trace.certificate


# %% [markdown]
# The first three ideas are old friends from [chapter 6](06_momentum.ipynb#stop-the-ball-when-it-climbs). Add *momentum*. Then
# *restart* it when it overshoots, because in the second act the problem is strongly convex, and
# FISTA's momentum is too large for it. Then *adapt the step*, because $L$ is the worst curvature
# over all 1,500 columns, while we move among a few dozen. So `adaptive_fista` lowers its estimate
# $L_k$ by a tenth at each step, and doubles it until the parabola built at $y_k$ lies above
# $f(x_{k+1})$. The energy keeps falling if the momentum follows, by
# $t_{k+1}^2 - t_{k+1} = t_k^2 L_{k+1}/L_k$.

# %%
ladder = {
    "ISTA": measure(proximal_gradient, step=1 / loss.L),
    "FISTA": measure(fista, step=1 / loss.L),
    "+ restart": measure(fista, step=1 / loss.L, restart=True),
    "+ adaptive step": measure(adaptive_fista, L=loss.L, restart=True),
}

# %% [markdown]
# The fourth idea is new. Nearly all of each pass goes to confirm that zeros are still zero. An
# entry at zero wants to move only if $|\nabla_j f| > \lambda$. So take one full gradient, choose a
# **working set** of the nonzero entries and the zeros with the largest gradients, and solve on
# those columns alone. A wrong guess does no harm, since the next full gradient exposes it.

# %%
x, L, spent, gaps = np.zeros(1500), loss.L, [0], [loss(np.zeros(1500)) / least - 1]
while gaps[-1] > 1e-8:
    g = loss.grad(x)
    chosen = np.argsort(-np.where(x != 0, np.inf, abs(g)))[: 40 + 2 * np.count_nonzero(x)]
    small = LeastSquares(wide[:, chosen], response)
    enough = 0.1 * np.linalg.norm(x - penalty.prox(x - g))
    inner = run(adaptive_fista, small, x[chosen], r=penalty, L=L, restart=True, tol=enough)
    x[chosen], L = inner.x, inner.info["L"]
    spent.append(spent[-1] + 2 + passes(inner.trace)[-1] * len(chosen) / 1500)
    gaps.append(inner.fun / least - 1)
ladder["+ working set"] = np.array(spent), np.array(gaps)

# %% [markdown]
# The fifth finishes the thought. If we knew the *signs* $s$ of the solution on its *support* $S$,
# the set of its nonzero entries, the penalty would be the linear function $\lambda s^\top x_S$. If the
# columns $A_S$ are independent, the answer would then be one linear solve:
#
# $$
# A_S^\top A_S\, x_S = A_S^\top b - \lambda s .
# $$
#
# This suggests an *active-set* method. Admit the zero entry whose gradient most exceeds $\lambda$, and
# solve. If a sign comes out wrong, move only until the first entry reaches zero, drop that one, and
# solve again. Each round lowers $F$, so no pattern of signs comes twice. With the right pattern the
# solve is exact, and the second act shrinks to a single step.


# %%
def sign_search(A, b, lam):
    x, signs = np.zeros((2, A.shape[1]))
    while True:
        pull = np.where(signs == 0, A.T @ (b - A @ x), 0)
        if abs(pull[j := abs(pull).argmax()]) <= lam:
            return x
        signs[j] = np.sign(pull[j])
        while True:
            S, goal = signs != 0, np.zeros_like(x)
            goal[S] = np.linalg.solve(A[:, S].T @ A[:, S], A[:, S].T @ b - lam * signs[S])
            wrong = np.flatnonzero(goal * signs < 0)
            if not wrong.size:
                break
            shares = x[wrong] / (x[wrong] - goal[wrong])
            x, signs[wrong[shares.argmin()]] = x + shares.min() * (goal - x), 0
        x = goal


x = sign_search(wide, response, weight)
print("the least value:", np.isclose(loss(x) + penalty(x), least, rtol=1e-10))

# %% [markdown]
# It is faster to admit and drop many entries at once, but that alone can cycle for ever. So
# `working_set_newton`, the method inside `optlib.lasso`, keeps such a bold move only if it lowers the
# objective. Otherwise it admits fewer, down to the careful move above. It does this on a working set,
# and damps the solve so that dependent columns do no harm. It is our last rung.

# %% tags=["hide-input"]
spent, gaps = [], []
for state in working_set_newton(SquaredLoss(wide, response), np.zeros(1500), penalty):
    # Charge for a new Gram matrix and, with each linear system, its factor and two products.
    width, orders = state.info["width"], np.array(state.info["orders"])
    work = 100 * width**2 / 2 + np.sum(orders**3 / 6 + orders**2 + 2 * width**2)
    spent.append(2 + work / wide.size)
    gaps.append(relative_gap(state))
    if gaps[-1] <= 1e-8:
        break
ladder["+ Newton"] = np.cumsum(spent), np.array(gaps)

totals = [cost[-1] for cost, _ in ladder.values()]
assert all(gaps[-1] <= 1e-8 for _, gaps in ladder.values())
assert totals == sorted(totals, reverse=True)
assert totals[0] > 50 * totals[-1]
left, right = plots.panels(2)
curves = {name: (cost[1:], gaps[1:].clip(1e-12)) for name, (cost, gaps) in ladder.items()}
plots.convergence(
    left, curves, xlabel="passes", ylabel="relative gap", xscale="log", ylim=(1e-8, 9)
)
left.get_legend().remove()
bars = right.barh(list(ladder), totals, color=[line.get_color() for line in left.lines])
right.bar_label(bars, fmt="{:,.0f}", padding=3)
right.set(xscale="log", xlim=(1, 8 * totals[0]), xlabel="passes to the finish")
right.invert_yaxis()
plots.show(
    left,
    caption="Each idea lowers the cost, and together they divide it by more than fifty. "
    "The bars name the curves.",
    alt="Six falling curves, each left of the one before, and six bars of shrinking length.",
)

# %% [markdown] tags=["question"]
# > **Question.** You solve a lasso exactly on a working set of columns, with all other entries at
# > zero. How do you know that you have solved the whole problem?
#
# <details>
# <summary>The working set is larger than the support.</summary>
#
# **No.** Room to spare shows that those columns were not needed. It says nothing of the ones that
# you left out.
#
# </details>
#
# <details>
# <summary>No entry left out has $|\nabla_j f| > \lambda$.</summary>
#
# **Yes.** Then each kink holds its entry at zero, and 0 is a subgradient of $F$. One full gradient
# tells.
#
# </details>
#
# <details>
# <summary>Every entry left out has $\nabla_j f = 0$.</summary>
#
# **No.** That would do, but it hardly ever happens. A kink can balance any pull up to $\lambda$.
#
# </details>

# %% [markdown]
# One thing is still missing. We measured against the true least value, which a user does not have.
# `lasso` stops by a *duality gap*, a computable upper bound on $F(x) - F_*$ that we derive in
# [the next chapter](21_fenchel.ipynb#a-certificate-from-the-other-side), and by the optimality condition of each entry.
#
# ## The whole path
#
# Nobody knows the right $\lambda$ in advance. From $\lambda_{\max} = \|A^\top b\|_\infty$ upwards
# the solution is zero, because the kink can hold every entry. So start there and lower $\lambda$ by
# small steps, each solve beginning from the last. The signs are then nearly right from the outset,
# and the whole **lasso path** is cheap. We trace it for the diabetes data of [chapter 4](04_gradient_descent.ipynb#a-regression-with-a-narrow-valley). To use a
# file of your own, set `data` at the top of the chapter, or run `optlib build 20 -p data FILE`. Its
# last column is the target unless `column` names another, and the
# [manual](../book/manual/fitting.md) says how it is read.

# %%
if data is None:
    features, target, names = datasets.diabetes()
else:
    table = read_data(data, column)
    features, target, names = table.standardized()[0], table.values(), table.names
    print(*table.notes, sep="\n")

path = lasso_path(features, target, 60, intercept=True)
assert path.success, path.message
order = np.lexsort((-abs(path.x).sum(axis=0), np.argmax(path.x != 0, axis=0)))
leaders = [j for j in order if path.x[:, j].any()][:5]
print("first to enter:", ", ".join(names[j] for j in leaders))
if data is None:
    assert [names[j] for j in leaders[:2]] == ["BMI", "triglycerides"]

# %% tags=["hide-input"]
ax = plots.axes(xlabel=r"$\lambda / \lambda_{\max}$", ylabel="coefficient", xscale="log", width=7)
shares = np.geomspace(1, 0.01, 60)
ax.plot(shares, path.x[:, path.x.any(axis=0)], color="#C5CCD3", lw=1)
for rank, j in enumerate(leaders):
    label = f"{rank + 1}. {names[j][:24]}".replace("$", r"\$")
    ax.plot(shares, path.x[:, j], color=f"C{rank}", label=label)
ax.invert_xaxis()
ax.figure.legend(loc="outside right center")
plots.show(
    ax,
    caption="As the penalty falls, features leave zero. The first to do so are named.",
    alt="Coefficients that branch off a zero line one after another.",
)

# %% [markdown]
# Read the order with care. Of two features that say nearly the same thing, the lasso tends to take
# one and leave the other, and slightly different data may reverse its choice.
#
# > **In practice.** An iteration of ISTA or FISTA costs one gradient and one prox, and for the
# > 1-norm the prox is nearly free. When all you have is a gradient and a prox, use FISTA with
# > restarts, and let it estimate $L$. When the columns of $A$ are at hand, use `lasso` or
# > `logistic`, which work on few of them at a time. If the penalty has no cheap prox because a
# > matrix sits inside it, as in $\|Dx\|_1$, turn to [ADMM](25_admm.ipynb#two-relatives).
#
# ## Summary
#
# - The prox is an implicit step. It lands exactly on kinks, and for a convex function is stable at
#   any length.
# - For a smooth loss plus a simple penalty, take a gradient step on one and a prox step on the other.
#   If both are convex and there is a minimizer, the rates are those of the smooth part alone: $1/k$,
#   or $1/k^2$ with momentum, and linear if the loss is strongly convex.
# - Once the zeros have settled, the problem is small and smooth. Restarts, working sets and Newton
#   steps all cash in on that.
#
# The table checks these results, with their strongly convex forms. In it, "$\mu$-convex" means
# strongly convex with a constant $\mu$ that may be zero.

# %%
guarantee_table("20", seed)

# %% [markdown]
# ## Exercises
#
# A regularizer `r` has a value `r(x)` and a prox `r.prox(v, step)`. Where a proof is for paper, the
# checker tests only the formulas that it ends in. Those marked *checked proof* hand you a `Proof`, as
# in [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks), and any valid proof passes.

# %% [markdown] tags=["exercise:CH-8.1"]
# ### Soft thresholding, with a certificate
#
# **Exercise CH-8.1** · ★☆☆
#
# Prove that soft thresholding minimizes $\lambda\|x\|_1 + \|x - v\|^2/2$, by exhibiting a
# subgradient. Write `shrink(v, lam)`, which returns the minimizer $x$ and a subgradient $s$ of the
# 1-norm at $x$ with $x + \lambda s = v$.
#
# <details>
# <summary>Hint 1</summary>
#
# Find $s$ first. It is as near to $v/\lambda$ as a subgradient can be.
#
# </details>


# %% tags=["stub"]
def shrink(v, lam):
    """Return (x, s)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $s$ be $v/\lambda$ clipped to $[-1, 1]$, and $x = v - \lambda s$. If $|v_i| \le \lambda$, then
# $x_i = 0$, where any $s_i$ in $[-1, 1]$ is a subgradient. Otherwise $s_i$ is the sign of $v_i$,
# and $x_i$ has that sign too. So $0 = \lambda s + x - v$ is a subgradient of the objective at $x$.
# The objective is strongly convex, so this minimizer is the only one.
#
# </details>


# %% tags=["solution"]
def shrink(v, lam):
    """Return (x, s)."""
    s = np.clip(v / lam, -1, 1)
    return v - lam * s, s


# %% tags=["check"]
check("CH-8.1", shrink)

# %% [markdown] tags=["exercise:WR-8.11"]
# ### The prox of a parabola
#
# **Exercise WR-8.11** · ★☆☆
#
# For $r(u) = \|u\|^2/2$, write `parabola_prox(x, alpha)`, which returns
# $\operatorname{prox}_{\alpha r}(x)$ and the envelope $M_\alpha(x)$. Why does this prox never send
# a nonzero entry to zero?
#
# <details>
# <summary>Hint 1</summary>
#
# Set the gradient in $u$ to zero.
#
# </details>


# %% tags=["stub"]
def parabola_prox(x, alpha):
    """Return (prox, envelope)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# From $u + (u - x)/\alpha = 0$ we get $u = x/(1 + \alpha)$. The value there is
# $(1 + \alpha)\|u\|^2/2 = \|x\|^2/(2(1 + \alpha))$. The penalty has no slope at zero, so it cannot
# hold an entry there against any pull: it scales, and does not threshold.
#
# </details>


# %% tags=["solution"]
def parabola_prox(x, alpha):
    """Return (prox, envelope)."""
    return x / (1 + alpha), x @ x / (2 * (1 + alpha))


# %% tags=["check"]
check("WR-8.11", parabola_prox)

# %% [markdown] tags=["exercise:X-20.2"]
# ### Two proxes in the wrong order
#
# **Exercise X-20.2** · ★☆☆
#
# The elastic net is $r(x) = \lambda_1 \|x\|_1 + \lambda_2 \|x\|^2/2$. The function `suspect_prox`
# is right whenever one of the two weights is zero, which is all that its tests tried. With both
# weights 1 and $v = 3$ it misses the minimizer, as a search on a grid shows. Write the repaired
# `elastic_prox(v, step, l1, l2)`.
#
# <details>
# <summary>Hint 1</summary>
#
# Write down the condition for $x = 0$ to be the minimizer. Does $\lambda_2$ appear in it?
#
# </details>


# %% tags=["given"]
def suspect_prox(v, step, l1, l2):
    v = v / (1 + step * l2)
    return v - np.clip(v, -step * l1, step * l1)


tries = np.linspace(0, 3, 301)
print("suspect:", suspect_prox(3.0, 1, 1, 1))
print("search: ", tries[np.argmin(tries + tries**2 / 2 + (tries - 3) ** 2 / 2)])


# %% tags=["stub"]
def elastic_prox(v, step, l1, l2):
    """Return the prox of the elastic net at v."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The condition is $v \in (1 + \alpha\lambda_2) x + \alpha\lambda_1 \partial\|x\|_1$. A positive
# factor does not change the subdifferential of a norm, so $(1 + \alpha\lambda_2) x$ is the soft
# threshold of $v$. Threshold first, then divide. The other order thresholds too much, by the factor
# $1 + \alpha\lambda_2$.
#
# </details>


# %% tags=["solution"]
def elastic_prox(v, step, l1, l2):
    """Return the prox of the elastic net at v."""
    return (v - np.clip(v, -step * l1, step * l1)) / (1 + step * l2)


# %% tags=["check"]
check("X-20.2", elastic_prox)

# %% [markdown] tags=["exercise:WR-8.10"]
# ### The envelope keeps the minimizers
#
# **Exercise WR-8.10** · ★★☆
#
# Let $r$ be closed and convex, with a minimizer. Prove that $M_\alpha$ has the same least value and
# the same minimizers. Then write `envelope_at(r, x, alpha)`, which returns $M_\alpha(x)$ and its
# gradient from one call of the prox. The checker tests these two, at minimizers and elsewhere, and
# $r(x)$ may be infinite.
#
# <details>
# <summary>Hint 1</summary>
#
# With $p$ the prox of $x$, squeeze $M_\alpha(x)$ between $r(p)$ and $r(x)$.
#
# </details>


# %% tags=["stub"]
def envelope_at(r, x, alpha):
    """Return (value, gradient)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The choice $u = x$ shows $M_\alpha(x) \le r(x)$, and
# $M_\alpha(x) = r(p) + \|x - p\|^2/(2\alpha) \ge r_*$. So a minimizer of $r$ has $M_\alpha = r_*$,
# the least possible. Conversely, $M_\alpha(x) = r_*$ forces both $r(p) = r_*$ and $p = x$, so $x$
# minimizes $r$.
#
# For the gradient, put $g = (x - p)/\alpha$, a subgradient of $r$ at $p$. The choice $u = p$ bounds
# $M_\alpha(y)$ from above. To bound it from below, replace $r(u)$ by $r(p) + g^\top (u - p)$, and
# minimize over $u$. The two results are
#
# $$
# 0 \le M_\alpha(y) - M_\alpha(x) - g^\top (y - x) \le \|y - x\|^2/(2\alpha) .
# $$
#
# So $g$ is the gradient. The envelope lies above its tangents, so it is convex, and with the right
# half it is $1/\alpha$-smooth.
#
# </details>


# %% tags=["solution"]
def envelope_at(r, x, alpha):
    """Return (value, gradient)."""
    p = r.prox(x, alpha)
    return r(p) + (x - p) @ (x - p) / (2 * alpha), (x - p) / alpha


# %% tags=["check"]
check("WR-8.10", envelope_at)

# %% [markdown] tags=["exercise:X-20.3"]
# ### Checked proof: the envelope is convex
#
# **Exercise X-20.3** · ★★☆
#
# Here `r` is closed and convex. Write `prove_envelope_convex(p, r, x, y, alpha)`, which proves
# $M_\alpha(y) \ge M_\alpha(x) + g^\top (y - x)$, where
# $g = (x - \operatorname{prox}_{\alpha r}(x))/\alpha$. At a prox `w`, the fact `r.convex(z, w)` is
# the inequality, read at `z`, of the subgradient that marks out `w`. Return
# `p.show(claim, reasons)`, and write a squared norm as `u @ u`.
#
# <details>
# <summary>Hint 1</summary>
#
# Write each envelope as the value at its prox. Which fact makes the two values of $r$ cancel?
#
# </details>


# %% tags=["stub"]
def prove_envelope_convex(p, r, x, y, alpha):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $u$ and $v$ be the proxes of $x$ and $y$. The subgradient at $u$, read at $v$, leaves the
# square $\|(y - v) - (x - u)\|^2/(2\alpha)$.
#
# </details>


# %% tags=["solution"]
def prove_envelope_convex(p, r, x, y, alpha):
    """Return the proved claim."""
    u, v = r.prox(x, alpha), r.prox(y, alpha)
    at_x, at_y = r(u) + (x - u) @ (x - u) / (2 * alpha), r(v) + (y - v) @ (y - v) / (2 * alpha)
    return p.show(at_y >= at_x + (x - u) @ (y - x) / alpha, r.convex(v, u))


# %% tags=["check"]
check("X-20.3", prove_envelope_convex)

# %% [markdown] tags=["exercise:CH-8.2"]
# ### One step is enough, if you can take it
#
# **Exercise CH-8.2** · ★★☆
#
# Let $f$ be any function, convex or not, with a minimizer within $R$ of $x$. Prove that an exact
# prox step leaves a gap of at most $R^2/(2\alpha)$. Why does this not make nonconvex optimization
# easy?
#
# Write `global_step(points, values, x, R, eps)` for a function of one variable that is finite only
# at `points`, where it takes `values`. Return the least $\alpha$ that guarantees a gap of at most
# $\varepsilon$ for every such function, and the prox of $x$ with that step.
#
# <details>
# <summary>Hint 1</summary>
#
# The prox does at least as well, in its own problem, as $x_*$ does.
#
# </details>


# %% tags=["stub"]
def global_step(points, values, x, R, eps):
    """Return (step, point)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We have $f(x^+) \le f(x^+) + \|x^+ - x\|^2/(2\alpha) \le f_* + \|x_* - x\|^2/(2\alpha)$, so
# $\alpha = R^2/(2\varepsilon)$ is enough. No less will do: let $f$ be finite at two points $R$
# apart, and let $x$ be the higher, by just under $R^2/(2\alpha)$. The prox stays put. The catch is
# in the code below, which looks at every point. The prox of a nonconvex function is a global
# search.
#
# </details>


# %% tags=["solution"]
def global_step(points, values, x, R, eps):
    """Return (step, point)."""
    step = R**2 / (2 * eps)
    return step, points[np.argmin(values + (points - x) ** 2 / (2 * step))]


# %% tags=["check"]
check("CH-8.2", global_step)

# %% [markdown] tags=["exercise:X-20.4"]
# ### Checked proof: one global step
#
# **Exercise X-20.4** · ★☆☆
#
# Here `f` is any function with a minimizer, and `x[1]` is its exact prox at `x[0]`. Write
# `prove_global_step(p, f, x, x_star, alpha)`, which proves
# $f(x_1) - f_* \le \|x_0 - x_*\|^2/(2\alpha)$. Without convexity you have only one fact:
# `f.optimal(z, w)` says that `z` does no better than the prox `w` in the problem that defines it.
# Return `p.show(claim, reasons)`.
#
# <details>
# <summary>Hint 1</summary>
#
# Which $z$ puts $f_*$ into the inequality?
#
# </details>


# %% tags=["stub"]
def prove_global_step(p, f, x, x_star, alpha):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Compare with $x_*$. The square that is left over is the charge for the move that was made.
#
# </details>


# %% tags=["solution"]
def prove_global_step(p, f, x, x_star, alpha):
    """Return the proved claim."""
    start = x[0] - x_star
    return p.show(f(x[1]) - f(x_star) <= start @ start / (2 * alpha), f.optimal(x_star, x[1]))


# %% tags=["check"]
check("X-20.4", prove_global_step)

# %% [markdown] tags=["exercise:X-20.1"]
# ### FISTA that never climbs
#
# **Exercise X-20.1** · ★★☆
#
# FISTA's objective ripples. This monotone variant, due to Beck and Teboulle, has the same guarantee
# and never rises. From $y_0 = x_0$ and $t_0 = 1$, let $z$ be the point that a proximal gradient
# step from $y_k$ reaches. Take $x_{k+1} = z$ if $F(z) \le F(x_k)$, and $x_{k+1} = x_k$ otherwise.
# Then
#
# $$
# t_{k+1} = \frac{1 + \sqrt{1 + 4t_k^2}}{2}, \qquad
# y_{k+1} = x_{k+1} + \frac{t_k}{t_{k+1}} (z - x_{k+1}) + \frac{t_k - 1}{t_{k+1}} (x_{k+1} - x_k) .
# $$
#
# Write the generator `monotone_fista(f, x0, r, step)`, which yields `State(x)` for
# $x_0, x_1, \dots$
#
# <details>
# <summary>Hint 1</summary>
#
# In every iteration, one of the two corrections in $y_{k+1}$ is zero.
#
# </details>


# %% tags=["stub"]
def monotone_fista(f, x0, r, step):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# When $z$ is accepted this is FISTA. When it is refused, $x$ waits while $y$ moves on towards $z$,
# so the same refused step is not proposed again. The price is one value of $F$ an iteration.
#
# </details>


# %% tags=["solution"]
def monotone_fista(f, x0, r, step):
    """Yield State(x) for the start and for every iterate."""
    x, y, t, value = x0, x0, 1.0, f(x0) + r(x0)
    while True:
        yield State(x)
        z, previous = r.prox(y - step * f.grad(y), step), x
        if (trial := f(z) + r(z)) <= value:
            x, value = z, trial
        t_next = (1 + np.sqrt(1 + 4 * t * t)) / 2
        y, t = x + t / t_next * (z - x) + (t - 1) / t_next * (x - previous), t_next


# %% tags=["check"]
check("X-20.1", monotone_fista)

# %% [markdown] tags=["exercise:X-20.5"]
# ### Checked proof: the rate of proximal gradient
#
# **Exercise X-20.5** · ★★☆
#
# Here `f` is convex and $L$-smooth, `r` is closed and convex, `x_star` minimizes their sum $F$, and
# `x` is proximal gradient with a step $\alpha \le 1/L$. Write
# `prove_rate(p, f, r, x, x_star, alpha)`, which proves
# $F(x_k) - F_* \le \|x_0 - x_*\|^2/(2\alpha k)$ for $k \ge 1$. The facts `f.smooth(y, x)` and
# `f.convex(y, x)` bound $f(y)$ from above and below. At a prox `w`, the fact `r.convex(z, w)` is
# the inequality, read at `z`, of the subgradient that marks out `w`. As for gradient descent,
# `p.telescope(V, reasons)` proves $V_k \le V_0$, and `p.show` takes `since=1`.
#
# <details>
# <summary>Hint 1</summary>
#
# Take $V_k = k (F(x_k) - F_*) + \|x_k - x_*\|^2/(2\alpha)$. Compare $x_{k+1}$ with $x_*$ once, and
# with $x_k$ with the weight $k$.
#
# </details>


# %% tags=["stub"]
def prove_rate(p, f, r, x, x_star, alpha):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The reasons are those of the [three-point lemma](20_proximal.ipynb#lemma-three-points), at $z = x_*$ and, $k$ times over, at $z = x_k$.
# Dividing $V_k \le V_0$ by $k$ gives the rate.
#
# </details>


# %% tags=["solution"]
def prove_rate(p, f, r, x, x_star, alpha):
    """Return the proved claim."""
    k, here, new = p.k, x[p.k], x[p.k + 1]
    gap = f(here) + r(here) - f(x_star) - r(x_star)
    square = (here - x_star) @ (here - x_star)
    by = f.smooth(new, here) + f.convex(x_star, here) + r.convex(x_star, new)
    by += k * (f.smooth(new, here) + r.convex(here, new))
    falls = p.telescope(k * gap + square / (2 * alpha), by)
    return p.show(gap <= square.at(0) / (2 * alpha * k), falls / k, since=1)


# %% tags=["check"]
check("X-20.5", prove_rate)

# %% [markdown] tags=["exercise:X-20.6"]
# ### The least penalty for a few features
#
# **Exercise X-20.6** · ★★☆
#
# A clinic can afford only $m$ of the measurements in the diabetes data. The less the penalty, the
# better the fit, so we want the least $\lambda$ that keeps to $m$. You get some of the patients as
# `A` and `b`, in unknown units. Write `least_penalty(A, b, m)`, which returns a $\lambda$ at which
# `lasso(A, b, lam)` has at most $m$ nonzero entries, while at $0.98\lambda$ it has more. Here
# $1 \le m \le 5$.
#
# <details>
# <summary>Hint 1</summary>
#
# Come down from $\lambda_{\max}$, and start each solve from the last.
#
# </details>


# %% tags=["stub"]
def least_penalty(A, b, m):
    """Return the penalty."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The number of nonzero entries need not be monotone in $\lambda$, since a feature can leave again.
# So we follow the path from the top, and stop before the first penalty that admits too many. Warm
# starts make each solve a step or two.
#
# </details>


# %% tags=["solution"]
def least_penalty(A, b, m):
    """Return the penalty."""
    lam, x = np.abs(A.T @ b).max(), None
    while np.count_nonzero(x := lasso(A, b, 0.98 * lam, x).x) <= m:
        lam *= 0.98
    return lam


# %% tags=["check"]
check("X-20.6", least_penalty)

# %% [markdown] tags=["exercise:WR-9.4"]
# ### Move the curvature into the prox
#
# **Exercise WR-9.4** · ★★☆
#
# Let $f$ be $\mu$-strongly convex and $L$-smooth, with $L > \mu > 0$. Split it into
# $h = f - \mu\|x\|^2/2$ and $r = \mu\|x\|^2/2$, and apply proximal gradient with step $\alpha$.
# Show that this is gradient descent on $f$ in disguise, and find its rate when $\alpha$ is one over
# the smoothness constant of $h$.
#
# Write `split_step(f, x, mu, L, alpha)`. It returns four things: that smoothness constant, the
# point that proximal gradient with step `alpha` reaches from $x$, the step size with which gradient
# descent on $f$ reaches the same point, and the $\alpha$ that makes this step size $1/L$.
#
# <details>
# <summary>Hint 1</summary>
#
# The prox of $r$ divides by $1 + \alpha\mu$.
#
# </details>


# %% tags=["stub"]
def split_step(f, x, mu, L, alpha):
    """Return (smoothness of h, next point, equivalent step, alpha that gives 1/L)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Subtracting the parabola moves all curvatures from $[\mu, L]$ to $[0, L - \mu]$, so $h$ is convex
# and $(L - \mu)$-smooth. The step is
#
# $$
# x^+ = \frac{x - \alpha(\nabla f(x) - \mu x)}{1 + \alpha\mu} = x - \frac{\alpha}{1 + \alpha\mu} \nabla f(x) ,
# $$
#
# and $\alpha = 1/(L - \mu)$ makes the fraction $1/L$. With that $\alpha$ the gradient step on $h$
# is nonexpansive, and the prox shrinks distances by $1/(1 + \alpha\mu) = 1 - \mu/L$. That is the
# rate.
#
# </details>


# %% tags=["solution"]
def split_step(f, x, mu, L, alpha):
    """Return (smoothness of h, next point, equivalent step, alpha that gives 1/L)."""
    step = alpha / (1 + alpha * mu)
    return L - mu, x - step * f.grad(x), step, 1 / (L - mu)


# %% tags=["check"]
check("WR-9.4", split_step)

# %% [markdown] tags=["exercise:X-20.7"]
# ### Checked proof: the split step contracts
#
# **Exercise X-20.7** · ★★☆
#
# Let $f$ be $\mu$-strongly convex and $L$-smooth, with $0 < \mu < L$. The point `new` is one
# proximal gradient step from `x`, with $f - \mu\|x\|^2/2$ as the smooth part, $r = \mu\|x\|^2/2$
# and $\alpha = 1/(L - \mu)$. Write `prove_split_step(p, f, x, new, x_star, mu, L)`, which proves
# $\|x^+ - x_*\|^2 \le (1 - \mu/L)^2 \|x - x_*\|^2$. The fact `f.cocoercive(y, x)` says
# $(\mu + L)\, w^\top e \ge \mu L \|e\|^2 + \|w\|^2$, where $e = y - x$ and $w$ is the change of the
# gradient, and `f.strongly_convex(y, x)` is the parabola below $f(y)$.
#
# <details>
# <summary>Hint 1</summary>
#
# The step is $-\nabla f(x)/L$. Strong convexity in both directions adds up to
# $w^\top e \ge \mu\|e\|^2$.
#
# </details>


# %% tags=["stub"]
def prove_split_step(p, f, x, new, x_star, mu, L):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# In $\|e - w/L\|^2$, [co-coercivity](02_convexity.ipynb#lemma-co-coercivity) over $L^2$ removes $\|w\|^2$, and leaves
# $-(L - \mu) w^\top e/L^2$. Strong convexity removes that.
#
# </details>


# %% tags=["solution"]
def prove_split_step(p, f, x, new, x_star, mu, L):
    """Return the proved claim."""
    pull = f.strongly_convex(x_star, x) + f.strongly_convex(x, x_star)
    by = (f.cocoercive(x, x_star) + (L - mu) * pull) / L**2
    before, after = x - x_star, new - x_star
    return p.show(after @ after <= (1 - mu / L) ** 2 * (before @ before), by)


# %% tags=["check"]
check("X-20.7", prove_split_step)

# %% [markdown] tags=["exercise:CH-8.3"]
# ### The sharp rate of the proximal point method
#
# **Exercise CH-8.3** · ★★★
#
# Let $f$ be convex and differentiable, with a minimizer, and write $g_k = \nabla f(x_k)$ and
# $\Delta_k = f(x_k) - f_*$ along the proximal point method. Prove that, for every $z$,
#
# $$
# \|x_{k+1} - z\|^2 \le \|x_k - z\|^2 - 2\alpha (f(x_{k+1}) - f(z)) - \alpha^2 \|g_{k+1}\|^2 ,
# $$
#
# and that $E_k = k^2\alpha^2 \|g_k\|^2 + 2k\alpha\Delta_k + \|x_k - x_*\|^2$ never rises. Write
# `implicit_bounds(k, alpha, R)`, which returns the bounds on $\|g_k\|$ and $\Delta_k$ that follow,
# and the slope $c$ for which the method on $c|x|$, from $x_0 = R$, attains the second bound at step
# $k$. The checker tests these three numbers.
#
# <details>
# <summary>Hint 1</summary>
#
# Expand $x_k = x_{k+1} + \alpha g_{k+1}$. Show also that $\|g_k\|$ never rises.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# At the end, use $\Delta_k \le \|g_k\| \|x_k - x_*\|$.
#
# </details>


# %% tags=["stub"]
def implicit_bounds(k, alpha, R):
    """Return (gradient bound, gap bound, worst slope)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Expanding,
# $\|x_k - z\|^2 = \|x_{k+1} - z\|^2 + 2\alpha g_{k+1}^\top (x_{k+1} - z) + \alpha^2\|g_{k+1}\|^2$,
# and convexity bounds the middle term below by $2\alpha(f(x_{k+1}) - f(z))$. With $z = x_k$ this
# gives $\Delta_{k+1} \le \Delta_k - \alpha\|g_{k+1}\|^2$. The prox is nonexpansive, so the moves
# $\alpha g_k$ never lengthen. Using these two facts and $z = x_*$,
#
# $$
# E_{k+1} - E_k \le \big((2k + 1) - 2k - 1\big) \alpha^2 \|g_{k+1}\|^2 + (2\alpha - 2\alpha) \Delta_{k+1} = 0 .
# $$
#
# So $E_k \le R^2$, and $\|g_k\| \le R/(k\alpha)$. By the last hint and $2uv \le u^2 + v^2$, the
# middle term of $E_k$ is at most the sum of the other two, so $4k\alpha\Delta_k \le R^2$. On $c|x|$
# the gap is $c(R - k\alpha c)$, which is $R^2/(4k\alpha)$ at $c = R/(2k\alpha)$. Only subgradients
# were used, so the proof covers kinks as well.
#
# </details>


# %% tags=["solution"]
def implicit_bounds(k, alpha, R):
    """Return (gradient bound, gap bound, worst slope)."""
    return R / (k * alpha), R**2 / (4 * k * alpha), R / (2 * k * alpha)


# %% tags=["check"]
check("CH-8.3", implicit_bounds)

# %% [markdown] tags=["exercise:X-20.8"]
# ### Checked proof: the implicit energy
#
# **Exercise X-20.8** · ★★★
#
# Here `r` is closed and convex, and `x` is the proximal point method on it. With $n = k + 1$, the
# formula `E` is $n^2 \|x_n - x_{n-1}\|^2 + 2n\alpha (r(x_n) - r_*) + \|x_n - x_*\|^2$. Write
# `prove_implicit_energy(p, r, x, x_star, E, alpha)`, which proves `E.at(p.k + 1) <= E`. At a prox
# `w`, the fact `r.convex(z, w)` is the inequality, read at `z`, of the subgradient that marks out
# `w`.
#
# <details>
# <summary>Hint 1</summary>
#
# Use the subgradient at $x_{n+1}$ towards $x_*$ and towards $x_n$. To see that the moves never
# lengthen, add the inequalities between $x_n$ and $x_{n+1}$ in both directions.
#
# </details>


# %% tags=["stub"]
def prove_implicit_energy(p, r, x, x_star, E, alpha):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The values cancel if $x_*$ has the weight $2\alpha$ and $x_n$ the weight $2n\alpha$. The two-way
# sum has no values in it, and takes the weight $2n^2\alpha$, to pay for the first term of the
# energy.
#
# </details>


# %% tags=["solution"]
def prove_implicit_energy(p, r, x, x_star, E, alpha):
    """Return the proved claim."""
    n = p.k + 1
    here, new = x[n], x[n + 1]
    shorter = r.convex(here, new) + r.convex(new, here)
    by = r.convex(x_star, new) + n * r.convex(here, new) + n**2 * shorter
    return p.show(E.at(p.k + 1) <= E, 2 * alpha * by)


# %% tags=["check"]
check("X-20.8", prove_implicit_energy)

# %% [markdown] tags=["exercise:CH-9.2"]
# ### Proximal point under the PL inequality
#
# **Exercise CH-9.2** · ★★★
#
# Let $f$ be differentiable, with $\|\nabla f\|^2 \ge 2\mu(f - f_*)$. Fix $x$, and let $p_t$ and
# $M_t$ be its prox and its envelope with step $t$. Assume that $p_t$ is unique, as it is for convex
# $f$. Find $dM_t/dt$, and deduce that $M_t - f_* \le (f(x) - f_*)/(1 + \mu t)$. Then find the least
# factor $q$ such that always $f(p_t) - f_* \le q\,(f(x) - f_*)$.
#
# Write `envelope_decay(f, x, t, mu)`, which returns the derivative and $q$. You have
# `f.prox(x, t)`, but no gradient. The checker tests both numbers.
#
# <details>
# <summary>Hint 1</summary>
#
# At a minimizer, the change of $p_t$ has no first-order effect on the value.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# With $g = \nabla f(p_t)$, the envelope is $f(p_t) + t\|g\|^2/2$. Use the PL inequality once in
# each direction.
#
# </details>


# %% tags=["stub"]
def envelope_decay(f, x, t, mu):
    """Return (derivative of the envelope in t, factor q)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Differentiating with $p_t$ held still, $M_t' = -\|p_t - x\|^2/(2t^2) = -\|g\|^2/2$, since
# $x - p_t = tg$. Write $\Delta = f(p_t) - f_*$, so that $M_t - f_* = \Delta + t\|g\|^2/2$. The [PL
# inequality](04_gradient_descent.ipynb#equation-pl) squeezes this:
#
# $$
# (1 + \mu t)\, \Delta \le M_t - f_* \le \frac{1 + \mu t}{2\mu} \|g\|^2 = -\frac{1 + \mu t}{\mu} M_t' .
# $$
#
# The right half says that $(1 + \mu t)(M_t - f_*)$ never rises, and it starts from $f(x) - f_*$.
# The left half then gives $q = 1/(1 + \mu t)^2$, which $\mu x^2/2$ attains.
#
# </details>


# %% tags=["solution"]
def envelope_decay(f, x, t, mu):
    """Return (derivative of the envelope in t, factor q)."""
    return -np.sum((f.prox(x, t) - x) ** 2) / (2 * t**2), 1 / (1 + mu * t) ** 2


# %% tags=["check"]
check("CH-9.2", envelope_decay)

# %% [markdown] tags=["method:trip"]
# ## Further reading
#
# - FISTA is from Beck and Teboulle (2009), and SpaRSA from Wright and others (2009).
# - The Barzilai–Borwein method in Sra's own race is TRIP, by Kim and others (2010). It guards the
#   step with a trust region where SpaRSA uses a line search.
# - Schmidt and others (2011) give the rates with inexact proxes. Total variation for pictures is due
#   to Rudin and others (1992), and the lasso to Tibshirani (1996).
# - The [manual](../book/manual/sparse_models.md) describes `lasso`, `lasso_path` and `logistic`.
