// Builds the package in the current folder into dist/esm and dist/cjs, each with its own declarations.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import process from 'node:process';

const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');

function emit(format, ...flags) {
  const output = ['--outDir', `dist/${format}`, '--tsBuildInfoFile', `dist/${format}.tsbuildinfo`];
  const { status } = spawnSync(process.execPath, [TSC, ...output, ...flags], { stdio: 'inherit' });
  if (status !== 0) process.exitCode = 1;
}

emit('esm');
// The first pass has checked the same sources.
emit('cjs', '--module', 'commonjs', '--moduleResolution', 'bundler', '--noCheck');
mkdirSync('dist/cjs', { recursive: true });
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
