"""Run chapters with papermill, in parallel, unless the cache already has their outputs."""

import importlib.metadata
import json
import re
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from optlib.course.chapters import Chapter, exercise_cells, tags
from optlib.tooling import reach
from optlib.tooling.book.errors import BuildFailed
from optlib.tooling.book.forking import fork_kernels
from optlib.tooling.book.parameters import check_parameters, data_digest, inject
from optlib.tooling.book.running import LostKernel, run_notebook, stop_kernels
from optlib.tooling.files import digest, write
from optlib.tooling.machine import cores

_COLOR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_WORTH_FORKING = 3  # chapters


@dataclass(frozen=True)
class _Run:
    chapter: Chapter
    notebook: Any
    seed: int
    key: str
    record: Path

    def restore(self) -> bool:
        """Give the notebook its cached outputs, if the cache has them for this very key."""
        try:
            record = json.loads(self.record.read_bytes())
        except (FileNotFoundError, ValueError):
            return False
        if record["key"] != self.key:
            return False
        cells = zip(code_cells(self.notebook), record["outputs"], strict=True)
        for count, (cell, outputs) in enumerate(cells, 1):
            cell.execution_count, cell.outputs = count, nbformat.from_dict(outputs)
        return True


def execute(
    chapters: Sequence[Chapter], folder: Path, parameters: Mapping[str, Any] | None = None
) -> dict[Chapter, Any]:
    """Each chapter as a notebook with outputs. Prose is read afresh, since it needs no run."""
    notebooks = {chapter: chapter.read() for chapter in chapters}
    if parameters:
        check_parameters(parameters, notebooks.values())
    conditions = installed_versions(), Path(__file__).with_name("kernel.py").read_bytes()
    runs = []
    for chapter, notebook in notebooks.items():
        own = inject(notebook, parameters) if parameters else {}
        code = [(cell.source, tags(cell)) for cell in code_cells(notebook)]
        hints = [cells.hints for cells in exercise_cells(notebook)]  # `hint` prints them
        record = folder / f"{chapter.name}{'.with-parameters' if own else ''}.json"
        library = reach.installed().source((text for text, _ in code), [chapter.number])
        key = digest(library, conditions, code, hints, data_digest(own))
        runs.append(_Run(chapter, notebook, own.get("seed", 0), key, record))
    stale = [run for run in runs if not run.restore()]
    print(f"Chapters: {len(stale)} to execute, {len(runs) - len(stale)} up to date", flush=True)
    if stale:
        with fork_kernels() if len(stale) >= _WORTH_FORKING else nullcontext():
            _execute_all(stale)
    return notebooks


def code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@cache
def installed_versions() -> list[str]:
    packages = (package.metadata for package in importlib.metadata.distributions())
    return [sys.version, *sorted({f"{found['Name']} {found['Version']}" for found in packages})]


def _execute_all(runs: list[_Run]) -> None:
    failures = []
    pool = ThreadPoolExecutor(min(cores(), 8))
    try:
        names = {pool.submit(_execute, run): run.chapter.name for run in runs}
        finished = tqdm(
            as_completed(names), total=len(runs), unit="chapter", disable=None, leave=False
        )
        for done, future in enumerate(finished, 1):
            try:
                outcome = f"executed in {future.result():.1f} s"
            except BuildFailed as failure:
                outcome = "FAILED"
                failures.append(str(failure))
            tqdm.write(f"[{done}/{len(runs)}] {names[future]} {outcome}")
            sys.stdout.flush()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop_kernels()
        pool.shutdown()
    if failures:
        raise BuildFailed("\n\n".join(sorted(failures)))


def _execute(run: _Run) -> float:
    """Run one chapter in an empty folder, cache its outputs and return the seconds it took."""
    start = time.monotonic()
    try:
        cells = code_cells(run_notebook(run.notebook, run.seed))
    except LostKernel as lost:
        so_far = [cell for cell in run.notebook.cells[: lost.cell + 1] if "outputs" in cell]
        place = so_far and _place(run.chapter, len(so_far), so_far[-1])
        raise BuildFailed(f"{place or f'{run.chapter.path.name} failed:'}\n{lost.cause}") from None
    seconds = time.monotonic() - start
    for number, cell in enumerate(cells, 1):
        if fault := _fault(cell):
            raise BuildFailed(f"{_place(run.chapter, number, cell)}\n{fault}")
    record = {"key": run.key, "seconds": seconds, "outputs": [_merged(c.outputs) for c in cells]}
    write(run.record, json.dumps(record).encode())
    run.restore()
    return seconds


def _fault(cell: Any) -> str:
    """The traceback of a cell that failed, or a warning that it printed."""
    for output in cell.outputs:
        if output.output_type == "error" and "raises-exception" not in tags(cell):
            return _COLOR_CODE.sub("", "\n".join(output.traceback)) or output.ename
        if output.get("name") == "stderr" and re.search(r":\d+: \w*Warning: ", output.text):
            return f"A chapter must run without warnings:\n{output.text}"
    return ""


def _place(chapter: Chapter, number: int, cell: Any) -> str:
    text = chapter.path.read_text(encoding="utf-8")
    start = text.find(f"\n{cell.source}\n")
    line = f" (line {text.count(chr(10), 0, start) + 2})" if start >= 0 else ""
    return f"{chapter.path.name}, code cell {number}{line}, failed:"


def _merged(outputs: list[Any]) -> list[Any]:
    """Join the pieces of a stream, whose breaks depend on the clock."""
    merged: list[Any] = []
    for output in outputs:
        if merged and output.output_type == "stream" and merged[-1].get("name") == output.name:
            merged[-1].text += output.text
        else:
            merged.append(output)
    return merged
