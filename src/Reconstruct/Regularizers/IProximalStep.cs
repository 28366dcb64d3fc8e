using Reconstruct.Feasibility;

namespace Reconstruct.Regularizers;

/// <summary>Moves an image v toward the x that minimises ½‖x − v‖² + strength·R(x).</summary>
/// <remarks>
/// R must scale as a norm does, R(c·x) = c·R(x), since the strength is in units of the noise. Any other R would smooth more or
/// less with the unit of the data. The step is iterative and warm-started: it remembers its total move m = x − v from sweep to
/// sweep. Each sweep calls <see cref="Repeat"/> before the rows, and <see cref="Improve"/> a few times after them.
/// </remarks>
internal interface IProximalStep
{
    /// <summary>Sets m to scale·m, and adds it to the image.</summary>
    void Repeat(float[] image, float scale);

    /// <summary>Does one iteration, which changes m and the image alike.</summary>
    /// <param name="image">The image v + m.</param>
    /// <param name="strength">The factor of R.</param>
    /// <param name="ceiling">The most that one pixel adds to the value returned. It has no effect on the image.</param>
    /// <returns>R of the image, from which the weight is chosen.</returns>
    double Improve(float[] image, float strength, float ceiling);

    /// <summary>Saves or restores m.</summary>
    void Serialize(Checkpoint checkpoint);
}
