namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Subtracts what air reads.</summary>
/// <param name="air">The levels that were found.</param>
/// <param name="model">How much of them is subtracted.</param>
/// <param name="hasFlats">Whether a level means that the flats had another exposure.</param>
internal sealed class AirOffset(AirLevels? air, AirModel model, bool hasFlats = false) : Correction
{
    private readonly float[] levels = model == AirModel.None ? [] : air?.For(model) ?? [];
    private readonly float[]? ramp = air?.AcrossFor(model);

    public override bool Applies(CorrectionContext context) => levels.Length > 0;

    public override Note Describe(double share)
    {
        var (least, most) = (levels.Min() + (ramp?.Min() ?? 0), levels.Max() + (ramp?.Max() ?? 0));
        string along = ramp is null ? "by view" : "across the detector";
        string reading = least == most ? Invariant.Text($"{most:G3}") : Invariant.Text($"from {least:G3} to {most:G3}, {along}");
        double brightness = Math.Exp(levels.Average() + (ramp?.Average() ?? 0));
        string cause = hasFlats ? Invariant.Text($", so the flats are {brightness:G3} times as bright as the scan") : "";
        return Note.Assumption("air", $"Air reads {reading}{cause}. That is subtracted ({Settings.RemoveAir}).");
    }

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        for (int view = 0, cells = context.Scan.Cells; view < levels.Length; view++)
        {
            for (int cell = 0; cell < cells; cell++)
                sums[view * cells + cell] -= levels[view] + (ramp?[cell] ?? 0);
        }
    }
}
