import { type Command, Option } from 'commander';
import type { CommitEvent, Id, Store } from '../../index';
import { changeLines } from '../change-text';
import { type CliCommand, contextOf } from '../cli-command';
import type { Output, StoreAccess } from '../context';
import { parseIds } from '../input';
import { toJson } from '../json';
import { asLines, END_LINE, type Piece, streamLines, wantsJson, wrapped } from '../output';
import { parsePoint } from '../point';
import { formatDuration } from '../text';
import { terminalWidth } from '../width';

type IndexChange =
  Awaited<ReturnType<Store['core']['indexChanges']>> extends Map<number, (infer Change)[]> ? Change : never;
type LoggedCommit = CommitEvent & { indexes: IndexChange[] };

interface LogOptions {
  collection?: string;
  kv?: boolean;
  id?: Id[];
  since?: number | Date;
}

export function addLog(program: CliCommand): void {
  program
    .storeCommand('log')
    .description('print the commits that are still on disk, oldest first')
    .option('--collection <name>', 'only the changes in this collection')
    .addOption(new Option('--kv', 'only the changes to keys and values').conflicts('collection'))
    .option(
      '--id <id>',
      `only the changes to this id or key; 1 finds the number and the string, '"1"' the string`,
      parseIds,
    )
    .option('--since <point>', 'only the commits after this number, or from this time on', parsePoint)
    .storeAction((store: StoreAccess, options: LogOptions, command: Command) => {
      const { stdout } = contextOf(command);
      const format = wantsJson(command) ? asJson : (commit: LoggedCommit): Iterable<Piece> => asText(commit, stdout);
      return store.read((db) => streamLines(commits(db, options, format), stdout));
    });
}

async function* commits(
  db: Store,
  { collection, kv, id: ids, since }: LogOptions,
  format: (commit: LoggedCommit) => Iterable<Piece>,
): AsyncGenerator<Iterable<Piece>> {
  const id = ids?.length === 1 ? ids[0] : undefined;
  const isWanted = (change: { collection: string | null }): boolean =>
    collection === undefined || change.collection === collection;
  const lastSeq = db.seq;
  const indexChanges = kv || ids ? undefined : await db.core.indexChanges(since);
  // The history of one collection leaves out the commits that changed only its indexes.
  const hasIndexChanges = [...(indexChanges?.values() ?? [])].flat().some(isWanted);
  const only = hasIndexChanges ? undefined : collection;
  for await (const commit of db.history({ collection: kv ? null : only, id, since })) {
    if (commit.seq > lastSeq) return;
    const changes = commit.changes.filter((change) => isWanted(change) && (!ids || ids.includes(change.id)));
    const indexes = indexChanges?.get(commit.seq)?.filter(isWanted) ?? [];
    if (changes.length + indexes.length > 0 || (!ids && collection === undefined))
      yield format({ ...commit, changes, indexes });
  }
}

function* asJson({ seq, time, changes, indexes }: LoggedCommit): Generator<Piece> {
  yield `{"seq":${seq},"time":"${time.toISOString()}","changes":[`;
  for (const [index, change] of changes.entries()) yield `${index > 0 ? ',' : ''}${toJson(change)}`;
  yield* [indexes.length > 0 ? `],"indexes":${JSON.stringify(indexes)}}` : ']}', END_LINE] as const;
}

function asText(commit: LoggedCommit, stdout: Output): Iterable<Piece> {
  return asLines(wrapped(stdout, linesOf(commit, terminalWidth(stdout))));
}

function* linesOf({ seq, time, changes, indexes }: LoggedCommit, width: number | undefined): Generator<string> {
  const start = `${seq}  ${time.toISOString()}  `;
  if (changes.length + indexes.length === 0) yield `${start}(no document changed)`;
  for (const { collection, name, before, after } of indexes)
    yield `${start}index  ${collection}  ${toJson(name)}  ${describeIndex(before)} -> ${describeIndex(after)}`;
  for (const change of changes) yield* changeLines(start, change, width);
}

function describeIndex(index: IndexChange['before']): string {
  if (!index) return '(none)';
  const expiry = index.expireAfterMs === undefined ? '' : `, expires after ${formatDuration(index.expireAfterMs)}`;
  return `${index.unique ? 'unique' : 'not unique'}${expiry}`;
}
