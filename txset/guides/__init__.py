"""The TX SET guides: loads the maps, compiles them, and validates transactions."""

from txset.guides.catalogue import Catalogue, load_catalogue
from txset.guides.files import validate_stream
from txset.guides.rules import Guide
from txset.guides.tables import MapError
from txset.guides.validator import LENIENT, STRICT, Policy, Verdict

__all__ = [
    "LENIENT",
    "STRICT",
    "Catalogue",
    "Guide",
    "MapError",
    "Policy",
    "Verdict",
    "load_catalogue",
    "validate_stream",
]
