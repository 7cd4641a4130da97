"""Run benchmarks, and record them in the manual.

Each module here that has `run(options) -> str` is a benchmark. It returns a Markdown section: a
`## ` heading, its table and its method. `options.data` is the folder of public problems, or None,
and `options.release` a checkout of the first edition, with its book built.
"""

import argparse
import importlib
import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import psutil

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[1] / "book" / "manual" / "benchmarks.md"
TITLE = "# Benchmarks\n\nEach figure is from the command under it, run in a checkout.\n"


def names():
    # By their text, so that one benchmark runs without the peers that the others import.
    texts = {path.stem: path.read_text(encoding="utf-8") for path in HERE.glob("[!_]*.py")}
    return sorted(name for name, text in texts.items() if re.search(r"(?m)^def run\(", text))


def hardware():
    info = Path("/proc/cpuinfo")
    model = info.exists() and re.search(r"model name\s*: (.*)", info.read_text(encoding="utf-8"))
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"{cores} cores of {model[1] if model else platform.processor() or platform.machine()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GB, {platform.system()}, "
        f"Python {platform.python_version()}, NumPy {version('numpy')}, SciPy {version('scipy')}"
    )


def with_section(page, name, section):
    """The page with this benchmark's section replaced, or added at the end."""
    start, end = f"<!-- {name} -->", f"<!-- end {name} -->"
    before, found, rest = page.partition(start)
    after = rest.partition(end)[2] if found else "\n"
    return f"{before.rstrip()}\n\n{start}\n\n{section}\n\n{end}{after}"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(names())}")
    parser.add_argument("--data", type=Path, metavar="DIR", help="the folder of public problems")
    parser.add_argument("--release", type=Path, metavar="DIR", help="a checkout to compare with")
    parser.add_argument("--write", action="store_true", help=f"update {PAGE.name}")
    options = parser.parse_args()
    if unknown := sorted(set(options.names) - set(names())):
        parser.error(f"there is no benchmark {unknown[0]}; there are {', '.join(names())}")
    if options.data and not options.data.is_dir():
        parser.error(f"there is no folder {options.data}")
    for name in options.names or names():
        module = importlib.import_module(f"tests.benchmarks.{name}")
        text = (HERE / f"{name}.py").read_text(encoding="utf-8")
        flags = [f"--{flag} DIR" for flag in ("data", "release") if f"options.{flag}" in text]
        command = " ".join([parser.prog, name, *flags])
        section = f"{module.run(options).strip()}\n\nMeasured by `{command}` on {hardware()}."
        print(section, end="\n\n", flush=True)
        if options.write:
            page = PAGE.read_text(encoding="utf-8") if PAGE.exists() else TITLE
            PAGE.write_text(with_section(page, name, section), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
