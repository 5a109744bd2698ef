// The kinds of option that a command can take. Input is checked here, whether it comes from Discord or the terminal.

export interface Option<T> {
  name: string;
  type: 'user' | 'integer' | 'text';
  /** What is valid. Discord shows it as a hint, and a refusal repeats it. */
  description: string;
  choices?: readonly string[];
  /** Returns `undefined` for input that is not valid. */
  parse(input: string): T | undefined;
}

const UNIT_MS = new Map([
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
  ['d', 86_400_000],
]);

/** Fits Discord's ids, and the names that stand for them in the terminal. */
export const isId = (input: string) => /^\w{1,32}$/.test(input);

export function userOption(name: string): Option<string> {
  return { name, type: 'user', description: 'a member', parse: (input) => (isId(input) ? input : undefined) };
}

export function integerOption(name: string, min: number, max: number): Option<number> {
  return {
    name,
    type: 'integer',
    description: `a whole number from ${min} to ${max}`,
    parse(input) {
      const value = Number(input);
      return /^\d+$/.test(input) && value >= min && value <= max ? value : undefined;
    },
  };
}

export function textOption(name: string, maxLength: number): Option<string> {
  return {
    name,
    type: 'text',
    description: `text of 1 to ${maxLength} characters`,
    parse(input) {
      const text = input.normalize().replace(/\s+/g, ' ').trim();
      return text && text.length <= maxLength ? text : undefined;
    },
  };
}

export function choiceOption<T extends string>(name: string, choices: readonly T[]): Option<T> {
  return {
    name,
    type: 'text',
    description: `one of ${choices.join(', ')}`,
    choices,
    parse: (input) => choices.find((choice) => choice === input),
  };
}

/** Its value is in milliseconds. */
export function durationOption(name: string): Option<number> {
  return {
    name,
    type: 'text',
    description: 'a time such as 30s, 10m, 2h or 7d',
    parse(input) {
      const unitMs = UNIT_MS.get(input.slice(-1));
      return unitMs && /^\d{1,4}.$/.test(input) ? parseInt(input, 10) * unitMs : undefined;
    },
  };
}
