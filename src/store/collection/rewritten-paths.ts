import { identical } from '../../document/diff';
import { getField, isFields, type Value } from '../../document/value';

/** The paths of the stored values that a write left alone, and that the schema then changed. */
export function rewrittenPaths(stored: Value, input: Value, output: Value): string[][] {
  const paths: string[][] = [];
  const keys: string[] = [];
  const compareAt = (key: string | number, before?: Value, given?: Value, after?: Value): void => {
    if (given === after || before === undefined || given === undefined || after === undefined) return;
    keys.push(String(key));
    compare(before, given, after);
    keys.pop();
  };
  const compare = (before: Value, given: Value, after: Value): void => {
    if (isFields(before) && isFields(given) && isFields(after)) {
      for (const key of Object.keys(given)) compareAt(key, getField(before, key), given[key], getField(after, key));
    } else if (Array.isArray(before) && Array.isArray(given) && Array.isArray(after) && given.length === after.length) {
      given.forEach((item, i) => compareAt(i, before[i], item, after[i]));
    } else if (!identical(given, after) && identical(before, given)) {
      paths.push([...keys]);
    }
  };
  compare(stored, input, output);
  return paths;
}
