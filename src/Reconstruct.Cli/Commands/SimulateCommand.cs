using Reconstruct.Cli.Options;
using Reconstruct.Cli.Reports;
using Reconstruct.IO;
using Reconstruct.IO.Scans;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Commands;

internal sealed class SimulateCommand()
    : ToolCommand("simulate", "Makes a scan of a phantom, with exact ray sums and seeded noise")
{
    private const long MostCachedBytes = 512 << 20;

    private static Flag Source =>
        new("PHANTOM", null, $"A phantom file, an image, or one of:\n{"",26}{string.Join(", ", Phantom.Names)}");

    public override string Details =>
        "It writes scan.h5, truth.tif and sinogram.png. The scan records its geometry and noise, so 'run' needs no more.";

    public override string[] Examples =>
        [
            "shepp-logan --views 60 --noise gaussian:0.01 --out out/head",
            "shepp-logan-3d --size 64 --geometry cone --source-origin 200 --source-detector 400 --arc 360 --out out/cone",
        ];

    public override Flag[] Operands => [Source];

    public override FlagGroup[] Groups =>
        [
            new("Simulation", Flags.Noise, Flags.Seed),
            Flags.AngleGroup,
            Flags.GeometryGroup(Flags.Rows),
            new("Output", Flags.Out, Flags.Threads, Flags.Force, Flags.Quiet),
        ];

    public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation)
    {
        var folder = new OutputFolder(args.Required(Flags.Out), "scan.h5", "truth.tif", "sinogram.png").Check(
            args.Has(Flags.Force)
        );
        var noise = Noise.Parse(args.Text(Flags.Noise) ?? "none");
        var seed = args.Integer(Flags.Seed, 0) ?? 1;
        var phantom = PhantomSource.Open(args.Required(Source), seed);
        var image = phantom as ImagePhantom;
        var (beam, volume) = args.ToSetting(
            terminal,
            phantom.IsSolid,
            image?.Size,
            image is { Slices: > 1 } ? image.Slices : null
        );
        MatrixPlan.CheckGeometry(beam.Scan, volume.Plane);
        int views = beam.Scan.Views;
        int cells = beam.Scan.Cells;
        Require.InRange(volume.Slices, 1, (1 << 28) / cells, "The number of detector rows");
        long bytes = 4L * beam.Scan.Rays * volume.Slices;
        folder.Create();
        folder.RequireRoom(bytes + 4 * volume.Voxels);

        // The noise is scaled by the largest sum, so a scan too large to keep is projected twice.
        var cache = new float[]?[views];
        var parallel = new ParallelOptions
        {
            MaxDegreeOfParallelism = args.ToMatrixOptions().Threads,
            CancellationToken = cancellation,
        };
        terminal.Track("Simulating", report =>
        {
            var tops = new double[views];
            var done = 0;
            Parallel.For(0, views, parallel, view =>
            {
                float[] sums = phantom.ProjectView(beam, volume, view);
                tops[view] = Noise.Largest(sums);
                cache[view] = bytes <= MostCachedBytes ? sums : null;
                report(0.5 * Interlocked.Increment(ref done) / views);
            });

            var largest = tops.Max();
            var random = Noise.Generator(seed);
            var middle = new float[beam.Scan.Rays];
            SimulatedScanFile.Write(folder["scan.h5"], beam, volume, noise, largest, seed, view =>
            {
                cancellation.ThrowIfCancellationRequested();
                float[] readings = cache[view] ?? phantom.ProjectView(beam, volume, view);
                noise.Measure(readings, largest, random);
                readings.AsSpan(volume.Slices / 2 * cells, cells).CopyTo(middle.AsSpan(view * cells));
                report(0.5 + 0.5 * view / views);
                return readings;
            });
            float thinning = (float)noise.Thinning(largest);
            ArrayFile.Write(folder["truth.tif"], [volume.Slices, volume.Plane.Size, volume.Plane.Size], slice =>
                Array.ConvertAll(phantom.RenderSlice(volume, slice), value => value * thinning)
            );
            AtomicFile.Write(folder["sinogram.png"], Picture.Of(middle, cells).Png());
            if (thinning != 1)
            {
                terminal.Note(
                    $"Hardly a photon would pass, so the phantom is thinned by {thinning:G4} to a largest ray sum of 3. "
                        + "truth.tif has the thinned values."
                );
            }
        });
        terminal.Note(
            $"Wrote {folder["scan.h5"]}: {views} views of {volume.Slices} x {cells} cells, {beam.Name} beam, noise {noise}."
        );
    }
}
