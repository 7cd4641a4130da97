"""The autograder for Gradescope: the zip that an instructor uploads, and what runs inside it."""

import io
import json
import re
import secrets
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from optlib.core.extras import require
from optlib.course.chapters import Chapter, chapters, source_root, tags
from optlib.tooling.files import LIBRARY, read_tree, write
from optlib.tooling.grading import sandbox
from optlib.tooling.grading.limits import Limits
from optlib.tooling.grading.submission import read_text
from optlib.tooling.homework import reports
from optlib.tooling.homework.assignment import Assignment, read_assignment, tidy
from optlib.tooling.homework.intake import Intake
from optlib.tooling.homework.marking import Marker
from optlib.tooling.homework.scores import score
from optlib.tooling.homework.students import Student, order
from optlib.tooling.machine import economize
from optlib.tooling.setup_cell import requirements

# AUTOGRADER lets an instructor try the scripts in another folder.
_SETUP = """\
#!/usr/bin/env bash
set -euo pipefail
cd "${AUTOGRADER:-/autograder}/source"
if python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
  python=python3
else
  apt-get update -qq
  python=$(apt-cache pkgnames python3.1 | grep -E '^python3\\.1[1-9]$' | sort | head -n 1)
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$python" "$python-venv"
fi
"$python" -m venv ../python
../python/bin/python -m pip install --quiet -r requirements.txt -c constraints.txt
"""
_RUN = """\
#!/usr/bin/env bash
set -euo pipefail
cd "${AUTOGRADER:-/autograder}"
PYTHONPATH="$PWD/source/course" exec python/bin/python -m optlib.tooling.homework.gradescope "$PWD"
"""


def autograder(assignment: Assignment) -> bytes:
    """It carries the course, so it needs no address, and the private checks, but no solution."""
    files = {f"course/optlib/{n}": data for n, data in read_tree(LIBRARY).items()}
    for chapter in chapters():
        files[f"course/optlib/_sources/notebooks/{chapter.path.name}"] = chapter.path.read_bytes()
    settings = re.sub(r"(?m)^\s*own\s*=.*", "", read_text(assignment.path))
    if assignment.own_file:
        notebook = Chapter.parse(read_text(assignment.own_file))
        notebook.cells = [cell for cell in notebook.cells if "solution" not in tags(cell)]
        files["assignment.py"] = (
            require("jupytext", "grade").writes(notebook, "py:percent").encode()
        )
    files |= {
        "assignment.toml": settings.encode(),
        "seed.txt": str(secrets.randbelow(10**9)).encode(),
        "requirements.txt": "\n".join([*requirements("grade"), ""]).encode(),
        "constraints.txt": (source_root() / "constraints.txt").read_bytes(),
        "setup.sh": _SETUP.encode(),
        "run_autograder": _RUN.encode(),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if data.startswith(b"#!") else 0o100644) << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def results(root: Path) -> dict[str, Any]:
    """Those of the submission in Gradescope's folders. Written parts are marked there by hand."""
    assignment = read_assignment(root / "source" / "assignment.toml")
    seed = int((root / "source" / "seed.txt").read_text(encoding="utf-8"))
    limits = Limits(is_sandboxed=sandbox.is_available(), total=480)
    with tempfile.TemporaryDirectory() as scratch:
        files = Intake(Path(scratch), root / "results").files(str(root / "submission"))
        student = Student("", "", "", files=sorted(files, key=order))
        (work,) = Marker(assignment, seed, limits, None).mark([student], 1, lambda work: None)
    result, tests = score(work, assignment, {}), []
    scale = assignment.max_score / assignment.points if assignment.points else 0
    for item in (item for item in assignment.items if item.checked):
        task = item.task
        status = result.statuses.get(task.id, "not graded")
        tests.append(
            {
                "name": f"{task.id} {task.title}",
                "score": tidy(
                    scale * sum(result.points[task.id][part] or 0 for part in item.checked)
                ),
                "max_score": tidy(scale * sum(item.parts[part] for part in item.checked)),
                "output": f"{status.capitalize()}.\n{reports.remarks(result, item)}".strip(),
                "output_format": "text",
                "visibility": "visible",
            }
        )
    lines = [f"Not graded, so please hand it in again: {work.flag}."] * bool(work.flag) + work.notes
    return {
        "score": tidy(sum(test["score"] for test in tests)),  # type: ignore[misc]
        "output": "\n".join([*lines, f"Containment: {limits.containment}."]),
        "output_format": "text",
        "tests": tests,
    }


if __name__ == "__main__":
    economize()
    top = Path(sys.argv[1])
    write(top / "results" / "results.json", json.dumps(results(top), indent=1).encode())
