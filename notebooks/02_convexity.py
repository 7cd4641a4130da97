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
# # Smoothness, convexity and optimality
#
# An optimization method is nearly blind. It can feel the height of the ground under its feet, and the
# slope, and nothing else. Yet we shall ask it to find the lowest point of a landscape in thirty
# dimensions, and to *prove* that it has. That is possible only if the ground here says something about
# the ground elsewhere. This chapter is about the two assumptions that make it so. Each is a parabola:
# one lies over the function, and one under it.
#
# *Read alongside:* Wright and Recht, chapter 2; Malitskyi, lecture 1; Chewi, section 1; Tunçel,
# chapters 1 and 2; Sra, section 3.

# %%
import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from optlib import Function, minimize, plots
from optlib.analysis.curvature import classify_point, estimate_curvatures, find_nonconvexity
from optlib.analysis.derivatives import check_gradient, check_hessian
from optlib.analysis.estimation import StronglyConvex
from optlib.analysis.proofs import Proof, norm
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.guarantees import ch02 as bounds
from optlib.functions.logistic import Logistic
from optlib.io import datasets

# %% tags=["parameters"]
seed = 0  # draws the test points, and the instances on which the guarantees are checked
ridge = 0.1  # the weight of the ridge penalty

# %% [markdown]
# ## A solver says it is done
#
# We have thirty measurements from each of 569 breast biopsies. Call them $a_i$, and let the label
# $y_i$ be $1$ for a malignant tumour and $-1$ for a benign one. A vector of weights $x$ classifies
# sample $i$ correctly if its **margin** $y_i a_i^\top x$ is positive. We fit the logistic regression of
# [chapter 1](01_data_problems.ipynb#logistic-regression), with a ridge:
#
# <a id="equation-logistic-loss"></a>
#
# $$
# f(x) = \frac1n \sum_{i=1}^n \ell(y_i a_i^\top x) + \frac{\lambda}{2} \|x\|^2,
# \qquad \ell(t) = \log(1 + e^{-t}).
# $$
#
# As there, we hand it to a solver.

# %%
A, y, names = datasets.breast_cancer()
n, d = A.shape
f = Logistic(A, y, l2=ridge)
rng = np.random.default_rng(seed)

visited = [np.zeros(d)]
result = minimize(f, visited[0], jac=f.grad, tol=1e-6, callback=lambda x: visited.append(x))
print(f"{result.reason}: f fell from {f(visited[0]):.4f} to {result.fun:.4f}")

# %% [markdown] tags=["method:scalar-losses"]
# Why should we believe it? The solver took a handful of steps and stopped where the gradient was
# small. Perhaps our formula for the gradient has a slip in it. Perhaps the ground is flat here and
# falls away a little further on. Perhaps there is a deeper valley somewhere else. We shall dispose of
# these doubts one by one, and gain a tool each time.
#
# Almost everything about $f$ is inherited from the little function $\ell$, so look at that first,
# beside some other ways to charge for a number $t$. A function is **Lipschitz** with constant $G$, or
# $G$-Lipschitz, if its values at two points never differ by more than $G$ times their distance. For a
# function with a derivative, this says that the slope never exceeds $G$ in size. We can ask it of a loss,
# and we can ask it again of the slope of the loss.

# %% tags=["hide-input"]
t = np.linspace(-3, 3, 601)
positive = np.where(t > 0.02, t, np.nan)
losses = {
    "logistic": (np.logaddexp(0, -t), -expit(-t)),
    "hinge": (np.maximum(0, 1 - t), -1.0 * (t < 1)),
    "square": (t**2 / 2, t),
    r"$-\log t$": (-np.log(positive), -1 / positive),
}
assert np.isclose(np.gradient(losses["logistic"][1], t).max(), 1 / 4, atol=1e-4)
left, right = plots.panels(2)
for name, (value, slope) in losses.items():
    left.plot(t, value, label=name)
    right.plot(t, slope)
left.set(xlabel="$t$", ylabel="loss", ylim=(-1.3, 4))
right.set(xlabel="$t$", ylabel="slope of the loss", ylim=(-2.5, 1.5))
left.legend(loc="lower left", ncols=2, columnspacing=0.8, handlelength=1.2)
plots.show(
    left,
    caption="The slope of the logistic loss changes gently, at a rate of at most 1/4. That of the "
    r"hinge jumps, and that of $-\log t$ changes ever faster near zero.",
    alt="Four losses, and their slopes: an S-curve, a step, a line and a plunging hyperbola.",
)

# %% [markdown]
# | Loss | Lipschitz constant of the loss | and of its slope |
# |---|---|---|
# | affine, $ct + b$ | $\lvert c \rvert$ | $0$ |
# | hinge, $\max(0, 1 - t)$ | $1$ | none |
# | logistic | $1$ | $1/4$ |
# | square, $t^2/2$ | none | $1$ |
# | $-\log t$ | none | none |
#
# Neither column implies the other. The second matters most to us, because a slope that changes
# slowly is a slope that can be trusted for some distance.

# %% [markdown] tags=["method:taylor-models"]
# ## The tangent, and a ceiling over it
#
# Knowing the value and the gradient at $x$, our best guess at a nearby value is the **tangent**,
# $f(x + p) \approx f(x) + \nabla f(x)^\top p$. How wrong is it? Walk from $x$ to $x + p$ and add up
# the slopes on the way, which we take to be continuous. The guess used the first slope throughout, so its
# error, the **remainder**, is
#
# <a id="equation-remainder"></a>
#
# $$
# f(x + p) - f(x) - \nabla f(x)^\top p = \int_0^1 \big(\nabla f(x + tp) - \nabla f(x)\big)^\top p \, dt .
# $$
#
# Call $f$ **$L$-smooth** if its gradient is Lipschitz: $\|\nabla f(y) - \nabla f(x)\| \le L \|y - x\|$
# for all points $x$ and $y$. (From here on, a $y$ with no subscript is a second point, and not a label.)
# Then the integrand is at most $L t \|p\|^2$ in size, and $t$ integrates to a half.
#
# > **Lemma (Ceiling).** If $f$ is $L$-smooth, the remainder is at most $L\|p\|^2/2$ in size. In
# > particular, for all $x$ and $y$,
# >
# > $$f(y) \le f(x) + \nabla f(x)^\top (y - x) + \tfrac{L}{2} \|y - x\|^2 .$$
#
# The right side is a parabola in $y$ that touches $f$ at $x$ and lies over it everywhere. We call it the
# **ceiling** built at $x$; the texts say *quadratic upper bound*. The parabola $Lx^2/2$ is its own ceiling,
# so the half cannot be improved.
#
# Second derivatives give another view. They make up a symmetric matrix, the **Hessian** $\nabla^2 f(x)$, and
# the second derivative along a unit vector $v$, which is $v^\top \nabla^2 f(x)\, v$, is the **curvature** in that
# direction. The least and the greatest curvature are the extreme eigenvalues. When the Hessian is
# continuous, Taylor's theorem says that the remainder equals $\tfrac12 p^\top \nabla^2 f(z)\, p$ at some point
# $z$ of the segment, and $L$-smooth means that every curvature lies between $-L$ and $L$.
#
# <details>
# <summary>One order higher, for chapters 5 and 9</summary>
#
# The **second-order model** of $f$ at $x$ is the tangent plus $\tfrac12 p^\top \nabla^2 f(x)\, p$. To bound its
# error, take first any map $F$ with several outputs, and let $J$ be its **Jacobian**, the matrix whose rows
# are the gradients of the outputs. If $J$ is $M$-Lipschitz, the proof of the lemma gives
#
# $$
# \|F(x + p) - F(x) - J(x)\,p\| \le \tfrac{M}{2} \|p\|^2 .
# $$
#
# Now take $F = \nabla f$, whose Jacobian is the Hessian, and integrate along the segment once more. If the
# Hessian is $M$-Lipschitz, the second-order model errs by at most $M\|p\|^3/6$.
#
# </details>
#
# ### Is the gradient right?
#
# [The lemma](02_convexity.ipynb#lemma-ceiling) settles our first doubt. Take a step $p = hv$ in a random direction $v$, and shrink $h$. With
# the right gradient, the remainder falls like $h^2$. If the gradient is off by a vector $e$, the
# remainder contains the term $h\, e^\top v$, and in the end falls only like $h$. This exponent, the *order*, gives the
# error away, however small it is, as long as it shows above rounding. Let us plant a small one, by
# getting the ridge wrong by a tenth.

# %%
sloppy = Function(f, grad=lambda x: f.grad(x) + 0.1 * ridge * x)
point = rng.standard_normal(d) / 3
tests = {
    "right gradient": check_gradient(f, point, rng),
    "sloppy gradient": check_gradient(sloppy, point, rng),
    "right Hessian": check_hessian(f, point, rng),
}
for name, test in tests.items():
    print(f"{name}: order {test.order:.0f}, passed: {test.passed}")

# %% tags=["hide-input"]
assert [round(test.order) for test in tests.values()] == [2, 1, 2]
ax = plots.axes(xlabel="step $h$", ylabel="remainder", xscale="log", yscale="log")
for name in ("right gradient", "sloppy gradient"):
    ax.plot(tests[name].steps, tests[name].remainders, "o-", label=name)
ax.legend()
plots.show(
    ax,
    caption="On long steps the two gradients look alike. On short ones the remainder of the right "
    "gradient falls with slope 2, and that of the sloppy one with slope 1.",
    alt="Two lines of dots on log-log axes, one twice as steep as the other.",
)

# %% [markdown]
# The Hessian was tested in the same way, as the derivative of the gradient. Make this test a habit. A
# wrong gradient seldom crashes a solver. It makes it slow, or leads it quietly to the wrong place.

# %% [markdown] tags=["question"]
# > **Question.** You test a gradient at a random point, and the remainder falls like $h^2$. What have you learned?
#
# <details>
# <summary>That the gradient is very likely right at that point.</summary>
#
# **Yes.** An error $e$ that shows above rounding would leave a term in $h$, unless $e^\top v = 0$, which a random $v$ avoids. Other points need their own test.
#
# </details>
#
# <details>
# <summary>That the formula for the gradient is right everywhere.</summary>
#
# **No.** A wrong branch of an `if`, say, is seen only at the points that take it.
#
# </details>
#
# <details>
# <summary>That the gradient is right, and the function is convex.</summary>
#
# **No.** The test looks at the size of the remainder, not its sign. $-x^2$ passes.
#
# </details>

# %% [markdown] tags=["method:convexity-tests"]
# ## A floor under it
#
# A ceiling tells us where $f$ is certainly low. To rule out a deeper valley we need the opposite. A
# function is **convex** if its graph never rises above a chord:
#
# <a id="equation-chord"></a>
#
# $$
# f\big((1 - t)x + ty\big) \le (1 - t) f(x) + t f(y) \qquad \text{for all } x, y \text{ and } 0 \le t \le 1 .
# $$
#
# (A *set* is **convex** if it contains the segment between any two of its points. A function is convex
# exactly when the region above its graph is.) The function is **strictly convex** if the inequality is
# strict whenever $x \ne y$ and $0 < t < 1$. It is **$\mu$-strongly convex**, for a *modulus* $\mu > 0$, if it
# stays convex after we subtract $\mu\|x\|^2/2$: it has that much curvature to spare. There are four ways to
# say so, and each is handy somewhere.
#
# > **Theorem (Four faces of convexity).** For a differentiable $f$, these are equivalent, each being required
# > at all points. They say that $f$ is $\mu$-strongly convex, or for $\mu = 0$ that it is convex. The fourth needs a
# > continuous Hessian.
# >
# > 1. *Chords.* $f((1-t)x + ty) \le (1-t) f(x) + t f(y) - \tfrac{\mu}{2} t(1-t) \|y - x\|^2$.
# > 2. *Floor.* $f(y) \ge f(x) + \nabla f(x)^\top (y - x) + \tfrac{\mu}{2} \|y - x\|^2$.
# > 3. *Slopes.* $(\nabla f(y) - \nabla f(x))^\top (y - x) \ge \mu \|y - x\|^2$.
# > 4. *Curvature.* Every eigenvalue of $\nabla^2 f(x)$ is at least $\mu$.
#
# <details>
# <summary>Proof</summary>
#
# By exercise CH-1.1, subtracting $\mu\|x\|^2/2$ turns 1 into [the definition of convexity](02_convexity.ipynb#equation-chord).
# Exercises WR-2.6 and MA-1.5 show that 1 and 2 are equivalent. Add 2 to itself with $x$ and $y$
# swapped, and you have 3. Conversely, 3 makes the integrand of [the remainder](02_convexity.ipynb#equation-remainder) at least
# $\mu t \|p\|^2$, which gives 2. Put $y = x + hv$ in 3, divide by $h^2$ and let $h \to 0$ to get 4.
# Finally $\nabla f(x + p) - \nabla f(x) = \int_0^1 \nabla^2 f(x + tp)\,p\,dt$ turns 4 into 3. ∎
#
# </details>
#
# The second face is the one we came for. Its right side is the **floor** built at $x$: a parabola, or for
# $\mu = 0$ the tangent plane, that touches $f$ at $x$ and lies under it everywhere. The fourth face has a shorthand.
# A symmetric matrix $H$ is **positive semidefinite** if $v^\top H v \ge 0$ for all $v$, that is, if no eigenvalue
# is negative. It is **positive definite** if all its eigenvalues are positive. We write $H \succeq B$ when
# $H - B$ is positive semidefinite, so the fourth face reads $\nabla^2 f(x) \succeq \mu I$.
#
# The floor also extends the chord from two points to many.
#
# > **Lemma (Jensen's inequality).** Let $f$ be convex on $\mathbb{R}^d$. If the weights $w_i \ge 0$ add up to 1, then
# > $f(\sum_i w_i x_i) \le \sum_i w_i f(x_i)$. Likewise $f(\mathbb{E} X) \le \mathbb{E} f(X)$ for a random point $X$ that has a mean.
#
# Build the tangent at the mean. It lies under $f$, and its own average is its height at the mean. (If $f$ has a corner
# there, [chapter 17](17_subgradients.ipynb#every-line-that-stays-underneath) supplies a plane that does as well.)
#
# One seldom proves convexity from the definition. One builds: sums, maxima and positive multiples of
# convex functions are convex, and so is a convex function of an affine map. Our $\ell$ has a rising
# slope, each margin is linear in $x$, and the ridge is the spare curvature. So $f$ is strongly convex
# with $\mu = \lambda$.
#
# To *disprove* convexity takes just one chord, a **witness**, and a computer can hunt for it. Here is a
# tempting rival to the logistic loss. The sigmoid $1/(1 + e^t)$ is a smoothed count of mistakes, which is
# after all what we care about.

# %%
mistakes = Function(lambda x: expit(-y * (A @ x)).mean())
witness = find_nonconvexity(mistakes, np.zeros(d), radius=5, rng=rng)
print("smoothed mistakes: witness found:", witness is not None)
print("logistic loss:     witness found:", bool(find_nonconvexity(f, np.zeros(d), 5, rng=rng)))

# %% tags=["hide-input"]
shares = np.linspace(0, 1, 41)
chord = np.outer(1 - shares, witness.x) + np.outer(shares, witness.y)
cases = (("logistic loss", f, -1), ("smoothed mistakes", mistakes, 1))
for ax, (title, function, side) in zip(plots.panels(2, height=2.9), cases, strict=True):
    heights = np.array([function(x) for x in chord])
    above = heights - np.interp(shares, [0, 1], heights[[0, -1]])
    assert side * above[20] > 0
    ax.plot(shares, above, color=plots.BLUE, label="the graph")
    ax.plot([0, 1], [0, 0], "o--", color=plots.INK, lw=1.2, label="the chord")
    ax.set(xlabel="$t$, along the witness", ylabel="height above the chord", title=title)
ax.legend()
plots.show(
    ax,
    caption="Between the same two points, the logistic loss hangs below its chord, while the "
    "smoothed count of mistakes rises above it. One such chord disproves convexity.",
    alt="A curve that sags under a level dashed line, and a curve that arches over one.",
)

# %% [markdown]
# ## A first checked proof
#
# A search can refute a claim, but never prove one. Yet a computer *can* check a proof that is only algebra. Take
# the step from *floor* to *slopes* above: write the floor twice, and add. First we name the things that the claim is about.
# They are symbols, so `h` is any differentiable, $\mu$-strongly convex function, and `u` and `v` are any two points.

# %%
p = Proof()
mu = p.number("mu", above=0)
h = p.function("h", StronglyConvex(mu), differentiable=True)
u, v = p.point("u"), p.point("v")
claim = (h.grad(v) - h.grad(u)) @ (v - u) >= mu * norm(v - u) ** 2

# %% [markdown]
# An inequality that we already know is a **fact**. The floor built at `u` and read at `v` is the fact
# `h.strongly_convex(v, u)`. We ask `p` to `show` the claim, and offer that as our reason.

# %%
p.show(claim, h.strongly_convex(v, u))

# %% [markdown]
# One floor is not enough: it mentions the values of $h$, and the claim does not. "Refuted" is a verdict on our reason,
# not on the claim. Add the floor with the points swapped, and the values cancel.

# %%
monotone = p.show(claim, h.strongly_convex(v, u) + h.strongly_convex(u, v))
assert monotone
monotone

# %% [markdown]
# That holds for every such function, in every dimension. You may also multiply a fact by a weight that is never
# negative, and the checker completes squares for you. [Chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks) takes it from here to a
# whole run of a method.

# %% [markdown]
# ## Between two parabolas
#
# Now put the two assumptions together. At any point $x$, two parabolas share the value and the slope of
# $f$. The ceiling has curvature $L$, the floor has curvature $\mu$, and the whole graph is trapped
# between them. Here they are along one line through the space of weights, the line on which $f$ bends
# most. Watch them as the point of contact moves.

# %% tags=["hide-input"]
steepest = np.linalg.eigh(A.T @ A)[1][:, -1]
steepest *= -np.sign(f.grad(np.zeros(d)) @ steepest)
line = np.linspace(-2, 5, 141)
graph = np.array([f(s * steepest) for s in line])


def draw_squeeze(s):
    value, slope = f(s * steepest), f.grad(s * steepest) @ steepest
    tangent = value + slope * (line - s)
    floor, ceiling = (tangent + c * (line - s) ** 2 / 2 for c in (f.mu, f.L))
    assert np.all((floor <= graph + 1e-12) & (graph <= ceiling + 1e-12))
    ax = plots.axes(xlabel="position on the line", ylabel="$f$", xlim=(-2, 5), ylim=(-1, 4))
    ax.fill_between(line, floor, ceiling, color=plots.SKY, alpha=0.15, lw=0)
    ax.plot(line, ceiling, "--", color=plots.RED, label="ceiling")
    ax.plot(line, graph, color=plots.BLUE, label="$f$")
    ax.plot(line, floor, "-.", color=plots.GREEN, label="floor")
    plots.mark(ax, (s, value), "$x$", marker="o")
    ax.legend(loc="upper right")
    return ax


plots.slider(
    draw_squeeze,
    [-1, -0.5, 0, 0.5, 1, 2, 3],
    label="point of contact",
    start=0.5,
    caption="One value and one slope confine the whole function to the shaded region. The ceiling "
    "fits best at zero, and the floor far from it.",
    alt="A convex curve between a narrow parabola above and a wide one below, all touching.",
)

# %% [markdown] tags=["question"]
# > **Question.** A function is 4-smooth and 1-strongly convex. Which other pair of constants is sure to be valid too?
#
# <details>
# <summary>$L = 2$ and $\mu = 1/2$, as the ratio is the same.</summary>
#
# **No.** Those belong to $f/2$. For $f$ itself, a flatter ceiling may cut through the graph.
#
# </details>
#
# <details>
# <summary>$L = 8$ and $\mu = 1/2$, which are both more cautious.</summary>
#
# **Yes.** A steeper ceiling is still over $f$, and a flatter floor still under it. Cautious constants are true, but give a larger ratio $L/\mu$ and weaker promises.
#
# </details>
#
# <details>
# <summary>$L = 8$ and $\mu = 2$, as both are upper bounds.</summary>
#
# **No.** $\mu$ is a *lower* bound on the curvature. The floor of curvature 2 rises through the graph of $x^2/2$.
#
# </details>

# %% [markdown]
# Most of this book is in that picture. Jump to the bottom of the ceiling, and you are sure to have gone
# down: that is gradient descent. Look at the bottom of the floor, and you know how much further down
# there can be: that is a stopping test. The more alike the two parabolas, the better both work, and so
# the **condition number** $\kappa = L/\mu$ measures how hard a problem is.
#
# We can read both constants off the data. The Hessian of [our loss](02_convexity.ipynb#equation-logistic-loss) is
#
# $$
# \nabla^2 f(x) = \frac1n \sum_i \ell''(y_i a_i^\top x)\, a_i a_i^\top + \lambda I .
# $$
#
# The weights $\ell''$ lie between $0$ and $1/4$. They all equal $1/4$ at $x = 0$, and they fade as the
# margins grow. So $\mu = \lambda$ and $L = \|A\|^2/(4n) + \lambda$. Here the **norm of a matrix** is the
# largest factor by which it stretches a vector, which is its largest singular value. Without such a formula,
# we can still measure the extreme curvatures at points of our choice.

# %%
x_star = minimize(f, result.x, jac=f.grad, hess=f.hess, method="trust-exact", tol=1e-10).x
print(f"by the formula:   mu = {f.mu:.3f}, L = {f.L:.3f}")
for where, points in {"along the run:": visited, "at the minimizer:": [x_star]}.items():
    mu, L = estimate_curvatures(f, points)
    print(f"{where:17} mu = {mu:.3f}, L = {L:.3f}")

# %% tags=["hide-input"]
multiples = np.linspace(-1, 4, 51)
spectra = np.array([np.linalg.eigvalsh(f.hess(s * x_star)) for s in multiples])
assert np.isclose(spectra.max(), f.L) and spectra.min() >= f.mu
assert estimate_curvatures(f, [x_star]).L < f.L / 3
ax = plots.axes(xlabel="position on the line through $0$ and $x_*$", ylabel="curvature")
ax.semilogy(multiples, spectra, color=plots.BLUE, lw=0.8)
ax.axhline(f.L, ls="--", color=plots.RED, label="$L$")
ax.axhline(f.mu, ls="-.", color=plots.GREEN, label=r"$\mu$")
ax.set_xticks([-1, 0, 1, 2, 3, 4], ["$-x_*$", "$0$", "$x_*$", "$2x_*$", "$3x_*$", "$4x_*$"])
ax.legend(loc="center right")
plots.show(
    ax,
    caption=r"All thirty eigenvalues of the Hessian stay between $\mu$ and $L$. The largest reaches "
    "$L$ only at zero, and is less than a third of that at the minimizer.",
    alt="Thirty curves that peak at zero and sink towards a common lower line.",
)

# %% [markdown]
# The constants are worst cases over all of space, and the neighbourhood of the solution is kinder.
# Methods that adapt to the local curvature will profit from that.

# %% [markdown] tags=["method:optimality-tests"]
# ## Have we arrived?
#
# A point is a **local minimizer** if no point near it is lower, and a **global** one if no point at
# all is lower. It is a **strict** one if those other points are all higher. Let $f$ be differentiable.
# Where the gradient is not zero, a short step against it goes down, since the tangent falls
# like $h$ and the remainder is of smaller order. So a minimizer must be **stationary**:
# $\nabla f(x) = 0$. There the tangent is level, and the curvature decides.
#
# > **Theorem (Optimality conditions).** Let $f$ have a continuous Hessian. At a local minimizer, the
# > gradient is zero and no eigenvalue of the Hessian is negative. Conversely, if the gradient is zero
# > and every eigenvalue is positive, the point is a strict local minimizer.
#
# Both halves follow from $f(x + p) - f(x) = \tfrac12 p^\top \nabla^2 f(z) p$, because for short steps
# the Hessian at $z$ is close to that at $x$. An eigenvector with a negative eigenvalue is a way down, and
# `classify_point` returns it with its verdict. If there is also a way up, the point is a **saddle**. The two
# halves do not quite meet: when the least eigenvalue is zero, the test decides nothing.


# %% tags=["hide-input"]
def separable(a, p, b, q):
    weights, powers = np.array([a, b]), np.array([p, q])
    return Function(
        lambda x: weights @ x**powers, grad=lambda x: weights * powers * x ** (powers - 1)
    )


shapes = {
    "$x_1^2 + x_2^2$": separable(1, 2, 1, 2),
    "$x_1^2 - x_2^2$": separable(1, 2, -1, 2),
    "$x_1^2 + x_2^4$": separable(1, 2, 1, 4),
    "$x_1^2 + x_2^3$": separable(1, 2, 1, 3),
}
grid, kinds = np.linspace(-1, 1, 31), []
for ax, (formula, shape) in zip(
    plots.panels(4, height=2.5, sharey=True), shapes.items(), strict=True
):
    kind, way_down = classify_point(shape, [0, 0])
    kinds.append(kind)
    heights = [[shape(np.array([a, b])) for a in grid] for b in grid]
    ax.contourf(grid, grid, heights, np.linspace(-2, 2, 17) - 1e-9, cmap="RdBu_r", extend="both")
    plots.mark(ax, (0, 0), "", marker="o")
    if way_down is not None:
        ax.arrow(0, 0, *0.6 * way_down, head_width=0.1, color=plots.INK)
    ax.set(title=f"{formula}\n{kind}", xlabel="$x_1$", aspect="equal")
ax.figure.axes[0].set(ylabel="$x_2$")
assert kinds == ["minimum", "saddle", "undecided", "undecided"]
tilted = Function(lambda x: x**3 - 3e-4 * x, grad=lambda x: 3 * x**2 - 3e-4)
assert [classify_point(tilted, [x]).kind for x in (-0.01, 0.01)] == ["maximum", "minimum"]
plots.show(
    ax,
    caption="Four stationary points, with higher ground in red and lower in blue. The last two have "
    "the same gradient and Hessian, yet only one of them is a minimizer.",
    alt="Contour maps of a bowl, a saddle with an arrow leading down, a flat bowl and a shelf.",
)

# %% [markdown]
# <details>
# <summary>Undecided points are fragile</summary>
#
# Let $f$ have a continuous Hessian. Add a random linear term, however small, and with probability one every stationary point has an
# invertible Hessian (Tunçel, chapter 2). Try it on the shelf $x^3$. Tilted one way, it has no stationary point at all. Tilted
# the other way, the shelf splits into a maximum and a minimum, and the test can name both.
#
# </details>
#
# What does the test say of our classifier?

# %%
print(classify_point(f, x_star).kind)

# %% [markdown]
# All of that is local. Convexity makes it global, and there is no deeper valley.
#
# > **Theorem (Minimizers of a convex function).** If $f$ is convex, every local minimizer is global, and so is every
# > stationary point. The minimizers form a convex set. If $f$ is strictly convex, there is at most one.
#
# <details>
# <summary>Proof</summary>
#
# If $f(y) < f(x)$, the chord from $x$ to $y$ is below $f(x)$ all the way, and the graph is under it, so $x$ is not even a
# local minimizer. At a stationary point the tangent is level, and the graph lies above it. Between two minimizers the
# chord is level at the least value, so the graph is too. Strict convexity would put it lower, which is impossible. ∎
#
# </details>
#
# This does not say that there *is* a minimizer. The logistic loss $\ell$ itself has none: it slides downhill for ever. To
# rule that out, fence in the low ground.
#
# > **Theorem (A minimizer exists).** If $f$ is continuous on $\mathbb{R}^d$, and for some $x_0$ the level set
# > $\{x : f(x) \le f(x_0)\}$ is bounded, then $f$ has a minimizer.
#
# <details>
# <summary>Proof</summary>
#
# Take points of the level set whose values tend to the infimum of $f$. They are bounded, so some subsequence has a
# limit, and by continuity the value there is the infimum. ∎
#
# </details>
#
# A floor with $\mu > 0$ rises without bound in every direction, so it is such a fence. A strongly convex function
# therefore has exactly one minimizer $x_*$.
#
# One doubt is left. The solver did not find a zero gradient, only a small one. Here the floor earns its
# keep, for $f$ cannot go lower than the bottom of *any* of its floors. That limits the **gap** $f(x) - f_*$, the amount by
# which we could still improve.
#
# > **Theorem (The gradient is a certificate).** If $f$ is differentiable and $\mu$-strongly convex, with $\mu > 0$ and least value
# > $f_*$, then at every point $x$,
# >
# > $$f(x) - f_* \le \frac{\|\nabla f(x)\|^2}{2\mu} \qquad \text{and} \qquad \|x - x_*\| \le \frac{\|\nabla f(x)\|}{\mu} .$$
#
# For the first, minimize the floor over $y$: its bottom is at $y = x - \nabla f(x)/\mu$. The second is
# exercise MA-6.18. Both are equalities on $\mu\|x\|^2/2$.

# %%
checked_proof("WR-lem-3.4")

# %% [markdown]
# Notice that the right sides can be computed without knowing the answer. Every solver in this book stops on some such
# computable measure, which it calls its **certificate**. What the measure vouches for depends on the problem. A small
# gradient bounds the error under a hypothesis such as strong convexity, and without one says only that the ground is
# nearly flat. Here we have the hypothesis. We also know the answer, from a far more accurate solve, so we can watch the
# certificates work.

# %% tags=["hide-input"]
slopes = np.array([np.linalg.norm(f.grad(x)) for x in visited])
gaps = np.array([f(x) - f(x_star) for x in visited])
errors = np.linalg.norm(visited - x_star, axis=1)
gap_bound, error_bound = bounds.certified_gap(slopes, f.mu), bounds.certified_distance(slopes, f.mu)
assert np.all(gaps <= gap_bound + 1e-15) and np.all(errors <= error_bound)
assert gap_bound[-1] < 1e-11 and len(visited) < 25
assert f.mu * np.min(np.abs(A @ result.x) / np.linalg.norm(A, axis=1)) > 1e-5

left, right = plots.panels(2)
plots.convergence(left, {"the solver": gaps}, bounds={"certified": gap_bound})
plots.convergence(
    right, {"the solver": errors}, bounds={"certified": error_bound}, ylabel=r"$\|x_k - x_*\|$"
)
for ax in (left, right):
    ax.locator_params(axis="x", integer=True)
plots.show(
    left,
    caption="The certificates follow the true errors all the way down. When the solver stops, no "
    "weights anywhere can lower the loss by as much as $10^{-11}$.",
    alt="Two falling curves on logarithmic axes, each a little below its dashed bound.",
)

# %% [markdown]
# So the solver was right, and now we can prove it.

# %% [markdown] tags=["question"]
# > **Question.** A function is convex and smooth, and at $x$ its gradient has the norm $10^{-6}$. How large can the gap at $x$ be?
#
# <details>
# <summary>At most $10^{-12}/(2L)$.</summary>
#
# **No.** The ceiling shows that the gap is at *least* that. An upper bound needs a floor that curves.
#
# </details>
#
# <details>
# <summary>At most about $10^{-6}$.</summary>
#
# **No.** A slope is not a height. Their units differ by a distance, and we know of no limit on the distance to a minimizer.
#
# </details>
#
# <details>
# <summary>As large as you like.</summary>
#
# **Yes.** A slope of $10^{-6}$ that goes on for a distance of $10^{12}$ loses a height of a million. It takes $\mu > 0$, or a bound on that distance, to exclude this.
#
# </details>

# %% [markdown]
# ## What the gradient can do between two points
#
# Later proofs need one more fact, which takes both assumptions at once. Move from $x$ to $y$, and watch
# the gradient change. Smoothness limits the *length* of the change. Convexity says that it does not point
# against the move. Jointly they say more: a large change must point well *along* the move.
#
# > **Lemma (Co-coercivity).** If $f$ is convex and $L$-smooth, then for all $x$ and $y$,
# >
# > $$(\nabla f(y) - \nabla f(x))^\top (y - x) \ge \frac1L \|\nabla f(y) - \nabla f(x)\|^2 .$$
#
# <details>
# <summary>Proof (or find it yourself, in exercise CH-3.1)</summary>
#
# The trick is to tilt. The function $h(z) = f(z) - \nabla f(x)^\top z$ is convex and stationary at $x$, so it is
# lowest there. Its gradient at $y$ is $\Delta = \nabla f(y) - \nabla f(x)$, so the bottom of its ceiling built at $y$
# has the height $h(y) - \|\Delta\|^2/(2L)$. That cannot be below $h(x)$. Written out,
#
# $$
# f(y) - f(x) - \nabla f(x)^\top (y - x) \ge \frac{\|\Delta\|^2}{2L} .
# $$
#
# Swap $x$ and $y$, and add the two inequalities. ∎
#
# Exercise WR-2.8 adds the effect of $\mu$.
#
# </details>
#
# To see the lemma, split the change in the gradient, per unit of distance moved, into a part $u$ along
# the move and a part $w$ across it. The inequality reads $u^2 + w^2 \le Lu$, which is a disc.

# %% tags=["hide-input"]
changes = []
for _ in range(400):
    x = rng.standard_normal(d) * 10 ** rng.uniform(-2.5, -0.5)
    move = steepest + rng.standard_normal(d) * 10 ** rng.uniform(-2, 0)
    move *= 0.05 / np.linalg.norm(move)
    change = (f.grad(x + move) - f.grad(x)) / (0.05 * f.L)
    along = change @ move / 0.05
    changes.append((along, np.linalg.norm(change - along * move / 0.05)))
u, w = np.transpose(changes)
assert np.all(u**2 + w**2 <= u)

angle = np.linspace(0, np.pi, 100)
ax = plots.axes(xlabel="along the move, $u/L$", ylabel="across it, $w/L$", aspect="equal")
ax.plot(np.cos(angle), np.sin(angle), ":", color=plots.GREY, label="smooth")
ax.plot(
    (1 + np.cos(angle)) / 2, np.sin(angle) / 2, "--", color=plots.INK, label="smooth and convex"
)
ax.plot(u, w, ".", color=plots.BLUE, alpha=0.5, label="pairs of points")
ax.legend(loc="lower left", bbox_to_anchor=(0.1, 0.05))
plots.show(
    ax,
    caption="Smoothness alone confines the change in the gradient to the large disc. With convexity "
    "it must lie in the small one, as it does for 400 pairs of points on our loss.",
    alt="A cloud of dots inside a small half disc, which sits in the right half of a larger one.",
)

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (Positive curvature is not strong convexity).** [The certificate](02_convexity.ipynb#theorem-the-gradient-is-a-certificate) needs one $\mu > 0$ that works
# > everywhere. Drop the ridge, and give the logistic loss a single sample. Its second derivative is
# > positive at every point, but it has no minimizer at all. A solver stops wherever the slope has become
# > small enough, and the answer depends on the tolerance. So it is with any data whose two classes a plane through the origin can separate.

# %%
lonely = Logistic([[1.0]], [1])
stops = [minimize(lonely, [0.0], jac=lonely.grad, tol=tol).x for tol in (1e-3, 1e-9)]
print("a finer tolerance moves the answer by more than 5:", bool(stops[1] - stops[0] > 5))
print("the verdict on it:", classify_point(lonely, stops[1]).kind)

# %% [markdown]
# > **Pitfall (Success means stationary).** Without convexity, a solver that reports success has found a small gradient
# > and no more. Start on the $x_1$-axis of the saddle $x_1^2 - x_2^2$, and no gradient ever shows the way down.

# %%
saddle = shapes["$x_1^2 - x_2^2$"]
stop = minimize(saddle, [1.0, 0.0], jac=saddle.grad)
print(f"success: {stop.success}, at a {classify_point(saddle, stop.x, tol=1e-4).kind}")
assert stop.success and np.allclose(stop.x, 0, atol=1e-4)

# %% [markdown]
# > **Pitfall (Sampling underestimates $L$).** It is tempting to take the largest ratio
# > $\|\nabla f(y) - \nabla f(x)\| / \|y - x\|$ over random pairs. But in many dimensions a random
# > direction is nearly orthogonal to the one that matters, and a random point is far from where the
# > curvature peaks. A measured $L$ can only be too small, and a measured $\mu$ too large.

# %%
pairs = rng.standard_normal((200, 2, d))
sampled = max(np.linalg.norm(f.grad(a) - f.grad(b)) / np.linalg.norm(a - b) for a, b in pairs)
print("200 random pairs find less than a third of L:", sampled < f.L / 3)

# %% [markdown]
# > **Pitfall (No witness is no proof).** For the same reason, random chords miss a single direction of
# > negative curvature among thirty. Given a gradient, the search aims its chords along the least
# > curvature, and finds it. Even then it has looked at only a few places.

# %%
signs = np.r_[-0.1, np.ones(d - 1)]
blind = Function(lambda x: signs @ x**2)
guided = Function(blind, grad=lambda x: 2 * signs * x)
for name, function in {"values only": blind, "with a gradient": guided}.items():
    print(f"{name}: witness found:", bool(find_nonconvexity(function, np.zeros(d), rng=rng)))

# %% [markdown]
# ## In practice
#
# | Question | Tool | Cost | What it can establish |
# |---|---|---|---|
# | Is my derivative right? | `check_gradient`, `check_hessian` | about 50 evaluations, in any dimension | an error, at the point tested |
# | What are $\mu$ and $L$? | `estimate_curvatures` | one Hessian and its eigenvalues a point | that $\kappa$ is at least so large |
# | Is it convex? | `find_nonconvexity` | three values a chord, and a few Hessians | that it is not |
# | What is this point? | `classify_point` | two Hessians | its local nature |
#
# > **In practice.** Check a new gradient before anything else, at a random point and never just at zero,
# > where many terms vanish. Prove convexity by building the function from convex parts, and use the
# > search to save yourself from trying to prove something false. If the loss is convex and you can afford a ridge, it buys a
# > unique answer and a certificate for it.
#
# ## Summary
#
# - Smoothness puts a parabola of curvature $L$ over $f$ at every point. Strong convexity puts one of
#   curvature $\mu$ under it, and plain convexity a plane.
# - For a smooth function, the remainder of a tangent falls at least as fast as $h^2$, and this tests a derivative.
# - The gradient and a continuous Hessian tell whether a point is a local minimizer, unless the least eigenvalue is zero.
# - For a convex function, stationary means optimal, but there may be no such point. A strongly convex one
#   has exactly one minimizer, and nearly stationary means nearly optimal, by an amount that we can compute.
#
# Most chapters end with a table like the one below. It tries the chapter's bounds on random functions and
# on their worst cases, and reports the largest ratio of what was measured to what was promised. A ratio of 1
# means that a bound was attained, and more would refute it. A passing run is evidence, not proof, so the table also
# says where each bound is proved.

# %%
guarantee_table("02", seed)

# %% [markdown]
# ## Exercises
#
# There are many, and nobody need do them all. They come in five groups, each starting with an easy one.
#
# | Group | For a first pass | It prepares you for |
# |---|---|---|
# | Derivatives | MA-1.3, X-02.2 | every gradient that you will ever code |
# | Convexity | MA-2.12, WR-2.2, X-02.3 | counting iterations, and [chapter 17](17_subgradients.ipynb) |
# | Quadratics | MA-2.10, MA-5.q1 | reading $L$ and $\mu$ off the data |
# | Strong convexity | MA-6.18, WR-2.6, X-02.7 | stopping tests |
# | Smoothness | CH-3.1, WR-2.8 | the rates of [chapter 4](04_gradient_descent.ipynb#how-many-steps) |
#
# Replace the `raise` line of a stub and run the `check` cell under it. An exercise titled "Checked proof" has its
# argument checked. In the others, write the proof on paper: the checker tests only the formula
# or the witness that the statement asks you to return. Where a function `f` is passed in, `f(x)` is its
# value and `f.grad(x)` its gradient.

# %% [markdown] tags=["exercise:MA-1.3"]
# ### Derivatives: a quadratic
#
# **Exercise MA-1.3** · ★☆☆
#
# Let $f(x) = \tfrac12 x^\top Q x - b^\top x$, where the square matrix $Q$ need not be symmetric. Write
# `quadratic_derivatives(Q, b, x)`, which returns the gradient and the Hessian at $x$.
#
# <details>
# <summary>Hint 1</summary>
#
# Expand $f(x + p)$, and collect the terms that are linear in $p$. There are three.
#
# </details>


# %% tags=["stub"]
def quadratic_derivatives(Q, b, x):
    """Return (gradient, Hessian)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $S = (Q + Q^\top)/2$, we have $f(x + p) = f(x) + (Sx - b)^\top p + \tfrac12 p^\top S p$. So the
# gradient is $Sx - b$ and the Hessian is $S$. The function cannot see the rest of $Q$.
#
# </details>


# %% tags=["solution"]
def quadratic_derivatives(Q, b, x):
    """Return (gradient, Hessian)."""
    S = (Q + Q.T) / 2
    return S @ x - b, S


# %% tags=["check"]
check("MA-1.3", quadratic_derivatives)

# %% [markdown] tags=["exercise:MA-5.q3"]
# ### Derivatives: the remainder of least squares
#
# **Exercise MA-5.q3** · ★☆☆
#
# For $f(x) = \tfrac12\|Ax - b\|^2$, show that the remainder $f(x + p) - f(x) - \nabla f(x)^\top p$ depends
# on neither $x$ nor $b$. Return it from `exact_remainder(A, p)`.
#
# <details>
# <summary>Hint 1</summary>
#
# Name the residual $r = Ax - b$.
#
# </details>


# %% tags=["stub"]
def exact_remainder(A, p):
    """Return the remainder."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We have $f(x + p) = \tfrac12\|r + Ap\|^2 = f(x) + (A^\top r)^\top p + \tfrac12\|Ap\|^2$. The middle term
# is the gradient's, so the last is the remainder, and the second-order model is exact.
#
# </details>


# %% tags=["solution"]
def exact_remainder(A, p):
    """Return the remainder."""
    return np.sum((A @ p) ** 2) / 2


# %% tags=["check"]
check("MA-5.q3", exact_remainder)

# %% [markdown] tags=["exercise:MA-1.2"]
# ### Derivatives: the steepest direction
#
# **Exercise MA-1.2** · ★☆☆
#
# At a point with gradient $g \ne 0$, find the unit vector $u$ along which $f$ rises fastest, and that
# rate. Prove it by showing that along any other unit vector $v$, the rate falls short by
# $c\,\|v - u\|^2$. Write `steepest_ascent(g)`, which returns $u$, the rate and $c$.
#
# <details>
# <summary>Hint 1</summary>
#
# For unit vectors, $\|v - u\|^2 = 2 - 2u^\top v$.
#
# </details>


# %% tags=["stub"]
def steepest_ascent(g):
    """Return (u, rate, c)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The rate along $v$ is $g^\top v$. With $u = g/\|g\|$ it equals
# $\|g\|\, u^\top v = \|g\| - \tfrac12\|g\| \|v - u\|^2$, which is largest exactly at $v = u$.
#
# </details>


# %% tags=["solution"]
def steepest_ascent(g):
    """Return (u, rate, c)."""
    rate = np.linalg.norm(g)
    return g / rate, rate, rate / 2


# %% tags=["check"]
check("MA-1.2", steepest_ascent)

# %% [markdown] tags=["exercise:X-02.2"]
# ### Derivatives: the gradient that passed its test
#
# **Exercise X-02.2** · ★☆☆
#
# The function `suspect_gradient` is meant to be the gradient of [this chapter's loss](02_convexity.ipynb#equation-logistic-loss). Its author checked it
# at zero, where it passes. Find the bug, explain why that test missed it, and write
# `repaired_gradient(A, y, l2, x)`.
#
# <details>
# <summary>Hint 1</summary>
#
# Should a sample with a large positive margin pull hard on the weights, or hardly at all?
#
# </details>


# %% tags=["given"]
def suspect_gradient(A, y, l2, x):
    return -A.T @ (y * expit(y * (A @ x))) / len(y) + l2 * x


toy = Logistic([[1.0, 2.0], [-1.0, 0.5]], [1, -1], l2=0.1)
suspect = Function(toy, grad=lambda x: suspect_gradient(toy.A, toy.y, toy.l2, x))
print([check_gradient(suspect, x).passed for x in ([0, 0], [1, 1])])


# %% tags=["stub"]
def repaired_gradient(A, y, l2, x):
    """Return the gradient."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The slope of the loss is $\ell'(t) = -1/(1 + e^{t})$, which is `-expit(-t)`. The inner minus sign was lost.
# At $x = 0$ every margin is zero, and its sign makes no difference.
#
# </details>


# %% tags=["solution"]
def repaired_gradient(A, y, l2, x):
    """Return the gradient."""
    return -A.T @ (y * expit(-y * (A @ x))) / len(y) + l2 * x


# %% tags=["check"]
check("X-02.2", repaired_gradient)

# %% [markdown] tags=["exercise:MA-1.1"]
# ### Derivatives: the mean value theorem
#
# **Exercise MA-1.1** · ★★☆
#
# Let $f$ have a continuous gradient. Show that $f(x + p) - f(x) = \nabla f(x + tp)^\top p$ for some $t$ in
# $[0, 1]$. Write `mean_value_point(f, x, p)`, which returns a $t$ that makes the two sides agree to
# $10^{-6}$. The function need not be convex.
#
# <details>
# <summary>Hint 1</summary>
#
# Study $\varphi(t) = f(x + tp)$. `brentq` finds a root between two points of opposite sign.
#
# </details>


# %% tags=["stub"]
def mean_value_point(f, x, p):
    """Return t."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# By the chain rule, $\varphi'(t) = \nabla f(x + tp)^\top p$. The continuous function
# $\varphi'(t) - (\varphi(1) - \varphi(0))$ has integral zero over $[0, 1]$, so it cannot be positive throughout, or
# negative throughout. It therefore has a root. Its signs at the two ends may agree, so we bracket the root
# between its lowest and highest values on a grid.
#
# </details>


# %% tags=["solution"]
def mean_value_point(f, x, p):
    """Return t."""
    rise = f(x + p) - f(x)

    def excess(t):
        return f.grad(x + t * p) @ p - rise

    ts = sorted(np.linspace(0, 1, 51), key=excess)
    return ts[0] if abs(excess(ts[0])) < 1e-9 else brentq(excess, ts[0], ts[-1])


# %% tags=["check"]
check("MA-1.1", mean_value_point)

# %% [markdown] tags=["exercise:X-02.1"]
# ### Derivatives: curvature from gradients alone
#
# **Exercise X-02.1** · ★★☆
#
# With a million variables we cannot form the Hessian $H$. But for a unit vector $v$ and a tiny $h$,
# $(\nabla f(x + hv) - \nabla f(x))/h$ is close to $Hv$. Write `curvature_probe(grad, x, v)`, which returns
# the largest absolute value of an eigenvalue of $H$ at $x$, to 0.1%, with at most 70 calls of `grad`. The vector
# `v` is a random start, of any length, and every other eigenvalue is at most half as large in size.
#
# <details>
# <summary>Hint 1</summary>
#
# Multiply by $H$ again and again, rescaling as you go. Which eigenvector takes over?
#
# </details>


# %% tags=["stub"]
def curvature_probe(grad, x, v):
    """Return the largest absolute eigenvalue of the Hessian at x."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each product multiplies the part of $v$ along an eigenvector by its eigenvalue. Relative to the leading
# part, all others at least halve, so soon $v$ is the leading eigenvector and $\|Hv\|$ the answer. This is
# the power iteration of [chapter 3](03_fixed_points.ipynb#power-iteration).
#
# </details>


# %% tags=["solution"]
def curvature_probe(grad, x, v):
    """Return the largest absolute eigenvalue of the Hessian at x."""
    g, h = grad(x), 1e-6
    for _ in range(40):
        v = (grad(x + h * v / np.linalg.norm(v)) - g) / h
    return np.linalg.norm(v)


# %% tags=["check"]
check("X-02.1", curvature_probe)

# %% [markdown] tags=["exercise:MA-2.12"]
# ### Convexity: a tangent to the exponential
#
# **Exercise MA-2.12** · ★☆☆
#
# Prove that $1 - t \le e^{-t}$ for all $t$, an inequality behind many iteration counts. Write
# `exponential_tangent(s)`, which returns the intercept and the slope of the tangent to $e^{-t}$ at $t = s$.
#
# <details>
# <summary>Hint 1</summary>
#
# A convex function lies above its tangents.
#
# </details>


# %% tags=["stub"]
def exponential_tangent(s):
    """Return (intercept, slope)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The second derivative $e^{-t}$ is positive, so $e^{-t} \ge e^{-s} - e^{-s}(t - s)$ for all $s$ and $t$. Take $s = 0$.
#
# </details>


# %% tags=["solution"]
def exponential_tangent(s):
    """Return (intercept, slope)."""
    return (1 + s) * np.exp(-s), -np.exp(-s)


# %% tags=["check"]
check("MA-2.12", exponential_tangent)

# %% [markdown] tags=["exercise:WR-2.1"]
# ### Convexity: the domain
#
# **Exercise WR-2.1** · ★☆☆
#
# A convex function may take the value $+\infty$. Its *domain* is where it is finite. Prove that the domain
# is a convex set. Then write
# `hole_in_domain(f, x, y)`, for an $f$ that is finite at $x$ and $y$ but infinite on a stretch of at least a
# twentieth of the segment. Return a $t$ with $f((1-t)x + ty) = \infty$, and the *cap*, the tightest bound
# that convexity would have put on that value.
#
# <details>
# <summary>Hint 1</summary>
#
# The chord has a finite height.
#
# </details>


# %% tags=["stub"]
def hole_in_domain(f, x, y):
    """Return (t, cap)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If $f(x)$ and $f(y)$ are finite, so is $(1-t)f(x) + tf(y)$, and convexity keeps $f((1-t)x + ty)$ at or below
# it. So the point is in the domain, and any hole is a witness against convexity.
#
# </details>


# %% tags=["solution"]
def hole_in_domain(f, x, y):
    """Return (t, cap)."""
    t = max(np.linspace(0, 1, 41), key=lambda t: f((1 - t) * x + t * y))
    return t, (1 - t) * f(x) + t * f(y)


# %% tags=["check"]
check("WR-2.1", hole_in_domain)

# %% [markdown] tags=["exercise:WR-2.2"]
# ### Convexity: the epigraph
#
# **Exercise WR-2.2** · ★☆☆
#
# The *epigraph* of $f$ is the set of pairs $(x, r)$ with $r \ge f(x)$. Prove that it is convex exactly when
# $f$ is. Mix two of its points $(x, r)$ and $(y, s)$ with weights $1 - t$ and $t$. Write
# `epigraph_height(f, x, r, y, s, t)`, which returns the height of the mix above the graph as three terms:
# one due to $r - f(x)$, one due to $s - f(y)$, and one due to the shape of $f$.
#
# <details>
# <summary>Hint 1</summary>
#
# Add and subtract the height of the chord.
#
# </details>


# %% tags=["stub"]
def epigraph_height(f, x, r, y, s, t):
    """Return the three terms."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $z = (1-t)x + ty$, the height $(1-t)r + ts - f(z)$ is the sum of $(1-t)(r - f(x))$, $t(s - f(y))$ and
# $(1-t)f(x) + tf(y) - f(z)$. For convex $f$ none is negative, so the mix is in the epigraph. Conversely, take
# $r = f(x)$ and $s = f(y)$. Only the third term remains, and a convex epigraph makes it nonnegative.
#
# </details>


# %% tags=["solution"]
def epigraph_height(f, x, r, y, s, t):
    """Return the three terms."""
    sag = (1 - t) * f(x) + t * f(y) - f((1 - t) * x + t * y)
    return (1 - t) * (r - f(x)), t * (s - f(y)), sag


# %% tags=["check"]
check("WR-2.2", epigraph_height)

# %% [markdown] tags=["exercise:X-02.3"]
# ### Checked proof: the epigraph
#
# **Exercise X-02.3** · ★☆☆
#
# Here `f` is convex and $0 \le t \le 1$. The pairs $(x, r)$ and $(y, s)$ lie on or above its graph, and `over_x` and `over_y` are the
# facts $f(x) \le r$ and $f(y) \le s$. (The heights are positive, which costs nothing, as we may add a constant to $f$.)
# The fact `f.jensen(x, y, t)` is [the chord inequality](02_convexity.ipynb#equation-chord),
# $f((1-t)x + ty) \le (1-t)f(x) + tf(y)$. Write `prove_epigraph(p, f, x, r, y, s, t, over_x, over_y)`, which returns a proof
# that $f((1-t)x + ty) \le (1-t)r + ts$.
#
# <details>
# <summary>Hint 1</summary>
#
# Return `p.show(claim, reasons)`. The reasons are a sum of the three facts, each times a weight, in which $f(x)$ and $f(y)$ cancel.
#
# </details>


# %% tags=["stub"]
def prove_epigraph(p, f, x, r, y, s, t, over_x, over_y):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The chord brings in $(1-t)f(x)$ and $tf(y)$. The other two facts, with those same weights, trade them for $r$ and $s$.
#
# </details>


# %% tags=["solution"]
def prove_epigraph(p, f, x, r, y, s, t, over_x, over_y):
    """Return the proved claim."""
    claim = f((1 - t) * x + t * y) <= (1 - t) * r + t * s
    return p.show(claim, f.jensen(x, y, t) + (1 - t) * over_x + t * over_y)


# %% tags=["check"]
check("X-02.3", prove_epigraph)

# %% [markdown] tags=["exercise:MA-1.6"]
# ### Convexity: strict, yet flat
#
# **Exercise MA-1.6** · ★☆☆
#
# Does strict convexity force a positive second derivative? Write `flat_but_strict(p)`, which returns the
# coefficients, highest power first, of a strictly convex polynomial whose second derivative is zero at $p$.
#
# <details>
# <summary>Hint 1</summary>
#
# `np.poly` makes a polynomial from its roots.
#
# </details>


# %% tags=["stub"]
def flat_but_strict(p):
    """Return the coefficients."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Take $(x - p)^4$. Its slope $4(x - p)^3$ is strictly increasing, so it is strictly convex. Its second
# derivative $12(x - p)^2$ vanishes at $p$.
#
# </details>


# %% tags=["solution"]
def flat_but_strict(p):
    """Return the coefficients."""
    return np.poly([p] * 4)


# %% tags=["check"]
check("MA-1.6", flat_but_strict)

# %% [markdown] tags=["exercise:WR-2.3"]
# ### Convexity: both ways at once
#
# **Exercise WR-2.3** · ★★☆
#
# Suppose that $f$ and $-f$ are both convex and finite on $\mathbb{R}^d$. Prove that $f(x) = a^\top x + b$.
# Write `affine_fit(f, d)`, which returns $a$ and $b$ after at most $d + 1$ calls of `f`, and a function `witness(z)`.
# That is for an $f$ that breaks the assumption. Given a point $z$ where the fit fails, it may call `f` freely, and
# returns $x$, $y$ and a $t$ in $[0, 1]$ with $f((1-t)x + ty) \ne (1-t)f(x) + tf(y)$.
#
# <details>
# <summary>Hint 1</summary>
#
# Show that $g = f - f(0)$ respects multiples and sums.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Your proof gets from the points that you fitted to $z$ by a few chords. They cannot all meet the graph.
#
# </details>


# %% tags=["stub"]
def affine_fit(f, d):
    """Return (a, b, witness), where witness(z) returns (x, y, t)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The chord inequality holds both ways, so it is an equality, also for $g$. The chord from $0$ to $x$ gives
# $g(tx) = tg(x)$ for $0 \le t \le 1$, and applying this to $tx$ and $1/t$ covers $t > 1$. The chord from $-x$ to $x$ gives
# $g(-x) = -g(x)$. Finally $g(x + y) = 2g((x + y)/2) = g(x) + g(y)$. So $g$ is linear, with $a_i = g(e_i)$.
#
# For the witness, build $z$ one coordinate at a time. Each multiple $z_i e_i$ takes one chord, through $0$, $e_i$ and itself,
# and each sum takes two. If all of them met the graph, the fit would be right at $z$. So return the one that misses by most.
#
# </details>


# %% tags=["solution"]
def affine_fit(f, d):
    """Return (a, b, witness), where witness(z) returns (x, y, t)."""
    origin = np.zeros(d)

    def miss(chord):
        x, y, t = chord
        return abs((1 - t) * f(x) + t * f(y) - f((1 - t) * x + t * y))

    def witness(z):
        chords, built = [], origin
        for length, e in zip(z, np.eye(d), strict=True):
            low, middle, high = sorted([0, 1, length])
            part = length * e
            chords.append((low * e, high * e, (middle - low) / (high - low)))
            chords += [(built, part, 0.5), (origin, built + part, 0.5)]
            built = built + part
        return max(chords, key=miss)

    b = f(origin)
    return np.array([f(e) - b for e in np.eye(d)]), b, witness


# %% tags=["check"]
check("WR-2.3", affine_fit)

# %% [markdown] tags=["exercise:WR-2.4"]
# ### Convexity: no roof
#
# **Exercise WR-2.4** · ★★☆
#
# Prove that a convex function on $\mathbb{R}^d$ that is bounded above is constant. Write
# `above_roof(x, y, fx, fy, U)`. Given the values $f(y) > f(x)$ and any number $U$, it returns a point $z$
# at which *every* convex function with those two values exceeds $U$.
#
# <details>
# <summary>Hint 1</summary>
#
# Beyond its ends, a chord lies *under* the graph.
#
# </details>


# %% tags=["stub"]
def above_roof(x, y, fx, fy, U):
    """Return z."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# For $t \ge 1$ let $z = x + t(y - x)$. Then $y = (1 - 1/t)x + z/t$, and the chord inequality rearranges to
# $f(z) \ge f(x) + t(f(y) - f(x))$. This exceeds $U$ once $t > (U - f(x))/(f(y) - f(x))$. So a convex function
# with two different values has no upper bound.
#
# </details>


# %% tags=["solution"]
def above_roof(x, y, fx, fy, U):
    """Return z."""
    return x + (1 + max(1, (U - fx) / (fy - fx))) * (y - x)


# %% tags=["check"]
check("WR-2.4", above_roof)

# %% [markdown] tags=["exercise:X-02.4"]
# ### Checked proof: beyond the chord
#
# **Exercise X-02.4** · ★★☆
#
# Here `f` is convex and $t \ge 1$. The fact `f.jensen(a, b, s)` says that $f((1-s)a + sb) \le (1-s)f(a) + sf(b)$, for any points and
# any $s$ from 0 to 1. Write `prove_beyond_chord(p, f, x, y, t)`, which returns a proof that
# $f(x + t(y - x)) \ge f(x) + t\,(f(y) - f(x))$. So a convex function with two different values has no upper bound.
#
# <details>
# <summary>Hint 1</summary>
#
# Of the three points, which lies between the other two, and at what share of the way?
#
# </details>


# %% tags=["stub"]
def prove_beyond_chord(p, f, x, y, t):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The point $y$ is the share $1/t$ of the way from $x$ to $z = x + t(y - x)$. In that chord $f(z)$ has the weight $1/t$, so multiply by $t$.
#
# </details>


# %% tags=["solution"]
def prove_beyond_chord(p, f, x, y, t):
    """Return the proved claim."""
    z = x + t * (y - x)
    return p.show(f(z) >= f(x) + t * (f(y) - f(x)), t * f.jensen(x, z, 1 / t))


# %% tags=["check"]
check("X-02.4", prove_beyond_chord)

# %% [markdown] tags=["exercise:MA-7.23"]
# ### Convexity: strictly monotone gradients
#
# **Exercise MA-7.23** · ★★★
#
# For a strictly convex, differentiable $f$ and $x \ne y$, prove that
# $(\nabla f(y) - \nabla f(x))^\top (y - x) > 0$. Limits lose strictness, so go by way of the midpoint. Let
# $D(x, y) = f(y) - f(x) - \nabla f(x)^\top (y - x)$ and $J = (f(x) + f(y))/2 - f((x + y)/2)$. Find the largest
# $c$ such that the product is at least $cJ$ for every convex $f$. Write `monotone_gaps(f, x, y)`, which
# returns $D(x, y)$, $D(y, x)$ and $cJ$.
#
# <details>
# <summary>Hint 1</summary>
#
# The tangent at $x$ lies under the graph at the midpoint.
#
# </details>


# %% tags=["stub"]
def monotone_gaps(f, x, y):
    """Return (D(x, y), D(y, x), c J)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# At the midpoint $m$, the tangent gives $\nabla f(x)^\top (y - x) \le 2(f(m) - f(x))$. So
# $D(x, y) \ge f(x) + f(y) - 2f(m) = 2J$, and likewise $D(y, x) \ge 2J$. Their sum is the product, which is
# therefore at least $4J$, and $J > 0$ by strict convexity. For $\sqrt{x^2 + \varepsilon}$ between $-1$ and $1$, the
# product tends to $4$ and $J$ to $1$ as $\varepsilon \to 0$, so $4$ is the best constant.
#
# </details>


# %% tags=["solution"]
def monotone_gaps(f, x, y):
    """Return (D(x, y), D(y, x), c J)."""
    rise, J = f(y) - f(x), (f(x) + f(y)) / 2 - f((x + y) / 2)
    return rise - f.grad(x) @ (y - x), f.grad(y) @ (y - x) - rise, 4 * J


# %% tags=["check"]
check("MA-7.23", monotone_gaps)

# %% [markdown] tags=["exercise:CH-1.1"]
# ### Quadratics: the chord of a parabola
#
# **Exercise CH-1.1** · ★☆☆
#
# Show that $f(x) = \mu\|x\|^2/2$ meets the [chord form of strong convexity](02_convexity.ipynb#theorem-four-faces-of-convexity) with equality. Write
# `parabola_chord_gap(mu, x, y, t)`, which returns $(1-t)f(x) + tf(y) - f((1-t)x + ty)$ as a single product.
#
# <details>
# <summary>Hint 1</summary>
#
# Collect the coefficients of $\|x\|^2$, $\|y\|^2$ and $x^\top y$.
#
# </details>


# %% tags=["stub"]
def parabola_chord_gap(mu, x, y, t):
    """Return the gap."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Apart from the factor $\mu/2$, they are $(1-t) - (1-t)^2$, $t - t^2$ and $-2t(1-t)$. So the gap is
# $\tfrac{\mu}{2} t(1-t)\|y - x\|^2$. This is why subtracting the parabola turns the chord form of strong
# convexity into plain convexity.
#
# </details>


# %% tags=["solution"]
def parabola_chord_gap(mu, x, y, t):
    """Return the gap."""
    return mu * t * (1 - t) * np.sum((y - x) ** 2) / 2


# %% tags=["check"]
check("CH-1.1", parabola_chord_gap)

# %% [markdown] tags=["exercise:MA-2.10"]
# ### Quadratics: the smoothness constant
#
# **Exercise MA-2.10** · ★☆☆
#
# Let $Q$ be symmetric with no negative eigenvalue. Find the least $L$ for which
# $\tfrac12 x^\top Qx - b^\top x$ is $L$-smooth. Write `quadratic_smoothness(Q)`, which returns $L$ and two
# distinct points $x$, $y$ at which the definition holds with equality.
#
# <details>
# <summary>Hint 1</summary>
#
# Write $y - x$ in a basis of eigenvectors. `np.linalg.eigh` sorts them from the least eigenvalue up.
#
# </details>


# %% tags=["stub"]
def quadratic_smoothness(Q):
    """Return (L, x, y)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The gradients differ by $Q(y - x)$. If $y - x$ has coordinates $c_i$ in an orthonormal eigenbasis, then
# $\|Q(y - x)\|^2 = \sum \lambda_i^2 c_i^2 \le \lambda_{\max}^2 \|y - x\|^2$, with equality along the top
# eigenvector. So $L = \lambda_{\max}$.
#
# </details>


# %% tags=["solution"]
def quadratic_smoothness(Q):
    """Return (L, x, y)."""
    values, vectors = np.linalg.eigh(Q)
    return values[-1], np.zeros(len(Q)), vectors[:, -1]


# %% tags=["check"]
check("MA-2.10", quadratic_smoothness)

# %% [markdown] tags=["exercise:MA-5.q1"]
# ### Quadratics: the modulus of least squares
#
# **Exercise MA-5.q1** · ★☆☆
#
# Find the largest $\mu \ge 0$ for which $\tfrac12\|Ax - b\|^2$ has a floor of curvature $\mu$. Write
# `least_squares_modulus(A)`, which returns $\mu$ and a nonzero direction $v$ along which the floor is exact.
# The matrix may have any shape and rank.
#
# <details>
# <summary>Hint 1</summary>
#
# The remainder $f(x + p) - f(x) - \nabla f(x)^\top p$ depends only on $Ap$. What if $A$ has more columns than rows?
#
# </details>


# %% tags=["stub"]
def least_squares_modulus(A):
    """Return (mu, v)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The remainder is $\tfrac12 p^\top A^\top A p \ge \tfrac12 \lambda_{\min}(A^\top A) \|p\|^2$, with equality along
# the bottom eigenvector. So $\mu$ is that eigenvalue. It is the square of the least singular value if the
# columns are independent, and zero otherwise.
#
# </details>


# %% tags=["solution"]
def least_squares_modulus(A):
    """Return (mu, v)."""
    values, vectors = np.linalg.eigh(A.T @ A)
    return max(values[0], 0), vectors[:, 0]


# %% tags=["check"]
check("MA-5.q1", least_squares_modulus)

# %% [markdown] tags=["exercise:MA-1.4"]
# ### Quadratics: a lopsided matrix
#
# **Exercise MA-1.4** · ★★☆
#
# When is $\tfrac12 x^\top Qx - b^\top x$ convex, and when strongly convex, if $Q$ is not symmetric? Write
# `quadratic_modulus(Q)`, which returns one of `"strongly convex"`, `"convex"` and `"not convex"`, and the
# least curvature. Count a curvature within $10^{-9}$ of zero as zero.
#
# <details>
# <summary>Hint 1</summary>
#
# The eigenvalues of $Q$ itself can mislead.
#
# </details>


# %% tags=["stub"]
def quadratic_modulus(Q):
    """Return (kind, least curvature)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The Hessian is $S = (Q + Q^\top)/2$ everywhere, so the sign of its least eigenvalue decides. The matrix with
# rows $(1, 4)$ and $(0, 1)$ has both eigenvalues equal to $1$, but its $S$ has the eigenvalue $-1$.
#
# </details>


# %% tags=["solution"]
def quadratic_modulus(Q):
    """Return (kind, least curvature)."""
    mu = np.linalg.eigvalsh((Q + Q.T) / 2)[0]
    return "strongly convex" if mu > 1e-9 else "convex" if mu >= -1e-9 else "not convex", mu


# %% tags=["check"]
check("MA-1.4", quadratic_modulus)

# %% [markdown] tags=["exercise:MA-2.9"]
# ### Quadratics: a certificate either way
#
# **Exercise MA-2.9** · ★★☆
#
# For symmetric $Q$, prove from chords that $\tfrac12 x^\top Qx$ is convex exactly when $Q$ is positive
# semidefinite. Write `convexity_certificate(Q)`. It returns
# `(True, R)` with $R^\top R = Q$, or `(False, (x, y))` with the ends of a chord whose midpoint is under the graph. Count an
# eigenvalue within $10^{-9}$ of zero as zero.
#
# <details>
# <summary>Hint 1</summary>
#
# Expand $(1-t)f(x) + tf(y) - f((1-t)x + ty)$, and write it as a single product with $Q$ in the middle.
#
# </details>


# %% tags=["stub"]
def convexity_certificate(Q):
    """Return (True, R) or (False, (x, y))."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The chord exceeds the graph by $\tfrac12 t(1-t)(y - x)^\top Q (y - x)$, which is never negative exactly when $Q$
# is semidefinite. Write $Q = V \Lambda V^\top$. If no eigenvalue is negative, $R = \Lambda^{1/2} V^\top$ shows that
# $p^\top Q p = \|Rp\|^2 \ge 0$. Otherwise a chord along the offending eigenvector is a witness.
#
# </details>


# %% tags=["solution"]
def convexity_certificate(Q):
    """Return (True, R) or (False, (x, y))."""
    values, V = np.linalg.eigh(Q)
    if values[0] < -1e-9:
        return False, (V[:, 0], -V[:, 0])
    return True, (V * np.sqrt(values.clip(0))).T


# %% tags=["check"]
check("MA-2.9", convexity_certificate)

# %% [markdown] tags=["exercise:WR-3.2.3.1"]
# ### Strong convexity: enough ridge
#
# **Exercise WR-3.2.3.1** · ★☆☆
#
# Let $f$ be $L$-smooth, but perhaps not convex. Show that $f(x) + w\|x\|^2$ is strongly convex once $w$
# exceeds a threshold. Write `convexifying_weight(L, w)`, which returns the least threshold that works for
# every such $f$, and the modulus that is guaranteed for the given $w$ above it.
#
# <details>
# <summary>Hint 1</summary>
#
# Use the face of convexity called *slopes*, and the Cauchy–Schwarz inequality.
#
# </details>


# %% tags=["stub"]
def convexifying_weight(L, w):
    """Return (threshold, modulus)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Smoothness gives $(\nabla f(y) - \nabla f(x))^\top (y - x) \ge -L\|y - x\|^2$, and the ridge adds $2w\|y - x\|^2$.
# So the modulus is $2w - L$, which is positive for $w > L/2$. The function $-L\|x\|^2/2$ allows nothing better.
#
# </details>


# %% tags=["solution"]
def convexifying_weight(L, w):
    """Return (threshold, modulus)."""
    return L / 2, 2 * w - L


# %% tags=["check"]
check("WR-3.2.3.1", convexifying_weight)

# %% [markdown] tags=["exercise:MA-6.18"]
# ### Strong convexity: a certified radius
#
# **Exercise MA-6.18** · ★☆☆
#
# Prove the bound on $\|x - x_*\|$ in the [certificate theorem](02_convexity.ipynb#theorem-the-gradient-is-a-certificate). Write `certified_radius(g, mu, Q)`, which returns
# the least radius that the gradient $g$ and the modulus $\mu$ guarantee. Return also a point $x \ne 0$ at
# which the bound is exact for $\tfrac12 x^\top Qx$, where $Q$ is symmetric with least eigenvalue $\mu$.
#
# <details>
# <summary>Hint 1</summary>
#
# Use the face of convexity called *slopes*, between $x$ and $x_*$.
#
# </details>


# %% tags=["stub"]
def certified_radius(g, mu, Q):
    """Return (radius, x)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Since $\nabla f(x_*) = 0$, we have $\mu\|x - x_*\|^2 \le g^\top (x - x_*) \le \|g\| \|x - x_*\|$. Divide by the
# distance. Along the bottom eigenvector of $Q$ the gradient is $\mu x$, and both steps are equalities.
#
# </details>


# %% tags=["solution"]
def certified_radius(g, mu, Q):
    """Return (radius, x)."""
    return np.linalg.norm(g) / mu, np.linalg.eigh(Q)[1][:, 0]


# %% tags=["check"]
check("MA-6.18", certified_radius)

# %% [markdown] tags=["exercise:X-02.7"]
# ### Strong convexity: a tolerance for the biopsies
#
# **Exercise X-02.7** · ★★☆
#
# A doctor needs the diagnoses, not the weights. The rows $a_i$ of `A` are biopsies, the loss is $\mu$-strongly convex, and a solver has
# reached $x$. Write `safe_tolerance(A, x, mu)`, which returns the largest $\tau$ such that $\|\nabla f(x)\| < \tau$
# guarantees that every $a_i^\top x$ has the sign of $a_i^\top x_*$. Use nothing else about $f$. Was this chapter's tolerance of $10^{-6}$ enough?
#
# <details>
# <summary>Hint 1</summary>
#
# The minimizer lies in a ball around $x$. How far is $x$ from the plane on which a diagnosis changes?
#
# </details>


# %% tags=["stub"]
def safe_tolerance(A, x, mu):
    """Return the tolerance."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The minimizer is within $\|\nabla f(x)\|/\mu$ of $x$, and the plane $a_i^\top z = 0$ is at the distance $|a_i^\top x|/\|a_i\|$. So $\tau$ is $\mu$ times
# the least of these distances. No larger one will do, since a round parabola can have its minimizer anywhere on the edge of the ball.
# For our fit $\tau$ is well above $10^{-6}$, so no further work could change a diagnosis.
#
# </details>


# %% tags=["solution"]
def safe_tolerance(A, x, mu):
    """Return the tolerance."""
    return mu * np.min(np.abs(A @ x) / np.linalg.norm(A, axis=1))


# %% tags=["check"]
check("X-02.7", safe_tolerance)

# %% [markdown] tags=["exercise:WR-2.5"]
# ### Strong convexity: never Lipschitz
#
# **Exercise WR-2.5** · ★★☆
#
# Prove that no function on all of $\mathbb{R}^d$ is both strongly convex and Lipschitz. Write
# `lipschitz_breaker(x, g, mu, G)`. Given the gradient $g$ at $x$, which may be zero, it returns a $y$ with
# $f(y) - f(x) > G\|y - x\|$ for every $\mu$-strongly convex $f$ with that gradient.
#
# <details>
# <summary>Hint 1</summary>
#
# A parabola overtakes any line.
#
# </details>


# %% tags=["stub"]
def lipschitz_breaker(x, g, mu, G):
    """Return y."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Take a unit vector $u$ with $g^\top u \ge 0$ and $y = x + tu$. The floor gives $f(y) - f(x) \ge \mu t^2/2$, which
# exceeds $Gt$ once $t > 2G/\mu$. Without a gradient, use the chord from $x - tu$ to $x + tu$: it gives
# $f(x + tu) + f(x - tu) - 2f(x) \ge \mu t^2$, while a Lipschitz function allows only $2Gt$.
#
# </details>


# %% tags=["solution"]
def lipschitz_breaker(x, g, mu, G):
    """Return y."""
    u = np.eye(len(x))[0] * (1 if g[0] >= 0 else -1)
    return x + 3 * G / mu * u


# %% tags=["check"]
check("WR-2.5", lipschitz_breaker)

# %% [markdown] tags=["exercise:X-02.5"]
# ### Checked proof: a parabola's worth of rise
#
# **Exercise X-02.5** · ★☆☆
#
# Here `f` is $\mu$-strongly convex, and the fact `f.strongly_convex(b, a)` is the floor built at `a` and read at `b`. Write
# `prove_rise(p, f, x, v, mu)`, which returns a proof that $f(x + v) + f(x - v) - 2f(x) \ge \mu\|v\|^2$. For a $G$-Lipschitz function
# the left side is at most $2G\|v\|$, so no function on $\mathbb{R}^d$ is both.
#
# <details>
# <summary>Hint 1</summary>
#
# The claim has no slope in it. Choose two floors whose slopes cancel.
#
# </details>


# %% tags=["stub"]
def prove_rise(p, f, x, v, mu):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Read the floor built at $x$ on both sides. The terms $\pm g^\top v$ cancel, and each side adds $\mu\|v\|^2/2$.
#
# </details>


# %% tags=["solution"]
def prove_rise(p, f, x, v, mu):
    """Return the proved claim."""
    claim = f(x + v) + f(x - v) - 2 * f(x) >= mu * norm(v) ** 2
    return p.show(claim, f.strongly_convex(x + v, x) + f.strongly_convex(x - v, x))


# %% tags=["check"]
check("X-02.5", prove_rise)

# %% [markdown] tags=["exercise:WR-2.6"]
# ### Strong convexity: from chords to the floor
#
# **Exercise WR-2.6** · ★★☆
#
# Solve the [chord form of strong convexity](02_convexity.ipynb#theorem-four-faces-of-convexity) for $f(y)$, to get a lower bound for each $0 < t \le 1$. Show that it
# tends to the floor as $t \to 0$. Write `chord_minorant(f, x, y, mu, t)`, which returns the bound at this $t$, and its limit.
#
# <details>
# <summary>Hint 1</summary>
#
# After dividing by $t$, look for a difference quotient.
#
# </details>


# %% tags=["stub"]
def chord_minorant(f, x, y, mu, t):
    """Return (bound, limit)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $p = y - x$, dividing by $t$ gives
#
# $$
# f(y) \ge f(x) + \frac{f(x + tp) - f(x)}{t} + \frac{\mu}{2}(1 - t)\|p\|^2 .
# $$
#
# The quotient tends to $\nabla f(x)^\top p$, and a weak inequality survives a limit.
#
# </details>


# %% tags=["solution"]
def chord_minorant(f, x, y, mu, t):
    """Return (bound, limit)."""
    p = y - x
    bend = mu * (p @ p) / 2
    return f(x) + (f(x + t * p) - f(x)) / t + (1 - t) * bend, f(x) + f.grad(x) @ p + bend


# %% tags=["check"]
check("WR-2.6", chord_minorant)

# %% [markdown] tags=["exercise:MA-1.5"]
# ### Strong convexity: from the floor to chords
#
# **Exercise MA-1.5** · ★★☆
#
# Let $C(t)$ be the slack in the chord form, the right side minus the left. Let $T(x, y)$ be the height of
# $f(y)$ above the floor built at $x$. Prove that the two forms are equivalent, by two identities that hold for
# any differentiable $f$: $C(t) = a\,T(z, x) + b\,T(z, y)$, and $s(t)\,C(t) \to T(x, y)$ as $t \to 0$. Write
# `chord_from_tangents(x, y, t)`, which returns $z$, $a$, $b$ and $s(t)$.
#
# <details>
# <summary>Hint 1</summary>
#
# Choose $z$ and the weights so that the terms in $\nabla f(z)$ cancel.
#
# </details>


# %% tags=["stub"]
def chord_from_tangents(x, y, t):
    """Return (z, a, b, s)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Take $z = (1-t)x + ty$, $a = 1 - t$ and $b = t$. Then $a(x - z) + b(y - z) = 0$, so the gradients cancel, and
# $a\|x - z\|^2 + b\|y - z\|^2 = t(1-t)\|y - x\|^2$. What is left is $C(t)$, so $T \ge 0$ implies $C \ge 0$. Conversely,
# $C(t)/t$ is $f(y)$ minus the bound of exercise WR-2.6, and tends to $T(x, y)$.
#
# </details>


# %% tags=["solution"]
def chord_from_tangents(x, y, t):
    """Return (z, a, b, s)."""
    return (1 - t) * x + t * y, 1 - t, t, 1 / t


# %% tags=["check"]
check("MA-1.5", chord_from_tangents)

# %% [markdown] tags=["exercise:WR-3.1"]
# ### Strong convexity: from the Hessian to chords
#
# **Exercise WR-3.1** · ★★★
#
# The sag under a chord is a weighted sum of curvatures. Find $K$ such that, for every $\varphi$ with a
# continuous second derivative,
#
# $$
# (1-t)\varphi(0) + t\varphi(1) - \varphi(t) = \int_0^1 K(t, s)\, \varphi''(s)\, ds .
# $$
#
# Deduce the [chord form of strong convexity](02_convexity.ipynb#theorem-four-faces-of-convexity) from a Hessian with no eigenvalue below $\mu$. Write
# `chord_kernel(t, s)` for two numbers in $[0, 1]$.
#
# <details>
# <summary>Hint 1</summary>
#
# Use $\varphi(t) = \varphi(0) + t\varphi'(0) + \int_0^t (t - s)\varphi''(s)\,ds$, at $t$ and at $1$.
#
# </details>


# %% tags=["stub"]
def chord_kernel(t, s):
    """Return K(t, s)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The affine terms cancel, and leave $K = t(1 - s) - \max(t - s, 0) = \min(t, s)(1 - \max(t, s))$. This is a
# triangle of height $t(1-t)$ over $[0, 1]$, so it is nonnegative with area $t(1-t)/2$. For
# $\varphi(s) = f(x + s(y - x))$ we have $\varphi'' \ge \mu\|y - x\|^2$, and the sag is at least
# $\tfrac{\mu}{2}t(1-t)\|y - x\|^2$.
#
# </details>


# %% tags=["solution"]
def chord_kernel(t, s):
    """Return K(t, s)."""
    return min(t, s) * (1 - max(t, s))


# %% tags=["check"]
check("WR-3.1", chord_kernel)

# %% [markdown] tags=["exercise:SR-3.1"]
# ### Smoothness: five constants
#
# **Exercise SR-3.1** · ★☆☆
#
# Derive the least Lipschitz constants of: the function $a^\top x + b$; its gradient; the hinge; the slope of
# the logistic loss; and the gradient of $\tfrac12 x^\top Qx$, for a symmetric $Q$ that may be indefinite. Write
# `lipschitz_constants(a, Q, L)`, which returns two things: the five in a tuple, and a pair $(s, t)$ of positive
# numbers whose slopes show that $-\log t$ is not $L$-smooth.
#
# <details>
# <summary>Hint 1</summary>
#
# The least constant is the largest size of the derivative.
#
# </details>


# %% tags=["stub"]
def lipschitz_constants(a, Q, L):
    """Return (five constants, (s, t))."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Cauchy–Schwarz gives $\|a\|$, attained along $a$, and a constant gradient has constant $0$. The hinge has
# slopes $-1$ and $0$. The logistic loss has $\ell'' = \sigma(1 - \sigma)$ with $\sigma = 1/(1 + e^{-t})$, which
# peaks at $1/4$. The matrix stretches by at most its largest absolute eigenvalue. The slopes of $-\log$ at
# $s$ and $t$ differ by $|s - t|/(st)$, so any distinct pair with $st < 1/L$ will do.
#
# </details>


# %% tags=["solution"]
def lipschitz_constants(a, Q, L):
    """Return (five constants, (s, t))."""
    constants = np.linalg.norm(a), 0, 1, 1 / 4, np.linalg.norm(Q, 2)
    return constants, (1 / np.sqrt(L), 0.5 / np.sqrt(L))


# %% tags=["check"]
check("SR-3.1", lipschitz_constants)

# %% [markdown] tags=["exercise:CH-3.1"]
# ### Smoothness: the ceiling is enough
#
# **Exercise CH-3.1** · ★★☆
#
# Assume only that $f$ is convex and lies under its ceilings. Prove [co-coercivity](02_convexity.ipynb#lemma-co-coercivity), and deduce that the
# gradient is $L$-Lipschitz. Write `tilted_step(f, x, y, L)`. For $h(z) = f(z) - \nabla f(x)^\top z$, it returns
# the lowest point $z$ of the ceiling of $h$ built at $y$, and the drop from $h(y)$ that this ceiling promises.
#
# <details>
# <summary>Hint 1</summary>
#
# A linear term changes neither convexity nor the remainder.
#
# </details>


# %% tags=["stub"]
def tilted_step(f, x, y, L):
    """Return (z, drop)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $\Delta = \nabla h(y) = \nabla f(y) - \nabla f(x)$. The ceiling is lowest at $z = y - \Delta/L$, so
# $h(z) \le h(y) - \|\Delta\|^2/(2L)$. Since $h$ is convex and $\nabla h(x) = 0$, also $h(x) \le h(z)$. Together,
#
# $$
# f(y) \ge f(x) + \nabla f(x)^\top (y - x) + \frac{\|\Delta\|^2}{2L} .
# $$
#
# Swap $x$ and $y$ and add, to get $\Delta^\top (y - x) \ge \|\Delta\|^2/L$. By Cauchy–Schwarz, $\|\Delta\| \le L\|y - x\|$.
#
# </details>


# %% tags=["solution"]
def tilted_step(f, x, y, L):
    """Return (z, drop)."""
    change = f.grad(y) - f.grad(x)
    return y - change / L, change @ change / (2 * L)


# %% tags=["check"]
check("CH-3.1", tilted_step)

# %% [markdown] tags=["exercise:X-02.6"]
# ### Checked proof: co-coercivity
#
# **Exercise X-02.6** · ★★★
#
# A function is convex and $L$-smooth, and `grad(x)` is its gradient. You have two kinds of fact, for any points that you care to form:
# `floor(b, a)` says that the value at `b` is above the tangent at `a`, and `ceiling(b, a)` that it is under the ceiling built at `a`. Write
# `prove_cocoercivity(p, grad, floor, ceiling, x, y, L)`, which returns a proof that $\Delta^\top (y - x) \ge \|\Delta\|^2/L$, where
# $\Delta = \nabla f(y) - \nabla f(x)$.
#
# <details>
# <summary>Hint 1</summary>
#
# At any third point $z$, the floor built at $x$ is under the ceiling built at $y$. Where do they come closest?
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Do the same with $x$ and $y$ swapped. That makes four facts.
#
# </details>


# %% tags=["stub"]
def prove_cocoercivity(p, grad, floor, ceiling, x, y, L):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The ceiling at $y$ less the floor at $x$ is a parabola, least at $z = y - \Delta/L$. Adding the two facts there cancels $f(z)$. Adding the mirror image cancels $f(x)$ and $f(y)$.
#
# </details>


# %% tags=["solution"]
def prove_cocoercivity(p, grad, floor, ceiling, x, y, L):
    """Return the proved claim."""
    change = grad(y) - grad(x)
    z, w = y - change / L, x + change / L
    by = floor(z, x) + ceiling(z, y) + floor(w, y) + ceiling(w, x)
    return p.show(change @ (y - x) >= norm(change) ** 2 / L, by)


# %% tags=["check"]
check("X-02.6", prove_cocoercivity)

# %% [markdown] tags=["exercise:WR-2.7"]
# ### Smoothness: a steep point is a high point
#
# **Exercise WR-2.7** · ★☆☆
#
# This retraces the proof of [co-coercivity](02_convexity.ipynb#lemma-co-coercivity) in two short steps. Let $f$ be convex and $L$-smooth, with least value $f_*$. Find the largest $c_1$ with
# $f(x) - f_* \ge c_1\|\nabla f(x)\|^2$. Apply this to tilted functions to get the largest $c_2$ with
# $\Delta^\top (y - x) \ge c_2\|\Delta\|^2$, where $\Delta = \nabla f(y) - \nabla f(x)$. Write `gap_from_slope(f, x, L)`, which
# returns a point $z$ with $f(z) \le f(x) - c_1\|\nabla f(x)\|^2$, then $c_1$ and $c_2$. The checker also hands it tilted
# functions, as your proof does.
#
# <details>
# <summary>Hint 1</summary>
#
# No value of $f$ is below $f_*$, not even the one under the bottom of the ceiling.
#
# </details>


# %% tags=["stub"]
def gap_from_slope(f, x, L):
    """Return (z, c1, c2)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# At $z = x - \nabla f(x)/L$ the ceiling gives $f_* \le f(z) \le f(x) - \|\nabla f(x)\|^2/(2L)$. The function
# $f - \nabla f(x)^\top(\cdot)$ is least at $x$, so this bound, at $y$, reads
# $f(y) - f(x) - \nabla f(x)^\top (y - x) \ge \|\Delta\|^2/(2L)$. Adding its mirror image gives $c_2 = 1/L$. Both are
# equalities on $Lx^2/2$.
#
# </details>


# %% tags=["solution"]
def gap_from_slope(f, x, L):
    """Return (z, c1, c2)."""
    return x - f.grad(x) / L, 1 / (2 * L), 1 / L


# %% tags=["check"]
check("WR-2.7", gap_from_slope)

# %% [markdown] tags=["exercise:WR-2.8"]
# ### Smoothness: co-coercivity with a floor
#
# **Exercise WR-2.8** · ★★★
#
# Let $f$ be $L$-smooth and $\mu$-strongly convex, with $\mu < L$. Put $p = y - x$ and
# $\Delta = \nabla f(y) - \nabla f(x)$. Apply [co-coercivity](02_convexity.ipynb#lemma-co-coercivity) to $h(x) = f(x) - \mu\|x\|^2/2$ to prove
# $\Delta^\top p \ge a\|p\|^2 + b\|\Delta\|^2$, with equality on the parabolas of curvature $\mu$ and $L$. Write
# `strong_cocoercivity(f, x, mu, L)`, which returns $\nabla h(x)$, the smoothness constant of $h$, $a$ and $b$.
#
# <details>
# <summary>Hint 1</summary>
#
# A convex function that lies under its ceilings is smooth, so it is enough to find a ceiling for $h$.
#
# </details>


# %% tags=["stub"]
def strong_cocoercivity(f, x, mu, L):
    """Return (gradient of h at x, smoothness constant of h, a, b)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The remainder of $h$ is that of $f$ less $\mu\|p\|^2/2$, so it lies between $0$ and $(L - \mu)\|p\|^2/2$. Hence $h$ is
# convex and $(L - \mu)$-smooth, and $(L - \mu)(\Delta - \mu p)^\top p \ge \|\Delta - \mu p\|^2$. Expand and collect:
#
# $$
# (L + \mu)\, \Delta^\top p \ge \mu L \|p\|^2 + \|\Delta\|^2 .
# $$
#
# For $\Delta = cp$ this reads $(c - \mu)(L - c) \ge 0$, an equality at both ends.
#
# </details>


# %% tags=["solution"]
def strong_cocoercivity(f, x, mu, L):
    """Return (gradient of h at x, smoothness constant of h, a, b)."""
    return f.grad(x) - mu * x, L - mu, mu * L / (mu + L), 1 / (mu + L)


# %% tags=["check"]
check("WR-2.8", strong_cocoercivity)

# %% [markdown]
# ## Further reading
#
# - Wright and Recht, chapter 2, prove the forms of Taylor's theorem and the optimality conditions in full.
#   Tunçel, chapter 2, treats degenerate stationary points and the random tilt.
# - [Chapter 4](04_gradient_descent.ipynb) turns the two parabolas into a method and its rate, and
#   [chapter 17](17_subgradients.ipynb#every-line-that-stays-underneath) builds floors for functions with corners, such as the hinge.
# - The biopsies are the Wisconsin diagnostic data of Wolberg and others (1995), as shipped
#   with scikit-learn.
