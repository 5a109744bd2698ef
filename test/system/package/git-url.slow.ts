import { pathToFileURL } from 'node:url';
import { run, testInstalledPackage } from './consumer';

const SETTINGS = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];

// Slow because npm installs every development dependency to build the clone. Run it with `npm run test:slow`.
describe('installed from a git URL', () => {
  testInstalledPackage((source) => {
    const git = (...args) => run(source, 'git', ...SETTINGS.flatMap((setting) => ['-c', setting]), ...args);
    git('init');
    git('add', '--all');
    git('commit', '--message', 'The working tree');
    return `git+${pathToFileURL(source)}`;
  });
});
