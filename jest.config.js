const { ALL_BUT_POSIX_ONLY } = require('./test/harness/support/posix-only');

module.exports = {
  testEnvironment: 'node',
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.[jt]s'],
  ...(process.platform === 'win32' && { testNamePattern: ALL_BUT_POSIX_ONLY }),
  transform: {
    '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'typescript' } } }],
  },
  // The build makes this file.
  moduleNameMapper: { '^\\./assets\\.json$': '<rootDir>/unbundled/server/browser/assets.json' },
  coverageProvider: 'v8',
  collectCoverageFrom: ['src/**/*.ts'],
  coverageReporters: ['text-summary', 'html'],
  testTimeout: 60_000,
  maxWorkers: '100%',
  // A worker ends up holding most of a gigabyte, and freeing that on a busy machine comes close to the default of 500 ms.
  workerGracefulExitTimeout: 3000,
};
