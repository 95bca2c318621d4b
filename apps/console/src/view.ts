import { type Api, queryOf, type Values } from './api.js';
import { type Child, h } from './dom.js';

export interface View {
  api: Api;
  demo: boolean;
  /** The query of the address, so that a colleague can be sent a link. */
  params: Values;
  remember: (params: Values) => void;
  /** Aborted when the reader leaves the page. */
  signal: AbortSignal;
}

export function link(page: string, params: Values, ...label: Child[]): HTMLElement {
  return h('a', { href: `#/${page}${queryOf(params)}` }, ...label);
}

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
