using System.Runtime.InteropServices;
using Reconstruct.Beams;
using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.IO.Reports;
using Reconstruct.IO.Scanners;
using Reconstruct.IO.Scans;
using Reconstruct.Simd;

namespace Reconstruct.IO.Jobs;

/// <summary>Labelled facts about a scan, a finished run or the machine.</summary>
internal static class Inspection
{
    private const int MostRivalsShown = 3;

    public static IEnumerable<Note> OfMachine() =>
        [
            Note.Information("version", $"{RunRecord.Release}"),
            Note.Information("runtime", $"{RuntimeInformation.FrameworkDescription} on {RuntimeInformation.RuntimeIdentifier}"),
            Note.Information("SIMD", $"{Cpu.Widest.Name()}, {(int)Cpu.Widest} bits"),
            Note.Information("threads", $"{Environment.ProcessorCount}"),
            Note.Information("memory", $"{Memory.Format(Memory.SafeShare)} by default"),
        ];

    public static IEnumerable<Note> OfRun(string path) =>
        RunRecord.Headlines(RunRecord.Read(path)).Select(line => Note.Information(line.Name, $"{line.Value}"));

    /// <summary>What the file holds is told even if a run of it is then refused.</summary>
    public static IEnumerable<Note> OfScan(string path, JobOptions options, CancellationToken cancellation)
    {
        var (job, refusal) = Require.Attempt(() => PreparedJob.Preview(path, options, cancellation));
        using (job)
        {
            foreach (var note in Contents(path, options.Scan, job?.Scan.Layout.Axes))
                yield return note;
            foreach (var note in Choices(job ?? throw refusal!))
                yield return note;
        }
    }

    private static IEnumerable<Note> Contents(string path, ScanOptions options, AxisOrder? axes)
    {
        using var inputs = new InputFiles();
        var scanner = ScannerScan.Open(path, options, inputs);
        var (archive, name) = scanner is null ? inputs.Open(path) : default;
        yield return Note.Information("format", $"{scanner?.Format ?? archive.Format}");
        var contents = scanner?.Contents ?? ScanContents.Of(archive, name, options, inputs);
        var stack = contents.Projections.Reordered(axes ?? contents.Axes);
        yield return Note.Information(
            "shape",
            $"{stack.Array.ShapeText}: {Invariant.Count(stack.Frames.Length, "view")}, ",
            $"{Invariant.Count(stack.Rows, "row")}, {Invariant.Count(stack.Cells, "cell")}"
        );
        yield return Note.Information("type", $"{stack.Array.Type}");
        var (flats, darks) = (contents.Flats?.Frames.Length ?? 0, contents.Darks?.Frames.Length ?? 0);
        if (flats + darks > 0)
        {
            yield return Note.Information(
                "fields",
                $"{Invariant.Count(flats, "flat")} and {Invariant.Count(darks, "dark")} in the file"
            );
        }
    }

    private static IEnumerable<Note> Choices(PreparedJob job)
    {
        var scan = job.Scan;
        var noise = job.Survey.Noise;
        double masked = 100.0 * scan.Samples.Average(sums => sums.Count(sum => !float.IsFinite(sum))) / scan.Geometry.Rays;
        string growth = noise.Growth > 0 ? Invariant.Text($" in air, {noise.At(noise.Top):G3} at the largest sum") : "";
        yield return Note.Information("kind", $"{Invariant.Name(scan.Kind)}");
        yield return Angles(scan.Geometry);
        yield return Geometry(scan.Beam, scan.Stated);
        yield return Note.Information(
            "centre",
            $"{scan.UnbinnedCenter:G7}{(scan.Findings.CenterWasFound ? ", estimated" : "")}; ",
            $"the middle is {(scan.Layout.Whole.Cells - 1) / 2.0}"
        );
        yield return Note.Information("ray sums", $"up to {noise.Top:G4}; {masked:G2} % masked");
        yield return Note.Information("noise", $"sigma {noise.Level:G3}{growth}");
        yield return Note.Information("image", $"{job.Notes.DescribeImage()}");
        yield return Note.Information(
            "memory",
            $"{Memory.Format(job.Budget.Bytes)}, and {Memory.Format(job.ImageBytes)} of disk for the image"
        );
        foreach (var question in scan.Calibration.Evidence.Rivals.GroupBy(rival => rival.Question))
            yield return Misfits(question.Key, [.. question]);
        foreach (var note in job.Notes.Findings.Union(job.TrialVerdict is { } verdict ? [verdict] : []))
            yield return note;

        // A warning may call for other angles, and a centre found with the present ones would then be wrong.
        if (scan.Stated.Vectors is null && job.Notes.Findings.All(note => note.Kind != NoteKind.Warning))
            yield return Note.Information("start with", $"{Settings.Center.Is(scan.UnbinnedCenter)}");
    }

    /// <summary>The answer taken, and its nearest rivals.</summary>
    private static Note Misfits(string question, Rival[] rivals)
    {
        var others = rivals.Where(rival => !rival.IsChosen).Take(MostRivalsShown);
        return Note.Information(
            "tried",
            [
                $"{question}: {rivals[0].Answer} leaves {rivals[0].Misfit}",
                .. others.Select(rival => (FormattableString)$"; {rival.Answer} {rival.Misfit}"),
            ]
        );
    }

    private static Note Angles(ScanGeometry geometry)
    {
        double[] degrees = [.. geometry.Angles.Select(double.RadiansToDegrees)];
        double step = Quantiles.Median([.. degrees.Zip(degrees.Skip(1), (angle, next) => (float)Math.Abs(next - angle))]);
        string steps = step > 0 ? Invariant.Text($", in steps of {step:G4}") : "";
        return Note.Information("angles", $"{degrees[0]:G7} to {degrees[^1]:G7} degrees{steps}");
    }

    private static Note Geometry(Beam beam, GeometryChoices stated)
    {
        string source = beam.Scan.Source is { } at
            ? Invariant.Text($", source-origin {at.OriginDistance:G7}, source-detector {at.DetectorDistance:G7}")
            : "";
        string lengths = Invariant.Text($"cell size {beam.Scan.Detector.CellSize:G7}{source}");
        string joint = stated.Vectors is null ? ", " : "; the nearest circle has the angles and the centre here, and ";
        return Note.Information("geometry", $"{beam.Name}{stated.DescribePath()}{joint}{lengths}");
    }
}
