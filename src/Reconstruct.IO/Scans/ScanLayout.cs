namespace Reconstruct.IO.Scans;

/// <summary>A scan's frames in one order of the axes, with the views and cells in use picked and binned.</summary>
/// <param name="Axes">The order.</param>
/// <param name="Whole">The projections before any are picked or binned.</param>
/// <param name="Views">The places in <paramref name="Whole"/> of the views in use.</param>
/// <param name="Projections">Those views.</param>
/// <param name="Flats">The flat fields, if any.</param>
/// <param name="Darks">The dark fields, if any.</param>
internal sealed record ScanLayout(
    AxisOrder Axes,
    FrameStack Whole,
    int[] Views,
    FrameStack Projections,
    FrameStack? Flats,
    FrameStack? Darks
)
{
    private const int FewFields = 4;

    /// <summary>At most some of the views and a few of the fields, for a quick look.</summary>
    public ScanLayout Thinned(int views) => Picked(Sampling.Spread([.. Enumerable.Range(0, Views.Length)], views));

    /// <summary>The views at some places among those in use, and a few of the fields.</summary>
    public ScanLayout Picked(int[] places) =>
        this with
        {
            Views = Array.ConvertAll(places, place => Views[place]),
            Projections = Projections with { Frames = Array.ConvertAll(places, place => Projections.Frames[place]) },
            Flats = Flats is null ? null : Flats with { Frames = Sampling.Spread(Flats.Frames, FewFields) },
            Darks = Darks is null ? null : Darks with { Frames = Sampling.Spread(Darks.Frames, FewFields) },
        };

    /// <summary>A cell coordinate of <see cref="Projections"/> as the user counts cells.</summary>
    public double ToUsersCell(double cell) =>
        Projections is { Bin: 1, FirstCell: 0 }
            ? cell
            : Math.Round((cell + 0.5) * Projections.Bin - 0.5 + Projections.FirstCell, 9);

    /// <summary>Where the middle of the whole detector is in <see cref="Projections"/>.</summary>
    public double Middle => (Whole.Cells / 2.0 - Projections.FirstCell) / Projections.Bin - 0.5;
}
