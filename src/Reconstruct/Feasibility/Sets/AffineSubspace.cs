using MathNet.Numerics.LinearAlgebra;

namespace Reconstruct.Feasibility.Sets;

/// <summary>The solutions of a small dense system of linear equations.</summary>
public sealed class AffineSubspace : ConvexSet
{
    private readonly List<(double[] Normal, double Offset)> orthonormal = [];

    /// <summary>Creates the set {x : A·x = b}. The equations may be redundant, but not contradictory.</summary>
    public AffineSubspace(Matrix<double> a, ReadOnlySpan<double> b)
        : base((a ?? throw new ArgumentNullException(nameof(a))).ColumnCount)
    {
        Require.Length(b.Length, a.RowCount, "The right-hand side");
        Require.AllFinite(b, "The right-hand side");
        for (int row = 0; row < a.RowCount; row++)
            AddEquation(Vectors.FiniteCopy(a.Row(row).ToArray(), "The matrix"), b[row], row);
    }

    /// <inheritdoc/>
    public override void Project(Span<double> point)
    {
        Check(point);
        foreach (var (normal, offset) in orthonormal)
            Vectors.AddMultiple(point, offset - Vectors.Dot(normal, point), normal);
    }

    /// <summary>Gram–Schmidt, twice over for accuracy. MathNet's SVD would need a square matrix of the dimension.</summary>
    private void AddEquation(double[] row, double value, int index)
    {
        double length = Vectors.Norm(row);
        double scale = Math.Abs(value);
        for (int pass = 0; pass < 2; pass++)
        {
            foreach (var (normal, offset) in orthonormal)
            {
                double share = Vectors.Dot(normal, row);
                Vectors.AddMultiple(row, -share, normal);
                value -= share * offset;
                scale += length * Math.Abs(offset);
            }
        }

        double rest = Vectors.Norm(row);
        if (rest > 1e-10 * length)
        {
            orthonormal.Add((Array.ConvertAll(row, entry => entry / rest), value / rest));
        }
        else if (Math.Abs(value) > 1e-8 * scale)
        {
            throw Require.Refuse(
                $"Equation {index} (counted from 0) contradicts those before it, so the subspace is empty. Correct or remove it."
            );
        }
    }
}
