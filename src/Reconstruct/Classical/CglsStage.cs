using Reconstruct.Feasibility;

namespace Reconstruct.Classical;

/// <summary>Hestenes and Stiefel's conjugate gradients for least squares.</summary>
internal sealed class CglsStage(Hyperslabs slabs, SolverOptions options) : ClassicalStage(slabs, options)
{
    private readonly float[] direction = new float[slabs.Dimension];
    private readonly float[] gradient = new float[slabs.Dimension];
    private readonly float[] remainder = new float[slabs.Sums.Length];
    private double lastSquare;

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation)
    {
        float[] image = x.Singles();
        if (sweep == 1)
        {
            FindResiduals(image, views: null, cancellation);
            Residuals.CopyTo(remainder, 0);
        }
        BackProject(remainder, gradient, cancellation);
        double square = Square(gradient);
        AddMultiple(gradient, lastSquare > 0 ? square / lastSquare : 0, direction);
        Project(gradient, Residuals, views: null, cancellation);
        cancellation.ThrowIfCancellationRequested();

        // The exact line search equals the textbook's step, and cannot raise the residual once rounding dominates.
        double length = Square(Residuals) is > 0 and var curvature ? Dot(remainder, Residuals) / curvature : 0;
        gradient.CopyTo(direction, 0);
        AddMultiple(image, length, direction);
        AddMultiple(remainder, -length, Residuals);
        lastSquare = square;
        remainder.CopyTo(Residuals, 0);
        Count(ref met);
    }

    public override void Serialize(Checkpoint checkpoint)
    {
        checkpoint.Transfer(ref lastSquare);
        checkpoint.Transfer(direction.AsSpan());
        checkpoint.Transfer(remainder.AsSpan());
    }

    private static double Square(float[] values) => Dot(values, values);

    private static double Dot(float[] a, float[] b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += (double)a[i] * b[i];
        return sum;
    }

    private static void AddMultiple(float[] target, double factor, float[] values)
    {
        for (int i = 0; i < target.Length; i++)
            target[i] = (float)(target[i] + factor * values[i]);
    }
}
