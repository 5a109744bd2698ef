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
