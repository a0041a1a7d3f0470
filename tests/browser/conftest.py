import pytest

from tests.browser.driver import chromium, server


@pytest.fixture(scope="package")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="package")
def address():
    with server() as started:
        yield started
