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
# # ADMM and distributed optimization
#
# Some problems would be easy if only they fell apart. Each user of a network could choose her own
# rate, if she did not share its links with others. Each hospital could fit its own model, if we did
# not want them all to end with the same one. In both cases, a few constraints tie many small
# problems into a large one. This chapter cuts the ties, and puts a price on each. Prices alone will
# turn out to be jumpy, and steadying them leads to ADMM, one of the most widely used methods for
# large problems.
#
# *Read alongside:* Wright and Recht, sections 10.5 and 10.6; Tunçel, section 3.1.6.

# %%
import numpy as np
from scipy.linalg import block_diag

from optlib import Box, Function, State, lasso, plots, quadprog, record, run
from optlib.course import check, checked_proof, guarantee_table
from optlib.course.guarantees import ch25 as bounds
from optlib.functions.quadratic import LeastSquares, Quadratic
from optlib.functions.regularizers import L1, ElasticNet, Shifted, TotalVariation
from optlib.functions.shards import Shards
from optlib.functions.splittable import Composition, WithProx
from optlib.io import datasets
from optlib.methods.decomposition import consensus_admm, dual_subgradient, graph_admm
from optlib.methods.proximal import fista, proximal_gradient
from optlib.methods.splitting import admm, block_admm, chambolle_pock, douglas_rachford

# %% tags=["parameters"]
seed = 0  # draws the noise of the signal, and the instances for the guarantees

# %% [markdown] tags=["method:network-utility-maximization"]
# ## Sharing a network
#
# Three links run in a row, with capacities 1, 2 and 3. One long flow crosses them all, and three
# short flows use one link each.

# %% tags=["hide-input"]
ax = plots.axes(height=1.9, xlim=(-0.15, 3.15), ylim=(-0.75, 1))
arrow = {"arrowstyle": "-|>", "lw": 2, "mutation_scale": 14}
for j, hue in enumerate((plots.RED, plots.GREEN, plots.ORANGE)):
    ax.plot([j, j + 1], [0, 0], color=plots.GREY, lw=4 * (j + 1), solid_capstyle="butt")
    ax.text(j + 0.5, 0.2, f"link {j + 1}, capacity {j + 1}", ha="center")
    ax.annotate("", (j + 0.95, -0.35), (j + 0.05, -0.35), arrowprops=arrow | {"color": hue})
    ax.text(j + 0.5, -0.65, "short flow", ha="center")
ax.annotate("", (2.95, 0.6), (0.05, 0.6), arrowprops=arrow | {"color": plots.BLUE})
ax.text(1.5, 0.75, "long flow", ha="center")
ax.plot(range(4), [0] * 4, "o", color=plots.INK, markersize=15)
ax.axis("off")
plots.show(
    ax,
    caption="Each link is shared by the long flow and one short flow.",
    alt="Three links of growing width in a row, with one arrow over all and a short one under each.",
)

# %% [markdown]
# At what rate $x_i$ should each flow send? To maximize the total we would starve the long flow,
# which uses three links to deliver one unit. A fairer aim is to maximize $\sum_i \log x_i$, since
# the logarithm makes starving anyone infinitely bad. Written as a minimization, that is
#
# $$
# \text{minimize } -\sum_i \log x_i \quad \text{subject to } Ax \le b .
# $$
#
# Here $b$ holds the capacities, and $A_{ji}$ is 1 if flow $i$ uses link $j$, and 0 if not. So $Ax$
# lists the loads on the links. (The subscripts $i$ and $j$ pick entries, and $k$ always counts
# rounds.)
#
# In a real network nobody knows all of $A$, and nobody is in a position to give orders. But give
# each link a price $\lambda_j \ge 0$, and form the Lagrangian of [chapter 23](23_kkt.ipynb#lagrangian-dual):
#
# $$
# -\sum_i \log x_i + \lambda^\top (Ax - b) = \sum_i \big(p_i x_i - \log x_i\big) - \lambda^\top b, \qquad p = A^\top \lambda .
# $$
#
# It has fallen apart into one term for each flow. The number $p_i$ is the sum of the tolls on the
# route of flow $i$, and it is all that this flow needs to know. Its best *response* to the prices
# is $x_i = 1/p_i$.

# %% [markdown] tags=["method:dual-subgradient"]
# It remains to find the right prices, which are those that maximize the dual function $q(\lambda)$.
# As in [chapter 24](24_augmented_lagrangian.ipynb#why-it-converges), the slope of $q$ is the violation of the
# constraints at the response, here $Ax - b$. (Where $q$ has a kink, this is a *supergradient*,
# which is to a concave function what a subgradient is to a convex one.) So we can climb the dual,
# taking care that no price goes negative:
#
# $$
# \lambda_{k+1} = \max\big(0,\ \lambda_k + \alpha\,(Ax_k - b)\big).
# $$
#
# This falls apart too. Each link looks at its own load, raises its price if it is too busy, and
# lowers it if there is room. The update is the **dual subgradient method**, and splitting a problem
# by it is called *dual decomposition*. In the listing, `f.respond` gives the response to the tolls,
# and `as_rule` lets the step be a number or a rule. The method also keeps the mean of its prices,
# for a reason that we shall see.

# %%
plots.source(dual_subgradient)

# %%
routes, capacities = np.c_[np.ones(3), np.eye(3)], np.array([1.0, 2, 3])
# No flow sends faster than 3, however cheap its route.
flows = Function(lambda x: -np.log(x).sum(), respond=lambda p: 1 / np.maximum(p, 1 / 3))
market = record(
    dual_subgradient, flows, np.ones(4), 80, A=routes, b=capacities, step=0.12, at_most=True
)
print("rates:", market.x[-1].round(2), " prices:", market.info("prices")[-1].round(2))

# %% tags=["hide-input"]
assert market.certificate[-1] < 0.01
left, right = plots.panels(2, height=3)
left.plot(
    market.k[1:],
    market.x[1:],
    label=["long flow", "short, link 1", "short, link 2", "short, link 3"],
)
left.set(xlabel="round $k$", ylabel="rate", ylim=(0, 4.6))
left.legend(ncols=2, loc="upper center", fontsize=8.5)
for j, hue in enumerate((plots.RED, plots.GREEN, plots.ORANGE)):
    right.plot(market.k[1:], market.info("prices")[:, j], color=hue, label=f"link {j + 1}")
right.set(xlabel="round $k$", ylabel="price")
right.legend(loc=(0.6, 0.55))
plots.show(
    left,
    caption="With nobody in charge, the network settles on the fair rates. The narrowest link is the "
    "dearest, and the long flow, which pays all three tolls, sends the least.",
    alt="Four rates that fall from 3 and level off, beside three prices that rise and level off.",
)

# %% [markdown]
# The guarantee is that of [the subgradient method](18_subgradient_methods.ipynb#theorem-any-steps),
# applied to $-q$.
#
# > **Theorem (The mean price).** Suppose that there is a response to all prices, that
# > $\|Ax - b\| \le M$ for every response $x$, and that optimal prices $\lambda_*$ exist. Then the
# > mean of the first $k$ prices has
# >
# > $$q_* - q(\bar\lambda_k) \le \frac{\|\lambda_0 - \lambda_*\|^2 + k\alpha^2 M^2}{2k\alpha} .$$
#
# With a fixed step the bound levels off at $\alpha M^2/2$, and the prices need not converge. With
# the best $\alpha$ for a given $k$, it is of order $1/\sqrt k$. The computer checks it for
# equations; for inequalities, clipping at zero only brings the prices nearer to $\lambda_*$.

# %%
checked_proof("WR-sec-10.5.1")

# %% [markdown]
# Our network did far better, because the
# logarithm is curved. A small change of price brought a small change of rate, so $q$ was smooth,
# and we were really doing gradient ascent.
#
# Notice also that [the theorem](25_admm.ipynb#theorem-the-mean-price) speaks only of the prices, and promises nothing about the rates. To
# see why, let the users value their rates *linearly*: a unit is worth 2.5 to the long flow, and 1
# to each short one. Now a user sends flat out if her route costs less than that, and otherwise not
# at all.

# %% tags=["hide-input"]
worth = np.array([2.5, 1, 1, 1])
greedy = Function(lambda x: -worth @ x, respond=lambda p: 3.0 * (p < worth))
wild = record(
    dual_subgradient, greedy, np.ones(4), 400, A=routes, b=capacities, step=0.02, at_most=True
)
means = wild.info("mean prices")
shortfall = 3 * np.maximum(worth - means @ routes, 0).sum(axis=1) + means @ capacities - 6
promise = bounds.dual_gap(wild.k[1:], 0.02, np.linalg.norm(6 - capacities), np.sqrt(3))
assert np.all(shortfall <= promise)
assert wild.certificate[1:].min() > 0.5

left, right = plots.panels(2, height=3)
left.step(wild.k[340:], wild.x[340:] @ routes[0], color=plots.BLUE, label="load")
left.axhline(1, color=plots.INK, ls="--", lw=1.2, label="capacity")
left.set(xlabel="round $k$", ylabel="load on link 1", ylim=(-0.2, 4.4))
left.legend(ncols=2, loc="upper center")
curves = {"mean prices": (wild.k[1:], shortfall)}
plots.convergence(
    right,
    curves,
    bounds={"bound": (wild.k[1:], promise)},
    xlabel="round $k$",
    ylabel="$q_* - q$",
    xscale="log",
)
plots.show(
    left,
    caption="With linear values the mean prices still improve, under their bound (right). But the "
    "rates never settle: the link is always either flooded or idle (left).",
    alt="A load that jumps between zero and three times the capacity, and a gap that falls slowly.",
)

# %% [markdown] tags=["question"]
# > **Question.** One user values a unit at $1/2$, and can send up to 3 over a link of capacity 1.
# > The price starts at 0, with the step $0.4$. Where does it go?
#
# <details>
# <summary>It settles at the best price, $1/2$.</summary>
#
# **No.** Her response is 3 or 0, never 1, so the price moves in every round. To settle, it would
# need a shrinking step.
#
# </details>
#
# <details>
# <summary>It cycles, and its mean tends to $1/2$.</summary>
#
# **No.** The mean is only promised a value within $\alpha M^2/2$ of the best. Follow a few rounds
# by hand.
#
# </details>
#
# <details>
# <summary>It cycles, and its mean tends to $0.8$.</summary>
#
# **Yes.** It runs $0.8, 0.4, 1.2, 0.8, \dots$ for ever. The *loads* do average to the capacity.
#
# </details>

# %% [markdown] tags=["method:admm"]
# ## Taking turns
#
# [Chapter 24](24_augmented_lagrangian.ipynb#method-of-multipliers) has the cure for such jumpiness. Add a spring
# $\frac\rho2 \|Ax - b\|^2$ to the Lagrangian, and the responses become steady. But multiply that
# square out, and it holds products $x_i x_j$ of different users' variables. The problem no longer
# falls apart. We seem to have to choose between stability and separation.
#
# The way out is almost too simple. Keep the spring, and let the parts *take turns*, each moving
# while the others stand still. We begin with just two parts. To minimize a sum $f(x) + r(x)$, give
# each term its own copy of the variable, and require the copies to agree:
#
# $$
# \text{minimize } f(x) + r(z) \quad \text{subject to } x = z .
# $$
#
# The augmented Lagrangian is $f(x) + r(z) + \nu^\top (x - z) + \frac\rho2 \|x - z\|^2$. It is
# tidier in terms of the scaled multiplier $u = \nu/\rho$, the length by which [chapter 24](24_augmented_lagrangian.ipynb#shorten-the-springs) shortened
# its springs. Up to a term in $u$ alone, it is
#
# $$
# f(x) + r(z) + \frac\rho2 \|x - z + u\|^2 .
# $$
#
# The method of multipliers would minimize this over $x$ and $z$ together, which is as hard as the
# problem that we began with. Instead we minimize once over $x$, then once over $z$, and then update
# the price. Each turn minimizes one function plus a squared distance, so it is a
# [prox](20_proximal.ipynb#proximal-operator):
#
# <a id="equation-admm"></a>
#
# $$ \begin{aligned}
# x_{k+1} &= \operatorname{prox}_{f/\rho}(z_k - u_k), \\
# z_{k+1} &= \operatorname{prox}_{r/\rho}(x_{k+1} + u_k), \\
# u_{k+1} &= u_k + x_{k+1} - z_{k+1} .
# \end{aligned} $$
#
# This is the **alternating direction method of multipliers**, or **ADMM**. Picture two negotiators
# joined by a spring. Each in turn moves to where she is happiest, given its pull. In the figure,
# $x$ wants to reach the bottom of a bowl, and $z$ refuses to leave a square. The spring alone would
# leave them apart for ever. But $u$ keeps a running total of their disagreements, and pulls harder
# until they meet.

# %% tags=["hide-input"]
hessian, bottom, square = np.array([[2.0, 1], [1, 1]]), np.array([2.4, -0.7]), Box(0, 1)
bowl, corner = WithProx(Quadratic(hessian, hessian @ bottom)), np.zeros(2)

apart = [(bowl.prox(corner, 2), square.project(bowl.prox(corner, 2)))]
for _ in range(24):
    x = bowl.prox(apart[-1][1], 2)
    apart.append((x, square.project(x)))
talks = record(admm, bowl, corner, 25, r=square, rho=0.5)
together = list(zip(talks.info("x"), talks.x[1:], strict=True))
assert np.linalg.norm(np.subtract(*apart[-1])) > 0.5
assert np.allclose(together[-1], [1, 0.7], atol=0.01)

cases = {"the spring alone, $u = 0$": apart, "ADMM": together}
for ax, (title, pairs) in zip(plots.panels(2, sharey=True), cases.items(), strict=True):
    plots.contours(ax, bowl, (-0.1, 2.7), (-0.9, 1.2), resolution=40, aspect="equal", title=title)
    ax.fill([0, 1, 1, 0], [0, 0, 1, 1], color="#DDE3E9", ec=plots.GREY)
    xs, zs = np.swapaxes(pairs, 0, 1)
    ax.plot(*np.transpose(pairs, (2, 1, 0)), color=plots.GREY, lw=0.7)
    ax.plot(*xs.T, "o", color=plots.BLUE, label="$x_k$")
    ax.plot(*zs.T, "s", color=plots.RED, label="$z_k$")
    plots.mark(ax, (1, 0.7), "solution")
    ax.set(xlabel="first coordinate", ylabel="second coordinate")
    ax.label_outer()
ax.legend(loc="upper right")
plots.show(
    ax,
    caption="Grey lines join the two copies after each round. With the spring alone they stall at a "
    "compromise (left). With the multiplier they meet at the solution (right).",
    alt="Dots outside a square, tied to dots on its edge. On the right the ties shrink to nothing.",
)

# %% [markdown]
# In the listing, `as_positive` only checks $\rho$. The two residuals at the end are our next
# subject.

# %%
plots.source(admm)

# %% [markdown]
# ### When to stop
#
# We have arrived when the [KKT conditions](23_kkt.ipynb#theorem-kkt-conditions) hold: $x = z$, and the multiplier $\nu = \rho u$ balances
# both parts, so that $\nu \in \partial r(z)$ and $-\nu \in \partial f(x)$. How near does one round
# bring us? Write down the optimality condition of each prox, and use the update of $u$:
#
# $$
# \nu_{k+1} \in \partial r(z_{k+1}), \qquad -\nu_{k+1} - \rho\,(z_{k+1} - z_k) \in \partial f(x_{k+1}).
# $$
#
# The condition on $r$ holds exactly, because $z$ had the last word. That on $f$ is a little off,
# because $x$ was chosen for a $z$ that has since moved. So two numbers measure all that is left to
# do. The **primal residual** $\|x_{k+1} - z_{k+1}\|$ is the disagreement, and the **dual residual**
# $\rho\|z_{k+1} - z_k\|$ is the unbalanced force. We stop when both are small.
#
# Let us try a lasso on the diabetes data, with $f$ the squared error and $r$ the 1-norm. The prox
# of $r$ is soft thresholding. That of $f$ solves a linear system with the matrix
# $A^\top A + \rho I$, which `WithProx` factors once and keeps. The figure varies the stiffness of
# the spring. So that both curves are lengths, we draw the movement of $z$, which is the dual
# residual without its factor $\rho$.

# %%
A, b, names = datasets.diabetes()
f, r, x0 = WithProx(LeastSquares(A, b)), L1(0.01), np.zeros(10)
best = lasso(A, b, 0.01, tol=1e-12)

# %% tags=["hide-input"]
weights = [0.003, 0.03, 0.1, 0.3, 1, 3, 30]
tries = {rho: record(admm, f, x0, 100, r=r, rho=rho) for rho in weights}
assert min(weights, key=lambda rho: tries[rho].certificate[40]) in (0.1, 0.3)
force = np.linalg.norm(f.grad(best.x))


def draw_weight(rho):
    trace, k = tries[rho], np.arange(1, 101)
    limit = bounds.admm_residual(k, rho, np.linalg.norm(best.x), force)
    primal, moved = trace.info("primal"), trace.info("dual") / rho
    assert np.all(np.hypot(primal, moved) <= limit)
    ax = plots.axes(height=3.3)
    curves = {
        r"disagreement $\|x_k - z_k\|$": (k, primal),
        r"movement $\|z_k - z_{k-1}\|$": (k, moved),
    }
    plots.convergence(
        ax,
        curves,
        bounds={"bound on both": (k, limit)},
        xlabel="round $k$",
        ylabel="residual",
        ylim=(1e-12, 30),
    )
    ax.legend(loc="lower left")
    return ax


plots.slider(
    draw_weight,
    weights,
    label=r"weight $\rho$",
    start=0.3,
    caption="On this lasso every weight converges, but a middling one is far faster. With a slack "
    "spring the copies are slow to agree. With a stiff one they agree at once, and then creep along.",
    alt="Two falling residuals under a nearly level dashed bound.",
)

# %% [markdown]
# The speed depends greatly on $\rho$, but convergence does not. The dashed line is the bound
# $\sqrt{V_0/k}$ that comes from the following theorem.
#
# > **Theorem (ADMM converges).** Let $f$ and $r$ be closed and convex, and let the problem have a
# > solution $z_*$ with a multiplier $\rho u_*$. Write $V_k = \|z_k - z_*\|^2 + \|u_k - u_*\|^2$,
# > and start with $\rho u_0$ a subgradient of $r$ at $z_0$. For any $\rho > 0$,
# >
# > $$\|x_k - z_k\|^2 + \|z_k - z_{k-1}\|^2 \le V_{k-1} - V_k .$$
# >
# > The left side never rises from one round to the next, so it is at most $V_0/k$. Moreover, $z_k$
# > tends to a solution, and $\rho u_k$ to a multiplier.
#
# This asks for no smoothness and no strict convexity, and there is no step that could be too long.
# The condition on $u_0$ is harmless, since we have just seen that every round ends by meeting it.
#
# As so often, the proof finds an energy that pays for each move. The energy $V$ is the squared
# distance from the solution, with the error in the price counted as well. The tool is that the
# subgradients of a convex function are *monotone*: if $g$ belongs to $x$ and $g'$ to $x'$, then
# $(g - g')^\top (x - x') \ge 0$. Each round hands us one subgradient of $f$ and one of $r$. Compare
# each with its counterpart at the solution, and that of $r$ also with the round before. Add up, and
# the inequality appears; exercise does the sum. Over $k$ rounds the right sides telescope to
# at most $V_0$.
#
# <details>
# <summary>The rest of the proof</summary>
#
# *The left side never rises.* It is the squared length of the move of $(z, u)$, since
# $x_k - z_k = u_k - u_{k-1}$. Use monotonicity between two successive rounds, once for $f$ and once
# for $r$. Let $a$ and $c$ be the changes, from one round to the next, in the moves of $z$ and of
# $u$. Expanding the squares shows that the left side drops by $2/\rho$ times the sum of those two
# nonnegative products, plus $\|a + c\|^2$. So its $k$-th value is the least of the first $k$, and
# at most $V_0/k$.
#
# *The iterates converge.* $V$ never rises, so $(z_k, u_k)$ is bounded and has a limit point. Both
# residuals tend to zero, and for a closed convex function a limit of subgradients is a subgradient
# at the limit. So that point meets the [KKT conditions](23_kkt.ipynb#theorem-kkt-conditions). Now measure $V$ from it. This $V$ never
# rises either, and comes arbitrarily near zero, so it tends to zero. ∎
#
# </details>
#
# The computer checks the inequalities for the library's start $u_0 = 0$, but not the limits. We do
# not print that proof, since its main step is exercise. The table at the end of the chapter
# runs it, and so does `optlib prove X-25-admm`.
#
# The residuals themselves are thus only promised to fall like $1/\sqrt k$. Our lasso does much
# better. But the bound describes ADMM fairly on hard problems: a few digits come quickly, and the
# rest may take very long.

# %% [markdown] tags=["question"]
# > **Question.** After a round of ADMM, $x_k$ and $z_k$ are exactly equal. Have you solved the
# > problem?
#
# <details>
# <summary>Yes, the constraint $x = z$ holds.</summary>
#
# **No.** That is feasibility alone. Two copies can agree at a poor point, and move on together.
#
# </details>
#
# <details>
# <summary>Yes, provided that $z$ did not move in that round.</summary>
#
# **Yes.** Then the dual residual is zero too, the forces balance, and for convex parts the [KKT
# conditions](23_kkt.ipynb#theorem-kkt-conditions) prove it.
#
# </details>
#
# <details>
# <summary>Yes, provided that the multiplier did not move in that round.</summary>
#
# **No.** That says the same thing again, since $u$ moves by $x_k - z_k$.
#
# </details>

# %% [markdown] tags=["method:consensus-admm"]
# ## Data that never meet
#
# Now let the 442 patients belong to $m = 4$ clinics, sorted by age so that no clinic's patients are
# typical. The clinics may not share records. Yet we want the very lasso that we would have fitted
# to the pooled data. Its squared error is a sum, with one term $f_i$ for each clinic's share, or
# *shard*, of the data. So give each clinic its own copy $x^{(i)}$ of the weights, and keep one more
# copy $z$ at a centre:
#
# $$
# \text{minimize } \sum_{i=1}^m f_i(x^{(i)}) + r(z) \quad \text{subject to } x^{(i)} = z \text{ for every } i .
# $$
#
# These are still *two* parts, one being all the clinics together and the other the centre. Each
# clinic is tied to the centre by its own spring, with its own $u^{(i)}$. While $z$ stands still,
# nothing connects the clinics, so their turn falls apart into $m$ separate proxes that can run at
# the same time. In the centre's turn, $m$ springs pull on $z$, and they act like one spring that is
# $m$ times as stiff and fixed at their mean:
#
# \begin{align*}
# x^{(i)} &\leftarrow \operatorname{prox}_{f_i/\rho}(z - u^{(i)}) && \text{at each clinic,} \\
# z &\leftarrow \operatorname{prox}_{r/(m\rho)}\Big(\frac1m \sum_i (x^{(i)} + u^{(i)})\Big) && \text{at the centre,} \\
# u^{(i)} &\leftarrow u^{(i)} + x^{(i)} - z && \text{for each clinic.}
# \end{align*}
#
# This is **consensus ADMM**. No record appears anywhere but inside its own clinic's prox. In the
# listing, the copies are the rows of one array, and `f.proxes` takes each clinic's prox at its own
# row.

# %%
plots.source(consensus_admm)

# %%
clinics = np.array_split(np.argsort(A[:, 0], kind="stable"), 4)
shards = Shards(lambda rows: WithProx(LeastSquares(A[rows], b[rows])), clinics)
pooled = record(consensus_admm, shards, x0, 250, r=r, rho=0.15)
print("the same as the pooled fit, to five digits:", np.allclose(pooled.x[-1], best.x, atol=1e-5))

# %% tags=["hide-input"]
column = names.index("BMI")
opinions = pooled.info("copies")[1:26, :, column]
assert np.ptp(opinions[-1]) < 0.2 * np.ptp(opinions[0])
ax = plots.axes(height=3.2, xlabel="round $k$", ylabel="weight of body mass index")
ax.plot(range(1, 26), opinions, color=plots.SKY, lw=1.2)[0].set_label("the four clinics")
ax.plot(range(1, 26), pooled.x[1:26, column], color=plots.GREEN, label="the consensus")
ax.axhline(best.x[column], color=plots.INK, ls="--", lw=1.2, label="the pooled fit")
ax.legend()
plots.show(
    ax,
    caption="Each clinic begins with an opinion of its own. The prices bring them all to the answer that "
    "the pooled data would give, although an update needs only ten numbers from each.",
    alt="Four thin lines that start apart and gather on a dashed horizontal one.",
)

# %% [markdown]
# Nothing in that generator says where `f.proxes` does its work. Swap `Shards` for `DaskShards`, and
# each clinic is a worker of a cluster, which loads its own file and keeps it. The
# [manual](../book/manual/clusters.md) shows how. (Keeping the records apart is not the same as
# keeping them secret: the messages still say something about them.)

# %% [markdown] tags=["method:graph-consensus-admm"]
# ### With no centre
#
# Sensors or phones may have nobody to report to, only neighbours. Draw them as the nodes of a
# graph, with an edge between each two that can talk. If the graph is connected, it is enough that
# neighbours agree. So give each *edge* a copy $z^{(ij)}$, and ask that $x^{(i)} = z^{(ij)} = x^{(j)}$.
#
# Again there are two parts, the nodes and the edges. An edge has no cost of its own, so in its turn
# it moves to the midpoint of its two nodes, plus the mean of its two multipliers. That mean starts
# at zero, and a round keeps it so. Thus both nodes can work out the midpoint for themselves. A node
# with $d_i$ neighbours hangs on $d_i$ springs, which act like one, and it need only keep the mean
# $u^{(i)}$ of their multipliers. With $\bar x^{(i)}$ for the mean of its neighbours' latest copies,
# a round is
#
# \begin{align*}
# x^{(i)} &\leftarrow \operatorname{prox}_{f_i/(\rho d_i)}\big(\tfrac12 (x^{(i)} + \bar x^{(i)}) - u^{(i)}\big), \\
# u^{(i)} &\leftarrow u^{(i)} + \tfrac12 (x^{(i)} - \bar x^{(i)}) .
# \end{align*}
#
# This is `graph_admm`: one prox at each node, and one exchange of vectors between the two lines.
# Agreement now spreads like a rumour, and the shape of the graph sets its speed.

# %% [markdown] tags=["method:consensus-dual-decomposition"]
# We try twelve clinics, first with every pair in touch and then in a ring, each graph with a $\rho$
# that suits it. For comparison we also run dual decomposition on the ring, with a plain price on
# each constraint $x^{(i)} = x^{(j)}$ and no springs. As the network showed, that works only if each node's
# response changes gently with the prices. So for this race we replace the 1-norm by a ridge, which
# makes every $f_i$ strongly convex.

# %%
groups = np.array_split(np.argsort(A[:, 0], kind="stable"), 12)
terms = [LeastSquares(A[rows], b[rows], l2=0.01) for rows in groups]
twelve, truth = Shards(WithProx, terms), LeastSquares(A, b, l2=0.12).x_star
ring = np.roll(np.eye(12), 1, axis=1)  # each clinic points to the next
graphs = {"everyone talks": (1 - np.eye(12), 0.008), "a ring": (ring + ring.T, 0.12)}
copies = {
    f"ADMM, {name}": record(graph_admm, twelve, x0, 150, links=links, rho=rho).info("copies")
    for name, (links, rho) in graphs.items()
}

# %% tags=["hide-input"]
# For dual decomposition, the twelve copies are stacked in one vector of 120 numbers.
alone = Quadratic(block_diag(*(t.hess(x0) for t in terms)), np.ravel([-t.grad(x0) for t in terms]))
inverse = np.linalg.inv(alone.A)
nodes = Function(alone, respond=lambda price: inverse @ (alone.b - price))
edges = np.kron(np.eye(12) - ring, np.eye(10))
priced = record(dual_subgradient, nodes, np.zeros(120), 150, A=edges, b=np.zeros(120), step=0.005)
copies["prices alone, on the ring"] = priced.x.reshape(-1, 12, 10)

errors = {name: np.linalg.norm(c - truth, axis=2).max(axis=1) for name, c in copies.items()}
assert np.all(np.diff([error[-1] for error in errors.values()]) > 0)
ax = plots.axes(height=3.3)
plots.convergence(ax, errors, xlabel="round $k$", ylabel="error of the worst clinic", floor=1e-12)
plots.show(
    ax,
    caption="News takes longer to go round a ring than across a room. Without the springs, the "
    "prices must move in tiny steps, and it takes longer still.",
    alt="Three falling lines, from steep to nearly level.",
)

# %% [markdown] tags=["question"]
# > **Question.** Consensus ADMM has converged. What is true of the gradient of one clinic's own
# > loss $f_i$ at the consensus $z$?
#
# <details>
# <summary>It is $-\rho u^{(i)}$, and need not be zero.</summary>
#
# **Yes.** The clinic would still rather be elsewhere. Its multiplier is the force that holds it at
# the consensus.
#
# </details>
#
# <details>
# <summary>It is zero, or the clinic would still move.</summary>
#
# **No.** Then every clinic would have had the same fit from the start. Only the sum of all the
# forces vanishes.
#
# </details>
#
# <details>
# <summary>It is the same at every clinic.</summary>
#
# **No.** The copies agree, not the gradients. Clinics with different patients pull different ways.
#
# </details>

# %% [markdown] tags=["method:admm-qp"]
# ## The art is in the split
#
# ADMM asks only that each part has a cheap prox, so using it well is a matter of choosing the
# parts. Take a quadratic cost with both equations and bounds. Either kind of constraint alone would
# be easy, and it is the two together that are hard. So give the cost and the equations to $f$. Its
# prox is then one linear system, the KKT system of [chapter 24](24_augmented_lagrangian.ipynb#everything-at-once), whose matrix never changes and is
# factored once. Give the bounds to $r$, whose prox just clips each entry. Here is the regression
# with weights that are nonnegative and add up to 1.

# %%
on_plane = WithProx(LeastSquares(A, b), np.ones((1, 10)), [1])
mixture = run(admm, on_plane, x0, r=Box(0, 1), rho=1, tol=1e-8)
reference = quadprog(A.T @ A, -A.T @ b, A_eq=np.ones((1, 10)), b_eq=[1], bounds=(0, 1))
print(mixture.x.round(2), "agrees with quadprog:", np.allclose(mixture.x, reference.x, atol=1e-6))

# %% [markdown] tags=["method:douglas-rachford"]
# The two parts need not be plain copies of each other, either. For the problem
#
# $$
# \text{minimize } f(x) + r(z) \quad \text{subject to } Ax + Bz = c ,
# $$
#
# the spring is $\frac\rho2 \|Ax + Bz - c + u\|^2$. Minimize over $x$, then over $z$, and add the
# violation to $u$. A turn is no longer a plain prox, and may have no minimizer. If each has one,
# [the theorem's inequality](25_admm.ipynb#theorem-admm-converges) survives, with the violation in place of $x - z$, and $Bz$ in place of
# $z$ both in $V$ and in the movement. So it is $Bz_k$ that converges. Exercise uses this
# form for a regression that ignores outliers.
#
# ## Two relatives
#
# ADMM can be written with a single vector, $w = z + u$. From $w$ we can recover both of the others,
# since the second line of [ADMM](25_admm.ipynb#equation-admm) says that $z = \operatorname{prox}_{r/\rho}(w)$. In these terms,
# $z - u$ is $2z - w$, and a round becomes
#
# <a id="equation-douglas-rachford"></a>
#
# $$
# z = \operatorname{prox}_{r/\rho}(w), \qquad x = \operatorname{prox}_{f/\rho}(2z - w), \qquad w^+ = w + x - z .
# $$
#
# This is **Douglas–Rachford splitting**, and it has a picture. The point $2z - w$ lies as far
# beyond $z$ as $w$ lies before it, so call it the *reflection* of $w$ through the prox of $r$.
# Reflect that in turn through the prox of $f$, and you reach $2x - (2z - w) = w + 2(x - z)$. The
# new $w$ is half way there.
#
# A reflection never increases the distance between two points, which is
# [firm nonexpansiveness](20_proximal.ipynb#lemma-firm-nonexpansiveness) in other words. Two
# reflections alone might go round in circles, as two mirrors make a rotation. Going only half way
# cuts across the circle, and so spirals in. That is a second way to see why ADMM converges.

# %%
by_reflections = record(douglas_rachford, f, x0, 21, r=r, step=1 / 0.3)
print("the same iterates as ADMM:", np.allclose(by_reflections.x[1:], tries[0.3].x[:21]))

# %% [markdown] tags=["method:primal-dual-splitting"]
# The second relative is for objectives $f(x) + r(Kx)$, with a matrix $K$ inside the awkward term.
# The natural split is $Kx = z$. But then the turn of $x$ must solve a system with $K^\top K$, which
# for a large image may be out of reach. So use the conjugate of [chapter 21](21_fenchel.ipynb#fenchel-conjugates) to
# write the problem as a game between $x$ and a multiplier $\nu$:
#
# $$
# \min_x \max_\nu \; f(x) + \nu^\top Kx - r^*(\nu).
# $$
#
# The **primal-dual method** of Chambolle and Pock (2011) lets each player take a proximal gradient
# step, $x$ downhill and $\nu$ uphill:
#
# \begin{align*}
# x_{k+1} &= \operatorname{prox}_{\alpha f}(x_k - \alpha K^\top \nu_k), \\
# \nu_{k+1} &= \operatorname{prox}_{\sigma r^*}\big(\nu_k + \sigma K (2x_{k+1} - x_k)\big).
# \end{align*}
#
# The multiplier answers not $x_{k+1}$ but a guess at where $x$ is going next, and that keeps the
# two from circling. The method needs only products with $K$ and $K^\top$. In return, its steps are
# no longer free: they must obey $\alpha\sigma\|K\|^2 < 1$. That is just what makes
#
# $$
# \|w\|_M^2 = \|x\|^2/\alpha - 2\nu^\top Kx + \|\nu\|^2/\sigma
# $$
#
# a squared norm of the pair $w = (x, \nu)$, and this norm is the method's energy.
#
# > **Lemma (The primal-dual energy).** Let $f$ and $r$ be closed and convex, and write $\mathcal L$
# > for the payoff of the game. For every $w = (x, \nu)$ at which it is finite,
# >
# > $$2\big(\mathcal L(x_{k+1}, \nu) - \mathcal L(x, \nu_{k+1})\big) + \|w_{k+1} - w_k\|_M^2 + \|w_{k+1} - w\|_M^2 \le \|w_k - w\|_M^2 .$$
#
# Each prox exhibits a subgradient. Add the two tangents, of $f$ read at $x$ and of $r^*$ read at
# $\nu$, and expand the squares: the guess $2x_{k+1} - x_k$ is what makes the cross terms fit. If
# $w$ is a saddle point, the first bracket is not negative, so the distance from $w$ pays for each
# move, as it did for ADMM.

# %%
checked_proof("X-25-chambolle-pock")

# %% [markdown]
# For example, let $f$ be half the squared distance from a noisy signal, let $K$ take the
# differences of neighbouring samples, and let $r$ be a 1-norm. This is the total variation penalty,
# which [chapter 20](20_proximal.ipynb#sharpening-a-photograph) handled by a special prox. Here we need nothing but a clip and some subtractions.

# %%
levels = np.repeat([0.0, 2, 1, 3], 25)
noisy = levels + 0.3 * np.random.default_rng(seed).standard_normal(100)
denoising = Composition(Shifted(ElasticNet(0, 1), noisy), L1(1.5), np.diff(np.eye(100), axis=0))
clean = run(chambolle_pock, denoising, noisy, step=0.05, dual_step=4.9, tol=1e-5)

# %% tags=["hide-input"]
assert np.allclose(clean.x, TotalVariation(1.5).prox(noisy), atol=1e-3)
assert np.linalg.norm(clean.x - levels) < 0.7 * np.linalg.norm(noisy - levels)
ax = plots.axes(height=2.8, xlabel="sample", ylabel="signal")
ax.plot(noisy, ".", color=plots.GREY, label="noisy")
ax.plot(clean.x, color=plots.BLUE, drawstyle="steps-mid", label="primal-dual method")
ax.legend(loc="upper left")
plots.show(
    ax,
    caption="The primal-dual method removes the noise and keeps the jumps, with no linear system to "
    "solve.",
    alt="Scattered dots on four levels, and a staircase through them.",
)

# %% [markdown] tags=["method:multi-block-admm"]
# ## Pitfalls
#
# > **Pitfall (Three is a crowd).** If two parts can take turns, it is natural to let three do so.
# > But then [the theorem](25_admm.ipynb#theorem-admm-converges) is false. Below there is no cost at all, only three linear equations in
# > three unknowns, whose one solution is 0. Split into two blocks, ADMM finds it. With a block for
# > each unknown, it spirals outwards. So group your parts into two, as the consensus form does.

# %%
columns = np.array([[1.0, 1, 1], [1, 1, 2], [1, 2, 2]])


def block(part):
    return part, lambda target, rho: np.linalg.lstsq(part, target)[0]


for cuts in ([2], [1, 2]):
    blocks = [block(part) for part in np.split(columns, cuts, axis=1)]
    end = record(block_admm, lambda x: 0.0, np.ones(3), 600, blocks=blocks, b=np.zeros(3)).x[-1]
    print(
        f"{len(blocks)} blocks:",
        "blows up" if np.abs(end).max() > 1e3 else f"{np.abs(end).max():.3f}",
    )

# %% [markdown]
# > **Pitfall (Any weight, but only for convex parts).** Let $f = -x^2/2$, and let $r$ allow only
# > the point 0. With $\rho = 1.5$ both proxes exist, and the problem has a solution with a
# > multiplier. Yet from the second round on, $x$ doubles in size each time, as the multiplier did on
# > the saddle of [chapter 24](24_augmented_lagrangian.ipynb#why-keep-the-springs-at-all).

# %%
hilltop = record(admm, WithProx(Quadratic([[-1]])), [1], 5, r=Box(0, 0), rho=1.5)
print("x runs", hilltop.info("x").ravel().round())

# %% [markdown]
# > **Pitfall (Agreement is not optimality).** With a large $\rho$ the copies can agree after one
# > round, far from the solution. They nearly do whenever $f$ and $r$ are finite everywhere, for
# > then each prox hardly moves its point. Never stop on the primal residual alone.

# %%
stiff = record(admm, f, x0, 3, r=r, rho=1e5)
print(f"disagreement {stiff.info('primal')[-1]:.5f}, gap {stiff.gap(best.fun)[-1]:.2f}")

# %% [markdown]
# > **Pitfall (Averaging the local fits is not consensus).** It is tempting to let each clinic fit
# > alone, and average once. But the mean of the minimizers is in general not the minimizer of the
# > sum, and when the clinics are small or unlike each other, it can be far off. In ADMM, the
# > multipliers correct for how the clinics differ. Here each of the twelve fits a lasso with a
# > twelfth of the penalty.

# %%
averaged = np.mean([lasso(A[rows], b[rows], 0.01 / 12).x for rows in groups], axis=0)
print(
    f"error of the averaged fits: {np.linalg.norm(averaged - best.x) / np.linalg.norm(best.x):.0%}"
)

# %% [markdown]
# ## In practice
#
# Is ADMM worth it on one machine? Let us race it on the lasso against the proximal gradient methods
# of [chapter 20](20_proximal.ipynb#split-the-work). They take a gradient step on the squared error, where ADMM takes a prox. The prox
# solves a system with $A^\top A + \rho I$, and so sees the curvature that a gradient step is blind
# to.
#
# To be fair, we must charge for that. Forming and factoring the matrix costs about as much as $d/4$
# gradients, so ADMM starts that far behind. After that a round costs about $d^2$ operations,
# against the $nd$ of a gradient, but we charge it a full gradient anyway.

# %% tags=["hide-input"]
step = 1 / f.f.L
race = {
    "ISTA": record(proximal_gradient, f, x0, 100, r=r, step=step).gap(best.fun),
    "FISTA, restarted": record(fista, f, x0, 100, r=r, step=step, restart=True).gap(best.fun),
    **{
        rf"ADMM, $\rho = {rho}$": (np.arange(101) + 2.5, tries[rho].gap(best.fun))
        for rho in (0.3, 30)
    },
}
assert tries[0.3].gap(best.fun)[27] < race["FISTA, restarted"][30] < tries[30].gap(best.fun)[30]
ax = plots.axes()
plots.convergence(ax, race, xlabel="cost in gradients", floor=1e-13)
plots.show(
    ax,
    caption="Well tuned, ADMM beats the gradient methods. Badly tuned, it is the slowest of all.",
    alt="Four falling curves. The steepest and the flattest are both ADMM.",
)

# %% [markdown]
# > **In practice.** Choose ADMM when the problem is two easy convex things added together, when the
# > data cannot be pooled, or when three or four digits will do and a factorization can be reused. A
# > round costs one prox of each part. Scale the data, and begin with $\rho$ near $\sqrt{\mu L}$,
# > the geometric mean of the extreme curvatures of $f$; exercise shows why. If the primal
# > residual stays ten times the dual one, raise $\rho$, and in the opposite case lower it. When you
# > do, rescale $u$ so that the multiplier $\rho u$ stays the same. For many digits, use an
# > [interior-point method](26_interior_point.ipynb#the-method-that-people-use).
#
# ## Summary
#
# - Prices on the coupling constraints make a problem fall apart. Raising the price of what is
#   overused climbs the dual, but the responses may jump.
# - ADMM adds a spring and lets two parts take turns. Each turn is a prox. For closed convex parts,
#   when a solution with a multiplier exists, it converges for any $\rho$.
# - In the consensus form each shard works on its own data, and only vectors travel.
# - Watch both residuals. The weight $\rho$ trades one against the other.

# %%
guarantee_table("25", seed)

# %% [markdown]
# ## Exercises
#
# Where an exercise asks for an argument on paper, the checker tests only what you are asked to
# return. Those marked *checked proof* hand you a `Proof` with its hypotheses declared, as in
# [chapter 4](04_gradient_descent.ipynb#a-proof-that-the-computer-checks), and any valid proof passes.

# %% [markdown] tags=["exercise:WR-10.5"]
# ### The box step
#
# **Exercise WR-10.5** · ★☆☆
#
# In ADMM for a quadratic program, the $z$ turn minimizes
# $\nu^\top (x - z) + \frac\rho2 \|x - z\|^2$ over the box $\text{lo} \le z \le \text{hi}$. Write
# `box_step(x, nu, rho, lo, hi)`, which returns the minimizer. Some limits may be infinite.
#
# <details>
# <summary>Hint 1</summary>
#
# Complete the square. The problem then separates by coordinates.
#
# </details>


# %% tags=["stub"]
def box_step(x, nu, rho, lo, hi):
    """Return z."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Up to a constant, the objective is $\frac\rho2 \|z - (x + \nu/\rho)\|^2$. So $z$ is the projection
# of $x + \nu/\rho$ on the box, which is a clip.
#
# </details>


# %% tags=["solution"]
def box_step(x, nu, rho, lo, hi):
    """Return z."""
    return np.clip(x + nu / rho, lo, hi)


# %% tags=["check"]
check("WR-10.5", box_step)

# %% [markdown] tags=["exercise:X-25.1"]
# ### One link, fairly shared
#
# **Exercise X-25.1** · ★☆☆
#
# Users with weights $w_i > 0$ share one link, and we maximize $\sum_i w_i \log x_i$ subject to
# $\sum_i x_i \le c$. Write `fair_shares(weights, capacity)`, which returns the rates and the link's
# price. How much does each user pay?
#
# <details>
# <summary>Hint 1</summary>
#
# Find each user's response to a price, and then the price that fills the link.
#
# </details>


# %% tags=["stub"]
def fair_shares(weights, capacity):
    """Return (rates, price)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# At the price $\lambda$, user $i$ sends $w_i/\lambda$. The link is full when
# $\lambda = \sum_i w_i / c$. Each user pays $\lambda x_i = w_i$: a weight is a budget, and the link
# is shared in proportion to the budgets.
#
# </details>


# %% tags=["solution"]
def fair_shares(weights, capacity):
    """Return (rates, price)."""
    price = weights.sum() / capacity
    return weights / price, price


# %% tags=["check"]
check("X-25.1", fair_shares)

# %% [markdown] tags=["exercise:X-25.2"]
# ### The consensus that shrinks too much
#
# **Exercise X-25.2** · ★☆☆
#
# The function `overeager_centre` is meant to be the centre's turn in a consensus lasso: it should
# minimize $\lambda \|z\|_1 + \frac\rho2 \sum_i \|x_i - z + u_i\|^2$. The method converges with it,
# and is right on one shard. But the more shards there are, the fewer features survive. Write the
# repaired `centre_update(copies, u, lam, rho)`, where `copies` and `u` have one row for each shard.
#
# <details>
# <summary>Hint 1</summary>
#
# Write the sum of $m$ squares as one square about the mean.
#
# </details>


# %% tags=["given"]
def overeager_centre(copies, u, lam, rho):
    return L1(lam).prox((copies + u).mean(axis=0), 1 / rho)


# %% tags=["stub"]
def centre_update(copies, u, lam, rho):
    """Return the new consensus z."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The $m$ springs act as one of stiffness $m\rho$, so the threshold is $\lambda/(m\rho)$. With the
# bug, the method quietly solves the lasso whose penalty is $m\lambda$.
#
# </details>


# %% tags=["solution"]
def centre_update(copies, u, lam, rho):
    """Return the new consensus z."""
    return L1(lam).prox((copies + u).mean(axis=0), 1 / (len(copies) * rho))


# %% tags=["check"]
check("X-25.2", centre_update)

# %% [markdown] tags=["exercise:X-25.3"]
# ### Over-relaxation
#
# **Exercise X-25.3** · ★★☆
#
# A cheap way to speed ADMM up is to exaggerate the first turn. After computing $x_{k+1}$, replace
# it by $z_k + \omega\,(x_{k+1} - z_k)$ in both of the other lines, with $\omega$ between 1 and 2.
# Write the generator `relaxed_admm(f, x0, r, rho, omega)`, which starts from $z_0 = x_0$ and
# $u_0 = 0$, and yields `State(z)` for $z_0, z_1, \dots$ Both `f` and `r` have `prox(v, step)`.
#
# <details>
# <summary>Hint 1</summary>
#
# The step of each prox is $1/\rho$.
#
# </details>


# %% tags=["stub"]
def relaxed_admm(f, x0, r, rho, omega):
    """Yield State(z) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# In the picture of reflections, plain ADMM goes half way to the doubly reflected point, and this
# goes the share $\omega/2$. Any share under 1 is still an average, so it still converges. A value
# near 1.6 is a common default.
#
# </details>


# %% tags=["solution"]
def relaxed_admm(f, x0, r, rho, omega):
    """Yield State(z) for the start and for every iterate."""
    z, u = x0, np.zeros_like(x0)
    while True:
        yield State(z)
        x = z + omega * (f.prox(z - u, 1 / rho) - z)
        z = r.prox(x + u, 1 / rho)
        u = u + x - z


# %% tags=["check"]
check("X-25.3", relaxed_admm)

# %% [markdown] tags=["exercise:X-25.5"]
# ### Regression that ignores outliers
#
# **Exercise X-25.5** · ★★☆
#
# Minimize $\|Ax - b\|_1$ by ADMM, with the split $Ax - z = b$ and $\rho = 1$. Write
# `least_deviations(A, b, steps)`, which returns $x$ after that many iterations from $z = u = 0$.
# The checker allows enough of them, and tests that it is the minimizer. Call no ready solver.
#
# <details>
# <summary>Hint 1</summary>
#
# The augmented Lagrangian is $\|z\|_1 + \frac12 \|Ax - z - b + u\|^2$.
#
# </details>


# %% tags=["stub"]
def least_deviations(A, b, steps):
    """Return x."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The $x$ turn is ordinary least squares, with the target $b + z - u$. The $z$ turn is a soft
# threshold. In effect $z$ collects the outliers, and the least-squares fit is shown the data with
# those taken out.
#
# </details>


# %% tags=["solution"]
def least_deviations(A, b, steps):
    """Return x."""
    inverse, z, u = np.linalg.pinv(A), np.zeros(len(b)), np.zeros(len(b))
    for _ in range(steps):
        x = inverse @ (b + z - u)
        z = L1(1).prox(A @ x - b + u, 1)
        u = u + A @ x - z - b
    return x


# %% tags=["check"]
check("X-25.5", least_deviations)

# %% [markdown] tags=["exercise:X-25.9"]
# ### Tune the clinics
#
# **Exercise X-25.9** · ★★☆
#
# The diabetes patients are shared among $m$ clinics, and `consensus_admm` fits plain least squares
# from 0, with no $r$. Write `clinic_weight(tables)`, which gets the list of the clinics' data
# matrices and returns $\rho$. After 150 rounds the consensus must be within $1\%$ of the pooled
# fit. The checker tries 2 clinics and 8, and changes the units of the data. Experiment with the
# chapter's `A` and `b`, and find a rule.
#
# <details>
# <summary>Hint 1</summary>
#
# A clinic's spring competes with the curvature of that clinic's loss, not with that of the sum.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# Try a geometric mean of the extreme curvatures.
#
# </details>


# %% tags=["stub"]
def clinic_weight(tables):
    """Return rho."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The first part of the split is all the clinics together, and its curvatures are the eigenvalues of
# their matrices $A_i^\top A_i$. So $\sqrt{\mu L}$ for a typical clinic is a good start. It scales
# as the square of the units, and falls about like $1/m$. A fixed number cannot serve, and the rule
# for the pooled data is about $m$ times too stiff.
#
# </details>


# %% tags=["solution"]
def clinic_weight(tables):
    """Return rho."""
    extremes = [np.linalg.svd(table, compute_uv=False)[[0, -1]] for table in tables]
    return np.mean(np.prod(extremes, axis=1))


# %% tags=["check"]
check("X-25.9", clinic_weight)

# %% [markdown] tags=["exercise:X-25.8"]
# ### Checked proof: a reflection stretches nothing
#
# **Exercise X-25.8** · ★☆☆
#
# Here `r` is closed and convex, and `a` and `b` are its proxes at the points `v` and `w`, with the
# step `alpha`. The fact `r.convex(y, x)` is the tangent at the prox `x`, read at `y`. Write
# `prove_reflection(p, r, v, w, a, b, alpha)`, which returns a proof that
# $\|(2a - v) - (2b - w)\|^2 \le \|v - w\|^2$.
#
# <details>
# <summary>Hint 1</summary>
#
# The slope at $a$ is $(v - a)/\alpha$. Add two tangents, so that the values cancel.
#
# </details>


# %% tags=["stub"]
def prove_reflection(p, r, v, w, a, b, alpha):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The two tangents add up to $(a - b)^\top \big((v - w) - (a - b)\big)/\alpha \ge 0$. The right side
# of the claim less the left is exactly $4\alpha$ times that.
#
# </details>


# %% tags=["solution"]
def prove_reflection(p, r, v, w, a, b, alpha):
    """Return the proved claim."""
    apart = (2 * a - v) - (2 * b - w)
    return p.show(apart @ apart <= (v - w) @ (v - w), 4 * alpha * (r.convex(a, b) + r.convex(b, a)))


# %% tags=["check"]
check("X-25.8", prove_reflection)

# %% [markdown] tags=["exercise:X-25.4"]
# ### The best weight
#
# **Exercise X-25.4** · ★★★
#
# Let $f$ be a quadratic with curvatures in $[\mu, L]$, where $\mu > 0$, and $r$ any closed convex
# function. A round of [Douglas–Rachford splitting](25_admm.ipynb#equation-douglas-rachford) maps $w$ to $w^+$. Find the least factor by which
# this map is sure to multiply the distance between two points, whatever $f$ and $r$ are. Then find
# the $\rho$ that makes the factor least. Write `best_rho(mu, L)`, which returns that $\rho$ and its
# factor. The checker tests both against runs.
#
# <details>
# <summary>Hint 1</summary>
#
# Along a curvature $c$, the reflection $2\operatorname{prox} - I$ of $f$ is a multiplication.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# The reflection of $r$ can be $I$, or $-I$.
#
# </details>


# %% tags=["stub"]
def best_rho(mu, L):
    """Return (rho, factor)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The prox multiplies by $\rho/(\rho + c)$, so the reflection multiplies by $(\rho - c)/(\rho + c)$.
# The larger of its sizes at $\mu$ and $L$ is least when they tie, at $\rho = \sqrt{\mu L}$, and is
# then $q = (\sqrt\kappa - 1)/(\sqrt\kappa + 1)$. The reflection of $r$ stretches nothing, so after
# averaging the factor is $(1 + q)/2 = \sqrt\kappa/(\sqrt\kappa + 1)$. No other $\rho$ does
# better, for the reflection of $r$ can match either sign: it is $I$ if $r = 0$, and $-I$ if $r$
# allows only the point 0. So a tuned ADMM needs of the order of $\sqrt\kappa$ steps a digit, like a
# momentum method.
#
# </details>


# %% tags=["solution"]
def best_rho(mu, L):
    """Return (rho, factor)."""
    return np.sqrt(mu * L), 1 / (1 + np.sqrt(mu / L))


# %% tags=["check"]
check("X-25.4", best_rho)

# %% [markdown] tags=["exercise:X-25.6"]
# ### The energy of ADMM
#
# **Exercise X-25.6** · ★★★
#
# Prove the inequality of [the theorem](25_admm.ipynb#theorem-admm-converges). One step takes $(z, u)$ to $(z^+, u^+)$, by way of
# $x = z^+ + u^+ - u$. Show that
#
# $$
# V - V^+ - \|x - z^+\|^2 - \|z^+ - z\|^2 = T_1 + T_2 + T_3 ,
# $$
#
# where each $T$ is $2/\rho$ times a product that monotonicity makes nonnegative: for $f$ between
# $x$ and $z_*$, for $r$ between $z^+$ and $z_*$, and for $r$ between two other points. Write
# `energy_drop(z, u, new_z, new_u, z_star, u_star)`, which returns $T_1$, $T_2$ and $T_3$, in that
# order. The checker tests each of them.
#
# <details>
# <summary>Hint 1</summary>
#
# If $x = \operatorname{prox}_{f/\rho}(v)$, then $\rho(v - x)$ is a subgradient of $f$ at $x$.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# At the solution, $\rho u_*$ is a subgradient of $r$ and $-\rho u_*$ is one of $f$.
#
# </details>


# %% tags=["stub"]
def energy_drop(z, u, new_z, new_u, z_star, u_star):
    """Return (T1, T2, T3)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The two turns exhibit the subgradients $\rho(z - u - x)$ of $f$ at $x$, and $\rho u^+$ of $r$ at
# $z^+$. So $T_1 = 2(x - z_*)^\top (z - u - x + u_*)$ and $T_2 = 2(z^+ - z_*)^\top (u^+ - u_*)$. Put
# $a = z^+ - z$ and $c = u^+ - u$, so that $x = z^+ + c$ and $z - u - x = -a - u^+$. Then
#
# $$
# T_1 + T_2 = -2a^\top (z^+ - z_*) - 2c^\top (u^+ - u_*) - 2a^\top c .
# $$
#
# Expanding the squares shows that the first two terms are $V - V^+ - \|a\|^2 - \|c\|^2$. So
# $T_3 = 2a^\top c$, which is monotonicity of $r$ between $z$ and $z^+$, as $\rho u$ is a
# subgradient at $z$.
#
# </details>


# %% tags=["solution"]
def energy_drop(z, u, new_z, new_u, z_star, u_star):
    """Return (T1, T2, T3)."""
    x = new_z + new_u - u
    of_f = (x - z_star) @ (z - u - x + u_star)
    return 2 * of_f, 2 * (new_z - z_star) @ (new_u - u_star), 2 * (new_z - z) @ (new_u - u)


# %% tags=["check"]
check("X-25.6", energy_drop)

# %% [markdown] tags=["exercise:X-25.7"]
# ### Checked proof: the energy of ADMM
#
# **Exercise X-25.7** · ★★☆
#
# Here `f` and `r` are closed and convex, `z_star` minimizes their sum and has a multiplier, and
# `x` and `z` are the sequences of ADMM from any start.
# The fact `f.convex(b, a)` is the tangent at `a`, read at `b`,
# with the subgradient that a prox or the solution exhibits. `V` is the energy at the round `p.k`,
# and `V.at(n)` that at the round `n`. Write `prove_energy(p, f, r, x, z, V, z_star, rho)`, which
# returns a proof that $\|x_n - z_n\|^2 + \|z_n - z_{n-1}\|^2 \le V_{n-1} - V_n$ for `n = p.k + 2`.
# Why not from the first round on?
#
# <details>
# <summary>Hint 1</summary>
#
# Monotonicity between two points is the sum of two tangents.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# You need it three times, with the same weight.
#
# </details>


# %% tags=["stub"]
def prove_energy(p, f, r, x, z, V, z_star, rho):
    """Return the proved claim."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Use monotonicity of $f$ between $x_n$ and $z_*$, and of $r$ between $z_n$ and each of $z_*$ and
# $z_{n-1}$, all with the weight $2/\rho$. Nothing is left over. The last of these needs
# $\rho u_{n-1}$ to be a subgradient at $z_{n-1}$, which any round ensures, but an arbitrary start
# does not.
#
# </details>


# %% tags=["solution"]
def prove_energy(p, f, r, x, z, V, z_star, rho):
    """Return the proved claim."""
    n = p.k + 2

    def monotone(part, a, b):
        return part.convex(a, b) + part.convex(b, a)

    apart, moved = x[n] - z[n], z[n] - z[n - 1]
    by = monotone(f, x[n], z_star) + monotone(r, z[n], z_star) + monotone(r, z[n], z[n - 1])
    return p.show(apart @ apart + moved @ moved <= V.at(n - 1) - V.at(n), 2 / rho * by)


# %% tags=["check"]
check("X-25.7", prove_energy)

# %% [markdown]
# ## Further reading
#
# - ADMM goes back to Glowinski and Marrocco (1975) and Gabay and Mercier (1976). Eckstein and
#   Bertsekas (1992) study it as Douglas–Rachford splitting, and Boyd and others (2011) survey its
#   uses in distributed fitting.
# - Stellato and others (2020) build a solver for quadratic programs on it.
# - Wright and Recht, section 10.6, treat consensus, network utility and the quadratic program, with
#   the opposite sign for the multiplier.
# - Tunçel, section 3.1.6, places ADMM among the proximal point methods, along with Dykstra's
#   projections and Spingarn's method of partial inverses.
# - Sra, section 9.1, points to the primal-dual methods of imaging.
