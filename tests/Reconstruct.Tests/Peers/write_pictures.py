"""PNG files of Pillow and of every depth and colour type, and the formats of Pillow that are not read."""
import struct
import zlib

import numpy as np
from PIL import Image

from cases import is_refused, reads_as, values


def save(name, image, **options):
    image.save(name, **options)
    return name


def compose(name, samples, depth, colour_type, **chunks):
    """For what Pillow does not write. The samples are [row, column, channel]."""
    bits = np.unpackbits(samples.astype(">u2").view("u1").reshape(len(samples), -1, 2), axis=2)[..., -depth:]
    rows = b"".join(b"\0" + np.packbits(row).tobytes() for row in bits)
    header = struct.pack(">2I5B", samples.shape[1], len(samples), depth, colour_type, 0, 0, 0)
    with open(name, "wb") as file:
        file.write(b"\x89PNG\r\n\x1a\n")
        for kind, data in dict(IHDR=header, **chunks, IDAT=zlib.compress(rows), IEND=b"").items():
            body = kind.encode() + data
            file.write(struct.pack(">I", len(data)) + body + struct.pack(">I", zlib.crc32(body)))
    return name


grey = np.arange(256, dtype="u1").reshape(16, 16)
image = Image.fromarray(grey)
for mode in "1", "L", "LA", "RGB", "RGBA", "P":
    name = save(f"{mode}.png", image.convert(mode))
    reads_as(name, Image.open(name) if mode == "1" else grey)
reads_as(save("words.png", Image.fromarray(words := values((6, 7), "u2"))), words)
for depth in 1, 2, 4, 8:
    reads_as(name := compose(f"grey-{depth}.png", grey[:5, :7] % 2**depth, depth, 0), Image.open(name))
    palette = np.repeat(255 - np.arange(2**depth, dtype="u1"), 3).tobytes()
    name = compose(f"palette-{depth}.png", grey[:5, :7] % 2**depth, depth, 3, PLTE=palette)
    reads_as(name, Image.open(name).convert("L"))

deep = np.arange(65536).reshape(256, 256)
opaque = np.full_like(deep, 65535)
for colour_type, channels in {0: [deep], 2: [deep] * 3, 4: [deep, opaque], 6: [deep] * 3 + [opaque]}.items():
    reads_as(compose(f"deep-{colour_type}.png", np.dstack(channels), 16, colour_type), deep)

is_refused(save("alpha.png", Image.merge("LA", [image, image])), "transparent")
is_refused(save("colour-alpha.png", Image.merge("RGBA", [image] * 4)), "transparent")
is_refused(save("keyed.png", image, transparency=7), "transparent")
is_refused(save("keyed-palette.png", image.convert("P"), transparency=7), "transparent")
is_refused(compose("keyed-deep.png", deep, 16, 0, tRNS=b"\1\2"), "transparent")
is_refused(compose("false-colours.png", grey % 2, 1, 3, PLTE=bytes([0, 0, 255, 255, 0, 0])), "palette")
is_refused(save("animated.png", image, save_all=True, append_images=[image.rotate(90)]), "animated")

for extension, words in dict(jpg="JPEG", jp2="JPEG 2000", j2k="JPEG 2000", gif="GIF", bmp="BMP", webp="WebP", pgm="Netpbm",
                             pdf="PDF").items():
    is_refused(save(f"picture.{extension}", image), words)
