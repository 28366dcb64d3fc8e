using System.Collections.Concurrent;

namespace Reconstruct.Quality;

internal static class Cores
{
    /// <summary>Hands out one number at a time, since scans differ a hundredfold in their work.</summary>
    public static void ForEach(int first, int count, Action<int> work) =>
        Parallel.ForEach(
            Partitioner.Create(Enumerable.Range(first, count), EnumerablePartitionerOptions.NoBuffering),
            new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
            work
        );
}
