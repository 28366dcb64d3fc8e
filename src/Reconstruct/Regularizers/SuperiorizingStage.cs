using System.Numerics.Tensors;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;

namespace Reconstruct.Regularizers;

/// <summary>Takes the steps of a <see cref="Superiorization"/> before each sweep.</summary>
internal sealed class SuperiorizingStage(Superiorization given, Objective objective, Shape shape) : Stage
{
    /// <summary>The arrays of the image's size that it holds.</summary>
    public const int Images = 3;

    /// <summary>As a share of the first norm: a step that float32 loses in rounding.</summary>
    public const double LeastStep = 1e-7;

    private readonly float[] trial = new float[shape.Length];
    private float[] gradient = new float[shape.Length];
    private float[] trialGradient = new float[shape.Length];
    private double firstNorm;
    private double share = given.FirstStep;

    public override void Begin(Iterate x, int sweep)
    {
        if (share < LeastStep)
            return;
        firstNorm = firstNorm > 0 ? firstNorm : Norm(x.Singles());
        if (firstNorm == 0)
            return;
        Descend(x.Singles(), share * firstNorm);
        share *= given.Decay;
    }

    public override void Apply(Iterate x, int sweep, double relaxation, ref Tally met, CancellationToken cancellation) { }

    public override void Check(Iterate x, ref Tally tally) { }

    public override void Serialize(Checkpoint checkpoint)
    {
        checkpoint.Transfer(ref firstNorm);
        checkpoint.Transfer(ref share);
    }

    /// <summary>In float64 only where the squares are out of float32's range.</summary>
    private static double Norm(float[] values) =>
        TensorPrimitives.Norm<float>(values) is > 1e-10f and < 1e18f and var norm ? norm : Vectors.Compare(values, []).Norm;

    private void Descend(float[] image, double length)
    {
        double value = Evaluate(image, gradient);
        for (int step = 0; step < given.Steps; step++)
        {
            double slope = Norm(gradient);
            if (!double.IsFinite(value + slope))
                throw Require.Refuse($"The objective {objective} or its gradient is not finite at the iterate. Correct it.");
            if (slope == 0)
                return;
            MakeTrial(image, -length / slope);
            double next = Evaluate(trial, trialGradient);
            if (next <= value)
            {
                trial.CopyTo(image, 0);
                (value, gradient, trialGradient) = (next, trialGradient, gradient);
            }
            else
            {
                length /= 2;
            }
        }
    }

    /// <summary>The gradient may have any scale, so its factor need not be within float32's range.</summary>
    private void MakeTrial(float[] image, double factor)
    {
        if (float.IsNormal((float)factor))
        {
            TensorPrimitives.MultiplyAdd(gradient, (float)factor, image, trial);
            return;
        }
        for (int i = 0; i < trial.Length; i++)
            trial[i] = (float)(image[i] + factor * gradient[i]);
    }

    private double Evaluate(float[] image, float[] slopes)
    {
        Array.Clear(slopes);
        return objective.Evaluate(image, shape.Rows, shape.Columns, slopes);
    }
}
