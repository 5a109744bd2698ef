import { diff, type Edit } from '../../document/diff';
import { stringify } from '../../document/encode';
import type { Doc } from '../../document/value';
import type { TableName } from '../../storage/format/operation';
import type { Engine } from './engine';

/** Applies the difference between two versions, so that the journal's bytes follow the change and not the document. */
export function saveChange(engine: Engine, name: TableName, previous: Doc, next: Doc): void {
  const edits = diff(previous, next);
  if (edits.length === 0) return;
  engine.apply(outweighs(edits, next) ? ['put', name, next] : ['patch', name, next._id, edits]);
}

/** Each edit repeats its path, so a great many of them can take more room than the document. */
function outweighs(edits: Edit[], document: Doc): boolean {
  if (edits[0][0].length === 0) return true;
  if (edits.length <= 16) return false;
  let pathLength = 0;
  for (const [keys] of edits) for (const key of keys) pathLength += String(key).length + 4;
  return pathLength > stringify(document).length;
}
