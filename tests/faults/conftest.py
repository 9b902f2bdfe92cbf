from contextlib import closing

import pytest
from faults.launcher import Launcher


@pytest.fixture(scope="session")
def launcher():
    with closing(Launcher()) as started:
        yield started
