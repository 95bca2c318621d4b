import { type Api, queryOf, type ReplicaStatus } from './api.js';
import { auditPage } from './audit.page.js';
import { demoPage } from './demo.page.js';
import { type Child, fill, h } from './dom.js';
import { explainPage } from './explain.page.js';
import { grantsPage } from './grants.page.js';
import { healthPage } from './health.page.js';
import { matrixPage } from './matrix.page.js';
import { membersPage } from './members.page.js';
import { resourcesPage } from './resources.page.js';
import { rolesPage } from './roles.page.js';
import { link, type View } from './view.js';
import { badge, button, empty, notice, row } from './widgets.js';

interface Entry {
  path: string;
  title: string;
  render: (view: View) => Child[];
  admin?: true;
}

const PAGES: Entry[] = [
  { path: 'health', title: 'Health', render: healthPage },
  { path: 'explain', title: 'Explain', render: explainPage },
  { path: 'matrix', title: 'Matrix', render: matrixPage },
  { path: 'members', title: 'Members', render: membersPage },
  { path: 'resources', title: 'Resources', render: resourcesPage },
  { path: 'roles', title: 'Roles', render: rolesPage, admin: true },
  { path: 'grants', title: 'Grants', render: grantsPage, admin: true },
  { path: 'audit', title: 'Audit log', render: auditPage, admin: true },
];
const DEMO: Entry = { path: 'demo', title: 'Demo', render: demoPage, admin: true };

interface Session {
  api: Api;
  key: ReplicaStatus['key'];
  demo: boolean;
  signOut: () => void;
  signal: AbortSignal;
}

export const brand = (): HTMLElement =>
  h('strong', {}, h('img', { src: 'icon.svg', alt: '', width: '22', height: '22' }), 'Rolecall');

function switchTheme(): void {
  const { dataset } = document.documentElement;
  const dark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  localStorage.setItem('rolecall-theme', (dataset.theme = dark ? 'light' : 'dark'));
}

export function showShell({ api, key, demo, signOut, signal }: Session): void {
  const pages = demo ? [...PAGES, DEMO] : PAGES;
  const links = pages.map(({ path, title }) => link(path, {}, title));
  const main = h('main');
  const account = row(
    badge(`${key.name} · ${key.scope}`, 'muted'),
    button('Theme', switchTheme),
    button('Sign out', signOut),
  );
  fill(document.body, h('header', {}, brand(), h('nav', { 'aria-label': 'Pages' }, ...links), account), main);

  let visit = new AbortController();
  const route = (): HTMLElement => {
    visit.abort();
    visit = new AbortController();
    document.querySelector('dialog')?.close();
    const [path, ...query] = location.hash.slice(2).split('?');
    const page = pages.find((each) => each.path === (path || 'health'));
    const title = page?.title ?? 'No such page';
    const view: View = {
      api,
      demo,
      params: Object.fromEntries(new URLSearchParams(query.join('?'))),
      remember: (params) => history.replaceState(null, '', `#/${path ?? ''}${queryOf(params)}`),
      signal: AbortSignal.any([signal, visit.signal]),
    };
    const refusal =
      page?.admin &&
      key.scope !== 'admin' &&
      notice(
        `This page needs a key with the scope admin, and “${key.name}” has the scope check. Sign out to use another.`,
        'warn',
      );
    const heading = h('h1', { tabindex: '-1' }, title);
    fill(main, heading, ...(refusal ? [refusal] : (page?.render(view) ?? [empty('Choose a page above.')])));
    links.forEach((each, index) => (each.ariaCurrent = pages[index] === page ? 'page' : null));
    document.title = `${title} · Rolecall`;
    return heading;
  };
  addEventListener('hashchange', () => route().focus(), { signal });
  route();
}
