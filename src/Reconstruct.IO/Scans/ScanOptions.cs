using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>How to read a scan. Whatever is left out comes from the file or, failing that, from the data.</summary>
public sealed record ScanOptions
{
    /// <summary>The array to read from a file that holds several.</summary>
    public string? Dataset { get; init; }

    /// <summary>What the numbers are.</summary>
    public InputKind? Kind { get; init; }

    /// <summary>A file, folder or pattern of flat fields.</summary>
    public string? Flats { get; init; }

    /// <summary>A file, folder or pattern of dark fields.</summary>
    public string? Darks { get; init; }

    /// <summary>Whether the first two axes are swapped: [cell, view], or [row, view, cell].</summary>
    public bool Transpose { get; init; }

    /// <summary>The angle of each view in radians. Without them or any in the file, the views span half a turn.</summary>
    public ReadOnlyMemory<double> Angles { get; init; }

    /// <summary>The source, for a fan beam that the file does not describe.</summary>
    public PointSource? Source
    {
        get => (Geometry.SourceOrigin, Geometry.SourceDetector) is ({ } near, { } far) ? new PointSource(near, far) : null;
        init => Geometry = Geometry with { SourceOrigin = value?.OriginDistance, SourceDetector = value?.DetectorDistance };
    }

    /// <summary>The distance between cells.</summary>
    public double? CellSize
    {
        get => Geometry.CellSize;
        init => Geometry = Geometry with { CellSize = value };
    }

    /// <summary>The cell coordinate of the rotation axis.</summary>
    public double? Center { get; init; }

    /// <summary>Whether to suppress stripes and faulty cells; by default, unless the scan is simulated.</summary>
    public bool? RemoveRings { get; init; }

    internal GeometryChoices Geometry { get; init; } = new();

    internal AngleChoices AngleChoices { get; init; } = new();

    internal CenterChoice CenterChoice { get; init; }

    internal Stride? Slices { get; init; }

    internal Stride? Views { get; init; }

    /// <summary>The side of the squares of detector pixels to average.</summary>
    internal int Bin { get; init; } = 1;

    /// <summary>Whether to take the readings as they are, and the middle as the centre.</summary>
    internal bool Plain { get; init; }
}

internal enum CenterChoice
{
    /// <summary>The file's, or else found.</summary>
    Default,
    Auto,
    Middle,
}

/// <summary>A:B:STEP as in Python: from 0, with B left out, and negative ends counted from the last.</summary>
internal readonly record struct Stride(int? Start, int? End, int Step)
{
    public int[] Pick(int count, string what)
    {
        int start = Start < 0 ? count + Start.Value : Start ?? 0;
        int end = End < 0 ? count + End.Value : End ?? count;
        if (start < 0 || start >= end || end > count)
        {
            throw Require.Refuse(
                $"The range {Start}:{End} does not lie within the scan's {count} {what}. Give one within 0:{count}; ",
                $"its end is left out."
            );
        }

        var picked = new int[(end - start - 1) / Step + 1];
        for (int i = 0; i < picked.Length; i++)
            picked[i] = start + i * Step;
        return picked;
    }
}
