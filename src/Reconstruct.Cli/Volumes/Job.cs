using System.Text.Json.Nodes;
using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Scans;

namespace Reconstruct.Cli.Volumes;

/// <summary>A run, with its inputs open and checked and every automatic choice made. Nothing has been written yet.</summary>
internal sealed class Job : IDisposable
{
    private readonly SideInputs sides;

    /// <summary>With <paramref name="isOnlyLooking"/>, a cone's projections stay unread and nothing has to fit.</summary>
    public Job(Arguments args, string path, Shard? shard, CancellationToken cancellation, bool isOnlyLooking = false)
    {
        Args = args;
        Shard = shard;
        Options = args.ToOptions();
        sides = new SideInputs(args);
        Scan = Scan.Open(path, args.ToScanOptions(), CheckBeam, cancellation);
        try
        {
            Options = Options with { Grid = Scan.Grid };
            Survey = Survey.Of(new Beam(Scan.Geometry), Scan.Samples, Options, Scan.Law);
            if (Scan.Beam.Cone is { } cone)
            {
                Survey = Survey with
                {
                    Beam = new Beam(cone.Fan, cone.Upright()),
                    Field = Survey.Field with { Wanted = Survey.Field.Wanted with { Slices = cone.Rows } },
                };
            }

            Budget = Budget.For(Survey, Scan.Slices, Options, mustFit: !isOnlyLooking);
            if (isOnlyLooking)
                return;

            sides.ForImages(Survey.Field.Wanted, IsCone ? null : Scan).ForRays((int)Survey.Beam.Rays, Scan);
            var complete = OptionsFor(Scan.Rows[0]);
            complete.Check();
            // A cone's padding is known only from all of its projections, and a mask does away with a slice's border.
            ConeSums = IsCone ? Scan.ReadProjections(cancellation) : null;
            if (IsCone)
                Memory.Release();
            if (IsCone || !complete.Support.IsEmpty)
                Survey = Survey.Of(Survey.Beam, ConeSums is null ? Scan.Samples : [ConeSums], complete, Scan.Law);
            // After the survey, since resampling hides noise.
            Scan.Cone?.Straighten(ConeSums);
            Budget = Budget.For(Survey, Scan.Slices, complete, mustFit: true);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Arguments Args { get; }

    public Shard? Shard { get; }

    public Scan Scan { get; }

    public ReconstructionOptions Options { get; }

    public Survey Survey { get; }

    public Budget Budget { get; set; }

    public float[]? ConeSums { get; }

    public bool IsCone => Scan.Beam.Cone is not null;

    /// <summary>The problems to solve, by their detector row. A cone is one problem, numbered 0.</summary>
    public int[] Problems => IsCone ? [0] : Scan.Rows;

    public long ImageBytes => 4L * Scan.Slices * Survey.Grid.Pixels;

    public IEnumerable<string> Files =>
        [.. Scan.Files, .. sides.Files, .. Args.Text(Flags.Angles) is { } angles && File.Exists(angles) ? new[] { angles } : []];

    public ReconstructionOptions OptionsFor(int row) => sides.AddTo(Options, row);

    public string DescribeImage()
    {
        var wanted = Survey.Field.Wanted;
        var solved = Survey.Field.Solved;
        string padding = !Survey.Field.IsPadded
            ? ""
            : $", solved on {(IsCone ? $"{solved.Slices} x " : "")}{solved.Rows} x {solved.Columns} since the "
                + "object reaches beyond them";
        return $"{Scan.Slices} x {wanted.Rows} x {wanted.Columns} pixels of {Survey.Grid.PixelSize:G5}{padding}";
    }

    /// <summary>Whatever decides the image, so that a job is only continued by the same job.</summary>
    public JsonObject Settings()
    {
        var (scan, cone) = Scan.Beam;
        return RunRecord.Settings(
            Args,
            Options,
            new JsonObject
            {
                ["inputKind"] = Arguments.Spell(Scan.Kind),
                ["geometry"] = Scan.Beam.Name,
                ["views"] = scan.Views,
                ["firstAngle"] = Math.Round(double.RadiansToDegrees(scan.Angles[0]), 9),
                ["lastAngle"] = Math.Round(double.RadiansToDegrees(scan.Angles[^1]), 9),
                ["cells"] = scan.Cells,
                ["cellSize"] = scan.Detector.CellSize,
                ["center"] = Scan.UnbinnedCenter,
                ["sourceOrigin"] = scan.Source?.OriginDistance,
                ["sourceDetector"] = scan.Source?.DetectorDistance,
                ["centerRow"] = cone?.CenterRow,
                ["tilt"] = cone is null ? null : double.RadiansToDegrees(cone.Tilt),
                ["size"] = Survey.Grid.Size,
                ["pixelSize"] = Survey.Grid.PixelSize,
                ["paddedSize"] = Survey.Field.Solved.Rows,
                ["paddedSlices"] = Survey.Field.Below + Survey.Field.Above,
                ["slices"] = $"{Scan.Rows[0]}:{Scan.Rows[^1] + 1}:{(Scan.Slices > 1 ? Scan.Rows[1] - Scan.Rows[0] : 1)}",
                ["useViews"] = Args.Text(Flags.UseViews),
                ["bin"] = Args.Integer(Flags.Bin, 1) ?? 1,
                ["dataset"] = Args.Text(Flags.Dataset),
                ["transpose"] = Args.Has(Flags.Transpose),
                ["rings"] = Scan.RemovesRings ? "auto" : "off",
                ["projector"] = Arguments.Spell(Options.Matrix.Model),
                ["engine"] = Arguments.Spell(Budget.Engine),
                ["format"] = Args.Text(Flags.Format) ?? "tiff",
            }
        );
    }

    public void Dispose()
    {
        sides.Dispose();
        Scan.Dispose();
    }

    private void CheckBeam(Beam beam)
    {
        if (beam.Cone is null)
            return;
        if (Shard is not null)
        {
            throw new InputException(
                "A cone beam cannot be sharded: its rays cross many slices, so no slice can be solved alone. Leave out --shard."
            );
        }

        if (Args.Has(Flags.Slices))
        {
            throw new InputException(
                "A cone beam is solved whole, since its rays cross many slices. Leave out --slices; "
                    + "for a quick look, give --bin 4."
            );
        }
    }
}
