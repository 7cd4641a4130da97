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
# # Project: land a rocket
#
# A rocket is a kilometre up, off to one side of its pad, and falling. You must tell its engine what
# to do, so that it comes to rest on the pad and burns as little fuel as it can. Nobody will give
# you its equations. There is a simulator, which flies any plan that you like and reports where the
# rocket went, and you may run it 200 times. What is your plan?
#
# *This project joins* Newton's method ([chapter 9](09_newton.ipynb)), derivatives
# ([chapter 13](13_autodiff.ipynb)), constraints and SQP
# ([chapter 24](24_augmented_lagrangian.ipynb)) and cone programs
# ([chapter 26](26_interior_point.ipynb)). Allow a week or two.

# %%
import numpy as np

from optlib import plots
from optlib.course import check
from optlib.course.projects.rocket import Landing

# %% tags=["parameters"]
seed = 0  # draws the practice instance

# %% [markdown]
# ## The simulator
#
# The rocket is a simulation, and no real vehicle: a point in a vertical plane, with the pad at the
# origin. Gravity pulls it down at 9.81 m/s². The air drags on it, the wind changes with height, and
# it gets lighter as it burns. Full thrust gives it about 25 m/s². The start, the engine, the drag
# and the wind differ from one instance to the next, but there is no noise: the same plan always
# gives the same flight.
#
# A **plan** is a pair `(seconds, throttle)`. The flight lasts that many seconds, at most 50, and
# has ten legs of equal length. Row $k$ of the $10 \times 2$ array `throttle` is the engine's push
# during leg $k$, sideways and upward, as a share of full thrust. The oracle
# `fly(seconds, throttle)` flies one plan. It returns an $11 \times 4$ array with the state
# $(x, z, v_x, v_z)$ at the start and after each leg. You are also given the time of flight that the
# timetable suggests.
#
# The simulator is forgiving. It flies on through the ground, and obeys rows up to twice full
# thrust. The checker is not. A plan **lands** if
#
# - no row of the throttle is longer than 1,
# - no leg before the last ends under the ground, and
# - the last ends within 1 m of the pad, at a speed of at most 0.5 m/s.

# %%
landing = Landing(seed)
fly, seconds, budget = landing.arguments()
steady = seconds, np.tile([0.0, 0.4], (10, 1))  # about enough to carry the rocket's weight
x, z, vx, vz = fly(*steady)[-1]
print(f"after {seconds} s: x = {x:.0f} m, z = {z:.0f} m, speed {np.hypot(vx, vz):.0f} m/s")

# %% [markdown]
# ## A first answer
#
# The score of a plan that lands is its **fuel**, in seconds of full thrust: the time of flight
# times the mean length of the throttle's rows. The tiers set limits on the **ratio** of your fuel
# to that of the book's method on the same instance, which `landing.ratio(plan)` gives. A plan that
# does not land has no score, and asking for one tells you why. You can still draw it, here
# beside the book's plan.

# %%
try:
    landing.score(steady)
except Exception as fault:
    print(fault)

# %%
assert np.hypot(x, z) > 10
plots.show(
    landing.draw({"a steady push": steady, "the book": landing.book_answer()}),
    caption="A steady push does not find the pad (black), and the book's plan does. Each dot is the "
    "middle of a leg, and its red flame points away from the push, whose size is drawn below.",
    alt="A path with ten equal flames that stalls high above the pad, beside one that lands.",
)

# %% [markdown]
# Each call of `landing.arguments()` gives you a whole budget again. A call beyond the budget raises
# a `RuntimeError`, which fails the check unless you catch it and return what you have.
# `landing.score` and `landing.ratio` are for practice and cost nothing, but the checker does not
# give them to your answer. When a check fails on an instance, its message names it, as in
# `Landing(1234567)`, so that you can look at it here.

# %% [markdown]
# ## Milestones
#
# 1. **Fly by hand.** Change one leg's throttle, and see how the end of the flight moves. How close
#    to linear is it? What does a whole Jacobian cost?
# 2. **Land.** Forget the fuel: there are four equations, and twenty unknowns. Aim for the first
#    tier in a few days.
# 3. **Write the problem down,** with the fuel and every constraint. Which parts do you know
#    exactly, and which only through the simulator? Which are convex?
# 4. **Save fuel** at the timetable's time, and aim for the second tier. Computing costs you
#    nothing; only flights do.
# 5. **Question the timetable.** Look at the flames of your best plan. What is that fuel spent on?

# %% [markdown]
# ## The write-up
#
# Hand in your notebook, with about three pages of text in it. The checker marks the tiers. A reader
# marks the text, out of ten.
#
# | Points | For |
# |--:|---|
# | 3 | **The model.** The variables, the constraints, and what you approximate. |
# | 2 | **The method.** Why it suits this problem, and where the budget goes. |
# | 3 | **The evidence.** The flight, the fuel, and what a small error in the throttle does to the landing. Use ten instances on which you did not tune. |
# | 2 | **A wrong turn.** Something that you tried and dropped, and the run that told you to. |

# %% [markdown]
# ## Exercises
#
# There are three tiers: an answer that works, one that matches the book's method, and one that
# beats it. Each statement repeats the rules, so that it can be set alone. One function may serve
# for all three, unless a statement adds a rule. In the book, the last solution tells of a wrong
# turn and ends with the finished picture.

# %% [markdown] tags=["exercise:X-31.1"]
# ### Down in one piece
#
# **Exercise X-31.1** · ★☆☆
#
# Write `land(fly, seconds, budget)`. It returns a plan `(time, throttle)` that lands a simulated
# rocket. The flight has ten equal legs, and lasts at most 50 s; `seconds` is the timetable's
# suggestion. Each row of the $10 \times 2$ throttle is one leg's push, sideways and upward, and
# $(0, 0.4)$ about carries the rocket's weight. `fly(time, throttle)` returns the state
# $(x, z, v_x, v_z)$ at the start and after each leg, one a row. It may be called `budget` times,
# which is 200. No row of your throttle may be longer than 1, no leg before the last may end with
# $z < 0$, and the last must end within 1 m of the origin at 0.5 m/s or less. Your fuel is the time
# multiplied by the mean length of the rows.
#
# **It works.** The checker draws two new instances, and on each divides your fuel by that of the
# book's method, which has the same budget. The geometric mean of these ratios must be at most
# **1.5**.
#
# To practise, take `landing = Landing(0)`, or any other seed, and
# `result = land(*landing.arguments())`. Then look at `landing.ratio(result)` and
# `plots.show(landing.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# The last state is a smooth function of twenty numbers, and you want it to be zero. Finite
# differences give its Jacobian for twenty more flights.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Of all the steps that solve the linearized equations, take the shortest.
#
# </details>


# %% tags=["stub"]
def land(fly, seconds, budget):
    """Return (time of flight, throttle of shape (10, 2))."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Apply Newton's method to the four equations, with a Jacobian from finite differences. There are
# more unknowns than equations, so take the shortest step, which `lstsq` returns. An iteration costs
# 21 flights. Nothing here enforces the limit on the throttle or keeps the rocket above the ground.
# We rely on a gentle start, short steps and a generous timetable, and on these instances that has
# been enough.
#
# </details>


# %% tags=["solution"]
def land(fly, seconds, budget):
    """Return (time of flight, throttle of shape (10, 2))."""

    def end(u):
        return fly(seconds, u.reshape(10, 2))[-1]

    u = np.tile([0.0, 0.4], 10)
    for _ in range(budget // 21):
        miss = end(u)
        if np.abs(miss).max() < 0.1:
            break
        J = np.array([end(u + nudge) - miss for nudge in 1e-6 * np.eye(20)]).T / 1e-6
        u = u - np.linalg.lstsq(J, miss)[0]
    return seconds, u.reshape(10, 2)


# %% tags=["check"]
check("X-31.1", land)

# %% [markdown] tags=["exercise:X-31.2"]
# ### On time, with little fuel
#
# **Exercise X-31.2** · ★★☆
#
# Write `land_on_time(fly, seconds, budget)`. It returns a plan `(time, throttle)` that lands a
# simulated rocket. The flight has ten equal legs, and lasts at most 50 s; `seconds` is the
# timetable's suggestion. Each row of the $10 \times 2$ throttle is one leg's push, sideways and
# upward, and $(0, 0.4)$ about carries the rocket's weight. `fly(time, throttle)` returns the state
# $(x, z, v_x, v_z)$ at the start and after each leg, one a row. It may be called `budget` times,
# which is 200. No row of your throttle may be longer than 1, no leg before the last may end with
# $z < 0$, and the last must end within 1 m of the origin at 0.5 m/s or less. Your fuel is the time
# multiplied by the mean length of the rows.
#
# **It matches the book's method.** In this tier the time of flight must be `seconds`, as it is for
# the book. The checker draws two new instances, and on each divides your fuel by that of the book's
# method, which has the same budget. The geometric mean of these ratios must be at most **1.025**.
#
# To practise, take `landing = Landing(0)`, or any other seed, and
# `result = land_on_time(*landing.arguments())`. Then look at `landing.ratio(result)` and
# `plots.show(landing.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# Only the flight needs to be linearized. The fuel and the limit on the throttle are convex as they
# stand.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# If successive plans jump about, charge for moving.
#
# </details>


# %% tags=["stub"]
def land_on_time(fly, seconds, budget):
    """Return (time of flight, throttle of shape (10, 2))."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The book's method linearizes the flight, and keeps the rest exact. Give each leg a size $\sigma_k$
# with $\|u_k\| \le \sigma_k \le 1$, and minimize $\sum_k \sigma_k$ subject to the linearized
# landing and heights. That is a second-order cone program ([chapter 26](26_interior_point.ipynb)),
# and solving it costs no flight. Fly its answer, linearize there, and repeat. Very different plans
# burn nearly the same fuel, so the answers can jump between them. A proximal term that triples in
# each round makes them settle.
#
# </details>


# %% tags=["solution"]
def land_on_time(fly, seconds, budget):
    """Return (time of flight, throttle of shape (10, 2))."""
    from optlib import ConicProgram, solve

    def outcome(u):  # four numbers that must be zero, and nine heights
        states = fly(seconds, u.reshape(10, 2))
        return np.r_[states[-1], states[1:-1, 1]]

    pushes, sizes = np.split(np.eye(30), [20])  # these pick out the program's variables
    cones = np.hstack([sizes[:, None], pushes.reshape(10, 2, 30)]).reshape(30, 30)
    u = np.tile([0.0, 0.4], 10)
    for k in range(budget // 21):
        c = outcome(u)
        if np.abs(c[:4]).max() < 0.3 and c[4:].min() >= 0:
            break
        J = np.array([outcome(u + nudge) - c for nudge in 1e-6 * np.eye(20)]).T / 1e-6
        A, b = np.r_[-J @ pushes, sizes, -cones], np.r_[c - J @ u, np.ones(10), np.zeros(30)]
        rho = 0.01 * 3**k
        q, P = sizes.sum(axis=0) - rho * u @ pushes, rho * pushes.T @ pushes
        program = ConicProgram(q, A, b, P=P, zero=4, nonnegative=19, second_order=[3] * 10)
        u = solve(program, tol=1e-4).x[:20]
    return seconds, u.reshape(10, 2)


# %% tags=["check"]
check("X-31.2", land_on_time)

# %% [markdown] tags=["exercise:X-31.3"]
# ### Never mind the timetable
#
# **Exercise X-31.3** · ★★★
#
# Write `land_cheaply(fly, seconds, budget)`. It returns a plan `(time, throttle)` that lands a
# simulated rocket. The flight has ten equal legs, and lasts at most 50 s; `seconds` is the
# timetable's suggestion. Each row of the $10 \times 2$ throttle is one leg's push, sideways and
# upward, and $(0, 0.4)$ about carries the rocket's weight. `fly(time, throttle)` returns the state
# $(x, z, v_x, v_z)$ at the start and after each leg, one a row. It may be called `budget` times,
# which is 200. No row of your throttle may be longer than 1, no leg before the last may end with
# $z < 0$, and the last must end within 1 m of the origin at 0.5 m/s or less. Your fuel is the time
# multiplied by the mean length of the rows.
#
# **It beats the book's method.** The book keeps to the timetable, and you need not. The checker
# draws two new instances, and on each divides your fuel by that of the book's method, which has the
# same budget. The geometric mean of these ratios must be at most **0.68**.
#
# To practise, take `landing = Landing(0)`, or any other seed, and
# `result = land_cheaply(*landing.arguments())`. Then look at `landing.ratio(result)` and
# `plots.show(landing.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# Every second in the air is a second of gravity to be paid for.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Time multiplied by throttle is not convex. Is there a change of variables that makes the fuel and
# the limit on the throttle convex again?
#
# </details>


# %% tags=["stub"]
def land_cheaply(fly, seconds, budget):
    """Return (time of flight, throttle of shape (10, 2))."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Make the time $T$ a variable. In the impulses $w_k = T u_k$ the fuel is the mean of the $\|w_k\|$,
# and the engine's limit is $\|w_k\| \le T$. Both are convex in $(w, T)$. So linearize the flight by
# finite differences, solve a second-order cone program ([chapter 26](26_interior_point.ipynb)), and
# repeat. The flight is far from linear in $T$, so $T$ gets a trust region, which halves in each
# round.
#
# </details>


# %% tags=["solution"]
def land_cheaply(fly, seconds, budget, trust=0.25):
    """Return (time of flight, throttle of shape (10, 2))."""
    from optlib import ConicProgram, solve

    def plan(w):  # twenty impulses, and then the time
        return w[20], w[:20].reshape(10, 2) / w[20]

    def outcome(w):  # four numbers that must be zero, and nine heights
        states = fly(*plan(w))
        return np.r_[states[-1], states[1:-1, 1]]

    pushes, time, sizes = np.split(np.eye(31), [20, 21])  # these pick out the program's variables
    cones = np.hstack([sizes[:, None], pushes.reshape(10, 2, 31)]).reshape(30, 31)
    w = seconds * np.r_[np.tile([0.0, 0.4], 10), 1]
    for k in range(budget // 22):
        c = outcome(w)
        if np.abs(c[:4]).max() < 0.3 and c[4:].min() >= 0:
            break
        J = np.array([outcome(w + nudge) - c for nudge in 1e-5 * np.eye(21)]).T / 1e-5
        radius = trust * seconds / 2**k
        A = np.r_[-J @ np.r_[pushes, time], sizes - time, time, -time, -cones]
        b = np.r_[c - J @ w, np.zeros(10), radius + w[20], radius - w[20], np.zeros(30)]
        program = ConicProgram(
            sizes.sum(axis=0), A, b, zero=4, nonnegative=21, second_order=[3] * 10
        )
        w = solve(program, tol=1e-4).x[:21]
    return plan(w)


# %% [markdown] tags=["solution"]
# <details>
# <summary>A wrong turn</summary>
#
# **A wrong turn.** If time is what costs fuel, why not just hurry? We tried Newton's method on the
# four landing equations, with its shortest steps, and cut the timetable. That saves fuel at first.
# But its push builds up gradually, so it brakes early, while the air would still do that for
# nothing. And it knows nothing of the engine's limit, which here it breaks before it reaches
# this tier.
#
# </details>


# %% tags=["solution"]
def hurried(fly, seconds, budget, share):
    def end(u):
        return fly(share * seconds, u.reshape(10, 2))[-1]

    u = np.tile([0.0, 0.4], 10)
    for _ in range(budget // 21):
        miss = end(u)
        J = np.array([end(u + nudge) - miss for nudge in 1e-6 * np.eye(20)]).T / 1e-6
        u = u - np.linalg.lstsq(J, miss)[0]
    return share * seconds, u.reshape(10, 2)


example = Landing(0)
plans = {share: hurried(*example.arguments(), share) for share in (1, 0.8, 0.7, 0.65, 0.55)}
for share, plan in plans.items():
    hardest = np.linalg.norm(plan[1], axis=1).max()
    verdict = f"ratio {example.ratio(plan):.2f}" if hardest <= 1 else "too much for the engine"
    print(f"{share:4.0%} of the time: hardest push {hardest:.2f}, {verdict}")
    assert hardest > 1 or example.ratio(plan) > 0.68
assert hardest > 1

# %% [markdown] tags=["solution"]
# <details>
# <summary>The picture</summary>
#
# **The picture.** The same rocket comes down three times, through the same wind.
#
# </details>

# %% tags=["solution"]
best = land_cheaply(*example.arguments())
strength = np.linalg.norm(best[1], axis=1)
assert np.sum(strength < 0.01) >= 5 and strength[-2:].min() > 0.99
plots.show(
    example.draw({"gently": plans[1], "hurried": plans[0.7], "least fuel found": best}),
    caption="The cheapest of the three falls with its engine off for at least half of the flight, and "
    "brakes at full thrust at the end.",
    alt="Three paths to the pad, over their pushes in time: two ramps, and a gap before a block.",
)

# %% tags=["check"]
check("X-31.3", land_cheaply)
