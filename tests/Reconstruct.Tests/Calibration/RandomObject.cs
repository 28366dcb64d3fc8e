using Reconstruct.Phantoms;

namespace Reconstruct.Tests.Calibration;

/// <summary>Objects of several families, which lie within a radius of 0.75 half-widths.</summary>
internal static class RandomObject
{
    public static (string Name, Phantom Phantom) Draw(Random random, bool isSolid, bool isSigned)
    {
        string name = isSolid ? "balls" : random.Pick("body", "body", "part", "grains", "foam", "tube");
        var (x, y) = (random.Between(-0.08, 0.08), random.Between(-0.08, 0.08));
        double turn = random.Between(0, 180);
        List<string> lines = name switch
        {
            "balls" => Balls(random, x, y, turn),
            "body" => [Line("ellipse", 1, x, y, 0.63, random.Between(0.45, 0.6), turn), .. Inserts(random, 5, 0.3)],
            "part" => [Line("rectangle", 1, x, y, 0.46, random.Between(0.38, 0.44), turn), .. Inserts(random, 4, 0.22)],
            "grains" => [.. Inserts(random, 7, 0.55, least: 0.5)],
            "foam" => [Line("ellipse", 1, 0, 0, 0.7, 0.7, 0), Line("bubbles", -1, 40, 0.03, 0.12, 0.66)],
            _ =>
            [
                Line("ellipse", 2, 0, 0, 0.7, 0.7, 0),
                Line("ellipse", -2, 0, 0, 0.65, 0.65, 0),
                .. Inserts(random, 3, 0.42, least: 0.5),
            ],
        };
        if (isSigned)
            lines.Add(Line("ellipse", -2.5, random.Between(-0.2, 0.2), random.Between(-0.2, 0.2), 0.07, 0.1, turn));
        return (name, Phantom.Parse($"reconstruct-phantom 1\n{string.Join('\n', lines)}", random.Next()));
    }

    private static List<string> Balls(Random random, double x, double y, double turn) =>
        [
            Line("ellipsoid", 1, x, y, 0, 0.63, random.Between(0.5, 0.6), random.Between(0.6, 1.2), turn),
            .. Enumerable
                .Range(0, 8)
                .Select(i => (Angle: i * 2.4 + turn, Size: random.Between(0.07, 0.14), Value: i % 3 == 0 ? -0.9 : 1.2))
                .Select(
                    (ball, i) =>
                        Line(
                            "ellipsoid",
                            ball.Value,
                            0.22 * Math.Cos(ball.Angle),
                            0.22 * Math.Sin(ball.Angle),
                            0.1 * (i - 3.5),
                            ball.Size,
                            ball.Size,
                            ball.Size,
                            0
                        )
                ),
        ];

    /// <summary>Each has a sector of its own, so that two holes never add up to less than nothing.</summary>
    private static IEnumerable<string> Inserts(Random random, int count, double reach, double least = -1)
    {
        double start = random.Between(0, Math.Tau);
        for (int i = 0; i < count; i++)
        {
            var (sin, cos) = Math.SinCos(start + Math.Tau * i / count);
            double distance = reach * random.Between(0.65, 1);
            var (a, b) = (random.Between(0.03, 0.1), random.Between(0.03, 0.1));
            yield return Line("ellipse", random.Between(least, 2), distance * cos, distance * sin, a, b, random.Between(0, 180));
        }
    }

    private static string Line(string shape, params double[] numbers) =>
        $"{shape} {string.Join(' ', numbers.Select(number => Invariant.Text($"{number}")))}";
}
