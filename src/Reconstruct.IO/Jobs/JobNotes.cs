using Reconstruct.Calibration;
using Reconstruct.Classical;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Reports;
using Reconstruct.Simd;

namespace Reconstruct.IO.Jobs;

/// <summary>What a job says of itself, whether it writes files or not.</summary>
internal sealed class JobNotes(PreparedJob job)
{
    private readonly ReconstructionOptions options = job.Options;

    /// <summary>What is known before any piece is solved. A poor trial is warned of at once.</summary>
    public IReadOnlyList<Note> Findings =>
        [.. UnusedOptions(), .. Blank(), .. Sign(), .. Unseen(), .. job.Scan.Notes.Union(job.Scan.Inputs.Notes)];

    public static IEnumerable<Note> Of(Material? material) =>
        material is var (air, hardening, value)
            ? [Note.Information("material", $"Material: {value:G4} per unit of length, air {air:G3}, hardening {hardening:G3}.")]
            : [];

    /// <summary>The scan as it is taken, the image and the method. A job that writes files needs some bytes of disk.</summary>
    public IEnumerable<Note> Plan(long? disk)
    {
        var (scan, budget) = (job.Scan, job.Budget);
        var (geometry, rows) = job.Survey.Beam;
        var detector = rows > 1 ? new Message($"{rows} x {geometry.Cells}") : new($"{geometry.Cells}");
        string found = scan.Findings.CenterWasFound ? " (found)" : "";
        var center = scan.Stated.Vectors is null ? new($", centre {scan.UnbinnedCenter:G7}{found}") : Message.Empty;
        string beam = $"{scan.Beam.Name} beam{scan.Stated.DescribePath()}";
        yield return Note.Information("scan", $"Scan: {beam}, {geometry.Views} views of {detector} cells{center}.");
        yield return Note.Information("image", $"Image: {DescribeImage()}.");
        yield return Note.Information(
            "method",
            $"Method: {options.DescribeMethod()}{(job.CouplesSlices ? " across slices" : "")} ",
            $"on the {Invariant.Name(budget.Engine)} engine, {Cpu.Widest.Name()}, {Invariant.Count(budget.Threads, "thread")}; ",
            $"needs {Memory.Format(budget.Bytes)} of memory{(disk is { } bytes ? $" and {Memory.Format(bytes)} of disk" : "")}."
        );

        long decoding = scan.Projections.Array.DecodingBytes;
        if (budget.Bytes > options.Matrix.AvailableBytes && decoding > options.Matrix.AvailableBytes / 8)
        {
            yield return Note.Warning(
                "memory",
                $"That is more than {Settings.MemoryLimit}, since it takes {Memory.Format(decoding)} to decode the input's ",
                $"chunks. Save it with a chunk for each frame."
            );
        }
    }

    /// <summary>Null if nothing could be judged.</summary>
    public Note? Verdict(SliceRecord[] records) =>
        FitCheck.Conclude(job, records.Select(record => (record.Slice, FitCheck.FromJson(record.Outcome["verdict"]))));

    /// <summary>The warning of a run that was to stop at the noise, and did not get there.</summary>
    public IEnumerable<Note> SweepLimit(SliceRecord[] records)
    {
        bool stopsAtNoise = options is { Plain: false, MaxSweeps: null, IsRegularized: false, Tolerance.IsEmpty: true };
        if (stopsAtNoise && Array.Exists(records, record => record.IsUnfinished))
        {
            yield return Note.Warning(
                "sweep-limit",
                $"The sweeps ran out with the residual still far above the noise, so the image may be blurred. ",
                $"Raise {Settings.Relaxation} or {Settings.MaxSweeps}."
            );
        }
    }

    public string DescribeImage()
    {
        var (grid, padding) = (job.Survey.Grid, job.Survey.Padding);
        string image = Invariant.Text($"{job.Slices.Length} x {grid.Size} x {grid.Size} pixels of {grid.PixelSize:G5}");
        if (!job.IsCut)
            return padding.IsPadded ? $"{image}, solved on {padding.Solved} since the object reaches beyond them" : image;
        int solved = job.Slabs.Sum(slab => slab.Survey.Padding.Solved.Slices);
        return $"{image}, solved in {Invariant.Count(job.Slabs.Length, "slab")}, on {solved} slices with the overlap";
    }

    private IEnumerable<Note> Blank()
    {
        if (!job.Scan.Samples.Any(sums => Array.Exists(sums, float.IsNormal)))
        {
            yield return Note.Warning(
                "blank",
                $"Every ray sum in the sampled rows is zero, or too small for float32. Check the input, and its scale."
            );
        }
    }

    private Note[] Unseen()
    {
        var (beam, volume) = (job.Survey.Beam, job.Survey.Volume);
        return beam.CrossesSlices && Coverage.DescribeUnseen(beam.Trajectory, volume, job.Slices) is { } note ? [note] : [];
    }

    private IEnumerable<Note> Sign()
    {
        bool isBounded = !(options.Min < 0) && options.Classical is not (ClassicalMethod.Fbp or ClassicalMethod.Cgls);
        if (isBounded && (job.Scan.Findings.IsSigned || job.Scan.Calibration.Sign?.IsInDoubt == true))
            yield return DescribeSign();
    }

    private Note DescribeSign()
    {
        var free = Settings.Min.Is(float.NegativeInfinity);
        if (!job.Scan.Findings.IsSigned)
        {
            return Note.Warning(
                "sign",
                $"Parts of the object may be below zero, but the views cannot prove it. If so, give {free}."
            );
        }
        if (options.Min is not null)
            return Note.Warning("sign", $"The data fit clearly better if parts of the image may be negative. Try {free}.");
        if (job.Scan.Samples.Any(sums => SignTest.IsPlainlySigned(sums, job.Survey.Noise)))
            return Note.Assumption("sign", $"Parts of the object are below zero, so {free} is taken.");
        return Note.Warning(
            "sign",
            $"No image of values from 0 up fits, so {free} is taken. If the object cannot be negative, the geometry or the ",
            $"level of air is wrong."
        );
    }

    private IEnumerable<Note> UnusedOptions()
    {
        if (options is { Relaxation: not null, IsRelaxed: false })
        {
            yield return Note.Information(
                "relaxation",
                $"The method {options.MethodName} has no relaxation, so {Settings.Relaxation} changes nothing."
            );
        }
        if (options is { Regularizer: RegularizerKind.Learned, IsLearned: false })
            yield return Note.Information("regularizer", $"So few sweeps leave no room for the networks, so TV runs alone.");
        else if (options is { ThinRays: not null, IsLearned: false })
            yield return Note.Information("rays", $"Without the learned regulariser, {Settings.ThinRays} changes nothing.");
    }
}
