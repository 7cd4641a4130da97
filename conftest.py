"""How pytest treats the chapters, and the options that `optlib test` passes to it."""

import os
import tempfile
from pathlib import Path

import pytest

# Before NumPy loads: the tests run in parallel, and threads would only fight over the cores.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

from optlib.tooling.machine import economize  # noqa: E402

economize()
pytest_plugins = ["nbval.plugin"]  # only now, since it imports nbformat

# A chapter is tested through its .ipynb, and a notebook under tests/ is data.
collect_ignore_glob = ["notebooks/*.py", "tests/*.ipynb"]

# Each of these comes with a line of text, which is compared.
RICH_OUTPUTS = ("text/html", "text/markdown", "text/latex", "image/svg+xml")


def pytest_addoption(parser):
    parser.addoption("--chapter", action="append", default=[], help="only this chapter's tests")
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as failed")


def pytest_collectstart(collector):
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += RICH_OUTPUTS


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(config, items):
    for item in filter(is_cell, items):
        item.add_marker(pytest.mark.slow)
        item.add_marker(pytest.mark.xdist_group(item.path.stem))
    if numbers := config.getoption("chapter"):
        items[:] = [item for item in items if chapter_number(item) in numbers]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """nbval starts a notebook's kernel here: give it the conditions that the build gives."""
    if not is_cell(item):
        return (yield)
    from optlib.tooling.book.forking import fork_kernels
    from optlib.tooling.book.kernel import reference_environment

    scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    item.config.add_cleanup(scratch.cleanup)
    with pytest.MonkeyPatch.context() as patch, fork_kernels():
        for name, value in reference_environment(Path(scratch.name)).items():
            patch.setenv(name, value)
        patch.setenv("OPTLIB_NO_PICTURES", "1")  # the build has drawn them, and nbval ignores them
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return forbid_skip((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return forbid_skip((yield), collector.config)


def forbid_skip(report, config):
    if report.skipped and config.getoption("no_skips") and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"No skip is allowed. {report.longrepr[-1]}"
    return report


def is_cell(item):
    return item.path.suffix == ".ipynb"


def chapter_number(item):
    """The chapter that a test is about: a cell's notebook, or its `chapter` parameter."""
    if is_cell(item):
        return item.path.name[:2]
    chapter = item.callspec.params.get("chapter") if hasattr(item, "callspec") else None
    return getattr(chapter, "number", None)
