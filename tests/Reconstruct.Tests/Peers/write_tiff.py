"""TIFFs by tifffile, and by LibTiff's tiffcp for the codecs that tifffile needs a plug-in for."""
import itertools
import subprocess

import numpy as np
import tifffile
from PIL import Image, ImageOps

from cases import is_refused, reads_as, values

SHAPE = (3, 37, 45)
TYPES = "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8".split()
numbers = itertools.count()


def write(label, array, refusal=None, meaning=None, **options):
    name = f"{next(numbers)}-{label}.tif"
    tifffile.imwrite(name, array, **{"photometric": "minisblack", **options})
    if refusal:
        is_refused(name, refusal)
    else:
        reads_as(name, tifffile.imread(name) if meaning is None else meaning)
    return name


def recode(original, array, options, refusal=None):
    name = f"{next(numbers)}{''.join(options).replace(':', '-')}.tif"
    subprocess.run(["tiffcp", *options, original, name], check=True)
    if refusal:
        is_refused(name, refusal)
    else:
        reads_as(name, array)


for dtype, order, big in itertools.product(TYPES, "<>", [False, True]):
    array = values(SHAPE, dtype)
    pieces = [{}, dict(rowsperstrip=5), dict(tile=(16, 32))]
    codings = [{}, dict(compression="zlib")] + ([dict(compression="zlib", predictor=True)] if dtype[0] != "f" else [])
    for piece, coding in itertools.product(pieces, codings):
        if not (coding.get("predictor") and dtype[1] == "8"):
            write(dtype, array, byteorder=order, bigtiff=big, **piece, **coding)
    write("one-directory", array, byteorder=order, bigtiff=big, truncate=True)

for dtype in ["u1", "i2", "u4", "f2", "f4", "f8"]:
    array = values((2, 150, 130), dtype)
    original = write("original", array)
    for codec, order, piece in itertools.product(["lzw", "zip", "zstd", "packbits"], ["-L", "-B"], [["-r", "100"], ["-t"]]):
        recode(original, array, ["-c", codec, order, *piece])
        # LibTiff's floating-point predictor does not survive its own round trip in the other byte order.
        for predictor in [] if codec == "packbits" else ["2", "3"] if (dtype[0], order) == ("f", "-L") else ["2"]:
            recode(original, array, ["-c", f"{codec}:{predictor}", order, *piece])
    for codec in ["none", "lzw"]:
        recode(original, array, ["-f", "lsb2msb", "-c", codec])
    recode(original, array, ["-c", "lzma"], "LZMA")

blocks = np.kron(values((5, 6), "u1"), np.ones((8, 8), "u1"))
Image.fromarray(blocks).save("jpeg.tif", compression="jpeg", quality=100)
reads_as("jpeg.tif", Image.open("jpeg.tif"))

cube, frame = values(SHAPE, "u2"), values(SHAPE[1:], "u1")
for code in range(1, 9):
    def upright(page):
        image = Image.fromarray(page.astype("i4"))
        image.getexif()[274] = code
        return np.asarray(ImageOps.exif_transpose(image))

    for coding in [{}, dict(compression="zlib", rowsperstrip=5)]:
        write("orientation", cube, meaning=[upright(page) for page in cube], extratags=[(274, "H", 1, code, False)], **coding)

ramp = np.tile(257 * np.arange(256, dtype="u2"), (3, 1))
write("grey-palette", frame, photometric="palette", colormap=ramp)
write("inverted-palette", frame, "palette", photometric="palette", colormap=ramp[:, ::-1])
write("colour-palette", frame, "palette", photometric="palette", colormap=values((3, 256), "u2"))
write("imagej-display", frame, imagej=True, photometric=None, colormap=values((3, 256), "u2"))
write("white-is-zero", cube, photometric="miniswhite")
write("colours", cube, "colours", photometric="rgb", planarconfig="separate")
write("samples", cube, "channels", planarconfig="separate")
write("complex", cube.astype("c8"), "complex")
write("bits", frame > 7, "1 bits")
write("volume", cube, "volume in one page", volumetric=True, tile=(16, 16))

stack = values((4, 2, 6, 7), "u2")
write("four-axes", stack, "4 x 2")
write("imagej-channels", stack, "2 x 4", imagej=True, metadata=dict(axes="ZCYX"))
write("ome-channels", stack, "channels", ome=True, metadata=dict(axes="ZCYX"))
write("ome", cube, ome=True, metadata=dict(axes="ZYX"))
write("imagej-unnamed-axes", cube, imagej=True)
write("imagej-line", cube, meaning=2.5 * cube - 32768, imagej=True, metadata=dict(cf=0, c0=-32768.0, c1=2.5))
write("imagej-parabola", cube, meaning=1 + cube * (2 + 3.0 * cube), imagej=True, metadata=dict(cf=1, c0=1, c1=2, c2=3))
write("imagej-rodbard", cube, "calibration function 7", imagej=True, metadata=dict(cf=7, c0=1, c1=2, c2=3, c3=4))

with tifffile.TiffWriter("previews.tif") as file:
    for page in cube:
        file.write(page[::4, ::4], subfiletype=1, metadata=None)
        file.write(page, metadata=None)
reads_as("previews.tif", cube)

# Pages that were cut from ImageJ's stack with their description.
for pages in 1, 3:
    part = values((pages, 9, 11), "u2")
    tifffile.imwrite(f"stale-{pages}.tif", part, photometric="minisblack", description="ImageJ=1.53\nimages=90\n", metadata=None)
    reads_as(f"stale-{pages}.tif", part)
