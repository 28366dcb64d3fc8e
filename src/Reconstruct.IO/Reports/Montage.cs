namespace Reconstruct.IO.Reports;

/// <summary>Square images side by side, each over its label.</summary>
internal static class Montage
{
    private const int Zoom = 2;
    private const int GlyphWidth = 5;
    private const int GlyphHeight = 7;
    private const int Footer = 30;

    // Just the letters that the demo needs, since no font is sure to be installed. A row is five bits, the top row first.
    private static readonly Dictionary<char, byte[]> Glyphs = new()
    {
        ['0'] = [14, 17, 19, 21, 25, 17, 14],
        ['1'] = [4, 12, 4, 4, 4, 4, 14],
        ['2'] = [14, 17, 1, 2, 4, 8, 31],
        ['3'] = [30, 1, 1, 14, 1, 1, 30],
        ['4'] = [2, 6, 10, 18, 31, 2, 2],
        ['5'] = [31, 16, 30, 1, 1, 17, 14],
        ['6'] = [6, 8, 16, 30, 17, 17, 14],
        ['7'] = [31, 1, 2, 4, 8, 8, 8],
        ['8'] = [14, 17, 17, 14, 17, 17, 14],
        ['9'] = [14, 17, 17, 15, 1, 2, 12],
        ['.'] = [0, 0, 0, 0, 0, 12, 12],
        ['+'] = [0, 4, 4, 31, 4, 4, 0],
        ['a'] = [14, 17, 17, 31, 17, 17, 17],
        ['B'] = [30, 17, 17, 30, 17, 17, 30],
        ['d'] = [1, 1, 15, 17, 17, 17, 15],
        ['h'] = [17, 17, 17, 31, 17, 17, 17],
        ['m'] = [17, 27, 21, 21, 17, 17, 17],
        ['p'] = [30, 17, 17, 30, 16, 16, 16],
        ['r'] = [30, 17, 17, 30, 20, 18, 17],
        ['t'] = [31, 4, 4, 4, 4, 4, 4],
        ['u'] = [17, 17, 17, 17, 17, 17, 14],
        ['v'] = [17, 17, 17, 17, 17, 10, 4],
    };

    public static Picture Of((string Label, float[] Image)[] panels, int size, float low, float high)
    {
        int width = panels.Length * size;
        var values = new float[width * (size + Footer)];
        Array.Fill(values, low);
        foreach (var (index, (label, image)) in panels.Index())
        {
            for (int row = 0; row < size; row++)
                image.AsSpan(row * size, size).CopyTo(values.AsSpan(row * width + index * size));
            int pitch = (GlyphWidth + 1) * Zoom;
            int corner = (size + 4) * width + index * size + (size - label.Length * pitch) / 2;
            foreach (var (place, letter) in label.Index().Where(item => Glyphs.ContainsKey(item.Item)))
                Draw(Glyphs[letter], values.AsSpan(corner + place * pitch), width, high);
        }
        return new Picture(values, width, low, high);
    }

    private static void Draw(byte[] glyph, Span<float> target, int width, float ink)
    {
        for (int y = 0; y < GlyphHeight * Zoom; y++)
        {
            for (int x = 0; x < GlyphWidth * Zoom; x++)
            {
                if ((glyph[y / Zoom] >> (GlyphWidth - 1 - x / Zoom) & 1) != 0)
                    target[y * width + x] = ink;
            }
        }
    }
}
