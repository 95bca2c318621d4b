import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import pg from 'pg';
import { type Browser, chromium, type Page } from 'playwright-core';
import { parse, stringify } from 'yaml';
import { findBinary } from '../../apps/rolecall/src/cli/dev/find-binary.js';
import { spawnDev } from '../dev/dev-process.js';
import { shipped } from '../models/model.js';

export async function startDev(env = {}) {
  const dev = spawnDev(env);
  await dev.ready();
  const printed = (name: string) => new RegExp(`${name} +(\\S+)`).exec(dev.daemon.output)![1]!;
  return {
    remove: dev.remove,
    consoleUrl: printed('Console'),
    url: printed('HTTP'),
    databaseUrl: printed('Postgres'),
    natsUrl: printed('NATS'),
  };
}

export async function sql(url: string, text: string, values: unknown[] = []) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

/** The demo's files, with what they lack: a type that inherits nothing, a broken path, and a condition with no SQL. */
export async function addFolders(databaseUrl: string, folder: string) {
  await sql(
    databaseUrl,
    `create table folders (id text primary key, organization_id text, parent_id text, name text);
     insert into folders values ('top', 'demo-org', null, 'top'), ('orphan', 'demo-org', 'gone', 'orphan')`,
  );
  const [policy, source] = ['projects.yaml', 'projects.source.yaml'].map((name) =>
    parse(readFileSync(shipped(name), 'utf8')),
  );
  Object.assign(policy.resources.project, { inherit: 'never', guests: true });
  policy.orgRoles.member.allow = [{ permissions: ['data:read'], when: 'resource.attributes.name.endsWith("op")' }];
  source.resources.folder = {
    table: 'folders',
    organizationId: 'organization_id',
    parent: { folder: 'parent_id' },
    attributes: { name: 'name' },
  };
  const env = { ROLECALL_POLICY: join(folder, 'policy.yaml'), ROLECALL_SOURCE: join(folder, 'source.yaml') };
  writeFileSync(env.ROLECALL_POLICY, stringify(policy));
  writeFileSync(env.ROLECALL_SOURCE, stringify(source));
  return env;
}

/** Playwright turns background networking off; on top of that, no name resolves. */
export const launchBrowser = () =>
  chromium.launch({
    executablePath: findBinary('chromium') ?? findBinary('chromium-browser'),
    args: ['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });

/** Chromium reports violations of the CSP and of Trusted Types as console errors. */
export async function openTab(browser: Browser) {
  const page = await browser.newPage({ viewport: { width: 1180, height: 800 } });
  const errors: string[] = [];
  const requested: string[] = [];
  page.setDefaultTimeout(20_000);
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('request', (each) => requested.push(each.url()));
  return { page, errors, requested };
}

export const see = (page: Page, text: string | RegExp) => page.getByText(text).first().waitFor();

export async function tabTo(page: Page, name: string) {
  const focused = `(({ ariaLabel, labels, textContent }) => ariaLabel ?? labels?.[0]?.firstChild.data ?? textContent)(document.activeElement)`;
  for (let presses = 0; presses < 60; presses++) {
    await page.keyboard.press('Tab');
    if ((await page.evaluate(focused)) === name) return;
  }
  throw new Error(`Tab never reached "${name}".`);
}

/** A load balancer under /authz, which sends status requests to each target in turn and the rest to the first. */
export async function startBalancer(targets: string[]) {
  let turn = 0;
  const server = createServer((incoming, response) => {
    const { url = '', method, headers } = incoming;
    if (!url.startsWith('/authz/')) return void response.writeHead(404).end();
    const target = targets[url.endsWith('/status') ? turn++ % targets.length : 0];
    const outgoing = request(target + url.slice('/authz'.length), { method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
    );
    incoming.pipe(outgoing.on('error', () => response.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/authz`, stop };
}
