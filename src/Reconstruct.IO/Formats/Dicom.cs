using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>
/// The grey images of an uncompressed DICOM file, rescaled. Hounsfield units become attenuation relative to water, since
/// rays through air of −1000 would have no meaning.
/// </summary>
internal sealed class Dicom
{
    private const string Convert = "Read it with pydicom, and save the values that you mean with numpy.save.";

    private static readonly DicomTag[] PixelTags = [DicomTag.PixelData, DicomTag.FloatPixelData, DicomTag.DoubleFloatPixelData];

    private readonly DicomDataSet set;
    private readonly DicomDataSet.Element pixels;
    private readonly ElementType type;
    private readonly long[] lengths;
    private readonly int bitsStored;
    private readonly int lowBit;

    private Dicom(DicomDataSet set)
    {
        this.set = set;
        pixels = PixelTags.Select(set.Find).FirstOrDefault(element => element is not null)
            ?? throw new InvalidDataException(
                "It is a DICOM file with no pixels, such as a report, a plan or a DICOMDIR. Name an image or a folder of slices."
            );
        RequireGrey();
        type = TypeOfPixels();
        lengths = [set.RequiredWord(DicomTag.Rows), set.RequiredWord(DicomTag.Columns)];
        bitsStored = type.Kind == NumberKind.Float ? 8 * type.Size : set.Word(DicomTag.BitsStored) ?? 8 * type.Size;
        lowBit = type.Kind == NumberKind.Float ? 0 : set.Word(DicomTag.HighBit) + 1 - bitsStored ?? 0;
        if (bitsStored == 0 || lowBit < 0 || lowBit + bitsStored > 8 * type.Size)
            throw new FormatException("its BitsStored and HighBit do not fit its BitsAllocated");
    }

    private long FrameBytes => lengths[0] * lengths[1] * type.Size;

    private double LowestStored => type.Kind == NumberKind.Unsigned ? 0 : -Math.ScaleB(1, bitsStored - 1);

    public static void Read(Archive archive, FileStream file)
    {
        var image = new Dicom(new DicomFile(file).Read());
        DicomFrame[] frames = [.. Enumerable.Range(0, image.CountFrames()).Select(index => new DicomFrame(image.set, index))];
        if (frames.Select(frame => frame.OtherMapping).FirstOrDefault(name => name is not null) is { } mapping)
            throw new InvalidDataException($"Its values pass through {mapping}, which is not applied. {Convert}");
        bool isHounsfield = frames[0].IsHounsfield(image.LowestStored);
        if (frames.Any(frame => frame.IsHounsfield(image.LowestStored) != isHounsfield))
            throw new InvalidDataException($"Only some of its frames are in Hounsfield units. {Convert}");
        double[] heights = [.. frames.Select(frame => frame.Height).OfType<double>()];
        if (heights.Zip(heights.Skip(1), (height, next) => Math.Sign(next - height)).Distinct().Count() > 1)
            throw new InvalidDataException($"Its frames are not one stack in the order of their positions. {Convert}");

        archive.Add("", StackedArray.Of(frames.Length, index => image.Open(archive.Path, file, index, frames[index])));
        var slice = new DicomSlice(
            image.set.Text(DicomTag.SeriesInstance),
            frames[0].Orientation ?? [],
            frames[0].Height,
            image.set.Number(DicomTag.InstanceNumber),
            frames[0].PixelSpacing,
            isHounsfield
        );
        archive.Details = slice;
        archive.Notes.AddRange(slice.Notes(archive.Path, heights));
    }

    private void RequireGrey()
    {
        string meaning = set.Text(DicomTag.PhotometricInterpretation) ?? "MONOCHROME2";
        if (meaning == "MONOCHROME1")
            throw new InvalidDataException($"It is MONOCHROME1, so its lowest value is white and may be the densest. {Convert}");
        if (meaning != "MONOCHROME2" || set.Word(DicomTag.SamplesPerPixel) is not (null or 1))
            throw new InvalidDataException($"It has colours ({TextFile.Quote(meaning)}), and only greys are read. {Convert}");
    }

    private ElementType TypeOfPixels()
    {
        if (pixels.Tag != DicomTag.PixelData)
            return new(NumberKind.Float, pixels.Tag == DicomTag.FloatPixelData ? 4 : 8, set.IsBigEndian);
        int bits = set.RequiredWord(DicomTag.BitsAllocated);
        if (bits is not (8 or 16 or 32))
            throw new InvalidDataException($"Its BitsAllocated is {bits}, and only 8, 16 and 32 are read. {Convert}");
        // Writers disagree on whether the bytes are then swapped by word or by pixel.
        if (set.IsBigEndian && bits != 16 && (bits, pixels.Vr) != (8, "OB"))
            throw new InvalidDataException($"It has big-endian words with pixels of {bits} bits, in an unsure order. {Convert}");
        bool isSigned = set.RequiredWord(DicomTag.PixelRepresentation) != 0;
        return new(isSigned ? NumberKind.Signed : NumberKind.Unsigned, bits / 8, set.IsBigEndian);
    }

    private int CountFrames()
    {
        double frames = set.Number(DicomTag.NumberOfFrames) ?? 1;
        if (frames < 1 || !double.IsInteger(frames))
            throw new FormatException(Invariant.Text($"its NumberOfFrames is {frames}"));
        // A little to spare is padding. Much is a frame that is not counted, or a shape that is wrong.
        double needed = frames * FrameBytes;
        if (pixels.Length < needed || pixels.Length - needed > Math.Max(FrameBytes / 2, 1) || FrameBytes == 0)
            throw new FormatException(Invariant.Text($"it has {pixels.Length} bytes of pixels where {needed} belong"));
        Limits.CheckEntries((long)frames, "frames");
        int groups = set.Items(DicomTag.PerFrameFunctionalGroupsSequence).Count;
        return groups == 0 || groups == frames ? (int)frames : throw new FormatException($"it describes {groups} of its frames");
    }

    private MappedArray Open(string path, FileStream file, int index, DicomFrame frame)
    {
        var (slope, intercept, isHounsfield) = (frame.Slope, frame.Intercept, frame.IsHounsfield(LowestStored));
        if (slope == 0)
            throw new FormatException("its RescaleSlope is 0");
        double padding = Padding(DicomTag.PixelPaddingValue) ?? double.NaN;
        double limit = Padding(DicomTag.PixelPaddingRangeLimit) ?? padding;
        var (low, high) = (Math.Min(padding, limit), Math.Max(padding, limit));
        return new(new RawArray(path, file.SafeFileHandle, pixels.Offset + index * FrameBytes, lengths, type), Meaning);

        double Meaning(double word)
        {
            double stored = StoredBits(word);
            if (stored >= low && stored <= high)
                return 0;
            return isHounsfield ? DicomFrame.Attenuation(intercept + slope * stored) : intercept + slope * stored;
        }
    }

    /// <summary>A stored value that marks pixels as outside the image.</summary>
    private double? Padding(DicomTag tag) => type.Kind == NumberKind.Signed ? (short?)set.Word(tag) : set.Word(tag);

    /// <summary>The other bits may hold an overlay, or need not repeat the sign.</summary>
    private double StoredBits(double word)
    {
        if (type.Kind == NumberKind.Float)
            return word;
        long top = (long)word << (64 - lowBit - bitsStored);
        return type.Kind == NumberKind.Signed ? top >> (64 - bitsStored) : top >>> (64 - bitsStored);
    }
}
