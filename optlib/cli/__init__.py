"""The `optlib` command. Each module here is a subcommand, with `configure` and `execute`."""

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import NoReturn

from optlib import __version__
from optlib.core.extras import MissingExtra
from optlib.course.errors import BadInput
from optlib.tooling.machine import economize


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def parser() -> argparse.ArgumentParser:
    whole = _Parser(prog="optlib", description="Optimization, Executed: the course's tools.")
    whole.add_argument("--version", action="version", version=f"optlib {__version__}")
    commands = whole.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in sorted(info.name for info in pkgutil.iter_modules(__path__)):
        module = importlib.import_module(f"{__name__}.{name}")
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.configure(command)
        command.set_defaults(execute=module.execute)
    return whole


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit 0 for success, 1 for a failed check or an unfinished solve, and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    economize()
    options = parser().parse_args(arguments)
    try:
        return int(options.execute(options))
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (BadInput, MissingExtra, OSError) as error:
        print(f"optlib {options.command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
