using Reconstruct.Simd;

namespace Reconstruct.Engines;

/// <summary>What a sweep enforces after each view: a range of values, and zero wherever the support is false.</summary>
internal sealed record PixelBounds(Interval Range, bool[]? Support = null)
{
    public static PixelBounds None { get; } = new(Interval.Everything);

    public void Apply(Span<float> image)
    {
        Range.Clamp(image, Cpu.Widest);
        for (int pixel = 0; pixel < Support?.Length; pixel++)
        {
            if (!Support[pixel])
                image[pixel] = 0;
        }
    }
}
