import type { Edit } from '../../document/diff';
import { stringify } from '../../document/encode';
import { isKnownToExceed } from '../../document/limits';
import type { Doc } from '../../document/value';
import type { TableName } from '../../storage/format/operation';
import type { Engine } from './engine';

/** Stores the version that some edits lead to. The journal's bytes follow the change, and not the document. */
export function saveChange(engine: Engine, name: TableName, edits: Edit[], next: Doc): void {
  if (edits.length === 0) return;
  if (outweighs(edits, next)) engine.apply(['put', name, next]);
  else engine.apply(['patch', name, next._id, edits], next);
}

/** Each edit repeats its path, so a great many of them can take more room than the document. */
function outweighs(edits: Edit[], document: Doc): boolean {
  if (edits[0][0].length === 0) return true;
  if (edits.length <= 16) return false;
  let pathLength = 0;
  for (const [keys] of edits) for (const key of keys) pathLength += String(key).length + 4;
  return !isKnownToExceed(document, pathLength) && pathLength > stringify(document).length;
}
