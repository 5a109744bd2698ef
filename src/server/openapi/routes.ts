import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import type { ServerContext } from '../context';
import { etag, Hono, HTTPException } from '../peers';
import { openApiDocument } from './document';

const SCRIPT = 'text/javascript; charset=utf-8';

/** The only files of swagger-ui-dist that are served. */
const ASSET_TYPES = {
  'swagger-ui.css': 'text/css; charset=utf-8',
  'swagger-ui-bundle.js': SCRIPT,
  'favicon-32x32.png': 'image/png',
};

/** Swagger UI sets styles inline, and its icons are data URLs. */
const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; " +
  "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const PAGE = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>daybookdb API</title>
    <link rel="icon" href="swagger/favicon-32x32.png">
    <link rel="stylesheet" href="swagger/swagger-ui.css">
  </head>
  <body>
    <div id="docs"></div>
    <script src="swagger/swagger-ui-bundle.js"></script>
    <script src="swagger/start.js"></script>
  </body>
</html>
`;

/** The validator would send the document's address to another site. */
const START = `SwaggerUIBundle({ url: 'openapi.json', dom_id: '#docs', validatorUrl: null, queryConfigEnabled: false });\n`;

/** Returns the routes of `/openapi.json` and of Swagger UI at `/swagger`. They show nothing that is stored. */
export function openApiRoutes(context: ServerContext): Hono {
  const document = openApiDocument(context.settings, context.db.core.can.answerAtOnce);
  const app = new Hono();
  app.get('/openapi.json', etag(), (c) => c.json(document));
  app.get('/swagger', etag(), (c) => {
    // An empty page would not say what it lacks.
    pathOf('swagger-ui.css');
    return c.html(PAGE, 200, { 'Content-Security-Policy': POLICY });
  });
  app.on('GET', ['/swagger/', '/swagger/index.html'], (c) => c.redirect('../swagger'));
  app.get('/swagger/start.js', etag(), (c) => c.body(START, 200, { 'Content-Type': SCRIPT }));
  for (const [name, type] of Object.entries(ASSET_TYPES)) {
    app.get(`/swagger/${name}`, etag(), async (c) => {
      const bytes = await readFile(pathOf(name));
      return c.body(new Uint8Array(bytes), 200, { 'Content-Type': type });
    });
  }
  return app;
}

/** These are files and not modules, so no bundler takes them along. A bundle that is an ES module has no `__filename`. */
function pathOf(name: string): string {
  try {
    return createRequire(typeof __filename === 'string' ? __filename : process.argv[1]).resolve(
      `swagger-ui-dist/${name}`,
    );
  } catch {
    const message =
      'Swagger UI needs swagger-ui-dist in a node_modules folder, also beside a bundle. /openapi.json works without it.';
    throw new HTTPException(501, { message });
  }
}
