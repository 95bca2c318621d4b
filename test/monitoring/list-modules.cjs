// Preloaded into a replica: prints the OpenTelemetry packages that it had loaded by its exit.
/* global process, require, console */
process.on('exit', () => {
  const names = Object.keys(require.cache).flatMap((path) => /@opentelemetry[\\/]([\w-]+)/.exec(path)?.[1] ?? []);
  console.log(JSON.stringify({ openTelemetry: [...new Set(names)] }));
});
