import { isDate, isFields, setField, WIDE, type Fields, type Value } from './value';

/** A deep copy of a stored value, for handing to a user. */
export function copy<T extends Value | undefined>(value: T): T {
  return typeof value === 'object' && value !== null ? (copyObject(value, undefined) as T) : value;
}

/** Like {@link copy}, and adds every object that the copy is made of to `parts`. */
export function copyNoting(value: Fields, parts: object[]): Fields {
  return copyObject(value, parts) as Fields;
}

function copyObject(value: Value[] | Fields | Date | Uint8Array, parts: object[] | undefined): Value {
  let copied: typeof value;
  if (Array.isArray(value)) {
    copied = value.slice();
    for (let i = 0; i < copied.length; i++) {
      const item = copied[i];
      if (typeof item === 'object' && item !== null) copied[i] = copyObject(item, parts);
    }
  } else if (isFields(value)) {
    copied = copyDeepFields(value, parts);
  } else {
    copied = isDate(value) ? new Date(value.getTime()) : Buffer.from(value);
  }
  parts?.push(copied);
  return copied;
}

function copyDeepFields(value: Fields, parts: object[] | undefined): Fields {
  const keys = Object.keys(value);
  if (keys.length > WIDE) {
    const fields: Fields = {};
    for (const key of keys) {
      const field = value[key];
      setField(fields, key, typeof field === 'object' && field !== null ? copyObject(field, parts) : field);
    }
    return fields;
  }
  // Spreading makes `__proto__` an own field, after which assigning to it is safe.
  const fields = { ...value };
  for (const key in fields) {
    const field = fields[key];
    if (typeof field === 'object' && field !== null && Object.prototype.hasOwnProperty.call(fields, key))
      fields[key] = copyObject(field, parts);
  }
  return fields;
}
