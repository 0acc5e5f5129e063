"""QGIS's web proxy and its exceptions, in the words that pip understands."""

from __future__ import annotations

import re
from urllib.parse import quote
from urllib.request import getproxies

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy


def proxy_variables() -> dict[str, str]:
    """Variables keep the proxy's password out of the list of processes."""
    manager = QgsNetworkAccessManager.instance()
    proxy, kinds = manager.fallbackProxy(), QNetworkProxy.ProxyType
    exempt = list(filter(None, map(_host, [*manager.noProxyList(), *manager.excludeList()])))
    # The system's are spelt out too: Windows and macOS ignore them once any variable is set.
    settings = getproxies()
    if proxy.type() in (kinds.HttpProxy, kinds.HttpCachingProxy) and proxy.hostName():
        login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
        address = f"http://{login}{proxy.hostName()}:{proxy.port() or 80}"
        settings.update(http=address, https=address)
    elif not exempt:
        return {}  # pip then follows the system's settings
    if exempt and settings.get("no") != "*":
        settings["no"] = ",".join(filter(None, [settings.get("no"), *exempt]))
    variables = {f"{scheme}_proxy": value for scheme, value in settings.items()}
    return {**variables, **{name.upper(): value for name, value in variables.items()}}


def _host(start: str) -> str:
    """QGIS exempts the addresses that start with a text, and pip exempts hosts or networks."""
    start = start.strip().split("://")[-1]
    if re.fullmatch(r"(\d+\.){0,2}\d+\.?", start):
        numbers = start.rstrip(".").split(".")
        return ".".join([*numbers, "0", "0", "0"][:4]) + f"/{8 * len(numbers)}"
    return QUrl("//" + start.lstrip("*.")).host()
