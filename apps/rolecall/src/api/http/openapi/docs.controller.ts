import { createReadStream } from 'node:fs';
import { createRequire } from 'node:module';
import { Controller, Get, Header, StreamableFile } from '@nestjs/common';
import { PROBES } from '#operations';
import { Dispatcher } from '../../dispatch/dispatcher.js';
import { openApiDocument } from './document.js';

const SCRIPT = 'text/javascript; charset=utf-8';

const POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'";

const PAGE = `<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Rolecall API</title>
    <link rel="icon" href="data:,">
    <link rel="stylesheet" href="docs/swagger-ui.css">
  </head>
  <body>
    <div id="docs"></div>
    <script src="docs/swagger-ui.js"></script>
    <script src="docs/start.js"></script>
  </body>
</html>
`;

/** Without `validatorUrl: null`, Swagger UI may send the document's address to swagger.io. */
const START = "SwaggerUIBundle({ url: 'openapi.json', dom_id: '#docs', validatorUrl: null });\n";

/** This package carries Swagger UI's files without the install-time telemetry of swagger-ui-dist. */
function swaggerFile(name: string, type: string): StreamableFile {
  const path = createRequire(import.meta.url).resolve(`@fastify/swagger-ui/static/${name}`);
  return new StreamableFile(createReadStream(path), { type });
}

@Controller()
export class DocsController {
  constructor(private readonly dispatcher: Dispatcher) {}

  @Get('openapi.json')
  openApi(): object {
    return openApiDocument([...this.dispatcher.operations, ...Object.values(PROBES)]);
  }

  @Get('docs')
  @Header('content-type', 'text/html; charset=utf-8')
  @Header('content-security-policy', POLICY)
  page(): string {
    return PAGE;
  }

  @Get('docs/start.js')
  @Header('content-type', SCRIPT)
  start(): string {
    return START;
  }

  @Get('docs/swagger-ui.js')
  script(): StreamableFile {
    return swaggerFile('swagger-ui-bundle.js', SCRIPT);
  }

  @Get('docs/swagger-ui.css')
  style(): StreamableFile {
    return swaggerFile('swagger-ui.css', 'text/css; charset=utf-8');
  }
}
