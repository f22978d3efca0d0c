import os
from pathlib import Path

import matplotlib
import mne
import pytest

import mne_focaldetect as fd
from tests.folder import Folder, data_path
from tests.materials import Materials

# The template and its Forwards stay out of the user's own cache.
os.environ["MNE_FOCALDETECT_CACHE"] = str(
    Path(__file__).parents[1] / ".pytest_cache" / "heads"
)
# pytest's own workers fill the cores, so a command takes one unless its test asks for more.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"
matplotlib.use("Agg")
mne.set_log_level("warning")


@pytest.fixture(scope="session")
def data():
    """The public test data. A test skips when it asks for a file that is not there."""
    return Folder(data_path())


@pytest.fixture(scope="session")
def materials():
    """Some healthy EEG and some head: real ones if they are there, or else simulated."""
    return Materials(Folder(data_path()))


@pytest.fixture(scope="session")
def _patient():
    return fd.simulate_recording(duration=90, snr=4, rates={"spike": 9}, random_state=1)


@pytest.fixture
def raw(_patient):
    """90 s of a simulated patient with a right temporal focus, free to be changed."""
    return _patient[0].copy()


@pytest.fixture(scope="session")
def truth(_patient):
    return _patient[1]


@pytest.fixture(scope="session")
def found(_patient):
    return fd.FocalDetector().fit(_patient[0]).detect(_patient[0])


@pytest.fixture
def browser(tmp_path):
    from tests.browser import open_browser  # only these tests need Selenium

    with open_browser(tmp_path) as driver:
        yield driver
