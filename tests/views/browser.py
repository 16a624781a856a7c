"""A headless Chromium, driven through ChromeDriver's WebDriver protocol."""

import json
import os
import re
import shutil
import subprocess
from contextlib import closing, contextmanager
from http.client import HTTPConnection

_FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
_UNTIL = """const done = arguments[0], check = () => { const value = %s; value ? done(value) : setTimeout(check, 5) };
check()"""


class Browser:
    def __init__(self, port, profile):
        self._port = port
        self._session = "/session"
        flags = [*_FLAGS.split(), "disable-sync", "mute-audio", "window-size=1440,1000", f"user-data-dir={profile}"]
        flags += ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
        options = {"binary": shutil.which("chromium"), "args": [f"--{each}" for each in flags]}
        wanted = {"goog:chromeOptions": options, "goog:loggingPrefs": {"browser": "ALL"}}
        self._session += "/" + self.call("", capabilities={"alwaysMatch": wanted})["sessionId"]

    def call(self, path, method="POST", **body):
        with closing(HTTPConnection("127.0.0.1", self._port, timeout=120)) as connection:
            connection.request(method, self._session + path, json.dumps(body) if method == "POST" else None)
            response = connection.getresponse()
            value = json.load(response)["value"]
        assert response.status == 200, value
        return value

    def until(self, expression):
        """The value of some JavaScript, once that is true."""
        return self.call("/execute/async", script=_UNTIL % expression, args=[])

    def click(self, selector):
        self.call(f"/element/{self._find(selector)}/click")

    def type(self, selector, text):
        self.call(f"/element/{self._find(selector)}/value", text=text)

    def _find(self, selector):
        (key,) = self.call("/element", using="css selector", value=selector).values()
        return key


@contextmanager
def chromium(profile):
    with subprocess.Popen(["chromedriver", "--port=0"], stdout=subprocess.PIPE, text=True) as driver:
        try:
            port = next(found[1] for line in driver.stdout if (found := re.search(r"successfully on port (\d+)", line)))
            browser = Browser(int(port), profile)
            try:
                yield browser
            finally:
                browser.call("", "DELETE")
        finally:
            driver.terminate()
