import path from 'node:path';
import ts from 'typescript';

test('calls compile under exactOptionalPropertyTypes and noUncheckedIndexedAccess, but for the marked lines', () => {
  const settings = { strict: true, exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true };
  const target = { module: 'node16', target: 'es2022', lib: ['es2022'], types: [] };
  const { options } = ts.convertCompilerOptionsFromJson({ ...settings, ...target }, __dirname);
  const file = path.join(__dirname, 'strictest/calls.ts');
  const program = ts.createProgram([file], options);
  const errors = ts.getPreEmitDiagnostics(program, program.getSourceFile(file));
  expect(ts.formatDiagnostics(errors, ts.createCompilerHost(options))).toBe('');
});
