import { BIN, start } from './processes';

/** Starts `daybookdb serve` on a free loopback port, and resolves once it has printed its URL. */
export async function startServe(args, options = {}) {
  const server = start(process.execPath, [BIN, 'serve', ...args, '--port', '0'], options);
  const [, url] = await server.printed(/^(http:\/\/127\.0\.0\.1:\d+)\n/);
  const stop = (signal = 'SIGTERM') => {
    server.child.kill(signal);
    return server.ended;
  };
  return { ...server, url, stop };
}
