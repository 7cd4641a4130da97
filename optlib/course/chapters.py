"""Find the chapters and read their cells."""

import copy
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from optlib.core.extras import require
from optlib.course.errors import BadInput

_EXERCISE_TAG = "exercise:"


def source_root() -> Path:
    """The folder that holds `notebooks/` and `book/`: the checkout, or the copy in the wheel."""
    package = Path(__file__).resolve().parents[1]
    return package / "_sources" if (package / "_sources").is_dir() else package.parent


def checkout() -> Path:
    """The top of the checkout, for the commands that change or test the course itself."""
    if not (source_root() / "pyproject.toml").is_file():
        raise BadInput('this needs a checkout of the course, installed with pip install -e "."')
    return source_root()


@dataclass(frozen=True)
class Chapter:
    """A chapter, known by the jupytext file that its author edits."""

    path: Path

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def number(self) -> str:
        return self.name[:2]

    @property
    def is_project(self) -> bool:
        """A project sets one open problem in three tiers, and teaches no method of its own."""
        return self.name.startswith("_project_", 2)

    @property
    def page(self) -> str:
        """Its address, relative to the built book."""
        return f"notebooks/{self.name}.html"

    def read(self) -> Any:
        """The chapter as a notebook without outputs."""
        return self.parse(self.path.read_text(encoding="utf-8"))

    @staticmethod
    def parse(text: str) -> Any:
        return copy.deepcopy(_parse(text))

    def hints(self, id: str) -> list[str]:
        """Those of one exercise. They are read without jupytext, which a hosted kernel lacks."""
        cells = re.split(r"(?m)^# %%", self.path.read_text(encoding="utf-8"))
        tag = f'"{_EXERCISE_TAG}{id}"'
        statement = "".join(cell for cell in cells if tag in cell.partition("\n")[0])
        return _hints(re.sub(r"(?m)^# ?", "", statement))


@lru_cache(maxsize=64)  # parsing is slow, and a build or a test run reads each chapter often
def _parse(text: str) -> Any:
    return require("jupytext", extra="book").reads(text, fmt="py:percent")


def chapters(numbers: Iterable[str] = (), root: Path | None = None) -> list[Chapter]:
    """The chapters with the given numbers ("4", "04" or "04_gradient_descent"), or all of them."""
    paths = sorted(((root or source_root()) / "notebooks").glob("[0-9][0-9]_*.py"))
    found = {path.stem[:2]: Chapter(path) for path in paths}
    names = {chapter.name: number for number, chapter in found.items()}
    wanted = {names.get(number, number.zfill(2)) for number in numbers}
    if unknown := sorted(wanted - found.keys()):
        raise BadInput(f"there is no chapter {unknown[0]}; the chapters are {', '.join(found)}")
    return [chapter for number, chapter in found.items() if not wanted or number in wanted]


def tags(cell: Any) -> list[str]:
    return list(cell.metadata.get("tags", []))


@dataclass(frozen=True)
class ExerciseCells:
    """The cells of one exercise, from its statement to its call of `check`.

    The statement is tagged `exercise:ID` and ends with the folded hints. After it come any cells
    tagged `given`, one `stub`, the `solution` cells (prose, then code), and one tagged `check`.
    """

    id: str
    cells: list[Any]

    def tagged(self, tag: str) -> list[Any]:
        return [cell for cell in self.cells if tag in tags(cell)]

    @property
    def hints(self) -> list[str]:
        return _hints(self.cells[0].source)


def _hints(statement: str) -> list[str]:
    pattern = r"<summary>Hint[^<]*</summary>(.*?)</details>"
    return [text.strip() for text in re.findall(pattern, statement, re.DOTALL)]


def exercise_cells(notebook: Any) -> list[ExerciseCells]:
    """The exercises of a chapter, in order."""
    found, current = [], None
    for cell in notebook.cells:
        for tag in tags(cell):
            if tag.startswith(_EXERCISE_TAG):
                current = ExerciseCells(tag.removeprefix(_EXERCISE_TAG), [])
                found.append(current)
        if current:
            current.cells.append(cell)
        if "check" in tags(cell):
            current = None
    return found
