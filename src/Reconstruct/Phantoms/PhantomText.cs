using System.Globalization;

namespace Reconstruct.Phantoms;

/// <summary>The phantom file format, which phantoms/README.md describes.</summary>
internal static class PhantomText
{
    public const string Signature = "reconstruct-phantom";

    private const int Version = 1;
    private const int MostSolids = 100_000;
    private const int MostBubbles = 5000;

    private static readonly Dictionary<string, string> Forms = new()
    {
        ["ellipse"] = "value x y a b angle",
        ["rectangle"] = "value x y a b angle",
        ["ellipsoid"] = "value x y z a b c angle",
        ["cylinder"] = "value x y z a b c angle",
        ["box"] = "value x y z a b c angle",
        ["bubbles"] = "value count least greatest within seed",
    };

    /// <summary>Whether a text is meant as a phantom, even a faulty one, and not as a table of pixels.</summary>
    public static bool Describes(string text) =>
        text.ReplaceLineEndings("\n")
            .Split('\n')
            .Any(line =>
                Split(line) is [var first, ..]
                && (first.Equals(Signature, StringComparison.OrdinalIgnoreCase) || Forms.ContainsKey(first.ToLowerInvariant()))
            );

    public static List<Solid> Parse(string text, int seed)
    {
        List<Solid> solids = [];
        bool hasSignature = false;
        foreach (var (index, line) in text.ReplaceLineEndings("\n").Split('\n').Index())
        {
            string[] fields = Split(line);
            try
            {
                if (fields.Length > 0 && hasSignature)
                {
                    solids.AddRange(Read(fields, seed));
                }
                else if (fields is [var first, ..] && first.Equals(Signature, StringComparison.OrdinalIgnoreCase))
                {
                    hasSignature = fields is [_, "1" or "1.0"]
                        ? true
                        : throw Require.Refuse(
                            $"This release reads phantoms of version {Version}. Update it, or correct the version."
                        );
                }
                else if (fields.Length > 0 && Forms.ContainsKey(fields[0].ToLowerInvariant()))
                {
                    throw Require.Refuse($"A shape comes before the line '{Signature} {Version}'. Put that line first.");
                }

                Require.InRange(solids.Count, 0, MostSolids, "The number of shapes");
            }
            catch (InputException failure)
            {
                throw new InputException($"Line {index + 1}: {failure.Message}", failure);
            }
        }
        return solids.Count > 0
            ? solids
            : throw Require.Refuse(
                $"A phantom needs the line '{Signature} {Version}' and then a shape, such as 'ellipse 1 0 0 0.5 0.3 0'."
            );
    }

    /// <summary>Commas are decimal commas if something else separates the fields.</summary>
    private static string[] Split(string line)
    {
        string[] fields = line.Split('#')[0]
            .Split([' ', '\t', ';', '"', '\u00A0', '\uFEFF', '\u001A'], StringSplitOptions.RemoveEmptyEntries);
        return fields is [var first, ..] && first.Contains(',')
            ? string.Join(',', fields).Split(',', StringSplitOptions.RemoveEmptyEntries)
            : Array.ConvertAll(fields, field => field.Replace(',', '.'));
    }

    private static List<Solid> Read(string[] fields, int seed)
    {
        string name = fields[0].ToLowerInvariant();
        if (!Forms.TryGetValue(name, out string? form))
        {
            throw Require.Refuse(
                $"The line must start with one of {string.Join(", ", Forms.Keys)}, or with # if it is a comment."
            );
        }

        int expected = form.Split(' ').Length;
        if (fields.Length - 1 != expected && !(name == "bubbles" && fields.Length == expected))
            throw Require.Refuse($"It has {fields.Length - 1} numbers. Write: {name} {form}.");
        double[] n =
        [
            .. fields
                .Skip(1)
                .Select(
                    (field, i) =>
                        double.TryParse(
                            field.Replace('\u2212', '-'),
                            NumberStyles.Float,
                            CultureInfo.InvariantCulture,
                            out double value
                        )
                        && Math.Abs(value) <= 1e12
                            ? value
                            : throw Require.Refuse($"Its {form.Split(' ')[i]} is not a usable number. Write: {name} {form}.")
                ),
        ];

        var kind = name switch
        {
            "ellipsoid" => SolidKind.Ellipsoid,
            "rectangle" or "box" => SolidKind.Box,
            _ => SolidKind.Cylinder,
        };
        return name == "bubbles"
                ? Bubbles(
                    n[0],
                    Require.InRange((int)n[1], 1, MostBubbles, "The count"),
                    Size(n[2]),
                    Size(n[3]),
                    Size(n[4]),
                    n.Length > 5 ? (int)n[5] : seed
                )
            : n.Length == 6
                ? [new Solid(kind, n[0], new(n[1], n[2], 0), new(Size(n[3]), Size(n[4]), double.PositiveInfinity), n[5])]
            : [new Solid(kind, n[0], new(n[1], n[2], n[3]), new(Size(n[4]), Size(n[5]), Size(n[6])), n[7])];
    }

    private static double Size(double value) =>
        value >= 1e-9 ? value : throw Require.Refuse($"A half-axis or radius must be positive, not {value}.");

    /// <summary>
    /// Discs that do not touch, thrown in from the largest to the smallest. One that finds no room is left out.
    /// </summary>
    private static List<Solid> Bubbles(double value, int count, double least, double greatest, double within, int seed)
    {
        var random = Noise.Generator(seed);
        List<Solid> bubbles = [];
        for (int i = 0; i < count; i++)
        {
            double radius = 1 / double.Lerp(1 / greatest, 1 / least, Math.Pow((double)i / Math.Max(count - 1, 1), 0.75));
            for (int attempt = 0; attempt < 50; attempt++)
            {
                double x = within * (2 * random.NextDouble() - 1);
                double y = within * (2 * random.NextDouble() - 1);
                if (
                    double.Hypot(x, y) + radius > within
                    || bubbles.Exists(other =>
                        Math.Pow(x - other.Center.X, 2) + Math.Pow(y - other.Center.Y, 2)
                        < Math.Pow(radius + other.Reach + least, 2)
                    )
                )
                {
                    continue;
                }
                bubbles.Add(new Solid(SolidKind.Cylinder, value, new(x, y, 0), new(radius, radius, double.PositiveInfinity), 0));
                break;
            }
        }
        return bubbles;
    }
}
