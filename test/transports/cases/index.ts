import { authCases } from './auth.cases.js';
import { batchCases } from './batch.cases.js';
import type { Case } from './case.js';
import { checkCases } from './check.cases.js';
import { inputCases } from './input.cases.js';
import { modelCases } from './model.cases.js';
import { readCases } from './read.cases.js';
import { resourceCases } from './resource.cases.js';

export const CASES: Case[] = [
  ...checkCases,
  ...batchCases,
  ...readCases,
  ...resourceCases,
  ...modelCases,
  ...inputCases,
  ...authCases,
];
