// A plain model of reverting. It knows nothing of journals: it compares whole copies of the content around a commit.
import stableStringify from 'fast-json-stable-stringify';

export const KEYS = '(keys)';

/** Nested fields become dotted ones, and dates numbers. Arrays stay whole. */
function flatten(fields, prefix = '') {
  return Object.entries(fields).flatMap(([key, value]) => {
    if (Array.isArray(value)) return [[prefix + key, JSON.stringify(value)]];
    if (key === 'createdAt' || key === 'updatedAt') return [[key, value.getTime()]];
    return typeof value === 'object' ? flatten(value, `${prefix}${key}.`) : [[prefix + key, value]];
  });
}

/** What the public calls show, as `{ [name]: { documents, indexes } }`. */
export function contentOf(db) {
  const tableOf = (documents, indexes) => ({
    documents: Object.fromEntries(documents.map((each) => [each._id, Object.fromEntries(flatten(each))])),
    indexes: Object.fromEntries(indexes.map(({ name, unique }) => [name, unique])),
  });
  const keys = db.kv.entries().map(([_id, value]) => ({ _id, value, expiresAt: Date.now() + db.kv.ttl(_id) }));
  const content = { [KEYS]: tableOf(keys, []) };
  for (const { name, indexes } of db.stats().collections) content[name] = tableOf(db.collection(name).find(), indexes);
  return content;
}

const same = (a, b) => stableStringify(a) === stableStringify(b);
const keysOf = (...objects) => [...new Set(objects.flatMap((each) => Object.keys(each ?? {})))];
const isEmpty = (table) => keysOf(table.documents, table.indexes).length === 0;
const isGone = (document) => !document || document.expiresAt <= Date.now();

function assign(object, key, value) {
  if (value === undefined) delete object[key];
  else object[key] = structuredClone(value);
}

/** Returns whether there was a conflict. */
function revertDocument(documents, id, earlier, left) {
  const current = documents[id];
  if (same(earlier, left) || (!current && isGone(earlier) && isGone(left))) return false;
  if (same(current, left) || !current || !left) {
    assign(documents, id, earlier);
    return !same(current, left);
  }
  const fields = keysOf(earlier, left, current).filter((field) => field !== 'updatedAt');
  const changed = earlier ? fields.filter((field) => earlier[field] !== left[field]) : fields;
  const hasConflict = changed.some((field) => current[field] !== left[field]);
  if (earlier) for (const field of changed) assign(current, field, earlier[field]);
  else delete documents[id];
  return hasConflict;
}

/**
 * Each commit is `{ before, after }`, which map a collection's identity to its `{ name, documents, indexes }`. `places`
 * maps it to `{ name, isDropped }` as of now. Gives the content that `force` leaves, and what stands in the way.
 */
export function revertInModel(present, placesNow, commits) {
  const [content, places] = structuredClone([present, placesNow]);
  const obstacles = new Set();
  for (const { before, after } of commits.toReversed()) {
    for (const identity of keysOf(before, after)) {
      const [earlier, left, place] = [before[identity], after[identity], places[identity]];
      if (same(earlier, left)) continue;
      if (!left) {
        content[place.name] ??= { documents: {}, indexes: {} };
        place.isDropped = false;
      }
      const table = content[place.name];
      if (!table && !earlier && isEmpty(left)) continue;
      if (!table) return { obstacles: obstacles.add('collection') };
      for (const path of keysOf(earlier?.indexes, left?.indexes)) {
        const [wanted, was] = [earlier?.indexes[path], left?.indexes[path]];
        if (wanted === was || table.indexes[path] === wanted) continue;
        if (table.indexes[path] !== was) obstacles.add('value');
        assign(table.indexes, path, wanted);
      }
      for (const id of keysOf(earlier?.documents, left?.documents))
        if (revertDocument(table.documents, id, earlier?.documents[id], left?.documents[id])) obstacles.add('value');
      if (earlier && left && earlier.name !== left.name) {
        if (place.isDropped || place.name !== left.name || content[earlier.name])
          return { obstacles: obstacles.add('collection') };
        delete content[left.name];
        content[earlier.name] = table;
        for (const other of Object.values(places))
          if (other.name === left.name && !other.isDropped) other.name = earlier.name;
      }
      if (!earlier && !place.isDropped && isEmpty(table)) delete content[place.name];
    }
  }
  for (const { documents, indexes } of Object.values(content)) {
    for (const id of keysOf(documents)) if (isGone(documents[id])) delete documents[id];
    for (const path of keysOf(indexes).filter((each) => indexes[each])) {
      const values = Object.values(documents).flatMap((document) => document[path] ?? []);
      if (new Set(values).size < values.length) obstacles.add('duplicate');
    }
  }
  return { content, obstacles };
}
