using Reconstruct.Calibration;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Calibration;

/// <summary>
/// Says what an <see cref="AngleContest"/> chose and how surely, and warns of a stated choice that a rival beats.
/// </summary>
internal static class AngleNotes
{
    public static void Record(AngleContest contest, AngleList? list, Evidence evidence)
    {
        var own = contest.Fit.Varying;
        foreach (var (angles, misfit) in contest.Rivals)
            evidence.Compare("angles", (contest.Winner.Wording, own), (angles.Wording, misfit));
        if (contest.Rivals.FirstOrDefault(rival => rival.Misfit.IsClearlyBelow(own)) is ({ } better, var less))
        {
            evidence.Warn("angles", $"The data fit {better.Wording} clearly better: its misfit is {less}, and not {own}.");
        }
        else if (contest.Stretch is { } factor)
        {
            evidence.Warn(
                "angles",
                $"The data fit clearly better if each angle is {factor:F3} times as large. Check the angles."
            );
        }

        if (contest.IsSpanOpen)
            evidence.Notes.Add(list is null ? Arc(contest) : Unit(contest, list));
        if (contest.IsDirectionOpen)
            evidence.Notes.Add(contest.IsScanners ? ScannersDirection(contest) : Direction(contest));
        if (contest is { IsEndOpen: true, Winner.IncludeEnd: false })
            evidence.Assume("arc", $"The data fit a last view that is one step short of the scanner's last angle.");
        if (contest is { IsEndOpen: true, Winner.IncludeEnd: true })
            evidence.Assume("arc", $"The last view is taken to lie at the scanner's last angle ({Settings.ArcDegrees}).");
    }

    /// <summary>If the data do not tell the unit, the list's span must.</summary>
    private static Note Unit(AngleContest contest, AngleList list)
    {
        if (!contest.IsSpanSure)
            return list.GuessNote();
        string unit = Invariant.Name(contest.Winner.Unit!);
        return Note.Assumption("angle-unit", $"The angles fit the data as {unit} ({Settings.AngleUnit}).");
    }

    private static Note Arc(AngleContest contest)
    {
        var angles = contest.Winner with { Clockwise = false };
        if (!contest.IsUsual(angles))
        {
            return Note.Warning(
                "arc",
                $"No angles were given. The views fit neither 180 nor 360 degrees, but about {angles.Arc:G3}, which is taken. ",
                $"Give the exact arc with {Settings.ArcDegrees}, or the angles with {Settings.AnglesFile}."
            );
        }

        // Half a turn of a fan has few opposite rays to bear it out.
        if (contest.Fit is { Scan.Source: not null, Varying.IsGood: false } && !new Orbit(contest.Fit.Scan).IsFull)
            return Note.Warning("arc", $"No angles were given, and no arc fits well. {angles.Wording} is taken; check that.");
        string how = contest.IsSpanSure ? "The data fit" : "The data do not tell the arc, so the views are taken as";
        var arc = angles.Turn is { } turn ? new Message($"{turn} degrees over the views that show the object") : angles.Wording;
        string mirror = contest.Fit.Scan.Source is null ? " Their direction is assumed, so the image may be a mirror image." : "";
        return Note.Assumption("arc", $"No angles were given. {how} {arc}.{mirror}");
    }

    /// <summary>Frames that were mirrored look the same as a turn the other way.</summary>
    private static Note ScannersDirection(AngleContest contest) =>
        (contest.Winner.Clockwise, contest.IsDirectionSure) switch
        {
            (true, true) => Note.Assumption(
                "direction",
                $"The data fit a turn against this scanner's usual one ({Settings.Clockwise.Is(true)}), which is taken. If the ",
                $"projections were mirrored instead, the image is a mirror image."
            ),
            (true, false) => Direction(contest),
            (false, true) => Note.Information("direction", $"The data fit this scanner's usual direction."),
            _ => Note.Assumption(
                "direction",
                $"The data do not tell the direction, so this scanner's usual one is taken. If it is wrong, the image is a ",
                $"mirror image ({Settings.Clockwise})."
            ),
        };

    private static Note Direction(AngleContest contest) =>
        (contest.Winner.Clockwise, contest.IsDirectionSure) switch
        {
            (true, true) => Note.Assumption("direction", $"The data fit {Settings.Clockwise.Is(true)}, which is taken."),
            (true, false) => Note.Warning(
                "direction",
                $"The data fit {Settings.Clockwise.Is(true)} a little better, so it is taken. If the scan turns the other way, ",
                $"the image is a mirror image: give {Settings.Check.Is(false)}."
            ),
            (false, true) => Note.Information("direction", $"The data fit an anticlockwise turn."),
            _ => Note.Assumption(
                "direction",
                $"The data do not tell the direction, so it is taken as anticlockwise, and the image may be a mirror ",
                $"image ({Settings.Clockwise})."
            ),
        };
}
