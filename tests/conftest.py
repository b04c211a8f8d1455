import os
from pathlib import Path

import mne
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")
mne.set_log_level("ERROR")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["CXCLASSIFY_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("CXCLASSIFY_DATA"):
        pytest.skip("CXCLASSIFY_DATA does not name a folder of real recordings")
    return Path(os.environ["CXCLASSIFY_DATA"]).resolve()


@pytest.fixture(scope="session")
def real_epochs(data):
    """Twelve 2 s epochs of real EEG at 500 Hz, as (epochs, channels, times)."""
    signal = mne.io.read_raw(data / "eegmat/Subject00_1.edf").get_data()[:19]
    return (signal - signal.mean(0)).reshape(19, 12, 1000).swapaxes(0, 1)
