"""h5py's virtual datasets: how they are put together, and from what."""
import itertools
import os

import h5py
import numpy as np
from h5py import h5d, h5p, h5s, h5t

from cases import is_refused, reads_as, values

numbers = itertools.count()
os.mkdir("parts")


def source(shape, dtype="u2", name=None, **options):
    name = name or f"parts/{next(numbers)}.h5"
    with h5py.File(name, "w") as file:
        file.create_dataset("data", data=values(shape, dtype), **options)
    return h5py.VirtualSource(name, "data", shape, maxshape=options.get("maxshape"))


def virtual(label, shape, parts, dtype="u2", refusal=None, most=None, libver="latest"):
    name = f"{next(numbers)}-{label}.h5"
    layout = h5py.VirtualLayout(shape, dtype, most)
    for place, part in parts:
        layout[place] = part
    with h5py.File(name, "w", libver=libver) as file:
        file.create_virtual_dataset("data", layout, fillvalue=5)
    expect(name, refusal)
    return h5py.VirtualSource(name, "data", shape)


def expect(name, refusal=None):
    if refusal:
        is_refused(name, refusal)
    else:
        with h5py.File(name) as file:
            reads_as(name, file["data"][()])


at = np.s_
for libver, options in itertools.product(["earliest", "latest"], [{}, dict(chunks=(2, 3, 2), compression="gzip")]):
    def part(*shape):
        return source(shape, **options)

    for label, parts in dict(
        modules=[(at[:, :, :4], part(6, 8, 4)), (at[:, :, 4:], part(6, 8, 6))],
        gap=[(at[:, :3], part(6, 3, 10)), (at[:, 5:], part(6, 3, 10))],
        interleaved=[(at[i::3], part(2, 8, 10)) for i in range(3)],
        checkered=[(at[:, i::2, j::2], part(6, 4, 5)) for i in range(2) for j in range(2)],
        thinned=[(at[...], part(18, 20, 30)[1::3, 2:10, ::3])],
        listed=[(at[[0, 1, 4]], part(9, 8, 10)[[2, 5, 6]])],
        overlapping=[(at[2:], part(4, 8, 10)), (at[:4], part(4, 8, 10))],
        flattened=[(at[...], part(12, 4, 10))],
        folded=[(at[1:5], part(5, 16, 4))],
        sliced=[(at[:, i], part(6, 10, 3)[:, :, 1]) for i in range(8)],
    ).items():
        virtual(label, (6, 8, 10), parts, libver=libver)

virtual("frames", (150, 4, 5), [(at[i], source((4, 5))) for i in range(150)])
virtual("from-a-list", (3, 4, 5), [(at[...], source((60,)))])
virtual("from-four-axes", (6, 4, 5), [(at[...], source((2, 3, 4, 5)))])
for own, other in itertools.product(["u1", ">u2", "i4", "<f4", ">f8"], ["i1", "<u2", ">i4", "u8", "f2", ">f4", "f8"]):
    virtual("types", (4, 3, 5), [(at[:2], source((2, 3, 5), other)), (at[2:], source((2, 3, 5), own))], own)
inner = virtual("inner", (4, 3, 5), [(at[i::2], source((2, 3, 5))) for i in range(2)])
virtual("nested", (4, 6, 5), [(at[:, :3], inner), (at[:, 3:], inner)], "f4")

# A ".." from a linked folder leads to the parent of the link's target, and not back to the link's own folder.
os.mkdir("parts/deep")
os.symlink("parts/deep", "shortcut")
for path, shift in ("parts/above.h5", 0), ("above.h5", 1):
    with h5py.File(path, "w") as file:
        file["data"] = np.arange(30).reshape(2, 3, 5) + shift
with h5py.File("parts/deep/link.h5", "w") as file:
    file["data"] = h5py.ExternalLink("../above.h5", "data")
virtual("above-a-link", (2, 3, 5), [(at[...], h5py.VirtualSource("shortcut/link.h5", "data", (2, 3, 5)))])

growing = [source((count, 3, 5), chunks=(1, 3, 5), maxshape=(None, 3, 5)) for count in (4, 3)]
virtual("unlimited", (2, 3, 5), [(at[i:h5py.UNLIMITED:2], growing[i][:h5py.UNLIMITED]) for i in range(2)], most=(None, 3, 5))


def numbered(label, blocks, refusal=None):
    """A source for each two frames, whose number fills in its name."""
    for block in blocks:
        source((2, 3, 5), name=f"parts/{label}%-{block}.h5")
    space, settings = h5s.create_simple((0, 3, 5), (h5s.UNLIMITED, 3, 5)), h5p.create(h5p.DATASET_CREATE)
    space.select_hyperslab((0, 0, 0), (h5s.UNLIMITED, 1, 1), (2, 1, 1), (2, 3, 5))
    settings.set_virtual(space, f"parts/{label}%%-%b.h5".encode(), b"data", h5s.create_simple((2, 3, 5)))
    with h5py.File(f"{label}.h5", "w", libver="latest") as file:
        h5d.create(file.id, b"data", h5t.STD_U16LE, space, settings)
    expect(f"{label}.h5", refusal)


numbered("numbered", range(12))
numbered("skipping", [0, 1, 3], "skipping%-2.h5:data, which is missing")

whole = source((2, 3, 5))
virtual("lost", (4, 3, 5), [(at[:2], whole), (at[2:], h5py.VirtualSource("absent.h5", "data", (2, 3, 5)))],
        refusal="absent.h5:data, which is missing")
virtual("misnamed", (2, 3, 5), [(at[...], h5py.VirtualSource(whole.path, "other", (2, 3, 5)))],
        refusal=":other, which is missing")
virtual("short", (4, 3, 5), [(at[...], h5py.VirtualSource(whole.path, "data", (4, 3, 5)))], refusal="is 2 x 3 x 5")
virtual("huge", (10**5, 10**4, 10**4), [(at[:2, :3, :5], whole)], refusal="claims 1E+13 values")
