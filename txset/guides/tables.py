"""Reads the map files, shipped and the user's, and looks up what they define."""

import re
from dataclasses import replace
from importlib import resources
from pathlib import Path

from lxml import etree

from txset.errors import TxsetError
from txset.guides.rules import UNCONFIRMED, Code, Format
from txset.guides.standard import DataElement, StandardSegment, StandardSet, parse_order, parse_syntax

Node = etree._Element


class MapError(TxsetError):
    """A map or a table is wrong."""


def fail(node: Node, message: str) -> MapError:
    return MapError(f"{node.getroottree().docinfo.URL}: line {node.sourceline}: {message}")


def _parse(path: Path, schema: etree.XMLSchema) -> Node:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(path.read_bytes(), parser, base_url=str(path))
        if root.getroottree().docinfo.internalDTD is not None:
            raise MapError(f"{path}: a map may not have a DOCTYPE")
        schema.assertValid(root)
    except (etree.XMLSyntaxError, etree.DocumentInvalid) as error:
        raise MapError(f"{path}: {error}") from None
    return root


def _span(node: Node) -> list[str]:
    first, last = node.get("id", ""), node.get("through")
    if last is None:
        return [first]
    start, end = (re.fullmatch(r"(\D*)(\d{1,4})", code) for code in (first, last))
    if not start or not end or start[1] != end[1]:
        raise fail(node, f"{first} through {last} is not a run of numbered codes")
    return [f"{start[1]}{n:0{len(start[2])}d}" for n in range(int(start[2]), int(end[2]) + 1)]


class Tables:
    """Every definition by its tag and name. One in the user's folder replaces the shipped one."""

    def __init__(self, folder: Path | None) -> None:
        shipped = Path(str(resources.files("txset.maps")))
        if folder is not None and not folder.is_dir():
            raise MapError(f"{folder}: there is no such folder of maps")
        schema = etree.XMLSchema(etree.fromstring((shipped / "map.xsd").read_bytes()))
        self.maps: dict[str, Node] = {}
        self._nodes: dict[tuple[str, str], list[Node]] = {}
        self._segments: dict[str, StandardSegment] = {}
        self._codes: dict[str, tuple[dict[str, Code], str]] = {}
        for path in sorted(shipped.rglob("*.xml")) + (sorted(folder.rglob("*.xml")) if folder else []):
            root = _parse(path, schema)
            if root.tag == "map":
                self.maps[root.get("type", "")] = root
                continue
            for node in root:
                key = (node.tag, node.get("number") or node.get("id") or node.get("name", ""))
                if node.get("extend") == "true":
                    self.find(*key, node)
                    self._nodes[key].append(node)
                else:
                    self._nodes[key] = [node]
        self.sets = {name: self._set(nodes[0]) for (tag, name), nodes in self._nodes.items() if tag == "set"}

    def find(self, tag: str, name: str, user: Node) -> Node:
        if (tag, name) not in self._nodes:
            raise fail(user, f"no {tag} is named {name!r}")
        return self._nodes[tag, name][0]

    def _set(self, node: Node) -> StandardSet:
        try:
            order = parse_order(node.text or "")
        except ValueError as error:
            raise fail(node, str(error)) from None
        return StandardSet(node.get("id", ""), node.get("group", ""), node.get("name", ""), order)

    def _elements(self, node: Node) -> tuple[DataElement, ...]:
        return tuple(
            replace(self._element(word.rstrip("!"), node), mandatory=word.endswith("!"))
            for word in node.get("elements", "").split()
        )

    def _element(self, number: str, user: Node) -> DataElement:
        if number.startswith("C") and user.tag != "composite":
            node = self.find("composite", number, user)
            return DataElement(number, node.get("name", ""), components=self._elements(node))
        get = self.find("data-element", number, user).get
        lengths = int(get("min", "")), int(get("max", ""))
        return DataElement(number, get("name", ""), get("type", ""), *lengths, get("content", ""))

    def segment(self, name: str) -> StandardSegment | None:
        if name not in self._segments and (nodes := self._nodes.get(("standard-segment", name))):
            node = nodes[0]
            syntax = parse_syntax(node.get("syntax", ""))
            self._segments[name] = StandardSegment(name, node.get("name", ""), self._elements(node), syntax)
        return self._segments.get(name)

    def codes(self, name: str, user: Node) -> tuple[dict[str, Code], str]:
        """A list's codes, and the basis for refusing one that is not among them."""
        if name not in self._codes:
            basis = self.find("codes", name, user).get("basis", UNCONFIRMED)
            codes: dict[str, Code] = {}
            for node in self._nodes["codes", name]:
                basis = node.get("basis", basis)
                for entry in node:
                    code = Code(entry.text or "", entry.get("confirmed") == "true", entry.get("family", ""))
                    codes |= dict.fromkeys(_span(entry), code)
            self._codes[name] = codes, basis
        return self._codes[name]

    def format(self, name: str, user: Node) -> Format:
        node = self.find("format", name, user)
        try:
            pattern = re.compile(node.get("pattern", ""))
        except re.error as error:
            raise fail(node, f"the pattern is not a regular expression: {error}") from None
        if pattern.groups:
            raise fail(node, "a pattern may only have groups of the form (?:...)")
        return Format(pattern, node.text or name, node.get("basis", UNCONFIRMED))
