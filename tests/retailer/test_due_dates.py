from contextlib import closing
from datetime import date

from support import ESI_ID, ROOT

from txset.conformance.runner import run_scenario
from txset.reports.premise import bills
from txset.store import Store

LOST_EARLY = f"""
include: {ROOT / "fixtures" / "retailer" / "june-disputed.yaml"}
steps:
  - at: 2023-07-12 09:00
    commands: {{command: dispute_resolved, esi_id: "{ESI_ID}", number: I1, owed: 10}}
    expect: anything
"""


def test_a_dispute_that_is_lost_early_does_not_bring_the_due_date_forward(tmp_path):
    scenario, location = tmp_path / "lost-early.scenario.yaml", str(tmp_path / "txset.db")
    scenario.write_text(LOST_EARLY)
    assert run_scenario(scenario, new_store=lambda: location).passed
    with closing(Store(location)) as store, store.view() as view:
        (bill,) = bills(view.records, ESI_ID)
    assert bill.due == date(2023, 8, 14)  # 4.4.5: 35 days after 10 July
