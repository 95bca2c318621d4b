import { expect, it } from '@jest/globals';
import { EXPLAINED_KIND_LABELS as inSummaries } from '#policy';
import { EXPLAINED_KIND_LABELS } from './kind-labels.js';

it('calls each kind of entry what the summary above it does', () => {
  expect(EXPLAINED_KIND_LABELS).toEqual(inSummaries);
});
