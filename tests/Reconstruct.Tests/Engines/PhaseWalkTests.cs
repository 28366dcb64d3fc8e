using Reconstruct.Engines.Views;

namespace Reconstruct.Tests.Engines;

public class PhaseWalkTests
{
    [Test]
    public void WalksTheSameOrderAsASort() => Seeded.ForAll(300, random =>
        {
            uint start = (uint)random.NextInt64();
            uint step = random.Pick(0u, uint.MaxValue, 1u << 31, (uint)random.NextInt64()) | 1;
            int count = random.Next(1, 70);
            var order = new PhaseWalk(start, step, count);
            List<int> walk = [order.First];
            while (walk.Count < count)
                walk.Add(order.After(walk[^1]));

            Assert.That(walk, Is.EqualTo(Enumerable.Range(0, count).OrderBy(i => start + (uint)i * step)));
        });
}
