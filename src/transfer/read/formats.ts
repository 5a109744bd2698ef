export const FORMATS = [
  'json',
  'jsonl',
  'json-map',
  'ejson',
  'csv',
  'tsv',
  'yaml',
  'xml',
  'nedb',
  'lokijs',
  'jsonl-db',
  'enmap',
  'quick.db-7',
  'quick.db-9',
] as const;

export type ImportFormat = (typeof FORMATS)[number];
