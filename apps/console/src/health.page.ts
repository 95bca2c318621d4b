import type { ReplicaStatus } from './api.js';
import { type Chart, chart } from './chart.js';
import { type Child, fill, h } from './dom.js';
import { record, type Replica } from './series.js';
import { sleep, type View } from './view.js';
import { badge, card, code, empty, failure, muted, notice, row, stack } from './widgets.js';

const POLL_MS = 1000;
const TONES = { up: 'good', down: 'bad', off: 'muted' } as const;

const number = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

function duration(seconds: number): string {
  // The histogram's first bucket ends here, so more digits would be made up.
  if (seconds < 0.0001) return '< 0.1 ms';
  return seconds < 1 ? `${number.format(seconds * 1000)} ms` : `${number.format(seconds)} s`;
}

const CHARTS: Chart[] = [
  {
    title: 'Checks a second',
    lines: [['All transports', 'checks']],
    format: (value) => number.format(value),
    floor: 10,
  },
  {
    title: 'Cache hit rate',
    lines: [
      ['Memory', 'memory'],
      ['Redis', 'redis'],
    ],
    format: (value) => `${number.format(value * 100)}%`,
    floor: 1,
  },
  {
    title: 'Time to decide a check',
    lines: [
      ['Median', 'latencyMedian'],
      ['p99', 'latencyTail'],
    ],
    format: duration,
    floor: 0.001,
  },
  {
    title: 'Invalidation lag',
    lines: [
      ['Median', 'lagMedian'],
      ['p99', 'lagTail'],
    ],
    format: duration,
    floor: 0.01,
  },
];

/** Outlives the page, so that the charts are still there after a look elsewhere. */
const replicas = new Map<string, Replica>();

const nameOf = ({ replica, instanceId }: ReplicaStatus): string => `${replica} (${instanceId.slice(0, 8)})`;

function facts({ ready, draining, mode, lease, dependencies, cache, version }: ReplicaStatus): HTMLElement {
  const fact = (name: string, value: Child): HTMLElement => h('div', {}, h('dt', {}, name), h('dd', {}, value));
  const dependency = (name: string, state: keyof typeof TONES): HTMLElement => fact(name, badge(state, TONES[state]));
  return card(
    h(
      'dl',
      { class: 'facts' },
      fact('State', ready ? badge('ready', 'good') : badge(draining ? 'stopping' : 'not ready', 'bad')),
      fact('Mode', badge(mode, mode === 'triggers' ? 'good' : 'warn')),
      fact('Lease', lease.held ? badge('held', 'good') : badge('not held', mode === 'direct' ? 'muted' : 'bad')),
      fact('Lease age', lease.ageMs === null ? '–' : `${lease.ageMs}/${lease.boundMs} ms`),
      dependency('Postgres', dependencies.postgres),
      dependency('Redis', dependencies.redis),
      dependency('NATS', dependencies.nats),
      fact('Cached sets', cache.entries.toLocaleString('en')),
      fact('Version', version),
    ),
  );
}

function warnings(status: ReplicaStatus): Child[] {
  const { problem, caveat, modeReason, policyReloads, verifier, unknownRoles, dataProblems } = status;
  return [
    problem ?? modeReason,
    caveat,
    policyReloads.error && `The policy file is not in force: ${policyReloads.error}`,
    verifier.mismatches > 0 && `Cached sets found to differ from Postgres: ${verifier.mismatches}.`,
    unknownRoles.length > 0 && `Roles that the policy lacks, and that grant nothing: ${unknownRoles.join(', ')}.`,
    dataProblems.length > 0 && `Problems in the data: ${dataProblems.join('; ')}`,
  ].map((text) => text && notice(text, 'warn'));
}

export function healthPage({ api, signal }: View): Child[] {
  const select = h('select');
  const picker = h('label', {}, 'Replica', select);
  const [problem, chooser, figures] = [stack(), stack(), stack(empty('Loading…'))];

  const draw = (): void => {
    // Options change in place, since rebuilding them would close the list under the reader's hand.
    for (const option of [...select.options]) if (!replicas.has(option.value)) option.remove();
    for (const [value, { status }] of replicas) {
      if (![...select.options].some((option) => option.value === value))
        select.add(h('option', { value }, nameOf(status)));
    }
    if (replicas.size < 2) picker.remove();
    else if (!picker.isConnected) fill(chooser, picker);

    const replica = replicas.get(select.value);
    if (!replica) {
      fill(figures);
      return;
    }
    const now = performance.now();
    const silent = Math.round((now - replica.seenAt) / 1000);
    const others = replicas.size > 1 ? `one of ${replicas.size} that have answered` : 'the only one that has answered';
    fill(
      figures,
      row(
        h('p', { class: 'muted' }, 'Figures of replica ', code(nameOf(replica.status)), `, ${others}.`),
        silent > 3 && badge(`last heard ${silent} s ago`, 'warn'),
      ),
      ...warnings(replica.status),
      facts(replica.status),
      h('div', { class: 'charts' }, ...CHARTS.map((each) => chart(each, replica.points, now))),
      muted('A dash or a gap means that there was nothing to measure.'),
    );
  };
  const poll = async (): Promise<void> => {
    try {
      record(replicas, await api.get<ReplicaStatus>('status'), performance.now());
      fill(problem);
    } catch (error) {
      if (!problem.firstChild) fill(problem, failure(error));
    }
    draw();
  };
  const watch = async (): Promise<void> => {
    while (!signal.aborted) {
      if (!document.hidden) await poll();
      await sleep(POLL_MS);
    }
  };
  select.addEventListener('change', draw);
  void watch();
  return [problem, chooser, figures];
}
