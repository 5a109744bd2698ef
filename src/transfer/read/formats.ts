export const FORMATS = ['json', 'jsonl', 'ejson', 'csv', 'tsv', 'yaml', 'xml', 'nedb', 'lokijs', 'jsonl-db'] as const;

export type ImportFormat = (typeof FORMATS)[number];
