"""pyx12 as a second opinion, on maps generated from ours. The only module that imports it.

It drives pyx12's walker directly, since `x12n_document` reloads its maps at every call and cannot
pick one by BGN08. pyx12 tells a segment's uses apart only by element 01, so uses that differ
elsewhere are merged; and it has no conditional rules, formats or sums, so those are not checked.
"""

import io
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import pyx12.errors
import pyx12.map_if
import pyx12.params
import pyx12.segment
import pyx12.x12file
from pyx12.map_walker import walk_tree

from txset.guides.catalogue import Catalogue
from txset.guides.rules import UNCONFIRMED, ElementRule, Guide, Rule
from txset.guides.standard import DataElement, Slot, StandardSegment
from txset.guides.validator import Verdict
from txset.x12 import Finding, Transaction

_ANY = ">1"
_TEXT = DataElement("TEXT", "Unchecked element", "AN", 1, 4096)


class MapWriter:
    """One pyx12 map: a whole X12 set, or what a guide uses of it."""

    def __init__(self, catalogue: Catalogue, strict: bool) -> None:
        self._tables = catalogue.tables
        self._strict = strict
        self._loops = 0
        self._data_elements: dict[str, DataElement] = {}

    def _binds(self, basis: str) -> bool:
        return bool(basis) and (self._strict or basis != UNCONFIRMED)

    def transaction(self, slot: Slot, rule: Rule | None) -> Element:
        root = Element("transaction", xid="TXSET", name="TX SET")
        loop = SubElement(root, "loop", xid="ST_LOOP", name="Transaction", usage="R", pos="1", repeat=_ANY)
        self._segment(loop, "ST", None, usage="R", pos="0", max_use="1")
        self._children(loop, slot, rule)
        self._segment(loop, "SE", None, usage="R", pos="999", max_use="1")
        return root

    def dictionary(self) -> Element:
        """The data elements that the map has used."""
        root = Element("data_elements")
        for data in self._data_elements.values():
            sizes = {"min_len": str(data.min), "max_len": str(data.max)}
            SubElement(root, "data_ele", sizes, ele_num=data.number, data_type=data.type, name=data.name)
        return root

    def _children(self, parent: Element, loop: Slot, guide: Rule | None) -> None:
        for position, slot in enumerate(loop.children or (), 1):
            rules: list[Rule | None] = [
                rule for rule in (guide.children if guide else ()) if rule.slot is slot
            ]
            if any(rule and rule.key and rule.key_at != 1 for rule in rules):
                rules = [None]
            elif guide is None or (not self._strict and all(rule and rule.key for rule in rules)):
                rules.append(None)  # whatever else X12 allows here
            for rule in rules:
                # pyx12 wants required sibling loops in map order, which the guides do not.
                may_require = slot.children is None or len(rules) == 1
                required = (slot.mandatory and len(rules) == 1) or (
                    rule and self._binds(rule.required) and may_require
                )
                most = (
                    "1"
                    if rule and not rule.repeat and self._binds(rule.required or UNCONFIRMED)
                    else str(slot.most or _ANY)
                )
                usage = "R" if required else "S"
                if slot.children is None:
                    self._segment(parent, slot.id, rule, usage=usage, pos=str(position), max_use=most)
                    continue
                self._loops += 1
                name = f"{slot.id}_{self._loops}"
                node = SubElement(
                    parent, "loop", xid=f"LOOP_{name}", name=name, usage=usage, pos=str(position), repeat=most
                )
                self._segment(node, slot.id, rule, usage="R", pos="0", max_use="1")
                self._children(node, slot, rule)

    def _segment(self, parent: Element, name: str, rule: Rule | None, **attributes: str) -> None:
        segment = self._tables.segment(name) or StandardSegment(name, name, (_TEXT,) * 30, ())
        node = SubElement(parent, "segment", attributes, xid=name, name=segment.name)
        for kind, positions in segment.syntax:
            SubElement(node, "syntax").text = kind + "".join(f"{n:02d}" for n in positions)
        uses = {(use.position, use.component): use for use in rule.elements} if rule else {}
        closed = self._strict and rule is not None
        for position, data in enumerate(segment.elements, 1):
            xid = f"{name}{position:02d}"
            if rule and rule.key and position == rule.key_at:
                self._element(node, xid, position, data, "R", [rule.key])
            elif data.components:
                used = not closed or any(place == position for place, _ in uses)
                usage = "R" if data.mandatory else "S" if used else "N"
                composite = SubElement(
                    node,
                    "composite",
                    xid=xid,
                    data_ele=data.number,
                    name=data.name,
                    usage=usage,
                    seq=str(position),
                )
                for index, part in enumerate(data.components, 1):
                    self._use(
                        composite, f"{xid}-{index:02d}", index, part, uses.get((position, index)), closed
                    )
            else:
                self._use(node, xid, position, data, uses.get((position, 0)), closed)

    def _use(
        self, parent: Element, xid: str, seq: int, data: DataElement, use: ElementRule | None, closed: bool
    ) -> None:
        required = data.mandatory or (use and not use.when and self._binds(use.required))
        codes = sorted(use.allowed) if use and use.allowed and self._binds(use.basis) else []
        self._element(parent, xid, seq, data, "R" if required else "N" if closed and not use else "S", codes)

    def _element(
        self, parent: Element, xid: str, seq: int, data: DataElement, usage: str, codes: list[str]
    ) -> None:
        self._data_elements[data.number] = data
        node = SubElement(
            parent, "element", xid=xid, data_ele=data.number, name=data.name, usage=usage, seq=str(seq)
        )
        if codes:
            valid = SubElement(node, "valid_codes")
            for code in codes:
                SubElement(valid, "code").text = code


class Pyx12:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._params = pyx12.params.ParamsBase()
        self._opening = cache(self._load)

    def _load(self, set_id: str, guide: Guide | None, strict: bool) -> Any:
        writer = MapWriter(self._catalogue, strict)
        root = writer.transaction(self._catalogue.tables.sets[set_id].root, guide.root if guide else None)
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "dataele.xml").write_bytes(tostring(writer.dictionary()))
            Path(folder, "codes.xml").write_bytes(b"<codesets/>")
            return pyx12.map_if.map_if(root, self._params, folder).getnodebypath("/ST_LOOP/ST")

    def check(
        self, transaction: Transaction, guide: Guide | None = None, *, strict: bool = True
    ) -> list[Finding]:
        """Against the guide, or against the bare X12 set when none is given."""
        code = "txset.pyx12" if guide else "segment.pyx12"
        return [
            Finding(code, message, "error", transaction.file, transaction.position + index, segment)
            for index, segment, message in self._faults(
                transaction, self._opening(transaction.set_id, guide, strict)
            )
        ]

    def _faults(self, transaction: Transaction, node: Any) -> Iterator[tuple[int, str, str]]:
        element, component, terminator = transaction.delimiters
        walker = walk_tree()
        walker.forceWalkCounterToLoopStart("/ST_LOOP", "/ST_LOOP/ST")
        for index, text in enumerate(transaction.segments):
            segment = pyx12.segment.Segment(text, terminator, element, component)
            name = segment.get_seg_id() if segment.is_seg_id_valid() else ""
            try:
                found, _, _, errors = (
                    walker.walk_errors(node, segment, index + 1, index + 1, None)
                    if index
                    else (node, 0, 0, [])
                )
                for error in errors:
                    # Its own sentences quote values, which may be a customer's.
                    yield (
                        index,
                        name,
                        error.err_str if error.err_cde in "345" else "pyx12 has no place for this segment.",
                    )
                node = found or node
                for error in found.is_valid_errors(segment)[1] if found else ():
                    yield index, name, f"pyx12 refuses element {error.refdes} with code {error.err_cde}."
            except (pyx12.errors.EngineError, IndexError, ValueError):
                yield index, name, "pyx12 cannot read this segment."

    def check_envelopes(self, interchange: bytes) -> list[str]:
        """The counts and control numbers of one interchange in our own layout, and its ISA and GS."""
        control = _control_map()
        paths = {
            "ISA": "/ISA_LOOP/ISA",
            "IEA": "/ISA_LOOP/IEA",
            "GS": "/ISA_LOOP/GS_LOOP/GS",
            "GE": "/ISA_LOOP/GS_LOOP/GE",
        }
        faults: list[str] = []
        reader = pyx12.x12file.X12Reader(io.StringIO(interchange.decode("ascii")))
        for segment in reader:
            if path := paths.get(segment.get_seg_id()):
                errors = control.getnodebypath(path).is_valid_errors(segment)[1]
                # Its lists of group codes and versions are those of health care.
                faults += [error.err_str for error in errors if error.refdes not in ("GS01", "GS08")]
        reader.cleanup()
        return faults + [error[2] for error in reader.pop_errors()]


@cache
def _control_map() -> Any:
    return pyx12.map_if.load_map_file("x12.control.00401.xml", pyx12.params.ParamsBase())


@cache
def second_opinion(catalogue: Catalogue) -> Pyx12:
    return Pyx12(catalogue)


def validate_with_pyx12(verdict: Verdict, catalogue: Catalogue, *, strict: bool) -> Verdict:
    """Our reading of the envelope and of which variant this is, and pyx12's of the segments."""
    transaction, guide, pyx12 = verdict.transaction, verdict.guide, second_opinion(catalogue)
    findings = [
        f for f in verdict.findings if f.level == "set" or f.code in ("txset.retired", "txset.not-txset")
    ]
    if transaction.set_id in catalogue.tables.sets:
        live = guide if guide and not guide.retired else None
        findings += pyx12.check(transaction) or (
            pyx12.check(transaction, live, strict=strict) if live else []
        )
    return Verdict(transaction, guide, findings, verdict.trail)
