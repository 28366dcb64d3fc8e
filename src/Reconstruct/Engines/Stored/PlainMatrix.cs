using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>A matrix kept as plain CSR, because its entries would leave tiles nearly empty.</summary>
internal sealed class PlainMatrix(CsrMatrix source, VectorWidth width) : SystemMatrix(source)
{
    private readonly PlainRows rows = source.ToPlainRows();
    private readonly RowGroups groups = RowGroups.Create(source, width);

    public override Engine Engine => Engine.Csr;

    internal override long NonZeros { get; } = source.NonZeros;

    internal override long Bytes => 8 * NonZeros + 12L * Rows + groups.Bytes;

    internal override Sweeper CreateSweeper(PixelBounds bounds) => new PlainSweeper(rows, groups, Columns, bounds);

    private protected override IRayTracer CreateTracer() => new StoredRows(rows.Copy);

    private sealed class PlainSweeper(PlainRows rows, RowGroups groups, int columns, PixelBounds bounds) : Sweeper
    {
        private const int RowsBetweenChecks = 4096;

        private readonly float[] image = new float[columns + RowGroups.Spare];

        public override void Load(ReadOnlySpan<float> values) => values.CopyTo(image);

        public override void Store(Span<float> values) => image.AsSpan(0, columns).CopyTo(values);

        public override void Sweep(SweepOrder order, RowSteps steps, CancellationToken cancellation)
        {
            for (int turn = 0; turn < order.Groups.Length && !cancellation.IsCancellationRequested; turn += RowsBetweenChecks)
            {
                int count = Math.Min(RowsBetweenChecks, order.Groups.Length - turn);
                groups.Sweep(rows, order.Groups.AsSpan(turn, count), steps, image);
            }

            bounds.Apply(image.AsSpan(0, columns));
        }

        public override void Project(Span<float> sums, int[]? views, CancellationToken cancellation)
        {
            for (int row = 0; row < sums.Length; row++)
                sums[row] = rows.Dot(row, image);
        }

        public override void BackProject(ReadOnlySpan<float> values, CancellationToken cancellation = default)
        {
            for (int row = 0; row < values.Length; row++)
                rows.Add(row, values[row], image);
        }
    }
}
