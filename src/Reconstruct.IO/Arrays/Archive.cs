namespace Reconstruct.IO.Arrays;

/// <summary>
/// An open file of any format, as named arrays and texts. Names are paths without the leading slash, and a file that
/// holds just one array calls it "".
/// </summary>
internal sealed class Archive(string path, string format) : IDisposable
{
    private const int MostListed = 8;

    private readonly Dictionary<string, Entry> arrays = [];
    private readonly Dictionary<string, Func<string?>> texts = [];
    private readonly List<IDisposable> resources = [];

    public string Path => path;

    public string Format { get; set; } = format;

    /// <summary>The files that the data come from.</summary>
    public IReadOnlyList<string> Files { get; init; } = [path];

    /// <summary>The other files that the arrays opened so far are read from, such as the targets of links.</summary>
    public List<string> LinkedFiles { get; } = [];

    /// <summary>What was assumed in reading the file, or is in doubt.</summary>
    public List<Note> Notes { get; } = [];

    /// <summary>Whether opening it had to unpack all of it.</summary>
    public bool IsUnpacked { get; set; }

    /// <summary>What the format's reader knows beyond arrays and texts, for a series of such files.</summary>
    public object? Details { get; set; }

    public IEnumerable<string> Names => arrays.Keys;

    /// <summary>Looks up an attribute of an array or group, as text.</summary>
    public Func<string, string, string?> Attribute { get; set; } = (_, _) => null;

    /// <summary>Turns another way to write a name into the listed one. MATLAB writes a struct's field with a dot.</summary>
    public Func<string, string> Respell { get; set; } = name => name.Replace('.', '/');

    /// <summary>Each name that leads nowhere, with what it names and why that cannot be had.</summary>
    public List<(string Name, string Target)> BrokenLinks { get; } = [];

    /// <summary>The angle of each frame in degrees, if the format has a place for them.</summary>
    public (double[] Degrees, string Source)? Angles { get; set; }

    /// <summary>The width of a pixel, if the format has a place for it.</summary>
    public double? PixelMillimetres { get; set; }

    public void Warn(string code, params FormattableString[] text) => Notes.Add(Note.Warning(code, text));

    public void Assume(string code, params FormattableString[] text) => Notes.Add(Note.Assumption(code, text));

    /// <summary>A warning for each thing that some of the <see cref="BrokenLinks"/> name.</summary>
    public IEnumerable<Note> Missing(Func<string, bool> matters) =>
        BrokenLinks
            .Where(link => matters(link.Name))
            .DistinctBy(link => link.Target)
            .Take(MostListed)
            .Select(link =>
                Note.Warning(
                    "broken-link",
                    $"The link /{link.Name} leads nowhere: it names {link.Target}. ",
                    $"A linked file is looked for from this one's folder."
                )
            );

    public T Own<T>(T resource)
        where T : IDisposable
    {
        resources.Add(resource);
        return resource;
    }

    public void Add(string name, StoredArray array) =>
        Add(name, Array.ConvertAll(array.Shape, length => (long)length), () => array);

    /// <summary>Lists an array that is only examined if it is asked for, so that an odd one does not spoil the file.</summary>
    /// <remarks>Names with one <paramref name="identity"/> are links to one array.</remarks>
    public void Add(string name, long[] lengths, Func<StoredArray> open, object? identity = null)
    {
        arrays[name] = new(Limits.Product(lengths), lengths.Count(length => length > 1), new(open), identity ?? name);
        if (arrays.Count > Limits.Entries)
            throw new InvalidDataException($"It has more than {Limits.Entries} arrays. Save the data in a file of their own.");
    }

    /// <summary>
    /// Lists something that cannot be read. With its <paramref name="lengths"/>, no other array is then taken in its place.
    /// </summary>
    public void AddRefused(string name, string reason, long[]? lengths = null) =>
        Add(name, lengths ?? [0], () => throw new InvalidDataException(reason));

    public void AddText(string name, Func<string?> read) => texts[name] = read;

    public StoredArray? Find(string name) =>
        arrays.TryGetValue(name, out var entry) ? FileErrors.Guard(path, () => entry.Array.Value) : null;

    /// <summary>The values in a listed array, without opening it.</summary>
    public double CountOf(string name) => arrays[name].Count;

    /// <summary>Its axes that are longer than 1.</summary>
    public int RankOf(string name) => arrays[name].Rank;

    /// <summary>All the names of that array, this one first.</summary>
    public IEnumerable<string> Aliases(string name) =>
        arrays.Keys.Where(other => other != name && arrays[other].Identity.Equals(arrays[name].Identity)).Prepend(name);

    /// <summary>The first name of each array.</summary>
    public string[] Distinct(IEnumerable<string> names) => [.. names.DistinctBy(name => arrays[name].Identity)];

    public string? Text(string name) => texts.TryGetValue(name, out var read) ? FileErrors.Guard(path, read) : null;

    public double? Number(string name) => Find(name) is { Count: 1 } array ? array.ReadAll<double>()[0] : null;

    /// <summary>
    /// The name given, or else that of the one array which stands out by having at least <paramref name="rank"/> axes.
    /// </summary>
    public string Choose(string? name, int rank)
    {
        if (arrays.ContainsKey("") && string.IsNullOrEmpty(name))
            return "";
        if (arrays.ContainsKey("") && arrays.Count == 1)
            throw FileErrors.Refuse(path, $"A {Format} file holds one unnamed array. Leave out the dataset's name.");

        if (name is not null)
        {
            return new[] { name.Trim('/'), Respell(name) }.FirstOrDefault(arrays.ContainsKey)
                ?? throw FileErrors.Refuse(path, new Message($"It has no array of numbers named '{name}'. {Listing()}"));
        }

        string[] fitting = Distinct(Names.Where(other => rank == 1 ? RankOf(other) == 1 : RankOf(other) >= rank));
        if (fitting.Length == 1)
            return fitting[0];
        if (fitting.Length == 0 && BrokenLinks.Count > 0)
            throw FileErrors.Refuse(path, $"Its data are missing.{Links()}");
        if (arrays.Count == 1)
            return arrays.Keys.First();
        throw FileErrors.Refuse(path, new Message($"It is not plain which array to read. {Listing()}"));
    }

    /// <summary>The array that <see cref="Choose"/> picks, which must not be empty.</summary>
    public StoredArray Pick(string? name, int rank) =>
        Find(Choose(name, rank)) is { Count: > 0 } array
            ? array
            : throw FileErrors.Refuse(path, "The array is empty. Export the data again.");

    public void Dispose()
    {
        for (int i = resources.Count - 1; i >= 0; i--)
            resources[i].Dispose();
        resources.Clear();
    }

    private string Links() => string.Concat(Missing(_ => true).Select(warning => $" {warning}"));

    private Message Listing()
    {
        if (arrays.Count == 0)
            return new($"It holds no numbers.{Links()}");
        var largest = Distinct(Names)
            .OrderByDescending(CountOf)
            .Take(MostListed)
            .Select(name => Invariant.Text($"{name} ({CountOf(name):G15} values)"));
        return new($"The largest are {string.Join(", ", largest)}. Name one with {Settings.Dataset}, or as FILE:NAME.{Links()}");
    }

    private sealed record Entry(double Count, int Rank, Lazy<StoredArray> Array, object Identity);
}
