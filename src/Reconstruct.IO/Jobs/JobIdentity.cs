using System.Text.Json.Nodes;
using Reconstruct.Feasibility;
using Reconstruct.IO.Outputs;

namespace Reconstruct.IO.Jobs;

/// <summary>Whatever decides a job's image, so that a job is continued only by the same job.</summary>
internal sealed class JobIdentity
{
    public JobIdentity(PreparedJob job)
    {
        var inputs = job.Scan.Inputs;
        string? anglesFile = job.Given.Scan.AnglesFile;
        // This list and its order are part of format version 1.
        string[] named = [.. inputs.Opened, .. File.Exists(anglesFile) ? new[] { anglesFile } : []];
        string[] others = [.. inputs.All.Select(Path.GetFullPath).Except(named.Select(Path.GetFullPath))];
        HasLinkedFiles = others.Length > 0;
        Input = Fingerprint.OfFiles(named);
        Sources = $"{Fingerprint.OfFiles(others)}-{OfValues(job)}";
        Settings = JobSettings.OfScan(job);
        Findings = job.Given.Scan.IsFromBeforeChecks ? null : job.Scan.Findings.ToJson();
    }

    /// <summary>The fingerprint of the files that were named.</summary>
    public string Input { get; }

    /// <summary>That of all other data: files behind links, the arrays picked in them, and arrays given in memory.</summary>
    public string Sources { get; }

    public JsonObject Settings { get; }

    /// <summary>What was found in the data. Release 0.1.0 kept none, and its runs go on without.</summary>
    public JsonObject? Findings { get; }

    public bool HasLinkedFiles { get; }

    /// <summary>
    /// Whether an earlier job.json or run.json has a fingerprint of the <see cref="Sources"/>. Release 0.1.0 kept none.
    /// </summary>
    public static bool RecordsSources(JsonNode earlier) => earlier["sources"] is not null;

    /// <summary>How an earlier job.json or run.json differs, or null if it is of this job.</summary>
    public string? Difference(JsonNode earlier)
    {
        if (earlier["input"]?.ToString() != Input || (RecordsSources(earlier) && earlier["sources"]?.ToString() != Sources))
            return "the input files have changed since";
        string[] changed = JobSettings.Differences(Settings, JobSettings.Of(earlier));
        if (changed.Length > 0)
            return $"its settings differ in {string.Join(", ", changed)}";
        // Shards that start together on unlike processors may round differently. Started again, they take the first one's.
        return earlier[JobRunner.Findings]?.ToJsonString() == Findings?.ToJsonString()
            ? null
            : "what it found in the data differs";
    }

    private static string OfValues(PreparedJob job)
    {
        var options = job.Options;
        var fingerprint = new Fingerprint();
        fingerprint.Add<char>("names", string.Join('\n', job.Scan.Inputs.ArrayNames));
        fingerprint.Add("angles", job.Given.Scan.Angles.Span);
        if (job.Given.Scan.Trajectory is { } rays)
            fingerprint.Add<double>("vectors", rays.ToVectors());
        // Binning can leave the rows unevenly spaced, and the settings have only their ends and first step.
        fingerprint.Add<int>("rows", job.Given.Scan.Bin > 1 ? job.Scan.Rows : []);
        fingerprint.Add("order", options.CustomOrder.Span);
        fingerprint.Add("support", options.Support.Span);
        fingerprint.Add("start", options.Start.Span);
        fingerprint.Add("prior", options.Prior.Span);
        fingerprint.Add("truth", options.Truth.Span);
        // A single number is in the settings.
        fingerprint.Add("sigma", options.Sigma.Length > 1 ? options.Sigma.Span : []);
        fingerprint.Add("tolerance", options.Tolerance.Length > 1 ? options.Tolerance.Span : []);
        // A user's step rule is known by a few of its values, since its name may hide a parameter.
        if (options.Method is { Rule: var rule } method && !Method.Presets.Contains(method))
            fingerprint.Add<double>("rule", [rule.Factor(0.1, 1), rule.Factor(0.5, 0.7), rule.Factor(0.9, 1.5)]);
        return fingerprint.ToString();
    }
}
