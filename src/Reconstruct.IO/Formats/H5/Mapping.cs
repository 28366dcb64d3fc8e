using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>
/// Some elements of a source, and where a virtual dataset has them. The two selections have as many elements in the same order,
/// but perhaps another shape.
/// </summary>
internal sealed class Mapping(Storage source, Indices[] from, Indices[] to)
{
    private readonly List<(Range From, Range To)> groups = Group(from, to);

    public Storage Source => source;

    public Indices[] To => to;

    public double Count => CountOf(to);

    public static double CountOf(Indices[] selection) => Limits.Product(Array.ConvertAll(selection, axis => axis.Count));

    /// <summary>Raises each extent to what one of the source's chunks spans in the virtual dataset.</summary>
    public void WidenChunk(long[] chunk)
    {
        foreach (var group in groups)
        {
            double together = Limits.Product(source.Chunk[group.From]);
            for (int axis = group.To.End.Value - 1; axis >= group.To.Start.Value; axis--)
            {
                chunk[axis] = Math.Max(chunk[axis], to[axis][(long)Math.Min(together, to[axis].Count) - 1] + 1 - to[axis][0]);
                together = Math.Ceiling(together / to[axis].Count);
            }
        }
    }

    /// <summary>
    /// The least box of the source with all that a box of the virtual dataset takes from it, or null if that is nothing.
    /// </summary>
    public Transfer? Into(Box target)
    {
        long[] first = Box.Each(to.Length, axis => to[axis].CountBelow(target.Start[axis]));
        long[] counts = Box.Each(to.Length, axis => to[axis].CountBelow(target.End(axis)) - first[axis]);
        if (counts.Contains(0))
            return null;

        // Within a group, the n-th element of one selection is the n-th of the other.
        var needed = new Box(Box.Each(from.Length, axis => from[axis][0]), Box.Each(from.Length, _ => 1));
        var ordinals = groups.ConvertAll(group =>
            new Box(first[group.To], counts[group.To]).Points().Select(Box.Whole(Shape(to[group.To])).IndexOf).ToArray()
        );
        foreach (var (group, wanted) in groups.Zip(ordinals))
            Cover(needed, group.From, wanted[0], wanted[^1]);
        if (Limits.Product(needed.Lengths) * source.Type.Size > Limits.PieceBytes)
            throw VirtualStorage.Unsupported("A virtual dataset that takes so little of its source");
        return new(
            needed,
            [
                .. groups.Zip(ordinals, (group, wanted) =>
                    (Places(from, group.From, wanted, needed), Places(to, group.To, wanted, target))
                ),
            ]
        );
    }

    private static long[] Shape(Indices[] axes) => Array.ConvertAll(axes, axis => axis.Count);

    /// <summary>Cuts both lists of axes into the shortest runs that have as many elements. Most are one axis of each.</summary>
    private static List<(Range, Range)> Group(Indices[] from, Indices[] to)
    {
        List<(Range, Range)> groups = [];
        for (int i = 0, j = 0; i < from.Length || j < to.Length;)
        {
            var (firstFrom, firstTo) = (i, j);
            long own = i < from.Length ? from[i++].Count : 1;
            long other = own > 1 || i == firstFrom ? to[j++].Count : 1;
            while (own != other)
                (own, other) = own < other ? (own * from[i++].Count, other) : (own, other * to[j++].Count);
            groups.Add((firstFrom..i, firstTo..j));
        }
        return groups;
    }

    /// <summary>What some elements of a group of axes add to their places in a box.</summary>
    private static int[] Places(Indices[] selection, Range axes, long[] ordinals, Box box)
    {
        long[] strides = Box.Strides(box.Lengths);
        return Array.ConvertAll(ordinals, ordinal =>
        {
            long place = 0;
            for (int axis = axes.End.Value - 1; axis >= axes.Start.Value; ordinal /= selection[axis--].Count)
                place += (selection[axis][ordinal % selection[axis].Count] - box.Start[axis]) * strides[axis];
            return (int)place;
        });
    }

    /// <summary>
    /// Sets some axes of a box to hold a range of their elements. Past one on which its ends differ, all are needed.
    /// </summary>
    private void Cover(Box box, Range axes, long first, long last)
    {
        long[] strides = Box.Strides(Shape(from[axes]));
        for (int axis = axes.Start.Value; axis < axes.End.Value; axis++)
        {
            long stride = strides[axis - axes.Start.Value];
            box.Start[axis] = from[axis][first / stride];
            box.Lengths[axis] = from[axis][last / stride] + 1 - box.Start[axis];
            (first, last) = box.Lengths[axis] == 1 ? (first % stride, last % stride) : (0, stride - 1);
        }
    }
}

/// <summary>
/// A box to read from a source and, for each group of axes, the offsets of its elements in that and in the target. An
/// element's place is the sum of one offset of each group.
/// </summary>
internal sealed record Transfer(Box Source, (int[] From, int[] To)[] Groups)
{
    public void Copy<T>(ReadOnlySpan<T> source, Span<T> target, int group = 0)
    {
        if (group == Groups.Length)
        {
            target[0] = source[0];
            return;
        }

        var (from, to) = Groups[group];
        if (group == Groups.Length - 1 && from[^1] - from[0] == from.Length - 1 && to[^1] - to[0] == to.Length - 1)
        {
            source.Slice(from[0], from.Length).CopyTo(target[to[0]..]);
            return;
        }
        for (int i = 0; i < from.Length; i++)
            Copy(source[from[i]..], target[to[i]..], group + 1);
    }
}
