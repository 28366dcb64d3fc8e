using Reconstruct.Cli.Options;
namespace Reconstruct.Cli.Commands;
internal sealed class DemoCommand() : ToolCommand("demo", "") { public override string Details => ""; public override string[] Examples => []; public override FlagGroup[] Groups => []; public override void Run(Arguments args, Terminal terminal, CancellationToken cancellation) {} }
