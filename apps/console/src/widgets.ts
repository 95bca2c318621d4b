import { type Child, fill, h } from './dom.js';

export type Tone = 'good' | 'bad' | 'warn' | 'muted';

export const code = (text: string): HTMLElement => h('code', {}, text);
export const muted = (text: string): HTMLElement => h('span', { class: 'muted' }, text);
export const empty = (text: string): HTMLElement => h('p', { class: 'empty' }, text);
export const badge = (text: string, tone: Tone): HTMLElement => h('span', { class: `badge ${tone}` }, text);
export const notice = (text: string, tone: Tone): HTMLElement => h('p', { class: `notice ${tone}` }, text);
export const row = (...children: Child[]): HTMLElement => h('div', { class: 'row' }, ...children);
export const stack = (...children: Child[]): HTMLElement => h('div', { class: 'stack' }, ...children);
export const card = (...children: Child[]): HTMLElement => h('section', { class: 'card' }, ...children);
export const state = (status: string): HTMLElement => badge(status, status === 'active' ? 'good' : 'warn');
export const names = (list: readonly string[]): HTMLElement =>
  list.length > 0 ? code(list.join(', ')) : muted('none');

/** In UTC, as the logs are. */
export function time(iso: string | null, otherwise = 'unknown'): HTMLElement {
  return iso === null ? muted(otherwise) : h('time', { datetime: iso }, `${iso.slice(0, 19).replace('T', ' ')} UTC`);
}

export function failure(error: unknown): HTMLElement {
  return h('p', { class: 'notice bad', role: 'alert' }, error instanceof Error ? error.message : String(error));
}

export function button(label: string, action: () => void, className?: string): HTMLButtonElement {
  const element = h('button', { type: 'button', class: className }, label);
  element.addEventListener('click', action);
  return element;
}

/** The first cell of a row is its header. A wide table scrolls by itself, by keyboard too. */
export function table(
  label: string,
  columns: readonly string[],
  rows: readonly Child[][],
  className?: string,
): HTMLElement {
  const head = h('tr', {}, ...columns.map((column) => h('th', { scope: 'col' }, column)));
  const body = rows.map(([first, ...rest]) =>
    h('tr', {}, h('th', { scope: 'row' }, first), ...rest.map((cell) => h('td', {}, cell))),
  );
  return h(
    'div',
    { class: 'scroll', role: 'region', 'aria-label': label, tabindex: '0' },
    h('table', { class: className }, h('thead', {}, head), h('tbody', {}, ...body)),
  );
}

/** A place for something that loads. Only the latest load shows, so a slow answer never stands under a newer question. */
export class Slot {
  readonly element = h('div', { class: 'stack', 'aria-live': 'polite' });
  #latest = 0;

  constructor(initial?: Child) {
    fill(this.element, initial);
  }

  load(render: () => Promise<Child>): this {
    const turn = ++this.#latest;
    fill(this.element, empty('Loading…'));
    void render()
      .catch((error: unknown) => stack(failure(error), row(button('Try again', () => void this.load(render)))))
      .then((content) => {
        if (turn === this.#latest) fill(this.element, content);
      });
    return this;
  }
}
