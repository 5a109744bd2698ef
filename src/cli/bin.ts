#!/usr/bin/env node
import { reportFailure } from './failure';
import { ensureHeap } from './larger-heap';
import { watchOutput } from './output';
import { resolvePlaces } from './places';
import { createProgram } from './program';

async function main(): Promise<void> {
  const program = createProgram(process.argv.slice(2)).hook('preAction', (_program, command) => {
    resolvePlaces(command);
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
