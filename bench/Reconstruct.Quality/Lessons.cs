using Reconstruct.Beams;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO;
using Reconstruct.Projectors;
using Reconstruct.Quality.Objects;
using Reconstruct.Quality.Scans;
using Reconstruct.Regularizers.Learned;

namespace Reconstruct.Quality;

/// <summary>Runs scans of the part that is fitted on, and writes what the next network would see, with its answer.</summary>
/// <param name="folder">Gets SEED.npy, with the planes of each slice in turn, and SEED.terms.npy for each scan.</param>
/// <param name="earlier">The networks that come before.</param>
internal sealed class Lessons(string folder, IReadOnlyList<Network> earlier)
{
    // Around each slice. It must be at least the sum of a network's dilations.
    private const int Halo = 14;

    // The side of what train.py cuts from a slice.
    private const int Patch = 48;

    private const int SlicesOfACone = 4;

    // The first networks meet only the usual scans. The later ones also meet more of those on which the first do least well.
    private const int UsualOnly = 2;

    public void Write(int seed)
    {
        var dice = new Dice(seed + 1);
        var design = (earlier.Count < UsualOnly ? 1 : dice.Between(0, 1)) switch
        {
            < 0.1f => Tiny(seed, dice),
            < 0.36f => Clean(seed, dice),
            _ => Usual(seed, dice),
        };
        var scan = GeneratedScan.Of(design);

        // Most slices of a stack have all their neighbours.
        int row = design.Layout == Layout.Stack ? dice.Pick(2, 2, 2, 2, 2, 2, 2, 2, 1, 0) : 0;
        float[] sums = design.IsCone ? scan.Sums : scan.Row(row);
        var neighbours = design.Layout == Layout.Stack ? NeighboursOf(scan, row, dice) : null;
        var geometry = design.Geometry;
        Beam beam = design.IsCone ? new ConeBeam(new ConeGeometry(geometry, design.Rows)) : new SliceBeam(geometry);
        var recorder = new Recorder();
        var options = Vary(dice) with { Grid = new ImageGrid(design.Size), LearnedSteps = [.. earlier, recorder] };
        // Other programs' simulations do not say that their rays are thin. With noise, the networks would then lose to TV.
        bool saysThin = !design.HasWideRays && dice.Chance(design.Noise > 0.008 ? 0.55 : 0.92);
        var survey = Survey.Of(beam, [sums], options, new Known { HasThinRays = saysThin });
        new Problem(new Setup(survey, options, default), sums, options, neighbours: neighbours).Solve(default);

        float[] truth = survey.Padding.Pad(design.IsCone ? scan.Truth : scan.Slice(row), float.NaN, "The truth");
        int[] slices = design.IsCone
            ? [.. Enumerable.Range(0, SlicesOfACone).Select(_ => survey.Padding.Below + (int)dice.Between(0, design.Rows - 0.01))]
            : [0];
        Save(seed, recorder.Seen!, truth, slices);
    }

    private static Design Usual(int seed, Dice dice)
    {
        var single = dice.Pick(Layout.Parallel, Layout.Parallel, Layout.Fan);
        var layout = dice.Chance(0.12) ? Layout.Cone : dice.Chance(0.4) ? Layout.Stack : single;
        int size = layout == Layout.Cone ? dice.Pick(48, 48, 64) : dice.Chance(0.04) ? 192 : dice.Pick(64, 80, 96, 96, 128);
        var design = Design.Draw(seed, dice.Pick([ObjectKind.Parts, .. Enum.GetValues<ObjectKind>()]), layout, size);
        bool isShort = layout == Layout.Parallel && dice.Chance(0.05);
        return isShort ? design with { Arc = dice.Between(90, 160) } : design;
    }

    /// <summary>Many views of fine detail, with so little noise that its estimate is mostly that detail.</summary>
    private static Design Clean(int seed, Dice dice)
    {
        int size = dice.Pick(80, 96, 96, 128);
        var kind = dice.Pick(ObjectKind.Texture, ObjectKind.Texture, ObjectKind.Foam, ObjectKind.Mixed);
        var design = Design.Draw(seed, kind, dice.Pick(Layout.Parallel, Layout.Parallel, Layout.Fan), size);
        return design with
        {
            Views = (int)(size * dice.Scale(0.9, 2.2)),
            Noise = dice.Scale(2e-4, 4e-3),
            SliceStep = dice.Pick(0, 0, 0, 1),
        };
    }

    /// <summary>Scans with walls thinner than their cells.</summary>
    private static Design Tiny(int seed, Dice dice)
    {
        int size = dice.Pick(12, 16, 20, 24, 32, 40);
        var kind = dice.Pick(ObjectKind.Parts, ObjectKind.Parts, ObjectKind.Smooth, ObjectKind.Foam, ObjectKind.Shells);
        var design = Design.Draw(seed, kind, dice.Pick(Layout.Cone, Layout.Cone, Layout.Stack, Layout.Parallel), size);
        return design with
        {
            Rows = design.IsCone ? size : design.Rows,
            Views = (int)dice.Scale(Design.LeastViews, 180),
            HasWideRays = dice.Chance(0.4),
        };
    }

    /// <summary>Mostly the defaults, and sometimes what a user might set instead.</summary>
    private ReconstructionOptions Vary(Dice dice) =>
        new()
        {
            Matrix = new() { Threads = 1, Model = dice.Chance(0.03) ? RayModel.Line : RayModel.Joseph },
            Method = dice.Chance(0.05) ? dice.Pick(Method.Art3, Method.Art) : Method.Vpm,
            Order = dice.Chance(0.04) ? dice.Pick(RowOrder.Random, RowOrder.Cyclic) : null,
            Sweeps = dice.Chance(0.05) ? (int)dice.Scale(7, 14) + earlier.Count : null,
            Min = dice.Chance(0.08) ? float.NegativeInfinity : null,
        };

    /// <summary>Some stacks are of unrelated objects, which a network must learn to pass over where the checks do not.</summary>
    private static Neighbours NeighboursOf(GeneratedScan scan, int row, Dice dice)
    {
        var others = dice.Chance(0.05) ? GeneratedScan.Of(scan.Design with { Seed = -scan.Design.Seed }) : scan;
        int rows = dice.Chance(0.05) ? Math.Max(row + 1, 2) : scan.Design.Rows;
        return Neighbours.Of(scan.Row(row), step => (uint)(row + step) < rows ? others.Row(row + step) : null, scan.Design.Cells);
    }

    /// <summary>After the features come the correction wanted and the least that the bound allows. NaN is no pixel.</summary>
    private void Save(int seed, Features features, float[] truth, int[] slices)
    {
        int size = features.Shape.Rows;
        int side = Math.Max(size, Patch) + 2 * Halo;
        const int Planes = Features.Planes + 2;
        float[] values = [.. Enumerable.Repeat(float.NaN, slices.Length * Planes * side * side)];
        for (int i = 0; i < slices.Length; i++)
        {
            for (int line = 0; line < Features.Planes * side; line++)
            {
                var target = values.AsSpan((i * Planes * side + line) * side, side);
                features.Read(line / side, slices[i], line % side - Halo, -Halo, target);
            }
            for (int pixel = 0; pixel < size * size; pixel++)
            {
                int at = ((i * Planes + Features.Planes) * side + pixel / size + Halo) * side + pixel % size + Halo;
                float before = features.Image[slices[i] * size * size + pixel];
                values[at] = (truth[slices[i] * size * size + pixel] - before) / features.Noise;
                values[at + side * side] = (features.Min - before) / features.Noise;
            }
        }
        ArrayFile.Write(Path.Combine(folder, $"{seed}.npy"), values, slices.Length * Planes, side, side);
        ArrayFile.Write(Path.Combine(folder, $"{seed}.terms.npy"), features.Terms, Conditions.Count);
    }

    private sealed class Recorder : ILearnedStep
    {
        public Features? Seen { get; private set; }

        public void Apply(Features features, float[] correction, MatrixOptions execution, CancellationToken cancellation) =>
            Seen = features with { Image = [.. features.Image], Swept = [.. features.Swept] };
    }
}
