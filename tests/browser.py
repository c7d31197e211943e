"""What the tests in a browser share. Their fixtures, `browser` and `page`, are in `conftest.py`."""

DESKTOP = {"width": 1300, "height": 900}
PHONE = {"width": 390, "height": 800}
A4 = {"width": 718, "height": 1000}  # between margins of 1 cm
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
