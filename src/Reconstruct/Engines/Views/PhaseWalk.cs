using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>Walks the terms of an arithmetic progression by ascending fractional part, with no sort and no table.</summary>
/// <remarks>By the three-gap theorem, the next index is always one of three fixed distances away.</remarks>
internal readonly struct PhaseWalk
{
    private readonly int count;
    private readonly int ahead;
    private readonly int back;

    /// <summary>The arguments are fixed-point fractions. An odd <paramref name="step"/> rules out ties.</summary>
    [MethodImpl(Hot.Loop)]
    public PhaseWalk(uint start, uint step, int count)
    {
        this.count = count;
        ahead = 1;
        back = 1;
        // Euclid's algorithm finds the multiples of the step that lie nearest above and below a whole number.
        for (uint above = step, below = 0 - step; (long)ahead + back < count;)
        {
            if (above > below)
            {
                int times = (int)Math.Min((above - 1) / below, (uint)((count - 1 - ahead) / back));
                above -= (uint)times * below;
                ahead += times * back;
            }
            else
            {
                int times = (int)Math.Min((below - 1) / above, (uint)((count - 1 - back) / ahead));
                below -= (uint)times * above;
                back += times * ahead;
            }
        }
        (ahead, back) = count > 1 ? (ahead, back) : (0, 0);

        ulong lowest = ulong.MaxValue;
        for (uint i = 0; i < count; i++, start += step)
            lowest = Math.Min(lowest, (ulong)start << 32 | i);
        First = (int)lowest;
    }

    public int First { get; }

    /// <summary>The index after this one; after the last comes the first again.</summary>
    [MethodImpl(Hot.Inline)]
    public int After(int index)
    {
        // All ones where the test holds. Branches here would be mispredicted once a line.
        int fitsAhead = (index + ahead - count) >> 31;
        int tooLowToGoBack = (index - back) >> 31;
        return index + (ahead & (fitsAhead | tooLowToGoBack)) - (back & ~fitsAhead);
    }
}
