import { admit } from '../../document/admit';
import { equal } from '../../document/compare';
import { checkLimits, MAX_DEPTH, MAX_DOCUMENT_BYTES, tooDeep, tooLarge } from '../../document/limits';
import { arrayIndex } from '../../document/path';
import { describe, isBytes, isFields, setField, type Fields, type Value } from '../../document/value';
import { copyFields, forgetKeys } from '../../document/wide';
import { DaybookError, quote } from '../../errors';
import { invalidUpdate } from '../operand';
import { childOf } from './places';

type Container = Value[] | Fields;

/** A parsed JSON Pointer (RFC 6901), with the error for a failure there. */
interface Pointer {
  keys: string[];
  fail: (problem: string) => DaybookError;
}

type ParsedPatchOperation =
  | { op: 'add' | 'replace' | 'test'; path: Pointer; value: Value }
  | { op: 'move' | 'copy'; path: Pointer; from: Pointer }
  | { op: 'remove'; path: Pointer };

/**
 * Compiles a JSON Patch (RFC 6902). The result shares what it leaves alone.
 * Throws `INVALID_UPDATE` or `LIMIT_EXCEEDED`, as may the function that it returns.
 */
export function compileJsonPatch(operations: unknown): (target: Value) => Value {
  if (!Array.isArray(operations)) {
    throw invalidUpdate(`A JSON Patch must be an array of operations, not ${describe(operations)}.`);
  }
  const parsed = Array.from(operations, parseOperation);
  // Moves and copies can nest a value without bound, and later steps recurse into it.
  const rearranges = parsed.some((operation) => 'from' in operation);
  return (target) => {
    const patched = new Patched(target);
    for (const operation of parsed) patched.apply(operation);
    if (rearranges) checkLimits(patched.root);
    return patched.root;
  };
}

function parseOperation(input: unknown, index: number): ParsedPatchOperation {
  const label = `JSON Patch operation ${index}`;
  if (typeof input !== 'object' || input === null) {
    throw invalidUpdate(`${label} must be an object, not ${describe(input)}.`);
  }
  const { op, path: pathText, from: fromText, value } = input as Record<string, unknown>;
  if (op !== 'add' && op !== 'remove' && op !== 'replace' && op !== 'move' && op !== 'copy' && op !== 'test') {
    const given = typeof op === 'string' ? quote(op) : describe(op);
    throw invalidUpdate(`${label}: "op" must be add, remove, replace, move, copy or test, not ${given}.`);
  }
  const path = parsePointer(pathText, 'path', `${label} (${op})`);
  if (op === 'remove') return { op, path };
  if (op === 'move' || op === 'copy') return { op, path, from: parsePointer(fromText, 'from', `${label} (${op})`) };
  if (value === undefined) throw path.fail('it needs a "value".');
  return { op, path, value: admit(value, 'INVALID_UPDATE', path.keys) };
}

function parsePointer(text: unknown, member: string, label: string): Pointer {
  if (typeof text !== 'string') throw invalidUpdate(`${label}: "${member}" must be a string, not ${describe(text)}.`);
  const fail = (problem: string): DaybookError =>
    new DaybookError('INVALID_UPDATE', `${label}, ${member} ${quote(text)}: ${problem}`, { path: text });
  const [head, ...keys] = text.split('/');
  if (head !== '') throw fail('a pointer starts with "/", as in "/address/city".');
  if (/~(?![01])/.test(text)) throw fail('write "~" as "~0", and a "/" in a key as "~1".');
  return { keys: keys.map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~')), fail };
}

/** A value under patching. It copies each container once, on the way to the first change below it. */
class Patched {
  root: Value;
  /** Containers made here that stand in one place only, and so may be edited. */
  readonly #editable = new Set<Value>();
  readonly #sizes = new Map<Value, number>();
  #copiedBytes = 0;

  constructor(target: Value) {
    this.root = target;
  }

  apply(operation: ParsedPatchOperation): void {
    const { path } = operation;
    switch (operation.op) {
      case 'add':
        return this.#put(path, operation.value, 'insert');
      case 'remove':
        return this.#remove(path);
      case 'replace':
        this.#get(path);
        return this.#put(path, operation.value, 'overwrite');
      case 'move':
        return this.#move(operation.from, path);
      case 'copy':
        return this.#copy(operation.from, path);
      case 'test':
        if (!equal(this.#get(path), operation.value)) throw path.fail('the value there is not the expected one.');
    }
  }

  #get({ keys, fail }: Pointer): Value {
    const value = keys.reduce<Value | undefined>(childOf, this.root);
    if (value === undefined) throw fail('there is no value there.');
    return value;
  }

  #put(path: Pointer, value: Value, mode: 'insert' | 'overwrite'): void {
    const key = path.keys.at(-1);
    if (key === undefined) {
      this.root = value;
      return;
    }
    const parent = this.#parent(path);
    if (!Array.isArray(parent)) return setField(parent, key, value);
    const position = key === '-' ? parent.length : arrayIndex(key);
    if (position < 0 || position > parent.length) {
      throw path.fail(`the array takes a position from 0 to ${parent.length}, or "-" for its end.`);
    }
    parent.splice(position, mode === 'insert' ? 0 : 1, value);
  }

  #remove(path: Pointer): void {
    const key = path.keys.at(-1);
    if (key === undefined) throw path.fail('a patch cannot remove the whole value.');
    this.#get(path);
    const parent = this.#parent(path);
    if (Array.isArray(parent)) parent.splice(arrayIndex(key), 1);
    else Reflect.deleteProperty(parent, key);
  }

  #move(from: Pointer, path: Pointer): void {
    const value = this.#get(from);
    if (from.keys.every((key, depth) => key === path.keys[depth])) {
      if (from.keys.length === path.keys.length) return;
      throw path.fail('a value cannot move into itself.');
    }
    this.#remove(from);
    this.#put(path, value, 'insert');
  }

  /** A copy can double the value, so forty of them would outgrow any memory: all copies share one budget. */
  #copy(from: Pointer, path: Pointer): void {
    const value = this.#get(from);
    this.#copiedBytes += this.#share(value, 0, from);
    if (this.#copiedBytes > MAX_DOCUMENT_BYTES) throw tooLarge(path.keys);
    this.#put(path, value, 'insert');
  }

  /** Ends editing in place for a value that is to stand in two places. Returns a lower bound on its encoded size. */
  #share(value: Value, depth: number, from: Pointer): number {
    if (!isContainer(value)) return typeof value === 'string' || isBytes(value) ? value.length + 2 : 1;
    let bytes = this.#sizes.get(value);
    if (bytes !== undefined) return bytes;
    if (depth >= MAX_DEPTH) throw tooDeep(from.keys);
    bytes = Array.isArray(value) ? 1 : Object.keys(value).reduce((sum, key) => sum + key.length + 3, 1);
    for (const child of Object.values(value)) bytes += this.#share(child, depth + 1, from) + 1;
    this.#editable.delete(value);
    this.#sizes.set(value, bytes);
    return bytes;
  }

  /** The editable container that holds, or is to hold, the value at a pointer. */
  #parent(path: Pointer): Container {
    let parent = this.#own(this.root, path);
    this.root = parent;
    for (const key of path.keys.slice(0, -1)) {
      const child = this.#own(childOf(parent, key), path);
      if (Array.isArray(parent)) parent[arrayIndex(key)] = child;
      else setField<Value>(parent, key, child);
      parent = child;
    }
    return parent;
  }

  #own(value: Value | undefined, path: Pointer): Container {
    if (value === undefined) throw path.fail('its parent does not exist. Add that first.');
    if (!isContainer(value)) throw path.fail(`the way there leads through ${describe(value)}.`);
    if (this.#editable.has(value)) return value;
    const own = Array.isArray(value) ? value.slice() : copyFields(value);
    if (!Array.isArray(own)) forgetKeys(own);
    this.#editable.add(own);
    return own;
  }
}

function isContainer(value: Value): value is Container {
  return Array.isArray(value) || isFields(value);
}
