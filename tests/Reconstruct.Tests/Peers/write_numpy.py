"""NumPy's files in every real type, byte order and memory order."""
import itertools

import numpy as np

from cases import is_refused, reads_as, values

for order, code, layout in itertools.product("<>", "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8".split(), "CF"):
    array = np.asarray(values((3, 6, 7), order + code), order=layout)
    name = f"{'big' if order == '>' else 'little'}-{code}-{layout}"
    np.save(f"{name}.npy", array)
    reads_as(f"{name}.npy", array)
    np.savez_compressed(f"{name}.npz", data=array)
    reads_as(f"{name}.npz", array)

for name, dtype in dict(complex="c8", dates="M8[s]", records="f4,f4", text="U3").items():
    np.save(f"{name}.npy", np.zeros((3, 4), dtype))
    is_refused(f"{name}.npy", "real numbers")
