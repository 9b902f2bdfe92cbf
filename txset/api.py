"""The public Python API: read, validate, build and process."""

import itertools
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from txset.clock import VirtualClock, central, system_clock
from txset.engine import Engine, Input, Output, Settings
from txset.engine.partners import address
from txset.guides import Policy, Verdict, load_catalogue, validate_stream
from txset.guides.files import TransactionReport
from txset.market.partner import KNOWN_PARTNERS, Partner
from txset.messages import Business, InvalidError, Message
from txset.messages.base import same_party
from txset.messages.codec import decode, encode
from txset.store import SCRATCH
from txset.x12 import Finding, OutboundGroup, Reader, Source, write_interchange
from txset.x12.limits import Listing
from txset.x12.reader import open_source


@dataclass(frozen=True, slots=True)
class Report:
    transactions: tuple[TransactionReport, ...]
    findings: tuple[Finding, ...]  # about the file and its envelopes

    @property
    def valid(self) -> bool:
        return all(each.txset_valid for each in self.transactions) and not any(
            f.is_error for f in self.findings
        )


@dataclass(frozen=True, slots=True)
class Processed:
    interchanges: tuple[bytes, ...]
    events: tuple[dict[str, Any], ...]


def read(source: Source, *, maps: Path | str | None = None) -> Iterator[Message]:
    """Stream the messages of a path, bytes or a binary file. Raises InvalidError at the first error."""
    for item in validate_stream(Reader(source), load_catalogue(maps)):
        if errors := item.errors if isinstance(item, Verdict) else [item] * item.is_error:
            raise InvalidError(f"{errors[0].file}: segment {errors[0].position}:", errors)
        if isinstance(item, Verdict):
            yield decode(item)


def validate(source: Source, *, strict: bool = False, maps: Path | str | None = None) -> Report:
    """Check a file at both levels. Faults in it are findings, never exceptions."""
    transactions, findings, reader = [], [], Reader(source)
    listing = Listing(reader.name)
    for item in validate_stream(reader, load_catalogue(maps), Policy(strict)):
        if isinstance(item, Verdict):
            transactions.append(TransactionReport.of(item, listing))
        else:
            findings += listing.admit([item])
    return Report(tuple(transactions), (*findings, *listing.closing()))


def _role_in(message: Business, duns: str) -> str:
    parties = ((role, getattr(message, role, None)) for role in ("tdsp", "ercot", "retailer"))
    return next((role for role, party in parties if party and same_party(party.duns, duns)), "")


def build(
    messages: Message | Iterable[Message],
    *,
    sender: str,
    receiver: str,
    control: int = 1,
    at: datetime | None = None,
    test: bool = False,
    maps: Path | str | None = None,
) -> bytes:
    """One interchange between two DUNS numbers. Raises InvalidError unless each message is strictly valid."""
    catalogue, at = load_catalogue(maps), central(at or system_clock())
    ready = []
    for message in [messages] if isinstance(messages, Message) else messages:
        if isinstance(message, Business):
            message = message.model_copy(update={"created": message.created or at.date()})
            message = message.addressed(_role_in(message, sender), _role_in(message, receiver))
        ready.append(message)
    groups = [
        OutboundGroup(
            catalogue.tables.sets[set_id].group,
            number,
            [encode(m, catalogue, n) for n, m in enumerate(run, 1)],
        )
        for number, (set_id, run) in enumerate(itertools.groupby(ready, lambda m: m.type[:3]), control)
    ]
    if not groups:
        raise InvalidError("An interchange needs at least one message.")
    known = {partner.duns: partner for partner in KNOWN_PARTNERS}
    ends = [address(known.get(duns) or Partner(duns=duns, name="", role="")) for duns in (sender, receiver)]
    return write_interchange(ends[0], ends[1], groups, control=control, at=at, test=test)


def process(
    *sources: Source, role: str, duns: str, now: datetime | None = None, db: str = SCRATCH, **settings: Any
) -> Processed:
    """Run X12 or JSON commands through the engine. Without `db` nothing is remembered afterwards.

    `settings` are those of txset.toml, which is not read here.
    """
    checked = Settings.checked({"role": role, "duns": duns, "db": db, **settings})
    outputs: list[Output] = []
    with Engine(checked, VirtualClock(central(now)) if now else system_clock) as engine:
        engine.receive(Input(name, chunks) for chunks, name in map(open_source, sources))
        engine.work()
        engine.relay(outputs.extend)
    return Processed(
        tuple(output.body for output in outputs if output.kind == "x12"),
        tuple(
            json.loads(line)
            for output in outputs
            if output.kind == "events"
            for line in output.body.splitlines()
        ),
    )
