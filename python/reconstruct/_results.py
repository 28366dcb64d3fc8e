"""What the functions return."""
import base64
import csv
import functools
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._files import HeldFile
from ._worker import Floats

Columns = dict[str, NDArray[Any]]

# A notebook's picture has at most this many pixels a side, and clips this percentage of the values at each end.
LONGEST_SIDE = 1024
CLIPPED = 0.2


class Reconstruction:
    """An image, and how its run went. In a notebook it shows its middle slice.

    Attributes:
        log: The columns of convergence.csv, with a line for each slice and sweep. With `truth`, it has `rmse` and `psnr`.
        notes: What the run found, assumed or corrected, its method, and why it stopped.
        warnings: Its reasons to doubt the image.
    """

    def __init__(self, load: Callable[[], Floats], log: Columns, notes: list[str], warnings: list[str]) -> None:
        self._load, self.log, self.notes, self.warnings = load, log, notes, warnings

    @functools.cached_property
    def image(self) -> Floats:
        """float32, as [row, column] or [slice, row, column]. A large one is read from `out` when first asked for."""
        return self._load()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.image, dtype) if copy else np.asarray(self.image, dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return Reconstruction, (functools.partial(np.asarray, self.image), self.log, self.notes, self.warnings)

    def __repr__(self) -> str:
        return "\n".join(["Reconstruction", *(f"  {note}" for note in self.notes), *(f"  warning: {w}" for w in self.warnings)])

    def _repr_png_(self) -> bytes:
        return png(self.image)


@dataclass(frozen=True, eq=False)
class Solution:
    """The end of `solve`.

    `feasible` says whether x meets every row to within its tolerance, plus a slack for rounding of 1e-5 of the data's scale.
    A row of zeros is left out, with a warning if no x can meet it.
    """

    x: Floats
    feasible: bool
    message: str
    log: Columns = field(repr=False)
    notes: list[str] = field(repr=False)
    warnings: list[str]


class Scan:
    """A simulated scan. `run` and `compare` take it whole, with its geometry and its noise, so it cannot be changed.

    To reconstruct other sums with its rays, call `run(sums, **scan.geometry)`.

    Attributes:
        truth: The phantom's image, as [row, column] or [slice, row, column].
        notes: What the simulation chose.
        warnings: Its doubts.
    """

    def __init__(
        self, file: HeldFile, sums: Floats, truth: Floats, angles: NDArray[np.float64], geometry: dict[str, Any],
        notes: list[str], warnings: list[str]
    ) -> None:
        self._file, self._sums, self._angles, self._geometry = file, sums, angles, geometry
        self.truth, self.notes, self.warnings = truth, notes, warnings

    @property
    def sums(self) -> Floats:
        """The ray sums, as [view, cell] or [view, row, cell]. A ray that no photon passed is NaN."""
        return read_only(self._sums)

    @property
    def angles(self) -> NDArray[np.float64]:
        """Each view's angle, in degrees."""
        return read_only(self._angles)

    @property
    def geometry(self) -> dict[str, Any]:
        """The keywords that give `run` this scan's rays and image."""
        rays = {} if "vectors" in self._geometry else {"angles": self.angles, "angle_unit": "deg", "center": "middle"}
        return {**rays, "size": self.truth.shape[-1], **self._geometry}

    def __repr__(self) -> str:
        return f"Scan(sums: {self.sums.shape}, truth: {self.truth.shape})"

    def _repr_png_(self) -> bytes:
        return png(self.truth)


class Table(Columns):
    """The columns of a study's results.csv, which pandas.DataFrame takes.

    Attributes:
        methods: Those of methods.csv, with each method's tuned scores.
        notes: What the study claims.
        warnings: What may have handicapped a method.
    """

    def __init__(self, results: Columns, methods: Columns, notes: list[str], warnings: list[str]) -> None:
        super().__init__(results)
        self.methods, self.notes, self.warnings = methods, notes, warnings


@dataclass(eq=False)
class Sweep:
    """What a callback sees after a sweep. `image` is its own copy of the iterate, and `slice` the detector row of a stack."""

    image: Floats = field(repr=False)
    slice: int
    sweep: int
    residual_rms: float
    rmse: float | None
    _is_stopped: bool = field(default=False, repr=False)

    def stop(self) -> None:
        """Ends this slice's run with this iterate."""
        self._is_stopped = True


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def as_log(columns: Columns) -> Columns:
    """Counts are integers, and all else is float64 even where it happens to be whole."""
    return {name: values.astype(np.int64 if name in ("slice", "sweep") else np.float64) for name, values in columns.items()}


def decode_log(columns: dict[str, str]) -> Columns:
    return as_log({name: np.frombuffer(base64.b64decode(text), np.float64) for name, text in columns.items()})


def read_log(path: Path) -> Columns:
    return as_log(read_columns(path))


def read_columns(path: Path) -> Columns:
    with path.open(newline="", encoding="utf-8") as file:
        names, *lines = csv.reader(file)
    return {name: to_column([line[place] for line in lines]) for place, name in enumerate(names)}


def to_column(texts: list[str]) -> NDArray[Any]:
    if texts and set(texts) <= {"true", "false"}:
        return np.array([text == "true" for text in texts])
    for kind in int, float:
        try:
            return np.array([kind(text or "nan") for text in texts])
        except ValueError:
            continue
    return np.array(texts)


def png(image: Floats) -> bytes:
    middle = image[len(image) // 2] if image.ndim == 3 else image
    step = -(-max(middle.shape) // LONGEST_SIDE)
    shown = middle[::step, ::step]
    low, high = np.percentile(shown, [CLIPPED, 100 - CLIPPED])
    low, high = (low, high) if high > low else (shown.min(), shown.max())
    greys = np.clip((shown - low) / ((high - low) or 1) * 255 + 0.5, 0, 255).astype(np.uint8)

    def chunk(content: bytes) -> bytes:
        return struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))

    head = b"IHDR" + struct.pack(">IIBBBBB", greys.shape[1], greys.shape[0], 8, 0, 0, 0, 0)
    # Each line starts with the number of its filter, which is none.
    lines = zlib.compress(np.pad(greys, ((0, 0), (1, 0))).tobytes())
    return b"\x89PNG\r\n\x1a\n" + chunk(head) + chunk(b"IDAT" + lines) + chunk(b"IEND")
