using System.Runtime.InteropServices;
using MathNet.Numerics;
using MathNet.Numerics.Providers.LinearAlgebra;
using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.Cli.Volumes;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;
using Reconstruct.Simd;

namespace Reconstruct.Cli.Commands;

internal sealed class InfoCommand() : ToolCommand("info", "Shows what a file holds and what a run would assume")
{
    private static Flag Input => Flags.Input with { IsOptional = true };

    public override string Details => "It also reads a run.json. With no file, it shows this machine's SIMD level and providers.";

    public override string[] Examples => ["scan.h5", "sinogram.tif --arc 360 --include-end"];

    public override Flag[] Operands => [Input];

    public override FlagGroup[] Groups => [Flags.InputGroup, Flags.AngleGroup, Flags.GeometryGroup(Flags.Projector)];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        var lines =
            args.Text(Input) is not { } path ? Machine()
            : path.EndsWith(".json", StringComparison.OrdinalIgnoreCase) ? RunRecord.Headlines(RunRecord.Read(path))
            : Contents(args, path).Concat(Assumptions(args, path, terminal, cancellation));
        foreach (var (name, value) in lines)
            terminal.Print($"{name,-16} {value}");
    }

    private static IEnumerable<(string, string)> Machine() =>
        [
            ("version", Tool.Version),
            ("runtime", $"{RuntimeInformation.FrameworkDescription} on {RuntimeInformation.RuntimeIdentifier}"),
            ("SIMD", $"{Cpu.Widest.Name()}, {(int)Cpu.Widest} bits"),
            ("threads", $"{Environment.ProcessorCount}"),
            ("memory", $"{Memory.Format(Memory.SafeShare)} by default"),
            (
                "provider",
                $"MathNet: {(Control.TryUseNativeMKL() ? "" : "no MKL; ")}{LinearAlgebraControl.Provider} (no sweep uses it)"
            ),
        ];

    /// <summary>These come first, so that they show even if the scan then cannot be made sense of.</summary>
    private static IEnumerable<(string, string)> Contents(Arguments args, string path)
    {
        var (file, name) = DataFile.Split(path);
        using var archive = DataFile.Open(file);
        yield return ("format", archive.Format);
        var contents = ScanContents.Of(archive, args.Text(Flags.Dataset) ?? name, args.Has(Flags.Transpose));
        var stack = contents.Projections;
        yield return ("shape", $"{stack.Array.ShapeText}: {stack.Frames.Length} views, {stack.Rows} rows, {stack.Cells} cells");
        yield return ("type", $"{stack.Array.Type}");
        if ((contents.Flats ?? contents.Darks) is not null)
        {
            yield return (
                "fields",
                $"{contents.Flats?.Frames.Length ?? 0} flats and {contents.Darks?.Frames.Length ?? 0} darks in the file"
            );
        }
    }

    private static IEnumerable<(string, string)> Assumptions(
        Arguments args,
        string path,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        using var job = new Job(args, path, null, cancellation, isOnlyLooking: true);
        var scan = job.Scan;
        var geometry = job.Scan.Geometry;
        var noise = job.Survey.Noise;
        double[] degrees = [.. geometry.Angles.Select(double.RadiansToDegrees)];
        string source = geometry.Source is { } at
            ? $", source-origin {at.OriginDistance:G7}, source-detector {at.DetectorDistance:G7}"
            : "";
        yield return ("kind", Arguments.Spell(scan.Kind));
        double step = Quantiles.Median([.. degrees.Zip(degrees.Skip(1), (angle, next) => (float)Math.Abs(next - angle))]);
        yield return ("angles", $"{degrees[0]:G7} to {degrees[^1]:G7} degrees{(step > 0 ? $", in steps of {step:G4}" : "")}");
        yield return ("geometry", $"{scan.Beam.Name}, cell size {geometry.Detector.CellSize:G7}{source}");
        yield return (
            "centre",
            $"{scan.UnbinnedCenter:G7}{(scan.CenterWasFound ? ", estimated" : "")}; "
                + $"the middle is {(scan.Contents.Projections.Cells - 1) / 2.0}"
        );
        yield return (
            "ray sums",
            $"up to {noise.Top:G4}; "
                + $"{100.0 * scan.Samples.Average(sums => sums.Count(sum => !float.IsFinite(sum))) / geometry.Rays:G2} % "
                + "masked"
        );
        yield return (
            "noise",
            $"sigma {noise.Level:G3}{(noise.Growth > 0 ? $" in air, {noise.At(noise.Top):G3} at the largest sum" : "")}"
        );
        yield return ("image", job.DescribeImage());
        yield return ("memory", $"{Memory.Format(job.Budget.Bytes)}, and {Memory.Format(job.ImageBytes)} of disk for the image");
        foreach (string note in scan.Notes)
            yield return ("assumed", note);
        foreach (string warning in scan.Warnings)
            terminal.Warn(warning);

        yield return ("start with", StartingCommand(args, path, scan));
    }

    /// <summary>A warning may call for other angles, and a centre found with the present ones would then be wrong.</summary>
    private static string StartingCommand(Arguments args, string path, Scan scan)
    {
        List<string> words = ["reconstruct", "run", path.StartsWith('-') ? $"./{path}" : path];
        foreach (var (name, value) in args.Values.Where(option => option.Key.StartsWith('-')))
            words.AddRange(value.Length > 0 ? [name, value] : [name]);
        if (!args.Has(Flags.Center) && scan.Warnings.Count == 0)
            words.AddRange([Flags.Center.Name, $"{scan.UnbinnedCenter}"]);
        string caveat = scan.Warnings.Count > 0 ? "  # and whatever the warning calls for" : "";
        return $"{string.Join(' ', words.Select(Arguments.Quote))} --out out{caveat}";
    }
}
