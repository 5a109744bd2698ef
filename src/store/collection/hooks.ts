import { checkArgument, is, refuseAsync, refusePromise } from '../../arguments/checks';
import { copy } from '../../document/copy';
import { identical } from '../../document/diff';
import { getField, setField, type Doc, type Fields, type Value } from '../../document/value';
import { runEditCallback } from './edit-callback';

type Hook = (document: Doc, context?: unknown) => unknown;

export type HookEvent = 'beforeSave' | 'afterValidate' | 'beforeRemove';

/** The hooks of one collection. Each list is replaced, never changed, so a hook may unsubscribe while they run. */
export class Hooks {
  beforeSave: readonly { run: Hook }[] = [];
  afterValidate: readonly { run: Hook }[] = [];
  beforeRemove: readonly { run: Hook }[] = [];
  readonly #onChange: () => void;
  #count = 0;

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  get isEmpty(): boolean {
    return this.#count === 0;
  }

  add(event: HookEvent, hook: unknown): () => void {
    checkArgument('event', event, is.oneOf('beforeSave', 'afterValidate', 'beforeRemove'));
    checkArgument('hook', hook, is.function);
    refuseAsync(hook, 'A hook', 'INVALID_ARGUMENT');
    const entry = { run: hook as Hook };
    const replace = (hooks: readonly { run: Hook }[]): void => {
      this.#count += hooks.length - this[event].length;
      this[event] = hooks;
      this.#onChange();
    };
    replace([...this[event], entry]);
    return () => replace(this[event].filter((other) => other !== entry));
  }

  /** `settle` checks each hook's result before the next one sees it. */
  runOnSave(
    event: 'beforeSave' | 'afterValidate',
    collection: string,
    next: Doc,
    previous: Doc | undefined,
    settle: (edited: Fields) => Doc,
  ): Doc {
    let document = next;
    for (const { run } of this[event]) {
      const context = { previous: copy(previous), changed: changedFields(previous, document) };
      document = settle(
        runEditCallback(
          collection,
          document,
          event === 'beforeSave' ? 'A beforeSave hook' : 'An afterValidate hook',
          (draft) => run(draft as Doc, context),
        ).next,
      );
    }
    return document;
  }

  runBeforeRemove(document: Doc): void {
    for (const { run } of this.beforeRemove)
      refusePromise(run(copy(document)), 'A beforeRemove hook', 'INVALID_UPDATE');
  }
}

/** The top-level fields that differ, with their new values. A field that was removed is `undefined`. */
function changedFields(previous: Doc | undefined, next: Doc): Record<string, Value | undefined> {
  if (!previous) return copy(next);
  const changed: Record<string, Value | undefined> = {};
  for (const key of new Set([...Object.keys(next), ...Object.keys(previous)])) {
    const value = getField(next, key);
    if (!identical(getField(previous, key), value)) setField(changed, key, copy(value));
  }
  return changed;
}
