"""Working a panel as its users do: from Python, over HTTP, and in Chromium."""

import contextlib
import http.client
import json
import shutil
import time
from urllib.parse import urlsplit

SIM = "sim://ucsm?route=series-2&flow_l_min=60&seed=1&speed=20"
NO_CHROMIUM = "Chromium is not on PATH (on Debian: apt-get install chromium)"
LAPTOP, PHONE = {"width": 1440, "height": 900}, {"width": 390, "height": 844}
_PATIENCE_S = 30
_QUIET = ("background-networking", "component-update", "sync", "quic", "gpu")


def until(condition):
    deadline = time.monotonic() + _PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def settled(station):
    return until(lambda: (live := station.read("live")) and live["settled"] and live)


def ask(server, path, body=None, *, token=False, **headers):
    """(status, content, headers). With a body, it is a POST."""
    if token:
        headers["Authorization"] = f"Bearer {server.operator_address.partition('=')[2]}"
    data = body if body is None or isinstance(body, bytes) else json.dumps(body)
    with contextlib.closing(connection(server.address)) as client:
        client.request("GET" if body is None else "POST", path, data, headers)
        answer = client.getresponse()
        return answer.status, answer.read(), answer.headers


def connection(address):
    return http.client.HTTPConnection(urlsplit(address).netloc, timeout=_PATIENCE_S)


def events(address):
    """The stream's (topic, content), without end."""
    with contextlib.closing(connection(address)) as client:
        client.request("GET", "/api/events")
        topic = None
        for line in client.getresponse():
            name, _, text = line.decode().strip().partition(": ")
            if name == "event":
                topic = text
            elif name == "data":
                yield topic, json.loads(text)


@contextlib.contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        arguments = [f"--disable-{each}" for each in _QUIET]
        with playwright.chromium.launch(executable_path=shutil.which("chromium"), args=arguments) as browser:
            yield browser


class Tab:
    """A page with a profile of its own, and a note of what it asked for and of what went wrong."""

    def __init__(self, browser, address, *, viewport=LAPTOP, locale="en-GB", script=None):
        self.origin = f"http://{urlsplit(address).netloc}/"
        self.requests, self.errors = [], []
        context = browser.new_context(viewport=viewport, locale=locale)
        context.set_default_timeout(1000 * _PATIENCE_S)
        context.on("request", lambda sent: sent.url.startswith("data:") or self.requests.append(sent.url))
        if script:
            context.add_init_script(script)
        self.page = context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.page.on("console", self._note)
        self.page.on("dialog", lambda dialog: dialog.accept())
        self.page.goto(address)

    def _note(self, message):
        # A refused action, or a stopped server, is logged as a resource that failed.
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.errors.append(message.text)
