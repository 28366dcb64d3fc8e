"""MATLAB files of SciPy, in versions 4 and 5."""
import itertools

import numpy as np
import scipy.io
import scipy.sparse

from cases import is_refused, reads_as, values

FORMS = {"4": dict(format="4"), "5": dict(format="5"), "7": dict(format="5", do_compression=True)}

for (version, form), code in itertools.product(FORMS.items(), "u1 i1 u2 i2 u4 i4 u8 i8 f4 f8 ?".split()):
    for shape in [(6, 7), (1, 9)] + [(3, 6, 7)] * (version != "4"):
        name = f"{version}-{np.dtype(code).name}-{shape[0]}.mat"
        array = values(shape, "u1") == 7 if code == "?" else values(shape, code)
        scipy.io.savemat(name, dict(title="a scan", a=array, scale=2.0) if shape[0] > 1 else dict(a=array), **form)
        reads_as(name, scipy.io.loadmat(name)["a"])

image = values((6, 7), "f8")
for version, form in FORMS.items():
    scipy.io.savemat(f"{version}-complex.mat", dict(wave=1j * image, flat=image), **form)
    is_refused(f"{version}-complex.mat", "not plain which")
    is_refused(f"{version}-complex.mat:wave", "complex")
    reads_as(f"{version}-complex.mat:flat", image)
    scipy.io.savemat(f"{version}-sparse.mat", dict(A=scipy.sparse.csc_matrix(image), flat=image), **form)
    is_refused(f"{version}-sparse.mat:A", "sparse")
    reads_as(f"{version}-sparse.mat:flat", image)

scipy.io.savemat("cell.mat", dict(c=np.array([image, "text"], object)))
is_refused("cell.mat", "cell array")
scipy.io.savemat("structs.mat", dict(s=np.zeros(3, [("a", "f8")])))
is_refused("structs.mat", "array of structs")
