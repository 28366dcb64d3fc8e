using System.Buffers;
using System.Numerics;
using System.Runtime.InteropServices;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>
/// A dataset that is made of parts of others. Where the HDF5 library reads a missing source as fill, it refuses.
/// </summary>
internal sealed class VirtualStorage : Storage
{
    private readonly List<Mapping> mappings;

    // The mappings in the order of their first index along the slowest axis, so that a frame's are found by bisection.
    private readonly int slowest;
    private readonly (long Start, int Mapping)[] starts;
    private readonly long longest;

    public VirtualStorage(Node dataset, ArraySegment<byte> list, Dictionary<Node, Storage?> opened)
        : base(dataset)
    {
        Span<double> fill = [0];
        Type.Decode(Fill, fill);
        // Decoding has left the fill value in this machine's order, and the sources are converted to that too.
        Fill = Type.Size > sizeof(double) ? BitConverter.GetBytes(fill[0]) : Fill;
        Type = new(Type.Kind, Math.Min(Type.Size, sizeof(double)), !BitConverter.IsLittleEndian);

        var sources = new VirtualSources(dataset, Lengths, opened);
        mappings = sources.Read(list);
        Lengths = sources.Lengths;
        Files.UnionWith(sources.Files);
        double count = Limits.Product(Lengths);
        double read = mappings.Sum(mapping => mapping.Count * mapping.Source.Layers);
        Limits.CheckExpansion(Math.Max(count, read), Files.Sum(path => FileErrors.Target(path).Length));
        Layers = Math.Max(read / Math.Max(count, 1), 1);
        Unwritten = Math.Max(count - mappings.Sum(mapping => Math.Max(mapping.Count - mapping.Source.Unwritten, 0)), 0);
        mappings.ForEach(mapping => mapping.WidenChunk(Chunk));

        slowest = Array.FindIndex(Lengths, length => length > 1);
        starts = [.. mappings.Select((mapping, i) => (slowest < 0 ? 0 : mapping.To[slowest][0], i)).Order()];
        longest = slowest < 0 ? 1 : starts.Select(entry => mappings[entry.Mapping].To[slowest].End - entry.Start).Append(1).Max();
    }

    public static InvalidDataException Unsupported(string feature) => Container.Unsupported(feature, "h5repack -l CONTI IN OUT");

    public override void Read(Box box, Span<byte> bytes)
    {
        SetToFill(bytes);
        Action<Box, Span<byte>> gather = (Type.Kind, Type.Size) switch
        {
            (NumberKind.Unsigned, 1) => Gather<byte>,
            (NumberKind.Unsigned, 2) => Gather<ushort>,
            (NumberKind.Unsigned, 4) => Gather<uint>,
            (NumberKind.Unsigned, _) => Gather<ulong>,
            (NumberKind.Signed, 1) => Gather<sbyte>,
            (NumberKind.Signed, 2) => Gather<short>,
            (NumberKind.Signed, 4) => Gather<int>,
            (NumberKind.Signed, _) => Gather<long>,
            (_, 2) => Gather<Half>,
            (_, 4) => Gather<float>,
            _ => Gather<double>,
        };
        gather(box, bytes);
    }

    /// <summary>Where mappings overlap, the last one counts.</summary>
    private void Gather<T>(Box box, Span<byte> bytes)
        where T : struct, INumberBase<T>
    {
        var (first, end) = slowest < 0 ? (0, 1) : (box.Start[slowest], box.End(slowest));
        var near = starts[~Array.BinarySearch(starts, (first - longest + 1, -1))..~Array.BinarySearch(starts, (end, -1))];
        foreach (var mapping in near.Select(entry => entry.Mapping).Order().Select(index => mappings[index]))
        {
            if (mapping.Into(box) is not { } transfer)
                continue;
            var (count, type) = ((int)Limits.Product(transfer.Source.Lengths), mapping.Source.Type);
            byte[] stored = ArrayPool<byte>.Shared.Rent(count * type.Size);
            T[] values = ArrayPool<T>.Shared.Rent(count);
            mapping.Source.Read(transfer.Source, stored.AsSpan(0, count * type.Size));
            type.Decode<T>(stored.AsSpan(0, count * type.Size), values);
            transfer.Copy<T>(values, MemoryMarshal.Cast<byte, T>(bytes));
            ArrayPool<byte>.Shared.Return(stored);
            ArrayPool<T>.Shared.Return(values);
        }
    }
}
