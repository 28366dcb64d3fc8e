using System.Globalization;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// One of several processes that share a stack and its output folder. Each takes a stretch of the slices, and the last to end
/// writes the results.
/// </summary>
public sealed class Shard
{
    // Each launcher's rank and size. Those of MPI come first, since mpirun inside a Slurm job inherits Slurm's.
    private static readonly (string Rank, string Size)[] Launchers =
    [
        ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
        ("PMI_RANK", "PMI_SIZE"),
        ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    ];

    /// <summary>Creates part <paramref name="index"/>, counted from 0, of <paramref name="count"/>.</summary>
    public Shard(int index, int count)
    {
        Count = Require.InRange(count, 1, int.MaxValue, "The number of shards");
        Index = Require.InRange(index, 0, count - 1, "The index of a shard");
    }

    /// <summary>Its place, counted from 0.</summary>
    public int Index { get; }

    /// <summary>The number of shards.</summary>
    public int Count { get; }

    internal static Shard Whole { get; } = new(0, 1);

    /// <summary>This process's part under a Slurm job array, srun, or the mpirun of Open MPI or MPICH.</summary>
    /// <exception cref="InputException">None of those started it, or the array's tasks are not evenly spaced.</exception>
    public static Shard FromEnvironment() => From(Environment.GetEnvironmentVariable);

    /// <summary>The shard as index/count.</summary>
    public override string ToString() => $"{Index}/{Count}";

    /// <summary>The ranks of a launcher within each task of a job array.</summary>
    internal static Shard From(Func<string, string?> environment)
    {
        var task = ArrayTask(Read);
        // Outside srun, an array's batch script is one process, however many tasks its job has.
        var launchers = task is null ? [.. Launchers, ("SLURM_PROCID", "SLURM_NTASKS")] : Launchers;
        Shard? rank = null;
        foreach (var names in launchers)
        {
            if (rank is null && Read(names.Rank) is { } index && Read(names.Size) is { } size)
                rank = new Shard(index, size);
        }
        if (rank is null && task is null)
        {
            throw Require.Refuse(
                $"No Slurm job array, srun or mpirun was found. ",
                $"Start the job with one, or give each process its {Settings.Shard}."
            );
        }

        (rank, task) = (rank ?? Whole, task ?? Whole);
        return new Shard(task.Index * rank.Count + rank.Index, task.Count * rank.Count);

        int? Read(string name) => int.TryParse(environment(name), CultureInfo.InvariantCulture, out int value) ? value : null;
    }

    internal int[] Pick(int[] pieces) =>
        pieces[(int)((long)pieces.Length * Index / Count)..(int)((long)pieces.Length * (Index + 1) / Count)];

    /// <summary>
    /// Slurm tells a task only the array's ends, step and size. With gaps, no task can know its place, so every task refuses.
    /// </summary>
    private static Shard? ArrayTask(Func<string, int?> read)
    {
        if (read("SLURM_ARRAY_TASK_ID") is not { } id)
            return null;
        int first = read("SLURM_ARRAY_TASK_MIN") ?? 0;
        int step = Math.Max(read("SLURM_ARRAY_TASK_STEP") ?? 1, 1);
        int? places = (read("SLURM_ARRAY_TASK_MAX") - first) / step + 1;
        int count = read("SLURM_ARRAY_TASK_COUNT") ?? places ?? 0;
        var (index, rest) = Math.DivRem(id - first, step);
        if ((places ?? count) == count && rest == 0 && index >= 0 && index < count)
            return new Shard(index, count);
        throw Require.Refuse(
            $"The tasks of this Slurm array are not numbered in even steps, so some slices would be left out. ",
            $"Submit a range such as 0-15, or give each task its {Settings.Shard}."
        );
    }
}
