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
# # Automatic differentiation and adjoints
#
# Every method so far has asked for a gradient, and so far we have worked it out by hand. That stops
# being fun when the objective is a simulation or a neural network. This chapter shows that a
# program which computes $f$ already contains a program for $\nabla f$. It is exact, it can be found
# mechanically, and it costs a few evaluations of $f$ whether there are ten variables or ten
# billion.
#
# *Read alongside:* Wright and Recht, chapter 11.

# %%
import math
import tracemalloc
from functools import reduce

import numpy as np

from optlib import autodiff, minimize, plots
from optlib.autodiff.graphs import backpropagate, reverse_sweep
from optlib.autodiff.networks import Network, relu
from optlib.course import check, guarantee_table
from optlib.course.guarantees import ch13 as bounds
from optlib.functions import differences
from optlib.io import datasets

# %% tags=["parameters"]
seed = 0  # draws the test points, the network's weights and the instances of the checks

# %% [markdown]
# ## A pendulum and a weak motor
#
# A pendulum hangs at rest, and we want it to stand upright ten time units from now. Its state $s$
# is an angle $\theta$ and a speed $\omega = \dot\theta$, and a motor at the pivot applies a torque
# $u$, so that $\dot\omega = u - \sin\theta$. We cut the time into 25 stages, each with a torque of
# its own, and `swing` advances the state by one stage. The cost charges for effort, and for ending
# anywhere but at rest at the top.

# %%
rng = np.random.default_rng(seed)
stages, dt, rest = 25, 0.4, np.zeros(2)


def swing(u, s):
    speed = s[1] + dt * (u - np.sin(s[0]))
    return np.stack([s[0] + dt * speed, speed])


def cost(torques, states):
    angle, speed = states[-1]
    return dt * np.sum(torques**2) / 2 + 2 * ((angle - np.pi) ** 2 + speed**2)


def simulate(torques):
    states = [rest]
    for u in torques:
        states.append(swing(u, states[-1]))
    return np.stack(states)


def f(torques):
    return cost(torques, simulate(torques))


# %% [markdown]
# The obvious plan is to push steadily. Here is how that goes.

# %% tags=["hide-input"]
times = dt * np.arange(stages + 1)
ax = plots.axes(xlabel="time", ylabel=r"angle $\theta$", ylim=(-0.3, 5))
for push in (0.3, 0.6, 0.9):
    angles = simulate(np.full(stages, push))[:, 0]
    assert angles.max() < 2 if push < 0.7 else angles[-1] > 2 * np.pi
    ax.plot(times, angles, label=f"constant torque {push}")
ax.axhline(np.pi, color=plots.GREY, ls="--", lw=1, label="upright")
ax.legend(loc="upper right")
plots.show(
    ax,
    caption="A gentle push only rocks the pendulum, and a hard one sends it spinning over the top.",
    alt="Two angles that oscillate below the upright line, and one that shoots through it.",
)

# %% [markdown] tags=["method:finite-differences"]
# We need to optimize all 25 torques, so we need $\nabla f$. Written out, $f$ has sines nested 25
# deep, and nobody wants to differentiate that. The lazy way is to nudge one variable at a time,
# along its unit vector $e_i$:
#
# $$
# \frac{\partial f}{\partial x_i} \approx \frac{f(x + \delta e_i) - f(x)}{\delta}.
# $$
#
# These **finite differences** have two faults. They cost $d$ extra evaluations for $d$ variables.
# And no $\delta$ is right: a large one measures a chord instead of the tangent, while a small one
# subtracts two nearly equal numbers, which leaves mostly their rounding errors. Central
# differences, which nudge both ways, do better at twice the price. We measure both against the
# exact gradient, which we borrow from later in the chapter.

# %% tags=["hide-input"]
u = rng.uniform(-0.3, 0.3, stages)
exact = autodiff.grad(f)(u)
deltas = 10.0 ** np.arange(-13, 0)


def difference_error(scheme, delta):
    estimate = differences.jacobian(f, u, f(u), scheme, np.full(stages, delta))
    return np.linalg.norm(estimate - exact) / np.linalg.norm(exact)


forward, central = ([difference_error(s, d) for d in deltas] for s in ("2-point", "3-point"))
assert 1e-10 < min(forward) < 1e-6 and 1e-13 < min(central) < 1e-9
assert min(forward[0], forward[-1]) > 1e3 * min(forward)
ax = plots.axes()
curves = {"forward differences": (deltas, forward), "central differences": (deltas, central)}
plots.convergence(ax, curves, xscale="log", xlabel=r"nudge $\delta$", ylabel="relative error")
plots.show(
    ax,
    caption="Rounding spoils small nudges and curvature spoils large ones. At their best, forward "
    "differences keep about half of the sixteen digits.",
    alt="Two V-shaped error curves. The one for central differences dips lower.",
)

# %% [markdown] tags=["method:forward-mode-autodiff"]
# ## Carry the derivative along
#
# However long a program is, each thing it does is simple: it adds, multiplies, takes a sine. We
# know the derivative of each. So let every number travel with a companion, its **tangent**, which
# says how fast it changes as the input moves in a chosen direction $v$. Such a pair is called a
# **dual number**, and the rules of first-year calculus become its arithmetic. Our small example
# will be
#
# <a id="equation-small-example"></a>
#
# $$
# y = x_1 x_2 + x_1 \sin(x_1 x_2).
# $$


# %%
class Dual:
    def __init__(self, value, tangent):
        self.value, self.tangent = value, tangent

    def __add__(self, other):
        return Dual(self.value + other.value, self.tangent + other.tangent)

    def __mul__(self, other):
        product_rule = self.tangent * other.value + self.value * other.tangent
        return Dual(self.value * other.value, product_rule)

    def sin(self):
        return Dual(math.sin(self.value), math.cos(self.value) * self.tangent)


def example(x1, x2):
    a = x1 * x2
    return a + x1 * np.sin(a)  # np.sin calls the sin method of an object it does not know


for v in ((1, 0), (0, 1)):
    y = example(Dual(2.0, v[0]), Dual(0.5, v[1]))
    assert np.isclose(y.tangent, autodiff.jvp(example, (2.0, 0.5), v)[1])
    print(f"slope along {v}: {y.tangent:.4f}")

# %% [markdown] tags=["method:chain-rule-backpropagation"]
# This is **forward mode**, which the library calls `jvp`, for Jacobian-vector product. There is no
# $\delta$ and no cancellation, so the second fault is cured but the first is not: one run gives the
# slope in one direction, and a gradient takes $d$ runs.
#
# ## Multiply from the other end
#
# To see where the work goes, take a chain of $l$ smooth maps followed by a loss,
# $f(x) = F(\phi_{l-1}(\cdots \phi_0(x)))$. Let $A_i$ be the transposed Jacobian of $\phi_i$, and $p$
# the gradient of $F$, each at the point where that function is evaluated. The chain rule says
#
# $$
# \nabla f(x) = A_0 A_1 \cdots A_{l-1} \, p .
# $$
#
# It does not say where to put the brackets. Forward mode starts at the input, on the left. Each of
# its $d$ runs carries one row of $A_0$ along the chain, so together they multiply matrices by
# matrices. But the rightmost factor is a *vector*. Start there, and every product is a matrix times
# a vector. That is **backpropagation**.

# %%
plots.source(backpropagate)

# %% [markdown]
# > **Theorem (Cost of a backward pass).** If the input has $m_0 = d$ entries and $\phi_i$ has
# > $m_{i+1}$ outputs, then backpropagation with dense Jacobians takes exactly
# > $\sum_{i=0}^{l-1} m_i m_{i+1}$ multiplications.
#
# The proof is a count: $A_i$ has $m_i m_{i+1}$ entries, and each is used once. From the left, the
# running product has $d$ rows, so every stage after the first costs $d$ times as much. We can watch
# this by feeding both orders numbers that count their own multiplications.

# %% tags=["hide-input"]
sizes, width = np.array([1, 2, 4, 8, 16, 32, 64]), 8
counts = []
for d in sizes:
    shapes = [(d, width), *[(width, width)] * 5, width]
    factors = [rng.standard_normal(shape) for shape in shapes]
    from_left, g_left = bounds.multiplications(lambda A: reduce(np.matmul, A), factors)
    from_right, g_right = bounds.multiplications(backpropagate, factors)
    assert np.allclose(g_left, g_right) and from_right == bounds.chain_cost([d] + [width] * 6)
    counts.append((from_left, from_right))
from_left, from_right = np.transpose(counts)
assert from_left[-1] > 20 * from_right[-1]
ax = plots.axes(xscale="log", yscale="log", xlabel="inputs $d$", ylabel="multiplications")
ax.plot(sizes, from_left, "o-", color=plots.RED, label="from the input (forward)")
ax.plot(sizes, from_right, "o", color=plots.BLUE, ms=6, label="from the output (backward)")
ax.plot(sizes, [bounds.chain_cost([d] + [width] * 6) for d in sizes], "k--", lw=1, label="theorem")
ax.set_xticks(sizes, sizes)
ax.minorticks_off()
ax.legend()
plots.show(
    ax,
    caption="One product, bracketed in two ways, for six stages of width 8. Going backward, only "
    "the first stage notices how many inputs there are.",
    alt="A steeply rising line of counts, and a nearly flat one that lies on the theorem's curve.",
)

# %% [markdown] tags=["method:reverse-mode-autodiff"]
# There is a price. The Jacobians depend on values that are computed from first to last, and we use
# them from last to first. So they have to be remembered.
#
# ## A tape in forty lines
#
# A real program is not a chain, because a value may be used many times. It is a **computation
# graph**, with a node for each value $z_i$ and an edge from each operand to its result. On the edge
# from
# $j$ to $i$ we write the partial derivative of that one operation, $\partial z_i / \partial z_j$.
#
# We do not have to read the program to find its graph. We run it, on numbers that write down what
# is done to them. The record is called a **tape**. Each `Var` below adds one entry to it, which
# lists the operands that it came from, its *parents*, with the partial derivative for each.


# %%
class Var:
    def __init__(self, tape, value, edges=()):
        self.tape, self.value, self.node = tape, value, len(tape)
        tape.append([(parent.node, partial) for parent, partial in edges])

    def lift(self, other):
        return other if isinstance(other, Var) else Var(self.tape, other)

    def __add__(self, other):
        other = self.lift(other)
        return Var(self.tape, self.value + other.value, [(self, 1.0), (other, 1.0)])

    def __mul__(self, other):
        other = self.lift(other)
        return Var(self.tape, self.value * other.value, [(self, other.value), (other, self.value)])

    def __sub__(self, other):
        return self + -1.0 * other

    def __pow__(self, n):
        return Var(self.tape, self.value**n, [(self, n * self.value ** (n - 1))])

    def __truediv__(self, other):
        return self * other**-1

    def sin(self):
        return Var(self.tape, math.sin(self.value), [(self, math.cos(self.value))])

    __radd__, __rmul__ = __add__, __mul__


def taped_gradient(fun, x):
    tape = []
    out = fun(np.array([Var(tape, float(entry)) for entry in x]))
    return np.array(reverse_sweep(tape[: out.node + 1])[: len(x)]), tape


# %% [markdown]
# The last line of `taped_gradient` plays the tape backward, and this is how. Give each node an
# **adjoint** $\bar z_j = \partial f / \partial z_j$, the rate at which the output would change if
# we reached in and altered that value. The output's own adjoint is 1. Any other node affects the
# output only through its *children*, the nodes that use it, so the chain rule says
#
# <a id="equation-adjoint-sum"></a>
#
# $$
# \bar z_j = \sum_{\text{children } i \text{ of } j} \bar z_i \, \frac{\partial z_i}{\partial z_j}.
# $$
#
# Children are always written on the tape after their parents. If we go through it from the end,
# each node has heard from all its children by the time its turn comes. This is **reverse mode**.

# %%
plots.source(reverse_sweep)

# %% [markdown]
# Follow the sweep on [the small example](13_autodiff.ipynb#equation-small-example), at $x = (2, 0.5)$. Watch $z_3$ and $x_1$. Each is used
# twice, and so each collects two contributions.

# %% tags=["hide-input"]
slopes, tape = taped_gradient(lambda x: example(*x), [2.0, 0.5])
names = [
    "$x_1$",
    "$x_2$",
    "$z_3 = x_1 x_2$",
    r"$z_4 = \sin z_3$",
    "$z_5 = x_1 z_4$",
    "$y = z_3 + z_5$",
]
places = np.array([(0, 2), (0, 0), (1.7, 0), (2.35, 1), (3, 2), (4.2, 0)])


def draw_sweep(done):
    first = len(tape) - done  # the earliest node that has passed its adjoint on
    adjoints = reverse_sweep([edges if i >= first else [] for i, edges in enumerate(tape)])
    ax = plots.axes(xlim=(-0.5, 4.8), ylim=(-0.5, 2.5))
    ax.axis("off")
    for i, edges in enumerate(tape):
        hue = plots.RED if i == first else plots.GREY
        for j, partial in edges:
            ax.plot(*places[[j, i]].T, color=hue)
            box = {"color": "white"}
            ax.text(*places[[j, i]].mean(0), f"{partial:.2f}", ha="center", va="center", bbox=box)
        box = {"boxstyle": "round", "fc": "#DDEEF8" if adjoints[i] else "white", "ec": hue}
        text = f"{names[i]}\nadjoint {adjoints[i]:.2f}"
        ax.text(*places[i], text, ha="center", va="center", bbox=box)
    return ax


assert np.allclose(slopes, [0.5 + math.sin(1) + math.cos(1), 2 + 4 * math.cos(1)])
plots.slider(
    draw_sweep,
    range(5),
    label="nodes swept",
    start=4,
    caption="Values were computed from left to right, and the sweep goes back. "
    "The node outlined in red multiplies its adjoint by the number on each red edge, and "
    "adds the result to that parent. After four turns the inputs hold the gradient.",
    alt="A graph of six nodes, with partial derivatives on its edges and adjoints in its nodes.",
)

# %% [markdown]
# > **Theorem (Cheap gradients).** If a graph with $E$ edges computes one output, and each operation
# > is differentiable at its operands, then the reverse sweep
# > finds its derivative in *every* node with $E$ multiplications and $E$ additions.
#
# The sweep crosses each edge once, and [the displayed sum](13_autodiff.ipynb#equation-adjoint-sum) shows by induction from the end that it
# gets each adjoint right. Now, an elementary operation has one or two operands, and its partial
# derivatives cost about as much as it does. So the whole gradient costs a small multiple of $f$,
# and *the number of variables does not appear*. It is the reason why gradient methods can train
# models with billions of weights.
#
# Our little class is already enough for the pendulum, whose code we do not have to touch.

# %%
gradient, tape = taped_gradient(f, u)
assert np.allclose(gradient, exact, rtol=1e-10)
print(f"{len(tape)} nodes and {bounds.sweep_cost(tape)} edges give all {stages} derivatives")

# %% [markdown] tags=["question"]
# > **Question.** A model has 3 parameters and 10,000 residuals. How do you get its whole Jacobian
# > most cheaply?
#
# <details>
# <summary>By one reverse sweep.</summary>
#
# **No.** One sweep gives the gradient of one number, such as the sum of the squares. The Jacobian
# has 10,000 rows.
#
# </details>
#
# <details>
# <summary>By one forward run.</summary>
#
# **No.** A run gives the slopes of all the residuals, but along one direction only.
#
# </details>
#
# <details>
# <summary>By three forward runs.</summary>
#
# **Yes.** Each gives a column. Forward mode pays for each input, and reverse mode for each output.
#
# </details>

# %% [markdown] tags=["method:neural-network-backpropagation"]
# [The theorem](13_autodiff.ipynb#theorem-cheap-gradients) needs its assumption of *one output*. A function with $m$ outputs takes $m$ sweeps,
# one for each row of its Jacobian, just as forward mode takes a run for each column. With few
# inputs and many outputs, as in curve fitting, forward mode wins. Optimization is lucky: an
# objective is one number.
#
# ## From numbers to arrays
#
# A Python object for every number is too slow for serious work. `optlib.autodiff` is the same tape
# with whole arrays as nodes. An edge then stands for a Jacobian, which is never formed. Each
# operation only has to know how to pull an adjoint back through itself:
#
# | Forward | Backward |
# |---|---|
# | $Y = XW$ | $\bar X = \bar Y W^\top$ and $\bar W = X^\top \bar Y$ |
# | $Y = \tanh X$, entry by entry | $\bar X = \bar Y \odot (1 - Y^2)$ |
# | add a row $b$ to every row | $\bar b$ is the sum of the rows of $\bar Y$ |
# | pick out some entries | add their adjoints back in those places |
#
# A bar marks an adjoint, which has the shape of its array, and $\odot$ multiplies entry by entry.
# Those four rules are most of the neural network of [chapter 1](01_data_problems.ipynb#multilayer-perceptron). A layer
# maps $s$ to $\tanh(sW + b)$. The last layer leaves out the $\tanh$ and gives a score for each
# class, and the loss on an image is that of softmax regression,
# $\log \sum_j e^{s_j} - s_{\text{label}}$. Only this forward computation has to be written. In the
# listing, `logsumexp` is the first term of the loss, and `grad` takes a function to its gradient,
# by taping it and sweeping back.

# %%
plots.source(Network.scores, Network.loss, Network.batch_grad)

# %% [markdown]
# The first rule shows what the gradient costs: each matrix product on the way forward causes at
# most two on the way back, so we expect about three forward passes in all. The
# [benchmarks](../book/manual/benchmarks.md) have the measured ratios.
#
# The backward rules are themselves made of array operations, so they can be differentiated too.
# Forward mode through the gradient gives the **Hessian-vector product** $\nabla^2 f(x) v$, at a few
# times the cost of a gradient and with no matrix in sight. That is all that
# [Newton-CG](09_newton.ipynb#newton-cg) needs. We test both on the digits, against a central difference along
# one random direction. Do the same for any derivative that you write by hand.

# %%
images, labels, _ = datasets.digits()
net = Network(images[:200], labels[:200], hidden=[32])
x, v, delta = net.start(rng), net.start(rng), 1e-5
ahead, behind = x + delta * v, x - delta * v
assert np.isclose(net.grad(x) @ v, (net(ahead) - net(behind)) / (2 * delta), atol=1e-7)
assert np.allclose(net.hessp(x, v), (net.grad(ahead) - net.grad(behind)) / (2 * delta), atol=1e-7)
print(f"{net.d} derivatives from one sweep; the Hessian would have {net.d**2:,} entries")

# %% [markdown] tags=["method:adjoint-method"]
# ## The adjoint method
#
# Control engineers were running the sweep long before anyone taped a program, and their view
# explains what the adjoints *are*. Think of the pendulum, whose *controls* $u_i$ are the torques.
# Treat the states as variables too, tied to the controls by the constraints
# $s_{i+1} = \phi_i(u_i, s_i)$ for $i = 0, \dots, l - 1$. Add each constraint to the cost $C$ with a
# vector of multipliers $p_{i+1}$, to form the **Lagrangian**
#
# $$
# \mathcal L = C(u, s) + \sum_{i=0}^{l-1} p_{i+1}^\top \big(\phi_i(u_i, s_i) - s_{i+1}\big).
# $$
#
# Along a simulation the brackets vanish, so $\mathcal L = f(u)$ whatever the $p_i$ are. The hard
# part of differentiating $f$ is that every state moves when a control does. So choose the $p_i$ to
# make $\mathcal L$ insensitive to the states. Write $S_i$ and $U_i$ for the Jacobians of $\phi_i$
# in the state and in the control. Suppose that the cost involves no state but the last. An earlier
# state $s_i$ appears in two brackets, the one that makes it and the one that uses it, so setting
# $\nabla_{s_i} \mathcal L = 0$ gives
#
# <a id="equation-adjoint-recursion"></a>
#
# $$
# p_l = \nabla_{s_l} C, \qquad p_i = S_i^\top p_{i+1} .
# $$
#
# We can solve these from the last to the first. With such multipliers the motion of the states no
# longer matters, and we may differentiate $\mathcal L$ in the controls as if the states stood
# still:
#
# $$
# \nabla_{u_i} f = \nabla_{u_i} C + U_i^\top p_{i+1} .
# $$
#
# This is backpropagation again. *The adjoints are the Lagrange multipliers of the dynamics*: $p_i$
# is the price of a disturbance to the state at stage $i$. The library's version also allows a cost
# on every state, and it tapes only one stage at a time. In it, `vjp` runs a function and returns
# its value, with a routine that multiplies a vector by the transposed Jacobians. The helpers
# `as_point` and `as_floats` check their input and make it an array, and `Adjoint` is the named
# tuple of the results.

# %%
plots.source(autodiff.adjoint)

# %% [markdown] tags=["method:optimal-control-adjoint"]
# Now we can steer. We start from no torque at all, and give the cost and its gradient to
# [BFGS](10_quasi_newton.ipynb#bfgs).

# %%
history = []  # the cost at each point that BFGS tries


def cost_and_gradient(torques):
    found = autodiff.adjoint(swing, cost, torques, rest)
    history.append(found.value)
    return found.value, found.grad


plan = minimize(cost_and_gradient, np.zeros(stages), jac=True, method="BFGS", tol=1e-4)
best = autodiff.adjoint(swing, cost, plan.x, rest)
print(f"{plan.reason}: cost {plan.fun:.2f}, final angle {best.states[-1, 0]:.1f}")

# %% tags=["hide-input"]
price = best.adjoints[:-1, 1]
assert np.allclose(plan.x, -price, atol=1e-3) and np.abs(plan.x).max() < 0.9
assert best.states[:, 0].min() < -0.5 and abs(best.states[-1, 0] - np.pi) < 0.2
left, right = plots.panels(2)
left.plot(times, best.states[:, 0], color=plots.BLUE)
left.axhline(np.pi, color=plots.GREY, ls="--", lw=1, label="upright")
left.legend(loc="center left", bbox_to_anchor=(0, 0.8))
left.set(xlabel="time", ylabel=r"angle $\theta$")
right.stairs(plan.x, times, baseline=None, color=plots.BLUE, lw=1.8, label="torque")
right.plot(times[1:] - dt / 2, -price, "o", color=plots.RED, label="minus the price of speed")
right.set(xlabel="time", ylabel="torque $u$", ylim=(-0.8, 1.1))
right.legend(loc="upper left")
plots.show(
    left,
    caption="The plan swings the pendulum away from its goal to gather energy. At every stage the "
    "torque is minus the adjoint of the speed.",
    alt="An angle that swings back and then rises to upright, and torques with dots lying on them.",
)

# %% [markdown] tags=["method:checkpointing"]
# Nobody told the optimizer to pump the pendulum as a child pumps a swing.
#
# The dots are no accident either. Raise the torque $u_i$ by a small $\delta$. The effort costs
# $u_i \, \delta \, dt$ more, and the motion changes just as if stage $i$ had begun with
# $\delta \, dt$ more speed. The price of that speed is the second entry of $p_i$. At an optimum the
# two effects cancel, so the torque is minus the price.
#
# The problem is not convex, though, so BFGS cannot tell us that this plan is the best of all. Other
# starts can lead to other numbers of swings.
#
# ## When the tape is too long
#
# Reverse mode saves time by spending memory: it keeps every intermediate value until the sweep
# returns for it. For a deep network or a long simulation, memory runs out first. **Checkpointing**
# trades some of the time back. Cut $l$ stages into blocks of $q$, and keep only the state between
# blocks. When the sweep reaches a block, run it again from there, this time with the tape on. At
# the worst moment we hold $l/q$ checkpoints and the $q$ stages of one block. That is least at
# $q = \sqrt l$, and the price is one more forward pass.


# %%
def repeated(fun, count):
    return lambda s: reduce(lambda s, _: fun(s), range(count), s)


def peak_memory(chain):
    """The most memory in use while differentiating, in states."""
    s = np.ones(4000)
    tracemalloc.start()
    autodiff.grad(lambda s: np.sum(chain(s)))(s)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / s.nbytes


l, blocks = 256, 2 ** np.arange(9)
whole = peak_memory(repeated(np.sin, l))
peaks = [peak_memory(repeated(autodiff.checkpoint(repeated(np.sin, q)), l // q)) for q in blocks]

# %% tags=["hide-input"]
assert blocks[np.argmin(peaks)] == 16 and min(peaks) < whole / 5
ax = plots.axes(xscale="log", xlabel="stages in a block, $q$", ylabel="peak memory, in states")
ax.axhline(whole, color=plots.GREY, label="no checkpoints")
ax.plot(blocks, peaks, "o-", color=plots.BLUE, label="measured")
ax.plot(blocks, l / blocks + blocks, "k--", lw=1, label=r"predicted, $l \;/\; q + q$")
ax.set_xticks(blocks, blocks)
ax.minorticks_off()
ax.legend(loc="center")
plots.show(
    ax,
    caption="For 256 stages, blocks of 16 cut the memory to less than a fifth.",
    alt="A U-shaped curve of memory against block length, just above its dashed prediction.",
)

# %% [markdown] tags=["question"]
# > **Question.** You make a simulation four times as long, and choose the best blocks again. What
# > happens to the memory that its gradient needs?
#
# <details>
# <summary>It about doubles.</summary>
#
# **Yes.** There are twice as many blocks, each twice as long: $2\sqrt{l}$ states in all.
#
# </details>
#
# <details>
# <summary>It grows about fourfold.</summary>
#
# **No.** That is the whole tape. With checkpoints, only one block is on tape at a time.
#
# </details>
#
# <details>
# <summary>It stays as it was.</summary>
#
# **No.** With blocks of the old length the tape would, but there would be four times as many
# checkpoints.
#
# </details>

# %% [markdown] tags=["method:implicit-differentiation"]
# ## Differentiate the answer, not the solver
#
# Some states come from solving an equation, $h(x, s) = 0$. Under a constant torque $x$, for
# instance, a damped pendulum settles where $\sin s - x = 0$. We could tape the solver, but its path
# is beside the point. The equation stays true as $x$ moves, so its total derivative is zero. With
# $H_x$ and $H_s$ for the Jacobians of $h$, that reads $H_x + H_s \, ds/dx = 0$.
#
# > **Theorem (Implicit differentiation).** Let $h$ and $F$ be continuously differentiable, with
# > $H_s$ invertible at a solution. Then nearby the solution $s(x)$ is a differentiable function,
# > and $f(x) = F(x, s(x))$ has the gradient
# >
# > $$\nabla f = \nabla_x F - H_x^\top p, \qquad \text{where} \quad H_s^\top p = \nabla_s F .$$
#
# The first claim is the [implicit function theorem](03_fixed_points.ipynb#theorem-implicit-function) of [chapter 3](03_fixed_points.ipynb#a-change-in-a-curved-equation). For the
# second, put $ds/dx = -H_s^{-1} H_x$ into the chain rule, which gives
# $\nabla f = \nabla_x F - H_x^\top H_s^{-\top} \nabla_s F$. Once more we multiply from the output
# end, where the vector is. That takes one linear solve and no tape, and the solver may be a black
# box. We check it on the resting pendulum, where $s = \arcsin x$. Then we compare it with
# *unrolling* the solver, that is, differentiating its first $k$ steps.


# %%
def settle(x, steps=200):
    s = 0 * x
    for _ in range(steps):
        s = s - 0.5 * (np.sin(s) - x)
    return s


rest_angle = autodiff.implicit(lambda x, s: np.sin(s) - x, settle)
slope = autodiff.grad(rest_angle)(0.8)
assert np.isclose(slope, 1 / math.sqrt(1 - 0.8**2), rtol=1e-12)  # the derivative of arcsin
print(f"ds/dx = {slope:.6f}")

# %% tags=["hide-input"]
ks = np.arange(4, 61, 4)
unrolled = np.array([autodiff.jvp(lambda x, k=k: settle(x, k), [0.8], [1.0]) for k in ks])
errors = np.abs(unrolled - [math.asin(0.8), slope])
lag = errors[:, 1] / errors[:, 0]
assert np.all(np.diff(lag) > 0) and lag[0] > 1
ax = plots.axes()
curves = {"the iterate": (ks, errors[:, 0]), "its derivative": (ks, errors[:, 1])}
plots.convergence(ax, curves, xlabel="steps of the solver", ylabel="error")
plots.show(
    ax,
    caption="The derivative of an unrolled solver lags ever further behind the solver itself. "
    "Stopping when the answer is good leaves a worse derivative.",
    alt="Two falling lines on a logarithmic scale, with the derivative's error above the iterate's.",
)

# %% [markdown]
# Drop the invertibility, and there may be no derivative to find. At $x = 1$ the pendulum rests
# horizontally, and $H_s = \cos s$ is zero. The slope $1/\sqrt{1 - x^2}$ blows up on the way there.
# The implicit rule does not warn of that: rounding leaves $\cos s$ just off zero, and it returns a
# huge number. So look at the conditioning of $H_s$ before you trust the result. Beyond $x = 1$ the
# pendulum never rests. The unrolled solver returns a number all the same, but the implicit rule
# sees that the equation is not solved, and refuses.

# %%
on_the_brink = autodiff.grad(autodiff.implicit(lambda x, s: np.sin(s) - x, np.arcsin))(1.0)
print("at x = 1 the slope is over 1e12:", abs(on_the_brink) > 1e12)
assert np.isfinite(autodiff.grad(settle)(1.1))
try:
    autodiff.grad(rest_angle)(1.1)
except ValueError as error:
    print("at x = 1.1:", str(error).partition(":")[0])

# %% [markdown]
# ## Pitfalls
#
# > **Pitfall (It differentiates the program, not the function).** Each function below equals $x$
# > wherever it is defined, so its slope is 1. The first takes a shortcut at zero, and the tape sees
# > only the branch that ran. The second is made of $\operatorname{relu}(x) = \max(x, 0)$, which has
# > a kink at zero, and the third of a root, which is infinitely steep there. At such points the
# > library has to choose a slope, and choices that are each reasonable need not combine into a
# > right answer.

# %%
identities = {
    "0 if x == 0 else x": lambda x: 0.0 if x == 0 else x,
    "relu(x) - relu(-x)": lambda x: relu(x) - relu(-x),
    "sqrt(x) ** 2": lambda x: np.sqrt(x) ** 2,
}
for text, identity in identities.items():
    at_zero, nearby = (autodiff.grad(identity)(x) for x in (0.0, 1e-9))
    print(f"{text:20} slope {abs(at_zero):.0f} at 0, and {nearby:.0f} just beside it")

# %% [markdown]
# Such points are rare, but zero is everyone's favourite start. The norm has a kink there, and
# `optlib` gives it the slope 0, so that $\|x\|^2$ gets its true gradient when it is written with a
# norm. That rescues only the first derivative. The Hessian at zero comes out wrong, with no
# warning, so write `x @ x`.

# %%
for text, square in {
    "norm(x) ** 2": lambda x: np.linalg.norm(x) ** 2,
    "x @ x": lambda x: x @ x,
}.items():
    print(f"{text:13} Hessian at 0, times (1, 0): {autodiff.hessp(square)([0, 0], [1, 0]) + 0}")

# %% [markdown] tags=["question"]
# > **Question.** Your gradient from reverse mode agrees with a central difference at ten random
# > points. Where may it still be wrong?
#
# <details>
# <summary>Nowhere, since the chain rule is exact.</summary>
#
# **No.** It is exact where every operation is differentiable. Random points almost never land
# anywhere else.
#
# </details>
#
# <details>
# <summary>At a start of all zeros.</summary>
#
# **Yes.** Zeros and ties sit on the kinks and branches that random points miss. Test at your start
# too.
#
# </details>
#
# <details>
# <summary>Wherever the nudge is too large.</summary>
#
# **No.** Reverse mode has no nudge. That error belongs to the difference.
#
# </details>

# %% [markdown]
# > **Pitfall (The branch not taken can still bite).** `np.where` computes both of its branches. The
# > unused one gets the adjoint 0, but zero times an infinite slope is NaN. Here is the bare sweep
# > over the tape of `np.where(x > 0, np.log(x), 0)` at $x = 0$, whose nodes are $x$, the logarithm
# > and the choice. `optlib` notices the NaN and sweeps again, leaving out what was not used. Do not
# > count on that elsewhere: make the *argument* safe, not the result.

# %%
bare = reverse_sweep([[], [(0, math.inf)], [(1, 0.0)]])[0]
with np.errstate(divide="ignore"):
    swept_again = autodiff.grad(lambda x: np.where(x > 0, np.log(x), 0.0))(0.0)
safe = autodiff.grad(lambda x: np.log(np.where(x > 0, x, 1.0)))(0.0)
assert math.isnan(bare) and swept_again == safe == 0
print(f"bare sweep: {bare}, optlib: {swept_again}, with a safe argument: {safe}")

# %% [markdown]
# > **Pitfall (An exact gradient can be useless).** Backpropagation multiplies many Jacobians, and
# > long products tend to explode or to vanish. Balance the pendulum upright, and ask how the final
# > angle depends on the first.

# %%
for count in (10, 30, 50):
    unforced = repeated(lambda s: swing(0.0, s), count)
    sensitivity = autodiff.grad(lambda s, run=unforced: run(s)[0])([np.pi, 0.0])[0]
    print(f"{count} stages: {sensitivity:.0e}")

# %% [markdown]
# These numbers are right, but the last describes only disturbances far too small to matter. Long
# horizons and deep networks are badly conditioned for this reason. Products that *vanish* are why
# deep networks have *skip connections*, which let a signal bypass some of the layers. Those do not
# stop an explosion: a stage of our pendulum already has the form $s + dt\,(\dots)$. That is met by
# scaling the layers, by clipping the gradient, or by planning a short way ahead and then planning
# again.
#
# ## In practice
#
# Does the exact gradient pay on a problem as small as ours? We race BFGS against itself, from the
# same start and with the same tolerance. We count work in simulations, and we charge four for a
# cost with its adjoint gradient.

# %% tags=["hide-input"]
tried = []
rival = minimize(
    lambda u: tried.append(f(u)) or tried[-1], np.zeros(stages), method="BFGS", tol=1e-4
)
assert abs(rival.fun - plan.fun) < 1e-5 and len(tried) > 4 * (4 * len(history))
curves = {
    f"BFGS, {name}": (charge * np.arange(1, len(run) + 1), np.minimum.accumulate(run) - plan.fun)
    for name, charge, run in (("adjoint", 4, history), ("finite differences", 1, tried))
}
ax = plots.axes()
plots.convergence(ax, curves, floor=1e-7, xlabel="simulations", ylabel="cost above the best plan")
plots.show(
    ax,
    caption="Both find the same plan. With only 25 variables, differences already need more than "
    "four times the work, and their handicap grows with the number of stages.",
    alt="Two falling curves of the same shape, one stretched far to the right.",
)

# %% [markdown]
# That count is of arithmetic. On arrays of two numbers, a Python tape spends far longer on its
# bookkeeping than on the sums, so here the stopwatch is much kinder to differences. Tapes pay when
# each operation is large, or when a compiler removes them.
#
# | You have | Use | It costs |
# |---|---|---|
# | a black box, or a gradient to test | finite differences | $d$ evaluations, and half the digits |
# | few inputs | forward mode, `jvp` | a run for each input, and no tape |
# | one output | reverse mode, `grad` | a few evaluations, and the tape |
# | too long a tape | `checkpoint` or `adjoint` | one more forward pass |
# | a state defined by an equation | `implicit` | one linear solve |
#
# > **In practice.** If you can write the objective as a program, take its gradient by reverse mode.
# > That costs a few evaluations of $f$, and memory for every intermediate value. Test it once
# > against a central difference along a random direction. If the program contains a solver that
# > converges, differentiate the equation and not the loop. The [manual](../book/manual/autodiff.md)
# > lists the
# > operations that the library knows.
#
# ## Summary
#
# - A program is a graph of simple operations, and the chain rule on that graph gives derivatives
#   that are exact up to rounding, wherever each operation is differentiable.
# - Sweeping from the output gives the whole gradient for a few evaluations of $f$. It pays in
#   memory, which checkpoints buy back.
# - Backpropagation, the adjoint method and implicit differentiation are one computation. The
#   adjoints are multipliers: the prices of the intermediate values.
# - What is differentiated is the code that ran, with its branches, kinks and unfinished loops.
#
# The table counts the operations on random chains and graphs. Both counts are exact, so both ratios
# are 1.

# %%
guarantee_table("13", seed)

# %% [markdown]
# ## Exercises
#
# Complete each stub and run its `check`. Where a derivation is asked for, do it on paper: the
# checker tests the formula that it leads to. Stages are numbered from 0, stage $i$ makes $s_{i+1}$,
# and a Jacobian has a row for each output.

# %% [markdown] tags=["exercise:X-13.3"]
# ### The best difference
#
# **Exercise X-13.3** · ★☆☆
#
# Suppose that $|f''| \le M$, and that each computed value of $f$ is off by at most `noise`. Find
# the sharp bound on the error of a forward difference with nudge $\delta$. Write
# `best_difference(M, noise)`, which returns the $\delta$ that minimizes the bound, and the least
# bound.
#
# <details>
# <summary>Hint 1</summary>
#
# One term comes from Taylor's theorem, and the other from two noisy values divided by $\delta$.
#
# </details>


# %% tags=["stub"]
def best_difference(M, noise):
    """Return (delta, bound on the error)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Write $\varepsilon$ for the noise. By Taylor's theorem the exact quotient is within $M\delta/2$ of
# $f'$, and the noise adds at most $2\varepsilon/\delta$. A parabola with opposite errors at the two
# points attains both. The product of the two terms is the constant $M\varepsilon$, so their sum is
# least when they are equal: $\delta = 2\sqrt{\varepsilon/M}$, with error $2\sqrt{M\varepsilon}$.
# The square root is why half the digits go.
#
# </details>


# %% tags=["solution"]
def best_difference(M, noise):
    """Return (delta, bound on the error)."""
    return 2 * math.sqrt(noise / M), 2 * math.sqrt(M * noise)


# %% tags=["check"]
check("X-13.3", best_difference)

# %% [markdown] tags=["exercise:WR-11.2"]
# ### Two graphs
#
# **Exercise WR-11.2** · ★☆☆
#
# A *nested* function feeds one input $x$ through $l$ stages in turn. A *progressive* one has an
# input for each stage: $s_1 = \phi_0(u_0)$, and then $s_{i+1} = \phi_i(u_i, s_i)$ up to $s_l$. Draw
# both graphs, with a node for each input and each stage. Write `chain_graphs(l)`, which returns the
# two, nested first. A graph is a list that holds, for each node, the list of its parents' numbers.
# Number the nodes from 0, in any order that puts parents before children.
#
# <details>
# <summary>Hint 1</summary>
#
# An input has no parents. The graphs have $l + 1$ and $2l$ nodes.
#
# </details>


# %% tags=["stub"]
def chain_graphs(l):
    """Return (nested, progressive), each a list of lists of parents."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The nested graph is a path. The progressive one is a comb: a path of stages, with an input hanging
# from each. Every node but the output has one child, so the sweep never has two contributions to
# add. It walks down the path, and in the comb it drops off one piece of the gradient at each tooth.
#
# </details>


# %% tags=["solution"]
def chain_graphs(l):
    """Return (nested, progressive), each a list of lists of parents."""
    nested = [[]] + [[i] for i in range(l)]
    return nested, [[] for _ in range(l)] + [[0]] + [[i, l + i - 1] for i in range(1, l)]


# %% tags=["check"]
check("WR-11.2", chain_graphs)

# %% [markdown] tags=["exercise:X-13.2"]
# ### The sweep that left too early
#
# **Exercise X-13.2** · ★☆☆
#
# The sweep below explores the graph from the output, and is careful to visit each node only once.
# It is right whenever each node feeds only one other, but not on $y = a + 3a$ with $a = 2x$. Explain
# why, and write `repaired_sweep(edges)`, which returns the adjoints of all the nodes. As on our
# tape, `edges[i]` lists the pairs (parent, partial derivative) of node `i`, parents come first, and
# the last node is the output. A parent may be listed twice, as in $x \cdot x$.
#
# <details>
# <summary>Hint 1</summary>
#
# What is the adjoint of $a$ at the moment when it is passed on to $x$?
#
# </details>


# %% tags=["given"]
def suspect_sweep(edges):
    adjoints = [0.0] * (len(edges) - 1) + [1.0]
    waiting, seen = [len(edges) - 1], set()
    while waiting:
        node = waiting.pop()
        for parent, partial in edges[node]:
            adjoints[parent] += adjoints[node] * partial
            if parent not in seen:
                seen.add(parent)
                waiting.append(parent)
    return adjoints


print("dy/dx should be 8, and is", suspect_sweep([[], [(0, 2)], [(1, 3)], [(2, 1), (1, 1)]])[0])


# %% tags=["stub"]
def repaired_sweep(edges):
    """Return the list of adjoints."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The node $a$ is visited after it has heard from $y$, but before it has heard from $3a$. It passes
# on an unfinished adjoint, and never gets a second turn. A node must wait for all its children, and
# the reverse order of the tape ensures that. Tests in which no value is used twice cannot see this
# bug.
#
# </details>


# %% tags=["solution"]
def repaired_sweep(edges):
    """Return the list of adjoints."""
    adjoints = [0.0] * (len(edges) - 1) + [1.0]
    for node in range(len(edges) - 1, -1, -1):
        for parent, partial in edges[node]:
            adjoints[parent] += adjoints[node] * partial
    return adjoints


# %% tags=["check"]
check("X-13.2", repaired_sweep)

# %% [markdown] tags=["exercise:WR-11.3"]
# ### Costs along the way
#
# **Exercise WR-11.3** · ★★☆
#
# Let the cost $C(u, s)$ depend on every control and every state. Derive the recursion for the
# adjoints and the gradient of $f$. Then write `control_gradient(jacobians, cost_u, cost_s)`, which
# returns the gradient with a row for each of the $l$ controls. The call `jacobians(i)` gives the
# pair $(S_i, U_i)$, and you may make $2l$ calls at most. Row $i$ of `cost_u` is $\nabla_{u_i} C$,
# for $i < l$, and row $i$ of `cost_s` is $\nabla_{s_i} C$, for $i \le l$.
#
# <details>
# <summary>Hint 1</summary>
#
# The state $s_i$ now appears in three terms of the Lagrangian.
#
# </details>


# %% tags=["stub"]
def control_gradient(jacobians, cost_u, cost_s):
    """Return an array with the shape of cost_u."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# For $0 < i < l$, the state $s_i$ appears in $C$, in the constraint that makes it, and in the one
# that uses it. So $\nabla_{s_i} \mathcal L = \nabla_{s_i} C - p_i + S_i^\top p_{i+1}$, and for
# $i = l$ the last term is missing. These all vanish if
#
# $$
# p_l = \nabla_{s_l} C, \qquad p_i = \nabla_{s_i} C + S_i^\top p_{i+1}.
# $$
#
# Since $f(u) = \mathcal L(u, s(u), p)$ for any fixed $p$, the chain rule gives
# $\nabla f = \nabla_u \mathcal L + (ds/du)^\top \nabla_s \mathcal L$. With our $p$ the second term
# is zero, which leaves $\nabla_{u_i} f = \nabla_{u_i} C + U_i^\top p_{i+1}$.
#
# </details>


# %% tags=["solution"]
def control_gradient(jacobians, cost_u, cost_s):
    """Return an array with the shape of cost_u."""
    g, p = cost_u.copy(), cost_s[-1]
    for i in reversed(range(len(g))):
        S, U = jacobians(i)
        g[i] += U.T @ p
        p = cost_s[i] + S.T @ p
    return g


# %% tags=["check"]
check("WR-11.3", control_gradient)

# %% [markdown] tags=["exercise:WR-11.1"]
# ### The adjoint is a linear solve
#
# **Exercise WR-11.1** · ★★☆
#
# Stack the equations $h_i = s_{i+1} - \phi_i(u_i, s_i) = 0$ into one system for
# $(s_1, \dots, s_l)$, with $s_0$ fixed. Show that $H_s$ is always invertible, and that implicit
# differentiation of a cost $F(s_l)$ is [the adjoint recursion](13_autodiff.ipynb#equation-adjoint-recursion). Write `chain_system(S, U, c)`, which
# returns three things: the Jacobians $H_u$ and $H_s$ of the stacked $h$, in $(u_0, \dots, u_{l-1})$
# and in $(s_1, \dots, s_l)$, and the gradient of $f$ as one long vector. Here `S[i]` and `U[i]` are
# the Jacobians of stage $i$, all states have the same size, and $c = \nabla F(s_l)$.
#
# <details>
# <summary>Hint 1</summary>
#
# $H_s$ is block triangular. In which order do you solve a system with its transpose?
#
# </details>


# %% tags=["stub"]
def chain_system(S, U, c):
    """Return (H_u, H_s, gradient)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Equation $i$ holds only $u_i$, $s_i$ and $s_{i+1}$. So $H_u$ is block diagonal with blocks $-U_i$,
# and $H_s$ has identities on its diagonal and $-S_1, \dots, -S_{l-1}$ just below. It is triangular
# with determinant 1. The last block row of $H_s^\top p = (0, \dots, 0, c)$ reads $p_l = c$, and the
# others read $p_i - S_i^\top p_{i+1} = 0$. Finally, block $i$ of $-H_u^\top p$ is
# $U_i^\top p_{i+1}$. Backpropagation is back substitution.
#
# </details>


# %% tags=["solution"]
def chain_system(S, U, c):
    """Return (H_u, H_s, gradient)."""
    l, m, q = U.shape
    H_u, H_s = np.zeros((l * m, l * q)), np.eye(l * m)
    for i in range(l):
        rows = slice(i * m, (i + 1) * m)
        H_u[rows, i * q : (i + 1) * q] = -U[i]
        if i > 0:
            H_s[rows, (i - 1) * m : i * m] = -S[i]
    p = np.linalg.solve(H_s.T, np.concatenate([np.zeros((l - 1) * m), c]))
    return H_u, H_s, -H_u.T @ p


# %% tags=["check"]
check("WR-11.1", chain_system)

# %% [markdown] tags=["exercise:WR-11.4"]
# ### Skip connections
#
# **Exercise WR-11.4** · ★★☆
#
# In a network with skip connections a layer also reads the state before last:
# $s_{i+1} = \phi_i(u_i, s_i, s_{i-1})$, with $s_0$ and $s_{-1}$ fixed. Write down the constraints,
# and derive the adjoint recursion for a loss $F(s_l)$. Then write `skip_gradient(S, K, U, c)`,
# which returns the gradient with a row for each $u_i$. Here `S[i]`, `K[i]` and `U[i]` are the
# Jacobians of $\phi_i$ in $s_i$, in $s_{i-1}$ and in $u_i$, and $c = \nabla F(s_l)$. The layers may
# differ in width.
#
# <details>
# <summary>Hint 1</summary>
#
# Which stages read $s_i$? Take care near the output, where one of them does not exist.
#
# </details>


# %% tags=["stub"]
def skip_gradient(S, K, U, c):
    """Return an array with a row for each stage."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The constraints are $\phi_i(u_i, s_i, s_{i-1}) - s_{i+1} = 0$, with multipliers $p_{i+1}$. The
# state $s_i$ is made by stage $i - 1$ and read by stages $i$ and $i + 1$. Setting the derivative of
# the Lagrangian in $s_i$ to zero gives $p_l = c$ and
#
# $$
# p_i = S_i^\top p_{i+1} + K_{i+1}^\top p_{i+2},
# $$
#
# where the last term is left out for $i = l - 1$. As before, $\nabla_{u_i} f = U_i^\top p_{i+1}$.
# The second term is a short cut by which the adjoint reaches early layers through fewer Jacobians.
#
# </details>


# %% tags=["solution"]
def skip_gradient(S, K, U, c):
    """Return an array with a row for each stage."""
    rows, p, skipped = [], c, 0
    for i in reversed(range(len(S))):
        rows.append(U[i].T @ p)
        p, skipped = S[i].T @ p + skipped, K[i].T @ p
    return np.array(rows[::-1])


# %% tags=["check"]
check("WR-11.4", skip_gradient)

# %% [markdown] tags=["exercise:X-13.4"]
# ### A backward pass by hand
#
# **Exercise X-13.4** · ★★☆
#
# A network gives the digits in the rows of $X$ the scores $\tanh(X W_1)\, W_2$. Its loss is half
# the sum of the squared differences from the targets $Y$. Write `two_layer_gradient(X, Y, W1, W2)`,
# which returns the gradients in $W_1$ and $W_2$, with NumPy alone and at most five matrix products.
# The checker compares them with the tape's, on 200 of the digits; the count is up to you. With 16
# hidden units and 10 scores, how many evaluations of the loss would forward differences need?
#
# <details>
# <summary>Hint 1</summary>
#
# Keep the hidden layer, and use the chapter's table of backward rules from the output to the input.
#
# </details>


# %% tags=["stub"]
def two_layer_gradient(X, Y, W1, W2):
    """Return (the gradient in W1, the gradient in W2)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# With $H = \tanh(XW_1)$, the adjoint of the scores is $\bar S = HW_2 - Y$. Then
# $\bar W_2 = H^\top \bar S$, $\bar H = \bar S W_2^\top$ and
# $\bar W_1 = X^\top (\bar H \odot (1 - H^2))$. That is two products forward and three back, as
# nobody needs $\bar X$. Differences would take $64 \cdot 16 + 16 \cdot 10 + 1 = 1185$ evaluations,
# of two products each.
#
# </details>


# %% tags=["solution"]
def two_layer_gradient(X, Y, W1, W2):
    """Return (the gradient in W1, the gradient in W2)."""
    H = np.tanh(X @ W1)
    misses = H @ W2 - Y
    return X.T @ (misses @ W2.T * (1 - H**2)), H.T @ misses


# %% tags=["check"]
check("X-13.4", two_layer_gradient)

# %% [markdown] tags=["exercise:X-13.5"]
# ### A gradient test in single precision
#
# **Exercise X-13.5** · ★★☆
#
# Networks are often run in single precision, and there our test of the gradient, with its nudge of
# $10^{-5}$, would reject a right one. The checker gives you the loss `f` of a network like `net`,
# on other digits, with each value rounded by `np.float32`. It draws `x` and `v` as we did. Write
# `measured_slope(f, x, v)`, which calls `f` at most twice, and returns $\nabla f(x)^\top v$ to within
# $5 \cdot 10^{-5}$. Choose the kind of difference and its nudge by trying them on `net`, against the
# tape's gradient.
#
# <details>
# <summary>Hint 1</summary>
#
# Plot the errors of forward and of central differences against the nudge, on logarithmic axes, for
# several directions. Round the values only, and do your own arithmetic with `float`.
#
# </details>


# %% tags=["stub"]
def measured_slope(f, x, v):
    """Return the slope of f at x along v."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each value is off by up to about $10^{-7}$, which costs either difference about $10^{-7}/\delta$. The
# forward one adds an error of order $\delta$, and at its best, near $\delta = 10^{-3}$, typically
# misses by $10^{-4}$. The central one adds only an error of order $\delta^2$, for the same two calls.
# So it can afford $\delta = 10^{-2}$, a thousand times our old nudge, and misses by about $10^{-5}$.
#
# </details>


# %% tags=["solution"]
def measured_slope(f, x, v):
    """Return the slope of f at x along v."""
    delta = 1e-2
    return (f(x + delta * v) - f(x - delta * v)) / (2 * delta)


# %% tags=["check"]
check("X-13.5", measured_slope)

# %% [markdown] tags=["exercise:X-13.1"]
# ### Run a simulation backward
#
# **Exercise X-13.1** · ★★★
#
# A sweep needs the states in reverse order, and checkpoints within checkpoints can supply them from
# very little memory. Write a generator `states_backward(step, s0, n)` that yields
# $s_{n-1}, \dots, s_1, s_0$, where `step(s)` returns the state after `s`. With
# $D = \lceil \log_2 n \rceil$, it may call `step` at most $nD$ times, and hold at most $2D + 4$
# states at once. The checker counts the calls and measures the memory.
#
# <details>
# <summary>Hint 1</summary>
#
# Walk to the middle. Reverse the second half from there, and then the first half from `s0`.
#
# </details>


# %% tags=["stub"]
def states_backward(step, s0, n):
    """Yield the first n states, the last of them first."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each call holds one new state and halves the length, so the recursion is $D$ deep and holds about
# $D$ states. The calls at one depth cover disjoint stretches, and each walks at most half of its
# own, so a depth costs at most $n/2$ steps. A million stages can be reversed with about twenty
# states and ten forward passes.
#
# </details>


# %% tags=["solution"]
def states_backward(step, s0, n):
    """Yield the first n states, the last of them first."""
    if n == 1:
        yield s0
        return
    middle = s0
    for _ in range(n // 2):
        middle = step(middle)
    yield from states_backward(step, middle, n - n // 2)
    yield from states_backward(step, s0, n // 2)


# %% tags=["check"]
check("X-13.1", states_backward)

# %% [markdown]
# ## Further reading
#
# - Wright and Recht, chapter 11, go from chains to graphs to the Lagrangian view, and give
#   references for each. The standard monograph is Griewank and Walther (2008).
# - Tunçel, section 2.7.1, remarks on second derivatives by automatic differentiation.
# - The source of `optlib.autodiff` is the next thing to read: start with `tracing.py`. Packages
#   such as autograd, JAX and PyTorch are built on the same ideas, with many more rules.
# - [Chapter 14](14_deep_learning.ipynb) trains the network, and [chapter 23](23_kkt.ipynb#multipliers-are-prices) makes a
#   theory of multipliers as prices.
# - The digits are from Alpaydin and Kaynak (1998), as shipped with scikit-learn.
