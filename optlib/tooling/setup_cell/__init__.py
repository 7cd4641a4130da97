"""The first code cell of a notebook for students, which installs what it needs and lacks."""

import inspect
import re
import tomllib
from collections.abc import Collection, Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from optlib import __version__
from optlib.core.extras import require
from optlib.course.chapters import source_root
from optlib.course.errors import BadInput
from optlib.tooling import reach
from optlib.tooling.setup_cell.installer import _set_up_optlib

INSTALLER = _set_up_optlib.__name__
"""By this name the grader knows the cell, whatever an editor has done to its tags and comments."""

_HEADING = "# Set-up: installs what this notebook needs and lacks, and otherwise does nothing."
_MODULE_NAMES = {"scikit-learn": "sklearn", "pyyaml": "yaml"}
# `Chapter.read` imports it for the tooling. A notebook reaches that class, but only for hints.
_TOOLING_ONLY = {"jupytext"}
_OPTIONAL = {"qdldl"}  # the library works without it


def setup_cell(cells: Iterable[Any], chapters: Collection[str], source: str) -> Any:
    """The cell to put before these cells, whose exercises are from chapters with these numbers.

    `source` is where pip finds the course: the result of `install_source`, or empty.
    """
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    packages = "".join(f"        {m!r}: {r!r},\n" for m, r in needs(code, chapters).items())
    call = (
        f"{INSTALLER}(\n    source={source!r},\n    course='optlib-course>={__version__}',\n"
        f"    packages={{\n{packages}    }},\n)"
    )
    text = f"{_HEADING}\n{inspect.getsource(_set_up_optlib)}\n\n{call}"
    return require("nbformat.v4", extra="book").new_code_cell(text, metadata={"tags": ["setup"]})


def needs(code: Iterable[str], chapters: Collection[str]) -> dict[str, str]:
    """The requirement for each module that the code imports, of those the course declares."""
    imported = reach.installed().packages(code, chapters) - _TOOLING_ONLY - _OPTIONAL
    return {module: text for module, text in declared().items() if module in imported}


@cache
def declared() -> dict[str, str]:
    """The library's dependencies and the `book` extra, by module, each with its least version."""
    found = {}
    for text in requirements("book"):
        name = re.split(r"[^\w.-]", text)[0]
        least = re.search(r">=[\d.]+", text.partition(";")[0])
        module = _MODULE_NAMES.get(name, name.replace("-", "_"))
        found[module] = name + (least[0] if least else "")
    return dict(sorted(found.items()))


def requirements(extra: str) -> list[str]:
    """The library's dependencies, and those of one extra."""
    if (path := source_root() / "pyproject.toml").is_file():
        project = tomllib.loads(path.read_text(encoding="utf-8"))["project"]
        return [*project["dependencies"], *project["optional-dependencies"][extra]]
    every = metadata.requires("optlib-course") or []
    return [t.partition(";")[0] for t in every if not re.search(rf"extra == .(?!{extra}\b)", t)]


def install_source(given: str) -> str:
    """A URL as it is, or a wheel by its full path. Never a bare name, which pip would look up."""
    if re.fullmatch(r"[a-z][a-z+]+://\S+", given):
        return given
    if given.endswith(".whl") and "://" not in given:
        return (Path(given).resolve() if Path(given).exists() else Path(given)).as_posix()
    raise BadInput(f"--install-from takes a wheel or a URL such as git+https://..., not {given!r}")
