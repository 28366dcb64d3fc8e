using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Reconstruct.Simd;

/// <summary>Floats that start on a cache line and never move. The garbage collector owns them.</summary>
internal sealed unsafe partial class AlignedFloats
{
    private const int CacheLine = 64;
    private const int HugePage = 2 << 20;
    private const int AdviseHugePages = 14;

    private readonly float[] storage;
    private readonly int offset;

    public AlignedFloats(int length, bool mayUseHugePages = true, bool isZeroed = true)
    {
        // Rays cross a large image page by page, so its cost is mostly TLB misses unless the pages are huge.
        bool huge = mayUseHugePages && OperatingSystem.IsLinux() && length >= HugePage / sizeof(float);
        int alignment = huge ? HugePage : CacheLine;
        storage = GC.AllocateUninitializedArray<float>(checked(length + alignment / sizeof(float)), pinned: true);
        offset = (int)(-(nint)Unsafe.AsPointer(ref storage[0]) & (alignment - 1)) / sizeof(float);
        Length = length;
        if (huge)
            _ = Advise(Pointer, (nuint)length * sizeof(float), AdviseHugePages);
        if (isZeroed)
            Span.Clear();
    }

    public int Length { get; }

    public Span<float> Span => storage.AsSpan(offset, Length);

    /// <summary>Valid for as long as this object is reachable.</summary>
    public float* Pointer => (float*)Unsafe.AsPointer(ref storage[offset]);

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(void* address, nuint bytes, int advice);
}
