using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// The transpose of <see cref="ConeSampler{T}"/>: shares out the steps of a detector column's rays among a pair of pillars.
/// Each voxel collects from the two or three rays within a slice of it, so nothing is scattered.
/// </summary>
/// <remarks>
/// Several lines are done together, so that the steps stay in registers. Where the rays are too dense, they are
/// taken as 2, 4 or more interleaved combs.
/// </remarks>
internal sealed unsafe class ConeSpreader<T>
    where T : struct, IFloats<T>
{
    // The zeros on either side of a comb: a window that just touches it lies within.
    private const int Margin = 48;

    // In slices: at this distance or more, no fourth ray reaches a voxel.
    private const double LeastSpacing = 0.667;

    private readonly int rows;
    private readonly int capacity;
    private readonly AlignedFloats storage;
    private readonly Held* held;

    // The steps, by the logarithm of the number of combs. Each is filled when it is first needed for a column.
    private readonly AlignedFloats?[] tables = new AlignedFloats[32];
    private uint filled;

    // Those that the lines in hand reach.
    private (int First, int End) slices;

    /// <summary>It works on at most <paramref name="capacity"/> lines together.</summary>
    public ConeSpreader(int rows, int capacity)
    {
        (this.rows, this.capacity) = (rows, capacity);
        storage = new AlignedFloats(capacity * sizeof(Held) / sizeof(float) + Hot.PageFloats);
        held = (Held*)storage.Pointer;
        tables[0] = new AlignedFloats(rows + 2 * Margin + Hot.PageFloats);
    }

    public ConeFrame Frame { get; set; }

    /// <summary>Takes a column's steps, and returns whether any is not zero.</summary>
    [MethodImpl(Hot.Loop)]
    public bool Load(ReadOnlySpan<float> values)
    {
        values.CopyTo(tables[0]!.Span.Slice(Margin, rows));
        filled = 1;
        return values.ContainsAnyExcept(0f);
    }

    /// <summary>
    /// Adds to a sheet's next few lines, and returns how many. A later crossing's leading pillar is fetched for each.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public int Add(in ConeSheet sheet, int line, ConeCrossing[] crossings, ReadOnlySpan<ConeCrossing> later)
    {
        int count = Math.Min(capacity, sheet.EndLine - line);
        double closest = double.MinNative(sheet.SpacingAt(line), sheet.SpacingAt(line + count - 1));
        slices = SlicesWithin(double.MaxNative(sheet.SpacingAt(line), sheet.SpacingAt(line + count - 1)), closest);
        int doublings = 0;
        for (; closest < LeastSpacing && doublings < 30; closest *= 2)
            doublings++;
        double combs = 1 << doublings;

        // In the rays of a comb: how far the farthest voxel's place moves from line to line.
        double farthest = double.MaxNative(Math.Abs(slices.First - Frame.Level), Math.Abs(slices.End - 1 - Frame.Level));
        double drift = farthest * Math.Abs(sheet.Widening) * combs / (closest * closest);
        if (drift * (count - 1) > ConeWindows<T>.MostDrift)
            count = 1 + ConeMath.Floor(ConeWindows<T>.MostDrift / drift, 0, count - 1);

        var (first, last) = (1 / (combs * sheet.SpacingAt(line)), 1 / (combs * sheet.SpacingAt(line + count - 1)));
        double least = double.MinNative(first, last);
        var own = crossings.AsSpan(line, count);
        later = later[..own.Length];
        var (spacing, widening) = (combs * sheet.SpacingAt(line), combs * sheet.Widening);
        Held* next = held;
        for (int i = 0; i < own.Length; i++, next++, spacing += widening)
        {
            next->Pair = own[i].Pair;
            next->Later = later[i].Leading;
            (next->Excess, next->Spacing, next->Rest) = ((float)(1 / spacing - least), (float)spacing, (float)(1 - spacing));
        }

        if (doublings > 0)
            CollectCombs(doublings, least, Math.Abs(last - first), count);
        else if (closest >= 1)
            Collect<Two>(tables[0]!.Pointer + Margin, rows, Frame.CenterRow, least, Math.Abs(last - first), count);
        else
            Collect<Three>(tables[0]!.Pointer + Margin, rows, Frame.CenterRow, least, Math.Abs(last - first), count);
        return count;
    }

    /// <summary>The slices that the rays reach while their spacing is within a range, from the start of a vector.</summary>
    [MethodImpl(Hot.Inline)]
    private (int First, int End) SlicesWithin(double widest, double closest)
    {
        var frame = Frame;
        double bottom = double.MinNative(frame.SliceOf(0, widest), frame.SliceOf(0, closest));
        double top = double.MaxNative(frame.SliceOf(rows - 1, widest), frame.SliceOf(rows - 1, closest));
        return (ConeMath.Floor(bottom, 0, frame.Slices) & -T.Count, ConeMath.Floor(top + 2, 0, frame.Slices));
    }

    [MethodImpl(Hot.Loop)]
    private void CollectCombs(int doublings, double least, double range, int count)
    {
        int combs = Math.Min(1 << doublings, rows);
        int length = ((rows - 1) >> doublings) + 1;
        var rays = tables[doublings] ??= new AlignedFloats(combs * (length + Margin) + Margin);
        if ((filled >> doublings & 1) == 0)
        {
            var source = tables[0]!.Span.Slice(Margin, rows);
            var target = rays.Span[Margin..];
            for (int row = 0; row < source.Length; row++)
                target[(row & ((1 << doublings) - 1)) * (length + Margin) + (row >> doublings)] = source[row];
            filled |= 1u << doublings;
        }
        for (int first = 0; first < combs; first++)
        {
            float* comb = rays.Pointer + Margin + first * (length + Margin);
            Collect<Three>(comb, length, (Frame.CenterRow - first) / (1 << doublings), least, range, count);
        }
    }

    /// <summary>Shares out some rays, of which the one at a centre lies level.</summary>
    [MethodImpl(Hot.Loop)]
    private void Collect<TTaps>(float* rays, int length, double center, double least, double range, int count)
        where TTaps : struct
    {
        // For three, half a ray earlier, so that the nearest is the second.
        bool hasTwo = typeof(TTaps) == typeof(Two);
        var windows = new ConeWindows<T>(hasTwo ? center : center - 0.5, Frame.Level - slices.First, least, range, T.Count);
        Held* first = held, end = first + count;
        T one = T.Splat(1), half = T.Splat(0.5f);
        for (nint z = slices.First, top = slices.End; z < top; z += T.Count, windows.Advance())
        {
            nint start = windows.Start;
            if (start < -Window<T>.Length - 2 || start >= length)
                continue;
            float* window = rays + start;
            T positions = windows.Positions(start), fromCenter = windows.FromCenter;
            T low0 = T.Load(window), high0 = T.Load(window + T.Count);
            T low1 = T.Load(window + 1), high1 = T.Load(window + 1 + T.Count);
            T low2 = T.Load(window + 2), high2 = T.Load(window + 2 + T.Count);
            nint offset = z * sizeof(float);
            for (Held* line = first; line < end; line++)
            {
                Hot.PrefetchFar((byte*)line->Later + offset);
                T own = T.MultiplyAdd(T.Splat(line->Excess), fromCenter, positions);
                T index = T.ToBits(own), rest = T.Splat(line->Rest);
                T distance = (hasTwo ? T.Fraction(own) : T.Fraction(own) - half) * T.Splat(line->Spacing);
                T sum = T.Permute(low0, high0, index) * T.Positive((hasTwo ? one : rest) - distance);
                if (!hasTwo)
                    sum = T.MultiplyAdd(T.Permute(low1, high1, index), T.Positive(one - T.Abs(distance)), sum);
                T last = hasTwo ? T.Permute(low1, high1, index) : T.Permute(low2, high2, index);
                sum = T.MultiplyAdd(last, T.Positive(rest + distance), sum);
                T.AddTo(line->Pair.Left, z, T.Splat(line->Pair.LeftWeight), sum);
                T.AddTo(line->Pair.Right, z, T.Splat(line->Pair.RightWeight), sum);
            }
        }
    }

    private struct Two;

    private struct Three;

    /// <summary>
    /// A line's pillars, what to fetch, its rays for each slice beyond the least, and its slices between two rays.
    /// </summary>
    private struct Held
    {
        public ConePair Pair;
        public float* Later;
        public float Excess;
        public float Spacing;
        public float Rest;
    }
}
