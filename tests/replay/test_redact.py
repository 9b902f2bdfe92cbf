from pathlib import Path

from support import ERCOT, ESI_ID, ONCOR, RETAILER, interchange, segments
from typer.testing import CliRunner

from txset import api
from txset.cli import app
from txset.replay.masking import Masks

PERSONAL = ("CUSTOMER, ONE", "OTHER NAME", "12 ELM ST", "APT 4", "DALLAS", "75201", "2145550100", "GATE CODE")
ORDER = interchange(
    "650",
    f"""BGN*13*X{ESI_ID}*20230605****72*IT~N1*8R*CUSTOMER, ONE~N2*OTHER NAME~N3*12 ELM ST*APT 4
    N4*DALLAS*TX*75201~PER*IC*CUSTOMER, ONE*TE*2145550100~N1*8S*ONCOR*9*{ONCOR}**40
    N1*SJ*RETAIL CO*1*{RETAILER}**41~HL*1**EV*0~REF*8X*DC001~REF*PH*01~REF*Q5**{ESI_ID}~REF*SU*N
    DTM*211*20230606~MTX*RPT*GATE CODE 1234""",
    sender=RETAILER,
    receiver=ONCOR,
)


def redact(text, **variables):
    Path("a.edi").write_text(text)
    return CliRunner().invoke(app, ["redact", "a.edi"], env=variables, catch_exceptions=False).stdout


def esi_id_in(text):
    return next(segment[8:] for segment in segments(text) if segment.startswith("REF*Q5"))


def test_personal_data_goes_and_the_rest_stays_valid():
    masked = redact(f"Sent by OTHER NAME\n{ORDER}")
    assert [value for value in (*PERSONAL, ESI_ID) if value in masked] == []
    changed = [a[:3] for a, b in zip(segments(ORDER), segments(masked), strict=True) if a != b]
    assert changed == ["BGN", "N1*", "N2*", "N3*", "N4*", "PER", "REF", "MTX"]
    (before,), (after,) = (api.validate(text.encode()).transactions for text in (ORDER, masked))
    assert (after.txset_valid, len(after.findings)) == (True, len(before.findings))


def test_separate_runs_agree_whatever_the_delimiters_and_another_key_does_not():
    other = interchange("867", f"BPT*SU*R1*20230601~REF*Q5**{ESI_ID}", sender=ERCOT)
    piped = redact(other.replace("*", "|").replace("~", "\n")).replace("|", "*")
    assert esi_id_in(redact(ORDER)) == esi_id_in(piped) != esi_id_in(redact(ORDER, TXSET_REDACT_KEY="other"))
    assert Path("config/txset/redact.key").stat().st_mode & 0o077 == 0


def test_esi_ids_keep_their_wires_company_and_never_collide():
    masks = Masks(b"key")
    masked = {masks.esi_id(f"1044372{number:03d}") for number in range(1000)}
    assert len(masked) == 1000
    assert {(each[:7], len(each), each.isdigit()) for each in masked} == {("1044372", 10, True)}
