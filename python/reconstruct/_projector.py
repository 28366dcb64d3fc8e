"""A scan's matrix as a SciPy operator."""
from __future__ import annotations

import functools
import math
import uuid
import weakref
from typing import Any

import numpy as np

from . import _call
from ._call import Call, held
from ._errors import UnknownKeyword
from ._options import Value, documented
from ._worker import Floats

FILE_OPTIONS = ("out", "force", "quiet")


@documented("matrix", without=FILE_OPTIONS)
def projector(**options: Value) -> Any:
    """The matrix that takes an image to its ray sums, as a scipy.sparse.linalg.LinearOperator that works in float32.

    Rows are rays, as [view, cell] or [view, row, cell]: its `.sums_shape`. Columns are pixels, as [row, column] or
    [slice, row, column]: its `.image_shape`. Its transpose is exact, `.tocsr()` gives its entries, and `.notes` says what was
    assumed. Defaults are in parentheses.
    """
    for keyword in set(FILE_OPTIONS) & set(options):
        raise UnknownKeyword(f"There is no keyword `{keyword}`. To save the matrix, give `.tocsr()` to scipy.sparse.save_npz.")
    operator = build(held("matrix", options))
    operator._call.warn()
    return operator


def build(options: dict[str, Any]) -> Any:
    return operator_class()(options)


@functools.cache
def operator_class() -> Any:
    """The class is made on first use, since nothing else needs SciPy."""
    from scipy.sparse import load_npz
    from scipy.sparse.linalg import LinearOperator

    class Projector(LinearOperator):  # type: ignore[misc]
        def __init__(self, options: dict[str, Any]) -> None:
            self._options, self._key = options, uuid.uuid4().hex
            self._call = Call("matrix", "projector", is_kept=True)
            self._call.add_options(options)
            _call.matrices.add(self._key)
            weakref.finalize(self, _call.matrices.discard, self._key)
            shapes, _ = self._call.ask("build", key=self._key)[0]
            (views, rows, cells), (slices, *plane) = shapes["sums"], shapes["image"]
            self.sums_shape = (views, cells) if rows == 1 else (views, rows, cells)
            self.image_shape = (*plane,) if slices == 1 else (slices, *plane)
            self.notes = self._call.notes
            super().__init__(np.float32, (math.prod(self.sums_shape), math.prod(self.image_shape)))

        def __reduce__(self) -> tuple[Any, ...]:
            return build, (self._options,)

        def tocsr(self) -> Any:
            """The entries, as a scipy.sparse.csr_matrix."""
            with Call("matrix", "projector") as call:
                path = call.scratch(1 << 40) / "matrix.npz"
                call.words = [*self._call.words, "--out", str(path)]
                call.ask("command")
                return load_npz(path)

        def _matvec(self, x: Any) -> Any:
            return self._apply("project", x)

        def _rmatvec(self, y: Any) -> Any:
            return self._apply("back-project", y)

        def _apply(self, action: str, vector: Any) -> Any:
            if np.iscomplexobj(vector):
                return self._apply(action, vector.real) + 1j * self._apply(action, vector.imag)
            values: Floats = np.ascontiguousarray(vector, np.float32).reshape(-1)
            # In the caller's precision, or SciPy's solvers would go on in float32 too.
            return self._call.ask(action, values, key=self._key)[0][1].astype(np.result_type(vector, np.float32), copy=False)

    return Projector
