using Reconstruct.IO;
using Reconstruct.IO.Scans;

namespace Reconstruct.Tests.Scanners;

[Parallelizable(ParallelScope.All)]
public class ScannerFolderTests
{
    [TestCase(Maker.Nikon, "part_01.tif part_0003.tif.bak ._part_0002.tif part_slice0001.tif part.ctprofile.xml notes.log")]
    [TestCase(Maker.Waygate, "part7_bright.tif part7ASO_00001.tif part7100001.tif part7100002.tif part7.pcr")]
    [TestCase(Maker.SkyScan, "part_arc.tif part__spr.tif part__rec00000001.tif part_00000001.png other.log")]
    [TestCase(Maker.XreScan, "scan_preview.tif ref000000.tif script.txt")]
    [TestCase(Maker.Zeiss, "part_Drift.txrm part_recon.txm part0001.tif")]
    public void OtherFilesAreLeftOut(Maker maker, string names)
    {
        using var scan = new Scanned(maker, Stage.Tiny);
        string[] before = Inputs(scan);
        Array.ForEach(names.Split(' '), name => File.WriteAllText(scan[name], "something else"));
        Assert.That(Inputs(scan), Is.EqualTo(before));
    }

    [Test]
    public void NumbersNeedNoPaddingAndNamesNoLetterCase()
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny with { Views = 12 });
        for (int number = 1; number <= 13; number++)
            File.Move(scan[$"part_{number:D4}.tif"], scan[$"PART_{number}.TIF"]);
        Assert.That(Inputs(scan)[..12], Is.EqualTo(Enumerable.Range(1, 12).Select(number => $"PART_{number}.TIF")));
    }

    [Test]
    public void ProjectionsAreFoundUnderAnotherNameIfTheyAreAsManyAsTheViews()
    {
        using var scan = new Scanned(Maker.Waygate, Stage.Tiny);
        File.Move(scan.Settings, scan["renamed.pca"]);
        Assert.That(scan.Open().Notes.Select(note => note.Code), Does.Contain("scanner-names"));
        Assert.That(Inputs(scan), Does.Contain("part700001.tif"));
    }

    [Test]
    public void NikonsProjectionsMayLieInAFolderOfTheirOwn()
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny);
        Directory.CreateDirectory(scan["raw"]);
        foreach (string file in Directory.GetFiles(scan.Folder, "*.tif"))
            File.Move(file, scan[$"raw/{Path.GetFileName(file)}"]);
        Assert.That(scan.Refusal(), Does.Contain("not beside it"));
        scan.Edit("InputFolderName=", "InputFolderName=raw");
        Assert.That(scan.Open().Contents.Projections.Frames, Has.Length.EqualTo(6));
    }

    [Test]
    public void ReconstructedSlicesAreNotTakenForProjections()
    {
        using var scan = new Scanned(Maker.SkyScan, Stage.Tiny);
        foreach (string file in Directory.GetFiles(scan.Folder, "*.tif"))
            File.Move(file, scan[Path.GetFileName(file).Replace("part_", "part__rec")]);
        Assert.That(scan.Refusal(), Does.Contain("not beside it"));
    }

    [Test]
    public void AMissingProjectionIsRefusedUnlessTheAnglesAreListed()
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny);
        File.Delete(scan["part_0003.tif"]);
        Assert.That(scan.Refusal(), Does.Contain("part_0004.tif follows a gap"));
        Assert.That(scan.Open(new() { Angles = new double[6] }).Contents.Projections.Frames, Has.Length.EqualTo(6));
    }

    [Test]
    public void TheViewThatClosesTheTurnIsKeptIfTheUsersAnglesCountIt()
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny);
        ScanOptions[] options =
            [new(), new() { ArcDegrees = 360 }, new() { IncludeEnd = true }, new() { Angles = new double[7] }];
        Assert.That(options.Select(given => scan.Open(given).Contents.Projections.Frames.Length), Is.EqualTo([6, 6, 7, 7]));
    }

    [Test]
    public void CopiesOfTheSettingsAreOneScanAndOthersAreRefused()
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny);
        File.WriteAllText(scan["part_01.xtekct"], SettingsTexts.Of(Maker.Nikon, Stage.Tiny with { Roll = 20 }).Text);
        Assert.That(scan.Open().Stated.Parameters["tilt"], Is.EqualTo(20));
        scan.Edit("=80.5", "=90");
        Assert.That(scan.Refusal(), Does.Contain("part.xtekct, part_01.xtekct").And.Contain("Name one"));
        Assert.That(scan.Shell.Run("info @scan/part.xtekct"), Does.Contain("source-origin 90"));
    }

    [Test]
    public void XresTwoFilesAreOneScan()
    {
        using var scan = new Scanned(Maker.XreScan, Stage.Tiny);
        var (name, text) = SettingsTexts.Of(Maker.XreData, Stage.Tiny);
        File.WriteAllText(scan[name], text);
        Assert.That(scan.Open().Stated.CellSize, Is.EqualTo(Stage.Cell));
    }

    [Test]
    public void MissingFieldsAndThermalShiftsAreWarnings()
    {
        using var xre = new Scanned(Maker.XreScan, Stage.Tiny);
        File.Delete(xre["io000000.tif"]);
        using var skyScan = new Scanned(Maker.SkyScan, Stage.Tiny);
        File.WriteAllText(skyScan["part__TS.csv"], "");
        var warnings = xre.Open().Notes.Concat(skyScan.Open().Notes).Where(note => note.Kind == NoteKind.Warning);
        Assert.That(warnings.Select(note => note.Code), Is.EqualTo(["scanner-fields", "scanner-drift"]));
    }

    [Test]
    public void AHelicalOrOversizeSettingsFileIsRefused()
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny);
        File.Move(scan.Settings, scan["part.xtekhelixct"]);
        Assert.That(scan.Refusal(), Does.Contain("helical"));
        File.AppendAllText(scan["part.xtekhelixct"], new string('\n', 100_000));
        Assert.That(scan.Refusal(), Does.Contain("more than 100000 lines"));
        File.AppendAllText(scan["part.xtekhelixct"], new string(' ', 1 << 20));
        Assert.That(scan.Refusal(), Does.Contain("the most for such a file"));
    }

    private static string[] Inputs(Scanned scan)
    {
        using var inputs = new InputFiles();
        _ = new ScanFiles(scan.Folder, new(), inputs);
        return [.. inputs.All.Select(Path.GetFileName)];
    }
}
