#!/usr/bin/env node
import { reportFailure } from './failure';
import { watchOutput } from './output';
import { createProgram } from './program';

async function main(): Promise<void> {
  const program = createProgram();
  watchOutput((error) => reportFailure(program, error));
  try {
    await program.parseAsync();
  } catch (error) {
    reportFailure(program, error);
  }
}

void main();
