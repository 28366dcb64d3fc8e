using Reconstruct.Geometry;
using Reconstruct.IO.Outputs;
using Reconstruct.IO.Reports;
using Reconstruct.IO.Scans;
using Reconstruct.IO.Simulations;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// Writes the scan of a phantom, or the matrix of a geometry. The commands simulate and matrix are these methods.
/// </summary>
public static class Simulation
{
    private const string ScanName = "scan.h5";
    private const string TruthName = "truth.tif";
    private const string PictureName = "sinogram.png";
    private const long MostCachedBytes = 512 << 20;
    private const int MostRaysInView = 1 << 28;

    // Matrix Market is text, and takes about this many times a stored matrix's bytes.
    private const int TextExpansion = 4;

    /// <summary>Writes scan.h5 with exact ray sums and seeded noise, truth.tif and sinogram.png.</summary>
    /// <param name="phantom">One of <see cref="Phantom.Names"/>, a phantom file, or an image or a volume.</param>
    /// <param name="output">Where the files go.</param>
    /// <param name="options">The scan.</param>
    /// <param name="cancellation">Ends the work, with an <see cref="OperationCanceledException"/>.</param>
    public static void Run(
        string phantom,
        Output output,
        SimulationOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentException.ThrowIfNullOrEmpty(phantom);
        ArgumentNullException.ThrowIfNull(output);
        options ??= new();
        using var folder = new OutputFolder(output);
        using var inputs = new InputFiles();
        string[] names = [ScanName, TruthName, PictureName];
        folder.Check(names, cancellation);
        var source = PhantomSource.Open(phantom, options.Seed, inputs, folder.Log.Add);
        var plan = PlannedScan.Of(options.Scan, options.Rows, source, inputs, folder.Log.Add);
        var (scan, rows) = plan.Beam;
        Require.InRange(rows, 1, MostRaysInView / scan.Cells, "The number of detector rows");
        folder.Begin(names, inputs, cancellation);
        folder.RequireRoom(4 * (plan.Beam.Rays + plan.Volume.Voxels));

        double largest = WriteScan(source, plan, options, folder, cancellation);
        if (!float.IsNormal((float)largest))
            folder.Log.Warn("blank", $"Every ray sum is zero, or too small for float32. Check the phantom, and its scale.");
        WriteTruth(source, plan, (float)options.Noise.Thinning(largest), folder);
        folder.Log.Inform(
            "written",
            $"Wrote {folder[ScanName]}: {scan.Views} views of {rows} x {scan.Cells} cells, ",
            $"{plan.Beam.Name} beam{plan.Stated.DescribePath()}, noise {options.Noise}."
        );
    }

    /// <summary>Writes the matrix that takes an image or a volume to its ray sums, a row at a time.</summary>
    /// <param name="name">The file's name in the folder, ending in .mtx (Matrix Market) or .npz (SciPy).</param>
    /// <param name="output">Where the file goes.</param>
    /// <param name="options">The scan. Its noise is not used.</param>
    /// <param name="cancellation">Ends the work, with an <see cref="OperationCanceledException"/>.</param>
    public static void WriteMatrix(
        string name,
        Output output,
        SimulationOptions? options = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(output);
        options ??= new();
        var write = MatrixFile.WriterFor(name);
        using var folder = new OutputFolder(output);
        using var inputs = new InputFiles();
        folder.CheckUnused([name]);
        var (beam, volume) = PlanMatrix(options, inputs, folder.Log.Add);

        // A matrix that could not be held is of no use to whoever reads the file.
        var plan = beam.PlanMatrix(volume, options.Matrix with { Engine = Engine.Csr });
        if (!plan.Fits(options.Matrix.AvailableBytes))
        {
            throw Require.Refuse(
                $"The matrix of {beam.Rays} rays over {volume.Voxels} pixels needs {Memory.Format(plan.Bytes)} of memory, ",
                $"and the limit is {Memory.Format(options.Matrix.AvailableBytes)}. Use a smaller image or fewer views."
            );
        }

        // One file appears whole or not at all, so other jobs may go on using its folder.
        folder.Protect(inputs, [name]);
        folder.EnterGate(cancellation).Dispose();
        folder.RequireRoom(plan.Bytes * (name.EndsWith(".npz", StringComparison.OrdinalIgnoreCase) ? 1 : TextExpansion));
        var rows = new RowSource(
            beam.CreateTracer(volume, options.Matrix.Model),
            (int)beam.Rays,
            (int)volume.Voxels,
            cancellation
        );
        AtomicFile.Write(folder.Result(name), stream => write(stream, rows));
        folder.Log.Inform("written", $"Wrote {folder[name]}: {rows.Rows} x {rows.Columns} with {rows.RowStarts[^1]} non-zeros.");
    }

    /// <summary>Builds that matrix in memory, with the rays of its rows and the voxels of its columns.</summary>
    /// <param name="options">The scan, and the matrix's engine. Its noise is not used.</param>
    /// <param name="onNote">Hears what is assumed, such as the unit of a file of angles.</param>
    /// <param name="cancellation">Ends the work, with an <see cref="OperationCanceledException"/>.</param>
    public static (SystemMatrix Matrix, Trajectory Rays, VolumeGrid Volume) BuildMatrix(
        SimulationOptions? options = null,
        Action<Note>? onNote = null,
        CancellationToken cancellation = default
    )
    {
        options ??= new();
        using var inputs = new InputFiles();
        var (beam, volume) = PlanMatrix(options, inputs, note => onNote?.Invoke(note));
        return (beam.BuildMatrix(volume, options.Matrix, cancellation), beam.Trajectory, volume);
    }

    private static PlannedScan PlanMatrix(SimulationOptions options, InputFiles inputs, Action<Note> note)
    {
        var plan = PlannedScan.Of(options.Scan, options.Rows, phantom: null, inputs, note);
        if (options.Rows is null || plan.Beam.CrossesSlices)
            return plan;
        throw Require.Refuse(
            $"{Settings.Rows} has no use with a {plan.Beam.Name} beam, whose slices share one matrix. Leave it out."
        );
    }

    /// <summary>Returns the largest exact ray sum.</summary>
    private static double WriteScan(
        Phantom phantom,
        PlannedScan plan,
        SimulationOptions options,
        OutputFolder folder,
        CancellationToken cancellation
    )
    {
        var (beam, volume) = plan;
        var (views, cells) = (beam.Scan.Views, beam.Scan.Cells);
        // The noise is scaled by the largest sum, so a scan too large to keep is projected twice.
        var cache = new float[]?[views];
        var tops = new double[views];
        int done = 0;
        int threads = options.Matrix.ThreadsPerSweep;
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = cancellation };
        Parallel.For(0, views, parallel, view =>
        {
            float[] sums = phantom.ProjectView(beam, volume, view);
            tops[view] = Noise.Largest(sums);
            cache[view] = 4 * beam.Rays <= MostCachedBytes ? sums : null;
            folder.Log.Progress(0.5 * Interlocked.Increment(ref done) / views);
        });

        double largest = tops.Max();
        var random = Noise.Generator(options.Seed);
        var middle = new float[beam.Scan.Rays];
        SimulatedScanFile.Write(
            folder.Result(ScanName),
            beam,
            volume,
            plan.Stated,
            phantom.HasThinRays,
            options.Noise,
            largest,
            options.Seed,
            view =>
            {
                cancellation.ThrowIfCancellationRequested();
                float[] readings = cache[view] ?? phantom.ProjectView(beam, volume, view);
                options.Noise.Measure(readings, largest, random);
                readings.AsSpan(beam.Rows / 2 * cells, cells).CopyTo(middle.AsSpan(view * cells));
                folder.Log.Progress(0.5 + 0.5 * (view + 1) / views);
                return readings;
            }
        );
        AtomicFile.Write(folder.Result(PictureName), Picture.Of(middle, cells).Png());
        return largest;
    }

    private static void WriteTruth(Phantom phantom, PlannedScan plan, float thinning, OutputFolder folder)
    {
        var volume = plan.Volume;
        ArrayFile.Write(
            folder.Result(TruthName),
            [volume.Slices, volume.Plane.Size, volume.Plane.Size],
            slice => Array.ConvertAll(phantom.RenderSlice(volume, slice), value => value * thinning),
            new(volume.Plane.PixelSize, volume.SliceThickness, plan.Stated.UnitMillimetres)
        );
        if (thinning == 1)
            return;
        folder.Log.Add(
            Note.Assumption(
                "thinning",
                $"Hardly a photon would pass, so the phantom is thinned by {thinning:G4} to a largest ray sum of 3. ",
                $"{TruthName} has the thinned values."
            )
        );
    }
}
