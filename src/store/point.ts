import { is, rule } from '../arguments/checks';
import { isDate } from '../document/value';

/** The check for an option that names a point in a store's history. */
export const POINT = rule(
  "a commit's seq or a Date",
  (value) => is.count.accepts(value) || (isDate(value) && !Number.isNaN(value.getTime())),
);
