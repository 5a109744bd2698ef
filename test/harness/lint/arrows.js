// The lint rule that keeps imports between the parts of src/ pointing one way.
const path = require('node:path');

const SOURCE = path.join(__dirname, '../../../src');
const BASE = ['errors', 'warnings', 'document', 'arguments'];
const ADD_ONS = ['transfer', 'adapters', 'server', 'search'];

/** What each part of src/ may import besides itself. A part is a folder or a file directly in src/. */
const ARROWS = {
  errors: [],
  warnings: [],
  heap: ['errors'],
  document: ['errors'],
  arguments: ['errors', 'document'],
  query: [...BASE, 'heap'],
  storage: [...BASE, 'heap'],
  store: [...BASE, 'heap', 'query', 'storage'],
  index: [...BASE, 'query', 'storage', 'store'],
  postgres: [...BASE, 'storage', 'store', 'addon'],
  notation: BASE,
  addon: [...BASE, 'index'],
  ...Object.fromEntries(ADD_ONS.map((name) => [name, [...BASE, 'index', 'addon', 'notation']])),
  cli: [...BASE, 'heap', 'index', 'addon', 'notation', 'postgres', ...ADD_ONS, '../package.json'],
};

/** The one folder inside a part that others may import: commands are shared, but are no public API. */
const COMMANDS = { folder: path.join(SOURCE, 'store', 'commands', path.sep), users: ['cli', 'server', 'transfer'] };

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
module.exports = {
  meta: {
    type: 'problem',
    schema: [],
    messages: {
      forbidden: '{{from}} may not import {{to}}. It may import: {{allowed}}.',
      unknown: '{{from}} is a new part of src/: add it to ARROWS in test/harness/lint/arrows.js.',
    },
  },
  create(context) {
    const from = partOf(context.filename);
    const allowed = ARROWS[from];
    if (!allowed) return { Program: (node) => context.report({ node, messageId: 'unknown', data: { from } }) };
    function check(node) {
      if (typeof node?.value !== 'string') return;
      const file = path.resolve(path.dirname(context.filename), node.value);
      if (file.startsWith(COMMANDS.folder) && COMMANDS.users.includes(from)) return;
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
