using Reconstruct.Benchmarking;

namespace Reconstruct.Tests.Engines;

public class BenchmarkTests
{
    [TestCase(-5, 4, 1)]
    [TestCase(8, 0, 1)]
    [TestCase(8, 4, 0)]
    public void BadArgumentsAreRefusedBeforeAnythingIsTimed(int size, int views, int threads)
    {
        Assert.Throws<InputException>(() => Benchmark.Sweeps(["cone"], size, views, threads));
        Assert.Throws<InputException>(() => Benchmark.Runs(["fbp"], size, views, threads));
    }
}
