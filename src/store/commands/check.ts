// Checks the shape of a command. The store's own calls check the documents, filters and names in it.
import { checkArgument, checkOptions, is, isText, quietRule, rule, type Rule } from '../../arguments/checks';
import { isPlainObject, isRecord } from '../../document/value';
import type { StoreCommand } from './command';

type Shape = Record<string, Rule>;

function optional(given: Rule): Rule {
  return { ...given, accepts: (value) => value === undefined || given.accepts(value) };
}

function listOf(item: Rule): Rule {
  return quietRule(
    `a list, each item ${item.expected}`,
    (value) => Array.isArray(value) && value.every((each) => item.accepts(each)),
  );
}

function objectWith(shape: Shape): Rule {
  const rules = Object.entries(shape);
  return quietRule(
    `an object with ${Object.keys(shape).join(', ')}`,
    (value) => isPlainObject(value) && rules.every(([name, each]) => each.accepts(value[name])),
  );
}

const ID = rule('a string or a number', (value) => typeof value === 'string' || typeof value === 'number');
const FIELDS = rule('an object', isRecord);
const FLAG = optional(is.boolean);
const TARGET = is.either(listOf(ID), FIELDS);
const ORIGIN = { file: is.string, line: optional(is.count) };
const INDEX = { paths: listOf(is.string), unique: FLAG, expireAfterMs: optional(is.amount) };

const SHAPES: Record<StoreCommand['type'], Shape> = {
  put: { collection: is.string, documents: listOf(FIELDS) },
  update: { collection: is.string, target: TARGET, change: FIELDS },
  remove: { collection: is.string, target: TARGET },
  setKey: { key: is.string, value: is.anything, ttlMs: optional(is.amount) },
  removeKey: { key: is.string },
  clearKeys: {},
  createIndex: { collection: is.string, ...INDEX },
  dropIndex: { collection: is.string, paths: INDEX.paths },
  edit: {
    collection: is.either(is.string, is.oneOf(null)),
    expected: listOf(objectWith({ id: ID })),
    isWhole: FLAG,
    removed: listOf(ID),
    written: listOf(FIELDS),
  },
  import: {
    collections: listOf(
      objectWith({
        name: is.string,
        documents: listOf(objectWith({ id: optional(ID), document: FIELDS, keepsSame: FLAG, ...ORIGIN })),
        indexes: listOf(objectWith({ paths: is.array, ...ORIGIN })),
      }),
    ),
    keys: listOf(objectWith({ key: is.string, ...ORIGIN })),
    onConflict: is.oneOf('overwrite', 'skip', 'fail'),
  },
  markMigrations: { names: listOf(rule('a name', isText)) },
  undo: { seqs: listOf(is.count), force: FLAG },
  compact: { dropHistory: FLAG },
  health: {},
  validate: { collection: optional(is.string), limit: optional(is.amount) },
};

/** Throws `INVALID_ARGUMENT`, also for a member that only a later version knows, since ignoring it could do harm. */
export function checkCommand(command: unknown): asserts command is StoreCommand {
  checkArgument('command', command, is.object);
  const given = command as Record<string, unknown>;
  checkArgument('type', given.type, is.oneOf(...Object.keys(SHAPES)));
  const type = given.type as StoreCommand['type'];
  checkOptions(`The command ${type}`, given, { type: is.anything, ...SHAPES[type] });
  for (const [name, expectation] of Object.entries(SHAPES[type]))
    if (given[name] === undefined) checkArgument(name, undefined, expectation);
}
