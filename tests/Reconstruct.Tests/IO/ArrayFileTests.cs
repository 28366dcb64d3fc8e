using System.Globalization;
using System.Text;
using Reconstruct.IO;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;

namespace Reconstruct.Tests.IO;

[Parallelizable(ParallelScope.All)]
public class ArrayFileTests
{
    private const string Table = "0.5 -1.25 300\n4 5.5 0.006\n";

    private static IEnumerable<string> Arrays => TestFiles.SamplesIn("arrays");

    [Test]
    public void WhatOtherProgramsWriteOpensWithTheSameValues([ValueSource(nameof(Arrays))] string name)
    {
        var (values, shape) = ArrayFile.Read(TestFiles.Sample(name));
        Assert.That(shape, Is.EqualTo(Path.GetFileName(name)[0] == '2' ? new[] { 4, 5 } : [3, 4, 5]));
        Assert.That(values, Is.EqualTo(Enumerable.Range(0, values.Length)));
    }

    [Test]
    public void AnySlabEqualsThatPartOfTheWhole([ValueSource(nameof(Arrays))] string name, [Values] bool transpose)
    {
        using var archive = DataFile.Open(TestFiles.Sample(name));
        var array = archive.Pick(null, 2);
        var stack = FrameStack.OfProjections(array, AxisOrder.Usual(3, transpose)) with { Frames = [2, 0] };
        int row = stack.Rows - 1;
        var (frameStep, rowStep, cellStep) =
            array.Shape.Length == 3 ? (transpose ? (5, 20, 1) : (20, 5, 1))
            : transpose ? (1, 0, 5)
            : (5, 0, 1);
        var expected =
            from frame in stack.Frames
            from cell in Enumerable.Range(0, stack.Cells)
            select frame * frameStep + row * rowStep + cell * cellStep;
        Assert.That(stack.Read([row], default)[0], Is.EqualTo(expected));

        using var folder = new ScratchFolder();
        using var spool = File.Create(folder["spool"]);
        Assert.That(stack.Spooled(spool, [row], default).Read([row], default)[0], Is.EqualTo(expected));
    }

    [Test]
    public void WhatWeWriteOpensAgain([Values("tif", "npy", "h5", "mrc", "nrrd")] string extension, [Values(2, 3)] int rank)
    {
        using var folder = new ScratchFolder();
        float[] values = [.. new Random(1).Vector(23).ToSingles(), float.NaN];
        int[] lengths = rank == 2 ? [6, 4] : [2, 3, 4];
        ArrayFile.Write(folder[$"a.{extension}"], values, lengths);
        var (read, shape) = ArrayFile.Read(folder[$"a.{extension}"]);
        Assert.That(read, Is.EqualTo(values));
        // MRC and NRRD are written with three axes.
        Assert.That(shape, Is.EqualTo(rank == 2 && extension is "mrc" or "nrrd" ? [1, .. lengths] : lengths));
    }

    [Test]
    public void ALargeTiffIsABigTiff()
    {
        using var folder = new ScratchFolder();
        using (var stream = File.Create(folder["big.tif"]))
            TiffWriter.Write(stream, 2, 1, 3, page => new float[] { page, 7, 8 }, VoxelSize.Unknown, classicLimit: 100);
        Assert.That(File.ReadAllBytes(folder["big.tif"])[2], Is.EqualTo(43));
        Assert.That(ArrayFile.Read(folder["big.tif"]).Values, Is.EqualTo(new[] { 0, 7, 8, 1, 7, 8 }));
    }

    [TestCase("absent/a.npy", "folder does not exist", typeof(DirectoryNotFoundException))]
    [TestCase("folder.npy", "is a folder", typeof(IOException))]
    [TestCase("a.png", "must end in", typeof(InputException))]
    public void APathThatCannotBeWrittenIsRefused(string name, string cause, Type failure)
    {
        using var folder = new ScratchFolder();
        Directory.CreateDirectory(folder["folder.npy"]);
        Assert.That(
            () => ArrayFile.Write(folder[name], new float[1], 1),
            Throws.TypeOf(failure).With.Message.Contains(cause)
        );
    }

    [Test]
    public void AFailedWriteLeavesTheOldFileAndNoOther()
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["a.npy"], "old");
        Assert.Throws<IOException>(() =>
            ArrayFile.Write(folder["a.npy"], [2, 1, 1], frame => frame == 0 ? new float[1] : throw new IOException())
        );
        Assert.That(Directory.GetFiles(folder.Root).Select(File.ReadAllText), Is.EqualTo(new[] { "old" }));
    }

    [Test]
    public void ASeriesIsInNaturalOrderAndWarnsOfGaps([Values("", "p_*.tif")] string pattern)
    {
        using var folder = new ScratchFolder();
        foreach (int number in new[] { 10, 8, 9, 12 })
            ArrayFile.Write(folder[$"p_{number}.tif"], new float[] { number, 0 }, 1, 2);
        File.WriteAllText(folder["log.txt"], "notes");

        using var archive = DataFile.Open(folder[pattern]);
        Assert.That(archive.Pick(null, 2).ReadAll<float>(), Is.EqualTo(new[] { 8, 0, 9, 0, 10, 0, 12, 0 }));
        Assert.That(archive.Notes.Single().ToString(), Does.Contain("gap after p_10.tif"));
    }

    [Test]
    public void AFolderThatMixesFlatsWithProjectionsIsRefused([Values("", "rock1_")] string sample)
    {
        using var folder = new ScratchFolder();
        foreach (string name in new[] { "flat_1", "tomo_1", "tomo_2" })
            ArrayFile.Write(folder[$"{sample}{name}.tif"], new float[4], 2, 2);
        Assert.That(
            Assert.Throws<InputException>(() => ArrayFile.Read(folder.Root)).Message,
            Does.Contain(sample == "" ? "flat_*, tomo_*" : "rock*flat*, rock*").And.Contain("ScanOptions.Flats")
        );
    }

    [TestCase("0.5,-1.25,300\r\n4,5.5,6e-3\r\n")]
    [TestCase("0.5\t-1.25\t300\r4\t5.5\t0.006")]
    [TestCase("0,5;-1,25;300\n4;5,5;0,006\n")]
    [TestCase("0,5\t\u22121,25\t300\n4\t5,5\t0,006\n")]
    [TestCase("Scan 3 of 2024\n\na,b,c\n\"0.5\",\"-1.25\",\"300\",\n,,\n4, 5.5, 6D-3,\n\n")]
    [TestCase("# made by hand\nsep=;\n0.5;-1.25;300 # first\n4;5.5;0.006\n")]
    [TestCase(",0,1,2\n0,0.5,-1.25,300\n1,4,5.5,0.006\n")]
    [TestCase("[[0.5 -1.25 300]\n [4 5.5 0.006]]")]
    [TestCase("\"0,5\",\"-1,25\",300\n4,\"5,5\",\"0,006\"\n")]
    [TestCase(Table)]
    [SetCulture("de-DE")]
    public void TextIsReadAsPeopleSaveIt(string text)
    {
        using var folder = new ScratchFolder();
        foreach (
            var encoding in new Encoding[]
            {
                new UTF8Encoding(false),
                Encoding.UTF8,
                Encoding.Unicode,
                Encoding.BigEndianUnicode,
                new UnicodeEncoding(false, false),
            }
        )
        {
            File.WriteAllText(folder["t.csv"], text, encoding);
            var (values, shape) = ArrayFile.Read(folder["t.csv"]);
            Assert.That(
                values,
                Is.EqualTo(
                    Table
                        .Split((char[])null, StringSplitOptions.RemoveEmptyEntries)
                        .Select(field => float.Parse(field, CultureInfo.InvariantCulture))
                )
            );
            Assert.That(shape, Is.EqualTo(new[] { 2, 3 }));
        }
    }

    [TestCase("Winkel (°)\n0\n22,5°\n45\n")]
    [TestCase("0, 22.5, 45")]
    [TestCase("angle (deg),0,22.5,45")]
    [TestCase("view,angle\n1,0.0\n2,22.5\n3,45.0\n")]
    public void AnglesMayBeARowOrAColumn(string text)
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["a.txt"], text, Encoding.Latin1);
        using var inputs = new InputFiles();
        Assert.That(AngleList.Read(folder["a.txt"], inputs).Values, Is.EqualTo(new[] { 0, 22.5, 45 }));
    }

    [TestCase("0.5,1,2,3,4,5,6,7", 1)]
    [TestCase("9,1,2,3,4,5,6,7", 2)]
    public void NumberedColumnsAreAHeaderAboveFractions(string row, int rows)
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["t.csv"], $"0,1,2,3,4,5,6,7\n{row}\n");
        Assert.That(ArrayFile.Read(folder["t.csv"]).Shape, Is.EqualTo(new[] { rows, 8 }));
    }

    [TestCase("1,125;2,000\n", 2)]
    [TestCase("1,125;2\n0,125;3\n", 2)]
    [TestCase("\"1,125\",\"2,5\",3\n", 2.5)]
    public void ThreeDecimalsAfterACommaAreReadIfTheTableShowsThem(string text, double second)
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["t.csv"], text);
        Assert.That(ArrayFile.Read(folder["t.csv"]).Values[..2], Is.EqualTo(new[] { 1.125, second }));
    }

    [TestCase("1 2 3\n4 5\n", "Line 2 has 2 values")]
    [TestCase("1 2 3O\n4 5 6\n", "Line 1 has '3O'")]
    [TestCase("1,5;2\n1.000;3\n", "Line 2 has '1.000'")]
    [TestCase("1,,3\n4,5,6\n", "Line 1 has ''")]
    [TestCase(",2,3\n4,5,6\n", "Line 1 has ''")]
    [TestCase("#DIV/0!,2,3\n4,5,6\n", "Line 1 has '#DIV/0!'")]
    [TestCase("angle\n#DIV/0!\n2\n3\n", "Line 2 has '#DIV/0!'")]
    [TestCase("angle\n\uFF11\n2\n3\n", "Line 2 has '\uFF11'")]
    [TestCase("1 2\n3 -1.#IND00\n", "Line 2 has '-1.#IND00'")]
    [TestCase("0.5,987\n\"1,234\",3\n", "Line 2 has '1,234', whose comma could group thousands")]
    [TestCase("987\t1,234\n12,000\t3\n", "Line 1 has '1,234', whose comma could group thousands")]
    [TestCase("only words\n", "no table of numbers")]
    public void ASlipInATableIsNamedAndNotPassedOver(string text, string message)
    {
        using var folder = new ScratchFolder();
        File.WriteAllText(folder["t.txt"], text);
        Assert.That(
            Assert.Throws<InputException>(() => ArrayFile.Read(folder["t.txt"])).Message,
            Does.StartWith(folder["t.txt"]).And.Contain(message)
        );
    }

    [Test]
    public void ASeriesKeepsTheOrderThatListsOfAnglesWereWrittenFor()
    {
        using var folder = new ScratchFolder();
        string[] names = ["p2_1", "p_0", "p_-5", "p_-10", "p_5", "p_10"];
        foreach (var (index, name) in names.Index())
            ArrayFile.Write(folder[$"{name}.npy"], new float[] { index, index, index, index }, 2, 2);
        Assert.That(ArrayFile.Read(folder["p*.npy"]).Values.Distinct(), Is.EqualTo(Enumerable.Range(0, names.Length)));
    }
}
