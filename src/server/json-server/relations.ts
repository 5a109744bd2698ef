// Documents that name each other: a comment belongs to the post whose id is its `postId`.
import { fieldPath } from '../../arguments/field-path';
import { getField, type PlainFields } from '../../document/value';
import type { Store } from '../../index';
import { idText, type Resources } from '../resources';
import { singularsOf } from './singulars';

/** The field in which the documents of `child` name one of `parent`. */
export function foreignKey(resources: Resources, parent: string, child: string): string {
  const keys = singularsOf(parent).map((singular) => `${singular}Id`);
  return keys.find((key) => resources.isCollection(child) && resources.hasField(child, fieldPath(key))) ?? keys[0];
}

/** `_embed`: the documents of `parent`, each with its documents of `child`. As in json-server, `1` is not `'1'` here. */
export function embed(resources: Resources, parent: string, documents: PlainFields[], child: string): PlainFields[] {
  const children = new Map<unknown, PlainFields[]>(documents.map((document) => [document[resources.idField], []]));
  if (resources.isCollection(child)) {
    const key = foreignKey(resources, parent, child);
    for (const stored of resources.find(child, { [fieldPath(key)]: { $in: [...children.keys()] } }))
      children.get(stored[key])?.push(resources.show(child, stored));
  }
  return documents.map((document) => ({ ...document, [child]: children.get(document[resources.idField]) }));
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
