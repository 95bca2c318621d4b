import { RolecallUnavailableError } from './errors.js';
import type { Page, PageRequest } from './messages/index.js';

/** Reads a page only when its items are wanted. A short or empty page is not the end: only a null cursor is. */
export async function* itemsOf<Request extends PageRequest, Item>(
  request: Request,
  read: (request: Request) => Promise<Page<Item>>,
): AsyncGenerator<Item, void> {
  let { cursor } = request;
  for (;;) {
    const { data, nextCursor } = await read({ ...request, cursor });
    if (nextCursor === cursor) throw new RolecallUnavailableError('The same page came twice: is a proxy caching it?');
    yield* data;
    if (nextCursor === null) return;
    cursor = nextCursor;
  }
}
