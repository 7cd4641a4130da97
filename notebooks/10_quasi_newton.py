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
# # Quasi-Newton methods
#
# Newton's method is fast because it knows the curvature, and expensive for the same reason.
# Gradient descent is cheap, and forgets everything it sees. Yet each of its steps is an experiment:
# we moved so far, and the gradient changed by so much. A quasi-Newton method keeps the results of
# those experiments, and assembles a Hessian from them as it goes. It is what runs when you call
# `minimize` and say nothing more.
#
# *Read alongside:* Tunçel, section 2.8; Malitskyi, lecture 7.

# %%
import numpy as np

from optlib import Function, State, minimize, plots, record, run
from optlib.course import check, guarantee_table
from optlib.functions.logistic import Logistic
from optlib.functions.quadratic import Quadratic
from optlib.functions.smooth import Rosenbrock
from optlib.functions.softmax import Softmax
from optlib.io import datasets
from optlib.methods import secant_updates as updates
from optlib.methods.descent import descent
from optlib.methods.line_search import exact_search, no_search, weak_wolfe
from optlib.methods.quasi_newton import (
    lbfgs,
    plain_lbfgs,
    plain_quasi_newton,
    quasi_newton,
    two_loop_product,
)

# %% tags=["parameters"]
seed = 0  # draws the random quadratics, and the instances on which the guarantees are checked
ridge = 0.001  # the weight of the ridge penalty

# %% [markdown]
# ## Too many variables for Newton
#
# We have 1797 handwritten digits, each of $8 \times 8$ pixels, and want a program that reads them.
# The softmax regression of [chapter 1](01_data_problems.ipynb#softmax-regression) gives each of the ten classes a
# template of 64 weights, and scores an image by its inner product with each template. The loss is
# small when the true class has much the highest score, and we add a small ridge.
#
# Ten templates make 640 variables. A gradient is 640 numbers, and costs two passes over the data.
# The Hessian is 409,600 numbers, and [Newton's method](09_newton.ipynb#newton) would form and factor it at
# every step. With larger pictures it would not even fit in memory. Here is the answer we are after,
# found by the method that this chapter builds.

# %%
images, labels, _ = datasets.digits()
f, x0 = Softmax(images, labels, l2=ridge), np.zeros(640)
best = run(lbfgs, f, x0, tol=1e-8)
templates = best.x.reshape(f.shape)
correct = (images @ templates).argmax(axis=1) == labels
print(f"{correct.mean():.0%} of the training digits are read correctly")


# %% tags=["hide-input"]
def in_a_row(pictures):
    gap = np.full((8, 1), np.nan)
    return np.hstack([np.hstack([gap, picture.reshape(8, 8)]) for picture in pictures])


top, bottom = plots.panels(1, 2, height=1.6)
top.imshow(in_a_row(images[labels == digit][0] for digit in range(10)), cmap="gray_r")
bottom.imshow(in_a_row(templates.T), cmap="RdBu_r", vmin=-2, vmax=2)
top.set_axis_off()
bottom.set_axis_off()
plots.show(
    top,
    caption="One digit of each class, and below it the fitted template. Ink on a red pixel counts for "
    "the class, and ink on a blue one against it.",
    alt="Ten coarse handwritten digits above ten blurred patterns in blue and red.",
)

# %% [markdown] tags=["method:variable-metric-method"]
# ## Every step is a measurement
#
# Write $s = x_{k+1} - x_k$ for a step, and $y = g_{k+1} - g_k$ for the change that it caused in the
# gradient. On a quadratic with Hessian $A$ we have $y = As$ exactly. On any function with a continuous
# Hessian the same holds, with $A$ the average Hessian along the step. So each step reveals, free of
# charge, what the Hessian does to one vector.
#
# Newton's direction is $-A^{-1} g$, so it is the inverse that we want. We keep an estimate $H$ of
# it, and search along $-Hg$. Beware of the change of letters, which is traditional: *in this
# chapter $H$ stands for the inverse of the Hessian*, and $B$ for an estimate of the Hessian itself.
#
# After the step we replace $H$ by a matrix $H_+$ that agrees with what we have just seen:
#
# <a id="equation-secant"></a>
#
# $$
# H_+\, y = s .
# $$
#
# This is the **secant equation**. In one variable it says that $1/H_+$ is the slope of a secant
# through two points of the derivative. The method that results is called a **quasi-Newton** or
# *variable metric* method, and the rule for $H_+$ is its **update**. In the listing, a `Point`
# holds $x$ with its value and gradient, and `search` is a line search of
# [chapter 5](05_line_search.ipynb#wolfe-line-search), which tries the step 1 first.

# %%
plots.source(plain_quasi_newton)

# %% [markdown]
# The library's `quasi_newton`, which we run below, is this loop with safeguards: it shortens the very
# first trial, and starts again from the identity if a search fails.
#
# Before we choose an update, watch one at work. A positive definite matrix can be drawn as an
# ellipse: the level set of the quadratic model that it stands for. The estimate starts as the
# identity, a circle. The true Hessian of [Rosenbrock's valley](08_conjugate_gradients.ipynb#beyond-quadratics) is a
# thin ellipse that turns as the valley bends.

# %% tags=["hide-input"]
valley = Rosenbrock()
lesson = record(quasi_newton, valley, [-1.2, 1], 60, tol=1e-10)
mesh = np.meshgrid(np.linspace(-1.5, 1.5, 200), np.linspace(-0.5, 1.5, 200))
heights = 100 * (mesh[1] - mesh[0] ** 2) ** 2 + (1 - mesh[0]) ** 2
angles = np.linspace(0, 2 * np.pi, 100)
circle = np.array([np.cos(angles), np.sin(angles)])


def outline(H):
    """The level set of the model whose inverse Hessian is H, scaled to a fixed area."""
    L = np.linalg.cholesky(H)
    return L @ circle / np.sqrt(np.linalg.det(L))


def draw_lesson(k):
    x, H = lesson.x[k], lesson.info("H")[k]
    left, right = plots.panels(2)
    left.contour(*mesh, heights, np.geomspace(0.3, 400, 8), colors="#B9C2CB", linewidths=0.8)
    left.set(xlim=(-1.5, 1.5), ylim=(-0.5, 1.5), xlabel="$x_1$", ylabel="$x_2$")
    left.grid(False)
    plots.path(left, lesson.x[: k + 1], "BFGS")
    left.plot(*(x[:, None] + 0.1 * outline(H)), color=plots.RED)
    left.legend().remove()
    estimate, truth = outline(H), outline(np.linalg.inv(valley.hess(x)))
    reach = 1.1 * np.abs([estimate, truth]).max()
    right.plot(*estimate, color=plots.RED, label="estimate")
    right.plot(*truth, "--", color=plots.INK, lw=1.2, label="true Hessian")
    right.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", title="magnified")
    right.set(xlabel="$x_1$", ylabel="$x_2$", xticks=[], yticks=[])
    right.legend(loc="lower right" if x[0] > 0 else "upper right", fontsize=8.5)
    return left


assert np.allclose(lesson.info("H")[-1], np.linalg.inv(valley.hess(np.ones(2))), rtol=0.05)
plots.slider(
    draw_lesson,
    [0, 2, 6, 10, 16, 24, 34],
    label="iteration $k$",
    start=16,
    caption="The estimate begins as a circle. It stretches along the valley, swings round with it, and "
    "ends close to the true Hessian. The ellipses are drawn with equal areas.",
    alt="A path along a curved valley with an ellipse at its tip, and that ellipse beside a dashed one.",
)

# %% [markdown] tags=["method:broyden-good", "method:broyden-bad", "method:powell-symmetric-broyden"]
# ## Change as little as you can
#
# [The secant equation](10_quasi_newton.ipynb#equation-secant) is $d$ conditions on $d^2$ unknowns, so it leaves a great deal open. The old
# estimate holds all that we learned from earlier steps. That suggests a principle: *among the
# matrices that fit the new fact, take the nearest to the old one.*
#
# Try it first on an estimate $B$ of the Hessian itself, which must satisfy $B_+ s = y$. Measure
# distance by the Frobenius norm, the root of the sum of squared entries, and let $r = y - Bs$ be
# the error in our prediction. The change in $B$ must map $s$ to $r$, so its row $i$ must have the
# inner product $r_i$ with $s$. The shortest such row is a multiple of $s$, and so
#
# $$
# B_+ = B + \frac{r s^\top}{s^\top s} .
# $$
#
# This is **Broyden's good update**. It was made for solving equations, where the matrix is a
# Jacobian. For us it has a flaw: a Hessian is symmetric, and this estimate is not. We could ask for
# the nearest *symmetric* matrix instead, as Powell did.
#
# <details>
# <summary>Powell's update, and Broyden's other one</summary>
#
# **Powell's symmetric Broyden (PSB) update** is
#
# $$
# B_+ = B + \frac{r s^\top + s r^\top}{s^\top s} - \frac{r^\top s}{(s^\top s)^2}\, s s^\top .
# $$
#
# Broyden's idea applied to $H$ gives $H_+ = H + (s - Hy)\, y^\top / y^\top y$, which is known, a little
# unkindly, as his **bad** update.
#
# </details>
#
# That still has a serious fault. Start from the identity, and feed it a measurement that a convex
# function could well produce.

# %%
s, y = np.array([1.0, 0.0]), np.array([1.0, 3.0])
print("Broyden:", updates.nearest_secant(np.eye(2), s, y).tolist())
B = updates.nearest_symmetric_secant(np.eye(2), s, y)
print("Powell: ", B.tolist(), "with eigenvalues", np.linalg.eigvalsh(B).round(1))

# %% [markdown] tags=["method:bfgs"]
# A negative eigenvalue means that the next direction may point uphill. The culprit is the norm. It
# treats a change of 1 alike in every entry, although a change of 1 is nothing where the curvature
# is 1000, and fatal where it is 0.1. We should measure the change *relative to the curvature*: that
# is, in coordinates where the true Hessian is the identity. We do not know those coordinates.
# Remarkably, we do not need to. Going back to $H$, let $W$ play the part of the true inverse
# Hessian. All we know about it is that $Wy = s$, and that turns out to be enough.
#
# > **Theorem (BFGS is a least change).** Let $H$ be symmetric and $s^\top y > 0$, and let $W$ be
# > any positive definite matrix with $Wy = s$. Among symmetric $X$ with $Xy = s$, the norm
# > $\|W^{-1/2} (X - H) W^{-1/2}\|_F$ is least at
# >
# > $$H_+ = \left(I - \frac{s y^\top}{s^\top y}\right) H \left(I - \frac{y s^\top}{s^\top y}\right) + \frac{s s^\top}{s^\top y} ,$$
# >
# > which does not depend on $W$.
#
# This is the update of Broyden, Fletcher, Goldfarb and Shanno, or **BFGS**. Read it as "forget,
# then learn". The outer factors erase what $H$ did to $y$, and the last term writes in the right
# answer.
#
# <details>
# <summary>Proof</summary>
#
# Put a hat on matrices in the new coordinates, $\hat X = W^{-1/2} X W^{-1/2}$, and let
# $u = W^{1/2} y = W^{-1/2} s$. The secant equation becomes $\hat X u = u$. In an orthonormal basis
# that begins with $u/\|u\|$, this fixes the first column of $\hat X$ as $(1, 0, \dots, 0)$, and
# symmetry fixes the first row. The remaining block is free, so the nearest matrix copies it from
# $\hat H$:
#
# $$
# \hat X = P \hat H P + \frac{u u^\top}{u^\top u}, \qquad P = I - \frac{u u^\top}{u^\top u} .
# $$
#
# Now $u^\top u = s^\top y$ and $W^{1/2} P\, W^{-1/2} = I - s y^\top / s^\top y$. Taking off the
# hats gives the formula. ∎
#
# </details>
#
# The listing is the formula as it stands. The library's `bfgs_update` multiplies it out, which leaves
# one product of $H$ with a vector and one outer product. So an iteration costs $O(d^2)$, with no system
# to solve.

# %%
plots.source(updates.plain_bfgs_update)

# %% [markdown] tags=["question"]
# > **Question.** After a BFGS update, which of these is sure to hold?
#
# <details>
# <summary>$H_+$ fits every step so far: $H_+ y_j = s_j$.</summary>
#
# **No.** An update may spoil the earlier equations. It keeps them on a quadratic with exact searches,
# as we shall see.
#
# </details>
#
# <details>
# <summary>$H_+$ fits the last step: $H_+ y = s$.</summary>
#
# **Yes.** The factor on the right sends $y$ to zero, and the last term supplies $s$.
#
# </details>
#
# <details>
# <summary>$H_+$ maps the last step to the change in the gradient: $H_+ s = y$.</summary>
#
# **No.** That is the equation for $B_+$. The matrix $H$ estimates the inverse.
#
# </details>

# %% [markdown]
# ## Always downhill
#
# The better norm cures the fault. And the one thing that it asks of us, $s^\top y > 0$, is exactly
# what the curvature condition of [chapter 5](05_line_search.ipynb#not-too-short) delivers.
#
# > **Theorem (BFGS stays positive definite).** If $H$ is positive definite and $s^\top y > 0$, then
# > so is $H_+$. Every Wolfe step along a descent direction has $s^\top y > 0$, whether $f$ is convex or not.
#
# For the first claim, take any $z \ne 0$, and let $w = z - y\,(s^\top z)/(s^\top y)$. Then
#
# $$
# z^\top H_+ z = w^\top H w + \frac{(s^\top z)^2}{s^\top y} .
# $$
#
# Neither term is negative. If the second is zero, then $w = z$ and the first is positive. For the
# second claim, $s^\top y = g_{k+1}^\top s - g_k^\top s$ is the rise in the slope along $s$ from one
# end of the step to the other. The curvature condition accepts a step only if that slope has risen.
#
# Drop the line search, and the protection goes with it. On the rim of a Gaussian well the function
# is concave, so a short step finds $s^\top y < 0$. The bare formula, which in one variable is
# $H_+ = s/y$, then believes in a bowl that is upside down.

# %%
well = Function(lambda x: -np.exp(-(x**2) / 2), grad=lambda x: x * np.exp(-(x**2) / 2))
careless = record(
    quasi_newton, well, [2.0], 5, update=lambda H, s, y: np.diag(s / y), search=no_search
)
careful = record(quasi_newton, well, [2.0], 5, search=weak_wolfe)

# %% tags=["hide-input"]
assert careless.info("H")[1] < 0 < careful.info("H").min()
assert careless.fun[-1] > careless.fun[0]
assert careful.fun[-1] < -0.999
grid = np.linspace(-1.5, 4.5, 150)
runs = {"unit steps": careless, "Wolfe steps": careful}
for ax, (title, walk) in zip(plots.panels(2, height=2.8), runs.items(), strict=True):
    ax.plot(grid, -np.exp(-(grid**2) / 2), color=plots.GREY)
    plots.path(ax, np.c_[walk.x, walk.fun], "BFGS", markersize=5)
    plots.mark(ax, (2, walk.fun[0]), "", marker="s")
    ax.set(xlabel="$x$", ylabel="$f(x)$", title=title)
    ax.legend().remove()
plots.show(
    ax,
    caption="From the square, a unit step measures negative curvature, and the method turns round and "
    "climbs out. A Wolfe search walks on until the slope eases, and so learns something it can use.",
    alt="Iterates that climb away along the rim of a well, and iterates that reach its bottom.",
)

# %% [markdown] tags=["question"]
# > **Question.** Why does BFGS want a Wolfe search, and not just backtracking?
#
# <details>
# <summary>Backtracking might let $f$ rise.</summary>
#
# **No.** Armijo's test makes $f$ fall. It just says nothing about the slope at the new point.
#
# </details>
#
# <details>
# <summary>The update is valid only at the exact minimizer along the line.</summary>
#
# **No.** Any pair with $s^\top y > 0$ will do, and a Wolfe search is far from exact.
#
# </details>
#
# <details>
# <summary>Backtracking might stop where the slope has not risen.</summary>
#
# **Yes.** Then $s^\top y \le 0$, and no positive definite matrix maps $y$ to $s$. On a strictly convex
# function that cannot happen.
#
# </details>

# %% [markdown]
# ## How fast does it learn?
#
# A quadratic in $d$ variables has $d$ directions to be measured, so we cannot hope to know its
# Hessian in fewer than $d$ steps. With exact searches, BFGS wastes none.
#
# > **Theorem (Quadratic termination).** On a strictly convex quadratic with Hessian $A$, BFGS with
# > exact searches and a positive definite $H_0$ reaches the minimizer in at most $d$ steps. If it needs all $d$, then
# > $H_d = A^{-1}$.
#
# The reason is that it never forgets. Exact searches make the steps *conjugate*,
# $s_i^\top A s_j = 0$, as in [chapter 8](08_conjugate_gradients.ipynb#conjugate-directions), and then each update leaves
# all the earlier secant equations intact.
#
# <details>
# <summary>Proof</summary>
#
# Suppose that, for all $j < k$, the steps are conjugate, $H_k y_j = s_j$ and $g_k^\top s_j = 0$.
# The next step is a multiple of $H_k g_k$, so $s_k^\top y_j$ is a multiple of
# $g_k^\top H_k y_j = g_k^\top s_j = 0$. As $y_j = A s_j$, the new step is conjugate to the old
# ones, and $y_k^\top s_j = 0$ too. Put these two zeros in the update, and
# $H_{k+1} y_j = H_k y_j = s_j$. Finally $g_{k+1}^\top s_j = (g_k + y_k)^\top s_j = 0$, while
# $g_{k+1}^\top s_k = 0$ because the search is exact. That completes the induction.
#
# Conjugate vectors are independent. After $d$ steps the gradient is orthogonal to a basis, so it is
# zero, and $H_d A s_j = s_j$ on a basis, so $H_d A = I$. ∎
#
# </details>
#
# To watch this, plot the eigenvalues of $H_k A$. Each one that equals 1 is a direction that has
# been learned.

# %%
rng = np.random.default_rng(seed)
Q = np.linalg.qr(rng.standard_normal((8, 8)))[0]
bowl = Quadratic(Q * np.geomspace(2, 200, 8) @ Q.T)
exact = record(quasi_newton, bowl, Q @ rng.uniform(0.5, 1, 8), 8, search=exact_search)
spectra = np.sort(np.linalg.eigvals(exact.info("H") @ bowl.A).real)

# %% tags=["hide-input"]
learned = np.isclose(spectra, 1, atol=1e-4).sum(axis=1)
assert learned.tolist() == list(range(9))
assert exact.fun[-1] < 1e-15 < 1e-6 < exact.fun[-2]
steepest = record(descent, bowl, exact.x[0], 8, search=exact_search)

left, right = plots.panels(2)
left.semilogy(exact.k, spectra, "o", color=plots.ORANGE)
for k in exact.k[1:]:
    left.annotate(
        f"×{learned[k]}", (k, 1), xytext=(0, -13), textcoords="offset points", ha="center", size=8.5
    )
left.set(xlabel="iteration $k$", ylabel="eigenvalues of $H_k A$", ylim=(0.5, 300))
plots.convergence(
    right,
    {"gradient descent": steepest.fun, "BFGS": np.maximum(exact.fun, 1e-14)},
    ylim=(1e-8, 1e3),
)
right.axvline(8, color=plots.INK, ls="--", lw=1.2, label="$k = d$")
right.legend(loc="lower left")
plots.show(
    left,
    caption="In eight variables, each step pins one more eigenvalue to 1 (left, with their count). "
    "The eighth lands on the minimizer (right). Gradient descent has the same exact searches.",
    alt="Columns of dots that collapse one by one onto the level 1, and a gap that plunges at step eight.",
)

# %% [markdown]
# Real functions are not quadratic and real searches are not exact. But near a minimizer with a
# positive definite Hessian, a smooth function is nearly a strictly convex quadratic, and something
# of the result survives.
#
# > **Theorem (Superlinear convergence).** Let $f$ be strongly convex, with a Lipschitz Hessian. Run
# > BFGS from any start and any positive definite $H_0$, with a Wolfe search that tries the step 1
# > first, and whose Armijo constant is $c_1 < 1/2$. Then $x_k \to x_*$, and
# >
# > $$\frac{\|x_{k+1} - x_*\|}{\|x_k - x_*\|} \to 0 .$$
#
# This theorem is due to Powell (1976), and we will not prove it. The idea is a budget. Each update
# moves $H$ closer to the true inverse Hessian, by an amount that reflects how wrong $H$ was *along
# that step*. The Hessian drifts as we move, but by a finite amount in all. There is only so much
# distance to cover, so the errors along the steps must tend to
# zero, and the steps come to look like Newton's.
#
# We try it on the logistic regression of [chapter 5](05_line_search.ipynb#a-step-that-is-far-too-safe), keeping six features of
# each biopsy.

# %%
features, diagnoses, _ = datasets.breast_cancer()
small = Logistic(features[:, :6], diagnoses, l2=ridge)
approach = record(quasi_newton, small, np.zeros(6), 100, tol=1e-12)
errors = approach.distance(run(quasi_newton, small, np.zeros(6), tol=1e-15).x)

# %% tags=["hide-input"]
ratios = errors[1:] / errors[:-1]
assert np.median(ratios[:25]) > 0.9
assert np.median(ratios[-4:]) < 0.1

left, right = plots.panels(2)
plots.convergence(left, {"BFGS": errors}, ylabel=r"$\|x_k - x_*\|$")
right.plot(ratios, ".", color=plots.ORANGE)
right.set(xlabel="iteration $k$", ylabel="ratio of successive errors", ylim=(0, 1.15))
plots.show(
    left,
    caption="A linear rate would be a straight line. BFGS spends a long time learning, and then the "
    "ratios fall towards zero and the digits arrive in a rush.",
    alt="An error curve that steepens, and ratios that stay near one and then scatter downward.",
)

# %% [markdown]
# [The theorem](10_quasi_newton.ipynb#theorem-superlinear-convergence) does not say *when* the rush comes. With hundreds of variables, we have usually
# stopped long before.

# %% [markdown] tags=["method:dfp", "method:broyden-class"]
# ## The rest of the family
#
# We applied the least-change principle to $H$. Apply it to $B$ instead, and the same proof gives
# the same formula with $s$ and $y$ exchanged. That is the older update of Davidon, Fletcher and
# Powell, **DFP**. Written for the inverse, it is
#
# $$
# H_+ = H - \frac{H y y^\top H}{y^\top H y} + \frac{s s^\top}{s^\top y} .
# $$
#
# A weighted mean of BFGS and DFP also fits [the secant equation](10_quasi_newton.ipynb#equation-secant), and stays positive definite if
# $s^\top y > 0$. These blends
# make up **Broyden's class**. It looks like a wide choice, but Dixon discovered that in a sense it
# is no choice at all.
#
# > **Theorem (Dixon).** Let $f$ be continuously differentiable, and let each search stop at the
# > first local minimizer along its ray. From the same $x_0$ and positive definite $H_0$, all members of
# > Broyden's class visit the same points, even if $f$ is not quadratic.
#
# We do not prove this; the proof is in Dixon (1972). It shows that
# their directions differ only in length, and an exact search does not notice length. A practical
# search, which accepts the step 1 whenever it can, notices very much. Here they are on all 30
# features.

# %%
biopsies, origin = Logistic(features, diagnoses, l2=ridge), np.zeros(30)
answer = run(lbfgs, biopsies, origin, tol=1e-9)
family = {"BFGS": 0, "halfway": 0.5, "DFP": 1}
tidy, rough = {}, {}
for name, share in family.items():
    update = updates.broyden_class(share)
    tidy[name] = record(quasi_newton, biopsies, origin, 25, update=update, search=exact_search)
    rough[name] = record(quasi_newton, biopsies, origin, 250, update=update, tol=1e-7)

# %% tags=["hide-input"]
assert all(np.allclose(lap.x, tidy["BFGS"].x, atol=1e-5) for lap in tidy.values())
assert rough["DFP"].gap(answer.fun)[-1] > 1e4 * rough["BFGS"].gap(answer.fun)[-1]

left, right = plots.panels(2, sharey=True)
for ax, laps, title in ((left, tidy, "exact searches"), (right, rough, "Wolfe searches")):
    plots.convergence(
        ax, {name: lap.gap(answer.fun) for name, lap in laps.items()}, title=title, ylim=(1e-11, 1)
    )
for i, (line, marker) in enumerate(zip(left.lines, "os^", strict=True)):
    line.set(linewidth=0.6, marker=marker, markersize=6, markevery=(i, 3))
left.legend()
right.set_ylabel("")
plots.show(
    left,
    caption="With exact searches the three updates trace one curve, so we mark its points for each "
    "in turn. With ordinary searches, DFP falls far behind.",
    alt="Three curves that lie on top of one another, and three that fan out.",
)

# %% [markdown] tags=["method:sr1"]
# Why is DFP so slow here? The trouble is an estimate $H$ that is too *small*. Our curvatures are
# mostly far below 1, so the true inverse Hessian is large. The identity therefore proposes timid
# steps, and the search lets them pass. BFGS corrects that slowly, and DFP hardly at all. An
# estimate that is too large is less harmful: the step overshoots, the search shortens it, and the
# update learns the curvature along the very direction that was wrong.
#
# The remedy is one number. Before an update, multiply $H$ by $s^\top y / y^\top H y$, which would
# be 1 if $H$ were right. With `rescale=True` the library does so on the first step, and later
# whenever that makes $H$ larger.
#
# <details>
# <summary>One more relative: the symmetric rank-one update</summary>
#
# If we ask for a symmetric change of rank one, the secant equation leaves no freedom: with
# $u = s - Hy$,
#
# $$
# H_+ = H + \frac{u u^\top}{u^\top y} .
# $$
#
# This **symmetric rank-one (SR1)** update often tracks the Hessian better than BFGS does. But its
# denominator can vanish, and then the update must be skipped. It can also turn indefinite, which
# suits a trust region better than a line search; `quasi_newton` starts again from the identity when
# the direction points uphill.
#
# </details>
#
# Here is the whole family on the biopsies. Rescaled BFGS needs the fewest evaluations.

# %%
entrants = {
    "BFGS, rescaled": {"rescale": True},
    "BFGS": {},
    "SR1": {"update": updates.sr1_update},
    "good Broyden": {"update": updates.good_broyden_update},
    "bad Broyden": {"update": updates.bad_broyden_update},
    "PSB": {"update": updates.psb_update},
    "DFP": {"update": updates.dfp_update},
}
laps = {
    name: run(quasi_newton, biopsies, origin, tol=1e-5, max_iter=500, **how)
    for name, how in entrants.items()
}
assert laps["BFGS, rescaled"].nfev < 0.7 * laps["BFGS"].nfev
assert min(laps, key=lambda name: laps[name].nfev) == "BFGS, rescaled"
plots.table(
    ["Update", "Outcome", "Iterations", "Points evaluated"],
    [[name, lap.reason, lap.nit, lap.nfev] for name, lap in laps.items()],
)

# %% [markdown] tags=["method:bfgs-cholesky-update", "method:givens-rank-one-update"]
# <details>
# <summary>Updating a factor, so that rounding cannot spoil it</summary>
#
# In exact arithmetic BFGS stays positive definite. With rounding, and eigenvalues sixteen orders of
# magnitude apart, it may not. A cautious program stores the triangular Cholesky factor $C$ of
# $B = CC^\top$, since such a product cannot have a negative eigenvalue. It turns out that BFGS is a
# rank-one change of that factor. Let $v$ be the positive multiple of $C^\top s$ that has
# $v^\top v = s^\top y$. Then
#
# $$
# B_+ = JJ^\top, \qquad J = C + \frac{(y - Cv)\, v^\top}{s^\top y} .
# $$
#
# But $J$ is not triangular, and factoring afresh would cost $O(d^3)$. A **Givens rotation** mixes
# two rows of $J^\top$ by a sine and a cosine. That does not change $JJ^\top$, and the angle can be
# chosen to make one entry zero. Two sweeps of such rotations restore the triangle in $O(d^2)$. The
# library has them as `cholesky_bfgs` and `rank_one_triangle`, in `optlib.methods.cholesky_update`.
#
# </details>

# %% [markdown] tags=["method:l-bfgs"]
# ## Forget the matrix
#
# We have escaped the $d^3$ of Newton's method, but $d^2$ is still too much. With a million
# variables, $H$ would fill eight terabytes. Yet after $k$ steps it holds only $2k$ vectors' worth
# of information, and we never want $H$ itself, only the product $Hg$. Look at [the update](10_quasi_newton.ipynb#theorem-bfgs-is-a-least-change) again,
# with $\tau = 1/s^\top y$:
#
# <a id="equation-product"></a>
#
# $$
# H_+ g = (I - \tau s y^\top)\, H\, (I - \tau y s^\top)\, g + \tau s\,(s^\top g) .
# $$
#
# Read it from right to left. To apply $H_+$ to $g$, subtract a multiple of $y$, apply the
# *previous* $H$, and add a multiple of $s$. The previous $H$ is applied in the same way, and so on
# down. **Limited-memory BFGS**, or **L-BFGS**, cuts this recursion off after the last $m$ pairs. At
# the bottom it puts $\gamma I$, where $\gamma = s^\top y / y^\top y$ is the short Barzilai–Borwein
# step of [chapter 5](05_line_search.ipynb#barzilai-borwein), for the newest pair. Going down and coming back up make
# the **two-loop recursion**. The number $a = \tau\, s^\top g$ is needed in both, so we save it on the
# way down. The memory is $2m$ vectors, and the work about $4md$ multiplications if each $s^\top y$ is
# kept too. Before there is any pair, `first_step` picks a $\gamma$ that moves by at most 1, and
# `as_count` only checks its argument.

# %%
plots.source(two_loop_product, plain_lbfgs)

# %% [markdown] tags=["method:memoryless-bfgs"]
# The library's `lbfgs` takes the same steps. It does each loop by matrix products, since Python's loops
# are slow, and it forgets its pairs if a search fails.
#
# With $m = 1$ the method is called **memoryless BFGS**. An exact search leaves $s^\top g = 0$, and then
# [the formula above](10_quasi_newton.ipynb#equation-product) shrinks to $-H_+ g = \gamma\,(-g + \tau\,(y^\top g)\, s)$. That is the direction of
# [nonlinear conjugate gradients](08_conjugate_gradients.ipynb#nonlinear-conjugate-gradient), with the coefficient of Hestenes and
# Stiefel, which under exact searches is also that of Polak and Ribière.
#
# How much memory
# is worth having? We return to the digits, and count every point at which a method evaluates the
# loss.

# %%
rivals = {
    "gradient descent, Wolfe": (descent, {"search": weak_wolfe}),
    "BFGS": (quasi_newton, {}),
    "BFGS, rescaled": (quasi_newton, {"rescale": True}),
    "L-BFGS": (lbfgs, {}),
}
race = {}
for name, (method, settings) in rivals.items():
    lap = run(method, f, x0, tol=1e-5, max_iter=62 if method is descent else 150, **settings).trace
    race[name] = (np.maximum(lap.calls("value"), lap.calls("grad")), lap.gap(best.fun))
memories = [1, 3, 8, 20, 50]
costs = [run(lbfgs, f, x0, tol=1e-5, memory=m).nfev for m in memories]

# %% tags=["hide-input"]
reached = {name: gap[work <= 75].min() for name, (work, gap) in race.items()}
assert reached["L-BFGS"] < reached["BFGS"] / 100
assert reached["BFGS, rescaled"] < reached["BFGS"] / 100
assert max(reached, key=reached.get) == "gradient descent, Wolfe"
assert min(reached, key=reached.get) == "BFGS, rescaled"
assert 1.6 < costs[0] / costs[-1] < 2.6

left, right = plots.panels(2, width=7.8, height=3.6)
plots.convergence(left, race, xlabel="points evaluated", xlim=(0, 150), ylim=(1e-8, 1e4))
left.legend(loc="upper right", fontsize=8.5)
right.semilogx(memories, costs, "o-", color=plots.color("L-BFGS"))
right.set_xticks(memories, map(str, memories))
right.minorticks_off()
right.set(xlabel="memory $m$ of L-BFGS", ylabel="points to a gradient of $10^{-5}$", ylim=(0, None))
plots.show(
    left,
    caption="On the digits, L-BFGS with ten pairs beats plain BFGS with its whole matrix (left). Memory "
    "helps only slowly: fifty times as much saves about half of the evaluations (right).",
    alt="Four falling curves, the slowest for gradient descent, and a cost that falls gently with memory.",
)

# %% [markdown]
# How can forgetting beat remembering? L-BFGS chooses its scale $\gamma$ anew at every step, while
# plain BFGS is stuck with the identity in the hundreds of directions that it has not yet explored.
# Rescaling gives BFGS the same advantage, and then it needs the fewest evaluations of all, at the
# price of a matrix with $d^2$ entries.

# %% [markdown] tags=["question"]
# > **Question.** L-BFGS runs on a million variables, with $m = 10$. What does it assume about the
# > directions that are orthogonal to all its twenty vectors?
#
# <details>
# <summary>That they have the curvature $1/\gamma$.</summary>
#
# **Yes.** Both loops leave such a vector alone, and only the multiplication by $\gamma$ acts on it.
# That is why the choice of $\gamma$ matters so much.
#
# </details>
#
# <details>
# <summary>Nothing: it never moves along them.</summary>
#
# **No.** The part of $g$ that lies along them is scaled by $\gamma$ and goes into the step.
#
# </details>
#
# <details>
# <summary>That they have the curvature that the discarded pairs measured.</summary>
#
# **No.** A discarded pair leaves no trace. The product is built afresh from $\gamma I$ at each step.
#
# </details>

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (The estimate is not the Hessian).** It is tempting to treat the final $H$ as the true
# > inverse Hessian, for instance to put error bars on a fit. But the method learns only the
# > directions in which it moved, and only as well as it needed to. Here it solves a problem
# > perfectly, and is wrong about one curvature by a factor of 100 or more.

# %%
flat = Quadratic(np.diag([1.0, 4.0, 0.01]))
result = minimize(flat, [1, 1, 0], jac=flat.grad)
assert result.hess_inv[2, 2] <= 1
print(f"{result.reason}; the last entry of the inverse Hessian is 100")
print(f"the final estimate of it is {result.hess_inv[2, 2]:.1f}")

# %% [markdown]
# > **Pitfall (Noise in the gradient is magnified).** The vector $y$ is a difference of two
# > gradients. As the steps shrink, the true difference vanishes and the errors do not. So with the
# > sampled gradients of [chapter 11](11_stochastic_gradient.ipynb#stochastic-gradient), both ends of a step must use the
# > *same* batch, which makes $y$ a true measurement of that batch's loss. Independent errors ruin it.
# > Here we step from 0 to $s$ on $x^2/2$, whose curvature is 1, and the two gradients are off by a
# > mere 0.001 in opposite directions.

# %%
for s in (1.0, 0.001):
    y = (s - 0.001) - (0 + 0.001)
    print(f"step {s:5}: measured curvature {y / s:.2f}")

# %% [markdown]
# > **Pitfall (The first step knows nothing).** After a few updates the step 1 is natural, as it is
# > for Newton. On the first iteration the direction is just $-g$, whose length depends on the units
# > of $f$. `quasi_newton` limits that first trial to a move of length 1. Without the limit, a steep
# > start is a long jump.

# %%
steep = Function(np.cosh, grad=np.sinh)
for name, settings in {"limited": {}, "not limited": {"H0": np.eye(1)}}.items():
    first = record(quasi_newton, steep, [6.0], 1, search=no_search, **settings).x[1, 0]
    print(f"{name}: from 6 to {first:.0f}")

# %% [markdown]
# ## In practice
#
# | Method | Asks for | Memory | Work in a step | Rate, if $f$ is strongly convex with a Lipschitz Hessian |
# |---|---|---|---|---|
# | Gradient descent | gradients | $d$ | $d$ | linear, slow if $\kappa$ is large |
# | L-BFGS | gradients | $md$ | $md$ | linear, usually much faster |
# | BFGS | gradients | $d^2$ | $d^2$ | superlinear |
# | Newton | Hessians too | $d^2$ | $d^3$ | quadratic, from near $x_*$ |
#
# > **In practice.** For a smooth function with accurate gradients, try these methods first: BFGS up
# > to a few hundred variables, and L-BFGS with 5 to 20 pairs beyond. They have no step to tune.
# > Turn to Newton when the Hessian is cheap, or the problem is so badly conditioned that learning
# > it takes too long.
#
# The library's `minimize` runs `quasi_newton` and `lbfgs` behind SciPy's interface. Without
# bounds or constraints its default is rescaled BFGS. With bounds it is a variant of L-BFGS that
# stays in the box.

# %%
result = minimize(f, x0, jac=f.grad, method="L-BFGS-B")
print(f"{result.reason}, with f = {result.fun:.4f}")

# %% [markdown]
# ## Summary
#
# - Each step measures the Hessian along one direction. The secant equation $H_+ y = s$ records the
#   measurement.
# - BFGS is the least change that does so, in the norm that the curvature itself defines. Wolfe
#   steps keep it positive definite.
# - It minimizes a strictly convex quadratic in $d$ exact steps. With a Wolfe search that tries the
#   step 1 first and has $c_1 < 1/2$, it converges superlinearly on a strongly convex function with a Lipschitz Hessian.
# - L-BFGS applies the last few updates without forming a matrix, and so costs little more than
#   gradient descent.
#
# The table tests each theorem, and the least-change properties of the other updates.

# %%
guarantee_table("10", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run the `check` cell under it. The checker reads the proof marked
# "Checked proof". The others are for paper, and it tests the formula or the code that they lead to.

# %% [markdown] tags=["exercise:X-10.3"]
# ### The secant method
#
# **Exercise X-10.3** · ★☆☆
#
# In one variable, every update of this chapter is the same. Work out what it is, and write the
# generator `secant_method(f, x0, h0)`. It takes unit steps $x_{k+1} = x_k - h_k f'(x_k)$, starting
# with the estimate `h0`. Points are arrays of length one, and `f.grad(x)` is the derivative.
#
# <details>
# <summary>Hint 1</summary>
#
# The secant equation is one equation in one unknown.
#
# </details>


# %% tags=["stub"]
def secant_method(f, x0, h0):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The equation $h_+ y = s$ leaves no choice: $h_+ = s/y$. The next iterate is where the line through
# the last two points of $f'$ crosses zero. Near a minimizer where $f''$ is positive and Lipschitz, each
# error is at most a constant times the product of the last two, so the number of correct digits grows at
# least like the Fibonacci numbers.
#
# </details>


# %% tags=["solution"]
def secant_method(f, x0, h0):
    """Yield State(x) for the start and for every iterate."""
    x, g, h = x0, f.grad(x0), h0
    while True:
        yield State(x)
        s = -h * g
        y = f.grad(x + s) - g
        x, g = x + s, g + y
        if y.any():
            h = s / y


# %% tags=["check"]
check("X-10.3", secant_method)

# %% [markdown] tags=["exercise:X-10.2"]
# ### The update that passed its test
#
# **Exercise X-10.2** · ★☆☆
#
# Somebody typed in [the BFGS formula](10_quasi_newton.ipynb#theorem-bfgs-is-a-least-change) as `suspect_update`, and tested it on [the secant equation](10_quasi_newton.ipynb#equation-secant) in
# one variable. Find the bug, and write `repaired_update(H, s, y)`.
#
# <details>
# <summary>Hint 1</summary>
#
# What should a formula of the shape $VHV$ look like, if its result is to be symmetric?
#
# </details>


# %% tags=["given"]
def suspect_update(H, s, y):
    V = np.eye(len(s)) - np.outer(s, y) / (s @ y)
    return V @ H @ V + np.outer(s, s) / (s @ y)


for s, y in (([1.0], [2.0]), ([1.0, 0.0], [1.0, 1.0])):
    s, y = np.array(s), np.array(y)
    print(f"s = {s}, and H y = {suspect_update(np.eye(len(s)), s, y) @ y}")


# %% tags=["stub"]
def repaired_update(H, s, y):
    """Return the BFGS update of H."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The right-hand factor must be the transpose of the left one. It is
# $V^\top = I - y s^\top / s^\top y$ that sends $y$ to zero, and so leaves the last term to give
# $s$. A test in one variable can never detect a missing transpose.
#
# </details>


# %% tags=["solution"]
def repaired_update(H, s, y):
    """Return the BFGS update of H."""
    V = np.eye(len(s)) - np.outer(s, y) / (s @ y)
    return V @ H @ V.T + np.outer(s, s) / (s @ y)


# %% tags=["check"]
check("X-10.2", repaired_update)

# %% [markdown] tags=["exercise:MA-7.22"]
# ### Any positive definite metric descends
#
# **Exercise MA-7.22** · ★☆☆
#
# Let $H$ be positive definite and the gradient $g$ be nonzero. Prove that some step along $-Hg$
# lowers $f$. Then make it quantitative for an $L$-smooth $f$: write `metric_step(g, H, L)`, which
# returns two numbers: the $\alpha$ for which $x - \alpha Hg$ has the best guaranteed drop, and that
# drop. The checker tests both on the function for which the guarantee is exact.
#
# <details>
# <summary>Hint 1</summary>
#
# Put $x - \alpha Hg$ into the quadratic ceiling of chapter 4.
#
# </details>


# %% tags=["stub"]
def metric_step(g, H, L):
    """Return (step, guaranteed drop)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The slope along the ray is $-g^\top H g < 0$, so by the definition of a derivative every short
# enough step lowers $f$. If $f$ is $L$-smooth, then
#
# $$
# f(x - \alpha Hg) \le f(x) - \alpha\, g^\top H g + \frac{L \alpha^2}{2} \|Hg\|^2 .
# $$
#
# The right side is least at $\alpha = g^\top H g / (L \|Hg\|^2)$, where the drop is
# $(g^\top H g)^2 / (2L \|Hg\|^2)$. On $L\|x\|^2/2$ this is an equality.
#
# </details>


# %% tags=["solution"]
def metric_step(g, H, L):
    """Return (step, guaranteed drop)."""
    p = -H @ g
    step = -g @ p / (L * (p @ p))
    return step, -step * (g @ p) / 2


# %% tags=["check"]
check("MA-7.22", metric_step)

# %% [markdown] tags=["exercise:X-10.1"]
# ### The two-loop recursion
#
# **Exercise X-10.1** · ★☆☆
#
# Without looking back at the listing, write `two_loop(g, pairs, gamma)`.
# The list `pairs` holds pairs $(s, y)$, oldest first, and may be
# empty. Return $Hg$, where $H$ is $\gamma I$ updated by BFGS with each pair in turn. Use only inner
# products and sums of vectors, and leave `g` as it was. The checker tests the result; it is up to
# you not to form a matrix.
#
# <details>
# <summary>Hint 1</summary>
#
# Write it first as a recursive function, from the formula for $H_+ g$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# The number $\tau\, s^\top g$ appears twice. Compute it on the way down, and keep it for the way
# up.
#
# </details>


# %% tags=["stub"]
def two_loop(g, pairs, gamma):
    """Return H g."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $a = \tau\, s^\top g$ and $r = H(g - ay)$. Then $H_+ g = r - \tau s\,(y^\top r) + as$. The
# first loop peels off the pairs from the newest to the oldest, saving each $a$. In the middle we
# multiply by $\gamma$, and the second loop adds the multiples of $s$ in the opposite order.
#
# </details>


# %% tags=["solution"]
def two_loop(g, pairs, gamma):
    """Return H g."""
    saved = []
    for s, y in reversed(pairs):
        saved.append(s @ g / (s @ y))
        g = g - saved[-1] * y
    r = gamma * g
    for s, y in pairs:
        r = r + (saved.pop() - y @ r / (s @ y)) * s
    return r


# %% tags=["check"]
check("X-10.1", two_loop)

# %% [markdown] tags=["exercise:X-10.7"]
# ### Checked proof: strong convexity needs no Wolfe search
#
# **Exercise X-10.7** · ★☆☆
#
# Here `f` is differentiable and $\mu$-strongly convex, and `x` and `z` are any two points. With
# $s = z - x$ and $y = \nabla f(z) - \nabla f(x)$, show that $s^\top y \ge \mu \|s\|^2$, so that every
# nonzero step keeps BFGS positive definite. The fact `f.strongly_convex(z, x)` says that
# $f(z) \ge f(x) + \nabla f(x)^\top s + \mu \|s\|^2/2$. Write `prove_curvature(p, f, x, z, mu)`, which
# returns `p.show(claim, reasons)`, where the reasons are a sum of facts, as in
# [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks).
#
# <details>
# <summary>Hint 1</summary>
#
# The claim has no values of $f$ in it, so they must cancel.
#
# </details>


# %% tags=["stub"]
def prove_curvature(p, f, x, z, mu):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Build the floor at each point and read it at the other. In the sum the values cancel, the linear
# terms make $-s^\top y$, and the two halves of $\mu \|s\|^2$ add up.
#
# </details>


# %% tags=["solution"]
def prove_curvature(p, f, x, z, mu):
    """Return the proved claim."""
    s, y = z - x, f.grad(z) - f.grad(x)
    return p.show(s @ y >= mu * (s @ s), f.strongly_convex(z, x) + f.strongly_convex(x, z))


# %% tags=["check"]
check("X-10.7", prove_curvature)

# %% [markdown] tags=["exercise:X-10.4"]
# ### Make SR1 point uphill
#
# **Exercise X-10.4** · ★★☆
#
# Positive curvature protects BFGS, but not SR1. Given a positive definite $H$ and a vector $y$ with
# at least two entries, write `sr1_trap(H, y)`. It returns a step $s$ with $s^\top y > 0$ for which
# the SR1 update $H + uu^\top/u^\top y$, where $u = s - Hy$, has a negative eigenvalue.
#
# <details>
# <summary>Hint 1</summary>
#
# Choose $u = s - Hy$ instead of $s$. What sign and size of $u^\top y$ do the most damage?
#
# </details>


# %% tags=["stub"]
def sr1_trap(H, y):
    """Return s."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $w$ be orthogonal to $y$, and take $u = w - Hy/2$. Then $u^\top y = -y^\top H y / 2$ and
# $s^\top y = y^\top H y / 2 > 0$, whatever the length of $w$. The update subtracts
# $2uu^\top / y^\top H y$, which has the eigenvalue $2\|u\|^2 / y^\top H y$. For a long enough $w$,
# that exceeds every eigenvalue of $H$.
#
# </details>


# %% tags=["solution"]
def sr1_trap(H, y):
    """Return s."""
    w = np.eye(len(y))[np.abs(y).argmin()]
    w = w - (w @ y) / (y @ y) * y
    length = np.linalg.norm(H @ y) + np.sqrt(np.trace(H) * (y @ H @ y))
    return H @ y / 2 + length * w / np.linalg.norm(w)


# %% tags=["check"]
check("X-10.4", sr1_trap)

# %% [markdown] tags=["exercise:X-10.5"]
# ### What an update does to the volume
#
# **Exercise X-10.5** · ★★☆
#
# For the Hessian estimate $B = H^{-1}$, BFGS reads
#
# $$
# B_+ = B - \frac{B s s^\top B}{s^\top B s} + \frac{y y^\top}{s^\top y} .
# $$
#
# Show that $\det B_+ / \det B$ depends only on two numbers: the measured curvature $s^\top y$ and
# the predicted one, $s^\top B s$. Write `volume_ratio(measured, predicted)`, which returns it. The
# checker tests the formula.
#
# <details>
# <summary>Hint 1</summary>
#
# Use the factor $J$ from the fold on updating a factor, and $\det(I + ab^\top) = 1 + b^\top a$.
#
# </details>


# %% tags=["stub"]
def volume_ratio(measured, predicted):
    """Return det(B+) / det(B)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $B = CC^\top$ we have $B_+ = JJ^\top$, where $J = C\,(I + (C^{-1}y - v)\, v^\top / s^\top y)$
# and $v = t\, C^\top s$, with $t^2 = s^\top y / s^\top B s$. The bracket has determinant
#
# $$
# 1 + \frac{v^\top C^{-1} y - v^\top v}{s^\top y} = 1 + \frac{t\, s^\top y - s^\top y}{s^\top y} = t .
# $$
#
# So the ratio is $t^2 = s^\top y / s^\top B s$. A step that finds almost no curvature makes $B$
# almost singular.
#
# </details>


# %% tags=["solution"]
def volume_ratio(measured, predicted):
    """Return det(B+) / det(B)."""
    return measured / predicted


# %% tags=["check"]
check("X-10.5", volume_ratio)

# %% [markdown] tags=["exercise:X-10.6"]
# ### Powell's damping
#
# **Exercise X-10.6** · ★★☆
#
# When a Wolfe search is not available, $s^\top y$ may be tiny or negative. Powell's cure is to
# update with a blend $z = \theta y + (1 - \theta) Bs$ in place of $y$, using the largest
# $\theta \le 1$ for which $s^\top z \ge 0.2\, s^\top B s$. Write `damped_pair(B, s, y)`, which
# returns $z$ for a positive definite $B$. What does the update do if $\theta = 0$?
#
# <details>
# <summary>Hint 1</summary>
#
# The quantity $s^\top z$ is linear in $\theta$.
#
# </details>


# %% tags=["stub"]
def damped_pair(B, s, y):
    """Return the vector to use in place of y."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If $s^\top y \ge 0.2\, s^\top B s$, take $\theta = 1$. Otherwise set $s^\top z$ equal to the
# bound, which gives $\theta = 0.8\, s^\top B s / (s^\top B s - s^\top y)$. With $\theta = 0$ the
# measurement would agree with the prediction, and $B$ would not change. So damping is a partial
# update. By exercise, it never shrinks the determinant by more than a factor of five.
#
# </details>


# %% tags=["solution"]
def damped_pair(B, s, y):
    """Return the vector to use in place of y."""
    predicted = s @ B @ s
    if s @ y >= 0.2 * predicted:
        return y
    theta = 0.8 * predicted / (predicted - s @ y)
    return theta * y + (1 - theta) * (B @ s)


# %% tags=["check"]
check("X-10.6", damped_pair)

# %% [markdown] tags=["exercise:X-10.8"]
# ### BFGS without a search
#
# **Exercise X-10.8** · ★★☆
#
# Write the generator `unit_bfgs(f, x0, h0)`, which takes the full steps $x_{k+1} = x_k - H_k g_k$ from
# $H_0 = h_0 I$. After a step with $s^\top y \le 0$, leave $H$ as it is. After any other, apply the BFGS
# update, and just before the first such update replace $H$ by $(s^\top y / y^\top y)\, I$. What does
# skipping protect, and what does it fail to protect?
#
# <details>
# <summary>Hint 1</summary>
#
# The first update need not follow the first step. Keep a flag.
#
# </details>


# %% tags=["stub"]
def unit_bfgs(f, x0, h0):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Skipping keeps $H$ positive definite, so every direction points downhill. But nothing limits the
# length. A pair with a tiny positive $s^\top y$ makes $H$ huge, and the next step can raise $f$ by any
# amount.
#
# </details>


# %% tags=["solution"]
def unit_bfgs(f, x0, h0):
    """Yield State(x) for the start and for every iterate."""
    x, g, identity = x0, f.grad(x0), np.eye(len(x0))
    H, is_first = h0 * identity, True
    while True:
        yield State(x)
        s = -H @ g
        y = f.grad(x + s) - g
        x, g = x + s, g + y
        if s @ y > 0:
            if is_first:
                H, is_first = (s @ y) / (y @ y) * identity, False
            V = identity - np.outer(s, y) / (s @ y)
            H = V @ H @ V.T + np.outer(s, s) / (s @ y)


# %% tags=["check"]
check("X-10.8", unit_bfgs)

# %% [markdown] tags=["exercise:X-10.9"]
# ### When memory pays
#
# **Exercise X-10.9** · ★★☆
#
# The checker gives you a logistic loss on the 30 biopsy measurements as `f`, with each in units of its
# own, from hundredths to hundreds. There is no Hessian, and each call of `f` or `f.grad` costs one
# sweep of the data. Write `secant_fit(f, x0)`, which returns a point whose gap is at most
# $10^{-10}$, within 1,500 sweeps. You may `run` any method of the library. Compare BFGS, DFP and
# L-BFGS.
#
# <details>
# <summary>Hint 1</summary>
#
# How many different scales are there to learn, and how many can ten pairs hold?
#
# </details>


# %% tags=["stub"]
def secant_fit(f, x0):
    """Return a point with a gap of at most 1e-10."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# There are thirty scales, spread over eight orders of curvature. L-BFGS has one number $\gamma$ for
# all the directions that its ten pairs miss, and forgets each scale before it has learned the rest.
# A whole matrix keeps them, and with $d = 30$ it costs next to nothing. DFP keeps them too, but is too
# slow to enlarge an $H$ that is too small.
#
# </details>


# %% tags=["solution"]
def secant_fit(f, x0):
    """Return a point with a gap of at most 1e-10."""
    return run(quasi_newton, f, x0, rescale=True, tol=1e-9, max_iter=600).x


# %% tags=["check"]
check("X-10.9", secant_fit)

# %% [markdown]
# ## Further reading
#
# - Tunçel, section 2.8, derives the updates as least changes and gives the factored form. It also
#   surveys the theory: the theorems of Dixon (1972) and Powell (1976), and the extension of the
#   second by Byrd and others (1987) to all of Broyden's class but DFP. That text blends the
#   matrices $B$; blending their inverses, as we do, gives the same family.
# - Malitskyi, lecture 7, reaches SR1, DFP and BFGS by asking for corrections of low rank.
# - The digits are the optical recognition data of Alpaydin and Kaynak (1998), as shipped with
#   scikit-learn.
