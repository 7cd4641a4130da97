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
# # Optimizers for deep learning
#
# Neural networks are trained by stochastic gradients, but seldom by plain SGD. The methods that
# people really use have names like Adam and Muon, and they come with more folklore than theorems.
# We will build them one repair at a time, see what each repair is for and where it breaks, and then
# do what comparisons too often skip: give every method the same chance to be tuned.
#
# *Read alongside:* Malitskyi, lecture 8; Wright and Recht, section 5.5.

# %%
from functools import partial
from itertools import islice

import numpy as np

from optlib import State, plots, record
from optlib.autodiff.networks import Network, relu
from optlib.course import check, guarantee_table
from optlib.functions.finite_sums import FiniteSum, MeanLoss
from optlib.io import datasets
from optlib.methods.adaptive import adagrad, adam, full_adagrad, plain_adam, rmsprop
from optlib.methods.sampling import cyclic, shuffled
from optlib.methods.stochastic import sgd
from optlib.methods.training import (
    buffered_sgd,
    dropout_sgd,
    momentum_sgd,
    muon,
    orthogonalized,
    warmup_cosine,
)

# %% tags=["parameters"]
seed = 0  # draws the first weights, the batches and the instances of the check
epochs = 6  # the length of each run in the race

# %% [markdown] tags=["method:stochastic-subgradient"]
# ## One step size, thousands of scales
#
# Our task is to read handwritten digits, each an image of 8 by 8 pixels. We deal the images into
# three piles. Three fifths are for **training**. One fifth is for **validation**, which means
# choosing between methods and settings. The last fifth is the **test** set, and it plays no part
# until the very end.
#
# The model is the network of [chapter 13](13_autodiff.ipynb#from-numbers-to-arrays), with one hidden layer of 32 units and
# the activation $\operatorname{relu}(z) = \max(z, 0)$. Its loss is not convex. It is not even
# smooth, and at a kink automatic differentiation just picks a slope. We use the result as if it
# were a gradient and carry on, as everyone does. None of our convergence rates applies here. Simple
# problems will explain the methods, and experiments will have to judge them.

# %%
rng = np.random.default_rng(seed)
images, labels, _ = datasets.digits()
pile = np.arange(len(labels)) % 5
net = Network(images[pile > 1], labels[pile > 1], hidden=[32], activation=relu)
validation = Network(images[pile == 1], labels[pile == 1], hidden=[32], activation=relu)
x0 = net.start(rng)
print(f"{net.d} weights, {net.n} training images")

# %% [markdown]
# [SGD](11_stochastic_gradient.ipynb#stochastic-gradient) multiplies every entry of the gradient by the same step, which
# in this field is called the *learning rate*. Let us see how alike those entries are.

# %% tags=["hide-input"]
batches = islice(shuffled(net.n, 60, rng), 18)
typical = np.sqrt(np.mean([net.batch_grad(x0, batch) ** 2 for batch in batches], axis=0))
moving = typical[typical > 0]
assert moving.max() > 1000 * moving.min()
left, middle, right = plots.panels(3, height=2.7)
left.imshow(
    np.block([[np.pad(images[3 * i + j].reshape(8, 8), 1) for j in range(3)] for i in range(3)]),
    cmap="gray_r",
)
left.set(title="nine images")
by_pixel = net.split(typical)[0].mean(axis=1).reshape(8, 8)
assert by_pixel[:, [0, 7]].mean() < by_pixel[:, 2:6].mean() / 10
middle.figure.colorbar(middle.imshow(by_pixel), shrink=0.7)
middle.set(title="gradient size, by pixel")
left.axis("off")
middle.axis("off")
right.hist(np.log10(moving), bins=30, color=plots.BLUE)
right.set(xlabel=r"$\log_{10}$ of gradient size", ylabel="number of weights")
right.yaxis.tick_right()
right.yaxis.set_label_position("right")
right.spines[["left", "right"]].set_visible(False)
plots.show(
    left,
    caption="Pixels at the sides are seldom inked, so their weights get small gradients. Over the "
    "whole network, the typical sizes differ by a factor of more than a thousand.",
    alt="Nine digits, a map of pixels with dark sides, and a histogram with a long left tail.",
)

# %% [markdown] tags=["method:sgd-momentum"]
# A step that is safe for the busiest weights hardly moves the quietest. And each gradient, coming
# from a small batch, is noisy. The first complaint gets most of this chapter. For the second, the cure
# is a falling step or a larger batch, as in [chapter 11](11_stochastic_gradient.ipynb#first-escape-shrink-the-step). But we begin with the ingredient that nearly
# every recipe shares.
#
# ## Average the gradients
#
# The heavy ball of [chapter 6](06_momentum.ipynb#heavy-ball) runs just as well on a sampled gradient $g_k$.
# You will meet it in two forms:
#
# $$
# x_{k+1} = x_k - \alpha_k g_k + \beta_k (x_k - x_{k-1})
# \qquad \text{or} \qquad
# m_k = \beta'_k m_{k-1} + g_k, \quad x_{k+1} = x_k - \alpha_k m_k .
# $$
#
# The first is written with a **difference** of iterates. The second keeps a **buffer** $m$, and is
# the one in most software. It shows what momentum does here. With $\beta' = 0.9$, the buffer is a
# sum of roughly the last ten gradients, so the direction on which they agree builds up, while
# zigzags partly cancel. It also shows that the step is in effect $\alpha / (1 - \beta')$, ten times
# what it says.
#
# The listings of this chapter share their first lines with SGD's. For each step, `schedule` gives its
# number, its batch, and whether to report the iterate, and `as_rule` turns a constant into a rule that
# may depend on $k$.

# %%
plots.source(buffered_sgd)

# %% [markdown]
# It is tempting to think that the averaging also cures the noise. Here is the mean squared error at
# which SGD settles on $x^2/2$, when each gradient has noise of variance 1.

# %%
noise = np.random.default_rng(seed)
noisy = FiniteSum(1, lambda x, batch: x @ x / 2, lambda x, batch: x + noise.normal(size=x.size))
floors = []
for step, momentum in ((0.01, 0), (0.01, 0.9), (0.1, 0)):  # 3000 runs at once, one a coordinate
    x = record(buffered_sgd, noisy, np.zeros(3000), 1, step=step, momentum=momentum, stride=300).x
    floors.append(np.mean(x[-1] ** 2))
    print(f"step {step:4}, momentum {momentum:3}: {floors[-1]:.1g}")
assert 8 < floors[1] / floors[0] < 12 and 0.8 < floors[1] / floors[2] < 1.2

# %% [markdown]
# At the same step, momentum makes the noise floor ten times *higher*. At the same effective step, it
# leaves the floor about where it was. What it buys is what it bought in [chapter 6](06_momentum.ipynb#heavy-ball): a long effective
# step along the valley that is still stable across it.
#
# > **Lemma (Two forms of momentum).** Start with $x_{-1} = x_0$ and $m_{-1} = 0$, and use the same
# > samples and positive steps. The two forms have the same iterates if
# > $\beta'_k = \beta_k \alpha_{k-1} / \alpha_k$.
#
# Indeed, the buffer form has $m_{k-1} = (x_{k-1} - x_k) / \alpha_{k-1}$, and putting that into its
# update gives the other. With a constant step, then, the two are the same method. But steps are
# seldom constant. Here we cut the step tenfold in mid-run, and keep both momenta at 0.9.

# %% tags=["hide-input"]
bowl = MeanLoss([[1.0]], [0.0])


def cut(f, x, g, k):
    return 0.02 if k < 8 else 0.002


def converted(f, x, g, k):
    return 0.9 * cut(f, x, g, k - 1) / cut(f, x, g, k)


difference, buffer, matched = (
    record(method, bowl, [1.0], 40, step=cut, momentum=beta).x[:, 0]
    for method, beta in ((momentum_sgd, 0.9), (buffered_sgd, 0.9), (buffered_sgd, converted))
)
assert np.allclose(matched, difference) and np.allclose(buffer[:9], difference[:9])
assert difference[-1] < 0 < buffer[-1]
ax = plots.axes(xlabel="step $k$", ylabel="$x_k$")
ax.plot(difference, color=plots.PURPLE, label="difference form")
ax.plot(buffer, "-.", color=plots.PURPLE, label="buffer form, same momentum")
ax.plot(matched, "o", color=plots.INK, ms=3, label="buffer form, converted by the lemma")
ax.axvline(8, color=plots.GREY, lw=1)
ax.axhline(0, color=plots.INK, ls=":", lw=1, label="minimizer")
ax.legend()
plots.show(
    ax,
    caption="On $x^2/2$, the two forms agree until the step is cut. Then the buffer form brakes at "
    "once, while the difference form coasts past the minimizer.",
    alt="Two curves that part at step 8, and dots that follow the lower one.",
)

# %% [markdown] tags=["method:adagrad"]
# ## Give each weight its own step
#
# Now for the scales. If a weight's gradients have been small, we should multiply them by more.
# **AdaGrad** keeps the sum of their squares and divides by its root, entry by entry:
#
# $$
# v_k = v_{k-1} + g_k^2, \qquad x_{k+1} = x_k - \alpha \frac{g_k}{\sqrt{\epsilon + v_k}} .
# $$
#
# The tiny $\epsilon$ guards against $0/0$. If it is zero, a coordinate with $v = 0$ stays where it is,
# which is all that `divide` adds to a division; `as_positive` just checks an argument. Apart from
# $\epsilon$, multiplying the loss by a million changes nothing.
# So $\alpha$ has a new meaning, which it keeps in all the methods to come. It is no longer an
# inverse curvature but a *distance*: about how far a weight may move in one step.

# %%
plots.source(adagrad)

# %% [markdown] tags=["method:adagrad-full-matrix"]
# Scaling the coordinates can only help if the trouble lies along the coordinates. **Full-matrix
# AdaGrad** removes that limit. It sums the outer products,
# $S_k = \epsilon I + \sum_{i \le k} g_i g_i^\top$, and steps along $-S_k^{-1/2} g_k$. Compare the two as the valley turns.


# %% tags=["hide-input"]
def valley_runs(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[c, s], [-s, c]])
    f, start = MeanLoss(np.diag([1.0, 10.0]) @ turn, [0, 0]), turn.T @ [-2.0, 0.6]
    return f, {
        "gradient descent": record(sgd, f, start, 30, step=1 / f.L, batch=2),
        "AdaGrad": record(adagrad, f, start, 30, step=1.0, batch=2),
        "full-matrix AdaGrad": record(full_adagrad, f, start, 30, step=1.0, batch=2),
    }


def draw_valley(degrees):
    f, runs = valley_runs(degrees)
    left, right = plots.panels(2)
    plots.contours(left, f, (-2.4, 0.8), (-2.0, 1.2), resolution=35, levels=7, aspect="equal")
    for name, trace in runs.items():
        plots.path(left, trace, name)
    left.get_legend().remove()
    plots.mark(left, (0, 0))
    plots.convergence(right, {name: t.fun for name, t in runs.items()}, ylim=(1e-12, 1e2))
    right.legend(loc="lower left")
    return left


(_, level), (_, turned) = valley_runs(0), valley_runs(45)
assert level["AdaGrad"].fun[-1] < 1e-4 * turned["AdaGrad"].fun[-1]
assert np.allclose(level["full-matrix AdaGrad"].fun, turned["full-matrix AdaGrad"].fun)
plots.slider(
    draw_valley,
    [0, 5, 15, 30, 45],
    label="angle of the valley, in degrees",
    start=30,
    caption="AdaGrad races down a valley that lies along an axis, and loses its edge when the "
    "valley is turned. The full matrix does not notice the angle.",
    alt="Three paths down a narrow valley, and the value along each.",
)

# %% [markdown]
# The full matrix has $d^2$ entries, which rules it out for a network. The diagonal is a bet that
# much of the bad scaling belongs to single weights, and [our picture of the pixels](14_deep_learning.ipynb#figure-pixels-at-the-sides-are) says that the bet
# is a fair one.
#
# But why the square *root*? The answer is in the one convergence theorem of this chapter.
#
# > **Theorem (AdaGrad).** Let $f$ be convex, with a minimizer $x_*$, and run AdaGrad with exact
# > gradients, a constant $\alpha$ and $\epsilon = 0$. Let $R_j = \max_{i \le k} |x_{i,j} - x_{*,j}|$, and
# > $v_{k,j}$ be entry $j$ of $v_k$. Then
# >
# > $$\sum_{i=0}^{k} \big(f(x_i) - f_*\big) \le \sum_{j=1}^d \left( \frac{R_j^2}{2\alpha} + \alpha \right) \sqrt{v_{k,j}} .$$
#
# <details>
# <summary>Proof</summary>
#
# Convexity bounds the gap by $g_i^\top (x_i - x_*)$, which is a sum over coordinates. So look at
# one, with error $e_i$ and $r_i = \sqrt{v_i}$, and skip any first steps in which $r_i = 0$, as they
# have $g_i = 0$. Squaring $e_{i+1} = e_i - \alpha g_i / r_i$ gives
#
# $$
# g_i e_i = \frac{r_i}{2\alpha} (e_i^2 - e_{i+1}^2) + \frac{\alpha g_i^2}{2 r_i} .
# $$
#
# Add these up over $i = 0, \dots, k$. In the first terms, collect the two appearances of each
# $e_i^2$, with $r_{-1} = 0$. They come to at most $\sum_i e_i^2 (r_i - r_{i-1}) / (2\alpha)$.
# *Since $r_i$ never falls*, no bracket is negative. So we may replace each $e_i^2$ by $R_j^2$, and
# the sum telescopes to $R_j^2 r_k / (2\alpha)$.
#
# For the second terms, $g_i^2 / r_i = (r_i^2 - r_{i-1}^2) / r_i \le 2 (r_i - r_{i-1})$, so they sum
# to at most $\alpha r_k$. ∎
#
# </details>
#
# The bound has two parts. The first pays for the distance to be covered, and is large if the steps
# are short. The second pays for overshooting, and is large if they are long. Dividing by the root
# makes both grow at the same rate, in each coordinate separately, and without knowing the gradients
# in advance.
#
# If the gradients and the iterates stay bounded, the right side grows like $\sqrt k$, so the
# average gap falls like $1/\sqrt k$. A coordinate that is seldom touched adds almost nothing. Here
# is the bound over a run, on a least-squares fit of each digit's value to its pixels. Blank pixels
# give it many minimizers. The theorem holds for each, and we take the shortest.

# %% tags=["hide-input"]
regression = MeanLoss(net.A, net.y)
x_star = np.linalg.lstsq(net.A, net.y, rcond=1e-10)[0]
trace = record(adagrad, regression, np.zeros(64), 150, step=1.0, eps=0, batch=net.n, order=cyclic)
roots = np.sqrt(np.cumsum([regression.grad(x) ** 2 for x in trace.x], axis=0))
reach = np.maximum.accumulate(np.abs(trace.x - x_star))
count = trace.k + 1
mean_gap = np.cumsum(trace.gap(regression(x_star))) / count
ceiling = np.sum((reach**2 / 2 + 1) * roots, axis=1) / count
assert np.all(mean_gap <= ceiling)
ax = plots.axes()
plots.convergence(
    ax,
    {"AdaGrad": (count, mean_gap)},
    bounds={"AdaGrad, bound": (count, ceiling)},
    xscale="log",
    xlabel="iterates so far",
    ylabel="average gap",
)
plots.show(
    ax,
    caption="The average gap stays under the bound, with a step that was chosen knowing nothing "
    "about the curvature.",
    alt="A curve that jumps once and then falls, under a dashed one, on logarithmic axes.",
)

# %% [markdown] tags=["question"]
# > **Question.** One weight's gradient is always 0.001, and another's is always 1000. Which moves
# > farther in AdaGrad's first hundred steps, with $\epsilon = 0$?
#
# <details>
# <summary>The second, a million times as far.</summary>
#
# **No.** That is SGD. AdaGrad divides each gradient by a root that grows in proportion to it.
#
# </details>
#
# <details>
# <summary>They move equally far.</summary>
#
# **Yes.** Both move by $\alpha/\sqrt{k+1}$ at step $k$. The size of a steady gradient cancels.
#
# </details>
#
# <details>
# <summary>The first, since it gets the larger multiplier.</summary>
#
# **No.** Its multiplier is a million times as large, which just makes up for its gradient.
#
# </details>

# %% [markdown] tags=["method:rmsprop"]
# ## Learn to forget
#
# AdaGrad never forgets. The large gradients of the first few steps stay in $v$ for ever, and its
# steps can only shrink. That suits a convex problem, but a network travels through changing
# country. **RMSProp** replaces the sum by a moving average, with a memory of about
# $1/(1 - \beta_2)$ steps. (From here on, $\beta_1$ and $\beta_2$ are two constants, as is the custom,
# and not the momenta of steps 1 and 2.) The update is
#
# $$
# v_k = \beta_2 v_{k-1} + (1 - \beta_2) g_k^2, \qquad x_{k+1} = x_k - \alpha \frac{g_k}{\sqrt{\epsilon + v_k}} .
# $$

# %% [markdown] tags=["method:adam"]
# Now add the momentum buffer. In its plainest form, which is
# the one in Malitskyi's lectures, **Adam** is
#
# <a id="equation-plain-adam"></a>
#
# $$
# m_k = \beta_1 m_{k-1} + g_k, \qquad v_k = \beta_2 v_{k-1} + g_k^2, \qquad x_{k+1} = x_k - \alpha \frac{m_k}{\sqrt{\epsilon + v_k}} ,
# $$
#
# usually with $\beta_1 = 0.9$ and $\beta_2 = 0.999$. The standard form, which is what software
# means by the name, turns both sums into weighted means. It gives each new term the weight
# $1 - \beta_1$ or $1 - \beta_2$:
#
# \begin{align*}
# m_k &= \beta_1 m_{k-1} + (1 - \beta_1) g_k, & \hat m_k &= m_k / (1 - \beta_1^{k+1}), \\
# v_k &= \beta_2 v_{k-1} + (1 - \beta_2) g_k^2, & \hat v_k &= v_k / (1 - \beta_2^{k+1}) .
# \end{align*}
#
# Both averages start from zero, so early on their weights add up to less than 1. The divisions on
# the right make up for that, and are called **bias correction**. The step is
# $x_{k+1} = x_k - \alpha\, \hat m_k / (\sqrt{\hat v_k} + \epsilon)$. In the listing,
# `adam_constants` only checks the arguments. Take `decay` as zero and `peak` as $v$ for now.

# %%
plots.source(adam)

# %% [markdown]
# Is the difference only cosmetic? Feed each method the same gradient again and again, and measure
# how far it moves.

# %% tags=["hide-input"]
ramp = FiniteSum(1, lambda x, batch: x[0], lambda x, batch: np.ones(1))
family = {"AdaGrad": adagrad, "RMSProp": rmsprop, "Adam, plain": plain_adam, "Adam": adam}
lengths = {
    name: -np.diff([state.x[0] for state in islice(method(ramp, np.zeros(1), 1.0), 2001)])
    for name, method in family.items()
}
plain = lengths["Adam, plain"]
assert np.allclose(lengths["Adam"], 1) and np.isclose(lengths["RMSProp"][0], 10)
assert plain.max() > 2 and 0.3 < plain[-1] < 0.35
ax = plots.axes()
curves = {name: (np.arange(1, 2001), lengths[name]) for name in reversed(lengths)}
plots.convergence(ax, curves, xscale="log", xlabel="step", ylabel=r"distance moved, over $\alpha$")
plots.show(
    ax,
    caption=r"Under a constant gradient, only standard Adam moves by $\alpha$. Plain Adam doubles "
    "its stride and then falls to a third, RMSProp starts ten times too fast, and AdaGrad fades.",
    alt="A level line, a hump, a curve that falls to the level line, and a falling straight line.",
)

# %% [markdown]
# So, apart from $\epsilon$, [plain Adam](14_deep_learning.ipynb#equation-plain-adam) is standard Adam with a hidden schedule, and a step tuned
# for one is wrong for the other. Notice also what Adam's ratio $\hat m / \sqrt{\hat v}$ means. It
# is near $\pm 1$ for a weight whose gradients agree, and near 0 for one whose gradients are mostly
# noise. Adam follows the *sign* of the gradient, as far as it trusts it.

# %% [markdown] tags=["question"]
# > **Question.** You leave out both bias corrections, with $\beta_1 = 0.9$ and $\beta_2 = 0.999$. How
# > long is Adam's first step?
#
# <details>
# <summary>A tenth of $\alpha$, since $m$ starts at zero.</summary>
#
# **No.** So does $v$, and its root falls even shorter of its true size.
#
# </details>
#
# <details>
# <summary>Still $\alpha$, since the two biases cancel.</summary>
#
# **No.** They would if $1 - \beta_1$ were $\sqrt{1 - \beta_2}$.
#
# </details>
#
# <details>
# <summary>About three times $\alpha$.</summary>
#
# **Yes.** The ratio is $0.1/\sqrt{0.001} \approx 3.2$. Without the correction the early steps are too
# long, not too short.
#
# </details>

# %% [markdown] tags=["method:amsgrad"]
# ### What forgetting costs
#
# [AdaGrad's proof](14_deep_learning.ipynb#theorem-adagrad) needed $v$ never to fall. We have dropped that assumption, and something does
# break. Take three terms $(x - t_i)^2/2$ with targets $-8$, $1$ and $1$, and visit them in turn.
# The minimizer is their mean, $-2$. There the three gradients are $6$, $-3$ and $-3$, and they
# cancel. But a method that has a short memory shrinks each gradient to little more than its sign,
# and then two small votes outweigh one large one. Reddi and others (2018) found failures of this
# kind, and a repair: **AMSGrad** divides by the largest $v$ so far.

# %% tags=["hide-input"]
votes = MeanLoss(np.ones((3, 1)), [-8, 1, 1])
settings = {"step": lambda f, x, g, k: 0.5 / np.sqrt(k + 1), "beta1": 0, "order": cyclic}
variants = {
    r"Adam, $\beta_2 = 0.1$": {"beta2": 0.1},
    r"Adam, $\beta_2 = 0.999$": {"beta2": 0.999},
    r"AMSGrad, $\beta_2 = 0.1$": {"beta2": 0.1, "amsgrad": True},
}
paths = {
    name: record(adam, votes, [-2], 150, **settings, **v).x[:, 0] for name, v in variants.items()
}
short, long, repaired = (path[-1] for path in paths.values())
assert short > -0.5 and abs(long + 2) < 0.1 and abs(repaired + 2) < 0.1
ax = plots.axes()
plots.convergence(
    ax,
    paths,
    floor=-np.inf,
    bounds={"minimizer": np.full(151, -2)},
    yscale="linear",
    xlabel="epoch",
    ylabel="$x$",
)
plots.show(
    ax,
    caption="All three start at the minimizer of a strongly convex problem, with shrinking steps "
    "and no momentum. Adam with a short memory walks away and stays away.",
    alt="One path that climbs far above the minimizer, and two that stay on it.",
)

# %% [markdown] tags=["method:adamw"]
# A long memory cures this example. But for any fixed memory one can build a problem whose large
# gradient is rare enough to be forgotten. In practice people keep $\beta_2$ near 1 and seldom
# bother with the repair.
#
# ### Decay and schedules
#
# Two more ingredients make the usual recipe. The first is **weight decay**. For SGD, adding
# $\lambda \|x\|^2/2$ to the loss is the same as shrinking $x$ by $\alpha \lambda x$ at each step.
# For Adam it is not, since the penalty's gradient is divided by $\sqrt v$ along with the rest.
# **AdamW** shrinks the weights directly, and that is the `decay` in the listing above. Take a
# weight that the data never touch, like that of a pixel which is always blank. Its only gradient is
# that of the penalty, and Adam scales that up to a full step whatever $\lambda$ is, as long as
# $\lambda$ times the weight is well above $\epsilon$. With
# decay, $\lambda$ sets the speed, as it should.

# %%
for lam in (1e-10, 1e-4, 1.0):
    penalized = record(adam, MeanLoss([[0]], [0], l2=lam), [1], 50, step=0.01).x[-1, 0]
    decayed = record(adam, MeanLoss([[0]], [0]), [1], 50, step=0.01, decay=lam).x[-1, 0]
    print(f"lambda {lam:6}: from 1 to {penalized:.2f} by a penalty, to {decayed:.2f} by decay")

# %% [markdown] tags=["method:muon"]
# The second is a **schedule**. A constant step ends on a noise floor, as in
# [chapter 11](11_stochastic_gradient.ipynb#the-noise-floor), so we must shrink it. And at the start $v$ rests on
# very few samples, so it is wise to begin gently. The rule `warmup_cosine` raises the step along a
# line to its peak, and then lowers it to zero along a cosine.
#
# ## Treat a matrix as a matrix
#
# Adam evens out the *entries* of the gradient. But a layer's weights form a matrix, and so does
# their gradient, and a matrix can be lopsided in a way that no entry shows: a few of its singular
# values may dwarf the rest. A gradient step then changes the layer in just a few directions.
#
# **Muon** evens out the singular values. It takes the momentum buffer of each layer, with its
# singular value decomposition $M = U \Sigma V^\top$, and steps along $-UV^\top$. That is $-M$ with
# every singular value set to 1. If $M$ is the gradient, then among all changes that move the layer's
# output by at most a given amount for each unit input, this one descends fastest (exercise ).
#
# A decomposition at every step would be slow, and we can do without it. The product
# $M M^\top M = U \Sigma^3 V^\top$ has the same singular vectors as $M$, and the cubes of its
# singular values. So matrix products alone can apply any odd polynomial to those values. We first
# divide $M$ by its Frobenius norm, so that none exceeds 1. Then each **Newton–Schulz** round applies
#
# $$
# \sigma \mapsto 3.4445\,\sigma - 4.775\,\sigma^3 + 2.0315\,\sigma^5 ,
# $$
#
# which lifts small values fast, and keeps the others near 1. The usual five rounds lift a value at
# most $3.4445^5 \approx 485$-fold, so the very smallest stay small. In the listing, `layout` says where
# in $x$ each matrix lies, and `as_count` checks an argument.

# %%
plots.source(muon, orthogonalized)

# %% tags=["hide-input"]
G = net.split(net.grad(x0))[0]
spectra = {rounds: np.linalg.svd(orthogonalized(G, rounds))[1] for rounds in (0, 1, 2, 5)}
assert spectra[0][0] > 20 * spectra[0][19] and np.all(np.abs(spectra[5][:20] - 1) < 0.35)
assert np.all(spectra[5] <= 485 * spectra[0] + 1e-12)
ax = plots.axes()
curves = {
    f"rounds: {rounds}": (np.arange(1, 33), np.maximum(values, 1e-5))
    for rounds, values in spectra.items()
}
plots.convergence(
    ax, curves, xlabel="place in order of size", ylabel="singular value", ylim=(1e-4, 2)
)
plots.show(
    ax,
    caption="The twenty largest singular values of the first layer's gradient differ more than "
    "twentyfold. Five rounds bring those near 1, but can lift the smallest at most 485-fold.",
    alt="A steeply falling spectrum, and three more that are ever flatter.",
)

# %% [markdown]
# Our Muon treats each row of biases as a matrix too, which just normalizes it. Large models usually
# leave such parameters to AdamW.
#
# ## A fair race
#
# It is easy to make any of these methods win: tune it, and run its rivals at their defaults. So we
# fix the rules first. Every method gets the same start, batches and schedule, and the same six peak
# steps to try. The schedule spends the first third of the run warming up, because the runs are
# short and a long step taken too early can wreck one. Every other setting stays as it is, with a
# decay of 0.1 for AdamW. The loss on the validation images picks each method's step.

# %%
methods = {
    "SGD": sgd,
    "SGD, momentum": buffered_sgd,
    "AdaGrad": adagrad,
    "RMSProp": rmsprop,
    "Adam": adam,
    "AdamW": partial(adam, decay=0.1),
    "Muon": muon,
}


def train(name, f, peak, seed, epochs=epochs, batch=120):
    """The weights at the start and after each epoch."""
    total = epochs * -(-f.n // batch)
    step = warmup_cosine(peak, total // 3, total)
    extra = {"shapes": f.shapes} if name == "Muon" else {}
    states = methods[name](f, f.start(seed), step, rng=seed, batch=batch, order=shuffled, **extra)
    return [state.x for state in islice(states, epochs + 1)]


peaks = 4.0 ** np.arange(-4, 2)
with np.errstate(all="ignore"):  # the longest steps may overflow
    tuning = {n: [validation(train(n, net, peak, seed)[-1]) for peak in peaks] for n in methods}
chosen = {name: peaks[np.nanargmin(losses)] for name, losses in tuning.items()}

# %% tags=["hide-input"]
assert all(peaks[0] < peak < peaks[-1] for peak in chosen.values())
assert chosen["SGD"] >= 16 * chosen["RMSProp"]
assert tuning["Adam"][1] < tuning["SGD"][1] / 4 and tuning["SGD"][4] < tuning["Adam"][4]
ax = plots.axes(width=7.4)
curves = {name: (peaks, np.fmin(losses, 3)) for name, losses in tuning.items()}
plots.convergence(
    ax, curves, xscale="log", xlabel="peak step", ylabel="validation loss, cut off at 3"
)
for line, losses in zip(ax.lines, tuning.values(), strict=True):
    line.set(marker="o", markersize=7, markevery=[np.nanargmin(losses)])
ax.set_xticks(peaks, ["1/256", "1/64", "1/16", "1/4", "1", "4"])
ax.set_yticks([0.1, 0.3, 1, 3], ["0.1", "0.3", "1", "3"])
ax.minorticks_off()
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plots.show(
    ax,
    caption="The best step (dots) depends on the method. At a step of 1/64 Adam crushes SGD, and at a step "
    "of 1 the verdict is reversed.",
    alt="Seven U-shaped curves, whose lowest points lie at different steps.",
)

# %% [markdown]
# Each best step lies inside the grid, as it must if the search is to count. Still, the best of six
# tries is flattered by luck. So we run each method again at its chosen step, from three fresh
# starts.

# %% tags=["hide-input"]
fresh = rng.integers(2**32, size=3)
runs = {name: [train(name, net, chosen[name], s) for s in fresh] for name in methods}
losses = {name: np.array([[validation(x) for x in run] for run in runs[name]]) for name in methods}
final = {name: losses[name][:, -1].mean() for name in methods}
winner = min(final, key=final.get)
ax = plots.axes(width=7.4, xlabel="epoch", ylabel="validation loss", yscale="log")
for name in methods:
    plots.band(ax, losses[name], name)
ax.set_yticks([0.1, 0.3, 1], ["0.1", "0.3", "1"])
ax.minorticks_off()
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
assert final["SGD"] > 1.5 * final[winner]
assert max(final.values()) < 0.5
plots.show(
    ax,
    caption="Once tuned, every method learns. Plain SGD ends with over 1.5 times the loss of the "
    "winner. Lines are means of three runs, and bands show their spread.",
    alt="Seven falling loss curves with shaded bands.",
)

# %% tags=["hide-input"]
accuracy = {name: [100 * validation.accuracy(run[-1]) for run in runs[name]] for name in methods}
plots.table(
    ["method", "peak step", "validation loss", "accuracy, worst and best run"],
    [
        (name, chosen[name], final[name], f"{min(shares):.1f}% to {max(shares):.1f}%")
        for name, shares in accuracy.items()
    ],
)

# %% [markdown]
# Read the table with care. One validation image is worth 0.3 points of accuracy, the grid is
# coarse, and the runs are short, which favours fast starters. Close neighbours are tied, and
# another seed may reorder them. Notice too that a method's best step often lies just short of a
# cliff, where one run does well and the next does not. The safe conclusion is in [the tuning curves](14_deep_learning.ipynb#figure-the-best-step-dots-depends):
# choosing the step badly costs far more than choosing the method badly.

# %% [markdown] tags=["question"]
# > **Question.** A new optimizer beats SGD when both run with the step 1/64. What has been shown?
#
# <details>
# <summary>That it is better at that step, and little else.</summary>
#
# **Yes.** A step means different things to different methods. Adam wins that contest above, and loses
# it at the step 1.
#
# </details>
#
# <details>
# <summary>That it is the better method, as the settings were equal.</summary>
#
# **No.** Equal settings are not equal treatment. Give each the same *budget* for tuning.
#
# </details>
#
# <details>
# <summary>That it will still win once SGD's step is tuned on the test set.</summary>
#
# **No.** It says nothing about other steps. And tuning on the test set would spoil the one honest
# estimate that we have.
#
# </details>

# %% [markdown]
# Now for the test set. We take the method with the least validation loss, and train a wider network
# for longer on all the other images. A digit moved by one pixel is the same digit, so we add four
# shifted copies of each. This run takes several times as many steps, so each can be shorter, and we
# lower the peak by one notch of the grid.

# %%
framed = np.pad(images[pile > 0].reshape(-1, 8, 8), [(0, 0), (1, 1), (1, 1)])
corners = [(1, 1), (0, 1), (2, 1), (1, 0), (1, 2)]
shifted = np.vstack([framed[:, i : i + 8, j : j + 8].reshape(-1, 64) for i, j in corners])
big = Network(shifted, np.tile(labels[pile > 0], 5), hidden=[128], activation=relu)
weights = train(winner, big, chosen[winner] / 4, seed, epochs=14, batch=240)[-1]
test_images, test_labels = images[pile == 0], labels[pile == 0]
score = big.accuracy(weights, (test_images, test_labels))
assert score >= 0.97
plots.table(["trained by", "test images", "correct"], [(winner, len(test_labels), f"{score:.1%}")])

# %% tags=["hide-input"]
guesses = big.scores(weights, test_images).argmax(axis=1)
wrong = np.flatnonzero(guesses != test_labels)
ax = plots.axes(width=1 + 0.62 * len(wrong), height=1.2, frame_on=False, yticks=[])
ax.imshow(np.hstack([np.pad(test_images[i].reshape(8, 8), 1) for i in wrong]), cmap="gray_r")
ax.set_xticks(
    10 * np.arange(len(wrong)) + 4.5, [f"{test_labels[i]} as {guesses[i]}" for i in wrong]
)
ax.tick_params(length=0)
ax.grid(False)
plots.show(
    ax,
    caption="The network reads at least 97% of the unseen digits correctly. These are all its "
    "mistakes, with what was written and what it read.",
    alt="A short row of blurred digits, each with its true and its predicted label.",
)

# %% [markdown] tags=["method:dropout-sgd"]
# ## Pitfalls
#
# > **Pitfall (Dropout changes the problem).** To discourage overfitting, **dropout** switches off a
# > random part of the model at each step. In its simplest form, we keep some of the coordinates,
# > take the gradient with the others set to zero, and move only those kept. That looks like one
# > more source of noise, which small steps would average away. It is not. We fit two pairs of
# > equations, keeping one coordinate at a time. The first is $x_1 + x_2 = 2$ with $x_1 - x_2 = 0$,
# > and the second is $x_1 + x_2 = 2$ with $x_1 + 0.8x_2 = 1.8$. Both have the solution $(1, 1)$.

# %%
for rows, targets in (([[1, 1], [1, -1]], [2, 0]), ([[1, 1], [1, 0.8]], [2, 1.8])):
    f = MeanLoss(rows, targets)
    trace = record(dropout_sgd, f, [0, 0], 1, step=0.05, keep=1, batch=2, rng=seed, stride=1000)
    print(f"rows {rows}: dropout ends at {trace.x[-1].round(1)}")

# %% [markdown]
# In the first pair the two columns are orthogonal, and no harm is done. In the second they are
# alike, so each weight learns to do the whole job alone, and together they overshoot. Dropout in
# practice also divides the kept coordinates by the share that is kept, so that the masked vector has
# the mean $x$. That does not remove the bias. Here it would halve both answers, which nearly mends the
# second and spoils the first. On least squares it leaves the loss plus a quadratic penalty, and a
# penalty is what its users want. Exercise WR-5.5 finds the objective of the version without rescaling.
#
# > **Pitfall (Epsilon can vanish).** Networks are often trained in half precision, whose smallest
# > positive number is about $6 \times 10^{-8}$. There the customary $\epsilon = 10^{-8}$ is zero,
# > and the weight of a blank pixel gets the update $0/0$. Keep $m$ and $v$ in a wider type, as the
# > library does.

# %%
zero, one = np.zeros(1, np.float16), np.ones(1, np.float16)
with np.errstate(all="ignore"):
    print("all in half precision:", one - zero / (np.sqrt(zero**2) + np.float16(1e-8)))
blank = FiniteSum(1, lambda x, batch: 0.0, lambda x, batch: zero)
print("the library:", list(islice(adam(blank, one, step=0.1), 2))[-1].x)

# %% [markdown]
# > **Pitfall (Zero is a bad start).** For a convex problem any start will do. In a network whose
# > weights are all zero, no signal goes forward and none comes back. Only the last biases get a
# > gradient, and no optimizer can rescale a zero.

# %%
stuck = record(adam, net, np.zeros(net.d), 1, step=0.1, batch=120, rng=seed).x[-1]
print(f"after an epoch, {np.count_nonzero(stuck)} of {net.d} weights have moved")

# %% [markdown]
# ## In practice
#
# | Method | Extra numbers for each weight | Reach for it when |
# |---|---|---|
# | SGD with momentum | 1 | memory is short, and you can afford to tune |
# | AdaGrad | 1 | the problem is convex, with rare features |
# | RMSProp | 1 | you want Adam's scaling in less memory |
# | Adam, AdamW | 2 | you have no reason to choose otherwise |
# | Muon | 1, and 15 matrix products a layer at each step | the weights are large matrices |
#
# > **In practice.** Start with AdamW, a warm-up and a falling schedule. A step costs one gradient
# > of a batch and a few passes over the weights. Tune the peak step first, on a logarithmic grid
# > and by the validation loss, and widen the grid if the best value is at its edge.
#
# Our race counted gradients. On a network this small Muon's products are a real extra cost, which a
# large batch would dwarf. The [benchmarks](../book/manual/benchmarks.md) compare the library's
# AdaGrad, RMSProp, Adam and AdamW with PyTorch's, step by step.
#
# ## Summary
#
# - Momentum helps with conditioning, but does not lower the noise floor. Its two forms agree as long
#   as the step is constant.
# - AdaGrad divides each coordinate by the size of its past gradients. That repairs bad scaling
#   along the axes, and makes the step a distance.
# - RMSProp and Adam forget old gradients. They keep moving, and give up the guarantee: Adam can
#   fail on a convex problem.
# - Muon evens out singular values as Adam evens out entries.
# - A comparison of optimizers means something only if each was tuned with the same budget.
#
# The table checks the lemma and the theorem. For the methods that have no theorem, it checks that
# each step is the one that the formulas describe.

# %%
guarantee_table("14", seed)

# %% [markdown]
# ## Exercises
#
# Complete each stub and run its `check`. Where a proof is asked for, the checker tests the formula
# that it leads to. In the exercises that ask for a generator, `f.grad(x)` is the gradient to use.

# %% [markdown] tags=["exercise:X-14.2"]
# ### The correction that compounded
#
# **Exercise X-14.2** · ★☆☆
#
# The generator below is meant to be standard Adam. Its first step is perfect, and under a constant
# gradient every later step should be as long. Find out why they are not, and write
# `repaired_adam(f, x0, step)` with the same constants.
#
# <details>
# <summary>Hint 1</summary>
#
# What should `m` hold when the second step begins? What does it hold?
#
# </details>


# %% tags=["given"]
def suspect_adam(f, x0, step):
    x, m, v, t = x0, 0, 0, 0
    while True:
        yield State(x)
        g, t = f.grad(x), t + 1
        m = (0.9 * m + 0.1 * g) / (1 - 0.9**t)
        v = (0.999 * v + 0.001 * g**2) / (1 - 0.999**t)
        x = x - step * m / (np.sqrt(v) + 1e-8)


slope = FiniteSum(1, lambda x, batch: x[0], lambda x, batch: np.ones(1))
visited = [state.x[0] for state in islice(suspect_adam(slope, np.zeros(1), 1.0), 5)]
print("step lengths:", -np.diff(visited).round(3))


# %% tags=["stub"]
def repaired_adam(f, x0, step):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The corrected values are stored back in `m` and `v`, so every later step corrects them again. The
# factor for `v` is the larger by far, so `v` explodes and the steps die out. The correction belongs
# to the step, and not to the state. A test of a single step cannot see this.
#
# </details>


# %% tags=["solution"]
def repaired_adam(f, x0, step):
    """Yield State(x) for the start and for every iterate."""
    x, m, v, t = x0, 0, 0, 0
    while True:
        yield State(x)
        g, t = f.grad(x), t + 1
        m = 0.9 * m + 0.1 * g
        v = 0.999 * v + 0.001 * g**2
        x = x - step * m / (1 - 0.9**t) / (np.sqrt(v / (1 - 0.999**t)) + 1e-8)


# %% tags=["check"]
check("X-14.2", repaired_adam)

# %% [markdown] tags=["exercise:X-14.3"]
# ### Where decay comes to rest
#
# **Exercise X-14.3** · ★☆☆
#
# Let the loss be $g^\top x$, for a constant vector $g$ with no zero entry, and take $\epsilon$ to
# be negligible. Find the point from which Adam does not move when the penalty $\lambda \|x\|^2/2$
# is added to the loss, and the point from which AdamW with decay $\lambda$ does not move. Write
# `resting_points(g, lam)`, which returns the two in that order.
#
# <details>
# <summary>Hint 1</summary>
#
# Under a constant gradient, what is Adam's ratio?
#
# </details>


# %% tags=["stub"]
def resting_points(g, lam):
    """Return (point with a penalty, point with decay)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With the penalty, the numerator of the step vanishes only where the gradient $g + \lambda x$ does,
# at $x = -g/\lambda$. With decay, the ratio is $\operatorname{sign} g$ and the step is
# $-\alpha(\operatorname{sign} g + \lambda x)$, which vanishes at
# $x = -\operatorname{sign}(g)/\lambda$. However hard the loss pulls, the weight stops at
# $1/\lambda$. Decoupled decay acts less like a penalty than like the constraint
# $\|x\|_\infty \le 1/\lambda$.
#
# </details>


# %% tags=["solution"]
def resting_points(g, lam):
    """Return (point with a penalty, point with decay)."""
    return -g / lam, -np.sign(g) / lam


# %% tags=["check"]
check("X-14.3", resting_points)

# %% [markdown] tags=["exercise:X-14.1"]
# ### Lion
#
# **Exercise X-14.1** · ★☆☆
#
# If Adam mostly follows signs, why keep $v$ at all? The method called Lion starts from $m = 0$ and
# repeats
#
# $$
# x \leftarrow x - \alpha \operatorname{sign}\big(\beta_1 m + (1 - \beta_1) g\big), \qquad m \leftarrow \beta_2 m + (1 - \beta_2) g,
# $$
#
# where $g$ is the gradient at the old $x$. Write it as a generator
# `lion(f, x0, step, beta1, beta2)`. Can it converge with a constant step?
#
# <details>
# <summary>Hint 1</summary>
#
# Use one gradient for both lines, and update the buffer last.
#
# </details>


# %% tags=["stub"]
def lion(f, x0, step, beta1, beta2):
    """Yield State(x) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# In general it cannot. Each coordinate moves by exactly $\alpha$ unless the argument of the sign is
# zero, so the iterates hop about on a grid, and only a schedule can bring them to rest. In return
# Lion needs half of Adam's memory, and no bias correction, since a sign does not care about scale.
#
# </details>


# %% tags=["solution"]
def lion(f, x0, step, beta1, beta2):
    """Yield State(x) for the start and for every iterate."""
    x, m = x0, 0
    while True:
        yield State(x)
        g = f.grad(x)
        x = x - step * np.sign(beta1 * m + (1 - beta1) * g)
        m = beta2 * m + (1 - beta2) * g


# %% tags=["check"]
check("X-14.1", lion)

# %% [markdown] tags=["exercise:X-14.4"]
# ### Steepest in which norm?
#
# **Exercise X-14.4** · ★★☆
#
# For a nonzero matrix $G$, minimize $\langle G, D \rangle = \sum_{ij} G_{ij} D_{ij}$ over
# $\|D\| \le 1$ in three norms: the Frobenius norm, the largest absolute entry, and the spectral
# norm. Prove your answers, and write `steepest_directions(G)`, which returns a minimizer for each,
# in that order. Which optimizer goes with which?
#
# <details>
# <summary>Hint 1</summary>
#
# For the last, write $G = \sum_i \sigma_i u_i v_i^\top$ and bound each $u_i^\top D v_i$.
#
# </details>


# %% tags=["stub"]
def steepest_directions(G):
    """Return the directions for the (Frobenius, entrywise, spectral) norms."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# By Cauchy–Schwarz, $\langle G, D \rangle \ge -\|G\|_F$ on the first ball, with equality at
# $-G/\|G\|_F$. On the second, each term is at least $-|G_{ij}|$, with equality at
# $-\operatorname{sign} G$. On the third,
# $\langle G, D \rangle = \sum_i \sigma_i u_i^\top D v_i \ge -\sum_i \sigma_i$, with equality at
# $-UV^\top$. These are the directions of SGD, of Adam without memory, and of Muon without memory.
#
# </details>


# %% tags=["solution"]
def steepest_directions(G):
    """Return the directions for the (Frobenius, entrywise, spectral) norms."""
    U, _, Vt = np.linalg.svd(G, full_matrices=False)
    return -G / np.linalg.norm(G), -np.sign(G), -U @ Vt


# %% tags=["check"]
check("X-14.4", steepest_directions)

# %% [markdown] tags=["exercise:WR-5.5"]
# ### What dropout minimizes
#
# **Exercise WR-5.5** · ★★☆
#
# Run `dropout_sgd` on $f(x) = \|Ax - b\|^2 / (2n)$, keeping a uniformly random set of $s$ of the
# $d \ge 2$ coordinates at each step. Find a function $\hat f$ whose gradient is the expected value
# of the masked gradient that the method uses. How does its minimizer change with $s$? Write
# `dropout_objective(A, b, keep)`, which returns the function $\hat f$ (up to a constant) and its
# minimizer, for $s$ = `keep` and an $A$ with independent columns.
#
# <details>
# <summary>Hint 1</summary>
#
# With $P$ the diagonal matrix of the mask, the method uses the gradient of $x \mapsto f(Px)$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# What is the chance that coordinate $i$ is kept? That $i$ and $j$ both are?
#
# </details>


# %% tags=["stub"]
def dropout_objective(A, b, keep):
    """Return (f_hat, its minimizer)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The masked gradient for row $a_i$ is $P a_i (a_i^\top P x - b_i)$, the gradient of
# $(a_i^\top P x - b_i)^2/2$. So dropout is plain SGD over pairs of a row and a mask, and
# $\hat f(x) = \mathbb E f(Px)$. One coordinate is kept with chance $p = s/d$, and two with chance
# $q = p (s-1)/(d-1)$. With $\Delta$ the diagonal part of $A^\top A$, we get
# $\mathbb E[P A^\top A P] = q A^\top A + (p - q) \Delta$, and
#
# $$
# \hat f(x) = \frac{q \|Ax\|^2 + (p - q) x^\top \Delta x - 2p\, b^\top A x + \|b\|^2}{2n} .
# $$
#
# The minimizer solves $(\theta A^\top A + (1 - \theta) \Delta) x = A^\top b$, where
# $\theta = (s-1)/(d-1)$. For $s = d$ that is least squares. For smaller $s > 1$ it is $1/\theta$
# times a ridge solution, in which each weight is penalized by the squared norm of its column. For
# $s = 1$, each feature is fitted as if it were the only one.
#
# </details>


# %% tags=["solution"]
def dropout_objective(A, b, keep):
    """Return (f_hat, its minimizer)."""
    n, d = A.shape
    p = keep / d
    q = p * (keep - 1) / (d - 1)
    H = q * A.T @ A + (p - q) * np.diag(np.sum(A**2, axis=0))
    return lambda x: (x @ H @ x - 2 * p * b @ A @ x + b @ b) / (2 * n), np.linalg.solve(
        H, p * A.T @ b
    )


# %% tags=["check"]
check("WR-5.5", dropout_objective)

# %% [markdown] tags=["exercise:X-14.5"]
# ### The longest step that Adam can take
#
# **Exercise X-14.5** · ★★☆
#
# Feed [plain Adam](14_deep_learning.ipynb#equation-plain-adam), with $\epsilon = 0$, any $n$ numbers as gradients, not all zero. Prove a sharp
# bound on $|m| / \sqrt v$ after the last of them. Write `longest_step(beta1, beta2, n)`, which
# returns the bound and an array of $n$ gradients, oldest first, that attains it. When does the
# bound stay finite as $n$ grows?
#
# <details>
# <summary>Hint 1</summary>
#
# Apply Cauchy–Schwarz to the sum that defines $m$, so that one of the two factors is $\sqrt v$.
#
# </details>


# %% tags=["stub"]
def longest_step(beta1, beta2, n):
    """Return (bound, gradients)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Let $h_i$ be the gradient from $i$ steps ago. Then
#
# $$
# |m| = \Big| \sum_{i<n} \frac{\beta_1^i}{\beta_2^{i/2}} \cdot \beta_2^{i/2} h_i \Big| \le \Big( \sum_{i<n} (\beta_1^2/\beta_2)^i \Big)^{1/2} \sqrt v ,
# $$
#
# with equality when $h_i$ is proportional to $(\beta_1/\beta_2)^i$. The series converges just when
# $\beta_1^2 < \beta_2$. So with the usual constants no gradient, however wild, can throw a weight
# far. SGD has no such protection.
#
# </details>


# %% tags=["solution"]
def longest_step(beta1, beta2, n):
    """Return (bound, gradients)."""
    ages = np.arange(n)[::-1]
    return np.sqrt(np.sum((beta1**2 / beta2) ** ages)), (beta1 / beta2) ** ages


# %% tags=["check"]
check("X-14.5", longest_step)

# %% [markdown] tags=["exercise:X-14.7"]
# ### Find the learning rate
#
# **Exercise X-14.7** · ★★☆
#
# The function `loss_after(peak)` trains a softmax regression on the digits by SGD, with a warm-up and a
# cosine schedule, and returns the validation loss. The checker has multiplied the training loss by a
# secret factor, so all you know is that the best peak lies between $10^{-5}$ and $10^6$. Write
# `tuned_peak(loss_after)`, which calls it at most 20 times, and returns a peak whose loss is at most
# 0.5. Untrained, it is 2.3. Would Adam need this search again for each factor?
#
# <details>
# <summary>Hint 1</summary>
#
# Find the order of magnitude first.
#
# </details>


# %% tags=["stub"]
def tuned_peak(loss_after):
    """Return a peak step."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Twelve calls try each power of ten. The other eight look closer, and mostly *below* the best so
# far: beyond the good peaks lies a cliff, where the loss is erratic and a run may do well by luck. A
# grid that is even in the step itself would spend all its calls in the top decade or two. Adam
# divides the factor out, apart from $\epsilon$, so one search would serve for all.
#
# </details>


# %% tags=["solution"]
def tuned_peak(loss_after):
    """Return a peak step."""
    losses = {peak: loss_after(peak) for peak in 10.0 ** np.arange(-5, 7)}
    best = min(losses, key=losses.get)
    for power in (-5, -4, -2, -1.5, -1, 1, 1.5, 2):
        peak = best * 10 ** (power / 3)
        losses[peak] = loss_after(peak)
    return min(losses, key=losses.get)


# %% tags=["check"]
check("X-14.7", tuned_peak)

# %% [markdown] tags=["exercise:X-14.6"]
# ### Orthogonalize to the last digit
#
# **Exercise X-14.6** · ★★★
#
# Repeating Muon's polynomial does not take a number to 1.
# Find the odd cubic $p$ with $p(1) = 1$ and $p'(1) = 0$, and
# prove that repeating it takes every number in $(0, 1]$ to 1. Then write `polar_factor(M)`, which
# returns the $UV^\top$ of $M = U \Sigma V^\top$ to eight digits, using matrix products and no
# factorization. Here $\Sigma$ is square, so the result has the shape of $M$. The matrix has full
# rank and any shape or scale, and its condition number is at most $10^4$.
#
# <details>
# <summary>Hint 1</summary>
#
# Factor $1 - p(\sigma)$. How fast does a small $\sigma$ grow?
#
# </details>


# %% tags=["stub"]
def polar_factor(M):
    """Return U V', where M = U S V'."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The cubic is $p(\sigma) = (3\sigma - \sigma^3)/2$. On $(0, 1)$ we have
# $p(\sigma) - \sigma = \sigma(1 - \sigma^2)/2 > 0$ and
# $1 - p(\sigma) = (1 - \sigma)^2 (2 + \sigma)/2 > 0$. So the iterates rise and stay below 1, and
# their limit is a positive fixed point, which can only be 1. A small value grows by nearly half in
# each round, and near 1 the error is squared. Dividing $M$ by its Frobenius norm puts every
# singular value in $(0, 1]$. From $10^{-6}$ it takes about 34 rounds to get near 1, and a few more
# to finish.
#
# </details>


# %% tags=["solution"]
def polar_factor(M):
    """Return U V', where M = U S V'."""
    X = M / np.linalg.norm(M)
    for _ in range(45):
        X = 1.5 * X - 0.5 * X @ X.T @ X
    return X


# %% tags=["check"]
check("X-14.6", polar_factor)

# %% [markdown]
# ## Further reading
#
# - Malitskyi, lecture 8, builds Adam from the same two ideas, and points to the example of
#   Reddi and others (2018).
# - AdaGrad is due to Duchi and others (2011), Adam to Kingma and Ba (2015), and AdamW to
#   Loshchilov and Hutter (2019).
# - Wright and Recht, section 5.5, discuss batches, schedules and momentum. The notes to their
#   chapter 11 point to the theory of Clarke subgradients and conservative fields, which says what
#   automatic differentiation computes at a kink and why SGD survives it.
# - [AdaGrad's proof](14_deep_learning.ipynb#theorem-adagrad) is a cousin of those for the [subgradient method](18_subgradient_methods.ipynb#three-lines-of-proof)
#   and [mirror descent](22_mirror_descent.ipynb#why-the-dimension-hardly-matters).
# - The digits are from Alpaydin and Kaynak (1998), as shipped with scikit-learn.
