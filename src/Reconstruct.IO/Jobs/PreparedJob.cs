using Reconstruct.Imaging;
using Reconstruct.IO.Calibration;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Reports;
using Reconstruct.IO.Scans;
using Reconstruct.Regularizers.Learned;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// A job with its inputs open and checked and every automatic choice made. It is cut into pieces, each of which is one problem
/// and is known by its first slice: a slice of a stack, a slab of a volume, or a whole volume.
/// </summary>
internal sealed class PreparedJob : IDisposable
{
    private readonly SideInputs sides;

    // The sums of a volume that is solved whole. They are read for the survey, and kept.
    private float[]? wholeSums;

    private PreparedJob(string input, JobOptions options, Scan scan)
    {
        (Input, Given, Scan) = (input, options, scan);
        sides = new SideInputs(options, scan.Inputs);
        Options = options.Reconstruction with { Grid = options.Reconstruction.Grid ?? scan.Grid };
        Survey = Survey.OfRows(scan.Beam.Piece, scan.Samples, Options, scan.Known);
        bool couples = options.CoupleSlices && Options.IsLearned && !IsVolume && scan.Projections.Rows > 1;
        Stack = new StackReader(scan, sides, couples ? Neighbours.Reach : 0);
        Slabs = IsVolume ? Cut(Options, cuts: null) ?? [VolumeSlab.Whole(Survey)] : [];
        Budget = BudgetFor(Options);
    }

    public string Input { get; }

    public JobOptions Given { get; }

    public Scan Scan { get; }

    /// <summary>The options that all pieces share.</summary>
    public ReconstructionOptions Options { get; }

    public Survey Survey { get; private set; }

    public Budget Budget { get; set; }

    /// <summary>The pieces of a volume; none for a stack.</summary>
    public VolumeSlab[] Slabs { get; private set; }

    public int[] Pieces => IsVolume ? Array.ConvertAll(Slabs, slab => slab.Slices[0]) : Scan.Rows;

    /// <summary>Whether a volume is solved in slabs, or only a part of it is.</summary>
    public bool IsCut => IsVolume && Slabs[0].Survey != Survey;

    /// <summary>What messages call a piece.</summary>
    public string PieceName => IsCut ? "slab" : "slice";

    public StackReader Stack { get; }

    public bool CouplesSlices => Stack.Reach > 0;

    /// <summary>The numbers of the image's slices. Those of a stack are its detector rows.</summary>
    public int[] Slices => IsVolume ? [.. Slabs.SelectMany(slab => slab.Slices)] : Scan.Rows;

    /// <summary>The piece that has the middle slice.</summary>
    public int MiddlePiece =>
        Slices[Slices.Length / 2] is var middle && IsVolume ? Pieces.Last(piece => piece <= middle) : middle;

    /// <summary>The rows that each further piece needs. Slices that lie far apart share no neighbours.</summary>
    public int RowsPerPiece => Pieces.Length > 1 ? Math.Min(Math.Abs(Pieces[1] - Pieces[0]), 2 * Stack.Reach + 1) : 1;

    public Shard Shard => Given.Shard ?? Shard.Whole;

    public int[] OwnPieces => Shard.Pick(Pieces);

    public long ImageBytes => 4L * Slices.Length * Survey.Grid.Pixels;

    /// <summary>A stack's slices are as far apart as their detector rows are at the axis, whatever the pixels.</summary>
    public VoxelSize Voxel
    {
        get
        {
            var (volume, slices) = (IsVolume ? Survey.Volume : Scan.Beam.VolumeFor(Scan.Geometry.DefaultGrid()), Slices);
            double step = slices.Length > 1 ? (slices[^1] - slices[0]) / (slices.Length - 1.0) : 1;
            return new(Survey.Grid.PixelSize, step * volume.SliceThickness, Scan.UnitMillimetres);
        }
    }

    public bool Checks => Scan.Options.Checks;

    /// <summary>The shift of each view in the user's cells, if they were found or asked for.</summary>
    public float[]? Shifts =>
        (Scan.Findings.Shifts ?? (Given.Scan.Align == true ? new float[Scan.Geometry.Views] : null)) is { } shifts
            ? Array.ConvertAll(shifts, shift => shift * Given.Scan.Bin)
            : null;

    public JobNotes Notes => new(this);

    public Note? TrialVerdict => Scan.Calibration.TrialNote;

    private bool IsVolume => Scan.Beam.CrossesSlices;

    /// <summary>Chooses from the sampled rows alone. Nothing has to fit, and the job cannot be run.</summary>
    public static PreparedJob Preview(string input, JobOptions options, CancellationToken cancellation) =>
        Open(input, options, null, _ => { }, cancellation);

    /// <summary>
    /// The findings of an <paramref name="earlier"/> start of the job and the first slices of its slabs, if given, stand in place
    /// of today's. No <paramref name="cuts"/> at all are a volume that is solved whole.
    /// </summary>
    public static PreparedJob Open(
        string input,
        JobOptions options,
        ScanFindings? earlier,
        int[]? cuts,
        CancellationToken cancellation
    ) => Open(input, options, earlier, job => job.Complete(cuts, cancellation), cancellation);

    /// <summary>The rays and the voxels of a piece.</summary>
    public Survey SurveyOf(int piece) => IsVolume ? SlabAt(piece).Survey : Survey;

    /// <summary>The slices of a piece's image that are results.</summary>
    public int[] SlicesOf(int piece) => IsVolume ? SlabAt(piece).Slices : [piece];

    /// <summary>The number that the user knows one of a piece's views by.</summary>
    public int ViewOf(int piece, int view) => IsVolume ? SlabAt(piece).Views[view] : view;

    /// <summary>The options of a piece, with the values of the files for it and its share of the threads.</summary>
    public ReconstructionOptions OptionsFor(int piece)
    {
        var options = Budget.Apply(Options) with { HidesResiduals = piece != MiddlePiece };
        if (!IsVolume)
            return sides.AddTo(options, piece);
        var complete = sides.AddTo(options, SlabAt(piece), Survey);
        // The solver's arrays are too large to reuse the room that the files were read through.
        if (IsCut)
            Memory.Release();
        return complete;
    }

    /// <summary>What the logs say of a solved piece.</summary>
    public SliceRecord RecordOf(int piece, Reconstruction result, float[] sums, ReadOnlySpan<float> truth)
    {
        var record = SliceRecord.Of(piece, result, truth);
        if (FitCheck.Of(this, piece, result, sums) is { } verdict)
            record.Outcome["verdict"] = FitCheck.ToJson(verdict);
        if (IsCut)
            record.Outcome["thickness"] = SurveyOf(piece).Volume.Slices;
        return record;
    }

    /// <summary>The truth of one of the <see cref="Slices"/>; empty if there is none.</summary>
    public ReadOnlyMemory<float> TruthOf(int slice) =>
        sides.Truth(slice)
        ?? (
            IsVolume && !Options.Truth.IsEmpty
                ? Options.Truth.Slice(slice * Survey.Grid.Pixels, Survey.Grid.Pixels)
                : Options.Truth
        );

    /// <summary>What each piece is solved with. A stack's share one matrix, and each slab builds its own.</summary>
    public (Material? Material, Func<int, Setup> Of) CreateSetups(CancellationToken cancellation)
    {
        var options = Budget.Apply(Options);
        var material = Setup.MaterialOf(Survey, options, cancellation);
        var shared = IsCut ? null : new Setup(Survey, options, material, cancellation);
        return (material, piece => shared ?? new Setup(SurveyOf(piece), options, material, cancellation));
    }

    /// <summary>The detector rows that some pieces are read from, in order.</summary>
    public int[] RowsFor(int[] pieces) =>
        IsVolume ? [.. pieces.Select(SlabAt).SelectMany(new SlabReader(Scan).RowsFor).Distinct().Order()] : Stack.RowsFor(pieces);

    /// <summary>
    /// The disk for a decoded copy of some pieces, if each slab would otherwise decode most of the input again.
    /// </summary>
    public long SpoolBytes(int pieces)
    {
        var frames = Scan.Projections;
        if (IsVolume)
            return IsCut && frames.RowsDecodedTogether > SlabReader.UsualRows ? frames.RowBytes * RowsFor(OwnPieces).Length : 0;
        return Math.Min(pieces, frames.RowsDecodedTogether) > 2 * Budget.PiecesPerRead
            ? frames.RowBytes * Math.Min(pieces * RowsPerPiece + 2 * (Scan.Reach + Stack.Reach), frames.Rows)
            : 0;
    }

    /// <summary>A slab is read only when its turn comes, since there is no room for two.</summary>
    public IEnumerable<PendingPiece> Read(int[] pieces, CancellationToken cancellation) =>
        IsVolume
            ? pieces.Select(piece => new PendingPiece(piece, () => (wholeSums ?? ReadSlab(piece, cancellation), Neighbours.None)))
            : Stack.Read(pieces, Budget.PiecesPerRead, cancellation);

    public void Dispose() => Scan.Dispose();

    private static PreparedJob Open(
        string input,
        JobOptions options,
        ScanFindings? earlier,
        Action<PreparedJob> finish,
        CancellationToken cancellation
    )
    {
        var method = options.Reconstruction;
        var reading = options.Scan with { Plain = method.Plain, Height = method.Height ?? options.Scan.Height };
        var scan = Scan.Open(input, reading, earlier, cancellation);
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

    private VolumeSlab SlabAt(int piece) => Array.Find(Slabs, slab => slab.Slices[0] == piece)!;

    private Budget BudgetFor(ReconstructionOptions options) => IsVolume ? Budget.For(Slabs, options) : Budget.For(this, options);

    private float[] ReadSlab(int piece, CancellationToken cancellation)
    {
        // The last slab's arrays are dead, and so is what this one was read through.
        Memory.Release();
        float[] sums = new SlabReader(Scan).Read(SlabAt(piece), cancellation);
        Memory.Release();
        return sums;
    }

    private void Complete(int[]? cuts, CancellationToken cancellation)
    {
        // A job that cannot fit is refused before any more is read.
        RequireFit(Options);
        sides.ForImages(Survey.Padding.Wanted, Scan).ForRays(Survey.Beam.Rays, Scan);
        var complete = IsVolume ? sides.Outline(Options, Survey.Volume.Slices) : sides.AddTo(Options, Pieces[0]);
        complete.Check();

        // The sampled rows are whole pieces of a stack, but a volume's padding is known only from all of its rows.
        if (IsVolume)
            SurveyVolume(complete, cuts, cancellation);
        else if (!complete.Support.IsEmpty)
            Survey = Survey.Of(Scan.Beam.Piece, Scan.Samples, complete, Scan.Known);
        RequireFit(complete);
        Budget = BudgetFor(complete);
    }

    private void SurveyVolume(ReconstructionOptions options, int[]? cuts, CancellationToken cancellation)
    {
        var estimate = Survey;
        if (IsWhole(options, cuts))
        {
            wholeSums = Scan.ReadProjections(cancellation);
            Memory.Release();
            Survey = Survey.Of(Scan.Beam, [wholeSums], options, Scan.Known);
            Scan.Beam.Resample(wholeSums);
        }
        if (!IsWhole(options, cuts))
        {
            (wholeSums, Survey) = (null, estimate);
            Memory.Release();
            Survey = new SlabReader(Scan).Survey(estimate, options, cancellation).Trimmed(options);
            RequireFit(options);
        }
        Slabs = wholeSums is null ? Cut(options, cuts, mayBeWhole: false)! : [VolumeSlab.Whole(Survey)];
        if (Slabs?.All(slab => new Needs(slab.Survey, options).Fit(options.Matrix.AvailableBytes)) != true)
        {
            throw Require.Refuse(
                $"The volume's slabs do not fit in memory. Raise {Settings.MemoryLimit}, or give {Settings.Bin}."
            );
        }
    }

    private bool IsWhole(ReconstructionOptions options, int[]? cuts) =>
        cuts is null
            ? Shard.Count == 1
                && Scan.PickSlices(Survey.Volume.Slices).Length == Survey.Volume.Slices
                && new Needs(Survey, options).Fit(options.Matrix.AvailableBytes)
            : cuts.Length == 0;

    /// <summary>Null if no slabs fit.</summary>
    private VolumeSlab[]? Cut(ReconstructionOptions options, int[]? cuts, bool mayBeWhole = true)
    {
        if (mayBeWhole && IsWhole(options, cuts))
            return [VolumeSlab.Whole(Survey)];
        var (slabs, slices) = (new Slabs(Survey), Scan.PickSlices(Survey.Volume.Slices));
        return cuts is null
            ? slabs.Cut(slices, Shard.Count, survey => new Needs(survey, options).Cost, options.Matrix.AvailableBytes)
            : [.. slices.GroupBy(slice => cuts.Count(cut => cut <= slice)).Select(group => slabs.Of([.. group]))];
    }

    private void RequireFit(ReconstructionOptions options) =>
        MemoryAdvice.RequireFit(Survey, options, IsVolume ? Scan.PickSlices(Survey.Volume.Slices) : null, Given.Scan.Bin);
}
