using System.Runtime.CompilerServices;

namespace Reconstruct.Kernels;

/// <summary>Walks the terms of an arithmetic progression by ascending fractional part, with no sort and no table.</summary>
/// <remarks>By the three-gap theorem, the next index is always one of three fixed distances away.</remarks>
internal readonly struct PhaseOrder
{
    private readonly int count, ahead, back;

    /// <summary>The arguments are fixed-point fractions. An odd <paramref name="step"/> rules out ties.</summary>
    [MethodImpl(Hot.Loop)]
    public PhaseOrder(uint start, uint step, int count)
    {
        this.count = count;
        uint lowestTerm = start, lowest = uint.MaxValue, highest = 0, multiple = 0;
        for (int i = 1; i < count; i++)
        {
            multiple += step;
            if (start + multiple < lowestTerm)
                (lowestTerm, First) = (start + multiple, i);
            if (multiple <= lowest)
                (lowest, ahead) = (multiple, i);
            if (multiple >= highest)
                (highest, back) = (multiple, i);
        }
    }

    public int First { get; }

    /// <summary>The index after this one; after the last comes the first again.</summary>
    [MethodImpl(Hot.Inline)]
    public int After(int index)
    {
        // All ones where the test holds. Branches here would be mispredicted once a line.
        int fitsAhead = (index + ahead - count) >> 31, tooLowToGoBack = (index - back) >> 31;
        return index + (ahead & (fitsAhead | tooLowToGoBack)) - (back & ~fitsAhead);
    }
}
