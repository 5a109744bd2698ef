const PLAIN = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?$/i;

/** The number that decimal text spells, unless it has leading zeros or more digits than a number keeps. */
export function exactNumber(text: string): number | undefined {
  if (!PLAIN.test(text)) return undefined;
  const number = Number(text);
  if (!/[.e]/i.test(text)) return Number.isSafeInteger(number) ? number : undefined;
  if (!Number.isFinite(number)) return undefined;
  const digits = /[1-9](?:\d*[1-9])?/.exec(text.replace(/e.*|\./gi, ''))?.[0] ?? '';
  // Programs print a double with up to 17 digits.
  return digits.length <= 17 && (number !== 0 || digits === '') ? number : undefined;
}
