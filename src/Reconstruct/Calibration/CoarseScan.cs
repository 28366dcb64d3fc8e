using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

namespace Reconstruct.Calibration;

/// <summary>A sinogram with fewer cells and views, which can be reconstructed in milliseconds.</summary>
/// <remarks>
/// The cells are blurred before they are thinned. That is the sinogram of a blurred object, which coarse pixels fit far better
/// than they fit a sharp one, so what a fit leaves is the fault of the geometry or of the data.
/// </remarks>
internal sealed class CoarseScan
{
    // The standard deviation of the blur, in coarse cells.
    private const double Blur = 0.75;

    // Cells sample a sharp edge unevenly, and no image fits that. It leaves up to this share of the sums' second differences.
    private const double EdgeShare = 0.06;

    // A coarse reading is missing if this share of its weight is.
    private const double MostMissing = 0.3;

    // An end of the detector, this share of it, is in the object's shadow if it reads above so many σ and a share of the range.
    private const int EdgeDivisor = 128;
    private const double ShadowSigmas = 3;
    private const double ShadowShare = 0.02;

    private readonly int fineCells;

    /// <param name="sums">A sinogram, in which NaN is a missing reading.</param>
    /// <param name="cells">Its cells.</param>
    /// <param name="noise">Its noise.</param>
    /// <param name="views">The views to keep.</param>
    /// <param name="mostCells">The cells to keep, if it has that many.</param>
    /// <param name="shifts">If given, a shift to undo in each of the sinogram's views.</param>
    public CoarseScan(ReadOnlySpan<float> sums, int cells, NoiseLevel noise, int[] views, int mostCells, float[]? shifts = null)
    {
        (fineCells, Views, Cells, Shifts) = (cells, views, Math.Min(cells, mostCells), shifts);
        Sums = new float[views.Length * Cells];
        var kernels = new (int First, float[] Weights)[Cells];
        for (int cell = 0; cell < Cells; cell++)
            kernels[cell] = Kernel(ToFine(cell));
        int edge = Math.Clamp(cells / EdgeDivisor, Math.Min(2, cells), cells);
        var edges = new (double First, double Last)[views.Length];
        var inner = new (double First, double Last)[views.Length];
        var (own, line) = (new float[cells], new float[cells]);
        for (int i = 0; i < views.Length; i++)
        {
            sums.Slice(views[i] * cells, cells).CopyTo(own);
            if (shifts is not null)
                Resampling.Shift(own, shifts[views[i]]);
            own.CopyTo(line, 0);
            Sinogram.Bridge(line);
            edges[i] = (Statistics.Mean(line.AsSpan(..edge)), Statistics.Mean(line.AsSpan(^edge)));
            int next = Math.Min(edge, cells - edge);
            inner[i] = (Statistics.Mean(line.AsSpan(next, edge)), Statistics.Mean(line.AsSpan(cells - edge - next, edge)));
            for (int cell = 0; cell < Cells; cell++)
            {
                Sums[i * Cells + cell] = Average(
                    own.AsSpan(kernels[cell].First),
                    line.AsSpan(kernels[cell].First),
                    kernels[cell].Weights
                );
            }
        }

        float[] middle = kernels[Cells / 2].Weights;
        Noise = noise with { Level = noise.Level * Math.Sqrt(middle.Sum(weight => weight * weight)), ModelError = 0 };
        Range = RangeOf(Sums);
        RelativeNoise = Math.Sqrt(Statistics.MeanSquare(Noise.SigmasOf(Sums, Cells))) / Range;
        EdgeError = EdgeErrorOf(Sums, Cells, 1) / Range;
        double threshold = ShadowSigmas * noise.Level / Math.Sqrt(edge) + ShadowShare * Range;
        var covers = Array.ConvertAll(edges, ends => (First: ends.First > threshold, Last: ends.Last > threshold));
        IsCut = [.. edges.Zip(inner, (outer, next) => (GoesOn(outer.First, next.First), GoesOn(outer.Last, next.Last)))];
        Overflows = (covers.Count(ends => ends.First) > views.Length / 10, covers.Count(ends => ends.Last) > views.Length / 10);

        // The square of a chord falls about linearly toward an object's outline.
        bool GoesOn(double outer, double next) => outer > threshold && 2 * outer * outer > next * next;
    }

    /// <summary>The views of the sinogram that these are.</summary>
    public int[] Views { get; }

    public int Cells { get; }

    public float[]? Shifts { get; }

    /// <summary>As [view, cell].</summary>
    public float[] Sums { get; }

    public NoiseLevel Noise { get; }

    /// <summary>The span of the sums, 0 included.</summary>
    public double Range { get; }

    /// <summary>The root mean square of the noise, as a share of the <see cref="Range"/>.</summary>
    public double RelativeNoise { get; }

    /// <summary>What a fit may leave of the object's sharp edges, likewise.</summary>
    public double EdgeError { get; }

    /// <summary>For each view, whether the object goes on well beyond the first cells, and the last.</summary>
    public (bool First, bool Last)[] IsCut { get; }

    /// <summary>Whether it reaches them in more than a few views.</summary>
    public (bool First, bool Last) Overflows { get; }

    /// <summary>The sinogram's cells in one of these.</summary>
    public double Step => (double)fineCells / Cells;

    /// <summary>The span of some sums, with 0 and without the outermost few.</summary>
    public static double RangeOf(float[] sums) =>
        Math.Max(Quantiles.Sampled(sums, 0.995), 0) - Math.Min(Quantiles.Sampled(sums, 0.005), 0);

    /// <summary>At most some views that have readings, evenly spread over the list.</summary>
    public static int[] PickViews(ReadOnlySpan<float> sums, int cells, int most)
    {
        List<int> live = [];
        for (int view = 0; view < sums.Length / cells; view++)
        {
            if (Statistics.CountFinite(sums.Slice(view * cells, cells)) > 0)
                live.Add(view);
        }
        return Sampling.Spread([.. live], most);
    }

    /// <summary>
    /// What a fit may leave of the sharp edges along one side of some projections, which has a length and a stride.
    /// </summary>
    public static double EdgeErrorOf(float[] sums, int length, int stride)
    {
        var secondDifferences = new float[sums.Length];
        for (int ray = 0; ray < sums.Length; ray++)
        {
            secondDifferences[ray] = IsInside(ray, length, stride)
                ? sums[ray - stride] - 2 * sums[ray] + sums[ray + stride]
                : float.NaN;
        }
        return EdgeShare * double.MaxNumber(Math.Sqrt(Statistics.MeanSquare(secondDifferences)), 0);
    }

    /// <summary>Whether a ray has both its neighbours along that side.</summary>
    public static bool IsInside(int ray, int length, int stride) => ray / stride % length is > 0 and var i && i < length - 1;

    public double ToFine(double cell) => (cell + 0.5) * Step - 0.5;

    /// <summary>The rays of these readings, if the sinogram has those of <paramref name="scan"/>.</summary>
    public ScanGeometry GeometryOf(ScanGeometry scan) =>
        new(
            Array.ConvertAll(Views, view => scan.Angles[view]),
            new Detector(Cells, scan.Detector.CellSize * Step, ToCoarse(scan.Detector.Center)),
            scan.Source
        );

    private static float Average(ReadOnlySpan<float> readings, ReadOnlySpan<float> bridged, float[] weights)
    {
        float sum = 0;
        float missing = 0;
        for (int k = 0; k < weights.Length; k++)
        {
            sum += weights[k] * bridged[k];
            missing += float.IsFinite(readings[k]) ? 0 : weights[k];
        }
        return missing < MostMissing ? sum : float.NaN;
    }

    private double ToCoarse(double cell) => (cell + 0.5) / Step - 0.5;

    private (int First, float[] Weights) Kernel(double place)
    {
        double width = Blur * Step;
        int first = (int)Math.Max(Math.Ceiling(place - 3 * width), 0);
        var weights = new float[(int)Math.Min(Math.Floor(place + 3 * width), fineCells - 1) + 1 - first];
        for (int k = 0; k < weights.Length; k++)
            weights[k] = (float)Math.Exp(-0.5 * Math.Pow((first + k - place) / width, 2));
        float total = weights.Sum();
        return (first, Array.ConvertAll(weights, weight => weight / total));
    }
}
