using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>
/// Reads each frame's angle from the name of its file. An interlaced or a dose-symmetric scan has no other record. Names hold
/// times, currents and counters too, so a number is taken only if it is marked, or if the names' order cannot be the scan's.
/// </summary>
internal static class NameAngles
{
    private const string Code = "angles-in-names";

    // In degrees: what angles span at least and at most, and at least if only their spread shows what they are.
    private const double LeastSpan = 10;
    private const double MostSpan = 1080;
    private const double LeastUnmarkedSpan = 90;

    // The steps of a golden-ratio scan, in ascending order, differ by a factor of 2.62.
    private const double MostUnevenness = 4;

    /// <summary>Null if the names hold none.</summary>
    public static AngleList? Find(Archive archive, AngleUnit? unit)
    {
        var fields = archive.Files.Count < 3 ? [] : Array.FindAll(NameField.In(archive.Files), field => !field.IsOther);
        var marked = Array.FindAll(fields, field => IsMarked(field) && DegreesSpanned(field) >= LeastSpan);
        var likely = marked.Length > 0 ? marked : Array.FindAll(fields, LooksLikeDegrees);
        // Even steps in the order of the names are what the data are tried against anyway.
        if (likely is [] or [{ Unit: null, HasBothSigns: false, IsMonotonic: true }] && Array.TrueForAll(likely, IsEven))
            return null;
        if (likely is not [var angles] || !IsPlain(angles))
        {
            archive.Warn(
                Code,
                $"A number in the names of {archive.Path} may be the angle, but that is not plain. The files are taken in the ",
                $"order of their names, at even steps. If the scan did not turn so, list the angles with {Settings.AnglesFile}."
            );
            return null;
        }

        // Gaps in the numbering then do no harm.
        archive.Notes.RemoveAll(note => note.Code == "numbering-gap");
        var source = new Message(
            $"The angles are taken from the files' names, and the views are sorted by them ",
            $"({Settings.AnglesFile}, {Settings.ArcDegrees})."
        );
        if (angles.IsHyphenated)
            source = new($"{source} If their hyphens are minus signs, give {Settings.Clockwise.Is(true)}.");
        var (least, most) = (angles.Values.Min(), angles.Values.Max());
        if (IsMarked(angles) || angles.HasBothSigns)
            archive.Assume(Code, $"{source}");
        else
            archive.Warn(Code, $"{source} Check that the number from {least} to {most} is the angle.");
        var list = new AngleList(Unrounded(angles), null, $"the names in {archive.Path}");
        return AngleUnits.Apply(list, angles.Unit ?? "degrees", unit);
    }

    private static double DegreesSpanned(NameField field) => field.Span * (AngleUnits.Degrees(field.Unit) ?? 1);

    private static bool IsMarked(NameField field) => field.Unit is not null || (field.IsNamed && !field.IsCounter);

    private static bool LooksLikeDegrees(NameField field) =>
        (field.Decimals > 0 || field.HasBothSigns || !field.IsMonotonic)
        && field.Span >= 2 * LeastSpan
        && field.Values.Max(Math.Abs) <= MostSpan
        && field.Values.Distinct().Count() > (field.Decimals > 0 ? 0.5 : 0.9) * field.Values.Length;

    private static bool IsEven(NameField field) => field.Steps is var steps && steps[^1] < 1.5 * steps[0];

    private static bool IsPlain(NameField field)
    {
        if (field.MayBeFraction || DegreesSpanned(field) > MostSpan)
            return false;
        bool isSpread =
            field.Span >= LeastUnmarkedSpan && field.Steps is var steps && steps[^1] < MostUnevenness * steps.Average();
        return IsMarked(field) || field.HasBothSigns || (isSpread && field is { IsMonotonic: false, Decimals: > 0 });
    }

    /// <summary>Even steps, if the names have only rounded those.</summary>
    private static double[] Unrounded(NameField field)
    {
        double[] sorted = [.. field.Values.Order()];
        double[] line = Statistics.Regress(
            Array.ConvertAll(sorted, value => (float)value),
            Vectors.Filled(sorted.Length, 1),
            [.. sorted.Select((_, i) => (double)i)]
        );
        double rounding = Math.Pow(10, -field.Decimals);
        double stray = sorted.Select((value, i) => Math.Abs(value - line[0] - line[1] * i)).Max();
        // Where a step is hardly more than the rounding, a missing file would pass for that.
        if (stray < rounding / 100 || stray > 0.6 * rounding || line[1] / rounding is < 1.25 or > 1000)
            return field.Values;
        var even = new double[sorted.Length];
        foreach (var (rank, (frame, _)) in field.Values.Index().OrderBy(entry => entry.Item).Index())
            even[frame] = line[0] + line[1] * rank;
        return even;
    }
}
