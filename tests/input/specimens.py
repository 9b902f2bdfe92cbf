"""Builds inputs that are large, endless or not what they should be, and the commands that read them."""

import io
import tarfile
import zipfile
from datetime import datetime, timedelta

from support import ERCOT, ESI_ID, ONCOR, RETAILER, interchange

ISA, GS = (f"{segment}~" for segment in interchange("867").split("~")[:2])
TRAILERS = "GE*1*1~IEA*1*000000001~"
HEADINGS, PREMISE = ("esi_id", "street", "city", "zip"), (ESI_ID, "12 ELM ST", "DALLAS", "75201")
PREMISES = f"{','.join(HEADINGS)}\n{','.join(PREMISE)}\n"

_WHO = f"--role retailer --duns {RETAILER} --environment test"
_POLR = "polr --class large --zone LZ_NORTH --kw 1000"
COMMANDS = {
    "validate": "validate {}",
    "show": "show {} --json",
    "convert": "convert {} --to xml",
    "audit": "audit {}",
    "redact": "redact {} --out out",
    "process": f"process {{}} --out out --now 2023-07-05 {_WHO}",
    "replay": f"replay {{}} --out out {_WHO}",
    "polr": f"{_POLR} --usage {{}} --prices {{}}",
    "conform": "conform {}",
    "import": f"import premises {{}} --role tdsp --duns {ONCOR} --dry-run",
    "prices": "polr-data --prices {}",
}

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def interval_usage(count):
    """The body of an 867_03 with this many intervals of 1 kWh, the last of which ends with June 2023."""
    last = datetime.fromisoformat("2023-07-01")
    ends = [last - timedelta(minutes=15 * n) for n in reversed(range(count))]
    period = f"DTM*150*{ends[0]:%Y%m%d}~DTM*151*{last:%Y%m%d}"
    return f"""BPT*00*USAGE1*20230703*C1~REF*Q5**{ESI_ID}~REF*SR*ERCOT~N1*8S*ONCOR*9*{ONCOR}
        N1*AY*ERCOT*1*{ERCOT}**41~N1*SJ*RETAIL CO*1*{RETAILER}**40
        PTD*BO***MG*M1~{period}~REF*JH*A~REF*MT*KH015~QTY*QD*{count}
        PTD*PM***MG*M1~{period}~REF*6W*1~REF*MT*KH015~REF*JH*A~""" + "".join(
        f"QTY*QD*1.000~DTM*194*{end:%Y%m%d*%H%M}~" for end in ends
    )


def zipped(files, method=zipfile.ZIP_DEFLATED):
    """A member is bytes, text, or an iterable of pieces of text."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in files.items():
            with archive.open(name, "w") as member:
                for piece in [content] if isinstance(content, bytes | str) else content:
                    member.write(piece if isinstance(piece, bytes) else piece.encode())
    return packed.getvalue()


def tarred(*members):
    """Each member is its name, its bytes and any other fields of its header."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, data, fields in members:
            entry = tarfile.TarInfo(name)
            for field, value in {"size": len(data), **fields}.items():
                setattr(entry, field, value)
            archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


def row(*texts):
    return "<row>" + "".join(f'<c t="inlineStr"><is><t>{text}</t></is></c>' for text in texts) + "</row>"


_ROWS = (row(*HEADINGS), row(*PREMISE))


def workbook_parts(rows=_ROWS, strings=()):
    overrides = {
        "workbook": "sheet.main",
        "worksheets/sheet1": "worksheet",
        "sharedStrings": "sharedStrings",
    }
    return {
        "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
        + "".join(
            f'<Override PartName="/xl/{n}.xml" ContentType="{_TYPE}.{t}+xml"/>' for n, t in overrides.items()
        )
        + "</Types>",
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
        '<sheets><sheet name="A" sheetId="1" r:id="r1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/'
        f'relationships"><Relationship Id="r1" Type="{_RELATIONS}/worksheet" Target="worksheets/sheet1.xml"/>'
        "</Relationships>",
        "xl/sharedStrings.xml": [f'<sst xmlns="{_MAIN}">', *strings, "</sst>"],
        "xl/worksheets/sheet1.xml": [
            f'<worksheet xmlns="{_MAIN}"><sheetData>',
            *rows,
            "</sheetData></worksheet>",
        ],
    }


def workbook(**content):
    return zipped(workbook_parts(**content))
