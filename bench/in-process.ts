// Runs on the server's core, and measures a library on request, so that the two take turns like the servers do.
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { pino } from 'pino';
import { loadConfig } from '../dist/apps/rolecall/src/config/load-config.js';
import { openEngine } from '../dist/apps/rolecall/src/engine/open-engine.js';
import { hotPairs, pairOf, ROLE_PERMISSIONS, SMALL } from './dataset.js';

const pairs = hotPairs(SMALL);

const core = await openEngine(loadConfig(process.env, { serving: false }), pino({ level: 'silent' }));
await core.feed.start(() => Promise.resolve(undefined));

// Its CommonJS build, with no domain in the `p` rules, is the quickest way to run casbin.
const casbin = createRequire(new URL('peers/', import.meta.url))('casbin');
const model = casbin.newModelFromString(`
  [request_definition]
  r = sub, dom, act
  [policy_definition]
  p = sub, act
  [role_definition]
  g = _, _, _
  [policy_effect]
  e = some(where (p.eft == allow))
  [matchers]
  m = r.act == p.act && g(r.sub, p.sub, r.dom)`);
const rules = Object.entries(ROLE_PERMISSIONS).flatMap(([role, actions]) => actions.map((act) => `p, ${role}, ${act}`));
const enforcer = await casbin.newEnforcer(model, new casbin.StringAdapter(rules.join('\n')));
for (let n = 0; n < SMALL; n++) {
  const { check, role } = pairOf(n, SMALL);
  await enforcer.getRoleManager().addLink(check.userId, role, check.organizationId);
}

/** Each asks for every pair once, and counts the wrong answers. */
const PASSES = {
  async rolecall() {
    let wrong = 0;
    for (const { check, allowed } of pairs) if ((await core.permissions.check(check)).allowed !== allowed) wrong++;
    return wrong;
  },
  async casbin() {
    return pairs.filter(
      ({ check, allowed }) => enforcer.enforceSync(check.userId, check.organizationId, check.permission) !== allowed,
    ).length;
  },
};

createServer(async (request, response) => {
  const [, name, seconds] = request.url!.split('/');
  // It was paused, so its connections may have to be made again.
  while (!(await core.changes.sync())) await new Promise((resolve) => setTimeout(resolve, 50));
  // So many misses at once could be shed on a slow machine.
  for (let at = 0; at < pairs.length; at += 500) {
    await Promise.all(pairs.slice(at, at + 500).map(({ check }) => core.permissions.check(check)));
  }
  const start = performance.now();
  let [checks, wrong] = [0, 0];
  while (performance.now() - start < Number(seconds) * 1000) {
    wrong += await PASSES[name]();
    checks += pairs.length;
    // The barriers that keep the lease need their turn.
    await new Promise(setImmediate);
  }
  // A connection that is kept across a pause times out just as the next request arrives.
  response.setHeader('connection', 'close');
  response.end(JSON.stringify({ rate: (checks * 1000) / (performance.now() - start), wrong }));
}).listen(Number(process.env.PORT), '127.0.0.1', () => console.log('listening'));
