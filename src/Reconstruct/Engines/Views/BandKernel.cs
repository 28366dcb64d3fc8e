namespace Reconstruct.Engines.Views;

/// <summary>
/// Back-projects one block and projects the next over bands of a <see cref="LineImage"/>, with Joseph's weights. A block is a
/// run of neighbouring rays of one view that are all steep or all shallow. An instance is one thread's working space.
/// </summary>
internal abstract class BandKernel
{
    /// <summary>The most lines to take at once, so that a band is still in cache when the next view projects it.</summary>
    public abstract int BandLines { get; }

    /// <summary>Starts a pass over some bands. Either block may have no rows.</summary>
    public abstract void Begin(Block done, ReadOnlySpan<float> steps, Block next);

    /// <summary>Adds its step times each ray of the block that is done.</summary>
    public abstract void BackProject(Band band);

    /// <summary>Adds up the band's share of the next block's ray sums.</summary>
    public abstract void Project(Band band);

    /// <summary>Writes the bands' share of the next block's ray sums into <paramref name="sums"/>, which are all zero.</summary>
    public abstract void End(Span<float> sums);
}

/// <summary>The lines from <paramref name="Start"/> to before <paramref name="End"/>.</summary>
internal readonly record struct Band(int Start, int End);
