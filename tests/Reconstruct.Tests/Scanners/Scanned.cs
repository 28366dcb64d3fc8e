using System.Runtime.InteropServices;
using OpenMcdf;
using Reconstruct.IO;
using Reconstruct.IO.Scans;
using Reconstruct.Tests.Cli;
using static Reconstruct.Tests.Scanners.Stage;

namespace Reconstruct.Tests.Scanners;

public enum Maker
{
    Nikon,
    Waygate,
    SkyScan,
    XreScan,
    XreData,
    Zeiss,
}

/// <summary>The folder that a scanner leaves of a <see cref="Scanners.Stage"/>. To the shell it is @scan.</summary>
internal sealed class Scanned : IDisposable
{
    /// <param name="maker">The scanner.</param>
    /// <param name="stage">What was scanned.</param>
    /// <param name="stated">What the settings say of it, if that differs.</param>
    public Scanned(Maker maker, Stage stage, Stage stated = null)
    {
        Stage = stage;
        Directory.CreateDirectory(Folder);
        var (name, text) = maker == Maker.Zeiss ? ("part.txrm", null) : SettingsTexts.Of(maker, stated ?? stage);
        Settings = this[name];
        if (text is null)
        {
            WriteStreams();
            return;
        }

        File.WriteAllText(Settings, text + "\n");
        float[] gains = new Random(1).Vector(stage.Rows * stage.Cells, 0.8 * White, White).ToSingles();
        const float dark = 700;
        // Nikon and Waygate save the view that closes the turn, without counting it.
        for (int view = 0; view < stage.Views + (maker == Maker.SkyScan ? 0 : 1); view++)
        {
            float[] frame = stage.Frame(view);
            float[] counts = Array.ConvertAll(frame, share => share * (float)White);
            if (maker == Maker.Nikon)
                Write($"part_{view + 1:D4}.tif", [.. counts.Chunk(stage.Cells).SelectMany(Enumerable.Reverse)]);
            else if (maker == Maker.Waygate)
                Write($"part7{view + 1:D5}.tif", counts);
            else if (maker == Maker.SkyScan)
                Write($"part_{view:D8}.tif", counts);
            else
                Write($"scan_{view:D6}.tif", [.. frame.Zip(gains, (share, gain) => share * gain + dark)]);
        }

        if (maker is Maker.XreScan or Maker.XreData)
        {
            Write("io000000.tif", Array.ConvertAll(gains, gain => gain + dark));
            Write("di000000.tif", Array.ConvertAll(gains, _ => dark));
        }
    }

    public Shell Shell { get; } = new();

    public Stage Stage { get; }

    public string Folder => Shell["scan"];

    public string Settings { get; }

    public string this[string name] => Path.Combine(Folder, name);

    public void Write(string name, float[] frame) => ArrayFile.Write(this[name], frame, Stage.Rows, Stage.Cells);

    /// <summary>Replaces a text of the settings.</summary>
    public void Edit(string old, string text)
    {
        Assert.That(File.ReadAllText(Settings), Does.Contain(old));
        File.WriteAllText(Settings, File.ReadAllText(Settings).Replace(old, text));
    }

    /// <summary>Replaces a stream of a Zeiss file, or removes it if there are no values.</summary>
    public void Edit<T>(string name, params T[] values)
        where T : struct
    {
        using var root = RootStorage.Open(Settings, FileMode.Open);
        Put(root, name, values);
    }

    /// <summary>What the files and the options state, before any trial.</summary>
    public ScanFiles Open(ScanOptions options = null)
    {
        using var inputs = new InputFiles();
        return new ScanFiles(Folder, options ?? new(), inputs);
    }

    public string Refusal() => Assert.Throws<InputException>(() => Open()).Message;

    /// <summary>Reconstructs the folder, asserts that the image is right, and returns what was printed.</summary>
    public string AssertRight(string options = "")
    {
        string text = Shell.Run($"run @scan --out @out --force {options}");
        var (volume, shape) = ArrayFile.Read(Shell["out/image.tif"]);
        Stage.AssertShownBy(volume, shape[^1]);
        return text;
    }

    public void Dispose() => Shell.Dispose();

    private static void Put<T>(RootStorage root, string name, params T[] values)
        where T : struct
    {
        string[] parts = name.Split('/');
        var storage = root.TryOpenStorage(parts[0], out var found) ? found : root.CreateStorage(parts[0]);
        storage.Delete(parts[1]);
        if (values.Length == 0)
            return;
        using var stream = storage.CreateStream(parts[1]);
        stream.Write(MemoryMarshal.AsBytes(values.AsSpan()));
    }

    /// <summary>The stage moves the object between views, and the file records the shifts that bring it back.</summary>
    private void WriteStreams()
    {
        using var root = RootStorage.Create(Settings);
        var random = new Random(1);
        float[] gains = random.Vector(Stage.Rows * Stage.Cells, 0.8 * White, White).ToSingles();
        float[] across = random.Vector(Stage.Views, -1.5, 1.5).ToSingles();
        float[] up = random.Vector(Stage.Views, 0, Stage.Rows / 20).ToSingles();
        for (int view = 0; view < Stage.Views; view++)
        {
            var upright = Stage.Frame(view, -across[view], -up[view]).Chunk(Stage.Cells).Reverse().SelectMany(row => row);
            ushort[] counts = [.. upright.Zip(gains, (share, gain) => (ushort)(share * gain))];
            Put(root, $"ImageData{view / 100 + 1}/Image{view + 1}", counts);
        }

        Put(root, "ReferenceData/Image", gains);
        Put(root, "ReferenceData/DataType", 10);
        Put(root, "Alignment/X-Shifts", across);
        Put(root, "Alignment/Y-Shifts", up);
        Put(root, "ImageInfo/DataType", 5);
        Put(root, "ImageInfo/ImageWidth", Stage.Cells);
        Put(root, "ImageInfo/ImageHeight", Stage.Rows);
        Put(root, "ImageInfo/NoOfImages", Stage.Views);
        Put(root, "ImageInfo/XrayGeometry", 1);
        Put(root, "ImageInfo/PixelSize", (float)(1000 * Voxel));
        Put(root, "ImageInfo/Angles", ByView(view => -Stage.Start - view * Stage.Step));
        Put(root, "ImageInfo/StoRADistance", ByView(_ => -Near));
        Put(root, "ImageInfo/DtoRADistance", ByView(_ => Far - Near));

        float[] ByView(Func<int, double> value) => Enumerable.Range(0, Stage.Views).Select(value).ToSingles();
    }
}
