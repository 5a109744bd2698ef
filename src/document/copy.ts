import { isDate, isFields, type Fields, type Value } from './value';

/** A deep copy of a stored value, for handing to a user. */
export function copy<T extends Value | undefined>(value: T): T {
  return typeof value === 'object' && value !== null ? (copyObject(value) as T) : value;
}

function copyObject(value: Value[] | Fields | Date | Uint8Array): Value {
  if (Array.isArray(value)) {
    const items = value.slice();
    for (let i = 0; i < items.length; i++) {
      const item = items[i];
      if (typeof item === 'object' && item !== null) items[i] = copyObject(item);
    }
    return items;
  }
  if (!isFields(value)) return isDate(value) ? new Date(value.getTime()) : Buffer.from(value);
  // Spreading makes `__proto__` an own field, after which assigning to it is safe.
  const fields = { ...value };
  for (const key in fields) {
    const field = fields[key];
    if (typeof field === 'object' && field !== null && Object.prototype.hasOwnProperty.call(fields, key))
      fields[key] = copyObject(field);
  }
  return fields;
}
