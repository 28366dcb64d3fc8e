using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>Joseph's projection of a parallel view by running sums: plain vector adds, with no gather or permute.</summary>
/// <remarks>
/// Ray i crosses line y at (n + α) + (m + φ): the first term belongs to the ray and the second to the line, with α and
/// φ in [0, 1). So the ray interpolates pixels n + m and n + m + 1 if α + φ &lt; 1, and the next two otherwise, with
/// weights linear in φ. Add up the lines, each shifted by its m, in order of ascending φ: A = Σ x and B = Σ φ·x. A ray
/// then reads its exact sum off A and B at two moments: when φ passes 1 − α, and at the end. The back-projection is
/// the same walk, transposed. The ratio of cell to pixel does not enter.
/// </remarks>
internal sealed unsafe class ParallelKernel(int size, ParallelBlock[] blocks, VectorWidth width) : BandKernel
{
    // Enough for a ray's three columns and for a vector's overhang, on either side of the sheared band.
    private const int Overhang = 32;

    private const int BandBytes = 2 << 20;

    public override int BandLines { get; } = Math.Max(128, BandBytes / sizeof(float) / size / 16 * 16);

    public override int ScratchLength => 2 * Columns;

    // A and B must not be a multiple of 4 kB apart, or their loads and stores are mistaken for each other.
    private int Columns => (2 * size + 2 * Overhang + 1023) / 1024 * 1024 + 512;

    public override void Project(int block, Band band, Span<float> sums)
    {
        if (!TryShear(blocks[block], band, out var shear))
            return;
        fixed (float* sum = sums[..blocks[block].Rays])
        {
            switch (width)
            {
                case VectorWidth.Bits512:
                    Project<Floats16>(blocks[block], shear, sum);
                    break;
                case VectorWidth.Bits256:
                    Project<Floats8>(blocks[block], shear, sum);
                    break;
                default:
                    Project<Floats4>(blocks[block], shear, sum);
                    break;
            }
        }
    }

    public override void BackProject(int block, Band band, ReadOnlySpan<float> steps, Interval bounds)
    {
        if (!TryShear(blocks[block], band, out var shear))
            return;
        fixed (float* step = steps[..blocks[block].Rays])
        {
            switch (width)
            {
                case VectorWidth.Bits512:
                    BackProject<Floats16>(blocks[block], shear, step, bounds);
                    break;
                case VectorWidth.Bits256:
                    BackProject<Floats8>(blocks[block], shear, step, bounds);
                    break;
                default:
                    BackProject<Floats4>(blocks[block], shear, step, bounds);
                    break;
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private static void Project<T>(ParallelBlock block, Shear shear, float* sums)
        where T : struct, IFloats<T>
    {
        float* a = shear.A;
        float* b = shear.B;
        int ray = block.Order.First;
        int raysLeft = block.Rays;
        int line = shear.Order.First;
        for (int linesLeft = shear.Lines; ; linesLeft--)
        {
            long shift = shear.Shift(line);
            long phase = linesLeft > 0 ? (uint)shift : long.MaxValue;
            for (; raysLeft > 0 && (uint)~block.Position(ray) < phase; raysLeft--, ray = block.Order.After(ray))
            {
                if (shear.Holds(block.Position(ray), out nint n))
                {
                    var bend =
                        Vector128.Create(FixedPoint.Fraction(~block.Position(ray))) * Vector128.Load(a + n)
                        - Vector128.Load(b + n);
                    sums[ray] += block.Length * (bend[0] - bend[1] + (bend[2] - bend[1]));
                }
            }
            if (linesLeft == 0)
                break;
            int next = shear.Order.After(line);
            Accumulate<T>(shear, shear.Pixels(line), shift, shear.Pixels(next));
            line = next;
        }

        for (ray = 0; ray < block.Rays; ray++)
        {
            if (shear.Holds(block.Position(ray), out nint n))
            {
                float rest = FixedPoint.Fraction(~block.Position(ray));
                sums[ray] += block.Length * (a[n + 1] + rest * (a[n + 1] - a[n + 2]) + (b[n + 2] - b[n + 1]));
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private static void BackProject<T>(ParallelBlock block, Shear shear, float* steps, Interval bounds)
        where T : struct, IFloats<T>
    {
        float* a = shear.A;
        float* b = shear.B;
        // Every other ray at a time, or each would wait for its neighbour's store.
        for (int i = 0; i < block.Rays; i = i + 2 < block.Rays || i % 2 != 0 ? i + 2 : 1)
        {
            if (shear.Holds(block.Position(i), out nint n))
            {
                float step = block.Length * steps[i];
                float first = step * FixedPoint.Fraction(~block.Position(i));
                a[n] += first;
                a[n + 1] += step - first;
                b[n] -= step;
                b[n + 1] += step;
            }
        }

        int ray = block.Order.First;
        int raysLeft = block.Rays;
        int line = shear.Order.First;
        for (int linesLeft = shear.Lines; linesLeft > 0; linesLeft--)
        {
            long shift = shear.Shift(line);
            for (; raysLeft > 0 && (uint)~block.Position(ray) < (uint)shift; raysLeft--, ray = block.Order.After(ray))
            {
                if (shear.Holds(block.Position(ray), out nint n))
                {
                    var step = Vector128.Create(block.Length * steps[ray]) * Vector128.Create(1f, -2, 1, 0);
                    (Vector128.Load(a + n) - step * FixedPoint.Fraction(~block.Position(ray))).Store(a + n);
                    (Vector128.Load(b + n) + step).Store(b + n);
                }
            }
            int next = shear.Order.After(line);
            Spread<T>(shear, shear.Pixels(line), shift, shear.Pixels(next), bounds);
            line = next;
        }
    }

    /// <summary>Adds a line to A and B. The sums stay aligned; the line's margins pad it to whole vectors.</summary>
    [MethodImpl(Hot.Loop)]
    private static void Accumulate<T>(in Shear shear, float* pixels, long shift, float* upcoming)
        where T : struct, IFloats<T>
    {
        nint first = shear.ColumnOfFirstPixel(shift);
        nint lead = first & 15;
        nint count = shear.Size + lead;
        float* a = shear.A + first - lead;
        float* b = shear.B + first - lead;
        float* x = pixels - lead;
        T phase = T.Splat(FixedPoint.Fraction(shift));
        for (nint k = 0; k < count; k += 16)
        {
            Hot.Prefetch(upcoming + k);
            var values = CacheLine<T>.Load(x + k);
            CacheLine<T>.Load(a + k).Plus(values).Store(a + k);
            CacheLine<T>.Load(b + k).Plus(phase, values).Store(b + k);
        }
    }

    /// <summary>Adds A + φ·B to a line.</summary>
    [MethodImpl(Hot.Loop)]
    private static void Spread<T>(in Shear shear, float* x, long shift, float* upcoming, Interval bounds)
        where T : struct, IFloats<T>
    {
        nint first = shear.ColumnOfFirstPixel(shift);
        nint count = shear.Size;
        float* a = shear.A + first;
        float* b = shear.B + first;
        T phase = T.Splat(FixedPoint.Fraction(shift));
        T min = T.Splat(bounds.Min);
        T max = T.Splat(bounds.Max);
        for (nint k = 0; k < count; k += 16)
        {
            Hot.Prefetch(upcoming + k);
            CacheLine<T>
                .Load(x + k)
                .Plus(CacheLine<T>.Load(a + k).Plus(phase, CacheLine<T>.Load(b + k)))
                .Clamp(min, max)
                .Store(x + k);
        }
        if ((count & 15) != 0)
            default(CacheLine<T>).Store(x + count);
    }

    private bool TryShear(in ParallelBlock block, Band band, out Shear shear)
    {
        band.Image.CheckBand(band.Start, band.End);
        ArgumentOutOfRangeException.ThrowIfNotEqual(band.Image.Size, size);
        ArgumentOutOfRangeException.ThrowIfLessThan(band.Scratch.Length, ScratchLength);
        shear = band.Start < Math.Min(band.End, size) ? new Shear(block.Slope, band, Columns) : default;
        return shear.Lines > 0;
    }

    /// <summary>A band seen along the rays: its lines, their shifts, and the zeroed sums A and B that cover them all.</summary>
    private readonly struct Shear
    {
        public readonly float* A;
        public readonly float* B;
        public readonly int Lines;
        public readonly int Size;
        public readonly PhaseWalk Order;

        private readonly float* firstLine;
        private readonly long firstShift;
        private readonly long slope;
        private readonly nint stride;
        private readonly nint origin;
        private readonly nint columns;

        public Shear(long slope, Band band, int capacity)
        {
            Size = band.Image.Size;
            stride = band.Image.Stride;
            this.slope = slope;
            Lines = Math.Min(band.End, Size) - band.Start;
            firstLine = band.Image.Origin + band.Start * stride;
            firstShift = band.Start * slope;
            Order = new PhaseWalk((uint)firstShift, (uint)slope, Lines);

            long first = FixedPoint.Whole(firstShift);
            long last = FixedPoint.Whole(Shift(Lines - 1));
            origin = (nint)Math.Max(first, last) + Overhang;
            columns = (nint)Math.Abs(last - first) + Size + 2 * Overhang;
            band.Scratch.Span[..capacity][..(int)columns].Clear();
            band.Scratch.Span[capacity..][..(int)columns].Clear();
            A = band.Scratch.Pointer;
            B = A + capacity;
        }

        [MethodImpl(Hot.Inline)]
        public long Shift(int line) => firstShift + line * slope;

        [MethodImpl(Hot.Inline)]
        public float* Pixels(int line) => firstLine + line * stride;

        [MethodImpl(Hot.Inline)]
        public nint ColumnOfFirstPixel(long shift) => origin - (nint)FixedPoint.Whole(shift);

        /// <summary>Finds a ray's first column in A and B, unless it misses the band.</summary>
        [MethodImpl(Hot.Inline)]
        public bool Holds(long position, out nint column)
        {
            column = origin + (nint)FixedPoint.Whole(position);
            return (nuint)column < (nuint)(columns - 3);
        }
    }
}
