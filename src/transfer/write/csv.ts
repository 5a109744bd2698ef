import { csvColumns, csvHeader, csvRows } from '../../notation/csv';
import { batches, type FormatWriter } from './format-writer';

export const csvWriter: FormatWriter = {
  *collection({ documents, preview }) {
    const columns = csvColumns(preview);
    yield csvHeader(columns);
    for (const batch of batches(documents)) yield csvRows(batch, columns);
  },
};
