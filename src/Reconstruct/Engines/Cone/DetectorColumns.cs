using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>Projections held column by column, from which a <see cref="ConeSampler"/> back-projects into a pillar.</summary>
internal sealed unsafe class DetectorColumns
{
    private readonly AlignedFloats values;
    private readonly int views;
    private readonly int rows;
    private readonly int cells;
    private readonly int stride;

    /// <summary>Takes <paramref name="projections"/> as [view, row, cell].</summary>
    public DetectorColumns(ReadOnlySpan<float> projections, int views, int rows, int cells)
    {
        this.views = views;
        this.rows = rows;
        this.cells = cells;
        stride = ConeMath.Padded(rows);
        values = new AlignedFloats(checked(views * cells * stride));
        var target = values.Span;
        for (int line = 0; line < views * rows; line++)
        {
            for (int cell = 0; cell < cells; cell++)
                target[(line / rows * cells + cell) * stride + line % rows] = projections[line * cells + cell];
        }
    }

    public static void Take(ConeSampler sampler, Span<float> sums, VectorWidth width)
    {
        switch (width)
        {
            case VectorWidth.Bits512:
                sampler.Take<Floats16>(sums);
                break;
            case VectorWidth.Bits256:
                sampler.Take<Floats8>(sums);
                break;
            default:
                sampler.Take<Floats4>(sums);
                break;
        }
    }

    /// <summary>Adds a multiple of a view at one cell coordinate and at the rows start + i·step.</summary>
    public void Sample(ConeSampler sampler, int view, double cell, double weight, double start, double step, VectorWidth width)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)view, (uint)views);
        ArgumentOutOfRangeException.ThrowIfNotEqual(sampler.Length, rows);
        if (!(cell >= 0 && cell < cells - 1 && step > 0))
            return;
        float* left = values.Pointer + (view * cells + (int)cell) * stride;
        double share = cell - (int)cell;
        var pair = new ConePair
        {
            Left = left,
            Right = left + stride,
            LeftWeight = (float)(weight * (1 - share)),
            RightWeight = (float)(weight * share),
        };
        switch (width)
        {
            case VectorWidth.Bits512:
                sampler.Add<Floats16>(pair, start, step, pair);
                break;
            case VectorWidth.Bits256:
                sampler.Add<Floats8>(pair, start, step, pair);
                break;
            default:
                sampler.Add<Floats4>(pair, start, step, pair);
                break;
        }
    }
}
