from itertools import count

import pytest

from tests.support.tools import tool


@pytest.fixture(scope="module")
def browser():
    """Ends with its module: Playwright's event loop would get in the way of other tests."""
    playwright = pytest.importorskip("playwright.sync_api")
    path = tool("chromium", "chromium-browser", "google-chrome")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, timeout=120_000)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page from a file, offline. The test fails if the page errs, prompts or asks for anything."""
    contexts, trouble, numbers = [], [], count()

    def open_page(html, width=1200, **options):
        file = tmp_path / f"page-{next(numbers)}.html"
        file.write_text(html, "utf-8")
        contexts.append(
            browser.new_context(offline=True, viewport={"width": width, "height": 800}, **options)
        )
        page = contexts[-1].new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: trouble.append(error.message))
        page.on("console", lambda message: trouble.append(message.text))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == file.as_uri() or trouble.append(request.url))
        page.goto(file.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert trouble == []
