import { Module } from '@nestjs/common';
import { OpenApiDocument } from '../http/openapi/document.js';
import { OpenApiModule } from '../http/openapi/openapi.module.js';
import { INVALIDATE_API, InvalidateController } from './invalidate.controller.js';

@Module({ imports: [OpenApiModule], controllers: [InvalidateController] })
export class AdminModule {
  constructor(document: OpenApiDocument) {
    document.add(INVALIDATE_API);
  }
}
