using OpenMcdf;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>
/// Zeiss's (Xradia's) .txrm, .txm and .xrm: a compound file with a stream for each image and each setting. The images are the
/// archive's unnamed array, and rows keep their stored order.
/// </summary>
internal static class Txrm
{
    public const string Format = "Zeiss";

    public const string References = "ReferenceData";
    public const string Angles = "ImageInfo/Angles";
    public const string PixelSize = "ImageInfo/PixelSize";
    public const string SourceDistances = "ImageInfo/StoRADistance";
    public const string DetectorDistances = "ImageInfo/DtoRADistance";
    public const string Exposures = "ImageInfo/ExpTimes";
    public const string Heights = "ImageInfo/YPosition";
    public const string XShifts = "Alignment/X-Shifts";
    public const string YShifts = "Alignment/Y-Shifts";
    public const string Beam = "ImageInfo/XrayGeometry";
    public const string IsCorrected = "ImageInfo/OriginalDataRefCorrected";

    private const string SeveralReferences = "MultiReferenceData";
    private const int ImagesInStorage = 100;
    private const int WordSize = 4;

    private static readonly string[] Floats =
        [Angles, PixelSize, SourceDistances, DetectorDistances, Exposures, Heights, XShifts, YShifts];

    public static ReadOnlySpan<byte> Magic => [0xD0, 0xCF, 0x11, 0xE0, 0xA1, 0xB1, 0x1A, 0xE1];

    public static void Read(Archive archive, FileStream file)
    {
        var streams = new Streams(archive.Path, archive.Own(RootStorage.Open(file, StorageModeFlags.LeaveOpen)), file.Length);
        if ((streams.Integer("ImageInfo/ImageWidth"), streams.Integer("ImageInfo/ImageHeight")) is not ({ } width, { } height))
        {
            throw new InvalidDataException(
                "It is a compound file without Zeiss's images, as those of Excel 97 and Olympus are. Export it as TIFF or CSV."
            );
        }

        SectorChains.Check(file);
        // A mosaic counts its tiles, and stores them as one image.
        bool isMosaic = streams.Integer("ImageInfo/MosiacMode") > 0 && streams.Length("ImageData1/Image2") is null;
        int planned = isMosaic ? 1 : streams.Integer("ImageInfo/NoOfImages") ?? 1;
        int count = streams.Integer("ImageInfo/ImagesTaken") is > 0 and var taken ? Math.Min(taken, planned) : planned;
        if (count < planned)
            archive.Warn("scanner-stopped", $"The scan was stopped after {count} of {planned} images.");
        long[] lengths = count == 1 ? [height, width] : [count, height, width];
        archive.Add("", streams.Images(lengths, "ImageInfo", i => $"ImageData{i / ImagesInStorage + 1}/Image{i + 1}"));

        if (streams.Length($"{References}/Image") is not null)
        {
            long[] one = [1, height, width];
            archive.Add(References, one, () => streams.Images(one, References, _ => $"{References}/Image"));
        }
        else if (streams.Length($"{SeveralReferences}/Image1") is not null)
        {
            long[] all = [streams.Integer($"{SeveralReferences}/TotalRefImages") ?? 1, height, width];
            archive.Add(References, all, () => streams.Images(all, SeveralReferences, i => $"{SeveralReferences}/Image{i + 1}"));
        }

        foreach (string name in Floats.Append(Beam).Append(IsCorrected))
        {
            var kind = Floats.Contains(name) ? NumberKind.Float : NumberKind.Signed;
            if (streams.Length(name) / WordSize is > 0 and var words)
                archive.Add(name, [words], () => streams.Words(name, words, kind));
        }
    }

    private sealed class Streams(string path, RootStorage root, long fileLength)
    {
        public long? Length(string name)
        {
            using var stream = Open(name);
            return stream?.Length < 0 ? throw new FormatException($"{name} has a negative length") : stream?.Length;
        }

        public int? Integer(string name) => Length(name) >= WordSize ? Words(name, 1, NumberKind.Signed).ReadAll<int>()[0] : null;

        public StreamArray Words(string name, long count, NumberKind kind)
        {
            if (count * WordSize > fileLength)
                throw FileErrors.CutShort(count * WordSize, fileLength);
            Limits.CheckEntries(count, $"values in {name}");
            return new(path, [count], new(kind, WordSize), this, _ => name);
        }

        /// <summary>Frames of the type that a storage names, or else of the images' own.</summary>
        public StreamArray Images(long[] lengths, string storage, Func<int, string> name)
        {
            var type = (Integer($"{storage}/DataType") ?? Integer("ImageInfo/DataType")) switch
            {
                3 => new ElementType(NumberKind.Unsigned, 1),
                5 => new ElementType(NumberKind.Unsigned, 2),
                10 => new ElementType(NumberKind.Float, 4),
                null => throw new FormatException("ImageInfo/DataType is missing"),
                var code => throw new InvalidDataException(
                    $"Zeiss's data type {code} is not uint8 (3), uint16 (5) or float32 (10). Export the images as TIFF."
                ),
            };
            var images = new StreamArray(path, lengths, type, this, name);
            if (images.Count * type.Size > fileLength)
                throw FileErrors.CutShort(images.Count * type.Size, fileLength);
            Limits.CheckEntries(images.Frames, "images");
            // Reaching the last row of each image tests its chain of sectors, so damage is refused before any long work.
            for (int frame = 0; frame < images.Frames && images.Count > 0; frame++)
                images.Read<float>(new Region(frame, 1, images.Rows - 1, 1), []);
            return images;
        }

        /// <summary>A stream within a storage, if there is one. Letter case does not count.</summary>
        public CfbStream? Open(string name)
        {
            string[] parts = name.Split('/');
            return root.TryOpenStorage(parts[0], out var storage) && storage.TryOpenStream(parts[1], out var stream)
                ? stream
                : null;
        }
    }

    /// <summary>An array with a stream for each frame.</summary>
    private sealed class StreamArray(string path, long[] lengths, ElementType type, Streams streams, Func<int, string> name)
        : StoredArray(path, lengths, type)
    {
        protected override void ReadBytes(Region region, Span<byte> bytes)
        {
            string own = name(region.FirstFrame);
            using var stream = streams.Open(own) ?? throw new FormatException($"{own} is missing");
            long rowBytes = (long)Columns * Type.Size;
            if (Shape.Length > 1 && stream.Length != Rows * rowBytes)
                throw new FormatException($"{own} has {stream.Length} bytes, and not {Rows * rowBytes}");
            stream.Position = region.FirstRow * rowBytes;
            stream.ReadExactly(bytes);
        }
    }
}
