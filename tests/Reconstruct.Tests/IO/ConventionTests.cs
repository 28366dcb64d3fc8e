using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using PureHDF;
using Reconstruct.IO;
using Reconstruct.IO.Scans;
using Reconstruct.IO.Scans.Conventions;
using Reconstruct.Preprocessing;
using static System.FormattableString;

namespace Reconstruct.Tests.IO;

/// <summary>Where files keep their angles, axes and marks. The numbers of each view tell which view it is.</summary>
[Parallelizable(ParallelScope.All)]
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class ConventionTests : IDisposable
{
    private const int Rows = 2;
    private const int Cells = 5;

    private static readonly double[] Degrees = [-60, -30.5, 0, 30, 75, 90];

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [TestCase("deg", 1)]
    [TestCase("Degrees", 1)]
    [TestCase("deg.", 1)]
    [TestCase("degrees (°)", 1)]
    [TestCase("radians", Math.PI / 180)]
    [TestCase("mrad", 1000 * Math.PI / 180)]
    [TestCase("mdeg", 1000)]
    [TestCase("arcmin", 60)]
    [TestCase("turns", 1 / 360.0)]
    public void AnglesAreInTheUnitThatTheyName(string units, double inDegree) =>
        AssertIsTheScan(Save(Exchange(Frames(Degrees), WithUnits([.. Degrees.Select(angle => angle * inDegree)], units))));

    [Test]
    public void AnUnknownUnitIsAskedAbout()
    {
        string path = Save(Exchange(Frames(Degrees), WithUnits(Degrees, "steps")));
        Assert.That(() => Open(path), Throws.TypeOf<InputException>().With.Message.Contains("'steps'"));
        AssertIsTheScan(path, new() { AngleUnit = AngleUnit.Degrees });
    }

    [TestCase("theta:x:y", 0, 2, 1)]
    [TestCase("y:theta:x", 1, 0, 2)]
    [TestCase("x, y, theta", 2, 1, 0)]
    [TestCase("detector_y:detector_x:rotation_angle", 1, 2, 0)]
    [TestCase("a:b:c", 0, 1, 2)]
    public void TheAxesLieAsTheFileSays(string axes, int slowest, int middle, int fastest)
    {
        int[] lengths = [Degrees.Length, Rows, Cells];
        int[] steps = [Rows * Cells, Cells, 1];
        float[] usual = Values(Degrees);
        var stored =
            from i in Enumerable.Range(0, lengths[slowest])
            from j in Enumerable.Range(0, lengths[middle])
            from k in Enumerable.Range(0, lengths[fastest])
            select usual[i * steps[slowest] + j * steps[middle] + k * steps[fastest]];
        ulong[] shape = [(ulong)lengths[slowest], (ulong)lengths[middle], (ulong)lengths[fastest]];
        AssertIsTheScan(
            Save(Exchange(new(stored.ToArray(), fileDims: shape) { Attributes = { ["axes"] = axes } }, WithUnits(Degrees)))
        );
    }

    [Test]
    public void FramesForAlignmentAreLeftOut()
    {
        double[] all = [.. Degrees, 45, -60];
        var entry = Entry(all, new int[all.Length]);
        Detector(entry)["image_key_control"] = new[] { 0, 0, 0, 0, 0, 0, -1, -1 };
        AssertIsTheScan(Save(new() { ["entry"] = entry }));
    }

    [Test]
    public void OneOfSeveralEntriesMustBeNamed()
    {
        string path = Save(new() { ["entry1"] = Entry([1, 2, 3, 4, 5, 6], new int[6]), ["entry2"] = Entry(Degrees, new int[6]) });
        Assert.That(() => Open(path), Throws.TypeOf<InputException>().With.Message.Contains("several scans"));
        AssertIsTheScan(path, new() { Dataset = "entry2" });
        AssertIsTheScan($"{path}:entry2/instrument/detector/data");
    }

    [Test]
    public void AnglesAreFoundUnderTheirMotorsName([Values] bool hasRival)
    {
        var entry = Entry(Degrees, new int[6]);
        entry["sample"] = new H5Group
        {
            ["rotation_angle"] = WithUnits(new double[6]),
            ["temperature"] = WithUnits(Degrees, "K"),
        };
        entry["gts_theta"] = new H5Group { ["value"] = WithUnits(Degrees) };
        entry["stage_phi"] = hasRival ? WithUnits([0, 10, 20, 30, 40, 50]) : WithUnits([.. Degrees.Select(angle => angle + 0.1)]);
        var note = AssertIsTheScan(Save(new() { ["entry"] = entry })).Single(note => note.Code == "angles-source");
        Assert.That(note.Kind, Is.EqualTo(hasRival ? NoteKind.Warning : NoteKind.Assumption));
    }

    [Test]
    public void AListMayCountTheCalibrationFrames([Values] bool areMarked)
    {
        double[] all = [-60, -60, .. Degrees, 90];
        File.WriteAllLines(folder["a.txt"], all.Select(angle => Invariant($"{angle}")));
        var file = areMarked
            ? new H5File { ["entry"] = Entry(all, [3, 3, 0, 0, 0, 0, 0, 0, 3]) }
            : new H5File { ["data"] = Frames(Degrees) };
        AssertIsTheScan(Save(file), new() { AnglesFile = folder["a.txt"] });
    }

    [Test]
    public void AFlippedDetectorIsTurnedBack()
    {
        var entry = Entry(Degrees, new int[6]);
        Detector(entry)["data"] = Mirrored(Values(Degrees));
        Detector(entry)["x_flipped"] = 1;
        AssertIsTheScan(Save(new() { ["entry"] = entry }));
    }

    [Test]
    public void AFlipOfASingleSinogramIsWarnedOf()
    {
        var entry = Entry(Degrees, new int[6]);
        Detector(entry)["data"] = new H5Dataset<float[]>(Values(Degrees), fileDims: [6, Rows * Cells]);
        Detector(entry)["x_flipped"] = 1;
        Assert.That(Warnings(Save(new() { ["entry"] = entry })), Is.EqualTo(["flipped"]));
    }

    [Test]
    public void AFlipFollowsTheAxisThatTheFileNames()
    {
        var stored =
            from view in Values(Degrees).Chunk(Rows * Cells)
            from cell in Enumerable.Range(0, Cells).Reverse()
            from row in Enumerable.Range(0, Rows)
            select view[row * Cells + cell];
        var entry = Entry(Degrees, new int[6]);
        Detector(entry)["data"] = new H5Dataset(stored.ToArray(), fileDims: [6, Cells, Rows])
        {
            Attributes = { ["axes"] = "theta:x:y" },
        };
        Detector(entry)["x_flipped"] = 1;
        AssertIsTheScan(Save(new() { ["entry"] = entry }));
    }

    [Test]
    public void AFlipNeverReversesTheViews()
    {
        var stored =
            from row in Enumerable.Range(0, Rows)
            from view in Values(Degrees).Chunk(Rows * Cells)
            from cell in Enumerable.Range(0, Cells)
            select view[row * Cells + cell];
        var entry = Entry(Degrees, new int[6]);
        Detector(entry)["data"] = new H5Dataset(stored.ToArray(), fileDims: [Rows, 6, Cells])
        {
            Attributes = { ["axes"] = "y:theta:x" },
        };
        Detector(entry)["y_flipped"] = 1;
        var notes = AssertIsTheScan(Save(new() { ["entry"] = entry }));
        Assert.That(notes.Single(note => note.Code == "flipped").Kind, Is.EqualTo(NoteKind.Warning));
    }

    [Test]
    public void ASampleThatMovesIsWarnedOf([Values(0.001, 0.1)] double step)
    {
        var entry = Entry(Degrees, new int[6]);
        Detector(entry)["x_pixel_size"] = WithUnits([10], "um");
        ((H5Group)entry["sample"])["z_translation"] = WithUnits([.. Enumerable.Range(0, 6).Select(view => step * view)], "mm");
        var notes = AssertIsTheScan(Save(new() { ["entry"] = entry }));
        Assert.That(notes.Count(note => note.Code == "translation"), Is.EqualTo(step > 0.01 ? 1 : 0));
    }

    [Test]
    public void AFlipAppliesToTheUsersFieldsAndOnlyMarkedOnesCount()
    {
        float[] flat = [.. Enumerable.Range(0, Rows * Cells).Select(pixel => 1000f + 100 * pixel)];
        float[] counts = [.. Values(Degrees).Select((sum, ray) => flat[ray % flat.Length] * MathF.Exp(-sum))];
        var (scan, fields) = (Entry(Degrees, new int[6]), Entry([0, 0], [0, 1]));
        Detector(scan)["data"] = Mirrored(counts);
        Detector(scan)["x_flipped"] = 1;
        Detector(fields)["data"] = Mirrored([.. counts[..flat.Length], .. flat]);
        new H5File { ["entry"] = fields }.Write(folder["flats.nx"]);
        using var opened = Scan.Open(Save(new() { ["entry"] = scan }), new() { Plain = true, Flats = folder["flats.nx"] });
        Assert.That(opened.ReadProjections(), Is.EqualTo(Values(Degrees)).Within(1e-5));
    }

    [Test]
    public void ATurnedDetectorIsWarnedOf([Values(0, 180)] double turn)
    {
        var (entry, rotation) = (Entry(Degrees, new int[6]), WithUnits([turn]));
        rotation.Attributes["transformation_type"] = "rotation";
        Detector(entry)["transformations"] = new H5Group { ["ry"] = rotation };
        Assert.That(Warnings(Save(new() { ["entry"] = entry })), Is.EqualTo(turn == 0 ? [] : new[] { "flipped" }));
    }

    [Test]
    public void APixelIsAsLargeAsAtTheSample()
    {
        var entry = Entry(Degrees, new int[6]);
        Detector(entry)["x_pixel_size"] = WithUnits([6.5], "um");
        ((H5Group)entry["sample"])["x_pixel_size"] = WithUnits([650], "nm");
        ((H5Group)entry["sample"])["y_pixel_size"] = WithUnits([1300], "nm");
        using var scan = Open(Save(new() { ["entry"] = entry }));
        Assert.That(scan.UnitMillimetres, Is.EqualTo(0.00065).Within(1e-12));
        Assert.That(scan.Messages, Has.One.Contains("2 times as high"));
    }

    [TestCase("cooling", "degC", 30)]
    [TestCase("temperature", "deg", 30)]
    [TestCase("bragg_angle", "deg", 1e-4)]
    [TestCase("phi", "", 1e-3)]
    public void OtherReadingsAreNoAngles(string name, string units, double step)
    {
        var file = new H5File
        {
            ["data"] = Frames(Degrees),
            [name] = WithUnits([.. Degrees.Select((_, i) => 7 + i * step)], units),
        };
        using var scan = Open(Save(file));
        Assert.That(scan.Notes.Select(note => note.Code), Has.Member("arc").And.No.Member("angles-source"));
    }

    [Test]
    public void AMotorsListIsFoundWhateverTheOrderOfTheAxes()
    {
        var file = new H5File
        {
            ["data"] = new H5Dataset(Values(Degrees), fileDims: [Rows, 6, Cells]),
            ["angle"] = WithUnits(Degrees),
        };
        Assert.That(() => Open(Save(file)), Throws.TypeOf<InputException>().With.Message.Contains("Another axis has 6"));
    }

    [Test]
    public void AGroupStandsForItsOnlyStack() =>
        AssertIsTheScan(
            Save(
                new()
                {
                    ["1.1"] = new H5Group { ["pco"] = Frames([1, 2]) },
                    ["4.1"] = new H5Group { ["pco"] = Frames(Degrees), ["srot"] = WithUnits(Degrees) },
                }
            ),
            new() { Dataset = "4.1" }
        );

    [TestCase("ct_{0:0000}_{1:000.000}deg.tif")]
    [TestCase("tilt_{1:0.0}_{0}.tif")]
    [TestCase("s2_60kV_{0:000}_{1:0.00}.npy")]
    [TestCase("p{1:+0.0;-0.0}.tif")]
    [TestCase("p_{0}_{1:p0.0;m0.0}.tif")]
    [TestCase("p {0} {2:0.0000000} rad.tif")]
    public void AnglesInNamesPutTheViewsInOrder(string pattern)
    {
        foreach (var (count, view) in new[] { 2, 3, 1, 4, 0, 5 }.Index())
        {
            ArrayFile.Write(
                Named(pattern, count, Degrees[view], Degrees[view] * Math.PI / 180),
                Values([Degrees[view]]),
                Rows,
                Cells
            );
        }
        Assert.That(
            AssertIsTheScan(folder["*"]).Single(note => note.Code == "angles-in-names").Kind,
            Is.EqualTo(NoteKind.Assumption)
        );
    }

    // The numbers are the file's, an even ramp, one that leaps, a clock's seconds, a wavering one, and the parts of 1.5 a file.
    [TestCase("p_{0:0000}.tif", false)]
    [TestCase("angle_{0}.tif", false)]
    [TestCase("scan_0.5s_{1:0000}.tif", false)]
    [TestCase("p_{0:000}_{1:0.00}.tif", false)]
    [TestCase("scan_{0:000}_001_0001.tif", false)]
    [TestCase("p_{0:000}_{2:0.0}s.tif", false)]
    [TestCase("p_{0:000}_{4:0.0}deg.tif", false)]
    [TestCase("sino_z{2:0.0}.tif", false)]
    [TestCase("p_{0:000}_{2:0.0}.tif", true)]
    [TestCase("p_{0:000}_{3:00.000}.tif", true)]
    [TestCase("p_{1:0}0deg.tif", true)]
    [TestCase("p_{5:0}_{6:00}deg.tif", true)]
    public void OtherNumbersInNamesAreNoAngles(string pattern, bool isInDoubt)
    {
        foreach (int i in Enumerable.Range(0, 30))
        {
            string path = Named(
                pattern,
                i,
                7.1 * i,
                3 * i + 20 * (i / 10),
                17.013 * i % 60,
                25 + Math.Sin(i),
                3 * i / 2,
                i % 2 * 50
            );
            ArrayFile.Write(path, Values([i]), Rows, Cells);
        }
        using var scan = Open(folder.Root);
        Assert.That(scan.Geometry.Angles, Is.EqualTo(Reconstruct.Geometry.ScanGeometry.EvenAngles(30)));
        Assert.That(scan.ReadProjections(), Is.EqualTo(Values([.. Enumerable.Range(0, 30)])));
        Assert.That(Warnings(folder.Root).Contains("angles-in-names"), Is.EqualTo(isInDoubt));
    }

    [TestCase("p_{0:000}_{1:0.000}.tif", 111.246, true)]
    [TestCase("Run_{0}_Ang_{2:000_000}deg_{0}.tif", 111.246, false)]
    [TestCase("p_{0:000}_{1:0}deg.tif", 1, false)]
    [TestCase("p_{0:000}_{1:0.0}deg.tif", 1.125, false)]
    public void NamesGiveTheTrueAngles(string pattern, double step, bool isInDoubt)
    {
        // Where they are exact, one file is missing.
        double[] angles = [.. Enumerable.Range(0, 40).Where(i => step != 1 || i != 20).Select(i => step * i % 180)];
        foreach (var (i, angle) in angles.Index())
            ArrayFile.Write(Named(pattern, i, angle, 1000 * angle), Values([angle]), Rows, Cells);
        using var scan = Open(folder.Root);
        Assert.That(scan.Geometry.Angles.Select(double.RadiansToDegrees), Is.EqualTo(angles.Order()).Within(0.02));
        Assert.That(Warnings(folder.Root).Contains("angles-in-names"), Is.EqualTo(isInDoubt));
    }

    [Test]
    public void ALesserTiltFileCannotSpoilAGoodOneButMayWarn()
    {
        ArrayFile.Write(folder["s.mrc"], Values(Degrees), 6, Rows, Cells);
        File.WriteAllLines(folder["s.tlt"], Degrees.Select(angle => Invariant($"{angle}")));
        File.WriteAllText(folder["s.rawtlt"], "");
        File.WriteAllText(folder["s.mrc.mdoc"], "[T = Tilt axis angle = -175.0]\n[ZValue = 0]\nTiltAngle = 1\nTiltAngle = 2\n");
        Assert.That(AssertIsTheScan(folder["s.mrc"]).Select(note => note.Code), Has.Member("tilt-axis"));
    }

    [Test]
    public void ATiltSeriesHasItsAnglesBesideIt([Values("s.tlt", "s.rawtlt", "s.mrc.mdoc", "s.mdoc")] string name)
    {
        ArrayFile.Write(folder["s.mrc"], Values(Degrees), 6, Rows, Cells);
        var sections = Degrees.Select(
            (angle, z) => Invariant($"[ZValue = {z}]\r\nRotationAngle = 85\r\nTiltAngle = {angle}\r\n")
        );
        var lines = name.EndsWith("tlt", StringComparison.Ordinal)
            ? Degrees.Select(angle => Invariant($" {angle:F2}"))
            : sections.Reverse().Prepend("PixelSpacing = 2.1\r\n[T = Tilt axis angle = 85.3]");
        File.WriteAllLines(folder[name], lines);
        AssertIsTheScan(folder["s.mrc"]);
    }

    [Test]
    public void ADamagedMdocIsReadOrRefused()
    {
        ArrayFile.Write(folder["s.mrc"], Values(Degrees), 6, Rows, Cells);
        var sections = Degrees.Select((angle, z) => Invariant($"[ZValue = {z}]\nTiltAngle = {angle}\n"));
        using var inputs = new InputFiles();
        var stack = inputs.Open(folder["s.mrc"]).Archive;
        byte[] text = Encoding.ASCII.GetBytes(string.Concat(sections));
        Assert.That(Mutants.Refused(text, folder["s.mdoc"], () => TiltFiles.Find(stack, 6, inputs)), Is.GreaterThan(5));
    }

    [TestCase("SERI", 8)]
    [TestCase("AGAR", 12)]
    [TestCase("FEI1", 768)]
    public void OrInItsExtendedHeader(string kind, int stride)
    {
        ArrayFile.Write(folder["s.mrc"], Values(Degrees), 6, Rows, Cells);
        byte[] file = File.ReadAllBytes(folder["s.mrc"]);
        var records = new byte[8 * stride];
        BinaryPrimitives.WriteInt32LittleEndian(file.AsSpan(92), records.Length);
        Encoding.ASCII.GetBytes(kind, file.AsSpan(104));
        (file[128], file[130]) = kind == "SERI" ? ((byte)stride, (byte)3) : ((byte)1, (byte)2);
        foreach (var (z, angle) in Degrees.Index())
        {
            byte[] record = kind switch
            {
                "SERI" => BitConverter.GetBytes((short)(100 * angle)),
                "AGAR" => [9, 0, 0, 0, .. BitConverter.GetBytes((float)angle)],
                _ => [.. BitConverter.GetBytes(stride), .. new byte[96], .. BitConverter.GetBytes(angle)],
            };
            record.CopyTo(records, z * stride);
        }
        File.WriteAllBytes(folder["s.mrc"], [.. file[..1024], .. records, .. file[1024..]]);
        AssertIsTheScan(folder["s.mrc"]);

        File.WriteAllLines(folder["s.rawtlt"], Enumerable.Reverse(Degrees).Select(angle => Invariant($"{angle}")));
        using var scan = Open(folder["s.mrc"]);
        Assert.That(scan.Notes.Single(note => note.Code == "angles-source").Kind, Is.EqualTo(NoteKind.Warning));
    }

    private static float[] Values(double[] degrees) =>
        [.. from angle in degrees from pixel in Enumerable.Range(0, Rows * Cells) select (float)(2 + angle / 100 + pixel / 1e3)];

    private static H5Dataset Frames(double[] degrees) => new(Values(degrees), fileDims: [(ulong)degrees.Length, Rows, Cells]);

    private static H5Dataset Mirrored(float[] values) =>
        new(
            values.Chunk(Cells).SelectMany(Enumerable.Reverse).ToArray(),
            fileDims: [(ulong)values.Length / Rows / Cells, Rows, Cells]
        );

    private static H5Dataset WithUnits(double[] values, string units = "degree") =>
        new(values) { Attributes = { ["units"] = units } };

    private static H5File Exchange(H5Dataset data, H5Dataset theta) =>
        new() { ["exchange"] = new H5Group { ["data"] = data, ["theta"] = theta } };

    private static H5Group Entry(double[] degrees, int[] keys) =>
        new()
        {
            ["instrument"] = new H5Group { ["detector"] = new H5Group { ["data"] = Frames(degrees), ["image_key"] = keys } },
            ["sample"] = new H5Group { ["rotation_angle"] = WithUnits(degrees) },
        };

    private static H5Group Detector(H5Group entry) => (H5Group)((H5Group)entry["instrument"])["detector"];

    private static Scan Open(string path, ScanOptions options = null) =>
        Scan.Open(path, (options ?? new()) with { Plain = true, Kind = InputKind.Sums });

    private static IReadOnlyList<Note> AssertIsTheScan(string path, ScanOptions options = null)
    {
        using var scan = Open(path, options);
        Assert.That(scan.Geometry.Angles.Select(double.RadiansToDegrees), Is.EqualTo(Degrees).Within(1e-4));
        Assert.That(scan.ReadProjections(), Is.EqualTo(Values(Degrees)));
        return scan.Notes;
    }

    private static string[] Warnings(string path)
    {
        using var scan = Open(path);
        return [.. scan.Notes.Where(note => note.Kind == NoteKind.Warning).Select(note => note.Code)];
    }

    private string Named(string pattern, params object[] numbers) =>
        folder[string.Format(CultureInfo.InvariantCulture, pattern, numbers)];

    private string Save(H5File file)
    {
        file.Write(folder["s.h5"]);
        return folder["s.h5"];
    }
}
