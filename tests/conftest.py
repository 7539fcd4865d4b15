import gc
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import certifi
import pytest
import typer.main
from filelock import FileLock
from hypothesis import HealthCheck, settings

import tocsin
from support.commands import Folder, free_port
from support.data import ROOT, panel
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
os.environ["PYTHONPATH"] = str(ROOT / "tests/support/startup")  # the same for other processes
# Every HTTP client reads all trusted certificates, and every command builds the whole parser.
_TRUSTED = HOME.folder / "trusted.pem"
_TRUSTED.write_text("".join(certifi.contents().partition("-----END CERTIFICATE-----\n")[:2]))
os.environ["SSL_CERT_FILE"] = str(_TRUSTED)
typer.main.get_command = cache(typer.main.get_command)


def pytest_configure(config):
    config.addinivalue_line("markers", "missed_pages: needs the pages of several missed days")


def pytest_collection_modifyitems(items):
    """The files that take longest, or wait for the clock, start first."""
    items.sort(key=lambda item: item.path.stem not in ("test_install", "test_serve"))


def pytest_unconfigure():
    shutil.rmtree(HOME.folder, ignore_errors=True)


@pytest.fixture(scope="session")
def kernels(tmp_path_factory):
    """One process compiles the default method's kernels, and the others find them cached."""
    with FileLock(tmp_path_factory.getbasetemp().parent / "kernels.lock"):
        tocsin.triage(tocsin.detect(panel(a=5), holidays="US"))


@pytest.fixture(scope="session")
def server(request):
    """A real Prefect server, which all tests of this process share."""
    started = Server(HOME, "127.0.0.1", PORT, ui=False)
    request.getfixturevalue("kernels")
    started.wait()
    yield started
    started.stop()


@pytest.fixture(autouse=True)
def _few_missed_pages(request, monkeypatch):
    """A missed day's page costs a third of a run, so only tests marked `missed_pages` get all."""
    if "server" in request.fixturenames and not request.node.get_closest_marker("missed_pages"):
        monkeypatch.setattr("tocsin.tasks.report.MOST_MISSED_PAGES", 1)


@pytest.fixture
def project(server, tmp_path, request, monkeypatch):
    """Task states cost the server more than all else, so only tests marked `tasks` send them.

    Artifacts come next, and are sent only by the files of tests that speak of them.
    """
    if "artifact" not in request.path.read_text("utf-8"):
        monkeypatch.setattr("tocsin.tasks.report.publish_artifacts", lambda _: None)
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
