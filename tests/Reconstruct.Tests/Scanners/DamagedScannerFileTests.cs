using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Reconstruct.IO;
using Reconstruct.IO.Scans;

namespace Reconstruct.Tests.Scanners;

[Parallelizable(ParallelScope.All)]
public class DamagedScannerFileTests
{
    private const int Mutants = 120;

    private static readonly string[] Texts =
        ["0", "-", "9", "99999", "1e-30", "1e308", "NaN", ".", ",", "=", ":", "\n", "[", "\0", "\"", "/", "*", "{0}"];

    [Test]
    public void AMutatedFileIsReadOrRefusedWithinBounds([Values] Maker maker) => Fuzz(maker, Mutants);

    [Test]
    public void SoIsAMutatedTableOfAngles() => FuzzTable(Mutants);

    [Test, Explicit("It takes minutes.")]
    public void ManyMutatedFilesAreToo([Values] Maker maker) => Fuzz(maker, 400 * Mutants);

    [Test, Explicit("It takes minutes.")]
    public void ManyMutatedTablesAreToo() => FuzzTable(400 * Mutants);

    /// <summary>Each link between sectors or entries, in turn, is made to lead back to one of the first few.</summary>
    [Test]
    public void ACycleInACompoundFileEnds()
    {
        using var scan = new Scanned(Maker.Zeiss, Stage.Tiny with { Views = 2 });
        byte[] original = File.ReadAllBytes(scan.Settings);
        int[] links =
        [
            .. Enumerable
                .Range(0, original.Length / 4)
                .Where(word => BitConverter.ToInt32(original, 4 * word) is > 0 and < 32 or -2),
        ];
        int refused = links.Count(word =>
        {
            byte[] bytes = [.. original];
            BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(4 * word), word % 4);
            return IsRefused(scan, scan.Settings, bytes);
        });
        Assert.That(refused, Is.GreaterThan(links.Length / 4));
    }

    [Test]
    public void AShortLoopNearTheEndOfAnImageIsRefused()
    {
        using var scan = new Scanned(Maker.Zeiss, new() { Rows = 40, Cells = 128, Views = 2 });
        byte[] bytes = File.ReadAllBytes(scan.Settings);
        var links = MemoryMarshal.Cast<byte, int>(bytes.AsSpan(512 * (BitConverter.ToInt32(bytes, 76) + 1), 512));
        // Sector 10 is among the twenty of the first image.
        int last = 10 + links[10..].IndexOf(-2);
        links[last - 1] = last - 2;
        File.WriteAllBytes(scan.Settings, bytes);
        Assert.That(scan.Refusal(), Does.Contain("two links lead to sector"));
    }

    [Test]
    public void AFileThatIsCutShortNeverGivesAnotherScaleOrArc([Values] Maker maker)
    {
        using var scan = new Scanned(maker, Stage.Tiny);
        var (original, whole) = (File.ReadAllBytes(scan.Settings), Scale(scan.Open()));
        for (int length = 0; length < original.Length; length += maker == Maker.Zeiss ? 61 : 2)
        {
            File.WriteAllBytes(scan.Settings, original[..length]);
            if (Require.Attempt(() => scan.Open()).Result is { Scanner: not null } files)
                Assert.That(Scale(files), Is.EqualTo(whole), $"{length} bytes");
        }

        static object[] Scale(ScanFiles files) =>
            [files.Stated with { Center = null, Parameters = null }, files.Angles?.Values, files.Scanner.Arc];
    }

    private static void Fuzz(Maker maker, int mutants)
    {
        using var scan = new Scanned(maker, Stage.Tiny);
        Fuzz(scan, scan.Settings, mutants, maker == Maker.Zeiss ? MutateWord : MutateText);
    }

    private static void FuzzTable(int mutants)
    {
        using var scan = new Scanned(Maker.Nikon, Stage.Tiny);
        File.WriteAllLines(scan["part.ang"], ["Proj\tAngle", .. Enumerable.Range(0, 7).Select(i => $"{i + 1}:\t{60 * i}.25")]);
        Fuzz(scan, scan["part.ang"], mutants, MutateText);
    }

    private static void Fuzz(Scanned scan, string path, int mutants, Func<byte[], Random, byte[]> mutate)
    {
        byte[] original = File.ReadAllBytes(path);
        int refused = 0;
        Seeded.ForAll(mutants, random =>
        {
            byte[] bytes = random.Next(8) == 0 ? original[..random.Next(8, original.Length)] : [.. original];
            for (int change = random.Next(1, 4); change > 0; change--)
                bytes = mutate(bytes, random);
            refused += IsRefused(scan, path, bytes) ? 1 : 0;
        });
        Assert.That(refused, Is.InRange(mutants / 20, mutants - 1));
    }

    private static byte[] MutateText(byte[] bytes, Random random)
    {
        int at = random.Next(bytes.Length);
        byte[] text = random.Next(4) == 0 ? [(byte)random.Next(256)] : [.. random.Pick(Texts).Select(letter => (byte)letter)];
        return [.. bytes[..at], .. text, .. bytes[Math.Min(at + random.Next(4), bytes.Length)..]];
    }

    /// <summary>Most of a small compound file is padding, so the words in use are preferred.</summary>
    private static byte[] MutateWord(byte[] bytes, Random random)
    {
        int at = 0;
        for (int attempt = 0; attempt < 4 && (attempt == 0 || BitConverter.ToInt32(bytes, at) is 0 or -1); attempt++)
            at = 4 * random.Next(bytes.Length / 4);
        int word = random.Pick(random.Next(32), random.Next(32), random.Next(-5, 0), 1 << random.Next(32), random.Next());
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(at), word);
        return bytes;
    }

    /// <summary>Reads all the ray sums. Any exception but a refusal fails the test.</summary>
    private static bool IsRefused(Scanned scan, string path, byte[] bytes)
    {
        File.WriteAllBytes(path, bytes);
        long before = GC.GetAllocatedBytesForCurrentThread();
        var (_, refusal) = Require.Attempt(() =>
        {
            using var open = Scan.Open(scan.Settings, new() { Check = false });
            return path.EndsWith(".txrm", StringComparison.Ordinal) ? ArrayFile.Read(path).Values : open.ReadProjections();
        });
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(250 << 20));
        Assert.That(refusal?.Message, Is.Null.Or.Contain(scan.Folder));
        return refusal is not null;
    }
}
