"""A real browser, and a review server for it."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

MARKUP = "</script><img src=x onerror=alert(1)>$x^$"


def open_browser(downloads):
    """Return Chromium with a laptop's window, which can reach no other computer."""
    programs = shutil.which("chromium"), shutil.which("chromedriver")
    if not all(programs):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium is not installed"
        )
    options = webdriver.ChromeOptions()
    options.binary_location = programs[0]
    for flag in (
        "headless",
        "no-sandbox",
        "window-size=1366,768",
        "disable-background-networking",
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(f"--{flag}")
    options.add_experimental_option(
        "prefs", {"download.default_directory": str(downloads)}
    )
    options.set_capability(
        "goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"}
    )
    return webdriver.Chrome(options, webdriver.ChromeService(programs[1]))


def assert_quiet(browser, *allowed):
    """Check that no script failed, and that nothing was asked of the network."""
    assert [
        line for line in browser.get_log("browser") if line["level"] == "SEVERE"
    ] == []
    messages = [
        json.loads(line["message"])["message"]
        for line in browser.get_log("performance")
    ]
    urls = [
        m["params"]["request"]["url"]
        for m in messages
        if m["method"] == "Network.requestWillBeSent"
    ]
    assert urls
    local = ("file:", "data:", "blob:", "chrome", *allowed)
    assert [url for url in urls if not url.startswith(local)] == []


@contextmanager
def review_server(*arguments):
    """Yield the process of the review command, and its address. It is killed at the end."""
    command = [sys.executable, "-m", "mne_focaldetect", "review", "--no-browser"]
    with subprocess.Popen(
        [*command, *map(str, arguments)],
        stdout=subprocess.PIPE,
        text=True,
        # A shell's background job ignores Ctrl-C, and hands that down.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as server:
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            yield server, address
        finally:
            server.kill()


class Reader:
    """Does in the review's page what a person would."""

    def __init__(self, browser, address):
        self.browser = browser
        browser.get(address)
        self.wait(lambda: self.page_start is not None and self.text("groups"))

    def part(self, name):
        return self.browser.find_element("id", f"fd-{name}")

    def text(self, name):
        return self.part(name).text

    def wait(self, condition):
        WebDriverWait(self.browser, 120, 0.05).until(lambda _: condition())

    def sees(self, name, text):
        self.wait(lambda: text in self.text(name))

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def decide(self, keys):
        """Press some keys, each once the page that it speaks of has been drawn."""
        for key in keys:
            self.wait(self.is_drawn)
            self.press(key)
        self.saved()

    def is_drawn(self):
        return self.part("accept").is_enabled() or "No event" in self.text("event")

    def saved(self):
        self.wait(lambda: self.text("saved") != "Saving…")
        assert self.text("saved") == "Saved", self.text("message")

    @property
    def page_start(self):
        start = self.part("eeg").get_attribute("data-start")
        return None if start is None else float(start)

    def click(self, name):
        self.wait(self.part(name).is_enabled)
        self.part(name).click()

    def choose(self, name, text):
        """Take an option from a list that makes a change."""
        option = f".//option[contains(., '{text}')]"
        self.wait(lambda: self.part(name).find_elements("xpath", option))
        self.part(name).find_element("xpath", option).click()
        self.saved()

    def group_button(self, text):
        self.wait(lambda: "outdated" not in self.part("groups").get_attribute("class"))
        return self.part("groups").find_element(
            "xpath", f"button[contains(., '{text}')]"
        )

    def enter_group(self, text):
        if self.group_button(text).get_attribute("aria-pressed") == "true":
            self.group_button(text).click()
        self.group_button(text).click()
        self.wait(self.part("accept-group").is_enabled)

    def click_at(self, time):
        self.turn_to(time)
        self.click_on_page(time)

    def turn_to(self, time):
        """Turn to a time's 10 s page."""
        pages = int(time // 10)
        self.press(webdriver.Keys.HOME, webdriver.Keys.ARROW_RIGHT * pages)
        self.wait(lambda: self.page_start == 10 * pages)

    def click_on_page(self, time):
        width, margin = self.part("eeg").size["width"], 86
        x = margin + (width - margin) * (time % 10) / 10 - width / 2
        webdriver.ActionChains(self.browser).move_to_element_with_offset(
            self.part("eeg"), x, 0
        ).click().perform()
