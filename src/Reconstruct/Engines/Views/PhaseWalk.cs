using System.Numerics;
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

        First = Lowest(start, step, count);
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

    /// <summary>The index of the term with the least fraction.</summary>
    [MethodImpl(Hot.Inline)]
    private static int Lowest(uint start, uint step, int count)
    {
        var terms = new Vector<uint>(start) + Vector<uint>.Indices * step;
        var least = Vector<uint>.AllBitsSet;
        int done = 0;
        var advance = new Vector<uint>((uint)Vector<uint>.Count * step);
        for (; done <= count - Vector<uint>.Count; done += Vector<uint>.Count, terms += advance)
            least = Vector.Min(least, terms);
        uint lowest = uint.MaxValue;
        for (int lane = 0; lane < Vector<uint>.Count; lane++)
            lowest = Math.Min(lowest, lane < count - done ? Math.Min(least[lane], terms[lane]) : least[lane]);

        // An odd step has an inverse modulo 2³², whose correct bits each turn of Newton's method doubles.
        uint inverse = step;
        for (int turn = 0; turn < 4; turn++)
            inverse *= 2 - step * inverse;
        return (int)((lowest - start) * inverse);
    }
}
