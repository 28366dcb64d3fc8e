using System.Numerics;
using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>
/// Short rows have nothing to vectorise. But rows that share no column commute, so a group of consecutive ones is taken at once,
/// with a row in each lane, and gives the iterate of taking them in turn.
/// </summary>
internal abstract class RowGroups
{
    /// <summary>The floats after an image's columns, which lanes without an entry read and write.</summary>
    public const int Spare = 1;

    // Longer rows spend little of their time on the step, and their groups would not stay in the first cache.
    protected const int LongestRow = 24;

    public abstract long Bytes { get; }

    public static RowGroups Create(CsrMatrix source, VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => new RowGroups<Floats16>(source),
            VectorWidth.Bits256 => new RowGroups<Floats8>(source),
            _ => new RowGroups<Floats4>(source),
        };

    /// <summary>Steps along the rows of an order: those that it lists as a whole group together, and the others singly.</summary>
    public abstract void Sweep(PlainRows rows, ReadOnlySpan<int> order, RowSteps steps, Span<float> image);
}

internal sealed unsafe class RowGroups<T> : RowGroups
    where T : struct, IFloats<T>
{
    private readonly int columnCount;
    private readonly List<Group> groups = [];

    // For the first and the last row of a group, 1 more than its index; otherwise 0.
    private readonly int[] groupAt;

    // As [entry of a row, lane].
    private readonly int[] columns;
    private readonly float[] weights;

    // For each vector of entries: the first column if they are consecutive, as along a diagonal, and otherwise −1.
    private readonly int[] runs;

    public RowGroups(CsrMatrix source)
    {
        columnCount = source.Columns;
        groupAt = new int[source.Rows];
        int length = FindGroups(source);
        columns = new int[length];
        weights = new float[length];
        Array.Fill(columns, columnCount);
        foreach (var group in groups)
        {
            for (int lane = 0; lane < group.Rows; lane++)
            {
                var own = source.ColumnsOf(group.FirstRow + lane);
                var values = source.WeightsOf(group.FirstRow + lane);
                for (int k = 0, at = group.Start + lane; k < own.Length; k++, at += T.Count)
                    (columns[at], weights[at]) = (own[k], values[k]);
            }
        }
        runs = new int[length / T.Count];
        for (int i = 0; i < runs.Length; i++)
        {
            var own = columns.AsSpan(i * T.Count, T.Count);
            runs[i] = own[0];
            for (int lane = 1; lane < own.Length; lane++)
                runs[i] = own[lane] == own[0] + lane ? runs[i] : -1;
        }
    }

    public override long Bytes => 8L * columns.Length + 4L * (groupAt.Length + runs.Length) + 16L * groups.Count;

    [MethodImpl(Hot.Loop)]
    public override void Sweep(PlainRows rows, ReadOnlySpan<int> order, RowSteps steps, Span<float> image)
    {
        for (int turn = 0; turn < order.Length; turn++)
        {
            int row = order[turn];
            if (groupAt[row] is > 0 and var number && groups[number - 1] is var group && group.BeginsOrder(order[turn..]))
            {
                Step(group, steps, image);
                turn += group.Rows - 1;
            }
            else if (!steps.Skips(row) && steps.Step(row, rows.Dot(row, image)) is not 0 and var step)
            {
                rows.Add(row, step, image);
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private static T Load(float[] values, int row)
    {
        fixed (float* start = values.AsSpan(row, T.Count))
        {
            Hot.Prefetch(start + Hot.PageFloats / 4);
            return T.Load(start);
        }
    }

    /// <summary>Keeps the groups that fill at least half their lanes, and returns the room that they need.</summary>
    private int FindGroups(CsrMatrix source)
    {
        // For each column, 1 more than the first row of the last group that has it.
        var owners = new int[source.Columns];
        int length = 0;
        for (int first = 0, count; first <= source.Rows - T.Count && length < 1 << 30; first += Math.Max(count, 1))
        {
            int longest = 0, entries = 0;
            for (count = 0; count < T.Count && TryJoin(source.ColumnsOf(first + count), first + 1); count++)
            {
                longest = Math.Max(longest, source.ColumnsOf(first + count).Length);
                entries += source.ColumnsOf(first + count).Length;
            }
            if (entries == 0 || 2 * entries < longest * T.Count)
                continue;
            groups.Add(new Group(first, count, length, longest));
            groupAt[first] = groupAt[first + count - 1] = groups.Count;
            length += longest * T.Count;
        }
        return length;

        bool TryJoin(ReadOnlySpan<int> row, int owner)
        {
            bool fits = row.Length <= LongestRow;
            for (int k = 0; fits && k < row.Length; k++)
                (fits, owners[row[k]]) = (owners[row[k]] != owner, owner);
            return fits;
        }
    }

    [MethodImpl(Hot.Loop)]
    [SkipLocalsInit]
    private void Step(Group group, RowSteps steps, Span<float> image)
    {
        int length = group.Length * T.Count;
        float* values = stackalloc float[(LongestRow + 1) * T.Count];
        fixed (float* pixels = image[..(columnCount + Spare)], start = weights.AsSpan(group.Start, length))
        fixed (int* first = columns.AsSpan(group.Start, length))
        {
            float* x = pixels, weight = start;
            int* column = first;
            var starts = runs.AsSpan(group.Start / T.Count, group.Length);
            T products = default;
            for (int i = 0, k = 0; i < starts.Length; i++, k += T.Count)
            {
                Hot.Prefetch(weight + k + Hot.PageFloats);
                T own = starts[i] >= 0 ? T.Load(x + starts[i]) : T.Gather(x, column + k);
                T.Store(values + k, own);
                products = T.MultiplyAdd(T.Load(weight + k), own, products);
            }
            T step = FindSteps(group, steps, products, values + length);
            for (int i = 0, k = 0; i < starts.Length; i++, k += T.Count)
                T.Store(starts[i] >= 0 ? x + starts[i] : values + k, T.MultiplyAdd(T.Load(weight + k), step, T.Load(values + k)));
            for (int i = 0; i < starts.Length; i++)
            {
                for (nint k = i * T.Count, end = k + T.Count; starts[i] < 0 && k < end; k += 4)
                {
                    x[column[k]] = values[k];
                    x[column[k + 1]] = values[k + 1];
                    x[column[k + 2]] = values[k + 2];
                    x[column[k + 3]] = values[k + 3];
                }
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private static T FindSteps(Group group, RowSteps steps, T products, float* lanes)
    {
        int first = group.FirstRow;
        if (!steps.IsValiant || steps.UpperLimits is not null || group.Rows < T.Count)
        {
            T.Store(lanes, products);
            for (int lane = 0; lane < group.Rows; lane++)
                lanes[lane] = steps.Step(first + lane, lanes[lane]);
            return T.Load(lanes);
        }
        T residuals = Load(steps.Sums, first) - products;
        fixed (float* target = steps.Residuals.AsSpan(first, T.Count))
            T.Store(target, residuals);
        T sigma = steps.Sigmas is { } sigmas ? Load(sigmas, first) : default;
        var rule = ValiantLanes<T>.Of(steps, Load(steps.SquaredNorms, first), Load(steps.UnitTolerances, first), sigma);
        return rule.Step(residuals);
    }

    /// <summary>Some consecutive rows, where their entries start, and the length of the longest.</summary>
    private readonly record struct Group(int FirstRow, int Rows, int Start, int Length)
    {
        /// <summary>Whether an order, which starts at one of its ends, goes on through all its rows.</summary>
        [MethodImpl(Hot.Inline)]
        public bool BeginsOrder(ReadOnlySpan<int> order)
        {
            if (order.Length < Rows)
                return false;
            int direction = order[0] == FirstRow ? 1 : -1;
            int expected = order[0], differences = 0;
            for (order = order[..Rows]; order.Length >= Vector<int>.Count; order = order[Vector<int>.Count..])
            {
                differences |= new Vector<int>(order) == Vector.CreateSequence(expected, direction) ? 0 : 1;
                expected += direction * Vector<int>.Count;
            }
            foreach (int row in order)
                (differences, expected) = (differences | (row ^ expected), expected + direction);
            return differences == 0;
        }
    }
}
