import mne
import pytest


def pytest_collection_modifyitems(items):
    for item in items:  # real recordings have faulty channels, which is not the point
        if "benchmarks" in item.path.parts:
            item.add_marker(pytest.mark.filterwarnings("ignore::RuntimeWarning"))


@pytest.fixture(autouse=True)
def _quiet():
    with mne.use_log_level("error"):
        yield


@pytest.fixture
def report(capsys):
    """Print a figure, whether or not pytest captures the output."""

    def write(name, value):
        with capsys.disabled():
            print(f"\n  {name:62} {value}", end="")

    return write
