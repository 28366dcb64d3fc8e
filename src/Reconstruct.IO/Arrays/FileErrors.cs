namespace Reconstruct.IO.Arrays;

/// <summary>Turns whatever goes wrong while a file is read into a message that names the file.</summary>
internal static class FileErrors
{
    public static T Guard<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception failure) when (failure is not OperationCanceledException && !failure.Data.Contains(nameof(FileErrors)))
        {
            throw Refuse(path, failure is InputException known ? known.Text : new Message($"{Explain(failure)}"), failure);
        }
    }

    public static void Guard(string path, Action read) => Guard(path, () =>
        {
            read();
            return true;
        });

    /// <summary>The file at the end of any symbolic links, whose own sizes and times say nothing of it.</summary>
    public static FileInfo Target(string path) => new(RealPath.Of(path));

    public static InputException Refuse(string path, string reason) => Refuse(path, new Message($"{reason}"));

    public static InputException Refuse(string path, Message reason, Exception? cause = null) =>
        new(new Message($"{path}: {reason}"), cause) { Data = { [nameof(FileErrors)] = true } };

    public static InvalidDataException CutShort(double needed, long found) =>
        new(
            Invariant.Text(
                $"The file is cut short: its header calls for {needed:G15} bytes, and it has {found}. Copy or export it again."
            )
        );

    // Other people's parsers throw all kinds of exception at a damaged file.
    private static string Explain(Exception failure) =>
        failure switch
        {
            FileNotFoundException or DirectoryNotFoundException => "There is no such file. Check the path.",
            UnauthorizedAccessException => "The file may not be read. Check its permissions.",
            InvalidDataException when failure.Source == typeof(FileErrors).Assembly.GetName().Name => failure.Message,
            IOException and not EndOfStreamException when failure.Source == typeof(File).Assembly.GetName().Name =>
                $"The file cannot be read ({failure.Message.TrimEnd('.')}). Check the path, or copy the file again.",
            _ => $"The file is damaged or cut short{Detail(failure.GetBaseException())}. Copy or export it again.",
        };

    /// <summary>The runtime's words for a bad index or a null speak of the parser's code, and not of the file.</summary>
    private static string Detail(Exception failure) =>
        failure is NullReferenceException or IndexOutOfRangeException or OverflowException or InvalidOperationException
            or (ArgumentException and not InputException)
            ? ""
            : $" ({failure.Message.TrimEnd('.')})";
}
