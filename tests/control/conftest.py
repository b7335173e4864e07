import logging
import os

import pytest

collect_ignore_glob = [] if os.name == "posix" else ["*"]


@pytest.fixture
def lines(caplog):
    """The controller's log so far."""
    caplog.set_level(logging.INFO, "semibandit.control")
    return lambda: [record.getMessage() for record in caplog.records if record.name == "semibandit.control"]
