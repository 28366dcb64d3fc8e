using System.Globalization;
using MathNet.Numerics.LinearAlgebra;
using Reconstruct.Feasibility;
using Reconstruct.IO;
using Reconstruct.Projectors;

namespace Reconstruct.Tests.Cli;

/// <summary>Numbers that float32 cannot hold must not pass for zeros.</summary>
public class ScaleTests
{
    [TestCase(1, 1e-50)]
    [TestCase(1, 1e-42)]
    [TestCase(1, 1e45)]
    [TestCase(1e-50, 1e-50)]
    public void ASystemBeyondFloat32IsRefused(double entry, double sum)
    {
        using var shell = WithSystem(entry, entry, sum, sum);
        Assert.That(shell.Refusal("solve @A.txt @b.txt --out @x"), Does.Contain("float32").And.Contain("nearer to 1"));

        var matrix = Matrix<double>.Build.DenseDiagonal(2, entry);
        Assert.That(
            () => new Hyperslabs(SystemMatrix.From(matrix), Vector<double>.Build.Dense(2, sum), Vector<double>.Build.Dense(2)),
            Throws.TypeOf<InputException>().With.Message.Contain("float32")
        );
    }

    [Test]
    public void OneEquationThatRoundsToNothingIsRefused()
    {
        using var shell = WithSystem(1, 1e-50, 1, 1e-50);
        Assert.That(shell.Refusal("solve @A.txt @b.txt --out @x"), Does.Contain("Row 1"));
    }

    [TestCase(1e-30, 2e-30, 1e-30, 2e-30)]
    [TestCase(3, 1e-60, 3, 0)]
    public void ASystemThatFloat32CanHoldIsSolved(double first, double second, double x, double y)
    {
        using var shell = WithSystem(1, 1, first, second);
        shell.Run("solve @A.txt @b.txt --method art --out @x");
        Assert.That(shell.Values("x/solution.npy"), Is.EqualTo([x, y]).Within(1e-6 * x));
    }

    [Test]
    public void AScanOrAPhantomThatRoundsToZeroIsWarnedOf()
    {
        using var shell = new Shell();
        File.WriteAllLines(shell["tiny.txt"], Enumerable.Repeat(Line([.. Enumerable.Repeat(1e-50, 16)]), 16));
        Assert.That(shell.Run("run @tiny.txt --center middle --out @r"), Does.Contain("warning: Every ray sum"));
        Assert.That(shell.Run("simulate @tiny.txt --views 4 --out @s"), Does.Contain("warning: Every ray sum"));
    }

    [Test]
    public void AScanWithFewDigitsLeftIsRefused()
    {
        using var shell = new Shell();
        shell.Run("simulate foam --size 32 --views 24 --out @s");
        ArrayFile.Write(shell["tiny.npy"], shell.Values("s/scan.h5").Select(sum => (float)(1e-42 * sum)).ToArray(), 24, 32);
        Assert.That(shell.Refusal("run @tiny.npy --out @r"), Does.Contain("too small for float32"));
    }

    private static string Line(params double[] values) =>
        string.Join(' ', values.Select(value => value.ToString("E6", CultureInfo.InvariantCulture)));

    /// <summary>A diagonal matrix, and its right-hand side.</summary>
    private static Shell WithSystem(double first, double second, params double[] sums)
    {
        var shell = new Shell();
        File.WriteAllLines(shell["A.txt"], [Line(first, 0), Line(0, second)]);
        File.WriteAllLines(shell["b.txt"], sums.Select(sum => Line(sum)));
        return shell;
    }
}
