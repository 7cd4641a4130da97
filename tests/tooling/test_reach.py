"""An edit reruns the chapters that can reach it, and no others."""

import pytest

from optlib.course.chapters import chapters
from optlib.tooling.reach import Library, installed

FILES = {
    "__init__.py": "from optlib.door import solve\nfrom optlib import rules",
    "door.py": "from optlib.methods import fast\nTABLE = {'a': fast}\ndef solve(): return TABLE",
    "rules.py": "def register(): return 'rule'\nregister()",
    "methods.py": "from math import sqrt\nA, B = 1, 2\n"
    "def fast(): return A\ndef slow():\n    # why\n    return sqrt(2)",
    "course/__init__.py": "def check(): return defined_in('exercises')",
    "course/exercises/ch01.py": "@exercise('X-01.1')\ndef one(): return 'mine'",
    "course/exercises/ch02.py": "@exercise('X-02.1')\ndef two(): return 'theirs'",
}
SLOW = "from optlib.methods import slow\nslow()"
CHECK = "from optlib.course import check\ncheck"


@pytest.mark.parametrize(
    ("code", "old", "new", "matters"),
    [
        (SLOW, "sqrt(2)", "sqrt(3)", True),
        (SLOW, "# why", "# a listing shows this", True),
        (SLOW, "from math", "from cmath", True),
        (SLOW, "'rule'", "'run at import'", True),
        (SLOW, "return A", "return B", False),
        (SLOW, "import sqrt", "import exp, sqrt", False),
        ("import optlib\noptlib.solve().x", "1, 2", "3, 2", True),
        ("import optlib\noptlib.solve().x", "sqrt(2)", "sqrt(3)", False),
        ("from optlib import methods as m\ngetattr(m, 'slow')", "sqrt(2)", "sqrt(3)", True),
        (f"%time 1\n{SLOW}", "sqrt(2)", "sqrt(3)", True),
        (CHECK, "'mine'", "1", True),
        (CHECK, "'theirs'", "1", False),
        (f"{CHECK}('X-02.1')", "'theirs'", "1", True),
    ],
)
def test_which_edits_matter(code, old, new, matters):
    def reached(replacement):
        files = {name: text.replace(old, replacement).encode() for name, text in FILES.items()}
        return Library(files).source([code], ["01"])

    assert any(old in text for text in FILES.values())
    assert (reached(new) != reached(old)) == matters


def test_a_method_is_reached_from_its_own_chapter_and_not_from_the_fourth():
    def reached(number):
        cells = chapters([number])[0].read().cells
        return installed().source([c.source for c in cells if c.cell_type == "code"], [number])

    assert "optlib.methods.frank_wolfe.frank_wolfe" in reached("16").keys() - reached("04").keys()
