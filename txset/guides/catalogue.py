"""Every TX SET transaction: recognises one, and validates it against its map."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from txset.guides.loader import load_guide
from txset.guides.rules import Guide, Problem
from txset.guides.tables import MapError, Node, Tables
from txset.guides.validator import LENIENT, Policy, Verdict, cross_checks, locate, walk
from txset.guides.walker import Walker
from txset.x12 import Delimiters, Finding, Group, Transaction
from txset.x12.envelopes import element_at
from txset.x12.findings import quoted

_HEADING = 40  # segments that are searched to tell variants apart


class _Sign(NamedTuple):
    """An element of the first such segment, or of any with the key, holds one of the values."""

    segment: str
    position: int
    key: str
    values: frozenset[str]

    def shows_in(self, transaction: Transaction, found: dict[str, list[list[str]]]) -> bool:
        if self.segment not in found:
            separator = transaction.delimiters.element
            opening = self.segment + separator
            found[self.segment] = [
                s.split(separator) for s in transaction.segments[:_HEADING] if s.startswith(opening)
            ]
        for row in found[self.segment]:
            if element_at(row, self.position).strip(" ") in self.values and self.key in ("", row[1]):
                return True
        return False


class Catalogue:
    """The shipped maps, with those of `folder` in their place. A map is compiled when first needed."""

    def __init__(self, folder: Path | None = None) -> None:
        self.tables = Tables(folder)
        self.guide = cache(self._load)
        self._walker = lru_cache(maxsize=256)(self._new_walker)
        self._variants: dict[str, list[tuple[list[_Sign], str]]] = {name: [] for name in self.tables.sets}
        for kind, node in self.tables.maps.items():
            for way in node.iterchildren("recognise"):
                self._variants.setdefault(kind[:3], []).append(([self._sign(when) for when in way], kind))
        for variants in self._variants.values():
            variants.sort(key=lambda variant: -len(variant[0]))  # the most exacting first
        if folder is not None:  # a user's mistake should show now, not at the first transaction
            for kind in self.types:
                self.guide(kind)

    @property
    def types(self) -> list[str]:
        return sorted(self.tables.maps)

    def _sign(self, when: Node) -> _Sign:
        at, codes = when.get("at", ""), when.get("codes")
        values = [*when.get("is", "").split(), *(self.tables.codes(codes, when)[0] if codes else ())]
        return _Sign(at[:-2], int(at[-2:]), when.get("key", ""), frozenset(values))

    def _load(self, kind: str) -> Guide:
        if kind not in self.tables.maps:
            raise MapError(f"there is no map of type {kind!r}")
        return load_guide(self.tables.maps[kind], self.tables)

    def _new_walker(self, set_id: str, guide: Guide | None, delimiters: Delimiters) -> Walker:
        return Walker(self.tables.sets[set_id], guide, self.tables, delimiters)

    def recognise(self, transaction: Transaction) -> Guide | None:
        found: dict[str, list[list[str]]] = {}
        for signs, kind in self._variants.get(transaction.set_id, ()):
            for sign in signs:
                if not sign.shows_in(transaction, found):
                    break
            else:
                return self.guide(kind)
        return None

    def group_findings(self, group: Group, file: str) -> Iterator[Finding]:
        if all(standard.group != group.code for standard in self.tables.sets.values()):
            message = f"TX SET has no group of the kind {quoted(group.code)}."
            yield Finding("group.unsupported", message, "error", file, group.position, "GS", 1)

    def validate(
        self, transaction: Transaction, policy: Policy = LENIENT, guide: Guide | None = None
    ) -> Verdict:
        guide = guide or self.recognise(transaction)
        verdict = Verdict(
            transaction, guide, [locate(p, transaction, 0) for p in self._standing(transaction, guide)]
        )
        if transaction.set_id in self.tables.sets:
            live = guide if guide and not guide.retired else None
            verdict.trail, findings = walk(
                transaction, self._walker(transaction.set_id, live, transaction.delimiters)
            )
            verdict.findings += findings
            if live and (live.requirements or live.checks) and verdict.x12_valid:
                verdict.findings += cross_checks(verdict, live)
        if verdict.findings or transaction.findings:
            findings = [*map(policy.apply, verdict.findings), *transaction.findings]
            verdict.findings = sorted(findings, key=lambda finding: finding.position)
        return verdict

    def _standing(self, transaction: Transaction, guide: Guide | None) -> Iterable[Problem]:
        name, group = transaction.set_id, transaction.group
        if (standard := self.tables.sets.get(name)) is None:
            yield Problem(
                "set.unsupported", f"TX SET has no transaction set {quoted(name)}.", "ST", element=1
            )
            return
        if group and group.code != standard.group:
            message = f"An {name} travels in a group of the kind {standard.group}, not {quoted(group.code)}."
            yield Problem("set.wrong-group", message, "ST", element=1)
        if guide is None:
            signs = {
                f"{sign.segment}{sign.position:02d}"
                for signs, _ in self._variants[name]
                for sign in signs[:1]
            }
            yield Problem(
                "txset.not-txset",
                f"This {name} is not TX SET: {' or '.join(sorted(signs))} names no variant.",
                "ST",
            )
        elif guide.retired:
            yield Problem(
                "txset.retired", f"The {guide.type}, {guide.name}, was retired {guide.retired}.", "ST"
            )


@cache
def shipped_catalogue() -> Catalogue:
    return Catalogue()


def load_catalogue(folder: Path | str | None = None) -> Catalogue:
    return Catalogue(Path(folder)) if folder else shipped_catalogue()
