using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;

namespace Reconstruct.IO;

/// <summary>
/// Opens the inputs of one piece of work, and remembers every file that they are read from. Those are then protected from being
/// written over, and a resumed run checks that they have not changed.
/// </summary>
internal sealed class InputFiles : IDisposable
{
    private readonly List<Archive> archives = [];
    private readonly List<string> others = [];
    private readonly List<string> arrayNames = [];
    private readonly List<Note> listNotes = [];

    /// <summary>The files that were opened as archives, in that order.</summary>
    public IEnumerable<string> Opened => archives.SelectMany(archive => archive.Files);

    /// <summary>Those, and the files behind their links, and the lists that were read.</summary>
    public IEnumerable<string> All => [.. Opened, .. archives.SelectMany(archive => archive.LinkedFiles), .. others];

    /// <summary>The arrays that were picked as FILE:NAME.</summary>
    public IReadOnlyList<string> ArrayNames => arrayNames;

    /// <summary>What was assumed in reading the archives so far, or is in doubt.</summary>
    public IEnumerable<Note> Notes => [.. archives.SelectMany(archive => archive.Notes), .. listNotes];

    public void Add(string path) => others.Add(RealPath.ForOpening(path));

    /// <summary>Opens FILE or FILE:NAME, until this is disposed.</summary>
    public (Archive Archive, string? Name) Open(string path, bool isVector = false)
    {
        var (file, name) = DataFile.Split(path);
        archives.Add(DataFile.Open(file, isVector));
        if (name is not null)
            arrayNames.Add(name);
        return (archives[^1], name);
    }

    /// <summary>Opens files of one frame each as one array, until this is disposed.</summary>
    public Archive OpenSeries(string path, string[] files)
    {
        archives.Add(FileErrors.Guard(path, () => FileSeries.Open(path, files, file => DataFile.Open(file))));
        return archives[^1];
    }

    public StoredArray OpenArray(string path, int rank)
    {
        var (archive, name) = Open(path, isVector: rank == 1);
        return archive.Pick(name, rank);
    }

    /// <summary>Reads a list of numbers in full precision, whatever its shape, with the unit that its file names.</summary>
    public (double[] Values, int[] Shape, string? Units) ReadList(string path)
    {
        using var own = new InputFiles();
        var (archive, name) = own.Open(path, isVector: true);
        var array = archive.Pick(name, rank: 1);
        others.AddRange(own.All);
        arrayNames.AddRange(own.arrayNames);
        listNotes.AddRange(own.Notes);
        return (array.ReadAll<double>(), array.Shape, archive.Attribute(archive.Choose(name, rank: 1), "units"));
    }

    public void Dispose() => archives.ForEach(archive => archive.Dispose());
}
