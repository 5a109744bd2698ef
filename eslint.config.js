const path = require('node:path');
const js = require('@eslint/js');
const { defineConfig, globalIgnores } = require('eslint/config');
const globals = require('globals');
const tseslint = require('typescript-eslint');

const SOURCE = path.join(__dirname, 'src');
const ADD_ONS = ['transfer', 'adapters', 'server', 'search'];

/** What each part of src/ may import besides itself. A part is a folder or a file directly in src/. */
const ARROWS = {
  errors: [],
  document: ['errors'],
  query: ['errors', 'document'],
  storage: ['errors', 'document'],
  store: ['errors', 'document', 'query', 'storage'],
  index: ['errors', 'document', 'query', 'storage', 'store'],
  addon: ['index'],
  ...Object.fromEntries(ADD_ONS.map((name) => [name, ['index', 'addon']])),
  cli: ['index', 'addon', ...ADD_ONS, '../package.json'],
};

function partOf(file) {
  const steps = path.relative(SOURCE, file).split(path.sep);
  return steps[0] === '..' ? steps.join('/') : path.parse(steps[0]).name || 'index';
}

/** The part that an import leads to, or undefined for another package. */
function targetOf(specifier, importer) {
  if (specifier.startsWith('.')) return partOf(path.resolve(path.dirname(importer), specifier));
  const [name, subpath = 'index'] = specifier.split('/');
  return name === 'daybookdb' ? subpath : undefined;
}

// `no-restricted-imports` matches the text of a path, which depends on the importer's depth, and misses `import()`.
const arrows = {
  meta: {
    type: 'problem',
    schema: [],
    messages: {
      forbidden: '{{from}} may not import {{to}}. It may import: {{allowed}}.',
      unknown: '{{from}} is a new part of src/: add it to ARROWS in eslint.config.js.',
    },
  },
  create(context) {
    const from = partOf(context.filename);
    const allowed = ARROWS[from];
    if (!allowed) return { Program: (node) => context.report({ node, messageId: 'unknown', data: { from } }) };
    function check(node) {
      if (typeof node?.value !== 'string') return;
      const to = targetOf(node.value, context.filename);
      if (to === undefined || to === from || allowed.includes(to)) return;
      context.report({ node, messageId: 'forbidden', data: { from, to, allowed: allowed.join(', ') || 'nothing' } });
    }
    return {
      'ImportDeclaration, ImportExpression, TSImportType': (node) => check(node.source),
      'ExportAllDeclaration, ExportNamedDeclaration': (node) => check(node.source),
      'CallExpression[callee.name="require"]': (node) => check(node.arguments[0]),
      TSExternalModuleReference: (node) => check(node.expression),
    };
  },
};

module.exports = defineConfig(
  globalIgnores(['**/dist/', '**/node_modules/', '**/coverage/']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, linterOptions: { reportUnusedDisableDirectives: 'error' } },
  { files: ['**/*.{ts,mts,cts}'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    plugins: { daybookdb: { rules: { arrows } } },
    rules: {
      'daybookdb/arrows': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  },
  { files: ['src/server/browser/assets/*.js'], languageOptions: { globals: globals.browser } },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
);
