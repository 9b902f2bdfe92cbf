"""Builds HTML as a tree, so that no text, however it is written, can become markup."""

from typing import TypeAlias
from xml.etree.ElementTree import Element, tostring

from txset.errors import printable

Child: TypeAlias = Element | str

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def tag(name: str, /, *children: Child, **attributes: object) -> Element:
    """An underscore in an attribute's name is a hyphen, and one at its end is dropped."""
    element = Element(
        name, {key.rstrip("_").replace("_", "-"): printable(str(value)) for key, value in attributes.items()}
    )
    for child in children:
        if not isinstance(child, str):
            element.append(child)
            continue
        text = "\n".join(map(printable, child.split("\n")))
        if len(element):
            element[-1].tail = (element[-1].tail or "") + text
        else:
            element.text = (element.text or "") + text
    return element


def page(title: str, style: str, *body: Child) -> bytes:
    """A whole document, which may run no script and fetch nothing."""
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        tag("style", style),
    )
    document = tag("html", head, tag("body", *body), lang="en")
    return b"<!doctype html>\n" + tostring(document, "unicode", method="html").encode()
