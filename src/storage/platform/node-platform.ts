import { nodeFileSystem } from './node-file-system';
import { nodeHost } from './node-host';
import { requiringSupportedNode } from './node-version';
import type { Platform } from './platform';

export const nodePlatform: Platform = { fs: requiringSupportedNode(nodeFileSystem), host: nodeHost };
