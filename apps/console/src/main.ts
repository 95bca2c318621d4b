import { Api, type ReplicaStatus } from './api.js';
import { fill, h } from './dom.js';
import { field, form } from './forms.js';
import { brand, showShell } from './shell.js';
import { card, failure, muted } from './widgets.js';

const STORED_KEY = 'rolecall-key';

const theme = localStorage.getItem('rolecall-theme');
if (theme) document.documentElement.dataset.theme = theme;

const settings = (await fetch('settings.json')
  .then((response) => response.json())
  .catch(() => ({}))) as { devKey?: string; demo?: boolean };

async function signIn(secret: string): Promise<void> {
  if (!/^[ -~]+$/.test(secret)) throw new Error('An API key has only printable ASCII characters.');
  const { key } = await new Api(secret, () => sessionStorage.removeItem(STORED_KEY)).get<ReplicaStatus>('status');
  sessionStorage.setItem(STORED_KEY, secret);
  const session = new AbortController();
  const end = (reason?: string): void => {
    if (session.signal.aborted) return;
    session.abort();
    sessionStorage.removeItem(STORED_KEY);
    showSignIn(reason);
  };
  const api = new Api(secret, () => end('The API key is no longer accepted.'));
  showShell({ api, key, demo: settings.demo ?? false, signOut: () => end(), signal: session.signal });
}

function showSignIn(problem?: unknown): void {
  const input = field('API key', 'key', { key: settings.devKey }, { type: 'password', required: true });
  document.title = 'Sign in · Rolecall';
  fill(
    document.body,
    h('header', {}, brand()),
    h(
      'main',
      { class: 'narrow' },
      h('h1', {}, 'Sign in'),
      problem !== undefined && failure(problem),
      card(
        form('Sign in', [input], ({ key = '' }) => signIn(key.trim())),
        muted('A secret from ROLECALL_API_KEYS. It is kept in this tab until you close it or sign out.'),
      ),
    ),
  );
  input.querySelector('input')?.focus();
}

const known = sessionStorage.getItem(STORED_KEY) ?? settings.devKey;
if (known) await signIn(known).catch(showSignIn);
else showSignIn();
