"""The book on paper, made from the files of the built site. `edition.py` joins the steps."""

from importlib.util import find_spec

from optlib.core.extras import MissingExtra

for _package in ("bs4", "pikepdf", "playwright"):
    if find_spec(_package) is None:
        raise MissingExtra(_package, "pdf")
