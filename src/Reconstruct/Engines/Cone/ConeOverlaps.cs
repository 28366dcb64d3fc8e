using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// The inner products between the rays of one detector column, without the factor of their lengths, from the geometry alone.
/// Stored, they would take twice the memory of the projections or more.
/// </summary>
/// <remarks>
/// Each line adds the squares of its two pixel weights times the rays' overlap along z. If the lower ray lies f above a
/// slice and the upper one g, that is (1 − f)·hat(g) + f·hat(g − 1). Lanes are rays, and an instance is one thread's.
/// </remarks>
internal sealed unsafe class ConeOverlaps<T>(int size)
    where T : struct, IFloats<T>
{
    // By line, in the order in which the rays move apart: the squared weights, and 2 less the gap between the two rays.
    private readonly AlignedFloats weights = new(size + 16);
    private readonly AlignedFloats rooms = new(size + 16);
    private ConeFrame frame;
    private double spacing;
    private double widening;
    private int lines;

    /// <summary>Selects a sheet, and returns how many rows apart two of its rays can be and still share a voxel.</summary>
    [MethodImpl(Hot.Loop)]
    public int Begin(in ConeFrame view, in ConeSheet sheet)
    {
        frame = view;
        var (line, direction) = sheet.Widening >= 0 ? (sheet.FirstLine, 1) : (sheet.EndLine - 1, -1);
        lines = sheet.Lines;
        spacing = sheet.SpacingAt(line);
        widening = Math.Abs(sheet.Widening);
        var (start, step) = (FixedPoint.From(sheet.Start + line * sheet.Slope), FixedPoint.From(direction * sheet.Slope));
        float* weight = weights.Pointer;
        T phases = T.AddBits(T.SplatBits((uint)start + (1u << 31)), T.RampBits((uint)step));
        for (int i = 0; i < lines; i += T.Count, phases = T.AddBits(phases, T.SplatBits((uint)(T.Count * step))))
        {
            // (1 − f)² + f², from f − ½.
            T offset = T.FromBits(phases) * T.Splat((float)(1 / FixedPoint.One));
            T.Store(weight + i, T.MultiplyAdd(offset + offset, offset, T.Splat(0.5f)));
        }

        // At either end, a pixel may be missing.
        int first = 0;
        while (first < lines && TryWeighEdge(sheet, line + first * direction, weight + first))
            first++;
        for (int last = lines - 1; last > first && TryWeighEdge(sheet, line + last * direction, weight + last);)
            last--;
        return lines == 0 ? 0 : ConeMath.Floor(2 / spacing, 0, frame.Rows - 1);
    }

    /// <summary>Finds the inner product of each ray with the one <paramref name="apart"/> rows above it.</summary>
    /// <remarks><paramref name="products"/> must be padded to whole cache lines.</remarks>
    [MethodImpl(Hot.Loop)]
    public void Find(int apart, Span<float> products)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(products.Length, ConeMath.Padded(frame.Rows));
        int pairs = frame.Rows - apart;
        int computed = frame.IsSymmetric ? (pairs + 1) / 2 : pairs;
        fixed (float* target = products)
            Find(apart, target, computed);
        products[..(pairs - computed)].CopyTo(products[computed..]);
        products[computed..pairs].Reverse();
    }

    [MethodImpl(Hot.Inline)]
    private bool TryWeighEdge(in ConeSheet sheet, int line, float* weight)
    {
        var (left, right, leftWeight, rightWeight) = sheet.Crossing(line, frame.Size);
        *weight = leftWeight * leftWeight + rightWeight * rightWeight;
        return left == right;
    }

    [MethodImpl(Hot.Loop)]
    private void Find(int apart, float* products, int count)
    {
        var all = (First: 0, End: lines);
        int close = Positive(all, 1 - apart * spacing, -apart * widening).End;
        all = Positive(all, 2 - apart * spacing, -apart * widening);
        float* room = rooms.Pointer;
        T lanes = T.FromBits(T.RampBits(1)) * T.Splat((float)(-apart * widening));
        for (int line = 0; line < all.End; line += T.Count)
            T.Store(room + line, lanes + T.Splat((float)(2 - apart * (spacing + line * widening))));
        for (int row = 0; row < count; row += T.Count)
        {
            var (first, end) = Between(all, row + T.Count - 1, -1, row, frame.Slices);
            var (inner, outer) = Between((first, end), row, 0, row + T.Count - 1, frame.Slices - 1);
            int middle = Math.Clamp(close, inner, outer);
            T.Store(products + row, SumInside(row, inner, middle, outer));
            if (first < inner)
                AddLeaving(row, first, inner, products + row);
            if (outer < end)
                AddLeaving(row, outer, end, products + row);
        }
    }

    /// <summary>Narrows a range of lines to where one ray is above a floor and another below a ceiling.</summary>
    [MethodImpl(Hot.Inline)]
    private (int First, int End) Between((int, int) range, int aboveRow, double floor, int belowRow, double ceiling) =>
        Positive(
            Positive(range, frame.SliceOf(aboveRow, spacing) - floor, (aboveRow - frame.CenterRow) * widening),
            ceiling - frame.SliceOf(belowRow, spacing),
            (frame.CenterRow - belowRow) * widening
        );

    /// <summary>Narrows a range of lines to where value + line·slope is positive.</summary>
    [MethodImpl(Hot.Inline)]
    private static (int First, int End) Positive((int First, int End) range, double value, double slope)
    {
        bool atFirst = value + range.First * slope > 0;
        bool atLast = value + (range.End - 1) * slope > 0;
        if (atFirst == atLast)
            return atFirst ? range : (range.First, range.First);
        int change = ConeMath.Floor(1 - value / slope, range.First, range.End);
        return atFirst ? (range.First, change) : (change, range.End);
    }

    /// <summary>
    /// The rays' positions along z on a line and their gain to the next, less ½ and with the whole slices wrapped away.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    private void Phases(int row, int line, out T phases, out T gain)
    {
        double step = spacing + line * widening;
        phases = T.AddBits(T.SplatBits(Phase(frame.SliceOf(row, step) - 0.5)), T.RampBits(Phase(step)));
        gain = T.AddBits(T.SplatBits(Phase((row - frame.CenterRow) * widening)), T.RampBits(Phase(widening)));

        [MethodImpl(Hot.Inline)]
        static uint Phase(double slices) => (uint)ConeMath.Fixed(slices);
    }

    /// <summary>
    /// Lines on which all the voxels exist. From <paramref name="middle"/> on, the two rays are a slice or more apart.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    private T SumInside(int row, nint line, nint middle, nint end)
    {
        Phases(row, (int)line, out T phases, out T gain);
        T unit = T.Splat((float)(1 / FixedPoint.One));
        T half = T.Splat(0.5f);
        T one = T.Splat(1);
        T minusThree = T.Splat(-3);
        T sum = default;
        T other = default;
        float* weight = weights.Pointer;
        float* room = rooms.Pointer;
        for (; line < middle; line++, phases = T.AddBits(phases, gain))
        {
            T f = T.MultiplyAdd(T.FromBits(phases), unit, half);
            T rest = T.Splat(room[line]) - f;
            var overlap = T.MultiplyAdd(T.Positive(rest - one), T.MultiplyAdd(f, minusThree, one), f * rest);
            // Two accumulators, to hide the latency of the addition.
            var next = T.MultiplyAdd(T.Splat(weight[line]), overlap, other);
            other = sum;
            sum = next;
        }
        for (; line < end; line++, phases = T.AddBits(phases, gain))
        {
            var f = T.MultiplyAdd(T.FromBits(phases), unit, half);
            var next = T.MultiplyAdd(T.Splat(weight[line]) * f, T.Positive(T.Splat(room[line]) - f), other);
            other = sum;
            sum = next;
        }
        return sum + other;
    }

    /// <summary>Lines on which some rays pass through the top or the bottom.</summary>
    [MethodImpl(Hot.Loop)]
    private void AddLeaving(int row, int line, int end, float* products)
    {
        Phases(row, line, out T phases, out T gain);
        T unit = T.Splat((float)(1 / FixedPoint.One));
        T half = T.Splat(0.5f);
        T one = T.Splat(1);
        T two = T.Splat(2);
        T rows = T.FromBits(T.RampBits(1)) + T.Splat((float)(row - frame.CenterRow));
        T sum = T.Load(products);
        T level = T.Splat((float)frame.Level);
        T top = T.Splat(frame.Slices - 1);
        float* weight = weights.Pointer;
        float* room = rooms.Pointer;
        for (; line < end; line++, phases = T.AddBits(phases, gain))
        {
            T f = T.MultiplyAdd(T.FromBits(phases), unit, half);
            T rest = T.Splat(room[line]) - f;
            var slice = T.MultiplyAdd(rows, T.Splat((float)(spacing + line * widening)), level) - f;
            var below = (one - f) * T.Max(rest - one, default) * Exists(slice, top);
            var above = f * T.Max(T.Min(rest, two - rest), default) * Exists(slice + one, top);
            sum = T.MultiplyAdd(T.Splat(weight[line]), below + above, sum);
        }
        T.Store(products, sum);
    }

    /// <summary>1 for the slices from 0 to the top and 0 for the others, even if their numbers are a quarter off.</summary>
    [MethodImpl(Hot.Inline)]
    private static T Exists(T slice, T top) =>
        T.Min(T.Max(T.MultiplyAdd(T.Min(slice, top - slice), T.Splat(2), T.Splat(1.5f)), default), T.Splat(1));
}
