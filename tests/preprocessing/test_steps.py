import mne
import numpy as np
import pytest
from helpers import CHANNELS, noticed, raw, recording, signal

from cxclassify import InputError, load_pipeline
from cxclassify import preprocessing as p
from cxclassify.measures import band_pass
from cxclassify.recordings import as_recording
from cxclassify.signals import standard_positions


def annotated(*marks):
    return as_recording(raw().set_annotations(mne.Annotations(*zip(*marks, strict=True))))


def smooth():
    """Three broad fields, which neighbouring electrodes predict well."""
    return recording().replace(data=10 * standard_positions(CHANNELS) @ signal()[[0, 9, 17]])


@pytest.mark.parametrize("fault", ["missing", "marked bad", "flat", "not finite"])
def test_a_lost_channel_is_interpolated_with_a_notice(fault):
    whole = smooth()
    data = whole.data.copy()
    data[8] = {"flat": 1e-3, "not finite": np.nan}.get(fault, 1e3 * data[0])
    damaged = (
        whole.pick([n for n in CHANNELS if n != "C3"])
        if fault == "missing"
        else whole.replace(data=data, bads=("C3",) * (fault == "marked bad"))
    )
    mended, notices = noticed(p.PickChannels(channels=CHANNELS).apply, damaged)
    assert np.corrcoef(mended.data[8], whole.data[8])[0, 1] > 0.99
    assert "rec: interpolated C3" in notices["interpolated"]
    assert fault in notices["interpolated"]


def test_many_missing_channels_are_refused():
    with pytest.raises(InputError, match="rec: it lacks 9 of the 19"):
        p.PickChannels(channels=CHANNELS).apply(recording().pick(CHANNELS[:10]))


def test_a_brief_dropout_is_cut_out():
    broken = recording()
    broken.data[3, 256:384] = 0
    broken.data[4, 1000] = np.nan
    mended, notices = noticed(p.PickChannels().apply, broken)
    assert mended.segments.tolist() == [[0, 256], [384, 1000], [1001, 1536]]
    assert "F3, Fz" in notices["dropout"]


@pytest.mark.parametrize("step", [p.Filter(low=1), p.Reference(), p.Resample(rate=100)])
def test_no_step_hides_a_flat_channel(step):
    broken = recording()
    broken.data[9] = 1e-5
    with pytest.raises(InputError, match="rec: channel Cz is flat"):
        step.apply(broken)


def test_epochs_and_filters_stay_inside_clean_stretches():
    marked = annotated((2.5, 0, "boundary"), (7, 1, "BAD_move"))
    assert (p.Epoch(duration=2).apply(marked).onsets / 128).tolist() == [0, 2.5, 4.5, 8, 10]
    jumped = marked.replace(data=marked.data + 1e-2 * (np.arange(1536) >= 320))
    np.testing.assert_allclose(
        *(p.Filter(low=1).apply(r).data for r in (marked, jumped)), atol=1e-12
    )


def test_short_recordings_get_shorter_epochs_or_the_setting_to_change():
    assert p.Epoch(duration=20, shortest=1).apply(recording()).epoch_size == 6 * 128
    with pytest.raises(InputError, match=r"rec: no epoch of 20 s.*'duration'"):
        p.Epoch(duration=20).apply(recording())


def test_spans_and_trials_by_annotation():
    marked = annotated(
        (1, 0, "Eyes Closed"),
        (2, 0, "bad blink"),
        (4, 0, "eyes open"),
        (6, 2, "eyes closed"),
        (9, 0, "hit/left"),
        (11.9, 0, "hit/right"),
    )
    assert (p.SelectAnnotated().apply(marked).segments / 128).tolist() == [[1, 2], [2, 4], [6, 8]]
    trials = p.SelectAnnotated(labels=["hit*"], window=(-0.5, 1)).apply(marked)
    np.testing.assert_array_equal(next(trials.batches()), marked.data[None, :, 1088:1280])
    with pytest.raises(InputError, match="Did you mean 'eyes open'"):
        p.SelectAnnotated(labels=["eyes opne"]).apply(marked)


def test_resampling_keeps_time_and_remembers_the_bandwidth():
    marked = p.Epoch(duration=2).apply(annotated((3, 0, "boundary")))
    faster = p.Resample(rate=256).apply(marked)
    assert (faster.onsets.tolist(), faster.epoch_size, faster.bandwidth) == (
        (2 * marked.onsets).tolist(),
        512,
        64,
    )
    assert np.corrcoef(faster.data[0, ::2], marked.data[0])[0, 1] > 0.99


def test_references():
    ears = as_recording(raw(signal()[:4], channels=["Cz", "Pz", "A1", "A2"]))
    np.testing.assert_allclose(
        p.Reference(to=["A1", "A2"]).apply(ears).data, ears.data[:2] - ears.data[2:].mean(0)
    )
    np.testing.assert_allclose(p.Reference().apply(recording()).data.sum(0), 0, atol=1e-18)


@pytest.mark.parametrize(("line", "stated"), [(50, None), (60, None), (50, 60)])
def test_mains_is_found_in_the_spectrum(line, stated):
    clean = recording(sfreq=250)
    hum = 1e-4 * np.sin(2 * np.pi * line * np.arange(3000) / 250)
    notched = p.Notch().apply(clean.replace(data=clean.data + hum, line_freq=stated))
    assert (notched.data - clean.data)[:, 500:-500].std() < 0.05 * hum.std()


def test_a_notch_above_the_rate_is_skipped():
    slow = recording(sfreq=95)
    result, notices = noticed(p.Notch(frequency=50).apply, slow)
    assert result.data is slow.data
    assert "50 Hz" in notices["notch-skipped"]


@pytest.mark.parametrize("gain", [1, 10, 1e7])
def test_rejection_at_any_gain(gain):
    noisy = recording()
    noisy.data[:6, 300:310] += 1e-3
    noisy.data[12] += 3e-4 * np.random.default_rng(0).standard_normal(1536)
    cut = p.Epoch(duration=1).apply(noisy.replace(data=gain * noisy.data))
    for step in (
        p.RejectEpochs(),
        p.AdaptiveReject(limit="relative"),
        p.AdaptiveReject(limit=250e-6),
    ):
        assert set(cut.onsets) - set(step.apply(cut).onsets) == {256}
    assert step.apply(cut).log["interpolated"] == ["P7"]


def test_a_fixed_limit_is_in_volts():
    with pytest.raises(InputError, match="all 1 epochs were rejected"):
        p.RejectEpochs(limit=1e-6).apply(recording())
    with pytest.raises(InputError, match="limit cannot be 100"):
        p.RejectEpochs(limit=100).fit([recording()])


@pytest.mark.parametrize("guide", ["EOG", "ECG", "none"])
def test_ica_removes_an_artefact_and_keeps_the_rest(guide):
    clean = signal(seconds=40)
    spikes = band_pass(np.arange(5120) % 300 == 0, 128, None, 6) * 3e-3
    dirty = clean + np.exp(-np.arange(19) / 3)[:, None] * spikes
    source = as_recording(raw(np.vstack([dirty, spikes]), channels=[*CHANNELS, guide]))
    cleaned = p.ICA().apply(source)
    assert cleaned.log["ica_removed"] == 1
    assert (cleaned.data[:19] - clean).std() < 0.35 * (dirty - clean).std()


def test_default_features_do_not_depend_on_gain_and_need_only_8_s():
    front, short = load_pipeline()[:-1], recording(seconds=8)
    np.testing.assert_allclose(
        *(front.fit_transform([short.replace(data=short.data * gain)]) for gain in (1, 3e7)),
        atol=1e-6,
    )
