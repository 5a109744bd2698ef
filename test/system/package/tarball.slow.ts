import { pack, testInstalledPackage } from './consumer';

describe('installed from the npm pack tarball', () => {
  testInstalledPackage(pack);
});
