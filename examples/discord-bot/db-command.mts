// `/db`, with which the bot's owner reads and fixes the running store, from anywhere.
import { runCommand } from 'daybookdb/cli';
import type { Data } from './data.mjs';
import { textOption } from './options.mjs';

const MAX_MESSAGE_LENGTH = 2000;
const FENCE = '```';

export const DB_COMMAND = {
  name: 'db',
  description: "Read or fix the bot's data (for its owner only)",
  options: [textOption('line', 6000)],
};

/** The answer is one code block, in which Discord shows users' text as it is. */
export async function answerInCodeBlock(data: Data, line: string): Promise<string> {
  const maxLength = MAX_MESSAGE_LENGTH - `${FENCE}\n\n${FENCE}`.length;
  const { output } = await runCommand(data.db, line, { maxLength });
  // Only a backtick could end the block. This letter looks like one.
  return `${FENCE}\n${output.replaceAll('`', '\u02cb')}\n${FENCE}`;
}
