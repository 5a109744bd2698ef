/** Rewrites the integers in JSON text that are beyond the safe range. Digits inside strings are left alone. */
export function replaceLargeIntegers(json: string, replace: (digits: string) => string): string {
  if (!/\d{16}/.test(json)) return json;
  // A pattern for whole tokens would run out of stack on a very long one, and `replace` would hold every match at once.
  let result = '';
  let copied = 0;
  for (let at = 0; at < json.length; at++) {
    if (json[at] === '"') {
      at = endOfString(json, at);
    } else if (json[at] === '-' || isDigit(json[at])) {
      const token = json.slice(at, endOfNumber(json, at));
      if (isLargeInteger(token)) {
        result += json.slice(copied, at) + replace(token);
        copied = at + token.length;
      }
      at += token.length - 1;
    }
  }
  return result + json.slice(copied);
}

/** Where the string that opens at `start` has its closing quote, or the end of the text if it has none. */
export function endOfString(json: string, start: number): number {
  let at = start + 1;
  while (at < json.length && json[at] !== '"') at += json[at] === '\\' ? 2 : 1;
  return at;
}

function endOfNumber(json: string, start: number): number {
  let at = start + 1;
  while (at < json.length && (isDigit(json[at]) || '.eE+-'.includes(json[at]))) at++;
  return at;
}

function isDigit(character: string): boolean {
  return character >= '0' && character <= '9';
}

function isLargeInteger(token: string): boolean {
  return token.length >= 16 && !/.\D/.test(token) && !Number.isSafeInteger(Number(token));
}

/** Gives each such integer an exponent. As plain digits it would be read back as an exact BigInt. */
export function markInexact(json: string): string {
  return replaceLargeIntegers(json, (digits) => Number(digits).toExponential());
}
