// Documents that name each other: a comment belongs to the post whose id is its `postId`.
import { fieldPath } from '../../arguments/field-path';
import { getField, type PlainFields } from '../../document/value';
import type { Store } from '../../index';
import { toTagged } from '../../notation/tagged-json';
import { idText, type Resources } from '../resources';
import { readings } from '../rest/list-query';
import { singularsOf } from './singulars';

/** The field in which the documents of `child` name one of `parent`. */
export function foreignKey(resources: Resources, parent: string, child: string): string {
  const keys = singularsOf(parent).map((singular) => `${singular}Id`);
  return keys.find((key) => resources.isCollection(child) && resources.hasField(child, fieldPath(key))) ?? keys[0];
}

/** The id that a URL spells, as JSON of the type that the parent has it in. It stays text if there is no such parent. */
export function parentIdOf(resources: Resources, parent: string, text: string): unknown {
  const _id = resources.findIds(parent, text).at(0);
  const stored = _id === undefined ? undefined : resources.get(parent, _id);
  const id = stored && resources.show(parent, stored)[resources.idField];
  return idText(id) === text ? toTagged(id) : text;
}

/** `_embed`: the documents of `parent`, each with its documents of `child`. A form sends `1` as `'1'`, so both count. */
export function embed(resources: Resources, parent: string, documents: PlainFields[], child: string): PlainFields[] {
  const spelling = (id: unknown): unknown => idText(id) ?? id;
  const ids = documents.map((document) => spelling(document[resources.idField]));
  const children = new Map<unknown, PlainFields[]>(ids.map((id) => [id, []]));
  if (resources.isCollection(child)) {
    const key = foreignKey(resources, parent, child);
    const wanted = ids.flatMap((id) => (typeof id === 'string' ? readings(id) : [id]));
    for (const stored of resources.find(child, { [fieldPath(key)]: { $in: wanted } }))
      children.get(spelling(stored[key]))?.push(resources.show(child, stored));
  }
  return documents.map((document, place) => ({ ...document, [child]: children.get(ids[place]) }));
}

/** `_expand`: the documents, each with the one that its `<field>Id` names, if that exists. */
export function expand(db: Store, resources: Resources, documents: PlainFields[], field: string): PlainFields[] {
  const names = db.collections().filter((name) => singularsOf(name).includes(field));
  const parent = names.find((name) => name !== field) ?? names.at(0);
  if (parent === undefined) return documents;
  return documents.map((document) => {
    const id = idText(getField(document, `${field}Id`));
    const stored = id === undefined ? undefined : resources.get(parent, id);
    return stored ? { ...document, [field]: resources.show(parent, stored) } : document;
  });
}
