using System.Globalization;
using System.Text.RegularExpressions;
using BitMiracle.LibTiff.Classic;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>TIFF and BigTIFF files with one number a pixel. Pages are frames.</summary>
internal static partial class TiffReader
{
    public static void Read(Archive archive, FileStream file)
    {
        var check = new TiffCheck(file);
        check.Run();
        var stream = check.BigNumbers is { } numbers ? new SwappedTiffStream(numbers) : new TiffStream();
        Tiff.SetErrorHandler(new Quiet());
        var tiff = archive.Own(
            Tiff.ClientOpen(archive.Path, "r", file, stream) ?? throw new FormatException("its first page is unreadable")
        );
        var first = Page.Of(tiff);
        long described = DescribedPages(tiff, first);
        bool isBigEndian = stream switch
        {
            SwappedTiffStream => StaysBigEndian(tiff, first),
            _ when first.IsPlain => tiff.IsBigEndian(),
            // LibTiff decodes into this machine's order.
            _ => !BitConverter.IsLittleEndian,
        };
        long start = first.IsPlain ? tiff.GetField(TiffTag.STRIPOFFSETS)[0].TolongArray()[0] : -1;
        var offsets = ListPages(tiff, first);
        var type = new ElementType(first.Kind, first.Bits / 8, isBigEndian);

        // Beyond 4 GB, ImageJ and tifffile may describe only the first page of a stack, and the others follow its pixels.
        if (offsets.Count == 1 && described > 1 && first.IsPlain)
            archive.Add("", new RawArray(archive.Path, file.SafeFileHandle, start, [described, first.Height, first.Width], type));
        else if (offsets.Count < described)
            throw new FormatException($"it describes {described} pages and has {offsets.Count}");
        else
            archive.Add("", new Pages(archive.Path, file, tiff, offsets, first, type));
    }

    private static long DescribedPages(Tiff tiff, Page page)
    {
        string description = tiff.GetField(TiffTag.IMAGEDESCRIPTION)?[0].ToString() ?? "";
        if (ImageJCount().Match(description) is { Success: true } count)
            return long.Parse(count.Groups[1].ValueSpan, CultureInfo.InvariantCulture);
        if (TruncatedShape().Match(description) is not { Success: true } shape)
            return 1;
        var lengths = shape.Groups[1].Captures.Select(length => double.Parse(length.ValueSpan, CultureInfo.InvariantCulture));
        return (long)(lengths.Aggregate((product, length) => product * length) / page.Width / page.Height);
    }

    /// <summary>Whether the pixels of a <see cref="SwappedTiffStream"/> come out as they are stored.</summary>
    private static bool StaysBigEndian(Tiff tiff, Page page) =>
        (Predictor?)tiff.GetField(TiffTag.PREDICTOR)?[0].ToInt() switch
        {
            Predictor.FLOATINGPOINT => !BitConverter.IsLittleEndian,
            Predictor.HORIZONTAL when page.Bits > 8 => throw new InvalidDataException(
                "A big-endian BigTIFF with a predictor cannot be decoded. Save it little-endian, or without one."
            ),
            _ => true,
        };

    private static List<long> ListPages(Tiff tiff, Page first)
    {
        List<long> offsets = [tiff.CurrentDirOffset()];
        while (!tiff.LastDirectory())
        {
            if (!tiff.ReadDirectory())
                throw new FormatException($"page {offsets.Count + 1} is unreadable");
            if ((Page.Field(tiff, TiffTag.SUBFILETYPE) & (int)FileType.REDUCEDIMAGE) != 0)
                continue;
            if (Page.Of(tiff) != first)
            {
                throw new InvalidDataException(
                    $"Page {offsets.Count + 1} differs from the first in size, type or compression. Save like pages together."
                );
            }

            offsets.Add(tiff.CurrentDirOffset());
        }
        return offsets;
    }

    [GeneratedRegex(@"\AImageJ=.*\nimages=([0-9]{1,12})\n", RegexOptions.Singleline)]
    private static partial Regex ImageJCount();

    [GeneratedRegex("""\A(?=.*"truncated": true)\{.*?"shape": \[(?:([0-9]{1,9})(?:, |\])){1,8}""")]
    private static partial Regex TruncatedShape();

    /// <summary>A page's layout. A strip is a tile as wide as the page.</summary>
    private sealed record Page(
        int Width,
        int Height,
        int Bits,
        NumberKind Kind,
        bool IsTiled,
        int TileWidth,
        int TileHeight,
        bool IsPlain
    )
    {
        public static int Field(Tiff tiff, TiffTag tag) => tiff.GetFieldDefaulted(tag)?[0].ToInt() ?? 0;

        public static Page Of(Tiff tiff)
        {
            int width = Field(tiff, TiffTag.IMAGEWIDTH);
            int height = Field(tiff, TiffTag.IMAGELENGTH);
            int bits = Field(tiff, TiffTag.BITSPERSAMPLE);
            var compression = (Compression)Field(tiff, TiffTag.COMPRESSION);
            var format = (SampleFormat)Field(tiff, TiffTag.SAMPLEFORMAT);
            if (Field(tiff, TiffTag.SAMPLESPERPIXEL) != 1)
            {
                throw new InvalidDataException(
                    "The TIFF has colours or several channels. Save it in grey, with one number a pixel."
                );
            }

            if (Field(tiff, TiffTag.IMAGEDEPTH) > 1)
                throw new InvalidDataException("The TIFF holds a volume in one page. Save it with a page for each frame.");
            if (bits % 8 != 0 || format is SampleFormat.COMPLEXINT or SampleFormat.COMPLEXIEEEFP)
            {
                throw new InvalidDataException(
                    $"The TIFF's pixels of {bits} bits cannot be read. Save it with real numbers of 8, 16 or 32 bits."
                );
            }

            if (!tiff.IsCodecConfigured(compression))
            {
                throw new InvalidDataException(
                    $"TIFF compression {compression} cannot be decoded. Save it uncompressed, or with LZW or Deflate."
                );
            }

            var kind = format switch
            {
                SampleFormat.IEEEFP => NumberKind.Float,
                SampleFormat.INT => NumberKind.Signed,
                _ => NumberKind.Unsigned,
            };
            var (across, down) = tiff.IsTiled()
                ? (Field(tiff, TiffTag.TILEWIDTH), Field(tiff, TiffTag.TILELENGTH))
                : (width, (int)Math.Min((uint)Field(tiff, TiffTag.ROWSPERSTRIP), height));
            return Math.Min(Math.Min(width, height), Math.Min(across, down)) < 1
                ? throw new FormatException("a page has no size")
                : new Page(
                    width,
                    height,
                    bits,
                    kind,
                    tiff.IsTiled(),
                    across,
                    down,
                    compression == Compression.NONE && !tiff.IsTiled()
                );
        }
    }

    private sealed class Pages : StoredArray
    {
        private readonly FileStream file;
        private readonly Tiff tiff;
        private readonly List<long> offsets;
        private readonly Page page;

        public Pages(string path, FileStream file, Tiff tiff, List<long> offsets, Page page, ElementType type)
            : base(path, offsets.Count > 1 ? [offsets.Count, page.Height, page.Width] : [page.Height, page.Width], type)
        {
            this.file = file;
            this.tiff = tiff;
            this.offsets = offsets;
            this.page = page;
            if (page.IsPlain && Count * type.Size > file.Length)
                throw FileErrors.CutShort(Count * type.Size, file.Length);
            Limits.CheckExpansion(Math.Max(Count, (double)page.TileWidth * page.TileHeight), file.Length);
        }

        public override (int Frames, int Rows) Chunk => (1, page.IsPlain ? 1 : Math.Min(page.TileHeight, Rows));

        protected override void ReadBytes(Region region, Span<byte> bytes)
        {
            long offset = offsets[region.FirstFrame];
            if (tiff.CurrentDirOffset() != offset && !tiff.SetSubDirectory(offset))
                throw new FormatException($"page {region.FirstFrame + 1} is unreadable");

            long[] starts = page.IsPlain ? tiff.GetField(TiffTag.STRIPOFFSETS)[0].TolongArray() : [];
            byte[] tile = page.IsPlain
                ? []
                : GC.AllocateUninitializedArray<byte>(checked(page.TileWidth * page.TileHeight * Type.Size));
            for (int row = region.FirstRow, rowBytes = Columns * Type.Size, end; row < region.FirstRow + region.Rows; row = end)
            {
                var (band, skipped) = Math.DivRem(row, page.TileHeight);
                end = Math.Min(row - skipped + page.TileHeight, region.FirstRow + region.Rows);
                var target = bytes[((row - region.FirstRow) * rowBytes)..((end - region.FirstRow) * rowBytes)];
                if (page.IsPlain)
                    RawArray.ReadExactly(file.SafeFileHandle, starts[band] + (long)skipped * rowBytes, target);
                else
                    DecodeBand(band, skipped, tile, target);
            }
        }

        private void DecodeBand(int band, int skipped, byte[] tile, Span<byte> target)
        {
            int rowBytes = Columns * Type.Size;
            int tileBytes = page.TileWidth * Type.Size;
            int across = (rowBytes + tileBytes - 1) / tileBytes;
            for (int i = 0, rows = target.Length / rowBytes; i < across; i++)
            {
                int index = band * across + i;
                if (
                    tiff.RawStripSize(index) > file.Length
                    || (page.IsTiled ? tiff.ReadEncodedTile(index, tile, 0, -1) : tiff.ReadEncodedStrip(index, tile, 0, -1))
                        < (skipped + rows) * tileBytes
                )
                {
                    throw new FormatException($"strip or tile {index} cannot be decoded");
                }
                for (int row = 0; row < rows; row++)
                {
                    tile.AsSpan((skipped + row) * tileBytes, Math.Min(tileBytes, rowBytes - i * tileBytes))
                        .CopyTo(target[(row * rowBytes + i * tileBytes)..]);
                }
            }
        }
    }

    /// <summary>LibTiff reports failure by its results too, and would otherwise print a line for each unknown tag.</summary>
    private sealed class Quiet : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) { }

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args) { }
    }
}
