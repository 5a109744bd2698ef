import { admit } from '../../document/admit';
import { applyEdits } from '../../document/apply-edits';
import { diff, type Edit, type Keys, type Revision } from '../../document/diff';
import { getField, isFields, setField, type Fields, type Value } from '../../document/value';

/** Compiles a JSON Merge Patch (RFC 7396). The result shares what it leaves alone. Throws `INVALID_UPDATE`. */
export function compileMergePatch(patch: unknown): (target: Value | undefined) => Revision<Value> {
  const admitted = admit(patch, 'INVALID_UPDATE');
  return (target) => {
    const edits: Edit[] = [];
    collectEdits(target, admitted, [], edits);
    return { next: applyEdits(target ?? null, edits), edits };
  };
}

function collectEdits(target: Value | undefined, patch: Value, keys: Keys, edits: Edit[]): void {
  if (!isFields(target) || !isFields(patch)) {
    for (const edit of diff(target, withoutNulls(patch), keys)) edits.push(edit);
    return;
  }
  for (const key of Object.keys(patch)) {
    const old = getField(target, key);
    if (patch[key] !== null) collectEdits(old, patch[key], [...keys, key], edits);
    else if (old !== undefined) edits.push([[...keys, key]]);
  }
}

function withoutNulls(patch: Value): Value {
  if (!isFields(patch)) return patch;
  const fields: Fields = {};
  for (const key of Object.keys(patch)) if (patch[key] !== null) setField(fields, key, withoutNulls(patch[key]));
  return fields;
}
