"""Validates a whole file as a stream."""

from collections.abc import Iterator
from dataclasses import dataclass

from txset.guides.catalogue import Catalogue
from txset.guides.validator import LENIENT, Policy, Verdict
from txset.x12 import Finding, Group, Reader, Transaction
from txset.x12.limits import Listing


def validate_stream(
    reader: Reader, catalogue: Catalogue, policy: Policy = LENIENT
) -> Iterator[Verdict | Finding]:
    """A verdict for each transaction and the findings about the file and its envelopes, in file order."""
    for item in reader:
        if isinstance(item, Transaction):
            yield catalogue.validate(item, policy)
        elif isinstance(item, Finding):
            yield item
        elif isinstance(item, Group):
            yield from catalogue.group_findings(item, reader.name)


@dataclass(frozen=True, slots=True)
class TransactionReport:
    """A verdict without the transaction, light enough to keep."""

    type: str
    esi_id: str | None
    reference: str | None
    x12_valid: bool
    txset_valid: bool
    findings: tuple[Finding, ...]

    @classmethod
    def of(cls, verdict: Verdict, listing: Listing) -> "TransactionReport":
        names = (verdict.type, verdict.esi_id or None, verdict.reference or None)
        return cls(*names, verdict.x12_valid, verdict.txset_valid, tuple(listing.admit(verdict.findings)))
