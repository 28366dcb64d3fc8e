using Reconstruct.Geometry;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>The way from a scan's readings to clean ray sums. It is settled once, on the samples, for every slice.</summary>
internal sealed class Correction(
    FrameStack? flats,
    FrameStack? darks,
    FrameStack projections,
    ScanContents contents,
    ScanOptions options,
    Action<string> note
)
{
    private readonly int cells = projections.Cells;
    private readonly bool isMeasured = contents.Noise is null && !options.Plain;
    private OpenBeam? openBeam;
    private NoiseLevel noise;

    public InputKind Kind { get; private set; }

    public bool RemovesRings => options.RemoveRings ?? isMeasured;

    /// <summary>Decides what the readings are, and turns the <paramref name="samples"/> into sums.</summary>
    public void Calibrate(float[][] samples, int[] rows, CancellationToken cancellation)
    {
        float[] all = Sinogram.Join(samples);
        if (options.Kind is { } stated && stated != InputKind.Counts && (options.Flats ?? options.Darks) is not null)
            throw new InputException("Flat and dark fields apply to counts alone. Leave them out, or give --input-kind counts.");
        Require.Defined(options.Kind ?? default);
        Kind = options.Kind ?? (flats is not null || darks is not null ? InputKind.Counts : contents.Kind ?? Guess(all));
        openBeam =
            Kind == InputKind.Sums || (Kind == InputKind.Counts && flats is not null) ? null : new OpenBeam(samples, cells, Kind);
        if (Kind == InputKind.Counts && openBeam is not null)
        {
            string level = openBeam.VariesByRow ? "the air's counts in each row" : Invariant.Text($"{openBeam.Level:G5} counts");
            note($"There is no flat field, so the open beam is taken as {level} (--flats).");
        }
        ToSums(samples, rows, cancellation);
        noise = NoiseLevel.Estimate(Sinogram.Join(samples), cells, cells);
        if (double.IsNaN(noise.Top))
        {
            throw new InputException(
                $"{projections.Array.Path}: No reading can be used as {Kind.ToString().ToLowerInvariant()}. "
                    + "Check --input-kind, and that the flats are brighter than the darks."
            );
        }
    }

    public void ToSums(float[][] sinograms, int[] rows, CancellationToken cancellation)
    {
        if (Kind != InputKind.Sums)
        {
            float[][]? open = openBeam is null ? flats?.ReadMeans(rows, cancellation) : null;
            float[][]? closed = Kind == InputKind.Counts ? darks?.ReadMeans(rows, cancellation) : null;
            for (int i = 0; i < rows.Length; i++)
                Readings.ToSums(sinograms[i], open?[i] ?? openBeam!.For(sinograms[i]), closed?[i] ?? new float[cells]);
        }
        // Here and not with the other cleaning, since the centre and the noise are estimated before that.
        for (int i = 0; isMeasured && i < rows.Length; i++)
            BadReadings.MaskWildReadings(sinograms[i], cells);
    }

    public void Clean(float[] sums, ScanGeometry scan)
    {
        if (isMeasured)
        {
            BadReadings.MaskDeadCells(sums, cells);
            BadReadings.MaskSpecks(sums, cells, noise);
        }
        if (RemovesRings)
        {
            BadReadings.MaskErraticCells(sums, cells, scan.Detector.Center);
            Stripes.Remove(sums, scan, noise);
        }
    }

    private InputKind Guess(float[] readings)
    {
        string hint = SinogramLook.IsTransposed(readings, cells) ? "Its axes look swapped, so try --transpose. " : "";
        if ((Readings.Classify(readings, cells) ?? (options.Plain ? InputKind.Sums : null)) is not { } kind)
        {
            throw Require.Refuse(
                $"{projections.Array.Path}: It is not plain what its numbers, from ",
                $"{Quantiles.Sampled(readings, 0):G4} to {Quantiles.Sampled(readings, 1):G4}, are. ",
                $"{hint}Give --input-kind sums, transmission or counts."
            );
        }
        string guess = kind == InputKind.Sums ? "ray sums, since air is low" : $"{kind}, since air is bright".ToLowerInvariant();
        note($"The data are taken as {guess} (--input-kind).");
        return kind;
    }
}
