function quantile(values: number[], share: number) {
  const sorted = Float64Array.from(values).sort();
  const at = (sorted.length - 1) * share;
  return (sorted[Math.floor(at)] + sorted[Math.ceil(at)]) / 2;
}

export const median = (values: number[]) => quantile(values, 0.5);

export const percentiles = (values: number[]) => ({ p50Ms: median(values), p99Ms: quantile(values, 0.99) });
