using System.Runtime.CompilerServices;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>Sweeps up to 16 problems at once over a scan's <see cref="TileMatrix"/>, one in each SIMD lane.</summary>
internal sealed class LaneSweeper
{
    public const int Lanes = TileRows.LaneRow.Lanes;

    private readonly TileMatrix matrix;
    private readonly TileImage images;
    private TileRows.LaneRow selected;
    private TileRows.LaneRow upcoming;

    public LaneSweeper(TileMatrix matrix, PixelBounds bounds)
    {
        this.matrix = matrix;
        images = new TileImage(matrix.Layout, Lanes, bounds, matrix.VectorWidth);
        selected = new TileRows.LaneRow(matrix.VectorWidth);
        upcoming = new TileRows.LaneRow(matrix.VectorWidth);
        foreach (var segment in matrix.Segments)
        {
            selected.Reserve(segment[0]);
            upcoming.Reserve(segment[0]);
        }
    }

    /// <summary>Lanes need a scan's matrix whose rows are not split among threads.</summary>
    public static bool Takes(SystemMatrix matrix) => matrix is TileMatrix { Scan: not null, Layout.Parts: 1 };

    public void Load(ReadOnlySpan<float> image, int lane) => images.Load(image, lane);

    public void Store(Span<float> image, int lane) => images.Store(image, lane);

    /// <summary>Sweeps each lane with its own steps.</summary>
    [MethodImpl(Hot.Loop)]
    public void Sweep(SweepOrder order, ReadOnlySpan<RowSteps> lanes, CancellationToken cancellation)
    {
        Span<float> values = stackalloc float[Lanes];
        foreach (int view in order.Groups)
        {
            if (cancellation.IsCancellationRequested)
                return;
            var rows = matrix.Segments[view][0];
            upcoming.Select(rows, order.Pick(0, matrix.GroupSize));
            for (int turn = 0; turn < matrix.GroupSize; turn++)
            {
                int row = view * matrix.GroupSize + order.Pick(turn, matrix.GroupSize);
                (selected, upcoming) = (upcoming, selected);
                if (turn + 1 < matrix.GroupSize)
                    upcoming.Select(rows, order.Pick(turn + 1, matrix.GroupSize));
                values.Clear();
                selected.Dot(images.Values, values, upcoming);

                bool moves = false;
                for (int lane = 0; lane < lanes.Length; lane++)
                    moves |= (values[lane] = lanes[lane].Step(row, values[lane])) != 0;
                values[lanes.Length..].Clear();
                if (moves)
                    selected.Add(values, images.Values, upcoming);
            }
            images.EnforceBounds(0);
        }
    }
}
