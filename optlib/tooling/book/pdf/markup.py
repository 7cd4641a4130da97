"""Small helpers for the HTML of the printed book."""

import re
from html.entities import html5

from bs4 import BeautifulSoup, Tag
from bs4.element import AttributeValueList


def element(html: str) -> Tag:
    """The first element of some HTML."""
    return one(BeautifulSoup(html, "html.parser"), "*").extract()


def one(parent: Tag, selector: str) -> Tag:
    found = parent.select_one(selector)
    if found is None:
        raise LookupError(f"no {selector} in {str(parent)[:200]}")
    return found


def add_class(tag: Tag, name: str) -> None:
    tag["class"] = AttributeValueList([*tag.get_attribute_list("class"), name])


def plain_text(html: str) -> str:
    """A heading for a bookmark, which can hold no formula."""
    text = element(f"<p>{html}</p>").get_text()
    text = re.sub(r"\\([A-Za-z]+)", lambda command: html5.get(f"{command[1]};", ""), text)
    return " ".join(re.sub(r"\\.|[{}_]", "", text).split())
