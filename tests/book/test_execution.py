"""The cache, the parameters and the ways in which a chapter fails."""

import pytest

from optlib.course.chapters import chapters
from optlib.course.errors import BadInput
from optlib.tooling.book import execution
from optlib.tooling.book.errors import BuildFailed

CHAPTER = '# %% [markdown]\n# # Title\n\n# %% tags=["parameters"]\nseed = 0\n\n# %%\n{}\n'


def printed(course, **parameters):
    found = chapters(root=course.root)
    (notebook,) = execution.execute(found, course.root / "_build", parameters).values()
    return notebook.cells[-1].outputs[0].text


@pytest.mark.slow
def test_what_makes_a_chapter_stale(course, capsys, monkeypatch):
    def runs():
        assert printed(course) == "1\n2\n"
        return "executed in" in capsys.readouterr().out

    course.write("91_a", CHAPTER.format("print(1, flush=True)\nprint(2)"))
    assert runs()
    assert not runs()
    course.edit("notebooks/91_a.py", "Title", "Other words")
    assert not runs()
    course.edit("notebooks/91_a.py", "seed = 0", "seed = 1")
    assert runs()
    monkeypatch.setattr(execution, "installed_versions", lambda: ["numpy 99"])
    assert runs()


@pytest.mark.slow
def test_run_has_its_parameters_and_leaves_no_files(course):
    code = "import os\nopen('litter', 'w').close()\nprint(seed, os.environ['OPTLIB_REFERENCE_RUN'])"
    course.write("91_a", CHAPTER.format(code))
    assert printed(course, seed=3) == "3 3\n"
    assert printed(course) == "0 0\n"
    assert not list(course.root.rglob("litter"))


@pytest.mark.slow
def test_a_readers_file_is_found_from_their_folder_and_read_again(course, tmp_path, monkeypatch):
    course.write("91_a", CHAPTER.format("print(open(data).read())").replace("seed =", "data ="))
    monkeypatch.chdir(tmp_path)
    with pytest.raises(BadInput, match="must name a file"):
        printed(course, data="my table.csv")
    for text in ("1", "2"):
        (tmp_path / "my table.csv").write_text(text, encoding="utf-8")
        assert printed(course, data="my table.csv") == f"{text}\n"


@pytest.mark.parametrize(
    ("values", "cause"), [({"sead": 1}, "'sead'.*seed"), ({"seed": "x"}, "whole")]
)
def test_bad_parameter(course, values, cause):
    course.write("91_a", CHAPTER.format("print(seed)"))
    with pytest.raises(BadInput, match=cause):
        printed(course, **values)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import warnings\nwarnings.warn('old', PendingDeprecationWarning)", "Warning: old"),
        ("import numpy\nnumpy.log(0.0)", "without warnings"),
        ("import os\nos._exit(1)", "Kernel died"),
        ("raise SystemExit(0)", "SystemExit"),
    ],
)
@pytest.mark.parametrize("least_to_fork", [1, 9], ids=["forked", "started"])
def test_failure_names_its_cell_and_is_not_cached(course, monkeypatch, code, cause, least_to_fork):
    monkeypatch.setattr(execution, "_WORTH_FORKING", least_to_fork)
    course.write("91_a", CHAPTER.format(code))
    with pytest.raises(BuildFailed, match=rf"(?s)91_a.py, code cell 2 \(line 18\).*{cause}"):
        printed(course)
    assert not list(course.root.glob("_build/*.json"))


@pytest.mark.slow
def test_forked_kernels_share_nothing(course, monkeypatch):
    monkeypatch.setattr(execution, "_WORTH_FORKING", 1)
    code = "import numpy, os\nprint(hasattr(numpy, 'mark'), os.environ['OPTLIB_REFERENCE_RUN'])"
    course.write("91_a", CHAPTER.format(f"{code}\nnumpy.mark = 1"))
    assert [printed(course, seed=seed) for seed in (1, 2)] == ["False 1\n", "False 2\n"]
