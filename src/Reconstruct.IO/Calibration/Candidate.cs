using Reconstruct.Calibration;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;
using Reconstruct.Preprocessing.Corrections;

namespace Reconstruct.IO.Calibration;

/// <summary>One way to read a scan, with the angles that suit it best.</summary>
internal sealed class Candidate
{
    private readonly ScanFiles files;
    private readonly float[][] samples;

    public Candidate(ScanFiles files, ScanReader reader, AirModel? air = null, bool isSigned = false)
    {
        (this.files, Reader) = (files, reader);
        Memory.Tidy();
        bool isByView = reader.Air is { } levels && (levels.Varies || files.Options.RemoveAir == true);
        Air = air ?? (isByView ? AirModel.ByView : reader.Air?.Steady ?? AirModel.None);
        samples = Array.ConvertAll(reader.Samples, sums => (float[])sums.Clone());
        var context = new CorrectionContext(files.FirstBeam(reader.Layout).Scan, files.IsMeasured, RemovesRings: false);
        var corrections = new CorrectionList([new DeadCells(), new AirOffset(reader.Air, Air)], context);
        Array.ForEach(samples, corrections.Apply);
        Data = new TrialData(samples, reader.Cells, reader.NoiseAfter(Air));
        // Intensities that are read as ray sums are negative once air is subtracted, and must not pass for a signed object.
        bool isPlainlySigned =
            reader.Choice.Kind == InputKind.Sums
            && SignTest.IsPlainlySigned(Data.Sums, Data.Noise)
            && SignTest.IsPlainlySigned(Sinogram.Join(reader.Samples), reader.Noise);
        IsSigned = isSigned || isPlainlySigned || files.Options.PaganinRatio is not null;
    }

    public ScanReader Reader { get; }

    public AirModel Air { get; }

    public TrialData Data { get; }

    /// <summary>Whether trials let pixels be negative. Phase fringes need that, whatever the object.</summary>
    public bool IsSigned { get; }

    /// <summary>Null if the checks are off, the orbit is no plain circle, or the data are too few or too faint to try.</summary>
    public AngleContest? Contest =>
        field ??=
            files is { Options.Checks: true, Stated.IsCircle: true } && Data.CanBeTried
                ? new(files, Reader.Layout, Data, IsSigned)
                : null;

    public Misfit Misfit => Contest?.Fit.Misfit ?? new(double.NaN, 0);

    /// <summary>Whether the object would be wider than the detector.</summary>
    public bool Overflows => Data.At(TrialData.Coarse).Overflows != default;

    /// <summary>
    /// The <see cref="TrialFit.Unexplained"/> share of the sampled rows one by one. Their mean can fit where they do not.
    /// </summary>
    public double Unexplained => Contest is null ? 1 : TrialFit.Unexplained(Rows);

    /// <summary>The misfit of those rows.</summary>
    public Misfit RowMisfit => Contest is null ? Misfit : Misfit.Pooled(Rows);

    /// <summary>The misfit as a share of another reading's range, which differs if that keeps more of the air.</summary>
    public Misfit MisfitIn(Candidate other)
    {
        double scale = Data.At(TrialData.Coarse).Range / other.Data.At(TrialData.Coarse).Range;
        return new(Misfit.Total * scale, Misfit.Noise * scale, Misfit.Edges * scale);
    }

    /// <summary>Whether negative values, or shifts of the views, would account for the misfit.</summary>
    public bool FitsWithoutBound() =>
        Contest?.Fit is { } fit
        && (new TrialFit(fit.Data, fit.Scan, isSigned: true).Misfit.IsGood || ViewShifts.AreSuspected(fit));

    private TrialFit[] Rows => field ??= samples.Length == 1 ? [Contest!.Fit] : [.. RowFits(Contest!.Fit)];

    private IEnumerable<TrialFit> RowFits(TrialFit mean) =>
        samples
            .Select(sums => new CoarseScan(
                sums,
                Data.Cells,
                Reader.NoiseAfter(Air),
                mean.Data.Views,
                TrialData.Coarse,
                mean.Data.Shifts
            ))
            .Where(row => row.Range > 0)
            .Select(row => new TrialFit(row, mean.Scan, IsSigned));
}
