using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Reconstruct.Classical;
using Reconstruct.Imaging;
using Reconstruct.IO.Reports;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Jobs;

/// <summary>The settings in run.json and job.json, as given and with null for each that is left to the run.</summary>
/// <remarks>
/// The keys of release 0.1.0 and those of the regulariser are written out here. Any other option is recorded by itself, under its
/// own name and only when it is not at its default, so that no new option can be changed unnoticed on resuming.
/// </remarks>
internal static class JobSettings
{
    private const string Regularizer = "regularizer";
    private const string Slabs = "slabs";

    // The options that the keys below or the fingerprints cover, and those that cannot change the image.
    private static readonly string[] Covered = (
        "Scan Reconstruction Matrix StartFile PriorFile TruthFile SupportFile SigmaFile ToleranceFile Format Resume Shard "
        + "ImageShape Dataset Kind Flats Darks Transpose Slices UseViews Bin RemoveRings Angles AnglesFile AngleUnit ArcDegrees "
        + "IncludeEnd StartAngleDegrees Clockwise Views Geometry Source SourceOrigin SourceDetector Cells CellSize Center "
        + "CenterChoice CenterRow TiltDegrees Size PixelSize Grid Method Classical Filter Plain Relaxation Order CustomOrder "
        + "Seed Sweeps MaxSweeps Start Sigma Width Tolerance Min Max Support SupportFit Prior PriorDistance TotalVariation "
        + "SingleMaterial Truth OnSweep Model Engine Threads MemoryLimit Regularizer ThinRays "
        + "CoupleSlices Pitch LeanDegrees Detector Trajectory VectorsFile Height"
    ).Split(' ');

    public static JsonObject OfScan(PreparedJob job)
    {
        var (scan, geometry, given) = (job.Scan, job.Scan.Geometry, job.Given.Scan);
        int[] slices = job.Slices;
        var settings = new JsonObject
        {
            ["inputKind"] = Invariant.Name(scan.Kind),
            ["geometry"] = scan.Beam.Name,
            ["views"] = geometry.Views,
            ["firstAngle"] = Math.Round(double.RadiansToDegrees(geometry.Angles[0]), 9),
            ["lastAngle"] = Math.Round(double.RadiansToDegrees(geometry.Angles[^1]), 9),
            ["cells"] = geometry.Cells,
            ["cellSize"] = geometry.Detector.CellSize,
            ["center"] = scan.UnbinnedCenter,
            ["sourceOrigin"] = geometry.Source?.OriginDistance,
            ["sourceDetector"] = geometry.Source?.DetectorDistance,
            ["centerRow"] = null,
            ["tilt"] = null,
            ["size"] = job.Survey.Grid.Size,
            ["pixelSize"] = job.Survey.Grid.PixelSize,
            ["paddedSize"] = job.Survey.Padding.Solved.Rows,
            ["paddedSlices"] = job.Survey.Padding.Below + job.Survey.Padding.Above,
            ["slices"] = $"{slices[0]}:{slices[^1] + 1}:{(slices.Length > 1 ? slices[1] - slices[0] : 1)}",
            ["useViews"] = given.UseViews?.ToString(),
            ["bin"] = given.Bin,
            ["dataset"] = given.Dataset,
            ["transpose"] = given.Transpose,
            ["rings"] = scan.RemovesRings ? "auto" : "off",
            ["projector"] = Invariant.Name(job.Options.Matrix.Model),
            ["engine"] = Invariant.Name(job.Budget.Engine),
            ["format"] = Invariant.Name(job.Given.Format),
            ["coupleSlices"] = job.CouplesSlices,
            ["thinRays"] = job.Options.IsLearned ? job.Options.HasThinRays(scan.Known) : null,
        };
        foreach (var (name, value) in scan.Beam.Parameters)
            settings[name] = value;
        // Only where they apply, so that a circle's settings stay those of version 1.
        (string Name, JsonNode? Value)[] later =
        [
            ("vectors", scan.Stated.Vectors is null ? null : true),
            ("detector", scan.Stated.Detector == DetectorShape.Curved ? "curved" : null),
            ("height", scan.Stated.Height),
            (Slabs, job.IsCut ? string.Join(',', job.Pieces) : null),
        ];
        foreach (var (name, value) in later.Where(setting => setting.Value is not null))
            settings[name] = value;
        AddLaterOptions(settings, given);
        return AddMethod(settings, job.Given);
    }

    /// <summary>Adds the method's settings. A file or an array counts by its role alone.</summary>
    public static JsonObject AddMethod(JsonObject settings, JobOptions job)
    {
        var options = job.Reconstruction;
        bool hasPrior = job.PriorFile is not null || !options.Prior.IsEmpty;
        settings["method"] = options.MethodName;
        settings["filter"] = options.Classical == ClassicalMethod.Fbp ? Invariant.Name(options.Filter) : null;
        settings["plain"] = options.Plain;
        settings["relaxation"] = options.Relaxation;
        settings["order"] = options.Order is { } order ? Invariant.Name(order) : null;
        settings["seed"] = options.Seed;
        settings["sweeps"] = options.Sweeps;
        settings["maxSweeps"] = options.MaxSweeps;
        settings["sigma"] = PerRay(job.SigmaFile, options.Sigma.Span) ?? "auto";
        settings["width"] = options.Width;
        settings["tolerance"] = PerRay(job.ToleranceFile, options.Tolerance.Span);
        settings["min"] = Bound(options.Min);
        settings["max"] = Bound(options.Max);
        settings["support"] = Support(job);
        settings["tv"] = options.IsRegularized ? (JsonNode?)options.TotalVariation ?? "auto" : "off";
        settings[Regularizer] = options.RegularizerName;
        settings["singleMaterial"] = options.SingleMaterial;
        settings["priorDistance"] = hasPrior ? options.PriorDistance : null;
        settings["start"] = job.StartFile is not null || !options.Start.IsEmpty;
        settings["prior"] = hasPrior;
        settings["truth"] = job.TruthFile is not null || !options.Truth.IsEmpty;
        AddLaterOptions(settings, job);
        AddLaterOptions(settings, options);
        AddLaterOptions(settings, options.Matrix);
        return settings;
    }

    /// <summary>Those of an earlier job.json or run.json.</summary>
    public static JsonObject Of(JsonNode earlier) => (earlier["given"] ?? earlier["settings"]) as JsonObject ?? [];

    /// <summary>The first slice of each of an earlier job's slabs; none if it was not cut.</summary>
    public static int[] CutsOf(JsonNode earlier) =>
        [.. (Of(earlier)[Slabs]?.ToString().Split(',') ?? []).Select(cut => int.TryParse(cut, out int slice) ? slice : 0)];

    /// <summary>Whether an earlier job is of a release whose only regulariser was total variation.</summary>
    public static bool KnewOnlyVariation(JsonNode earlier) => !Of(earlier).ContainsKey(Regularizer);

    /// <summary>The keys whose values differ. A key that is missing is null.</summary>
    public static string[] Differences(JsonObject now, JsonObject earlier) =>
        [
            .. now.Concat(earlier)
                .Select(setting => setting.Key)
                .Distinct()
                .Where(key => !JsonNode.DeepEquals(Canonical(key, now[key]), Canonical(key, earlier[key]))),
        ];

    internal static void AddLaterOptions<T>(JsonObject settings, T options)
        where T : new()
    {
        foreach (var property in typeof(T).GetProperties().Where(property => !Covered.Contains(property.Name)))
        {
            object? value = property.GetValue(options);
            if (Equals(value, property.GetValue(new T())))
                continue;
            settings[JsonNamingPolicy.CamelCase.ConvertName(property.Name)] = value switch
            {
                Enum choice => Invariant.Name(choice),
                null or string or bool or int or long or float or double => JsonSerializer.SerializeToNode(value),
                _ => Convert.ToString(value, CultureInfo.InvariantCulture),
            };
        }
    }

    /// <summary>Release 0.1.0 recorded some settings as they were typed, and had no key for what it could not vary.</summary>
    private static JsonNode? Canonical(string key, JsonNode? value) =>
        (key, value?.GetValueKind()) switch
        {
            ("useViews", JsonValueKind.String) => Stride.Parse((string)value!).ToString(),
            (Regularizer, JsonValueKind.String) when (string)value! != "learned" => null,
            ("coupleSlices", JsonValueKind.False) => null,
            ("format", JsonValueKind.String) => ((string)value!).ToLowerInvariant(),
            ("sigma" or "tolerance" or "min" or "max", JsonValueKind.Number) => (float)RunRecord.Number(value!),
            _ => value,
        };

    private static JsonNode? PerRay(string? file, ReadOnlySpan<float> values)
    {
        if (file is not null || values.Length > 1)
            return "file";
        return values.IsEmpty ? null : Bound(values[0]);
    }

    private static JsonNode? Bound(float? value) => value is { } number && !float.IsFinite(number) ? "none" : (JsonNode?)value;

    private static string Support(JobOptions job) =>
        job.Reconstruction.SupportFit switch
        {
            _ when job.SupportFile is not null || !job.Reconstruction.Support.IsEmpty => "file",
            SupportFit.Shadow => "auto",
            var fit => Invariant.Name(fit),
        };
}
