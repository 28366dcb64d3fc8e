using Reconstruct.Quality.Objects;
using Reconstruct.Quality.Scans;

namespace Reconstruct.Quality;

/// <summary>A way to scan, which the benchmark applies to every object.</summary>
internal sealed record Regime(Layout Layout, int Size, int Views, float Noise, int Rows = 1)
{
    public static IReadOnlyList<Regime> All { get; } =
    [
        new(Layout.Parallel, 256, 20, 0.003f),
        new(Layout.Parallel, 256, 60, 0.01f),
        new(Layout.Parallel, 256, 400, 0.03f),
        new(Layout.Parallel, 256, 400, 0.005f),
        new(Layout.Parallel, 256, 400, 0.001f),
        new(Layout.Parallel, 256, 720, 0),
        new(Layout.Parallel, 256, 1500, 0.02f),
        new(Layout.Fan, 256, 360, 0.005f),
        new(Layout.Stack, 128, 180, 0.04f, Rows: 16),
        new(Layout.Cone, 96, 60, 0.01f, Rows: 32),
        new(Layout.Cone, 32, 90, 0.002f, Rows: 32),
    ];

    public string Name =>
        $"{Layout}, {Size}²{(Rows > 1 ? $" × {Rows}" : "")} | {Views} | {(Noise > 0 ? $"{100 * Noise:G2} %" : "none")}";

    public Design For(int seed, ObjectKind kind)
    {
        bool diverges = Layout is Layout.Fan or Layout.Cone;
        return new(seed, kind, Layout, Size, Rows, Views)
        {
            Noise = Noise,
            Arc = diverges ? 360 : 180,
            SourceDistance = diverges ? 3 * Size : null,
        };
    }
}
