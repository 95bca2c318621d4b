import type { Page } from '@rolecall/client';
import type { Values } from './api.js';
import { type Child, fill, h } from './dom.js';
import { form } from './forms.js';
import type { View } from './view.js';
import { button, card, empty, muted, notice, row, Slot, table } from './widgets.js';

const PAGE_SIZE = '25';

interface Source<Item> {
  label: string;
  columns: string[];
  cells: (item: Item, filters: Values) => Child[];
  none: string;
  fetch: (query: Values) => Promise<Page<Item>>;
}

/** A filtered table, a page at a time. */
export class Listing<Item> {
  readonly #slot: Slot;
  readonly #pager = h('div', { class: 'stack' });
  readonly #news = h('div', { role: 'status', tabindex: '-1' });
  readonly element = h('div', { class: 'stack', tabindex: '-1' });
  #filters: Values = {};
  #turn = 0;

  constructor(
    private readonly source: Source<Item>,
    prompt = '',
  ) {
    this.#slot = new Slot(empty(prompt));
    fill(this.element, this.#news, this.#slot.element, this.#pager);
  }

  filterForm(view: View, fields: Child[], alsoShow?: (filters: Values) => void): HTMLElement {
    return card(
      form('Show', fields, (values) => {
        view.remember(values);
        this.show(values);
        alsoShow?.(values);
      }),
    );
  }

  show(filters: Values): void {
    this.#filters = filters;
    fill(this.#news);
    this.#turnTo([]);
  }

  /** Says what was changed and reloads. */
  changed(news: string): void {
    fill(this.#news, notice(news, 'good'));
    this.#turnTo([]);
    this.element.focus();
  }

  /** `cursors` leads from the first page to this one, since the API only pages forwards. */
  #turnTo(cursors: string[]): void {
    const { label, columns, cells, none, fetch } = this.source;
    const filters = this.#filters;
    const turn = ++this.#turn;
    fill(this.#pager);
    this.#slot.load(async () => {
      const { data, nextCursor } = await fetch({ ...filters, limit: PAGE_SIZE, cursor: cursors.at(-1) });
      if (turn === this.#turn && (nextCursor !== null || cursors.length > 0)) {
        fill(
          this.#pager,
          row(
            cursors.length > 0 && this.#step('Previous', cursors.slice(0, -1)),
            muted(`Page ${cursors.length + 1}`),
            nextCursor !== null && this.#step('Next', [...cursors, nextCursor]),
          ),
        );
      }
      if (data.length === 0) return empty(nextCursor === null ? none : 'Nothing on this page matches. More follow.');
      return table(
        label,
        columns,
        data.map((item) => cells(item, filters)),
      );
    });
  }

  #step(label: string, cursors: string[]): HTMLElement {
    return button(label, () => {
      this.element.focus();
      this.#turnTo(cursors);
    });
  }
}
