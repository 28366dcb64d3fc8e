"""EDF files that fabio writes, and those of other writers that it reads."""
import bz2
import gzip
import itertools
import os
import zlib

import fabio
import numpy as np
from fabio.edfimage import DATA_TYPES, EdfImage

from cases import is_refused, reads_as, values


def save(name, frames, header=None):
    image = EdfImage(frames[0], header)
    for frame in frames[1:]:
        image.append_frame(data=frame)
    image.write(name)
    return name


def block(data, boundary=512, newline="\n", **keys):
    text = "{" + newline + "".join(f"{key} = {value} ;{newline}" for key, value in keys.items() if value is not None)
    return (text + " " * (-(len(text) + 1 + len(newline)) % boundary) + "}" + newline).encode() + data


def frame_of(array, pack=bytes, **keys):
    data = pack(array.tobytes())
    usual = dict(HeaderID="EH:000001:000000:000000", ByteOrder="LowByteFirst", DataType="UnsignedShort", Size=len(data))
    return block(data, **{**usual, **{f"Dim_{axis + 1}": length for axis, length in enumerate(array.shape[::-1])}, **keys})


def compose(name, *blocks):
    with open(name, "wb") as file:
        file.write(b"".join(blocks))
    return name


def as_fabio_reads(name):
    with fabio.open(name) as image:
        reads_as(name, [frame.data for frame in image.frames()])


for code, count, extension in itertools.product("u1 i1 u2 i2 u4 i4 u8 i8 f4 f8 f16".split(), [1, 3], ["edf", "edf.gz"]):
    as_fabio_reads(save(f"{code}-{count}.{extension}", values((count, 6, 7), code)))
for (label, dtype), (order, word) in itertools.product(DATA_TYPES.items(), [("<", "LowByteFirst"), (">", "HighByteFirst")]):
    if order == "<" or np.dtype(dtype).itemsize < 16:
        array = values((6, 7), np.dtype(dtype).newbyteorder(order))
        as_fabio_reads(compose(f"{label}-{word}.edf", frame_of(array, DataType=label, ByteOrder=word)))

image = values((6, 7), "u2")
as_fabio_reads(save("long-header.edf", [image, image + 1], {f"motor_{number}": "x" * 50 for number in range(300)}))
as_fabio_reads(save("mixed-types.edf", [image, values((6, 7), "f4"), values((6, 7), "i1")]))
for boundary, newline in itertools.product([1, 512, 1024, 4096], ["\n", "\r\n"]):
    frames = [frame_of(image + number, boundary=boundary, newline=newline) for number in range(2)]
    as_fabio_reads(compose(f"header-{boundary}-{len(newline)}.edf", *frames))
as_fabio_reads(compose("blank-line.edf", b"\n", frame_of(image)))
as_fabio_reads(compose("cube.edf", frame_of(values((3, 6, 7), "u2"))))
as_fabio_reads(compose("lines.edf", *[frame_of(line) for line in image]))
is_refused(compose("cubes.edf", *[frame_of(values((3, 6, 7), "u2"))] * 2), "several volumes")
as_fabio_reads(compose("no-type.edf", frame_of(image, DataType=None)))
as_fabio_reads(compose("no-size.edf", frame_of(image, Size=None)))
as_fabio_reads(compose("padded.edf", *[frame_of(image + n, lambda data: data.ljust(512, b"\0")) for n in range(2)]))
as_fabio_reads(compose("no-dummy.edf", frame_of(image * 0, Dummy=0, DDummy=0.1)))
as_fabio_reads(compose(
    "general-header.edf",
    block(b"", EDF_DataFormatVersion="2.40", EDF_DataBlocks=2, ByteOrder="HighByteFirst", DataType="SignedShort"),
    *[block((image + n).tobytes(), EDF_DataBlockID=f"{n}.Image.Psd", EDF_BinarySize=84, Dim_1=7, Dim_2=6) for n in (1, 2)],
))
for label, pack in dict(NoCompression=bytes, GzipCompression=gzip.compress, Gzip=gzip.compress, Z=zlib.compress).items():
    as_fabio_reads(compose(f"{label}.edf", *[frame_of(image + number, pack, Compression=label) for number in range(3)]))

# fabio leaves the dummy value of invalid pixels to its callers.
reads_as(save("dummy.edf", [image], dict(Dummy="7", DDummy="0.1")), np.where(image == 7, np.nan, image))

is_refused(compose("bzip2.edf", frame_of(image, bz2.compress, Compression="BZ2")), "compression 'BZ2'")
is_refused(compose("byte-offset.edf", frame_of(image, Compression="BYTE_OFFSET")), "compression 'BYTE_OFFSET'")
is_refused(save("whole.edf.bz2", [image]), "bzip2")
is_refused(save("shapes.edf", [image, image.T]), "differ in shape")
is_refused(compose("errors.edf", *[frame_of(image, EDF_DataBlockID=f"1.Image.{role}") for role in ("Psd", "Error")]), "Error")
is_refused(compose("long.edf", frame_of(values((8, 8), "i8"), DataType="SignedLong")), "DataType")
is_refused(compose("complex.edf", frame_of(image, DataType="ComplexValue")), "DataType")
for key, value in dict(DataValueOffset=100, DataRasterConfiguration=3, EDF_BinaryFileName="data.raw").items():
    is_refused(compose(f"{key}.edf", frame_of(image, **{key: value})), key)
for kind, words in dict(cbf="CBF", dtrek="d*TREK", bruker="Bruker").items():
    EdfImage(image).convert(kind).write(f"detector.{kind}")
    is_refused(f"detector.{kind}", words)

stack = values((12, 6, 7), "u2")
for extension in "edf", "edf.gz":
    os.mkdir(f"series-{extension}")
    for number, frame in enumerate(stack):
        save(f"series-{extension}/scan{number:04}.{extension}", [frame])
    reads_as(f"series-{extension}", stack)
