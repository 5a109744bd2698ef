// A store's health and size in Prometheus's text format.
import type { Health, Stats } from '../../index';

export const METRICS_TYPE = 'text/plain; version=0.0.4; charset=utf-8';

const STATUSES = ['ok', 'degraded', 'failing'];

/** One number, or a number for each value of a label. */
type Samples = number | { label: string; values: [text: string, value: number][] };
type Metric = [name: string, help: string, samples: Samples];

/** Without `stats`, which a store in trouble may not give, the sizes are left out. */
export function metricsText(health: Health, stats: Stats | undefined): string {
  return [...healthMetrics(health), ...(stats ? sizeMetrics(stats) : [])].map(format).join('');
}

function healthMetrics({ status, problems, seq, syncedSeq, counters }: Health): Metric[] {
  const codes = [...new Set(problems.map(({ code }) => code))];
  return [
    [
      'status',
      'Is 1 for the status that the store has.',
      { label: 'status', values: STATUSES.map((name) => [name, Number(name === status)]) },
    ],
    ['problem', 'Is 1 for each problem that the store has.', { label: 'code', values: codes.map((code) => [code, 1]) }],
    ['seq', 'The number of the last commit.', seq],
    ['synced_seq', 'The number of the last commit that survives a power cut.', syncedSeq],
    ['commits_total', 'Commits since the store was opened.', counters.commits],
    ['queries_total', 'Queries since the store was opened.', counters.queries],
    ['scans_total', 'Queries that used no index.', counters.scans],
    ['slow_queries_total', 'Queries that were slow.', counters.slowQueries],
    ['compactions_total', 'Compactions since the store was opened.', counters.compactions],
    ['lock_wait_seconds_total', 'Time spent waiting for the lock.', counters.lockWaitMs / 1000],
  ];
}

function sizeMetrics({ collections, keys, bytes }: Stats): Metric[] {
  return [
    [
      'documents',
      'Documents in each collection.',
      { label: 'collection', values: collections.map(({ name, documents }) => [name, documents]) },
    ],
    ['keys', 'Keys in kv.', keys],
    ['size_bytes', 'What the store takes on disk or in the database.', bytes.total],
  ];
}

function format([shortName, help, samples]: Metric): string {
  const name = `daybookdb_${shortName}`;
  const lines =
    typeof samples === 'number'
      ? [`${name} ${samples}`]
      : samples.values.map(([text, value]) => `${name}{${samples.label}="${escaped(text)}"} ${value}`);
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  return [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...lines, ''].join('\n');
}

/** UTF-8 has no code for half a surrogate pair. It is spelled out, so that two names do not become one. */
function escaped(text: string): string {
  return text
    .replace(/\p{Surrogate}/gu, (half) => `\\u${half.charCodeAt(0).toString(16)}`)
    .replace(/["\\]/g, '\\$&')
    .replaceAll('\n', '\\n');
}
