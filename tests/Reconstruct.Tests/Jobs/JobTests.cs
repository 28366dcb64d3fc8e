using System.Globalization;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Scans;
using Reconstruct.Phantoms;
using Reconstruct.Projectors;
using Reconstruct.Tests.Cli;

namespace Reconstruct.Tests.Jobs;

/// <summary>The library does all that the command does, and to the same bytes.</summary>
[Parallelizable(ParallelScope.All)]
public class JobTests
{
    private const string Cone = "--geometry cone --source-origin 90 --source-detector 120 --arc 360 --tilt 2";

    private static readonly ScanOptions ConeOptions = new()
    {
        Geometry = BeamKind.Cone,
        Source = new PointSource(90, 120),
        ArcDegrees = 360,
        TiltDegrees = 2,
    };

    [Test]
    public void ASliceGivesTheCommandsBytes()
    {
        using var shell = new Shell();
        shell.Run("simulate foam --size 48 --views 36 --noise poisson:5000 --out @s");
        AssertSameBytes(shell, "@s/scan.h5", "--order random", new() { Reconstruction = new() { Order = RowOrder.Random } });
    }

    [Test]
    public void AStackOfRawCountsGivesTheCommandsBytes([Values(Engine.Auto, Engine.Csr)] Engine engine)
    {
        // With no word on its centre or its noise, and with a gain for each cell, as a detector has.
        using var shell = new Shell();
        shell.Run("simulate shepp-logan-3d --size 48 --rows 20 --views 40 --center 25.2 --noise poisson:20000 --out @s");
        double[] gains = new Random(1).Vector(48, 0.97, 1.03);
        ArrayFile.Write(
            shell["raw.npy"],
            shell.Values("s/scan.h5:exchange/data").Select((n, i) => n * gains[i % 48]).ToSingles(),
            40,
            20,
            48
        );
        var options = new JobOptions { Reconstruction = new() { Matrix = new() { Engine = engine } } };

        var notes = AssertSameBytes(shell, "@raw.npy", $"--engine {engine}", options);
        Assert.That(notes.Select(note => note.Code), Is.SupersetOf(new[] { "arc", "input-kind", "open-beam", "stripes" }));
    }

    [Test]
    public void AMeasuredStackGivesTheCommandsBytes()
    {
        using var shell = new Shell();
        AssertSameBytes(shell, "$real/diamond.mrc", "--slices 60:66", new() { Scan = new() { Slices = 60..66 } });
    }

    [Test]
    public void AConeThatOnlyTheOptionsDescribeGivesTheCommandsBytes()
    {
        using var shell = new Shell();
        shell.Run($"simulate shepp-logan-3d --size 24 --views 30 {Cone} --noise gaussian:0.01 --out @s");
        ArrayFile.Write(shell["bare.npy"], shell.Values("s/scan.h5").ToSingles(), 30, 24, 24);
        AssertSameBytes(shell, "@bare.npy", Cone, new() { Scan = ConeOptions });

        using var scan = Scan.Open(shell["bare.npy"], ConeOptions);
        Assert.That(
            Reconstructor.RunCone(scan.Cone, scan.ReadProjections()).Image.ToArray(),
            Is.EqualTo(shell.Values("command/image.tif"))
        );
    }

    [Test]
    public void TheOtherCommandsAreTheLibrarysToo()
    {
        using var shell = new Shell();
        var planned = new SimulationOptions { Scan = new() { Size = 24, Views = 16 }, Noise = Noise.Gaussian(0.01) };
        shell.Run("simulate foam --size 24 --views 16 --noise gaussian:0.01 --out @command");
        shell.Run("matrix --size 24 --views 16 --out @command/A.mtx");
        shell.Run("solve @command/A.mtx @command/scan.h5:exchange/data --tolerance 0.2 --sweeps 5 --out @command");
        shell.Run("compare foam --size 24 --views 16 --methods art3,vpm --seeds 2 --out @command");

        var output = new Output(shell["library"]);
        Simulation.Run("foam", output, planned);
        Simulation.WriteMatrix("A.mtx", output, planned);
        var options = new JobOptions { Reconstruction = new() { Tolerance = new[] { 0.2f }, Sweeps = 5 } };
        Job.Solve(shell["library/A.mtx"], shell["library/scan.h5:exchange/data"], output, options);
        var trials = Study.Run("foam", output, new() { Scan = planned.Scan, Methods = ["art3", "vpm"], Seeds = 2 });

        Assert.That(shell.Listing("library"), Is.EqualTo(shell.Listing("command")));
        foreach (string name in new[] { "scan.h5", "truth.tif", "A.mtx", "solution.npy", "summary.csv" })
        {
            Assert.That(
                File.ReadAllBytes(shell[$"library/{name}"]).SequenceEqual(File.ReadAllBytes(shell[$"command/{name}"])),
                name
            );
        }

        var scores = shell.Table("command/results.csv").Select(line => double.Parse(line["psnr"], CultureInfo.InvariantCulture));
        Assert.That(trials.Select(trial => trial.Psnr), Is.EqualTo(scores).Within(1e-6));
    }

    [Test]
    public void TheLibraryAndTheCommandShareAJobAsShards()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan-3d --size 24 --rows 6 --views 16 --out @s");
        var options = new JobOptions
        {
            Scan = new() { UseViews = new Stride(.., 2) },
            Reconstruction = new() { Min = 0.01f },
            Shard = new Shard(0, 2),
        };
        Assert.That(Job.Run(shell["s/scan.h5"], new Output(shell["r"]), options).IsComplete, Is.False);
        shell.Run("run @s/scan.h5 --use-views ::2 --min 0.01 --shard 1/2 --out @r");
        Assert.That(Job.Run(shell["s/scan.h5"], new Output(shell["r"]), options).IsComplete);
    }

    [Test]
    public void AChangeInAnArrayIsNoticedOnResuming()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan-3d --size 16 --rows 2 --views 12 --out @s");
        float[] start = new float[16 * 16];
        var options = new JobOptions { Reconstruction = new() { Start = start }, Shard = new Shard(0, 2) };
        Job.Run(shell["s/scan.h5"], new Output(shell["r"]), options);
        start[100] = 1;
        Assert.That(
            () => Job.Run(shell["s/scan.h5"], new Output(shell["r"]), options with { Shard = new Shard(1, 2) }),
            Throws.TypeOf<InputException>().With.Message.Contains("changed").And.Message.Contains("Output.Overwrite")
        );
    }

    [Test]
    public void AFailureInACallbackEndsTheJob([Values] bool isCancellation)
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan-3d --size 16 --rows 8 --views 12 --out @s");
        Exception failure = isCancellation ? new OperationCanceledException() : new FormatException();
        int calls = 0;
        void Receive(int row, Reconstruction slice)
        {
            calls++;
            throw failure;
        }

        Assert.That(() => Job.ForEachSlice(shell["s/scan.h5"], Receive), Throws.Exception.SameAs(failure));
        Assert.That(calls, Is.EqualTo(1));
    }

    [Test]
    public void AJobInMemoryWarnsOfAPoorFitToo()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 48 --views 36 --noise gaussian:0.01 --out @s");
        var notes = Job.ForEachSlice(shell["s/scan.h5"], (_, _) => { }, new() { Scan = new() { ArcDegrees = 3.14 } }).Notes;
        Assert.That(notes.Select(note => (note.Kind, note.Code)), Does.Contain((NoteKind.Warning, "poor-fit")));
    }

    [TestCase("--sigma 30")]
    [TestCase("--tv 300")]
    public void APoorFitIsBlamedOnTheSmoothingThatWasAskedFor(string options)
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 64 --views 60 --noise gaussian:0.01 --out @s");
        Assert.That(shell.Run($"run @s/scan.h5 {options} --out @r"), Does.Match("warning: .*smoothed too much"));
    }

    [TestCase("--height 70", true)]
    [TestCase("", false)]
    public void SlicesThatNoRayMeetsAreWarnedOf(string options, bool hasThem)
    {
        using var shell = new Shell();
        const string Cone = "--geometry cone --source-origin 60 --source-detector 120 --cell-size 2";
        shell.Run($"simulate shepp-logan-3d --size 16 --views 12 --arc 360 {Cone} --out @s");
        Assert.That(shell.Run($"run @s/scan.h5 --sweeps 1 {options} --out @r").Contains("No ray meets"), Is.EqualTo(hasThem));
    }

    [Test]
    public void AJobInMemoryHasTheNotesAndTheLogOfOneWithFiles()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan-3d --size 32 --rows 3 --views 24 --noise gaussian:0.01 --out @s");
        var options = new JobOptions
        {
            Reconstruction = new() { Method = Method.Cimmino, Relaxation = 1 },
            TruthFile = shell["s/truth.tif"],
        };
        var written = Job.Run(shell["s/scan.h5"], new(shell["r"]), options).Notes.Where(note => note.Code != "written");
        var log = Job.ForEachSlice(shell["s/scan.h5"], (_, _) => { }, options);

        var codes = log.Notes.Select(note => note.Code);
        Assert.That(codes, Is.EqualTo(written.Select(note => note.Code)).And.Contain("sweep-limit"));
        Assert.That(log.Notes[^1].ToString(), Is.EqualTo((string)shell.Json("r/run.json")["message"]).And.Contain("PSNR"));
        var table = shell.Table("r/convergence.csv");
        Assert.That(log.Convergence.Keys, Is.EqualTo(table[0].Keys));
        foreach (string name in table[0].Keys.Except(["seconds"]))
        {
            var column = table.Select(line => double.Parse(line[name], CultureInfo.InvariantCulture));
            Assert.That(log.Convergence[name].ToArray(), Is.EqualTo(column).Within(1e-6).Percent, name);
        }
    }

    [Test]
    public void AMatrixInMemoryComesWithItsRaysItsVoxelsAndWhatWasAssumed()
    {
        using var shell = new Shell();
        File.WriteAllText(shell["angles.txt"], "0\n0.5\n1\n2\n3\n");
        var cone = new ScanOptions { Size = 12, Cells = 14, Geometry = BeamKind.Cone, SourceOrigin = 50, SourceDetector = 80 };
        List<Note> notes = [];
        var (matrix, rays, volume) = Simulation.BuildMatrix(
            new() { Scan = cone with { AnglesFile = shell["angles.txt"], Height = 3 }, Rows = 4 },
            notes.Add
        );
        Assert.That((rays.Views, rays.Rows, rays.Cells, volume.Slices, volume.Plane.Size), Is.EqualTo((5, 4, 14, 3, 12)));
        Assert.That((matrix.Rows, matrix.Columns), Is.EqualTo((5 * 4 * 14, 3 * 12 * 12)));
        Assert.That(notes.Single().ToString(), Does.Contain("radians"));
    }

    [TestCase(3)]
    [TestCase(4)]
    public void AColourImageIsNotSimulatedAsAVolume(int channels)
    {
        using var shell = new Shell();
        ArrayFile.Write(shell["photo.npy"], Enumerable.Repeat(1f, 8 * 8 * channels).ToArray(), 8, 8, channels);
        Assert.That(shell.Refusal("simulate @photo.npy --out @s"), Does.Contain("colour image"));
    }

    [Test]
    public void AnotherRuleOfTheSameNameIsNoticedOnResuming()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan-3d --size 16 --rows 2 --views 12 --out @s");
        shell.Run("run @s/scan.h5 --shard 0/2 --out @r");
        var options = new JobOptions
        {
            Reconstruction = new() { Method = new Method("vpm", StepRule.Projection) },
            Resume = true,
        };
        Assert.Throws<InputException>(() => Job.Run(shell["s/scan.h5"], new Output(shell["r"]), options));
    }

    [Test]
    public void AStudyRefusesASharedSettingThatItWouldReplace()
    {
        using var shell = new Shell();
        Assert.That(
            () => Study.Run("foam", new Output(shell["r"]), new() { Reconstruction = new() { Relaxation = 0.1 } }),
            Throws.TypeOf<InputException>().With.Message.Contains("lists")
        );
    }

    [Test]
    public void ReportsAndTablesDoNotDependOnTheLocale()
    {
        using var shell = new Shell();
        shell.Run("simulate shepp-logan --size 24 --views 16 --cell-size 0.5 --noise gaussian:0.01 --out @s");
        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        commas.NumberFormat.NumberDecimalSeparator = "¸";
        CultureInfo.CurrentCulture = commas;

        List<Note> notes = [.. Job.Inspect(shell["s/scan.h5"])];
        Job.Run(
            shell["s/scan.h5"],
            new Output(shell["r/run"]) { OnNote = notes.Add },
            new() { TruthFile = shell["s/truth.tif"] }
        );
        Study.Run(
            shell["s/scan.h5"],
            new Output(shell["r/study"]) { OnNote = notes.Add },
            new() { Widths = [0.5, 1], Seeds = 2 }
        );

        string[] files =
        [
            .. Directory
                .GetFiles(shell["r"], "*", SearchOption.AllDirectories)
                .Where(path => path[^4..] is not (".png" or ".tif")),
        ];
        Assert.That(files.Concat(files.Select(File.ReadAllText)).Concat(notes.Select(note => $"{note}")), Has.None.Contains("¸"));
        Assert.That(CultureInfo.CurrentCulture, Is.SameAs(commas));
    }

    private static IReadOnlyList<Note> AssertSameBytes(Shell shell, string input, string flags, JobOptions options)
    {
        shell.Run($"run {input} {flags} --out @command");
        string path = shell.Words(input)[0];
        var result = Job.Run(path, new Output(shell["library"]), options);
        SortedDictionary<int, float[]> pieces = [];
        Job.ForEachSlice(path, (row, piece) => pieces.Add(row, piece.Image.ToArray()), options);

        Assert.That(File.ReadAllBytes(result.ImagePath).SequenceEqual(File.ReadAllBytes(shell["command/image.tif"])));
        Assert.That(pieces.Values.SelectMany(piece => piece).SequenceEqual(ArrayFile.Read(result.ImagePath).Values));
        Assert.That(
            shell.Json("library/run.json")["settings"].ToString(),
            Is.EqualTo(shell.Json("command/run.json")["settings"].ToString())
        );
        Assert.That(shell.Listing("library"), Is.EqualTo(shell.Listing("command")));
        return result.Notes;
    }
}
