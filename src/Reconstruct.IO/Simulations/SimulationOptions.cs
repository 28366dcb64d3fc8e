using Reconstruct.IO.Scans;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;

namespace Reconstruct.IO.Jobs;

/// <summary>A scan that does not exist yet. By default it has 180 parallel views of 256 cells, and no noise.</summary>
public sealed record SimulationOptions
{
    /// <summary>The angles, the geometry and the pixels. The options about reading a file are not used.</summary>
    public ScanOptions Scan { get; init; } = new();

    /// <summary>The detector's rows; by default 1, or as many as there are cells for a cone or a 3-D phantom.</summary>
    public int? Rows { get; init; }

    /// <summary>The noise.</summary>
    public Noise Noise { get; init; } = Noise.None;

    /// <summary>The seed of the noise, and of a phantom's random parts.</summary>
    public int Seed { get; init; } = 1;

    /// <summary>The threads; and for a matrix, its ray model and the memory that it must fit in.</summary>
    public MatrixOptions Matrix { get; init; } = new();
}
