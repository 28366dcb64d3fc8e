"""Files within gzip, NRRD, HDF5 after a user block, and containers that are not read."""
import bz2
import gzip
import itertools
import lzma
import os
import pickle
import tarfile
import zipfile

import h5py
import numpy as np
import scipy.io
import tifffile
from PIL import Image

from cases import is_refused, reads_as, values


def put(name, data):
    with open(name, "wb") as file:
        file.write(data)
    return name


def content(name):
    with open(name, "rb") as file:
        return file.read()


def nrrd(name, array, data=None, newline="\n", **changes):
    fields = dict(type="ushort", dimension=array.ndim, sizes=" ".join(map(str, array.shape[::-1])), endian="little")
    fields = {**fields, "encoding": "raw", **changes}
    given = [f"{key.replace('_', ' ')}: {value}" for key, value in fields.items() if value]
    lines = ["NRRD0004", "# type: float", *given, "sizes:=9"]
    return put(name, newline.join(lines + ["", ""]).encode() + (array.tobytes() if data is None else data))


image, cube = values((6, 7), "u2"), values((3, 60, 70), "u2")
np.save("cube.npy", cube)
np.save("fortran.npy", np.asfortranarray(cube))
tifffile.imwrite("cube.tif", cube, photometric="minisblack")
tifffile.imwrite("deflate.tif", cube, photometric="minisblack", compression="zlib")
Image.fromarray(image).save("image.png")
np.savetxt("image.txt", image)
scipy.io.mmwrite("image.mtx", image.astype(float))
scipy.io.savemat("image.mat", dict(a=image), format="4")
put("cube.mrc", np.array([70, 60, 3, 6], "<i4").tobytes().ljust(1024, b"\0") + cube.tobytes())
nrrd("cube.nrrd", cube)
for name in os.listdir():
    whole, array = content(name), image if name.startswith("image") else cube
    reads_as(name, array)
    for level in 0, 1, 9:
        reads_as(put(f"{level}-{name}.gz", gzip.compress(whole, level)), array)
    reads_as(put(f"members-{name}.GZ", b"".join(gzip.compress(whole[at:at + 99]) for at in range(0, len(whole), 99))), array)
    with gzip.open(f"named-{name}.gz", "wb") as file:
        file.write(whole)
    reads_as(f"named-{name}.gz", array)

TYPES = dict(i1="signed char", u1="uchar", i2="short", u2="uint16", i4="int", u4="unsigned int", i8="long long", u8="uint64_t",
             f4="float", f8="double")
for (code, label), (order, endian) in itertools.product(TYPES.items(), [("<", "little"), (">", "big")]):
    array = values((3, 6, 7), order + code)
    reads_as(nrrd(f"{code}-{endian}.nrrd", array, type=label, endian=endian, kinds="domain domain list"), array)
    packed = gzip.compress(array.tobytes())
    reads_as(nrrd(f"{code}-{endian}-gzip.nrrd", array, packed, "\r\n", type=label, endian=endian, encoding="gzip"), array)
reads_as(nrrd("skips.nrrd", image, b"a\nb\n123" + image.tobytes(), line_skip=2, byteskip=3), image)
reads_as(nrrd("at-end.nrrd", image, b"12345" + image.tobytes(), byte_skip=-1), image)
reads_as(nrrd("gzip-skip.nrrd", image, b"a\n" + gzip.compress(b"123" + image.tobytes()), encoding="gz", lineskip=1, byteskip=3),
         image)
is_refused(nrrd("detached.nhdr", image, b"", data_file="image.raw"), "detached")
is_refused(nrrd("colours.nrrd", values((6, 7, 3), "u2"), kinds="RGB-color domain domain"), "RGB-color")
is_refused(nrrd("quantised.nrrd", image, old_min=-1, old_max=1), "old min")
for encoding in "ascii", "hex", "bzip2":
    is_refused(nrrd(f"{encoding}.nrrd", image, encoding=encoding, endian=None), f"encoding '{encoding}'")

for size in 0, 512:
    with h5py.File(f"block-{size}.h5", "w", userblock_size=size) as file:
        file["data"] = cube
    reads_as(f"block-{size}.h5", cube)

np.savez("cube.npz", cube)
is_refused(put("cube.npz.gz", gzip.compress(content("cube.npz"))), "gunzip")
is_refused(put("cube.h5.gz", gzip.compress(content("block-0.h5"))), "gunzip")
is_refused(put("twice.npy.gz.gz", gzip.compress(gzip.compress(content("cube.npy")))), "gunzip")
is_refused(put("cube.npy.bz2", bz2.compress(content("cube.npy"))), "bzip2")
is_refused(put("cube.npy.xz", lzma.compress(content("cube.npy"))), "xz")
is_refused(put("appended.npy", content("cube.npy") * 2), "several arrays")
is_refused(put("cube.raw", cube.tobytes()), "no header")
is_refused(put("cube.rec", cube.astype("f4").tobytes()), "unknown format")
for protocol in range(2, 6):
    is_refused(put(f"{protocol}.pkl", pickle.dumps(cube, protocol)), "pickle")
for name, mode in ("scan.tar", "w"), ("scan.tgz", "w:gz"):
    with tarfile.open(name, mode, format=tarfile.USTAR_FORMAT) as archive:
        archive.add("block-0.h5")
    is_refused(name, "tar archive")
for name, member, words in ("scan.zip", "p_1.tif", "zip archive"), ("book.xlsx", "xl/workbook.xml", "Excel"):
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr(member, "")
    is_refused(name, words)
for version in 1, 2:
    with scipy.io.netcdf_file(f"{version}.nc", "w", version=version) as file:
        file.createDimension("x", 3)
    is_refused(f"{version}.nc", "netCDF")
os.mkdir("scan.zarr")
put("scan.zarr/.zarray", b"{}")
is_refused("scan.zarr", "Zarr")
