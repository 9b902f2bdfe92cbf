"""Masks X12, and the manifest and import files that go with it, so that the copy still replays."""

import csv
import os
import secrets
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PurePosixPath

from txset.engine import load_role
from txset.engine.setup import with_common_commands
from txset.errors import TxsetError
from txset.importing import Options, Outcome, find_kind
from txset.importing.outcome import MAX_PROBLEMS, TooManyProblemsError
from txset.importing.table import read_table
from txset.replay.archive import MANIFEST, Member, files_of, members
from txset.replay.bench import plain
from txset.replay.manifest import COLUMNS, read_manifest
from txset.replay.masking import Masks
from txset.x12 import Severity
from txset.x12.decoding import Decoder
from txset.x12.identify import EMPTY, peek, unreadable_kind, without_header
from txset.x12.limits import MAX_FILE_FINDINGS, MAX_HEADER, MAX_IN_FILE, MAX_TRANSACTION, MAX_TRANSACTION_TEXT
from txset.x12.scanner import Scanner

_ROLES = {"partners": "tdsp", "premises": "tdsp", "customers": "retailer"}
# The columns of an import file that are masked, each with the method of `Masks` that does it
_COLUMNS = {name: name for name in ("esi_id", "name", "street", "city", "county", "zip", "phone")}
_COLUMNS |= {"street2": "street", "mailing_zip": "zip", "meter_number": "identifier", "key": "identifier"}
_ENVELOPE_SEGMENTS = 2


def own_key() -> bytes:
    """A secret that is made once for each user, so that separate runs agree and nobody else can undo them."""
    path = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "txset" / "redact.key"
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            handle, draft = tempfile.mkstemp(dir=path.parent)  # which only its owner can read
            with os.fdopen(handle, "w") as file:
                file.write(secrets.token_hex(32))
            Path(draft).replace(path)
        if key := path.read_bytes().strip():
            return key
    except OSError as error:
        raise TxsetError(f"{path}: {error.strerror}; give the key in TXSET_REDACT_KEY") from None
    raise TxsetError(f"{path} is empty; delete it to have a new key made")


@dataclass(slots=True)
class Redaction:
    written: int = 0
    skipped: list[str] = field(default_factory=list)  # notes and the like, which are not copied
    problems: list[tuple[str, str]] = field(default_factory=list)

    def complain(self, file: str, problem: str) -> None:
        if len(self.problems) < MAX_FILE_FINDINGS:
            self.problems.append((file, problem))
        elif len(self.problems) == MAX_FILE_FINDINGS:
            self.problems.append((file, f"Problems after the first {MAX_FILE_FINDINGS:,} are not listed."))


def masked_x12(member: Member, masks: Masks, result: Redaction) -> Iterator[bytes]:
    """Text that is not part of a segment is dropped, since nothing says what it holds."""

    def report(code: str, message: str, severity: Severity, position: int) -> None:
        if severity == "error":
            result.complain(member.name, f"Segment {position}: {message}")

    head, chunks = peek(member.chunks)
    if other := unreadable_kind(head):
        result.complain(member.name, f"{other} It was not copied.")
        return
    decoder, held = Decoder(chunks, lambda message: None), list[str]()
    scanner, last = Scanner(decoder, report), None

    def flush() -> bytes:
        assert last is not None
        end = last.terminator
        end += (
            "\n"
            if any(f"{end}{each}".encode() in decoder.head for each in "\r\n") and end not in "\r\n"
            else ""
        )
        text = "".join(segment + end for segment in masks.segments(held, last))
        held.clear()
        return text.encode()

    position, size, counts = 0, 0, Counter[str]()
    for delimiters, segments in scanner:
        isa, st = f"ISA{delimiters.element}", f"ST{delimiters.element}"
        for segment in segments:
            position, limit = position + 1, ""
            if held and (segment.startswith((isa, st)) or delimiters != last):
                what = "transactions" if held[0].startswith(st) else "interchanges"
                if what == "interchanges" and not segment.startswith(st):
                    what = "empty interchanges"
                counts[what] += 1
                if counts[what] > MAX_IN_FILE[what]:
                    limit = f"The file has more than {MAX_IN_FILE[what]:,} {what}."
                yield flush()
                size = 0
            last, size = delimiters, size + len(segment)
            held.append(segment)
            if limit := limit or _limit_passed(len(held), size):
                result.complain(member.name, f"Segment {position}: {limit} The rest was not copied.")
                return
    if held:
        yield flush()
    else:
        what = without_header(head) if scanner.saw_text else EMPTY
        result.complain(member.name, f"{what} It was not copied.")


def _limit_passed(segments: int, size: int) -> str:
    """A transaction is held with the trailers or the GS that follow it."""
    if segments > MAX_TRANSACTION + _ENVELOPE_SEGMENTS:
        return f"There is no new transaction in {MAX_TRANSACTION:,} segments."
    if size > MAX_TRANSACTION_TEXT + _ENVELOPE_SEGMENTS * MAX_HEADER:
        return f"There is no new transaction in {MAX_TRANSACTION_TEXT:,} characters."
    return ""


def _masked_table(member: Member, masks: Masks, target: Path, result: Redaction) -> None:
    """Only the columns that `txset import` knows are copied."""
    assert member.opening is not None
    name, outcome = member.opening[0], Outcome()
    kind = find_kind(name, with_common_commands(load_role(_ROLES[name])).commands)
    masked = {} if name == "partners" else _COLUMNS
    with (
        tempfile.TemporaryDirectory() as folder,
        target.open("w", encoding="utf-8", newline="") as file,
        suppress(TooManyProblemsError),
    ):
        with (source := Path(folder, name)).open("wb") as copy:
            copy.writelines(member.chunks)
        columns = [column.name for column in kind.columns if column.holds != "JSON"]
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        for _, fields in read_table(source, kind, Options(), outcome):
            cells = {column: plain(value) for column, value in fields.items() if value is not None}
            writer.writerow(
                {c: getattr(masks, masked[c])(v) if c in masked and v else v for c, v in cells.items()}
            )
    for problem in outcome.problems[:5]:
        unread = f"Row {problem.row} was not copied; `txset import --dry-run` says why."
        result.complain(member.name, unread if problem.row else problem.cause)
    if len(outcome.problems) >= MAX_PROBLEMS:
        result.complain(member.name, f"After {MAX_PROBLEMS:,} problems the rest was not copied.")


def _write(path: Path, chunks: Iterable[bytes]) -> bool:
    with path.open("wb") as file:
        file.writelines(chunks)
        is_empty = not file.tell()
    if is_empty:
        path.unlink()
    return not is_empty


def _write_manifest(out: Path, times: Sequence[tuple[str, datetime]], names: dict[str, str]) -> None:
    bases = {PurePosixPath(old).name: new for old, new in names.items()}
    with (out / MANIFEST).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        for old, at in times:
            if new := names.get(old) or bases.get(PurePosixPath(old).name):
                writer.writerow((new, at.isoformat()))


def redact_into(
    out: Path, sources: Sequence[Path], masks: Masks, advance: Callable[[int], None] = lambda done: None
) -> Redaction:
    """The copies are numbered in the order of their names, which may themselves hold personal data."""
    files, result = files_of(sources, leave_out=out), Redaction()
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise TxsetError(f"{out} is not an empty folder; give --out a new one")
    out.mkdir(parents=True, exist_ok=True)
    drafts, times = list[tuple[str, Path]](), list[tuple[str, datetime]]()
    for number, member in enumerate(members(files, result.complain, advance)):
        if member.is_manifest:
            times += read_manifest(member, result.complain)
        elif opening := member.opening:
            target = out / f"{'-'.join(filter(None, opening))}.csv"
            if target.exists():
                target = out / str(number) / target.name
                target.parent.mkdir()
            _masked_table(member, masks, target, result)
            result.written += 1
        elif member.is_aside:
            result.skipped.append(member.name)
        elif _write(draft := out / f".{number}", masked_x12(member, masks, result)):
            drafts.append((member.name, draft))
    names = {}
    for number, (name, draft) in enumerate(sorted(drafts), 1):
        names[name] = draft.rename(out / f"{number:07d}.edi").name
    if times:
        _write_manifest(out, times, names)
    result.written += len(drafts) + bool(times)
    return result
