import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const FIXTURES = path.join(__dirname, 'fixtures');
const names = fs.readdirSync(FIXTURES);
const host = { getCanonicalFileName: (name) => name, getCurrentDirectory: () => FIXTURES, getNewLine: () => '\n' };
let program;

beforeAll(() => {
  const settings = { strict: true, module: 'node16', target: 'es2022', lib: ['es2022'], types: [] };
  const { options } = ts.convertCompilerOptionsFromJson(settings, FIXTURES);
  program = ts.createProgram(
    names.map((name) => path.join(FIXTURES, name)),
    options,
  );
});

const errorsIn = (file) => ts.formatDiagnostics(ts.getPreEmitDiagnostics(program, file), host);

test.each(names)('the compiler refuses the marked lines of %s, and no others', (name) => {
  expect(errorsIn(program.getSourceFile(path.join(FIXTURES, name)))).toBe('');
});

test("the declarations compile without Node's types", () => {
  const declarations = program.getSourceFiles().filter((file) => /\/dist\/.*\.d\.ts$/.test(file.fileName));
  expect(declarations.length).toBeGreaterThan(0);
  expect(declarations.map(errorsIn).join('')).toBe('');
  expect(program.getSourceFiles().filter((file) => file.fileName.includes('@types/node'))).toHaveLength(0);
});
