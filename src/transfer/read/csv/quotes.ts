export interface CsvDialect {
  delimiter: string;
  /** Whether a space follows each delimiter. */
  spaced?: boolean;
}

/** Which cells of a row stood in quotes. The parser can tell too, but only at the cost of an object for each cell. */
export function quotedCells(cells: string[], raw: string, { delimiter, spaced }: CsvDialect): boolean[] {
  if (!raw.includes('"')) return [];
  let at = 0;
  return cells.map((cell) => {
    while (spaced && raw[at] === ' ') at++;
    const inQuotes = `"${cell.replaceAll('"', '""')}"`;
    const isQuoted = raw.startsWith(inQuotes, at);
    at += (isQuoted ? inQuotes : cell).length + delimiter.length;
    return isQuoted;
  });
}

/** Whether text that needs no quotes has them. A program that writes so puts `""` for a missing value too. */
export function quotesPlainText(cells: string[], raw: string, dialect: CsvDialect): boolean {
  const isPlain = (cell: string): boolean => !/^$|^\s|\s$|[",;\t\r\n]/.test(cell) && !cell.includes(dialect.delimiter);
  return quotedCells(cells, raw, dialect).some((isQuoted, at) => isQuoted && isPlain(cells[at]));
}
