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
# # From words to a model
#
# So far, every problem has arrived as a formula. At work it arrives as a question: *we want a road
# across those hills, gentle enough for lorries; what will it cost?* Then come more questions. Why
# so much? Why can it not be done? How sure are you? This chapter builds that one road, and answers
# them all. There is no new method in it. The work is to say what we mean in a form that a solver
# can take, and to read all that the solver says in return.
#
# *Read alongside:* Tunçel, section 3.2.5.

# %%
from statistics import NormalDist

import cvxpy as cp
import numpy as np

from optlib import ConicProgram, cvxpy_solver, plots, solve
from optlib.course import check, guarantee_table
from optlib.io import datasets

# %% tags=["parameters"]
seed = 0  # draws the quality of the soil

# %% [markdown]
# ## A road across the hills
#
# The hills are real ones in Tennessee, from the elevation map that comes with Matplotlib. The route
# is fixed, and runs due south. We know the height $g_i$ of the ground at 80 *stations*, 92.5 m
# apart. Everything else, from the prices to the soil, is our own invention.

# %%
terrain = datasets.terrain()
ground, spacing = terrain[100:180, 335], 92.5
n = len(ground)

# %% tags=["hide-input"]
km = np.arange(n) * spacing / 1000


def draw_ground(ax):
    ax.plot(km, ground, color=plots.GREY, lw=1.2, label="ground")
    ax.set(xlabel="distance (km)", ylabel="height (m)", xlim=(0, km[-1]), ylim=(275, 455))
    return ax


def draw_road(heights, ax):
    draw_ground(ax).plot(km, heights, color=plots.INK, lw=2, label="road")
    for side, hue, name in ((1, plots.ORANGE, "cut"), (-1, plots.SKY, "fill")):
        where = side * (ground - heights) > 0
        ax.fill_between(km, ground, heights, where, interpolate=True, color=hue, lw=0, label=name)
    ax.legend(loc="upper left", ncols=2)
    return ax


assert 0.33 < np.abs(np.diff(ground)).max() / spacing < 0.36
left, right = plots.panels(2, height=3)
left.imshow(terrain[80:200, 240:], cmap="cividis", extent=(0, 163 * 0.0745, 120 * 0.0925, 0))
left.plot([95.5 * 0.0745] * 2, [20.5 * 0.0925, 99.5 * 0.0925], color="white", lw=2.5)
left.set(xlabel="east (km)", ylabel="south (km)")
left.grid(False)
plots.show(
    draw_ground(right),
    caption="The route, on a map whose high ground is bright, and the ground along it. A road laid "
    "on the surface would have a grade of over 30% at its steepest.",
    alt="A relief map with a straight white line, and a jagged profile of hills and valleys.",
)

# %% [markdown]
# Put three questions to the words, in this order.
#
# **What do we decide?** The height $h_i$ of the road at each station. All else is data, or follows
# from these.
#
# **What must hold?** The road meets the ground at both ends. And "gentle" needs a number, so we ask
# the client, who says that it may rise or fall by at most 5%.
#
# **What is better?** Less money. Where the road is below the ground we *cut*, at 12 for a cubic
# metre, and where it is above we *fill*, at 8. The road is 10 m wide, so we count 925 cubic metres
# for each metre of depth at a station. With $t_+ = \max(t, 0)$, the model is
#
# <a id="equation-road"></a>
#
# $$
# \begin{aligned}
# \text{minimize} \quad & 925 \textstyle\sum_i \big(12\,(g_i - h_i)_+ + 8\,(h_i - g_i)_+\big) \\
# \text{subject to} \quad & h_0 = g_0, \quad h_{79} = g_{79}, \quad |h_{i+1} - h_i| \le 0.05 \cdot 92.5 .
# \end{aligned}
# $$
#
# It leaves out a great deal: a real cutting has sloping sides, and a real road has no kinks. Start
# small all the same, and let the first answer show what is missing.
#
# **CVXPY** lets us type the model almost as it stands. A `Variable` is a decision, and a
# `Parameter` is a datum that we mean to change. `cvxpy_solver()` hands the result to the
# interior-point method of [chapter 26](26_interior_point.ipynb#the-method-that-people-use).

# %%
h, grade = cp.Variable(n), cp.Parameter(value=5)  # metres, and percent


def bill(cut, fill):
    """The cost in millions, for depths in metres."""
    return 925e-6 * (12 * cp.sum(cut) + 8 * cp.sum(fill))


gentle = 100 * cp.abs(cp.diff(h)) / spacing <= grade
rules = [h[0] == ground[0], h[-1] == ground[-1], gentle]
cost = bill(cp.pos(ground - h), cp.pos(h - ground))
road = cp.Problem(cp.Minimize(cost), rules)

solver = cvxpy_solver()
road.solve(solver=solver)
print(f"{road.status}: {road.value:.2f} million")

# %% tags=["hide-input"]
designs = {}
for grade.value in (1, 2, 3, 4, 5, 6, 8, 12):
    designs[grade.value] = road.solve(solver=solver), h.value
grade.value = 5


def draw_design(percent):
    price, heights = designs[percent]
    return draw_road(heights, plots.axes(height=3.2, title=f"{price:.1f} million"))


plots.slider(
    draw_design,
    [1, 2, 3, 5, 8, 12],
    label="steepest grade, in percent",
    start=5,
    caption="The cheapest road cuts through the crests and fills the hollows. The steeper it may "
    "be, the more closely it follows the ground, and the less it costs.",
    alt="A road of straight ramps through a jagged profile, with cuttings and embankments shaded.",
)

# %% [markdown]
# ### Which norm?
#
# Suppose that the client had only said "stay close to the ground". That asks for a small
# $\|h - g\|$, and leaves the norm to us. The choice is a statement about what hurts. The 1-norm
# counts every metre alike, as a bill does. The 2-norm minds one deep cutting more than two of half
# the depth. The $\infty$-norm minds only the worst station, and has no opinion about the rest.

# %%
departures = {}
for p in (1, 2, np.inf):
    cp.Problem(cp.Minimize(cp.norm(h - ground, p)), rules).solve(solver=solver)
    departures[p] = np.abs(h.value - ground)

# %% tags=["hide-input"]
ax = plots.axes(height=3, xlabel="stations, the worst first", ylabel="cut or fill (m)")
for (p, depths), name, style in zip(
    departures.items(), ("1", "2", r"$\infty$"), ("-", "--", "-."), strict=True
):
    assert min(departures, key=lambda q, p=p: np.linalg.norm(departures[q], p)) == p
    ax.plot(np.sort(depths)[::-1], style, label=f"least {name}-norm")
ax.legend()
plots.show(
    ax,
    caption="Three readings of the same words give three roads. The 1-norm moves the least earth in "
    "all, and accepts a few deep places. The ∞-norm has the shallowest worst place, and moves more.",
    alt="Three falling curves. The one that starts lowest lies above the others in the middle.",
)

# %% [markdown]
# ## How CVXPY knows that it is convex
#
# It does not sample the function, and it does not look at a Hessian. It has a list of *atoms*, such
# as `abs`, `pos`, `norm` and `sqrt`. For each it knows whether it is convex or concave, and where it
# rises or falls. Then it works from the inside of a formula to the outside, with one theorem.
#
# > **Theorem (Composition).** Let $\phi$ be convex on $\mathbb R^k$. Suppose that for each $i$, one of
# > these holds: $f_i$ is affine; or $f_i$ is convex, and $\phi$ is nondecreasing in its $i$-th argument;
# > or $f_i$ is concave, and $\phi$ is nonincreasing in that argument. Then
# > $\phi(f_1(x), \dots, f_k(x))$ is a convex function of $x$.
#
# Take a point $z = (1 - t)x + ty$ between $x$ and $y$, and let $m_i = (1 - t) f_i(x) + t f_i(y)$ be
# the height of the chord there. Replace the arguments $f_i(z)$ by $m_i$, one at a time. An affine
# one does not change. A convex one goes up, and a concave one goes down, so in each of the three
# cases $\phi$ does not fall. Then use the convexity of $\phi$ itself:
#
# $$
# \phi(f(z)) \le \phi(m) \le (1 - t)\,\phi(f(x)) + t\,\phi(f(y)) . \qquad ∎
# $$
#
# Sums with nonnegative weights and maxima are special cases, and a change of sign gives the rule
# for a concave $\phi$. In our cost, $g - h$ is affine, so its `pos` is convex, and so is the bill.
# A model is accepted if it minimizes a convex expression or maximizes a concave one, and each
# constraint reads *convex* $\le$ *concave* or *affine* $=$ *affine*. This is **disciplined convex
# programming**.
#
# The rules are sufficient, but not necessary. Suppose that we pay for asphalt too. A stretch that
# rises by $r$ has the length $\sqrt{92.5^2 + r^2}$, which is convex in $r$. But written so, it is a
# concave atom of a convex argument, and the rules are silent. Written as the norm of the vector
# $(92.5, r)$, the same function is a convex atom of an affine argument.

# %%
rise = cp.diff(h)
as_a_root = cp.sqrt(spacing**2 + cp.square(rise))
as_a_norm = cp.norm(cp.vstack([np.full(n - 1, spacing), rise]), axis=0)
assert np.allclose(as_a_root.value, as_a_norm.value)
print(f"proved convex as a root: {as_a_root.is_convex()}; as a norm: {as_a_norm.is_convex()}")

# %% [markdown] tags=["question"]
# > **Question.** The function $f$ is convex, and so is the square. Is $f(x)^2$ convex?
#
# <details>
# <summary>Always, since both parts are convex.</summary>
#
# **No.** With $f(x) = x^2 - 1$, the square has two separate valleys. Where $f$ is negative, the
# square is falling, and [the theorem](28_modelling.ipynb#theorem-composition) does not apply.
#
# </details>
#
# <details>
# <summary>It is if $f$ is never negative.</summary>
#
# **Yes.** Then $f^2 = (f_+)^2$, and $(t_+)^2$ is convex and nondecreasing. That is why CVXPY keeps
# track of signs.
#
# </details>
#
# <details>
# <summary>Only if CVXPY accepts the formula.</summary>
#
# **No.** A refusal means that it found no proof. It refused the length of our road as well.
#
# </details>

# %% [markdown]
# ## What the solver is given
#
# Our solver knows nothing of `abs` or `pos`. They are removed by the trick that [chapter 26](26_interior_point.ipynb#a-portfolio-that-distrusts-its-data) played on
# a norm. Replace a convex term $f(x)$ by a new variable $t$, and add the constraint $f(x) \le t$,
# which says that $(x, t)$ lies in the **epigraph** of $f$. For many atoms, that takes only cones.
#
# | Epigraph | As cones |
# |---|---|
# | $\max_i x_i \le t$ | $x_i \le t$ for each $i$ |
# | $\vert x \vert \le t$ | $x \le t$ and $-x \le t$ |
# | $\Vert x \Vert_1 \le t$ | $-s_i \le x_i \le s_i$ and $\sum_i s_i \le t$ |
# | $\Vert x \Vert_2 \le t$ | $(t, x)$ is in the second-order cone |
# | $\Vert x \Vert_2^2 \le t$ | $(t + 1, t - 1, 2x)$ is in the second-order cone |
# | the largest eigenvalue of a symmetric $X$ is at most $t$ | $tI - X \succeq 0$ |
#
# The new variable is free to float above $f(x)$. Why does that not change the answer? Because the
# rules let a convex term stand only where a smaller value does no harm. Push $t$ down to $f(x)$,
# and no constraint breaks, nor does the cost rise. So the conditions that prove a model convex also
# prove its translation right.
#
# Here is the translation of [our road](28_modelling.ipynb#equation-road). It has [chapter 26's](26_interior_point.ipynb#two-programs-with-no-corners) form, to minimize $c^\top x$ with $b - Ax$
# in a cone, and so we can solve it ourselves. Its only cones are those of a linear program.

# %%
data = road.get_problem_data(solver)[0]
A, cones = data["A"], data["dims"]
program = ConicProgram(data["c"], A, data["b"], zero=cones.zero, nonnegative=cones.nonneg)
print(f"{A.shape[1]} variables, {cones.zero} equations and {cones.nonneg} inequalities")
print(f"least cost: {solve(program).fun:.2f} million")

# %% tags=["hide-input"]
assert A.shape[1] == 3 * n + (n - 1)
assert np.diff(A.tocsr().indptr).max() == 3
ax = plots.axes(height=3.2, xlabel="constraint", ylabel="variable")
ax.plot(*A.nonzero(), "s", markersize=1.2, color=plots.BLUE)
ax.invert_yaxis()
plots.show(
    ax,
    caption="The nonzero entries of the matrix, transposed. Beside the 80 heights, there is a new "
    "variable for each cut, each fill and each absolute rise. No constraint has more than three entries.",
    alt="A few thin diagonal stripes in an otherwise empty rectangle.",
)

# %% [markdown]
# ## Why so much?
#
# The client finds six million a lot, and asks what a steeper road would save. We need not solve
# again to bound that, for [chapter 23](23_kkt.ipynb#multipliers-are-prices) showed that multipliers are prices.
#
# > **Theorem (Prices bound the savings).** Let $v(u)$ be the least value of $f$ when the inequalities
# > $c(x) \le 0$ of a problem are moved to $c(x) \le u$. If $v(0)$ is finite, and their multipliers
# > $\lambda \ge 0$ are part of a dual solution with no gap, then for every $u$,
# >
# > $$v(u) \ge v(0) - \lambda^\top u .$$
#
# With no gap, $v(0)$ is the least value of the Lagrangian. So any $x$ that obeys the moved
# constraints has $v(0) \le f(x) + \lambda^\top c(x) \le f(x) + \lambda^\top u$. ∎
#
# A linear program with a solution always has such multipliers. In CVXPY they are a constraint's
# `dual_value`. Their unit is that of the cost over that of the constraint *as it was written*: here,
# millions for a percentage point. A new grade moves all 79 limits together, so we add them up.

# %%
least = road.solve(solver=solver)
price = gentle.dual_value.sum()
saving = least - designs[6][0]
print(f"allowing 6% saves at most {price:.1f} million; solving again, it saves {saving:.2f}")

# %% tags=["hide-input"]
grades, costs = np.array(list(designs)), np.array([value for value, _ in designs.values()])
assert np.all(costs >= least - price * (grades - 5) - 1e-6)
left, right = plots.panels(2, height=3)
left.plot(grades, costs, "o-", label="solved again")
left.plot(grades, least - price * (grades - 5), "--", color=plots.INK, lw=1, label="bound")
left.set(xlabel="steepest grade (%)", ylabel="cost (millions)", ylim=(0, 18))
left.legend()
right.bar(km[1:] - km[1] / 2, gentle.dual_value, width=km[1], color=plots.BLUE)
right.set(xlabel="distance (km)", ylabel="price (millions a point)")
assert np.all(gentle.dual_value[np.abs(rise.value) < 0.049 * spacing] < 1e-6)
plots.show(
    right,
    caption="Left: one solve at 5% puts a floor under the cost of every other grade. Right: the price "
    "of each stretch's own limit. It is zero where the limit does not bind, and highest on long ramps.",
    alt="A convex falling curve above its dashed tangent, and a row of bars with three tall humps.",
)

# %% [markdown] tags=["question"]
# > **Question.** The price of the grade is about 1.1 million a point. The client now wants 3% in
# > place of 5%. What does [the theorem](28_modelling.ipynb#theorem-prices-bound-the-savings) say that this adds?
#
# <details>
# <summary>At most about 2.2 million.</summary>
#
# **No.** The line lies under the cost on both sides. It caps a saving, but not a loss.
#
# </details>
#
# <details>
# <summary>Nothing, as two points are no small change.</summary>
#
# **No.** The bound holds for every $u$, however large. It only grows loose.
#
# </details>
#
# <details>
# <summary>At least about 2.2 million.</summary>
#
# **Yes.** Put $u = -2$ in each limit. The figure shows a rise of about 3 million.
#
# </details>

# %% [markdown]
# ## Why can it not be done?
#
# An engineer looks at our drawing, and adds a rule: no cut or fill may be deeper than 20 m.

# %%
assert 2.9 < designs[3][0] - least < 3.1
depth = cp.abs(h - ground)
strict = cp.Problem(cp.Minimize(cost), [*rules, depth <= 20])
strict.solve(solver=solver)
print(strict.status)

# %% [markdown]
# Nobody wants that word for an answer. They want to know which rules clash. As in [chapter 26](26_interior_point.ipynb#pitfall-infeasible-is-a-claim-so-ask-for-the-proof), the
# solver has a **certificate**: weights with which the constraints add up to something absurd. It
# leaves them in `dual_value`. But an interior-point method tends to put some weight on every
# constraint that can take part, and such a proof is hard to read.
#
# So make the model **elastic**. Let the doubtful rule stretch by an amount $e \ge 0$, and minimize
# the stretch. This has a solution if the other rules can be met. If the least $e$ is positive, the
# multipliers of a linear model like ours are a certificate too, and they rest only on constraints
# that bind at the best compromise.

# %%
stretch = cp.Variable(nonneg=True)
shallow = depth <= 20 + stretch
cp.Problem(cp.Minimize(stretch), [*rules, shallow]).solve(solver=solver)
first, last = np.flatnonzero(shallow.dual_value > 1e-4)
stretches = np.flatnonzero(gentle.dual_value > 1e-4)
print(f"the limit must grow by {stretch.value:.1f} m")
print(f"to blame: the depths at stations {first} and {last}, and {len(stretches)} grades between")

# %% tags=["hide-input"]
reach = 0.05 * spacing * (last - first)
assert list(stretches) == list(range(first, last))
assert (ground[last] - ground[first], round(reach, 1)) == (99, 41.6)
assert np.isclose(99 - 40 - reach, 2 * stretch.value)
ax = draw_ground(plots.axes(height=3.2))
ax.fill_between(km, ground - 20, ground + 20, color=plots.SKY, alpha=0.3, lw=0, label="within 20 m")
ramp = ground[first] + 20 + np.array([0, reach])
ax.plot(km[[first, last]], ramp, "o-", color=plots.INK, label="a climb at 5%")
ax.vlines(km[last], ramp[1], ground[last] - 20, color=plots.RED, lw=4, label="shortfall")
ax.set(xlim=(2, 5))
ax.legend(loc="upper left")
plots.show(
    ax,
    caption="The certificate, drawn. Start on the highest embankment allowed, and climb as fast as "
    "allowed: the road still passes under the deepest cutting allowed.",
    alt="A band around a steep hillside. A straight ramp from its top edge ends below its bottom edge.",
)

# %% [markdown]
# Now the client can check the proof without us. Between those two stations the ground climbs 99 m.
# The road may climb 41.6 m, and the fill and the cut excuse 20 m each. That leaves 17.4 m, to be
# shared between the two ends.
#
# This is the worst conflict, and there may be others. With a separate $e_i$ for each station and
# their sum as the cost, the elastic model proposes a repair for all of them. Either way, it bends
# only the rules that we chose to make elastic.
#
# ## Yes or no: relaxations
#
# Very well, says the client, build a bridge or a tunnel where you must. At how few stations can we
# get away with it? Let $z_i$ be 1 if station $i$ is exempt from the limit, and 0 if not. Such a
# choice is not convex. A **relaxation** enlarges the feasible set until it is, here by allowing
# $0 \le z_i \le 1$. It keeps every true design, so its least value is a *lower bound* on theirs.
#
# How good a bound depends on how we wrote the rule. The obvious way is
# $|h_i - g_i| \le 20 + M z_i$, with an $M$ so large that $z_i = 1$ lifts the limit. (The range of
# the ground will do, since the road never needs to leave it.) But then a tiny $z_i$ buys many
# metres. The certificate suggests a better way. If two stations clash, as those two did, at least
# one of them must be exempt: $z_i + z_j \ge 1$.

# %%
z = cp.Variable(n, bounds=[0, 1])
apart = spacing * np.abs(np.subtract.outer(range(n), range(n)))
high, low = np.nonzero(np.subtract.outer(ground, ground) > 40 + 0.05 * apart)
relaxations = {
    "large M": [*rules, depth <= 20 + np.ptp(ground) * z],
    "clashing pairs": [z[high] + z[low] >= 1],
}
for name, limits in relaxations.items():
    bound = cp.Problem(cp.Minimize(cp.sum(z)), limits).solve(solver=solver)
    print(f"{name}: at least {bound:.2f} stations")

# %% [markdown]
# A bound is not yet a road. To get one, *round*: exempt the stations with $z_i$ of a half or more,
# which takes in at least one of each pair, and solve for the heights. Several sets tie, so we first
# tilt the cost slightly, lest the solver return a blend of them.

# %%
tilted = (1 + np.arange(n) / 1e4) @ z
cp.Problem(cp.Minimize(tilted), relaxations["clashing pairs"]).solve(solver=solver)
exempt = z.value > 0.499
repaired = cp.Problem(cp.Minimize(cost), [*rules, depth[~exempt] <= 20])
repaired.solve(solver=solver)
print(f"with {exempt.sum()} stations exempt: {repaired.status}")

# %% tags=["hide-input"]
assert repaired.status == "optimal"
assert exempt.sum() == round(bound) == 6
ax = draw_road(h.value, plots.axes(height=3.2))
ax.plot(km[exempt], h.value[exempt], "o", color=plots.INK, mfc="white", ms=5, label="exempt")
ax.legend(loc="upper left", ncols=2)
plots.show(
    ax,
    caption="A road that breaks the limit of 20 m at six stations. The relaxation proves that five "
    "are not enough.",
    alt="The road through the hills, with six rings on it, in two cuttings and on one embankment.",
)

# %% [markdown]
# The road meets the bound, so no road has fewer exemptions, and we never searched among the sets of
# stations. That was good fortune. In general a gap remains, which says how much we may have lost,
# and a solver for integer programs closes it by splitting into cases.
#
# ## How sure are you?
#
# Put the limit on depth aside, and go back to [the first road](28_modelling.ipynb#equation-road). We forgot to ask where the fill comes
# from. It must come out of our own cuttings, and only a share $a_i$ of what we dig at station $i$ is
# fit to build on. Give the depths of cut and fill their own variables $x, y \ge 0$, with
# $h = g - x + y$. The new rule is
#
# $$
# a^\top x \ge \textstyle\sum_i y_i .
# $$
#
# But nobody knows $a$ before digging. We expect $\bar a_i = 0.7$, give or take 0.1. If we plan for
# the mean, the optimizer will use up every spare shovelful, and the least bad luck leaves us short.
#
# There are two ways to say "be careful". A **robust** constraint must hold for every $a$ in some
# set. A **chance** constraint must hold with a given probability. The first looks like infinitely
# many constraints, and the second like an integral, but in the cases below each is just a norm.
#
# > **Theorem (Safety margins).** Let $a = \bar a + Ru$, and let $x$ and $b$ be fixed.
# >
# > 1. $a^\top x \ge b$ holds for all $u$ with $\|u\| \le \gamma$ if and only if
# >    $\bar a^\top x - \gamma \|R^\top x\|_* \ge b$, where $\|\cdot\|_*$ is the dual norm.
# > 2. If $u$ is a standard normal vector and $0 < \varepsilon < 1$, it holds with probability at least
# >    $1 - \varepsilon$ if and only if $\bar a^\top x - \gamma \|R^\top x\|_2 \ge b$, where $\gamma$ is the
# >    $1 - \varepsilon$ quantile of the standard normal distribution.
#
# Both follow from $a^\top x = \bar a^\top x + u^\top R^\top x$. By the definition of the dual norm,
# the least value of the last term over the ball is $-\gamma \|R^\top x\|_*$. (The 2-norm is its own
# dual, and that of the $\infty$-norm is the 1-norm.) For a normal $u$, that term is normal, with
# mean zero and standard deviation $\|R^\top x\|_2$. Unless it is always zero, it falls below
# $-\gamma$ deviations with probability exactly $\varepsilon$. ∎
#
# The constraint is convex in $x$ and $b$ if $\gamma \ge 0$, which for a chance constraint means
# $\varepsilon \le 1/2$. We take $R = 0.1\,I$, and compare three plans. One trusts the mean. One
# accepts a risk of 5%, with independent normal errors. And one survives an error of 0.2 at every
# station at once.

# %%
cut, fill = cp.Variable(n, nonneg=True), cp.Variable(n, nonneg=True)
earthworks = [*rules, h == ground - cut + fill]
margins = {
    "the mean": 0,
    "5% risk": NormalDist().inv_cdf(0.95) * cp.norm(0.1 * cut, 2),
    "worst case": 2 * cp.norm(0.1 * cut, 1),
}
plans = {}
for name, margin in margins.items():
    enough = 0.7 * cp.sum(cut) - margin >= cp.sum(fill)
    value = cp.Problem(cp.Minimize(bill(cut, fill)), [*earthworks, enough]).solve(solver=solver)
    plans[name] = cut.value, fill.value
    print(f"{name:10}: {value:.2f} million")

# %% tags=["hide-input"]
assert 1.005 < bill(*plans["5% risk"]).value / bill(*plans["the mean"]).value < 1.015
rng = np.random.default_rng(seed)
shares = rng.normal(0.7, 0.1, (20_000, n))
ax = plots.axes(height=3, xlabel="earth to spare (thousands of cubic metres)", ylabel="trials")
for (name, (x, y)), risk in zip(plans.items(), (0.5, 0.05, 0), strict=True):
    spare = 0.925 * (shares @ x - y.sum())
    assert abs(np.mean(spare < 0) - risk) <= 5 * np.sqrt(risk * (1 - risk) / len(spare))
    assert np.minimum(x, y).max() < 1e-4
    ax.hist(spare, np.arange(-40, 150, 2), alpha=0.6, label=name)
ax.axvline(0, color=plots.INK, ls="--", lw=1.2)
ax.legend(loc="upper center")
plots.show(
    ax,
    caption="Each plan on 20,000 simulated soils. Left of the dashed line, the earth runs out. That "
    "befalls half the trials of the first plan, one in twenty of the second, and none of the third.",
    alt="Three bell-shaped histograms: one centred on zero, one just right of it, one far right.",
)

# %% [markdown]
# One percent more money takes the risk from a half to a twentieth. It is so cheap because
# independent errors largely cancel, and the 2-norm knows that.
#
# Did you notice a second relaxation? A station has a cut *or* a fill, so $x_i y_i = 0$, and we left
# that out. Here it costs nothing. If both were positive, lower them by the same small $\delta$. The
# road stays where it is, we lose $0.7\delta$ of supply but $\delta$ of demand, the margin does not
# grow, and the bill falls. So no optimum has both, and the relaxation is **exact**.

# %% [markdown] tags=["question"]
# > **Question.** A model has 100 constraints, and each is to hold with probability 95%. Knowing no
# > more, how likely is it that all of them hold?
#
# <details>
# <summary>It may be impossible.</summary>
#
# **Yes.** Twenty failures of 5% that never coincide already cover every outcome. To be sure of 95%
# in all, it is enough to allow each a risk of 0.05%.
#
# </details>
#
# <details>
# <summary>At least 95%.</summary>
#
# **No.** That is true if they all fail together. Each has its own way to go wrong.
#
# </details>
#
# <details>
# <summary>Exactly $0.95^{100}$.</summary>
#
# **No.** That assumes independent failures, which nobody has promised.
#
# </details>

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (A margin is only as good as its model).** Neighbouring stations lie on the same rock.
# > If one error is shared by them all, nothing cancels, and our risk of 5% is nothing of the kind.
# > The right $R$ is then a single column.

# %%
x, y = plans["5% risk"]
supply = NormalDist(0.7 * x.sum(), 0.1 * x.sum())
print(f"with one error for all stations, the risk is {supply.cdf(y.sum()):.0%}")

# %% [markdown]
# > **Pitfall (An epigraph holds from one side only).** Suppose that the rock can be sold, so that a
# > cut *earns* 13. The profit is finite, since the ends and the grade confine the road. But the
# > model with $x$ and $y$ now digs a hole and fills it again, for ever. Written with `pos`, the cost
# > is not convex, and CVXPY refuses it. By making the new variables ourselves, we went round its check.

# %%
quarry = cp.Problem(cp.Minimize(8 * cp.sum(fill) - 13 * cp.sum(cut)), earthworks)
quarry.solve(solver=solver)
written_out = cp.Minimize(cp.sum(8 * cp.pos(h - ground) - 13 * cp.pos(ground - h)))
print(f"by hand: {quarry.status}; accepted with pos: {written_out.is_dcp()}")

# %% [markdown]
# > **Pitfall (A tolerance has units).** Many solvers count a constraint as met if it fails by less
# > than a fixed amount, such as $10^{-7}$. If your numbers are as small as that, the constraint is
# > gone. Choose units in which the variables, the limits and the cost are of moderate size, and test
# > the decision against the *words*, with code that shares nothing with the model.
#
# To see it, we multiply every length by $10^{-9}$, which is no worse than mixing nanoseconds with
# seconds. HiGHS is an excellent solver that comes with CVXPY. Ours measures relative errors.

# %%
for unit, name, tool in ((1, "HiGHS", cp.HIGHS), (1e-9, "HiGHS", cp.HIGHS), (1e-9, "ours", solver)):
    g = unit * ground
    limits = [h[0] == g[0], h[-1] == g[-1], cp.abs(cp.diff(h)) <= 0.05 * spacing * unit]
    scaled = cp.Problem(cp.Minimize(cp.norm(h - g, 1)), limits)
    scaled.solve(solver=tool)
    is_gentle = np.abs(np.diff(h.value / unit)).max() / spacing < 0.0501
    print(f"{name:5} at the scale {unit:5g}: {scaled.status}, and within the grade: {is_gentle}")

# %% [markdown]
# Units also hide in any sum of unlike things. An elastic model that adds metres of depth to
# percentage points of grade has set a rate of exchange between them, whether or not you meant one.
#
# ## In practice
#
# > **In practice.** Write down the decisions, the rules and the cost, with their units. Solve a small
# > case, and draw it: a silly answer usually means a rule that everyone thought too obvious to mention.
# > Read `status` before `value`. Report the prices with the decision, and try the decision on data that
# > it was not made from.
#
# Write with whole vectors, since CVXPY is slow to translate a long Python loop of scalar
# constraints. Logarithms and exponentials need a cone that our solver lacks, so pass
# `solver=cp.CLARABEL` for those, and `solver=cp.HIGHS` for a linear model with integers. When a
# model is too large to factor, the first-order methods of the earlier chapters take over, and a
# small instance in CVXPY makes a good test of them.
#
# ## Summary
#
# - A model is decisions, rules and a cost. Vague words such as "close" and "safe" hide a choice,
#   often of a norm.
# - The composition rules prove a model convex, and justify the epigraphs that turn it into a cone
#   program. A model that they reject may be convex in another spelling.
# - With no duality gap, multipliers bound what a looser rule can save. Those of an elastic model
#   point to rules that clash.
# - A relaxation gives a bound, whose strength depends on the formulation. A feasible decision that
#   meets the bound is optimal.
# - For a linear constraint, errors in a ball or from a normal distribution ask for a margin that is
#   a norm.

# %%
guarantee_table("28", seed)

# %% [markdown]
# ## Exercises
#
# These come in words, and the model is yours to find. Any tool is allowed. The checker tests only
# the decision that you return, on fresh data: it must keep the rules, and be as good as promised,
# both to about four digits. Lists of numbers arrive as NumPy arrays, and counting starts at 0.

# %% [markdown] tags=["exercise:X-28.1"]
# ### A batch of steel
#
# **Exercise X-28.1** · ★☆☆
#
# A foundry melts scrap from several heaps to fill an order of exactly `tonnes`. Each heap has a
# price for a tonne, a percentage of carbon, and a stock in tonnes. Nothing is lost in the furnace.
# The steel must have between `low` and `high` percent of carbon. Write
# `cheapest_melt(prices, carbon, stocks, tonnes, low, high)`, which returns the tonnes to take from
# each heap, at the least cost. The order can always be filled.
#
# <details>
# <summary>Hint 1</summary>
#
# A percentage is a ratio, but you know its denominator in advance.
#
# </details>


# %% tags=["stub"]
def cheapest_melt(prices, carbon, stocks, tonnes, low, high):
    """Return the tonnes from each heap."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The decisions are the tonnes, and the melt's carbon is their weighted mean. Nobody said that we
# cannot take a negative amount, but the model must: otherwise it sells dear scrap that it never had.
#
# </details>


# %% tags=["solution"]
def cheapest_melt(prices, carbon, stocks, tonnes, low, high):
    """Return the tonnes from each heap."""
    x = cp.Variable(len(prices))
    percent = carbon @ x / tonnes
    limits = [x >= 0, x <= stocks, cp.sum(x) == tonnes, percent >= low, percent <= high]
    cp.Problem(cp.Minimize(prices @ x), limits).solve(solver=cvxpy_solver())
    return x.value


# %% tags=["check"]
check("X-28.1", cheapest_melt)

# %% [markdown] tags=["exercise:X-28.2"]
# ### The fire station
#
# **Exercise X-28.2** · ★☆☆
#
# In a certain town, one can drive only east, west, north or south, and the streets are so dense
# that one can turn anywhere. The council wants a fire station from which even the unluckiest house
# is reached as soon as possible. Write `fire_station(houses)`, which takes a row (east, north) for
# each house, and returns a best site. It may be anywhere.
#
# <details>
# <summary>Hint 1</summary>
#
# There are two norms in these words: one for a journey, and one across the houses.
#
# </details>


# %% tags=["stub"]
def fire_station(houses):
    """Return the site (east, north)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# A journey's length is a 1-norm, and "the unluckiest" is a maximum. The maximum is convex and
# nondecreasing, so the composition is convex, and its epigraphs make a linear program. There is
# usually a whole segment of best sites.
#
# </details>


# %% tags=["solution"]
def fire_station(houses):
    """Return the site (east, north)."""
    site = cp.Variable(2)
    journeys = cp.abs(houses[:, 0] - site[0]) + cp.abs(houses[:, 1] - site[1])
    cp.Problem(cp.Minimize(cp.max(journeys))).solve(solver=cvxpy_solver())
    return site.value


# %% tags=["check"]
check("X-28.2", fire_station)

# %% [markdown] tags=["exercise:X-28.3"]
# ### The battery that earns too much
#
# **Exercise X-28.3** · ★★☆
#
# A battery starts empty, and holds at most `capacity`. In each hour we may buy up to `rate` units of
# energy, and sell up to `rate`, at that hour's price, which is positive and known in advance. Of each
# unit bought, only the share `efficiency` reaches the battery. Selling loses nothing. The plans of
# `hopeful_trades` are "optimal", but the operators cannot carry them out. Find the bug, and write
# `best_trades(prices, capacity, rate, efficiency)`, which returns the amounts bought and the amounts
# sold in each hour, for the most profit.
#
# <details>
# <summary>Hint 1</summary>
#
# Follow the printed plan by hand, from the words. What is in the battery after each hour?
#
# </details>


# %% tags=["given"]
def hopeful_trades(prices, capacity, rate, efficiency):
    bought, sold = (cp.Variable(len(prices), bounds=[0, rate]) for _ in range(2))
    level = efficiency * cp.cumsum(bought - sold)
    profit = prices @ (sold - bought)
    cp.Problem(cp.Maximize(profit), [level >= 0, level <= capacity]).solve(solver=cvxpy_solver())
    return bought.value, sold.value


bought, sold = hopeful_trades(np.array([10, 11]), 5, 1, 0.8)
print("bought", abs(bought).round(2), "and sold", abs(sold).round(2))


# %% tags=["stub"]
def best_trades(prices, capacity, rate, efficiency):
    """Return (bought, sold)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The bug multiplies the sales by the efficiency too, so a round trip loses nothing. The model is
# convex and its solution is certified; it just describes another battery. We need not forbid buying
# and selling in the same hour, since at a positive price that wastes money.
#
# </details>


# %% tags=["solution"]
def best_trades(prices, capacity, rate, efficiency):
    """Return (bought, sold)."""
    bought, sold = (cp.Variable(len(prices), bounds=[0, rate]) for _ in range(2))
    level = cp.cumsum(efficiency * bought - sold)
    profit = prices @ (sold - bought)
    cp.Problem(cp.Maximize(profit), [level >= 0, level <= capacity]).solve(solver=cvxpy_solver())
    return bought.value, sold.value


# %% tags=["check"]
check("X-28.3", best_trades)

# %% [markdown] tags=["exercise:X-28.4"]
# ### The gentlest road for the money
#
# **Exercise X-28.4** · ★★☆
#
# The checker picks another route across the same map, with stations 92.5 m apart. The road must meet
# the ground at both ends. Each metre of depth at a station costs 11,100 to cut and 7,400 to fill,
# and there is no other rule. The client has a `budget`, in millions, and wants the steepest stretch,
# up or down, to be as gentle as that allows. Write `gentlest_road(ground, budget)`, which returns
# the heights. Do it twice: tune the grade of a cheapest road by bisection, and then find a model
# that needs a single solve. How many solves does the first take for four digits?
#
# <details>
# <summary>Hint 1</summary>
#
# A cost can become a constraint, and a parameter a decision.
#
# </details>


# %% tags=["stub"]
def gentlest_road(ground, budget):
    """Return the height of the road at each station."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The least cost never rises with the grade, so bisection works, with a solve for each binary digit:
# about 17 to narrow 50 points to a ten-thousandth of 5. But the limit on the grade is convex in the
# heights and the grade *together*. So minimize the steepest rise, and put the bill among the rules.
#
# </details>


# %% tags=["solution"]
def gentlest_road(ground, budget):
    """Return the height of the road at each station."""
    h = cp.Variable(len(ground))
    millions = cp.sum(0.0111 * cp.pos(ground - h) + 0.0074 * cp.pos(h - ground))
    limits = [h[0] == ground[0], h[-1] == ground[-1], millions <= budget]
    cp.Problem(cp.Minimize(cp.max(cp.abs(cp.diff(h)))), limits).solve(solver=cvxpy_solver())
    return h.value


# %% tags=["check"]
check("X-28.4", gentlest_road)

# %% [markdown] tags=["exercise:X-28.5"]
# ### One more crate
#
# **Exercise X-28.5** · ★★☆
#
# Depots with limited `stocks` supply shops with their `orders`, at the least total cost. Sending a
# crate from depot `i` to shop `j` costs `fares[i, j]`. Any one shop may ring up for one more crate,
# and the firm wants to charge just what that adds to its costs, after replanning. Write
# `crate_prices(fares, stocks, orders)`, which returns that charge for each shop. There is stock to
# spare, and one crate is too little to change which routes are in use. Can you do it in one solve?
#
# <details>
# <summary>Hint 1</summary>
#
# Keep a name for the constraint that fills the orders.
#
# </details>


# %% tags=["stub"]
def crate_prices(fares, stocks, orders):
    """Return the charge for each shop."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# While the routes stay the same, the least cost is linear in the orders, and the multipliers are its
# slopes. A charge can exceed every fare that the shop now pays: its crate may come from a depot that
# has none to spare, and push another shop on to a dearer route. An inequality spares us any doubt
# about the sign, as its multiplier is never negative.
#
# </details>


# %% tags=["solution"]
def crate_prices(fares, stocks, orders):
    """Return the charge for each shop."""
    sent = cp.Variable(fares.shape, nonneg=True)
    filled = cp.sum(sent, axis=0) >= orders
    cost = cp.sum(cp.multiply(fares, sent))
    limits = [filled, cp.sum(sent, axis=1) <= stocks]
    cp.Problem(cp.Minimize(cost), limits).solve(solver=cvxpy_solver())
    return filled.dual_value


# %% tags=["check"]
check("X-28.5", crate_prices)

# %% [markdown] tags=["exercise:X-28.6"]
# ### Enough grain, most years
#
# **Exercise X-28.6** · ★★☆
#
# A mill rents land in several valleys, as much as it likes, at the given `rents` for a hectare. The
# harvests from a hectare in each are jointly normal, with a known `mean` and `covariance`. The mill
# needs `need` tonnes, and accepts a chance `risk`, below a half, of getting less. Write
# `safe_fields(rents, mean, covariance, need, risk)`, which returns the hectares to rent in each
# valley, as cheaply as possible.
#
# <details>
# <summary>Hint 1</summary>
#
# What is the standard deviation of the whole harvest? A Cholesky factor writes it as a norm.
#
# </details>


# %% tags=["stub"]
def safe_fields(rents, mean, covariance, need, risk):
    """Return the hectares in each valley."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With the covariance $RR^\top$, the harvest of $x$ has the deviation $\|R^\top x\|$. Its mean must
# exceed the need by $\gamma$ deviations. Only a shortage matters, so $\gamma$ is the one-sided
# quantile. CVXPY rejects the root of $x^\top RR^\top x$, though that is the same function.
#
# </details>


# %% tags=["solution"]
def safe_fields(rents, mean, covariance, need, risk):
    """Return the hectares in each valley."""
    x = cp.Variable(len(rents), nonneg=True)
    deviation = cp.norm(np.linalg.cholesky(covariance).T @ x)
    enough = mean @ x - NormalDist().inv_cdf(1 - risk) * deviation >= need
    cp.Problem(cp.Minimize(rents @ x), [enough]).solve(solver=cvxpy_solver())
    return x.value


# %% tags=["check"]
check("X-28.6", safe_fields)

# %% [markdown] tags=["exercise:X-28.7"]
# ### Why there is no timetable
#
# **Exercise X-28.7** · ★★☆
#
# A builder must choose starting times for `jobs` jobs. Each row `(i, j, wait)` of the integer array
# `rules` says that job `j` starts at least `wait` days after job `i` does. A negative wait is a
# deadline: `j` may start before `i`, but by no more than that many days. No timetable obeys all the
# rules, and the builder wants a reason that is short enough to read. Write `clash(jobs, rules)`, which
# returns the row numbers of some rules that cannot all hold, though they can if any one is dropped.
#
# <details>
# <summary>Hint 1</summary>
#
# A certificate may blend several conflicts. What can you conclude if you strike out a rule, and the
# rest still clash?
#
# </details>


# %% tags=["stub"]
def clash(jobs, rules):
    """Return the row numbers of the rules that clash."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let every rule stretch by the same amount, and keep those with a multiplier. Then try to strike out
# each in turn, for good if the rest still clash. A rule that survives was needed even among more
# rules than are left at the end, so it is needed then too. What remains is an *irreducible*
# infeasible set. Here it is always a ring of jobs whose waits add up to more than zero. As the waits
# are whole, such a ring needs a stretch of at least one day over the number of jobs.
#
# </details>


# %% tags=["solution"]
def clash(jobs, rules):
    """Return the row numbers of the rules that clash."""

    def elastic(rows):
        start, stretch = cp.Variable(jobs), cp.Variable(nonneg=True)
        before, after, wait = rules[rows].T
        kept = start[after] - start[before] + stretch >= wait
        cp.Problem(cp.Minimize(stretch), [kept]).solve(solver=cvxpy_solver())
        return stretch.value, kept.dual_value

    suspects = np.flatnonzero(elastic(np.arange(len(rules)))[1] > 1e-6)
    for row in suspects:
        if elastic(rest := suspects[suspects != row])[0] > 0.5 / jobs:
            suspects = rest
    return suspects


# %% tags=["check"]
check("X-28.7", clash)

# %% [markdown] tags=["exercise:X-28.8"]
# ### Whoever lets us down
#
# **Exercise X-28.8** · ★★★
#
# A hospital orders oxygen from many suppliers, each with its price for a tonne and its limit in
# tonnes. It pays in advance, with no refunds. Up to `failures` of them may deliver nothing, and it
# must still receive `need` tonnes, whichever they are. Write
# `robust_orders(prices, limits, need, failures)`, which returns the cheapest orders. There may be
# forty suppliers and eight failures, so do not list the cases. A safe plan always exists.
#
# <details>
# <summary>Hint 1</summary>
#
# Given your orders, whom would an enemy stop? Is what you then lose a convex function of the orders?
#
# </details>


# %% tags=["stub"]
def robust_orders(prices, limits, need, failures):
    """Return the tonnes ordered from each supplier."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The worst loss is the sum of the $k$ largest orders. That is a maximum of linear functions, one for
# each set of $k$, so it is convex, and CVXPY has an atom for it. Its epigraph is small, because the
# sum equals the least value of $kt + \sum_i (x_i - t)_+$ over $t$. For any $t$ this is at least the
# sum of any $k$ orders, and with $t$ at the $k$-th largest it is the sum of the largest.
#
# </details>


# %% tags=["solution"]
def robust_orders(prices, limits, need, failures):
    """Return the tonnes ordered from each supplier."""
    x = cp.Variable(len(prices), nonneg=True)
    enough = cp.sum(x) - cp.sum_largest(x, failures) >= need
    cp.Problem(cp.Minimize(prices @ x), [enough, x <= limits]).solve(solver=cvxpy_solver())
    return x.value


# %% tags=["check"]
check("X-28.8", robust_orders)

# %% [markdown] tags=["exercise:X-28.9"]
# ### Cameras, with a proof
#
# **Exercise X-28.9** · ★★★
#
# Each row of `streets` names the two junctions that a street joins. Every street must be watched by a
# camera at one of its ends, or both, and `costs` has the price of a camera at each junction. The
# cheapest choice is hard to find, so an auditor will accept one that comes with a proof. Give each
# street a nonnegative toll, so that at no junction do the tolls of its streets add up to more than
# its camera costs. Show on paper that every choice then costs at least the sum of all the tolls. Write
# `cameras(costs, streets)`, which returns the numbers of the chosen junctions, and tolls whose sum
# is at least half their cost.
#
# <details>
# <summary>Hint 1</summary>
#
# Allow a fraction of a camera. What are the multipliers, and how large must one of a street's two
# fractions be?
#
# </details>


# %% tags=["stub"]
def cameras(costs, streets):
    """Return (chosen junctions, a toll for each street)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each chosen camera costs at least the tolls of its streets, and every street is counted at least
# once. That is [weak duality](23_kkt.ipynb#theorem-weak-duality) for the relaxation, whose multipliers are the best tolls and add up to
# its value. One end of each street has a fraction of a half or more. Rounding those up and the rest
# down at most doubles the cost. Fractions of exactly a half are common, so allow for rounding error.
#
# </details>


# %% tags=["solution"]
def cameras(costs, streets):
    """Return (chosen junctions, a toll for each street)."""
    z = cp.Variable(len(costs), nonneg=True)
    watched = z[streets[:, 0]] + z[streets[:, 1]] >= 1
    cp.Problem(cp.Minimize(costs @ z), [watched]).solve(solver=cvxpy_solver())
    return np.flatnonzero(z.value >= 0.5 - 1e-6), watched.dual_value


# %% tags=["check"]
check("X-28.9", cameras)

# %% [markdown]
# ## Further reading
#
# - CVXPY's guide states the [rules of disciplined convex programming](https://www.cvxpy.org/tutorial/dcp/index.html),
#   and lists [the atoms](https://www.cvxpy.org/functions/index.html) with their curvature and sign.
#   Look there first when a convex model is rejected.
# - [Chapter 26](26_interior_point.ipynb#two-programs-with-no-corners) has a robust portfolio, and a semidefinite relaxation with a
#   rounding that is proved to be good.
# - The [manual](../book/manual/programs.md) gives the options and the outcomes of `cvxpy_solver`.
