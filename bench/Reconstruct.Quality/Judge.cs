using Reconstruct.Classical;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Scans;
using Reconstruct.Metrics;
using Reconstruct.Preprocessing;
using Reconstruct.Quality.Objects;
using Reconstruct.Quality.Scans;

namespace Reconstruct.Quality;

/// <summary>Scores the default on the part that is never fitted on, from a file and with every check.</summary>
/// <param name="folder">Keeps each scan and its truth, for other programs to try, and gets scores.csv.</param>
internal sealed class Judge(string folder)
{
    /// <summary>Lessons have the seeds below this one.</summary>
    public const int FirstSeed = 1_000_000;

    private sealed record Score(string Name, double Default, double Variation, double Fbp);

    /// <summary>Prints a table of PSNR in Markdown.</summary>
    public void Run(int objectsOfEachKind)
    {
        var kinds = Enum.GetValues<ObjectKind>();
        Console.WriteLine("| Scan | Views | Noise | Default | `tv` | Best FBP | Least gain on `tv` | On FBP |");
        Console.WriteLine("|---|---|---|---|---|---|---|---|");
        List<Score> all = [];
        foreach (var regime in Regime.All)
        {
            var scores = new Score[objectsOfEachKind * kinds.Length];
            Cores.ForEach(0, scores.Length, i => scores[i] = Try(regime.For(FirstSeed + i, kinds[i % kinds.Length])));
            Print(regime.Name, scores);
            all.AddRange(scores);
        }
        Print("All | | ", all);
        File.WriteAllLines(
            Path.Combine(folder, "scores.csv"),
            ["scan,default,tv,fbp", .. all.Select(one => $"{one.Name},{one.Default:F2},{one.Variation:F2},{one.Fbp:F2}")]
        );
    }

    private static void Print(string name, IReadOnlyList<Score> scores) =>
        Console.WriteLine(
            $"| {name} | {scores.Average(score => score.Default):F2} | {scores.Average(score => score.Variation):F2} "
                + $"| {scores.Average(score => score.Fbp):F2} | {scores.Min(score => score.Default - score.Variation):F2} "
                + $"| {scores.Min(score => score.Default - score.Fbp):F2} |"
        );

    private Score Try(Design design)
    {
        var scan = GeneratedScan.Of(design);
        string name = $"{design.Layout}-{design.Size}-{design.Views}-{design.Noise}-{design.Kind}-{design.Seed}";
        string path = Path.Combine(folder, $"{name}.npy");
        ArrayFile.Write(path, scan.Sums, design.Views, design.Rows, design.Cells);
        ArrayFile.Write(Path.Combine(folder, $"{name}.truth.npy"), scan.Truth, design.Rows, design.Size, design.Size);
        var geometry = new ScanOptions
        {
            Kind = InputKind.Sums,
            Axes = "view,row,cell",
            Geometry = design.IsCone ? BeamKind.Cone : null,
            ArcDegrees = design.Arc,
            Source = design.Geometry.Source,
            Size = design.Size,
            PixelSize = 1,
        };
        // No false alarm of a check or a correction is to count against the rival.
        var trusted = geometry with { Check = false, RemoveRings = false };
        return new(
            name,
            Psnr(geometry, new()),
            Psnr(geometry, new() { Regularizer = RegularizerKind.TotalVariation }),
            new[] { FbpFilter.Ramp, FbpFilter.SheppLogan, FbpFilter.Hann }.Max(filter =>
                Psnr(trusted, new() { Classical = ClassicalMethod.Fbp, Filter = filter })
            )
        );

        double Psnr(ScanOptions given, ReconstructionOptions method)
        {
            var image = new float[scan.Truth.Length];
            var options = new JobOptions { Scan = given, Reconstruction = method with { Matrix = new() { Threads = 1 } } };
            int pixels = design.Size * design.Size;
            Job.ForEachSlice(path, (slice, result) => result.Image.CopyTo(image.AsMemory(slice * pixels)), options);
            return ImageQuality.Psnr(image, scan.Truth);
        }
    }
}
