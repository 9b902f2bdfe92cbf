"""Keeps the load profile and the critical care designation of an 814, after its own handler has run."""

from collections.abc import Callable
from typing import Any

from txset.engine import Context
from txset.messages import (
    CsaMoveInRequest,
    CustomerDataResponse,
    DropEnrollmentRequest,
    EsiIdRequest,
    RetailerEnrollmentResponse,
)
from txset.tariff.polr_intervals import profile_name

from . import accounts, customer_data, responses, retailer
from .polr_records import standing_of
from .prepaid_accounts import running
from .prepaid_disconnects import review

Notice = accounts.PremiseData | CustomerDataResponse


def _profile(notice: Notice) -> str:
    meters = () if isinstance(notice, CustomerDataResponse) else notice.meters
    return next((profile_name(meter.load_profile) for meter in meters if meter.load_profile), "")


def _has_news(notice: Notice) -> bool:
    return getattr(notice, "accepted", True) and (notice.special_needs is not None or bool(_profile(notice)))


def _note(notice: Notice, ctx: Context) -> None:
    before = standing = standing_of(ctx, notice.esi_id)
    if _profile(notice) and (before.profile or isinstance(notice, DropEnrollmentRequest)):
        standing = standing.replace(profile=_profile(notice))
    # An 814_PD may only echo what we sent, so it can give a designation but not lift one.
    if notice.special_needs or (
        notice.special_needs is False and not isinstance(notice, CustomerDataResponse)
    ):
        standing = standing.replace(protected=notice.special_needs)
    if standing != before:
        ctx.records.put(standing)
    if standing.protected != before.protected and (account := running(ctx, notice.esi_id)):
        review(ctx, account)


def _follow(handler: Callable[[Any, Context], None], *models: type[Notice]) -> None:
    @retailer.on(*models, when=_has_news)
    def handle(notice: Notice, ctx: Context) -> None:
        handler(notice, ctx)
        _note(notice, ctx)


_follow(accounts.premise_maintained, EsiIdRequest)
_follow(responses.gain_announced, DropEnrollmentRequest, CsaMoveInRequest)
_follow(responses.enrollment_scheduled, RetailerEnrollmentResponse)
_follow(customer_data.customer_data_answered, CustomerDataResponse)
