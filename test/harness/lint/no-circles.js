// The lint rule that refuses import circles, of types too. The `no-cycle` of eslint-plugin-import skips types, and that
// of eslint-plugin-import-x misses a type written as `import("./a").A`.
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const isFile = (file) => fs.existsSync(file) && fs.statSync(file).isFile();

function resolve(specifier, importer) {
  if (!specifier.startsWith('.')) return undefined;
  const base = path.resolve(path.dirname(importer), specifier);
  return [`${base.replace(/\.[jt]s$/, '')}.ts`, path.join(base, 'index.ts')].find(isFile);
}

/** The node that names what `node` imports, if it is an import of any kind. */
function specifierOf(node) {
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) return node.moduleSpecifier;
  if (ts.isExternalModuleReference(node)) return node.expression;
  if (ts.isImportTypeNode(node)) return node.argument.literal;
  if (!ts.isCallExpression(node)) return undefined;
  const callee = node.expression;
  const imports = callee.kind === ts.SyntaxKind.ImportKeyword || (ts.isIdentifier(callee) && callee.text === 'require');
  return imports ? node.arguments[0] : undefined;
}

/** The source files that `text` imports, each with the place where it is named. */
function importsIn(file, text) {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
  const found = [];
  (function visit(node) {
    const specifier = specifierOf(node);
    const target = specifier && ts.isStringLiteralLike(specifier) && resolve(specifier.text, file);
    if (target) found.push({ target, start: specifier.getStart(source), end: specifier.end });
    ts.forEachChild(node, visit);
  })(source);
  return found;
}

const parsed = new Map();

/** What a file on disk imports. An editor keeps this module loaded, so a changed file is read again. */
function targetsOf(file) {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  if (!stat) return [];
  const stamp = `${stat.mtimeMs} ${stat.size}`;
  if (parsed.get(file)?.stamp !== stamp) {
    const targets = importsIn(file, fs.readFileSync(file, 'utf8')).map(({ target }) => target);
    parsed.set(file, { stamp, targets });
  }
  return parsed.get(file).targets;
}

/** The shortest chain of imports from one file to another, both included, or undefined. */
function chainBetween(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, chain] of chains) {
    if (file === to) return chain;
    for (const target of targetsOf(file)) if (!chains.has(target)) chains.set(target, [...chain, target]);
  }
  return undefined;
}

module.exports = {
  meta: { type: 'problem', schema: [], messages: { circle: 'Import circle: {{circle}}.' } },
  create({ filename, sourceCode, cwd, report }) {
    const nameOf = (file) => path.relative(cwd, file).replaceAll(path.sep, '/');
    return {
      Program() {
        for (const { target, start, end } of importsIn(filename, sourceCode.text)) {
          const chain = chainBetween(target, filename);
          if (!chain) continue;
          const loc = { start: sourceCode.getLocFromIndex(start), end: sourceCode.getLocFromIndex(end) };
          report({ loc, messageId: 'circle', data: { circle: [filename, ...chain].map(nameOf).join(' -> ') } });
        }
      },
    };
  },
};
