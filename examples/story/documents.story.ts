import { randomUUID } from 'node:crypto';
import type { Document } from '../documents-api/documents.controller.js';
import type { Browser } from './browser.js';
import type { Cast, Row } from './cast.js';

export async function tellDocumentsStory(api: string, { organizationId, owner, staff }: Cast): Promise<void> {
  const create = async (name: string): Promise<string> => {
    const url = `${api}/organizations/${organizationId}/projects`;
    return `${api}/projects/${(await owner.post<Row>(`creates the project ${name}`, 201, url, { name })).id}`;
  };
  const write = async (author: Browser, project: string, title: string): Promise<string> =>
    `${api}/documents/${(await author.post<Row>(`writes "${title}"`, 201, `${project}/documents`, { title })).id}`;

  async function list(reader: Browser, expected: string[], query = ''): Promise<void> {
    const documents = await reader.send<Document[]>('GET', `lists /documents${query}`, 200, `${api}/documents${query}`);
    const titles = documents.map(({ title }) => title).join(', ');
    console.log(`         ${titles}`);
    if (titles !== expected.join(', ')) throw new Error(`Expected the list to be: ${expected.join(', ')}`);
  }

  console.log('\nProjects are shared, and a list page shows each user what they may read');
  const [handbook, launch, payroll] = [await create('Handbook'), await create('Launch'), await create('Payroll')];
  await write(owner, handbook, 'Demo holidays');
  const plan = await write(owner, launch, 'Demo plan');
  const salaries = await write(owner, payroll, 'Demo salaries');
  const inHandbook = `${handbook}/members/${staff.userId}`;
  const inLaunch = `${launch}/members/${staff.userId}`;
  await owner.send('PUT', 'makes demo-staff a reader of Handbook', 200, inHandbook, { role: 'reader' });
  await owner.send('PUT', 'makes demo-staff an editor of Launch', 200, inLaunch, { role: 'editor' });
  await write(staff.browser, launch, 'Demo notes');
  await staff.browser.post('tries to write in Handbook', 403, `${handbook}/documents`, { title: 'Demo rules' });
  await list(owner, ['Demo notes', 'Demo salaries', 'Demo plan', 'Demo holidays']);
  await list(staff.browser, ['Demo notes', 'Demo plan', 'Demo holidays']);
  await list(staff.browser, ['Demo plan'], '?search=la');
  await staff.browser.send('GET', 'opens "Demo plan"', 200, plan);
  await staff.browser.send('GET', 'tries to open "Demo salaries"', 403, salaries);
  await staff.browser.send(
    'GET',
    'tries to open a document that does not exist',
    403,
    `${api}/documents/${randomUUID()}`,
  );

  console.log('\nAfter a revoke the list shrinks, and an author keeps what they wrote');
  await owner.send('DELETE', 'removes demo-staff from Launch', 200, inLaunch);
  await list(staff.browser, ['Demo notes', 'Demo holidays']);
  await staff.browser.send('GET', 'tries to open "Demo plan"', 403, plan);
}
