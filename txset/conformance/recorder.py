"""Watches a market: notes all that passes, has pyx12 check it, and causes a step's mishaps."""

import json
from collections.abc import Iterable, Sequence
from datetime import UTC, timedelta
from typing import Any

from txset.clock import central
from txset.conformance.counterparty import Counterparty, standard_segments
from txset.conformance.judge import Happened, SentTransaction
from txset.conformance.market import Market, Parcel
from txset.conformance.results import Entry
from txset.conformance.scenario import Mishap
from txset.engine import Deadline
from txset.engine.deadlines import ACKNOWLEDGEMENT
from txset.guides import Verdict
from txset.guides.pyx12_adapter import second_opinion
from txset.store import schema
from txset.x12 import Finding, Group, Loose, Reader, Transaction
from txset.x12.envelopes import element_at
from txset.x12.reader import Item


def _accepts_all(verdict: Verdict) -> bool:
    return verdict.type == "997" and any(row[:2] == ["AK9", "A"] for row in verdict.transaction.rows())


def _answered_group(verdict: Verdict) -> str:
    """The control number of the group that a 997 is about."""
    return next((element_at(row, 2).lstrip("0") for row in verdict.transaction.rows() if row[0] == "AK1"), "")


class Recorder:
    def __init__(self, market: Market, *, automatic: bool, first_control: int) -> None:
        self._market, self._automatic = market, automatic
        market.transit, market.on_event = self._transit, self._event
        self._others = {
            name: Counterparty(each.engine, first_control) for name, each in market.parties.items()
        }
        self._deadlines: dict[str, dict[str, Deadline]] = {name: {} for name in market.parties}
        self._decisions = dict.fromkeys(market.parties, 0)
        self._scripted: set[tuple[str, str]] = set()  # groups that the scenario sent in a party's name
        self._scripted_faults: set[str] = set()  # which an answer may repeat
        self.begin(())

    def begin(self, mishaps: Sequence[Mishap]) -> None:
        self.happened = Happened()
        self.entries: list[Entry] = []
        self.unacknowledged: dict[tuple[str, str], str] = {}  # a type, by its recipient and its group
        self._mishaps = mishaps
        self.unused_mishaps = list(mishaps)

    def _note(self, kind: Any, party: str, label: str, body: str = "", **more: Any) -> None:
        self.entries.append(Entry(self._market.clock.now, kind, party, label, body, **more))

    def _of(self, party: str, fields: dict[str, Any]) -> dict[str, Any]:
        return {"party": party} | fields if len(self._market.parties) > 1 else fields

    def _read(self, party: str, body: bytes) -> tuple[list[Item], list[Verdict]]:
        items, catalogue = list(Reader(body)), self._market.parties[party].engine.setup.catalogue
        return items, [catalogue.validate(item) for item in items if isinstance(item, Transaction)]

    def _note_x12(self, sender: str, recipient: str, verdicts: Iterable[Verdict], mishap: str = "") -> None:
        for verdict in verdicts:
            self._note(
                "x12",
                sender,
                verdict.type,
                "".join(f"{segment}~\n" for segment in standard_segments(verdict.transaction)).strip(),
                recipient=recipient,
                title=verdict.guide.name if verdict.guide else "",
                mishap=mishap,
                routine=_accepts_all(verdict),
            )
            if (group := verdict.transaction.group) and group.code != "FA" and not mishap:
                self.unacknowledged[recipient, group.control.lstrip("0")] = verdict.type

    def command(self, party: str, commands: Sequence[dict[str, Any]]) -> None:
        for command in commands:
            self._note("command", party, str(command.get("command", "")), json.dumps(command))
        self._market.command(party, *commands)

    def arrive(self, party: str, name: str, data: bytes, sender: str) -> None:
        """X12 that the scenario itself sends."""
        body = self._others[party].envelope(data, sender, self._market.clock.now)
        items, verdicts = self._read(party, body)
        groups = [item for item in items if isinstance(item, Group)]
        self._scripted |= {(party, group.control.lstrip("0")) for group in groups}
        sender = self._market.name_of(groups[0].sender if groups else sender or "unknown")
        self._scripted_faults |= {fault.message for verdict in verdicts for fault in verdict.errors}
        self._note_x12(sender, party, verdicts)
        if not verdicts:
            self._note("x12", sender, name, body[:2000].decode(errors="replace"), recipient=party)
        self._market.deliver(party, name, body)

    def _event(self, party: str, event: dict[str, Any]) -> None:
        self._note_decisions(party)
        self.happened.events.append(self._of(party, event))
        self._note("event", party, str(event["event"]), json.dumps(event))

    def _check(self, parcel: Parcel, items: list[Item], verdicts: list[Verdict]) -> None:
        party = self._market.parties[parcel.sender]
        pyx12, objections = second_opinion(party.engine.setup.catalogue), self.happened.objections
        if party.is_ours:
            objections += [f"pyx12 objects: {fault}" for fault in pyx12.check_envelopes(parcel.body)]
        else:  # pyx12 reads only envelopes that are laid out as ours are
            faults = [item for item in items if isinstance(item, Finding) and item.is_error]
            faults += [f for v in verdicts for f in v.errors if f.message not in self._scripted_faults]
            objections += [f"{parcel.name} is not valid: {fault.message}" for fault in faults]
        for verdict in verdicts:
            # An answer may repeat a partner's unknown code, which the engine has already judged.
            findings = pyx12.check(verdict.transaction, verdict.guide, strict=not verdict.findings)
            objections += [f"pyx12 objects: {verdict.type} {f.designator}: {f.message}" for f in findings]

    def _transit(self, parcel: Parcel) -> list[Parcel]:
        sender, recipient, market = parcel.sender, parcel.recipient, self._market
        self._note_decisions(sender)
        items, verdicts = self._read(sender, parcel.body)
        self._check(parcel, items, verdicts)
        duns = market.partners[recipient].duns if recipient in market.partners else recipient
        ends = (sender, recipient) if len(market.parties) > 1 else ("", "")
        for loose in (item for item in items if isinstance(item, Loose) and item.elements[0] == "TA1"):
            self.happened.sent.append(SentTransaction("TA1", duns, ["*".join(loose.elements)], *ends))
            self._note("x12", sender, "TA1", loose.segment, recipient=recipient)
        for verdict in verdicts:
            if not (self._automatic and _accepts_all(verdict)):
                segments = standard_segments(verdict.transaction)[1:-1]
                self.happened.sent.append(SentTransaction(verdict.type, duns, segments, *ends))
        answered = {(sender, _answered_group(verdict)) for verdict in verdicts if verdict.type == "997"}
        for key in answered:
            self.unacknowledged.pop(key, None)
        mishap = next((m for m in self._mishaps if m.befalls(parcel, [v.type for v in verdicts])), None)
        parcels = self._befall(parcel, mishap) if mishap else [parcel]
        if parcels and parcels[0].body != parcel.body:
            verdicts = self._read(sender, parcels[0].body)[1]
        self._note_x12(sender, recipient, verdicts, mishap.description if mishap else "")
        if self._automatic and recipient not in market.parties and parcels:
            self._acknowledge(parcel, items)
        return [] if answered & self._scripted else parcels

    def _befall(self, parcel: Parcel, mishap: Mishap) -> list[Parcel]:
        body = parcel.body
        for old, new in mishap.change.items():
            body = body.replace(old.encode(), new.encode())
        if mishap in self.unused_mishaps and all(old.encode() in parcel.body for old in mishap.change):
            self.unused_mishaps.remove(mishap)
        later = central(parcel.arrives_at.astimezone(UTC) + timedelta(minutes=mishap.delay_minutes))
        return [parcel._replace(body=body, arrives_at=later)] * mishap.copies

    def _acknowledge(self, parcel: Parcel, items: list[Item]) -> None:
        """For a partner that is not in the market."""
        for group in (item for item in items if isinstance(item, Group) and item.code != "FA"):
            inside = [item for item in items if isinstance(item, Transaction) and item.group is group]
            answer = self._others[parcel.sender].acknowledgement(
                parcel.recipient, group, inside, self._market.clock.now
            )
            self._market.deliver(parcel.sender, "997", answer)

    def _note_decisions(self, party: str) -> None:
        with self._market.parties[party].engine.store.view() as view:
            rows = view.rows(schema.decisions)[self._decisions[party] :]
        self._decisions[party] += len(rows)
        for row in rows:
            fields = {name: getattr(row, name) for name in ("text", "rule", "esi_id", "reference")}
            self.happened.decisions.append(self._of(party, fields | {"inputs": json.loads(row.inputs)}))
            self.entries.append(Entry(central(row.at), "decision", party, row.rule, row.text))

    def finish(self) -> Happened:
        """Add what only the stores know."""
        for name, party in self._market.parties.items():
            self._note_decisions(name)
            with party.engine.store.view() as view:
                deadlines = {deadline.index().key: deadline for deadline in view.records.find(Deadline)}
            for key, deadline in deadlines.items():
                before = self._deadlines[name].get(key)
                changed = before is None or (before.status, before.due) != (deadline.status, deadline.due)
                # A 997 that is on time shows in `sent`; its deadline would only say so again.
                routine = deadline.kind == ACKNOWLEDGEMENT and deadline.status == "met" and before is None
                if changed and not routine:
                    fields = deadline.model_dump(mode="json", exclude={"steps"})
                    self.happened.deadlines.append(self._of(name, fields))
            self._deadlines[name] = deadlines
        return self.happened
