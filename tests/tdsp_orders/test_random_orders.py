"""Random traffic around Independence Day, judged by a model that knows only the tariff's prohibitions."""

import random
from collections import Counter
from datetime import date, datetime, time, timedelta

import pytest

NO_DISCONNECTION = {date(2023, 7, 3), date(2023, 7, 4)}


class Story:
    def __init__(self, wires, seed):
        self.wires, self.random = wires, random.Random(seed)
        self.asked = []  # every 650_01
        self.wanted = {}  # the disconnects that their retailer still wants: who, and from when
        self.field = {}  # the work orders that the field holds
        self.of_record, self.weather, self.critical = wires.retailer, False, False
        self.seen = self.releases = 0

    def ask(self, purpose, day=None, **options):
        self.asked.append(f"SO{len(self.asked)}")
        sender = options.pop("sender", self.of_record)
        self.wires.service_order(self.asked[-1], purpose, day, sender=sender, **options)
        return self.asked[-1]

    def disconnect(self):
        day = self.wires.clock.now.date() + timedelta(days=self.random.choice([0, 0, 0, 1, 3]))
        sender = self.random.choice([self.of_record] * 4 + [self.wires.retailer, self.wires.rival])
        self.wanted[self.ask("DC001", day, sender=sender)] = (sender, day)

    def reconnect(self):
        self.ask("RC001")
        self.wanted.clear()

    def cancel(self):
        own = [name for name, (sender, _) in self.wanted.items() if sender == self.of_record]
        if own:
            self.ask("DC001", follows=own[-1], action="C")
            del self.wanted[own[-1]]

    def change_weather(self):
        self.weather = not self.weather and self.random.random() < 0.5
        self.wires.command(f"{'declare' if self.weather else 'end'}_weather_emergency", county="Dallas")

    def change_designation(self):
        self.critical = not self.critical and self.random.random() < 0.5
        designation = "critical-care" if self.critical else "none"
        self.wires.command("designate_customer", esi_id=self.wires.esi, designation=designation)

    def switch(self):
        gaining = self.wires.rival if self.of_record == self.wires.retailer else self.wires.retailer
        name = f"SW{self.random.getrandbits(40)}"
        self.wires.enrollment(3, name, gaining, "", f"DTM*656*{self.wires.clock.now:%Y%m%d}")

    def complete(self):
        if not self.field:
            return
        order, now = self.field.pop(self.random.choice(sorted(self.field))), self.wires.clock.now
        reading = (now.date() - date(2023, 6, 20)).days * 30
        events = self.wires.command(
            "order_completed", esi_id=self.wires.esi, order=order["order"], date=now.date(), reading=reading
        )
        assert not [event for event in events if event["event"] in ("quarantined", "disconnected_in_error")]
        if order["service"] == "standard-switch":
            self.of_record = order["retailer"]

    def check(self):
        for event in self.wires.events[self.seen :]:
            if event["event"] == "work_order":
                self.field[event["order"]] = event
                self.releases += event["service"] == "disconnect"
            elif event["event"] == "work_order_withdrawn":
                del self.field[event["order"]]
            elif event["event"] == "quarantined":
                assert "No weather emergency" in event["detail"]
        self.seen = len(self.wires.events)
        for order in self.field.values():
            if order["service"] == "disconnect":
                start, end = (datetime.fromisoformat(order[key]) for key in ("not_before", "not_after"))
                sender, day = self.wanted[order["order"]]
                assert day <= start.date() == end.date() == self.wires.clock.now.date()
                assert time(7) <= start.time() <= self.wires.clock.now.time() <= end.time() <= time(17)
                assert start.weekday() < 5
                assert start.date() not in NO_DISCONNECTION
                assert (sender, self.weather, self.critical) == (self.of_record, False, False)

    def pass_time(self):
        later = self.wires.clock.now + timedelta(minutes=self.random.choice([1, 20, 90, 300, 700]))
        if self.random.random() < 0.3:  # the processor is down
            self.wires.clock.now = later
        else:
            self.wires.advance(later)


@pytest.mark.parametrize("seed", range(6))
def test_the_field_never_holds_a_barred_disconnect_and_each_request_has_one_answer(wires_company, seed):
    wires = wires_company(meter_class=("standard", "ams-m")[seed % 2])
    story = Story(wires, seed)
    acts = [story.disconnect] * 5 + [story.reconnect, story.complete] * 2
    acts += [story.cancel, story.change_weather, story.change_designation, story.switch]
    for _ in range(80):
        for act in (story.random.choice(acts), story.pass_time):
            act()
            wires.work()
            story.check()
    assert story.releases

    story.reconnect()
    wires.advance(wires.clock.now + timedelta(hours=2))
    wires.work()
    story.check()
    for name in story.field:
        wires.command("order_unexecutable", esi_id=wires.esi, order=name, reason="No access")
    wires.advance(wires.clock.now + timedelta(hours=2))
    answers = Counter(message.original_reference for message in wires.sent if message.type == "650_02")
    assert answers == Counter(story.asked)
