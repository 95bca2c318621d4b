import { beforeEach, describe, expect, it } from '@jest/globals';
import { Logger } from '@nestjs/common';
import { RolecallError } from '#operations';
import { createLogger } from '../../telemetry/logger.js';
import { NestLogger } from '../../telemetry/nest-logger.js';
import { toProblem } from './problem.js';

let lines = [];
const logger = createLogger({ logLevel: 'info', apiKeys: [] }, { write: (line) => lines.push(JSON.parse(line)) });
Logger.overrideLogger(new NestLogger(logger));
beforeEach(() => void (lines = []));

describe('toProblem', () => {
  it('logs an unknown error and shows nothing of it', () => {
    const problem = toProblem(new TypeError('inner workings'), { requestId: 'r1' });
    expect(problem).toMatchObject({ status: 500, code: 'internal' });
    expect(JSON.stringify(problem)).not.toContain('inner workings');
    expect(lines).toMatchObject([{ level: 'error', requestId: 'r1', err: { message: 'inner workings' } }]);
  });

  it('logs a flood of outages once', () => {
    const error = new RolecallError('unavailable', 'Postgres is down.');
    for (let i = 0; i < 100; i++) expect(toProblem(error)).toMatchObject({ status: 503, detail: 'Postgres is down.' });
    expect(lines).toHaveLength(1);
  });
});
