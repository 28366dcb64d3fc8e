using System.Globalization;
using Reconstruct.IO.Jobs;

namespace Reconstruct.IO.Outputs;

/// <summary>
/// Keeps processes that share a folder out of each other's way. Each holds a lock for its part of the work, and only the
/// shards of one split may do so together. The system releases a lock however its process ends.
/// </summary>
internal sealed class FolderLock(string root) : IDisposable
{
    private const string Prefix = ".reconstruct-";
    private const string Suffix = ".lock";
    private const string Results = "results";

    // EWOULDBLOCK on Linux and on macOS, and ERROR_SHARING_VIOLATION on Windows.
    private static readonly int[] HeldByAnother = [11, 35, unchecked((int)0x80070020)];

    private FileStream? held;

    /// <summary>Waits for the gate: a lock that is held, briefly, while the folder's state is read or changed.</summary>
    public IDisposable EnterGate(CancellationToken cancellation)
    {
        FileStream? gate;
        while ((gate = TryLock("gate")) is null)
        {
            cancellation.ThrowIfCancellationRequested();
            Thread.Sleep(5);
        }
        return gate;
    }

    /// <summary>Within the gate: refuses if another process's work could overlap a part.</summary>
    public void RequireFree(Shard part)
    {
        if (Parts().Any(other => (other.Count != part.Count || other.Index == part.Index) && IsHeld(other)))
            throw Busy();
    }

    /// <summary>Within the gate: takes the lock for a part, until this is disposed.</summary>
    public void Take(Shard part)
    {
        RequireFree(part);
        held = TryLock(NameOf(part)) ?? throw Busy();
    }

    /// <summary>Within the gate: refuses if any other process is at work.</summary>
    public void RequireAlone(Shard own)
    {
        if (Parts().Any(other => other.Index != own.Index && IsHeld(other)))
            throw Busy();
    }

    /// <summary>Within the gate: removes the lock files that killed processes have left.</summary>
    public void RemoveStale()
    {
        foreach (string name in Parts().Select(NameOf).Append(Results))
            TryLock(name)?.Dispose();
    }

    /// <summary>Within the gate: the lock of the one shard that writes the results, or null if another has it.</summary>
    public IDisposable? TryTakeResults() => TryLock(Results);

    public void Dispose() => held?.Dispose();

    /// <summary>Null if another process holds it. Its file is removed when it is released.</summary>
    private FileStream? TryLock(string name)
    {
        try
        {
            // With exactly these arguments, .NET checks that the file which it has locked was not removed meanwhile.
            string path = Path.Combine(root, Prefix + name + Suffix);
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None, 0, FileOptions.DeleteOnClose);
        }
        catch (IOException failure) when (HeldByAnother.Contains(failure.HResult))
        {
            return null;
        }
    }

    private static string NameOf(Shard part) => Invariant.Text($"part-{part.Index}-of-{part.Count}");

    private static int? Number(string text) => int.TryParse(text, CultureInfo.InvariantCulture, out int value) ? value : null;

    private IEnumerable<Shard> Parts()
    {
        foreach (string path in Directory.GetFiles(root, $"{Prefix}part-*{Suffix}"))
        {
            string[] words = Path.GetFileName(path)[Prefix.Length..^Suffix.Length].Split('-');
            if (
                words is [_, var first, "of", var second]
                && Number(first) is { } index
                && Number(second) is { } count
                && index < count
            )
            {
                yield return new Shard(index, count);
            }
        }
    }

    private bool IsHeld(Shard part)
    {
        using var probe = TryLock(NameOf(part));
        return probe is null;
    }

    private InputException Busy() =>
        Require.Refuse($"Another process is at work in {root}. Wait for it, or give another {Settings.Folder}.");
}
