using System.Text.Json.Nodes;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Calibration;

/// <summary>
/// All that was stated or decided about a scan. The ray sums and the geometry follow from these with no further trial, so a
/// job that records them is continued alike on any machine.
/// </summary>
internal sealed record ScanFindings(ReadingChoice Reading, AirModel Air, AngleChoice Angles)
{
    /// <summary>A coordinate of the cells in use, after binning.</summary>
    public double Center { get; init; }

    public bool CenterWasFound { get; init; }

    /// <summary>The tilt in degrees, if it was found.</summary>
    public double? Tilt { get; init; }

    /// <summary>A cone's central row before binning, if it was found.</summary>
    public double? CenterRow { get; init; }

    /// <summary>The ray sum of a saturated reading, if there are any: the true sums of those are no more than this.</summary>
    public double? ClipLevel { get; init; }

    /// <summary>The shift of each view in cells after binning, if they are aligned.</summary>
    public float[]? Shifts { get; init; }

    /// <summary>False once the sampled rows have shown no wide stripes.</summary>
    public bool MayRipple { get; init; } = true;

    /// <summary>Whether x ≥ 0 does not fit.</summary>
    public bool IsSigned { get; init; }

    /// <summary>If no view holds the whole object, how far it reaches, in radii of the field of view.</summary>
    public double? Reach { get; init; }

    public static ScanFindings FromJson(JsonNode json) =>
        new(
            new(AxisOrder.Parse((string)json["axes"]!), Named<InputKind>(json["kind"]!), Named<FlatUse>(json["flats"]!)),
            Named<AirModel>(json["air"]!),
            new(
                json["angleUnit"] is { } unit ? Named<AngleUnit>(unit) : null,
                (double)json["arc"]!,
                (bool)json["includeEnd"]!,
                (bool)json["clockwise"]!,
                (double)json["lead"]!
            )
        )
        {
            Center = (double)json["center"]!,
            CenterWasFound = (bool)json["centerWasFound"]!,
            Tilt = (double?)json["tilt"],
            CenterRow = (double?)json["centerRow"],
            ClipLevel = (double?)json["clipLevel"],
            Shifts = json["shifts"]?.AsArray().Select(shift => (float)shift!).ToArray(),
            MayRipple = (bool)json["mayRipple"]!,
            IsSigned = (bool)json["signed"]!,
            Reach = (double?)json["reach"],
        };

    public JsonObject ToJson()
    {
        JsonObject json = new()
        {
            ["axes"] = Reading.Axes.ToString(),
            ["kind"] = Invariant.Name(Reading.Kind),
            ["flats"] = Invariant.Name(Reading.Flats),
            ["air"] = Invariant.Name(Air),
            ["angleUnit"] = Angles.Unit is { } unit ? Invariant.Name(unit) : null,
            ["arc"] = Angles.Arc,
            ["includeEnd"] = Angles.IncludeEnd,
            ["clockwise"] = Angles.Clockwise,
            ["lead"] = Angles.Lead,
            ["center"] = Center,
            ["centerWasFound"] = CenterWasFound,
            ["tilt"] = Tilt,
            ["clipLevel"] = ClipLevel,
            ["shifts"] = Shifts is null ? null : new JsonArray([.. Shifts.Select(shift => (JsonNode)shift)]),
            ["mayRipple"] = MayRipple,
            ["signed"] = IsSigned,
            ["reach"] = Reach,
        };
        // A resumed run compares this text, and earlier releases did not write the row.
        if (CenterRow is { } row)
            json["centerRow"] = row;
        return json;
    }

    private static T Named<T>(JsonNode name)
        where T : struct, Enum => Enum.GetValues<T>().Single(value => Invariant.Name(value) == (string)name!);
}
