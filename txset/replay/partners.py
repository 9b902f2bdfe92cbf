"""Who the traffic shows our partners to be."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pydantic import ValidationError

from txset.engine.partners import answers_to
from txset.engine.setup import Setup
from txset.market.partner import Partner
from txset.messages import Party
from txset.messages.base import same_party
from txset.messages.common import PartnerDetails
from txset.replay.bench import ARCHIVE, Bench
from txset.replay.traffic import is_duns

_SAMPLE = 50  # transactions that are looked at for a name


def _ids(bench: Bench) -> list[str]:
    """The longer first, so that a DUNS+4 is registered and its bare DUNS then stands for it."""
    query = "select distinct partner from interchanges order by length(partner) desc, partner"
    return [partner for (partner,) in bench.db.execute(query)]


def _known_as(name: str, known: Sequence[Partner]) -> Partner | None:
    matches = [each for each in known if each.duns == name] or [p for p in known if answers_to(p, name)]
    return matches[-1] if matches else None


def _named(bench: Bench, role: str, condition: str, *values: object) -> Party:
    """How the N1s of these transactions most often name the party that has the role."""
    sample = (
        f"id in (select id from seen where type != '997' and {condition} order by time, file, id limit ?)"
    )
    named = Counter(
        (party.duns, party.name)
        for seen in bench.seen(ARCHIVE, sample, *values, _SAMPLE)
        if (party := getattr(seen.message, role, None))
    )
    duns, name = named.most_common(1)[0][0] if named else ("", "")
    return Party(duns=duns, name=name)


def our_name(bench: Bench, setup: Setup) -> str:
    parties = (_named(bench, setup.role.name, "ours = ?", ours) for ours in (True, False))
    return next((party.name for party in parties if same_party(party.duns, setup.us.duns)), "")


def _role(bench: Bench, setup: Setup, partner: str) -> str:
    """A kind of transaction goes only between certain roles. ERCOT is known, so it is not a candidate."""
    votes: Counter[str] = Counter()
    for kind, ours in bench.db.execute("select distinct type, ours from seen where partner = ?", (partner,)):
        for route in setup.catalogue.guide(kind).routes if kind in setup.catalogue.types else ():
            us, other = route.split("-")[:: 1 if ours else -1]
            votes[other] += us == setup.role.name
    usual = "retailer" if setup.role.name == "tdsp" else "tdsp"
    return "ercot" if votes["ercot"] > votes[usual] else usual


def strangers(bench: Bench, setup: Setup, known: Sequence[Partner]) -> Iterator[PartnerDetails]:
    """Those who sent or were sent an interchange, and are not `known`."""
    known = list(known)
    for name in _ids(bench):
        if _known_as(name, known):
            continue
        role = _role(bench, setup, name)
        party = _named(bench, role, "partner = ?", name)
        details = {"duns": name} if is_duns(name) else {"duns": party.duns, "isa_id": name}
        with suppress(ValidationError):  # it stays a stranger, whom the engine quarantines
            found = PartnerDetails.model_validate(details | {"name": party.name or name, "role": role})
            known.append(Partner(**found.model_dump()))
            yield found


def retailers_named(bench: Bench, known: Sequence[Partner]) -> Iterator[PartnerDetails]:
    """Those whom a wires company meets only inside the transactions that pass through ERCOT."""
    duns, name = (f"json_extract(document, '$.retailer.{field}')" for field in ("duns", "name"))
    query = f"select {duns}, max({name}) from traffic where document != '' group by 1 having {duns} > ''"
    for found, called in bench.db.execute(query).fetchall():
        with suppress(ValidationError):
            if not _known_as(found, known):
                yield PartnerDetails(duns=found, name=called or found, role="retailer")


def use_one_id(bench: Bench, known: Sequence[Partner]) -> None:
    """A partner may write its id in more than one way. From here on it has its DUNS."""
    for name in _ids(bench):
        if (partner := _known_as(name, known)) and partner.duns != name:
            bench.db.execute("update interchanges set partner = ? where partner = ?", (partner.duns, name))
    bench.set_fact("names", {partner.duns: partner.name for partner in known})
