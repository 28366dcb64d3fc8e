using Reconstruct.Feasibility;

namespace Reconstruct.IO.Jobs;

/// <summary>Turns sweeps into a share done, on the thread that sweeps.</summary>
internal sealed class SweepProgress(int? sweeps, Action<double> report) : IProgress<SweepRecord>
{
    /// <summary>
    /// A run that stops by itself takes about this many, and never quite reaches the end of its bar before it does.
    /// </summary>
    public double UsualSweeps { get; set; } = 25;

    public void Report(SweepRecord value) =>
        report(sweeps is { } count ? (double)value.Sweep / count : Math.Tanh(value.Sweep / UsualSweeps * 1.3));
}
