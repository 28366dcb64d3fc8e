using System.Numerics;

namespace Reconstruct.Tests.Scanners;

/// <summary>
/// A scanner with some balls on its stage, traced without any of the library's geometry. Lengths are in millimetres, and
/// frames are seen from the source, with their top row first.
/// </summary>
internal sealed record Stage
{
    public const double Near = 80.5;
    public const double Far = 241.5;
    public const double Cell = 1.5;
    public const double Voxel = Cell * Near / Far;
    public const double White = 50000;

    private const int FewRows = 16;

    /// <summary>In 1/mm. Each ball within the body adds as much again as the one before it.</summary>
    public const float Body = 0.05f;

    /// <summary>The body, three balls level with the source, and one above them.</summary>
    public static readonly (Vector3 At, float Radius, float Value)[] Balls =
    [
        (new(0.5f, -0.4f, 0), 7.5f, Body),
        (new(4.2f, 0.5f, 0), 1.8f, Body),
        (new(-1.5f, 3.8f, 0), 1.8f, 2 * Body),
        (new(-2.5f, -3.5f, 0), 1.8f, 3 * Body),
        (new(0.8f, -0.5f, 3.2f), 1.6f, 4 * Body),
    ];

    /// <summary>Enough to be read, but not to be reconstructed.</summary>
    public static Stage Tiny => new() { Rows = 3, Cells = 8, Views = 6 };

    public int Rows { get; init; } = 26;

    public int Cells { get; init; } = 40;

    public int Views { get; init; } = 48;

    /// <summary>The cells that the axis lies to the right of the middle.</summary>
    public double Right { get; init; } = 1.25;

    /// <summary>The rows that the source lies above the middle.</summary>
    public double Above { get; init; }

    /// <summary>The degrees by which the axis leans to the right as it rises.</summary>
    public double Roll { get; init; }

    /// <summary>The degrees that the stage has turned at the first view, clockwise as seen from above.</summary>
    public double Start { get; init; }

    /// <summary>What it turns in as many steps as there are views.</summary>
    public double Arc { get; init; } = 360;

    public double Step => Arc / Views;

    public double Center => (Cells - 1) / 2.0 + Right;

    public double RowFromTop => (Rows - 1) / 2.0 - Above;

    public double RowFromBottom => (Rows - 1) / 2.0 + Above;

    /// <summary>The share of the beam that reaches each pixel, with the image moved by some cells and rows.</summary>
    public float[] Frame(int view, double right = 0, double up = 0)
    {
        var turn = Matrix4x4.CreateRotationZ((float)-double.DegreesToRadians(Start + view * Step))
            * Matrix4x4.CreateRotationY((float)double.DegreesToRadians(Roll));
        var axis = new Vector3(0, (float)Near, 0);
        var balls = Array.ConvertAll(Balls, ball => ball with { At = axis + Vector3.Transform(ball.At, turn) });
        var random = new Random(view);
        var frame = new float[Rows * Cells];
        for (int pixel = 0; pixel < frame.Length; pixel++)
        {
            var (x, z) = (pixel % Cells - Center - right, RowFromTop - pixel / Cells - up);
            var ray = Vector3.Normalize(new((float)(x * Cell), (float)Far, (float)(z * Cell)));
            double sum = balls.Sum(ball =>
                2 * ball.Value * Math.Sqrt(Math.Max(ball.Radius * ball.Radius - Vector3.Cross(ball.At, ray).LengthSquared(), 0))
            );
            frame[pixel] = (float)(Math.Exp(-sum) + random.Between(-0.005, 0.005));
        }
        return frame;
    }

    /// <summary>Asserts that a volume has the body's value, and each ball that it reaches in its place.</summary>
    public void AssertShownBy(float[] volume, int size)
    {
        int slices = volume.Length / size / size;
        var voxels = volume.Select((value, i) => (Value: value, At: (float)Voxel * Place(i))).ToArray();
        var body = voxels.Where(voxel =>
            Distance(voxel.At, 0) < Balls[0].Radius - 1
            && Enumerable.Range(1, 4).All(i => Distance(voxel.At, i) > Balls[i].Radius + 1)
        );
        float mean = body.Average(voxel => voxel.Value);
        Assert.That(mean, Is.EqualTo(Body).Within(3).Percent);
        double farthest = 0;
        foreach (int i in Enumerable.Range(1, slices > FewRows ? 4 : 3))
        {
            var near = voxels.Where(voxel => Distance(voxel.At, i) < Balls[i].Radius + 0.6).ToArray();
            var middle = near.Aggregate(Vector3.Zero, (sum, voxel) => sum + (voxel.Value - Body) * voxel.At);
            float core = near.Where(voxel => Distance(voxel.At, i) < 0.8).Average(voxel => voxel.Value);
            Assert.That(core, Is.EqualTo(Body + Balls[i].Value).Within(10).Percent, $"The value of ball {i}");
            float displacement = Distance(middle / near.Sum(voxel => voxel.Value - Body), i);
            Assert.That(displacement, Is.LessThan(0.3 * Voxel), $"Ball {i}");
            farthest = Math.Max(farthest, displacement / Voxel);
        }
        TestContext.Out.WriteLine($"The value is off by {100 * (mean / Body - 1):F2} %, and a ball by {farthest:F3} voxels");

        // Slice k is level with row k.
        Vector3 Place(int i) =>
            new(i % size - (size - 1) / 2f, (size - 1) / 2f - i / size % size, i / size / size - (float)RowFromBottom);

        static float Distance(Vector3 place, int ball) => Vector3.Distance(place, Balls[ball].At);
    }
}
