"""The XML spelling of a converted file."""

import json
import re
from typing import Any

from lxml import etree

from txset.errors import TxsetError
from txset.x12.document import FORMAT, MAX_VALUES, TOO_MANY_VALUES, Document

_NOT_XML = re.compile("[\0-\x1f\ufffe\uffff]")


def _escaped(text: str) -> str:
    """XML cannot hold the control characters that serve as delimiters, so layout uses JSON's escapes."""
    return json.dumps(text)[1:-1]


def _unescaped(text: str | bytes) -> str:
    return str(json.loads(f'"{text!s}"'))


def _layout(source: dict[str, Any], *names: str) -> dict[str, str]:
    return {name: _escaped(source[name]) for name in names if name in source}


def _add_value(parent: etree._Element, tag: str, position: int, value: str | list[str]) -> None:
    node = etree.SubElement(parent, tag, n=str(position))
    if isinstance(value, list):
        for index, part in enumerate(value, 1):
            _add_value(node, "component", index, part)
    elif _NOT_XML.search(value):
        node.set("escaped", _escaped(value))
    else:
        node.text = value


def to_xml(document: Document) -> bytes:
    root = etree.Element(FORMAT, version=str(document["version"]), encoding=document["encoding"])
    root.set("byte_order_mark", str(document["byte_order_mark"]).lower())
    root.set("before", _escaped(document["before"]))
    for interchange in document["interchanges"]:
        delimiters = interchange["delimiters"]
        node = etree.SubElement(
            root, "interchange", _layout(delimiters, *delimiters) | _layout(interchange, "after")
        )
        for entry in interchange["segments"]:
            segment = etree.SubElement(node, "segment", _layout(entry, "id", "after", "written"))
            for position, value in enumerate(entry["elements"], 1):
                _add_value(segment, "element", position, value)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


class _Values:
    """Reads elements and components. Those that an `n` skips count toward the limit too."""

    def __init__(self) -> None:
        self._count = 0

    def of(self, parent: etree._Element) -> list[Any]:
        values: list[Any] = []
        for node in parent:
            values += [""] * (min(int(node.get("n", "0")), 999) - len(values) - 1)
            values.append(self.of(node) if len(node) else node.text or _unescaped(node.get("escaped", "")))
        self._count += len(values)
        if self._count > MAX_VALUES:
            raise ValueError(TOO_MANY_VALUES)
        return values


def _attributes(node: etree._Element, *names: str) -> dict[str, Any]:
    return {name: _unescaped(node.attrib[name]) for name in names if name in node.attrib}


def from_xml(data: bytes, name: str) -> Document:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    values = _Values()
    try:
        nodes = data.count(b"<") - data.count(b"</")
        if nodes > MAX_VALUES * 1.1 or data.count(b'="') + data.count(b"='") > MAX_VALUES * 1.5:
            raise ValueError(TOO_MANY_VALUES)
        root = etree.fromstring(data, parser)
        if root.getroottree().docinfo.internalDTD is not None:
            raise ValueError("a DOCTYPE is not allowed")
        interchanges = [
            {
                "delimiters": _attributes(node, "element", "component", "terminator"),
                "segments": [
                    _attributes(segment, "id", "after", "written") | {"elements": values.of(segment)}
                    for segment in node
                ],
                **_attributes(node, "after"),
            }
            for node in root
        ]
        return _attributes(root, "encoding", "before") | {
            "format": root.tag,
            "version": int(root.get("version", "0")),
            "byte_order_mark": root.get("byte_order_mark") == "true",
            "interchanges": interchanges,
        }
    except (etree.XMLSyntaxError, ValueError) as error:
        raise TxsetError(f"{name}: {error}") from None
