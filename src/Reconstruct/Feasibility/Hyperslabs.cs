using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using Reconstruct.Engines;
using Reconstruct.Engines.Volumes;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.Feasibility;

/// <summary>Finds the tolerances of some whole detector rows from their ray sums. A sum that is not finite gets ∞.</summary>
internal delegate void ToleranceLaw(ReadOnlySpan<float> sums, Span<float> tolerances);

/// <summary>
/// The sets |bᵢ − aᵢ·x| ≤ εᵢ, one for each row of a matrix: hyperplanes enlarged by βᵢ = εᵢ/‖aᵢ‖. They are swept in
/// float32 by the matrix's SIMD kernels. Empty rows, and rows with an infinite ε, are left out.
/// </summary>
public sealed class Hyperslabs : Constraint
{
    /// <summary>Creates hyperslabs with one tolerance ε for all rows, in the units of the measurements.</summary>
    public Hyperslabs(SystemMatrix matrix, ReadOnlySpan<float> measurements, float tolerance)
        : this(matrix, measurements.ToArray(), [.. Enumerable.Repeat(tolerance, measurements.Length)], PixelBounds.None) { }

    /// <summary>Creates hyperslabs with a tolerance ε for each row, in the units of the measurements.</summary>
    public Hyperslabs(SystemMatrix matrix, ReadOnlySpan<float> measurements, ReadOnlySpan<float> tolerances)
        : this(matrix, measurements.ToArray(), tolerances.ToArray(), PixelBounds.None) { }

    /// <summary>Creates hyperslabs from MathNet's vectors of measurements and of tolerances.</summary>
    public Hyperslabs(SystemMatrix matrix, Vector<double> measurements, Vector<double> tolerances)
        : this(matrix, ToSingles(matrix, [.. measurements]), [.. tolerances.Select(value => (float)value)], PixelBounds.None) { }

    /// <summary>
    /// Takes over the arrays. Each ε is the <paramref name="slabWidth"/> times a row's entry in <paramref name="tolerances"/>.
    /// </summary>
    internal Hyperslabs(SystemMatrix matrix, float[] sums, float[] tolerances, PixelBounds bounds, float slabWidth = 1)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        Require.Length(sums.Length, matrix.Rows, "The list of measurements, one for each row,");
        Require.Length(tolerances.Length, matrix.Rows, "The list of tolerances, one for each row,");
        Matrix = matrix;
        Sums = sums;
        UnitTolerances = tolerances;
        Bounds = bounds;
        SlabWidth = slabWidth;
        for (int row = 0; row < sums.Length; row++)
        {
            if (!(tolerances[row] >= 0))
            {
                throw Require.Refuse(
                    $"A tolerance must be zero or more, but that of row {row} (counted from 0) is {tolerances[row]}."
                );
            }

            if (float.IsPositiveInfinity(tolerances[row]))
                sums[row] = 0;
            if (!float.IsFinite(sums[row]))
            {
                throw Require.Refuse(
                    $"The measurement of row {row} (counted from 0) is {sums[row]}. ",
                    $"Correct it, or give that row an infinite tolerance."
                );
            }

            Scale = Math.Max(Scale, Math.Abs(sums[row]));
        }
        if (float.IsSubnormal(Scale) && matrix.Scan is null)
            throw TooSmall(Scale);
        UsualScale = Scale > 0 ? Scale : 1;
        if (Scale > 0 && matrix.Scan is null)
            UsualScale = Quantiles.Median(Array.ConvertAll(sums, sum => sum == 0 ? float.NaN : Math.Abs(sum)));
    }

    /// <summary>
    /// Takes over the sums of a volume, and has no other array of their size. Those that are not finite are masked.
    /// </summary>
    internal Hyperslabs(VolumeMatrix matrix, float[] sums, ToleranceLaw law, PixelBounds bounds, float slabWidth)
    {
        Require.Length(sums.Length, matrix.Rows, "The list of measurements, one for each row,");
        (Matrix, Sums, UnitTolerances, Law, Bounds, SlabWidth) = (matrix, sums, [], law, bounds, slabWidth);
        foreach (float sum in sums)
            Scale = float.IsFinite(sum) ? Math.Max(Scale, Math.Abs(sum)) : Scale;
        UsualScale = Scale > 0 ? Scale : 1;
    }

    /// <inheritdoc/>
    public override int Dimension => Matrix.Columns;

    internal SystemMatrix Matrix { get; }

    internal float[] Sums { get; }

    /// <summary>Each row's ε over the <see cref="SlabWidth"/>, so that one array can serve as σ too.</summary>
    internal float[] UnitTolerances { get; }

    /// <summary>If given, this stands for the <see cref="UnitTolerances"/>, which are empty.</summary>
    internal ToleranceLaw? Law { get; }

    internal float SlabWidth { get; }

    internal PixelBounds Bounds { get; }

    /// <inheritdoc cref="RowSteps.UpperLimits"/>
    internal bool[]? UpperLimits { get; init; }

    /// <summary>For a volume, the detector row whose residuals are kept.</summary>
    internal int ShownRow { get; init; }

    /// <summary>The largest measurement.</summary>
    internal float Scale { get; }

    /// <summary>
    /// The same hyperslabs, with the iterate clamped after each view of a scan or each sweep of another matrix.
    /// </summary>
    public Hyperslabs Bounded(float min = float.NegativeInfinity, float max = float.PositiveInfinity)
    {
        var range = Interval.Checked(Math.Max(min, Bounds.Range.Min), Math.Min(max, Bounds.Range.Max));
        return new(Matrix, Sums, UnitTolerances, new PixelBounds(range), SlabWidth);
    }

    /// <summary>
    /// A row's violation is judged against this or its own measurement, whichever is larger. It is the median for a bare
    /// matrix, whose rows may differ so much in scale that the largest would hide the others' violations.
    /// </summary>
    internal float UsualScale { get; }

    /// <summary>Measurements in float32. It refuses those that would round to an equation which any x, or x = 0, meets.</summary>
    internal static float[] ToSingles(SystemMatrix matrix, double[] measurements)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        Require.Length(measurements.Length, matrix.Rows, "The list of measurements, one for each row,");
        float[] sums = Array.ConvertAll(measurements, value => (float)value);
        for (int row = 0; row < sums.Length; row++)
        {
            bool overflows = float.IsInfinity(sums[row]) && double.IsFinite(measurements[row]);
            bool vanishes = sums[row] == 0 && measurements[row] != 0 && matrix.SquaredNorms[row] == 0;
            if (overflows || vanishes)
            {
                throw Require.Refuse(
                    $"Row {row} (counted from 0) has the measurement {measurements[row]:G3}, beyond float32 arithmetic. ",
                    $"Scale that equation nearer to 1."
                );
            }
        }
        double largest = measurements.Max(Math.Abs);
        return largest > 0 && (float)largest == 0 ? throw TooSmall(largest) : sums;
    }

    /// <summary>Whether a view has a ray that is not masked.</summary>
    internal bool HasReadings(int view) =>
        Law is null
            ? UnitTolerances.AsSpan(view * Matrix.GroupSize, Matrix.GroupSize).ContainsAnyExcept(float.PositiveInfinity)
            : TensorPrimitives.IsFiniteAny<float>(Sums.AsSpan(view * Matrix.GroupSize, Matrix.GroupSize));

    /// <summary>Stretches of rows, each with its unit tolerances, which are valid until the next.</summary>
    internal IEnumerable<(int FirstRow, float[] Tolerances)> TolerancesInTurn()
    {
        float[] own = Law is null ? UnitTolerances : new float[Matrix.GroupSize];
        for (int first = 0; first < Sums.Length; first += own.Length)
        {
            Law?.Invoke(Sums.AsSpan(first, own.Length), own);
            yield return (first, own);
        }
    }

    /// <summary>
    /// Views with readings, spread evenly; null if that would be all the views. By default they are enough, with 24 views and
    /// 32,768 rays, to tell the mean size of a residual.
    /// </summary>
    internal int[]? SampleViews(int? count = null)
    {
        int wanted = count ?? Math.Max(24, (1 << 15) / Matrix.GroupSize);
        if (Matrix.Scan is not { } scan || wanted >= scan.Views)
            return null;
        return Sampling.Spread([.. Enumerable.Range(0, scan.Views).Where(HasReadings)], wanted);
    }

    /// <summary>
    /// The residuals of a volume's <see cref="ShownRow"/>, from those of whole views; or all, for any other matrix. A masked
    /// row's is NaN. They may be changed in place.
    /// </summary>
    internal float[] MiddleRowOf(float[] residuals, float[] tolerances)
    {
        if (Matrix is VolumeMatrix { Rays: { Rows: > 1 and var rows, Cells: var cells } })
        {
            (residuals, tolerances) = (
                Sinogram.OfRow(residuals, ShownRow, rows, cells),
                Sinogram.OfRow(tolerances, ShownRow, rows, cells)
            );
        }

        for (int row = tolerances.AsSpan().IndexOf(float.PositiveInfinity); row >= 0 && row < residuals.Length; row++)
            residuals[row] = float.IsFinite(tolerances[row]) ? residuals[row] : float.NaN;
        return residuals;
    }

    internal override Stage CreateStage(SolverOptions options) => new HyperslabStage(this, options);

    private static InputException TooSmall(double largest) =>
        Require.Refuse($"The largest measurement is {largest:G3}, too small for float32 arithmetic. Scale them nearer to 1.");
}
