const LIKE_ANOTHER_TYPE = /^(?:-?[\d.]*(?:\de[+-]?\d+)?|true|false|null|NaN|-?Infinity|\d{4}-\d\d-\d\dT[\d:.]+Z)$/;
const UNCLEAR_EDGE = /^["\s]|\s$|^[[{].*[\]}]$/;

/** Text for a table's cell. Quotes tell the string "1" from the number, and an empty string from a missing field. */
export function cellText(text: string): string {
  return LIKE_ANOTHER_TYPE.test(text) || UNCLEAR_EDGE.test(text) ? JSON.stringify(text) : text;
}
