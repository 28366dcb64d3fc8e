using Reconstruct.Feasibility;
using Reconstruct.Simd;

namespace Reconstruct.Benchmarking;

/// <summary>One line of the <see cref="Benchmark"/>: the best of several sweeps, for one problem and with its log.</summary>
public sealed class Throughput
{
    internal Throughput(SweepCase item, Workload workload, Method method, double seconds, double limit)
    {
        Engine = Invariant.Name(item.Path);
        Method = method.Name;
        Simd = item.VectorWidth.Name();
        SimdBits = (int)item.VectorWidth;
        Threads = item.Threads;
        (Seconds, LimitSeconds) = (seconds, limit);
        (Rows, NonZeros, MatrixBytes) = (workload.Matrix.Rows, workload.Matrix.NonZeros, workload.Matrix.Bytes);
        BuildSeconds = workload.BuildSeconds;
        BytesPerSecond = workload.BytesPerSweep / (seconds * workload.Problems);
    }

    /// <summary>The code that was timed, as <see cref="Benchmark.Sweeps"/> names it.</summary>
    public string Engine { get; }

    /// <summary>The method's name.</summary>
    public string Method { get; }

    /// <summary>The instruction set.</summary>
    public string Simd { get; }

    /// <summary>The width of its vectors.</summary>
    public int SimdBits { get; }

    /// <summary>The threads of the sweep.</summary>
    public int Threads { get; }

    /// <summary>The time of a sweep.</summary>
    public double Seconds { get; }

    /// <summary>The least that it could be, if moving the stored matrix or the image were all the work.</summary>
    public double LimitSeconds { get; }

    /// <summary>The matrix's rows.</summary>
    public int Rows { get; }

    /// <summary>Its non-zeros: counted if it is stored, and otherwise estimated.</summary>
    public long NonZeros { get; }

    /// <summary>Its memory.</summary>
    public long MatrixBytes { get; }

    /// <summary>The time to build it.</summary>
    public double BuildSeconds { get; }

    /// <summary>What a sweep streams: the stored matrix or, without one, the image in and out for each view.</summary>
    public double BytesPerSecond { get; }
}
