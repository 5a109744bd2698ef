const SPECIAL = '\\^$.|?*+()[]{}';

/**
 * The text that every match of an anchored pattern begins with, or ''. It `isWhole` when the pattern asks for nothing
 * more.
 */
export function prefixOf({ source, ignoreCase, multiline, flags }: RegExp): { text: string; isWhole: boolean } {
  if (!source.startsWith('^') || ignoreCase || multiline || hasAlternatives(source, flags))
    return { text: '', isWhole: false };
  let text = '';
  let at = 1;
  while (at < source.length) {
    const isEscaped = source[at] === '\\' && /[^\w\s]/.test(source[at + 1]);
    if (!isEscaped && SPECIAL.includes(source[at])) break;
    if (isEscaped) at++;
    text += source[at++];
  }
  // These make the last character optional, and that may be a surrogate pair.
  if (at < source.length && '?*{'.includes(source[at])) text = text.replace(/[^]$/u, '');
  // With the `u` flag, half of a surrogate pair does not match the pair.
  return { text, isWhole: at === source.length && !/[\ud800-\udbff]$/.test(text) };
}

/** Whether there is a `|` outside every group, after which the anchor no longer holds. */
function hasAlternatives(source: string, flags: string): boolean {
  if (!source.includes('|')) return false;
  // With the `v` flag classes nest, which the search below does not follow.
  if (flags.includes('v')) return true;
  let depth = 0;
  for (const [token] of source.matchAll(/\\[^]|\[(?:\\[^]|[^\]\\])*\]|[()|]/g)) {
    if (token === '|' && depth === 0) return true;
    depth += Number(token === '(') - Number(token === ')');
  }
  return false;
}
