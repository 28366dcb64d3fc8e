namespace Reconstruct;

internal static class Sampling
{
    /// <summary>At most so many of some items, evenly spread. The first and the last are among them.</summary>
    public static int[] Spread(int[] all, int most) =>
        all.Length <= most
            ? all
            : [.. Enumerable.Range(0, most).Select(i => all[(int)Math.Round(i * (all.Length - 1.0) / (most - 1))])];
}
