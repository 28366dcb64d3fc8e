"""Fast algebraic CT reconstruction on the CPU.

    scan = reconstruct.simulate("shepp-logan", views=60, noise="poisson:1e4")
    image = reconstruct.run(scan.sums, angles=scan.angles).image

Keywords are the options of the `reconstruct` command with _ for -, and help() on each function lists them. Angles are in degrees.
"""
from ._calls import compare, demo, run, simulate, solve
from ._errors import InputError, ReconstructWarning
from ._projector import projector
from ._results import Reconstruction, Scan, Solution, Sweep, Table

__all__ = [
    "InputError", "ReconstructWarning", "Reconstruction", "Scan", "Solution", "Sweep", "Table",
    "compare", "demo", "projector", "run", "simulate", "solve",
]


def __getattr__(name: str) -> str:
    # Only when it is asked for, since importlib.metadata is slow to import.
    if name == "__version__":
        from importlib.metadata import version
        return version(__name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
