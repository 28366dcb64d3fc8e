using System.Globalization;
using Reconstruct.Quality;
using Reconstruct.Regularizers.Learned;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
switch (args)
{
    case ["judge", var folder, .. var rest] when rest.Length <= 1:
        Directory.CreateDirectory(folder);
        new Judge(folder).Run(rest is [var objects] ? Number(objects) : 2);
        return 0;
    case ["lessons", var folder, var first, var count, .. var networks] when Number(first) + Number(count) <= Judge.FirstSeed:
        Directory.CreateDirectory(folder);
        var lessons = new Lessons(folder, Array.ConvertAll(networks, path => Network.Read(File.OpenRead(path))));
        Cores.ForEach(Number(first), Number(count), lessons.Write);
        return 0;
    default:
        Console.Error.WriteLine("Usage: judge FOLDER [OBJECTS_OF_EACH_KIND]");
        Console.Error.WriteLine($"       lessons FOLDER FIRST_SEED COUNT [EARLIER_NETWORK...], seeds below {Judge.FirstSeed}");
        return 2;
}

static int Number(string text) => int.Parse(text, CultureInfo.InvariantCulture);
