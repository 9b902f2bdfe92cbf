import pytest
from support import ESI_ID


@pytest.mark.parametrize("heading", ["Critical Care", "LIFE-SUPPORT?", "Medical flag"])
def test_a_column_that_may_protect_a_customer_is_never_ignored_unasked(txset, heading):
    rows = f"esi_id,street,city,zip,meter,{heading}\n{ESI_ID},12 ELM ST,DALLAS,75201,M1001,Y"
    refused = txset("import premises a.csv", a_csv=rows)
    assert refused.status == 1
    assert "must not be disconnected" in refused.out + refused.err
    assert txset(f"import premises a.csv --heading '{heading}='").status == 0
