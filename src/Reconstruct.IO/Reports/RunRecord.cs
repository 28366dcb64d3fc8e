using System.Globalization;
using System.Reflection;
using System.Text.Json;
using System.Text.Json.Nodes;
using Reconstruct.Feasibility;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Outputs;
using Reconstruct.Metrics;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.IO.Reports;

/// <summary>run.json, which docs/formats.md describes.</summary>
internal static class RunRecord
{
    public const string Name = "run.json";

    private const int Version = 1;

    public static string Release =>
        typeof(RunRecord).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
            .InformationalVersion.Split('+')[0];

    /// <summary>A volume's figures are the worst or the root mean square of its slices'. A job in memory has no log.</summary>
    public static JsonObject Of(NoteLog? log, JsonObject given, SliceRecord[] slices, Engine engine, double? center)
    {
        var settings = given.DeepClone().AsObject();
        foreach (var (name, value) in slices[slices.Length / 2].Chosen)
            settings[name] = value?.DeepClone();
        var longest = slices.MaxBy(slice => slice.History.Count)!;
        var run = new JsonObject
        {
            ["formatVersion"] = Version,
            ["version"] = Release,
            ["command"] = log?.Command,
            ["method"] = (string?)given["method"],
            ["engine"] = Invariant.Name(engine),
            ["simd"] = Cpu.Widest.Name(),
            ["center"] = center,
            ["sigma"] = RootMeanSquare("sigma"),
            ["sweeps"] = longest.History.Count,
            ["stopReason"] = (string?)longest.Outcome["stopReason"],
            ["feasible"] = slices.All(slice => (bool)slice.Outcome["feasible"]!),
            ["maskedRays"] = slices.Sum(slice => (long)slice.Outcome["maskedRays"]!),
            ["seconds"] = log?.Seconds,
            ["sweepSeconds"] = slices.Sum(slice => slice.History is [.., var last] ? last.Seconds : 0),
            ["residualRms"] = RootMeanSquare("residualRms"),
            ["maxViolation"] = Values("maxViolation").Max(),
            ["violatedFraction"] = Values("violatedFraction").Average(),
        };
        if (longest.TruthRange is not null)
        {
            run["rmse"] = RootMeanSquare("rmse");
            run["psnr"] = Finite(ImageQuality.Psnr(RootMeanSquare("rmse"), Values("truthRange").Max()));
        }

        run["message"] = Outcome(run, settings, given);
        run["warnings"] = log is null ? null : Texts(log, NoteKind.Warning);
        run["settings"] = settings;
        run["given"] = given.DeepClone();
        run["slices"] = new JsonArray([.. slices.Select(slice => slice.Outcome.DeepClone())]);
        return run;

        double[] Values(string name) => Array.ConvertAll(slices, slice => (double)slice.Outcome[name]!);

        double RootMeanSquare(string name) =>
            Math.Sqrt(
                slices.Zip(Values(name), (slice, value) => slice.Thickness * value * value).Sum()
                    / slices.Sum(slice => slice.Thickness)
            );
    }

    public static string Outcome(JsonNode run) => (string)run["message"]!;

    public static Note OutcomeNote(JsonNode run) => Note.Information("outcome", $"{Outcome(run)}");

    public static IEnumerable<(string Name, string Value)> Headlines(JsonNode run) =>
        run.AsObject().Where(field => field.Value is JsonValue).Select(field => (field.Key, Show(field.Value)));

    public static string Show(JsonNode? value) =>
        value?.GetValueKind() switch
        {
            null => "none",
            JsonValueKind.Number when Number(value) is var number && !double.IsInteger(number) => Invariant.Text($"{number:G6}"),
            _ => value.ToString(),
        };

    /// <summary>A number of any stored type.</summary>
    public static double Number(JsonNode value) => double.Parse(value.ToJsonString(), CultureInfo.InvariantCulture);

    public static JsonArray Texts(NoteLog log, NoteKind kind) => new([.. log.Texts(kind).Select(text => (JsonNode)text)]);

    /// <summary>What the run.json in a folder says that its job wrote.</summary>
    public static Manifest EarlierFiles(OutputFolder folder) => Manifest.Read(() => Read(folder[Name])["files"]);

    /// <summary>
    /// Writes run.json and announces the outcome. The file is a job's last, so it marks the end and lists the others.
    /// </summary>
    public static void Conclude(OutputFolder folder, JsonObject run)
    {
        run["files"] = folder.Manifest();
        Write(folder.Result(Name), run);
        folder.Log.Add(OutcomeNote(run));
    }

    /// <summary>JSON has no infinity.</summary>
    public static double? Finite(double value) => double.IsFinite(value) ? value : null;

    public static void Write(string path, JsonNode json) => AtomicFile.Write(path, stream =>
        {
            using (var writer = new Utf8JsonWriter(stream, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
                json.WriteTo(writer);
            stream.WriteByte((byte)'\n');
        });

    /// <summary>A repeated key is refused here, and not wherever it is first looked up.</summary>
    public static JsonNode? Parse(string text) => JsonNode.Parse(text, null, new() { AllowDuplicateProperties = false });

    public static JsonNode Read(string path, int newest = Version) => FileErrors.Guard(path, () =>
        {
            var json = Parse(File.ReadAllText(path)) as JsonObject;
            int version = (int?)json?["formatVersion"]
                ?? throw new InputException("It has no formatVersion, so Reconstruct did not write it. Check the path.");
            return version <= newest
                ? json!
                : throw new InputException(
                    $"It has format version {version}, and this release reads up to {newest}. Update Reconstruct."
                );
        });

    private static string Outcome(JsonObject run, JsonObject settings, JsonObject given)
    {
        string sweeps = Invariant.Count((int)run["sweeps"]!, "sweep");
        string fit = Invariant.Text($"the residual is {(double)run["residualRms"]!:G3} and the noise {(double)run["sigma"]!:G3}");
        string masked = (long)run["maskedRays"]! switch
        {
            0 => "",
            1 => " 1 ray was masked.",
            var rays => $" {rays} rays were masked.",
        };
        string psnr = run["psnr"] is { } decibels ? $" PSNR {(double)decibels:F2} dB." : "";
        string outside = Invariant.Text(
            $"{100 * (double)run["violatedFraction"]!:G3} % of the constraints are violated, by at most ",
            $"{(double)run["maxViolation"]!:G3}"
        );
        // A scan's default slabs are narrow on purpose: wider ones would intersect, and give a worse image.
        bool hasDefaultSlabs =
            run["center"] is not null && given["width"] is null && given["tolerance"] is null && (bool?)given["plain"] != true;
        bool seeksFeasibility =
            settings["tv"]?.ToString() == "off"
            && !hasDefaultSlabs
            && (string?)run["method"] is not ("fbp" or "sirt" or "cgls")
            && !Method.Presets.Any(preset => preset.IgnoresDepth && preset.Name == (string?)run["method"]);
        string advice =
            (string?)run["stopReason"] == "settled"
                ? "The sets probably do not intersect; widen the slabs for a point in all of them."
                : "If the violations are still falling, allow more sweeps; otherwise widen the slabs.";
        string outcome = (bool)run["feasible"]! switch
        {
            true => $"Feasible after {sweeps}.",
            false when seeksFeasibility => $"Not feasible after {sweeps}: {outside}. {advice}",
            false => $"Stopped after {sweeps} ({run["stopReason"]}): {fit}.",
        };
        return outcome + masked + psnr;
    }
}
