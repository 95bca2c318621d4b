import { Command, InvalidArgumentError } from 'commander';
import { measureFootprint, measureWrites } from './footprint.js';
import { measureGrpcParts } from './grpc-parts.js';
import type { Measure } from './load/sample.js';
import { Machine } from './machine.js';
import { measureOverload } from './overload.js';
import { publish, publishPart } from './publish.js';
import { report, verdicts, type Results } from './report.js';
import { measureResources } from './resources/index.js';
import { resourceReport, resourceVerdicts, type ResourceResults } from './resources/report.js';
import { figure } from './rows.js';
import { setStage } from './stage.js';
import { measureStalls } from './stalls.js';
import { subjectsOf } from './subjects.js';
import { LABELS, LATENCIES } from './targets.js';
import { measureWriters } from './writers.js';

const CONNECTIONS = 32;
const PARTS = [
  ...Object.keys(LABELS),
  'latency',
  'footprint',
  'overload',
  'stalls',
  'grpcParts',
  'writes',
  'resources',
  'writers',
];

function count(text: string) {
  if (!/^[1-9]\d?$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1 to 99.');
  return Number(text);
}

function parts(text: string) {
  const unknown = text.split(',').find((name) => !PARTS.includes(name));
  if (unknown !== undefined)
    throw new InvalidArgumentError(`There is no part "${unknown}". They are ${PARTS.join(', ')}.`);
  return text.split(',');
}

const program = new Command('npm run bench --')
  .description(
    'Measures Rolecall beside its peers. Exits with 1 if a target is missed. See docs/operations/performance.md.',
  )
  .option('--rounds <n>', 'how many times each is measured', count, 5)
  .option('--seconds <n>', 'how long each measurement takes', count, 2)
  .option('--only <names>', 'some parts only, comma-separated', parts, PARTS)
  .option('--json', 'print the results as JSON')
  .option('--write', 'put the figures and the chart in docs/')
  .parse();
const { rounds, seconds, only, json, write } = program.opts();
const isResourcesAlone = only.join() === 'resources';
if (write && only !== PARTS && !isResourcesAlone) program.error('--write needs every part, or else --only resources.');

const machine = new Machine();
const results: Results = { machine: machine.description, seconds, rates: {}, latencies: {} };
let resources: ResourceResults = [];
try {
  // First, while no other server is running.
  if (only.includes('resources')) resources = await measureResources(machine, rounds, seconds);
  const stage = await setStage(machine);
  if (only.includes('footprint')) results.footprint = await measureFootprint(stage);
  if (only.includes('overload')) results.overload = await measureOverload(stage);
  if (only.includes('stalls')) results.stalls = await measureStalls(stage, rounds);
  if (only.includes('grpcParts')) results.grpcParts = await measureGrpcParts(stage, rounds);

  const measures: [string, Measure][] = [];
  for (const [name, start] of Object.entries(subjectsOf(stage)).filter(([name]) => only.includes(name))) {
    console.error(`Preparing ${name}`);
    const measure = await start();
    // Not recorded: the JIT is still at work.
    await measure({ seconds, connections: CONNECTIONS, rehearsal: true });
    measures.push([name, measure]);
  }
  for (let round = 0; round < rounds; round++) {
    // Every other round runs backwards, so that a steady drift favours neither side of a ratio.
    for (const [name, measure] of round % 2 === 0 ? measures : measures.toReversed()) {
      (results.rates[name] ??= []).push((await measure({ seconds, connections: CONNECTIONS })).rate);
    }
    console.error(
      `Round ${round + 1}: ${measures.map(([name]) => `${name} ${figure(results.rates[name][round])}`).join(', ')}`,
    );
  }
  for (const [name, measure] of only.includes('latency') ? measures : []) {
    if (LATENCIES.includes(name)) results.latencies[name] = await measure({ seconds, connections: 1 });
  }
  if (only.includes('writes')) results.writes = await measureWrites(stage);
  if (only.includes('writers')) results.writers = await measureWriters(machine, rounds, seconds);
} finally {
  await machine.end();
}

const all = [...verdicts(results), ...resources.flatMap(resourceVerdicts)];
const ofResources =
  resources.length > 0 ? `${results.machine}; ${rounds} rounds of ${seconds} s.\n\n${resourceReport(resources)}` : '';
const text = [isResourcesAlone ? '' : report(results), ofResources].filter(Boolean).join('\n\n');
console.log(json ? JSON.stringify({ ...results, resources, verdicts: all }) : text);
if (write) await publishPart('figures of resources', ofResources);
if (write && !isResourcesAlone) await publish(results);
process.exit(all.every(({ met }) => met) ? 0 : 1);
