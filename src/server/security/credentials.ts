export type Credential =
  { kind: 'bearer' | 'key'; secret: string } | { kind: 'basic' | 'user' | 'client'; name: string; secret: string };

/** The credential in a request's headers, if there is one. */
export function fromHeaders(authorization: string | undefined, apiKey: string | undefined): Credential | undefined {
  if (apiKey) return { kind: 'key', secret: apiKey };
  const [, scheme, value] = /^(bearer|basic) +(\S+)$/i.exec(authorization ?? '') ?? [];
  if (!scheme) return undefined;
  return scheme.toLowerCase() === 'bearer' ? { kind: 'bearer', secret: value } : basic(decode(value));
}

/** A page cannot set a WebSocket's headers, so it offers `<kind>.<base64url of the credential>` as a subprotocol. */
export function fromSubprotocols(header = ''): Credential | undefined {
  const [, kind, value] = /(?:^|[ ,])(bearer|key|basic)\.([\w-]+)/.exec(header) ?? [];
  if (kind === 'bearer' || kind === 'key') return { kind, secret: decode(value) };
  return kind ? basic(decode(value)) : undefined;
}

function basic(pair: string): Credential {
  const [name, ...rest] = pair.split(':');
  return { kind: 'basic', name, secret: rest.join(':') };
}

function decode(base64: string): string {
  return Buffer.from(base64, 'base64').toString();
}
