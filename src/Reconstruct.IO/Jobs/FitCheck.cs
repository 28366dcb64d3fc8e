namespace Reconstruct.IO.Jobs;

/// <summary>Warns of an image that does not explain its data.</summary>
internal static class FitCheck
{
    // Correlated noise leaves several σ too, so the residual must also be a fair share of the largest sum.
    private const double MostSigmas = 3;
    private const double MostShare = 0.04;

    // A run of fewer sweeps has not had time to fit.
    private const int SweepsToFit = 10;

    /// <summary>Judges the residual and the noise of a job's middle piece.</summary>
    public static IEnumerable<Note> Of(PreparedJob job, double residual, double sigma)
    {
        bool hasHadTime =
            job.Options is { IsRegularized: true, Sweeps: null or >= SweepsToFit, MaxSweeps: null or >= SweepsToFit };
        if (hasHadTime && residual > Math.Max(MostSigmas * sigma, MostShare * job.Survey.Noise.Top))
        {
            yield return Note.Warning(
                "poor-fit",
                $"The image explains the data poorly. Check the arc, the angles, the centre and the kind of input, ",
                $"and that the bounds and the support hold the object."
            );
        }
    }
}
