using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Outputs;
using Reconstruct.IO.Scans;
using Reconstruct.IO.Simulations;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Studies;

namespace Reconstruct.IO.Studies;

/// <summary>Opens what a study is run on. It enters the files that it reads in <paramref name="inputs"/>.</summary>
internal sealed class StudySubjects(
    StudyOptions options,
    ReconstructionOptions shared,
    InputFiles inputs,
    NoteLog log,
    CancellationToken cancellation
)
{
    // As a share of the largest sum: a residual that is only rounding.
    private const double LeastNoise = 1e-5;

    private JobOptions Job => new() { TruthFile = options.TruthFile, ImageShape = options.ImageShape, Reconstruction = shared };

    public Subject Open(string source)
    {
        if (options.ImageShape is not null)
            throw Require.Refuse($"{Settings.ImageShape} has no use without a matrix. Leave it out.");
        return PhantomSource.Described(source, seed: 1, inputs) is { } phantom ? OfPhantom(phantom) : OfScan(source);
    }

    public Subject OpenSystem(string matrixFile, string sumsFile)
    {
        var matrix = MatrixFile.Read(matrixFile, inputs);
        return OfSystem(matrix, LinearSystem.ReadSums(sumsFile, matrix, inputs));
    }

    public Subject OfSystem(SystemMatrix matrix, float[] sums)
    {
        if (options.Scan != new ScanOptions())
            throw new InputException("The options of a scan have no use with a matrix. Leave them out.");
        Require.Length(sums.Length, matrix.Rows, "The right-hand side");
        Require.AllFinite([.. sums], "The right-hand side");
        // OwnSigma finds the noise level if none is given.
        LinearSystem.Check(Job, hasSigma: true);
        var shape = LinearSystem.ShapeOf(Job, matrix.Columns);
        float[]? truth = CheckedTruth(new SideInputs(Job, inputs).ForImages(shape).AddTo(shared).Truth, matrix.Columns);
        log.AddRange(inputs.Notes);
        float[] sigma = OwnSigma(matrix, sums, truth);
        return new SystemSubject(matrix, Masked(sums), sigma, shape, truth);
    }

    /// <summary>A row with an infinite σ is neither fitted nor scored.</summary>
    private float[] Masked(float[] sums)
    {
        if (shared.Sigma.Span is [] or [< float.PositiveInfinity])
            return sums;
        float[] sigmas = RayNoise.PerRay(shared.Sigma.Span, sums, "noise level");
        return [.. sums.Zip(sigmas, (sum, sigma) => float.IsFinite(sigma) ? sum : float.NaN)];
    }

    private static float[]? CheckedTruth(ReadOnlyMemory<float> truth, int pixels)
    {
        if (truth.IsEmpty)
            return null;
        Require.Length(truth.Length, pixels, "The truth");
        Require.AllFinite([.. truth.Span], "The truth");
        return truth.ToArray();
    }

    private static void RequireSlices(Beam beam)
    {
        if (beam.CrossesSlices)
        {
            throw Require.Refuse(
                $"A comparison runs on one slice, and the rays of this {beam.Name} beam cross many. ",
                $"For a circle, give {Settings.Geometry.Is(BeamKind.Fan)} to take its middle row for one."
            );
        }
    }

    /// <summary>Widths and the discrepancy principle are in units of the noise, which a bare system does not show.</summary>
    private float[] OwnSigma(SystemMatrix matrix, float[] sums, ReadOnlySpan<float> truth)
    {
        if (!shared.Sigma.IsEmpty)
            return shared.Sigma.ToArray();
        bool addsNoise = options.Noises?.All(noise => noise.Amount > 0) == true;
        double sigma = truth.IsEmpty ? 0 : ImageQuality.Rmse(matrix.Project(truth), sums);
        if (!addsNoise && !(sigma > LeastNoise * Noise.Largest(sums)))
        {
            throw Require.Refuse(
                $"A study measures slabs and residuals by the noise, and this system shows none. ",
                $"State its own with {Settings.Sigma}, or add some with {Settings.Noises}."
            );
        }

        log.Add(
            truth.IsEmpty
                ? Note.Assumption("sigma", $"The right-hand side is taken to be exact. If it is not, give {Settings.Sigma}.")
                : Note.Assumption(
                    "sigma",
                    $"The system's own noise is taken to be the truth's residual, {sigma:G3}. {Settings.Sigma} states it."
                )
        );
        return [(float)sigma];
    }

    private ScanSubject OfPhantom(Phantom phantom)
    {
        var scan = options.Scan;
        (Setting Setting, bool IsGiven)[] reading =
        [
            (Settings.TruthFile, options.TruthFile is not null || !shared.Truth.IsEmpty),
            (Settings.Kind, scan.Kind is not null),
            (Settings.Flats, scan.Flats is not null),
            (Settings.Darks, scan.Darks is not null),
            (Settings.Dataset, scan.Dataset is not null),
            (Settings.Transpose, scan.Transpose),
            (Settings.Axes, scan.Axes is not null),
            (Settings.UseCells, scan.UseCells is not null),
            (Settings.RemoveAir, scan.RemoveAir is not null),
            (Settings.Align, scan.Align is not null),
            (Settings.PaganinRatio, (scan.PaganinRatio ?? scan.EnergyKev ?? scan.PropagationDistance) is not null),
            (Settings.Slices, scan.Slices is not null),
            (Settings.UseViews, scan.UseViews is not null),
            (Settings.Bin, scan.Bin != 1),
            (Settings.RemoveRings, scan.RemoveRings is not null),
        ];
        if (Array.Find(reading, option => option.IsGiven).Setting is { } unused)
            throw Require.Refuse($"{unused} has no use with a phantom. Leave it out.");

        var (beam, volume) = PlannedScan.Of(scan, rows: null, phantom: null, inputs, log.Add);
        RequireSlices(beam);
        var grid = shared.Grid ?? volume.Plane;
        // Refuses a matrix that cannot fit, before the phantom is projected.
        MatrixPlan.For(beam.Scan, grid, shared.Matrix);
        return ScanSubject.Of(phantom, beam.Scan, grid);
    }

    private ScanSubject OfScan(string path)
    {
        using var scan = Scan.Open(path, options.Scan with { Plain = shared.Plain }, cancellation);
        RequireSlices(scan.Beam);
        log.AddRange(scan.Notes);
        float[] sums = scan.ReadSinogram(scan.Slices / 2, cancellation);
        var grid = Survey.Of(scan.Beam.Piece, [sums], shared with { Grid = shared.Grid ?? scan.Grid }).Grid;
        var sides = new SideInputs(Job, scan.Inputs);
        var truth = sides.ForImages(new Shape(1, grid.Size, grid.Size), scan).AddTo(shared, scan.Rows[scan.Slices / 2]).Truth;
        log.AddRange(scan.Inputs.Notes.Except(scan.Notes));
        foreach (string file in scan.Inputs.All)
            inputs.Add(file);
        return new ScanSubject(scan.Geometry, grid, Masked(sums), CheckedTruth(truth, grid.Pixels))
        {
            Law = scan.Law,
            HasThinRays = scan.Known.HasThinRays,
        };
    }
}
