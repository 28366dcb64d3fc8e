import json
import os
import pickle
import pydoc
import re
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest

import reconstruct

# Shapes that are thinner than a pixel fit poorly, and the command warns of that too.
coarse = pytest.mark.filterwarnings("ignore:.*explains the data poorly")


@coarse
@pytest.mark.parametrize("options, flags", [
    ({}, ""),
    (dict(method="art3", plain=True, sweeps=3.0, min=0), "--method art3 --plain --sweeps 3 --min 0"),
    (dict(slices=slice(1, 6, 2), rings=False, tv=False, min=-np.inf), "--slices 1:6:2 --rings off --tv off --min none"),
    (dict(center=np.float32(15.5), size=np.int64(30), width=None, transpose=False), "--center 15.5 --size 30"),
])
def test_a_stack_gives_the_commands_image_and_log(stack, command, options, flags):
    np.save("sums.npy", stack.sums)
    np.savetxt("angles.txt", stack.angles)
    command(f"run sums.npy --angles angles.txt --angle-unit deg {flags} --format npy --out out")
    result = reconstruct.run(stack.sums, angles=stack.angles, **options)

    assert np.array_equal(result.image, np.load("out/image.npy"))
    assert len(result.warnings) == len(json.loads(Path("out/run.json").read_text())["warnings"])
    log = np.genfromtxt("out/convergence.csv", delimiter=",", names=True)
    assert list(result.log) == list(log.dtype.names)
    assert np.array_equal(result.log["slice"], log["slice"]) and np.allclose(result.log["residual_rms"], log["residual_rms"])


@coarse
@pytest.mark.parametrize("slices", ["0:16", "3:12:4"])
def test_a_cone_gives_the_commands_volume(command, slices):
    beam = dict(geometry="cone", source_origin=60, source_detector=90)
    cone = reconstruct.simulate("shepp-logan-3d", size=16, views=24, arc=360, out="cone", **beam)
    command(f"run cone/scan.h5 --slices {slices} --format npy --out out")
    assert np.array_equal(reconstruct.run(cone, slices=slices).image, np.load("out/image.npy"))


@pytest.mark.parametrize("change", [
    lambda a: a.astype(np.float64), lambda a: a.astype(">f4"), lambda a: a.astype(np.int16), lambda a: a.astype(np.longdouble),
    np.asfortranarray, lambda a: np.repeat(a, 2, axis=2)[:, :, ::2], lambda a: a[::-1].copy()[::-1], lambda a: a.tolist(),
])
def test_any_real_type_and_memory_order_gives_the_same_image(stack, change):
    sums = np.round(100 * stack.sums)
    options = dict(plain=True, sweeps=2, input_kind="sums")
    assert np.array_equal(reconstruct.run(change(sums), **options).image, reconstruct.run(sums, **options).image)


def test_masked_values_are_left_out(scan):
    wild = np.ma.masked_array(scan.sums.copy())
    wild[7, 20] = 1e6
    wild[7, 20] = np.ma.masked
    missing = np.where(wild.mask, np.nan, scan.sums)
    assert np.array_equal(reconstruct.run(wild, plain=True).image, reconstruct.run(missing, plain=True).image)


def test_counts_are_corrected_by_arrays_of_flats_and_darks(scan):
    flats, darks = np.full((3, 48), 5100, np.uint16), np.full((2, 48), 100, np.uint16)
    counts = np.round(100 + 5000 * np.exp(-scan.sums / 10)).astype(np.uint16)
    image = reconstruct.run(counts, flats=flats, darks=darks, angles=scan.angles).image
    assert np.linalg.norm(10 * image - scan.truth) < 0.2 * np.linalg.norm(scan.truth)


def test_paths_follow_the_working_folder(scan):
    reconstruct.run(scan, sweeps=1)
    os.mkdir("--later")
    os.chdir("--later")
    np.save("sums.npy", scan.sums)
    np.save("disc", scan.truth > 0)
    image = reconstruct.run("sums.npy", support=Path("disc.npy"), plain=True, sweeps=2).image
    assert image.any() and not image[scan.truth <= 0].any()
    assert sorted(os.listdir()) == ["disc.npy", "sums.npy"]


@pytest.mark.parametrize("form", ["tiff", "tiff-stack", "h5"])
def test_out_keeps_the_commands_files(stack, form):
    result = reconstruct.run(stack, truth=stack.truth, out="kept", format=form, sweeps=2)
    assert np.array_equal(result.image, reconstruct.run(stack, sweeps=2).image)
    assert result.log["psnr"].min() > 10
    assert "truth=truth, out='kept'" in json.loads(Path("kept/run.json").read_text())["command"]
    with pytest.raises(ValueError, match="`force`"):
        reconstruct.run(stack, out="kept")


def test_a_result_says_the_same_with_and_without_out(stack):
    kept, plain = (reconstruct.run(stack, truth=stack.truth, sweeps=2, out=out) for out in ("kept", None))
    assert {name: column.dtype for name, column in plain.log.items()} == {name: column.dtype for name, column in kept.log.items()}
    assert np.allclose(plain.log["psnr"], kept.log["psnr"]) and plain.log["sweep"].dtype == np.int64
    assert any(note.startswith("Method: vpm") for note in plain.notes)
    assert plain.notes[-1].startswith("Stopped after 2 sweeps") and plain.notes[-1] in kept.notes


@pytest.mark.parametrize("options, text", [
    (dict(sweep=3), "Did you mean `sweeps`"),
    (dict(sweeps=2.5), "`sweeps` needs a whole number.*sweeps=N"),
    (dict(sweeps=[3]), "`sweeps` needs N, not a list"),
    (dict(plain="yes"), "`plain` needs True or False"),
    (dict(relaxation=3), "relaxation=3"),
    (dict(method="mlem"), "method='mlem'"),
    (dict(angles=[0, 1, 2]), "`angles`"),
    (dict(angles=np.ones(40) * 1j), "`angles`.*complex"),
    (dict(angles=40), "`angles` needs an array"),
    (dict(start=np.zeros((5, 5))), "`start`"),
    (dict(support="nowhere.npy"), "`support`"),
    (dict(resume=True), "`resume` has no use without `out`"),
    (dict(geometry="fan"), "`source_origin`"),
    (dict(size="--help"), "`size`"),
])
def test_bad_input_names_its_keyword(scan, options, text):
    with pytest.raises(ValueError, match=text) as caught:
        reconstruct.run(scan.sums, **options)
    assert not re.search(r" --[a-z]|reconstruct-\w{8}", str(caught.value))


@pytest.mark.parametrize("data", [None, [], [[1, 2], [3]], np.zeros((2, 2, 2, 2))])
def test_bad_data_are_named(data):
    with pytest.raises(ValueError, match="`data`"):
        reconstruct.run(data)


def test_a_doubt_is_a_warning_at_the_callers_line(scan):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = reconstruct.run(scan.sums, angles=np.radians(scan.angles))
    assert result.warnings and [str(warning.message) for warning in caught] == result.warnings
    assert {(warning.category, warning.filename) for warning in caught} == {(reconstruct.ReconstructWarning, __file__)}
    assert 'angle_unit="rad"' in " ".join(result.warnings)


def test_a_callback_sees_each_iterate_and_can_stop(stack):
    seen = {}

    def watch(sweep):
        seen[sweep.slice, sweep.sweep] = sweep.image
        if sweep.sweep == 2 + sweep.slice:
            sweep.stop()

    result = reconstruct.run(stack, tv=False, sweeps=50, callback=watch)
    assert len(seen) == len(result.log["sweep"]) == sum(range(2, 8))
    assert np.array_equal(result.image, [seen[row, 2 + row] for row in range(6)])


def test_a_result_shows_itself_and_can_be_pickled(scan):
    result = reconstruct.run(scan)
    picture = result._repr_png_()
    start = picture.index(b"IDAT") + 4
    greys = np.frombuffer(zlib.decompress(picture[start:]), np.uint8).reshape(48, 49)[:, 1:]
    assert np.corrcoef(greys.ravel(), result.image.ravel())[0, 1] > 0.999
    assert "40 views" in repr(result)
    assert np.array_equal(pickle.loads(pickle.dumps(result)).image, result.image)


@pytest.mark.parametrize("name, line", [
    ("run", "source_origin=L"), ("run", "transpose=True"), ("solve", "tolerance=X|ARRAY|PATH"), ("simulate", "noise=MODEL"),
    ("compare", "methods=LIST"), ("projector", "projector=joseph|line"),
])
def test_help_lists_the_options(name, line):
    text = pydoc.render_doc(getattr(reconstruct, name))
    assert line in text and " --" not in text


@pytest.mark.parametrize("call", [
    lambda scan, **options: reconstruct.run(scan.sums, method="fbp", plain=True, **options),
    lambda _, **options: reconstruct.projector(size=16, **options),
    lambda _, **options: reconstruct.simulate(size=16, **options),
])
def test_angles_that_look_like_radians_are_doubted_unless_they_have_a_unit(scan, call):
    with pytest.warns(reconstruct.ReconstructWarning) as caught:
        call(scan, angles=np.radians(scan.angles))
    assert [warning.filename for warning in caught if "as radians would" in str(warning.message)] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        call(scan, angles=np.radians(scan.angles), angle_unit="rad")


def test_a_list_of_views_keeps_their_masks(scan):
    sums = scan.sums.copy()
    sums[3, 20] = 1e4
    masked = np.ma.masked_greater(sums, 1e3)
    assert np.array_equal(reconstruct.run(data=list(masked), max=np.inf), reconstruct.run(masked))


@pytest.mark.skipif(os.name != "posix", reason="Needs links.")
def test_a_path_through_a_link_is_the_file_that_numpy_reads(scan):
    os.makedirs("far/inner")
    os.symlink("far/inner", "link")
    np.save("far/sums.npy", scan.sums)
    np.save("sums.npy", 2 * scan.sums)
    assert np.array_equal(reconstruct.run("link/../sums.npy", sweeps=2), reconstruct.run(np.load("link/../sums.npy"), sweeps=2))


@pytest.mark.parametrize("keyword, value", [("out", ""), ("out", 3), ("out", "caf\udce9"), ("callback", 3)])
def test_a_bad_folder_or_callback_is_refused_at_once(scan, keyword, value):
    with pytest.raises(ValueError, match=f"`{keyword}`"):
        reconstruct.run(scan, **{keyword: value})
    assert os.listdir() == []
