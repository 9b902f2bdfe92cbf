"""Stand-ins for personal data. Under one key, one value always has the same stand-in."""

import hmac
import re
import string
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import lru_cache

from txset.x12 import Delimiters, plain_text
from txset.x12.envelopes import element_at

COMPANIES = ("8S", "AY", "SJ", "PE", "PR")  # the N1s that name a market participant
PERSONAL_SEGMENTS = ("N1", "N2", "N3", "N4", "PER", "MTX", "NTE")

REMOVED = "REDACTED"
_ESI_PREFIX = 7  # 10, and the wires company's code
_ROUNDS = 8
_PLACEHOLDERS = ("PREMISE", "NONE", "UNMETERED")

# A REF whose value is a code or a reference stays. Any other may be a person's number.
_PLAIN_REFS = (
    "1P 2W 4P 5H 5I 6O 6W 7G 8X AQ BLT G7 IK IX JH LO MR MSL MT NH OI OW PC PH PR PRT PTC "
    "SH SPL SR SU TD TN TZ WI"
)
_CODED_REF03 = ("4P", "IX", "PRT", "SPL", "SU")  # that of any other is free text


class Masks:
    def __init__(self, key: bytes) -> None:
        self._key = key
        self.esi_id = lru_cache(maxsize=4096)(self._esi_id)

    def _number(self, *parts: object) -> int:
        return int.from_bytes(hmac.digest(self._key, repr(parts).encode(errors="replace"), "sha256"))

    def _letters(self, kind: str, text: str, length: int = 8) -> str:
        number = self._number(kind, plain_text(text))
        return "".join(string.ascii_uppercase[number // 26**place % 26] for place in range(length))

    def _permuted(self, kind: str, text: str) -> str:
        """A Feistel network over the digits and letters: the shape is kept, and no two values collide."""
        alphabets = [string.digits if c in string.digits else string.ascii_uppercase for c in text]
        values = [alphabet.find(c) for alphabet, c in zip(alphabets, text, strict=True)]
        for turn in range(_ROUNDS):
            number = self._number(kind, turn, len(text), values[1 - turn % 2 :: 2])
            for place in range(turn % 2, len(text), 2):
                if values[place] >= 0:
                    number, shift = divmod(number, len(alphabets[place]))
                    values[place] = (values[place] + shift) % len(alphabets[place])
        return "".join(a[v] if v >= 0 else c for a, v, c in zip(alphabets, values, text, strict=True))

    def _esi_id(self, text: str) -> str:
        text = text.strip().upper()
        kept = _ESI_PREFIX if text.startswith("10") and len(text) > _ESI_PREFIX else 0
        return text[:kept] + self._permuted("esi-id", text[kept:])

    def identifier(self, text: str) -> str:
        """A meter's, an account's or a pole's number."""
        return text if text in _PLACEHOLDERS else self._permuted("identifier", text.strip().upper())

    def name(self, text: str) -> str:
        if text in _PLACEHOLDERS:
            return text
        return f"CUSTOMER{',' if ',' in text else ''} {self._letters('name', text)}"

    def street(self, text: str) -> str:
        return f"{self._number('number', plain_text(text)) % 9899 + 100} {self._letters('street', text)} ST"

    def city(self, text: str) -> str:
        return f"CITY {self._letters('city', text, 6)}"

    def county(self, text: str) -> str:
        return f"COUNTY {self._letters('county', text, 6)}"

    def zip(self, text: str) -> str:
        """The first five digits are masked alone, since ERCOT matches on them."""
        text = text.strip().upper()
        return self._permuted("zip", text[:5]) + self._permuted(f"zip {text[:5]}", text[5:])

    def phone(self, text: str) -> str:
        digits = re.sub(r"\D", "", text)
        digits = digits.removeprefix("1") if len(digits) == 11 else digits
        if re.search("[@A-Za-z]", text) and len(digits) < 10:
            return REMOVED
        return f"555{self._number('phone', digits) % 10**7:07d}"  # no such area code is assigned

    def _elements(self, row: list[str]) -> dict[int, Callable[[str], str]]:
        """Which of a segment's elements are masked, and how."""
        qualifier = element_at(row, 1).strip().upper()
        match row[0].upper():
            case "N1" if qualifier not in COMPANIES:
                return {2: self.name, 4: self.identifier}
            case "N2":
                return {1: self.name, 2: self.name}
            case "N3":
                return {1: self.street, 2: self.street}
            case "N4":
                return {1: self.city, 3: self.zip, 6: self.county}
            case "PER":
                return {2: self.name, 4: self.phone, 6: self.phone, 8: self.phone, 9: _removed}
            case "NM1":
                return dict.fromkeys((3, 4, 5), self.name) | {9: self.identifier}
            case "PTD":
                return {5: self.identifier}
            case "REF" if qualifier == "Q5":
                return {2: self.esi_id, 3: self.esi_id}
            case "REF" if qualifier in _PLAIN_REFS.split():
                return {} if qualifier in _CODED_REF03 else {3: _removed}
            case "REF":
                return {2: self.identifier, 3: _removed}
            case "BPR":
                return dict.fromkeys((7, 9, 13, 15), self.identifier)
            case "ISA":  # its authorization and its password
                return dict.fromkeys((2, 4), lambda text: text if text.isspace() else "X" * len(text))
        return dict.fromkeys(_FREE_TEXT.get(row[0].upper(), ()), _removed)

    def within(self, text: str, esi_ids: Collection[str], lengths: Iterable[int]) -> str:
        """A reference may be built from its ESI ID."""
        for length in lengths:
            for start in range(len(text) - length + 1):
                if (found := text[start : start + length]) in esi_ids:
                    return text.replace(found, self.esi_id(found))
        return text

    def segments(self, segments: list[str], delimiters: Delimiters) -> Iterator[str]:
        """One transaction, or a run of envelope segments."""
        rows = [segment.split(delimiters.element) for segment in segments]
        esi_ids = {value.strip() for row in rows if row[:2] == ["REF", "Q5"] for value in row[2:4]}
        lengths = sorted({len(each) for each in esi_ids if len(each) > _ESI_PREFIX}, reverse=True)
        for row in rows:
            masks = self._elements(row)
            yield delimiters.element.join(
                masks[n](value) if value and n in masks else self.within(value, esi_ids, lengths)
                for n, value in enumerate(row)
            )


_FREE_TEXT = {"MTX": (2, 3), "NTE": (2,), "MSG": (1,), "AK4": (4,), "TED": (7, 8), "YNQ": (5, 6, 7, 10)}
_FREE_TEXT |= {"DMG": (2,), "IN2": (2,), "PID": (5,)}


def _removed(text: str) -> str:
    return REMOVED
