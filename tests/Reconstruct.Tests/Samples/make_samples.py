"""Writes arrays/, matrices/, scans/, refused/ and links/ with NumPy, SciPy, tifffile, h5py and Pillow, to check our readers.

Every array counts 0, 1, 2, ... in the order of its indices. Names start with its number of axes.
"""
import os
import struct

import h5py
import numpy as np
import scipy.io
import scipy.sparse
import tifffile
from PIL import Image

os.chdir(os.path.dirname(os.path.abspath(__file__)))
flat = np.arange(20).reshape(4, 5)
cube = np.arange(60).reshape(3, 4, 5)


def matlab73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def mrc(path, values, mode, order="<", extended=0):
    header = bytearray(1024)
    struct.pack_into(order + "4i", header, 0, *values.shape[::-1], mode)
    struct.pack_into(order + "i", header, 92, extended)
    header[208:214] = b"MAP \x44\x44" if order == "<" else b"MAP \x11\x11"
    with open(path, "wb") as file:
        file.write(header + bytes(extended) + values.tobytes())


for code in "u1 i1 <u2 >i2 >u4 <i4 <u8 >i8 <f2 >f4 <f8".split():
    np.save(f"arrays/3-{code.replace('<', 'little-').replace('>', 'big-')}.npy", cube.astype(code))
np.save("arrays/2-long-double.npy", flat.astype(np.longdouble))
np.save("arrays/2-fortran.npy", np.asfortranarray(flat, "f4"))
np.save("arrays/3-fortran.npy", np.asfortranarray(cube, "f4"))
np.savez_compressed("arrays/3-zipped.npz", data=cube, note="text", scale=2.0)

tifffile.imwrite("arrays/2-bytes.tif", flat.astype("u1"), rowsperstrip=3)
tifffile.imwrite("arrays/2-big-endian.tif", flat.astype("i2"), byteorder=">")
tifffile.imwrite("arrays/2-tiles.tif", flat.astype("f4"), tile=(16, 16), byteorder=">")
grey = dict(photometric="minisblack")
tifffile.imwrite("arrays/3-bigtiff.tif", cube.astype("f8"), bigtiff=True, **grey)
tifffile.imwrite("arrays/3-bigtiff-big-endian.tif", cube.astype("u2"), bigtiff=True, byteorder=">", rowsperstrip=1, **grey)
tifffile.imwrite("arrays/3-bigtiff-big-endian-deflate.tif", cube.astype("f4"), bigtiff=True, byteorder=">",
                 compression="zlib", **grey)
tifffile.imwrite("arrays/3-one-directory.tif", cube.astype("u2"), truncate=True, **grey)
tifffile.imwrite("arrays/3-deflate.tif", cube.astype("u2"), compression="zlib", predictor=True, rowsperstrip=3, **grey)
tifffile.imwrite("arrays/3-deflate-big-endian.tif", cube.astype("f4"), compression="zlib", byteorder=">", **grey)
tifffile.imwrite("arrays/3-imagej.tif", cube.astype("f4"), imagej=True, metadata={"axes": "ZYX"})
tifffile.imwrite("arrays/3-imagej-one-directory.tif", cube.astype("u2"), imagej=True, truncate=True, byteorder=">",
                 metadata={"axes": "ZYX"})
Image.fromarray(flat.astype("u2")).save("arrays/2-lzw.tif", compression="tiff_lzw")
Image.fromarray(flat.astype("u1")).save("arrays/2-packbits.tif", compression="packbits")
Image.fromarray(flat.astype("f4")).save("arrays/2-float-predictor.tif", compression="tiff_adobe_deflate", tiffinfo={317: 3})
Image.fromarray(flat.astype("u1")).save("arrays/2-bytes.png")
Image.fromarray(flat.astype("u2")).save("arrays/2-words.png")

for name, options in {
    "contiguous": dict(dtype="f4"),
    "big-endian": dict(dtype=">i2"),
    "chunks": dict(dtype="u2", chunks=(2, 3, 2), compression="gzip", shuffle=True, fletcher32=True),
}.items():
    with h5py.File(f"arrays/3-{name}.h5", "w") as file:
        file.create_dataset("group/data", data=cube, **options)
        file["group/loop"] = h5py.SoftLink("/group/..")
with h5py.File("arrays/3-virtual.h5", "w", libver="latest") as file:
    layout = h5py.VirtualLayout(cube.shape, "f4")
    layout[:] = h5py.VirtualSource("3-contiguous.h5", "group/data", cube.shape)
    file.create_virtual_dataset("data", layout)
with h5py.File("arrays/3-linked.h5", "w") as file:
    file["data"] = h5py.ExternalLink("3-chunks.h5", "/group/data")

scipy.io.savemat("arrays/2-plain.mat", {"a": flat.astype("f8"), "scale": 2.0, "title": "text"})
scipy.io.savemat("arrays/3-struct.mat", {"s": {"inner": {"a": cube.astype("i2")}, "cells": np.array([1, "x"], object)}},
                 do_compression=True)
matlab73("arrays/3-version-7.3.mat", lambda file: file.create_dataset("a", data=cube.T.astype("f8")))
mrc("arrays/3-extended.mrc", cube.astype("<f4"), 2, extended=40)
mrc("arrays/3-big-endian.mrc", cube.astype(">i2"), 1, order=">")

general = np.array([[1, 0, 2.5], [0, 0, 0], [0, -3, 4], [5, 0, 0]])
symmetric = np.array([[1, 2, 0], [2, 0, 3], [0, 3, 4]])
skew = np.array([[0, -2, 0], [2, 0, -3], [0, 3, 0]])
for name, matrix in dict(general=general, symmetric=symmetric, skew=skew).items():
    scipy.io.mmwrite(f"matrices/{name}-coordinate.mtx", scipy.sparse.coo_matrix(matrix))
    scipy.io.mmwrite(f"matrices/{name}-array.mtx", matrix)
scipy.io.mmwrite("matrices/pattern-coordinate.mtx", scipy.sparse.coo_matrix(general), field="pattern")
for form in ("csr", "csc", "coo", "dia"):
    scipy.sparse.save_npz(f"matrices/general-{form}.npz", scipy.sparse.coo_matrix(general).asformat(form))
scipy.sparse.save_npz("matrices/general-bsr.npz", scipy.sparse.bsr_matrix(general, blocksize=(2, 3)))
columns = scipy.sparse.csc_matrix(general)
scipy.io.savemat("matrices/general-sparse.mat", {"A": columns, "b": np.ones(4)})
np.save("matrices/general-dense.npy", general)


def sparse73(file):
    group = file.create_group("A")
    group.attrs["MATLAB_sparse"] = np.uint64(4)
    group["data"], group["ir"], group["jc"] = columns.data, columns.indices.astype("u8"), columns.indptr.astype("u8")


matlab73("matrices/general-sparse-7.3.mat", sparse73)

# Six views at 30 degrees, two rows and five cells, whose ray sums are 0.01 times the count.
sums = 0.01 * np.arange(60).reshape(6, 2, 5)
counts, bright, dark = 10 + 1000 * np.exp(-sums), np.full((2, 2, 5), 1010.0), np.full((1, 2, 5), 10.0)
degrees = 30.0 * np.arange(6)
with h5py.File("scans/exchange.h5", "w") as file:
    file["exchange/data"], file["exchange/data_white"], file["exchange/data_dark"] = counts, bright, dark
    file["exchange/theta"] = np.radians(degrees)
with h5py.File("scans/exchange-sinograms.h5", "w") as file:
    for name, values in dict(data=counts, data_white=bright, data_dark=dark).items():
        file["exchange/" + name] = values.swapaxes(0, 1)
    file["exchange/data"].attrs["axes"] = "y:theta:x"
    file["exchange/theta"] = degrees
with h5py.File("scans/frames.hdf", "w") as file:
    file["frames"] = np.concatenate([dark, bright[:1], counts[:3], 0 * dark, counts[3:], bright[1:]])
with h5py.File("scans/nxtomo.nxs", "w") as file:
    file["entry/instrument/detector/data"] = h5py.ExternalLink("frames.hdf", "/frames")
    file["entry/instrument/detector/image_key"] = [2, 1, 0, 0, 0, 3, 0, 0, 0, 1]
    file["entry/sample/rotation_angle"] = [0, 0, 0, 30, 60, 60, 90, 120, 150, 150]
    file["entry/sample/rotation_angle"].attrs["units"] = np.bytes_("degree")
parameters = dict(angles=degrees, distanceSourceOrigin=100.0, distanceSourceDetector=150.0, pixelSize=0.05, pixelSizePost=0.2)
scipy.io.savemat("scans/helsinki.mat", {"CtData": {"sinogram": sums[:, 0], "parameters": parameters}})

np.save("refused/complex.npy", flat.astype("c8"))
Image.new("RGB", (5, 4)).save("refused/colour.tif")
with h5py.File("refused/terabytes.h5", "w") as file:
    file.create_dataset("data", shape=(10**4,) * 3, dtype="f4", chunks=(1, 100, 100))
with h5py.File("refused/broken-link.h5", "w") as file:
    file["data"] = h5py.ExternalLink("missing.h5", "/data")
with open("refused/terabytes.npy", "wb") as file:
    np.lib.format.write_array_header_1_0(file, dict(descr="<f4", fortran_order=False, shape=(10**4,) * 3))
np.savez_compressed("refused/bomb.npz", data=np.zeros((5000, 5000), "u1"))

# Files that hold no data of their own. A test writes scan.h5 beside them.
os.makedirs("links", exist_ok=True)
with h5py.File("links/linked.h5", "w") as file:
    file["data"] = h5py.ExternalLink("scan.h5", "/exchange/data")
with h5py.File("links/linked-group.h5", "w") as file:
    file["exchange"] = h5py.ExternalLink("scan.h5", "/exchange")
with h5py.File("links/raw.h5", "w") as file:
    file.create_dataset("data", (12, 2, 16), "u1", external=[("scan.h5", 0, 12 * 2 * 16)])
for name, source, dataset in [
    ("virtual", "scan.h5", "exchange/data"),
    ("virtual-of-linked", "linked.h5", "data"),
    ("virtual-of-virtual", "virtual.h5", "data"),
    ("virtual-of-itself", ".", "data"),
]:
    with h5py.File(f"links/{name}.h5", "w", libver="latest") as file:
        layout = h5py.VirtualLayout((12, 2, 16), "f4")
        layout[:] = h5py.VirtualSource(source, dataset, layout.shape)
        file.create_virtual_dataset("data", layout)
