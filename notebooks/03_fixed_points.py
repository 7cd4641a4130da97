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
# # Fixed points, matrices and rates
#
# Type any number into a calculator, set it to radians, and keep pressing the cosine key. The display
# settles on 0.739, a number that the cosine leaves alone. Nearly every method in this book works like
# that: it applies one rule again and again, and the answer is the point that the rule no longer moves.
# So before we meet the methods, we ask the questions common to them all. When does repetition settle
# down? How fast? And how can we tell, from the outside, by looking at a plot?
#
# *Read alongside:* Tunçel, sections 1 and 2.6; Wright and Recht, section 4.2 and appendices A.1 and A.2;
# Chewi, section 2; Malitskyi, lecture 7.

# %%
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import gmres

from optlib import State, plots, record, run
from optlib.analysis.rates import estimate_rate
from optlib.analysis.stability import lyapunov_matrix
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch03 as bounds
from optlib.functions.maps import FixedPoint, power_map
from optlib.io import datasets
from optlib.methods.fixed_point import fixed_point_iteration

# %% tags=["parameters"]
seed = 0  # draws the noise, the large web, and the instances on which the guarantees are checked

# %% [markdown]
# ## Which page matters most?
#
# Here is a web of eight pages. A page should rank high if pages of high rank link to it. That sounds
# circular, and it is. To make it an equation, imagine a surfer who follows a random link with
# probability $q = 0.85$, and otherwise gets bored and jumps to any of the $n$ pages. Let $S_{ij}$ be the
# chance that a link followed from page $j$ leads to page $i$. If $x$ lists the chances of finding the
# surfer on each page, then one click later they are
#
# <a id="equation-pagerank"></a>
#
# $$
# T(x) = q S x + \frac{1 - q}{n} \mathbf{1} .
# $$
#
# Here $\mathbf{1}$ is a vector of ones. The **PageRank** is the list that a click does not change: $x_* = T(x_*)$, a **fixed point** of $T$.

# %%
web = {"A": "BC", "B": "C", "C": "A", "D": "ACE", "E": "DF", "F": "G", "G": "F", "H": "CD"}
pages, n, q = list(web), len(web), 0.85
S = np.array([[(page in web[source]) / len(web[source]) for source in pages] for page in pages])
uniform = np.full(n, 1 / n)
ranks = np.linalg.solve(np.eye(n) - q * S, (1 - q) * uniform)

# %% tags=["hide-input"]
spots = np.array([(0, 1), (-1, 0.5), (0, 0), (1.5, 1), (2.7, 1), (3.5, 0.2), (4.7, 0.6), (1.5, 0)])
rank_of, spot_of = dict(zip(pages, ranks, strict=True)), dict(zip(pages, spots, strict=True))
assert rank_of["G"] > 4 * rank_of["D"] and pages[ranks.argmax()] == "C"
ax = plots.axes(height=2.8, xlim=(-1.5, 5.2), ylim=(-0.35, 1.35))
ax.scatter(*spots.T, s=(70 * np.sqrt(ranks) + 14) ** 2, color=plots.SKY)
for page, targets in web.items():
    ax.text(*spot_of[page], f"{page}\n{rank_of[page]:.2f}", ha="center", va="center", size=9)
    for target in targets:
        tail, head = (35 * np.sqrt(rank_of[end]) + 9 for end in (page, target))
        arrow = {"arrowstyle": "->", "shrinkA": tail, "shrinkB": head, "color": plots.INK}
        arrow["connectionstyle"] = "arc3,rad=0.15"
        ax.annotate("", spot_of[target], spot_of[page], arrowprops=arrow)
ax.set_axis_off()
plots.show(
    ax,
    caption="Rank is not a count of links. One page links to G and two link to D, yet G ranks over "
    "four times as high, because of who links to it.",
    alt="Eight discs joined by arrows. The largest are C and A, then the pair F and G.",
)

# %% [markdown] tags=["method:fixed-point-iteration"]
# For eight pages we simply solved the linear system. For a billion, elimination is out of the question.
# But applying $T$ once is easy, a single pass over the links. So let the surfer click.
#
# ## Do it again
#
# The **fixed-point iteration** is $x_{k+1} = T(x_k)$. In one variable we can watch it. Go up from $x_k$
# to the graph of $T$, then across to the diagonal, which turns the output into the next input. The fixed
# point is where graph and diagonal cross. The figure takes $T(x) = a \cos x$ and makes it steeper.


# %% tags=["hide-input"]
def cosine_run(a):
    return record(fixed_point_iteration, FixedPoint(lambda x: a * np.cos(x)), [0.2], 40)


def draw_cobweb(a):
    trace, grid = cosine_run(a), np.linspace(-0.1, 1.7, 80)
    corners = np.repeat(trace.x.ravel(), 2)
    left, right = plots.panels(2)
    left.plot(grid, grid, color=plots.GREY, lw=1)
    left.plot(grid, a * np.cos(grid), color=plots.INK)
    left.plot(corners[:-1], corners[1:], color=plots.BLUE, lw=0.9)
    left.set(xlabel="$x$", ylabel="$T(x)$", xlim=(-0.1, 1.7), ylim=(-0.1, 1.7))
    right.semilogy(trace.certificate, color=plots.BLUE)
    right.set(xlabel="iteration $k$", ylabel="$|T(x_k) - x_k|$", ylim=(1e-10, 10))
    return left


last = [cosine_run(a).certificate[-1] for a in (0.7, 1.0, 1.2, 1.5)]
assert last == sorted(last) and last[1] < 1e-6 and last[-1] > 1
plots.slider(
    draw_cobweb,
    [0.4, 0.7, 1.0, 1.1, 1.2, 1.35, 1.5],
    label="$a$",
    start=1.0,
    caption="The flatter the graph at the crossing, the faster the spiral closes. Once this graph "
    "is steeper there than the diagonal, the iterates circle for ever.",
    alt="A square spiral between a cosine curve and the diagonal, and the length of each step.",
)

# %% [markdown]
# The listing below is the library's own code. Like every method in this book, it is a Python
# *generator*: it yields the start and then one **iterate** $x_k$ after another, each wrapped in a `State`, and
# never stops of its own accord. It never changes an array that it has yielded, so write `x = x - ...` in your own, not `x -= ...`.
# Its argument `f` is the problem $x = T(x)$, made by `FixedPoint(T)`, and `f.image(x)` is $T(x)$.
# Stopping is left to `run`, which waits until a certificate, here the
# **residual** $\|T(x) - x\|$ in the Euclidean `norm`, is below a tolerance, and names the reason why the run ended. Its sibling
# `record` takes a fixed number of steps and keeps them all, for a plot.

# %%
plots.source(fixed_point_iteration)


# %%
def surfer(q, S=S):
    return FixedPoint(lambda x: q * (S @ x) + (1 - q) / len(x))


result = run(fixed_point_iteration, surfer(q), uniform, tol=1e-8)
print(f"{result.reason} after {result.nit} clicks; agrees: {np.allclose(result.x, ranks)}")

# %% [markdown]
# What made the spiral close was a slope less than one in size. In any dimension, we call $T$ a
# **contraction** with factor $q < 1$ if it brings every two points closer:
# $\|T(x) - T(y)\| \le q\|x - y\|$. Any norm will do, and choosing it well is half the art.
#
# > **Theorem (Contraction).** Let $T$ be a contraction that maps a nonempty closed set into itself. Then it
# > has exactly one fixed point $x_*$ there, and from any start in the set,
# >
# > $$\|x_k - x_*\| \le q^k \|x_0 - x_*\| \qquad \text{and} \qquad \|x_k - x_*\| \le \frac{\|x_{k+1} - x_k\|}{1 - q} \le \frac{q^k}{1 - q} \|x_1 - x_0\| .$$
#
# The map takes the two ends of one step to the two ends of the next, so each step is at most $q$ times as
# long as the one before. All the steps still to
# come therefore add up to at most $1 + q + q^2 + \dots = 1/(1-q)$ times the present one. A journey of finite
# length has an end, which lies in the set because the set is closed, and is fixed because $T$ is continuous.
# That proves the second bound. Comparing $T(x_k)$ with $T(x_*) = x_*$ gives the first bound, and also shows that no second fixed point
# can exist. On $T(x) = qx$ every inequality is an equality.
#
# The first bound says how fast we go. The second is the useful one, since it tells us when to stop
# without knowing $x_*$. Both hold in the norm in which $T$ contracts, and need not in another.
#
# Is [a click](03_fixed_points.ipynb#equation-pagerank) a contraction? The columns of $S$ are nonnegative and sum to one, so $S$ moves mass around
# without creating any. In the norm $\|x\|_1 = \sum |x_i|$ that reads $\|Sv\|_1 \le \|v\|_1$, and so $T$
# contracts by the factor $q$, on any web in which every page has a link. The surfer's boredom is what makes it work.

# %% tags=["hide-input"]
trace = record(fixed_point_iteration, surfer(q), uniform, 80)
errors = np.abs(trace.x - ranks).sum(axis=1)
steps = np.abs(np.diff(trace.x, axis=0)).sum(axis=1)
promised = bounds.contraction_error(trace.k, q, errors[0])
certified = bounds.error_from_first_step(0, q, steps)
assert np.all(errors <= promised + 1e-14) and np.all(errors[:-1] <= certified + 1e-14)
tireless = record(fixed_point_iteration, surfer(1.0), uniform, 14)
assert tireless.certificate[-1] > 0.02

left, right = plots.panels(2)
plots.convergence(
    left,
    {"the iterates": errors},
    bounds={"$q^k$ times the first error": promised, "step$/(1-q)$": certified},
    ylabel=r"$\|x_k - x_*\|_1$",
    title="$q = 0.85$",
)
for page in "FG":
    right.plot(tireless.x[:, pages.index(page)], "o-", lw=1, label=f"page {page}")
right.set(xlabel="iteration $k$", ylabel="chance of being there", title="$q = 1$")
right.legend()
plots.show(
    left,
    caption="The error falls at just the promised rate (left). A surfer who is never bored gets "
    "caught between F and G, whose chances swap for ever (right).",
    alt="A falling line under two parallel bounds, and two zigzags that never settle.",
)

# %% [markdown] tags=["question"]
# > **Question.** A map contracts with $q = 0.999$, and the step from $x_k$ has the length $10^{-6}$ in the same norm. What can you promise about the error of $x_k$?
#
# <details>
# <summary>It is at most $10^{-6}$.</summary>
#
# **No.** The steps still to come are nearly as long as this one, and on $T(x) = qx$ they all point the same way.
#
# </details>
#
# <details>
# <summary>It is at most $10^{-3}$.</summary>
#
# **Yes.** The rest of the journey is at most $1/(1 - q) = 1000$ times this step, and it can be that long.
#
# </details>
#
# <details>
# <summary>Nothing, without $x_*$.</summary>
#
# **No.** The second bound of [the theorem](03_fixed_points.ipynb#theorem-contraction) needs only the step and the factor.
#
# </details>

# %% [markdown] tags=["method:gronwall-bounds"]
# ### Mistakes are forgotten
#
# A contraction is also forgiving. Suppose that step $k$ is computed with an error of size $b_k$, so that
# the distance $e_k$ to the fixed point obeys $e_{k+1} \le q e_k + b_k$. Unroll this, and you have the
# discrete **Grönwall bound**
#
# $$
# e_k \le q^k e_0 + \sum_{i<k} q^{k-1-i} b_i .
# $$
#
# Every mistake fades at the same rate as the initial error. Mistakes of a steady size $b$ never add up to
# more than $b/(1-q)$. Below, every click
# is spoiled on purpose.
#
# <details>
# <summary>The same bound in continuous time</summary>
#
# If an error $u(t)$ decays at the rate $c$ while it is fed by $b(t)$, so that $\dot u \le -cu + b(t)$, then
#
# $$
# u(t) \le e^{-ct} u(0) + \int_0^t e^{-c(t-s)}\, b(s)\,ds .
# $$
#
# To prove it, differentiate $e^{ct} u(t)$ and integrate the result. The flows of [chapters 4](04_gradient_descent.ipynb#the-flow-has-the-same-rates) and [6](06_momentum.ipynb#roll-a-ball) are analysed
# in this way.
#
# </details>

# %% tags=["hide-input"]
rng = np.random.default_rng(seed)
curves, limits = {}, {}
for b, name in ((1e-3, "$10^{-3}$"), (1e-6, "$10^{-6}$")):
    noisy = FixedPoint(lambda x, b=b: surfer(q).image(x) + rng.choice([-b, b], n) / n)
    shaky = record(fixed_point_iteration, noisy, uniform, 120)
    curves[f"mistakes of {name}"] = e = np.abs(shaky.x - ranks).sum(axis=1)
    limits[f"bound for {name}"] = limit = q**shaky.k * e[0] + b * (1 - q**shaky.k) / (1 - q)
    assert np.all(e <= limit + 1e-14) and e[-20:].max() > b / 2
ax = plots.axes()
plots.convergence(ax, curves, bounds=limits, ylabel=r"$\|x_k - x_*\|_1$")
ax.legend(loc="lower left")
plots.show(
    ax,
    caption="With a mistake in every step, the error falls as before until it meets a plateau, "
    "whose height is proportional to the size of the mistakes.",
    alt="Two curves that fall together and level off at different heights, under their bounds.",
)

# %% [markdown] tags=["method:convergence-order-classification"]
# Remember this shape. Rounding puts such a plateau under every run, and sampling puts a much higher one
# under the methods of [chapter 11](11_stochastic_gradient.ipynb#the-noise-floor).
#
# ## Tell a rate from its plot
#
# We have been plotting errors on a logarithmic scale, where height counts correct digits. The natural
# question about any run is how those digits arrive.
#
# - **Sublinear:** ever more slowly, as with $e_k = 1/k^p$. This is a straight line when *both* axes are
#   logarithmic, and its slope is $-p$.
# - **Linear:** at a steady pace, $e_{k+1} \le q\,e_k$ with $q < 1$, the **rate**. This is a straight line when only the error is
#   on a logarithmic scale.
# - **Superlinear:** ever faster, $e_{k+1}/e_k \to 0$. If $e_{k+1} \le C e_k^p$ with $p > 1$, the **order** is
#   at least $p$. Order 2 is **quadratic**: in the end, the number of digits about doubles at each step.
#
# For a smooth map of one variable, the slope at the fixed point decides, since
# $e_{k+1} \approx |T'(x_*)|\, e_k$. The sine has slope 1 at its fixed point, the cosine has slope $-0.67$, and
# the ancient rule $x \mapsto (x + 2/x)/2$ for $\sqrt2$ has slope 0. To these we add $k^{-k}$, which is
# superlinear without having any order above 1.

# %%
maps = {"sine": (np.sin, 1.0, 0.0), "cosine": (np.cos, 0.0, 0.7390851332151607)}
maps["square root"] = (lambda x: (x + 2 / x) / 2, 4.0, np.sqrt(2))
sequences = {
    name: record(fixed_point_iteration, FixedPoint(T), [start], 300).distance(limit)
    for name, (T, start, limit) in maps.items()
}
sequences["$k^{-k}$"] = np.arange(1.0, 20) ** -np.arange(1.0, 20)
for name, e in sequences.items():
    print(f"{name.strip('$').replace('{-k}', '-k'):12} {estimate_rate(e)}")

# %% tags=["hide-input"]
kinds = [estimate_rate(e).kind for e in sequences.values()]
assert kinds == ["sublinear", "linear", "quadratic", "superlinear"]
left, right = plots.panels(2)
plots.convergence(left, sequences, ylabel="error", xlim=(0, 50))
left.legend(loc="lower right")
shifted = {name: (np.arange(1, len(e)), e[1:]) for name, e in sequences.items()}
plots.convergence(right, shifted, ylabel="error", xscale="log", ylim=(1e-3, 2))
right.get_legend().remove()
plots.show(
    left,
    caption="The same four sequences twice. On the left, linear convergence is straight and "
    "anything faster bends down. On the right, only the sublinear one straightens out.",
    alt="Four error curves on a semilogarithmic plot and on a log-log plot.",
)

# %% [markdown] tags=["question"]
# > **Question.** The errors of a run are $1, 1/4, 1/9, 1/16, \dots$, that is, $1/k^2$. What kind of convergence is this?
#
# <details>
# <summary>Quadratic, since the exponent is 2.</summary>
#
# **No.** Quadratic convergence squares the *error* at each step, as in $10^{-2}, 10^{-4}, 10^{-8}$. It does not square $k$.
#
# </details>
#
# <details>
# <summary>Linear, since each error is less than the last.</summary>
#
# **No.** That needs one $q < 1$ for all the steps, and these ratios tend to 1.
#
# </details>
#
# <details>
# <summary>Sublinear, since the ratios tend to 1.</summary>
#
# **Yes.** Each further digit takes about three times as many steps. In the end any linear rate overtakes it.
#
# </details>

# %% [markdown] tags=["method:iteration-complexity"]
# The function `estimate_rate` does what your eye does. It discards the plateau of rounding, and compares
# the digits gained per step in the last third of the run with those in the middle third. An error need not
# fall at every step to have a rate: it is enough that it stays under a sequence that does, and so the
# estimator follows the peaks. (The texts call this an *R-rate*, and the step-by-step kind a *Q-rate*.)
#
# A rate becomes a price when we solve it for $k$. To reach an error $\varepsilon$ under the bound
# $C/(k + 1)^p$ takes about $(C/\varepsilon)^{1/p}$ steps. At a linear rate, $q^k \le \exp(-(1-q)k)$ shows that
# $\log(e_0/\varepsilon)/(1 - q)$ steps are enough. Starting from an error of 1:

# %% tags=["hide-input"]
targets = (1e-2, 1e-4, 1e-8)
prices = {
    r"$1/\sqrt{k+1}$": [bounds.sublinear_count(1, 1, eps, 0.5) for eps in targets],
    "$1/(k+1)$": [bounds.sublinear_count(1, 1, eps) for eps in targets],
    "$0.99^k$": [bounds.linear_count(0.99, 1, eps) for eps in targets],
    "$0.85^k$": [bounds.linear_count(0.85, 1, eps) for eps in targets],
}
plots.table(
    ["Error", "Steps enough for 2 digits", "for 4", "for 8"],
    [[name, *(f"{float(f'{k:.2g}'):,.0f}" for k in counts)] for name, counts in prices.items()],
)

# %% [markdown] tags=["method:spectral-decomposition"]
# For two digits, $1/k$ beats a poor linear rate. For eight, there is no contest.
#
# ## When the map is a matrix
#
# Close to a fixed point, a smooth map is nearly linear: the error is multiplied at each step by its
# matrix of derivatives, the Jacobian $M$. So the question of speed is a question about the powers $M^k$.
#
# For a symmetric matrix the answer is complete. The **spectral decomposition** $M = V \Lambda V^\top$ has
# orthonormal eigenvectors in the columns of $V$ and real eigenvalues on the diagonal of $\Lambda$. Then
# $M^k = V \Lambda^k V^\top$: the part of a vector along each eigenvector is multiplied by its own eigenvalue,
# and the parts never mix. The largest eigenvalue in size, the **spectral radius** $\rho$, has the last word.

# %% [markdown] tags=["method:power-iteration"]
# We can turn this to our advantage. Multiply almost any vector by $M$ repeatedly, rescaling to length one. If one eigenvalue
# is larger in size than all the others, its eigenvector crowds out the rest. This **power iteration** is the fixed-point iteration of
# $x \mapsto Mx/\|Mx\|$. (If the leading eigenvalue is negative, the vector would flip at each step, so `power_map` flips it back.)
#
# > **Theorem (Power iteration).** Let $M$ be symmetric, with eigenvalues $|\lambda_1| > |\lambda_2| \ge \dots$, and let $\theta_k$ be the angle
# > between $x_k$ and the line of the leading eigenvector. If the start is not perpendicular to that line, then
# > $\tan \theta_k \le |\lambda_2/\lambda_1|^k \tan \theta_0$.
#
# The tangent is the length of the other parts over that of the leading part. A step multiplies the first by at most $|\lambda_2|$ and the
# second by $|\lambda_1|$, and rescaling changes no angle. Let us find the largest curvature $L$ of a
# least-squares problem, as defined in [chapter 2](02_convexity.ipynb#between-two-parabolas), from products alone.

# %%
data = datasets.diabetes().A
H = data.T @ data
power = record(fixed_point_iteration, power_map(H), np.ones(10), 25)
eigenvalues, V = np.linalg.eigh(H)
assert np.allclose(V * eigenvalues @ V.T, H)
print(f"L = {power.x[-1] @ H @ power.x[-1]:.4f}; {estimate_rate(power)}")
print(f"eigenvalues: largest {eigenvalues[-1]:.4f}, ratio {eigenvalues[-2] / eigenvalues[-1]:.2f}")

# %% [markdown] tags=["method:lyapunov-certificate"]
# Without symmetry there is a surprise. The spectral radius still has the last word, since
# $\|M^k\|^{1/k} \to \rho$, which is **Gelfand's formula**. But the last word may be long in coming. The matrix
#
# $$
# M = \begin{pmatrix} 0.8 & 1 \\ -0.05 & 0.8 \end{pmatrix}
# $$
#
# has $\rho = 0.83$, and yet it makes some vectors much longer before it shrinks them. It is no contraction.
# Or rather, we are measuring with the wrong ruler. For any positive definite matrix $P$,
# $\sqrt{w^\top P w}$ is a norm too, the **norm of $P$**, whose balls are ellipses.
#
# > **Theorem (Lyapunov's certificate).** For every $q$ with $\rho < q < 1$ there is a positive definite $P$ for which
# > $q^2 P - M^\top P M$ is positive definite. In its norm, $M$ contracts by the factor $q$. So the iterates
# > $w_k = M^k w_0$ satisfy
# >
# > $$\|w_k\| \le \sqrt{\operatorname{cond} P}\; q^k \|w_0\| ,$$
# >
# > where $\operatorname{cond} P$ is the largest eigenvalue of $P$ over the least.
#
# The idea is to measure a vector by its whole future: $w^\top P w = \sum_k \|M^k w\|^2 / q^{2k}$, a sum that
# converges by Gelfand's formula. The future of $Mw$ is that of $w$ without its first term, so $M^\top P M = q^2 (P - I)$. That
# is a linear equation for $P$, which `lyapunov_matrix` solves. Changing back to the usual ruler, once at each
# end, costs the square root.

# %% tags=["hide-input"]
M, rate = np.array([[0.8, 1], [-0.05, 0.8]]), 0.9
P = lyapunov_matrix(M, rate)
orbit = record(fixed_point_iteration, FixedPoint(lambda w: M @ w), [0, 1], 45)
lengths, energy = orbit.distance(0), np.sqrt(np.sum(orbit.x @ P * orbit.x, axis=1))
envelope = bounds.lyapunov_error(orbit.k, rate, P, 1.0)
assert round(np.abs(np.linalg.eigvals(M)).max(), 2) == 0.83 and lengths.max() > 1.9
assert np.all(energy[1:] <= rate * energy[:-1]) and np.all(lengths <= envelope)

left, right = plots.panels(2)
angle = np.linspace(0, 2 * np.pi, 150)
ellipse = np.linalg.solve(np.linalg.cholesky(P).T, [np.cos(angle), np.sin(angle)])
for level in energy[:10]:
    left.plot(*level * ellipse, color=plots.GREY, lw=0.6)
left.plot(*orbit.x.T, "o-", color=plots.BLUE, lw=1)
plots.mark(left, orbit.x[0], "$w_0$", marker="o")
left.plot(np.cos(angle), np.sin(angle), ":", color=plots.INK, lw=1.2, label="usual length 1")
left.set(xlabel="first entry", ylabel="second entry", aspect="equal")
left.set(xlim=(-1.2, 2.4), ylim=(-1.8, 1.5))
left.legend(loc="lower right")
plots.convergence(
    right,
    {"usual norm": lengths, "norm of $P$, rescaled": energy / energy[0]},
    bounds={"Lyapunov's bound": envelope},
    ylabel="size of $w_k$",
)
plots.show(
    left,
    caption="The iterates first leave the dotted circle, yet each lies on a smaller ellipse than "
    "the last. Their usual length has humps, and their length in the norm of $P$ has none.",
    alt="A spiral that crosses nested flat ellipses, and a bumpy curve beside a steadily falling one.",
)

# %% [markdown] tags=["method:cholesky-factorization"]
# A quantity that falls at every step, when the obvious one does not, is called a **Lyapunov function**.
# Finding one is how the fast methods of [chapter 6](06_momentum.ipynb#look-before-you-leap) are proved to work.
#
# We call $P$ a certificate because a sceptic can check it without running anything. A symmetric matrix is
# positive definite exactly when it has a **Cholesky factorization** $U^\top U$, with $U$ upper triangular and
# positive on the diagonal, for then $w^\top U^\top U w = \|Uw\|^2$. Allow zeros on the diagonal, and you get
# the positive semidefinite matrices. Trying to factor is the cheapest test there is.


# %%
def is_definite(matrix):
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


for name, ruler in {"the usual norm": np.eye(2), "the norm of P": P}.items():
    certifies = is_definite(ruler) and is_definite(rate**2 * ruler - M.T @ ruler @ M)
    print(f"{name} certifies {rate}:", certifies)

# %% [markdown] tags=["question"]
# > **Question.** A matrix $M$ has the spectral radius $0.5$. What is sure to hold for $w_k = M^k w_0$?
#
# <details>
# <summary>$\|w_k\| \le C \cdot 0.6^k$, for some constant $C$.</summary>
#
# **Yes.** [Lyapunov's certificate](03_fixed_points.ipynb#theorem-lyapunovs-certificate) gives every factor above $\rho$. The constant pays for the change of norm, and may be huge.
#
# </details>
#
# <details>
# <summary>$\|w_k\| \le C \cdot 0.5^k$, for some constant $C$.</summary>
#
# **No.** With the rows $(0.5, 1)$ and $(0, 0.5)$, the power $M^k$ has the entry $k \cdot 0.5^{k-1}$. The factor $\rho$ itself may be out of reach.
#
# </details>
#
# <details>
# <summary>$\|w_{k+1}\| \le \|w_k\|$, at every step $k$.</summary>
#
# **No.** That holds for a symmetric $M$. With the rows $(0.5, 100)$ and $(0, 0.5)$, one step can make a vector a hundred times longer.
#
# </details>

# %% [markdown] tags=["method:neumann-series"]
# ## When the problem changes
#
# The web changes daily. Does a small change move the ranks only a little, and must we start from scratch?
# The ranks solve a linear system, so these are questions about the inverse of a matrix.
#
# ### A small change
#
# Run $x \mapsto Mx + b$ from zero, and the iterates are $b$, $b + Mb$, $b + Mb + M^2 b$, and so on. Let $\|M\|$ be the
# largest factor by which $M$ stretches a vector, in whichever norm we are using. If $\|M\| < 1$, the map is a
# contraction, so the iterates converge to the solution of $(I - M)x = b$. That proves the **Neumann series**
#
# $$
# (I - M)^{-1} = I + M + M^2 + \cdots, \qquad \|(I - M)^{-1}\| \le \frac{1}{1 - \|M\|} .
# $$
#
# For the surfer $M = qS$, and the term with $M^k$ counts those who were last bored $k$ clicks ago. But the series
# also says that every matrix near the identity is invertible, and the same is true near any invertible $A$.
#
# > **Lemma (A perturbed inverse).** If $\|A^{-1}\| \le \gamma$ and $\|A - \tilde A\| \le \delta < 1/\gamma$, then $\tilde A$ is
# > invertible and $\|\tilde A^{-1}\| \le \gamma/(1 - \gamma\delta)$.
#
# To see it, write $\tilde A = A(I - M)$ with $M = A^{-1}(A - \tilde A)$, whose norm is at most $\gamma\delta$. Within a third of the
# distance that the lemma allows, the bound on the inverse grows only from $\gamma$ to $3\gamma/2$.

# %%
series = sum(np.linalg.matrix_power(q * S, k) for k in range(150))
print("the series gives the ranks:", np.allclose(series @ ((1 - q) * uniform), ranks))

# %% [markdown] tags=["method:sherman-morrison-woodbury"]
# ### A narrow change
#
# A change may also be large but *narrow*. If one page rewrites its links, one column of the invertible matrix $A = I - qS$ changes,
# which adds a matrix $uv^\top$ of rank one. The inverse then changes by rank one too. This is the
# **Sherman–Morrison formula**, valid exactly when its denominator is not zero:
#
# <a id="equation-sherman-morrison"></a>
#
# $$
# (A + uv^\top)^{-1} = A^{-1} - \frac{A^{-1} u\, v^\top A^{-1}}{1 + v^\top A^{-1} u} .
# $$
#
# **Woodbury's formula** does the same for a change $UW^\top$ of rank $m$, and inverts only an $m \times m$ matrix.
# It is valid exactly when that matrix, $I + W^\top A^{-1} U$, is invertible, and otherwise $A + UW^\top$ is singular:
#
# $$
# (A + UW^\top)^{-1} = A^{-1} - A^{-1} U (I + W^\top A^{-1} U)^{-1} W^\top A^{-1} .
# $$
#
# So yesterday's inverse gives today's ranks for a few products. Suppose that page G, in a
# generous mood, links to H instead of F.


# %%
def woodbury(inverse, U, W):
    small = np.eye(U.shape[1]) + W.T @ inverse @ U
    return inverse - inverse @ U @ np.linalg.solve(small, W.T @ inverse)


F, G, H_page = (np.eye(n)[:, [pages.index(page)]] for page in "FGH")
new_ranks = woodbury(series, -q * (H_page - F), G) @ ((1 - q) * uniform)
assert surfer(q, S + (H_page - F) @ G.T)(new_ranks) < 1e-9
print(f"the rank of G goes from {rank_of['G']:.2f} to {new_ranks[pages.index('G')]:.2f}")

# %% [markdown] tags=["method:implicit-function-feasible-arc"]
# Generosity does not pay: G was living off the surfers it kept in its loop.
#
# ### A change in a curved equation
#
# Solutions of *nonlinear* equations survive a nudge too, and a contraction is again the reason. Stand on the
# unit circle at $(0.6, 0.8)$, and move the first coordinate a little. You have left the circle, but you can get
# back by repairing the second coordinate alone.
#
# In general there are several equations, $h(x) = 0$. Split the variables into $x_B$, one for each equation, which
# do the repairs, and the rest, $x_N$, which we move freely. The Jacobian of $h$ at our starting point splits likewise,
# into a square block $J_B$ and the rest, $J_N$. If $J_B$ is invertible, we can repair by iterating
#
# $$
# x_B \mapsto x_B - J_B^{-1} h(x_B, x_N) .
# $$
#
# At the starting point this map has derivative zero, so nearby it contracts, and at its fixed point $h = 0$.
#
# > **Theorem (Implicit function).** Let $h$ be continuously differentiable near a point $\bar x$ at which $h = 0$ and $J_B$ is invertible.
# > Then for each $x_N$ close enough to $\bar x_N$, a small ball around $\bar x_B$ holds exactly one $x_B$ with $h(x_B, x_N) = 0$. It is a
# > continuously differentiable function of $x_N$, and its derivative at $\bar x_N$ is $-J_B^{-1} J_N$.
#
# <details>
# <summary>Proof</summary>
#
# The derivative of the map in $x_B$ is continuous, and zero at $\bar x$. So there is a radius $\delta$ such that its norm is at most $1/2$ while
# $x_B$ and $x_N$ are within $\delta$ of their starts. On that closed ball of $x_B$, the map contracts by $1/2$. Now take $x_N$ so close that the
# first step from $\bar x_B$, of length $s = \|J_B^{-1} h(\bar x_B, x_N)\|$, is at most $\delta/2$. Every point of the ball then lands within
# $\delta/2 + \delta/2$ of the centre. So the ball is mapped into itself, and the [contraction theorem](03_fixed_points.ipynb#theorem-contraction) gives exactly one fixed point in it.
#
# It also gives $\|x_B - \bar x_B\| \le 2s$, which is at most a constant times $\|x_N - \bar x_N\|$. Hence
# $0 = J_B (x_B - \bar x_B) + J_N (x_N - \bar x_N)$, up to a remainder of smaller order than $\|x_N - \bar x_N\|$, and that is the derivative. The same
# argument holds at the nearby solutions, where the two blocks vary continuously. ∎
#
# </details>
#
# The theorem lets us follow any tangent direction along an arc that stays on the surface
# $h = 0$, a freedom on which [chapter 23](23_kkt.ipynb#the-small-print) depends. Here is the circle, for which $J_B = 1.6$.


# %% tags=["hide-input"]
def repaired(x_N):
    repair = FixedPoint(lambda x_B: x_B - (x_N**2 + x_B**2 - 1) / 1.6)
    return run(fixed_point_iteration, repair, [0.8], tol=1e-10, max_iter=200)


free = np.linspace(0.2, 0.95, 11)
arc, tangent = np.array([repaired(x_N).x[0] for x_N in free]), 0.8 - 0.75 * (free - 0.6)
assert np.allclose(free**2 + arc**2, 1) and not repaired(1.05).success
ax = plots.axes(xlabel="$x_N$", ylabel="$x_B$", aspect="equal", xlim=(0, 1.5), ylim=(0, 1.2))
ax.plot(np.cos(angle), np.sin(angle), color=plots.GREY, label="$h = 0$")
ax.plot(free, tangent, "--", color=plots.INK, lw=1.2, label="tangent")
ax.vlines(free, arc, tangent, color=plots.BLUE, lw=0.8)
ax.plot(free, arc, "o", color=plots.BLUE, label="fixed points")
plots.mark(ax, (0.6, 0.8), "start", marker="o")
ax.legend()
plots.show(
    ax,
    caption="The fixed points trace an arc that leaves the start along the tangent. The theorem is "
    "local: beyond $x_N = 1$ there is nothing to find.",
    alt="Dots on a quarter circle, joined by short vertical lines to a tangent line.",
)

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (Closer is not enough).** On $x \ge 1$, the map $x + 1/x$ brings every two points strictly
# > closer. But no single $q < 1$ serves for all pairs, and there is no fixed point. The steps shrink to
# > nothing while the iterates march off to infinity. A short step certifies a small error only through
# > the factor $1/(1 - q)$, so here `run` reports a success that means nothing more than a short step.

# %%
drift = run(fixed_point_iteration, FixedPoint(lambda x: x + 1 / x), [1.0], tol=0.02)
print(f"the step is down to {drift.certificate:.2f} at x = {drift.x[0]:.0f}")
assert drift.success

# %% [markdown]
# > **Pitfall (The bound belongs to one norm).** The surfer contracts in the 1-norm, but the residual that `run` reports is Euclidean. Take two hubs
# > that link only to themselves, with fifty pages pointing to each. If chance is misplaced thinly over the small pages, the Euclidean step looks
# > short. On $n$ pages, $\sqrt n$ times the Euclidean step is a safe bound on the step in the 1-norm.

# %%
hubs = np.eye(102)[np.r_[0, 1, [0] * 50, [1] * 50]].T
system = np.eye(102) - q * hubs
residual = 1e-4 * np.r_[0, 0, [1] * 50, [-1] * 50]
error = np.linalg.solve(system, residual)  # the error of the point that has this residual
for order in (1, 2):
    ratio = np.linalg.norm(error, order) / (np.linalg.norm(residual, order) / (1 - q))
    print(f"in the {order}-norm, the error is {ratio:.1f} times the step over 1 - q")
    assert (ratio > 2) == (order == 2)

# %% [markdown]
# > **Pitfall (A short run can hide its rate).** A sum of many linear rates looks sublinear until all but
# > the slowest have died out. An estimate describes the stretch that you ran, not the limit.

# %%
factors = 1 - np.logspace(-3, 0, 13)
mixture = factors ** np.arange(10_000)[:, None] @ (1 - factors)
for length in (200, 10_000):
    print(f"{length:5} steps: {estimate_rate(mixture[:length])}")

# %% [markdown]
# > **Pitfall (Spectral radii do not multiply).** Our $M$ and its transpose each drive every vector to zero.
# > Take them in turn, and the iterates explode, for each contracts in a different norm. Eigenvalues say
# > little about a method whose matrix changes from step to step. One $P$ that serves for all steps is a proof.

# %%
for name, T in {"M twice": lambda w: M @ M @ w, "M, then M.T": lambda w: M.T @ M @ w}.items():
    print(f"{name}: {run(fixed_point_iteration, FixedPoint(T), [0, 1]).reason}")

# %% [markdown]
# ## In practice
#
# A step costs one application of $T$, and a digit costs $\log 10/\log(1/q)$ steps, or about $2.3/(1 - q)$. That is why the surfer gets
# bored so soon: $q = 0.99$ would be more faithful to the links, and some sixteen times as dear. When $T$ is linear, we
# can do better by remembering old iterates. Write the problem as $Ax = b$, with the first residual $v = b - Ax_0$. After $k$ plain steps
# we are in $x_0$ plus the span of $v, Av, \dots, A^{k-1} v$, and **GMRES** takes the point of least Euclidean residual in that set.
# (Exercise [X-08.1](08_conjugate_gradients.ipynb#X-08.1) builds it for symmetric matrices; here we call SciPy's.) We race the two on a random
# web of 2,000 pages in 20 communities that seldom link to each other, and charge both for products with $S$.

# %% tags=["hide-input"]
size = 2000
sources = np.repeat(np.arange(size), 5)
local = sources // 100 * 100 + rng.integers(100, size=len(sources))
ends = np.where(rng.random(len(sources)) < 0.01, rng.integers(size, size=len(sources)), local)
big = sparse.csr_array((np.full(len(sources), 1 / 5), (ends, sources)), shape=(size, size))
even, cost = np.full(size, 1 / size), {}
for ax, damping in zip(plots.panels(2, sharey=True), (0.85, 0.99), strict=True):
    plain = record(fixed_point_iteration, surfer(damping, big), even, 2000, tol=1e-12).certificate
    system, jumps, relative = sparse.eye_array(size) - damping * big, (1 - damping) * even, []
    options = {"callback": relative.append, "callback_type": "pr_norm", "restart": 150}
    gmres(system, jumps, even, rtol=0, atol=1e-12, **options)
    clever = np.r_[plain[0], np.linalg.norm(jumps) * np.array(relative)]
    cost[damping] = np.array([len(plain), len(clever)])
    race = {"fixed-point iteration": plain, "GMRES": clever}
    plots.convergence(
        ax, race, xlabel="products with $S$", ylabel="residual", title=f"$q = {damping}$"
    )
growth = cost[0.99] / cost[0.85]
assert cost[0.85][1] < cost[0.85][0] and growth[0] > 8 and growth[1] < 4
plots.show(
    ax,
    caption="Raising $q$ to 0.99 multiplies the cost of plain iteration by over eight (note the "
    "scales), and that of GMRES by under four. GMRES pays in memory, with a vector for each step.",
    alt="Two plots of falling residuals; in both GMRES falls faster, on the right by far.",
)

# %% [markdown]
# > **In practice.** Iterate plainly when $q$ is well below 1, or memory is tight, or the map is not
# > linear. Stop on the step divided by $1 - q$, in the norm in which $T$ contracts. And plot the errors of every run on a logarithmic scale: a
# > method that should be quadratic and looks linear is still far from the answer, or has a bug, or has a problem that breaks its hypotheses.
#
# ## Summary
#
# - A contraction of a closed set into itself has one fixed point, finds it at a linear rate, tells you when to stop, and forgets its
#   mistakes.
# - Linear convergence is straight on a semilogarithmic plot, and a power of $k$ on a log-log plot.
#   Superlinear convergence bends down on both.
# - The spectral radius gives the eventual rate of a matrix. If it is under 1, a Lyapunov matrix gives a norm in which a
#   rate as close to it as we like holds from the first step.
# - An inverse survives a small change, and so does a solution of smooth equations at which $J_B$ is invertible.
#   Changes of low rank are cheap.
#
# The table checks the bounds of this chapter on random instances, and on worst cases where we know them.

# %%
guarantee_table("03", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run the `check` cell under it. Proofs go on paper: the checker tests the function
# that the statement asks for.

# %% [markdown] tags=["exercise:X-03.3"]
# ### How many sweeps?
#
# **Exercise X-03.3** · ★☆☆
#
# A contraction has factor $0 < q < 1$, and your first step had length $s > 0$. Write
# `sweeps_needed(q, s, eps)`, which returns the least whole $k \ge 0$ that guarantees
# $\|x_k - x_*\| \le \varepsilon$.
#
# <details>
# <summary>Hint 1</summary>
#
# Use the bound that does not mention $x_*$ on its right side. Mind the sign of $\log q$.
#
# </details>


# %% tags=["stub"]
def sweeps_needed(q, s, eps):
    """Return k."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We need $q^k s/(1 - q) \le \varepsilon$, that is, $k \ge \log(\varepsilon(1 - q)/s)/\log q$. No smaller $k$ will do,
# because the bound is an equality for $T(x) = qx$.
#
# </details>


# %% tags=["solution"]
def sweeps_needed(q, s, eps):
    """Return k."""
    return max(0, int(np.ceil(np.log(eps * (1 - q) / s) / np.log(q))))


# %% tags=["check"]
check("X-03.3", sweeps_needed)

# %% [markdown] tags=["exercise:X-03.4"]
# ### The order from three errors
#
# **Exercise X-03.4** · ★☆☆
#
# Three successive, decreasing errors obey $e_{k+1} = C e_k^p$ exactly. Write `order_and_constant(e0, e1, e2)`,
# which returns $p$ and $C$. Why is $\log e_2/\log e_1$ a poor estimate of $p$?
#
# <details>
# <summary>Hint 1</summary>
#
# Divide one equation by the other.
#
# </details>


# %% tags=["stub"]
def order_and_constant(e0, e1, e2):
    """Return (p, C)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Dividing gives $e_2/e_1 = (e_1/e_0)^p$, so $p$ is the ratio of the digits gained in two successive steps, and then
# $C = e_1/e_0^p$. The ratio $\log e_2/\log e_1 = p + \log C/\log e_1$ changes with the units of the error.
#
# </details>


# %% tags=["solution"]
def order_and_constant(e0, e1, e2):
    """Return (p, C)."""
    p = np.log(e2 / e1) / np.log(e1 / e0)
    return p, e1 / e0**p


# %% tags=["check"]
check("X-03.4", order_and_constant)

# %% [markdown] tags=["exercise:X-03.2"]
# ### The ranks that leak
#
# **Exercise X-03.2** · ★☆☆
#
# In the array `links`, entry $(i, j)$ is 1 if page $i$ links to page $j$, and otherwise 0. The function
# `suspect_ranks` works on our web, but on others its chances do not add up to 1. Find the bug, and write
# `repaired_ranks(links, q)`, accurate to $10^{-8}$ for $q \le 0.9$. A surfer with no link to follow should jump to
# any page, the present one included, with equal chances.
#
# <details>
# <summary>Hint 1</summary>
#
# What are the column sums of `S`?
#
# </details>


# %% tags=["given"]
def suspect_ranks(links, q):
    S = links.T / np.maximum(links.sum(axis=1), 1)
    x = np.full(len(links), 1 / len(links))
    for _ in range(300):
        x = q * S @ x + (1 - q) / len(links)
    return x


print(f"total: {suspect_ranks(np.array([[0, 1, 1], [1, 0, 1], [0, 0, 0]]), 0.85).sum():.2f}")


# %% tags=["stub"]
def repaired_ranks(links, q):
    """Return the ranks."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A page without links has a column of zeros, so surfers who reach it vanish. The `maximum` silenced the division
# by zero that would have exposed this. The map is still a contraction, and converges happily to the wrong answer.
# Give such a page a link to every page.
#
# </details>


# %% tags=["solution"]
def repaired_ranks(links, q):
    """Return the ranks."""
    links = np.where(links.any(axis=1, keepdims=True), links, 1)
    S = links.T / links.sum(axis=1)
    x = np.full(len(links), 1 / len(links))
    for _ in range(300):
        x = q * S @ x + (1 - q) / len(links)
    return x


# %% tags=["check"]
check("X-03.2", repaired_ranks)

# %% [markdown] tags=["exercise:X-03.1"]
# ### Meet the map halfway
#
# **Exercise X-03.1** · ★★☆
#
# A rotation of the plane keeps all distances, and its iterates circle the fixed point for ever. The cure is to go only a share $\theta$ of the way:
# $x_{k+1} = (1 - \theta) x_k + \theta\, T(x_k)$. Write this as a generator `averaged_iteration(T, x0, share)`, where
# `T(x)` returns $T(x)$ and `share` is $\theta$. Then prove that if $T$ has a fixed point and never increases Euclidean distances, the
# residual tends to zero for every $0 < \theta < 1$.
#
# <details>
# <summary>Hint 1</summary>
#
# Expand $\|(1 - \theta) a + \theta b\|^2$ with $a = x_k - x_*$ and $b = T(x_k) - x_*$.
#
# </details>


# %% tags=["stub"]
def averaged_iteration(T, x0, share):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The expansion is $(1 - \theta)\|a\|^2 + \theta\|b\|^2 - \theta(1 - \theta)\|a - b\|^2$, and $\|b\| \le \|a\|$. So
#
# $$
# \|x_{k+1} - x_*\|^2 \le \|x_k - x_*\|^2 - \theta(1 - \theta)\|T(x_k) - x_k\|^2 .
# $$
#
# Summing over $k$ shows that the squared residuals have a finite sum, so they tend to zero.
#
# Averaging also cures the surfer with $q = 1$, but not by this proof, for our $S$ can stretch Euclidean distances. Look at eigenvalues
# instead: those of $S$ lie in the unit disc, and averaging moves all but 1 strictly inside it. The culprit $-1$ goes to $1 - 2\theta$.
#
# </details>


# %% tags=["solution"]
def averaged_iteration(T, x0, share):
    """Yield State(x) for the start and for every iterate."""
    x = x0
    while True:
        yield State(x)
        x = (1 - share) * x + share * T(x)


# %% tags=["check"]
check("X-03.1", averaged_iteration)

# %% [markdown] tags=["exercise:X-03.6"]
# ### Tune the power iteration
#
# **Exercise X-03.6** · ★★☆
#
# The matrix `H` holds the correlations of some of the diabetes measurements, so its eigenvalues are positive. The power iteration on $H - sI$
# has the same eigenvectors to choose from, but another rate. Write `best_shifts(H)`, which returns two values of $s$: the one that finds the
# eigenvector of $L$ fastest, and the one that finds that of $\mu$ fastest. You may look at the eigenvalues. With all ten measurements, which is the harder to find?
#
# <details>
# <summary>Hint 1</summary>
#
# The wanted eigenvalue must end up the largest in size. Where should zero lie among all the others?
#
# </details>


# %% tags=["stub"]
def best_shifts(H):
    """Return (shift for L, shift for mu)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Centre the unwanted eigenvalues on zero. Sorted as $\lambda_1 \ge \dots \ge \lambda_d$, that is $s = (\lambda_2 + \lambda_d)/2$ for $L$, and
# $s = (\lambda_1 + \lambda_{d-1})/2$ for $\mu$. With all ten measurements the rate for $L$ improves from $0.37$ to $0.23$. The best rate for $\mu$ is
# $0.97$, because the two least eigenvalues are close together on the scale of the largest.
#
# </details>


# %% tags=["solution"]
def best_shifts(H):
    """Return (shift for L, shift for mu)."""
    values = np.linalg.eigvalsh(H)
    return (values[0] + values[-2]) / 2, (values[1] + values[-1]) / 2


# %% tags=["check"]
check("X-03.6", best_shifts)

# %% [markdown] tags=["exercise:X-03.5"]
# ### One more link
#
# **Exercise X-03.5** · ★★☆
#
# The function `solve(b)` returns $A^{-1} b$ for a vector $b$. Write `updated_solution(solve, u, v, b)`, which solves
# $(A + uv^\top) x = b$ with at most two calls of it. Derive [the Sherman–Morrison formula](03_fixed_points.ipynb#equation-sherman-morrison) on the way, and show that the new
# matrix is singular exactly when $1 + v^\top A^{-1} u = 0$.
#
# <details>
# <summary>Hint 1</summary>
#
# If you knew the number $v^\top x$, you could move its term to the right side.
#
# </details>


# %% tags=["stub"]
def updated_solution(solve, u, v, b):
    """Return x."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $y = A^{-1} b$ and $z = A^{-1} u$. The system reads $x = y - (v^\top x) z$. Multiply by $v^\top$ to get
# $(1 + v^\top z)\, v^\top x = v^\top y$. If the bracket is not zero, this fixes $v^\top x$, and so $x$, for every $b$. If it
# is zero, then $z \ne 0$ and $(A + uv^\top) z = (1 + v^\top z) u = 0$.
#
# </details>


# %% tags=["solution"]
def updated_solution(solve, u, v, b):
    """Return x."""
    y, z = solve(b), solve(u)
    return y - z * (v @ y) / (1 + v @ z)


# %% tags=["check"]
check("X-03.5", updated_solution)

# %% [markdown] tags=["exercise:TU-2"]
# ### How far an implicit function reaches
#
# **Exercise TU-2** · ★★☆
#
# The point $x = (x_B, x_N)$ lies on the ellipse $x^\top Q x = 1$, where $Q$ is positive definite and $2 \times 2$. Write
# `branch_radius(Q, x)`, which returns the radius of the largest open interval centred at $x_N$ on which the first
# coordinate is a smooth function of the second. What happens as $J_B$ tends to zero? Handle the affine equation
# $a^\top x = 1$ too, which you are given as $Q = aa^\top$, with $a_1 \ne 0$. A radius with no limit is `np.inf`.
#
# <details>
# <summary>Hint 1</summary>
#
# The equation is a quadratic in $x_B$. When do its two roots meet?
#
# </details>


# %% tags=["stub"]
def branch_radius(Q, x):
    """Return the radius."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Solving gives $Q_{11} x_B = -Q_{12} x_N \pm \sqrt{Q_{11} - x_N^2 \det Q}$. Each branch is smooth while the root is
# positive, that is, for $|x_N| < \sqrt{Q_{11}/\det Q}$, and beyond that there is no solution. The radius is the distance
# to the nearer end. The square root equals $|J_B|/2$, so the radius vanishes with $J_B$. For an affine equation $\det Q = 0$, so $J_B$ never
# changes, and the radius is infinite. What counts is the size of $J_B$ against how fast it varies.
#
# </details>


# %% tags=["solution"]
def branch_radius(Q, x):
    """Return the radius."""
    determinant = Q[0, 0] * Q[1, 1] - Q[0, 1] ** 2
    return np.sqrt(Q[0, 0] / determinant) - abs(x[1]) if determinant > 0 else np.inf


# %% tags=["check"]
check("TU-2", branch_radius)

# %% [markdown] tags=["exercise:WR-4.5"]
# ### The height of the hump
#
# **Exercise WR-4.5** · ★★★
#
# Let $M$ have spectral radius $\rho$, and let $\varepsilon > 0$. Deduce from Gelfand's formula that
# $\|M^k\| \le C(\rho + \varepsilon)^k$ for some $C$ and all $k \ge 0$. Write `power_constant(M, eps)`, which returns the
# least such $C$, in the norm `np.linalg.norm(M, 2)`. You can try only finitely many $k$, so prove that you may stop.
#
# <details>
# <summary>Hint 1</summary>
#
# Put $N = M/(\rho + \varepsilon)$. What follows once $\|N^K\| \le 1$ for some $K \ge 1$?
#
# </details>


# %% tags=["stub"]
def power_constant(M, eps):
    """Return C."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# By Gelfand's formula $\|N^k\|^{1/k} \to \rho/(\rho + \varepsilon) < 1$, so there is a first $K \ge 1$ with $\|N^K\| \le 1$.
# Any $k$ is $mK + j$ with $0 \le j < K$, and $\|N^k\| \le \|N^K\|^m \|N^j\| \le \|N^j\|$. So the least $C$ is the largest of
# $\|N^0\|, \dots, \|N^{K-1}\|$.
#
# </details>


# %% tags=["solution"]
def power_constant(M, eps):
    """Return C."""
    N = M / (np.abs(np.linalg.eigvals(M)).max() + eps)
    C, product = 1.0, N
    while (size := np.linalg.norm(product, 2)) > 1:
        C, product = max(C, size), product @ N
    return C


# %% tags=["check"]
check("WR-4.5", power_constant)

# %% [markdown] tags=["method:topological-fixed-point-theorems"]
# ## Further reading
#
# - Fixed points can exist without any contraction. Brouwer's theorem gives one for every continuous map of a
#   nonempty compact convex set into itself, Kakutani's extends this to maps whose values are sets, and the Borsuk–Ulam
#   theorem is a relative on spheres. None says how to find the point. Tunçel, section 1, states all three.
# - Wright and Recht, section 4.2, use the spectral radius and a Lyapunov matrix to analyse momentum.
# - [Chapter 4](04_gradient_descent.ipynb#gradient-descent) studies the map $x \mapsto x - \alpha \nabla f(x)$, whose fixed points are
#   the stationary points of $f$. [Chapter 8](08_conjugate_gradients.ipynb#conjugate-gradient) searches the same span as GMRES, for
#   symmetric matrices, and [chapter 9](09_newton.ipynb#digits-double) develops the idea behind the rule for $\sqrt2$.
