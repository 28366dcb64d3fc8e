"""Writes the FITS, EDF, DICOM, NRRD, gzip and further MATLAB samples, with astropy, fabio, pydicom, SciPy and h5py.

Every array counts 0, 1, 2, ... in the order of its indices. Names start with its number of axes.
"""
import gzip
import os
import struct
import zlib

import h5py
import numpy as np
import scipy.io
import scipy.sparse
from astropy.io import fits
from fabio.edfimage import EdfImage
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset

os.chdir(os.path.dirname(os.path.abspath(__file__)))
flat = np.arange(20).reshape(4, 5)
cube = np.arange(60).reshape(3, 4, 5)
general = np.array([[1, 0, 2.5], [0, 0, 0], [0, -3, 4], [5, 0, 0]])


def put(path, data):
    with open(path, "wb") as file:
        file.write(data)


def pack(source, path):
    with open(source, "rb") as file:
        put(path, gzip.compress(file.read(), mtime=0))


def item(**attributes):
    dataset = Dataset()
    dataset.update(attributes)
    return dataset


def dicom(path, stored, syntax=uid.ExplicitVRLittleEndian, **attributes):
    dataset = item(SOPClassUID=uid.CTImageStorage, SOPInstanceUID="1.2.3", Rows=4, Columns=5, SamplesPerPixel=1)
    dataset.update(dict(PhotometricInterpretation="MONOCHROME2", BitsAllocated=16, BitsStored=12, HighBit=11))
    dataset.update(dict(PixelRepresentation=1, **attributes))
    dataset.add_new("PixelData", "OW", stored.astype("<i2" if syntax.is_little_endian else ">i2").tobytes())
    dataset.is_little_endian, dataset.is_implicit_VR = syntax.is_little_endian, syntax.is_implicit_VR
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    for element in dataset.iterall():
        element.is_undefined_length = element.VR == "SQ" and syntax.is_implicit_VR
    dataset.save_as(path, write_like_original=False)


def element(kind, data):
    return struct.pack("<2I", kind, len(data)) + data + bytes(-len(data) % 8)


fits.writeto("arrays/2-unsigned.fits", flat.astype("u2"), overwrite=True)
scaled = fits.ImageHDU((2 * cube - 10).astype("i2"), name="SCI")
scaled.header.update(BSCALE=0.5, BZERO=5, BLANK=-99)
fits.HDUList([fits.PrimaryHDU(), scaled]).writeto("arrays/3-extension.fits", overwrite=True)
pack("arrays/2-unsigned.fits", "arrays/2-unsigned.fits.gz")
pack("arrays/3-little-u2.npy", "arrays/3-little-u2.npy.gz")

frames = EdfImage(cube[0].astype("u2"))
for frame in cube[1:]:
    frames.append_frame(data=frame.astype("f4"))
frames.write("arrays/3-frames.edf")
packed = zlib.compress(flat.astype(">i4").tobytes())
keys = dict(ByteOrder="HighByteFirst", DataType="SignedInteger", Dim_1=5, Dim_2=4, Compression="Z", Size=len(packed))
put("arrays/2-compressed.edf", ("{\n" + "".join(f"{key} = {value} ;\n" for key, value in keys.items()) + "}\n").encode() + packed)

header = "NRRD0004\ntype: short\ndimension: 3\nsizes: 5 4 3\nkinds: domain domain domain\nendian: {}\nencoding: {}\n\n"
put("arrays/3-raw.nrrd", header.format("big", "raw").encode() + cube.astype(">i2").tobytes())
put("arrays/3-gzip.nrrd", header.format("little", "gzip").encode() + gzip.compress(cube.astype("<i2").tobytes(), mtime=0))

dicom("arrays/2-big-endian.dcm", flat - 7, uid.ExplicitVRBigEndian, RescaleSlope=1, RescaleIntercept=7,
      IconImageSequence=[item(Rows=1, Columns=1)])
groups = [item(PixelValueTransformationSequence=[item(RescaleSlope=0.5, RescaleIntercept=20 * index)]) for index in range(3)]
dicom("arrays/3-enhanced.dcm", np.stack([2 * flat] * 3), uid.ImplicitVRLittleEndian, NumberOfFrames=3,
      PerFrameFunctionalGroupsSequence=groups)

# CT slices whose names are out of order. Their attenuation is a hundredth of the count.
os.makedirs("slices", exist_ok=True)
for index, name in enumerate(["IM2", "IM3", "IM1"]):
    dicom(f"slices/{name}", 10 * cube[index] + 24, Modality="CT", RescaleSlope=1, RescaleIntercept=-1024, PixelSpacing=[1, 1],
          ImageOrientationPatient=[1, 0, 0, 0, 1, 0], ImagePositionPatient=[0, 0, 2 * index - 3])

scipy.io.savemat("arrays/2-version-4.mat", dict(title="text", a=flat.astype("i2")), format="4")
put("arrays/2-version-4-big-endian.mat", struct.pack(">5i", 1000, 4, 5, 0, 2) + b"a\0" + flat.T.astype(">f8").tobytes())
scipy.io.savemat("matrices/general-version-4.mat", dict(A=scipy.sparse.csc_matrix(general), b=np.ones(4)), format="4")
pack("matrices/general-coordinate.mtx", "matrices/general-coordinate.mtx.gz")

# SciPy tags logical values as bytes. MATLAB writes the same bytes under the tag of doubles.
logical = scipy.sparse.csc_matrix(general != 0)
scipy.io.savemat("matrices/pattern-logical.mat", dict(A=logical))
parts = [(6, struct.pack("<2I", 0x1205, logical.nnz)), (5, struct.pack("<2i", 4, 3)), (1, b"A"),
         (5, logical.indices.tobytes()), (5, logical.indptr.tobytes()), (9, logical.data.tobytes())]
variable = element(14, b"".join(element(*part) for part in parts))
put("matrices/pattern-logical-as-matlab.mat", b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + variable)
assert (scipy.io.loadmat("matrices/pattern-logical-as-matlab.mat")["A"] != logical).nnz == 0

for path, data in {
    "matrices/pattern-logical-7.3.mat": logical.data.astype("u1"),
    "refused/complex-sparse-7.3.mat": np.ones(logical.nnz, [("real", "f8"), ("imag", "f8")]),
}.items():
    with h5py.File(path, "w", userblock_size=512) as file:
        group = file.create_group("A")
        group.attrs["MATLAB_sparse"] = np.uint64(4)
        group["data"], group["ir"], group["jc"] = data, logical.indices.astype("u8"), logical.indptr.astype("u8")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
for version in "45":
    scipy.io.savemat(f"refused/complex-sparse-{version}.mat", dict(A=scipy.sparse.csc_matrix(1j * general)), format=version)
