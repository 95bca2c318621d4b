import { quote, type Facts } from '#policy';
import { SchemaReader, type Extension, type Extensions, type Subject } from './extension.js';
import type { FindOrphans } from './orphans.js';
import { STANDING, type LoadedStanding, type Standing } from './standing.js';
import { databaseFailure, StoreError } from './store.error.js';
import { STORE_FACTS } from './store.facts.js';

/** What the store needs of the directory. */
export interface FactsSource {
  loadFacts(subjects: readonly Subject[], now: number, extension?: Extension): Promise<{ facts: Facts }[]>;
  memberMarkers(userId: string, organizationId: string, now: number): Promise<(string | null)[]>;
  filteredOrganizations?(ids: readonly string[]): Promise<string[]>;
}

/** Questions about the backend's rows. They are asked outside any transaction, so no lock outlasts a statement. */
export class People {
  private readonly reader = new SchemaReader();

  constructor(private readonly directory: FactsSource) {}

  /** By id. Those that do not exist are left out. */
  async organizations(ids: readonly string[]): Promise<Map<string, Standing>> {
    const subjects = ids.map((organizationId) => ({ userId: '', organizationId }));
    const loaded = await this.load(STANDING, subjects, Date.now());
    const found = new Map<string, Standing>();
    for (const [index, id] of ids.entries()) {
      const standing = loaded[index]?.standing?.organization;
      if (standing) found.set(id, standing);
    }
    return found;
  }

  async missingOrganizations(ids: readonly string[]): Promise<string[]> {
    const subjects = ids.map((organizationId) => ({ userId: '', organizationId }));
    const loaded = await this.directory.loadFacts(subjects, Date.now()).catch(databaseFailure);
    return ids.filter((_, index) => !loaded[index]?.facts.organization);
  }

  /** Those of these missing organizations that still have a row, as one that is suspended does. */
  async filteredOrganizations(ids: readonly string[]): Promise<string[]> {
    return (await this.directory.filteredOrganizations?.(ids).catch(databaseFailure)) ?? [];
  }

  readonly findOrphans: FindOrphans = async (roles) => {
    const present = await this.organizations([...new Set(roles.flatMap(({ organizationId }) => organizationId ?? []))]);
    const lost = roles.filter(({ organizationId: id, orphaned }) => (id === null ? orphaned : !present.has(id)));
    return new Set([...lost.map(({ id }) => id), ...[...present.values()].flatMap(({ orphans }) => orphans)]);
  };

  async requireOrganization(id: string): Promise<Standing> {
    const standing = (await this.organizations([id])).get(id);
    if (standing) return standing;
    throw new StoreError('not_found', `There is no organization ${quote(id)}.`);
  }

  async requireUser(userId: string): Promise<Standing> {
    const [loaded] = await this.load(STANDING, [{ userId }], Date.now());
    if (loaded?.facts.user && loaded.standing?.user) return loaded.standing.user;
    throw new StoreError('not_found', `There is no user ${quote(userId)}.`);
  }

  /** The member rows that a grant is tied to. If they go before it commits, the grant has simply ended. */
  async requireMarkers(userId: string, organizationId: string): Promise<string[]> {
    const rows = await this.directory.memberMarkers(userId, organizationId, Date.now()).catch(databaseFailure);
    const markers = rows.filter((marker) => marker !== null);
    if (markers.length > 0) return markers;
    if (rows.length === 0) {
      await this.requireOrganization(organizationId);
      throw new StoreError('conflict', `${quote(userId)} is not a member of ${quote(organizationId)}.`);
    }
    throw new StoreError(
      'conflict',
      'Member rows have neither an id nor a creation time, so a grant could not end with its membership. ' +
        'Name one of those columns in the source mapping.',
    );
  }

  /** The ids of the grants that checks would see, by the statement that checks use. */
  async grantsInForce(subjects: readonly Subject[], now: number): Promise<Set<string>> {
    const loaded = await this.load(STORE_FACTS, subjects, now);
    const scopes = loaded.flatMap(({ facts }) => [facts.user, facts.organization?.membership]);
    return new Set(scopes.flatMap((scope) => scope?.grants ?? []).map(({ id }) => id));
  }

  private load(
    extensions: Extensions,
    subjects: readonly Subject[],
    now: number,
  ): Promise<Omit<LoadedStanding, 'until'>[]> {
    return this.reader.read(extensions, (it) => this.directory.loadFacts(subjects, now, it)).catch(databaseFailure);
  }
}
