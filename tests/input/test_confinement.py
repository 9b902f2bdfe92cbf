"""XML reaches no other file, and an archive writes nothing under its members' names."""

import itertools
import os
import tarfile
import zipfile
from pathlib import Path

import pytest
from input.specimens import COMMANDS, row, tarred, workbook_parts, zipped
from support import initial_read, interchange

SOUND = interchange("867", initial_read())
_LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n + 1};" * 10}">' for n in range(9))
DOCTYPES = {
    "an internal entity": '<!DOCTYPE a [<!ENTITY e0 "PLANTED">]>',
    "an external entity": '<!DOCTYPE a [<!ENTITY e0 SYSTEM "{text}">]>',
    "an external DTD": '<!DOCTYPE a SYSTEM "{dtd}">',
    "a parameter entity": '<!DOCTYPE a [<!ENTITY % p SYSTEM "{dtd}">%p;]>',
    "entities that multiply": f'<!DOCTYPE a [{_LAUGHS}<!ENTITY e9 "PLANTED">]>',
}


@pytest.fixture(params=DOCTYPES)
def doctype(request, tmp_path):
    """Reading a file moves its access time off zero, unless the file system never notes that."""
    files = {"text": "PLANTED", "dtd": '<!ENTITY e0 "PLANTED">'}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
        os.utime(tmp_path / name, (0, 1))
    yield DOCTYPES[request.param].format(**{name: (tmp_path / name).as_uri() for name in files})
    assert [(tmp_path / name).stat().st_atime for name in files] == [0, 0]


def refused(result):
    return (
        result.status in (1, 2)
        and "PLANTED" not in result.said
        and ("DOCTYPE" in result.said or "ntity" in result.said)
    )


def test_convert(txset, doctype):
    declaration, _, xml = txset("convert given --to xml", SOUND).out.partition("\n")
    assert refused(txset("convert given --to x12", declaration + doctype + xml.replace("ONCOR", "&e0;")))


def test_maps(txset, doctype):
    Path("maps").mkdir()
    Path("maps/own.xml").write_text(
        f'{doctype}<tables><codes name="x"><code id="A">&e0;</code></codes></tables>'
    )
    assert refused(txset("validate given --maps maps", SOUND))


def test_every_part_of_a_workbook(txset, doctype):
    parts = {name: "".join(part) for name, part in workbook_parts(rows=[row("esi_id"), row("&e0;")]).items()}
    for (name, text), encoding in zip(parts.items(), itertools.cycle(("utf-8", "utf-16"))):
        sound = {other: part.replace("&e0;", "1") for other, part in parts.items()}
        result = txset("polr-data --prices given", zipped(sound | {name: (doctype + text).encode(encoding)}))
        assert refused(result), name


def _zip_with_link(target):
    link = zipfile.ZipInfo("link.csv")
    link.external_attr = 0o120777 << 16
    return zipped({link: str(target)})


@pytest.mark.parametrize("command", ["redact", "replay", "prices"])
def test_archives_write_only_to_the_output_folder(txset, tmp_path, monkeypatch, command):
    (outside := tmp_path / "outside").mkdir()
    (kept := outside / "kept.csv").write_text(interchange("867", initial_read("PLANTED"), control=7))
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    names = ["../a.edi", "../../outside/kept.csv", f"{outside}/b.edi", "..\\c.edi", "../customers.csv"]
    archives = [
        zipped(dict.fromkeys(names, SOUND)),
        _zip_with_link(kept),
        tarred(
            ("out", b"", {"type": tarfile.SYMTYPE, "linkname": str(outside)}),
            ("soft.edi", b"", {"type": tarfile.SYMTYPE, "linkname": str(kept)}),
            ("hard.edi", b"", {"type": tarfile.LNKTYPE, "linkname": str(kept)}),
            *((name, SOUND.encode(), {}) for name in (*names, "out/d.edi")),
        ),
    ]
    before = kept.read_bytes()
    for number, data in enumerate(archives):
        txset(COMMANDS[command].replace("--out out", f"--out out/{number}"), data)
    made = [path for path in tmp_path.rglob("*") if not path.is_dir() or path.is_symlink()]
    written = [path for path in made if path.is_relative_to(tmp_path / "work" / "out")]
    assert set(made) - set(written) == {kept, tmp_path / "work" / "given"}
    assert kept.read_bytes() == before
    assert bool(written) == (command != "prices")
    assert not [path for path in written if path.is_symlink() or b"PLANTED" in path.read_bytes()]
