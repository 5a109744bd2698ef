/** Splits a dotted path into keys. `\.`, `\$` and `\\` stand for their second character; any other `\` is itself. */
export function parsePath(path: string): string[] {
  if (!path.includes('.') && !path.includes('\\')) return [path];
  const keys = [''];
  for (let i = 0; i < path.length; i++) {
    if (path[i] === '.') {
      keys.push('');
      continue;
    }
    if (path[i] === '\\' && (path[i + 1] === '.' || path[i + 1] === '$' || path[i + 1] === '\\')) i++;
    keys[keys.length - 1] += path[i];
  }
  return keys;
}

/** Whether the key at this depth is written with `\$` at its start, and so is never an operator. */
export function isEscapedAt(path: string, depth: number): boolean {
  let at = 0;
  for (let dots = 0; dots < depth; at++) {
    if (path[at] === '.') dots++;
    else if (path[at] === '\\' && (path[at + 1] === '.' || path[at + 1] === '\\')) at++;
  }
  return path.startsWith('\\$', at);
}

/** The inverse of {@link parsePath}. */
export function formatPath(keys: readonly (string | number)[]): string {
  return keys.map((key) => String(key).replace(/[.\\]/g, '\\$&')).join('.');
}

/** The array position that a key names, or -1 when it names none. */
export function arrayIndex(key: string): number {
  const first = key.charCodeAt(0);
  if (!(first >= 48 && first <= 57) || key.length > 10) return -1;
  const index = Number(key);
  return Number.isInteger(index) && index < 2 ** 32 - 1 && String(index) === key ? index : -1;
}
