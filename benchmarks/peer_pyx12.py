"""pyx12 as a peer, on maps generated from ours: at its quickest, and as its users run it."""

import io
import logging
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

from pyx12.params import ParamsBase
from pyx12.x12n_document import x12n_document

from txset.guides import Catalogue
from txset.guides.pyx12_adapter import MapWriter, second_opinion
from txset.guides.rules import Guide
from txset.x12 import Reader, Transaction

_CONTROL = "x12.control.00401.xml"


def quickest(catalogue: Catalogue, guide: Guide) -> Callable[[bytes], bool]:
    """Its map loaded once, no envelopes checked, and our reader in place of its slower one."""
    check = second_opinion(catalogue).check
    return lambda data: not any(check(item, guide) for item in Reader(data) if isinstance(item, Transaction))


def _shipped(name: str) -> Element:
    return fromstring(files("pyx12").joinpath("map", name).read_bytes())


def _maps(catalogue: Catalogue, guide: Guide) -> dict[str, Element]:
    """The files of a `map_path`. A map repeats the envelope, so ours goes inside pyx12's own."""
    writer, whole = MapWriter(catalogue, strict=True), _shipped(_CONTROL)
    (transaction,) = writer.transaction(guide.standard.root, guide.root)
    (group,) = whole.iterfind(".//loop[@xid='GS_LOOP']")
    (trailer,) = group.iterfind("segment[@xid='GE']")
    transaction.set("pos", str(int(trailer.findtext("pos", "")) - 1))
    group.append(transaction)
    for element in group.iterfind("segment[@xid='GS']/element"):
        if element.get("xid") in ("GS01", "GS08"):  # its lists are those of health care
            for codes in element.findall("valid_codes"):
                element.remove(codes)
    dictionary = _shipped("dataele.xml")
    dictionary.extend(writer.dictionary())
    index = Element("maps")
    version = SubElement(index, "version", icvn="00401")
    SubElement(version, "map", vriic="004010", fic=guide.standard.group).text = "txset.xml"
    ours = {"txset.xml": whole, "maps.xml": index, "dataele.xml": dictionary}
    return ours | {name: _shipped(name) for name in (_CONTROL, "codes.xml")}


def as_shipped(catalogue: Catalogue, guide: Guide, folder: Path) -> Callable[[bytes], bool]:
    """`x12n_document` on the whole file, asked for no 997 and no report."""
    logging.getLogger("pyx12").addHandler(logging.NullHandler())
    for name, root in _maps(catalogue, guide).items():
        (folder / name).write_bytes(tostring(root))
    return lambda data: x12n_document(
        ParamsBase(), io.StringIO(data.decode()), None, None, map_path=str(folder)
    )
