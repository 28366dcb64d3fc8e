using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing.Corrections;

/// <summary>
/// Adds what the ray sums lack because the open beam was brighter than a saturated reading, and continues the object's outline
/// into the saturated air beside it. Saturated readings that get no value stay −∞, and are solved as half-spaces.
/// </summary>
/// <remarks>
/// Half-spaces alone would let the object fade out as a halo. The square of a chord through an ellipse or a wedge is a parabola
/// in the ray's offset, so that is fitted to the last readings before each edge.
/// </remarks>
internal sealed class Unclipping(float level, bool areAligned = true) : Correction
{
    private const int LeastCells = 5;

    // The longest stretch that is fitted, as a share of the detector. It shrinks until the parabola fits within so many σ.
    private const double LongestStretch = 0.2;
    private const double Shrink = 0.7;
    private const double MostSigmas = 1.3;

    // Extrapolation magnifies the noise, so the parabolas of the views within this many radians are averaged, if the
    // views are aligned.
    private const double Neighbourhood = 0.04;

    // An outline that runs this many times as far as most do has missed the edge, and its readings stay half-spaces.
    private const double MostTail = 1.6;

    public override Note Describe(double share) =>
        Note.Assumption("clip-level", $"The ray sum of a saturated reading is taken as at most {level:G3} ({Settings.Check}).");

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        bool[] isSaturated = Array.ConvertAll(sums.ToArray(), float.IsNegativeInfinity);
        foreach (ref float sum in sums)
            sum += level;
        // Reversing the sinogram turns each view's end into a start.
        var orbit = new Orbit(context.Scan);
        FillStarts(sums, orbit.Views, orbit.Step, context);
        sums.Reverse();
        FillStarts(sums, Array.ConvertAll(orbit.Views, view => orbit.Views.Length - 1 - view), orbit.Step, context);
        sums.Reverse();
        if (context.IsChecked && areAligned)
            Reprojection.Refine(sums, isSaturated, level, context);
    }

    /// <summary>Fills the saturated run at the start of each view. The views are in the order of their angles.</summary>
    private void FillStarts(Span<float> sums, int[] views, double step, CorrectionContext context)
    {
        int cells = context.Scan.Cells;
        var outlines = new Outline?[views.Length];
        for (int i = 0; i < views.Length; i++)
            outlines[i] = FindOutline(sums.Slice(views[i] * cells, cells), context.Noise);
        var tails = new float[views.Length][];
        for (int i = 0; i < views.Length; i++)
        {
            int reach = (int)Math.Min(areAligned ? Neighbourhood / Math.Max(step, 1e-9) : 0, Math.Min(i, views.Length - 1 - i));
            tails[i] = Tail(outlines[i]?.Edge ?? 0, [.. outlines[(i - reach)..(i + reach + 1)].OfType<Outline>()]);
        }

        float[] lengths = Array.ConvertAll(tails, tail => tail.Length > 0 ? tail.Count(sum => sum > 0) : float.NaN);
        double longest = MostTail * Quantiles.Sampled(lengths, 0.75) + LeastCells;
        for (int i = 0; i < views.Length; i++)
        {
            var run = sums.Slice(views[i] * cells, lengths[i] <= longest ? tails[i].Length : 0);
            for (int cell = 0; cell < run.Length; cell++)
                run[cell] = float.IsNegativeInfinity(run[cell]) ? tails[i][cell] : run[cell];
        }
    }

    /// <summary>The sums of the cells before an edge, as the outlines of some views continue into them.</summary>
    private float[] Tail(int edge, Outline[] around)
    {
        var tail = new float[edge];
        double last = level;
        for (int cell = edge - 1; cell >= 0 && last > 0; cell--)
        {
            // A parabola that turns before it reaches zero has found the tip of a wedge.
            double square = around.Average(outline => outline.Square(cell));
            bool falls = square < around.Average(outline => outline.Square(cell + 1));
            tail[cell] = (float)(last = falls ? Math.Min(Math.Sqrt(Math.Max(square, 0)), last) : 0);
        }
        return tail;
    }

    /// <summary>Null unless the view starts with a saturated run.</summary>
    private Outline? FindOutline(ReadOnlySpan<float> line, NoiseLevel noise)
    {
        // Noise leaves a few readings in the run.
        int edge = 0;
        while (edge + LeastCells <= line.Length && Statistics.CountFinite(line.Slice(edge, LeastCells)) < LeastCells)
            edge++;
        if (edge + LeastCells > line.Length || !line[..edge].Contains(float.NegativeInfinity))
            return null;

        int room = line[edge..].IndexOf(float.NegativeInfinity) is >= 0 and var gap ? gap : line.Length - edge;
        for (int count = Math.Clamp((int)(LongestStretch * line.Length), LeastCells, room); ; count = (int)(Shrink * count))
        {
            var (parabola, sigmas) = Fit(line.Slice(edge, count), noise);
            if (sigmas < MostSigmas || (int)(Shrink * count) < LeastCells)
                return new Outline(edge, parabola);
        }
    }

    /// <summary>The parabola through the squares of some sums, and its misfit in units of their noise.</summary>
    private (double[] Parabola, double Sigmas) Fit(ReadOnlySpan<float> sums, NoiseLevel noise)
    {
        double[][] powers = [new double[sums.Length], new double[sums.Length], new double[sums.Length]];
        var squares = new float[sums.Length];
        for (int t = 0; t < sums.Length; t++)
        {
            double weight = 1 / (2 * (Math.Abs(sums[t]) + noise.Level) * noise.At(sums[t] - level));
            (powers[0][t], powers[1][t], powers[2][t]) = (weight, weight * t, weight * t * t);
            squares[t] = (float)(weight * sums[t] * sums[t]);
        }
        double[] fit = Statistics.Regress(squares, powers);
        for (int t = 0; t < sums.Length; t++)
            squares[t] -= (float)(fit[0] * powers[0][t] + fit[1] * powers[1][t] + fit[2] * powers[2][t]);
        return (fit, Math.Sqrt(Statistics.MeanSquare(squares)));
    }

    private sealed record Outline(int Edge, double[] Parabola)
    {
        public double Square(int cell) => Parabola[0] + (cell - Edge) * (Parabola[1] + (cell - Edge) * Parabola[2]);
    }
}
