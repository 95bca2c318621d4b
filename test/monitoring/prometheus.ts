import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { Daemon } from '../../apps/rolecall/src/cli/dev/daemon.js';
import { findBinary } from '../../apps/rolecall/src/cli/dev/find-binary.js';
import { createTempFolder } from '../../apps/rolecall/src/cli/dev/temp-folder.js';
import { cleanEnv, ROOT } from '../support/cli.js';
import { freePort } from '../support/ports.js';

export const read = (path) => readFileSync(join(ROOT, path), 'utf8');

/** A private Prometheus with the shipped configuration, but for its pace and its one target. */
export async function startPrometheus(targetPort) {
  const folder = createTempFolder('prometheus');
  const config = parse(read('deploy/prometheus/prometheus.yml'));
  config.global = { scrape_interval: '500ms', evaluation_interval: '500ms' };
  config.rule_files = config.rule_files.map((file) => join(ROOT, 'deploy/prometheus', file));
  config.scrape_configs = [{ ...config.scrape_configs[0], static_configs: [{ targets: [`127.0.0.1:${targetPort}`] }] }];
  writeFileSync(join(folder.path, 'prometheus.yml'), stringify(config));

  const address = `127.0.0.1:${await freePort()}`;
  const daemon = await Daemon.start({
    command: findBinary('prometheus'),
    args: ['--config.file=prometheus.yml', '--storage.tsdb.path=data', `--web.listen-address=${address}`],
    cwd: folder.path,
    env: cleanEnv(),
    ready: /Server is ready/,
  });
  const api = async (path, query = {}) => {
    const answer = await (await fetch(`http://${address}/api/v1/${path}?${new URLSearchParams(query)}`)).json();
    if (answer.status !== 'success') throw new Error(`${JSON.stringify(query)}: ${answer.error}`);
    return answer.data;
  };
  return {
    api,
    /** The values of the result that are numbers. */
    values: async (query) =>
      (await api('query', { query })).result.map(({ value }) => Number(value[1])).filter(Number.isFinite),
    async stop() {
      await daemon.stop('SIGKILL');
      await folder.remove();
    },
  };
}
