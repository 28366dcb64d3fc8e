using Reconstruct.Engines.Cone;
using Reconstruct.Engines.Volumes;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;
using static Reconstruct.Tests.Engines.EngineTests;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Engines;

/// <summary>The cone-beam engines, at every vector width, against the float64 reference on random geometries.</summary>
[Parallelizable(ParallelScope.All)]
public class ConeEngineTests
{
    private static readonly MatrixOptions[] MatrixFree =
    [
        .. Enum.GetValues<VectorWidth>()
            .Select(width => new MatrixOptions
            {
                Engine = Engine.Views,
                VectorWidth = width,
                Threads = 3,
                LinesPerThread = 1,
            }),
    ];

    private static readonly MatrixOptions Stored = new() { Engine = Engine.Csr, Threads = 1 };

    [Test]
    public void ProjectionsMatchTheReferenceAndTheirAdjoints([Values] Engine engine) => ForAll(50, random =>
        {
            var (cone, volume, reference, matrices) = RandomCase(random, engine);
            float[] image = random.Vector((int)volume.Voxels).ToSingles();
            float[] sums = random.Vector((int)cone.Rays).ToSingles();
            double[] expected = reference.Project(image);
            double[] norms = [.. reference.Rows.Select(row => row.Sum(entry => entry.Weight * entry.Weight))];

            foreach (var matrix in matrices)
            {
                double[] projected = matrix.Project(image).ToDoubles();
                double[] back = matrix.BackProject(sums).ToDoubles();
                Assert.That(RelativeError(projected, expected), Is.LessThan(1e-4));
                Assert.That(RelativeError(matrix.SquaredNorms.ToDoubles(), norms), Is.LessThan(1e-5));
                double scale = Vectors.Norm(projected) * Vectors.Norm(sums.ToDoubles()) / Math.Sqrt(cone.Rays);
                Assert.That(
                    Vectors.Dot(back, image.ToDoubles()),
                    Is.EqualTo(Vectors.Dot(projected, sums.ToDoubles())).Within(1e-5 * scale)
                );
            }
        });

    [Test]
    public void SweepsMatchTheReference([Values] Engine engine) => ForAll(60, random =>
        {
            var (_, volume, reference, matrices) = RandomCase(random, engine);
            var slabs = RandomSlabs(random, matrices[0], reference, RandomBounds(random, (int)volume.Voxels));
            var options = RandomOptions(random);
            double[] expected = reference.Solve(slabs, options);

            foreach (var matrix in matrices)
            {
                var own = new Hyperslabs(matrix, slabs.Sums, slabs.UnitTolerances, slabs.Bounds)
                {
                    UpperLimits = slabs.UpperLimits,
                };
                Assert.That(RelativeError(Solver.Solve([own], options).X.Span, expected), Is.LessThan(1e-4));
            }
        });

    [Test]
    public void TheCentralRowIsTheFanBeam([Values] RayModel model) => ForAll(15, random =>
        {
            var (any, box) = RandomScan(random, tilted: false);
            var cone = new ConeGeometry(any.Fan, 7, any.RowSize, centerRow: 2);
            var volume = new VolumeGrid(box.Plane, 5, box.SliceThickness);
            int pixels = volume.Plane.Pixels;
            int cells = cone.Cells;
            float[] image = random.Vector(5 * pixels).ToSingles();
            double[] fan = SystemMatrix
                .ForScan(cone.Fan, volume.Plane, Stored with { Model = model })
                .Project(image.AsSpan(2 * pixels, pixels))
                .ToDoubles();

            foreach (var options in model == RayModel.Joseph ? [.. MatrixFree, Stored] : new[] { Stored with { Model = model } })
            {
                var central = SystemMatrix.ForScan(cone, volume, options).Project(image).Where((_, ray) => ray / cells % 7 == 2);
                Assert.That(RelativeError(central.ToDoubles(), fan), Is.LessThan(1e-5));
            }
        });

    [Test]
    public void IteratesDoNotDependOnTheThreadCountAtAll([Values(RowOrder.Spread, RowOrder.Symmetric)] RowOrder order)
    {
        var cone = new ConeGeometry(
            new ScanGeometry(ScanGeometry.EvenAngles(9, 2 * Math.PI), new Detector(100), new PointSource(110, 200)),
            20
        );
        var volume = cone.DefaultVolume();
        float[] sums = SystemMatrix.ForScan(cone, volume).Project(new Random(1).Vector((int)volume.Voxels, 0, 1).ToSingles());
        double[] Solve(int threads) =>
            Solver
                .Solve(
                    [
                        new Hyperslabs(
                            SystemMatrix.ForScan(cone, volume, new MatrixOptions { Threads = threads, LinesPerThread = 1 }),
                            sums,
                            0.1f
                        ).Bounded(min: 0),
                    ],
                    new SolverOptions { Sweeps = 2, Order = order }
                )
                .X.ToArray();

        double[] alone = Solve(1);
        Assert.That(Distance(Solve(2), alone), Is.Zero);
        Assert.That(Distance(Solve(5), alone), Is.Zero);
    }

    [Test]
    public void StripsThatRunAtOnceShareNoPixel() => ForAll(200, random =>
        {
            var (cone, volume) = RandomScan(random, tilted: false);
            var order = new StripOrder(Trajectory.Of(cone), volume, hasSheets: true);
            var tracer = new RayTracer(cone.Fan, volume.Plane, RayModel.Joseph);
            int view = random.Next(cone.Views);
            Dictionary<int, int> firstStrips = [];
            for (int strip = 0; strip < order.Strips; strip++)
            {
                for (var (cell, end) = order.LinesOf(view, strip); cell < end; cell++)
                {
                    tracer.Trace(view * cone.Cells + cell);
                    foreach (int pixel in tracer.Columns)
                    {
                        if (!firstStrips.TryAdd(pixel, strip) && strip > firstStrips[pixel] + 1)
                            Assert.Fail($"Strips {firstStrips[pixel]} and {strip} share pixel {pixel}.");
                    }
                }
            }
        });

    [Test]
    public void ViewsAQuarterTurnApartShareTheirNorms([Values(15, 16)] int cells)
    {
        var cone = new ConeGeometry(Scenes.Fan(24, cells, center: 7), 9, centerRow: 3.2);
        var volume = cone.DefaultVolume();
        Assert.That(QuarterTurns.KindsOf(Trajectory.Of(cone)), Is.EqualTo(Enumerable.Range(0, 24).Select(view => view % 6)));
        double[] stored = SystemMatrix.ForScan(cone, volume, Stored).SquaredNorms.ToDoubles();
        Assert.That(RelativeError(SystemMatrix.ForScan(cone, volume).SquaredNorms.ToDoubles(), stored), Is.LessThan(1e-5));
    }

    [Test]
    public void ATallVolumeMatchesTheStoredMatrix()
    {
        var cone = new ConeGeometry(
            new ScanGeometry([0.3, 1.9, 4], new Detector(9), new PointSource(900, 1200)),
            1500,
            centerRow: 701.3
        );
        var volume = cone.DefaultVolume();
        var stored = SystemMatrix.ForScan(cone, volume, Stored);
        float[] sums = stored.Project(new Random(1).Vector(stored.Columns, 0, 1).ToSingles());
        double[] Solve(SystemMatrix matrix) =>
            Solver.Solve([new Hyperslabs(matrix, sums, 0.1f)], new SolverOptions { Sweeps = 2 }).X.ToArray();

        Assert.That(
            MatrixFree.Select(options => RelativeError(Solve(SystemMatrix.ForScan(cone, volume, options)), Solve(stored))),
            Is.All.LessThan(1e-5)
        );
    }

    [Test]
    public void ASweepAllocatesNothingAndStopsWhenCancelled(
        [Values(Engine.Csr, Engine.Views)] Engine engine,
        [Values(1, 2)] int threads
    )
    {
        var cone = new ConeGeometry(new ScanGeometry(ScanGeometry.EvenAngles(4), new Detector(24), new PointSource(60, 90)), 8);
        var matrix = SystemMatrix.ForScan(
            cone,
            cone.DefaultVolume(),
            new MatrixOptions
            {
                Engine = engine,
                Threads = threads,
                LinesPerThread = 1,
            }
        );
        var stage = new HyperslabStage(
            new Hyperslabs(matrix, new Random(1).Vector(matrix.Rows).ToSingles(), 0.1f),
            new SolverOptions()
        );
        var sweeper = matrix.CreateSweeper(RandomBounds(new Random(1), matrix.Columns) with { Range = new Interval(0, 1) });

        sweeper.Sweep(stage.Prepare(1, 1), stage.Steps, new CancellationToken(canceled: true));
        Assert.That(stage.Steps.Residuals, Is.All.Zero);
        Assert.That(Enumerable.Range(1, 10).Min(Allocated), Is.Zero);

        long Allocated(int sweep)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            sweeper.Sweep(stage.Prepare(sweep, 1), stage.Steps, default);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    /// <summary>
    /// Joseph's weights at every width, Joseph's weights stored, or exact lengths, which only the csr engine has.
    /// </summary>
    private static (ConeGeometry, VolumeGrid, ReferenceSystem, SystemMatrix[]) RandomCase(Random random, Engine engine)
    {
        var (cone, volume) = RandomScan(random, tilted: random.Next(3) == 0);
        MatrixOptions[] kinds =
            engine == Engine.Views ? MatrixFree : [engine == Engine.Csr ? Stored : new MatrixOptions { Model = RayModel.Line }];
        return (
            cone,
            volume,
            VolumeReference.Of(cone, volume, kinds[0].Model),
            [.. kinds.Select(kind => SystemMatrix.ForScan(cone, volume, kind))]
        );
    }

    private static (ConeGeometry, VolumeGrid) RandomScan(Random random, bool tilted)
    {
        var grid = new ImageGrid(
            random.Pick(random.Next(1, 5), random.Next(5, 20), random.Next(5, 20)),
            random.Pick(1, 1, 0.003, 17)
        );
        double distance = grid.PixelSize + grid.HalfWidth * random.Pick(1.5, random.Between(1.5, 8));
        double zoom = random.Between(1, 3);
        double ratio = random.Pick(1, 1, 2, 0.5, random.Between(0.3, 3));
        int cells = Math.Max(1, (int)(grid.Size / ratio * random.Between(0.6, 1.7)));
        var detector = new Detector(
            cells,
            grid.PixelSize * ratio * zoom,
            random.Next(2) == 0 ? null : random.Between(0, cells - 1)
        );
        double[] angles =
        [
            .. Enumerable
                .Range(0, random.Next(1, 5))
                .Select(_ => random.Next(3) == 0 ? random.Next(-8, 9) * Math.PI / 4 : random.Between(-7, 7)),
        ];

        int slices = random.Pick(random.Next(1, 4), 16, random.Next(4, 40), grid.Size < 9 ? 90 : 20);
        double thickness = grid.PixelSize * random.Pick(1, 1, random.Between(0.3, 2));
        double rowRatio = random.Pick(1, 1, 0.1, 9, random.Between(0.2, 3));
        int rows = Math.Clamp((int)(slices / rowRatio * random.Between(0.6, 1.5)), 1, grid.Size < 9 ? 130 : 50);
        bool level = random.Next(2) == 0;
        var cone = new ConeGeometry(
            new ScanGeometry(angles, detector, new PointSource(distance, distance * zoom)),
            rows,
            thickness * rowRatio * zoom,
            level ? null : rows * random.Between(-0.5, 1.5),
            tilted ? random.Between(-0.7, 0.7) : 0
        );
        return (cone, new VolumeGrid(grid, slices, thickness, cone.DefaultVolume().Elevation));
    }
}
