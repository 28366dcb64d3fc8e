using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines;

/// <summary>Finds the steps of <see cref="ValiantLanes{T}"/> for a whole block at once.</summary>
/// <remarks>
/// A step changes the next row's residual by about a fifth of its own. So finding all the steps from the residuals and all the
/// residuals from the steps, in turn, reaches the sequential steps within rounding in five to ten rounds. That is quicker
/// than waiting for a division in each row.
/// </remarks>
internal sealed unsafe class ValiantSolver<T> : BlockSolver
    where T : struct, IFloats<T>
{
    // Taking the rows in turn is quicker if they overlap more neighbours than this, in a shorter block, or with only four lanes.
    private const int MostOverlaps = 4;
    private const int LeastRows = 64;

    // As a share of the largest inner product: a float's rounding.
    private const float Tolerance = 1.2e-7f;

    private readonly AlignedFloats storage;

    public ValiantSolver(int mostRows, int mostReach)
        : base(mostRows, mostReach) => storage = new AlignedFloats(16 + (int)List.Count * Pitch);

    /// <summary>
    /// What is kept for each row: its residual before the block, its <see cref="ValiantLanes{T}"/>, the most that its residual
    /// can be, its residual, and its steps in two rounds.
    /// </summary>
    private enum List
    {
        Starts,
        Depths,
        Gains,
        Limits,
        Ceilings,
        Residuals,
        Steps,
        OtherSteps,
        Count,
    }

    [MethodImpl(Hot.Loop)]
    protected override bool TrySolveTogether(int firstRow, Span<float> values, int reach, RowSteps steps, bool backward)
    {
        if (!steps.IsValiant || reach > MostOverlaps || values.Length < LeastRows || T.Count < 8)
            return false;
        float* residuals = At(List.Residuals), last = At(List.Steps), next = At(List.OtherSteps);
        float enough = Tolerance * Load(firstRow, values, steps);
        new Span<float>(residuals, 3 * Pitch).Clear();
        float allowed = 0;
        Round(0, values.Length, last, next, backward);
        for (int round = 0; reach > 0; round++)
        {
            float* earlier = next;
            next = last;
            last = earlier;
            float change = Round(reach, values.Length, last, next, backward);
            enough = Math.Max(enough, Tolerance * change);
            if (change <= enough && float.IsFinite(change))
                break;

            // If a round does not halve the change, taking the rows in turn is quicker.
            allowed = round == 0 ? 2 * change : allowed / 2;
            if (!(change <= allowed && float.IsFinite(change)))
                return false;
        }
        new Span<float>(next, values.Length).CopyTo(values);
        new Span<float>(residuals, values.Length).CopyTo(steps.Residuals.AsSpan(firstRow));
        return true;
    }

    [MethodImpl(Hot.Inline)]
    private float* At(List list) => storage.Pointer + 16 + (int)list * Pitch;

    /// <summary>Fills the lists that stay fixed, and returns the largest of the products.</summary>
    [MethodImpl(Hot.Loop)]
    private float Load(int firstRow, ReadOnlySpan<float> products, RowSteps steps)
    {
        int count = products.Length;
        float* starts = At(List.Starts), depths = At(List.Depths), gains = At(List.Gains), limits = At(List.Limits);
        float* ceilings = At(List.Ceilings), own = At(List.Residuals);
        for (var list = List.Starts; list <= List.Residuals; list++)
            T.Store(At(list) + count, default);
        steps.Sums.AsSpan(firstRow, count).CopyTo(new Span<float>(starts, count));
        steps.UnitTolerances.AsSpan(firstRow, count).CopyTo(new Span<float>(depths, count));
        steps.SquaredNorms.AsSpan(firstRow, count).CopyTo(new Span<float>(gains, count));
        steps.Sigmas?.AsSpan(firstRow, count).CopyTo(new Span<float>(limits, count));
        products.CopyTo(new Span<float>(own, count));

        T largest = default;
        for (nint i = 0; i < count; i += T.Count)
        {
            var rule = ValiantLanes<T>.Of(steps, T.Load(gains + i), T.Load(depths + i), T.Load(limits + i));
            largest = T.Max(largest, T.Abs(T.Load(own + i)));
            T.Store(starts + i, T.Load(starts + i) - T.Load(own + i));
            T.Store(depths + i, rule.Depth);
            T.Store(gains + i, rule.Gain);
            T.Store(ceilings + i, T.Splat(float.PositiveInfinity));
            T.Store(limits + i, rule.Limit);
        }
        for (int i = 0; steps.UpperLimits is { } isLimit && i < count; i++)
            ceilings[i] = isLimit[firstRow + i] ? 0 : float.PositiveInfinity;
        return Lanes<T>.First(Lanes<T>.Largest(largest));
    }

    /// <summary>
    /// Finds the residuals that the last steps leave, and their steps. Returns the largest change of a residual.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private float Round(nint reach, nint count, float* last, float* next, bool backward)
    {
        nint direction = backward ? 1 : -1;
        nint nextBand = Pitch + (backward ? 1 : 0);
        float* bands = Bands.Pointer + (backward ? 1 : 0);
        float* starts = At(List.Starts), depths = At(List.Depths), gains = At(List.Gains), limits = At(List.Limits);
        float* ceilings = At(List.Ceilings), residuals = At(List.Residuals);
        T change = default;
        for (nint i = 0; i < count; i += T.Count)
        {
            T moved = default;
            float* band = bands + i, neighbour = last + i;
            for (nint back = reach; back > 0; back--, band += nextBand)
                moved = T.MultiplyAdd(T.Load(band), T.Load(neighbour += direction), moved);
            T residual = T.Min(T.Load(ceilings + i), T.Load(starts + i) - moved);
            change = T.Max(change, T.Abs(residual - T.Load(residuals + i)));
            T.Store(residuals + i, residual);
            T.Store(next + i, new ValiantLanes<T>(T.Load(depths + i), T.Load(gains + i), T.Load(limits + i)).Step(residual));
        }
        return Lanes<T>.First(Lanes<T>.Largest(change));
    }
}
