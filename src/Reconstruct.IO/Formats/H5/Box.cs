namespace Reconstruct.IO.Formats.H5;

/// <summary>A rectangular part of an array of any rank. Its elements are held with the last axis varying fastest.</summary>
internal sealed record Box(long[] Start, long[] Lengths)
{
    public int Rank => Start.Length;

    public static Box Whole(long[] lengths) => new(new long[lengths.Length], lengths);

    public static long[] Each(int rank, Func<int, long> value) => [.. Enumerable.Range(0, rank).Select(value)];

    /// <summary>The distance between neighbours along each axis.</summary>
    public static long[] Strides(long[] lengths)
    {
        var strides = new long[lengths.Length];
        for (int axis = lengths.Length - 1; axis >= 0; axis--)
            strides[axis] = axis == lengths.Length - 1 ? 1 : checked(strides[axis + 1] * lengths[axis + 1]);
        return strides;
    }

    public long End(int axis) => Start[axis] + Lengths[axis];

    /// <summary>The coordinates of each element, in one array that is changed between them.</summary>
    public IEnumerable<long[]> Points()
    {
        long[] point = [.. Start];
        for (int axis = Lengths.Contains(0) ? -1 : 0; axis >= 0;)
        {
            yield return point;
            for (axis = Rank - 1; axis >= 0 && ++point[axis] == End(axis); axis--)
                point[axis] = Start[axis];
        }
    }

    /// <summary>The place of a point among this box's elements.</summary>
    public long IndexOf(long[] point)
    {
        long index = 0;
        for (int axis = 0; axis < Rank; axis++)
            index = index * Lengths[axis] + point[axis] - Start[axis];
        return index;
    }

    /// <summary>The runs of elements that this box shares with another, and where each lies in either.</summary>
    public IEnumerable<(long From, long To, long Count)> RunsInto(Box target)
    {
        long[] start = Each(Rank, axis => Math.Max(Start[axis], target.Start[axis]));
        long[] lengths = Each(Rank, axis => Math.Max(Math.Min(End(axis), target.End(axis)) - start[axis], 0));
        // A run goes on into the next line as long as both boxes have just the shared part of an axis.
        long run = 1;
        for (int axis = Rank - 1; axis >= 0; axis--)
        {
            bool isWhole = lengths[axis] == Lengths[axis] && lengths[axis] == target.Lengths[axis];
            (run, lengths[axis]) = (run * lengths[axis], Math.Min(lengths[axis], 1));
            if (!isWhole)
                break;
        }
        return new Box(start, lengths).Points().Select(point => (IndexOf(point), target.IndexOf(point), run));
    }
}
