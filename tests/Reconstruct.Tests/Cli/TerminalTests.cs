using System.Diagnostics;
using Reconstruct.Cli;

namespace Reconstruct.Tests.Cli;

/// <summary>The real process, with output streams that cannot be written.</summary>
[Parallelizable(ParallelScope.All)]
[Platform("Linux")]
public class TerminalTests
{
    [TestCase("2>/dev/full")]
    [TestCase("2>&-")]
    [TestCase(">&- 2>&- <&-")]
    [TestCase("2</dev/null")]
    public void ARunEndsWellWithoutStandardError(string redirection)
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 16 --views 12 --out @s");
        shell.Run("run @s/scan.h5 --out @heard");
        Assert.That(Start(shell.Words("run @s/scan.h5 --out @r"), redirection), Is.EqualTo(Tool.Done));
        Assert.That(File.ReadAllBytes(shell["r/image.tif"]), Is.EqualTo(File.ReadAllBytes(shell["heard/image.tif"])));
    }

    [TestCase("run", "2>/dev/full", Tool.BadInput)]
    [TestCase("info", ">/dev/full 2>&-", Tool.Failed)]
    public void AFailureKeepsItsExitCode(string command, string redirection, int code) =>
        Assert.That(Start([command], redirection), Is.EqualTo(code));

    private static int Start(string[] words, string redirection)
    {
        using var process = Process.Start(
            "sh",
            ["-c", $"exec dotnet \"$@\" {redirection}", "sh", typeof(Tool).Assembly.Location, .. words]
        );
        process.WaitForExit();
        return process.ExitCode;
    }
}
