"""What is wrong with an input, where, and how an acknowledgement reports it."""

from dataclasses import dataclass
from typing import Any, Literal

Severity = Literal["error", "warning", "note"]

# A code's first word is its level. The value is the code that the level's acknowledgement carries:
# TA105, AK905, AK502, AK304 and AK403. Codes under `file.` and `txset.` never reach a 997.
ACKNOWLEDGEMENT_CODES = {
    "interchange.control-mismatch": "001",
    "interchange.sender": "006",
    "interchange.receiver": "008",
    "interchange.date": "014",
    "interchange.time": "015",
    "interchange.control-number": "018",
    "interchange.usage": "020",
    "interchange.count": "021",
    "interchange.structure": "022",
    "interchange.trailer-missing": "023",
    "interchange.content": "024",
    "interchange.component-separator": "027",
    "group.unsupported": "1",
    "group.version": "2",
    "group.trailer-missing": "3",
    "group.control-mismatch": "4",
    "group.count": "5",
    "group.control-number": "6",
    "set.unsupported": "1",
    "set.trailer-missing": "2",
    "set.control-mismatch": "3",
    "set.count": "4",
    "set.wrong-group": "6",
    "set.control-number": "7",
    "set.control-repeated": "23",
    "segment.unrecognised": "1",
    "segment.missing": "3",
    "segment.loop-repeated": "4",
    "segment.repeated": "5",
    "segment.not-in-set": "6",
    "segment.out-of-order": "7",
    "element.missing": "1",
    "element.conditional": "2",
    "element.extra": "3",
    "element.too-short": "4",
    "element.too-long": "5",
    "element.character": "6",
    "element.code": "7",
    "element.date": "8",
    "element.time": "9",
    "element.exclusion": "10",
}


@dataclass(frozen=True, slots=True)
class Finding:
    """One fault, or one thing forgiven. The message never quotes a name, an address or free text."""

    code: str
    message: str
    severity: Severity = "error"
    file: str = ""
    position: int = 0  # the segment's number in the file, from 1
    segment: str = ""
    element: int = 0
    component: int = 0
    element_number: str = ""  # in the X12 dictionary
    value: str = ""
    confirmed: bool = True  # False when the rule is recalled and was not seen in a source

    @property
    def level(self) -> str:
        return self.code.partition(".")[0]

    @property
    def is_error(self) -> bool:
        return self.severity == "error"

    @property
    def designator(self) -> str:
        """The place as the guides name it: `REF`, `REF03` or `REF04-2`."""
        element = f"{self.element:02d}" if self.element else ""
        return self.segment + element + (f"-{self.component}" if self.component else "")

    def __str__(self) -> str:
        place = f" ({self.designator})" if self.segment else ""
        return f"{self.file}: segment {self.position}{place}: {self.severity} {self.code}: {self.message}"

    def as_json(self) -> dict[str, Any]:
        return {
            "file": self.file,
            "position": self.position,
            "place": self.designator,
            "severity": self.severity,
            "code": self.code,
            "message": self.message,
            "confirmed": self.confirmed,
        }


def quoted(value: str) -> str:
    """A value for a message: short, and with control characters spelled out."""
    return repr(value if len(value) <= 40 else value[:37] + "...")
