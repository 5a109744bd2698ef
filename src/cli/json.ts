const TAGS = ['$date', '$bigint', '$binary', '$number', '$literal'];

/** JSON that keeps every stored type, with the tags of the store's own files. */
export function toJson(value: unknown): string {
  if (typeof value === 'bigint') return `{"$bigint":"${value}"}`;
  if (typeof value === 'number' && !Number.isFinite(value)) return `{"$number":"${value}"}`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (value instanceof Date) return `{"$date":"${value.toISOString()}"}`;
  if (Buffer.isBuffer(value)) return `{"$binary":"${value.toString('base64')}"}`;
  if (Array.isArray(value)) return `[${value.map(toJson).join(',')}]`;
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  const text = `{${fields.map(([key, field]) => `${JSON.stringify(key)}:${toJson(field)}`).join(',')}}`;
  return fields.length === 1 && TAGS.includes(fields[0][0]) ? `{"$literal":${text}}` : text;
}
