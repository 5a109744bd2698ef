import { admit } from '../../document/admit';
import { getField, isFields, setField, type Fields, type Value } from '../../document/value';

/** Compiles a JSON Merge Patch (RFC 7396). The result shares what it leaves alone. Throws `INVALID_UPDATE`. */
export function compileMergePatch(patch: unknown): (target: Value | undefined) => Value {
  const admitted = admit(patch, 'INVALID_UPDATE');
  return (target) => mergeInto(target, admitted);
}

function mergeInto(target: Value | undefined, patch: Value): Value {
  if (!isFields(patch)) return patch;
  const old = isFields(target) ? target : {};
  const merged: Fields = {};
  for (const key of Object.keys({ ...old, ...patch })) {
    const change = getField(patch, key);
    if (change === null) continue;
    setField(merged, key, change === undefined ? old[key] : mergeInto(getField(old, key), change));
  }
  return Object.keys(patch).every((key) => getField(merged, key) === getField(old, key)) ? old : merged;
}
