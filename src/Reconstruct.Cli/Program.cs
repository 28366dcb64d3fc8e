using System.CommandLine;

return new RootCommand("Algebraic CT reconstruction by valiant projections.").Parse(args).Invoke();
