import { CompiledQuery, Migrator, type Kysely } from 'kysely';
import { MIGRATIONS } from './migrations/index.js';
import { statementsOf } from './plan/schema.plan.js';
import type { Step } from './plan/step.js';

async function runAll(db: Kysely<unknown>, statements: readonly string[]): Promise<void> {
  for (const statement of statements) await db.executeQuery(CompiledQuery.raw(statement));
}

function createMigrator(db: Kysely<unknown>): Migrator {
  const migrations = Object.fromEntries(
    MIGRATIONS.map((migration) => [
      migration.name,
      {
        up: (transaction: Kysely<unknown>) => runAll(transaction, statementsOf(migration, 'up')),
        down: (transaction: Kysely<unknown>) => runAll(transaction, statementsOf(migration, 'down')),
      },
    ]),
  );
  return new Migrator({
    db,
    provider: { getMigrations: () => Promise.resolve(migrations) },
    migrationTableSchema: 'rolecall',
    migrationTableName: 'migration',
    migrationLockTableName: 'migration_lock',
  });
}

export async function runStep(db: Kysely<unknown>, { kind, statements }: Step): Promise<void> {
  if (kind === 'concurrent') return runAll(db, statements);
  if (kind === 'transaction') return db.transaction().execute((transaction) => runAll(transaction, statements));
  const migrator = createMigrator(db);
  const { error } = await (kind === 'migrator-up' ? migrator.migrateUp() : migrator.migrateDown());
  if (error !== undefined) throw error as Error;
}
