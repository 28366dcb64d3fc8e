using System.Text.RegularExpressions;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scanners;

/// <summary>A scanner's table of views below some lines of heading: each has its number, its angle, and perhaps more.</summary>
internal static partial class AngleTable
{
    private const int MostBytes = 4 << 20;
    private const double FullTurn = 360;

    /// <summary>The degrees that each view has turned from the first, with the sign that makes most steps positive.</summary>
    /// <remarks>One scanner's tables differ in their signs and their zeros, and some wrap around.</remarks>
    public static double[] ReadTurns(string path)
    {
        List<(double View, double Angle)> rows = [];
        foreach (var (line, text) in SettingsFile.Lines(path, MostBytes))
        {
            double?[] numbers = [.. Fields(text).Take(2).Select(SettingsFile.Parse)];
            if (numbers is [{ } view, { } angle])
            {
                if (rows is [.., var last] && view != last.View + 1)
                    throw Refuse(path, new($"Line {line} has view {view} after {last.View}."));
                rows.Add((view, angle));
            }
            else if (numbers[0] is not null && rows.Count > 1)
            {
                throw Refuse(path, new($"Line {line} does not have the number of a view and its angle."));
            }
            else if (text.Any(char.IsLetter) && rows.Count == 1)
            {
                // A heading may have one line of numbers of its own.
                rows.Clear();
            }
        }
        if (rows is not [{ View: 0 or 1 }, ..])
            throw Refuse(path, new($"It has no line with the number of the first view and then its angle."));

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

    /// <summary>Commas separate the fields only in a line that has decimal points.</summary>
    private static string[] Fields(string line)
    {
        string plain = line.Contains('.') && !line.Contains('\t') && !line.Contains(';') ? line.Replace(',', ';') : line;
        return Separator().Split(plain.Replace("\"", "").Trim(), 3);
    }

    /// <summary>Two tabs or semicolons have an empty field between them, which must not shift the others.</summary>
    [GeneratedRegex(@"\s*:[\s;]*|[^\S\t]*[\t;][^\S\t]*|[^\S\t]+")]
    private static partial Regex Separator();
}
