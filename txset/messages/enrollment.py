"""The 814s: enrollment, and the upkeep of ESI IDs and customer data."""

from datetime import date
from typing import Any, ClassVar, Self

from txset.messages.base import NOBODY, AboutPremise, Customer, Model, Party, Reason

# `action`, here and in a 650_02
ACCEPT, REJECT, CANNOT_BE_DONE, PERMIT_REQUIRED = "WQ", "U", "9", "PT"
# `maintenance`
ADD, CHANGE, DELETE = "021", "001", "002"
CSA_ACTIONS = {"establish": ADD, "change": CHANGE, "end": DELETE}
# `options`, and the `statuses` that say that a history is not to be had
MOVE_IN, MOVE_OUT, SELF_SELECTED = "MVI", "MVO", "SW"
SUMMARY_HISTORY, INTERVAL_HISTORY = "HU", "HI"
OPTIONS = (MOVE_IN, MOVE_OUT, SELF_SELECTED, SUMMARY_HISTORY, INTERVAL_HISTORY)
HISTORIES = {"summary": SUMMARY_HISTORY, "interval": INTERVAL_HISTORY}
NO_SUMMARY, NO_INTERVALS = "HUU", "HIU"
# `process`
MASS_TRANSITION, ACQUISITION, UNEXECUTABLE_PROCESS = "TS", "AQ", "09"
REGAINS = {"inadvertent-gain": "IA", "rescission": "CR"}
# A meter's `change` and `ams`
METER_ADDED, METER_EXCHANGED, METER_REMOVED = "MA", "MX", "MR"
METER_CLASSES = {"AMSR": "standard", "AMSM": "ams-m"}


class Register(Model):
    """A meter's multiplier or its dials, for one kind of reading."""

    value: str
    meter_type: str = ""
    time_of_use: str = ""


class Meter(Model):
    """A meter, or unmetered service when `number_kind` is 93."""

    number: str = ""
    number_kind: str = "32"
    change: str = "MQ"
    old_number: str = ""
    meter_type: str = ""
    multipliers: tuple[Register, ...] = ()
    dials: tuple[Register, ...] = ()
    load_profile: str = ""
    rate_class: str = ""
    rate_subclass: str = ""
    read_cycle: str = ""
    devices: tuple[Reason, ...] = ()
    ams: str = ""
    changes: tuple[str, ...] = ()


class Enrollment(AboutPremise):
    """What every 814 has. Where `service`, `action` or `maintenance` is fixed, the map supplies it."""

    ercot: Party = NOBODY
    process: str = ""
    line_id: str = "1"
    service: str = ""
    options: tuple[str, ...] = ()
    action: str = ""
    maintenance: str = ""

    @property
    def order_reference(self) -> str:
        """The reference of the request that began the process, which with the ESI ID identifies an order."""
        return self.original_reference or self.reference


class Response(Enrollment):
    rejections: tuple[Reason, ...] = ()
    statuses: tuple[Reason, ...] = ()

    @property
    def accepted(self) -> bool:
        return self.action == ACCEPT

    @classmethod
    def accepting(cls, request: Enrollment, **fields: Any) -> Self:
        repeated = ("esi_id", "tdsp", "ercot", "retailer", "line_id", "service", "options", "maintenance")
        echo = {name: getattr(request, name) for name in repeated}
        process = request.process if request.process not in (PERMIT_REQUIRED, UNEXECUTABLE_PROCESS) else ""
        answer = {"original_reference": request.order_reference, "process": process, "action": ACCEPT}
        return cls(**(echo | answer | fields))


class _WithCustomer(Model):
    customer: Customer | None = None


class _SpecialNeeds(Model):
    special_needs: bool | None = None
    special_needs_status: str = ""


class _Terms(_WithCustomer, _SpecialNeeds):
    bill_to: Customer | None = None
    biller: str = ""
    calculator: str = ""
    membership_id: str = ""


class _PremiseData(_WithCustomer, _SpecialNeeds):
    loss_factor: str = ""
    premise_type: str = ""
    station: str = ""
    metered_service: str = ""
    ams: str = ""
    meters: tuple[Meter, ...] = ()
    start: date | None = None


class _MoveDates(Model):
    move_in_date: date | None = None
    move_out_date: date | None = None


class _Period(Model):
    start: date | None = None
    end: date | None = None


class SwitchRequest(Enrollment, _Terms):
    type: ClassVar[str] = "814_01"
    notice_address: Customer | None = None
    waive_notice: bool | None = None
    read_date: date | None = None


class SwitchReject(Response):
    type: ClassVar[str] = "814_02"


class EnrollmentRequest(Enrollment, _Terms, _MoveDates):
    type: ClassVar[str] = "814_03"
    priority: str = ""
    first_available_date: date | None = None
    read_date: date | None = None


class EnrollmentResponse(Response, _PremiseData):
    type: ClassVar[str] = "814_04"


class RetailerEnrollmentResponse(Response, _PremiseData):
    type: ClassVar[str] = "814_05"


class LossNotification(Enrollment):
    type: ClassVar[str] = "814_06"
    statuses: tuple[Reason, ...] = ()
    end: date


class CancelRequest(Enrollment, _WithCustomer):
    type: ClassVar[str] = "814_08"
    statuses: tuple[Reason, ...] = ()


class CancelResponse(Response):
    type: ClassVar[str] = "814_09"


class DropResponse(Response):
    type: ClassVar[str] = "814_11"
    end: date | None = None


class DateChangeRequest(Enrollment, _WithCustomer, _MoveDates):
    type: ClassVar[str] = "814_12"
    changes: tuple[str, ...] = ()


class DateChangeResponse(Response, _MoveDates):
    type: ClassVar[str] = "814_13"
    changes: tuple[str, ...] = ()


class DropEnrollmentRequest(Enrollment, _PremiseData):
    type: ClassVar[str] = "814_14"
    start: date


class MoveInRequest(Enrollment, _Terms):
    type: ClassVar[str] = "814_16"
    options: tuple[str, ...] = (MOVE_IN,)
    priority: str = ""
    move_in_date: date


class MoveInReject(Response):
    type: ClassVar[str] = "814_17"


class CsaRequest(Enrollment, _WithCustomer, _Period):
    type: ClassVar[str] = "814_18"
    maintenance: str = ADD
    membership_id: str = ""


class CsaResponse(Response, _Period):
    type: ClassVar[str] = "814_19"


class EsiIdRequest(Enrollment, _PremiseData):
    type: ClassVar[str] = "814_20"
    changes: tuple[str, ...] = ()
    switch_hold: str = ""
    effective_date: date | None = None
    eligibility_date: date | None = None
    end: date | None = None


class EsiIdResponse(Response):
    type: ClassVar[str] = "814_21"


class CsaMoveInRequest(Enrollment, _PremiseData):
    type: ClassVar[str] = "814_22"
    start: date


class MoveOutRequest(Enrollment, _WithCustomer):
    type: ClassVar[str] = "814_24"
    options: tuple[str, ...] = (MOVE_OUT,)
    statuses: tuple[Reason, ...] = ()
    csa_bypass: str = ""
    move_out_date: date


class MoveOutResponse(Response):
    type: ClassVar[str] = "814_25"
    end: date | None = None


class HistoryRequest(Enrollment, _WithCustomer):
    type: ClassVar[str] = "814_26"
    service: str = SUMMARY_HISTORY


class HistoryResponse(Response):
    type: ClassVar[str] = "814_27"


class UnexecutableNotice(Enrollment, _WithCustomer):
    """An order cannot be done (`action` 9) or waits for a permit (PT)."""

    type: ClassVar[str] = "814_28"
    reasons: tuple[Reason, ...] = ()


class UnexecutableResponse(Response):
    type: ClassVar[str] = "814_29"


class CustomerDataRequest(Enrollment, _SpecialNeeds):
    type: ClassVar[str] = "814_PC"
    customer: Customer
    bill_to: Customer | None = None
    membership_id: str = ""


class CustomerDataResponse(Response, _SpecialNeeds):
    type: ClassVar[str] = "814_PD"
