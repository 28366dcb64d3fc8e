"""DICOM files of pydicom: syntaxes, types, sequences, rescaling, functional groups and folders of slices."""
import itertools
import os

import numpy as np
import pydicom
from pydicom import uid
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.encaps import encapsulate
from pydicom.pixel_data_handlers.util import apply_modality_lut

from cases import is_refused, reads_as, values

SYNTAXES = dict(implicit=uid.ImplicitVRLittleEndian, little=uid.ExplicitVRLittleEndian, big=uid.ExplicitVRBigEndian)
AXIAL = [1, 0, 0, 0, 1, 0]


def item(**attributes):
    dataset = Dataset()
    dataset.update(attributes)
    return dataset


def picture(array, order="<", **attributes):
    bits = 8 * array.itemsize
    dataset = item(Rows=array.shape[-2], Columns=array.shape[-1], SamplesPerPixel=1, BitsAllocated=bits)
    dataset.PhotometricInterpretation = "MONOCHROME2"
    data = array.astype(array.dtype.newbyteorder(order)).tobytes()
    if array.dtype.kind == "f":
        dataset.update({"FloatPixelData" if bits == 32 else "DoubleFloatPixelData": data})
    else:
        dataset.update(dict(BitsStored=bits, HighBit=bits - 1, PixelRepresentation=int(array.dtype.kind == "i")))
        dataset.add_new("PixelData", "OB" if bits == 8 else "OW", data)
    if array.ndim == 3:
        dataset.NumberOfFrames = len(array)
    dataset.update(attributes)
    return dataset


def save(name, array, syntax=uid.ExplicitVRLittleEndian, undefined=False, bare=False, **attributes):
    dataset = picture(array, "<" if syntax.is_little_endian else ">", **attributes)
    dataset.update(dict(SOPClassUID=uid.CTImageStorage, SOPInstanceUID="1.2.3"))
    dataset.is_little_endian, dataset.is_implicit_VR = syntax.is_little_endian, syntax.is_implicit_VR
    if not bare:
        dataset.file_meta = FileMetaDataset()
        dataset.file_meta.TransferSyntaxUID = syntax
    for element in dataset.iterall():
        if element.VR == "SQ":
            element.is_undefined_length = undefined
            for entry in element.value:
                entry.is_undefined_length_sequence_item = undefined
    dataset.save_as(name, write_like_original=bare)
    return name


def rescaled(name):
    dataset = pydicom.dcmread(name)
    return apply_modality_lut(dataset.pixel_array, dataset)


def attenuation(hounsfield):
    return np.maximum(0, 1 + hounsfield / 1000)


image, cube = values((5, 7), "u2"), values((3, 5, 7), "i2")
for (label, syntax), code, shape in itertools.product(SYNTAXES.items(), "u1 i1 u2 i2 u4 i4 f4 f8".split(), [(5, 7), (3, 5, 7)]):
    name = save(f"{label}-{code}-{len(shape)}.dcm", values(shape, code), syntax)
    if label == "big" and code[1:] == "4" and code != "f4":
        is_refused(name, "big-endian words")
    else:
        reads_as(name, rescaled(name))

for (label, syntax), undefined in itertools.product(SYNTAXES.items(), [False, True]):
    icon = picture(values((4, 4), "u1"), RescaleSlope=9, ReferencedImageSequence=[item(Rows=3), item()])
    nested = dict(IconImageSequence=[icon], ReferencedStudySequence=[], RescaleSlope=0.5, RescaleIntercept=-3)
    name = save(f"icon-{label}-{undefined}.dcm", image, syntax, undefined, **nested)
    reads_as(name, rescaled(name))

    def groups(slope, height):
        return item(
            PixelValueTransformationSequence=[item(RescaleSlope=slope, RescaleIntercept=-slope, RescaleType="US")],
            PlanePositionSequence=[item(ImagePositionPatient=[0, 0, height])],
        )

    def enhanced(name, each):
        shared = groups(4, 0)
        shared.PlaneOrientationSequence = [item(ImageOrientationPatient=AXIAL)]
        both = dict(SharedFunctionalGroupsSequence=[shared], PerFrameFunctionalGroupsSequence=each)
        return save(f"{name}-{label}-{undefined}.dcm", cube, syntax, undefined, **both)

    reads_as(enhanced("shared", [item()] * 3), 4 * (cube - 1.0))
    reads_as(enhanced("each", [groups(n, -n) for n in (1, 2, 3)]), (cube - 1.0) * np.reshape([1, 2, 3], (3, 1, 1)))
    is_refused(enhanced("shuffled", [groups(1, height) for height in (0, 2, 1)]), "order of their positions")
    reads_as(save(f"bare-{label}-{undefined}.dcm", image, syntax, undefined, bare=True), image)

# The bits that are not stored may hold anything.
for (label, syntax), high in itertools.product(SYNTAXES.items(), [11, 13, 15]):
    bits = (image >> high - 11 & 0xFFF).astype(int)
    reads_as(save(f"12-bits-{label}-{high}.dcm", image, syntax, BitsStored=12, HighBit=high), bits)
    reads_as(save(f"12-signed-{label}-{high}.dcm", image.view("i2"), syntax, BitsStored=12, HighBit=high), (bits ^ 2048) - 2048)

ct = dict(Modality="CT", RescaleSlope=1, RescaleIntercept=-1024)
for name in save("ct.dcm", image % 4096, **ct), save("ct-signed.dcm", cube, **ct, RescaleType="HU"):
    reads_as(name, attenuation(rescaled(name)))
reads_as(save("ct-padded.dcm", image % 4096 + 2000, **ct, PixelPaddingValue=2007),
         np.where(image % 4096 == 7, 0, attenuation(image % 4096 + 976.0)))
reads_as(save("ct-greys.dcm", image, Modality="CT", RescaleSlope=1, RescaleIntercept=0, RescaleType="HU"), image)
reads_as(save("ct-other-unit.dcm", image, **ct, RescaleType="MGML"), image - 1024.0)
reads_as(save("dose.dcm", image, DoseGridScaling=0.25), image / 4)

lut = Dataset()
lut.add_new("LUTDescriptor", "US", [2, 0, 16])
lut.add_new("LUTData", "US", [5, 9])
is_refused(save("lut.dcm", image, ModalityLUTSequence=[lut]), "modality LUT")
is_refused(save("mapped.dcm", image, RealWorldValueMappingSequence=[item(RealWorldValueSlope=2.0)]), "real world value")
is_refused(save("inverse.dcm", image, PhotometricInterpretation="MONOCHROME1"), "MONOCHROME1")
is_refused(save("palette.dcm", image, PhotometricInterpretation="PALETTE COLOR"), "colours")
is_refused(save("rgb.dcm", image, PhotometricInterpretation="RGB", SamplesPerPixel=3), "colours")
is_refused(save("bits.dcm", image, BitsAllocated=1), "BitsAllocated is 1")
is_refused(save("report.dcm", image, PixelData=b""), "no pixels")
is_refused(save("deflated.dcm", image, uid.DeflatedExplicitVRLittleEndian), "Deflate")
for words, syntax in {"RLE": uid.RLELossless, "JPEG 2000": uid.JPEG2000, "JPEG-LS": uid.JPEGLSLossless}.items():
    is_refused(save(f"{syntax}.dcm", image, syntax, PixelData=encapsulate([b"12"])), words)


def series(folder, names, describe):
    os.mkdir(folder)
    for index, name in enumerate(names):
        save(f"{folder}/{name}", cube[index], **{"SeriesInstanceUID": "1.2", **describe(index)})
    return folder


def placed(height, orientation=AXIAL):
    return dict(ImageOrientationPatient=orientation, ImagePositionPatient=[-height, 5, height], InstanceNumber=9 - height)


reads_as(series("by-position", ["IM3", "IM1", "IM2"], placed), cube)
reads_as(series("by-uid", ["1.2.9.dcm", "b.DCM", "1.2.10.dcm"], placed), cube)
reads_as(series("sagittal", "cab", lambda index: placed(index, [0, 1, 0, 0, 0, -1])), cube)
reads_as(series("by-number", "cab", lambda index: dict(InstanceNumber=index)), cube)
is_refused(series("twice", "abc", lambda index: placed(index // 2)), "order is unknown")
is_refused(series("unplaced", "abc", lambda index: {}), "order is unknown")
is_refused(series("two-series", "abc", lambda index: dict(placed(index), SeriesInstanceUID=f"1.{index // 2}")), "series")
