using System.Globalization;

namespace Reconstruct.Phantoms;

/// <summary>The phantom file format, which phantoms/README.md describes.</summary>
internal static class PhantomText
{
    public const string Signature = "reconstruct-phantom";

    private const int Version = 1;
    private const int MostSolids = 100_000;
    private const int MostBubbles = 5000;
    private const double LargestNumber = 1e12;
    private const double SmallestSize = 1e-9;
    private const int TriesForABubble = 50;

    // Below 1, it makes more of the bubbles small.
    private const double BubbleSkew = 0.75;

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
                    RequireVersion(fields);
                    hasSignature = true;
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

    /// <summary>Commas are decimal commas if something else separates the fields, unless they end one.</summary>
    private static string[] Split(string line)
    {
        string[] fields = line.Split('#')[0]
            .Split([' ', '\t', ';', '"', '\u00A0', '\uFEFF', '\u001A'], StringSplitOptions.RemoveEmptyEntries);
        return fields is [var first, ..] && (first.Contains(',') || fields[..^1].Any(field => field.EndsWith(',')))
            ? string.Join(',', fields).Split(',', StringSplitOptions.RemoveEmptyEntries)
            : Array.ConvertAll(fields, field => field.Replace(',', '.'));
    }

    private static void RequireVersion(string[] signature)
    {
        if (signature is not [_, "1" or "1.0"])
            throw Require.Refuse($"This release reads phantoms of version {Version}. Update it, or correct the version.");
    }

    private static List<Solid> Read(string[] fields, int seed)
    {
        string name = fields[0].ToLowerInvariant();
        double[] n = Numbers(name, fields[1..]);
        if (name == "bubbles")
        {
            // Version 1 drops the fractions of a count and a seed.
            int count = Require.InRange((int)n[1], 1, MostBubbles, "The count");
            return Bubbles(n[0], count, Size(n[2]), Size(n[3]), Size(n[4]), n.Length > 5 ? (int)n[5] : seed);
        }

        var kind = name switch
        {
            "ellipsoid" => SolidKind.Ellipsoid,
            "rectangle" or "box" => SolidKind.Box,
            _ => SolidKind.Cylinder,
        };
        return name is "ellipse" or "rectangle"
            ? [new Solid(kind, n[0], new(n[1], n[2], 0), new(Size(n[3]), Size(n[4]), double.PositiveInfinity), n[5])]
            : [new Solid(kind, n[0], new(n[1], n[2], n[3]), new(Size(n[4]), Size(n[5]), Size(n[6])), n[7])];
    }

    private static double[] Numbers(string name, string[] fields)
    {
        if (!Forms.TryGetValue(name, out string? form))
        {
            throw Require.Refuse(
                $"The line must start with one of {string.Join(", ", Forms.Keys)}, or with # if it is a comment."
            );
        }

        string[] roles = form.Split(' ');
        bool lacksSeed = name == "bubbles" && fields.Length == roles.Length - 1;
        if (fields.Length != roles.Length && !lacksSeed)
            throw Require.Refuse($"It has {fields.Length} numbers. Write: {name} {form}.");

        var numbers = new double[fields.Length];
        for (int i = 0; i < fields.Length; i++)
        {
            string text = fields[i].Replace('\u2212', '-');
            bool isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out numbers[i]);
            if (!(isNumber && Math.Abs(numbers[i]) <= LargestNumber))
                throw Require.Refuse($"Its {roles[i]} is not a usable number. Write: {name} {form}.");
        }
        return numbers;
    }

    private static double Size(double value) =>
        value >= SmallestSize ? value : throw Require.Refuse($"A half-axis or radius must be positive, not {value}.");

    /// <summary>
    /// Discs that do not touch, placed at random from the largest to the smallest. One that finds no room is left out.
    /// </summary>
    private static List<Solid> Bubbles(double value, int count, double least, double greatest, double within, int seed)
    {
        var random = Noise.Generator(seed);
        List<Solid> bubbles = [];
        for (int i = 0; i < count; i++)
        {
            double radius = 1 / double.Lerp(1 / greatest, 1 / least, Math.Pow((double)i / Math.Max(count - 1, 1), BubbleSkew));
            for (int attempt = 0; attempt < TriesForABubble; attempt++)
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
