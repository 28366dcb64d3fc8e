using Reconstruct.Imaging;
using Reconstruct.IO.Jobs;
using Reconstruct.Metrics;

namespace Reconstruct.Tests.Calibration;

/// <summary>
/// How a <see cref="TroubledScan"/> comes out, beside the same scan without its troubles and without the checks.
/// </summary>
internal sealed record Outcome(TroubledScan Scan, double Psnr, double Reference, IReadOnlyList<Note> Notes)
{
    public double Loss => Reference - Psnr;

    public bool IsWarned => Notes.Any(note => note.Kind == NoteKind.Warning);

    /// <summary>Within 3 dB; or 6 dB with jitter, whose correction interpolates every view.</summary>
    public bool IsRight => Loss <= (Scan.Has(Trouble.Jitter) ? 6 : 3);

    public bool IsSound => Scan.Troubles.Length == 0;

    public bool IsSilentlyWrong => !IsRight && !IsWarned;

    public bool IsHarmed => IsSound && (IsWarned || Loss > 0.2);

    public static Outcome Of(TroubledScan scan, string folder)
    {
        float[] truth = scan.Truth();
        var (input, options) = scan.Write(Path.Combine(folder, "sound"), isTroubled: false);
        float? min = scan.Has(Trouble.NegativePart) ? float.NegativeInfinity : null;
        var (reference, _) = Run(input, new() { Scan = options with { Check = false }, Reconstruction = new() { Min = min } });
        (input, options) = scan.Write(Path.Combine(folder, "scan"), isTroubled: true);
        var (psnr, notes) = Run(input, new() { Scan = options });
        return new(scan, psnr, reference, notes);

        (double, IReadOnlyList<Note>) Run(string path, JobOptions job)
        {
            // So that the figures are the checks' own, and do not move when the networks are trained again.
            job = job with { Reconstruction = job.Reconstruction with { Regularizer = RegularizerKind.TotalVariation } };
            SortedDictionary<int, float[]> slices = [];
            try
            {
                var said = Job.ForEachSlice(path, (row, slice) => slices[row] = slice.Image.ToArray(), job).Notes;
                float[] image = [.. slices.Values.SelectMany(slice => slice)];
                return (image.Length == truth.Length ? Score(image, truth, scan) : double.NegativeInfinity, said);
            }
            catch (InputException refusal)
            {
                return (double.NegativeInfinity, [Note.Warning("refused", $"{refusal.Message}")]);
            }
        }
    }

    /// <summary>The PSNR, after the best shift of the whole image if the data cannot fix that.</summary>
    public static double Score(float[] image, float[] truth, int size, bool mayBeShifted)
    {
        var (x, y, best) = (0.0, 0.0, ImageQuality.Psnr(image, truth));
        for (double step = 0.4; mayBeShifted && step > 0.02; step /= 2)
        {
            foreach (var (dx, dy) in new[] { (1, 0), (-1, 0), (0, 1), (0, -1) })
            {
                while (ImageQuality.Psnr(Shifted(image, size, x + dx * step, y + dy * step), truth) is var psnr && psnr > best)
                    (x, y, best) = (x + dx * step, y + dy * step, psnr);
            }
        }
        return best;
    }

    public override string ToString() =>
        Invariant.Text($"{Loss,6:F2} dB of {Reference:F1}, {Scan}; ")
        + string.Join(' ', Notes.Select(note => note.Kind == NoteKind.Warning ? $"{note.Code}!" : note.Code));

    private static double Score(float[] image, float[] truth, TroubledScan scan) =>
        Score(image, truth, scan.Size, mayBeShifted: scan.Has(Trouble.Jitter));

    private static float[] Shifted(float[] image, int size, double x, double y)
    {
        var (columns, rows) = ((int)Math.Floor(x), (int)Math.Floor(y));
        return Enumerable.Range(0, image.Length).Select(i => double.Lerp(Along(i), Along(i + size), y - rows)).ToSingles();

        double Along(int i) => double.Lerp(At(i + rows * size + columns), At(i + rows * size + columns + 1), x - columns);

        double At(int i) => (uint)i < (uint)image.Length ? image[i] : 0;
    }
}
