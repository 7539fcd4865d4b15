"""The package as it is installed: complete, working anywhere, and contacting nothing outside."""

import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from functools import partial
from pathlib import Path

import pytest

from support.commands import process
from support.data import ROOT, frame, poisson

FOLDERS = {"tocsin": "tocsin"} | {
    n: f"tocsin/{n}" for n in ("board", "cli", "config", "flows", "sql", "tasks")
}

# Loaded by every Python process of the run, the Prefect server too.
WATCHER = """
import os, sys

def watch(event, arguments):
    host = None
    if event in ("socket.connect", "socket.bind", "socket.sendto"):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else None
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    if host is not None:
        with open(os.environ["CONTACTS"], "a") as log:
            print(os.getpid(), host.decode() if isinstance(host, bytes) else host, file=log)
        if host not in ("127.0.0.1", b"127.0.0.1", "::1", "localhost"):
            raise OSError("the test allows loopback only")

sys.addaudithook(watch)
"""


def run(*arguments, **options):
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted work is tested too."""
    copy = tmp_path_factory.mktemp("source")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    author = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], [*author, "commit", "-m", "Copy"]):
        run("git", *step, cwd=copy)
    return copy


def pip(*arguments):
    run(sys.executable, "-m", "pip", *arguments, "--no-deps", "--no-index", "--no-build-isolation")


def installed(requirement, folder):
    """The program, in a new environment that borrows only the dependencies from this one."""
    venv.create(folder, symlinks=True)
    packages = next(folder.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    pip("--python", folder / "bin/python", "install", "--ignore-installed", requirement)
    return folder / "bin/tocsin", packages


def assert_demo(result, folder):
    assert result.code == 0, result.err
    assert "simulated" in result.err
    assert "Traceback" not in result.err
    assert len((result.out + result.err).splitlines()) < 35
    assert "Riverside" in next(line for line in result.out.splitlines() if line.startswith("   1"))
    page = Path(result.out.rpartition("Report: ")[2].strip())
    assert page.is_relative_to(folder)
    for shown in (
        'class="holiday" x=',
        "Drop-outs",
        "Hillside",
        "negative count",
        "76 series scored",
    ):
        assert shown in page.read_text("utf-8")


def files_of(package):
    """The content of each file, by its path."""
    return {
        path.relative_to(package).as_posix(): path.read_bytes()
        for path in package.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }


@pytest.fixture(scope="module")
def tree(repository):
    return {
        f"{package}/{name}": content
        for folder, package in FOLDERS.items()
        for name, content in files_of(repository / folder).items()
    }


def test_the_wheel_is_complete_and_its_demo_contacts_nothing_and_caches_kernels_outside_itself(
    repository, tree, tmp_path
):
    pip("wheel", repository, "--wheel-dir", tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as packed:
        names = [name for name in packed.namelist() if "dist-info" not in name]
        assert {name: packed.read(name) for name in names} == tree
    program, packages = installed(wheel, tmp_path / "env")
    (packages / "watcher.py").write_text(WATCHER)
    (packages / "watcher.pth").write_text("import watcher")  # Debian has its own sitecustomize
    # Root ignores permissions, but nobody can make a cache folder where a file has its name.
    for cache in list(packages.glob("tocsin/**/__pycache__")):
        shutil.rmtree(cache)
        cache.touch()
    contacts = tmp_path / "contacts"
    home = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path), "PYTHONPATH": ""}
    tocsin = partial(process, cwd=tmp_path, program=program, CONTACTS=str(contacts), **home)
    result = tocsin("demo")
    assert_demo(result, tmp_path)
    assert "Compiling" in result.err
    kept = {path: path.stat().st_mtime_ns for path in (tmp_path / "cache").rglob("*.nbc")}
    first, again = (tocsin("detect", "tocsin-demo/simulated/pharmacy.csv") for _ in range(2))
    assert first.code == again.code == 0
    assert kept
    assert {path: path.stat().st_mtime_ns for path in kept} == kept
    assert "Compiling" not in again.err
    processes, hosts = zip(*map(str.split, contacts.read_text().splitlines()), strict=True)
    assert len(set(processes)) >= 2
    assert set(hosts) <= {"127.0.0.1", "::1", "localhost"}


def test_a_git_install_has_the_wheels_files_and_runs(repository, tree, tmp_path):
    program, packages = installed(f"git+{repository.as_uri()}", tmp_path / "env")
    assert {f"tocsin/{name}": data for name, data in files_of(packages / "tocsin").items()} == tree
    counts = frame(poisson(20, 30)).to_csv(index=False)
    tocsin = partial(process, cwd=tmp_path, program=program, NUMBA_DISABLE_JIT="1")  # for speed
    result = tocsin("detect", "-", "--method", "ears_c1", stdin=counts)
    assert len(result.table()) == 30
