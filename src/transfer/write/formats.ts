// The export formats, each with its writer.
import { csvWriter } from './csv';
import { ejsonWriter } from './ejson';
import { jsonLinesWriter, jsonWriter } from './json';
import type { FormatWriter } from './format-writer';
import { xmlWriter } from './xml';
import { yamlWriter } from './yaml';

export type ExportFormat = 'json' | 'jsonl' | 'csv' | 'yaml' | 'xml' | 'ejson';

export const WRITERS: Readonly<Record<ExportFormat, FormatWriter>> = {
  json: jsonWriter,
  jsonl: jsonLinesWriter,
  csv: csvWriter,
  yaml: yamlWriter,
  xml: xmlWriter,
  ejson: ejsonWriter,
};

export const EXPORT_FORMATS = Object.keys(WRITERS) as ExportFormat[];
