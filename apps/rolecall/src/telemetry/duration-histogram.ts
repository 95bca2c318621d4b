import { Histogram, type MetricObjectWithValues, type MetricValueWithName, type Registry } from 'prom-client';

const BOUNDS = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, Infinity];

/** The durations of one transport. */
export class Durations {
  readonly counts = BOUNDS.map(() => 0);
  sum = 0;

  observe(seconds: number): void {
    let bucket = 0;
    while (seconds > (BOUNDS[bucket] ?? Infinity)) bucket++;
    this.counts[bucket] = (this.counts[bucket] ?? 0) + 1;
    this.sum += seconds;
  }
}

type Snapshot = MetricObjectWithValues<MetricValueWithName<string>>;

/** Reports `Durations` when scraped. prom-client's own `observe` validates and hashes labels on every call. */
export class DurationHistogram extends Histogram {
  constructor(
    private readonly metric: { name: string; help: string; registers: Registry[] },
    private readonly series: readonly (readonly [transport: string, durations: Durations])[],
  ) {
    super({ ...metric, labelNames: ['transport'] });
  }

  /** The registry calls this for the text format, and the inherited `get` calls it for the others. */
  async getForPromString(): Promise<Snapshot> {
    const { name } = this.metric;
    const base = Reflect.get(Histogram.prototype, 'getForPromString') as () => Promise<Snapshot>;
    const values = this.series.flatMap(([transport, { counts, sum }]) => {
      let total = 0;
      const buckets = BOUNDS.map((bound, bucket) => ({
        metricName: `${name}_bucket`,
        labels: { transport, le: bound === Infinity ? '+Inf' : bound },
        value: (total += counts[bucket] ?? 0),
      }));
      return [
        ...buckets,
        { metricName: `${name}_sum`, labels: { transport }, value: sum },
        { metricName: `${name}_count`, labels: { transport }, value: total },
      ];
    });
    return { ...(await base.call(this)), values: values.map((value) => ({ ...value, sharedLabels: {} })) };
  }
}
