using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>
/// Projects and back-projects a block over a band of image lines, with Joseph's weights. A block is a run of
/// neighbouring rays of one view that all cross the lines steeply.
/// </summary>
internal abstract class BandKernel
{
    /// <summary>The most lines to take at once, so that a band is still in cache when the next view projects it.</summary>
    public abstract int BandLines { get; }

    /// <summary>The working space that one thread needs.</summary>
    public virtual int ScratchLength => 0;

    /// <summary>Adds the band's share of each ray sum to <paramref name="sums"/>.</summary>
    public abstract void Project(int block, Band band, Span<float> sums);

    /// <summary>Adds a multiple of each ray to the band, then clamps it.</summary>
    public abstract void BackProject(int block, Band band, ReadOnlySpan<float> steps, Interval bounds);
}

/// <summary>The lines from <paramref name="Start"/> to before <paramref name="End"/>, and a thread's working space.</summary>
internal readonly record struct Band(LineImage Image, int Start, int End, AlignedFloats Scratch);
