namespace Reconstruct.Tests.IO;

/// <summary>Seeded damage to files. RECONSTRUCT_FUZZ multiplies the number of mutants.</summary>
internal static class Mutants
{
    private static readonly int Factor = int.TryParse(Environment.GetEnvironmentVariable("RECONSTRUCT_FUZZ"), out int own)
        ? own
        : 1;

    /// <summary>Each must be read or refused by name, in bounded memory. Returns how many were refused.</summary>
    public static int Refused(byte[] original, string path, Action read, int count = 60)
    {
        int refused = 0;
        // HDF5 pads its structures, so most of a small file is zeros that nothing reads.
        int[] used = [.. Enumerable.Range(0, original.Length).Where(index => original[index] != 0)];
        Seeded.ForAll(Factor * count, random =>
        {
            byte[] bytes = random.Next(4) == 0 ? original[..random.Next(1, original.Length)] : [.. original];
            for (int change = random.Next(4); change > 0; change--)
            {
                int index = random.Pick(random.Next(random.Pick(32, 256, 4096)), random.Pick(used) + random.Next(3));
                bytes[index % bytes.Length] = random.Pick<byte>(0, 255, 127, (byte)'9', (byte)random.Next(256));
            }

            File.WriteAllBytes(path, bytes);
            long before = GC.GetAllocatedBytesForCurrentThread();
            try
            {
                read();
            }
            catch (InputException refusal)
            {
                Assert.That(refusal.Message, Does.StartWith(path).And.Not.Match("Object reference|Index was|Parameter '"));
                Assert.That(refusal.GetBaseException(), Is.Not.InstanceOf<OutOfMemoryException>());
                refused++;
            }
            Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(250 << 20), path);
        });
        return refused;
    }
}
