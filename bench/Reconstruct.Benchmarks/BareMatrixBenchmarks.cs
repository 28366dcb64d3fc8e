using BenchmarkDotNet.Attributes;
using MathNet.Numerics.LinearAlgebra.Double;
using MathNet.Numerics.LinearAlgebra.Storage;
using Reconstruct.Benchmarking;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Projectors;

namespace Reconstruct.Benchmarks;

/// <summary>
/// What 'solve' does with a matrix of unknown origin, beside the textbook's scalar sweep and one on MathNet's storage.
/// </summary>
public class BareMatrixBenchmarks
{
    private const int Sweeps = 10;
    private const float Tolerance = 0.01f;

    private SparseCompressedRowMatrixStorage<double> storage = null!;
    private Hyperslabs slabs = null!;
    private float[] weights = [];
    private float[] sums = [];
    private float[] norms = [];

    [Params("scan", "scattered", "short rows", "band", "dense")]
    public string Pattern { get; set; } = "";

    [GlobalSetup]
    public void Build()
    {
        var random = new Random(1);
        var scan = new ScanGeometry(ScanGeometry.EvenAngles(90), new Detector(192));
        var source = Pattern switch
        {
            "scan" => SystemMatrix.ForScan(scan, scan.DefaultGrid()).ToSparseMatrix(),
            "scattered" => Generate(50_000, 100_000, 60, (_, _) => random.Next(100_000)),
            "short rows" => Generate(500_000, 500_000, 5, (row, k) => (row + k * k * 30) % 500_000),
            "band" => Generate(100_000, 100_040, 40, (row, k) => row + k),
            _ => Generate(2000, 2000, 2000, (_, k) => k),
        };
        storage = (SparseCompressedRowMatrixStorage<double>)source.Storage;
        var matrix = SystemMatrix.From(source);
        weights = Array.ConvertAll(storage.Values, value => (float)value);
        norms = matrix.SquaredNorms;
        sums = [.. Enumerable.Range(0, matrix.Rows).Select(_ => 100 + 10 * random.NextSingle())];
        slabs = new Hyperslabs(matrix, sums, Tolerance);

        SparseMatrix Generate(int rows, int columns, int length, Func<int, int, int> column) =>
            SystemMatrix
                .FromRows(
                    columns,
                    [.. Enumerable.Range(0, rows + 1).Select(row => (long)row * length)],
                    [.. Enumerable.Range(0, rows * length).Select(i => column(i / length, i % length))],
                    [.. Enumerable.Range(0, rows * length).Select(_ => 0.1f + random.NextSingle())]
                )
                .ToSparseMatrix();
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Sweeps)]
    public float[] Scalar() => Sweep(weights);

    [Benchmark(OperationsPerInvoke = Sweeps)]
    public double[] MathNetStorage() => Sweep(storage.Values);

    /// <summary>This keeps a log too, which the others do not.</summary>
    [Benchmark(OperationsPerInvoke = Sweeps)]
    public void Reconstruct() => Solver.Advance([new SolverRun([slabs], new SolverOptions { Sweeps = Sweeps })], default);

    private T[] Sweep<T>(T[] values)
        where T : System.Numerics.IFloatingPoint<T>
    {
        var x = new T[storage.ColumnCount];
        var starts = storage.RowPointers;
        var columns = storage.ColumnIndices;
        var tolerance = T.CreateTruncating(Tolerance);
        for (int sweep = 0; sweep < Sweeps; sweep++)
        {
            for (int row = 0; row < sums.Length; row++)
            {
                var residual = T.CreateTruncating(sums[row]);
                for (int k = starts[row]; k < starts[row + 1]; k++)
                    residual -= values[k] * x[columns[k]];
                if (T.Abs(residual) <= tolerance || norms[row] == 0)
                    continue;
                var step = (residual - tolerance * tolerance / residual) / T.CreateTruncating(2 * norms[row]);
                for (int k = starts[row]; k < starts[row + 1]; k++)
                    x[columns[k]] += step * values[k];
            }
        }
        return x;
    }
}
