using System.Text.Json.Nodes;
using Reconstruct.Calibration;
using Reconstruct.Imaging;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Jobs;

/// <summary>Gives a job its verdict: on the residual of its worst piece or, if that says nothing, on the trial's.</summary>
internal static class FitCheck
{
    // A run of fewer sweeps, or subsets of them, has not had time to fit.
    private const int RoundsToFit = 10;

    // A piece is judged if its sums span this share of the typical sample's. The others hold little but air.
    private const double LeastRange = 0.5;

    /// <summary>Judges a piece by its middle row. Null if the method leaves a residual of its own.</summary>
    public static Verdict? Of(PreparedJob job, int piece, Reconstruction result, float[] sums)
    {
        bool hasHadTime = job.Options.IsRegularized && result.Rounds >= RoundsToFit;
        // A row far from the middle may graze a flat face, which voxels do not fit.
        var survey = job.SurveyOf(piece);
        if (!hasHadTime || !job.Checks || survey.ShownRow != survey.MiddleRow)
            return null;
        var (scan, rows) = survey.Beam;
        float[] row = Sinogram.OfRow(sums, survey.ShownRow, rows, scan.Cells);
        if (job.Pieces.Length > 1 && Quantiles.Sampled(row, 0.99) < LeastRange * Quantiles.Sampled(job.Survey.Typical.Sums, 0.99))
            return null;
        // Phase retrieval hides the noise from an estimate, and leaves what binning keeps of it.
        var noise = job.Given.Scan.PaganinRatio is null ? job.Survey.Noise : job.Scan.Calibration.Sums.Noise;
        float[] residuals = [.. result.Residuals];
        for (int ray = 0; ray < result.VariationResiduals?.Length; ray++)
            residuals[ray] = float.IsNaN(residuals[ray]) ? float.NaN : result.VariationResiduals[ray];
        var verdict = Verdict.Of(row, residuals, scan.Cells, noise);
        return verdict with { WorstView = job.ViewOf(piece, verdict.WorstView) };
    }

    public static JsonObject ToJson(Verdict verdict) =>
        new()
        {
            ["excess"] = verdict.Excess,
            ["fault"] = Invariant.Name(verdict.Fault),
            ["worstView"] = verdict.WorstView,
        };

    public static Verdict? FromJson(JsonNode? json) =>
        json is null
            ? null
            : new((double)json["excess"]!, Enum.Parse<Fault>((string)json["fault"]!, ignoreCase: true), (int)json["worstView"]!);

    /// <summary>The job's verdict, from those of its pieces. Null if nothing could be judged.</summary>
    public static Note? Conclude(PreparedJob job, IEnumerable<(int Piece, Verdict? Verdict)> pieces)
    {
        var trial = job.Scan.Calibration.Verdict;
        var (piece, worst) = pieces
            .Where(entry => entry.Verdict is not null)
            .OrderByDescending(entry => entry.Verdict!.Excess)
            .ThenBy(entry => entry.Piece)
            .FirstOrDefault();
        // An image with as many pixels as rays can hide what the coarse trial shows.
        if (worst is null || trial?.Fault is not (null or Fault.None))
            return job.TrialVerdict;
        var subject =
            job.Pieces.Length > 1
                ? new Message($"The worst {job.PieceName}, {(job.IsCut ? "from slice " : "")}{piece},")
                : new Message($"The image");
        var cause = trial is null ? null : CauseInOptions(job);
        // A middle row that rises grazes every flat face in some views, which only the trial allows for.
        bool mayGraze = job.Scan.Beam.Rises && worst.Fault is Fault.Geometry or Fault.Views;
        if (mayGraze && cause is null && trial is not null)
            return job.TrialVerdict;
        return worst.Describe(subject, cause ?? job.Scan.Calibration.AdviceOn(worst));
    }

    /// <summary>The options that could keep an image from data which a trial fits; null if none is given.</summary>
    private static Message? CauseInOptions(PreparedJob job)
    {
        var (options, files) = (job.Options, job.Given);
        if (
            options is not { Max: null, Min: null or <= 0, Support.IsEmpty: true, SupportFit: SupportFit.None }
            || files.SupportFile is not null
        )
        {
            return new(
                $"A trial without them fits well, so check that {Settings.Min}, {Settings.Max} and {Settings.SupportFile} ",
                $"hold the object."
            );
        }
        bool setsSmoothing =
            options is not { Sigma.IsEmpty: true, Width: null, Tolerance.IsEmpty: true, TotalVariation: null }
            || (files.SigmaFile ?? files.ToleranceFile) is not null;
        if (!setsSmoothing)
            return null;
        return new(
            $"A trial fits well, so the image may be smoothed too much. Lower the {Settings.Sigma}, {Settings.Width}, ",
            $"{Settings.Tolerance} or {Settings.TotalVariation} that you gave."
        );
    }
}
