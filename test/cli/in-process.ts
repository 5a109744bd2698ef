import { createProgram } from '../../src/cli/program';

/** Runs the shell's command in this process: in a pipe, or on a terminal of that many `columns`. A failure rejects. */
export async function runInProcess(args, { columns = undefined } = {}) {
  const printed = { stdout: '', stderr: '' };
  const restores = Object.keys(printed).map((name) => {
    const stream = process[name];
    const before = { write: stream.write, isTTY: stream.isTTY, columns: stream.columns };
    const write = (chunk, done) => {
      printed[name] += chunk;
      done?.();
      return true;
    };
    Object.assign(stream, { write, isTTY: columns !== undefined, columns });
    return () => Object.assign(stream, before);
  });
  try {
    await createProgram().parseAsync(args, { from: 'user' });
  } catch (error) {
    // Commander also throws after the help.
    if (error.exitCode !== 0) throw error;
  } finally {
    for (const restore of restores) restore();
  }
  return printed;
}
