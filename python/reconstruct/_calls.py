"""The commands, as functions."""
from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ._call import Call, held
from ._errors import InputError
from ._files import HeldFile
from ._options import Source, Value, documented, options_of
from ._results import Reconstruction, Scan, Solution, Sweep, Table, decode_log, read_columns, read_log
from ._worker import Fields, Floats

Callback = Callable[[Sweep], object]

# A stored image of up to this many bytes is read at once, so that the next run may have its folder.
SMALL_IMAGE = 256 << 20


@documented("run")
def run(data: Source | Scan, *, callback: Callback | None = None, **options: Value) -> Reconstruction:
    """Reconstructs a scan. Whatever is left out is chosen from the data, as the command `reconstruct run` does.

    `data` is a sinogram [view, cell] or projections [view, row, cell], of ray sums or of counts: an array, or the path of a
    file, a folder or a pattern; or it is a Scan. `callback` gets a Sweep after each sweep. Nothing is written unless `out` is
    given. Defaults are in parentheses.
    """
    with Call("run", "run") as call:
        call.add_operand("data", data)
        call.add_options(options)
        if call.out is None:
            pieces = call.ask("reconstruct", watch=watcher(callback))
            log = decode_log(pieces.pop()[0]["columns"])
            pieces.sort(key=lambda piece: int(piece[0]["first"]))
            image = join(pieces)
            result = Reconstruction(lambda: image, log, call.notes, call.warnings)
        else:
            call.ask("command", watch=watcher(callback))
            result = stored(call.out, call)
    call.warn()
    return result


@documented("solve")
def solve(matrix: Any, rhs: Source, *, callback: Callback | None = None, **options: Value) -> Solution:
    """Seeks an x with |rhs[i] - matrix[i] @ x| within a tolerance for every row.

    `matrix` is dense, any SciPy sparse matrix, or a path. `callback` gets a Sweep after each sweep. Defaults are in parentheses.
    """
    with Call("solve", "solve") as call:
        call.add_operand("matrix", matrix)
        call.add_operand("rhs", rhs)
        folder = add_output(call, options)
        call.ask("command", watch=watcher(callback))
        record = json.loads((folder / "run.json").read_text("utf-8"))
        x, log = np.load(folder / "solution.npy"), read_log(folder / "convergence.csv")
    call.warn()
    return Solution(x, record["feasible"], record["message"], log, notes_of(call), call.warnings)


@documented("simulate")
def simulate(phantom: Source = "shepp-logan", **options: Value) -> Scan:
    """Makes a scan with exact ray sums and seeded noise.

    `phantom` is an image, a volume, a phantom file, or a name such as "shepp-logan", "foam" or "shepp-logan-3d".
    Defaults are in parentheses.
    """
    with Call("simulate", "simulate") as call:
        call.add_operand("phantom", phantom, is_name=True)
        folder = add_output(call, options)
        call.ask("command")
        (angles, _), (_, sums) = call.ask("read-scan", path=str(folder / "scan.h5"))
        file, truth = HeldFile.of(folder / "scan.h5"), read_image(folder / "truth.tif")
    call.warn()
    sums = sums[:, 0] if sums.shape[1] == 1 else sums
    # Rounded, so that whole degrees come back whole.
    degrees = np.degrees(angles["radians"]).round(12)
    keywords = {name for name, option in options_of("run").items() if option.group == "Geometry"}
    geometry = held("simulate", {name: value for name, value in options.items() if name in keywords and value is not None})
    return Scan(file, sums, truth, degrees, geometry, notes_of(call), call.warnings)


@documented("compare")
def compare(subject: Any = "shepp-logan", rhs: Source | None = None, **options: Value) -> Table:
    """Tunes methods on some seeds, and scores them on others. With `out`, it also writes a report.

    `subject` is a phantom's name or file, a scan as `run` takes it, or a matrix with its `rhs`. Defaults are in parentheses.
    """
    with Call("compare", "compare") as call:
        call.add_operand("subject", subject, is_name=rhs is None)
        if rhs is not None:
            call.add_operand("rhs", rhs)
        folder = add_output(call, options)
        call.ask("command")
        methods = read_columns(folder / "methods.csv") if subject_has_methods(subject) else {}
        table = Table(read_columns(folder / "results.csv"), methods, notes_of(call), call.warnings)
    call.warn()
    return table


@documented("demo")
def demo(**options: Value) -> Path:
    """Reconstructs a noisy phantom with ART3, ARM and VPM, and returns the path of its report."""
    with Call("demo", "demo") as call:
        folder = add_output(call, {**options, "out": options.get("out") or "out/demo"})
        call.ask("command")
    call.warn()
    return folder / "report.html"


def subject_has_methods(subject: Any) -> bool:
    return not (isinstance(subject, str) and subject == "convex-sets")


def add_output(call: Call, options: dict[str, Any]) -> Path:
    """Adds the options, and returns the folder of the results, which is a temporary one unless `out` is given."""
    call.add_options(options)
    if call.out is not None:
        return call.out
    folder = call.scratch()
    call.words += ["--out", str(folder)]
    return folder


def notes_of(call: Call) -> list[str]:
    """Those that do not speak of temporary files."""
    return [note for note in call.notes if not any(str(folder.path) in note for folder in call.folders)]


def watcher(callback: Callback | None) -> Callable[[Fields, Floats], bool] | None:
    if callback is None:
        return None
    if not callable(callback):
        raise InputError(f"`callback` needs a function, not {callback!r}.")

    def watch(fields: Fields, image: Floats) -> bool:
        # A plain vector has one row, and an image one slice.
        while image.ndim > 1 and len(image) == 1:
            image = image[0]
        sweep = Sweep(image, fields["slice"], fields["sweep"], fields["residual_rms"], fields["rmse"])
        callback(sweep)  # type: ignore[misc]
        return sweep._is_stopped
    return watch


def join(pieces: list[tuple[Fields, Floats]]) -> Floats:
    """Stacks the pieces, and lets go of each as it is copied, so that a volume is never held twice."""
    if len(pieces) == 1:
        return as_image(pieces[0][1])
    end = sum(len(slices) for _, slices in pieces)
    volume = np.empty((end, *pieces[0][1].shape[1:]), np.float32)
    while pieces:
        _, slices = pieces.pop()
        volume[end - len(slices):end] = slices
        end -= len(slices)
    return volume


def as_image(slices: Floats) -> Floats:
    return slices.reshape(slices.shape[1:]) if slices.ndim == 3 and len(slices) == 1 else slices


def read_image(path: Path) -> Floats:
    return as_image(Call("run", "run").ask("read", path=str(path))[0][1])


def stored(folder: Path, call: Call) -> Reconstruction:
    """The results in a folder. A shard that ends before the others has none, though an earlier run's may lie there."""
    def refuse() -> Floats:
        raise FileNotFoundError(f"{folder} has no image until every shard has ended. Then call run with resume=True.")

    if (folder / "partial").exists():
        return Reconstruction(refuse, {}, call.notes, call.warnings)
    record = (folder / "run.json").read_bytes()
    files = [name for name in json.loads(record)["files"] if name.startswith("image")]

    def load() -> Floats:
        if (folder / "run.json").read_bytes() != record:
            raise FileNotFoundError(f"A later run has replaced this image in {folder}. Give each run its own `out`.")
        return read_image(folder / files[0].split("/")[0])

    table = folder / "convergence.csv"
    log = read_log(table) if table.exists() else {}
    if sum((folder / name).stat().st_size for name in files) > SMALL_IMAGE:
        return Reconstruction(load, log, call.notes, call.warnings)
    image = load()
    return Reconstruction(lambda: image, log, call.notes, call.warnings)
