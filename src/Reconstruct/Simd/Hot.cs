using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Reconstruct.Simd;

/// <summary>Hints for the inner loops.</summary>
internal static class Hot
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Compiles a loop optimised on its first call, since a short run would end before tiering caught up.</summary>
    public const MethodImplOptions Loop = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>Prefetchers roam a whole page, so what two threads write is kept this many floats apart.</summary>
    public const int PageFloats = 1024;

    /// <summary>Prefetches a cache line. Any address will do: nothing is read from it.</summary>
    [MethodImpl(Inline)]
    public static unsafe void Prefetch(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch0(address);
    }

    /// <summary>Prefetches a cache line as far as the second level, since it is not needed soon.</summary>
    [MethodImpl(Inline)]
    public static unsafe void PrefetchFar(void* address)
    {
        if (Sse.IsSupported)
            Sse.Prefetch1(address);
    }
}
