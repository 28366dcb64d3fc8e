using Reconstruct.Beams;
using Reconstruct.Calibration;
using Reconstruct.Classical;
using Reconstruct.Imaging;
using Reconstruct.IO.Calibration;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;
using Reconstruct.Regularizers.Learned;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// A job with its inputs open and checked and every automatic choice made. It is cut into pieces, each of which is one problem
/// and is known by its first detector row: a slice of a stack, or a whole volume.
/// </summary>
internal sealed class PreparedJob : IDisposable
{
    private readonly SideInputs sides;

    // The one piece of a beam whose rays cross slices. It is read for the survey, and kept.
    private float[]? wholeSums;

    private PreparedJob(string input, JobOptions options, Scan scan)
    {
        (Input, Given, Scan) = (input, options, scan);
        sides = new SideInputs(options, scan.Inputs);
        Options = options.Reconstruction with { Grid = options.Reconstruction.Grid ?? scan.Grid };
        Pieces = [.. scan.Rows.Chunk(scan.Beam.Piece.Rows).Select(rows => rows[0])];
        Survey = Survey.Of(new SliceBeam(scan.Geometry), scan.Samples, Options, scan.Known).For(scan.Beam.Piece);
        bool couples = options.CoupleSlices && Options.IsLearned && !scan.Beam.CrossesSlices && scan.Projections.Rows > 1;
        Stack = new StackReader(scan, sides, couples ? Neighbours.Reach : 0);
        Budget = Budget.For(this, Options);
    }

    public string Input { get; }

    public JobOptions Given { get; }

    public Scan Scan { get; }

    /// <summary>The options that all pieces share.</summary>
    public ReconstructionOptions Options { get; }

    public Survey Survey { get; private set; }

    public Budget Budget { get; set; }

    public int[] Pieces { get; }

    public StackReader Stack { get; }

    public bool CouplesSlices => Stack.Reach > 0;

    /// <summary>The numbers of the image's slices. Those of a stack are its detector rows.</summary>
    public int[] Slices => [.. Pieces.SelectMany(piece => Enumerable.Range(piece, Survey.Padding.Wanted.Slices))];

    public int MiddlePiece => Pieces[Pieces.Length / 2];

    /// <summary>The rows that each further piece needs. Slices that lie far apart share no neighbours.</summary>
    public int RowsPerPiece => Pieces.Length > 1 ? Math.Min(Math.Abs(Pieces[1] - Pieces[0]), 2 * Stack.Reach + 1) : 1;

    public Shard Shard => Given.Shard ?? Shard.Whole;

    public int[] OwnPieces => Shard.Pick(Pieces);

    public long ImageBytes => 4L * Pieces.Length * Survey.Padding.Wanted.Slices * Survey.Grid.Pixels;

    /// <summary>A stack's slices are as far apart as their detector rows are at the axis, whatever the pixels.</summary>
    public VoxelSize Voxel
    {
        get
        {
            var volume = Scan.Beam.VolumeFor(Scan.Beam.CrossesSlices ? Survey.Grid : Scan.Geometry.DefaultGrid());
            double step = Pieces.Length > 1 ? (Pieces[^1] - Pieces[0]) / (Pieces.Length - 1.0) : 1;
            return new(Survey.Grid.PixelSize, step * volume.SliceThickness, Scan.UnitMillimetres);
        }
    }

    public bool Checks => Scan.Options.Checks;

    /// <summary>The shift of each view in the user's cells, if they were found or asked for.</summary>
    public float[]? Shifts =>
        (Scan.Findings.Shifts ?? (Given.Scan.Align == true ? new float[Scan.Geometry.Views] : null)) is { } shifts
            ? Array.ConvertAll(shifts, shift => shift * Given.Scan.Bin)
            : null;

    /// <summary>What is known before any piece is solved. A poor trial is warned of at once.</summary>
    public IReadOnlyList<Note> Notes => [.. UnusedOptions(), .. Sign(), .. Scan.Notes.Union(Scan.Inputs.Notes)];

    public Note? TrialVerdict => Scan.Calibration.TrialNote;

    /// <summary>Chooses from the sampled rows alone. Nothing has to fit, and the job cannot be run.</summary>
    public static PreparedJob Preview(string input, JobOptions options, CancellationToken cancellation) =>
        Open(input, options, null, _ => { }, cancellation);

    /// <summary>The findings of an <paramref name="earlier"/> start of the job, if given, stand in place of today's.</summary>
    public static PreparedJob Open(string input, JobOptions options, ScanFindings? earlier, CancellationToken cancellation) =>
        Open(input, options, earlier, job => job.Complete(cancellation), cancellation);

    /// <summary>The options of a piece, with the values of the files for it and its share of the threads.</summary>
    public ReconstructionOptions OptionsFor(int piece) =>
        sides.AddTo(Budget.Apply(Options) with { HidesResiduals = piece != MiddlePiece }, piece);

    public ReadOnlyMemory<float> TruthFor(int piece) => sides.Truth(piece) ?? Options.Truth;

    public Setup CreateSetup(CancellationToken cancellation) => new(Survey, Budget.Apply(Options), cancellation);

    /// <summary>
    /// The disk for a decoded copy of some pieces, if each slab would otherwise decode most of the input again.
    /// </summary>
    public long SpoolBytes(int pieces) =>
        Math.Min(pieces, Scan.Projections.RowsDecodedTogether) > 2 * Budget.SlabRows
            ? Scan.Projections.RowBytes * Math.Min(pieces * RowsPerPiece + 2 * (Scan.Reach + Stack.Reach), Scan.Projections.Rows)
            : 0;

    public IEnumerable<PendingPiece> Read(int[] pieces, CancellationToken cancellation) =>
        wholeSums is { } sums
            ? pieces.Select(piece => new PendingPiece(piece, () => (sums, Neighbours.None)))
            : Stack.Read(pieces, Budget.SlabRows, cancellation);

    public string DescribeImage()
    {
        var padding = Survey.Padding;
        string image = Invariant.Text(
            $"{Slices.Length} x {Survey.Grid.Size} x {Survey.Grid.Size} pixels of {Survey.Grid.PixelSize:G5}"
        );
        return padding.IsPadded ? $"{image}, solved on {padding.Solved} since the object reaches beyond them" : image;
    }

    public void Dispose() => Scan.Dispose();

    private static PreparedJob Open(
        string input,
        JobOptions options,
        ScanFindings? earlier,
        Action<PreparedJob> finish,
        CancellationToken cancellation
    )
    {
        var reading = options.Scan with { Plain = options.Reconstruction.Plain };
        var scan = Scan.Open(input, reading, beam => CheckDivisible(beam, options), earlier, cancellation);
        try
        {
            var job = new PreparedJob(input, options, scan);
            finish(job);
            return job;
        }
        catch
        {
            scan.Dispose();
            throw;
        }
    }

    private static void CheckDivisible(Beam beam, JobOptions options)
    {
        if (beam.CrossesSlices && options.Shard is not null)
        {
            throw Require.Refuse(
                $"A {beam.Name} beam cannot be sharded: its rays cross many slices, so no slice can be solved alone. ",
                $"Leave out {Settings.Shard}."
            );
        }

        if (beam.CrossesSlices && options.Scan.Slices is not null)
        {
            throw Require.Refuse(
                $"A {beam.Name} beam is solved whole, since its rays cross many slices. Leave out {Settings.Slices}; ",
                $"for a quick look, give {Settings.Bin.Is(4)}."
            );
        }
    }

    private void Complete(CancellationToken cancellation)
    {
        // A job that cannot fit is refused before a whole volume's projections are read.
        Budget.RequireFit(Survey, Options);
        sides.ForImages(Survey.Padding.Wanted, Scan).ForRays((int)Survey.Beam.Rays, Scan);
        var complete = sides.AddTo(Options, Pieces[0]);
        complete.Check();

        // The sampled rows are whole pieces of a stack, but a volume's padding is known only from all of its rows.
        if (Scan.Beam.CrossesSlices)
        {
            wholeSums = Scan.ReadProjections(cancellation);
            Memory.Release();
            Survey = Survey.Of(Scan.Beam, [wholeSums], complete, Scan.Known);
            Scan.Beam.Resample(wholeSums);
        }
        else if (!complete.Support.IsEmpty)
        {
            // A mask may do away with a slice's border.
            Survey = Survey.Of(Scan.Beam.Piece, Scan.Samples, complete, Scan.Known);
        }
        Budget.RequireFit(Survey, complete);
        Budget = Budget.For(this, complete);
    }

    private IEnumerable<Note> Sign()
    {
        bool isBounded = !(Options.Min < 0) && Options.Classical is not (ClassicalMethod.Fbp or ClassicalMethod.Cgls);
        if (isBounded && (Scan.Findings.IsSigned || Scan.Calibration.Sign?.IsInDoubt == true))
            yield return DescribeSign();
    }

    private Note DescribeSign()
    {
        var free = Settings.Min.Is(float.NegativeInfinity);
        if (!Scan.Findings.IsSigned)
        {
            return Note.Warning(
                "sign",
                $"Parts of the object may be below zero, but the views cannot prove it. If so, give {free}."
            );
        }

        if (Options.Min is not null)
            return Note.Warning("sign", $"The data fit clearly better if parts of the image may be negative. Try {free}.");
        if (Scan.Samples.Any(sums => SignTest.IsPlainlySigned(sums, Survey.Noise)))
            return Note.Assumption("sign", $"Parts of the object are below zero, so {free} is taken.");
        return Note.Warning(
            "sign",
            $"No image of values from 0 up fits, so {free} is taken. If the object cannot be negative, the geometry or the ",
            $"level of air is wrong."
        );
    }

    private IEnumerable<Note> UnusedOptions()
    {
        if (Options is { Relaxation: not null, IsRelaxed: false })
        {
            yield return Note.Information(
                "relaxation",
                $"The method {Options.MethodName} has no relaxation, so {Settings.Relaxation} changes nothing."
            );
        }

        if (Options is { Regularizer: RegularizerKind.Learned, IsLearned: false })
            yield return Note.Information("regularizer", $"So few sweeps leave no room for the networks, so TV runs alone.");
        else if (Options is { ThinRays: not null, IsLearned: false })
            yield return Note.Information("rays", $"Without the learned regulariser, {Settings.ThinRays} changes nothing.");
    }
}
