"""The public interface: the names in the `__all__` of each module that has one."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Any

import optlib

BOOK_ONLY = "Only the book needs this."
_COURSE_MATERIAL = tuple(
    f"optlib.course.{name}"
    for name in ("guarantees", "instances", "expectations", "projects", "slack")
)


@cache
def exports() -> dict[str, dict[str, Any]]:
    """The public objects by module and name, `optlib` itself first."""
    found = (info.name for info in pkgutil.walk_packages(optlib.__path__, "optlib."))
    modules = map(import_module, ["optlib", *sorted(n for n in found if "._" not in n)])
    return {
        module.__name__: {name: getattr(module, name) for name in module.__all__}
        for module in modules
        if hasattr(module, "__all__")
    }


def is_for_the_book(value: Any) -> bool:
    """Whether it is public only because a chapter, and so a student's workbook, imports it."""
    is_in_course = getattr(value, "__module__", "").startswith(_COURSE_MATERIAL)
    return is_in_course or BOOK_ONLY in (getattr(value, "__doc__", None) or "")
