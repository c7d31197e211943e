"""What the tests in a browser share. Their fixtures, `browser` and `page`, are in `conftest.py`."""

import contextlib
import re

DESKTOP = {"width": 1300, "height": 900}
PHONE = {"width": 390, "height": 800}
A4 = {"width": 718, "height": 1000}  # between margins of 1 cm
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@contextlib.contextmanager
def offline_page(browser):
    """Open a page on which every request for another host is refused, and kept in `page.outside`."""
    page = browser.new_page(viewport=DESKTOP)
    page.outside = []
    page.set_default_timeout(120_000)
    page.route(
        re.compile(r"^https?://(?!127\.0\.0\.1[:/])"),
        lambda route: (page.outside.append(route.request.url), route.abort()),
    )
    yield page
    page.close()
