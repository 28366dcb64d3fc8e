using System.Text.Json;
using System.Text.Json.Nodes;
using Reconstruct.Classical;
using Reconstruct.Cli.Options;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.IO.Arrays;
using Reconstruct.Metrics;
using Reconstruct.Simd;

namespace Reconstruct.Cli.Reports;

/// <summary>run.json, which docs/formats.md describes.</summary>
internal static class RunRecord
{
    private const int Version = 1;

    /// <summary>
    /// Adds the method's settings as given, with null for each that is left to the run. A file counts by its role alone.
    /// </summary>
    public static JsonObject Settings(Arguments args, ReconstructionOptions options, JsonObject settings)
    {
        settings["method"] = options.MethodName;
        settings["filter"] = options.Classical == ClassicalMethod.Fbp ? Arguments.Spell(options.Filter) : null;
        settings["plain"] = options.Plain;
        settings["relaxation"] = options.Relaxation;
        settings["order"] = options.Order is { } order ? Arguments.Spell(order) : null;
        settings["seed"] = options.Seed;
        settings["sweeps"] = options.Sweeps;
        settings["maxSweeps"] = options.MaxSweeps;
        settings["sigma"] = Given(Flags.Sigma) ?? "auto";
        settings["width"] = options.Width;
        settings["tolerance"] = Given(Flags.Tolerance);
        settings["min"] = Given(Flags.Min);
        settings["max"] = Given(Flags.Max);
        settings["support"] = Given(Flags.Support) ?? "none";
        settings["tv"] = !options.UsesVariation ? "off" : Given(Flags.Tv) ?? "auto";
        settings["singleMaterial"] = options.SingleMaterial;
        settings["priorDistance"] = Given(Flags.PriorDistance);
        settings["start"] = args.Has(Flags.Start);
        settings["prior"] = args.Has(Flags.Prior);
        settings["truth"] = args.Has(Flags.Truth);
        return settings;

        JsonNode? Given(Flag flag) =>
            args.Text(flag) is not { } text ? null
            : Arguments.TryNumber(text) is { } number && double.IsFinite(number) ? number
            : flag.Value!.Split('|').Contains(text) ? text
            : "file";
    }

    /// <summary>A volume's figures are the worst or the root mean square of its slices'.</summary>
    public static JsonObject Of(
        Arguments args,
        JsonObject given,
        SliceRecord[] slices,
        string engine,
        double? center,
        double seconds,
        IReadOnlyList<string> warnings
    )
    {
        var settings = given.DeepClone().AsObject();
        foreach (var (name, value) in slices[slices.Length / 2].Chosen)
            settings[name] = value?.DeepClone();
        var longest = slices.MaxBy(slice => slice.History.Count)!;
        var run = new JsonObject
        {
            ["formatVersion"] = Version,
            ["version"] = Tool.Version,
            ["command"] = args.CommandLine,
            ["method"] = (string?)given["method"],
            ["engine"] = engine,
            ["simd"] = Cpu.Widest.Name(),
            ["center"] = center,
            ["sigma"] = RootMeanSquare("sigma"),
            ["sweeps"] = longest.History.Count,
            ["stopReason"] = (string?)longest.Outcome["stopReason"],
            ["feasible"] = slices.All(slice => (bool)slice.Outcome["feasible"]!),
            ["maskedRays"] = slices.Sum(slice => (long)slice.Outcome["maskedRays"]!),
            ["seconds"] = seconds,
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

        run["message"] = Outcome(run, settings);
        run["warnings"] = new JsonArray([.. warnings.Select(warning => (JsonNode)warning)]);
        run["settings"] = settings;
        run["given"] = given.DeepClone();
        run["slices"] = new JsonArray([.. slices.Select(slice => slice.Outcome.DeepClone())]);
        return run;

        double[] Values(string name) => Array.ConvertAll(slices, slice => (double)slice.Outcome[name]!);

        double RootMeanSquare(string name) => Vectors.Norm(Values(name)) / Math.Sqrt(slices.Length);
    }

    public static string Outcome(JsonNode run) => (string)run["message"]!;

    public static IEnumerable<(string Name, string Value)> Headlines(JsonNode run) =>
        run.AsObject().Where(field => field.Value is JsonValue).Select(field => (field.Key, Show(field.Value)));

    public static string Show(JsonNode? value) =>
        value?.GetValueKind() switch
        {
            null => "none",
            JsonValueKind.Number => Arguments.TryNumber(value.ToJsonString()) is { } number && !double.IsInteger(number)
                ? $"{number:G6}"
                : value.ToJsonString(),
            _ => value.ToString(),
        };

    /// <summary>JSON has no infinity.</summary>
    public static double? Finite(double value) => double.IsFinite(value) ? value : null;

    public static void Write(string path, JsonNode json) => AtomicFile.Write(path, stream =>
        {
            using (var writer = new Utf8JsonWriter(stream, new JsonWriterOptions { Indented = true, NewLine = "\n" }))
                json.WriteTo(writer);
            stream.WriteByte((byte)'\n');
        });

    public static JsonNode Read(string path, int newest = Version) => FileErrors.Guard(path, () =>
        {
            var json = JsonNode.Parse(File.ReadAllText(path)) as JsonObject;
            int version = (int?)json?["formatVersion"]
                ?? throw new InputException("It has no formatVersion, so Reconstruct did not write it. Check the path.");
            return version <= newest
                ? json!
                : throw new InputException(
                    $"It has format version {version}, and this release reads up to {newest}. Update Reconstruct."
                );
        });

    private static string Outcome(JsonObject run, JsonObject settings)
    {
        string sweeps = (int)run["sweeps"]! == 1 ? "1 sweep" : $"{run["sweeps"]} sweeps";
        string fit = $"the residual is {(double)run["residualRms"]!:G3} and the noise {(double)run["sigma"]!:G3}";
        string masked = (long)run["maskedRays"]! switch
        {
            0 => "",
            1 => " 1 ray was masked.",
            var rays => $" {rays} rays were masked.",
        };
        string psnr = run["psnr"] is { } decibels ? $" PSNR {(double)decibels:F2} dB." : "";
        string outside =
            $"{100 * (double)run["violatedFraction"]!:G3} % of the constraints are violated, by at most "
            + $"{(double)run["maxViolation"]!:G3}";
        bool seeksFeasibility =
            settings["tv"]?.ToString() == "off" && (string?)run["method"] is not ("fbp" or "sirt" or "cgls" or "art");
        string advice =
            (string?)run["stopReason"] == "settled"
                ? "The sets probably do not intersect; widen the slabs for a point in all of them."
                : "If the violations are still falling, allow more sweeps; otherwise widen the slabs.";
        string outcome =
            (bool)run["feasible"]! ? $"Feasible after {sweeps}."
            : seeksFeasibility ? $"Not feasible after {sweeps}: {outside}. {advice}"
            : $"Stopped after {sweeps} ({run["stopReason"]}): {fit}.";
        return outcome + masked + psnr;
    }
}
