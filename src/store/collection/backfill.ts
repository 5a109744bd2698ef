// Gives stored documents the defaults that they lack. It runs no hook and no schema, and moves no `updatedAt`.
import { applyEdits } from '../../document/apply-edits';
import { checkEditedLimits } from '../../document/limits';
import type { Doc } from '../../document/value';
import type { Engine } from '../engine/engine';
import { saveChange } from '../engine/save';
import { withLocation, writtenMeanwhile } from '../errors';
import type { Defaults } from './defaults';
import { checkUnique } from './indexing';

/** In one commit, or in none if nothing is lacking. */
export function backfillAll(engine: Engine, name: string, defaults: Defaults): void {
  if (!defaults.backfill || !engine.takesWrites) return;
  engine.write(() => {
    // A function that makes the defaults may take a number from a sequence, which a mere sample must not use up.
    engine.withoutWrites(() => defaults.takeSample());
    for (const { _id } of engine.state.table(name)?.documents() ?? []) {
      const document = engine.get(name, _id);
      if (document) backfill(engine, name, defaults, document);
    }
  });
}

/** Call it inside a transaction. Returns the version that is stored. */
export function backfill(engine: Engine, name: string, defaults: Defaults, document: Doc): Doc {
  const edits = defaults.backfillEdits(document);
  if (edits.length === 0) return document;
  if (engine.get(name, document._id) !== document) throw writtenMeanwhile(name, document._id);
  const next = applyEdits(document, edits) as Doc;
  withLocation(name, document._id, () => checkEditedLimits(document, edits, next));
  checkUnique(engine, name, next, document);
  saveChange(engine, name, edits, next);
  return next;
}
