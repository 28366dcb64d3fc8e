using Reconstruct.Threading;

namespace Reconstruct.Tests.Threading;

public class ThreadTeamTests
{
    [Test]
    public void EachPartRunsOnceARound([Values(1, 2, 9)] int parts)
    {
        var team = new ThreadTeam(parts);
        var counts = new int[parts];
        for (int round = 1; round <= 5000; round++)
        {
            team.Run(part => counts[part]++);
            if (counts.Any(count => count != round))
                break;
        }
        Assert.That(counts, Is.All.EqualTo(5000));
    }

    [Test]
    public void AFailureInAnyPartReachesTheCaller() =>
        Assert.Throws<DivideByZeroException>(() => new ThreadTeam(2).Run(part => _ = 1 / (part - 1)));

    [Test]
    public void SharesCoverEverythingAtMultiplesOfTheGrain() =>
        Assert.That(
            Enumerable.Range(0, 3).Select(part => new ThreadTeam(3).Share(part, 18, 4)),
            Is.EqualTo(new[] { (0, 4), (4, 12), (12, 18) })
        );
}
