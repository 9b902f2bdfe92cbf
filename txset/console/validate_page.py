"""Validates what is pasted or dropped. It is held in memory for the one request, and never written."""

from urllib.parse import parse_qs

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from txset.console import listing
from txset.console.site import Site, TheSite
from txset.guides import Policy

router = APIRouter()

LIMIT = 5_000_000  # bytes


def _page(site: Site, status: int = 200, data: bytes | None = None, strict: bool | None = None) -> Response:
    strict = site.setup.settings.strict if strict is None else strict
    checked = None if data is None else listing.check(data, site.setup.catalogue, Policy(strict))
    return site.render(
        "validate", status, checked=checked, strict=strict, limit=LIMIT, too_large=status == 413
    )


@router.get("/validate")
def form(site: TheSite) -> Response:
    return _page(site)


@router.post("/validate")
async def validate(site: TheSite, request: Request, strict: bool = False) -> Response:
    """The body is the file's own bytes, or a form. Multipart is not used, since its parser spools to disk."""
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > LIMIT:
                return await run_in_threadpool(_page, site, 413)
    except ClientDisconnect:
        return Response(status_code=400)
    data = bytes(body)
    if request.headers.get("content-type", "").startswith("application/x-www-form-urlencoded"):
        fields = parse_qs(data.decode("latin-1"), encoding="latin-1")  # which keeps each byte as it is
        data, strict = fields.get("x12", [""])[0].encode("latin-1"), "strict" in fields
    return await run_in_threadpool(_page, site, 200, data, strict)
