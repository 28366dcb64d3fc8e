using Reconstruct.Beams;
using Reconstruct.Calibration;
using Reconstruct.IO.Calibration;
using Reconstruct.Preprocessing;
using Reconstruct.Preprocessing.Corrections;
using Reconstruct.Preprocessing.Filters;

namespace Reconstruct.IO.Scans;

/// <summary>
/// A scan's rays and clean ray sums under some findings: read, filtered across the rows, and corrected row by row.
/// </summary>
internal sealed class RaySums
{
    // In cells.
    private const double SmallMove = 0.2;

    private readonly ScanFiles files;
    private readonly CancellationToken cancellation;
    private readonly Stage stage;
    private readonly CorrectionContext context;
    private readonly CorrectionList corrections;
    private (float[][] Samples, List<Note> Notes)? corrected;

    public RaySums(
        ScanFiles files,
        ScanReader reader,
        ScanFindings findings,
        CancellationToken cancellation,
        Stage stage = Stage.Trial
    )
    {
        (this.files, Reader, Findings, this.cancellation, this.stage) = (files, reader, findings, cancellation, stage);
        var beam = files.BeamOf(reader.Layout, findings.Angles, findings.Tilt, findings.CenterRow).WithCenter(findings.Center);
        Filters = [.. stage == Stage.Final && files.Options.PaganinRatio is not null ? PhaseFilters(beam) : [], .. beam.Filters];
        Beam = beam;
        context = new CorrectionContext(beam.Scan, files.IsMeasured, files.RemovesRings && beam.HasLevelRows)
        {
            Noise = reader.NoiseAfter(findings.Air),
            // A tilted cone is turned only after the corrections, so its rows do not share one centre.
            IsChecked =
                files is { Options.Checks: true, Stated.IsCircle: true }
                && stage != Stage.Trial
                && beam is not ConeBeam { Cone.Tilt: not 0 },
            IsSigned = findings.IsSigned,
            MayRipple = findings.MayRipple,
        };
        corrections = new CorrectionList(LaterCorrections(), context);
    }

    /// <summary>How much is done to the readings.</summary>
    public enum Stage
    {
        /// <summary>No correction that takes a reconstruction of its own, since the geometry is still open.</summary>
        Trial,

        /// <summary>Every correction.</summary>
        Corrected,

        /// <summary>Phase retrieval too. The geometry is tried on the fringes, which are sharper.</summary>
        Final,
    }

    public ScanReader Reader { get; }

    public ScanFindings Findings { get; }

    public Beam Beam { get; }

    public ProjectionFilter[] Filters { get; }

    /// <summary>How many detector rows on each side a row's ray sums depend on.</summary>
    public int Reach => Filters.Sum(filter => filter.Reach);

    /// <summary>That of the readings, before any filter.</summary>
    public NoiseLevel Noise => context.Noise;

    /// <summary>The clean ray sums of the sampled rows.</summary>
    public float[][] Samples => (corrected ??= CorrectSamples()).Samples;

    public IEnumerable<Note> Notes => [.. Reader.Notes, .. (corrected ??= CorrectSamples()).Notes, .. KeptStripes];

    public TrialData Trial => field ??= new(Samples, Reader.Cells, Noise);

    public TrialFit FineFit => field ??= Trial.Fit(Beam.Scan, 2 * TrialData.Coarse, Findings.IsSigned);

    /// <summary>The noise before interpolation, which hides it from an estimate and leaves its effect on the image.</summary>
    public NoiseLaw? Law =>
        (Findings.Shifts is not null || Filters.Length > 0) && !Filters.OfType<PhaseRetrieval>().Any()
            ? new NoiseLaw(Noise.At(0), Noise.Growth)
            : null;

    /// <summary>A cell at which the corrections have left a step that would be a ring, if the strongest sample has one.</summary>
    public int? RemainingStep => WideStripes.RemainingStep(Strongest(Samples), context);

    private Note[] KeptStripes =>
        files.RemovesRings && !context.RemovesRings
            ? [Note.Assumption("stripes", $"Stripes are left in: on so tilted a detector, layers would pass for them.")]
            : [];

    /// <summary>The sinogram that shows most of the object.</summary>
    public static float[] Strongest(float[][] samples) => samples.MaxBy(row => Quantiles.Sampled(row, 0.9))!;

    /// <summary>These ray sums under findings with the same reading.</summary>
    public RaySums With(ScanFindings findings) =>
        findings == Findings
            ? this
            : new(files, Reader, findings, cancellation, stage) { corrected = KeepsSamples(findings) ? corrected : null };

    public RaySums At(Stage later)
    {
        if (stage >= later || (stage == Stage.Corrected && files.Options.PaganinRatio is null))
            return this;
        var next = new RaySums(files, Reader, Findings, cancellation, later);
        // With nothing after it, the one correction that is left can go on from these samples.
        if ((stage, later) == (Stage.Trial, Stage.Corrected) && Findings is { Shifts: null, ClipLevel: null })
        {
            float[][] samples = Array.ConvertAll(Samples, sums => (float[])sums.Clone());
            var notes = new CorrectionList([new WideStripes()], next.context).ApplyToSamples(samples);
            next.corrected = (samples, [.. corrected!.Value.Notes, .. notes]);
        }
        return next;
    }

    /// <summary>The ray sums of some detector rows, which still need <see cref="Correct"/>.</summary>
    public float[][] ReadUncorrected(int[] rows, CancellationToken stop) =>
        Reader.Read(rows, Filters, Findings.ClipLevel is not null, stop);

    /// <summary>The sampled rows with −∞ for each saturated reading.</summary>
    public float[][] ReadMarked()
    {
        float[][] samples = Reader.Read(Reader.SampledRows, Filters, marksClipped: true, cancellation);
        Array.ForEach(samples, Reader.FirstCorrections.Apply);
        Array.ForEach(
            samples,
            new CorrectionList(LaterCorrections().Where(step => step is AirOffset or Alignment), context).Apply
        );
        return samples;
    }

    /// <summary>Any thread may call it.</summary>
    public void Correct(float[] sums)
    {
        Reader.FirstCorrections.Apply(sums);
        corrections.Apply(sums);
    }

    /// <summary>The corrections compare cells across the axis, and a small move of it pairs the same ones.</summary>
    private bool KeepsSamples(ScanFindings other) =>
        Math.Abs(other.Center - Findings.Center) <= (files.Options.Checks ? SmallMove : 0)
        && other with
        {
            Center = Findings.Center,
            CenterWasFound = Findings.CenterWasFound,
            IsSigned = Findings.IsSigned,
            MayRipple = Findings.MayRipple,
            Reach = Findings.Reach,
        } == Findings;

    private IEnumerable<ProjectionFilter> PhaseFilters(Beam beam)
    {
        var (options, scan) = (files.Options, beam.Scan);
        if (files.Stated is { CellSize: null, Vectors: null })
            throw Require.Refuse($"Phase retrieval needs the size of a detector cell. Give {Settings.CellSize} in millimetres.");
        // A point source magnifies the object, and shortens the distance that counts.
        double width = PhaseRetrieval.Width(
            options.PaganinRatio!.Value,
            options.EnergyKev!.Value,
            options.PropagationDistance!.Value / scan.Magnification
        );
        yield return new PhaseRetrieval(width / scan.DefaultGrid().PixelSize, beam.Rows, scan.Cells);
    }

    private IEnumerable<Correction> LaterCorrections()
    {
        yield return new AirOffset(Reader.Air, Findings.Air, Reader is { Choice.Kind: InputKind.Counts, Layout.Flats: not null });
        if (Findings.ClipLevel is { } level)
            yield return new Unclipping((float)level, areAligned: Findings.Shifts is null);
        foreach (var correction in Correction.All.Where(correction => !correction.ComesFirst))
            yield return correction;
        if (Findings.Shifts is { } shifts)
            yield return new Alignment(shifts);
    }

    private (float[][], List<Note>) CorrectSamples()
    {
        Memory.Tidy();
        bool isAsSampled = Filters.Length == 0 && Findings.ClipLevel is null;
        float[][] samples = isAsSampled
            ? Array.ConvertAll(Reader.Samples, sums => (float[])sums.Clone())
            : ReadUncorrected(Reader.SampledRows, cancellation);
        if (!isAsSampled)
            Array.ForEach(samples, Reader.FirstCorrections.Apply);
        return (samples, corrections.ApplyToSamples(samples));
    }
}
