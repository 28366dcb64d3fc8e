using Reconstruct.Geometry;
using Reconstruct.IO;
using Reconstruct.Metrics;
using Reconstruct.Phantoms;
using Reconstruct.Tests.Cli;

namespace Reconstruct.Tests.Calibration;

/// <summary>Writes small measured scans for a <see cref="Shell"/>, and scores what it makes of them.</summary>
internal static class Bench
{
    public const int Cells = 96;

    /// <summary>It brings the largest ray sum of an object of value 1 to about 2.</summary>
    public const float Scale = 0.02f;

    public static ImageGrid Grid { get; } = new(Cells);

    /// <summary>Noisy ray sums, with the noise of about 20,000 photons.</summary>
    public static float[] Sums(Phantom phantom, ScanGeometry scan, ImageGrid grid = null) =>
        Noisy(phantom.RaySums(scan, grid ?? Grid).Select(sum => Scale * sum));

    public static float[] Noisy(IEnumerable<float> sums) => Noise.Poisson(20_000).AddTo([.. sums]);

    /// <summary>Writes them as s.npy.</summary>
    public static Shell With(float[] sums, int cells = Cells)
    {
        var shell = new Shell();
        ArrayFile.Write(shell["s.npy"], sums, sums.Length / cells, cells);
        return shell;
    }

    /// <summary>Runs s.npy into r, and returns what was printed.</summary>
    public static string Solve(this Shell shell, string options = "") => shell.Run($"run @s.npy {options} --out @r --force");

    public static double Psnr(this Shell shell, Phantom phantom) =>
        ImageQuality.Psnr(
            shell.Values("r/image.tif").ToSingles(),
            Array.ConvertAll(phantom.Render(Grid), value => Scale * value)
        );

    public static double Found(this Shell shell, string name) => (double)shell.Json("r/run.json")["findings"][name];
}
