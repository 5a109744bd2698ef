// The entry point `daybookdb/postgres`.
export { connect } from './connect';
export type { ConnectionSettings, ConnectOptions } from './options';
