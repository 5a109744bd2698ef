// The optional peers of import and export.
import type * as Saxes from 'saxes';
import type * as Yaml from 'yaml';
import { rethrow, type Peer } from '../addon/peer';

export const YAML: Peer<typeof Yaml> = {
  name: 'yaml',
  major: 2,
  load() {
    try {
      return require('yaml') as typeof Yaml;
    } catch (error) {
      return rethrow(error);
    }
  },
  fits: (yaml) => yaml.Composer && yaml.Document,
};

export const SAXES: Peer<typeof Saxes> = {
  name: 'saxes',
  major: 6,
  load() {
    try {
      return require('saxes') as typeof Saxes;
    } catch (error) {
      return rethrow(error);
    }
  },
  fits: ({ SaxesParser }) => SaxesParser && 'on' in SaxesParser.prototype,
};

/** What `node:sqlite` and better-sqlite3 have in common. */
export type Driver = new (path: string) => { prepare(sql: string): { all(): unknown[] }; close(): void };

export const BETTER_SQLITE: Peer<Driver> = {
  name: 'better-sqlite3',
  major: 12,
  load() {
    try {
      return require('better-sqlite3') as Driver;
    } catch (error) {
      return rethrow(error);
    }
  },
  fits: (Database) => typeof Database === 'function' && 'prepare' in Database.prototype,
};
