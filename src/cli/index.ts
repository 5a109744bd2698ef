// `daybookdb/cli`: the command line, for a store that the program has open.
export { type CommandResult, runCommand, type RunCommandOptions } from './embedded/run-command';
