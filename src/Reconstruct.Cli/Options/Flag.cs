using Reconstruct.Imaging;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Scans;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Options;

/// <summary>An option, or an operand if its name has no dashes. <paramref name="Value"/> is null for a switch.</summary>
internal sealed record Flag(string Name, string? Value, string Help)
{
    /// <summary>Whether an operand may be left out.</summary>
    public bool IsOptional { get; init; }

    /// <summary>What it sets in the library's options. It is null for a flag that its command reads itself.</summary>
    public Func<JobOptions, FlagValue, JobOptions>? Apply { get; init; }

    public Flag SetsJob(Func<JobOptions, FlagValue, JobOptions> set) => this with { Apply = set };

    public Flag SetsScan(Func<ScanOptions, FlagValue, ScanOptions> set) =>
        SetsJob((job, value) => job with { Scan = set(job.Scan, value) });

    public Flag SetsMethod(Func<ReconstructionOptions, FlagValue, ReconstructionOptions> set) =>
        SetsJob((job, value) => job with { Reconstruction = set(job.Reconstruction, value) });

    public Flag SetsMatrix(Func<MatrixOptions, FlagValue, MatrixOptions> set) =>
        SetsMethod((options, value) => options with { Matrix = set(options.Matrix, value) });

    /// <summary>For a flag that takes a number, a word or a file: a file is set with <paramref name="set"/>.</summary>
    public Flag OrFile(Func<JobOptions, string, JobOptions> set) =>
        SetsJob((job, value) => value.IsFile ? set(job, value.File()) : Apply!(job, value));

    public override string ToString() => Name;
}

/// <summary>Options that belong under one heading of the help.</summary>
internal sealed record FlagGroup(string Title, params Flag[] Flags)
{
    public FlagGroup With(params Flag[] more) => new(Title, [.. Flags, .. more]);

    /// <summary>The same options, of which one is described otherwise. A null <paramref name="value"/> keeps its usage.</summary>
    public FlagGroup Reworded(string name, string help, string? value = null) =>
        new(Title, [.. Flags.Select(flag => flag.Name == name ? flag with { Help = help, Value = value ?? flag.Value } : flag)]);
}
