// The `daybookdb/transfer` entry point: import and export.
export { exportData, type ExportFormat, type ExportOptions, type ExportResult } from './export';
export { importData } from './import';
export type { ImportOptions, ImportResult } from './import-options';
export type { ImportFormat } from './read/formats';
