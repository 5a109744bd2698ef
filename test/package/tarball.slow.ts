import fs from 'node:fs';
import path from 'node:path';
import { name, version } from '../../package.json';
import { ROOT } from '../support/processes';
import { run, testInstalledPackage } from './consumer';

describe('installed from the npm pack tarball', () => {
  testInstalledPackage((source) => {
    // Packing builds, and the build needs the compiler.
    fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(source, 'node_modules'), 'junction');
    run(source, 'npm', 'pack');
    return path.join(source, `${name}-${version}.tgz`);
  });
});
