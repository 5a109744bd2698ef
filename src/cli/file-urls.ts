import type { Command } from 'commander';
import { withoutUrl } from '../document/file-url';

const PLACES = ['dir', 'from', 'to', 'path'];

/** Turns each `file:` URL that names a file or folder into its path, before the command runs. */
export function resolveFileUrls(command: Command): void {
  command.registeredArguments.forEach((argument, i) => {
    const name = argument.name();
    if (PLACES.includes(name)) command.processedArgs[i] = withoutUrl<unknown>(name, command.processedArgs[i]);
  });
  const out: unknown = command.getOptionValue('out');
  if (out !== undefined) command.setOptionValue('out', withoutUrl('--out', out));
}
