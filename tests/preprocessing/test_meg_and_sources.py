import tracemalloc

import mne
import nibabel
import numpy as np
import pytest
from helpers import noticed, recording
from scipy.spatial.distance import pdist

from cxclassify import InputError, read_recording
from cxclassify import preprocessing as p
from cxclassify.features import Graph, LempelZiv
from cxclassify.preprocessing.forward import standard_forward
from cxclassify.preprocessing.sources import region_filter
from cxclassify.recordings import as_recording
from cxclassify.signals import head_centre, standard_electrodes


@pytest.fixture(scope="module")
def helmet():
    """Simulated magnetometers, 2 cm above the 10-05 electrodes and pointing outward."""
    places = np.array(list(standard_electrodes().values()))[::3] - [0, 0.015, 0.045]
    info = mne.create_info([f"MEG {i:03}" for i in range(len(places))], 100.0, "mag")
    for channel, place in zip(info["chs"], places, strict=True):
        out = place / np.linalg.norm(place)
        across = np.cross(out, [0.3, 0.5, 0.8])
        across /= np.linalg.norm(across)
        channel["loc"][:] = [*(0.125 * out), *across, *np.cross(out, across), *out]
    info["dev_head_t"] = mne.transforms.Transform(
        "meg", "head", mne.transforms.translation(0, 0.015, 0.045)
    )
    return info


@pytest.fixture(scope="module")
def dipole(helmet):
    """A sine at one place in the left back of the brain, among noise from everywhere."""
    blank = as_recording(mne.io.RawArray(np.zeros((helmet["nchan"], 9)), helmet))
    forward = standard_forward(blank, helmet.copy(), "sphere", 0.02)
    gain, random = forward["sol"]["data"], np.random.default_rng(0)
    index = np.linalg.norm(forward["source_rr"] - [-0.04, -0.02, 0.07], axis=1).argmin()
    currents = random.standard_normal((gain.shape[1], 3000))
    currents[3 * index + 1] += 25 * np.sin(2 * np.pi * 7 * np.arange(3000) / 100)
    fields = 1e-9 * gain @ currents
    fields += 0.1 * fields.std() * random.standard_normal(fields.shape)
    return (
        p.Epoch().apply(as_recording(mne.io.RawArray(fields, helmet))),
        forward,
        forward["source_rr"][index],
    )


@pytest.mark.parametrize("head", ["sphere", "template", "own"])
def test_a_dipole_of_low_complexity_is_found_in_its_place(dipole, head, tmp_path):
    sensors, forward, place = dipole
    mne.write_forward_solution(tmp_path / "a-fwd.fif", forward)
    sources = p.Beamformer(head=head, spacing=0.02).apply(
        sensors.replace(meta={"forward": str(tmp_path / "a-fwd.fif")})
    )
    complexity = list(LempelZiv().compute(sources).values())
    assert np.linalg.norm(sources.positions[np.argmin(complexity)] - place) < 0.005
    assert min(complexity) < 0.6 * np.median(complexity)


def test_sources_of_opposite_sign_do_not_cancel_in_a_region():
    weights = np.array([[1.0, 0.1], [-1, 0.1], [1, -0.1]])
    assert abs(region_filter(weights, np.eye(2))[0]) == pytest.approx(1)


def test_atlas_regions(dipole, tmp_path):
    regions = p.Beamformer(head="sphere", spacing=0.02, atlas="regions").apply(dipole[0])
    assert len(regions.channels) == 6
    assert (regions.positions[regions.channels.index("left-posterior"), :2] < 0).all()
    affine = np.diag([10.0, 10, 10, 1])
    affine[:3, 3] = -95
    nibabel.save(
        nibabel.Nifti1Image(np.repeat(np.int16([7, 8]), 4000).reshape(20, 20, 20), affine),
        tmp_path / "a.nii",
    )
    halves = p.Beamformer(head="sphere", spacing=0.02, atlas=str(tmp_path / "a.nii")).apply(
        dipole[0]
    )
    assert halves.channels == ("region7", "region8")
    assert halves.positions[0, 0] < 0 < halves.positions[1, 0]


def test_eeg_has_sources_too_and_every_measure_runs_on_them():
    sources = p.Beamformer(spacing=0.03).apply(p.Reference().apply(p.Epoch().apply(recording())))
    assert len(Graph(networks=("left", "right")).compute(sources)) == 8
    with pytest.raises(InputError, match="'forward' column"):
        p.Beamformer(head="own").apply(recording())


def test_sources_are_streamed():
    sensors, random = p.Epoch().apply(recording(seconds=80, sfreq=250)), np.random.default_rng(0)
    names = tuple(f"s{i}" for i in range(1485))
    sources = sensors.replace(
        mixing=random.standard_normal((1485, 19)), channels=names, kinds=("source",) * 1485
    )
    LempelZiv().compute(sensors)
    tracemalloc.start()
    LempelZiv(bands=("alpha",)).compute(sources)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.25 * 1485 * 20_000 * 8


def test_meg_has_no_reference_and_is_interpolated_from_its_field(dipole):
    sensors = dipole[0]
    assert p.Reference().apply(sensors) is sensors
    mended = p.PickChannels().apply(sensors.replace(bads=("MEG040",)))
    assert 0.9 < np.corrcoef(mended.data[40], sensors.data[40])[0, 1] < 1


@pytest.mark.parametrize("options", [{}, {"duration": 6.0, "correlation": 0.9}])
def test_tsss_removes_a_field_from_outside_and_keeps_the_brain(options):
    layout, random = mne.channels.read_meg_canonical_info("neuromag"), np.random.default_rng(0)
    info = mne.create_info(layout.ch_names, 100.0, layout.get_channel_types())
    for channel, model in zip(info["chs"], layout["chs"], strict=True):
        channel.update(loc=model["loc"], coil_type=model["coil_type"])
    info["dev_head_t"] = mne.transforms.Transform("meg", "head")
    place = mne.Dipole([0], [[0.02, 0, 0.01]], [1], [[0, 1, 0]], [1])
    gain = mne.make_forward_dipole(place, mne.make_sphere_model((0, 0, 0), None), info)[0]
    brain = 1e-8 * gain["sol"]["data"] * random.standard_normal(1200)
    flux = [(ch["unit"] == 112) * ch["loc"][9:] @ [0.6, 0, 0.8] for ch in info["chs"]]
    noisy = mne.io.RawArray(brain + 1e-11 * np.outer(flux, np.sin(np.arange(1200))), info)
    for kind, level in (("grad", 1e-14), ("mag", 2e-16)):
        noisy.apply_function(lambda x, level=level: random.normal(x, level), kind)
    source = as_recording(noisy)
    cleaned = p.MaxwellFilter(**options).apply(source).data
    assert (cleaned - brain).std() < 0.2 * brain.std() < 0.1 * (source.data - brain).std()
    direct = mne.preprocessing.maxwell_filter(
        noisy,
        origin=head_centre(source.positions),
        coord_frame="meg",
        st_duration=options.get("duration", 10),
        st_correlation=options.get("correlation", 0.98),
    )
    np.testing.assert_allclose(cleaned, direct.get_data(), atol=1e-6 * brain.std())


def test_the_beamformer_is_that_of_mne(dipole, helmet, tmp_path):
    sensors, forward, _ = dipole
    mne.write_forward_solution(tmp_path / "a-fwd.fif", forward)
    own = sensors.replace(meta={"forward": str(tmp_path / "a-fwd.fif")})
    cut = sensors.data[:, :2800].reshape(-1, 7, 400)
    centred = (cut - cut.mean(-1, keepdims=True)).reshape(len(cut), -1)
    covariance = mne.Covariance(centred @ centred.T / 2800, helmet.ch_names, [], [], 2800)
    for options in ({}, {"regularization": 1.0}):
        reg = options.get("regularization", 0.05)
        filters = mne.beamformer.make_lcmv(
            helmet, forward, covariance, reg, pick_ori="max-power", rank="full", reduce_rank=True
        )
        theirs = mne.beamformer.apply_lcmv_raw(mne.io.RawArray(cut[:, 0], helmet), filters).data
        ours = next(p.Beamformer(**options).apply(own).batches())[0]
        np.testing.assert_allclose(np.abs(ours), np.abs(theirs), atol=1e-3 * theirs.std())
    grid = p.Beamformer(head="sphere", spacing=0.03).apply(sensors).positions
    assert pdist(grid).min() == pytest.approx(0.03, abs=1e-5)


def test_real_meg_keeps_its_kinds_apart_and_tsss_removes_the_room(data):
    room = read_recording(data / "formats/fif/141027_cropped_90Hz_raw.fif")
    assert [len(p.PickChannels(kind=kind).apply(room).channels) for kind in ("auto", "grad")] == [
        102,
        204,
    ]
    cleaned, _ = noticed(p.MaxwellFilter().apply, room)
    assert cleaned.brain().data.std(1).mean() < 0.3 * room.brain().data.std(1).mean()
