// Reads the calls and the TSDoc examples from the built declarations, which are what a user's editor shows.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { ROOT } from '../../harness/support/processes';

const CLASSES = ['Store', 'Collection', 'CollectionReads', 'KeyValues'];

const dist = path.join(ROOT, 'dist');
const files = fs
  .readdirSync(dist, { recursive: true })
  .filter((file) => file.endsWith('.d.ts'))
  .map((file) => path.join(dist, file));
// Only names are looked up, so no other package's types are loaded.
const program = ts.createProgram(files, { module: ts.ModuleKind.Node16, noLib: true, noResolve: true, types: [] });
const checker = program.getTypeChecker();

const exampleTags = (node) => (node.jsDoc ?? []).flatMap(({ tags = [] }) => tags.filter(isExample));
const isExample = ({ tagName }) => tagName.text === 'example';

function examplesIn(file) {
  const source = program.getSourceFile(file);
  const examples = [];
  (function visit(node) {
    for (const tag of exampleTags(node)) {
      const line = source.getLineAndCharacterOfPosition(tag.pos).line + 1;
      const name = `${node.name?.getText()} (${path.relative(ROOT, file)}:${line})`;
      const [, code] = /^```ts\r?\n([^]*)^```$/m.exec(ts.getTextOfJSDocComment(tag.comment) ?? '') ?? [];
      if (!code) throw new Error(`The example of ${name} has no ts block.`);
      examples.push({ name, code, language: 'ts' });
    }
    ts.forEachChild(node, visit);
  })(source);
  return examples;
}

/** The calls that an export offers, each as its name and its symbol. */
function callsOf(exported) {
  const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
  if (symbol.flags & ts.SymbolFlags.Function) return [[exported.name, symbol]];
  if (!CLASSES.includes(exported.name)) return [];
  return [...symbol.members.values()]
    .filter(({ flags }) => flags & ts.SymbolFlags.Method)
    .map((method) => [`${exported.name}.${method.name}`, method]);
}

export const EXAMPLES = files.flatMap(examplesIn);

/** Every function of every entry point, and the methods of `CLASSES` that have a plain name. */
export const CALLS = Object.values(JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8')).exports)
  .filter(({ types }) => types)
  .map(({ types }) => checker.getSymbolAtLocation(program.getSourceFile(path.join(ROOT, types))))
  .flatMap((entry) => checker.getExportsOfModule(entry))
  .flatMap(callsOf)
  .map(([name, { declarations }]) => ({ name, hasExample: declarations.some((node) => exampleTags(node).length > 0) }));
