"""The set-up cell: what it asks for, what it does in a bare kernel, and that grading skips it."""

import ast
import json
import re
import shutil
import subprocess
import sys
import zipfile

import nbformat
import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

from optlib import __version__
from optlib.cli import main
from optlib.course.chapters import chapters, tags
from optlib.course.exercise import exercises
from optlib.tooling import reach
from optlib.tooling.files import LIBRARY, read_tree
from optlib.tooling.grading.plan import plan
from optlib.tooling.grading.submission import read
from optlib.tooling.hosting import Hosting
from optlib.tooling.setup_cell import declared, needs, setup_cell
from optlib.tooling.workbook import workbook
from tests.tooling.bare import Bare, build_wheel, repack
from tests.tooling.grading import notebooks
from tests.tooling.grading.notebooks import CHAPTER, STEP

CORE = {"numpy", "scipy", "matplotlib"}
HOSTED = ("numpy", "scipy", "matplotlib", "scikit-learn", "ipykernel", "pip")
needs_links = pytest.mark.skipif(sys.platform == "win32", reason="symbolic links need a privilege")


def cell(source="", code=""):
    return setup_cell([nbformat.v4.new_code_cell(code)], [], source).source


@pytest.mark.parametrize(
    ("code", "beyond_the_core"),
    [
        ("import optlib", set()),
        ("from sklearn import svm", {"sklearn"}),
        ("%time 1\ndef f():\n    import sklearn.svm", {"sklearn"}),
        ("from optlib.io import datasets\ndatasets.terrain()", set()),
        ("from optlib.io import datasets as d\nd.digits()", {"sklearn"}),
        ("from optlib.io.datasets import digits as load\nload()", {"sklearn"}),
        ("import optlib.io.datasets\noptlib.io.datasets.digits()", {"sklearn"}),
        ("from optlib.course import hint\nhint('WR-3.3')", set()),
        ("import unheard_of", set()),
        ("(", set()),
    ],
)
def test_needs_follow_from_the_imports(code, beyond_the_core):
    assert needs([code], []).keys() - CORE == beyond_the_core


def test_a_lazy_import_of_a_checker_is_needed_by_its_own_chapter_alone(monkeypatch):
    lazy = {"course/exercises/ch07.py": b"def judge(): import sklearn"}
    library = reach.Library(read_tree(LIBRARY) | lazy)
    monkeypatch.setattr(reach, "installed", lambda: library)
    code = ["from optlib.course import check\ncheck('WR-4.9', None)"]
    assert "sklearn" in needs(code, ["07"])
    assert "sklearn" not in needs(code, ["27"])


@pytest.mark.parametrize("chapter", chapters(), ids=lambda c: f"ch{c.number}")
def test_a_chapter_imports_only_what_its_workbook_can_install(chapter):
    code = "\n".join(c.source for c in chapter.read().cells if c.cell_type == "code")
    imported = set(re.findall(r"(?m)^\s*(?:import|from) (\w+)", code)) - sys.stdlib_module_names
    assert imported - {"optlib"} <= declared().keys(), "add it to the `book` extra"


def test_with_everything_present_it_does_nothing(monkeypatch, capsys):
    monkeypatch.delattr(subprocess, "run")
    exec(cell("https://example.org/course.whl", "import optlib, sklearn"), {})
    assert capsys.readouterr() == ("", "")


def test_the_source_is_the_one_given_or_else_the_repository():
    hosting = Hosting("https://example.org/course", "v1")
    assert (
        "'git+https://example.org/course@v1'" in workbook(CHAPTER, hosting=hosting).cells[1].source
    )
    assert "example.org" not in workbook(CHAPTER, source="a.whl", hosting=hosting).cells[1].source


def test_a_wheel_that_is_not_here_is_pointed_out(tmp_path, capsys):
    assert main(["workbook", str(tmp_path), "27", "--install-from", "hub/course.whl"]) == 0
    assert "no hub/course.whl" in capsys.readouterr().err


def test_grading_skips_it_but_not_what_a_student_adds(tmp_path):
    book = notebooks.filled()
    book.cells[1].source = "%%capture\n" + book.cells[1].source.partition("\n")[2] + "\nmine = 1"
    submission = read(notebooks.save(notebooks.without_metadata(book), tmp_path / "a.ipynb"))
    code = "\n".join(step.source for step in plan(submission, exercises("04")))
    assert "mine = 1" in code
    assert "subprocess" not in code and "optlib-course" not in code


def small_wheel(folder, name, version, files):
    """Enough of a wheel for pip to install."""
    folder.mkdir(parents=True, exist_ok=True)
    path, info = folder / f"{name}-{version}-py3-none-any.whl", f"{name}-{version}.dist-info"
    files = files | {
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{member},,\n" for member in [*files, f"{info}/RECORD"])
    with zipfile.ZipFile(path, "w") as archive:
        for member, text in files.items():
            archive.writestr(member, text)
    return path


def small_course(folder, version):
    files = {"optlib/__init__.py": f'__version__ = "{version}"', "optlib/course/__init__.py": ""}
    return small_wheel(folder, "optlib_course", version, files)


@needs_links
def test_it_says_what_to_do_when_it_cannot_install(tmp_path):
    bare = Bare(tmp_path / "venv", [])

    def complaint(source):
        return bare.run(cell(source), tmp_path).stderr.splitlines()[-1]

    assert "wheel or URL" in complaint("") and 'pip install ".[book]"' in complaint("")
    assert "Put course.whl beside this notebook" in complaint("/elsewhere/course.whl")
    (bare.site / "optlib").mkdir()
    (bare.site / "optlib/__init__.py").write_text("__version__ = '9'", encoding="utf-8")
    assert "is not the course" in complaint("a.whl")
    assert bare.installed() == {"optlib"}


@needs_links
@pytest.mark.slow
def test_it_installs_what_is_missing_or_too_old_and_nothing_else(tmp_path):
    bare, index = Bare(tmp_path / "venv", ["pip"]), tmp_path / "index"
    links = {"PIP_FIND_LINKS": index.as_uri()}
    old = small_course(tmp_path / "old", "0.0.1")
    fitting = small_wheel(index, "numpy", "50.0", {"numpy.py": ""})
    stale = small_wheel(index, "scikit_learn", "0.9", {"sklearn.py": ""})
    for wheel in (old, fitting, stale):
        shutil.unpack_archive(wheel, bare.site, "zip")
    small_wheel(index, "numpy", "99.0", {"numpy.py": ""})
    small_wheel(index, "scikit_learn", "99.0", {"sklearn.py": ""})
    beside = small_course(tmp_path / "class", __version__)
    code = cell(f"/instructor/{beside.name}", "import numpy, sklearn, scipy")

    assert (
        "No matching distribution found for scipy" in bare.run(code, beside.parent, **links).stderr
    )
    small_wheel(index, "scipy", "99.0", {"scipy.py": ""})
    assert "Restart the kernel" in bare.run(f"import optlib\n{code}", beside.parent, **links).stderr
    new = {"numpy-50.0", "scikit_learn-99.0", "scipy-99.0", f"optlib_course-{__version__}"}
    assert new == {path.stem for path in bare.site.glob("*.dist-info") if not path.is_symlink()}
    again = bare.run(code, beside.parent)
    assert (again.returncode, again.stdout) == (0, "")


@needs_links
@pytest.mark.slow
def test_a_workbook_alone_installs_the_course_runs_and_checks_an_answer(tmp_path, monkeypatch):
    wheel = build_wheel(tmp_path / "it's $HOME; a [wheel] é")
    monkeypatch.chdir(tmp_path)
    assert (
        main(["workbook", "class", "04", "--install-from", str(wheel.relative_to(tmp_path))]) == 0
    )
    book = nbformat.read(tmp_path / "class" / f"{CHAPTER.name}.ipynb", 4)
    for stub in (cell for cell in book.cells if cell.source == notebooks.stub("MA-2.8")):
        stub.source = STEP
    book.cells.append(nbformat.v4.new_code_cell("from optlib.course import hint\nhint('MA-2.8')"))

    bare, alone = Bare(tmp_path / "venv", HOSTED), tmp_path / "alone"
    before = bare.installed()
    (alone / "bare").mkdir(parents=True)
    argv = [bare.python, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (alone / "bare/kernel.json").write_text(json.dumps({"argv": argv}), encoding="utf-8")
    specifications = KernelSpecManager(kernel_dirs=[str(alone)])
    kernel = KernelManager(kernel_name="bare", kernel_spec_manager=specifications)
    index = {"PIP_FIND_LINKS": repack("sympy", tmp_path / "index").as_uri()}
    NotebookClient(book, kernel, timeout=600).execute(
        cwd=alone, env=bare.variables | index, cleanup_kc=True
    )

    added = {name.partition("-")[0] for name in bare.installed() - before}
    assert added - {"isympy.py"} == {"optlib", "optlib_course", "sympy", "mpmath"}
    assert not {"jupytext", "sphinx", "jupyterlab", "nbformat", "yaml"} & before
    assert book.cells[1].outputs[-1].text.endswith("Ready.\n")
    checks = [cell.outputs[0].data["text/plain"] for cell in book.cells if "check" in tags(cell)]
    assert [text.split(".")[:2] for text in checks if ": passed" in text] == [["MA-2", "8: passed"]]
    assert book.cells[-2].outputs[0].data["text/plain"].endswith(f"1 of {len(checks)} passed.")
    assert notebooks.CELLS["MA-2.8"].hints[0] in book.cells[-1].outputs[0].text
    # An installed copy has no pyproject.toml, and must find the same ranges in its metadata.
    code = "from optlib.tooling.setup_cell import declared; print(declared())"
    assert ast.literal_eval(bare.run(code, alone).stdout) == declared()
