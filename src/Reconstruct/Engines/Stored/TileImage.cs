using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>One image in a <see cref="TileLayout"/>, or several as [slot][lane], with their bounds.</summary>
internal sealed class TileImage
{
    private readonly TileLayout layout;
    private readonly int lanes;
    private readonly Interval range;
    private readonly VectorWidth width;
    private readonly IndexRanges[]? outside;
    private readonly AlignedFloats values;

    public TileImage(TileLayout layout, int lanes, PixelBounds bounds, VectorWidth width)
    {
        this.layout = layout;
        this.lanes = lanes;
        range = bounds.Range;
        this.width = width;
        values = new AlignedFloats(checked(layout.Length * lanes));
        if (bounds.Support is not { } support)
            return;

        var inside = new bool[layout.Length];
        for (int pixel = 0; pixel < support.Length; pixel++)
            inside[layout.Slots[pixel]] = support[pixel];
        outside = new IndexRanges[layout.Parts];
        for (int part = 0; part < layout.Parts; part++)
        {
            var (start, end) = layout.SlotsOf(part);
            outside[part] = new IndexRanges(end - start, i => !inside[start + i]);
        }
    }

    public Span<float> Values => values.Span;

    public void Load(ReadOnlySpan<float> image, int lane = 0)
    {
        var target = Values[lane..];
        for (int pixel = 0; pixel < layout.Slots.Length; pixel++)
            target[layout.Slots[pixel] * lanes] = image[pixel];
    }

    public void Store(Span<float> image, int lane = 0)
    {
        var source = Values[lane..];
        for (int pixel = 0; pixel < layout.Slots.Length; pixel++)
            image[pixel] = source[layout.Slots[pixel] * lanes];
    }

    public void EnforceBounds(int part)
    {
        var (start, end) = layout.SlotsOf(part);
        var own = Values[(start * lanes)..(end * lanes)];
        range.Clamp(own, width);
        outside?[part].Clear(own, lanes);
    }
}
