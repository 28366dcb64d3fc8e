using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

namespace Reconstruct.Calibration;

/// <summary>Finds how far each view is shifted along the detector, by matching it to the projection of a trial image.</summary>
internal static class ViewShifts
{
    // Shifts are suspected if they explain this share of a fit's squared residual, and are this large, in cells.
    private const double LeastShare = 0.3;
    private const double LeastShift = 0.12;

    // The image has taken up part of each shift, so the step that the residual calls for falls short.
    private const double OverRelaxation = 1.3;

    // In coarse cells: the gradient says nothing of a longer step.
    private const double LongestStep = 1.5;

    /// <summary>Rounds of matching that find the shifts to a fraction of a coarse cell.</summary>
    public static int[] CoarseRounds => [TrialData.Coarse, TrialData.Coarse, TrialData.Coarse, TrialData.Coarse];

    /// <summary>The share of a squared residual that shifting each view would remove, and those shifts in cells.</summary>
    public static (double Share, float[] Shifts) Explain(ReadOnlySpan<float> residuals, ReadOnlySpan<float> projection, int cells)
    {
        var shifts = new float[residuals.Length / cells];
        double removed = 0;
        double total = 0;
        for (int view = 0; view < shifts.Length; view++)
        {
            double cross = 0;
            double slopes = 0;
            for (int ray = view * cells + 1; ray < (view + 1) * cells - 1; ray++)
            {
                double slope = (projection[ray + 1] - projection[ray - 1]) / 2;
                if (!double.IsFinite(slope + residuals[ray]))
                    continue;
                cross += slope * residuals[ray];
                slopes += slope * slope;
                total += (double)residuals[ray] * residuals[ray];
            }
            shifts[view] = slopes > 0 ? (float)(-cross / slopes) : 0;
            removed -= cross * shifts[view];
        }
        return (total > 0 ? removed / total : 0, shifts);
    }

    public static bool AreSuspected(TrialFit fit) =>
        Explain(fit.Residuals, fit.Projection, fit.Data.Cells) is var (share, shifts)
        && share > LeastShare
        && Math.Sqrt(Statistics.MeanSquare(shifts)) * fit.Data.Step > LeastShift;

    /// <summary>The shift of each view, in cells, and the fit with them undone.</summary>
    /// <param name="data">The sinogram.</param>
    /// <param name="scan">Its rays.</param>
    /// <param name="views">The views to align. The others get no shift.</param>
    /// <param name="rounds">The coarse cells of each round of matching.</param>
    /// <param name="isSigned">Whether pixels may be negative.</param>
    public static (float[] Shifts, TrialFit Fit) Find(TrialData data, ScanGeometry scan, int[] views, int[] rounds, bool isSigned)
    {
        var shifts = new float[scan.Views];
        var fit = Fit(shifts, rounds[0]);
        // Centres of mass give the slow drifts at once, which matching is slowest to find.
        if (fit.Data.Overflows == default)
        {
            float[] start = Added(shifts, FitCentroids(fit.Data.Sums, fit.Data.GeometryOf(scan)).Deviations, fit.Data.Step);
            if (Fit(start, rounds[0]) is var other && other.Misfit.Total < fit.Misfit.Total)
                (shifts, fit) = (start, other);
        }
        foreach (int cells in rounds[1..])
        {
            float[] steps = Explain(fit.Residuals, fit.Projection, fit.Data.Cells).Shifts;
            steps = Array.ConvertAll(steps, step => (float)Math.Clamp(OverRelaxation * step, -LongestStep, LongestStep));
            shifts = Added(shifts, steps, fit.Data.Step);
            fit = Fit(shifts, cells);
        }
        return (shifts, fit);

        TrialFit Fit(float[] by, int cells) =>
            new(new CoarseScan(data.Sums, data.Cells, data.Noise, views, cells, by), scan, isSigned);

        float[] Added(float[] before, float[] steps, double scale)
        {
            float[] after = [.. before];
            for (int i = 0; i < views.Length; i++)
                after[views[i]] += float.IsFinite(steps[i]) ? (float)(scale * steps[i]) : 0;
            return after;
        }
    }

    /// <summary>A centre of mass moves on a sinusoid about the axis. Gives that axis, and how far each view is off it.</summary>
    public static (double Center, float[] Deviations) FitCentroids(float[] sums, ScanGeometry scan)
    {
        var centroids = new float[scan.Views];
        for (int view = 0; view < centroids.Length; view++)
        {
            float[] line = sums[(view * scan.Cells)..((view + 1) * scan.Cells)];
            Sinogram.Bridge(line);
            double mass = 0;
            double moment = 0;
            for (int cell = 0; cell < line.Length; cell++)
                (mass, moment) = (mass + line[cell], moment + cell * line[cell]);
            centroids[view] = (float)(moment / mass);
        }
        return WithoutSinusoid(centroids, scan);
    }

    /// <summary>The shifts of some views without their sinusoid, and what they say of the axis. Other views get none.</summary>
    public static (double Center, float[] Shifts) Centred(float[] shifts, ScanGeometry scan, int[] views)
    {
        float[] known = Array.ConvertAll(shifts, _ => float.NaN);
        Array.ForEach(views, view => known[view] = shifts[view]);
        var (center, rest) = WithoutSinusoid(known, scan);
        return (center, Array.ConvertAll(rest, shift => float.IsFinite(shift) ? MathF.Round(shift, 3) : 0));
    }

    /// <summary>
    /// Takes from some shifts what a moved object and a moved axis would cause, which no data can tell from them. Gives the
    /// axis's part, and the rest.
    /// </summary>
    private static (double Center, float[] Deviations) WithoutSinusoid(float[] shifts, ScanGeometry scan)
    {
        double[] cos = [.. scan.Angles.Select(Math.Cos)];
        double[] sin = [.. scan.Angles.Select(Math.Sin)];
        double[] fit = Statistics.Regress(shifts, Vectors.Filled(shifts.Length, 1), cos, sin);
        return (fit[0], [.. shifts.Select((shift, view) => (float)(shift - fit[0] - fit[1] * cos[view] - fit[2] * sin[view]))]);
    }
}
