import type { CliCommand } from './cli-command';
import { writeLines } from './output';
import { terminalWidth, wrap } from './width';

const MIN_DESCRIPTION_WIDTH = 30;
const BELOW_TERM = ' '.repeat(6);

/** Lays the help out for the terminal, if there is one. Call it before adding the commands, which inherit it. */
export function fitHelp(program: CliCommand): void {
  const { stdout } = program.context;
  const width = terminalWidth(stdout);
  if (width === undefined) return;
  program.configureOutput({ writeOut: (text) => writeLines(stdout, text.replace(/\n$/, '').split('\n')) });
  program.configureHelp({
    ...program.configureHelp(),
    // With their arguments, the commands would leave no room for what they do.
    subcommandTerm: (command) => command.name(),
    formatItem(term: string, termWidth: number, description: string): string {
      const start = `  ${term.padEnd(termWidth)}  `;
      const room = width - start.length;
      if (room >= MIN_DESCRIPTION_WIDTH)
        return start + wrap(description, room, '').join(`\n${' '.repeat(start.length)}`);
      return [`  ${term}`, ...wrap(BELOW_TERM + description, width, BELOW_TERM)].join('\n');
    },
  });
}
