using Reconstruct.Simd;

namespace Reconstruct.Projectors;

/// <summary>How a ray weighs the pixels that it meets.</summary>
public enum RayModel
{
    /// <summary>Joseph's method: linear interpolation between two pixels on each row or column crossed.</summary>
    Joseph,

    /// <summary>The exact length of the ray within each pixel.</summary>
    Line,
}

/// <summary>How a matrix is held and swept. All engines give the same iterates, to rounding.</summary>
public enum Engine
{
    /// <summary>The fastest engine that takes the problem and fits in memory.</summary>
    Auto,

    /// <summary>Stored compressed rows.</summary>
    Csr,

    /// <summary>
    /// No stored matrix. A scan is projected and back-projected view by view, with <see cref="RayModel.Joseph"/>.
    /// </summary>
    Views,
}

/// <summary>How to build the matrix of a scan.</summary>
public sealed record MatrixOptions
{
    private const int MostThreads = 4096;

    /// <summary>The weights of a ray.</summary>
    public RayModel Model
    {
        get;
        init => field = Require.Defined(value);
    }

    /// <summary>The engine.</summary>
    public Engine Engine
    {
        get;
        init => field = Require.Defined(value);
    }

    /// <summary>The most threads that build and sweep the matrix. A small problem uses fewer.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>The most bytes that the matrix may take; by default three quarters of the memory available.</summary>
    public long? MemoryLimit { get; init; }

    internal VectorWidth VectorWidth { get; init; } = Cpu.Widest;

    /// <summary>If given, the threads of one sweep, when several problems are swept side by side.</summary>
    internal int? SweepThreads { get; init; }

    internal int ThreadsPerSweep => CheckedThreads(SweepThreads ?? Threads);

    internal long AvailableBytes => MemoryLimit ?? Memory.SafeShare;

    /// <summary>The image lines that make another thread worth its synchronisation.</summary>
    internal int LinesPerThread { get; init; } = 64;

    internal static int CheckedThreads(int threads) => Require.InRange(threads, 1, MostThreads, "The number of threads");

    internal int PartsFor(int size) => Math.Clamp(size / Math.Max(LinesPerThread, 1), 1, ThreadsPerSweep);

    internal void CheckEngine()
    {
        if (Engine == Engine.Views && Model != RayModel.Joseph)
            throw new InputException("The views engine needs Joseph's weights. Choose the joseph projector or the csr engine.");
    }
}
