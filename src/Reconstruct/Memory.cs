namespace Reconstruct;

/// <summary>The memory available, garbage collection, and sizes as text.</summary>
internal static class Memory
{
    private const long MostGarbage = 32 << 20;

    /// <summary>Three quarters of the machine's memory, or of its container's.</summary>
    public static long SafeShare => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 4 * 3;

    /// <summary>Gives dead arrays back to the system, where they would otherwise stay resident beside the next ones.</summary>
    public static void Release() => GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);

    /// <summary>Collects if there may be much garbage. Otherwise dead large arrays grow far beyond a job's limit.</summary>
    public static void Tidy()
    {
        var last = GC.GetGCMemoryInfo();
        long live = last.HeapSizeBytes - last.FragmentedBytes;
        if (GC.GetTotalMemory(forceFullCollection: false) - live > Math.Max(MostGarbage, live / 4))
            GC.Collect();
    }

    public static string Format(long bytes)
    {
        string[] units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
        int power = Math.Min((int)Math.Log(Math.Max(bytes, 1), 1000), units.Length - 1);
        return Invariant.Text($"{bytes / Math.Pow(1024, power):G3} {units[power]}");
    }
}
