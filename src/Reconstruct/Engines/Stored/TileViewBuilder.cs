using System.Runtime.CompilerServices;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>One thread's workspace for tracing views into a <see cref="TileMatrix"/>.</summary>
internal sealed class TileViewBuilder(TileMatrix matrix, RayTracer tracer)
{
    private const int Side = TileLayout.Side;
    private const int Tile = TileRows.TileSize;

    private readonly Strips steep = new(matrix.Layout, isSteep: true);
    private readonly Strips shallow = new(matrix.Layout, isSteep: false);
    private readonly TileRows.Builder[] parts =
    [
        .. Enumerable.Range(0, matrix.Layout.Parts).Select(_ => new TileRows.Builder(matrix.Layout.Tiles)),
    ];
    private readonly float[] image = new float[matrix.Gram.Reach > 0 ? matrix.Layout.Length : 0];

    // In a strip of four lines a ray spans at most five pixels, so two neighbouring tiles hold it.
    private readonly float[] pairs = new float[2 * Tile * matrix.Layout.Across];
    private readonly (int First, int Last)[] spans = new (int, int)[matrix.Layout.Across];

    public void Build(int view)
    {
        int firstRow = view * matrix.GroupSize;
        for (int cell = 0; cell < matrix.GroupSize; cell++)
            AddRow(firstRow + cell);
        var segment = matrix.Segments[view] = [.. parts.Select(part => part.Take(matrix.Segments.Length - view))];
        for (int cell = 0; cell < matrix.GroupSize && matrix.Gram.Reach > 0; cell++)
            FindOverlaps(segment, cell, firstRow + cell);
    }

    private void AddRow(int row)
    {
        var crossings = tracer.Cross(row, out bool isSteep, out int firstLine);
        matrix.SquaredNorms[row] = tracer.SquaredNorm;
        if (!crossings.IsEmpty)
        {
            Draw(crossings, isSteep ? steep : shallow, firstLine);
            Pack(isSteep ? steep : shallow, firstLine / Side, (firstLine + crossings.Length - 1) / Side);
        }
        foreach (var part in parts)
            part.EndRow();
    }

    [MethodImpl(Hot.Loop)]
    private void Draw(ReadOnlySpan<Crossing> crossings, Strips strips, int line)
    {
        var places = strips.Places;
        var weights = pairs;
        while (!crossings.IsEmpty)
        {
            var crossed = crossings[..Math.Min(Side - (line & 3), crossings.Length)];
            int low = Math.Min(crossed[0].Pixel, crossed[^1].Pixel);
            int high = Math.Max(crossed[0].Pixel, crossed[^1].Pixel) + 1;
            int pair = (line >> 2) * 2 * Tile;
            int place = (line & 3) * 2 * Side - (low & ~3);
            spans[line >> 2] = (low >> 2, high >> 2);
            foreach (ref readonly var crossing in crossed)
            {
                weights[pair + places[place + crossing.Pixel]] = crossing.Weight;
                weights[pair + places[place + crossing.Pixel + 1]] = crossing.NextWeight;
                place += 2 * Side;
            }
            line += crossed.Length;
            crossings = crossings[crossed.Length..];
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Pack(Strips strips, int firstStrip, int lastStrip)
    {
        int across = spans.Length;
        for (int strip = firstStrip; strip <= lastStrip; strip++)
        {
            var (first, last) = spans[strip];
            for (int along = Math.Max(first, 0); along <= last && along < across; along++)
            {
                var (tile, owner) = strips.Tiles[along * across + strip];
                parts[owner].Append(tile, pairs.AsSpan((2 * strip + along - first) * Tile, Tile));
            }
        }
    }

    /// <summary>Draws the ray into a blank image, projects its neighbours, and takes it out again.</summary>
    private void FindOverlaps(TileRows[] segment, int cell, int row)
    {
        foreach (var rows in segment)
        {
            rows.Add(cell, 1, image, matrix.VectorWidth);
            for (int back = 1; back <= Math.Min(cell % TileMatrix.BlockRows, matrix.Gram.Reach); back++)
                matrix.Gram[row, back] += rows.Dot(cell - back, image, matrix.VectorWidth);
            rows.Add(cell, -1, image, matrix.VectorWidth);
        }
    }

    /// <summary>The layout as rays of one kind see it.</summary>
    private sealed class Strips
    {
        public Strips(TileLayout layout, bool isSteep)
        {
            for (int i = 0; i < Places.Length; i++)
            {
                var (line, pixel) = Math.DivRem(i, 2 * Side);
                Places[i] =
                    pixel / Side * Tile + (isSteep ? TileLayout.Lane(line, pixel % Side) : TileLayout.Lane(pixel % Side, line));
            }
            Tiles = new (int, int)[layout.Across * layout.Across];
            for (int i = 0; i < Tiles.Length; i++)
            {
                var (along, strip) = Math.DivRem(i, layout.Across);
                int tile = isSteep ? layout.TileAt(strip, along) : layout.TileAt(along, strip);
                Tiles[i] = (tile, layout.Owners[tile]);
            }
        }

        /// <summary>Where each of a strip's [line, pixel] lies in its pair of tiles.</summary>
        public int[] Places { get; } = new int[2 * Tile];

        /// <summary>As [place along the strip, strip].</summary>
        public (int Tile, int Owner)[] Tiles { get; }
    }
}
