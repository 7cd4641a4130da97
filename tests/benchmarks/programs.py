"""The interior-point method on Netlib, Maros-Meszaros and SDPLIB, beside Clarabel and CVXOPT."""

import csv
import time
from itertools import chain
from unittest import mock

import clarabel
import cvxopt
import numpy as np
from scipy import sparse

from optlib import read_problem, solve
from optlib.functions.cones import unpack
from optlib.methods.interior import factorizations

# The title of each set, by its folder and the kind of its files.
SETS = {
    ("netlib", ".mps"): "Netlib",
    ("netlib-infeasible", ".mps"): "Infeasible LPs",
    ("maros-meszaros", ".qps"): "Maros-Meszaros",
    ("sdplib", ".dat-s"): "SDPLIB",
    ("larger", ".mps"): "Larger LPs",
    ("larger", ".qps"): "Larger QPs",
    ("larger", ".dat-s"): "Larger SDPs",
}


def ours(problem):
    start = time.process_time()
    result = solve(problem)
    seconds = time.process_time() - start
    if result.status == 2 and hasattr(problem, "row_lo"):
        assert is_farkas_proof(problem, result.ray)
    return result.fun if result.success else str(result.reason), seconds


def ours_without_qdldl(problem):
    with mock.patch.object(factorizations, "qdldl", None):
        return ours(problem)


def is_farkas_proof(p, ray):
    rows, columns = np.split(ray, [p.A.shape[0]])
    limits = np.where(ray > 0, np.r_[p.row_hi, p.hi], np.where(ray < 0, np.r_[p.row_lo, p.lo], 0))
    # A narrow conflict needs a long ray, whose terms cannot cancel beyond their rounding.
    rounding = 1e-14 * (abs(p.A).T @ np.abs(rows) + np.abs(columns))
    return np.all(np.abs(p.A.T @ rows + columns) < 1e-6 + rounding) and limits @ ray < -0.999


def with_clarabel(problem):
    p, settings = problem.conic()[0], clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    cones = [clarabel.ZeroConeT(p.zero), clarabel.NonnegativeConeT(p.nonnegative)]
    data = sparse.csc_matrix(sparse.triu(p.P)), p.q, sparse.csc_matrix(p.A), p.b
    start = time.process_time()
    result = clarabel.DefaultSolver(*data, cones, settings).solve()
    words = {"Solved": result.obj_val + p.offset, "PrimalInfeasible": "infeasible"}
    return words.get(str(result.status), "unfinished"), time.process_time() - start


def with_cvxopt(p):
    ends = np.cumsum([p.nonnegative, *(n * (n + 1) // 2 for n in p.semidefinite)])
    first, *blocks, _ = np.split(np.c_[p.b, p.A.toarray()].T, ends, axis=1)
    whole = np.hstack([first, *(unpack(block).reshape(len(block), -1) for block in blocks)]).T
    G = cvxopt.sparse(cvxopt.matrix(whole[:, 1:].copy()))
    data = cvxopt.matrix(p.q), G, cvxopt.matrix(whole[:, 0].copy())
    dims, start = {"l": p.nonnegative, "q": [], "s": p.semidefinite}, time.process_time()
    try:
        result = cvxopt.solvers.conelp(*data, dims, options={"show_progress": False})
    except ArithmeticError:
        return "unfinished", time.process_time() - start
    words = {
        "optimal": result["primal objective"],
        "primal infeasible": "infeasible",
        "dual infeasible": "unbounded",
    }
    return words.get(result["status"], "unfinished"), time.process_time() - start


def judge(found, row):
    """Whether the outcome is right, and whether it is a wrong claim."""
    if isinstance(found, str) or row["tolerance"] == "-":
        right = found == row["answer"]
    else:
        answer = float(row["answer"])
        right = abs(found - answer) <= float(row["tolerance"]) * max(1, abs(answer))
    return right, not right and (not isinstance(found, str) or found in ("infeasible", "unbounded"))


def known_answers(folder):
    """The rows of `optima.tsv`, and of the one among the larger problems."""
    known = []
    for prefix in ("", "larger/"):
        if not prefix or (folder / prefix).is_dir():
            with open(folder / prefix / "optima.tsv", encoding="utf-8") as file:
                rows = csv.DictReader(file, delimiter="\t")
                known += [row | {"file": prefix + row["file"]} for row in rows]
    return known


def best_runs(solvers, problem):
    """Each solver's outcome and least time, over up to three interleaved rounds."""
    rounds = []
    while len(rounds) < 3 and sum(seconds for turn in rounds for _, seconds in turn) < 2:
        rounds.append([solver(problem) for solver in solvers])
    return [min(runs, key=lambda outcome: outcome[1]) for runs in zip(*rounds, strict=True)]


def measure(title, rows, folder, is_semidefinite):
    """A line of the table, what we miss, and our ratios where we take over a second."""
    solvers = (ours, with_cvxopt) if is_semidefinite else (ours, ours_without_qdldl, with_clarabel)
    totals, missed, slow = np.zeros((3, 3)), [], []
    for row in rows:
        outcomes, name = best_runs(solvers, read_problem(folder / row["file"])), row["file"]
        outcomes = outcomes[0], outcomes[-2], outcomes[-1]  # an SDP never uses qdldl
        totals += [[*judge(found, row), seconds] for found, seconds in outcomes]
        for found, seconds in outcomes[:2]:
            if not judge(found, row)[0]:
                missed.append(f"{name.partition('/')[2]} ({found})")
            if seconds > 1:
                slow.append((seconds / outcomes[2][1], name.partition("/")[2]))
    right, wrong, seconds = totals.T
    cells = [
        f"{title}, {len(rows)}",
        "CVXOPT" if is_semidefinite else "Clarabel",
        f"{right[:2].min():.0f} / {right[2]:.0f}",
        f"{wrong[:2].max():.0f} / {wrong[2]:.0f}",
        f"{seconds[0]:.2f} / {seconds[2]:.2f}",
        *(f"{ratio:.2f}" for ratio in seconds[:2] / seconds[2]),
    ]
    return f"| {' | '.join(cells)} |", missed, slow


def run(options):
    if options.data is None:
        raise SystemExit("this benchmark needs --data")
    if factorizations.qdldl is None:
        raise SystemExit("this benchmark needs qdldl")
    known, results = known_answers(options.data), []
    for (folder, kind), title in SETS.items():
        rows = [row for row in known if row["file"].startswith(f"{folder}/")]
        if rows := [row for row in rows if kind in row["file"].lower()]:
            results.append(measure(title, rows, options.data, kind == ".dat-s"))
    lines, missed, slow = zip(*results, strict=True)
    table, missed = "\n".join(lines), dict.fromkeys(chain(*missed))
    worst = "{:.1f}, on {}".format(*max(chain(*slow))) if any(slow) else "none"
    return f"""## Linear, quadratic and semidefinite programs

| Set | Peer | Right | Wrong claims | CPU seconds | Ratio | Without `qdldl` |
|---|---|--:|--:|--:|--:|--:|
{table}

Each pair is ours / the peer's, at default settings, without reading the file. A quick problem
counts its best of three runs. Right means a reported optimum within the tolerance of the known
answer (10⁻⁶ relative for LPs and QPs), or the right verdict; our counts are the worse of those
with `qdldl` and without. Our rays for the infeasible LPs are verified, to 10⁻⁶
plus the rounding of their terms.
We miss: {", ".join(missed) or "none"}.
Where we take over a second, the worst ratio is {worst}.
`DIR` holds a folder for each set, and `optima.tsv` with the columns `file`, `answer` and
`tolerance`. Its folder `larger` holds gzipped files of each kind, and its own `optima.tsv`.
"""
