using System.Net;
using System.Text;

namespace Reconstruct.IO.Reports;

/// <summary>A self-contained HTML page. Every text that it is given is escaped.</summary>
/// <param name="title">The heading.</param>
/// <param name="keep">If given, hears each figure's file name and bytes too.</param>
internal sealed class Page(string title, Action<string, byte[]>? keep = null)
{
    private const int LongestSide = 1024;
    private const int HeadLines = 10;
    private const string DataStart = "<meta name=\"reconstruct\" content=\"";
    private const string DataEnd = "\">";

    private readonly StringBuilder body = new();

    /// <summary>A text that the page carries for programs, and does not show.</summary>
    public string? Data { get; set; }

    /// <summary>The title and the <see cref="Data"/> of a page that was written earlier, if there is one.</summary>
    public static (string? Title, string? Data) ReadHead(string path)
    {
        string[] head = File.Exists(path) ? [.. File.ReadLines(path).Take(HeadLines)] : [];
        return (Between("<title>", "</title>"), Between(DataStart, DataEnd));

        string? Between(string start, string end) =>
            Array.Find(
                head,
                line => line.StartsWith(start, StringComparison.Ordinal) && line.EndsWith(end, StringComparison.Ordinal)
            )
                is { } found
                ? WebUtility.HtmlDecode(found[start.Length..Math.Max(found.Length - end.Length, start.Length)])
                : null;
    }

    /// <summary>A page's text as it was before its <see cref="Data"/> was set.</summary>
    public static string WithoutData(string html, string data) => html.Replace(MetaTag(data), "");

    public Page Heading(string text) => Add($"<h2>{Escape(text)}</h2>");

    public Page Text(string text) => Add($"<p>{Escape(text)}</p>");

    public Page Warning(string text) => Add($"<p class=\"warning\">{Escape(text)}</p>");

    public Page Code(string text) => Add($"<pre>{Escape(text)}</pre>");

    /// <summary>Figures side by side, in as many columns of at least a width as fit.</summary>
    public Page Row(int leastWidth, params IEnumerable<Figure> figures) =>
        Add($"<div class=\"row\" style=\"--least: {leastWidth}px\">{string.Concat(figures.Select(figure => figure.Html))}</div>");

    public Page Table(string[]? header, IEnumerable<string[]> rows)
    {
        string start = header is null ? "<table>" : $"<table class=\"wide\">{Cells("th", header)}";
        return Add($"<div class=\"scroll\">{start}{string.Concat(rows.Select(row => Cells("td", row)))}</table></div>");
    }

    /// <summary>A picture with its colour bar. A sinogram is <paramref name="stretched"/> to a square.</summary>
    public Figure Show(string name, string caption, Picture picture, bool stretched = false)
    {
        picture = picture.Within(LongestSide);
        string colours = picture.IsSigned ? $"#{Picture.Negative:x6}, #fff, #{Picture.Positive:x6}" : "#000, #fff";
        string look =
            $"class=\"pixels{(picture.Columns < 200 ? " coarse" : "")}\"{(stretched ? " style=\"aspect-ratio: 1\"" : "")}";
        string bar = $"<div class=\"bar\" style=\"background: linear-gradient(to right, {colours})\"></div>";
        return Embed(
            $"{name}.png",
            "image/png",
            picture.Png(),
            caption,
            look,
            Invariant.Text($"{bar}<div class=\"ends\"><span>{picture.Low:G3}</span><span>{picture.High:G3}</span></div>")
        );
    }

    public Figure Show(string name, string caption, string svg) =>
        Embed($"{name}.svg", "image/svg+xml", Encoding.UTF8.GetBytes(svg), caption, "", "");

    public override string ToString() =>
        $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <title>{Escape(title)}</title>{MetaTag(Data)}
            <style>
            {Style()}
            </style>
            </head>
            <body>
            <h1>{Escape(title)}</h1>
            {body}</body>
            </html>

            """;

    private static string Style()
    {
        using var reader = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream("Page.css")!);
        return reader.ReadToEnd();
    }

    private static string Escape(string text) => WebUtility.HtmlEncode(text);

    private static string Cells(string tag, string[] texts) =>
        $"<tr>{string.Concat(texts.Select(text => $"<{tag}>{Escape(text)}</{tag}>"))}</tr>\n";

    private static string MetaTag(string? data) => data is null ? "" : $"\n{DataStart}{Escape(data)}{DataEnd}";

    private Figure Embed(string file, string type, byte[] bytes, string caption, string look, string below)
    {
        keep?.Invoke(file, bytes);
        return new(
            $"<figure><img {look} alt=\"{Escape(caption)}\" src=\"data:{type};base64,"
                + $"{Convert.ToBase64String(bytes)}\">{below}<figcaption>{Escape(caption)}</figcaption></figure>\n"
        );
    }

    private Page Add(string html)
    {
        body.Append(html).Append('\n');
        return this;
    }

    internal sealed record Figure(string Html);
}
