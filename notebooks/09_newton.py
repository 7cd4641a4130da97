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
# # Newton's method and trust regions
#
# A gradient says which way is down. A Hessian also says how soon the ground will level off, and so
# how far to go. The method that uses both is the fastest in this book: near a minimizer with
# curvature in every direction and a Lipschitz Hessian, each step doubles the number of correct digits.
# It is also the most reckless. This chapter explains the speed, and then finds a way to keep it
# without the accidents.
#
# *Read alongside:* Malitskyi, lecture 6; Tunçel, sections 2.3 and 2.7; Wright and Recht, section
# 3.4.

# %%
import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Circle

from optlib import Function, State, least_squares, minimize, plots, record, run
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch09 as bounds
from optlib.functions.logistic import Logistic
from optlib.functions.residuals import SumOfSquares
from optlib.functions.smooth import Rosenbrock
from optlib.io import datasets
from optlib.methods.gradient import gradient_descent
from optlib.methods.levenberg_marquardt import levenberg_marquardt
from optlib.methods.newton import modified_newton, newton, newton_cg, newton_raphson
from optlib.methods.quasi_newton import lbfgs
from optlib.methods.subproblems import Model, dogleg, exact, steihaug
from optlib.methods.trust_region import (
    cubic_regularization,
    plain_trust_region,
    resized,
    trust_region,
)

# %% tags=["parameters"]
seed = 0  # draws the noise in the measurements, and the instances for the guarantees

# %% [markdown]
# ## A dozen steps instead of thousands
#
# We return to the logistic model of [chapter 2](02_convexity.ipynb#a-solver-says-it-is-done), which tells malignant biopsies
# from benign ones. Many of its thirty measurements say nearly the same thing (the radius, perimeter
# and area of a cell, for instance), so the loss has some very flat directions beside its steep
# ones. [Chapter 4](04_gradient_descent.ipynb#what-the-condition-number-costs) told us what that does to gradient descent. Here it
# is, next to the method of this chapter.

# %% tags=["hide-input"]
A, labels, _ = datasets.breast_cancer()
loss, origin = Logistic(A, labels, l2=1e-4), np.zeros(30)
slow = record(gradient_descent, loss, origin, 2000, step=1 / loss.L)
fast = record(newton, loss, origin, 12, tol=1e-13)
assert fast.certificate[-1] < 1e-13
assert slow.certificate.min() > 1e-3

ax = plots.axes()
curves = {"gradient descent": slow, "Newton": fast}
plots.convergence(
    ax,
    {name: (t.k[1:], np.maximum(t.certificate[1:], 1e-14)) for name, t in curves.items()},
    xscale="log",
    ylabel="norm of the gradient",
    ylim=(1e-13, 1),
)
plots.show(
    ax,
    caption="After two thousand steps, gradient descent has not brought the gradient below "
    "$10^{-3}$. Within twelve, Newton's method has it below $10^{-13}$.",
    alt="One curve sinks slowly across the whole plot. The other drops off a cliff near step ten.",
)

# %% [markdown] tags=["method:newton"]
# ## Minimize the parabola that fits
#
# Gradient descent minimizes a parabola whose curvature is $L$ in every direction, the worst that
# could happen. Why not use the curvature that is really there? Write $g = \nabla f(x)$ and
# $H = \nabla^2 f(x)$. Taylor's theorem gives a **quadratic model** of how $f$ changes over a move
# $p$:
#
# <a id="equation-model"></a>
#
# $$
# f(x + p) - f(x) \approx m(p) = g^\top p + \tfrac12 p^\top H p .
# $$
#
# If $H$ is positive definite, the model is least where its gradient $g + Hp$ vanishes. Go there,
# build a new model, and repeat. That is **Newton's method**:
#
# $$
# x_{k+1} = x_k - H_k^{-1} g_k .
# $$

# %%
plots.source(newton)

# %% [markdown]
# There is no step to choose, and nothing is inverted: `solve` is NumPy's solver of linear systems,
# taught to take sparse matrices too, and to end the run at a singular one. Watch
# it work on $f(x) = \log\cosh x$, which is smooth and convex, and about as friendly as a function
# can be. The start moves ever farther out.


# %% tags=["hide-input"]
def log_cosh(x):
    return np.logaddexp(x, -x) - np.log(2)


bowl = Function(log_cosh, grad=np.tanh, hess=lambda x: np.cosh(x) ** -2.0)
line = np.linspace(-3.2, 3.2, 200)


def draw_start(start):
    xs = record(newton, bowl, start, 3).x.ravel()
    ax = plots.axes(xlabel="$x$", ylabel="$f$", xlim=(-3.2, 3.2), ylim=(-0.7, 2.4))
    ax.plot(line, log_cosh(line), color=plots.INK, label=r"$\log\cosh x$")
    for k, hue in enumerate((plots.BLUE, plots.ORANGE, plots.GREEN)):
        x, p = xs[k], line - xs[k]
        parabola = log_cosh(x) + bowl.grad(x) * p + bowl.hess(x) * p**2 / 2
        ax.plot(line, parabola, "--", color=hue, lw=1.2, label=f"model at $x_{k}$ = {x:.2f}")
        ax.plot(x, log_cosh(x), "o", color=hue, ms=7)
        if k < 2:  # from the bottom of this parabola up to the next point
            bottom = log_cosh(x) + bowl.grad(x) * (xs[k + 1] - x) / 2
            ax.vlines(xs[k + 1], bottom, log_cosh(xs[k + 1]), color=hue, ls=":")
    ax.legend(loc="upper center")
    return ax


assert run(newton, bowl, 1.08).success
assert not run(newton, bowl, 1.1).success
plots.slider(
    draw_start,
    [0.5, 0.8, 1.0, 1.08, 1.1, 1.15, 1.2],
    label="start $x_0$",
    start=1.0,
    caption="Each point lies over the bottom of the previous parabola (dotted). From 1.08 the points "
    "close in. From 1.1 each parabola is flatter than the last, and throws the next point farther.",
    alt="A rounded V with three dashed parabolas, each touching it at one iterate.",
)

# %% [markdown] tags=["method:newton-raphson"]
# So the method has two characters, and we meet the good one first.
#
# ## Digits double
#
# Newton's method never looks at the value of $f$. All it does is solve the equations
# $\nabla f(x) = 0$, by replacing them with their linearization. That works for any square system
# $F(x) = 0$. With the Jacobian $J$, whose row $i$ is the gradient of $F_i$, the step is
# $x_{k+1} = x_k - J_k^{-1} F(x_k)$, and the name is **Newton–Raphson**. For $x^2 - 2 = 0$ it says:
# replace $x$ by the average of $x$ and $2/x$.

# %%
two = SumOfSquares(lambda x: x**2 - 2, jac=lambda x: 2 * x)
for k, (x,) in enumerate(record(newton_raphson, two, 1, 4).x):
    print(f"x_{k} = {x:.13f}    error {abs(x - np.sqrt(2)):.0e}")

# %% [markdown]
# Each error is roughly the square of the one before. The reason is simple. The linearization is
# wrong by an amount proportional to the *square* of the distance, and that is the only mistake the
# method makes. To turn this into a theorem we need two numbers. One is how fast the Hessian can
# change. We call it $M$-Lipschitz if $\|\nabla^2 f(x) - \nabla^2 f(y)\| \le M \|x - y\|$. The other
# is how much solving with the Hessian can magnify a mistake: $\sigma = \|\nabla^2 f(x_*)^{-1}\|$.
#
# > **Theorem (Quadratic convergence).** Let $\nabla f(x_*) = 0$, let the Hessian be invertible
# > there and $M$-Lipschitz, and write $e_k = \|x_k - x_*\|$. If $e_0 \le 1/(3\sigma M)$, then
# >
# > $$e_{k+1} \le \tfrac34 \sigma M e_k^2 \le \tfrac14 e_k .$$
#
# <details>
# <summary>Proof</summary>
#
# Let $z = x_k - x_*$. As the gradient vanishes at $x_*$, we have
# $g_k = \int_0^1 \nabla^2 f(x_k - tz)\, z\, dt$, and so
#
# $$
# x_{k+1} - x_* = H_k^{-1} (H_k z - g_k) = H_k^{-1} \int_0^1 \big(H_k - \nabla^2 f(x_k - tz)\big) z\, dt .
# $$
#
# The integral has norm at most $\int_0^1 M t e_k^2\, dt = M e_k^2/2$. The Hessian at $x_*$
# stretches every vector by at least $1/\sigma$, and $H_k$ differs from it by at most
# $M e_k \le 1/(3\sigma)$. So $H_k$ stretches by at least $2/(3\sigma)$, which is to say
# $\|H_k^{-1}\| \le 3\sigma/2$. Multiply the two bounds. The new point is nearer than the old, so
# the argument repeats. ∎
#
# </details>
#
# The proof never uses the symmetry of $H$. So it also covers any system $F(x) = 0$ whose Jacobian is
# Lipschitz, and invertible at the root.
#
# The constant $3/4$ cannot be lowered: on $x^2/2 - |x|^3/6$, where $\sigma = M = 1$, the first step
# from $1/3$ lands exactly on the bound. Nor can we drop the invertible Hessian. On $x^4$ the
# curvature vanishes at the minimizer, the step is $x_{k+1} = \frac23 x_k$, and the magic is gone.

# %% tags=["hide-input"]
e = record(newton, bounds.cubic_bowl(np.eye(1), -1), 1 / 3, 4).distance(0)
promised = [1 / 3]
for _ in range(4):
    promised.append(bounds.next_distance(promised[-1], sigma=1, M=1))
quartic = Function(lambda x: x**4, grad=lambda x: 4 * x**3, hess=lambda x: 12 * x**2)
flat = record(newton, quartic, 1 / 3, 8).distance(0)
assert np.isclose(e[1], promised[1])
assert np.all(e <= np.array(promised) * (1 + 1e-12))
assert np.allclose(flat[1:] / flat[:-1], 2 / 3)

ax = plots.axes()
plots.convergence(
    ax,
    {"Newton, on $x^2/2 - |x|^3/6$": e, "Newton, on $x^4$": flat},
    bounds={"the theorem": promised},
    ylabel="distance to $x_*$",
    ylim=(1e-12, 1),
)
ax.lines[1].set(color=plots.RED, linestyle="-")
ax.legend(loc="lower right")
plots.show(
    ax,
    caption="Quadratic convergence bends ever more steeply on a logarithmic plot. With a singular "
    "Hessian at the minimizer, the same method gives only a straight line.",
    alt="A curve that plunges just under a dashed bound, and a nearly level straight line.",
)

# %% [markdown]
# [The theorem](09_newton.ipynb#theorem-quadratic-convergence) asks for a small $e_0$, which we cannot measure without knowing the answer. For a
# strongly convex function, the first gradient tells us whether we are near enough.
#
# > **Theorem (A start that you can test).** If $f$ is $\mu$-strongly convex with an $M$-Lipschitz
# > Hessian, and $q = M\|g_0\|/(2\mu^2) < 1$, then $\|g_k\| \le (2\mu^2/M)\, q^{2^k}$.
#
# The step $p$ makes the *predicted* gradient $g_k + H_k p$ zero. The true one differs from that by
# at most $M\|p\|^2/2$, and strong convexity gives $\|p\| \le \|g_k\|/\mu$. So
# $\|g_{k+1}\| \le M\|g_k\|^2/(2\mu^2)$. In other words, the number $q_k = M\|g_k\|/(2\mu^2)$ obeys
# $q_{k+1} \le q_k^2$, and that is the whole proof.
#
# Gradient descent was slow because of a narrow valley. Why does that not trouble Newton's method? A
# narrow valley is a round bowl seen in bad coordinates, and Newton's method cannot tell the
# difference.
#
# > **Theorem (Affine invariance).** Let $\varphi(y) = f(By)$ with $B$ invertible. If $x_0 = By_0$,
# > the Newton iterates on $f$ and on $\varphi$ satisfy $x_k = By_k$ for as long as the Hessians are
# > invertible.
#
# Indeed $\varphi$ has gradient $B^\top g$ and Hessian $B^\top H B$, so its step is
# $-B^{-1} H^{-1} g$. Let us record the biopsies in absurd units, from thousandths to thousands, and
# fit them again.

# %%
units = np.geomspace(1e-3, 1e3, 30)
rescaled = Function(
    lambda y: loss(units * y),
    grad=lambda y: units * loss.grad(units * y),
    hess=lambda y: loss.hess(units * y) * np.outer(units, units),
)
same = np.allclose(units * record(newton, rescaled, origin, 8).x, fast.x[:9])
print("the same iterates:", same)

# %% [markdown] tags=["question"]
# > **Question.** You multiply $f$ by 1000 and run Newton's method again from the same start. What
# > happens to its steps?
#
# <details>
# <summary>They are 1000 times as long, as the gradient is.</summary>
#
# **No.** That is gradient descent with a fixed step. Here the Hessian grows too.
#
# </details>
#
# <details>
# <summary>They are 1000 times as short, as the curvature is greater.</summary>
#
# **No.** The gradient grows by the same factor.
#
# </details>
#
# <details>
# <summary>They stay as they were.</summary>
#
# **Yes.** The factors cancel in $H^{-1} g$. They cancel for $-1$ too, so the method cannot tell
# minimizing from maximizing.
#
# </details>

# %% [markdown]
# ## Far from home
#
# Everything so far was about starts near the answer. What happens to the others? The equation
# $z^3 = 1$ has three complex roots, and in real and imaginary parts it is a system of two
# equations. We start Newton–Raphson from every pixel of a square, and colour the pixel by the root
# that it reaches. You might expect three slices of a pie.

# %% tags=["hide-input"]
roots = np.exp(2j * np.pi * np.arange(3) / 3)
hues = np.array([to_rgb(hue) for hue in (plots.BLUE, plots.ORANGE, plots.GREEN)])


def basins(z):
    """The root reached from each start, and the steps taken. All the starts advance together."""
    steps = np.zeros(z.shape)
    for _ in range(40):
        square = z * z
        steps += abs(square * z - 1) > 1e-3
        z = z - (square * z - 1) / (3 * square)
    return abs(z[..., None] - roots).argmin(axis=-1), steps


left, right = plots.panels(2, height=3.7)
corner = -(0.5 ** (1 / 3))  # one step takes this point to 0, where the Jacobian is singular
for ax, centre, half in ((left, 0, 1.6), (right, corner, 0.04)):
    side = np.linspace(-half, half, 300)
    which, steps = basins(centre + side + 1j * side[:, None])
    assert len(np.unique(which)) == 3
    picture = hues[which] + (1 - hues[which]) * np.minimum(steps / 30, 0.9)[..., None]
    ax.imshow(picture, origin="lower", extent=(centre - half, centre + half, -half, half))
    ax.set(xlabel="real part", ylabel="imaginary part")
    ax.grid(False)
left.plot(roots.real, roots.imag, "*", color="white", ms=11)
left.plot(corner, 0, "s", color=plots.INK, mfc="none", ms=6)
plots.show(
    left,
    caption="The basins of the three roots (stars); paler starts take longer. Each root has a calm "
    "neighbourhood, but all three basins meet in the small square, magnified on the right.",
    alt="Three coloured regions divided by chains of ever smaller loops in all three colours.",
)

# %% [markdown]
# The calm patch around each star is what
# [quadratic convergence](09_newton.ipynb#theorem-quadratic-convergence), in its form for systems,
# describes. About the lace between them it says nothing.
# Where the Jacobian is nearly singular, the step is enormous and
# lands almost anywhere.
#
# For minimization there is a second danger, and it is hidden in plain sight. The theorem asked for
# $\nabla f(x_*) = 0$ and an invertible Hessian. It never asked for a minimum.
#
# > **Pitfall (Newton likes saddles too).** Newton's method converges just as fast to a saddle or a
# > maximum with an invertible Hessian. If $H$ has a negative eigenvalue, the model has no minimum, and the step may point
# > uphill.

# %%
wells = Function(  # minima at (1, 0) and (-1, 0), with a saddle between them
    lambda x: (x[0] ** 2 - 1) ** 2 / 4 + x[1] ** 2 / 2,
    grad=lambda x: np.array([x[0] ** 3 - x[0], x[1]]),
    hess=lambda x: np.diag([3 * x[0] ** 2 - 1, 1]),
)
hillside = np.array([0.3, 0.8])
result = run(newton, wells, hillside)
print(result.reason, "where the curvatures are", np.linalg.eigvalsh(wells.hess(result.x)).round(3))

# %% [markdown] tags=["method:modified-newton"]
# ## First repair: turn the curvature up
#
# With any positive definite matrix in place of $H$, the step points downhill, and a line search
# from [chapter 5](05_line_search.ipynb#not-too-short) can decide how much of it to take. So keep $H$ if it is
# positive definite. If not, keep its eigenvectors, and replace each eigenvalue by its absolute
# value, held a little above zero. Along a direction of negative curvature this **modified Newton**
# method walks *away* from the summit, as far as Newton would have walked towards it.
#
# In the listing, a `Point` holds $x$ with its value and gradient, and a `Model` holds $g$ and $H$.
# Its `minimizer` is Newton's step if a Cholesky factorization shows $H$ to be positive definite, and
# otherwise `None`. Its `spectrum` is the eigenvalues and eigenvectors.

# %%
plots.source(modified_newton)

# %% [markdown]
# If $f$ is $L$-smooth and bounded below, and the repaired matrices have bounded condition numbers,
# [Zoutendijk's theorem](05_line_search.ipynb#theorem-zoutendijk) says that Wolfe steps drive the
# gradient to zero. Near a minimum with a positive definite, Lipschitz Hessian, nothing is modified and the
# full step passes the search, so the digits double as before. The repair is a patch, though. Where
# a curvature is nearly zero, it still proposes an enormous move, and the search can only shorten
# that move, never turn it.
#
# ## Second repair: say how far you trust the model
#
# [The model](09_newton.ipynb#equation-model) was never wrong near $x$. Our mistake was to believe it everywhere. So choose a radius
# $\Delta$, and solve the **trust-region subproblem**
#
# <a id="equation-subproblem"></a>
#
# $$
# \text{minimize } g^\top p + \tfrac12 p^\top H p \quad \text{subject to } \|p\| \le \Delta .
# $$
#
# This has a solution whatever the eigenvalues of $H$ are. And the radius controls the direction as
# well as the length, as you can see on a convex model with a narrow valley.

# %% tags=["hide-input"]
H, g = np.array([[1.0, 0.0], [0.0, 8.0]]), np.array([-2.0, -4.0])
valley = Function(lambda p: g @ p + p @ H @ p / 2, hess=lambda p: H)
model = Model(valley, np.zeros(2), g)
arc = np.array([exact(model, radius).p for radius in np.linspace(1e-3, 2.1, 60)])
legs = np.array([np.zeros(2), -(g @ g) / (g @ H @ g) * g, model.minimizer])
radii = [0.15, 0.35, 0.6, 0.9, 1.3, 1.7, 2.2]
assert all(dogleg(model, r).fall > 0.8 * exact(model, r).fall for r in radii)
assert np.allclose(arc[0] / 1e-3, -g / np.linalg.norm(g), atol=0.01)


def draw_radius(radius):
    ax = plots.axes()
    window = {"xlabel": "$p_1$", "ylabel": "$p_2$", "aspect": "equal"}
    plots.contours(ax, valley, (-0.8, 2.8), (-0.6, 1.3), resolution=40, **window)
    ax.add_patch(Circle((0, 0), radius, color=plots.SKY, alpha=0.2))
    for way, points, hue in ((exact, arc, plots.BLUE), (dogleg, legs, plots.RED)):
        ax.plot(*points.T, color=hue, lw=1.3, label=f"{way.__name__} steps")
        ax.plot(*way(model, radius).p, "o", color=hue, ms=7)
    plots.mark(ax, model.minimizer, "Newton's step")
    ax.legend(loc="lower right")
    return ax


plots.slider(
    draw_radius,
    radii,
    label=r"radius $\Delta$",
    start=0.9,
    caption="In a small ball the best step follows the negative gradient. As the ball grows, the "
    "step swings round to Newton's. Here the dogleg wins over 80% of the best fall in each frame.",
    alt="A disc on elliptical contours, with a curved and a two-piece path from its centre.",
)

# %% [markdown]
# The curve of exact solutions has a formula, and it holds even when the model is not convex.
#
# > **Theorem (The best step in a ball).** A point $p$ of the ball solves the subproblem if there is
# > a shift $\lambda \ge 0$ such that $(H + \lambda I)p = -g$, the matrix $H + \lambda I$ is
# > positive semidefinite, and $\lambda = 0$ unless $\|p\| = \Delta$.
#
# To see why, note that the function $m(u) + \lambda\|u\|^2/2$ is convex, and that its gradient is
# zero at $p$. So $p$ minimizes it, which says that $m(u) \ge m(p) + \lambda(\|p\|^2 - \|u\|^2)/2$
# for every $u$. If $u$ is in the ball, the last term is not negative, because either $\lambda = 0$
# or $\|p\| = \Delta$. The shift is a Lagrange multiplier, of the kind that
# [chapter 23](23_kkt.ipynb#kkt-residual) studies.
#
# A shift of zero is Newton's step, and a huge shift is a gradient step of size $1/\lambda$. In
# between, $\|p\|$ falls as $\lambda$ grows, and finding the right shift is one equation in one
# unknown. The library solves it by Newton's method, naturally. There is one trap, known as the
# **hard case**. If $H$ has a negative eigenvalue and $g$ is perpendicular to the eigenvector of the
# lowest one, then $-(H + \lambda I)^{-1} g$ may fall short of the boundary for every shift that is
# allowed. Exercise shows the way out.
#
# Exactness is a luxury, however. For a positive definite $H$, the **dogleg**, which is the other path
# in the picture, replaces the curve by two straight legs. It goes first to the model's lowest point
# along $-g$, then on to Newton's step, and it stops where it leaves the ball. For any other $H$,
# Newton's step is no place to go, and the library's `dogleg` takes the exact step.
#
# The best point of the ball along $-g$ is called the **Cauchy point**. If $\|H\| \le L$, a move of
# length $t = \min(\Delta, \|g\|/L)$ that way lowers the model by at least
# $t\|g\| - Lt^2/2 \ge t\|g\|/2$. So any step that does as well as the Cauchy point promises
#
# <a id="equation-cauchy-bound"></a>
#
# $$
# -m(p) \ge \tfrac12 \|g\| \min(\Delta, \|g\|/L) .
# $$
#
# In a large ball, that is what the [descent lemma](04_gradient_descent.ipynb#lemma-descent) promises for a gradient step. In a tiny ball it is
# next to nothing, so we must see that the radius does not collapse.

# %% [markdown] tags=["method:trust-region"]
# How large should the ball be? Let the model earn it. Try the step, and compare what happened with
# what was promised:
#
# $$
# \rho = \frac{f(x) - f(x + p)}{-m(p)} .
# $$
#
# We take the step if $\rho > 0.15$, and otherwise stay put and try again with the same Hessian. If
# $\rho < 0.25$ the model was poor, and the radius becomes a quarter of the step's length. If
# $\rho > 0.75$ it was good, and the radius becomes at least twice that length. A trial point where $f$
# is undefined counts as one more broken promise. In the listing, `subproblem` returns $p$ and $-m(p)$.

# %%
plots.source(plain_trust_region, resized)

# %% [markdown]
# The library's `trust_region` takes the same steps, but carries on where rounding hides the fall in
# $f$, and notices a function that has no floor. We try the method on Rosenbrock's bent valley from
# [chapter 8](08_conjugate_gradients.ipynb#beyond-quadratics), here in two variables.

# %% tags=["hide-input"]
banana, start = Rosenbrock(), np.array([-1.2, 1.0])
careful = record(plain_trust_region, banana, start, 50, tol=1e-9)
wild = record(newton, banana, start, 10, tol=1e-9)
assert wild.fun.max() > 50 * wild.fun[0]
assert np.all(np.diff(careful.fun) < 0)
assert careful.certificate[-1] < 1e-9
assert len(wild) < len(careful)

left, right = plots.panels(2)
plots.contours(left, banana, (-1.6, 1.6), (-0.6, 1.8), aspect="equal")
plots.path(left, wild, "Newton")
plots.path(left, careful, "trust region")
left.legend(loc="upper center")
plots.convergence(right, {"Newton": wild.fun, "trust region": careful.fun}, ylim=(1e-10, 1e4))
plots.show(
    left,
    caption="On Rosenbrock's function, bare Newton leaps out of the picture, climbs to over fifty "
    "times its starting height, and happens to get home first. The trust region descends "
    "at every step, and ends with the same plunge.",
    alt="A chain of short steps along a curved valley, two long jumps, and two convergence curves.",
)

# %% [markdown]
# Bare Newton was lucky. The trust region needs no luck, no convexity and no good start.
#
# > **Theorem (Trust regions converge from any start).** Let $f$ be twice differentiable, $L$-smooth and
# > never below $f_*$, and let every trial step lower the model as much as the Cauchy point does. While
# > all the gradients so far have a norm of at least $\varepsilon > 0$, the radius stays at or above
# > $\delta = \min(\Delta_0, \varepsilon/(11L))$, and each accepted step has
# >
# > $$f(x_k) - f(x_{k+1}) \ge 0.075\, \varepsilon \delta .$$
# >
# > So a gradient below $\varepsilon$ comes within $1 + (f(x_0) - f_*)/(0.075\, \varepsilon \delta)$ accepted steps.
#
# The radius shrinks only when the model fails, and the model cannot fail over a move that is short
# compared with $\|g\|/L$. That is the whole idea.
#
# <details>
# <summary>Proof</summary>
#
# Both $f(x + p) - f(x)$ and $m(p)$ are within $L\|p\|^2/2$ of $g^\top p$. So they differ by at most
# $L\|p\|^2$, and $1 - \rho \le L\|p\|^2/(-m(p))$. The radius shrinks only if $\rho < 1/4$. Then, by
# [the Cauchy bound](09_newton.ipynb#equation-cauchy-bound) and $\|p\| \le \Delta$,
#
# $$
# L\|p\|^2 > \tfrac34\,(-m(p)) \ge \tfrac38 \|g\| \min(\|p\|, \|g\|/L) .
# $$
#
# Whichever term is the smaller, this gives $\|p\| > 3\|g\|/(8L)$. The new radius $\|p\|/4$ therefore
# exceeds $3\varepsilon/(32L) > \varepsilon/(11L)$, and $\Delta \ge \delta$ throughout. Each rejection
# divides the radius by at least four, so a step is accepted after finitely many. It lowers $f$ by over
# $0.15\,(-m(p)) \ge 0.15\, \varepsilon\delta/2$, and the falls add up to at most $f(x_0) - f_*$. ∎
#
# </details>
#
# For a small $\varepsilon$ the count is of order $L(f(x_0) - f_*)/\varepsilon^2$, as for
# [gradient descent](04_gradient_descent.ipynb#theorem-small-gradients), though with a worse constant.
# The theorem is insurance. The speed comes at the end, when Newton's step fits in the ball.

# %% [markdown] tags=["question"]
# > **Question.** A step ends on the boundary of the ball, and $f$ falls by a fifth of what the model
# > promised. What does the method do?
#
# <details>
# <summary>It stays, and shrinks the ball.</summary>
#
# **No.** The ratio 0.2 is above 0.15. A real fall is worth having, and has been paid for.
#
# </details>
#
# <details>
# <summary>It moves, and shrinks the ball.</summary>
#
# **Yes.** The two decisions have different thresholds: 0.2 is enough to move, and too little to keep
# the radius.
#
# </details>
#
# <details>
# <summary>It moves, and widens the ball, which held it back.</summary>
#
# **No.** Reaching the boundary says that the *model* wants to go farther. Only a high ratio says that
# we should listen.
#
# </details>

# %% [markdown] tags=["method:cubic-regularization"]
# ## Third repair: charge for distance
#
# Instead of forbidding long steps, we can make them expensive. If the Hessian is $M$-Lipschitz, the
# model is never off by more than $M\|p\|^3/6$. So
#
# $$
# f(x + p) \le f(x) + m(p) + \tfrac{M}{6} \|p\|^3 ,
# $$
#
# and we can minimize this ceiling, just as gradient descent minimizes a quadratic one. That is
# **cubic regularization**. The gradient of the ceiling is $g + Hp + M\|p\|\,p/2$, so the step is
# again a shifted Newton step, now with $\lambda = M\|p\|/2$. Nesterov and Polyak (2006) prove, as we
# shall not, that each step lowers $f$ by at least $M\|p\|^3/12$. If $f$ is bounded below, the least
# gradient then falls like $k^{-2/3}$, where [the last theorem](09_newton.ipynb#theorem-trust-regions-converge-from-any-start) gave $k^{-1/2}$. Since $M$ is seldom
# known, the library doubles its guess when the ceiling fails and halves it otherwise. Here are all
# three repairs, on the hillside from which Newton slid into the saddle.

# %% tags=["hide-input"]
ax = plots.axes()
plots.contours(ax, wells, (-0.7, 1.7), (-0.35, 0.95), levels=14, aspect="equal")
repairs = {
    "modified Newton": modified_newton,
    "trust region": trust_region,
    "cubic regularization": cubic_regularization,
}
colours = (plots.INK, plots.GREEN, plots.SKY, plots.RED)
for (name, method), hue in zip({"Newton": newton, **repairs}.items(), colours, strict=True):
    trace = record(method, wells, hillside, 20, tol=1e-8)
    assert np.allclose(trace.x[-1], [name in repairs, 0], atol=1e-6)
    plots.path(ax, trace, name, color=hue)
plots.mark(ax, (1, 0), "")
ax.annotate("saddle", (0, 0), xytext=(0, -14), textcoords="offset points", ha="center")
ax.legend(loc="upper left")
plots.show(
    ax,
    caption="From one start, Newton's method goes to the saddle, and each repair to a minimum.",
    alt="Four paths on the contours of a double well. One ends at the pass, three in the well.",
)

# %% [markdown]
# > **Pitfall (A zero gradient ends any run).** A test on the gradient alone is passed by a saddle.
# > If you start on one, the best of methods is stopped before its first step. And on the ridge that
# > leads to it, the gradient has no sideways part. It takes a step that looks for negative curvature,
# > such as the exact one or the cubic one, to leave.

# %%
for name, method in repairs.items():
    end = run(method, wells, [0, 0.8]).x
    assert np.allclose(abs(end), [name != "modified Newton", 0], atol=1e-4)
    print(f"{name}: from the ridge to a {'minimum' if abs(end[0]) > 0.5 else 'saddle'}")

# %% [markdown]
# Before `minimize` lets a Newton method stop, it therefore looks for negative curvature, and follows
# any that it finds. Here we start on the saddle itself.

# %%
print(f"run:      f = {run(trust_region, wells, [0, 0]).fun:.4f}")
result = minimize(wells, [0, 0], method="trust-exact", jac=wells.grad, hess=wells.hess)
print(f"minimize: f = {result.fun:.4f}")

# %% [markdown] tags=["method:newton-cg"]
# ## When the Hessian does not fit
#
# With a million variables, the Hessian would fill eight terabytes. But its product with a vector
# usually costs about as much as a gradient, and [conjugate gradients](08_conjugate_gradients.ipynb#conjugate-gradient)
# can solve $Hp = -g$ from products alone. Nor is there any point in solving it accurately while the
# model itself is poor. **Newton-CG** stops the inner iteration when
#
# $$
# \|Hp + g\| \le \min\big(\tfrac12, \sqrt{\|g\|}\big)\, \|g\| .
# $$
#
# That is sloppy at first, when $\|g\|$ is large, and strict at the end. The residual $Hp + g$ is
# the model's prediction of the next gradient, so near a minimizer with a positive definite,
# Lipschitz Hessian, $\|g_{k+1}\|$ is about
# $\|g_k\|^{3/2}$ at most. The number of correct digits no longer doubles at each step, but it still
# grows by half.
#
# The same loop also serves a trust region. Started from zero, conjugate gradients first go to the
# Cauchy point, and then move steadily outward. **Steihaug's step** stops them when they reach the
# boundary, and runs straight to the boundary if they meet negative curvature. Newton-CG is the case
# of no boundary, followed by a line search. On negative curvature it keeps the $p$ that it has, and
# uses $-g$ if that is still zero. Neither looks beyond the directions that $g$ reveals, so both stay
# on the ridge above.
#
# In the listing, $r = g + Hp$, the unit vector $u$ is the conjugate direction, and `model.times(u)` is
# $Hu$. `to_boundary` says how far $p$ can go along $u$ in the ball, and a `Step` is $p$ with $-m(p)$.

# %%
plots.source(steihaug)

# %% [markdown] tags=["question"]
# > **Question.** Why does Newton-CG solve $Hp = -g$ only roughly while the gradient is large?
#
# <details>
# <summary>The exact solution would be no better founded than the model.</summary>
#
# **Yes.** Far from the answer, the model's own error swamps the residual. Near it the model is good,
# and the tolerance tightens to match.
#
# </details>
#
# <details>
# <summary>An exact solve needs the whole Hessian, which does not fit in memory.</summary>
#
# **No.** Products alone can solve the system to any accuracy. It just takes more of them.
#
# </details>
#
# <details>
# <summary>A rough solve keeps the quadratic rate, whatever the tolerance.</summary>
#
# **No.** With a fixed relative tolerance, the rate is in general only linear.
#
# </details>

# %% [markdown] tags=["method:levenberg-marquardt"]
# ## Fitting a curve
#
# The most common use of these ideas needs no second derivatives at all. A drug is injected, and its
# concentration $y_i$ is measured at times $t_i$. (Our measurements are simulated.) We believe in
# the law $y = a e^{-ct}$, and want the dose $a$ and the rate $c$. With $x = (a, c)$ and residuals
# $r_i(x) = a e^{-c t_i} - y_i$, we minimize $f = \|r\|^2/2$. Its derivatives are
#
# $$
# \nabla f = J^\top r, \qquad \nabla^2 f = J^\top J + \sum_i r_i \nabla^2 r_i .
# $$
#
# Here $J$ is the Jacobian of $r$. If the curve can fit well, the residuals are small, and the sum
# hardly matters. Dropping it leaves $J^\top J$, which we get free with the gradient and which is
# never indefinite. Newton's method with that matrix is **Gauss–Newton**: each step solves the
# linear least-squares problem of minimizing $\|r + Jp\|$. It is as reckless as its parent. Put it
# in a trust region $\|Dp\| \le \Delta$, and the shift appears again:
#
# $$
# (J^\top J + \lambda D^2)\, p = -J^\top r .
# $$
#
# This is **Levenberg–Marquardt**. The diagonal matrix $D$ holds the length of each column of $J$,
# the greatest seen so far. It measures each variable by its effect on the residuals, so that a
# change of dose, in milligrams, can be compared with a change of rate, in inverse hours.

# %%
t = np.linspace(0, 8, 25)
y = 5 * np.exp(-0.4 * t) + np.random.default_rng(seed).normal(0, 0.1, t.size)
misfit = SumOfSquares(
    lambda x: x[0] * np.exp(-x[1] * t) - y,
    jac=lambda x: np.c_[np.exp(-x[1] * t), -x[0] * t * np.exp(-x[1] * t)],
)
guess = np.array([1.0, 1.5])
leap = guess - np.linalg.lstsq(misfit.jac(guess), misfit.residual(guess))[0]  # Gauss-Newton
fit = record(levenberg_marquardt, misfit, guess, 12, tol=1e-6)

# %% tags=["hide-input"]
assert leap[1] < 0
assert misfit(leap) > 1e6 * misfit(guess)
assert fit.certificate[-1] <= 1e-6
assert np.allclose(fit.x[-1], [5, 0.4], rtol=0.1)

left, right = plots.panels(2)
fine = np.linspace(0, 8, 100)
for k, (a, c) in enumerate(fit.x):
    left.plot(fine, a * np.exp(-c * fine), color=plots.GREEN, alpha=min(0.25 + k / 6, 1), lw=1.2)
left.plot(t, y, "o", color=plots.INK, label="measurements")
left.set(xlabel="time $t$", ylabel="concentration")
left.legend()
plots.contours(right, misfit, (0, 6.5), (-0.5, 2), xlabel="dose $a$", ylabel="rate $c$")
plots.path(right, [guess, leap], "Gauss-Newton", color=plots.RED)
plots.path(right, fit, "Levenberg-Marquardt")
right.legend(loc="upper right")
plots.show(
    left,
    caption="The first Gauss-Newton step turns the decay into an explosion, and multiplies the "
    "misfit by over a million. Levenberg-Marquardt eases the curve onto the data (left, from "
    "pale to dark) within a dozen steps.",
    alt="Curves rising to meet decaying data; in the parameter plane, one path leaves the picture.",
)

# %% [markdown]
# For your own fits, `least_squares` wraps this generator, and estimates the Jacobian if you give
# none.

# %%
result = least_squares(misfit.residual, guess)
print(f"{result.reason}: dose {result.x[0]:.2f}, rate {result.x[1]:.3f}")

# %% [markdown]
# ## In practice
#
# Counting iterations flatters Newton's method, because its iterations are dear. For our logistic
# loss, a gradient or a Hessian-vector product is one sweep through the data, and the whole Hessian
# is the arithmetic of about $d = 30$ of them. Let us run the opening race again, and charge for
# that. We also invite L-BFGS, which learns curvature from gradients and is the subject of the
# [next chapter](10_quasi_newton.ipynb#l-bfgs).

# %% tags=["hide-input"]
runs = {
    "gradient descent": slow,
    "L-BFGS": record(lbfgs, loss, origin, 1000, tol=1e-9),
    "Newton": fast,
    "Newton-CG": record(newton_cg, loss, origin, 100, tol=1e-9),
    "trust region, Steihaug": record(
        trust_region, loss, origin, 100, tol=1e-9, subproblem=steihaug
    ),
}
sweeps = {name: r.calls("grad", "hessp") + 30 * r.calls("hess") for name, r in runs.items()}
assert all(r.certificate[-1] < 1e-8 for r in list(runs.values())[1:])
needed = {name: sweeps[name][np.argmax(runs[name].certificate < 1e-8)] for name in list(runs)[1:]}
dense = needed.pop("Newton")
assert max(needed.values()) < 1.5 * min(needed.values())
assert dense > 1.5 * max(needed.values())

left, right = plots.panels(2, sharey=True)
look = {"ylim": (1e-8, 2), "floor": 1e-30}
by_step = {name: r.certificate for name, r in runs.items()}
plots.convergence(left, by_step, xlim=(0, 60), ylabel="norm of the gradient", **look)
by_work = {name: (sweeps[name], r.certificate) for name, r in runs.items()}
plots.convergence(right, by_work, xlim=(0, 350), xlabel="sweeps of the data", ylabel="", **look)
for ax in (left, right):
    ax.lines[-1].set_linestyle("--")  # it nearly covers Newton-CG
left.legend(loc="lower right")
right.get_legend().remove()
plots.show(
    left,
    caption="By iterations the Newton methods are far ahead (left). By work, L-BFGS keeps up with "
    "the two that use Hessian-vector products, whose curves nearly coincide. "
    "Forming whole Hessians takes the most arithmetic (right).",
    alt="Five convergence curves, plotted against iterations and against sweeps through the data.",
)

# %% [markdown]
# The clock is kinder to whole Hessians than this count, because a computer does one large matrix
# product much faster than many small ones. As a rule of thumb:
#
# | Your problem | Reach for | A step costs |
# |---|---|---|
# | Up to a thousand variables or so, badly scaled or nonconvex | `minimize(method="trust-exact")` | a Hessian, and about $d^3$ operations |
# | Very many variables, with Hessian-vector products | `"Newton-CG"` or `"trust-ncg"` | some products, and a few vectors of memory |
# | A sum of $n$ squares | `least_squares` | a Jacobian, and about $nd^2$ operations |
# | Gradients only | [quasi-Newton methods](10_quasi_newton.ipynb) | about one gradient |
#
# > **In practice.** Choose Newton's method when you need many digits, since the last ones come
# > almost free, or when the problem is too badly conditioned for gradients alone. A step costs a
# > Hessian and a linear solve. Never run it bare: use a trust region, or a line search along a
# > direction whose curvature has been made positive. A search alone cannot mend a direction that
# > points uphill. Both cost little, and leave the final speed untouched.
#
# ## Summary
#
# - Newton's method jumps to the stationary point of the quadratic model. It ignores the choice of
#   coordinates, and near a stationary point with an invertible, Lipschitz Hessian it squares the error.
# - Farther out it can diverge, wander, or settle on a saddle.
# - Adding a shift $\lambda I$ to the Hessian leads smoothly from Newton's step to a short gradient
#   step. Trust regions, cubic regularization and Levenberg–Marquardt are three ways to choose the
#   shift.
# - On an $L$-smooth function that is bounded below, a trust region finds a small gradient from any
#   start, even with steps no better than the Cauchy point.
# - Conjugate gradients give a good enough step without ever forming the Hessian.
#
# The table checks the guarantees on random functions and on their worst cases.

# %%
guarantee_table("09", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run the check below it. Proofs are for paper, and the checker tests the
# formulas that come out of them.

# %% [markdown] tags=["exercise:MA-6.17"]
# ### When the model has a minimum
#
# **Exercise MA-6.17** · ★☆☆
#
# Let $H$ be symmetric and invertible, and $m(p) = g^\top p + \frac12 p^\top H p$. Prove that
# Newton's step is the only minimizer of $m$ if $H$ is positive definite, and that otherwise $m$ has
# no lower bound. Write `best_of_model(g, H)`. In the first case it returns the minimizer $p$ and
# the fall $-m(p)$. In the second it returns a direction $p$ along which $m$ tends to $-\infty$, and
# `np.inf`.
#
# <details>
# <summary>Hint 1</summary>
#
# Expand $m(p + u)$, where $Hp = -g$.
#
# </details>


# %% tags=["stub"]
def best_of_model(g, H):
    """Return (p, fall)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# If $Hp = -g$, the terms linear in $u$ cancel, and $m(p + u) = m(p) + \frac12 u^\top H u$. For
# positive definite $H$ the last term is positive unless $u = 0$, and the fall is
# $-m(p) = \frac12 g^\top H^{-1} g$. Otherwise $H$ has a unit eigenvector $v$ with eigenvalue
# $c < 0$, and $m(sv) = s\, g^\top v + c s^2/2$ tends to $-\infty$ whatever the sign of $g^\top v$.
#
# </details>


# %% tags=["solution"]
def best_of_model(g, H):
    """Return (p, fall)."""
    curvatures, directions = np.linalg.eigh(H)
    if curvatures[0] < 0:
        return directions[:, 0], np.inf
    p = -np.linalg.solve(H, g)
    return p, -g @ p / 2


# %% tags=["check"]
check("MA-6.17", best_of_model)

# %% [markdown] tags=["exercise:MA-6.19"]
# ### Newton on a hyperbola
#
# **Exercise MA-6.19** · ★☆☆
#
# For $a > 0$, the function $f(x) = \sqrt{a^2 + x^2}$ is smooth and strictly convex. Find Newton's
# map $x_k \mapsto x_{k+1}$ in closed form, and describe the run from every start. Write
# `hyperbola_newton(a)`, which returns the map, as a function, and the radius of the largest open
# interval around 0 from which the method converges.
#
# <details>
# <summary>Hint 1</summary>
#
# The second derivative simplifies to $a^2/f(x)^3$.
#
# </details>


# %% tags=["stub"]
def hyperbola_newton(a):
    """Return (Newton's map, radius)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Since $f' = x/f$ and $f'' = a^2/f^3$, the step is $f'/f'' = x(a^2 + x^2)/a^2$, and
# $x_{k+1} = -x_k^3/a^2$. So $|x_k|/a$ is cubed each time. From $|x_0| < a$ the digits triple, which
# beats [the theorem](09_newton.ipynb#theorem-quadratic-convergence) because $f'''(0) = 0$. From $|x_0| = a$ the method hops between $a$ and $-a$ for
# ever, and from farther out it diverges.
#
# </details>


# %% tags=["solution"]
def hyperbola_newton(a):
    """Return (Newton's map, radius)."""
    return lambda x: -(x**3) / a**2, a


# %% tags=["check"]
check("MA-6.19", hyperbola_newton)

# %% [markdown] tags=["exercise:X-09.2"]
# ### The solver that only finds minima
#
# **Exercise X-09.2** · ★☆☆
#
# The generator `suspect_roots` is meant to be Newton–Raphson for $F(x) = 0$, where
# `jacobian(x)[i, j]` is $\partial F_i/\partial x_j$. It takes the right steps whenever $F$ is the
# gradient of some function. Yet it fails on the *linear* system below, which should take one step.
# Explain both facts, and write the corrected generator `repaired_roots(F, jacobian, x0)`.
#
# <details>
# <summary>Hint 1</summary>
#
# What is special about the Jacobian of a gradient?
#
# </details>


# %% tags=["given"]
def suspect_roots(F, jacobian, x0):
    x = x0
    while True:
        yield State(x)
        x = x - F(x) @ np.linalg.inv(jacobian(x))


shear = np.array([[1.0, 3.0], [0.0, 1.0]])
states = suspect_roots(lambda x: shear @ x, lambda x: shear, np.ones(2))
print("distance from the root:", *(f"{np.linalg.norm(next(states).x):.0f}" for _ in range(5)))


# %% tags=["stub"]
def repaired_roots(F, jacobian, x0):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A vector on the left of a matrix multiplies by its transpose, so the code solves with $J^\top$
# instead of $J$. The Jacobian of a gradient is a Hessian, which is symmetric, and so no test on a
# minimization problem could reveal the slip.
#
# </details>


# %% tags=["solution"]
def repaired_roots(F, jacobian, x0):
    """Yield State(x) for the start and for every iterate."""
    x = x0
    while True:
        yield State(x)
        x = x - np.linalg.solve(jacobian(x), F(x))


# %% tags=["check"]
check("X-09.2", repaired_roots)

# %% [markdown] tags=["exercise:X-09.1"]
# ### Make a Hessian last
#
# **Exercise X-09.1** · ★★☆
#
# A Hessian and its factorization cost far more than a gradient, so it is tempting to reuse them.
# Write the generator `lazy_newton(f, x0, every)`. It takes full steps
# $x_{k+1} = x_k - H^{-1} \nabla f(x_k)$, but calls `f.hess` only at $k = 0$, `every`, `2 * every`,
# and so on, keeping that $H$ in between. If a cycle begins with a small error $e$, what power of
# $e$ is left at its end?
#
# <details>
# <summary>Hint 1</summary>
#
# In the proof of quadratic convergence, replace $H_k$ by the Hessian at the start of the cycle.
#
# </details>


# %% tags=["stub"]
def lazy_newton(f, x0, every):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Throughout the cycle, the stored Hessian differs from those between $x_k$ and $x_*$ by at most a
# constant times $e$. By the identity in the proof, each step then multiplies the error by a
# constant times $e$. A cycle of $s$ steps leaves an error of order $e^{s+1}$. Fresh Hessians would
# give $e^{2^s}$, but at $s$ times the cost.
#
# </details>


# %% tags=["solution"]
def lazy_newton(f, x0, every):
    """Yield State(x) for the start and for every iterate."""
    x = x0
    while True:
        H = f.hess(x)  # for a large problem, store its factorization instead
        for _ in range(every):
            yield State(x)
            x = x - np.linalg.solve(H, f.grad(x))


# %% tags=["check"]
check("X-09.1", lazy_newton)

# %% [markdown] tags=["exercise:MA-6.20"]
# ### Where two curves cross
#
# **Exercise MA-6.20** · ★★☆
#
# Find every real point that lies on both of the curves
#
# $$
# 3x^2 y + y^2 = 1 \qquad \text{and} \qquad x^4 + x y^3 = 1 .
# $$
#
# Write `crossings()`, which returns two things. The first is a function that takes an array
# $(x, y)$ to the next Newton–Raphson iterate. The second is an array with one crossing in each row,
# accurate enough to satisfy both equations to within $10^{-8}$.
#
# <details>
# <summary>Hint 1</summary>
#
# The first equation is a quadratic in $y$. Plot the second residual along each of its two branches.
#
# </details>


# %% tags=["stub"]
def crossings():
    """Return (step function, array of crossings)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The Jacobian has the rows $(6xy,\ 3x^2 + 2y)$ and $(4x^3 + y^3,\ 3xy^2)$. The first curve has two
# branches, $y = (-3x^2 \pm \sqrt{9x^4 + 4})/2$. On the upper one $0 < y \le 1$, and $x^4 + xy^3$
# passes through 1 near $x = 1$ and near $x = -1$. On the lower one $y \le -\max(1, 3x^2)$. There
# $x^4 + xy^3 \le 0$ for $x \ge 0$, while for $x < 0$ it grows steadily with $|x|$ and passes
# through 1 once. Rough readings from the plot are good enough as starts, and a few steps supply the
# other digits.
#
# </details>


# %% tags=["solution"]
def crossings():
    """Return (step function, array of crossings)."""

    def step(z):
        x, y = z
        J = [[6 * x * y, 3 * x**2 + 2 * y], [4 * x**3 + y**3, 3 * x * y**2]]
        return z - np.linalg.solve(J, [3 * x**2 * y + y**2 - 1, x**4 + x * y**3 - 1])

    points = np.array([[1, 0.3], [-1, 0.3], [-0.4, -1.3]])
    for _ in range(6):
        points = np.array([step(z) for z in points])
    return step, points


# %% tags=["check"]
check("MA-6.20", crossings)

# %% [markdown] tags=["exercise:MA-6.21"]
# ### The largest root of a polynomial
#
# **Exercise MA-6.21** · ★★☆
#
# Here is a case where Newton–Raphson is safe from far away. A polynomial $P$ of degree $n$ has only
# real roots $u_1, \dots, u_n$, listed with their multiplicities, of which $u$ is the largest.
# Prove that from any $x_0 > u$ the iterates fall towards $u$ without passing it, and that
# $x_{k+1} - u \le c\,(x_k - u)$ for some $c < 1$ that depends on $n$ alone.
# Write `root_step(x, roots)`, which returns the step
# $P(x)/P'(x)$, and the least $c$ that serves for every such polynomial of degree $n$. The checker
# tests these two numbers.
#
# <details>
# <summary>Hint 1</summary>
#
# $P'/P$ is the derivative of $\log |P|$, which is a sum over the roots.
#
# </details>


# %% tags=["stub"]
def root_step(x, roots):
    """Return (step, c)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Differentiating $\log|P|$ gives $P'(x)/P(x) = \sum_i 1/(x - u_i)$. For $x > u$ every term is
# positive and at most $1/(x - u)$, and one of them equals that. So the sum lies between $1/(x-u)$
# and $n/(x-u)$, and the step lies between $(x - u)/n$ and $x - u$. Hence
#
# $$
# 0 \le x_{k+1} - u \le \left(1 - \frac1n\right)(x_k - u).
# $$
#
# Either some iterate equals $u$, and we stop, or the errors tend to zero geometrically. The
# polynomial $(x - u)^n$ makes all the terms equal, so the factor cannot be lowered.
#
# </details>


# %% tags=["solution"]
def root_step(x, roots):
    """Return (step, c)."""
    return 1 / np.sum(1 / (x - roots)), 1 - 1 / len(roots)


# %% tags=["check"]
check("MA-6.21", root_step)

# %% [markdown] tags=["exercise:X-09.4"]
# ### Fit the biopsies on a budget
#
# **Exercise X-09.4** · ★★☆
#
# The checker gives you the chapter's logistic loss as `f`, with each measurement in units of its own,
# from thousandths to thousands, and a start that is far from the answer. A call of `f` or `f.grad`
# costs one sweep of the data, and a call of `f.hess` costs 30. Write `newton_fit(f, x0)`, which returns
# a point whose gap is at most $10^{-10}$, within 1,500 sweeps. You may `run` any method of the
# library. Try bare Newton, L-BFGS and one of the repairs, and explain what you see.
#
# <details>
# <summary>Hint 1</summary>
#
# Which method does not notice units? What does it need when it starts far away?
#
# </details>


# %% tags=["stub"]
def newton_fit(f, x0):
    """Return a point with a gap of at most 1e-10."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The units raise the condition number by many orders of magnitude, and L-BFGS runs out of sweeps.
# Newton's method does not notice them, but from this start its full steps fly off. The loss is
# strongly convex, so modified Newton never modifies anything: it is Newton's method with a line
# search, and is affine invariant too. A ball is not, so a trust region does feel the units.
#
# </details>


# %% tags=["solution"]
def newton_fit(f, x0):
    """Return a point with a gap of at most 1e-10."""
    return run(modified_newton, f, x0, tol=1e-9, max_iter=40).x


# %% tags=["check"]
check("X-09.4", newton_fit)

# %% [markdown] tags=["exercise:X-09.3"]
# ### The hard case
#
# **Exercise X-09.3** · ★★★
#
# In a basis of eigenvectors, [the trust-region subproblem](09_newton.ipynb#equation-subproblem) is to minimize
# $\sum_i (g_i p_i + c_i p_i^2/2)$ over $\|p\| \le \Delta$. Write `ball_minimizer(c, g, radius)`,
# which returns a global minimizer $p$. The curvatures $c_i$ are distinct and nonzero, in any order
# and of either sign, and some $g_i$ may be zero. The checker allows a relative error of $10^{-6}$
# in the length of $p$, and of $10^{-5}$ in its value. You may use a root finder for the shift.
# First do $c = (-1, 1)$, $g = (0, 1)$,
# $\Delta = 1$ by hand.
#
# <details>
# <summary>Hint 1</summary>
#
# Bisect on $\lambda \ge \max(0, -\min_i c_i)$, with $p_i = -g_i/(c_i + \lambda)$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# If $c_j + \lambda = 0$ and $g_j = 0$, what does the equation $(c_j + \lambda) p_j = -g_j$ say
# about $p_j$?
#
# </details>


# %% tags=["stub"]
def ball_minimizer(c, g, radius):
    """Return p."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We meet the conditions of the [theorem on the best step in a ball](09_newton.ipynb#theorem-the-best-step-in-a-ball). Let
# $\lambda_0 = \max(0, -\min_i c_i)$. Beyond it $\|p(\lambda)\|$ falls, and it is at most $\Delta$
# by $\lambda_0 + \|g\|/\Delta$. If it starts above $\Delta$, bisection finds the crossing. If not,
# and $\lambda_0 = 0$, Newton's step is inside the ball. What remains is the hard case:
# $\lambda_0 = -c_j > 0$ and $g_j = 0$. Then equation $j$ reads $0 \cdot p_j = 0$, so $p_j$ is free,
# and we choose it to reach the boundary. In the example $\lambda = 1$, $p_2 = -1/2$ and
# $p_1 = \pm\sqrt3/2$, with value $-3/4$.
#
# </details>


# %% tags=["solution"]
def ball_minimizer(c, g, radius):
    """Return p."""
    gaps = c + max(0, -c.min())
    low, high = 0, np.linalg.norm(g) / radius + 1  # these bracket the shift beyond lambda_0
    for _ in range(100):
        middle = (low + high) / 2
        too_long = np.linalg.norm(g / (gaps + middle)) > radius
        low, high = (middle, high) if too_long else (low, middle)
    p, j = -g / (gaps + high), c.argmin()
    if c[j] < 0 and g[j] == 0:
        p[j] = np.sqrt(max(radius**2 - p @ p, 0))
    return p


# %% tags=["check"]
check("X-09.3", ball_minimizer)

# %% [markdown]
# ## Further reading
#
# - Malitskyi, lecture 6, also reads Newton's step as steepest descent in the norm that the Hessian
#   defines. Wright and Recht, section 3.4, treat it as one more descent direction.
# - Tunçel, section 2.7, proves quadratic convergence for the gradients as well as for the iterates.
# - Cubic regularization was analysed by Nesterov and Polyak (2006). Nocedal and Wright (2006) treat
#   trust regions and nonlinear least squares in full.
# - [Chapter 13](13_autodiff.ipynb) shows how a program can be differentiated for you.
# - The biopsies are the Wisconsin diagnostic data of Wolberg, Street and Mangasarian (1995), as
#   shipped with scikit-learn.
