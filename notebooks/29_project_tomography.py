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
# # Project: a picture from ten views
#
# An X-ray tells you one number: how much matter it met on its way. A scanner collects such numbers
# from many directions, and computes the slice that would explain them. But every ray adds to the
# patient's dose. Suppose that you are allowed only ten directions, and so about one reading for
# every five pixels. Countless images fit those readings. Can you find the one that was scanned?
#
# *This project joins* least squares ([chapter 4](04_gradient_descent.ipynb)), projections
# ([chapter 15](15_projections.ipynb)), penalties with kinks ([chapter 20](20_proximal.ipynb)) and
# splitting ([chapter 25](25_admm.ipynb)). Allow a week or two.

# %%
import numpy as np

from optlib import plots
from optlib.course import check
from optlib.course.projects.tomography import Scan

# %% tags=["parameters"]
seed = 0  # draws the practice instance

# %% [markdown]
# ## The scanner
#
# The data are a simulation. A slice is a $48 \times 48$ array $x$ of densities between 0 and 1: a
# dense shell, a soft body and seven patches, drawn anew for each instance. Each of ten views sends
# 48 roughly parallel rays through it. The 480 readings are
#
# $$
# b = Ax + \text{noise},
# $$
#
# where a row of $A$ adds up the pixels along one ray, and the noise is Gaussian with standard
# deviation 0.005. The scale is such that $\|A\| \le 1$. This is kinder than a real scanner, since
# the same $A$ makes the data and explains them.
#
# You do not get the matrix, whose rays also differ from one instance to the next. You get two
# oracles: `project(x)` is $Ax$, and `back_project(y)` is $A^\top y$, which smears each number back
# along its ray. Each takes one image or vector at a time, and you have 400 calls of the two
# together.

# %%
scan = Scan(seed)
project, back_project, readings, budget = scan.arguments()
smear = back_project(readings)
print(f"{readings.size} readings, {smear.size} pixels, {budget} calls")

# %% [markdown]
# ## A first answer
#
# The smear is a picture of sorts. Let us scale it to fit the readings as well as it can, and score
# it. The **error** of an image is its distance from the true one, over the norm of the true one.
# The tiers set limits on the **ratio** of your error to that of the book's method on the same
# instance.

# %%
shadow = project(smear)
image = smear * (shadow @ readings) / (shadow @ shadow)
print(f"error {scan.score(image):.0%}, ratio {scan.ratio(image):.1f}")

# %%
assert scan.ratio(image) > 3
plots.show(
    scan.draw({"back-projection": image}),
    caption="Back-projection gives only a blur.",
    alt="A bright ring around light and dark patches, beside a blurred disc.",
)

# %% [markdown]
# Each call of `scan.arguments()` gives you a whole budget again. A call beyond the budget raises a
# `RuntimeError`, which fails the check unless you catch it and return what you have. `scan.score`
# and `scan.ratio` are for practice and cost nothing, but the checker does not give them to your
# answer. When a check fails on an instance, its message names it, as in `Scan(1234567)`, so that
# you can look at it here.

# %% [markdown]
# ## Milestones
#
# 1. **Trust the oracles.** Test that `back_project` is the transpose of `project`, and estimate
#    $\|A\|$.
# 2. **Fit the readings.** Make $\|Ax - b\|$ as small as the noise. Why is the picture still poor?
# 3. **Say what you know.** List what is true of every slice, and put the simplest fact into the
#    problem. Aim for the first tier by the middle of the first week.
# 4. **Say more.** What tells a slice from the streaks in your picture? Make that a convex term,
#    choose a method that can handle it, and tune on several instances. Aim for the second tier.
# 5. **Study what is left.** Where does your best image differ from the truth? Would more calls
#    help, or is it the model that is wrong?

# %% [markdown]
# ## The write-up
#
# Hand in your notebook, with about three pages of text in it. The checker marks the tiers. A reader
# marks the text, out of ten.
#
# | Points | For |
# |--:|---|
# | 3 | **The model.** What you minimize, and what each term assumes about a slice. |
# | 2 | **The method.** Why it suits this problem, and where the budget goes. |
# | 3 | **The evidence.** Pictures, errors, and a slice that your model would get wrong. Use ten instances on which you did not tune. |
# | 2 | **A wrong turn.** Something that you tried and dropped, and the run that told you to. |

# %% [markdown]
# ## Exercises
#
# There are three tiers: an answer that works, one that matches the book's method, and one that
# beats it. Each statement repeats the rules, so that it can be set alone. One function may serve
# for all three. In the book, the last solution tells of a wrong turn and ends with the finished
# picture.

# %% [markdown] tags=["exercise:X-29.1"]
# ### A slice that can be read
#
# **Exercise X-29.1** · ★☆☆
#
# Write `rough_image(project, back_project, readings, budget)`. It returns a $48 \times 48$ image,
# as close as it can to a simulated slice $x$ whose densities lie in $[0, 1]$ and are constant in
# patches. The 480 `readings` are X-rays of it: $Ax$ plus noise of standard deviation 0.005, where
# $\|A\| \le 1$. `project(image)` multiplies by $A$, and `back_project(vector)` by $A^\top$.
# Together they may be called `budget` times, which is 400. Your error is the distance from $x$,
# over the norm of $x$.
#
# **It works.** The checker draws two new instances, and on each divides your error by that of the
# book's method, which has the same budget. The geometric mean of these ratios must be at most
# **2.6**. The book's error is near 11%.
#
# To practise, take `scan = Scan(0)`, or any other seed, and
# `result = rough_image(*scan.arguments())`. Then look at `scan.ratio(result)` and
# `plots.show(scan.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# Least squares alone fills the air around the body with streaks. Look at their signs.
#
# </details>


# %% tags=["stub"]
def rough_image(project, back_project, readings, budget):
    """Return an image of shape (48, 48)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Minimize $\frac12 \|Ax - b\|^2$ over the box $[0, 1]$. A gradient costs two calls, $L = 1$ is
# valid, and the projection is a clip, so we can afford 200 steps of projected gradient with
# momentum ([chapter 15](15_projections.ipynb)). The box does much of the work: a ray that meets
# only air pins all its pixels near zero.
#
# </details>


# %% tags=["solution"]
def rough_image(project, back_project, readings, budget):
    """Return an image of shape (48, 48)."""
    x = ahead = np.zeros((48, 48))
    for k in range(budget // 2):
        new = np.clip(ahead - back_project(project(ahead) - readings), 0, 1)
        ahead, x = new + k / (k + 3) * (new - x), new
    return x


# %% tags=["check"]
check("X-29.1", rough_image)

# %% [markdown] tags=["exercise:X-29.2"]
# ### A slice without streaks
#
# **Exercise X-29.2** · ★★☆
#
# Write `clean_image(project, back_project, readings, budget)`. It returns a $48 \times 48$ image,
# as close as it can to a simulated slice $x$ whose densities lie in $[0, 1]$ and are constant in
# patches. The 480 `readings` are X-rays of it: $Ax$ plus noise of standard deviation 0.005, where
# $\|A\| \le 1$. `project(image)` multiplies by $A$, and `back_project(vector)` by $A^\top$.
# Together they may be called `budget` times, which is 400. Your error is the distance from $x$,
# over the norm of $x$.
#
# **It matches the book's method.** The checker draws two new instances, and on each divides your
# error by that of the book's method, which has the same budget. The geometric mean of these ratios
# must be at most **1.25**.
#
# To practise, take `scan = Scan(0)`, or any other seed, and
# `result = clean_image(*scan.arguments())`. Then look at `scan.ratio(result)` and
# `plots.show(scan.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# The image is not sparse. What is?
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# If a penalty has no cheap prox, look at [chapter 25](25_admm.ipynb) for a method that does without
# one.
#
# </details>


# %% tags=["stub"]
def clean_image(project, back_project, readings, budget):
    """Return an image of shape (48, 48)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Most pixels equal their neighbours. Let $(Dx)_i$ hold the two differences from pixel $i$ to the
# next ones down and across, and add the total variation:
#
# $$
# \min_{0 \le x \le 1} \; \tfrac12 \|Ax - b\|^2 + \lambda \sum_i \|(Dx)_i\| .
# $$
#
# The book's method solves this by the primal-dual method of [chapter 25](25_admm.ipynb), with one
# multiplier for the misfit and one for the differences. The second is projected, pixel by pixel,
# onto a disc of radius $\lambda$. Since $\|D\|^2 \le 8$, we give it an eighth of the dual step, and
# then $2\alpha\sigma < 1$ is safe. The weight and the steps were tuned on practice instances.
#
# </details>


# %% tags=["solution"]
def clean_image(project, back_project, readings, budget):
    """Return an image of shape (48, 48)."""
    weight, alpha, sigma = 2e-4, 20, 0.024
    x, misfit, edges = np.zeros((48, 48)), 0 * readings, np.zeros((2, 48, 48))
    for _ in range(budget // 2):
        pull = sum(np.roll(edges[axis], 1, axis) - edges[axis] for axis in (0, 1))  # D' edges
        new = np.clip(x - alpha * (back_project(misfit) + pull), 0, 1)
        ahead, x = 2 * new - x, new
        misfit = (misfit + sigma * (project(ahead) - readings)) / (1 + sigma)
        edges += sigma / 8 * np.array([np.roll(ahead, -1, axis) - ahead for axis in (0, 1)])
        edges /= np.maximum(1, np.hypot(*edges) / weight)
    return x


# %% tags=["check"]
check("X-29.2", clean_image)

# %% [markdown] tags=["exercise:X-29.3"]
# ### A slice with sharp edges
#
# **Exercise X-29.3** · ★★★
#
# Write `sharp_image(project, back_project, readings, budget)`. It returns a $48 \times 48$ image,
# as close as it can to a simulated slice $x$ whose densities lie in $[0, 1]$ and are constant in
# patches. The 480 `readings` are X-rays of it: $Ax$ plus noise of standard deviation 0.005, where
# $\|A\| \le 1$. `project(image)` multiplies by $A$, and `back_project(vector)` by $A^\top$.
# Together they may be called `budget` times, which is 400. Your error is the distance from $x$,
# over the norm of $x$.
#
# **It beats the book's method.** The checker draws two new instances, and on each divides your
# error by that of the book's method, which has the same budget. The geometric mean of these ratios
# must be at most **0.65**.
#
# To practise, take `scan = Scan(0)`, or any other seed, and
# `result = sharp_image(*scan.arguments())`. Then look at `scan.ratio(result)` and
# `plots.show(scan.draw({"mine": result}), caption="", alt="")`.
#
# <details>
# <summary>Hint 1</summary>
#
# What does your penalty charge for one jump of 0.8, and what for four jumps of 0.2 in a row? Which
# would you rather see?
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# A concave function lies under its tangent.
#
# </details>


# %% tags=["stub"]
def sharp_image(project, back_project, readings, budget):
    """Return an image of shape (48, 48)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Total variation charges as much for a cliff as for a ramp of the same height, so it has no reason
# to keep an edge sharp. Charge $\lambda\varepsilon \log(1 + t/\varepsilon)$ for a jump of size $t$
# instead, and one large jump is cheaper than several small ones. This is not convex. But its
# tangent at the present image is a total variation with the weight
# $\lambda\varepsilon/(\varepsilon + t)$ at each pixel, and it lies above the penalty. So run the
# primal-dual method of [chapter 25](25_admm.ipynb) on least squares with total variation in the
# box, and refresh the weights every ten steps once the edges have formed. We have no guarantee of a
# global minimum, and only the scores speak for it.
#
# </details>


# %% tags=["solution"]
def sharp_image(project, back_project, readings, budget, weight=1e-3, reweight_from=60):
    """Return an image of shape (48, 48)."""

    def differences(x):
        return np.array([np.roll(x, -1, axis) - x for axis in (0, 1)])

    alpha, sigma, eps, weights = 10, 0.048, 0.1, weight
    x, misfit, edges = np.zeros((48, 48)), 0 * readings, np.zeros((2, 48, 48))
    for k in range(budget // 2):
        if k >= reweight_from and k % 10 == 0:
            weights = weight * eps / (eps + np.hypot(*differences(x)))
        pull = sum(np.roll(edges[axis], 1, axis) - edges[axis] for axis in (0, 1))
        new = np.clip(x - alpha * (back_project(misfit) + pull), 0, 1)
        ahead, x = 2 * new - x, new
        misfit = (misfit + sigma * (project(ahead) - readings)) / (1 + sigma)
        edges += sigma / 8 * differences(ahead)
        edges /= np.maximum(1, np.hypot(*edges) / weights)
    return x


# %% [markdown] tags=["solution"]
# <details>
# <summary>A wrong turn</summary>
#
# **A wrong turn.** Before changing the penalty we tried turning it up: if total variation likes
# flat patches, more of it should give flatter ones. It does, but it pays for them with contrast,
# and the error grows. No weight that we tried comes near the third tier.
#
# </details>

# %% tags=["solution"]
example = Scan(0)
plain = {
    weight: sharp_image(*example.arguments(), weight=weight, reweight_from=np.inf)
    for weight in (1e-4, 3e-4, 1e-3, 3e-3)
}
for weight, x in plain.items():
    print(f"weight {weight:.0e}: ratio {example.ratio(x):.1f}")
assert 0.9 < min(map(example.ratio, plain.values())) < example.ratio(plain[3e-3])

# %% [markdown] tags=["solution"]
# <details>
# <summary>The picture</summary>
#
# **The picture.** All three images come from the same 480 readings.
#
# </details>

# %% tags=["solution"]
sharp = sharp_image(*example.arguments())
assert example.score(sharp) < 0.5 * example.score(plain[3e-4])
plots.show(
    example.draw(
        {"too much penalty": plain[3e-3], "total variation": plain[3e-4], "reweighted": sharp}
    ),
    caption="Total variation finds the patches and softens their edges. Reweighting sharpens them, "
    "and more than halves the error.",
    alt="The true slice and three reconstructions, of which the last is nearly the same as it.",
)

# %% tags=["check"]
check("X-29.3", sharp_image)
