import type { Values } from './api.js';
import { type Attributes, type Child, fill, h } from './dom.js';
import { button, failure, stack } from './widgets.js';

export function field(label: string, name: string, values: Values, attributes: Attributes = {}): HTMLElement {
  const plain = { autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false' };
  return h('label', {}, label, h('input', { name, value: values[name], ...plain, ...attributes }));
}

export function choice(label: string, name: string, options: readonly string[], chosen?: string): HTMLElement {
  const items = options.map((value) => h('option', { value, selected: value === chosen }, value));
  return h('label', {}, label, h('select', { name }, ...items));
}

/** Empty fields are left out. A failure is shown under the form, which keeps what was typed. */
export function form(action: string, fields: Child[], submit: (values: Values) => unknown): HTMLFormElement {
  const send = h('button', { class: 'primary' }, action);
  const problem = stack();
  const element = h('form', { class: 'stack' }, h('div', { class: 'fields' }, ...fields, send), problem);
  const run = async (): Promise<void> => {
    const entries = [...new FormData(element)].filter(([, value]) => value !== '');
    send.ariaDisabled = 'true';
    fill(problem);
    try {
      await submit(Object.fromEntries(entries) as Values);
    } catch (error) {
      fill(problem, failure(error));
    }
    send.ariaDisabled = null;
  };
  element.addEventListener('submit', (event) => {
    event.preventDefault();
    if (send.ariaDisabled !== 'true') void run();
  });
  return element;
}

export const folded = (title: string, content: Child): HTMLElement =>
  h('details', { class: 'card' }, h('summary', {}, title), content);

/** Shows a form over the page. With nothing to type, the focus starts on Cancel. */
export function modal(title: string, build: (close: () => void) => HTMLFormElement): void {
  const dialog = h('dialog', { 'aria-label': title });
  const close = (): void => dialog.close();
  const cancel = button('Cancel', close);
  const content = build(close);
  content.querySelector('.fields')?.append(cancel);
  fill(dialog, stack(h('h2', {}, title), content));
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  (dialog.querySelector('input') ?? cancel).focus();
}

interface Removal {
  verb: string;
  what: string;
  consequence: string;
  remove: () => Promise<unknown>;
  done: () => void;
}

export function removeButton({ verb, what, consequence, remove, done }: Removal): HTMLElement {
  const ask = (): void =>
    modal(`${verb} ${what}?`, (close) => {
      const confirmation = form(verb, [], async () => {
        await remove();
        close();
        done();
      });
      confirmation.prepend(h('p', {}, consequence));
      confirmation.querySelector('button')?.classList.add('danger');
      return confirmation;
    });
  const element = button(verb, ask, 'danger');
  element.ariaLabel = `${verb} ${what}`;
  return element;
}
