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
# # Project: a pagoda in the colours of a flower
#
# We have a photograph of a pagoda, and a box of paints taken from a photograph of a flower. We want
# to repaint the first with the second, and to use each paint in just the proportion that the flower
# does. Left to itself, each pixel takes the paint nearest its own colour, and then a few paints run
# out while the rest stay in the box. So put a price on each paint, and let the pixels shop. Which
# prices make the demand equal the supply?
#
# This is **optimal transport**, seen from the side of its multipliers. *The project joins*
# quasi-Newton methods ([chapter 10](10_quasi_newton.ipynb)), conjugates and smoothing
# ([chapter 21](21_fenchel.ipynb)), entropy ([chapter 22](22_mirror_descent.ipynb)) and prices
# ([chapter 23](23_kkt.ipynb)). Allow a week or two.

# %%
import numpy as np

from optlib import plots
from optlib.course import check
from optlib.course.projects.colours import Market

# %% tags=["parameters"]
seed = 0  # draws the practice instance

# %% [markdown]
# ## The market
#
# Both photographs come with scikit-learn, under
# [CC BY 2.0](https://creativecommons.org/licenses/by/2.0/). It credits them to
# [danielbuechele](https://www.flickr.com/photos/danielbuechele/), and links the flower to the pages
# of [vultilion](https://www.flickr.com/photos/vultilion/). Here they are cropped and recoloured.
#
# An instance takes a random crop of each. From the flower it draws 128 paints, with supplies
# $s_j > 0$ that add up to 1. From the pagoda it draws $n = 200$ pixels to be the customers. Paint
# $j$ costs pixel $i$ its price $p_j$ plus $c_{ij}$, the squared distance between their colours in
# the unit cube of red, green and blue. The pixel buys a mixture, in which the weight of paint $j$
# is proportional to $e^{-(c_{ij} + p_j)/t}$. At a low **temperature** $t$ it buys little but its
# cheapest paint, and at a high one some of everything.
#
# You see neither the customers nor the colours. All you can do is announce prices and a
# temperature. The oracle `demand(prices, t)` returns two things: the mean **bill**
#
# $$
# B(p) = -\frac{t}{n} \sum_i \log \sum_j e^{-(c_{ij} + p_j)/t},
# $$
#
# in which each pixel pays a soft minimum of its costs, and the vector $d(p)$ of **shares**, the
# mean of the pixels' mixtures. You have 100 calls. Only differences of prices matter, and a price
# may be negative.

# %%
market = Market(seed)
demand, supply, budget = market.arguments()
free = np.zeros(128)
bill, shares = demand(free, 0.002)
print(f"when paint is free, the most wanted takes {shares.max():.0%} of the demand")
print(f"its share of the supply is {supply[shares.argmax()]:.1%}")

# %% [markdown]
# ## A first answer
#
# You may ask at any temperature, but your prices are judged at $t = 0.002$. The score is the share
# of the paint that is **misplaced**, $\frac12 \|d(p) - s\|_1$, and anything under $10^{-7}$ counts
# as $10^{-7}$. The tiers set limits on the **ratio** of your score to that of the book's method on
# the same instance. For the picture, every pixel of the crop shops at your prices, and
# `market.book_answer()` gives the book's to compare.

# %%
print(f"misplaced {market.score(free):.0%}, ratio {market.ratio(free):.0f}")

# %%
book = market.book_answer()
assert market.score(free) > 0.5 and market.score(book) < 0.05
plots.show(
    market.draw({"free paint": free, "the book": book}),
    caption="With no prices, the pixels crowd onto a few paints, and much of the box is hardly used. "
    "At the book's prices, the pagoda takes on the colours of the flower.",
    alt="A pagoda under a pale sky, an orange flower on dark green, and the pagoda repainted twice.",
)

# %% [markdown]
# Each call of `market.arguments()` gives you a whole budget again. A call beyond the budget raises
# a `RuntimeError`, which fails the check unless you catch it and return what you have.
# `market.score` and `market.ratio` are for practice and cost nothing, but the checker does not give
# them to your answer. When a check fails on an instance, its message names it, as in
# `Market(1234567)`, so that you can look at it here.

# %% [markdown]
# ## Milestones
#
# 1. **Haggle.** Raise the price of whatever is in short supply, a little at a time. Plot the score
#    against the calls. What limits the step?
# 2. **Find the objective.** Differentiate the bill. Which function of the prices is least where the
#    market clears? Is it convex, and how smooth? Which problem is it the dual of?
# 3. **Minimize it.** Aim for the first tier by the end of the first week.
# 4. **Use all of the oracle.** Repeat your runs at other temperatures, and compare both their
#    speeds and their answers. Aim for the second tier.
# 5. **Finish fast.** Work out the Hessian near the answer. What do you know of it for free, and
#    what can you learn on the way?

# %% [markdown]
# ## The write-up
#
# Hand in your notebook, with about three pages of text in it. The checker marks the tiers. A reader
# marks the text, out of ten.
#
# | Points | For |
# |--:|---|
# | 3 | **The model.** The function that you minimize, and the transport problem that it is dual to. |
# | 2 | **The method.** Why it suits this problem, and where the budget goes. |
# | 3 | **The evidence.** The score against the calls, and the repainted photograph. Use ten instances on which you did not tune. |
# | 2 | **A wrong turn.** Something that you tried and dropped, and the run that told you to. |

# %% [markdown]
# ## Exercises
#
# There are three tiers: an answer that works, one that matches the book's method, and one that
# beats it. Each statement repeats the rules, so that it can be set alone. One function may serve
# for all three. In the book, the last solution tells of a wrong turn and ends with the finished
# picture.

# %% [markdown] tags=["exercise:X-30.1"]
# ### Prices that nearly clear the market
#
# **Exercise X-30.1** · ★☆☆
#
# Write `rough_prices(demand, supply, budget)`. It returns prices $p$ for 128 paints, at which the
# pixels of a photograph buy them in the proportions `supply`. At the temperature $t$, pixel $i$
# buys paint $j$ in proportion to $e^{-(c_{ij} + p_j)/t}$, where the costs $c_{ij}$ are hidden and
# lie in $[0, 3]$. `demand(prices, t)` returns `(bill, shares)`: the mean over the pixels of
# $-t \log \sum_j e^{-(c_{ij} + p_j)/t}$, and each paint's share of all that is bought. It may be
# called `budget` times, which is 100. Your misplaced share is half the 1-norm of `shares - supply`
# at $t = 0.002$.
#
# **It works.** The checker draws ten new instances, and on each divides your misplaced share by
# that of the book's method, which has the same budget. The geometric mean of these ratios must be
# at most **20**. The book misplaces about 0.7% of the paint.
#
# To practise, take `market = Market(0)`, or any other seed, and
# `result = rough_prices(*market.arguments())`. Then look at `market.ratio(result)` and
# `plots.show(market.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# The gradient of the bill is the vector of shares. So which convex function has the gradient
# `supply - shares`?
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# At $t = 0.002$ a safe gradient step is tiny, and the prices have far to go. Try a method that
# learns the curvature ([chapter 10](10_quasi_newton.ipynb)), or start at a higher temperature.
#
# </details>


# %% tags=["stub"]
def rough_prices(demand, supply, budget):
    """Return the 128 prices."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The bill is concave and its gradient is $d(p)$. So the market clears at the minimizers of the
# convex function $F(p) = s^\top p - B(p)$. A gradient step must be of the order of $t$, which is
# slow. A better step uses the form of the demand: raising $p_j$ by $t \log(d_j/s_j)$ divides that
# paint's weights by just the factor by which it is oversold, until the pixels rescale their
# mixtures. This is **Sinkhorn's iteration**. Its steps too are proportional to $t$, so we spend
# half the calls in a warmer market, and start the cold one from its prices.
#
# </details>


# %% tags=["solution"]
def rough_prices(demand, supply, budget):
    """Return the 128 prices."""
    prices = np.zeros(128)
    for t in np.repeat([0.02, 0.002], budget // 2):
        prices += t * np.log(demand(prices, t)[1] / supply)
    return prices


# %% tags=["check"]
check("X-30.1", rough_prices)

# %% [markdown] tags=["exercise:X-30.2"]
# ### Prices that clear it to about a percent
#
# **Exercise X-30.2** · ★★☆
#
# Write `good_prices(demand, supply, budget)`. It returns prices $p$ for 128 paints, at which the
# pixels of a photograph buy them in the proportions `supply`. At the temperature $t$, pixel $i$
# buys paint $j$ in proportion to $e^{-(c_{ij} + p_j)/t}$, where the costs $c_{ij}$ are hidden and
# lie in $[0, 3]$. `demand(prices, t)` returns `(bill, shares)`: the mean over the pixels of
# $-t \log \sum_j e^{-(c_{ij} + p_j)/t}$, and each paint's share of all that is bought. It may be
# called `budget` times, which is 100. Your misplaced share is half the 1-norm of `shares - supply`
# at $t = 0.002$.
#
# **It matches the book's method.** The checker draws ten new instances, and on each divides your
# misplaced share by that of the book's method, which has the same budget. The geometric mean of
# these ratios must be at most **2**. The book misplaces about 0.7% of the paint.
#
# To practise, take `market = Market(0)`, or any other seed, and
# `result = good_prices(*market.arguments())`. Then look at `market.ratio(result)` and
# `plots.show(market.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# The answer at one temperature is a good start at a slightly lower one.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# A paint sells twice its supply. What rise in its price halves its $e^{-(c_{ij} + p_j)/t}$ for every
# pixel at once?
#
# </details>


# %% tags=["stub"]
def good_prices(demand, supply, budget):
    """Return the 128 prices."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The book's method is Sinkhorn's iteration, which adds $t \log(d_j/s_j)$ to each price, with a
# temperature that falls by the same factor at every call until it is 0.002. The warm steps are
# long, and carry the prices most of the way. The cold ones settle the detail. This is continuation,
# as when a barrier's weight is lowered along the central path.
#
# </details>


# %% tags=["solution"]
def good_prices(demand, supply, budget):
    """Return the 128 prices."""
    prices = np.zeros(128)
    for t in np.maximum(np.geomspace(0.3, 0.0012, budget), 0.002):
        prices += t * np.log(demand(prices, t)[1] / supply)
    return prices


# %% tags=["check"]
check("X-30.2", good_prices)

# %% [markdown] tags=["exercise:X-30.3"]
# ### Prices that clear it to many digits
#
# **Exercise X-30.3** · ★★★
#
# Write `exact_prices(demand, supply, budget)`. It returns prices $p$ for 128 paints, at which the
# pixels of a photograph buy them in the proportions `supply`. At the temperature $t$, pixel $i$
# buys paint $j$ in proportion to $e^{-(c_{ij} + p_j)/t}$, where the costs $c_{ij}$ are hidden and
# lie in $[0, 3]$. `demand(prices, t)` returns `(bill, shares)`: the mean over the pixels of
# $-t \log \sum_j e^{-(c_{ij} + p_j)/t}$, and each paint's share of all that is bought. It may be
# called `budget` times, which is 100. Your misplaced share is half the 1-norm of `shares - supply`
# at $t = 0.002$.
#
# **It beats the book's method.** The checker draws ten new instances, and on each divides your
# misplaced share by that of the book's method, which has the same budget. The geometric mean of
# these ratios must be at most **0.001**.
#
# To practise, take `market = Market(0)`, or any other seed, and
# `result = exact_prices(*market.arguments())`. Then look at `market.ratio(result)` and
# `plots.show(market.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# Near the answer, compare the Hessian with the diagonal matrix of the supplies over $t$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# A quasi-Newton method starts from the identity. Choose variables in which that is a fair guess.
#
# </details>


# %% tags=["stub"]
def exact_prices(demand, supply, budget):
    """Return the 128 prices."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# We minimize $F(p) = s^\top p - B(p)$. With $\pi_i$ for the mixture of pixel $i$, its Hessian is
# $(\operatorname{diag} d - \frac1n \sum_i \pi_i \pi_i^\top)/t$. Near the answer $d \approx s$, and
# Sinkhorn's step $t \log(d/s)$ is nearly a gradient step preconditioned by the first term alone.
# The second term says which paints compete for the same pixels, and L-BFGS
# ([chapter 10](10_quasi_newton.ipynb)) can learn it. So we cool the market in 30 of Sinkhorn's
# steps, and then run L-BFGS in the variables $z_j = p_j \sqrt{s_j/t}$, in which the first term is
# the identity. A line search makes the number of calls hard to foresee. We therefore keep the best
# prices seen, and let the budget end the run.
#
# </details>


# %% tags=["solution"]
def exact_prices(demand, supply, budget, warm_calls=30):
    """Return the 128 prices."""
    from contextlib import suppress

    from optlib import minimize

    start = np.zeros(128)
    for t in np.geomspace(0.3, 0.002, warm_calls):
        start += t * np.log(demand(start, t)[1] / supply)
    scale, seen = np.sqrt(0.002 / supply), []

    def objective(z):
        prices = start + scale * z
        bill, shares = demand(prices, 0.002)
        seen.append((np.abs(shares - supply).sum(), prices))
        return supply @ prices - bill, scale * (supply - shares)

    with suppress(RuntimeError):  # the budget is spent
        minimize(
            objective, np.zeros(128), jac=True, method="L-BFGS-B", tol=1e-9, options={"maxcor": 50}
        )
    return min(seen, key=lambda pair: pair[0])[1]


# %% [markdown] tags=["solution"]
# <details>
# <summary>A wrong turn</summary>
#
# **A wrong turn.** The prices are judged in the cold, so our first attempt spent every call there,
# on Sinkhorn's iteration. But a paint that is oversold by a factor of $e$ gets dearer by only 0.002
# a call, and the prices must spread over hundreds of times that. The budget runs out on the way.
#
# </details>

# %% tags=["solution"]
example = Market(0)
ask, stock, calls = example.arguments()
cold = np.zeros(128)
for _ in range(calls):
    cold += 0.002 * np.log(ask(cold, 0.002)[1] / stock)
cleared = exact_prices(*example.arguments())
print(
    f"all in the cold: {example.score(cold):.0%} misplaced, prices spread over {np.ptp(cold):.1f}"
)
print(f"to clear the market they must spread over {np.ptp(cleared):.1f}")
assert np.ptp(cleared) > max(np.ptp(cold), 200 * 0.002) and example.score(cold) > 0.1

# %% [markdown] tags=["solution"]
# <details>
# <summary>The picture</summary>
#
# **The picture.** Both paintings took at most 100 calls.
#
# </details>

# %% tags=["solution"]
assert example.score(cleared) < 1e-4
plots.show(
    example.draw({"all in the cold": cold, "cooled, then L-BFGS": cleared}),
    caption="At the prices that clear the market (lower right), the pagoda takes on the flower's "
    "colours: orange where it was lightest, and green where it was dark.",
    alt="The two photographs, and under them the pagoda repainted twice in orange and dark green.",
)

# %% tags=["check"]
check("X-30.3", exact_prices)
