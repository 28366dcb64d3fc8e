using System.Text;
using System.Text.RegularExpressions;
using Reconstruct.IO.Scanners;
using Reconstruct.IO.Scans;

namespace Reconstruct.Tests.Scanners;

[Parallelizable(ParallelScope.All)]
public partial class ScannerSettingsTests
{
    private static readonly Maker[] WithTexts = [Maker.Nikon, Maker.Waygate, Maker.SkyScan, Maker.XreScan, Maker.XreData];

    private static readonly Dictionary<string, Func<string, byte[]>> Savings = new()
    {
        ["UTF-16"] = text => Encoding.Unicode.GetBytes(text),
        ["UTF-16 with a mark"] = text => Encoding.Unicode.GetBytes($"\uFEFF{text}"),
        ["big-endian UTF-16"] = text => Encoding.BigEndianUnicode.GetBytes(text),
        ["UTF-8 with a mark"] = text => Encoding.UTF8.GetBytes($"\uFEFF{text}"),
        ["Latin-1"] = text => Encoding.Latin1.GetBytes(text.Replace("(um)", "(µm)")),
        ["decimal commas"] = text => Encoding.UTF8.GetBytes(DecimalPoint().Replace(text, ",")),
        ["capitals"] = text => Encoding.UTF8.GetBytes(text.ToUpperInvariant()),
        ["small letters"] = text => Encoding.UTF8.GetBytes(text.ToLowerInvariant()),
        ["CR"] = text => Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\r")),
        ["CRLF"] = text => Encoding.UTF8.GetBytes(text.ReplaceLineEndings("\r\n")),
        ["spaces"] = text => Encoding.UTF8.GetBytes(text.Replace("=", " =\t").Replace("\n", " \n  ")),
        ["no last line end"] = text => Encoding.UTF8.GetBytes(text.TrimEnd()),
    };

    [Test]
    public void EveryWayToSaveTheSettingsGivesTheSameScan([ValueSource(nameof(WithTexts))] Maker maker)
    {
        using var scan = new Scanned(maker, Stage.Tiny with { Above = 0.25, Start = 12.5, Arc = 201 });
        var (text, clean) = (File.ReadAllText(scan.Settings), Describe(scan.Open()));
        foreach (var (name, save) in Savings)
        {
            File.WriteAllBytes(scan.Settings, save(text));
            Assert.That(Describe(scan.Open()), Is.EqualTo(clean), name);
        }
    }

    [Test]
    public void TheFirstGuessesAreThoseOfTheFile([ValueSource(nameof(WithTexts))] Maker maker)
    {
        using var scan = new Scanned(maker, Stage.Tiny with { Above = 0.25 });
        var files = scan.Open(new() { Geometry = BeamKind.Cone });
        Assert.That(files.Stated.Center, maker == Maker.SkyScan ? Is.Null : Is.EqualTo(scan.Stage.Center));
        Assert.That(files.Stated.Parameters["centerRow"], Is.EqualTo(scan.Stage.RowFromBottom));
        Assert.That(files.Notes.Select(note => note.Code), Is.EqualTo(["scanner"]));
    }

    [TestCase("1 234,5", 1234.5)]
    [TestCase("1.234,5", 1234.5)]
    [TestCase("1,234.5", 1234.5)]
    [TestCase("1,234", 1.234)]
    [TestCase("\u22122,5E-1", -0.25)]
    [TestCase("12.3,4", null)]
    [TestCase("1.234.567", null)]
    [TestCase("80 5", null)]
    [TestCase("NaN", null)]
    public void OnlyThousandsAreGrouped(string text, double? number) => Assert.That(SettingsFile.Parse(text), Is.EqualTo(number));

    [TestCase(Maker.Nikon, "SrcToObject=80.5\n", "", "gives no SrcToObject")]
    [TestCase(Maker.Nikon, "AngularStep=60\n", "", "gives no angles")]
    [TestCase(Maker.Nikon, "=80.5", "=-80.5", "more than 0")]
    [TestCase(Maker.Nikon, "=80.5", "=8o.5", "not a number")]
    [TestCase(Maker.Nikon, "=80.5", "=300", "nearer than the object")]
    [TestCase(Maker.Nikon, "Units=mm", "SrcToObject=81", "different values for SrcToObject")]
    [TestCase(Maker.Nikon, "Units=mm", "Units=ells", "Units is 'ells'")]
    [TestCase(Maker.Nikon, "Projections=6", "Projections=6.5", "whole number")]
    [TestCase(Maker.Nikon, "Projections=6", "Projections=9", "counts 9 projections, but 7")]
    [TestCase(Maker.Nikon, "SizeY=1.5", "SizeY=3", "not square")]
    [TestCase(Maker.Nikon, "ObjectTilt=0.0", "ObjectTilt=30", "laminography")]
    [TestCase(Maker.Nikon, "ObjectRoll=0", "ObjectRoll=60", "tilts the axis by 60")]
    [TestCase(Maker.Nikon, "PixelsX=8", "PixelsX=16", "binned")]
    [TestCase(Maker.Nikon, "Units", "Un\0ts", "not text")]
    [TestCase(Maker.Waygate, "[Xray]", "[Helixscan]\nActive=1", "helical")]
    [TestCase(Maker.Waygate, "[Xray]", "[Trajectory]\nActive=1", "free trajectory")]
    [TestCase(Maker.Waygate, "NoRotation=0", "NoRotation=1", "one angle")]
    [TestCase(Maker.SkyScan, "ROUND", "SPIRAL", "helical")]
    [TestCase(Maker.SkyScan, "2x2", "2x1", "not square")]
    [TestCase(Maker.XreScan, "smooth scan", "helical scan", "helical")]
    [TestCase(Maker.XreScan, ",25,", ",41,", "binned")]
    [TestCase(Maker.XreScan, "60\n# offset images: 1\n", "", "cut short")]
    [TestCase(Maker.XreData, "Cone beam", "Helical", "helical")]
    [TestCase(Maker.XreData, "Columns = 8", "Columns = 16", "binned")]
    public void ARefusalNamesTheFileAndTheCause(Maker maker, string old, string text, string cause)
    {
        using var scan = new Scanned(maker, Stage.Tiny);
        scan.Edit(old, text);
        Assert.That(scan.Refusal(), Does.StartWith(scan.Settings).And.Contain(cause));
    }

    [TestCase(Maker.Nikon, "PixelsY=3", "PixelsY=300", "scanner-rows", NoteKind.Warning)]
    [TestCase(Maker.Nikon, "ObjectTilt=0.0", "ObjectTilt=0.01", null, null)]
    [TestCase(Maker.Waygate, "cy=1", "cy=40", "scanner-rows", NoteKind.Warning)]
    [TestCase(Maker.Waygate, "PixelsizeX=0.75", "PixelsizeX=2", "scanner-cell-size", NoteKind.Warning)]
    [TestCase(Maker.Waygate, "DetectorRot=0", "DetectorRot=0.2", "scanner-tilt", NoteKind.Warning)]
    [TestCase(Maker.Waygate, "[Xray]", "[VSensor]\nNumTiles=2", "scanner-stitched", NoteKind.Warning)]
    [TestCase(Maker.Waygate, "[Xray]", "[Multiscan]\nActive=1", "scanner-part", NoteKind.Assumption)]
    [TestCase(Maker.SkyScan, "Frame A", "Number of connected scans=3\nA", "scanner-part", NoteKind.Assumption)]
    [TestCase(Maker.SkyScan, "Frame A", "Number Of Horizontal Offset Positions=2\nA", "scanner-stitched", NoteKind.Warning)]
    [TestCase(Maker.SkyScan, "Frame A", "Scaled Image Pixel Size (um)=550\nA", "scanner-cell-size", NoteKind.Warning)]
    [TestCase(Maker.SkyScan, "=1.002", "=1.05", "scanner-ratio", NoteKind.Assumption)]
    [TestCase(Maker.SkyScan, "=750", "=760", null, null)]
    [TestCase(Maker.XreScan, "Voxel size : 500", "Voxel size : 0.5", null, null)]
    public void ADoubtIsNotedAndTheVoxelSizeKeepsTheScale(Maker maker, string old, string text, string? code, NoteKind? kind)
    {
        using var scan = new Scanned(maker, Stage.Tiny);
        scan.Edit(old, text);
        var files = scan.Open();
        var notes = files.Notes.Skip(1).Select(note => (note.Code, note.Kind));
        Assert.That(notes, code is null ? Is.Empty : Is.EqualTo([(code, kind)]));
        Assert.That(files.Stated.CellSize, Is.EqualTo(Stage.Cell).Within(1e-9));
    }

    [TestCase("ObjectTilt=0.0", "ObjectTilt=0.8", "scanner-lean")]
    [TestCase("ObjectOffsetX=0.0", "ObjectOffsetX=12", "scanner-offset")]
    public void AnAxisThatWouldBlurAWideDetectorsImageIsAWarning(string old, string text, string code)
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny with { Cells = 200 });
        scan.Edit(old, text);
        Assert.That(scan.Open().Notes.Single(note => note.Kind == NoteKind.Warning).Code, Is.EqualTo(code));
    }

    [Test]
    public void OptionsStandInForMissingLengthsInTheirOwnUnit()
    {
        using var scan = new Scanned(Maker.Waygate, Stage.Tiny);
        scan.Edit("FOD=80.5\n", "");
        var files = scan.Open(new() { SourceOrigin = 80500, LengthUnit = LengthUnit.Micrometre });
        double?[] lengths = [files.Stated.SourceOrigin, files.Stated.SourceDetector, files.Stated.CellSize];
        Assert.That(lengths, Is.EqualTo([80500.0, 241500, 1500]).Within(1e-6));
        Assert.That(files.Notes.Single().ToString(), Does.Contain("1/micrometre"));
    }

    [Test]
    public void ParallelRaysHaveCellsOfTheVoxelsSize()
    {
        using var scan = new Scanned(Maker.SkyScan, Stage.Tiny);
        var stated = scan.Open(new() { Geometry = BeamKind.Parallel }).Stated;
        Assert.That((stated.SourceOrigin, stated.CellSize), Is.EqualTo(((double?)null, Stage.Voxel)));
    }

    [TestCase(Maker.Nikon, "_ctdata.txt", "Projections\tFrames\n6\t1\nProjection\tAngle\tTime\n", "{0}\t{1}\t9.5\n")]
    [TestCase(Maker.Nikon, "part.ang", "Proj\tAngle(deg)\n", "{0}: {1}\n")]
    [TestCase(Maker.Waygate, "part7.pcp", "software 2.1\nImgNr\tRotPos\tU\n", "{0}\t{1}\t75\t2024-03-01 08:00:00\n")]
    public void ATableOfAnglesIsUsedHoweverItIsSaved(Maker maker, string name, string heading, string row)
    {
        using var scan = new Scanned(maker, Stage.Tiny);
        string[] angles = ["100.5", "40.0", "340.5", "280.5", "220.25", "160.5", "100.5"];
        string text = heading + string.Concat(angles.Select((angle, i) => row.Replace("{0}", $"{i + 1}").Replace("{1}", angle)));
        foreach (var (saving, save) in Savings)
        {
            File.WriteAllBytes(scan[name], save(text));
            Assert.That(scan.Open().Angles.Values, Is.EqualTo([0, 60.5, 120, 180, 240.25, 300]), saving);
        }
    }

    [TestCase("1: 0\n2: 60\n3: 120\n", "3 angles for 6")]
    [TestCase("1: 0\n2: 60\n4: 120\n", "view 4 after 2")]
    [TestCase("1: 0\n2: 60\n3: ?\n", "Line 3")]
    [TestCase("1\t0\t75\n2\t60\t75\n3\t\t75\n", "Line 3")]
    [TestCase("1: ?\n2: 60\n3: 120\n4: 180\n5: 240\n6: 300\n7: 360\n", "first view")]
    [TestCase("1\n2\n3\n4\n5\n6\n", "first view")]
    public void ABadTableIsRefusedUnlessTheFileOrAnOptionSetsItAside(string table, string cause)
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny);
        File.WriteAllText(scan["part.ang"], table);
        Assert.That(scan.Refusal(), Does.StartWith(scan["part.ang"]).And.Contain(cause));
        Assert.That(scan.Open(new() { ArcDegrees = 360 }).Angles, Is.Null);
        scan.Edit("Use=True", "Use=False");
        Assert.That(scan.Open().Angles.Values, Is.EqualTo([0, 60, 120, 180, 240, 300]));
    }

    [GeneratedRegex(@"(?<=\d)\.(?=\d)")]
    private static partial Regex DecimalPoint();

    private static object[] Describe(ScanFiles files) =>
        [
            files.Stated with { Parameters = null },
            files.Stated.Parameters,
            files.Angles?.Values,
            files.Scanner.Arc,
            files.Scanner.WhiteLevel,
            files.Contents.Projections.Frames,
            files.Notes.Select(note => note.Code),
        ];
}
