import { conflict } from './errors.js';
import type { Adapter, Row } from './writes.js';

const ATTEMPTS = 3;

/**
 * Holds the organization's row until the transaction ends. Adapters have no SELECT FOR UPDATE, so this is an update
 * that changes nothing: it sets the slug only where the slug already has that value.
 */
export async function lockOrganization(trx: Adapter, id: string): Promise<void> {
  const byId = { field: 'id', value: id };
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const row = await trx.findOne<Row>({ model: 'organization', where: [byId] });
    if (!row) return;
    const slug = row.slug as string | null;
    const where = [byId, { field: 'slug', value: slug }];
    if ((await trx.updateMany({ model: 'organization', where, update: { slug } })) > 0) return;
  }
  throw conflict();
}
