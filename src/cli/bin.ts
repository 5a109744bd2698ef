#!/usr/bin/env node
import { reportFailure } from './failure';
import { resolveFileUrls } from './file-urls';
import { ensureHeap } from './larger-heap';
import { watchOutput } from './output';
import { createProgram } from './program';

async function main(): Promise<void> {
  const program = createProgram().hook('preAction', (_program, command) => {
    resolveFileUrls(command);
    return ensureHeap(command);
  });
  watchOutput((error) => reportFailure(program, error));
  try {
    await program.parseAsync();
  } catch (error) {
    reportFailure(program, error);
  }
}

void main();
