import type { Eventually } from '../../addon/store-access';
import { getField, isRecord, type PlainFields } from '../../document/value';
import type { Id } from '../../index';
import type { ServerContext } from '../context';
import { GraphQLError } from '../peers';
import { idFromJson, type Resources } from '../resources';
import type { SelectedField, Selection } from './graphql-plan';
import { Projector } from './projector';

type MutationStep = { key: string; field: SelectedField; collection: string } & (
  | { verb: 'add'; body: PlainFields }
  | { verb: 'update' | 'replace'; id: Id; body: PlainFields }
  | { verb: 'delete'; id: Id }
);

/** Runs all the mutations in one transaction, and returns their `data`. One with an alias answers under that. */
export function runMutation(
  context: ServerContext,
  resources: Resources,
  selection: Selection,
): Eventually<PlainFields> {
  const steps = Array.from(selection)
    .filter(([, field]) => field.name !== '__typename')
    .map(([key, field]) => readStep(context, key, field));
  if (steps.length === 0) return {};
  const projector = new Projector();
  // The answer is made inside the transaction, so that a refusal always means that nothing was written.
  return context.write(() => {
    const data = new Map<string, unknown>();
    for (const step of steps) {
      const result = apply(context, resources, step);
      const payload = step.verb === 'delete' ? result : (projector.select(result, step.field.selection) as PlainFields);
      const entries: [string, unknown][] =
        step.key === step.field.name ? Object.entries(payload) : [[step.key, payload]];
      for (const [key, value] of entries) {
        if (data.has(key)) throw new GraphQLError(`Two mutations answer as "${key}". Give each an alias.`);
        data.set(key, value);
      }
    }
    return Object.fromEntries(data);
  });
}

function readStep({ db, settings }: ServerContext, key: string, field: SelectedField): MutationStep {
  const match = /^(add|update|replace|delete)(.+)$/.exec(field.name);
  if (!match) throw new GraphQLError(`${field.name} is not add, update, replace or delete plus a collection's name.`);
  const verb = match[1] as MutationStep['verb'];
  const written = match[2];
  const lowered = written[0].toLowerCase() + written.slice(1);
  const names = db.collections();
  const collection = names.includes(written) && !names.includes(lowered) ? written : lowered;
  if (!names.includes(collection) && db.kv.has(collection)) {
    throw new GraphQLError(`${collection} is a single object, not a collection.`);
  }
  const { input } = field.args;
  if (!isRecord(input)) throw new GraphQLError(`${field.name} needs an object as its input argument.`);

  const readBody = (name: string): PlainFields => {
    const body = getField(input, name);
    if (!isRecord(body)) throw new GraphQLError(`${field.name} needs an object as input.${name}.`);
    return body;
  };
  if (verb === 'add') return { key, field, collection, verb, body: readBody(collection) };
  const id = idFromJson(getField(input, settings.idField) ?? getField(input, 'id'));
  if (id === undefined) {
    throw new GraphQLError(`${field.name} needs a string or a number as input.${settings.idField}.`);
  }
  if (verb === 'delete') return { key, field, collection, verb, id };
  return { key, field, collection, verb, id, body: readBody(verb === 'update' ? 'patch' : collection) };
}

function apply(context: ServerContext, resources: Resources, step: MutationStep): PlainFields {
  const { db } = context;
  const name = step.collection;
  const payloadOf = (id: Id): PlainFields => {
    // A hook may have removed the document, or it may have expired at once.
    const stored = resources.get(name, id);
    return { [name]: stored ? resources.present(name, stored) : null };
  };
  if (step.verb === 'add') return payloadOf(resources.create(name, step.body));

  const id = resources.findId(name, step.id);
  if (step.verb === 'delete') return { Result: id !== undefined && db.collection(name).remove(id) };
  if (id === undefined) {
    throw new GraphQLError(`${step.field.name} found no document with that id.`, { extensions: { code: 'NOT_FOUND' } });
  }
  const fields = resources.toFields(step.body);
  context.edit({ collection: name, id, method: step.verb === 'update' ? 'PATCH' : 'PUT' }, () =>
    step.verb === 'update' ? db.collection(name).mergePatch(id, fields) : resources.replace(name, id, fields),
  );
  return payloadOf(id);
}
