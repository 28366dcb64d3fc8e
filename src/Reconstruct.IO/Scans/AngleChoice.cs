namespace Reconstruct.IO.Scans;

/// <summary>All that it takes, besides a list if there is one, to give each view its angle.</summary>
/// <param name="Unit">The list's unit; null without a list.</param>
/// <param name="Arc">Without a list, the arc in degrees.</param>
/// <param name="IncludeEnd">Whether the last view lies at the arc's end.</param>
/// <param name="Clockwise">Whether the angles run the other way.</param>
/// <param name="Lead">The degrees of the arc that blank frames take before the scan begins.</param>
internal sealed record AngleChoice(AngleUnit? Unit, double Arc, bool IncludeEnd, bool Clockwise, double Lead = 0)
{
    /// <summary>If blank frames lie outside the scan, the degrees that the others cover. It only serves the notes.</summary>
    public double? Turn { get; init; }

    /// <summary>The options that state it.</summary>
    public Message Wording
    {
        get
        {
            var span = Unit is { } unit ? Settings.AngleUnit.Is(unit) : Settings.ArcDegrees.Is(Math.Round(Arc, 3));
            var end = IncludeEnd ? new Message($" {Settings.IncludeEnd.Is(true)}") : Message.Empty;
            var direction = Clockwise ? new Message($" {Settings.Clockwise.Is(true)}") : Message.Empty;
            return new($"{span}{end}{direction}");
        }
    }

    public AngleChoice Reversed() => this with { Clockwise = !Clockwise };

    public bool HasSpanOf(AngleChoice other) => (Unit, Turn ?? Arc) == (other.Unit, other.Turn ?? other.Arc);

    /// <summary>This arc over so many steps from one of the frames, and continued over the rest.</summary>
    public AngleChoice Over(int first, int steps, int frames) =>
        this with { Arc = Arc * frames / steps, IncludeEnd = false, Lead = Arc * first / steps, Turn = Arc };

    public ScanOptions ApplyTo(ScanOptions options) =>
        options with
        {
            AngleUnit = Unit,
            ArcDegrees = Arc,
            IncludeEnd = IncludeEnd,
            Clockwise = Clockwise,
            StartAngleDegrees = options.StartAngleDegrees + (Clockwise ? Lead : -Lead),
        };
}
