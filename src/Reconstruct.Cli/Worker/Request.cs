using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Reconstruct.Cli.Commands;
using Reconstruct.Cli.Options;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Scans;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Worker;

/// <summary>
/// One call from Python. Its options come as the words of a command line, so they have the command's defaults and refusals.
/// </summary>
internal sealed class Request(
    Frame frame,
    Channel channel,
    BlockingCollection<Frame> replies,
    Dictionary<string, SystemMatrix> matrices,
    CancellationToken cancellation
) : IReporter, IProgress<double>
{
    // In bytes. More than this is given back to the system, so that an idle worker does not hold it.
    private const long LargeHeap = 256 << 20;

    private const double ProgressStep = 0.002;

    private readonly Lock callbackGate = new();
    private double reported = double.NegativeInfinity;

    private string Key => (string)frame.Fields["key"]!;

    private string Path => (string)frame.Fields["path"]!;

    public void Answer()
    {
        foreach (var key in frame.Fields["forget"]?.AsArray() ?? [])
            matrices.Remove((string)key!);
        try
        {
            Do((string)frame.Fields["action"]!);
            channel.Send("done", []);
        }
        catch (Exception failure)
        {
            var (code, text) = Tool.Explain(failure, Word);
            channel.Send("error", new() { ["code"] = code, ["text"] = text });
        }
        if (matrices.Count == 0 && GC.GetTotalMemory(forceFullCollection: false) > LargeHeap)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }

    public string Word(Setting setting) => Wording.InPython(setting);

    public void Print(string text) => channel.Send("print", new() { ["text"] = text });

    public void Show(Note note) =>
        channel.Send("note", new() { ["isWarning"] = note.Kind == NoteKind.Warning, ["text"] = note.ToString(Word) });

    public IProgress<double>? Track(string label) => this;

    public void Report(double value)
    {
        if (Math.Abs(value - reported) < ProgressStep)
            return;
        reported = value;
        channel.Send("progress", new() { ["share"] = value });
    }

    private static JsonArray ToJson(params int[] shape) => new([.. shape.Select(length => (JsonNode)length)]);

    private void Do(string action)
    {
        switch (action)
        {
            case "command":
                var (command, args) = Parse();
                command.Run(args, this, cancellation);
                break;
            case "reconstruct":
                Reconstruct();
                break;
            case "read":
                var (values, shape) = ArrayFile.Read(Path);
                SendArray(values, [.. shape]);
                break;
            case "read-scan":
                ReadScan();
                break;
            case "build":
                DescribeMatrix();
                break;
            default:
                Multiply(action);
                break;
        }
    }

    private (ToolCommand Command, Arguments Arguments) Parse()
    {
        string[] words = [.. frame.Fields["words"]!.AsArray().Select(word => (string)word!)];
        var command = Tool.Commands.Single(known => known.Name == words[0]);
        var args = Arguments.Parse(command.Name, command.Operands, command.Groups, words[1..]);
        args.CommandLine = (string?)frame.Fields["call"] ?? args.CommandLine;
        args.OnSweep = (bool?)frame.Fields["watches"] == true ? Watch : null;
        return (command, args);
    }

    /// <summary>The command run, with no files written.</summary>
    private void Reconstruct()
    {
        var (_, args) = Parse();
        args.Forbid("without --out", JobFlags.Format, JobFlags.Force, JobFlags.Shard, JobFlags.Resume);
        var log = Job.ForEachSlice(args.Required(ScanFlags.Input), SendPiece, RunCommand.Options(args), this, cancellation);
        foreach (var note in log.Notes)
            Show(note);
        // As bytes, since JSON has no infinity.
        JsonObject columns = [];
        foreach (var (name, values) in log.Convergence)
            columns[name] = Convert.ToBase64String(MemoryMarshal.AsBytes(values.Span));
        channel.Send("log", new() { ["columns"] = columns });
    }

    private void SendPiece(int first, Reconstruction piece) =>
        channel.Send(
            "array",
            new() { ["first"] = first, ["shape"] = ToJson(-1, piece.Grid.Size, piece.Grid.Size) },
            piece.Image.Span
        );

    private void ReadScan()
    {
        using var scan = Scan.Open(Path, new() { Check = false, AngleUnit = AngleUnit.Degrees }, cancellation);
        channel.Send("angles", new() { ["radians"] = new JsonArray([.. scan.Geometry.Angles.Select(angle => (JsonNode)angle)]) });
        SendArray(scan.ReadProjections(cancellation), [scan.Geometry.Views, -1, scan.Geometry.Detector.Cells]);
    }

    private void DescribeMatrix()
    {
        var (_, rays, volume) = BuildMatrix(Show);
        var image = ToJson(volume.Slices, volume.Plane.Size, volume.Plane.Size);
        channel.Send("shapes", new() { ["sums"] = ToJson(rays.Views, rays.Rows, rays.Cells), ["image"] = image });
    }

    private (SystemMatrix Matrix, Trajectory Rays, VolumeGrid Volume) BuildMatrix(Action<Note>? onNote)
    {
        var built = Simulation.BuildMatrix(SimulateCommand.Options(Parse().Arguments), onNote, cancellation);
        matrices[Key] = built.Matrix;
        return built;
    }

    /// <summary>The matrix may have to be built again, since the caller may come to any of several workers.</summary>
    private void Multiply(string action)
    {
        var matrix = matrices.GetValueOrDefault(Key) ?? BuildMatrix(onNote: null).Matrix;
        float[] result = GC.AllocateUninitializedArray<float>(action == "project" ? matrix.Rows : matrix.Columns);
        if (action == "project")
            matrix.Project(frame.Values, result);
        else
            matrix.BackProject(frame.Values, result);
        SendArray(result, [result.Length]);
    }

    private void SendArray(float[] values, int[] shape) => channel.Send("array", new() { ["shape"] = ToJson(shape) }, values);

    /// <summary>The slices of a stack take turns, so that each gets its own reply.</summary>
    private void Watch(SweepContext sweep)
    {
        lock (callbackGate)
        {
            var fields = new JsonObject
            {
                ["slice"] = sweep.Slice,
                ["sweep"] = sweep.Record.Sweep,
                ["residual_rms"] = sweep.Record.Misfit.ResidualRms,
                ["rmse"] = sweep.Record.Rmse,
                ["shape"] = ToJson(-1, sweep.Rows, sweep.Columns),
            };
            channel.Send("sweep", fields, sweep.Image);
            if (replies.TryTake(out var reply, Timeout.Infinite, cancellation) && (bool)reply.Fields["stop"]!)
                sweep.Stop();
        }
    }
}
