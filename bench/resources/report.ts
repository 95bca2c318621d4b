import { figure, ratioRow, table, verdictTable } from '../rows.js';
import { median } from '../statistics.js';
import { FLAT_WITHIN } from '../targets.js';
import { DOCUMENTS_PER_PROJECT, readersOf } from './dataset.js';
import type { measureResources } from './index.js';

export type ResourceResults = Awaited<ReturnType<typeof measureResources>>;
type Scale = ResourceResults[number];

const WAYS = {
  byHand: 'By hand',
  query: 'With a filter',
  whole: 'With a filter, and asking for it',
  rowSecurity: 'Row-level security',
  casl: 'CASL with Prisma',
};

function readerLabel(projects: number, name: string) {
  const count = readersOf(projects)[name].projects;
  return count === 0 ? 'an admin' : `a member of ${figure(count)} projects`;
}

export function resourceVerdicts({ projects, checks, pages, writes, memoryMb }: Scale) {
  const page = (way: string, label: string, most?: number) =>
    Object.entries<Record<string, number[]>>(pages).map(([name, times]) =>
      ratioRow(`${label} ÷ by hand: ${readerLabel(projects, name)}`, times[way], times.byHand, undefined, most),
    );
  return [
    ratioRow('Warm resource check ÷ warm organization check', checks.resource, checks.organization, 0.85),
    ratioRow(
      'Resource check that misses ÷ organization check that misses',
      checks.resourceMiss,
      checks.organizationMiss,
      0.5,
    ),
    ...page('query', 'Time of the query with a filter', 1.5),
    ...page('whole', 'The same and the request for the filter'),
    ratioRow('Inserting documents, with triggers ÷ without', writes.insertWith, writes.insertWithout, 0.8),
    ratioRow('Changing their titles, with triggers ÷ without', writes.updateWith, writes.updateWithout),
    {
      label: 'Resident memory after each 100,000 new checks',
      target: 'flat',
      measured: `${figure(memoryMb.at(-1))} MB`,
      range: memoryMb.map(figure).join(', '),
      met: memoryMb.at(-1) / memoryMb[memoryMb.length / 2 - 1] - 1 <= FLAT_WITHIN,
    },
  ];
}

export function resourceReport(scales: ResourceResults) {
  return scales
    .flatMap((scale) => {
      const { projects, checks, pages, writes } = scale;
      const rate = (rates: number[]) => figure(median(rates));
      return [
        `**${figure(projects * DOCUMENTS_PER_PROJECT)} documents in ${figure(projects)} projects.** ` +
          `A second, the replica answers ${rate(checks.resource)} warm checks of a document and ${rate(checks.resourceMiss)} ` +
          `that miss, and Postgres inserts ${rate(writes.insertWith)} documents.`,
        verdictTable(resourceVerdicts(scale)),
        table(
          ['The first 50 documents, for', ...Object.values(WAYS)],
          Object.entries<Record<string, number[]>>(pages).map(([name, times]) => [
            readerLabel(projects, name),
            ...Object.keys(WAYS).map((way) => `${figure(median(times[way]))} ms`),
          ]),
        ),
      ];
    })
    .join('\n\n');
}
