"""Puts the pages, their assets and the guard together."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from txset.console import board_pages, money_pages, record_pages, validate_page
from txset.console.access import Access
from txset.console.guard import Guard
from txset.console.site import Site, site_of
from txset.errors import TxsetError
from txset.reports.paging import CursorError


def _no_page(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException) and error.status_code == 405:
        response = site_of(request).render(
            "problem", 405, heading="Read-only", text="Nothing is changed here."
        )
        response.headers.update(error.headers or {})
        return response
    return site_of(request).render("problem", 404, heading="Not found", text="The store has no such page.")


def _cannot_answer(request: Request, error: Exception) -> Response:
    return site_of(request).render("problem", 503, heading="This page cannot be made", text=str(error))


def create_app(site: Site, access: Access) -> ASGIApp:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.site = site
    for pages in (board_pages, record_pages, money_pages, validate_page):
        app.include_router(pages.router)
    app.mount("/static", StaticFiles(packages=[("txset.console", "static")]))
    for mistake in (HTTPException, RequestValidationError, CursorError):
        app.add_exception_handler(mistake, _no_page)
    app.add_exception_handler(TxsetError, _cannot_answer)
    app.add_middleware(Guard, access)
    return app
