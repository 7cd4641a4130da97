"""The pages of the API reference, one a family. Sphinx's autodoc fills them in."""

import inspect
import re
from collections import defaultdict
from enum import Enum
from functools import cache
from typing import Any

import optlib.methods
from optlib.tooling.book.contents import Contents
from optlib.tooling.book.exports import exports, is_for_the_book

_FOR_THE_BOOK = "For the book only"
_OTHER_FAMILIES = {
    "Solvers": r"solvers\..*",
    "The driver and its types": r"core",
    "Sets": r"functions\.sets.*",
    "Regularizers": r"functions\.regularizers.*",
    "Nonsmooth functions": r"functions\.(nonsmooth|hard|two_slope|games)",
    "Mirror maps, cones and constraints": r"functions\.(mirror_maps|barriers|cones|constraints)",
    "Smooth functions and losses": r"functions\..*",
    "Automatic differentiation": r"autodiff.*",
    "Checked proofs": r"analysis\.proofs",
    "Analysis and worst cases": r"analysis\..*",
    "Data, plots and checks": r"io\..*|plots|course",
}
"""A module belongs to the first family that matches it. `optlib.methods` names its own."""

_NOTATION = (
    "The chapters import these, so they stay, but a program is unlikely to want them. Most are the "
    "bounds of [the guarantees](../guarantees.md), whose parameters are the letters of "
    "[the notation](../notation.md)."
)


def pages() -> dict[str, str]:
    """The Markdown of each page, by its name in `book/`."""
    return {f"{_page(title)}.md": _markdown(title, found) for title, found in _families().items()}


def overview(_: Contents) -> str:
    """A table of the pages, with the names on each."""
    rows = ["| Family | Names |", "|---|---|"]
    for title, modules in _families().items():
        names = ", ".join(f"`{name}`" for objects in modules.values() for name in objects)
        names = "bounds, instances and helpers of the chapters" if title == _FOR_THE_BOOK else names
        rows.append(f"| [{title}]({_page(title)}.md) | {names} |")
    return "\n".join(rows)


def address(subject: Any) -> str:
    """Where the reference describes a public function, a class, or a method of one."""
    owner = getattr(inspect.getmodule(subject), subject.__qualname__.partition(".")[0])
    return addresses()[id(owner)]


@cache
def addresses() -> dict[int, str]:
    """Those of all the public functions and classes, by their `id`."""
    return {
        id(value): f"{_page(title)}.html#{module}.{name}"
        for title, modules in _families().items()
        for module, objects in modules.items()
        for name, value in objects.items()
        if _is_definition(value)
    }


@cache
def _families() -> dict[str, dict[str, dict[str, Any]]]:
    """The public objects by family, module and name. Each stands where it is first exported."""
    listed = re.findall(r"(?m)^(.+): ([\w, ]+)$", optlib.methods.__doc__ or "")
    methods = {title: rf"methods\.({names.replace(', ', '|')})\b.*" for title, names in listed}
    patterns = {"Solvers": ""} | methods | _OTHER_FAMILIES | {_FOR_THE_BOOK: r"course\..*"}
    families: dict[str, Any] = {title: defaultdict(dict) for title in patterns}
    seen = set()
    for module, objects in exports().items():
        for name, value in objects.items():
            if _is_definition(value) and id(value) in seen:
                continue
            seen.add(id(value))
            home = module if module != "optlib" else value.__module__
            home = re.sub(r"^(core)\..*", r"\1", home.removeprefix("optlib."))
            is_problem = home in ("functions.programs", "io.problems")
            titles = (title for title, pattern in patterns.items() if re.fullmatch(pattern, home))
            title = "Solvers" if is_problem else next(titles)
            families[_FOR_THE_BOOK if is_for_the_book(value) else title][module][name] = value
    return families


def _page(title: str) -> str:
    return "reference/" + "-".join(re.findall(r"\w+", title.lower().replace("'", "")))


def _markdown(title: str, modules: dict[str, dict[str, Any]]) -> str:
    blocks = [f"# {title}", *[_NOTATION] * (title == _FOR_THE_BOOK)]
    for module, objects in modules.items():
        blocks.append(f"## `{module}`")
        if values := [f"`{name}`" for name, value in objects.items() if not _is_definition(value)]:
            blocks.append(f"Ready-made values: {', '.join(values)}.")
        names = sorted(
            (k for k in objects if _is_definition(objects[k])), key=lambda k: k[0].isupper()
        )
        directives = "\n\n".join(_directive(name, objects[name]) for name in names)
        blocks.append(f"```{{eval-rst}}\n.. currentmodule:: {module}\n\n{directives}\n```")
    return "\n\n".join(blocks)


def _is_definition(value: Any) -> bool:
    return inspect.isfunction(inspect.unwrap(value)) or inspect.isclass(value)


def _directive(name: str, value: Any) -> str:
    if not inspect.isclass(value):
        return f".. autofunction:: {name}"
    ours = [base for base in value.__mro__ if base.__module__.startswith("optlib")]
    members = [
        key
        for base in ours
        for key, member in vars(base).items()
        if key[0] != "_" and (inspect.isfunction(member) or isinstance(member, property | Enum))
    ]
    options = f"\n   :members: {', '.join(dict.fromkeys(members))}\n   :undoc-members:"
    return f".. autoclass:: {name}" + (f"{options}\n   :inherited-members:" if members else "")
