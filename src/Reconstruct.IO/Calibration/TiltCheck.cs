using Reconstruct.Calibration;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>Finds the tilt of the axis on a few whole projections, or tests the one that is stated.</summary>
internal sealed class TiltCheck(ScanFiles files, Evidence evidence, CancellationToken cancellation)
{
    /// <summary>In cells: a tilt that moves the outermost row by less is not worth an interpolation.</summary>
    public const double LeastShift = 0.2;

    private const int ThumbnailCells = 128;

    // The sampled rows' centres lie on a line if they stray from it by less than this share of its rise.
    private const double MostScatter = 0.1;

    public RaySums Straighten(RaySums sums)
    {
        var (options, frames) = (files.Options, sums.Reader.Layout.Projections);
        double? stated = options.FindTilt ? null : files.Stated.Parameters.TryGetValue("tilt", out double given) ? given : null;
        if (!(options.FindTilt || files.Corrects) || frames.Rows < Thumbnails.LeastRows)
            return sums;
        int bin = Thumbnails.BinFor(frames, ThumbnailCells);
        var search = Search(sums, bin);
        if (!search.IsPossible)
            return sums;

        double guess = double.DegreesToRadians(stated ?? 0);
        double tilt = search.Find(guess);
        var (best, own) = (search.At(tilt), search.At(guess));
        // A cone's outer rows are not quite fans, so they fit less well whatever the tilt.
        bool isBetter = stated is not null || sums.Beam.CrossesSlices ? best.IsClearlyBelow(own) : best.IsBelow(own);
        isBetter &= Math.Abs(tilt - guess) * search.Lever * bin > LeastShift && Math.Abs(tilt) < TiltSearch.MostTilt;
        var (found, first) = ((Wording(tilt), best), (Wording(guess), own));
        // A scanner's tilt is only a first guess.
        bool isFixed = stated is not null && (files.Scanner is null || options.TiltDegrees is not null);
        bool isTaken = isBetter && !isFixed;
        if (tilt != guess)
            evidence.Compare("tilt", isTaken ? found : first, isTaken ? first : found);
        if (isBetter && isFixed)
            evidence.Warn("tilt", $"The data fit {Wording(tilt)} clearly better: its misfit is {best}, and not {own}.");
        if (isFixed)
            return sums;

        var turned = isTaken ? Turn(sums, tilt) : sums;
        if (bin > 1 && !sums.Beam.CrossesSlices && RemainingTilt(turned) is { } rest)
            turned = Turn(turned, rest);
        if (turned.Findings.Tilt is { } degrees)
        {
            evidence.Assume(
                "tilt",
                $"The axis leans in the detector's plane. The data fit {Settings.TiltDegrees.Is(degrees)}, which is taken."
            );
        }

        return turned;
    }

    private static Message Wording(double tilt) =>
        new($"{Settings.TiltDegrees.Is(Math.Round(double.RadiansToDegrees(tilt), 2))}");

    /// <summary>Turns by some radians more. The centre so far is that of the sampled rows, and moves to the middle row.</summary>
    private static RaySums Turn(RaySums sums, double tilt)
    {
        var findings = sums.Findings;
        double lever = (sums.Beam.CentralRow ?? (sums.Beam.Rows - 1) / 2.0) - sums.Reader.SampledRows.Average();
        return sums.With(findings with
        {
            Tilt = Math.Round((findings.Tilt ?? 0) + double.RadiansToDegrees(tilt), 3),
            Center = findings.Center + (findings.CenterWasFound ? lever * Math.Tan(tilt) : 0),
        });
    }

    /// <summary>The slope of the sampled rows' own centres. On a large detector it shows what binned trials cannot.</summary>
    private static double? RemainingTilt(RaySums sums)
    {
        var (scan, rows) = (sums.Beam.Scan, sums.Reader.SampledRows);
        float[] centers = Array.ConvertAll(sums.Samples, row =>
            RotationCenter.Find(scan, [row], scan.Detector.Center, 0.01 * scan.Cells + 2) is { Doubt: null } own
                ? (float)own.Center
                : float.NaN
        );
        double[] line = Statistics.Regress(centers, Vectors.Filled(rows.Length, 1), [.. rows.Select(row => (double)row)]);
        double scatter = Math.Sqrt(
            Statistics.MeanSquare([.. centers.Select((center, i) => (float)(center - line[0] - line[1] * rows[i]))])
        );
        double rise = Math.Abs(line[1]) * (rows[^1] - rows[0]);
        return Statistics.CountFinite(centers) >= 4 && rise > 2 * LeastShift && scatter < MostScatter * rise
            ? Math.Atan(line[1])
            : null;
    }

    private TiltSearch Search(RaySums sums, int bin)
    {
        var (findings, frames) = (sums.Findings, sums.Reader.Layout.Projections);
        var (thumbnail, beam) = Thumbnails.Read(files, sums, bin, cancellation);
        double pivot =
            findings.CenterWasFound && sums.Filters.Length == 0
                ? sums.Reader.SampledRows.Average()
                : sums.Beam.CentralRow ?? (frames.Rows - 1) / 2.0;
        return new TiltSearch(thumbnail, beam.Scan, (pivot + 0.5) / bin - 0.5, findings.IsSigned);
    }
}
