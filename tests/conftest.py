import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from support.commands import Folder, free_port
from tocsin.config.project import Project
from tocsin.flows.server import Server, configure_client

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")

# Prefect reads its settings when it is first imported, which may be long before `server` is used.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "TOCSIN_"))]:
    del os.environ[name]
HOME, PORT = Project.load(Path(tempfile.mkdtemp(prefix="tocsin-tests-"))), free_port()
os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{PORT}/api"
configure_client(HOME)


def pytest_unconfigure():
    shutil.rmtree(HOME.folder, ignore_errors=True)


@pytest.fixture(scope="session")
def server():
    """A real Prefect server, which all tests of this process share."""
    started = Server(HOME, "127.0.0.1", PORT, ui=False)
    started.wait()
    yield started
    started.stop()


@pytest.fixture
def project(server, tmp_path):
    return Folder(tmp_path / "project")


@pytest.fixture
def browser():
    from playwright.sync_api import sync_playwright

    program = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None
    )
    if program is None:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=["--disable-quic"])
        yield launched
        launched.close()
