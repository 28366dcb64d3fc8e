using Reconstruct.Engines.Stored;

namespace Reconstruct.Feasibility;

/// <summary>Seeks a point in every one of a list of constraints, by stepping toward each in turn.</summary>
public static class Solver
{
    /// <summary>Sweeps the constraints until the iterate is feasible, has settled, or has used up its sweeps.</summary>
    /// <remarks>Cancelling does not throw: the solution then holds the iterate reached, and says so.</remarks>
    public static Solution Solve(
        IReadOnlyList<Constraint> constraints,
        SolverOptions? options = null,
        IProgress<SweepRecord>? progress = null,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(constraints);
        return SolveTogether([new SolverRun(constraints, options ?? new SolverOptions(), progress)], cancellation)[0];
    }

    /// <summary>Solves several problems in step, so that those on one stored matrix can share its SIMD lanes.</summary>
    internal static Solution[] SolveTogether(SolverRun[] runs, CancellationToken cancellation, bool alwaysInLanes = false)
    {
        Advance(runs, cancellation, alwaysInLanes);
        return Array.ConvertAll(runs, run => run.Finish());
    }

    /// <summary>The one solver loop. It sweeps until every run has a reason to stop.</summary>
    internal static void Advance(SolverRun[] runs, CancellationToken cancellation, bool alwaysInLanes = false)
    {
        Require.InRange(runs.Length, 1, LaneSweeper.Lanes, "The number of problems solved together");
        var lanes = new LaneBatch(alwaysInLanes);
        var active = new List<SolverRun>(runs);
        while (KeepUnfinished(active) && !cancellation.IsCancellationRequested)
        {
            try
            {
                foreach (var run in active)
                    run.BeginSweep(cancellation);
                bool isInLanes = lanes.TrySweepFirstStages(active, cancellation);
                foreach (var run in active)
                {
                    if (!isInLanes)
                        run.Apply(0, cancellation);
                    // A sweep that has got this far is finished or undone, so that a cancelled run ends between two sweeps.
                    for (int stage = 1; stage < run.Stages.Count; stage++)
                        run.Apply(stage, !isInLanes && run.Stages[stage].UndoesCancelledSweep ? cancellation : default);
                    run.EndSweep();
                }
            }
            catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
            {
                return;
            }
        }
    }

    private static bool KeepUnfinished(List<SolverRun> runs)
    {
        runs.RemoveAll(run => run.Reason is not null);
        return runs.Count > 0;
    }
}
