"""FITS files of astropy: every type, scaling, blanks, extensions, series, and what is not an image."""
import gzip
import itertools
import os

import numpy as np
from astropy.io import fits

from cases import is_refused, reads_as, values


def save(name, *units):
    fits.HDUList(list(units)).writeto(name)
    return name


def scaled(stored, **keywords):
    unit = fits.PrimaryHDU(stored)
    unit.header.update(keywords)
    return unit


for code, shape in itertools.product("u1 i1 u2 i2 u4 i4 u8 i8 f4 f8".split(), [(9,), (6, 7), (3, 6, 7), (1, 3, 1, 50)]):
    array = values(shape, code)
    for name in [
        save(f"{code}-{len(shape)}.fits", fits.PrimaryHDU(array)),
        save(f"{code}-{len(shape)}.fits.gz", fits.PrimaryHDU(array)),
        save(f"{code}-{len(shape)}-extension.fits", fits.PrimaryHDU(), fits.ImageHDU(array)),
    ]:
        assert np.array_equal(fits.getdata(name), array)
        reads_as(name, array)

# astropy scales small integers in float32, so these numbers are exact there.
for code, scale, zero, blank in itertools.product("u1 i2 i4 i8 f4 f8".split(), [1, 0.25, -2], [0, 100.5], [None, 7]):
    stored = (values((6, 7), "u1") // 2).astype(code)
    stored[0, 0] = 7
    keywords = dict(BSCALE=scale, BZERO=zero, **(dict(BLANK=blank) if blank and code[0] != "f" else {}))
    name = save(f"scaled-{code}-{scale}-{zero}-{blank}.fits", scaled(stored, **keywords))
    assert np.array_equal(fits.getdata(name, do_not_scale_image_data=True), stored)
    reads_as(name, fits.getdata(name))

# The standard has these blanks too, which astropy leaves as numbers.
stored = np.array([[-32768, 0, 5], [32767, 1, 2]], "i2")
reads_as(save("blank-zero.fits", scaled(stored, BLANK=0)), np.where(stored == 0, np.nan, stored))
reads_as(save("blank-unsigned.fits", scaled(stored, BZERO=32768, BLANK=5)), np.where(stored == 5, np.nan, stored + 32768.0))

image, other = values((6, 7), "f4"), values((5, 4), "i2")
wordy = scaled(image, OBJECT="END / it's = " * 20, **{"HIERARCH DETECTOR BZERO": 5})
for line in range(100):
    wordy.header.add_history("BZERO   = 5")
reads_as(save("long-header.fits", wordy), image)
with open("long-header.fits", "rb") as whole, open("unpadded.fits", "wb") as file:
    file.write(whole.read()[:image.nbytes - 2880])
reads_as("unpadded.fits", image)

table = fits.BinTableHDU.from_columns([fits.Column("a", "PJ()", array=[[1, 2], [3] * 900])], name="LOG")
reads_as(save("after-table.fits", fits.PrimaryHDU(), table, fits.ImageHDU(image)), image)
save("several.fits", fits.PrimaryHDU(image), fits.ImageHDU(other, name="SCI"), table, fits.ImageHDU(-other, name="SCI", ver=2))
is_refused("several.fits", "not plain which")
is_refused("several.fits:LOG", "table")
for label, key in {"PRIMARY": 0, "0": 0, "SCI": "SCI", "sci": "sci", "1": 1, "SCI,2": ("SCI", 2), "3": 3}.items():
    reads_as(f"several.fits:{label}", fits.getdata("several.fits", key))

is_refused(save("table.fits", fits.PrimaryHDU(), table), "table")
is_refused(save("text-table.fits", fits.PrimaryHDU(), fits.TableHDU.from_columns([fits.Column("a", "E", array=[1])])), "table")
for method in "RICE_1", "GZIP_1", "GZIP_2", "HCOMPRESS_1":
    is_refused(save(f"{method}.fits", fits.PrimaryHDU(), fits.CompImageHDU(other, compression_type=method)), "tile compression")
is_refused(save("plain-and-tiles.fits", fits.PrimaryHDU(image), fits.CompImageHDU(other)), "not plain which")
groups = fits.GroupData(values((3, 4, 5), "f4"), parnames=["u"], pardata=[np.arange(3.0)], bitpix=-32)
is_refused(save("groups.fits", fits.GroupsHDU(groups)), "random groups")
is_refused(save("four-axes.fits", fits.PrimaryHDU(values((2, 3, 4, 5), "i2"))), "4 dimensions")

stack = values((12, 6, 7), "u2")
for extension in "fits", "FIT", "fts", "fits.gz":
    os.mkdir(f"series-{extension}")
    for number, frame in enumerate(stack):
        with (gzip.open if extension.endswith("gz") else open)(f"series-{extension}/p_{number}.{extension}", "wb") as file:
            fits.PrimaryHDU(frame).writeto(file)
    reads_as(f"series-{extension}", stack)
