import { nodeFileSystem } from './node-file-system';
import { nodeHost } from './node-host';
import type { Platform } from './platform';

export const nodePlatform: Platform = { fs: nodeFileSystem, host: nodeHost };
