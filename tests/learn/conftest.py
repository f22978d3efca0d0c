import pytest

import mne_focaldetect as fd
from tests.cohorts import cohort


@pytest.fixture(scope="session")
def marked():
    """Four people with fast bursts, and their marks."""
    return cohort(range(4), rate=12)


@pytest.fixture(scope="session")
def others():
    """Two more, whom no classifier sees."""
    return cohort([10, 11], rate=12)


@pytest.fixture(scope="session")
def trained(marked):
    return fd.train_classifier(*marked, n_folds=2)
