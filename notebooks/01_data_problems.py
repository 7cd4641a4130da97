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
# # Problems from data analysis
#
# To learn from data is to choose, out of many possible explanations, the one that fits best. Say what "fits" means with a formula, and learning becomes minimizing. This chapter takes one small data set and asks five questions of it. Each answer takes a few lines, because we will simply call
# a solver. The rest of the book is about what happens inside those calls, and why the five need different ones.
#
# *Read alongside:* Wright and Recht, chapter 1; Chewi, section 1; Malitskyi, lecture 3.

# %%
import numpy as np
from sklearn import decomposition, linear_model, neural_network, svm

from optlib import State, lasso, lasso_path, linprog, logistic, minimize, nnls, plots, quadprog, run
from optlib.autodiff.networks import Network
from optlib.course import check
from optlib.functions.quadratic import LeastSquares
from optlib.functions.regularizers import L1, GroupNorm, NuclearNorm, TotalVariation
from optlib.functions.softmax import Softmax
from optlib.io import datasets
from optlib.io.tables import Data, read_data
from optlib.methods.proximal import adaptive_fista
from optlib.solvers.svm import support_vector_machine

# %% tags=["parameters"]
seed = 0  # splits the images into a training and a test set, and draws the random starts
data = None  # or the path of a table or LIBSVM file of your own, for the case study near the end
column = None  # the name or number of that table's target; None takes the last column

# %% [markdown] tags=["method:empirical-risk-minimization"]
# ## One pattern
#
# Here are some of 1797 handwritten digits, each an image of $8 \times 8$ pixels. We shuffle them, learn from the first 1200, and keep the rest hidden as a test.

# %%
images, digits, _ = datasets.digits()
rng = np.random.default_rng(seed)
train, test = np.split(rng.permutation(len(digits)), [1200])


# %% tags=["hide-input"]
def tile(ax, pictures, columns, title="", signed=False):
    """Lay 8 x 8 pictures side by side. Signed ones are red where positive and blue where negative."""
    framed = np.pad(
        np.reshape(pictures, (-1, columns, 8, 8)),
        ((0, 0), (0, 0), (0, 1), (0, 1)),
        constant_values=np.nan,
    )
    sheet, top = (
        np.vstack([np.hstack(row) for row in framed])[:-1, :-1],
        np.nanmax(np.abs(pictures)),
    )
    ax.imshow(sheet, cmap="RdBu_r" if signed else "Greys", vmin=-top if signed else 0, vmax=top)
    ax.set_title(title)
    ax.set_axis_off()
    return ax


plots.show(
    tile(plots.axes(height=1.9), images[:36], 12),
    caption="Each image is a vector of 64 numbers between 0 and 1, and comes with its label.",
    alt="Three rows of small, blocky handwritten digits.",
)

# %% [markdown]
# Almost every model in this book is built to one pattern. There are $n$ samples. A vector $x$ of $d$ adjustable numbers makes a prediction for each. A **loss** says how bad that prediction is, and a **regularizer** $r$ says how little we like $x$ itself. Then we solve
#
# <a id="equation-empirical-risk"></a>
#
# $$
# \text{minimize } \frac1n \sum_{i=1}^n \text{loss}_i(x) + \lambda\, r(x) .
# $$
#
# This is **empirical risk minimization**. What we really want is a small loss on samples that we have
# *not* seen. The mean over the ones that we have is a stand-in, and the regularizer keeps us from
# trusting it too far. Its weight $\lambda \ge 0$ is ours to choose.
#
# The function to be minimized is the **objective**, written $f$. A point where it is least is a
# **minimizer**, $x_*$, and the least value is $f_*$. Note that the unknown is always called $x$. The
# data are fixed, and go in a matrix $A$, with a row $a_i$ for each sample. The
# [notation page](../book/notation.md) lists what each symbol means unless a chapter says otherwise.

# %% [markdown] tags=["method:least-squares"]
# ## Restore a lost pixel
#
# Suppose that one sensor in the middle of the scanner has died. Can we guess its pixel from the other 63? Try a weighted sum $a_i^\top x$, and charge the square of the error. With the true values in $b$, that is **least squares**:
#
# $$
# f(x) = \tfrac12 \|Ax - b\|^2 .
# $$
#
# Here $\|\cdot\|$ is the Euclidean length, as it will be unless we say otherwise. (Summing the losses
# instead of averaging them changes only the meaning of $\lambda$.) The graph of $f$ is a bowl. We hand
# it to `minimize` with a starting point and, as `jac`, its gradient $A^\top (Ax - b)$. To make the problem
# interesting, we learn from only 80 images. We subtract their mean first, so that the prediction needs
# no constant term.

# %%
lost, few = 36, train[:80]
centred = images - images[few].mean(axis=0)
others, truth = np.delete(centred, lost, axis=1), centred[:, lost]
A, b = others[few], truth[few]

f = LeastSquares(A, b)
plain = minimize(f, np.zeros(63), jac=f.grad, tol=1e-8).x

# %% [markdown] tags=["method:ridge-regression"]
# With 63 weights and 80 samples, there is almost enough freedom to fit anything, noise included. The simplest remedy is to dislike large weights. Adding $\lambda \|x\|^2/2$ gives **ridge regression**, and that term is
# called a **ridge**. We compare the two fits by their root mean square error.

# %%
f = LeastSquares(A, b, l2=1.0)
ridge = minimize(f, np.zeros(63), jac=f.grad, tol=1e-8).x


def error(x, rows):
    return np.sqrt(np.mean((others[rows] @ x - truth[rows]) ** 2))


for name, x in (("least squares", plain), ("ridge", ridge)):
    print(
        f"{name:14} error on the 80 images {error(x, few):.2f}, on the test set {error(x, test):.2f}"
    )

# %% tags=["hide-input"]
assert np.allclose(A @ plain, linear_model.LinearRegression().fit(A, b).predict(A), atol=1e-4)
assert np.allclose(ridge, linear_model.Ridge(1.0).fit(A, b).coef_, atol=1e-6)
assert error(plain, few) < error(ridge, few) < error(ridge, test) < error(plain, test)


def draw_weights(ax, x, title):
    tile(ax, np.insert(x, lost, 0), 1, f"{title}, up to {np.abs(x).max():.1f}", signed=True)
    ax.plot(lost % 8, lost // 8, "x", color=plots.INK, markersize=10)


left, right = plots.panels(2, width=5.6, height=2.8)
draw_weights(left, plain, "least squares")
draw_weights(right, ridge, "ridge")
plots.show(
    left,
    caption="The weights, drawn in their pixels' places around the lost one; red is positive. Least squares "
    "leans on pixels that are hardly ever inked. The ridge discovers that neighbours look alike.",
    alt="Two grids of red and blue squares: one with strong squares at its edges, one red around the centre.",
)

# %% [markdown]
# The better fit is the worse predictor. That is *overfitting*, and it is worth remembering whenever we labour for the last digit of a minimum.
#
# For an optimizer, this is the friendliest problem there is. The bowl is *smooth*, so its slope is a reliable guide, and *convex*, so it has no false bottoms. The only trouble is that it may be much steeper in some directions than in others. [Chapter 4](04_gradient_descent.ipynb#what-the-condition-number-costs) finds what that costs,
# and chapters [6](06_momentum.ipynb) and [8](08_conjugate_gradients.ipynb) bring the cost down.

# %% [markdown] tags=["question"]
# > **Question.** You solve the ridge problem exactly, and then again with a larger $\lambda$. What happens to the error on the *training* images?
#
# <details>
# <summary>It falls, since the ridge cures overfitting.</summary>
#
# **No.** The ridge may lower the error on the *test* images. It pays for that with the fit to the training ones.
#
# </details>
#
# <details>
# <summary>It does not fall.</summary>
#
# **Yes.** A heavier penalty can only buy smaller weights with a worse fit. That is why the training error cannot choose $\lambda$: it always votes for zero.
#
# </details>
#
# <details>
# <summary>It falls at first, and then rises.</summary>
#
# **No.** That is the usual shape of the test error. No weights fit the training images better than those of plain least squares.
#
# </details>

# %% [markdown] tags=["method:lasso"]
# ## Which pixels matter?
#
# The ridge makes a little use of every pixel that is inked in any of the 80 images. Suppose that we would rather use a few, because sensors cost money or because we want an explanation. Trying all the subsets is hopeless. But a tiny change to the penalty does the job: charge for the absolute values of the weights, and not their squares. This is the **lasso**:
#
# <a id="equation-lasso"></a>
#
# $$
# \text{minimize } \tfrac12 \|Ax - b\|^2 + \lambda \sum_j |x_j| .
# $$
#
# The sum is written $\|x\|_1$. The solutions for all values of $\lambda$ make up the **lasso path**, and the figure below walks along it.

# %%
x = lasso(A, b, lam=0.5, tol=1e-10).x
print(
    f"{np.count_nonzero(x)} of the 63 weights are not zero; the test error is {error(x, test):.2f}"
)

# %% tags=["hide-input"]
assert np.allclose(x, linear_model.Lasso(0.5 / 80, tol=1e-12).fit(A, b).coef_, atol=1e-5)
path = lasso_path(A, b, np.geomspace(8, 0.003, 40))
errors = {
    name: [error(x, rows) for x in path.x] for name, rows in (("training", few), ("test", test))
}
assert 0 < np.argmin(errors["test"]) < 39


def draw_lasso(lam):
    x = lasso(A, b, lam).x
    left, right = plots.panels(2, height=3)
    draw_weights(left, x, f"{np.count_nonzero(x)} weights")
    for name, curve in errors.items():
        right.semilogx(path.lams, curve, label=name)
    right.axvline(lam, color=plots.INK, ls="--", lw=1)
    right.set(xlabel=r"penalty $\lambda$", ylabel="error")
    right.legend(loc="lower right")
    return left


plots.slider(
    draw_lasso,
    [0.005, 0.03, 0.15, 0.5, 1.5, 4],
    label=r"penalty $\lambda$",
    start=0.5,
    caption="As the penalty grows, weights do not just shrink but vanish. The fit to the training images "
    "only gets worse, while the test error is least in between.",
    alt="A grid that is blank but for a few squares near the centre, beside two error curves.",
)

# %% [markdown]
# Why exact zeros? Near zero, a square is so flat that a small weight is almost free. An absolute value charges full price from the start, so a weight stays at zero until the data pull on it harder than $\lambda$.
#
# The zeros come from the *corner* of $|x_j|$, and the corner is also what makes the lasso harder. A solution with a zero in it sits exactly where the gradient does not exist. [Chapter 17](17_subgradients.ipynb#every-line-that-stays-underneath) says what replaces it, and [chapter 20](20_proximal.ipynb#from-ista-to-a-solver) builds the solver that we just called.

# %% [markdown] tags=["method:logistic-regression"]
# ## Is it a 3 or an 8?
#
# Now the answer is a label, $y_i = +1$ for an 8 and $-1$ for a 3, and we predict by the sign of a weighted sum plus a constant $c$, the *intercept*. The **margin** $m_i = y_i (a_i^\top x + c)$ is positive when we are right, and large when we are confident.
#
# We would like to minimize the number of mistakes. But that count is a staircase: flat almost everywhere, so that no small change of $x$ tells us which way to go. So we replace the step by a ramp.
# **Logistic regression** reads $1/(1 + e^{-m})$ as the probability that it gives to the true label, and
# charges minus the log of that, $\log(1 + e^{-m})$.

# %% [markdown] tags=["method:svm-hinge"]
# The **support vector machine** charges the *hinge* $\max(0, 1 - m)$. It wants every sample to be right by a margin of 1, and then stops caring. Both get a ridge.

# %%
pair, held_out = (rows[np.isin(digits[rows], (3, 8))] for rows in (train, test))
y = np.where(digits == 8, 1, -1)
fits = {
    "logistic": logistic(images[pair], y[pair], l2=0.01, intercept=True),
    "hinge": support_vector_machine(images[pair], y[pair], l2=0.01),
}
for name, fit in fits.items():
    mistakes = np.sum(y[held_out] * (images[held_out] @ fit.x + fit.intercept) <= 0)
    print(f"{name:8} {mistakes} mistakes on {len(held_out)} test images")

# %% tags=["hide-input"]
# scikit-learn's ridge has the weight 1, so we weigh the samples to match ours.
shares = np.full(len(pair), 1 / (0.01 * len(pair)))
referees = linear_model.LogisticRegression(tol=1e-10), svm.SVC(kernel="linear", tol=1e-8)
for fit, referee in zip(fits.values(), referees, strict=True):
    referee.fit(images[pair], y[pair], sample_weight=shares)
    assert np.allclose(fit.x, referee.coef_[0], atol=1e-3)
assert np.corrcoef(fits["logistic"].x, fits["hinge"].x)[0, 1] > 0.85

m = np.linspace(-2, 3, 251)
left, right = plots.panels(2, height=2.9)
left.plot(m, m <= 0, color=plots.GREY, label="a mistake")
left.plot(m, np.logaddexp(0, -m), color=plots.BLUE, label="logistic")
left.plot(m, np.maximum(1 - m, 0), color=plots.RED, label="hinge")
left.set(xlabel="margin $m$", ylabel="loss")
left.legend()
tile(
    right,
    [fit.x / np.abs(fit.x).max() for fit in fits.values()],
    2,
    "weights: logistic, hinge",
    signed=True,
)
plots.show(
    left,
    caption="Two convex stand-ins for counting mistakes. They learn nearly the same thing: ink on the "
    "left flank, which closes the loops, speaks for an 8.",
    alt="A step, a smooth ramp and a kinked ramp, beside two similar grids that are red on their left side.",
)

# %% [markdown]
# To a statistician these two are near twins. To an optimizer they are not related. The logistic loss is smooth, and [Newton's method](09_newton.ipynb#newton) finished it in a handful of steps. The hinge has a corner for every sample, and we solved it by rewriting it with constraints, for the
# [interior-point method](26_interior_point.ipynb#the-method-that-people-use). With a million samples we would do neither, and would look at [one sample at a time](11_stochastic_gradient.ipynb#stochastic-gradient).

# %% [markdown] tags=["question"]
# > **Question.** Why do we not hand the number of mistakes itself to a gradient method?
#
# <details>
# <summary>Its gradient is zero wherever it has one.</summary>
#
# **Yes.** A small change of the weights almost never changes a prediction, so the slope shows no way down. The ramps reward getting *nearer* to right.
#
# </details>
#
# <details>
# <summary>It has no least value, so the method would never stop.</summary>
#
# **No.** It takes only finitely many values, so one of them is least. The trouble is to find it.
#
# </details>
#
# <details>
# <summary>The logistic loss has the same minimizers, and is cheaper.</summary>
#
# **No.** It is a stand-in. It may accept an extra mistake in order to make another one less bad.
#
# </details>

# %% [markdown] tags=["method:truncated-svd"]
# ## What are digits made of?
#
# Put the labels away. Is every image roughly a mixture of a few basic ones? Stack some images as the rows of $Y$, and look for two matrices $U$ and $V$, of only ten columns each, that
#
# $$
# \text{minimize } \tfrac12 \|UV^\top - Y\|^2 ,
# $$
#
# where the norm is the root of the sum of all the squared entries. The columns of $V$ are the basic images, and the rows of $U$ are the recipes. By a stroke of luck, linear algebra solves this one outright: keep the leading terms of the singular value decomposition, the **truncated SVD**.

# %% [markdown] tags=["method:nonnegative-matrix-factorization"]
# But its recipes subtract ink as freely as they add it. If we insist that $U \ge 0$ and $V \ge 0$, the luck is gone, and we need an optimizer. This is **nonnegative matrix factorization**.

# %%
Y, rank = images[train[:200]], 10
left_vectors, sizes, right_vectors = np.linalg.svd(Y, full_matrices=False)


def misfit(x):
    U, V = np.split(x.reshape(-1, rank), [len(Y)])
    residual = U @ V.T - Y
    return np.sum(residual**2) / 2, np.r_[residual @ V, residual.T @ U].ravel()


start = 0.3 * rng.random((len(Y) + 64) * rank)
parts = minimize(misfit, start, jac=True, bounds=[(0, None)], tol=0.02)
print(
    f"the misfit is {np.sum(sizes[rank:] ** 2) / 2:.0f} with signs, and about {round(parts.fun, -1):.0f} without"
)

# %% tags=["hide-input"]
referee = decomposition.NMF(rank, init="nndsvda", max_iter=3000, tol=1e-3, random_state=0).fit(Y)
assert np.isclose(parts.fun, referee.reconstruction_err_**2 / 2, rtol=0.05)
svd = decomposition.TruncatedSVD(rank, algorithm="arpack", random_state=0).fit(Y)
assert np.allclose(svd.singular_values_, sizes[:rank])
strokes = parts.x.reshape(-1, rank)[len(Y) :].T
assert np.mean(strokes < 0.05 * strokes.max(axis=1, keepdims=True)) > 0.5

top, bottom = plots.panels(1, 2, height=2.3)
tile(top, right_vectors[:rank], rank, "truncated SVD", signed=True)
tile(bottom, strokes / strokes.max(axis=1, keepdims=True), rank, "nonnegative factors")
plots.show(
    top,
    caption="The SVD's basic images are ghostly differences that cover the whole square. When ink can only "
    "be added, the basic images that we find turn out to be strokes of the pen.",
    alt="A row of ten red and blue patterns above a row of ten short dark strokes.",
)

# %% [markdown]
# Two things are new. There are **constraints**, the subject of [chapter 15](15_projections.ipynb) and the last part of the book. And the problem is **not convex**. Shuffle the ten strokes and you have an equally good answer, but the average of the two answers is a blur. There can be many valleys, and which one we
# find depends on where we start. Still, it is convex in $U$ for a fixed $V$ and the other way round, and [chapter 12](12_coordinate_descent.ipynb#from-axes-to-blocks) makes use of that.

# %% [markdown] tags=["method:softmax-regression"]
# ## Read all ten digits
#
# For ten classes, give each its own vector of weights, a *template* of that digit, and so its own score. Turn the ten scores into probabilities, in proportion to their exponentials, and again charge minus the log of the probability of the truth. That is **softmax regression**, and it is still convex.

# %% [markdown] tags=["method:multilayer-perceptron"]
# But one template for each digit cannot know that a 7 may be written with a bar or without. So let the model invent its own features first. Take 32 weighted sums of the pixels, bend each through $\tanh$, and feed *those* to the softmax. This is a **neural network** with one hidden layer, or multilayer perceptron, and we
# fit both layers at once.

# %%
linear = Softmax(images[train], digits[train], l2=1e-4)
templates = minimize(linear, np.zeros(640), jac=linear.grad, method="L-BFGS-B", tol=1e-4).x

network, curves = Network(images[train], digits[train], hidden=[32]), []
for _ in range(3):
    curves.append([])
    trained = minimize(
        network,
        network.start(rng),
        jac=network.grad,
        method="L-BFGS-B",
        tol=1e-4,
        callback=lambda intermediate_result: curves[-1].append(intermediate_result.fun),
    )

# %% tags=["hide-input"]
accuracy = Network(images[test], digits[test], hidden=[32]).accuracy(trained.x)
referee = neural_network.MLPClassifier([32], "tanh", solver="lbfgs", max_iter=1000, random_state=0)
assert (
    abs(accuracy - referee.fit(images[train], digits[train]).score(images[test], digits[test]))
    < 0.03
)
referee = linear_model.LogisticRegression(fit_intercept=False, tol=1e-6, max_iter=2000)
referee.fit(images[train], digits[train], sample_weight=np.full(len(train), 1 / 0.12))
assert np.isclose(linear(templates), linear(referee.coef_.T), rtol=0.01)
assert accuracy > 0.94
assert accuracy < referee.score(images[test], digits[test]) + 0.03
assert max(curve[-1] for curve in curves) < 0.01

left, right = plots.panels(2, height=2.9)
runs = {f"start {i + 1}": np.array(curve) for i, curve in enumerate(curves)}
plots.convergence(left, runs, ylabel="training loss")
tile(
    right,
    trained.x[: 64 * 32].reshape(64, 32).T,
    8,
    "what the 32 hidden units look for",
    signed=True,
)
plots.show(
    left,
    caption="From three random starts the loss falls to almost nothing, and the network then reads over "
    "94% of the test images. Its features are its own, and not easy to explain.",
    alt="Three falling curves, beside a sheet of 32 small red and blue patterns.",
)

# %% [markdown]
# This objective has 2410 variables and is far from convex, and nothing in this book promises that a solver will get it low. Yet three runs all brought it close to zero. (It never *reaches* zero: with no penalty, this loss has no minimizer, as [the first pitfall](01_data_problems.ipynb#pitfall-there-may-be-no-minimum) below explains.) On digits this clean the extra layer gains only a few points of accuracy over the templates, if any; on photographs it is the whole difference. Nobody worked out the gradient by hand, either:
# [chapter 13](13_autodiff.ipynb#a-tape-in-forty-lines) shows how a program differentiates itself, and [chapter 14](14_deep_learning.ipynb) has the optimizers that train far larger networks.
#
# ## Pitfalls
#
# > **Pitfall (There may be no minimum).** Our 3s and 8s can be separated perfectly. Take weights that do so. With no penalty, doubling them always lowers the logistic loss, and it never reaches zero. The same goes for the last layer of a network that makes no mistakes. A good solver says so. A careless one returns whatever it had when it got tired.

# %%
print(logistic(images[pair], y[pair], intercept=True).message)

# %% [markdown]
# > **Pitfall (A penalty depends on the units).** Record one pixel in other units, and its weight must change in proportion to give the same predictions. Least squares does not mind, and fits the training images just as before. A penalty does mind. Put your features on a common scale first.

# %%
favourite = np.abs(x).argmax()
shrunk = A * np.where(np.arange(63) == favourite, 0.01, 1)
print(
    "the lasso's favourite pixel, in units 100 times larger, gets the weight",
    lasso(shrunk, b, 0.5).x[favourite],
)

# %% [markdown] tags=["method:continuous-reformulations"]
# > **Pitfall (Continuous does not mean easy).** The smooth equation $\sin \pi x = 0$ says that $x$ is a whole number, and $x(x - 1) = 0$ that it is a yes or a no. So any puzzle can be dressed as a smooth problem. Asking whether
# > $(u^p + v^p - w^p)^2 + \sin^2 \pi u + \sin^2 \pi v + \sin^2 \pi w + \sin^2 \pi p$ reaches zero, for $u, v, w \ge 1$ and $p \ge 3$, is asking for Fermat's last theorem. No method is efficient on all smooth problems, and so every guarantee in this book begins with an assumption.
# > Here a solver is asked to factor 91, and settles in the nearest dip.


# %%
def puzzle(x):
    """Zero only at whole numbers whose product is 91."""
    return (x[0] * x[1] - 91) ** 2 / 100 + np.sum(np.sin(np.pi * x) ** 2)


attempt = minimize(puzzle, [9.1, 9.9])
print(
    f"{attempt.reason} at {attempt.x.round(1)}, with the value {attempt.fun:.2f}; but 7 * 13 = 91"
)

# %% [markdown] tags=["question"]
# > **Question.** A solver reports `converged` on a smooth problem with no constraints. What do you know?
#
# <details>
# <summary>No point has a lower value.</summary>
#
# **No.** The puzzle above converged, and yet 7 and 13 do better. It takes an assumption such as convexity to look beyond the nearest dip.
#
# </details>
#
# <details>
# <summary>The model will predict new data well.</summary>
#
# **No.** Plain least squares converged too, and was the worse predictor. The solver knows only the objective that we gave it.
#
# </details>
#
# <details>
# <summary>The gradient is small at its answer.</summary>
#
# **Yes.** That is what it measured. [Chapter 2](02_convexity.ipynb#theorem-the-gradient-is-a-certificate) shows when a small gradient means a nearly least value.
#
# </details>

# %% [markdown]
# ## Your own data
#
# The same few lines work on any table with a numeric target. Set the parameter `data` at the top to the path of a CSV, Excel or LIBSVM file, and this case study runs on it, with the last column as the target unless `column` names another. By default it uses ten measurements of 442 patients with diabetes, whom you will meet again.

# %%
if data is None:
    table = Data(*datasets.diabetes(), "progress of the disease", None, [])
else:
    table = read_data(data, column)
    print(*table.notes, sep="\n")
features, _, _ = table.standardized()
story = lasso_path(features, table.values(), 40, intercept=True)

# %% tags=["hide-input"]
first = np.argsort(-np.count_nonzero(story.x, axis=0), kind="stable")[:6]
ax = plots.axes(
    xlabel=r"penalty $\lambda$", ylabel="weight, for features of variance 1", xscale="log"
)
ax.plot(story.lams, story.x, color=plots.GREY, lw=0.6)
for j in first:
    ax.plot(story.lams, story.x[:, j], label=table.names[j].replace("$", r"\$"))
ax.invert_xaxis()
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plots.show(
    ax,
    caption="As the penalty is relaxed, from left to right, features enter the model. One may also leave again.",
    alt="Curves that leave zero one after another, the first six of them named.",
)

# %% [markdown]
# From a terminal, `optlib fit FILE --model lasso` does the same kind of fit, and prints the weights in the file's own units.

# %% [markdown] tags=["method:least-absolute-deviations", "method:nonnegative-least-squares", "method:minimum-norm-solution", "method:poisson-inverse-problem"]
# ## A gallery
#
# Change the loss, the regularizer or the constraints, and [the pattern](01_data_problems.ipynb#equation-empirical-risk) gives many more models. Open a fold for their definitions, and the code to see each one solved.
#
# <details>
# <summary>Other ways to fit a vector</summary>
#
# - **Least absolute deviations** minimizes $\|Ax - b\|_1$, and shrugs off outliers. It can be rewritten as a *linear program*, in which the objective and all the constraints are linear.
# - **Nonnegative least squares** adds $x \ge 0$, for weights that are amounts of something.
# - With independent equations that are fewer than the unknowns, the **solution of least norm** is $A^\top (AA^\top)^{-1} b$.
# - When $b$ holds counts, as of photons, the natural loss is **Poisson's**, $\sum_i (Ax)_i - b_i \log (Ax)_i$, over $x \ge 0$. For $A \ge 0$ it is convex, but its curvature has no bound; see [chapter 22](22_mirror_descent.ipynb#when-no-parabola-fits).
#
# </details>

# %% tags=["hide-input"]
M, exact = rng.random((30, 3)), np.array([1.0, 2, 0])
spoiled = M @ exact + 10 * (np.arange(30) == 0)
robust = linprog(
    np.r_[0, 0, 0, np.ones(60)],
    A_eq=np.c_[M, np.eye(30), -np.eye(30)],
    b_eq=spoiled,
    bounds=[(None, None)] * 3 + [(0, None)] * 60,
).x[:3]
referee = linear_model.QuantileRegressor(alpha=0, fit_intercept=False).fit(M, spoiled)
assert np.allclose(robust, referee.coef_, atol=1e-5)
print("least absolute deviations, despite an outlier:", np.abs(robust).round(3))

positive = nnls(A, b).x
assert np.allclose(
    A @ positive, linear_model.LinearRegression(positive=True).fit(A, b).predict(A), atol=1e-5
)
print(f"nonnegative least squares: {np.count_nonzero(positive)} pixels are used")

shortest = quadprog(np.eye(63), np.zeros(63), A_eq=A[:20], b_eq=b[:20]).x
print(
    "least norm: agrees with the formula:",
    np.allclose(shortest, np.linalg.pinv(A[:20]) @ b[:20], atol=1e-6),
)

counts = rng.poisson(M @ [1000, 2000, 500])
glow = minimize(
    lambda x: np.sum(M @ x * 1000 - counts * np.log(M @ x)) / 1e4, np.ones(3), bounds=[(1e-6, None)]
).x
print("Poisson, in thousands; the truth is 1, 2 and 0.5:", glow.round(1))

# %% [markdown] tags=["method:structured-regularizers", "method:kernel-svm-dual"]
# <details>
# <summary>Other regularizers, and curved boundaries</summary>
#
# - The **group norm** adds up the Euclidean norms of groups of weights, so that whole groups vanish together. **Total variation** adds up the jumps between neighbours, in a signal or a picture, and favours flat pieces. With the lasso's penalty as well, it is the **fused lasso**.
# - The support vector machine can be solved through its [dual](23_kkt.ipynb#the-support-vector-machine-through-its-dual), in which the samples appear only as inner products. Replace those by a **kernel**, such as $e^{-\|a_i - a_j\|^2/(2\sigma^2)}$, and the boundary can curve.
#
# </details>

# %% tags=["hide-input"]
columns = np.delete(np.arange(64) % 8, lost)
grouped = run(
    adaptive_fista, LeastSquares(A, b), np.zeros(63), r=GroupNorm(columns, 2.0), restart=True
).x
print("group norm: the columns of pixels in use are", np.unique(columns[grouped != 0]))
steps = np.repeat([0.0, 3, 0], 3) + np.tile([0.2, -0.2, 0], 3)
print("fused lasso:", L1(0.3).prox(TotalVariation(0.45).prox(steps)).round(1))

some, labels = images[pair[:80]], y[pair[:80]]
kernel = np.exp(-np.sum((some[:, None] - some) ** 2, axis=2) / 8)
weights = quadprog(
    kernel * np.outer(labels, labels), -np.ones(80), A_eq=[labels], b_eq=[0], bounds=(0, 1)
).x
referee = svm.SVC(gamma=1 / 8, tol=1e-8).fit(some, labels)
assert np.allclose(weights[referee.support_], np.abs(referee.dual_coef_[0]), atol=1e-3)
print(f"kernel SVM: {np.sum(weights > 1e-3)} of 80 images carry the boundary")

# %% [markdown] tags=["method:matrix-sensing", "method:burer-monteiro-factorization"]
# <details>
# <summary>Fitting a matrix</summary>
#
# - In **matrix sensing** we see a few linear measurements $\langle A_i, X \rangle$ of a matrix that we believe to have low rank. If each is a single entry, as with film ratings, it is *matrix completion*. To minimize the rank itself is hard, so we penalize the sum of the singular values. This **nuclear norm** is to rank what the lasso's penalty is to
#   sparsity. [Chapter 16](16_frank_wolfe.ipynb#a-race-and-a-large-matrix) does this at scale.
# - The way of Burer and Monteiro (2003) is to write $X = UV^\top$ and minimize over the factors. That gives up convexity, for far fewer variables.
#
# </details>

# %% tags=["hide-input"]
hidden = np.outer(*rng.standard_normal((2, 8)))
sensors = rng.standard_normal((48, 64))
sensing = LeastSquares(sensors, sensors @ hidden.ravel())


class OnMatrices:
    def __call__(self, X):
        return sensing(X.ravel())

    def grad(self, X):
        return sensing.grad(X.ravel()).reshape(8, 8)


convex = run(
    adaptive_fista, OnMatrices(), np.zeros((8, 8)), r=NuclearNorm(0.1), restart=True, tol=1e-4
).x
factors = minimize(
    lambda x: sensing(np.outer(x[:8], x[8:]).ravel()), 0.01 * rng.standard_normal(16)
).x
for name, X in (("nuclear norm", convex), ("factors", np.outer(factors[:8], factors[8:]))):
    is_found = np.linalg.norm(X - hidden) < 0.01 * np.linalg.norm(hidden)
    print(f"{name}: 64 entries from 48 measurements, to within 1%: {is_found}")

# %% [markdown]
# ## From a problem to a method
#
# Five models, and no two made the same demands. To choose a method, do not ask what the problem is *about*. Ask what shape it has.
# The table is a map of the book, so do not expect to know the names in it yet.
#
# | If your problem is | as in | then try | in chapter |
# |---|---|---|---|
# | a convex quadratic | least squares, ridge | a factorization; conjugate gradients if it is large | [8](08_conjugate_gradients.ipynb#conjugate-gradient) |
# | smooth, with up to a thousand variables | logistic regression | Newton's method or BFGS | [9](09_newton.ipynb#newton), [10](10_quasi_newton.ipynb#bfgs) |
# | smooth and larger | softmax regression | L-BFGS, or momentum | [10](10_quasi_newton.ipynb#l-bfgs), [6](06_momentum.ipynb#look-before-you-leap) |
# | a sum over very many samples | a network | stochastic gradients | [11](11_stochastic_gradient.ipynb#stochastic-gradient), [14](14_deep_learning.ipynb#adam) |
# | easy in each block of variables | a factorization | coordinate descent | [12](12_coordinate_descent.ipynb#from-axes-to-blocks) |
# | smooth, over a simple set | nonnegative weights | projections, or Frank-Wolfe | [15](15_projections.ipynb#projected-gradient), [16](16_frank_wolfe.ipynb#frank-wolfe) |
# | smooth, plus a simple corner | the lasso | proximal methods | [20](20_proximal.ipynb#proximal-gradient) |
# | convex, with corners everywhere | the hinge | subgradients, or smoothing | [18](18_subgradient_methods.ipynb#subgradient-method), [21](21_fenchel.ipynb#nesterov-smoothing) |
# | smooth, with curved constraints | a design with limits | SQP | [24](24_augmented_lagrangian.ipynb#sequential-quadratic-programming) |
# | spread over many machines | one model for many hospitals | ADMM | [25](25_admm.ipynb#consensus-admm) |
# | linear, quadratic or conic, and you need many digits | the SVM | an interior-point method | [26](26_interior_point.ipynb#the-method-that-people-use) |
#
# Two words decided most of those rows: *smooth* and *convex*. The [next chapter](02_convexity.ipynb) says exactly what they mean.
#
# ## Summary
#
# - Fitting a model is minimizing a loss plus a regularizer. The best fit to the training data is not the goal.
# - Squares give smooth bowls. Corners give exact zeros and margins. Products of unknowns can give many valleys.
# - It is those shapes, and the size, that choose the method.
#
# ## Exercises
#
# Replace the `raise` line of each stub with your answer, and run the `check` cell under it. The checker tries your function on fresh instances, and says what is wrong. It does not read your reasoning, so compare that with the solution. Stars mark the difficulty.

# %% [markdown] tags=["exercise:X-01.1"]
# ### Ridge regression by hand
#
# **Exercise X-01.1** · ★☆☆
#
# Find the minimizer of $\frac12 \|Ax - b\|^2 + \frac\lambda2 \|x\|^2$ by linear algebra, for $\lambda > 0$. Write `ridge_fit(A, b, lam)`, which returns it. Why does it exist even when there are more weights than samples?
#
# <details>
# <summary>Hint 1</summary>
#
# Set the gradient to zero.
#
# </details>


# %% tags=["stub"]
def ridge_fit(A, b, lam):
    """Return the minimizer."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The gradient is $A^\top (Ax - b) + \lambda x$, so $(A^\top A + \lambda I)\,x = A^\top b$. The matrix is invertible, because $v^\top (A^\top A + \lambda I)v \ge \lambda\|v\|^2$ for every $v$.
#
# </details>


# %% tags=["solution"]
def ridge_fit(A, b, lam):
    """Return the minimizer."""
    return np.linalg.solve(A.T @ A + lam * np.eye(A.shape[1]), A.T @ b)


# %% tags=["check"]
check("X-01.1", ridge_fit)

# %% [markdown] tags=["exercise:X-01.2"]
# ### The loss chooses the answer
#
# **Exercise X-01.2** · ★☆☆
#
# The simplest model predicts one constant $c$ for all the numbers in $b$. Write `best_constants(b)`, which returns three best constants: for the sum of the squared errors, for the sum of the absolute errors, and for the largest absolute error. Which of them can one wild value ruin?
#
# <details>
# <summary>Hint 1</summary>
#
# For the second, nudge $c$ upwards. How many errors grow, and how many shrink?
#
# </details>


# %% tags=["stub"]
def best_constants(b):
    """Return (for squared, for absolute, for largest error)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# They are the mean, a median, and the midpoint of the least and the greatest. For the squares, the derivative $\sum_i (c - b_i)$ must vanish. For the absolute values, no more than half of the points may lie on either side of $c$. The largest error is at one end or the other. Only the median ignores how wild a wild value is.
#
# </details>


# %% tags=["solution"]
def best_constants(b):
    """Return (for squared, for absolute, for largest error)."""
    return b.mean(), np.median(b), (b.min() + b.max()) / 2


# %% tags=["check"]
check("X-01.2", best_constants)

# %% [markdown] tags=["exercise:X-01.3"]
# ### The loss that overflows
#
# **Exercise X-01.3** · ★☆☆
#
# The function `fragile_loss` is the mean logistic loss, straight from the formula. It works until a solver tries a bold step, and one sample gets a margin of $-1000$. The true loss of that sample is about 1000. Write `safe_loss(margins)`, which is right for margins of any size.
#
# <details>
# <summary>Hint 1</summary>
#
# $\log(1 + e^{t}) = t + \log(1 + e^{-t})$. Use whichever side has the negative exponent.
#
# </details>


# %% tags=["given"]
def fragile_loss(margins):
    return np.mean(np.log(1 + np.exp(-margins)))


with np.errstate(over="ignore"):
    print(fragile_loss(np.array([2.0, -1000])))


# %% tags=["stub"]
def safe_loss(margins):
    """Return the mean logistic loss."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The answer is modest, but the number $e^{1000}$ on the way to it is not. The identity of the hint gives $\max(-m, 0) + \log(1 + e^{-|m|})$, which never overflows. NumPy has this as `logaddexp`.
#
# </details>


# %% tags=["solution"]
def safe_loss(margins):
    """Return the mean logistic loss."""
    return np.mean(np.logaddexp(0, -margins))


# %% tags=["check"]
check("X-01.3", safe_loss)

# %% [markdown] tags=["exercise:X-01.4"]
# ### Why the lasso gives zeros
#
# **Exercise X-01.4** · ★★☆
#
# Take a single weight, which the data would like to be $a$. Minimize $\frac12 (x - a)^2$ plus the ridge penalty $\lambda x^2/2$, and then plus the lasso penalty $\lambda|x|$. Write `one_weight(a, lam)`, which returns the two minimizers.
#
# <details>
# <summary>Hint 1</summary>
#
# For the lasso, suppose that the minimizer is positive, and see when that is consistent. Then negative.
#
# </details>


# %% tags=["stub"]
def one_weight(a, lam):
    """Return (ridge minimizer, lasso minimizer)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The ridge gives $a/(1 + \lambda)$, which is zero only if $a$ is. For the lasso, a positive minimizer must be $a - \lambda$, and a negative one $a + \lambda$. If $|a| \le \lambda$, neither has the right sign, and the minimizer is the corner. So the ridge scales and the lasso *subtracts*. This is the soft threshold, which will be the heart of [chapter 20](20_proximal.ipynb#proximal-operator).
#
# </details>


# %% tags=["solution"]
def one_weight(a, lam):
    """Return (ridge minimizer, lasso minimizer)."""
    return a / (1 + lam), np.sign(a) * max(abs(a) - lam, 0)


# %% tags=["check"]
check("X-01.4", one_weight)

# %% [markdown] tags=["exercise:X-01.5"]
# ### The penalty that silences everything
#
# **Exercise X-01.5** · ★★☆
#
# Write `silencing_penalty(A, b)`, which returns the least $\lambda$ for which $x = 0$ solves [the lasso](01_data_problems.ipynb#equation-lasso). This is where a lasso path begins.
#
# <details>
# <summary>Hint 1</summary>
#
# Move one weight a little way from zero, in the better direction. What do you gain, and what do you pay?
#
# </details>


# %% tags=["stub"]
def silencing_penalty(A, b):
    """Return the least penalty that gives x = 0."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# The objective at $x$, less its value at 0, is $\frac12\|Ax\|^2 - (A^\top b)^\top x + \lambda\|x\|_1$. If $\lambda \ge \max_j |(A^\top b)_j|$, the last term covers the middle one, and this is never negative. If not, a small move of the weight with the largest $|(A^\top b)_j|$ makes it negative.
#
# </details>


# %% tags=["solution"]
def silencing_penalty(A, b):
    """Return the least penalty that gives x = 0."""
    return np.abs(A.T @ b).max()


# %% tags=["check"]
check("X-01.5", silencing_penalty)

# %% [markdown] tags=["exercise:X-01.8"]
# ### Choose the ridge without peeking
#
# **Exercise X-01.8** · ★★☆
#
# We judged our penalties on the test images, which in earnest we may not look at. Instead, leave out one row of `A` and `b`, minimize
# $\frac12 \|Ax - b\|^2 + \frac\lambda2 \|x\|^2$ on the rest, and square the error on the row left out. The mean over all the rows is the
# *leave-one-out error*. Write `choose_ridge(A, b, lams)`, which returns the $\lambda$ in `lams` for which it is least, and that error. The checker
# hands you the problem of a lost pixel, already centred on the mean of *other* images.
#
# <details>
# <summary>Hint 1</summary>
#
# `np.delete(A, i, axis=0)` leaves out a row. Each fit is one linear system.
#
# </details>


# %% tags=["stub"]
def choose_ridge(A, b, lams):
    """Return (the best penalty, its leave-one-out error)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Each row is predicted by a fit that never saw it, so overfitting is no longer rewarded. The error on the rows that were fitted would always choose the least $\lambda$. The centring matters too: rows centred on their own mean add up to zero, so the rest would give away the one left out.
#
# </details>


# %% tags=["solution"]
def choose_ridge(A, b, lams):
    """Return (the best penalty, its leave-one-out error)."""

    def miss(lam, i):
        rest, targets = np.delete(A, i, axis=0), np.delete(b, i)
        x = np.linalg.solve(rest.T @ rest + lam * np.eye(A.shape[1]), rest.T @ targets)
        return A[i] @ x - b[i]

    errors = [np.mean([miss(lam, i) ** 2 for i in range(len(b))]) for lam in lams]
    return lams[np.argmin(errors)], min(errors)


# %% tags=["check"]
check("X-01.8", choose_ridge)

# %% [markdown] tags=["exercise:X-01.6"]
# ### Two best answers, and a bad one between
#
# **Exercise X-01.6** · ★★☆
#
# For a convex function, the midpoint of two minimizers is a minimizer too, as [chapter 2](02_convexity.ipynb#theorem-minimizers-of-a-convex-function) proves. Use this to show that $\|UV^\top - Y\|^2$ is not convex. Given $Y$ of rank 2, `two_factorizations(Y)` must return $U_1, V_1, U_2, V_2$, each with two columns, such that both pairs fit $Y$ exactly and their midpoint does not.
#
# <details>
# <summary>Hint 1</summary>
#
# `np.linalg.svd` gives you one pair. What can you do to both factors without changing their product?
#
# </details>


# %% tags=["stub"]
def two_factorizations(Y):
    """Return (U1, V1, U2, V2)."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Negate both. The midpoint is then $U = V = 0$, which fits nothing. More generally, $UM$ and $VM^{-\top}$ have the same product for any invertible $M$, so the minimizers form a whole curved family.
#
# </details>


# %% tags=["solution"]
def two_factorizations(Y):
    """Return (U1, V1, U2, V2)."""
    left, sizes, right = np.linalg.svd(Y)
    U, V = left[:, :2] * sizes[:2], right[:2].T
    return U, V, -U, -V


# %% tags=["check"]
check("X-01.6", two_factorizations)

# %% [markdown] tags=["exercise:X-01.7"]
# ### Factorize by multiplying
#
# **Exercise X-01.7** · ★★☆
#
# Write your first optimizer, for nonnegative matrix factorization. The gradient of
# $\frac12\|UV^\top - Y\|^2$ in $U$ is a difference of two nonnegative matrices, $UV^\top V - YV$. Multiply each
# entry of $U$ by the matching entry of the second, and divide it by that of the first. Then do the like for
# $V$, using the new $U$.
#
# Write this as a generator `multiplicative_updates(Y, U, V)` that never ends. It yields
# `State(np.r_[U, V])`, which is the library's wrapper around $U$ stacked on $V$, for the start and after each
# pair of updates. The entries of $Y$ and of the start are
# all positive. Why can no entry become negative, and what is true where nothing changes?
#
# <details>
# <summary>Hint 1</summary>
#
# A generator is a function with `yield` inside a `while True:` loop.
#
# </details>
#
# <details>
# <summary>Hint 2</summary>
#
# For $V$, swap the roles of the factors, and transpose $Y$.
#
# </details>


# %% tags=["stub"]
def multiplicative_updates(Y, U, V):
    """Yield State(np.r_[U, V]) for the start and for every iterate."""
    raise NotImplementedError


# %% [markdown] tags=["solution"]
# <details>
# <summary>Solution</summary>
#
# Every factor is positive, so the signs take care of themselves. An entry grows where its gradient is negative and shrinks where it is positive. It rests only if it is zero or its gradient is, which you will meet again as *complementarity*.
#
# </details>


# %% tags=["solution"]
def multiplicative_updates(Y, U, V):
    """Yield State(np.r_[U, V]) for the start and for every iterate."""
    while True:
        yield State(np.r_[U, V])
        U = U * (Y @ V) / (U @ V.T @ V)
        V = V * (Y.T @ U) / (V @ U.T @ U)


# %% tags=["check"]
check("X-01.7", multiplicative_updates)

# %% [markdown]
# ## Further reading
#
# - Wright and Recht, chapter 1, is a longer tour of these models. Tunçel, sections 1.1 and 2.2, shows how much can be written as a continuous problem, rank minimization included.
# - Sra, section 4, has more structured regularizers, and the max-margin Markov network, which extends the support vector machine to labels that are whole sequences.
# - The digits are from Alpaydin and Kaynak (1998), and the diabetes data from Efron and others (2004), both as shipped with scikit-learn. The code checks most of the models above against scikit-learn's own fits.
