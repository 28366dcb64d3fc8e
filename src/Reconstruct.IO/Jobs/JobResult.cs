namespace Reconstruct.IO.Jobs;

/// <summary>How a job ended. Its figures are in run.json, beside the image.</summary>
public sealed class JobResult
{
    internal JobResult(string imagePath, bool isComplete, IReadOnlyList<Note> notes) =>
        (ImagePath, IsComplete, Notes) = (imagePath, isComplete, notes);

    /// <summary>The image or the solution, as <see cref="ArrayFile.Read(string)"/> takes it.</summary>
    public string ImagePath { get; }

    /// <summary>Whether the results are written. It is false for a shard that ends before the others.</summary>
    public bool IsComplete { get; }

    /// <summary>All that the job had to say, its warnings included.</summary>
    public IReadOnlyList<Note> Notes { get; }
}
