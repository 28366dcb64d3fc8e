using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scanners;

/// <summary>A scanner's table of views below some lines of heading: each has its number, its angle, and perhaps more.</summary>
internal static class AngleTable
{
    private const int MostBytes = 4 << 20;
    private const double FullTurn = 360;

    private static readonly char[] Separators = [' ', '\t', ':', ';', '"', '\u00A0'];

    /// <summary>The degrees that each view has turned from the first, with the sign that makes most steps positive.</summary>
    /// <remarks>One scanner's tables differ in their signs and their zeros, and some wrap around.</remarks>
    public static double[] ReadTurns(string path)
    {
        List<(double? View, double Angle)> rows = [];
        foreach (var (line, text) in SettingsFile.Lines(path, MostBytes))
        {
            string[] fields = Fields(text);
            double?[] numbers = [.. fields.Take(2).Select(SettingsFile.Parse)];
            if (numbers is [{ } view, { } angle])
            {
                if (rows is [.., var last] && view != last.View + 1)
                    throw Refuse(path, new($"Line {line} has view {view} after {last.View}."));
                rows.Add((view, angle));
            }
            else if (numbers is [{ } alone] && rows is [] or [.., { View: null }])
            {
                rows.Add((null, alone));
            }
            else if (numbers is [not null, ..] && rows.Count > 1)
            {
                throw Refuse(path, new($"Line {line} does not have the number of a view and its angle."));
            }
            else if (fields.Length > 0 && rows.Count == 1)
            {
                // A heading may have one line of numbers of its own.
                rows.Clear();
            }
        }

        var turns = new double[rows.Count];
        int direction = 0;
        for (int i = 1; i < turns.Length; i++)
        {
            double step = Math.IEEERemainder(rows[i].Angle - rows[i - 1].Angle, FullTurn);
            (turns[i], direction) = (turns[i - 1] + step, direction + Math.Sign(step));
        }
        return direction < 0 ? Array.ConvertAll(turns, turn => -turn) : turns;
    }

    public static InputException Refuse(string path, Message cause) =>
        FileErrors.Refuse(
            path,
            new Message($"{cause} Copy it from the scanner again, or give {Settings.ArcDegrees} or {Settings.AnglesFile}.")
        );

    /// <summary>Commas part the fields only in a line that has decimal points.</summary>
    private static string[] Fields(string line) =>
        (line.Contains('.') && !line.Contains('\t') && !line.Contains(';') ? line.Replace(',', ' ') : line)
            .Split(Separators, 3, StringSplitOptions.RemoveEmptyEntries);
}
