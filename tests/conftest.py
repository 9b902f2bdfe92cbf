import os
import socket
import uuid
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest
from hypothesis import HealthCheck, settings
from support import missing_server

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def _server(name, variable, default):
    url = os.environ.get(variable, default)
    try:
        socket.create_connection((urlsplit(url).hostname, urlsplit(url).port), timeout=2).close()
    except OSError:
        missing_server(name)
    return url


@pytest.fixture
def rabbitmq():
    return _server("RabbitMQ", "TEST_AMQP_URL", "amqp://guest:guest@127.0.0.1:5672//")


@pytest.fixture
def redis():
    return _server("Redis", "TEST_REDIS_URL", "redis://127.0.0.1:6379/0")


@contextmanager
def _new_database():
    import psycopg

    url = _server("PostgreSQL", "TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres")
    name = f"txset_{uuid.uuid4().hex}"
    try:
        server = psycopg.connect(url, autocommit=True)
    except psycopg.OperationalError:
        missing_server("A PostgreSQL that lets the tests in")
    with server:
        server.execute(f"CREATE DATABASE {name}")
        server.execute(f"ALTER DATABASE {name} SET synchronous_commit = off")  # this server is never killed
        yield f"{url.rpartition('/')[0]}/{name}"
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def postgresql():
    """The URL of a new, empty database."""
    with _new_database() as url:
        yield url


@pytest.fixture(scope="session")
def lasting_postgresql():
    """Makes new databases that last to the end of the run."""
    with ExitStack() as databases:
        yield lambda: databases.enter_context(_new_database())
