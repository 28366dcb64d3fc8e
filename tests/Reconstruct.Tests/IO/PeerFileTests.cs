using System.Diagnostics;
using Reconstruct.IO;
using Reconstruct.IO.Arrays;

namespace Reconstruct.Tests.IO;

/// <summary>Files that other libraries write now, in every variant that they offer, against what those libraries read.</summary>
/// <remarks>Some of them are then damaged, which reaches the parts of a parser that the stored samples do not.</remarks>
[Parallelizable(ParallelScope.All)]
public class PeerFileTests
{
    private const string Python = "/usr/bin/python3";
    private const int MostMutated = 100;

    private static string Folder => TestFiles.InRepository("tests/Reconstruct.Tests/Peers");

    private static IEnumerable<string> Scripts => Directory.GetFiles(Folder, "write_*.py").Select(Path.GetFileName).Order();

    [Test]
    public void EachFileIsReadAlikeOrRefusedByName([ValueSource(nameof(Scripts))] string script)
    {
        using var folder = new ScratchFolder();
        Write(script, folder.Root);
        string[] cases = Directory.GetFiles(folder.Root, "*.expected.*");
        string[] faults = [.. cases.Order().Select(Fault).OfType<string>()];
        TestContext.Out.WriteLine($"{cases.Length} files, of which {cases.Count(IsRefusal)} are to be refused");
        Assert.That(cases, Is.Not.Empty);
        Assert.That(faults.Length, Is.Zero, string.Join('\n', faults.Take(40)));

        string[] files = [.. cases.Order().Select(FileOf).Where(path => File.Exists(path) && new FileInfo(path).Length < 50_000)];
        int refused = files
            .Where((_, index) => index % (1 + files.Length / MostMutated) == 0)
            .Sum(path => Mutants.Refused(File.ReadAllBytes(path), path, () => ArrayFile.Read(path), count: 8));
        Assert.That(refused, Is.Positive);
    }

    private static bool IsRefusal(string expectation) => Path.GetExtension(expectation) == ".txt";

    private static string FileOf(string expectation) =>
        expectation[..expectation.LastIndexOf(".expected.", StringComparison.Ordinal)];

    private static string? Fault(string expectation)
    {
        string path = FileOf(expectation);
        using var inputs = new InputFiles();
        try
        {
            var array = inputs.OpenArray(path, rank: 2);
            double[] values = array.ReadAll<double>();
            if (IsRefusal(expectation))
                return $"{path} is read";
            var expected = inputs.OpenArray(expectation, rank: 2);
            bool isAlike = Axes(array).SequenceEqual(Axes(expected)) && values.SequenceEqual(expected.ReadAll<double>());
            return isAlike && PartsAgree(array) ? null : $"{path} is MISREAD";
        }
        catch (InputException refusal)
        {
            bool isNamed = IsRefusal(expectation) && refusal.Message[path.Length..].Contains(File.ReadAllText(expectation));
            return isNamed && !refusal.Message.Contains("damaged") ? null : refusal.Message;
        }

        static IEnumerable<int> Axes(StoredArray array) => array.Shape.Where(length => length != 1);
    }

    /// <summary>Whether a row of the last frame, read alone, is what the whole frame has there.</summary>
    private static bool PartsAgree(StoredArray array)
    {
        double[] frame = array.Read<double>(new(array.Frames - 1, 1, 0, array.Rows), []);
        int row = array.Rows / 3;
        return array.Read<double>(new(array.Frames - 1, 1, row, 1), [])
            .SequenceEqual(frame.Skip(row * array.Columns).Take(array.Columns));
    }

    private static void Write(string script, string folder)
    {
        if (!File.Exists(Python))
            Assert.Ignore($"Needs {Python}, with the packages that .ci/run installs.");
        var start = new ProcessStartInfo(Python, ["-B", Path.Combine(Folder, script), folder]) { RedirectStandardError = true };
        using var python = Process.Start(start);
        string errors = python.StandardError.ReadToEnd();
        python.WaitForExit();
        if (errors.Contains("ModuleNotFoundError"))
            Assert.Ignore("Needs the Python packages that .ci/run installs.");
        Assert.That(python.ExitCode, Is.Zero, errors);
    }
}
