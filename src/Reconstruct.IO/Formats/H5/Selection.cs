using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>Consecutive indices along an axis.</summary>
internal readonly record struct Block(long Start, long Length);

/// <summary>
/// The elements that a virtual dataset maps: all of an array, or some blocks along each axis. Those along an
/// <paramref name="Unlimited"/> axis have no end.
/// </summary>
internal sealed record Selection(IEnumerable<Block>[]? Axes, int Unlimited = -1)
{
    private const int None = 0;
    private const int Hyperslab = 2;
    private const int All = 3;

    /// <summary>Null if it selects nothing.</summary>
    public static Selection? Parse(Cursor data)
    {
        var (kind, version) = (data.Number(4), data.Number(4));
        if (kind is None or All)
        {
            data.Skip(8);
            return kind == All ? new(Axes: null) : null;
        }
        if (kind != Hyperslab || version is < 1 or > 3)
            throw VirtualStorage.Unsupported("A virtual dataset of scattered points");

        bool isRegular = version > 1 && (data.Byte() & 1) != 0;
        int width = version == 3 ? data.Byte() : 4 * (int)version;
        data.Skip(version == 3 ? 0 : 8 / version);
        long rank = data.Number(4);
        if (rank is < 1 or > byte.MaxValue || width == 0)
            throw new FormatException("a virtual dataset's selection is invalid");
        return isRegular ? Regular(data, (int)rank, width) : Listed(data, (int)rank, width);
    }

    /// <summary>The indices along each axis in an array, which an unlimited axis takes as many of as there are.</summary>
    public Indices[] In(long[] lengths)
    {
        if (Axes is null)
            return Array.ConvertAll(lengths, length => new Indices([new(0, length)]));
        if (Axes.Length != lengths.Length)
            throw new FormatException("a virtual dataset's selection has another rank than its array");
        long end = Unlimited < 0 ? 0 : lengths[Unlimited];
        return Limited(blocks =>
            blocks
                .TakeWhile(block => block.Start < end)
                .Select(block => block with { Length = Math.Min(block.Length, end - block.Start) })
        );
    }

    /// <summary>The same with so many indices along the unlimited axis.</summary>
    public Indices[] First(long count)
    {
        return Limited(Take);

        IEnumerable<Block> Take(IEnumerable<Block> blocks)
        {
            foreach (var block in blocks.TakeWhile(_ => count > 0))
            {
                yield return block with { Length = Math.Min(block.Length, count) };
                count -= block.Length;
            }
        }
    }

    /// <summary>The same with each block along the unlimited axis in turn.</summary>
    public IEnumerable<Indices[]> Blocks() => Axes![Unlimited].Select(block => Limited(_ => [block]));

    private static Selection Regular(Cursor data, int rank, int width)
    {
        var axes = new IEnumerable<Block>[rank];
        int unlimited = -1;
        for (int axis = 0; axis < rank; axis++)
        {
            var (start, stride) = (data.Number(width), data.Number(width));
            var (count, length) = (data.NumberOrUndefined(width), data.NumberOrUndefined(width));
            unlimited = count == Cursor.Undefined || length == Cursor.Undefined ? axis : unlimited;
            axes[axis] = Repeated(new(start, length & long.MaxValue), stride, count);
        }
        return new(axes, unlimited);

        static IEnumerable<Block> Repeated(Block first, long stride, long count)
        {
            for (long i = 0; i != count; i++)
                yield return first with { Start = checked(first.Start + i * stride) };
        }
    }

    /// <summary>
    /// Boxes by their first and last corners. They must be all the combinations of some blocks along each axis.
    /// </summary>
    private static Selection Listed(Cursor data, int rank, int width)
    {
        long count = data.Number(width);
        var axes = Enumerable.Range(0, rank).Select(_ => new HashSet<Block>()).ToArray();
        for (long i = 0; i < count; i++)
        {
            long[] first = Box.Each(rank, _ => data.Number(width));
            for (int axis = 0; axis < rank; axis++)
                axes[axis].Add(new(first[axis], data.Number(width) + 1 - first[axis]));
        }
        return Limits.Product(Box.Each(rank, axis => axes[axis].Count)) == count
            ? new([.. axes.Select(blocks => blocks.OrderBy(block => block.Start).ToArray())])
            : throw VirtualStorage.Unsupported("A virtual dataset of irregular regions");
    }

    private Indices[] Limited(Func<IEnumerable<Block>, IEnumerable<Block>> limit) =>
        [.. Axes!.Select((blocks, axis) => new Indices(axis == Unlimited ? limit(blocks) : blocks))];
}
