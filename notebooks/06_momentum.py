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
# # Momentum and acceleration
#
# On a smooth, strongly convex function, gradient descent pays about $\kappa$ steps for each correct digit. This chapter brings the price down
# to $\sqrt\kappa$, so that a problem that needed a million steps needs a thousand. The new method asks
# for no more information than the old one, and its steps cost the same. All it adds is a memory of
# where it was one step ago.
#
# *Read alongside:* Wright and Recht, sections 4.1 to 4.4; Chewi, sections 5.2 and 5.3; Malitskyi,
# lecture 3; Tunçel, section 3.3.2; Sra, section 3.1.

# %%
import numpy as np

from optlib import Function, State, plots, record, run
from optlib.analysis.proofs import norm
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.guarantees import ch06 as bounds
from optlib.functions.logistic import Logistic
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.functions.smooth import Huber
from optlib.io import datasets
from optlib.methods.flows import accelerated_flow
from optlib.methods.gradient import adaptive_gradient_descent, gradient_descent
from optlib.methods.momentum import (
    adaptive_nesterov,
    heavy_ball,
    heavy_ball_tuning,
    nesterov,
    optimized_gradient,
)
from optlib.methods.momentum_sequences import blended_momentum, constant_momentum, convex_momentum
from optlib.methods.steps import silver_steps

# %% tags=["parameters"]
seed = 0  # draws the random start, the noise, and the instances for the guarantees
ridge = 0.01  # the weight of the ridge penalty

# %% [markdown]
# ## A method with no memory
#
# We return to the ridge regression of [chapter 4](04_gradient_descent.ipynb#a-regression-with-a-narrow-valley), which predicts the
# progress of diabetes from ten measurements. As there, `valley` keeps just two of them, so that we
# have something to draw.

# %%
A, b, names = datasets.diabetes()
f = LeastSquares(A, b, l2=ridge)
valley = LeastSquares(A[:, [names.index("cholesterol"), names.index("LDL")]], b, l2=ridge)
x0, start = np.zeros(10), np.array([-0.1, 1.1])
mu, L, R = f.mu, f.L, np.linalg.norm(x0 - f.x_star)

slow = run(gradient_descent, f, x0, step=1 / L)
print(f"kappa = {L / mu:.0f}; gradient descent takes {slow.nit} steps")

# %% [markdown]
# Where does all that effort go? Watch gradient descent in the valley, with the best constant step, and
# split each move into a part across the valley and a part along it.


# %% tags=["hide-input"]
def draw_valley(ax):
    plots.contours(ax, valley, (-1.0, 1.2), (-0.8, 1.4), aspect="equal", resolution=45)
    ax.set(xlabel="weight of cholesterol", ylabel="weight of LDL")
    plots.mark(ax, valley.x_star)


zigzag = record(gradient_descent, valley, start, 14, step=2 / (valley.mu + valley.L))
along, across = (np.diff(zigzag.x, axis=0) @ np.array([[1, 1], [-1, 1]]) / np.sqrt(2)).T
assert np.all(along > 0)
assert np.all(across[1:] * across[:-1] < 0)

left, right = plots.panels(2)
draw_valley(left)
plots.path(left, zigzag, "gradient descent")
left.legend(loc="lower left")
right.bar(zigzag.k[1:] - 0.2, across, 0.4, color=plots.GREY, label="across the valley")
right.bar(zigzag.k[1:] + 0.2, along, 0.4, color=plots.BLUE, label="along the valley")
right.set(xlabel="step $k$", ylabel="size of the move", xticks=range(2, 15, 2))
right.legend()
plots.show(
    left,
    caption="The moves across the valley are large, and each undoes the one before. The moves along "
    "it are small, and they all agree.",
    alt="A zigzag path, and a bar chart of tall bars of alternating sign beside short positive ones.",
)

# %% [markdown]
# The gradient gives the same advice about the valley floor fourteen times running, and each time the
# method acts as if it were news. Suppose that we kept a running sum of the gradients instead. The parts
# that alternate would cancel, and the parts that agree would pile up.
#
# Nature has a device for adding up forces. It is called mass.

# %% [markdown] tags=["method:accelerated-gradient-flow"]
# ## Roll a ball
#
# The gradient flow of [chapter 4](04_gradient_descent.ipynb#gradient-flow) was a drop of water, whose *velocity* is $-\nabla f$. Put a ball in its place. Now the
# slope sets the *acceleration*, and we need some friction $\gamma$ or the ball will never stop:
#
# $$
# \ddot x_t = -\nabla f(x_t) - \gamma\, \dot x_t .
# $$
#
# This is the **accelerated flow**. Along a direction of curvature $c$ it is the damped spring
# $\ddot x + \gamma \dot x + c x = 0$ of a first course in physics. With little friction the ball swings
# to and fro. With a lot it creeps, like the drop. It settles soonest at the border between the two,
# $\gamma = 2\sqrt c$, which is how a good door closer is set. The flattest direction is the one that
# holds us up, so we tune for that: $\gamma = 2\sqrt\mu$.

# %% tags=["hide-input"]
critical = 2 * np.sqrt(valley.mu)
left, right = plots.panels(2)
draw_valley(left)
rolls = {}
for share, name in ((0.25, "too little"), (1, r"$\gamma = 2\sqrt{\mu}$"), (4, "too much")):
    roll = record(accelerated_flow, valley, start, 250, dt=0.1, friction=share * critical)
    plots.path(left, roll, name, marker="", linewidth=0.7 if share < 1 else 1.8)
    rolls[name] = (0.1 * roll.k, roll.gap(valley.f_star))
little, tuned, much = (gaps[-50:].max() for _, gaps in rolls.values())
assert 100 * tuned < min(little, much)

left.get_legend().remove()
plots.convergence(right, rolls, xlabel="time $t$", ylabel="$f(x_t) - f_*$", ylim=(1e-9, 2))
plots.show(
    left,
    caption="With a quarter of the right friction the ball sails past the minimizer, and with four "
    "times as much it crawls there.",
    alt="Three paths through the valley, one looping widely, and their gaps against time.",
)

# %% [markdown]
# Now we can see where a square root will come from. Along a curvature $c$, the drop needs a time $1/c$
# to get anywhere. A spring swings in a time $1/\sqrt c$. To simulate either one, we must take time steps
# short enough for the steepest direction, and keep going long enough for the flattest:
#
# | | time step | time needed | number of steps |
# |---|---|---|---|
# | drop | $1/L$ | $1/\mu$ | $\kappa$ |
# | ball | $1/\sqrt L$ | $1/\sqrt\mu$ | $\sqrt\kappa$ |
#
# That is the whole idea. The rest of the chapter is about taking the steps without losing it.

# %% [markdown] tags=["method:heavy-ball"]
# ## Heavy ball
#
# Replace the derivatives by differences over a time $h$, so that $\ddot x$ becomes
# $(x_{k+1} - 2x_k + x_{k-1})/h^2$ and $\dot x$ becomes $(x_k - x_{k-1})/h$. Solving for the new point gives
# Polyak's **heavy ball** method,
#
# <a id="equation-heavy-ball"></a>
#
# $$
# x_{k+1} = x_k - \alpha \nabla f(x_k) + \beta\,(x_k - x_{k-1}),
# $$
#
# with the step $\alpha = h^2$ and the **momentum** $\beta = 1 - \gamma h$. We start from rest, with
# $x_{-1} = x_0$. In words: take a gradient step, and repeat a share $\beta$ of your last move.

# %%
plots.source(heavy_ball)

# %% [markdown]
# Here is the running sum that we wished for. A gradient that never changes builds up a move of
# $1 + \beta + \beta^2 + \dots = 1/(1 - \beta)$ plain steps, which is ten when $\beta = 0.9$. A gradient that
# alternates in sign builds up only $1/(1 + \beta)$. Here is the effect of a growing momentum, with the step held at $1/L$.


# %% tags=["hide-input"]
def rolled(beta):
    return record(heavy_ball, valley, start, 50, step=1 / valley.L, momentum=beta)


def draw_momentum(beta):
    left, right = plots.panels(2)
    draw_valley(left)
    plots.path(left, rolled(beta), "heavy ball")
    left.legend(loc="lower left")
    gaps = {"gradient descent": rolled(0), "heavy ball": rolled(beta)}
    gaps = {name: trace.gap(valley.f_star) for name, trace in gaps.items()}
    plots.convergence(right, gaps, ylim=(1e-13, 2))
    right.legend(loc="lower left")
    return left


momenta = [0.0, 0.3, 0.5, 0.6, 0.75, 0.95]
assert min(momenta, key=lambda beta: rolled(beta).fun[-5:].max()) == 0.6
plots.slider(
    draw_momentum,
    momenta,
    label=r"momentum $\beta$",
    start=0.6,
    caption="Momentum helps more and more up to about 0.6. Beyond that the ball overshoots along "
    "the valley too, and takes ever longer to settle.",
    alt="Fifty steps of heavy ball in the valley, and its gap beside that of gradient descent.",
)

# %% [markdown]
# On a quadratic we can find the best setting exactly, because the error splits along the eigenvectors of the
# Hessian, and each part is a spring of its own. The surprise is that *every part that oscillates dies out at
# the same rate*, $\sqrt\beta$, whatever its curvature. So we want the least momentum that makes them all oscillate.
#
# <details>
# <summary>Why the rate is the same, and which parts oscillate</summary>
#
# The error along an eigenvector of curvature $c$ obeys $e_{k+1} = (1 + \beta - \alpha c)\, e_k - \beta e_{k-1}$. Try
# $e_k = u^k$. It is a solution if
#
# $$
# u^2 - (1 + \beta - \alpha c)\, u + \beta = 0 ,
# $$
#
# and the error is a combination of the powers of the two roots. These multiply to $\beta$. When they are complex,
# the error oscillates, and they have the same modulus, which must then be $\sqrt\beta$. They are complex when $\alpha c$
# lies in the window between $(1 - \sqrt\beta)^2$ and $(1 + \sqrt\beta)^2$. The least $\beta$ whose window holds every
# curvature is found by putting $\alpha\mu$ at one end and $\alpha L$ at the other.
#
# </details>
#
# For curvatures from $\mu$ to $L$, that tuning is
#
# $$
# \alpha = \frac{4}{(\sqrt L + \sqrt\mu)^2}, \qquad \beta = q^2, \qquad
# \text{where } q = \frac{\sqrt\kappa - 1}{\sqrt\kappa + 1} .
# $$


# %% tags=["hide-input"]
def rate(curvatures, step, momentum):
    half = (1 + momentum - step * curvatures) / 2
    return np.abs(np.abs(half) + np.sqrt(half**2 - momentum + 0j))


c = np.linspace(0, 1.08 * valley.L, 2000)
inside = (valley.mu <= c) & (c <= valley.L)
plain = rate(c, 2 / (valley.mu + valley.L), 0)
levelled = rate(c, **heavy_ball_tuning(valley.mu, valley.L))
assert np.allclose(levelled[inside], constant_momentum(valley.mu, valley.L))

ax = plots.axes(xlabel="curvature $c$", ylabel="factor on the error at each step", ylim=(0, 1.1))
ax.axvspan(valley.mu, valley.L, color=plots.GREY, alpha=0.1, linewidth=0)
ax.plot(c, plain, color=plots.BLUE, label="gradient descent")
ax.plot(c, levelled, color=plots.ORANGE, label="heavy ball")
ax.set_xticks([0, valley.mu, valley.L], ["0", r"$\mu$", "$L$"])
ax.legend(loc="upper center")
plots.show(
    ax,
    caption=f"In the valley, gradient descent is superb in the middle of the spectrum but leaves "
    f"{plain[inside].max():.2f} of the error at the ends. Heavy ball leaves "
    f"{levelled[inside].max():.2f} everywhere, and only the worst direction counts.",
    alt="A V-shaped curve, and a curve that is flat between mu and L and rises steeply outside.",
)

# %% [markdown]
# > **Theorem (Heavy ball on quadratics).** If $f$ is a quadratic with curvatures in $[\mu, L]$ and $\mu > 0$, this
# > tuning gives
# >
# > $$\|x_k - x_*\| \le (1 + (1 + q)k)\, q^k R .$$
#
# The factor $q$ is that of the [best constant step](04_gradient_descent.ipynb#theorem-best-constant-step) of [chapter 4](04_gradient_descent.ipynb#what-the-condition-number-costs), with $\sqrt\kappa$ in place of $\kappa$. The term in
# $k$ comes from the two extreme curvatures, which are just on the border of oscillating, and on $Lx^2/2$ the bound is
# an equality. Our regression is a quadratic, so the theorem applies to it.
#
# <details>
# <summary>Proof</summary>
#
# Take the error along one eigenvector, of curvature $c$. With this tuning $\alpha c$ lies between $(1 - q)^2$ and
# $(1 + q)^2$, so there is an angle $\theta$ with $1 + \beta - \alpha c = 2q\cos\theta$, and the two roots are
# $q e^{\pm i\theta}$. The combination of their powers that starts from rest, with $e_{-1} = e_0$, is
#
# $$
# e_k = q^k\, \frac{\sin (k + 1)\theta - q \sin k\theta}{\sin\theta}\, e_0 ,
# $$
#
# or its limit where $\sin\theta = 0$. As $|\sin k\theta| \le k |\sin\theta|$, the fraction is at most $k + 1 + qk$ in
# size. Now add up the squares over the eigenvectors. ∎
#
# </details>

# %%
ball = run(heavy_ball, f, x0, history=True, **heavy_ball_tuning(mu, L))
assert np.all(ball.trace.distance(f.x_star) <= bounds.heavy_ball_distance(ball.trace.k, mu, L, R))
print(f"heavy ball takes {ball.nit} steps, where gradient descent took {slow.nit}")

# %% [markdown]
# ## The ball that never stops
#
# For gradient descent, what held on quadratics held on every smooth, strongly convex function. It is
# natural to expect the same here. So drop the assumption that $f$ is quadratic, as gently as we can, by
# gluing three parabolas together:
#
# $$
# f'(x) = \begin{cases} 50x & x < 1, \\ 2x + 48 & 1 \le x \le 2, \\ 50x - 48 & x > 2 . \end{cases}
# $$
#
# The slope is continuous, and the curvature is always 2 or 50. Nothing could look more harmless.

# %%
bend = Huber(0.5, L=48)  # curvature 48 on a stretch of length 1, and none elsewhere
glued = Function(
    lambda x: 25 * x**2 - bend(x - 1.5) - 24 * x + 30,
    grad=lambda x: 50 * x - 48 * np.clip(x - 1, 0, 1),
)
trapped = record(heavy_ball, glued, [3.3], 300, **heavy_ball_tuning(mu=2, L=50))
print("the last six iterates:", trapped.x[-6:, 0].round(3))

# %% tags=["hide-input"]
assert np.allclose(trapped.x[-3:], trapped.x[-6:-3])
assert np.abs(trapped.x[-3:]).min() > 0.6
assert np.allclose(np.sort(glued.grad(trapped.x[-3:, 0]) / trapped.x[-3:, 0]), [27.3, 50, 50], 0.01)
lucky = record(heavy_ball, glued, [3.0], 300, **heavy_ball_tuning(2, 50))
assert abs(lucky.x[-1, 0]) < 1e-12

left, right = plots.panels(2)
grid = np.linspace(-2.4, 3.0, 150)[:, None]
left.axvspan(1, 2, color=plots.GREY, alpha=0.15, linewidth=0)
left.plot(grid, [glued(x) for x in grid], color=plots.GREY)
corners = np.c_[trapped.x[-4:], trapped.fun[-4:]]
left.plot(*corners.T, "o", color=plots.ORANGE, markersize=6)
arrow = {"arrowstyle": "-|>", "color": plots.ORANGE, "linewidth": 1.5, "shrinkB": 5}
for i in range(3):
    left.annotate("", corners[i + 1], corners[i], arrowprops=arrow)
left.set(xlabel="$x$", ylabel="$f(x)$")
right.plot(trapped.x[:41], "o-", color=plots.ORANGE, lw=1.2, ms=3, label="from 3.3")
right.plot(lucky.x[:41], color=plots.INK, lw=1, label="from 3.0")
right.set(xlabel="iteration $k$", ylabel="$x_k$")
right.legend(loc="lower right")
plots.show(
    left,
    caption="From 3.3, heavy ball is drawn into a cycle of three points, none of them in the gentle "
    "stretch (shaded). From 3.0 it converges, so one successful run proves nothing.",
    alt="Arrows forming a triangle inside a convex bowl, and iterates that oscillate for ever.",
)

# %% [markdown]
# The cycle is no accident of rounding. It attracts the orbits near it, and you will find it exactly in
# exercise WR-4.4. The step uses $f'(x)$, and so what the ball feels is $f'(x)/x$, the *mean* curvature
# between it and the minimizer. That is 50 at two points of the cycle, and about 27 at the third. The eigenvalues
# told us what happens if it *stays* at any one value. They said nothing about a ball that meets different
# values in turn, and, like a child on a swing, is pushed at just the right moments. It is the pitfall of [chapter 3](03_fixed_points.ipynb#pitfall-spectral-radii-do-not-multiply): matrices that each
# shrink every vector in the end may fail to when they take turns.

# %% [markdown] tags=["question"]
# > **Question.** Heavy ball with some fixed tuning converges on every quadratic with curvatures in
# > $[\mu, L]$. What follows for a function whose Hessian is continuous and always has its eigenvalues
# > in that range?
#
# <details>
# <summary>It converges from every start.</summary>
#
# **No.** The three parabolas have a cycle, and rounding off their two joints does not disturb it.
#
# </details>
#
# <details>
# <summary>It converges from near the minimizer.</summary>
#
# **Yes.** There the function is almost one quadratic, so the curvature almost stays put. From farther
# out the ball can cycle.
#
# </details>
#
# <details>
# <summary>It converges if the start is from rest.</summary>
#
# **No.** Our run from 3.3 began at rest, and was trapped.
#
# </details>

# %% [markdown] tags=["method:nesterov-strongly-convex"]
# ## Look before you leap
#
# [Heavy ball](06_momentum.ipynb#equation-heavy-ball) measures the slope where it stands, although it knows that momentum is about to carry it
# somewhere else. Nesterov's remedy is to coast first, and to measure the slope on arrival:
#
# <a id="equation-nesterov"></a>
#
# $$ \begin{aligned}
# y_k &= x_k + \beta\,(x_k - x_{k-1}), \\
# x_{k+1} &= y_k - \alpha \nabla f(y_k).
# \end{aligned} $$

# %% tags=["hide-input"]
before, here = np.array([-0.55, 1.2]), np.array([-0.5, 0.6])
ahead = here + 0.8 * (here - before)
landings = [ahead - valley.grad(point) / valley.L for point in (here, ahead)]
assert valley(landings[1]) < valley(here) < valley(landings[0])

pictures = zip(plots.panels(2, sharey=True), ("heavy ball", "Nesterov"), landings, strict=True)
for ax, name, landing in pictures:
    plots.contours(ax, valley, (-1.0, 0.5), (-0.15, 1.35), aspect="equal", resolution=45)
    ax.set(title=name, xlabel="weight of cholesterol", ylabel="weight of LDL")
    legs = (
        (before, here, plots.GREY),
        (here, ahead, plots.INK),
        (ahead, landing, plots.color(name)),
    )
    for tail, head, hue in legs:
        ax.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": hue, "lw": 1.8})
    for point, text in ((before, "$x_{k-1}$"), (here, "$x_k$"), (landing, "$x_{k+1}$")):
        plots.mark(ax, point, text, marker="o")
    ax.annotate("$y_k$", ahead, xytext=(-20, -8), textcoords="offset points")
    ax.plot(*(here if name == "heavy ball" else ahead), "o", ms=13, mfc="none", c=plots.color(name))
plots.show(
    ax,
    caption="Both methods coast past the valley floor to $y_k$. Heavy ball then uses the slope at "
    "$x_k$ (ringed), which is nearly flat, and stays up the far wall. Nesterov's method uses the "
    "slope at $y_k$, and comes back.",
    alt="Two diagrams of one step that differ only in the last arrow, short on the left.",
)

# %% [markdown]
# The only change is that the gradient is taken at $y_k$ and not at $x_k$. But now every iteration *ends with an honest gradient step*. Whatever
# the momentum did, the [descent lemma](04_gradient_descent.ipynb#lemma-descent) applies from $y_k$, on any
# $L$-smooth function. In the listing, `as_sequence` repeats a constant $\beta$ for ever. The last two lines
# are for later.

# %%
plots.source(nesterov)

# %% [markdown]
# > **Theorem (Accelerated linear rate).** If $f$ is $\mu$-strongly convex and $L$-smooth, Nesterov's
# > method with $\alpha = 1/L$ and $\beta = q$ gives
# >
# > $$f(x_k) - f_* \le \left(1 - \frac{1}{\sqrt\kappa}\right)^k \left(f(x_0) - f_* + \frac{\mu}{2} R^2\right).$$
#
# We cannot prove this by showing that each step lowers $f$, because some steps do not. A ball may well
# roll uphill, trading speed for height. What it cannot do is gain *energy*. So we look for a Lyapunov function,
# as in [chapter 3](03_fixed_points.ipynb#lyapunov-certificate), that adds the height to something like speed. The right one is
#
# <a id="equation-energy"></a>
#
# $$
# V_k = f(x_k) - f_* + \frac{\mu}{2} \|z_k - x_*\|^2, \qquad z_k = x_{k-1} + \sqrt\kappa\,(x_k - x_{k-1}).
# $$
#
# Think of $z_k$ as the point at which the ball is aiming: where it would be after $\sqrt\kappa$ moves like
# the last. The energy is small when we are low *and* well aimed. Each step multiplies it by at most
# $1 - 1/\sqrt\kappa$, and since it is never less than the gap, the theorem follows.
#
# <details>
# <summary>The key step</summary>
#
# Write $g = \nabla f(y_k)$. The [descent lemma](04_gradient_descent.ipynb#lemma-descent) gives $f(x_{k+1}) \le f(y_k) - \|g\|^2/(2L)$. Strong
# convexity at $y_k$ compares $f(y_k)$ with the value at any point $\bar x$ we like. Together,
#
# <a id="equation-key-step"></a>
#
# $$
# f(x_{k+1}) - f(\bar x) \le g^\top (y_k - \bar x) - \frac{\|g\|^2}{2L} - \frac{\mu}{2} \|y_k - \bar x\|^2 .
# $$
#
# With $\bar x = x_k$ this says that we do not lose much, and with $\bar x = x_*$ that we gain something. Add the
# two, with weights $r = 1 - 1/\sqrt\kappa$ and $1 - r$. The left side becomes the new gap minus $r$ times
# the old. On the right, the terms in $g$ are exactly what the step does to $\mu \|z - x_*\|^2/2$, with the
# opposite sign. So $V_{k+1} - rV_k$ is at most a remainder in which $f$ no longer appears. The momentum $q$
# makes this remainder a negative multiple of $\|x_k - y_k\|^2$, as exercise WR-4.7 shows in full. ∎
#
# </details>

# %%
checked_proof("WR-thm-4.4")

# %%
q = constant_momentum(mu, L)
fast = record(nesterov, f, x0, 300, step=1 / L, momentum=q)
promise = bounds.linear_gap(fast.k, mu, L, f(x0) - f.f_star + mu * R**2 / 2)
assert np.all(fast.gap(f.f_star) <= promise)

freed = run(nesterov, glued, [3.3], step=1 / 50, momentum=constant_momentum(2, 50))
print(f"regression: {run(nesterov, f, x0, step=1 / L, momentum=q).nit} steps")
print(f"three parabolas, from 3.3: {freed.reason}")

# %% tags=["hide-input"]
energy = bounds.energy(fast, f.x_star, f.f_star, mu, L)
assert np.all(energy[1:] <= (1 - np.sqrt(mu / L)) * energy[:-1] + 1e-15)
assert slow.trace.gap(f.f_star)[300] > 1e4 * promise[300]

random_start = np.random.default_rng(seed).standard_normal(10)
problems = [LeastSquares(A, b, l2=weight) for weight in np.logspace(-2, -0.5, 4)]
kappas = [p.L / p.mu for p in problems]
counts = {"gradient descent": [], "Nesterov": []}
for p in problems:
    for name, beta in zip(counts, (0.0, constant_momentum(p.mu, p.L)), strict=True):
        counts[name].append(
            run(nesterov, p, random_start, step=1 / p.L, momentum=beta, tol=1e-8).nit
        )
slopes = [np.polyfit(np.log(kappas), np.log(n), 1)[0] for n in counts.values()]
assert np.allclose(slopes, [1, 0.5], atol=0.15)

left, right = plots.panels(2)
curves = {"gradient descent": slow.trace.gap(f.f_star)[:301], "Nesterov": fast.gap(f.f_star)}
plots.convergence(left, curves, bounds={"Nesterov, bound": promise}, ylim=(1e-14, 100))
left.legend(loc="upper right")
for name, steps in counts.items():
    right.loglog(kappas, steps, "o-", color=plots.color(name), label=name)
right.set(xlabel=r"condition number $\kappa$", ylabel="steps to a gradient of $10^{-8}$")
right.set_xticks([10, 30, 100, 300], [10, 30, 100, 300])
right.minorticks_off()
right.legend()
plots.show(
    left,
    caption="On the diabetes regression, Nesterov's method stays under its bound, and the bound "
    "itself soon beats gradient descent (left). As the ridge varies, the two counts grow like "
    r"$\kappa$ and $\sqrt\kappa$ (right).",
    alt="A steep curve under a dashed line, below a shallow one; and two lines of slopes 1 and 1/2.",
)

# %% [markdown] tags=["question"]
# > **Question.** You run [Nesterov's method](06_momentum.ipynb#equation-nesterov) with the right $\mu$ and $L$, and see
# > $f(x_{k+1}) > f(x_k)$. What should you conclude?
#
# <details>
# <summary>Nothing is wrong, so far.</summary>
#
# **Yes.** [The theorem](06_momentum.ipynb#theorem-accelerated-linear-rate) makes the energy $V_k$ fall. The height may rise while the aim improves.
#
# </details>
#
# <details>
# <summary>The step is too long.</summary>
#
# **No.** With $1/L$ the [descent lemma](04_gradient_descent.ipynb#lemma-descent) holds, but it compares $x_{k+1}$ with $y_k$, and $y_k$ may be
# higher than $x_k$.
#
# </details>
#
# <details>
# <summary>The function is not convex.</summary>
#
# **No.** Momentum can carry the iterates uphill even on a parabola.
#
# </details>

# %% [markdown] tags=["method:nesterov-accelerated-gradient"]
# ## When $\mu$ is zero, or unknown
#
# The momentum $q$ needs $\mu$, which is far harder to come by than $L$, and may be zero. What friction
# should we choose then? A spring of curvature $c$ needs a time of about $1/\sqrt c$ to swing. So at time $t$ the
# directions with $\sqrt c$ well above $1/t$ have been dealt with, and those with $\sqrt c$ near $1/t$ are having their
# turn. The right friction for these is about $2/t$. So we let the friction fade like $1/t$. With $\gamma = 3/t$, the flow of
# any convex function with a minimizer has $f(x_t) - f_* \le 2R^2/t^2$, as you will prove in exercise CH-5.2.
#
# A step lasts a time $h$, so that friction is a momentum $\beta_k \approx 1 - \gamma h = 1 - 3/k$. The exact sequence that
# the proof wants is
#
# <a id="equation-momentum-sequence"></a>
#
# $$
# \beta_k = \frac{t_k - 1}{t_{k+1}}, \qquad \text{where } t_1 = 1 \text{ and } t_{k+1}^2 - t_{k+1} = t_k^2 ,
# $$
#
# so that $t_k$ is about $k/2$. The library's `nesterov` accepts a whole sequence as its `momentum`, and this one is
# its default:

# %%
plots.source(convex_momentum)

# %% [markdown]
# > **Theorem (Accelerated convex rate).** If $f$ is convex and $L$-smooth, and has a minimizer, Nesterov's
# > method with $\alpha = 1/L$ and this sequence gives, for $k \ge 1$,
# >
# > $$f(x_k) - f_* \le \frac{2LR^2}{(k + 1)^2} .$$
#
# It is the bound of the flow at time $t = (k + 1)/\sqrt L$. Gradient descent had $LR^2/(2k)$, so once again
# the number of steps is replaced by its square root. The strange recursion for $t_k$ is not magic: it is
# just what makes the proof telescope.
#
# <details>
# <summary>Proof</summary>
#
# Let $\Delta_k = f(x_k) - f_*$ and $t_0 = 0$, and aim at $z_k = x_{k-1} + t_k (x_k - x_{k-1})$. Write
# $g$ for $\nabla f(y_k)$. The method then reads
#
# $$
# y_k = x_k + \frac{z_k - x_k}{t_{k+1}}, \qquad z_{k+1} = z_k - \frac{t_{k+1}}{L}\, g .
# $$
#
# Take [the inequality of the key step](06_momentum.ipynb#equation-key-step) above with $\mu = 0$, at $\bar x = x_k$ with weight $t_{k+1}^2 - t_{k+1}$ and at
# $\bar x = x_*$ with weight $t_{k+1}$. Since $(t_{k+1} - 1)(y_k - x_k) + y_k = z_k$,
#
# \begin{align*}
# t_{k+1}^2 \Delta_{k+1} - (t_{k+1}^2 - t_{k+1}) \Delta_k &\le t_{k+1}\, g^\top (z_k - x_*) - \frac{t_{k+1}^2}{2L} \|g\|^2 \\
# &= \frac{L}{2} \left( \|z_k - x_*\|^2 - \|z_{k+1} - x_*\|^2 \right).
# \end{align*}
#
# The recursion says that $t_{k+1}^2 - t_{k+1} = t_k^2$. So $t_k^2 \Delta_k + L \|z_k - x_*\|^2/2$ never rises, and it
# starts at $LR^2/2$. Finally $t_1 = 1$ and $t_{k+1} \ge t_k + 1/2$, so $t_k \ge (k + 1)/2$. ∎
#
# </details>

# %%
checked_proof("WR-eq-4.38")

# %% [markdown]
# The closed form $\beta_k = k/(k + 3)$, which is `simple_momentum`, earns $2LR^2/k^2$. It has $t_k = (k + 2)/2$, so the same
# energy falls, but starts too high. The checked proof brings it down over the first three steps, with
# [co-coercivity](02_convexity.ipynb#lemma-co-coercivity).

# %%
checked_proof("MA-thm-3.1")

# %% tags=["hide-input"]
blind = record(nesterov, f, x0, 600, step=1 / L)
k = blind.k[1:]
assert np.all(blind.gap(f.f_star)[1:] <= bounds.convex_gap(k, L, R))
gentle = Huber(4e-4)
descent, coasting = (
    record(m, gentle, [1.0], 600, step=1.0).fun[1:] for m in (gradient_descent, nesterov)
)
assert 0.9 < np.max(coasting / bounds.convex_gap(k, 1, 1)) <= 1

left, right = plots.panels(2)
plots.convergence(
    left,
    {"gradient descent": (k, slow.trace.gap(f.f_star)[k]), "Nesterov": (k, blind.gap(f.f_star)[k])},
    bounds={"Nesterov, bound": (k, bounds.convex_gap(k, L, R))},
    xscale="log",
    ylim=(1e-12, 1),
    title="diabetes regression",
)
plots.convergence(
    right,
    {"gradient descent": (k, descent), "Nesterov": (k, coasting)},
    bounds={"Nesterov, bound": (k, bounds.convex_gap(k, 1, 1))},
    xscale="log",
    ylim=(1e-7, 1),
    title="a gentle Huber slope",
)
plots.show(
    left,
    caption=r"Told nothing about $\mu$, the method keeps under $2LR^2/(k+1)^2$ (left). On a long, "
    "gentle slope it comes within 10% of that bound (right).",
    alt="Two log-log plots with a dashed line of slope minus two; on the right a curve touches it.",
)

# %% [markdown] tags=["method:adaptive-restart"]
# ### Stop the ball when it climbs
#
# Those bounces on the left are wasted time. The regression *does* have a positive $\mu$, so once
# $\beta_k$ has grown past $q$ there is too little friction, and the ball swings through the minimizer and up
# the other side. We could not know when that would happen, but we can see it happen: the gradient starts to
# point against the motion,
#
# $$
# \nabla f(y_k)^\top (x_{k+1} - x_k) > 0 .
# $$
#
# At that moment, stop the ball and begin the sequence again. This **adaptive restart** is the last two
# lines of the listing of `nesterov`, where `overshot` is this test, and it costs one inner product. It is a
# heuristic: it works well, but we prove no rate for it. The restart that
# [chapter 7](07_lower_bounds.ipynb#restart-reduction) does prove has a fixed period, which needs $\mu$.

# %%
restarted = record(nesterov, f, x0, 300, step=1 / L, restart=True)

# %% [markdown] tags=["method:nesterov-constant-step-scheme"]
# As a yardstick, the figure adds a sequence that is told $\mu$. It starts like the convex one and levels
# off at $q$.
#
# <details>
# <summary>The blended sequence</summary>
#
# Nesterov's general scheme, `blended_momentum`, takes $\beta_{k+1} = a_k (1 - a_k)/(a_k^2 + a_{k+1})$, where
# $a_{k+1}^2 = (1 - a_{k+1})\, a_k^2 + a_{k+1}/\kappa$. The first, $a_0$, is the successor of 1 under this rule. The
# numbers $a_k$ fall like $1/t_k$ at first, and settle at $1/\sqrt\kappa$. The scheme earns both of our rates at once, with
# larger constants: the linear bound has $LR^2/2$ in place of $\mu R^2/2$, and the convex one is $4LR^2/(k + 2)^2$.
#
# </details>

# %% tags=["hide-input"]
blended = record(nesterov, f, x0, 300, step=1 / L, momentum=blended_momentum(mu, L))
schedules = {"never restarted": blind, "restarted": restarted, r"blended, knows $\mu$": blended}
arrival = [np.argmax(trace.gap(f.f_star) < 1e-12) for trace in schedules.values()]
assert 0 < arrival[1] <= arrival[2] < arrival[0]

top, bottom = plots.panels(1, 2, width=6.4, height=4.8, sharex=True, height_ratios=(2, 1))
curves = {name: trace.gap(f.f_star)[:301] for name, trace in schedules.items()}
plots.convergence(top, curves, floor=1e-14, xlabel="", xlim=(0, 260), ylim=(1e-13, 1))
for trace, line in zip(schedules.values(), top.lines, strict=True):
    bottom.plot(trace.info("momentum")[:301], color=line.get_color(), ls=line.get_linestyle())
bottom.set(xlabel="iteration $k$", ylabel=r"momentum $\beta_k$")
plots.show(
    top,
    caption="Each restart cuts a bounce short. The restarted method is never told "
    r"$\mu$, and here it does at least as well as the sequence that is.",
    alt="A bouncing curve and two steeper ones, above a plot in which one momentum drops to zero.",
)

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (A rate is not a promise about the first steps).** The tuned heavy ball takes steps of
# > nearly $4/L$ and counts on momentum to rein them in. The error in the steepest direction grows before it
# > shrinks, which is the factor $1 + (1 + q)k$ at work. Never stop a momentum method because $f$ went up.

# %%
gaps = ball.trace.gap(f.f_star)
print(
    f"at step {gaps.argmax()}, the gap is {gaps.max() / gaps[0]:.0f} times what it was at the start"
)

# %% [markdown]
# > **Pitfall (The two methods want different momenta).** Nesterov's is $q$, and heavy ball's is $q^2$.
# > Give $q$ to heavy ball and it still converges on a quadratic, so that nothing warns you. But its rate
# > $\sqrt\beta$ is now $\sqrt q$, which in the long run doubles the cost of a digit.

# %%
for name, beta in (("q^2", q**2), ("q", q)):
    result = run(heavy_ball, f, x0, step=heavy_ball_tuning(mu, L)["step"], momentum=beta, tol=1e-9)
    print(f"momentum {name:3}: {result.nit} steps")

# %% [markdown]
# > **Pitfall (The safety margin is thinner).** Gradient descent survives any step below $2/L$. On a
# > quadratic, Nesterov's method needs $\alpha L < 1 + 1/(1 + 2\beta)$, which falls to $4/3$ as $\beta$ nears
# > 1. An estimate of $L$ that was good enough before may now be fatal.

# %%
for method in (gradient_descent, nesterov):
    print(f"{method.__name__} with step 1.5/L: {run(method, f, x0, step=1.5 / L).reason}")

# %% [markdown]
# > **Pitfall (Momentum remembers errors too).** A running sum adds up whatever it is given. If the
# > gradients are noisy, Nesterov's method ends on a plateau as in [chapter 3](03_fixed_points.ipynb#mistakes-are-forgotten), and with the same step it is a higher one.
# > [Chapter 11](11_stochastic_gradient.ipynb#the-noise-floor) is about living with noise.

# %%
rng = np.random.default_rng(seed)
noisy = Function(f, grad=lambda x: f.grad(x) + 0.01 * rng.standard_normal(10))
without, with_momentum = (
    record(nesterov, noisy, f.x_star, 1500, step=1 / L, momentum=beta).gap(f.f_star).mean()
    for beta in (0.0, q)
)
print("momentum more than doubles the mean gap:", with_momentum > 2 * without)
assert with_momentum > 2 * without

# %% [markdown] tags=["method:optimized-gradient-method"]
# ## Can we do better?
#
# Not by much. [Chapter 7](07_lower_bounds.ipynb#one-bead-at-a-time) shows that, in high dimension, no method that learns
# about $f$ through its gradients can improve on the orders $1/k^2$ and $\sqrt\kappa$. Only the constant is
# left. The **optimized gradient method** of Kim and Fessler (2016) improves that. It adds a second push, along the
# latest gradient step:
#
# $$
# y_k = x_k + \beta_k (x_k - x_{k-1}) + \frac{t_k}{t_{k+1}} (x_k - y_{k-1}), \qquad y_0 = x_0 .
# $$
#
# The rest is as before, and the convex bound is halved, to $LR^2/(k + 1)^2$. We test that below, and do not prove it.

# %% [markdown] tags=["method:silver-step-sizes"]
# A stranger question is whether we needed the memory at all. Altschuler and Parrilo (2024) found that plain
# gradient descent speeds up if its steps follow the right rhythm. Their **silver steps** are
#
# $$
# \alpha_k = \frac{1 + (1 + \sqrt2)^{j - 1}}{L}, \qquad \text{where 2 divides } k + 1 \text{ exactly } j \text{ times.}
# $$
#
# They are mostly short, but every so often one goes far beyond $2/L$, and the short ones then repair the damage.
# Stop at $k = 2^j - 1$, just before a leap, and under the assumptions of the [convex rate](06_momentum.ipynb#theorem-accelerated-convex-rate) the gap is of order
# $1/k^{1.27}$, where the exponent is $\log_2(1 + \sqrt2)$: faster than with a constant step, and slower than
# with momentum. Guarantees are about bad cases, so in the figure each method gets, for each such $k$, the
# [Huber function](04_gradient_descent.ipynb#how-many-steps) whose slope suits it least.


# %% tags=["hide-input"]
def worst_slope(method, k, step):
    reach = (1 - record(method, Huber(1e-9), [1.0], k, step=step).x[-1, 0]) / 1e-9
    return record(method, Huber(1 / (2 * reach + 1)), [1.0], k, step=step).fun[-1]


silver, horizons = silver_steps(L=1), 2 ** np.arange(1, 9) - 1
entrants = {
    "gradient descent": (gradient_descent, 1.0),
    "gradient descent, silver": (gradient_descent, silver),
    "Nesterov": (nesterov, 1.0),
    "optimized gradient": (optimized_gradient, 1.0),
}
worst = {
    name: (horizons, [worst_slope(method, k, step) for k in horizons])
    for name, (method, step) in entrants.items()
}
ends = np.array([gaps[-2:] for _, gaps in worst.values()])
assert np.allclose(np.log2(ends[:, 0] / ends[:, 1]), [1, 1.27, 2, 2], atol=0.05)
assert np.isclose(ends[2, 1] / ends[3, 1], 2, atol=0.05)

left, right = plots.panels(2)
left.bar(range(31), [silver(None, None, None, k) for k in range(31)], color=plots.BLUE)
left.axhline(2, color=plots.INK, ls="--", lw=1, label="$2/L$")
left.set(xlabel="iteration $k$", ylabel=r"silver step $\alpha_k L$")
left.legend()
plots.convergence(right, worst, xscale="log", ylabel="gap on the worst slope", ylim=(2e-6, 0.3))
plots.show(
    left,
    caption="The silver steps repeat themselves like the marks on a ruler (left). On their worst "
    "slopes the four methods fall like $1/k$, $1/k^{1.27}$ and, a factor of two apart, $1/k^2$ (right).",
    alt="Bars of nested heights with one tall bar in the middle, and four falling lines.",
)

# %% [markdown]
# > **Pitfall (Silver steps must stop on time).** The bound is not for every $k$. One step later comes the
# > leap. On a slope that ends in a parabola, it can undo nearly everything, however long the run.


# %%
def ski_jump(r):
    """x^2/2 up to r, and its tangent beyond."""
    return Function(lambda x: (x**2 - np.maximum(x - r, 0) ** 2) / 2, grad=lambda x: x.clip(max=r))


for j in (3, 6):
    ramp = ski_jump((1 + np.sqrt(2)) ** -j)
    values = record(gradient_descent, ramp, [1.0], 2**j, step=silver).fun
    print(
        f"after {2**j - 1} steps the gap is {values[-2]:.0e}, and one step later {values[-1]:.2f}"
    )

# %% [markdown] tags=["method:adaptive-accelerated-gradient"]
# ## In practice
#
# Momentum costs one more stored vector and a few additions, which is nothing beside a gradient. Restart
# has let us do without $\mu$, and we can do without $L$ as well. The proof of the [convex rate](06_momentum.ipynb#theorem-accelerated-convex-rate) needs the [descent
# lemma](04_gradient_descent.ipynb#lemma-descent) at $y_k$, and that is an inequality we can test. So `adaptive_nesterov` lowers its estimate $L_k$ by a tenth at
# every step, and doubles it whenever the test fails. But $L$ also weights the energy, which is now
# $t_k^2 (f(x_k) - f_*)/L_k + \|z_k - x_*\|^2/2$. To keep that from rising, the recursion must become
#
# $$
# t_{k+1}^2 - t_{k+1} = \frac{L_{k+1}}{L_k}\, t_k^2 ,
# $$
#
# and so each trial of $L_{k+1}$ has its own $y_k$. The proof then goes through line by line, and gives the
# [accelerated convex rate](06_momentum.ipynb#theorem-accelerated-convex-rate) with the largest estimate in place of $L$. In the listing,
# `shrinking_steps` yields the trial steps $1/L_{k+1}$, each half the last, and `descent_lemma_holds` tests
# $f(y - \alpha g) \le f(y) - \alpha \|g\|^2/2$, with an allowance for rounding.

# %%
plots.source(adaptive_nesterov)

# %% [markdown]
# Let us race on something that is not a quadratic: the logistic regression on biopsies from
# [chapter 5](05_line_search.ipynb#a-step-that-is-far-too-safe). A gradient costs two products with the data matrix and a value costs one, so we
# count those, and the tests of the adaptive method are paid for.

# %%
biopsies, malignant, _ = datasets.breast_cancer()
loss, w0 = Logistic(biopsies, malignant, l2=1e-3), np.zeros(30)
least = run(adaptive_nesterov, loss, w0, restart=True, tol=1e-9).fun
safe = {"step": 1 / loss.L}
rivals = {
    "gradient descent": (gradient_descent, safe),
    "adaptive step": (adaptive_gradient_descent, {}),
    "heavy ball": (heavy_ball, heavy_ball_tuning(loss.mu, loss.L)),
    r"Nesterov, told $\mu$": (nesterov, safe | {"momentum": constant_momentum(loss.mu, loss.L)}),
    "Nesterov, restart": (nesterov, safe | {"restart": True}),
    "Nesterov, adaptive with restart": (adaptive_nesterov, {"restart": True}),
}
race = {}
for name, (method, options) in rivals.items():
    lap = record(method, loss, w0, 800, tol=1e-11, certificate=lambda s: s.fun - least, **options)
    race[name] = (2 * lap.calls("grad") + lap.calls("value"), lap.gap(least))

# %% tags=["hide-input"]
cost = {name: work[gap < 1e-9].min(initial=10**6) for name, (work, gap) in race.items()}
ranking = sorted(cost, key=cost.get)
assert ranking[0] == "Nesterov, adaptive with restart"
assert race["gradient descent"][1][-1] > 1e-4
assert cost[ranking[-2]] < 1600

ax = plots.axes(height=4.4)
plots.convergence(
    ax, race, xlabel="products with the data matrix", xlim=(0, 1500), ylim=(1e-10, 10)
)
ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
plots.show(
    ax,
    caption=f"With $L/\\mu = {loss.L / loss.mu:.0f}$, every momentum method leaves gradient descent "
    "far behind. First home is adaptive Nesterov, which is told no constant at all.",
    alt="Six convergence curves; one is nearly flat, and that of adaptive Nesterov ends first.",
)

# %% [markdown] tags=["question"]
# > **Question.** A problem has $\kappa = 10^4$. A change of units makes it $10^6$. By about what
# > factor does the bound on the number of steps of Nesterov's method grow?
#
# <details>
# <summary>It stays the same.</summary>
#
# **No.** Momentum softens the price of bad conditioning, and does not remove it. Good units still
# matter.
#
# </details>
#
# <details>
# <summary>A hundred.</summary>
#
# **No.** That is the factor for gradient descent, whose count is proportional to $\kappa$.
#
# </details>
#
# <details>
# <summary>Ten, or near it.</summary>
#
# **Yes.** The steps for each digit are proportional to $\sqrt\kappa$.
#
# </details>

# %% [markdown]
# How can ignorance win? As [chapter 5](05_line_search.ipynb#a-step-that-is-far-too-safe) showed, this loss is far flatter near the solution than $L$ allows for,
# so a method that measures the curvature takes far longer steps than one that looked it up. That alone keeps
# the adaptive step of [chapter 4](04_gradient_descent.ipynb#adaptive-stepsize-gradient-descent) in the race, with no momentum at all. Heavy ball does
# well here too, but we have seen what its promise is worth.
#
# > **In practice.** For a smooth convex problem that is too large for anything cleverer, use
# > Nesterov's method with restart, and estimate $L$ unless you trust it. Its great virtue is that it survives
# > [constraints](15_projections.ipynb#with-momentum) and [nonsmooth penalties](20_proximal.ipynb#fista) almost
# > unchanged. On a quadratic, [conjugate gradients](08_conjugate_gradients.ipynb#conjugate-gradient) finds the best step and
# > momentum for itself. On a smooth problem with no constraints, try [L-BFGS](10_quasi_newton.ipynb#l-bfgs) first.
#
# ## Summary
#
# - Momentum adds up the gradients that agree and cancels those that alternate. It simulates a ball, whose
#   time scales are the square roots of those of gradient flow.
# - Tuned to $\mu$ and $L$, heavy ball gives every direction of a strongly convex quadratic the rate $q \approx 1 - 2/\sqrt\kappa$. On other strongly
#   convex functions, the same tuning can cycle.
# - Nesterov's method takes its gradient after coasting. On an $L$-smooth function it needs about $\sqrt\kappa$
#   steps a digit if $f$ is strongly convex, and has a gap of order $1/k^2$ if $f$ is convex with a minimizer.
# - The value of $f$ need not fall at each step. An energy does, and that is the proof.
# - A test of the [descent lemma](04_gradient_descent.ipynb#lemma-descent) stands in for $L$. Adaptive restart stands in for $\mu$, as a heuristic.
#
# Below, the three theorems and their variants are run on random functions and on the ones that are hardest
# for them.

# %%
guarantee_table("06", seed)

# %% [markdown]
# ## Exercises
#
# Fill in each stub and run the `check` cell that follows it. Where a proof goes on paper, the checker tests only the
# formula or the example that comes out of it. In those marked *checked proof*, it checks the argument itself. Throughout, $q = (\sqrt L - \sqrt\mu)/(\sqrt L + \sqrt\mu)$, and
# every run starts from rest.

# %% [markdown] tags=["exercise:WR-4.1"]
# ### From the ball to the recurrence
#
# **Exercise WR-4.1** · ★☆☆
#
# A ball of mass $m$ with friction $\gamma$ obeys $m \ddot x + \gamma \dot x + \nabla f(x) = 0$. Replace $\ddot x$
# by $(x_{k+1} - 2x_k + x_{k-1})/h^2$ and take the gradient at $x_k$. For $\dot x$ the chapter looked backward.
# Use instead the *forward* difference $(x_{k+1} - x_k)/h$, and then the *central* one,
# $(x_{k+1} - x_{k-1})/(2h)$. Both give heavy ball. Write `ball_coefficients(mass, friction, h)`, which returns
# the two pairs $(\alpha, \beta)$, the forward one first.
#
# <details>
# <summary>Hint 1</summary>
#
# Write everything in the two moves $x_{k+1} - x_k$ and $x_k - x_{k-1}$.
#
# </details>


# %% tags=["stub"]
def ball_coefficients(mass, friction, h):
    """Return ((alpha, beta), (alpha, beta)): forward, then central."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Call the new move $s$ and the old one $p$, and multiply the equation by $h^2$. The forward difference gives
# $m(s - p) + \gamma h s + h^2 \nabla f = 0$, and the central one has $\gamma h (s + p)/2$ in the middle. Solving
# for $s = -\alpha \nabla f + \beta p$,
#
# \begin{align*}
# \text{forward:} \quad \alpha &= \frac{h^2}{m + \gamma h}, & \beta &= \frac{m}{m + \gamma h}, \\
# \text{central:} \quad \alpha &= \frac{h^2}{m + \gamma h/2}, & \beta &= \frac{m - \gamma h/2}{m + \gamma h/2} .
# \end{align*}
#
# With $m = 0$, the first is gradient descent. With $m = 1$, $\gamma = 2\sqrt\mu$ and $h = 1/\sqrt L$, the second
# has $\beta = q$.
#
# </details>


# %% tags=["solution"]
def ball_coefficients(mass, friction, h):
    """Return ((alpha, beta), (alpha, beta)): forward, then central."""
    full, half = mass + friction * h, mass + friction * h / 2
    return (h**2 / full, mass / full), (h**2 / half, (mass - friction * h / 2) / half)


# %% tags=["check"]
check("WR-4.1", ball_coefficients)

# %% [markdown] tags=["exercise:X-06.2"]
# ### The accelerator that does not accelerate
#
# **Exercise X-06.2** · ★☆☆
#
# The generator `suspect_nesterov` below converges on every problem that its author tried, and it even beats
# gradient descent. Yet when $\kappa$ grows a hundredfold, so does its count. Find the bug, and say which
# method this really is. Write the corrected generator `repaired_nesterov(f, x0, mu, L)`.
#
# <details>
# <summary>Hint 1</summary>
#
# What is `x - previous` after the first step, in terms of the gradient?
#
# </details>


# %% tags=["given"]
def suspect_nesterov(f, x0, mu, L):
    beta = (np.sqrt(L) - np.sqrt(mu)) / (np.sqrt(L) + np.sqrt(mu))
    x = previous = x0
    while True:
        yield State(x)
        y = x + beta * (x - previous)
        x, previous = y - f.grad(y) / L, y


for kappa in (10, 1000):
    bowl = Quadratic(np.diag([1, kappa]))
    print(f"kappa = {kappa}: {run(suspect_nesterov, bowl, [1, 1], mu=1, L=kappa).nit} steps")


# %% tags=["stub"]
def repaired_nesterov(f, x0, mu, L):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The last line stores $y_k$ where it should store $x_k$. The "last move" is then only the gradient step
# $-\nabla f(y_k)/L$, and nothing older survives. So $y_{k+1} = y_k - (1 + \beta) \nabla f(y_k)/L$: this is gradient
# descent, with a step just under $2/L$. A test that asks only for convergence cannot catch such a bug. A test
# against the bound does.
#
# </details>


# %% tags=["solution"]
def repaired_nesterov(f, x0, mu, L):
    """Yield State(x) for the start and for every iterate."""
    beta = (np.sqrt(L) - np.sqrt(mu)) / (np.sqrt(L) + np.sqrt(mu))
    x = previous = x0
    while True:
        yield State(x)
        y = x + beta * (x - previous)
        x, previous = y - f.grad(y) / L, x


# %% tags=["check"]
check("X-06.2", repaired_nesterov)

# %% [markdown] tags=["exercise:WR-4.8"]
# ### The momentum sequence is well defined
#
# **Exercise WR-4.8** · ★☆☆
#
# [The convex sequence](06_momentum.ipynb#equation-momentum-sequence) can also be written $\beta_k = \rho_k \rho_{k-1}^2$, where $\rho_0 = 0$, and the successor
# of $r = \rho_{k-1}$ is a root of
#
# $$
# p(s) = 1 + (r^2 - 1)\, s - s^2 .
# $$
#
# Prove that for every $r$ in $[0, 1]$ there is exactly one root in $[0, 1]$. Write `next_rho(r)`, which returns
# that root, $p(0)$ and $p(1)$. The checker tests all three, and that $1 - \rho_k^2 \le 2/(k + 2)$.
#
# <details>
# <summary>Hint 1</summary>
#
# Look at the signs of $p(0)$ and $p(1)$, and at the product of the roots.
#
# </details>


# %% tags=["stub"]
def next_rho(r):
    """Return (root, p(0), p(1))."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We have $p(0) = 1 > 0$ and $p(1) = r^2 - 1 \le 0$, so a root lies in $(0, 1]$. The two roots multiply to $-1$,
# so the other is negative. With $c = 1 - r^2$, ours is $(\sqrt{c^2 + 4} - c)/2$.
#
# To see the link with the chapter, put $t_{k+1} = 1/(1 - \rho_k^2)$. Then $p(\rho_k) = 0$ says that
# $\rho_k = t_k/t_{k+1}$, and squaring gives $t_{k+1}^2 - t_{k+1} = t_k^2$. The checker's last inequality is
# $t_{k+1} \ge (k + 2)/2$.
#
# </details>


# %% tags=["solution"]
def next_rho(r):
    """Return (root, p(0), p(1))."""
    c = 1 - r**2
    return (np.sqrt(c**2 + 4) - c) / 2, 1, -c


# %% tags=["check"]
check("WR-4.8", next_rho)

# %% [markdown] tags=["exercise:WR-4.2"]
# ### Five runners
#
# **Exercise WR-4.2** · ★★☆
#
# Let $f(x) = x^\top H x/2$, with curvatures from $\mu$ to $L$. Without the library, program these five, in
# this order:
#
# 1. gradient descent with step $2/(\mu + L)$;
# 2. gradient descent with step $1/L$;
# 3. gradient descent with the exact step $g^\top g/g^\top H g$;
# 4. heavy ball with $\alpha = 4/(\sqrt L + \sqrt\mu)^2$ and $\beta = q^2$;
# 5. Nesterov's method with $\alpha = 1/L$ and $\beta = q$.
#
# Write `mean_counts(H, starts, mu, L)`. For each method it returns the first $k$ with $f(x_k) \le 10^{-6}$,
# averaged over the starts $x_0$ in the rows of `starts`. Try it on the problem below, which has $\kappa = 100$, and plot the gaps of
# one run. Do the bounds predict the ranking?
#
# <details>
# <summary>Hint 1</summary>
#
# One loop serves all five, if it is told the step, the momentum, and where to take the gradient.
#
# </details>

# %% tags=["given"]
draws = np.random.default_rng(0)
axes_100 = np.linalg.qr(draws.standard_normal((100, 100)))[0]
H_100 = (axes_100 * np.geomspace(0.01, 1, 100)) @ axes_100.T
starts_100 = draws.standard_normal((10, 100))


# %% tags=["stub"]
def mean_counts(H, starts, mu, L):
    """Return the five mean counts."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# At each step, the five rates shrink the *error* by about $2/\kappa$, $1/\kappa$, $2/\kappa$, $2/\sqrt\kappa$
# and $1/\sqrt\kappa$ of itself. The counts confirm the main prediction: the two momentum methods are several
# times faster than the rest. The finer ones fail at this accuracy. Heavy ball is nowhere near twice as fast as
# Nesterov's method, nor the step $2/(\mu + L)$ twice as fast as $1/L$. Both leave the *steepest* direction as
# slow as the flattest, and that direction starts with $\kappa$ times as much of the gap.
#
# </details>


# %% tags=["solution"]
def mean_counts(H, starts, mu, L):
    """Return the five mean counts."""

    def count(x, step, beta=0.0, look_ahead=False):
        k, previous = 0, x
        while x @ H @ x / 2 > 1e-6:
            y = x + beta * (x - previous)
            g = H @ (y if look_ahead else x)
            k, x, previous = k + 1, y - (step or g @ g / (g @ H @ g)) * g, x
        return k

    low, high = np.sqrt(mu), np.sqrt(L)
    q = (high - low) / (high + low)
    runners = [(2 / (mu + L),), (1 / L,), (None,), (4 / (low + high) ** 2, q**2), (1 / L, q, True)]
    return [np.mean([count(x, *runner) for x in starts]) for runner in runners]


print(*(f"{count:.0f}" for count in mean_counts(H_100, starts_100, 0.01, 1)))

# %% tags=["check"]
check("WR-4.2", mean_counts)

# %% [markdown] tags=["exercise:WR-4.3"]
# ### The same runners on flat ground
#
# **Exercise WR-4.3** · ★★☆
#
# Let $f(x) = x^\top H x/2$, with curvatures from $\mu$ to $L$. Five methods are tuned to those two numbers:
#
# 1. gradient descent with step $2/(\mu + L)$;
# 2. gradient descent with step $1/L$;
# 3. gradient descent with the exact step $g^\top g/g^\top H g$;
# 4. heavy ball with $\alpha = 4/(\sqrt L + \sqrt\mu)^2$ and $\beta = q^2$;
# 5. Nesterov's method with $\alpha = 1/L$ and $\beta = q$.
#
# Let $H$ be singular, so that $\mu = 0$ in all of them. The
# *rate* of a curvature $c$ is the largest modulus of a root of its recurrence. Write `singular_rates(c, L)`,
# for $0 < c \le L$, which returns two lists. The first has the rates of methods 1, 2, 4 and 5. The second has a
# boolean for each of the five: does the method drive $f$ to 0 for every such $H$ and every start? Does any verdict contradict a
# theorem that you know?
#
# <details>
# <summary>Hint 1</summary>
#
# With $\mu = 0$, both momenta are 1. Nesterov's recurrence is $e_{k+1} = (1 - c/L)(2e_k - e_{k-1})$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Look hardest at $c = L$. What happens to the error along $c = 0$, and does $f$ care?
#
# </details>


# %% tags=["stub"]
def singular_rates(c, L):
    """Return (four rates, five booleans)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Along $c = 0$ there is no gradient, so nothing moves and $f$ does not notice. For $c > 0$:
#
# 1. The step $2/L$ has rate $|1 - 2c/L|$. At $c = L$ the error flips its sign for ever.
# 2. The step $1/L$ has rate $1 - c/L < 1$, and converges.
# 3. The exact step lowers $f$ at least as much as $1/L$ would from the same point, so it converges too.
# 4. Heavy ball has $\alpha = 4/L$ and $\beta = 1$, which is no friction. All roots have modulus 1, and at $c = L$
#    the error is $(-1)^k (2k + 1)$ times the first.
# 5. Nesterov's roots are complex, with product $1 - c/L$, so its rate is $\sqrt{1 - c/L} < 1$. Looking ahead is a
#    friction of its own. It converges, but at half the pace of method 2.
#
# Nothing is contradicted. The [descent lemma](04_gradient_descent.ipynb#lemma-descent) promises no decrease at $2/L$, and the linear rates say nothing
# when $\kappa = \infty$. The right method for $\mu = 0$ lets $\beta_k$ tend to 1 without being 1.
#
# </details>


# %% tags=["solution"]
def singular_rates(c, L):
    """Return (four rates, five booleans)."""
    rates = [abs(1 - 2 * c / L), 1 - c / L, 1, np.sqrt(1 - c / L)]
    return rates, [False, True, True, False, True]


# %% tags=["check"]
check("WR-4.3", singular_rates)

# %% [markdown] tags=["exercise:WR-4.6"]
# ### The spectrum of heavy ball
#
# **Exercise WR-4.6** · ★★☆
#
# On a quadratic with Hessian $H$, heavy ball maps the stacked errors $(e_k, e_{k-1})$ to $(e_{k+1}, e_k)$ by a
# matrix $T$. Find $T$, and split it into $2 \times 2$ blocks. With $\alpha = 4/(\sqrt L + \sqrt\mu)^2$, prove that
# all its eigenvalues have modulus $\sqrt\beta$ for every $\beta$ in $[q^2, 1)$. Write
# `iteration_matrix(H, step, beta)`, which returns $T$ and the moduli of its $2d$ eigenvalues, in any order. Get
# them from the eigenvalues of $H$. The checker also tries a $\beta$ below $q^2$.
#
# <details>
# <summary>Hint 1</summary>
#
# Change both halves of the vector to the eigenvectors of $H$, and pair up the coordinates.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# This step has $\alpha\mu = (1 - q)^2$ and $\alpha L = (1 + q)^2$.
#
# </details>


# %% tags=["stub"]
def iteration_matrix(H, step, beta):
    """Return (T, moduli)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The matrix, and its block for an eigenvalue $c$ of $H$, are
#
# $$
# T = \begin{pmatrix} (1 + \beta) I - \alpha H & -\beta I \\ I & 0 \end{pmatrix}, \qquad
# T_c = \begin{pmatrix} 1 + \beta - \alpha c & -\beta \\ 1 & 0 \end{pmatrix} .
# $$
#
# The block has trace $s = 1 + \beta - \alpha c$ and determinant $\beta$, so its eigenvalues are
# $(s \pm \sqrt{s^2 - 4\beta})/2$. They are conjugate or equal, with modulus $\sqrt\beta$, exactly when
# $|s| \le 2\sqrt\beta$, that is, when $(1 - \sqrt\beta)^2 \le \alpha c \le (1 + \sqrt\beta)^2$. Our $\alpha c$ ranges
# over $[(1 - q)^2, (1 + q)^2]$, which lies in that window if $\sqrt\beta \ge q$. So the error falls linearly, with
# rate $\sqrt\beta$. That is about $1 - 2/\sqrt\kappa$ for $\beta = q^2$, and $1 - 1/\sqrt\kappa$ for $\beta = q$.
#
# </details>


# %% tags=["solution"]
def iteration_matrix(H, step, beta):
    """Return (T, moduli)."""
    eye = np.eye(len(H))
    T = np.block([[(1 + beta) * eye - step * H, -beta * eye], [eye, 0 * eye]])
    s = 1 + beta - step * np.linalg.eigvalsh(H)
    root = np.sqrt(s**2 - 4 * beta + 0j)
    return T, np.abs(np.r_[s + root, s - root]) / 2


# %% tags=["check"]
check("WR-4.6", iteration_matrix)

# %% [markdown] tags=["exercise:WR-4.4"]
# ### Find the cycle
#
# **Exercise WR-4.4** · ★★☆
#
# The chapter's three parabolas are $25x^2$ for $x < 1$, then $x^2 + 48x - 24$ up to 2, and then
# $25x^2 - 48x + 72$. Prove that this function is strongly convex and smooth, and find its minimizer. Write
# `three_parabolas(x0)`, which returns three things:
#
# - the best constants and the minimizer, $(\mu, L, x_*)$;
# - a $3 \times 21$ array with $x_0, \dots, x_{20}$ for gradient descent with step $1/L$, the tuned heavy ball and
#   Nesterov's method with $\beta = q$, all programmed by you;
# - the three points of heavy ball's cycle, in the order of its visits and to ten digits.
#
# Plot the runs from 3 and from 3.3 against the bounds for quadratics. Why does the cycle attract?
#
# <details>
# <summary>Hint 1</summary>
#
# Two points of the cycle lie left of 1 and one lies right of 2. Knowing that, the three steps are three linear equations.
#
# </details>


# %% tags=["stub"]
def three_parabolas(x0):
    """Return ((mu, L, x_star), paths, cycle)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The slope $f'$ is continuous, and piecewise linear with slopes 50, 2 and 50. So
# $2 \le (f'(y) - f'(x))/(y - x) \le 50$, which is strong convexity and smoothness with $\mu = 2$ and $L = 50$. As
# $f'(0) = 0$, the one minimizer is 0. The tunings are $\alpha = 1/18$ and $\beta = 4/9$ for heavy ball, and
# $\beta = 2/3$ for Nesterov's method.
#
# Outside $[1, 2]$, heavy ball reads $9x_{k+1} + 12x_k + 4x_{k-1} = 24$ if $x_k > 2$, and the same with 0 on the
# right if $x_k < 1$. Three such equations give the cycle $(792, -2208, 2592)/1225$, which does lie on the pieces
# that we assumed. A small disturbance obeys the equation with 0 on the right, whose double root is $-2/3$. So it
# dies out, and the cycle attracts for the very reason that the minimizer does.
#
# The other two methods land exactly on 0 once they take a gradient step from left of 1, far ahead of their bounds.
# Heavy ball from 3.3 stays away while its bound for quadratics goes to zero.
#
# </details>


# %% tags=["solution"]
def three_parabolas(x0):
    """Return ((mu, L, x_star), paths, cycle)."""

    def path(step, beta, look_ahead):
        xs = [x0, x0]
        for _ in range(20):
            y = xs[-1] + beta * (xs[-1] - xs[-2])
            at = y if look_ahead else xs[-1]
            xs.append(y - step * (50 * at - 48 * np.clip(at - 1, 0, 1)))
        return xs[1:]

    paths = [path(1 / 50, 0, False), path(1 / 18, 4 / 9, False), path(1 / 50, 2 / 3, True)]
    cycle = np.linalg.solve([[12, 9, 4], [4, 12, 9], [9, 4, 12]], [0, 0, 24])
    return (2, 50, 0), np.array(paths), cycle


# %% tags=["check"]
check("WR-4.4", three_parabolas)

# %% [markdown] tags=["exercise:X-06.5"]
# ### Tune it on the biopsies
#
# **Exercise X-06.5** · ★★☆
#
# The checker draws 400 of the biopsies, and makes their logistic loss `f` with the ridge 0.001. Write
# `biopsy_tuning(f)`, which returns one step and one momentum for 80 iterations of Nesterov's method from 0. They
# must leave under a hundredth of the gap that [the theorem's tuning](06_momentum.ipynb#theorem-accelerated-linear-rate) leaves, with `f.mu` and `f.L`. You may look at
# `f.hess`, or try out settings with `record`.
#
# <details>
# <summary>Hint 1</summary>
#
# Which curvatures does the run meet, once most of the samples have settled?
#
# </details>


# %% tags=["stub"]
def biopsy_tuning(f):
    """Return (step, momentum)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Near the minimizer the largest curvature is a small share of $L$. Tune for that, and both the step and the rate
# improve. No theorem covers the first steps, where the ground is steeper, so the run itself must vouch for the choice.
#
# </details>


# %% tags=["solution"]
def biopsy_tuning(f):
    """Return (step, momentum)."""
    near = run(adaptive_nesterov, f, np.zeros(30), restart=True, tol=1e-3).x
    steepest = np.linalg.eigvalsh(f.hess(near))[-1]
    return 1 / steepest, constant_momentum(f.mu, steepest)


# %% tags=["check"]
check("X-06.5", biopsy_tuning)

# %% [markdown] tags=["exercise:X-06.4"]
# ### Checked proof: find the flaw
#
# **Exercise X-06.4** · ★★☆
#
# Here `f` is convex and $L$-smooth, `x` is Nesterov's method with the step $1/L$ and a momentum $0 \le \beta \le 1$,
# and `move` is $x_k - x_{k-1}$. The facts `f.smooth(u, y)` and `f.convex(u, y)` are the ceiling and the floor built
# at `y` and read at `u`. The argument below claims that $f$ never rises. Hand it to the checker, and read why it
# is refused. Then write `prove_no_gain(p, f, x, move, L, beta)`, which returns a proof that the ball's energy
#
# $$
# E_k = f(x_k) + \frac{L}{2} \|x_k - x_{k-1}\|^2
# $$
#
# never rises. If `E` is a formula in `p.k`, then `E.at(p.k + 1)` is the same a step later.
#
# <details>
# <summary>Hint 1</summary>
#
# The facts are right and so are the weights. Work out by hand what they prove.
#
# </details>


# %% tags=["given"]
def suspect_proof(p, f, x, move, L, beta):
    k, y = p.k, x[p.k] + beta * move
    return p.show(f(x[k + 1]) <= f(x[k]), f.smooth(x[k + 1], y) + f.convex(x[k], y))


# %% tags=["stub"]
def prove_no_gain(p, f, x, move, L, beta):
    """Return the proved claim, about the step from x[p.k]."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The two facts give $f(x_{k+1}) - f(x_k) \le \frac{L}{2} (\|y_k - x_k\|^2 - \|x_{k+1} - x_k\|^2)$. The right side is
# positive whenever the new move is shorter than the coasting: the ball has traded speed for height. Move the
# last term to the left, and use $\|y_k - x_k\| = \beta \|x_k - x_{k-1}\|$. Friction takes the share $1 - \beta^2$.
#
# </details>


# %% tags=["solution"]
def prove_no_gain(p, f, x, move, L, beta):
    """Return the proved claim, about the step from x[p.k]."""
    k, y = p.k, x[p.k] + beta * move
    E = f(x[k]) + L / 2 * norm(move) ** 2
    return p.show(E.at(k + 1) <= E, f.smooth(x[k + 1], y) + f.convex(x[k], y))


# %% tags=["check"]
check("X-06.4", prove_no_gain)

# %% [markdown] tags=["exercise:X-06.1"]
# ### Acceleration that never climbs
#
# **Exercise X-06.1** · ★★☆
#
# Sometimes $f$ must not rise, say because the run may be cut off at any moment. Keep the aim $z_k$ as a variable
# of its own, with $z_0 = x_0$. At step $k = 0, 1, \dots$, put $t = (k + 2)/2$ and
#
# $$
# y = x_k + \frac{z_k - x_k}{t}, \qquad z_{k+1} = z_k - \frac{t}{L} \nabla f(y) .
# $$
#
# For $x_{k+1}$, take the candidate $y - \nabla f(y)/L$ unless it is higher than $x_k$, and otherwise keep $x_k$.
# Write this as a generator `monotone_nesterov(f, x0, L)`. Show that the [accelerated convex rate](06_momentum.ipynb#theorem-accelerated-convex-rate) still holds.
#
# <details>
# <summary>Hint 1</summary>
#
# Go through the chapter's proof, and mark each place that uses what $x_{k+1}$ is.
#
# </details>


# %% tags=["stub"]
def monotone_nesterov(f, x0, L):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The proof uses $x_{k+1}$ only through $f(x_{k+1}) \le f(y) - \|\nabla f(y)\|^2/(2L)$, and a point that is lower
# than the candidate meets this too. The new weights $t_k = (k + 1)/2$ have $t_{k+1}^2 - t_{k+1} \le t_k^2$, with
# $t_0 = 0$, and an inequality is enough because gaps are not negative. So $t_k^2 \Delta_k \le LR^2/2$ as before. The
# price is one value of $f$ a step. The idea is Beck and Teboulle's.
#
# </details>


# %% tags=["solution"]
def monotone_nesterov(f, x0, L):
    """Yield State(x) for the start and for every iterate."""
    x, z, value, t = x0, x0, f(x0), 1.0
    while True:
        yield State(x)
        y = x + (z - x) / t
        move = f.grad(y) / L
        z, t = z - t * move, t + 0.5
        if (trial := f(y - move)) <= value:
            x, value = y - move, trial


# %% tags=["check"]
check("X-06.1", monotone_nesterov)

# %% [markdown] tags=["exercise:CH-5.3"]
# ### The energy under constant friction
#
# **Exercise CH-5.3** · ★★☆
#
# Let $f$ be $\mu$-strongly convex, and release the ball from rest with friction $2\sqrt\mu$. Prove that
#
# $$
# f(x_t) - f_* \le 2 e^{-\sqrt\mu\, t} (f(x_0) - f_*) .
# $$
#
# You need an energy $E$ that is at least the gap, is at most twice the gap when the ball is at rest, and has
# $E' \le -\text{rate} \cdot E$. Write `damped_energy(gap, error, velocity, mu)`, which returns $E$ and the rate.
# Here `error` is $x - x_*$. The checker tests those three properties.
#
# <details>
# <summary>Hint 1</summary>
#
# Copy $V_k$. A step lasts $1/\sqrt L$, so how long do $\sqrt\kappa$ steps last?
#
# </details>


# %% tags=["stub"]
def damped_energy(gap, error, velocity, mu):
    """Return (energy, rate)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Write $e$ for the error, $v$ for the velocity, $g$ for the gradient, $\Delta$ for the gap and $s = \sqrt\mu$. The ball
# is aiming at $x + v/s$, so take $E = \Delta + \|se + v\|^2/2$. As $(se + v)' = -g - sv$,
#
# \begin{align*}
# E' &= g^\top v - (se + v)^\top (g + sv) = -s \left( g^\top e + s\, e^\top v + \|v\|^2 \right) \\
# &\le -s \left( \Delta + \tfrac{\mu}{2} \|e\|^2 + s\, e^\top v + \|v\|^2 \right) = -s \left( E + \tfrac12 \|v\|^2 \right),
# \end{align*}
#
# by strong convexity. Hence $\Delta \le E \le e^{-st} E(0)$. At rest, $E = \Delta + \mu \|e\|^2/2 \le 2\Delta$.
#
# </details>


# %% tags=["solution"]
def damped_energy(gap, error, velocity, mu):
    """Return (energy, rate)."""
    aim = np.sqrt(mu) * error + velocity
    return gap + aim @ aim / 2, np.sqrt(mu)


# %% tags=["check"]
check("CH-5.3", damped_energy)

# %% [markdown] tags=["exercise:CH-5.2"]
# ### Discover the energy of the flow
#
# **Exercise CH-5.2** · ★★★
#
# Energies look like lucky guesses, but they can be solved for. Let $f$ be convex with a minimizer, and the friction $3/t$. With
# $e = x_t - x_*$ and $v = \dot x_t$, try
#
# $$
# E = \|e\|^2 + a(t)\, e^\top v + b(t) \|v\|^2 + c(t)\,(f(x_t) - f_*),
# $$
#
# where the weights vanish at $t = 0$ and are never negative. Ask that convexity alone give $E' \le 0$, and that the
# first three terms never add up to less than zero. Show that this leaves one choice, and deduce that
# $f(x_t) - f_* \le 2R^2/t^2$. Write `flow_weights(t)`, which returns $(a, b, c)$. The checker tests your weights
# against those demands.
#
# <details>
# <summary>Hint 1</summary>
#
# In $E'$, the products $e^\top v$ and $\nabla f^\top v$ can have either sign, so their weights must vanish.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# You should reach $a = t + Ct^3$. Then squeeze $b$ between $a^2/4$ and the integral of $a/2$.
#
# </details>


# %% tags=["stub"]
def flow_weights(t):
    """Return (a, b, c)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Write $g$ for the gradient and $\Delta$ for the gap. Using $\dot v = -g - 3v/t$ and $g^\top e \ge \Delta$,
#
# \begin{align*}
# E' \le{}& (2 + a' - 3a/t)\, e^\top v + (c - 2b)\, g^\top v \\
# &+ (a + b' - 6b/t) \|v\|^2 + (c' - a) \Delta .
# \end{align*}
#
# The first two brackets must vanish, so $c = 2b$ and $a = t + Ct^3$, with $C \ge 0$ since $a \ge 0$. The last must
# not be positive, so $b' \le a/2$ and $b \le t^2/4 + Ct^4/8$. The quadratic part of $E$ is never negative only if
# $b \ge a^2/4 \ge t^2/4 + Ct^4/2$. Hence $C = 0$ and $b = t^2/4$, and then the third bracket is zero as well. We have
# found
#
# $$
# E = \left\| e + \tfrac{t}{2} v \right\|^2 + \tfrac{t^2}{2} \Delta ,
# $$
#
# again a distance from the point aimed at, plus a height. It starts at $R^2$, so $t^2 \Delta/2 \le R^2$.
#
# </details>


# %% tags=["solution"]
def flow_weights(t):
    """Return (a, b, c)."""
    return t, t**2 / 4, t**2 / 2


# %% tags=["check"]
check("CH-5.2", flow_weights)

# %% [markdown] tags=["exercise:WR-4.7"]
# ### The energy's remainder
#
# **Exercise WR-4.7** · ★★★
#
# Finish the proof of the [accelerated linear rate](06_momentum.ipynb#theorem-accelerated-linear-rate). Put $x_* = 0$ and $r = 1 - 1/\sqrt\kappa$. Write $x$ for $x_k$,
# $p$ for $x_{k-1}$, $y = x + q(x - p)$ and $u = \nabla f(y)/L$. Show that $V_{k+1} \le rV_k + S$, where
#
# \begin{align*}
# S ={}& L u^\top (y - rx) - \tfrac{L}{2} \|u\|^2 - \tfrac{\mu r}{2} \|x - y\|^2 - \tfrac{\mu (1 - r)}{2} \|y\|^2 \\
# &+ \tfrac{L}{2} \|y - u - rx\|^2 - \tfrac{Lr}{2} \|x - rp\|^2 .
# \end{align*}
#
# Then prove that $S = C \|x - y\|^2$ for all $x$, $p$ and $u$, with $C \le 0$. Write
# `remainder_coefficient(mu, L)`, which returns $C$. The checker tests that identity.
#
# <details>
# <summary>Hint 1</summary>
#
# The second term of $V_k$ is $L \|x - rp\|^2/2$. Expand $\|y - rx - u\|^2$, and $u$ disappears.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# With $\theta = 1 - r$ and $w = y - x$, check that $y - rx = \theta y + rw$ and $x - rp = \theta y + w$.
#
# </details>


# %% tags=["stub"]
def remainder_coefficient(mu, L):
    """Return C."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $\theta = 1 - r$, so that $\mu = L\theta^2$. Since $\theta z_k = x - rp$, the second term of $V_k$ is
# $L\|x - rp\|^2/2$, and that of $V_{k+1}$ is $L\|y - u - rx\|^2/2$. These make the second line of $S$. The first line
# is [the inequality of the key step](06_momentum.ipynb#equation-key-step), at $x$ with weight $r$ and at 0 with weight $\theta$.
#
# The three terms with $u$ add up to $L\|y - rx\|^2/2$. Put $w = y - x$. Since $q = r/(1 + \theta)$, we have
# $r(x - p) = (1 + \theta) w$, and hence $x - rp = \theta y + w$. Also $y - rx = \theta y + rw$. So
#
# $$
# \frac{2S}{L} = \|\theta y + rw\|^2 - r \|\theta y + w\|^2 - \theta^3 \|y\|^2 - r\theta^2 \|w\|^2 .
# $$
#
# The terms in $y^\top w$ cancel, and so do those in $\|y\|^2$. What is left is $-r(\theta + \theta^2)\|w\|^2$. Therefore
# $C = -\frac{Lr}{2} (1/\sqrt\kappa + 1/\kappa)$.
#
# </details>


# %% tags=["solution"]
def remainder_coefficient(mu, L):
    """Return C."""
    theta = np.sqrt(mu / L)
    return -L * (1 - theta) * (theta + theta**2) / 2


# %% tags=["check"]
check("WR-4.7", remainder_coefficient)

# %% [markdown] tags=["exercise:X-06.3"]
# ### Checked proof: the energy falls
#
# **Exercise X-06.3** · ★★☆
#
# Here `f` is $\mu$-strongly convex and $L$-smooth with the minimizer `x_star`, and `x` is Nesterov's method with
# $\alpha = 1/L$ and $\beta = q$. You are given the point `y` of step `p.k`, the number `theta` $= 1/\sqrt\kappa$, and [the
# energy](06_momentum.ipynb#equation-energy) `V` of the [accelerated linear rate](06_momentum.ipynb#theorem-accelerated-linear-rate) at that step. Write `prove_energy_falls(p, f, x, y, x_star, V, theta)`,
# which returns a proof that $V_k \le (1 - \theta)^k V_0$.
#
# The facts `f.smooth(u, y)` and `f.strongly_convex(u, y)` are the ceiling and the floor built at `y` and read at `u`.
# `V.at(0)` is the first energy. `p.induct(claim, step, carry=c)` gets the claim at $k + 1$ from the facts in `step`,
# plus $c$ times the claim at $k$. The checker does the algebra of the remainder.
#
# <details>
# <summary>Hint 1</summary>
#
# You need one ceiling and two floors, all built at $y_k$. Choose the weights so that $f(y_k)$
# cancels.
#
# </details>


# %% tags=["stub"]
def prove_energy_falls(p, f, x, y, x_star, V, theta):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The ceiling at $x_{k+1}$ has the weight 1, the floor at $x_k$ has $1 - \theta$, and the floor at $x_*$ has $\theta$. The one
# square that is left is a multiple of $\|x_k - y_k\|^2$.
#
# </details>


# %% tags=["solution"]
def prove_energy_falls(p, f, x, y, x_star, V, theta):
    """Return the proved claim."""
    k = p.k
    floors = (1 - theta) * f.strongly_convex(x[k], y) + theta * f.strongly_convex(x_star, y)
    step = p.show(V.at(k + 1) <= (1 - theta) * V, f.smooth(x[k + 1], y) + floors)
    return p.induct((1 - theta) ** k * V.at(0) >= V, step, carry=1 - theta)


# %% tags=["check"]
check("X-06.3", prove_energy_falls)

# %% [markdown]
# ## Further reading
#
# - Heavy ball is from Polyak (1964), and acceleration from Nesterov (1983). Wright and Recht, chapter 4,
#   go from eigenvalues to energies as we did, and pose the three parabolas as an exercise.
# - Chewi, section 5.2, studies the flow. Tunçel, section 3.3.2, and Sra, section 3.1, state the general scheme.
# - Adaptive restart is due to O'Donoghue and Candès (2015). [Chapter 7](07_lower_bounds.ipynb#the-exact-worst-case) has a computer find
#   the exact worst cases of the optimized gradient method and of the silver steps.

# %% [markdown] tags=["method:geometric-descent"]
# The ball is not the only way to the square root. The **geometric descent** of Bubeck and others (2015) traps $x_*$ in
# the intersection of two solid spheres, and encloses that in a smaller one.

# %% [markdown] tags=["method:optimal-quadratic-averaging"]
# The **optimal quadratic averaging** of Drusvyatskiy and others (2018) keeps a parabola under $f$, and raises it as far
# as each new gradient allows. The notes to chapter 4 of Wright and Recht point to both.
