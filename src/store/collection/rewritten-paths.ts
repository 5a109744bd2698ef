import { identical } from '../../document/diff';
import { getField, isFields, type Value } from '../../document/value';

type Version = Value | undefined;

/** The paths of the stored values that a write left alone, and that the schema then changed. */
export function rewrittenPaths(stored: Version, input: Version, output: Version): string[][] {
  const paths: string[][] = [];
  if (isFields(stored) && isFields(input) && isFields(output)) {
    for (const key of Object.keys(input)) {
      if (input[key] === output[key]) continue;
      for (const rest of rewrittenPaths(getField(stored, key), input[key], getField(output, key)))
        paths.push([key, ...rest]);
    }
  } else if (Array.isArray(stored) && Array.isArray(input) && Array.isArray(output) && input.length === output.length) {
    for (let i = 0; i < input.length; i++) {
      if (input[i] === output[i]) continue;
      for (const rest of rewrittenPaths(stored[i], input[i], output[i])) paths.push([String(i), ...rest]);
    }
  } else if (output !== undefined && identical(stored, input) && !identical(input, output)) {
    paths.push([]);
  }
  return paths;
}

/** The paths of the stored fields that a write kept, and that the schema then left out. */
export function strippedPaths(stored: Version, input: Version, output: Version): string[][] {
  const paths: string[][] = [];
  if (isFields(stored) && isFields(input) && isFields(output)) {
    for (const key of Object.keys(input)) {
      if (input[key] === output[key] || !Object.hasOwn(stored, key)) continue;
      if (!Object.hasOwn(output, key)) paths.push([key]);
      else for (const rest of strippedPaths(stored[key], input[key], output[key])) paths.push([key, ...rest]);
    }
  } else if (Array.isArray(stored) && Array.isArray(input) && Array.isArray(output) && input.length === output.length) {
    // One element is enough to tell of.
    for (let i = 0; i < input.length && paths.length === 0; i++) {
      if (input[i] === output[i]) continue;
      for (const rest of strippedPaths(stored[i], input[i], output[i])) paths.push([String(i), ...rest]);
    }
  }
  return paths;
}
