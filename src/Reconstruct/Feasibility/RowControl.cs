using Reconstruct.Engines;
using Reconstruct.Geometry;
using Reconstruct.Projectors;

namespace Reconstruct.Feasibility;

/// <summary>Turns a <see cref="RowOrder"/> into each sweep's order, which depends on the sweep's number alone.</summary>
internal sealed class RowControl
{
    private const int EntriesInStretch = 1 << 15;
    private const int LeastStretches = 128;

    private static readonly double GoldenSection = (Math.Sqrt(5) - 1) / 2;

    private readonly RowOrder order;
    private readonly int seed;
    private readonly int[] groups;

    public RowControl(SystemMatrix matrix, SolverOptions options)
    {
        order = options.CustomOrder.IsEmpty ? options.Order : RowOrder.Cyclic;
        seed = options.Seed;
        groups = new int[matrix.Rows / matrix.GroupSize];
        Count(backward: false);
        if (!options.CustomOrder.IsEmpty)
            groups = Checked(options.CustomOrder.Span, groups.Length, matrix.Scan is null ? "row" : "view");
        else if (order == RowOrder.Spread)
            groups = matrix.Scan is { } scan ? SpreadViews(scan) : SpreadRows(matrix);
    }

    /// <summary>Whether two controls of one matrix give the same order in every sweep.</summary>
    public bool Matches(RowControl other) =>
        order switch
        {
            _ when order != other.order => false,
            RowOrder.Random => seed == other.seed,
            RowOrder.Cyclic => groups.SequenceEqual(other.groups),
            _ => true,
        };

    /// <summary>The order of a sweep, counted from 1. It is valid until the next call.</summary>
    public SweepOrder For(int sweep)
    {
        bool backward = order == RowOrder.Symmetric && sweep % 2 == 0;
        if (order is RowOrder.Symmetric or RowOrder.Random)
            Count(backward);
        if (order == RowOrder.Random)
            Shuffle((ulong)seed << 32 | (uint)sweep);
        return new SweepOrder(groups, backward);
    }

    private static int[] Checked(ReadOnlySpan<int> custom, int count, string item)
    {
        var isListed = new bool[count];
        foreach (int index in custom)
            isListed[Require.InRange(index, 0, count - 1, $"A {item} of the custom order")] = true;
        if (Array.IndexOf(isListed, false) is >= 0 and var missing)
        {
            throw Require.Refuse(
                $"The custom order leaves out {item} {missing} (counted from 0). List each of the {count} {item}s; ",
                $"to ignore a measurement, give it an infinite tolerance."
            );
        }
        return custom.ToArray();
    }

    /// <summary>Takes the items at the ranks of the fractional parts of 0, φ, 2φ and so on.</summary>
    private static int[] Spread(int[] items)
    {
        var phases = new double[items.Length];
        var turns = new int[items.Length];
        var spread = new int[items.Length];
        for (int turn = 0; turn < items.Length; turn++)
        {
            phases[turn] = turn * GoldenSection % 1;
            turns[turn] = turn;
        }
        Array.Sort(phases, turns);
        for (int rank = 0; rank < items.Length; rank++)
            spread[turns[rank]] = items[rank];
        return spread;
    }

    /// <summary>Spreads stretches of rows, since fetching each row from another place would take ten times as long.</summary>
    private static int[] SpreadRows(SystemMatrix matrix)
    {
        long worthFetching = EntriesInStretch * (long)matrix.Rows / Math.Max(matrix.NonZeros, 1);
        int length = (int)Math.Max(Math.Min(worthFetching, matrix.Rows / LeastStretches), 1);
        var rows = new int[matrix.Rows];
        int taken = 0;
        foreach (int stretch in Spread([.. Enumerable.Range(0, (matrix.Rows - 1) / length + 1)]))
        {
            for (int row = stretch * length; row < Math.Min((stretch + 1L) * length, rows.Length); row++)
                rows[taken++] = row;
        }
        return rows;
    }

    /// <summary>
    /// Spreads the steep and the shallow views each over their own quarter turn, and takes a few of each kind in
    /// alternation: every change of kind costs the views engine a transposition.
    /// </summary>
    private static int[] SpreadViews(ScanGeometry scan)
    {
        var directions = new double[scan.Views];
        var views = new int[scan.Views];
        int steepCount = 0;
        for (int view = 0; view < scan.Views; view++)
        {
            double halfTurns = scan.Angles[view] / Math.PI + 0.25;
            // Rounded, so that opposite views are ordered alike on every platform.
            directions[view] = Math.Round(halfTurns - Math.Floor(halfTurns), 9) + 1e-15 * view;
            views[view] = view;
            steepCount += directions[view] < 0.5 ? 1 : 0;
        }
        Array.Sort(directions, views);

        int[][] kinds = [Spread(views[..steepCount]), Spread(views[steepCount..])];
        int rounds = Math.Max(Math.Min((scan.Views + 1) / 2, 12), scan.Views / 32);
        int taken = 0;
        for (int round = 0; round < rounds; round++)
        {
            foreach (int[] kind in kinds)
            {
                for (long i = (long)kind.Length * round / rounds; i < (long)kind.Length * (round + 1) / rounds; i++)
                    views[taken++] = kind[i];
            }
        }
        return views;
    }

    private void Count(bool backward)
    {
        for (int i = 0; i < groups.Length; i++)
            groups[i] = backward ? groups.Length - 1 - i : i;
    }

    /// <summary>Fisher and Yates's shuffle on SplitMix64, whose stream no runtime update can change.</summary>
    private void Shuffle(ulong state)
    {
        for (int i = groups.Length - 1; i > 0; i--)
        {
            ulong z = state += 0x9E3779B97F4A7C15;
            z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
            z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
            int other = (int)Math.BigMul(z ^ (z >> 31), (ulong)i + 1, out _);
            (groups[i], groups[other]) = (groups[other], groups[i]);
        }
    }
}
