"""The files that install the course agree with `pyproject.toml`."""

import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from optlib.cli import main
from optlib.course.chapters import source_root


def read(name):
    return (source_root() / name).read_text(encoding="utf-8")


PROJECT = tomllib.loads(read("pyproject.toml"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
NEEDED = [*PROJECT["dependencies"], *EXTRAS["book"], *EXTRAS["dev"], *EXTRAS["pdf"]]


def test_conda_environment_has_the_same_ranges_and_installs_the_rest():
    *listed, pip = yaml.safe_load(read("environment.yml"))["dependencies"]
    python = f"python{PROJECT['requires-python']}"
    assert {python, "pip", *PROJECT["dependencies"]} <= set(listed) <= {python, "pip", *NEEDED}
    assert pip == {"pip": ["-e .[book,dev]"]}


def test_dependencies_are_ranges_that_admit_newer_releases():
    assert {s.operator for text in NEEDED for s in Requirement(text).specifier} <= {">=", "!="}


def test_constraints_pin_every_dependency_within_its_range():
    pins = [Requirement(line) for line in read("constraints.txt").splitlines()]
    for needed in map(Requirement, NEEDED):
        own = [pin for pin in pins if canonicalize_name(pin.name) == canonicalize_name(needed.name)]
        assert own or needed.name == PROJECT["name"], f"{needed.name}: run `make constraints`"
        assert all(str(pin.specifier).removeprefix("==") in needed.specifier for pin in own)


def test_readme_example_prints_what_it_says(capsys):
    example = re.search(r"```python\n(.*?)```", read("README.md"), re.DOTALL)[1]
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"(?m)^print.*  # (.*)$", example)


@pytest.mark.parametrize("command", ["build", "sync", "test", "lab"])
def test_commands_reject_what_does_not_exist_in_one_line(command, capsys):
    assert main([command, "98"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "98" in line
