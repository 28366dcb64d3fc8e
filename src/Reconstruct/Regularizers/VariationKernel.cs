using System.Runtime.CompilerServices;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Regularizers;

/// <summary>
/// The proximal step of total variation, by coordinate ascent on its dual, in place. The variation of a square of 2 × 2
/// pixels is the length of its Haar details, which favours no direction; in a volume the step to the next slice joins them.
/// </summary>
/// <remarks>
/// The duals are what each square has moved its pixels by. The image is cut into fixed blocks, and the even ones go
/// before the odd ones, so the result does not depend on the number of threads.
/// </remarks>
internal sealed unsafe class VariationKernel : IProximalStep
{
    // The weight of the diagonal Haar detail. A little below 1, a diagonal edge costs no more than a straight one.
    private const float DiagonalWeight = 0.85f;

    private const int BlockRows = 32;
    private const int BlockSlices = 2;
    private const int Margin = 16;
    private const int MostUnpackedVoxels = 1 << 22;

    // Three of pixels, four of moves and four of unpacked duals.
    private const int ScratchRows = 11;

    private readonly int slices;
    private readonly int rows;
    private readonly int columns;
    private readonly int stride;
    private readonly int blockLines;
    private readonly VectorWidth width;
    private readonly ThreadTeam team;

    // The duals are one or the other.
    private readonly AlignedFloats? duals;
    private readonly PackedDuals? packed;
    private readonly AlignedFloats[] scratch;
    private readonly AlignedFloats inside;
    private readonly double[] variations;

    public VariationKernel(int slices, int rows, int columns, int threads, VectorWidth width, bool packs = false)
    {
        this.slices = slices;
        this.rows = rows;
        this.columns = columns;
        this.width = width;
        stride = (columns + 15) & ~15;
        blockLines = slices > 1 ? BlockSlices * rows : BlockRows;
        variations = new double[(slices * rows + blockLines - 1) / blockLines];
        team = new ThreadTeam(Math.Clamp(variations.Length / 4, 1, threads));
        duals = packs ? null : new AlignedFloats(checked(Details * stride * rows * slices), mayUseHugePages: false);
        packed = packs ? new PackedDuals(slices, rows, stride) : null;
        scratch = new AlignedFloats[team.Parts];
        for (int part = 0; part < scratch.Length; part++)
            scratch[part] = new AlignedFloats(ScratchRows * (stride + Margin));
        inside = new AlignedFloats(stride);
        inside.Span[..(columns - 1)].Fill(1);
    }

    /// <summary>
    /// The dual step size. It is below the exact 1 for a lone square, since a row's squares are updated at once.
    /// </summary>
    private float DualStepSize => slices > 1 ? 0.4f : 0.6f;

    private int Details => slices > 1 ? PackedDuals.Details : 3;

    /// <summary>
    /// Whether a shape's duals are <see cref="PackedDuals"/>. Those of a large volume would be half of a run's memory.
    /// </summary>
    public static bool Packs(Shape shape) =>
        shape.Slices > 1 && (long)shape.Slices * shape.Rows * shape.Columns > MostUnpackedVoxels;

    public void Serialize(Checkpoint checkpoint)
    {
        packed?.Serialize(checkpoint);
        if (duals is not null)
            checkpoint.Transfer(duals.Span);
    }

    public void Repeat(float[] image, float scale)
    {
        packed?.Scale(scale);
        Run(image, new Pass(scale, 0, 0));
    }

    public double Improve(float[] image, float strength, float ceiling)
    {
        var pass = new Pass(null, strength, ceiling);
        double variation = Run(image, pass);
        packed?.SetUnit(pass.Unit);
        return variation;
    }

    private double Run(float[] image, Pass pass)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(image.Length, slices * rows * columns);
        for (int parity = 0; parity < 2; parity++)
        {
            team.Run(part =>
            {
                var (first, end) = team.Share(part, (variations.Length + 1 - parity) / 2);
                for (int block = 2 * first + parity; block < 2 * end + parity; block += 2)
                {
                    variations[block] = width switch
                    {
                        VectorWidth.Bits512 => Visit<Floats16>(image, block, pass, scratch[part].Pointer),
                        VectorWidth.Bits256 => Visit<Floats8>(image, block, pass, scratch[part].Pointer),
                        _ => Visit<Floats4>(image, block, pass, scratch[part].Pointer),
                    };
                }
            });
        }
        double total = 0;
        foreach (double variation in variations)
            total += variation;
        return total;
    }

    private double Visit<T>(float[] image, int block, Pass pass, float* space)
        where T : struct, IFloats<T>
    {
        // The scratch rows are padded, so that no loop needs a remainder.
        nint pitch = stride + Margin;
        int size = columns;
        float* top = space;
        float* bottom = space + pitch;
        float* above = space + 2 * pitch;
        float* moves = space + 3 * pitch + Margin;
        double variation = 0;
        for (int line = block * blockLines; line < Math.Min((block + 1) * blockLines, slices * rows); line++)
        {
            var (slice, row) = Math.DivRem(line, rows);
            if (row == rows - 1)
                continue;
            bool hasNext = slice + 1 < slices;
            Span<float> own = image.AsSpan(line * size, size);
            Span<float> below = image.AsSpan((line + 1) * size, size);
            var next = hasNext ? image.AsSpan((line + rows) * size, size) : default;
            own.CopyTo(new Span<float>(top, size));
            below.CopyTo(new Span<float>(bottom, size));
            next.CopyTo(new Span<float>(above, size));

            float* dual = duals is null ? space + 7 * pitch : duals.Pointer + (nint)line * Details * stride;
            if (pass.Scale is null)
            {
                packed?.Unpack<T>(slice, row, dual, stride);
                variation += Project<T>(top, dual, moves, pitch, hasNext, pass);
                packed?.Pack<T>(slice, row, dual, pass.Unit);
            }
            else if (packed is not null)
            {
                packed.Unpack<T>(slice, row, moves, pitch);
            }
            else
            {
                Scale<T>(dual, moves, pitch, pass.Scale.Value);
            }
            Move<T>(top, moves, pitch, hasNext);

            new Span<float>(top, size).CopyTo(own);
            new Span<float>(bottom, size).CopyTo(below);
            new Span<float>(above, next.Length).CopyTo(next);
        }
        return variation;
    }

    [MethodImpl(Hot.Loop)]
    private void Scale<T>(float* dual, float* moves, nint pitch, float scale)
        where T : struct, IFloats<T>
    {
        for (int detail = 0; detail < Details; detail++, dual += stride, moves += pitch)
        {
            for (nint i = 0; i < stride; i += T.Count)
            {
                var scaled = T.Load(dual + i) * T.Splat(scale);
                T.Store(dual + i, scaled);
                T.Store(moves + i, scaled);
            }
        }
    }

    /// <summary>Adds a row's details to its duals, and projects those back onto their balls.</summary>
    [MethodImpl(Hot.Loop)]
    private float Project<T>(float* top, float* dual, float* moves, nint pitch, bool hasNext, Pass pass)
        where T : struct, IFloats<T>
    {
        T half = T.Splat(0.5f);
        T diagonalWeight = T.Splat(DiagonalWeight / 2);
        T stepSize = T.Splat(DualStepSize);
        T one = T.Splat(1);
        T sum = default;
        // In units of the strength, so that no square can overflow or vanish.
        T unit = T.Splat(1 / pass.Strength);
        T ceiling = T.Splat(pass.Ceiling / pass.Strength);
        float* bottom = top + pitch;
        float* above = bottom + pitch;
        float* mask = inside.Pointer;
        bool rounds = packed is not null;
        T step = T.Splat(pass.Unit), perStep = T.Splat(1 / pass.Unit);
        for (nint i = 0, n = stride; i < n; i += T.Count)
        {
            T a = T.Load(top + i);
            T b = T.Load(top + i + 1);
            T c = T.Load(bottom + i);
            T d = T.Load(bottom + i + 1);
            T keep = T.Load(mask + i);
            T across = (b - a + (d - c)) * half;
            T down = (c - a + (d - b)) * half;
            T diagonal = (d - c - (b - a)) * diagonalWeight;
            T up = hasNext ? T.Load(above + i) - a : default;
            sum = T.MultiplyAdd(T.Min(Length(across * unit, down * unit, diagonal * unit, up * unit), ceiling), keep, sum);

            T p = T.MultiplyAdd(stepSize, across, T.Load(dual + i));
            T q = T.MultiplyAdd(stepSize, down, T.Load(dual + n + i));
            T r = T.MultiplyAdd(stepSize, diagonal, T.Load(dual + 2 * n + i));
            T s = hasNext ? T.MultiplyAdd(stepSize, up, T.Load(dual + 3 * n + i)) : default;
            T shrink = keep / T.Max(one, Length(p * unit, q * unit, r * unit, s * unit));
            (p, q, r, s) = (p * shrink, q * shrink, r * shrink, s * shrink);
            if (rounds)
            {
                (p, q, r, s) = (
                    Round(p, step, perStep),
                    Round(q, step, perStep),
                    Round(r, step, perStep),
                    Round(s, step, perStep)
                );
            }

            Replace(dual + i, moves + i, p);
            Replace(dual + n + i, moves + pitch + i, q);
            Replace(dual + 2 * n + i, moves + 2 * pitch + i, r);
            if (hasNext)
                Replace(dual + 3 * n + i, moves + 3 * pitch + i, s);
        }
        return T.Sum(sum) * pass.Strength;
    }

    /// <summary>Each pixel takes its share of the moves of the square to its right and of the one to its left.</summary>
    [MethodImpl(Hot.Loop)]
    private void Move<T>(float* top, float* moves, nint pitch, bool hasNext)
        where T : struct, IFloats<T>
    {
        T half = T.Splat(0.5f);
        T diagonalWeight = T.Splat(DiagonalWeight / 2);
        float* bottom = top + pitch;
        float* above = bottom + pitch;
        float* down = moves + pitch;
        float* diagonal = down + pitch;
        float* up = diagonal + pitch;
        for (nint i = 0, n = stride; i < n; i += T.Count)
        {
            T common = (T.Load(moves + i) - T.Load(moves + i - 1)) * half;
            T opposed =
                (T.Load(down + i) + T.Load(down + i - 1)) * half
                - (T.Load(diagonal + i) - T.Load(diagonal + i - 1)) * diagonalWeight;
            T lift = hasNext ? T.Load(up + i) : default;
            T.Store(top + i, T.Load(top + i) + (common + opposed + lift));
            T.Store(bottom + i, T.Load(bottom + i) + (common - opposed));
            if (hasNext)
                T.Store(above + i, T.Load(above + i) - lift);
        }
    }

    [MethodImpl(Hot.Inline)]
    private static T Length<T>(T a, T b, T c, T d)
        where T : struct, IFloats<T> => T.Sqrt(T.MultiplyAdd(a, a, b * b) + T.MultiplyAdd(c, c, d * d));

    [MethodImpl(Hot.Inline)]
    private static T Round<T>(T value, T step, T perStep)
        where T : struct, IFloats<T> => T.Floor(T.MultiplyAdd(value, perStep, T.Splat(0.5f))) * step;

    [MethodImpl(Hot.Inline)]
    private static void Replace<T>(float* dual, float* move, T value)
        where T : struct, IFloats<T>
    {
        T.Store(move, value - T.Load(dual));
        T.Store(dual, value);
    }

    /// <summary>With a scale it is a <see cref="Repeat"/>, and otherwise an <see cref="Improve"/>.</summary>
    private readonly record struct Pass(float? Scale, float Strength, float Ceiling)
    {
        public float Unit => Strength / PackedDuals.Steps;
    }
}
