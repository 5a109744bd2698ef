import { csvColumns, csvHeader, csvRows } from '../../notation/csv';
import { pause } from '../../addon/pause';
import type { Store } from '../../index';
import { badRequest, taggedText } from './parse';
import { select, type Query } from './selection';

const BATCH_DOCUMENTS = 1000;
// Without it, Excel reads the file in the system's code page.
const BYTE_ORDER_MARK = '\ufeff';

/** Every page of the selection as it is now, in the `format` that the query names. */
export function exportSelection(db: Store, query: Query): { body: ReadableStream; type: string } {
  const { format } = query;
  if (format !== 'csv' && format !== 'json') throw badRequest('The format must be csv or json.');
  const { source, filter, sort } = select(db, query);
  const documents = source.plain.find(filter, { sort });
  const pieces = format === 'csv' ? asCsv(documents) : asJson(documents);
  const body = new ReadableStream({
    async pull(controller) {
      await pause();
      const { done, value } = pieces.next();
      if (done) controller.close();
      else controller.enqueue(Buffer.from(value));
    },
  });
  return { body, type: format === 'csv' ? 'text/csv; charset=utf-8' : 'application/json' };
}

function* asCsv(documents: object[]): Generator<string, void> {
  const columns = csvColumns(documents);
  yield BYTE_ORDER_MARK + csvHeader(columns);
  for (let at = 0; at < documents.length; at += BATCH_DOCUMENTS)
    yield csvRows(documents.slice(at, at + BATCH_DOCUMENTS), columns);
}

function* asJson(documents: object[]): Generator<string, void> {
  yield '[';
  for (let at = 0; at < documents.length; at += BATCH_DOCUMENTS) {
    const lines = documents.slice(at, at + BATCH_DOCUMENTS).map((document) => taggedText(document));
    yield `${at === 0 ? '' : ','}\n${lines.join(',\n')}`;
  }
  yield '\n]\n';
}
