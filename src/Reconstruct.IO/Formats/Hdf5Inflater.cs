using System.IO.Compression;
using PureHDF.Filters;

namespace Reconstruct.IO.Formats;

/// <summary>PureHDF's deflate filter, except that a chunk cannot expand beyond its stated size.</summary>
internal sealed class Hdf5Inflater : IH5Filter
{
    // Room for the checksum or parameters of a filter that comes before this one.
    private const int Slack = 64;

    private readonly DeflateFilter standard = new();

    public ushort FilterId => standard.FilterId;

    public string Name => standard.Name;

    public static void Register() => H5Filter.Register(new Hdf5Inflater());

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
        standard.GetParameters(chunkDimensions, typeSize, options);

    public Memory<byte> Filter(FilterInfo info)
    {
        if (!info.Flags.HasFlag(H5FilterFlags.Decompress))
            return standard.Filter(info);
        using var zlib = new ZLibStream(new MemoryStream(info.Buffer.ToArray()), CompressionMode.Decompress);
        var chunk = GC.AllocateUninitializedArray<byte>(info.ChunkSize + Slack);
        int length = zlib.ReadAtLeast(chunk, chunk.Length, throwOnEndOfStream: false);
        return length < chunk.Length
            ? chunk.AsMemory(0, length)
            : throw new FormatException("a chunk expands beyond its stated size");
    }
}
