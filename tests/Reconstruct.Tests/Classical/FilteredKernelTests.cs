using Reconstruct.Beams;
using Reconstruct.Classical;
using Reconstruct.Engines.Filtered;
using Reconstruct.Geometry;
using Reconstruct.Simd;
using Reconstruct.Threading;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Classical;

/// <summary>The kernels of filtered back-projection, at every vector width, against plain float64 sums.</summary>
[TestFixture(128)]
[TestFixture(256)]
[TestFixture(512)]
[Parallelizable(ParallelScope.All)]
public class FilteredKernelTests(int bits)
{
    [Test]
    public void TheFilterIsAConvolutionWithTheRamp() => ForAll(25, random =>
        {
            var (cells, count) = (random.Pick(1, 2, random.Next(3, 90)), random.Next(1, 70));
            int margin = random.Next(2, 2 * cells + 1), fade = cells / 4;
            float[] lines = random.Vector(count * cells, 0, 1).ToSingles();
            var ramp = new RampFilter(cells, margin, FbpFilter.Ramp, (VectorWidth)bits);
            var filtered = new float[count * ramp.Length];
            ramp.CreateFilter().Apply(lines, filtered);

            double Continued(int line, int cell) =>
                lines[line * cells + Math.Clamp(cell, 0, cells - 1)]
                * Math.Pow(double.CosPi((cell - Math.Clamp(cell, 0, cells - 1)) / (2.0 * (fade + 1))), 2);
            static double Ramp(int apart) => apart == 0 ? 0.25 : -Math.Abs(apart % 2) / Math.Pow(Math.PI * apart, 2);
            var expected =
                from line in Enumerable.Range(0, count)
                from at in Enumerable.Range(-margin, ramp.Length)
                select Enumerable.Range(-fade, cells + 2 * fade).Sum(cell => Continued(line, cell) * Ramp(at - cell));
            Assert.That(RelativeError(filtered.ToDoubles(), [.. expected]), Is.LessThan(1e-5));
        });

    [Test]
    public void EachPixelInterpolatesEachView([Values("parallel", "fan", "cone")] string kind) => ForAll(25, random =>
        {
            int size = random.Pick(random.Next(1, 9), random.Next(9, kind == "cone" ? 22 : 75));
            var grid = new ImageGrid(size, random.Pick(1, 0.01));
            double distance = grid.PixelSize + grid.HalfWidth * random.Pick(1.5, random.Between(1.5, 8));
            var source = kind == "parallel" ? null : new PointSource(distance, 2 * distance);
            double ratio = random.Pick(1, 1, random.Between(0.15, 3));
            int cells = (int)(grid.Size / ratio * random.Between(0.5, 1.5)) + 1;
            var detector = new Detector(cells, grid.PixelSize * ratio * (source is null ? 1 : 2), random.Between(0, cells - 1));
            var scan = new ScanGeometry(random.Vector(random.Next(1, 40), -4, 4), detector, source);
            int rows = kind == "cone" ? random.Next(1, 45) : 1, margin = random.Next(2, 9), length = cells + 2 * margin;
            var cone = kind == "cone" ? new ConeGeometry(scan, rows, centerRow: rows * random.Between(0, 1)) : null;
            Beam beam = cone is null ? new SliceBeam(scan) : new ConeBeam(cone);
            var volume = beam.VolumeFor(grid);

            // The kernels may differ in how they leave a line's ends, where a filtered view has faded.
            int[] views = [.. Enumerable.Range(0, scan.Views).Reverse()];
            double[] noise = random.Vector(views.Length * rows * length);
            float[] values = noise.Select((value, i) => (i + 1) % length < 2 ? 0 : value).ToSingles();
            float[] image = new float[volume.Voxels];
            var projector = beam.CreateFbpProjector(volume, (VectorWidth)bits);
            projector.Add(new FilteredViews(views, values, length, margin), image, new ThreadTeam(random.Next(1, 3)));

            double Sample(int i, double x, double y, double z)
            {
                var (sin, cos) = Math.SinCos(scan.Angles[views[i]]);
                double zoom = source is null ? 1 : distance / (distance - x * sin + y * cos);
                double cell = CellAt(scan, views[i], x, y) + margin;
                double row = cone is null ? 0 : cone.CenterRow + 2 * z * zoom / cone.RowSize;
                double sum = 0;
                for (int r = Math.Max((int)Math.Floor(row), 0); r < Math.Min(row + 1, rows); r++)
                {
                    for (int c = Math.Max((int)Math.Floor(cell), 0); c < Math.Min(cell + 1, length); c++)
                        sum += (1 - Math.Abs(r - row)) * (1 - Math.Abs(c - cell)) * values[(i * rows + r) * length + c];
                }
                return zoom * zoom * sum;
            }
            var expected =
                from slice in Enumerable.Range(0, volume.Slices)
                from pixel in Enumerable.Range(0, grid.Pixels)
                let x = grid.X(pixel % grid.Size)
                select Enumerable.Range(0, views.Length).Sum(i => Sample(i, x, grid.Y(pixel / grid.Size), volume.Z(slice)));
            Assert.That(RelativeError(image.ToDoubles(), [.. expected]), Is.LessThan(1e-4));
        });

    /// <summary>The cell coordinate onto which a view projects a point.</summary>
    private static double CellAt(ScanGeometry scan, int view, double x, double y)
    {
        var (sin, cos) = Math.SinCos(scan.Angles[view]);
        double zoom = scan.Source is { } source ? source.DetectorDistance / (source.OriginDistance - x * sin + y * cos) : 1;
        return scan.Detector.Center + (x * cos + y * sin) * zoom / scan.Detector.CellSize;
    }
}
