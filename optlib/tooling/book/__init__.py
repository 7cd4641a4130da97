"""From chapters to the book: execute, stage, render, publish. `build.py` joins the steps."""

from importlib.util import find_spec

from optlib.core.extras import MissingExtra

for _package in (
    "ipykernel",
    "jupytext",
    "myst_nb",
    "papermill",
    "psutil",
    "sklearn",
    "sphinx_book_theme",
    "sphinx_copybutton",
    "sphinx_external_toc",
    "sphinx_revealjs",
    "sphinx-mathjax-offline",
    "tqdm",
):
    if find_spec(_package) is None:
        raise MissingExtra(_package, "book")
