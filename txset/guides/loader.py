"""Expands a map's shared parts and lays it on its X12 set."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from txset.guides.checks import CHECKS
from txset.guides.rules import UNCONFIRMED, ElementRule, Guide, Requirement, Rule
from txset.guides.standard import Slot, StandardSegment
from txset.guides.tables import Node, Tables, fail

_MAX_NESTING = 40


@dataclass(slots=True)
class _Draft:
    """A map node whose parts have been expanded."""

    node: Node
    attributes: dict[str, str]
    children: list["_Draft"]

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)

    @property
    def place(self) -> tuple[int, int] | None:
        return (int(self.get("n")), int(self.get("c", "0"))) if self.node.tag == "element" else None

    @property
    def required(self) -> str:
        return "" if self.get("required") == "no" else self.get("required")


def _expand(nodes: Iterable[Node], tables: Tables, depth: int = 0) -> Iterator[_Draft]:
    """A `use` passes its attributes and children to the first entry of the part."""
    for node in nodes:
        if depth > _MAX_NESTING:
            raise fail(node, "a part uses itself")
        attributes = {str(name): str(value) for name, value in node.attrib.items()}
        children = list(_expand(node, tables, depth + 1))
        if node.tag != "use":
            yield _Draft(node, attributes, children)
            continue
        first, *rest = _expand(tables.find("part", attributes.pop("part"), node), tables, depth + 1)
        first.attributes |= attributes
        for child in children:
            if same := [old for old in first.children if child.place and old.place == child.place]:
                same[0].attributes |= child.attributes
            else:
                first.children.append(child)
        yield from (first, *rest)


def _condition(text: str) -> tuple[str, frozenset[str]]:
    name, _, values = text.partition("=")
    return name, frozenset(values.split())


class _Loader:
    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.requirements: list[Requirement] = []
        self.checks: list[tuple[str, str]] = []
        self.key_positions: dict[str, int] = {}

    def fill(self, parent: Rule, drafts: list[_Draft]) -> None:
        for draft in drafts:
            basis = draft.get("basis", UNCONFIRMED)
            if draft.node.tag == "element":
                parent.elements.append(self._element(draft, parent.segment))
            elif draft.node.tag == "require":
                when = _condition(draft.get("when")) if draft.get("when") else None
                fields = tuple(draft.get("field").split())
                self.requirements.append(Requirement(fields, when, basis, draft.node.text or ""))
            elif draft.node.tag == "check":
                if draft.get("name") not in CHECKS:
                    raise fail(
                        draft.node, f"no check is named {draft.get('name')!r}; use {', '.join(CHECKS)}"
                    )
                self.checks.append((draft.get("name"), basis))
            elif draft.node.tag != "recognise":
                parent.children.append(self._rule(draft, parent.slot))
        order = parent.slot.children or []
        parent.children.sort(key=lambda child: order.index(child.slot))
        parent.elements.sort(key=lambda element: (element.position, element.component))
        uses = Counter(element.field for element in parent.elements if element.field)
        for element in parent.elements:
            element.collects = uses[element.field] > 1 or (parent.repeat and not parent.field)
        nested = (
            name for child in parent.children for name in ([child.field] if child.field else child.fields)
        )
        parent.fields = frozenset([*uses, *nested])

    def _rule(self, draft: _Draft, parent: Slot) -> Rule:
        name = draft.get("id")
        slot = next((slot for slot in parent.children or () if slot.id == name), None)
        if slot is None:
            raise fail(draft.node, f"X12 has no place for {name} under {parent.id}")
        if (segment := self.tables.segment(name)) is None:
            raise fail(draft.node, f"no standard-segment is named {name!r}")
        rule = Rule(slot, segment, draft.get("title"), draft.get("key"), int(draft.get("key-at", "1")))
        rule.field, rule.repeat, rule.required = (
            draft.get("field"),
            draft.get("repeat") == "true",
            draft.required,
        )
        if rule.key_at > len(segment.elements):
            raise fail(draft.node, f"{name} has no element {rule.key_at}")
        if rule.key and self.key_positions.setdefault(name, rule.key_at) != rule.key_at:
            raise fail(draft.node, f"every {name} of a map must have its key in the same element")
        self.fill(rule, draft.children)
        return rule

    def _element(self, draft: _Draft, segment: StandardSegment) -> ElementRule:
        assert draft.place is not None
        try:
            data = segment.data_element(*draft.place)
        except IndexError:
            raise fail(draft.node, f"{segment.id} has no such element") from None
        if data.components:
            raise fail(
                draft.node, f"element {draft.get('n')} of {segment.id} is a composite; name a part with c="
            )
        codes, basis = (
            self.tables.codes(draft.get("codes"), draft.node) if draft.get("codes") else ({}, UNCONFIRMED)
        )
        values = draft.get("is").split()
        trigger, triggers = _condition(draft.get("when"))
        companion, _, component = draft.get("with").partition("-")
        allowed = frozenset(values or codes) or None
        verbatim = draft.get("verbatim") == "true"
        return ElementRule(
            *draft.place,
            data=replace(data, content="") if verbatim else data,
            field=draft.get("field"),
            required=draft.required,
            when=(int(trigger), triggers) if trigger else None,
            allowed=allowed,
            basis=draft.get("basis", basis),
            codes=codes,
            formats=tuple(self.tables.format(name, draft.node) for name in draft.get("format").split()),
            default=draft.get("default", values[0] if len(values) == 1 else ""),
            companion=(int(companion), int(component or 0)) if companion else None,
            counter=draft.get("counter") == "true",
            is_text=data.content == "text" and not allowed and not verbatim,
        )


def load_guide(node: Node, tables: Tables) -> Guide:
    kind = node.get("type", "")
    standard, opening = tables.sets.get(kind[:3]), tables.segment("ST")
    if standard is None or opening is None:
        raise fail(node, f"no set is named {kind[:3]!r}")
    loader, root = _Loader(tables), Rule(standard.root, opening)
    loader.fill(root, list(_expand(node, tables)))
    routes = frozenset(node.get("routes", "").split())
    return Guide(
        kind,
        node.get("name", ""),
        standard,
        root,
        routes,
        node.get("retired", ""),
        loader.requirements,
        loader.checks,
        loader.key_positions,
    )
