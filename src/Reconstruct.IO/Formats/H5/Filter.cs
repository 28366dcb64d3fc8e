using Reconstruct.IO.Codecs;

namespace Reconstruct.IO.Formats.H5;

/// <summary>A step of the pipeline that chunks were written through, with its number in the HDF Group's register.</summary>
internal sealed record Filter(int Id, string Name, uint[] Parameters)
{
    private const int MostFilters = 32;

    // Those below this belong to the HDF5 library, and carry no name.
    private const int FirstRegistered = 256;

    public static Filter[] ParseAll(Cursor message)
    {
        var (isOld, count) = (message.Byte() == 1, message.Byte());
        message.Skip(isOld ? 6 : 0);
        if (count > MostFilters)
            throw new FormatException($"it claims {count} filters");
        var filters = new Filter[count];
        for (int i = 0; i < count; i++)
        {
            int id = message.Short();
            int nameBytes = isOld || id >= FirstRegistered ? message.Short() : 0;
            int parameters = message.Skip(2).Short();
            string name = message.Text(nameBytes);
            filters[i] = new(id, name, Array.ConvertAll(Box.Each(parameters, _ => message.Number(4)), value => (uint)value));
            message.Skip(isOld ? 4 * (parameters % 2) : 0);
        }
        return filters;
    }

    public int Decode(ArraySegment<byte> packed, Span<byte> bytes) =>
        Id switch
        {
            1 => Codec.Zlib(packed, bytes),
            2 => Shuffle.UndoBytes(packed, bytes, Parameter(0)),
            3 => Checksums.StripFletcher32(packed, bytes),
            4 => throw Unsupported("szip"),
            5 => throw Unsupported("nbit"),
            6 => new ScaleOffset(Parameters).Decode(packed, bytes),
            32000 => Lzf.Decode(packed, bytes),
            32001 => Blosc.Decode(packed, bytes),
            32004 => FramedBlocks.DecodeLz4(packed, bytes),
            32008 => FramedBlocks.DecodeBitshuffle(packed, bytes, Parameter(2), Parameter(3), BitshuffleCodec()),
            32015 => Codec.Zstandard(packed, bytes),
            _ => throw Unsupported(Name.Split(';')[0]),
        };

    private int Parameter(int index) => checked((int)Parameters.ElementAtOrDefault(index));

    private Decoder? BitshuffleCodec() =>
        Parameter(4) switch
        {
            0 => null,
            2 => Codec.Lz4,
            3 => Codec.Zstandard,
            var other => throw Unsupported($"bitshuffle with compression {other}"),
        };

    private InvalidDataException Unsupported(string name) =>
        new(
            $"The HDF5 filter {TextFile.Quote(name)} (id {Id}) cannot be decoded. "
                + "Rewrite the file with: h5repack -f GZIP=4 IN OUT"
        );
}
