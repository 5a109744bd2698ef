import { type Command, Option } from 'commander';
import type { ChangeEvent, CommitEvent, Id, Store } from '../../index';
import { parseIds } from '../input';
import { toJson } from '../json';
import { readStore } from '../open-store';
import { asLines, END_LINE, type Piece, streamLines, wantsJson, wrapped } from '../output';
import { parsePoint } from '../point';
import { printable, shorten } from '../text';
import { clip, terminalWidth, widthOf } from '../width';

const MAX_DETAIL_LENGTH = 200;

interface LogOptions {
  collection?: string;
  kv?: boolean;
  id?: Id[];
  since?: number | Date;
}

export function addLog(program: Command): void {
  program
    .command('log')
    .description('print the commits that are still on disk, oldest first')
    .argument('<dir>', "the store's folder")
    .option('--collection <name>', 'only the changes in this collection')
    .addOption(new Option('--kv', 'only the changes to keys and values').conflicts('collection'))
    .option(
      '--id <id>',
      `only the changes to this id or key; 1 finds the number and the string, '"1"' the string`,
      parseIds,
    )
    .option('--since <point>', 'only the commits after this number, or from this time on', parsePoint)
    .action((dir: string, options: LogOptions, command: Command) =>
      readStore(command, dir, (db) => streamLines(commits(db, options, wantsJson(command) ? asJson : asText))),
    );
}

async function* commits(
  db: Store,
  { collection, kv, id: ids, since }: LogOptions,
  format: (commit: CommitEvent) => Iterable<Piece>,
): AsyncGenerator<Iterable<Piece>> {
  const id = ids?.length === 1 ? ids[0] : undefined;
  for await (const commit of db.history({ collection: kv ? null : collection, id, since })) {
    const changes = ids ? commit.changes.filter((change) => ids.includes(change.id)) : commit.changes;
    if (!ids || changes.length > 0) yield format({ ...commit, changes });
  }
}

function* asJson({ seq, time, changes }: CommitEvent): Generator<Piece> {
  yield `{"seq":${seq},"time":"${time.toISOString()}","changes":[`;
  for (const [index, change] of changes.entries()) yield `${index > 0 ? ',' : ''}${toJson(change)}`;
  yield* [']}', END_LINE] as const;
}

function asText(commit: CommitEvent): Iterable<Piece> {
  return asLines(wrapped(process.stdout, linesOf(commit)));
}

function* linesOf({ seq, time, changes }: CommitEvent): Generator<string> {
  const width = terminalWidth(process.stdout);
  const start = `${seq}  ${time.toISOString()}`;
  if (changes.length === 0) yield `${start}  (no document changed)`;
  for (const change of changes) {
    const { type, collection, id } = change;
    const name = printable(`  ${collection ?? '(kv)'}`);
    const subject = `${start}  ${type}${width === undefined ? name : clip(name, width)}  ${printable(toJson(id))}`;
    const detail = printable(`  ${shorten(describe(change), MAX_DETAIL_LENGTH)}`);
    if (width === undefined || widthOf(subject + detail) <= width) yield subject + detail;
    else yield* [subject, clip(detail, width)];
  }
}

function describe({ type, collection, before, after }: ChangeEvent): string {
  if (type !== 'update') return toJson(type === 'insert' ? after : before);
  if (collection === null) return `${toJson(before)} -> ${toJson(after)}`;
  const [old, now] = [fieldsOf(before), fieldsOf(after)];
  return [...new Set([...old.keys(), ...now.keys()])]
    .filter((name) => old.get(name) !== now.get(name))
    .map((name) => `${name}: ${old.get(name) ?? '(none)'} -> ${now.get(name) ?? '(none)'}`)
    .join(', ');
}

function fieldsOf(document: unknown): Map<string, string> {
  return new Map(Object.entries(document as object).map(([name, value]) => [name, toJson(value)]));
}
