import gc
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import tocsin
from support.commands import Folder, free_port
from support.data import panel
from support.servers import Webhook
from tocsin.config.project import Project
from tocsin.flows.hosting.server import Server, configure_client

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
# Only for speed: no test reads stored events or logs, or uses automations, and none speaks TLS.
os.environ |= {
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_ENABLED": "false",
    "PREFECT_SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "PREFECT_LOGGING_TO_API_ENABLED": "false",
    "PREFECT_API_TLS_INSECURE_SKIP_VERIFY": "true",
}
gc.set_threshold(50_000)  # a full collection walks all of Prefect, numba and Great Expectations


def pytest_collection_modifyitems(items):
    """The files that take longest, or wait for the clock, start first."""
    items.sort(key=lambda item: item.path.stem not in ("test_install", "test_serve"))


def pytest_unconfigure():
    shutil.rmtree(HOME.folder, ignore_errors=True)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A real Prefect server, which all tests of this process share."""
    started = Server(HOME, "127.0.0.1", PORT, ui=False)
    # One process compiles the default method's kernels, and the others find them cached.
    with FileLock(tmp_path_factory.getbasetemp().parent / "kernels.lock"):
        tocsin.triage(tocsin.detect(panel(a=5), holidays="US"))
    started.wait()
    yield started
    started.stop()


@pytest.fixture
def project(server, tmp_path, request, monkeypatch):
    """Task states cost the server more than all else, so only tests marked `tasks` send them."""
    if not request.node.get_closest_marker("tasks"):
        monkeypatch.setattr("prefect.events.utilities.should_emit_events", lambda: False)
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


@pytest.fixture
def webhook(monkeypatch):
    with Webhook() as hook:
        monkeypatch.setenv("TOCSIN_NOTIFY", hook.address)
        yield hook
