/** Rewrites the integers in JSON text that are beyond the safe range. Digits inside strings are left alone. */
export function replaceLargeIntegers(json: string, replace: (digits: string) => string): string {
  if (!/\d{16}/.test(json)) return json;
  let inString = false;
  return json.replace(/\\.|"|-?\d[\d.eE+-]{15,}/g, (token) => {
    if (token === '"') inString = !inString;
    const isLarge = !inString && /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
    return isLarge ? replace(token) : token;
  });
}

/** Gives each such integer an exponent. As plain digits it would be read back as an exact BigInt. */
export function markInexact(json: string): string {
  return replaceLargeIntegers(json, (digits) => Number(digits).toExponential());
}
