using System.Globalization;

namespace Reconstruct.Cli.Volumes;

/// <summary>One of several processes that share a volume's slices. Each takes a stretch of them, which reads fastest.</summary>
internal sealed record Shard(int Index, int Count)
{
    // Each launcher's rank and size. Those of MPI come first, since mpirun inside a Slurm job inherits Slurm's.
    private static readonly (string Rank, string Size)[] Launchers =
    [
        ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
        ("PMI_RANK", "PMI_SIZE"),
        ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
        ("SLURM_PROCID", "SLURM_NTASKS"),
    ];

    public static Shard Parse(string text, Func<string, string?> environment)
    {
        if (text == "auto")
            return Detect(name => Number(environment(name)));
        // N/N is 0/N, so that counting from 1 covers the volume too.
        return Array.ConvertAll(text.Split('/'), Number) is [>= 0 and var index, > 0 and var count] && index <= count
            ? new Shard(index % count, count)
            : throw new InputException($"--shard needs auto or I/N with I from 0 to N - 1, such as 0/4, not '{text}'.");
    }

    public int[] Pick(int[] rows) =>
        rows[(int)((long)rows.Length * Index / Count)..(int)((long)rows.Length * (Index + 1) / Count)];

    public override string ToString() => $"{Index}/{Count}";

    private static int? Number(string? text) => int.TryParse(text, CultureInfo.InvariantCulture, out int value) ? value : null;

    /// <summary>The ranks of a launcher within each task of a job array.</summary>
    private static Shard Detect(Func<string, int?> read)
    {
        Shard? rank = null;
        Shard? task = null;
        foreach (var names in Launchers)
            rank ??= (read(names.Rank), read(names.Size)) is ({ } index, { } size) ? new Shard(index, size) : null;
        if (read("SLURM_ARRAY_TASK_ID") is { } id)
        {
            int first = read("SLURM_ARRAY_TASK_MIN") ?? 0;
            int step = Math.Max(read("SLURM_ARRAY_TASK_STEP") ?? 1, 1);
            task = new Shard(
                (id - first) / step,
                read("SLURM_ARRAY_TASK_COUNT") ?? ((read("SLURM_ARRAY_TASK_MAX") ?? id) - first) / step + 1
            );
            // Outside srun, a batch script is one process, however many tasks its job has.
            rank = Launchers[..^1].Any(names => read(names.Size) is not null) ? rank : null;
        }
        if (rank is null && task is null)
        {
            throw new InputException(
                "--shard auto found no Slurm job array, srun or mpirun. Start it with one of those, or give --shard I/N."
            );
        }

        rank = rank ?? new Shard(0, 1);
        task = task ?? new Shard(0, 1);
        return rank.Index >= 0 && rank.Index < rank.Count && task.Index >= 0 && task.Index < task.Count
            ? new Shard(task.Index * rank.Count + rank.Index, task.Count * rank.Count)
            : throw new InputException(
                "--shard auto needs ranks and array tasks that are numbered without gaps. Give --shard I/N."
            );
    }
}
