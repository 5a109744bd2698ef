import ts from 'typescript';

const COMMENT = /^(?: *\n)? *\/\/ (=>)?(.*(?:\n *\/\/ (?: |[\]}]).*)*)/;
const LITERAL = /^(?:[[{'"]|-?\d|(?:true|false|null|undefined)$)/;

const isLog = (expression) => ts.isCallExpression(expression) && expression.expression.getText() === 'console.log';

/** The result that the comment after a statement shows, if it shows one. */
function shownAfter(statement, code) {
  const [, arrow, comment = ''] = COMMENT.exec(code.slice(statement.end)) ?? [];
  const expected = comment.replace(/\n *\/\//g, '\n');
  if (arrow) return { arrow, expected };
  if (!isLog(statement.expression) || !LITERAL.test(expected)) return undefined;
  const { diagnostics } = ts.transpileModule(`[${expected}];`, { reportDiagnostics: true });
  return diagnostics.length === 0 ? { expected } : undefined;
}

/**
 * Turns a block of the docs into an ES module that checks the results that the block shows.
 *
 * A statement followed by `// => value`, on its line or the next, must give that value, written as JavaScript. For
 * `console.log(x)` it is `x` that counts, and a literal needs no arrow. A long value continues in comment lines that
 * are indented further.
 */
export function toModule({ code, language }) {
  const source = ts.createSourceFile(`block.${language}`, code, ts.ScriptTarget.Latest, true);
  const checks = [];
  (function visit(node) {
    const shown = ts.isExpressionStatement(node) && shownAfter(node, code);
    if (shown) checks.push({ node, ...shown });
    else ts.forEachChild(node, visit);
  })(source);
  if (checks.filter(({ arrow }) => arrow).length !== code.split('// =>').length - 1)
    throw new Error('A "// =>" follows no expression statement.');

  let checked = code;
  for (const { node, expected } of checks.toReversed()) {
    const { expression } = node;
    const values = (isLog(expression) ? expression.arguments : [expression]).map((value) => value.getText());
    const check = `$shown.assert.deepStrictEqual([${values}], [${expected}]), $shown.reached.add(${node.pos});`;
    checked = checked.slice(0, node.getStart()) + check + checked.slice(node.end);
  }
  // A result in a callback or a `catch` that never runs would otherwise pass.
  const prelude = `import $assert from 'node:assert'; const $shown = { assert: $assert, reached: new Set() };
    process.on('exit', (code) => code || $assert.equal($shown.reached.size, ${checks.length}, 'A result was never reached.'));`;
  // The target is below `using`, which Node 20 cannot parse.
  const compilerOptions = { target: ts.ScriptTarget.ES2023, module: ts.ModuleKind.ESNext };
  return ts.transpileModule(`${prelude}\n${checked}`, { compilerOptions, fileName: `block.${language}` }).outputText;
}
