"""The names that have been released. They are only ever added to. The keywords are the command's, which its own tests keep."""
import inspect
import subprocess
import sys

import pytest

import reconstruct

PARAMETERS = {
    "run": ["data", "callback", "options"],
    "solve": ["matrix", "rhs", "callback", "options"],
    "simulate": ["phantom", "options"],
    "compare": ["subject", "rhs", "options"],
    "projector": ["options"],
    "demo": ["options"],
}
ATTRIBUTES = {
    "Reconstruction": "image log notes warnings",
    "Solution": "x feasible message log notes warnings",
    "Scan": "sums truth angles geometry notes warnings",
    "Table": "methods notes warnings",
    "Sweep": "image slice sweep residual_rms rmse stop",
}


def test_the_package_offers_just_the_recorded_names():
    names = {*PARAMETERS, *ATTRIBUTES, "InputError", "ReconstructWarning"}
    assert {name for name in vars(reconstruct) if not name.startswith("_")} == set(reconstruct.__all__) == names


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_function_keeps_its_parameters(name):
    assert list(inspect.signature(getattr(reconstruct, name)).parameters) == PARAMETERS[name]


@pytest.mark.filterwarnings("ignore::reconstruct.ReconstructWarning")
def test_the_results_have_just_the_recorded_attributes(scan):
    sweeps = []
    results = [
        scan,
        reconstruct.run(scan, sweeps=1, callback=sweeps.append),
        reconstruct.solve([[1]], [1]),
        reconstruct.compare("foam", methods=["vpm"], width=1, size=16, views=8, seeds=2, sweeps=1),
    ]
    for result in results + sweeps:
        own = {name for name in dir(result) if not name.startswith("_")} - set(dir(dict))
        assert own == set(ATTRIBUTES[type(result).__name__].split())


def test_the_version_is_the_commands():
    printed = subprocess.run([sys.executable, "-m", "reconstruct", "--version"], capture_output=True, text=True).stdout
    assert reconstruct.__version__ == printed.strip()
