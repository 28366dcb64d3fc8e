import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import lsqr

import reconstruct

CONE = dict(geometry="cone", source_origin=50, source_detector=80, rows=5, arc=360, views=7)


@pytest.mark.parametrize("options", [dict(angles=[0, 10, 25.5]), dict(views=9, projector="line"), CONE, CONE | dict(pitch=4)])
def test_a_projector_is_its_entries_and_has_an_exact_transpose(options):
    operator = reconstruct.projector(size=20, **options)
    random = np.random.default_rng(1)
    x, y = random.standard_normal(operator.shape[1]), random.standard_normal(operator.shape[0])
    entries = operator.tocsr()

    assert np.linalg.norm(operator @ x - entries @ x) < 1e-5 * np.linalg.norm(entries @ x)
    assert abs(y @ (operator @ x) - x @ (operator.T @ y)) < 1e-5 * np.linalg.norm(operator @ x)
    assert np.allclose(operator @ np.stack([x, 1j * x], axis=1), entries @ np.stack([x, 1j * x], axis=1), atol=1e-4)


@pytest.mark.parametrize("options, sums, image", [
    (dict(views=9, cells=24), (9, 24), (20, 20)), (CONE | dict(height=3), (7, 5, 20), (3, 20, 20)),
])
def test_a_projector_has_the_shapes_of_a_scan(options, sums, image):
    operator, scan = reconstruct.projector(size=20, **options), reconstruct.simulate("shepp-logan", size=20, **options)
    assert (operator.sums_shape, operator.image_shape) == (sums, image) == (scan.sums.shape, scan.truth.shape)


def test_a_projector_says_which_unit_it_took_for_a_file_of_angles():
    np.savetxt("angles.txt", [0, 0.5, 1, 2, 3])
    assert "radians" in reconstruct.projector(size=20, angles="angles.txt").notes[0]


def test_a_list_of_small_angles_is_in_degrees():
    image = np.random.default_rng(1).random(400)
    with pytest.warns(reconstruct.ReconstructWarning, match="taken as degrees"):
        listed = reconstruct.projector(size=20, angles=[0, 1, 2])
    spread = reconstruct.projector(size=20, views=3, arc=3)
    assert np.allclose(listed @ image, spread @ image)


def test_lsqr_runs_on_a_projector(scan):
    operator = reconstruct.projector(size=48, angles=scan.angles)
    # To convergence, since LSQR's early iterates magnify rounding by up to 1e5, and by another factor on each CPU.
    converge = dict(b=scan.sums.ravel(), damp=5, atol=1e-7, btol=1e-7)
    x, expected = (lsqr(matrix, **converge)[0] for matrix in (operator, operator.tocsr().astype(float)))
    assert np.linalg.norm(x - expected) < 1e-4 * np.linalg.norm(expected)
    assert np.corrcoef(x, scan.truth.ravel())[0, 1] > 0.9


@pytest.mark.parametrize("form", [np.asarray, np.matrix, *(getattr(scipy.sparse, f"{name}_matrix") for name in
                                                           "csr csc coo lil dok dia bsr".split()), scipy.sparse.csr_array])
@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_solve_takes_any_matrix(form):
    matrix = np.random.default_rng(1).integers(-3, 4, (9, 14))
    b = matrix @ np.linspace(0, 1, 14)
    solution = reconstruct.solve(form(matrix), b, method="art3", tolerance=np.full(9, 0.01))
    assert solution.feasible and solution.x.shape == (14,)
    assert np.abs(matrix @ solution.x - b).max() < 0.0101


def test_solve_shows_its_iterate_in_its_shape():
    shapes = []
    for shape in None, (2, 3):
        reconstruct.solve(np.eye(6), np.arange(6), shape=shape, sweeps=1, callback=lambda sweep: shapes.append(sweep.image.shape))
    assert shapes == [(6,), (2, 3)]


def test_a_right_hand_side_of_the_wrong_length_is_named():
    with pytest.raises(ValueError, match="`rhs`.*3 rows"):
        reconstruct.solve(np.eye(3), [1, 2])


def test_simulated_counts_are_the_ray_sums_of_their_truth():
    scan, exact = (reconstruct.simulate("shepp-logan", size=64, views=30, noise=noise) for noise in ("poisson:1e6", "none"))
    thinning = scan.truth.max() / exact.truth.max()
    assert np.array_equal(scan.angles, 6 * np.arange(30)) and thinning < 0.5
    assert np.allclose(scan.sums, thinning * exact.sums, atol=0.02)


def test_an_array_is_a_phantom():
    image = np.random.default_rng(1).random((12, 12))
    assert np.allclose(reconstruct.simulate(image, views=4).truth, image)


@pytest.mark.filterwarnings("ignore::reconstruct.ReconstructWarning")
def test_a_comparison_is_columns():
    table = reconstruct.compare("foam", methods=["art3", "vpm"], width=[1, 2], size=24, views=16, seeds=2, sweeps=3)
    assert isinstance(table, dict) and {len(column) for column in table.values()} == {8}
    assert list(table["method"]) == ["art3"] * 4 + ["vpm"] * 4 and table["feasible"].dtype == bool
    assert np.all(table["best_psnr"] >= table["psnr"]) and np.isnan(table["relaxation"][0])
    assert set(table.methods["judged_at"]) == {"best-sweep", "discrepancy", "equal-time"}


def test_the_demo_writes_its_report():
    assert "VPM" in reconstruct.demo().read_text("utf-8")
