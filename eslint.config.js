const js = require('@eslint/js');
const { defineConfig, globalIgnores } = require('eslint/config');
const globals = require('globals');
const tseslint = require('typescript-eslint');
const arrows = require('./test/harness/lint/arrows');
const noCircles = require('./test/harness/lint/no-circles');
const { dependencies, peerDependencies } = require('./package.json');

const PEERS = Object.keys(peerDependencies);
const PACKAGES = [...Object.keys(dependencies), ...PEERS];

module.exports = defineConfig(
  globalIgnores(['**/dist/', 'unbundled/', '**/node_modules/', '**/coverage/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, linterOptions: { reportUnusedDisableDirectives: 'error' } },
  {
    // Each of these saves a line at the reader's cost.
    rules: {
      'no-sequences': ['error', { allowInParentheses: false }],
      'no-void': ['error', { allowAsStatement: true }],
      'no-restricted-syntax': [
        'error',
        {
          selector:
            ':not(ExpressionStatement, ForStatement) > AssignmentExpression, ForStatement > AssignmentExpression.test',
          message: 'Assign in a statement of its own.',
        },
      ],
    },
  },
  { files: ['**/*.{ts,mts,cts}'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    plugins: { daybookdb: { rules: { arrows, 'no-circles': noCircles } } },
    rules: {
      'daybookdb/arrows': 'error',
      'daybookdb/no-circles': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  {
    // A package is required when it is needed; an optional peer inside a `try`, so that a bundle builds without it.
    files: ['src/**/*.ts'],
    rules: {
      '@typescript-eslint/no-require-imports': ['error', { allow: PACKAGES.map((name) => `^${name}(/|$)`) }],
      '@typescript-eslint/no-restricted-imports': [
        'error',
        { patterns: [{ regex: `^(${PEERS.join('|')})(/|$)`, allowTypeImports: true }] },
      ],
    },
  },
  {
    // The example takes the package's types from dist/, which `npm ci` builds.
    files: ['examples/**/*.mts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    rules: {
      '@typescript-eslint/consistent-type-assertions': ['error', { assertionStyle: 'never' }],
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  { files: ['src/server/browser/assets/*.js'], languageOptions: { globals: globals.browser } },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
);
