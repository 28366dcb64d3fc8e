using Reconstruct.Geometry;

namespace Reconstruct.Preprocessing;

/// <summary>
/// Finds the centre of a parallel scan from Helgason and Ludwig's conditions: about the true axis, the k-th moment of a
/// view has only the harmonics k, k − 2 and so on in the angle. Any angles will do, but the whole object must be in view.
/// </summary>
internal static class MomentConditions
{
    private const int HighestDegree = 20;
    private const int MostViews = 256;

    /// <summary>The centre and its standard error, by Gauss–Newton steps from a guess.</summary>
    public static (double Center, double Error) Fit(ScanGeometry scan, float[] sums, Shadow shadow, double center)
    {
        var orbit = new Orbit(scan);
        var views = new int[Math.Min(scan.Views, MostViews)];
        for (int i = 0; i < views.Length; i++)
            views[i] = orbit.Views[(int)((long)i * (scan.Views - 1) / (views.Length - 1))];
        int degrees = Math.Clamp(views.Length / 3, 1, HighestDegree);
        double air = shadow.Air(sums);
        double error = double.PositiveInfinity;
        for (int round = 0; round < 8; round++)
        {
            double radius = shadow.Radius / scan.Detector.CellSize + Math.Abs(center - (scan.Cells - 1) / 2.0) + 3;
            (double shift, error) = Step(
                Moments(sums, scan.Cells, views, degrees, center, radius, air),
                Array.ConvertAll(views, view => scan.Angles[view])
            );
            if (!(Math.Abs(shift) < 1))
                break;
            center += shift * radius;
            error *= radius;
            if (Math.Abs(shift * radius) < 0.3)
                return (center, error);
        }
        return (center, double.PositiveInfinity);
    }

    /// <summary>As [degree][view], against Legendre's polynomials, in which white noise stays white.</summary>
    private static double[][] Moments(float[] sums, int cells, int[] views, int degrees, double center, double radius, double air)
    {
        var moments = new double[degrees + 1][];
        int first = (int)Math.Clamp(Math.Ceiling(center - radius), 0, cells);
        int count = (int)Math.Clamp(Math.Floor(center + radius) + 1, first, cells) - first;
        double[] polynomial = new double[count];
        double[] lower = new double[count];
        Array.Fill(polynomial, 1);
        for (int k = 0; k <= degrees; k++)
        {
            moments[k] = new double[views.Length];
            for (int i = 0; i < views.Length; i++)
            {
                var line = sums.AsSpan(views[i] * cells + first, count);
                double moment = 0;
                for (int cell = 0; cell < line.Length; cell++)
                    moment += polynomial[cell] * (line[cell] - air);
                moments[k][i] = moment;
            }
            for (int cell = 0; cell < count; cell++)
            {
                (lower[cell], polynomial[cell]) = (
                    polynomial[cell],
                    ((2 * k + 1) * (first + cell - center) / radius * polynomial[cell] - k * lower[cell]) / (k + 1)
                );
            }
        }
        return moments;
    }

    /// <summary>The shift of the centre in radii that best explains the forbidden harmonics, and its standard error.</summary>
    private static (double Shift, double Error) Step(double[][] moments, double[] angles)
    {
        var conditions = Conditions(moments, angles);
        double noise = conditions.Min(condition => condition.Misses / condition.Freedom);
        double cross = 0;
        double curvature = 0;
        double spread = 0;
        double squares = 0;
        double freedom = 0;
        foreach (var condition in conditions)
        {
            // Noise inflates a slope's square, and dominates it at high degrees, so its expected share is subtracted.
            int k = condition.Degree;
            double signal = condition.Slopes - noise * condition.Freedom * (2 * k + 1) * k * (k + 1) / 2;
            double trust = Math.Max(2 * signal / condition.Slopes - 1, 0);
            cross += trust * condition.Cross;
            curvature += trust * signal;
            spread += trust * trust * condition.Slopes;
            squares += trust * (condition.Misses - condition.Cross * condition.Cross / condition.Slopes);
            freedom += trust * condition.Freedom;
        }
        return (cross / curvature, Math.Sqrt(Math.Max(squares, 0) / freedom * spread) / curvature);
    }

    private static List<Condition> Conditions(double[][] moments, double[] angles)
    {
        List<double[]>[] allowed = [new(), new()];
        double[][] slopes = [new double[angles.Length], new double[angles.Length]];
        List<Condition> conditions = [];
        for (int k = 0; k < moments.Length; k++)
        {
            Allow(allowed[k % 2], Array.ConvertAll(angles, angle => Math.Cos(k * angle)));
            Allow(allowed[k % 2], Array.ConvertAll(angles, angle => Math.Sin(k * angle)));
            if (k == 0)
                continue;
            // The derivative of a Legendre polynomial is a sum of the lower ones of the other parity.
            Vectors.AddMultiple(slopes[k % 2], 2 * k - 1, moments[k - 1]);
            double[] miss = Forbidden(allowed[k % 2], [.. moments[k]]);
            double[] slope = Forbidden(allowed[k % 2], [.. slopes[k % 2]]);
            double Product(double[] a, double[] b) => (2 * k + 1) * Vectors.Dot(a, b);
            int freedom = Math.Max(angles.Length - allowed[k % 2].Count, 1);
            conditions.Add(new(k, Product(miss, miss), Product(miss, slope), Product(slope, slope) + double.Epsilon, freedom));
        }
        return conditions;
    }

    private static void Allow(List<double[]> basis, double[] harmonic)
    {
        double norm = Vectors.Norm(Forbidden(basis, Forbidden(basis, harmonic)));
        if (norm > 1e-9)
            basis.Add(Array.ConvertAll(harmonic, value => value / norm));
    }

    /// <summary>Removes, in place, what an orthonormal basis explains.</summary>
    private static double[] Forbidden(List<double[]> basis, double[] values)
    {
        foreach (double[] unit in basis)
            Vectors.AddMultiple(values, -Vectors.Dot(unit, values), unit);
        return values;
    }

    /// <summary>The inner products of one degree's forbidden harmonics and of their derivatives by the centre.</summary>
    private sealed record Condition(int Degree, double Misses, double Cross, double Slopes, int Freedom);
}
