namespace Reconstruct.IO.Scans;

/// <summary>What the axes of a stored array are, as the user sees them: "view,row,cell", "cell,view" and so on.</summary>
internal sealed record AxisOrder
{
    private static readonly string[] OfSinograms = ["view,cell", "cell,view"];

    private static readonly string[] OfStacks =
        ["view,row,cell", "row,view,cell", "view,cell,row", "cell,row,view", "row,cell,view", "cell,view,row"];

    private readonly string text;

    private AxisOrder(string text) => this.text = text;

    public int Rank => text.Count(letter => letter == ',') + 1;

    /// <summary>The place of the views, the rows and the cells, once a sinogram is given a first axis of one row.</summary>
    public int[] Places
    {
        get
        {
            string[] names = (Rank == 2 ? $"row,{text}" : text).Split(',');
            return [Array.IndexOf(names, "view"), Array.IndexOf(names, "row"), Array.IndexOf(names, "cell")];
        }
    }

    /// <summary>Every order of an array with this many axes, the likeliest first.</summary>
    public static IEnumerable<AxisOrder> All(int rank) =>
        (rank == 3 ? OfStacks : OfSinograms).Select(text => new AxisOrder(text));

    /// <summary>The usual order, or that with its first two axes swapped.</summary>
    public static AxisOrder Usual(int rank, bool isTransposed = false) => All(rank).ElementAt(isTransposed ? 1 : 0);

    public static AxisOrder Parse(string given)
    {
        string text = string.Join(',', given.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries));
        if (OfStacks.Contains(text) || OfSinograms.Contains(text))
            return new(text);
        throw Require.Refuse(
            $"'{given}' is no order of axes. Name each of view, row and cell once, such as {Settings.Axes.Is("row,view,cell")}; ",
            $"a sinogram has no row."
        );
    }

    /// <summary>The like order for an array beside the scan, which may have one axis more or fewer.</summary>
    public AxisOrder For(int rank) => (rank == 3) == (Rank == 3) ? this : Usual(rank, isTransposed: text[0] != 'v');

    /// <summary>This order with its first two axes swapped.</summary>
    public AxisOrder Transposed()
    {
        string[] names = text.Split(',');
        return new(string.Join(',', [names[1], names[0], .. names[2..]]));
    }

    public override string ToString() => text;
}
