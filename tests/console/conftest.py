"""The demo's stores, and a real server on a free loopback port for each test that asks."""

import runpy
import shutil
import threading
from contextlib import ExitStack, closing, contextmanager
from types import SimpleNamespace

import httpx
import lxml.html
import pytest
import uvicorn
from support import ROOT

from txset.clock import VirtualClock
from txset.conformance.demo_market import NOW, build_stores
from txset.console.access import Access
from txset.console.app import create_app
from txset.console.server import listen
from txset.console.site import Site, identity
from txset.engine import Settings
from txset.store import Store


class Page:
    def __init__(self, response):
        assert response.status_code == 200, response.url
        self.path, self.tree = response.url.path, lxml.html.fromstring(response.text)

    def texts(self, path):
        return [" ".join(" ".join(node.itertext()).split()) for node in self.tree.xpath(path)]

    def text(self, path="//main"):
        return " ".join(self.texts(path))

    def link(self, path):
        return self.tree.xpath(f"{path}/@href")[0]

    def related(self, relation):
        return self.tree.xpath(f"//li[span='{relation}']//a/@href")


class Console:
    def __init__(self, site, client):
        self.site, self.client, self.address = site, client, str(client.base_url).rstrip("/")

    def __call__(self, path):
        return Page(self.client.get(path))

    def pages(self, path):
        while path:
            yield (page := self(path))
            path = next(iter(page.tree.xpath("//a[@rel='next']/@href")), None)

    def validate(self, data, **query):
        return Page(self.client.post("/validate", content=data, params=query))


@contextmanager
def serving(location, access=None):
    access = access or Access()
    with closing(Store(str(location), read_only=True)) as store, listen(access, 0) as listener:
        site = Site(store, VirtualClock(NOW), Settings.checked(identity(store)))
        server = uvicorn.Server(uvicorn.Config(create_app(site, access), log_config=None, access_log=False))
        thread = threading.Thread(target=server.run, args=([listener],))
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread.start()
        try:
            with httpx.Client(
                base_url=address, follow_redirects=True, trust_env=False, verify=False, timeout=60
            ) as client:
                yield Console(site, client)
        finally:
            server.should_exit = server.force_exit = True
            thread.join()


@pytest.fixture(scope="session")
def stores(tmp_path_factory):
    return build_stores(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="session")
def retailer(stores):
    with serving(stores["retailer"]) as console:
        yield console


@pytest.fixture(scope="session")
def tdsp(stores):
    with serving(stores["tdsp"]) as console:
        yield console


@pytest.fixture
def serve():
    with ExitStack() as servers:
        yield lambda *arguments: servers.enter_context(serving(*arguments))


@pytest.fixture
def copy_of(stores, tmp_path):
    def copy(role):
        with closing(Store(str(stores[role]))) as store, store.view() as view:
            view.connection.exec_driver_sql("PRAGMA wal_checkpoint")
        return str(shutil.copy(stores[role], tmp_path))

    return copy


@pytest.fixture(scope="session")
def benchmark_tools():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks" / "console.py")))
