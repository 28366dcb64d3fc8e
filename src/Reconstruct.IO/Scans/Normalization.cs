using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>The way from a scan's readings to ray sums. It is settled once, on the sampled rows, for every slice.</summary>
internal sealed class Normalization
{
    private readonly FrameStack? flats;
    private readonly FrameStack? darks;
    private readonly OpenBeam? openBeam;
    private readonly int cells;

    /// <summary>Decides what the readings are, unless the file's or the user's <paramref name="options"/> say.</summary>
    public Normalization(ScanContents contents, ScanOptions options, float[][] samples, Action<Note> note)
    {
        (flats, darks, cells) = (contents.Flats, contents.Darks, contents.Projections.Cells);
        if (options.Kind is not (null or InputKind.Counts) && (options.Flats ?? options.Darks) is not null)
        {
            throw Require.Refuse(
                $"Flat and dark fields apply to counts alone. Leave them out, or give {Settings.Kind.Is(InputKind.Counts)}."
            );
        }

        var implied = (flats ?? darks) is null ? contents.Kind : InputKind.Counts;
        Kind = Require.Defined(options.Kind ?? implied ?? Guess(Sinogram.Join(samples), contents, options, note));
        if (Kind == InputKind.Sums || (Kind == InputKind.Counts && flats is not null))
            return;
        openBeam = new OpenBeam(samples, cells, Kind);
        if (Kind == InputKind.Counts)
        {
            string level = openBeam.VariesByRow ? "the air's counts in each row" : Invariant.Text($"{openBeam.Level:G5} counts");
            note(
                Note.Assumption("open-beam", $"There is no flat field, so the open beam is taken as {level} ({Settings.Flats}).")
            );
        }
    }

    public InputKind Kind { get; }

    /// <summary>Turns the readings of some detector rows into ray sums, in place.</summary>
    public void ToSums(float[][] sinograms, int[] rows, CancellationToken cancellation)
    {
        if (Kind == InputKind.Sums)
            return;
        float[][]? open = openBeam is null ? flats?.ReadMeans(rows, cancellation) : null;
        float[][]? closed = Kind == InputKind.Counts ? darks?.ReadMeans(rows, cancellation) : null;
        for (int i = 0; i < rows.Length; i++)
            Readings.ToSums(sinograms[i], open?[i] ?? openBeam!.For(sinograms[i]), closed?[i] ?? new float[cells]);
    }

    private InputKind Guess(float[] readings, ScanContents contents, ScanOptions options, Action<Note> note)
    {
        if ((Readings.Classify(readings, cells) ?? (options.Plain ? InputKind.Sums : null)) is not { } kind)
        {
            var hint = SinogramLook.IsTransposed(readings, cells)
                ? new Message($"Its axes look swapped, so try {Settings.Transpose}. ")
                : Message.Empty;
            throw Require.Refuse(
                $"{contents.Projections.Array.Path}: It is not plain what its numbers, from ",
                $"{Quantiles.Sampled(readings, 0):G4} to {Quantiles.Sampled(readings, 1):G4}, are. ",
                $"{hint}Give {Settings.Kind}: sums, transmission or counts."
            );
        }
        string guess = kind == InputKind.Sums ? "ray sums, since air is low" : $"{Invariant.Name(kind)}, since air is bright";
        note(Note.Assumption("input-kind", $"The data are taken as {guess} ({Settings.Kind})."));
        return kind;
    }
}
