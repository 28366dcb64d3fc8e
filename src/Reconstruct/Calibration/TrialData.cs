using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

namespace Reconstruct.Calibration;

/// <summary>
/// The one sinogram that a scan's trials are made on: the mean of its sampled rows, whose image is their slices' mean.
/// </summary>
internal sealed class TrialData
{
    /// <summary>The cells and views of a trial between rivals that differ much.</summary>
    public const int Coarse = 48;

    /// <summary>Those of a trial between rivals that differ little.</summary>
    public const int Fine = 128;

    /// <summary>The noise, as a share of the range, from which a trial means nothing.</summary>
    public const double MostNoise = 0.15;

    /// <summary>The squares of a greater range could overflow float32.</summary>
    public const double MostRange = 1e15;

    private const int LeastViews = 8;
    private const int LeastCells = 16;

    // In radians.
    private const double ShortArc = 0.9 * Math.PI;

    // A row that misses this share more readings than the usual one would only spread its gaps.
    private const double MostMissing = 0.1;

    // A row shows the object well if its sums span this share of the strongest row's.
    private const double LeastRange = 0.4;

    private readonly Dictionary<int, CoarseScan> levels = [];

    public TrialData(IReadOnlyList<float[]> samples, int cells, NoiseLevel noise)
    {
        float[] missing = [.. samples.Select(sums => 1 - (float)Statistics.CountFinite(sums) / sums.Length)];
        float usual = Quantiles.Median([.. missing]);
        float[][] rows = [.. samples.Where((_, row) => missing[row] <= usual + MostMissing)];
        Sums = rows.Length == 1 ? rows[0] : new float[rows[0].Length];
        foreach (float[] sums in rows.Length == 1 ? [] : rows)
        {
            for (int ray = 0; ray < sums.Length; ray++)
                Sums[ray] += sums[ray] / rows.Length;
        }
        Cells = cells;
        Noise = noise with { Level = noise.Level / Math.Sqrt(rows.Length) };
    }

    public float[] Sums { get; }

    public int Cells { get; }

    public NoiseLevel Noise { get; }

    /// <summary>Whether there is enough of a scan, and of an object in it, for a trial to mean anything.</summary>
    public bool CanBeTried =>
        Cells >= LeastCells
        && At(Coarse) is { Views.Length: >= LeastViews, Range: > 0 and < MostRange, RelativeNoise: < MostNoise };

    /// <summary>Whether the views miss so many directions that fits converge slowly, and wrong geometries fit too.</summary>
    public static bool IsShort(ScanGeometry scan) => new Orbit(scan).Span < ShortArc;

    /// <summary>Each of the samples that shows the object well, on its own.</summary>
    public static IEnumerable<TrialData> OfStrongRows(IEnumerable<float[]> samples, int cells, NoiseLevel noise)
    {
        TrialData[] rows = [.. samples.Select(row => new TrialData([row], cells, noise)).Where(row => row.CanBeTried)];
        return rows.Where(row => row.At(Coarse).Range > LeastRange * rows.Max(other => other.At(Coarse).Range));
    }

    /// <summary>The sinogram with at most so many cells, and as many views.</summary>
    public CoarseScan At(int size) =>
        levels.TryGetValue(size, out var level) ? level : levels[size] = new CoarseScan(Sums, Cells, Noise, Views(size), size);

    public int[] Views(int most) => CoarseScan.PickViews(Sums, Cells, most);

    public TrialFit Fit(ScanGeometry scan, int size, bool isSigned) => new(At(size), scan, isSigned);
}
