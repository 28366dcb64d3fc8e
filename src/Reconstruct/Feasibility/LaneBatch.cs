using System.Diagnostics;
using Reconstruct.Engines;
using Reconstruct.Engines.Stored;

namespace Reconstruct.Feasibility;

/// <summary>Sweeps the hyperslabs of several runs in the lanes of one kernel.</summary>
/// <param name="always">Whether even one run takes a lane, so that no result depends on the others in its batch.</param>
internal sealed class LaneBatch(bool always)
{
    // All 16 lanes cost the same however many are in use: about as much as this many single sweeps.
    public const int BreakEven = 6;

    private readonly RowSteps[] steps = new RowSteps[LaneSweeper.Lanes];
    private (Hyperslabs Slabs, LaneSweeper Sweeper)? last;

    /// <summary>Does nothing and returns false unless the runs begin with like hyperslabs and are at the same sweep.</summary>
    public bool TrySweepFirstStages(List<SolverRun> runs, CancellationToken cancellation)
    {
        if ((runs.Count < BreakEven && !always) || runs[0].Stages[0] is not HyperslabStage leader)
            return false;
        foreach (var run in runs)
        {
            if (run.Stages[0] is not HyperslabStage stage || !stage.SharesLanesWith(leader) || run.Sweep != runs[0].Sweep)
                return false;
        }

        long start = Stopwatch.GetTimestamp();
        Sweep(runs, SweeperFor(leader.Slabs), cancellation);
        var share = Stopwatch.GetElapsedTime(start) / runs.Count;
        foreach (var run in runs)
            run.Charge(share);
        return true;
    }

    private LaneSweeper SweeperFor(Hyperslabs slabs)
    {
        if (last?.Slabs.Matrix != slabs.Matrix || last?.Slabs.Bounds != slabs.Bounds)
            last = (slabs, new LaneSweeper((TileMatrix)slabs.Matrix, slabs.Bounds));
        return last!.Value.Sweeper;
    }

    private void Sweep(List<SolverRun> runs, LaneSweeper sweeper, CancellationToken cancellation)
    {
        SweepOrder order = default;
        for (int lane = 0; lane < runs.Count; lane++)
        {
            var stage = (HyperslabStage)runs[lane].Stages[0];
            order = stage.Prepare(runs[lane].Sweep, runs[lane].RelaxationOf(0));
            steps[lane] = stage.Steps;
            sweeper.Load(runs[lane].X.Singles(), lane);
        }
        sweeper.Sweep(order, steps.AsSpan(0, runs.Count), cancellation);
        cancellation.ThrowIfCancellationRequested();
        for (int lane = 0; lane < runs.Count; lane++)
        {
            sweeper.Store(runs[lane].X.Singles(), lane);
            ((HyperslabStage)runs[lane].Stages[0]).Review(ref runs[lane].Met);
        }
    }
}
