"""The page in Chromium at the size of a phone, and a thumb to work it."""

import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.machine import program, wait_for

PATIENCE_MS = 60_000
LEAN = ["--disable-gpu", "--disable-audio-output", "--audio-buffer-size=8192"]  # nobody looks or listens
# Counts the tones that the page starts, since nobody is listening.
COUNT_TONES = """
    window.tones = [];
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (at) { tones.push(at); start.call(this, at); };
"""
# The waits that guard against a double tap would be most of a long test's time.
QUICK_THUMB = """
    const later = setTimeout;
    window.setTimeout = (act, ms, ...rest) => later(act, ms < 1000 ? ms / 10 : ms, ...rest);
"""
NONE_SCROLLS = "(tables) => tables.every((each) => each.scrollWidth <= each.clientWidth)"
NOT_A_TESTERS_WORD = re.compile(
    r"\b([a-z]+_[a-z0-9_]+|undefined|NaN|survey|dial|bore|guess|vapour|colour|litre|titre|stand-in)\b|\[object"
)


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    # The same engine with no window around it, where it is installed, does far less work.
    chromium = shutil.which("chromium-headless-shell") or program("chromium", "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=LEAN)


@pytest.fixture
def phone(browser):
    """Opens the console. The test fails if a script errs, or if a request is for anywhere but the box."""
    context = browser.new_context(
        viewport={"width": 390, "height": 844},
        has_touch=True,
        is_mobile=True,
        timezone_id="America/Chicago",
        reduced_motion="reduce",
    )
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(COUNT_TONES)
    page, mishaps = context.new_page(), []
    page.on("pageerror", lambda error: mishaps.append(error))
    page.on("console", lambda line: "Content Security Policy" in line.text and mishaps.append(line.text))

    def open_console(box, screen="", *, quick=True):
        if quick:
            context.add_init_script(QUICK_THUMB)
            context.new_cdp_session(page).send("Animation.setPlaybackRate", {"playbackRate": 10})
        page.on("request", lambda sent: sent.url.startswith(f"{box.url}/") or mishaps.append(sent.url))
        page.goto(f"{box.url}/#/{screen}")
        return page

    yield open_console
    picture(page, "last")
    context.close()
    assert mishaps == []


def picture(page, name):
    """With METERBOX_SCREENSHOTS set to a folder, the screen is saved there."""
    if folder := os.environ.get("METERBOX_SCREENSHOTS"):
        whole = not page.get_by_role("dialog").count()
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=whole, animations="disabled")


def look(page, name):
    """A screen fits the phone, and speaks the trade's words."""
    picture(page, name)
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert page.locator(".results .scroll").evaluate_all(NONE_SCROLLS), "a run's results are out of sight"
    assert not NOT_A_TESTERS_WORD.findall(page.locator("body").inner_text())


def let_pass(page, seconds):
    """By the page's clock, so that no test sits out its patience with the box."""
    page.evaluate("(ms) => { const now = Date.now; Date.now = () => now() + ms; }", 1000 * seconds)


def sees(page, text):
    expect(page.get_by_text(text).locator("visible=true").first).to_be_visible()


def tap(page, name, role="button"):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    page.get_by_role(role, name=name).last.tap()


def answer(page, name):
    """Tap a dialog's last button, and see the dialog go."""
    page.get_by_role("dialog").get_by_role("button", name=name, exact=True).tap()
    expect(page.get_by_role("dialog")).to_have_count(0)


def unfold(page, title):
    page.locator("details:not([open]) > summary", has_text=title).last.tap()


def sign_in(page, key):
    page.get_by_label("Your name").fill("crew")
    page.get_by_label("Operator's key").fill(key)
    tap(page, "Sign in")


def signed_in(page, key):
    """From the Box screen."""
    tap(page, "Sign in")
    sign_in(page, key)
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    expect(page.get_by_role("dialog")).to_have_count(0)
    return page


def enter(page, form, values, within=None):
    (within or page).get_by_role("button", name=form).last.tap()
    for (label, line), value in values.items():
        page.get_by_role("dialog").get_by_label(label).nth(line).fill(str(value))
    answer(page, "Enter")


def weigh(page, impingers, weighing):
    """`weighing` is "Initial" or "Final"."""
    for impinger in impingers:
        row = page.get_by_role(
            "group", name="Silica gel" if impinger.silica_gel else f"Impinger {impinger.id}"
        )
        grams = impinger.filled_g if weighing == "Initial" else impinger.final_g
        row.last.get_by_label(f"{weighing} weight").fill(str(grams))


def answer_prompts(page, box, until):
    """By tapping. `box.drive` is quicker, for prompts that are not what a test is about."""

    def step():
        if until(state := box.state):
            return True
        if (prompt := state.prompt) and page.locator("h1", has_text=prompt.text).is_visible():
            if prompt.entry:
                page.get_by_label(prompt.entry.label).fill(str(box.reading_for(prompt)))
            page.locator("#confirm").tap()
            if prompt.code == "finish_test":
                answer(page, "End the test")
            wait_for(lambda: box.state.prompt != prompt, f"an answer to {prompt.code}")
        return False

    wait_for(step, "the run to get there", patience_s=600)
