import { toTagged } from '../addon/tagged-json';

/** JSON that keeps every stored type, with the tags of the store's own files. */
export function toJson(value: unknown): string {
  return JSON.stringify(toTagged(value));
}
