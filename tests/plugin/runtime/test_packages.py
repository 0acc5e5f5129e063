"""When pip fails, the message names the package and the true cause."""

import base64
import shutil
import socket
import subprocess
import sys

import pytest
from driving import Log
from qgis.core import QgsProcessingException

pytestmark = pytest.mark.usefixtures("home")


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pristine")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder


@pytest.fixture
def install(pristine, tmp_path, monkeypatch):
    """What happened: '', or whether another Python is worth trying and the message."""
    from hyperloom.plugin.runtime.environment import UnsuitablePythonError
    from hyperloom.plugin.runtime.packages import install_packages
    from hyperloom.plugin.runtime.proxy import proxy_variables

    python = shutil.copytree(pristine, tmp_path / "my engine", symlinks=True) / "bin" / "python"
    (tmp_path / "wheels").mkdir(exist_ok=True)
    monkeypatch.setenv("PIP_RETRIES", "0")

    def install(package, index=None):
        if index:
            monkeypatch.delenv("PIP_NO_INDEX", raising=False)
            monkeypatch.setenv("PIP_INDEX_URL", index)
        else:
            monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "wheels"))
        try:
            install_packages(python, [package], proxy_variables(), install.log, 50)
        except UnsuitablePythonError as fault:
            return f"next: {fault}"
        except QgsProcessingException as error:
            return f"stop: {error}"
        return ""

    install.log = Log()
    return install


def index_of(wheel):
    name = wheel.name.split("-")[0]
    link = f'<a href="/{wheel.name}">{wheel.name}</a>'
    return {f"/{name}/": link.encode(), f"/{wheel.name}": wheel.read_bytes()}


@pytest.fixture
def closed_port():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield unheard.getsockname()[1]


def test_a_missing_wheel_is_not_blamed_on_the_network(install, make_wheel, serve):
    index = serve(index_of(make_wheel("loom", tag="cp27-none-win32")))
    assert install("loom>=1", index.address) == (
        "next: loom>=1 has no wheel for this Python and system"
    )


def test_a_dependency_without_a_wheel_is_named(install, make_wheel):
    make_wheel("loom", needs=["shuttle"])
    make_wheel("shuttle", tag="cp27-none-win32")
    assert install("loom").startswith("next: shuttle has no wheel")


@pytest.mark.parametrize(("status", "cause"), [(403, "403"), (407, "the proxy refused the login")])
def test_a_refusal_is_not_blamed_on_the_wheels(install, serve, status, cause):
    outcome = install("loom", serve(otherwise=status).address)
    assert outcome.startswith(f"stop: loom could not be installed: {cause}")


def test_an_index_that_is_down_is_told_from_a_proxy_that_is(install, serve, set_proxy, closed_port):
    outcome = install("loom", f"http://127.0.0.1:{closed_port}")
    assert outcome.startswith("stop: loom could not be installed: the connection to the package")
    set_proxy(proxyPort=closed_port)
    assert "the proxy could not be used" in install("loom", serve().address)


def test_a_full_disk(install, make_wheel, monkeypatch):
    make_wheel("loom")
    monkeypatch.setenv("PIP_REPORT", "/dev/full")  # one more file for pip to write
    assert install("loom").startswith("stop: loom could not be installed: the disk is full")


def test_a_newcomer_cannot_replace_what_is_installed(install, make_wheel, tmp_path):
    make_wheel("loom", "2")
    assert not install("loom")
    make_wheel("loom", "1")
    make_wheel("shuttle", needs=["loom<2"])
    assert "shuttle" in install("shuttle")
    assert [one.stem for one in tmp_path.glob("my engine/lib/*/*/loom-*")] == ["loom-2"]


def test_pip_uses_the_proxy_of_qgis_but_for_its_exceptions(install, make_wheel, serve, set_proxy):
    proxy, index = serve(), serve(index_of(make_wheel("loom")))
    login = {"proxyPort": proxy.server_port, "proxyUser": "me", "proxyPassword": "p@ss:/"}
    set_proxy(**login, noProxyUrls=["http://localhost"])
    assert "404" in install("loom", index.address) and not index.requests
    logins = {headers["Proxy-Authorization"] for _, headers in proxy.requests}
    assert logins == {"Basic " + base64.b64encode(b"me:p@ss:/").decode()}
    assert "p%40ss" not in install.log.text

    proxy.requests.clear()
    set_proxy(**login, noProxyUrls=[index.address + "/loom"])
    assert not install("loom", index.address) and not proxy.requests


def test_exceptions_are_put_as_pip_takes_them(set_proxy, monkeypatch):
    from hyperloom.plugin.runtime.proxy import proxy_variables

    assert proxy_variables() == {}
    monkeypatch.setenv("no_proxy", "mine.invalid")
    starts = [
        "https://wheels.invalid:8443/simple",
        " bare.invalid",
        "*.star.invalid",
        "http://127.",
    ]
    set_proxy(noProxyUrls=[*starts, "", "http://"], proxyExcludedUrls="http://old.invalid/a")
    variables = proxy_variables()
    assert variables["NO_PROXY"] == variables["no_proxy"]
    assert variables["NO_PROXY"].split(",") == [
        "mine.invalid", "wheels.invalid", "bare.invalid", "star.invalid", "127.0.0.0/8",
        "old.invalid",
    ]  # fmt: skip


def test_exceptions_apply_to_the_proxy_of_the_system_too(set_proxy, monkeypatch):
    from hyperloom.plugin.runtime.proxy import proxy_variables

    monkeypatch.setenv("https_proxy", "http://127.0.0.1:3128")
    set_proxy(proxyType="DefaultProxy", noProxyUrls=["http://localhost:8000"])
    variables = proxy_variables()
    assert (variables["HTTPS_PROXY"], variables["NO_PROXY"]) == (
        "http://127.0.0.1:3128",
        "localhost",
    )
