"""Execute the stale chapters and render the book."""

import argparse
import ast
import sys
from pathlib import Path
from typing import Any


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("numbers", nargs="*", metavar="NN", help="chapters (default: all)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: _build/html")
    parser.add_argument("--pdf", action="store_true", help="also print it as one PDF, in Chromium")
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a value of the chapters' parameters cell",
    )


def execute(options: argparse.Namespace) -> int:
    from optlib.tooling.book.build import build
    from optlib.tooling.book.errors import BuildFailed

    parameters = {name: _value(text) for name, text in options.parameter}
    try:
        out = build(options.numbers, out=options.out, parameters=parameters, pdf=options.pdf)
    except BuildFailed as failure:
        print(f"optlib build: {failure}\n\nThe last good book is unchanged.", file=sys.stderr)
        return 1
    print(f"Open {out / 'index.html'}")
    return 0


def _value(text: str) -> Any:
    """A Python literal, or else the text itself."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text
