using Reconstruct.Threading;

namespace Reconstruct.Engines.Volumes;

/// <summary>
/// Hands the strips of a view to a team of threads. A strip of the second parity waits only for its two neighbours, and
/// follows them closely enough to find the pillars that they share still in cache.
/// </summary>
internal sealed class StripQueue
{
    private readonly ThreadTeam team;
    private readonly Action<int> drain;
    private readonly int[] forwardQueue;
    private readonly int[] backwardQueue;
    private readonly bool[] finished;
    private bool backward;
    private int taken;

    /// <summary><paramref name="work"/> is given a part of the team and a strip.</summary>
    public StripQueue(int strips, ThreadTeam team, Action<int, int> work)
    {
        this.team = team;
        finished = new bool[strips];
        forwardQueue = Queue(waitingParity: 1);
        backwardQueue = Queue(waitingParity: 0);
        drain = part => Drain(part, work);

        int[] Queue(int waitingParity) =>
            [.. Enumerable.Range(0, strips).OrderBy(strip => strip + (strip % 2 == waitingParity ? 4 * team.Parts - 2 : 0))];
    }

    /// <summary>
    /// Works on every strip once: the even ones before their neighbours, or after them if <paramref name="isBackward"/>.
    /// </summary>
    public void Run(bool isBackward)
    {
        backward = isBackward;
        taken = -1;
        Array.Clear(finished);
        team.Run(drain);
    }

    private void Drain(int part, Action<int, int> work)
    {
        int[] queue = backward ? backwardQueue : forwardQueue;
        for (int turn; (turn = Interlocked.Increment(ref taken)) < queue.Length;)
        {
            int strip = queue[turn];
            if (strip % 2 == (backward ? 0 : 1))
            {
                Await(strip - 1);
                Await(strip + 1);
            }
            try
            {
                work(part, strip);
            }
            finally
            {
                // A user's step rule may throw, and nobody must be left waiting.
                Volatile.Write(ref finished[strip], true);
            }
        }
    }

    private void Await(int strip)
    {
        for (SpinWait wait = default; (uint)strip < (uint)finished.Length && !Volatile.Read(ref finished[strip]);)
            wait.SpinOnce(sleep1Threshold: -1);
    }
}
