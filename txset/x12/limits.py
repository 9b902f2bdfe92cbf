"""How much X12 is read. Each limit is above what the market sends, and docs/limits.md lists them."""

from collections import Counter
from collections.abc import Iterable, Iterator

from txset.errors import TxsetError
from txset.x12.findings import Finding

MAX_FILE_BYTES = 2_000_000_000  # 200,000 invoices are about 200 MB
MAX_SEGMENT = 65_536  # characters; the longest that X12 allows in these sets, an MTX, has about 8,200
MAX_HEADER = 256  # characters of an ISA, GS, GE, IEA or TA1; an ISA, the longest, has 106
MAX_SKIPPED = 1_000_000  # characters that are searched for a header or a segment
MAX_TRANSACTION = 500_000  # segments; a year of 15-minute data on one channel has 70,000
MAX_TRANSACTION_TEXT = 16_000_000  # characters; that year has 1,300,000
MAX_FILE_FINDINGS = 10_000  # that are listed, of each severity

# The most that one file may hold of each
MAX_IN_FILE = {
    "interchanges": 100_000,
    "groups": 100_000,
    "transactions": 500_000,
    "segments outside any transaction": MAX_TRANSACTION,
    "transactions with no SE": 10_000,
    "transactions of under 4 segments": 10_000,  # the shortest sound one is a 997
    "empty groups": 10_000,
    "empty interchanges": 10_000,
    "TA1 segments": 10_000,
}

FILE_TOO_LARGE = f"The file is larger than the limit of {MAX_FILE_BYTES:,} bytes."


def check_size(name: object, size: int, most: int = MAX_FILE_BYTES) -> None:
    if size > most:
        raise TxsetError(f"{name}: The file is larger than the limit of {most:,} bytes.")


def bounded(chunks: Iterable[bytes], name: object, most: int = MAX_FILE_BYTES) -> Iterator[bytes]:
    """For a stream, whose size is not known until it has been read."""
    size = 0
    for chunk in chunks:
        check_size(name, size := size + len(chunk), most)
        yield chunk


class Listing:
    """Chooses which of one file's findings are listed. Warnings cannot crowd out an error."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._counts: Counter[str] = Counter()
        self._first_hidden = 0

    def admit(self, findings: Iterable[Finding]) -> list[Finding]:
        listed = []
        for finding in findings:
            self._counts[finding.severity] += finding.code != "file.limit"  # a refusal is always listed
            if self._counts[finding.severity] <= MAX_FILE_FINDINGS or finding.code == "file.limit":
                listed.append(finding)
            else:
                self._first_hidden = self._first_hidden or finding.position
        return listed

    def closing(self) -> list[Finding]:
        """A note of how many were left out, if any were."""
        hidden = sum(max(count - MAX_FILE_FINDINGS, 0) for count in self._counts.values())
        message = (
            f"{hidden:,} more findings are not listed: the limit for a file is {MAX_FILE_FINDINGS:,} "
            "of each severity."
        )
        return [Finding("file.more-findings", message, "note", self._file, self._first_hidden)] * (hidden > 0)
