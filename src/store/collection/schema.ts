import { types } from 'node:util';
import { admitFields } from '../../document/admit';
import { refusePromise } from '../../arguments/checks';
import { copy } from '../../document/copy';
import { identical } from '../../document/diff';
import { formatPath, parsePath } from '../../document/path';
import { describe, getField, setField, withoutField, type Doc, type Fields } from '../../document/value';
import { DaybookError, messageOf, quote } from '../../errors';
import { valueAt } from '../../query/traverse';
import { defaultsOf, repeatable } from './schema-defaults';
import type { StandardSchema } from '../types';
import { withLocation, located } from '../errors';

export interface Complaint {
  path: string;
  message: string;
}

interface Issue extends Complaint {
  /** What the branches of a union said. */
  branches?: Issue[];
}

type Validation = { value: unknown; issues?: undefined } | { issues: Issue[] };

interface StandardIssue {
  message: string;
  path?: (PropertyKey | { key: PropertyKey })[];
  /** Outside the standard: where zod and valibot keep the complaints of a union's branches. */
  errors?: unknown;
  issues?: unknown;
}

interface StandardResult {
  value?: unknown;
  issues?: StandardIssue[];
}

interface AjvError {
  instancePath?: string;
  message?: string;
  params?: { missingProperty?: string; additionalProperty?: string; unevaluatedProperty?: string };
}

const MADE_UP_KEY = 'daybookdbProbe';
const ISSUES_SHOWN = 5;
const MESSAGE_LENGTH = 300;

export function isStandardSchema(value: unknown): value is StandardSchema {
  return typeof (value as Partial<StandardSchema> | null | undefined)?.['~standard']?.validate === 'function';
}

/** A collection's schema, whichever library it comes from. */
export class Schema {
  readonly #validate: (document: Fields) => Validation;
  /** A function's output is not stored, so only a Standard Schema can have defaults. */
  readonly #standard: StandardSchema | undefined;
  /** The store's own fields that this schema would refuse as unknown, and so is not shown. */
  #hidden: string[] = [];

  constructor(schema: StandardSchema | ((document: Fields) => unknown)) {
    this.#standard = isStandardSchema(schema) ? schema : undefined;
    this.#validate = isStandardSchema(schema)
      ? (document) => askStandard(schema, document)
      : (document) => askFunction(schema, document);
  }

  get mayHaveDefaults(): boolean {
    return this.#standard !== undefined;
  }

  /** Its defaults for what a new document lacks, or `undefined` if it cannot tell them. */
  defaultsFor(fields: Fields, wanted?: (field: string) => boolean): Fields | undefined {
    const schema = this.#standard;
    if (!schema) return {};
    // A strict schema may not know `_id`, and another may need it.
    return defaultsOf(schema, withoutField(fields, '_id'), wanted) ?? defaultsOf(schema, fields, wanted);
  }

  /** Those of its defaults that a change can start from, since they pass the schema again as they are. */
  startingValues(fields: Fields, wanted?: (field: string) => boolean): Fields | undefined {
    const defaults = this.defaultsFor(fields, (field) => field !== '_id' && (!wanted || wanted(field)));
    return defaults && this.#standard ? repeatable(this.#standard, defaults) : defaults;
  }

  /** Returns what is to be stored, with the `managed` fields kept. Throws `VALIDATION_FAILED`. */
  apply(collection: string, document: Doc, managed: readonly string[], stored?: Doc): Fields {
    const result = this.#ask(document, managed);
    if (result.issues) {
      const blame = stored ? blameOfStored(result.issues, this.issuesOf(stored, managed), document, stored) : '';
      throw located(failure(result.issues, blame), collection, document._id);
    }
    const { value } = result;
    const output = withLocation(collection, document._id, () =>
      admitFields(value, 'VALIDATION_FAILED', "A schema's output"),
    );
    for (const key of managed) {
      const kept = getField(document, key);
      if (kept !== undefined && !Object.hasOwn(output, key)) output[key] = kept;
    }
    return output;
  }

  /** A function that throws, as zod's `parse` does, refuses the document too. */
  issuesOf(document: Doc, managed: readonly string[]): Complaint[] {
    let issues: Issue[];
    try {
      issues = this.#ask(document, managed).issues ?? [];
    } catch (error) {
      // This one is about the schema itself, such as that it is asynchronous.
      if (error instanceof DaybookError && error.code === 'INVALID_ARGUMENT') throw error;
      const thrown = failureIn({ success: false, error });
      issues = thrown?.map(fromStandard) ?? [{ path: '', message: messageOf(error) }];
    }
    return issues.map(({ path, message }) => ({ path, message }));
  }

  #ask(document: Doc, managed: readonly string[]): Validation {
    let hidden = this.#hidden.filter((key) => managed.includes(key));
    let result = this.#validate(hidden.reduce(withoutField, document));
    if (!result.issues) return result;
    hidden = this.#unknownTo(document, managed);
    if (hidden.join() !== this.#hidden.join()) result = this.#validate(hidden.reduce(withoutField, document));
    if (!result.issues) this.#hidden = hidden;
    return result;
  }

  /**
   * Libraries have no common way to say "unknown field". But a schema that does not name a field gives the same
   * complaint for it as for a made-up field, so comparing the two complaints tells.
   */
  #unknownTo(document: Fields, managed: readonly string[]): string[] {
    const hidden: string[] = [];
    let rest = document;
    // In the document's order, since some libraries stop at the first unknown field.
    for (const key of Object.keys(document).filter((each) => managed.includes(each))) {
      const { issues } = this.#validate(rest);
      if (!issues) break;
      const renamed: Fields = {};
      for (const other of Object.keys(rest)) setField(renamed, other === key ? MADE_UP_KEY : other, rest[other]);
      const echo = JSON.stringify(this.#validate(renamed).issues ?? []);
      if (!echo.includes(MADE_UP_KEY) || echo.replaceAll(MADE_UP_KEY, key) !== JSON.stringify(issues)) continue;
      hidden.push(key);
      rest = withoutField(rest, key);
    }
    return hidden;
  }
}

function askStandard(schema: StandardSchema, document: Fields): Validation {
  const result = refusePromise(
    schema['~standard'].validate(copy(document)),
    'A schema',
    'INVALID_ARGUMENT',
  ) as StandardResult;
  return result.issues ? { issues: Array.from(result.issues, fromStandard) } : { value: result.value };
}

function fromStandard({ message, path, errors, issues }: StandardIssue): Issue {
  const keys = Array.from(path ?? [], (step) => String(typeof step === 'object' ? step.key : step));
  const issue: Issue = { path: formatPath(keys), message: String(message) };
  const branches = errors ?? issues;
  if (Array.isArray(branches)) issue.branches = (branches.flat() as StandardIssue[]).map(fromStandard);
  return issue;
}

function askFunction(validate: (document: Fields) => unknown, document: Fields): Validation {
  const result = refusePromise(validate(copy(document)), 'A schema', 'INVALID_ARGUMENT');
  const issues = issuesIn(result, document);
  if (issues) return { issues };
  if (result || result === undefined) return { value: document };
  const { errors } = validate as { errors?: AjvError[] | null };
  return {
    issues: Array.isArray(errors)
      ? errors.map(fromAjv)
      : [{ path: '', message: `it returned ${result === false ? 'false' : describe(result)}` }],
  };
}

/** A returned error, or a failed `safeParse` result, refuses the document although it is truthy. */
function issuesIn(result: unknown, document: Fields): Issue[] | undefined {
  if (types.isNativeError(result)) return [{ path: '', message: result.message }];
  const issues = failureIn(result);
  if (!issues) return undefined;
  // `parse` returns the document. If the document itself looks like a failed result, that is no refusal.
  const own = failureIn(document);
  const isTheDocument = own?.length === issues.length && own.every((issue, i) => issue?.message === issues[i]?.message);
  return isTheDocument ? undefined : issues.map(fromStandard);
}

function failureIn(value: unknown): StandardIssue[] | undefined {
  const outcome = value as (StandardResult & { success?: unknown; error?: StandardResult | null }) | null | undefined;
  const issues = outcome?.success === false ? (outcome.issues ?? outcome.error?.issues) : undefined;
  return Array.isArray(issues) && issues.length > 0 ? issues : undefined;
}

function fromAjv({ instancePath = '', message = 'is not valid', params }: AjvError): Issue {
  const keys = instancePath
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  const field = params?.missingProperty ?? params?.additionalProperty ?? params?.unevaluatedProperty;
  return { path: formatPath(field === undefined ? keys : [...keys, field]), message };
}

/** A library's message may repeat a user's key or value, at any length and with control characters. */
function printable(message: string): string {
  return quote(message, MESSAGE_LENGTH).slice(1, -1).replaceAll('\\"', '"');
}

/** Sentences on an issue that the stored document had already, in a value that the write left alone; or ''. */
function blameOfStored(issues: Issue[], storedIssues: Complaint[], document: Doc, stored: Doc): string {
  const known = new Set(storedIssues.map(({ path, message }) => JSON.stringify([path, message])));
  const isUntouched = (keys: string[]): boolean => identical(valueAt(document, keys), valueAt(stored, keys));
  const old = issues.find(
    ({ path, message }) => known.has(JSON.stringify([path, message])) && (path === '' || isUntouched(parsePath(path))),
  );
  if (!old) return '';
  const fault =
    old.path === ''
      ? 'The stored document is at fault: it is refused without this write too.'
      : `The stored value of ${quote(old.path)} is at fault: this write did not touch it.`;
  return ` ${fault} Correct it with an update; the collection's validate() finds every such document.`;
}

function failure(issues: Issue[], blame: string): DaybookError {
  const lines = issues
    .slice(0, ISSUES_SHOWN)
    .map(({ path, message }) => (path === '' ? printable(message) : `${quote(path)}: ${printable(message)}`));
  if (issues.length > ISSUES_SHOWN) lines.push(`and ${issues.length - ISSUES_SHOWN} more`);
  const path = issues.find((issue) => issue.path !== '')?.path;
  const message = `The schema refuses the document: ${lines.join('; ')}.${blame}`;
  return new DaybookError('VALIDATION_FAILED', message, path === undefined ? {} : { path }, { cause: issues });
}
