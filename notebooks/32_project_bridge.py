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
# # Project: grow a bridge
#
# You have two piers, a road to carry between them, and a fixed amount of steel. There are 600
# places where a bar could go. Which bars should you build, and how thick, to make the bridge as
# stiff as it can be? Your method gets no sketch. It may test 40 designs,
# and the shape has to come out of the numbers.
#
# *This project joins* momentum ([chapter 6](06_momentum.ipynb)), projections
# ([chapter 15](15_projections.ipynb)), mirror descent ([chapter 22](22_mirror_descent.ipynb)) and
# the KKT conditions ([chapter 23](23_kkt.ipynb)). Allow a week or two.

# %%
import numpy as np

from optlib import plots
from optlib.course import check
from optlib.course.projects.bridge import Bridge

# %% tags=["parameters"]
seed = 0  # draws the practice instance

# %% [markdown]
# ## The load test
#
# The bridge is a simulation: a plane truss of elastic bars, pinned at 65 joints, under one set of
# loads. It ignores buckling and the weight of the steel, which a real designer could not. The
# joints, the loads and the order of the bars differ from one instance to the next.
#
# A **design** $x$ gives each bar its share of the steel, so $x \ge 0$ and $\sum_j x_j \le 1$. The
# loads $f$ move the joints by $u$, which solves
#
# $$
# K(x)\,u = f, \qquad K(x) = \sum_j x_j\, a_j a_j^\top ,
# $$
#
# where $a_j^\top u$ is the strain of bar $j$. The **compliance** $C(x) = f^\top u$ says how far the
# loads sink, each weighted by its size. A stiff bridge has a small one. Every bar also gets
# $10^{-10}$ of steel for free, so that $K$ can be inverted whatever you leave out.
#
# You see neither $f$ nor the $a_j$. The oracle `load_test(x)` takes one design, with no negative
# entry and any sum. It returns the compliance and its gradient, whose entries are
# $-(a_j^\top u)^2$. You have 40 calls.

# %%
bridge = Bridge(seed)
load_test, bars, budget = bridge.arguments()
even = np.full(bars, 1 / bars)
compliance, gradient = load_test(even)
print(f"compliance {compliance:.2g}, gradient from {gradient.min():.1g} to {gradient.max():.1g}")

# %% [markdown]
# ## A first answer
#
# Spread the steel evenly. The checker knows the least compliance $C_*$ that a design can have,
# leaving the free steel aside, and the score is the **excess** $C(x)/C_* - 1$. Anything under
# $10^{-6}$ counts as $10^{-6}$. The tiers set limits on the **ratio** of your excess to that of the
# book's method on the same instance.

# %%
print(f"excess {bridge.score(even):.0%}, ratio {bridge.ratio(even):.0f}")

# %%
book = bridge.book_answer()
assert bridge.score(even) > 2 and bridge.score(book) < 0.02
plots.show(
    bridge.draw({"even shares": even, "the book": book}),
    caption="Spread evenly, the steel gives over three times the least compliance. The book's method "
    "gathers it into an arch. Red bars are squeezed and blue ones stretched, and a thicker line is a thicker bar.",
    alt="A dense web of thin bars between two piers, with arrows for the loads, and under it an arch with hangers.",
)

# %% [markdown]
# Each call of `bridge.arguments()` gives you a whole budget again. A call beyond the budget raises
# a `RuntimeError`, which fails the check unless you catch it and return what you have.
# `bridge.score` and `bridge.ratio` are for practice and cost nothing, but the checker does not give
# them to your answer. When a check fails on an instance, its message names it, as in
# `Bridge(1234567)`, so that you can look at it here.

# %% [markdown]
# ## Milestones
#
# 1. **Know the function.** Check the gradient along one direction. Show that $C$ is convex, and
#    find what doubling $x$ does to it. Has it a useful smoothness constant?
# 2. **Descend,** and stay feasible. Aim for the first tier in a few days.
# 3. **Write the KKT conditions.** What do they say of the strains in the bars that are built? Turn
#    them into a bound on your excess that needs only the oracle.
# 4. **Fit the method to the set.** Most bars should vanish, and a few grow a great deal. Aim for
#    the second tier early in the second week.
# 5. **Watch single bars** from call to call. Which are slow to make up their minds, and how could
#    you hurry them?

# %% [markdown]
# ## The write-up
#
# Hand in your notebook, with about three pages of text in it. The checker marks the tiers. A reader
# marks the text, out of ten.
#
# | Points | For |
# |--:|---|
# | 3 | **The model.** Why the problem is convex, and what its KKT conditions say about strain. |
# | 2 | **The method.** Why it suits this problem, and where the budget goes. |
# | 3 | **The evidence.** The bridge, and a bound on its excess that uses only the oracle. Use ten instances on which you did not tune. |
# | 2 | **A wrong turn.** Something that you tried and dropped, and the run that told you to. |

# %% [markdown]
# ## Exercises
#
# There are three tiers: an answer that works, one that matches the book's method, and one that
# beats it. Each statement repeats the rules, so that it can be set alone. One function may serve
# for all three. In the book, the last solution tells of a wrong turn and ends with the finished
# picture.

# %% [markdown] tags=["exercise:X-32.1"]
# ### A bridge that stands
#
# **Exercise X-32.1** · ★☆☆
#
# Write `sound_bridge(load_test, bars, budget)`. It returns a design for a simulated bridge: a share
# of the steel for each of its `bars` bars, which are 600. No share may be negative, and they add up
# to at most 1. `load_test(design)` returns `(compliance, gradient)`, for any design with no
# negative share. The compliance is convex, says how far the bridge sags, and rises steeply when a
# bar that is needed gets thin. The oracle may be called `budget` times, which is 40. Your excess is
# your compliance over the least possible, minus 1.
#
# **It works.** The checker draws four new instances, and on each divides your excess by that of the
# book's method, which has the same budget. The geometric mean of these ratios must be at most
# **60**. The book's excess is near 0.5%, so this allows roughly 30%.
#
# To practise, take `bridge = Bridge(0)`, or any other seed, and
# `result = sound_bridge(*bridge.arguments())`. Then look at `bridge.ratio(result)` and
# `plots.show(bridge.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# More steel never hurts, so the designs worth trying form a simplex. `optlib.Simplex().project`
# projects onto it.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Look at the size of the gradient before you choose a step, and never accept a step that makes
# things worse.
#
# </details>


# %% tags=["stub"]
def sound_bridge(load_test, bars, budget):
    """Return each bar's share of the steel."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Use projected gradient on the simplex ([chapter 15](15_projections.ipynb)). The curvature is huge
# near a design that lacks a needed bar, so no fixed step is both safe and useful. Start with one
# that moves no share by more than $1/600$ before the projection. Lengthen it after a success, and
# shorten it after a failure. Each trial costs one call.
#
# </details>


# %% tags=["solution"]
def sound_bridge(load_test, bars, budget):
    """Return each bar's share of the steel."""
    from optlib import Simplex

    x = np.full(bars, 1 / bars)
    value, gradient = load_test(x)
    step = 1 / (bars * np.abs(gradient).max())
    for _ in range(budget - 1):
        trial = Simplex().project(x - step * gradient)
        trial_value, trial_gradient = load_test(trial)
        if trial_value < value:
            x, value, gradient, step = trial, trial_value, trial_gradient, 1.5 * step
        else:
            step /= 3
    return x


# %% tags=["check"]
check("X-32.1", sound_bridge)

# %% [markdown] tags=["exercise:X-32.2"]
# ### Within a percent of the stiffest
#
# **Exercise X-32.2** · ★★☆
#
# Write `stiff_bridge(load_test, bars, budget)`. It returns a design for a simulated bridge: a share
# of the steel for each of its `bars` bars, which are 600. No share may be negative, and they add up
# to at most 1. `load_test(design)` returns `(compliance, gradient)`, for any design with no
# negative share. The compliance is convex, says how far the bridge sags, and rises steeply when a
# bar that is needed gets thin. The oracle may be called `budget` times, which is 40. Your excess is
# your compliance over the least possible, minus 1.
#
# **It matches the book's method.** The checker draws four new instances, and on each divides your
# excess by that of the book's method, which has the same budget. The geometric mean of these ratios
# must be at most **1.5**. The book's excess is near 0.5%.
#
# To practise, take `bridge = Bridge(0)`, or any other seed, and
# `result = stiff_bridge(*bridge.arguments())`. Then look at `bridge.ratio(result)` and
# `plots.show(bridge.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# A projection sets shares to zero, and the gradient is at its wildest there. Which method on the
# simplex never quite gets to zero?
#
# </details>


# %% tags=["stub"]
def stiff_bridge(load_test, bars, budget):
    """Return each bar's share of the steel."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The book's method is mirror descent with the entropy ([chapter 22](22_mirror_descent.ipynb)). It
# multiplies each share by a factor, so a useless bar fades geometrically and no bar is cut
# outright. With one over the gradient's largest entry as the step, the factors lie between 1 and
# $e$ before the shares are rescaled, whatever the units.
#
# </details>


# %% tags=["solution"]
def stiff_bridge(load_test, bars, budget):
    """Return each bar's share of the steel."""
    x = np.full(bars, 1 / bars)
    for _ in range(budget):
        gradient = load_test(x)[1]
        x = x * np.exp(-gradient / np.abs(gradient).max())
        x /= x.sum()
    return x


# %% tags=["check"]
check("X-32.2", stiff_bridge)

# %% [markdown] tags=["exercise:X-32.3"]
# ### The last few bars
#
# **Exercise X-32.3** · ★★★
#
# Write `stiffest_bridge(load_test, bars, budget)`. It returns a design for a simulated bridge: a
# share of the steel for each of its `bars` bars, which are 600. No share may be negative, and they
# add up to at most 1. `load_test(design)` returns `(compliance, gradient)`, for any design with no
# negative share. The compliance is convex, says how far the bridge sags, and rises steeply when a
# bar that is needed gets thin. The oracle may be called `budget` times, which is 40. Your excess is
# your compliance over the least possible, minus 1.
#
# **It beats the book's method.** The checker draws four new instances, and on each divides your
# excess by that of the book's method, which has the same budget. The geometric mean of these ratios
# must be at most **0.35**.
#
# To practise, take `bridge = Bridge(0)`, or any other seed, and
# `result = stiffest_bridge(*bridge.arguments())`. Then look at `bridge.ratio(result)` and
# `plots.show(bridge.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# Suppose that the force in each bar stayed as it is. What would the best design be?
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Plot the logarithms of the shares against the calls. Many move the same way for a long time.
#
# </details>


# %% tags=["stub"]
def stiffest_bridge(load_test, bars, budget):
    """Return each bar's share of the steel."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The compliance is the least value of $\sum_j q_j^2/x_j$ over all $q$ with $\sum_j q_j a_j = f$,
# and the least is at $q_j = x_j\, a_j^\top u$. For fixed $q$, the best design is proportional to
# $|q_j|$. So minimize over $q$ and $x$ in turn: multiply each share by the size of its strain, and
# rescale. This needs no step, and never raises the compliance. It leaves a design alone when all
# its bars are strained equally, as the KKT conditions require.
#
# But a bar whose strain is 1% under the others' loses only 1% a call. That is a slow, steady drift
# in $\log x$, and momentum ([chapter 6](06_momentum.ipynb)) is made for such drifts. We add it in
# the logarithms. The promise of descent is lost, so we also keep a floor under the shares, from
# which a bar can come back.
#
# </details>


# %% tags=["solution"]
def stiffest_bridge(load_test, bars, budget, power=1.0, momentum=0.85):
    """Return each bar's share of the steel."""
    x = previous = np.full(bars, 1 / bars)
    for k in range(budget):
        strain = np.sqrt(-load_test(x)[1])
        new = x * strain**power * (x / previous) ** min(momentum, k / (k + 3))
        new = np.maximum(new / new.sum(), 1e-12)
        previous, x = x, new / new.sum()
    return x


# %% [markdown] tags=["solution"]
# <details>
# <summary>A wrong turn</summary>
#
# **A wrong turn.** Before momentum we tried a longer step, by raising the strain to a power. It
# helps at first, so we went on to 2, which multiplies each share by the size of its entry in the
# gradient. But take a bar whose force the loads alone decide. Its strain is proportional to
# $1/x_j$, so the power 2 sends $x_j$ to a constant over $x_j$, and then back again. The design
# swings, and does not settle.
#
# </details>

# %% tags=["solution"]
example = Bridge(0)
powers = {p: stiffest_bridge(*example.arguments(), power=p, momentum=0) for p in (1, 1.8, 2)}
for power, x in powers.items():
    print(f"power {power}, no momentum: excess {example.score(x):.1%}")
assert example.score(powers[1.8]) < example.score(powers[1]) < 0.1 * example.score(powers[2])

# %% [markdown] tags=["solution"]
# <details>
# <summary>The picture</summary>
#
# **The picture.** We began with an even web, and only ever multiplied its shares.
#
# </details>

# %% tags=["solution"]
early = stiffest_bridge(*example.arguments()[:2], 4)
final = stiffest_bridge(*example.arguments())
assert example.score(final) < 0.002
plots.show(
    example.draw({"after 4 load tests": early, "after 40": final}),
    caption="An arch in compression (red) grows out of the web, and the road hangs from it by bars in "
    "tension (blue).",
    alt="A hazy arch in a web of thin bars, and under it a distinct arch with hangers.",
)

# %% tags=["check"]
check("X-32.3", stiffest_bridge)
