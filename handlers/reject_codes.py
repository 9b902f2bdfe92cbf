"""The reasons for rejecting an 814 or a 650. maps/tables/codes-orders.xml says which are confirmed."""

from txset.messages import Faulty, Reason

OTHER = "A13"
NOT_FOUND = "A76"
NOT_ACTIVE = "008"
MISSING = "API"
ALREADY_DONE = "A78"
NOT_ESTABLISHED = "A79"
NOT_ALLOWED = "A83"
WRONG_RETAILER = "A84"
NOT_AUTHORIZED = "ANM"
ALREADY_ENROLLED = "B30"
NO_NAME = "B33"
BAD_DUNS = "D76"
BAD_DATE = "DIV"
BAD_ZIP = "ZIP"
BAD_ACTION = "ACI"
BAD_MAINTENANCE = "MTI"
BAD_BILLING = "FRB"
BACKDATED = "DIP"
DUPLICATE = "DUP"
DUPLICATE_ORDER = "DOT"
NOT_FIRST_IN = "NFI"
TO_BE_DE_ENERGIZED = "SBD"
SWITCH_HOLD = "SHF"
REGAIN_TOO_OLD = "150"
REGAIN_AFTER_THIRD_RETAILER = "LFG"
REGAIN_AFTER_MOVE_OUT = "MVO"
NO_FIRST_MOVE_OUT = "I2M"
WEATHER = "WTM"
NO_DISCONNECT = "RWD"

_BY_PLACE = {"ASI01": BAD_ACTION, "ASI02": BAD_MAINTENANCE, "N104": BAD_DUNS, "DTM02": BAD_DATE}
_MOST_FAULTS = 5


def faults_of(faulty: Faulty) -> list[tuple[str, str]]:
    """The code and the text of the first few faults of a transaction that is not valid TX SET."""
    if faulty.is_duplicate:
        return [(DUPLICATE, "The reference was already used for another transaction.")]
    return [
        (MISSING if each.code.endswith("missing") else _BY_PLACE.get(each.designator, OTHER), each.message)
        for each in faulty.findings[:_MOST_FAULTS]
    ]


def in_words(reasons: tuple[Reason, ...]) -> tuple[str, ...]:
    return tuple(f"{reason.code} {reason.text}".strip() for reason in reasons)
