"""h5py's layouts, chunk indices, filters and byte orders in every combination, and its groups, links and types."""
import itertools
import struct

import bitshuffle
import h5py
import hdf5plugin
import numpy as np
import zstandard
from h5py import h5d, h5f, h5p, h5s, h5t

from cases import is_refused, reads_as, values

VERSIONS = ["earliest", "latest"]
SHAPE = (5, 7, 9)
numbers = itertools.count()


def write(label, fill, refusal=None, **options):
    """fill(file) makes the dataset 'data', or returns another."""
    name = f"{next(numbers)}-{label}.h5"
    with h5py.File(name, "w", **options) as file:
        path = getattr(fill(file), "name", "data")
    if refusal:
        is_refused(name, refusal)
    else:
        with h5py.File(name) as file:
            reads_as(name, file[path][()])


def plain(label, array, refusal=None, libver="latest", **options):
    write(label, lambda file: file.create_dataset("data", data=array, **options), refusal, libver=libver)


def low_level(file, array, adjust, stored=None, most=None):
    settings = h5p.create(h5p.DATASET_CREATE)
    adjust(settings)
    dataset = h5d.create(file.id, b"data", stored or h5t.py_create(array.dtype), h5s.create_simple(array.shape, most), settings)
    dataset.write(h5s.ALL, h5s.ALL, array)


FILTERS = dict(
    none={}, gzip=dict(compression="gzip"), lzf=dict(compression="lzf"), shuffle=dict(shuffle=True),
    checked=dict(compression="gzip", shuffle=True, fletcher32=True), lz4=hdf5plugin.LZ4(), blosc=hdf5plugin.Blosc(),
    bitshuffle=dict(compression=32008, compression_opts=(0, 2)), scaleoffset=dict(scaleoffset=2),
)
LIMITS = [None, (8, 11, 20)] + [tuple(None if free else 12 for free in axes) for axes in itertools.product([0, 1], repeat=3)][1:]
for version, dtype, most, (name, options) in itertools.product(VERSIONS, ["<u2", ">i4", "<f4", ">f8"], LIMITS, FILTERS.items()):
    array = values(SHAPE, dtype)
    if name == "scaleoffset" and array.dtype.kind != "f":
        options = dict(scaleoffset=0)
    for chunks in [(2, 3, 4), SHAPE]:
        plain(f"{version}-{name}", array, libver=version, chunks=chunks, maxshape=most, **options)

for version, order, code in itertools.product(VERSIONS, "<>", "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8".split()):
    array = values(SHAPE, order + code)
    plain("contiguous", array, libver=version)
    if code != "f2":
        plain("scaleoffset-fill", (array // 3).astype(array.dtype), libver=version, fillvalue=2, scaleoffset=int(code[0] == "f"))
    write("compact", lambda file: low_level(file, array, lambda settings: settings.set_layout(h5d.COMPACT)), libver=version)
    raw = [(f"{next(numbers)}.raw", 16, 100), (f"{next(numbers)}.raw", 0, h5f.UNLIMITED)]
    plain("external", array, libver=version, external=raw)


def early(settings):
    settings.set_chunk((2, 3, 4))
    settings.set_alloc_time(h5d.ALLOC_TIME_EARLY)


for most in [None, (8, 11, 20)]:
    write("implicit", lambda file: low_level(file, values(SHAPE, "f4"), early, most=most), libver="latest")

# Enough chunks for deep trees and for pages, with and without gaps.
for version, most, compression in itertools.product(VERSIONS, [None, (None, 9, 11), (70, None, 11), (None, None, 11)], [None, 1]):
    array = values((70, 9, 11), "i2")
    plain("many", array, libver=version, chunks=(1, 1, 1), maxshape=most, compression=compression)

    def gaps(file):
        data = file.create_dataset("data", array.shape, "i2", chunks=(1, 1, 1), maxshape=most, compression=compression,
                                   fillvalue=-3)
        data[2:5], data[61, 3:] = array[2:5], array[61, 3:]
    write("gaps", gaps, libver=version)


def paged(file):
    data = file.create_dataset("data", (3000, 100), "u1", chunks=(1, 1), maxshape=(None, 100))
    data[1400:1450], data[1900], data[2990:] = values((50, 100), "u1"), 9, 8


def shrunk(file):
    file.create_dataset("data", data=values(SHAPE, "f4"), chunks=(2, 3, 4), maxshape=(None, 7, None)).resize((3, 5, 6))


write("paged", paged, libver="latest")
for version in VERSIONS:
    write("shrunk", shrunk, libver=version)
    write("unwritten", lambda file: file.create_dataset("data", SHAPE, ">f4", fillvalue=2.5), libver=version)
    write("user-block", lambda file: file.create_dataset("data", data=values(SHAPE, "f4"), chunks=True), libver=version,
          userblock_size=2048)
    plain("unit-axes", values((1, 5, 1, 7, 9), "f4"), libver=version, chunks=(1, 2, 1, 3, 4))
    plain("bool", values(SHAPE, "u1") > 7, libver=version)
    plain("long-double", values(SHAPE, np.longdouble), libver=version)
    plain("enumeration", values(SHAPE, "i1") % 2, libver=version, dtype=h5py.enum_dtype(dict(a=0, b=1), ">i2"))
    plain("complex", np.zeros(SHAPE, "c8"), "complex", version)
    plain("four-axes", np.zeros((2, 3, 4, 5)), "4 dimensions", version)

# Chunks of several blocks, of lengths that leave bytes over, and of noise that does not compress.
for dtype, shape, noisy in itertools.product(["u1", ">u2", "f4", "f8"], [(2, 301, 333), (2, 64, 256), (2, 3, 1)], [False, True]):
    array = values(shape, dtype)
    if noisy:
        array = np.frombuffer(np.random.default_rng(2).bytes(array.nbytes), f"u{array.itemsize}").reshape(shape) >> 1
    else:
        array[:, 150:] = array[:, :max(shape[1] - 150, 0)]
    frame = (1, *shape[1:])
    for codec, shuffle in itertools.product(["blosclz", "lz4", "lz4hc", "zlib", "zstd"], range(3)):
        plain(f"blosc-{codec}", array, chunks=frame, **hdf5plugin.Blosc(codec, 9 if shuffle == 0 else 1, shuffle))
    for block, codec in itertools.product([0, 64], [0, 2]):
        plain("bitshuffle", array, chunks=frame, compression=32008, compression_opts=(block, codec))
    plain("lz4", array, chunks=frame, **hdf5plugin.LZ4(5000))
    plain("lzf", array, chunks=frame, compression="lzf", fletcher32=True)

    # These two have no plug-in here, so their chunks are made with the libraries that the plug-ins call.
    def bitshuffle_zstandard(flat):
        whole = flat.size // 8 * 8
        blocks = [zstandard.compress(bitshuffle.bitshuffle(flat[at:min(at + 512, whole)], 512).tobytes())
                  for at in range(0, whole, 512)]
        return (struct.pack(">qi", flat.nbytes, 512 * flat.itemsize)
                + b"".join(struct.pack(">i", len(block)) + block for block in blocks) + flat[whole:].tobytes())

    for code, parameters, encode in [(32015, (), lambda flat: zstandard.compress(flat.tobytes())),
                                     (32008, (512, 3), bitshuffle_zstandard)]:
        name = f"{next(numbers)}-zstandard.h5"
        with h5py.File(name, "w") as file:
            data = file.create_dataset("data", shape, array.dtype, chunks=frame, compression=code, compression_opts=parameters,
                                       allow_unknown_filter=True)
            for i in range(shape[0]):
                data.id.write_direct_chunk((i, 0, 0), encode(array[i].ravel()))
        reads_as(name, array)

smooth = np.arange(4000, dtype="i4").reshape(4, 20, 50) // 30
plain("szip", smooth, "szip", compression="szip")
plain("bzip2", smooth, "bzip2", **hdf5plugin.BZip2())
plain("snappy", smooth, "Snappy", **hdf5plugin.Blosc("snappy"))
for base, refusal in [(h5t.STD_U16LE, None), (h5t.STD_I16LE, "packed")]:
    packed = base.copy()
    packed.set_precision(12)
    write("twelve-bits", lambda file: low_level(file, smooth - 50, lambda settings: None, packed), refusal)
brain = h5t.IEEE_F32LE.copy()
brain.set_fields(15, 7, 8, 0, 7)
brain.set_size(2)
write("bfloat", lambda file: low_level(file, smooth, lambda settings: None, brain), "bfloat16")


def crowded(file, count):
    """Many links and attributes are kept in heaps, and a type may be an object of its own."""
    file["type"] = np.dtype(">f4")
    group = file.create_group("group")
    for i in range(count):
        group[f"a rather long name for link {i}, or two".ljust(150)] = h5py.SoftLink("/nowhere") if i % 2 else file["type"]
    data = group.create_dataset("dätä", data=values(SHAPE, "f4"), dtype=file["type"])
    data.attrs.update({f"attribute {i}": np.arange(i * 40) for i in range(min(count, 30))})
    file["alias"], group["loop"] = h5py.SoftLink("group/./dätä"), file["/"]
    return data


for version, count, order in itertools.product(VERSIONS, [3, 20, 5000], [False, True]):
    write("crowded", lambda file: crowded(file, count), libver=version, track_order=order)

for version in VERSIONS:
    name, array = f"{next(numbers)}-scaled.h5", values(SHAPE, "i2")
    with h5py.File(name, "w", libver=version) as file:
        file["data"] = array
        file["data"].attrs.update({f"filler {i}": "text" for i in range(40)}, scale_factor=0.5, add_offset=np.int16(3))
    reads_as(name, 0.5 * array + 3)

stored = values(SHAPE, "i2")
for attributes, meant in [
    (dict(_Unsigned="true"), stored.astype("u2")),
    (dict(missing_value=np.int16(7)), np.where(stored == 7, np.nan, stored)),
    (dict(offset=100), stored),
]:
    name = f"{next(numbers)}-attributes.h5"
    with h5py.File(name, "w") as file:
        file.create_dataset("data", data=stored).attrs.update(attributes)
    reads_as(name, meant)
