/**
 * As the option `migrations`, this very list makes a handle accept whichever migrations have run. It is for tools such
 * as the command line, which expect no shape of the data.
 */
export const ANY_MIGRATION: readonly never[] = Object.freeze([]);
