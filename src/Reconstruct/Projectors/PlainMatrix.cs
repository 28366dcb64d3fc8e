using System.Runtime.CompilerServices;
using Reconstruct.Kernels;

namespace Reconstruct.Projectors;

/// <summary>A matrix kept as plain CSR, because its entries would leave tiles nearly empty.</summary>
internal sealed class PlainMatrix(CsrMatrix rows) : SystemMatrix(rows)
{
    private readonly CsrMatrix rows = rows;

    public override Engine Engine => Engine.Csr;

    internal override long NonZeros => rows.NonZeros;

    internal override long Bytes => 8 * NonZeros + 12L * Rows;

    internal override Sweeper CreateSweeper(PixelBounds bounds) => new PlainSweeper(rows, bounds);

    private sealed class PlainSweeper(CsrMatrix rows, PixelBounds bounds) : Sweeper
    {
        private readonly float[] x = new float[rows.Columns];

        public override void Load(ReadOnlySpan<float> image) => image.CopyTo(x);

        public override void Store(Span<float> image) => x.CopyTo(image);

        [MethodImpl(Hot.Loop)]
        public override void Sweep(Itinerary itinerary, RowSteps steps, CancellationToken cancellation)
        {
            foreach (int row in itinerary.Groups)
            {
                if (cancellation.IsCancellationRequested)
                    return;
                if (steps.Skips(row))
                    continue;
                var columns = rows.ColumnsOf(row);
                var weights = rows.WeightsOf(row);
                float step = steps.Step(row, PlainRows.Dot(columns, weights, x));
                if (step != 0)
                    PlainRows.Add(columns, weights, step, x);
            }
            bounds.Apply(x);
        }

        public override void Project(Span<float> sums)
        {
            for (int row = 0; row < rows.Rows; row++)
                sums[row] = PlainRows.Dot(rows.ColumnsOf(row), rows.WeightsOf(row), x);
        }

        public override void BackProject(ReadOnlySpan<float> values)
        {
            for (int row = 0; row < rows.Rows; row++)
                PlainRows.Add(rows.ColumnsOf(row), rows.WeightsOf(row), values[row], x);
        }
    }
}
