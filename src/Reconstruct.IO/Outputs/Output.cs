namespace Reconstruct.IO.Jobs;

/// <summary>Where a job's files and notes go.</summary>
/// <remarks>
/// A job locks its folder against other jobs. It never writes over one of its inputs, and removes only files that an earlier
/// job has recorded as its own.
/// </remarks>
public sealed class Output
{
    /// <summary>Names the folder, which is created if need be.</summary>
    public Output(string folder)
    {
        ArgumentNullException.ThrowIfNull(folder);
        Folder = RealPath.FromUser(folder);
    }

    /// <summary>The folder for the results. A symbolic link before a ".." is resolved, as the system would.</summary>
    public string Folder { get; }

    /// <summary>Whether files that have the names of the results may be replaced, and an unfinished run begun again.</summary>
    public bool Overwrite { get; init; }

    /// <summary>Hears each note as it is made.</summary>
    public Action<Note>? OnNote { get; init; }

    /// <summary>Hears the share of the work that is done, from 0 to 1, from any thread.</summary>
    public IProgress<double>? Progress { get; init; }

    /// <summary>How logs and reports name an option; by default, as the library does.</summary>
    public Func<Setting, string>? Wording { get; init; }

    /// <summary>How to do the job again, such as a command line. Logs and reports show it.</summary>
    public string? Command { get; init; }
}
