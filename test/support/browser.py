"""Opens a page of ours in Chromium, which is given no network."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

_FLAGS = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]


def _absent(reason):
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@contextmanager
def chromium():
    try:
        import plotly  # noqa: F401
        from playwright.sync_api import sync_playwright
    except ImportError:
        _absent("needs Plotly and Playwright, which `make test` installs")
    with sync_playwright() as playwright:
        found = map(
            shutil.which, ("chromium", "google-chrome", playwright.chromium.executable_path)
        )
        program = next(filter(None, found), None)
        if program is None:
            _absent("needs Chromium: install it, or run `make browser`")
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, path):
    """With its figures drawn. An error, a dialog or a request fails the test."""
    page, troubles = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True), []
    address = Path(path).as_uri()
    page.on("pageerror", troubles.append)
    page.on("console", lambda each: each.type == "error" and troubles.append(each.text))
    page.on("dialog", lambda each: (troubles.append(each.message), each.dismiss()))
    page.on("request", lambda each: each.url == address or troubles.append(each.url))
    try:
        page.goto(address)
        page.evaluate("figuresDrawn.then(() => null)")
        yield page
    finally:
        page.close()
        assert not troubles


def pixel_of(page, figure, x, y, axes=""):
    """Where this point of a figure is in the window."""
    page.locator(f"#{figure} .draglayer .x{axes}y{axes} .nsewdrag").scroll_into_view_if_needed()
    return page.evaluate(
        """([id, x, y, n]) => {
          const figure = document.getElementById(id), layout = figure.layout;
          const area = figure.querySelector(`.draglayer .x${n}y${n} .nsewdrag`);
          const box = area.getBoundingClientRect();
          const share = (value, { range: [low, high] }) => (value - low) / (high - low);
          return [box.left + box.width * share(x, layout[`xaxis${n}`]),
                  box.bottom - box.height * share(y, layout[`yaxis${n}`])];
        }""",
        [figure, x, y, axes],
    )


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def drawn(page, figure, name):
    """The x and y that Plotly has been given, in every trace of this name."""
    return page.evaluate(
        """([id, name]) => document.getElementById(id).data.filter((each) => each.name === name)
             .flatMap(({ x, y }) => x.map((value, i) => [value, y[i]]))
             .filter(([, y]) => y !== null)""",
        [figure, name],
    )
