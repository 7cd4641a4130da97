"""The course outside its checkout: from a wheel, from a git URL, and with no extra."""

import shutil
import subprocess

import pytest

from optlib.course.chapters import chapters

pytestmark = pytest.mark.slow

PIP = "pip install --quiet --no-deps --no-build-isolation --no-index --no-compile --target"
CHAPTER = "# %% [markdown]\n# # Tiny\n\n# %%\nimport optlib\n\nprint(optlib.__file__)\n"
# Makes every package absent but those that the library's three dependencies bring.
BARE = """
import importlib.machinery, importlib.metadata, re, sys

def normal(name):
    return name.lower().replace("_", "-")

def closure(name):
    needs = (r for r in importlib.metadata.requires(name) or () if ";" not in r)
    return {normal(name)}.union(*(closure(re.match(r"[\\w.-]+", r)[0]) for r in needs))

kept = closure("numpy") | closure("scipy") | closure("matplotlib") | {"optlib-course"}
owners = importlib.metadata.packages_distributions()
absent = {module for module, names in owners.items() if kept.isdisjoint(map(normal, names))}

class Finder(importlib.machinery.PathFinder):
    @classmethod
    def find_spec(cls, name, *rest):
        return None if name in absent else super().find_spec(name, *rest)

sys.meta_path[sys.meta_path.index(importlib.machinery.PathFinder)] = Finder
"""


def wheel(course, folder):
    assert course.python("hatchling", "build", "-t", "wheel", "-d", str(folder)).returncode == 0
    return str(next(folder.glob("*.whl")))


def git_url(course, folder):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    clone = shutil.copytree(course.root, folder / "repository")
    for command in (
        "init",
        "add .",
        "-c user.name=test -c user.email= commit --no-gpg-sign -m all",
    ):
        subprocess.run(["git", *command.split()], cwd=clone, check=True, capture_output=True)
    return f"git+{clone.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_build_and_workbook_write_only_in_the_current_folder(course, tmp_path, source):
    (real,) = chapters(["04"])
    shutil.copy(real.path, course.root / "notebooks")
    course.write("91_a", CHAPTER)
    site, home = tmp_path / "site-packages", tmp_path / "home"
    installation = course.python(*PIP.split(), str(site), source(course, tmp_path))
    assert installation.returncode == 0, installation.stderr
    shutil.rmtree(course.root)
    home.mkdir()
    installed = set(site.rglob("*"))

    outside = {"cwd": home, "PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
    course.optlib("build", "91", **outside)
    assert str(site) in course.read(home / "_build/html/notebooks/91_a.html")
    course.optlib("workbook", "class", "04", **outside)
    assert "NotImplementedError" in course.read(home / "class" / f"{real.name}.ipynb")
    assert "needs a checkout" in course.optlib("sync", status=2, **outside)
    assert set(site.rglob("*")) == installed


def test_the_library_needs_only_its_three_dependencies(course):
    (course.root / "sitecustomize.py").write_text(BARE, encoding="utf-8")
    (course.root / "table.csv").write_text("x,y\n1,2\n2,3\n3,5\n", encoding="utf-8")
    (course.root / "everything.py").write_text(
        "import importlib, pkgutil, optlib\n"
        "for module in pkgutil.iter_modules(optlib.__path__, 'optlib.'):\n"
        "    if module.ispkg and module.name not in ('optlib.course', 'optlib.tooling'):\n"
        "        path = importlib.import_module(module.name).__path__\n"
        "        for inner in pkgutil.walk_packages(path, f'{module.name}.'):\n"
        "            if not inner.name.endswith(('.proofs', '_cvxpy_adapter')):  # SymPy, CVXPY\n"
        "                importlib.import_module(inner.name)\n"
        "print(optlib.lasso([[1], [2]], [1, 2], 0.5).x)\n",
        encoding="utf-8",
    )
    ran = course.python("everything")
    assert ran.stdout == "[0.9]\n", ran.stderr
    shutil.copy(chapters(["04"])[0].path, course.root / "notebooks")
    course.optlib("verify", "WR-thm-3.3")
    for command, extra in [
        ("build", "book"),
        ("workbook class", "book"),
        ("grade notebooks", "grade"),
        ("fit table.csv --model ridge", "data"),
        ("test", "dev"),
    ]:
        (line,) = course.optlib(*command.split(), status=2).splitlines()
        assert f'pip install ".[{extra}]"' in line
