using Reconstruct.Projectors;

namespace Reconstruct.Tests.Engines;

internal static class ProjectionAssert
{
    /// <summary>The overloads with spans reuse a workspace, which no earlier call may spoil.</summary>
    public static void SpansEqualArrays(SystemMatrix matrix, Random random)
    {
        float[] projected = new float[matrix.Rows];
        float[] back = new float[matrix.Columns];
        for (int round = 0; round < 3; round++)
        {
            float[] image = random.Vector(matrix.Columns).ToSingles();
            float[] sums = random.Vector(matrix.Rows).ToSingles();
            matrix.Project(image, projected);
            matrix.BackProject(sums, back);
            Assert.That(projected.SequenceEqual(matrix.Project(image)) && back.SequenceEqual(matrix.BackProject(sums)));
            if (round == 0)
                continue;
            Array.Fill(sums, float.NaN);
            matrix.BackProject(sums, back);
        }
    }
}
