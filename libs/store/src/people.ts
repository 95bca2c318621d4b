import { quote, type Facts } from '#policy';
import { databaseFailure, StoreError } from './store.error.js';
import { storeFacts } from './store.facts.js';

interface Subject {
  readonly userId: string;
  readonly organizationId?: string;
}

/** What the store needs of the directory. */
export interface FactsSource {
  loadFacts(subjects: readonly Subject[], now: number, extension?: typeof storeFacts): Promise<{ facts: Facts }[]>;
  memberMarkers(userId: string, organizationId: string, now: number): Promise<(string | null)[]>;
}

/** Questions about the backend's rows. They are asked outside any transaction, so no lock outlasts a statement. */
export class People {
  constructor(private readonly directory: FactsSource) {}

  async missingOrganizations(ids: readonly string[]): Promise<string[]> {
    const subjects = ids.map((organizationId) => ({ userId: '', organizationId }));
    const loaded = await this.directory.loadFacts(subjects, Date.now()).catch(databaseFailure);
    return ids.filter((_, index) => !loaded[index]?.facts.organization);
  }

  async requireOrganization(id: string): Promise<void> {
    if ((await this.missingOrganizations([id])).length === 0) return;
    throw new StoreError('not_found', `There is no organization ${quote(id)}.`);
  }

  async requireUser(userId: string): Promise<void> {
    const [loaded] = await this.directory.loadFacts([{ userId }], Date.now()).catch(databaseFailure);
    if (!loaded?.facts.user) throw new StoreError('not_found', `There is no user ${quote(userId)}.`);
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
    const loaded = await this.directory.loadFacts(subjects, now, storeFacts).catch(databaseFailure);
    const scopes = loaded.flatMap(({ facts }) => [facts.user, facts.organization?.membership]);
    return new Set(scopes.flatMap((scope) => scope?.grants ?? []).map(({ id }) => id));
  }
}
