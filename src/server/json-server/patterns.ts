// `_like`: a client's regular expression, run so that it cannot hold the thread.
import { createContext, runInContext, type Context } from 'node:vm';
import { HTTPException } from '../peers';

/** The time limit does not cover compiling. */
const MAX_PATTERN_CHARS = 256;
const BASE_LIMIT_MS = 100;
/** Far slower than any pattern that does not backtrack. */
const CHARS_PER_MS = 20_000;
const SPECIAL = /[\\^$*+?()[\]{}|]/;

let sandbox: Context | undefined;

/** Patterns of which one must match, and the text of each document. */
export interface PatternTest {
  patterns: string[];
  texts: string[];
}

/** The documents that pass every test, ignoring case. Throws a 400 for a pattern that is wrong or takes too long. */
export function matching<T>(documents: T[], tests: PatternTest[]): T[] {
  const compiled = tests.map(({ patterns, texts }) => ({ expressions: patterns.map(compile), texts }));
  const run = (): T[] =>
    documents.filter((_, place) =>
      compiled.every(({ expressions, texts }) => expressions.some((expression) => expression.test(texts[place]))),
    );
  if (!tests.some(({ patterns }) => patterns.some((pattern) => SPECIAL.test(pattern)))) return run();
  // By the longest test alone, so that more parameters buy no more time.
  const chars = Math.max(...tests.map(({ texts }) => texts.reduce((sum, text) => sum + text.length + 20, 0)));
  return within(BASE_LIMIT_MS + Math.ceil(chars / CHARS_PER_MS), run);
}

function compile(pattern: string): RegExp {
  if (pattern.length > MAX_PATTERN_CHARS) throw refusal(`is over ${MAX_PATTERN_CHARS} characters`);
  try {
    return new RegExp(pattern, 'i');
  } catch (error) {
    throw refusal(`is not valid: ${(error as Error).message}`);
  }
}

/** Only a script's timeout can stop a match that is under way. It skips `finally`, so `run` must not use the store. */
function within<T>(timeoutMs: number, run: () => T): T {
  sandbox ??= createContext();
  sandbox.run = run;
  try {
    return runInContext('run()', sandbox, { timeout: timeoutMs }) as T;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw refusal(`took over ${timeoutMs} ms. Use one with fewer repeats`);
  } finally {
    sandbox.run = undefined;
  }
}

function refusal(problem: string): HTTPException {
  return new HTTPException(400, { message: `A _like pattern ${problem}.` });
}
