"""MRC files by mrcfile, in each mode, byte order and order of the axes."""
import itertools

import mrcfile
import numpy as np

from cases import is_refused, reads_as, values

numbers = itertools.count()


def write(label, array, **header):
    name = f"{next(numbers)}-{label}.mrc"
    with mrcfile.new(name, array) as file:
        for field, value in header.items():
            file.header[field] = value
    return name


for order, code, axes in itertools.product("<>", "i1 i2 u2 f2 f4".split(), itertools.permutations([1, 2, 3])):
    array = values((3, 4, 5), order + code)
    # The sections, rows and columns run along the axes that are named, where z is 3 and comes first.
    stored = np.ascontiguousarray(array.transpose([3 - axis for axis in axes]))
    reads_as(write(code, stored, maps=axes[0], mapr=axes[1], mapc=axes[2]), array)

ramp = np.arange(240).reshape(2, 10, 12)
unknown = dict(dmin=0, dmax=-1)
for meant, header in [
    (ramp - 120, dict(nversion=0)),
    (ramp - 120, dict(nversion=0, **unknown)),
    (ramp - 120, unknown),
    (ramp + 10, dict(dmin=10, dmax=249)),
    (ramp + 10, dict(nversion=0, **unknown)),
]:
    reads_as(write("bytes", meant.astype("i1"), **header), meant)

is_refused(write("complex", np.zeros((3, 4, 5), "c8")), "mode 4")
is_refused(write("volumes", np.zeros((2, 3, 4, 5), "f4")), "several volumes")
is_refused(write("axes", np.zeros((3, 4, 5), "f4"), mapc=2), "axis order")
