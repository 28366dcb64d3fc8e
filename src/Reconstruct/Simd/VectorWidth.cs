using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Reconstruct.Simd;

/// <summary>The SIMD width of a kernel. Every width runs on every CPU, in software where the hardware lacks it.</summary>
internal enum VectorWidth
{
    Bits128 = 128,
    Bits256 = 256,
    Bits512 = 512,
}

/// <summary>What this CPU accelerates.</summary>
internal static class Cpu
{
    public static VectorWidth Widest
    {
        get
        {
            if (Vector512.IsHardwareAccelerated)
                return VectorWidth.Bits512;
            return Vector256.IsHardwareAccelerated ? VectorWidth.Bits256 : VectorWidth.Bits128;
        }
    }

    public static IEnumerable<VectorWidth> Accelerated => Enum.GetValues<VectorWidth>().Where(width => width <= Widest);

    public static string Name(this VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => "AVX-512",
            VectorWidth.Bits256 => "AVX2",
            _ when Sse2.IsSupported => "SSE",
            _ when Vector128.IsHardwareAccelerated => "NEON",
            _ => "software",
        };
}
