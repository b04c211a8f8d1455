"""What steps refuse or remark on, each beside the nearest case that they take."""

import re

import numpy as np
import pytest
from helpers import CHANNELS, noticed, recording, signal
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import FeatureUnion, make_pipeline

from cxclassify import InputError
from cxclassify import features as f
from cxclassify import preprocessing as p
from cxclassify.recordings import as_recording
from cxclassify.signals import Annotation

WHOLE = recording().replace(annotations=(Annotation(2, 0, "go"),))
UNPLACED = as_recording(signal()[:8], sfreq=128, name="rec")
MEG = WHOLE.replace(kinds=("mag",) * 19)


def run(step, source):
    step.check()
    return step.apply(source) if hasattr(step, "apply") else step.compute(source)


def some(*names):
    return WHOLE.pick(names)


def trials(*window):
    return p.SelectAnnotated(labels=("go",), window=window)


HUBS = {"measures": ("anterior_hub_ratio",)}


@pytest.mark.parametrize(
    ("taken", "refused", "words"),
    [
        ((trials(0.5, 0.6), WHOLE), (trials(0.5, 0.5), WHOLE), "not be [0.5, 0.5]"),
        ((trials(-2, 10), WHOLE), (trials(-2.01, 1), WHOLE), "window of [-2.01, 1]"),
        ((trials(9, 10), WHOLE), (trials(9, 10.01), WHOLE), "lies in clean signal"),
        ((p.Filter(low=3, high=4), WHOLE), (p.Filter(low=4, high=4), WHOLE), "not 4 and 4"),
        (
            (p.PickChannels(kind="mag"), MEG),
            (p.PickChannels(kind="grad"), MEG),
            "is of kind 'grad'",
        ),
        (
            (p.PickChannels(), UNPLACED),
            (p.PickChannels(), UNPLACED.replace(kinds=("other",) * 8)),
            "is EEG or MEG",
        ),
        (
            (p.PickChannels(), WHOLE.replace(bads=("Cz",))),
            (p.PickChannels(), UNPLACED.replace(bads=("ch1",))),
            "without known sensor positions",
        ),
        (
            (p.PickChannels(), WHOLE),
            (p.PickChannels(), WHOLE.replace(data=0 * WHOLE.data)),
            "are flat or not finite",
        ),
        ((p.CurrentSourceDensity(), MEG), (p.CurrentSourceDensity(), UNPLACED), "position"),
        ((p.ICA(), some("Fp1", "Cz")), (p.ICA(), some("Fp1")), "too few channels"),
        ((p.ICA(), some("Fp2", "Cz")), (p.ICA(), some("Fz", "Cz")), "needs an EOG or ECG"),
        ((p.Reference(), MEG), (p.MaxwellFilter(), MEG), "stores the sensors' geometry"),
        ((p.Reference(), UNPLACED), (p.Beamformer(), UNPLACED), "sensors' geometry"),
        ((f.Connectivity(), some("C3", "C4")), (f.Connectivity(), some("C3")), "two channels"),
        (
            (f.Connectivity(method="wsmi", bands=("beta",), lags={"beta": 0.008}), WHOLE),
            (f.Connectivity(method="wsmi", bands=("beta",)), WHOLE),
            "a lag for the band beta",
        ),
        (
            (f.Connectivity(method="correlation", bands=("broadband",)), WHOLE),
            (f.Connectivity(method="plv", bands=("broadband",)), WHOLE),
            "plv needs bands with edges",
        ),
        (
            (f.Graph(networks=("left",)), some("F3", "C3", "P3", "O2")),
            (f.Graph(networks=("left",)), some("F3", "C3", "P4", "O2")),
            "three or more channels",
        ),
        (
            (f.Graph(measures=("small_worldness",), densities=(0.4,)), WHOLE),
            (f.Graph(measures=("small_worldness",)), WHOLE),
            "needs densities",
        ),
        ((f.Graph(**HUBS), WHOLE), (f.Graph(**HUBS, networks=("head", "left")), WHOLE), "only"),
        (
            (f.Graph(**HUBS), some("F3", "F4", "O1")),
            (f.Graph(**HUBS), some("F3", "C4", "O1")),
            "on both sides",
        ),
    ],
)
def test_a_step_refuses_only_beyond_its_limit(taken, refused, words):
    run(*taken)
    with pytest.raises(InputError, match=re.escape(words)):
        run(*refused)


LOUD = np.where(np.arange(8) == 0, 30, 1)[:, None]


@pytest.mark.parametrize(
    ("step", "silent", "remarked", "words"),
    [
        (f.BandPower(by="region"), WHOLE, UNPLACED, "regions become the whole head"),
        (p.Reference(), some("C3", "Cz", "C4"), some("C3", "C4"), "keeps its reference"),
        (
            p.Filter(low=1, high=64),
            WHOLE,
            recording(sfreq=127),
            "at 127 Hz there is nothing above 64 Hz",
        ),
        (
            f.Connectivity(method="wavelet_entropy"),
            recording(sfreq=120),
            recording(sfreq=118),
            "at 59 Hz",
        ),
        (f.Connectivity(method="wsmi"), WHOLE, recording(sfreq=100), "16 ms becomes 20 ms"),
        (
            p.AdaptiveReject(limit=0.01),
            UNPLACED,
            UNPLACED.replace(data=UNPLACED.data * LOUD),
            "ch1 look noisy but cannot be interpolated",
        ),
    ],
)
def test_a_step_remarks_only_beyond_its_limit(step, silent, remarked, words):
    assert not noticed(run, step, silent)[1]
    assert words in " ".join(noticed(run, step, remarked)[1].values())


def test_features_have_to_line_up():
    power = f.BandPower(bands=("alpha",))
    with pytest.raises(NotFittedError):
        power.get_feature_names_out()
    with pytest.raises(InputError, match="no recordings"):
        power.fit([])
    with pytest.raises(InputError, match=r"rec: it gives no .*O2"):
        power.fit([WHOLE]).transform([some(*CHANNELS[:-1])])
    with pytest.raises(InputError, match="alpha/Fp1"):
        f.FeatureSet([("a", power), ("b", power)]).fit([WHOLE])
    union = FeatureUnion([("a", power), ("b", make_pipeline(p.Reference(), f.LempelZiv()))])
    np.testing.assert_allclose(
        f.FeatureSet([("both", union)]).fit_transform([WHOLE]), union.fit_transform([WHOLE])
    )


def test_a_region_of_one_channel_is_coupled_to_the_others_and_not_to_itself():
    row = f.Connectivity(by="region", bands=("alpha",)).compute(some("Fz", "C3", "C4", "Pz"))
    places = "anterior~central anterior~posterior central central~posterior"
    assert [name.split("/")[2] for name in row] == places.split()


def test_a_member_of_a_set_is_replaced_by_its_name():
    both = f.FeatureSet([("a", f.BandPower()), ("b", f.BandPower())]).set_params(a=f.LempelZiv())
    assert [type(step) for _, step in both.steps] == [f.LempelZiv, f.BandPower]
    assert both.set_params(b__log=True).get_params()["b__log"]
