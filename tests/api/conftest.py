import pytest


@pytest.fixture(autouse=True)
def nothing_is_printed(capfd):
    """No call of the API writes to standard output or standard error, even when it fails."""
    yield
    assert capfd.readouterr() == ("", "")
